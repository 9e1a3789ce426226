"""Find the records that describe one physical test. docs/reference/audit.md states the rules."""

import numpy as np
import pandas as pd

from cfst.analysis.audit.studies import EXTRACTED, study_key
from cfst.specimens import Array, Mask, Specimens

# Relative and absolute differences that rounding and a change of units can cause.
TOLERANCES = {
    "smaller side": (0.01, 0.6),
    "larger side": (0.01, 0.6),
    "t_mm": (0.02, 0.13),
    "L_mm": (0.01, 5.0),
    "fy_MPa": (0.015, 1.0),
    "fc_MPa": (0.015, 0.55),
    "eccentricity": (0.01, 0.55),
    "smaller eccentricity": (0.01, 0.55),
    "load": (0.006, 1.0),
}
LOAD_PER_KNM = 10.0  # a bending test's moment is matched as a load, so 0.1 kNm counts as 1 kN
_NEIGHBOURS, _REACH = 8, 0.04
_FEW_PAIRS = 1_000_000  # comparing as many takes less time than importing SciPy's tree
_SIZE_AND_LOAD = ["smaller side", "larger side", "load"]
# Denavit keeps each concrete strength with the kind that was reported.
_LAST_SOURCES = {"denavit": 1, "thai": 2, "example": 3, "denavit-bending": 4}
_OTHERS = ["t_mm", "L_mm", "fy_MPa", "fc_MPa", "eccentricity"]


def compared_values(table: pd.DataFrame, s: Specimens) -> dict[str, Array]:
    """Return the quantities of `TOLERANCES`, whichever side or end was named first.

    A bending test's length does not count, and a section test's M/N stands as its eccentricity.
    """
    moment = LOAD_PER_KNM * table["M_test_kNm"].to_numpy(float)
    e = np.where(s.bending, np.where(s.beam, 0, s.M_over_N), s.e)
    return {
        "smaller side": s.least_side,
        "larger side": np.maximum(s.B, s.H),
        **{name: table[name].to_numpy(float) for name in TOLERANCES if name in table},
        "L_mm": np.where(s.bending, 0, table["L_mm"].to_numpy(float)),
        "eccentricity": e,
        "smaller eccentricity": np.where(s.bending, 0, e * s.end_ratio),
        "load": np.where(s.bending, moment, table["N_test_kN"].to_numpy(float)),
    }


def length_gap(table: pd.DataFrame, s: Specimens, a: np.ndarray, b: np.ndarray) -> Array:
    """Return the `gap` in length. One record may give the buckling length instead."""
    reported = table["L_mm"].to_numpy(float)
    least = np.minimum(gap("L_mm", reported[a], reported[b]), gap("L_mm", s.L[a], s.L[b]))
    return np.where(s.bending[a], 0, least)


def gap(name: str, first: Array, second: Array) -> Array:
    """Return the difference divided by its tolerance. The values agree if it is 1 or less."""
    relative, absolute = TOLERANCES[name]
    allowed = np.maximum(relative * np.maximum(np.abs(first), np.abs(second)), absolute)
    return np.abs(first - second) / allowed


def _codes(keys: pd.Series) -> np.ndarray:
    """Return a number for each distinct text, and -1 for a blank."""
    return pd.factorize(keys.where(keys != ""))[0]


