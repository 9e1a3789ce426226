"""Recognise the tests that a predictor was fitted to, in any source, without keeping their records.

Two records are one test, as in the audit, if size and load agree and little else differs. So each
fitted record leaves a few digests, each of its size, its load and some other values, rounded to the
audit's tolerances. A record is looked up under every rounding that its values are close to.
docs/reference/calibration.md says what this finds and what it misses.
"""

import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cfst.models import Predictor
from cfst.models.formula_file import DIGEST_BYTES, Digests, FittedTests
from cfst.specimens import SHAPES, Array, Mask, Specimens, resolve

Rows = NDArray[np.intp]

# Stored digests depend on everything down to `_mixed`: a change needs a new version of their text.
# Each value's relative and absolute tolerance, and the width of its cells in tolerances.
_SCALES = {
    "smaller side": (0.01, 0.6, 3.0),
    "larger side": (0.01, 0.6, 3.0),
    "t": (0.02, 0.13, 2.0),
    "L": (0.01, 5.0, 3.0),
    "fy": (0.015, 1.0, 2.0),
    "fc": (0.015, 0.55, 1.0),
    "e": (0.01, 0.55, 3.0),
    "near load": (0.006, 1.0, 0.5),
    "same load": (0.001, 1.0, 0.5),
}
# A trait is a set of values that two records of one test share, besides shape and size. The most
# certain comes first. Databases disagree most on fc, and then on L and fy.
_TRAITS = (
    ("near load", "t", "L", "fy", "fc", "e"),
    ("same load", "t", "fy", "e"),
    ("same load", "t", "L", "fc", "e"),
    ("same load", "L", "fy", "fc"),
)
_RECORD = (
    *("D_mm", "B_mm", "H_mm", "t_mm", "L_mm", "fy_MPa", "fc_MPa", "e_top_mm"),
    *("N_test_kN", "M_test_kNm"),
)
_BLOCK = 4096  # records looked up at a time, which bounds memory
_OF_SECTIONS = ("fc", "fy", "H", "D_over_t")
_OF_COLUMNS = (*_OF_SECTIONS, "L_over_D", "e_over_D")


def _column(table: pd.DataFrame, name: str) -> Array:
    return table[name].to_numpy(float) if name in table else np.full(len(table), np.nan)


def _positions(table: pd.DataFrame) -> dict[str, Array]:
    """Return each reported value on a scale whose unit is its tolerance. A blank is zero."""
    D, B, H, t, L, fy, fc, e_top, N, M = (_column(table, name) for name in _RECORD)
    rectangular = (table["shape"] == "rectangular").to_numpy()
    bending = ~np.isnan(M)
    load = np.where(bending, 10 * M, N)  # so that a moment's absolute tolerance is 0.1 kNm
    values = {
        "smaller side": np.where(rectangular, np.minimum(B, H), D),
        "larger side": np.where(rectangular, np.maximum(B, H), D),
        **{"t": t, "L": np.where(bending, 0, L), "fy": fy, "fc": fc},
        "e": np.fmax(np.abs(e_top), np.abs(_column(table, "e_bottom_mm"))),
        **{"near load": load, "same load": load},
    }
    positions = {}
    for name, (relative, absolute, _) in _SCALES.items():
        value, knee = np.abs(np.nan_to_num(values[name])), absolute / relative
        if name == "same load":  # 1 kN, held between 0.1 and 0.4 %
            low = np.log(np.clip(value, 1e-3, knee / 4)) / (4 * relative)
        else:
            low = 0.0
        linear = np.clip(value, knee / 4 if name == "same load" else 0, knee) / absolute
        positions[name] = low + linear + np.log(np.maximum(value / knee, 1)) / relative
    return positions


def _mixed(digests: Digests, numbers: NDArray[np.integer]) -> Digests:
    """Mix numbers into digests with SplitMix64, which gives the same on every machine."""
    x = (digests ^ numbers.astype(np.int64).view(np.uint64)) + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


def _cut(digests: Digests) -> Digests:
    return digests >> np.uint64(64 - 8 * DIGEST_BYTES)


