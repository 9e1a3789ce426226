"""Read a whole file, and report how its tables were read."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from cfst.errors import CfstError, suggest
from cfst.ingest.advice import (
    describe_columns,
    likely_header,
    open_questions,
    why_no_table,
    why_not_read,
)
from cfst.ingest.columns.matching import is_native
from cfst.ingest.columns.table_column import TableColumn, fields_of
from cfst.ingest.columns.vocabulary import NEEDS, UNSURE
from cfst.ingest.datasets import SourceFile, open_file, open_source
from cfst.ingest.mapping import Mapping, load_mapping
from cfst.ingest.messages import Finding, Remarks, counted, mapping_advice, quoted
from cfst.ingest.readers.sheets import text_of
from cfst.ingest.records.building import TableRecords
from cfst.ingest.survey import Attempt, Survey, survey_file
from cfst.specimens import PROVENANCE_COLUMNS

_IDENTIFYING = ["t_mm", "L_mm", "fy_MPa", "fc_MPa", "N_test_kN"]
# `cfst export` writes these beside the native columns, most of them only with --as-scored.
_ADDED_BY_EXPORT = {"id", *PROVENANCE_COLUMNS, "group", "filled_in", "fold"}
_ADDED_BY_EXPORT |= {"Aa_mm2", "Ac_mm2", "Ia_mm4", "Ic_mm4"}


@dataclass(frozen=True)
class Reading:
    """What one file holds.

    records:  the native columns, `sheet`, `row`, then the file's other columns
    rejected: file, sheet, row, column, cause, specimen, study, cells
    cells:    each record's row as read, in JSON
    columns:  how each column was read
    calculated: the other columns that `--model column:NAME` can score
    findings: the results of the joins and checks; their texts are also among the remarks
    """

    origin: SourceFile
    mapping: Mapping
    records: pd.DataFrame
    rejected: pd.DataFrame
    cells: list[str]
    columns: pd.DataFrame
    assumptions: list[str]
    warnings: list[str]
    calculated: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


class Refusal(CfstError):
    """A file that cannot be imported until the user answers some questions."""

    def __init__(self, message: str, questions: Iterable[Finding] = ()) -> None:
        super().__init__(message)
        self.questions = list(questions)


def read_table(
    path: str | Path, *, mapping: str | Path | None = None, need_load: bool = True
) -> Reading:
    """Read one file of any supported format. Without `need_load`, test loads are optional."""
    given = load_mapping(mapping) if mapping else None
    return read_file(open_file(path), mapping=given, need_load=need_load)


def read_source(
    source: str | Path, *, mapping: str | Path | None = None, need_load: bool = True
) -> list[Reading]:
    """Read a file, or each file of a named dataset."""
    given = load_mapping(mapping) if mapping else None
    return [read_file(file, mapping=given, need_load=need_load) for file in open_source(source)]


def describe_rejected(rejected: pd.DataFrame) -> list[str]:
    """Return a line for each rejected row, with its place and cause."""
    lines = []
    for bad in rejected.to_dict("records"):
        sheet = f", sheet {bad['sheet']}" if bad["sheet"] else ""
        label = f" (specimen {quoted(bad['specimen'])})" if bad["specimen"] else ""
        column = f", column '{bad['column']}'" if bad["column"] else ""
        lines.append(f"{bad['file']}{sheet}, row {bad['row']}{label}{column}: {bad['cause']}.")
    return lines


def read_file(
    file: SourceFile, *, mapping: Mapping | None = None, need_load: bool = True
) -> Reading:
    """Read a file that has been opened."""
    return read_survey(survey_file(file, mapping, need_load))


def read_survey(survey: Survey) -> Reading:
    """Combine the tables of a file into one reading, or raise an error that says what to do."""
    name, remarks = survey.file.location.name, survey.remarks
    _check_headers_exist(survey)
    read = [attempt for attempt in survey.attempts if attempt.rows]
    parts = [attempt.rows for attempt in read if attempt.rows]
    skipped = [attempt for attempt in survey.attempts if not attempt.rows]
    empty = not sum(len(part.records) for part in parts)
    # If several tables fail, report the one that came nearest to being read.
    for attempt in sorted(skipped, key=lambda a: (not a.error, not _has_tests(a), len(a.missing))):
        if attempt.error or not parts:
            place = ", ".join(filter(None, [name, _place(attempt, survey)]))
            questions = open_questions(attempt, survey.mapping)
            raise Refusal(f"{place}: {why_not_read(attempt, questions)}", questions)
    if parts and empty:
        raise CfstError(f"{name} has a header but no tests under it. Add a row for each test.")
    if empty:
        raise CfstError(why_no_table(name, survey.sheets))

    _gather_remarks(read, survey)
    _note_skipped(skipped, survey)
    columns = [(attempt.table.sheet.name, c) for attempt in read for c in attempt.columns]
    unused = (column for attempt in read for column in _unread_columns(attempt))
    if unread := dict.fromkeys(f"'{column.name}'" for column in unused):
        remarks.assumptions.append(f"Columns not read: {', '.join(unread)}.")
    how = pd.DataFrame(
        [(name, sheet, *_how_read(column)) for sheet, column in columns],
        columns=["file", "sheet", "column", "read_as", "unit", "example"],
    )
    reading = _assemble(survey.file, survey.mapping, parts, how, remarks)
    if reading.records.empty:
        reading.assumptions.extend(text.strip() for text in describe_columns(read[0].columns)[:1])
    elif reading.calculated:
        options = " ".join(f'--model "column:{name}"' for name in reading.calculated)
        reading.assumptions.append(f"To score the calculated columns, the options are: {options}")
    return reading


def _unread_columns(attempt: Attempt) -> list[TableColumn]:
    """Return the columns that were not read, apart from those that cfst's own export added."""
    exported = _ADDED_BY_EXPORT if is_native(attempt.table) else ()
    return [
        column
        for column in attempt.columns
        if column.unread and not column.head.is_key and column.name not in exported
    ]


