"""A mapping stores edits and left-out rows, and a page can show where each value is from."""

import pytest
from ingest.six_stubs import N, printed, stubs

from cfst.api.importing import import_tests
from cfst.errors import CfstError
from cfst.ingest import inspect_table, mapping_from, reword
from cfst.ingest.datasets import open_file

TENFOLD = stubs({"Nexp (kN)": [*N[:5], 28_420]})
CORRECTION = '[[edits]]\nrow = 7\ncolumn = "Nexp (kN)"\nwas = "28420"\nvalue = "2842"'
JOINED = stubs({"D (mm)": [127, "", 165, "", 203, ""], "Mix": list("ABABBZ")}, without=["fc"])
JOINED += "\n" + printed({"Mix": ["A", "B"], "fc (MPa)": [33.4, 58.7]})


@pytest.fixture
def inspect(tmp_path):
    def run(text, **settings):
        (tmp_path / "t.tsv").write_text(text, encoding="utf-8")
        return inspect_table(open_file(tmp_path / "t.tsv"), mapping_from(settings))

    return run


def test_an_edit_is_applied_stated_and_checked(read):
    reading = read(TENFOLD, CORRECTION)
    assert (reading.records["N_test_kN"][5], reading.warnings) == (2842, [])
    assert "from '28420' to '2842'" in " ".join(reading.assumptions)
    assert read(TENFOLD, CORRECTION.replace('"2842"', '"284200"')).warnings


@pytest.mark.parametrize("entry", [CORRECTION, '[[leave_out]]\nrow = 7\nhas = ["S6"]'])
def test_an_edit_is_refused_if_the_rows_have_moved(read, entry):
    with pytest.raises(CfstError, match="may have changed"):
        read(f"Table 1\n{TENFOLD}", entry)


def test_a_left_out_row_is_counted_with_its_reason_and_passes_strict(tmp_path):
    (tmp_path / "t.tsv").write_text(TENFOLD, encoding="utf-8")
    (tmp_path / "m.toml").write_text(
        '[[leave_out]]\nrow = 7\nhas = ["S6"]\nreason = "misprint"', "utf-8"
    )
    counts = import_tests(
        tmp_path / "t.tsv", db=tmp_path / "x.db", mapping=tmp_path / "m.toml", strict=True
    )
    assert counts[["tests", "rejected"]].to_numpy().tolist() == [[5, 1]]


@pytest.mark.parametrize(
    "entry",
    [
        {"row": 2},
        {"row": "2", "has": ["S1"]},
        {"row": 2, "has": []},
        {"row": 2, "has": ["S1"], "x": 1},
        5,
    ],
)
def test_a_malformed_entry_is_refused(entry):
    with pytest.raises(CfstError, match="leave_out"):
        mapping_from({"leave_out": [entry]})


def test_each_value_that_is_not_printed_at_its_place_has_an_origin(inspect):
    (table,) = inspect(JOINED).tables
    origins = {(origin.row, origin.column): origin.kind for origin in table.origins}
    assert (table.rows[1][1], table.written[1][1], origins[3, "D (mm)"]) == ("127", "", "above")
    assert (table.rows[1][-1], origins[3, "fc (MPa)"]) == ("58.7", "table")
    assert (2, "D (mm)") not in origins


@pytest.mark.parametrize(
    ("column", "value"), [(-2, "A"), (-1, "33.4")], ids=["key", "joined value"]
)
def test_the_inspection_gives_all_that_an_edit_needs(inspect, column, value):
    found = inspect(JOINED)
    (table,) = found.tables
    assert found.reading.rejected["row"].tolist() == [7]
    edit = {"row": 7, "column": table.columns[column].header, "was": table.written[5][column]}
    settings = {
        "edits": [table.place | edit | {"value": value}],
        "leave_out": [table.place | {"row": 2, "has": table.fingerprints[0]}],
    }
    after = inspect(JOINED, **settings)
    assert after.reading.records["fc_MPa"].tolist() == [58.7, 33.4, 58.7, 58.7, 33.4]
    assert (after.tables[0].left_out, after.tables[0].fingerprints) == ([2], table.fingerprints)
    assert after.tables[0].written[5][column] == edit["was"]


def test_a_column_can_be_added_and_filled_in(inspect):
    assert inspect(stubs(), add_columns=["K"]).tables[0].columns[-1].header == "K"
    edit = {"row": 3, "column": "tags", "was": "", "value": "unfilled"}
    found = inspect(stubs(), add_columns=["tags"], edits=[edit])
    assert found.reading.records["tags"].tolist() == ["", "unfilled", "", "", "", ""]


def test_a_table_with_no_known_header_is_still_shown(inspect):
    (table,) = inspect("1\t2\nAaa\tBbb\tCcc\nx\t2\t3\n").tables
    assert ([column.header for column in table.columns], table.rows) == (
        ["Aaa", "Bbb", "Ccc"],
        [["x", "2", "3"]],
    )


def test_tables_side_by_side_are_told_apart(inspect):
    text = "\n".join(f"{line}\t{line}" for line in stubs().splitlines())
    second = inspect(text).tables[1]
    edit = second.place | {"row": 2, "column": "L (mm)", "was": "380", "value": "400"}
    assert inspect(text, edits=[edit]).reading.records["L_mm"][[0, 6]].tolist() == [380, 400]


def test_filling_the_end_of_a_short_row_corrects_it(inspect):
    text = "ID D t L fy fc N\nA1 @ 2810\nA2 @ 2790\nA3 @\n".replace("@", "219 4.5 766 350 41.5")
    assert len(inspect(text).reading.rejected) == 1
    edit = {"row": 4, "column": "N", "was": "", "value": "2850"}
    assert inspect(text, edits=[edit]).reading.rejected.empty


def test_questions_are_data_and_need_no_mapping_file(inspect):
    found = inspect(stubs({"Nu (kN)": N, "Pmax (kN)": N + 30}, without=["Nexp", "L"]))
    assert [(f.kind, f.columns) for f in found.findings] == [
        ("asks", ()),
        ("asks", ("Nu (kN)", "Pmax (kN)")),
    ]
    assert "--map" not in reword(found.problem, lambda lines: "use the menu")
