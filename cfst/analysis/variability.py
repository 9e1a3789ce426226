"""Describe how much the inputs of real columns vary, and how a predictor responds to each."""

import dataclasses
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from cfst.errors import CfstError, suggest
from cfst.models import Model, load_model
from cfst.specimens import Array, Specimens

K_INFINITE = 1.64  # the 5 % fractile of a normal distribution, as EN 1990 Table D1 rounds it
SUBSTITUTE = "ec4"  # its response is used for a column of a file, which cannot be recomputed
_MOST_STACKED_ROWS = 10_000  # above this, one call of a predictor is no quicker than several
_STEP = 0.01  # in ln(input); it is well above the noise of a nonlinear solver


class RandomInput(NamedTuple):
    """An input that varies from one real column to another."""

    description: str
    cov: float
    fields: tuple[str, ...]  # the attributes of `Specimens` that vary with it
    is_strength: bool = False  # its nominal value is the 5 % fractile, and not the mean


INPUTS = {
    "fy": RandomInput("yield strength of the tube", 0.07, ("fy", "fu"), True),
    "fc": RandomInput("concrete strength", 0.15, ("fc", "fcu", "fprism"), True),
    "fs": RandomInput("yield strength of the bars", 0.07, ("fs",), True),
    "t": RandomInput("wall thickness", 0.05, ("t",)),
    "D": RandomInput("diameter, or both sides", 0.01, ("B", "H")),
    "Ea": RandomInput("modulus of the steel", 0.03, ("Ea",)),
    "Ec": RandomInput("modulus of the concrete, apart from its strength", 0.0, ("Ec",)),
    "L": RandomInput("buckling length", 0.0, ("L",)),
    "e": RandomInput("eccentricity", 0.0, ("e_top", "e_bottom")),
}


def log_sd(V: float) -> float:
    """Return Q, the SD of the logarithm of a lognormal variable whose CoV is V."""
    return float(np.sqrt(np.log1p(np.square(V))))


def variabilities(
    cov: Mapping[str, float] | None = None, bias: Mapping[str, float] | None = None
) -> pd.DataFrame:
    """Return each input's `description`, `cov` and `bias` (its mean over its nominal value).

    The arguments replace the default values of some inputs.
    """
    cov, bias = cov or {}, bias or {}
    for name in (*cov, *bias):
        if name not in INPUTS:
            raise CfstError(f"There is no variable input '{name}'. {suggest(name, INPUTS)}")
    for name, value in cov.items():
        if not 0 <= value <= 0.6:
            raise CfstError(
                f"The CoV of {name} is {value:g}. Give a fraction from 0 to 0.6, such as 0.15."
            )
    for name, value in bias.items():
        if not 0.5 <= value <= 3:
            raise CfstError(
                f"The bias of {name} is {value:g}. Give mean over nominal, from 0.5 to 3."
            )
    lines = []
    for name, default in INPUTS.items():
        V = cov.get(name, default.cov)
        Q = log_sd(V)
        default_bias = np.exp(K_INFINITE * Q + Q**2 / 2) if default.is_strength else 1.0
        lines.append((name, default.description, V, bias.get(name, default_bias)))
    return pd.DataFrame(lines, columns=["input", "description", "cov", "bias"]).set_index("input")


def scaled(s: Specimens, factors: Mapping[str, Array | float]) -> Specimens:
    """Multiply some of the `INPUTS` by factors. The concrete's modulus follows its strength."""
    changes = {
        field: getattr(s, field) * factor
        for name, factor in factors.items()
        for field in INPUTS[name].fields
    }
    if "fc" in changes:
        changes["Ec"] = changes.get("Ec", s.Ec) * np.cbrt((changes["fc"] + 8) / (s.fc + 8))
    return s.replace(**changes)


class InputResponse:
    """How a model's predictions change with the inputs. The measured values are taken as means.

    Args:
        model: The predictor.
        s: Specimens that the model scores.
        resistance: Its prediction for each of them, in N or N mm.
        variability: The table of `variabilities`.
    """

    def __init__(
        self, model: Model, s: Specimens, resistance: Array, variability: pd.DataFrame
    ) -> None:
        self.is_substituted = bool(model.columns)
        if self.is_substituted:
            model = load_model(SUBSTITUTE)
            resistance = model.score(s).resistance
        # The real specimen decided the scope. A small change across L/D = 4 must not remove it.
        self.model = Model(dataclasses.replace(model.predictor, not_applicable={}), model.given)
        self.s, self.resistance, self.variability = s, resistance, variability
        self.varying = {
            name: V
            for name, V in variability["cov"].items()
            if V > 0 and np.any(getattr(s, INPUTS[name].fields[0]))
        }

    def relative(self, factors: Mapping[str, float], model: Model | None = None) -> Array:
        """Return the prediction with some inputs multiplied, over that with the measured ones."""
        return (model or self.model).score(scaled(self.s, factors)).resistance / self.resistance

    def _relative_for_each(self, changes: list[dict[str, float]]) -> Iterator[Array]:
        """Yield `relative` for each set of factors. If the specimens are few, it takes one call."""
        count = len(self.s)
        if not 0 < count * len(changes) <= _MOST_STACKED_ROWS:
            return map(self.relative, changes)
        factors = {
            name: np.repeat([change.get(name, 1.0) for change in changes], count)
            for name in self.varying
        }
        stacked = scaled(self.s[np.tile(np.arange(count), len(changes))], factors)
        return iter(self.model.score(stacked).resistance.reshape(-1, count) / self.resistance)

    @cached_property
    def elasticities(self) -> pd.DataFrame:
        """d ln(prediction) / d ln(input), for each specimen and each varying input."""
        steps = (_STEP, -_STEP)
        changed = self._relative_for_each(
            [{name: np.exp(step)} for name in self.varying for step in steps]
        )
        slopes = {}
        for name in self.varying:
            up, down = (np.log(next(changed)) / step for step in steps)
            # A jump in a formula, such as that of alpha_M at fy = 420, is not a slope. Where the
            # two sides disagree, the smooth side is used.
            smooth = np.where((np.abs(up) < np.abs(down)) | np.isnan(down), up, down)
            slopes[name] = np.where(np.abs(up - down) < 0.2, (up + down) / 2, smooth)
        return pd.DataFrame(slopes, index=range(len(self.s)))

    @cached_property
    def V_rt(self) -> Array:
        """Each prediction's CoV due to the inputs. It is NaN if a changed input gives no number."""
        return np.sqrt(self.elasticities.to_numpy(float) ** 2 @ np.square([*self.varying.values()]))

    @property
    def is_flat(self) -> bool:
        """True if most predictions ignore small changes of strength, as a decision tree's do."""
        if not {"fy", "fc"} <= self.varying.keys() or not len(self.s):
            return False
        return bool((self.elasticities[["fy", "fc"]].abs().max(axis=1) < 1e-9).mean() > 0.5)

    @property
    def nominal_factors(self) -> dict[str, float]:
        """Each input's nominal value over its mean."""
        return dict(1 / self.variability["bias"])

    @cached_property
    def nominal(self) -> Array:
        """g(X_nominal) / g(X_mean). It is NaN where the nominal values give no number."""
        return self.relative(self.nominal_factors)
