"""The fibre model finds the peak load of a pin-ended column from stress-strain laws.

`fibre` is a second-order inelastic analysis. It covers every section, unequal end eccentricities, a
bow, preload and sustained load. `fibre-calibrated` is the same analysis with nine parameters fitted
to tests, and a 90 % interval. Both estimate the failure load of a test, and neither is a design
resistance. The [leaderboard](../leaderboard.md) gives their accuracy, and
[Speed and precision](../speed.md) gives their speed.

```python
import cfst

column = {"D_mm": 219, "t_mm": 4.5, "L_mm": 3000, "fy_MPa": 345, "fc_MPa": 40, "e_top_mm": 20}
cfst.predict(column, "fibre-calibrated")[["N_low_kN", "N_pred_kN", "N_high_kN"]]
cfst.load_deflection(column, "fibre")  # N_kN and deflection_mm
```

## The analysis

1. The tube, the concrete and the bars are each cut into 32 strips. Plane sections stay plane, with
   full bond.
2. At a trial load, the section's moment-curvature relation is traced up to the limit strain.
3. Integrating that relation along the member gives the longest column that is in equilibrium with
   the two end eccentricities. No deflected shape is assumed.
4. The peak is the load at which that length is L, or the end section's capacity if that is less.

An axial rectangle bends about its weaker axis. One that is bent about its stronger axis is also
analysed as an axial column about the weaker one, and the lower load governs. The two planes do not
interact.

A section test fails where its own M/N brings the compressed face to the limit strain. A beam's
moment is the end of that interaction curve, where the load is zero. No confinement is left there,
and no coefficient was fitted to a bending test.

The load-deflection curve is at mid-height, in the plane that governs, and is measured from the
unloaded shape. It goes past the peak down to 70 % of it, or to the limit strain. Only second-order
moments make it fall, so a real brittle column falls faster.

numba compiles the solver on first use, and it runs on `NUMBA_NUM_THREADS` threads. Within its
tolerance of 0.05 %, the capacity never rises with length or eccentricity, and never falls with wall
thickness or strength. Preload is an exception: at a fixed `preload_ratio`, a stronger tube takes
more preload.

## Assumptions

- **Bow.** It is towards the larger eccentricity. It is a uniform curvature, with the same first
  Fourier term as a half sine wave of height `bow` × L.
- **Unloading.** A fibre whose strain reverses goes back along its curve. This gives lower loads
  than elastic unloading, most of all for thin axial tubes with strong concrete.
- **Softening.** There is none. A section fails at its limit strain.
- **Preload.** It is `preload_ratio` times the bare tube's own peak, at the same eccentricities. The
  core is cast into the shortened tube. The tube's elastic deflection, times the core's share of the
  stiffness, adds to the bow.
- **Sustained load.** The concrete's strains grow by the factor
  1 + `creep` × `sustained_ratio` × d^0.6 / (10 + d^0.6), where d is `sustained_days`. With no
  duration, the last factor is 1. The function of time is that of ACI 209R, from memory.
- **Age.** `age_days` is not used. Give the strength at the time of the test.

## Material laws

- `physical` is the default. Steel is linear to half its strength, parabolic to its strength, and
  then hardens at 0.015 Ea. Concrete has the modulus Ec, is linear to 0.3 f0, and is parabolic to
  f0. The gain from confinement follows at larger strains. The limit strain is 1.7 f0/Ec + 0.8 t/D,
  with 0.32 in place of 0.8 for a flat wall.
- `plain` has elastic-plastic steel. Concrete is parabolic to fc at 0.002, and then constant. The
  limit strain is 0.1.
- `elastic` is linear, in tension too, so the peak is Euler's load.

Except under `elastic`, concrete carries no tension and bars are elastic-plastic. The parameters
from `core_round` on act only on the physical laws. Those laws have these rules, beside the
equations below:

- In the size effect, √(BH) is held between 50 and 600 mm.
- A hollow core has no confinement. The gain is net of the axial strength that the tube loses by
  hoop tension.
- The wall slenderness λ is (b/t) √(fy/235) / 52 for a flat wall, and (D/t) (fy/235) / 90 for a
  round one. Both are 1 at the limits of Eurocode 4.
- Hardening adds up to `hardening` / (1 + (λ/0.37)²). `hardening` is at most fu − fy where fu is
  given. Local buckling and hardening are averaged over the walls.
- Where round and flat tubes differ, an octagon is half way to round, and a 16-sided tube is three
  quarters of the way. Their walls take the worse of the two slendernesses.

No fitted test checks the rules for polygons, hollow cores, preload or creep. The leaderboard
compares the [preload rule](../leaderboard.md#preload) with two sets of tests. It explains part of
the loss in one set, and the other set scatters too much to show any loss.

To add laws, write a function from `Specimens` to `Materials` beside `plain` in
`cfst/models/methods/fibre/laws.py`, and name it in `__init__.py` there. The compiled solver
receives the laws as data.

## The fitted parameters

[`calibrate`](../../calibrating.md) fitted the bow, both core strengths, both size exponents,
`hoop`, `fade_e`, `buckling` and `hardening`. It used least squares on ln(test / prediction), under
the default convention. No other correction is applied.

- `coefficients=reference` is the default. It was fitted to `reference@1`, in its fixed folds.
- `coefficients=thai-denavit` was fitted to `thai denavit --standard`, without the errata. It gives
  exactly the loads, intervals and limits of `fibre-calibrated` in cfst 0.1.

Read the results with these points in mind:

- **Interval.** `N_low_kN` and `N_high_kN` are the prediction times the 5 % and 95 % points of the
  ratio in the fit, taken separately for stubs and long columns. They hold for the shipped
  parameters, and for specimens whose status is `ok`. The interval holds fewer than 90 % of the
  tests from the wider literature, as the leaderboard shows.
- **Range.** The limits are the ranges of the fitted tests. Each is checked alone, so an unusual
  combination is not flagged.
- **In-sample.** Reports mark the statistics on the fitted tests as in-sample. Quote those of the
  leaderboard, for which the parameters and the interval are fitted again in each fold.
- **Bow.** The fitted bow is L/3,700. Its interval runs from L/1,500 to the fit's bound of L/10,000.
  The bow of `thai-denavit` lies at that bound, because those records lack their end conditions.
  Such a bow is less than a fabrication tolerance, probably because real pins restrain the ends a
  little. Do not design with it.
- **Poorly determined.** The intervals of `size_round`, `fade_e` and `hardening` reach zero. Do not
  quote them as findings.
- **Not held out.** The form of the laws, their fixed constants and the defaults of `fibre` were
  chosen with the same databases in view. So the held-out statistics, and those of `fibre`, are
  somewhat optimistic.
- **Remaining scatter.** It lies mostly between studies. Each of these lowers the held-out CoV by
  less than 0.002, so none is used: fitting any fixed constant of the laws, an effective length
  factor, a tensile strength of the concrete, a robust loss, and weights by study. That was judged
  on the linearised model, with three random sets of folds.

Each set's values, their 95 % intervals and each fold's values are in a JSON file of its name in
`cfst/models/methods/fibre/`. `cfst refit --out coefficients.json` writes a new set, which you then
name in `coefficients.py` there. A released set stays, so that published runs can be repeated. To
fit your own tests, use `cfst calibrate fibre tests.csv --fit hoop --fit bow`.

## What was checked

| command | shows |
| --- | --- |
| `python benchmarks/leaderboard.py` | The held-out accuracy, beside the codes |
| `python benchmarks/peers.py` | Agreement with OpenSeesPy, and the speed of both |
| `python benchmarks/fibre.py` | 100,000 columns, memory, compilation, and the trends above |

The comparison with OpenSeesPy needs the `peers` extra, and libblas3 and liblapack3 on Debian.
"""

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
    """Build the analysis. `coefficients` has already set the defaults of the other parameters."""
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
    """Predict a beam as the end of the interaction curve, at a very large eccentricity."""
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
    "Its material laws were chosen with the databases of Thai et al. and Denavit et al. in view, "
    "so its accuracy on those tests is somewhat optimistic. It estimates the load of a test, and "
    "is not a design resistance."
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
