"""Chepurnenko, Turina and Akopyan (2023). See docs/methods/chepurnenko.md."""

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
    """E_0, unless it was measured, and R_bt, Eq. 27."""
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
    """The weaker of each specimen as tested, and with e0 alone about its weak axis.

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
    """Load against mid-height deflection of one specimen, up to the peak."""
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
            "Eq. 25, corrected",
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
