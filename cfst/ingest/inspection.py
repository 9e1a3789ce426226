"""Describe a file's tables as the importer read them, for a page where the user corrects them."""

from dataclasses import dataclass, field

import numpy as np

from cfst.errors import CfstError
from cfst.ingest.columns.table_column import TableColumn
from cfst.ingest.columns.unit_spellings import COMMON_UNITS
from cfst.ingest.columns.vocabulary import FIELDS
from cfst.ingest.datasets import SourceFile
from cfst.ingest.mapping import Mapping
from cfst.ingest.messages import Finding, quoted
from cfst.ingest.readers.sheets import map_cells, text_of
from cfst.ingest.reading import Reading, Refusal, read_survey, require_tests
from cfst.ingest.survey import Attempt, survey_file
from cfst.ingest.tables.table_layout import SheetTable, likeliest_table
from cfst.specimens import COLUMNS

_DESCRIPTIONS = COLUMNS | {
    "size": "Diameter or side, by the shape",
    "D_mm x t_mm": "Diameter x wall, in one cell",
    "D_mm x t_mm x L_mm": "Diameter x wall x length, in one cell",
    "B_mm x H_mm x t_mm": "Width x depth x wall, in one cell",
    "B_mm x H_mm x t_mm x L_mm": "Width x depth x wall x length, in one cell",
    "e_top_mm x e_bottom_mm": "Top and bottom eccentricity, in one cell",
    "L_over_D": "Length over diameter or depth",
    "L_over_B": "Length over width",
    "D_over_t": "Diameter or depth over wall thickness",
    "B_over_t": "Width over wall thickness",
    "e_over_D": "Eccentricity over diameter or depth",
    "e_over_r": "Eccentricity over half the depth",
    "N_times_e": "Load times its end eccentricity",
    "end_conditions": "End conditions: pinned, fixed, fixed-pinned or cantilever",
    "axis": "Bending axis: strong or weak",
    "year": "Year of the study",
}


@dataclass(frozen=True)
class FieldChoice:
    """A meaning that a mapping can give a column. `units` lists the usual ones, ours first."""

    field: str
    description: str
    dimension: str
    units: tuple[str, ...]


CHOICES = [
    FieldChoice(name, text, dimension, COMMON_UNITS.get(dimension, ()))
    for name, text in _DESCRIPTIONS.items()
    for dimension in [FIELDS[name.split(" x ")[0]]]
]


@dataclass(frozen=True)
class InspectedColumn:
    """One column. `field` is "" if it is unread. `codes` holds its values if they are codes."""

    header: str
    field: str
    unit: str
    codes: list[str]
    warning: str
    tags: list[str]


@dataclass(frozen=True)
class CellOrigin:
    """Why a cell shows a value that is not printed at its place.

    `kind` is "above" (a blank or ditto mark, filled from another row), "merged" (a part of a
    merged cell), "table" (from a joined table), "stated" (from a title or heading) or "edited".
    `row` is the file's row number, and `text` is a sentence for the user.
    """

    row: int
    column: str
    kind: str
    text: str


@dataclass(frozen=True)
class InspectedTable:
    """A table as it was read.

    `rows` holds the cells after edits and after blanks were filled in. `written` holds them
    before both, as `was` of an edit needs them. `place` holds the keys that an entry of
    `[[edits]]` or `[[leave_out]]` needs besides its row. Take `has` from `fingerprints`.
    """

    sheet: str
    columns: list[InspectedColumn]
    rows: list[list[str]]
    row_numbers: list[int]
    written: list[list[str]]
    origins: list[CellOrigin]
    place: dict[str, str | int]
    fingerprints: list[list[str]]
    left_out: list[int]


@dataclass(frozen=True)
class Inspection:
    """A file as it was read.

    `problem` is why it would not import, and `missing` names the fields that it lacks. `findings`
    has the results of the joins and checks, and any questions that make up the problem.
    """

    problem: str
    reading: Reading | None
    missing: list[str]
    tables: list[InspectedTable]
    findings: list[Finding] = field(default_factory=list)


