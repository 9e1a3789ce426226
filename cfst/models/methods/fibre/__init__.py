"""Second-order inelastic analysis, as it stands and as fitted. See docs/methods/fibre.md."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cfst.models.contract import Limit, Parameter, Prediction, Step, predictor
from cfst.models.equations import Equation, Symbol
from cfst.models.methods.fibre.coefficients import DEFAULT, FILES, SETS, interval_factors
from cfst.models.methods.fibre.laws import elastic, plain
from cfst.models.methods.fibre.physical import SHELL_BUCKLING, Physical
from cfst.specimens import Array, Specimens

if TYPE_CHECKING:
    import pandas as pd

    from cfst.models.methods.fibre.fibre_member import FibreAnalysis

_FAR = 1e5  # e / H at which the load changes the moment by under 0.001 %
_FIXED_LAWS = {"plain": plain, "elastic": elastic}
_PARAMETERS = {
    "bow": Parameter(1 / 1000, "Initial bow over length", low=0, high=0.1),
    "creep": Parameter(1.0, "Final creep coefficient of the sealed core", low=0, high=20),
    "out_of_plane": Parameter(True, "Let a rectangle bent about its stronger axis buckle sideways"),
    "core_round": Parameter(1.0, "Strength of a round 150 mm core over fc", low=0.1, high=3),
    "core_flat": Parameter(1.0, "The same in a rectangular tube", low=0.1, high=3),
    "size_round": Parameter(0.05, "Exponent of the size effect in a round tube", low=0, high=0.5),
    "size_flat": Parameter(0.1, "The same in a rectangular tube", low=0, high=0.5),
    "hoop": Parameter(0.3, "Net hoop stress over sqrt(350 fy); 0: no confinement", low=0, high=1),
    "fade_e": Parameter(5.0, "Confinement is divided by 1 + fade_e e/H", low=0, high=100),
    "fade_L": Parameter(0.03, "Confinement is multiplied by exp(-fade_L L/D)", low=0, high=1),
    "buckling": Parameter(
        1.5, "Slenderness over EC4's limit at which a flat wall keeps 79 % of fy", low=0.2, high=100
    ),
    "hardening": Parameter(100.0, "Gain of a stocky wall beyond fy, MPa", low=0, high=500),
}
_STEPS = {
    "core": Step("Strength of the unconfined core", unit="MPa"),
    "confinement_gain": Step("Strength that confinement can add", unit="MPa"),
    "tube": Step("Compressive strength of the wall, after local buckling", unit="MPa"),
    "hardening_gain": Step("Strength that hardening can add", unit="MPa"),
    "strain_limit": Step("Compressive strain at which a section fails"),
    "bow": Step("Initial bow", unit="mm"),
    "preload": Step("Load on the bare tube", unit="kN"),
    "creep_coefficient": Step("The concrete's strains grow by this share"),
    "N_section": Step("Capacity of the more eccentric end's section", unit="kN"),
    "M_section": Step("Moment that brings the section to its strain limit", unit="kNm"),
    "N_in_plane": Step("Peak load in the plane of bending", unit="kN"),
    "N_out_of_plane": Step("Peak load for buckling about the weaker axis", unit="kN"),
    "governing": Step("What limits the load"),
}


def _analysis(
    *,
    bow: float,
    creep: float,
    out_of_plane: bool,
    laws: str = "physical",
    coefficients: str = "",
    **physical: float,
) -> "FibreAnalysis":
    """A set of `coefficients` has already acted, as the defaults of the other parameters."""
    from cfst.models.methods.fibre.fibre_member import FibreAnalysis  # imports numba

    return FibreAnalysis(_FIXED_LAWS.get(laws) or Physical(**physical), bow, creep, out_of_plane)


def _materials(analysis: "FibreAnalysis", s: Specimens) -> dict[str, Any]:
    values = analysis.laws.strengths(s)._asdict() if isinstance(analysis.laws, Physical) else {}
    return values | {"strain_limit": analysis.laws(s).strain_limit}


def _predict(s: Specimens, **parameters: Any) -> Prediction:
    from cfst.models.methods.fibre.fibre_member import in_bending_plane

    analysis, s = _analysis(**parameters), in_bending_plane(s)
    preload = analysis.preload(s)
    peaks = analysis.peaks(s, preload)
    modes = np.array(["member, in plane", "end section", "member, out of plane"], dtype=object)
    at_end = peaks.in_plane > (1 - 1e-5) * peaks.end_section
    mode = np.where(peaks.out_of_plane < peaks.in_plane, 2, at_end)
    values = _materials(analysis, s) | {
        "bow": analysis.bow * s.L,
        "preload": preload,
        "creep_coefficient": analysis.creep_coefficient(s),
        "N_section": peaks.end_section,
        "N_in_plane": peaks.in_plane,
        "N_out_of_plane": peaks.out_of_plane,
        "governing": modes[mode],
    }
    return Prediction(peaks.N, values, failed={"no peak load was found": np.isnan(peaks.N)})


def _section(s: Specimens, **parameters: Any) -> Array:
    return _analysis(**parameters).section_capacity(s)


def _moment(s: Specimens, **parameters: Any) -> Prediction:
    """The end of the interaction curve: the moment as the load's eccentricity grows unbounded."""
    analysis, e = _analysis(**parameters), _FAR * s.H
    bent = s.replace(e_top=e, e_bottom=e)
    M = e * analysis.section_capacity(bent)
    return Prediction(M, _materials(analysis, bent) | {"M_section": M})


