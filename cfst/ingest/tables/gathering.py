"""Collect the tables of a file, so that each has one test on each row."""

import re
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np

from cfst.ingest.mapping import Mapping
from cfst.ingest.messages import Remarks, list_first, list_rows, mapping_advice
from cfst.ingest.readers.sheets import Row, Sheet, column_letters, looks_numeric, text_of
from cfst.ingest.tables.header_rows import CORE, core_fields, is_caption
from cfst.ingest.tables.joining import join_tables
from cfst.ingest.tables.pasted_headers import align_pasted_headers
from cfst.ingest.tables.stated_values import add_stated
from cfst.ingest.tables.table_layout import SheetTable, find_tables
from cfst.ingest.tables.table_notes import describe_symbols
from cfst.ingest.tables.user_edits import (
    add_empty_columns,
    edit_cells,
    leave_rows_out,
    refuse_unmatched,
)

_MOST_ROWS = 500  # a longer sheet has its tests in rows
_STATISTIC = re.compile(r"(?:min|max|mean|average|median|range|std|sd|cov|lower|upper)\w*\b", re.I)


def read_tables(sheets: list[Sheet], mapping: Mapping, remarks: Remarks) -> list[SheetTable]:
    """Return the tables of the sheets, with the user's edits made and related tables joined."""
    for sheet in sheets:
        if sheet.delimiter == " ":
            align_pasted_headers(sheet, remarks)
    upright = [find_tables(sheet, mapping) for sheet in sheets]
    known = [any(_is_known(table, mapping) for table in found) for found in upright]
    tables: list[SheetTable] = []
    for sheet, found, is_known in zip(sheets, upright, known, strict=True):
        where = f"Sheet {sheet.name}: " if len(sheets) > 1 else ""
        across = [] if is_known else _transposed_tables(sheet, mapping, beside_others=any(known))
        if across:
            remarks.assumptions.append(
                f"{where}Each column is a specimen, so row 2 in these messages is column B."
            )
        elif not found:
            numeric = sum(sum(map(looks_numeric, row)) > 5 for row in sheet.rows[:100]) > 2
            text = f"Skipped sheet {sheet.name}: no header of a table of tests was found."
            (remarks.warnings if numeric else remarks.assumptions).append(text)
        if across or any(table.fields(mapping) & CORE for table in found):
            remarks.warnings += [
                where + text for text in _hidden_cell_warnings(sheet, [] if across else found)
            ]
        for number, table in enumerate(across or found, 1):
            tables.append(table if across else _transposed_if_needed(table, mapping))
            tables[-1].number = number
    describe_symbols(tables)
    add_empty_columns(tables, mapping)
    waiting = edit_cells(tables, mapping.edits, remarks)
    tables = join_tables(tables, mapping, remarks)
    for above, table in pairwise(tables):
        alike = table.sheet is above.sheet and table.header_width == above.header_width
        if (
            alike
            and not table.title
            and _is_known(above, mapping)
            and not _is_known(table, mapping)
        ):
            where = f" of sheet {table.sheet.name}" if table.sheet.name else ""
            remarks.warnings.append(
                f"Row {table.header_row}{where} was taken as the header of another table. If the "
                "rows under it are more tests, delete that row."
            )
    for table in tables:
        add_stated(table, mapping, remarks)
        table.is_only = sum(_is_known(other, mapping) for other in tables[:20]) <= 1
    refuse_unmatched(edit_cells(tables, waiting, remarks))
    leave_rows_out(tables, mapping)
    return tables


def _is_known(table: SheetTable, mapping: Mapping) -> bool:
    return len(table.fields(mapping) & CORE) >= 3


def _transposed_tables(sheet: Sheet, mapping: Mapping, *, beside_others: bool) -> list[SheetTable]:
    """Return tables with a test in each column.

    Beside other tables, a single column of values is a calculation and not a test.
    """
    tables = [
        table for part in _transposed_sheets(sheet, mapping) for table in find_tables(part, mapping)
    ]
    return [
        table for table in tables if _is_known(table, mapping) and len(table.rows) > beside_others
    ]


def _transposed_if_needed(table: SheetTable, mapping: Mapping) -> SheetTable:
    """Transpose a small second table, such as a row of labels over a row of loads."""
    # A single letter may be the name of a mix, and not the symbol of a size.
    named = (head.fields(mapping) for head in table.heads if len(head.name) > 1)
    if any(CORE.intersection(fields) for fields in named) or _is_known(table, mapping):
        return table
    if not len(table.rows):
        return table
    stop = int(table.rows[-1])
    own = [
        row if n >= table.header_row - 1 else () for n, row in enumerate(table.sheet.rows[:stop])
    ]
    parts = _transposed_sheets(
        replace(table.sheet, rows=own, caption=table.title), mapping, least=1
    )
    found = [one for part in parts for one in find_tables(part, mapping)]
    if len(found) != 1 or _is_known(found[0], mapping):
        return table
    return replace(found[0], header_row=table.header_row)


