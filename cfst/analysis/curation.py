"""Apply exclusions, corrections and doubts. The stored records never change."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cfst.analysis import errata
from cfst.analysis.errata import ERRATA, is_errata
from cfst.analysis.filters import matching
from cfst.errors import CfstError, suggest
from cfst.files import read_toml
from cfst.specimens import (
    COLUMNS,
    NUMBER_COLUMNS,
    Array,
    Mask,
    complete,
    find_problems,
    resolve,
    split_tags,
)

SUSPECT = "suspect"
CORRECTED_COLUMNS = ["id", "specimen", "study", "column", "was", "now", "reason"]
_SELECTORS = ("id", "source", "study", "specimen", "where")
_ACTIONS = {
    "exclude": ("keep_duplicates",),
    "correct": ("set", "multiply", "add", "swap", "tag"),
    SUSPECT: (),
}
log = logging.getLogger(__name__)

Curations: TypeAlias = str | Path | Iterable[str | Path] | None


@dataclass(frozen=True, eq=False)
class Entry:
    """One entry of a curation file or of the errata, and the stored records that it names."""

    place: str
    action: str
    settings: dict[str, Any]
    rows: Mask
    erratum: errata.Erratum | None = None


@dataclass(frozen=True)
class Curated:
    """The corrected table, what was corrected, and the rows to exclude."""

    table: pd.DataFrame
    corrected: pd.DataFrame
    exclusions: list[tuple[str, Mask, bool]]  # reason, rows, whether their duplicates may stay


def curations(given: Curations) -> list[str | Path]:
    """Return no curation, one curation or several as a list."""
    listed = [given] if isinstance(given, str | Path) else given or ()
    return list(dict.fromkeys(filter(None, listed)))


def file_entries(stored: pd.DataFrame, given: Curations, convention: str) -> list[Entry]:
    """Read the entries of the user's files. Each selects among the records as they are stored."""
    entries = []
    for file in curations(given):
        for place, action, settings in () if is_errata(file) else _read(Path(file)):
            try:
                rows = _selected(stored, settings, convention)
            except CfstError as error:
                raise CfstError(f"{place}: {error}") from None
            if not rows.any():
                log.warning("%s matches no record of these sources.", place)
            entries.append(Entry(place, action, settings, rows))
    return entries


def errata_entries(stored: pd.DataFrame, version: int) -> list[Entry]:
    """Return the errata that concern any of these records."""
    return [
        Entry(f"Erratum {erratum.name}", erratum.action, settings, rows, erratum)
        for erratum, settings, rows in errata.concerning(stored, version)
    ]


def curate(stored: pd.DataFrame, entries: list[Entry], among: Mask | None = None) -> Curated:
    """Apply the entries in order, to all the records or to those `among` them."""
    among = np.ones(len(stored), dtype=bool) if among is None else among
    table, exclusions = stored[among].copy(), []
    changes: list[tuple] = []
    for entry in entries:
        rows, settings = entry.rows[among], entry.settings
        if entry.erratum and not rows.any():
            continue
        if entry.action == "exclude":
            exclusions.append((settings["reason"], rows, settings.get("keep_duplicates") is True))
        elif entry.action == SUSPECT:
            table.loc[rows, "tags"] = with_tags(table["tags"][rows], [SUSPECT])
        else:
            try:
                changes += _correct(table, rows, entry)
            except CfstError as error:
                raise CfstError(f"{entry.place}: {error}") from None
    return Curated(table, pd.DataFrame(changes, columns=CORRECTED_COLUMNS), exclusions)


def with_tags(cells: pd.Series, tags: Iterable[str]) -> pd.Series:
    """Return the cells of the column `tags`, with these tags added."""
    added = list(tags)
    texts = ["; ".join(dict.fromkeys([*split_tags(text), *added])) for text in cells]
    return pd.Series(texts, index=cells.index, dtype="str")


