"""Compute the statistics of the ratio of test to prediction, for each group of tests."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from cfst.models import COMPUTED, STATUSES
from cfst.specimens import has_tag

STATISTICS = ("n", "mean", "sd", "cov", "median", "min", "max", "share_below_1")
TEST_TYPES = ("all", "beams", "sections")  # "all" stands for the columns
_SD_OVER_MAD = 1.4826  # for a normal distribution
_FEWEST_FOR_ROBUST = 5

# A group's letters: Short or Long column, Beam or section test (X); Circular, Rectangular or
# Polygonal; H for a hollow core; M for an eccentric load.
_COLUMN_GROUPS = [
    length + shape + hollow + moment
    for shape in "CRP"
    for hollow in ("", "H")
    for length in "SL"
    for moment in ("", "M")
]
_BENDING_GROUPS = [
    kind + shape + hollow for kind in "BX" for shape in "CRP" for hollow in ("", "H")
]
_GROUP_ORDER = _COLUMN_GROUPS + _BENDING_GROUPS


def describe(ratios: pd.Series | np.ndarray) -> dict[str, float]:
    """Return the `STATISTICS` of the ratios that are not NaN. The SD is the sample's (n - 1)."""
    values = np.asarray(ratios, dtype=float)
    values = values[~np.isnan(values)]
    if not len(values):
        return dict.fromkeys(STATISTICS, np.nan) | {"n": 0}
    mean = values.mean()
    sd = values.std(ddof=1) if len(values) > 1 else np.nan
    return {
        "n": len(values),
        "mean": mean,
        "sd": sd,
        "cov": sd / mean,
        "median": np.median(values),
        "min": values.min(),
        "max": values.max(),
        "share_below_1": np.mean(values < 1),
    }


def robust_cov(ratios: pd.Series | np.ndarray) -> float:
    """Return the scaled median absolute deviation over the median.

    It equals the CoV for normally distributed ratios, but a few outliers do not change it.
    """
    values = np.asarray(ratios, dtype=float)
    values = values[~np.isnan(values)]
    if len(values) < _FEWEST_FOR_ROBUST:
        return np.nan
    median = np.median(values)
    return float(_SD_OVER_MAD * np.median(np.abs(values - median)) / median)


def type_of_group(group: str) -> str:
    """Return the one of `TEST_TYPES` that a group belongs to."""
    if group in TEST_TYPES:
        return group
    return {"B": "beams", "X": "sections"}.get(group[0], "all")


def types_present(group_names: Iterable[str]) -> list[str]:
    """Return the `TEST_TYPES` that these groups belong to."""
    present = set(map(type_of_group, set(group_names))) or {"all"}
    return [test_type for test_type in TEST_TYPES if test_type in present]


def groups(predictions: pd.DataFrame) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the name and the rows of `all`, and of each group that is present.

    Some groups overlap: a preloaded stub is in both SC and `preloaded`. Bending tests are never
    pooled with columns. They are in `beams` or `sections`, and in `all` only if there is no column.
    """
    codes, present = pd.factorize(predictions["group"])
    types = np.array([type_of_group(name) for name in present], dtype=str)[codes]
    is_column = types == "all"
    in_all = is_column if is_column.any() else ~is_column
    yield "all", in_all
    for name in sorted(present, key=_GROUP_ORDER.index):
        yield name, codes == present.get_loc(name)
    for name, column in (("preloaded", "preload_ratio"), ("sustained", "sustained_ratio")):
        rows = ((predictions[column] > 0) | has_tag(predictions, name)).to_numpy() & in_all
        if rows.any():
            yield name, rows
    for name in ("beams", "sections"):
        if (rows := types == name).any():
            yield name, rows


def summarise(predictions: pd.DataFrame) -> pd.DataFrame:
    """Return the table of `summary.csv`, with one row for each model and group.

    A row has the `STATISTICS` of all predictions, the same for the tests within the model's limits
    (ending in `_ok`), and the number of tests with each other status.
    """
    other_statuses = [status for status in STATUSES if status != "ok"]
    columns = ["model", "group", *STATISTICS]
    columns += [f"{name}_ok" for name in STATISTICS]
    columns += [f"n_{status}" for status in other_statuses]
    if "in_sample" in predictions:
        columns.append("n_in_sample")

    lines = []
    for model, scored in predictions.groupby("model", sort=False):
        ratio, status = scored["ratio"].to_numpy(), scored["status"].to_numpy()
        within_limits = status == "ok"
        counted = [status == name for name in other_statuses]
        if "in_sample" in predictions:
            counted.append(scored["in_sample"].to_numpy() & ~np.isnan(ratio))
        for group, rows in groups(scored):
            line = [model, group, *describe(ratio[rows]).values()]
            line += describe(ratio[rows & within_limits]).values()
            line += [int((rows & marked).sum()) for marked in counted]
            lines.append(line)
    return pd.DataFrame(lines, columns=columns)


def not_scored(predictions: pd.DataFrame) -> pd.DataFrame:
    """Count the tests that got no prediction: `model, status, reason, n`."""
    left = predictions[~predictions["status"].isin(COMPUTED)]
    return left.groupby(["model", "status", "reason"], sort=False).size().reset_index(name="n")
