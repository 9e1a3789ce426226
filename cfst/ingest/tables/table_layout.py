"""Divide a sheet into tables, each with its title, headers and rows."""

import re
from dataclasses import dataclass, field, replace
from itertools import chain, compress, pairwise
from typing import NamedTuple

import numpy as np

from cfst.ingest.mapping import Mapping
from cfst.ingest.messages import Question
from cfst.ingest.readers.printed_tables import CAPTION, CONTINUED
from cfst.ingest.readers.sheets import Row, Sheet, is_blank, looks_numeric, text_of
from cfst.ingest.tables.header_rows import (
    CORE,
    ColumnHeader,
    find_headers,
    is_caption,
    name_uniquely,
    read_headers,
)

_PROSE = 300  # characters; a longer line above a table is a paragraph, not its title
_NO_LABEL = re.compile(r"^[\d.,]+$|[ (](?:19|20)\d\d\b|et al")  # a count or a citation


class JoinedText(NamedTuple):
    """The title or a note of a joined table, with the rows and columns that came from it."""

    text: str
    rows: tuple[int, ...]
    columns: tuple[str, ...]
    material: str  # the strength that the table gives, if it is a table of materials


@dataclass
class SheetTable:
    """One table of a sheet."""

    sheet: Sheet
    title: str
    header_row: int
    heads: list[ColumnHeader]
    header_width: int
    rows: np.ndarray  # numbered from 1, as a spreadsheet shows them
    lengths: np.ndarray  # of each row as written
    cells: np.ndarray  # with merged cells repeated downwards
    repeated: np.ndarray  # True where a cell came from a merge
    number: int = 1  # among the tables of its sheet
    is_only: bool = True  # The file has no other table of tests.
    # What the user changed: the old text of each cell, and the reason for each left-out row.
    edited: dict[tuple[int, str], str] = field(default_factory=dict)
    left_out: dict[int, str] = field(default_factory=dict)
    # What joining added: texts, the source of each blank that it filled, and why it gave nothing.
    joined_texts: list[JoinedText] = field(default_factory=list)
    joined_cells: dict[tuple[int, str], str] = field(default_factory=dict)
    hints: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    awaited: set[str] = field(default_factory=set)  # the fields that an answer would give

    def fields(self, mapping: Mapping) -> set[str]:
        return {name for head in self.heads for name in head.fields(mapping)}

    def add_column(self, head: ColumnHeader, cells: np.ndarray) -> None:
        """Add a column after the last header. Cells beyond the header stay beyond it."""
        at = self.header_width
        self.heads.insert(at, head)
        self.cells = np.insert(self.cells, at, cells, axis=1)
        self.repeated = np.insert(self.repeated, at, True, axis=1)
        self.header_width, self.lengths = at + 1, self.lengths + 1


def find_tables(sheet: Sheet, mapping: Mapping) -> list[SheetTable]:
    """Return the tables of a sheet. Each runs from its header to the next header."""
    blocks = find_headers(sheet, mapping)
    # A header that is repeated, as after a page break, continues its table.
    cells = [sheet.rows[block.start : block.stop] for block in blocks]
    again = [
        n > 0
        and cells[n] == cells[n - 1][-len(cells[n]) :]
        and not _is_another_table(sheet.rows[max(block.start - 3, 0) : block.start])
        for n, block in enumerate(blocks)
    ]
    repeats = [index for block in compress(blocks, again) for index in _page_break(sheet, block)]
    blocks = [block for block, repeated in zip(blocks, again, strict=True) if not repeated]
    tables, title_start = [], 0
    for block, following in pairwise([*blocks, range(len(sheet.rows), 0)]):
        stop = following.start
        while following.stop and stop > block.stop and is_caption(sheet.rows[stop - 1]):
            stop -= 1
        # If the next table has a numbered caption, the notes above it belong to this table.
        gap = [n for n in range(stop, following.start) if CAPTION.match(_line(sheet.rows[n]))]
        stop = gap[-1] if gap else stop
        title = _title(sheet.caption, sheet.rows[title_start : block.start][-8:])
        table = _table(sheet, block, range(block.stop, stop), title, repeats)
        _show_percentages(table, mapping)
        for part in _side_by_side(table, mapping):
            _find_labels(part, mapping)
            tables.append(part)
        title_start = stop
    return tables


def likeliest_table(sheets: list[Sheet]) -> SheetTable | None:
    """Return the rows under the row with most words, for a file with no known header."""
    places = [
        (sum(cell != "" and not looks_numeric(cell) for cell in row), sheet, index)
        for sheet in sheets
        for index, row in enumerate(sheet.rows[:30])
    ]
    words, sheet, index = max(places, key=lambda place: place[0], default=(0, None, 0))
    if not sheet or not words:
        return None
    return _table(sheet, range(index, index + 1), range(index + 1, len(sheet.rows)), "", [])


def _line(row: Row) -> str:
    return " ".join(text_of(cell) for cell in row if cell != "")


def _page_break(sheet: Sheet, header: range) -> range:
    """Return the rows of a repeated header, with the lines of the page break before it."""
    start = header.start
    while is_caption(sheet.rows[start - 1]):
        start -= 1
    continued = any(CONTINUED.search(_line(row)) for row in sheet.rows[start : header.start])
    return range(start, header.stop) if continued else header


def _is_another_table(above: list[Row]) -> bool:
    return any(CAPTION.match(line) and not CONTINUED.search(line) for line in map(_line, above))


def _title(caption: str, above: list[Row]) -> str:
    lines = [caption, *map(_line, above)]
    numbered = [index for index, line in enumerate(lines) if CAPTION.match(line)]
    lines = lines[numbered[-1] :] if numbered else [line for line in lines if len(line) < _PROSE]
    return " ".join(filter(None, lines))


