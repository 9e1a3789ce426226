r"""GB 50936-2014 has two methods: the unified theory (chapter 5) and limit equilibrium (chapter 6).

The code's text was not read. The predictors follow independent implementations, chiefly the
open-source library calla, and use its clause numbers. Rules marked † are from memory.

**fc is the prism (axial) strength.** It is 0.788 times the cube strength, unless `fc_type` is
`prism`. To enter the code's tabulated strengths, give f as `fy_MPa`, and give fc as `fc_MPa` with
`fc_type` set to `prism`. The limits on the cube strength, and on θ in chapter 6, are from memory.

## Chapter 5

This is today's form of the [unified theory](unified.md), for solid and hollow cores in every shape.

| section | B | C |
| --- | --- | --- |
| Solid circle or 16 sides | 0.176 f/213 + 0.974 | −0.104 fc/14.4 + 0.031 |
| Solid octagon | 0.140 f/213 + 0.778 | −0.070 fc/14.4 + 0.026 |
| Solid square | 0.131 f/213 + 0.723 | −0.070 fc/14.4 + 0.026 |
| Hollow circle or 16 sides | 0.106 f/213 + 0.584 | −0.037 fc/14.4 + 0.011 |
| Hollow octagon | 0.056 f/213 + 0.311 | −0.011 fc/14.4 + 0.004 |
| Hollow square | 0.039 f/213 + 0.217 | −0.006 fc/14.4 + 0.002 |

- Past the vertex of the parabola in θ, more steel would give less strength. Such a test is not
  applicable. Strong concrete reaches the vertex within the limits of θ. The vertex follows the
  steps `B_sc` and `C_sc`, so it does not move if a formula file replaces only `f_sc`.
- λ is L/i of the net section. An axial column buckles about its weaker axis, and an eccentric one
  never carries more. The end section is checked too, with no terms for buckling.
- β_m = 0.65 + 0.35 r†. N_E = π² E_sc A / (1.1 λ²), with E_sc = 1.3 k_E f_sc. The code tabulates k_E
  for Q235 to Q420. cfst interpolates it in 1/fy, and continues it beyond those grades.
- **γ_m is 1.2† for a solid circle.** The parameter `gamma_m` changes that value. calla uses the
  formula of the other shapes there too, which `circle_bending=formula` selects.
- A rectangle takes the square's B and C, and the section modulus of the circle of equal area. So
  its Mu does not depend on the axis of bending, and deep beams are underpredicted. A beam whose
  sides differ by more than 2 % is flagged. Eccentric columns and section tests use the same Mu, but
  are not flagged.
- The code raises fc of a hollow core by 10 %†. cfst does not raise a measured strength, unless you
  give `hollow_factor=1.1`.
- A beam has Mu. A section test has the same interaction as a column, with no terms for buckling.

## Chapter 6

- The method is for solid circles. The length factor k is that of a braced column.
- φ_e takes the larger eccentricity. Above e/rc = 1.55 it is
  1 / (3.92 − 5.16 φ_l + φ_l e / (0.3 rc)).
- φ_e φ_l may not exceed φ_l of the same column under axial load†. Beyond L/D = 79, φ_l is not
  positive, and the test is not applicable.
- A section test has φ_e N0, with φ_l = 1. A beam has 0.3 rc N0, which is the limit of φ_e N0 e.
- The formulas themselves jump at C50, at e/rc = 1.55 and at k L/D = 30.

## What was checked

`cfst verify gb50936` compares with calla: N0 of a solid circle and a square (chapter 5), and Nu at
three eccentricities (chapter 6). Bending, and chapter 5's buckling, hollow cores and polygons, are
tested by hand calculation only. This gives calla's N0 = 7,221.6 kN and Nu = 4,577.3 kN:

```sh
cfst explain --D 400 --t 10 --L 4000 --fy 305 --fc 19.1 --e 50 --set fc_type=prism --model gb50936 --model gb50936-limit
```
"""  # noqa: E501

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
from cfst.models.equations import Equation, Symbol
from cfst.models.methods.shared_symbols import SHARED_SYMBOLS
from cfst.models.publications import GB_50936
from cfst.models.roots import find_root
from cfst.models.section import NOT_SQUARE, geometric_slenderness, pure_bending, unit_load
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
    "basis": "known only from other implementations",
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
    """Return the design strengths f and fc."""
    return s.fy / gamma_a, (s.fprism if strength == "prism" else 0.67 * s.fcu) / gamma_c


