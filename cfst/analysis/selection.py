"""Choose the tests to score, and count every record that is left out.

The steps always come in this order: correct the records, count each test once, apply the
filter, and keep the ordinary tests. A record that is left out is counted under its first cause.
"""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from cfst.analysis.audit.duplicates import match_records, preference, preferred_rows
from cfst.analysis.audit.special_tests import find_nonstandard, void_unknown
from cfst.analysis.audit.studies import EXTRACTED, unified_studies
from cfst.analysis.audit.suspect_records import find_impossible
from cfst.analysis.curation import (
    SUSPECT,
    Curated,
    Entry,
    curate,
    errata_entries,
    file_entries,
    with_tags,
)
from cfst.analysis.errata import Erratum, digest, error_rate, is_errata, version_named, with_version
from cfst.analysis.filters import in_focus, matching
from cfst.errors import CfstError
from cfst.files import read_toml
from cfst.ingest.datasets import DATASETS, SETS, datasets_of
from cfst.ingest.tags import TAGS
from cfst.specimens import Mask, has_tag, resolve

log = logging.getLogger(__name__)

_DUPLICATE = "another record of the test is used"
_NO_VOID = "hollow, with no known void"
_MOST_LABELS_SHOWN = 8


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


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The chosen tests, where they came from, and what was left out or corrected.

    Attributes:
        table: The chosen tests: `id`, the native columns, the provenance and any other columns.
        stored: Every record of the sources, as it is stored.
        sources: One row for each file.
        rejected: The rows that could not be imported.
        excluded: The records left out: `id, specimen, study, stage, cause`.
        corrected: The values corrected: `id, specimen, study, column, was, now, reason`.
    """

    table: pd.DataFrame
    stored: pd.DataFrame
    sources: pd.DataFrame
    rejected: pd.DataFrame
    excluded: pd.DataFrame
    corrected: pd.DataFrame
    rules: Rules
    test_numbers: np.ndarray  # for each stored record; the records of one test share a number
    n_repeats: int  # the records that repeat another in a single source, and were kept
    applied_errata: list[Entry]
    other_errata: list[Entry]  # those that concern these records, but were not asked for
    user_entries: list[Entry]  # from the user's curation files
    curation_texts: list[str]  # for each curation, "errata" or the file's content as TOML
    db: str | Path | None = None  # None if the tests are not in a database
    mapping: str | Path | None = None
    requested: list[str | Path] = field(default_factory=list)  # the sources, as they were named
    cells: dict[str, str] = field(default_factory=dict)  # by id, the row as it was read, in JSON

    def __repr__(self) -> str:
        return f"<Selection of {len(self.table):,} tests from {len(self.stored):,} records>"

    def _repr_html_(self) -> str:
        from cfst.reports.summary import summary_html

        groups = pd.Series(resolve(self.table, self.convention).group, name="group")
        parts = [
            f"{len(self.table):,} tests are chosen from {len(self.stored):,} records.",
            *self.set_descriptions,
            ("Tests by group", groups.value_counts().reset_index(name="n")),
            *([("Records left out", self.exclusion_counts)] if len(self.excluded) else []),
            *self.caveats,
        ]
        return summary_html(parts)

    @property
    def convention(self) -> str:
        """The name of the conversion between concrete strengths."""
        return self.rules.convention

    @property
    def options(self) -> dict[str, Any]:
        """The other keywords of `cfst.select` that choose these tests again."""
        rules, curation = self.rules, list(self.rules.curation)
        options = {
            "mapping": self.mapping,
            "where": rules.where,
            "standard": rules.standard,
            "keep_duplicates": rules.keep_duplicates,
            "curation": curation if len(curation) > 1 else next(iter(curation), None),
        }
        return options | {"sets": rules.sets} if rules.sets else options

    @property
    def exclusion_counts(self) -> pd.DataFrame:
        """The number of records left out for each cause: `stage, cause, n`."""
        return self.excluded.groupby(["stage", "cause"], sort=False).size().reset_index(name="n")

    @property
    def uncorrected(self) -> pd.DataFrame | None:
        """The stored records of the chosen tests, or None if nothing was corrected."""
        if self.corrected.empty:
            return None
        return self.stored[self._is_chosen].reset_index(drop=True)

    @cached_property
    def as_published(self) -> "Selection | None":
        """The same choice without the errata, or None if no erratum was applied."""
        if not self.applied_errata:
            return None
        screened = _screen_all(self.stored, self.rules, [], self.user_entries)
        return replace(self, **_outcome(screened), applied_errata=[], other_errata=[])

    @cached_property
    def errata(self) -> pd.DataFrame:
        """The errata applied: `erratum, action, class, studies, records, scored, reason, evidence`.

        `records` counts the stored records that an erratum names. `scored` counts those of them
        that are among the chosen tests.
        """
        rows = [
            (
                erratum.name,
                erratum.action,
                erratum.basis,
                "; ".join(self.stored["study"][named].unique()),
                int(named.sum()),
                int((named & self._is_chosen).sum()),
                erratum.reason,
                erratum.evidence,
            )
            for erratum, named in self._records_by_erratum.items()
        ]
        columns = ["erratum", "action", "class", "studies", "records", "scored"]
        return pd.DataFrame(rows, columns=[*columns, "reason", "evidence"])

    @cached_property
    def erratum_of(self) -> pd.Series:
        """By id, the first erratum that left a record out, or that changed a chosen record.

        Each record counts once. An erratum that excludes a test also excludes its other records.
        """
        ids = self.stored["id"]
        curated_out = self.excluded[self.excluded["stage"] == "curation"]
        cause = ids.map(curated_out.set_index("id")["cause"]).to_numpy()
        is_changed = self._is_chosen & ids.isin(self.corrected["id"]).to_numpy()
        names = np.full(len(ids), "", dtype=object)
        for entry in self.applied_errata:
            if entry.erratum is None or entry.action == SUSPECT:
                continue
            if entry.action == "exclude":
                same_test = np.isin(self.test_numbers, self.test_numbers[entry.rows])
                rows = same_test & (cause == entry.settings["reason"])
            else:
                rows = entry.rows & is_changed
            names[rows & (names == "")] = entry.erratum.name
        return pd.Series(names, index=ids)[names != ""]

    @property
    def errata_edition(self) -> dict[str, Any] | None:
        """The errata's `version` and `sha256` and the names of those `used`, or None."""
        used, version = [erratum.name for erratum in self._records_by_erratum], self.rules.version
        return {"version": version, "sha256": digest(version), "used": used} if used else None

    @property
    def set_descriptions(self) -> list[str]:
        """For each named set, a paragraph on its version, its content and its rate of errors."""
        return [
            f"Version {SETS[name].version} of the set “{name.partition('@')[0]}” holds "
            f"{SETS[name].description}. {error_rate(name)}"
            for name in self.rules.sets
            if name in SETS
        ]

    @property
    def caveats(self) -> list[str]:
        """The sentences that any report on these tests must include."""
        checksums = self.table["sha256"].unique()
        caveats = [data.caveat for data in DATASETS.values() if any(map(data.has_file, checksums))]
        for erratum, named in self._records_by_erratum.items():
            if self._is_chosen[named].any():
                caveats.append(erratum.caveat)
        # A reader who is told of errata would assume that they cover every test.
        if self.applied_errata:
            caveats.append(self._known_errors_note)
        return list(dict.fromkeys(filter(None, caveats)))

    @cached_property
    def references(self) -> pd.DataFrame:
        """The papers behind these tests, where a dataset cites them: `study, reference, source`."""
        from cfst.ingest.datasets.literature import cited

        records = self.stored.reset_index(drop=True)
        test_of_id = pd.Series(self.test_numbers, index=records["id"])
        moved_to_other_study = self.corrected["id"][self.corrected["column"] == "study"]
        papers = cited(records[~records["id"].isin(moved_to_other_study)], self.sources)
        citing = records.loc[papers.index, ["id", "source"]].assign(reference=papers.to_numpy())
        citing = citing.assign(test=citing["id"].map(test_of_id))
        # One record gives each test's reference: the chosen record, or else the first.
        citing = citing.iloc[np.argsort(~citing["id"].isin(self.table["id"]), kind="stable")]
        citing = citing[citing["id"] == citing.groupby("test")["id"].transform("first")]
        chosen = self.table[["study"]].assign(test=self.table["id"].map(test_of_id))
        found = chosen.merge(citing, on="test")[["study", "reference", "source"]].drop_duplicates()
        return found.sort_values("study", kind="stable", ignore_index=True)

    @cached_property
    def _is_chosen(self) -> Mask:
        return self.stored["id"].isin(self.table["id"]).to_numpy()

    @cached_property
    def _records_by_erratum(self) -> dict[Erratum, Mask]:
        named: dict[Erratum, Mask] = {}
        for entry in self.applied_errata:
            if entry.erratum:
                named[entry.erratum] = named.get(entry.erratum, entry.rows) | entry.rows
        return named

    @property
    def _known_errors_note(self) -> str:
        """A sentence on the chosen tests whose errata were not asked for, or "" if none is."""
        has_error = np.zeros(len(self.stored), dtype=bool)
        for entry in self.other_errata:
            if entry.action != SUSPECT:
                has_error |= entry.rows
        count = int((has_error & self._is_chosen).sum())
        if count == 0:
            return ""
        if count == 1:
            return "1 test has a known error. Add --curation errata to correct it."
        return f"{count:,} tests have known errors. Add --curation errata to correct them."


