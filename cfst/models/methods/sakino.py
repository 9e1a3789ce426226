"""The formulas of Sakino, Nakahara, Morino and Nishiyama (2004) are for circular and square stubs.

They follow the paper's own text, and take the cylinder strength. The concrete has a size factor. A
circular tube gains from confinement, and a square one loses by local buckling. The authors derived
these terms from their own tests, so the formulas are in-sample on that study. The limits are the
ranges of those tests.

A rectangle that is not square is computed with its longer side, and flagged.

The paper tabulates only the squash load with the size factor, which is the step `N_squash`.
`cfst verify sakino2004` meets it within 0.5 % for circles, and within 3 % for squares, whose corner
radii the paper does not give. **The factor on the tube is tested by hand calculation only.**
"""

import numpy as np

from cfst.models.contract import (
    AXIAL_ONLY,
    NO_POLYGONS,
    SOLID_AND_PLAIN,
    Limit,
    Parameter,
    Prediction,
    Step,
    predictor,
)
from cfst.models.equations import Equation, Symbol
from cfst.models.publications import SAKINO_2004
from cfst.models.section import NOT_SQUARE, wall_steps
from cfst.specimens import Specimens


@predictor(
    "sakino",
    name="Sakino",
    **SAKINO_2004,
    caveats=(
        "The formulas were fitted to their authors' own stubs, and have no term for length.",
        "The published values check only the size factor of the concrete.",
    ),
    verified="published",
    verification="The paper's squash loads, which check the size factor but not the tube's factor",
    needs=("t", "fy", "fc", "Ea"),
    parameters={
        "size_factor": Parameter(1.67, "Size factor of a core of 1 mm", low=0),
        "size_exponent": Parameter(0.112, "Exponent of the size effect"),
        "k_circle": Parameter(1.27, "Factor on a circular tube", low=0, name="circle factor"),
        "buckling_constant": Parameter(0.698, "Constant term of 1/S for a square tube", low=0),
        "buckling_slope": Parameter(0.128, "Factor on the wall's slenderness in 1/S", low=0),
    },
    not_applicable=NO_POLYGONS | AXIAL_ONLY | SOLID_AND_PLAIN,
    outside_limits={"a rectangle that is not square": NOT_SQUARE},
    limits=[
        Limit("L_over_D", high=4, label="L/D"),
        Limit("D", 108, 450, unit="mm"),
        Limit("circular_wall", 17, 152, label="D/t"),
        Limit("side", 119, 324, label="B", unit="mm"),
        Limit("rectangular_wall", 18, 74, label="B/t"),
        Limit("fy", 262, 853, unit="MPa"),
        Limit("fc", 25, 91, unit="MPa"),
    ],
    equations=[
        Equation(
            r"N = \eta_a A_a f_y + \gamma_U A_c f_c, \quad "
            r"\gamma_U = <size_factor>\,D_c^{-<size_exponent>}",
            "the resistance of a stub",
        ),
        Equation(r"\eta_a = <k_circle>", "the factor on a circular tube", tests="circular"),
        Equation(
            r"\eta_a = \left[<buckling_constant> + <buckling_slope>\,\left(\frac{B}{t}\right)^2 "
            r"\frac{f_y}{E_a} \frac{4.00}{6.97}\right]^{-1} \le 1",
            "the factor on a square tube",
            tests="rectangular",
        ),
    ],
    symbols={
        "D_c": Symbol("D_c", "diameter of the circle with the area of the core", "mm"),
        "gamma_U": Symbol(r"\gamma_U", "size factor of the concrete"),
        "eta_a": Symbol(r"\eta_a", "factor on the strength of the tube"),
    },
    steps={
        "circular_wall": Step("Wall slenderness, D/t"),
        "rectangular_wall": Step("Wall slenderness, B/t"),
        "side": Step("Longer side of a rectangle", unit="mm"),
        "D_c": Step("Diameter of the circle with the core's area", unit="mm", replaceable=True),
        "gamma_U": Step("Size factor of the concrete", replaceable=True),
        "N_squash": Step("Aa fy + gamma_U Ac fc, which the paper tabulates", unit="kN"),
        "eta_a": Step("Factor on the tube: confinement, or min(1, S)", replaceable=True),
    },
)
def sakino(s: Specimens, **p: float) -> Prediction:
    """Sakino et al. (2004), circular and square stubs."""
    D_c = s.step("D_c", np.sqrt(4 * s.Ac / np.pi))
    gamma_U = s.step("gamma_U", p["size_factor"] * D_c ** -p["size_exponent"])
    wall = s.D_over_t**2 * s.fy / s.Ea * 4.00 / 6.97
    S = 1 / (p["buckling_constant"] + p["buckling_slope"] * wall)
    eta_a = s.step("eta_a", np.where(s.circular, p["k_circle"], np.minimum(S, 1)))
    N_c = gamma_U * s.Ac * s.fc
    return Prediction(
        eta_a * s.Aa * s.fy + N_c,
        {
            **wall_steps(s, s.D_over_t, s.D_over_t),
            "side": np.where(s.circular, np.nan, np.maximum(s.B, s.H)),
            "D_c": D_c,
            "gamma_U": gamma_U,
            "N_squash": s.Aa * s.fy + N_c,
            "eta_a": eta_a,
        },
    )
