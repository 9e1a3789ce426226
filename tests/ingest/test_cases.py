"""Small invented files in layouts that are easy to misread, each with its required outcome."""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from ingest.six_stubs import advised

from cfst.errors import CfstError
from cfst.ingest import describe_rejected, read_table
from cfst.ingest.advice import draft_mapping
from cfst.ingest.datasets import open_file
from cfst.ingest.mapping import load_mapping

FOLDER = Path(__file__).parent / "cases"
read_once = cache(read_table)


def listed(name, **options):
    parts = ("", "papers/", "clean/", "more/")
    tables = {part: pd.read_csv(FOLDER / part / name, **options) for part in parts}
    return pd.concat(table.assign(file=part + table["file"]) for part, table in tables.items())


CASES = listed("cases.csv", keep_default_na=False)
EXPECTED = listed("expected.csv", dtype={"specimen": "str"})


def read_case(name, mapping=None):
    mapping = mapping or (FOLDER / name).with_suffix(".toml")
    return read_once(FOLDER / name, mapping=mapping if mapping.exists() else None)


def alarms(name, mapping=None):
    try:
        reading = read_case(name, mapping)
    except CfstError as error:
        return str(error).splitlines()[0]
    return " ".join([*reading.warnings, *describe_rejected(reading.rejected)])


def assert_read_rightly(name, mapping=None):
    records = read_case(name, mapping).records.fillna({"e_top_mm": 0})
    expected = EXPECTED[EXPECTED["file"] == name].drop(columns="file").fillna({"e_top_mm": 0})
    assert len(records) == len(expected) > 0
    for record, wanted in zip(records.to_dict("records"), expected.to_dict("records"), strict=True):
        wanted = {key: value for key, value in wanted.items() if pd.notna(value)}
        assert {key: record[key] for key in wanted} == pytest.approx(wanted)


@pytest.mark.parametrize(("name", "outcome", "word"), CASES[["file", "outcome", "word"]].values)
def test_case(name, outcome, word):
    if outcome == "name":
        assert word in alarms(name)
    elif outcome == "read" or word not in alarms(name):
        assert_read_rightly(name)
    if name.startswith(("clean/", "more/clean_")):
        assert alarms(name) == ""
        assert any(finding.kind == "confirms" for finding in read_case(name).findings)


@pytest.mark.parametrize(
    "name",
    [
        "papers/euler_load_beside_failure_load.tsv",
        "papers/code_rows_under_each_test.tsv",
        "calculated_beside_test.tsv",
        "dext.tsv",
    ],
)
def test_a_column_taken_by_its_values_is_the_right_one(name):
    assert_read_rightly(name)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "word"),
    CASES.query("file.str.startswith('papers') & word != ''")[["file", "word"]].values,
)
def test_a_drafted_mapping_hides_no_finding(name, word, tmp_path):
    own = (FOLDER / name).with_suffix(".toml")
    draft = draft_mapping(open_file(FOLDER / name), load_mapping(own) if own.exists() else None)
    (tmp_path / "map.toml").write_text(draft, encoding="utf-8")
    assert (word in alarms(name, tmp_path / "map.toml")) == (word in alarms(name))


@pytest.mark.parametrize("name", ["squash_load_shows_squares.tsv", "elastic_load_without_note.tsv"])
def test_the_advice_leads_to_the_right_reading(name, tmp_path):
    (tmp_path / "map.toml").write_text(advised(alarms(f"more/{name}")), encoding="utf-8")
    assert alarms(f"more/{name}", tmp_path / "map.toml") == ""
    assert_read_rightly(f"more/{name}", tmp_path / "map.toml")


def test_a_load_measured_before_failure_is_not_offered_as_a_model():
    assert "Pa (kN)" not in read_case("more/load_stages_in_a_where_clause.tsv").calculated


def test_both_eccentricities_come_from_one_cell():
    assert read_case("two_eccentricities.tsv").records["e_bottom_mm"].tolist() == [12, 30, -30]


@pytest.mark.parametrize(
    ("name", "tags"),
    [
        ("empty_tube.tsv", ["", "", "", "unfilled"]),
        ("preload_with_symbol.tsv", ["", "preloaded"] * 2),
        ("recycled.csv", ["", "recycled"] * 2),
        ("spirals.tsv", ["", "stiffened"] * 2),
        ("stainless.csv", ["not-steel"] * 4),
    ],
)
def test_special_tests_are_tagged(name, tags):
    assert read_case(name).records["tags"].tolist() == tags
