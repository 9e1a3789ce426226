import json
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from specimen_tables import random_table, table
from study_tables import ratios, squash, stubs, with_ratios

from cfst.analysis.calibration.fitting import FitOptions, fit_table
from cfst.analysis.calibration.folds import Folds
from cfst.analysis.calibration.least_squares import free_parameters
from cfst.analysis.scoring import run
from cfst.api import calibrating
from cfst.errors import CfstError
from cfst.models import Prediction, load_model, predictor
from cfst.specimens import complete, resolve

STUDY = Path(__file__).parents[2] / "examples" / "stub_study"
sys.path.append(str(STUDY))
from synthetic_tests import TRUE, synthetic_tests  # noqa: E402

calibrate = partial(calibrating.calibrate, against=[])  # test_assessment.py tests the comparison
pytestmark = pytest.mark.usefixtures("without_calibration_paper")
QUICK = {"folds": 0, "bootstrap": 0}
SQUASH = "(Aa * fy + Ac * fc)"

# Wang, Zha and Feng (2016), Table 5: capacity in kN at 0, 1, 3, 7, 14 and 28 days.
WANG = np.array(
    [
        [13070, 30876, 43497, 49731, 52161, 54934],
        [19235, 38841, 51250, 57432, 59979, 63839],
        [25238, 45828, 58000, 64098, 66483, 70591],
        [31084, 52171, 64129, 70131, 72343, 76533],
        [36770, 58070, 69795, 75706, 77777, 81960],
    ]
)


@pytest.fixture
def formula(tmp_path):
    def write(text, head="", **parameters):
        entries = "".join(f"{name} = {value}\n" for name, value in parameters.items())
        path = tmp_path / "f.toml"
        path.write_text(f'{head}\nformula = "{text}"\n[parameters]\n{entries}', encoding="utf-8")
        return path

    return write


def test_wangs_equation_1_by_plain_least_squares(formula):
    gained = (WANG[:, 1:] - WANG[:, :1]) / (WANG[:, -1:] - WANG[:, :1])
    column = {"D_mm": 1000, "t_mm": 12, "L_mm": 3000, "fy_MPa": 345, "fc_MPa": 40.7}
    tests = table(**column, age_days=[1, 3, 7, 14, 28] * 5, N_test_kN=gained.ravel())
    spec = formula("1000 * age_days / (a + b * age_days)", a=1, b=1)
    found = calibrate(spec, tests, residual="absolute", **QUICK).values
    assert found == pytest.approx({"a": 1.243, "b": 0.977}, abs=5e-4)


def test_a_power_law_agrees_with_cluster_robust_regression(formula):
    tests = stubs(studies=60)
    peer = sm.OLS(np.log(ratios(tests)), sm.add_constant(np.log(tests["fc_MPa"].to_numpy()))).fit(
        cov_type="cluster", cov_kwds={"groups": pd.factorize(tests["study"])[0]}, use_t=True
    )
    result = calibrate(formula(f"exp(a) * fc^b * {SQUASH}", a=0, b=0), tests, folds=0, exact=False)
    found = result.parameters
    assert found["value"].to_numpy() == pytest.approx(peer.params, abs=1e-6)
    widths = (found["high"] - found["low"]).to_numpy()
    assert widths == pytest.approx(np.ptp(peer.conf_int(), axis=1), rel=0.15)
    expected = peer.cov_params()[0, 1] / peer.bse.prod()
    assert result.correlation.loc["a", "b"] == pytest.approx(expected, abs=0.02)


def test_known_parameters_are_recovered_exactly_without_scatter():
    tests = synthetic_tests(between=0, within=0)
    assert calibrate(STUDY / "stub.toml", tests, **QUICK).values == pytest.approx(TRUE, abs=1e-4)


@pytest.mark.slow
def test_intervals_cover_known_parameters_in_100_trials_with_study_effects():
    """On the tangent, which is quick; the benchmark repeats it with exact refits."""
    true, covered = pd.Series(TRUE), []
    free = free_parameters(load_model(STUDY / "stub.toml"), list(TRUE))
    options = FitOptions(bootstrap=60, exact=False)
    for trial in range(100):
        tests = complete(synthetic_tests(trial).assign(id=0))
        found = fit_table(free, tests, resolve(tests), Folds(0, trial), options).parameters
        covered.append(true.between(found["low"], found["high"]))
    assert pd.DataFrame(covered).mean().between(0.88, 0.99).all()


