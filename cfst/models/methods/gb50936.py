"""GB 50936-2014: chapter 5 (unified) and chapter 6 (limit equilibrium).

See docs/methods/gb50936.md.
"""

from typing import Any, NamedTuple

import numpy as np

from cfst.models.contract import (
    SOLID_AND_PLAIN,
    SOLID_CIRCLES,
    Limit,
    Parameter,
    Prediction,
    SectionRule,
    Step,
    predictor,
)
from cfst.models.publications import GB_50936
from cfst.models.roots import find_root
from cfst.models.section import geometric_slenderness, pure_bending, unit_load
from cfst.specimens import Array, Mask, Specimens

# 5.1.2, by number of sides, solid then hollow: B = b1 f/213 + b0 and C = c1 fc/14.4 + c0.
_ROUND = ((0.176, 0.974, -0.104, 0.031), (0.106, 0.584, -0.037, 0.011))
_COEFFICIENTS = {
    0: _ROUND,
    16: _ROUND,
    8: ((0.140, 0.778, -0.070, 0.026), (0.056, 0.311, -0.011, 0.004)),
    4: ((0.131, 0.723, -0.070, 0.026), (0.039, 0.217, -0.006, 0.002)),
}
_K_E = {420: 626.9, 390: 657.5, 345: 719.6, 235: 918.9}  # Table 5.1.7, by steel grade

_UNREAD = "The code's text was not read: the rules follow other implementations."
_SHARED: dict[str, Any] = {
    **GB_50936,
    "covers_members": True,
    "verified": "implementation",
}
_STRENGTHS = {
    "gamma_a": Parameter(1.0, "Partial factor of the tube", low=0.1, high=10, name="steel factor"),
    "gamma_c": Parameter(
        1.0, "Partial factor of the concrete", low=0.1, high=10, name="concrete factor"
    ),
    "strength": Parameter(
        "prism",
        "Axial strength of the concrete: the prism strength, or 0.67 of the cube strength (fck)",
        choices=("prism", "fck"),
    ),
}
_GRADES = [Limit("fy", 235, 420, unit="MPa"), Limit("fcu", 30, 80, unit="MPa")]


def _strengths(s: Specimens, gamma_a: float, gamma_c: float, strength: str) -> tuple[Array, Array]:
    """f and fc."""
    return s.fy / gamma_a, (s.fprism if strength == "prism" else 0.67 * s.fcu) / gamma_c


class GbSection(NamedTuple):
    """The section of chapter 5, as one material."""

    fc: Array
    theta: Array
    past_vertex: Mask
    f_sc: Array
    N_0: Array
    gamma_m: Array
    M_u: Array

    def reported(self, bent: Mask) -> dict[str, Array]:
        axial = {"fc": self.fc, "theta": self.theta, "f_sc": self.f_sc, "N_0": self.N_0}
        bending = {"gamma_m": self.gamma_m, "M_u": self.M_u}
        return axial | {name: np.where(bent, value, np.nan) for name, value in bending.items()}

    def meaningless(self, bent: Mask) -> dict[str, Mask]:
        return {
            "theta is past the vertex of f_sc": self.past_vertex,
            "gamma_m is not positive": bent & (self.M_u <= 0) & ~self.past_vertex,
        }


def composite(
    s: Specimens, *, gamma_a: float, gamma_c: float, strength: str, hollow_factor: float
) -> GbSection:
    """5.1.2 and 5.1.6."""
    table = np.zeros((max(_COEFFICIENTS) + 1, 2, 4))
    table[list(_COEFFICIENTS)] = list(_COEFFICIENTS.values())
    b1, b0, c1, c0 = table[s.sides, s.hollow.astype(int)].T
    f, fc = _strengths(s, gamma_a, gamma_c, strength)
    fc = fc * np.where(s.hollow, hollow_factor, 1)
    theta = s.Aa * f / (s.Ac * fc)
    B, C = b1 * f / 213 + b0, c1 * fc / 14.4 + c0
    f_sc = (1.212 + B * theta + C * theta**2) * fc

    psi = s.Avoid / s.core.area
    gamma_m = (1 - 0.5 * psi) * (1.926 * np.sqrt(theta) - 0.483 * theta)
    gamma_m = np.where(s.circular & ~s.hollow, 1.2, gamma_m)  # 1.2 is from memory
    W = (s.Ag**2 - s.Avoid**2) / (4 * np.sqrt(np.pi * s.Ag))  # of the circles of equal area
    N_0, M_u = (s.Aa + s.Ac) * f_sc, gamma_m * W * f_sc
    return GbSection(fc, theta, B + 2 * C * theta < 0, f_sc, N_0, gamma_m, M_u)