def _strength_terms(*, gamma_a: float, gamma_c: float, strength: str, **_: Any) -> tuple[str, str]:
    """Return f and fc as LaTeX."""
    f = "f_y" if gamma_a == 1 else "(f_y/<gamma_a>)"
    fc = "f_{pr}" if strength == "prism" else "0.67 f_{cu}"
    if gamma_c != 1:
        fc += "/<gamma_c>"
    return f, fc if fc == "f_{pr}" else f"({fc})"


class GbSection(NamedTuple):
    """The section of chapter 5, as one material."""

    alpha_c: Array
    fc: Array
    theta: Array
    B_sc: Array
    C_sc: Array
    f_sc: Array
    N_0: Array
    gamma_m: Array
    M_u: Array

    def reported(self, bent: Mask) -> dict[str, Array]:
        bending = {"gamma_m": self.gamma_m, "M_u": self.M_u}
        return self._asdict() | {name: np.where(bent, x, np.nan) for name, x in bending.items()}

    def meaningless(self, bent: Mask) -> dict[str, Mask]:
        past_vertex = self.B_sc + 2 * self.C_sc * self.theta < 0
        return {
            "theta is past the vertex of f_sc": past_vertex,
            "gamma_m is not positive": bent & (self.M_u <= 0) & ~past_vertex,
        }


def composite(
    s: Specimens, *, hollow_factor: float, gamma_m: float, circle_bending: str, **strengths: Any
) -> GbSection:
    """Return the strengths of the section, by 5.1.2 and 5.1.6."""
    table = np.zeros((max(_COEFFICIENTS) + 1, 2, 4))
    table[list(_COEFFICIENTS)] = list(_COEFFICIENTS.values())
    b1, b0, c1, c0 = table[s.sides, s.hollow.astype(int)].T
    f, fc = _strengths(s, **strengths)
    alpha_c = s.step("alpha_c", np.where(s.hollow, hollow_factor, 1))
    fc = fc * alpha_c
    theta = s.step("theta", s.Aa * f / (s.Ac * fc))
    B, C = s.step("B_sc", b1 * f / 213 + b0), s.step("C_sc", c1 * fc / 14.4 + c0)
    f_sc = s.step("f_sc", (1.212 + B * theta + C * theta**2) * fc)
    N_0 = s.step("N_0", (s.Aa + s.Ac) * f_sc)

    psi = s.Avoid / s.core.area
    gamma = (1 - 0.5 * psi) * (1.926 * np.sqrt(theta) - 0.483 * theta)
    if circle_bending == "constant":
        gamma = np.where(s.circular & ~s.hollow, gamma_m, gamma)
    gamma = s.step("gamma_m", gamma)
    W = (s.Ag**2 - s.Avoid**2) / (4 * np.sqrt(np.pi * s.Ag))  # of the circles of equal area
    M_u = s.step("M_u", gamma * W * f_sc)
    return GbSection(alpha_c, fc, theta, B, C, f_sc, N_0, gamma, M_u)


def buckling(s: Specimens) -> dict[str, Array]:
    """Return phi of 5.1.10 across the depth, and the steps that lead to it."""
    slenderness = s.step("slenderness", geometric_slenderness(s))
    x = s.step("lambda_sc", 0.01 * slenderness * (0.001 * s.fy + 0.781))
    imperfection = s.step("imperfection", np.full(len(s), 0.25))
    a = x**2 + 1 + imperfection * x
    # This is the code's expression, rearranged so that it stays exact for a short column.
    phi = s.step("phi", 2 / (a + np.sqrt(a**2 - 4 * x**2)))
    return {"slenderness": slenderness, "lambda_sc": x, "imperfection": imperfection, "phi": phi}


def modulus_factor(fy: Array) -> Array:
    """Return k_E. It is linear in 1/fy between the grades, and is continued beyond them."""
    inverse, k_E = 1 / np.array(list(_K_E)), np.array(list(_K_E.values()))
    beyond = 1 / fy - np.clip(1 / fy, inverse[0], inverse[-1])
    return np.interp(1 / fy, inverse, k_E) + beyond * np.ptp(k_E) / np.ptp(inverse)


