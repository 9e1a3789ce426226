"""Judge a fit: compare it with other predictors, check it on other tests, and derive its factors.

The verdict compares CoVs only. The mean is reported beside it, because any fit removes a bias.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cfst.analysis.bootstrap import compare_cov, resampling_units, study_names
from cfst.analysis.calibration.fit_results import FitResults, json_values
from cfst.analysis.calibration.fitted_file import file_of
from cfst.analysis.calibration.in_sample import fitted_ranges, in_sample
from cfst.analysis.cautions import Caution, find_cautions
from cfst.analysis.errata import with_version
from cfst.analysis.results import Results
from cfst.analysis.scoring import Run
from cfst.analysis.selection import Selection
from cfst.analysis.statistics import describe, groups
from cfst.errors import CfstError
from cfst.models import Limit, Model, load_model, load_models
from cfst.models.fingerprint import is_built_in
from cfst.models.registry import Specs
from cfst.specimens import Array, Mask, measured, resolve

log = logging.getLogger(__name__)

COMPARISON_COLUMNS = [
    *("model", "name", "n", "n_studies", "mean", "cov", "fit_mean", "fit_cov"),
    *("gap", "gap_low", "gap_high", "verdict", "in_sample"),
]
# Rounded coefficients are good enough if they change no prediction by more than this share, and
# neither the mean ratio nor the CoV by more than `ROUNDING_OF_STATISTICS`.
ROUNDING_OF_PREDICTIONS, ROUNDING_OF_STATISTICS = 0.005, 0.001
_FEWEST_DIGITS, _MOST_DIGITS = 2, 15
_SHARE_SCORED = 0.9  # the main rival must score this share of the tests that any rival scores


def unchanged_method(start: Model, fitted_names: list[str]) -> Model | None:
    """Return the existing method that a fit changes, or None if the predictor is the user's own."""
    if start.file.lower().endswith(".toml"):
        base = file_of(start).base
        return load_model(base) if base else None
    if not is_built_in(start.predictor):
        return None
    kept = {name: value for name, value in start.given.items() if name not in fitted_names}
    return start if kept == start.given else replace(start, given=kept)


def rival_models(start: Model | None, base: Model | None, against: Specs) -> list[Model]:
    """Return the predictors of `against`, or else the unfitted one, its base and the codes."""
    if against is not None:
        return load_models(against) if against else []
    others = load_models([base, "codes"] if base else "codes")
    if start is None:
        return others
    others = [model for model in others if not _is_same(start, model)]
    if any(model.label == start.label for model in others):  # such as a file named ec4.toml
        start = replace(start, version="unfitted")
    return load_models([start, *others])


def _is_same(one: Model, other: Model) -> bool:
    """Return True if two models differ at most in their names."""
    same_file = one.file == other.file != "" and one.predictor.id == other.predictor.id
    return (one.predictor is other.predictor or same_file) and one.parameters == other.parameters


def score_rivals(selection: Selection, models: list[Model], *, strict: bool) -> Run:
    """Score the other predictors. With `strict`, one that fails on every test is an error."""
    s = resolve(selection.table, selection.convention)
    scores = {model.label: model.score(s, strict=strict) for model in models}
    return Run(selection.table, s, models, scores)


@dataclass(frozen=True, eq=False)
class CheckTests:
    """Tests that played no part in a fit, scored by the fitted predictor and then by its rivals."""

    selection: Selection
    run: Run
    n_seen: int  # the tests that were left out, because the fit saw them
    n_unscored: int  # those that the fitted predictor does not apply to, or fails on
    n_from_fitted_studies: int
    n_outside_range: int  # those with an input beyond the range of the fitted tests
    cautions: list[Caution]

    @property
    def ratio(self) -> Array:
        """Test over the fitted predictor's prediction."""
        return self.run.ratio(self.run.models[0])


