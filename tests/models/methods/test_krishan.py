"""Krishan's methods against the paper's own equations, solved another way."""

import numpy as np
import pytest
from specimen_tables import random_table, specimens

from cfst import krishan_diagrams
from cfst.errors import CfstError
from cfst.ingest import read_source
from cfst.models import load_model
from cfst.specimens import checked, resolve

STUB = {"D_mm": 200, "t_mm": 4, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 36, "fc_type": "prism"}
CORE, TUBE = np.pi * 96**2, np.pi * (100**2 - 96**2)
RHO = 350 * TUBE / (36 * CORE)


def score(spec, **changes):
    return load_model(spec).score(specimens(**STUB | changes))


def equation_12(sigma, b):
    roots = np.sqrt((sigma - 2) ** 2 + 16 * sigma / b) + 4 * np.sqrt(RHO**2 - 3 * sigma**2)
    return 0.25 * 36 * CORE * (roots - (sigma - 2))


@pytest.fixture(scope="module")
def varied():
    s = resolve(random_table(150, seed=2))
    return s[s.circular & ~s.hollow]


@pytest.mark.parametrize("b", [0.05, 0.118, 0.3])
def test_the_closed_form_is_the_maximum_of_equation_12(b):
    searched = equation_12(np.linspace(0, RHO / 1.7321, 100_001), b).max()
    assert score(f"krishan:b={b}").N[0] == pytest.approx(searched, rel=1e-8)


def test_the_confined_strength_satisfies_equations_1_and_2():
    values = score("krishan").values
    pressure, strength = 36 * values["sigma"], values["R_b3"]
    a, b, m = 0.059, 0.118, pressure / strength
    assert strength == pytest.approx(36 + (1 + a - a * m) / (b + (1 - b) * m) * pressure)


def test_the_fitted_pressure_is_equation_15_where_it_has_a_meaning():
    scores = score("krishan:pressure=eq15", t_mm=[4, 0.5])
    assert scores.N[0] == pytest.approx(equation_12(0.48 * np.exp(-0.177) * RHO**0.8, 0.118))
    assert list(scores.status) == ["ok", "not_applicable"]
    assert score("krishan", t_mm=0.5).computed.all()


def test_an_axial_load_returns_to_the_closed_form(varied):
    axial = varied.replace(e_top=0, e_bottom=0, As=0)
    closed, strain = (load_model(spec).score(axial).N for spec in ("krishan", "krishan-strain"))
    assert strain == pytest.approx(closed, rel=1e-6)


def test_bars_add_their_yield_force_in_place_of_concrete():
    plain, barred = score("krishan"), score("krishan-strain", As_mm2=600, rs_mm=70, fs_MPa=500)
    assert barred.N[0] == pytest.approx(plain.N[0] + 600 * (500 - plain.values["R_b3"][0]))


def test_the_diagrams_start_elastic_and_end_at_the_limit_state():
    curves, limit = krishan_diagrams(STUB), score("krishan").values
    first, last = curves.iloc[1], curves.iloc[-1]
    assert first["concrete_MPa"] / first["strain"] == pytest.approx(35_667, rel=1e-3)  # Eq. 28
    assert first["tube_MPa"] / first["strain"] == pytest.approx(200e3, rel=0.04)
    assert first["pressure_MPa"] < 0  # Fig. 1a: at first the tube widens faster than the core
    eps_b00 = 2.16e-3 * (1 + 0.5 * np.sqrt(RHO)) * limit["R_b3"][0] / 36  # Eqs. 20 and 22
    expected = [eps_b00, *(limit[name][0] for name in ("R_b3", "sigma_pz", "sigma_ptau"))]
    assert list(last.iloc[:4]) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("change", [{}, {"t_mm": 0.8}, {"t_mm": 14, "fy_MPa": 800}])
def test_the_diagrams_keep_equilibrium_and_the_yield_condition(change):
    specimen = STUB | change
    strain, concrete, z, hoop, pressure = krishan_diagrams(specimen).to_numpy().T
    s = specimens(**specimen)
    assert (np.diff(strain) > 0).all()
    assert hoop * s.Aa == pytest.approx(-2 * pressure * s.Ac, abs=1)
    assert np.sqrt(z**2 - z * hoop + hoop**2).max() == pytest.approx(specimen["fy_MPa"])
    assert (concrete * s.Ac + z * s.Aa).argmax() == len(strain) - 1


