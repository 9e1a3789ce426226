"""This is the simplified method of EN 1994-1-1:2004, 6.7.3, for circular and rectangular tubes.

The tubes may hold bars. The standard's own text was not read: the clauses follow their restatement
by Kuranovas et al. (2009) and by Nguyen and Nguyen (2019). [`ec4-general`](ec4-general.md) uses the
same strengths with a limit on strain.

## How cfst reads it

- Filled concrete has no factor of 0.85. The relative slenderness is about the weaker axis, and uses
  the plastic resistance without confinement. The buckling curve is a, or b when the bars exceed 3 %
  of the concrete.
- Confinement applies to solid circles with λ ≤ 0.5 and e/D < 0.1, where e is the larger first-order
  end eccentricity. It lowers the tube's strength in compression only.
- An eccentric column fails at the test's own eccentricity, and never above its axial resistance.
  Its plastic moment comes from the exact stress block. The member imperfection enters only this
  check of the moment.
- With `method=second-order`, the moment is the largest one in the exact elastic beam-column. Its
  sine-shaped bow is on the side of the larger eccentricity.
- A beam has the plastic moment, and a section test has the plastic interaction curve. Neither has
  the factor α_M. Below M/N = D/10, a circular section is confined like a column of length 4 D.
- A hollow core is computed on its net section, without confinement. Preload and sustained load do
  not change the result.

The method itself jumps in three places: at fy = 420 MPa (α_M), at 3 % of bars, and from e = 0 to
any larger e, where the check of the moment replaces the buckling curve.

## Misprints

| printed by Kuranovas et al. | used |
| --- | --- |
| Eq. 4: (1 + η_20) | (1 − η_20) |
| Eq. 5: 17 λ | 17 λ² |
| Ec = 0.0095 (f + 8)^(1/3) GPa | 9.5 (f + 8)^(1/3) GPa |

## What was checked

`cfst verify nguyen2019 en1994` meets Table 3 of Nguyen and Nguyen within 0.5 % with
`ec4:gamma_c=1.5,gamma_a=1.15,bow=0,beta=1,axial_cap=false`, and Table 6 with `creep=2.2` added.
The paper states β = 1, where Table 6.4 gives 1.1 for equal end moments. It does not state
γ_a = 1.15, or that it has no bow and no cap. Those values are inferred, because they reproduce its
tables. With the standard's β and cap, the loads are up to 4 % (Table 3) and 8 % (Table 6) lower.

| `ec4` as printed by | specimens | result |
| --- | --- | --- |
| Xiong et al. (2017) | 18 circular stubs | Within 0.1 % |
| Su et al. (2020), with K = 0.5 | 13 circular stubs | Within 0.8 % |
| Zhou et al. (2018), with K = 0.5 inferred | 15 circular stubs | Within 0.5 % |
| Beck et al. (2009) | 93 circular columns | 0.92 to 1.00 of the printed loads; median 0.994 |
| Wang et al. (2014) | 3 rectangular beams | Within 0.8 % |
| Wang et al. (2014) | 4 stubs, with cube strengths | 2 to 6 % lower, with cylinder = 0.8 cube |
"""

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
from cfst.models.equations import Equation, Symbol
from cfst.models.publications import EN_1994
from cfst.models.section import StressBlock, euler_load, pure_bending, wall_steps
from cfst.specimens import Array, Mask, Specimens

CURVE_A, CURVE_B = 0.21, 0.34  # EN 1993-1-1 Table 6.1


def buckling_factor(slenderness: Array, imperfection: Array | float = CURVE_A) -> Array:
    """Return chi, by EN 1993-1-1 Eq. 6.49."""
    phi = 0.5 * (1 + imperfection * (slenderness - 0.2) + slenderness**2)
    return np.minimum(1.0, 1 / (phi + np.sqrt(phi**2 - slenderness**2)))


def confinement_factors(s: Specimens, slenderness: Array, confinement: float) -> dict[str, Array]:
    """Return eta_a and eta_c of 6.7.3.2(6), and their values under axial load."""
    confined = s.circular & ~s.hollow & (slenderness <= 0.5)
    share = np.where(confined, np.maximum(1 - 10 * s.e_over_D, 0), 0)
    eta_a0 = s.step("eta_a0", np.minimum(0.25 * (3 + 2 * slenderness), 1))
    eta_c0 = s.step("eta_c0", np.maximum(4.9 - 18.5 * slenderness + 17 * slenderness**2, 0))
    eta_a, eta_c = 1 - (1 - eta_a0) * share, eta_c0 * share
    return {
        "eta_a0": np.where(confined, eta_a0, np.nan),
        "eta_c0": np.where(confined, eta_c0, np.nan),
        "eta_a": s.step("eta_a", 1 - confinement * (1 - eta_a)),
        "eta_c": s.step("eta_c", confinement * eta_c),
    }


