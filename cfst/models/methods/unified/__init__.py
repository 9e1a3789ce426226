"""Zhong's unified theory, from Kuranovas et al. (2009), 6.1. See docs/methods/unified.md."""

from typing import NamedTuple

import numpy as np

from cfst.models.contract import Limit, Prediction, SectionRule, Step, predictor
from cfst.models.publications import KURANOVAS_2009
from cfst.models.roots import find_root
from cfst.models.section import geometric_slenderness, pure_bending, unit_load
from cfst.specimens import Array, Mask, Specimens

# By number of sides: B = b1 fy/235 + b0 and C = c1 fck/20 + c0 (Eqs. 26-28), k_H (Table 2), k_0.
_COEFFICIENTS = {
    0: (0.1759, 0.974, -0.1038, 0.0309, 0.2, 1.0),
    16: (0.1759, 0.974, -0.1038, 0.0309, 0.2, 0.95),
    8: (0.1401, 0.778, -0.07, 0.0262, 0.4, 0.9),
    4: (0.131, 0.723, -0.07, 0.0262, 0.5, 0.85),
}
# Table 3, with the two misprints of S355 (at 60 and 100) corrected.
_SLENDERNESS = np.arange(30, 141, 10)
_PHI_S235 = (0.989, 0.972, 0.946, 0.912, 0.860, 0.819, 0.760, 0.692, 0.617, 0.521, 0.444, 0.383)
_PHI_S355 = (0.987, 0.966, 0.935, 0.895, 0.844, 0.783, 0.712, 0.632, 0.541, 0.455, 0.387, 0.334)


class UnifiedSection(NamedTuple):
    """The section as one material."""

    fck: Array
    xi: Array
    xi_vertex: Array
    f_ac: Array
    area: Array


def _coefficients(s: Specimens) -> Array:
    table = np.zeros((max(_COEFFICIENTS) + 1, 6))
    table[list(_COEFFICIENTS)] = list(_COEFFICIENTS.values())
    return table[s.sides].T


def composite(s: Specimens) -> UnifiedSection:
    """Eqs. 25-28, on the net section."""
    b1, b0, c1, c0, k_H, _ = _coefficients(s)
    fck = 0.67 * s.fcu * np.where(s.hollow, 1.1, 1)
    xi = s.Aa * s.fy / (s.Ac * fck)
    B = b1 * s.fy / 235 + b0 - k_H * s.Avoid / s.core.area
    C = c1 * fck / 20 + c0
    vertex = np.divide(-B, 2 * C, out=np.full(len(s), np.inf), where=C < 0)
    return UnifiedSection(fck, xi, vertex, (1.212 + B * xi + C * xi**2) * fck, s.Aa + s.Ac)


def buckling_coefficient(s: Specimens) -> Array:
    """phi = k_0 phi_0 across the depth, Eq. 30, joined linearly to 1 at a slenderness of 10."""
    ratio = geometric_slenderness(s)
    grade = np.clip((s.fy - 235) / (355 - 235), 0, 1)
    mild, strong = (np.interp(ratio, _SLENDERNESS, row) for row in (_PHI_S235, _PHI_S355))
    phi_0 = (mild + grade * (strong - mild)) * np.minimum(140 / ratio, 1) ** 2
    return 1 - (1 - _coefficients(s)[5] * phi_0) * np.clip((ratio - 10) / 20, 0, 1)


def proportional_limit(s: Specimens, f_ac: Array) -> Array:
    """f_ac^p, Eq. 32."""
    return (0.192 * s.fy / 235 + 0.488) * f_ac


def elastic_modulus(s: Specimens, f_ac: Array) -> Array:
    """E_ac, Eqs. 31 and 33."""
    return proportional_limit(s, f_ac) / (0.67 * s.fy / s.Ea)


def critical_load(s: Specimens, section: UnifiedSection) -> Array:
    """N_E across the depth."""
    return (
        np.pi**2 * elastic_modulus(s, section.f_ac) * section.area / geometric_slenderness(s) ** 2
    )


def bending_resistance(s: Specimens, section: UnifiedSection) -> Array:
    """M_0, Eq. 21 and Table 4."""
    gamma_M = -0.4832 * section.xi + 1.9264 * np.sqrt(section.xi)
    gamma_M = np.where(s.hollow, np.minimum(gamma_M, 1), gamma_M)
    return gamma_M * (s.Ia + s.Ic) / (s.H / 2) * section.f_ac


