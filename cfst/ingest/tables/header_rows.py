"""Find the header rows of a sheet, by their words or else by their position."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from cfst.ingest.columns.headers import (
    Meaning,
    is_unit,
    kind_of_load,
    match_header,
    may_be_measured,
    meaning_of,
    says_tested,
    split_unit,
)
from cfst.ingest.columns.unit_spellings import parse_unit
from cfst.ingest.columns.vocabulary import GUESS
from cfst.ingest.mapping import Mapping
from cfst.ingest.readers.sheets import Row, Sheet, column_letters, is_blank, looks_numeric, text_of

CORE = {"D_mm", "B_mm", "H_mm", "size", "section", "t_mm", "L_mm", "fy_MPa", "fc_MPa", "N_test_kN"}
_RESULTS = ("fy_MPa", "fc_MPa", "N_test_kN")
_AGE = re.compile(r"\d+[- ]?(?:days?|d|天)")  # Under a strength, this is a header.


@dataclass
class ColumnHeader:
    """One column's header: its cells from top to bottom, and the heading that spans it."""

    name: str
    parts: tuple[str, ...]
    group: str
    described: str = ""  # what a note says that the symbol means
    source: str = ""  # where the values come from, if they are not printed in this column
    is_looked_up: bool = False  # They come from a table of materials or of series.
    is_key: bool = False  # Another table was joined by this column.

    @property
    def is_described_as_test(self) -> bool:
        return bool(self.described) and kind_of_load(self.described) == "test"

    @property
    def is_described_as_other(self) -> bool:
        """Return True if a note calls the column a load that is not the measured failure load."""
        return bool(self.described) and kind_of_load(self.described) == "other"

    @property
    def meaning(self) -> Meaning | None:
        """Return what the header means. A note's description of a load comes before its symbol."""
        meaning = meaning_of(self.parts, self.group)
        if not self.described or (meaning and meaning.rank == 0):
            return meaning
        is_load = bool(meaning and meaning.field == "N_test_kN")
        if is_load and self.is_described_as_other and not says_tested(self.name):
            return None
        unit = meaning.unit if meaning else next(split_unit(self.name))[1]
        like_load = unit.dimension == "force" if unit else not meaning and self.name[0] in "NPFQ"
        if (
            self.is_described_as_test
            and (is_load or like_load)
            and "/" not in next(split_unit(self.name))[0]
        ):
            rank = 1 if says_tested(self.described) else 2
            if is_load or rank == 1 or may_be_measured(self.name):
                return Meaning("N_test_kN", min(rank, meaning.rank) if meaning else rank, unit)
        return meaning

    def fields(self, mapping: Mapping) -> list[str]:
        """Return the fields that the mapping or the header gives the column, without guesses."""
        if mapped := next(filter(None, map(mapping.field_of, (self.name, *self.parts[-2:]))), ""):
            return mapped.split(" x ")
        meaning = self.meaning
        return meaning.fields if meaning and meaning.rank < GUESS else []


def find_headers(sheet: Sheet, mapping: Mapping) -> list[range]:
    """Return the rows of each header, from the top of the sheet down."""
    rows = sheet.rows
    wordy = [index for index, row in enumerate(rows) if _is_wordy(row) and not is_caption(row)]
    known: list[range] = []
    for index in wordy:
        start = known[-1].stop if known else 0
        # A list of references is slow to match, and is no header.
        brief = sum(0 < len(text_of(cell)) < 80 for cell in rows[index])
        if index >= start and brief > 1 and len(core_fields(rows[index], mapping)) >= 2:
            block = _block(sheet, index, start)
            heads = read_headers(sheet, block, max(len(rows[i]) for i in block))
            meanings = [meaning_of(head.parts, head.group) for head in heads]
            fields = {field for found in meanings if found for field in found.fields}
            if len(fields & CORE | core_fields(tuple(head.name for head in heads), mapping)) >= 3:
                known.append(block)
    return sorted([*known, *_by_place(sheet, wordy, known)], key=lambda block: block.start)


def is_caption(row: Row) -> bool:
    """Return True if a row has at most one filled cell."""
    return len(row) - row.count("") <= 1


