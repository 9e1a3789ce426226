"""Each record is checked against the rest of its table. Correct tables raise no warning."""

import numpy as np
import pytest
from ingest.six_stubs import AC, AS, FC, FY, LABELS, N0, SCATTER, D, L, N, T, advised, areas, stubs

import cfst
from cfst.errors import CfstError

XI = AS * FY / (AC * FC)
NEC4 = np.round(N0 * [1.12, 1.06, 1.15, 1.1, 1.08, 1.19])
ALL_ROWS = (2, 3, 4, 5, 6, 7)


def warned(reading):
    return [finding for finding in reading.findings if finding.kind == "warns"]


def changed(values, row, factor):
    return np.where(np.arange(len(values)) == row, values * factor, values)


def labels(rows):
    return [rows.get(n, label) for n, label in enumerate(LABELS)]


PRINTED = {
    "As (mm2)": AS,
    "Aa [cm²]": AS / 100,
    "A_s": np.pi * D * T,
    "Steel area (mm2)": np.round(AS, -1),
    "Ac (×103 mm2)": AC / 1000,
    "Acore (in2)": AC / 645.16,
    "Ag (mm2)": AS + AC,
    "D/t": np.round(D / T),
    "D/t ratio": D / T,
    "Slenderness ratio (L/D)": np.round(L / D, 1),
    "L/D": np.round(L / D),
    "λ": 4 * L / D,
    "α (%)": 100 * AS / AC,
    "ξ": np.round(XI / 0.8, 2),
    "Confinement factor": XI,
    "θ": XI / 0.67,
    "Npl,Rk (kN)": N0,
    "P0 (MN)": (AS * FY + 0.85 * AC * FC) / 1e6,
    "Ns (kN)": AS * FY / 1000,
    "SI": np.round(SCATTER, 2),
    "Nexp/N0": np.round(SCATTER, 2),
}


@pytest.mark.parametrize("header", PRINTED)
def test_a_printed_value_is_confirmed_and_one_wrong_row_is_named(read, header):
    reading = read(stubs({header: PRINTED[header]}))
    (finding,) = reading.findings
    assert (finding.kind, finding.columns, reading.warnings) == ("confirms", (header,), [])
    assert finding.text.endswith("in all 6 rows.")
    assert finding.text in reading.assumptions

    wrong = read(
        stubs({header: changed(PRINTED[header], 2, 1.6)}), f'[columns]\n"{header}" = "keep"'
    )
    assert [finding.rows for finding in warned(wrong)] == [(4,)]
    assert wrong.records["N_test_kN"].tolist() == N.tolist()


@pytest.mark.parametrize(
    "extra",
    [
        {"λ": [0.14, 0.15, 0.13, 0.15, 0.16, 0.14]},
        {"N0 (kN)": AC * FC * (1 + np.sqrt(XI) + XI) / 1000},
        {"θ": [0.012, 0.02, 0.017, 0.011, 0.03, 0.025]},
        {"Ny (kN)": N * [0.71, 0.8, 0.66, 0.78, 0.83, 0.7]},
        {"δ": np.round(AS * FY / N0 / 1000, 2)},
        {"Le (mm)": L + 140, "L/D": L / D},
        {"t (mm)": [3, 3, 4, 4, 6, 6], "D/t": D / T},
        {"A": [12, 14, 11, 17, 13, 15]},
    ],
    ids=lambda extra: next(iter(extra)),
)
def test_another_meaning_of_a_symbol_raises_no_warning(read, extra):
    assert read(stubs(extra, without=["L"] if "Le (mm)" in extra else [])).warnings == []


@pytest.mark.parametrize(
    ("header", "part", "scale"), [("Aa (cm2)", 0, 100), ("Ac", 1, 1), ("A (mm2)", 0, 1)]
)
def test_areas_show_which_rows_are_squares(read, header, part, scale):
    square = np.array([0, 1, 0, 0, 1, 1], dtype=bool)
    (finding,) = warned(read(stubs({header: areas(square)[part] / scale})))
    assert (finding.rows, "square" in finding.evidence) == ((3, 6, 7), True)