def _table(sheet: Sheet, block: range, body: range, title: str, skipped: list[int]) -> SheetTable:
    rows = sheet.rows[body.start : body.stop]
    header_width = max(len(sheet.rows[index]) for index in block)
    lengths = np.fromiter(map(len, rows), dtype=int, count=len(rows))
    width = max(header_width, lengths.max(initial=0))
    whole = (row if len(row) == width else row + ("",) * (width - len(row)) for row in rows)
    cells = np.fromiter(chain.from_iterable(whole), object, len(rows) * width).reshape(-1, width)
    used = np.array([any(row) or 0.0 in row for row in rows], dtype=bool)
    repeated = np.zeros(cells.shape, dtype=bool)
    for top, left, bottom, _ in sheet.merged:
        if top in body and left < width:
            below = slice(top + 1 - body.start, bottom + 1 - body.start)
            cells[below, left], repeated[below, left] = cells[top - body.start, left], True
    numbers = np.arange(body.start, body.stop) + 1
    used &= ~np.isin(numbers - 1, skipped)
    heads = read_headers(sheet, block, width)
    if sheet.delimiter and _lacks_first_header(heads, cells[:200], lengths[:200]):
        heads, header_width = [ColumnHeader("column A", (), ""), *heads[:-1]], width
    kept = slice(None) if used.all() else used
    return SheetTable(
        sheet,
        title,
        block.start + 1,
        heads,
        header_width,
        numbers[kept],
        lengths[kept],
        cells[kept],
        repeated[kept],
    )


def _lacks_first_header(heads: list[ColumnHeader], cells: np.ndarray, lengths: np.ndarray) -> bool:
    """Return True if copying lost a blank first header, which puts "D" over the labels."""
    full = cells[lengths == len(heads)]
    return (
        not heads[-1].parts
        and bool(CORE.intersection(heads[0].fields(Mapping())) - {"section"})
        and 2 * len(full) > (lengths > 1).sum()
        and not any(looks_numeric(cell) or re.search(r"\d ?[x×*] ?\d", cell) for cell in full[:, 0])
        and all(cell != "" for cell in full[:, -1])
    )


def _show_percentages(table: SheetTable, mapping: Mapping) -> None:
    """Under a header in per cent, read a cell that shows 25% as 25 and not as 0.25."""
    if not table.sheet.percent:
        return
    rows, columns = np.array(table.sheet.percent).T
    for index, head in enumerate(table.heads):
        if re.search("[%％]", mapping.units.get(head.name) or " ".join([*head.parts, head.group])):
            shown = np.isin(table.rows - 1, rows[columns == index])
            for row in np.flatnonzero(shown | table.repeated[:, index]).tolist():
                if table.repeated[row, index]:
                    table.cells[row, index] = table.cells[row - 1, index]
                elif isinstance(cell := table.cells[row, index], float):
                    table.cells[row, index] = float(f"{100 * cell:.14g}")


def _side_by_side(table: SheetTable, mapping: Mapping) -> list[SheetTable]:
    groups = _column_groups(table, mapping)
    if len(groups) < 2:
        return [table]
    # A row may stop at the end of one of the tables. Any other wrong length shows moved cells.
    ended = np.isin(table.lengths, [columns[-1] + 1 for columns in groups])
    excess = np.where(ended, 0, table.lengths - table.header_width)
    excess = excess if table.sheet.delimiter == " " else excess.clip(max=0)
    parts = []
    for columns in groups:
        cells = table.cells[:, columns]
        used = np.array([not all(map(is_blank, row)) for row in cells.tolist()], dtype=bool)
        heads = [replace(table.heads[index]) for index in columns]
        for head in heads:
            head.name = re.sub(r" \(column [A-Z]+\)$", "", head.name)
        name_uniquely(heads)
        parts.append(
            SheetTable(
                sheet=table.sheet,
                title=table.title,
                header_row=table.header_row,
                heads=heads,
                header_width=len(columns),
                rows=table.rows[used],
                lengths=len(columns) + excess[used],
                cells=cells[used],
                repeated=table.repeated[:, columns][used],
            )
        )
    return parts


def _column_groups(table: SheetTable, mapping: Mapping) -> list[list[int]]:
    """Return the columns of each table, if several tables stand side by side."""
    named = [index for index, head in enumerate(table.heads) if head.parts]
    parts = [table.heads[index].parts for index in named]
    for count in (3, 2):
        size = len(parts) // count
        if size >= 2 and parts == parts[:size] * count:
            return [named[start : start + size] for start in range(0, len(named), size)]
    labels = [
        n for n, index in enumerate(named) if "specimen" in table.heads[index].fields(mapping)
    ]
    if labels:
        first = table.cells[:, named[labels[0]]]
        for n in labels[1:]:
            other = table.cells[:, named[n]]
            if parts[n] == parts[labels[0]] and n > labels[0] + 1 and (other != first).any():
                return [named[:n], named[n:]] if set(other) & set(first) - {""} else []
    return []


def _find_labels(table: SheetTable, mapping: Mapping) -> None:
    """If the labels have no header, take the first column that names each test differently."""
    if "specimen" in table.fields(mapping):
        return
    sample = [row for row in table.cells[:500].tolist() if sum(map(looks_numeric, row)) > 0]
    sample = [row for row in sample if not is_caption(tuple(row))]
    for index, head in enumerate(table.heads):
        if head.parts:
            return
        labels = [row[index] for row in sample if isinstance(row[index], str) and row[index]]
        labels = [text for text in labels if len(text) < 40 and not _NO_LABEL.search(text)]
        if len(set(labels)) > 0.7 * len(sample) and not mapping.field_of(head.name):
            head.parts = ("Specimen",)
            return
