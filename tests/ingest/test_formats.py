"""What each format shows its reader, beyond the values that it stores."""

import io
import zipfile

import docx
import openpyxl
import pytest
import xlsxwriter
import xlwt
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from ingest import writers
from ingest.writers import Raised

from cfst.errors import CfstError
from cfst.ingest.readers import size_limits

CORE = ["D_mm", "t_mm", "L_mm", "fy_MPa", "fc_MPa", "N_test_kN"]
HEADER = ["Specimen", "D (mm)", "t (mm)", "L (mm)", "fy (MPa)", "fc (MPa)", "Nexp (kN)"]
K1, K2 = ["K1", 152, 3.6, 460, 318, 37.5, 1410], ["K2", 152, 3.6, 460, 318, 52.5, 1635]
ROWS = [HEADER, K1, K2]


def named(function):
    return function.__name__


def core(reading):
    return reading.records[["specimen", *CORE]].to_numpy().tolist()


def edited(content, part, old, new):
    source, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    assert old in source.read(part)
    with zipfile.ZipFile(packed, "w") as target:
        for name in source.namelist():
            text = source.read(name)
            target.writestr(name, text.replace(old, new) if name == part else text)
    return packed.getvalue()


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def openpyxl_book(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize("write", [*writers.WITH_MERGES, writers.markdown], ids=named)
def test_powers_stay_and_footnote_marks_go(read, write):
    header = [*HEADER[:4], Raised("fy (N/mm", "2", ")"), Raised("fcu", "a", " (MPa)")]
    header += [Raised("N", "exp", " (kN)"), "Es (MPa)", "Study"]
    row = [Raised("K1", "b"), *K1[1:6], Raised("1410", "1,2"), Raised("2.06×10", "5")]
    reading = read(write([header, [*row, Raised("Alder", "12")]]))
    assert core(reading) == [K1]
    found = reading.records.loc[0, ["Ea_MPa", "fc_type", "study"]]
    assert found.tolist() == [206000, "cube", "Alder¹²"]
    assert any("footnote marks were dropped" in text for text in reading.assumptions)


def test_a_mapping_keeps_the_header_that_it_names_with_its_mark_run_on(read):
    content = writers.xlsx([[*HEADER[:6], Raised("Last", "a")], K1])
    assert core(read(content, '[columns]\nLasta = "N_test_kN"')) == [K1]


@pytest.mark.parametrize("header", ["e/D (%)", "e/D"])
@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_percentage_is_divided_once(read, kind, header):
    rows = [[*HEADER, header], [*K1, 0.125]]
    if kind == "xlsx":
        book = openpyxl_book(rows)
        book.active["H2"].number_format = "0.0%"
        content = saved(book)
    elif kind == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("Tests")
        for r, c, value, *_ in writers.places(rows):
            sheet.write(r, c, value, xlwt.easyxf(num_format_str="0%" if c == 7 else "General"))
        content = saved(book)
    else:
        old = b'"float" office:value="0.125"'
        content = edited(
            writers.ods(rows), "content.xml", old, old.replace(b"float", b"percentage")
        )
    assert read(content).records["e_top_mm"].tolist() == [19]


def test_a_percent_sign_that_is_only_printed_scales_nothing(read):
    book = openpyxl_book([[*HEADER, "e/D (%)"], [*K1, 12.5]])
    book.active["H2"].number_format = '0.0"%"'
    assert read(saved(book)).records["e_top_mm"].tolist() == [19]


def test_zeros_that_were_never_calculated_are_not_values(read):
    def book(*results):
        with xlsxwriter.Workbook(content := io.BytesIO()) as made:
            sheet = made.add_worksheet()
            for r, row in enumerate([[*HEADER, "e (mm)"], K1, K2]):
                sheet.write_row(r, 0, row)
            for r, result in enumerate(results, 1):
                sheet.write_formula(r, 7, f"={r - 1}*B2/8", None, result)
        return content.getvalue()

    assert read(book(0, 0)).rejected["cause"].str.contains("calculate").tolist() == [True, True]
    assert read(book(0, 19)).records["e_top_mm"].tolist() == [0, 19]


def test_what_is_hidden_or_struck_out_is_read_and_named(read):
    book = openpyxl_book(ROWS)
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["C"].hidden = True
    book.active["G2"].font = openpyxl.styles.Font(strike=True)
    book.active.sheet_state = "hidden"
    book.active = book.create_sheet("Notes")
    reading = read(saved(book))
    assert core(reading) == [K1, K2]
    for text in ("sheet is hidden", "too: row 3.", "too: C.", "struck through were read"):
        assert text in " ".join(reading.warnings)


def test_hidden_rows_in_other_formats(read):
    sheet = (book := xlwt.Workbook()).add_sheet("Tests")
    for r, c, value, *_ in writers.places(ROWS):
        sheet.write(r, c, value)
    sheet.row(2).hidden = True
    row = b"<table:table-row>"
    for content in (
        saved(book),
        edited(writers.ods(ROWS), "content.xml", row, row[:-1] + b' table:visibility="filter">'),
        writers.web_page(ROWS).replace(b"<tr>", b"<tr style='display:none'>"),
    ):
        assert "hidden" in read(content).warnings[0]


def test_word_as_it_is_printed(read):
    document = docx.Document(io.BytesIO(writers.word([[*HEADER, ""], [*K1[:6], "", 3]])))
    table, w = document.tables[0], nsdecls("w")
    load, symbol = (table.cell(r, c).paragraphs[0]._p for r, c in ((1, 6), (0, 7)))
    load.append(parse_xml(f"<w:del {w}><w:r><w:delText>9</w:delText></w:r></w:del>"))
    load.append(parse_xml(f"<w:ins {w}><w:r><w:t>1410</w:t></w:r></w:ins>"))
    load.append(parse_xml(f"<w:r {w}><w:rPr><w:vanish/></w:rPr><w:t>7</w:t></w:r>"))
    symbol.append(parse_xml(f'<w:r {w}><w:sym w:font="Symbol" w:char="F065"/></w:r>'))
    reading = read(saved(document))
    assert core(reading) == [K1]
    assert reading.records["ε"].tolist() == [3]


def test_borders_out_of_line_make_no_columns(read):
    def row(cells, wide):
        spans = (f"<td colspan={1 + (n == wide)}>{cell}</td>" for n, cell in enumerate(cells))
        return f"<tr>{''.join(spans)}</tr>"

    assert core(read(f"<table>{row(HEADER, 4)}{row(K1, 3)}{row(K2, 3)}</table>")) == [K1, K2]


def test_a_publishers_page(read):
    page = """<!DOCTYPE html><meta charset="windows-1250"><style>.fn {vertical-align: super}</style>
        <p>Beams in fire are treated elsewhere.</p>
        <div><p>Table 2. Square stubs of Dvořák</p><div><table>
        <tfoot><tr><td colspan=7>Note: one test each</td></tr></tfoot>
        <tr><th>Specimen<th>D<th>t<th>L<th><math><msub><mi>f</mi><mi>y</mi></msub>
          <annotation>f_y</annotation></math><th>\\(f_{\\rm cu}\\)<th>N<sub>u</sub>
        <tr><td>Dvořák<td>152<td>3.6<td>460<a href="#n">1</a><td>318<span class=fn>2</span>
          <td><span hidden>0</span>37.5<td>1&thinsp;410<script>9</script>
        </table></div></div>"""
    records = read(page.encode("cp1250")).records
    found = records.loc[0, ["specimen", "B_mm", *CORE[1:], "fc_type"]].tolist()
    assert found == ["Dvořák", *K1[1:], "cube"]


def test_latex_as_papers_write_it(read):
    source = r"""
        \newcommand{\fy}{$f_\mathrm{y}$} \newcommand{\mk}[1]{\textsuperscript{#1}}
        \begin{longtable}{l*{3}{S}cc>{\centering}p{1cm}r@{.}l}
        \caption{Tests}\\ \toprule
        Specimen & {$D$ (\si{\centi\metre})} & $t$ (mm) & \makecell{$L$\\(mm)} & \fy\ (MPa) &
          $f_c^\prime$\tnote{a} (MPa) & $N_u^{\text{FE}}$ & \multicolumn{2}{c}
          {$N_u^{\rm test}$ (MN)} \\ \cmidrule(lr){2-4} \endfirsthead
        Specimen & $D$ \\ \endhead \multicolumn{9}{r}{2 more} \\ \endfoot
        K1 & & 3.6 & \phantom{1}460 & \textbf{318} & 37.5\mk{1} & 1500 & 1&410 \\[2pt]
        % K9 & 1 & 2 \\
        \rowcolor{gray!10} K2 & \multirow{-2}{*}{15.2} & \num{3.6} & \SI{0.46}{\m} &
          318\footnotemark[2] & 52.5 & 1700 & 1&635 \\
        K3 & 15.2 & 3.6 & 460\unknown{1} & 318 & 52.5 & 1700 & 1&635 \\ \bottomrule
        \end{longtable}"""
    reading = read(source)
    assert core(reading) == [K1, K2]
    assert reading.rejected["specimen"].tolist() == ["K3"]


def test_latex_rows_without_their_environment(read):
    assert core(read("".join(" & ".join(map(str, row)) + " \\\\\n" for row in ROWS))) == [K1, K2]


def test_a_bare_percent_sign_in_latex_is_named(read):
    with pytest.raises(CfstError, match="a % or & without"):
        read(writers.latex([[*HEADER, "w (%)"], [*K1, 3], [*K2, 4]]).replace(b"\\%", b"%"))


def test_markdown_emphasis_goes_but_a_product_stays(read):
    text = """
        | Specimen | D×t×L (mm) | *f*~y~ (MPa) | $f_c$ (MPa) | **Nexp** (kN) |
        |---|---|---|---|---|
        | K1 | 152*3.6*460 | **318** | 37.5[^note] | 1410^2^ |
        """
    assert core(read(text)) == [K1]


@pytest.mark.parametrize("write", [writers.word, writers.web_page, writers.markdown, writers.tabs])
def test_markup_in_a_cell_stays_text(read, write):
    label = "<script>alert(1)</script>=1+1"
    assert read(write([HEADER, [label, *K1[1:]]])).records["specimen"].tolist() == [label]


@pytest.mark.parametrize(
    "label",
    ["<table><tr><td>1</td><td>2</td></tr></table>", r"\begin{tabular}{ll}a&b\end{tabular}"],
)
def test_a_table_in_a_cell_of_text_stays_text(read, label):
    assert core(read(writers.tabs([HEADER, [label, *K1[1:]]]))) == [[label, *K1[1:]]]


def test_nothing_that_a_document_refers_to_is_opened(read, tmp_path):
    other = tmp_path / "other.txt"
    other.write_text("OPENED")
    entity = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{other.as_uri()}">]>'.encode()
    rows = [[*HEADER, "notes"], [*K1, "HERE"]]
    part, word = "word/document.xml", writers.word(rows)
    for content in (
        entity + writers.web_page(rows).replace(b"HERE", b"&e;"),
        edited(edited(word, part, b"?>", b"?>" + entity), part, b"HERE", b"&e;"),
        writers.latex(rows).replace(b"HERE", b"\\input{%b}" % other.as_posix().encode()),
    ):
        reading = read(content)
        assert core(reading) == [K1]
        assert "OPENED" not in reading.cells[0]


@pytest.mark.parametrize("limit", ["ROWS", "COLUMNS", "CELLS", "MARKUP_BYTES"])
@pytest.mark.parametrize("write", [writers.word, writers.web_page, writers.latex, writers.markdown])
def test_limits_cover_documents(read, monkeypatch, write, limit):
    monkeypatch.setattr(size_limits, limit, 2)
    with pytest.raises(CfstError, match="over the limit"):
        read(write(ROWS))


def test_a_small_file_cannot_ask_for_a_huge_table(read):
    with pytest.raises(CfstError, match="over the limit"):
        read("<table><tr><td colspan=999999999 rowspan=999999999>D</td></tr></table>")
    endless = b"\\newcommand{\\x}{\\x\\x}" + writers.latex([HEADER, K1, [*K2[:6], "\\x"]])
    assert core(read(endless)) == [K1]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"{\\rtf1 Table}", "Save it as docx"),
        (b"\x89PNG\r\n", "a picture"),
        (b"<html><frameset><frame src='x_files/sheet001.htm'></frameset></html>", "folder beside"),
    ],
)
def test_other_formats_get_their_cure(read, content, advice):
    with pytest.raises(CfstError, match=advice):
        read(content)


def with_study(study, encoding):
    return f"Study,{','.join(HEADER)}\n{study},{','.join(map(str, K1))}\n".encode(encoding)


@pytest.mark.parametrize(
    ("encoding", "study"),
    [
        *[("cp1252", name) for name in ("Muñoz", "Søren", "20 °C", "f’c")],
        *[("cp1250", name) for name in ("Dvořák", "Łukasz", "Zieliński")],
        *[("cp932", name) for name in ("第一実験", "コンクリート")],
        ("cp949", "김철수"),
        ("cp950", "試體編號"),
        ("cp1253", "Γεωργίου"),
        ("cp1254", "Yılmaz"),
        ("cp866", "Иванов"),
        ("koi8-r", "Иванов"),
    ],
)
def test_code_pages(read, encoding, study):
    reading = read(with_study(study, encoding))
    assert (reading.records["study"][0], reading.warnings) == (study, [])


def test_a_doubtful_code_page_offers_the_other_reading(read):
    assert (
        """Győző', put encoding = "cp1250" in""" in read(with_study("Győző", "cp1250")).warnings[0]
    )
