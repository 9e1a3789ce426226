"""Importing, listing, removing and exporting sources."""

import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from sqlalchemy import Row

from cfst import __version__
from cfst.db import connect, load_rejected, load_sources, store
from cfst.errors import CfstError
from cfst.ingest import Mapping, Reading, SourceFile, describe_rejected, open_source, read_file
from cfst.ingest.advice import draft_mapping
from cfst.ingest.datasets import DATASETS, SETS
from cfst.ingest.mapping import load_mapping, parse_mapping
from cfst.ingest.messages import counted, list_rows
from cfst.ingest.reading import require_tests

log = logging.getLogger(__name__)

Sources = str | Path | Iterable[str | Path]

_LISTED_ROWS = 100
_ALIKE_ROWS = 6  # more than this with one cause share a line
_SUMMARY = ["source", "file", "path", "sha256", "tests", "rejected"]


def import_tests(
    sources: Sources,
    *,
    db: str | Path = "cfst.db",
    mapping: str | Path | None = None,
    strict: bool = False,
    dry_run: bool = False,
) -> pd.DataFrame:
    """Import files or named datasets in one transaction, and return a row of counts per file.

    `mapping` is a TOML file that says how to read the columns. `strict` imports nothing if any
    row is bad. `dry_run` reads and reports, but stores nothing.
    """
    files = _open(sources)
    given = load_mapping(mapping) if mapping else None
    stored = _stored(files, db)
    readings = [
        None if _is_current(file, given, row) and not dry_run else _read(file, given, row)
        for file, row in zip(files, stored, strict=True)
    ]
    if dry_run:
        return _rehearse([reading for reading in readings if reading], strict)
    if strict:  # before the database is so much as created
        for fresh in filter(None, readings):
            _refuse_bad_rows(fresh.rejected)

    summaries: dict[str, tuple[dict[str, Any], pd.DataFrame]] = {}
    with connect(db, write=any(readings)) as conn:
        for file, reading in zip(files, readings, strict=True):
            row = store.find_source(conn, file)  # another process may have imported it meanwhile
            if row and _is_current(file, given, row):
                changes = store.Changes(row.prefix)
            else:
                changes = store.store(conn, reading or _read(file, given, row))
            summary = load_sources(conn).set_index("prefix").loc[changes.prefix].to_dict()
            bad = load_rejected(conn, summary["source"])
            bad = bad[bad["file"] == summary["file"]]
            if strict:
                _refuse_bad_rows(bad)
            summaries.setdefault(changes.prefix, (summary | vars(changes), bad))
    for summary, bad in summaries.values():
        _report(summary, bad, _outcome(summary))
    table = pd.DataFrame([summary for summary, _ in summaries.values()])
    return table[[*_SUMMARY, "added", "updated", "removed"]]


def preview_import(
    sources: Sources,
    *,
    db: str | Path = "cfst.db",
    mapping: str | Path | None = None,
    strict: bool = False,
    write_mapping: str | Path | None = None,
) -> pd.DataFrame:
    """How each column would be read, storing nothing. `write_mapping` saves that as TOML."""
    files = _open(sources)
    given = load_mapping(mapping) if mapping else None
    if write_mapping:
        if len(files) > 1:
            raise CfstError("A mapping describes one file. Name one file with --write-map.")
        if Path(write_mapping).exists():
            raise CfstError(f"{write_mapping} exists already. Remove it, or choose another name.")
        # Written first, since a file that is refused needs its mapping most.
        Path(write_mapping).write_text(draft_mapping(files[0], given), encoding="utf-8")
        log.info("Wrote %s. Edit it, then import with --map %s", write_mapping, write_mapping)
    stored = _stored(files, db)
    readings = [_read(file, given, row) for file, row in zip(files, stored, strict=True)]
    _rehearse(readings, strict)
    return pd.concat([reading.columns for reading in readings], ignore_index=True)


def list_sources(
    sources: str | Iterable[str] | None = None, *, db: str | Path = "cfst.db"
) -> pd.DataFrame:
    """The imported files, with their counts and the importer's assumptions and warnings."""
    with connect(_existing(db)) as conn:
        return load_sources(conn, sources)


def rejected_rows(
    sources: str | Iterable[str] | None = None, *, db: str | Path = "cfst.db"
) -> pd.DataFrame:
    """The rows that were not imported, with their place, cause and cells."""
    with connect(_existing(db)) as conn:
        return load_rejected(conn, sources)


