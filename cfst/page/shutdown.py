"""Tidy up however the server is told to end, and also when its terminal is closed."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_CONSOLE_ENDS = (2, 5, 6)  # Windows' events for a closed console, a log-off and a shutdown


@contextmanager
def tidy_at_end(tidy: Callable[[], None]) -> Iterator[None]:
    """Call `tidy` when the block ends. Every signal to end the process acts like Ctrl+C."""
    known = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    # A signal that is ignored already stays ignored, so that nohup works.
    before = {n: signal.getsignal(n) for n in known if signal.getsignal(n) != signal.SIG_IGN}

    def interrupt(*_: object) -> None:
        # A closing terminal sends several signals. A later one must not stop the tidying.
        for number in before:
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    for number in before:
        signal.signal(number, interrupt)
    with _on_console_end(tidy):
        try:
            yield
        finally:
            tidy()
            for number, handler in before.items():
                signal.signal(number, handler)


@contextmanager
def _on_console_end(tidy: Callable[[], None]) -> Iterator[None]:
    """Tidy up inside the handler, because Windows ends the process as soon as that returns."""
    if sys.platform == "win32":
        import ctypes
        from ctypes import wintypes

        @ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
        def handler(event: int) -> bool:
            if event in _CONSOLE_ENDS:
                tidy()
            return False  # Python's own handler then deals with Ctrl+C and Ctrl+Break.

        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield
