"""Collect what a run found about one type of test, for sentences/results.jinja and summary.jinja.

Nothing is computed here. Each fact is a row, or a few rows, of a table that the paper prints.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cfst.analysis.bootstrap import study_names
from cfst.analysis.comparison import Comparison
from cfst.analysis.residuals import VARIABLES
from cfst.analysis.statistics import describe, type_of_group
from cfst.reports.paper.wording import FEWEST_STUDIES, Wording

TREND_DIGITS = {"L_over_D": 1, "e_over_D": 2}  # the decimals of an input; the others have none
_LEAST_BIAS = 0.02  # a mean ratio closer to 1 is not called an over- or underprediction
_FEW_METHODS = 6
_OUTLYING = 1.5  # a CoV of this many times the robust CoV is due to outliers
_FEWEST_FOR_OUTLIERS = 40  # tests
_FEWEST_TO_LEAVE_ONE_OUT = 3  # studies


@dataclass(frozen=True)
class Verdict:
    """The findings on the tests of the type `w.test_type`. Templates call it `v`."""

    w: Wording

    # Accuracy

    @cached_property
    def rows(self) -> dict[str, Any]:
        """By label, the row of the summary for each method that covers any of the tests."""
        summary = self._own(self.w.results.summary)
        return {row.model: row for row in summary[summary["n"] > 0].itertuples()}

    @cached_property
    def ranked(self) -> list[Any]:
        """The rows of the ranking, which is made on the tests that these methods all cover."""
        ranked = list(self._own(self._comparison.headline).itertuples())
        return ranked if len(ranked) > 1 else []

    @cached_property
    def shown(self) -> list[Any]:
        """The `rows` of the methods that suit these tests, in the order of the ranking."""
        suited = [model.label for model in self.w.results.shown_models(self.w.test_type)]
        labels = dict.fromkeys([*(row.model for row in self.ranked), *suited])
        return [self.rows[label] for label in labels]

    @property
    def has_few_methods(self) -> bool:
        """True if the methods leave the paper room for figures of detail."""
        return len(self.shown) <= _FEW_METHODS

    @property
    def unsuited(self) -> list[Any]:
        """The `rows` of the formulas that are meant for other specimens, and are not ranked."""
        return [self.rows[label] for label in self._comparison.unranked_models[self.w.test_type]]

    @property
    def best(self) -> Any:
        """The row of the first method in the ranking, or None if no method covers a test."""
        return self.shown[0] if self.shown else None

    @property
    def is_best_in_sample(self) -> bool:
        """True if the best method was fitted to these tests."""
        return self._is_in_sample(self.best.model)

    @property
    def leading(self) -> Any:
        """The row of the method that the paper examines most closely.

        It is the best that was not fitted to these tests. In a paper on a few tests, it is also
        not a column of the authors' own predictions.
        """
        for row in self.ranked:
            is_supplied = self.w.is_own_study and self.w.model(row.model).columns
            if not (is_supplied or self._is_in_sample(row.model)):
                return self.rows[row.model]
        return self.best

    def share_over(self, row: Any) -> float:
        """Return the share of its tests that a method overpredicts."""
        return self.w.share_overpredicted(row.model, self.w.test_type)

    def n_over(self, row: Any) -> int:
        """Count the tests that a method overpredicts."""
        return round(self.share_over(row) * row.n)

    def tendency(self, row: Any) -> str:
        """Return "over" or "under" if a method's mean and most of its tests agree, or else ""."""
        share, is_mean_over = self.share_over(row), self.w.overpredicts(row.mean)
        if row.n < 2 or abs(row.mean - 1) < _LEAST_BIAS:
            return ""
        if is_mean_over:
            return "over" if share > 0.5 else ""
        return "under" if share < 0.5 else ""

    @property
    def overpredicting(self) -> list[Any]:
        """The `shown` rows of the methods that overpredict any test, the most often first."""
        return sorted(filter(self.n_over, self.shown), key=self.share_over, reverse=True)

    @property
    def never_over(self) -> list[str]:
        """The labels of the `shown` methods that overpredict no test."""
        return [row.model for row in self.shown if not self.n_over(row)]

    @property
    def strength_index(self) -> dict[str, float] | None:
        """The statistics of the strength index, or None for bending tests."""
        results = self.w.results
        if self.w.test_type != "all" or not self.w.n:
            return None
        return describe(results.strength_index[results.group_rows["all"]])

    # Whether the ranking can be trusted

    def n_studies(self, label: str, group: str | None = None) -> int:
        """Count the studies behind a method's statistics. It is 0 if none is named."""
        if self._comparison.resampled != "study":
            return 0
        run = self.w.results.focus_run
        rows = run.scores[label].computed & run.group_rows[group or self.w.test_type]
        return len(set(self._studies[rows]))

    @cached_property
    def is_general(self) -> bool:
        """True if the tests come from enough studies to support a general claim."""
        return bool(self.best) and self.n_studies(self.best.model) >= FEWEST_STUDIES

    @cached_property
    def rivals(self) -> dict[str, list[str]]:
        """The labels of the other methods that are `worse`, `level` or `better` than the best.

        A method that covers too few tests for the ranking is compared on the tests that it shares
        with the best. One that shares too few studies is in none of the lists.
        """
        found: dict[str, list[str]] = {"worse": [], "level": [], "better": []}
        if not self.is_general or not self.ranked:
            return found
        best, ranked = self.best.model, {row.model for row in self.ranked}
        for row in self.ranked[1:]:
            if row.n_studies >= FEWEST_STUDIES:
                found["worse" if row.verdict == "worse" else "level"].append(row.model)
        narrow = {row.model for row in self.shown} - ranked
        for row in self._own(self._comparison.pairs).itertuples():
            rival = {row.model: row.other, row.other: row.model}.get(best, "")
            if rival in narrow and row.n_studies >= FEWEST_STUDIES:
                found[{best: "worse", rival: "better"}.get(row.better, "level")].append(rival)
        return found

    @property
    def narrow(self) -> list[Any]:
        """The `shown` rows of the methods that are left out of the ranking."""
        return self.shown[len(self.ranked) :] if self.ranked else []

    @property
    def decisive_studies(self) -> list[Any]:
        """The studies without which another method would come first."""
        if not self.best or self.n_studies(self.best.model) < _FEWEST_TO_LEAVE_ONE_OUT:
            return []
        return list(self._own(self._comparison.decisive_studies).itertuples())

    @property
    def robust_cov(self) -> float | None:
        """The robust CoV of the leading method, if a few outliers raise its CoV well above that."""
        row = self._row_of(self._comparison.accuracy, self.leading.model)
        is_raised = row.n > _FEWEST_FOR_OUTLIERS and row.cov > _OUTLYING * row.robust_cov
        return row.robust_cov if is_raised else None

    @property
    def interval(self) -> Any:
        """The intervals of the best method's mean and CoV."""
        return self._row_of(self._comparison.intervals, self.best.model)

    @property
    def variance(self) -> Any:
        """The leading method's scatter between and within studies, or None if it is not known."""
        row = self._row_of(self._comparison.variance, self.leading.model)
        return row if self.is_general and row and not np.isnan(row.sd_between) else None

    @property
    def is_not_lognormal(self) -> bool:
        """True if the ratios of the first method with a partial factor are not lognormal."""
        row = self._row_of(self._comparison.lognormality, self.partial_factors[0].model)
        return row is not None and row.verdict == "not lognormal"

    # Groups, limits and trends

    @cached_property
    def group_rows(self) -> list[Any]:
        """The leading method's rows for the groups that have enough studies, by rising mean."""
        label, summary = self.leading.model, self.w.results.summary
        groups = [
            group for group in self.w.groups if self.n_studies(label, group) >= FEWEST_STUDIES
        ]
        rows = summary[(summary["model"] == label) & summary["group"].isin(groups)]
        return list(rows.sort_values("mean", kind="stable").itertuples()) if len(rows) > 1 else []

    @cached_property
    def group_winners(self) -> dict[str, list[str]]:
        """By label, the groups in which a method is clearly the most accurate.

        The groups in which none is have the key "".
        """
        winners: dict[str, list[str]] = {}
        for group, rows in self._comparison.ranking.groupby("group", sort=False):
            first = rows.iloc[0]
            if group in self.w.groups and len(rows) > 1 and first["n_studies"] >= FEWEST_STUDIES:
                is_clear = set(rows["verdict"].iloc[1:]) == {"worse"}
                winners.setdefault(first["model"] if is_clear else "", []).append(str(group))
        return winners if self.is_general else {}

    @property
    def limits(self) -> Any:
        """The leading method's statistics within and outside its limits."""
        return self._row_of(self.w.results.within_and_outside, self.leading.model)

    def limits_passed(self, label: str) -> list[Any]:
        """Return the limits of a method that some tests lie outside, the commonest first."""
        coverage = self.w.results.coverage
        coverage = self._own(coverage) if "group" in coverage else coverage
        is_passed = (coverage["model"] == label) & (coverage["status"] == "outside_limits")
        return list(coverage[is_passed].itertuples())

    @cached_property
    def trends(self) -> pd.DataFrame:
        """The trends, significant or not, of the `shown` methods that have enough studies."""
        labels = [row.model for row in self.shown if self.n_studies(row.model) >= FEWEST_STUDIES]
        trends = self._own(self._comparison.trends)
        trends = trends[trends["model"].isin(labels)]
        return trends.iloc[np.argsort(trends["model"].map(labels.index), kind="stable")]

    def trends_of(self, label: str) -> list[Any]:
        """Return a method's significant trends, the largest change first."""
        rows = self.trends[(self.trends["model"] == label) & self.trends["significant"]]
        return sorted(
            rows.itertuples(), key=lambda row: -abs(np.log(row.ratio_to / row.ratio_from))
        )

    def input_name(self, trend: Any) -> str:
        """Name the input of a trend."""
        return VARIABLES[trend.variable].label

    def input_span(self, trend: Any) -> str:
        """Write the 5th and 95th percentiles of a trend's input."""
        unit, digits = VARIABLES[trend.variable].unit, TREND_DIGITS.get(trend.variable, 0)
        return self.w.span(trend.x_from, trend.x_to, unit, digits)

    @cached_property
    def overpredicted_ranges(self) -> list[Any]:
        """For each method, its worst range of tests that strong evidence shows it overpredicts."""
        if not self.is_general:
            return []
        regions = self._comparison.unsafe_regions
        rows = (regions["evidence"] == "strong") & (regions["n_studies"] >= FEWEST_STUDIES)
        rows &= regions["model"].isin([row.model for row in self.shown])
        rows &= regions["group"].map(type_of_group) == self.w.test_type
        worst_first = regions[rows].sort_values(
            "mean", ascending=not self.w.is_inverted, kind="stable"
        )
        return list(worst_first.drop_duplicates("model").itertuples())

    def n_outside_limits(self, region: Any) -> int:
        """Count the tests of one of the `overpredicted_ranges` that are outside the limits."""
        return self._comparison.outside_limits(region)

    # The errata and the partial factors

    @property
    def as_published(self) -> Any:
        """The leading method's row without the errata, or None if they do not change it."""
        published = self.w.results.as_published
        row = published and self._row_of(published.summary, self.leading.model)
        return row if row and row.n > 1 and row.mean != self.leading.mean else None

    @cached_property
    def partial_factors(self) -> list[Any]:
        """The rows of Annex D for the `shown` methods that have enough studies, in their order."""
        table = self.w.results.reliability
        rows = [self._row_of(table, one.model) for one in self.shown]
        return [
            row
            for row in rows
            if row and self.n_studies(row.model) >= FEWEST_STUDIES and row.gamma_M_star > 0
        ]

    @property
    def _comparison(self) -> Comparison:
        return self.w.results.comparison

    @cached_property
    def _studies(self) -> np.ndarray:
        return study_names(self.w.results.focus_run.table)

    def _is_in_sample(self, label: str) -> bool:
        return self.w.results.is_in_sample(label, self.w.test_type)

    def _own(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["group"] == self.w.test_type]

    def _row_of(self, table: pd.DataFrame, label: str) -> Any:
        own = self._own(table)
        return next(own[own["model"] == label].itertuples(), None)
