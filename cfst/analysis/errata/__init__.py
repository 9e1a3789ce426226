"""Read the corrections that cfst ships, and the list of records that were checked.

A released version never changes. Version 1 is reference.toml and literature.toml, and each later
version is one more file that adds, changes or withdraws entries.
"""

import hashlib
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from cfst.errors import CfstError
from cfst.ingest.datasets import DATASETS, NEWEST_VERSION, SETS
from cfst.specimens import Mask

Name = TypeVar("Name", bound=str | Path)

ERRATA = "errata"
# What an erratum may rest on. A misfit can only make a test suspect.
CLASSES = ("document", "second record", "physical bound", "inference", "misfit")
_FOLDER = Path(__file__).parent
_FILES_ADDED = {1: ("reference.toml", "literature.toml"), 2: ("version2.toml",)}
_VERSION_BY_NAME = {ERRATA: NEWEST_VERSION} | {f"{ERRATA}@{n}": n for n in _FILES_ADDED}
_SETTINGS = ("set", "multiply", "add", "swap", "tag", "void", "keep_duplicates")


@dataclass(frozen=True, eq=False)
class Erratum:
    """One known error, the records that have it, and its evidence."""

    name: str
    action: str  # correct, exclude or suspect
    basis: str  # one of CLASSES
    reason: str
    evidence: str
    caveat: str  # what a report must say if it scores one of these tests
    steps: tuple[dict[str, Any], ...]  # each names `records`, and may need another `beside` them


def is_errata(name: object) -> bool:
    """Return True for "errata" and for a name such as "errata@1". A Path never names them."""
    return isinstance(name, str) and name in _VERSION_BY_NAME


def with_version(name: Name, version: int = NEWEST_VERSION) -> Name | str:
    """Add the version to the name of a set or of the errata, if it has none. Keep other names.

    Stored files hold names with their version. A stored name with no version means version 1.
    """
    has_versions = is_errata(name) or (isinstance(name, str) and name in SETS)
    return f"{name}@{version}" if has_versions and "@" not in str(name) else name


def version_named(names: Iterable[str | Path]) -> int:
    """Return the version of the errata that these sets and curations ask for."""
    name_by_version = {
        _VERSION_BY_NAME[name] if is_errata(name) else SETS[name].version: name
        for name in names
        if isinstance(name, str) and (is_errata(name) or name in SETS)
    }
    if len(name_by_version) > 1:
        first, second, *_ = name_by_version.values()
        raise CfstError(
            f"{first} and {second} are of different versions, and one run uses one version of the "
            "errata. End both names in the same version, such as @1."
        )
    return next(iter(name_by_version), NEWEST_VERSION)


@cache
def _texts(version: int) -> list[str]:
    names = [name for number in range(1, version + 1) for name in _FILES_ADDED[number]]
    return [(_FOLDER / name).read_text(encoding="utf-8") for name in names]


def digest(version: int) -> str:
    """Return the SHA-256 of a version's text. It does not depend on the line ends."""
    return hashlib.sha256("".join(_texts(version)).encode()).hexdigest()


@cache
def all_errata(version: int = NEWEST_VERSION) -> tuple[Erratum, ...]:
    """Return the errata of a version, in the order in which they are applied."""
    entries: dict[str, dict[str, Any]] = {}
    for text in _texts(version):
        for name, entry in tomllib.loads(text).items():
            entries[name] = entries.get(name, {}) | entry
    return tuple(
        Erratum(
            name,
            entry["action"],
            entry["class"],
            entry["reason"],
            " ".join(entry["evidence"].split()),
            entry.get("caveat", ""),
            tuple(_steps(entry)),
        )
        for name, entry in entries.items()
        if not entry.get("withdrawn")
    )


def _steps(entry: dict[str, Any]) -> Iterator[dict[str, Any]]:
    if "records" in entry:
        yield {key: entry[key] for key in ("records", *_SETTINGS) if key in entry}
    yield from entry.get("each", ())


def record_ids(records: str) -> list[str]:
    """Return the ids that "thai:375-378,380 denavit-c:68" stands for.

    "row:5" stands for a row of the file of `literature`.
    """
    ids = []
    for prefix, _, runs in (word.partition(":") for word in records.split()):
        for first, _, last in (run.partition("-") for run in runs.split(",")):
            ids += [f"{prefix}:{n}" for n in range(int(first), int(last or first) + 1)]
    return ids


def concerning(
    stored: pd.DataFrame, version: int
) -> Iterator[tuple[Erratum, dict[str, Any], Mask]]:
    """Yield each step that names some of these records: its erratum, its settings and its rows."""
    published = np.flatnonzero(_is_published(stored))
    records = stored.iloc[published]
    position = dict(zip(records["id"], published.tolist(), strict=True))
    is_literature = (records["source"] == "literature").to_numpy()
    row_names = (f"row:{row}" for row in records["row"][is_literature])
    position |= zip(row_names, published[is_literature].tolist(), strict=True)
    for erratum in all_errata(version) if position else ():
        for step in erratum.steps:
            rows = np.zeros(len(stored), dtype=bool)
            rows[[position[name] for name in record_ids(step["records"]) if name in position]] = 1
            if rows.any() and ("beside" not in step or step["beside"] in position):
                changes = {key: step[key] for key in _SETTINGS if key in step}
                yield erratum, changes | {"reason": erratum.reason}, rows


def _is_published(records: pd.DataFrame) -> Mask:
    """Return the records of the named datasets' own files. A user's file may have the same ids."""
    files = [part.sha256 for dataset in DATASETS.values() for part in dataset.parts]
    return records["sha256"].isin(files).to_numpy()


@cache
def checked_studies() -> pd.DataFrame:
    """Return one row for each study whose records in version 1 were compared with a paper.

    `basis` is "original" if that was the tests' own paper. `n` counts the `records`, and `wrong`
    those that had an error of any kind.
    """
    studies = pd.read_csv(_FOLDER / "checked_studies.csv", encoding="utf-8")
    return studies.assign(n=[len(record_ids(records)) for records in studies["records"]])


def is_checked(records: pd.DataFrame) -> Mask:
    """Return True for each record that was compared with its original paper."""
    if not {"id", "sha256"} <= set(records):
        return np.zeros(len(records), dtype=bool)
    studies = checked_studies().query("basis == 'original'")
    checked_ids = record_ids(" ".join(studies["records"]))
    return records["id"].isin(checked_ids).to_numpy() & _is_published(records)


def error_rate(set_name: str) -> str:
    """Say how many of a named set's checked records had an error, in sentences for a paper."""
    studies = checked_studies()
    checked, wrong = studies[studies["set"] == set_name.partition("@")[0]][["n", "wrong"]].sum()
    outcome = "The certain errors were corrected, or their records left out."
    if SETS[set_name].version == 1:
        outcome = "This version does not correct them."
    return (
        f"A language model compared {checked:,} records of version 1 with published papers, and "
        f"found an error in {wrong:,} of them ({100 * wrong / checked:.0f} %). {outcome} The "
        "sample was not random, so the rate among the other records may differ."
    )
