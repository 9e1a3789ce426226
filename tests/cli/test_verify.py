import io

import pandas as pd
import pytest

from cfst.api.verification import verify
from cfst.models import Scores, load_model
from cfst.models.methods import gb50936
from cfst.models.model import Model
from cfst.published import value_sets


@pytest.fixture(scope="module")
def table():
    return verify()


@pytest.mark.slow  # the whole table needs Chepurnenko's compiled solver
def test_nothing_is_out_and_only_the_known_gaps_do_not_reproduce(table):
    assert "out" not in set(table["status"])
    gaps = table[table["status"] == "not_reproduced"]
    assert gaps.groupby("set").size().to_dict() == {
        "Table 5": 10,
        "Eq. 40": 10,
        "Gain from confinement": 2,
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "name", "count", "percent"),
    [
        *[("nguyen2019", f"Table {number}", 10, 0.5) for number in (2, 3, 4, 6, 7)],
        ("chepurnenko2023", "Tables 1 to 4", 108, 8),
        ("wang2016", "Table 5", 30, 3.5),
        ("aisc360", "Design Examples", 9, 0.5),
        ("xiong2017", "Four codes", 4, 0.1),
        ("en1994", "Beam", 1, 0.01),
        ("gb50936", "Chapter 5", 2, 0.5),
        ("gb50936", "Chapter 6", 3, 0.5),
        ("ke2014", "CECS 28:2012", 5, 0.2),
        ("baig2006", "CECS 28:90", 2, 0.5),
        ("baig2006", "Giakoumelis and Lam", 4, 0.2),
        ("yu2002", "Eq. 5", 7, 0.1),
        ("yu2002", "Eq. 8", 7, 0.1),
        ("sakino2004", "Table 2", 5, 0.5),
        ("sakino2004", "Table 3", 3, 3),
    ],
)
def test_published_values(table, source, name, count, percent):
    rows = table[(table["source"] == source) & (table["set"] == name)].dropna(subset="published")
    assert len(rows) == count
    assert list(rows["computed"]) == pytest.approx(list(rows["published"]), rel=percent / 100)


def test_each_predictor_with_values_says_that_it_is_verified():
    for values in value_sets():
        if values.method == "predictor":
            for spec in values.rows["model"].unique():
                assert load_model(spec).predictor.verified != "none"


def test_text_shows_gaps_and_origins(cli):
    text = cli("verify", "nguyen2019", "en1990").stdout
    assert "en1990, Annex D (unpublished)" in text
    assert "65 within tolerance, 0 out of tolerance, 20 known not to reproduce" in text


def test_a_wrong_coefficient_fails_the_command(cli, monkeypatch):
    cli("verify", "gb50936")
    monkeypatch.setitem(gb50936._COEFFICIENTS, 4, ((0.141, 0.723, -0.07, 0.026),) * 2)
    rows = pd.read_csv(io.StringIO(cli("verify", "gb50936", "--format", "csv", status=1).stdout))
    assert list(rows["status"]) == ["ok", "out", "ok", "ok", "ok"]


def test_a_value_that_is_not_computed_is_out_even_where_a_gap_is_known(monkeypatch):
    monkeypatch.setattr(Model, "score", lambda _, s: Scores.blank(len(s)))
    assert set(verify("nguyen2019").query("set == 'Table 5'")["status"]) == {"out"}


def test_unknown_source(cli):
    assert "Did you mean 'wang2016'" in cli("verify", "wang", status=2).stderr
