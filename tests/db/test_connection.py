import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from sqlalchemy import create_engine, inspect
from sqlalchemy.exc import IntegrityError

import cfst
from cfst.analysis.stored_predictions import score_selection
from cfst.api.importing import import_tests
from cfst.db import connect, connection, load_specimens, migrations, schema
from cfst.errors import CfstError


@pytest.fixture
def db(tmp_path):
    import_tests("example", db=tmp_path / "cfst.db")
    return tmp_path / "cfst.db"


def run_sql(path, statement):
    with closing(sqlite3.connect(path)) as raw, raw:
        return raw.execute(statement).fetchall()


def structure(conn):
    found = inspect(conn)
    aspects = "columns pk_constraint foreign_keys indexes unique_constraints check_constraints"
    described = {}
    for table in found.get_table_names():
        for aspect in aspects.split():
            parts = getattr(found, f"get_{aspect}")(table)
            described[table, aspect] = (
                repr(parts) if aspect[0] in "cp" else sorted(map(repr, parts))
            )
    for view in found.get_view_names():
        described[view] = found.get_view_definition(view).split()
    for query in ("PRAGMA application_id", "SELECT version_num FROM alembic_version"):
        described[query] = conn.exec_driver_sql(query).scalar()
    return described


def test_the_migrations_build_exactly_the_schema(db):
    engine = create_engine("sqlite://")
    with engine.begin() as migrated, connect(db) as created:
        migrations.upgrade(migrated)
        assert structure(migrated) == structure(created)
    engine.dispose()


@pytest.mark.parametrize("fails", [False, True])
def test_an_older_database_is_migrated_whole_or_not_at_all(db, tmp_path, monkeypatch, fails):
    folder = shutil.copytree(migrations.FOLDER, tmp_path / "migrations")
    (folder / "versions" / "next.py").write_text(
        "import sqlalchemy as sa\nfrom alembic import op\n"
        f"revision, down_revision = 'next', '{schema.REVISIONS[-1]}'\n"
        "def upgrade():\n"
        "    op.add_column('sources', sa.Column('licence', sa.Text))\n"
        f"    assert not {fails}\n",
        encoding="utf-8",
    )
    monkeypatch.setattr(migrations, "FOLDER", folder)
    monkeypatch.setattr(schema, "REVISIONS", (*schema.REVISIONS, "next"))
    if fails:
        before = db.read_bytes()
        with pytest.raises(AssertionError), connect(db):
            pass
        assert db.read_bytes() == before
    else:
        with connect(db) as conn:
            assert len(load_specimens(conn)) == 36
        assert run_sql(db, "SELECT licence FROM sources") == [(None,)]


@pytest.mark.slow
def test_alembic_is_not_imported_for_a_new_or_current_database(tmp_path):
    script = (
        "import sys; from cfst.db import connect\n"
        "for _ in range(2):\n    with connect('cfst.db'): pass\n"
        "assert 'alembic' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def make_foreign(path):
    path.unlink()
    run_sql(path, "CREATE TABLE recipes (name)")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: run_sql(path, "UPDATE alembic_version SET version_num = '9'"), "newer cfst"),
        (make_foreign, "not a cfst database"),
        (lambda path: path.write_bytes(b"D,t,L\n" * 100), "not a cfst database"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (lambda path: run_sql(path, "DROP TABLE rejected"), "damaged"),
    ],
)
def test_an_unusable_database_is_named_and_left_alone(db, spoil, message):
    spoil(db)
    before = db.read_bytes()
    with pytest.raises(CfstError, match=message):
        import_tests("example", db=db)
    assert db.read_bytes() == before


def test_a_missing_folder(tmp_path):
    with pytest.raises(CfstError, match="cannot be opened"), connect(tmp_path / "no" / "cfst.db"):
        pass


def test_a_locked_database_is_busy(db, monkeypatch):
    monkeypatch.setattr(connection, "BUSY_SECONDS", 0.05)
    with connect(db, write=True), pytest.raises(CfstError, match="busy"), connect(db, write=True):
        pass


def test_a_read_only_database(db):
    # The pragma gives SQLite's read-only error even to a user who may write any file.
    with pytest.raises(CfstError, match="read-only"), connect(db) as conn:
        conn.exec_driver_sql("PRAGMA query_only = ON")
        conn.exec_driver_sql("DELETE FROM sources")


@pytest.mark.parametrize(
    "change", ["t_mm = 400", "fy_MPa = 0", "shape = 'oval'", "D_mm = NULL", "source_id = 9"]
)
def test_constraints(db, change):
    with pytest.raises(IntegrityError), connect(db, write=True) as conn:
        conn.exec_driver_sql(f"UPDATE specimens SET {change} WHERE id = 'example:1'")


def test_views(db):
    run_sql(db, "INSERT INTO runs VALUES (1, 'm', 'm', '{}', '', 'thai', '', '')")
    run_sql(db, "INSERT INTO predictions VALUES (1, 'example:1', '', 1000, 'ok', '', '{}', NULL)")
    assert run_sql(db, "SELECT specimen, study, source, model, ratio FROM results") == [
        ("C.20.35", "Krishan & Surovtsov 2013", "example", "m", 1.1)
    ]


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE sources SET warnings = '[oops'",
        "UPDATE sources SET assumptions = '7'",
        "UPDATE sources SET extra_columns = ''",
        "UPDATE sources SET extra_columns = '[\"a\"]'; UPDATE specimens SET extra = '{},{}'",
        "UPDATE specimens SET fu_MPa = 'high'",
    ],
)
def test_a_damaged_value_is_named_with_a_cure(db, damage):
    for statement in damage.split(";"):
        run_sql(db, statement)
    with pytest.raises(CfstError, match=r"cfst.db is damaged: the column .* Restore a copy"):
        cfst.select(db=db)


@pytest.mark.parametrize("text", ["'{oops'", "'[]'", "NULL"])
def test_a_damaged_stored_prediction_is_computed_again(db, text):
    selection = cfst.select(db=db)
    first = score_selection(selection, "ec4")
    run_sql(db, f"UPDATE predictions SET intermediates = {text} WHERE specimen_id = 'example:1'")
    again = score_selection(selection, "ec4")
    assert again.reused == {"ec4": 35}
    assert list(again.scores["ec4"].N) == list(first.scores["ec4"].N)


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(CfstError, match=r"folder .*gone does not exist"):
        import_tests("example", db=tmp_path / "gone" / "cfst.db")


def test_a_full_disk_is_named(db):
    with pytest.raises(CfstError, match="the disk is full"), connect(db, write=True) as conn:
        conn.exec_driver_sql("PRAGMA max_page_count = 1")
        conn.exec_driver_sql("INSERT INTO studies (name) VALUES (?)", ("x" * 100_000,))
