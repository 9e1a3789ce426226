"""Write and read `manifest.json`, and say how a repeated run differs from it."""

import json
import os
import platform
import re
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from cfst import __version__
from cfst.analysis.results import Results
from cfst.errors import CfstError
from cfst.files import to_csv
from cfst.ingest.datasets import DATASETS
from cfst.reports.folder import digest
from cfst.specimens import used_columns

MANIFEST = "manifest.json"
_FORMAT = 2
_LIBRARIES = [
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "statsmodels",
    "matplotlib",
    "seaborn",
    "plotly",
    "xlsxwriter",
    "python-docx",
]
_MAIN_TABLES = ("predictions.csv", "summary.csv")  # every release lays these out in the same way
_UNROUNDED_TABLES = {*_MAIN_TABLES, "tables/tables.xlsx"}
_SOURCE_FIELDS = ("source", "file", "path", "sha256", "mapping")
_ID_RANGE = re.compile(r"(.*:)(\d+)-(\d+)", re.DOTALL)

# The type of each entry that a repeat reads. A list of one item stands for any number of them.
_ENTRY_TYPES: dict[str, Any] = {
    "versions": dict,
    "sources": [dict.fromkeys(_SOURCE_FIELDS, str)],
    "records": {"n": int, "sha256": str, "ids": [str]},
    "selection": {
        "where": str | None,
        "convention": str,
        "standard": bool,
        "keep_duplicates": bool,
        "curation": [str],
        "sets": [str],
    },
    "models": [{"label": str, "file": str, "parameters": dict, "fingerprint": str}],
    "errata": dict | None,
    "report": {"seed": int, "figures": str, "reliability": list, "focus": str | None, "units": str},
    "tables": dict,
}


def describe_run(
    results: Results, figures: str, files: dict[str, bytes], folder: Path
) -> dict[str, Any]:
    """Return the manifest of a report. It holds no date, and its paths are relative to `folder`."""
    selection, rules = results.selection, results.selection.rules
    sources = [
        {name: row.get(name, "") for name in _SOURCE_FIELDS}
        for row in selection.sources.to_dict("records")
    ]
    return {
        "cfst_manifest": _FORMAT,
        "versions": {
            "cfst": __version__,
            "python": platform.python_version(),
            "platform": f"{platform.system()} {platform.machine()}",
            **{name: version(name) for name in _LIBRARIES},
        },
        "sources": [
            row | {"path": "" if is_dataset_file(row) else _relative(row["path"], folder)}
            for row in sources
        ],
        "records": {
            "n": len(selection.stored),
            "sha256": records_digest(selection.stored),
            "ids": _id_ranges(selection.stored["id"]),
        },
        "selection": {
            "where": rules.where,
            "convention": rules.convention,
            "standard": rules.standard,
            "keep_duplicates": rules.keep_duplicates,
            "curation": selection.curation_texts,
            "sets": list(rules.sets),
        },
        "errata": selection.errata_edition,
        "models": [
            {
                "label": model.label,
                "name": model.alias,
                "file": _relative(model.file, folder),
                "parameters": model.parameters,
                "fingerprint": model.fingerprint,
            }
            for model in results.run.models
        ],
        "report": {
            "seed": results.seed,
            "figures": figures,
            "reliability": [model.label for model in results.reliability_models],
            "focus": rules.prefer,
            "units": results.units,
        },
        "tables": {
            name: digest(content)
            for name, content in files.items()
            if name.startswith("tables/") or name.endswith(".csv")
        },
    }


def manifest_file(manifest: dict[str, Any]) -> dict[str, bytes]:
    """Return the manifest as a file of the report, keyed by its name."""
    return {MANIFEST: (json.dumps(manifest, indent=2, ensure_ascii=False) + "\n").encode()}


def records_digest(stored: pd.DataFrame) -> str:
    """Return a checksum of the records' values."""
    return digest(to_csv(stored[used_columns(stored)]).encode())


def is_dataset_file(source: dict[str, Any]) -> bool:
    """Return True if an entry of `sources` is a published file of a named dataset."""
    return source["source"] in DATASETS and DATASETS[source["source"]].has_file(source["sha256"])


def _id_ranges(ids: pd.Series) -> list[str]:
    """Return the database's ids in order, as ranges such as "thai:1-1793"."""
    ranges: list[list[Any]] = []
    for prefix, _, number in (str(name).rpartition(":") for name in ids):
        if not number.isdecimal():  # these ids come from a DataFrame, which is given again
            return []
        if ranges and ranges[-1][0] == prefix and ranges[-1][2] + 1 == int(number):
            ranges[-1][2] += 1
        else:
            ranges.append([prefix, int(number), int(number)])
    return [f"{prefix}:{first}-{last}" for prefix, first, last in ranges]


