"""The Architectural Institute of Japan gives the axial strength of circular and rectangular tubes.

Its text was not read: the formulas are as validation papers state them. **Those for columns longer
than 4 D are unverified.** The limit on a rectangle's wall, h/t ≤ 1.5 × 735/√fy, is from memory. D
is the diameter or the smaller side, and fc is the cylinder strength in MPa.

## Long columns

From a length of 12 D, the core and the tube buckle as separate columns about the weaker axis.
Between 4 D and 12 D, the strength is linear in L/D.

- The core has λ_c = (L / i_c) √(0.00093 fc^0.25) / π. Its factor χ_c is 2 / (1 + √(1 + λ_c⁴)) up to
  λ_c = 1, and then 2 (√2 − 1) exp((0.568 + 0.00612 fc)(1 − λ_c)).
- The tube has λ_a² = Aa fy / N_E, with its own Euler load N_E. Its factor χ_a is 1 up to λ_a = 0.3,
  then 1 − 0.545 (λ_a − 0.3) up to 1.3, and then 1 / (1.3 λ_a²).
- The one source for these rules takes `concrete_factor` as 1.

[`extend=ec4`](../../methods.md) adds eccentric loads, but Eurocode 4's buckling then replaces these
rules.

## What was checked

| printed by | specimens | result |
| --- | --- | --- |
| Xiong et al. (2017), with `concrete_factor=1` | 18 circular stubs | Within 0.1 % |
| Su et al. (2020) | 13 circular stubs | Within 0.5 % |
| Wang et al. (2014) | 4 stubs, cube strengths | **Not reproduced**: 2 to 5 % lower, as `ec4` is |
| Zhou et al. (2018) | 15 circular stubs | **Not reproduced**: 6 to 32 % higher |

Zhou et al. take the strength of the steel as min(fy, 0.7 fu), which `steel=capped` selects. That
explains most of the gap: 14 of their loads are then 3 to 5 % lower here, and one is 11 % higher.
The rules for longer columns have no published value, and are tested by hand calculation only.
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
from cfst.models.publications import AIJ
from cfst.models.section import euler_load, wall_steps
from cfst.specimens import Array, Specimens

SHORT, LONG = 4, 12  # L/D up to which a column is short, and from which it is long
_NEEDS = ("t", "L", "fy", "fc", "Ea")


def concrete_column(s: Specimens, length: Array) -> tuple[Array, Array]:
    """Return the core's slenderness, and the share of its strength that it keeps."""
    slenderness = length * np.sqrt(s.Ac / s.Ic) * np.sqrt(0.00093 * s.fc**0.25) / np.pi
    stocky = 2 / (1 + np.sqrt(1 + slenderness**4))
    slender = 2 * (np.sqrt(2) - 1) * np.exp((0.568 + 0.00612 * s.fc) * (1 - slenderness))
    return slenderness, np.where(slenderness <= 1, stocky, slender)


def steel_column(s: Specimens, length: Array) -> tuple[Array, Array]:
    """Return the bare tube's slenderness, and the share of its strength that it keeps."""
    slenderness = np.sqrt(s.Aa * s.fy / euler_load(s.Ea * s.Ia, length))
    inelastic = 1 - 0.545 * np.maximum(slenderness - 0.3, 0)
    return slenderness, np.where(slenderness <= 1.3, inelastic, 1 / (1.3 * slenderness**2))


