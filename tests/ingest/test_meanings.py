"""Columns known by their values, columns left unread, and what a refusal says."""

import re
import tomllib

import pytest
from four_stubs import FIELDS, HEADER, TESTS, extended, renamed, tsv

from cfst.errors import CfstError
from cfst.ingest import CHOICES, inspect_table, mapping_from
from cfst.ingest.advice import draft_mapping
from cfst.ingest.columns.unit_spellings import parse_unit
from cfst.ingest.datasets import open_file


def pasted(message):
    """The first mapping line that a message offers, as a file."""
    line, table = re.search(r'("[^"]+" = (?:"[^"]+"|\{.*?\})) under (\[\w+\])', message).groups()
    return f"{table}\n{line}"


@pytest.mark.parametrize(
    ("field", "header"),
    [
        *[("N_test_kN", h) for h in ("Qmax (kN)", "Bruchlast [kN]", "最大耐力 (kN)", "eNu")],
        *[("fy_MPa", "sσy (N/mm2)"), ("fc_MPa", "Betonfestigkeit"), ("L_mm", "Longitud (mm)")],
        *[("t_mm", "s (mm)"), ("D_mm", "Durchmesser (mm)")],
    ],
)
def test_the_one_column_that_fits_a_missing_need_is_taken_with_a_warning(read, field, header):
    reading = read(renamed(field, header))
    assert reading.records[FIELDS].to_numpy().tolist() == TESTS
    assert f"'{header}' was read as {field}" in reading.warnings[0]


@pytest.mark.parametrize(
    ("field", "header"),
    [
        *[("N_test_kN", h) for h in ("NukN", "Nu¹ (kN)", "Ntest [12] (kN)", "7. Nu (kN)")],
        *[("fy_MPa", "fyMPa"), ("fc_MPa", "fcu,k①(MPa)"), ("specimen", "試験体")],
    ],
)
def test_marks_numbers_and_glued_units_leave_a_header_known(read, field, header):
    reading = read(renamed(field, header))
    assert (reading.records[FIELDS].to_numpy().tolist(), reading.warnings) == (TESTS, [])


@pytest.mark.parametrize(
    ("field", "header"),
    [
        *[("N_test_kN", f"{h} (kN)") for h in ("NFE", "N_Han", "Abaqus", "Nu,c", "Npl", "Ny")],
        *[("fy_MPa", "Rm (MPa)"), ("fc_MPa", "fcc (MPa)"), ("L_mm", "Gauge length (mm)")],
    ],
)
def test_another_quantity_is_neither_taken_nor_suggested(read, field, header):
    with pytest.raises(CfstError, match=f"no column for {field}") as refusal:
        read(renamed(field, header))
    assert f'"{header}" =' not in str(refusal.value)


def test_two_unknown_symbols_are_taken_together(read):
    reading = read(renamed("fy_MPa", "sσy (N/mm2)").replace("fc (MPa)", "cσB (N/mm2)"))
    assert (reading.records[FIELDS].to_numpy().tolist(), len(reading.warnings)) == (TESTS, 2)


@pytest.mark.parametrize(
    ("header", "cell", "value"),
    [
        ("D, in. (mm)", "6.0 (152)", 152.4),
        ("D, mm (in.)", "152 (6.0)", 152),
        ("D", "152 ± 0.2", 152),
        ("D", "152 (0.2)", 152),
    ],
)
def test_a_second_unit_or_a_scatter_is_dropped(read, header, cell, value):
    text = tsv(f"{header}|t (mm)|L (mm)|fy|fc|N", f"{cell}|3.6|460|318|37.5|1410")
    assert read(text).records["D_mm"].tolist() == [value]
    assert len(read(text.replace(header, "D").replace(cell, "152 (100)")).rejected) == 1


def test_a_measured_size_wins_over_a_nominal_one(read):
    header = ("Nominal||Measured|||||", "D|t|D|t|L|fy|fc|N")
    records = read(tsv(*(f"|{row}" for row in header), "|150|3.5|152|3.6|460|318|37|1410")).records
    assert records.loc[0, ["D_mm", "t_mm"]].tolist() == [152, 3.6]


def test_two_columns_that_fit_are_both_offered(read):
    text = extended("Hb (mm)", "450|450|570|570").replace("L (mm)", "Ha (mm)")
    with pytest.raises(CfstError, match=r'(?s)"Ha \(mm\)" = "L_mm".*"Hb \(mm\)" = "L_mm"'):
        read(text)