def utilisation(axial: Array, bending: Array) -> Array:
    """The bracket of Eqs. 15 and 17, which cross at N = 0.2 phi N_0 when it reaches 1."""
    return np.maximum(axial + bending / 1.071, axial / 1.4 + bending)


def _reported(s: Specimens, section: UnifiedSection) -> dict[str, Array]:
    return {
        "steel_ratio": s.Aa / s.core.area,
        "fck": section.fck,
        "xi": section.xi,
        "f_ac": section.f_ac,
        "N_0": section.area * section.f_ac,
    }


def _meaningless(section: UnifiedSection, no_moment: Mask) -> dict[str, Mask]:
    past = section.xi > section.xi_vertex
    return {"xi is past the vertex of Eq. 25": past, "gamma_M is not positive": no_moment & ~past}


def _section(s: Specimens) -> Prediction:
    section, (N, M) = composite(s), unit_load(s.e)
    M_0 = bending_resistance(s, section)
    return Prediction(
        1 / utilisation(N / (section.area * section.f_ac), M / M_0),
        {**_reported(s, section), "M_0": M_0},
        not_applicable=_meaningless(section, s.eccentric & (M_0 <= 0)),
    )


@predictor(
    "unified",
    name="Unified theory",
    caveats=(
        "Misprints in the source's coefficients, interaction and buckling table are corrected, "
        "and the equivalent moment factor is assumed.",
    ),
    **KURANOVAS_2009,
    needs=("t", "L", "fy", "fcu", "Ea"),
    covers_members=True,
    verification="the paper gives no values to check against",
    interaction=SectionRule(_section),
    moment=pure_bending(_section),
    not_applicable={"no term for bars": "As > 0"},
    limits=[
        Limit("fy", 235, 355, unit="MPa"),
        Limit("fcu", 30, 80, unit="MPa"),
        Limit("steel_ratio", 0.04, 0.2, label="steel ratio"),
        Limit("slenderness", high=140, label="L/i"),
    ],
    steps={
        "steel_ratio": Step("Aa over the area inside the tube"),
        "fck": Step("0.67 fcu, times 1.1 if hollow", unit="MPa"),
        "xi": Step("Aa fy / (Ac fck)", "Eq. 25"),
        "f_ac": Step("(1.212 + B xi + C xi^2 - k_H xi psi) fck", "Eqs. 25-28", "MPa"),
        "N_0": Step("(Aa + Ac) f_ac", "Eq. 19", "kN"),
        "slenderness": Step("L / i, weaker axis"),
        "phi": Step("Buckling coefficient, weaker axis", "Eq. 30, Table 3"),
        "M_0": Step("gamma_M W f_ac", "Eq. 21", "kNm"),
        "N_E": Step("Euler load with E_ac", "Eqs. 31-33", "kN"),
        "beta": Step("Equivalent moment factor, 0.65 + 0.35 r"),
        "N_bending": Step("Load at which the interaction reaches 1", "Eqs. 15, 17", "kN"),
    },
)
def unified(s: Specimens) -> Prediction:
    """Zhong's unified theory."""
    section = composite(s)
    N_0 = section.area * section.f_ac
    weak = s.about_weak_axis()
    phi, phi_in_plane = buckling_coefficient(weak), buckling_coefficient(s)
    M_0 = bending_resistance(s, section)
    N_E = critical_load(s, section)
    beta = 0.65 + 0.35 * s.end_ratio

    def excess(N: Array) -> Array:
        bending = N * s.e / M_0
        member = utilisation(N / (phi_in_plane * N_0), beta * bending / (1 - 0.4 * N / N_E))
        return np.maximum(member, utilisation(N / N_0, bending)) - 1

    bent = s.eccentric
    most = np.minimum(1.001 * phi_in_plane * N_0, (1 - 1e-12) * N_E / 0.4)
    N_bending = np.where(bent, find_root(excess, np.zeros(len(s)), most), np.nan)
    return Prediction(
        np.where(bent, np.minimum(N_bending, phi * N_0), phi * N_0),
        {
            **_reported(s, section),
            "slenderness": geometric_slenderness(weak),
            "phi": phi,
            "M_0": np.where(bent, M_0, np.nan),
            "N_E": np.where(bent, N_E, np.nan),
            "beta": np.where(bent, beta, np.nan),
            "N_bending": N_bending,
        },
        not_applicable=_meaningless(section, bent & (M_0 <= 0)),
    )
