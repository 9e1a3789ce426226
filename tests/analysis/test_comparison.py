import dataclasses

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests
from study_tables import ratios, squash, stubs, with_ratios

from cfst.analysis.bootstrap import Bootstrap, compare_cov, resampling_units
from cfst.analysis.comparison import Comparison
from cfst.analysis.filters import matching
from cfst.analysis.scoring import RATIO_FORMS, run
from cfst.api.comparing import compare
from cfst.models import Model, predictor


def compared(tests, models=squash, **settings):
    return Comparison(run(tests, models), bootstrap=settings.pop("bootstrap", 1000), **settings)


def overall(table):
    return table[table["group"] == "all"]


def test_interval_of_the_mean_is_students_on_the_means_of_equal_studies():
    tests = stubs(studies=12)
    means = pd.Series(ratios(tests)).groupby(tests["study"]).mean()
    low, high = stats.t.interval(0.95, 11, means.mean(), means.sem())
    found = compared(tests, bootstrap=20_000).intervals.iloc[0]
    assert found["mean"] == pytest.approx(means.mean())
    assert (found["mean_low"], found["mean_high"]) == pytest.approx((low, high), abs=0.002)
    assert found["cov"] == pytest.approx(stats.variation(ratios(tests), ddof=1))


def test_intervals_cover_the_true_mean_with_studies_of_very_unequal_size():
    covered = []
    for seed in range(300):
        rng = np.random.default_rng(seed)
        codes = np.repeat(np.arange(20), np.ceil(rng.lognormal(2, 1, 20)).astype(int))
        values = rng.normal(0, 0.12, 20)[codes] + rng.normal(0, 0.12, len(codes))
        bootstrap = Bootstrap(codes, seed, 200)
        _, low, high = bootstrap.interval(bootstrap.mean(values))
        covered.append(low < 0 < high)
    assert 0.92 <= np.mean(covered) <= 0.99


def test_thousands_of_unlabelled_rows_give_the_usual_standard_error():
    values = np.random.default_rng(0).normal(0, 1, 5000)
    bootstrap = Bootstrap(np.arange(5000))
    assert bootstrap.margin(bootstrap.mean(values)) == pytest.approx(1.96 / 5000**0.5, rel=0.1)


def test_seed_fixes_the_intervals():
    first, again, other = (compared(stubs(), seed=seed).intervals for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("labels", "codes", "unit"),
    [
        (["Han 2004", "han  2004", "Uy", "", ""], [0, 0, 1, 2, 2], "study"),
        (["", "", ""], [0, 1, 2], "row"),
        (["Uy", "Uy", ""], [0, 1, 2], "row"),
    ],
)
def test_units_of_resampling(labels, codes, unit):
    found = resampling_units(pd.DataFrame({"study": labels}))
    assert (found[0].tolist(), found[1]) == (codes, unit)


def test_variance_split_equals_the_analysis_of_variance_of_equal_studies():
    tests = stubs()
    logs = pd.Series(np.log(ratios(tests))).groupby(tests["study"])
    within = logs.var().mean()
    found = compared(tests).variance.iloc[0]
    assert found["note"] == ""
    assert found["sd_within"] == pytest.approx(within**0.5, rel=1e-3)
    assert found["sd_between"] == pytest.approx((logs.mean().var() - within / 8) ** 0.5, rel=1e-3)


def test_no_study_effect_gives_no_scatter_between_studies():
    found = compared(stubs(between=0, seed=3)).variance.iloc[0]
    assert found["sd_between"] < 0.015
    assert found["sd_within"] == pytest.approx(0.05, rel=0.1)


@predictor("weak-only", not_applicable={"strong concrete": "fc > 40"})
def weak_only(s):
    return 1.3 * (s.Aa * s.fy + s.Ac * s.fc)


@predictor("nothing", not_applicable={"never": "fc > 0"})
def nothing(s):
    return s.fc


