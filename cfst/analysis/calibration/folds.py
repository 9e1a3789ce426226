"""Split tests into folds of whole studies: at random, or in the fixed folds of `reference`."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from cfst.analysis.audit.studies import study_key
from cfst.analysis.bootstrap import Codes, resampling_units
from cfst.analysis.selection import Selection
from cfst.errors import CfstError
from cfst.ingest.datasets import datasets_of

REFERENCE = "reference"
REFERENCE_FOLDS = 10
FILE = Path(__file__).with_name("reference_folds.csv")


@cache
def _reference_folds() -> dict[str, int]:
    listed = pd.read_csv(FILE, encoding="utf-8")
    return dict(zip(map(study_key, listed["study"]), listed["fold"].tolist(), strict=True))


def assign_folds(codes: Codes, folds: int, seed: int, given: Codes | None = None) -> Codes:
    """Return each row's fold, from 1. Studies go in random order, each into the smallest fold.

    Rows with a fold other than 0 in `given` keep it.
    """
    sizes = np.bincount(codes)
    fold = np.zeros(len(sizes), dtype=np.intp)
    if given is None:
        folds = min(folds, len(sizes))
    else:
        fold[codes] = given
    filled = np.bincount(fold, sizes, folds + 1)[1:]
    for unit in np.random.default_rng(seed).permutation(len(sizes)):
        if not fold[unit]:
            fold[unit] = filled.argmin() + 1
            filled[fold[unit] - 1] += sizes[unit]
    return fold[codes]


@dataclass(frozen=True)
class Folds:
    """How tests are held out. With `fixed`, the studies of `reference` keep their folds."""

    count: int
    seed: int = 0
    row_split: bool = True
    fixed: bool = False

    def listed(self, tests: pd.DataFrame) -> Codes | None:
        """Return each test's fixed fold or 0, or None if those folds do not split the tests."""
        if not self.fixed or resampling_units(tests)[1] != "study":
            return None
        known = _reference_folds()
        fold = np.array([known.get(study_key(name), 0) for name in tests["study"]], dtype=np.intp)
        return fold if fold.min() < fold.max() else None

    def of(self, tests: pd.DataFrame) -> dict[str, Codes]:
        """Return each test's fold, for `held_out` and for `held_out_rows`."""
        if not self.count:
            return {}
        codes, unit = resampling_units(tests)
        stages = {"held_out": assign_folds(codes, self.count, self.seed, self.listed(tests))}
        if self.row_split and unit == "study":
            stages["held_out_rows"] = assign_folds(np.arange(len(tests)), self.count, self.seed)
        return stages


def fold_count(folds: int | str, *, optional: bool) -> int:
    """Check the user's `folds`, and return their number. If they are `optional`, it may be 0."""
    if folds == REFERENCE:
        return REFERENCE_FOLDS
    allowed = str(folds).isdecimal() and (int(folds) >= 2 or (optional and int(folds) == 0))
    if not allowed:
        skip = "0 to skip it, " if optional else ""
        raise CfstError(
            f"Held-out accuracy needs at least 2 folds, not {folds}. Give a whole number, {skip}or "
            f"'{REFERENCE}' for the fixed folds of that dataset."
        )
    return int(folds)


def choose_folds(selection: Selection, folds: int | str, seed: int, row_split: bool) -> Folds:
    """Return the folds to use. They are the fixed ones on request, or by default on `reference`."""
    rules = selection.rules
    has_its_datasets = set(selection.requested) >= set(datasets_of(REFERENCE))
    same_tests = has_its_datasets and rules.errata_for_all and rules.standard
    is_reference = same_tests or any(name.partition("@")[0] == REFERENCE for name in rules.sets)
    count = fold_count(folds, optional=True)
    by_default = is_reference and count == REFERENCE_FOLDS and seed == 0
    return Folds(count, seed, row_split, fixed=folds == REFERENCE or by_default)
