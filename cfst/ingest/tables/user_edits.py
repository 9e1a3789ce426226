"""Apply the cell edits and the left-out rows of a mapping.

Each edit says what the file holds at its place. A mapping is stored and used again, so an edit
must fail if the file has changed. Otherwise it could change another test.
"""

from typing import Any

import numpy as np

from cfst.errors import CfstError
from cfst.ingest.columns.vocabulary import NEEDS
from cfst.ingest.mapping import Mapping
from cfst.ingest.messages import Remarks, quoted
from cfst.ingest.readers.sheets import is_blank, text_of
from cfst.ingest.tables.header_rows import ColumnHeader
from cfst.ingest.tables.table_layout import SheetTable

Edit = dict[str, Any]


def add_empty_columns(tables: list[SheetTable], mapping: Mapping) -> None:
    """Give each table that has a size the new columns that the user fills in with edits."""
    for table in tables if mapping.add_columns else ():
        if table.fields(mapping) & NEEDS["D_mm"] or len(tables) == 1:
            for name in mapping.add_columns:
                if all(head.name != name for head in table.heads):
                    cells = np.full(len(table.rows), "", dtype=object)
                    table.add_column(ColumnHeader(name, (name,), ""), cells)


def edit_cells(tables: list[SheetTable], edits: list[Edit], remarks: Remarks) -> list[Edit]:
    """Make the edits, and return those whose cell the tables do not have yet.

    A join adds columns. So this is called before the join, and again after it for the rest.
    """
    waiting = []
    for edit in edits:
        places = [
            (table, row, column)
            for table, row in _rows_named(tables, edit)
            for column, head in enumerate(table.heads)
            if head.name == edit["column"] and _same(table.cells[row, column], edit["was"])
        ]
        if len(places) != 1:
            waiting.append(edit)
            continue
        _set_cell(*places[0], text_of(edit["value"]).strip())
        remarks.assumptions.append(
            f"The user changed '{edit['column']}' in {_place(edit)} from {quoted(edit['was'])} "
            f"to {quoted(edit['value'])}."
        )
    return waiting


def refuse_unmatched(edits: list[Edit]) -> None:
    """Raise an error for the first edit that found no cell."""
    for edit in edits:
        raise CfstError(
            f"An edit expects {quoted(edit['was'])} under '{edit['column']}' in {_place(edit)}, "
            "but the file does not have exactly one such cell. The file may have changed since "
            "the edit was made. Remove the edit, or make it again."
        )


def leave_rows_out(tables: list[SheetTable], mapping: Mapping) -> None:
    """Mark the rows that the user leaves out. They are counted with the rejected rows."""
    for entry in mapping.leave_out:
        found = [
            table
            for table, row in _rows_named(tables, entry)
            if all(
                any(_same(cell, text) for cell in _unedited(table, row)) for text in entry["has"]
            )
        ]
        if len(found) != 1:
            raise CfstError(
                f"The row to leave out, {_place(entry)}, does not hold "
                f"{', '.join(map(quoted, entry['has'][:3]))} in exactly one table. The file may "
                "have changed since the row was chosen. Choose the row again."
            )
        found[0].left_out[entry["row"]] = entry.get("reason", "")


def _unedited(table: SheetTable, row: int) -> list[str | float]:
    cells = zip(table.heads, table.cells[row], strict=True)
    return [table.edited.get((table.rows[row], head.name), cell) for head, cell in cells]


def _rows_named(tables: list[SheetTable], entry: Edit) -> list[tuple[SheetTable, int]]:
    return [
        (table, int((table.rows == entry["row"]).argmax()))
        for table in tables
        if entry.get("sheet", table.sheet.name) == table.sheet.name
        and entry.get("table", table.number) == table.number
        and entry["row"] in table.rows
    ]


def _same(cell: str | float, expected: str | float) -> bool:
    return text_of(cell).split() == text_of(expected).split()


def _place(entry: Edit) -> str:
    sheet = f" of sheet {entry['sheet']}" if entry.get("sheet") else ""
    return f"row {entry['row']}{sheet}"


def _set_cell(table: SheetTable, row: int, column: int, text: str) -> None:
    table.edited[int(table.rows[row]), table.heads[column].name] = text_of(table.cells[row, column])
    table.cells[row, column], table.repeated[row, column] = text, False
    # Filling the end of a short row, or clearing the end of a long one, corrects its length.
    length = max(table.lengths[row], column + 1)
    while length > table.header_width and is_blank(table.cells[row, length - 1]):
        length -= 1
    table.lengths[row] = length