def test_each_fold_is_fitted_without_its_own_studies():
    tests = stubs()
    result = calibrate(squash, tests, fit="k", folds=5, bootstrap=0)
    rows, logs = result.predictions, np.log(ratios(tests))
    assert rows.groupby("study")["fold"].nunique().max() == 1
    assert rows["fold"].value_counts().tolist() == [48] * 5
    for fold, k in result.fold_parameters["k"].items():
        held = (rows["fold"] == fold).to_numpy()
        assert k == pytest.approx(np.exp(logs[~held].mean()), rel=1e-5)
        assert rows["ratio_held_out"][held].to_numpy() == pytest.approx(np.exp(logs[held]) / k)


def test_a_parameter_that_memorises_one_study_helps_rows_but_not_held_out_studies(formula):
    tests = stubs(between=0.01, within=0.01)
    odd = tests["study"] == "Study 3"
    tests = with_ratios(
        tests.assign(age_days=np.where(odd, 7, 28)), np.where(odd, 1.5, 1) * ratios(tests)
    )
    spec = formula(f"where(age_days == 7, young, k) * {SQUASH}", k=1, young=1)
    result = calibrate(spec, tests, bootstrap=20)
    means = result.predictions[odd].filter(like="ratio_").mean()
    assert means["ratio_held_out"] == pytest.approx(1.5, abs=0.05)
    assert means["ratio_held_out_rows"] == pytest.approx(1, abs=0.01)
    assert "only 1 of the studies" in result.parameters.loc["young", "warning"]
    assert np.isnan(result.parameters.loc["young", "low"])


def test_without_study_labels_the_split_is_by_row_and_says_so():
    result = calibrate(squash, stubs().assign(study=""), fit="k", bootstrap=0)
    assert result.summary()["held_out"]["split"] == "row"
    assert "split is by row" in " ".join(result.warnings)


def test_parameters_that_the_tests_cannot_determine_get_a_warning_and_no_interval(formula):
    spec = formula("a * b * Aa * fy + c * Ac * fc + d * As", a=1, b=1, c=1, d=1)
    found = calibrate(spec, stubs(), folds=0, bootstrap=20).parameters
    assert "apart from b" in found.loc["a", "warning"]
    assert "no effect" in found.loc["d", "warning"]
    assert found["low"].notna().tolist() == [False, False, True, False]
    assert found.loc["c", "warning"] == ""


@pytest.mark.parametrize("loss", ["linear", "huber"])
def test_refits_on_the_tangent_agree_with_exact_ones_up_to_a_bound(loss):
    settings = {"fit": {"k_a": None, "k_c": (1.02, 2)}, "loss": loss, "folds": 0, "bootstrap": 20}
    exact, tangent = (
        calibrate("kvedaras", stubs(), exact=exact, **settings).draws for exact in (True, False)
    )
    assert tangent.to_numpy() == pytest.approx(exact.to_numpy(), abs=0.005)
    assert tangent["k_c"].min() == pytest.approx(1.02, abs=1e-4)


def test_bounds_hold_and_are_reported(formula):
    tests = with_ratios(stubs(), 1.3 * ratios(stubs()))
    spec = formula(f"(1 + k) * {SQUASH}", k="{ value = 0, low = 0, high = 2 }")
    from_a_bound = calibrate(spec, tests, **QUICK).values["k"]
    assert 1 + from_a_bound == pytest.approx(np.exp(np.log(ratios(tests)).mean()))
    found = calibrate(spec, tests, fit={"k": (None, 0.1)}, folds=0, bootstrap=20).parameters.loc[
        "k"
    ]
    assert found["value"] == pytest.approx(0.1)
    assert found["high"] <= 0.1
    assert "bound" in found["warning"]


