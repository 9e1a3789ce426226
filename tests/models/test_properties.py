"""What must hold for every built-in predictor, on seeded random specimens."""

import numpy as np
import pytest
from specimen_tables import random_table

from cfst.models import load_model, load_models
from cfst.models.registry import built_in
from cfst.specimens import resolve

SPECS = [
    pytest.param(id, marks=[pytest.mark.slow] if method.slow or id.startswith("fibre") else [])
    for id, method in built_in().items()
] + [
    "ec4:method=second-order",
    "kvedaras:extend=ec4",
    "aisc360:method=by-class",
    "aci318:moment=strain",
    "cecs28:edition=1990",
]
SAMPLE = resolve(random_table(120, seed=1).assign(age_days=14.0))


@pytest.fixture(scope="module", params=SPECS)
def scored(request):
    model = load_model(request.param)
    return model, model.score(SAMPLE)


def assert_same(first, second, rows=slice(None)):
    assert list(first.status[rows]) == list(second.status)
    np.testing.assert_allclose(first.N[rows], second.N, rtol=1e-7)


def test_capacity_is_positive_and_finite_or_there_is_a_reason(scored):
    _, scores = scored
    computed = np.isin(scores.status, ["ok", "outside_limits"])
    assert computed.any()
    assert np.all(np.isfinite(scores.N[computed]) & (scores.N[computed] > 0))
    assert np.isnan(scores.N[~computed]).all()
    assert set(scores.status[~computed]) <= {"not_applicable"}
    assert list(scores.reason == "") == list(scores.status == "ok")


def test_row_order_and_neighbours_do_not_matter(scored):
    model, scores = scored
    rows = np.random.default_rng(2).permutation(len(SAMPLE))[:70]
    assert_same(scores, model.score(SAMPLE[rows]), rows)


def test_mirroring_both_eccentricities(scored):
    model, scores = scored
    assert_same(scores, model.score(SAMPLE.replace(e_top=-SAMPLE.e_top, e_bottom=-SAMPLE.e_bottom)))


def test_swapping_the_ends(scored):
    model, scores = scored
    assert_same(scores, model.score(SAMPLE.replace(e_top=SAMPLE.e_bottom, e_bottom=SAMPLE.e_top)))


def test_swapping_the_sides_of_an_axial_specimen(scored):
    model, scores = scored
    axial = SAMPLE[~SAMPLE.eccentric]
    assert_same(scores, model.score(axial.replace(B=axial.H, H=axial.B)), ~SAMPLE.eccentric)


def test_every_intermediate_value_is_described(scored):
    model, scores = scored
    assert set(scores.values) <= set(model.steps)


def test_readers_get_a_name_and_the_caveats():
    methods = built_in().values()
    assert len({method.name for method in methods} - {""}) == len(methods)
    assert [method.id for method in methods if not method.caveats] == []
    assert {"ec4", "aisc360", "gb50936", "sp266", "aci318", "csa-s16", "aij", "han"} <= {
        model.label for model in load_models("codes")
    }
