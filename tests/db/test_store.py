import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cfst.api.importing import import_tests, list_sources, rejected_rows, remove_sources
from cfst.db import connect, load_specimens
from cfst.errors import CfstError

HEADER = "specimen,D_mm,t_mm,L_mm,fy_MPa,fc_MPa,N_test_kN"
A, B, C, D = (
    "A,219,4.5,766,350,41.5,2810",
    "B,114,3.6,400,322,30,745",
    "C,165,5,500,380,52,2200",
    "D,140,3,420,290,36,980",
)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(*rows, name="mine.csv", header=HEADER):
    with open(name, "w", encoding="utf-8") as file:  # noqa: PTH123
        file.write("\n".join([header, *rows]))
    return name


def stored(db="cfst.db", **options):
    with connect(db) as conn:
        return load_specimens(conn, **options)


def serials(*rows, **options):
    import_tests(write(*rows, **options))
    return [int(name.split(":")[1]) for name in stored()["id"]]


def dump(db="cfst.db"):
    with closing(sqlite3.connect(db)) as raw:
        return list(raw.iterdump())


def unlabelled(*rows):
    return [row[1:] for row in rows]


def test_provenance_and_rejected_rows_are_kept():
    summary = import_tests(write(A, "bad,219,4.5,766,350,41.5,s", B)).iloc[0]
    assert summary[["source", "file", "tests", "rejected"]].tolist() == ["mine", "mine.csv", 2, 1]
    table = stored(cells=True)
    assert table[["id", "row"]].to_numpy().tolist() == [["mine:1", 2], ["mine:2", 4]]
    assert '"t_mm": "4.5"' in table["cells"][0]
    bad = rejected_rows().iloc[0]
    assert bad[["row", "column", "specimen"]].tolist() == [3, "N_test_kN", "bad"]


def test_importing_again_changes_nothing_even_from_another_path(tmp_path):
    import_tests(write(A, B))
    before = (tmp_path / "cfst.db").read_bytes()
    again = import_tests(["mine.csv", write(A, B, name="copy.csv")])
    assert again["source"].tolist() == ["mine"]
    assert (tmp_path / "cfst.db").read_bytes() == before


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ((A, B, C), (C, D, A), [3, 4, 1]),
        ((A, B, C), (B.replace("745", "754"), A, C), [2, 1, 3]),
        ((A, B), ("A2" + A[1:], B), [1, 2]),
        ((A, B), (B, "A,219,4.8,766,355,41.5,2850"), [2, 1]),
        ((A, B), ("A2" + A[1:].replace("2810", "2790"), B), [3, 2]),  # a replicate of A
        ((A, B), ("A" + D[1:], B), [3, 2]),  # the label reused for another test
        ((A, A, B), (B, A, A, A), [3, 1, 2, 4]),
        (unlabelled(A, B, C), unlabelled(D, C, B.replace("322", "332")), [4, 3, 2]),
        (unlabelled(A, B, C), unlabelled(A, "B,114,3.6,400,332,33,745", C), [1, 2, 3]),
        (unlabelled(A, B, C), unlabelled(A, D, C), [1, 4, 3]),
    ],
)
def test_a_corrected_file_keeps_its_ids(before, after, expected):
    serials(*before)
    assert serials(*after) == expected


def test_ids_outlive_a_change_of_units_in_the_header():
    rows = [",21.9,0.45,76.6,350,41.5,2810", ",11.4,0.36,40,322,30,745"]
    serials(*rows)
    assert serials(*rows[::-1], header=HEADER.replace("_mm", "_cm")) == [2, 1]
    assert stored()["D_mm"].tolist() == [114, 219]


def test_the_id_of_a_deleted_record_is_not_reused():
    serials(A, B)
    serials(A)
    assert serials(A, C) == [1, 3]


@settings(max_examples=10)
@given(st.lists(st.lists(st.sampled_from([A, B, C, D]), min_size=1, unique=True), max_size=3))
@pytest.mark.slow
def test_an_id_never_passes_to_another_test(tmp_path_factory, versions):
    db, owners = tmp_path_factory.mktemp("ids") / "cfst.db", {}
    for rows in versions:
        import_tests(write(*unlabelled(*rows)), db=db)
        for name, row in zip(stored(db)["id"], rows, strict=True):
            assert owners.setdefault(name, row) == row


