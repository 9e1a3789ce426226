"""Checks that some sources give beside a capacity: the unified theory, creep, interpolation.

`cfst.api.mechanics` describes the arguments. The tables have been checked, and the numbers not yet.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cfst.errors import CfstError
from cfst.models import Limit, Scores, load_model
from cfst.models.methods import unified, wang
from cfst.models.methods.sp266 import interpolated_capacity
from cfst.models.methods.unified import actions
from cfst.specimens import Array, Specimens, resolve

_FITTED = Limit("alpha", 0.05, 0.2, label="Aa/Ac")  # the range of Wang's ageing coefficient


def _with_status(table: pd.DataFrame, s: Specimens, results: dict[str, Any]) -> pd.DataFrame:
    """Add the status by the predictor `unified`, and blank the results where it does not apply."""
    scores = load_model("unified").score(s.replace(e_top=1, e_bottom=1))  # this also checks M_0
    values = pd.DataFrame(results, index=table.index)
    values = values.where(np.broadcast_to(scores.computed[:, None], values.shape))
    values.insert(0, "specimen", table["specimen"].to_numpy())
    return values.assign(status=scores.status, reason=scores.reason)


def unified_resistances(table: pd.DataFrame, convention: str) -> pd.DataFrame:
    """Return the resistances in compression, tension, bending, torsion and shear."""
    s = resolve(table, convention)
    with np.errstate(all="ignore"):
        found, section = actions.resistances(s), unified.composite(s)
        results = {
            "N_0_kN": found.N_0 / 1e3,
            "N_t_kN": found.N_t / 1e3,
            "M_0_kNm": found.M_0 / 1e6,
            "T_0_kNm": found.T_0 / 1e6,
            "V_0_kN": found.V_0 / 1e3,
            "xi": section.xi,
            "f_ac_MPa": section.f_ac,
            "f_v_MPa": actions.shear_strength(s, section),
            "phi": unified.buckling_coefficient(s.about_weak_axis()),
            "N_E_kN": unified.critical_load(s, section) / 1e3,
        }
    return _with_status(table, s, results)


def unified_moduli(table: pd.DataFrame, stress_MPa: ArrayLike, convention: str) -> pd.DataFrame:
    """Return the elastic and hardening moduli, and the tangent modulus at a mean stress."""
    given = _numbers("stress_MPa", stress_MPa, low=0)
    table, (stress,) = _one_per_row(table, stress_MPa=given)
    s = resolve(table, convention)
    with np.errstate(all="ignore"):
        section = unified.composite(s)
        results = {
            "f_p_MPa": unified.proportional_limit(s, section.f_ac),
            "f_ac_MPa": section.f_ac,
            "E_elastic_MPa": unified.elastic_modulus(s, section.f_ac),
            "E_hardening_MPa": actions.hardening_modulus(section),
            "stress_MPa": stress,
            "E_tangent_MPa": actions.tangent_modulus(s, stress),
        }
    return _with_status(table, s, results)


def unified_check(
    table: pd.DataFrame, given: Mapping[str, ArrayLike], beta: ArrayLike, convention: str
) -> pd.DataFrame:
    """Return the combined check. `given` holds N_kN, M_kNm, T_kNm and V_kN, in that order."""
    loads = {name: _numbers(name, values) for name, values in given.items()}
    factor = _numbers("beta", beta, positive=True)
    table, (N, M, T, V, factor) = _one_per_row(table, **loads, beta=factor)
    s = resolve(table, convention)
    if np.isnan(s.L).any():
        raise CfstError("The check includes buckling: give L_mm, for a bending test too.")
    applied = actions.Actions(1e3 * N, 1e6 * M, 1e6 * T, 1e3 * V)
    with np.errstate(all="ignore"):
        value, equation = actions.combined_check(s, applied, factor)
    results = dict(zip(given, (N, M, T, V), strict=True))
    return _with_status(table, s, {**results, "interaction": value, "equation": equation})


def latticed_check(
    N_kN: ArrayLike,
    M_kNm: ArrayLike,
    V_kN: ArrayLike,
    given: Mapping[str, ArrayLike],
    *,
    as_printed: bool,
) -> pd.DataFrame:
    """Return the check of a latticed member. `given` holds N_0, M_0, V_0, N_E, phi and beta."""
    loads = {
        "N_kN": _numbers("N_kN", N_kN, low=0),
        "M_kNm": _numbers("M_kNm", M_kNm),
        "V_kN": _numbers("V_kN", V_kN),
    }
    member = {name: _numbers(name, values, positive=True) for name, values in given.items()}
    N, M, V, N_0, M_0, V_0, N_E, buckling, factor = _same_length(**loads, **member)
    exponent = 1 / actions.EXPONENT if as_printed else actions.EXPONENT
    value = actions.latticed_check(
        N / (buckling * N_0), factor * np.abs(M) / M_0, V / V_0, buckling * N / N_E, exponent
    )
    return pd.DataFrame({"N_kN": N, "M_kNm": M, "V_kN": V, "interaction": value})


def creep(
    table: pd.DataFrame,
    days: ArrayLike | None,
    N_kN: ArrayLike | None,
    ultimate_creep: ArrayLike,
    convention: str,
) -> pd.DataFrame:
    """Return the creep and ageing coefficients, and with a load the changes of stress."""
    if days is None and table["sustained_days"].isna().any():
        raise CfstError("The time under load is missing. Give days, or fill sustained_days.")
    table, (duration, ultimate, load) = _one_per_row(
        table,
        days=_numbers("days", table["sustained_days"] if days is None else days, low=0),
        ultimate_creep=_numbers("ultimate_creep", ultimate_creep, low=0),
        N_kN=_numbers("N_kN", 0 if N_kN is None else N_kN, low=0),
    )
    s = resolve(table, convention)
    alpha, n = (s.Aa + s.As) / s.Ac, s.Ea / s.Ec
    phi, rho_sc = wang.concrete_creep(duration, ultimate), wang.composite_ageing(alpha)
    found = wang.composite_creep(phi, rho_sc, alpha, n)
    results = {
        **{"specimen": table["specimen"].to_numpy(), "days": duration, "alpha": alpha, "n": n},
        **{"phi": phi, "rho": wang.concrete_ageing(phi), "rho_sc": rho_sc, "phi_sc": found.phi_sc},
    }
    if N_kN is not None:
        stress = 1e3 * load / (s.Ac * (1 + alpha * n))
        results |= {
            "concrete_stress_MPa": stress,
            "steel_stress_MPa": n * stress,
            "concrete_change_MPa": found.concrete * stress,
            "steel_change_MPa": found.steel * stress,
        }
    verdict = Scores.blank(len(s))
    verdict.status[:] = "ok"
    beyond = {"not circular": ~s.circular, "hollow core": s.hollow, "bars": s.As > 0}
    if N_kN is not None:
        beyond["the tube yields"] = (n + found.steel) * stress > s.fy
    verdict.mark("outside_limits", _FITTED.passed(np.round(alpha, 3)) | beyond)
    return pd.DataFrame(results, index=table.index).assign(
        status=verdict.status, reason=verdict.reason
    )


def interpolate_capacity(e_mm: ArrayLike, first: ArrayLike, last: ArrayLike) -> pd.DataFrame:
    """Return capacities between two points (e_mm, N_kN), by Eq. 40 of Nguyen and Nguyen (2019)."""
    e, ends = (
        _numbers("e_mm", e_mm),
        [_numbers("first", first, low=0), _numbers("last", last, low=0)],
    )
    if any(len(end) != 2 or end[1] == 0 for end in ends) or ends[0][0] >= ends[1][0]:
        raise CfstError("Give first and last as (e_mm, N_kN), with e rising and N above 0.")
    (e_first, N_first), (e_last, N_last) = ends
    if e.min() < e_first or e.max() > e_last:
        raise CfstError(f"Eq. 40 only interpolates: keep e_mm from {e_first:g} to {e_last:g}.")
    N = interpolated_capacity(e, (e_first, N_first), (e_last, N_last))
    return pd.DataFrame({"e_mm": e, "N_kN": N})


def _numbers(name: str, given: ArrayLike, *, low: float = -np.inf, positive: bool = False) -> Array:
    """Check one number or a list of numbers, and return an array."""
    try:
        values = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.ndim != 1 or not values.size or not np.isfinite(values).all():
        raise CfstError(f"{name} must be a finite number, or a list of them.")
    if (values < low).any() or (positive and (values <= 0).any()):
        raise CfstError(f"{name} must be {'above 0' if positive else f'at least {low:g}'}.")
    return values


def _same_length(**columns: Any) -> list[Array]:
    """Return the columns with one length. A single value is repeated."""
    lengths = {name: len(values) for name, values in columns.items() if len(values) != 1}
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name}: {count}" for name, count in lengths.items())
        raise CfstError(
            f"The lists differ in length ({counts}). Give one length, or single values."
        )
    return [np.array(values) for values in np.broadcast_arrays(*columns.values())]


def _one_per_row(table: pd.DataFrame, **columns: Array) -> tuple[pd.DataFrame, list[Array]]:
    """Return the table and the columns with one length. A single specimen or value is repeated."""
    rows, *values = _same_length(specimens=np.arange(len(table)), **columns)
    stretched = table.iloc[rows]
    return stretched if len(rows) == len(table) else stretched.reset_index(drop=True), values
