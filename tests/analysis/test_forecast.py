import numpy as np
import pandas as pd
import pytest
from study_tables import ratios, squash, stubs, with_ratios

import cfst
from cfst.analysis.forecast import FORECAST_COLUMNS, StudyScatter, fit_scatter
from cfst.api.forecasting import forecast
from cfst.errors import CfstError
from cfst.models import predictor

BACKGROUND = stubs(studies=12, each=6)
SPECIMENS = stubs(studies=1, each=6, seed=5).assign(study="Our lab")
GIVEN = with_ratios(SPECIMENS[:3], 1.2)
PLANNED = SPECIMENS[3:].drop(columns="N_test_kN")


def factors(planned=PLANNED, given=GIVEN, background=BACKGROUND, model=squash):
    table = forecast(planned, given, model, background=background)
    return table[FORECAST_COLUMNS].to_numpy() / table[["N_pred_kN"]].to_numpy()


def test_shrinkage_and_interval_by_hand():
    # The weight is 0.012 / (0.012 + 0.009 / 3) = 0.8, and the variance 0.009 + 0.2 x 0.012.
    scatter = StudyScatter(0.1, 0.0, between=0.012, within=0.009, n=0, n_studies=10**6, note="")
    centre, margin = 0.8 * 0.3 + 0.2 * 0.1, 1.644854 * 0.0114**0.5
    expected = np.exp([centre, centre - margin, centre + margin])
    assert scatter.factors(np.exp([0.2, 0.3, 0.4])) == pytest.approx(expected)
    margin = 1.644854 * 0.021**0.5
    expected = np.exp([0.1, 0.1 - margin, 0.1 + margin])
    assert scatter.factors(np.array([])) == pytest.approx(expected, rel=1e-5)


def test_planted_variances_give_the_nominal_coverage_and_the_least_scatter():
    rng, study = np.random.default_rng(0), np.repeat(np.arange(200), 6)
    logs = 0.05 + rng.normal(0, 0.12, 200)[study] + rng.normal(0, 0.08, len(study))
    scatter = fit_scatter(np.exp(logs), study)
    for given in (0, 1, 5):
        new = np.exp(0.05 + rng.normal(0, 0.12, (1500, 1)) + rng.normal(0, 0.08, (1500, given + 1)))
        centre, low, high = np.array([scatter.factors(tests[:-1]) for tests in new]).T
        assert np.mean((low < new[:, -1]) & (new[:, -1] < high)) == pytest.approx(0.9, abs=0.03)
        least = np.sqrt(0.08**2 + 1 / (1 / 0.12**2 + given / 0.08**2))
        assert np.log(new[:, -1] / centre).std() == pytest.approx(least, rel=0.06)


def test_equal_studies_follow_the_analysis_of_variance_and_keep_the_columns_of_predict():
    logs = pd.Series(np.log(ratios(BACKGROUND))).groupby(BACKGROUND["study"])
    within, mean = logs.var().mean(), logs.mean().mean()
    between = logs.mean().var() - within / 6
    weight = between / (between + within / 3)
    table = forecast(PLANNED, GIVEN, squash, background=BACKGROUND)
    expected = table["N_pred_kN"] * np.exp(weight * np.log(1.2) + (1 - weight) * mean)
    assert table["N_forecast_kN"].tolist() == pytest.approx(expected.tolist())
    assert table.drop(columns=FORECAST_COLUMNS).equals(cfst.predict(PLANNED, squash))


def test_each_study_uses_only_its_own_given_tests(caplog):
    planned = PLANNED.assign(study=["our  LAB", "New lab", ""])
    given = pd.concat([GIVEN, with_ratios(GIVEN, 0.8).assign(study="Nev lab")])
    found, alone = factors(planned, given), factors(given=None)[0]
    assert found == pytest.approx(np.array([factors()[0], alone, alone]))
    assert "'Nev lab' are not used (3)" in caplog.text
    assert "Did you mean 'New lab'?" in caplog.text


def test_rows_with_no_study_match_each_other():
    assert factors(PLANNED.assign(study=""), GIVEN.assign(study="")) == pytest.approx(factors())


def test_the_study_is_left_out_of_the_background_by_its_name_or_by_its_tests():
    ours = with_ratios(SPECIMENS, 1.2)
    by_name = pd.concat([BACKGROUND, ours.assign(study="OUR LAB et al.")])
    assert factors(given=None, background=by_name) == pytest.approx(factors(given=None))
    by_tests = pd.concat([BACKGROUND, ours.assign(study="Smith 2020")])
    assert factors(background=by_tests) == pytest.approx(factors())


def test_the_load_of_a_planned_row_is_never_used():
    assert factors(PLANNED.assign(N_test_kN=1.0)) == pytest.approx(factors())


def test_unscored_rows_keep_their_place_and_are_named(caplog):
    @predictor("partial", not_applicable={"the concrete is too strong": "fc > 150"})
    def partial(s):
        return s.Aa * s.fy + s.Ac * s.fc

    planned = PLANNED.assign(fc_MPa=[40, 200, 40])
    unusable = GIVEN.assign(fc_MPa=[200, 40, 40], N_test_kN=[100, np.nan, np.nan])
    found = factors(planned, pd.concat([GIVEN, unusable]), model=partial)
    assert np.isnan(found[1]).all()
    assert found[[0, 2]] == pytest.approx(factors()[[0, 2]])
    assert "1 of 3 planned tests" in caplog.text
    assert "1 of 4 given tests" in caplog.text
    assert "the concrete is too strong" in caplog.text


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"given": with_ratios(GIVEN, 1000)}, "far outside the background"),
        ({"planned": GIVEN}, "also given tests (3)"),
        ({"planned": PLANNED.assign(L_mm=9000)}, "no test of group LC"),
        ({"background": BACKGROUND[:24]}, "only 4 studies"),
    ],
)
def test_a_doubtful_forecast_gets_a_warning(caplog, settings, warning):
    factors(**settings)
    assert warning in caplog.text


def test_a_background_of_too_few_studies_is_refused():
    with pytest.raises(CfstError, match="at least three other studies"):
        factors(background=BACKGROUND[:12])
    with pytest.raises(CfstError, match="Loosen the filter"):
        forecast(PLANNED, GIVEN, squash, background=BACKGROUND, where="fc > 1000")