def remove_sources(sources: str | Iterable[str], *, db: str | Path = "cfst.db") -> pd.DataFrame:
    """Delete sources by name, with their tests and predictions; return what was removed."""
    with connect(_existing(db), write=True) as conn:
        removed = load_sources(conn, sources)
        store.remove(conn, removed["source"].tolist())
    for row in removed.itertuples():
        log.info("Removed %s (%s): %s.", row.source, row.file, counted(row.tests, "test"))
    return removed[_SUMMARY]


def write_template(path: str | Path = "cfst-template.xlsx") -> Path:
    """Write an empty table to fill in: a workbook, or a header line if the name ends in .csv."""
    from cfst.ingest.empty_table import write_empty_table

    return write_empty_table(Path(path))


def _open(sources: Sources) -> list[SourceFile]:
    names = [sources] if isinstance(sources, str | Path) else list(sources)
    if not names:
        raise CfstError(f"Name a file to import, or a dataset: {', '.join([*DATASETS, *SETS])}.")
    return [file for name in names for file in open_source(name)]


def _existing(db: str | Path) -> str | Path:
    if not Path(db).exists():
        raise CfstError(f"There is no database {db}. Import tests first, or name one with --db.")
    return db


def _stored(files: list[SourceFile], db: str | Path) -> list[Row | None]:
    if not Path(db).exists():
        return [None] * len(files)
    with connect(db) as conn:
        return [store.find_source(conn, file) for file in files]


def _is_current(file: SourceFile, given: Mapping | None, stored: Row | None) -> bool:
    if stored is None or (stored.sha256, stored.cfst_version) != (file.sha256, __version__):
        return False
    if file.named:
        return not stored.mapping
    return given is None or given.text == stored.mapping


def _read(file: SourceFile, given: Mapping | None, stored: Row | None) -> Reading:
    if given is None and stored and stored.mapping and not file.named:
        log.info("%s: read with the mapping of its last import.", file.location.name)
        given = parse_mapping(stored.mapping)
    reading = read_file(file, mapping=given)
    require_tests(reading)
    return reading


def _refuse_bad_rows(bad: pd.DataFrame) -> None:
    if len(bad):
        raise CfstError(
            f"Nothing was imported, because of --strict and {counted(len(bad), 'bad row')}.\n"
            + "\n".join(describe_rejected(bad.head(_LISTED_ROWS)))
        )


def _rehearse(readings: list[Reading], strict: bool) -> pd.DataFrame:
    summaries = []
    for reading in readings:
        file = reading.origin
        if strict:
            _refuse_bad_rows(reading.rejected)
        facts = (
            file.dataset or file.location.stem,
            file.location.name,
            str(file.location),
            file.sha256,
        )
        counts = (len(reading.records), len(reading.rejected))
        summaries.append(dict(zip(_SUMMARY, (*facts, *counts), strict=True)))
        remarks = {"assumptions": reading.assumptions, "warnings": reading.warnings}
        _report(summaries[-1] | remarks, reading.rejected, "read (dry run: nothing stored)")
    return pd.DataFrame(summaries)


def _outcome(summary: dict[str, Any]) -> str:
    added, updated, removed = (summary[name] for name in ("added", "updated", "removed"))
    if added == summary["tests"] and not removed:
        return "imported"
    if added or updated or removed:
        return f"({added:,} added, {updated:,} updated, {removed:,} removed)"
    return "already imported"


def _report(summary: dict[str, Any], bad: pd.DataFrame, outcome: str) -> None:
    tests, rows = counted(summary["tests"], "test"), counted(len(bad), "row")
    log.info(
        "%s (%s): %s %s, %s rejected.", summary["source"], summary["file"], tests, outcome, rows
    )
    for text in summary["assumptions"]:
        log.info("  %s", text)
    for text in summary["warnings"]:
        log.warning("%s: %s", summary["file"], text)
    alike = bad.groupby(["sheet", "column", "cause"], sort=False)
    single = bad[alike["row"].transform("size") <= _ALIKE_ROWS]
    for line in describe_rejected(single.head(_LISTED_ROWS)):
        log.warning("Rejected %s", line)
    for _, same in alike:
        if len(same) > _ALIKE_ROWS:
            (line,) = describe_rejected(same.head(1))
            log.warning("Rejected %s Likewise %s.", line, list_rows(same["row"].tolist()[1:]))
    if len(bad) > min(len(single), _LISTED_ROWS):
        log.warning("After an import, `cfst sources --rejected` lists every rejected row.")
