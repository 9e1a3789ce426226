"""Chepurnenko's method against its paper, against closed forms, and against finer versions."""

import numpy as np
import pytest
from specimen_tables import random_table, specimens

from cfst import load_deflection
from cfst.ingest import read_source
from cfst.models import load_model
from cfst.models.methods.chepurnenko import RUNAWAY, mesh
from cfst.models.methods.chepurnenko import chepurnenko_kernel as kernel
from cfst.specimens import checked, resolve

pytestmark = pytest.mark.slow  # numba compiles the solver

MATERIALS = {"t_mm": 5, "fy_MPa": 350, "fc_MPa": 40, "fc_type": "prism", "Ec_MPa": 33_000}
CIRCLE, BOX = {"D_mm": 200, **MATERIALS}, {"B_mm": 150, "H_mm": 250, **MATERIALS}
CIRCLE_EI = np.pi / 64 * (200e3 * (200**4 - 190**4) + 33e3 * 190**4)


def loads(s, settings=""):
    return load_model(f"chepurnenko:{settings}").score(s).N


@pytest.fixture(scope="module")
def varied():
    s = resolve(random_table(50, seed=3))
    return s[~s.polygonal & ~s.hollow & (s.As == 0)]


# Chepurnenko, Turina and Akopyan (2023), Tables 1 and 2 at 3 mm.
@pytest.mark.parametrize(
    ("settings", "published"),
    [
        ("e0=3", [880, 1044, 795, 935, 752, 870, 696, 783]),
        ("bow=3", [902, 1068, 801, 957, 761, 890, 716, 806]),
    ],
)
def test_small_columns_of_the_paper(settings, published):
    s = specimens(
        D_mm=108,
        t_mm=5,
        fy_MPa=345,
        fc_type="prism",
        L_mm=np.repeat([560, 1120, 1640, 2200], 2),
        fc_MPa=[33.6, 55, 30.4, 53.4, 30.4, 53.4, 33.6, 55],
    )
    assert loads(s, settings) / 1e3 == pytest.approx(published, rel=0.05)


# Tables 3 and 4, at e / depth = 0, 0.2 and 0.5.
@pytest.mark.parametrize(
    ("outline", "depth", "published"),
    [
        ({"D_mm": 530}, 530, [13040, 7695, 3870, 12950, 6615, 3384]),
        ({"B_mm": 450, "H_mm": 450}, 450, [12320, 8160, 4752, 12285, 7200, 4008]),
    ],
)
def test_large_columns_of_the_paper(outline, depth, published):
    s = specimens(
        **outline,
        **{"t_mm": 6, "fy_MPa": 345, "fc_MPa": 43, "fc_type": "prism", "Ec_MPa": 39_500},
        L_mm=np.repeat([3300, 6600], 3),
        e_top_mm=depth * np.tile([0, 0.2, 0.5], 2),
    )
    assert loads(s) / 1e3 == pytest.approx(published, rel=0.05)


@pytest.mark.parametrize(
    ("length", "strength", "e0", "published"), [(2200, 33.6, 5, 608), (560, 55, 1, 979)]
)
def test_the_lower_curves_of_figures_5_and_6_lack_dilatation(length, strength, e0, published):
    s = specimens(D_mm=108, t_mm=5, fy_MPa=345, fc_type="prism", L_mm=length, fc_MPa=strength)
    assert loads(s, f"e0={e0},dilatation=off") / 1e3 == pytest.approx(published, rel=0.02)


def test_equation_27_stands_in_for_a_modulus_that_was_not_measured():
    s = specimens(**CIRCLE | {"fc_MPa": 39.4, "Ec_MPa": [np.nan, 30_000]}, L_mm=1000)  # R = 50
    values = load_model("chepurnenko").score(s).values
    assert values["E0"] == pytest.approx([35_497, 30_000], rel=1e-4)
    assert values["R_bt"] == pytest.approx([3.032] * 2, rel=1e-3)


def test_an_unconfined_straight_stub_reaches_its_squash_load():
    N = loads(specimens(**CIRCLE, L_mm=100), "e0=0,geometry=exact,confinement=off")
    assert N == pytest.approx(np.pi / 4 * (350 * (200**2 - 190**2) + 40 * 190**2), rel=2e-3)


def test_a_very_slender_straight_column_buckles_at_the_euler_load():
    N = loads(specimens(**CIRCLE, L_mm=100_000), "e0=0,geometry=exact")
    assert N == pytest.approx(np.pi**2 * CIRCLE_EI / 100_000**2, rel=5e-3)


@pytest.mark.parametrize(("top", "bottom", "bow"), [(10, 10, 0), (20, -8, 0), (0, 0, 10)])
def test_early_deflections_are_those_of_the_elastic_beam_column(top, bottom, bow):
    length = 100_000
    specimen = {**CIRCLE, "L_mm": length, "e_top_mm": top, "e_bottom_mm": bottom}
    curve = load_deflection(specimen, f"chepurnenko:geometry=exact,bow={bow}")
    level = 0.3
    secant = 1 / np.cos(np.pi / 2 * np.sqrt(level))
    expected = (top + bottom) / 2 * (secant - 1) + bow * level / (1 - level)
    N_kN = level * np.pi**2 * CIRCLE_EI / length**2 / 1e3
    found = np.interp(N_kN, curve["N_kN"], curve["deflection_mm"])
    assert found == pytest.approx(expected, rel=0.015)