def core_fields(row: Row, mapping: Mapping) -> set[str]:
    """Return the needed fields that the cells of a row name."""
    fields = set()
    for cell in row:
        if isinstance(cell, str) and cell:
            if mapped := mapping.field_of(cell):
                fields.update(mapped.split(" x "))
            elif (found := match_header(cell)) and found.rank < GUESS:
                fields.update(found.fields)
    return fields & CORE


def _is_wordy(row: Row) -> bool:
    spare = len(row) // 3
    for cell in row:  # dismisses a row of tests quickly
        if type(cell) is not str or ("0" <= cell < ":" and (len(cell) < 8 or looks_numeric(cell))):
            if not spare:
                return False
            spare -= 1
    allowed = (len(row) - row.count("") - 1) // 3
    return next(islice(filter(looks_numeric, row), max(allowed, 0), None), "") == ""


def _filled(row: Row) -> set[int]:
    return {index for index, cell in enumerate(row) if not is_blank(cell)}


def _numbers(row: Row) -> set[int]:
    return {
        index
        for index, cell in enumerate(row)
        if looks_numeric(cell) and not _AGE.fullmatch(text_of(cell))
    }


def _numbers_below(rows: list[Row], start: int) -> set[int]:
    """Return the columns with numbers in the first rows from `start`, if the first has any."""
    first = [row for row in rows[start : start + 6] if not is_caption(row)][:3]
    return set().union(*map(_numbers, first)) if first and _numbers(first[0]) else set()


def _by_place(sheet: Sheet, wordy: list[int], known: list[range]) -> Iterator[range]:
    """Yield rows of words that follow a gap or caption, and stand over most numbers below."""
    rows = sheet.rows
    taken = {index for block in known for index in block}
    for index in wordy:
        after_gap = not index or is_caption(rows[index - 1])
        if index in taken or not (after_gap or _names_a_result(rows[index])):
            continue
        block = _block(sheet, index, index)
        numbers = _numbers_below(rows, block.stop)
        words = set().union(*(_filled(rows[i]) - _numbers(rows[i]) for i in block))
        if not numbers or 4 * len(numbers & words) < 3 * len(numbers) or taken & set(block):
            continue
        texts = {text_of(cell) for i in block for cell in rows[i] if not is_blank(cell)}
        if 2 * len(texts) <= len(numbers):  # "failed" in every column of a test
            continue
        taken.update(block)
        yield block


def _names_a_result(row: Row) -> bool:
    """Return True if a cell names a strength or a load with its unit, as only a header does."""
    meanings = (match_header(cell) for cell in row if isinstance(cell, str) and 3 < len(cell) < 40)
    return any(
        meaning and meaning.rank < GUESS and meaning.unit and meaning.field in _RESULTS
        for meaning in meanings
    )


def _block(sheet: Sheet, index: int, start: int) -> range:
    """Return the rows of one header, with group headings above and symbols or units below."""
    rows, first, last = sheet.rows, index, index
    while first > max(start, index - 2) and _is_group_row(sheet, first - 1):
        first -= 1
    for below in range(index + 1, min(index + 4, len(rows))):
        if _continues_header(rows[below], rows[index]) or (
            below == last + 1 and _is_subheader(sheet, first, below)
        ):
            last = below
        elif any(cell != "" for cell in rows[below]):
            break
    return range(first, last + 1)


def _is_group_row(sheet: Sheet, index: int) -> bool:
    row, below = sheet.rows[index : index + 2]
    filled = [index for index, cell in enumerate(row) if cell != ""]
    if not filled or any(looks_numeric(row[index]) or row[index] == "=" for index in filled):
        return False
    first = text_of(row[filled[0]])
    if (first.startswith("#") and len(first) > 1) or first.endswith(":") or len(first) > 60:
        return False
    margin = next((index for index, cell in enumerate(below) if cell != ""), 0)
    return filled[-1] > margin + 1 or filled[0] > margin


def _continues_header(row: Row, above: Row) -> bool:
    texts = [text_of(cell) for cell in row if not is_blank(cell)]
    if len(texts) > 4 and [text.strip("()") for text in texts] == [
        str(n + 1) for n in range(len(texts))
    ]:
        return True  # column numbers, as Russian tables have
    numbers = sum(looks_numeric(text) and not parse_unit(text) for text in texts)
    if not texts or row == above or numbers > (len(texts) > 3):
        return False
    known = [
        text for text in texts if parse_unit(text) or ((m := match_header(text)) and m.rank < GUESS)
    ]
    return 2 * len(known) >= len(texts) and (len(known) > 1 or is_unit(known[0]))


