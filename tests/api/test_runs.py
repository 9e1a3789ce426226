import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from specimen_tables import invented_tests

from cfst import select
from cfst.analysis.scoring import run
from cfst.analysis.stored_predictions import score_selection

COUNTING = """
import pathlib
from cfst.models import predictor

@predictor("counting", cache=True, parameters={{"a": 1.0}})
def counting(s, a):
    tally = pathlib.Path("tally")
    if tally.exists() and pathlib.Path("interrupt").exists():
        raise KeyboardInterrupt
    with tally.open("a") as file:
        file.write("x" * len(s))
    return a * {factor} * s.Aa * s.fy
"""


@pytest.fixture
def tests(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = invented_tests(200).iloc[:, :30]
    table.to_csv("tests.csv", index=False)
    (tmp_path / "model.py").write_text(COUNTING.format(factor=2))
    return table


def computed(tmp_path, spec="model.py", recompute=False, **options):
    """How many specimens the predictor was really asked for."""
    tally = tmp_path / "tally"
    tally.unlink(missing_ok=True)
    score_selection(select("tests.csv", **options), spec, recompute=recompute)
    return len(tally.read_text()) if tally.exists() else 0


def stored(query):
    with closing(sqlite3.connect("cfst.db")) as connection:
        return connection.execute(query).fetchone()[0]


def test_predictions_are_reused_until_something_changes(tests, tmp_path):
    assert [computed(tmp_path), computed(tmp_path)] == [200, 0]
    assert computed(tmp_path, recompute=True) == 200
    tests.loc[5, "t_mm"] += 0.5
    tests.to_csv("tests.csv", index=False)
    assert computed(tmp_path) == 1
    (tmp_path / "model.py").write_text(COUNTING.format(factor=3))
    assert computed(tmp_path) == 200
    assert stored("SELECT count(*) FROM predictions") == 200
    assert computed(tmp_path, "model.py:a=2") == 200
    assert computed(tmp_path, convention="thai") == 200


def test_an_interrupted_run_keeps_what_was_finished(tests, tmp_path):
    (tmp_path / "interrupt").touch()
    with pytest.raises(KeyboardInterrupt):
        computed(tmp_path)
    (tmp_path / "interrupt").unlink()
    finished = stored("SELECT count(*) FROM predictions")
    assert finished > 0
    assert computed(tmp_path) == 200 - finished


def test_stored_predictions_equal_fresh_ones(tests):
    selection = select("tests.csv")
    fresh = run(selection.table)
    for _ in range(2):
        reused = score_selection(selection)
        pd.testing.assert_frame_equal(reused.predictions, fresh.predictions, check_exact=True)
    ec4 = fresh.models[0]
    pd.testing.assert_frame_equal(
        reused.intermediates(ec4), fresh.intermediates(ec4).dropna(axis=1, how="all")
    )
