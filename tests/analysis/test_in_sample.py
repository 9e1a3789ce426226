"""The in-sample mark follows tests, wherever they stand."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from specimen_tables import invented_tests
from study_tables import squash

import cfst
from cfst.analysis.audit.duplicates import match_records
from cfst.analysis.calibration.in_sample import digests_of_fit, in_sample
from cfst.models import load_model
from cfst.models.formula_file import FittedTests
from cfst.specimens import COLUMNS, resolve

pytestmark = pytest.mark.usefixtures("without_calibration_paper")
QUICK = {"folds": 0, "bootstrap": 0, "against": [], "figures": "none"}


@pytest.fixture(scope="module")
def tests():
    return invented_tests(240)[list(COLUMNS)]


def fitted_to(sources, **options):
    return cfst.calibrate(squash, sources, fit="k", **QUICK, **options).model.predictor


def test_only_the_fitted_tests_of_a_file_are_marked(tests, tmp_path):
    tests.to_csv(tmp_path / "lab.csv", index=False)
    options = {"db": None, "fit": "Ke", "out": tmp_path, **QUICK}
    cfst.calibrate("ec4", tmp_path / "lab.csv", where="fc <= 50", **options)
    stored = cfst.select(tmp_path / "lab.csv", db=None).table
    marks = in_sample(load_model(tmp_path / "fitted.toml").predictor, stored)
    assert marks.tolist() == (tests["fc_MPa"] <= 50).tolist()


def test_a_replicate_that_was_left_out_is_not_marked(tests):
    twins = tests.assign(N_test_kN=np.repeat(tests["N_test_kN"][::2].to_numpy(), 2))
    fitted = fitted_to(twins, where="specimen.contains('-a')")
    assert in_sample(fitted, twins).tolist() == [True, False] * 120


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t.assign(specimen="", study="Other"),
        lambda t: t.assign(t_mm=(t["t_mm"] / 25.4).round(3) * 25.4, L_mm=t["L_mm"].round(-1)),
        lambda t: t.assign(N_test_kN=t["N_test_kN"].map(lambda N: float(f"{N:.3g}"))),
        lambda t: t.assign(fc_MPa=t["fc_MPa"] / 0.8, fc_type="cube"),
        lambda t: t.assign(fc_MPa=t["fc_MPa"] * 0.9, L_mm=t["L_mm"] + 200),
        lambda t: t.assign(fy_MPa=t["fy_MPa"] * 1.1),
        lambda t: t.assign(B_mm=t["H_mm"], H_mm=t["B_mm"]),
    ],
)
def test_a_test_is_known_as_another_compiler_records_it(tests, change):
    assert in_sample(fitted_to(tests), change(tests)).all()


def test_other_tests_are_not_marked(tests):
    fitted = fitted_to(tests[::2])
    assert not in_sample(fitted, invented_tests(2400, seed=1)).any()
    repeated = tests[::2].assign(N_test_kN=tests["N_test_kN"] * 1.03)
    assert not in_sample(fitted, repeated).any()
    assert not in_sample(fitted, tests.assign(N_test_kN=np.nan)).any()


def test_a_second_fit_keeps_the_marks_of_the_first(tests):
    first = cfst.calibrate(squash, tests[:60], fit="k", **QUICK).model
    second = cfst.calibrate(first, tests[48:120], fit="k", **QUICK)
    assert in_sample(second.model.predictor, tests).tolist() == [True] * 120 + [False] * 120
    assert "itself fitted to 12 of these tests" in " ".join(second.warnings)


def test_a_file_that_names_only_whole_files_still_marks_them_after_a_refit(tests, tmp_path):
    earlier, stored = tmp_path / "earlier.toml", tests.assign(sha256="ab" * 32)
    earlier.write_text(f'base = "ec4"\nfitted_on = ["{"ab" * 32}"]\n')
    assert in_sample(load_model(earlier).predictor, stored).all()
    assert not in_sample(load_model(earlier).predictor, tests).any()
    cfst.calibrate(earlier, stored[:60], fit="Ke", out=tmp_path, **QUICK)
    assert in_sample(load_model(tmp_path / "fitted.toml").predictor, stored).all()


@pytest.mark.parametrize(
    ("name", "load"),
    [("ec4", 2255.103441), pytest.param("fibre", 2491.703797, marks=pytest.mark.slow)],
)
def test_a_file_fitted_by_cfst_0_1_gives_its_loads_and_marks(name, load, tests):
    model = load_model(Path(__file__).parents[1] / "released" / "fitted" / f"{name}.toml")
    tube = {"D_mm": 219, "t_mm": 4.5, "L_mm": 3000, "fy_MPa": 345, "fc_MPa": 40}
    assert cfst.predict(tube, model)["N_pred_kN"].tolist() == pytest.approx([load], rel=1e-7)
    assert in_sample(model.predictor, cfst.select("example", db=None).table).all()
    assert not in_sample(model.predictor, tests).any()


def test_the_digests_hold_no_label_and_notice_damage(tests):
    text = digests_of_fit(tests, tests[:0], [])
    assert re.fullmatch(r"[A-Za-z0-9+/=\n]+", text)
    assert text == digests_of_fit(tests[::-1].assign(specimen="x", study="y"), tests[:0], [])
    with pytest.raises(cfst.CfstError, match="damaged"):
        FittedTests.from_text(text[:-200] + text[-100:])


def test_the_marks_agree_with_the_audit_on_the_real_databases(data_dir):
    stored = cfst.select(["thai", "denavit"], db=None).stored.reset_index(drop=True)
    test, thai = match_records(stored, resolve(stored)), stored["source"] == "thai"
    fitted = fitted_to(stored[thai], where="fc <= 50")
    truth = pd.Series(np.isin(test, test[thai & (resolve(stored).fc <= 50)]))
    marked = pd.Series(in_sample(fitted, stored))
    assert (marked & truth)[~thai].sum() > 0.97 * max(marked[~thai].sum(), truth[~thai].sum())
    assert (marked != truth)[thai].sum() <= 5  # which only Denavit's records link