@pytest.mark.parametrize("e", [5, 40, 400])
def test_the_second_stage_agrees_with_a_search_over_planes_of_strain(e):
    """Polar cells, and a grid of the strains on the two faces."""
    curves = krishan_diagrams(STUB)
    angle = np.pi * (np.arange(48) + 0.5) / 48
    radius = 96 * (np.arange(12) + 0.5)[:, None] / 12
    y = np.r_[(radius * np.cos(angle)).ravel(), 98 * np.cos(angle)]
    area = np.r_[np.repeat(radius, 48) * CORE / (48 * radius.sum()), np.full(48, TUBE / 48)]
    best = 0
    for near in np.linspace(0.5, 1, 21) * curves["strain"].iloc[-1]:
        far = np.linspace(near, -0.025, 300)[:, None]
        strain = far + (near - far) * (y + 100) / 200
        concrete = np.interp(strain[:, :-48], curves["strain"], curves["concrete_MPa"])
        tube = np.interp(strain[:, -48:], curves["strain"], curves["tube_MPa"])
        force = area * np.c_[concrete, tube + np.clip(200e3 * strain[:, -48:], -350, 0)]
        N, surplus = force.sum(axis=1), force @ (y - e)
        if k := np.argmax(surplus > 0):
            best = max(best, np.interp(0, surplus[k - 1 : k + 1], N[k - 1 : k + 1]))
    assert score("krishan-strain", e_top_mm=e).N[0] == pytest.approx(best, rel=3e-3)


def test_the_capacity_falls_without_a_step_from_no_eccentricity():
    N = score("krishan-strain", e_top_mm=np.linspace(0, 10, 201)).N
    assert (np.diff(N) < 0).all()
    assert np.abs(np.diff(np.log(N))).max() < 0.004


@pytest.mark.parametrize(
    ("column", "low", "high"), [("t_mm", 2, 12), ("fy_MPa", 240, 900), ("fc_MPa", 20, 104)]
)
@pytest.mark.parametrize("e", [3, 100])
def test_sweeps_are_smooth(column, low, high, e):
    N = score("krishan-strain", e_top_mm=e, **{column: np.geomspace(low, high, 80)}).N
    assert np.abs(np.diff(np.log(N), 2)).max() < 1e-3


def test_order_batch_mirror_and_ends_change_nothing(varied):
    model = load_model("krishan-strain")
    N = model.score(varied).N
    turned = varied.replace(e_top=-varied.e_bottom, e_bottom=-varied.e_top)[::-1]
    assert model.score(turned).N[::-1] == pytest.approx(N, rel=1e-12)
    assert model.score(varied[5:6]).N == pytest.approx(N[5:6], rel=1e-12)


@pytest.mark.parametrize(
    ("spec", "change", "status", "reason"),
    [
        ("krishan", {"e_top_mm": 5}, "not_applicable", "no term for eccentric load"),
        ("krishan", {"t_mm": 6}, "outside_limits", "D/t below 40"),
        ("krishan-strain", {"L_mm": 2000}, "outside_limits", "L/D above 4"),
        ("krishan-strain", {"tc_mm": 30}, "not_applicable", "no term for a hollow core"),
        ("krishan-strain", {"fc_MPa": 4}, "not_applicable", "Eq. 28 gives no positive modulus"),
        ("krishan-strain", {"Ea_MPa": 10_000}, "not_applicable", "still elastic"),
    ],
)
def test_scope(spec, change, status, reason):
    scores = score(spec, **change)
    assert scores.status[0] == status
    assert reason in scores.reason[0]


def test_diagrams_are_refused_with_the_cause():
    with pytest.raises(CfstError, match="only circular tubes"):
        krishan_diagrams(STUB | {"shape": "octagonal"})
    with pytest.raises(CfstError, match="2 were given"):
        krishan_diagrams(STUB | {"t_mm": [3, 4]})
    with pytest.raises(CfstError, match="must lie between"):
        krishan_diagrams(STUB, b=0)


def test_real_specimens_are_solved(data_dir):
    for reading in read_source("thai"):
        s = resolve(checked(reading.records))
        assert load_model("krishan-strain").score(s[s.circular][::8]).computed.all()
