"""Store a file's records, keep their ids when the file changes, and remove a source."""

import json
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Row, Table, delete, insert, select, update

from cfst import __version__
from cfst.db.queries import load_specimens
from cfst.db.schema import rejected, sources, specimens, studies
from cfst.ingest import DATASETS, Reading, SourceFile, json_rows
from cfst.ingest.datasets import SETS
from cfst.specimens import COLUMNS, NUMBER_COLUMNS, PROVENANCE_COLUMNS

_CHUNK = 20_000
_NUMBERS = list(NUMBER_COLUMNS)
_LABELS = ["study", "specimen"]
_MEASURED = ["D_mm", "B_mm", "H_mm", "t_mm", "L_mm", "fy_MPa", "fc_MPa", "N_test_kN", "M_test_kNm"]
_RESERVED = {
    *DATASETS,
    *SETS,
    *(part.prefix for dataset in DATASETS.values() for part in dataset.parts),
}


@dataclass(frozen=True)
class Changes:
    """What storing a file did to the records of its source."""

    prefix: str
    added: int = 0
    updated: int = 0
    removed: int = 0


def find_source(conn: Connection, file: SourceFile) -> Row | None:
    """Return the stored source that is this file, or an earlier version of it."""
    stored = conn.execute(select(sources).order_by(sources.c.id)).all()
    if file.dataset:
        return next((row for row in stored if row.prefix == file.prefix), None)
    same_path = [row for row in stored if Path(row.path) == file.location]
    return next(iter(same_path + [row for row in stored if row.sha256 == file.sha256]), None)