def _curve(s: Specimens, **parameters: Any) -> "pd.DataFrame":
    from cfst.models.methods.fibre.curve import load_deflection

    return load_deflection(_analysis(**parameters), s)


def _equations(*, laws: str = "physical", **_: Any) -> list[Equation]:
    equilibrium = Equation(
        r"M(z) = N \left[e(z) + v(z)\right]",
        "the moment along the deflected column; the resistance is the greatest load that its "
        "sections can keep in equilibrium",
    )
    if laws != "physical":
        return [equilibrium]
    cores = [
        Equation(
            rf"f_0 = \frac{{<core_{wall}>\,f_c \left(\sqrt{{B H}}/150\right)^{{-<size_{wall}>}}}}"
            r"{\left[1 + (f_c/230)^4\right]^{1/4}}",
            f"the strength of the unconfined core in a {shape} tube",
            tests=shape,
        )
        for wall, shape in (("round", "circular"), ("flat", "rectangular"))
    ]
    return [
        equilibrium,
        *cores,
        Equation(
            r"f_{gain} = 4.1 p \frac{\exp(-<fade_L>\,L/D_{min})}{1 + <fade_e>\,e/H}, \quad "
            r"p = <hoop>\,\sqrt{350 f_y} \frac{A_a}{2 (A_g - A_a)}",
            "the gain from confinement of a solid circular core; a rectangular one has a tenth",
        ),
        Equation(
            r"f_{wall} = \frac{f_y}{\left[1 + (\lambda_w / <buckling>)^3\right]^{1/3}}",
            f"the compressive strength of a flat wall; a round one has {SHELL_BUCKLING} as divisor",
        ),
    ]


def _applied(*, bow: float, laws: str = "physical", **_: Any) -> list[str]:
    materials = {
        "physical": "The stress-strain curves are rounded, and the steel of a stocky wall hardens.",
        "plain": "The steel is elastic-plastic, and the concrete is parabolic up to its strength.",
        "elastic": "Both materials are linear elastic.",
    }
    shape = f"has an initial bow of L/{1 / bow:.0f}" if bow else "is straight"
    return [f"Plane sections stay plane, and every column {shape}.", materials[laws]]


