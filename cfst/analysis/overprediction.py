"""Search a group of tests for the ranges of one variable in which a predictor overpredicts.

`tests` and `bootstrap` are as in `residuals`, and the ratio is test over prediction.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cfst.analysis.bootstrap import (
    SIGNIFICANCE,
    Bootstrap,
    critical_value,
    degrees_of_freedom,
    effective_units,
    interval_columns,
    standard_error,
    variance_correction,
)
from cfst.analysis.residuals import VARIABLES
from cfst.specimens import Array, Mask

REGION_COLUMNS = [
    *("variable", "side", "threshold", "region", "where", "n", "n_studies"),
    *interval_columns("mean"),
    *("share_below_1", "mean_elsewhere", "evidence"),
]
EVIDENCE = ("strong", "moderate", "weak")
FEWEST_TESTS, FEWEST_STUDIES = 10, 3
_VISIBLE_DROP, _VISIBLE_STUDIES = 0.05, 10  # a reader would notice such a drop in a figure
_ROUND = np.array([1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5, 7, 7.5, 8, 9])
_THRESHOLDS = np.round(np.concatenate([_ROUND * 10.0**power for power in range(-1, 4)]), 3)


class Region(NamedTuple):
    """The tests on one side of a threshold. With no variable, it is the whole group."""

    variable: str
    side: str  # "above" or "up to"
    threshold: float
    rows: Mask


def rows_on_side(x: Array, side: str, threshold: float) -> Mask:
    """Return the values that are "above" or "up to" a threshold."""
    return x > threshold if side == "above" else x <= threshold


def overpredicted_regions(
    tests: pd.DataFrame, bootstrap: Bootstrap, group: str, *, inverted: bool = False
) -> list[dict[str, Any]]:
    """Find where the mean of test over prediction is below 1.

    Args:
        tests: The scored tests of one group.
        bootstrap: The draws of those tests.
        group: The group's name.
        inverted: Give the means of prediction over test. The regions are the same either way.

    Returns:
        The `REGION_COLUMNS`, with the strongest evidence first. There is a row for the whole group
        if it is overpredicted, and one for the best supported range at each end of a variable.
    """
    if len(tests) < FEWEST_TESTS:
        return []
    ratio = tests["ratio"].to_numpy()
    shown = 1 / ratio if inverted else ratio
    lines = []
    for region, evidence in _search(ratio, _candidates(tests), bootstrap):
        rows = region.rows
        sizes = np.bincount(bootstrap.codes, rows)
        with np.errstate(all="ignore"):
            means = bootstrap.total(shown * rows) / bootstrap.total(rows.astype(float))
        margin = standard_error(means[1:]) * critical_value(effective_units(sizes))
        line = {
            "n": int(rows.sum()),
            "n_studies": len(np.unique(bootstrap.unit_of_row[rows])),
            "mean": means[0],
            "mean_low": means[0] - margin,
            "mean_high": means[0] + margin,
            "share_below_1": np.mean(ratio[rows] < 1),
            "mean_elsewhere": shown[~rows].mean() if region.variable else np.nan,
            "evidence": evidence,
        }
        lines.append(_describe(region, group) | line)
    return lines


def _candidates(tests: pd.DataFrame) -> list[Region]:
    """Return the whole group, and then each side of every round threshold that splits it."""
    count = len(tests)
    regions = [Region("", "", np.nan, np.ones(count, dtype=bool))]
    for name in VARIABLES:
        x = tests[name].to_numpy()
        known = np.sort(x[~np.isnan(x)])
        # If several thresholds select the same tests, the one nearest to those tests is kept.
        for side, thresholds in (("above", _THRESHOLDS[::-1]), ("up to", _THRESHOLDS)):
            up_to = np.searchsorted(known, thresholds, side="right")
            sizes = len(known) - up_to if side == "above" else up_to
            for place in np.sort(np.unique(sizes, return_index=True)[1]):
                if FEWEST_TESTS <= sizes[place] <= count - FEWEST_TESTS:
                    threshold = float(thresholds[place])
                    regions.append(Region(name, side, threshold, rows_on_side(x, side, threshold)))
    return regions


def _search(ratio: Array, regions: list[Region], bootstrap: Bootstrap) -> list[tuple[Region, str]]:
    """Return the regions to report, each with its evidence. The first given is the whole group."""
    # These have a row for each study and a column for each region.
    sizes = np.column_stack([np.bincount(bootstrap.codes, region.rows) for region in regions])
    sums = np.column_stack([np.bincount(bootstrap.codes, ratio * one.rows) for one in regions])
    n, n_studies = sizes.sum(axis=0), (sizes > 0).sum(axis=0)
    searched = (n_studies >= FEWEST_STUDIES) & (n >= FEWEST_TESTS)
    below_1 = searched & (sums.sum(axis=0) < (1 - 1e-9) * n)
    if not below_1.any():
        return []

    # These have a row for the data and for each draw, and a column for each region.
    count, total = bootstrap.weights @ sizes, bootstrap.weights @ sums
    with np.errstate(all="ignore"):
        means = total / count
        gaps = means - (total[:, :1] - total) / (count[:, :1] - count)  # to the rest of the group
        error, gap_error = standard_error(means[1:]), standard_error(gaps[1:])
    effective = effective_units(sizes)
    significant = below_1 & (means[0] + error * critical_value(effective) < 1)
    strong = significant & _beats_chance(means, error, effective, searched)
    level = np.select([strong, significant], [0, 1], 2)  # the position in EVIDENCE

    fewer = np.minimum(effective, effective_units(sizes[:, :1] - sizes))
    below_rest = gaps[0] + gap_error * critical_value(fewer) < -1e-9
    below_rest |= (gaps[0] < -_VISIBLE_DROP) & (n_studies >= _VISIBLE_STUDIES)
    # If the whole group is overpredicted, a range is reported only if it is lower still.
    reported = significant & (below_rest | ~significant[0])
    reported |= below_1 & below_rest & (n <= len(ratio) / 2)
    reported[0] = significant[0]

    shortfall = (1 - means[0]) * np.sqrt(n)
    best: dict[tuple[str, str], int] = {}
    for place in sorted(
        np.flatnonzero(reported).tolist(), key=lambda at: (level[at], -shortfall[at])
    ):
        best.setdefault((regions[place].variable, regions[place].side), place)
    return [(regions[place], EVIDENCE[level[place]]) for place in best.values()]


def _beats_chance(means: Array, error: Array, effective: Array, searched: Mask) -> Mask:
    """Return the regions whose shortfall exceeds the largest that chance gives in the search."""
    from scipy import stats

    with np.errstate(all="ignore"):
        by_chance = np.nan_to_num((means[0] - means[1:]) / error)[:, searched]
        student = (1 - means[0]) / (error * variance_correction(effective))
    normal_score = stats.norm.isf(stats.t.sf(student, degrees_of_freedom(effective)))
    return normal_score > np.quantile(by_chance.max(axis=1), 1 - SIGNIFICANCE)


def _describe(region: Region, group: str) -> dict[str, Any]:
    """Name a region in words, and as a filter for `--where`."""
    name, side, threshold, _ = region
    words, where = "the whole group", f"group == '{group}'"
    if name:
        variable = VARIABLES[name]
        words = f"{variable.label} {side} {threshold:g} {variable.unit}".strip()
        where += f" and {variable.expression} {'>' if side == 'above' else '<='} {threshold:g}"
    return {"variable": name, "side": side, "threshold": threshold, "region": words, "where": where}
