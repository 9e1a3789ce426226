"""A regression snapshot: what the code gave, not what is right. `make snapshot` records it."""

import importlib
import json
from pathlib import Path

import pandas as pd
import pytest
from snapshots.grid_totals import TOTALS, grid_totals

from cfst.analysis.grid import planned_specimens, specimen_grid
from cfst.models import load_model, load_models
from cfst.models.registry import built_in
from cfst.specimens import resolve

SNAPSHOT = Path(__file__).with_name("grid.json")
# id: a module of cfst.models.methods, and one coefficient in its text
COEFFICIENTS = {
    "ec4": ("ec4", "4.9 - 18.5", "4.9"),
    "ec4-general": ("ec4_general", "1.75 + 0.55", "1.75"),
    "sp266": ("sp266", "2 + 2.52", "2.52"),
    "sp266-strain": ("sp266", "0.85 * s.Ec", "0.85"),
    "kvedaras": ("hollow_stubs", "Parameter(1.074", "1.074"),
    "kuranovas": ("hollow_stubs", "Parameter(0.09", "0.09"),
    "goode-1989": ("hollow_stubs", "0.68 * s.fc", "0.68"),
    "goode-2007": ("hollow_stubs", "0.434 * t_s", "0.434"),
    "unified": ("unified", "(0.1401, 0.778", "0.1401"),
    "aisc360": ("aisc360", "0.877 * P_e", "0.877"),
    "aci318": ("aci318", "Parameter(0.85", "0.85"),
    "csa-s16": ("csa_s16", "0.02 * np", "0.02"),
    "aij": ("aij", "0.00093 * s.fc", "0.00093"),
    "han": ("han", "0.13 * xi", "0.13"),
    "gb50936": ("gb50936", "(0.039, 0.217", "0.217"),
    "gb50936-limit": ("gb50936", "1 - 0.115", "0.115"),
    "wang-age": ("wang", "Parameter(1.243", "1.243"),
    "krishan": ("krishan", "Parameter(0.118", "0.118"),
    "krishan-strain": ("krishan", "Parameter(0.118", "0.118"),
    "chepurnenko": ("chepurnenko", "0.29 * R**0.6", "0.29"),
    "fibre": ("fibre", '"hoop": Parameter(0.3', "0.3"),
    "fibre-calibrated": ("fibre", '"fade_L": Parameter(0.03', "0.03"),
    "squash": ("squash", "1.0,", "1.0"),
    "cecs28": ("cecs28", "Parameter(0.9,", "0.9"),
    "cai": ("cai", "Parameter(1.1,", "1.1"),
    "sakino": ("sakino", "Parameter(1.67", "1.67"),
    "wang-tao": ("wang_tao", "0.95, 12.6", "0.95"),
    "giakoumelis-lam": ("giakoumelis_lam", "Parameter(1.3", "1.3"),
}


@pytest.fixture(scope="module")
def planned():
    return resolve(planned_specimens())


@pytest.fixture(scope="module")
def whole_grid():
    return resolve(specimen_grid())


@pytest.mark.slow
def test_no_prediction_has_moved(cli):
    cli("check", SNAPSHOT)


@pytest.mark.slow
def test_no_total_on_the_whole_grid_has_moved():
    recorded = pd.read_csv(TOTALS, index_col="model")
    # The tolerance is a change of 0.1 % in one of the 5,000 predictions.
    pd.testing.assert_frame_equal(grid_totals(), recorded, check_like=True, rtol=0, atol=1e-3)


def test_the_snapshot_holds_every_predictor():
    recorded = {model["label"] for model in json.loads(SNAPSHOT.read_bytes())["models"]}
    assert set(built_in()) <= recorded


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if one.slow else [])
        for name, one in built_in().items()
    ],
)
def test_the_grid_reaches_every_declared_case(name, planned, whole_grid):
    model = load_model(name)
    declared = model.predictor
    limits = [limit.label or limit.quantity for limit in declared.limits]
    cases = [*declared.not_applicable, *declared.outside_limits, *limits]
    for specimens in (planned, whole_grid):  # the whole grid takes longer, and is seldom needed
        reasons = " | ".join(set(model.score(specimens).reason)) if cases else ""
        cases = [case for case in cases if case not in reasons]
    assert cases == []


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in())
def test_half_a_percent_in_one_coefficient_moves_a_prediction(name, planned, tmp_path):
    module, context, number = COEFFICIENTS[name]
    original = importlib.import_module(f"cfst.models.methods.{module}").__file__
    source = Path(original).read_text(encoding="utf-8")
    assert context in source
    edited = tmp_path / "edited.py"
    changed = context.replace(number, f"{float(number) * 1.005:.9g}")
    edited.write_text(source.replace(context, changed, 1), encoding="utf-8")
    mutant = next(model for model in load_models(edited) if model.label == name)

    change = mutant.score(planned).resistance / load_model(name).score(planned).resistance - 1
    assert (abs(change) > 1e-6).any()
