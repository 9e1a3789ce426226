"""Find the common mistake that would explain why a whole study is predicted badly."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cfst.analysis.audit.unit_errors import UNIT_ERRORS, beyond_usual, corrected_logs, log_values
from cfst.specimens import COLUMNS, Array, Mask, Specimens, resolve

# What ln(test over ec4) is like in the public databases: its centre, and its scatter between
# studies and within one. A table of many studies moves these towards its own.
_AXIAL, _ECCENTRIC, _BENDING = 0.05, 0.11, 0.16
_BETWEEN, _WITHIN, _LEAST_SCATTER = 0.09, 0.075, 0.03
_PRIOR_STUDIES = 4  # those values weigh as much as this many studies
_BETWEEN_DOF, _WITHIN_DOF = 15, 4  # of Student's t, since both have long tails
# In units of -2 ln(likelihood):
_CONVINCING = 5.0  # what a mistake must gain
_LEFT_OVER = 16.0  # what the corrected study's level and inputs may still cost
_UNIT, _SELDOM = 2.0, 4.0  # there are many units to try, so one fits by chance more easily
_AXES = 1.5  # subtracted for exchanged axes, which is the commonest mistake where it is possible
_FIXED_AND_ECCENTRIC = 2.0  # an eccentric load is nearly always put on through a knife edge
# A study's misfit is the root mean square of ln(test over ec4) about the centre.
_MISFITS = 1.5  # times the scatter between studies; under that, no mistake is looked for
_UNEXPLAINED = 0.35  # worth reporting even with no mistake


@dataclass(frozen=True)
class Mistake:
    topic: str
    words: str
    change: dict[str, Any]  # as in a curation entry


_MISTAKES = [
    Mistake("axes exchanged", "B and H seem exchanged", {"swap": ["B_mm", "H_mm"]}),
    Mistake("ends fixed", "the ends seem fixed (K = 0.5)", {"set": {"K": 0.5}}),
    Mistake("ends fixed", "the ends seem partly fixed (K = 0.7)", {"set": {"K": 0.7}}),
    Mistake("cube for cylinder", "fc seems to be a cube strength", {"set": {"fc_type": "cube"}}),
    Mistake(
        "cube for cylinder", "fc seems to be a cylinder strength", {"set": {"fc_type": "cylinder"}}
    ),
]
_ALL = [
    *_MISTAKES,
    *(Mistake("another unit", s.words, {"multiply": s.multiply}) for s in UNIT_ERRORS),
]
_COSTS = np.r_[
    np.zeros(len(_MISTAKES)), [_UNIT + _SELDOM * mistake.seldom for mistake in UNIT_ERRORS]
]


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """One study of one source. `mistake` is None if none explains its misfit."""

    rows: np.ndarray  # positions of the records that were judged
    mistake: Mistake | None
    detail: str

    @property
    def topic(self) -> str:
        return self.mistake.topic if self.mistake else "unexplained misfit"


class _Ordinary(NamedTuple):
    centre: Array  # of each record
    between: float
    within: float

    def of(self, rows: np.ndarray) -> "_Ordinary":
        return self._replace(centre=self.centre[rows])


def diagnose(table: pd.DataFrame, judged: Mask, convention: str) -> list[Diagnosis]:
    """Diagnose the studies that are predicted badly. A study needs three `judged` records."""
    positions = np.flatnonzero(judged)
    table = table.iloc[positions][["source", *COLUMNS]].reset_index(drop=True)
    if table.empty:
        return []
    s, logs = resolve(table, convention), log_values(table, convention)
    study = table.groupby(["source", "study"], sort=False).ngroup().to_numpy()
    ordinary = _ordinary(logs[:, 0], s, study)
    studies = pd.Series(study).groupby(study).indices.values()
    misfits = [
        rows for rows in studies if len(rows) > 2 and _misfits(logs[rows], ordinary.of(rows))
    ]
    if not misfits:
        return []
    suspects = table.iloc[np.concatenate(misfits)]
    readings = [log_values(_changed(suspects, mistake.change), convention) for mistake in _MISTAKES]
    corrected = np.concatenate([readings, corrected_logs(suspects, convention)])
    by_study = np.split(corrected, np.cumsum([len(rows) for rows in misfits])[:-1], axis=1)
    found = []
    for rows, own in zip(misfits, by_study, strict=True):
        told = _judge(table.iloc[rows], s[rows], logs[rows], own, ordinary.of(rows))
        found += [Diagnosis(positions[rows], *told)] if told else []
    return found


def _odd_inputs(logs: Array) -> bool:
    return bool((beyond_usual(logs)[:, 1:] > 2).any(axis=1).all())


def _misfits(logs: Array, ordinary: _Ordinary) -> bool:
    # A mistake cannot gain more than the whole cost of the study as it stands.
    return bool(np.sum(_costs(logs[None], ordinary)) > _CONVINCING - _AXES) and (
        _fit(logs[None], ordinary.centre)[1][0] > _MISFITS * ordinary.between or _odd_inputs(logs)
    )


def _ordinary(residual: Array, s: Specimens, study: np.ndarray) -> _Ordinary:
    centre = np.select([s.bending, s.eccentric], [_BENDING, _ECCENTRIC], _AXIAL)
    frame = pd.DataFrame({"r": residual - centre, "group": s.group, "study": study})
    frame = frame[frame["r"].abs() < 0.5]
    count = frame["study"].nunique()
    if count <= _PRIOR_STUDIES:  # too few to say which of them are the ordinary ones
        return _Ordinary(centre, _BETWEEN, _WITHIN)

    def pooled(own: Any, count: Any, prior: float) -> Any:
        return (count * own + _PRIOR_STUDIES * prior) / (count + _PRIOR_STUDIES)

    cells = frame.groupby(["group", "study"])["r"].median()
    overall = pooled(cells.median(), count, 0)
    groups = cells.groupby("group").agg(["median", "size"]).query(f"size > {_PRIOR_STUDIES}")
    shifts = pooled(groups["median"], groups["size"], overall)
    shift = pd.Series(s.group).map(shifts).fillna(overall).to_numpy(float)
    studies = (frame["r"] - shift[frame.index]).groupby(frame["study"])
    between = pooled(1.4826 * studies.mean().abs().median(), count, _BETWEEN)
    within = pooled(studies.std().fillna(_WITHIN).median(), count, _WITHIN)
    return _Ordinary(centre + shift, *np.maximum([between, within], _LEAST_SCATTER))


def _costs(logs: Array, ordinary: _Ordinary) -> tuple[Array, Array]:
    """Return -2 ln(likelihood) of each reading: of the level and inputs, and of the scatter."""
    centre, between, within = ordinary
    residual = np.nan_to_num(logs[..., 0] - centre, nan=0, posinf=10, neginf=-10)
    count = residual.shape[1]
    z2 = residual.mean(axis=1) ** 2 / (between**2 + within**2 / count**2)
    inputs = np.nan_to_num(beyond_usual(logs)[..., 1:] ** 2, nan=1e3).sum(axis=-1).mean(axis=1)
    # Replicates and shared materials make the tests of a study far from independent.
    free = 2 * np.sqrt(count) - 2
    spread = free * residual.var(axis=1, ddof=1) / (_WITHIN_DOF * within**2)
    level = (_BETWEEN_DOF + 1) * np.log1p(z2 / _BETWEEN_DOF)
    return level + inputs, (_WITHIN_DOF + free) * np.log1p(spread)


def _fit(logs: Array, centre: Array) -> tuple[Array, Array]:
    """Return the mean test over ec4 and the misfit of each reading."""
    ratios = np.ma.masked_invalid(logs[..., 0])
    mean, misfit = np.ma.exp(ratios).mean(axis=-1), ((ratios - centre) ** 2).mean(axis=-1) ** 0.5
    return np.ma.filled(mean, np.nan), np.ma.filled(misfit, np.nan)


def _judge(
    study: pd.DataFrame, s: Specimens, logs: Array, corrected: Array, ordinary: _Ordinary
) -> tuple[Mistake | None, str] | None:
    (mean,), (misfit,) = _fit(logs[None], ordinary.centre)
    cubes = study["fc_type"].str.startswith(("cube", "prism"))
    possible = np.ones(len(_ALL), dtype=bool)
    possible[: len(_MISTAKES)] = [
        ((s.eccentric | s.bending) & ~np.isclose(s.B, s.H, rtol=0.05)).any(),
        *[study["K"].isna().all() and (~s.short & ~s.bending).any()] * 2,
        not cubes.any(),
        cubes.all(),
    ]
    level, scatter = _costs(corrected, ordinary)
    means, misfits = _fit(corrected, ordinary.centre)
    possible &= (np.isfinite(corrected[..., 0]) >= np.isfinite(logs[:, 0])).all(axis=1)
    possible &= (level < _LEFT_OVER) & (misfits < max(0.8 * misfit, 0.2 * _odd_inputs(logs)))
    gain = np.sum(_costs(logs[None], ordinary)) - level - scatter - _COSTS
    gain[0] += _AXES
    gain[1:3] -= _FIXED_AND_ECCENTRIC * s.eccentric.mean()
    best, second = np.argsort(np.where(possible, -gain, np.inf), kind="stable")[:2]

    said = f"{len(study)} tests with a mean test over ec4 of {mean:.3g}"
    if not possible[best] or gain[best] < _CONVINCING:
        words = f"no usual mistake explains it: {said}, and a misfit of {misfit:.2f}"
        return (None, words) if misfit > _UNEXPLAINED else None
    is_close = possible[second] and gain[second] > gain[best] - 2
    rival = f". Nearly as good: {_ALL[second].words}" if is_close else ""
    return _ALL[best], (
        f"{_ALL[best].words}: {said}, then {means[best]:.3g}; the misfit goes from {misfit:.2f} to "
        f"{misfits[best]:.2f}{rival}"
    )


def _changed(records: pd.DataFrame, change: dict[str, Any]) -> pd.DataFrame:
    if "swap" in change:
        return records.assign(B_mm=records["H_mm"], H_mm=records["B_mm"])
    return records.assign(**change["set"])
