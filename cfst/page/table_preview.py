"""What the importer makes of a table, laid out for the page."""

import base64
from typing import Any

import pandas as pd

from cfst.api.selection import select
from cfst.ingest import Mapping, SourceFile, open_source
from cfst.ingest.inspection import InspectedTable, inspect_table
from cfst.ingest.messages import counted
from cfst.ingest.readers.sheets import is_blank, text_of
from cfst.specimens import used_columns

_ROWS = 500  # shown from the top of a table, and as many again of those rejected
_ALWAYS_ASKED = ["fc_type"]  # a cube taken for a cylinder is the commonest silent slip


def warm_up() -> None:
    """Load the libraries while the user is still looking for a table."""
    of_table(open_source("example")[0], None)


def of_table(file: SourceFile, mapping: Mapping | None) -> dict[str, Any]:
    found = inspect_table(file, mapping)
    reading = found.reading
    missing = [name for name in found.missing if name != "N_test_kN"]  # no one load suits all rows
    offered = ["L_over_D"] * ("L_mm" in missing) + ["B_mm", "H_mm"] * ("D_mm" in missing)
    causes: dict[tuple[str, int], tuple[str, str]] = {}
    shown = _nothing() | {"problem": found.problem, "missing": missing, "editable": True}
    shown["offered"] = offered
    if reading is not None:
        causes = {(r.sheet, r.row): (r.column, r.cause) for r in reading.rejected.itertuples()}
        shown |= {"warnings": reading.warnings, "assumptions": reading.assumptions}
    if reading is not None and not found.problem:
        tests, rejected = counted(len(reading.records), "test"), counted(len(causes), "row")
        shown |= {
            "count": f"{file.path.name}: {tests} read, {rejected} rejected.",
            "plot": _plot(reading.records),
            "calculated": reading.calculated,
            "offered": [name for name in _ALWAYS_ASKED if (reading.records[name] == "").any()],
        }
    return shown | {"tables": [_grid(table, causes) for table in found.tables]}


def calculated_columns(file: SourceFile, mapping: Mapping | None) -> list[str]:
    reading = inspect_table(file, mapping).reading
    return reading.calculated if reading else []


def of_dataset(name: str) -> dict[str, Any]:
    selection = select(name, db=None)
    tests = selection.table
    native = tests[used_columns(tests)].replace("", None).dropna(axis=1, how="all")
    cells = native.head(_ROWS).fillna("").map(text_of).to_numpy().tolist()
    table = {
        "caption": _caption("", len(cells), len(tests)),
        "columns": [{"header": column, "field": column, "warning": ""} for column in native],
        "rows": [{"number": n, "cells": row} for n, row in enumerate(cells, 1)],
    }
    left_out = selection.exclusion_counts.itertuples()
    return _nothing() | {
        "count": f"{name}: {counted(len(tests), 'test')}.",
        "plot": _plot(tests),
        "warnings": selection.caveats,
        "assumptions": [f"Left out {row.n:,}: {row.cause}" for row in left_out],
        "tables": [table],
    }


def _nothing() -> dict[str, Any]:
    lists = ("warnings", "assumptions", "missing", "offered", "calculated", "tables")
    texts = {"count": "No test is read yet.", "problem": "", "plot": ""}
    return texts | {name: [] for name in lists} | {"editable": False}


def _plot(tests: pd.DataFrame) -> str:
    from cfst.reports.figure_kinds import preview_svg  # seaborn is slow to load

    return "data:image/svg+xml;base64," + base64.b64encode(preview_svg(tests).encode()).decode()


def _grid(table: InspectedTable, causes: dict[tuple[str, int], tuple[str, str]]) -> dict[str, Any]:
    rows: list[dict[str, Any]] = []
    for place, (number, cells) in enumerate(zip(table.row_numbers, table.rows, strict=True)):
        column, cause = causes.get((table.sheet, number), ("", ""))
        if place < _ROWS or (cause and len(rows) < 2 * _ROWS):
            rows.append({"number": number, "cells": cells, "column": column, "cause": cause})
    return {
        "caption": _caption(table.sheet, len(rows), len(table.rows)),
        "columns": [
            vars(column) | {"blanks": any(map(is_blank, {row[n] for row in table.rows}))}
            for n, column in enumerate(table.columns)
        ],
        "rows": rows,
    }


def _caption(sheet: str, shown: int, count: int) -> str:
    return ": ".join(filter(None, (sheet, f"{shown:,} of {count:,} rows" * (shown < count))))
