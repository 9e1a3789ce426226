"""A blank may be a missing value, a zero, or the value above it."""

import pytest
from four_stubs import extended, tsv

from cfst.errors import CfstError

HEADER = "D|t|L|fy|fc|N"


def test_a_modulus_is_carried_down_with_its_strength(read):
    rows = ["37|1410|30", "|1400|", "52|1635|35", "|1600|"]
    reading = read(tsv(f"{HEADER}|Ec", *(f"152|3.6|460|318|{row}" for row in rows)))
    assert reading.records["Ec_MPa"].tolist() == [30_000] * 2 + [35_000] * 2
    assert '"as above"' in reading.warnings[0]


@pytest.mark.parametrize("strengths", ["37||52", "37|-|52|-", "37|37||52|52|"])
def test_a_lone_blank_a_dash_or_a_blank_among_repeats_is_missing(read, strengths):
    cells = strengths.split("|")
    reading = read(tsv(HEADER, *(f"152|3.6|460|318|{fc}|1500" for fc in cells)))
    assert len(reading.rejected) == sum(not fc.isdigit() for fc in cells)


def test_nothing_is_carried_into_another_study(read):
    rows = ["Alder 1971|152|3.6|460|318|37|1410", "||||||1400", "Birch 1980||||||1390"]
    assert read(tsv(f"Study|{HEADER}", *rows)).rejected["row"].tolist() == [4]


def test_ditto_marks_repeat_the_value_above(read):
    reading = read(tsv(HEADER, "152|3.6|460|318|37|1410", "〃|〃|〃|〃|52|1635"))
    assert (reading.records["t_mm"].tolist(), reading.warnings) == ([3.6, 3.6], [])


def test_a_row_that_suits_the_next_group_is_not_given_the_last_one(read):
    rows = ["152|3.6|460|318|37|1410", "|||||1400", "|||||2380", "194|4.4|580|362|37|2390"]
    assert read(tsv(HEADER, *rows, "|||||2400")).rejected["row"].tolist() == [4]


def test_values_on_the_middle_row_are_spread_only_by_the_mapping(read):
    def table(*cells):
        return tsv(HEADER, *(f"152|3.6|460|318|{fc}|1500" for fc in cells))

    around = '[blanks]\nfc = "around"'
    assert len(read(table("", 37, "", 45, "", 52, "")).records) == 3
    spread = read(table("", 37, "", 45, "", 52, ""), around).records["fc_MPa"]
    assert spread.tolist() == [37, 37, 37, 45, 52, 52, 52]
    with pytest.raises(CfstError, match="unclear which rows"):
        read(table("", 37, "", "", 52), around)


@pytest.mark.parametrize(("how", "expected"), [("above", [30, 30, 9, 9]), ("blank", [30, 0, 9, 0])])
def test_the_mapping_settles_a_blank_eccentricity(read, how, expected):
    reading = read(extended("e (mm)", "30||9|"), f'[blanks]\n"e (mm)" = "{how}"')
    assert (reading.records["e_top_mm"].fillna(0).tolist(), reading.warnings) == (expected, [])


def test_a_placeholder_is_no_eccentricity(read):
    text = extended("e (mm)", "0|-999|0|0")
    assert read(text).rejected["row"].tolist() == [3]
    assert read(text, "missing = [-999]").records["e_top_mm"].isna().tolist()[:2] == [False, True]
