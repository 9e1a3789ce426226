"""Krishan et al. (2016): confined circular stubs. See docs/methods/krishan.md."""

from dataclasses import replace

import numpy as np

from cfst.models.contract import (
    AXIAL_ONLY,
    SOLID_CIRCLES,
    Limit,
    Parameter,
    Prediction,
    SectionRule,
    Step,
    predictor,
)
from cfst.models.equations import Equation, Symbol
from cfst.models.methods.krishan.diagrams import (
    STEEL_POISSON,
    diagrams,
    initial_modulus,
    vertex_strain,
)
from cfst.models.methods.krishan.eccentric import strongest
from cfst.models.methods.krishan.limit import LimitState
from cfst.models.publications import KRISHAN_2016
from cfst.models.section import pure_bending
from cfst.models.strain import STRAIN_STEPS, State
from cfst.specimens import Array, Specimens

_BATCH = 256  # specimens whose diagrams and strips fit the processor's cache

_ASSUMED = (
    "The paper gives no value of the material coefficient b, which is assumed. Misprints in "
    "its equations are corrected."
)
_B = Parameter(0.118, "Material coefficient of Eq. 2; the paper gives none", low=0.05, high=0.5)
_LIMITS = [
    Limit("L_over_D", high=4, label="L/D"),
    Limit("D_over_t", low=40, label="D/t"),
    Limit("D", 93, 1020, unit="mm"),
    Limit("t", 0.8, 13.3, unit="mm"),
    Limit("fy", 240, 440, unit="MPa"),
    Limit("fprism", 11.7, 104, label="prism strength", unit="MPa"),
]
_STEPS = {
    "rho": Step("fy Aa / (R_b A)", "Eq. 6"),
    "sigma": Step("Lateral pressure over R_b", "Eq. 14 or 15"),
    "R_b3": Step("Strength of the confined concrete", "Eq. 3", "MPa"),
    "sigma_pz": Step("Axial stress of the tube; negative in tension", "Eq. 8", "MPa"),
    "sigma_ptau": Step("Hoop stress of the tube; negative in tension", "Eq. 5", "MPa"),
}
_BASIS = "with an assumed material coefficient of <b>, and no term for length"
_SYMBOLS = {
    "rho": Symbol(r"\rho_k", "confinement index, with the prism strength"),
    "sigma": Symbol(r"\bar{\sigma}", "lateral pressure on the core over its prism strength"),
    "R_b3": Symbol("R_{b3}", "strength of the confined concrete", "MPa"),
    "sigma_pz": Symbol(r"\sigma_{pz}", "axial stress of the tube at failure", "MPa"),
}
_LIMIT_STATE = [
    Equation(
        r"R_{b3} = f_{pr} \left[1 + 0.5 \bar{\sigma} + \frac{\bar{\sigma} - 2}{4} + "
        r"\sqrt{\left(\frac{\bar{\sigma} - 2}{4}\right)^2 + \frac{\bar{\sigma}}{<b>}}\right]",
        "the strength of the confined concrete",
        "Eq. 3, corrected",
    ),
    Equation(
        r"\sigma_{pz} = \frac{f_y}{\rho_k} \left(\sqrt{\rho_k^2 - 3 \bar{\sigma}^2} - \bar{\sigma}"
        r"\right), \quad \rho_k = \frac{A_a f_y}{A_c f_{pr}}",
        "the axial stress of the tube",
        "Eqs. 6, 8",
    ),
]
_GREATEST_LOAD = Equation(
    r"N = \max\left(A_c R_{b3} + A_a \sigma_{pz}\right)",
    "the resistance of an axial stub, at the lateral pressure that makes it greatest",
    "Eqs. 12, 14",
)


