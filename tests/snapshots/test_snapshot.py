"""A regression snapshot: what the code gave, not what is right. `make snapshot` records it."""

import importlib
import json
from pathlib import Path

import pytest

import cfst
from cfst.analysis.grid import planned_specimens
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
}


def test_no_prediction_has_moved(cli):
    cli("check", SNAPSHOT)


def test_the_snapshot_holds_every_predictor():
    recorded = {model["label"] for model in json.loads(SNAPSHOT.read_bytes())["models"]}
    assert set(built_in()) <= recorded


@pytest.mark.parametrize("name", built_in())
def test_the_grid_reaches_every_declared_case(name):
    model = load_model(name)
    declared = model.predictor
    reasons = " | ".join(set(model.score(resolve(planned_specimens())).reason))
    limits = [limit.label or limit.quantity for limit in declared.limits]
    cases = [*declared.not_applicable, *declared.outside_limits, *limits]
    assert [case for case in cases if case not in reasons] == []


@pytest.mark.parametrize("name", built_in())
def test_half_a_percent_in_one_coefficient_fails_the_check(name, tmp_path):
    module, context, number = COEFFICIENTS[name]
    original = importlib.import_module(f"cfst.models.methods.{module}").__file__
    source = Path(original).read_text(encoding="utf-8")
    assert context in source
    edited = tmp_path / "edited.py"
    changed = context.replace(number, f"{float(number) * 1.005:.9g}")
    edited.write_text(source.replace(context, changed, 1), encoding="utf-8")
    mutant = [model for model in load_models(edited) if model.label == name]

    cfst.baseline(tmp_path / "one.json", planned_specimens(), name)
    result = cfst.check(tmp_path / "one.json", models=mutant)
    assert not result.passed
    assert result.models["moved"][0] > 0
