"""Han's formulas, as in the code DBJ 13-51, treat a solid tube and its core as one material.

The code's text was not read. The strengths of the section are as validation papers state them.
**Buckling and interaction are unverified.** They follow one implementation, in which two errors
were corrected from memory. Rules marked † are from memory too. The values for a rectangle are in
square brackets.

## Buckling

The slenderness is λ = 4 L/D [2√3 L over the smaller side]. φ is 1 up to λ_0, and d / (λ + 35)²
beyond λ_p. Between them it is the parabola from 1 that meets that curve with its slope. It never
exceeds 1.

    λ_0 = π √((420 ξ + 550) / f_sc)  [220, 450]
    λ_p = π √(Ea / (0.67 fy))  [0.62]
    d   = (13000 + 4657 ln(235/fy)) (25 / (f_ck + 5))^0.3 (10 Aa/Ac)^0.05  [13500, 4810]

The λ of a stub can exceed λ_0, but papers on stubs print N_0. Use `buckling=false` to repeat them.

## Interaction

An eccentric column fails where M = N e meets this curve, and never above its axial resistance. φ is
that of the plane of bending, n = N/N_0 and m = 1 − 0.4 N/N_E [0.25].

    M/M_u = m (1 − n/φ) / (1 − 2 φ² η_0)                              from n = 2 φ³ η_0
    M/M_u = m (1 + (1 − ζ_0) n² / (φ³ η_0²) + 2 (ζ_0 − 1) n / η_0)    below it

    η_0 = 0.5 − 0.2445 ξ [0.3175] up to ξ = 0.4, then 0.1 + 0.14 ξ^−0.84  [0.13, −0.81]
    ζ_0 = 1 + 0.18 ξ^−1.15  [0.14, −1.3]

N_E = π² E_sc (Aa + Ac) / λ²†, with E_sc = (0.192 fy/235 + 0.488) f_sc / (3.25e-6 fy)†
[(0.263 fy/235 + 0.365 × 30/f_cube + 0.104) f_sc / (3.01e-6 fy)].

A beam has M_u, with the elastic modulus W of the gross section. A section test has the curve with
φ = m = 1.

## What was checked

| printed by | specimens | met within |
| --- | --- | --- |
| Wang et al. (2014), with `buckling=false` | 4 stubs | 2.2 %, or 2.8 % with φ |
| Wang et al. (2014) | 3 rectangular beams | 0.8 % |

Circular beams, buckling and interaction are tested by hand calculation only.
"""

from typing import Any, NamedTuple

import numpy as np

from cfst.models.contract import (
    NO_POLYGONS,
    SOLID_AND_PLAIN,
    Limit,
    Parameter,
    Prediction,
    SectionRule,
    Step,
    predictor,
)
from cfst.models.equations import Equation, Symbol
from cfst.models.methods.shared_symbols import SHARED_SYMBOLS
from cfst.models.publications import DBJ_13_51
from cfst.models.roots import find_root
from cfst.models.section import pure_bending, spread, wall_steps
from cfst.specimens import Array, Mask, Specimens


def _by_shape(s: Specimens, circle: Array | float, rectangle: Array | float) -> Array:
    return np.where(s.circular, circle, rectangle)


class HanSection(NamedTuple):
    """The section as one material."""

    fck: Array
    xi: Array
    f_sc: Array
    N_0: Array


class Bending(NamedTuple):
    """M_u, and the point (zeta_0 M_u, eta_0 N_0) of the section's greatest moment."""

    gamma_m: Array
    M_u: Array
    eta_0: Array
    zeta_0: Array


def composite(s: Specimens) -> HanSection:
    fck = s.step("fck", 0.67 * s.fcu)
    xi = s.step("xi", s.Aa * s.fy / (s.Ac * fck))
    f_sc = s.step("f_sc", _by_shape(s, 1.14 + 1.02 * xi, 1.18 + 0.85 * xi) * fck)
    return HanSection(fck, xi, f_sc, s.step("N_0", s.Ag * f_sc))


def bending(s: Specimens, section: HanSection) -> Bending:
    xi = section.xi
    gamma_m = s.step("gamma_m", _by_shape(s, 1.1, 1.04) + 0.48 * np.log(xi + 0.1))
    M_u = s.step("M_u", gamma_m * s.outer.inertia / (s.H / 2) * section.f_sc)
    light = 0.5 - _by_shape(s, 0.2445, 0.3175) * xi
    eta_0 = np.where(xi <= 0.4, light, 0.1 + _by_shape(s, 0.14 * xi**-0.84, 0.13 * xi**-0.81))
    zeta_0 = 1 + _by_shape(s, 0.18 * xi**-1.15, 0.14 * xi**-1.3)
    return Bending(gamma_m, M_u, eta_0, zeta_0)


