"""Find confidence intervals by drawing whole studies with replacement.

Tests from one study share their errors, so a draw takes all of a study's tests or none of them.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cfst.specimens import Array, Mask

DRAWS = 2000
SIGNIFICANCE = 0.05
NO_STUDY = "(no study)"
Codes = NDArray[np.intp]
_MOST_UNITS = 500  # more units than this are drawn in random bundles, to limit the memory used


def study_names(table: pd.DataFrame) -> NDArray[np.object_]:
    """Return each row's study, ignoring case and spacing. A file's unnamed rows are one study."""
    names = table["study"].str.split().str.join(" ")
    if "file" in table:
        unnamed = (
            f"{NO_STUDY} " + table["file"].astype("string").fillna("").astype("str")
        ).str.strip()
    else:
        unnamed = NO_STUDY
    names = names.where(names != "", unnamed)
    return names.groupby(names.str.casefold().to_numpy()).transform("first").to_numpy(object)


def resampling_units(table: pd.DataFrame) -> tuple[Codes, str]:
    """Return the number of the unit that each row is drawn with, and the kind of unit.

    The kind is "study", or "row" if the table names fewer than two studies.
    """
    codes = pd.factorize(study_names(table))[0]
    is_named = (table["study"].str.strip() != "").to_numpy()
    if len(np.unique(codes[is_named])) < 2:
        return np.arange(len(table)), "row"
    return codes, "study"


def effective_units(sizes: NDArray[Any]) -> Array:
    """Return Kish's effective number of units, along the first axis.

    Twenty studies count as only a few if one of them holds most of the tests.
    """
    return sizes.sum(axis=0) ** 2 / np.maximum((sizes**2).sum(axis=0), 1)


def degrees_of_freedom(effective: Array | float) -> Array:
    """Return the degrees of freedom of Student's t for an effective number of units."""
    return np.maximum(effective - 1, 1)


def variance_correction(effective: Array | float) -> Array:
    """Return the factor on a bootstrap's standard error, whose square is low by (k - 1) / k."""
    return np.sqrt(1 + 1 / degrees_of_freedom(effective))


def critical_value(effective: Array | float) -> Array:
    """Return the number of bootstrap standard errors in half of a 95 % interval."""
    from scipy import stats

    student = stats.t.ppf(1 - SIGNIFICANCE / 2, degrees_of_freedom(effective))
    return student * variance_correction(effective)


def standard_error(draws: NDArray[Any]) -> Array:
    """Return the SD of the finite values, along the first axis."""
    finite = np.isfinite(draws)
    if len(draws) > 1 and finite.all():
        return draws.std(axis=0, ddof=1)
    count = finite.sum(axis=0)
    with np.errstate(all="ignore"):
        mean = np.where(finite, draws, 0).sum(axis=0) / count
        return np.sqrt((np.where(finite, draws - mean, 0) ** 2).sum(axis=0) / (count - 1))


def interval_columns(*names: str) -> list[str]:
    """Return the columns `X`, `X_low` and `X_high` for each name X."""
    return [name + ending for name in names for ending in ("", "_low", "_high")]


def _draw_weights(rng: np.random.Generator, count: int, draws: int) -> Array:
    """Return how often each unit occurs in the data (the first row) and in each draw."""
    picks = rng.integers(0, max(count, 1), (draws, count)) + count * np.arange(draws)[:, None]
    drawn = np.bincount(picks.ravel(), minlength=draws * count).reshape(draws, count)
    weights = np.vstack([np.ones(count), drawn], dtype=float)
    weights.flags.writeable = False
    return weights


@lru_cache(maxsize=32)
def _seeded_weights(seed: int, count: int, draws: int) -> Array:
    return _draw_weights(np.random.default_rng(seed), count, draws)