def require_tests(reading: Reading) -> None:
    """Refuse a file whose rows were all rejected."""
    if reading.records.empty:
        rows = counted(len(reading.rejected), "row")
        said = [f"  {text}" for text in (*reading.warnings, *reading.assumptions)]
        raise CfstError(
            f"{reading.origin.location.name} has no usable test, so nothing was imported "
            f"({rows} rejected).\n"
            + "\n".join([*describe_rejected(reading.rejected.head(10)), *said])
        )


def _check_headers_exist(survey: Survey) -> None:
    heads = [head for attempt in survey.attempts for head in attempt.table.heads]
    names = [head.name for head in heads] or likely_header(survey.sheets)
    parts = [part for head in heads for part in head.parts if part in survey.mapping.columns]
    for header in survey.mapping.headers:
        if header not in (*names, *parts):
            raise CfstError(
                f"The mapping names a column '{header}' that {survey.file.location.name} lacks. "
                f"{suggest(header, names)}"
            )


def _place(attempt: Attempt, survey: Survey) -> str:
    table = attempt.table
    stacked = sum(other.table.sheet.name == table.sheet.name for other in survey.attempts) > 1
    sheet = f"sheet {table.sheet.name}" if table.sheet.name else ""
    return f"{sheet} table at row {table.header_row}".strip() if stacked else sheet


def _has_tests(attempt: Attempt) -> bool:
    return bool(attempt.other_kind or NEEDS["N_test_kN"] & fields_of(attempt.columns))


def _gather_remarks(read: list[Attempt], survey: Survey) -> None:
    """Add each table's remarks to the file's. Name the table unless a remark holds for all."""
    survey.remarks.findings += [found for attempt in read for found in attempt.remarks.findings]
    for kind in ("assumptions", "warnings"):
        said: dict[str, list[str]] = defaultdict(list)
        for attempt in read:
            for text in dict.fromkeys(getattr(attempt.remarks, kind)):
                said[text].append(_place(attempt, survey))
        for text, places in said.items():
            where = ", ".join(places) + ": " if len(places) < len(read) else ""
            getattr(survey.remarks, kind).append(where[:1].upper() + where[1:] + text)


def _note_skipped(skipped: list[Attempt], survey: Survey) -> None:
    remarks = survey.remarks
    for attempt in skipped:
        place = _place(attempt, survey)
        if _has_tests(attempt):
            questions = open_questions(attempt, survey.mapping)
            remarks.warnings.append(f"Skipped {place}: {why_not_read(attempt, questions)}")
        else:
            remarks.assumptions.append(f"Skipped {place}: it has no test loads, or lacks an input.")


def _how_read(column: TableColumn) -> tuple[str, str, str, str]:
    if column.unit_of:
        read_as = f"unit of {column.unit_of.name}"
    elif column.meaning:
        kind = column.meaning.kind
        read_as = column.field + (f" ({kind})" if kind not in ("", UNSURE) else "")
    elif column.tags:
        read_as = f"tags ({', '.join(column.tags)})"
    elif column.head.is_key:
        read_as = "key of a joined table"
    else:
        read_as = "kept as it is"
    example = quoted(column.sample[0])[1:-1] if column.sample else ""
    return column.name, read_as, column.unit_read, example


def _warn_of_copied_sheets(records: pd.DataFrame, remarks: Remarks) -> None:
    if records["sheet"].nunique() > 1:
        distinct = records[["sheet", *_IDENTIFYING]].drop_duplicates()
        for sheet, copied in distinct.duplicated(_IDENTIFYING).groupby(distinct["sheet"]):
            if copied.mean() > 0.5:
                others = [name for name in distinct["sheet"].unique() if name != sheet]
                remarks.warnings.append(
                    f"Sheet {sheet} repeats {counted(copied.sum(), 'test')} of earlier sheets, so "
                    f"they were read twice. To leave it out, "
                    f"{mapping_advice('', 'sheets', others)}."
                )


def _assemble(
    file: SourceFile,
    mapping: Mapping,
    parts: list[TableRecords],
    how: pd.DataFrame,
    remarks: Remarks,
) -> Reading:
    table = pd.concat([part.records for part in parts], ignore_index=True)
    # A column may hold text on one sheet, and numbers or nothing on another.
    for name in table.select_dtypes(exclude="number"):
        if table[name].dtype == object or table[name].hasnans:
            table[name] = pd.Series(
                ["" if pd.isna(v) else text_of(v) for v in table[name].tolist()], dtype="str"
            )
    column, cause = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("column", "cause")
    )
    cells = np.array([text for part in parts for text in part.cells], dtype=object)
    bad = cause != ""
    _warn_of_copied_sheets(table[~bad], remarks)
    rejected = table.loc[bad, ["sheet", "row", "specimen", "study"]].reset_index(drop=True)
    rejected.insert(0, "file", file.location.name)
    rejected.insert(3, "column", pd.Series(column[bad], dtype="str"))
    rejected.insert(4, "cause", pd.Series(cause[bad], dtype="str"))
    rejected["cells"] = pd.Series(cells[bad], dtype="str")
    records = table[~bad].reset_index(drop=True)
    return Reading(
        file,
        mapping,
        records,
        rejected,
        cells[~bad].tolist(),
        how,
        remarks.assumptions,
        remarks.warnings,
        list(dict.fromkeys(name for part in parts for name in part.calculated)),
        remarks.findings,
    )
