"""Load stored records as DataFrames. `sources` lists names of sources, and None means all."""

import json
from collections.abc import Iterable
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Select, func, select

from cfst.db import schema
from cfst.db.connection import DamagedValue
from cfst.errors import CfstError, suggest
from cfst.specimens import COLUMNS, NUMBER_COLUMNS, PROVENANCE_COLUMNS

Names = str | Iterable[str] | None

_files = schema.sources.c


def load_sources(conn: Connection, sources: Names = None) -> pd.DataFrame:
    """Return a row for each file, with its counts, and its assumptions and warnings as lists."""
    counts = [
        select(func.count()).where(table.c.source_id == _files.id).scalar_subquery().label(label)
        for label, table in (("tests", schema.specimens), ("rejected", schema.rejected))
    ]
    query = select(
        _files.name.label("source"),
        *_files["file", "path", "sha256"],
        *counts,
        *_files["assumptions", "warnings", "prefix", "mapping", "cfst_version", "imported_at"],
    )
    table = _load(conn, query, sources)
    for name in ("assumptions", "warnings"):
        table[name] = pd.Series([_texts(text, name) for text in table[name]], dtype=object)
    return table


def load_rejected(conn: Connection, sources: Names = None) -> pd.DataFrame:
    """Return the rows that were not imported, each with its place, cause and cells."""
    rows = schema.rejected.c
    query = select(
        _files.name.label("source"),
        _files.file,
        *rows["sheet", "row", "column", "cause", "specimen", "study", "cells"],
    ).join_from(schema.rejected, schema.sources)
    return _load(conn, query, sources, rows.id)


def load_specimens(conn: Connection, sources: Names = None, *, cells: bool = False) -> pd.DataFrame:
    """Return `id`, the native columns, the provenance and the files' other columns.

    The rows are in the order of the files. `cells` adds a column with each row as read, in JSON.
    """
    rows = schema.specimens.c
    elsewhere = {
        "study": func.coalesce(schema.studies.c.name, ""),
        "source": _files.name,
        "file": _files.file,
        "sha256": _files.sha256,
    }
    names = ["id", *COLUMNS, *PROVENANCE_COLUMNS, "extra", *(["cells"] if cells else [])]
    query = (
        select(
            *(elsewhere[name].label(name) if name in elsewhere else rows[name] for name in names)
        )
        .join_from(schema.specimens, schema.sources)
        .outerjoin(schema.studies)
    )
    sources = _names(conn, sources)
    table = _load(conn, query, sources, rows.position)
    listed = _load(conn, select(_files.extra_columns), sources)["extra_columns"]
    order = list(dict.fromkeys(name for text in listed for name in _texts(text, "extra_columns")))
    texts = table.pop("extra")
    values = list(map(_extra_cells, texts.tolist(), table["id"].tolist())) if order else []
    extra = {name: _typed([row.get(name) for row in values]) for name in order}
    last = [table.pop("cells")] if cells else []
    return pd.concat([table, pd.DataFrame(extra, index=table.index), *last], axis=1)


def _from_json(text: Any) -> Any:
    """Return the value of some JSON, or None if it is damaged."""
    try:
        return json.loads(text)
    except (ValueError, TypeError, RecursionError):
        return None


def _texts(text: Any, column: str) -> list[str]:
    value = _from_json(text)
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise DamagedValue(f"the column {column} of its table sources is not a list in JSON")
    return value


def _extra_cells(text: Any, id: str) -> dict[str, Any]:
    value = _from_json(text)
    if not isinstance(value, dict) or not {list, dict}.isdisjoint(map(type, value.values())):
        raise DamagedValue(f"the column extra of the record {id} is not a row of cells in JSON")
    return value


def _typed(values: list[Any]) -> pd.Series:
    """Return the values as numbers, or as text if any source has text under the same header."""
    if not any(isinstance(value, str) for value in values):
        return pd.Series(values, dtype=float)
    texts = [
        "" if value is None else value if isinstance(value, str) else repr(value).removesuffix(".0")
        for value in values
    ]
    return pd.Series(texts, dtype="str")


def _names(conn: Connection, sources: Names) -> list[str]:
    stored = list(dict.fromkeys(conn.scalars(select(_files.name).order_by(_files.id))))
    if sources is None:
        return stored
    wanted = [sources] if isinstance(sources, str) else list(dict.fromkeys(sources))
    for name in wanted:
        if name not in stored:
            raise CfstError(f"The database has no source '{name}'. {suggest(name, stored)}")
    return wanted


def _load(conn: Connection, query: Select, sources: Names, *order: Any) -> pd.DataFrame:
    """Return the query's rows for each source in turn. An empty table has its types too."""
    rows = [
        row
        for name in _names(conn, sources)
        for row in conn.execute(query.where(_files.name == name).order_by(_files.id, *order)).all()
    ]
    names = list(query.selected_columns.keys())
    types: dict[str, Any] = dict.fromkeys(NUMBER_COLUMNS, float)
    types |= dict.fromkeys(("row", "tests", "rejected"), "int64")
    columns = zip(*rows, strict=True) if rows else [()] * len(names)
    table = {}
    for name, values in zip(names, columns, strict=True):
        try:
            table[name] = pd.Series(values, dtype=types.get(name, "str"))
        except (ValueError, TypeError) as error:
            raise DamagedValue(f"the column {name} holds a value of the wrong kind") from error
    return pd.DataFrame(table)
