"""AISC 360-22, chapter I: filled composite members. See docs/methods/aisc360.md."""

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
_CLASSES = np.array(["compact", "noncompact", "slender"], dtype=object)


class Strength(NamedTuple):
    """A strength, and the wall's place from lambda_p (0) to lambda_r (1); slender above 1."""

    value: Array
    place: Array

    @property
    def wall_class(self) -> Any:
        return _CLASSES[(self.place > 0).astype(int) + (self.place > 1)]


def wall_slenderness(s: Specimens, side: Array) -> Array:
    """(D/t) Fy/E of a round wall; (b/t) sqrt(Fy/E) of a flat one, b being its clear flat width."""
    flat = flat_width(s, side)
    return np.where(s.circular, s.H / s.t * s.fy / s.Ea, flat / s.t * np.sqrt(s.fy / s.Ea))


def _place(wall: Array, compact: float, noncompact: float) -> Array:
    return (wall - compact) / (noncompact - compact)


def buckling_stress(s: Specimens, wall: Array) -> Array:
    """Fn, Eqs. I2-10 and I2-11."""
    return s.fy * np.minimum(np.where(s.circular, 0.72 / wall**0.2, 9 / wall**2), 1)


def stress_block(s: Specimens) -> StressBlock:
    """I1.2a."""
    return StressBlock(s, np.where(s.circular, 0.95, 0.85) * s.fc, s.fy, s.fy, s.fs)


def compressive_strength(s: Specimens) -> Strength:
    """Pno, Eq. I2-9 and Table I1.1a."""
    wall = wall_slenderness(s, np.maximum(s.B, s.H))
    place = np.where(s.circular, _place(wall, 0.15, 0.19), _place(wall, 2.26, 3.0))
    core = s.Ac + s.As * s.Ea / s.Ec
    P_p = s.fy * s.Aa + stress_block(s).concrete * core
    P_y = buckling_stress(s, wall) * s.Aa + 0.7 * s.fc * core  # Fn is Fy up to lambda_r
    return Strength(P_p - (P_p - P_y) * np.clip(place, 0, 1) ** 2, place)


def first_yield_moment(s: Specimens, slender: Mask) -> Array:
    """My of a noncompact section, and Mn of a slender one, I3.4b.

    Stresses rise linearly from the neutral axis: to 0.7 fc in the concrete, and to Fy, or Fn if
    slender, in the compression flange. The tension side keeps that slope up to Fy, but in a
    slender section reaches Fy only at its flange.
    """
    face = s.H / 2 - s.t
    flange = np.where(s.circular, s.H / 2, face)  # a flat flange is at its full stress throughout
    peak = np.where(slender, buckling_stress(s, wall_slenderness(s, s.B)), s.fy)
    strips = FibreSection.of(s, concrete=np.zeros_like, tube=np.zeros_like, bars=np.zeros_like)

    def forces(axis: Array) -> State:
        """Under unit curvature, so that strain is the distance from the neutral axis."""
        slope = peak / (flange - axis)
        tension_slope = np.where(slender, s.fy / (flange + axis), slope)

        def steel(most: Array, tension: Array) -> Law:
            return lambda d: np.clip(d * np.where(d > 0, slope, tension_slope), -tension, most)

        concrete = bilinear(0.7 * s.fc / (face - axis), 0.7 * s.fc)
        laws = {"concrete": concrete, "tube": steel(peak, s.fy), "bars": steel(s.fs, s.fs)}
        return strips.with_laws(**laws).state(-axis, np.ones(len(s)))

    reach = face * (1 - 1e-9)
    return forces(find_root(lambda axis: forces(axis).N, -reach, reach)).M


def flexural_strength(s: Specimens) -> Strength:
    """Mn, Eq. I3-5 and Table I1.1b."""
    flange, web = wall_slenderness(s, s.B), wall_slenderness(s, s.H)
    flat = np.maximum(_place(flange, 2.26, 3.0), _place(web, 3.0, 5.7))
    place = np.where(s.circular, _place(flange, 0.09, 0.31), flat)
    M_n = stress_block(s).moment_at(0)
    thin = place > 0
    M_y = first_yield_moment(s[thin], place[thin] > 1)
    M_n[thin] -= (M_n[thin] - M_y) * np.minimum(place[thin], 1)
    return Strength(M_n, place)


