"""Call a predictor's functions, and give every specimen a status."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cfst.models.contract import Prediction, Predictor
from cfst.models.user_code import as_prediction, failure_place, failure_reason, rule_of
from cfst.specimens import QUANTITIES, Array, Mask, Specimens

STATUSES = ("ok", "outside_limits", "not_applicable", "failed")
COMPUTED = STATUSES[:2]

_BLOCK = 32_768  # rows per call: bounds memory, and keeps temporaries in the cache
_MOST_ERRORS = 200  # a predictor that raises so many, and scores nothing, is not tried further
_ABSURD = 1e9  # times the squash load; a wrong unit is a factor of a million at most


@dataclass
class Scores:
    """The results of `Model.score`, with one entry for each specimen.

    The numbers are NaN unless the status is one of `COMPUTED`.

    Attributes:
        N: The capacity of a column or a section test, in N.
        status: One of `STATUSES`.
        reason: Why the status is not "ok".
        values: The intermediate values by name, in N, mm and MPa.
        M: The resistance of a beam or a section test, in N mm.
        error: The first exception that the predictor raised, with its file and line.
    """

    N: Array
    status: NDArray[np.object_]
    reason: NDArray[np.object_]
    values: dict[str, NDArray[Any]] = field(default_factory=dict)
    M: Array = field(default_factory=lambda: np.empty(0))
    error: str = ""

    def __post_init__(self) -> None:
        if not len(self.M):
            self.M = np.full(len(self.N), np.nan)

    @classmethod
    def blank(cls, count: int) -> "Scores":
        """Return scores for so many specimens, with no number and no status yet."""
        text = np.full(count, "", dtype=object)
        return cls(np.full(count, np.nan), text, text.copy())

    @property
    def resistance(self) -> Array:
        """The prediction to compare with the test: M for a bending test, and otherwise N."""
        return np.where(np.isnan(self.M), self.N, self.M)

    @property
    def computed(self) -> Mask:
        """True for each specimen that has a prediction."""
        return ~np.isnan(self.resistance)

    def put(self, rows: NDArray[np.intp], part: "Scores") -> None:
        """Copy the scores of some specimens into these rows."""
        self.N[rows], self.status[rows], self.reason[rows] = part.N, part.status, part.reason
        self.M[rows], self.error = part.M, self.error or part.error
        for name, values in part.values.items():
            if name not in self.values:
                self.values[name] = np.full(len(self.N), np.nan)
            if values.dtype.kind not in "biuf":
                self.values[name] = self.values[name].astype(object, copy=False)
            self.values[name][rows] = values

    def mark(self, status: str, causes: Mapping[str, Any]) -> None:
        """Give the status to the rows where a cause holds. The reason lists all such causes."""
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
        """Return the rows with this status, by reason. This is the inverse of `mark`."""
        rows = self.status == status
        return {reason: rows & (self.reason == reason) for reason in np.unique(self.reason[rows])}


def guarded(score: Callable[[Specimens], Scores], s: Specimens) -> Scores:
    """Score in blocks. A block that raises an error is halved until the failing rows are found."""
    scores = Scores.blank(len(s))
    positions = np.arange(len(s))
    pending = [positions[start : start + _BLOCK] for start in range(0, len(s), _BLOCK)]
    errors, works = 0, False
    while pending:
        rows = pending.pop()
        try:
            with np.errstate(all="ignore"):
                part = score(s if len(rows) == len(s) else s[rows])
            scores.put(rows, part)
            works = works or bool(part.computed.any())
        except (Exception, SystemExit) as error:
            reason, errors = failure_reason(error), errors + 1
            if len(rows) > 1 and (works or errors < _MOST_ERRORS):
                # Taking every second row makes the first trials come from the whole table.
                pending += [rows[1::2], rows[::2]]
            else:
                scores.status[rows], scores.reason[rows] = "failed", reason
                scores.error = scores.error or reason + failure_place(error)
    return scores


def _without_rule(s: Specimens, reason: str) -> Scores:
    scores = Scores.blank(len(s))
    scores.mark("not_applicable", {reason: True})
    return scores


def beams(predictor: Predictor, s: Specimens, arguments: dict[str, Any]) -> Scores:
    """Score tests in pure bending."""
    if predictor.moment is None:
        return _without_rule(s, "the method has no rule for bending")
    scores = evaluate(predictor, s, partial(rule_of(predictor, "moment"), **arguments))
    scores.N, scores.M = scores.M, scores.N
    return scores


def sections(predictor: Predictor, s: Specimens, arguments: dict[str, Any]) -> Scores:
    """Score section tests, at the point where each test's M/N meets the interaction curve."""
    if predictor.interaction is None:
        return _without_rule(s, "the method has no interaction curve")
    scores = evaluate(predictor, s, partial(rule_of(predictor, "interaction"), **arguments))
    scores.M = scores.N * s.e
    return scores


def evaluate(
    predictor: Predictor, s: Specimens, function: Callable[[Specimens], Prediction | Array]
) -> Scores:
    """Call the function on the specimens within its scope, and give each specimen a status."""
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


def _classify(predictor: Predictor, s: Specimens, returned: Prediction | Array) -> Scores:
    result = as_prediction(returned, len(s))
    scores = Scores.blank(len(s))
    scores.N[:], scores.status[:], scores.error = result.N, "ok", result.error
    if np.ma.is_masked(result.N):
        scores.N[np.ma.getmaskarray(result.N)] = np.nan
    scores.values = {name: np.broadcast_to(value, len(s)) for name, value in result.values.items()}
    passed: dict[str, Mask] = {}
    for limit in predictor.limits:
        name = limit.quantity
        if name not in (*scores.values, *QUANTITIES) and (s.bending.any() or result.error):
            continue  # only columns have this step, or the calculation did not get that far
        passed |= limit.passed(scores.values[name] if name in scores.values else getattr(s, name))
    passed |= predictor.holds(predictor.outside_limits, s)
    unusable = ~(np.isfinite(scores.N) & (scores.N > 0))
    # Later marks override earlier ones.
    scores.mark("outside_limits", {**passed, **result.outside_limits})
    scores.mark("failed", _absurd(s, scores.N))
    scores.mark("failed", {"the result is not a positive, finite number": unusable})
    scores.mark("failed", result.failed)
    scores.mark("not_applicable", result.not_applicable)
    return scores


def _absurd(s: Specimens, resistance: Array) -> dict[str, Mask]:
    """Return the rows whose result is so far from any real one that no statistic could use it."""
    squash_load = s.Aa * s.fy + s.Ac * s.fc
    usual = np.where(s.beam, squash_load * s.H, squash_load / (1 + s.e_over_D))
    return {
        "the result is far too large to be a capacity": resistance > usual * _ABSURD,
        "the result is far too small to be a capacity": resistance < usual / _ABSURD,
    }
