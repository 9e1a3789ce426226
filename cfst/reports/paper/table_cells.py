"""Format the columns of a DataFrame for print."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from cfst.analysis.statistics import type_of_group
from cfst.reports.document import Column, Table
from cfst.reports.paper import sentences
from cfst.reports.paper.wording import BLANK, Wording, number_text
from cfst.units import converted, decimals

_CSV_DECIMALS = 6  # a solver's later digits differ between machines


def number_column(heading: str, values: Any, digits: int = 3, over: str = "") -> Column:
    """Round numbers to `digits` decimals. `over` is a heading shared with neighbouring columns."""
    listed = np.asarray(values, dtype=float).tolist()
    cells = [number_text(value, digits) for value in listed]
    return Column(heading, cells, over=over, values=listed)


def quantity_column(
    w: Wording, symbol: str, values: Any, unit: str, digits: int = 0, over: str = ""
) -> Column:
    """Show values, which are given in an SI unit, in the reader's unit."""
    system = w.results.units
    heading = f"{symbol} ({w.unit(unit).replace('mm2', 'mm²')})" if unit else symbol
    shown = converted(np.asarray(values, dtype=float), unit, system)
    return number_column(heading, shown, decimals(digits, unit, system), over)


def text_column(heading: str, cells: Any, over: str = "") -> Column:
    """Make a column of text."""
    return Column(heading, [str(cell) for cell in cells], numeric=False, over=over)


def range_column(low: Column, high: Column) -> Column:
    """Join two columns into one of ranges, such as "20–50"."""
    ends = zip(low.cells, high.cells, strict=True)
    return replace(low, cells=[a if a == b else f"{a}–{b}" for a, b in ends], values=())


def with_foot(column: Column, cells: Sequence[str]) -> Column:
    """Add cells of text below a column."""
    values = [*column.values, *[np.nan] * len(cells)] if column.values else ()
    return replace(column, cells=[*column.cells, *cells], values=values)


@dataclass(frozen=True)
class Cells:
    """The rows of a table. `data` is printed, and `whole` goes to its CSV file if it has more."""

    w: Wording
    data: pd.DataFrame
    whole: pd.DataFrame | None = None

    @classmethod
    def by_group(cls, w: Wording, data: pd.DataFrame) -> Self:
        """Print neither the groups that repeat a whole type of test, nor the unranked methods."""
        printed = data["group"].isin(w.printed_groups)
        if "model" in data:
            for test_type in w.results.test_types:
                is_unranked = data["model"].isin(w.results.comparison.unranked_models[test_type])
                printed &= ~(is_unranked & (data["group"].map(type_of_group) == test_type))
        return cls(w, data[printed], data)

    def only(self, rows: Any) -> Self:
        """Print only these rows."""
        whole = self.data if self.whole is None else self.whole
        return replace(self, data=self.data[np.asarray(rows, dtype=bool)], whole=whole)

    def method(self, heading: str = "Method", column: str = "model") -> Column:
        """Show the names of the methods."""
        names = [self.w.marked_name(*key) for key in _labels_and_groups(self.data, column)]
        return text_column(heading, names)

    def group(self) -> Column:
        """Show the groups. The column is blank, and so is not printed, if there is only one."""
        if len(self.w.printed_groups) == 1:
            return text_column("Group", [""] * len(self.data))
        every = "all" if self.w.results.test_types == ["all"] else "columns"
        return text_column("Group", self.data["group"].replace("all", every))

    def test_type(self) -> list[Column]:
        """Show the type of test, if there are several."""
        return [self.group()] if len(self.w.results.test_types) > 1 else []

    def text(self, heading: str, column: str) -> Column:
        """Show a column of text as it stands."""
        return text_column(heading, self.data[column].to_numpy(object, na_value=""))

    def reason(self, heading: str, column: str) -> Column:
        """Show reasons or ranges in the reader's words and units."""
        return text_column(heading, map(self.w.reason, self.text(heading, column).cells))

    def number(self, heading: str, column: str, digits: int = 3, over: str = "") -> Column:
        """Show a column of numbers."""
        return number_column(heading, self.data[column], digits, over)

    def count(self, heading: str, column: str, over: str = "") -> Column:
        """Show a column of whole numbers."""
        return self.number(heading, column, 0, over)

    def overpredicted(self, over: str = "", status: str | None = None) -> Column:
        """Show the percentage of the tests, or of those with a status, that are overpredicted."""
        keys = _labels_and_groups(self.data, "model")
        shares = [self.w.share_overpredicted(label, str(group), status) for label, group in keys]
        return number_column("Over (%)", 100 * np.array(shares), 0, over)

    def statistics(self, suffix: str, over: str) -> list[Column]:
        """Show n, mean and CoV from the columns with this suffix, or nothing if n is always 0."""
        if not self.data[f"n{suffix}"].any():
            return []
        return [
            self.count("n", f"n{suffix}", over),
            self.number("Mean", f"mean{suffix}", over=over),
            self.number("CoV", f"cov{suffix}", over=over),
        ]

    def interval(self, column: str) -> Column:
        """Show the 95 % interval of a column."""
        ends = zip(self.data[f"{column}_low"], self.data[f"{column}_high"], strict=True)
        cells = [BLANK if pd.isna(a) else f"{number_text(a)} to {number_text(b)}" for a, b in ends]
        return Column("95 % interval", cells)

    def every_column(self) -> list[Column]:
        """Show every column as text."""
        return [self.text(c.replace("_", " ").capitalize(), c) for c in map(str, self.data)]

    def table(
        self,
        name: str,
        columns: Sequence[Column],
        *facts: Any,
        macro: str = "",
        has_ratios: bool = True,
        **layout: Any,
    ) -> Table:
        """Make the table, without any column that is empty.

        Its title, caption and notes are the paragraphs of a macro in captions.jinja, which has the
        table's name unless `macro` gives another. The macro gets the wording and the `facts`. If
        the table `has_ratios`, further notes count the predictions that failed.
        """
        results = self.w.results
        data = (self.data if self.whole is None else self.whole).reset_index(drop=True)
        rounded = data.select_dtypes("float").round(_CSV_DECIMALS) + 0.0  # adding 0 removes -0.0
        data = pd.DataFrame({c: (rounded if c in rounded else data)[c] for c in data}, copy=False)
        if results.in_sample_counts and "model" in data:
            data["in_sample"] = [
                results.is_in_sample(*key) for key in _labels_and_groups(data, "model")
            ]
        macro = f"captions.{macro or name.replace('-', '_')}"
        title, caption, *notes = sentences.texts(macro, self.w, *facts)
        if has_ratios:
            notes += [caution.text for caution in results.cautions if caution.kind == "failures"]
        filled = [column for column in columns if set(column.cells) - {"", BLANK}]
        return Table(name, title, caption, data, filled, notes=notes, **layout)


def _labels_and_groups(data: pd.DataFrame, column: str) -> Iterator[tuple[str, str | None]]:
    return zip(data[column].tolist(), data.get("group", [None] * len(data)), strict=True)
