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
    assert {path.stem for path in Path("tables").iterdir()} == set(Comparison.TABLES)
    assert printed(cli("compare", "--table", "pairs")).equals(pd.read_csv("tables/pairs.csv"))
    offered = next(option for option in compare_command.params if option.name == "table")
    assert tuple(offered.type.choices) == Comparison.TABLES


def test_compare_copes_with_a_predictor_that_scores_nothing(cli, tests):
    result = cli("compare", tests, "--model", "wang-age")
    assert "Wang early-age scores none" in result.stderr


def test_a_calibrated_predictor_is_used_like_any_other(cli, tests):
    fit = ["--fit", "k_a", "--fit", "k_c=0.5:2", "--bootstrap", 20]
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


def test_calibrating_a_python_file_names_the_spec_to_use(cli, tests):
    Path("mine.py").write_text(
        "from cfst.models import predictor\n"
        "@predictor('mine', parameters={'k': 1.0})\n"
        "def mine(s, k): return k * s.Ag * s.fc\n",
        encoding="utf-8",
    )
    message = cli("calibrate", "mine.py", tests, "--fit", "k", "--bootstrap", 0).stderr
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
