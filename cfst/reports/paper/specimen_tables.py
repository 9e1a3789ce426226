"""List the tests one by one: their inputs, their loads, and their ratio to each method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cfst.analysis.statistics import describe, robust_cov
from cfst.reports.document import Column, Table
from cfst.reports.paper.table_cells import (
    Cells,
    number_column,
    quantity_column,
    text_column,
    with_foot,
)
from cfst.reports.paper.wording import Wording, name_for
from cfst.specimens import Array, Specimens
from cfst.units import converted, decimals

_MOST_WITH_PREDICTIONS = 4  # with more methods, the paper has room only for their ratios
_SMALL_LOAD_KN = 200  # smaller loads are printed with a decimal


def specimen_tables(w: Wording) -> Iterator[Table]:
    """Yield the table of everything for each type of test, and the paper's two parts of it."""
    for test_type in w.results.test_types:
        tests = ListedTests(w.for_type(test_type))
        yield tests.whole_table()
        if w.is_own_study:
            yield tests.input_table()
            yield tests.ratio_table()


@dataclass(frozen=True)
class ListedTests:
    """The tests of one type. Captions read its public attributes."""

    w: Wording

    def whole_table(self) -> Table:
        """Make the table of inputs, loads, predictions and ratios."""
        results = self.w.results
        # The files of the first type's table, `specimens`, hold the tests of every type.
        is_first = self.w.test_type == results.test_types[0]
        ending = "all" if is_first else self.w.test_type
        cells = Cells(self.w, self._data, self._every_test if is_first else None)
        foot = ["Mean", "CoV", "Robust CoV"]
        columns, foot = self._with_results(
            [*self._labels, *self._inputs], foot, with_predictions=True
        )
        return cells.table(
            name_for("specimens", ending),
            columns,
            self,
            macro="specimens",
            landscape=not self.w.is_own_study,
            keys=self._keys,
            foot=len(foot),
            sheet=name_for("results", ending),
        )

    def input_table(self) -> Table:
        """Make the table of sizes and materials."""
        data = self._data.loc[:, ~self._data.columns.str.startswith("ratio ")]
        return Cells(self.w, data).table(
            name_for("test-inputs", self.w.test_type),
            [*self._labels, *self._inputs],
            self,
            macro="test_inputs",
            has_ratios=False,
            keys=self._keys,
        )

    def ratio_table(self) -> Table:
        """Make the table of loads, strength indices and ratios."""
        has_room = len(self._predictions) <= _MOST_WITH_PREDICTIONS
        labels = self._labels[: self._keys]
        if len(set(labels[-1].cells)) == len(self._data):  # the specimen's label needs no study
            labels = labels[-1:]
        columns, foot = self._with_results(labels, ["Mean", "CoV"], with_predictions=has_room)
        kept = r"^(id|specimen|study|group|[NM]_test_kNm?)$|^ratio "
        data = self._data.filter(regex=kept).assign(strength_index=self.strength_index)
        return Cells(self.w, data).table(
            name_for("test-ratios", self.w.test_type),
            columns,
            self,
            macro="test_ratios",
            keys=len(labels),
            foot=len(foot),
        )

    @cached_property
    def s(self) -> Specimens:
        """The specimens."""
        return self.w.results.focus_run.specimens[self._rows]

    @property
    def groups(self) -> list[str]:
        """The groups that are present."""
        return list(dict.fromkeys(self.s.group))

    @property
    def strength_index(self) -> Array:
        """Each column's load over its squash load. A bending test has none."""
        return np.where(self.s.bending, np.nan, self.w.results.strength_index[self._rows])

    @property
    def converted_kinds(self) -> list[str]:
        """The kinds of concrete strength that were converted to a cylinder strength."""
        return sorted(set(self._data["fc_type"][~np.isclose(self._data["fc_MPa"], self.s.fc)]))

    @property
    def has_K(self) -> bool:
        """True if any test gives a factor for its buckling length."""
        return "K" in self._data and bool(self._data["K"].notna().any())

    @property
    def has_unequal_ends(self) -> bool:
        """True if any test has different eccentricities at its two ends."""
        return bool((self.s.e_top != self.s.e_bottom).any())

    @property
    def statuses(self) -> set[str]:
        """The statuses of the predictions that are shown."""
        return {status for own in self._predictions.values() for status in own["status"].unique()}

    @property
    def _rows(self) -> np.ndarray:
        return self.w.results.group_rows[self.w.test_type]

    @cached_property
    def _every_test(self) -> pd.DataFrame:
        results = self.w.results
        in_sample = filter(results.is_in_sample, results.in_sample_counts)
        marked = {f"ratio {label}": f"ratio {label} (in-sample)" for label in in_sample}
        return results.specimens.rename(columns=marked)

    @cached_property
    def _data(self) -> pd.DataFrame:
        return self._every_test[self._rows]

    @cached_property
    def _predictions(self) -> dict[str, pd.DataFrame]:
        results = self.w.results
        models = results.shown_models(self.w.test_type)
        return {model.label: results.predictions_of(model)[self._rows] for model in models}

    @cached_property
    def _labels(self) -> list[Column]:
        data = self._data
        labels = data["specimen"].where(data["specimen"] != "", np.arange(1, len(data) + 1))
        if not self.w.is_own_study:  # only an id finds a test in a long table's files
            labels = data["specimen"].where(data["specimen"] != "", data["id"].astype("str"))
        columns = [text_column("Specimen", labels)]
        if data["study"].nunique() > 1:
            columns.insert(0, text_column("Study", data["study"]))
        if len(self.groups) > 1:
            columns.append(text_column("Group", data["group"]))
        return columns

    @property
    def _keys(self) -> int:
        return sum(column.heading != "Group" for column in self._labels)

    @cached_property
    def _inputs(self) -> list[Column]:
        """A column for each input that any of these tests has."""
        data, s, unequal = self._data, self.s, self.has_unequal_ends
        inputs = (
            ("t", s.t, "mm", 2, True),
            ("L", data["L_mm"], "mm", 0, True),
            ("K", data["K"].fillna(1) if self.has_K else None, "", 2, self.has_K),
            ("D/t", s.D_over_t, "", 1, self.w.is_own_study),
            ("f_{y}", s.fy, "MPa", 0, True),
            ("f_{c}", s.fc, "MPa", 1, True),
            ("f_{rep}", data["fc_MPa"], "MPa", 1, self.converted_kinds),
            ("e_{t}" if unequal else "e", s.e_top, "mm", 1, s.eccentric.any()),
            ("e_{b}", s.e_bottom, "mm", 1, unequal),
            ("t_{c}", s.tc, "mm", 1, s.hollow.any()),
            ("A_{s}", s.As, "mm2", 0, s.As.any()),
            ("Preload", s.preload_ratio, "", 2, s.preload_ratio.any()),
            ("Sustained", s.sustained_ratio, "", 2, s.sustained_ratio.any()),
        )
        others = [quantity_column(self.w, *one) for *one, is_wanted in inputs if is_wanted]
        return [self._sizes(), *others]

    def _sizes(self) -> Column:
        s, system = self.s, self.w.results.units
        if not s.rectangular.any():
            return quantity_column(self.w, "D", s.H, "mm", self.w.size_digits)
        digits = decimals(self.w.size_digits, "mm", system)
        B, H = (converted(side, "mm", system).round(digits).tolist() for side in (s.B, s.H))
        sizes = zip(B, H, s.rectangular.tolist(), strict=True)
        cells = [f"{b:g}×{h:g}" if is_rectangular else f"{h:g}" for b, h, is_rectangular in sizes]
        heading = "B×H" if s.rectangular.all() else "D or B×H"
        return Column(f"{heading} ({self.w.unit('mm')})", cells)

    def _with_results(
        self, first: list[Column], wanted_foot: list[str], *, with_predictions: bool
    ) -> tuple[list[Column], list[str]]:
        """Return the `first` columns followed by the results, and the rows of the foot."""
        w, data = self.w, self._data
        symbol, unit = ("N", "kN") if w.test_type == "all" else ("M", "kNm")
        tested = data[f"{symbol}_test_{unit}"]
        digits = int(unit == "kNm" or tested.median() < _SMALL_LOAD_KN)
        foot = [row for row in wanted_foot if not np.isnan(_summary(tested)[row])]
        foot = foot if len(data) > 1 else []
        blanks, unmarked = [""] * len(foot), [False] * len(foot)

        def summarised(heading: str, values: Array, over: str = "") -> Column:
            summary = _summary(values)
            return number_column(heading, [*values, *(summary[row] for row in foot)], over=over)

        plain = first[1:]
        if w.test_type == "sections":
            plain.append(quantity_column(w, "N_{test}", data["N_test_kN"], "kN"))
        plain.append(quantity_column(w, f"{symbol}_{{test}}", tested, unit, digits))
        columns = [with_foot(first[0], foot), *(with_foot(one, blanks) for one in plain)]
        if w.test_type == "all":
            columns.append(summarised("SI", self.strength_index))
        for label, own in self._predictions.items():
            name, ratios = w.marked_name(label, w.test_type), own["ratio"].to_numpy()
            if with_predictions:
                predicted = own[f"{symbol}_pred_{unit}"]
                column = quantity_column(w, f"{symbol}_{{pred}}", predicted, unit, digits, name)
                columns.append(with_foot(column, blanks))
                column = summarised("Ratio", ratios, over=name)
            else:
                column = summarised(name, ratios)
            outside = [*(own["status"] == "outside_limits"), *unmarked]
            overpredicted = [*w.overpredicts(ratios), *unmarked]
            columns.append(replace(column, marked=outside, stressed=overpredicted))
        return columns, foot


def _summary(values: Array | pd.Series) -> dict[str, float]:
    usual = describe(values)
    return {"Mean": usual["mean"], "CoV": usual["cov"], "Robust CoV": robust_cov(values)}
