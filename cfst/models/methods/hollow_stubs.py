r"""These four formulas are for short circular tubes with a spun, hollow core, under axial load.

They follow section 6.2 of Kuranovas et al. (2009). Ac is the net area of the concrete, and fc is
the cylinder strength in MPa.

## How cfst reads them

- Solid, long and non-circular specimens are computed and flagged. `reference` has no hollow core,
  so every test that they score there is outside their limits. [`extend=ec4`](../../methods.md) adds
  length and eccentricity.
- Kuranovas's k falls below 1 above 50 MPa, or above 78 MPa for two layers, and the test is then
  flagged. A blank `core_layers`, and any solid core, counts as one layer.
- In Goode's formulas, the diameter of a rectangular core is the geometric mean of its sides. The tc
  of a solid core is half its least width.
- Where k or k_c is not positive, the formula has no meaning and the test is not applicable.

## Eq. 38 is misprinted

The paper gives no units for the k_c of `goode-2007`. With the lengths in metres, k_c is 3 to 5 for
tubes near 200 mm, which no concrete reaches. `form=minus` puts a minus before 0.034 fc, which gives
1.0 to 1.6, but that is a guess. The printed form is the default. Both forms are unverified and left
out of rankings, and both grow without bound with the diameter.

## What was checked

The paper gives no values to check against, so the formulas are tested by hand calculation only.

The only hollow stubs available are the centrifuged ones of Miyaki et al. in `literature`, which
records them as solid. Their paper was not seen. The errata read the end of a label such as
BC30H**20** as the void's share of the core in per cent, because the loads fall with that number.
**That is an inference. It can show that a formula is plausible, but it verifies none.**

```sh
cfst validate literature --curation errata --where "hollow and circular" --figures none --model kvedaras --model kuranovas --model goode-1989 --model unified --model gb50936
```

These are the ratios of test to prediction for its 14 circles, with D = 165 mm, fc from 51 to 94 MPa
and voids of 5 to 50 %:

| predictor | mean | CoV | remark |
| --- | --- | --- | --- |
| `kvedaras` | 0.93 | 0.04 | It follows the loads closely, but overpredicts them |
| `kuranovas` | 1.62 | 0.21 | Every test is above 50 MPa, and so outside its own range |
| `goode-1989` | 1.32 | 0.09 | |
| `goode-2007` | 0.30 | 0.22 | `form=minus` gives 1.49 and 0.19 |
| [`unified`](unified.md) | 0.95 | 0.03 | |
| [`gb50936`](gb50936.md) | 1.06 | 0.05 | |

The scatter is too low, because all are from one study and the loads were used to infer the voids.
"""  # noqa: E501

from typing import Any

import numpy as np

from cfst.models.contract import AXIAL_ONLY, Limit, Parameter, Prediction, Step, predictor
from cfst.models.equations import Equation, Symbol
from cfst.models.publications import KURANOVAS_2009
from cfst.specimens import Array, Specimens

_MEANT_FOR = "The formula is meant for short circular tubes with a hollow core."
SPUN_STUB: dict[str, Any] = {
    **KURANOVAS_2009,
    "needs": ("t", "fy", "fc"),
    "basis": "a formula for hollow stubs, known only from the account of Kuranovas et al.",
    "symbols": {
        "k": Symbol("k", "factor on the concrete from confinement"),
        "k_c": Symbol("k_c", "factor on the strength of spun concrete"),
        "d": Symbol("d", "diameter of the core", "mm"),
    },
    "verification": "the paper gives no values to check against",
    "not_applicable": AXIAL_ONLY,
    "outside_limits": {"solid core": "not hollow", "not circular": "not circular"},
    "limits": [Limit("L_over_D", high=4, label="L/D")],
}


@predictor(
    "kvedaras",
    name="Kvedaras",
    caveats=(_MEANT_FOR,),
    **SPUN_STUB,
    equations=[
        Equation(r"N = <k_a>\,A_a f_y + <k_c>\,A_c f_c", "the resistance of a stub", "Eqs. 39-41")
    ],
    parameters={
        "k_a": Parameter(1.074, "Factor on the tube, Eq. 40", low=0, name="tube factor"),
        "k_c": Parameter(1.32, "Factor on the concrete, Eq. 41", low=0, name="concrete factor"),
    },
    steps={
        "N_au": Step("k_a fy Aa", "Eq. 40", "kN"),
        "N_cu": Step("k_c fc Ac", "Eq. 41", "kN"),
    },
)
def kvedaras(s: Specimens, *, k_a: float, k_c: float) -> Prediction:
    """Kvedaras (1999), hollow stubs."""
    N_au, N_cu = k_a * s.fy * s.Aa, k_c * s.fc * s.Ac
    return Prediction(N_au + N_cu, {"N_au": N_au, "N_cu": N_cu})