def utilisation(axial: Array, bending: Array) -> Array:
    """Return the larger of Eqs. 5.3.1-1 and 5.3.1-2. At failure they cross at N/Nu = 0.255."""
    return np.maximum(axial + bending / 1.5, -axial / 2.17 + bending)


def _unified_section(s: Specimens, **parameters: Any) -> Prediction:
    section, (N, M) = composite(s, **parameters), unit_load(s.e)
    return Prediction(
        1 / utilisation(N / section.N_0, M / section.M_u),
        section.reported(s.eccentric),
        not_applicable=section.meaningless(s.eccentric),
    )


def _unified_equations(**p: Any) -> list[Equation]:
    f, fc = _strength_terms(**p)
    fc = fc if p["hollow_factor"] == 1 else rf"\alpha_c {fc}"
    circle = (
        f", but {p['gamma_m']:.4g} for a solid circle" if p["circle_bending"] == "constant" else ""
    )
    return [
        Equation(
            rf"N_0 = (A_a + A_c) f_{{sc}}, \quad "
            rf"f_{{sc}} = (1.212 + B_{{sc}} \theta + C_{{sc}} \theta^2) {fc}, \quad "
            rf"\theta = \frac{{A_a {f}}}{{A_c {fc}}}",
            "the resistance of the section, with coefficients that depend on shape and strengths",
            "5.1.2",
        ),
        Equation(
            r"\varphi = \frac{2}{a + \sqrt{a^2 - 4 \lambda_{sc}^2}}, \quad "
            r"a = 1 + 0.25 \lambda_{sc} + \lambda_{sc}^2, \quad "
            r"\lambda_{sc} = 0.01 \lambda (0.001 f_y + 0.781)",
            "the buckling factor, by which that resistance is multiplied under axial load",
            "5.1.10",
        ),
        Equation(
            r"M_u = \gamma_m W f_{sc}, \quad "
            r"\gamma_m = (1 - 0.5 \psi)(1.926 \sqrt{\theta} - 0.483 \theta)",
            f"the bending resistance, with the modulus of the circle of equal area and this "
            f"plastic factor{circle}",
            "5.1.6",
            tests="eccentric or bending",
        ),
        Equation(
            r"\max\left(\frac{N}{\varphi N_0} + \frac{m}{1.5},\ m - \frac{N}{2.17 \varphi N_0}"
            r"\right) = 1, \quad m = \frac{\beta_m N e}{M_u (1 - 0.4 N/N_E)}",
            "the load at which an eccentric column fails",
            "5.3.1",
            tests="eccentric or bending",
        ),
    ]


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
    equations=_unified_equations,
    symbols={
        **SHARED_SYMBOLS,
        "alpha_c": Symbol(r"\alpha_c", "factor on the strength of the concrete"),
        "lambda_sc": Symbol(r"\lambda_{sc}", "slenderness, adjusted for the steel grade"),
        "imperfection": Symbol(r"\alpha", "imperfection factor of the buckling curve"),
        "a": Symbol("a", "auxiliary value of the buckling curve"),
        "psi": Symbol(r"\psi", "area of the void over the area inside the tube"),
        "k_E": Symbol("k_E", "factor on the modulus of the section, by the steel grade"),
    },
    parameters={
        **_STRENGTHS,
        "hollow_factor": Parameter(
            1.0,
            "Factor on the strength of a hollow core",
            low=0.1,
            high=2,
            name="hollow-core factor",
        ),
        "gamma_m": Parameter(
            1.2,
            "Plastic factor of a solid circle in bending; 1.2 is from memory",
            low=0.1,
            high=5,
            name="plastic factor",
        ),
        "circle_bending": Parameter(
            "constant",
            "Plastic factor of a solid circle: gamma_m (constant), or the formula of the other "
            "shapes, as in the library calla (formula)",
            choices=("constant", "formula"),
            name="plastic factor by",
        ),
    },
    outside_limits={"a rectangular beam that is not square": f"beam and {NOT_SQUARE}"},
    not_applicable={"no term for bars": "As > 0"},
    limits=[*_GRADES, Limit("theta", 0.5, 2)],
    steps={
        "alpha_c": Step("Factor on the concrete's strength; 1 for a solid core", replaceable=True),
        "fc": Step("Axial strength of the concrete", unit="MPa"),
        "theta": Step("Aa f / (Ac fc)", "5.1.2", replaceable=True),
        "B_sc": Step(
            "Coefficient B, by the shape and the steel's strength", "5.1.2", replaceable=True
        ),
        "C_sc": Step(
            "Coefficient C, by the shape and the concrete's strength", "5.1.2", replaceable=True
        ),
        "f_sc": Step("(1.212 + B theta + C theta^2) fc", "5.1.2", "MPa", replaceable=True),
        "N_0": Step("(Aa + Ac) f_sc", "5.1.2", "kN", replaceable=True),
        "slenderness": Step("L / i, weaker axis", replaceable=True),
        "lambda_sc": Step("0.01 slenderness (0.001 fy + 0.781)", "5.1.10", replaceable=True),
        "imperfection": Step(
            "Imperfection factor of the buckling curve", "5.1.10", replaceable=True
        ),
        "phi": Step("Buckling coefficient, weaker axis", "5.1.10", replaceable=True),
        "gamma_m": Step(
            "Plastic factor; 1.2 for a solid circle is from memory", "5.1.6", replaceable=True
        ),
        "M_u": Step("gamma_m W f_sc", "5.1.6", "kNm", replaceable=True),
        "k_E": Step("Factor in E_sc = 1.3 k_E f_sc", "Table 5.1.7", replaceable=True),
        "N_E": Step(
            "pi^2 E_sc A / (1.1 lambda^2), in the plane of bending", "5.3.1", "kN", replaceable=True
        ),
        "beta_m": Step("Equivalent moment factor, 0.65 + 0.35 r", "5.3.1", replaceable=True),
        "N_bending": Step("Load at which the interaction reaches 1", "5.3.1", "kN"),
    },
)
def gb50936(s: Specimens, **parameters: Any) -> Prediction:
    """GB 50936-2014, chapter 5 (unified theory)."""
    section = composite(s, **parameters)
    weak, in_plane = buckling(s.about_weak_axis()), buckling(s)
    phi, N_u = weak["phi"], in_plane["phi"] * section.N_0
    k_E = s.step("k_E", modulus_factor(s.fy))
    strength = (s.Aa + s.Ac) * section.f_sc
    N_E = s.step("N_E", np.pi**2 * 1.3 * k_E * strength / (1.1 * in_plane["slenderness"] ** 2))
    beta_m = s.step("beta_m", 0.65 + 0.35 * s.end_ratio)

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
            **weak,
            "k_E": np.where(bent, k_E, np.nan),
            "N_E": np.where(bent, N_E, np.nan),
            "beta_m": np.where(bent, beta_m, np.nan),
            "N_bending": N_bending,
        },
        not_applicable=section.meaningless(bent),
    )


