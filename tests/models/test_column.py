from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cfst
from cfst.errors import CfstError

KIP = 4.4482216152605  # kN
HEADER = "Abaqus, mesh: h=5 (kips)"
SPEC = f"column:{HEADER}"
TESTS = pd.DataFrame(
    {
        "specimen": list("ABCD"),
        **{"D_mm": 150, "t_mm": 4, "L_mm": 450, "fy_MPa": 350, "fc_MPa": 40},
        "N_test_kN": [1500, 1520, 1540, 1560],
        HEADER: [330, 340, "n/a", 350],
    }
)
LOADS = np.array([330, 340, np.nan, 350]) * KIP


@pytest.fixture
def file(cli):
    TESTS.to_csv("mine.csv", index=False)
    return "mine.csv"


def loads(table):
    return table["N_pred_kN"].to_numpy()


def test_replicates_keep_their_own_values_in_the_headers_unit(file):
    rows = cfst.validate(file, SPEC, out=None).predictions
    assert loads(rows) == pytest.approx(LOADS, nan_ok=True)
    assert list(rows["status"]) == ["ok", "ok", "not_applicable", "ok"]
    for given in (file, TESTS):
        assert loads(cfst.predict(given, SPEC)) == pytest.approx(LOADS, nan_ok=True)
    assert loads(cfst.predict(file, "column:abaqus, mesh: h=5"))[0] == pytest.approx(LOADS[0])
    assert loads(cfst.predict(file, f"{SPEC}:unit=MN"))[0] == pytest.approx(330_000)
    steps = cfst.explain("B", SPEC).set_index("symbol")["value"]
    assert (steps["cell"], steps["N_pred"]) == pytest.approx((340, LOADS[1]))


@pytest.mark.slow
def test_an_edit_of_the_column_is_seen_by_validate_and_check(file, cli):
    cfst.validate(file, SPEC, out=None)
    cli("baseline", "base.json", file, "--model", SPEC)
    cli("check", "base.json")
    TESTS.assign(**{HEADER: [331, 340, "n/a", 350]}).to_csv(file, index=False)
    assert loads(cfst.validate(file, SPEC, out=None).predictions)[0] == pytest.approx(331 * KIP)
    assert cfst.check("base.json").changes[["id", "cause"]].values.tolist() == [["mine:1", "data"]]
    cli("check", "base.json", "--recorded-inputs")


@pytest.mark.slow
def test_a_column_is_a_base(file):
    Path("scaled.toml").write_text(f'base = "{SPEC}"\nformula = "k * N_base"\n[parameters]\nk = 2')
    assert loads(cfst.predict(file, "scaled.toml")) == pytest.approx(2 * LOADS, nan_ok=True)
    fit = cfst.calibrate("scaled.toml", file, folds=0, bootstrap=0, out="fit")
    k = np.exp(np.nanmean(np.log(TESTS["N_test_kN"] / LOADS)))
    assert fit.values["k"] == pytest.approx(k)
    assert loads(cfst.predict(file, "fit/fitted.toml")) == pytest.approx(k * LOADS, nan_ok=True)


def test_an_unknown_column_lists_the_candidates(file, cli):
    for header in ("Ansys", "N_test_kN"):
        assert f'"{SPEC}"' in cli("predict", file, "--model", f"column:{header}", status=2).stderr
    with pytest.raises(CfstError, match="needs specimens from a file with that column"):
        cfst.explain({"D_mm": 99, "t_mm": 3, "L_mm": 300, "fy_MPa": 300, "fc_MPa": 30}, SPEC)
    with pytest.raises(CfstError, match="no unit of a load"):
        cfst.predict(file, f"{SPEC}:unit=mm")
    with pytest.raises(CfstError, match="is in MPa"):
        cfst.predict(TESTS.assign(**{"FE (MPa)": 80}), "column:FE (MPa)")


def test_a_load_is_never_taken_for_a_moment():
    column_beam_section = TESTS.head(3).assign(
        N_test_kN=[1500, np.nan, 500], M_test_kNm=[np.nan, 40, 50], **{"N (kN)": 400, "M (kNm)": 30}
    )
    rows = cfst.predict(column_beam_section, ["column:N", "column:M"])
    expected = [1500 / 400, np.nan, 500 / 400, np.nan, 40 / 30, 50 / 30]
    assert rows["ratio"].to_numpy() == pytest.approx(expected, nan_ok=True)
