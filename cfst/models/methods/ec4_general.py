"""This is the "general method" of EN 1994-1-1, as Nguyen and Nguyen (2019) apply it.

It has the strengths and the magnified moment of [`ec4`](ec4.md), and a limit on strain replaces the
stress block and α_M. The moment is magnified elastically, so this is not the full nonlinear
analysis of 6.7.2.

## How cfst reads it

- The capacity is the load whose moment brings the extreme concrete fibre to ε_cu3. A bending test
  reaches the same strain. The predictions have the extra column `concrete_strain`.
- Concrete is linear up to its strength at ε_c3, and then constant. It carries no tension. The tube
  and the bars are elastic-plastic. Each material is integrated over 80 strips.
- ε_c3 = 0.00175 and ε_cu3 = 0.0035 are the paper's values, for C20. Above 50 MPa they follow
  EN 1992-1-1 Table 3.1, from memory, and reach 0.0023 and 0.0026 at 90 MPa. A steel that has not
  yielded at that strain does not reach fy.
- The paper takes β = 1 for equal end moments. For other end moments cfst takes Table 6.4, divided
  by 1.1.
- An axial column fails under its bow. There is no buckling curve, and so no jump at e = 0. With
  `bow=0` the column stays straight until it reaches the limit strain or N_cr,eff.
- A rectangle that is deeper than wide is also checked sideways, under its bow alone.
- The paper's list of substitutions gives the tube its confined strength in tension too. cfst
  follows its Eq. 18, and lowers the strength in compression only.
- Creep lowers Ec in the stiffnesses and does not change the limit strains. This reproduces Table 7.

## What was checked

`cfst verify nguyen2019` meets the paper's Table 4 within 0.5 % with
`ec4-general:gamma_c=1.5,gamma_a=1.15,bow=0`, and Table 7 with `creep=2.2` added. The values of γ_a
and the bow are inferred from those tables. The example is one circular tube without bars, so the
rest is tested by hand calculation only.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cfst.models.contract import Parameter, Prediction, SectionRule, Step, predictor
from cfst.models.equations import Equation, Symbol
from cfst.models.methods.ec4 import (
    PARAMETERS,
    SCOPE,
    SECTION_STEPS,
    SYMBOLS,
    design_section,
    k_factor_lever,
    member_imperfection,
    second_order_load,
    section_equations,
    without_buckling,
)
from cfst.models.publications import EN_1994, NGUYEN_2019, both
from cfst.models.section import StressBlock, pure_bending, spread
from cfst.models.strain import STRAIN_STEPS, FibreSection
from cfst.specimens import Array, Specimens


def concrete_strains(fc: Array, limit: float | None) -> tuple[Array, Array]:
    """Return eps_c3 and eps_cu3 of EN 1992-1-1 Table 3.1. Above C90 they stay constant."""
    strength = np.clip(fc, 50, 90)
    peak = 1.75 + 0.55 * (strength - 50) / 40
    ultimate = np.where(fc <= 50, 3.5, 2.6 + 35 * ((90 - strength) / 100) ** 4)
    return peak / 1000, ultimate / 1000 if limit is None else np.full(len(fc), limit)


def _failure(
    block: StressBlock, *, bow: float | None, creep: float, beta: float | None, limit: float | None
) -> dict[str, Array]:
    """Find the failure of the column as it bends across its depth."""
    s = block.s
    peak, ultimate = concrete_strains(s.fc, limit)
    N_cr_eff = s.step("N_cr_eff", second_order_load(s, s.Ec / (1 + creep)))
    bow_mm = s.step("bow", member_imperfection(s, bow))
    factor = np.maximum(0.6 + 0.4 * s.end_ratio, 0.4) if beta is None else beta
    lever = partial(k_factor_lever, s, bow=bow_mm, beta=factor)
    state = FibreSection.elastic_plastic(block, peak).ultimate(lever, N_cr_eff, ultimate)
    return {"N": state.N, "N_cr_eff": N_cr_eff, "bow": bow_mm, **state.reported(s)}


def _section(s: Specimens, *, strain_limit: float | None, **parameters: Any) -> Prediction:
    peak, ultimate = concrete_strains(s.fc, strain_limit)
    block, values = design_section(s, **parameters)
    state = FibreSection.elastic_plastic(block, peak).failure_at(s.e, ultimate)
    return Prediction(state.load(s.e), {**without_buckling(values), **state.reported(s)})


def _equations(**p: Any) -> list[Equation]:
    beta = r"\max(0.6 + 0.4 r, 0.4)" if p["beta"] is None else "<beta>"
    limit = r"\varepsilon_{cu}" if p["strain_limit"] is None else "<strain_limit>"
    return [
        *section_equations(**p),
        Equation(
            r"M_{Ed} = N e \max\left(1, \frac{\beta}{1 - N/N_{cr,eff}}\right)"
            rf" + \frac{{N e_0}}{{1 - N/N_{{cr,eff}}}}, \quad \beta = {beta}",
            "the largest moment in the column",
            "Eq. 6.43",
        ),
        Equation(
            rf"\varepsilon_c(N, M_{{Ed}}) = {limit}",
            "the load at which the column fails, with plane sections and bilinear materials",
        ),
    ]


def _applied(*, bow: float | None, **_: Any) -> list[str]:
    share = "1/300" if bow is None else f"{bow:.4g}"
    return [f"Every column has a member imperfection of {share} of its length."]


@predictor(
    "ec4-general",
    name="Eurocode 4 by strains",
    design_code=True,
    caveats=(
        "The moment is magnified elastically, so this is not the full nonlinear analysis of 6.7.2.",
        "The limit strains above 50 MPa are from memory.",
    ),
    **SCOPE | both(EN_1994, NGUYEN_2019),
    basis="known only from the account of Nguyen and Nguyen",
    equations=_equations,
    symbols={
        **SYMBOLS,
        "concrete_strain": Symbol(r"\varepsilon_c", "strain of the extreme concrete fibre"),
        "strain_limit": Symbol(r"\varepsilon_{cu}", "limit strain of the concrete"),
    },
    applied=_applied,
    verified="published",
    verification="Tables 4 and 7 of Nguyen and Nguyen (2019)",
    interaction=SectionRule(_section),
    moment=pure_bending(_section),
    parameters={
        **PARAMETERS,
        "beta": Parameter(
            None,
            "Equivalent moment factor; unless given 0.6 + 0.4 r, at least 0.4",
            low=0,
            high=2,
            name="moment factor",
        ),
        "strain_limit": Parameter(
            None,
            "Limit strain of the concrete; unless given 0.0035, falling to 0.0026 at 90 MPa",
            low=1e-4,
            high=0.1,
        ),
    },
    steps={
        **SECTION_STEPS,
        "governing": Step("The plane in which the column fails"),
        "N_cr_eff": Step("Critical load in that plane", "Eq. 6.42", "kN", replaceable=True),
        "bow": Step("Member imperfection", "Table 6.5", "mm", replaceable=True),
        **STRAIN_STEPS,
    },
)
def ec4_general(
    s: Specimens,
    *,
    bow: float | None,
    creep: float,
    beta: float | None,
    strain_limit: float | None,
    **section: float,
) -> Prediction:
    """Eurocode 4, general method by strain limits."""
    block, values = design_section(s, creep=creep, **section)
    failure = partial(_failure, bow=bow, creep=creep, beta=beta, limit=strain_limit)
    result = failure(block)

    # A section that is deeper than wide may buckle sideways first, under its bow alone.
    deep = s.H > s.B
    turned = s.about_weak_axis().replace(e_top=0, e_bottom=0)
    sideways = failure(replace(block, s=turned)[deep])
    weaker = spread(sideways["N"], deep) < result["N"]
    result = {name: np.where(weaker, spread(sideways[name], deep), result[name]) for name in result}
    planes = np.array(["across the depth", "across the width"], dtype=object)
    return Prediction(
        result.pop("N"), {**values, **result, "governing": planes[weaker.astype(int)]}
    )
