"""ACI 318 gives the squash load of a circular or rectangular tube, with the cylinder strength.

The code's text was not read: this is the form that validation papers state. It has no term for
confinement or length, and no reduction for an accidental eccentricity. By default an eccentric load
is not applicable. `extend=ec4` [scales the stub to the member](../../methods.md).

## With a moment

`moment=strain` adds beams, section tests and short eccentric columns. It follows Denavit's library,
and is **unverified**, because no published value was found.

- Plane sections stay plane, and the extreme fibre of the core has a strain of 0.003.
- The concrete carries 0.85 fc over β1 times the depth of the neutral axis. β1 falls linearly from
  0.85 at 27.6 MPa to 0.65 at 55.2 MPa. The tube is elastic-plastic.
- The moment is the load times the larger end eccentricity, with no second-order effect. A column
  longer than 4 D is computed and flagged.
- An axial test keeps the squash load. A steel with fy above 0.003 Ea cannot yield in uniform
  compression, so its capacity jumps at e = 0.

## What was checked

| printed by | specimens | met within |
| --- | --- | --- |
| Xiong et al. (2017) | 18 circular stubs | 0.1 % |
| Su et al. (2020) | 13 circular stubs | 0.5 % |

Rectangles, the limits and the rule for a moment are tested by hand calculation only.
"""

from typing import Any

import numpy as np

from cfst.models.contract import (
    AXIAL_ONLY,
    NO_POLYGONS,
    Limit,
    Parameter,
    Prediction,
    SectionRule,
    Step,
    predictor,
)
from cfst.models.equations import Equation, Symbol
from cfst.models.publications import ACI_318
from cfst.models.roots import find_root
from cfst.models.section import load_multiple, off_path, parts_above, pure_bending, wall_steps
from cfst.models.strain import bilinear, cut
from cfst.specimens import Array, Specimens

CRUSHING_STRAIN = 0.003


def by_strains(s: Specimens, stress: Array, beta_1: Array) -> tuple[Array, Array]:
    """Return the resistance at the eccentricity, and the depth of the neutral axis in the core.

    The resistance is a force, or a moment where the eccentricity is infinite.
    """
    top = s.H / 2 - s.t
    tube, steel = cut(s, "tube"), bilinear(s.Ea, s.fy, s.fy)

    def depth(turn: Array) -> Array:
        """Map 0 to uniform compression, and 1 to a neutral axis at the top of the core."""
        return top * (1 - turn) / np.maximum(turn, 1e-30)

    def forces(c: Array) -> tuple[Array, Array]:
        N, M = tube.forces(steel(CRUSHING_STRAIN * (1 - (top - tube.y) / c)))
        block = parts_above(s, np.maximum(top - beta_1 * c, -top)).concrete
        return N + stress * block.area, M + stress * block.moment

    excess = off_path(s.e)
    c = depth(find_root(lambda turn: excess(*forces(depth(turn))), 0 * top, 0 * top + 0.99999))
    return load_multiple(s.e, *forces(c)), c


def _section(s: Specimens, *, concrete_factor: float, moment: str) -> Prediction:
    alpha_1 = s.step("alpha_1", np.full(len(s), concrete_factor))
    N_a, N_c = s.Aa * s.fy, alpha_1 * s.Ac * s.fc
    wall = s.D_over_t**2 * s.fy / s.Ea
    values = {**wall_steps(s, wall, wall), "alpha_1": alpha_1, "N_a": N_a, "N_c": N_c}
    if moment == "none":
        return Prediction(N_a + N_c, values)
    beta_1 = s.step("beta_1", np.interp(s.fc, [27.6, 55.2], [0.85, 0.65]))
    load, c = by_strains(s, alpha_1 * s.fc, beta_1)
    values |= {"beta_1": beta_1, "c": np.where(s.eccentric, c, np.nan)}
    return Prediction(np.where(s.eccentric, load, N_a + N_c), values)


_STEPS = {
    "circular_wall": Step("Wall slenderness, (D/t)^2 fy/E"),
    "rectangular_wall": Step("Wall slenderness, (h/t)^2 fy/E"),
    "alpha_1": Step("Factor on the cylinder strength", replaceable=True),
    "N_a": Step("Aa fy", unit="kN"),
    "N_c": Step("Ac fc, times the concrete factor", unit="kN"),
}
_AXIAL: dict[str, Any] = {
    "caveats": (
        "The code's text was not read: this is the squash load that validation papers state, "
        "with no term for length or eccentricity.",
    ),
    "verified": "published",
    "verification": "Circular stubs of Xiong et al. (2017) and Su et al. (2020)",
    "not_applicable": NO_POLYGONS | AXIAL_ONLY,
    "interaction": None,
    "moment": None,
    "steps": _STEPS,
}
_WITH_MOMENT: dict[str, Any] = {
    "caveats": (
        "The code's text was not read. The rule for a moment follows Denavit's library and is "
        "unverified. It has no term for length.",
    ),
    "verified": "none",
    "verification": "The rule for a moment is tested by hand calculation only",
    "not_applicable": NO_POLYGONS | {"no term for bars": "As > 0"},
    "interaction": SectionRule(_section),
    "moment": pure_bending(_section),
    "steps": {
        **_STEPS,
        "beta_1": Step("Depth of the stress block over c", replaceable=True),
        "c": Step("Depth of the neutral axis below the top of the core", unit="mm"),
    },
}


@predictor(
    "aci318",
    name="ACI 318",
    design_code=True,
    **ACI_318,
    **_AXIAL,
    needs=("t", "fy", "fc", "Ea"),
    basis="known only from other authors' accounts, with no term for length",
    equations=[
        Equation(r"N = A_a f_y + <concrete_factor>\,A_c f_c", "the resistance to axial load"),
        Equation(
            r"\varepsilon_c = 0.003, \quad \sigma_c = <concrete_factor>\,f_c, \quad "
            r"\beta_1 = 0.85 - 0.2 \frac{f_c - 27.6}{27.6}, \quad 0.65 \le \beta_1 \le 0.85",
            "the state of a section that fails under a moment, with plane sections and an "
            "elastic-plastic tube",
            when={"moment": "strain"},
            tests="eccentric or bending",
        ),
    ],
    symbols={
        "alpha_1": Symbol(r"\alpha_1", "factor on the cylinder strength"),
        "beta_1": Symbol(r"\beta_1", "depth of the stress block over that of the neutral axis"),
        "concrete_strain": Symbol(r"\varepsilon_c", "strain of the extreme concrete fibre"),
        "stress": Symbol(r"\sigma_c", "stress in the concrete's stress block", "MPa"),
    },
    parameters={
        "concrete_factor": Parameter(0.85, "Factor on the cylinder strength", low=0.1, high=2),
        "moment": Parameter(
            "none",
            "Rule for a moment: none, or strain compatibility (strain), which is unverified",
            choices=("none", "strain"),
            name="moment by",
            declares={"none": _AXIAL, "strain": _WITH_MOMENT},
        ),
    },
    outside_limits={"hollow core (net section)": "hollow"},
    limits=[
        Limit("fc", low=17.2, unit="MPa"),
        Limit("circular_wall", high=8, label="(D/t)^2 fy/E"),
        Limit("rectangular_wall", high=3, label="(h/t)^2 fy/E"),
        Limit("L_over_D", high=4, label="L/D"),
    ],
)
def aci318(s: Specimens, *, concrete_factor: float, moment: str) -> Prediction:
    """ACI 318, strength of the section."""
    return _section(s, concrete_factor=concrete_factor, moment=moment)
