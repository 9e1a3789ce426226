"""Do one task of the page in a process of its own, so that the user can stop it.

The process starts in the task's folder, and reads the task from standard input. It tells the server
what happens by adding lines of JSON to a file.
"""

import json
import logging
import os
import re
import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from filelock import FileLock

from cfst.errors import CfstError
from cfst.page.page_wording import for_page, plain_for_page
from cfst.reports.summary import Part, summary_html

EVENTS = "events.jsonl"


class _EventLog(logging.Handler):
    """Records each event once. A warning that the summary holds is not repeated."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def record(self, kind: str, content: Any) -> None:
        with Path(EVENTS).open("a", encoding="utf-8") as file:
            file.write(json.dumps([kind, content]) + "\n")

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage().strip()
        if text not in self._shown and not text.startswith("Wrote "):
            self._shown.add(text)
            self.record("warning" if record.levelno >= logging.WARNING else "note", for_page(text))

    def progress(self, work: str, done: int, total: int | None) -> None:
        self.record("progress", f"{work}: {done} of {total}" if total else f"{work}…")

    def summary(self, parts: Iterable[Part], warnings: list[str]) -> None:
        """Record the statistics, with every caution that belongs beside them."""
        shown = []
        for part in parts:
            if isinstance(part, str):
                self._shown.add(part)
                is_warning = part in warnings or part.startswith("Warning:")
                shown.append({"text": plain_for_page(part), "warning": is_warning})
            else:
                # All text in this HTML is escaped. The page allows no inline style.
                shown.append({"html": re.sub(r"<tr [^>]*>", "<tr>", summary_html([part]))})
        self.record("summary", shown)
        self.record("progress", "Writing the report and the paper…")


def _validate(events: _EventLog, keywords: dict[str, Any]) -> None:
    from cfst.api.validating import validate
    from cfst.reports.terminal import validation_summary

    validate(**keywords, on_scored=lambda result: events.summary(validation_summary(result), []))


def _calibrate(events: _EventLog, keywords: dict[str, Any]) -> None:
    from cfst.api.calibrating import Calibration, calibrate
    from cfst.reports.calibration_summary import calibration_summary

    def show(result: Calibration) -> None:
        events.summary(calibration_summary(result), result.warnings)

    calibrate(**keywords, on_progress=events.progress, on_scored=show)


def _end_with_server(lock_file: str) -> None:
    """Wait for the server's lock. It comes free during a run only if the server was killed."""
    with FileLock(lock_file).acquire(poll_interval=0.5):
        os._exit(1)


def main() -> int:
    """Do the task, and return the exit status."""
    function, keywords, lock_file = json.load(sys.stdin)
    threading.Thread(target=_end_with_server, args=[lock_file], daemon=True).start()
    events, log = _EventLog(), logging.getLogger("cfst")
    log.addHandler(events)
    log.setLevel(logging.INFO)
    try:
        {"validate": _validate, "calibrate": _calibrate}[function](events, keywords)
    except CfstError as error:
        events.record("error", for_page(str(error)))
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
