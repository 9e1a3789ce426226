"""Lay out for the page how a table was read: its grid, and the importer's findings."""

import base64
import re
from collections import defaultdict
from typing import Any

import pandas as pd

from cfst.analysis.cautions import find_cautions
from cfst.analysis.scoring import run
from cfst.api.data import select
from cfst.ingest import (
    Finding,
    Inspection,
    MapLine,
    Mapping,
    SourceFile,
    advised_lines,
    inspect_table,
    open_source,
)
from cfst.ingest.inspection import InspectedTable
from cfst.ingest.messages import counted
from cfst.ingest.readers.sheets import ERROR_MARK, is_blank, text_of
from cfst.page.menus import BOXES
from cfst.page.page_wording import describe_line, for_page, plain_for_page
from cfst.specimens import used_columns

_ROWS = 2000  # Below these, a row is shown only if a message names it, up to as many again.
_IDENTIFYING_CELLS = 4  # A left-out row is recognised by this many of its cells.
_OTHER_BOXES = {"L_mm": ["L_over_D"], "D_mm": ["B_mm", "H_mm"], "t_mm": ["D_over_t"]}
_ORDER = ("asks", "warns", "confirms", "notes")
_COLUMN_LISTS = re.compile(r"\n +(?:Understood|Not read): .*")  # The grid shows the same.


def warm_up() -> None:
    """Load the libraries while the user is still looking for a table."""
    preview_table(open_source("example")[0], None)


def preview_table(file: SourceFile, mapping: Mapping | None) -> dict[str, Any]:
    """Return all that step 2 shows of an upload."""
    found = inspect_table(file, mapping)
    reading = found.reading
    findings = _findings(found)
    missing = [name for name in found.missing if name in BOXES]
    advised = [line for finding in findings for line in advised_lines(finding.text)]
    offered = [other for name in missing for other in _OTHER_BOXES.get(name, [])]
    offered += [line.key for line in advised if line.table == "values" and line.value is None]
    shown = _empty_preview() | {"missing": missing, "editable": True}
    if reading is not None and not found.problem:
        # A cube strength that is taken for a cylinder strength is the commonest unnoticed error.
        if (reading.records["fc_type"] == "").any():
            offered.append("fc_type")
        shown |= _plot(reading.records)
        if shown["assumesPinned"]:
            offered.append("K")
        shown |= {
            "count": _count(file, found),
            "ready": True,
            "calculated": reading.calculated,
        }
    return shown | {
        "offered": offered,
        "messages": _messages(findings),
        "tables": [_grid(table, found, findings) for table in found.tables],
    }


def preview_dataset(name: str) -> dict[str, Any]:
    """Return all that step 2 shows of a named dataset. It cannot be edited."""
    selection = select(name, db=None)
    tests = selection.table
    native = tests[used_columns(tests)].replace("", None).dropna(axis=1, how="all")
    cells = native.head(_ROWS).fillna("").map(text_of).to_numpy().tolist()
    table = {
        "caption": _caption("", len(cells), len(tests)),
        "columns": [{"header": column, "field": column, "doubtful": False} for column in native],
        "rows": [{"number": n, "cells": row} for n, row in enumerate(cells, 1)],
    }
    left_out = selection.exclusion_counts.itertuples()
    findings = [Finding("warns", text) for text in selection.caveats]
    findings += [_note(f"Left out {row.n:,}: {row.cause}") for row in left_out]
    return _empty_preview() | {
        "count": f"{name}: {counted(len(tests), 'test')}.",
        "ready": True,
        **_plot(tests),
        "messages": _messages(findings),
        "tables": [table],
    }


def describe_lines(lines: list[list[Any]]) -> list[str]:
    """Return a few words on each line of the user's mapping, for the list of changes."""
    return [describe_line(MapLine(*line)) for line in lines]


def calculated_columns(file: SourceFile, mapping: Mapping | None) -> list[str]:
    """Return the headers of the columns that can be scored as predictors."""
    reading = inspect_table(file, mapping).reading
    return reading.calculated if reading else []


def _empty_preview() -> dict[str, Any]:
    lists: dict[str, Any] = {
        name: [] for name in ("messages", "missing", "offered", "cautions", "calculated", "tables")
    }
    return lists | {"count": "No test is read yet.", "plot": "", "ready": False, "editable": False}


def _count(file: SourceFile, found: Inspection) -> str:
    assert found.reading is not None
    left_out = sum(len(table.left_out) for table in found.tables)
    counts = [f"{counted(len(found.reading.records), 'test')} read"]
    counts.append(f"{counted(len(found.reading.rejected) - left_out, 'row')} rejected")
    if left_out:
        counts.append(f"{left_out:,} left out by you")
    return f"{file.path.name}: {', '.join(counts)}."


def _note(text: str) -> Finding:
    return Finding("confirms", text, topic="note")


