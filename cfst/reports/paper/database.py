"""Describe the tests: where they come from, their ranges, and what was left out or corrected.

The sentences are in sentences/database.jinja. Every record that was read is counted once: as a
test that is used, or under the first cause for which it was left out.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from cfst.analysis.coverage import RANGED
from cfst.analysis.errata import error_rate
from cfst.analysis.results import Results
from cfst.ingest.datasets import SETS
from cfst.ingest.records.building import LEFT_OUT
from cfst.reports.document import Column, Reference, SavedFigure, Section, Table
from cfst.reports.labels import VARIABLES
from cfst.reports.paper import citations, sentences
from cfst.reports.paper.table_cells import (
    Cells,
    number_column,
    quantity_column,
    range_column,
    text_column,
    with_foot,
)
from cfst.reports.paper.wording import Wording, without_advice

# Why a record is left out, in the order in which the paper lists the causes.
_KINDS = ("unreadable", "repeat", "known", "errata", "authors", "scope", "special", "fit")
_KIND_OF_STAGE = {"import": "unreadable", "duplicate": "repeat", "where": "scope"}
_KIND_OF_STAGE |= {"curation": "authors", "standard": "special", "fit": "fit"}
SUPPLEMENT_TABLES = (
    "exclusions errata errata-evidence audit findings rejected excluded corrected sources"
)
_RANGE_DIGITS = {"t": 1, "L_over_D": 1, "e_over_D": 2}
_EDIT = "The user changed"
_UNREAD_COLUMNS = "Columns not read:"


def database_section(
    results: Results, tables: Mapping[str, Table], figures: Sequence[SavedFigure] = ()
) -> Section:
    """Write the section "Test database". It mentions the tables of `record_tables`."""
    w = Wording.of(results)
    tables = {name: table for name, table in tables.items() if len(table)}
    histograms = next((figure for figure in figures if figure.kind == "inputs"), None)
    return sentences.section("tests", "database.database", w, Records(w), tables, histograms)


def records_section(results: Results, tables: Mapping[str, Table]) -> Section:
    """Write the section of a supplement that the section "Test database" refers to."""
    w = Wording.of(results)
    exhibits = [tables[name] for name in SUPPLEMENT_TABLES.split() if name in tables]
    return sentences.section("audit", "supplement.audit", w, exhibits, Records(w))


@dataclass(frozen=True)
class Records:
    """The facts about the records. With a focus, they describe the focus. Templates call it `d`."""

    w: Wording

    @property
    def n_used(self) -> int:
        """The number of tests that the paper is about."""
        return len(self._table)

    @property
    def n_left_out(self) -> int:
        """The number of records that were left out."""
        return sum(self.left_out.values())

    @cached_property
    def left_out(self) -> dict[str, int]:
        """The number of records that were left out for each of `_KINDS` of cause."""
        counts = self._exclusions.groupby("kind")["n"].sum()
        return {kind: int(counts[kind]) for kind in _KINDS if kind in counts}

    def causes(self, kind: str) -> list[Any]:
        """Return the rows `reason, n` of one kind of cause, the commonest first."""
        rows = self._exclusions[self._exclusions["kind"] == kind]
        return list(rows.sort_values("n", ascending=False, kind="stable").itertuples())

    @cached_property
    def n_corrected(self) -> dict[str, int]:
        """The number of tests used that were corrected by the `errata`, or by the `authors`."""
        ids = self._table["id"]
        is_corrected = ids.isin(self._results.corrected["id"])
        by_errata = ids.isin(self._results.selection.erratum_of.index)
        return {"errata": int(by_errata.sum()), "authors": int((is_corrected & ~by_errata).sum())}

    @property
    def errata_version(self) -> int | None:
        """The version of the errata, or None if none was applied."""
        edition = self._results.options["errata_edition"]
        return edition and edition["version"]

    @property
    def sets(self) -> list[tuple[int, str]]:
        """The version of each named set, and the sentences on its measured rate of errors."""
        names = self._results.options.get("sets", ())
        return [
            (SETS[name].version, error_rate(name).replace(" %", "\u00a0%"))
            for name in names
            if name in SETS
        ]

    @cached_property
    def rejected(self) -> list[Any]:
        """The rows of the user's own files that could not be read."""
        files = self._results.sources
        own = {row.file for row in files.itertuples() if not citations.is_published(row.sha256)}
        rows = self._results.rejected.itertuples()
        return [row for row in rows if row.file in own and not row.cause.startswith(LEFT_OUT)]

    @cached_property
    def studies(self) -> list[str]:
        """The names of the studies."""
        return sorted(filter(None, self._table["study"].unique()), key=str.casefold)

    @property
    def n_without_study(self) -> int:
        """The number of tests that name no study."""
        return int((self._table["study"] == "").sum())

    @cached_property
    def cited_studies(self) -> dict[str, list[Reference]]:
        """The papers that the datasets cite for the `studies`."""
        cited = citations.of_studies(self._results)
        return {study: cited[study] for study in self.studies if study in cited}

    @cached_property
    def compilations(self) -> list[Reference]:
        """The published datasets that the tests come from."""
        return citations.of_datasets(self._results.sources, set(self._table["source"]))

    @property
    def has_own_records(self) -> bool:
        """True if some tests come from the user, and not from a published dataset."""
        return not all(map(citations.is_published, self._table["sha256"].unique()))

    @property
    def groups(self) -> list[str]:
        """The groups of the tests, without the sets that overlap them."""
        return [group for group in self._results.group_rows if group.isupper()]

    @property
    def ranges(self) -> Any:
        """The row of `Results.ranges` for the wording's type of test."""
        ranges = self._results.ranges
        return next(ranges[ranges["group"] == self.w.test_type].itertuples())

    @property
    def audited(self) -> dict[str, int]:
        """By kind of finding, the number of tests used that the audit marks."""
        return {row.kind: row.used for row in self._results.audit_counts.itertuples() if row.used}

    @property
    def caveats(self) -> list[str]:
        """What any paper on these tests must say."""
        return [without_advice(caveat) for caveat in self._results.caveats]

    @property
    def counts_repeats(self) -> bool:
        """True if a test that several sources hold is counted once for each."""
        several = self._results.sources["source"].nunique() > 1
        return several and self._results.options["keep_duplicates"]

    @cached_property
    def import_notes(self) -> list["ImportNote"]:
        """Everything that the import assumed or warned of, in every file."""
        notes, in_focus = [], set(self._table["sha256"])
        predicted = [header for model in self._results.run.models for header in model.columns]
        for file in self._results.sources.to_dict("records"):
            origin = file["file"], not citations.is_published(file["sha256"])
            is_in_focus = file["sha256"] in in_focus or not in_focus
            for text in file.get("warnings", []):
                notes.append(ImportNote(*origin, is_in_focus, text, is_warning=True))
            for text in file.get("assumptions", []):
                used = [header for header in predicted if header in text]
                if _UNREAD_COLUMNS in text or not used:
                    notes.append(ImportNote(*origin, is_in_focus, text, False, used))
        return notes

    @property
    def n_edited_cells(self) -> int:
        """The number of cells that the user changed by a mapping, in the files of these tests."""
        return sum(note.is_in_focus and note.text.startswith(_EDIT) for note in self.import_notes)

    @property
    def n_warnings(self) -> int:
        """The number of warnings about the files that hold the paper's tests."""
        return sum(note.is_warning and note.is_in_focus for note in self.import_notes)

    @property
    def _results(self) -> Results:
        return self.w.results

    @property
    def _table(self) -> pd.DataFrame:
        return self._results.focus_run.table

    @cached_property
    def _exclusions(self) -> pd.DataFrame:
        return _with_kinds(self._results, self._results.focus_exclusions)