def test_only_corrected_records_lose_their_predictions():
    import_tests(write(A, B))
    with connect("cfst.db", write=True) as conn:
        conn.exec_driver_sql("INSERT INTO runs VALUES (1, 'm', 'm', '{}', '', 'thai', '', '')")
        conn.exec_driver_sql(
            "INSERT INTO predictions SELECT 1, id, '', 9, 'ok', '', '', NULL FROM tests"
        )
    summary = import_tests(write(C, B, A.replace("4.5", "4.6"))).iloc[0]
    assert summary[["added", "updated", "removed"]].tolist() == [1, 1, 0]
    with connect("cfst.db") as conn:
        assert conn.exec_driver_sql("SELECT id FROM results").scalars().all() == ["mine:2"]


def test_files_of_one_name_are_different_sources_unless_one_has_moved(tmp_path):
    for folder in ("one", "two", "three"):
        (tmp_path / folder).mkdir()
    import_tests([write(A, B, name="one/x.csv"), write(C, name="two/x.csv")])
    import_tests(write(D, name="thai.csv"))
    (tmp_path / "one/x.csv").unlink()
    import_tests(write(B, A, D, name="three/x.csv"))
    assert stored()["id"].tolist() == ["x:2", "x:1", "x:3", "x-2:1", "thai-2:1"]


def test_a_mapping_is_kept_for_the_corrected_file(tmp_path):
    (tmp_path / "map.toml").write_text('[values]\nfc_type = "cube"', encoding="utf-8")
    import_tests(["example", write(A)], mapping="map.toml")
    import_tests(write(A, B))
    assert stored(sources="mine")["fc_type"].tolist() == ["cube", "cube"]
    (tmp_path / "map.toml").write_text("", encoding="utf-8")
    import_tests("mine.csv", mapping="map.toml")
    assert stored(sources="mine")["fc_type"].tolist() == ["", ""]


def test_an_unknown_column_is_text_if_any_source_has_text_in_it():
    import_tests(write(f"{A},1", header=f"{HEADER},Lot"))
    import_tests(write(f"{B},x", header=f"{HEADER},Lot", name="other.csv"))
    assert stored(sources="mine")["Lot"].tolist() == [1.0]
    assert stored()["Lot"].tolist() == ["1", "x"]


def test_removing_a_source_leaves_no_trace():
    import_tests(write(A))
    before = dump()
    import_tests("example")
    assert remove_sources("example")["tests"].tolist() == [36]
    assert dump() == before
    with pytest.raises(CfstError, match="Did you mean 'mine'"):
        remove_sources("mien")


@pytest.mark.parametrize(("rows", "strict"), [((C, "bad,1,2"), True), (("bad,1,2",), False)])
def test_one_unusable_file_stops_the_whole_import(rows, strict):
    import_tests(write(A))
    before = dump()
    with pytest.raises(CfstError, match=r"bad\.csv, row"):
        import_tests([write(A, B), write(*rows, name="bad.csv")], strict=strict)
    assert dump() == before


# Each fork dies without any clean-up, one SQL statement later than the last, until one finishes.
KILLER = """
import itertools, os, sqlite3
from sqlalchemy import Engine, event
from cfst.api.importing import import_tests

def dump():
    raw = sqlite3.connect("cfst.db")
    assert raw.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    lines = list(raw.iterdump())
    raw.close()
    return lines

before = dump()
for last in itertools.count(1):
    if not os.fork():
        writes = itertools.count(1)

        @event.listens_for(Engine, "after_cursor_execute")
        def die(conn, cursor, statement, *rest):
            cursor.connection.execute("PRAGMA cache_size = 1")  # so that pages reach the file
            if statement.startswith(("INSERT", "UPDATE", "DELETE")) and next(writes) == last:
                os.kill(os.getpid(), 9)

        import_tests("mine.csv")
        os._exit(0)
    if os.wait()[1] == 0:
        break
    assert dump() == before, last
print(last)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
@pytest.mark.slow
def test_an_import_killed_after_any_write_leaves_the_database_as_it_was():
    import_tests(write(A, B, C))
    write(D, B.replace("745", "754"), "bad,1,2", A)
    run = subprocess.run([sys.executable, "-c", KILLER], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert int(run.stdout) > 4
    assert list_sources()["tests"].tolist() == [3]


@pytest.mark.slow
def test_processes_importing_at_once_into_a_new_database_all_finish():
    names = [write(*[A] * 2000, name="a.csv"), write(*[B] * 2000, name="b.csv"), "a.csv"]
    processes = [subprocess.Popen([sys.executable, "-m", "cfst", "ingest", n]) for n in names]
    assert [process.wait() for process in processes] == [0, 0, 0]
    assert stored()["source"].value_counts().to_dict() == {"a": 2000, "b": 2000}
