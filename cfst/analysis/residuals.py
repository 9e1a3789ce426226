"""Examine one predictor's errors: their size, their distribution, their studies and their trends.

In this module `tests` has one row for each scored test, with the columns `ratio`, `study` and the
`VARIABLES`. `bootstrap` draws from the same rows.
"""

import gc
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cfst.analysis.bootstrap import SIGNIFICANCE, Bootstrap, effective_units, interval_columns
from cfst.specimens import Array, Specimens

INTERVAL_COLUMNS = ["n", "n_studies", *interval_columns("mean", "cov", "error")]
VARIANCE_COLUMNS = ["n", "n_studies", "sd_between", "sd_within", "share_between", "note"]
LOGNORMALITY_COLUMNS = [
    *("n", *interval_columns("skewness", "kurtosis"), "shapiro_W", "shapiro_p"),
    *("fractile_5", "fractile_5_lognormal", "verdict"),
]
STUDY_COLUMNS = [
    *("study", "n", *interval_columns("mean"), "cov"),
    *("mean_without", "cov_without", "mean_shift", "cov_shift"),
]
TREND_COLUMNS = [
    *("variable", "n", *interval_columns("slope")),
    *("x_from", "x_to", "ratio_from", "ratio_to", "p", "p_holm", "significant"),
]
LINE_COLUMNS = ["x", "ratio", "low", "high"]

REPLICATE_COV = 0.07  # of nominally equal specimens within a study, in the public databases
_MANY_STUDIES, _MANY_TESTS = 5, 30
_FEWEST_FOR_DISTRIBUTION = 20
_FEWEST_FOR_TREND = 5
_NO_VARIANCE = 1e-20
_NEAR_ZERO = 1e-8  # MixedLM cannot work with a variance of exactly zero


class DesignVariable(NamedTuple):
    """A quantity that the ratios are examined against."""

    label: str
    unit: str
    expression: str  # as it is written in `--where`
    logarithmic: bool = True


VARIABLES = {
    "fc": DesignVariable("concrete strength", "MPa", "fc"),
    "fy": DesignVariable("steel strength", "MPa", "fy"),
    "D_over_t": DesignVariable("D/t", "", "D_over_t"),
    "L_over_D": DesignVariable("slenderness L/D", "", "L_over_D"),
    "e_over_D": DesignVariable("eccentricity e/D", "", "e_over_D", logarithmic=False),
    "size": DesignVariable("size", "mm", "max(B, H)"),
    "tc": DesignVariable("concrete wall thickness", "mm", "tc"),
}


def variables(s: Specimens) -> pd.DataFrame:
    """Return each specimen's `VARIABLES`. `tc` is NaN for a solid core, and L/D in bending."""
    derived = {"size": np.maximum(s.B, s.H), "L_over_D": np.where(s.bending, np.nan, s.L_over_D)}
    return pd.DataFrame(
        {name: derived[name] if name in derived else getattr(s, name) for name in VARIABLES}
    )


# The size of the scatter


def intervals(tests: pd.DataFrame, bootstrap: Bootstrap) -> dict[str, Any]:
    """Return the mean, the CoV and the error, each with its 95 % interval."""
    ratio = tests["ratio"].to_numpy()
    return {
        "n": len(ratio),
        "n_studies": bootstrap.units,
        **bootstrap.columns("mean", bootstrap.mean(ratio)),
        **bootstrap.columns("cov", bootstrap.cov(ratio), positive=True),
        **bootstrap.columns("error", bootstrap.log_error(ratio), positive=True),
    }


def low_scatter_caution(ratio: Array, studies: NDArray[Any]) -> str:
    """Return a caution if a predictor scatters less than replicate specimens do, or else "".

    The caution follows the predictor's name. `studies` holds the name or number of each study.
    """
    scored = ~np.isnan(ratio)
    count = len(pd.unique(studies[scored]))
    if count < _MANY_STUDIES or scored.sum() < _MANY_TESTS:
        return ""
    cov = (ratio[scored] / ratio[scored].mean()).std(ddof=1)
    if not cov < REPLICATE_COV:
        return ""
    return (
        f"scatters less over {count} studies (CoV {cov:.3f}) than replicate specimens do (about "
        f"{REPLICATE_COV:g}), so it may have seen these tests or their loads"
    )


