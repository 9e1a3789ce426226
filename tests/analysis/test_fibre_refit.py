"""`fibre-calibrated`, its shipped coefficients and their refit."""

import json

import numpy as np
import pandas as pd
import pytest
from specimen_tables import invented_tests, table

from cfst import predict
from cfst.analysis.calibration import fibre_refit
from cfst.analysis.calibration.fibre_refit import accuracy, held_out
from cfst.analysis.calibration.in_sample import in_sample
from cfst.api.calibrating import refit_fibre
from cfst.api.data import select
from cfst.errors import CfstError
from cfst.ingest import DATASETS
from cfst.models import load_model
from cfst.models.methods.fibre.coefficients import DEFAULT, SETS
from cfst.specimens import DEFAULT_CONVENTION, resolve

SHIPPED = SETS[DEFAULT]
EARLIER = "fibre-calibrated:coefficients=thai-denavit"
TUBE = {"D_mm": 219, "t_mm": 4.5, "L_mm": 3000, "fy_MPa": 345, "fc_MPa": 40}


def test_the_interval_surrounds_the_prediction_and_is_wider_for_a_long_column():
    rows = predict(table(**TUBE | {"L_mm": [600, 3000]}), "fibre-calibrated")
    assert (rows["N_low_kN"] < rows["N_pred_kN"]).all()
    assert (rows["N_pred_kN"] < rows["N_high_kN"]).all()
    stub, long = rows["N_high_kN"] / rows["N_low_kN"]
    assert 1.2 < stub < long < 2


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({}, ""),
        ({"fc_MPa": 240}, "fc above"),
        ({"D_mm": 2000, "t_mm": 40}, "least_side above"),
        ({"tc_mm": 40}, "hollow"),
        ({"preload_ratio": 0.3}, "preloaded"),
    ],
)
def test_a_specimen_unlike_the_fitted_tests_is_flagged(changes, reason):
    scores = load_model("fibre-calibrated").score(resolve(table(**TUBE | changes)))
    assert scores.status[0] == ("outside_limits" if reason else "ok")
    assert reason in scores.reason[0]


def test_it_declares_the_files_that_it_was_fitted_to():
    files = {part.sha256 for name in ("thai", "denavit") for part in DATASETS[name].parts}
    assert set(load_model("fibre-calibrated").predictor.fitted_on) == files


def test_no_study_is_in_two_shipped_folds():
    studies = [study for fold in SHIPPED["folds"] for study in fold["held_out_studies"]]
    assert len(SHIPPED["folds"]) == 10 and len(studies) == len(set(studies))


def test_the_shipped_figures_are_those_of_this_code_on_the_real_tests(data_dir):
    tests = select("reference@1", db=None).table
    tests = tests.assign(**held_out(tests, SHIPPED, DEFAULT_CONVENTION))
    stale = "the laws or the reference tests have changed: run `cfst refit`"
    assert (tests["fold"] > 0).all(), stale
    assert accuracy(tests)["all"] == pytest.approx(SHIPPED["held_out"]["all"], abs=1e-3), stale
    assert in_sample(load_model("fibre-calibrated").predictor, tests).all(), stale


@pytest.fixture
def planted(monkeypatch):
    """Tests whose cores are 20 % stronger than `fibre` takes them to be, with 3 % of noise."""
    monkeypatch.setattr(fibre_refit, "FITTED", {"core_round": None, "core_flat": None})
    tests = invented_tests(360)
    true = load_model("fibre:core_round=1.2,core_flat=1.2").score(resolve(tests)).N
    return tests.assign(N_test_kN=true / 1000 * np.random.default_rng(0).lognormal(0, 0.03, 360))


@pytest.mark.slow
def test_a_refit_recovers_planted_coefficients_and_their_scatter(planted, cli, tmp_path):
    planted.iloc[:, :30].to_csv("tests.csv", index=False)
    assert "coverage" in cli("refit", "tests.csv", "--folds", 3).stdout
    written = json.loads((tmp_path / "coefficients.json").read_text(encoding="utf-8"))
    for fitted in written["parameters"].values():
        assert fitted["value"] == pytest.approx(1.2, abs=0.02)
    for ends in written["interval"].values():
        assert ends == pytest.approx(np.exp([-1.645 * 0.03, 1.645 * 0.03]), abs=0.015)
    assert 0.85 < written["held_out"]["all"]["coverage"] < 0.95


@pytest.mark.slow
def test_a_fold_knows_nothing_of_the_studies_that_it_holds_out(planted, tmp_path):
    def folds(tests):
        refit_fibre(tests, out=tmp_path / "fit.json", folds=2)
        return json.loads((tmp_path / "fit.json").read_text(encoding="utf-8"))["folds"]

    before = folds(planted)
    unseen = planted["study"].isin(before[0]["held_out_studies"])
    after = folds(planted.assign(N_test_kN=planted["N_test_kN"] * np.where(unseen, 1.3, 1)))
    assert after[0] == before[0] and after[1] != before[1]


@pytest.mark.parametrize(
    ("settings", "message"), [({"folds": 0}, "2 folds"), ({"out": "no/such.json"}, "Cannot write")]
)
def test_a_mistake_is_refused_before_the_long_fit(settings, message):
    with pytest.raises(CfstError, match=message):
        refit_fibre(pd.DataFrame(), **settings)


def test_the_earlier_coefficients_give_what_cfst_0_1_gave(tmp_path):
    """The expected loads were printed by that release."""
    (tmp_path / "on_top.toml").write_text(f'base = "{EARLIER}"\n')
    for spec in (EARLIER, tmp_path / "on_top.toml"):
        row = predict(TUBE, spec)[["N_low_kN", "N_pred_kN", "N_high_kN"]].iloc[0]
        assert row.tolist() == pytest.approx([1933.04823, 2452.14222, 3201.02645], rel=1e-7)
