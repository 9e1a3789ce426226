"""Damaged and oversized files end in records or in a CfstError, never in another exception."""

import contextlib
import functools
import io
import sys
import zipfile

import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from ingest import writers

from cfst.api.importing import import_tests
from cfst.errors import CfstError
from cfst.ingest.readers import size_limits
from cfst.ingest.readers.excel_reader import read_cells

ROWS = [
    ["Table 1. Column tests"],
    ["Author", "ID", "Type", "D x t", "B", "H", "L", "L unit", "fy", "fcu", "e/D", "Nu", "Mix"],
    ["", "", "", "mm", "mm", "mm", "", "", "MPa", "MPa", "", "kN", ""],
    ["Alder 1971", "A1", "circular", "219 x 4.5", "", "", 766, "mm", 350, 41.5, 0, 2810, "x"],
    ["", "A2", "circular", "114 x 3.6", "", "", 4, "ratio_D", 322, 30, 0.1, 645, 2],
    ["Mean", "", "", "", "", "", "", "", "", "", "", 1700, ""],
]
TEXT = "\n".join(",".join(map(str, row)) for row in ROWS)
CELLS = st.sampled_from(
    [
        *(str(cell) for row in ROWS for cell in row),
        *("0", "-1", "1e308", "1e-320", "1,114", "—", "9" * 400, '"', "()", "(mm)", "%", "#REF!"),
        *("D", "t", "e", "E", "r0", "fc", "fck", "Section", "Size", "D or B", "D×t×L", "L/D", "ey"),
        *("axis", "units", "Test", "M", "Di", "K", "Year", "id", "square", "fc type", "1x2x3x4x5"),
    ]
) | st.text(max_size=4)
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 30), st.binary(max_size=4)), min_size=1, max_size=4
)


@functools.cache
def saved(kind):
    content = io.BytesIO()
    if kind == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Tests")
        for r, row in enumerate(ROWS):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell)
        book.save(content)
    else:
        import pandas as pd

        table = pd.DataFrame([row + [""] * (13 - len(row)) for row in ROWS])
        engine = {"xlsx": "openpyxl", "ods": "odf"}[kind]
        table.to_excel(content, engine=engine, header=False, index=False)
    return content.getvalue()


def damaged(content, edits):
    for place, removed, inserted in edits:
        at = int(place * len(content))
        content = content[:at] + inserted + content[at + removed :]
    return content


def damaged_part(content, edits):
    source, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as target:
        for name in source.namelist():
            cells = name.endswith(("sheet1.xml", "content.xml", "document.xml"))
            target.writestr(name, damaged(source.read(name), edits if cells else []))
    return packed.getvalue()


@functools.cache
def written(write):
    return write([row + [""] * (13 - len(row)) for row in ROWS])


@pytest.fixture(scope="module")
def survives(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")

    def run(content):
        (folder / "tests").write_bytes(content)
        with contextlib.suppress(CfstError):
            return import_tests(folder / "tests", db=folder / "cfst.db")["tests"][0]

    assert run(TEXT.encode()) == 2
    return run


@pytest.mark.slow
@settings(max_examples=12)
@given(EDITS, st.sampled_from(["utf-8", "utf-16", "gb18030"]))
def test_damaged_text(survives, edits, encoding):
    assert survives(damaged(TEXT.encode(encoding), edits)) in (None, 1, 2)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 12), CELLS), max_size=8))
def test_cells_out_of_place(survives, changes):
    rows = [row + [""] * (13 - len(row)) for row in ROWS]
    for row, column, cell in changes:
        rows[row][column] = cell
    text = "\n".join("\t".join(map(str, row)) for row in rows)
    assert survives(text.encode()) in (None, 1, 2, 3)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
@pytest.mark.slow
@settings(max_examples=5)
@given(edits=EDITS)
def test_damaged_workbooks(survives, kind, edits):
    content = saved(kind)
    if kind == "xls":  # same length, so that the damage is in the records
        content = damaged(content, [(at, len(new), new) for at, _, new in edits])
    else:
        content = damaged_part(content, edits)
    assert survives(content) in (None, 1, 2)