def test_ranking_uses_the_common_specimens_and_says_so():
    tests = stubs()
    twin = Model(squash).with_parameters(k=1.002)
    unranked = dataclasses.replace(squash, id="unranked", ranked=False)
    result = compared(tests, [weak_only, squash, twin, nothing, unranked])
    ranking, weak = overall(result.ranking).set_index("model"), tests["fc_MPa"] <= 40
    assert set(ranking["n"]) == {weak.sum()}
    assert ranking["verdict"].tolist() == ["best", "not distinguishable", "worse"]
    assert ranking.index[-1] == "weak-only"
    assert ranking.loc["squash", "n_scored"] == len(tests)
    expected = np.sqrt(np.mean(np.log(ratios(tests)[weak]) ** 2))
    assert ranking.loc["squash", "error"] == pytest.approx(expected)
    pairs = overall(result.pairs).set_index(["model", "other"])
    assert pairs.loc[("squash", twin.label), "n"] == len(tests)
    assert pairs.loc[("weak-only", "squash"), "better"] == "squash"
    notes = " ".join(result.notes)
    assert f"rests on the {weak.sum()} of 240 tests" in notes
    assert "nothing scores none" in notes
    assert "unranked is left out of rankings" in notes


def test_ranking_by_cov_ignores_bias():
    ranking = compared(stubs(), [weak_only, squash], rank_by="cov").ranking
    assert "worse" not in set(ranking["verdict"])


def test_trend_agrees_with_cluster_robust_regression():
    tests = stubs(studies=60)
    tests = with_ratios(tests, ratios(tests) * (tests["fc_MPa"] / 50) ** -0.1)
    peer = sm.OLS(np.log(ratios(tests)), sm.add_constant(np.log(tests["fc_MPa"].to_numpy()))).fit(
        cov_type="cluster", cov_kwds={"groups": pd.factorize(tests["study"])[0]}, use_t=True
    )
    result = compared(tests, bootstrap=4000)
    trends = overall(result.trends).set_index("variable")
    assert trends.loc["fc", "slope"] == pytest.approx(peer.params[1])
    width = trends.loc["fc", "slope_high"] - trends.loc["fc", "slope_low"]
    assert width == pytest.approx(np.ptp(peer.conf_int()[1]), rel=0.07)
    assert trends.index[trends["significant"]].tolist() == ["fc"]
    assert trends["p_holm"].to_numpy() == pytest.approx(
        multipletests(trends["p"], method="holm")[1]
    )
    line = result.trend_line("squash", "fc")
    assert line["ratio"].to_numpy() == pytest.approx(
        np.exp(peer.params[0]) * line["x"] ** peer.params[1]
    )
    assert line.equals(result.trend_line("squash", tests["fc_MPa"].to_numpy()))


def test_a_planted_unsafe_region_is_found_with_a_filter_that_selects_it():
    tests = stubs(between=0.05)
    tests = with_ratios(tests, ratios(tests) * np.where(tests["fc_MPa"] > 75, 0.88, 1.15))
    found = compared(tests).unsafe_regions.iloc[0]
    assert (found["variable"], found["side"], found["threshold"]) == ("fc", "above", 75)
    assert found["evidence"] == "strong"
    rows = matching(tests, found["where"], "kuranovas2009")
    assert (found["n"], found["mean"]) == pytest.approx((rows.sum(), ratios(tests)[rows].mean()))


def test_chance_seldom_gives_strong_evidence_against_an_unbiased_predictor():
    tests, alarms = stubs(), 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        noise = np.repeat(rng.normal(0, 0.08, 30), 8) + rng.normal(0, 0.08, 240)
        regions = compared(with_ratios(tests, 1 + noise), bootstrap=300).unsafe_regions
        alarms += "strong" in set(regions["evidence"])
    assert alarms <= 6


def test_a_group_that_is_unsafe_throughout_is_reported_as_a_whole():
    found = compared(stubs(), Model(squash).with_parameters(k=1.3)).unsafe_regions.iloc[0]
    assert (found["region"], found["n"], found["evidence"]) == ("the whole group", 240, "strong")


def test_lognormality():
    tests = stubs(studies=100, between=0)
    assert compared(tests).lognormality["verdict"][0] == "consistent"
    logs = np.random.default_rng(0).exponential(0.1, len(tests))
    found = compared(with_ratios(tests, np.exp(logs))).lognormality.iloc[0]
    assert found["verdict"] == "not lognormal"
    assert (found["skewness"], found["kurtosis"]) == pytest.approx(
        (stats.skew(logs), stats.kurtosis(logs))
    )


