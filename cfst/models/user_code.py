"""Run a user's Python function as ordinary research code.

Such code may print, change the working directory, or be written for one specimen at a time.
None of that may change a result, move a file, or get into the data on standard output.
"""

import ctypes
import dis
import functools
import logging
import os
import re
import sys
import threading
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from cfst.models.contract import Prediction, Predictor, SectionRule, Unusable
from cfst.models.fingerprint import is_library, is_our_function
from cfst.specimens import Mask, Specimens

log = logging.getLogger(__name__)

# What NumPy says when `if`, `and`, `min` or `math.sqrt` is given an array.
_ARRAY_AS_NUMBER = re.compile("truth value of an array|converted to (a )?Python scalar")
_SAMPLE_SIZE = 4  # specimens that are tried alone, to find out how a function is written
_MOST_REASONS = 200  # different error messages that one call keeps
_STATUS_MASKS = ("outside_limits", "not_applicable", "failed")


class _Redirection:
    """Sends standard output to standard error while any thread is inside it."""

    def __init__(self) -> None:
        self._lock, self._depth, self._undo = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._start()

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._undo.close()

    def _start(self) -> None:
        _flush_output()
        self._undo.callback(setattr, sys, "stdout", sys.stdout)
        sys.stdout = sys.stderr
        # Child processes and compiled code write to the file descriptor, and not to sys.stdout.
        with suppress(OSError):  # a program without a console has no descriptors
            saved = os.dup(1)
            self._undo.callback(os.close, saved)
            os.dup2(2, 1)
            self._undo.callback(os.dup2, saved, 1)
            self._undo.callback(_flush_output)


def _flush_output() -> None:
    for stream in (sys.stdout, sys.__stdout__):
        if stream is not None:
            with suppress(OSError, ValueError):  # it is closed, or its reader has left
                stream.flush()
    if library := _c_library():
        library.fflush(None)


@functools.cache
def _c_library() -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL("ucrtbase" if os.name == "nt" else None)
    except OSError:
        return None


output_to_stderr = _Redirection()


@contextmanager
def working_directory(folder: Path | None = None) -> Iterator[None]:
    """Work in the folder, if one is given, and always return to the present one afterwards."""
    start = Path.cwd()
    try:
        if folder:
            os.chdir(folder)
        yield
    finally:
        os.chdir(start)


def failure_reason(error: BaseException) -> str:
    """Return the reason to report for an error that a predictor raised.

    Raises:
        Unusable: The error is no failure of single specimens, so the run must end.
    """
    if isinstance(error, Unusable):
        raise error
    files = [Path(frame.f_code.co_filename) for frame, _ in traceback.walk_tb(error.__traceback__)]
    if any(file.parts[-3:] == ("numba", "core", "caching.py") for file in files):
        raise Unusable(
            f"numba cannot use its cache of compiled code ({type(error).__name__}: {error}). Check "
            "that the disk is not full, or set the environment variable NUMBA_CACHE_DIR to a new "
            "folder."
        ) from error
    return f"{type(error).__name__}: {error}"


def failure_place(error: BaseException) -> str:
    """Return the last line of the user's own code that the error passed through, if any."""
    places = [
        f" ({Path(frame.f_code.co_filename).name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if Path(frame.f_code.co_filename).is_file() and not is_library(frame.f_code.co_filename)
    ]
    return "".join(places[-1:])


def as_prediction(result: Any, count: int) -> Prediction:
    """Return a function's result as a `Prediction` with one real number for each specimen."""
    if not isinstance(result, Prediction):
        result = Prediction(result)
    if np.shape(result.N) != (count,) or np.iscomplexobj(result.N):
        raise ValueError("the predictor must return one real capacity for each specimen")
    return result


