"""CSA S16-01, filled tubes in compression. See docs/methods/csa-s16.md."""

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
from cfst.models.publications import CSA_S16
from cfst.models.section import euler_load, flat_width, wall_steps
from cfst.specimens import Array, Specimens


def confinement_factors(s: Specimens) -> tuple[Array, Array]:
    """tau and tau', which are 1 unless the tube is a solid circle shorter than 25 D."""
    rho = np.where(s.circular & ~s.hollow, 0.02 * np.maximum(25 - s.L_over_D, 0), 0)
    tau = 1 / np.sqrt(1 + rho + rho**2)
    return tau, 1 + 25 * rho**2 * tau / s.D_over_t * s.fy / (0.85 * s.fc)


def buckling_factor(slenderness: Array, n: float) -> Array:
    return (1 + slenderness ** (2 * n)) ** (-1 / n)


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
        "tau": Step("Confinement factor of the tube"),
        "tau_prime": Step("Confinement factor of the concrete"),
        "C_p": Step("tau Aa fy + tau' 0.85 Ac fc", unit="kN"),
        "EI_e": Step("Ea Ia + 0.6 Ec Ic, weaker axis", unit="kNm2"),
        "C_e": Step("pi^2 EI_e / L^2", unit="kN"),
        "slenderness": Step("sqrt(C_p / C_e)"),
        "chi": Step("(1 + slenderness^(2n))^(-1/n)"),
    },
)
def csa_s16(s: Specimens, *, n: float, modulus: str) -> Prediction:
    """CSA S16-01, axial compression."""
    tau, tau_prime = confinement_factors(s)
    C_p = tau * s.Aa * s.fy + tau_prime * 0.85 * s.Ac * s.fc
    weak = s.about_weak_axis()
    Ec = 4500 * np.sqrt(s.fc) if modulus == "code" else s.Ec
    EI_e = s.Ea * weak.Ia + 0.6 * Ec * weak.Ic
    C_e = euler_load(EI_e, s.L)
    slenderness = np.sqrt(C_p / C_e)
    chi = buckling_factor(slenderness, n)
    return Prediction(
        chi * C_p,
        {
            **wall_steps(s, s.D_over_t * s.fy, flat_width(s, weak.B) / s.t * np.sqrt(s.fy)),
            "tau": tau,
            "tau_prime": tau_prime,
            "C_p": C_p,
            "EI_e": EI_e,
            "C_e": C_e,
            "slenderness": slenderness,
            "chi": chi,
        },
    )
