"""Cai's formulas give the strength of a solid circular stub from its limit equilibrium.

They take the **prism strength**. Cai's own texts were not read: both forms are as Yu, Ding and Lin
(2002) state them, in their Eqs. 8 and 5. `cfst verify yu2002` meets their values within 0.1 %.
That paper takes the prism strength as 0.82 of the cube strength, where cfst takes 0.788. To repeat
its values, give the prism strength itself, with `fc_type` set to `prism`.

The general form has no term for length. The form for high-strength concrete has the length factor
of [CECS 28](cecs28.md). No source gave limits for the materials or the wall, so none is checked.
From memory, Cai fitted the coefficients to the tests of Cai's own group, which `reference` holds.
"""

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
from cfst.models.publications import YU_2002
from cfst.specimens import Specimens

_STUBS = [Limit("L_over_D", high=4, label="L/D")]
_THETA = r"\theta = \frac{A_a f_y}{A_c f_{pr}}"


@predictor(
    "cai",
    name="Cai",
    citation=f"Cai's formulas, as given by {YU_2002['citation']}",
    bibtex=YU_2002["bibtex"],
    basis="known only from the account of Yu et al.",
    caveats="Cai's own texts were not read: the formulas follow Yu et al. (2002).",
    verified="published",
    verification="Seven circular stubs by each form, as computed by Yu et al. (2002)",
    needs=("t", "L", "fy", "fprism"),
    parameters={
        "form": Parameter(
            "general",
            "The general form for stubs, or the form for high-strength concrete",
            choices=("general", "high-strength"),
            declares={"general": {"limits": _STUBS}, "high-strength": {"limits": []}},
        ),
        "k_root": Parameter(1.0, "Factor on sqrt(theta) in the general form", low=0),
        "k_linear": Parameter(1.1, "Factor on theta in the general form", low=0),
        "k_high": Parameter(1.8, "Factor on theta in the high-strength form", low=0),
        "k_length": Parameter(0.115, "Loss with length in the high-strength form", low=0),
    },
    not_applicable=SOLID_CIRCLES | AXIAL_ONLY,
    limits=_STUBS,
    equations=[
        Equation(
            r"N = A_c f_{pr} \left(1 + <k_root>\,\sqrt{\theta} + <k_linear>\,\theta\right), \quad "
            + _THETA,
            "the resistance of a stub",
            when={"form": "general"},
        ),
        Equation(
            r"N = \varphi_l A_c f_{pr} (1 + <k_high>\,\theta), \quad "
            r"\varphi_l = 1 - <k_length>\,\sqrt{\max(L/D - 4,\ 0)}, \quad " + _THETA,
            "the resistance to axial load",
            when={"form": "high-strength"},
        ),
    ],
    symbols=SHARED_SYMBOLS,
    steps={
        "theta": Step("Aa fy / (Ac fprism)", replaceable=True),
        "N_0": Step("Strength of the stub", unit="kN", replaceable=True),
        "phi_l": Step("Length factor; 1 in the general form", replaceable=True),
    },
)
def cai(
    s: Specimens, *, form: str, k_root: float, k_linear: float, k_high: float, k_length: float
) -> Prediction:
    """Cai's formulas for circular stubs."""
    theta = s.step("theta", s.Aa * s.fy / (s.Ac * s.fprism))
    if form == "general":
        gain, loss = k_root * np.sqrt(theta) + k_linear * theta, np.zeros(len(s))
    else:
        gain, loss = k_high * theta, k_length * np.sqrt(np.maximum(s.L_over_D - 4, 0))
    N_0, phi_l = s.step("N_0", s.Ac * s.fprism * (1 + gain)), s.step("phi_l", 1 - loss)
    return Prediction(
        phi_l * N_0,
        {"theta": theta, "N_0": N_0, "phi_l": phi_l},
        not_applicable={"phi_l is not positive": phi_l <= 0},
    )
