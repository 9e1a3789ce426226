"""Zhong's unified theory treats the tube and its core as one material.

It follows section 6.1 of Kuranovas et al. (2009), and uses their equation numbers. It covers solid
and hollow cores in circular, 16-sided, octagonal and rectangular tubes. The paper gives no worked
values, so the method is tested by hand calculation only. The steps have the paper's names, such as
f_ac and M_0. The equations have the symbols of its successor, [GB 50936](gb50936.md).

## How cfst reads it

- A hollow core takes 1.1 f_ck, and B is lowered by k_H ψ. Here ψ is the area of the void over the
  area inside the tube. The factors of Table 4 are capped for a hollow core.
- Past the vertex of the parabola in ξ, more steel would give less strength. Such a test is not
  applicable.
- φ = k_0 φ_0 comes from Table 3. An axial column buckles about its weaker axis, and an eccentric
  one never carries more.
- A beam has M_0 of Eq. 21. A section test has Eq. 15 or 17, with no terms for buckling.
- The limits on fy and L/i are those of Table 3. The limits on the cube strength and the steel ratio
  are those that the paper's Table 1 gives for DL/T 5085.

## Misprints

| printed | used | why |
| --- | --- | --- |
| Circle: C = … + 0.309 | + 0.0309 | The other shapes have 0.0262 |
| k_2 in Eq. 25 | Not applied | B and C of Eqs. 27 and 28 already contain it |
| Eq. 15: N / (1.4 φ N_0) | N / (φ N_0) | Only then does it meet Eq. 17 at N = 0.2 φ N_0 |
| Eq. 24: exponent 5/7 | 7/5 | A guess from Eqs. 15, 17 and 18; `as_printed=True` keeps 5/7 |
| Table 3, S355: 0.865 at 60, 0.693 at 100 | 0.895, 0.632 | The printed values break the sequence |

## Choices where the paper is silent

- The slenderness is L/i of the net section, which is 4 L/D for a solid circle.
- φ is 1 up to a slenderness of 10, and linear from there to k_0 φ_0 at 30. Beyond 140 it falls as
  Euler's load does. It is interpolated in fy between S235 and S355. Other steels take the nearer
  row.
- A hollow member takes ξ, the area and the section modulus of its net section. The wording of
  Eq. 26 also allows the ξ of the solid member, but that can give less than the bare tube carries.
- β = 0.65 + 0.35 r, where r is the ratio of the end moments. The end section is checked too, with
  no terms for buckling. N_E uses the modulus of Eqs. 31 to 33.
- The torsion modulus is the elastic one. It is 2 I_p / D for circles and polygons, and
  b²h² / (3h + 1.8b) for a rectangle with h ≥ b. A void lowers it by its share of the polar moment.
- The combined check of a section that is deeper than wide also covers axial buckling sideways.

## Tension, torsion, shear and moduli

These [Python functions](../api.md) have the same corrections and limits:

- `cfst.unified_resistances` gives the resistances of Eqs. 19 to 23, and the composite strengths in
  compression and shear (Eqs. 25 and 29). Its `phi` is about the weaker axis, and its `N_E_kN` is
  across the depth.
- `cfst.unified_check` gives the left side of Eq. 15, 17 or 18, which is not proportional to the
  loads. With a `beta` below 1, check the end section as well.
- `cfst.latticed_check` gives Eq. 24. The paper does not say how to find the resistances of a
  latticed member, so you must give those of the whole member.
- `cfst.unified_moduli` gives the tangent modulus at a mean stress. It is elastic up to `f_p_MPa`
  (Eqs. 31 to 33), and falls to the hardening modulus at `f_ac_MPa` (Eqs. 34 to 36). The hardening
  modulus is negative when ξ is below 0.375.
"""

from typing import NamedTuple

import numpy as np

from cfst.models.contract import Limit, Prediction, SectionRule, Step, predictor
from cfst.models.equations import Equation, Symbol
from cfst.models.methods.shared_symbols import SHARED_SYMBOLS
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
    B_sc: Array
    C_sc: Array
    f_ac: Array
    N_0: Array
    area: Array

    @property
    def xi_vertex(self) -> Array:
        """The xi beyond which more steel would give less strength."""
        never = np.full(len(self.xi), np.inf)
        return np.divide(-self.B_sc, 2 * self.C_sc, out=never, where=self.C_sc < 0)


def _coefficients(s: Specimens) -> Array:
    table = np.zeros((max(_COEFFICIENTS) + 1, 6))
    table[list(_COEFFICIENTS)] = list(_COEFFICIENTS.values())
    return table[s.sides].T