def _hidden_cell_warnings(sheet: Sheet, tables: list[SheetTable]) -> list[str]:
    """Return warnings about cells that were read although they are hidden or struck out."""

    def used(rows: list[int]) -> list[int]:
        numbers = np.unique(np.array(rows, dtype=int)) + 1
        held = [table.rows for table in tables] or [np.arange(len(sheet.rows)) + 1]
        return numbers[np.isin(numbers, np.concatenate(held))].tolist()

    columns = [
        column_letters(column)
        for column in sheet.hidden_columns
        if any(column < len(row) and row[column] != "" for row in sheet.rows[:200])
    ]
    warnings = []
    if sheet.hidden:
        warnings.append(
            "The sheet is hidden, but it was read. To read only some sheets, "
            f"{mapping_advice('', 'sheets', ['...'])}."
        )
    if rows := used(sheet.hidden_rows):
        warnings.append(
            f"Rows that are hidden or filtered out were read too: {list_rows(rows)}. "
            "To leave them out, delete them."
        )
    if columns:
        warnings.append(
            f"Columns that are hidden were read too: {list_first(columns)}. To leave one "
            f"unread, {mapping_advice('columns', 'its header', 'keep')}."
        )
    if rows := used(sheet.struck_rows):
        warnings.append(
            f"Numbers that are struck through were read too: {list_rows(rows)}. "
            "To leave those rows out, delete them."
        )
    return warnings


def _transposed_sheets(sheet: Sheet, mapping: Mapping, least: int = 3) -> list[Sheet]:
    """Return a transposed sheet for each table that has its headers down its side.

    Such a table must name at least `least` quantities. Row 2 of the result is the file's column B.
    """
    rows = sheet.rows
    if len(rows) > _MOST_ROWS:
        return []
    full = [index for index, row in enumerate(rows) if not is_caption(row)]
    measured = [index for index in full if any(map(looks_numeric, rows[index][1:]))]
    names = [_row_name(rows[index]) for index in measured]
    # One single letter in the first column is more likely the name of a mix than a symbol.
    texts = tuple(text for name in names for text in name if len(text) > 1 or least > 1)
    if len(core_fields(texts, mapping)) < least:
        return []
    # A table too wide for its page starts again with the same first row.
    starts = [index for index in full if index == full[0] or _same_start(rows, index, full[0])]
    sheets = []
    for start, following in pairwise([*starts, len(rows)]):
        stop = max(index for index in full if index < following) + 1
        outside = [*rows[: starts[0]], *rows[stop:following]]
        sheets.append(_transpose(sheet, range(start, stop), outside))
    return [one for one in sheets if not _is_summary(one)]


def _row_name(row: Row) -> list[str]:
    """Return the cells before the first number."""
    texts = []
    for cell in row[:5]:
        if looks_numeric(cell):
            break
        texts.append(text_of(cell))
    return [text for text in texts if text]


def _same_start(rows: list[Row], index: int, first: int) -> bool:
    return rows[index][0] == rows[first][0] and (
        rows[index][0] != "" or (is_caption(rows[index - 1]) and not _has_numbers(rows[index]))
    )


def _has_numbers(row: Row) -> bool:
    return any(map(looks_numeric, row))


def _transpose(sheet: Sheet, block: range, outside: list[Row]) -> Sheet:
    lines = [() if is_caption(row) else row for row in sheet.rows[block.start : block.stop]]
    if sheet.delimiter == " " and len({len(line) for line in lines if line}) > 1:
        return replace(sheet, rows=[])  # nothing shows which specimen a short row leaves out
    top = block.start
    for first, left, last, _ in sheet.merged:  # a value for several specimens is alone in its row
        if first == last and first in block and left > 0:
            lines[first - top] = sheet.rows[first]
    notes = [text_of(cell) for row in outside for cell in row if cell != ""]
    return replace(
        sheet,
        rows=list(zip_longest(*lines, fillvalue="")),
        merged=[(b, a - top, d, c - top) for a, b, c, d in sheet.merged if a in block],
        caption=" ".join([sheet.caption, *notes]).strip(),
        percent=[(column, row - top) for row, column in sheet.percent],
        delimiter="",
    )


def _is_summary(sheet: Sheet) -> bool:
    """Return True for a table of the range of each quantity, which has the same layout."""
    labels = [text_of(cell) for row in sheet.rows for cell in row[:1]]
    return not sheet.rows or sum(bool(_STATISTIC.match(label)) for label in labels) >= 2
