"""Train an estimator on tests, and make it a predictor that holds its own training tests out."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from cfst.analysis.bootstrap import Codes, resampling_units
from cfst.analysis.calibration import fit_cautions, fit_results
from cfst.analysis.calibration.fit_results import FitResults, Progress
from cfst.analysis.calibration.folds import Folds
from cfst.analysis.calibration.in_sample import KnownTests, fitted_ranges, fitted_records
from cfst.analysis.selection import Selection
from cfst.errors import CfstError
from cfst.expressions import Expression
from cfst.models import Limit, Model, Prediction, Predictor, Scores, Step
from cfst.models.formula_file import as_id
from cfst.specimens import QUANTITIES, Array, Specimens, measured, resolve

BASE = "N_base"
_FEWEST_TESTS = 4


class Estimator(Protocol):
    """Anything that is trained and used as the regressors of scikit-learn are."""

    def fit(self, X: Any, y: Any, /) -> Any: ...

    def predict(self, X: Any, /) -> Any: ...


def check_estimator(estimator: Any) -> None:
    """Raise an error unless the user's object can be trained."""
    if isinstance(estimator, type):
        raise CfstError(f"Give an estimator, not its class: {estimator.__name__}().")
    if not all(callable(getattr(estimator, method, None)) for method in ("fit", "predict")):
        raise CfstError("The estimator needs the methods fit(X, y) and predict(X). Add them.")


class Features:
    """The features, and the base whose error is learned. Without a base, the load itself is."""

    def __init__(self, features: str | Iterable[str], base: Model | None) -> None:
        texts = [features] if isinstance(features, str) else list(features)
        if not texts or not all(isinstance(text, str) for text in texts):
            raise CfstError("Name the features, as in ['fc', 'D_over_t', 'ln(L_over_D)'].")
        known = [*QUANTITIES, *([BASE] if base else [])]
        self.features, self.base = {text: Expression(text, known) for text in texts}, base
        if len(self.features) < len(texts):
            raise CfstError("A feature is named twice. Name each once.")
        for name in {"shape", "group"} & self.features.keys():
            raise CfstError(
                f"The feature {name} is text, and an estimator needs numbers. Use conditions, such "
                "as circular, short or \"group == 'SC'\"."
            )

    def of(self, s: Specimens) -> Prediction:
        """Return the features as `values`, and as `N` the number that scales the estimate."""
        scale = np.where(s.bending, 1e6, 1e3)
        causes: dict[str, dict[str, Any]] = {"not_applicable": {}, "failed": {}}
        if self.base:
            scores = self.base.score(s)
            scale, causes = scores.resistance, {status: scores.causes(status) for status in causes}

        def lookup(name: str) -> Any:
            return scale if name == BASE else getattr(s, name)

        values = {}
        for text, feature in self.features.items():
            with np.errstate(all="ignore"):
                values[text] = np.broadcast_to(feature.numbers(lookup), len(s))
            blank = ~np.isfinite(values[text]) & ~np.isnan(scale)
            causes["not_applicable"][f"the feature {text} has no value"] = blank
            scale = np.where(blank, np.nan, scale)
        return Prediction(
            scale, values, not_applicable=causes["not_applicable"], failed=causes["failed"]
        )

    def matrix(self, inputs: Prediction) -> Array:
        """Return the estimator's X, with one column for each feature."""
        return np.column_stack([inputs.values[text] for text in self.features])

    def target(self, tested: Array, scale: Array) -> Array:
        """Return the estimator's y."""
        return np.log(tested / scale) if self.base else tested / scale

    def resistance(self, estimator: Estimator, X: Array, scale: Array) -> Array:
        """Return the resistances that the estimator predicts, in N or N mm."""
        estimate = np.asarray(estimator.predict(X), dtype=float)
        if estimate.size != len(X):
            raise CfstError("The estimator's predict must give one number for each row.")
        with np.errstate(over="ignore"):
            return scale * (np.exp(estimate.ravel()) if self.base else estimate.ravel())


