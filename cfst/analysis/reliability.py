"""Derive partial factors from tests by EN 1990 Annex D8.2, and resistance factors as in the US."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from cfst.analysis.monte_carlo import (
    INDEX_COLUMNS,
    TARGET_INDEX,
    Loads,
    design_resistance,
    simulate,
)
from cfst.analysis.scoring import Run, failure_note
from cfst.analysis.statistics import describe
from cfst.analysis.variability import K_INFINITE, SUBSTITUTE, InputResponse, log_sd, variabilities
from cfst.errors import CfstError
from cfst.models import Model
from cfst.specimens import Array, Mask, Specimens, measured

log = logging.getLogger(__name__)

FACTOR_COLUMNS = [
    *("model", "group", "n", "b", "V_delta", "V_rt", "gamma_M", "gamma_M_star", "V_r"),
    *("k_n", "k_dn", "r_k", "r_d", "r_nominal", "n_below_r_d", "mean", "cov", "phi"),
    *("n_outside_limits", "n_unscored"),
]
TARGET_BETA, SEPARATION = 3.0, 0.55
SAMPLES = 20_000
FEWEST_TESTS, MANY_TESTS = 4, 100
PLOTTED_SHARES = tuple(step / 10 for step in range(11))
K_D_INFINITE = 3.04  # 0.8 x 3.8

# Tables D1 and D2, for an unknown V_X
_K_N = {3: 3.37, 4: 2.63, 5: 2.33, 6: 2.18, 8: 2.00, 10: 1.92, 20: 1.76, 30: 1.73}
_K_DN = {4: 11.40, 5: 7.85, 6: 6.36, 8: 5.07, 10: 4.51, 20: 3.64, 30: 3.44}


def fractile_factors(n: int) -> tuple[float, float]:
    """Return k_n and k_d,n for n tests. They are NaN below 3 and 4 tests."""
    return _interpolated(n, _K_N, K_INFINITE), _interpolated(n, _K_DN, K_D_INFINITE)


def _interpolated(n: int, table: dict[int, float], infinite: float) -> float:
    """Interpolate in n within the table, and in 1/n from its last entry to infinity."""
    last = max(table)
    if n >= MANY_TESTS:
        return infinite
    if n > last:
        return infinite + (table[last] - infinite) * last / n
    return float(np.interp(n, list(table), list(table.values()), left=np.nan))


def annex_d(r_e: Array, r_t: Array, V_rt: float) -> dict[str, float]:
    """Apply D8.2 to experimental and theoretical resistances. r_k and r_d are over g(X_m)."""
    n = len(r_e)
    b = float(r_e @ r_t / (r_t @ r_t))
    s_squared = np.log(r_e / (b * r_t)).var(ddof=1) if n > 1 else np.nan
    V_delta = np.sqrt(np.expm1(s_squared))
    V_r = np.hypot(V_delta, V_rt)
    Q_rt, Q_delta, Q = log_sd(V_rt), log_sd(V_delta), log_sd(V_r)
    k_n, k_dn = fractile_factors(n)

    def fractile(k_infinite: float, k: float) -> float:
        if n >= MANY_TESTS or Q == 0:
            return b * np.exp(-k * Q - Q**2 / 2)
        return b * np.exp(-k_infinite * Q_rt**2 / Q - k * Q_delta**2 / Q - Q**2 / 2)

    r_k, r_d = fractile(K_INFINITE, k_n), fractile(K_D_INFINITE, k_dn)
    return {
        **{"n": n, "b": b, "V_delta": V_delta, "V_rt": V_rt, "V_r": V_r},
        **{"k_n": k_n, "k_dn": k_dn, "r_k": r_k, "r_d": r_d, "gamma_M": r_k / r_d},
    }


@dataclass(frozen=True, eq=False, kw_only=True)
class ReliabilitySettings:
    """The assumptions behind partial factors. `cfst.reliability` describes each of them."""

    variability: pd.DataFrame = field(default_factory=variabilities)
    V_rt: float | None = None
    target_beta: float = TARGET_BETA
    separation: float = SEPARATION
    factors: Mapping[str, float] = field(default_factory=dict)
    loads: Loads | None = None  # the default is that of EN 1990
    variable_shares: Sequence[float] = ()  # if given, a subset gets a row for each share
    samples: int = SAMPLES
    seed: int = 0

    def __post_init__(self) -> None:
        if self.V_rt is not None and not 0 <= self.V_rt <= 1:
            raise CfstError(f"V_rt is {self.V_rt:g}. Give a fraction, such as 0.08.")
        if self.V_rt is not None and self.factors:
            raise CfstError(
                "The simulation draws the inputs, so it cannot use a given V_rt. Give the CoVs of "
                "the inputs instead."
            )
        if (self.loads or self.variable_shares) and not self.factors:
            raise CfstError(
                "Loads affect only the reliability index that given factors reach. Add a factor, "
                "such as --factor gamma_M=1.25 or --factor phi=0.75."
            )
        if not 0 < self.target_beta <= 8:
            raise CfstError(f"The target index is {self.target_beta:g}. Give one from 0 to 8.")
        if not 0 < self.separation <= 1:
            raise CfstError(f"The separation is {self.separation:g}. Give one from 0 to 1.")
        if self.samples < 100:
            raise CfstError("A simulation needs at least 100 samples. Use more.")

    @property
    def load_cases(self) -> list[Loads]:
        """The loads with each of the `variable_shares`, or else with their own share."""
        loads = self.loads or Loads()
        return [replace(loads, variable_share=share) for share in self.variable_shares] or [loads]

    def assumptions(self) -> dict[str, Any]:
        """Return the assumptions as plain values, for the `attrs` of a table."""
        stated = {"inputs": self.variability.to_dict("index"), "target_beta": self.target_beta}
        if not self.factors:
            return stated
        loads = self.loads or Loads()
        stated |= {"factors": dict(self.factors), "loads": asdict(loads)}
        return stated | {"target_index": TARGET_INDEX[loads.base]}


def check_models(run: Run) -> None:
    """Warn of a model that holds partial factors or scores nothing. Raise if all score nothing."""
    unscored = [model.label for model in run.models if not run.scores[model.label].computed.any()]
    if len(unscored) == len(run.models):
        raise CfstError(
            f"None of these tests is scored by {', '.join(unscored)}. `cfst predict` says why."
        )
    for model in run.models:
        if model.label in unscored:
            log.warning("%s scores none of these tests.", model.label)
        elif any(name.startswith("gamma") and value != 1 for name, value in model.given.items()):
            log.warning(
                "%s already holds partial factors, so gamma_M* is a factor on top of them. To see "
                "the index that they reach, give them as factors instead.",
                model.label,
            )


def reliability_table(
    run: Run,
    subsets: Mapping[str, Mask] | None = None,
    settings: ReliabilitySettings | None = None,
) -> pd.DataFrame:
    """Return a row for each model and each subset of which it scores a test.

    The subsets are by default the groups of `summary.csv`. `cfst.reliability` describes the
    columns. The ratio is always test over prediction, whatever the run's `ratio_form`.
    """
    settings = settings or ReliabilitySettings()
    subsets = run.group_rows if subsets is None else subsets
    lines = [line for model in run.models for line in _model_rows(run, model, subsets, settings)]
    columns = FACTOR_COLUMNS.copy()
    if settings.factors:
        columns += ["variable_share", *INDEX_COLUMNS] if settings.variable_shares else INDEX_COLUMNS
    table = pd.DataFrame(lines, columns=[*columns, "note"])
    table.attrs = settings.assumptions()
    return table


def table_and_curves(
    run: Run, subsets: Mapping[str, Mask], settings: ReliabilitySettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return `reliability_table`, and the same for all `PLOTTED_SHARES`, from one simulation."""
    wanted = [loads.variable_share for loads in settings.load_cases]
    shares = sorted({*PLOTTED_SHARES, *wanted})
    curves = reliability_table(run, subsets, replace(settings, variable_shares=shares))
    table = curves[curves["variable_share"].isin(wanted)].reset_index(drop=True)
    return table if settings.variable_shares else table.drop(columns="variable_share"), curves