def stub_strength(s: Specimens, **parameters: Any) -> tuple[Array, Array, Array]:
    """Return theta, alpha and N_0, by 6.1.2."""
    f, fc = _strengths(s, **parameters)
    theta = s.step("theta", s.Aa * f / (s.Ac * fc))
    alpha = s.step("alpha", np.where(s.fcu <= 50 * (1 + 1e-9), 2.0, 1.8))
    gain = np.where(theta <= 1 / (alpha - 1) ** 2, alpha * theta, np.sqrt(theta) + theta)
    return theta, alpha, s.step("N_0", 0.9 * s.Ac * fc * (1 + gain))


def slenderness_factor(s: Specimens, k: Array | float) -> tuple[Array, Array]:
    """Return k L/D, and phi_l at that length by 6.1.4."""
    ratio = s.step("Le_over_D", k * s.L_over_D)
    beyond = np.maximum(ratio - 4, 0)
    phi_l = np.where(ratio <= 30, 1 - 0.0226 * beyond, 1 - 0.115 * np.sqrt(beyond))
    return ratio, s.step("phi_l", phi_l)


def eccentricity_factor(s: Specimens, phi_l: Array | float) -> Array:
    """Return phi_e, by 6.1.3."""
    ratio = s.e / (s.H / 2 - s.t)
    divisor = np.where(ratio <= 1.55, 1 + 1.85 * ratio, 3.92 - 5.16 * phi_l + phi_l * ratio / 0.3)
    return s.step("phi_e", 1 / divisor)


