import io
import json
from pathlib import Path

import pandas as pd
import pytest
from study_tables import stubs

from cfst.analysis.comparison import Comparison
from cfst.cli.statistics_commands import compare_command


@pytest.fixture
def tests(cli):
    stubs(studies=12).to_csv("tests.csv", index=False)
    return "tests.csv"


def printed(result):
    return pd.read_csv(io.StringIO(result.stdout))


def test_compare_prints_and_writes_its_tables(cli, tests):
    assert "Ranking by error" in cli("compare", tests, "--out", "tables").stdout
    assert {path.stem for path in Path("tables").glob("*.csv")} == set(Comparison.TABLES)
    assert printed(cli("compare", "--table", "pairs")).equals(pd.read_csv("tables/pairs.csv"))
    offered = next(option for option in compare_command.params if option.name == "table")
    assert tuple(offered.type.choices) == Comparison.TABLES


def test_compare_copes_with_a_predictor_that_scores_nothing(cli, tests):
    result = cli("compare", tests, "--model", "wang-age")
    assert "Wang early-age scores none" in result.stderr


FAILING = """
import numpy as np
from cfst.models import predictor

@predictor("mine")
def mine(s):
    return np.where(s.fc > 80, np.nan, {})
"""


def test_failed_predictions_are_stated_in_every_form(cli, tests):
    Path("mine.py").write_text(FAILING.format("s.Aa * s.fy"), encoding="utf-8")
    failed = int((pd.read_csv(tests)["fc_MPa"] > 80).sum())
    said, mine = f"{failed} of 96 predictions failed", ("--model", "mine.py")
    assert said in cli("compare", tests, *mine, "--out", "tables").stdout
    assert said in Path("tables/notes.txt").read_text(encoding="utf-8")
    assert pd.read_csv("tables/failures.csv")["n"].sum() == failed
    assert said in cli("compare", tests, *mine, "--table", "accuracy").stderr
    result = cli("reliability", tests, *mine)
    assert said in result.stderr
    assert said in printed(result)["note"][0]
    assert "not a positive, finite number" in printed(result)["note"][0]


def test_a_terminal_gets_a_table_and_a_pipe_gets_csv(cli, tests, monkeypatch):
    pd.read_csv(tests)[:3].assign(study="Ours", N_test_kN=None).to_csv("plan.csv", index=False)
    reliability = ["reliability", tests, "--loads", "asce7", "--factor", "phi=0.75"]
    reliability += ["--samples", 200]
    forecast = ["forecast", "plan.csv", "--background", tests]
    factors, loads = printed(cli(*reliability)), printed(cli(*forecast))
    monkeypatch.setattr("cfst.cli.statistics_commands._is_terminal", lambda: True)
    shown = cli(*reliability, "--out", "factors.csv").stdout
    assert f" {factors['gamma_M_star'][0]:.3f} " in shown
    assert f" {factors['beta_with_loads'][0]:.2f}\n" in shown
    assert pd.read_csv("factors.csv").equals(factors)
    assert f" {loads['N_forecast_kN'][2]:.0f} " in cli(*forecast).stdout


@pytest.mark.slow
def test_a_calibrated_predictor_is_used_like_any_other(cli, tests):
    fit = ["--fit", "k_a", "--fit", "k_c=0.5:2", "--bootstrap", 20, "--figures", "none"]
    assert "held out by study" in cli("calibrate", "kvedaras", tests, *fit, "--out", "k").stdout
    written = json.loads(Path("k/calibration.json").read_text(encoding="utf-8"))
    k_c = written["parameters"]["k_c"]
    assert k_c["low"] < k_c["value"] < k_c["high"]
    assert written["held_out"]["n"] == written["in_sample"]["n"] == 96
    ratio = printed(cli("predict", tests, "--model", "k/fitted.toml"))["ratio"]
    assert ratio.mean() == pytest.approx(written["in_sample"]["mean"])
    table = printed(
        cli("reliability", tests, "--model", "k/fitted.toml", "--factor", "gamma_M=1.3")
    )
    assert list(table)[:7] == ["model", "group", "n", "b", "V_delta", "V_rt", "gamma_M"]
    assert "in-sample" in table["note"][0]
    assert table["beta"].notna().all()


@pytest.mark.slow
def test_calibrating_a_python_file_names_the_spec_to_use(cli, tests):
    Path("mine.py").write_text(
        "from cfst.models import predictor\n"
        "@predictor('mine', parameters={'k': 1.0})\n"
        "def mine(s, k): return k * s.Ag * s.fc\n",
        encoding="utf-8",
    )
    message = cli(
        "calibrate", "mine.py", tests, "--fit", "k", "--bootstrap", 0, "--figures", "none"
    ).stderr
    spec = message.split("Use --model ")[1].split()[0]
    assert printed(cli("predict", tests, "--model", spec))["ratio"].median() == pytest.approx(
        1, abs=0.1
    )
    assert spec in cli("predict", tests, "--model", "calibration/fitted.toml", status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["calibrate", "ec4", "--fit", "Ke=0.5"], "NAME=LOW:HIGH"),
        (["calibrate", "absent.toml"], "no predictor file"),
        (["reliability", "--cov", "fc=0,15"], "decimal point"),
        (["compare", "--bootstrap", "3"], "at least 100"),
    ],
)
def test_mistakes_exit_with_2(cli, arguments, message):
    assert message in cli(*arguments, status=2).stderr
