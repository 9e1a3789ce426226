"""Krishan et al. (2016) model the confinement of short circular tubes with a solid core.

The equation numbers are theirs, and R_b is the prism strength. `krishan` is their closed form for
axial load. `krishan-strain` computes stress-strain diagrams and integrates them over the section,
so it also covers eccentric loads and bars. `cfst.krishan_diagrams` returns those diagrams.

## Reading its ratios

- **The material coefficient b is an assumption**, because the paper gives no value. A larger b
  gives less strength. The circular stubs of `reference@1` have a mean ratio of 0.886 with the
  default, and 1.016 with `b=0.2`.
- Neither predictor has a term for length, so both overpredict long columns, which are flagged. With
  those columns the mean is 0.80. [`extend=ec4`](../../methods.md) scales the stub to the member.

The other limits are the paper's thin wall and the range of its tests. Those end at e/D = 1, so
every beam is flagged. Eq. 15 has no meaning below ρ = 0.16 at the default b.

## Misprints

- Eq. 2 needs 1 + a − a m, and Eqs. 3 and 10 need 0.5 σ in place of 0.25 σ, to agree with Eq. 12.
- Eq. 24 needs E in its denominator.
- cfst solves Eqs. 23 and 26 directly for the pressure. It does not use their solution, Eq. 30,
  whose K_p has υ_p as its first factor where the derivation gives 1 + υ_p.

## First stage: the diagrams

The core and the tube shorten together. At each point the pressure satisfies equilibrium (Eq. 5) and
compatibility. The tube is in plane stress, as in Eq. 4. The paper only cites several coefficients,
so the shape of the diagrams rests on these choices:

- ε_b00 follows Eqs. 20 and 22, with the class B taken as R_b. It is at least R_b3 / (0.8 E_b),
  which governs only for very strong concrete or a low modulus.
- E_b is the measured modulus, or else Eq. 28.
- ν_bi and ν_br are ν_u + (1 − ν_u) √(1 − ω η − (1 − ω) η²), with ω = 2 − 2.5 ν_u and ν_u from
  Eq. 16. This is Karpenko's curve, from memory.
- η is the axial stress over the strength of Eq. 3 at the current pressure.
- ν_bz is such that the axial strain is σ_bz / (ν_bi E_b).
- The limit of Eq. 29 is the same for υ_zr and υ_rr. It makes the pressure at the vertex equal to
  that of Eq. 14.
- In Eq. 25, υ_0 = 0.3, and the yield plateau ends at a strain of 0.025.

The vertex is then the limit state of Eq. 12, so the paper's loop that adjusts ε_b00 is not needed.
Below about ρ = 0.3, Eq. 8 ends with the tube in axial tension. cfst uses it unchanged.

## Second stage: the section

Plane sections stay plane. Compressed concrete and steel follow the diagrams, and concrete carries
no tension. Steel in tension and bars are bilinear. The capacity is the greatest force at the
eccentricity, up to a strain of ε_b00 on the compressed face of the tube and 0.025 on the other.

Near the vertex the tube loses load as fast as the core gains it. So this analysis would drop by
several per cent at the smallest eccentricity. Below e = D/100, cfst therefore draws the N-M curve
as a straight line to the axial state. The paper has no such rule.

A section test is the same analysis at e = M/N, and a beam has the greatest moment at N = 0.

## What was checked

The paper has no worked value, and does not list its tests. Under axial load `krishan-strain`
returns Eq. 12. That shows that the two agree, but it is no evidence for the choices above.
"""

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
        "Eq. 3",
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
    """Return the state at the greatest load, and the strain at the vertex of the diagrams."""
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
