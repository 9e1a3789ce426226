"""Read cells as numbers, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pandas as pd

from cfst.ingest.columns.unit_spellings import Unit, parse_unit, plain_text
from cfst.ingest.readers.sheets import Cell, is_blank

_SIMPLE = re.compile(r"-?[0-9]{1,18}(?:[.,][0-9]{1,20})?")
_ALL_SIMPLE = re.compile(rf"{_SIMPLE.pattern}(?:\n{_SIMPLE.pattern})*+")
_FOOTNOTE = re.compile(
    r"\s*(?:[*†‡§¶#①-⒛]+|[⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉᶠ⁽⁾]+\)?|\^\(?[a-z]\)?|\([a-z*]\)|\[[a-z0-9]{1,3}\]|[a-f]\))$"
)
_NUMBER = re.compile(
    r"([-+]?) ?(\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|[\d.,]*\d[.]?)"
    r"(?:[eE]([-+]?\d{1,3})| ?[x×·*] ?10\^([-+]?\d))? ?(.*)",
    re.ASCII,
)
_SHAPE_PREFIX = re.compile(r"^(?:[Øø⌀∅φϕΦФф□○]|[CSR]HS|[DB](?=\d))[\s-]*", re.I)
_SEPARATORS = (r"\s*[x×хX*✕]\s*", r"\s*[;/]\s*", r",(?:\s+|(?=[-+−–]))", r"(?<=\d)\s*[-–]\s*")
_WITH_DECIMAL = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?"),
}


class Number(NamedTuple):
    """A cell's value with a decimal point, and with a decimal comma; NaN where impossible."""

    point: float
    comma: float
    unit: Unit | None = None
    footnote: bool = False


_BLANK = Number(np.nan, np.nan)


def parse_number(cell: Cell) -> Number | None:
    """Return a cell's value, or None if it is neither a number nor a blank."""
    if not isinstance(cell, str):
        return Number(cell, cell)
    if is_blank(cell):
        return _BLANK
    if re.search(r"\d\s*\n\s*\d", cell):  # Two lines are two numbers, not 437 450.
        return None
    bare = cell
    if not re.search(r"[x×·*] ?10[²-⁹]$|(mm|cm|in|м)²$", cell):
        bare = _FOOTNOTE.sub("", cell).lstrip("*")
    match = _NUMBER.fullmatch(re.sub(r"^[‐-―]", "-", plain_text(bare).lstrip("'")))
    if not match:
        return None
    sign, digits, exponent, power, rest = match.groups()
    unit = parse_unit(rest) if rest else None
    letter = rest in ("a", "b", "c", "d")
    if rest and not unit and not letter:
        return None
    digits = re.sub(r"[ '’]", "", digits)
    point, comma = (
        float(f"{sign}{digits.replace(other, '').replace(mark, '.')}e{exponent or power or 0}")
        if _WITH_DECIMAL[mark].fullmatch(digits)
        else np.nan
        for mark, other in (".,", ",.")
    )
    if np.isnan(point) and np.isnan(comma):
        return None
    return Number(point, comma, None if letter else unit, letter or bare != cell)


def split_numbers(text: str, count: int, header: str = "") -> list[str]:
    """Return the `count` numbers in a cell such as "219 x 4.5" or "+30, -30", or none.

    A comma with no space or sign after it separates numbers only if the header lists with commas.
    """
    text = _SHAPE_PREFIX.sub("", text).rstrip("*")
    for separator in (*_SEPARATORS, *([","] if re.search(r"\w, ?[a-z]", header) else [])):
        parts = re.split(separator, text)
        if len(parts) == count and all(parse_number(p) and not is_blank(p) for p in parts):
            return [part.strip() for part in parts]
    return []


def _read_simple(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Parse all cells that are plain digits with at most one mark, in one quick step."""
    point, comma = np.full((2, len(cells)), np.nan)
    is_text = np.fromiter(map(isinstance, cells, repeat(str)), bool, len(cells))
    point[~is_text] = comma[~is_text] = cells[~is_text]
    rows = np.flatnonzero(is_text & (cells != ""))
    joined = "\n".join(cells[rows])
    if joined.count("\n") >= len(rows) or not _ALL_SIMPLE.fullmatch(joined):
        rows = rows[list(map(bool, map(_SIMPLE.fullmatch, cells[rows])))]
        joined = "\n".join(cells[rows])
    if len(rows):
        value = np.array(joined.replace(",", ".").split("\n"), dtype=float)
        chars = np.frombuffer(f"{joined}\n".replace("-", "").encode(), np.uint8)
        ends = np.flatnonzero(chars == ord("\n"))
        grouped = (chars[np.r_[0, ends[:-1] + 1]] != ord("0")) & (np.abs(value) < 1000)
        for values, other in ((point, ","), (comma, ".")):
            at = np.flatnonzero(chars == ord(other))
            marked = np.searchsorted(ends, at)
            thousands = grouped[marked] & (ends[marked] - at == 4)
            values[rows] = value
            values[rows[marked]] = np.where(thousands, np.round(value[marked] * 1000), np.nan)
    return point, comma


class Numbers:
    """The numbers of a column. Each distinct cell is parsed once."""

    def __init__(self, cells: np.ndarray) -> None:
        if len(pd.unique(cells[:2000])) > 1900:  # Few cells repeat, so parse every cell.
            codes, distinct = np.arange(len(cells)), cells
        else:
            codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        point, comma = _read_simple(distinct)
        units = np.full(len(distinct), None, dtype=object)
        footnote, unreadable = np.zeros((2, len(distinct)), dtype=bool)
        for i in np.flatnonzero(np.isnan(point) & np.isnan(comma)).tolist():
            worded = isinstance(cell := distinct[i], str) and cell[:1].isalpha()
            if number := (_BLANK if is_blank(cell) else None) if worded else parse_number(cell):
                point[i], comma[i], units[i], footnote[i] = number
            else:
                unreadable[i] = True
        self.point, self.comma, self.units = point[codes], comma[codes], units[codes]
        self.footnote, self.unreadable = footnote[codes], unreadable[codes]
        self.given = ~np.isnan(self.point) | ~np.isnan(self.comma)
        self.ambiguous = ~np.isnan(self.point) & ~np.isnan(self.comma) & (self.point != self.comma)

    @property
    def marks(self) -> set[str]:
        """Return the decimal marks that some cell cannot be read without."""
        others = {".": self.comma, ",": self.point}
        return {mark for mark, other in others.items() if (self.given & np.isnan(other)).any()}

    def keep_rows(self, rows: np.ndarray) -> None:
        vars(self).update({name: values[rows] for name, values in vars(self).items()})

    def values(self, mark: str) -> np.ndarray:
        """Return the numbers with `mark` as the decimal mark, wherever a cell allows that."""
        first, second = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return np.where(np.isnan(first), second, first)


def common_marks(columns: Iterable[Numbers]) -> set[str]:
    """Return the decimal marks that any of the columns shows."""
    return {mark for column in columns for mark in column.marks}
