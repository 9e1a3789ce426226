"""SP 266.1325800.2016 as Nguyen and Nguyen (2019) give it. See docs/methods/sp266.md."""

from typing import Any

import numpy as np

from cfst.models.contract import (
    SOLID_CIRCLES,
    Limit,
    Parameter,
    Prediction,
    SectionRule,
    Step,
    predictor,
)
from cfst.models.publications import NGUYEN_2019, SP_266, both
from cfst.models.section import StressBlock, euler_load, pure_bending, unit_load
from cfst.models.strain import STRAIN_STEPS, FibreSection
from cfst.specimens import Array, Specimens

K_S = 0.7  # on the stiffness of steel, from SP 63
_STRAINS = {"short": (0.0015, 0.0035), "long": (0.0024, 0.0042)}  # eps_b1,red and eps_b2


def first_order_eccentricity(s: Specimens, accidental: str) -> Array:
    """e0: the test's own, but not under the accidental one."""
    if accidental == "none":
        return s.e
    least = s.L / 600
    if accidental == "design":
        least = np.maximum(least, np.maximum(s.H / 30, 10))
    return np.maximum(s.e, least)


def confined_strengths(s: Specimens, e0: Array) -> tuple[Array, Array]:
    """R_bp and R_pc, Eqs. 1 and 2."""
    core = s.H - 2 * s.t
    share = np.maximum(1 - 7.5 * e0 / core, 0)
    gain = (2 + 2.52 * np.exp(-(s.fy * s.Aa + s.fprism * s.Ac) / 25e6)) * s.t / core * s.fy
    return s.fprism + gain * share, s.fy * (1 - share / 4)


def critical_load(s: Specimens, e0: Array, R_pc: Array, duration: str, creep: float) -> Array:
    """N_cr, Eqs. 6 and 7; infinite up to L/i = 14, where the moment is not magnified."""
    E_b1, phi_l = (0.85 * s.Ec, 1) if duration == "short" else (s.Ec / (1 + creep), 2)
    k_b = 0.15 / (phi_l * (0.3 + np.clip(e0 / (s.H - 2 * s.t), 0.15, 1.5)))
    core = euler_load(k_b * E_b1 * s.Ic + K_S * s.Ea * s.Is, s.L)
    tube = np.minimum(euler_load(K_S * s.Ea * s.Ia, s.L), R_pc * s.Aa)
    return np.where(slenderness(s) > 14, core + tube, np.inf)


def slenderness(s: Specimens) -> Array:
    """L/i of the transformed elastic section."""
    bending = s.Ea * (s.Ia + s.Is) + s.Ec * s.Ic
    return s.L * np.sqrt((s.Ea * (s.Aa + s.As) + s.Ec * s.Ac) / bending)


def interpolated_capacity(
    e0: Array, first: tuple[float, float], last: tuple[float, float]
) -> Array:
    """Eq. 40: the capacity between two known points (e0, N), falling exponentially."""
    (e_first, N_first), (e_last, N_last) = first, last
    return N_first * (N_last / N_first) ** ((e0 - e_first) / (e_last - e_first))


def stress_block(s: Specimens, e0: Array) -> StressBlock:
    R_bp, R_pc = confined_strengths(s, e0)
    return StressBlock(s, R_bp, R_pc, s.fy, s.fs)


def _member(
    s: Specimens, accidental: str, duration: str, creep: float
) -> tuple[Array, StressBlock, Array]:
    """e0, the strengths and N_cr, which both methods share."""
    e0 = first_order_eccentricity(s, accidental)
    block = stress_block(s, e0)
    return e0, block, critical_load(s, e0, block.tube_compression, duration, creep)


def _strengths(block: StressBlock) -> dict[str, Array]:
    s = block.s
    return {"t_over_D": s.t / s.H, "R_pc": block.tube_compression, "R_bp": block.concrete}


def _reported(e0: Array, block: StressBlock, N_cr: Array, N: Array) -> dict[str, Array]:
    return {
        "e0": e0,
        **_strengths(block),
        "slenderness": slenderness(block.s),
        "N_cr": np.where(np.isfinite(N_cr), N_cr, np.nan),
        "eta": np.where(e0 > 0, 1 / (1 - N / N_cr), np.nan),
    }


