"""Give fitted parameters their intervals, and find those that the tests cannot determine."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from cfst.analysis.bootstrap import Codes, critical_value, effective_units
from cfst.analysis.calibration.least_squares import LeastSquares, Optimum, Rows
from cfst.specimens import Array

_INSEPARABLE = 1e-4  # the least share of a parameter's effect that no other parameter can give
_AT_BOUND = 0.01  # in standard errors; a noisy solver stops this close to a bound


def bootstrap_fits(
    solve: Callable[[Rows], Optimum], codes: Codes, draws: int, seed: int
) -> Iterator[Optimum]:
    """Yield the optimum for each of `draws` samples of whole studies."""
    rng, count = np.random.default_rng(seed), codes.max() + 1
    for _ in range(draws):
        times = np.bincount(rng.integers(0, count, count), minlength=count)
        yield solve(np.repeat(np.arange(len(codes)), times[codes]))


class _Evidence(NamedTuple):
    """What the tests say about one parameter."""

    units: int  # the number of studies on which the parameter has an effect
    effective: float  # the same, weighted by the size of that effect
    same_effect_as: list[int]  # other parameters that together have the same effect


def _evidence(slopes: Array, codes: Codes) -> Iterator[_Evidence]:
    lengths = np.linalg.norm(slopes, axis=0)
    unit = slopes / np.where(lengths > 0, lengths, 1)
    for index, column in enumerate(unit.T):
        others = unit * (np.arange(len(lengths)) != index)
        weights = np.linalg.lstsq(others, column, rcond=_INSEPARABLE)[0]
        own = column - others @ weights
        inseparable = lengths[index] > 0 and np.linalg.norm(own) < _INSEPARABLE
        yield _Evidence(
            len(np.unique(codes[np.abs(column) > 1e-6 * np.abs(column).max()])),
            float(effective_units(np.bincount(codes, own**2 * len(own) / (own @ own or 1)))),
            np.flatnonzero(np.abs(weights) > 1e-2).tolist() if inseparable else [],
        )


def parameter_table(
    names: list[str], problem: LeastSquares, x: Array, draws: Array, codes: Codes, unit: str
) -> pd.DataFrame:
    """Return for each parameter `start, value, low, high, bound_low, bound_high, warning`.

    The interval is the bootstrap's percentiles, widened as Student's t widens a normal interval.
    It is NaN if the tests say nothing of the parameter: it would not move in the bootstrap fits,
    and so it would look certain. No warning depends on a starting value.
    """
    from scipy.stats import norm

    slopes, scatter = problem.jacobian(x), np.sqrt(np.mean(problem.residuals(x) ** 2))
    lines = []
    for index, evidence in enumerate(_evidence(slopes, codes)):
        value, bounds = x[index], (problem.low[index], problem.high[index])
        low = high = np.nan
        if len(draws) and evidence.units > 1 and not evidence.same_effect_as:
            reach = np.quantile(draws[:, index], [0.025, 0.975], method="weibull") - value
            reach *= critical_value(evidence.effective) / norm.ppf(0.975)
            low, high = np.clip([value + min(reach[0], 0), value + max(reach[1], 0)], *bounds)
        to_bound = min(abs(value - bound) for bound in bounds)
        if not evidence.units:
            warning = "has no effect on these tests, so they cannot determine it"
        elif evidence.same_effect_as:
            others = ", ".join(names[other] for other in evidence.same_effect_as)
            warning = f"cannot be determined apart from {others}: fix one of them"
        elif evidence.units < 3:
            kind = "studies" if unit == "study" else "tests"
            warning = f"is determined by only {evidence.units} of the {kind}"
        elif to_bound <= _AT_BOUND * scatter / np.linalg.norm(slopes[:, index]):
            warning = "is determined by its bound, not by the tests"
        elif (high - low) / 2 > abs(value):
            warning = "is poorly determined: its uncertainty exceeds its value"
        else:
            warning = ""
        lines.append((problem.start[index], value, low, high, *bounds, warning))
    columns = ["start", "value", "low", "high", "bound_low", "bound_high", "warning"]
    return pd.DataFrame(lines, index=pd.Index(names, name="parameter"), columns=columns)


def correlations(parameters: pd.DataFrame, draws: Array) -> pd.DataFrame:
    """Return the correlations over the bootstrap fits. They are NaN where there is no interval."""
    known = (parameters["high"] > parameters["low"]).to_numpy()
    return pd.DataFrame(np.where(known, draws, np.nan), columns=parameters.index).corr()