def test_a_stub_in_double_curvature_ends_in_a_plastic_hinge():
    """Plastic block of a 150 x 250 x 5 box with its neutral axis 50 mm below the centre."""
    R_bt = 0.29 * (40 / 0.788) ** 0.6
    N = 350 * 2 * 5 * 100 + 140 * (40 * 170 - R_bt * 70)
    M = 350 * (150 * 5 * 245 + 2 * 5 * 70 * 170) + (40 + R_bt) * 140 * 70 * 85
    s = specimens(**BOX, L_mm=300, e_top_mm=M / N, e_bottom_mm=-M / N)
    assert loads(s, "geometry=exact,confinement=off,rings=6") == pytest.approx(N, rel=0.015)


def test_the_section_elements_give_the_elastic_contact_pressure():
    """A core that swells by 1e-4 in a ring, at no axial strain (Lame's solution)."""
    (section,) = mesh.sections(specimens(**CIRCLE, L_mm=1000), "exact")
    elements = mesh.build(section, 6)
    column = kernel.BarProperties(33e3, 40.0, 3.0, 200e3, 350.0, 190.0, 50.0, 1e6, True, True, True)
    state = kernel.unloaded(elements, 1)
    state.concrete_share[:] = state.steel_share[:] = 1
    state.dilatation[..., 1] = 1e-4
    unit = kernel._unit_stiffness(elements)
    kernel._strain_sections(elements, unit, column, state, np.zeros((3, 1)))
    pressure = 1.2e-4 / (1.2 * 0.6 / 33e3 + 0.91 * 95 / (5 * 200e3))
    lateral = np.average(state.concrete[0, :, 4:6].mean(axis=1), weights=elements.area)
    assert -lateral == pytest.approx(pressure, rel=0.01)
    assert state.steel[0, :, 1] == pytest.approx(pressure * 95 / 5, rel=0.015)


def test_confinement_helps_a_circle_more_than_a_box():
    circle, box = (specimens(**section, L_mm=600) for section in (CIRCLE, BOX))
    gains = [loads(s)[0] / loads(s, "confinement=off")[0] for s in (circle, box)]
    assert gains[0] > max(gains[1], 1.005)


@pytest.mark.parametrize(
    ("finer", "tolerance"), [("steps=160", 0.003), ("rings=6", 0.012), ("segments=40", 0.003)]
)
def test_the_default_discretisation_has_converged(varied, finer, tolerance):
    assert loads(varied[:8]) == pytest.approx(loads(varied[:8], finer), rel=tolerance)


def test_order_batch_mirror_and_ends_change_nothing(varied):
    N = loads(varied)
    assert np.isfinite(N).all()
    assert (loads(varied[::-1]) == N[::-1]).all()
    assert (loads(varied[3:4]) == N[3:4]).all()
    assert (loads(varied.replace(e_top=-varied.e_bottom, e_bottom=-varied.e_top)) == N).all()


def test_an_axial_box_buckles_about_its_weak_axis():
    N = loads(specimens(**BOX | {"B_mm": [150, 250], "H_mm": [250, 150]}, L_mm=6000))
    assert N[0] == N[1]


def test_a_small_eccentricity_about_the_strong_axis_leaves_the_weak_axis_to_govern():
    scores = load_model("chepurnenko").score(specimens(**BOX, L_mm=6000, e_top_mm=[0, 5, 150]))
    assert scores.N[0] == scores.N[1] > scores.N[2]
    assert list(scores.values["eccentricity"]) == [1, 1, 150]


@pytest.mark.parametrize("section", [CIRCLE, BOX])
@pytest.mark.parametrize(
    ("column", "low", "high"),
    [
        ("L_mm", 2000, 4000),
        ("e_top_mm", 0, 3),
        ("e_bottom_mm", 15, 25),  # through equal ends, where only half the column is solved
        ("fy_MPa", 300, 400),
        ("fc_MPa", 40, 60),
    ],
)
def test_sweeps_are_not_a_staircase(section, column, low, high):
    base = {"L_mm": 1500, "e_top_mm": 20 * (column == "e_bottom_mm")}
    N = loads(specimens(**section | base | {column: np.linspace(low, high, 21)}))
    assert np.abs(np.diff(np.log(N), 2)).max() < 0.003


def test_the_curve_rises_to_the_capacity():
    specimen = {**CIRCLE, "L_mm": 3000, "e_top_mm": 30}
    curve = load_deflection(specimen, "chepurnenko")
    assert list(curve.iloc[0]) == [0, 0]
    assert (curve.diff().iloc[1:] > 0).all(axis=None)
    assert curve["N_kN"].iloc[-1] == loads(specimens(**specimen))[0] / 1e3


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"shape": "octagonal"}, "polygonal tubes are not covered"),
        ({"tc_mm": 30}, "no term for a hollow core"),
        ({"As_mm2": 500, "rs_mm": 60, "fs_MPa": 500}, "no term for bars"),
        ({"fc_MPa": 12, "Ec_MPa": 45_000}, RUNAWAY),
    ],
)
def test_what_is_not_applicable(change, reason):
    scores = load_model("chepurnenko").score(specimens(**CIRCLE | change, L_mm=1000))
    assert (scores.status[0], scores.reason[0]) == ("not_applicable", reason)


@pytest.mark.parametrize("dataset", ["thai", "denavit"])
def test_real_specimens_are_solved(data_dir, dataset):
    for reading in read_source(dataset):
        s = resolve(checked(reading.records))[::40]
        assert load_model("chepurnenko").score(s).computed.all()