@pytest.mark.parametrize("loss", ["soft_l1", "huber", "cauchy"])
def test_a_robust_loss_gives_outliers_less_weight_but_keeps_them_in_the_figures(loss):
    tests = with_ratios(stubs(), np.where(np.arange(240) % 10, 1, 10))
    assert calibrate(squash, tests, fit="k", **QUICK).values["k"] == pytest.approx(10**0.1)
    result = calibrate(squash, tests, fit="k", loss=loss, **QUICK)
    assert result.values["k"] == pytest.approx(1, abs=0.02)
    assert result.summary()["in_sample"]["n"] == 240


@pytest.mark.parametrize("start", [0, 1e-9, 1, 1000])
def test_a_parameter_far_from_its_start_is_found(formula, start):
    tests = with_ratios(stubs(), 1 + 2e-6 * stubs()["fy_MPa"] ** 2)
    found = calibrate(formula(f"(1 + c * fy^2) * {SQUASH}", c=start), tests, **QUICK)
    assert found.values["c"] == pytest.approx(2e-6, rel=1e-4)


def test_a_fit_gains_nothing_by_losing_specimens(formula):
    """All but one test ask for a slope that would give that one a negative capacity."""
    tests = stubs().assign(fc_MPa=[400, *stubs()["fc_MPa"][1:]])
    tests = with_ratios(tests, np.maximum(1 - 0.005 * tests["fc_MPa"], 0.3))
    result = calibrate(formula(f"(1 - c * fc) * {SQUASH}", c=0), tests, **QUICK)
    assert result.values["c"] < 1 / 400
    assert result.summary()["in_sample"]["n"] == 240


def test_tests_that_the_start_cannot_score_join_the_fit_later(formula):
    tests = with_ratios(stubs(), 1 - 0.002 * stubs()["fc_MPa"])
    result = calibrate(formula(f"(1 - c * fc) * {SQUASH}", c=0.01), tests, **QUICK)
    figures, lost = result.summary(), (tests["fc_MPa"] >= 100).sum()
    assert result.values["c"] == pytest.approx(0.002)
    assert (figures["in_sample"]["n"], figures["before"]["n_unscored"]) == (240, lost)


def test_tests_that_are_never_scored_are_counted_by_cause():
    @predictor("fragile", parameters={"k": 1.0}, not_applicable={"weak steel": "fy < 300"})
    def fragile(s, *, k):
        return Prediction(squash.function(s, k=k), failed={"no convergence": s.fc > 110})

    tests = stubs()
    result = calibrate(fragile, tests, fit="k", **QUICK)
    weak = tests["fy_MPa"] < 300
    expected = {"weak steel": weak.sum(), "no convergence": (~weak & (tests["fc_MPa"] > 110)).sum()}
    assert {line["reason"]: line["n"] for line in result.summary()["left_out"]} == expected
    note = f"{expected['no convergence']} of {(~weak).sum()} predictions failed"
    assert note in str(result) and "The cause is: no convergence" in " ".join(result.warnings)


def test_a_noisy_solver_is_fitted_with_wider_steps():
    @predictor("stairs", parameters={"a": 1.0, "b": 1.0})
    def stairs(s, *, a, b):
        N = a * s.Aa * s.fy + b * s.Ac * s.fc
        return np.exp(np.round(np.log(N) / 1e-3) * 1e-3)

    tests = stubs()
    tests["N_test_kN"] = stairs.function(run(tests, squash).specimens, a=1.2, b=0.8) / 1000
    found = calibrate(stairs, tests, fit=["a", "b"], **QUICK).values
    assert found == pytest.approx({"a": 1.2, "b": 0.8}, abs=1e-3)


@pytest.mark.parametrize(
    ("spec", "truth"),
    [
        ("ec4:gamma_a=1.1,method=second-order", {"alpha_M": 0.7, "Ke": 0.45}),
        ("kvedaras:extend=ec4", {"k_c": 1.1}),
    ],
)
def test_fitted_toml_of_a_built_in_predictor_is_a_model_spec(spec, truth, tmp_path):
    tests = random_table(80).assign(sha256="ab" * 32)
    true_spec = spec + "".join(f",{name}={value}" for name, value in truth.items())
    tests["N_test_kN"] = run(tests, true_spec).predictions["N_pred_kN"].fillna(1)
    result = calibrate(spec, tests, fit=list(truth), out=tmp_path, **QUICK)
    assert result.values == pytest.approx(truth, rel=1e-4)
    again = run(tests, tmp_path / "fitted.toml").predictions
    assert again["ratio"].dropna().to_numpy() == pytest.approx(
        np.ones(len(result.predictions)), rel=1e-4
    )
    assert again["in_sample"].tolist() == again["ratio"].notna().tolist()
    assert not again["reason"].str.contains("as fitted").any()
    assert list(calibrate(tmp_path / "fitted.toml", tests, **QUICK).values) == list(truth)