def buckling_coefficient(slenderness: Array, fy: Array) -> Array:
    """phi, 5.1.10."""
    x = 0.01 * slenderness * (0.001 * fy + 0.781)
    a = x**2 + 1 + 0.25 * x
    return 2 / (a + np.sqrt(a**2 - 4 * x**2))  # the code's form, without its cancellation


def modulus_factor(fy: Array) -> Array:
    """k_E, linear in 1/fy between the grades, and beyond them along the line through the ends."""
    inverse, k_E = 1 / np.array(list(_K_E)), np.array(list(_K_E.values()))
    beyond = 1 / fy - np.clip(1 / fy, inverse[0], inverse[-1])
    return np.interp(1 / fy, inverse, k_E) + beyond * np.ptp(k_E) / np.ptp(inverse)


def utilisation(axial: Array, bending: Array) -> Array:
    """Eqs. 5.3.1-1 and 5.3.1-2, which cross at N/Nu = 0.255 when they reach 1."""
    return np.maximum(axial + bending / 1.5, -axial / 2.17 + bending)


def _unified_section(s: Specimens, **parameters: Any) -> Prediction:
    section, (N, M) = composite(s, **parameters), unit_load(s.e)
    return Prediction(
        1 / utilisation(N / section.N_0, M / section.M_u),
        section.reported(s.eccentric),
        not_applicable=section.meaningless(s.eccentric),
    )


@predictor(
    "gb50936",
    name="GB 50936",
    design_code=True,
    caveats=(
        _UNREAD,
        "The plastic factor of 1.2 for a solid circle and the equivalent moment factor are from "
        "memory.",
    ),
    **_SHARED,
    needs=("t", "L", "fy", "fprism"),
    verification="N0 of a solid circle and a solid square, from the library calla",
    interaction=SectionRule(_unified_section),
    moment=pure_bending(_unified_section),
    parameters={
        **_STRENGTHS,
        "hollow_factor": Parameter(
            1.0,
            "Factor on the strength of a hollow core",
            low=0.1,
            high=2,
            name="hollow-core factor",
        ),
    },
    not_applicable={"no term for bars": "As > 0"},
    limits=[*_GRADES, Limit("theta", 0.5, 2)],
    steps={
        "fc": Step("Axial strength of the concrete", unit="MPa"),
        "theta": Step("Aa f / (Ac fc)", "5.1.2"),
        "f_sc": Step("(1.212 + B theta + C theta^2) fc", "5.1.2", "MPa"),
        "N_0": Step("(Aa + Ac) f_sc", "5.1.2", "kN"),
        "slenderness": Step("L / i, weaker axis"),
        "phi": Step("Buckling coefficient, weaker axis", "5.1.10"),
        "gamma_m": Step("Plastic factor; 1.2 for a solid circle is from memory", "5.1.6"),
        "M_u": Step("gamma_m W f_sc", "5.1.6", "kNm"),
        "N_E": Step("pi^2 E_sc A / (1.1 lambda^2), in the plane of bending", "5.3.1", "kN"),
        "beta_m": Step("Equivalent moment factor, 0.65 + 0.35 r", "5.3.1"),
        "N_bending": Step("Load at which the interaction reaches 1", "5.3.1", "kN"),
    },
)
def gb50936(s: Specimens, **parameters: Any) -> Prediction:
    """GB 50936-2014, chapter 5 (unified theory)."""
    section = composite(s, **parameters)
    weak, in_plane = geometric_slenderness(s.about_weak_axis()), geometric_slenderness(s)
    phi = buckling_coefficient(weak, s.fy)
    N_u = buckling_coefficient(in_plane, s.fy) * section.N_0
    N_E = np.pi**2 * 1.3 * modulus_factor(s.fy) * section.N_0 / (1.1 * in_plane**2)
    beta_m = 0.65 + 0.35 * s.end_ratio

    def excess(N: Array) -> Array:
        bending = N * s.e / section.M_u
        member = utilisation(N / N_u, beta_m * bending / (1 - 0.4 * N / N_E))
        return np.maximum(member, utilisation(N / section.N_0, bending)) - 1

    bent = s.eccentric
    most = np.minimum(1.001 * N_u, (1 - 1e-12) * N_E / 0.4)
    N_bending = np.where(bent, find_root(excess, np.zeros(len(s)), most), np.nan)
    return Prediction(
        np.where(bent, np.minimum(N_bending, phi * section.N_0), phi * section.N_0),
        {
            **section.reported(bent),
            "slenderness": weak,
            "phi": phi,
            "N_E": np.where(bent, N_E, np.nan),
            "beta_m": np.where(bent, beta_m, np.nan),
            "N_bending": N_bending,
        },
        not_applicable=section.meaningless(bent),
    )


