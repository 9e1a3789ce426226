"""EN 1994-1-1, 6.7.3: the simplified method. See docs/methods/ec4.md."""

from collections.abc import Callable
from functools import partial
from typing import Any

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
from cfst.models.publications import EN_1994
from cfst.models.section import StressBlock, euler_load, pure_bending, wall_steps
from cfst.specimens import Array, Mask, Specimens

CURVE_A, CURVE_B = 0.21, 0.34  # EN 1993-1-1 Table 6.1


def buckling_factor(slenderness: Array, imperfection: Array | float = CURVE_A) -> Array:
    """chi, EN 1993-1-1 Eq. 6.49."""
    phi = 0.5 * (1 + imperfection * (slenderness - 0.2) + slenderness**2)
    return np.minimum(1.0, 1 / (phi + np.sqrt(phi**2 - slenderness**2)))


def confinement_factors(s: Specimens, slenderness: Array) -> tuple[Array, Array]:
    """eta_a and eta_c, 6.7.3.2(6)."""
    confined = s.circular & ~s.hollow & (slenderness <= 0.5)
    share = np.where(confined, np.maximum(1 - 10 * s.e_over_D, 0), 0)
    eta_a0 = np.minimum(0.25 * (3 + 2 * slenderness), 1)
    eta_c0 = np.maximum(4.9 - 18.5 * slenderness + 17 * slenderness**2, 0)
    return 1 - (1 - eta_a0) * share, eta_c0 * share


def second_order_load(s: Specimens, Ec: Array) -> Array:
    """N_cr,eff in the plane of bending, from Eq. 6.42."""
    return euler_load(0.9 * (s.Ea * (s.Ia + s.Is) + 0.5 * Ec * s.Ic), s.L)


def k_factor_lever(
    s: Specimens, load_level: Array, bow: Array, beta: Array | float | None = None
) -> Array:
    """M_Ed / N at N / N_cr,eff = `load_level`, by Eq. 6.43 and Table 6.4."""
    k = 1 / (1 - load_level)
    if beta is None:
        beta = np.maximum(0.66 + 0.44 * s.end_ratio, 0.44)
    return np.maximum(1, beta * k) * s.e + k * bow


def elastic_lever(s: Specimens, load_level: Array, bow: Array) -> Array:
    """M_Ed / N of the exact elastic beam-column, bowed towards the larger eccentricity."""
    angle = np.pi * np.sqrt(np.maximum(load_level, 1e-12))
    x = np.linspace(0, 0.5, 65)[:, None]  # the peak lies in the half with the larger moment
    ends = (np.sin(angle * (1 - x)) + s.end_ratio * np.sin(angle * x)) / np.sin(angle)
    return np.max(s.e * ends + bow * np.sin(np.pi * x) / (1 - load_level), axis=0)


def _bending_resistance(
    block: StressBlock, critical: Array, lever: Callable[[Array], Array], alpha_M: Array
) -> tuple[Array, Array]:
    """The N, and its M_pl,N, at which Eq. 6.45 is just met."""

    def excess(N: Array, M: Array) -> Array:
        level = np.clip(N / critical, 0, 1 - 1e-12)
        surplus = N * lever(level) - alpha_M * M
        return np.where(critical > N, surplus * (1 - level), N * block.s.H)

    return block.meet(excess)


def design_section(
    s: Specimens,
    *,
    gamma_a: float,
    gamma_c: float,
    gamma_s: float,
    creep: float,
    high_strength_factor: float,
    confinement: float,
    Ke: float,
    **_: Any,
) -> tuple[StressBlock, dict[str, Array]]:
    """The design strengths, with confinement, and the values of `SECTION_STEPS`."""
    fc = np.where(s.rectangular & (s.fc > 75), high_strength_factor, 1) * s.fc
    weak = s.about_weak_axis()
    N_pl_Rk = s.Aa * s.fy + s.Ac * fc + s.As * s.fs
    EI_eff = s.Ea * (weak.Ia + weak.Is) + Ke * (s.Ec / (1 + creep)) * weak.Ic
    N_cr = euler_load(EI_eff, s.L)
    slenderness = np.sqrt(N_pl_Rk / N_cr)

    eta_a, eta_c = confinement_factors(s, slenderness)
    eta_a, eta_c = 1 - confinement * (1 - eta_a), confinement * eta_c
    fyd, fsd = s.fy / gamma_a, s.fs / gamma_s
    block = StressBlock(s, (fc + eta_c * s.t / s.H * s.fy) / gamma_c, eta_a * fyd, fyd, fsd)
    return block, {
        **wall_steps(s, s.D_over_t * s.fy / 235, s.D_over_t * np.sqrt(s.fy / 235)),
        "aspect": np.where(s.circular, np.nan, s.H / s.B),
        "bar_ratio": s.As / s.Ac,
        "N_pl_Rk": N_pl_Rk,
        "EI_eff": EI_eff,
        "N_cr": N_cr,
        "slenderness": slenderness,
        "eta_a": eta_a,
        "eta_c": eta_c,
        "N_pl_Rd": block.squash_load,
        "delta": s.Aa * fyd / (s.Aa * fyd + s.Ac * fc / gamma_c + s.As * fsd),
    }


