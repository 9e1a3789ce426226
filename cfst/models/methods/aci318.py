"""ACI 318, as validation papers state it for filled tubes. See docs/methods/aci318.md."""

from cfst.models.contract import (
    AXIAL_ONLY,
    NO_POLYGONS,
    Limit,
    Parameter,
    Prediction,
    Step,
    predictor,
)
from cfst.models.publications import ACI_318
from cfst.models.section import wall_steps
from cfst.specimens import Specimens


@predictor(
    "aci318",
    name="ACI 318",
    design_code=True,
    caveats=(
        "The code's text was not read: this is the squash load that validation papers state, "
        "with no term for length or eccentricity.",
    ),
    **ACI_318,
    needs=("t", "fy", "fc", "Ea"),
    verified="published",
    verification="Circular stubs of Xiong et al. (2017) and Su et al. (2020)",
    parameters={
        "concrete_factor": Parameter(0.85, "Factor on the cylinder strength", low=0.1, high=2)
    },
    not_applicable=NO_POLYGONS | AXIAL_ONLY,
    outside_limits={"hollow core (net section)": "hollow"},
    limits=[
        Limit("fc", low=17.2, unit="MPa"),
        Limit("circular_wall", high=8, label="(D/t)^2 fy/E"),
        Limit("rectangular_wall", high=3, label="(h/t)^2 fy/E"),
        Limit("L_over_D", high=4, label="L/D"),
    ],
    steps={
        "circular_wall": Step("Wall slenderness, (D/t)^2 fy/E"),
        "rectangular_wall": Step("Wall slenderness, (h/t)^2 fy/E"),
        "N_a": Step("Aa fy", unit="kN"),
        "N_c": Step("Ac fc, times the concrete factor", unit="kN"),
    },
)
def aci318(s: Specimens, *, concrete_factor: float) -> Prediction:
    """ACI 318, axial strength of the section."""
    N_a, N_c = s.Aa * s.fy, concrete_factor * s.Ac * s.fc
    wall = s.D_over_t**2 * s.fy / s.Ea
    return Prediction(N_a + N_c, {**wall_steps(s, wall, wall), "N_a": N_a, "N_c": N_c})
