"""SP 266.1325800.2016 is the Russian code. It covers solid circular tubes, with or without bars.

Its text was not read. The predictors follow Nguyen and Nguyen (2019), and use their equation
numbers. R_b is the prism strength.

## Reading its ratios

The ratios of test to prediction say nothing about the safety of this code.

- By default cfst applies only the accidental eccentricity L/600. The code's minimum eccentricities
  of D/30 and 10 mm remove much of a stub's confinement. Without them, stubs are overpredicted. Use
  `accidental=design` to apply them.
- The critical load is a low design value, so long columns are underpredicted.

## The two methods

Both methods confine the section by Eqs. 1 and 2, and magnify the moment by η = 1 / (1 − N/N_cr).
The stiffness is the smaller branch of Eq. 7, with k_b = 0.15 / (φ_l (0.3 + δ)). Here δ is
e0 / (D − 2t), held between 0.15 and 1.5. There is no magnification up to L/i = 14, so the capacity
jumps there.

`sp266`, the limit-force method, finds the load whose moment equals the plastic moment. A beam has
the plastic moment with no confinement. A section test has e0 = M/N and η = 1.

`sp266-strain`, the nonlinear deformation model, finds the load whose moment brings the extreme
concrete fibre to its limit strain. A bending test reaches the same strain. Concrete is bilinear and
carries no tension, and the tube and bars are elastic-plastic. The column `concrete_strain` of the
predictions holds the extreme strain. It is below the limit only when a straight column
(`accidental=none`, with no eccentricity) reaches N_cr first.

| `duration` | E_b1 | φ_l | strain at R_bp | limit strain |
| --- | --- | --- | --- | --- |
| `short` | 0.85 Ec | 1 | 0.0015 | 0.0035 |
| `long` | Ec / (1 + `creep`) | 2 | 0.0024 | 0.0042, for a humidity above 75 % |

The default of `creep` is the paper's value for class B25.

## Misprints and choices

- The exponent in the gain from confinement is negative.
- In Eqs. 3 and 4 the concrete terms take r_b and R_bp. cfst integrates the stress block over the
  true wall, where the paper takes a thin ring.
- Eqs. 28 to 34 have wrong indices, and omit yield in tension. cfst integrates the laws directly,
  over 80 strips of each material. The steel has no limit strain, as in the paper.
- **The paper's words and its table disagree.** Its words put η e0 into the confinement of Eqs. 1
  and 2, which misses its Table 1 by 8 %. cfst uses the first-order e0 there, which meets the table
  within 2.5 %. The moment takes η e0.
- k_s = 0.7 comes from SP 63. The paper's example does not test it.
- The paper does not define i. cfst takes that of the transformed elastic section.
- The paper has no factor for unequal end moments. cfst uses the larger one, and flags the test.

## What was checked

`cfst verify nguyen2019` prints the paper's tables. With `accidental=none`, `sp266` meets Table 1
within 3 %, and `sp266-strain` meets Table 2 within 0.5 %. The long-term Table 5 is **not
reproduced**: the stated coefficients give loads about 50 % above it. So `duration=long` is
unverified in both predictors. Bending is tested by hand calculation only.

The paper's Eq. 40 interpolates exponentially between two known capacities, and is available as
`cfst.interpolate_capacity`. The paper claims that it meets Table 7 within 1 %, but it overpredicts
that table by up to 2.4 %.
"""

from functools import partial
from typing import Any

import numpy as np

from cfst.models.contract import (
    SOLID_CIRCLES,
    Limit,
    Parameter,
    Prediction,
    SectionRule,
    Step,
    predictor,
)
from cfst.models.equations import Equation, Symbol
from cfst.models.publications import NGUYEN_2019, SP_266, both
from cfst.models.section import StressBlock, euler_load, pure_bending, unit_load
from cfst.models.strain import STRAIN_STEPS, FibreSection
from cfst.specimens import Array, Specimens

K_S = 0.7  # on the stiffness of steel, from SP 63
_STRAINS = {"short": (0.0015, 0.0035), "long": (0.0024, 0.0042)}  # eps_b1,red and eps_b2


def first_order_eccentricity(s: Specimens, accidental: str) -> dict[str, Array]:
    """Return the accidental eccentricity e_a, and e0: the test's own, but at least e_a."""
    e_a = np.zeros(len(s)) if accidental == "none" else s.L / 600
    if accidental == "design":
        e_a = np.maximum(e_a, np.maximum(s.H / 30, 10))
    e_a = s.step("e_a", e_a)
    return {"e_a": e_a, "e0": s.step("e0", np.maximum(s.e, e_a))}