def second_order_load(s: Specimens, Ec: Array) -> Array:
    """Return N_cr,eff in the plane of bending, from Eq. 6.42."""
    return euler_load(0.9 * (s.Ea * (s.Ia + s.Is) + 0.5 * Ec * s.Ic), s.L)


def k_factor_lever(
    s: Specimens, load_level: Array, bow: Array, beta: Array | float | None = None
) -> Array:
    """Return M_Ed / N at N / N_cr,eff = `load_level`, by Eq. 6.43 and Table 6.4."""
    k = 1 / (1 - load_level)
    if beta is None:
        beta = np.maximum(0.66 + 0.44 * s.end_ratio, 0.44)
    return np.maximum(1, beta * k) * s.e + k * bow


def elastic_lever(s: Specimens, load_level: Array, bow: Array) -> Array:
    """Return M_Ed / N of the exact elastic beam-column, bowed towards the larger eccentricity."""
    angle = np.pi * np.sqrt(np.maximum(load_level, 1e-12))
    x = np.linspace(0, 0.5, 65)[:, None]  # the peak lies in the half with the larger moment
    ends = (np.sin(angle * (1 - x)) + s.end_ratio * np.sin(angle * x)) / np.sin(angle)
    return np.max(s.e * ends + bow * np.sin(np.pi * x) / (1 - load_level), axis=0)


def _bending_resistance(
    block: StressBlock, critical: Array, lever: Callable[[Array], Array], alpha_M: Array
) -> tuple[Array, Array]:
    """Find the N that just meets Eq. 6.45, and its M_pl,N."""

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
    """Return the design strengths, with confinement, and the values of `SECTION_STEPS`."""
    alpha_c = s.step("alpha_c", np.where(s.rectangular & (s.fc > 75), high_strength_factor, 1.0))
    fc = alpha_c * s.fc
    weak = s.about_weak_axis()
    N_pl_Rk = s.step("N_pl_Rk", s.Aa * s.fy + s.Ac * fc + s.As * s.fs)
    Ke = s.step("Ke", Ke)
    EI_eff = weak.step("EI_eff", s.Ea * (weak.Ia + weak.Is) + Ke * (s.Ec / (1 + creep)) * weak.Ic)
    N_cr = weak.step("N_cr", euler_load(EI_eff, s.L))
    slenderness = s.step("slenderness", np.sqrt(N_pl_Rk / N_cr))

    factors = confinement_factors(s, slenderness, confinement)
    eta_a, eta_c = factors["eta_a"], factors["eta_c"]
    fyd, fsd = s.fy / gamma_a, s.fs / gamma_s
    block = StressBlock(s, (fc + eta_c * s.t / s.H * s.fy) / gamma_c, eta_a * fyd, fyd, fsd)
    return block, {
        **wall_steps(s, s.D_over_t * s.fy / 235, s.D_over_t * np.sqrt(s.fy / 235)),
        "aspect": np.where(s.circular, np.nan, s.H / s.B),
        "bar_ratio": s.As / s.Ac,
        "alpha_c": alpha_c,
        "N_pl_Rk": N_pl_Rk,
        "Ke": np.full(len(s), Ke),
        "EI_eff": EI_eff,
        "N_cr": N_cr,
        "slenderness": slenderness,
        **factors,
        "N_pl_Rd": block.squash_load,
        "delta": s.Aa * fyd / (s.Aa * fyd + s.Ac * fc / gamma_c + s.As * fsd),
    }


def _many_bars(s: Specimens) -> Mask:
    return s.As > 0.03 * s.Ac


def member_imperfection(s: Specimens, bow: float | None) -> Array:
    """Return the bow in mm, by Table 6.5 unless it is given as a share of the length."""
    return s.L * (np.where(_many_bars(s), 1 / 200, 1 / 300) if bow is None else bow)