def test_the_advice_on_squares_works(read):
    text = stubs({"As (mm2)": areas(square=True)[0]})
    settled = read(text, advised(read(text).warnings[0]))
    assert (settled.records["B_mm"].tolist(), settled.warnings) == (D.tolist(), [])


@pytest.mark.parametrize("square", [[1] * 6, [0, 1, 0, 0, 1, 1]])
def test_squash_loads_show_which_rows_are_squares(read, square):
    steel, core = areas(square)
    (finding,) = warned(read(stubs({"Po (kN)": (steel * FY + 0.85 * core * FC) / 1000})))
    assert finding.rows == tuple(np.flatnonzero(square) + 2)
    assert "that of a square section" in finding.evidence


def test_a_squash_load_shows_circles_under_the_header_of_a_side(read):
    (warning,) = read(stubs({"B (mm)": D, "N0 (kN)": N0}, without=["D"])).warnings
    assert "that of a circular section" in warning


def test_a_ratio_that_is_upside_down_is_not_confirmed(read):
    (finding,) = read(stubs({"Ncal (kN)": N * 0.9, "Nexp/Ncal": [0.9] * 6})).findings
    assert (finding.kind, "exchanged" in finding.evidence) == ("warns", True)


def test_the_columns_that_an_export_adds_are_not_listed_as_unread(read):
    table = cfst.export_tests("example", as_scored=True, db=None).assign(mine="x")
    said = [text for text in read(table.to_csv(index=False)).assumptions if "not read" in text]
    assert said and "'mine'" in said[0]
    assert not any(f"'{name}'" in said[0] for name in ("id", "Aa_mm2", "filled_in", "fold"))


def test_circles_under_the_header_of_a_side_are_found(read):
    (warning,) = read(stubs({"B (mm)": D, "Ac (mm2)": AC}, without=["D"])).warnings
    assert "that of a circular section" in warning


def test_printed_values_follow_the_tables_decimal_mark(read):
    header = "D (mm);t (mm);L (mm);fy (MPa);fc (MPa);As (mm2);Nexp (kN)"
    reading = read(f"{header}\n127;2,9;380;341;33,4;1.131;902")
    assert ([finding.kind for finding in reading.findings], reading.warnings) == (["confirms"], [])


def test_a_ratio_shows_a_wrong_unit(read):
    text = stubs({"L (cm)": L, "L/D": L / D}, without=["L"])
    assert any("factor of about 10" in warning for warning in read(text).warnings)


def test_an_index_shows_a_wrong_join(read):
    text = stubs({"Mix": list("ABABBA"), "ξ": XI}, without=["fc"])
    assert read(f"{text}\nMix\tfc (MPa)\nA\t33.4\nB\t58.7\n").warnings == []
    (finding,) = warned(read(f"{text}\nMix\tfc (MPa)\nA\t58.7\nB\t33.4\n"))
    assert "by 'Mix'" in finding.cure


def test_a_ratio_shows_the_wrong_load_column(read):
    loads = {"Nu (kN)": NEC4 * 0.85, "Nm (kN)": N, "NEC4 (kN)": NEC4, "Test/EC4": N / NEC4}
    text = stubs(loads, without=["Nexp"])
    with pytest.raises(CfstError, match="was worked out from 'Nm") as refusal:
        read(text)
    settled = read(text, advised(str(refusal.value), 0))
    assert (settled.records["N_test_kN"].tolist(), settled.warnings) == (N.tolist(), [])
    assert "was worked out from 'Nm" in read(text, '[columns]\n"Nu (kN)" = "N_test_kN"').warnings[0]


@pytest.mark.parametrize("factor", [10, 0.1, 1000, 4.448])
@pytest.mark.parametrize(
    "extra", [{}, {"e (mm)": [0, 0, 0, 50, 0, 0]}, {"L (mm)": changed(L, 3, 10)}]
)
def test_one_impossible_load_is_named_and_kept(read, factor, extra):
    loads = changed(N, 3, factor * (0.42 if extra else 1))
    reading = read(stubs({"Nexp (kN)": loads} | extra))
    assert [finding.rows for finding in warned(reading)] == [(5,)]
    assert len(reading.records) == 6


