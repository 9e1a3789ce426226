"""Call a predictor's functions, with the guarantee of one status for every specimen."""

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cfst.models.contract import Prediction, Predictor, SectionRule, Unusable
from cfst.models.fingerprint import is_library
from cfst.specimens import QUANTITIES, Array, Mask, Specimens

STATUSES = ("ok", "outside_limits", "not_applicable", "failed")
COMPUTED = STATUSES[:2]

_BLOCK = 32_768  # rows per call: bounds memory, and keeps temporaries in the cache
_RETRIES = 400  # calls spent on finding the rows that make a predictor raise


@dataclass
class Scores:
    """One entry per specimen. The numbers are NaN unless the status is one of `COMPUTED`.

    A column has N, in newtons; a beam has M, in N mm; a section test has both.
    """

    N: Array
    status: NDArray[np.object_]
    reason: NDArray[np.object_]
    values: dict[str, NDArray[Any]] = field(default_factory=dict)
    M: Array = field(default_factory=lambda: np.empty(0))
    error: str = ""  # the first exception that the predictor raised, with its place

    def __post_init__(self) -> None:
        if not len(self.M):
            self.M = np.full(len(self.N), np.nan)

    @classmethod
    def blank(cls, count: int) -> "Scores":
        text = np.full(count, "", dtype=object)
        return cls(np.full(count, np.nan), text, text.copy())

    @property
    def resistance(self) -> Array:
        """What `specimens.measured` is set against: M of a bending test, else N."""
        return np.where(np.isnan(self.M), self.N, self.M)

    @property
    def computed(self) -> Mask:
        return ~np.isnan(self.resistance)

    def put(self, rows: NDArray[np.intp], part: "Scores") -> None:
        self.N[rows], self.status[rows], self.reason[rows] = part.N, part.status, part.reason
        self.M[rows], self.error = part.M, self.error or part.error
        for name, values in part.values.items():
            if name not in self.values:
                self.values[name] = np.full(len(self.N), np.nan)
            if values.dtype.kind not in "biuf":
                self.values[name] = self.values[name].astype(object, copy=False)
            self.values[name][rows] = values

    def mark(self, status: str, causes: Mapping[str, Any]) -> None:
        """Give the status to rows where a cause holds, with every cause that holds as reason."""
        marked = np.zeros(len(self.N), dtype=bool)
        for reason, holds in causes.items():
            rows = np.broadcast_to(np.asarray(holds, dtype=bool), marked.shape)
            self.reason[rows & marked] += f"; {reason}"
            self.reason[rows & ~marked] = reason
            marked |= rows
        self.status[marked] = status
        if status not in COMPUTED:
            self.N[marked] = self.M[marked] = np.nan

    def causes(self, status: str) -> dict[str, Mask]:
        """The inverse of `mark`, for a predictor that builds on another's scores."""
        rows = self.status == status
        return {reason: rows & (self.reason == reason) for reason in np.unique(self.reason[rows])}


def guarded(score: Callable[[Specimens], Scores], s: Specimens) -> Scores:
    """Score in blocks. One that raises is halved until the rows at fault are found."""
    scores = Scores.blank(len(s))
    positions = np.arange(len(s))
    pending = [positions[start : start + _BLOCK] for start in range(0, len(s), _BLOCK)]
    retries = _RETRIES
    while pending:
        rows = pending.pop()
        try:
            with np.errstate(all="ignore"):
                scores.put(rows, score(s if len(rows) == len(s) else s[rows]))
        except Unusable:
            raise
        except (Exception, SystemExit) as error:
            if len(rows) > 1 and retries > 0:
                retries -= 2
                pending += np.array_split(rows, 2)
            else:
                scores.status[rows] = "failed"
                scores.reason[rows] = reason = f"{type(error).__name__}: {error}"
                scores.error = scores.error or reason + _place(error)
    return scores


def _place(error: BaseException) -> str:
    """The last line of the user's own code that the error passed through."""
    places = [
        f" ({Path(frame.f_code.co_filename).name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if Path(frame.f_code.co_filename).is_file() and not is_library(frame.f_code.co_filename)
    ]
    return "".join(places[-1:])


def _without_rule(s: Specimens, reason: str) -> Scores:
    scores = Scores.blank(len(s))
    scores.mark("not_applicable", {reason: True})
    return scores


def beams(predictor: Predictor, s: Specimens, arguments: dict[str, Any]) -> Scores:
    if predictor.moment is None:
        return _without_rule(s, "the method has no rule for bending")
    scores = evaluate(predictor, s, partial(predictor.moment, **arguments))
    scores.N, scores.M = scores.M, scores.N
    return scores


def sections(predictor: Predictor, s: Specimens, arguments: dict[str, Any]) -> Scores:
    """Where each test's own M/N meets the interaction curve."""
    if predictor.interaction is None:
        return _without_rule(s, "the method has no interaction curve")
    rule = predictor.interaction
    rule = rule.prediction if isinstance(rule, SectionRule) else rule
    scores = evaluate(predictor, s, partial(rule, **arguments))
    scores.M = scores.N * s.e
    return scores


def evaluate(
    predictor: Predictor, s: Specimens, function: Callable[[Specimens], Prediction | Array]
) -> Scores:
    """Call the function on the specimens within its scope."""
    scores = Scores.blank(len(s))
    excluded = predictor.holds(predictor.not_applicable, s)
    for name in predictor.needs:
        if getattr(s, name).dtype.kind == "f":
            excluded.setdefault(f"{name} is not given", np.isnan(getattr(s, name)))
    scores.mark("not_applicable", excluded)
    rows = np.flatnonzero(scores.status == "")
    if len(rows):
        inside = s if len(rows) == len(s) else s[rows]
        scores.put(rows, _classify(predictor, inside, function(inside)))
    return scores


def _classify(predictor: Predictor, s: Specimens, result: Prediction | Array) -> Scores:
    if not isinstance(result, Prediction):
        result = Prediction(result)
    if np.shape(result.N) != (len(s),) or np.iscomplexobj(result.N):
        raise ValueError("the predictor must return one real capacity for each specimen")
    scores = Scores.blank(len(s))
    scores.N[:], scores.status[:] = result.N, "ok"
    scores.values = {name: np.broadcast_to(value, len(s)) for name, value in result.values.items()}
    passed: dict[str, Mask] = {}
    for limit in predictor.limits:
        name = limit.quantity
        if s.bending.any() and name not in (*scores.values, *QUANTITIES):
            continue  # a step of the column's calculation alone
        passed |= limit.passed(scores.values[name] if name in scores.values else getattr(s, name))
    passed |= predictor.holds(predictor.outside_limits, s)
    unusable = ~(np.isfinite(scores.N) & (scores.N > 0))
    # Later marks override earlier ones.
    scores.mark("outside_limits", {**passed, **result.outside_limits})
    scores.mark("failed", {"the result is not a positive, finite number": unusable})
    scores.mark("failed", result.failed)
    scores.mark("not_applicable", result.not_applicable)
    return scores
