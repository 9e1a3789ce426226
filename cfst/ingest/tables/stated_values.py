"""Read the values that a table states outside its columns, such as "L = 3.3 m" in a heading."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cfst.ingest.columns.headers import match_header
from cfst.ingest.columns.unit_spellings import parse_unit, plain_text
from cfst.ingest.columns.vocabulary import ECCENTRICITIES, GUESS
from cfst.ingest.mapping import Mapping
from cfst.ingest.messages import Remarks, mapping_advice, quoted
from cfst.ingest.readers.sheets import carried_down, error_cell
from cfst.ingest.tables.header_rows import ColumnHeader
from cfst.ingest.tables.table_layout import SheetTable
from cfst.ingest.tables.table_notes import lone_texts

_NUMBER = r"(\d+(?:\.\d+)?)(?![.,]?\d)"
_ALONE = r"(?! ?(?:[-–~×]|(?:to|and|or|,) ?\d))"  # not one of a range or a list
_QUANTITY = re.compile(
    rf"(?<![\w/×'′’])(?<![/×] )(?:([^\W\d][\w'′’,]{{0,7}}) ?=|([Ee]ccentricity)(?: of|:| =)?) ?"
    rf"{_NUMBER} ?([^\W\d][\w/]*)\b{_ALONE}"
)
_RATIO = re.compile(rf"\b([Le]_?[0e]? ?/ ?[DBHdr]) ?= ?{_NUMBER}(?! ?%){_ALONE}")
_AXIAL = re.compile(r"\b(?:concentric|axial|centric)|центральн|轴压|\be_?0? ?= ?0(?![.,]?\d)", re.I)
_SIZES = {"D_mm", "B_mm", "size", "section"}
# What may be stated, and the columns that would give it instead.
_GIVEN_BY = {
    "D_mm": _SIZES,
    "B_mm": _SIZES,
    "H_mm": {"D_mm", "H_mm", "size", "section"},
    "t_mm": {"t_mm", "section", "D_over_t", "B_over_t"},
    "L_mm": {"L_mm", "section", "L_over_D", "L_over_B", "L_over_H"},
    "fy_MPa": {"fy_MPa"},
    "fc_MPa": {"fc_MPa"},
    "e_top_mm": ECCENTRICITIES,
}
_UNSTATED = error_cell("the heading above this row does not state it; add it there")


class _Statement(NamedTuple):
    row: int  # -1 for the title and the closing notes, which hold for every row
    symbol: str
    value: str


def add_stated(table: SheetTable, mapping: Mapping, remarks: Remarks) -> None:
    """Add a column for each quantity that the table states in words and has no column for."""
    fields = table.fields(mapping)
    if {"D_mm", "H_mm"} <= fields:
        fields.add("L_mm")
    texts = lone_texts(table)
    found: dict[str, list[_Statement]] = defaultdict(list)
    for row, text in texts:
        for need, symbol, value in _statements(text):
            if not _GIVEN_BY[need] & fields:
                found[need].append(_Statement(row, symbol, value))
    for need, statements in found.items():
        chosen = [statement for statement in statements if statement.row >= 0]
        if not chosen and not _GIVEN_BY[need] & mapping.values.keys():  # these outrank a title
            chosen = list(dict.fromkeys(statements))
        if chosen and len({statement.row for statement in chosen}) == len(chosen):
            _add_columns(table, need, chosen, texts, mapping, remarks)


def _statements(text: str) -> Iterator[tuple[str, str, str]]:
    """Yield the field, symbol and value of each statement in the text."""
    text = plain_text(text)
    for symbol, word, number, unit in _QUANTITY.findall(text):
        meaning = match_header(f"{symbol or word} ({unit})") if parse_unit(unit) else None
        if meaning and meaning.rank < GUESS and meaning.field in _GIVEN_BY:
            yield meaning.field, symbol or "e", f"{number} {unit}"
    for symbol, number in _RATIO.findall(text):
        yield "L_mm" if symbol[0] == "L" else "e_top_mm", symbol, number


def _add_columns(
    table: SheetTable,
    need: str,
    statements: list[_Statement],
    texts: list[tuple[int, str]],
    mapping: Mapping,
    remarks: Remarks,
) -> None:
    """Add the stated values. The rows under a heading that states none will be rejected."""
    headings = {row: text for row, text in texts if row >= 0} if statements[0].row >= 0 else {}
    alone = ((table.cells != "") & ~table.repeated).sum(axis=1) == 1
    for symbol, example in {one.symbol: one.value for one in reversed(statements)}.items():
        cells = np.full(len(alone), "", dtype=object)
        cells[0], zero = _UNSTATED, "0" if "/" in symbol else "0 mm"
        for row, text in headings.items():
            cells[row] = zero if need == "e_top_mm" and _AXIAL.search(text) else _UNSTATED
        for row, own, value in statements:
            cells[max(row, 0)] = value if own == symbol else "-"
        name = f"{symbol} (stated)"
        where = "the headings above the rows" if headings else "the title or notes"
        table.add_column(
            ColumnHeader(name, (symbol,), "", source=where),
            np.where(alone, "", carried_down(cells)),
        )
        if not mapping.field_of(name):
            remarks.warnings.append(
                f"{need} was taken from {where}: {quoted(f'{symbol} = {example}')}. If that is "
                f"wrong, {mapping_advice('columns', name, 'keep')}."
            )