def store(conn: Connection, reading: Reading) -> Changes:
    """Replace a source's records by those just read. Tests that it had keep their ids."""
    file = reading.origin
    new = reading.records.assign(cells=reading.cells)
    source = find_source(conn, file) or _moved_source(conn, file, new)
    extra = [name for name in reading.records if name not in (*COLUMNS, *PROVENANCE_COLUMNS)]
    facts = {
        "file": file.location.name,
        "path": str(file.location),
        "sha256": file.sha256,
        "mapping": reading.mapping.text,
        "extra_columns": json.dumps(extra, ensure_ascii=False),
        "assumptions": json.dumps(reading.assumptions, ensure_ascii=False),
        "warnings": json.dumps(reading.warnings, ensure_ascii=False),
        "cfst_version": __version__,
        "imported_at": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    if source is None:
        prefix = file.prefix or _free_name(conn, file.location.stem)
        naming = {"name": file.dataset or prefix, "prefix": prefix, "last_serial": 0}
        conn.execute(insert(sources).values(**facts, **naming))
        source = conn.execute(select(sources).where(sources.c.prefix == prefix)).one()
    old = _records(conn, source)
    partner = match_records(old, new) if len(old) else np.full(len(new), -1)
    kept, added = partner >= 0, int((partner < 0).sum())
    ids = np.empty(len(new), dtype=object)
    ids[kept] = old["id"].to_numpy()[partner[kept]]
    ids[~kept] = [f"{source.prefix}:{source.last_serial + n + 1}" for n in range(added)]
    before, after = (
        rows[list(COLUMNS)].to_numpy() for rows in (old.iloc[partner[kept]], new[kept])
    )
    changed = ids[kept][((before != after) & ~(pd.isna(before) & pd.isna(after))).any(axis=1)]
    gone = old["id"].drop(partner[kept]).tolist()

    # Deleting a corrected record takes its outdated predictions with it.
    if stale := [(name,) for name in (*gone, *changed)]:
        conn.exec_driver_sql("DELETE FROM specimens WHERE id = ?", stale)
    rows = new.drop(columns=["study", *extra]).assign(
        id=ids,
        source_id=source.id,
        study_id=_study_ids(conn, new["study"]),
        position=range(len(new)),
        extra=json_rows({name: new[name].to_numpy() for name in extra}) or "{}",
    )
    _write(conn, specimens, rows.drop(columns=[n for n in NUMBER_COLUMNS if new[n].isna().all()]))
    conn.execute(delete(rejected).where(rejected.c.source_id == source.id))
    _write(conn, rejected, reading.rejected.drop(columns="file").assign(source_id=source.id))
    facts["last_serial"] = source.last_serial + added
    conn.execute(update(sources).where(sources.c.id == source.id).values(facts))
    _drop_unused_studies(conn)
    return Changes(source.prefix, added, len(changed), len(gone))


def remove(conn: Connection, names: list[str]) -> None:
    """Delete sources with their records, rejected rows and predictions."""
    conn.execute(delete(sources).where(sources.c.name.in_(names)))
    _drop_unused_studies(conn)


def _records(conn: Connection, source: Row) -> pd.DataFrame:
    table = load_specimens(conn, source.name, cells=True)
    return table[table["id"].str.startswith(f"{source.prefix}:")].reset_index(drop=True)


def _moved_source(conn: Connection, file: SourceFile, new: pd.DataFrame) -> Row | None:
    """Return the source that this file was before it moved: one name, and mostly the same tests."""
    for source in conn.execute(select(sources).where(sources.c.file == file.location.name)).all():
        if not file.dataset and source.name not in DATASETS and not Path(source.path).exists():
            old = _records(conn, source)
            if 2 * (match_records(old, new) >= 0).sum() > len(old):
                return source
    return None


def _free_name(conn: Connection, stem: str) -> str:
    stem = re.sub(r"[:\s]+", " ", stem).strip() or "tests"
    taken = {name.lower() for name in (*_RESERVED, *conn.scalars(select(sources.c.prefix)))}
    names = (stem, *(f"{stem}-{n}" for n in range(2, len(taken) + 3)))
    return next(name for name in names if name.lower() not in taken)


def _study_ids(conn: Connection, names: pd.Series) -> pd.Series:
    if wanted := [{"name": name} for name in names.unique() if name]:
        conn.execute(insert(studies).prefix_with("OR IGNORE"), wanted)
    return names.map({row.name: row.id for row in conn.execute(select(studies))})


def _drop_unused_studies(conn: Connection) -> None:
    used = select(specimens.c.id).where(specimens.c.study_id == studies.c.id)
    conn.execute(delete(studies).where(~used.exists()))


def _write(conn: Connection, table: Table, rows: pd.DataFrame) -> None:
    """Insert or overwrite through the driver, which is quicker and stores NaN as NULL."""
    names = [f'"{name}"' for name in rows]
    overwrite = ", ".join(f"{name} = excluded.{name}" for name in names if name != '"id"')
    statement = (
        f"INSERT INTO {table.name} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))}) "
        f"ON CONFLICT (id) DO UPDATE SET {overwrite}"
    )
    for start in range(0, len(rows), _CHUNK):
        part = rows.iloc[start : start + _CHUNK]
        values: list[Any] = list(zip(*(part[name].tolist() for name in part), strict=True))
        conn.exec_driver_sql(statement, values)


def match_records(old: pd.DataFrame, new: pd.DataFrame) -> np.ndarray:
    """Return for each new row the position of the old row that is the same test, or -1.

    Stronger evidence is used first. A doubtful row gets a new id, because an old id on the wrong
    test would do more harm.
    """
    pairs = _Pairs(old, new)
    pairs.by([*COLUMNS, "cells"], identical=True)
    pairs.by(list(COLUMNS), identical=True)
    pairs.by_cells()
    pairs.by([*_NUMBERS, "specimen"], identical=True)
    pairs.by(_NUMBERS)
    for name in _NUMBERS:
        pairs.by([*_LABELS, *(other for other in _NUMBERS if other != name)])
    pairs.by(_LABELS, share=0.3, labelled=True)
    pairs.by(["specimen"], share=0.6, labelled=True)
    pairs.by_place()
    return pairs.partner


def _cell_values(cells: str) -> Hashable:
    """Return a row's cells without their headers. Damaged cells equal no others."""
    try:
        values = tuple(json.loads(cells).values())
        hash(values)  # a list inside is damage too
    except (ValueError, TypeError, AttributeError):
        return object()
    return values


class _Pairs:
    """Pairs old rows with new ones. The new rows are numbered after the old ones."""

    def __init__(self, old: pd.DataFrame, new: pd.DataFrame) -> None:
        both = pd.concat([table[[*COLUMNS, "cells"]] for table in (old, new)])
        self.first_new = len(old)
        self.partner = np.full(len(new), -1)
        self.unpaired = np.ones(len(both), dtype=bool)
        self.codes = {name: pd.factorize(both[name])[0] for name in both}
        self.cells = both["cells"].to_numpy()
        self.labelled = (both["specimen"] != "").to_numpy()
        self.measured = both[_MEASURED].to_numpy(float)

    def by(
        self, names: list[str], *, identical: bool = False, share: float = 0, labelled: bool = False
    ) -> None:
        """Pair rows that agree in the named columns, and in a `share` of their measurements."""
        rows = np.flatnonzero(self.unpaired & (self.labelled | (not labelled)))
        keys = np.column_stack([self.codes[name][rows] for name in names])
        self._pair(rows, (key.tobytes() for key in keys), identical, share)

    def by_cells(self) -> None:
        """Pair rows with the same cells, though a header or the mapping has changed."""
        rows = np.flatnonzero(self.unpaired)
        self._pair(rows, map(_cell_values, self.cells[rows]))

    def by_place(self) -> None:
        """Pair rows that follow the same record, have the same label and are mostly unchanged."""
        record = np.r_[np.arange(self.first_new), self.partner]
        anchors = pd.Series(record).mask(self.unpaired)
        sides = np.arange(len(record)) >= self.first_new
        self.codes["after"] = anchors.groupby(sides).ffill().fillna(-1).to_numpy(int)
        self.by(["after", "specimen"], share=0.6)

    def _pair(
        self, rows: np.ndarray, keys: Iterable[Hashable], identical: bool = False, share: float = 0
    ) -> None:
        """Pair rows of equal key in order. Unless they are identical, their counts must agree."""
        if not len(rows) or not rows[0] < self.first_new <= rows[-1]:
            return
        groups: dict[Hashable, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for row, key in zip(rows.tolist(), keys, strict=True):
            groups[key][row >= self.first_new].append(row)
        for olds, news in groups.values():
            if identical or len(olds) == len(news):
                for old, new in zip(olds, news, strict=False):
                    if not share or self._agreement(old, new) >= share:
                        self.partner[new - self.first_new] = old
                        self.unpaired[old] = self.unpaired[new] = False

    def _agreement(self, old: int, new: int) -> float:
        before, after = self.measured[old], self.measured[new]
        return float((before == after).sum() / np.isfinite(before).sum())
