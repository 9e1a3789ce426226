"""Try to read each table of a file, and keep the outcome even if the table is refused."""

import math
import re
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from cfst.errors import CfstError
from cfst.ingest.columns.headers import (
    header_words,
    is_before_failure,
    is_derived,
    is_other_symbol,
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
from cfst.ingest.messages import MapLine, Remarks
from cfst.ingest.readers.file_formats import read_sheets
from cfst.ingest.readers.sheets import Sheet, looks_numeric
from cfst.ingest.records.building import TableRecords, build_records
from cfst.ingest.records.rough_capacity import utilisation
from cfst.ingest.records.rows import other_kind_of_table
from cfst.ingest.tables.gathering import read_tables
from cfst.ingest.tables.table_layout import SheetTable

_TRIAL_ROWS = 300
_MOST_TRIALS = 6
# Limits on median load over rough capacity: to read a column without asking, and to offer it.
_USUAL, _BELIEVABLE = (0.6, 1.9), (0.4, 3.0)
_SHORTEST = 1.9  # length over size; less is more likely a gauge length or a spacing
_TALL = 2.75  # an H this many times the width may be the height of a square column
# The first letters of each input's symbols. Without a unit, only these tell a length from a load.
_INITIALS = {
    "D_mm": "dφøϕ",
    "t_mm": "tδsew",
    "L_mm": "lh",
    "fy_MPa": "fσrsy",
    "fc_MPa": "fσrc",
    "N_test_kN": "npfqwe",
}
# These quantities have values like those of an input, but are something else.
_LOOKALIKES = {
    "t_mm": r"^[δ∆] ?[uym0o]|^e[\d ]*$|defl|displ|imperf|radius|^r",
    "L_mm": r"^[δ∆]|defl|displ|perim|circumf",
    "fy_MPa": r"^(?:f|σ|r|sigma) ?s? ?(?:u|ult|t|b|m|max|cr|sc\w*|cc)$|tens|ultim|zug|rupt|rotura",
    "fc_MPa": r"^(?:f|σ|sigma)'? ?(?:cc|sc\w*|l|r|t|sp)\b|confined|tens|split|flexur|modul|^e",
}


@dataclass
class Attempt:
    """The outcome for one table. `rows` is None unless it was read.

    It was not read if it is `missing` a field, holds an `other_kind` of test, or raised `error`.
    """

    table: SheetTable
    columns: list[TableColumn] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    other_kind: str = ""
    error: CfstError | None = None
    rows: TableRecords | None = None
    inferred: list[MapLine] = field(default_factory=list)  # columns read by their values alone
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
    """Find the tables of a file, and try to read each."""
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
    """Read one table, or record why it cannot be read."""
    attempt = Attempt(table)
    try:
        attempt.columns = columns = match_columns(table, mapping)
        attempt.other_kind = other_kind_of_table(columns)
        attempt.missing = _missing(columns, mapping, need_load)
        if table.questions:
            raise table.questions[0]
        if attempt.missing and not attempt.other_kind:
            _infer(attempt, mapping)
        if not attempt.missing and not attempt.other_kind:
            attempt.rows = build_records(table, columns, mapping, need_load, attempt.remarks)
    except CfstError as error:
        attempt.error = error
    return attempt


def _missing(columns: list[TableColumn], mapping: Mapping, need_load: bool) -> list[str]:
    fields = fields_of(columns) | set(mapping.values)
    if height_is_length(fields):
        fields.add("L_mm")
    needs = [need for need in NEEDS if need_load or need != "N_test_kN"]
    return [need for need in needs if not NEEDS[need] & fields]


def _infer(attempt: Attempt, mapping: Mapping) -> None:
    """Read unknown columns as the missing fields, if only one way passes the checks."""
    shaped = "shape" in fields_of(attempt.columns) | mapping.values.keys()
    options = []
    for need in attempt.missing:
        found = possible_columns(need, attempt.columns)
        if need == "N_test_kN":
            found = [column for column in found if may_be_measured(column.name)]
            found = [column for column in found if says_tested(column.name)] or found
            if (
                found
                and not says_tested(found[0].name)
                and _has_other_stages(attempt.columns, found)
            ):
                return
        if need == "D_mm" and not shaped:  # the loads cannot tell a circle from a square
            found = [column for column in found if column.name[0].lower() in _INITIALS[need]]
        options.append([(c, "size" if need == "D_mm" and shaped else need) for c in found])
    if math.prod(map(len, options)) > _MOST_TRIALS:
        return
    ways = [dict(way) for way in product(*options) if len(dict(way)) == len(options)]
    fitting = [way for way in ways if _works(attempt.table, way, mapping)]
    if len(fitting) == 1:
        for column, field_ in fitting[0].items():
            column.meaning = meaning_as(column, field_, GUESS)
            attempt.inferred.append(MapLine("columns", column.name, field_))
        attempt.missing = []


def _has_other_stages(columns: list[TableColumn], found: list[TableColumn]) -> bool:
    """Return True if a lower load could be the measured one too. The user must then choose."""
    return any(
        column.unread
        and column not in found
        and column.unit
        and column.unit.dimension == "force"
        and may_be_measured(column.name)
        and not column.head.is_described_as_other
        for column in columns
    )


def possible_columns(need: str, columns: list[TableColumn]) -> list[TableColumn]:
    """Return the unread columns that could give a field, by their unit, range and name."""
    sizes = [column.typical for column in columns if column.field in SIZES]
    low, high = RANGES.get(need, [(5, 500_000)])[0]
    if need == "L_mm" and sizes:
        low = max(low, _SHORTEST * min(sizes))
    found = []
    for column in columns:
        height = need == "L_mm" and column.field == "H_mm" and column.rank > 0
        height = height and column.typical >= _TALL * min(sizes)
        if (column.unread and not column.kept and column.mostly(looks_numeric)) or height:
            # A load with no unit has no known range. A trial reading checks it later.
            scale = 1 if column.unit or need != "N_test_kN" else np.nan
            value = column.typical * scale
            if not (value < low or value > high) and (height or _could_name(column, need)):
                found.append(column)
    return _possible_loads(found) if need == "N_test_kN" else found


def _possible_loads(columns: list[TableColumn]) -> list[TableColumn]:
    """Drop the loads that are calculated, or that come before or after the highest measured one."""
    columns = [
        column
        for column in columns
        if not (is_other_symbol(column.name) or is_before_failure(column.name))
        and not column.head.is_described_as_other
    ]
    measured = [column for column in columns if may_be_measured(column.name)]
    return [
        column
        for column in columns
        if says_tested(column.name)
        or not any(
            other.unit == column.unit
            and (other.amounts > 1.02 * column.amounts)[column.numbers.given].all()
            for other in measured
        )
    ]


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


def try_lines(table: SheetTable, mapping: Mapping, lines: list[MapLine]) -> Attempt:
    """Read the first rows of a table with more lines in its mapping, and check them."""
    by_row = ("rows", "lengths", "cells", "repeated")
    first_rows = {name: getattr(table, name)[:_TRIAL_ROWS] for name in by_row}
    start, mapping = replace(table, questions=[], **first_rows), mapping.with_lines(lines)
    attempt = Attempt(start)
    try:
        attempt.columns = match_columns(start, mapping)
        attempt.missing = _missing(attempt.columns, mapping, need_load=False)
        if not attempt.missing:
            attempt.rows = build_records(start, attempt.columns, mapping, False, attempt.remarks)
    except CfstError as error:
        attempt.error = error
    return attempt


def is_believable(
    trial: Attempt,
    headers: list[str],
    *,
    complete: bool = True,
    limits: tuple[float, float] = _BELIEVABLE,
) -> bool:
    """Return True if a trial gives possible tests, and no check doubts the columns in `headers`.

    If the table is not `complete`, some inputs are stand-ins, so the loads cannot be judged.
    """
    if not trial.rows or not (good := trial.rows.cause == "").any() or good.mean() < 0.2:
        return False
    loads = {
        column.name for column in trial.columns if column.field == "N_test_kN" and column.rank < 0
    }
    for finding in trial.remarks.findings:
        if finding.topic in ("columns", "words"):
            doubted = loads.intersection(headers, finding.columns)
        else:
            doubted = set(headers).intersection(finding.columns) if complete else set()
        if doubted and finding.kind == "warns" and 2 * len(finding.rows) > good.sum():
            return False
    ratios = utilisation(trial.rows.records[good])
    ratios = ratios[np.isfinite(ratios)]
    return not (complete and len(ratios)) or bool(limits[0] <= np.median(ratios) <= limits[1])


def _works(table: SheetTable, way: dict[TableColumn, str], mapping: Mapping) -> bool:
    lines = [MapLine("columns", column.name, target) for column, target in way.items()]
    trial = try_lines(table, mapping, lines)
    return is_believable(trial, [line.key for line in lines], limits=_USUAL)
