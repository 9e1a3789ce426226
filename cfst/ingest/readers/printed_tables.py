"""Turn the tables of documents into sheets, with their merged cells and superscripts."""

import re
import unicodedata
from collections.abc import Container
from dataclasses import dataclass, field
from itertools import takewhile
from string import ascii_lowercase
from typing import NamedTuple

from cfst.errors import CfstError
from cfst.ingest.readers import size_limits
from cfst.ingest.readers.sheets import Cell, Sheet, Span, cell_name, looks_numeric

# Readers put raised text between these two noncharacters.
UP, DOWN = "\ufdd0", "\ufdd1"
CAPTION = re.compile(
    r"(?:tab(?:le|\.|elle|leau|la|ela)|таблица|表) ?([A-Z]?\.?\d+[a-z]?|[IVX]+\b)", re.I
)
NOTE = re.compile(rf"[*†‡{UP}]|(?:notes?|примечани\w)\b|注", re.I)
_LONGEST_NOTE = 200  # characters; a longer paragraph with no mark is the paper's own text

CONTINUED = re.compile(r"\bcont(?:inued|\.|'d)|продолжение|续", re.I)
_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\xad\u200b-\u200d\u2060-\u2064\ufeff]")
_GREEK = "αβχδεφγηιϕκλμνοπθρστυϖωξψζΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ×′≤≥∅"
_KEYS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ´¢£³Æ"
_SYMBOL_FONT = {0xF000 + code: chr(code) for code in range(32, 256)} | {
    ord(key) + offset: letter
    for key, letter in zip(_KEYS, _GREEK, strict=True)
    for offset in (0, 0xF000)
}


_RAISED = re.compile(f"{UP}([^{UP}{DOWN}]*){DOWN}")
_MARK = r"[(\[]?(?:\d{1,3}|[a-zа-д]|[*†‡§¶#]+|i{2,3}|iv)[)\]]?"
_MARKS = re.compile(rf"{_MARK}(?:[,;\s–-]+{_MARK})*|[*†‡§¶#]+\w|\w[*†‡§¶#]+", re.I)
_LENGTH_UNIT = re.compile(r"(?:(?<![^\W\d])|(?<=[Nfн]))(?:[mc]?m|in\.?|ft|[мс]?м)$")
_TIMES_TEN = re.compile(r"(?:[x×·⋅*(/\[]|, ) ?10$")
_NAME = re.compile(r"(?:\b[A-ZА-Я][^\W\d]+\.?|al\.|др\.|[\u4e00-\u9fff])$")
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class PrintedCell(NamedTuple):
    """A cell's text, and the numbers of rows and columns that it covers."""

    text: str
    down: int = 1
    across: int = 1


@dataclass
class PrintedTable:
    """A table of a document. A row leaves out the places that a cell above it covers."""

    rows: list[list[PrintedCell]]
    caption: str = ""
    notes: list[str] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)


def notes_among(paragraphs: list[str]) -> list[str]:
    """Return the paragraphs after a table that are its notes.

    They start with a mark or with "Note". The first one also counts if it is a short sentence.
    """
    first = paragraphs[0] if paragraphs else ""
    is_sentence = len(first) < _LONGEST_NOTE and (first.endswith(".") or "=" in first)
    unmarked = 1 if is_sentence and not CAPTION.match(first) else 0
    return [*paragraphs[:unmarked], *takewhile(NOTE.match, paragraphs[unmarked:])]


def in_symbol_font(text: str) -> str:
    """Return text as the Symbol font shows it. There "e" is ε, which is a strain."""
    return text.translate(_SYMBOL_FONT)


def tidy(text: str) -> str:
    """Remove invisible characters, repeated spaces and empty lines."""
    if text.isascii() and text.isalnum():
        return text
    lines = _INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split("\n")
    return "\n".join(filter(None, (" ".join(line.split()) for line in lines)))


