"""A file's tables as the importer read them, for a page on which the user corrects that."""

from dataclasses import dataclass

from cfst.errors import CfstError
from cfst.ingest.columns.table_column import TableColumn
from cfst.ingest.columns.unit_spellings import COMMON_UNITS
from cfst.ingest.columns.vocabulary import FIELDS
from cfst.ingest.datasets import SourceFile
from cfst.ingest.mapping import Mapping
from cfst.ingest.readers.sheets import map_cells, text_of
from cfst.ingest.reading import Reading, read_survey, require_tests
from cfst.ingest.survey import Attempt, survey_file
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
    """`field` is "" if unread. `codes` holds the column's few values, if it looks coded."""

    header: str
    field: str
    unit: str
    codes: list[str]
    warning: str
    tags: list[str]


@dataclass(frozen=True)
class InspectedTable:
    sheet: str
    columns: list[InspectedColumn]
    rows: list[list[str]]
    row_numbers: list[int]


@dataclass(frozen=True)
class Inspection:
    """`problem` is why the file would not import. `missing` names the columns that it lacks."""

    problem: str
    reading: Reading | None
    missing: list[str]
    tables: list[InspectedTable]


def inspect_table(file: SourceFile, mapping: Mapping | None = None) -> Inspection:
    """Read a file as an import would, but describe a bad table and do not raise."""
    try:
        survey = survey_file(file, mapping, need_load=True)
    except CfstError as error:
        return Inspection(str(error), None, [], [])
    problem, reading = "", None
    try:
        reading = read_survey(survey)
        require_tests(reading)
    except CfstError as error:
        problem = str(error)
    read = any(attempt.rows for attempt in survey.attempts)
    lacking = [attempt.missing for attempt in survey.attempts if attempt.missing and not read]
    tables = [_table(attempt) for attempt in survey.attempts]
    return Inspection(problem, reading, min(lacking, key=len, default=[]), tables)


def _table(attempt: Attempt) -> InspectedTable:
    table = attempt.table
    columns = attempt.columns or [
        TableColumn(index, head, table.cells[:, index], None)
        for index, head in enumerate(table.heads)
    ]
    cells = [map_cells(table.cells[:, column.index], text_of).tolist() for column in columns]
    return InspectedTable(
        table.sheet.name,
        [_column(column, attempt) for column in columns],
        [list(row) for row in zip(*cells, strict=True)],
        table.rows.tolist(),
    )


def _column(column: TableColumn, attempt: Attempt) -> InspectedColumn:
    written = TableColumn(column.index, column.head, attempt.table.cells[:, column.index], None)
    said = [attempt.refusal, *attempt.remarks.warnings]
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
