"""Fit a predictor's parameters, give them intervals, and test the fit on held-out studies."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from cfst.analysis.calibration import fit_results, parameter_intervals
from cfst.analysis.calibration.fit_results import FitResults
from cfst.analysis.calibration.folds import Folds
from cfst.analysis.calibration.in_sample import fitted_ranges, provenance
from cfst.analysis.calibration.least_squares import (
    Fit,
    FreeParameters,
    LeastSquares,
    Objective,
    Optimum,
    first_guess,
    free_parameters,
)
from cfst.analysis.resampling import Codes, units
from cfst.analysis.selection import Selection
from cfst.errors import CfstError
from cfst.models import Model, Predictor, Scores
from cfst.models.formula import Formula
from cfst.models.formula_file import FormulaFile, Setting, as_id, read_formula_file
from cfst.specimens import Array, Mask, Specimens, measured, resolve

Fitted = TypeVar("Fitted", FormulaFile, Predictor)


@dataclass(frozen=True)
class FitOptions:
    """How a fit is made. `cfst.calibrate` describes each option."""

    objective: Objective = field(default_factory=Objective)
    bootstrap: int = 500
    exact: bool | None = None
    step: float | None = None

    def __post_init__(self) -> None:
        if self.bootstrap < 0 or 0 < self.bootstrap < 10:
            raise CfstError(
                "Intervals need at least 10 bootstrap fits. Give more, or 0 to skip them."
            )
        if self.step is not None and not 1e-12 < self.step <= 0.5:
            raise CfstError(
                f"The step is {self.step:g}. Give a small fraction of each parameter, such as 0.01."
            )


def parameters_to_fit(model: Model, fit: Fit) -> FreeParameters:
    """Return the parameters that `fit` names, or else those that a formula file does not fix."""
    settings = _as_file(model).parameters
    unfixed = [name for name, setting in settings.items() if not setting.fixed]
    return free_parameters(model, fit or [name for name in unfixed if model.declared[name].numeric])


def fit_predictor(
    free: FreeParameters, selection: Selection, folds: Folds, options: FitOptions, name: str | None
) -> FitResults:
    """Fit the selected tests. The fitted predictor gets a new name, and knows its tests."""
    model, specimens = free.model, resolve(selection.table, selection.convention)
    result = fit_table(free, selection.table, specimens, folds, options)
    used = resolve(result.tests, selection.convention)

    file = _as_file(model)
    name = name or f"{file.name.removesuffix('-fitted')}-fitted"
    renamed = replace(model.predictor, id=as_id(name), name=name, design_code=False)
    origin = provenance(model.predictor, result.predictions, selection.stored)
    return replace(
        result,
        model=Model(_marked(renamed, *origin), result.model.given, loaded=model.loaded),
        file=_marked(_fitted_file(file, result, used, name), *origin),
        warnings=[
            *_formula_warnings(model, result, used),
            *result.warnings,
            *fit_results.overlap_warnings(model, result.predictions),
        ],
        settings={"spec": model.spec, **result.settings, **fit_results.source_settings(selection)},
    )


def fit_table(
    free: FreeParameters, table: pd.DataFrame, s: Specimens, folds: Folds, options: FitOptions
) -> FitResults:
    """Fit a table of tests with ids: first all of them, then each fold, then the bootstrap."""
    objective, bootstrap, step = options.objective, options.bootstrap, options.step
    exact = _is_plain_formula(free) if options.exact is None else options.exact
    table = table.reset_index(drop=True).assign(group=s.group)
    problem, best, used, scores = _fit(free, table, s, objective, step)
    tests = table[used].reset_index(drop=True)
    codes, unit = units(tests)
    found = {"before": free.model.score(s[used]).resistance, "in_sample": scores.resistance[used]}
    splits, optima = folds.of(tests), {}
    for stage, fold in splits.items():
        found[stage], optima[stage] = _cross_validate(problem, fold, stage)
    by_fold = optima.get("held_out", {})

    solve = (lambda rows: problem.solve(rows, best.x)) if exact else problem.linearised(best.x)
    drawn = parameter_intervals.bootstrap_fits(solve, codes, bootstrap, folds.seed)
    refits = fit_results.with_progress(drawn, bootstrap, "bootstrap")
    draws = np.reshape([optimum.x for optimum in refits], (bootstrap, len(free.names)))
    parameters = parameter_intervals.parameter_table(
        free.names, problem, best.x, draws, codes, unit
    )
    correlation = parameter_intervals.correlations(parameters, draws)
    left_out = fit_results.left_out_table(table, scores, used)
    return FitResults(
        model=free.at(best.x),
        parameters=parameters,
        correlation=correlation,
        draws=pd.DataFrame(draws, columns=free.names),
        predictions=fit_results.prediction_table(tests, found, splits.get("held_out")),
        fold_parameters=pd.DataFrame(
            np.reshape([optimum.x for optimum in by_fold.values()], (-1, len(free.names))),
            pd.Index(list(by_fold), dtype=int, name="fold"),
            free.names,
        ),
        left_out=left_out,
        split=unit,
        converged=best.converged,
        warnings=[
            *parameter_intervals.parameter_warnings(parameters, correlation),
            *_unconverged(best, [one for fits in optima.values() for one in fits.values()], refits),
            *fit_results.sample_warnings(tests, found, left_out, folds),
        ],
        settings={
            **asdict(objective),
            **fit_results.fold_settings(tests, folds),
            "bootstrap": bootstrap,
            "step": step,
            "bootstrap_fits": "exact" if exact else "linearised",
        },
    )


def _fit(
    free: FreeParameters,
    table: pd.DataFrame,
    s: Specimens,
    objective: Objective,
    step: float | None,
) -> tuple[LeastSquares, Optimum, Mask, Scores]:
    """Fit every test that is scored at the start, and any that the fitted values can score."""
    start, tested = first_guess(free, s), measured(table)
    scores = free.at(start).score(s)
    kind = fit_results.tests_of_one_type(s, scores.computed)
    used = scores.computed & kind
    if scores.error:
        free.model.refuse_failure(scores)
    if used.sum() <= len(start):
        raise CfstError(
            f"{free.model.label} scores {used.sum()} of the {len(s):,} tests, too few to fit "
            f"{len(start)} parameter(s).{fit_results.main_causes(scores)} "
            "Give more tests, or other starting values."
        )
    extended = free.model.given.get("extend") == "ec4" and not s.bending[used].any()
    extension = np.ones(len(s))
    while True:  # the sample only grows, so this ends
        if extended:
            extension = np.where(scores.computed, scores.values["member_to_stub"], extension)
        capacities = free.capacities(s[used], extension[used] if extended else None)
        problem = LeastSquares(
            capacities, tested[used], start, (free.low, free.high), objective, step
        )
        best = problem.solve_all()
        scores = free.at(best.x).score(s)
        if not (joining := scores.computed & kind & ~used).any():
            return problem, best, used, scores
        used = used | joining


def _cross_validate(
    problem: LeastSquares, fold: Codes, stage: str
) -> tuple[Array, dict[int, Optimum]]:
    """Predict each fold by a fit to the other folds.

    Each fit begins at the starting values. If it began at the full fit, it would keep any value
    that only the held-out tests determine.
    """
    numbers = np.unique(fold).tolist()
    fits = (problem.solve(np.flatnonzero(fold != number)) for number in numbers)
    optima = dict(zip(numbers, fit_results.with_progress(fits, len(numbers), stage), strict=True))
    loads = np.empty(len(fold))
    for number, optimum in optima.items():
        loads[fold == number] = problem.predict(optimum.x)[fold == number]
    return np.where(loads > 0, loads, np.nan), optima


def _unconverged(best: Optimum, held_out: list[Optimum], refits: list[Optimum]) -> Iterator[str]:
    if not best.converged:
        yield "The fit did not converge. Try other starting values, or fewer parameters."
    for what, fits in (("held-out", held_out), ("bootstrap", refits)):
        if stuck := sum(not optimum.converged for optimum in fits):
            yield f"{stuck} of {len(fits)} {what} fits did not converge. Their last step is used."


def _is_plain_formula(free: FreeParameters) -> bool:
    """Return True if the fit changes only a formula's own parameters, and so runs quickly."""
    function = free.model.predictor.function
    if not isinstance(function, Formula):
        return False
    return function.base is None or not function.base.declared.keys() & free.names