def slenderness(s: Specimens) -> Array:
    """Return lambda across the depth."""
    return s.step("slenderness", _by_shape(s, 4, 2 * np.sqrt(3)) * s.L / s.H)


def stability_factor(s: Specimens, section: HanSection, ratio: Array) -> Array:
    """Return phi. It is 1 up to lambda_0, elastic from lambda_p, and a parabola between them."""
    fck, xi, f_sc, _ = section
    lambda_0 = np.pi * np.sqrt(_by_shape(s, 420 * xi + 550, 220 * xi + 450) / f_sc)
    lambda_p = np.pi * np.sqrt(s.Ea / (_by_shape(s, 0.67, 0.62) * s.fy))
    grade = np.log(235 / s.fy)
    d = _by_shape(s, 13000 + 4657 * grade, 13500 + 4810 * grade)
    d = d * (25 / (fck + 5)) ** 0.3 * (s.Aa / s.Ac / 0.1) ** 0.05

    phi_p, slope = d / (lambda_p + 35) ** 2, -2 * d / (lambda_p + 35) ** 3
    span, back = lambda_0 - lambda_p, ratio - lambda_p
    parabola = phi_p + slope * back + (1 - phi_p - slope * span) * (back / span) ** 2
    phi = np.select([ratio <= lambda_0, ratio <= lambda_p], [1, parabola], d / (ratio + 35) ** 2)
    return s.step("phi", np.minimum(phi, 1))


def critical_load(s: Specimens, section: HanSection) -> Array:
    """Return N_E across the depth. E_sc is the proportional limit over its strain."""
    share = _by_shape(s, 0.192 * s.fy / 235 + 0.488, 0.263 * s.fy / 235 + 10.95 / s.fcu + 0.104)
    E_sc = share * section.f_sc / (_by_shape(s, 3.25e-6, 3.01e-6) * s.fy)
    return s.step("N_E", np.pi**2 * E_sc * s.Ag / slenderness(s) ** 2)


def moment_share(n: Array, phi: Array | float, curve: Bending) -> Array:
    """Return M / M_u at n = N / N_0, before the second-order factor."""
    eta_0, zeta_0 = curve.eta_0, curve.zeta_0
    line = (1 - n / phi) / (1 - 2 * phi**2 * eta_0)
    parabola = 1 + (zeta_0 - 1) * n / eta_0 * (2 - n / (phi**3 * eta_0))
    return np.where(n >= 2 * phi**3 * eta_0, line, parabola)


def _eccentric_load(
    e: Array, N_0: Array, curve: Bending, phi: Array | float = 1.0, softening: Array | float = 0.0
) -> Array:
    """Find the N at which N e meets the curve, lowered by the factor 1 - softening N."""

    def excess(N: Array) -> Array:
        M = moment_share(N / N_0, phi, curve) * curve.M_u
        return N * e - np.maximum(1 - softening * N, 0) * M

    # The second bound keeps the root exact as the load vanishes.
    most = 1.001 * np.minimum(phi * N_0, curve.zeta_0 * curve.M_u / e)
    return find_root(excess, 0 * most, most)


def _reported(s: Specimens, section: HanSection) -> dict[str, Array]:
    walls = wall_steps(s, s.D_over_t * s.fy / 235, s.D_over_t * np.sqrt(s.fy / 235))
    return {**walls, **section._asdict()}


def _meaningless(M_u: Array) -> dict[str, Mask]:
    return {"gamma_m is not positive": M_u <= 0}


def _section(s: Specimens, **_: Any) -> Prediction:
    section = composite(s)
    curve = bending(s, section)
    N = np.where(s.eccentric, _eccentric_load(s.e, section.N_0, curve), section.N_0)
    return Prediction(
        np.where(np.isinf(s.e), curve.M_u, N),
        {**_reported(s, section), **curve._asdict()},
        not_applicable=_meaningless(np.where(s.eccentric, curve.M_u, np.nan)),
    )


