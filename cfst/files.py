"""Write CSV files that a spreadsheet opens safely, and read the TOML files that users write."""

import codecs
import re
import tomllib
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
    try:
        Path(path).write_bytes(csv_bytes(table))
    except OSError as error:
        raise CfstError(
            f"Cannot write {path}: {error.strerror}. Close it if it is open in another program, "
            "or choose another place."
        ) from error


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
