r"""Chapter I of AISC 360-22 covers round and rectangular tubes, with or without bars.

The walls may be compact, noncompact or slender. f'c is the cylinder strength, and the defaults give
nominal strengths. Chapter I was read in a machine transcription of the standard. H1.1, B1 of
Appendix 8, the flat width of B4.1b and the Commentary's stress distributions are from memory. The
coefficients of Eqs. I5-1 come from Denavit's MATLAB library. Appendix 2, on high-strength
rectangles, is not included.

## Classes of wall

| wall | λp | λr | largest allowed |
| --- | --- | --- | --- |
| Rectangular, in compression or as a flange: b/t over √(E/Fy) | 2.26 | 3.00 | 5.00 |
| Rectangular, as a web in flexure | 3.00 | 5.70 | 5.70 |
| Round, in compression: D/t over E/Fy | 0.15 | 0.19 | 0.31 |
| Round, in flexure | 0.09 | 0.31 | 0.31 |

A beam is held to the limits for flexure. The class sets the flexural strength Mn:

- A compact section has its plastic moment, with 0.85 f'c, or 0.95 f'c in a round tube.
- In a noncompact section, Mn falls linearly with λ to My. For My, the stresses rise linearly from
  the neutral axis to 0.7 f'c and Fy, and the tension side yields.
- In a slender section, the stresses rise linearly to 0.7 f'c, to Fn in compression, and to Fy at
  the tension flange. If the section is too weak in compression to bring that flange to Fy, a test
  with any moment is not applicable.

## Interaction

H1.1 is the default, and the most conservative of the standard's three interactions.

| `method` | compact in both compression and flexure | noncompact or slender in either |
| --- | --- | --- |
| `h1` | H1.1 | H1.1 |
| `plastic` | The plastic curve | H1.1 |
| `i5` | H1.1 | Eqs. I5-1 |
| `by-class` | The plastic curve | Eqs. I5-1 |

The plastic curve is scaled so that it ends at Pn and at Mn. Eqs. I5-1 are straight lines from Pn to
a knee at (c_p Pn, c_m Mn), and on to Mn. The knee depends on c = (Aa Fy + As Fysr) / (Ac f'c):

| tube | c_p | c_m from c = 0.5, at least 1 | c_m below c = 0.5, at most 1.67 |
| --- | --- | --- | --- |
| Rectangular | 0.17 c^−0.4 | 1.06 c^−0.11 | 0.90 c^−0.36 |
| Round | 0.27 c^−0.4 | 1.10 c^−0.08 | 0.95 c^−0.32 |

A beam has Mn. A section test has the chosen interaction, with Pno in place of Pn and B1 = 1.

## How cfst reads it

- Pn is about the weaker axis, and Pe1 is in the plane of bending.
- The flat width is the side less twice the outer corner radius, or less 2t if that is larger. Give
  `r_out_mm` for a cold-formed tube, because a blank means a box with sharp corners.
- Fn is 9 E / (b/t)² for a rectangle and 0.72 Fy / ((D/t) Fy/E)^0.2 for a round tube, but never
  above Fy. The lower limit of the bare tube's strength is not applied.
- Ec is the specimen's, as for every predictor. `modulus=code` takes 0.043 w^1.5 √f'c with
  w = 2,320 kg/m³, even if Ec was reported.

The standard itself jumps in three places. Mn drops where a wall becomes slender, and c_m changes at
c = 0.5. A column with Pn above Pe1 drops to Pe1 under any eccentricity, however small.

## What was checked

`cfst verify aisc360` meets Pno, Pn and Mn of Design Examples I.4, I.6 and I.7 within 0.5 %. They
cover one rectangle of each class. Round tubes, bars and the interactions are tested by hand
calculation only. This is Example I.4, whose Pn is 490 kips (2,180 kN):

```sh
cfst explain --B 152.4 --H 254 --t 8.865 --L 4267 --fy 344.7 --fc 34.47 --set r_out_mm=17.73 --set Ec_MPa=26890 --model aisc360
```
"""  # noqa: E501

