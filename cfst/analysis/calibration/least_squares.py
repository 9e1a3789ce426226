"""Choose the parameters to fit, and find their best values by bounded least squares.

The slopes come from finite differences, with steps that are wide enough for the noise of a solver.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares, lsq_linear

from cfst.errors import CfstError, suggest
from cfst.models import Model, Prediction
from cfst.models.fingerprint import is_built_in
from cfst.models.formula import Formula
from cfst.models.model import OVERALL_FACTOR
from cfst.specimens import Array, Specimens

RESIDUALS = ("log", "absolute")
LOSSES = ("linear", "soft_l1", "huber", "cauchy")
Rows = NDArray[np.intp]
Bounds = tuple[float | None, float | None]
Fit = str | Iterable[str] | Mapping[str, Bounds | None]

_EFFECTS = (1e-6, 1e-4, 1e-3, 1e-2)  # relative changes of capacity that a step may aim at
_LARGEST_STEP = 0.05  # of a parameter's size
_FLOOR = 1e-6  # of the test load; a prediction at or under zero costs as much as this one
_MOST_ITERATIONS = 100
_SAME_EFFECT = 1e-4  # two effects are the same if they differ by less than this share


@dataclass(frozen=True, eq=False)
class FreeParameters:
    """The parameters of a model that a fit may change, with their starting values and bounds.

    `start` is NaN for a parameter that the predictor chooses by its own rule.
    """

    model: Model
    names: list[str]
    start: Array
    low: Array
    high: Array

    def at(self, x: Array) -> Model:
        """Return the model with these values of the free parameters."""
        return self.model.with_parameters(**dict(zip(self.names, map(float, x), strict=True)))

    def capacities(self, s: Specimens, extension: Array | None) -> Callable[[Array], Array]:
        """Return the capacities of specimens in the model's scope, as a function of the parameters.

        Zero and negative capacities are kept, so that the fit can move away from them. The function
        is faster than `Model.score`, where the statuses take longer than a formula does.
        """
        predictor = self.model.predictor
        # Only `score` picks the rule of a bending test, and guards against a user's Python code.
        is_trusted = isinstance(predictor.function, Formula) or is_built_in(predictor)
        if s.bending.any() or not is_trusted:
            return lambda x: self.at(x).score(s).resistance
        inner = self.model.visible(s if extension is None else s.as_stub())

        def compute(x: Array) -> Array:
            values = dict(zip(self.names, x.tolist(), strict=True))
            factor = self.model.overall_factor
            if OVERALL_FACTOR not in predictor.parameters:
                factor = values.pop(OVERALL_FACTOR, factor)
            try:
                with np.errstate(all="ignore"):
                    result = predictor.function(inner, **self.model.arguments | values)
            except Exception:
                return self.at(x).score(s).N  # `score` finds the rows that raise
            result = result if isinstance(result, Prediction) else Prediction(result)
            lost = ~np.isfinite(result.N)
            for rows in (*result.failed.values(), *result.not_applicable.values()):
                lost = lost | rows
            return (
                np.where(lost, np.nan, result.N) * factor * (1 if extension is None else extension)
            )

        return compute


def free_parameters(model: Model, fit: Fit, free_mean: bool = False) -> FreeParameters:
    """Check the parameters to fit. `fit` names them, or maps them to narrower bounds."""
    if not isinstance(fit, Mapping):
        fit = dict.fromkeys([fit] if isinstance(fit, str) else fit)
    if free_mean:
        fit = {**fit, OVERALL_FACTOR: fit.get(OVERALL_FACTOR)}
    # Every model accepts an overall factor, but declares it only once it has a value.
    with_factor = model
    if OVERALL_FACTOR in fit and OVERALL_FACTOR not in model.declared:
        with_factor = model.with_parameters(**{OVERALL_FACTOR: 1.0})
    numeric = [name for name, parameter in with_factor.declared.items() if parameter.numeric]
    if not fit:
        cure = (
            f"Free some of these with --fit: {', '.join(numeric)}."
            if numeric
            else "It has none. Add --free-mean to fit one overall factor."
        )
        raise CfstError(f"No parameter of {model.label} is free to fit. {cure}")
    rows = []
    for name, bounds in fit.items():
        if name not in numeric:
            hint = suggest(name, numeric)
            raise CfstError(f"{model.label} has no numerical parameter '{name}'. {hint}")
        declared, value = with_factor.declared[name], with_factor.parameters[name]
        lower, upper = bounds or (None, None)
        low = declared.low if lower is None else max(lower, declared.low)
        high = declared.high if upper is None else min(upper, declared.high)
        if not low < high:
            raise CfstError(
                f"The bounds of {name} leave it no room. Give a lower bound and a higher one, "
                f"between {declared.low:g} and {declared.high:g}."
            )
        if value is None and not np.isfinite(high - low):
            raise CfstError(
                f"{name} needs a value to start from, as in {model.predictor.id}:{name}=1."
            )
        rows.append((np.nan if value is None else np.clip(value, low, high), low, high))
    return FreeParameters(model, list(fit), *np.array(rows, dtype=float).T)


def first_guess(free: FreeParameters, s: Specimens) -> Array:
    """Return the start. A parameter with no value takes the one closest to the predictor's rule."""
    start = free.start.copy()
    for index in np.flatnonzero(np.isnan(start)):
        own_rule, low, high = free.model.score(s).resistance, free.low[index], free.high[index]
        trials = low + (high - low) * np.array([0.01, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9])
        changes = [
            free.model.with_parameters(**{free.names[index]: value}).score(s).resistance / own_rule
            for value in trials.tolist()
        ]
        start[index] = trials[np.argmin(np.nan_to_num(np.log(changes) ** 2, nan=1).sum(axis=1))]
    return start