def _of_texts(texts: Iterable[str]) -> Digests:
    hashed = (hashlib.sha256(text.encode(errors="replace")).digest()[:8] for text in texts)
    return np.frombuffer(b"".join(hashed), "<u8").astype(np.uint64)


def record_digests(table: pd.DataFrame) -> Digests:
    """Return a digest of each record's label and main values, to six figures."""
    digests = _of_texts(table["specimen"])
    for name in _RECORD:
        values = np.nan_to_num(_column(table, name))
        digests = _mixed(digests, np.round(1e6 * np.arcsinh(values)).astype(np.int64))
    return _cut(digests)


def _traits(table: pd.DataFrame, reach: float, wanted: Mask) -> Iterator[tuple[Rows, Digests]]:
    """Yield for each trait the digests of all cells within `reach` tolerances of each record.

    The caller may clear entries of `wanted` between the traits.
    """
    positions = _positions(table)
    kind = table["shape"].map(SHAPES).to_numpy(int) + 100 * np.isnan(_column(table, "M_test_kNm"))
    tested = np.fmax(_column(table, "N_test_kN"), _column(table, "M_test_kNm")) > 0
    for number, names in enumerate(_TRAITS):
        rows = np.flatnonzero(tested & wanted)
        digests = _mixed(np.full(len(rows), number << 32, np.uint64), kind[rows])
        for name in ("smaller side", "larger side", *names):
            first, last = (
                np.round((positions[name][rows] + side) / _SCALES[name][2]).astype(np.int64)
                for side in (-reach, reach)
            )
            count = last - first + 1
            cells = np.repeat(last + 1 - count.cumsum(), count) + np.arange(count.sum())
            rows, digests = np.repeat(rows, count), _mixed(np.repeat(digests, count), cells)
        yield rows, _cut(digests)


def _own_traits(table: pd.DataFrame) -> tuple[Rows, Digests]:
    rows, digests = zip(*_traits(table, 0.0, np.ones(len(table), bool)), strict=True)
    return np.concatenate(rows), np.concatenate(digests)


def _find(known: Digests, digests: Digests) -> Rows:
    """Return the place of each digest among the distinct `known`, or -1."""
    return pd.Index(known).get_indexer(pd.Index(digests))


def _look_up(traits: Digests, table: pd.DataFrame) -> Rows:
    """Return for each record the place in `traits` of the best one that it shares, or -1."""
    found = np.full(len(table), -1)
    for start in range(0, len(table), _BLOCK):
        block = table.iloc[start : start + _BLOCK]
        unknown = np.ones(len(block), dtype=bool)
        for rows, digests in _traits(block, 1.0, unknown):
            places = _find(traits, digests)
            hits = np.flatnonzero(places >= 0)
            hits = hits[np.argsort(-places[hits])]  # the first in `traits` wins a tie
            found[start + rows[hits]], unknown[rows[hits]] = places[hits], False
    return found


class KnownTests:
    """Records kept in memory, among which to find other records of the same tests."""

    def __init__(self, records: pd.DataFrame) -> None:
        self._exact = [np.unique(d, return_index=True) for d in _exact_digests(records)]
        rows, digests = _own_traits(records)
        # In the order of the records, so that the earlier of two equal matches is found.
        first = np.unique(digests, return_index=True)[1]
        first = first[np.argsort(rows[first], kind="stable")]
        self._traits, self._rows = digests[first], rows[first]

    def find(self, table: pd.DataFrame) -> Rows:
        """Return for each record of `table` the position of the same test here, or -1."""
        found = np.full(len(table), -1)
        for (known, rows), digests in zip(self._exact, _exact_digests(table), strict=True):
            places = _find(known, digests)
            found = np.where((found < 0) & (places >= 0), rows[places], found)
        if len(others := np.flatnonzero(found < 0)):
            places = _look_up(self._traits, table.iloc[others])
            found[others] = np.where(places >= 0, self._rows[places], -1)
        return found


