"""Decide for each record whether it is scored, and note why if it is not.

The steps always come in this order: correct the records, count each test once, apply the
filter, and keep the ordinary tests. A record that is left out is counted under its first cause.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cfst.analysis.audit.duplicates import match_records, preference, preferred_rows
from cfst.analysis.audit.special_tests import find_nonstandard, void_unknown
from cfst.analysis.audit.studies import EXTRACTED, unified_studies
from cfst.analysis.audit.suspect_records import find_impossible
from cfst.analysis.curation import (
    Curated,
    Entry,
    curate,
    with_tags,
)
from cfst.analysis.errata import is_errata, version_named
from cfst.analysis.filters import in_focus, matching
from cfst.ingest.datasets import DATASETS, SETS, datasets_of
from cfst.ingest.tags import TAGS
from cfst.specimens import Mask, has_tag, resolve

_DUPLICATE = "another record of the test is used"
_NO_VOID = "hollow, with no known void"


@dataclass(frozen=True)
class Rules:
    """The options that choose tests. `cfst.select` describes them."""

    convention: str
    where: str | None = None
    standard: bool = False
    keep_duplicates: bool = False
    curation: Sequence[str | Path] = ()
    sets: Sequence[str] = ()  # the named sets, and any of their datasets that is wanted whole
    prefer: str | None = None
    to_score: bool = True  # False for an export, which also keeps what cannot be scored

    @property
    def version(self) -> int:
        """The version of the errata and of the named sets."""
        return version_named([*self.sets, *self.curation])

    @property
    def errata_for_all(self) -> bool:
        """True if the errata also apply to the datasets that are outside the named sets."""
        return any(map(is_errata, self.curation))


@dataclass(eq=False)
class Screened:
    """Corrected records, and why each one is left out. A kept record has an empty stage.

    The index of `table` is each record's position among the stored records.
    """

    table: pd.DataFrame
    corrected: pd.DataFrame
    stage: np.ndarray
    cause: np.ndarray
    test_numbers: np.ndarray
    n_repeats: int

    @property
    def is_kept(self) -> Mask:
        return self.stage == ""

    def exclude(self, rows: Mask, stage: str, cause: str) -> None:
        """Leave these records out. One that is already out keeps its first cause."""
        newly_out = rows & self.is_kept
        self.stage[newly_out], self.cause[newly_out] = stage, cause

    def with_duplicates(self, rows: Any) -> Mask:
        """Return these records, and every other record of the same tests."""
        return np.isin(self.test_numbers, self.test_numbers[rows])


def in_named_sets(records: pd.DataFrame, rules: Rules) -> Mask:
    """Return the records that the named sets are chosen from."""
    datasets = [dataset for name in rules.sets if name in SETS for dataset in datasets_of(name)]
    return records["source"].isin(datasets).to_numpy()


def screen_all(
    stored: pd.DataFrame, rules: Rules, errata: list[Entry], user_entries: list[Entry]
) -> Screened:
    """Screen each named set by itself, then the other sources, and join the parts.

    A named set therefore holds the same tests whatever other sources are named with it.
    """
    stored = stored.reset_index(drop=True)
    parts = []
    for name in SETS:
        if name in rules.sets:
            rows = stored["source"].isin(datasets_of(name)).to_numpy()
            curated = curate(stored, errata + user_entries, rows)
            set_rules = Rules(rules.convention, rules.where, standard=True)
            parts.append(_screen(curated, set_rules, stored, seen_sources=SETS[name].known))
    others = ~in_named_sets(stored, rules) | stored["source"].isin(rules.sets).to_numpy()
    if others.any() or not parts:
        entries = errata + user_entries if rules.errata_for_all else user_entries
        parts.append(_screen(curate(stored, entries, others), rules, stored))
    if len(parts) == 1:
        return parts[0]

    joined, from_last_part = _join(parts, rules.convention)
    if others.any() and not rules.keep_duplicates:
        preferred = _preferred(joined.table, rules, stored)
        _count_once_across_parts(joined, from_last_part, preferred, user_entries)
    return joined


def _preferred(table: pd.DataFrame, rules: Rules, stored: pd.DataFrame) -> Mask:
    """Return the records that the user wants to keep in place of their duplicates."""
    if not rules.prefer:
        return np.zeros(len(table), dtype=bool)
    return in_focus(table, rules.prefer, rules.convention, stored)


def _screen(
    curated: Curated, rules: Rules, stored: pd.DataFrame, seen_sources: Sequence[str] = ()
) -> Screened:
    """Find why each corrected record is left out. No test of the `seen_sources` is kept."""
    table = curated.table.reset_index(drop=True)
    specimens = resolve(table, rules.convention)
    impossible = find_impossible(table, specimens)
    positions = np.arange(len(table))

    test_numbers, n_repeats = positions, 0
    if not rules.keep_duplicates:
        test_numbers = match_records(table, specimens)
        if not rules.standard and table["source"].nunique() == 1:
            # A single source is scored as it stands, and its repeats are only counted.
            n_repeats = len(table) - len(np.unique(test_numbers))
            test_numbers = positions
    rank = preference(table, impossible["row"])
    table["tags"] = _with_found_tags(table, test_numbers)
    if test_numbers is not positions:
        table["study"] = _unified_studies(table, test_numbers, rank)

    stage, cause = np.full((2, len(table)), "", dtype=object)
    screened = Screened(table, curated.corrected, stage, cause, test_numbers, n_repeats)
    for reason, rows, duplicates_stay in curated.exclusions:
        rows = rows if duplicates_stay else screened.with_duplicates(rows)
        screened.exclude(rows, "curation", reason)

    # Of the records of one test, a preferred one comes first and an excluded one last.
    tier = 2 * ~screened.is_kept - _preferred(table, rules, stored).astype(int)
    scored_record = preferred_rows(test_numbers, rank + len(table) * tier)
    screened.exclude(scored_record != positions, "duplicate", _DUPLICATE)

    if seen_sources:
        seen = screened.with_duplicates(table["source"].isin(seen_sources))
        screened.exclude(seen, "where", f"held by {' or '.join(seen_sources)}, so not unseen")
    if rules.where:
        unwanted = ~matching(table, rules.where, rules.convention)
        screened.exclude(unwanted, "where", f"does not match {rules.where}")
    if rules.standard:
        for reason, rows in _not_ordinary(table, impossible):
            screened.exclude(rows, "standard", reason)
    if rules.to_score:
        screened.exclude(void_unknown(table), "standard", _NO_VOID)
    table.index = curated.table.index
    return screened


def _join(parts: list[Screened], convention: str) -> tuple[Screened, Mask]:
    """Join the parts, with each record once. Also return the records taken from the last part."""
    table = pd.concat([part.table for part in parts])
    stage = np.concatenate([part.stage for part in parts])
    cause = np.concatenate([part.cause for part in parts])
    # A record comes from the first part that keeps it, or else from the first that has it.
    order = np.lexsort((stage != "", table.index))
    taken = order[~table.index[order].duplicated()]
    from_last_part = taken >= len(table) - len(parts[-1].table)
    table = table.iloc[taken].copy()
    corrected = pd.concat([part.corrected for part in parts]).drop_duplicates(ignore_index=True)
    test_numbers = match_records(table, resolve(table, convention))
    joined = Screened(
        table, corrected, stage[taken], cause[taken], test_numbers, parts[-1].n_repeats
    )
    return joined, from_last_part


def _count_once_across_parts(
    joined: Screened, outside_sets: Mask, preferred: Mask, user_entries: list[Entry]
) -> None:
    """Keep one record of each test that both a named set and another source hold."""
    for entry in user_entries:
        if entry.action == "exclude" and entry.settings.get("keep_duplicates") is not True:
            rows = joined.with_duplicates(entry.rows)
            joined.exclude(rows, "curation", entry.settings["reason"])

    # The order is: a preferred record, the user's own, a named set's, and another dataset's.
    table, test_numbers = joined.table, joined.test_numbers
    from_user = outside_sets & ~table["source"].isin(DATASETS).to_numpy()
    priority = 4 * preferred + 2 * from_user + ~outside_sets
    kept_priority = pd.Series(np.where(joined.is_kept, priority, -1))
    highest = kept_priority.groupby(test_numbers).transform("max").to_numpy()
    joined.exclude(priority < highest, "duplicate", _DUPLICATE)

    sets_first = np.argsort(np.lexsort((~joined.is_kept, outside_sets)))
    studies = _unified_studies(table, test_numbers, sets_first)
    table["study"] = table["study"].mask(outside_sets, studies)


def _unified_studies(table: pd.DataFrame, test_numbers: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Give each study one name. The user's own tests never take a name if they have none.

    They count as one study. Names from matching records would split them into several.
    """
    stays_blank = (table["study"] == "") & ~table["source"].isin(DATASETS)
    return np.where(stays_blank, "", unified_studies(table, test_numbers, rank))


def _with_found_tags(table: pd.DataFrame, test_numbers: np.ndarray) -> pd.Series:
    """Return the stored tags, and those found in the notes or label of any record of the test."""
    tags = table["tags"].copy()
    is_extracted = (table["source"] == EXTRACTED).to_numpy()
    for tag, found in find_nonstandard(table).groupby("tag")["row"]:
        rows = found.to_numpy()
        by_any_record = np.isin(test_numbers, test_numbers[rows])
        # An extracted record has its tags from a paper's title. That is too weak to tag the
        # records of other sources.
        by_other_sources = np.isin(test_numbers, test_numbers[rows[~is_extracted[rows]]])
        missing = np.where(is_extracted, by_any_record, by_other_sources)
        missing = missing & ~has_tag(table, str(tag))
        tags[missing] = with_tags(tags[missing], [str(tag)])
    return tags


def _not_ordinary(table: pd.DataFrame, impossible: pd.DataFrame) -> Iterator[tuple[str, Mask]]:
    for tag in TAGS:
        yield tag, has_tag(table, tag).to_numpy()
    for cause, rows in impossible.groupby("cause", sort=False)["row"]:
        yield str(cause), table.index.isin(rows)
