"""The stub formulas by hand, where `cfst verify` has no published value for them."""

from math import log, pi, sqrt

import numpy as np
import pytest
from specimen_tables import specimens

import cfst
from cfst.models import load_model
from cfst.specimens import measured, resolve

CIRCLE = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 300, "fc_MPa": 40}
BOX = CIRCLE | {"D_mm": None, "B_mm": 200, "H_mm": 200}
PRISM = CIRCLE | {"fc_type": "prism"}
TUBE, CORE = pi * 5 * 195 * 300, pi * 95**2 * 40
THETA = TUBE / CORE  # 0.81


def score(spec, specimen, **changes):
    return load_model(spec).score(specimens(**specimen | changes))


def test_sakino_circle():
    assert score("sakino", CIRCLE).N[0] == pytest.approx(1.27 * TUBE + 1.67 * 190**-0.112 * CORE)


@pytest.mark.parametrize(("t", "share"), [(10, 1), (2.5, 1 / (0.698 + 0.128 * 9.6 * 4 / 6.97))])
def test_only_a_thin_square_tube_buckles_by_sakino(t, share):
    core = (200 - 2 * t) ** 2
    concrete = 1.67 * sqrt(4 * core / pi) ** -0.112 * core * 40
    expected = share * (200**2 - core) * 300 + concrete
    assert score("sakino", BOX, t_mm=t).N[0] == pytest.approx(expected)


def test_wang_tao_circle():
    eta_a = 0.95 - 12.6 * 300**-0.85 * log(0.14 * 40)
    eta_c = 0.99 + (5.04 - 2.37 * 40**0.04 * 40**0.1) * 0.1875**0.51
    assert score("wang-tao", CIRCLE).N[0] == pytest.approx(eta_a * TUBE + eta_c * CORE)


def test_wang_tao_rectangle_either_way_round():
    eta_a = 0.91 + 7.31e-5 * 300 - (1.28e-6 + 2.26e-8 * 300) * 50**2  # the diagonal is 250 mm
    eta_c = 0.98 + 29.5 * 300**-0.48 * ((140 / 190) ** 2 / 3) ** 0.2 * 0.15**1.3
    expected = eta_a * 3400 * 300 + eta_c * 140 * 190 * 40
    found = score("wang-tao", BOX, B_mm=[150, 200], H_mm=[200, 150]).N
    assert found == pytest.approx([expected, expected])


@pytest.mark.parametrize(("prism", "alpha"), [(40, 2.0), (40.1, 1.8)])
def test_cecs28_takes_the_grade_from_the_prism_strength(prism, alpha):
    expected = 0.9 * (CORE * prism / 40 + alpha * TUBE)
    assert score("cecs28", PRISM, fc_MPa=prism).N[0] == pytest.approx(expected)


def test_cecs28_with_a_large_theta_and_a_long_column():
    expected = 0.9 * CORE / 2 * (1 + sqrt(2 * THETA) + 2 * THETA) * (1 - 0.115 * 3)
    assert score("cecs28", PRISM, fc_MPa=20, L_mm=2600).N[0] == pytest.approx(expected)


def test_cecs28_of_1990_under_an_eccentric_load():
    expected = CORE * (1 + sqrt(THETA) + THETA) * (1 - 0.115 * 2) / (1 + 1.85 * 0.2)
    found = score("cecs28:edition=1990", PRISM, L_mm=1600, e_top_mm=19)
    assert (found.N[0], found.status[0]) == (pytest.approx(expected), "ok")


def test_only_cais_high_strength_form_has_a_term_for_length():
    high, general = (score(spec, PRISM, L_mm=1600) for spec in ("cai:form=high-strength", "cai"))
    assert (high.N[0], high.status[0]) == (pytest.approx(0.77 * (CORE + 1.8 * TUBE)), "ok")
    assert general.N[0] == pytest.approx(CORE * (1 + sqrt(THETA) + 1.1 * THETA))
    assert general.reason[0] == "L/D above 4"


@pytest.mark.parametrize(
    ("spec", "specimen", "status", "reason"),
    [
        ("cecs28", CIRCLE | {"e_top_mm": 5}, "not_applicable", "no term for eccentric load"),
        ("cecs28", CIRCLE | {"t_mm": 2}, "outside_limits", "theta below 0.5"),
        ("cecs28", CIRCLE | {"L_mm": 17_000}, "not_applicable", "phi_l is not positive"),
        ("cecs28:edition=1990", CIRCLE | {"e_top_mm": 148}, "not_applicable", "1.55 core radii"),
        ("cecs28:edition=1990", CIRCLE | {"t_mm": 3.9}, "outside_limits", "t below 4 mm"),
        ("cecs28:edition=1990", CIRCLE | {"D_mm": 380}, "outside_limits", "above 85"),
        ("cai", BOX, "not_applicable", "only circular"),
        ("giakoumelis-lam", BOX, "outside_limits", "not circular"),
        ("sakino", BOX | {"H_mm": 250}, "outside_limits", "not square"),
        ("sakino", CIRCLE | {"tc_mm": 30}, "not_applicable", "hollow"),
        ("wang-tao", BOX | {"t_mm": 0.7}, "not_applicable", "eta_a is not positive"),
    ],
)
def test_scope(spec, specimen, status, reason):
    found = score(spec, specimen)
    assert found.status[0] == status
    assert reason in found.reason[0]


@pytest.mark.parametrize(
    "specs",
    [
        ["cecs28", "cecs28:edition=1990"],
        ["cai", "cai:form=high-strength"],
        ["sakino"],
        ["wang-tao"],
        ["giakoumelis-lam"],
    ],
)
def test_every_coefficient_changes_a_load_and_an_equation(specs):
    s = specimens(
        **CIRCLE
        | {"D_mm": [200, 200, 200, None], "B_mm": [None] * 3 + [300], "H_mm": [None] * 3 + [300]}
        | {"fc_MPa": [20, 39, 80, 40], "t_mm": [5, 4, 5, 4], "L_mm": 1500}
    )
    s = s[[0, 1, 2, 3, 0]].replace(e_top=[0, 0, 0, 0, 9], e_bottom=[0, 0, 0, 0, 9])
    models = [load_model(spec) for spec in specs]
    for name, value in models[0].parameters.items():
        if isinstance(value, float):
            pairs = [(model, model.with_parameters(**{name: 1.1 * value})) for model in models]
            assert any(np.nansum(abs(a.score(s).N - b.score(s).N)) > 0 for a, b in pairs), name
            assert any(a.equations != b.equations for a, b in pairs), name


def test_statistics_that_an_independent_calculation_reached(data_dir):
    tests = cfst.select("reference@1", where="group == 'SC'", db=None).table
    reached = {"giakoumelis-lam": (1.09, 0.181), "sakino": (1.17, 0.134), "wang-tao": (1.13, 0.138)}
    assert len(tests) == 652
    for spec, (mean, cov) in reached.items():
        ratio = measured(tests) / load_model(spec).score(resolve(tests)).N
        assert ratio.mean() == pytest.approx(mean, abs=5e-3)
        assert ratio.std(ddof=1) / ratio.mean() == pytest.approx(cov, abs=5e-4)
