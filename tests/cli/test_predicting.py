import io
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import cfst
from cfst.models import predictor

# The hollow stub of tests/models/methods/test_hollow_stubs.py, and a row with no wall.
TUBES = """specimen,D_mm,t_mm,tc_mm,L_mm,fy_MPa,fc_MPa
=first,200,4,25,600,300,40
broken,200,?,25,600,300,40
007,200,4,25,600,300,40
"""


def test_predict_keeps_every_row_in_order_and_needs_no_database(cli, tmp_path):
    Path("tubes.csv").write_text(TUBES)
    output = cli("predict", "tubes.csv", "--model", "kvedaras").stdout
    rows = pd.read_csv(io.StringIO(output), dtype={"specimen": str})
    assert list(rows["specimen"]) == ["'=first", "broken", "007"]
    assert list(rows["status"]) == ["ok", "not_applicable", "ok"]
    assert rows["N_pred_kN"][2] == pytest.approx(1486.11, abs=0.01)
    assert "t_mm" in rows["reason"][1]
    assert [path.name for path in tmp_path.iterdir()] == ["tubes.csv"]


def test_a_table_with_a_nearly_native_column_is_refused():
    tube = pd.read_csv(io.StringIO(TUBES)).head(1)
    with pytest.raises(cfst.CfstError, match="Name it e_top_mm"):
        cfst.predict(tube.assign(e_mm=20))


def test_explain_a_given_specimen(cli):
    tube = ["--D", 323.9, "--t", 10, "--L", 4000, "--fy", 355, "--fc", 30, "--set", "Ec_MPa=33000"]
    output = cli("explain", *tube, "--set", "Ea_MPa=210000", "--model", "ec4:gamma_c=1.5").stdout
    assert re.search(r"chi +0\.917.*Table 6\.5", output)
    assert re.search(r"N_pred +454[23]", output)
    assert re.search(r"fc_type +cylinder.*assumed", output)


def test_explain_a_stored_specimen(cli):
    assert re.search(r"N_test +1100", cli("explain", "C.20.35").stdout)
    assert "Did you mean 'C.20.35'" in cli("explain", "C20.35", status=2).stderr
    assert "Give its id" in cli("explain", "--where", "L > 3000", status=2).stderr


def test_models_says_how_each_was_verified(cli):
    listed = pd.read_csv(io.StringIO(cli("models", "--format", "csv").stdout), index_col="model")
    assert listed.loc["ec4", "verified"] == "against published values"
    assert listed.loc["kvedaras", "verified"] == "not verified"
    assert "Partial factor of the tube" in cli("models", "ec4").stdout


def test_the_predictor_in_the_manual_runs(cli):
    manual = (Path(__file__).parents[2] / "docs" / "predictors.md").read_text(encoding="utf-8")
    Path("my_stub.py").write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    Path("tubes.csv").write_text(TUBES)
    predicted = cfst.predict("tubes.csv", "my_stub.py")["N_pred_kN"][0]
    assert predicted == pytest.approx(738.90 + 1.15 * 524.65, abs=0.02)


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "cfst", "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "click" in imported
    assert not re.search(r"\b(numpy|pandas|sqlalchemy)\b", imported)


def test_a_datasets_id_is_explained_without_being_stored(cli):
    assert "C-3300-0.2" in cli("explain", "example:12").stdout
    assert not Path("cfst.db").exists()


def test_explain_and_models_show_a_changed_clause(cli):
    assert re.search(
        r"can replace these.*\n(.*\n)* +eta_c +Confinement", cli("models", "ec4").stdout
    )
    Path("new.toml").write_text(
        'base = "ec4"\n[base_inputs]\nfc = "30"\n[base_steps]\nKe = "Ke / 2"'
    )
    tube = ["--D", 200, "--t", 5, "--L", 600, "--fy", 350, "--fc", 40]
    output = cli("explain", *tube, "--model", "new.toml").stdout
    assert re.search(r"Ke +0\.3 +0\.6 .*changed to Ke / 2", output)
    assert re.search(r"fc +30 +40 ", output)


@pytest.mark.parametrize(("length", "K", "said"), [(600, "", 0), (3000, "", 1), (3000, 1, 0)])
def test_pinned_ends_are_stated_where_they_are_assumed_and_matter(cli, length, K, said):
    Path("a.csv").write_text(f"D_mm,t_mm,L_mm,K,fy_MPa,fc_MPa\n200,5,{length},{K},350,40\n")
    tube = [
        "--D",
        200,
        "--t",
        5,
        "--L",
        length,
        "--fy",
        350,
        "--fc",
        40,
        *(["--K", K] if K else []),
    ]
    for command in (["predict", "a.csv"], ["explain", *tube]):
        assert cli(*command, "--model", "ec4").stderr.count("taken as pinned") == said


def test_predict_and_sweep_count_failures(caplog):
    mine = predictor("mine")(lambda s: 1e5 * (50 - s.fc))
    tube = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 40}
    cfst.predict(tube | {"fc_MPa": [40, 60, 70]}, mine)
    cfst.sweep(tube, "fc_MPa", [40, 60, 70], mine)
    assert caplog.text.count("2 of 3 predictions failed. The cause is: the result is not") == 2
