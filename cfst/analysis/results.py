"""Everything that a validation finds. Each table is computed when it is first read."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from cfst.analysis import coverage, statistics
from cfst.analysis.audit import find_faults
from cfst.analysis.background import BackgroundComparison
from cfst.analysis.cautions import Caution, find_cautions
from cfst.analysis.comparison import Comparison
from cfst.analysis.filters import in_focus
from cfst.analysis.scoring import TEST_OVER_PREDICTION, Run, run
from cfst.analysis.selection import Selection, specimen_labels
from cfst.models import Model
from cfst.specimens import Array, Mask


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The chosen tests, their scores, and the tables that follow from them.

    With a focus, `run` and `predictions` hold every test, but the statistics describe only the
    tests in focus.
    """

    selection: Selection
    run: Run
    focus: Mask | None = None  # the rows of `run.table` that the report is about
    seed: int = 0
    reliability_of: str | list[str] = "quick"  # "quick", "all", "none", or model labels
    units: str = "si"  # of what is printed and drawn; the DataFrames are always in SI units
    ratio_form: str = TEST_OVER_PREDICTION  # of what is printed and drawn; see `as_printed`
    is_derived: bool = False  # True for the `background` and `all_tests` of another result

    @cached_property
    def as_printed(self) -> Self:
        """The results from which all text, printed tables and figures are made.

        With `ratio_form` "pred/test", every ratio in them is inverted. Otherwise they are these.
        """
        printed = self.run.with_ratio(self.ratio_form)
        return self if printed is self.run else replace(self, run=printed)

    # The statistics

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """One row for each predictor and test, as in `predictions.csv`."""
        rows = self.run.predictions
        if self.focus is not None:
            rows = rows.assign(in_focus=self.focus[rows.index])
        return rows.reset_index(drop=True)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The statistics of each predictor and group, as in `summary.csv`."""
        return statistics.summarise(self.focus_run.predictions)

    @cached_property
    def not_scored(self) -> pd.DataFrame:
        """The number of tests that got no prediction: `model, status, reason, n`."""
        return statistics.not_scored(self.focus_run.predictions)

    @cached_property
    def cautions(self) -> list[Caution]:
        """The failures and assumptions that must be stated beside the statistics."""
        return find_cautions(self.focus_run)

    @cached_property
    def specimens(self) -> pd.DataFrame:
        """One row for each test: its inputs and source, then `ratio MODEL` for each predictor."""
        per_model = ["model", "N_pred_kN", "M_pred_kNm", "ratio", "status", "reason", "in_sample"]
        per_model += [step.column for model in self.run.models for step in model.steps.values()]
        inputs = self.predictions_of(self.run.models[0])
        inputs = inputs.drop(columns=[*per_model, "sha256"], errors="ignore")
        ratios = {f"ratio {m.label}": self.predictions_of(m)["ratio"] for m in self.scoring_models}
        return inputs.assign(**ratios)

    @cached_property
    def strength_index(self) -> Array:
        """Each test's load over Aa fy + Ac fc + As fs. It is NaN for a beam."""
        s, load = self.focus_run.specimens, self.focus_run.table["N_test_kN"].to_numpy(float)
        return np.where(s.beam, np.nan, 1000 * load / (s.Aa * s.fy + s.Ac * s.fc + s.As * s.fs))

    @cached_property
    def ranges(self) -> pd.DataFrame:
        """The lowest and highest value of each main input, by group."""
        return coverage.ranges(self.focus_run)

    @cached_property
    def coverage(self) -> pd.DataFrame:
        """The tests under each limit and reason: `model, status, reason, n, share, mean`."""
        return coverage.coverage(self.focus_run)

    @cached_property
    def within_and_outside(self) -> pd.DataFrame:
        """The statistics within and outside each predictor's stated limits."""
        return coverage.within_and_outside(self.focus_run)

    @cached_property
    def comparison(self) -> Comparison:
        """The ranking, trends and other tables that `cfst.compare` gives."""
        return Comparison(self.focus_run, seed=self.seed)

    @cached_property
    def reliability(self) -> pd.DataFrame:
        """The partial factors by EN 1990 Annex D, as `cfst.reliability` gives them by default."""
        from cfst.analysis.reliability import reliability_table

        scored = self.focus_run.with_ratio(TEST_OVER_PREDICTION)
        return reliability_table(replace(scored, models=self.reliability_models))

    @cached_property
    def as_published(self) -> Self | None:
        """The results without the errata, or None if no erratum changes them."""
        selection = None if self.is_derived else self.selection.as_published
        if selection is None:
            return None
        table, focus = selection.table, selection.rules.prefer
        if self.focus is not None and focus is not None:
            rows = in_focus(table, focus, selection.convention, selection.sources)
            table = table[rows].reset_index(drop=True)
        # These predictions are not stored, because they would replace the corrected ones.
        scored = run(table, self.run.models, selection.convention).with_ratio(self.run.ratio_form)
        published = replace(self, selection=selection, run=scored, focus=None)
        if not published.scoring_models:
            return None
        if self.focus is not None and published.summary.equals(self.summary):
            return None
        return published

    def predictions_of(self, model: Model) -> pd.DataFrame:
        """Return one model's predictions of the tests in focus."""
        return self.focus_run.predictions_of(model)

    # The focus and its background

    @cached_property
    def focus_run(self) -> Run:
        """The run on the tests in focus, or on every test if there is no focus."""
        return self.run if self.focus is None else self.run.subset(self.focus)

    @cached_property
    def all_tests(self) -> Self:
        """The results on every test, in focus or not."""
        return self if self.focus is None else replace(self, focus=None, is_derived=True)

    @cached_property
    def background(self) -> Self | None:
        """The results on the tests that are not in focus, or None if there is no focus."""
        if self.focus is None:
            return None
        return replace(self.all_tests, run=self.run.subset(~self.focus))

    @cached_property
    def against_background(self) -> BackgroundComparison | None:
        """The tests in focus compared with the others, or None if there is no focus."""
        return None if self.focus is None else BackgroundComparison(self.run, self.focus)

    @cached_property
    def also_in_background(self) -> list[str]:
        """The labels of the tests in focus that also have a record outside the focus."""
        if self.focus is None:
            return []
        duplicates = self.audit[self.audit["kind"] == "duplicate"]
        preferred_id = dict(zip(duplicates["id"], duplicates["other_id"], strict=True))
        ids, is_in_focus = self.stored["id"], self._stored_in_focus
        test = ids.map(lambda one: preferred_id.get(one, one))
        repeated = ids[is_in_focus & test.isin(test[~is_in_focus])]
        table = self.focus_run.table
        return specimen_labels(table[table["id"].isin(repeated)])

    @cached_property
    def _stored_in_focus(self) -> Mask:
        """The stored records that are in focus, whether they were chosen or not."""
        named = in_focus(self.stored, self.options["focus"], self.selection.convention)
        return named | self.stored["id"].isin(self.focus_run.table["id"]).to_numpy()

    # The records

    @property
    def stored(self) -> pd.DataFrame:
        """Every record of the sources, as it is stored."""
        return self.selection.stored

    @property
    def sources(self) -> pd.DataFrame:
        """One row for each file."""
        return self.selection.sources

    @property
    def rejected(self) -> pd.DataFrame:
        """The rows that could not be imported."""
        return self.selection.rejected

    @property
    def excluded(self) -> pd.DataFrame:
        """The records that were left out: `id, specimen, study, stage, cause`."""
        return self.selection.excluded

    @property
    def corrected(self) -> pd.DataFrame:
        """The values that were corrected: `id, specimen, study, column, was, now, reason`."""
        return self.selection.corrected

    @property
    def errata(self) -> pd.DataFrame:
        """The errata that were applied."""
        return self.selection.errata

    @property
    def references(self) -> pd.DataFrame:
        """The papers behind the tests, where a dataset cites them: `study, reference, source`."""
        return self.selection.references

    @property
    def caveats(self) -> list[str]:
        """The sentences that any report on these tests must include."""
        return self.selection.caveats

    @cached_property
    def options(self) -> dict[str, Any]:
        """The options that chose the tests, with the `focus` and the `errata_edition`."""
        return self.selection.options | {
            "convention": self.selection.convention,
            "errata_edition": self.selection.errata_edition,
            "focus": self.selection.rules.prefer,
        }

    @cached_property
    def exclusions(self) -> pd.DataFrame:
        """The number of rows that no predictor saw, rejected rows first: `stage, cause, n`."""
        return _count_by_cause(self.rejected, self.excluded)

    @cached_property
    def focus_exclusions(self) -> pd.DataFrame:
        """`exclusions` for the focus alone. A rejected row counts if its whole file is in focus."""
        if self.focus is None:
            return self.exclusions
        file_in_focus = pd.Series(self._stored_in_focus).groupby(self.stored["file"].values).all()
        rejected = self.rejected["file"].isin(file_in_focus.index[file_in_focus])
        excluded = self.excluded["id"].isin(self.stored["id"][self._stored_in_focus])
        return _count_by_cause(self.rejected[rejected], self.excluded[excluded])

    @cached_property
    def audit(self) -> pd.DataFrame:
        """The findings of `cfst audit` on every record of the sources."""
        return find_faults(self.stored, self.selection.convention)

    @cached_property
    def audit_counts(self) -> pd.DataFrame:
        """By `kind`: the `findings`, the `records` that they concern, and how many are `used`."""
        used = self.audit["id"].where(self.audit["id"].isin(self.focus_run.table["id"]))
        by_kind = self.audit.assign(used=used).groupby("kind", sort=False)
        counts = by_kind.agg(
            findings=("id", "size"), records=("id", "nunique"), used=("used", "nunique")
        )
        return counts.reset_index()

    # The predictors and the groups

    @property
    def names(self) -> dict[str, str]:
        """The name that a reader sees for each predictor, by label."""
        return self.comparison.names

    @cached_property
    def test_types(self) -> list[str]:
        """The types of test in focus: "all" for columns, "beams" and "sections"."""
        return statistics.types_present(self.focus_run.specimens.group)

    @property
    def group_rows(self) -> dict[str, Mask]:
        """The rows of `focus_run` in each group."""
        return self.focus_run.group_rows

    @cached_property
    def scoring_models(self) -> list[Model]:
        """The models that score at least one test."""
        return [model for model in self.run.models if self._is_scored(model).any()]

    def shown_models(self, test_type: str = "all") -> list[Model]:
        """Return the models that score some tests of this type, and are ranked on them."""
        rows, unranked = self.group_rows[test_type], self.comparison.unranked_models[test_type]
        return [
            model
            for model in self.scoring_models
            if self._is_scored(model)[rows].any() and model.label not in unranked
        ]

    @cached_property
    def reliability_models(self) -> list[Model]:
        """The models that get partial factors."""
        if self.reliability_of == "quick":
            return [model for model in self.scoring_models if not model.slow]
        if isinstance(self.reliability_of, list):
            return [model for model in self.scoring_models if model.label in self.reliability_of]
        return self.scoring_models if self.reliability_of == "all" else []

    @cached_property
    def in_sample_counts(self) -> dict[str, int]:
        """By label, the number of scored tests that were used to fit a model, if any were."""
        counts = {
            model.label: int((self.focus_run.in_sample(model) & self._is_scored(model)).sum())
            for model in self.scoring_models
        }
        return {label: count for label, count in counts.items() if count}

    def is_in_sample(self, label: str, group: str | None = None) -> bool:
        """Return True if a model's statistics are in-sample, for a group's test type or for any."""
        test_types = [statistics.type_of_group(group)] if group else statistics.TEST_TYPES
        return any(label in self._in_sample_labels[test_type] for test_type in test_types)

    @cached_property
    def _in_sample_labels(self) -> dict[str, set[str]]:
        no_rows = np.zeros(len(self.focus_run.table), dtype=bool)
        return {
            test_type: {
                model.label
                for model in self.scoring_models
                if self.focus_run.is_in_sample(model, self.group_rows.get(test_type, no_rows))
            }
            for test_type in statistics.TEST_TYPES
        }

    def _is_scored(self, model: Model) -> Mask:
        return self.focus_run.scores[model.label].computed


def _count_by_cause(rejected: pd.DataFrame, excluded: pd.DataFrame) -> pd.DataFrame:
    # The advice after a cause's semicolon is for the user, and does not belong in a paper.
    causes = [f"in column {r.column}, {r.cause.split('; ')[0]}" for r in rejected.itertuples()]
    at_import = pd.DataFrame({"stage": "import", "cause": pd.Series(causes, dtype="str")})
    rows = pd.concat([at_import, excluded[["stage", "cause"]].astype("str")])
    return rows.groupby(["stage", "cause"], sort=False).size().reset_index(name="n")
