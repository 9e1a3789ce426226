"""Write tables as Markdown."""

import re

from cfst.reports.document import MARK, Column, Table, one_line

_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", **{mark: f"\\{mark}" for mark in "\\`*_[]|$~^"}}
)


def escaped(text: str) -> str:
    """Return text that Markdown shows as it is."""
    return one_line(text).translate(_ESCAPES)


def _with_subscripts(text: str) -> str:
    return re.sub(r"\\_\{([\w,.]+)\}", r"<sub>\1</sub>", escaped(text))


def _heading(column: Column) -> str:
    own = _with_subscripts(column.heading)
    return f"{escaped(column.over)}: {own}" if column.over else own


def _cells(column: Column) -> list[str]:
    if column.math:
        return [cell and "$" + cell.replace("|", r"\vert ") + "$" for cell in column.cells]
    known = {cell: escaped(cell) for cell in set(column.cells)}
    return list(column.with_marks([known[cell] for cell in column.cells], escaped(MARK)))


def markdown(table: Table) -> str:
    """Return the whole table, with its caption above and its notes below."""
    if not len(table):
        return f"{escaped(table.title)}: nothing to list.\n"
    rule = ["---:" if column.numeric else "---" for column in table.columns]
    rows = [map(_heading, table.columns), rule, *zip(*map(_cells, table.columns), strict=True)]
    grid = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    notes = map(_with_subscripts, table.notes)
    return "\n\n".join([_with_subscripts(table.caption), grid, *notes]) + "\n"