@pytest.mark.parametrize("write", writers.ALL[3:], ids=lambda write: write.__name__)
@pytest.mark.slow
@settings(max_examples=3)
@given(edits=EDITS)
def test_damaged_documents(survives, write, edits):
    content = (damaged_part if write is writers.word else damaged)(written(write), edits)
    assert survives(content) in (None, 1, 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"D,t,L,fy,fc,N\n", "no tests under it"),
        (b"name,price\ntea,2\n", "'price'"),
        (b"%PDF-1.7\n\x01\x02\x03", "is a PDF.*can be pasted"),
        (b"D,t\n\x01\x02\x03", "not a table"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (b"\xd0\xcf\x11\xe0 cut short", "cannot be read as a workbook"),
        (b"D,t\n" + b"9" * 200_000 + b",1", "131,072 characters"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_table(read, content, message):
    with pytest.raises(CfstError, match=message):
        read(content)


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "COLUMNS", "CELLS", "UNPACKED_BYTES"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(size_limits, limit, 3)
    for content in [saved("xlsx"), TEXT][: 1 if limit == "UNPACKED_BYTES" else 2]:
        with pytest.raises(CfstError, match="over the limit"):
            read(content)


@pytest.mark.parametrize("stray", ["BH1048576", "XFD1048576", "XFD2", "A700000"])
def test_a_stray_cell_is_named_and_does_not_enlarge_the_sheet(stray):
    book, content = openpyxl.load_workbook(io.BytesIO(saved("xlsx"))), io.BytesIO()
    book.active[stray] = "x"
    book.save(content)
    (sheet,), warnings = read_cells(content.getvalue(), size_limits.CELLS)
    assert sheet["size"] == (6, 13)
    assert stray in warnings[0]


def test_a_stray_cell_in_the_other_formats():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Tests")
    for row, column in ((0, 0), (1, 1), (65_535, 3)):
        sheet.write(row, column, "x")
    book.save(content)
    far = (
        b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell/>'
        b'</table:table-row><table:table-row><table:table-cell office:value-type="float" '
        b'office:value="1"/></table:table-row></table:table>'
    )
    source, ods = zipfile.ZipFile(io.BytesIO(saved("ods"))), io.BytesIO()
    with zipfile.ZipFile(ods, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"</table:table>", far))
    for packed, height in ((content, 2), (ods, 6)):
        (sheet,), warnings = read_cells(packed.getvalue(), size_limits.CELLS)
        assert (len(sheet["rows"]), "stray" in warnings[0]) == (height, True)


def test_a_test_far_below_the_others_is_no_stray():
    book, content = openpyxl.load_workbook(io.BytesIO(saved("xlsx"))), io.BytesIO()
    for column, cell in enumerate(ROWS[3], 1):
        book.active.cell(6000, column, cell)
    book.save(content)
    (sheet,), warnings = read_cells(content.getvalue(), size_limits.CELLS)
    assert (sheet["rows"][-1][1], warnings) == ("A1", [])


def test_a_reader_that_cannot_load_its_library_does_not_blame_the_file(read, tmp_path, monkeypatch):
    (tmp_path / "python_calamine.py").write_text("raise ImportError('DLL load failed')", "utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(CfstError, match=r"could not start \(ImportError: DLL load failed") as error:
        read(saved("xlsx"))
    assert "damaged" not in str(error.value)


def test_a_reader_that_cannot_be_run_does_not_blame_the_file(read, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    with pytest.raises(CfstError, match=r"could not start.*no-python"):
        read(saved("xlsx"))


@pytest.mark.parametrize("character", ["\x00", "\x02", "\x12"])
def test_a_control_character_is_ignored_unless_it_may_be_a_sign(read, character):
    rows = [
        "219,4.5,766,350,41.5,2810@,0",
        "219,4.5,766,350,41.5,2@10,0",
        "219,4.5,766,350,41.5,2000,@30",
    ]
    reading = read("\n".join(["D,t,L,f@y,fc,N,e", *rows]).replace("@", character))
    assert reading.records["N_test_kN"].tolist() == [2810]
    assert reading.rejected["column"].tolist() == ["N", "e"]