def _nearest(queries: Array, members: Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the positions of each query and of its nearest members within reach."""
    load = _SIZE_AND_LOAD.index("load")
    by_load = np.argsort(members[:, load])
    first, end = np.searchsorted(members[by_load, load], queries[:, load] + [[-_REACH], [_REACH]])
    counts = end - first
    if counts.sum() > _FEW_PAIRS:
        from scipy.spatial import KDTree

        distance, member = KDTree(members).query(queries, _NEIGHBOURS, distance_upper_bound=_REACH)
        query, turn = np.nonzero(np.isfinite(distance))
        return query, member[query, turn]
    query = np.repeat(np.arange(len(queries)), counts)
    member = by_load[np.arange(len(query)) + np.repeat(end - counts.cumsum(), counts)]
    alike = np.abs(queries[query, 0] - members[member, 0]) < _REACH
    query, member = query[alike], member[alike]
    distance = np.linalg.norm(queries[query] - members[member], axis=1)
    order = np.lexsort((distance, query))
    turn = np.arange(len(query)) - np.searchsorted(query, query)
    kept = order[(turn < _NEIGHBOURS) & (distance[order] < _REACH)]
    return query[kept], member[kept]


def _candidates(values: dict[str, Array], source: np.ndarray, label: np.ndarray) -> np.ndarray:
    """Return the pairs to judge: near neighbours, and records with the same label and size."""
    # Size and load must agree, so they weigh most; the rest only orders the neighbours.
    weights = dict.fromkeys(_SIZE_AND_LOAD, 1.0) | dict.fromkeys(_OTHERS, 0.01)
    offsets = {name: TOLERANCES[name][1] / TOLERANCES[name][0] for name in weights}
    points = np.column_stack([w * np.log(values[n] + offsets[n]) for n, w in weights.items()])
    found = []
    for one in np.unique(source):
        members, queries = np.flatnonzero(source == one), np.flatnonzero(source >= one)
        query, member = _nearest(points[queries], points[members])
        found.append(np.column_stack([queries[query], members[member]]))
    by_label = np.lexsort((values["smaller side"], label))
    for step in range(1, _NEIGHBOURS):
        pairs = np.column_stack([by_label[:-step], by_label[step:]])
        found.append(pairs[(label[pairs[:, 0]] == label[pairs[:, 1]]) & (label[pairs[:, 0]] >= 0)])
    low, high = np.sort(np.concatenate(found), axis=1).T
    unique = np.sort(low[low < high] * len(source) + high[low < high])
    unique = unique[np.diff(unique, prepend=-1) > 0]  # np.unique hashes, which scales worse
    return np.column_stack(np.divmod(unique, len(source)))


def match_records(table: pd.DataFrame, s: Specimens) -> np.ndarray:
    """Return a number for each record. The records of one physical test share a number.

    Records are matched one to one, the closest first, so that replicates stay apart.
    """
    if len(table) < 2:
        return np.arange(len(table))
    evidence = _PairEvidence(table, s)
    twice = evidence.entered_twice()
    accepted = np.where(evidence.across, evidence.in_two_sources(), evidence.relisted() | twice)
    # Of two replicates, the one with the closer load is the better partner.
    gaps = {name: np.minimum(values, 3) for name, values in evidence.gaps.items()}
    cost = sum(gaps.values()) + 2 * gaps["load"]
    cost = cost - 0.5 * evidence.same_label - 0.25 * evidence.overlap - 10 * twice
    extracted = (table["source"] == EXTRACTED).to_numpy()
    last = extracted[evidence.pairs].any(axis=1)
    order = np.flatnonzero(accepted)[np.lexsort((cost[accepted], last[accepted]))]
    return _join(evidence.pairs[order], twice[order], evidence.listing, extracted)


class _PairEvidence:
    """The evidence that the two records of each candidate pair describe one test."""

    def __init__(self, table: pd.DataFrame, s: Specimens) -> None:
        source = pd.factorize(table["source"], sort=True)[0]
        study = _codes(table["study"])
        label = _codes(table["specimen"].str.casefold().str.replace(r"[\W_]", "", regex=True))
        values = compared_values(table, s)
        pairs = _candidates(values, source, label)
        sizes = [gap(side, *values[side][pairs.T]) for side in _SIZE_AND_LOAD[:2]]
        kind = 4 * s.sides + 2 * s.beam + s.bending
        self.pairs = pairs[(np.maximum(*sizes) <= 1) & np.equal(*kind[pairs.T])]
        a, b = self.pairs.T

        self.gaps = {name: gap(name, v[a], v[b]) for name, v in values.items()}
        self.gaps["fc_MPa"] = np.minimum(self.gaps["fc_MPa"], gap("fc_MPa", s.fc[a], s.fc[b]))
        self.gaps["L_mm"] = length_gap(table, s, a, b)
        self.differing = np.sum([self.gaps[name] > 1 for name in _OTHERS], axis=0)

        load = values["load"]
        load_gap = np.abs(load[a] - load[b])
        self.near_load = self.gaps["load"] <= 1
        self.same_load = load_gap <= np.clip(1, 0.001 * load[a], 0.004 * load[a])
        self.equal_load = load_gap <= np.clip(0.5, 2e-4 * load[a], 0.001 * load[a])
        self.rounded_load = (load[a] % 10 == 0) != (load[b] % 10 == 0)

        lettered = table["specimen"].str.contains(r"[^\W\d]").to_numpy(bool)
        self.same_label = (label[a] == label[b]) & (label[a] >= 0)
        self.same_name = self.same_label & lettered[a]  # "7" says far less than "CC4-A-2"
        digits = _codes(table["specimen"].str.replace(r"\D", "", regex=True))
        self.same_digits = (digits[a] == digits[b]) & (digits[a] >= 0)

        # A listing is one study as one source has it.
        self.listing = listing = pd.factorize(source * (study.max() + 2) + study + 1)[0]
        self.across, self.apart = source[a] != source[b], listing[a] != listing[b]
        self.named = (study[a] >= 0) & (study[b] >= 0)
        low, high = np.sort(listing[self.pairs], axis=1).T
        self._listings = pd.factorize(low * len(table) + high)[0]
        size = np.bincount(listing)
        coarse = (np.bincount(listing, load % 5 == 0) > 0.6 * size) & (size >= 4)
        self.coarse_loads = coarse[listing[a]] | coarse[listing[b]]

        self.clean = self.near_load & (self.differing == 0)
        self.strong = self.clean | self.same_load & (self.differing == 1)
        self.weak = self.same_load & (self.differing <= 2)
        spelling = _codes(table["study"].map(study_key))
        smaller = size[listing[self.pairs]].min(axis=1)
        self.overlap = self.named & (
            (spelling[a] == spelling[b])
            | (self._shared(self.strong) >= np.maximum(2, 0.15 * smaller))
            | (self._shared(self.weak) >= np.maximum(4, 0.3 * smaller))
        )

    def _shared(self, marked: Mask) -> Array:
        """Count for each pair the marked pairs between its two listings."""
        return np.bincount(self._listings, weights=marked)[self._listings].astype(float)

    def in_two_sources(self) -> Mask:
        alone = self.clean | self.strong & (self.equal_load | ~self.named)
        alone |= self.near_load & self.same_label & (self.differing <= 1 + self.same_name)
        backed = self.weak | self.same_name & (self.near_load | (self.differing <= 1))
        return (alone | self.overlap & backed) & (self.same_label | ~self._sibling())

    def _sibling(self) -> Mask:
        """Find inexact pairs in listings that mostly agree exactly. They are different tests."""
        exact = self._shared(self.clean & self.same_load)
        faithful = exact >= np.maximum(2, 0.6 * self._shared(self.clean))
        other_load = ~self.same_load & ~self.rounded_load
        by_chance = (self.differing > 0) & (self.coarse_loads | ~self.equal_load)
        return faithful & (other_load | by_chance & (exact >= self._shared(self.weak) / 2))

    def relisted(self) -> Mask:
        """Find the tests that one source has under two studies."""
        labelled = self.same_name & self.same_load & self.clean
        return self.named & self.apart & (self.overlap & self.weak | labelled)

    def entered_twice(self) -> Mask:
        """Find the tests that one listing has twice, perhaps once with a converted strength."""
        same_row = ~self.apart & (self.differing == (self.gaps["fc_MPa"] > 1))
        converted = same_row & self.same_load & (self.differing == 1) & self.same_digits
        in_series = converted & (self._shared(converted) >= 3)
        return same_row & self.same_name & self.equal_load | in_series


def _join(pairs: np.ndarray, forced: Mask, listing: np.ndarray, extracted: Mask) -> np.ndarray:
    """Merge pairs in order, but never two records that one study of one source lists as two.

    A machine-extracted record never joins two tests that the other sources keep separate.
    """
    by_machine = extracted.tolist()
    test = np.arange(len(listing))
    members: dict[int, list[int]] = {}
    listings = listing.tolist()
    for (a, b), force in zip(pairs.tolist(), forced.tolist(), strict=True):
        first, second = int(test[a]), int(test[b])
        left, right = members.get(first, [first]), members.get(second, [second])
        apart = not {listings[row] for row in left}.isdisjoint(listings[row] for row in right)
        if first == second or (apart and not force):
            continue
        if (by_machine[a] or by_machine[b]) and not any(
            all(by_machine[row] for row in side) for side in (left, right)
        ):
            continue
        if len(left) < len(right):
            first, left, right = second, right, left
        for row in right:
            test[row] = first
        left += right
        members[first] = left
    return test


def preference(table: pd.DataFrame, impossible: pd.Series) -> np.ndarray:
    """Return each record's place in the order of preference, from 0. No prediction is used.

    `impossible` lists the positions of the records that have an impossible value.
    """
    first_to_last = [
        table["source"] == EXTRACTED,
        np.isin(np.arange(len(table)), impossible),
        table["study"] == "",
        table["fc_type"] == "",
        table["source"].map(_LAST_SOURCES).fillna(0),
        pd.factorize(table["source"], sort=True)[0],
    ]
    return np.argsort(np.lexsort([np.asarray(key) for key in reversed(first_to_last)]))


def preferred_rows(test: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Return for each record the position of the preferred record of its test."""
    order = np.argsort(rank)
    tests, first = np.unique(test[order], return_index=True)
    return order[first][np.searchsorted(tests, test)]
