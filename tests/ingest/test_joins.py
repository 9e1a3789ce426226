"""Tables of materials and of results are joined by the column whose values really match."""

import pytest
from ingest.six_stubs import FC, FY, LABELS, N0, D, N, T, advised, printed, stubs

from cfst.errors import CfstError

MIXES = list("ABABBA")
BY_WALL = {"t (mm)": [5.6, 2.9, 4.2], "fy (MPa)": [367, 341, 318]}
TWO = [33.4, 58.7]
LOOKUPS = {
    "wall": ({}, BY_WALL, "'t (mm)'"),
    "nominal wall": (
        {},
        {"Thickness (mm)": [3, 4, 6], "Yield strength (MPa)": [341, 318, 367]},
        "nearest",
    ),
    "wall in words": (
        {},
        {"Coupon": ["2.9 mm", "4.2 mm", "5.6 mm"], "fy (MPa)": [341, 318, 367]},
        "'Coupon'",
    ),
    "wall in inches": (
        {},
        {"t (in)": [0.114, 0.165, 0.22], "fy (MPa)": [341, 318, 367]},
        "'t (in)'",
    ),
    "section": (
        {},
        {"Tube": ["Φ127×2.9", "Φ165×4.2", "Φ203×5.6"], "fy (MPa)": [341, 318, 367]},
        "'Tube'",
    ),
    "diameter": ({}, {"D (mm)": [127, 165, 203], "fy (MPa)": [341, 318, 367]}, "'D (mm)'"),
    "grade": (
        {"Steel": ["Q345", "Q345", "Q235", "Q235", "Q355", "Q355"]},
        {"No.": [1, 2, 3], "Grade": ["Q235", "Q 345", "q355"], "fy (MPa)": [318, 341, 367]},
        "'Steel'",
    ),
    "grade and wall": (
        {"Grade": list("XXXXYY")},
        {
            "Grade": list("XXXYY"),
            "t (mm)": [2.9, 4.2, 5.6, 4.2, 5.6],
            "fy (MPa)": [341, 318, 301, 390, 367],
        },
        "and by",
    ),
    "coupon sizes": (
        {},
        {
            "t (mm)": [2.9, 4.2, 5.6],
            "Width (mm)": [20, 20, 25],
            "L (mm)": [200] * 3,
            "fy (MPa)": [341, 318, 367],
        },
        "'t (mm)'",
    ),
    "mix": ({"Mix": MIXES}, {"Concrete mix": ["Mix B", "Mix A"], "fc (MPa)": TWO[::-1]}, "'Mix'"),
    "mix number": (
        {"Concrete": [1, 2, 1, 2, 2, 1]},
        {"Mix": ["M1", "M2"], "fc (MPa)": TWO},
        "'Concrete'",
    ),
    "mix beside numbers": (
        {"Specimen": [1, 2, 3, 4, 5, 6], "Batch": [2, 1, 2, 1, 1, 2]},
        {"No.": [1, 2, 3, 4, 5, 6], "fc (MPa)": [58.7, 33.4, 41, 45, 50, 62]},
        "'Batch'",
    ),
    "Cyrillic": (
        {"Бетон": ["В25", "В45"] * 2 + ["В45", "В25"]},
        {"Класс": ["B25", "B45"], "fc (MPa)": TWO},
        "'Бетон'",
    ),
    "grade in label": (
        {"Specimen": ["C30-1", "C60-1", "C30-2", "C60-2", "C60-3", "C30-3"]},
        {"Grade": ["C30", "C60"], "w/c": [0.55, 0.34], "Silica fume": [0, 35], "fc (MPa)": TWO},
        "part of each label",
    ),
    "word in label": (
        {"Specimen": ["1-NSC", "2-HSC", "3-NSC", "4-HSC", "5-HSC", "6-NSC"]},
        {"Type": ["NSC", "HSC"], "fc (MPa)": TWO},
        "part of each label",
    ),
    "listed labels": (
        {},
        {"Mix": ["A", "B"], "Used in": ["S1, S3 and S6", "S2; S4–S5"], "fc (MPa)": TWO},
        "listed",
    ),
    "labels": (
        {},
        {"Specimen": ["s-06", "S 5", "S4*", "S_3", "S02", "S-1"], "fc (MPa)": FC[::-1]},
        "spelling",
    ),
}


def assert_right(reading):
    records = reading.records
    assert [
        records[name].tolist() for name in ("D_mm", "t_mm", "fy_MPa", "fc_MPa", "N_test_kN")
    ] == [values.tolist() for values in (D, T, FY, FC, N)]
    assert reading.warnings == []


def with_materials(extra, other, title=""):
    lacking = [
        name
        for name in ("fy", "fc")
        if any(h.startswith((name, "Yield" if name == "fy" else "28")) for h in other)
    ]
    return f"{stubs(extra, without=lacking)}\n{printed(other, title)}"