@dataclass(frozen=True, eq=False)
class Learned:
    """The function of a trained predictor.

    The key of each of `fits` is the fold that it did not see. The fit 0 saw every test.
    """

    inputs: Features
    fits: Mapping[int, Estimator]
    known: KnownTests
    fold: Codes  # of each known record

    def __call__(self, s: Specimens) -> Prediction:
        inputs, fold = self.inputs.of(s), np.zeros(len(s), dtype=np.intp)
        if s.records is not None:
            found = self.known.find(s.records)
            fold = np.where(found >= 0, self.fold[found], 0)
        X, usable, resistance = self.inputs.matrix(inputs), ~np.isnan(inputs.N), inputs.N.copy()
        for number in np.unique(fold[usable]).tolist():
            rows = usable & (fold == number)
            resistance[rows] = self.inputs.resistance(self.fits[number], X[rows], inputs.N[rows])
        values = {**inputs.values, "fold": fold, **({BASE: inputs.N} if self.inputs.base else {})}
        return Prediction(
            resistance, values, not_applicable=inputs.not_applicable, failed=inputs.failed
        )

    def interaction(self, s: Specimens) -> Prediction:
        """Return the load of a section test, from the moment that was learned."""
        M = self(s)
        lacking = {**M.not_applicable, "it was trained on bending tests": ~s.bending}
        return Prediction(M.N / s.M_over_N, M.values, not_applicable=lacking, failed=M.failed)


def train_predictor(
    estimator: Estimator,
    inputs: Features,
    selection: Selection,
    folds: Folds,
    name: str,
    progress: Progress,
) -> FitResults:
    """Train copies of the estimator on all the selected tests, and on each set of folds."""
    table, stored = selection.table, selection.stored
    s = resolve(table, selection.convention)
    table = table.reset_index(drop=True).assign(group=s.group)
    scores, X = _usable(inputs, s)
    used = scores.computed & fit_results.tests_of_one_type(s, scores.computed)
    if used.sum() < _FEWEST_TESTS:
        raise CfstError(
            f"Only {used.sum()} of the {len(s):,} tests can be trained on."
            f"{fit_results.main_causes(scores)} Give more tests, other features or another base."
        )
    tests, X, scale = table[used].reset_index(drop=True), X[used], scores.N[used]
    y = inputs.target(measured(tests), scale)
    full, splits = _trained(estimator, X, y), folds.of(tests)
    found = {"before": scale} if inputs.base else {}
    found["in_sample"] = inputs.resistance(full, X.copy(), scale)
    fits = {}
    for stage, fold in splits.items():
        numbers, found[stage] = np.unique(fold).tolist(), np.empty(len(tests))
        training = (_trained(estimator, X[fold != one], y[fold != one]) for one in numbers)
        fits[stage] = dict(
            zip(numbers, fit_results.run_fits(training, len(numbers), stage, progress), strict=True)
        )
        for number, fit in fits[stage].items():
            rows = fold == number
            found[stage][rows] = inputs.resistance(fit, X[rows], scale[rows])
    stages = {stage: _as_scores(values, s[used]) for stage, values in found.items()}

    fold, unit = splits["held_out"], resampling_units(tests)[1]
    function = Learned(inputs, {0: full, **fits["held_out"]}, *_known(tests, fold, stored))
    left_out, nothing = (
        fit_results.left_out_table(table, scores, used),
        pd.Index([], name="parameter"),
    )
    result = FitResults(
        model=Model(_predictor(name, function, s[used], X, unit)),
        parameters=pd.DataFrame(index=nothing, columns=["start", "value", "low", "high"]),
        correlation=pd.DataFrame(index=nothing),
        draws=pd.DataFrame(),
        predictions=fit_results.prediction_table(tests, stages, fold),
        fold_parameters=pd.DataFrame(index=pd.Index(list(fits["held_out"]), name="fold")),
        left_out=left_out,
        split=unit,
        converged=True,
        settings={
            "estimator": " ".join(repr(estimator).split()),
            "features": list(inputs.features),
            "base": inputs.base.spec if inputs.base else None,
            **fit_results.fold_settings(tests, folds),
            **fit_results.source_settings(selection),
        },
        start=inputs.base,
        used=used,
        specimens=s[used],
        scores=stages,
    )
    return replace(result, cautions=list(fit_cautions.sample_cautions(result, folds)))