@pytest.mark.parametrize(("head", "text"), [("", SQUASH), ('base = "kvedaras"', "N_base")])
def test_an_extended_formula_is_still_extended_when_fitted(formula, tmp_path, head, text):
    spec = f"{formula(f'k * {text} * (L / H)^0.1', head, k=1)}:extend=ec4"
    tests = random_table(60)
    tests["N_test_kN"] = run(tests, f"{spec},k=0.8").predictions["N_pred_kN"].fillna(1)
    assert calibrate(spec, tests, out=tmp_path, **QUICK).values["k"] == pytest.approx(0.8)
    again = run(tests, tmp_path / "fitted.toml").predictions["ratio"].dropna()
    assert (again.min(), again.max()) == pytest.approx((1, 1))


def test_a_correction_on_top_of_a_predictor(formula):
    tests = stubs()
    base = run(tests, "ec4:confinement=0.5").predictions["N_pred_kN"]
    tests["N_test_kN"] = base * (tests["fc_MPa"] / 40) ** -0.1
    spec = formula("N_base * (fc / 40)^p", 'base = "ec4"', p=0, confinement=1)
    assert calibrate(spec, tests, **QUICK).values == pytest.approx(
        {"p": -0.1, "confinement": 0.5}, rel=1e-5
    )


def test_the_json_is_strict_and_fixed_parameters_stay(formula, tmp_path):
    spec = formula("a * Aa * fy + b * Ac * fc", a="{ value = 1.05, fixed = true }", b=1)
    calibrate(spec, stubs(), out=tmp_path / "out", **QUICK)
    text = (tmp_path / "out" / "calibration.json").read_text(encoding="utf-8")
    written = json.loads(text, parse_constant=pytest.fail)
    assert list(written["parameters"]) == ["b"]
    assert (written["parameters"]["b"]["low"], written["held_out"]) == (None, None)
    fitted = (tmp_path / "out" / "fitted.toml").read_text(encoding="utf-8")
    assert "a = { value = 1.05, fixed = true }" in fitted


def test_likely_mistakes_in_a_formula_are_pointed_out(formula):
    tests = stubs().assign(e_top_mm=10)
    warnings = " ".join(calibrate(formula(f"k * {SQUASH} / 1000", k=1), tests, **QUICK).warnings)
    assert "N, not kN" in warnings
    assert "240 of the tests are eccentric" in warnings


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "Free some of these with --fit: gamma_a"),
        ({"fit": "ke"}, "Did you mean 'Ke'"),
        ({"fit": "method"}, "no numerical parameter"),
        ({"fit": {"Ke": (3, 4)}}, "leave it no room"),
        ({"fit": "Ke", "folds": 1}, "at least 2 folds"),
        ({"fit": "Ke", "loss": "hubber"}, "Did you mean 'huber'"),
        ({"fit": "Ke", "folds": "ten"}, "a whole number"),
        ({"fit": "Ke", "where": "fc > 900"}, "no test to fit"),
        ({"fit": ["Ke", "bow"], "where": "fc > 119.5"}, "too few to fit 2 parameters"),
    ],
)
def test_mistakes_are_named(settings, message):
    with pytest.raises(CfstError, match=message):
        calibrate("ec4", stubs(), **settings)


def test_no_test_is_counted_as_failed_that_the_fitted_model_scores():
    """Each fit brings a few more tests into reach, and those raise k again."""

    @predictor("reach", parameters={"k": 1.0})
    def reach(s, *, k):
        return Prediction(
            squash.function(s, k=k), failed={"out of reach": s.fc > 30 + 400 * (k - 1)}
        )

    tests = stubs()
    tests = with_ratios(tests, 1 + tests["fc_MPa"] / 400 + 0.05)
    result = calibrate(reach, tests, fit="k", **QUICK)
    scored = result.model.score(resolve(tests)).computed
    assert len(result.predictions) == scored.sum() > 100
    assert len(result.left_out) == (~scored).sum()


