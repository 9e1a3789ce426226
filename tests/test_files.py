import errno
import os
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cfst.errors import CfstError
from cfst.files import (
    check_writable,
    guard,
    make_folder,
    replacing,
    to_csv,
    unguard,
    write_csv,
    write_file,
)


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


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    write_file(tmp_path / "a.csv", "old\n")
    monkeypatch.setattr(os, "fsync", Mock(side_effect=OSError(errno.ENOSPC, "No space")))
    with pytest.raises(CfstError, match=r"a\.csv: the disk is full"):
        write_file(tmp_path / "a.csv", "new\n")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old\n"]


def test_the_draft_of_a_killed_run_is_deleted_by_the_next(tmp_path):
    with replacing(tmp_path / "a.svg") as draft:
        draft.write_bytes(b"old")
    assert draft.suffix == ".svg"
    draft.with_stem(draft.stem + "0").write_bytes(b"half")  # of another process
    write_file(tmp_path / "a.svg", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


@pytest.mark.parametrize("write", [check_writable, lambda path: write_file(path, b"")])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missing/a.csv", "missing does not exist"),
        ("file/a.csv", "file is not a folder"),
        (".", "it is a folder"),
        pytest.param("a" * 300, "too long", id="long"),
    ],
)
def test_the_error_names_the_real_cause(tmp_path, write, name, cause):
    (tmp_path / "file").write_bytes(b"")
    with pytest.raises(CfstError, match=cause):
        write(tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_folder_is_not_made_over_a_file(tmp_path):
    (tmp_path / "file").write_bytes(b"")
    with pytest.raises(CfstError, match="file is not a folder"):
        make_folder(tmp_path / "file")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such links and permissions")
def test_a_link_and_the_permissions_survive_replacing(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_file(link, b"new")
    assert (link.is_symlink(), real.read_bytes()) == (True, b"new")
    assert real.stat().st_mode & 0o777 == 0o600


@pytest.mark.skipif(os.name != "nt", reason="only Windows has drives, and locks open files")
def test_windows_names_an_open_file_and_a_missing_drive(tmp_path):
    with (tmp_path / "a.csv").open("wb"), pytest.raises(CfstError, match="open in another"):
        write_file(tmp_path / "a.csv", b"new")
    drive = next(f"{letter}:" for letter in "QRSTUV" if not os.path.lexists(f"{letter}:/"))
    for write in (check_writable, make_folder):
        with pytest.raises(CfstError, match=f"the drive {drive} is not available"):
            write(f"{drive}/report")
