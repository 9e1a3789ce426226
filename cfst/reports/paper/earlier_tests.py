"""Set the tests in focus among the earlier ones. The sentences are in sentences/earlier.jinja."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from cfst.analysis.background import NEIGHBOURS, BackgroundComparison
from cfst.analysis.residuals import VARIABLES
from cfst.reports.document import Column, Reference, Table
from cfst.reports.labels import sentence_case
from cfst.reports.paper import citations
from cfst.reports.paper.table_cells import Cells, text_column
from cfst.reports.paper.verdict import TREND_DIGITS
from cfst.reports.paper.wording import BLANK, FEWEST_STUDIES, Wording


@dataclass(frozen=True)
class Extension:
    """One end of a range of the earlier tests that `n` of the present tests go beyond."""

    group: str
    input: str
    is_upward: bool
    present: str
    earlier: str
    n: int


@dataclass(frozen=True)
class EarlierTests:
    """The facts about the background. Templates call it `b`."""

    w: Wording
    found: BackgroundComparison
    n_neighbours = NEIGHBOURS

    @property
    def n(self) -> int:
        """The number of earlier tests."""
        return len(self._table)

    @property
    def n_studies(self) -> int:
        """The number of studies that the earlier tests name."""
        return self._table["study"][self._table["study"] != ""].nunique()

    @property
    def compilations(self) -> list[Reference]:
        """The published datasets that the earlier tests come from."""
        return citations.of_datasets(self.w.results.sources, set(self._table["source"]))

    @cached_property
    def group_sizes(self) -> dict[str, int]:
        """For each group of the present tests, the number of earlier tests in it."""
        return dict(zip(self.found.ranges["group"], self.found.ranges["n_earlier"], strict=True))

    @property
    def new_groups(self) -> list[str]:
        """The groups that have no earlier test."""
        return [group for group, n in self.group_sizes.items() if not n]

    @cached_property
    def extensions(self) -> list[Extension]:
        """Where the present tests extend the ranges of the earlier tests of their group."""
        found = []
        for row in self.found.ranges.itertuples():
            known, digits = VARIABLES[row.variable], TREND_DIGITS.get(row.variable, 0)
            for is_upward, n, *ends in (
                (True, row.above, row.max, row.max_earlier),
                (False, row.below, row.min, row.min_earlier),
            ):
                if n:
                    present, earlier = (self.w.quantity(end, known.unit, digits) for end in ends)
                    found.append(Extension(row.group, known.label, is_upward, present, earlier, n))
        return found

    @cached_property
    def compared(self) -> list[Any]:
        """The rows of `similar` that have tests on both sides, the closest method's first."""
        results = self.w.results
        order = [*results.comparison.headline["model"], *results.names]
        rows = [
            row
            for row in self.found.similar.itertuples()
            if row.n and row.n_similar
            if self.w.model(row.model) in results.shown_models(row.group)
        ]
        return sorted(
            rows,
            key=lambda row: (
                results.is_in_sample(row.model),
                results.test_types.index(row.group),
                order.index(row.model),
            ),
        )

    def side(self, row: Any) -> str:
        """Say if the present mean is "above", "below" or "within" the earlier studies' means.

        Return "" if the similar tests come from too few studies.
        """
        if row.n_studies_similar < FEWEST_STUDIES:
            return ""
        if row.mean > row.study_mean_max:
            return "above"
        return "below" if row.mean < row.study_mean_min else "within"

    def others_on(self, side: str) -> list[str]:
        """Return the labels of the other methods under which the present mean is on this side."""
        first, *others = self.compared
        return [row.model for row in others if row.group == first.group and self.side(row) == side]

    @cached_property
    def similar_studies(self) -> dict[str, list[Reference]]:
        """The studies of the most similar tests, the commonest first, each with its paper."""
        cited, named = citations.of_studies(self.w.results), set(self._table["study"])
        studies = self.found.neighbours["earlier_study"].value_counts().index
        return {study: cited.get(study, [])[:1] for study in studies if study in named}

    @property
    def in_sample(self) -> list[str]:
        """The labels of the methods that were fitted to the earlier tests, but not to these."""
        results, every = self.w.results, self.w.results.all_tests
        fitted = filter(every.is_in_sample, every.in_sample_counts)
        return [label for label in fitted if not results.is_in_sample(label)]

    @property
    def _table(self) -> pd.DataFrame:
        return self.found.run.table[~self.found.new]

    def tables(self) -> Iterator[Table]:
        """Yield the tables of the ranges, the similar tests and the background's statistics."""
        yield from (self._ranges(), self._similar(), self._neighbours())
        if self.w.results.background:
            yield _background(Wording.of(self.w.results.background))

    def _ranges(self) -> Table:
        w, cells = self.w, Cells(self.w, self.found.ranges)
        names = cells.data["variable"].tolist()

        def span(heading: str, ending: str) -> Column:
            spans = []
            for name, *ends in cells.data[["variable", f"min{ending}", f"max{ending}"]].to_numpy():
                unit, digits = VARIABLES[name].unit, TREND_DIGITS.get(name, 0)
                numbers = dict.fromkeys(w.number(end, unit, digits) for end in ends)
                spans.append(BLANK if pd.isna(ends[0]) else "–".join(numbers))
            return Column(heading, spans)

        inputs = [
            sentence_case(one.label) + (f" ({w.unit(one.unit)})" if one.unit else "")
            for one in (VARIABLES[name] for name in names)
        ]
        columns = [cells.text("Group", "group")] if len(self.group_sizes) > 1 else []
        columns += [text_column("Input", inputs), span("Present", ""), span("Earlier", "_earlier")]
        columns += [cells.count("Present below", "below"), cells.count("Present above", "above")]
        columns += [cells.count("Earlier between", "n_earlier_between")]
        return cells.table("extension", columns, self, has_ratios=False)

    def _similar(self) -> Table:
        data = self.found.similar
        cells = Cells(self.w, data).only(data.index.isin([row.Index for row in self.compared]))
        columns = [cells.method(), *cells.test_type(), *cells.statistics("", "Present")]
        columns += cells.statistics("_similar", "Most similar")
        ends = cells.data[["study_mean_min", "study_mean_max"]].to_numpy()
        spans = [self.w.span(low, high, "", 3).replace(" to ", "–") for low, high in ends]
        columns.append(Column("Study means", spans, over="Most similar"))
        columns += cells.statistics("_earlier", "All earlier")
        # The failures are counted on every test, because the table has the earlier ones too.
        every = Cells(Wording.of(self.w.results.all_tests), data).table("similar", [], self)
        return replace(cells.table("similar", columns, self), notes=every.notes)

    def _neighbours(self) -> Table:
        cells = Cells(self.w, self.found.neighbours)
        columns = [cells.text("Specimen", "specimen"), cells.text("Earlier study", "earlier_study")]
        columns += [cells.text("Its specimen", "earlier_specimen"), cells.text("Id", "earlier_id")]
        columns += [cells.number("Distance", "distance", 2)]
        return cells.table("neighbours", columns, has_ratios=False)


def _background(w: Wording) -> Table:
    cells = Cells.by_group(w, w.results.summary)
    cells = cells.only(cells.data["n"] > 0)
    columns = [cells.method(), cells.group(), *cells.statistics("", "All tests covered")]
    return cells.table("background", [*columns, *cells.statistics("_ok", "Within the limits")])