def _exact_digests(table: pd.DataFrame) -> tuple[Digests, Digests]:
    """Return digests with the study, which separates two listings of one test, and without it."""
    digests = record_digests(table)
    return digests ^ _of_texts(table["study"]), digests


def fitted_records(tests: pd.DataFrame, stored: pd.DataFrame) -> tuple[pd.DataFrame, Rows]:
    """Return the fitted tests, followed by the records that they were chosen from.

    Also return for each record the position in `tests` of the test that it describes, or -1. The
    records with -1 come last.
    """
    from cfst.analysis.audit.duplicates import match_records

    row = pd.Index(tests["id"]).get_indexer(pd.Index(stored["id"]))
    if (row < 0).any():
        test = match_records(stored.reset_index(drop=True), resolve(stored))
        row = np.where(row < 0, pd.Series(row).groupby(test).transform("max"), row)
    order = np.argsort(row < 0, kind="stable")
    columns = ["specimen", "study", "shape", "e_bottom_mm", *_RECORD]
    both = [table.reindex(columns=columns) for table in (tests, stored.iloc[order])]
    return pd.concat(both, ignore_index=True), np.r_[np.arange(len(tests)), row[order]]


def provenance(
    earlier: Predictor, tests: pd.DataFrame, stored: pd.DataFrame
) -> tuple[set[str], str]:
    """Return what a fit to these tests adds to a predictor's `fitted_on` and `fitted_tests`."""
    files = {*tests["sha256"].dropna()} - {""}
    records, row = fitted_records(tests, stored)
    return files, digests_of_fit(
        records[row >= 0], records[row < 0], files - {*whole_files(earlier)}
    )


def digests_of_fit(fitted: pd.DataFrame, others: pd.DataFrame, files: Iterable[str]) -> str:
    """Make an entry of `Predictor.fitted_tests`, from the records of the fitted tests.

    `others` are records known to be of other tests, such as replicates that a filter left out.
    """
    traits = np.unique(_own_traits(fitted)[1])
    alike = others[_look_up(traits, others) >= 0]
    own = np.r_[record_digests(fitted), traits]
    excluded = np.setdiff1d(np.r_[record_digests(alike), _own_traits(alike)[1]], own)
    return FittedTests(np.unique(_cut(_of_texts(files))), traits, excluded).to_text()


def whole_files(predictor: Predictor) -> list[str]:
    """Return the files that a predictor was fitted to, where it does not list the tests."""
    told = [FittedTests.from_text(text).files for text in predictor.fitted_tests]
    known = np.isin(_cut(_of_texts(predictor.fitted_on)), np.concatenate([_of_texts([]), *told]))
    return [file for file, itemised in zip(predictor.fitted_on, known, strict=True) if not itemised]


def in_sample(predictor: Predictor, table: pd.DataFrame) -> Mask:
    """Return True for each record of a test that the predictor was fitted to."""
    marked = np.zeros(len(table), dtype=bool)
    if predictor.fitted_on and "sha256" in table:
        marked |= table["sha256"].isin(whole_files(predictor)).to_numpy()
    for fit in map(FittedTests.from_text, predictor.fitted_tests):
        known = np.r_[fit.traits, fit.excluded_hashes]
        exact = _find(known, record_digests(table))
        places = np.where(exact >= 0, exact, _look_up(known, table))
        marked |= (places >= 0) & (places < len(fit.traits))
    return marked


def fitted_ranges(
    s: Specimens, others: Mapping[str, Array] | None = None
) -> dict[str, tuple[float, float]]:
    """Return the range of the main inputs and of any `others`, rounded outwards to 3 digits."""
    names = _OF_SECTIONS if s.bending.any() else _OF_COLUMNS
    columns = {**{name: getattr(s, name) for name in names}, **(others or {})}
    return {name: (_rounded(v.min(), -1), _rounded(v.max(), 1)) for name, v in columns.items()}


def _rounded(value: float, direction: int) -> float:
    unit = 10 ** (math.floor(math.log10(abs(value))) - 2) if value else 1
    return float(f"{direction * math.ceil(direction * value / unit - 1e-9) * unit:.4g}") + 0.0
