import logging
import os
import py_compile
import subprocess
import sys
from pathlib import Path

import changing_predictors as changing
import numpy as np
import pytest
from specimen_tables import specimens

import cfst
from cfst.analysis.stored_predictions import score_selection
from cfst.errors import CfstError
from cfst.models import load_model, load_models, predictor
from cfst.models.methods import ec4

TUBE = specimens(D_mm=200, t_mm=4, L_mm=600, fy_MPa=300, fc_MPa=[40])
MODEL = """
from cfst.models import predictor

@predictor("mine", {declared})
def mine(s):
    from {helper} import FACTOR
    return FACTOR * s.fc
"""


def write(folder=".", factor=1000, declared="", helper="helper"):
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, "helper.py").write_text(f"FACTOR = {factor}")
    Path(folder, "model.py").write_text(MODEL.format(declared=declared, helper=helper))
    return f"{folder}/model.py"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("processes", [1, 2])
def test_every_way_of_changing_a_predictor_changes_validate_and_fails_check(
    processes, tmp_path, monkeypatch
):
    changing.write_files(2.0)
    for source in tmp_path.rglob("*.py"):  # as Python leaves them when the user runs a file
        py_compile.compile(source, invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    monkeypatch.setenv("PLUG_IN_FACTOR", "")
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    if processes == 1:
        changing.record(2.0)
    else:
        path = {"PYTHONPATH": os.pathsep.join(sys.path)}
        subprocess.run([sys.executable, changing.__file__, "2"], env=os.environ | path, check=True)
    assert cfst.check("base.json", models=changing.models(2.0)[-2:]).passed

    changing.write_files(3.0)
    models = changing.models(3.0)
    rows = cfst.validate("example", models, out=None).predictions
    tube_kN = np.pi * (rows["D_mm"] - rows["t_mm"]) * rows["t_mm"] * rows["fy_MPa"] / 1000
    factors = (rows["N_pred_kN"] / tube_kN).groupby(rows["model"]).mean()
    assert factors.to_dict() == pytest.approx(dict.fromkeys(factors.index, 3.0))
    assert len(factors) == len(models)

    result = cfst.check("base.json", models=models[-2:])
    assert not result.models["passed"].any()
    assert list(result.changes["change"]) == pytest.approx([0.5] * 36 * len(models))
    assert not result.models["code_changed"].eq(False).any()
    text = str(result)
    assert text.startswith(f"FAILED: {len(models)} of {len(models)} predictors no longer give")
    assert "Code unchanged" not in text


def test_two_versions_of_one_plug_in_side_by_side(cli):
    old, new = write("old/src", 1000), write("new/src", 2000)
    models = load_models([old, new, old])
    assert [(one.label, one.name) for one in models] == [
        ("mine@old", "mine (old)"),
        ("mine@new", "mine (new)"),
    ]
    assert [one.score(TUBE).N[0] for one in (*models, *models)] == [40e3, 80e3] * 2
    cli("baseline", "base.json", "example", "--model", old, "--model", new)
    write("new/src", 3000)
    assert list(cfst.check("base.json").models["passed"]) == [True, False]


def test_a_model_keeps_the_version_that_it_loaded():
    old = load_model(write(factor=1000))
    old.score(TUBE)
    both = load_models([old, write(factor=2000)])
    assert {one.label: one.score(TUBE).N[0] for one in both} == {"mine@1": 40e3, "mine@2": 80e3}


def test_the_callers_own_modules_and_path_are_left_as_they_were(monkeypatch, tmp_path):
    write(".", 7)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "helper", None)  # so that it is taken out afterwards
    del sys.modules["helper"]
    import helper

    path = list(sys.path)
    assert load_model(write("other", 1000)).score(TUBE).N[0] == 40e3
    assert (sys.modules["helper"], sys.path) == (helper, path)


@pytest.mark.parametrize(
    "command",
    [
        "validate example",
        "compare example --model ec4",
        "plot scatter example",
        "predict example",
        "explain example:1",
        "reliability example",
        "baseline base.json example",
    ],
)
def test_a_predictor_that_fails_on_every_row_is_an_error(cli, command):
    stderr = cli(*command.split(), "--model", write(helper="absent"), status=2).stderr
    assert "ModuleNotFoundError: No module named 'absent' (model.py, line 6)" in stderr
    assert not Path("base.json").exists()


