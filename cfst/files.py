"""Write files whole or not at all, make CSV that a spreadsheet opens safely, and read TOML."""

import codecs
import errno
import os
import re
import shutil
import stat
import tomllib
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cfst.errors import CfstError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

_ON_WINDOWS = os.name == "nt"
_WINDOWS_WRITE_PROTECTED, _WINDOWS_NAME_TOO_LONG = 19, 206  # the system's error codes
_WINDOWS_IN_USE, _WINDOWS_DISK_FULL = (32, 33, 1224), (39, 112)
_WINDOWS_LONG_PATH = 220  # letters; the limit is 260, and a temporary name is added


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """Remove the apostrophe that `guard` added."""
    return text[1:] if text.startswith("'") and guard(text[1:]) == text else text


def to_csv(table: "pd.DataFrame") -> str:
    """Return the table as CSV text, with numbers at full precision and all text guarded."""
    guarded = table.copy(deep=False)
    for position, (_, column) in enumerate(table.items()):
        if column.dtype.kind in "OU":
            guarded.isetitem(position, _guard_column(column))
    header = [guard(str(name)) for name in table.columns]
    # Early Python 3.11 quotes a cell that holds "\r" only if the rows end with one too.
    # So the rows are written with "\r\n", which is then shortened outside the quotes.
    parts = guarded.to_csv(index=False, header=header, lineterminator="\r\n").split('"')
    parts[::2] = [unquoted.replace("\r\n", "\n") for unquoted in parts[::2]]
    return '"'.join(parts)


def _guard_column(column: "pd.Series") -> Any:
    cells = column.to_numpy(dtype=object, copy=True)
    for row, cell in enumerate(cells):
        if isinstance(cell, str):
            cells[row] = guard(cell)
    return cells


def csv_bytes(table: "pd.DataFrame") -> bytes:
    """Encode the table as UTF-8. Excel needs a byte-order mark if the text is not plain ASCII."""
    text = to_csv(table)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def write_csv(table: "pd.DataFrame", path: str | Path) -> None:
    """Write the table to a CSV file."""
    write_file(path, csv_bytes(table))


