"""Chepurnenko, Turina and Akopyan (2023) analyse a bar with finite elements in each cross-section.

The method covers pin-ended columns of any length, with a solid circular or rectangular section. The
equation numbers are theirs, and R_b is the prism strength. `cfst.load_deflection` gives the curve
up to the peak. The first call compiles the solver, which takes some seconds and is then cached. The
solver uses all cores, unless you set `NUMBA_NUM_THREADS`.

## The analysis

Each load step does three things:

1. Finite differences along the bar give the increments of deflection, axial strain and curvature
   (Eqs. 9 to 12).
2. In each section, triangles of concrete inside a line of steel elements give the stresses in that
   plane (Eqs. 13 to 18).
3. The tangent moduli are updated. Concrete follows Geniev's theory, with dilatation (Eqs. 19 to
   24). Steel has no stiffness once it meets the von Mises condition (Eq. 25).

The capacity is the greatest load before Eq. 11 loses its stiffness, or before a section becomes a
plastic hinge. At a hinge the load is level, so the strain and deflection at the peak mean little.

**`geometry=published` counts the wall's area twice**, as steel and as concrete. It reproduces the
paper's tables, but it overpredicts thick tubes: by about a tenth at D/t = 22. Use `geometry=exact`
to judge the mechanics against tests.

The paper states no limits. It has no local buckling, strain hardening or separation of tube and
core. A test with E_0 above 20,000 R_bt is not applicable, because the dilatation then grows without
bound and the steps do not converge. Eq. 27 gives about 13,000, so only a measured modulus that is
far too high for the strength does this.

## Misprints

- Eq. 25 must have no 1/√2.
- Eqs. 1 to 18 take tension as positive. But λ of Eq. 21 takes compression as positive, and the
  dilatation of Eq. 24 expands the concrete.
- The axial stress of Eq. 17 is Hooke's law in three dimensions, with the tangent modulus.

## Choices

- E_0 is the measured modulus, or else Eq. 27. R_bt is always Eq. 27. The Poisson's ratio of steel
  is 0.3.
- An axial specimen is bent about its weaker axis. An eccentric one gets the lower of two
  capacities: as tested, and with `e0` about its weaker axis. So an eccentricity below `e0` counts
  as `e0`. Bending about both axes at once is not modelled.
- The bow is sine-shaped, and adds to the larger eccentricity. With unequal ends the eccentricity
  varies linearly, and the whole length is solved. `segments` is rounded to an even number.
- The paper takes 200 equal load steps, which puts its peaks on a grid. Here a step is also limited
  by its strain, so the steps shrink towards the peak. Each uses the mean moduli over the step.
- Concrete beyond Γ_s keeps its stress, in tension too. Yielded steel keeps its stresses and does
  not unload. So confinement stops growing when the tube yields, and circular stubs are
  underpredicted.
- As in the paper, the stiffnesses of the bar (Eq. 26) have no Poisson terms. Lateral stresses act
  only through the moduli.
- The areas and levels of the elements are scaled to the exact area and second moment of each
  material. Half a section has 4 × `rings` steel elements.

## What was checked

`cfst verify chepurnenko2023` computes the 108 loads of Tables 1 to 4 again.
`python benchmarks/chepurnenko.py` refines `rings`, `segments` and `steps`, and prints the change.

The gain from confinement in Figs. 5 and 6 is **not reproduced**: `confinement=off` lowers the load
much less. `dilatation=off` meets the lower loads of those figures, so it may be what the authors
switched off.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from cfst.errors import CfstError
from cfst.models.contract import (
    NO_POLYGONS,
    SOLID_AND_PLAIN,
    Parameter,
    Prediction,
    Step,
    predictor,
)
from cfst.models.equations import Equation, Symbol
from cfst.models.publications import CHEPURNENKO_2023
from cfst.specimens import Array, Mask, Specimens
from cfst.specimens.convention import PRISM_OVER_CUBE

if TYPE_CHECKING:
    import pandas as pd

    from cfst.models.methods.chepurnenko.chepurnenko_member import LoadPath

NO_PEAK = "the load steps found no peak"
# Eq. 24 grows with E_0 / R_bt, which Eq. 27 keeps near 13,000. Beyond this, confined concrete
# dilates faster than it is compressed and the steps no longer converge.
STIFFEST = 20_000
RUNAWAY = f"dilatation runs away: Ec is above {STIFFEST} times the tensile strength"


def concrete_properties(s: Specimens) -> tuple[Array, Array]:
    """Return E_0 and R_bt, by Eq. 27. A measured modulus replaces E_0."""
    R = s.fprism / PRISM_OVER_CUBE
    E0 = 1000 * (0.04 * R + 57) / (1 + 29 / (3.8 + 0.8 * R))
    return np.where(s.Ec_reported, s.Ec, E0), 0.29 * R**0.6


def _axial_eccentricity(e0: float | None, bow: float | None) -> float:
    """Return e0 in mm. Unless it is given, it is 1 for a straight column and 0 for a bowed one."""
    if e0 is not None:
        return e0
    return 1.0 if bow is None else 0.0


def _governing_paths(
    s: Specimens,
    *,
    e0: float | None,
    bow: float | None,
    geometry: str,
    confinement: bool,
    dilatation: bool,
    rings: float,
    segments: float,
    steps: float,
) -> tuple[list["LoadPath"], Array, Mask]:
    """Analyse each specimen as tested, and with e0 about its weaker axis, and keep the weaker.

    Returns the paths, their larger end eccentricities, and where they are as tested.
    """
    from cfst.models.methods.chepurnenko.chepurnenko_member import StepAnalysis

    e0 = _axial_eccentricity(e0, bow)
    fineness = round(rings), 2 * round(segments / 2), round(steps)
    analysis = StepAnalysis(bow or 0.0, geometry, confinement, dilatation, *fineness)
    axial = s.about_weak_axis().replace(e_top=e0, e_bottom=e0)
    surely_weaker = s.eccentric & (s.e >= e0) & (s.end_ratio == 1) & (s.H <= s.B)
    paths: dict[int, LoadPath] = {}
    as_tested = np.zeros(len(s), dtype=bool)
    for case, needed in ((axial, ~surely_weaker), (s, s.eccentric)):
        part = case[needed]
        found = analysis.paths(part, *concrete_properties(part))
        for row, path in zip(np.flatnonzero(needed).tolist(), found, strict=True):
            if row not in paths or np.isnan(path.load[-1]) or path.load[-1] < paths[row].load[-1]:
                paths[row], as_tested[row] = path, case is s
    return [paths[row] for row in range(len(s))], np.where(as_tested, s.e, e0), as_tested


def curve(s: Specimens, **parameters: Any) -> "pd.DataFrame":
    """Return the load against the mid-height deflection of one specimen, up to the peak."""
    import pandas as pd

    (path,), *_ = _governing_paths(s, **chepurnenko.defaults | parameters)
    if np.isnan(path.load[-1]):
        raise CfstError(f"chepurnenko: {NO_PEAK}. Try more steps, as in chepurnenko:steps=100.")
    return pd.DataFrame({"N_kN": path.load / 1e3, "deflection_mm": path.deflection})


def _applied(*, e0: float | None, bow: float | None, geometry: str, **_: Any) -> list[str]:
    sentences = [
        "Finite elements give the stresses in the plane of each section, with Geniev's theory for "
        "the concrete (Eqs. 13 to 24).",
        f"An axial load has an eccentricity of {_axial_eccentricity(e0, bow):g} mm.",
    ]
    if bow:
        sentences.append(f"Every column has an initial bow of {bow:g} mm.")
    if geometry == "published":
        sentences.append("As in the source, the concrete extends to the outer face of the tube.")
    return sentences


@predictor(
    "chepurnenko",
    name="Chepurnenko",
    slow=True,
    caveats=(
        "With the published geometry the wall's area counts as concrete too, which overstates "
        "thick tubes.",
        "Misprints in the paper's equations are corrected, and its gain from confinement is not "
        "reproduced.",
    ),
    **CHEPURNENKO_2023,
    needs=("t", "L", "fy", "fprism", "Ea"),
    covers_members=True,
    verified="published",
    verification="Tables 1 to 4 of the paper; its gain from confinement is not reproduced",
    curve=curve,
    equations=[
        Equation(
            r"M(z) = N \left[e(z) + v(z)\right]",
            "the moment along the deflected column, which each load step keeps in equilibrium",
            "Eqs. 9 to 12",
        ),
        Equation(
            r"\sigma_z^2 - \sigma_z \sigma_\theta + \sigma_\theta^2 \le f_y^2",
            "the yield condition of the tube",
            "Eq. 25",
        ),
    ],
    symbols={
        "M": Symbol("M", "bending moment", "N mm"),
        "z": Symbol("z", "distance along the column", "mm"),
        "v": Symbol("v", "lateral deflection, with the initial bow", "mm"),
        "sigma_z": Symbol(r"\sigma_z", "axial stress of the tube", "MPa"),
        "sigma_theta": Symbol(r"\sigma_\theta", "hoop stress of the tube", "MPa"),
    },
    applied=_applied,
    parameters={
        "e0": Parameter(
            None,
            "Eccentricity of an axial load, mm; unless given 1, or 0 with a bow",
            low=0,
            high=1e4,
            name="eccentricity",
        ),
        "bow": Parameter(
            None, "Initial deflection at mid-height, mm; none unless given", low=0, high=1e4
        ),
        "geometry": Parameter(
            "published",
            "Concrete out to the tube's outer face (published), or true areas (exact)",
            choices=("published", "exact"),
        ),
        "confinement": Parameter(True, "Solve for the stresses in the plane of each section"),
        "dilatation": Parameter(True, "The concrete swells as it shears, Eq. 24"),
        "rings": Parameter(
            3, "Rings of elements; half a section has 4 rings^2 triangles", low=2, high=16
        ),
        "segments": Parameter(20, "Finite differences along the column", low=4, high=200),
        "steps": Parameter(
            40,
            "Least number of load steps to the squash or Euler load",
            low=10,
            high=2000,
            name="load steps",
        ),
    },
    not_applicable=NO_POLYGONS | SOLID_AND_PLAIN,
    steps={
        "E0": Step("Initial modulus of the concrete, unless measured", "Eq. 27", "MPa"),
        "R_bt": Step("Tensile strength of the concrete", "Eq. 27", "MPa"),
        "governing": Step("The analysis that gives the lower peak"),
        "eccentricity": Step("Its larger end eccentricity", "Eq. 10", "mm"),
        "load_steps": Step("Load steps to the peak", "Eq. 11"),
        "peak_deflection": Step("Mid-height deflection at the peak", "Eq. 11", "mm"),
        "peak_strain": Step("Largest axial strain at the peak", "Eq. 2"),
    },
)
def chepurnenko(s: Specimens, **parameters: Any) -> Prediction:
    """Chepurnenko's bar with finite elements in each section."""
    paths, eccentricity, as_tested = _governing_paths(s, **parameters)
    N, deflection, strain = np.array([[series[-1] for series in path] for path in paths]).T
    E0, R_bt = concrete_properties(s)
    cases = np.array(["axial load, about the weak axis", "eccentric load"], dtype=object)
    return Prediction(
        N,
        {
            "E0": E0,
            "R_bt": R_bt,
            "governing": cases[as_tested.astype(int)],
            "eccentricity": eccentricity,
            "load_steps": np.array([len(path.load) - 1 for path in paths]),
            "peak_deflection": deflection,
            "peak_strain": strain,
        },
        not_applicable={RUNAWAY: parameters["dilatation"] & (E0 > STIFFEST * R_bt)},
        failed={NO_PEAK: np.isnan(N)},
    )