_EQUATIONS = [
    Equation(
        r"f_{sc} = \begin{cases} (1.14 + 1.02 \xi_k) f_{ck} & \text{circular} \\ "
        r"(1.18 + 0.85 \xi_k) f_{ck} & \text{rectangular} \end{cases}, \quad "
        r"\xi_k = \frac{A_a f_y}{A_c f_{ck}}, \quad f_{ck} = 0.67 f_{cu}",
        "the strength of the section as one material",
    ),
    Equation(
        r"N = \varphi N_0, \quad N_0 = (A_a + A_c) f_{sc}",
        "the resistance to axial load",
        when={"buckling": True},
    ),
    Equation(r"N_0 = (A_a + A_c) f_{sc}", "the resistance to axial load", when={"buckling": False}),
    Equation(
        r"M_u = \gamma_m W f_{sc}, \quad \gamma_m = 1.1 + 0.48 \ln(\xi_k + 0.1)",
        "the bending resistance, with 1.04 in place of 1.1 for a rectangle",
        tests="eccentric or bending",
    ),
    Equation(
        r"\frac{N e}{M_u} = \frac{1 - N/(\varphi N_0)}{1 - 2 \varphi^2 \eta_0}"
        r"\left(1 - 0.4 \frac{N}{N_E}\right)",
        "the failure load of an eccentric column, with 0.25 in place of 0.4 for a rectangle; a "
        "parabola replaces this line at low loads",
        when={"buckling": True},
        tests="eccentric",
    ),
    Equation(
        r"\frac{N e}{M_u} = \frac{1 - N/N_0}{1 - 2 \eta_0}",
        "the failure load of an eccentric section; a parabola replaces this line at low loads",
        when={"buckling": False},
        tests="eccentric",
    ),
]


@predictor(
    "han",
    name="Han (DBJ 13-51)",
    design_code=True,
    caveats=(
        "The code's text was not read: the section's strengths follow validation papers.",
        "Buckling and interaction follow one implementation, partly corrected and completed from "
        "memory, and are unverified.",
    ),
    **DBJ_13_51,
    needs=("t", "L", "fy", "fc", "fcu", "Ea"),
    covers_members=True,
    basis="known only from other authors' accounts",
    equations=_EQUATIONS,
    symbols={
        **SHARED_SYMBOLS,
        "eta_0": Symbol(r"\eta_0", "share of the axial resistance at the greatest moment"),
    },
    verified="published",
    verification="Stubs and beams of Wang et al. (2014); buckling and interaction are unverified",
    interaction=SectionRule(_section),
    moment=pure_bending(_section),
    parameters={"buckling": Parameter(True, "Reduce the strength of the section for length")},
    not_applicable=NO_POLYGONS | SOLID_AND_PLAIN,
    outside_limits={"unequal end eccentricities (the larger is used)": "end_ratio < 1"},
    limits=[
        Limit("fc", 24, 70, unit="MPa"),
        Limit("fy", 235, 420, unit="MPa"),
        Limit("circular_wall", high=150, label="(D/t) fy/235"),
        Limit("rectangular_wall", high=60, label="(h/t) sqrt(fy/235)"),
    ],
    steps={
        "circular_wall": Step("Wall slenderness, (D/t) fy/235"),
        "rectangular_wall": Step("Wall slenderness, (h/t) sqrt(fy/235)"),
        "fck": Step("0.67 fcu", unit="MPa", replaceable=True),
        "xi": Step("Aa fy / (Ac fck)", replaceable=True),
        "f_sc": Step(
            "(1.14 + 1.02 xi) fck; 1.18 and 0.85 for a rectangle", unit="MPa", replaceable=True
        ),
        "N_0": Step("(Aa + Ac) f_sc", unit="kN", replaceable=True),
        "slenderness": Step("4 L/D, or 2 sqrt(3) L over the smaller side", replaceable=True),
        "phi": Step("Stability factor, weaker axis", replaceable=True),
        "gamma_m": Step("1.1 + 0.48 ln(xi + 0.1); 1.04 for a rectangle", replaceable=True),
        "M_u": Step("gamma_m W f_sc", unit="kNm", replaceable=True),
        "eta_0": Step("N / N_0 at the section's greatest moment"),
        "zeta_0": Step("That moment over M_u"),
        "phi_in_plane": Step("Stability factor in the plane of bending"),
        "N_E": Step("Euler load with E_sc, in that plane", unit="kN", replaceable=True),
        "N_bending": Step("Load at which N e meets the member's interaction curve", unit="kN"),
    },
)
def han(s: Specimens, *, buckling: bool) -> Prediction:
    """Han's formulas (DBJ 13-51)."""
    if not buckling:
        return _section(s)
    section = composite(s)
    turned = s.about_weak_axis()
    weak = slenderness(turned)
    phi = stability_factor(turned, section, weak)

    bent = s[s.eccentric]
    part = composite(bent)
    curve, N_E = bending(bent, part), critical_load(bent, part)
    in_plane = stability_factor(bent, part, slenderness(bent))
    N = _eccentric_load(bent.e, part.N_0, curve, in_plane, _by_shape(bent, 0.4, 0.25) / N_E)
    member = {**curve._asdict(), "phi_in_plane": in_plane, "N_E": N_E, "N_bending": N}
    member = {name: spread(values, s.eccentric) for name, values in member.items()}
    axial = phi * section.N_0
    return Prediction(
        np.where(s.eccentric, np.minimum(member["N_bending"], axial), axial),
        {**_reported(s, section), "slenderness": weak, "phi": phi, **member},
        not_applicable=_meaningless(member["M_u"]),
    )
