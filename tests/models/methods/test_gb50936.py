"""By hand. The values from another implementation are in the tests of `verify`."""

import numpy as np
import pytest
from specimen_tables import specimens

from cfst.models import load_model
from cfst.models.methods.gb50936 import modulus_factor

TUBE = {"D_mm": 400, "t_mm": 10, "L_mm": 6000, "fy_MPa": 345, "fc_MPa": 28.8, "fc_type": "prism"}
Aa, Ac = np.pi * 3900, np.pi * 190**2
THETA = Aa * 345 / (Ac * 28.8)


def score(spec, **changes):
    return load_model(spec).score(specimens(**TUBE | changes))


@pytest.mark.parametrize(
    ("section", "b1", "b0", "C"),
    [
        ({"shape": "octagonal"}, 0.140, 0.778, -0.114),
        ({"shape": "16-sided"}, 0.176, 0.974, -0.177),
        ({"tc_mm": 100}, 0.106, 0.584, -0.063),
        ({"tc_mm": 100, "shape": "octagonal"}, 0.056, 0.311, -0.018),
        ({"tc_mm": 100, "D_mm": None, "B_mm": 400, "H_mm": 400}, 0.039, 0.217, -0.010),
    ],
)
def test_composite_strength(section, b1, b0, C):
    values = score("gb50936", **section).values
    theta = values["theta"]
    expected = (1.212 + (b1 * 345 / 213 + b0) * theta + C * theta**2) * 28.8
    assert values["f_sc"] == pytest.approx(expected)


@pytest.mark.parametrize(("e", "on_N", "on_M"), [(50, 1, 1 / 1.5), (900, -1 / 2.17, 1)])
def test_eccentric_load_lies_on_the_interaction_line(e, on_N, on_M):
    f_sc = (1.212 + (0.176 * 345 / 213 + 0.974) * THETA - 0.177 * THETA**2) * 28.8
    x = 0.6 * 1.126
    a = x**2 + 1 + 0.25 * x
    N_u = (a - np.sqrt(a**2 - 4 * x**2)) / (2 * x**2) * (Aa + Ac) * f_sc
    N_E = np.pi**2 * 1.3 * 719.6 * f_sc * (Aa + Ac) / (1.1 * 60**2)
    N = score("gb50936", e_top_mm=e).N[0]
    m = N * e / (1.2 * np.pi * 200**3 / 4 * f_sc * (1 - 0.4 * N / N_E))
    assert on_N * N / N_u + on_M * m == pytest.approx(1)


def test_bending_resistance_of_a_hollow_core():
    values = score("gb50936", tc_mm=95, e_top_mm=50).values
    gamma_m = 0.875 * (1.926 * np.sqrt(THETA / 0.75) - 0.483 * THETA / 0.75)
    assert values["M_u"] == pytest.approx(gamma_m * np.pi * (200**4 - 95**4) / 800 * values["f_sc"])


def test_modulus_factor_meets_the_table_and_keeps_falling():
    k_E = modulus_factor(np.array([200, 235, 345, 390, 420, 900]))
    assert k_E[1:5] == pytest.approx([918.9, 719.6, 657.5, 626.9])
    assert (np.diff(k_E) < 0).all()


@pytest.mark.parametrize("name", ["gb50936", "gb50936-limit"])
def test_the_strength_and_its_factor(name):
    by_cube = score(f"{name}:strength=fck,gamma_c=1.4", fc_MPa=40, fc_type="cube")
    assert by_cube.N[0] == pytest.approx(score(name, fc_MPa=0.67 * 40 / 1.4).N[0])


@pytest.mark.parametrize(("cube", "alpha"), [(50, 2), (55, 1.8)])
def test_lightly_confined_stub(cube, alpha):
    N = score("gb50936-limit", L_mm=1200, fy_MPa=235, fc_MPa=cube, fc_type="cube").N[0]
    assert N / 0.9 == pytest.approx(Ac * 0.788 * cube + alpha * Aa * 235)


def test_very_slender_columns():
    scores = score("gb50936-limit", L_mm=[16000, 33000])
    assert scores.values["phi_l"][0] == pytest.approx(1 - 0.115 * 6)
    assert scores.status[1] == "not_applicable"


def test_double_curvature_shortens_the_column_but_never_beats_axial_load():
    scores = score("gb50936-limit", e_top_mm=[0, 1, 95], e_bottom_mm=[0, -1, -95])
    assert scores.N[1] == scores.N[0]
    assert scores.N[2] / scores.values["N_0"][2] == pytest.approx((1 - 0.0226 * 2) / 1.925)


def test_past_the_vertex():
    assert score("gb50936", t_mm=30).status[0] == "not_applicable"


def test_the_plastic_factor_of_a_solid_circle_can_be_chosen():
    beam = specimens(D_mm=400, t_mm=10, fy_MPa=305, fc_MPa=19.1, fc_type="prism", M_test_kNm=1)
    theta = (400**2 / 380**2 - 1) * 305 / 19.1
    default, given, formula = (
        load_model(f"gb50936{given}").score(beam).M[0]
        for given in ("", ":gamma_m=1.5", ":circle_bending=formula")
    )
    assert given / default == pytest.approx(1.5 / 1.2)
    assert formula / default == pytest.approx((1.926 * theta**0.5 - 0.483 * theta) / 1.2)


def test_a_beam_that_is_not_square_is_outside_the_limits():
    tubes = {"B_mm": 300, "H_mm": [300, 301, 400], "t_mm": 8, "fy_MPa": 345, "fc_MPa": 40}
    model = load_model("gb50936")
    beams, columns = (
        model.score(specimens(**tubes, **x)) for x in ({"M_test_kNm": 1}, {"L_mm": 900})
    )
    assert list(beams.status) == ["ok", "ok", "outside_limits"]
    assert set(columns.status) == {"ok"}
