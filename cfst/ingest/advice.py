"""The wording of a refusal: what is missing, what was understood, and the mapping to paste."""

import contextlib
import logging
import tomllib
from collections import defaultdict
from pathlib import Path

import tomli_w

from cfst.errors import CfstError
from cfst.ingest.columns.headers import is_other_symbol
from cfst.ingest.columns.matching import choose_columns
from cfst.ingest.columns.table_column import TableColumn
from cfst.ingest.columns.vocabulary import UNSURE
from cfst.ingest.datasets import SourceFile
from cfst.ingest.mapping import KEEP, Mapping, toml_line
from cfst.ingest.messages import Remarks, quoted
from cfst.ingest.readers.sheets import Sheet, looks_numeric, text_of
from cfst.ingest.survey import Attempt, possible_columns, survey_file

log = logging.getLogger(__name__)

_LISTED = 30
_WRITE_MAP = "`cfst ingest FILE --write-map map.toml` starts such a file."
_VALUES = {
    "D_mm": "D_mm = ...   # or B_mm and H_mm",
    "t_mm": "t_mm = ...   # or D_over_t",
    "L_mm": "L_mm = ...   # or L_over_D",
    "fy_MPa": "fy_MPa = ...",
    "fc_MPa": 'fc_MPa = ...   # for a cube strength, add fc_type = "cube"',
}
_CONDITIONS = {
    "D_mm": '   # or "B_mm" for the side of a square',
    "N_test_kN": "   # only if it was measured, not calculated",
}


_GUIDE = """\
# [columns]  "header" = "cfst column", or "keep" to carry it along unread
# [units]    "header" = "in", where the file gives no unit or a wrong one
# [codes]    "header" = { 1 = "circular", 0 = "square" }
# [tags]     "header" = "recycled", for the rows where it is neither blank nor 0
# [blanks]   "header" = "above", where a blank repeats the value above it
# [values]   fc_type = "cube", for every row that leaves the column blank

"""


def why_not_read(attempt: Attempt) -> str:
    if attempt.other_kind:
        return attempt.other_kind
    if attempt.refusal:
        return "\n".join([attempt.refusal, *describe_columns(attempt.columns)])
    needs = ", ".join(attempt.missing).replace("D_mm", "D_mm (or B_mm and H_mm)")
    return "\n".join(
        [
            f"the header at row {attempt.table.header_row} has no column for {needs}.",
            *describe_columns(attempt.columns),
            *_advice(attempt),
        ]
    )


def describe_columns(columns: list[TableColumn]) -> list[str]:
    read = [f"{quoted(column.name)} as {column.field}" for column in columns if column.meaning]
    unread = [quoted(column.name) for column in columns if column.unread]
    return [
        f"  {title}: {', '.join(names[:_LISTED])}{', ...' * (len(names) > _LISTED)}."
        for title, names in (("Understood", read), ("Not read", unread))
        if names
    ]


def suggested_lines(attempt: Attempt) -> tuple[list[str], list[str]]:
    """Lines for [columns] and for [values]. Where the user must choose, they are comments."""
    fitting = {need: possible_columns(need, attempt.columns) for need in attempt.missing}
    columns = [
        f"# {toml_line(column.name, need)}{_CONDITIONS.get(need, '')}"
        for need, found in fitting.items()
        for column in found[:4]
        if need != "N_test_kN" or not is_other_symbol(column.name)
    ]
    return columns, [_VALUES[need] for need in attempt.missing if need in _VALUES]


def _advice(attempt: Attempt) -> list[str]:
    columns, values = suggested_lines(attempt)
    lines = []
    if values:
        lines += [
            "A value that is the same for every test, as a paper's text often gives it, goes in a "
            "file map.toml:",
            *(f"    {text}" for text in ("[values]", *values)),
        ]
    if columns:
        lines += [
            "If one of these lines is true, put it in map.toml without its #:",
            *(f"    {text}" for text in ("[columns]", *columns)),
        ]
    elif any(column.unread and column.mostly(looks_numeric) for column in attempt.columns):
        lines.append("A column that was not read can be named under [columns] in map.toml.")
    if "N_test_kN" in attempt.missing:
        lines.append(
            "Each test needs its measured load, or for a beam its moment (M_test_kNm). A "
            "calculated load is never taken for it. `cfst predict` needs neither."
        )
    return [*lines, "Add --map map.toml to the command."] if "map.toml" in str(lines) else lines


