"""Write and read `manifest.json`, which records all that is needed to repeat a run."""

import io
import json
import os
import platform
import re
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cfst import __version__
from cfst.analysis.errata import with_version
from cfst.analysis.results import Results
from cfst.errors import CfstError
from cfst.files import to_csv
from cfst.ingest.datasets import DATASETS
from cfst.reports.folder import digest
from cfst.specimens import used_columns

MANIFEST = "manifest.json"
_FORMAT = 3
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
_NUMBERS_PER_SUM = 20_000
_GOLDEN_RATIO = (1 + 5**0.5) / 2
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
    "report": {
        "seed": int,
        "figures": str,
        "reliability": list,
        "focus": str | None,
        "units": str,
        "ratio": str,
    },
    "tables": dict,
    "values": dict,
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
            "sets": [with_version(name) for name in rules.sets],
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
            "ratio": results.ratio_form,
        },
        "tables": {
            name: digest(content)
            for name, content in files.items()
            if name.startswith("tables/") or name.endswith(".csv")
        },
        "values": {
            name: value_check(content) for name, content in files.items() if name.endswith(".csv")
        },
    }


def value_check(csv: bytes) -> dict[str, Any]:
    """Return a short check of a CSV file that rounding hardly changes, unlike a checksum.

    `text` is a checksum of all but the numbers. `sums` are sums of the numbers on a logarithmic
    scale. Each number has its own weight, so two changes do not cancel each other.
    """
    table = pd.read_csv(io.BytesIO(csv), encoding="utf-8-sig", low_memory=False)
    numbers = table.select_dtypes("number")
    words = table.assign(**{name: np.isfinite(numbers[name]) for name in numbers})
    values = numbers.to_numpy(float).ravel()
    values = values[np.isfinite(values)]
    weighted = np.arcsinh(values) * (1 + np.arange(len(values)) * _GOLDEN_RATIO % 1)
    blocks = np.array_split(weighted, 1 + len(weighted) // _NUMBERS_PER_SUM)
    return {
        "text": digest(words.to_csv(index=False, lineterminator="\n").encode())[:16],
        "sums": [round(float(block.sum()), 7) for block in blocks],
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
    if manifest["cfst_manifest"] in (1, 2):
        _upgrade_from_format_2(manifest)
    elif manifest["cfst_manifest"] != _FORMAT:
        raise CfstError(f"{file} was written by a newer cfst. Upgrade cfst to repeat it.")
    for name, expected in _ENTRY_TYPES.items():
        if not _has_type(manifest.get(name), expected) or (name == "models" and not manifest[name]):
            raise CfstError(f"{file} is damaged in '{name}'. Use the file as it was written.")
    if not _has_type(list(manifest["values"].values()), [{"text": str, "sums": [float]}]):
        raise CfstError(f"{file} is damaged in 'values'. Use the file as it was written.")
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


def _upgrade_from_format_2(manifest: dict[str, Any]) -> None:
    """Fill in what format 2 lacked: versions in names, the ratio's form, and the values' check."""
    manifest["values"] = {}
    if _has_type(manifest.get("selection"), _ENTRY_TYPES["selection"]):
        selection = manifest["selection"]
        for key in ("sets", "curation"):
            selection[key] = [with_version(name, 1) for name in selection[key]]
    if isinstance(manifest.get("report"), dict):
        manifest["report"]["ratio"] = "test/pred"


def _has_type(value: Any, expected: Any) -> bool:
    if isinstance(expected, list):
        return isinstance(value, list) and all(_has_type(item, expected[0]) for item in value)
    if isinstance(expected, dict):
        return isinstance(value, dict) and all(
            name in value and _has_type(value[name], part) for name, part in expected.items()
        )
    return isinstance(value, expected) and not (expected is int and value < 0)
