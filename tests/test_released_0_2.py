"""What cfst 0.2.0 (c2f4eac) stored still opens whole. `released/0.2.0/write.sh` wrote the files."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import cfst

FILES = Path(__file__).parent / "released" / "0.2.0"
MODELS = ["ec4", "aisc360", "fitted-stub.toml", "fitted-ec4.toml"]
RESISTANCES = ["id", "model", "status", "N_pred_kN", "M_pred_kNm"]


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    shutil.copy(FILES / "database.sqlite", tmp_path / "cfst.db")
    monkeypatch.chdir(tmp_path)


def rows(file, table):
    with closing(sqlite3.connect(file)) as connection:
        return pd.read_sql(f"SELECT * FROM {table}", connection)


def assert_same_values(now, released, columns=None):
    """Compare the released columns. The last digits depend on the processor."""
    now, released = pd.read_csv(now), pd.read_csv(released)
    columns = columns or list(released.columns)
    pd.testing.assert_frame_equal(now[columns], released[columns], rtol=1e-9, atol=1e-12)


def test_the_stored_files_have_the_formats_of_that_release():
    assert rows("database.sqlite", "alembic_version")["version_num"].tolist() == ["0002"]
    assert json.loads(Path("baseline.json").read_bytes())["version"] == 2
    assert json.loads(Path("report/manifest.json").read_bytes())["cfst_manifest"] == 2


def test_the_database_keeps_every_row_and_value():
    assert cfst.list_sources()["tests"].tolist() == [29, 6]
    assert cfst.rejected_rows()["specimen"].tolist() == ["F5"]
    tables = "sources studies specimens rejected runs predictions tests results"
    for table in tables.split():
        before, after = rows("database.sqlite", table), rows("cfst.db", table)
        assert len(before), table
        pd.testing.assert_frame_equal(after[before.columns], before, obj=table)


def test_the_database_and_curation_give_the_released_tests(cli):
    cli("export", "--curation", "curation.toml", "--out", "again.csv")
    assert_same_values("again.csv", "export.csv")


def test_the_database_scores_as_it_did():
    result = cfst.validate(models=MODELS, curation="curation.toml", out=None)
    result.predictions.to_csv("again.csv", index=False)
    assert_same_values("again.csv", "report/predictions.csv", RESISTANCES)


@pytest.mark.parametrize("mapping", ["map.toml", "written-map.toml"])
def test_a_mapping_reads_the_same_tests(mapping):
    stored = cfst.export_tests(where="source == 'columns'")
    read = cfst.export_tests("columns.csv", mapping=mapping, db=None)
    assert set(read["Ea_MPa"]) == {205000}
    pd.testing.assert_frame_equal(read, stored[read.columns])


@pytest.mark.parametrize("recorded_inputs", [False, True])
def test_the_baseline_passes_and_still_sees_a_change(recorded_inputs):
    result = cfst.check("baseline.json", recorded_inputs=recorded_inputs)
    assert result.passed
    assert result.models["model"].tolist() == ["ec4", "aisc360", "stub-fitted", "ec4-fitted"]
    changed = cfst.check("baseline.json", models="ec4:gamma_a=1.01", recorded_inputs=True)
    assert not changed.passed
    assert changed.changes["id"].nunique() == len(pd.read_csv("export.csv"))


def test_the_manifest_repeats_with_its_mapping_curation_focus_and_predictors():
    Path("cfst.db").unlink()
    assert cfst.repeat("report/manifest.json", out="again").differences == []
    for name in ("predictions.csv", "summary.csv"):
        assert_same_values(f"again/{name}", f"report/{name}")
    released, again = (
        json.loads(Path(folder, "manifest.json").read_bytes()) for folder in ("report", "again")
    )
    assert released["report"].items() <= again["report"].items()
    assert [model["name"] for model in again["models"]] == ["", "AISC", "", ""]


def test_the_manifest_of_reference_repeats_with_the_errata_of_that_release(data_dir):
    result = cfst.repeat("reference/manifest.json", out=None)
    assert result.differences == []
    result.summary.to_csv("again.csv", index=False)
    assert_same_values("again.csv", "reference/summary.csv")
    assert len(result.as_published.predictions) == 3140


@pytest.mark.parametrize("file", ["fitted-stub.toml", "fitted-ec4.toml"])
def test_a_fitted_formula_recognises_its_tests_in_another_file(file):
    """The copy has another checksum, so only [fitted_tests] can mark it as in-sample."""
    tests = cfst.export_tests(where="not bending")

    def notes(table):
        table.to_csv("copy.csv", index=False)
        return " ".join(cfst.reliability("copy.csv", file, by=[], db=None)["note"])

    assert "in-sample" in notes(tests)
    assert "in-sample" not in notes(tests.assign(N_test_kN=tests["N_test_kN"] * 1.1))
