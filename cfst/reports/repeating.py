"""Say whether a repeated run agrees with its manifest, and what differs if it does not."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cfst.reports.folder import digest
from cfst.reports.manifest import value_check

_MAIN_TABLES = ("predictions.csv", "summary.csv")  # every release lays these out in the same way
# A change of the fifth digit in any one value exceeds this. The rounding of all of them does not.
_TOLERANCE = 1e-5


def compare_runs(old: dict[str, Any], new: dict[str, Any], folder: Path) -> tuple[list[str], str]:
    """Compare two manifests. `folder` is where the old one lies.

    Return the differences as sentences, causes first, and a sentence on what agrees. There are
    no differences if the values differ only by rounding.
    """
    same_release = old["versions"].get("cfst") == new["versions"]["cfst"]
    compared = old["tables"] | new["tables"] if same_release else _MAIN_TABLES
    changed = [name for name in compared if old["tables"].get(name) != new["tables"].get(name)]
    # The workbook, LaTeX and Markdown tables hold the values of the CSV files.
    differing = [
        name
        for name in changed
        if name.endswith(".csv") and not _values_agree(name, old, new, folder)
    ]
    found = list(_changed_inputs(old, new))
    # The code of another release always differs. That matters only if the values differ too.
    if differing or same_release:
        found += _changed_models(old, new)
    if differing:
        found += _changed_versions(old, new)
        found.append(f"These tables differ: {', '.join(differing)}.")
        if not old["values"] and not (folder / _MAIN_TABLES[0]).is_file():
            found.append(
                "This manifest is too old to tell rounding from a real change. Put the first "
                f"report's {' and '.join(_MAIN_TABLES)} beside it, and repeat the run."
            )
    return found, "" if found else _agreement(old, same_release, identical=not changed)


def _agreement(old: dict[str, Any], same_release: bool, identical: bool) -> str:
    tables = "all tables" if same_release else " and ".join(_MAIN_TABLES)
    if identical:
        text = f"Repeated: {tables} are identical, byte for byte, to the manifest's."
    else:
        text = (
            f"Repeated: {tables} agree with the manifest's. Some files differ only by rounding in "
            "the last digits, which depends on the processor, the system and the libraries."
        )
    if same_release:
        return text
    return (
        f"{text} The other tables were not compared, because cfst {old['versions'].get('cfst')} "
        "may have laid them out differently."
    )


def _values_agree(name: str, old: dict[str, Any], new: dict[str, Any], folder: Path) -> bool:
    """Return True if a CSV file has the same text as before, and nearly the same numbers."""
    then, now = old["values"].get(name), new["values"].get(name)
    if then is None and name in _MAIN_TABLES and (folder / name).is_file():
        # An older manifest has no check of the values, but its report may lie beside it.
        content = (folder / name).read_bytes()
        then = value_check(content) if digest(content) == old["tables"].get(name) else None
    if then is None or now is None or then["text"] != now["text"]:
        return False
    return len(then["sums"]) == len(now["sums"]) and np.allclose(
        then["sums"], now["sums"], rtol=0, atol=_TOLERANCE
    )


def _changed_versions(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for name, now in new["versions"].items():
        if old["versions"].get(name, now) != now:
            yield f"{name} was {old['versions'][name]}, and is {now}."


def _changed_inputs(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    file_by_checksum = {row["sha256"]: row["file"] for row in new["sources"]}
    for row in old["sources"]:
        if row["sha256"] not in file_by_checksum:
            yield f"The data file {row['file']} has changed: its SHA-256 was {row['sha256'][:12]}."
        elif file_by_checksum[row["sha256"]] != row["file"]:
            yield f"The data file {row['file']} is now called {file_by_checksum[row['sha256']]}."
    if old["records"]["sha256"] != new["records"]["sha256"]:
        yield f"The records differ: {old['records']['n']:,} then, {new['records']['n']:,} now."
    then, now = old["errata"] or {}, new["errata"] or {}
    if then.get("sha256") != now.get("sha256"):
        yield f"The errata differ: edition {then.get('version')} then, {now.get('version')} now."


def _changed_models(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for was, now in zip(old["models"], new["models"], strict=True):
        for name in was["parameters"] | now["parameters"]:
            then, value = was["parameters"].get(name), now["parameters"].get(name)
            if then != value:
                yield f"The parameter {name} of {was['label']} was {then}, and is {value}."
        if was["fingerprint"] != now["fingerprint"]:
            yield f"The code of {was['label']} has changed."
