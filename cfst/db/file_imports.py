"""Bring the database up to date with some files. A file that has not changed is not read again."""

import logging
from pathlib import Path

import pandas as pd
from sqlalchemy import Row

from cfst import __version__
from cfst.db.connection import connect
from cfst.db.queries import load_rejected, load_sources
from cfst.db.sources import Changes, find_source, store
from cfst.errors import CfstError
from cfst.ingest import Mapping, Reading, SourceFile, read_file
from cfst.ingest.import_log import refuse_rejected_rows
from cfst.ingest.mapping import parse_mapping
from cfst.ingest.reading import require_tests

log = logging.getLogger(__name__)


def require_database(db: str | Path) -> str | Path:
    """Return the path, or raise an error if there is no database there."""
    if not Path(db).exists():
        raise CfstError(f"There is no database {db}. Import tests first, or name one with --db.")
    return db


def read_files(
    files: list[SourceFile], mapping: Mapping | None, db: str | Path, strict: bool
) -> list[Reading]:
    """Read every file as an import into `db` would, and store nothing."""
    pairs = zip(files, _stored_sources(files, db), strict=True)
    return [_read(file, mapping, stored, strict) for file, stored in pairs]


def import_files(
    files: list[SourceFile], mapping: Mapping | None, db: str | Path, strict: bool
) -> pd.DataFrame:
    """Store the files in one transaction, and return a row of counts and notes for each."""
    # The files are read first, so that a refused file does not create or lock the database.
    readings = [
        None if _is_current(file, mapping, stored) else _read(file, mapping, stored, strict)
        for file, stored in zip(files, _stored_sources(files, db), strict=True)
    ]
    summaries: dict[str, dict] = {}
    with connect(db, write=any(readings)) as conn:
        for file, reading in zip(files, readings, strict=True):
            stored = find_source(conn, file)  # Another process may have imported it meanwhile.
            if stored and _is_current(file, mapping, stored):
                changes = Changes(stored.prefix)
            else:
                changes = store(conn, reading or _read(file, mapping, stored, strict))
            summary = load_sources(conn).set_index("prefix").loc[changes.prefix].to_dict()
            rejected = load_rejected(conn, summary["source"])
            rejected = rejected[rejected["file"] == summary["file"]]
            if strict:
                refuse_rejected_rows(rejected)
            summary |= vars(changes) | {"named": file.named, "rejected_rows": rejected}
            summaries.setdefault(changes.prefix, summary)
    return pd.DataFrame(summaries.values())


def _stored_sources(files: list[SourceFile], db: str | Path) -> list[Row | None]:
    if not Path(db).exists():
        return [None] * len(files)
    with connect(db) as conn:
        return [find_source(conn, file) for file in files]


def _is_current(file: SourceFile, mapping: Mapping | None, stored: Row | None) -> bool:
    if stored is None or (stored.sha256, stored.cfst_version) != (file.sha256, __version__):
        return False
    if file.named:
        return not stored.mapping
    return mapping is None or mapping.text == stored.mapping


def _read(file: SourceFile, mapping: Mapping | None, stored: Row | None, strict: bool) -> Reading:
    if mapping is None and stored and stored.mapping and not file.named:
        log.info("%s: read with the mapping of its last import.", file.location.name)
        mapping = parse_mapping(stored.mapping)
    reading = read_file(file, mapping=mapping)
    require_tests(reading)
    if strict:
        refuse_rejected_rows(reading.rejected)
    return reading
