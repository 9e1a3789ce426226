"""Replace a report's files whole or not at all, and never delete a file of the user's.

A ledger in the folder lists the files that cfst wrote, with their checksums. A file that is not
listed, or has changed, belongs to the user. It is renamed if the new report needs its name.

The new files are first written to a work folder. Then the old files move out and the new ones
move in, so the folder never holds files of two reports. The list of these moves is saved before
they start. If they fail they are undone at once, and after a kill the next run undoes them.
"""

import errno
import hashlib
import itertools
import json
import logging
import os
import shutil
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from cfst.errors import CfstError
from cfst.files import cause_and_cure, check_writable, flush_to_disk

log = logging.getLogger(__name__)

LEDGER = ".cfst-files.json"
WORK_FOLDER = ".cfst-unfinished"
_MOVES = f"{WORK_FOLDER}/moves.json"
_SUBFOLDERS = ("figures", "tables")
# These move out first and move in last, so a folder that has them holds a whole report.
_FRONT_FILES = ("index.html", "manifest.json")


class _Move(NamedTuple):
    """One renaming, with paths inside the report's folder."""

    source: str
    target: str
    digest: str = ""  # of a new file
    warning: str = ""  # for a file of the user's


def digest(content: bytes) -> str:
    """Return the SHA-256 checksum of a file's content."""
    return hashlib.sha256(content).hexdigest()