def _as_scores(resistance: Array, s: Specimens) -> Scores:
    scores = Scores.blank(len(s))
    (scores.M if s.bending.any() else scores.N)[:] = resistance
    scores.status[:] = "ok"
    is_usable = (resistance > 0) & (resistance < np.inf)
    scores.mark("failed", {"the result is not a positive, finite number": ~is_usable})
    return scores


def _usable(inputs: Features, s: Specimens) -> tuple[Scores, Array]:
    """Return each test's scale, or the reason why it has none, and the matrix of features."""
    scores, X = Scores.blank(len(s)), np.empty((len(s), len(inputs.features)))
    for rows, seen in ((~s.bending, s), (s.bending, s.as_section())):
        if rows.any():
            part, given = Scores.blank(int(rows.sum())), inputs.of(seen[rows])
            part.N[:], X[rows] = given.N, inputs.matrix(given)
            part.mark("failed", given.failed)
            part.mark("not_applicable", given.not_applicable)
            scores.put(np.flatnonzero(rows), part)
    return scores, X


def _trained(estimator: Any, X: Array, y: Array) -> Estimator:
    """Train a copy. scikit-learn's own way to copy also removes any earlier training."""
    clone = getattr(estimator, "__sklearn_clone__", None)
    fresh = clone() if clone else copy.deepcopy(estimator)
    fresh.fit(X.copy(), y.copy())
    return fresh


def _known(tests: pd.DataFrame, fold: Codes, stored: pd.DataFrame) -> tuple[KnownTests, Codes]:
    """Return all the stored records, and the fold of each. It is 0 for a test not trained on."""
    records, row = fitted_records(tests, stored)
    return KnownTests(records), np.where(row >= 0, fold[row], 0)


def _predictor(name: str, function: Learned, s: Specimens, X: Array, unit: str) -> Predictor:
    base, features, bending = function.inputs.base, list(function.inputs.features), s.bending.any()
    ranges = fitted_ranges(s, dict(zip(features, X.T, strict=True)))
    steps = {text: Step(QUANTITIES.get(text, "A feature")) for text in features}
    if base:
        steps[BASE] = Step(f"Resistance by {base.label}", unit="kNm" if bending else "kN")
    steps["fold"] = Step("The fold that its fit did not see; 0 is the fit to all the tests")
    estimator, groups = type(function.fits[0]).__name__, sorted(set(s.group))
    what = f"the error of {base.name}" if base else "the moment" if bending else "the load"
    return Predictor(
        id=as_id(name),
        name=name,
        function=function,
        moment=function if bending else None,
        interaction=function.interaction if bending else None,
        title=f"{estimator} trained on {what}",
        caveats=(
            f"It was trained on {len(s):,} tests. Each of those is predicted by a fit that did not "
            f"see {'its study' if unit == 'study' else 'it, but saw others of its study'}.",
            *(base.caveats if base else ()),
        ),
        limits=[Limit(text, *ends, unit="(as trained)") for text, ends in ranges.items()],
        outside_limits={"no training test is of its group": f"group not in {groups}"},
        not_applicable={"it was trained on bending tests": "not bending"} if bending else {},
        steps=steps,
        covers_members=True,
        reads_records=True,
        columns=base.columns if base else (),
        ranked=base.predictor.ranked if base else True,
        fitted_on=base.predictor.fitted_on if base else (),
        fitted_tests=base.predictor.fitted_tests if base else (),
    )