def to_sheets(name: str, tables: list[PrintedTable], none: str) -> list[Sheet]:
    """Return a sheet for each table. `none` is the advice to give if there is no table."""
    sheets: list[Sheet] = []
    cells = 0
    for table in tables:
        sheet = _sheet(name, table, cells)
        if (width := max(map(len, sheet.rows), default=0)) < 2:
            continue
        cells += len(sheet.rows) * width
        if sheets and _continues(sheet, sheets[-1]):
            last, down = sheets[-1], len(sheets[-1].rows)
            last.merged += [(a + down, left, b + down, right) for a, left, b, right in sheet.merged]
            last.hidden_rows += [row + down for row in sheet.hidden_rows]
            last.rows += sheet.rows
        else:
            sheets.append(sheet)
    if not sheets:
        raise CfstError(f"{name} holds no table. {none}")
    numbers = [found and found[1] for found in (CAPTION.match(s.caption) for s in sheets)]
    as_printed = all(numbers) and len(set(numbers)) == len(numbers)
    for index, sheet in enumerate(sheets if len(sheets) > 1 else []):
        sheet.name = f"Table {numbers[index] if as_printed else index + 1}"
    return sheets


def _sheet(name: str, table: PrintedTable, cells_before: int) -> Sheet:
    rows: list[list[str]] = []
    merged: list[Span] = []
    covered: dict[int, int] = {}  # For each column, the last row that a merged cell covers.
    width = 0
    for top, boxes in enumerate(table.rows):
        row: list[str] = []
        for text, down, across in boxes:
            while covered.get(len(row), -1) >= top:
                row.append("")
            if down > 1 or across > 1:
                size_limits.check_grid(name, 1, len(row) + across)
                bottom = min(top + down, len(table.rows)) - 1
                merged.append((top, len(row), bottom, len(row) + across - 1))
                covered |= dict.fromkeys(range(len(row), len(row) + across), bottom)
            row += [tidy(text), *[""] * (across - 1)]
        while covered.get(len(row), -1) >= top:
            row.append("")
        if len(row) > width:
            width = len(row)
            size_limits.check_grid(name, len(table.rows), width)
            size_limits.check_cells(name, cells_before + len(table.rows) * width)
        rows.append(row)
    merged = _without_narrow_columns(rows, merged)
    if not merged and not table.hidden_rows:
        rows = [line for row in rows for line in _unstacked(row)]
    rows += [[tidy(note)] for note in table.notes if rows]
    return Sheet(
        "",
        list(map(tuple, rows)),
        merged,
        delimiter="|",  # so that a row with a cell too many or too few is noticed
        caption=" ".join(tidy(table.caption).split()),
        hidden_rows=table.hidden_rows,
        has_raised=True,
    )


def _without_narrow_columns(rows: list[list[str]], merged: list[Span]) -> list[Span]:
    """Remove columns that hold only parts of cells. Misaligned borders cause them."""
    wide = {(top, left) for top, left, _, right in merged if right > left}
    crossed = {column for _, a, _, b in merged if b > a for column in range(a, b + 1)}
    for column in sorted(crossed, reverse=True):
        if any(
            column < len(row) and row[column] and (top, column) not in wide
            for top, row in enumerate(rows)
        ):
            continue
        for row in rows:
            if column < len(row):
                del row[min(column + bool(row[column]), len(row) - 1)]
        merged = [(a, left - (left > column), b, c - (c >= column)) for a, left, b, c in merged]
        wide = {(top, left) for top, left, _, right in merged if right > left}
    return [span for span in merged if span[3] >= span[1] and span[:2] != span[2:]]


def _unstacked(row: list[str]) -> list[list[str]]:
    """Split a row that holds several tests, with a line for each test in every cell."""
    if not row or "\n" not in row[-1]:
        return [row]
    cells = [cell.split("\n") for cell in row]
    numeric = sum(all(map(looks_numeric, lines)) for lines in cells)
    if len(set(map(len, cells))) > 1 or 2 * numeric <= len(cells):
        return [row]
    return [list(line) for line in zip(*cells, strict=True)]