def inspect_table(file: SourceFile, mapping: Mapping | None = None) -> Inspection:
    """Read a file as an import would, but describe any problem and do not raise an error."""
    try:
        survey = survey_file(file, mapping, need_load=True)
    except CfstError as error:
        return Inspection(str(error), None, [], [])
    problem, reading, questions = "", None, []
    try:
        reading = read_survey(survey)
        require_tests(reading)
    except CfstError as error:
        problem = str(error)
        questions = error.questions if isinstance(error, Refusal) else []
    read = any(attempt.rows for attempt in survey.attempts)
    lacking = [attempt.missing for attempt in survey.attempts if attempt.missing and not read]
    attempts = survey.attempts
    if not attempts and (unknown := likeliest_table(survey.sheets)):
        attempts = [Attempt(unknown)]  # The user can then say what its columns mean.
    tables = [_table(attempt, attempts) for attempt in attempts]
    missing = min(lacking, key=len, default=[])
    return Inspection(problem, reading, missing, tables, [*questions, *survey.remarks.findings])


def _table(attempt: Attempt, attempts: list[Attempt]) -> InspectedTable:
    table = attempt.table
    columns = attempt.columns or [
        TableColumn(index, head, table.cells[:, index], None)
        for index, head in enumerate(table.heads)
    ]
    texts = [map_cells(table.cells[:, column.index], text_of) for column in columns]
    edited = np.array(texts, dtype=object).reshape(len(columns), len(table.rows)).T
    shown, written = edited.copy(), edited.copy()
    numbers = table.rows.tolist()
    position = {number: index for index, number in enumerate(numbers)}
    tests = attempt.rows.records["row"].tolist() if attempt.rows else []
    origins: dict[tuple[int, str], tuple[str, str]] = {}
    for n, column in enumerate(columns):
        name, source = column.name, column.head.source
        if not source:
            borrowed = ("merged", "This cell is merged with the one above it.")
        else:
            borrowed = ("stated" if name.endswith("(stated)") else "table", f"From {source}.")
        for row in table.rows[table.repeated[:, column.index] & (edited[:, n] != "")].tolist():
            origins[row, name] = borrowed
        for test, giver in column.filled_from.items() if tests else ():
            shown[position[tests[test]], n] = edited[position[tests[giver]], n]
            origins[tests[test], name] = ("above", f"Filled in from row {tests[giver]}.")
        for (row, header), was in table.edited.items():
            if header == name:
                written[position[row], n] = was
    origins |= {place: ("table", f"From {source}.") for place, source in table.joined_cells.items()}
    origins |= {
        place: ("edited", f"The file has {quoted(was)}.") for place, was in table.edited.items()
    }
    # A fingerprint must stay the same when the row is edited or joined differently.
    own = [n for n, column in enumerate(columns) if not column.head.source]
    return InspectedTable(
        table.sheet.name,
        [_column(column, attempt) for column in columns],
        shown.tolist(),
        numbers,
        written.tolist(),
        [CellOrigin(*place, *origin) for place, origin in origins.items()],
        _place(table, [other.table for other in attempts]),
        [[text for text in row if text] for row in written[:, own].tolist()],
        sorted(table.left_out),
    )


def _place(table: SheetTable, tables: list[SheetTable]) -> dict[str, str | int]:
    """Return the table's sheet, and its number if another table has the same row numbers."""
    place: dict[str, str | int] = {"sheet": table.sheet.name} if table.sheet.name else {}
    beside = (
        other for other in tables if other is not table and other.sheet.name == table.sheet.name
    )
    if any(np.isin(other.rows, table.rows).any() for other in beside):
        place["table"] = table.number
    return place


def _column(column: TableColumn, attempt: Attempt) -> InspectedColumn:
    written = TableColumn(column.index, column.head, attempt.table.cells[:, column.index], None)
    said = [str(attempt.error or ""), *attempt.remarks.warnings]
    unit = column.unit_read.removesuffix(" (assumed)") or (column.unit.name if column.unit else "")
    textual = column.meaning is None or column.meaning.dimension == "text"
    worded = column.field in ("shape", "end_conditions") and len(written.sample) <= 6
    coded = textual and column.field not in ("specimen", "study", "year", "notes")
    return InspectedColumn(
        column.name,
        column.field,
        unit,
        written.sample if worded else written.codes if coded else [],
        " ".join(text for text in said if f"'{column.name}'" in text),
        column.tags,
    )
