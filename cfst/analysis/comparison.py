"""The tables of a comparison of predictors. Each is computed when it is first read."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cfst.analysis import overprediction, ranking, residuals
from cfst.analysis.bootstrap import DRAWS, Bootstrap, resampling_units, study_names
from cfst.analysis.cautions import Caution, find_cautions
from cfst.analysis.residuals import VARIABLES
from cfst.analysis.scoring import PREDICTION_OVER_TEST, TEST_OVER_PREDICTION, Run
from cfst.analysis.statistics import TEST_TYPES, describe, robust_cov, type_of_group, types_present
from cfst.errors import CfstError, suggest
from cfst.models import Model
from cfst.specimens import Array, Mask

_FEWEST_DRAWS = 100
_INFLUENTIAL = 5  # studies listed for each predictor and group
_FEW_STUDIES = 10


class Comparison:
    """The ranking of some predictors, with their intervals, trends and overpredicted ranges.

    Each of the `TABLES` is a DataFrame. It keeps its columns when it has no rows, and a value that
    the tests cannot give is NaN. `group` takes the values of `summary.csv`, with `all` first.
    `X_low` and `X_high` are the ends of a 95 % interval for X, from a seeded bootstrap of whole
    studies. `error` is the root mean square of ln(ratio), so it counts both bias and scatter.

    Attributes:
        names: The name that a reader sees for each predictor, by label.
        test_types: The types of test that are present: "all" for columns, "beams" and "sections".
        resampled: "study", or "row" if the tests name fewer than two studies. In that case
            `n_studies` counts rows.
        ratio_form: "test/pred", except in a comparison that is made only to be printed. With
            "pred/test", `unsafe_regions`, `n_below_1` and `share_below_1` still concern the tests
            that are overpredicted.
    """

    TABLES = (
        *("ranking", "pairs", "intervals", "variance", "trends", "unsafe_regions"),
        *("lognormality", "studies", "influential_studies"),
        *("headline", "decisive_studies", "accuracy", "failures"),
    )

    def __init__(
        self, run: Run, *, rank_by: str = "error", seed: int = 0, bootstrap: int = DRAWS
    ) -> None:
        if rank_by not in ranking.RANK_BY:
            raise CfstError(f"Cannot rank by '{rank_by}'. {suggest(rank_by, ranking.RANK_BY)}")
        if bootstrap < _FEWEST_DRAWS:
            raise CfstError(f"Intervals need at least {_FEWEST_DRAWS} bootstrap draws. Use more.")
        self.rank_by, self.seed, self.bootstrap = rank_by, seed, bootstrap
        self.ratio_form = run.ratio_form
        self.test_types = types_present(run.specimens.group)
        self.names = {model.label: model.name for model in run.models}
        self._run = run
        self._units, self.resampled = resampling_units(run.table)
        self._ratios = pd.DataFrame({model.label: run.ratio(model) for model in run.models})
        self._bootstraps: dict[tuple[str, str], Bootstrap] = {}

    # Which predictor is best

    @cached_property
    def headline(self) -> pd.DataFrame:
        """The ranking for each type of test, on as many tests as possible.

        It has the columns of `ranking`. A predictor is left out if including it would lose more
        than 10 % of the tests.
        """
        return self._by_group(
            ranking.rank, ranking.RANKING_COLUMNS, self._headline_ratios, self.test_types
        )

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The ranking in each group, on the tests that all of its ranked predictors score.

        The columns are `group, rank, model`; `n, n_studies` of those common tests; `n_scored`, the
        tests that the model scores in the whole group; its `mean, cov, error` on the common tests;
        `gap, gap_low, gap_high`, its `rank_by` value less that of the best model, paired; and
        `verdict`. The verdict is "best", "worse", "not distinguishable" (from the best), "too few
        tests" or "only predictor".
        """
        return self._by_group(ranking.rank, ranking.RANKING_COLUMNS, self._ranked_ratios)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """Every two predictors in each group, on the `n` tests that both score.

        The columns are `group, model, other, n, n_studies`; `error_gap` and `cov_gap`, which are
        the model's value less the other's, with intervals; and `better`. That is the label of the
        one that is significantly better by `rank_by`, or "".
        """
        ratios = self._ratios[self._rankable]
        return self._by_group(
            ranking.pairs, ranking.PAIR_COLUMNS, lambda group: ratios[self._groups[group]]
        )

    @cached_property
    def decisive_studies(self) -> pd.DataFrame:
        """The studies without which another predictor would be first.

        For a type of test this concerns `headline`, and for any other group `ranking`. The columns
        are `group, study, n`; `best`, and `best_without` that study; and the `lead` of the first
        over the second in `rank_by`, with `lead_without`, which is negative.
        """
        lines = []
        studies = self._tests["study"].to_numpy()
        for group, rows in self._groups.items():
            ratios_of = self._headline_ratios if group in TEST_TYPES else self._ranked_ratios
            found = ranking.decisive_studies(ratios_of(group), studies[rows], self.rank_by)
            lines += [{"group": group} | line for line in found]
        return pd.DataFrame(lines, columns=ranking.DECISIVE_COLUMNS)

    @cached_property
    def unranked_models(self) -> dict[str, list[str]]:
        """For each type of test, the labels of the stub formulas that none of the tests suits.

        Such a formula has no test within its limits. It also scores fewer tests than another
        predictor, or is meant for another kind of specimen. It is not ranked.
        """
        unranked = {}
        for test_type in (name for name in self._groups if name in TEST_TYPES):
            rows = self._groups[test_type]
            scored = self._ratios[rows].count()
            labels = [one.label for one in self._run.models if self._is_unsuited(one, rows, scored)]
            unranked[test_type] = labels if len(labels) < np.count_nonzero(scored) else []
        return unranked

    def _is_unsuited(self, model: Model, rows: Mask, scored: pd.Series) -> bool:
        method, scores = model.predictor, self._run.scores[model.label]
        if method.covers_members or not scored[model.label] or "ok" in scores.status[rows]:
            return False
        other_kinds = method.holds(method.outside_limits, self._run.specimens).values()
        intended = rows & scores.computed & ~np.any([*other_kinds], axis=0)
        return bool(scored[model.label] < scored.max() or not intended.any())

    # Each predictor on all the tests that it scores

    @cached_property
    def accuracy(self) -> pd.DataFrame:
        """The mean and the scatter of each predictor in each group.

        The columns are `model, group, n, mean, cov`; `robust_cov`, which is 1.4826 median absolute
        deviations over the median, and needs five tests; and `n_below_1`, the number of tests that
        the model overpredicts.
        """
        lines = []
        for model, group, rows in self._scored_groups():
            ratio = self._ratios[model].to_numpy()[rows]
            line = {"model": model, "group": group, "robust_cov": robust_cov(ratio)}
            line["n_below_1"] = int((self._test_over_prediction[model][rows] < 1).sum())
            lines.append(line | describe(ratio))
        columns = ["model", "group", "n", "mean", "cov", "robust_cov", "n_below_1"]
        return pd.DataFrame(lines, columns=columns)

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """`model, group, n, n_studies`, and the `mean, cov, error` with their intervals."""
        lines = [
            {"model": model, "group": group}
            | residuals.intervals(self._scored(model, rows), self._bootstrap(model, group))
            for model, group, rows in self._scored_groups()
        ]
        return _table(lines, residuals.INTERVAL_COLUMNS)

    @cached_property
    def variance(self) -> pd.DataFrame:
        """The scatter of ln(ratio) between and within studies, for each type of test.

        The columns are `model, group, n, n_studies, sd_between, sd_within`; `share_between`, of
        the variance; and `note`. The note says why values are missing, or that statsmodels'
        `MixedLM` warned or did not converge.
        """
        lines = [
            {"model": model, "group": group} | residuals.variance_split(self._scored(model, rows))
            for model, group, rows in self._scored_groups(TEST_TYPES)
        ]
        return _table(lines, residuals.VARIANCE_COLUMNS)

    @cached_property
    def lognormality(self) -> pd.DataFrame:
        """Whether ln(ratio) is normal, as EN 1990 Annex D assumes.

        The columns are `model, group, n`; `skewness` and excess `kurtosis` with intervals;
        `shapiro_W, shapiro_p`; the 5 % fractile of the ratio as observed (`fractile_5`) and as
        fitted (`fractile_5_lognormal`); and `verdict`. The verdict is "consistent"; "doubtful" if
        only Shapiro-Wilk rejects; "not lognormal" if an interval also excludes 0; "too few tests";
        or "no scatter".
        """
        lines = [
            {"model": model, "group": group}
            | residuals.lognormality(self._scored(model, rows), self._bootstrap(model, group))
            for model, group, rows in self._scored_groups()
        ]
        return _table(lines, residuals.LOGNORMALITY_COLUMNS)

    @cached_property
    def trends(self) -> pd.DataFrame:
        """The straight-line trend against each `variable` that varies in a group.

        The columns are `model, group, variable, n`; the `slope` of ln(ratio) on ln(x), or on x for
        `e_over_D`, with its interval; `x_from` and `x_to`, the 5th and 95th percentiles of x, and
        the line's `ratio_from` and `ratio_to` there; `p`; `p_holm`, which allows for the number of
        variables tried; and `significant`, which is true if `p_holm` is under 0.05.
        """
        lines = [
            {"model": model, "group": group} | line
            for model, group, rows in self._scored_groups()
            for line in residuals.trends(self._scored(model, rows), self._bootstrap(model, group))
        ]
        return _table(lines, residuals.TREND_COLUMNS)

    def trend_line(self, model: str, variable: str | Array, group: str = "all") -> pd.DataFrame:
        """Return points on the straight-line trend of one predictor's ratios.

        Args:
            model: The predictor's label.
            variable: A `variable` of the table `trends`, or one value for each test.
            group: The group of tests.

        Returns:
            `x`, in mm or MPa, and the trend's `ratio` with its 95 % band `low, high`. The table is
            empty if the tests give no trend.

        Example:
            >>> import cfst
            >>> list(cfst.compare("example", "ec4", db=None).trend_line("ec4", "fc"))
            ['x', 'ratio', 'low', 'high']
        """
        if isinstance(variable, str):
            if variable not in VARIABLES:
                raise CfstError(f"Unknown variable '{variable}'. {suggest(variable, VARIABLES)}")
            x, logarithmic = self._tests[variable].to_numpy(), VARIABLES[variable].logarithmic
        else:
            x = np.asarray(variable, dtype=float)
            logarithmic = not (x <= 0).any()
        if model in self._ratios and group in self._groups:
            rows = self._scored_rows(model, group)
            ratio, bootstrap = self._ratios[model].to_numpy()[rows], self._bootstrap(model, group)
            if trend := residuals.fit_trend(ratio, x[rows], logarithmic, bootstrap):
                return trend.line()
        return pd.DataFrame(columns=residuals.LINE_COLUMNS, dtype=float)

    @cached_property
    def unsafe_regions(self) -> pd.DataFrame:
        """The ranges of one variable, within a group, in which a predictor overpredicts.

        In each group the strongest evidence comes first. The columns are `model, group`;
        `variable, side` ("above" or "up to") and `threshold`, which are blank for a whole group;
        `region`, in words; `where`, as a filter; `n, n_studies`; `mean` with its interval;
        `share_below_1`, the share that is overpredicted; `mean_elsewhere`, in the rest of the
        group; and `evidence`.

        The evidence is "strong" if the mean is below 1 even allowing for all the ranges searched,
        and "moderate" if the range's own interval is below 1. It is "weak" if the interval reaches
        1, but the range holds at most half of the group and is below the rest, either
        significantly or by 0.05 over ten studies.
        """
        lines = []
        for model, group, rows in self._scored_groups(set(self._run.specimens.group)):
            tests = self._tests[rows].assign(ratio=self._test_over_prediction[model][rows])
            regions = overprediction.overpredicted_regions(
                tests,
                self._bootstrap(model, group),
                group,
                inverted=self.ratio_form == PREDICTION_OVER_TEST,
            )
            lines += [{"model": model, "group": group} | line for line in regions]
        return _table(lines, overprediction.REGION_COLUMNS)

    def outside_limits(self, region: Any) -> int:
        """Count the tests of a row of `unsafe_regions` that are outside the model's limits."""
        rows = self._groups[region.group]
        if region.variable:
            x = self._tests[region.variable].to_numpy()
            rows = rows & overprediction.rows_on_side(x, region.side, region.threshold)
        return int((self._run.scores[region.model].status[rows] == "outside_limits").sum())

    @cached_property
    def studies(self) -> pd.DataFrame:
        """The statistics of each study, and of its group without it.

        The columns are `model, group, study, n`; the study's `mean`, with Student's interval, and
        its `cov`; the group's `mean_without` and `cov_without` that study; and `mean_shift` and
        `cov_shift`, which say how far leaving it out moves the group's values.
        """
        studies = self._tests["study"].to_numpy()
        lines = [
            {"model": model, "group": group} | line
            for model, group, rows in self._scored_groups()
            for line in residuals.study_statistics(
                self._ratios[model].to_numpy()[rows], studies[rows]
            ).to_dict("records")
        ]
        return _table(lines, residuals.STUDY_COLUMNS)

    @cached_property
    def influential_studies(self) -> pd.DataFrame:
        """For each model and group, the five rows of `studies` with the largest shifts."""
        table = self.studies.dropna(subset=["mean_shift", "cov_shift"])
        block = table.groupby(["model", "group"], sort=False).ngroup()
        size = np.hypot(table["mean_shift"].astype(float), table["cov_shift"].astype(float))
        ordered = table.iloc[np.lexsort((-size, block))]
        return ordered.groupby(["model", "group"]).head(_INFLUENTIAL).reset_index(drop=True)

    # What a reader must know

    @cached_property
    def failures(self) -> pd.DataFrame:
        """The predictions that failed, and so are in no other table: `model, group, reason, n`."""
        predictions = self._run.predictions
        failed = predictions[predictions["status"] == "failed"]
        return failed.groupby(["model", "group", "reason"], sort=False).size().reset_index(name="n")

    @cached_property
    def cautions(self) -> list[Caution]:
        """The failures and the assumptions that affect the statistics."""
        return find_cautions(self._run)

    @cached_property
    def notes(self) -> list[str]:
        """The sentences that a reader must know before quoting the tables."""
        return [caution.text for caution in self.cautions] + self.statistical_notes

    @cached_property
    def statistical_notes(self) -> list[str]:
        """The `notes` on the intervals and the ranking, without the `cautions`."""
        if self._ratios.empty:
            return []
        notes = [self.sampling_note]
        for model in self._run.models:
            notes += self._model_notes(model)
        notes += [*self.low_scatter.values(), self._common_tests_note()]
        return [note for note in notes if note]

    @property
    def sampling_note(self) -> str:
        """A sentence on the limits of the intervals if the studies are few, or else ""."""
        if self.resampled == "row":
            return (
                "The tests name fewer than two studies, so intervals come from resampling rows. "
                "They ignore errors that a study shares, and are too narrow for other laboratories."
            )
        studies = len(np.unique(self._units))
        if studies < _FEW_STUDIES:
            return f"There are only {studies} studies, so the intervals are rough."
        return ""

    @cached_property
    def low_scatter(self) -> dict[str, str]:
        """By label, a caution for each predictor that scatters less than replicate tests do."""
        cautions: dict[str, str] = {}
        studies = self._tests["study"].to_numpy()
        for model, _, rows in self._scored_groups(self.test_types):
            ratio = self._ratios[model].to_numpy()[rows]
            if caution := residuals.low_scatter_caution(ratio, studies[rows]):
                cautions.setdefault(model, f"{self.names[model]} {caution}.")
        return cautions

    def _model_notes(self, model: Model) -> Iterator[str]:
        scored = self._ratios[model.label].notna().to_numpy()
        if not scored.any():
            yield f"{model.name} scores none of these tests."
        elif not model.predictor.ranked:
            yield f"{model.name} is left out of rankings, because it declares ranked=False."
        elif any(model.label in self.unranked_models[kind] for kind in self.test_types):
            yield f"{model.name} has no test within its limits, so it is not ranked."
        fitted = int((scored & self._run.in_sample(model)).sum())
        if self._run.is_in_sample(model, scored):
            yield (
                f"{model.name} was fitted to {fitted:,} of these tests, so its statistics are "
                "in-sample."
            )
        elif fitted:
            yield f"{model.name} was fitted to only {fitted:,} of these tests."

    def _common_tests_note(self) -> str:
        """Say so if the ranking of all the predictors leaves out tests that some of them score."""
        ratios, common = ranking.common_tests(self._ranked_ratios("all"))
        if ratios.shape[1] < 2 or common.sum() == ratios.count().max():
            return ""
        note = "No test is scored by every predictor, so there is no overall ranking."
        if common.any():
            groups = ", ".join(pd.unique(self._run.specimens.group[ratios.index[common]]))
            note = (
                f"The ranking of every predictor rests on the {common.sum():,} of {len(common):,} "
                f"tests that all of them score ({groups})."
            )
        counts = ", ".join(f"{self.names[str(label)]} {n:,}" for label, n in ratios.count().items())
        note += f" The numbers of tests scored are: {counts}."
        if self._headline_ratios("all").shape[1] < ratios.shape[1]:
            note += " The headline ranking leaves out the predictors that score few tests."
        return note

    # The tests behind the tables

    @property
    def _groups(self) -> dict[str, Mask]:
        return self._run.group_rows

    @cached_property
    def _tests(self) -> pd.DataFrame:
        """The `study` and the `VARIABLES` of every test."""
        studies = pd.Series(study_names(self._run.table), dtype=object)
        return residuals.variables(self._run.specimens).assign(study=studies)

    @cached_property
    def _test_over_prediction(self) -> dict[str, Array]:
        run = self._run.with_ratio(TEST_OVER_PREDICTION)
        return {model.label: run.ratio(model) for model in run.models}

    @cached_property
    def _rankable(self) -> list[str]:
        return [model.label for model in self._run.models if model.predictor.ranked]

    def _ranked_ratios(self, group: str) -> pd.DataFrame:
        unranked = self.unranked_models[type_of_group(group)]
        labels = [label for label in self._rankable if label not in unranked]
        return self._ratios.loc[self._groups[group], labels]

    def _headline_ratios(self, test_type: str) -> pd.DataFrame:
        return ranking.headline_predictors(self._ranked_ratios(test_type))

    def _scored_rows(self, model: str, group: str) -> Mask:
        return self._groups[group] & self._ratios[model].notna().to_numpy()

    def _scored_groups(self, only: Iterable[str] | None = None) -> Iterator[tuple[str, str, Mask]]:
        """Yield each model's label, each group in which it scores a test, and the scored rows."""
        groups = [group for group in self._groups if only is None or group in only]
        for model in self.names:
            for group in groups:
                if (rows := self._scored_rows(model, group)).any():
                    yield model, group, rows

    def _scored(self, model: str, rows: Mask) -> pd.DataFrame:
        return self._tests[rows].assign(ratio=self._ratios[model])

    def _bootstrap(self, model: str, group: str) -> Bootstrap:
        if (model, group) not in self._bootstraps:
            units = self._units[self._scored_rows(model, group)]
            self._bootstraps[model, group] = Bootstrap(units, self.seed, self.bootstrap)
        return self._bootstraps[model, group]

    def _by_group(
        self,
        compare: Callable[[pd.DataFrame, Bootstrap, str], Iterator[dict[str, Any]]],
        columns: list[str],
        ratios_of: Callable[[str], pd.DataFrame],
        groups: Iterable[str] | None = None,
    ) -> pd.DataFrame:
        """Compare the predictors in each group, and join the results in one table."""
        lines = []
        for group in self._groups if groups is None else groups:
            bootstrap = Bootstrap(self._units[self._groups[group]], self.seed, self.bootstrap)
            found = compare(ratios_of(group), bootstrap, self.rank_by)
            lines += [{"group": group} | line for line in found]
        return pd.DataFrame(lines, columns=columns)


def _table(lines: list[dict[Any, Any]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(lines, columns=["model", "group", *columns])
