"""Rank predictors on the same tests, and find out whether their differences are real.

In this module `ratios` has one row for each test and one column for each predictor. It holds NaN
where a predictor gives no number. `by` is "error" or "cov".
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from cfst.analysis.bootstrap import SIGNIFICANCE, Bootstrap, interval_columns
from cfst.specimens import Array, Mask

RANK_BY = ("error", "cov")
RANKING_COLUMNS = [
    *("group", "rank", "model", "n", "n_studies", "n_scored", "mean", "cov", "error"),
    *interval_columns("gap"),
    "verdict",
]
PAIR_COLUMNS = [
    *("group", "model", "other", "n", "n_studies"),
    *interval_columns("error_gap", "cov_gap"),
    "better",
]
DECISIVE_COLUMNS = ["group", "study", "n", "best", "best_without", "lead", "lead_without"]
_SHARE_KEPT = 0.9  # a predictor joins the headline only if this share of the tests remains


def common_tests(ratios: pd.DataFrame) -> tuple[pd.DataFrame, Mask]:
    """Return the columns that hold any ratio, and the rows that all of those columns hold."""
    ratios = ratios.dropna(axis="columns", how="all")
    return ratios, ratios.notna().all(axis="columns").to_numpy()


def rank(ratios: pd.DataFrame, bootstrap: Bootstrap, by: str) -> Iterator[dict[str, Any]]:
    """Rank the predictors on the tests that all of them score. Yield the best first."""
    ratios, common = common_tests(ratios)
    if ratios.empty or not common.any():
        return
    bootstrap = bootstrap.subset(common)
    shared = {model: ratios[model].to_numpy()[common] for model in ratios}
    measures = {model: _measures(bootstrap, ratio) for model, ratio in shared.items()}
    order = sorted(measures, key=lambda model: measures[model][by][0])
    for place, model in enumerate(order, 1):
        gap = measures[model][by] - measures[order[0]][by]
        yield {
            "rank": place,
            "model": model,
            "n": int(common.sum()),
            "n_studies": bootstrap.units,
            "n_scored": int(ratios[model].count()),
            "mean": shared[model].mean(),
            "cov": measures[model]["cov"][0],
            "error": measures[model]["error"][0],
            **bootstrap.columns("gap", gap),
            "verdict": _verdict(place, len(order), bootstrap.p_value(gap)),
        }


def _measures(bootstrap: Bootstrap, ratio: Array) -> dict[str, Array]:
    return {"error": bootstrap.log_error(ratio), "cov": bootstrap.cov(ratio)}


def _verdict(place: int, count: int, p: float) -> str:
    if count == 1:
        return "only predictor"
    if place == 1:
        return "best"
    if np.isnan(p):
        return "too few tests"
    return "worse" if p < SIGNIFICANCE else "not distinguishable"


def headline_predictors(ratios: pd.DataFrame) -> pd.DataFrame:
    """Leave out each predictor whose inclusion would lose more than 10 % of the tests.

    The two predictors that score the most tests are always kept, if they share any test.
    """
    scored = ratios.notna()
    counts = scored.sum().sort_values(ascending=False, kind="stable")
    common = np.ones(len(ratios), dtype=bool)
    kept: list[str] = []
    for model in counts.index:
        shared = common & scored[model].to_numpy()
        if shared.any() and (len(kept) < 2 or shared.sum() >= _SHARE_KEPT * counts.iloc[0]):
            common = shared
            kept.append(model)
    return ratios[[model for model in ratios if model in kept]]


def decisive_studies(
    ratios: pd.DataFrame, studies: np.ndarray, by: str
) -> Iterator[dict[str, Any]]:
    """Yield each study without which another predictor would be first, the most decisive first."""
    ratios, common = common_tests(ratios)
    codes, names = pd.factorize(studies[common])
    if ratios.shape[1] < 2 or len(names) < 2:
        return
    values = ratios.to_numpy()[common]

    def sums(terms: Array) -> Array:
        """Sum each column over all tests (the first row), and then without each study."""
        of_study = np.column_stack([np.bincount(codes, column) for column in terms.T])
        return of_study.sum(axis=0) - np.vstack([np.zeros(of_study.shape[1]), of_study])

    n = sums(np.ones_like(values))
    with np.errstate(all="ignore"):
        if by == "cov":
            mean = sums(values) / n
            scores = np.sqrt(np.maximum(sums(values**2) - n * mean**2, 0) / (n - 1)) / mean
        else:
            scores = np.sqrt(np.maximum(sums(np.log(values) ** 2), 0) / n)
        best = scores.argmin(axis=1)
        deficit = scores[:, best[0]] - scores.min(axis=1)
    for row in sorted(np.flatnonzero(deficit > 1e-6), key=lambda row: -deficit[row]):
        yield {
            "study": names[row - 1],
            "n": int(n[0, 0] - n[row, 0]),
            "best": ratios.columns[best[0]],
            "best_without": ratios.columns[best[row]],
            "lead": scores[0, best[row]] - scores[0, best[0]],
            "lead_without": -deficit[row],
        }


def pairs(ratios: pd.DataFrame, bootstrap: Bootstrap, by: str) -> Iterator[dict[str, Any]]:
    """Compare every two predictors on the tests that both score."""
    for model, other in combinations(ratios, 2):
        both = (ratios[model].notna() & ratios[other].notna()).to_numpy()
        if not both.any():
            continue
        paired = bootstrap.subset(both)
        first = _measures(paired, ratios[model].to_numpy()[both])
        second = _measures(paired, ratios[other].to_numpy()[both])
        gaps = {name: first[name] - second[name] for name in RANK_BY}
        better = ""
        if paired.p_value(gaps[by]) < SIGNIFICANCE:
            better = model if gaps[by][0] < 0 else other
        yield {
            "model": model,
            "other": other,
            "n": int(both.sum()),
            "n_studies": paired.units,
            **paired.columns("error_gap", gaps["error"]),
            **paired.columns("cov_gap", gaps["cov"]),
            "better": better,
        }
