"""Fit a predictor's parameters, give them intervals, and test the fit on held-out studies."""

from dataclasses import asdict, dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from cfst.analysis.bootstrap import Codes, resampling_units
from cfst.analysis.calibration import fit_cautions, fit_results, parameter_intervals
from cfst.analysis.calibration.fit_results import FitResults, Progress, no_progress
from cfst.analysis.calibration.fitted_file import file_of, fitted_file, remember_file
from cfst.analysis.calibration.folds import Folds
from cfst.analysis.calibration.in_sample import provenance
from cfst.analysis.calibration.least_squares import (
    Fit,
    FreeParameters,
    LeastSquares,
    Objective,
    Optimum,
    first_guess,
    free_parameters,
)
from cfst.analysis.cautions import Caution
from cfst.analysis.selection import Selection
from cfst.errors import CfstError
from cfst.models import Model, Predictor, Scores
from cfst.models.formula import Formula
from cfst.models.formula_file import FormulaFile, as_id
from cfst.models.model import OVERALL_FACTOR
from cfst.specimens import Mask, Specimens, measured, resolve

Fitted = TypeVar("Fitted", FormulaFile, Predictor)


@dataclass(frozen=True)
class FitOptions:
    """How a fit is made. `cfst.calibrate` describes each option."""

    objective: Objective = field(default_factory=Objective)
    bootstrap: int = 500
    exact: bool | None = None
    step: float | None = None
    free_mean: bool = False
    progress: Progress = no_progress

    def __post_init__(self) -> None:
        if self.bootstrap < 0 or 0 < self.bootstrap < 10:
            raise CfstError(
                "Intervals need at least 10 bootstrap fits. Give more, or 0 to skip them."
            )
        if self.step is not None and not 1e-12 < self.step <= 0.5:
            raise CfstError(
                f"The step is {self.step:g}. Give a small fraction of each parameter, such as 0.01."
            )


def parameters_to_fit(model: Model, fit: Fit, free_mean: bool = False) -> FreeParameters:
    """Return the parameters that `fit` names, or else those that a formula file does not fix."""
    settings = file_of(model).parameters
    unfixed = [name for name, setting in settings.items() if not setting.fixed]
    fit = fit or [name for name in unfixed if model.declared[name].numeric]
    return free_parameters(model, fit, free_mean)


def fit_predictor(
    free: FreeParameters, selection: Selection, folds: Folds, options: FitOptions, name: str | None
) -> FitResults:
    """Fit the selected tests. The fitted predictor gets a new name, and knows its tests."""
    model, file = free.model, file_of(free.model)
    specimens = resolve(selection.table, selection.convention)
    result = fit_table(free, selection.table, specimens, folds, options)
    settings = {"spec": model.spec, **result.settings, **fit_results.source_settings(selection)}
    result = replace(result, settings=settings)

    name = name or f"{file.name.removesuffix('-fitted')}-fitted"
    renamed = replace(model.predictor, id=as_id(name), name=name, design_code=False)
    origin = provenance(model.predictor, result.predictions, selection.stored)
    cautions = [
        *fit_cautions.formula_cautions(model, result),
        *result.cautions,
        *fit_cautions.sample_cautions(result, folds),
    ]
    predictor, file = _marked(renamed, *origin), _marked(fitted_file(file, result, name), *origin)
    remember_file(predictor, file)
    fitted = Model(predictor, result.model.given, loaded=model.loaded)
    return replace(result, model=fitted, file=file, cautions=cautions)


def fit_table(
    free: FreeParameters, table: pd.DataFrame, s: Specimens, folds: Folds, options: FitOptions
) -> FitResults:
    """Fit a table of tests with ids: first all of them, then each fold, then the bootstrap."""
    table = table.reset_index(drop=True).assign(group=s.group)
    problem, best, used, scores = _fit_all_tests(free, table, s, options)
    if options.free_mean and problem.can_scale(best.x, without=free.names.index(OVERALL_FACTOR)):
        return _fit_without_overall_factor(free, table, s, folds, options)

    tests, s = table[used].reset_index(drop=True), s[used]
    stages = {"before": free.model.score(s), "in_sample": _rows_of(scores, used)}
    splits, optima = folds.of(tests), {}
    for stage, fold in splits.items():
        optima[stage] = _fit_folds(problem, fold, stage, options.progress)
        stages[stage] = _held_out_scores(free, s, fold, optima[stage])
    by_fold = optima.get("held_out", {})

    codes, unit = resampling_units(tests)
    exact = _is_plain_formula(free) if options.exact is None else options.exact
    solve = (lambda rows: problem.solve(rows, best.x)) if exact else problem.linearised(best.x)
    fits = parameter_intervals.bootstrap_fits(solve, codes, options.bootstrap, folds.seed)
    refits = fit_results.run_fits(fits, options.bootstrap, "bootstrap", options.progress)
    draws = _as_table(refits, free.names)
    parameters = parameter_intervals.parameter_table(
        free.names, problem, best.x, draws.to_numpy(), codes, unit
    )

    result = FitResults(
        model=free.at(best.x),
        parameters=parameters,
        correlation=parameter_intervals.correlations(parameters, draws.to_numpy()),
        draws=draws,
        predictions=fit_results.prediction_table(tests, stages, splits.get("held_out")),
        fold_parameters=_as_table(list(by_fold.values()), free.names).set_axis(
            pd.Index(list(by_fold), dtype=int, name="fold")
        ),
        left_out=fit_results.left_out_table(table, scores, used),
        split=unit,
        converged=best.converged,
        settings={
            **asdict(options.objective),
            **fit_results.fold_settings(tests, folds),
            "bootstrap": options.bootstrap,
            "step": options.step,
            "bootstrap_fits": "exact" if exact else "linearised",
            "free_mean": options.free_mean,
        },
        start=free.model,
        used=used,
        specimens=s,
        scores=stages,
    )
    fold_fits = [optimum for fits in optima.values() for optimum in fits.values()]
    cautions = [
        *fit_cautions.parameter_cautions(parameters, result.correlation),
        *fit_cautions.convergence_cautions(best, {"held-out": fold_fits, "bootstrap": refits}),
        *([] if problem.can_scale(best.x) else fit_cautions.scatter_cautions(result)),
    ]
    return replace(result, cautions=cautions)


