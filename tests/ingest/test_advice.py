"""A refusal asks for everything at once, and its advice works."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ingest.six_stubs import FC, FY, LABELS, N0, D, L, N, T, advised, printed, stubs

from cfst.errors import CfstError
from cfst.ingest import MapLine, advised_lines, reword
from cfst.ingest.advice import draft_mapping
from cfst.ingest.datasets import open_file
from cfst.ingest.messages import mapping_advice, mapping_block


def refusal(read, text):
    with pytest.raises(CfstError) as raised:
        read(text)
    return str(raised.value)


@pytest.mark.parametrize(
    ("length", "stress", "force", "units"),
    [
        (25.4, 6.894757, 4.448222, {"in", "ksi", "kips"}),
        (10, 0.0980665, 9.80665, {"cm", "kgf/cm2", "tf"}),
    ],
)
def test_all_missing_units_are_asked_for_at_once(read, length, stress, force, units):
    sizes = {"D": D / length, "t": T / length, "L": L / length}
    text = printed({"ID": LABELS, **sizes, "fy": FY / stress, "fc": FC / stress, "P": N / force})
    message = refusal(read, text)
    assert {line.value for line in advised_lines(message)} == units
    assert read(text, advised(message)).records["N_test_kN"].to_numpy() == pytest.approx(
        N, rel=1e-3
    )


def test_two_units_that_fit_are_both_offered(read):
    message = refusal(read, stubs({"L": L / 10}, without=["L"]).replace(" (mm)", ""))
    assert {line.value for line in advised_lines(message)} == {"cm", "in"}


def test_missing_values_codes_and_choices_are_asked_for_in_one_message(read):
    extra = {"Shape": [1] * 6, "Nu (kN)": N, "Pmax (kN)": N + 30, "fy": FY / 6.895}
    message = refusal(read, stubs(extra, without=["L", "fc", "fy", "Nexp"]))
    asked = {line.key for line in advised_lines(message)}
    assert asked == {"L_mm", "fc_MPa", "Shape", "Nu (kN)", "Pmax (kN)", "fy"}


@pytest.mark.parametrize("lacking", [[], ["L"]])
def test_only_the_highest_measured_load_is_offered(read, lacking):
    loads = {"Qy (kN)": 0.7 * N, "Qm (kN)": N, "Qr (kN)": 0.85 * N, "Squash (kN)": N0, "Q (kN)": N0}
    text = stubs(loads, without=["Nexp", *lacking])
    offered = [line for line in advised_lines(refusal(read, text)) if line.table == "columns"]
    assert [line.key for line in offered] == ["Qm (kN)"]


def test_no_input_is_offered_by_its_values_alone_when_most_are_missing(read):
    text = printed(
        dict(zip(("aa", "bb", "cc", "dd", "ee", "ff"), (D, T, L, FY, FC, N), strict=True))
    )
    offered = [line for line in advised_lines(refusal(read, text)) if line.table == "columns"]
    assert [line[1:3] for line in offered] == [("ff", "N_test_kN")]  # Ff is a failure load.


def test_a_load_that_follows_a_formula_is_neither_read_nor_offered(read):
    assert not advised_lines(refusal(read, stubs({"φPn (kN)": 0.75 * N}, without=["Nexp"])))
    assert not advised_lines(refusal(read, stubs({"Qu (kN)": N0}, without=["Nexp"])))


@pytest.mark.parametrize(
    "extra", [{"State": ["Filled", "Hollow"] * 3}, {"By": ["Test", "FEM"] * 3}]
)
@pytest.mark.parametrize("lacking", [[], ["L"]])
def test_a_drafted_mapping_does_not_silence_a_column(read, tmp_path, extra, lacking):
    text = stubs(extra, without=lacking)
    (tmp_path / "t.tsv").write_text(text, encoding="utf-8")
    draft = draft_mapping(open_file(tmp_path / "t.tsv"), None)
    reading = read(text, draft.replace("# L_mm = ...", "L_over_D = 3"))
    doubted = [row for finding in reading.findings for row in finding.rows]
    assert [*reading.rejected["row"], *doubted] == [3, 5, 7]


def test_a_drafted_mapping_does_not_answer_a_question(read, tmp_path):
    other = printed({"Mix": ["A", "B"], "fc,28 (MPa)": [29.1, 52], "fc,test (MPa)": [33.4, 58.7]})
    text = f"{stubs({'Mix': list('ABABBA')}, without=['fc'])}\n{other}"
    refusal(read, text)
    with pytest.raises(CfstError, match="could each be"):
        read(text, draft_mapping(open_file(tmp_path / "tests.csv"), None))


@pytest.mark.parametrize("mapping", [None, '[blanks]\n"D (mm)" = "above"\n"t (mm)" = "above"'])
@pytest.mark.parametrize("mark", ["", "〃"])
def test_nothing_is_carried_down_from_a_rejected_row(read, mapping, mark):
    first = np.arange(6) % 2 == 0
    sizes = {
        name: [v if own else mark for v, own in zip(values, first, strict=True)]
        for name, values in (("D (mm)", D), ("t (mm)", T))
    }
    reading = read(stubs(sizes | {"Nexp (kN)": [*N[:2], "1x5", *N[3:]]}), mapping)
    assert reading.rejected["specimen"].tolist() == ["S3", "S4"]
    assert "row 4, which was rejected" in reading.rejected["cause"][1]


@settings(max_examples=20)
@given(st.text(min_size=1, max_size=12), st.text(max_size=8) | st.none() | st.integers(0, 9))
def test_advice_can_be_read_back_and_reworded(key, value):
    line = MapLine("columns", key, value)
    text = f"If so, {mapping_advice(*line[:3])}. Or {mapping_block([line, line])}\nDone."
    assert advised_lines(text) == [line] * 3
    assert (
        reword(text, lambda lines: f"choose {len(lines)}") == "If so, choose 1. Or choose 2.\nDone."
    )
