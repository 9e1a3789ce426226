"""Split headers copied from a PDF, where a space may separate columns or only words."""

import re
from functools import cache

from cfst.ingest.columns.headers import is_unit, match_header
from cfst.ingest.columns.unit_spellings import parse_unit
from cfst.ingest.columns.vocabulary import GUESS
from cfst.ingest.messages import Remarks
from cfst.ingest.readers.printed_tables import CAPTION, NOTE
from cfst.ingest.readers.sheets import Cell, Row, Sheet, is_blank, looks_numeric, text_of

_MOST_WORDS = 80  # in a header
_MOST_IN_ONE = 6

Words = tuple[str, ...]


def align_pasted_headers(sheet: Sheet, remarks: Remarks) -> None:
    """Align each header with the rows below it, and join any other line into one cell."""
    rows, start = sheet.rows, 0
    header: Row = ()
    body = [index for index, row in enumerate(rows) if _is_body(row)]
    for position, index in enumerate(body):
        above = [n for n in range(start, index) if rows[n]]
        captions = [n for n in above if CAPTION.match(_joined(rows[n]))]
        if above := [n for n in above if n > max(captions, default=-1)]:
            first = [rows[n] for n in body[position : position + 8] if n < index + 8]
            likely = max((rows[n] for n in above[-3:]), key=_count_known)
            widths = [
                len(_fitted(row, likely) if _count_known(likely) > 2 else row) for row in first
            ]
            _align_header(sheet, above, max(widths[:3], key=widths.count), remarks)
            likely = max((rows[n] for n in above), key=_count_known)
            header = likely if _count_known(likely) > 2 else () if captions else header
        rows[index], start = _fitted(rows[index], header), index + 1
    for index, row in enumerate(rows):
        line = _joined(row) if row and isinstance(row[0], str) else ""
        if CAPTION.match(line) or (NOTE.match(line) and not _is_body(row)):
            rows[index] = (line,)


def _joined(row: Row) -> str:
    return " ".join(text_of(cell) for cell in row if cell != "")


def _is_body(row: Row) -> bool:
    numbers = sum(map(looks_numeric, row))
    return numbers > 0 and 2 * numbers >= sum(not is_blank(cell) for cell in row) > 1


def _align_header(sheet: Sheet, above: list[int], width: int, remarks: Remarks) -> None:
    rows = sheet.rows
    whole = [index for index in above if len(rows[index]) == width]
    if whole and all(len(rows[n]) == 1 and not _units(rows[n]) for n in above if n > whole[-1]):
        above = [index for index in above if index <= whole[-1]]  # the rest are headings
    last = above[-1]
    units = _units(rows[last]) if len(rows[last]) != width and len(above) > 1 else ()
    names = above[:-1] if units and len(rows[above[-2]]) >= width else above
    units = units if names is not above else ()
    if len(rows[names[-1]]) == width:
        used, header = names[-1:], tuple(map(text_of, rows[names[-1]]))
    else:
        used, header = _regrouped(rows, names, width)
    if header and units:
        header = _with_units(header, units)
        used = [*used, last]
    if not header:
        for index in above:
            if len(rows[index]) < width - 1 and _count_known(rows[index]) < 2:
                rows[index] = (_joined(rows[index]),)
        return
    if header != rows[used[0]]:
        remarks.assumptions.append(
            f"The header at row {used[0] + 1} was split as: {' | '.join(header)}."
        )
    for index in above:
        if index in used:
            rows[index] = header if index == used[0] else ()
        elif len(rows[index]) != width:
            rows[index] = (_joined(rows[index]),)


def _units(row: Row) -> Words:
    words = re.findall(r"\([^()]*\)|\[[^\[\]]*\]|\S+", _joined(row))
    units = tuple(word.strip("()[]") for word in words if not is_blank(word.strip("()[]")))
    return units if units and all(map(is_unit, units)) else ()


def _field(cell: Cell) -> str:
    found = match_header(text_of(cell))
    return found.field if found and found.rank < GUESS else ""


def _count_known(header: Row) -> int:
    return sum(map(bool, map(_field, header)))


