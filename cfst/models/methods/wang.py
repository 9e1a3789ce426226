"""Wang, Zha and Feng (2016) give the capacity at an early age, and the creep of a filled tube.

The equation numbers are theirs.

## Capacity at an early age

`wang-age` takes the age from `age_days`, and the capacity at 28 days from any other predictor.
**`fc_MPa` must be the 28-day strength**, because a strength from the day of the test already holds
the effect of age. The base may have one parameter, as in `wang-age:base=ec4:gamma_c=1.5`.

- As published, the concrete's share is 0.979 at 28 days, not 1, and it tends to 1.024.
- A bending test, or a test with no age, is not applicable. Neither public database gives ages.
- The formula was fitted to axial circular stubs up to 28 days old, and the paper's tests reach 49
  days. Other tests are flagged. The base's own statuses are passed on with its name.
- The tube's term Aa fy ignores buckling and bending, so Eq. 2 overpredicts a young column that is
  long or eccentric. Where the 28-day capacity is below Aa fy, the test is not applicable.
  `wang-age:extend=ec4` avoids both: it applies the age to the stub, and
  [scales that to the member](../../methods.md).

## Creep

`cfst.composite_creep` gives the creep under a sustained axial load, by Eqs. 6 and 15 to 19:

```python
import cfst

column = {"D_mm": 400, "t_mm": 10, "L_mm": 4000, "fy_MPa": 345, "fc_MPa": 40}
creep = cfst.composite_creep(column, days=[28, 365], N_kN=3000, ultimate_creep=2.12)
cfst.predict(column, f"ec4:creep={creep['phi_sc'].iloc[-1]:.3f}")
```

`ultimate_creep` is φ_cu. Multiply its default of 2.35 by the factors of ACI 209. Give `Ec_MPa` at
the age of loading.

| column | meaning |
| --- | --- |
| `alpha`, `n` | Steel area over concrete area; Ea / Ec |
| `phi`, `rho` | Creep and ageing coefficients of plain concrete (Eqs. 18b, 6) |
| `phi_sc`, `rho_sc` | Those of the filled tube (Eqs. 18a, 19) |
| `concrete_stress_MPa`, `steel_stress_MPa` | Elastic stresses at loading; only with `N_kN` |
| `concrete_change_MPa`, `steel_change_MPa` | What creep adds to them (Eq. 15); only with `N_kN` |

`phi_sc` can serve as the `creep` of `ec4`. It is the creep of the whole section, and `ec4` applies
it to the concrete alone, so the column is stiffer than with `phi`.

Eq. 15 takes ρ_sc of Eq. 19 in place of the ρ of plain concrete, so that it agrees with Eq. 18a.
Eq. 19 was fitted for Aa/Ac from 0.05 to 0.20. Bars count as part of the steel. Shrinkage is
ignored.

## Misprints

| printed | used |
| --- | --- |
| Eq. 6: E_c / (1 − e^−φ) − 1/φ | 1 / (1 − e^−φ) − 1/φ |
| Eq. 18b: φ_cu inside the denominator | φ_cu multiplies the whole fraction |

## What was checked

`cfst verify wang2016` meets Table 5 within 3.5 %, with the 28-day loads of that table. A
least-squares fit to the table returns a and b. The table holds the finite-element loads that Eq. 2
was fitted to, so this checks the formula and not its accuracy on tests. The paper gives its creep
results only as figures, so creep is tested by hand calculation.
"""

from typing import NamedTuple

import numpy as np

from cfst.models.contract import Limit, Parameter, Prediction, Step, predictor
from cfst.models.equations import Equation, Symbol
from cfst.models.model import Model, Scores
from cfst.models.publications import WANG_2016
from cfst.specimens import Array, Mask, Specimens


def maturity(days: Array, a: float, b: float) -> Array:
    """Return the share of the core's 28-day contribution, by Eq. 1."""
    return days / (a + b * days)