def test_h_is_the_height_of_a_square_only_if_the_loads_agree(read):
    header = "B (mm)|H (mm)|t|fy|fc|N"
    square = read(tsv(header, "150|450|3.6|318|37|1480")).records
    assert square.loc[0, ["H_mm", "L_mm"]].tolist() == [150, 450]
    with pytest.raises(CfstError, match="no column for L_mm"):
        read(tsv(header, "150|450|3.6|318|37|3700"))


def test_a_refusal_shows_what_is_understood_and_a_mapping_that_works(read):
    text = tsv("D (mm)|t (mm)|fy (MPa)|fc (MPa)|Nu (kN)|Mode", "152|3.6|318|37.5|1410|drum")
    with pytest.raises(CfstError) as refusal:
        read(text)
    message = str(refusal.value)
    assert "'fy (MPa)' as fy_MPa" in message
    assert "Not read: 'Mode'" in message
    mapping = "\n".join(line for line in message.splitlines() if line.startswith("    "))
    assert read(text, mapping.replace("...", "460")).records["L_mm"].tolist() == [460]


@pytest.mark.parametrize(
    ("header", "cells", "tags"),
    [
        ("Concrete type", "NC|RAC|NC|LWC", ",recycled,,lightweight"),
        ("Steel grade", "S355|S355|316L|1.4301", ",,not-steel,not-steel"),
        ("Stiffened", "no|yes|no|yes", ",stiffened,,stiffened"),
        ("Taper angle (°)", "0|0.6|0|1.1", ",tapered,,tapered"),
        ("Curing temperature", "20|20|20|20", ",,,"),
        ("Bare tube load (kN)", "530|530|950|950", ",,,"),
    ],
)
def test_special_tests_are_tagged(read, header, cells, tags):
    assert ",".join(read(extended(header, cells)).records["tags"]) == tags


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *[("Vf (%)", "0|1|0|1.5"), ("β", "-|0.3|-|0.5"), ("Type", "1|2|1|2")],
        *[("Loading", "A|B|A|B"), ("Number of layers", "0|1|0|2")],
    ],
)
def test_a_column_that_may_matter_is_warned_of_with_the_line_that_settles_it(read, header, cells):
    (warning,) = read(extended(header, cells)).warnings
    settled = read(extended(header, cells), pasted(warning))
    assert (settled.records["tags"].tolist(), settled.warnings) == (["", "special"] * 2, [])
    assert not read(extended(header, cells), f'[columns]\n"{header}" = "keep"').warnings


def test_a_column_that_splits_the_loads_is_warned_of(read):
    def warnings(*loads):
        names = ("first", "first", "second", "second")
        rows = ([*TESTS[0][:-1], load, name] for load, name in zip(loads, names, strict=True))
        return read(tsv([*HEADER, "Variant"], *rows)).warnings

    assert "separates strong tests from weak ones" in warnings(1410, 1400, 1900, 1930)[0]
    assert warnings(1410, 1400, 1450, 1430) == []


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *[("Failure mode", "A|B|A|B"), ("εu (%)", "1.2|-|1.4|0"), ("EC4 (kN)", "1300|-|2200|2500")],
        *[("Nexp/NEC4", "1.1|-|1.05|1.1"), ("Grade", "C40|C60|C40|C60"), ("Series", "1|1|2|2")],
        *[("Dc (mm)", "144.8|144.8|185.2|185.2"), ("Buckled shape", "1|2|1|2")],
        *[("Et", "205000|205000|199000|199000"), ("d (mm)", "6|6|8|8"), ("K (kN/mm)", "5|6|7|8")],
    ],
)
def test_an_ordinary_extra_is_named_and_raises_no_alarm(read, header, cells):
    reading = read(extended(header, cells))
    assert (reading.records[FIELDS].to_numpy().tolist(), reading.warnings) == (TESTS, [])
    assert f"Columns not read: '{header}'." in reading.assumptions


@pytest.mark.parametrize("cells", ["0|0.5|1|1.5", "0|0.5%|1 %|1.5%"])
def test_a_users_own_quantity_is_kept_as_numbers(read, cells):
    records = read(extended("Fibre content", cells)).records
    assert records["Fibre content"].tolist() == [0, 0.5, 1, 1.5]


