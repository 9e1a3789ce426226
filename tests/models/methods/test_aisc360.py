"""By hand. The Design Examples, all rectangular, are in the tests of `verify`."""

import numpy as np
import pytest
from scipy.optimize import brentq
from specimen_tables import specimens

from cfst.models import load_model

TUBE = {"D_mm": 400, "t_mm": 10, "L_mm": 5000, "fy_MPa": 400, "fc_MPa": 40, "Ec_MPa": 30e3}


def score(spec="aisc360", **changes):
    return load_model(spec).score(specimens(**TUBE | changes))


@pytest.mark.parametrize(
    ("D_over_t", "steel", "C_2", "name"),
    [
        (70, 1, 0.95, "compact"),
        (85, 1, 0.95 - 0.25 / 4, "noncompact"),
        (125, 0.72 / 0.25**0.2, 0.7, "slender"),
    ],
)
def test_round_walls_in_compression(D_over_t, steel, C_2, name):
    t = 400 / D_over_t
    values = score(t_mm=t).values
    Aa, Ac = np.pi * (400 - t) * t, np.pi * (200 - t) ** 2
    assert values["P_no"] == pytest.approx(steel * 400 * Aa + C_2 * 40 * Ac)
    assert values["compression_class"][0] == name


def test_bars_count_at_the_concrete_strain():
    gain = score(As_mm2=2000, rs_mm=150, fs_MPa=500).values["P_no"] - score().values["P_no"]
    assert gain == pytest.approx(0.95 * 40 * 2000 * (200 / 30 - 1))


def test_elastic_buckling():
    Ic = np.pi * 380**4 / 64
    EI = 200e3 * (np.pi * 400**4 / 64 - Ic) + (0.45 + 3 * 0.0975) * 30e3 * Ic
    assert score(L_mm=20000).N[0] == pytest.approx(0.877 * np.pi**2 * EI / 20000**2)


def test_yield_moment_of_a_round_tube_against_a_grid_of_points():
    t = 400 / 155  # at lambda_r, where Mn is My
    radius, angle = np.meshgrid((np.arange(400) + 0.5) / 400, (np.arange(720) + 0.5) * np.pi / 720)
    r_c, r_a = (200 - t) * radius, 200 - t * radius
    y_c, y_a = r_c * np.cos(angle), r_a * np.cos(angle)

    def resultant(axis, power):
        concrete = 28 * np.maximum(y_c - axis, 0) / (200 - t - axis) * r_c * (200 - t)
        tube = np.maximum(400 * (y_a - axis) / (200 - axis), -400) * r_a * t
        return 2 * np.pi * np.mean(concrete * y_c**power + tube * y_a**power)

    expected = resultant(brentq(resultant, 0, 190, args=(0,)), 1)
    assert score(t_mm=t * (1 + 1e-9), e_top_mm=50).values["M_n"] == pytest.approx(
        expected, rel=1e-3
    )


@pytest.mark.parametrize(("e", "on_P", "on_M"), [(50, 1, 8 / 9), (1000, 1 / 2, 1)])
def test_eccentric_load_lies_on_h1_1(e, on_P, on_M):
    scores = score("aisc360:phi_c=0.75,phi_b=0.9", e_top_mm=e)
    N, v = scores.N, scores.values
    M = N * e / (1 - N / (0.64 * v["P_e"]))
    assert on_P * N / (0.75 * v["P_n"]) + on_M * M / (0.9 * v["M_n"]) == pytest.approx(1)


def test_double_curvature_is_not_magnified():
    assert score(e_top_mm=100, e_bottom_mm=-100).values["B_1"] == 1


def test_the_plastic_method_is_for_compact_sections_and_has_the_same_ends():
    def ratio(**changes):
        return score("aisc360:method=plastic", **changes).N / score(**changes).N

    assert ratio(e_top_mm=[1e-4, 1e7]) == pytest.approx(1, rel=1e-3)
    assert ratio(e_top_mm=200) > 1.2
    assert ratio(e_top_mm=200, t_mm=4) == 1


@pytest.mark.parametrize(("e", "above_the_knee"), [(40, True), (1500, False)])
@pytest.mark.parametrize(("t", "on_c", "power"), [(4, 0.95, -0.32), (5, 1.10, -0.08)])
def test_a_thin_wall_lies_on_i5_1(e, above_the_knee, t, on_c, power):
    scores = score("aisc360:method=i5", t_mm=t, e_top_mm=e)
    N, v = scores.N[0], {name: value[0] for name, value in scores.values.items()}
    c = 10 * (400**2 / (400 - 2 * t) ** 2 - 1)
    c_p, c_m = 0.27 * c**-0.4, on_c * c**power
    n, m = N / v["P_n"], N * e / (1 - N / (0.64 * v["P_e"])) / v["M_n"]
    assert (n >= c_p) == above_the_knee
    used = n + m * (1 - c_p) / c_m if above_the_knee else n * (1 - c_m) / c_p + m
    assert used == pytest.approx(1)


def test_the_codes_own_modulus():
    assert score("aisc360:modulus=code").N[0] == pytest.approx(score(Ec_MPa=30390).N[0], rel=1e-5)


def test_limits():
    assert score().status[0] == "ok"
    assert score(t_mm=2).reason[0] == "(D/t) Fy/E above 0.31"
    assert score(shape="octagonal").status[0] == "not_applicable"


@pytest.mark.parametrize(
    "load", [{"e_top_mm": 50}, {"M_test_kNm": 1}, {"M_test_kNm": 9, "N_test_kN": 9}]
)
def test_a_slender_section_that_cannot_balance_its_tension_flange_has_no_strength(load):
    """That flange takes 600 x 3 x 700 = 1,260 kN, and all else gives under 700 kN."""
    box = {"D_mm": None, "B_mm": 600, "H_mm": 200, "t_mm": 3, "fy_MPa": 700, "fc_MPa": 10}
    assert score(**box, **load).status[0] == "not_applicable"


def test_by_class_is_plastic_for_a_compact_wall_and_i5_for_a_thin_one():
    s = specimens(D_mm=300, t_mm=[10, 2.5], L_mm=3000, fy_MPa=345, fc_MPa=40, e_top_mm=80)
    h1, plastic, i5, both = (
        load_model(f"aisc360:method={name}").score(s).N
        for name in ("h1", "plastic", "i5", "by-class")
    )
    assert list(both) == [plastic[0], i5[1]]
    assert all(both > h1)
