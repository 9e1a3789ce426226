import numpy as np
import pytest

from cfst.analysis.plot_data import fit_lognormal, range_without_outliers, trend_line


@pytest.mark.parametrize("count", [10, 300])
def test_a_power_law_is_recovered(count):
    x = np.geomspace(10, 100, count)
    along, ratio = trend_line(x, 2 * x**-0.2, logarithmic=True)
    assert ratio == pytest.approx(2 * along**-0.2)


def test_the_trend_follows_a_bend():
    x = np.linspace(20, 140, 400)
    along, ratio = trend_line(x, np.exp(-0.004 * np.maximum(x - 80, 0)))
    assert np.interp([30, 130], along, ratio) == pytest.approx([1, np.exp(-0.2)], abs=0.01)


def test_the_trend_is_right_when_most_tests_have_one_value():
    x = np.concatenate([np.zeros(400), np.linspace(0.05, 1, 100)])
    along, ratio = trend_line(x, np.exp(0.1 * x))
    assert ratio == pytest.approx(np.exp(0.1 * along))


def test_the_trend_is_not_extrapolated_into_a_gap():
    x = np.concatenate([np.linspace(20, 40, 80), np.linspace(80, 110, 20)])
    ratio = trend_line(x, np.where(x < 50, 1.1 - 0.01 * (x - 30), 1.0))[1]
    assert ratio.min() > 0.95


def test_one_value_has_no_trend():
    assert len(trend_line(np.ones(9), np.linspace(1, 2, 9))[0]) == 0


def test_the_range_leaves_out_only_far_values():
    bulk = np.linspace(1, 2, 50)
    assert range_without_outliers(np.append(bulk, [2.5, 1000])) == (1, 2.5)
    assert range_without_outliers(np.array([1, 1000.0])) == (1, 1000)


def test_the_lognormal_uses_the_sample_standard_deviation():
    assert fit_lognormal(np.exp([0.0, 0.1, 0.2])) == pytest.approx((0.1, 0.1))