class OneSpecimen:
    """One specimen, whose quantities are plain numbers, booleans and texts."""

    def __init__(self, s: Specimens, row: int, *, numpy_scalars: bool = False) -> None:
        self._all, self._row, self._numpy_scalars = s, row, numpy_scalars

    @functools.cached_property
    def as_arrays(self) -> Specimens:
        """The same specimen as arrays of one element."""
        return self._all[[self._row]]

    def step(self, name: str, value: Any, *, fixed: bool = False) -> Any:
        """Do what `Specimens.step` does."""
        if self._all.step_rules is None:
            return value
        return np.asarray(self.as_arrays.step(name, value, fixed=fixed)).item()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name != "records" and isinstance(values := getattr(self._all, name), np.ndarray):
            return values[self._row] if self._numpy_scalars else values.item(self._row)
        attribute = getattr(self.as_arrays, name)
        return functools.partial(self._call, attribute) if callable(attribute) else attribute

    def _call(self, method: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        result = method(*arguments, **keywords)
        if isinstance(result, Specimens):
            return OneSpecimen(result, 0, numpy_scalars=self._numpy_scalars)
        return result


class UserFunction:
    """One of a user's functions, which can be called with arrays however it is written.

    Args:
        function: The function.
        predictor: Its predictor.
        notes: The notes that were shown for this predictor. Its functions share the set.
        scope: Makes the context in which the function must run.
        returns_capacities: False for a function that returns something else, such as a curve.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        predictor: Predictor,
        notes: set[str],
        scope: Callable[[], AbstractContextManager[Any]] = nullcontext,
        *,
        returns_capacities: bool = True,
    ) -> None:
        functools.update_wrapper(self, function, updated=())
        self._function, self._id, self._notes, self._scope = function, predictor.id, notes, scope
        self._may_be_for_one = returns_capacities and not is_our_function(function)
        self._is_for_one = False
        # Extra calls would take too long for a slow predictor.
        self._checked_size = np.inf if predictor.slow or predictor.cache else 1

    def __call__(self, s: Specimens, /, **parameters: Any) -> Any:
        def call(specimens: Any) -> Any:
            with working_directory():
                return self._function(specimens, **parameters)

        with self._scope(), output_to_stderr:
            if not self._may_be_for_one or not isinstance(s, Specimens):
                return call(s)
            if not self._is_for_one:
                alone = self._results_alone(call, s)
                try:
                    result = call(s)
                    N = np.asarray(as_prediction(result, len(s)).N, dtype=float)[list(alone)]
                    if np.allclose(N, list(alone.values()), rtol=1e-4, equal_nan=True):
                        return result
                except (Exception, SystemExit) as error:
                    if isinstance(error, Unusable):
                        raise
                    if not (_ARRAY_AS_NUMBER.search(str(error)) or self._needs_numbers(call, s)):
                        raise
                self._is_for_one = True
            self._note_once()
            return self._one_by_one(call, s)

    def _results_alone(self, call: Callable[..., Any], s: Specimens) -> dict[int, float]:
        """Return the capacities of a few specimens, each scored alone, by row.

        Code for one specimen, such as `np.min([a, b])`, can run on arrays and mix them silently.
        These results show that. They are computed only for a batch that is the largest so far.
        """
        alone = {}
        if len(s) > self._checked_size:
            self._checked_size = len(s)
            for row in _sample(s):
                with suppress(Exception, SystemExit):
                    alone[row] = _single(call(s[[row]])).N.item()
        return alone

    def _needs_numbers(self, call: Callable[..., Any], s: Specimens) -> bool:
        """Return True if the function scores a specimen as plain numbers, but not as arrays."""
        for row in _sample(s):
            with suppress(Exception, SystemExit):
                as_prediction(call(s[[row, row]]), 2)
                return False
            with suppress(Exception, SystemExit):
                _single(call(self._specimen(s, row)))
                return True
        return False

    def _specimen(self, s: Specimens, row: int) -> OneSpecimen:
        return OneSpecimen(s, row, numpy_scalars=self._uses_tilde)

    @functools.cached_property
    def _uses_tilde(self) -> bool:
        """True if the code uses `~`. That means "not" for NumPy's booleans, and not Python's."""
        operations = (one for code in _user_code(self._function) for one in dis.Bytecode(code))
        return any(one.opname == "UNARY_INVERT" for one in operations)

    def _note_once(self) -> None:
        note = (
            f"{self._id} is written for one specimen, so cfst calls it once for each specimen. "
            "Arrays are faster: use np.where, np.minimum and np.sqrt for if, min and math.sqrt."
        )
        if note not in self._notes:
            self._notes.add(note)
            log.info("%s", note)

    def _one_by_one(self, call: Callable[..., Any], s: Specimens) -> Prediction:
        results, first_error = [], ""
        reasons: set[str] = set()
        for row in range(len(s)):
            try:
                results.append(_call_for_one(call, self._specimen(s, row)))
            except (Exception, SystemExit) as error:
                reason = failure_reason(error)
                first_error = first_error or reason + failure_place(error)
                if reason not in reasons and len(reasons) >= _MOST_REASONS:
                    reason = type(error).__name__
                reasons.add(reason)
                results.append(Prediction(np.array(np.nan), failed={reason: np.array(True)}))
        return _joined(results, first_error)


def _user_code(function: Callable[..., Any]) -> Iterator[CodeType]:
    """Yield the code of a function, and of the user's other functions that it can reach by name."""
    pending: list[Any] = [function]
    seen = {}
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen[id(item)] = item
        if isinstance(item, CodeType):
            yield item
            pending += item.co_consts
        elif isinstance(item, FunctionType) and not is_library(item.__code__.co_filename):
            pending += [item.__code__, *item.__globals__.values()]
            with suppress(ValueError):  # an enclosed name has no value yet
                pending += [cell.cell_contents for cell in item.__closure__ or ()]
        elif isinstance(item, ModuleType | type):
            module = item if isinstance(item, ModuleType) else sys.modules.get(item.__module__)
            file = getattr(module, "__file__", None)
            pending += vars(item).values() if file and not is_library(file) else ()
        elif callable(item):
            pending += [getattr(item, "func", None), getattr(item, "__func__", None), type(item)]


def _sample(s: Specimens) -> list[int]:
    return np.unique(np.linspace(0, len(s) - 1, _SAMPLE_SIZE).astype(int)).tolist()


def _call_for_one(call: Callable[..., Any], specimen: OneSpecimen) -> Prediction:
    try:
        result = call(specimen)
    except (TypeError, AttributeError, IndexError):
        # The function may mix `if` with things that need arrays, such as len(s).
        with suppress(Exception, SystemExit):
            return _single(call(specimen.as_arrays))
        raise
    return _single(result)


def _single(result: Any) -> Prediction:
    """Check the result for one specimen, and return it with plain values."""
    result = result if isinstance(result, Prediction) else Prediction(result)
    if result.N is None:
        raise ValueError("the predictor returned no capacity")
    if np.size(result.N) != 1 or np.asarray(result.N).dtype.kind in "SU":
        raise ValueError("the predictor must return one real capacity for each specimen")
    # A root of a negative number is complex in plain Python, and NaN in an array.
    N = np.array(np.nan if np.iscomplexobj(result.N) else result.N, dtype=float).reshape(())
    values = {name: np.asarray(value).item() for name, value in result.values.items()}
    masks: dict[str, Any] = {
        status: {reason: bool(holds) for reason, holds in getattr(result, status).items()}
        for status in _STATUS_MASKS
    }
    return Prediction(N, values, **masks)


def _joined(results: list[Prediction], error: str) -> Prediction:
    masks: dict[str, dict[str, Mask]] = {
        status: defaultdict(lambda: np.zeros(len(results), dtype=bool)) for status in _STATUS_MASKS
    }
    for row, result in enumerate(results):
        for status in _STATUS_MASKS:
            for reason, holds in getattr(result, status).items():
                masks[status][reason][row] = holds
    values = {}
    for name in dict.fromkeys(name for result in results for name in result.values):
        column = [result.values.get(name, np.nan) for result in results]
        is_numeric = all(isinstance(value, int | float) for value in column)
        values[name] = np.array(column, dtype=float if is_numeric else object)
    N = np.array([result.N for result in results], dtype=float)
    return Prediction(N, values, error=error, **{name: dict(one) for name, one in masks.items()})


_wrapped: WeakKeyDictionary[Predictor, dict[str, UserFunction]] = WeakKeyDictionary()
_notes: WeakKeyDictionary[Predictor, set[str]] = WeakKeyDictionary()


def rule_of(predictor: Predictor, name: str) -> Callable[..., Any]:
    """Return one of a predictor's functions, ready to be called with arrays.

    Args:
        predictor: The predictor.
        name: "function", "moment", "interaction" or "curve". The predictor must have it.
    """
    function = getattr(predictor, name)
    function = function.prediction if isinstance(function, SectionRule) else function
    if isinstance(function, UserFunction) or is_our_function(function):
        return function
    wrapped = _wrapped.setdefault(predictor, {})
    if name not in wrapped:
        notes = _notes.setdefault(predictor, set())
        wrapped[name] = UserFunction(function, predictor, notes, returns_capacities=name != "curve")
    return wrapped[name]
