"""Hold the chosen tests, with the account of every record that was left out or corrected."""

import html
import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from cfst.analysis.curation import (
    SUSPECT,
    Entry,
    curate,
    errata_entries,
    file_entries,
)
from cfst.analysis.errata import Erratum, digest, error_rate, is_errata, with_version
from cfst.analysis.filters import in_focus
from cfst.analysis.screening import Rules, Screened, in_named_sets, screen_all
from cfst.errors import CfstError
from cfst.files import read_toml
from cfst.ingest.datasets import DATASETS, SETS, datasets_of
from cfst.specimens import Mask, resolve

log = logging.getLogger(__name__)

_MOST_LABELS_SHOWN = 8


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
        """Return the summary that Jupyter shows."""
        chosen = f"{len(self.table):,} tests are chosen from {len(self.stored):,} records."
        parts = [
            f"<p>{html.escape(text)}</p>"
            for text in (chosen, *self.set_descriptions, *self.caveats)
        ]
        groups = pd.Series(resolve(self.table, self.convention).group, name="group")
        parts.append(groups.value_counts().reset_index(name="tests").to_html(index=False))
        if len(self.excluded):
            parts += [
                "<p>These records are left out:</p>",
                self.exclusion_counts.to_html(index=False),
            ]
        return "\n".join(parts)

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
        screened = screen_all(self.stored, self.rules, [], self.user_entries)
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
    in_sets = in_named_sets(records, rules)
    applied = [entry for entry in errata if errata_for_all or entry.rows[in_sets].any()]
    selection = Selection(
        **_outcome(screen_all(records, rules, errata, user_entries)),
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


def _outcome(screened: Screened) -> dict[str, Any]:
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