def _many_bars(s: Specimens) -> Mask:
    return s.As > 0.03 * s.Ac


def member_imperfection(s: Specimens, bow: float | None) -> Array:
    """The bow in mm, by Table 6.5 unless it is given as a share of the length."""
    return s.L * (np.where(_many_bars(s), 1 / 200, 1 / 300) if bow is None else bow)


def without_buckling(values: dict[str, Array]) -> dict[str, Array]:
    """The values of `design_section` that a cross-section has. Slenderness only sets eta."""
    member = ("N_pl_Rk", "EI_eff", "N_cr", "slenderness")
    return {name: value for name, value in values.items() if name not in member}


def _section(s: Specimens, **parameters: Any) -> Prediction:
    block, values = design_section(s, **parameters)
    M_pl_Rd = block.moment_at(0)
    return Prediction(block.load_at(s.e), {**without_buckling(values), "M_pl_Rd": M_pl_Rd})


SCOPE: dict[str, Any] = {
    **EN_1994,
    "needs": ("t", "L", "fy", "fc", "Ea", "Ec"),
    "covers_members": True,
    "not_applicable": NO_POLYGONS,
    "outside_limits": {"hollow core (net section, no confinement)": "hollow"},
    "limits": [
        Limit("fc", 20, 50, unit="MPa"),
        Limit("fy", 235, 460, unit="MPa"),
        Limit("circular_wall", high=90, label="(D/t) fy/235"),
        Limit("rectangular_wall", high=52, label="(h/t) sqrt(fy/235)"),
        Limit("aspect", 0.2, 5, label="depth over width"),
        Limit("slenderness", high=2, label="relative slenderness"),
        Limit("delta", 0.2, 0.9, label="steel contribution"),
        Limit("bar_ratio", high=0.06, label="As/Ac"),
    ],
}
PARAMETERS = {
    "gamma_a": Parameter(1.0, "Partial factor of the tube", low=0.1, high=10, name="steel factor"),
    "gamma_c": Parameter(
        1.0, "Partial factor of the concrete", low=0.1, high=10, name="concrete factor"
    ),
    "gamma_s": Parameter(1.0, "Partial factor of the bars", low=0.1, high=10, name="bar factor"),
    "bow": Parameter(
        None,
        "Initial bow over length; unless given 1/300, or 1/200 above 3 % of bars",
        low=0,
        high=0.1,
    ),
    "creep": Parameter(
        0.0,
        "Creep coefficient, which divides Ec by 1 + creep",
        low=0,
        high=20,
        name="creep coefficient",
    ),
    "high_strength_factor": Parameter(
        1.0,
        "Factor on fc of rectangles above 75 MPa; Kuranovas et al. propose 0.85",
        low=0.1,
        high=2,
        name="high-strength factor",
    ),
    "confinement": Parameter(
        1.0,
        "Share of the confinement of 6.7.3.2(6) that is counted",
        low=0,
        high=3,
        name="confinement share",
    ),
    "Ke": Parameter(
        0.6,
        "Factor on the concrete's stiffness in Eq. 6.40",
        low=0,
        high=2,
        name="stiffness factor",
    ),
}
SECTION_STEPS = {
    "circular_wall": Step("Wall slenderness, (D/t) fy/235", "Table 6.3"),
    "rectangular_wall": Step("Wall slenderness, (h/t) sqrt(fy/235)", "Table 6.3"),
    "aspect": Step("Depth over width", "6.7.3.1(4)"),
    "bar_ratio": Step("As / Ac", "6.7.3.1(3)"),
    "N_pl_Rk": Step("Aa fy + Ac fc + As fs", "6.7.3.3(2)", "kN"),
    "EI_eff": Step("Ea (Ia + Is) + Ke Ec Ic, weaker axis", "Eq. 6.40", "kNm2"),
    "N_cr": Step("pi^2 EI_eff / L^2", "6.7.3.3(2)", "kN"),
    "slenderness": Step("sqrt(N_pl_Rk / N_cr)", "Eq. 6.39"),
    "eta_a": Step("Confinement factor of the tube", "6.7.3.2(6)"),
    "eta_c": Step("Confinement factor of the concrete", "6.7.3.2(6)"),
    "N_pl_Rd": Step("Plastic resistance", "Eqs. 6.30, 6.33", "kN"),
    "delta": Step("Aa fyd over the unconfined N_pl_Rd", "Eq. 6.38"),
}


