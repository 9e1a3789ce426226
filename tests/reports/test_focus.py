import numpy as np
import pandas as pd
import pytest
from report_inputs import formula, stubs

from cfst.api.validating import repeat, validate
from cfst.errors import CfstError
from cfst.reports.paper import background_finding, report_tables, validation_paper


def against_earlier(tmp_path, **options):
    """Two new stubs. Five earlier ones are like them, with ratios of 1.2; ten are not."""
    fc = np.array([60, 90, *[70] * 5, *[20] * 10])
    ratios = np.array([0.9, 1.1, *[1.2] * 5, *[1.5] * 10]) * (1080 + 6.4 * fc) / 1272
    tests = stubs(ratios, fc_MPa=fc, study=["New"] * 2 + list("ABCDE") + ["F"] * 10)
    return validate(tests, formula(tmp_path), out=None, focus="study == 'New'", **options)


def said(result):
    paper = validation_paper(result, report_tables(result), [])
    paragraphs = [block for block in paper.blocks if isinstance(block, list)]
    return "".join(part for parts in paragraphs for part in parts if isinstance(part, str))


def test_the_statistics_are_those_of_the_focus(tmp_path):
    result = against_earlier(tmp_path)
    assert result.summary.loc[0, ["n", "mean"]].tolist() == pytest.approx([2, 1.0])
    assert result.background.summary.loc[0, ["n", "mean"]].tolist() == pytest.approx([15, 1.4])
    assert result.predictions["in_focus"].tolist() == [True] * 2 + [False] * 15


def test_the_text_says_what_is_extended_and_how_similar_tests_fared(tmp_path):
    text = said(against_earlier(tmp_path)).replace("\u00a0", " ")
    assert "range of concrete strength (up to 90 MPa from 70 MPa)" in text
    assert "was 1.000 for the present tests, against 1.200 for the 5 most similar" in text
    assert "lies below the range of the means of the 5 earlier studies" in text
    (in_us,) = background_finding(against_earlier(tmp_path, units="us"))
    assert "up to 13.1\u00a0ksi from 10.2\u00a0ksi" in in_us  # 6.895 MPa in a ksi


@pytest.fixture
def overlapping(tmp_path, monkeypatch):
    """My file, and a database that holds its first test too, with a study's name."""
    monkeypatch.chdir(tmp_path)
    stubs([1.013, 1.2], specimen=["M-1", "M-2"], fc_MPa=[30, 44]).to_csv("mine.csv", index=False)
    world = stubs([1.013, 1.5], specimen=["M-1", "W"], fc_MPa=[30, 60], study="World")
    world.to_csv("world.csv", index=False)
    return ["mine.csv", "world.csv"]


@pytest.mark.parametrize("focus", ["mine", "mine.csv", "source == 'mine'"])
def test_a_focused_test_wins_over_its_duplicate_and_the_report_says_so(overlapping, focus, caplog):
    result = validate(overlapping, "ec4", out=None, focus=focus)
    assert result.focus_run.table["specimen"].tolist() == ["M-1", "M-2"]
    assert len(result.run.table) == 3
    assert "also holds these tests in focus: M-1" in caplog.text
    assert "also holds 1 of the present tests, which was counted once" in said(result)


def test_a_focused_test_that_is_filtered_out_is_named(overlapping, caplog):
    result = validate(overlapping, "ec4", out=None, focus="mine", where="fc != 44")
    assert "in focus are left out (does not match fc != 44): M-2" in caplog.text
    assert "Of the 2 records examined, 1 was left out" in said(result)


def test_a_focus_and_units_are_repeated(overlapping):
    validate(overlapping, "ec4", focus="mine", units="us", figures="none")
    again = repeat("report", out=None)
    assert (again.differences, again.units, again.focus.sum()) == ([], "us", 2)
    assert pd.read_csv("report/tables/specimens.csv")["B_mm"].tolist() == [100, 100]


@pytest.mark.parametrize(
    ("focus", "message"),
    [("mien", "Did you mean 'mine'"), ("fc > 999", "No chosen test"), ("fcc > 1", "fcc")],
)
def test_a_focus_on_nothing_is_refused(overlapping, focus, message):
    with pytest.raises(CfstError, match=message):
        validate(overlapping, "ec4", out=None, focus=focus)
