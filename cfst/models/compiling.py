"""numba's compiler, for the solvers that need it. Importing this module imports numba."""

import glob
import io
import logging
import pickletools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])
log = logging.getLogger(__name__)


def compiler(**options: Any) -> Callable[[Function], Function]:
    """Return `njit(**options)`, which keeps the machine code on disk wherever that is possible."""

    def compiled(function: Function) -> Function:
        try:
            cached = njit(cache=True, **options)(function)
            if hasattr(cached, "stats"):  # it has none if NUMBA_DISABLE_JIT is set
                _delete_damaged_cache(function, Path(cached.stats.cache_path))
            return cast(Function, cached)
        except (RuntimeError, OSError):  # no folder can be written; another error is raised again
            return cast(Function, njit(**options)(function))

    return compiled


def _delete_damaged_cache(function: Callable[..., Any], folder: Path) -> None:
    """Delete a function's cache if a file of it is damaged, so that numba compiles it again.

    A full disk or a power cut can leave such files, and numba would raise an error on every run.
    """
    start = glob.escape(f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}-")
    files = list(folder.glob(f"{start}*.nb[ic]"))
    if not all(map(_is_whole, files)):
        log.debug("The cache of %s is damaged, so it is compiled again.", function.__qualname__)
        for file in files:
            file.unlink(missing_ok=True)


def _is_whole(file: Path) -> bool:
    """Return True if the file is complete. An index holds two pickles, and a data file one."""
    try:
        stream = io.BytesIO(file.read_bytes())
        for _ in range(2 if file.suffix == ".nbi" else 1):
            for _ in pickletools.genops(stream):  # this reads a pickle without running it
                pass
    except FileNotFoundError:  # another process has just deleted it
        return True
    except (OSError, ValueError, MemoryError, OverflowError):
        return False
    return not stream.read()