def test_check_stops_at_a_predictor_that_now_fails_wherever_it_applies(cli):
    scope = "not_applicable={'axial only': 'eccentric'}"
    cli("baseline", "base.json", "example", "--model", write(declared=scope))
    write(declared=scope, helper="absent")
    assert "every specimen that it applies to" in cli("check", "base.json", status=2).stderr


def test_results_are_reused_only_if_declared_and_it_is_said(caplog):
    caplog.set_level(logging.INFO, "cfst")

    selection = cfst.select("example")

    def reused(model):
        return score_selection(selection, [model, "ec4"]).reused

    assert [reused(write()), reused(write())] == [{}, {"ec4": 36}]
    cached = write(declared="cache=True")
    assert ["mine" in reused(cached), "mine" in reused(cached)] == [False, True]
    assert "Reused stored predictions of mine, ec4." in caplog.text
    assert "mine" not in reused(write(factor=2000, declared="cache=True"))

    def closure(factor):
        return predictor("mine", cache=True)(lambda s: factor * s.fc)

    first = closure(1000)
    assert ["mine" in reused(one) for one in (first, first, closure(2000))] == [False, True, False]


def test_data_files_are_beside_the_plug_in_or_else_in_the_working_directory():
    spec = write("folder", declared="cache=True, data_files=['k.json']")
    with pytest.raises(CfstError, match=r"data file k\.json, which is neither in"):
        load_model(spec)
    for place in (Path("k.json"), Path("folder/k.json")):
        place.write_text("1")
        model = load_model(spec)
        assert model.predictor.data_files == [place.resolve()]
        before = model.reuse_key
        place.write_text("2")
        assert model.reuse_key != before


def test_only_a_predictor_that_asks_sees_the_records():
    seen = {}
    for asks in (False, True):

        @predictor("spy", reads_records=asks)
        def spy(s, asks=asks):
            seen[asks] = s[::-1].replace(fy=1).records
            return s.fc

        cfst.predict("example", load_model(spy).with_parameters(extend="ec4"))
    assert seen[False] is None
    assert list(seen[True]["id"]) == list(range(36, 0, -1))


@pytest.mark.parametrize("helper", [".helper", "..common", "mine.common"])
def test_a_file_in_a_package_loads_by_its_path(helper):
    for version, factor in (("old", 1000), ("new", 2000)):
        write(f"{version}/mine/mine", factor, helper=helper)
        Path(version, "mine/common.py").write_text(f"FACTOR = {factor}")
        Path(version, "mine/mine/mine.py").touch()  # it has the name of the package
        for folder in ("mine", "mine/mine"):
            Path(version, folder, "__init__.py").touch()
    models = load_models(["old/mine/mine/model.py", "new/mine/mine/model.py"])
    assert [model.score(TUBE).N[0] for model in models] == [40e3, 80e3]


def test_a_helper_loaded_by_its_path_is_in_the_fingerprint():
    fingerprints = set()
    for factor in (2.0, 3.0):
        changing.write_files(factor)
        fingerprints.add(load_model("importlib-by-path/model.py").fingerprint)
    assert len(fingerprints) == 2


def test_a_library_keeps_its_bytecode_and_the_import_system_is_restored(monkeypatch, tmp_path):
    """Only the bytecode holds 1000, so that load shows that the library was not compiled again."""
    library = tmp_path / "site-packages" / "some_library.py"
    library.parent.mkdir()
    for factor in (1000, 2000):
        library.write_text(f"FACTOR = {factor}")
        os.utime(library, (1e9, 1e9))
        if factor == 1000:
            py_compile.compile(library, invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    monkeypatch.syspath_prepend(library.parent)
    before = list(sys.meta_path), sys.pycache_prefix, sys.dont_write_bytecode
    assert load_model(write(helper="some_library")).score(TUBE).N[0] == 40e3
    assert (sys.meta_path, sys.pycache_prefix, sys.dont_write_bytecode) == before


def test_a_copy_of_a_built_in_method_scores_section_tests_as_the_original_does():
    Path("copied.py").write_bytes(Path(ec4.__file__).read_bytes())
    section = specimens(
        D_mm=400, t_mm=2, L_mm=600, fy_MPa=300, fc_MPa=[40], N_test_kN=900, M_test_kNm=90
    )
    copy, original = (load_model(spec).score(section) for spec in ("copied.py", "ec4"))
    assert (copy.M[0], copy.reason[0]) == (original.M[0], original.reason[0])
    assert "(D/t) fy/235 above 90" in copy.reason[0]
