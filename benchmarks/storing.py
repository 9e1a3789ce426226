"""What the database adds to scoring the five default predictors on Thai's tests."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from cfst.analysis.scoring import run
from cfst.analysis.stored_predictions import score_selection
from cfst.api.data import select

REPEATS = 3


def seconds(job: Callable[[], object]) -> float:
    started = time.process_time()
    job()
    return time.process_time() - started


def main() -> None:
    times: dict[str, list[float]] = {"in memory": [], "scored and stored": [], "reused": []}
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            selection = select("thai", db=Path(folder) / "cfst.db")
            stored = partial(score_selection, selection)
            for name, job in zip(
                times, (partial(run, selection.table), stored, stored), strict=True
            ):
                times[name].append(seconds(job))
    print(f"{len(selection.table):,} tests, best of {REPEATS}, CPU seconds")
    for name, taken in times.items():
        print(f"{name:<18} {min(taken):.2f}")


if __name__ == "__main__":
    main()
