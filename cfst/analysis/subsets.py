"""Split tests into the subsets of `reliability --by`: by a column, by ranges or by a condition."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from cfst.analysis.bootstrap import study_names
from cfst.analysis.filters import matching
from cfst.analysis.statistics import groups
from cfst.errors import CfstError
from cfst.specimens import QUANTITIES, Mask, resolve

_RANGES = re.compile(r"""([^'"]+):([^'"`]*)""")
_MOST_VALUES = 30


def split(table: pd.DataFrame, by: Sequence[str], convention: str) -> dict[str, Mask]:
    """Return the rows of `all`, and of each combination of the splits that holds a test.

    Columns and bending tests are never in the same subset.
    """
    by_group = dict(groups(table.assign(group=resolve(table, convention).group)))
    pooled, subsets = by_group["all"], {"": np.ones(len(table), dtype=bool)}
    bending: dict[str, Mask] = {
        name: by_group[name] for name in ("beams", "sections") if name in by_group
    }
    if not pooled.all() and "group" not in map(str.strip, by):
        subsets = {"": pooled, **bending}
    for text in by:
        if text.strip() == "group":
            parts = {name: rows for name, rows in by_group.items() if name != "all"}
        else:
            parts = _parts(table, text.strip(), convention)
        subsets = {
            f"{outer}; {inner}" if outer else inner: rows & members
            for outer, rows in subsets.items()
            for inner, members in parts.items()
            if (rows & members).any()
        }
    subsets.pop("", None)
    if "all" in subsets:
        subsets[f"{by[0]} = all"] = subsets.pop("all")
    return {"all": pooled, **subsets, **({} if pooled.all() else bending)}


def _parts(table: pd.DataFrame, text: str, convention: str) -> dict[str, Mask]:
    if text == "study":
        return _by_value(text, pd.Series(study_names(table)))
    if text in QUANTITIES:
        return _by_value(text, pd.Series(getattr(resolve(table, convention), text)))
    if text in table:
        return _by_value(text, table[text])
    if ranges := _RANGES.fullmatch(text):
        name = ranges[1].strip()
        parts = {
            condition: matching(table, condition, convention)
            for condition in _ranges(name, ranges[2])
        }
        return parts | {f"{name} is blank": ~np.any([*parts.values()], axis=0)}
    holds = matching(table, text, convention)
    return {text: holds, f"not ({text})": ~holds}


def _ranges(name: str, listed: str) -> list[str]:
    try:
        edges = [f"{edge:.12g}" for edge in sorted({float(edge) for edge in listed.split(",")})]
    except ValueError:
        raise CfstError(f"Cannot read the limits '{listed}'. Write them like fc:50,75.") from None
    inner = [f"{low} < {name} <= {high}" for low, high in pairwise(edges)]
    return [f"{name} <= {edges[0]}", *inner, f"{name} > {edges[-1]}"]


def _by_value(name: str, values: pd.Series) -> dict[str, Mask]:
    if pd.api.types.is_bool_dtype(values):
        return {name: values.to_numpy(), f"not {name}": ~values.to_numpy()}
    if pd.api.types.is_numeric_dtype(values):
        if values.nunique() > _MOST_VALUES:
            raise CfstError(
                f"{name} has {values.nunique()} different values. Split it into ranges, as in "
                f"{name}:{values.median():.3g}."
            )
        found = {f"{name} = {value:.12g}": values == value for value in np.unique(values.dropna())}
        found[f"{name} is blank"] = values.isna()
    else:
        text = values.astype("string").fillna("").astype("str")
        found = {value or f"{name} is blank": text == value for value in sorted(text.unique())}
    return {label: rows.to_numpy() for label, rows in found.items()}
