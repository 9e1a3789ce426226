"""The figures that place tests on a code's buckling curve and N-M curves."""

import numpy as np
import pandas as pd
import pytest
from report_inputs import formula, stubs

import cfst
from cfst.errors import CfstError

# The section of `stubs` is a square of 100 mm, with a wall of 10 mm and a core of 80 mm.
MODULI = {"Ea_MPa": 200e3, "Ec_MPa": 30e3}
STEEL_I, CORE_I = (100**4 - 80**4) / 12, 80**4 / 12
# In pure bending the neutral axis lies y above the centre: 30 x 80 (40 - y) = 2 x 300 x 20 y.
_Y = 96_000 / 14_400
PLASTIC_MOMENT_KNM = (300 * ((100**3 - 80**3) / 4 - 20 * _Y**2) + 15 * 80 * (40**2 - _Y**2)) / 1e6


def drawn(kind, tests, model="ec4", **options):
    figure = cfst.plot(kind, tests, model, db=None, **options)
    ax = figure.axes[0]
    points = {one.get_label(): np.asarray(one.get_offsets()) for one in ax.collections}
    return points, [(line.get_label(), line.get_xydata()) for line in ax.lines], figure.get_label()


def test_eurocode_4_gives_buckling_curve_a_and_leaves_out_eccentric_tests():
    tests = stubs([0.8, 0.5], L_mm=3000, e_top_mm=[0, 20], e_bottom_mm=[0, 20], **MODULI)
    points, lines, caption = drawn("column-curve", tests)
    critical = np.pi**2 * (200e3 * STEEL_I + 0.6 * 30e3 * CORE_I) / 3000**2
    assert [*points.values()] == [pytest.approx(np.array([[(1272e3 / critical) ** 0.5, 0.8]]))]
    curve, euler = dict(lines)["Eurocode 4"].T, dict(lines)["Elastic buckling"].T
    # EN 1993-1-1, 6.3.1.2, curve a.
    assert np.interp([0.1, 0.5, 1, 2], *curve) == pytest.approx([1, 0.924, 0.666, 0.223], abs=1e-3)
    assert np.interp(2, *euler) == pytest.approx(0.25, abs=1e-3)
    assert "(n = 1)" in caption


def test_aisc_360_gives_its_own_curve():
    slenderness, share = dict(drawn("column-curve", stubs([1], L_mm=3000), "aisc360")[1])[
        "AISC 360"
    ].T
    expected = np.where(slenderness <= 1.5, 0.658 ** (slenderness**2), 0.877 / slenderness**2)
    assert share == pytest.approx(expected, abs=2e-3)


def test_any_formula_has_a_curve_against_the_slenderness_of_eurocode_4(tmp_path):
    model = formula(tmp_path, text="(Aa * fy + Ac * fc) * min(1, 1000 / L)")
    points, lines, caption = drawn("column-curve", stubs([0.6], L_mm=2000), model)
    ((slenderness, share),) = np.vstack([*points.values()])
    assert share == pytest.approx(0.6)
    assert np.interp(slenderness, *lines[0][1].T) == pytest.approx(0.5, abs=2e-3)
    assert "that of Eurocode 4" in caption


def test_each_kind_of_moment_is_placed_and_explained():
    eccentric = stubs([0.5, 0.25], e_top_mm=20, e_bottom_mm=20, deflection_mm=[np.nan, 30])
    section = stubs([0.1], M_test_kNm=40)
    points, lines, caption = drawn("interaction", pd.concat([eccentric, section, stubs([1])]))
    M_0 = PLASTIC_MOMENT_KNM
    assert {label: xy.tolist() for label, xy in points.items()} == {
        "First-order moment (1)": [pytest.approx([636 * 0.020 / M_0, 0.5], rel=1e-3)],
        "With measured deflection (1)": [pytest.approx([318 * 0.050 / M_0, 0.25], rel=1e-3)],
        "Reported total moment (1)": [pytest.approx([40 / M_0, 0.1], rel=1e-3)],
    }
    ((_, curve),) = lines
    assert curve[[0, -1]] == pytest.approx(np.array([[0, 1], [1, 0]]), abs=1e-4)
    assert "does not include second-order effects" in caption
    assert "the moment includes second-order effects" in caption


@pytest.mark.parametrize(
    ("kind", "model", "columns", "message"),
    [
        ("interaction", "ec4", {}, "no eccentric column or section test"),
        ("column-curve", "ec4", {"e_top_mm": 5, "e_bottom_mm": 5}, "no axially loaded column"),
        ("interaction", "aci318", {"e_top_mm": 5, "e_bottom_mm": 5}, "no N-M curve.*ec4"),
        ("column-curve", "column:FE (kN)", {"FE (kN)": 1200}, "reads its loads from a file"),
    ],
)
def test_a_curve_that_cannot_be_drawn_is_refused(kind, model, columns, message):
    with pytest.raises(CfstError, match=message):
        drawn(kind, stubs([1], **columns), model)