def stub_strength(s: Specimens, **parameters: Any) -> tuple[Array, Array, Array]:
    """theta, alpha and N_0, 6.1.2."""
    f, fc = _strengths(s, **parameters)
    theta = s.Aa * f / (s.Ac * fc)
    alpha = np.where(s.fcu <= 50 * (1 + 1e-9), 2.0, 1.8)
    gain = np.where(theta <= 1 / (alpha - 1) ** 2, alpha * theta, np.sqrt(theta) + theta)
    return theta, alpha, 0.9 * s.Ac * fc * (1 + gain)


def slenderness_factor(Le_over_D: Array) -> Array:
    """phi_l, 6.1.4."""
    beyond = np.maximum(Le_over_D - 4, 0)
    return np.where(Le_over_D <= 30, 1 - 0.0226 * beyond, 1 - 0.115 * np.sqrt(beyond))


def eccentricity_factor(s: Specimens, phi_l: Array | float) -> Array:
    """phi_e, 6.1.3."""
    ratio = s.e / (s.H / 2 - s.t)
    return 1 / np.where(ratio <= 1.55, 1 + 1.85 * ratio, 3.92 - 5.16 * phi_l + phi_l * ratio / 0.3)


def _limit_section(s: Specimens, **parameters: Any) -> Prediction:
    theta, alpha, N_0 = stub_strength(s, **parameters)
    M_u, beam = 0.3 * (s.H / 2 - s.t) * N_0, np.isinf(s.e)
    phi_e = np.where(beam, np.nan, eccentricity_factor(s, 1.0))
    return Prediction(
        np.where(beam, M_u, phi_e * N_0),
        {"theta": theta, "alpha": alpha, "N_0": N_0, "M_u": M_u, "phi_e": phi_e},
    )


@predictor(
    "gb50936-limit",
    name="GB 50936 chapter 6",
    design_code=True,
    caveats=(
        _UNREAD,
        "The cap at the axial resistance is from memory, and a beam's moment is the limit of "
        "the eccentric formula.",
    ),
    **_SHARED,
    needs=("t", "L", "fy", "fprism", "fcu"),
    verification="Nu of one column at three eccentricities, from the library calla",
    interaction=SectionRule(_limit_section),
    moment=pure_bending(_limit_section),
    parameters=_STRENGTHS,
    not_applicable=SOLID_CIRCLES | SOLID_AND_PLAIN,
    limits=[*_GRADES, Limit("theta", 0.5, 2.5)],
    steps={
        "theta": Step("Aa f / (Ac fc)", "6.1.2"),
        "alpha": Step("2.0 up to C50, 1.8 above", "6.1.2"),
        "N_0": Step("Strength of the stub", "6.1.2", "kN"),
        "M_u": Step("0.3 rc N_0, which phi_e N_0 e tends to as e grows", "6.1.3", "kNm"),
        "k": Step("Length factor, 0.5 + 0.3 r + 0.2 r^2", "6.1.6"),
        "phi_l": Step("Slenderness factor at k L / D", "6.1.4"),
        "phi_e": Step("Eccentricity factor", "6.1.3"),
        "phi_0": Step("phi_l of the axial column, which phi_e phi_l may not exceed", "6.1.2"),
    },
)
def gb50936_limit(s: Specimens, **parameters: Any) -> Prediction:
    """GB 50936-2014, chapter 6 (limit equilibrium)."""
    theta, alpha, N_0 = stub_strength(s, **parameters)
    k = 0.5 + 0.3 * s.end_ratio + 0.2 * s.end_ratio**2
    phi_l, phi_0 = slenderness_factor(k * s.L_over_D), slenderness_factor(s.L_over_D)
    phi_e = eccentricity_factor(s, phi_l)
    return Prediction(
        np.minimum(phi_e * phi_l, phi_0) * N_0,
        {
            "theta": theta,
            "alpha": alpha,
            "N_0": N_0,
            "k": k,
            "phi_l": phi_l,
            "phi_e": phi_e,
            "phi_0": phi_0,
        },
        not_applicable={"phi_l is not positive": phi_0 <= 0},
    )