def composite(s: Specimens) -> UnifiedSection:
    """Return the strength of the net section, by Eqs. 25 to 28."""
    b1, b0, c1, c0, k_H, _ = _coefficients(s)
    fck = s.step("fck", 0.67 * s.fcu * np.where(s.hollow, 1.1, 1))
    xi = s.step("xi", s.Aa * s.fy / (s.Ac * fck))
    B = s.step("B_sc", b1 * s.fy / 235 + b0 - k_H * s.Avoid / s.core.area)
    C = s.step("C_sc", c1 * fck / 20 + c0)
    f_ac, area = s.step("f_ac", (1.212 + B * xi + C * xi**2) * fck), s.Aa + s.Ac
    return UnifiedSection(fck, xi, B, C, f_ac, s.step("N_0", area * f_ac), area)


def slenderness(s: Specimens) -> Array:
    """Return L/i across the depth."""
    return s.step("slenderness", geometric_slenderness(s))


def buckling_coefficient(s: Specimens) -> Array:
    """Return phi = k_0 phi_0 across the depth, by Eq. 30. It rises to 1 at a slenderness of 10."""
    ratio = slenderness(s)
    grade = np.clip((s.fy - 235) / (355 - 235), 0, 1)
    mild, strong = (np.interp(ratio, _SLENDERNESS, row) for row in (_PHI_S235, _PHI_S355))
    phi_0 = (mild + grade * (strong - mild)) * np.minimum(140 / ratio, 1) ** 2
    phi = 1 - (1 - _coefficients(s)[5] * phi_0) * np.clip((ratio - 10) / 20, 0, 1)
    return s.step("phi", phi)


def proportional_limit(s: Specimens, f_ac: Array) -> Array:
    """Return f_ac^p, by Eq. 32."""
    return (0.192 * s.fy / 235 + 0.488) * f_ac


def elastic_modulus(s: Specimens, f_ac: Array) -> Array:
    """Return E_ac, by Eqs. 31 and 33."""
    return s.step("E_ac", proportional_limit(s, f_ac) / (0.67 * s.fy / s.Ea))


def critical_load(s: Specimens, section: UnifiedSection) -> Array:
    """Return N_E across the depth."""
    E_ac = elastic_modulus(s, section.f_ac)
    return s.step("N_E", np.pi**2 * E_ac * section.area / slenderness(s) ** 2)


def plastic_factor(s: Specimens, section: UnifiedSection) -> Array:
    """Return gamma_M, by Table 4."""
    gamma_M = -0.4832 * section.xi + 1.9264 * np.sqrt(section.xi)
    return s.step("gamma_M", np.where(s.hollow, np.minimum(gamma_M, 1), gamma_M))


def bending_resistance(s: Specimens, section: UnifiedSection) -> Array:
    """Return M_0, by Eq. 21."""
    return s.step("M_0", plastic_factor(s, section) * (s.Ia + s.Ic) / (s.H / 2) * section.f_ac)


def utilisation(axial: Array, bending: Array) -> Array:
    """Return the larger bracket of Eqs. 15 and 17. At failure they cross at N = 0.2 phi N_0."""
    return np.maximum(axial + bending / 1.071, axial / 1.4 + bending)


def _reported(s: Specimens, section: UnifiedSection) -> dict[str, Array]:
    return {
        "steel_ratio": s.Aa / s.core.area,
        "fck": section.fck,
        "xi": section.xi,
        "B_sc": section.B_sc,
        "C_sc": section.C_sc,
        "f_ac": section.f_ac,
        "N_0": section.N_0,
    }


def _meaningless(section: UnifiedSection, no_moment: Mask) -> dict[str, Mask]:
    past = section.xi > section.xi_vertex
    return {"xi is past the vertex of Eq. 25": past, "gamma_M is not positive": no_moment & ~past}


def _section(s: Specimens) -> Prediction:
    section, (N, M) = composite(s), unit_load(s.e)
    M_0 = bending_resistance(s, section)
    return Prediction(
        1 / utilisation(N / section.N_0, M / M_0),
        {**_reported(s, section), "gamma_M": plastic_factor(s, section), "M_0": M_0},
        not_applicable=_meaningless(section, s.eccentric & (M_0 <= 0)),
    )


