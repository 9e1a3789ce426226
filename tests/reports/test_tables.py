import io

import openpyxl
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from report_inputs import LABELS, formula, stubs

from cfst.api.validating import validate
from cfst.files import unguard
from cfst.reports.report import table_files


def test_each_table_comes_in_every_format_and_no_sheet_is_empty(report):
    folder = report.folder / "tables"
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    names = {path.stem for path in folder.glob("*.csv")}
    for suffix in ("md", "tex"):
        assert {path.stem for path in folder.glob(f"*.{suffix}")} == names
    filled = {name for name in names if len(pd.read_csv(folder / f"{name}.csv"))}
    assert {"ranges", "statistics", "limits", "studies", "specimens"} <= filled < names
    assert set(book.sheetnames) == {"contents", "results", *filled}


def test_a_second_reader_finds_the_csv_files_numbers_in_the_workbook(report):
    for name in ("specimens", "statistics"):
        sheet = pd.read_excel(report.folder / "tables/tables.xlsx", name, engine="calamine")
        numbers = pd.read_csv(report.folder / f"tables/{name}.csv").select_dtypes("number")
        numbers = numbers.dropna(axis="columns", how="all")
        pd.testing.assert_frame_equal(sheet[numbers.columns], numbers, check_dtype=False)


def test_labels_stay_text_in_excel(report):
    header, *rows = openpyxl.load_workbook(report.folder / "tables/tables.xlsx")["specimens"].rows
    names = [cell.value for cell in header]
    labels = [row[names.index("study")] for row in rows]
    assert {cell.value for cell in labels} == set(LABELS)
    assert {cell.data_type for cell in labels} == {"s"}
    assert {row[names.index("ratio ec4")].data_type for row in rows} == {"n"}


@pytest.mark.parametrize("name", ["predictions.csv", "tables/specimens.csv", "tables/studies.csv"])
def test_labels_stay_text_in_csv(report, name):
    studies = set(pd.read_csv(report.folder / name)["study"])
    assert "'=A1+1" in studies
    assert set(map(unguard, studies)) == set(LABELS)


def test_labels_stay_text_in_markdown(report):
    text = (report.folder / "tables/studies.md").read_text(encoding="utf-8")
    tokens = MarkdownIt().enable("table").parse(text)
    cells = [tokens[at + 1].children for at, token in enumerate(tokens) if token.type == "td_open"]
    assert {part.type for cell in cells for part in cell} == {"text"}
    assert set(LABELS) <= {"".join(part.content for part in cell) for cell in cells}


def test_figures_in_the_tables_match_a_hand_calculation(tmp_path):
    # Ratios 0.9, 1.1 and 1.3: mean 1.1, SD 0.2. The first two are within the limit on L.
    limited = formula(tmp_path, extra="[limits]\nL = [0, 350]\n")
    tests = stubs([0.9, 1.1, 1.3, 2.0], L_mm=[300, 320, 400, 900], study=["A", "A", "B", "B"])
    files = table_files(validate(tests, limited, out=None, where="L < 500"))

    def row(name):
        first = files[f"tables/{name}.md"].decode().splitlines()[4]
        return " ".join(first.replace("|", " ").split())

    assert row("statistics") == "squash 3 1.100 0.200 0.182 1.100 0.900 1.300 33"
    assert row("limits") == "squash 2 1.000 0.141 50 1 1.300 0"
    assert row("ranges") == "3 2 100 10.0 3.0–4.0 10 300 30 0.00 1145–1654"
    assert row("studies") == "A 2 1.00 0.14"
    assert row("exclusions") == "Outside the scope does not match L &lt; 500 1"


def test_the_table_of_specimens_matches_a_hand_calculation(tmp_path):
    # Median 1.1; deviations 0, 0.1, 0.1, 0.2 and 0.9: a robust CoV of 1.4826 x 0.1 / 1.1.
    limited = formula(tmp_path, extra="[limits]\nL = [0, 350]\n")
    tests = stubs([0.9, 1, 1.1, 1.2, 2], L_mm=[300] * 4 + [381], specimen=list("abcde"), K=1.0)

    def rows(files):
        lines = files["tables/specimens.md"].decode().splitlines()
        return [" ".join(line.replace("|", " ").split()) for line in lines if line[:1] == "|"][-4:]

    files = table_files(validate(tests, limited, out=None))
    foot = ["Mean 1.240 1.240", "CoV 0.354 0.354", "Robust CoV 0.135 0.135"]
    assert rows(files) == [r"e 100×100 10.00 381 1.00 10.0 300 30.0 2544 2.000 1272 2.000\*", *foot]
    in_us = rows(table_files(validate(tests, limited, out=None, units="us")))
    assert in_us == [r"e 3.94×3.94 0.394 15.0 1.00 10.0 43.5 4.35 571.9 2.000 286.0 2.000\*", *foot]
    sheet = openpyxl.load_workbook(io.BytesIO(files["tables/tables.xlsx"]))["results"]
    last, mean = (next(row for row in sheet.rows if row[0].value == one) for one in ("e", "Mean"))
    assert (last[-1].value, last[-1].number_format) == (pytest.approx(2), '0.000"*"')
    assert (mean[0].value, mean[-1].value) == ("Mean", pytest.approx(1.24))