def without_buckling(values: dict[str, Array]) -> dict[str, Array]:
    """Keep the values of `design_section` that a cross-section has."""
    member = ("N_pl_Rk", "Ke", "EI_eff", "N_cr", "slenderness")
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
    "alpha_c": Step("Factor on fc; 1 for a filled tube", "6.7.3.2(1)", replaceable=True),
    "N_pl_Rk": Step("Aa fy + Ac fc + As fs", "6.7.3.3(2)", "kN", replaceable=True),
    "Ke": Step("Factor on the concrete's stiffness", "6.7.3.3(3)", replaceable=True),
    "EI_eff": Step("Ea (Ia + Is) + Ke Ec Ic, weaker axis", "Eq. 6.40", "kNm2", replaceable=True),
    "N_cr": Step("pi^2 EI_eff / L^2", "6.7.3.3(2)", "kN", replaceable=True),
    "slenderness": Step("sqrt(N_pl_Rk / N_cr)", "Eq. 6.39", replaceable=True),
    "eta_a0": Step("eta_a of a confined tube under axial load", "Eq. 6.34", replaceable=True),
    "eta_c0": Step("eta_c of a confined tube under axial load", "Eq. 6.35", replaceable=True),
    "eta_a": Step("Confinement factor of the tube", "6.7.3.2(6)", replaceable=True),
    "eta_c": Step("Confinement factor of the concrete", "6.7.3.2(6)", replaceable=True),
    "N_pl_Rd": Step("Plastic resistance", "Eqs. 6.30, 6.33", "kN"),
    "delta": Step("Aa fyd over the unconfined N_pl_Rd", "Eq. 6.38"),
}

SYMBOLS = {
    "alpha_c": Symbol(r"\alpha_c", "factor on the strength of the concrete"),
    "N_pl_Rk": Symbol("N_{pl,Rk}", "plastic resistance without confinement", "N"),
    "Ke": Symbol("K_e", "factor on the stiffness of the concrete"),
    "EI_eff": Symbol("(EI)_{eff}", "effective flexural stiffness", "N mm2"),
    "N_cr": Symbol("N_{cr}", "elastic critical load", "N"),
    "slenderness": Symbol(r"\bar{\lambda}", "relative slenderness"),
    "eta_a0": Symbol(r"\eta_{a0}", "confinement factor of the tube under axial load"),
    "eta_c0": Symbol(r"\eta_{c0}", "confinement factor of the concrete under axial load"),
    "eta_a": Symbol(r"\eta_a", "confinement factor of the tube"),
    "eta_c": Symbol(r"\eta_c", "confinement factor of the concrete"),
    "N_pl_Rd": Symbol("N_{pl,Rd}", "plastic resistance of the section", "N"),
    "imperfection": Symbol(r"\alpha", "imperfection factor of the buckling curve"),
    "Phi": Symbol(r"\Phi", "auxiliary value of the buckling curve"),
    "chi": Symbol(r"\chi", "reduction factor for flexural buckling"),
    "N_b_Rd": Symbol("N_{b,Rd}", "buckling resistance under axial load", "N"),
    "N_cr_eff": Symbol("N_{cr,eff}", "critical load for second-order effects", "N"),
    "bow": Symbol("e_0", "member imperfection", "mm"),
    "beta": Symbol(r"\beta", "equivalent moment factor"),
    "M_Ed": Symbol("M_{Ed}", "largest moment, with second-order effects", "N mm"),
    "alpha_M": Symbol(r"\alpha_M", "usable share of the plastic moment"),
    "M_pl_N": Symbol("M_{pl,N}", "plastic moment of the section under the axial load", "N mm"),
}


def section_equations(**p: Any) -> list[Equation]:
    """Return the equations of `design_section`. A parameter that has no effect is not shown."""
    fy, fc, fs = (
        f"f_{part}" if p[factor] == 1 else rf"\frac{{f_{part}}}{{<{factor}>}}"
        for part, factor in (("y", "gamma_a"), ("c", "gamma_c"), ("s", "gamma_s"))
    )
    Ec = "E_c" if p["creep"] == 0 else r"\frac{E_c}{1 + <creep>}"
    alpha_c = "" if p["high_strength_factor"] == 1 else r"\alpha_c "
    return [
        Equation(
            rf"N_{{pl,Rd}} = \eta_a A_a {fy} + {alpha_c}A_c {fc}"
            rf"\left(1 + \eta_c \frac{{t}}{{D}} \frac{{f_y}}{{f_c}}\right) + A_s {fs}",
            "the plastic resistance of the section",
            "Eqs. 6.30, 6.33",
        ),
        Equation(
            r"\eta_{a0} = 0.25\left(3 + 2\bar{\lambda}\right) \le 1, \quad "
            r"\eta_{c0} = 4.9 - 18.5\bar{\lambda} + 17\bar{\lambda}^2 \ge 0",
            "the confinement factors under axial load",
            "Eqs. 6.34, 6.35",
            tests="circular",
        ),
        Equation(
            r"\eta_a = 1 - <confinement>\,(1 - \eta_{a0})(1 - 10 e/D), \quad "
            r"\eta_c = <confinement>\,\eta_{c0} (1 - 10 e/D)",
            "the confinement factors of a circular tube up to a relative slenderness of 0.5 and "
            "an eccentricity of a tenth of the diameter; otherwise they are 1 and 0",
            "Eqs. 6.36, 6.37",
        ),
        Equation(
            r"\bar{\lambda} = \sqrt{\frac{N_{pl,Rk}}{N_{cr}}}, \quad "
            rf"N_{{pl,Rk}} = A_a f_y + {alpha_c}A_c f_c + A_s f_s",
            "the relative slenderness",
            "Eq. 6.39",
        ),
        Equation(
            r"N_{cr} = \frac{\pi^2 (EI)_{eff}}{L^2}, \quad "
            rf"(EI)_{{eff}} = E_a (I_a + I_s) + <Ke>\,{Ec} I_c",
            "the elastic critical load",
            "Eq. 6.40",
        ),
    ]


