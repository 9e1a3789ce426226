"""One table taken through the last two stages, whether or not it can be read."""

import math
import re
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from cfst.errors import CfstError
from cfst.ingest.columns.headers import (
    header_words,
    is_derived,
    may_be_measured,
    meaning_of,
    says_tested,
    split_unit,
)
from cfst.ingest.columns.matching import height_is_length, match_columns, meaning_as
from cfst.ingest.columns.table_column import TableColumn, fields_of
from cfst.ingest.columns.vocabulary import (
    CLERICAL,
    FIELDS,
    GUESS,
    NEEDS,
    OBSERVED,
    OTHER_PARTS,
    RANGES,
    SIZES,
)
from cfst.ingest.datasets import SourceFile
from cfst.ingest.mapping import Mapping
from cfst.ingest.messages import Remarks
from cfst.ingest.readers.file_formats import read_sheets
from cfst.ingest.readers.sheets import Sheet, looks_numeric
from cfst.ingest.records.building import TableRecords, build_records
from cfst.ingest.records.plausibility import utilisation
from cfst.ingest.records.rows import other_kind_of_table
from cfst.ingest.tables.gathering import read_tables
from cfst.ingest.tables.table_layout import SheetTable

_TRIAL_ROWS = 300
_MOST_TRIALS = 6
_USUAL = (0.6, 1.9)  # of the median test over its rough capacity
_SHORTEST = 1.9  # length over size; less is more likely a gauge length or a spacing
_TALL = 2.75  # an H this many times the width may be the height of a square column
# How a symbol for each need begins. Without a unit, nothing else tells a length from a load.
_INITIALS = {
    "D_mm": "dφøϕ",
    "t_mm": "tδsew",
    "L_mm": "lh",
    "fy_MPa": "fσrsy",
    "fc_MPa": "fσrc",
    "N_test_kN": "npfqwe",
}
# Quantities that would pass for a need by their values.
_LOOKALIKES = {
    "t_mm": r"^[δ∆] ?[uym0o]|^e[\d ]*$|defl|displ|imperf|radius|^r",
    "L_mm": r"^[δ∆]|defl|displ|perim|circumf",
    "fy_MPa": r"^(?:f|σ|r|sigma) ?s? ?(?:u|ult|t|b|m|max|cr|sc\w*|cc)$|tens|ultim|zug|rupt|rotura",
    "fc_MPa": r"^(?:f|σ|sigma)'? ?(?:cc|sc\w*|l|r|t|sp)\b|confined|tens|split|flexur|modul|^e",
}


@dataclass
class Attempt:
    """`rows` is None if the table lacks something, is of another kind, or is refused."""

    table: SheetTable
    columns: list[TableColumn] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    other_kind: str = ""
    refusal: str = ""
    rows: TableRecords | None = None
    remarks: Remarks = field(default_factory=Remarks)


@dataclass(frozen=True)
class Survey:
    """A file's sheets, and an attempt at each of their tables."""

    file: SourceFile
    mapping: Mapping
    sheets: list[Sheet]
    attempts: list[Attempt]
    remarks: Remarks


def survey_file(file: SourceFile, mapping: Mapping | None, need_load: bool) -> Survey:
    mapping = Mapping() if mapping is None or file.named else mapping
    if not mapping.text:
        file = file.prepared()
    remarks = Remarks()
    sheets = read_sheets(file, mapping, remarks)
    if mapping.text:
        remarks.assumptions.append("Read with a --map file, which is kept for later imports.")
    tables = read_tables(sheets, mapping, remarks)
    attempts = [attempt_table(table, mapping, need_load) for table in tables]
    return Survey(file, mapping, sheets, attempts, remarks)


def attempt_table(table: SheetTable, mapping: Mapping, need_load: bool) -> Attempt:
    attempt = Attempt(table)
    try:
        attempt.columns = columns = match_columns(table, mapping)
        attempt.other_kind = other_kind_of_table(columns)
        attempt.missing = _missing(columns, mapping, need_load)
        if attempt.missing and not attempt.other_kind:
            _infer(attempt, mapping)
        if not attempt.missing and not attempt.other_kind:
            attempt.rows = build_records(table, columns, mapping, need_load, attempt.remarks)
    except CfstError as error:
        attempt.refusal = str(error)
    return attempt


