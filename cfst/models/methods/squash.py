"""The squash load adds up the strengths of the tube, the concrete and the bars.

The test load over the squash load is the strength index. Some papers take the whole cylinder
strength (Lu et al. 2015, Su et al. 2020), which is the default. Others take 0.85 of it (Han et al.
2005, Ekmekyapar and Al-Eliwi 2016), which is `k=0.85`. State which one you use.
"""

from cfst.models.contract import Limit, Parameter, Prediction, Step, predictor
from cfst.models.equations import Equation
from cfst.specimens import Specimens


@predictor(
    "squash",
    name="Squash load",
    needs=("t", "fy", "fc"),
    parameters={
        "k": Parameter(
            1.0,
            "Factor on the cylinder strength; papers use 1 or 0.85",
            low=0.1,
            high=2,
            name="concrete factor",
        )
    },
    not_applicable={"no term for eccentric load": "eccentric"},
    limits=[Limit("L_over_D", high=4, label="L/D")],
    caveats="It has no term for confinement, local buckling or length.",
    equations=[
        Equation(r"N = A_a f_y + <k>\,A_c f_c", "the squash load", tests="As == 0"),
        Equation(
            r"N = A_a f_y + <k>\,A_c f_c + A_s f_s", "the squash load with bars", tests="As > 0"
        ),
    ],
    steps={
        "N_a": Step("Aa fy", unit="kN", replaceable=True),
        "N_c": Step("k Ac fc", unit="kN", replaceable=True),
        "N_s": Step("As fs", unit="kN", replaceable=True),
    },
)
def squash(s: Specimens, *, k: float) -> Prediction:
    """Squash load, the sum of the strengths of the tube, the concrete and the bars."""
    N_a = s.step("N_a", s.Aa * s.fy)
    N_c = s.step("N_c", k * s.Ac * s.fc)
    N_s = s.step("N_s", s.As * s.fs)
    return Prediction(N_a + N_c + N_s, {"N_a": N_a, "N_c": N_c, "N_s": N_s})