@predictor(
    "aij",
    name="AIJ",
    design_code=True,
    caveats=(
        "The text was not read: the axial rules follow validation papers.",
        "Those for columns longer than 4 D have one source and are unverified; the limit on a "
        "rectangle's wall is from memory.",
    ),
    **AIJ,
    needs=_NEEDS,
    basis="known only from other authors' accounts",
    equations=[
        Equation(
            r"N_{short} = (1 + \eta) A_a f_y + <concrete_factor>\,A_c f_c, \quad \eta = <eta>",
            "the resistance up to a length of 4 diameters; only a circular tube has the gain",
        ),
        Equation(
            r"N_{long} = \chi_a A_a f_y + <concrete_factor>\,\chi_c A_c f_c",
            "the resistance from 12 diameters on; between the two it is linear in the length",
            tests="not short",
        ),
        Equation(
            r"f_y \le 0.7 f_u", "the cap on the strength of the steel", when={"steel": "capped"}
        ),
    ],
    symbols={
        "eta": Symbol(r"\eta", "gain of a short circular tube from confinement"),
        "N_short": Symbol("N_{short}", "resistance of a short column", "N"),
        "N_long": Symbol("N_{long}", "resistance of a long column", "N"),
        "chi_a": Symbol(r"\chi_a", "buckling factor of the tube as a column on its own"),
        "chi_c": Symbol(r"\chi_c", "buckling factor of the core as a column on its own"),
        "N_c": Symbol("N_c", "load that the concrete carries", "N"),
        "N_a": Symbol("N_a", "load that the tube carries", "N"),
    },
    verified="published",
    verification="Stubs of Xiong et al. (2017) and Su et al. (2020); longer columns are unverified",
    parameters={
        "concrete_factor": Parameter(
            0.85, "Factor r on the cylinder strength; some sources take 1", low=0.1, high=2
        ),
        "eta": Parameter(
            0.27,
            "Gain of a short circular tube from confinement",
            low=0,
            high=2,
            name="confinement gain",
        ),
        "steel": Parameter(
            "yield",
            "Strength of the tube: fy (yield), or min(fy, 0.7 fu) as Zhou et al. (2018) take it "
            "(capped), which needs fu",
            choices=("yield", "capped"),
            name="steel strength",
            declares={"yield": {"needs": _NEEDS}, "capped": {"needs": (*_NEEDS, "fu")}},
        ),
    },
    not_applicable=NO_POLYGONS | AXIAL_ONLY,
    outside_limits={"hollow core (net section, no confinement)": "hollow"},
    limits=[
        Limit("fc", 18, 90, unit="MPa"),
        Limit("fy", high=590, unit="MPa"),
        Limit("circular_wall", high=0.18, label="(D/t) fy/E"),
        Limit("rectangular_wall", high=1.5 * 735, label="(h/t) sqrt(fy)"),
    ],
    steps={
        "circular_wall": Step("Wall slenderness, (D/t) fy/E"),
        "rectangular_wall": Step("Wall slenderness, (h/t) sqrt(fy), with fy in MPa"),
        "eta": Step("Gain from confinement; 0 unless a solid circle", replaceable=True),
        "N_short": Step("r Ac fc + (1 + eta) Aa fy, up to L = 4 D", unit="kN", replaceable=True),
        "concrete_slenderness": Step("Of the core, weaker axis, at L but at least 12 D"),
        "steel_slenderness": Step("Of the tube, at the same length"),
        "N_c": Step("Strength of the core as a column", unit="kN", replaceable=True),
        "N_a": Step("Strength of the tube as a column", unit="kN", replaceable=True),
        "long_share": Step("Weight of N_c + N_a: 0 at L = 4 D, 1 from 12 D"),
    },
)
def aij(s: Specimens, *, concrete_factor: float, eta: float, steel: str) -> Prediction:
    """AIJ recommendations, axial compression."""
    if steel == "capped":
        s = s.replace(fy=np.minimum(s.fy, 0.7 * s.fu))
    core, tube = concrete_factor * s.Ac * s.fc, s.Aa * s.fy
    gain = s.step("eta", np.where(s.circular & ~s.hollow, eta, 0))
    N_short = s.step("N_short", core + (1 + gain) * tube)

    weak, length = s.about_weak_axis(), np.maximum(s.L, LONG * s.least_side)
    concrete_slenderness, concrete_share = concrete_column(weak, length)
    steel_slenderness, steel_share = steel_column(weak, length)
    N_c, N_a = weak.step("N_c", concrete_share * core), weak.step("N_a", steel_share * tube)
    long_share = np.clip((s.L_over_D - SHORT) / (LONG - SHORT), 0, 1)
    column = {
        "concrete_slenderness": concrete_slenderness,
        "steel_slenderness": steel_slenderness,
        "N_c": N_c,
        "N_a": N_a,
        "long_share": long_share,
    }
    return Prediction(
        N_short + long_share * (N_c + N_a - N_short),
        {
            **wall_steps(s, s.D_over_t * s.fy / s.Ea, s.D_over_t * np.sqrt(s.fy)),
            "eta": gain,
            "N_short": N_short,
            **{name: np.where(s.short, np.nan, values) for name, values in column.items()},
        },
    )