def check_tests(fit: FitResults, selection: Selection, rivals: list[Model]) -> CheckTests:
    """Score the selected tests that the fit did not see."""
    seen = in_sample(fit.model.predictor, selection.table)
    # A column of predictions belongs to the first table.
    rivals = [model for model in rivals if not model.columns]
    fitted = _as_compared(fit.model, rivals)
    run = score_rivals(selection, [fitted, *rivals], strict=False)
    is_same_type = run.specimens.bending == fit.specimens.bending.any()
    scored = run.scores[fitted.label].computed & is_same_type & ~seen

    cautions = []
    if scored.any():
        own = replace(run, models=[fitted]).subset(~seen & is_same_type)
        others = replace(run, models=rivals).subset(scored)
        found = [*_failures(own), *find_cautions(others)]
        cautions = [replace(one, text=f"In the check: {one.text}") for one in found]
    else:
        text = (
            f"No test is left for the check. Of its {len(seen):,} tests, the fit saw "
            f"{seen.sum():,}, and the fitted predictor gives no prediction for {(~seen).sum():,}."
        )
        cautions = [Caution("check", text, "Give other tests to --check-on.", True)]
    names = selection.table["study"][scored].str.strip().str.casefold()
    fitted_names = set(fit.predictions["study"].str.strip().str.casefold()) - {""}
    outside = np.zeros(len(seen), dtype=bool)
    for name, (low, high) in fitted_ranges(fit.specimens).items():
        for passed in Limit(name, low, high).passed(getattr(run.specimens, name)).values():
            outside |= passed
    return CheckTests(
        selection,
        run.subset(scored),
        n_seen=int(seen.sum()),
        n_unscored=int((~seen & ~scored).sum()),
        n_from_fitted_studies=int(names.isin(fitted_names).sum()),
        n_outside_range=int((outside & scored).sum()),
        cautions=cautions,
    )


def refuse_empty_check(selection: Selection) -> None:
    """Raise an error before a long fit if there is no test to check it on."""
    if selection.table.empty:
        raise CfstError(
            "No test of --check-on is left to score. The filter of --where applies to those tests "
            "too. Loosen it, or give other tests."
        )