def held_out_factors(model: Model, s: Specimens, tested: Array, predicted: Array) -> dict[str, Any]:
    """Derive the partial factor and the resistance factor of a fitted model from held-out errors.

    Args:
        model: The model fitted to all the tests. It gives the response to the inputs.
        s: The specimens.
        tested: The measured resistance of each specimen, in N or N mm.
        predicted: The prediction of each, made with its study held out. NaN is left out.

    Returns:
        The values of one row of `cfst.reliability`, with its default assumptions. The main ones
        are `n`, `b`, `V_delta`, `V_rt`, `gamma_M`, `gamma_M_star`, `phi` and `note`. A factor is
        NaN if there are fewer than four tests.
    """
    settings, resistance = ReliabilitySettings(), model.score(s).resistance
    scored = ~np.isnan(tested + predicted + resistance)
    if not scored.any():
        return dict.fromkeys(FACTOR_COLUMNS[2:-2], np.nan) | {"n": 0, "note": "no test is scored"}
    response = InputResponse(model, s[scored], resistance[scored], settings.variability)
    rows = np.arange(scored.sum())
    line, notes = _factors(response, rows, tested[scored], predicted[scored], settings)
    return line | {"note": "; ".join([*notes, *_response_notes(response, settings)])}


def _model_rows(
    run: Run, model: Model, subsets: Mapping[str, Mask], settings: ReliabilitySettings
) -> Iterator[dict[str, Any]]:
    scores, tested = run.scores[model.label], measured(run.table)
    scored, predicted = scores.computed & ~np.isnan(tested), scores.resistance
    outcomes = pd.DataFrame({"status": scores.status, "reason": scores.reason})
    response = InputResponse(model, run.specimens[scored], predicted[scored], settings.variability)
    design = design_resistance(response, settings.factors) if settings.factors else None
    for name, members in subsets.items():
        used = members & scored
        rows = np.flatnonzero(members[scored])  # the same tests, among those of the response
        if not len(rows):
            continue
        line, notes = _factors(response, rows, tested[used], predicted[used], settings)
        line |= {
            "model": model.label,
            "group": name,
            "n_outside_limits": int((scores.status[used] == "outside_limits").sum()),
            "n_unscored": int((members & ~scored).sum()),
        }
        if fitted := run.in_sample(model)[used].sum():
            notes.append(f"in-sample: fitted to {fitted} of these tests")
        if failures := failure_note(outcomes[members]):
            notes.insert(0, failures.replace("; ", ", ").rstrip("."))  # "; " separates the notes
        simulation = None
        if design is not None and np.isfinite(line["gamma_M"]):
            simulation = simulate(
                response,
                rows,
                design,
                b=line["b"],
                V_delta=line["V_delta"],
                samples=settings.samples,
                seed=settings.seed,
            )
            if simulation.unscored:
                notes.append("the index omits the draws that got no number")
        line["note"] = "; ".join([*notes, *_response_notes(response, settings)])
        for loads in settings.load_cases:
            indices = simulation.indices(loads) if simulation else {}
            yield line | {"variable_share": loads.variable_share} | indices


