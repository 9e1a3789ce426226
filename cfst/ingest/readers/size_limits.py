"""Refuse files that are far larger than any table of tests, before they exhaust the memory."""

import zipfile

from cfst.errors import CfstError

FILE_BYTES = 200_000_000
UNPACKED_BYTES = 1_000_000_000
MARKUP_BYTES = 50_000_000  # a parsed document takes some twenty times its size
ROWS = 2_000_000
COLUMNS = 2_000
CELLS = 70_000_000
CELL_CHARACTERS = 131_072  # the csv module's own limit; Excel allows a quarter of it


def check_file(name: str, size: int) -> None:
    """Refuse a file of too many bytes."""
    if size > FILE_BYTES:
        raise CfstError(f"{name} is over the limit of {FILE_BYTES / 1e6:g} MB. Split it.")


def check_unpacked(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse an archive that unpacks to too many bytes."""
    if sum(part.file_size for part in archive.filelist) > UNPACKED_BYTES:
        raise CfstError(
            f"{name} unpacks to over the limit of {UNPACKED_BYTES / 1e6:g} MB. "
            "Split it, or save the table as CSV."
        )


def check_markup(name: str, size: int) -> None:
    """Refuse a document with too much text."""
    if size > MARKUP_BYTES:
        raise CfstError(
            f"{name} is over the limit of {MARKUP_BYTES / 1e6:g} MB for a document's text. "
            "Copy the table into a file of its own, or save it as CSV or xlsx."
        )


def check_grid(name: str, rows: int, columns: int) -> None:
    """Refuse a sheet with too many rows, columns or cells."""
    _check(name, rows, ROWS, "rows")
    _check(name, columns, COLUMNS, "columns")
    check_cells(name, rows * columns)


def check_cells(name: str, cells: int) -> None:
    """Refuse a file with too many cells."""
    _check(name, cells, CELLS, "cells")


def _check(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise CfstError(
            f"{name} is over the limit of {limit:,} {what}. Split it, or clear any stray cells "
            "far from the table."
        )