def _fitted(row: Row, header: Row) -> Row:
    """Rejoin "CFST A-1" or "1 410" in a row that is too long, if it then fits its header."""
    if len(row) <= len(header) or not header:
        return row
    words, fields = list(map(text_of, row)), list(map(_field, header))
    if fields[0].endswith("_mm") and not looks_numeric(words[0]):
        return row  # The row is right, and the header lacks a cell.
    if fields[0] == "specimen" and len(fields) > 1 and fields[1].endswith(("_mm", "size")):
        while len(words) > len(header) and re.match(r"[^\W\d]", words[1]):
            words[:2] = [" ".join(words[:2])]
    for index, field in enumerate(fields):
        pair = " ".join(words[index : index + 2])
        large = field in ("L_mm", "N_test_kN", "Ec_MPa") or re.search(
            "^[NP]|kN", str(header[index])
        )
        if large and len(words) > len(header) and re.fullmatch(r"\d\d? \d{3}(?:[.,]\d+)?", pair):
            words[index : index + 2] = [pair]
    return tuple(words) if len(words) == len(header) else row


def _regrouped(rows: list[Row], above: list[int], width: int) -> tuple[list[int], Words]:
    """Regroup the last lines above the numbers into `width` headers, if that is possible."""
    best: tuple[float, list[int], Words] = (0, [], ())
    for first in reversed(range(len(above))):
        line = " ".join(_joined(rows[index]) for index in above[first:])
        words = tuple(re.split(r"(?<! [x×])(?<![,/]) +(?![(\[/,]|[x×] )", line))
        if len(words) > _MOST_WORDS:
            break
        score, header = _best_split(words, width)
        if score > best[0] and _count_known(header) >= min(3, width):
            best = score, above[first:], header
    return best[1:]


def _best_split(words: Words, width: int) -> tuple[float, Words]:
    """Split the words into `width` headers so that most are understood.

    Return no header if two equally good splits put a known column in different places.
    """

    def worth(run: Words) -> float:
        text = " ".join(run)
        if any(re.search(r"[)\]]$", word) for word in run[:-1]):
            return -100  # a unit ends its header
        if _count_known((text,)):
            return 2
        return -0.5 * (len(run) - 1) - (len(run) > 1) * _count_known(run)

    @cache
    def best(start: int, left: int) -> tuple[float, tuple[Words, ...]]:
        if not left or start == len(words):
            return (0, ((),)) if not left and start == len(words) else (-1000, ())
        options = []
        for stop in range(start + 1, min(start + _MOST_IN_ONE, len(words) - left + 1) + 1):
            score, rests = best(stop, left - 1)
            run = words[start:stop]
            options += [(score + worth(run), (" ".join(run), *rest)) for rest in rests]
        top = max((score for score, _ in options), default=-1000)
        return top, tuple(header for score, header in options if score == top)[:8]

    score, headers = best(0, width)
    readings = {
        tuple(m.field if (m := match_header(text)) else "" for text in one) for one in headers
    }
    return (score, headers[0]) if len(readings) == 1 else (0, ())


def _with_units(header: Words, units: Words) -> Words:
    """Give each unit to the column that it fits, as a line of units has no gaps."""
    meanings = [m if (m := match_header(text)) and m.rank < GUESS else None for text in header]

    @cache
    def ways(column: int, used: int) -> frozenset[Words]:
        if column == len(header):
            return frozenset([()] if used == len(units) else [])
        meaning, found = meanings[column], set[Words]()
        if not meaning or meaning.unit or meaning.dimension in ("text", "ratio", "any"):
            found |= {(header[column], *rest) for rest in ways(column + 1, used)}
        if used < len(units):
            named = f"{header[column]} ({units[used]})"
            exact = match_header(named)
            fits = exact and exact.rank < GUESS and exact.unit == parse_unit(units[used])
            if fits or not meaning:
                found |= {
                    (named if fits else header[column], *rest)
                    for rest in ways(column + 1, used + 1)
                }
        return frozenset(sorted(found)[:8])

    found = ways(0, 0)
    return next(iter(found)) if len(found) == 1 else ()
