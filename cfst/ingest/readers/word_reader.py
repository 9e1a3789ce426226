"""Read the tables of a Word file, with its tracked changes accepted."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import Any

import docx
from docx.oxml.ns import qn

from cfst.ingest.readers import size_limits
from cfst.ingest.readers.file_formats import unreadable_file
from cfst.ingest.readers.printed_tables import (
    CAPTION,
    PrintedCell,
    PrintedTable,
    as_superscript,
    in_symbol_font,
    notes_among,
    to_sheets,
)
from cfst.ingest.readers.sheets import Sheet

_VAL, _P, _TABLE = qn("w:val"), qn("w:p"), qn("w:tbl")
_UNSEEN = {"del", "moveFrom", "tbl", "drawing", "pict", "Fallback", "rPr", "pPr", "tcPr"}
_SIGNS = {"tab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-", "object": "[equation]"}
_NO_TABLE = "If it is a picture, type it into a spreadsheet; if it is text, paste it into one."


def read_word(name: str, content: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    """Return a sheet for each table of the document."""
    parts = (part for part in archive.filelist if part.filename.endswith((".xml", ".rels")))
    size_limits.check_markup(name, sum(part.file_size for part in parts))
    try:
        document = docx.Document(io.BytesIO(content))
        styles = {
            style.get(qn("w:styleId"))
            for style in document.styles.element
            if _setting(style, "rPr", "vertAlign") == "superscript"
        }
        tables = [
            _table(table, styles)
            for table in document.element.body.iter(_TABLE)
            if not any(_name(above) == "Fallback" for above in table.iterancestors())
        ]
    except Exception as error:  # a damaged file can fail anywhere in the library
        raise unreadable_file(name) from error
    return to_sheets(name, tables, _NO_TABLE)


def _name(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def _setting(element: Any, group: str, name: str) -> str | None:
    """Return a property's value, "" if it is set without one, or None if it is not set."""
    properties = element.find(qn(f"w:{group}"))
    found = None if properties is None else properties.find(qn(f"w:{name}"))
    return None if found is None else found.get(_VAL, "")


def _children(element: Any, name: str) -> Iterator[Any]:
    """Yield the rows or cells of an element, including those inside content controls."""
    for child in element:
        if _name(child) == name:
            yield child
        elif _name(child) in ("sdt", "sdtContent", "customXml"):
            yield from _children(child, name)


def _table(table: Any, styles: set[str]) -> PrintedTable:
    lines = [row for row in _children(table, "tr") if _setting(row, "trPr", "del") is None]
    cells = [list(_children(row, "tc")) for row in lines]
    rows: list[list[PrintedCell]] = []
    # For each column: the row and position of the cell that a merged cell below would extend.
    above: dict[int, tuple[list[PrintedCell], int]] = {}
    for line, line_cells in zip(lines, cells, strict=True):
        column = int(_setting(line, "trPr", "gridBefore") or 0)
        row = [PrintedCell("", 1, column)] if column > 0 else []
        started = {}
        for cell in line_cells:
            across = max(int(_setting(cell, "tcPr", "gridSpan") or 1), 1)
            if _setting(cell, "tcPr", "vMerge") in ("", "continue") and column in above:
                boxes, index = started[column] = above[column]
                boxes[index] = boxes[index]._replace(down=boxes[index].down + 1)
            elif _setting(cell, "tcPr", "hMerge") in ("", "continue") and row:
                row[-1] = row[-1]._replace(across=row[-1].across + across)
            else:
                started[column] = row, len(row)
                row.append(PrintedCell(_text(cell, styles), 1, across))
            column += across
        rows.append(row)
        above = started
    before, after = (_paragraphs(table, styles, back) for back in (True, False))
    # A caption may have its number on one line and its words on the next.
    lengths = [n + 1 for n, text in enumerate(before[:2]) if CAPTION.match(text)]
    caption = " ".join(reversed(before[: lengths[0]])) if lengths else ""
    if not caption and before and len(before[0]) < 100:
        caption = before[0]
    return PrintedTable(rows, caption, notes_among(after))


def _paragraphs(table: Any, styles: set[str], preceding: bool) -> list[str]:
    beside = takewhile(lambda other: other.tag != _TABLE, table.itersiblings(preceding=preceding))
    texts = (_text(other, styles).strip() for other in islice(beside, 8) if other.tag == _P)
    return list(filter(None, texts))


def _text(element: Any, styles: set[str]) -> str:
    name = _name(element)
    if name == "t":
        return element.text or ""
    if name == "sym":
        return in_symbol_font(chr(int(element.get(qn("w:char"), "20"), 16)))
    if name in _UNSEEN or name in _SIGNS:
        return _SIGNS.get(name, "")
    text = "".join([_text(child, styles) for child in element])
    if name == "r" and element.find(qn("w:rPr")) is not None:
        return _as_formatted(element, text, styles)
    if name == "d":  # an equation's brackets
        return f"({text})"
    return {"p": f"{text}\n", "sup": as_superscript(text), "den": f"/{text}"}.get(name, text)


def _as_formatted(run: Any, text: str, styles: set[str]) -> str:
    def is_on(name: str) -> bool:
        return _setting(run, "rPr", name) not in (None, "0", "false")

    if is_on("vanish"):
        return ""
    if (is_on("strike") or is_on("dstrike")) and text.strip():
        return f"[struck out: {text}]"
    fonts = run.find(f"{qn('w:rPr')}/{qn('w:rFonts')}")
    if fonts is not None and fonts.get(qn("w:ascii")) == "Symbol":
        text = in_symbol_font(text)
    position = _setting(run, "rPr", "vertAlign")
    lifted = re.match(r"[4-9]|[1-9]\d", _setting(run, "rPr", "position") or "")  # half points
    styled = position is None and _setting(run, "rPr", "rStyle") in styles
    return as_superscript(text) if position == "superscript" or lifted or styled else text