# The part that studies play


class VarianceComponents(NamedTuple):
    """A fit of ln(ratio) = mean + study effect + error. What could not be fitted is NaN."""

    mean: float = np.nan
    between: float = np.nan  # the variance of the study effects
    within: float = np.nan  # the variance of the errors within a study
    note: str = ""  # why values are missing, or what the fit warned of


def variance_components(ratio: Array, study: NDArray[Any]) -> VarianceComponents:
    """Split the variance of ln(ratio) into its parts between and within studies, by REML."""
    logs, codes = np.log(ratio), pd.factorize(study)[0]
    sizes = np.bincount(codes)
    if len(sizes) < 3 or len(logs) - len(sizes) < 2:
        return VarianceComponents(note="needs three studies, and studies with more than one test")
    means = np.bincount(codes, logs) / sizes
    within = ((logs - means[codes]) ** 2).sum() / (len(logs) - len(sizes))
    between = max(means.var(ddof=1) - within * np.mean(1 / sizes), 0)
    by_moments = VarianceComponents(means.mean(), between, within, "by the method of moments")
    if within < _NO_VARIANCE:  # the likelihood has no maximum
        return by_moments
    try:
        return _fit_mixed_model(logs, codes, first_guess=max(between / within, 0.05))
    except np.linalg.LinAlgError:
        note = "by the method of moments, because the mixed model could not be fitted"
        return by_moments._replace(note=note)


def _fit_mixed_model(
    logs: Array, codes: NDArray[np.intp], first_guess: float
) -> VarianceComponents:
    """Fit with statsmodels. `first_guess` is the variance between studies over that within."""
    from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams

    # MixedLM warns of any variance under 0.01, whatever its unit. With standardised values the
    # warning has a meaning: under 1 % of the variance lies between studies.
    centre, sd = logs.mean(), logs.std()
    model = MixedLM((logs - centre) / sd, np.ones((len(logs), 1)), groups=codes)

    def parameters(between_over_within: float) -> Any:
        return MixedLMParams.from_components(np.zeros(1), np.array([[between_over_within]]))

    def fit_from(start: float, **optimiser: Any) -> tuple[Any, list[str]]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = model.fit(parameters(start), reml=True, **optimiser)
        return fit, [str(one.message) for one in caught if issubclass(one.category, UserWarning)]

    # BFGS is the quicker, but it often stops early if the variance between studies is near zero.
    fit, messages = fit_from(first_guess, method="bfgs", gtol=1e-7)
    if messages or not fit.converged:
        fit, messages = fit_from(first_guess, method="powell", ftol=1e-12)
    # Studies of unequal size can give the likelihood a second, higher maximum at zero.
    if model.loglike(parameters(_NEAR_ZERO)) > fit.llf + 1e-6:
        fit, messages = fit_from(_NEAR_ZERO, method="powell", ftol=1e-12)

    note = ""
    if not fit.converged:
        note = "the mixed model did not converge, so these values are unreliable"
    elif any("boundary" in message for message in messages):
        note = "the mixed model warns that the scatter between studies is at or near zero"
    elif messages:
        note = "the mixed model warns that its fit is poorly determined"
    mean = centre + sd * fit.fe_params[0]
    return VarianceComponents(mean, sd**2 * fit.cov_re[0, 0], sd**2 * fit.scale, note)


def variance_split(tests: pd.DataFrame) -> dict[str, Any]:
    """Return the `VARIANCE_COLUMNS`: the scatter of ln(ratio) between and within studies."""
    fit = variance_components(tests["ratio"].to_numpy(), tests["study"].to_numpy())
    total = fit.between + fit.within
    return {
        "n": len(tests),
        "n_studies": tests["study"].nunique(),
        "sd_between": np.sqrt(fit.between),
        "sd_within": np.sqrt(fit.within),
        "share_between": fit.between / total if total > _NO_VARIANCE else np.nan,
        "note": fit.note,
    }


def study_statistics(ratio: Array, study: NDArray[Any]) -> pd.DataFrame:
    """Return the `STUDY_COLUMNS`: each study's statistics, and those of the tests without it."""
    from scipy import stats

    codes, names = pd.factorize(study)
    centre = ratio.mean()
    # For each study: the count, the sum and the sum of squares of the relative deviations.
    sums = np.array([np.bincount(codes, (ratio / centre - 1) ** power) for power in (0, 1, 2)])

    def mean_and_sd(count: Any, total: Any, squares: Any) -> tuple[Any, Any]:
        count = np.where(count > 0, count, np.nan)
        freedom = np.where(count > 1, count - 1, np.nan)
        variance = np.maximum(squares - total**2 / count, 0) / freedom
        return centre * (1 + total / count), centre * np.sqrt(variance)

    n = sums[0]
    mean, sd = mean_and_sd(*sums)
    mean_without, sd_without = mean_and_sd(*(sums.sum(axis=1, keepdims=True) - sums))
    overall_cov = mean_and_sd(*sums.sum(axis=1))[1] / centre
    margin = stats.t.ppf(1 - SIGNIFICANCE / 2, n - 1) * sd / np.sqrt(n)
    with np.errstate(all="ignore"):
        cov, cov_without = sd / mean, sd_without / mean_without
    columns = {
        "study": names,
        "n": n.astype(int),
        "mean": mean,
        "mean_low": mean - margin,
        "mean_high": mean + margin,
        "cov": cov,
        "mean_without": mean_without,
        "cov_without": cov_without,
        "mean_shift": mean_without - centre,
        "cov_shift": cov_without - overall_cov,
    }
    return pd.DataFrame(columns)


# The distribution