@pytest.mark.parametrize("name", LOOKUPS)
def test_a_table_of_materials_is_joined_and_its_key_is_stated(read, name):
    extra, other, key = LOOKUPS[name]
    reading = read(with_materials(extra, other, "Table 2. Materials"))
    assert_right(reading)
    (statement,) = (text for text in reading.assumptions if "was joined" in text)
    assert key in statement


def test_steel_and_concrete_side_by_side_have_their_own_keys(read):
    other = BY_WALL | {"Mix": ["A", "B", "C"], "fc (MPa)": [*TWO, 80]}
    assert_right(read(with_materials({"Mix": MIXES}, other)))


def test_one_column_may_give_the_strengths_of_both_materials(read):
    other = {"Material": ["Steel", "", "", "Concrete", ""], "Name": list("PQRAB")}
    other["Strength (MPa)"] = [341, 318, 367, *TWO]
    text = stubs({"Steel": list("PPQQRR"), "Concrete": MIXES}, without=["fy", "fc"])
    assert_right(read(f"{text}\n{printed(other)}"))


def test_a_table_of_materials_needs_no_gap_above_it(read):
    assert_right(read(stubs({"Mix": MIXES}, without=["fc"]) + "Mix\tfc (MPa)\nA\t33.4\nB\t58.7\n"))


def test_ages_under_one_heading_are_asked_about(read):
    other = "\nMix\tCube strength (MPa)\t\n\t28 days\tTest day\nA\t30\t33.4\nB\t52\t58.7\n"
    text = stubs({"Mix": MIXES}, without=["fc"]) + other
    with pytest.raises(CfstError, match="could each be") as refusal:
        read(text)
    records = read(text, advised(str(refusal.value), -1)).records
    assert (records["fc_MPa"].tolist(), set(records["fc_type"])) == (FC.tolist(), {"cube"})


def test_a_squash_load_shows_that_numbered_rows_are_in_another_order(read):
    order, count = [1, 0, 3, 2, 5, 4], {"Specimen": [1, 2, 3, 4, 5, 6]}
    results = printed(count | {"N0 (kN)": N0[order], "Nexp (kN)": N[order]})
    assert "Check that join" in read(f"{stubs(count, without=['Nexp'])}\n{results}").warnings[0]


def test_strengths_with_unknown_headers_are_joined_and_warned_of(read):
    steel = printed({"t (mm)": BY_WALL["t (mm)"], "Streckgrenze (MPa)": BY_WALL["fy (MPa)"]})
    concrete = printed({"Mix": ["A", "B"], "Druckfestigkeit (MPa)": TWO})
    reading = read(f"{stubs({'Mix': MIXES}, without=['fy', 'fc'])}\n{steel}\n{concrete}")
    assert reading.records[["fy_MPa", "fc_MPa"]].T.to_numpy().tolist() == [list(FY), list(FC)]
    assert len(reading.warnings) == 2


def test_a_blank_key_is_never_filled_in_silently(read):
    other = {"Mix": ["A", "B"], "fc (MPa)": TWO}
    reading = read(with_materials({"Mix": ["A", "B", "A", "B", "", "A"]}, other))
    assert reading.records["fc_MPa"].tolist() == FC.tolist()
    assert "A blank in 'Mix'" in reading.warnings[0]


def test_materials_in_columns(read):
    assert_right(
        read(stubs({"Mix": MIXES}, without=["fc"]) + "\nMix\tA\tB\nfc (MPa)\t33.4\t58.7\n")
    )


def test_the_cubes_own_sizes_and_loads_are_not_the_tests(read):
    other = {
        "Mix": ["A", "B"],
        "B (mm)": [150, 150],
        "Failure load (kN)": [752, 1321],
        "fc (MPa)": TWO,
    }
    assert_right(read(with_materials({"Mix": MIXES}, other, "Table 2. Tests on the mixes")))


def test_one_row_of_materials_serves_every_test(read):
    other = {"Material": ["All"], "fy (MPa)": [340], "Es (GPa)": [204], "f'c (MPa)": [44.5]}
    reading = read(f"{stubs(without=['fy', 'fc'])}\n{printed(other)}")
    assert reading.records[
        ["fy_MPa", "Ea_MPa", "fc_MPa"]
    ].drop_duplicates().to_numpy().tolist() == [[340, 204_000, 44.5]]
    (warning,) = reading.warnings  # Three walls seldom have one steel.
    assert "'fy (MPa)'" in warning


def test_a_test_whose_material_is_not_listed_is_rejected(read):
    reading = read(with_materials({}, {"t (mm)": [2.9, 4.2], "fy (MPa)": [341, 318]}))
    assert reading.rejected["specimen"].tolist() == ["S5", "S6"]
    assert "no row for '5.6'" in reading.rejected["cause"][0]


def test_mixes_are_not_joined_to_tests_of_the_same_number(read):
    other = {"Mix": [1, 2, 3, 4, 5, 6], "fc (MPa)": [31, 38, 44, 52, 57, 66]}
    with pytest.raises(CfstError, match=r"no column shows which of its rows.*'Mix'"):
        read(with_materials({"Specimen": [1, 2, 3, 4, 5, 6]}, other))


