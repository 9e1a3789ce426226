"""Show the progress of a long fit on standard error."""

import logging
import time
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from rich.progress import Progress

log = logging.getLogger(__name__)

_DELAY_SECONDS = 1.0  # a quicker fit shows nothing
_SECONDS_BETWEEN_LINES = 5.0


class ProgressBar:
    """A bar on a terminal. In a log file or a notebook, it is one line every few seconds.

    Use it in a `with` block, and call it with the name of the work, the steps done and their total.
    """

    def __init__(self) -> None:
        self._started = self._last_line = time.monotonic()
        self._bar: Progress | None = None
        self._work = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def __call__(self, work: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        if now - self._started < _DELAY_SECONDS:
            return
        if self._bar is None:
            self._bar = _start_bar()
        if not self._bar.disable:
            self._show(self._bar, work, done, total)
        elif now - self._last_line > _SECONDS_BETWEEN_LINES:
            log.info("%s: %s", work, f"{done} of {total} done" if total else f"step {done}")
            self._last_line = now

    def _show(self, bar: "Progress", work: str, done: int, total: int | None) -> None:
        if work != self._work:
            for task in bar.task_ids:
                bar.remove_task(task)
            bar.add_task(work, total=total)
            self._work = work
        bar.update(bar.task_ids[0], completed=done, refresh=done == 1)


def _start_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console = Console(stderr=True)
    bar = Progress(
        *("{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()),
        console=console,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=console.is_jupyter or not console.is_terminal,
    )
    bar.start()
    return bar
