"""End conditions, beams and section tests."""

import pytest
from four_stubs import extended, renamed, tsv

from cfst.errors import CfstError

TUBE = "152|3.6|318|37"


def results(reading):
    return reading.records[["e_top_mm", "N_test_kN", "M_test_kNm"]].fillna(0).to_numpy().tolist()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("K", "0.5|1|0.7|2"),
        ("Effective length factor", "0.5|1|0.7|2"),
        ("Ends", "Fixed|pin-ended|fixed-pinned|cantilever"),
        ("End conditions", "F-F|P-P|F-P|fixed-free"),
    ],
)
def test_k_from_a_column(read, header, cells):
    reading = read(extended(header, cells))
    assert (reading.records["K"].tolist(), reading.warnings) == ([0.5, 1, 0.7, 2], [])
    assert reading.records["L_mm"].tolist() == [460, 460, 580, 580]


@pytest.mark.parametrize("value", ["K = 0.5", 'K = "fixed"', 'end_conditions = "fixed"'])
def test_k_from_the_mapping(read, value):
    assert set(read(renamed("L_mm", "L"), f"[values]\n{value}").records["K"]) == {0.5}


@pytest.mark.parametrize("header", ["KL (mm)", "Le", "Effective length", "Knicklänge (mm)"])
def test_k_is_never_applied_to_an_effective_length(read, header):
    text = extended("K", "0.5|0.5|0.5|0.5").replace("L (mm)", header)
    assert read(text).records["K"].isna().all()
    mapped = read(text, f'[columns]\n"{header}" = "L_mm"\n[values]\nK = "fixed"')
    assert mapped.records["K"].isna().all()


def test_another_k_is_left_unread_with_a_warning(read):
    reading = read(extended("K", "1.05|0.97|1.1|1.02"))
    assert reading.records["K"].isna().all()
    assert '"K" = "K"' in reading.warnings[0]
    stored = read(extended("K", "1.05|0.97|1.1|1.02"), '[columns]\nK = "length_factor"')
    assert stored.records["K"].isna().all()


def test_a_beam_needs_no_length_and_its_moment_is_converted(read):
    reading = read(tsv("Flexural tests", "D|t|fy|fc|Mue (kip-ft)|Muc (kip-ft)", f"{TUBE}|20|19"))
    assert results(reading) == [[0, 0, pytest.approx(20 * 1.355818)]]
    assert '"column:Muc (kip-ft)"' in reading.assumptions[-1]


def test_a_moment_in_another_unit_is_not_assumed(read):
    with pytest.raises(CfstError, match="values fit Nm"):
        read(tsv("D|t|fy|fc|Mu", f"{TUBE}|31000"))


def test_a_load_beside_the_moment_makes_a_section_test(read):
    reading = read(tsv("D|t|fy|fc|N_test_kN|M_test_kNm", f"{TUBE}|400|36", f"{TUBE}|0|31"))
    assert (results(reading), reading.warnings) == ([[0, 400, 36], [0, 0, 31]], [])


def test_a_column_that_lists_its_moment_stays_a_column(read):
    header, column = "D|t|fy|fc|L|e|Nu (kN)|Mu (kNm)", f"{TUBE}|1500|30|790|23.7"
    alone = read(tsv(header, column, f"{TUBE}|1500|0|1200|0"))
    assert (results(alone), alone.warnings) == ([[30, 790, 0], [0, 1200, 0]], [])
    assert results(read(tsv(header, column, f"{TUBE}|1500|-|-|31"))) == [[30, 790, 0], [0, 0, 31]]
    with pytest.raises(CfstError, match="no column for L_mm"):
        read(tsv("D|t|fy|fc|e|Nu (kN)|Mu (kNm)", f"{TUBE}|30|790|23.7"))


def test_round_quotients_show_a_moment_to_be_load_times_eccentricity(read):
    rows = (f"{TUBE}|1500|790|23.7", f"{TUBE}|1500|560|33.6")
    reading = read(tsv("D|t|fy|fc|L|Nu (kN)|Mu (kNm)", *rows))
    assert results(reading) == [[30, 790, 0], [60, 560, 0]]
    assert "eccentric columns" in reading.warnings[0]


def test_the_load_across_a_beam_is_not_taken_as_axial(read):
    text = tsv("D|t|fy|fc|L|Pu (kN)|Mu (kNm)", f"{TUBE}|1800|103|31")
    with pytest.raises(CfstError, match="transverse load"):
        read(text)
    assert results(read(text, '[columns]\n"Pu (kN)" = "keep"')) == [[0, 0, 31]]


def test_a_beam_is_turned_to_its_bending_axis(read):
    records = read(tsv("B|H|t|fy|fc|Axis|Mu (kNm)", "100|150|4|318|37|weak|28")).records
    assert records.loc[0, ["B_mm", "H_mm"]].tolist() == [150, 100]
