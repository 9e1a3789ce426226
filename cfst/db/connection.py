"""Open the database in one transaction, and say plainly what is wrong with it if that fails."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from cfst.db import schema
from cfst.errors import CfstError
from cfst.files import cause_and_cure, check_writable

BUSY_SECONDS = 15.0

_BUSY = "is busy, because another program is using it. Close that program, or try again later."
_NOT_OURS = "is not a cfst database, and was left as it is. Name another file with --db."
_DAMAGE_CURE = "Restore a copy, or import your tests into a new file with --db."
_MESSAGES = {
    sqlite3.SQLITE_BUSY: _BUSY,
    sqlite3.SQLITE_LOCKED: _BUSY,
    sqlite3.SQLITE_NOTADB: _NOT_OURS,
    sqlite3.SQLITE_CORRUPT: f"is damaged. {_DAMAGE_CURE}",
    sqlite3.SQLITE_READONLY: "is read-only. Allow writing to it, or name another file with --db.",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. Name a file in an existing, writable folder.",
    sqlite3.SQLITE_FULL: "cannot grow, because the disk is full. Nothing was changed. Free some "
    "space, or name a file on another disk with --db.",
    sqlite3.SQLITE_IOERR: "cannot be read or written. Nothing was changed. Check that the disk is "
    "connected and is not full, or name a file on another disk with --db.",
}


class DamagedValue(CfstError):
    """A stored value cannot be read. `connect` adds the database's name and the cure."""


@contextmanager
def connect(path: str | Path, *, write: bool = False) -> Iterator[Connection]:
    """Open a database for one transaction. It is first created or migrated, if that is needed.

    `write` takes the write lock at once, so that a second writer waits instead of failing midway.
    """
    engine = create_engine("sqlite://", creator=lambda: _open(path, write), poolclass=NullPool)
    try:
        with engine.connect() as conn:
            if _revision(conn, path) != schema.REVISIONS[-1]:
                _bring_up_to_date(conn, path)
            conn.exec_driver_sql("PRAGMA foreign_keys = ON")
            conn.exec_driver_sql("PRAGMA cache_size = -64000")  # kB; a full cache blocks readers
            conn.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
            yield conn
            conn.commit()
    except DamagedValue as error:
        raise CfstError(f"The database {path} is damaged: {error}. {_DAMAGE_CURE}") from error
    except DBAPIError as error:
        if message := _message(error, path):
            raise CfstError(f"The database {path} {message}") from error
        raise
    finally:
        engine.dispose()


def _message(error: DBAPIError, path: str | Path) -> str | None:
    """Return the cause and the cure of an error of SQLite, or None if it is a bug in cfst."""
    code = getattr(error.orig, "sqlite_errorcode", 0) & 0xFF
    if str(error.orig).startswith(("no such ", "Could not decode", "unsupported file format")):
        return f"is damaged ({error.orig}). {_DAMAGE_CURE}"
    # SQLite gives these two codes for many causes, so the system is asked for the real one.
    if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR):
        try:
            check_writable(path)
        except CfstError as refusal:
            if isinstance(refusal.__cause__, OSError):
                verb = "opened" if code == sqlite3.SQLITE_CANTOPEN else "written"
                return f"cannot be {verb}: {cause_and_cure(refusal.__cause__, path)}"
    return _MESSAGES.get(code)


def _open(path: str | Path, write: bool) -> sqlite3.Connection:
    # By default, sqlite3 would not put CREATE statements in the transaction.
    file = sqlite3.connect(Path(path).absolute(), timeout=BUSY_SECONDS, isolation_level=None)
    if write or os.access(path, os.W_OK):
        return file
    # An older database that cannot be written must still be read, so a copy is migrated.
    copy = sqlite3.connect(":memory:", isolation_level=None)
    with closing(file):
        file.backup(copy)
    return copy


def _revision(conn: Connection, path: str | Path) -> str | None:
    """Return the revision of the schema, or None if the database is empty."""
    if not conn.exec_driver_sql("SELECT count(*) FROM sqlite_master").scalar():
        return None
    if conn.exec_driver_sql("PRAGMA application_id").scalar() != schema.APPLICATION_ID:
        raise CfstError(f"The database {path} {_NOT_OURS}")
    revision = conn.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if revision not in schema.REVISIONS:
        raise CfstError(
            f"The database {path} was written by a newer cfst (schema {revision}; this one knows "
            f"up to {schema.REVISIONS[-1]}). Upgrade cfst, or name another file with --db."
        )
    return str(revision)


def _bring_up_to_date(conn: Connection, path: str | Path) -> None:
    """Create or migrate the tables. Foreign keys are off, so rebuilding a table deletes nothing."""
    conn.exec_driver_sql("BEGIN IMMEDIATE")
    revision = _revision(conn, path)  # another process may have got here first
    if revision is None:
        _create(conn)
    elif revision != schema.REVISIONS[-1]:
        from cfst.db.migrations import upgrade

        upgrade(conn)
    conn.commit()


def _create(conn: Connection) -> None:
    """Build what the migrations would build. This saves the time to import Alembic."""
    schema.metadata.create_all(conn, checkfirst=False)
    for name, query in schema.VIEWS.items():
        conn.exec_driver_sql(f"CREATE VIEW {name} AS {query}")
    conn.exec_driver_sql(
        "CREATE TABLE alembic_version (version_num VARCHAR(32) NOT NULL, "
        "CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num))"
    )
    conn.exec_driver_sql("INSERT INTO alembic_version VALUES (?)", (schema.REVISIONS[-1],))
    conn.exec_driver_sql(f"PRAGMA application_id = {schema.APPLICATION_ID}")