def _fibres(block: StressBlock, duration: str) -> tuple[FibreSection, Array]:
    """The section with its bilinear laws, and the concrete's limit strain."""
    peak, limit = _STRAINS[duration]
    return FibreSection.elastic_plastic(block, peak), np.full(len(block.s), limit)


def _plastic_section(s: Specimens, **_: Any) -> Prediction:
    block = stress_block(s, s.e)
    load = block.load_at(s.e)
    return Prediction(load, {**_strengths(block), "M": load * unit_load(s.e)[1]})


def _strained_section(s: Specimens, *, duration: str, **_: Any) -> Prediction:
    block = stress_block(s, s.e)
    section, limit = _fibres(block, duration)
    state = section.failure_at(s.e, limit)
    return Prediction(state.load(s.e), {**_strengths(block), **state.reported(s)})


_SHARED: dict[str, Any] = {
    **both(SP_266, NGUYEN_2019),
    "needs": ("t", "L", "fy", "fprism", "Ea", "Ec"),
    "design_code": True,
    "caveats": (
        "The code's text was not read: the rules follow Nguyen and Nguyen (2019), with "
        "misprints corrected.",
        "Confinement takes the first-order eccentricity, as that paper's table needs, though "
        "its words say otherwise. Its long-term loads are not reproduced.",
    ),
    "covers_members": True,
    "verified": "published",
    "parameters": {
        "accidental": Parameter(
            "test",
            "Least eccentricity: L/600 (test), also D/30 and 10 mm (design), or none",
            choices=("test", "design", "none"),
            name="accidental eccentricity",
        ),
        "duration": Parameter("short", "Duration of the load", choices=("short", "long")),
        "creep": Parameter(
            0.8, "Creep coefficient under long-term load", low=0, high=20, name="creep coefficient"
        ),
    },
    "not_applicable": SOLID_CIRCLES,
    "outside_limits": {"unequal end eccentricities (the larger is used)": "end_ratio < 1"},
    "limits": [Limit("t_over_D", 0.0064, 0.046, label="t/D")],
}
_STEPS = {
    "t_over_D": Step("t / D"),
    "e0": Step("First-order eccentricity", unit="mm"),
    "R_pc": Step("Strength of the tube in compression", "Eq. 1", "MPa"),
    "R_bp": Step("Strength of the confined concrete", "Eq. 2", "MPa"),
    "slenderness": Step("L / i; no magnification up to 14"),
    "N_cr": Step("Critical load", "Eqs. 6, 7", "kN"),
    "eta": Step("1 / (1 - N / N_cr)", "Eq. 5"),
}


@predictor(
    "sp266",
    name="SP 266",
    **_SHARED,
    verification="Table 1 of Nguyen and Nguyen (2019); their Table 5 is not reproduced",
    interaction=SectionRule(_plastic_section),
    moment=pure_bending(_plastic_section),
    steps={**_STEPS, "M": Step("Plastic moment at the failure load", "Eqs. 3, 4", "kNm")},
)
def sp266(s: Specimens, *, accidental: str, duration: str, creep: float) -> Prediction:
    """SP 266, limit-force method."""
    e0, block, N_cr = _member(s, accidental, duration, creep)
    N, M = block.meet(lambda N, M: N * e0 - M * (1 - N / N_cr))
    N = np.where(e0 > 0, N, np.minimum(block.squash_load, N_cr))
    return Prediction(N, {**_reported(e0, block, N_cr, N), "M": np.where(e0 > 0, M, np.nan)})


@predictor(
    "sp266-strain",
    name="SP 266 by strains",
    **_SHARED,
    verification="Table 2 of Nguyen and Nguyen (2019), which is short-term",
    interaction=SectionRule(_strained_section),
    moment=pure_bending(_strained_section),
    steps={**_STEPS, **STRAIN_STEPS},
)
def sp266_strain(s: Specimens, *, accidental: str, duration: str, creep: float) -> Prediction:
    """SP 266, nonlinear deformation model."""
    e0, block, N_cr = _member(s, accidental, duration, creep)
    section, limit = _fibres(block, duration)
    state = section.ultimate(lambda level: e0 / (1 - level), N_cr, limit)
    return Prediction(state.N, {**_reported(e0, block, N_cr, state.N), **state.reported(s)})