def check_folder(out: str | Path) -> Path:
    """Return the report's folder, after checking that it can be written. Nothing is left in it."""
    if not str(out).strip():
        raise CfstError("The report's folder has no name. Give one, as in --out report.")
    folder = Path(out).expanduser()
    for place in (folder, *(folder / name for name in _SUBFOLDERS)):
        if os.path.lexists(place) and not place.is_dir():
            raise CfstError(
                f"Cannot write the report to {out}: {place} is not a folder. Choose another place."
            )
    missing = [place for place in (folder, *folder.parents) if not os.path.lexists(place)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for place in (folder, *(folder / name for name in _SUBFOLDERS)):
            if place.is_dir():
                _try_writing(place)
    except OSError as error:
        message = f"Cannot write the report to {out}: {cause_and_cure(error, folder)}"
        raise CfstError(message) from error
    finally:
        for place in missing:
            with suppress(OSError):
                place.rmdir()
    for name in _read_ledger(folder):
        if name.endswith((".docx", ".xlsx", ".csv")) and os.access(folder / name, os.W_OK):
            check_writable(folder / name)  # it may be open in Word or Excel
    return folder


def _try_writing(folder: Path) -> None:
    trial = folder / f".cfst-trial-{os.getpid()}"
    try:
        trial.write_bytes(b"x")
    finally:
        with suppress(OSError):
            trial.unlink()


def write_folder(folder: Path, files: Mapping[str, bytes], keep: Collection[str] = ()) -> None:
    """Replace the report in a folder.

    Args:
        folder: The report's folder. It is created if it is missing.
        files: The content of each file, by its path inside the folder.
        keep: Files of the earlier report that must be kept under another name if they differ.

    Raises:
        CfstError: A file cannot be written. The earlier report is then unchanged.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            if _undo(folder):
                log.warning("An earlier run stopped while it wrote %s. It is repaired.", folder)
            try:
                moves = _prepare(folder, files, keep)
                for move in moves:
                    _rename(folder / move.source, folder / move.target)
                (folder / _MOVES).unlink()  # from here on, the new report stays
            finally:
                with suppress(OSError):
                    _undo(folder)
    except OSError as error:
        raise _failure(folder, error) from error
    for move in moves:
        if move.warning:
            log.warning("%s", move.warning)


def _failure(folder: Path, error: OSError) -> CfstError:
    named = [Path(name) for name in (error.filename, error.filename2) if isinstance(name, str)]
    place = next((path for path in named if WORK_FOLDER not in path.parts), folder)
    if os.path.lexists(folder / _MOVES):
        state = f"The report in {folder} is incomplete until you run the command again."
    else:
        state = f"Nothing in {folder} was changed."
    return CfstError(f"Cannot write {place}: {cause_and_cure(error, place)} {state}")


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Make a second run wait until this one has written the folder. Windows has no such lock."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network drives have no locks
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


def _prepare(folder: Path, files: Mapping[str, bytes], keep: Collection[str]) -> list[_Move]:
    """Write the new files to the work folder, and save the moves that will put them in place."""
    (folder / WORK_FOLDER).mkdir()
    new = {name: [digest(content)] for name, content in files.items()}
    contents = {LEDGER: json.dumps(new, indent=0).encode(), **files}
    moves = list(_moves_out(folder, new, keep))
    for number, name in enumerate(sorted(contents, key=lambda name: name in _FRONT_FILES)):
        moves.append(_Move(f"{WORK_FOLDER}/new-{number}", name, digest(contents[name])))
        _write(folder / moves[-1].source, contents[name])
    _write(folder / f"{_MOVES}.new", json.dumps(moves).encode())
    (folder / f"{_MOVES}.new").replace(folder / _MOVES)
    return moves


def _write(path: Path, content: bytes) -> None:
    path.write_bytes(content)
    flush_to_disk(path)


def _moves_out(folder: Path, new: dict[str, list[str]], keep: Collection[str]) -> Iterator[_Move]:
    """Yield the moves that clear the earlier report, and anything else in the new one's way."""
    earlier = _read_ledger(folder)
    names = sorted(earlier | new, key=lambda name: name not in _FRONT_FILES)
    seen = set()
    for number, name in enumerate([*names, LEDGER]):
        path = folder / name
        if not os.path.lexists(path):
            continue
        identity = (name.casefold(), path.lstat().st_ino)  # some disks ignore upper and lower case
        if identity in seen:
            continue
        seen.add(identity)
        digests = new.get(name, []) + ([] if name in keep else earlier.get(name, []))
        if name == LEDGER or _is_unchanged(path, digests):
            yield _Move(name, f"{WORK_FOLDER}/old-{number}")
        elif name in new or path.is_file():
            kept = _free_name(path)
            if name in keep:
                why = "differs from the new one"
            elif name in earlier:
                why = "was edited after cfst wrote it"
            else:
                why = "has a name that the report needs"
            warning = f"{path} {why}. It is kept as {kept.name}."
            yield _Move(name, kept.relative_to(folder).as_posix(), warning=warning)


def _is_unchanged(path: Path, digests: list[str]) -> bool:
    return path.is_file() and not path.is_symlink() and digest(path.read_bytes()) in digests


def _free_name(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.kept-{n}{path.suffix}") for n in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def _rename(source: Path, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    try:
        source.rename(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        shutil.move(source, target)  # figures/ or tables/ is a link to another disk


def _undo(folder: Path) -> bool:
    """Undo the saved moves, and delete the work folder. Return True if any moves were saved."""
    moves = _read_moves(folder)
    for move in reversed(moves):
        source, target = folder / move.source, folder / move.target
        if os.path.lexists(source) or not os.path.lexists(target):
            continue
        if move.digest and not _is_unchanged(target, [move.digest]):
            kept = _free_name(target)
            log.warning("%s was edited after cfst wrote it. It is kept as %s.", target, kept.name)
            target.rename(kept)
        else:
            _rename(target, source)
    if os.path.lexists(folder / WORK_FOLDER):
        (folder / _MOVES).unlink(missing_ok=True)
        shutil.rmtree(folder / WORK_FOLDER)
    return bool(moves)


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None


def _is_inside(folder: Path, name: str) -> bool:
    """Return True for the name of a file in the folder or in one of cfst's own subfolders."""
    places = [folder, *(folder / sub for sub in (*_SUBFOLDERS, WORK_FOLDER))]
    return (folder / name).parent in places and (folder / name).name != ".."


def _read_moves(folder: Path) -> list[_Move]:
    try:
        moves = [_Move(*entry) for entry in _read_json(folder / _MOVES) or []]
        return [m for m in moves if _is_inside(folder, m.source) and _is_inside(folder, m.target)]
    except TypeError:
        return []


def _read_ledger(folder: Path) -> dict[str, list[str]]:
    try:
        listed = _read_json(folder / LEDGER)
    except OSError:
        return {}
    return {
        name: digests
        for name, digests in (listed.items() if isinstance(listed, dict) else ())
        if _is_inside(folder, name) and isinstance(digests, list) and name != LEDGER
    }