def _missing(columns: list[TableColumn], mapping: Mapping, need_load: bool) -> list[str]:
    fields = fields_of(columns) | set(mapping.values)
    if height_is_length(fields):
        fields.add("L_mm")
    needs = [need for need in NEEDS if need_load or need != "N_test_kN"]
    return [need for need in needs if not NEEDS[need] & fields]


def _infer(attempt: Attempt, mapping: Mapping) -> None:
    """Give the missing needs to unread columns, if just one way fits unit, range and physics."""
    shaped = "shape" in fields_of(attempt.columns) | mapping.values.keys()
    options = []
    for need in attempt.missing:
        found = possible_columns(need, attempt.columns)
        if need == "N_test_kN":
            found = [column for column in found if may_be_measured(column.name)]
            found = [column for column in found if says_tested(column.name)] or found
        if need == "D_mm" and not shaped:  # the loads cannot tell a circle from a square
            found = [column for column in found if column.name[0].lower() in _INITIALS[need]]
        options.append([(c, "size" if need == "D_mm" and shaped else need) for c in found])
    if math.prod(map(len, options)) > _MOST_TRIALS:
        return
    ways = [dict(way) for way in product(*options) if len(dict(way)) == len(options)]
    fitting = [way for way in ways if _fits_physics(attempt.table, way, mapping)]
    if len(fitting) == 1:
        for column, field_ in fitting[0].items():
            column.meaning = meaning_as(column, field_, GUESS)
        attempt.missing = []


def possible_columns(need: str, columns: list[TableColumn]) -> list[TableColumn]:
    """The unread columns that could give a need, by their unit, range and name."""
    sizes = [column.typical for column in columns if column.field in SIZES]
    low, high = RANGES.get(need, [(5, 500_000)])[0]
    if need == "L_mm" and sizes:
        low = max(low, _SHORTEST * min(sizes))
    found = []
    for column in columns:
        height = need == "L_mm" and column.field == "H_mm" and column.rank > 0
        height = height and column.typical >= _TALL * min(sizes)
        if (column.unread and not column.kept and column.mostly(looks_numeric)) or height:
            scale = 1 if column.unit or need != "N_test_kN" else np.nan  # the trial judges it
            value = column.typical * scale
            if not (value < low or value > high) and (height or _could_name(column, need)):
                found.append(column)
    return found


def _could_name(column: TableColumn, need: str) -> bool:
    name = next(split_unit(column.name))[0]
    text = header_words(name)
    if not column.head.parts or not text or "/" in name or OTHER_PARTS.search(name):
        return False
    if is_derived(" ".join([column.head.group, *column.head.parts])):
        return False
    if re.search(_LOOKALIKES.get(need, "^$"), text):
        return False
    known = meaning_of(column.head.parts, column.head.group)
    if known and known.rank < GUESS and known.dimension == FIELDS[need] and need != "L_mm":
        return known.field in NEEDS[need]
    if column.unit:
        return column.unit.dimension == FIELDS[need]
    ordinary = OBSERVED.search(text) or CLERICAL.search(text)
    worded = re.search(r"[a-zа-я]{4}|[^\x00-\u2e7f]", text)
    return bool(worded or text[0] in _INITIALS[need]) and not ordinary


def _fits_physics(table: SheetTable, way: dict[TableColumn, str], mapping: Mapping) -> bool:
    """Whether, read so, the first rows are possible tests that carry what such tests do."""
    by_row = ("rows", "lengths", "cells", "repeated")
    start = replace(table, **{name: getattr(table, name)[:_TRIAL_ROWS] for name in by_row})
    named = {column.name: target for column, target in way.items()}
    mapping = replace(mapping, columns=mapping.columns | named)
    try:
        rows = build_records(start, match_columns(start, mapping), mapping, False, Remarks())
    except CfstError:
        return False
    good = rows.cause == ""
    if good.mean() < 0.2:
        return False
    ratios = utilisation(rows.records[good])
    ratios = ratios[np.isfinite(ratios)]
    return not len(ratios) or bool(_USUAL[0] <= np.median(ratios) <= _USUAL[1])
