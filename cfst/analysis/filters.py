"""Find the rows of a table of specimens that a filter or a focus names."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from cfst.analysis.errata import is_checked
from cfst.errors import CfstError, suggest
from cfst.expressions import FUNCTIONS, Expression, Function
from cfst.ingest.datasets import SETS
from cfst.specimens import QUANTITIES, Mask, resolve, split_tags

CHECKED = "checked"  # true for a record that was compared with its original paper
_LOOKS_LIKE_CONDITION = re.compile(r"[<>=(]|\b(and|or|not|in)\b")


def matching(table: pd.DataFrame, condition: str, convention: str) -> Mask:
    """Return the rows that meet a condition.

    The condition may use quantities and columns. If both have one name, the quantity is meant.
    """
    specimens = cache(lambda: resolve(table, convention))

    def lookup(name: str) -> Any:
        if name in QUANTITIES:
            return getattr(specimens(), name)
        if name == CHECKED and name not in table:
            return is_checked(table)
        column = table[name]
        if pd.api.types.is_bool_dtype(column):
            return column.to_numpy(bool)
        if pd.api.types.is_numeric_dtype(column):
            return column.to_numpy(float)
        return column.astype("str").where(column.notna(), "").to_numpy(object)

    names = [*QUANTITIES, CHECKED, *map(str, table.columns)]
    expression = Expression(condition, names, functions=_FUNCTIONS, methods=True)
    return np.broadcast_to(expression.holds(lookup), len(table))


def in_focus(
    table: pd.DataFrame, focus: str, convention: str, sources: pd.DataFrame | None = None
) -> Mask:
    """Return the rows of the source, set or file that `focus` names, or else use it as a filter.

    `sources` lists every source and file of the run. Give it if `table` holds only some of them.
    """
    sources = table if sources is None else sources
    for column, names in (
        ("source", [focus]),
        ("source", SETS[focus].datasets if focus in SETS else []),
        ("file", [PurePath(focus.replace("\\", "/")).name]),
    ):
        if sources[column].isin(names).any():
            return table[column].isin(names).to_numpy()
    try:
        return matching(table, focus, convention)
    except CfstError as error:
        if _LOOKS_LIKE_CONDITION.search(focus):
            raise CfstError(f"--focus: {error}") from error
        raise CfstError(
            f"--focus {focus} is neither one of the sources nor a filter. "
            f"{suggest(focus, sources['source'].unique())}"
        ) from error


def _text_function(test: Callable[[str, str], object]) -> Function:
    """Turn a test of one cell into a function that a filter can call on a whole column."""

    def compute(cells: Any, part: Any) -> Mask:
        if not isinstance(part, str):
            raise TypeError("the text to look for must be in quotes")
        return np.array([bool(test(str(cell), part)) for cell in np.ravel(cells)], dtype=bool)

    return Function(compute, 2, 2)


def _matches(cell: str, pattern: str) -> object:
    try:
        return re.search(pattern, cell)
    except re.error as error:
        raise TypeError(f"'{pattern}' is not a regular expression ({error})") from error


_FUNCTIONS = FUNCTIONS | {
    "contains": _text_function(lambda cell, part: part.casefold() in cell.casefold()),
    "startswith": _text_function(str.startswith),
    "endswith": _text_function(str.endswith),
    "matches": _text_function(_matches),
    "has": _text_function(lambda cell, tag: tag.lower() in split_tags(cell.lower())),
}
