import errno
import itertools
import json
import os
from pathlib import Path
from unittest.mock import Mock

import pytest

from cfst.errors import CfstError
from cfst.reports.folder import LEDGER, WORK_FOLDER, check_folder, digest, write_folder


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != LEDGER)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_stale_files_go_and_the_users_stay(tmp_path):
    write_folder(tmp_path, {"figures/old.png": b"old", "index.html": b"1"})
    (tmp_path / "figures/mine.png").write_bytes(b"mine")
    write_folder(tmp_path, {"figures/new.png": b"new", "index.html": b"2"})
    expected = {"figures/mine.png": b"mine", "figures/new.png": b"new", "index.html": b"2"}
    assert contents(tmp_path) == expected


def test_edited_and_foreign_files_are_kept_under_another_name(tmp_path, caplog):
    write_folder(tmp_path, {"paper.tex": b"1", "figures/old.svg": b"old"})
    for name in ("paper.tex", "figures/old.svg", "index.html", "index.kept-1.html"):
        (tmp_path / name).write_bytes(name.encode())
    write_folder(tmp_path, {"paper.tex": b"2", "index.html": b"2"})
    assert contents(tmp_path) == {
        **{"paper.tex": b"2", "paper.kept-1.tex": b"paper.tex"},
        **{"index.html": b"2", "index.kept-2.html": b"index.html"},
        **{"index.kept-1.html": b"index.kept-1.html", "figures/old.kept-1.svg": b"figures/old.svg"},
    }
    assert "It is kept as paper.kept-1.tex" in caplog.text


OLD = {"index.html": b"1", "paper.docx": b"1", "paper.tex": b"1", "figures/old.png": b"1"}
NEW = {"index.html": b"2", "paper.docx": b"2", "paper.tex": b"2", "tables/new.csv": b"2"}
MOVES = 10  # four files and the ledger move out, and as many move in


class Killed(BaseException):
    """Stands for the end of the process: nothing after it may change the folder."""


@pytest.fixture
def edited_report(tmp_path):
    write_folder(tmp_path, OLD)
    (tmp_path / "paper.tex").write_bytes(b"edited")
    (tmp_path / "mine.txt").write_bytes(b"mine")
    return tmp_path


def break_renaming(patch, step, error, *, for_good=False):
    """Make one renaming raise an error, or that one and all later ones."""
    rename, calls = Path.rename, itertools.count()

    def faulty(source, target):
        call = next(calls)
        if call == step or (for_good and call > step):
            raise error
        return rename(source, target)

    patch.setattr(Path, "rename", faulty)


@pytest.mark.parametrize("step", range(MOVES))
def test_a_file_that_is_open_elsewhere_leaves_the_old_report_whole(
    edited_report, step, monkeypatch
):
    before, error = contents(edited_report), PermissionError(errno.EACCES, "denied")
    error.winerror = 32  # what Windows reports for a file that Word has open
    break_renaming(monkeypatch, step, error)
    with pytest.raises(CfstError, match=r"open in another program.*Nothing in .* was changed"):
        write_folder(edited_report, NEW)
    assert contents(edited_report) == before


def test_a_full_disk_leaves_the_old_report_whole(edited_report, monkeypatch):
    before = contents(edited_report)
    full = OSError(errno.ENOSPC, "No space left on device")
    monkeypatch.setattr(os, "fsync", Mock(side_effect=[None, None, full]))
    with pytest.raises(CfstError, match="the disk is full"):
        write_folder(edited_report, NEW)
    assert contents(edited_report) == before


@pytest.mark.parametrize("step", range(1, MOVES))
def test_a_kill_mixes_no_reports_and_the_next_run_recovers(edited_report, step):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(Killed):
        break_renaming(patch, step, Killed(), for_good=True)
        write_folder(edited_report, NEW)
    visible = {name: v for name, v in contents(edited_report).items() if WORK_FOLDER not in name}
    assert not {b"1", b"2"} <= set(visible.values())
    assert "index.html" not in visible
    write_folder(edited_report, {"paper.tex": b"3"})
    expected = {"paper.tex": b"3", "paper.kept-1.tex": b"edited", "mine.txt": b"mine"}
    assert contents(edited_report) == expected


def test_an_edit_made_after_a_kill_is_kept(edited_report):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(Killed):
        break_renaming(patch, MOVES - 1, Killed(), for_good=True)
        write_folder(edited_report, NEW)
    (edited_report / "paper.tex").write_bytes(b"edited again")
    write_folder(edited_report, NEW)
    assert {b"edited", b"edited again"} < set(contents(edited_report).values())


def test_checking_a_folder_leaves_nothing_and_finds_a_name_that_is_too_long(tmp_path):
    check_folder(tmp_path / "a/b")
    with pytest.raises(CfstError, match="too long"):
        check_folder(tmp_path / "a" / ("b" * 300))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("ledger", ["{", "[1]", json.dumps({"../outside": [digest(b"x")]})])
def test_a_damaged_ledger_deletes_nothing(tmp_path, ledger):
    (tmp_path / "outside").write_bytes(b"x")
    (tmp_path / "report").mkdir()
    (tmp_path / "report" / LEDGER).write_text(ledger, encoding="utf-8")
    write_folder(tmp_path / "report", {"a": b"1"})
    assert contents(tmp_path) == {"outside": b"x", "report/a": b"1"}


@pytest.mark.parametrize("out", ["figures", "figures/deeper", "."])
def test_a_file_in_the_way_is_refused(tmp_path, out):
    (tmp_path / "figures").write_bytes(b"")
    with pytest.raises(CfstError, match="is not a folder"):
        check_folder(tmp_path / out)
