"""Find what a reader must know beside a statistic: failed predictions, and assumed ends."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cfst.analysis.audit.suspect_records import euler_load
from cfst.analysis.bootstrap import study_names
from cfst.analysis.scoring import TEST_OVER_PREDICTION, Run, failure_note
from cfst.ingest.datasets import DATASETS
from cfst.models import Model, load_model
from cfst.specimens import Array, Mask, Specimens, is_assumed

log = logging.getLogger(__name__)

_SHARE_THAT_MATTERS = 0.1  # of the tests; a doubt about fewer can hardly move the statistics
_MOST_NAMED = 3

# Eurocode 4 judges whether a study's ends were fixed. In the public databases, the mean ratio of
# a study of pinned columns is nearly always inside this range.
_USUAL_MEAN_RATIO = (0.85, 1.25)
_FIXED_ENDS = (0.5, 0.7)  # K of fixed ends, and of partly fixed ends
_LEAST_GAIN = 1.15  # fixed ends must raise the predictions by this factor to explain anything

# A median ratio in one of these ranges means that the capacity has another unit.
_WRONG_UNITS = {(300, 3000): "kN", (3e5, 3e6): "MN"}
_FAR_FROM_ONE = 30


@dataclass(frozen=True)
class Caution:
    """One fact that belongs beside the statistics.

    Attributes:
        kind: "failures", "units", "pinned_ends", "euler_load" or "fixed_ends".
        text: The fact, in sentences that a paper can print.
        cure: What the user can do about it. It may name options and columns.
        is_warning: True if it could change the result. An assumption alone is not a warning.
        model: The label of the predictor that it concerns, or "" if it concerns the tests.
    """

    kind: str
    text: str
    cure: str
    is_warning: bool
    model: str = ""

    def __str__(self) -> str:
        return f"{self.text} {self.cure}".strip()


def find_cautions(run: Run) -> list[Caution]:
    """Return the cautions about each predictor of a run, and then those about its tests."""
    run = run.with_ratio(TEST_OVER_PREDICTION)
    found = [caution for model in run.models for caution in _model_cautions(run, model)]
    return found + end_cautions(run.table, run.specimens)


def log_cautions(cautions: Iterable[Caution]) -> None:
    """Send the cautions to the user. Use this where the statistics are a bare table."""
    for caution in cautions:
        log.log(logging.WARNING if caution.is_warning else logging.INFO, "%s", caution)


def _model_cautions(run: Run, model: Model) -> Iterator[Caution]:
    if note := failure_note(run.predictions_of(model)):
        cure = f"`cfst explain SPECIMEN --model {model.spec}` shows one test step by step."
        yield Caution("failures", f"{model.name}: {note}", cure, True, model.label)

    ratios = run.ratio(model)
    if np.isnan(ratios).all():
        return
    median = float(np.nanmedian(ratios))
    if 1 / _FAR_FROM_ONE < median < _FAR_FROM_ONE:
        return
    size = f"{median:,.0f}" if 1 < median < 1e9 else f"{median:.3g}"
    text = f"{model.name}: the median ratio of test to prediction is {size}, so "
    units = [unit for (low, high), unit in _WRONG_UNITS.items() if low < median < high]
    if model.columns:
        text += "a unit seems wrong."
        cure = f"Check the unit in the header of the column '{model.columns[0]}'."
    else:
        text += f"its capacity seems to be in {units[0]}." if units else "a unit seems wrong."
        cure = "A predictor gets mm and MPa, and the capacity must be in newtons."
    yield Caution("units", text, cure, True, model.label)


def end_cautions(table: pd.DataFrame, s: Specimens) -> list[Caution]:
    """Say which long columns are taken as pinned, and whether their loads contradict that."""
    is_long = ~s.short & ~s.bending
    assumed_pinned = is_long & is_assumed(table, "K")
    load = table["N_test_kN"].to_numpy(float) * 1000
    found = [
        _pinned_ends(assumed_pinned),
        _above_euler_load(table, is_long & (load > euler_load(s)), assumed_pinned),
        _fixed_ends(table, s, load, assumed_pinned),
    ]
    # The user cannot add a column to a named dataset.
    is_published = "source" in table and table["source"][is_long].isin(DATASETS).all()
    return [replace(one, cure="") if is_published else one for one in found if one]


def _pinned_ends(assumed_pinned: Mask) -> Caution | None:
    count = int(assumed_pinned.sum())
    if not count:
        return None
    columns = "One long column is" if count == 1 else f"{count:,} long columns are"
    return Caution(
        "pinned_ends",
        f"{columns} taken as pinned at both ends, because the end conditions are not given.",
        "For other ends, add a column K to the table: 0.5 is fixed at both ends.",
        is_warning=False,
    )


def _above_euler_load(table: pd.DataFrame, above: Mask, assumed_pinned: Mask) -> Caution | None:
    count = int(above.sum())
    if not count:
        return None
    labels = table["specimen"][above]
    named = f" ({', '.join(labels)})" if count <= _MOST_NAMED + 1 and all(labels) else ""
    tests = f"One test{named} carried" if count == 1 else f"{count:,} tests{named} carried"
    if assumed_pinned[above].all():
        reason = "the Euler load of a pinned column, so the ends were probably restrained"
    else:
        reason = "the Euler load, so the buckling length is probably too long"
    return Caution(
        "euler_load",
        f"{tests} more than {reason}.",
        "Check the lengths and the end conditions, and give them in the columns L and K.",
        is_warning=bool(above.mean() >= _SHARE_THAT_MATTERS),
    )


def _fixed_ends(
    table: pd.DataFrame, s: Specimens, load: Array, assumed_pinned: Mask
) -> Caution | None:
    """Find the studies whose loads are too high for pinned ends, and usual for fixed ends."""
    # An eccentric load is nearly always applied through a knife edge.
    rows = np.flatnonzero(assumed_pinned & ~s.eccentric & (load > 0))
    if not len(rows):
        return None
    columns, ec4 = s[rows], load_model("ec4")
    ratios = pd.DataFrame(
        {K: load[rows] / ec4.score(columns.replace(L=K * columns.L)).N for K in (1, *_FIXED_ENDS)},
        index=study_names(table)[rows],
    ).dropna()
    means = ratios.groupby(level=0, sort=False).mean()
    low, high = _USUAL_MEAN_RATIO
    explains = {
        K: (means[1] > high) & means[K].between(low, high) & (means[1] > _LEAST_GAIN * means[K])
        for K in _FIXED_ENDS
    }
    K = max(_FIXED_ENDS, key=lambda K: explains[K].sum())
    studies = means.index[explains[K]]
    if studies.empty:
        return None

    explained = ratios.loc[studies]
    tests = "one column" if len(explained) == 1 else f"{len(explained):,} columns"
    if len(studies) > _MOST_NAMED:
        tests += f" from {len(studies)} studies"
    elif studies.isin(table["study"]).all():
        tests += f" ({'; '.join(studies)})"
    ends = "Fixed ends" if K == 0.5 else "Partly fixed ends"
    return Caution(
        "fixed_ends",
        f"{ends} would explain the high loads of {tests}: the mean ratio of test load to "
        f"Eurocode 4 is {explained[1].mean():.2f} with pinned ends, and {explained[K].mean():.2f} "
        f"with a buckling length of {K} times the length.",
        f"If the ends were not pinned, add a column K to the table, with {K} for these tests.",
        is_warning=len(explained) >= _SHARE_THAT_MATTERS * len(table),
    )