def effective_stiffness(s: Specimens) -> Array:
    """EI_eff across the depth, Eqs. I2-12 and I2-13."""
    C_3 = np.minimum(0.45 + 3 * (s.Aa + s.As) / s.Ag, 0.9)
    return s.Ea * (s.Ia + s.Is) + C_3 * s.Ec * s.Ic


def column_strength(P_no: Array, P_e: Array) -> Array:
    """Pn, Eqs. I2-2 and I2-3."""
    return np.where(P_no / P_e <= 2.25, P_no * 0.658 ** (P_no / P_e), 0.877 * P_e)


def utilisation(axial: Array, bending: Array) -> Array:
    """Eqs. H1-1a and H1-1b, which cross at Pr/Pc = 0.2 when they reach 1."""
    return np.maximum(axial + 8 / 9 * bending, axial / 2 + bending)


def knee(s: Specimens) -> tuple[Array, Array, Array]:
    """c_sr of Eq. I5-2, and c_p and c_m of Table I5.1."""
    c = (s.Aa * s.fy + s.As * s.fs) / (s.Ac * s.fc)
    strong = np.maximum(np.where(s.circular, 1.10 * c**-0.08, 1.06 * c**-0.11), 1)
    light = np.minimum(np.where(s.circular, 0.95 * c**-0.32, 0.90 * c**-0.36), 1.67)
    return c, np.where(s.circular, 0.27, 0.17) * c**-0.4, np.where(c >= 0.5, strong, light)


def thin_wall_utilisation(axial: Array, bending: Array, c_p: Array, c_m: Array) -> Array:
    """Eqs. I5-1a and I5-1b, which cross at Pr/Pc = c_p when they reach 1."""
    upper = axial + np.maximum(1 - c_p, 0) / c_m * bending
    return np.maximum(upper, (1 - c_m) / c_p * axial + bending)


def _beam_column(
    s: Specimens, P_c: Array, P_e1: Array, phi_b: float, method: str
) -> dict[str, Any]:
    """The load at which the interaction is just met, with B1 of Appendix 8."""
    M_n = flexural_strength(s)
    C_m = 0.6 + 0.4 * s.end_ratio
    compact = (M_n.place <= 0) & (compressive_strength(s).place <= 0)
    c_sr, c_p, c_m = knee(s)

    def B_1(N: Array) -> Array:
        return np.maximum(C_m / np.maximum(1 - N / P_e1, 1e-12), 1)

    def excess(N: Array) -> Array:
        shares = N / P_c, B_1(N) * N * s.e / (phi_b * M_n.value)
        used = utilisation(*shares)
        if method == "i5":
            used = np.where(compact, used, thin_wall_utilisation(*shares, c_p, c_m))
        return (used - 1) / (used + 1)  # stays bounded at P_e1

    most = np.minimum(P_c, P_e1)
    # The root's tolerance is a share of its bracket, so a vanishing load needs a closer one.
    by_moment = 2 * phi_b * M_n.value / s.e
    bound = np.where(by_moment < most / 100, by_moment, most)
    N = np.where(excess(most) > 0, find_root(excess, 0 * most, bound), most)
    values = {"flexure_class": M_n.wall_class, "M_n": M_n.value}
    if method == "plastic":
        block = stress_block(s)
        scale = P_c / block.squash_load
        force, M = block.meet(lambda N, M: scale * N * s.e - phi_b * M / B_1(scale * N))
        plastic = load_multiple(s.e, scale * force, phi_b * M / B_1(scale * force))
        N = np.where(compact, np.fmin(plastic, most), N)
    elif method == "i5":
        used = {"c_sr": c_sr, "c_p": c_p, "c_m": c_m}
        values |= {name: np.where(compact, np.nan, value) for name, value in used.items()}
    return {**values, "P_e1": P_e1, "B_1": B_1(N), "N": N}


def _with_modulus(s: Specimens, modulus: str) -> Specimens:
    """Ec of I2.1b for concrete of 2,320 kg/m3 (145 lb/ft3), if the code's own is asked for."""
    return s.replace(Ec=0.043 * 2320**1.5 * np.sqrt(s.fc)) if modulus == "code" else s