from typing import Any, NamedTuple

import numpy as np

from cfst.models.contract import (
    NO_POLYGONS,
    Limit,
    Parameter,
    Prediction,
    SectionRule,
    Step,
    predictor,
)
from cfst.models.equations import Equation, Symbol
from cfst.models.publications import AISC_360
from cfst.models.roots import find_root
from cfst.models.section import (
    StressBlock,
    euler_load,
    flat_width,
    load_multiple,
    spread,
    wall_steps,
)
from cfst.models.strain import FibreSection, Law, State, bilinear
from cfst.specimens import Array, Mask, Specimens

_UNBALANCED = "the slender section cannot balance its tension flange at yield"
_WITH_PLASTIC, _WITH_I5 = ("plastic", "by-class"), ("i5", "by-class")
_CLASSES = np.array(["compact", "noncompact", "slender"], dtype=object)


class Strength(NamedTuple):
    """A strength, the place of the wall between its limits, and the steps that led to it.

    The place is 0 at lambda_p and 1 at lambda_r. A wall is slender above 1.
    """

    value: Array
    place: Array
    steps: dict[str, Array]

    @property
    def wall_class(self) -> Any:
        return _CLASSES[(self.place > 0).astype(int) + (self.place > 1)]


def wall_slenderness(s: Specimens, side: Array) -> Array:
    """Return (D/t) Fy/E of a round wall, or (b/t) sqrt(Fy/E) of a wall with the flat width b."""
    flat = flat_width(s, side)
    return np.where(s.circular, s.H / s.t * s.fy / s.Ea, flat / s.t * np.sqrt(s.fy / s.Ea))


def _place(wall: Array, compact: float, noncompact: float) -> Array:
    return (wall - compact) / (noncompact - compact)


def buckling_stress(s: Specimens, wall: Array) -> Array:
    """Return Fn, by Eqs. I2-10 and I2-11."""
    return s.step("F_n", s.fy * np.minimum(np.where(s.circular, 0.72 / wall**0.2, 9 / wall**2), 1))


def concrete_factors(s: Specimens) -> tuple[Array, Array]:
    """Return the factors on fc in a plastic section (C2) and at first yield."""
    C_2 = s.step("C_2", np.where(s.circular, 0.95, 0.85))
    return C_2, s.step("C_y", np.full(len(s), 0.7))


def stress_block(s: Specimens) -> StressBlock:
    """Return the plastic stresses of I1.2a."""
    C_2, _ = concrete_factors(s)
    return StressBlock(s, C_2 * s.fc, s.fy, s.fy, s.fs)


def compressive_strength(s: Specimens) -> Strength:
    """Return Pno, by Eq. I2-9 and Table I1.1a."""
    wall = wall_slenderness(s, np.maximum(s.B, s.H))
    place = np.where(s.circular, _place(wall, 0.15, 0.19), _place(wall, 2.26, 3.0))
    core = s.Ac + s.As * s.Ea / s.Ec
    C_2, C_y = concrete_factors(s)
    F_n = buckling_stress(s, wall)  # it is Fy up to lambda_r
    P_p = s.fy * s.Aa + C_2 * s.fc * core
    P_y = F_n * s.Aa + C_y * s.fc * core
    P_no = s.step("P_no", P_p - (P_p - P_y) * np.clip(place, 0, 1) ** 2)
    return Strength(P_no, place, {"C_2": C_2, "C_y": C_y, "F_n": F_n, "P_no": P_no})


