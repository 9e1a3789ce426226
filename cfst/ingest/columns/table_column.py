"""Hold one column of a table: its header, its cells and its meaning."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cfst.ingest.columns.headers import Meaning, split_unit
from cfst.ingest.columns.unit_spellings import Unit
from cfst.ingest.columns.vocabulary import GUESS
from cfst.ingest.readers.sheets import Cell, is_blank, looks_numeric, map_cells, text_of
from cfst.ingest.records.numbers import Numbers, parse_number
from cfst.ingest.tables.header_rows import ColumnHeader

MAPPED = -1  # the rank of a column that the user has named
_CODE = re.compile(r"-?\d(?:[.,]0+)?|[^\W\d].{0,3}")


@dataclass(eq=False)
class TableColumn:
    """One column. `units` is a column that gives its units, and `unit_of` is the reverse link."""

    index: int
    head: ColumnHeader
    cells: np.ndarray
    meaning: Meaning | None
    mapped_unit: Unit | None = None
    units: "TableColumn | None" = None
    unit_of: "TableColumn | None" = None
    kept: bool = False  # The mapping says "keep", so no meaning is guessed for it.
    decimal: str = "."  # the table's decimal mark, for a column whose own cells do not show it
    scorable: bool = False  # it holds a calculated load or moment
    unit_read: str = ""  # shown in the list of how each column was read
    tags: list[str] = field(default_factory=list)  # the tags that it gave to some rows
    # For each row whose blank was filled in, the position of the row that gave the value.
    filled_from: dict[int, int] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.head.name

    @property
    def field(self) -> str:
        return self.meaning.field if self.meaning else ""

    @property
    def rank(self) -> int:
        return self.meaning.rank if self.meaning else GUESS + 1

    @property
    def unread(self) -> bool:
        return not (self.meaning or self.unit_of or self.tags)

    @property
    def unit(self) -> Unit | None:
        """Return the unit that the mapping or the header states."""
        if self.meaning:
            return self.meaning.unit
        texts = (self.name, *self.head.parts[:-1], self.head.group)
        stated = (unit for text in texts for _, unit in split_unit(text) if unit)
        return self.mapped_unit or next(stated, None)

    @cached_property
    def numbers(self) -> Numbers:
        return Numbers(self.cells)

    @cached_property
    def sample(self) -> list[str]:
        """Return up to 200 distinct values, as text."""
        distinct = pd.unique(self.cells[:5000])
        return [text_of(cell) for cell in distinct if not is_blank(cell)][:200]

    @cached_property
    def filled(self) -> np.ndarray:
        numbers = vars(self).get("numbers")
        found = numbers.given.copy() if numbers else np.zeros(len(self.cells), dtype=bool)
        found[~found] = ~map_cells(self.cells[~found], is_blank, bool)
        return found

    @property
    def amounts(self) -> np.ndarray:
        """Return the numbers as they are written, with NaN for other cells."""
        numbers = self.numbers
        marks = (numbers.marks if numbers.ambiguous.any() else set()) or {self.decimal}
        return numbers.values("," if marks == {","} else ".")

    @property
    def typical(self) -> float:
        """Return the median magnitude of the numbers other than zero, in the native unit."""
        sizes = np.abs(self.amounts)
        sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
        factor = self.unit.factor if self.unit else 1
        return float(np.median(sizes)) * factor if len(sizes) else np.nan

    @property
    def codes(self) -> list[str]:
        """Return the distinct values if they are a few short codes, and otherwise none."""
        if len(self.sample) > 6 or not all(map(_CODE.fullmatch, self.sample)):
            return []
        return list(dict.fromkeys(re.sub(r"(?<=\d)[.,]0+$", "", text) for text in self.sample))

    @property
    def has_digits(self) -> np.ndarray:
        """Return which cells begin as a number does, even if they cannot be read."""
        found = self.numbers.given.copy()
        found[~found] = map_cells(self.cells[~found], looks_numeric, bool)
        return found

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Return True if more than half of the distinct values pass the test."""
        return 2 * sum(bool(test(text)) for text in self.sample) > len(self.sample)

    def keep_rows(self, rows: np.ndarray) -> None:
        numbers = vars(self).get("numbers")
        self.rewrite(self.cells[rows])
        if numbers:
            numbers.keep_rows(rows)
            self.numbers = numbers

    def rewrite(self, cells: np.ndarray) -> None:
        self.cells = cells
        for cached in ("numbers", "sample", "filled"):
            vars(self).pop(cached, None)

    def fill_from(self, source: np.ndarray) -> None:
        """Give each row the cell of the row at `source`, and remember where it came from."""
        cells = self.cells[source]
        for row in np.flatnonzero(cells != self.cells).tolist():
            self.filled_from[row] = self.filled_from.get(int(source[row]), int(source[row]))
        self.rewrite(cells)

    def translate(self, codes: dict[Cell, Cell]) -> None:
        self.rewrite(translated(self.cells, codes))


def translated(cells: np.ndarray, codes: dict[Cell, Cell], other: Cell | None = None) -> np.ndarray:
    """Replace each code in the cells. Case and the spelling of numbers are ignored."""

    def key(cell: Cell) -> Cell:
        number = parse_number(cell)
        bare = number and not (number.unit or number.footnote)
        value = np.fmin(number.point, number.comma) if number and bare else np.nan
        return " ".join(text_of(cell).casefold().split()) if np.isnan(value) else float(value)

    known = {key(code): meaning for code, meaning in codes.items()}
    return map_cells(cells, lambda cell: known.get(key(cell), cell if other is None else other))


def fields_of(columns: list[TableColumn]) -> set[str]:
    """Return the fields that the columns give."""
    return {name for column in columns if column.meaning for name in column.meaning.fields}