def confined_strengths(s: Specimens, e0: Array) -> dict[str, Array]:
    """Return R_pc and R_bp of Eqs. 1 and 2, and the steps that lead to them."""
    core = s.H - 2 * s.t
    R_b = s.step("R_b", s.fprism)
    share = s.step("share", np.maximum(1 - 7.5 * e0 / core, 0))
    gain = (2 + 2.52 * np.exp(-(s.fy * s.Aa + R_b * s.Ac) / 25e6)) * s.t / core * s.fy
    gain = s.step("delta_R_b", gain)
    return {
        "t_over_D": s.t / s.H,
        "R_b": R_b,
        "share": share,
        "delta_R_b": gain,
        "R_pc": s.step("R_pc", s.fy * (1 - share / 4)),
        "R_bp": s.step("R_bp", R_b + gain * share),
    }


def critical_load(
    s: Specimens, e0: Array, R_pc: Array, duration: str, creep: float
) -> dict[str, Array]:
    """Return N_cr of Eqs. 6 and 7, and the steps that lead to it.

    N_cr is infinite up to L/i = 14, where the moment is not magnified.
    """
    ratio = s.step("slenderness", slenderness(s))
    E_b1, phi_l = (0.85 * s.Ec, 1) if duration == "short" else (s.Ec / (1 + creep), 2)
    k_b = s.step("k_b", 0.15 / (phi_l * (0.3 + np.clip(e0 / (s.H - 2 * s.t), 0.15, 1.5))))
    k_s = s.step("k_s", np.full(len(s), K_S))
    core = euler_load(k_b * E_b1 * s.Ic + k_s * s.Ea * s.Is, s.L)
    tube = np.minimum(euler_load(k_s * s.Ea * s.Ia, s.L), R_pc * s.Aa)
    N_cr = np.where(ratio > 14, s.step("N_cr", core + tube), np.inf)
    return {"slenderness": ratio, "k_b": k_b, "k_s": k_s, "N_cr": N_cr}


def slenderness(s: Specimens) -> Array:
    """Return L/i of the transformed elastic section."""
    bending = s.Ea * (s.Ia + s.Is) + s.Ec * s.Ic
    return s.L * np.sqrt((s.Ea * (s.Aa + s.As) + s.Ec * s.Ac) / bending)


def interpolated_capacity(
    e0: Array, first: tuple[float, float], last: tuple[float, float]
) -> Array:
    """Interpolate the capacity exponentially between two known points (e0, N), by Eq. 40."""
    (e_first, N_first), (e_last, N_last) = first, last
    return N_first * (N_last / N_first) ** ((e0 - e_first) / (e_last - e_first))


def _stress_block(s: Specimens, values: dict[str, Array]) -> StressBlock:
    return StressBlock(s, values["R_bp"], values["R_pc"], s.fy, s.fs)


def _member(s: Specimens, accidental: str, duration: str, creep: float) -> dict[str, Array]:
    """Return the steps that both methods share: e0, the strengths and N_cr."""
    values = first_order_eccentricity(s, accidental)
    values |= confined_strengths(s, values["e0"])
    return values | critical_load(s, values["e0"], values["R_pc"], duration, creep)


def _reported(values: dict[str, Array], N: Array) -> dict[str, Array]:
    N_cr = values["N_cr"]
    return values | {
        "N_cr": np.where(np.isfinite(N_cr), N_cr, np.nan),
        "eta": np.where(values["e0"] > 0, 1 / (1 - N / N_cr), np.nan),
    }


def _fibres(block: StressBlock, duration: str) -> tuple[FibreSection, Array]:
    """Return the section with its bilinear laws, and the concrete's limit strain."""
    peak, limit = _STRAINS[duration]
    return FibreSection.elastic_plastic(block, peak), np.full(len(block.s), limit)


def _plastic_section(s: Specimens, **_: Any) -> Prediction:
    values = confined_strengths(s, s.step("e0", s.e, fixed=True))
    load = _stress_block(s, values).load_at(s.e)
    return Prediction(load, {**values, "M": load * unit_load(s.e)[1]})