def test_labels_that_differ_only_by_a_hyphen_between_numbers_stay_apart(read):
    names = ["C1-1", "C11", "C1-2", "C12", "C2-1", "C21"]
    results = printed(
        {"Specimen": [name.replace("C", "C-") for name in names][::-1], "Nexp (kN)": N[::-1]}
    )
    assert_right(read(f"{stubs({'Specimen': names}, without=['Nexp'])}\n{results}"))


def test_results_are_joined_by_label_and_not_by_their_numbers(read):
    count = {"No.": [1, 2, 3, 4, 5, 6]}
    first = printed(
        count
        | {
            "Tube": LABELS,
            "D (mm)": D,
            "t (mm)": T,
            "L/D": [3] * 6,
            "fy (MPa)": FY,
            "fc (MPa)": FC,
        }
    )
    assert_right(
        read(f"{first}\n{printed(count | {'Member': LABELS[::-1], 'Nexp (kN)': N[::-1]})}")
    )


QUESTIONS = {
    "two keys": ({"Series": list("BBAABB"), "Group": MIXES}, {"Name": ["A", "B"], "fc (MPa)": TWO}),
    "two ages": (
        {"Mix": MIXES},
        {"Mix": ["A", "B"], "fc,28 (MPa)": [29.1, 52], "fc,test (MPa)": TWO},
    ),
    "ages in words": (
        {"Mix": MIXES},
        {"Mix": ["A", "B"], "fc at 28 days (MPa)": [29.1, 52], "fc on the test day (MPa)": TWO},
    ),
    "ages alone": (
        {"Mix": MIXES},
        {"Mix": ["A", "B"], "28 days (MPa)": [29.1, 52], "Day of test (MPa)": TWO},
    ),
    "ages in rows": (
        {"Mix": MIXES},
        {
            "Mix": ["A", "", "B", ""],
            "Age (days)": [28, 96, 28, 96],
            "fc (MPa)": [29.1, 33.4, 52, 58.7],
        },
    ),
    "coupons and their mean": (
        {},
        {
            "t (mm)": [2.9, "", "", 4.2, "", "", 5.6, "", ""],
            "Coupon": ["1", "2", "Mean"] * 3,
            "fy (MPa)": [338, 344, 341, 316, 320, 318, 361, 373, 367],
        },
    ),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_two_possible_keys_or_strengths_are_asked_about(read, name):
    text = with_materials(*QUESTIONS[name])
    with pytest.raises(CfstError) as refusal:
        read(text)
    records = read(text, advised(str(refusal.value), -1)).records
    assert (records["fy_MPa"].tolist(), records["fc_MPa"].tolist()) == (FY.tolist(), FC.tolist())


def test_a_strength_that_both_tables_give_is_compared(read):
    agreed = read(f"{stubs()}\n{printed(BY_WALL)}")
    assert_right(agreed)
    assert "agrees with the tests' own" in agreed.findings[0].text

    text = f"{stubs({'fy (MPa)': [341, 341, 381, 318, 367, 367]})}\n{printed(BY_WALL)}"
    (finding,) = read(text).findings
    assert (finding.kind, finding.rows) == ("warns", (4,))
    assert_right(read(text, advised(finding.text)))


def test_nominal_strengths_beside_measured_ones_are_asked_about(read):
    other = printed({"Mix": ["A", "B"], "fc (MPa)": TWO})
    text = f"{stubs({'Mix': MIXES, 'fc (MPa)': [30, 60, 30, 60, 60, 30]})}\n{other}"
    with pytest.raises(CfstError, match="could each be fc_MPa") as refusal:
        read(text)
    assert_right(read(text, advised(str(refusal.value), 1)))
    assert read(text, advised(str(refusal.value), 0)).records["fc_MPa"][0] == 30


@pytest.mark.parametrize(
    "title", ["Confined concrete strength", "Core strength derived from the peak load"]
)
def test_a_strength_worked_out_from_the_load_is_not_joined(read, title):
    text = with_materials({}, {"Specimen": LABELS, "fc (MPa)": 1.3 * FC}, title)
    with pytest.raises(CfstError, match="was not used as a measured strength"):
        read(text)
    assert set(read(text, "[values]\nfc_MPa = 45").records["fc_MPa"]) == {45}


def test_the_title_of_a_table_of_materials_describes_only_that_material(read):
    assert_right(read(with_materials({}, BY_WALL, "Table 2. Coupons from the empty tubes")))
    other = {"Mix": ["A", "B"], "fc (MPa)": TWO}
    (warning,) = read(with_materials({"Mix": MIXES}, other, "Table 2. Lightweight mixes")).warnings
    assert "lightweight" in warning
    (warning,) = read(
        with_materials({"Mix": MIXES}, other, "Table 2. Tests on 150 mm cubes")
    ).warnings
    assert 'fc_type = "cube"' in warning
