"""Load and save predictions. A model has one stored run for each convention."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime

from sqlalchemy import Connection

from cfst import __version__

RUN_COLUMNS = ("model", "predictor", "parameters", "fingerprint", "convention")
STORED = (
    *("specimen_id", "inputs_hash", "N_pred_kN", "M_pred_kNm"),
    *("status", "reason", "intermediates"),
)
_SAME_RUN = "SELECT id FROM runs WHERE " + " AND ".join(f"{name} = :{name}" for name in RUN_COLUMNS)

_IS_UNDAMAGED = """
    typeof(N_pred_kN) IN ('real', 'null') AND typeof(M_pred_kNm) IN ('real', 'null')
    AND typeof(reason) = 'text' AND typeof(intermediates) = 'text'
    AND json_valid(intermediates) AND intermediates LIKE '{%'
"""


def load_run(connection: Connection, run: Mapping[str, str]) -> list[tuple]:
    """Return the `STORED` columns of the run that matches in all its `RUN_COLUMNS`.

    Failed predictions are left out so that they are tried again: the cause may have passed.
    Damaged ones are left out too.
    """
    query = (
        f"SELECT {', '.join(STORED)} FROM predictions "
        f"WHERE run_id = ({_SAME_RUN}) AND status != 'failed' AND {_IS_UNDAMAGED}"
    )
    return list(map(tuple, connection.exec_driver_sql(query, dict(run)).all()))


def save_run(
    connection: Connection,
    run: Mapping[str, str],
    rows: Iterable[tuple],
    *,
    replace_all: bool = False,
) -> None:
    """Add rows of `STORED` to a run.

    The model's older predictions are deleted if its code or parameters have changed, or with
    `replace_all`.
    """
    execute = connection.exec_driver_sql
    run_id = None if replace_all else execute(_SAME_RUN, dict(run)).scalar()
    if run_id is None:
        execute("DELETE FROM runs WHERE model = :model AND convention = :convention", dict(run))
        now = datetime.now(UTC).isoformat(timespec="seconds")
        facts = {**run, "cfst_version": __version__, "scored_at": now}
        values = ", ".join(f":{name}" for name in facts)
        run_id = execute(
            f"INSERT INTO runs ({', '.join(facts)}) VALUES ({values})", facts
        ).lastrowid
    # Selecting the specimen skips one that another process has removed in the meantime.
    if values_and_id := [(*row, row[0]) for row in rows]:
        execute(
            f"INSERT OR REPLACE INTO predictions (run_id, {', '.join(STORED)}) "
            f"SELECT {run_id:d}{', ?' * len(STORED)} FROM specimens WHERE id = ?",
            values_and_id,
        )


def rename_specimens(connection: Connection, new_ids: Mapping[str, str]) -> None:
    """Give every specimen a new id. `new_ids` maps each old id to the new one."""
    # A new id may be another specimen's old one, so all the old ids are moved out of the way first.
    connection.exec_driver_sql("UPDATE specimens SET id = ' ' || id")
    pairs = [(new, f" {old}") for old, new in new_ids.items()]
    connection.exec_driver_sql("UPDATE specimens SET id = ? WHERE id = ?", pairs)