def test_long_columns_with_fixed_ends_are_within_bounds(read):
    assert read(stubs({"L (mm)": 12 * L, "Nexp (kN)": 0.75 * N0 * SCATTER / 1.15})).warnings == []


@pytest.mark.parametrize("cell", ['"1605\n1640"', "1605 640", '"1605 \r\n 640"', "605 640"])
def test_two_loads_in_one_cell_are_never_taken_silently(read, cell):
    reading = read(stubs({"Nexp (kN)": [*N[:5], cell]}))
    assert [*reading.rejected["row"], *(row for f in warned(reading) for row in f.rows)] == [7]


@pytest.mark.parametrize("length", [1, 4])
def test_a_load_that_suits_an_empty_tube_is_named_but_not_tagged(read, length):
    loads = np.where(np.arange(6) == 1, AS * FY / 1000, N) * (1 if length == 1 else 0.85)
    text = stubs({"L (mm)": length * L, "Nexp (kN)": loads})
    reading = read(text)
    assert ([f.rows for f in warned(reading)], set(reading.records["tags"])) == ([(3,)], {""})
    settled = read(text, advised(reading.warnings[0]))
    assert (settled.records["tags"][1], settled.warnings) == ("unfilled", [])


LONG = np.array([2600, 3800, 3400, 5000, 4200, 6000])
STIFFNESS = np.pi / 64 * (205_000 * (D**4 - (D - 2 * T) ** 4) + 0.6 * 33_000 * (D - 2 * T) ** 4)
EULER = np.pi**2 * STIFFNESS / LONG**2 / 1000


@pytest.mark.parametrize(
    "extra",
    [
        {"Nu (kN)": N0},
        {"P (kN)": 0.75 * (AS * FY + 0.95 * AC * FC) / 1000},
        {"NRk (kN)": NEC4, "γ": [1.3] * 6, "N (kN)": NEC4 / 1.3},
        {"Pn (kN)": NEC4, "Pu (kN)": 0.85 * NEC4},
        {"L (mm)": LONG, "Ne (kN)": EULER},
        {"L (mm)": 2 * LONG, "EI (kNm2)": STIFFNESS / 1e9, "Pe (kN)": EULER / 4},
    ],
    ids=["squash", "factored", "partial factor", "design", "Euler", "Euler by EI"],
)
def test_a_load_that_follows_a_formula_is_no_test(read, extra):
    (finding,) = warned(read(stubs(extra, without=["Nexp"])))
    assert (finding.columns, finding.rows) == ((list(extra)[-1],), ALL_ROWS)
    assert "probably calculated" in finding.evidence


def test_a_strength_worked_back_from_the_load_is_found(read):
    text = stubs({"fc (MPa)": np.round((1000 * N - AS * FY) / AC, 1)})
    assert "'fc (MPa)' was worked back" in read(text).warnings[0]


@pytest.mark.parametrize(
    "note",
    [
        "Notes: N1 = load at first yield; N2 = measured peak load; N3 = residual load",
        "N1: yield load, N2: ultimate load in the test, N3: load remaining at 5 % strain",
        "N1, N2 and N3 are the yield, measured ultimate and residual loads, respectively.",
        "* These are the yield load (N1), the test failure load (N2) and the residual load (N3).",
        "注：N1为屈服荷载；N2为试验极限承载力；N3为残余承载力。",
    ],
)
def test_a_note_says_which_load_is_the_test(read, note):
    loads = {"N1 (kN)": 0.74 * N, "N2 (kN)": N, "N3 (kN)": 0.88 * N}
    reading = read(stubs(loads, without=["Nexp"], note=note))
    assert (reading.records["N_test_kN"].tolist(), reading.warnings) == (N.tolist(), [])


def test_a_load_that_a_note_calls_calculated_is_refused_and_warned_of_after_a_mapping(read):
    text = stubs({"Nu (kN)": NEC4}, without=["Nexp"], note="Nu is the resistance to Eurocode 4.")
    with pytest.raises(CfstError, match=r"describes 'Nu .kN.' as 'the resistance to Eurocode 4'"):
        read(text)
    assert "Eurocode 4" in read(text, '[columns]\n"Nu (kN)" = "N_test_kN"').warnings[0]