def _applied(*, base: Model, **_: float | None) -> list[str]:
    return [f"The resistance at 28 days is that of {base.name}."]


@predictor(
    "wang-age",
    name="Wang early-age",
    caveats=(
        "The formula was fitted to finite-element loads of axial circular stubs, and takes the "
        "28-day strength.",
    ),
    **WANG_2016,
    needs=("t", "fy"),
    equations=[
        Equation(
            r"N = A_a f_y + (N_{28} - A_a f_y) \frac{t_{age}}{<a> + <b>\,t_{age}}",
            "the resistance at an early age",
            "Eq. 2",
        )
    ],
    symbols={"N_28": Symbol("N_{28}", "resistance at an age of 28 days", "N")},
    applied=_applied,
    verified="published",
    verification="Table 5 of the paper, the finite-element results that it was fitted to",
    parameters={
        "base": Parameter("ec4", "The predictor of the 28-day capacity", is_model=True),
        "age": Parameter(None, "Age in days of the specimens that give none", low=0),
        "a": Parameter(1.243, "Coefficient a of Eq. 1, days", low=1e-6),
        "b": Parameter(0.977, "Coefficient b of Eq. 1", low=0),
    },
    outside_limits={"not circular": "not circular", "eccentric load": "eccentric"},
    limits=[Limit("L_over_D", high=4, label="L/D"), Limit("age", high=49, unit="days")],
    steps={
        "age": Step("Age of the concrete", unit="days"),
        "N_k": Step("Aa fy", "Table 5", "kN"),
        "N_28": Step("Capacity by the base predictor", unit="kN"),
        "maturity": Step("t / (a + b t)", "Eq. 1"),
    },
)
def wang_age(s: Specimens, *, base: Model, age: float | None, a: float, b: float) -> Prediction:
    """Wang, Zha and Feng (2016), capacity at an early age."""
    days = np.where(np.isnan(s.age_days), np.nan if age is None else age, s.age_days)
    dated = ~np.isnan(days)
    mature = Scores.blank(len(s))
    mature.put(np.flatnonzero(dated), base.score(s[dated]))
    N_k, share = s.Aa * s.fy, maturity(days, a, b)

    def inherited(status: str) -> dict[str, Mask]:
        return {f"{base.label}: {why}": rows for why, rows in mature.causes(status).items()}

    return Prediction(
        N_k + (mature.N - N_k) * share,
        {"age": days, "N_k": N_k, "N_28": mature.N, "maturity": share},
        outside_limits=inherited("outside_limits"),
        failed=inherited("failed"),
        not_applicable={
            "age_days is not given": ~dated,
            "the 28-day capacity is below Aa fy, so age would weaken the column": N_k > mature.N,
            **inherited("not_applicable"),
        },
    )


def concrete_creep(days: Array, ultimate: Array) -> Array:
    """Return phi after some days under load, by Eq. 18b."""
    return days**0.6 / (10 + days**0.6) * ultimate


def concrete_ageing(phi: Array) -> Array:
    """Return rho, by Eq. 6. It tends to 1/2 as creep vanishes."""
    safe = np.maximum(phi, 1e-6)
    return 1 / -np.expm1(-safe) - 1 / safe


def composite_ageing(alpha: Array) -> Array:
    """Return rho_sc, by Eq. 19."""
    return 0.848 + 0.16 * alpha


class Creep(NamedTuple):
    """phi_sc, and the changes of stress per unit of the concrete's first stress."""

    phi_sc: Array
    concrete: Array
    steel: Array


def composite_creep(phi: Array, rho: Array, alpha: Array, n: Array) -> Creep:
    """Return the creep of the filled tube, by Eqs. 18a, 15a and 15b."""
    phi_sc = phi / (1 + alpha * n * (1 + rho * phi))
    return Creep(phi_sc, -alpha * n * phi_sc, n * phi_sc)
