"""The solver against closed forms and an independent analysis."""

import numpy as np
import pytest
from specimen_tables import random_table, specimens

from cfst.models import load_model
from cfst.models.section import StressBlock
from cfst.specimens import resolve

pytestmark = pytest.mark.slow  # numba compiles the solver

TUBE = {"D_mm": 219, "t_mm": 4.5, "L_mm": 3000, "fy_MPa": 345, "fc_MPa": 40, "Ec_MPa": 33_000}
TUBE_AREA = np.pi / 4 * (219**2 - 210**2)
TUBE_STIFFNESS = 200_000 * np.pi / 64 * (219**4 - 210**4)
CORE_STIFFNESS = 33_000 * np.pi / 64 * 210**4


def load(spec, **changes):
    return load_model(spec).score(specimens(**TUBE | changes)).N


def curve(spec, **changes):
    model = load_model(spec)
    return model.predictor.curve(specimens(**TUBE | changes), **model.arguments)


def euler(stiffness, length=3000):
    return np.pi**2 * stiffness / length**2


def test_the_plain_column_of_opensees():
    assert load("fibre:laws=plain", e_top_mm=20) == pytest.approx(1568.6e3, rel=2e-3)


def test_unequal_ends_against_opensees():
    """OpenSeesPy 3.7.1: benchmarks/opensees_column.py with 32 elements and 48 strips."""
    loads = load("fibre:laws=plain", L_mm=6000, e_top_mm=60, e_bottom_mm=[60, 20, 0, -30, -60])
    assert loads / 1e3 == pytest.approx([632.5, 742.9, 813.1, 948.4, 1140.0], rel=3e-3)


def test_every_elastic_section_buckles_at_eulers_load():
    s = resolve(random_table(150))
    weak = s.about_weak_axis()
    expected = euler(s.Ea * (weak.Ia + weak.Is) + s.Ec * weak.Ic, s.L)
    axial = s.replace(e_top=0, e_bottom=0)
    assert load_model("fibre:laws=elastic").score(axial).N == pytest.approx(expected, rel=4e-3)


@pytest.mark.parametrize("name", ["fibre", "fibre-calibrated"])
def test_a_very_slender_straight_column_returns_to_euler(name):
    expected = euler(TUBE_STIFFNESS + CORE_STIFFNESS, 25_000)
    assert load(f"{name}:bow=0", L_mm=25_000) == pytest.approx(expected, rel=4e-3)


@pytest.mark.parametrize("bottom", [20, 0, -10])
def test_elastic_deflection_follows_the_secant_formula(bottom):
    points = curve("fibre:laws=elastic,bow=0", e_top_mm=20, e_bottom_mm=bottom)
    level = points["N_kN"] * 1e3 / euler(TUBE_STIFFNESS + CORE_STIFFNESS)
    rows = level.between(0.2, 0.8)
    expected = (20 + bottom) / 2 * (1 / np.cos(np.pi / 2 * np.sqrt(level[rows])) - 1)
    assert rows.sum() > 10
    assert points["deflection_mm"][rows].to_numpy() == pytest.approx(expected, rel=0.015)


def test_an_elastic_bow_is_amplified():
    points = curve("fibre:laws=elastic,bow=1/300")
    level = points["N_kN"] * 1e3 / euler(TUBE_STIFFNESS + CORE_STIFFNESS)
    rows = level.between(0.2, 0.8)
    expected = 10 * level[rows] / (1 - level[rows])
    assert points["deflection_mm"][rows].to_numpy() == pytest.approx(expected, rel=0.015)


def test_a_plain_stub_carries_its_plastic_load():
    s = resolve(random_table(100))
    s = s.replace(L=s.least_side / 20, e_bottom=s.e_top)
    block = StressBlock(s, s.fc, s.fy, s.fy, s.fs)
    plastic = np.where(s.eccentric, block.meet(lambda N, M: N * s.e - M)[0], block.squash_load)
    model = load_model("fibre:laws=plain,bow=0")
    assert model.score(s).N == pytest.approx(plastic, rel=5e-3)
    assert model.predictor.interaction(s, **model.arguments) == pytest.approx(plastic, rel=5e-3)


def test_a_deep_rectangle_buckles_sideways_unless_it_is_held():
    deep = {"D_mm": np.nan, "B_mm": 100, "H_mm": 250, "L_mm": 4000}
    axial, bent = load("fibre:laws=plain", **deep, e_top_mm=[0, 5])
    assert bent == pytest.approx(axial)
    held = load("fibre:laws=plain,out_of_plane=false", **deep, e_top_mm=[0, 5])
    assert held[0] == axial and held[1] > 1.5 * axial