def _read(path: Path) -> list[tuple[str, str, dict[str, Any]]]:
    try:
        document = read_toml(path)
    except CfstError as error:
        misspelt = not path.suffix and not path.exists()
        hint = (
            f" The corrections that cfst ships are '{ERRATA}', or '{ERRATA}@1' for version 1."
            if misspelt
            else ""
        )
        raise CfstError(f"{path}: {error}{hint}") from error
    entries = []
    for action, listed in document.items():
        if action not in _ACTIONS:
            raise CfstError(f"{path}: unknown section '{action}'. {suggest(action, _ACTIONS)}")
        if not isinstance(listed, list) or not all(isinstance(entry, dict) for entry in listed):
            raise CfstError(f"{path}: start each entry with [[{action}]], in double brackets.")
        for number, entry in enumerate(listed, 1):
            place = f"{path}, [[{action}]] number {number}"
            known = ("reason", *_SELECTORS, *_ACTIONS[action])
            for key in entry.keys() - set(known):
                raise CfstError(f"{place}: unknown key '{key}'. {suggest(key, known)}")
            if not isinstance(entry.get("reason"), str) or not entry["reason"].strip():
                raise CfstError(f'{place}: it needs a reason. Add reason = "...".')
            entries.append((place, action, entry))
    return entries


def _selected(stored: pd.DataFrame, entry: dict[str, Any], convention: str) -> Mask:
    if not entry.keys() & set(_SELECTORS):
        raise CfstError(f"it names no records. Add one of: {', '.join(_SELECTORS)}.")
    rows = matching(stored, str(entry.get("where", "True")), convention)
    for name in entry.keys() & set(_SELECTORS[:-1]):
        rows = rows & stored[name].isin([str(value) for value in _listed(entry[name])]).to_numpy()
    return rows


def _listed(value: Any) -> list:
    return value if isinstance(value, list) else [value]


def _new_values(old: pd.DataFrame, entry: dict[str, Any]) -> dict[str, Any]:
    assigned, factors, swap = entry.get("set", {}), entry.get("multiply", {}), entry.get("swap", [])
    terms = entry.get("add", {})
    shaped = all(isinstance(part, dict) for part in (assigned, factors, terms))
    shaped &= isinstance(swap, list)
    said = assigned or factors or terms or swap or "tag" in entry
    if not shaped or len(swap) not in (0, 2) or not said:
        raise CfstError(
            'say what changes: set = { fc_type = "cube" }, multiply = { Ea_MPa = 0.1 }, '
            'swap = ["B_mm", "H_mm"] or tag = "preloaded".'
        )
    for name in map(str, (*assigned, *factors, *terms, *swap)):
        if name not in COLUMNS:
            raise CfstError(f"there is no column '{name}'. {suggest(name, COLUMNS)}")
    for name in (*factors, *terms, *swap):
        if name not in NUMBER_COLUMNS:
            raise CfstError(f"{name} is text; change it with set.")
    new = {name: old[other] for name, other in zip(swap, reversed(swap), strict=True)}
    new |= {name: old[name] * _number(name, factor) for name, factor in factors.items()}
    new |= {name: new.get(name, old[name]) + _number(name, term) for name, term in terms.items()}
    if "void" in entry:
        new["tc_mm"] = _concrete_wall(old, entry["void"])
    for name, value in assigned.items():
        if name in NUMBER_COLUMNS:
            new[name] = np.nan if value == "" else _number(name, value)
        else:
            new[name] = str(value)
    if "tag" in entry:
        tags = old.assign(**new)["tags"]
        new["tags"] = with_tags(tags, map(str, _listed(entry["tag"])))
    return new


def _concrete_wall(records: pd.DataFrame, void_share: float) -> Array:
    """Return the concrete's thickness around a round void with this share of the core's area."""
    s = resolve(records)
    return s.least_side / 2 - s.t - np.sqrt(void_share * s.core.area / np.pi)


def _number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise CfstError(f'{name} needs a number, without quotes, or "" for a blank.')
    return float(value)


def _correct(table: pd.DataFrame, rows: Mask, entry: Entry) -> list[tuple]:
    old = table[rows]
    values = _new_values(old, entry.settings)
    new = old.assign(**values)
    if not entry.erratum:  # the errata are checked by the tests, and not on every run
        new = _possible(new)
    for name in {*values, "shape"}:
        table.loc[rows, name] = new[name]
    records = list(zip(old["id"], old["specimen"], old["study"], strict=True))
    return [
        (*record, name, was, now, entry.settings["reason"])
        for name in values
        for record, was, now in zip(records, old[name], new[name], strict=True)
        if was != now and not (pd.isna(was) and pd.isna(now))
    ]


def _possible(records: pd.DataFrame) -> pd.DataFrame:
    records = complete(records)
    for row, column, cause in find_problems(records).head(1).itertuples():
        raise CfstError(f"after it, {records.at[row, 'id']} is impossible: {column} {cause}.")
    if records[["N_test_kN", "M_test_kNm"]].isna().all(axis=1).any():
        raise CfstError("a test needs its load. Exclude the record instead.")
    return records