def first_yield_moment(s: Specimens, slender: Mask) -> Array:
    """Return My of a noncompact section, and Mn of a slender one, I3.4b.

    Stresses rise linearly from the neutral axis: to 0.7 fc in the concrete, and to Fy, or Fn if
    slender, in the compression flange. The tension side keeps that slope up to Fy, but in a
    slender section reaches Fy only at its flange.
    """
    face = s.H / 2 - s.t
    flange = np.where(s.circular, s.H / 2, face)  # a flat flange is at its full stress throughout
    peak = np.where(slender, buckling_stress(s, wall_slenderness(s, s.B)), s.fy)
    _, C_y = concrete_factors(s)
    strips = FibreSection.of(s, concrete=np.zeros_like, tube=np.zeros_like, bars=np.zeros_like)

    def forces(axis: Array) -> State:
        """Return the forces under unit curvature, where strain is the distance from the axis."""
        slope = peak / (flange - axis)
        tension_slope = np.where(slender, s.fy / (flange + axis), slope)

        def steel(most: Array, tension: Array) -> Law:
            return lambda d: np.clip(d * np.where(d > 0, slope, tension_slope), -tension, most)

        concrete = bilinear(C_y * s.fc / (face - axis), C_y * s.fc)
        laws = {"concrete": concrete, "tube": steel(peak, s.fy), "bars": steel(s.fs, s.fs)}
        return strips.with_laws(**laws).state(-axis, np.ones(len(s)))

    reach = face * (1 - 1e-9)
    return forces(find_root(lambda axis: forces(axis).N, -reach, reach)).M


def flexural_strength(s: Specimens) -> Strength:
    """Return Mn, by Eq. I3-5 and Table I1.1b."""
    flange, web = wall_slenderness(s, s.B), wall_slenderness(s, s.H)
    flat = np.maximum(_place(flange, 2.26, 3.0), _place(web, 3.0, 5.7))
    place = np.where(s.circular, _place(flange, 0.09, 0.31), flat)
    C_2, C_y = concrete_factors(s)
    M_p = stress_block(s).moment_at(0)
    M_n, thin = M_p.copy(), place > 0
    M_y = first_yield_moment(s[thin], place[thin] > 1)
    M_n[thin] -= (M_p[thin] - M_y) * np.minimum(place[thin], 1)
    M_n = s.step("M_n", M_n)
    return Strength(M_n, place, {"C_2": C_2, "C_y": C_y, "M_p": M_p, "M_n": M_n})


def effective_stiffness(s: Specimens) -> tuple[Array, Array]:
    """Return C3 and EI_eff across the depth, by Eqs. I2-12 and I2-13."""
    C_3 = s.step("C_3", np.minimum(0.45 + 3 * (s.Aa + s.As) / s.Ag, 0.9))
    return C_3, s.step("EI_eff", s.Ea * (s.Ia + s.Is) + C_3 * s.Ec * s.Ic)


def column_strength(P_no: Array, P_e: Array) -> Array:
    """Return Pn, by Eqs. I2-2 and I2-3."""
    return np.where(P_no / P_e <= 2.25, P_no * 0.658 ** (P_no / P_e), 0.877 * P_e)


def utilisation(axial: Array, bending: Array) -> Array:
    """Return the larger of Eqs. H1-1a and H1-1b. At failure they cross at Pr/Pc = 0.2."""
    return np.maximum(axial + 8 / 9 * bending, axial / 2 + bending)


def knee(s: Specimens) -> tuple[Array, Array, Array]:
    """Return c_sr of Eq. I5-2, and c_p and c_m of Table I5.1."""
    c = (s.Aa * s.fy + s.As * s.fs) / (s.Ac * s.fc)
    strong = np.maximum(np.where(s.circular, 1.10 * c**-0.08, 1.06 * c**-0.11), 1)
    light = np.minimum(np.where(s.circular, 0.95 * c**-0.32, 0.90 * c**-0.36), 1.67)
    return c, np.where(s.circular, 0.27, 0.17) * c**-0.4, np.where(c >= 0.5, strong, light)