def ids_in(ranges: list[str]) -> Iterator[str]:
    """Yield each id of ranges such as "thai:1-1793"."""
    for match in filter(None, map(_ID_RANGE.fullmatch, ranges)):
        prefix, first, last = match.groups()
        yield from (f"{prefix}{number}" for number in range(int(first), int(last) + 1))


def _relative(path: str, folder: Path) -> str:
    if not path:
        return ""
    absolute = Path(path).expanduser().resolve()
    try:
        return Path(os.path.relpath(absolute, folder.resolve())).as_posix()
    except ValueError:  # the file is on another Windows drive
        return absolute.as_posix()


def read_manifest(path: str | Path) -> tuple[dict[str, Any], Path]:
    """Read a manifest, or the one in a report's folder. Return it and its folder."""
    file = Path(path).expanduser()
    if file.is_dir():
        file = file / MANIFEST
    try:
        manifest = json.loads(file.read_bytes())
    except OSError as error:
        raise CfstError(f"Cannot read {file}: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise CfstError(f"{file} is not JSON ({error}). Name a report's {MANIFEST}.") from error
    if not isinstance(manifest, dict) or "cfst_manifest" not in manifest:
        raise CfstError(f"{file} is not a manifest of cfst. Name a report's {MANIFEST}.")
    if manifest["cfst_manifest"] == 1:
        _upgrade_from_format_1(manifest)
    elif manifest["cfst_manifest"] != _FORMAT:
        raise CfstError(f"{file} was written by a newer cfst. Upgrade cfst to repeat it.")
    for name, expected in _ENTRY_TYPES.items():
        if not _has_type(manifest.get(name), expected) or (name == "models" and not manifest[name]):
            raise CfstError(f"{file} is damaged in '{name}'. Use the file as it was written.")
    return manifest, file.resolve().parent


def _upgrade_from_format_1(manifest: dict[str, Any]) -> None:
    """Fill in what format 1 lacked. It had one curation file at most, and no sets or focus."""
    selection, report = manifest.get("selection"), manifest.get("report")
    if isinstance(selection, dict) and isinstance(report, dict):
        curation = selection.get("curation")
        selection |= {"curation": [curation] if curation else [], "sets": []}
        report |= {"focus": None, "units": "si"}
        manifest["errata"] = None
    if _has_type(manifest.get("models"), _ENTRY_TYPES["models"]):
        for model in manifest["models"]:
            if model["label"].partition(":")[0] == "fibre-calibrated":
                model["parameters"]["coefficients"] = "thai-denavit"  # that release had no others


def _has_type(value: Any, expected: Any) -> bool:
    if isinstance(expected, list):
        return isinstance(value, list) and all(_has_type(item, expected[0]) for item in value)
    if isinstance(expected, dict):
        return isinstance(value, dict) and all(
            name in value and _has_type(value[name], part) for name, part in expected.items()
        )
    return isinstance(value, expected) and not (expected is int and value < 0)


def agreement(old: dict[str, Any]) -> str:
    """Return the sentence for a repeat that has no `differences`."""
    if _is_this_release(old):
        return "Repeated: every table is identical, byte for byte, to the manifest's."
    return (
        f"Repeated: {' and '.join(_MAIN_TABLES)} are identical, byte for byte, to the manifest's. "
        f"The other tables were not compared, because cfst {old['versions'].get('cfst')} may "
        "have laid them out differently."
    )


def differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """Return what differs from the old manifest, causes first.

    Versions of libraries are named only if a table differs.
    """
    compared = old["tables"] | new["tables"] if _is_this_release(old) else _MAIN_TABLES
    changed = [name for name in compared if old["tables"].get(name) != new["tables"].get(name)]
    found = list(_changed_inputs(old, new))
    # The code of another release always differs. That matters only if the numbers differ too.
    if changed or _is_this_release(old):
        found += _changed_models(old, new)
    if not changed:
        return found
    for name, now in new["versions"].items():
        if old["versions"].get(name, now) != now:
            found.append(f"{name} was {old['versions'][name]}, and is {now}.")
    # The three formats of a table change together, so the table is named once.
    names = dict.fromkeys(name.partition(".")[0] if "/" in name else name for name in changed)
    found.append(f"These tables differ: {', '.join(names)}.")
    if _is_this_release(old) and _UNROUNDED_TABLES.issuperset(changed):
        found.append(
            "All the tables that have six decimals agree. Later digits can differ "
            "between processors."
        )
    return found


def _is_this_release(manifest: dict[str, Any]) -> bool:
    return bool(manifest["versions"].get("cfst") == __version__)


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
