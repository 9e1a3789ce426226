"""The verdict on a fit, its check on other tests, its digits, and what its file records."""

import numpy as np
import pandas as pd
import pytest
from study_tables import ratios, squash, stubs, with_ratios

import cfst
from cfst.analysis.calibration.fitted_file import recorded_fit
from cfst.analysis.scoring import run
from cfst.models import load_model

pytestmark = pytest.mark.usefixtures("without_calibration_paper")
QUICK = {"folds": 3, "row_split": False, "bootstrap": 0, "figures": "none"}
CLAUSE = 'base = "ec4"\n[base_steps]\neta_c = "k * eta_c"\n[parameters]\nk = 1.0\n'


@pytest.fixture(scope="module")
def clause(tmp_path_factory):
    path = tmp_path_factory.mktemp("clause") / "clause.toml"
    path.write_text(CLAUSE, encoding="utf-8")
    return path


def planted(spec, seed=0, bias=1.0, studies=30):
    """Stubs whose loads follow the predictor, with an error for each study and each test."""
    tests = stubs(studies, seed=seed, between=0.06)
    loads = run(tests, spec).predictions["N_pred_kN"].to_numpy() * ratios(tests) * bias
    return tests.assign(N_test_kN=loads, specimen=[f"{seed}-{row}" for row in tests.index])


def verdicts(result):
    return {row["model"]: row["verdict"] for row in result.summary()["comparison"]}


@pytest.fixture(scope="module")
def changed(clause, tmp_path_factory):
    out = tmp_path_factory.mktemp("fit")
    tests = planted(f"{clause}:k=3")
    return cfst.calibrate(clause, tests, out=out, **QUICK | {"bootstrap": 100}), out


def test_a_changed_clause_returns_its_coefficient_and_is_better(changed):
    result, _ = changed
    k = result.parameters.loc["k"]
    assert k["low"] < 3 < k["high"] and k["high"] - k["low"] < 0.6
    assert verdicts(result)["ec4"] == "better"
    assert result.main_rival.label == "ec4"
    assert list(verdicts(result))[:2] == ["clause", "ec4"] and "aisc360" in verdicts(result)


def test_the_unchanged_code_is_not_beaten_by_chance(clause):
    """Chance allows 2.5 % of the trials. benchmarks/calibration.py counts many more."""
    settings = QUICK | {"against": "ec4"}
    found = [cfst.calibrate(clause, planted("ec4", seed), **settings) for seed in range(4)]
    assert "better" not in [verdicts(result)["ec4"] for result in found]


def test_removing_a_bias_is_not_called_better():
    result = cfst.calibrate("ec4", planted("ec4", bias=1.3), free_mean=True, against="ec4", **QUICK)
    row = result.comparison.iloc[0]
    assert (row["mean"], row["fit_mean"]) == pytest.approx((1.3, 1.0), abs=0.03)
    assert row["verdict"] != "better"


def test_each_rival_is_compared_on_the_tests_that_both_score(clause):
    tests = planted("ec4").assign(e_top_mm=[10.0, 0.0] * 120)
    result = cfst.calibrate(clause, tests, against=["ec4", "aij"], **QUICK)
    rows, axial = result.comparison.set_index("model"), tests["e_top_mm"] == 0
    held_out = result.predictions["ratio_held_out"][axial]
    aij = run(tests[axial], "aij").predictions["ratio"]
    assert rows["n"].to_dict() == {"ec4": 240, "aij": 120}
    expected = [aij.mean(), aij.std() / aij.mean(), held_out.std() / held_out.mean()]
    assert rows.loc["aij", ["mean", "cov", "fit_cov"]].tolist() == pytest.approx(expected)


def test_without_folds_there_is_no_verdict(clause):
    result = cfst.calibrate(clause, planted("ec4"), against="ec4", **QUICK | {"folds": 0})
    assert verdicts(result) == {"ec4": None}
    assert "no verdict" in str(result) and result.reliability is None


def test_a_file_named_like_a_code_is_not_taken_for_it(tmp_path):
    (tmp_path / "ec4.toml").write_text(CLAUSE.replace("1.0", "0.5"), encoding="utf-8")
    result = cfst.calibrate(tmp_path / "ec4.toml", planted("ec4"), **QUICK)
    assert list(verdicts(result))[:2] == ["ec4@unfitted", "ec4"]
    assert result.main_rival.name == "Eurocode 4"


def test_a_free_mean_stops_a_bias_from_changing_the_parameters(clause, tmp_path):
    tests, settings = planted("ec4", bias=1.3), {"against": "ec4", **QUICK}
    bent = cfst.calibrate(clause, tests, **settings)
    assert bent.values["k"] > 2 and "--free-mean" in " ".join(bent.warnings)
    free = cfst.calibrate(clause, tests, free_mean=True, out=tmp_path, **settings)
    assert free.values == pytest.approx({"k": 1, "overall_factor": 1.3}, rel=0.15)
    assert "--free-mean" not in " ".join(free.warnings)
    again = run(tests, tmp_path / "fitted.toml").predictions["ratio"]
    assert again.to_numpy() == pytest.approx(free.predictions["ratio_in_sample"].to_numpy())


@pytest.mark.parametrize("residual", ["log", "absolute"])
def test_a_formula_with_its_own_factor_gets_no_second_one(residual):
    result = cfst.calibrate(
        squash, stubs(), fit="k", free_mean=True, residual=residual, against=[], **QUICK
    )
    assert list(result.values) == ["k"]
    assert "No overall factor was added" in str(result) and not result.warnings


