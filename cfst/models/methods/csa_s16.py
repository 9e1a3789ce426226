"""CSA S16-01 gives the axial strength of circular and rectangular tubes of any length.

The code's text was not read: the formulas of the 2001 edition are as validation papers state them.
The limits are from memory. A rectangle's b is the flat width of its longer side. The column buckles
about its weaker axis. `modulus=code` takes Ec = 4500 √fc, even if Ec was reported.

[`extend=ec4`](../../methods.md) adds eccentric loads, but Eurocode 4's buckling then replaces the
column curve beyond a length of 4 D.

## What was checked

| printed by | specimens | computed over printed |
| --- | --- | --- |
| Xiong et al. (2017) | 18 circular stubs | Within 0.1 % |
| Beck et al. (2009), with `modulus=code` | 93 circular columns | 0.967 to 1.001 |

Rectangles and the limits are tested by hand calculation only.
"""

import numpy as np

from cfst.models.contract import (
    AXIAL_ONLY,
    NO_POLYGONS,
    Limit,
    Parameter,
    Prediction,
    Step,
    predictor,
)
from cfst.models.equations import Equation, Symbol
from cfst.models.publications import CSA_S16
from cfst.models.section import euler_load, flat_width, wall_steps
from cfst.specimens import Array, Specimens


def confinement_factors(s: Specimens, alpha_1: Array) -> tuple[Array, Array]:
    """Return tau and tau', which are 1 unless the tube is a solid circle shorter than 25 D."""
    rho = np.where(s.circular & ~s.hollow, 0.02 * np.maximum(25 - s.L_over_D, 0), 0)
    tau = s.step("tau", 1 / np.sqrt(1 + rho + rho**2))
    return tau, s.step("tau_prime", 1 + 25 * rho**2 * tau / s.D_over_t * s.fy / (alpha_1 * s.fc))


def buckling_factor(slenderness: Array, n: float) -> Array:
    return (1 + slenderness ** (2 * n)) ** (-1 / n)


def _applied(*, modulus: str, **_: float) -> list[str]:
    own = ["The modulus of the concrete is that of the standard's own formula."]
    return own if modulus == "code" else []


@predictor(
    "csa-s16",
    name="CSA S16",
    design_code=True,
    caveats=(
        "The code's text was not read: the axial rule of the 2001 edition follows validation "
        "papers, and the limits are from memory.",
    ),
    **CSA_S16,
    needs=("t", "L", "fy", "fc", "Ea", "Ec"),
    basis="known only from other authors' accounts",
    equations=[
        Equation(
            r"N = \chi C_p, \quad C_p = \tau A_a f_y + 0.85 \tau' A_c f_c, \quad "
            r"\chi = \left(1 + \bar{\lambda}^{2 \cdot <n>}\right)^{-1/<n>}",
            "the resistance to axial load",
        ),
        Equation(
            r"\bar{\lambda} = \sqrt{C_p / C_e}, \quad C_e = \frac{\pi^2 (EI)_{eff}}{L^2}, \quad "
            r"(EI)_{eff} = E_a I_a + 0.6 E_c I_c",
            "the relative slenderness",
        ),
        Equation(
            r"\tau = \frac{1}{\sqrt{1 + \rho + \rho^2}}, \quad "
            r"\tau' = 1 + \frac{25 \rho^2 \tau t f_y}{0.85 D f_c}, \quad "
            r"\rho = 0.02 (25 - L/D) \ge 0",
            "the confinement factors of a circular tube; those of a rectangle are 1",
            tests="circular",
        ),
    ],
    symbols={
        "alpha_1": Symbol(r"\alpha_1", "factor on the cylinder strength"),
        "rho": Symbol(r"\rho", "measure of confinement, by the length"),
        "tau": Symbol(r"\tau", "confinement factor of the tube"),
        "tau_prime": Symbol(r"\tau'", "confinement factor of the concrete"),
        "C_p": Symbol("C_p", "plastic resistance of the section", "N"),
        "EI_e": Symbol("(EI)_{eff}", "effective flexural stiffness", "N mm2"),
        "C_e": Symbol("C_e", "elastic critical load", "N"),
        "slenderness": Symbol(r"\bar{\lambda}", "relative slenderness"),
        "chi": Symbol(r"\chi", "reduction factor for flexural buckling"),
    },
    applied=_applied,
    verified="published",
    verification="Circular stubs of Xiong et al. (2017) and columns of Beck et al. (2009)",
    parameters={
        "n": Parameter(1.8, "Exponent of the column curve", low=0.5, high=10, name="exponent"),
        "modulus": Parameter(
            "specimen",
            "Modulus of the concrete: the specimen's, or the code's 4500 sqrt(fc)",
            choices=("specimen", "code"),
            name="modulus of the",
        ),
    },
    not_applicable=NO_POLYGONS | AXIAL_ONLY,
    outside_limits={"hollow core (net section, no confinement)": "hollow"},
    limits=[
        Limit("fc", 20, 80, unit="MPa"),
        Limit("circular_wall", high=28_000, label="(D/t) fy", unit="MPa"),
        Limit("rectangular_wall", high=1350, label="(b/t) sqrt(fy)"),
    ],
    steps={
        "circular_wall": Step("Wall slenderness, (D/t) fy", unit="MPa"),
        "rectangular_wall": Step("Wall slenderness, (b/t) sqrt(fy), with fy in MPa"),
        "alpha_1": Step("Factor on the cylinder strength", replaceable=True),
        "tau": Step("Confinement factor of the tube", replaceable=True),
        "tau_prime": Step("Confinement factor of the concrete", replaceable=True),
        "C_p": Step("tau Aa fy + tau' 0.85 Ac fc", unit="kN", replaceable=True),
        "EI_e": Step("Ea Ia + 0.6 Ec Ic, weaker axis", unit="kNm2", replaceable=True),
        "C_e": Step("pi^2 EI_e / L^2", unit="kN", replaceable=True),
        "slenderness": Step("sqrt(C_p / C_e)", replaceable=True),
        "chi": Step("(1 + slenderness^(2n))^(-1/n)", replaceable=True),
    },
)
def csa_s16(s: Specimens, *, n: float, modulus: str) -> Prediction:
    """CSA S16-01, axial compression."""
    alpha_1 = s.step("alpha_1", np.full(len(s), 0.85))
    tau, tau_prime = confinement_factors(s, alpha_1)
    C_p = s.step("C_p", tau * s.Aa * s.fy + tau_prime * alpha_1 * s.Ac * s.fc)
    weak = s.about_weak_axis()
    Ec = 4500 * np.sqrt(s.fc) if modulus == "code" else s.Ec
    EI_e = weak.step("EI_e", s.Ea * weak.Ia + 0.6 * Ec * weak.Ic)
    C_e = weak.step("C_e", euler_load(EI_e, s.L))
    slenderness = weak.step("slenderness", np.sqrt(C_p / C_e))
    chi = weak.step("chi", buckling_factor(slenderness, n))
    return Prediction(
        chi * C_p,
        {
            **wall_steps(s, s.D_over_t * s.fy, flat_width(s, weak.B) / s.t * np.sqrt(s.fy)),
            "alpha_1": alpha_1,
            "tau": tau,
            "tau_prime": tau_prime,
            "C_p": C_p,
            "EI_e": EI_e,
            "C_e": C_e,
            "slenderness": slenderness,
            "chi": chi,
        },
    )