def likely_header(sheets: list[Sheet]) -> list[str]:
    rows = [
        [c for c in row if c != "" and not looks_numeric(c)] for s in sheets for row in s.rows[:30]
    ]
    return [" ".join(text_of(cell).split()) for cell in max(rows, key=len, default=[])]


def why_no_table(name: str, sheets: list[Sheet]) -> str:
    if not any(cell != "" for sheet in sheets for row in sheet.rows for cell in row):
        return f"{name} is empty. `cfst template` writes a table to fill in."
    seen = ", ".join(map(quoted, likely_header(sheets)[:12]))
    return (
        f"{name} has no header that cfst knows{f' (found {seen})' if seen else ''}. It needs a row "
        "that names the columns, such as D_mm, t_mm, L_mm, fy_MPa, fc_MPa, N_test_kN, with a "
        f"test on each row below. Rename them, or name them in a --map file; {_WRITE_MAP}"
    )


def write_draft_mapping(files: list[SourceFile], mapping: Mapping | None, path: Path) -> None:
    """Save the reading of one file as a new mapping, for the user to edit."""
    if len(files) > 1:
        raise CfstError("A mapping describes one file. Name one file with --write-map.")
    if path.exists():
        raise CfstError(f"{path} exists already. Remove it, or choose another name.")
    path.write_text(draft_mapping(files[0], mapping), encoding="utf-8")
    log.info("Wrote %s. Edit it, then import with --map %s", path, path)


def draft_mapping(file: SourceFile, mapping: Mapping | None) -> str:
    """TOML that says how the file's columns are read, or would be if the file were not refused."""
    survey = survey_file(file, mapping, need_load=True)
    attempts = [attempt for attempt in survey.attempts if attempt.rows] or survey.attempts
    fields: dict[str, set[str]] = defaultdict(set)
    for attempt in attempts:
        for header, target in _targets(attempt, survey.mapping).items():
            fields[header].add(target)
    for header in [] if attempts else likely_header(survey.sheets):
        fields[header].add("")
    # A header that means one thing here and another there is left to the importer.
    settled = {name: to.pop() for name, to in fields.items() if len(to) == 1}
    settings = tomllib.loads(survey.mapping.text)
    settings.pop("columns", None)
    values = settings.pop("values", {})
    wanted = dict.fromkeys(text for attempt in attempts for text in suggested_lines(attempt)[1])
    lines = [
        "[columns]",
        *(
            toml_line(name, to) if to else f"# {toml_line(name, KEEP)}"
            for name, to in settled.items()
        ),
        "\n[values]",
        *(toml_line(name, value) for name, value in values.items()),
        *(f"# {text}" for text in wanted),
    ]
    rest = tomli_w.dumps(settings | {"units": survey.mapping.units})
    return f"{_GUIDE}{rest}\n" + "\n".join(lines) + "\n"


def _targets(attempt: Attempt, mapping: Mapping) -> dict[str, str]:
    """ "keep" silences a column, so one that is tagged or in doubt gets no target."""
    if not attempt.rows:
        with contextlib.suppress(CfstError):  # rivals are all listed, for the user to choose among
            choose_columns(attempt.columns, mapping, Remarks())
    targets = {}
    for column in attempt.columns:
        if column.meaning:
            unsure = column.meaning.kind == UNSURE
            targets[column.name] = "moment" if unsure else column.field
        elif not column.unit_of:
            doubted = any(f"'{column.name}'" in text for text in attempt.remarks.warnings)
            quiet = column.unread and not doubted and (attempt.rows or not column.codes)
            targets[column.name] = KEEP if column.kept or quiet else ""
    return targets