def test_fitted_tex_warns_of_what_the_tests_cannot_determine(formula, tmp_path):
    spec = formula("a * b * Aa * fy + c * Ac * fc", a=1, b=1, c=1)
    calibrate(spec, stubs(), out=tmp_path, **QUICK)
    text = (tmp_path / "fitted.tex").read_text(encoding="utf-8")
    assert r"\textbf{Warning:} $a$ cannot be determined apart from b" in text
    assert "$c$" not in text


def test_less_scatter_than_replicates_have_is_cautioned():
    def warnings(within):
        result = calibrate(squash, stubs(between=0, within=within), fit="k", bootstrap=0)
        return " ".join(result.summary()["warnings"])

    assert "than replicate specimens" in warnings(0.03)
    assert "replicate" not in warnings(0.09)


@pytest.mark.parametrize(("where", "k", "m"), [(None, 1.1, 1), ("bending", 1, 1.3)])
def test_bending_tests_and_columns_are_fitted_apart(formula, tmp_path, where, k, m):
    columns = with_ratios(stubs(), 1.1)
    beams = columns[:60].assign(N_test_kN=np.nan, L_mm=np.nan)
    beams["M_test_kNm"] = 1.3 * beams["fy_MPa"] * beams["t_mm"] * beams["D_mm"] ** 2 / 1e6
    spec = formula(f"k * {SQUASH}", 'moment = "m * fy * t * D^2"', k=1, m=1)
    result = calibrate(
        spec, pd.concat([columns, beams]), where=where, bootstrap=0, folds=2, out=tmp_path
    )
    assert result.values == pytest.approx({"k": k, "m": m})
    assert result.summary()["held_out"]["n"] == (60 if where else 240)
    assert len(result.left_out) == (0 if where else 60)
    assert ("M_held_out_kNm" in result.predictions) == bool(where)
    assert "M &= " in (tmp_path / "fitted.tex").read_text(encoding="utf-8")
    again = run(complete(beams), tmp_path / "fitted.toml").predictions
    assert again["ratio"].to_numpy() == pytest.approx(1.3 / m)
    assert again["in_sample"].all() == again["in_sample"].any() == bool(where)


@pytest.mark.parametrize(
    ("text", "starts", "warning"),
    [
        (f"k * (fc / 60)^(p - 1) * {SQUASH}", (0.001, 1, 5), ""),
        (f"k * (fc / 60)^p * {SQUASH}", (0, 0.001, 5), "is poorly determined"),
        ("k * (Aa * fy + 5 * p * Ac * fc)", (0.001, 1, 3000), ""),  # p = 0.2 is not at its bound
    ],
)
def test_a_parameter_s_warning_does_not_depend_on_its_start(formula, text, starts, warning):
    low = -1 if warning else 0
    for start in starts:
        spec = formula(text, k=1, p=f"{{ value = {start}, low = {low} }}")
        result = calibrate(spec, stubs(), **QUICK | {"bootstrap": 50, "exact": False})
        assert result.parameters.loc["p", "warning"].partition(":")[0] == warning


def test_a_held_out_prediction_that_fails_is_counted_with_its_cause(formula):
    """Only the first study shows that the capacity must stay positive at 400 MPa."""
    tests = stubs().assign(fc_MPa=[400, *stubs()["fc_MPa"][1:]])
    tests = with_ratios(tests, np.maximum(1 - 0.005 * tests["fc_MPa"], 0.3))
    spec = formula(f"(1 - c * fc) * {SQUASH}", c=0)
    result = calibrate(spec, tests, **QUICK | {"folds": 3, "row_split": False})
    assert result.summary()["held_out"]["n_unscored"] == 1
    assert "Held out, 1 of 240 predictions failed" in str(result)
    assert "not a positive, finite number" in str(result)


def test_pinned_ends_are_stated_only_for_long_columns_without_k():
    def summary(**changes):
        return str(calibrate(squash, stubs().assign(**changes), fit="k", **QUICK))

    assert "240 long columns are taken as pinned" in summary(L_mm=2000)
    assert "taken as pinned" not in summary() + summary(L_mm=2000, K=1.0)