def _strained_section(s: Specimens, *, duration: str, **_: Any) -> Prediction:
    values = confined_strengths(s, s.step("e0", s.e, fixed=True))
    section, limit = _fibres(_stress_block(s, values), duration)
    state = section.failure_at(s.e, limit)
    return Prediction(state.load(s.e), {**values, **state.reported(s)})


_SYMBOLS = {
    "e_a": Symbol("e_a", "accidental eccentricity", "mm"),
    "e0": Symbol("e_1", "first-order eccentricity, at least the accidental one", "mm"),
    "R_b": Symbol("R_b", "prism strength of the concrete", "MPa"),
    "share": Symbol(r"\kappa", "share of the confinement that remains under an eccentric load"),
    "delta_R_b": Symbol("R_{gain}", "gain of the concrete from full confinement", "MPa"),
    "R_pc": Symbol("R_{pc}", "strength of the confining tube in compression", "MPa"),
    "R_bp": Symbol("R_{bp}", "strength of the confined concrete", "MPa"),
    "slenderness": Symbol(r"\lambda", "buckling length over radius of gyration"),
    "k_b": Symbol("k_b", "factor on the stiffness of the concrete, at most 1/3"),
    "k_s": Symbol("k_s", "factor on the stiffness of the steel, 0.7"),
    "N_cr": Symbol("N_{cr}", "elastic critical load", "N"),
    "M_pl_N": Symbol("M_{pl,N}", "plastic moment of the section under the axial load", "N mm"),
    "M_Ed": Symbol("M_{Ed}", "largest moment, with second-order effects", "N mm"),
    "concrete_strain": Symbol(r"\varepsilon_c", "strain of the extreme concrete fibre"),
}
_ACCIDENTAL = {
    "test": "L/600",
    "design": r"\max(L/600,\ D/30,\ 10)",
    "none": "0",
}


def _equations(*, by_strains: bool, accidental: str, duration: str, **_: Any) -> list[Equation]:
    modulus = "0.85 E_c" if duration == "short" else r"\frac{E_c}{1 + <creep>}"
    limit = _STRAINS[duration][1]
    failure = rf"\varepsilon_c(N, M_{{Ed}}) = {limit}" if by_strains else "M_{Ed} = M_{pl,N}"
    return [
        Equation(
            r"R_{bp} = R_b + \kappa R_{gain}, \quad R_{pc} = f_y (1 - \kappa/4), \quad "
            r"\kappa = 1 - \frac{7.5 e_1}{D - 2t} \ge 0",
            "the strengths of the confined concrete and of the tube",
            "Eqs. 1, 2",
        ),
        Equation(
            r"R_{gain} = \left[2 + 2.52 \exp\left(-\frac{A_a f_y + A_c R_b}{25 \times 10^6}\right)"
            r"\right] \frac{t f_y}{D - 2t}",
            "the gain from confinement",
        ),
        Equation(
            rf"N_{{cr}} = \frac{{\pi^2}}{{L^2}} \left(k_b \cdot {modulus} I_c + k_s E_a I_s\right)"
            r" + \min\left(\frac{\pi^2}{L^2} k_s E_a I_a,\ R_{pc} A_a\right)",
            "the critical load, which counts above a slenderness of 14",
            "Eqs. 6, 7",
        ),
        Equation(
            rf"{failure}, \quad M_{{Ed}} = \frac{{N e_1}}{{1 - N/N_{{cr}}}}, \quad "
            rf"e_1 = \max(e, e_a), \quad e_a = {_ACCIDENTAL[accidental]}",
            "the load at which the column fails",
            "Eq. 5" if by_strains else "Eqs. 3 to 5",
        ),
    ]


def _applied(*, accidental: str, duration: str, **_: Any) -> list[str]:
    sentences = [
        "The equation numbers of the source are those of Nguyen and Nguyen.",
        "The code's critical load is a low design value, so it underpredicts long columns.",
    ]
    if accidental != "design":
        sentences.append(
            "The code's minimum eccentricities of D/30 and 10 mm, which lower the resistance of "
            "stubs in design, are not applied."
        )
    if duration == "long":
        sentences.append("The load is long-term, and the published loads for that are not met.")
    return sentences