def thin_wall_utilisation(axial: Array, bending: Array, c_p: Array, c_m: Array) -> Array:
    """Return the larger of Eqs. I5-1a and I5-1b. At failure they cross at Pr/Pc = c_p."""
    upper = axial + np.maximum(1 - c_p, 0) / c_m * bending
    return np.maximum(upper, (1 - c_m) / c_p * axial + bending)


def _beam_column(
    s: Specimens, P_c: Array, P_e1: Array, C_m: Array, place: Array, phi_b: float, method: str
) -> dict[str, Any]:
    """Find the load that just meets the interaction, with B1 of Appendix 8.

    `place` is that of the wall in compression.
    """
    M_n = flexural_strength(s)
    compact = (M_n.place <= 0) & (place <= 0)
    c_sr, c_p, c_m = knee(s)

    def B_1(N: Array) -> Array:
        return np.maximum(C_m / np.maximum(1 - N / P_e1, 1e-12), 1)

    def excess(N: Array) -> Array:
        shares = N / P_c, B_1(N) * N * s.e / (phi_b * M_n.value)
        used = utilisation(*shares)
        if method in _WITH_I5:
            used = np.where(compact, used, thin_wall_utilisation(*shares, c_p, c_m))
        return (used - 1) / (used + 1)  # stays bounded at P_e1

    most = np.minimum(P_c, P_e1)
    # The root's tolerance is a share of its bracket, so a vanishing load needs a closer one.
    by_moment = 2 * phi_b * M_n.value / s.e
    bound = np.where(by_moment < most / 100, by_moment, most)
    N = np.where(excess(most) > 0, find_root(excess, 0 * most, bound), most)
    values = {"flexure_class": M_n.wall_class, "M_p": M_n.steps["M_p"], "M_n": M_n.value}
    if method in _WITH_PLASTIC:
        # The plastic curve is scaled so that it ends at Pc and at Mc.
        block = stress_block(s)
        scale, share = P_c / block.squash_load, phi_b * (M_n.value / M_n.steps["M_p"])
        force, M = block.meet(lambda N, M: scale * N * s.e - share * M / B_1(scale * N))
        plastic = load_multiple(s.e, scale * force, share * M / B_1(scale * force))
        N = np.where(compact, np.fmin(plastic, most), N)
    if method in _WITH_I5:
        used = {"c_sr": c_sr, "c_p": c_p, "c_m": c_m}
        values |= {name: np.where(compact, np.nan, value) for name, value in used.items()}
    return {**values, "P_e1": P_e1, "C_m": C_m, "B_1": B_1(N), "N": N}


def _with_modulus(s: Specimens, modulus: str) -> Specimens:
    """Set Ec by I2.1b for concrete of 2,320 kg/m3, if the user asked for the code's modulus."""
    return s.replace(Ec=0.043 * 2320**1.5 * np.sqrt(s.fc)) if modulus == "code" else s


def _proportions(s: Specimens, side: Array) -> dict[str, Array]:
    wall = wall_slenderness(s, side)
    return {"steel_ratio": s.Aa / s.Ag, **wall_steps(s, wall, wall)}


def _section(
    s: Specimens, *, phi_c: float, phi_b: float, method: str, modulus: str, **_: Any
) -> Prediction:
    s = _with_modulus(s, modulus)
    P_no = compressive_strength(s)
    rigid, C_m = np.full(len(s), np.inf), np.ones(len(s))
    found = _beam_column(s, phi_c * P_no.value, rigid, C_m, P_no.place, phi_b, method)
    del found["P_e1"], found["C_m"], found["B_1"]
    axial = {"compression_class": P_no.wall_class, **P_no.steps}
    return Prediction(
        found.pop("N"),
        {**_proportions(s, np.maximum(s.B, s.H)), **axial, **found},
        not_applicable={_UNBALANCED: s.eccentric & np.isnan(found["M_n"])},
    )


