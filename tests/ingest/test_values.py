"""Numbers, units, shapes and strengths: read rightly, or not read at all."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cfst.errors import CfstError
from cfst.ingest.records.numbers import Numbers, parse_number

HEADER = "D (mm),t (mm),L (mm),fy (MPa),fc (MPa),N (kN)"
ROW = "219,4.5,766,350,41.5,2810"
REST = "t (mm),L (mm),fy (MPa),fc (MPa),N (kN)"
BOX = "4,600,350,40,1500"


def with_column(read, header, *cells, **options):
    return read("\n".join([f"{HEADER},{header}", *(f"{ROW},{cell}" for cell in cells)]), **options)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("−20", -20), ("–20.5", -20.5), ("+20", 20), ("2e1", 20), ("２０", 20), ("20*", 20)],
        *[("20²", 20), ("20 (a)", 20), ("20[3]", 20), ('"20,5"', 20.5), ("2 cm", 20), (".5", 0.5)],
        *[("1\u00a0020", 1020), ("1'020.5", 1020.5), ('"1,020.5"', 1020.5), ("2×10²", 200)],
    ],
)
def test_numbers(read, cell, value):
    assert with_column(read, "e (mm)", cell).records["e_top_mm"].tolist() == [value]


@pytest.mark.parametrize("cell", ["", "-", "—", "–", "n/a", "NaN"])
def test_blanks(read, cell):
    assert with_column(read, "e (mm)", cell).records["e_top_mm"].isna().tolist() == [True]


@pytest.mark.parametrize(
    "cell",
    ["20-30", ">20", "20/10", "2O", "1_0", "inf", "1e999", "20 kN", "1.2.3", "2024-05-04", "4½"],
)
def test_what_is_not_one_length_rejects_the_row(read, cell):
    reading = with_column(read, "e (mm)", "0", cell)
    assert reading.rejected[["row", "column"]].to_numpy().tolist() == [[3, "e (mm)"]]


@given(st.lists(st.from_regex(r"-?[0-9]{1,5}([.,][0-9]{2,4})?", fullmatch=True), min_size=1))
def test_the_quick_reading_of_a_column_agrees_with_each_cell_read_alone(cells):
    numbers = Numbers(np.array(cells, dtype=object))
    alone = [parse_number(cell)[:2] for cell in cells]
    np.testing.assert_array_equal(np.c_[numbers.point, numbers.comma], alone)


def test_a_comma_before_three_digits_follows_the_rest_of_the_table(read):
    header = HEADER.replace(",", ";")
    points = read(f"{header}\n219;4.5;766;350;41.5;2,810")
    assert points.records["N_test_kN"][0] == 2810
    assert "'2,810' was read as 2810" in points.warnings[0]
    assert read(f"{header}\n219,1;4,125;766;350;41,5;2810").records["t_mm"][0] == 4.125
    mapped = read(f"{header}\n219;4.5;766;350;41.5;2,810", 'decimal = ","')
    assert mapped.records["N_test_kN"][0] == 2.81
    assert "times what such tests carry" in mapped.warnings[0]


def test_a_column_with_both_marks_rejects_only_the_ambiguous_cell(read):
    reading = with_column(read, "e (mm)", "2.5", '"3,5"', '"1,114"')
    assert reading.records["e_top_mm"].tolist() == [2.5, 3.5]
    assert "ambiguous" in reading.rejected["cause"][0]


def test_us_units_and_ratios(read):
    record = read("D (in),t (in),L/D,Fy (ksi),f'c (psi),e/D,P (kips)\n6,0.25,5,50,4000,0.1,250")
    names = ["D_mm", "t_mm", "L_mm", "fy_MPa", "fc_MPa", "e_top_mm", "N_test_kN"]
    expected = [152.4, 6.35, 762, 344.738, 27.579, 15.24, 1112.06]
    assert record.records.loc[0, names].tolist() == pytest.approx(expected, rel=1e-5)


def test_missing_units_are_assumed_aloud(read):
    reading = read(f"D,t,L,fy,fc,N,Es\n{ROW},205")
    assert reading.records["Ea_MPa"][0] == 205_000
    for unit in ("mm", "MPa", "kN", "GPa"):
        assert any(f"assumed {unit}," in text for text in reading.assumptions)


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("8.6,0.18,30,350,41.5,2810,0", "D"),
        ("219,0.18,766,350,41.5,2810,0", "t"),
        ("219,4.5,0.766,350,41.5,2810,0", "L"),
        ("219,4.5,76.6,350,41.5,2810,0", "L"),
        ("219,4.5,766,51,41.5,2810,0", "fy"),
        ("219,4.5,766,3570,41.5,2810,0", "fy"),
        ("219,4.5,766,350,6,2810,0", "fc"),
        ("219,4.5,766,350,423,2810,0", "fc"),
        ("219,4.5,766,350,41.5,632,0", "N"),
        ("219,4.5,766,350,41.5,287,0", "N"),
        ("219,4.5,766,350,41.5,2810000,0", "N"),
        ("219,4.5,766,350,41.5,2810,0.02", "e"),
    ],
)
def test_a_missing_unit_that_is_not_ours_is_refused(read, row, column):
    with pytest.raises(CfstError, match=rf"(?s)column '{column}' has no unit.*\[units\]"):
        read(f"D,t,L,fy,fc,N,e\n{row}")


def test_an_eccentricity_beside_inches_needs_its_unit(read):
    with pytest.raises(CfstError, match="'e' has no unit, and other columns are in in"):
        read("D (in),t (in),L (in),fy (ksi),fc (ksi),P (kips),e\n6,0.25,30,50,4,200,1.5")


def test_a_row_in_another_unit_is_rejected_where_the_unit_was_assumed(read):
    reading = read(f"D,t,L,fy,fc,N\n{ROW}\n{ROW}\n219,4.5,0.766,350,41.5,2810")
    assert reading.rejected[["row", "column"]].to_numpy().tolist() == [[4, "L"]]


def test_each_row_takes_its_first_strength_with_its_kind(read):
    reading = read("D,t,L,fy,fcu,f'c,N\n219,4.5,766,350,50,40,2810\n219,4.5,766,350,50,-,2810")
    strengths = reading.records[["fc_MPa", "fc_type"]].to_numpy().tolist()
    assert strengths == [[40, "cylinder"], [50, "cube"]]
    assert "Several columns give a concrete strength" in reading.warnings[0]


@pytest.mark.parametrize(
    ("cell", "kind"),
    [
        *[("Cyl", "cylinder"), ("Cube/100mm", "cube100"), ("Cylinder 200x100", "cylinder100")],
        *[('"fcu,150"', "cube150"), ("fcy70", "cylinder70"), ("6x12 in cylinder", "cylinder152.4")],
        *[("Prism 70.7x70.7x212mm", "prism70.7"), ("fck100x100x300", "prism100"), ("куб", "cube")],
        *[("28-day cube", "cube"), ("150mm立方体", "cube150"), ("fck150", ""), ("", "")],
    ],
)
def test_strength_types(read, cell, kind):
    assert with_column(read, "fc type", cell).records["fc_type"].tolist() == [kind]


def test_fck_is_warned_of_and_settled_by_the_mapping(read):
    text = f"D,t,L,fy,fck,N\n{ROW}"
    assert "prism strength in China" in read(text).warnings[0]
    settled = read(text, '[values]\nfc_type = "prism"')
    assert (settled.records["fc_type"][0], settled.warnings) == ("prism", [])


def test_a_footnote_about_cubes_is_pointed_out(read):
    assert 'fc_type = "cube"' in read(f"{HEADER}\n{ROW}\nNote: fc is the cube strength").warnings[0]


def test_equal_candidates_are_refused_and_unequal_ones_warned_of(read):
    with pytest.raises(CfstError, match=r"'Nu' and 'Pmax' could each be N_test_kN.*--map"):
        read(f"D,t,L,fy,fc,Nu,Pmax\n{ROW},2700")
    reading = with_column(read, "Nexp (kN),Le (mm)", "2700,500")
    assert reading.records.loc[0, ["N_test_kN", "L_mm", "N (kN)"]].tolist() == [2700, 500, 2810]
    assert len(reading.warnings) == 2


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("B", "150", ["rectangular", 0, 150, 150]),
        ("shape,D", "Square,150", ["rectangular", 0, 150, 150]),
        ("Section,D or B", "C,150", ["circular", 150, 0, 0]),
        ("Section,D(B)", "S,150", ["rectangular", 0, 150, 150]),
        ("Type,D", "S,150", ["circular", 150, 0, 0]),
        ("截面形式,D", "八边形,150", ["octagonal", 150, 0, 0]),
        ("D,B", "200,100", ["rectangular", 0, 100, 200]),
        ("D,B,D/B", "200,100,2", ["rectangular", 0, 100, 200]),
        ("D,B,H", "0,100,200", ["rectangular", 0, 100, 200]),
        ("b,h,r0", "150,150,75", ["circular", 150, 0, 0]),
        ("b,h,e,Axis", "100,200,20,y-y", ["rectangular", 0, 100, 200]),
        ("b,h,e,Axis", "100,200,20,z-z", ["rectangular", 0, 200, 100]),
        ("B,H,e,BendingAxis", "200,100,20,strong", ["rectangular", 0, 100, 200]),
        ("B,H,e,BendingAxis", "100,200,20,Weak", ["rectangular", 0, 200, 100]),
        ("B,H,ex,ey", "100,200,20,0", ["rectangular", 0, 200, 100]),
    ],
)
def test_shapes(read, header, cells, expected):
    records = read(f"{header},{REST}\n{cells},{BOX}").records
    assert records[["shape", "D_mm", "B_mm", "H_mm"]].fillna(0).iloc[0].tolist() == expected


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("shape,D", "Elliptical,150", "'elliptical' is not modelled"),
        ("Type,D", "double-skin,150", "'double-skin' is not modelled"),
        ("b,h,r0", "300,150,75", "round-ended"),
        ("D or B", "150", "diameter or a side"),
        ("B,H", "150,", "both sides"),
        ("D,Di,ti", "150,60,3", "double-skin"),
        ("D,Di", "150,60", "void or an inner tube"),
        ("D,CFRP layers", "150,2", "FRP-wrapped"),
        ("D,T (°C)", "150,600", "heated"),
        ("D,Test type", "150,cyclic", "cyclic tests"),
        ("D,Loading", "150,Eccentric", "no eccentricity is given"),
        ("D,B", "150,150", "state the shape"),
        ("D,e,Mu (kN·m)", "150,0,35", "a moment with no eccentricity"),
        ("D,Rebar area (mm2)", "150,400", "needed with As_mm2"),
        ("B,H,ex,ey", "100,200,20,30", "biaxial"),
        ("B,H,e,axis", "100,200,20,diagonal", "'diagonal' is not modelled"),
        ("D,fc type", "150,core drilled", "not a kind of strength"),
    ],
)
def test_what_is_not_modelled_is_rejected_by_name(read, header, cells, cause):
    reading = read(f"{header},{REST}\n{cells},{BOX}")
    assert reading.records.empty
    assert cause in reading.rejected["cause"][0]


@pytest.mark.parametrize(
    ("title", "cause"), [("Elliptical stub columns", "elliptical"), ("Fire tests", "fire")]
)
def test_a_title_can_show_what_is_not_modelled(read, title, cause):
    assert cause in read(f"{title}\n{HEADER}\n{ROW}").rejected["cause"][0]
    assert len(read(f"{title}\n{HEADER}\n{ROW}", '[values]\nshape = "circular"').records) == 1


def test_a_blank_among_shapes_written_out_is_not_a_circle(read):
    reading = read(f"shape,D,{REST}\nsquare,150,{BOX}\nsquare,150,{BOX}\n,150,{BOX}")
    assert "is blank below 'square'" in reading.rejected["cause"][0]


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("2a,2b,t,L,fy,fc,Nu", "elliptical"),
        ("a,b,t,L,fy,fc,Nu", "'a' may be the other"),
        ("D,t,L,fy,fc,Nu,eA (mm),eB (mm)", "no column gives the top"),
        ("D,t,Fy,fc,L,Pexp,M1,M2", "end moments"),
        ("d,tw,bf,tf,Fy,H,B,fc,L,Pexp", "encased"),
    ],
)
def test_other_kinds_of_table_are_refused_by_name(read, header, kind):
    with pytest.raises(CfstError, match=kind):
        read(f"{header}\n" + ",".join(["50"] * len(header.split(","))))


@pytest.mark.parametrize(
    ("header", "cell", "warning"),
    [
        ("Eccentricity of the jack (mm)", "20", "nearest meaning"),
        ("fc on test day", "45", "may be a concrete strength too"),
        ("e (mm),β", "20,-0.5", "ratio of end eccentricities"),
        ("e (mm),Eccentricity at the far end (mm)", "20,-10", "other end's eccentricity"),
        ("2e/D", "0.2", "every test is taken as axial"),
        ("End conditions", "flat", "taken as pin-ended"),
    ],
)
def test_a_column_that_would_change_the_result_is_not_passed_over(read, header, cell, warning):
    assert warning in with_column(read, header, cell).warnings[0]


def test_a_failure_mode_is_not_a_kind_of_test(read):
    assert with_column(read, "Failure type", "shear").records["Failure type"].tolist() == ["shear"]


def test_capitalised_headers_keep_their_eccentricities(read):
    record = read(f"D,T,l,FY,FC,N,E0,EB\n{ROW},20,10").records.iloc[0]
    assert record[["t_mm", "e_top_mm", "e_bottom_mm"]].tolist() == [4.5, 20, 10]


def test_unknown_columns_are_kept_and_renamed_if_they_collide(read):
    records = with_column(read, "Mix,w/c,As (mm2),group,row,Lot", "A,0.45,3032,G1,7,007").records
    assert records.iloc[0, -6:].to_dict() == {
        "Mix": "A",
        "w/c": 0.45,
        "As (mm2)": 3032,
        "group_in_file": "G1",
        "row_in_file": 7,
        "Lot": "007",
    }
    assert records["As_mm2"].isna().all()


def test_the_load_is_optional_only_when_asked(read):
    text = f"{HEADER}\n{ROW}\n219,4.5,766,350,41.5,"
    assert read(text).rejected["cause"].tolist() == ["no test load is given; add it"]
    assert len(read(text, need_load=False).records) == 2
    assert len(read("D,t,L,fy,fc\n219,4.5,766,350,41.5", need_load=False).records) == 1
    with pytest.raises(CfstError, match="no column for N_test_kN"):
        read("D,t,L,fy,fc,EC4\n219,4.5,766,350,41.5,2500")


def test_a_mapping_reads_any_headers(read):
    mapping = """
        [columns]
        Rohr = "D_mm x t_mm"
        Stahl = "fy_MPa"
        "Beton (MPa)" = "fc_MPa"
        Last = "N_test_kN"
        [units]
        Rohr = "cm"
        Last = "MN"
        [values]
        L_mm = 766
        study = "Erle 1990"
        """
    record = read("Rohr;Stahl;Beton (MPa);Last\n21,9 x 0,45;350;41,5;2,81", mapping).records.iloc[0]
    names = ["study", "D_mm", "t_mm", "L_mm", "fy_MPa", "fc_MPa", "N_test_kN"]
    assert record[names].tolist() == ["Erle 1990", 219, 4.5, 766, 350, 41.5, 2810]


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ("colums = {}", "Did you mean 'columns'"),
        ('[columns]\n"N (kN)" = "N_tst_kN"', "Did you mean 'N_test_kN'"),
        ('[columns]\n"N (kn)" = "N_test_kN"', r"Did you mean 'N \(kN\)'"),
        ('[units]\n"N (kN)" = "stone"', "unknown unit"),
        ('[units]\n"N (kN)" = "mm"', "not read as a length"),
        ('[values]\nL_mm = "long"', "must be a number"),
        ('encoding = "hex"', "unknown encoding"),
        ("[columns", "map.toml"),
    ],
)
def test_a_mistake_in_the_mapping_is_named(read, mapping, message):
    with pytest.raises(CfstError, match=message):
        read(f"{HEADER}\n{ROW}", mapping)