def _continues(sheet: Sheet, last: Sheet) -> bool:
    """Return True if a table is the rest of the one before it, after a page break."""
    first = [without_markers(str(cell)) for cell in sheet.rows[0]]
    if len(first) != len(last.rows[0]):
        return False
    if CONTINUED.search(sheet.caption):
        return True
    headless = 2 * sum(map(looks_numeric, first)) > len(first)
    return (headless or sheet.rows[0] == last.rows[0]) and not sheet.caption


def as_superscript(text: str) -> str:
    """Put text between the markers of a superscript."""
    return f"{UP}{without_markers(text)}{DOWN}" if text.strip() else text


def without_markers(text: str) -> str:
    """Remove the markers of superscripts, and keep their text."""
    return text.replace(UP, "").replace(DOWN, "")


def resolve_superscripts(sheet: Sheet, named: Container[str]) -> list[str]:
    """Keep or drop each superscript, and return the cells that lost a footnote mark.

    A header keeps its mark if a mapping has `named` it with the mark.
    """
    found = [
        (r, c, cell.replace(DOWN + UP, ""))
        for r, row in enumerate(sheet.rows)
        for c, cell in enumerate(row)
        if isinstance(cell, str) and (UP in cell or DOWN in cell)
    ]
    used = {mark.strip(" ()") for *_, text in found for mark in _RAISED.findall(text)}
    # Footnotes run a, b, c. A raised c or e without those before it is part of a symbol.
    letters = {"a", "b", *takewhile(used.__contains__, ascii_lowercase)}
    dropped = []
    for r, c, text in found:
        shown, marked = _shown(text, letters)
        if " ".join(without_markers(text).split()) in named:
            shown, marked = without_markers(text), False
        row: list[Cell] = list(sheet.rows[r])
        row[c] = shown.strip()
        sheet.rows[r] = tuple(row)
        dropped += [cell_name(r, c)] * marked
    sheet.caption, sheet.has_raised = _shown(sheet.caption, letters)[0], False
    return dropped


def _shown(text: str, letters: set[str]) -> tuple[str, bool]:
    shown, *pieces = _RAISED.split(text)
    marked = False
    for up, after in zip(pieces[::2], pieces[1::2], strict=True):
        kept = _replacement(shown, up.strip().replace("−", "-").replace("–", "-"), after, letters)
        shown += kept + " " * up.endswith(" ") + after
        marked |= not kept
    return without_markers(shown), marked


def _replacement(before: str, up: str, after: str, letters: set[str]) -> str:
    """Return the text that replaces the superscript `up`, or "" for a footnote mark."""
    if len(up) > 1 and up[0] in "'′’":
        return up[0] + _replacement(before, up[1:], after, letters)
    whole = re.fullmatch(r"[-+]?\d+", up)
    if whole and (_TIMES_TEN.search(before) or (before == "10" and after.strip())):
        return f"^{up}"
    if (whole and _LENGTH_UNIT.search(before) and up.lstrip("-") in "234") or up in "'′’*":
        return up
    if up in ("o", "∘", "°") and (before[-1:].isdigit() or after.startswith("C")):
        return "°"
    if not _MARKS.fullmatch(up):
        return f"^{up}" if before[-1:].isdigit() and not up[0].isalpha() else up
    if not before.strip():  # a cell that is raised whole, a marked number, or the note itself
        return up if not after.strip() else "" if after.strip()[0].isdigit() else f"*{up} "
    if _NAME.search(before) and re.search(
        r"\d", up
    ):  # Keep a citation, because it identifies the study.
        return up if up.startswith("[") else up.translate(_SUPERSCRIPTS)
    in_symbol = re.search(r"(?<![^\W\d])[^\W\d]{1,3}$", before)
    return up if in_symbol and up.isalpha() and up not in letters else ""