@predictor(
    "kuranovas",
    name="Kuranovas",
    caveats=(_MEANT_FOR,),
    **SPUN_STUB,
    equations=[
        Equation(
            r"N = A_a f_y + k A_c f_c, \quad k = 1 + (<m1> - <n1>\,f_c) \frac{A_a}{A_c}",
            "the resistance of a stub",
            "Eqs. 43, 44",
        ),
        Equation(
            r"k = 1 + (<m2> - <n2>\,f_c) \frac{A_a}{A_c}",
            "the factor for a hollow core of two layers",
            "Eq. 44",
            tests="hollow and core_layers == 2",
        ),
    ],
    parameters={
        "m1": Parameter(5.0, "Coefficient m of Eq. 44 for one layer"),
        "n1": Parameter(0.1, "Coefficient n of Eq. 44 for one layer, 1/MPa"),
        "m2": Parameter(7.0, "Coefficient m of Eq. 44 for two layers"),
        "n2": Parameter(0.09, "Coefficient n of Eq. 44 for two layers, 1/MPa"),
    },
    steps={
        "k": Step("1 + (m - n fc) Aa / Ac", "Eq. 44"),
        "N_a": Step("fy Aa", "Eq. 43", "kN"),
        "N_c": Step("k fc Ac", "Eq. 43", "kN"),
    },
)
def kuranovas(s: Specimens, *, m1: float, n1: float, m2: float, n2: float) -> Prediction:
    """Kuranovas (2006), hollow stubs of one or two layers."""
    two_layers = s.hollow & (s.core_layers == 2)
    k = 1 + np.where(two_layers, m2 - n2 * s.fc, m1 - n1 * s.fc) * s.Aa / s.Ac
    N_a, N_c = s.fy * s.Aa, k * s.fc * s.Ac
    return Prediction(
        N_a + N_c,
        {"k": k, "N_a": N_a, "N_c": N_c},
        outside_limits={"k below 1": k < 1 - 1e-12},
        not_applicable={"k is not positive": k <= 0},
    )


def _core_diameter(s: Specimens) -> Array:
    """Return D - 2t, or the geometric mean of the sides of a rectangular core."""
    return np.sqrt(s.core.width * s.core.depth)


@predictor(
    "goode-1989",
    name="Goode 1989",
    caveats=(_MEANT_FOR,),
    **SPUN_STUB,
    equations=[
        Equation(r"N = 0.68 A_c f_c + 6 A_c f_y \frac{t}{d}", "the resistance of a stub", "Eq. 42")
    ],
    steps={
        "N_c": Step("0.68 fc Ac", "Eq. 42", "kN"),
        "N_a": Step("6 fy Ac t / (D - 2t)", "Eq. 42", "kN"),
    },
)
def goode_1989(s: Specimens) -> Prediction:
    """Goode (1989), hollow stubs."""
    N_c, N_a = 0.68 * s.fc * s.Ac, 6 * s.fy * s.Ac * s.t / _core_diameter(s)
    return Prediction(N_c + N_a, {"N_c": N_c, "N_a": N_a})


def _goode_2007_equations(*, form: str) -> list[Equation]:
    sign = "+" if form == "printed" else "-"
    return [
        Equation("N = A_a f_y + k_c A_c f_c", "the resistance of a stub", "Eq. 37"),
        Equation(
            rf"k_c = 4.87 - 28.9 d + 39.7 t {sign} 0.034 f_c + 0.434 t/t_c + 0.1133 f_c d"
            " + 55.6 d^2",
            "the factor on the concrete, with the lengths in metres",
            "Eq. 38",
        ),
    ]


@predictor(
    "goode-2007",
    name="Goode 2007",
    caveats=(
        _MEANT_FOR,
        "As printed it gives strengths that no concrete reaches, and the corrected sign is a "
        "guess.",
    ),
    **SPUN_STUB
    | {
        "verification": "Eq. 38 is misprinted, and its correction is a guess",
        "basis": "known only from a misprinted account by Kuranovas et al.",
    },
    equations=_goode_2007_equations,
    ranked=False,
    parameters={
        "form": Parameter(
            "printed",
            "Eq. 38 as printed, or with a minus before 0.034 fc",
            choices=("printed", "minus"),
        )
    },
    steps={
        "k_c": Step("Gain of the spun concrete", "Eq. 38"),
        "N_a": Step("fy Aa", "Eq. 37", "kN"),
        "N_c": Step("k_c fc Ac", "Eq. 37", "kN"),
    },
)
def goode_2007(s: Specimens, *, form: str) -> Prediction:
    """Goode (2007), hollow stubs."""
    d, t_s = _core_diameter(s) / 1000, s.t / 1000
    t_c = np.where(s.hollow, s.tc, s.least_side / 2 - s.t) / 1000
    sign = 1 if form == "printed" else -1
    k_c = 4.87 - 28.9 * d + 39.7 * t_s + sign * 0.034 * s.fc + 0.434 * t_s / t_c
    k_c += 0.1133 * s.fc * d + 55.6 * d**2
    N_a, N_c = s.fy * s.Aa, k_c * s.fc * s.Ac
    return Prediction(
        N_a + N_c,
        {"k_c": k_c, "N_a": N_a, "N_c": N_c},
        not_applicable={"k_c is not positive": k_c <= 0},
    )
