"""One invented document, written as HTML, LaTeX, Word, Excel and Markdown."""

import io
import re
import shutil
import subprocess
import time
from dataclasses import replace

import docx
import lxml.html
import openpyxl
import pandas as pd
import pytest
from PIL import Image
from report_inputs import LABELS

from cfst.reports.document import (
    Code,
    Column,
    Document,
    Items,
    Math,
    Mention,
    NotationEntry,
    NumberedEquation,
    Reference,
    SavedFigure,
    Section,
    Subheading,
    Table,
)
from cfst.reports.folder import write_folder
from cfst.reports.office import workbook
from cfst.reports.report import document_files

FIRST, SECOND = (
    Reference(key, f"The {key} work.", f"@misc{{{key}, note = {{The {key} work}}}}")
    for key in ("first", "second")
)
SENTENCE = "Eq. (2) gives Table 1, Figure 1, Table S1 and Section 2 [1, 2]."


def table(name, labels, **look):
    numbers = list(range(len(labels)))
    columns = [
        Column("Label", labels, numeric=False),
        Column("f_{c} (MPa)", [f"{n}.5" for n in numbers], over="Inputs"),
    ]
    data = pd.DataFrame({"label": labels, "n": numbers})
    return Table(name, name, f"The {name}.", data, columns, **look)


def figure():
    files = {}
    for ending in ("png", "pdf"):
        stream = io.BytesIO()
        Image.new("RGB", (40, 20), "grey").save(stream, ending)
        files[ending] = stream.getvalue()
    return SavedFigure("plot", "A plot.", files, 190, 95)


@pytest.fixture(scope="module")
def document():
    sentence = [Mention("chi"), " gives ", Mention("labels"), ", ", Mention("plot"), ", "]
    sentence += [Mention("long"), " and ", Mention("end"), FIRST, SECOND, "."]
    clauses = Column("Clause", [r"\frac{a}{b}", ""], math=True)
    method = [
        Subheading("Details"),
        sentence,
        NumberedEquation("N = " + " + ".join(["A_c f_c"] * 40)),
        NumberedEquation(
            r"\chi = \begin{cases} 1 & \text{if } \bar{\lambda} < 1 \\ 0 \end{cases}", "chi"
        ),
        NumberedEquation(r"\frac{broken}{"),
        table("labels", LABELS, notes=["A note on f_{y}, V_{δx} & more."]),
        Table("clauses", "Clauses", "Clauses.", pd.DataFrame({"a": [1]}), [clauses]),
        figure(),
    ]
    wide = [Column(f"Method {n} by strains", ["1.000"], over="Ratio") for n in range(20)]
    method.append(Table("wide", "Wide", "Wide.", pd.DataFrame({"a": [1]}), wide))
    ending = [Items([["Run ", Code("a --b_c"), " for ", Math("x^2")], "Stop."], numbered=True)]
    long = table("long", [*(f"row{n}" for n in range(250)), "Mean"], foot=1, landscape=True)
    more = [["As before", SECOND, "."], long, table("screen", ["hidden"], screen_only=True)]
    return Document(
        "Tubes & <cores>",
        [Section("method", "Method", method), Section("end", "Conclusions", ending)],
        abstract="An abstract.",
        notation=[NotationEntry("A_c", "area of the core", "mm2")],
        supplement=[Section("more", "More", more)],
        warnings=["Check <b>this</b>."],
    )


@pytest.fixture(scope="module")
def files(document):
    return document_files(document)


def word_text(element):
    return "".join(element.xpath(".//w:t/text()")).replace("\u00a0", " ")


def test_the_page_numbers_links_and_escapes_everything(files):
    page = lxml.html.fromstring(files["index.html"])
    assert SENTENCE in page.text_content().replace("\u00a0", " ")
    assert page.xpath("//header//li/text()") == ["Check <b>this</b>."]
    assert page.xpath("//table[@id='table-labels']//td[1]/text()") == LABELS
    assert page.xpath("//table[@id='table-screen']//td[1]/text()") == ["hidden"]
    assert page.xpath("//div[@class='equation']/span/text()") == ["(1)", "(2)", "(3)"]
    assert page.xpath("//h3/text()") == ["1.1 Details"]
    ids = page.xpath("//@id")
    assert len(ids) == len(set(ids))
    assert {link[1:] for link in page.xpath("//a/@href")} <= set(ids)
    assert all(source.startswith("data:") for source in page.xpath("//@src"))