@dataclass(frozen=True)
class ImportNote:
    """One assumption or warning of the import of a file."""

    file: str
    is_users_file: bool
    is_in_focus: bool
    text: str
    is_warning: bool
    predicted_columns: Sequence[str] = ()  # the unread columns that are used as predictions

    @property
    def could_change_result(self) -> bool:
        """True if the author should check it. An unread column may hold a needed input."""
        unread = set(re.findall(r"'([^']*)'", self.text.partition(_UNREAD_COLUMNS)[2]))
        has_unused_column = not unread.issubset(self.predicted_columns)
        return self.is_users_file and (self.is_warning or has_unused_column)


def _with_kinds(results: Results, exclusions: pd.DataFrame) -> pd.DataFrame:
    stage, cause = exclusions["stage"], exclusions["cause"]
    kind = stage.map(_KIND_OF_STAGE)
    kind = kind.mask((stage == "curation") & cause.isin(results.errata["reason"]), "errata")
    kind = kind.mask((stage == "where") & cause.str.startswith("held by"), "known")
    # A row that the user left out by a mapping is stored with the rejected rows.
    is_by_user = (stage == "import") & cause.str.contains(LEFT_OUT, regex=False)
    reason = cause.str.replace(rf".*{LEFT_OUT}(?: \((.*?)\)?)?$", r"\1", regex=True)
    return exclusions.assign(
        kind=kind.mask(is_by_user, "authors"), reason=cause.mask(is_by_user, reason)
    )


