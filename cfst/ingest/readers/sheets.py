"""Hold a file as sheets of cells. A cell is stripped text, or a number from a workbook."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from json.encoder import encode_basestring
from math import isfinite

import numpy as np
import pandas as pd

Cell = str | float
Row = tuple[Cell, ...]  # Lists would slow the garbage collector down.
Span = tuple[int, int, int, int]  # top, left, bottom, right

ERROR_MARK = "#ERROR: "
_BLANK = re.compile(r"[-‐-―−－_/\\.…?×\s]*|n[./]?a\.?|nan|null|none|#n/a|#н/д|нет|н/д|无", re.I)
# A header such as "28-day strength" or "28 d (MPa)" is words, although it starts with a digit.
_NUMERIC = re.compile(r"(?!\d+[- ]?(?:days?|d|天)[ (,/_]+[^\W\d])[-+−–~≈Øø⌀φΦ□]?\s?[.,]?\d")


@dataclass
class Sheet:
    """A worksheet, a text file, or one table of a document. Places count from 0."""

    name: str
    rows: list[Row]
    merged: list[Span] = field(default_factory=list)
    delimiter: str = ""
    caption: str = ""
    percent: list[tuple[int, int]] = field(default_factory=list)  # cells that show 0.25 as 25%
    hidden: bool = False
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)
    struck_rows: list[int] = field(default_factory=list)  # with a number that is struck through
    has_raised: bool = False  # whether a cell may still hold the markers of a superscript


def map_cells(
    cells: np.ndarray, function: Callable[..., object], dtype: type = object
) -> np.ndarray:
    """Apply a function to every cell. It is called once for each distinct cell."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return np.array([function(cell) for cell in distinct], dtype=dtype)[codes]


def carried_down(cells: np.ndarray) -> np.ndarray:
    """Fill each empty cell with the nearest value above it."""
    nearest = np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))
    return cells[nearest].astype(object)


def json_rows(columns: dict[str, np.ndarray]) -> list[str]:
    """Return each row as a JSON object, without its blanks."""

    def members(name: str, cells: list[Cell]) -> tuple[str, list]:
        """Return a format and its values. Most columns need no work cell by cell."""
        key = f", {encode_basestring(name)}: "
        kinds = set(map(type, cells))
        if kinds == {float} and isfinite(sum(cells)):  # type: ignore[arg-type]
            return key.replace("%", "%%") + "%r", cells
        if kinds == {str} and all(cells):
            whole = "".join(cells)  # type: ignore[arg-type]
            if len(encode_basestring(whole)) == len(whole) + 2:
                return key.replace("%", "%%") + '"%s"', cells
        return "%s", [
            (cell and key + encode_basestring(cell))
            if isinstance(cell, str)
            else (key + repr(cell) if isfinite(cell) else "")
            for cell in cells
        ]

    rows: list[str] = []
    for start in range(0, max(map(len, columns.values()), default=0), 2000):
        parts = [members(name, cells[start:][:2000].tolist()) for name, cells in columns.items()]
        template = "".join(part for part, _ in parts)
        values = zip(*(cells for _, cells in parts), strict=True)
        rows += [f"{{{(template % row)[2:]}}}" for row in values]
    return rows


def text_of(cell: Cell) -> str:
    """Return a cell as text. A whole number has no decimal point."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def error_cell(cause: str) -> str:
    """Return a cell that rejects its row, for a value that an earlier stage could not find."""
    return f"{ERROR_MARK}{cause}"


def is_blank(cell: Cell) -> bool:
    """Return True if a cell is empty, or is a dash or word that stands for no value."""
    return isinstance(cell, str) and _BLANK.fullmatch(cell) is not None


def looks_numeric(cell: Cell) -> bool:
    """Return True if a cell begins as a number does."""
    return not isinstance(cell, str) or _NUMERIC.match(cell) is not None


def column_letters(index: int) -> str:
    """Return a spreadsheet's name for a column, such as "AB" for 27."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def cell_name(row: int, column: int) -> str:
    """Return a spreadsheet's name for a cell, such as "B3" for row 2 and column 1."""
    return f"{column_letters(column)}{row + 1}"
