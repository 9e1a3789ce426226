"""CECS 28 is the Chinese specification for solid circular tubes, in its editions of 2012 and 1990.

It takes the **prism strength**. Its text was not read: the formulas are as validation papers state
them. Because only these few rules are known, `--model codes` does not include it.

- The edition of 2012 is for axial load here. Its stub strength is that of
  [`gb50936-limit`](gb50936.md), and only its length factor differs. The concrete's grade is taken
  as the prism strength over 0.8, so the factor on θ falls from 2.0 to 1.8 above 40 MPa.
- The edition of 1990 also covers an eccentricity up to 1.55 times the core's radius. Of unequal end
  eccentricities it uses the larger, and flags the test. Its limits are a wall of at least 4 mm, and
  D/t from 20 to 85 √(235/fy). One source gives the general form of [`cai`](cai.md) as its own.

`cfst verify ke2014 baig2006` meets five loads of the edition of 2012 within 0.2 %, and two stub
strengths of the edition of 1990 within 0.5 %. Baig et al. enter a cylinder strength and leave out
the length factor, so the check does the same. The factor for eccentricity is not verified.
"""

from typing import Any

import numpy as np

from cfst.models.contract import (
    AXIAL_ONLY,
    SOLID_CIRCLES,
    Limit,
    Parameter,
    Prediction,
    Step,
    predictor,
)
from cfst.models.equations import Equation
from cfst.models.methods.shared_symbols import SHARED_SYMBOLS
from cfst.models.publications import CECS_28_1990, CECS_28_2012
from cfst.specimens import Specimens

_EDITIONS: dict[str, dict[str, Any]] = {
    "2012": {
        **CECS_28_2012,
        "verification": "Five axial columns, as computed by Ke et al. (2014)",
        "not_applicable": SOLID_CIRCLES | AXIAL_ONLY,
        "outside_limits": {},
        "limits": [Limit("theta", 0.5, 2.5)],
    },
    "1990": {
        **CECS_28_1990,
        "verification": "The stub strength of two tubes, as computed by Baig et al. (2006)",
        "not_applicable": {
            **SOLID_CIRCLES,
            "no term for bars": "As > 0",
            "no rule for e above 1.55 core radii": "e > 1.55 * (H / 2 - t) * (1 + 1e-9)",
        },
        "outside_limits": {
            "(D/t) sqrt(fy/235) above 85": "D_over_t * sqrt(fy / 235) > 85 * (1 + 1e-9)",
            "unequal end eccentricities (the larger is used)": "end_ratio < 1",
        },
        "limits": [Limit("D_over_t", low=20, label="D/t"), Limit("t", low=4, unit="mm")],
    },
}
_GAIN = r"1 + <k_root>\,\sqrt{\theta} + <k_linear>\,\theta"


@predictor(
    "cecs28",
    name="CECS 28",
    **_EDITIONS["2012"],
    basis="known only from other authors' accounts",
    caveats="The code's text was not read: the formulas follow validation papers.",
    verified="published",
    needs=("t", "L", "fy", "fprism"),
    parameters={
        "edition": Parameter("2012", "The edition", choices=tuple(_EDITIONS), declares=_EDITIONS),
        "k_0": Parameter(0.9, "Factor on the stub's strength (2012)", low=0),
        "alpha_normal": Parameter(2.0, "Factor on a small theta up to C50 (2012)", low=1.01),
        "alpha_high": Parameter(1.8, "Factor on a small theta above C50 (2012)", low=1.01),
        "k_root": Parameter(1.0, "Factor on sqrt(theta); in 2012 for a large theta only", low=0),
        "k_linear": Parameter(1.0, "Factor on theta; in 2012 for a large theta only", low=0),
        "k_length": Parameter(0.115, "Loss with length", low=0),
        "k_e": Parameter(1.85, "Loss with eccentricity (1990)", low=0),
    },
    equations=[
        Equation(
            r"N_0 = <k_0>\,A_c f_{pr} \begin{cases} 1 + \alpha_\theta \theta & \theta \le "
            rf"(\alpha_\theta - 1)^{{-2}} \\ {_GAIN} & \text{{otherwise}} \end{{cases}}, \quad "
            r"\alpha_\theta = \begin{cases} <alpha_normal> & f_{pr} \le 40 \\ "
            r"<alpha_high> & \text{otherwise} \end{cases}",
            "the resistance of a stub",
            when={"edition": "2012"},
        ),
        Equation(
            rf"N_0 = A_c f_{{pr}} \left({_GAIN}\right), \quad "
            r"\varphi_e = \frac{1}{1 + <k_e>\,e/r_c}",
            "the resistance of a stub, and the factor on it for an eccentric load",
            when={"edition": "1990"},
        ),
        Equation(
            r"N = \varphi_l N_0, \quad \varphi_l = 1 - <k_length>\,\sqrt{\max(L/D - 4,\ 0)}, \quad "
            r"\theta = \frac{A_a f_y}{A_c f_{pr}}",
            "the resistance to axial load",
        ),
    ],
    symbols=SHARED_SYMBOLS,
    steps={
        "theta": Step("Aa fy / (Ac fprism)", replaceable=True),
        "alpha": Step("Factor on a small theta, by the concrete's grade"),
        "N_0": Step("Strength of the stub", unit="kN", replaceable=True),
        "phi_l": Step("Length factor", replaceable=True),
        "phi_e": Step("Eccentricity factor", replaceable=True),
    },
)
def cecs28(s: Specimens, *, edition: str, **p: float) -> Prediction:
    """CECS 28, solid circular tubes."""
    theta = s.step("theta", s.Aa * s.fy / (s.Ac * s.fprism))
    values, k_0, gain = {}, 1.0, p["k_root"] * np.sqrt(theta) + p["k_linear"] * theta
    if edition == "2012":
        alpha = np.where(s.fprism / 0.8 <= 50 * (1 + 1e-9), p["alpha_normal"], p["alpha_high"])
        gain = np.where(theta <= 1 / (alpha - 1) ** 2, alpha * theta, gain)
        values, k_0 = {"alpha": alpha}, p["k_0"]
    N_0 = s.step("N_0", k_0 * s.Ac * s.fprism * (1 + gain))
    phi_l = s.step("phi_l", 1 - p["k_length"] * np.sqrt(np.maximum(s.L_over_D - 4, 0)))
    phi_e = s.step("phi_e", 1 / (1 + p["k_e"] * s.e / (s.H / 2 - s.t)))
    return Prediction(
        phi_e * phi_l * N_0,
        {"theta": theta, **values, "N_0": N_0, "phi_l": phi_l, "phi_e": phi_e},
        not_applicable={"phi_l is not positive": phi_l <= 0},
    )
