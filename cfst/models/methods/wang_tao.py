"""The formulas of Wang, Tao, Han, Uy, Lam and Kang (2017) are for circular and rectangular stubs.

They follow the paper's own text, and take the cylinder strength. They give the greatest load up to
a strain of 0.01, so a test that kept gaining load beyond that strain is underpredicted. The limits
are the ranges over which the authors fitted them. From memory, they fitted them to finite-element
results, from a model that was itself calibrated on published tests.

Far outside those limits the factor on a very thin tube becomes negative. Such a test is not
applicable. The paper prints no values to check against, so the formulas are **tested by hand
calculation only**.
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
from cfst.models.publications import WANG_TAO_2017
from cfst.models.section import wall_steps
from cfst.specimens import Array, Specimens

# Each factor's coefficients, in the order in which its formula names them: a1, a2 and so on.
_COEFFICIENTS = {
    "a": ("a circle's eta_a = a1 - a2 fy^-a3 ln(a4 D/t)", (0.95, 12.6, 0.85, 0.14)),
    "b": (
        "a circle's eta_c = b1 + (b2 - b3 (D/t)^b4 fc^b5) k^b6",
        (0.99, 5.04, 2.37, 0.04, 0.1, 0.51),
    ),
    "c": (
        "a rectangle's eta_a = c1 + c2 fy - (c3 + c4 fy) (D'/t)^2",
        (0.91, 7.31e-5, 1.28e-6, 2.26e-8),
    ),
    "d": ("a rectangle's eta_c = d1 + d2 fy^-d3 ks^d4 k^d5", (0.98, 29.5, 0.48, 0.2, 1.3)),
}


def circle_factors(s: Specimens, p: dict[str, float]) -> tuple[Array, Array]:
    """Return eta_a and eta_c of a circular tube."""
    k = s.fy / (s.D_over_t * s.fc)
    eta_a = p["a1"] - p["a2"] * s.fy ** -p["a3"] * np.log(p["a4"] * s.D_over_t)
    gain = p["b2"] - p["b3"] * s.D_over_t ** p["b4"] * s.fc ** p["b5"]
    return eta_a, p["b1"] + gain * k ** p["b6"]


def rectangle_factors(s: Specimens, p: dict[str, float]) -> tuple[Array, Array]:
    """Return eta_a and eta_c of a rectangular tube."""
    wall = np.hypot(s.B, s.H) / s.t  # D'/t
    k = s.fy / (wall * s.fc)
    k_s = ((s.least_side - 2 * s.t) / (np.maximum(s.B, s.H) - 2 * s.t)) ** 2 / 3
    eta_a = p["c1"] + p["c2"] * s.fy - (p["c3"] + p["c4"] * s.fy) * wall**2
    return eta_a, p["d1"] + p["d2"] * s.fy ** -p["d3"] * k_s ** p["d4"] * k ** p["d5"]


@predictor(
    "wang-tao",
    name="Wang and Tao",
    **WANG_TAO_2017,
    caveats="The formulas give the load of a stub up to a strain of 0.01, and are unverified.",
    verification="The paper gives no values to check against",
    needs=("t", "fy", "fc"),
    parameters={
        f"{letter}{number}": Parameter(value, f"In {formula}")
        for letter, (formula, values) in _COEFFICIENTS.items()
        for number, value in enumerate(values, 1)
    },
    not_applicable=NO_POLYGONS | AXIAL_ONLY | SOLID_AND_PLAIN,
    limits=[
        Limit("L_over_D", high=4, label="L/D"),
        Limit("fy", 175, 960, unit="MPa"),
        Limit("fc", 20, 120, unit="MPa"),
        Limit("circular_wall", 12, 150, label="D/t"),
        Limit("rectangular_wall", 12, 100, label="h/t"),
        Limit("aspect", high=2, label="longer over shorter side"),
    ],
    equations=[
        Equation(r"N = \eta_a A_a f_y + \eta_{cc} A_c f_c", "the resistance of a stub"),
        Equation(
            r"\eta_a = <a1> - <a2>\,f_y^{-<a3>} \ln(<a4>\,D/t), \quad \eta_{cc} = <b1> + "
            r"\left[<b2> - <b3>\,(D/t)^{<b4>} f_c^{<b5>}\right] "
            r"\left(\frac{t f_y}{D f_c}\right)^{<b6>}",
            "the factors of a circular tube",
            tests="circular",
        ),
        Equation(
            r"\eta_a = <c1> + <c2>\,f_y - \left(<c3> + <c4>\,f_y\right) (D'/t)^2, \quad "
            r"D' = \sqrt{B^2 + H^2}",
            "the factor on a rectangular tube",
            tests="rectangular",
        ),
        Equation(
            r"\eta_{cc} = <d1> + <d2>\,f_y^{-<d3>} k_{sh}^{<d4>} "
            r"\left(\frac{t f_y}{D' f_c}\right)^{<d5>}, \quad "
            r"k_{sh} = \frac{1}{3} \left(\frac{\min(B, H) - 2t}{\max(B, H) - 2t}\right)^2",
            "the factor on its concrete",
            tests="rectangular",
        ),
    ],
    symbols={
        "eta_a": Symbol(r"\eta_a", "factor on the strength of the tube"),
        "eta_c": Symbol(r"\eta_{cc}", "factor on the strength of the confined concrete"),
        "diagonal": Symbol("D'", "diagonal of a rectangular tube", "mm"),
        "k_s": Symbol("k_{sh}", "shape factor of the confinement"),
    },
    steps={
        "circular_wall": Step("Wall slenderness, D/t"),
        "rectangular_wall": Step("Wall slenderness, longer side over t"),
        "aspect": Step("Longer side over shorter side"),
        "eta_a": Step("Factor on the tube", replaceable=True),
        "eta_c": Step("Factor on the concrete", replaceable=True),
    },
)
def wang_tao(s: Specimens, **p: float) -> Prediction:
    """Wang, Tao et al. (2017), circular and rectangular stubs."""
    eta_a, eta_c = np.where(s.circular, circle_factors(s, p), rectangle_factors(s, p))
    eta_a, eta_c = s.step("eta_a", eta_a), s.step("eta_c", eta_c)
    return Prediction(
        eta_a * s.Aa * s.fy + eta_c * s.Ac * s.fc,
        {
            **wall_steps(s, s.D_over_t, s.D_over_t),
            "aspect": np.where(s.circular, np.nan, np.maximum(s.B, s.H) / s.least_side),
            "eta_a": eta_a,
            "eta_c": eta_c,
        },
        not_applicable={"eta_a is not positive": eta_a <= 0, "eta_c is not positive": eta_c <= 0},
    )