def _findings(found: Inspection) -> list[Finding]:
    """Return the importer's findings, and its other remarks in the same form."""
    findings = list(found.findings)
    if found.problem and not any(one.kind == "asks" for one in findings):
        # If every row is rejected, the grid shows the causes that follow the first line.
        problem = found.problem.partition("\n")[0] if found.reading else found.problem
        findings.append(Finding("asks", _COLUMN_LISTS.sub("", problem)))
    if (reading := found.reading) is None:
        return findings
    known = tuple(one.text for one in findings)
    findings += [Finding("warns", text) for text in reading.warnings if not text.endswith(known)]
    findings += [_note(text) for text in reading.assumptions if not text.endswith(known)]
    left_out = {(table.sheet, row) for table in found.tables for row in table.left_out}
    for sheet, rejected in reading.rejected.groupby("sheet", sort=False):
        if rows := [row for row in rejected["row"].tolist() if (sheet, row) not in left_out]:
            verb = "is" if len(rows) == 1 else "are"
            evidence = f"{counted(len(rows), 'row')} {verb} rejected, with the cause shown in red."
            cure = "If a cell is wrong, click it and correct it."
            findings.append(Finding("warns", evidence, cure, str(sheet), tuple(rows)))
    return findings


def _messages(findings: list[Finding]) -> list[dict[str, Any]]:
    messages = [
        {
            "kind": "notes" if one.topic == "note" else one.kind,
            "text": pieces,
            "sheet": one.sheet,
            "rows": one.rows if one.kind != "confirms" else (),
        }
        for one in dict.fromkeys(findings)
        if (pieces := for_page(one.text))
    ]
    return sorted(messages, key=lambda message: _ORDER.index(str(message["kind"])))


def _plot(tests: pd.DataFrame) -> dict[str, Any]:
    """Return the plot against Eurocode 4, with the cautions that belong beside its median."""
    from cfst.reports.figure_kinds import preview_svg  # seaborn is slow to load

    scored = run(tests, "ec4")
    cautions = find_cautions(scored)
    notes = [
        {"text": plain_for_page(str(one)), "warning": one.is_warning}
        for one in cautions
        if one.kind != "units"  # The importer's own message names the column.
    ]
    uncovered = scored.predictions.query("status == 'not_applicable'")
    for reason, count in uncovered["reason"].value_counts().items():
        text = f"The plot leaves out {counted(count, 'test')}, because Eurocode 4 does not apply"
        notes.append({"text": f"{text}: {str(reason).rstrip('.')}.", "warning": False})
    image = base64.b64encode(preview_svg(tests).encode()).decode()
    return {
        "plot": f"data:image/svg+xml;base64,{image}",
        "cautions": notes,
        "assumesPinned": any(one.kind == "pinned_ends" for one in cautions),
    }


def _grid(table: InspectedTable, found: Inspection, findings: list[Finding]) -> dict[str, Any]:
    """Return a table's columns and rows. A row's `marks` are keyed by the column's position."""
    position = {column.header: n for n, column in enumerate(table.columns)}
    doubts = [one for one in findings if one.kind != "confirms" and one.sheet == table.sheet]
    marks: dict[int, dict[int, list[list[str]]]] = defaultdict(lambda: defaultdict(list))
    remarks: dict[int, dict[str, Any]] = defaultdict(dict)
    for origin in table.origins:
        if origin.column in position:
            kind = "edited" if origin.kind == "edited" else "filled"
            marks[origin.row][position[origin.column]].append([kind, origin.text])
    for finding in doubts:
        for row in finding.rows:
            remarks[row]["doubtful"] = True
            for column in position.keys() & set(finding.columns):
                marks[row][position[column]].append(["doubtful", finding.evidence[:300]])
    for bad in found.reading.rejected.to_dict("records") if found.reading else ():
        if bad["sheet"] == table.sheet and bad["row"] not in table.left_out:
            place = f", column '{bad['column']}'" if bad["column"] else ""
            cause = f"Row {bad['row']}{place}: {bad['cause']}."
            remarks[bad["row"]]["cause"] = for_page(cause)
            if bad["column"] in position:
                marks[bad["row"]][position[bad["column"]]].append(["wrong", plain_for_page(cause)])

    rows: list[dict[str, Any]] = []
    for n, number in enumerate(table.row_numbers):
        is_named = number in remarks or number in table.left_out
        if n < _ROWS or (is_named and len(rows) < 2 * _ROWS):
            shown = {
                "number": number,
                "cells": ["" if text.startswith(ERROR_MARK) else text for text in table.rows[n]],
                "written": table.written[n],
                "has": table.fingerprints[n][:_IDENTIFYING_CELLS],
                "leftOut": number in table.left_out,
                "marks": marks.get(number, {}),
            }
            rows.append(shown | remarks.get(number, {}))
    asked = {name for one in doubts if not one.rows for name in one.columns}
    return {
        "caption": _caption(table.sheet, len(rows), len(table.rows)),
        "sheet": table.sheet,
        "place": table.place,
        "columns": [
            {
                "header": column.header,
                "field": column.field,
                "unit": column.unit,
                "codes": column.codes,
                "tags": column.tags,
                "doubtful": bool(column.warning) or column.header in asked,
                "blanks": any(map(is_blank, {row[n] for row in table.written})),
            }
            for n, column in enumerate(table.columns)
        ],
        "rows": rows,
    }


def _caption(sheet: str, shown: int, count: int) -> str:
    part = f"{shown:,} of {count:,} rows are shown" if shown < count else ""
    return ": ".join(filter(None, (sheet, part)))