@pytest.mark.parametrize("header", ["Ny (kN)", "Residual load (kN)", "N_FE (kN)"])
def test_a_mapping_to_another_load_is_warned_of(read, header):
    text = stubs({header: 0.8 * N, "Nm (kN)": N}, without=["Nexp"])
    (finding,) = warned(read(text, f'[columns]\n"{header}" = "N_test_kN"'))
    assert finding.columns == (header,)


@pytest.mark.parametrize(
    ("words", "tag", "rows"),
    [
        ({"title": "Table 2. Load applied to the concrete only"}, "core-loaded", range(6)),
        ({"title": "Table 2. Steel tube confined concrete stubs"}, "core-loaded", range(6)),
        ({"title": "Table 2. Force introduced into the infill"}, "core-loaded", range(6)),
        ({"title": "Table 2. The tube carried no direct load"}, "core-loaded", range(6)),
        ({"title": "Table 2. Filled stainless steel hollow sections"}, "not-steel", range(6)),
        ({"extra": {"Specimen": labels({1: "S2a"})}, "note": "a Not filled."}, "unfilled", [1]),
        ({"extra": {"Infill": ["Yes", "No", "Yes", "Yes", "Yes", "Yes"]}}, "unfilled", [1]),
        ({"extra": {"State": ["Filled", "Hollow"] * 3}}, "unfilled", [1, 3, 5]),
        ({"note": "Note: only the concrete core was loaded."}, "core-loaded", range(6)),
        ({"note": "Note: S2 and S5 were loaded through the core."}, "core-loaded", [1, 4]),
        ({"note": "Specimens S4 to S6 have austenitic tubes."}, "not-steel", [3, 4, 5]),
        ({"note": "Note: S3 was tested without infill."}, "unfilled", [2]),
        ({"note": "The concrete of all tubes had lightweight aggregate."}, "lightweight", range(6)),
        ({"extra": {"Specimen": labels({1: "S2*"})}, "note": "* Hollow tube"}, "unfilled", [1]),
        (
            {
                "extra": {"Specimen": labels({0: "H1", 5: "H6"})},
                "note": "The prefix H marks bare steel tubes.",
            },
            "unfilled",
            [0, 5],
        ),
        (
            {
                "extra": {"Specimen": labels({2: "S3-R"})},
                "note": "Note: R = recycled aggregate concrete",
            },
            "recycled",
            [2],
        ),
        ({"extra": {"Specimen": labels({4: "S5 (empty)"})}}, "unfilled", [4]),
        ({"extra": {"Remarks": ["", "", "greased wall", "", "", ""]}}, "debonded", [2]),
        (
            {
                "extra": {
                    "Source": [
                        "Orlo (2014) Aluminium tubes with concrete",
                        "",
                        "Penk (2009) Stub tests",
                        "",
                        "",
                        "",
                    ]
                }
            },
            "not-steel",
            [0, 1],
        ),
    ],
)
def test_words_apply_to_the_rows_that_they_describe(read, words, tag, rows):
    text = stubs(**words)
    reading = read(text)
    (finding,) = warned(reading)
    first = reading.records["row"][0]
    assert ([row - first for row in finding.rows], set(reading.records["tags"])) == (
        list(rows),
        {""},
    )
    settled = read(text, advised(finding.text))
    assert np.flatnonzero(settled.records["tags"] == tag).tolist() == list(rows)
    assert settled.warnings == []


def test_a_short_sentence_under_a_web_pages_table_is_a_note(read):
    cells = (line.replace("\t", "<td>") for line in stubs().splitlines())
    table = f"<table>{''.join(f'<tr><td>{line}' for line in cells)}</table>"
    assert "(S2)" in read(f"{table}<p>S2 is an empty tube.</p>").warnings[0]
    assert read(f"{table}<p>{'Others have tested stainless tubes. ' * 9}</p>").warnings == []


def test_a_heading_applies_down_to_the_next(read):
    header, *rows = stubs().splitlines()
    lines = [
        header,
        "Carbon steel",
        *rows[:2],
        "Stainless steel",
        *rows[2:4],
        "Mild steel",
        *rows[4:],
    ]
    assert [finding.rows for finding in warned(read("\n".join(lines)))] == [(6, 7)]