def _beam(s: Specimens, *, phi_b: float, **_: Any) -> Prediction:
    """Predict a beam. Its walls follow Table I1.1b, which allows a thinner web than flange."""
    M_n, web = flexural_strength(s), np.where(s.circular, np.nan, wall_slenderness(s, s.H))
    return Prediction(
        phi_b * M_n.value,
        {**_proportions(s, s.B), "web": web, "flexure_class": M_n.wall_class, **M_n.steps},
        outside_limits=Limit("web", high=5.7, label="web (h/t) sqrt(Fy/E)").passed(web),
        not_applicable={_UNBALANCED: np.isnan(M_n.value)},
    )


_SYMBOLS = {
    "C_2": Symbol("C_2", "factor on the concrete: 0.95 in a round tube, 0.85 in a rectangular one"),
    "C_y": Symbol("C_y", "factor on the concrete at first yield"),
    "F_n": Symbol("F_n", "local buckling stress of the wall, at most its yield strength", "MPa"),
    "P_p": Symbol("P_p", "plastic strength of the section", "N"),
    "P_y": Symbol("P_y", "strength of the section at first yield or local buckling", "N"),
    "w": Symbol("w", "wall slenderness, from 0 if compact to 1 if slender"),
    "P_no": Symbol("P_{no}", "nominal strength of the section", "N"),
    "C_3": Symbol("C_3", "factor on the stiffness of the concrete"),
    "EI_eff": Symbol("(EI)_{eff}", "effective flexural stiffness", "N mm2"),
    "P_e": Symbol("P_e", "elastic critical load about the weaker axis", "N"),
    "P_n": Symbol("P_n", "nominal strength of the column", "N"),
    "M_n": Symbol("M_n", "nominal flexural strength", "N mm"),
    "M_r": Symbol("M_r", "largest moment, with second-order effects", "N mm"),
    "P_e1": Symbol("P_{e1}", "critical load in the plane of bending, with reduced stiffness", "N"),
    "C_m": Symbol("C_m", "equivalent moment factor"),
    "c_p": Symbol("c_p", "share of the axial strength at the knee of the interaction"),
    "c_m": Symbol("c_m", "share of the flexural strength at the knee of the interaction"),
}


def _equations(*, method: str, **_: Any) -> list[Equation]:
    axial, bending = r"\frac{N}{<phi_c>\,P_n}", r"\frac{M_r}{<phi_b>\,M_n}"
    covered = {"h1": "", "plastic": " with thin walls", "i5": " with compact walls"}
    interactions = []
    if method in covered:
        interactions.append(
            Equation(
                rf"\max\left({axial} + \frac{{8}}{{9}} {bending},\ "
                rf"\frac{{1}}{{2}} {axial} + {bending}\right) = 1",
                f"the load at which an eccentric column{covered[method]} fails",
                "Eqs. H1-1",
                tests="eccentric or bending",
            )
        )
    if method in _WITH_I5:
        interactions.append(
            Equation(
                rf"\max\left({axial} + \frac{{1 - c_p}}{{c_m}} {bending},\ "
                rf"\frac{{1 - c_m}}{{c_p}} {axial} + {bending}\right) = 1",
                "the load at which an eccentric column with thin walls fails",
                "Eqs. I5-1",
                tests="eccentric or bending",
            )
        )
    return [
        Equation(
            r"P_{no} = P_p - (P_p - P_y) w^2, \quad P_p = A_a f_y + C_2 A_c f_c, \quad "
            r"P_y = A_a F_n + 0.7 A_c f_c",
            "the strength of the section",
            "Eq. I2-9",
        ),
        Equation(
            r"P_p = A_a f_y + C_2 f_c \left(A_c + A_s E_a / E_c\right)",
            "the plastic strength with bars, which count likewise at first yield",
            "Eq. I2-9",
            tests="As > 0",
        ),
        Equation(
            r"(EI)_{eff} = E_a (I_a + I_s) + C_3 E_c I_c, \quad "
            r"C_3 = 0.45 + 3 (A_a + A_s) / A_g \le 0.9",
            "the effective stiffness",
            "Eqs. I2-12, I2-13",
        ),
        Equation(
            r"P_n = \begin{cases} 0.658^{P_{no}/P_e} P_{no} & P_{no} \le 2.25 P_e \\ "
            r"0.877 P_e & \text{otherwise} \end{cases}, \quad P_e = \frac{\pi^2 (EI)_{eff}}{L^2}",
            "the strength under axial load",
            "Eqs. I2-2 to I2-4",
        ),
        *interactions,
        Equation(
            r"M_r = N e \max\left(1, \frac{C_m}{1 - N/P_{e1}}\right), \quad C_m = 0.6 + 0.4 r, "
            r"\quad P_{e1} = <stiffness>\,\frac{\pi^2 (EI)_{eff}}{L^2}",
            "the largest moment",
            "Appendix 8",
            tests="eccentric",
        ),
    ]


