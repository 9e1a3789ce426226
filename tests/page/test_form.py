"""The task and the command that a form stands for."""

import shlex
import tomllib

import pytest

from cfst.cli import main
from cfst.errors import CfstError
from cfst.page.form import Form, command_line, parse_parameters

FORMULA = {"dataset": "example", "formula": "a * N_base", "base": "ec4", "parameters": "a = 1"}


def test_the_command_reads_back_as_its_arguments():
    arguments = ["--where", "fc>50 and shape == 'circular'", "--model", "column:N (kN)", "a.csv"]
    assert shlex.split(command_line(arguments)) == ["cfst", *arguments]


@pytest.mark.parametrize("fit", [False, True])
def test_the_command_gives_the_keywords_that_the_page_uses(fit):
    entries = {"models": ["aisc360"], "where": "fc > 50", "standard": True, "background": "thai"}
    entries |= {"units": "us", "ratio": "pred/test", "free_mean": True, "check_on": "unseen@2"}
    task = Form.parse(FORMULA | entries | {"fit": fit}).task(None, [])
    _, name, *arguments = shlex.split(task.command)
    parsed = main.commands[name].make_context(name, arguments).params
    assert name == ("calibrate" if fit else "validate")
    assert ({"free_mean", "check_on"} if fit else {"ratio", "units", "focus"}) < set(task.keywords)
    for key, value in task.keywords.items():
        assert parsed[key] == (tuple(value) if isinstance(value, list) else value)
    assert tomllib.loads(task.files["formula.toml"].decode())["parameters"] == {"a": {"value": 1}}


def test_parameters_may_have_bounds_or_be_fixed():
    assert parse_parameters("a=1; β = −.5 (-1 to 2e0), c = 3 (fixed),") == {
        "a": {"value": 1},
        "β": {"value": -0.5, "low": -1, "high": 2},
        "c": {"value": 3, "fixed": True},
    }


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"parameters": "a = 0,85"}, "decimal point"),
        ({"parameters": "a = 1, a = 2"}, "twice"),
        ({"parameters": "a = 1 (fixed)"}, "no parameter to fit"),
        ({"formula": "a * Aa * fy"}, "does not use N_base"),
        ({"base": ""}, "Choose that predictor"),
        ({"formula": "", "base": ""}, "no formula"),
        ({"lines": [["values", "L_mm"]]}, "not this page's form"),
    ],
)
def test_a_mistake_in_the_form_is_named(change, words):
    with pytest.raises(CfstError, match=words):
        Form.parse(FORMULA | {"fit": True} | change).task(None, [])


@pytest.mark.parametrize("text", ["1,200", "600 mm", "nan", "1_0"])
def test_a_box_takes_only_a_plain_number(text):
    with pytest.raises(CfstError, match="Length L, mm"):
        _ = Form(lines=[["values", "L_mm", text]]).mapping