def _fit_all_tests(
    free: FreeParameters, table: pd.DataFrame, s: Specimens, options: FitOptions
) -> tuple[LeastSquares, Optimum, Mask, Scores]:
    """Fit every test that is scored at the start, and any that the fitted values can score."""
    if table.empty:
        raise CfstError("There is no test to fit. Loosen the filter, or give other tests.")
    start, tested = first_guess(free, s), measured(table)
    scores = free.at(start).score(s)
    kind = fit_results.tests_of_one_type(s, scores.computed)
    used = scores.computed & kind
    if scores.error:
        free.model.refuse_failure(scores)
    if used.sum() <= len(start):
        noun = "parameter" if len(start) == 1 else "parameters"
        raise CfstError(
            f"{free.model.label} scores {used.sum()} of the {len(s):,} tests, too few to fit "
            f"{len(start)} {noun}.{fit_results.main_causes(scores)} "
            "Give more tests, or other starting values."
        )
    extended = free.model.given.get("extend") == "ec4" and not s.bending[used].any()
    extension = np.ones(len(s))
    while True:  # the sample only grows, so this ends
        if extended:
            extension = np.where(scores.computed, scores.values["member_to_stub"], extension)
        capacities = free.capacities(s[used], extension[used] if extended else None)
        problem = LeastSquares(
            capacities, tested[used], start, (free.low, free.high), options.objective, options.step
        )
        best = problem.solve_all(lambda done: options.progress("Fitting all the tests", done, None))
        scores = free.at(best.x).score(s)
        if not (joining := scores.computed & kind & ~used).any():
            return problem, best, used, scores
        used = used | joining


def _fit_without_overall_factor(
    free: FreeParameters, table: pd.DataFrame, s: Specimens, folds: Folds, options: FitOptions
) -> FitResults:
    """Fit again, because the predictor's own parameters already act as an overall factor."""
    bounds = dict(zip(free.names, zip(free.low, free.high, strict=True), strict=True))
    del bounds[OVERALL_FACTOR]
    own = free_parameters(free.model, bounds)
    result = fit_table(own, table, s, folds, replace(options, free_mean=False))
    text = "No overall factor was added, because the parameters can already scale every prediction."
    return replace(result, cautions=[*result.cautions, Caution("free_mean", text, "", False)])


def _fit_folds(
    problem: LeastSquares, fold: Codes, stage: str, progress: Progress
) -> dict[int, Optimum]:
    """Fit the tests without each fold in turn.

    Each fit begins at the starting values. If it began at the full fit, it would keep any value
    that only the held-out tests determine.
    """
    numbers = np.unique(fold).tolist()
    fits = (problem.solve(np.flatnonzero(fold != number)) for number in numbers)
    optima = fit_results.run_fits(fits, len(numbers), stage, progress)
    return dict(zip(numbers, optima, strict=True))


def _held_out_scores(
    free: FreeParameters, s: Specimens, fold: Codes, optima: dict[int, Optimum]
) -> Scores:
    scores = Scores.blank(len(s))
    for number, optimum in optima.items():
        rows = np.flatnonzero(fold == number)
        scores.put(rows, free.at(optimum.x).score(s[rows]))
    return scores


def _rows_of(scores: Scores, rows: Mask) -> Scores:
    return Scores(scores.N[rows], scores.status[rows], scores.reason[rows], M=scores.M[rows])


def _as_table(optima: list[Optimum], names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(np.reshape([one.x for one in optima], (-1, len(names))), columns=names)


def _is_plain_formula(free: FreeParameters) -> bool:
    """Return True if the fit never runs a base predictor again, and so is quick."""
    function = free.model.predictor.function
    if not isinstance(function, Formula) or free.model.changed_clauses:
        return False
    inherited = set(function.base.declared) if function.base else set()
    return not (inherited - {OVERALL_FACTOR}) & set(free.names)


def _marked(fitted: Fitted, files: set[str], digests: str) -> Fitted:
    return replace(
        fitted,
        fitted_on=sorted({*fitted.fitted_on, *files}),
        fitted_tests=list(dict.fromkeys([*fitted.fitted_tests, digests])),
    )