def test_the_check_leaves_out_the_tests_that_the_fit_saw(clause):
    fitted, new = planted("ec4"), planted("ec4", seed=1, bias=1.2)
    new = new.assign(study="New " + new["study"])
    both = pd.concat([fitted[:40].assign(specimen="renamed"), new], ignore_index=True)
    result = cfst.calibrate(clause, fitted, check_on=both, where="fc > 40", against="ec4", **QUICK)
    check, new = result.summary()["check_on"], new[new["fc_MPa"] > 40]
    expected = run(new, result.model).predictions["ratio"]
    assert (check["n"], check["n_seen"]) == (len(new), (fitted["fc_MPa"][:40] > 40).sum())
    assert 0 < check["n_outside_range"] < 15  # the same distribution, so only its extremes
    assert check["mean"] == pytest.approx(expected.mean())
    assert [row["n"] for row in check["comparison"]] == [len(new)]


def test_a_check_with_no_new_test_says_so(clause):
    tests = planted("ec4")
    result = cfst.calibrate(clause, tests, check_on=tests, against="ec4", **QUICK)
    assert result.summary()["check_on"]["n"] == 0
    assert "No test is left for the check" in " ".join(result.warnings)


def test_coefficients_that_nearly_cancel_need_more_digits(tmp_path):
    tests = with_ratios(stubs(), 1.23456)
    digits = []
    for text, start in (("k", 1), ("(k - 100)", 101)):
        path = tmp_path / "f.toml"
        path.write_text(f'formula = "{text} * (Aa*fy + Ac*fc)"\n[parameters]\nk = {start}')
        digits.append(cfst.calibrate(path, tests, against=[], **QUICK).rounding.digits)
    # 1.23 and 101.23 move the mean ratio by 0.004, and 1.235 and 101.235 by 0.0004.
    assert digits == [4, 6]


def test_the_tests_that_a_clause_changes_are_compared_alone(tmp_path):
    path = tmp_path / "high.toml"
    path.write_text(CLAUSE.replace("k * eta_c", "where(fc > 80, k, 1) * eta_c"), encoding="utf-8")
    tests = planted(f"{path}:k=3")
    result = cfst.calibrate(path, tests, against="ec4", free_mean=True, **QUICK)
    assert result.where_changed["n"][0] == (tests["fc_MPa"] > 80).sum()


def test_reliability_comes_from_the_held_out_errors(changed):
    result, _ = changed
    logs = np.log(result.predictions["ratio_held_out"])
    assert result.reliability["V_delta"] == pytest.approx(np.sqrt(np.expm1(logs.var())), rel=1e-9)


def test_the_fitted_file_keeps_the_intervals_and_the_held_out_result(changed):
    result, out = changed
    record = recorded_fit(load_model(out / "fitted.toml"))
    pd.testing.assert_frame_equal(record.coefficients, result.parameters[["value", "low", "high"]])
    assert record.held_out["cov"] == result.summary()["held_out"]["cov"]
    assert (record.held_out["n"], record.held_out["n_studies"]) == (240, 30)


def test_the_returned_model_keeps_them_too_and_can_be_fitted_again(changed, tmp_path):
    result, tests = changed[0], planted("ec4", seed=2)
    assert recorded_fit(result.model).held_out["cov"] == result.summary()["held_out"]["cov"]
    again = cfst.calibrate(result.model, tests, against=[], out=tmp_path, **QUICK | {"folds": 0})
    ratio = run(tests, tmp_path / "fitted.toml").predictions["ratio"]
    assert ratio.tolist() == pytest.approx(again.predictions["ratio_in_sample"].tolist())


def test_a_changed_file_or_value_loses_the_recorded_result(changed, clause, tmp_path):
    text = (changed[1] / "fitted.toml").read_text(encoding="utf-8")
    (tmp_path / "edited.toml").write_text(text.replace("k * eta_c", "2 * k * eta_c"))
    (tmp_path / "renamed.toml").write_text(text.replace("clause-fitted", "My proposal"))
    for spec in (tmp_path / "edited.toml", f"{changed[1] / 'fitted.toml'}:k=2"):
        record = recorded_fit(load_model(spec))
        assert record.held_out is None and record.coefficients["low"].isna().all()
    assert recorded_fit(load_model(tmp_path / "renamed.toml")).held_out
    assert recorded_fit(load_model(clause)) is None and recorded_fit(load_model("ec4")) is None


def test_a_file_of_the_last_release_gives_its_coefficients(request):
    path = request.config.rootpath / "tests" / "released" / "0.2.0" / "fitted-stub.toml"
    record = recorded_fit(load_model(path))
    assert record.coefficients["value"].round(3).to_dict() == {"a": 0.978, "b": 1.34}
    assert record.held_out is None


def test_jupyter_shows_the_verdict_and_keeps_names_as_text(clause):
    against = {"<b>EC4</b>": "ec4"}
    page = cfst.calibrate(clause, planted("ec4"), against=against, **QUICK)._repr_html_()
    assert "<table" in page and "the fit is" in page
    assert "&lt;b&gt;EC4" in page and "<b>EC4" not in page


def test_progress_is_reported_for_each_kind_of_fit():
    calls = []
    settings = QUICK | {"bootstrap": 10, "on_progress": lambda *call: calls.append(call)}
    cfst.calibrate(squash, stubs(), fit="k", against=[], **settings)
    last = {work: (done, total) for work, done, total in calls}
    assert list(last.values())[1:] == [(3, 3), (10, 10)]