def test_word_has_native_equations_and_the_same_sentence(files):
    word = docx.Document(io.BytesIO(files["paper.docx"]))
    assert SENTENCE in word_text(word.element)
    assert "area of the core (mm²)" in word_text(word.element)
    assert len(word.element.xpath("//m:oMathPara")) == 3
    assert len(word.element.xpath("//m:oMath")) == 6  # also in a list, a table and the notation
    assert [row.cells[0].text for row in word.tables[1].rows[2:]] == LABELS
    assert word.inline_shapes[0].width.mm == pytest.approx(170)
    targets = re.findall(r"REF (\w+)", " ".join(word.element.xpath("//@w:instr")))
    assert len(targets) == 3
    assert set(targets) <= set(word.element.xpath("//w:bookmarkStart/@w:name"))


def test_the_supplement_numbers_its_own_references_and_omits_screen_tables(files):
    text = word_text(docx.Document(io.BytesIO(files["supplement.docx"])).element)
    assert "As before [1]." in text
    assert "first work" not in text
    assert "hidden" not in text
    assert "screen" not in files["supplement.tex"].decode()


def test_a_printed_table_stops_at_200_rows_and_keeps_its_foot(files):
    word = word_text(docx.Document(io.BytesIO(files["supplement.docx"])).element)
    for text in (word, files["tables/long.tex"].decode(), files["index.html"].decode()):
        assert "row199" in text and "row200" not in text and "250.5" in text
        assert "first 200 of 250 rows" in text and "long.csv" in text
    for name in ("tables/long.csv", "tables/long.md"):
        assert b"row249" in files[name]


def test_the_files_do_not_depend_on_the_clock(document, files, monkeypatch):
    later = time.time() + 86400
    monkeypatch.setattr(time, "time", lambda: later)
    assert document_files(document) == files


def test_a_mention_of_something_that_is_not_printed_is_an_error(document):
    with pytest.raises(KeyError, match="screen"):
        document_files(replace(document, abstract=[Mention("screen")]))


def test_text_stays_text_in_the_workbook():
    labels = [*LABELS, "{=A1}", "https://example.org", "<r>&</r>", "007"]
    sheet = openpyxl.load_workbook(io.BytesIO(workbook([table("labels", labels)])))["labels"]
    cells = [row[0] for row in sheet.rows][1:]
    assert [cell.value for cell in cells] == labels
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def compiled_text(files, folder, engine, name):
    """Compile a volume, check that nothing is missing or too wide, and return its text."""
    for program in (engine, "bibtex", "pdftotext"):
        if not shutil.which(program):
            pytest.skip(f"{program} is not on PATH")
    write_folder(folder, files)
    latex = [engine, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    for command in (latex, ["bibtex", name], latex, latex, ["pdftotext", "-raw", f"{name}.pdf"]):
        done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
        assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
    log = (folder / f"{name}.log").read_text(encoding="utf-8", errors="replace")
    assert re.findall(r"Overfull \\hbox.*|Missing character.*|.*undefined.*", log) == []
    return re.sub(r"\s", "", (folder / f"{name}.txt").read_text(encoding="utf-8"))


@pytest.mark.slow
def test_the_paper_compiles_with_pdflatex(files, tmp_path):
    text = compiled_text(files, tmp_path, "pdflatex", "paper")
    for expected in (SENTENCE, "Tubes & <cores>", "a --b_c", *LABELS[:4], *LABELS[6:8]):
        assert expected.replace(" ", "") in text
    assert "Anoteonfy,Vδx&more." in text
    assert "97E967976D77" in text  # the code points of the Chinese label


@pytest.mark.slow
def test_the_supplement_compiles_with_pdflatex(files, tmp_path):
    text = compiled_text(files, tmp_path, "pdflatex", "supplement")
    assert "TableS1.Thelong." in text
    assert "Onlythefirst200of250rows" in text


@pytest.mark.slow
def test_xelatex_prints_other_scripts(files, tmp_path):
    text = compiled_text(files, tmp_path, "xelatex", "paper")
    fonts = subprocess.run(["fc-list"], capture_output=True, text=True, check=True).stdout
    assert "Кришан2016" in text or "DejaVu Serif" not in fonts
    assert "韩林海2004" in text or "Noto Serif CJK SC" not in fonts