@predictor(
    "ec4",
    name="Eurocode 4",
    design_code=True,
    caveats=(
        "The clauses follow their restatement by Kuranovas et al. (2009) and Nguyen and Nguyen "
        "(2019), with misprints corrected.",
    ),
    **SCOPE,
    verified="published",
    verification="Tables 3 and 6 of Nguyen and Nguyen (2019), and worked values",
    interaction=SectionRule(_section),
    moment=pure_bending(_section),
    parameters={
        **PARAMETERS,
        "alpha_M": Parameter(
            None,
            "Usable share of the plastic moment; unless given 0.9, or 0.8 from fy = 420 MPa",
            low=0.1,
            high=2,
            name="moment share",
        ),
        "method": Parameter(
            "k-factor",
            "Second-order moment by the factor k, or of the exact elastic beam-column",
            choices=("k-factor", "second-order"),
        ),
        "beta": Parameter(
            None,
            "Equivalent moment factor; unless given 0.66 + 0.44 r, at least 0.44",
            low=0,
            high=2,
            name="moment factor",
        ),
        "axial_cap": Parameter(True, "Cap an eccentric member at its axial buckling resistance"),
    },
    steps={
        **SECTION_STEPS,
        "M_pl_Rd": Step("Plastic moment of the stress block at N = 0", "6.7.3.2(2)", "kNm"),
        "chi": Step("Buckling factor: curve a, or b above 3 % bars", "Table 6.5"),
        "N_b_Rd": Step("chi N_pl_Rd", "Eq. 6.44", "kN"),
        "N_cr_eff": Step("Critical load in the plane of bending", "Eq. 6.42", "kN"),
        "bow": Step("Member imperfection", "Table 6.5", "mm"),
        "alpha_M": Step("Share of M_pl_N that may be used", "6.7.3.6(1)"),
        "M_pl_N": Step("Plastic moment at N_bending", "6.7.3.2(2)", "kNm"),
        "N_bending": Step("Load at which M_Ed = alpha_M M_pl_N", "Eq. 6.45", "kN"),
        "governing": Step("The check that governs"),
    },
)
def ec4(
    s: Specimens,
    *,
    alpha_M: float | None,
    bow: float | None,
    creep: float,
    method: str,
    beta: float | None,
    axial_cap: bool,
    **section: float,
) -> Prediction:
    """Eurocode 4, simplified method."""
    block, values = design_section(s, creep=creep, **section)
    chi = buckling_factor(values["slenderness"], np.where(_many_bars(s), CURVE_B, CURVE_A))
    N_b_Rd = chi * block.squash_load

    bent = s.eccentric
    N_cr_eff = second_order_load(s, s.Ec / (1 + creep))
    bow_mm = member_imperfection(s, bow)
    share = np.where(s.fy >= 420, 0.8, 0.9) if alpha_M is None else np.full(len(s), alpha_M)
    N_bending, M_pl_N = np.full((2, len(s)), np.nan)
    block = block[bent]
    moment_rule = partial(k_factor_lever, beta=beta) if method == "k-factor" else elastic_lever
    N_bending[bent], M_pl_N[bent] = _bending_resistance(
        block, N_cr_eff[bent], partial(moment_rule, block.s, bow=bow_mm[bent]), share[bent]
    )
    bending_governs = bent & ~(axial_cap & (N_b_Rd <= N_bending))

    checks = np.array(["axial resistance", "compression and bending"], dtype=object)
    return Prediction(
        np.where(bending_governs, N_bending, N_b_Rd),
        {
            **values,
            "chi": chi,
            "N_b_Rd": N_b_Rd,
            "N_cr_eff": np.where(bent, N_cr_eff, np.nan),
            "bow": np.where(bent, bow_mm, np.nan),
            "alpha_M": np.where(bent, share, np.nan),
            "M_pl_N": M_pl_N,
            "N_bending": N_bending,
            "governing": checks[bending_governs.astype(int)],
        },
    )