def _factors(
    response: InputResponse,
    rows: Any,
    tested: Array,
    predicted: Array,
    settings: ReliabilitySettings,
) -> tuple[dict[str, Any], list[str]]:
    """Return the factors for the `rows` of a response, and the cautions about them."""
    unresponsive = np.isnan(response.nominal[rows])
    V_rt = settings.V_rt
    if V_rt is None:
        V_rt = np.sqrt(_mean_of_known(response.V_rt[rows] ** 2))
        unresponsive |= np.isnan(response.V_rt[rows])
    r_nominal = _mean_of_known(response.nominal[rows])
    ratio = tested / predicted
    with np.errstate(all="ignore"):  # a very wide scatter overflows, and gets a note
        line: dict[str, Any] = annex_d(tested, predicted, V_rt)
        usual = describe(ratio)
        V_R = np.hypot(usual["cov"], V_rt) if len(rows) >= FEWEST_TESTS else np.nan
        reduction = np.exp(-settings.separation * settings.target_beta * V_R)
        line |= {
            "r_nominal": r_nominal,
            "gamma_M_star": r_nominal / line["r_d"],
            "n_below_r_d": int((ratio < line["r_d"]).sum()),
            "mean": usual["mean"],
            "cov": usual["cov"],
            "phi": usual["mean"] / r_nominal * reduction,
        }
    return line, list(_factor_notes(line, int(unresponsive.sum())))


def _mean_of_known(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def _factor_notes(line: dict[str, Any], unresponsive: int) -> Iterator[str]:
    if line["n"] < FEWEST_TESTS:
        yield f"a design value needs at least {FEWEST_TESTS} tests"
    elif line["V_delta"] > 1:
        yield "the ratios scatter too widely for a partial factor to have a meaning"
    if line["b"] > 1.05 * line["mean"]:
        yield "b is over 5 % above the mean ratio: the largest tests govern it, so r_d may be high"
    elif line["b"] < 0.95 * line["mean"]:
        yield "b is over 5 % below the mean ratio: the largest tests govern it"
    if unresponsive:
        yield (
            f"{unresponsive} tests give no number with changed inputs, so V_rt or r_nominal "
            "omits them"
        )


def _response_notes(response: InputResponse, settings: ReliabilitySettings) -> Iterator[str]:
    if response.is_substituted:
        yield f"the response to the inputs is {SUBSTITUTE}'s"
    elif settings.V_rt is None and response.is_flat:
        yield "the prediction is flat for small changes of strength: give V_rt"