def test_a_load_alone_never_tags_a_test_as_unfilled(read):
    reading = read(tsv(HEADER, *TESTS, [*TESTS[0][:-1], 520]))
    assert "probably unfilled" in reading.warnings[0]
    assert set(reading.records["tags"]) == {""}


def test_an_unknown_word_among_shapes_rejects_only_its_rows(read):
    reading = read(extended("Section type", "Rohr|Rohr|Square|Square"))
    assert (reading.records["B_mm"].tolist(), len(reading.rejected)) == ([194, 194], 2)


def test_a_coded_shape_is_refused_until_the_mapping_translates_it(read):
    text = extended("截面类型", "1|1|2|2.0")
    with pytest.raises(CfstError, match=r"\[codes\]"):
        read(text)
    records = read(text, '[codes]\n"截面类型" = { 1 = "circular", 2 = "square" }').records
    assert records["B_mm"].fillna(0).tolist() == [0, 0, 194, 194]


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("B-t (mm)", "150-3.6", [0, 150, 3.6]),
        ("D/t (mm)", "152/3.6", [152, 0, 3.6]),
        ("D(mm)×t(mm)", "152×3.6", [152, 0, 3.6]),
        ("D×t (mm)", "□150×3.6", [0, 150, 3.6]),
        ("D(B)×t (mm)", "Φ152×3.6", [152, 0, 3.6]),
    ],
)
def test_compound_cells(read, header, cell, expected):
    records = read(tsv(f"{header}|L|fy|fc|N", f"{cell}|460|318|37.5|1410")).records
    assert records.loc[0, ["D_mm", "B_mm", "t_mm"]].astype(float).fillna(0).tolist() == expected


def test_calculated_columns_are_numbers_under_a_name_that_gives_their_unit(read):
    text = tsv(
        "D|t|L|Fy|fc|Test|Abaqus|AISC|FE|Test/AISC",
        "in|in|in|ksi|ksi|kips|kips|||",
        "6|0.14|18|46|5.4|317|300*|280|1.35|1.13",
        "6|0.14|18|46|7.6|367|n.c.|330|1.6|1.11",
    )
    reading = read(text, '[units]\nFE = "MN"')
    names = ["Abaqus (kips)", "AISC (kips)", "FE (MN)"]
    assert reading.records[names].fillna(0).to_numpy().tolist() == [[300, 280, 1.35], [0, 330, 1.6]]
    assert reading.assumptions[-1].endswith(" ".join(f'--model "column:{n}"' for n in names))


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "t.tsv").write_text(text, encoding="utf-8")
        return open_file(tmp_path / "t.tsv")

    return write


def test_a_drafted_mapping_does_not_silence_a_special_test(read, file):
    text = extended("Recycled aggregate (%)", "0|50|0|100")
    draft = draft_mapping(file(text), None)
    assert tomllib.loads(draft)["columns"]["D (mm)"] == "D_mm"
    assert read(text, draft).records["tags"].tolist() == ["", "recycled"] * 2


def test_inspection_describes_a_refused_table_and_follows_its_mapping(file):
    table = file(tsv("D|t|fy|fc|N|Shape", "152|3.6|318|37.5|1410|1", "150|3.6|318|37.5|1480|0"))
    refused = inspect_table(table, None)
    assert (refused.reading, refused.missing) == (None, ["L_mm"])
    assert "no column for L_mm" in refused.problem
    assert refused.tables[0].row_numbers == [2, 3]
    assert refused.tables[0].rows[1] == ["150", "3.6", "318", "37.5", "1480", "0"]
    assert refused.tables[0].columns[-1].codes == ["1", "0"]

    settings = {"values": {"L_over_D": 3}, "codes": {"Shape": {"1": "circular", "0": "square"}}}
    settled = inspect_table(table, mapping_from(settings))
    assert (settled.problem, settled.missing) == ("", [])
    assert settled.reading.records["L_mm"].tolist() == [456, 450]
    assert [column.unit for column in settled.tables[0].columns[:3]] == ["mm", "mm", "MPa"]
    assert "empty" in inspect_table(file(""), None).problem


def test_a_mapping_accepts_every_choice_of_the_menu():
    mapping = mapping_from({"columns": {choice.description: choice.field for choice in CHOICES}})
    assert len(mapping.columns) == len(CHOICES)
    for choice in CHOICES:
        assert {parse_unit(unit).dimension for unit in choice.units} <= {choice.dimension}
