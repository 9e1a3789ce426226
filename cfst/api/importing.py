"""Import, list and remove sources of tests."""

import logging
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from cfst.db import connect, load_rejected, load_sources
from cfst.db.file_imports import import_files, read_files, require_database
from cfst.db.sources import remove
from cfst.ingest.advice import write_draft_mapping
from cfst.ingest.datasets import open_sources
from cfst.ingest.import_log import CHANGE_COLUMNS, SUMMARY_COLUMNS, log_import, summarise_readings
from cfst.ingest.mapping import load_mapping
from cfst.ingest.messages import counted

log = logging.getLogger(__name__)

Sources = str | Path | Iterable[str | Path]


def import_tests(
    sources: Sources,
    *,
    db: str | Path = "cfst.db",
    mapping: str | Path | None = None,
    strict: bool = False,
    dry_run: bool = False,
) -> pd.DataFrame:
    """Import files or named datasets into the database, all in one transaction.

    Importing a corrected file again updates its records and keeps their ids. Assumptions,
    warnings and rejected rows are logged to the logger `cfst`. Those of a named dataset are
    logged at DEBUG level.

    Args:
        sources: A file, a dataset's name such as `"thai"`, or a list of these.
        db: The SQLite database. It is created if it does not exist.
        mapping: A TOML file that says how to read the files. It is stored with each file, and is
            used again by later imports. It does not apply to a named dataset.
        strict: Import nothing if any row is rejected.
        dry_run: Read and report, but store nothing.

    Returns:
        A row for each file: `source`, `file`, `path`, `sha256`, and the numbers of `tests` and of
        `rejected` rows. Unless `dry_run` is set, `added`, `updated` and `removed` count the records
        that changed.

    Raises:
        CfstError: A file cannot be read, or has no usable test. Nothing is stored then.

    Example:
        >>> import cfst
        >>> cfst.import_tests("example")["tests"].tolist()
        [36]
    """
    files = open_sources(sources)
    settings = load_mapping(mapping) if mapping else None
    if dry_run:
        summary = summarise_readings(read_files(files, settings, db, strict))
    else:
        summary = import_files(files, settings, db, strict)
    log_import(summary)
    return summary.filter([*SUMMARY_COLUMNS, *CHANGE_COLUMNS])


def import_for_selection(sources: Sources, db: str | Path, mapping: str | Path | None) -> list[str]:
    """Import sources before their tests are selected, and return their names in the database.

    A named set gets no line here, because the selection says how many of its tests are used.
    """
    settings = load_mapping(mapping) if mapping else None
    summary = import_files(open_sources(sources), settings, db, strict=False)
    log_import(summary, announce_sets=False)
    return list(summary["source"].unique())


def preview_import(
    sources: Sources,
    *,
    db: str | Path = "cfst.db",
    mapping: str | Path | None = None,
    strict: bool = False,
    write_mapping: str | Path | None = None,
) -> pd.DataFrame:
    """Show how each column would be read, and store nothing.

    Args:
        sources: A file, a dataset's name, or a list of these.
        db: The database in which to look for the mapping of an earlier import.
        mapping: A TOML file that says how to read the files.
        strict: Raise an error if any row would be rejected.
        write_mapping: A new TOML file in which to save the reading of one file, as the start of
            a mapping. It is written even if the file is refused.

    Returns:
        A row for each column: `file`, `sheet`, `column` (its header), `read_as`, `unit`, and an
        `example` of its values.

    Example:
        >>> import cfst
        >>> "fy_MPa" in cfst.preview_import("example")["read_as"].tolist()
        True
    """
    files = open_sources(sources)
    settings = load_mapping(mapping) if mapping else None
    if write_mapping:
        write_draft_mapping(files, settings, Path(write_mapping))
    readings = read_files(files, settings, db, strict)
    log_import(summarise_readings(readings))
    return pd.concat([reading.columns for reading in readings], ignore_index=True)


def list_sources(
    sources: str | Iterable[str] | None = None, *, db: str | Path = "cfst.db"
) -> pd.DataFrame:
    """List the imported files, with the importer's notes on each.

    Args:
        sources: The names of the sources to list. The default is all of them.
        db: The database.

    Returns:
        A row for each file, with its `source`, `file`, `path`, `sha256` and `imported_at`, the
        numbers of `tests` and of `rejected` rows, and the lists `assumptions` and `warnings`.

    Example:
        >>> import cfst
        >>> _ = cfst.import_tests("example")
        >>> cfst.list_sources("example")["tests"].tolist()
        [36]
    """
    with connect(require_database(db)) as conn:
        return load_sources(conn, sources)


def rejected_rows(
    sources: str | Iterable[str] | None = None, *, db: str | Path = "cfst.db"
) -> pd.DataFrame:
    """List the rows that were not imported, with the cause of each.

    Args:
        sources: The names of the sources to look at. The default is all of them.
        db: The database.

    Returns:
        A row for each rejected row, with its `file`, `sheet`, `row`, `column` and `cause`, and
        its `cells` as JSON.

    Example:
        >>> import cfst
        >>> _ = cfst.import_tests("example")
        >>> len(cfst.rejected_rows("example"))
        0
    """
    with connect(require_database(db)) as conn:
        return load_rejected(conn, sources)


def remove_sources(sources: str | Iterable[str], *, db: str | Path = "cfst.db") -> pd.DataFrame:
    """Delete sources from the database, with their tests and predictions.

    The files that they came from are not changed.

    Args:
        sources: The names of the sources, as `list_sources` gives them.
        db: The database.

    Returns:
        A row for each file that was removed: `source`, `file`, `path`, `sha256`, and the numbers
        of `tests` and of `rejected` rows.

    Example:
        >>> import cfst
        >>> _ = cfst.import_tests("example")
        >>> cfst.remove_sources("example")["source"].tolist()
        ['example']
    """
    with connect(require_database(db), write=True) as conn:
        removed = load_sources(conn, sources)
        remove(conn, removed["source"].tolist())
    for row in removed.itertuples():
        log.info("Removed %s (%s): %s.", row.source, row.file, counted(row.tests, "test"))
    return removed[SUMMARY_COLUMNS]


def write_template(path: str | Path = "cfst-template.xlsx") -> Path:
    """Write an empty table in cfst's own columns, to fill in with tests.

    Args:
        path: The new file. A name that ends in `.xlsx` gives a workbook with a guide to the
            columns. One that ends in `.csv` gives the header line. An existing file is never
            replaced.

    Returns:
        The path that was written.

    Example:
        >>> import cfst
        >>> cfst.write_template("my-tests.csv").name
        'my-tests.csv'
    """
    from cfst.ingest.empty_table import write_empty_table

    return write_empty_table(Path(path))
