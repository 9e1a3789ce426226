import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from cfst.files import guard, to_csv, unguard, write_csv


def test_formulas_stay_text_and_numbers_stay_numbers():
    table = pd.DataFrame({"label": ["=A1+1", "@x", "-1", "A"], "e": [-5.0, 0, 1, 2]})
    assert to_csv(table) == "label,e\n'=A1+1,-5.0\n'@x,0.0\n-1,1.0\nA,2.0\n"


@given(st.text(alphabet="'=+-@1a"))
def test_guarding_is_reversible(text):
    assert unguard(guard(text)) == text


def test_excel_is_told_of_utf8(tmp_path):
    write_csv(pd.DataFrame({"study": ["Кришан"]}), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes() == b"\xef\xbb\xbf" + "study\nКришан\n".encode()


def test_guarding_changes_no_other_value():
    rng = np.random.default_rng(0)
    columns = {
        "float": [0.0, -0.0, np.nan, np.inf, 1e-5, 1e16, 0.1 + 0.2, -3.0],
        "random": rng.normal(size=8) * 10.0 ** rng.integers(-20, 20, 8),
        "single": np.linspace(-1, 1, 8, dtype=np.float32),
        "int": np.arange(-4, 4),
        "gaps": pd.array([1, None] * 4, dtype="Int64"),
        "bool": [True, False] * 4,
        'a "b", c': ["a,b", 'q"', "x\ny", "", None, " s ", "韩", "a,b"],
        "mixed": [1, 1.0, True, None, "t,", np.nan, [1, 2], -2.5],
        "kinds": pd.Categorical(["a", None] * 4),
        "day": pd.date_range("2020-01-01", periods=8),
    }
    table = pd.DataFrame(columns)
    for part in (table, table.head(0), table[["float"]]):
        assert to_csv(part) == part.to_csv(index=False, lineterminator="\n")


def test_headings_and_every_kind_of_text_column_are_guarded_in_a_copy():
    table = pd.DataFrame(
        {"=a": pd.Categorical(["=1"]), "b": pd.array(["+x"], dtype="string"), "c": ["x\ry"]}
    )
    assert to_csv(table) == "'=a,b,c\n'=1,'+x,\"x\ry\"\n"
    assert table.iloc[0].tolist() == ["=1", "+x", "x\ry"]