def write_file(path: str | Path, content: bytes | str) -> None:
    """Write a file whole or not at all. Text is written as UTF-8, with its line endings unchanged.

    Raises:
        CfstError: The file cannot be written. An earlier file of that name is then unchanged.
    """
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path with the same ending, and move that file to `path` afterwards.

    Use it for a library that writes to a path: `with replacing(out) as draft: save(draft)`.
    """
    try:
        target = _file_to_write(path)
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            yield target
            return
        draft = _draft_of(target)
        try:
            yield draft
            flush_to_disk(draft)
            if target.exists():
                with suppress(OSError):  # some network drives have no permissions
                    shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise write_error(error, path) from error


def make_folder(path: str | Path) -> None:
    """Create a folder and its parents, if they are missing."""
    try:
        Path(path).expanduser().mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise CfstError(
            f"Cannot write to {path}: {error.filename} is not a folder. Choose another place."
        ) from error
    except OSError as error:
        raise write_error(error, path) from error


def check_writable(path: str | Path) -> None:
    """Raise now the error that `write_file` would raise after a long computation."""
    try:
        target = _file_to_write(path)
        if target.is_file():
            target.open("r+b").close()  # Windows refuses this if Excel or Word has the file open
        elif target.exists():
            return
        else:
            target.open("xb").close()  # only this shows whether the system accepts the name
            target.unlink()
        draft = _draft_of(target)
        try:
            draft.write_bytes(b"x")
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise write_error(error, path) from error


def _file_to_write(path: str | Path) -> Path:
    """Return the file that a path names, following links. Refuse a folder or a read-only file."""
    target = Path(path).expanduser()
    with suppress(FileNotFoundError):
        mode = target.stat().st_mode
        if stat.S_ISDIR(mode):
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
        if not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if not stat.S_ISREG(mode):
            return target
    return target.resolve()


def _draft_of(target: Path) -> Path:
    """Return a temporary path beside the target, and delete any that a killed run left there."""
    start = f".cfst-{zlib.crc32(os.fsencode(target.name)):08x}"
    for old in target.parent.glob(f"{start}-*"):
        with suppress(OSError):
            old.unlink()
    return target.with_name(f"{start}-{os.getpid()}{target.suffix[:12]}")


def flush_to_disk(path: Path) -> None:
    """Wait until a file is on the disk. Some drives report only then that they are full."""
    with path.open("r+b") as stream:
        os.fsync(stream.fileno())


def write_error(error: OSError, path: str | Path) -> CfstError:
    """Return the error to show when `path` could not be written."""
    return CfstError(f"Cannot write {path}: {cause_and_cure(error, path)}")


def cause_and_cure(error: OSError, path: str | Path) -> str:
    """Say why the system refused a file, and what to do. The text can follow a colon."""
    place, code, windows_code = Path(path).expanduser(), error.errno, getattr(error, "winerror", 0)
    if code in (errno.ENOSPC, errno.EDQUOT) or windows_code in _WINDOWS_DISK_FULL:
        return "the disk is full. Free some space, or choose a place on another disk."
    if code == errno.EFBIG:
        return "the file is larger than this disk or account allows. Choose another place."
    if code == errno.ENAMETOOLONG or windows_code == _WINDOWS_NAME_TOO_LONG:
        return "the name is too long. Choose a shorter name or path."
    if code == errno.EROFS or windows_code == _WINDOWS_WRITE_PROTECTED:
        return "the disk is read-only. Choose another place."
    if place.drive and not os.path.lexists(place.anchor):
        return f"the drive {place.drive} is not available. Connect it, or choose another place."
    if _is_open_elsewhere(error, place):
        return "it is open in another program, such as Word or Excel. Close it, and run again."
    if code == errno.EISDIR:
        return "it is a folder. Give the name of a file."
    if isinstance(error, PermissionError):
        if os.path.isfile(place) and not os.access(place, os.W_OK):  # noqa: PTH113
            return "the file is read-only. Allow changes to it, or choose another name."
        return "you do not have permission to write there. Choose another place."
    if _ON_WINDOWS and re.search(r'[<>:"|?*]', str(place).removeprefix(place.drive)):
        return 'Windows does not allow < > : " | ? or * in a name. Choose another name.'
    for folder in reversed(place.parents):
        if os.path.lexists(folder) and not folder.is_dir():
            return f"{folder} is not a folder. Choose another place."
    if code == errno.ENOENT and _ON_WINDOWS and len(str(place.absolute())) > _WINDOWS_LONG_PATH:
        return "the path is too long for Windows. Choose a shorter name or path."
    if code == errno.ENOENT and not os.path.lexists(place.parent):
        return f"the folder {place.parent} does not exist. Create it, or choose another place."
    return f"{error.strerror or error}. Check the place, or choose another."


def _is_open_elsewhere(error: OSError, place: Path) -> bool:
    if getattr(error, "winerror", 0) in _WINDOWS_IN_USE or error.errno == errno.EBUSY:
        return True
    # Windows often says only "access denied" for a file that another program holds.
    is_denied = _ON_WINDOWS and isinstance(error, PermissionError)
    return is_denied and os.path.isfile(place) and os.access(place, os.W_OK)  # noqa: PTH113


def marked_encoding(content: bytes) -> str:
    """Return the encoding that a byte-order mark or the zero bytes of UTF-16 show, or ""."""
    for mark, codec in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return codec
    even, odd = (content[start:4000:2].count(0) for start in (0, 1))
    if max(even, odd) > len(content[:4000]) / 8 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def read_toml(
    path: Path, *, most_bytes: int = 10_000_000, any_code_page: bool = False
) -> dict[str, Any]:
    """Read a TOML file in any usual encoding. The caller adds the file's name to an error.

    Use `any_code_page` for a file whose keys and values are all ASCII. A wrong guess of its
    encoding can then change only the comments.
    """
    try:
        with path.open("rb") as stream:
            content = stream.read(most_bytes + 1)
    except OSError as error:
        raise CfstError(f"it cannot be read ({error.strerror}). Check the path.") from error
    if len(content) > most_bytes:
        raise CfstError(f"it is too large, at over {most_bytes:,} bytes. Shorten it.")
    try:
        text = content.decode(marked_encoding(content) or "utf-8")
    except UnicodeError as error:
        if not any_code_page:
            raise CfstError("it is not UTF-8 or UTF-16 text. Save it as UTF-8.") from error
        text = content.decode("cp1252", "replace")
    lines = re.split(r"\r\n?|\n", text)
    try:
        if any(line.count(".") > 1000 for line in lines):
            raise RecursionError  # tomllib needs quadratic memory for a key such as a.a.a...
        return tomllib.loads("\n".join(lines))
    except RecursionError:
        raise CfstError("it is nested too deeply, or a line is too long. Simplify it.") from None
    except ValueError as error:
        raise CfstError(
            f"it is not valid TOML: {str(error)[:200]}. Put text in straight quotes, and write "
            "numbers like 0.85."
        ) from error