def _limit_section(s: Specimens, **parameters: Any) -> Prediction:
    theta, alpha, N_0 = stub_strength(s, **parameters)
    M_u, beam = s.step("M_u", 0.3 * (s.H / 2 - s.t) * N_0), np.isinf(s.e)
    phi_l = s.step("phi_l", 1.0, fixed=True)
    phi_e = np.where(beam, np.nan, eccentricity_factor(s, phi_l))
    return Prediction(
        np.where(beam, M_u, phi_e * N_0),
        {"theta": theta, "alpha": alpha, "N_0": N_0, "M_u": M_u, "phi_e": phi_e},
    )


def _limit_equations(**p: Any) -> list[Equation]:
    f, fc = _strength_terms(**p)
    return [
        Equation(
            rf"N_0 = 0.9 A_c {fc} \begin{{cases}} 1 + \alpha_\theta \theta & "
            r"\theta \le (\alpha_\theta - 1)^{-2} \\ 1 + \sqrt{\theta} + \theta & \text{otherwise} "
            rf"\end{{cases}}, \quad \theta = \frac{{A_a {f}}}{{A_c {fc}}}",
            "the resistance of a stub, whose factor is 2.0 up to a cube strength of 50 MPa and "
            "1.8 above",
            "6.1.2",
        ),
        Equation(
            r"N = \varphi_e \varphi_l N_0, \quad \varphi_l = \begin{cases} "
            r"1 - 0.0226 (\lambda_D - 4) \le 1 & \lambda_D \le 30 \\ "
            r"1 - 0.115 \sqrt{\lambda_D - 4} & \text{otherwise} \end{cases}",
            "the resistance of a column",
            "6.1.2, 6.1.4",
        ),
        Equation(
            r"\varphi_e = \frac{1}{1 + 1.85 e/r_c}, \quad \lambda_D = (0.5 + 0.3 r + 0.2 r^2) L/D",
            "the effect of an eccentricity up to 1.55 core radii; another rule covers larger ones",
            "6.1.3, 6.1.6",
            tests="eccentric or bending",
        ),
    ]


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
    equations=_limit_equations,
    symbols={
        **SHARED_SYMBOLS,
        "Le_over_D": Symbol(r"\lambda_D", "effective length over diameter"),
        "k": Symbol("k_L", "factor on the length for unequal end moments"),
    },
    parameters=_STRENGTHS,
    not_applicable=SOLID_CIRCLES | SOLID_AND_PLAIN,
    limits=[*_GRADES, Limit("theta", 0.5, 2.5)],
    steps={
        "theta": Step("Aa f / (Ac fc)", "6.1.2", replaceable=True),
        "alpha": Step("2.0 up to C50, 1.8 above", "6.1.2", replaceable=True),
        "N_0": Step("Strength of the stub", "6.1.2", "kN", replaceable=True),
        "M_u": Step(
            "0.3 rc N_0, which phi_e N_0 e tends to as e grows", "6.1.3", "kNm", replaceable=True
        ),
        "k": Step("Length factor, 0.5 + 0.3 r + 0.2 r^2", "6.1.6", replaceable=True),
        "Le_over_D": Step("k L / D", "6.1.4", replaceable=True),
        "phi_l": Step("Slenderness factor at k L / D", "6.1.4", replaceable=True),
        "phi_e": Step("Eccentricity factor", "6.1.3", replaceable=True),
        "phi_0": Step("phi_l of the axial column, which phi_e phi_l may not exceed", "6.1.2"),
    },
)
def gb50936_limit(s: Specimens, **parameters: Any) -> Prediction:
    """GB 50936-2014, chapter 6 (limit equilibrium)."""
    theta, alpha, N_0 = stub_strength(s, **parameters)
    k = s.step("k", 0.5 + 0.3 * s.end_ratio + 0.2 * s.end_ratio**2)
    _, phi_0 = slenderness_factor(s, 1)
    Le_over_D, phi_l = slenderness_factor(s, k)
    phi_e = eccentricity_factor(s, phi_l)
    return Prediction(
        np.minimum(phi_e * phi_l, phi_0) * N_0,
        {
            "theta": theta,
            "alpha": alpha,
            "N_0": N_0,
            "k": k,
            "Le_over_D": Le_over_D,
            "phi_l": phi_l,
            "phi_e": phi_e,
            "phi_0": phi_0,
        },
        not_applicable={"phi_l is not positive": phi_0 <= 0},
    )
