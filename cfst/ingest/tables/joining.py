"""Tables that describe the same specimens, such as sizes in one and loads in another."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cfst.ingest.columns.vocabulary import ECCENTRICITIES, NEEDS
from cfst.ingest.mapping import Mapping
from cfst.ingest.messages import Remarks, list_first, quoted
from cfst.ingest.readers.sheets import Cell, is_blank, looks_numeric, text_of
from cfst.ingest.tables.header_rows import CORE, ColumnHeader
from cfst.ingest.tables.stated_values import warn_of_headings
from cfst.ingest.tables.table_layout import SheetTable

_SIZES = {"D_mm", "B_mm", "size", "section"}
_LOADS = {"N_test_kN", "M_test_kNm"}
# A second table is joined if it gives one of these, in any of its forms, and the first does not.
_WANTED = [*NEEDS.values(), ECCENTRICITIES, {"preload_ratio"}, {"sustained_ratio"}]
_BY_SERIES = "label, less its last letter or number"
_MOST_TABLES = 100  # each is compared with every other


@dataclass(eq=False)
class _LabelledTable:
    table: SheetTable
    place: str
    fields: set[str]
    column: int
    keys: list[str]  # blank for a row that is no test


class _Link(NamedTuple):
    other: _LabelledTable
    keys: list[str]  # for each row of the table that is added to, its key in the other
    by: str


def join_tables(tables: list[SheetTable], mapping: Mapping, remarks: Remarks) -> list[SheetTable]:
    """The tables, less those whose columns were added to another by the specimens' labels."""
    if not 1 < len(tables) <= _MOST_TABLES:
        return tables
    fields = [table.fields(mapping) for table in tables]
    if all(own & _LOADS and own & _SIZES for own in fields):
        return tables
    labelled = [_labelled(*pair, tables, mapping) for pair in zip(tables, fields, strict=True)]
    # A table that gives the section comes first, then the one that gives most.
    labelled.sort(key=lambda one: (not one.fields & _SIZES, -len(one.fields & CORE)))
    joined: dict[_LabelledTable, set[str]] = {}
    for base in labelled:
        if base in joined or not base.fields & CORE:
            continue
        links = [
            link
            for other in labelled
            if other is not base and (link := _link(base, other, mapping))
        ]
        for link in links:
            _add(base.table, link, mapping)
            joined.setdefault(link.other, set()).update(link.keys)
            text = f"The {link.other.place} was joined to the {base.place} by {link.by}."
            (remarks.warnings if link.by == _BY_SERIES else remarks.assumptions).append(text)
            if link.other.fields & _LOADS:
                warn_of_headings(link.other.table, mapping, remarks, only_loads=True)
            if link.other.fields & _SIZES - base.fields:  # its title may name the shape
                base.table.title = f"{base.table.title} {link.other.table.title}".strip()
        _mark_missing(base, links, mapping)
    for other, matched in joined.items():
        labels = other.table.cells[:, other.column]
        left = [quoted(labels[n]) for n, key in enumerate(other.keys) if key and key not in matched]
        left = [label for label in left if re.search(r"\d", label)]
        if left and other.fields & (_LOADS | _SIZES):
            remarks.warnings.append(
                f"The {other.place} has labels that the table it was joined to lacks, so these "
                f"were not read: {list_first(left)}. Spell them alike in both."
            )
    return [table for table in tables if all(table is not other.table for other in joined)]


def _labelled(
    table: SheetTable, fields: set[str], tables: list[SheetTable], mapping: Mapping
) -> _LabelledTable:
    columns = [n for n, head in enumerate(table.heads) if "specimen" in head.fields(mapping)]
    # Labels before serial numbers; with no header known for either, the first column.
    columns.sort(key=lambda n: sum(map(looks_numeric, table.cells[:20, n])))
    column = (columns or [0])[0]
    keys = [
        _key(row[column]) if any(map(looks_numeric, row[:column] + row[column + 1 :])) else ""
        for row in table.cells.tolist()
    ]
    alone = table.sheet.name and sum(other.sheet is table.sheet for other in tables) == 1
    at = "" if alone else f" at row {table.header_row}"
    place = f"table{at}{f' on sheet {table.sheet.name}' * bool(table.sheet.name)}"
    return _LabelledTable(table, place, fields, column, keys)


def _key(cell: Cell) -> str:
    text = re.sub(r"[‐-―−_]", "-", text_of(cell).casefold())
    return "" if is_blank(cell) else re.sub(r"\s|[*†‡ᵃᵇᶜᵈ]+$", "", text)


