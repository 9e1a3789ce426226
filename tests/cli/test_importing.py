import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from cfst.specimens import COLUMNS

TABLE = """Author,ID,b,h,t,L (in),fy,fcu,e,Axis,Nu (kN),Mix,w/c,ratio,Notes
Müller 1990,=1+1,100,200,4,23.7,350,50,20,z-z,950,007,0.45,1.1,"two
lines"
,Mean value?,150,150,5,18,350,50,0,,1850,'-x,,0.9,"-loaded, ""core"" only"
,bad,150,150,5,18,350,50,0,,s,B,0.5,1,
"""


@pytest.fixture
def table(cli):
    Path("mine.csv").write_text(TABLE, encoding="utf-8")
    return "mine.csv"


def test_ingest_reports_counts_assumptions_and_bad_rows(cli, table):
    result = cli("ingest", table)
    assert result.stdout == ""
    assert "2 tests imported, 1 row rejected" in result.stderr
    assert "assumed MPa" in result.stderr
    assert "mine.csv, row 4 (specimen 'bad'), column 'Nu (kN)': 's' is not" in result.stderr
    assert "already imported" in cli("ingest", table).stderr


def test_a_named_dataset_gets_one_line_and_keeps_its_notes(cli, data_dir):
    (line,) = cli("ingest", "denavit").stderr.splitlines()
    assert line.startswith("denavit: ")
    assert "Columns not read" in cli("ingest", "denavit", "--verbose").stderr
    assert "Columns not read" in cli("sources", "denavit").stdout


def test_rows_rejected_for_one_cause_share_a_line(cli):
    rows = ["219,4.5,766,350,41.5,2810", *["219,4.5,766,350,41.5,"] * 9]
    Path("x.csv").write_text("\n".join(["D,t,L,fy,fc,N", *rows]), encoding="utf-8")
    said = cli("ingest", "x.csv").stderr
    assert said.count("no test load") == 1
    assert "Likewise rows 4, 5, 6, 7, 8, 9 and 2 more" in said


def test_dry_run_and_strict_store_nothing(cli, table):
    shown = cli("ingest", table, "--dry-run").stdout
    assert "fc_MPa (cube)" in shown
    assert "mm (assumed)" in shown
    assert "row 4" in cli("ingest", table, "--strict", status=2).stderr
    assert not Path("cfst.db").exists()


def test_a_written_mapping_gives_the_same_records(cli, table):
    cli("ingest", table, "--write-map", "map.toml")
    assert (
        cli("export", table, "--map", "map.toml").stdout
        == cli("export", table, "--db", "b.db").stdout
    )
    assert "exists already" in cli("ingest", table, "--write-map", "map.toml", status=2).stderr


def test_a_refused_file_still_gets_its_mapping(cli):
    Path("x.csv").write_text("D,t,L,fy,fc,Xaver\n219,4.5,766,350,41.5,2810", encoding="utf-8")
    cli("ingest", "x.csv", "--write-map", "map.toml", status=2)
    draft = Path("map.toml").read_text(encoding="utf-8")
    Path("map.toml").write_text(draft.replace('"keep"', '"N_test_kN"'), "utf-8")
    assert "1 test imported" in cli("ingest", "x.csv", "--map", "map.toml").stderr


def assert_round_trip(cli, *sources):
    cli("export", *sources, "--out", "first.csv")
    cli("export", "first.csv", "--db", "second.db", "--out", "second.csv")
    assert Path("first.csv").read_bytes() == Path("second.csv").read_bytes()


def test_export_then_import_gives_the_same_records_and_predictions(cli, table):
    Path("bare.csv").write_text("D,t,L,fy,fc,N\n219,4.5,766,350,41.5,2810", encoding="utf-8")
    assert_round_trip(cli, table, "bare.csv", "example")
    before, after = (
        pd.read_csv(io.StringIO(cli("predict", name, "--model", "ec4").stdout))["N_pred_kN"]
        for name in ("first.csv", "second.csv")
    )
    assert len(before) == 39
    assert before.equals(after)


def test_round_trip_of_the_real_data(cli, data_dir):
    assert_round_trip(cli, "thai", "denavit", data_dir / "wild" / "batch1.csv")


def test_export_filters_on_unknown_columns_and_adds_provenance(cli, table):
    text = cli("export", table, "--where", "Mix == '007'", "--provenance").stdout
    exported = pd.read_csv(io.StringIO(text))
    assert exported[["id", "row", "H_mm"]].to_numpy().tolist() == [["mine:1", 2, 100]]


def test_sources(cli, table):
    assert "no database" in cli("sources", status=2).stderr
    cli("ingest", table, "example")
    assert "assumed MPa" in cli("sources", "mine").stdout
    assert pd.read_csv(io.StringIO(cli("sources", "--rejected").stdout))["row"].tolist() == [4]
    cli("sources", "--remove", status=2)
    cli("sources", "--remove", "mine")
    listed = cli("sources").stdout
    assert "example" in listed
    assert "mine" not in listed


def test_the_template_imports_once_filled_in(cli):
    cli("template", "t.xlsx")
    assert "no tests under it" in cli("ingest", "t.xlsx", status=2).stderr
    book = openpyxl.load_workbook("t.xlsx")
    test = {"D_mm": 219, "t_mm": 4.5, "L_mm": 766, "fy_MPa": 350, "fc_MPa": 41, "N_test_kN": 2810}
    book["Tests"].append([test.get(name) for name in COLUMNS])
    book.save("t.xlsx")
    result = cli("ingest", "t.xlsx", "--strict")
    assert "1 test imported" in result.stderr
    assert "Warning" not in result.stderr
    assert "Choose another name" in cli("template", "t.xlsx", status=2).stderr