@predictor(
    "krishan",
    name="Krishan",
    caveats=(_ASSUMED,),
    **KRISHAN_2016,
    needs=("t", "fy", "fprism"),
    basis=_BASIS,
    equations=[
        *_LIMIT_STATE,
        replace(_GREATEST_LOAD, when={"pressure": "eq14"}),
        Equation(
            r"N = A_c R_{b3} + A_a \sigma_{pz}, \quad "
            r"\bar{\sigma} = 0.48 \exp(-1.5 \cdot <b>) \rho_k^{0.8}",
            "the resistance of a stub",
            "Eqs. 12, 15",
            when={"pressure": "eq15"},
        ),
    ],
    symbols=_SYMBOLS,
    verification="the paper gives no values to check against, and b is assumed",
    parameters={
        "b": _B,
        "pressure": Parameter(
            "eq14",
            "Lateral pressure: that which gives the greatest load (eq14), or the fit of Eq. 15",
            choices=("eq14", "eq15"),
        ),
    },
    not_applicable=SOLID_CIRCLES | AXIAL_ONLY,
    limits=_LIMITS,
    steps=_STEPS
    | {"N_b": Step("R_b3 A", "Eq. 10", "kN"), "N_p": Step("sigma_pz Aa", "Eq. 11", "kN")},
)
def krishan(s: Specimens, *, b: float, pressure: str) -> Prediction:
    """Krishan's closed form for axial stubs."""
    limit = LimitState.of(s, b, pressure)
    N_b, N_p = limit.R_b3 * s.Ac, limit.sigma_pz * s.Aa
    return Prediction(
        N_b + N_p,
        {**limit._asdict(), "N_b": N_b, "N_p": N_p},
        not_applicable={"Eq. 15 gives more pressure than the tube can hold": np.isnan(N_p)},
    )


def _both_stages(s: Specimens, b: float) -> tuple[State, Array]:
    """The state at the greatest load, and the strain at the vertex of the diagrams."""
    parts = []
    for start in range(0, len(s), _BATCH):
        batch = s[start : start + _BATCH]
        curves = diagrams(batch, LimitState.of(batch, b), b)
        parts.append([*strongest(batch, curves), curves.strain[-1]])
    *state, vertex = np.hstack(parts)
    return State(*state), vertex


def _section(s: Specimens, *, b: float) -> Prediction:
    limit, E_b = LimitState.of(s, b), initial_modulus(s)
    state, vertex = _both_stages(s, b)
    eps_b00 = vertex_strain(s, limit)
    elastic = s.Ea * eps_b00 <= limit.sigma_pz - STEEL_POISSON * limit.sigma_ptau
    return Prediction(
        state.load(s.e),
        {**limit._asdict(), "E_b": E_b, "eps_b00": eps_b00, **state.reported(s)},
        not_applicable={
            "Eq. 28 gives no positive modulus": E_b <= 0,
            "the tube is still elastic at the concrete's vertex": elastic,
        },
        failed={"the diagrams miss the limit state": ~np.isclose(vertex, eps_b00, rtol=1e-3)},
    )


@predictor(
    "krishan-strain",
    name="Krishan by strains",
    slow=True,
    caveats=(
        _ASSUMED,
        "Coefficients of the diagrams that the paper only cites are chosen to meet its limit "
        "state, one curve from memory.",
    ),
    **KRISHAN_2016,
    needs=("t", "fy", "fprism", "Ea"),
    basis=_BASIS,
    equations=[*_LIMIT_STATE, _GREATEST_LOAD],
    symbols=_SYMBOLS,
    applied=(
        "These stresses end the stress-strain diagrams of the core and the tube (Eqs. 16 to 32), "
        "which are integrated over the section to find the greatest load at the eccentricity."
    ),
    verification="the paper gives no values to check against; an axial load returns its Eq. 12",
    interaction=SectionRule(_section),
    moment=pure_bending(_section),
    parameters={"b": _B},
    not_applicable=SOLID_CIRCLES,
    outside_limits={
        "unequal end eccentricities (the larger is used)": "end_ratio < 1",
        "pure bending (the paper stops at e/D = 1)": "beam",
    },
    limits=[*_LIMITS, Limit("e_over_D", high=1, label="e/D")],
    steps=_STEPS
    | {
        "E_b": Step("Initial modulus of the concrete, unless measured", "Eq. 28", "MPa"),
        "eps_b00": Step("Strain at the vertex of the diagrams", "Eqs. 20, 22"),
    }
    | STRAIN_STEPS,
)
def krishan_strain(s: Specimens, *, b: float) -> Prediction:
    """Krishan's two-stage strain model."""
    return _section(s, b=b)