def _link(base: _LabelledTable, other: _LabelledTable, mapping: Mapping) -> _Link | None:
    """How the rows of `base` find theirs in `other`, if that completes them."""
    if not _completes(other, base):
        return None
    ours, theirs = set(base.keys) - {""}, set(other.keys) - {""}
    named = [set(one.table.heads[one.column].fields(mapping)) for one in (base, other)]
    if not (named[0] | named[1]) & CORE:
        shared = ours & theirs
        numbered = ours != theirs and all(map(str.isdigit, shared))  # any two lists begin alike
        if shared and 2 * len(shared) >= min(len(ours), len(theirs)) and not numbered:
            return _Link(other, base.keys, "label")
    if other.fields & _LOADS or not _new_fields(other.fields - named[1], base):
        return None
    # A table of series, mixes or steels: one of its rows serves several tests.
    for index, head in enumerate(base.table.heads):
        own = set(head.fields(mapping)) & CORE
        if index != base.column and own == named[1] & CORE:
            cells = base.table.cells[:, index]
            keys = [test and _key(cell) for test, cell in zip(base.keys, cells, strict=True)]
            used = set(keys) - {""}
            alike = own or head.name == other.table.heads[other.column].name
            if used and used <= theirs and (alike or not any(map(looks_numeric, used))):
                return _Link(other, keys, f"'{head.name}'")
    series = [re.sub(r"-\w$|(?<=\d)[a-z]$", "", key) for key in base.keys]
    if base.fields & _LOADS and 2 * sum(key in theirs for key in series) > len(series):
        return _Link(other, series, _BY_SERIES)
    return None


def _new_fields(fields: set[str], base: _LabelledTable) -> set[str]:
    """Those of the fields that give something that `base` lacks."""
    return {field for forms in _WANTED if not forms & base.fields for field in forms & fields}


def _completes(other: _LabelledTable, base: _LabelledTable) -> bool:
    if other.fields & _SIZES and other.fields & _LOADS:
        return False  # a table of tests in its own right
    if other.fields & _SIZES and base.fields & _SIZES and not base.fields & _LOADS:
        # Another series with the same labels, unless it holds the rest of the same one.
        return bool(_new_fields(other.fields, base) & {"fy_MPa", "fc_MPa"})
    # An unknown symbol may be the load, or may mark tests of another kind.
    unknown = other.fields <= {"specimen"} and not all(map(str.isdigit, filter(None, other.keys)))
    return bool(_new_fields(other.fields, base)) or not base.fields & _LOADS or unknown


def _add(table: SheetTable, link: _Link, mapping: Mapping) -> None:
    other, source = link.other, link.other.table
    where = {key: row for row, key in enumerate(other.keys) if key}
    rows = np.array([where.get(key, -1) for key in link.keys], dtype=int)
    theirs, ours = Counter(other.keys), Counter(link.keys)
    moved = np.zeros(len(source.rows), dtype=bool)
    if source.sheet.delimiter:
        beyond = source.cells[:, source.header_width :].tolist()
        moved |= np.array([any(map(looks_numeric, cells)) for cells in beyond], dtype=bool)
        moved |= (source.sheet.delimiter == " ") & (source.lengths != source.header_width)
    for index, head in enumerate(source.heads):
        fields = set(head.fields(mapping))
        if index == other.column or not head.parts or "specimen" in fields:
            continue
        cells = np.where(rows < 0, "", source.cells[rows, index])
        for row in np.flatnonzero(rows >= 0).tolist():
            key = link.keys[row]
            if theirs[key] > 1 or (ours[key] > 1 and fields & _LOADS):
                cells[row] = "#LABEL GIVEN TWICE, so the tables cannot be joined"
            elif moved[rows[row]]:
                cells[row] = f"#CELLS OUT OF LINE in row {source.rows[rows[row]]}"
        _merge_column(table, head, cells)


def _merge_column(table: SheetTable, head: ColumnHeader, cells: np.ndarray) -> None:
    """A column that both tables have is one column, unless they disagree."""
    for index, own in enumerate(table.heads):
        if own.name == head.name:
            held = table.cells[:, index]
            if ((held == cells) | (held == "") | (cells == "")).all():
                table.cells[:, index] = np.where(held == "", cells, held)
                return
    name = head.name
    while name in [own.name for own in table.heads]:
        name += " (joined)"
    table.add_column(replace(head, name=name), cells)


def _mark_missing(base: _LabelledTable, links: list[_Link], mapping: Mapping) -> None:
    """A test that the other table lacks is rejected: its blanks do not mean zero or "as above"."""
    for index, head in enumerate(base.table.heads):
        added = _new_fields(set(head.fields(mapping)), base) - _LOADS
        givers = [(link.keys, set(link.other.keys)) for link in links if link.other.fields & added]
        for row, label in enumerate(base.keys if givers else []):
            if label and not any(keys[row] and keys[row] in known for keys, known in givers):
                base.table.cells[row, index] = "#LABEL NOT IN THE OTHER TABLE"
