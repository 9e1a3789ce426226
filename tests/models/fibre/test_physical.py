"""The physical laws against hand calculation, and the sense of what they predict."""

import numpy as np
import pytest
from specimen_tables import random_table, specimens

from cfst.models import load_model
from cfst.specimens import resolve

pytestmark = pytest.mark.slow  # numba compiles the solver

MODELS = ["fibre", "fibre:laws=plain", "fibre-calibrated"]
SOLVER_TOLERANCE = 5e-4
STUB = {"D_mm": 150, "t_mm": 5, "L_mm": 450, "fy_MPa": 350, "fc_MPa": 40}


def values(spec="fibre", **changes):
    return load_model(spec).score(specimens(**STUB | changes)).values


def test_strengths_of_a_round_stub_by_hand():
    found = values(e_top_mm=[0, 30])
    # Aa / (2 A_core) = 2900 / 39200; exp(-0.09) = 0.91393; (D/t) fy/235 / 90 = 0.49645
    assert found["confinement_gain"] == pytest.approx([29.107, 29.107 / 2], rel=1e-4)
    assert found["core"] == pytest.approx(39.991, rel=1e-4)
    assert found["tube"] == pytest.approx(349.72, rel=1e-4)
    assert found["hardening_gain"] == pytest.approx(35.710, rel=1e-4)


def test_each_wall_of_a_rectangle_buckles_by_its_own_slenderness():
    found = values(D_mm=np.nan, B_mm=156, H_mm=312, t_mm=2, fy_MPa=235)
    assert found["tube"] == pytest.approx(235 * (2 ** (-1 / 3) + 2 * 9 ** (-1 / 3)) / 3)


def test_a_very_short_straight_stub_reaches_the_sum_of_its_strengths():
    s = specimens(**STUB | {"L_mm": 10})
    scores = load_model("fibre:bow=0").score(s)
    v = scores.values
    expected = s.Aa * (v["tube"] + v["hardening_gain"]) + s.Ac * (v["core"] + v["confinement_gain"])
    assert scores.N == pytest.approx(expected, rel=1e-3)


def test_hardening_stops_at_the_tensile_strength():
    free, capped, none = values(fu_MPa=[600, 400, 340])["hardening_gain"]
    assert capped == pytest.approx(free / 2) and none == 0


def test_confinement_follows_the_shape_and_needs_a_solid_core():
    shapes = ["circular", "16-sided", "octagonal", "circular"]
    gain = values(shape=shapes, tc_mm=[np.nan] * 3 + [30])["confinement_gain"]
    assert gain / gain[0] == pytest.approx([1, 0.775, 0.55, 0])


@pytest.mark.parametrize("spec", MODELS)
@pytest.mark.parametrize(
    ("columns", "direction"),
    [
        (["L_mm"], -1),
        (["e_top_mm", "e_bottom_mm"], -1),
        (["t_mm"], 1),
        (["fy_MPa"], 1),
        (["fc_MPa"], 1),
    ],
)
def test_capacity_moves_the_right_way(spec, columns, direction):
    table, model = random_table(120, seed=4), load_model(spec)
    before = model.score(resolve(table)).N
    for factor in (1.01, 1.3):
        changed = table.assign(**{name: table[name] * factor for name in columns})
        change = direction * (model.score(resolve(changed)).N / before - 1)
        assert change.min() > -SOLVER_TOLERANCE
        assert change.max() > 0.002


@pytest.mark.parametrize("spec", MODELS)
def test_a_trace_of_eccentricity_changes_little(spec):
    s, model = resolve(random_table(200, seed=5)), load_model(spec)
    axial = model.score(s.replace(e_top=0, e_bottom=0)).N
    for bottom in (1e-3, -1e-3):
        nearly = model.score(s.replace(e_top=1e-3, e_bottom=bottom)).N
        assert nearly == pytest.approx(axial, rel=2e-3)


@pytest.mark.parametrize("spec", [*MODELS, "fibre:bow=0,hoop=0,hardening=0"])
def test_extreme_columns_do_not_fail(spec):
    table, rng = random_table(400, seed=6), np.random.default_rng(6)

    def between(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high), len(table)))

    stretch = between(1e-3, 100)
    table = table.assign(
        t_mm=table["t_mm"] * between(0.1, 1),
        L_mm=table["L_mm"] * between(0.05, 10),
        fy_MPa=between(100, 2000),
        fc_MPa=between(3, 300),
        e_top_mm=table["e_top_mm"] * stretch,
        e_bottom_mm=table["e_bottom_mm"] * stretch,
        preload_ratio=rng.choice([0, 0.5, 0.99], len(table)),
        sustained_ratio=rng.choice([0, 0.9], len(table)),
    )
    assert load_model(spec).score(resolve(table)).computed.all()


def test_a_column_does_not_depend_on_its_batch_by_even_one_bit():
    s, model = resolve(random_table(600, seed=7)), load_model("fibre")
    together = model.score(s).N
    rows = np.arange(0, 600, 37)
    assert [model.score(s[[row]]).N[0] for row in rows] == list(together[rows])