def lognormality(tests: pd.DataFrame, bootstrap: Bootstrap) -> dict[str, Any]:
    """Test whether ln(ratio) is normal, and return the `LOGNORMALITY_COLUMNS`."""
    from scipy import stats

    ratio = tests["ratio"].to_numpy()
    logs = np.log(ratio)
    if len(logs) < _FEWEST_FOR_DISTRIBUTION or logs.std() < 1e-10:
        return {"n": len(logs), "verdict": "too few tests" if logs.std() else "no scatter"}
    m1, m2, m3, m4 = (bootstrap.mean((logs - logs.mean()) ** power) for power in (1, 2, 3, 4))
    # SciPy warns that p is approximate above 5,000 values. The verdict does not rest on p alone.
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        variance = m2 - m1**2
        skewness = (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5
        kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3
        shapiro = stats.shapiro(logs)
    # Shapiro-Wilk takes the tests as independent, so the bootstrap must confirm a rejection.
    if shapiro.pvalue >= SIGNIFICANCE:
        verdict = "consistent"
    elif min(bootstrap.p_value(skewness), bootstrap.p_value(kurtosis)) < SIGNIFICANCE:
        verdict = "not lognormal"
    else:
        verdict = "doubtful"
    return {
        "n": len(logs),
        **bootstrap.columns("skewness", skewness),
        **bootstrap.columns("kurtosis", kurtosis),
        "shapiro_W": shapiro.statistic,
        "shapiro_p": shapiro.pvalue,
        "fractile_5": np.quantile(ratio, 0.05),
        "fractile_5_lognormal": np.exp(stats.norm.ppf(0.05, logs.mean(), logs.std(ddof=1))),
        "verdict": verdict,
    }


# Trends


@dataclass(frozen=True, eq=False)
class Trend:
    """A line of ln(ratio) against x or ln(x). Its coefficients are bootstrap statistics."""

    x: Array
    logarithmic: bool
    bootstrap: Bootstrap
    intercept: Array
    slope: Array

    def log_ratio(self, x: Array) -> Array:
        """Return the line's ln(ratio) at each x, for the data (the first row) and for each draw."""
        along = np.log(x) if self.logarithmic else x
        return self.intercept[:, None] + self.slope[:, None] * along

    def line(self, points: int = 30) -> pd.DataFrame:
        """Return the `LINE_COLUMNS`: points on the line, with its 95 % band."""
        spaced = np.geomspace if self.logarithmic else np.linspace
        x = spaced(self.x.min(), self.x.max(), points)
        logs = self.log_ratio(x)
        margin = self.bootstrap.margin(logs)
        with np.errstate(over="ignore"):
            ratio, low, high = np.exp([logs[0], logs[0] - margin, logs[0] + margin])
        return pd.DataFrame({"x": x, "ratio": ratio, "low": low, "high": high})


def fit_trend(ratio: Array, x: Array, logarithmic: bool, bootstrap: Bootstrap) -> Trend | None:
    """Fit a line by least squares. Return None if too few tests have x, or x does not vary."""
    rows = np.isfinite(x) & (x > 0) if logarithmic else np.isfinite(x)
    x, y = x[rows], np.log(ratio[rows])
    if len(x) < _FEWEST_FOR_TREND or np.ptp(x) <= 1e-6 * np.abs(x).max():
        return None
    bootstrap = bootstrap.subset(rows)
    along = np.log(x) if logarithmic else x
    centred = along - along.mean()
    # A slope depends mostly on the studies at the ends of the range, and these may be few.
    leverage = np.bincount(bootstrap.codes, centred**2 / centred.var())
    bootstrap.effective = float(effective_units(leverage))
    mean_x, mean_y = bootstrap.mean(centred), bootstrap.mean(y)
    variance = bootstrap.mean(centred**2) - mean_x**2
    variance[variance < 1e-9 * variance[0]] = np.nan  # such a draw holds only one value of x
    slope = (bootstrap.mean(centred * y) - mean_x * mean_y) / variance
    return Trend(x, logarithmic, bootstrap, mean_y - slope * (mean_x + along.mean()), slope)


def trends(tests: pd.DataFrame, bootstrap: Bootstrap) -> list[dict[str, Any]]:
    """Return the `TREND_COLUMNS` for each of the `VARIABLES` that varies among the tests."""
    ratio = tests["ratio"].to_numpy()
    lines: list[dict[str, Any]] = []
    for name, variable in VARIABLES.items():
        trend = fit_trend(ratio, tests[name].to_numpy(), variable.logarithmic, bootstrap)
        if trend is None:
            continue
        x_from, x_to = ends = np.quantile(trend.x, [0.05, 0.95])
        with np.errstate(over="ignore"):
            ratio_from, ratio_to = np.exp(trend.log_ratio(ends)[0])
        lines.append(
            {"variable": name, "n": len(trend.x), "p": trend.bootstrap.p_value(trend.slope)}
            | trend.bootstrap.columns("slope", trend.slope)
            | {"x_from": x_from, "x_to": x_to, "ratio_from": ratio_from, "ratio_to": ratio_to}
        )
    p_holm = _holm(np.array([line["p"] for line in lines]))
    return [
        line | {"p_holm": adjusted, "significant": bool(adjusted < SIGNIFICANCE)}
        for line, adjusted in zip(lines, p_holm, strict=True)
    ]


def _holm(p: Array) -> Array:
    """Adjust p-values for the number of tests, by Holm's method. NaN is not counted as a test."""
    from statsmodels.stats.multitest import multipletests

    adjusted, tested = np.full(len(p), np.nan), ~np.isnan(p)
    if not tested.any():
        return adjusted
    # Each call runs a full garbage collection, which would add seconds to a report. The collection
    # skips frozen objects.
    was_frozen = gc.get_freeze_count() > 0
    gc.freeze()
    try:
        adjusted[tested] = multipletests(p[tested], method="holm")[1]
    finally:
        if not was_frozen:
            gc.unfreeze()
    return adjusted