def _is_subheader(sheet: Sheet, first: int, index: int) -> bool:
    """Return True for unknown symbols over the numbers, or words that divide a heading."""
    row, above = sheet.rows[index], sheet.rows[first:index]
    filled, numbers = _filled(row), _numbers_below(sheet.rows, index + 1)
    if len(filled) < 2 or row in above or not numbers:
        return False
    named = set().union(*map(_filled, above))
    unnamed = (filled & numbers) - _filled(above[-1])
    if not _numbers(row):
        distinct = len(set(map(row.__getitem__, filled))) > len(filled) / 2
        return distinct and (bool(unnamed - named) or 4 * len(filled & numbers) >= 3 * len(numbers))
    spanned = {column - step for column in unnamed for step in (0, 1)}
    return filled <= spanned and bool(numbers - filled)


def read_headers(sheet: Sheet, block: range, width: int) -> list[ColumnHeader]:
    """Return the header of each column, from the header's rows."""
    lines = [[" ".join(text_of(cell).split()) for cell in sheet.rows[index]] for index in block]
    lines = [line[:width] + [""] * (width - len(line)) for line in lines]
    lines = [line for line in lines if not all(text.strip("()").isdigit() for text in line if text)]
    unit_lines = [line for line in lines[1:] if _is_unit_row(line)]
    naming = [line for line in lines if line not in unit_lines]
    merged = [span for span in sheet.merged if span[0] in block and span[3] > span[1]]
    merged = [span for span in merged if span[1] < len(sheet.rows[span[0]])]
    heads, group = [], ""
    for column in range(width):
        names = [line[column] for line in naming if not is_blank(line[column])]
        units = [
            _bracketed(line[column]) for line in unit_lines if _adds_a_unit(line[column], names)
        ]
        if merged:
            spanning = [
                sheet.rows[r][left] for r, left, _, right in merged if left < column <= right
            ]
            heading = " ".join(map(text_of, spanning))
        elif len(naming) > 1 and (naming[0][column] or not names):
            # CSV has no merged cells, so a heading spans the empty cells to its right.
            heading, group = (
                "",
                naming[0][column] if any(line[column] for line in naming[1:]) else "",
            )
        else:
            heading = group
        parts = (*dict.fromkeys(names), *units) if names or not heading else (heading, *units)
        own = [text for text in names if not is_unit(text)][-1:]
        name = " ".join([*own, *(text for text in names if is_unit(text)), *units])
        heads.append(ColumnHeader(name if names else " ".join(parts), parts, heading))
    name_uniquely(heads)
    return heads


def _bracketed(unit: str) -> str:
    """Put a unit in brackets. The second unit of "in. (mm)" keeps its own."""
    return f"({unit.strip('()[]') if unit[0] in '([' or '(' not in unit else unit})"


def _adds_a_unit(cell: str, names: list[str]) -> bool:
    """Return True if a cell in a row of units says more than the header above it."""
    if is_blank(cell) or cell.lower().strip(":") in ("unit", "units"):
        return False
    meaning, unit = match_header(names[-1]) if names else None, parse_unit(cell)
    if meaning and meaning.rank < GUESS and meaning.dimension == "text":
        return False
    return not (meaning and meaning.unit and unit and unit.factor == meaning.unit.factor)


def _is_unit_row(line: list[str]) -> bool:
    texts = [text for text in line if not is_blank(text)]
    return 2 * sum(map(is_unit, texts)) >= len(texts)


def name_uniquely(heads: list[ColumnHeader]) -> None:
    """Give each header a name of its own, adding its heading or its column's letter."""
    names = [head.name for head in heads]
    taken: set[str] = set()
    for index, head in enumerate(heads):
        if head.name and names.count(head.name) > 1:
            head.name = " ".join(dict.fromkeys([head.group, *head.parts])).strip()
        while not head.name or head.name in taken:
            letters = column_letters(index)
            head.name = f"{head.name} (column {letters})" if head.name else f"column {letters}"
        taken.add(head.name)
