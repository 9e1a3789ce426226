"""Find the reliability index that given partial factors reach, by Monte Carlo simulation.

The inputs are drawn with importance sampling, and passed through the predictor. The model error
and the loads do not pass through it. They are integrated numerically for each draw, so they add no
sampling noise.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cfst.analysis.variability import INPUTS, InputResponse, log_sd, scaled
from cfst.errors import CfstError, suggest
from cfst.specimens import Array

INDEX_COLUMNS = ["beta", "beta_se", "beta_with_loads", "beta_with_loads_se", "draws_unscored"]
ALPHA_R = 0.8  # the resistance's share of the reliability index, from EN 1990 C7


@dataclass(frozen=True, kw_only=True)
class Loads:
    """A normal permanent (dead) load G and a Gumbel variable (live) load Q, with their factors.

    A bias is the mean over the characteristic value. The design load is the larger of
    `gamma_G_alone` G and `gamma_G` G + `gamma_Q` Q. The defaults are those of EN 1990.
    """

    base: str = "en1990"  # the one of `NAMED_LOADS` that these start from
    variable_share: float = 0.5  # Qk / (Gk + Qk)
    gamma_G: float = 1.35
    gamma_Q: float = 1.5
    gamma_G_alone: float = 0.0  # zero if the permanent load has no combination of its own
    bias_G: float = 1.0
    cov_G: float = 0.10
    bias_Q: float = 0.6
    cov_Q: float = 0.35

    def __post_init__(self) -> None:
        for name in self.setting_names():
            value = getattr(self, name)
            low, high = (0, 1) if name.startswith(("variable", "cov")) else (0.1, 10)
            if name == "gamma_G_alone":
                low = 0
            if not low <= value <= high:
                raise CfstError(
                    f"The load setting {name} is {value:g}. Give a value from {low} to {high}."
                )

    @classmethod
    def setting_names(cls) -> list[str]:
        """Return the names of the values that a user can change."""
        return [field.name for field in fields(cls) if field.name != "base"]

    @property
    def design_load(self) -> float:
        """The factored load over Gk + Qk."""
        G, Q = 1 - self.variable_share, self.variable_share
        return max(self.gamma_G_alone * G, self.gamma_G * G + self.gamma_Q * Q)


# The statistics of asce7 are those that Beck, Oliveira, De Nardin and El Debs (2009) use.
NAMED_LOADS = {
    "en1990": Loads(),
    "asce7": Loads(
        base="asce7",
        gamma_G=1.2,
        gamma_Q=1.6,
        gamma_G_alone=1.4,
        bias_G=1.05,
        bias_Q=1.0,
        cov_Q=0.25,
    ),
}
TARGET_INDEX = {"en1990": 3.8, "asce7": 3.0}  # for 50 years


def choose_loads(given: str | Mapping[str, Any]) -> Loads:
    """Return one of `NAMED_LOADS`, or change some settings of the one that "base" names."""
    changes = {"base": given} if isinstance(given, str) else dict(given)
    name = changes.pop("base", "en1990")
    if name not in NAMED_LOADS:
        raise CfstError(f"There are no loads named '{name}'. {suggest(str(name), NAMED_LOADS)}")
    for setting in changes:
        if setting not in Loads.setting_names():
            hint = suggest(setting, Loads.setting_names())
            raise CfstError(f"There is no load setting '{setting}'. {hint}")
    return replace(NAMED_LOADS[name], **changes)


@lru_cache(maxsize=64)
def load_distribution(loads: Loads) -> tuple[Array, Array]:
    """Return values of ln(load / design load), and the probability of each."""
    from scipy import stats

    u = np.linspace(-8, 8, 321)  # standard normal scores
    density = stats.norm.pdf(u)
    gumbel = (stats.gumbel_r.isf(stats.norm.sf(u)) - stats.gumbel_r.mean()) / stats.gumbel_r.std()
    G = (1 - loads.variable_share) * loads.bias_G * (1 + loads.cov_G * u)
    Q = loads.variable_share * loads.bias_Q * (1 + loads.cov_Q * gumbel)
    logs = np.log(np.maximum(np.add.outer(G, Q) / loads.design_load, 1e-2)).ravel()
    probability = np.outer(density, density).ravel() / density.sum() ** 2
    # Nearly equal loads are joined, so that the integral has a few hundred points.
    bins = ((logs - logs.min()) / 0.004).astype(int)
    mass = np.bincount(bins, probability).astype(float)
    return np.bincount(bins, probability * logs)[mass > 0] / mass[mass > 0], mass[mass > 0]


def design_resistance(response: InputResponse, factors: Mapping[str, float]) -> Array:
    """Return R_d / g(X_mean), the prediction with nominal inputs and with partial factors.

    A factor is a parameter of the model, or `gamma_M` or `phi` on the whole, or divides an input.
    """
    model, inputs, overall = response.model, response.nominal_factors, 1.0
    parameters = [name for name, declared in model.declared.items() if declared.numeric]
    for name, value in factors.items():
        if not 0.1 <= value <= 10:
            raise CfstError(f"The factor {name} is {value:g}. Give a value from 0.1 to 10.")
        if response.is_substituted and name not in ("gamma_M", "phi"):
            raise CfstError(
                f"A file's column cannot be recomputed with {name}. Give the factor gamma_M or phi."
            )
        if name in parameters:
            model = model.with_parameters(**{name: value})
        elif name in ("gamma_M", "phi"):
            overall *= value if name == "phi" else 1 / value
        elif name in INPUTS:
            inputs[name] /= value
        else:
            hint = suggest(name, ["gamma_M", "phi", *INPUTS, *parameters])
            raise CfstError(f"{model.label} takes no factor '{name}'. {hint}")
    return overall * response.relative(inputs, model)


@dataclass(frozen=True, eq=False)
class Simulation:
    """The drawn resistances of columns that are each designed to their limit."""

    margin: Array  # ln(R / R_d) of each draw, at the median model error
    weight: Array  # the importance weight of each draw
    Q_delta: float  # the SD of ln(model error)
    unscored: int  # the number of draws for which the predictor gave no number

    def indices(self, loads: Loads) -> dict[str, float]:
        """Return the `INDEX_COLUMNS`. The indices are missing if too few draws were scored."""
        from scipy import stats

        if len(self.margin) < 2:
            return {"draws_unscored": self.unscored}
        below_design = stats.norm.sf(self.margin / self.Q_delta)
        beta, beta_se = _reliability_index(self.weight * below_design)

        load, probability = load_distribution(loads)
        grid = np.linspace(self.margin.min(), self.margin.max() + 1e-9, 400)
        below_load = stats.norm.cdf((load - grid[:, None]) / self.Q_delta) @ probability
        logs = np.interp(self.margin, grid, np.log(np.maximum(below_load, 1e-300)))
        with_loads = _reliability_index(self.weight * np.exp(logs))
        values = beta / ALPHA_R, beta_se / ALPHA_R, *with_loads, self.unscored
        return dict(zip(INDEX_COLUMNS, values, strict=True))


def simulate(
    response: InputResponse,
    rows: NDArray[np.intp],
    design: Array,
    *,
    b: float,
    V_delta: float,
    samples: int,
    seed: int,
) -> Simulation:
    """Draw specimens evenly from `rows`, and draw their inputs.

    `design` is the `design_resistance`. The model error is lognormal, with mean b and CoV V_delta.
    """
    rng = np.random.default_rng(seed)
    picked = rng.permutation(rows)[np.arange(samples) % len(rows)]
    Q_delta = max(log_sd(V_delta), 1e-9)
    Q_inputs = np.array([log_sd(V) for V in response.varying.values()])
    margin = np.log(b / design[picked]) - Q_delta**2 / 2

    # The draws are centred on each specimen's first-order design point.
    gradient = np.nan_to_num(response.elasticities.to_numpy(float)[picked]) * Q_inputs
    Q = np.sqrt((gradient**2).sum(axis=1) + Q_delta**2)
    shift = -(np.clip(np.nan_to_num(margin / Q), 0, 6) / Q)[:, None] * gradient
    z = rng.standard_normal(shift.shape)
    weight = np.exp(-(shift * (z + shift / 2)).sum(axis=1))
    multipliers = np.exp(Q_inputs * (z + shift) - Q_inputs**2 / 2)
    drawn = scaled(response.s[picked], dict(zip(response.varying, multipliers.T, strict=True)))
    margin += np.log(response.model.score(drawn).resistance / response.resistance[picked])

    scored = np.isfinite(margin)
    return Simulation(margin[scored], weight[scored], Q_delta, int((~scored).sum()))


def _reliability_index(failures: Array) -> tuple[float, float]:
    """Return the index and its standard error, from each draw's probability of failure."""
    from scipy import stats

    beta = stats.norm.isf(min(failures.mean(), 1))
    error = failures.std(ddof=1) / np.sqrt(len(failures))
    with np.errstate(all="ignore"):
        return float(beta), float(error / stats.norm.pdf(beta))