def _applied(*, phi_c: float, method: str, modulus: str, **_: Any) -> list[str]:
    sentences = [] if phi_c == 1 else [f"The axial strength is multiplied by {phi_c:.4g}."]
    if method in _WITH_PLASTIC:
        sentences.append(
            "Compact sections under a moment follow the plastic interaction curve, with its axial "
            "forces scaled to the strength of the column."
        )
    if method == "h1":
        sentences.append("The interaction is the most conservative one that the standard allows.")
    if modulus == "code":
        sentences.append("The modulus of the concrete is that of the standard's own formula.")
    return sentences


@predictor(
    "aisc360",
    name="AISC 360",
    design_code=True,
    caveats=(
        "Chapter I was read, but the interaction of H1.1, the moment magnifier and the stresses in "
        "thin walls are from memory. The coefficients of Eqs. I5-1 follow another implementation.",
    ),
    **AISC_360,
    needs=("t", "L", "fy", "fc", "Ea", "Ec"),
    covers_members=True,
    equations=_equations,
    symbols=_SYMBOLS,
    applied=_applied,
    verified="published",
    verification="Pno, Pn and Mn of AISC Design Examples I.4, I.6 and I.7, all rectangular",
    interaction=SectionRule(_section),
    moment=_beam,
    parameters={
        "phi_c": Parameter(
            1.0,
            "Resistance factor in compression; 0.75 in design",
            low=0.1,
            high=2,
            name="compression factor",
        ),
        "phi_b": Parameter(
            1.0,
            "Resistance factor in flexure; 0.9 in design",
            low=0.1,
            high=2,
            name="flexure factor",
        ),
        "method": Parameter(
            "h1",
            "Interaction: H1.1 (h1), the plastic curve for compact walls (plastic), Eqs. I5-1 for "
            "thin walls (i5), or both of these (by-class)",
            choices=("h1", "plastic", "i5", "by-class"),
            name="interaction",
        ),
        "stiffness": Parameter(
            0.64,
            "Share of the effective stiffness in the second-order moment",
            low=0.1,
            high=2,
            name="stiffness share",
        ),
        "modulus": Parameter(
            "specimen",
            "Modulus of the concrete: the specimen's, or the code's formula",
            choices=("specimen", "code"),
            name="modulus of the",
        ),
    },
    not_applicable=NO_POLYGONS,
    outside_limits={
        "hollow core (net section)": "hollow",
        "bars above 550 MPa": "As > 0 and fs > 550",
    },
    limits=[
        Limit("fc", 21, 69, unit="MPa"),
        Limit("fy", high=525, unit="MPa"),
        Limit("steel_ratio", low=0.01, label="Aa/Ag"),
        Limit("circular_wall", high=0.31, label="(D/t) Fy/E"),
        Limit("rectangular_wall", high=5, label="(b/t) sqrt(Fy/E)"),
    ],
    steps={
        "steel_ratio": Step("Aa / Ag", "I2.2a"),
        "circular_wall": Step("Wall slenderness, (D/t) Fy/E", "Table I1.1a"),
        "rectangular_wall": Step("Wall slenderness, (b/t) sqrt(Fy/E)", "Table I1.1a"),
        "web": Step("Slenderness of a beam's web, (h/t) sqrt(Fy/E)", "Table I1.1b"),
        "compression_class": Step("Class of the section in compression", "Table I1.1a"),
        "C_2": Step(
            "Factor on fc in a plastic section; more for a round tube", "Eq. I2-9", replaceable=True
        ),
        "C_y": Step("Factor on fc at first yield", "Eq. I2-9", replaceable=True),
        "F_n": Step(
            "Local buckling stress of the wall", "Eqs. I2-10, I2-11", "MPa", replaceable=True
        ),
        "P_no": Step("Strength of the section", "Eq. I2-9", "kN", replaceable=True),
        "C_3": Step("Factor on the concrete's stiffness", "Eq. I2-13", replaceable=True),
        "EI_eff": Step(
            "Es (Is + Isr) + C3 Ec Ic, weaker axis", "Eq. I2-12", "kNm2", replaceable=True
        ),
        "P_e": Step("pi^2 EI_eff / L^2", "Eq. I2-4", "kN", replaceable=True),
        "P_n": Step("Strength of the column", "Eqs. I2-2, I2-3", "kN", replaceable=True),
        "flexure_class": Step("Class of the section in flexure", "Table I1.1b"),
        "M_p": Step("Plastic moment", "I1.2a", "kNm"),
        "M_n": Step("Flexural strength", "I3.4b", "kNm", replaceable=True),
        "c_sr": Step("(Aa Fy + As Fysr) / (Ac fc)", "Eq. I5-2"),
        "c_p": Step("P / Pc at the knee of Eqs. I5-1", "Table I5.1"),
        "c_m": Step("M / Mc at that knee", "Table I5.1"),
        "P_e1": Step(
            "Critical load in the plane of bending, reduced stiffness",
            "I1.5",
            "kN",
            replaceable=True,
        ),
        "C_m": Step("Equivalent moment factor, 0.6 + 0.4 r", "Appendix 8", replaceable=True),
        "B_1": Step("Cm / (1 - N / P_e1), at least 1", "Appendix 8"),
    },
)
def aisc360(
    s: Specimens, *, phi_c: float, phi_b: float, method: str, stiffness: float, modulus: str
) -> Prediction:
    """AISC 360-22, filled composite members."""
    s = _with_modulus(s, modulus)
    P_no = compressive_strength(s)
    weak = s.about_weak_axis()
    C_3, EI_eff = effective_stiffness(weak)
    P_e = weak.step("P_e", euler_load(EI_eff, s.L))
    P_n = weak.step("P_n", column_strength(P_no.value, P_e))

    N, bent = phi_c * P_n, s.eccentric
    _, EI_in_plane = effective_stiffness(s)
    P_e1 = s.step("P_e1", euler_load(stiffness * EI_in_plane, s.L))
    C_m = s.step("C_m", 0.6 + 0.4 * s.end_ratio)
    bending = _beam_column(s[bent], N[bent], P_e1[bent], C_m[bent], P_no.place[bent], phi_b, method)
    N[bent] = bending.pop("N")

    return Prediction(
        N,
        {
            **_proportions(s, np.maximum(s.B, s.H)),
            "compression_class": P_no.wall_class,
            **P_no.steps,
            "C_3": C_3,
            "EI_eff": EI_eff,
            "P_e": P_e,
            "P_n": P_n,
            **{name: spread(values, bent) for name, values in bending.items()},
        },
        not_applicable={_UNBALANCED: bent & np.isnan(spread(bending["M_n"], bent))},
    )