# Tables


def record_tables(w: Wording) -> Iterator[Table]:
    """Yield the tables of the ranges, of what was left out or corrected, and of the sources."""
    results = w.results
    yield from (_ranges(w), _exclusions(w), _audit(w))
    places = [f"{row.file}, {row.sheet}".strip(", ") for row in results.rejected.itertuples()]
    rejected = results.rejected.assign(place=places)
    listings = {
        "rejected": rejected.reindex(
            columns=["place", "row", "specimen", "study", "column", "cause"]
        ),
        "excluded": results.excluded,
        "corrected": results.corrected,
        "findings": results.audit,
    }
    if len(results.references):
        listings["sources"] = results.references
    for name, data in listings.items():
        cells = Cells(w, data)
        yield cells.table(name, cells.every_column(), has_ratios=False, screen_only=True)
    if len(results.errata):
        yield from _errata(w)


def _ranges(w: Wording) -> Table:
    cells = Cells.by_group(w, w.results.ranges)
    cells = cells.only(cells.data["n"] > 0)
    columns = [cells.group(), cells.count("n", "n")]
    if cells.data["studies"].any():
        columns.append(cells.count("Studies", "studies"))
    for name in (*RANGED, "M_test_kNm"):
        if f"{name}_min" in cells.data:
            known, digits = VARIABLES[name], _RANGE_DIGITS.get(name, 0)
            ends = (cells.data[f"{name}_{end}"] for end in ("min", "max"))
            ends = (quantity_column(w, known.symbol, end, known.unit, digits) for end in ends)
            columns.append(range_column(*ends))
    return cells.table("ranges", columns, has_ratios=False)


def _exclusions(w: Wording) -> Table:
    results = w.results
    rows = _with_kinds(results, results.exclusions)
    rows = rows.sort_values("kind", key=lambda kinds: kinds.map(_KINDS.index), kind="stable")
    kinds = [sentences.text("database.kind_heading", kind) for kind in rows["kind"]]
    causes = [sentences.text("database.cause", cause) for cause in rows["reason"]]
    foot = ["Left out", "Used", "Examined"]

    def counts(heading: str, n: pd.Series, n_used: int) -> Column:
        return number_column(heading, [*n, n.sum(), n_used, n.sum() + n_used], 0)

    columns = [
        with_foot(text_column("Kind", kinds), foot),
        with_foot(text_column("Cause", causes), [""] * len(foot)),
        counts("Records", rows["n"], len(results.run.table)),
    ]
    if results.focus is not None:
        own = rows[["stage", "cause"]].merge(results.focus_exclusions, "left")["n"].fillna(0)
        columns.append(counts("Present tests", own, len(results.focus_run.table)))
    cells = Cells(w, results.exclusions)
    return cells.table("exclusions", columns if len(rows) else [], has_ratios=False, foot=len(foot))


def _audit(w: Wording) -> Table:
    cells = Cells(w, w.results.audit_counts)
    columns = [cells.text("Kind", "kind"), cells.count("Findings", "findings")]
    columns += [cells.count("Records", "records"), cells.count("Tests of this paper", "used")]
    return cells.table("audit", columns, has_ratios=False)


def _errata(w: Wording) -> Iterator[Table]:
    errata = w.results.errata
    counted = errata["erratum"].map(w.results.selection.erratum_of.value_counts()).fillna(0)
    cells = Cells(w, errata)
    studies = [sentences.text("database.few_studies", one.split("; ")) for one in errata["studies"]]
    columns = [
        with_foot(text_column("Studies", studies), ["Total"]),
        with_foot(cells.text("Error", "reason"), [""]),
        with_foot(cells.text("Basis", "class"), [""]),
    ]
    for heading, action in (("Left out", "exclude"), ("Corrected", "correct")):
        own = counted.where(errata["action"] == action)
        columns.append(number_column(heading, [*own, own.sum()], 0))
    doubted = errata["scored"].where(errata["action"] == "suspect")
    columns.append(with_foot(number_column("In doubt", doubted, 0), [""]))
    yield cells.table("errata", columns, has_ratios=False, foot=1)

    evidence = Cells(w, errata[["erratum", "studies", "evidence"]])
    columns = [text_column("Studies", studies), evidence.text("Evidence", "evidence")]
    yield evidence.table("errata-evidence", columns, has_ratios=False)