def _proportions(s: Specimens, side: Array) -> dict[str, Array]:
    wall = wall_slenderness(s, side)
    return {"steel_ratio": s.Aa / s.Ag, **wall_steps(s, wall, wall)}


def _section(
    s: Specimens, *, phi_c: float, phi_b: float, method: str, modulus: str, **_: Any
) -> Prediction:
    s = _with_modulus(s, modulus)
    P_no = compressive_strength(s)
    found = _beam_column(s, phi_c * P_no.value, np.full(len(s), np.inf), phi_b, method)
    del found["P_e1"], found["B_1"]
    axial = {"compression_class": P_no.wall_class, "P_no": P_no.value}
    return Prediction(
        found.pop("N"),
        {**_proportions(s, np.maximum(s.B, s.H)), **axial, **found},
        not_applicable={_UNBALANCED: s.eccentric & np.isnan(found["M_n"])},
    )


def _beam(s: Specimens, *, phi_b: float, **_: Any) -> Prediction:
    """The walls are held to Table I1.1b, which allows a web more than a flange."""
    M_n, web = flexural_strength(s), np.where(s.circular, np.nan, wall_slenderness(s, s.H))
    return Prediction(
        phi_b * M_n.value,
        {**_proportions(s, s.B), "web": web, "flexure_class": M_n.wall_class, "M_n": M_n.value},
        outside_limits=Limit("web", high=5.7, label="web (h/t) sqrt(Fy/E)").passed(web),
        not_applicable={_UNBALANCED: np.isnan(M_n.value)},
    )


@predictor(
    "aisc360",
    name="AISC 360",
    design_code=True,
    caveats=(
        "H1.1, B1 and the stresses in thin walls are from memory, and the coefficients of Eqs. "
        "I5-1 from another implementation.",
    ),
    **AISC_360,
    needs=("t", "L", "fy", "fc", "Ea", "Ec"),
    covers_members=True,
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
            "Interaction by H1.1, the plastic curve (compact walls) or Eqs. I5-1 (thin walls)",
            choices=("h1", "plastic", "i5"),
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
        "P_no": Step("Strength of the section", "Eq. I2-9", "kN"),
        "EI_eff": Step("Es (Is + Isr) + C3 Ec Ic, weaker axis", "Eq. I2-12", "kNm2"),
        "P_e": Step("pi^2 EI_eff / L^2", "Eq. I2-4", "kN"),
        "P_n": Step("Strength of the column", "Eqs. I2-2, I2-3", "kN"),
        "flexure_class": Step("Class of the section in flexure", "Table I1.1b"),
        "M_n": Step("Flexural strength", "I3.4b", "kNm"),
        "c_sr": Step("(Aa Fy + As Fysr) / (Ac fc)", "Eq. I5-2"),
        "c_p": Step("P / Pc at the knee of Eqs. I5-1", "Table I5.1"),
        "c_m": Step("M / Mc at that knee", "Table I5.1"),
        "P_e1": Step("Critical load in the plane of bending, reduced stiffness", "I1.5", "kN"),
        "B_1": Step("Cm / (1 - N / P_e1), at least 1", "Appendix 8"),
    },
)
def aisc360(
    s: Specimens, *, phi_c: float, phi_b: float, method: str, stiffness: float, modulus: str
) -> Prediction:
    """AISC 360-22, filled composite members."""
    s = _with_modulus(s, modulus)
    P_no = compressive_strength(s)
    EI_eff = effective_stiffness(s.about_weak_axis())
    P_e = euler_load(EI_eff, s.L)
    P_n = column_strength(P_no.value, P_e)

    N, bent = phi_c * P_n, s.eccentric
    P_e1 = euler_load(stiffness * effective_stiffness(s), s.L)
    bending = _beam_column(s[bent], N[bent], P_e1[bent], phi_b, method)
    N[bent] = bending.pop("N")

    return Prediction(
        N,
        {
            **_proportions(s, np.maximum(s.B, s.H)),
            "compression_class": P_no.wall_class,
            "P_no": P_no.value,
            "EI_eff": EI_eff,
            "P_e": P_e,
            "P_n": P_n,
            **{name: spread(values, bent) for name, values in bending.items()},
        },
        not_applicable={_UNBALANCED: bent & np.isnan(spread(bending["M_n"], bent))},
    )
