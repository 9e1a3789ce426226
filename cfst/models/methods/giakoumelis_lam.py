"""The formula of Giakoumelis and Lam (2004) adds a fixed gain from confinement to the concrete.

It is meant for circular stubs, and takes the cylinder strength. The paper was not read: the formula
is as Baig, Fan and Nie (2006) state it. They also apply it to square tubes, so cfst computes other
shapes and flags them. `cfst verify baig2006` meets their four values within 0.2 %.
From memory, the authors fitted the factor to their own tests, some of which `reference` holds.
"""

from cfst.models.contract import (
    AXIAL_ONLY,
    SOLID_AND_PLAIN,
    Limit,
    Parameter,
    Prediction,
    Step,
    predictor,
)
from cfst.models.equations import Equation
from cfst.models.publications import BAIG_2006, GIAKOUMELIS_2004, both
from cfst.specimens import Specimens


@predictor(
    "giakoumelis-lam",
    name="Giakoumelis and Lam",
    **both(GIAKOUMELIS_2004, BAIG_2006),
    basis="known only from the account of Baig et al.",
    caveats="The paper was not read: the formula for circular stubs has one secondary source.",
    verified="published",
    verification="Two circular and two square stubs, as computed by Baig et al. (2006)",
    needs=("t", "fy", "fc"),
    parameters={
        "k_a": Parameter(1.0, "Factor on the tube", low=0, name="tube factor"),
        "k_c": Parameter(1.3, "Factor on the cylinder strength", low=0, name="concrete factor"),
    },
    not_applicable=AXIAL_ONLY | SOLID_AND_PLAIN,
    outside_limits={"not circular": "not circular"},
    limits=[Limit("L_over_D", high=4, label="L/D")],
    equations=[Equation(r"N = <k_a>\,A_a f_y + <k_c>\,A_c f_c", "the resistance of a stub")],
    steps={"N_a": Step("k_a Aa fy", unit="kN"), "N_c": Step("k_c Ac fc", unit="kN")},
)
def giakoumelis_lam(s: Specimens, *, k_a: float, k_c: float) -> Prediction:
    """Giakoumelis and Lam (2004), circular stubs."""
    N_a, N_c = k_a * s.Aa * s.fy, k_c * s.Ac * s.fc
    return Prediction(N_a + N_c, {"N_a": N_a, "N_c": N_c})