def _equations(**p: Any) -> list[Equation]:
    beta = r"0.66 + 0.44 r \ge 0.44" if p["beta"] is None else "<beta>"
    Ec = "E_c" if p["creep"] == 0 else r"\frac{E_c}{1 + <creep>}"
    return [
        *section_equations(**p),
        Equation(
            r"\chi = \frac{1}{\Phi + \sqrt{\Phi^2 - \bar{\lambda}^2}} \le 1, \quad "
            r"\Phi = 0.5\left[1 + \alpha(\bar{\lambda} - 0.2) + \bar{\lambda}^2\right]",
            "the buckling factor, whose imperfection factor is 0.21, or 0.34 above 3 % of bars",
            "6.7.3.5(2), Table 6.5",
        ),
        Equation(r"N_{b,Rd} = \chi N_{pl,Rd}", "the resistance to axial load", "Eq. 6.44"),
        Equation(
            r"M_{Ed} = N e \max\left(1, \frac{\beta}{1 - N/N_{cr,eff}}\right)"
            rf" + \frac{{N e_0}}{{1 - N/N_{{cr,eff}}}}, \quad \beta = {beta}",
            "the largest moment under an eccentric load",
            "Eq. 6.43, Table 6.4",
            when={"method": "k-factor"},
            tests="eccentric",
        ),
        Equation(
            r"M_{Ed} = \alpha_M M_{pl,N}, \quad "
            r"N_{cr,eff} = 0.9 \frac{\pi^2}{L^2} "
            rf"\left[E_a (I_a + I_s) + 0.5 {Ec} I_c\right]",
            "the load at which an eccentric column fails",
            "Eq. 6.45",
            tests="eccentric",
        ),
    ]


def _applied(
    *, method: str, bow: float | None, alpha_M: float | None, axial_cap: bool, **_: Any
) -> list[str]:
    share = "1/300" if bow is None else f"{bow:.4g}"
    sentences = [f"Eccentric columns have a member imperfection of {share} of their length."]
    if alpha_M is None:
        sentences.append(
            "They may use 0.9 of the plastic moment, or 0.8 from a yield strength of 420 MPa."
        )
    else:
        sentences.append(f"They may use {alpha_M:.4g} of the plastic moment.")
    if method == "second-order":
        sentences.append("Their second-order moment is that of an exact elastic beam-column.")
    if not axial_cap:
        sentences.append("Their resistance is not limited to the resistance under axial load.")
    return sentences


@predictor(
    "ec4",
    name="Eurocode 4",
    design_code=True,
    caveats=(
        "The clauses follow their restatement by Kuranovas et al. (2009) and Nguyen and Nguyen "
        "(2019), with misprints corrected.",
    ),
    **SCOPE,
    equations=_equations,
    symbols=SYMBOLS,
    applied=_applied,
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
        "imperfection": Step(
            "Imperfection factor: curve a, or b above 3 % bars", "Table 6.5", replaceable=True
        ),
        "chi": Step("Buckling factor", "6.7.3.5(2), Table 6.5", replaceable=True),
        "N_b_Rd": Step("chi N_pl_Rd", "Eq. 6.44", "kN", replaceable=True),
        "N_cr_eff": Step(
            "Critical load in the plane of bending", "Eq. 6.42", "kN", replaceable=True
        ),
        "bow": Step("Member imperfection", "Table 6.5", "mm", replaceable=True),
        "alpha_M": Step("Share of M_pl_N that may be used", "6.7.3.6(1)", replaceable=True),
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
    imperfection = s.step("imperfection", np.where(_many_bars(s), CURVE_B, CURVE_A))
    chi = s.step("chi", buckling_factor(values["slenderness"], imperfection))
    N_b_Rd = s.step("N_b_Rd", chi * block.squash_load)

    bent = s.eccentric
    N_cr_eff = s.step("N_cr_eff", second_order_load(s, s.Ec / (1 + creep)))
    bow_mm = s.step("bow", member_imperfection(s, bow))
    share = np.where(s.fy >= 420, 0.8, 0.9) if alpha_M is None else np.full(len(s), alpha_M)
    share = s.step("alpha_M", share)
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
            "imperfection": imperfection,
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
