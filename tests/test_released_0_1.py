"""What 67da6b0 wrote still opens whole. `released/study` is its run on invented tests."""

import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import cfst
from cfst.models import load_model, predictor

FILES = Path(__file__).parent / "released" / "study"
MODELS = ["ec4", "ec4:gamma_c=1.5"]


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    shutil.copy(FILES / "database.sqlite", tmp_path / "cfst.db")
    monkeypatch.chdir(tmp_path)


def rows(file, table):
    with closing(sqlite3.connect(file)) as connection:
        return pd.read_sql(f"SELECT * FROM {table}", connection)


@pytest.mark.parametrize(
    "table",
    ["sources", "studies", "specimens", "rejected", "runs", "predictions", "tests", "results"],
)
def test_the_migration_keeps_every_row_and_value(table):
    cfst.list_sources()
    before, after = rows("database.sqlite", table), rows("cfst.db", table)
    assert len(before)
    renamed = before.replace({'"K"': '"K_in_file"', '"beam"': '"beam_in_file"'}, regex=True)
    expected = before.assign(**renamed.filter(like="extra"))
    pd.testing.assert_frame_equal(after[before.columns], expected)
    assert after.drop(columns=before.columns).isna().all(axis=None)


def test_a_read_only_database_is_read_and_left_as_it_is(monkeypatch):
    monkeypatch.setattr("os.access", lambda _, mode: mode != os.W_OK)  # root may write any file
    assert len(cfst.export_tests()) == 8
    assert Path("cfst.db").read_bytes() == Path("database.sqlite").read_bytes()


def test_a_files_own_column_K_does_not_become_a_length_factor():
    table = cfst.export_tests()
    assert table["K"].isna().all()
    assert table["K_in_file"].dropna().tolist() == [7.1, 7.2]


def test_a_migrated_database_scores_as_it_did_and_takes_beams():
    result = cfst.validate(
        models=MODELS, curation="curation.toml", where="source == 'mine'", out=None
    )
    assert result.predictions["N_pred_kN"].tolist() == pytest.approx(
        pd.read_csv("predictions.csv")["N_pred_kN"].tolist(), rel=1e-9
    )
    Path("beams.csv").write_text("D_mm,t_mm,fy_MPa,fc_MPa,M_test_kNm\n200,5,350,40,88\n")
    cfst.import_tests("beams.csv")
    assert rows("cfst.db", "tests")["M_test_kNm"].dropna().tolist() == [88]


def test_removing_a_migrated_source_still_removes_its_predictions():
    assert len(rows("cfst.db", "predictions"))
    cfst.remove_sources("mine")
    assert rows("cfst.db", "predictions").empty


def test_an_export_imports_as_native():
    table = cfst.export_tests("export.csv", db=None, keep_duplicates=True)
    assert table["K"].isna().all()
    columns = list(pd.read_csv("export.csv").columns.drop(["K", "beam"]))
    pd.testing.assert_frame_equal(table[columns], cfst.export_tests()[columns])


@pytest.mark.parametrize(
    ("report", "tolerance"),
    [(".", 1e-12), ("fibre", 1e-6)],  # the solver's last digits depend on the processor
    ids=["with its mapping and curation", "with the coefficients of that time"],
)
def test_a_manifest_repeats(report, tolerance):
    cfst.repeat(report, out="again")
    released, again = (pd.read_csv(f"{folder}/predictions.csv") for folder in (report, "again"))
    pd.testing.assert_frame_equal(again, released, rtol=tolerance, atol=0)


def test_another_releases_manifest_is_judged_by_its_numbers():
    manifest = json.loads(Path("manifest.json").read_text())
    # The last digits depend on the processor, so the checksums must be this one's.
    cfst.repeat("manifest.json", out="again")
    here = json.loads(Path("again/manifest.json").read_text())["tables"]
    manifest["tables"] |= {name: here[name] for name in ("predictions.csv", "summary.csv")}
    Path("manifest.json").write_text(json.dumps(manifest))
    assert cfst.repeat("manifest.json", out=None).differences == []
    manifest["selection"]["curation"] = manifest["selection"]["curation"].replace("1.05", "1.06")
    Path("manifest.json").write_text(json.dumps(manifest))
    assert "predictions.csv" in cfst.repeat("manifest.json", out=None).differences[-1]


def test_a_plug_in_can_still_compute_with_a_built_in_interaction():
    ec4 = load_model("ec4")

    @predictor("half", interaction=lambda s: ec4.predictor.interaction(s, **ec4.arguments) / 2)
    def half(s):
        return s.Aa * s.fy

    column = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 40}
    whole, halved = (cfst.interaction_curve(column, model)["M_kNm"] for model in (ec4, half))
    assert halved.tolist() == pytest.approx((whole / 2).tolist())


@pytest.mark.parametrize("K", [0.5, 0.83])
def test_K_survives_importing_the_predictions(K):
    tests = cfst.export_tests().drop(columns=["K_in_file", "beam_in_file"]).assign(K=K)
    cfst.predict(tests, "ec4").to_csv("again.csv", index=False)
    assert set(cfst.export_tests("again.csv", db=None)["K"]) == {K}