_SECOND_HAND = "known only from the account of Nguyen and Nguyen"
_WITHOUT_MINIMUM = {"basis": f"{_SECOND_HAND}, and applied without its minimum eccentricity"}
_SHARED: dict[str, Any] = {
    **both(SP_266, NGUYEN_2019),
    "needs": ("t", "L", "fy", "fprism", "Ea", "Ec"),
    "design_code": True,
    "caveats": (
        "The code's text was not read: the rules follow Nguyen and Nguyen (2019), with "
        "misprints corrected.",
        "The confinement uses the first-order eccentricity, which reproduces that paper's table "
        "but differs from its text. Its long-term loads are not reproduced.",
    ),
    **_WITHOUT_MINIMUM,
    "applied": _applied,
    "symbols": _SYMBOLS,
    "covers_members": True,
    "verified": "published",
    "parameters": {
        "accidental": Parameter(
            "test",
            "Least eccentricity: L/600 (test), also D/30 and 10 mm (design), or none",
            choices=("test", "design", "none"),
            name="accidental eccentricity",
            declares={
                "test": _WITHOUT_MINIMUM,
                "design": {"basis": _SECOND_HAND},
                "none": _WITHOUT_MINIMUM,
            },
        ),
        "duration": Parameter("short", "Duration of the load", choices=("short", "long")),
        "creep": Parameter(
            0.8, "Creep coefficient under long-term load", low=0, high=20, name="creep coefficient"
        ),
    },
    "not_applicable": SOLID_CIRCLES,
    "outside_limits": {"unequal end eccentricities (the larger is used)": "end_ratio < 1"},
    "limits": [Limit("t_over_D", 0.0064, 0.046, label="t/D")],
}
_STEPS = {
    "t_over_D": Step("t / D"),
    "e_a": Step("Accidental eccentricity", unit="mm", replaceable=True),
    "e0": Step("First-order eccentricity", unit="mm", replaceable=True),
    "R_b": Step("Prism strength of the concrete", unit="MPa", replaceable=True),
    "share": Step("Share of the confinement, 1 - 7.5 e0 / (D - 2t)", "Eqs. 1, 2", replaceable=True),
    "delta_R_b": Step(
        "Gain of the concrete from full confinement", "Eq. 2", "MPa", replaceable=True
    ),
    "R_pc": Step("Strength of the tube in compression", "Eq. 1", "MPa", replaceable=True),
    "R_bp": Step("Strength of the confined concrete", "Eq. 2", "MPa", replaceable=True),
    "slenderness": Step("L / i; no magnification up to 14", replaceable=True),
    "k_b": Step("Factor on the concrete's stiffness", "Eq. 7", replaceable=True),
    "k_s": Step("Factor on the steel's stiffness", "Eq. 7", replaceable=True),
    "N_cr": Step("Critical load", "Eqs. 6, 7", "kN", replaceable=True),
    "eta": Step("1 / (1 - N / N_cr)", "Eq. 5"),
}


@predictor(
    "sp266",
    name="SP 266",
    **_SHARED,
    verification="Table 1 of Nguyen and Nguyen (2019); their Table 5 is not reproduced",
    equations=partial(_equations, by_strains=False),
    interaction=SectionRule(_plastic_section),
    moment=pure_bending(_plastic_section),
    steps={**_STEPS, "M": Step("Plastic moment at the failure load", "Eqs. 3, 4", "kNm")},
)
def sp266(s: Specimens, *, accidental: str, duration: str, creep: float) -> Prediction:
    """SP 266, limit-force method."""
    values = _member(s, accidental, duration, creep)
    e0, N_cr, block = values["e0"], values["N_cr"], _stress_block(s, values)
    N, M = block.meet(lambda N, M: N * e0 - M * (1 - N / N_cr))
    N = np.where(e0 > 0, N, np.minimum(block.squash_load, N_cr))
    return Prediction(N, {**_reported(values, N), "M": np.where(e0 > 0, M, np.nan)})


@predictor(
    "sp266-strain",
    name="SP 266 by strains",
    **_SHARED,
    verification="Table 2 of Nguyen and Nguyen (2019), which is short-term",
    equations=partial(_equations, by_strains=True),
    interaction=SectionRule(_strained_section),
    moment=pure_bending(_strained_section),
    steps={**_STEPS, **STRAIN_STEPS},
)
def sp266_strain(s: Specimens, *, accidental: str, duration: str, creep: float) -> Prediction:
    """SP 266, nonlinear deformation model."""
    values = _member(s, accidental, duration, creep)
    e0, N_cr, block = values["e0"], values["N_cr"], _stress_block(s, values)
    section, limit = _fibres(block, duration)
    state = section.ultimate(lambda level: e0 / (1 - level), N_cr, limit)
    return Prediction(state.N, {**_reported(values, state.N), **state.reported(s)})
