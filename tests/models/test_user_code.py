"""A user's predictor is ordinary research code."""

import io
import logging
import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from specimen_tables import specimens

import cfst
from cfst.errors import CfstError
from cfst.models import Prediction, load_model, predictor

FC = np.linspace(20, 110, 10)
TUBES = specimens(D_mm=200, t_mm=4, L_mm=600, fy_MPa=300, fc_MPa=list(FC))
SQUASH = np.pi * 4 * 196 * 300 + np.pi * 96**2 * FC


def squash(s):
    return s.Aa * s.fy + s.Ac * s.fc


def score(function, s=TUBES):
    return load_model(predictor("mine")(function)).score(s)


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        (lambda s: 1.1 if s.fc <= 50 else 1.0, np.where(FC <= 50, 1.1, 1)),
        (lambda s: math.sqrt(s.fc / 40), np.sqrt(FC / 40)),
        (lambda s: min(s.fc, 60) / 60, np.minimum(FC, 60) / 60),
        (lambda s: 1 + (s.circular and s.fc > 50), 1 + (FC > 50)),
        (lambda s: {"circular": 2}[s.shape], 2),
        (lambda s: float(f"{s.fc:.1f}") / 40, FC / 40),
        (lambda s: np.min([s.fc / 40, s.fy / 200]), np.minimum(FC / 40, 1.5)),
        (lambda s: np.ones(len(s)) * (2 if s.fc > 50 else 1), 1 + (FC > 50)),
        (lambda s: math.sqrt(s.about_weak_axis().H / 50), 2),
        (lambda s: math.sqrt(load_model("squash").score(s).N[0] / squash(s)), 1),
    ],
)
def test_code_for_one_specimen_gives_the_results_of_its_array_form(factor, expected, caplog):
    caplog.set_level(logging.INFO, "cfst")
    model = load_model(predictor("mine")(lambda s: factor(s) * squash(s)))
    for _ in range(2):
        np.testing.assert_allclose(model.score(TUBES).N, expected * SQUASH)
    assert caplog.text.count("Arrays are faster") == 1


def test_a_tilde_in_a_helper_still_means_not(tmp_path):
    (tmp_path / "helper.py").write_text("def gain(s):\n    return 3 if ~(s.fc > 50) else 2")
    (tmp_path / "mine.py").write_text(
        "import helper\nfrom cfst.models import predictor\n"
        "mine = predictor('mine')(lambda s: helper.gain(s) * 1e6)"
    )
    assert list(load_model(tmp_path / "mine.py").score(TUBES).N) == [3e6] * 4 + [2e6] * 6


def test_it_gets_plain_numbers_and_may_return_steps_and_statuses():
    def mine(s):
        assert (type(s.fc), type(s.circular), type(s.shape)) == (float, bool, str)
        if s.fc > 100:
            return None
        steps = {"k": s.fc, "branch": "high"} if s.fc > 50 else {}
        return Prediction(squash(s) * math.sqrt(s.fc - 30), steps, outside_limits={"x": s.fc > 90})

    scores = score(mine)
    assert list(scores.status) == ["failed"] * 2 + ["ok"] * 6 + ["outside_limits", "failed"]
    assert scores.reason[0].startswith("ValueError")
    assert "returned no capacity" in scores.reason[-1]
    assert (scores.values["k"][4], scores.values["branch"][4]) == (60, "high")


def test_array_code_is_not_called_with_numbers_when_some_rows_raise(caplog):
    caplog.set_level(logging.INFO, "cfst")
    many = specimens(D_mm=200, t_mm=4, L_mm=600, fy_MPa=300, fc_MPa=list(FC) * 40)

    def mine(s):
        if np.any(s.fc > 50):
            sys.exit("no mesh")
        return np.where(np.logical_not(s.circular), 1, 2) * squash(s)

    scores = score(mine, many)
    np.testing.assert_allclose(scores.N, np.tile(np.where(FC > 50, np.nan, 2 * SQUASH), 40))
    assert set(scores.reason) == {"", "SystemExit: no mesh"}
    assert "Arrays are faster" not in caplog.text


def test_a_mistake_after_an_if_is_named_with_its_line():
    def mine(s):
        return s.fck if s.fc > 0 else 1

    with pytest.raises(CfstError, match=r"AttributeError.*fck.*test_user_code.py, line"):
        load_model(predictor("mine")(mine)).score(TUBES, strict=True)


@pytest.mark.parametrize(("value", "word"), [(1e300, "large"), (1e-300, "small")])
def test_an_absurd_value_is_a_failure(value, word):
    scores = score(lambda s: np.where(s.fc > 50, value, squash(s) / 1e6))
    assert list(scores.computed) == list(FC <= 50)
    assert scores.reason[-1] == f"the result is far too {word} to be a capacity"


WRAPPER = """
import os, subprocess, sys
from cfst.models import predictor
from .settings import FACTOR

os.chdir(os.path.dirname(__file__))
print("loading")

@predictor("wrapper", not_applicable={"first two only": "L > 3000"})
def wrapper(s):
    factor = float(open("factor.txt").read())
    os.chdir("..")
    print("solving")
    subprocess.run("echo child", shell=True)
    return FACTOR * factor * s.fc
"""


@pytest.fixture
def wrapper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = Path("code", "solver")  # a package without an __init__.py
    folder.mkdir(parents=True)
    (folder / "settings.py").write_text("FACTOR = 1000")
    (folder / "factor.txt").write_text("20")
    (folder / "wrapper.py").write_text(WRAPPER)
    Path("tubes.csv").write_text("D_mm,t_mm,L_mm,fy_MPa,fc_MPa\n200,4,600,300,40\n")
    return str(folder / "wrapper.py")


@pytest.mark.slow
def test_what_a_predictor_prints_stays_out_of_the_csv(wrapper):
    command = [sys.executable, "-m", "cfst", "predict", "tubes.csv", "--model", wrapper]
    package = {"PYTHONPATH": str(Path(cfst.__file__).parents[1])}
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | package)
    assert list(pd.read_csv(io.StringIO(done.stdout))["N_pred_kN"]) == [800]
    assert {"loading", "solving", "child"} <= set(done.stderr.split())


def test_a_change_of_directory_moves_nothing(wrapper, tmp_path):
    def moving(s):
        os.chdir("code")
        return squash(s)

    for model in (load_model(wrapper), load_model(predictor("moving")(moving))):
        assert model.score(TUBES).computed.all()
        assert Path.cwd() == tmp_path


def test_a_script_that_exits_when_loaded_is_refused_with_a_cure(tmp_path):
    (tmp_path / "script.py").write_text("import sys\nsys.exit(0)")
    with pytest.raises(CfstError, match=r"script.py, line 2: SystemExit.*__main__"):
        load_model(tmp_path / "script.py")
