"""Hold the evidence that the checks share: the records, and the table that they came from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from cfst.ingest.columns.matching import Chosen
from cfst.ingest.columns.table_column import TableColumn
from cfst.ingest.mapping import Mapping
from cfst.ingest.messages import Finding, list_rows, mapping_advice
from cfst.ingest.readers.sheets import looks_numeric, map_cells, text_of
from cfst.ingest.records.rough_capacity import RoughSection
from cfst.ingest.tables.table_layout import SheetTable

_LARGEST_SERIES, _MOST_STUDIES = 200, 5
_MOST_CODES = 20  # cells that one line of a mapping may list


@dataclass
class CheckedTable:
    """One table as it was read. Every array has an entry for each test, accepted or not.

    `rows` are the file's row numbers, and `good` marks the accepted tests. `headings` holds the
    text of each row that is no test, by its row number.
    """

    layout: SheetTable
    records: pd.DataFrame
    rows: np.ndarray
    good: np.ndarray
    columns: list[TableColumn]
    chosen: Chosen
    headings: dict[int, str]
    mapping: Mapping
    _advised: set[str] = field(default_factory=set)

    @cached_property
    def section(self) -> RoughSection:
        return RoughSection(self.records)

    @cached_property
    def load(self) -> np.ndarray:
        """Return the failure load of each column test in kN, and NaN for a bending test."""
        return np.where(np.isnan(self.values("M_test_kNm")), self.values("N_test_kN"), np.nan)

    @cached_property
    def labels(self) -> np.ndarray:
        return self.records["specimen"].to_numpy(object)

    @cached_property
    def unread_numbers(self) -> list[TableColumn]:
        """Return the columns of numbers that no record was made from."""
        return [
            column
            for column in self.columns
            if column.unread and column.head.parts and column.mostly(looks_numeric)
        ]

    @cached_property
    def is_compilation(self) -> bool:
        """Return True for a database of many studies. The audit checks its remarks and outliers."""
        return len(self.rows) > _LARGEST_SERIES or self.records["study"].nunique() > _MOST_STUDIES

    def values(self, field: str) -> np.ndarray:
        return self.records[field].to_numpy(float)

    def column_of(self, field: str) -> TableColumn | None:
        """Return the column that a field was read from, if it has one."""
        return next(iter(self.chosen.get(field, [])), None)

    def names_of(self, *fields: str) -> list[str]:
        return [column.name for field in fields if (column := self.column_of(field))]

    def has_tag(self, tag: str) -> np.ndarray:
        return map_cells(self.records["tags"].to_numpy(object), lambda tags: tag in tags, bool)

    def name_rows(self, rows: np.ndarray) -> str:
        """Name some rows for a message, as in "rows 3, 4 (A2, A3)" or "all 12 rows"."""
        if rows.sum() == self.good.sum() > 1:
            return f"all {rows.sum():,} rows"
        labels = [" ".join(label.split())[:30] for label in self.labels[rows] if label]
        named = f" ({', '.join(labels[:6])}{', ...' if labels[6:] else ''})" if labels else ""
        return list_rows(self.rows[rows].tolist()) + named

    def tag_advice(self, rows: np.ndarray, tag: str, condition: str, header: str = "") -> str:
        """Return the sentence that tells the user how to give a tag to exactly these rows.

        The rows are named by the column `header` if that is possible, or else by label or study.
        """
        effect = "Then --standard leaves such tests out."
        # A mapping can have only one line for each column, so each is offered once.
        taken = self._advised | self.mapping.tags.keys() | self.mapping.values.keys()
        untagged = (self.records["tags"][rows] == "").all()
        if (
            self.layout.is_only
            and rows.sum() == self.good.sum()
            and untagged
            and "tags" not in taken
        ):
            self._advised.add("tags")
            return f"{condition}, {mapping_advice('values', 'tags', tag)}. {effect}"
        headers = [header, *self.names_of("specimen", "study", "notes")]
        for column in (c for name in headers for c in self.columns if c.name == name):
            if column.name not in taken:
                cells = list(dict.fromkeys(column.cells[rows]))
                exact = (np.isin(column.cells, cells) == rows)[self.good].all()
                if exact and len(cells) <= _MOST_CODES and "" not in cells:
                    self._advised.add(column.name)
                    codes = dict.fromkeys(map(text_of, cells), tag)
                    return f"{condition}, {mapping_advice('tags', column.name, codes)}. {effect}"
        return f"{condition}, write {tag} in a column 'tags' in these rows. {effect}"

    def finding(
        self,
        kind: Literal["confirms", "warns"],
        rows: np.ndarray,
        columns: Iterable[str],
        evidence: str,
        cure: str = "",
    ) -> Finding:
        numbers = tuple(self.rows[rows].tolist())
        return Finding(kind, evidence, cure, self.layout.sheet.name, numbers, tuple(columns))


def in_native_unit(column: TableColumn) -> np.ndarray:
    """Return a column's numbers in mm, MPa or kN if it states a unit, and otherwise as written."""
    return column.amounts * (column.unit.factor if column.unit else 1)


def rounding_of(values: np.ndarray) -> float:
    """Return half of the last digit that a column of printed values shows."""
    values = np.abs(values[np.isfinite(values) & (values != 0)])
    for step in (100, 10, 1, 0.1, 0.01, 0.001):
        steps = values / step
        # Zeros at the end of a whole number show rounding only if two digits remain.
        if (np.abs(steps - np.round(steps)) < 1e-6).all() and (step <= 1 or (steps >= 10).all()):
            return step / 2
    return 0.0