_EQUATIONS = [
    Equation(
        r"f_{sc} = (1.212 + B_{sc} \xi_k + C_{sc} \xi_k^2) f_{ck}, \quad "
        r"\xi_k = \frac{A_a f_y}{A_c f_{ck}}, \quad f_{ck} = 0.67 f_{cu}",
        "the strength of the section as one material",
        "Eq. 25",
    ),
    Equation(
        r"B_{sc} = 0.1759 f_y/235 + 0.974, \quad C_{sc} = -0.1038 f_{ck}/20 + 0.0309",
        "the coefficients of a solid circle; other sections have their own",
        "Eqs. 26 to 28",
        tests="circular",
    ),
    Equation(
        r"N = \varphi N_0, \quad N_0 = (A_a + A_c) f_{sc}",
        "the resistance to axial load, with a tabulated buckling factor",
        "Eqs. 19, 30",
    ),
    Equation(
        r"M_u = \gamma_m W f_{sc}, \quad \gamma_m = 1.9264 \sqrt{\xi_k} - 0.4832 \xi_k",
        "the bending resistance",
        "Eq. 21",
        tests="eccentric or bending",
    ),
    Equation(
        r"\max\left(\frac{N}{\varphi N_0} + \frac{m}{1.071},\ \frac{N}{1.4 \varphi N_0} + m\right)"
        r" = 1, \quad m = \frac{\beta_m N e}{M_u (1 - 0.4 N/N_E)}",
        "the load at which an eccentric column fails",
        "Eqs. 15, 17",
        tests="eccentric or bending",
    ),
    Equation(
        r"f_{ck} = 1.1 \times 0.67 f_{cu}", "the strength of a spun hollow core", tests="hollow"
    ),
]
# The paper's names of these values differ from those that GB 50936 later gave them.
_RENAMED = {"f_ac": "f_sc", "gamma_M": "gamma_m", "M_0": "M_u", "beta": "beta_m"}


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
    basis="known only from the account of Kuranovas et al.",
    equations=_EQUATIONS,
    symbols={
        **SHARED_SYMBOLS,
        **{name: SHARED_SYMBOLS[shared] for name, shared in _RENAMED.items()},
        "E_ac": Symbol("E_{sc}", "elastic modulus of the section as one material", "MPa"),
    },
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
        "fck": Step("0.67 fcu, times 1.1 if hollow", unit="MPa", replaceable=True),
        "xi": Step("Aa fy / (Ac fck)", "Eq. 25", replaceable=True),
        "B_sc": Step(
            "Coefficient B, less k_H psi for a hollow core", "Eqs. 26-28", replaceable=True
        ),
        "C_sc": Step("Coefficient C", "Eqs. 26-28", replaceable=True),
        "f_ac": Step(
            "(1.212 + B xi + C xi^2 - k_H xi psi) fck", "Eqs. 25-28", "MPa", replaceable=True
        ),
        "N_0": Step("(Aa + Ac) f_ac", "Eq. 19", "kN", replaceable=True),
        "slenderness": Step("L / i, weaker axis", replaceable=True),
        "phi": Step("Buckling coefficient, weaker axis", "Eq. 30, Table 3", replaceable=True),
        "gamma_M": Step("Plastic factor in bending", "Table 4", replaceable=True),
        "M_0": Step("gamma_M W f_ac", "Eq. 21", "kNm", replaceable=True),
        "E_ac": Step("Elastic modulus of the section", "Eqs. 31-33", "MPa", replaceable=True),
        "N_E": Step("Euler load with E_ac", "Eqs. 31-33", "kN", replaceable=True),
        "beta": Step("Equivalent moment factor, 0.65 + 0.35 r", replaceable=True),
        "N_bending": Step("Load at which the interaction reaches 1", "Eqs. 15, 17", "kN"),
    },
)
def unified(s: Specimens) -> Prediction:
    """Zhong's unified theory."""
    section = composite(s)
    N_0, weak = section.N_0, s.about_weak_axis()
    phi, phi_in_plane = buckling_coefficient(weak), buckling_coefficient(s)
    M_0 = bending_resistance(s, section)
    N_E = critical_load(s, section)
    beta = s.step("beta", 0.65 + 0.35 * s.end_ratio)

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
            "slenderness": slenderness(weak),
            "phi": phi,
            "gamma_M": np.where(bent, plastic_factor(s, section), np.nan),
            "M_0": np.where(bent, M_0, np.nan),
            "E_ac": np.where(bent, elastic_modulus(s, section.f_ac), np.nan),
            "N_E": np.where(bent, N_E, np.nan),
            "beta": np.where(bent, beta, np.nan),
            "N_bending": N_bending,
        },
        not_applicable=_meaningless(section, bent & (M_0 <= 0)),
    )