class Bootstrap:
    """Seeded draws of whole units, which are usually studies.

    Here a statistic is an array. Its first entry is the value for the data, and the other entries
    are the values for the draws. The difference of two statistics is therefore paired.

    Args:
        codes: The number of each row's unit, as `resampling_units` gives it.
        seed: The seed of the draws.
        draws: The number of draws.
    """

    def __init__(self, codes: Codes, seed: int = 0, draws: int = DRAWS) -> None:
        self.seed, self.draws = seed, draws
        self.unit_of_row = np.unique(codes, return_inverse=True)[1]
        self.units = int(self.unit_of_row.max(initial=-1)) + 1
        if self.units > _MOST_UNITS:
            rng = np.random.default_rng(seed)
            self.codes = rng.permutation(self.units)[self.unit_of_row] % _MOST_UNITS
            self.weights = _draw_weights(rng, _MOST_UNITS, draws)
        else:
            self.codes = self.unit_of_row
            self.weights = _seeded_weights(seed, self.units, draws)
        self.sizes = np.bincount(self.codes).astype(float)
        self.effective = float(effective_units(self.sizes))
        self._counts = self.weights @ self.sizes

    def subset(self, rows: Mask) -> "Bootstrap":
        """Return a new bootstrap of some of the rows, with the same seed and number of draws."""
        return Bootstrap(self.unit_of_row[rows], self.seed, self.draws)

    def total(self, values: Array) -> Array:
        """Return the sum of one value for each row, as a statistic."""
        return self.weights @ np.bincount(self.codes, values, len(self.sizes)).astype(float)

    def mean(self, values: Array) -> Array:
        """Return the mean, as a statistic."""
        return self.total(values) / self._counts

    def cov(self, values: Array) -> Array:
        """Return the sample SD over the mean, as a statistic."""
        count = self._counts
        with np.errstate(all="ignore"):
            relative = values / values.mean() - 1
            mean = self.mean(relative)
            variance = np.maximum(self.mean(relative**2) - mean**2, 0)
            return np.sqrt(variance * count / (count - 1)) / (1 + mean)

    def log_error(self, ratio: Array) -> Array:
        """Return the root mean square of ln(ratio), which counts both bias and scatter."""
        return np.sqrt(self.mean(np.log(ratio) ** 2))

    def margin(self, statistic: Array) -> Array:
        """Return half the width of the 95 % interval. It is NaN if there is only one unit."""
        error = standard_error(statistic[1:])
        return error * critical_value(self.effective) if self.units > 1 else error * np.nan

    def interval(self, statistic: Array, *, positive: bool = False) -> tuple[float, float, float]:
        """Return the value and its 95 % interval, which is symmetric in the log if `positive`."""
        value, margin = statistic[0], self.margin(statistic)
        if positive and value > 0:
            factor = np.exp(min(float(margin / value), 50.0))
            return float(value), float(value / factor), float(value * factor)
        return float(value), float(value - margin), float(value + margin)

    def columns(self, name: str, statistic: Array, *, positive: bool = False) -> dict[str, float]:
        """Return `interval` under the keys `name`, `name_low` and `name_high`."""
        interval = self.interval(statistic, positive=positive)
        return dict(zip(interval_columns(name), interval, strict=True))

    def p_value(self, statistic: Array) -> float:
        """Test whether the statistic is zero. p is under 0.05 if the interval excludes zero."""
        from scipy import stats

        value, error = abs(statistic[0]), standard_error(statistic[1:])
        if self.units < 2 or not np.isfinite(error):
            return np.nan
        if value < 1e-12:  # a rounding error is not evidence
            return 1.0
        with np.errstate(divide="ignore"):
            student = value / (error * variance_correction(self.effective))
        return float(2 * stats.t.sf(student, degrees_of_freedom(self.effective)))


def compare_cov(
    ratio: Array, other: Array, codes: Codes, seed: int = 0, draws: int = DRAWS
) -> dict[str, Any]:
    """Compare the CoVs of two predictors by a paired bootstrap, on the tests that both score.

    Args:
        ratio: Test over prediction for the first predictor, with NaN where it has no prediction.
        other: The same for the second predictor.
        codes: The number of each test's study, as `resampling_units` gives it.
        seed: The seed of the draws.
        draws: The number of draws.

    Returns:
        `n` and `n_studies`; `mean`, `cov`, `other_mean` and `other_cov`; `gap`, which is `cov`
        less `other_cov`, with `gap_low` and `gap_high`; and the `verdict` on the first predictor.
        It is "better" or "worse" if the 95 % interval of the gap excludes zero, and otherwise
        "not distinguishable". A value that needs more tests is NaN.
    """
    both = ~np.isnan(ratio) & ~np.isnan(other)
    names = ["mean", "cov", "other_mean", "other_cov", *interval_columns("gap")]
    result: dict[str, Any] = {"n": int(both.sum()), "n_studies": len(np.unique(codes[both]))}
    result |= dict.fromkeys(names, np.nan) | {"verdict": "not distinguishable"}
    if not both.any():
        return result
    bootstrap = Bootstrap(codes[both], seed, draws)
    cov, other_cov = bootstrap.cov(ratio[both]), bootstrap.cov(other[both])
    result |= {"mean": float(ratio[both].mean()), "cov": float(cov[0])}
    result |= {"other_mean": float(other[both].mean()), "other_cov": float(other_cov[0])}
    result |= bootstrap.columns("gap", cov - other_cov)
    if bootstrap.p_value(cov - other_cov) < SIGNIFICANCE:
        result["verdict"] = "better" if result["gap"] < 0 else "worse"
    return result
