import numpy as np
import pytest
from scipy import optimize
from statsmodels.regression.mixed_linear_model import MixedLM

from cfst.analysis.residuals import variance_components

THREE_PAIRS = np.array(list("aabbcc"))
SPREAD_PAIRS = np.exp([-0.1, 0.1, 0.2, 0.4, 0.5, 0.7])


def reml_by_matrices(logs, study):
    """Maximise the textbook restricted likelihood, with the full covariance matrix."""
    same_study, ones = study[:, None] == study, np.ones(len(logs))

    def deviance(sds):
        V = sds[0] ** 2 * same_study + sds[1] ** 2 * np.eye(len(logs))
        weights = np.linalg.solve(V, ones)
        rest = logs - weights @ logs / weights.sum()
        return np.linalg.slogdet(V)[1] + np.log(weights.sum()) + rest @ np.linalg.solve(V, rest)

    tolerances = {"xatol": 1e-8, "fatol": 1e-12}
    return abs(optimize.minimize(deviance, [0.1, 0.1], method="Nelder-Mead", options=tolerances).x)


@pytest.mark.parametrize("between", [0, 0.05, 0.5])
def test_unequal_studies_give_the_restricted_maximum_likelihood(between):
    rng = np.random.default_rng(3)
    study = np.repeat(np.arange(10), rng.integers(1, 12, 10))
    logs = rng.normal(0.1, between, 10)[study] + rng.normal(0, 0.08, len(study))
    fit = variance_components(np.exp(logs), study)
    expected = reml_by_matrices(logs, study)
    assert np.sqrt([fit.between, fit.within]) == pytest.approx(expected, abs=1e-5)


def test_equal_studies_give_the_analysis_of_variance():
    # The mean squares are 0.02 within and 2 x 0.09 between, so between is (0.18 - 0.02) / 2.
    fit = variance_components(SPREAD_PAIRS, THREE_PAIRS)
    assert fit[:3] == pytest.approx((0.3, 0.08, 0.02), rel=1e-5)
    assert fit.note == ""


@pytest.mark.filterwarnings("error")
def test_studies_that_agree_have_no_variance_between_and_the_note_says_so():
    logs = np.array([-0.1, 0.1, -0.2, 0.2, -0.3, 0.3])
    fit = variance_components(np.exp(logs), THREE_PAIRS)
    assert (fit.between, fit.within) == pytest.approx((0, logs.var(ddof=1)), abs=1e-9)
    assert "at or near zero" in fit.note


@pytest.mark.filterwarnings("error")
def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    fit = MixedLM.fit
    monkeypatch.setattr(MixedLM, "fit", lambda self, start, **more: fit(self, maxiter=1, **more))
    assert "did not converge" in variance_components(SPREAD_PAIRS, THREE_PAIRS).note


def test_a_fit_that_raises_falls_back_on_the_method_of_moments(monkeypatch):
    monkeypatch.setattr(MixedLM, "fit", lambda *arguments, **options: np.linalg.inv([[0.0]]))
    fit = variance_components(SPREAD_PAIRS, THREE_PAIRS)
    assert (fit.between, fit.within) == pytest.approx((0.08, 0.02))
    assert "could not be fitted" in fit.note


def test_the_higher_of_two_maxima_is_found():
    # The likelihood has a second, lower maximum at a variance of 0.0084 between studies.
    logs = np.append(np.tile([-0.1, 0.1], 10), 0.26)
    fit = variance_components(np.exp(logs), np.repeat([0, 1, 2], [10, 10, 1]))
    assert (fit.between, fit.within) == pytest.approx((0, logs.var(ddof=1)), abs=1e-8)