def _as_file(model: Model) -> FormulaFile:
    if model.file.lower().endswith(".toml"):
        return read_formula_file(Path(model.file).expanduser())
    return FormulaFile(name=model.predictor.id, base=model.file or model.predictor.id)


def _marked(fitted: Fitted, files: set[str], digests: str) -> Fitted:
    return replace(
        fitted,
        fitted_on=sorted({*fitted.fitted_on, *files}),
        fitted_tests=list(dict.fromkeys([*fitted.fitted_tests, digests])),
    )


def _fitted_file(file: FormulaFile, result: FitResults, used: Specimens, name: str) -> FormulaFile:
    settings = dict(file.parameters)
    # A choice between sets of defaults is written down, so that a new default set changes nothing.
    sets = {key: one.default for key, one in result.model.declared.items() if one.declares}
    for key, value in {**sets, **result.model.given}.items():
        earlier = settings.get(key, Setting(value, fixed=True))
        settings[key] = replace(earlier, value=value)
    for key, row in result.parameters.iterrows():
        declared = result.model.declared[key]
        changes = {
            end: row[f"bound_{end}"]
            for end in ("low", "high")
            if row[f"bound_{end}"] != getattr(declared, end)
        }
        settings[key] = replace(settings[key], fixed=False, **changes)
    # An extended formula sees only stubs, and its limits are checked on those.
    seen = used.as_stub() if result.model.given.get("extend") == "ec4" else used
    ranges = fitted_ranges(seen)
    return replace(file, name=name, parameters=settings, fitted_range=ranges)


def _formula_warnings(model: Model, result: FitResults, used: Specimens) -> Iterator[str]:
    """Yield warnings about likely mistakes in the user's formula."""
    before = result.predictions["ratio_before"].median()
    if before > 100:
        units = "N mm, not kNm" if used.bending.any() else "N, not kN"
        yield f"The tests carry {before:.0f} times the starting formula. Does it give {units}?"
    function = model.predictor.function
    alone = isinstance(function, Formula) and not function.base and "extend" not in model.given
    if isinstance(function, Formula) and alone and not used.bending.any():
        for rows, names, what in (
            (used.eccentric, {"e", "e_top", "e_bottom", "e_over_D", "eccentric"}, "eccentric"),
            (~used.short, {"L", "L_over_D", "short"}, "long"),
        ):
            if rows.any() and not function.names & {*names, "group"}:
                yield (
                    f"{np.count_nonzero(rows):,} of the tests are {what}, and the formula has no "
                    "term for that. If they do not belong, leave them out with applies."
                )