def test_preload_is_a_share_of_the_bare_tubes_peak():
    stub = specimens(**TUBE | {"L_mm": 300, "preload_ratio": 0.4})
    scores = load_model("fibre:laws=plain,bow=0").score(stub)
    assert scores.values["preload"] == pytest.approx(0.4 * 345 * TUBE_AREA, rel=1e-3)
    # A ductile stub forgets its preload.
    assert scores.N == pytest.approx(345 * TUBE_AREA + 40 * np.pi / 4 * 210**2, rel=1e-3)


def test_a_preloaded_elastic_column_deflects_as_two_stages_do():
    """In sine waves: (Ea Ia w + Ec Ic (w - w1)) pi^2 / L^2 = N (bow + w), cast at w1."""
    tube, core, bow = euler(TUBE_STIFFNESS), euler(CORE_STIFFNESS), 10
    cast_at = bow * 0.5 / (1 - 0.5)
    points = curve("fibre:laws=elastic,bow=1/300", preload_ratio=0.5)
    N = 1e3 * points["N_kN"]
    rows = N.between(0.5 * tube, 0.8 * (tube + core))
    expected = (N[rows] * bow + core * cast_at) / (tube + core - N[rows])
    assert points["deflection_mm"][rows].to_numpy() == pytest.approx(expected, rel=0.02)


def test_preload_weakens_a_slender_column():
    loads = load("fibre", L_mm=6000, preload_ratio=[0, 0.3, 0.6, 0.9])
    assert np.all(np.diff(loads) < 0) and loads[-1] < 0.9 * loads[0]


@pytest.mark.parametrize(("days", "share"), [(0, 1), (100, 100**0.6 / (10 + 100**0.6))])
def test_sustained_load_softens_the_core(days, share):
    expected = euler(TUBE_STIFFNESS + CORE_STIFFNESS / (1 + 2 * 0.5 * share))
    found = load("fibre:laws=elastic,creep=2", sustained_ratio=0.5, sustained_days=days)
    assert found == pytest.approx(expected, rel=3e-3)


def test_a_curve_rises_to_the_predicted_peak_and_falls_beyond_it():
    points = curve("fibre", e_top_mm=20)
    top = points["N_kN"].idxmax()
    assert list(points.iloc[0]) == [0, 0]
    assert points["N_kN"][top] * 1e3 == pytest.approx(load("fibre", e_top_mm=20)[0])
    assert points["deflection_mm"].is_monotonic_increasing
    assert points["N_kN"][top:].is_monotonic_decreasing
    assert points["N_kN"].iloc[-1] < 0.9 * points["N_kN"][top]


@pytest.mark.parametrize("spec", ["fibre:laws=plain", "fibre-calibrated"])
def test_every_kind_of_column_has_a_curve_that_reaches_its_peak(spec):
    s, model = resolve(random_table(16, seed=3)), load_model(spec)
    for row, peak in enumerate(model.score(s).N):
        points = model.predictor.curve(s[[row]], **model.arguments)
        assert points["N_kN"].max() * 1e3 == pytest.approx(peak)
        assert np.all(np.diff(points["deflection_mm"]) > -1e-3)


def test_the_moment_of_a_box_is_the_plastic_one_by_hand():
    """With plain laws the strain limit is so far past yield that the stress block is rigid."""
    B, H, t, fy, fc = 200, 300, 6, 350, 40
    x = (2 * t * fy * H + fc * (B - 2 * t) * t) / (4 * t * fy + fc * (B - 2 * t))
    flanges, webs = B * t * fy * (H - t), t * fy * ((x - t) ** 2 + (H - t - x) ** 2)
    core = fc * (B - 2 * t) * (x - t) ** 2 / 2
    beam = specimens(B_mm=B, H_mm=H, t_mm=t, fy_MPa=fy, fc_MPa=fc, M_test_kNm=1)
    moment = load_model("fibre:laws=plain").score(beam).M
    assert moment == pytest.approx(flanges + webs + core, rel=3e-3)


@pytest.mark.parametrize("history", [{}, {"preload_ratio": 0.4}, {"sustained_ratio": 0.5}])
def test_a_section_test_with_almost_no_load_is_a_beam(history):
    tests = specimens(**TUBE, **history, M_test_kNm=80, N_test_kN=[np.nan, 0.1])
    beam, section = load_model("fibre-calibrated").score(tests).M
    assert beam == pytest.approx(section, rel=1e-3)