def choose_tests(
    records: pd.DataFrame, files: pd.DataFrame, rejected: pd.DataFrame, rules: Rules
) -> Selection:
    """Apply the rules to the stored records, and log what was corrected or left out."""
    errata_for_all = rules.errata_for_all
    errata = errata_of(records, files, rules.version, needed=errata_for_all or bool(rules.sets))
    if errata_for_all and not errata:
        log.warning("No erratum concerns these sources. The errata correct only named datasets.")
    user_entries = file_entries(records, rules.curation, rules.convention)
    in_sets = _in_sets(records, rules)
    applied = [entry for entry in errata if errata_for_all or entry.rows[in_sets].any()]
    selection = Selection(
        **_outcome(_screen_all(records, rules, errata, user_entries)),
        stored=records,
        sources=files,
        rejected=rejected,
        rules=rules,
        applied_errata=applied,
        other_errata=[entry for entry in errata if entry not in applied],
        user_entries=user_entries,
        curation_texts=[
            str(with_version(given)) if is_errata(given) else tomli_w.dumps(read_toml(Path(given)))
            for given in rules.curation
        ],
    )
    _log_choice(selection)
    return selection


def curated_records(records: pd.DataFrame, files: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """Apply only the curation. The duplicates of an excluded record stay."""
    entries = errata_of(records, files, rules.version, needed=True) if rules.errata_for_all else []
    curated = curate(records, entries + file_entries(records, rules.curation, rules.convention))
    is_kept = np.ones(len(records), dtype=bool)
    for _, rows, _ in curated.exclusions:
        is_kept &= ~rows
    return curated.table[is_kept]


def errata_of(
    records: pd.DataFrame, files: pd.DataFrame, version: int, *, needed: bool
) -> list[Entry]:
    """Return the errata that concern these records.

    An erratum names records by id, and a dataset that was once imported with a mapping may have
    other ids. That is an error if the errata are `needed`. Otherwise none is returned.
    """
    for file in files.to_dict("records"):
        if file["source"] not in DATASETS or "prefix" not in file:
            continue
        ids = records["id"][records["sha256"] == file["sha256"]].tolist()
        usual_ids = [f"{file['prefix']}:{number}" for number in range(1, len(ids) + 1)]
        if not file["mapping"] and ids == usual_ids:
            continue
        if not needed:
            return []
        raise CfstError(
            f"The errata cannot be applied: this database's {file['source']} was once "
            f"imported with a mapping. Run `cfst sources {file['source']} --remove` first, "
            "or name another database with --db."
        )
    return errata_entries(records, version)


def named_sets(sources: Iterable[str | Path]) -> list[str]:
    """Return the named sets among the sources, then those of their datasets that are named too."""
    names = list(dict.fromkeys(name for name in sources if isinstance(name, str)))
    sets = [name for name in names if name in SETS]
    return sets + [name for name in names if any(name in datasets_of(one) for one in sets)]


def focus_rows(selection: Selection, focus: str | None) -> Mask | None:
    """Return the chosen tests that are in focus, or None if no test is left for a background.

    A warning names each record in focus that was left out.
    """
    if focus is None:
        return None
    stored, excluded = selection.stored, selection.excluded
    wanted = stored["id"][in_focus(stored, focus, selection.convention, selection.sources)]
    for cause, lost in excluded[excluded["id"].isin(wanted)].groupby("cause", sort=False):
        labels = short_list(specimen_labels(lost))
        log.warning("%d record(s) in focus are left out (%s): %s.", len(lost), cause, labels)
    rows = in_focus(selection.table, focus, selection.convention, selection.sources)
    if not rows.any():
        raise CfstError(f"No chosen test matches --focus {focus}. Widen the focus or the filter.")
    if rows.all():
        log.info("Every test is in focus. For a background, add a source such as `reference`.")
        return None
    return rows


def specimen_labels(records: pd.DataFrame) -> list[str]:
    """Return the label of each record, or its id if it has no label."""
    return records["specimen"].where(records["specimen"] != "", records["id"]).tolist()


def short_list(labels: Sequence[str]) -> str:
    """Join the first few labels, and count the rest."""
    shown, more = ", ".join(labels[:_MOST_LABELS_SHOWN]), len(labels) - _MOST_LABELS_SHOWN
    return f"{shown} and {more:,} more" if more > 0 else shown


def _log_choice(selection: Selection) -> None:
    if selection.n_repeats:
        log.info(
            "%d record(s) seem to repeat another in the same source, and are kept. `cfst audit` "
            "lists them. Add --standard to count each test once.",
            selection.n_repeats,
        )
    # The user cannot act on the details of a named set, so it gets one line.
    set_names = [name for name in selection.rules.sets if name in SETS]
    if set_names:
        log.info(
            "Using %s: %s tests are chosen from %s records. --verbose says why.",
            " and ".join(map(with_version, set_names)),
            f"{len(selection.table):,}",
            f"{len(selection.stored):,}",
        )
        for description in selection.set_descriptions:
            log.debug("%s", description)
    is_users = ~selection.stored["source"].isin(DATASETS)
    users_ids = selection.stored["id"][is_users]
    level = logging.DEBUG if set_names and not selection.user_entries else logging.INFO
    if len(selection.corrected):
        log.log(level, "Curation corrected %d record(s).", selection.corrected["id"].nunique())
    for (stage, cause), ids in selection.excluded.groupby(["stage", "cause"], sort=False)["id"]:
        shown_at = logging.INFO if ids.isin(users_ids).any() else level
        log.log(shown_at, "Left out %s (%s): %s", f"{len(ids):,}", stage, cause)
    for caveat in selection.caveats:
        log.info("%s", caveat)
    if selection.table.empty:
        log.warning("No test is left. Loosen the filter.")
    if selection.rules.to_score and not selection.applied_errata and selection._known_errors_note:
        log.info("%s", selection._known_errors_note)


@dataclass(eq=False)
class _Screened:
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


def _outcome(screened: _Screened) -> dict[str, Any]:
    """Return the fields of a `Selection` that the screening decides."""
    causes = screened.table[["id", "specimen", "study"]].assign(
        stage=screened.stage, cause=screened.cause
    )
    return {
        "table": screened.table[screened.is_kept].reset_index(drop=True),
        "excluded": causes[~screened.is_kept].reset_index(drop=True),
        "corrected": screened.corrected,
        "test_numbers": screened.test_numbers,
        "n_repeats": screened.n_repeats,
    }


def _in_sets(records: pd.DataFrame, rules: Rules) -> Mask:
    datasets = [dataset for name in rules.sets if name in SETS for dataset in datasets_of(name)]
    return records["source"].isin(datasets).to_numpy()


def _screen_all(
    stored: pd.DataFrame, rules: Rules, errata: list[Entry], user_entries: list[Entry]
) -> _Screened:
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
    others = ~_in_sets(stored, rules) | stored["source"].isin(rules.sets).to_numpy()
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
) -> _Screened:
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
    screened = _Screened(table, curated.corrected, stage, cause, test_numbers, n_repeats)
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


def _join(parts: list[_Screened], convention: str) -> tuple[_Screened, Mask]:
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
    joined = _Screened(
        table, corrected, stage[taken], cause[taken], test_numbers, parts[-1].n_repeats
    )
    return joined, from_last_part


def _count_once_across_parts(
    joined: _Screened, outside_sets: Mask, preferred: Mask, user_entries: list[Entry]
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