@pytest.mark.parametrize(
    "words",
    [
        "Table 1. Concrete-filled circular hollow sections tested at room temperature",
        "Table 1. Hollow steel tubes with normal concrete",
        "Table 1. Design of the specimens",
        "Table 1. Failure loads and predictions",
        "Note: each stub was preloaded to 50 kN to seat the platens.",
        "Table 1. Comparison of test results with design strengths",
        "Table 1. Nominal sizes and measured strengths",
        "Note: the load was applied to the steel and the concrete simultaneously.",
        "Note: the load acted on the concrete core and the steel tube together.",
        "Note: no specimen was preloaded, and none had stiffeners.",
        "Note: for fc, the load was applied to the concrete cylinders at 28 days.",
        "Note: Nu is the maximum load; Nc is calculated to EC4.",
        "Note: fy is the yield strength of coupons cut from the hollow tubes.",
        "Note: empty cells were not measured.",
        "Note: the columns were not loaded eccentrically.",
    ],
)
def test_ordinary_words_raise_no_warning(read, words):
    place = {"title" if words.startswith("Table") else "note": words}
    assert read(stubs({"Nu (kN)": N}, without=["Nexp"], **place)).warnings == []


@pytest.mark.parametrize(
    "title",
    ["Table 7. Design resistances to EN 1994", "Table 7. Predicted capacities", "表7 有限元结果"],
)
def test_a_title_may_show_that_the_loads_are_calculated(read, title):
    (finding,) = warned(read(stubs({"Nu (kN)": NEC4}, without=["Nexp"], title=title)))
    assert finding.columns == ("Nu (kN)",)


def test_nominal_strengths_are_warned_of(read):
    text = stubs({"fy (MPa)": [355] * 6}, note="Note: fy is the nominal yield strength.")
    assert [finding.columns for finding in warned(read(text))] == [("fy (MPa)",)]


def twice(extra):
    """Return the stubs with each row repeated, as a table of tests and calculations has them."""
    header, *rows = stubs().splitlines()
    rows = [f"{row}\t{cell}" for row in rows for cell in extra[1:]]
    return "\n".join([f"{header}\t{extra[0]}", *rows])


@pytest.mark.parametrize(
    "extra",
    [("Method", "Exp.", "FEA"), ("来源", "试验值", "计算值"), ("", "Measured", "Predicted")],
)
def test_rows_marked_as_calculated_beside_tests_are_rejected(read, extra):
    reading = read(twice(extra))
    assert (reading.records["row"].tolist(), len(reading.rejected)) == ([2, 4, 6, 8, 10, 12], 6)


def test_rows_that_name_a_code_and_repeat_a_test_are_warned_of(read):
    assert warned(read(twice(("By", "-", "ACI 318"))))[0].rows == (3, 5, 7, 9, 11, 13)
    assert warned(read(twice(("By", "Test", "Orlo's rule"))))[0].rows == (3, 5, 7, 9, 11, 13)
    assert warned(read(stubs({"Specimen": labels({5: "S6-FEM"})})))[0].rows == (7,)
    assert read(stubs({"Specimen": ["FE1", "FE2", "EC4", "EC5", "FC1", "FC2"]})).warnings == []


@pytest.mark.parametrize(
    ("header", "factor"), [("Nue (×103 kN)", 1e-3), ("Nexp/102kN", 1e-2), ("Nu (106 N)", 1e-3)]
)
def test_a_flattened_power_is_read_and_checked(read, header, factor):
    reading = read(stubs({header: N * factor}, without=["Nexp"]))
    assert (reading.records["N_test_kN"].tolist(), reading.warnings) == (N.tolist(), [])
    assert "times what such" in read(stubs({header: N}, without=["Nexp"])).warnings[0]


def test_a_given_value_that_no_row_uses_is_pointed_out(read):
    (warning,) = read(stubs(), "[values]\nfc_MPa = 41").warnings
    settled = read(stubs(), f"{advised(warning)}[values]\nfc_MPa = 41")
    assert set(settled.records["fc_MPa"]) == {41}