@dataclass(frozen=True)
class Rounding:
    """The fewest significant digits of the coefficients that give the same results."""

    digits: int
    model: Model  # with the rounded coefficients
    largest_change: float  # of a prediction, as a fraction
    mean: float
    cov: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AssessedFit(FitResults):
    """A fit, with the predictors and tests that judge it."""

    selection: Selection
    rivals: Run  # the other predictors, on the tests in the fit
    base: Model | None = None  # the existing method that the fit changes
    check: CheckTests | None = None

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """One row for each other predictor, on the tests that it and the held-out fit both score.

        `mean` and `cov` are that predictor's, and `fit_mean` and `fit_cov` the held-out fit's.
        `gap` is `fit_cov` less `cov`, with its 95 % interval from a paired bootstrap of whole
        studies. The `verdict` on the fit is "better", "worse" or "not distinguishable", or None if
        no tests were held out. `in_sample` is True if that predictor was fitted to these tests.
        """
        return self._compared(self.ratio("held_out"), self.rivals, self.rivals.models)

    @cached_property
    def check_comparison(self) -> pd.DataFrame | None:
        """`comparison` on the tests of `check_on`, or None if there are none."""
        if self.check is None or self.check.run.table.empty:
            return None
        return self._compared(self.check.ratio, self.check.run, self.check.run.models[1:])

    @cached_property
    def main_rival(self) -> Model | None:
        """The predictor that decides the main verdict.

        It is the unchanged method, if the fit changes one. Otherwise it is the rival with the
        lowest CoV relative to the fit's, among those that score nearly as many tests as any.
        """
        rows, models = self.comparison.set_index("model"), self.rivals.models
        rows = rows[rows["n"] > 1]
        if base_labels := [label for label in rows.index if label in self.base_labels]:
            label = base_labels[0]
        else:
            if len(rows) > 1:
                rows = rows[~rows.index.isin(self.unfitted_labels)]
            if rows.empty:
                return None
            rows = rows[rows["n"] >= _SHARE_SCORED * rows["n"].max()]
            label = (rows["cov"] - rows["fit_cov"].fillna(0)).idxmin()
        return next(model for model in models if model.label == label)

    @property
    def base_labels(self) -> list[str]:
        """The labels of the rivals that are the unchanged method."""
        return [one.label for one in self.rivals.models if self.base and _is_same(one, self.base)]

    @property
    def unfitted_labels(self) -> list[str]:
        """The labels of the rivals that are the predictor before the fit."""
        return [one.label for one in self.rivals.models if self.start and _is_same(one, self.start)]

    @cached_property
    def by_group(self) -> pd.DataFrame:
        """`comparison` with the main rival, for each `group` of tests."""
        ratio, rival = self.ratio("held_out"), self.main_rival
        lines = []
        if ratio is not None and rival is not None:
            for group, rows in groups(self.predictions):
                line = self._compared(np.where(rows, ratio, np.nan), self.rivals, [rival])
                lines += [{"group": group, **one} for one in line.to_dict("records") if one["n"]]
        return pd.DataFrame(lines, columns=["group", *COMPARISON_COLUMNS])

    @cached_property
    def where_changed(self) -> pd.DataFrame | None:
        """`comparison` with the unchanged method, on the tests whose prediction the fit changes.

        It is None if the fit changes every test or none. An overall factor is not a change here.
        """
        ratio, base = self.ratio("held_out"), self.main_rival
        if ratio is None or base is None or base.label not in self.base_labels:
            return None
        fitted = self.scores["in_sample"].resistance / self.model.overall_factor
        changed = np.abs(fitted / self.rivals.scores[base.label].resistance - 1) > 1e-6
        if changed.all() or changed.sum() < 2:
            return None
        return self._compared(np.where(changed, ratio, np.nan), self.rivals, [base])

    @cached_property
    def rounding(self) -> Rounding:
        """How many digits the coefficients need, found by scoring them as they would be printed."""
        exact, tested = self.scores["in_sample"].resistance, self.predictions["ratio_in_sample"]
        unrounded = describe(tested)
        for digits in range(_FEWEST_DIGITS, _MOST_DIGITS):
            values = {name: float(f"{value:.{digits}g}") for name, value in self.values.items()}
            declared = self.model.declared
            if not all(declared[n].low <= x <= declared[n].high for n, x in values.items()):
                continue
            model = self.model.with_parameters(**values)
            change = model.score(self.specimens).resistance / exact
            largest = float(np.max(np.abs(change[~np.isnan(exact)] - 1), initial=0))
            rounded = describe(tested / change)
            shift = max(abs(rounded[key] - unrounded[key]) for key in ("mean", "cov"))
            if largest <= ROUNDING_OF_PREDICTIONS and shift <= ROUNDING_OF_STATISTICS:
                return Rounding(digits, model, largest, rounded["mean"], rounded["cov"])
        return Rounding(_MOST_DIGITS, self.model, 0.0, unrounded["mean"], unrounded["cov"])

    @cached_property
    def reliability(self) -> dict[str, Any] | None:
        """One row of `cfst.reliability` from the held-out errors, or None if there are none."""
        from cfst.analysis.reliability import held_out_factors

        if "held_out" not in self.scores:
            return None
        predicted = self.scores["held_out"].resistance
        return held_out_factors(self.model, self.specimens, measured(self.tests), predicted)

    @cached_property
    def rival_reliability(self) -> dict[str, Any] | None:
        """`reliability` of the main rival, or None if it is slow or does not score every test."""
        from cfst.analysis.reliability import held_out_factors

        rival = self.main_rival
        if rival is None or rival.slow or not self.rivals.scores[rival.label].computed.all():
            return None
        predicted = self.rivals.scores[rival.label].resistance
        return held_out_factors(rival, self.specimens, measured(self.tests), predicted)

    @cached_property
    def as_validation(self) -> Results:
        """The tests in the fit with the scores of the rivals, as `cfst.validate` would give them.

        The selected tests that are not in the fit count as excluded, at the stage "fit".
        """
        left_out = self.left_out.assign(stage="fit", cause=self.left_out["reason"])
        excluded = self.selection.excluded
        if len(left_out):
            excluded = pd.concat([excluded, left_out[excluded.columns]], ignore_index=True)
        fitted = _as_compared(self.model, self.rivals.models)
        run = replace(
            self.rivals,
            models=[
                *sorted(self.rivals.models, key=lambda one: one is not self.main_rival),
                fitted,
            ],
            scores={**self.rivals.scores, fitted.label: self.scores["in_sample"]},
        )
        selection = replace(self.selection, table=run.table, excluded=excluded)
        return Results(selection, run, seed=self.settings["seed"])

    @cached_property
    def all_cautions(self) -> list[Caution]:
        """The cautions about the fit, about the other predictors, and about the check."""
        rivals = [one for one in _failures(self.rivals) if one.model not in self.unfitted_labels]
        return [*self.cautions, *rivals, *(self.check.cautions if self.check else ())]

    @property
    def warnings(self) -> list[str]:
        """What could change the result, as sentences."""
        return [str(caution) for caution in self.all_cautions if caution.is_warning]

    @property
    def check_statistics(self) -> dict[str, Any] | None:
        """The statistics of the fitted predictor on the tests of `check_on`, and their counts."""
        if self.check is None:
            return None
        return {
            "sources": [str(with_version(source)) for source in self.check.selection.requested],
            **describe(self.check.ratio),
            "n_studies": len(set(study_names(self.check.run.table))),
            "n_seen": self.check.n_seen,
            "n_unscored": self.check.n_unscored,
            "n_outside_range": self.check.n_outside_range,
            "n_from_fitted_studies": self.check.n_from_fitted_studies,
        }

    def summary(self) -> dict[str, Any]:
        """Return the content of `calibration.json`. A value that does not exist is None."""
        check = self.check_statistics
        if check is not None:
            rows = self.check_comparison
            check["comparison"] = [] if rows is None else rows.to_dict("records")
        judged = {"comparison": self.comparison.to_dict("records"), "check_on": check}
        return super().summary() | json_values(judged)

    def _compared(self, ratio: Array | None, run: Run, models: list[Model]) -> pd.DataFrame:
        codes, seed = resampling_units(run.table)[0], self.settings["seed"]
        lines = []
        for model in models:
            other = run.ratio(model)
            if ratio is None:
                rows: Mask = ~np.isnan(other)
                line = describe(other) | {"n_studies": len(set(codes[rows])), "verdict": None}
            else:
                rows = ~np.isnan(other) & ~np.isnan(ratio)
                found = compare_cov(ratio, other, codes, seed)
                line = found | {"fit_mean": found["mean"], "fit_cov": found["cov"]}
                line |= {"mean": found["other_mean"], "cov": found["other_cov"]}
            names = {"model": model.label, "name": model.name}
            lines.append(line | names | {"in_sample": run.is_in_sample(model, rows)})
        return pd.DataFrame(lines, columns=COMPARISON_COLUMNS)


def _as_compared(fitted: Model, rivals: list[Model]) -> Model:
    """Name the fitted predictor for messages, and give it a label that no rival has."""
    is_taken = any(model.label == fitted.label for model in rivals)
    return replace(fitted, version="new" if is_taken else "").named("The fitted predictor")


def _failures(run: Run) -> Iterator[Caution]:
    """Yield the cautions about the predictors of a run, without those about its tests."""
    if run.models:
        yield from (caution for caution in find_cautions(run) if caution.model)


def log_fit(result: AssessedFit) -> None:
    """Tell the user which tests were left out of a fit, and give its warnings."""
    left_out = result.left_out[result.left_out["status"] != "failed"]
    for reason, count in left_out.groupby("reason", sort=False).size().items():
        log.info("Left out %s (not applicable): %s", f"{count:,}", reason)
    if result.settings["fixed_folds"]:
        log.info("The studies are held out in the fixed folds of reference.")
    for warning in result.warnings:
        log.warning("%s", warning)