_SYMBOLS = {
    "M": Symbol("M", "bending moment", "N mm"),
    "z": Symbol("z", "distance along the column", "mm"),
    "v": Symbol("v", "lateral deflection, with the initial bow", "mm"),
    "core": Symbol("f_0", "strength of the unconfined core", "MPa"),
    "confinement_gain": Symbol("f_{gain}", "strength that confinement adds to the core", "MPa"),
    "pressure": Symbol("p", "lateral pressure on the core", "MPa"),
    "tube": Symbol("f_{wall}", "compressive strength of the wall after local buckling", "MPa"),
    "wall": Symbol(r"\lambda_w", "wall slenderness over its limit in Eurocode 4"),
}
_IN_VIEW = (
    "Its material laws were chosen with Thai's and Denavit's column tests in view, so its figures "
    "on those are somewhat optimistic. It estimates a test's load, and is no design resistance."
)
_SHARED = {
    "needs": ("t", "L", "fy", "fc", "Ea", "Ec"),
    "covers_members": True,
    "verified": "implementation",
    "verification": "The solver against OpenSeesPy, Euler's load and the secant formula",
    "interaction": _section,
    "moment": _moment,
    "curve": _curve,
    "equations": _equations,
    "symbols": _SYMBOLS,
    "applied": _applied,
    "basis": "whose material laws were chosen with published tests in view",
}


@predictor(
    "fibre",
    **_SHARED,
    name="Fibre model",
    caveats=(_IN_VIEW,),
    citation="cfst's own fibre analysis, its laws chosen with Thai's and Denavit's tests in view",
    parameters={
        "laws": Parameter("physical", "Material laws", choices=("physical", *_FIXED_LAWS)),
        **_PARAMETERS,
    },
    steps=_STEPS,
)
def fibre(s: Specimens, **parameters: Any) -> Prediction:
    """Second-order inelastic fibre analysis."""
    return _predict(s, **parameters)


_DECLARED: dict[str, dict[str, Any]] = {}  # for each set of coefficients
_COEFFICIENTS = Parameter(
    DEFAULT,
    "The set of fitted values, named for its tests. thai-denavit is that of cfst 0.1",
    choices=tuple(SETS),
    declares=_DECLARED,
)


def _declared(fit: dict[str, Any]) -> dict[str, Any]:
    fitted = {
        name: replace(_PARAMETERS[name], default=found["value"])
        for name, found in fit["parameters"].items()
    }
    unit = "(range of the fitted tests)"
    return {
        "parameters": {"coefficients": _COEFFICIENTS, **_PARAMETERS, **fitted},
        "limits": [Limit(name, *ends, unit=unit) for name, ends in fit["ranges"].items()],
        "fitted_on": fit["fitted_on"],
        "fitted_tests": fit["fitted_tests"],
    }


_DECLARED.update({name: _declared(fit) for name, fit in SETS.items()})


@predictor(
    "fibre-calibrated",
    **_SHARED,
    **_DECLARED[DEFAULT],
    name="Calibrated fibre model",
    citation="cfst's own fibre analysis, fitted to the databases of Thai et al. and Denavit et al.",
    caveats=(_IN_VIEW,),
    outside_limits={
        "no fitted test is a bending test": "bending",
        "no fitted test is polygonal": "polygonal",
        "no fitted test has a hollow core": "hollow",
        "no fitted test has bars": "As > 0",
        "no fitted test is preloaded": "preload_ratio > 0",
        "no fitted test had a sustained load": "sustained_ratio > 0",
    },
    steps={
        **_STEPS,
        "N_low": Step("Low end of the 90 % prediction interval", unit="kN", column="N_low_kN"),
        "N_high": Step("High end of the 90 % prediction interval", unit="kN", column="N_high_kN"),
    },
    data_files=list(FILES.values()),
)
def fibre_calibrated(s: Specimens, **parameters: Any) -> Prediction:
    """Fibre analysis fitted to tests, with a 90 % prediction interval."""
    result = _predict(s, **parameters)
    low, high = result.N * interval_factors(s, SETS[parameters["coefficients"]]["interval"])
    return replace(result, values={**result.values, "N_low": low, "N_high": high})