def test_the_study_that_moves_the_result_most_comes_first():
    tests = stubs()
    odd = (tests["study"] == "Study 7").to_numpy()
    ratio = ratios(tests) * np.where(odd, 1.8, 1)
    found = compared(with_ratios(tests, ratio)).influential_studies.iloc[0]
    assert found["study"] == "Study 7"
    assert found["mean_shift"] == pytest.approx(ratio[~odd].mean() - ratio.mean())
    assert found["cov_without"] == pytest.approx(stats.variation(ratio[~odd], ddof=1))
    expected = stats.ttest_1samp(ratio[odd], 1).confidence_interval()
    assert (found["mean_low"], found["mean_high"]) == pytest.approx(tuple(expected))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "tests",
    [
        stubs().head(0),
        stubs().head(1),
        stubs(studies=1, each=30),
        stubs().assign(study=""),
        stubs(studies=25, each=1),
        stubs(between=0, within=0),
    ],
    ids=["none", "one test", "one study", "no labels", "single tests", "no scatter"],
)
def test_thin_data_gives_every_table_with_its_columns(tests):
    full, thin = compared(stubs(studies=4), bootstrap=100), compared(tests, [squash, nothing])
    for name in Comparison.TABLES:
        assert list(getattr(thin, name)) == list(getattr(full, name))
    assert overall(thin.intervals)["n"].sum() == len(tests)
    by_row = len(tests) and tests["study"].nunique() < 2
    assert any("resampling rows" in note for note in thin.notes) == by_row


def test_ec4_on_thai(data_dir):
    result = compare("thai", "ec4", db=None)
    split = result.variance.iloc[0]
    assert (split["sd_between"], split["sd_within"]) == pytest.approx((0.12, 0.12), abs=0.015)
    found = result.unsafe_regions.query("group == 'SR' and variable == 'fc' and side == 'above'")
    assert 65 <= found["threshold"].item() <= 85


def test_ec4_is_unsafe_for_strong_concrete_in_the_papers_own_rectangular_stubs(data_dir):
    result = compare("thai", "ec4", db=None, where="startswith(Source, 'Bradford')")
    found = result.unsafe_regions.query("group == 'SR'").iloc[0]
    assert (found["variable"], found["side"]) == ("fc", "above")
    assert 65 <= found["threshold"] <= 85
    assert found["mean_high"] < 1


def test_paired_bootstrap_of_the_cov():
    rng, codes = np.random.default_rng(0), np.repeat(np.arange(30), 8)
    close = np.exp(rng.normal(0, 0.1, 30)[codes] + rng.normal(0, 0.05, 240))
    noisy = close * np.exp(rng.normal(0, 0.08, 240))
    noisy[:8] = np.nan
    found = compare_cov(close, noisy, codes)
    assert (found["n"], found["n_studies"], found["verdict"]) == (232, 29, "better")
    assert found["cov"] == pytest.approx(stats.variation(close[8:], ddof=1))
    assert compare_cov(noisy, close, codes)["verdict"] == "worse"
    assert compare_cov(close, 1.3 * close, codes)["verdict"] == "not distinguishable"
    assert compare_cov(close[:8], noisy[:8], codes[:8])["n"] == 0


def test_inverted_ratios_give_their_own_statistics_but_the_same_overprediction():
    tests = stubs(between=0.05)
    ratio = ratios(tests) * np.where(tests["fc_MPa"] > 75, 0.88, 1.15)
    scored = run(with_ratios(tests, ratio), squash)
    usual, inverted = (Comparison(scored.with_ratio(form), bootstrap=300) for form in RATIO_FORMS)
    found = inverted.accuracy.iloc[0]
    expected = np.mean(1 / ratio), stats.variation(1 / ratio, ddof=1), (ratio < 1).sum()
    assert (found["mean"], found["cov"], found["n_below_1"]) == pytest.approx(expected)
    same = ["where", "n", "evidence", "share_below_1"]
    assert inverted.unsafe_regions[same].equals(usual.unsafe_regions[same])
    region = inverted.unsafe_regions.iloc[0]
    assert region["mean"] == pytest.approx(np.mean(1 / ratio[tests["fc_MPa"] > 75]))
    assert region["mean_low"] > 1


def test_the_result_prints_the_chosen_ratio_and_keeps_its_tables():
    tests = with_ratios(stubs(studies=4), 0.8)
    result = compare(tests, squash, ratio="pred/test", bootstrap=100)
    assert result.accuracy["mean"][0] == pytest.approx(0.8)
    for text in (str(result), result._repr_html_()):
        assert "prediction / test" in text
        assert "1.250" in text
        assert "0.800" not in text
        assert "unsafe " not in text
    assert "squash overpredicts 32 of 32 columns." in str(result)
