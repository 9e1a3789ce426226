"""Tell the user what an import did, assumed and rejected."""

import logging
from typing import Any

import pandas as pd

from cfst.errors import CfstError
from cfst.ingest.messages import counted, list_rows
from cfst.ingest.reading import Reading, describe_rejected
from cfst.ingest.records.building import LEFT_OUT

log = logging.getLogger(__name__)

SUMMARY_COLUMNS = ["source", "file", "path", "sha256", "tests", "rejected"]
CHANGE_COLUMNS = ["added", "updated", "removed"]

_MOST_LISTED = 100
_MOST_WITH_ONE_CAUSE = 6  # More rejected rows than this with one cause share a line.


def summarise_readings(readings: list[Reading]) -> pd.DataFrame:
    """Return a row for each file that was read but not stored, for `log_import`."""
    return pd.DataFrame(
        {
            "source": reading.origin.dataset or reading.origin.location.stem,
            "file": reading.origin.location.name,
            "path": str(reading.origin.location),
            "sha256": reading.origin.sha256,
            "tests": len(reading.records),
            "rejected": len(reading.rejected),
            "named": reading.origin.named,
            "assumptions": reading.assumptions,
            "warnings": reading.warnings,
            "rejected_rows": reading.rejected,
        }
        for reading in readings
    )


def refuse_rejected_rows(rejected: pd.DataFrame) -> None:
    """Raise the error of `--strict` if any row was rejected, other than by the user."""
    rejected = rejected[~rejected["cause"].astype("str").str.startswith(LEFT_OUT)]
    if len(rejected):
        lines = "\n".join(describe_rejected(rejected.head(_MOST_LISTED)))
        raise CfstError(
            f"Nothing was imported, because of --strict and {counted(len(rejected), 'bad row')}.\n"
            f"{lines}\nCorrect these rows, or leave out --strict."
        )


def log_import(files: pd.DataFrame, *, announce_sets: bool = True) -> None:
    """Log the counts and notes of each file.

    The user cannot change a named dataset. So each name gets one line, and the notes on its
    files are logged at DEBUG level. A caller that announces a set itself turns `announce_sets` off.
    """
    for name, group in files.groupby("named", sort=False):
        if not name:
            for file in group.to_dict("records"):
                log.info("%s (%s): %s", file["source"], file["file"], _counts(file))
                _log_notes(file, logging.INFO, logging.WARNING)
            continue
        totals = group.filter(["tests", "rejected", *CHANGE_COLUMNS]).sum().to_dict()
        datasets = list(group["source"].unique())
        origin = "" if datasets == [name] else f" (from {' and '.join(datasets)})"
        level = logging.DEBUG if origin and not announce_sets else logging.INFO
        log.log(level, "%s%s: %s", name, origin, _counts(totals, "record" if origin else "test"))
        for file in group.to_dict("records"):
            log.debug("%s (%s): %s", file["source"], file["file"], _counts(file))
            _log_notes(file, logging.DEBUG, logging.DEBUG)


def _counts(counts: dict[Any, Any], noun: str = "test") -> str:
    added, updated, removed = (counts.get(name) for name in CHANGE_COLUMNS)
    if added is None:
        outcome = "read (dry run: nothing stored)"
    elif added == counts["tests"] and not removed:
        outcome = "imported"
    elif added or updated or removed:
        outcome = f"({added:,} added, {updated:,} updated, {removed:,} removed)"
    else:
        outcome = "already imported"
    tests, rows = counted(counts["tests"], noun), counted(counts["rejected"], "row")
    return f"{tests} {outcome}, {rows} rejected."


def _log_notes(file: dict[Any, Any], assumption_level: int, warning_level: int) -> None:
    if not log.isEnabledFor(warning_level):
        return
    for text in file["assumptions"]:
        log.log(assumption_level, "  %s", text)
    for text in file["warnings"]:
        log.log(warning_level, "%s: %s", file["file"], text)
    for text in _rejection_lines(file["rejected_rows"]):
        log.log(warning_level, "%s", text)


def _rejection_lines(rejected: pd.DataFrame) -> list[str]:
    by_cause = rejected.groupby(["sheet", "column", "cause"], sort=False)
    single = rejected[by_cause["row"].transform("size") <= _MOST_WITH_ONE_CAUSE].head(_MOST_LISTED)
    lines = [f"Rejected {line}" for line in describe_rejected(single)]
    for _, same in by_cause:
        if len(same) > _MOST_WITH_ONE_CAUSE:
            (first,) = describe_rejected(same.head(1))
            lines.append(f"Rejected {first} Likewise {list_rows(same['row'].tolist()[1:])}.")
    if len(rejected) > len(single):
        lines.append("After an import, `cfst sources --rejected` lists every rejected row.")
    return lines