@dataclass(frozen=True, kw_only=True)
class Objective:
    """The sum that a fit minimises. A robust loss gives less weight beyond `loss_scale`."""

    residual: str = "log"
    loss: str = "linear"
    loss_scale: float = 0.15

    def __post_init__(self) -> None:
        for name, known in (("residual", RESIDUALS), ("loss", LOSSES)):
            if (given := getattr(self, name)) not in known:
                raise CfstError(f"There is no {name} '{given}'. {suggest(given, known)}")
        if not 1e-6 <= self.loss_scale <= 10:
            raise CfstError(
                f"The loss scale is {self.loss_scale:g}. Give a relative error, such as 0.15."
            )

    def residuals(self, N: Array, tested: Array) -> Array:
        """Return the residual of each test, from its predicted and its measured resistance."""
        if self.residual == "log":
            return -np.log(np.maximum(N / tested, _FLOOR))
        return (tested - N) / tested.mean()


class Optimum(NamedTuple):
    """The best values of the free parameters, and whether the search converged."""

    x: Array
    converged: bool


class LeastSquares:
    """The residuals of a fixed set of tests, as a function of the free parameters.

    `capacities` gives NaN where the model gives no number. Such a specimen stays in the sum, at a
    higher cost than it had at the start, so that the fit gains nothing by losing it.
    """

    def __init__(
        self,
        capacities: Callable[[Array], Array],
        tested: Array,
        start: Array,
        bounds: tuple[Array, Array],
        objective: Objective,
        step: float | None = None,
    ) -> None:
        self.capacities, self.tested, self.objective = capacities, tested, objective
        self.start, (self.low, self.high) = start, bounds
        self.size = np.where(start != 0, np.abs(start), np.minimum(1, (self.high - self.low) / 4))
        # Many fits begin at the start or at the optimum, so those two points are remembered.
        self._last = start.tobytes(), capacities(start)
        self._remembered = dict([self._last])
        self._slopes: dict[bytes, Array] = {}
        self._penalty = np.abs(np.nan_to_num(objective.residuals(self._last[1], tested))) + (
            1 if objective.residual == "log" else tested / tested.mean()
        )
        self._fixed_step = step
        self.steps, self._effects = self.size * (step or 1e-6), np.full(len(start), _EFFECTS[0])
        if step is None:
            for index in range(len(start)):
                self._choose_step(index)
        self.noisy = bool(self._effects.max() > 1e-4 or (step or 0) > 1e-4)

    def predict(self, x: Array) -> Array:
        """Return the capacities for the parameter values `x`."""
        if x.tobytes() in self._remembered:
            return self._remembered[x.tobytes()]
        if x.tobytes() != self._last[0]:
            self._last = x.tobytes(), self.capacities(x)
        return self._last[1]

    def residuals(self, x: Array) -> Array:
        """Return the residual of each test for the parameter values `x`."""
        N = self.predict(x)
        return np.where(np.isnan(N), self._penalty, self.objective.residuals(N, self.tested))

    def jacobian(self, x: Array) -> Array:
        """Return the slopes of the residuals, with one column for each parameter."""
        if x.tobytes() in self._slopes:
            return self._slopes[x.tobytes()]
        N, columns = self.predict(x), []
        for index in range(len(x)):
            step, change = self._small_change(x, N, index, self.steps[index])
            if self.objective.residual == "log":
                with np.errstate(all="ignore"):
                    change = np.where(N > 0, np.log1p(change / N), change / self.tested)
            else:
                change = change / self.tested.mean()
            columns.append(np.where(np.isfinite(change), -change / step, 0))
        slopes = np.column_stack(columns)
        if x.tobytes() in self._remembered:
            self._slopes[x.tobytes()] = slopes
        return slopes

    def solve_all(self, on_step: Callable[[int], object]) -> Optimum:
        """Return the best parameters for all the tests. `on_step` gets the number of each step."""
        steps = itertools.count(1)

        def jacobian(x: Array) -> Array:
            on_step(next(steps))
            return self.jacobian(x)

        best = self._minimise(self.residuals, jacobian, slice(None), None, tolerance=1e-11)
        # SciPy stops just inside a bound, which would print as 6e-13 instead of 0.
        nearest = np.where(best.x - self.low < self.high - best.x, self.low, self.high)
        snapped = np.where(np.abs(best.x - nearest) < 1e-7 * self.size, nearest, best.x)
        if np.allclose(self.predict(best.x), self.predict(snapped), rtol=1e-6):
            best = Optimum(snapped, best.converged)
        self._remembered[best.x.tobytes()] = self.predict(best.x)
        return best

    def solve(self, rows: Rows, start: Array | None = None) -> Optimum:
        """Return the best parameters for the tests at `rows`, which may repeat."""
        return self._minimise(self.residuals, self.jacobian, rows, start)

    def can_scale(self, x: Array, without: int | None = None) -> bool:
        """Return True if the parameters can multiply every prediction by the same factor.

        The parameter at the position `without` is not allowed to help.
        """
        N, slopes = self.predict(x), self.jacobian(x)
        if without is not None:
            slopes = np.delete(slopes, without, axis=1)
        slopes, N = slopes[N > 0], N[N > 0]
        scaling = np.ones(len(N)) if self.objective.residual == "log" else N
        lengths = np.linalg.norm(slopes, axis=0)
        slopes = slopes[:, lengths > 0] / lengths[lengths > 0]
        rest = scaling - slopes @ np.linalg.lstsq(slopes, scaling, rcond=None)[0]
        return bool(np.linalg.norm(rest) < _SAME_EFFECT * np.linalg.norm(scaling))

    def linearised(self, x: Array) -> Callable[[Rows], Optimum]:
        """Return a `solve` that uses the tangent at `x`, and so never runs the model again."""
        residuals, slopes = self.residuals(x), self.jacobian(x)

        def solve(rows: Rows) -> Optimum:
            if self.objective.loss == "linear":
                room = [(end - x) / self.size for end in (self.low, self.high)]
                found = lsq_linear(slopes[rows] * self.size, -residuals[rows], room, "bvls")
                return Optimum(x + found.x * self.size, found.success)
            return self._minimise(
                lambda moved: residuals + slopes @ (moved - x), lambda _: slopes, rows, x
            )

        return solve

    def _minimise(
        self,
        residuals: Callable[[Array], Array],
        jacobian: Callable[[Array], Array],
        rows: Rows | slice,
        start: Array | None,
        tolerance: float = 1e-5,
    ) -> Optimum:
        origin = self.start if start is None else start

        # SciPy sizes its first step by the start, so a start of zero would hardly move.
        def natural(z: Array) -> Array:
            return np.clip(origin + (z - 1) * self.size, self.low, self.high)

        found = least_squares(
            lambda z: residuals(natural(z))[rows],
            np.ones(len(origin)),
            lambda z: jacobian(natural(z))[rows] * self.size,
            bounds=[1 + (end - origin) / self.size for end in (self.low, self.high)],
            loss=self.objective.loss,
            f_scale=self.objective.loss_scale,
            ftol=1e-5 if self.noisy else tolerance,
            xtol=1e-4 if self.noisy else 1e-10,
            gtol=1e-10,
            max_nfev=_MOST_ITERATIONS * (1 if self.noisy else len(origin) + 1),
        )
        return Optimum(natural(found.x), found.status > 0)

    def _moved(self, x: Array, index: int, step: float) -> tuple[float, Array]:
        """Move one parameter, backwards if a bound is near. Return the step and the capacities."""
        above, below = self.high[index] - x[index], x[index] - self.low[index]
        step = min(step, above) if above >= min(step, below) else -min(step, below)
        moved = x.copy()
        moved[index] = np.clip(x[index] + step, self.low[index], self.high[index])
        return step, self.capacities(moved)

    def _small_change(self, x: Array, N: Array, index: int, step: float) -> tuple[float, Array]:
        """Find a step with about the effect wanted. Return it and the change of capacity."""
        largest = _LARGEST_STEP * max(abs(x[index]), self.size[index])
        for _ in range(3):
            taken, moved = self._moved(x, index, step)
            change = moved - N
            relative = np.abs(change / self.tested)
            touched = relative[relative > 0]
            effect = touched.mean() / self._effects[index] if len(touched) else 0.0
            if self._fixed_step or 1 / 30 < effect < 30 or (effect < 1 and step >= largest):
                break
            step = min(step / effect, largest) if effect else largest
        return taken, change

    def _choose_step(self, index: int) -> None:
        """Find the smallest step that is free of noise: twice the step has twice the effect."""
        N = self.predict(self.start)
        for effect in _EFFECTS:
            self.steps[index] = min(
                self.steps[index] * effect / self._effects[index], _LARGEST_STEP * self.size[index]
            )
            self._effects[index] = effect
            step, once = self._small_change(self.start, N, index, self.steps[index])
            self.steps[index] = abs(step)
            double, moved = self._moved(self.start, index, 2 * abs(step))
            error = (moved - N) * step / double - once
            if np.nansum((error / self.tested) ** 2) <= 0.03**2 * np.nansum(
                (once / self.tested) ** 2
            ):
                return
