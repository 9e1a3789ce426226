"""Record predictions in a baseline, and find its predictors and sources again later.

Every path in a baseline is relative to the folder of its file, so that a project can be moved.
"""

import logging
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from cfst import __version__
from cfst.analysis.curation import curations
from cfst.analysis.errata import NEWEST_VERSION, is_errata, version_named, with_version
from cfst.analysis.scoring import run
from cfst.errors import CfstError, suggest
from cfst.ingest.datasets import is_named
from cfst.models import Model
from cfst.models.file_column import find_column
from cfst.models.registry import restore_model, split_spec, stand_in
from cfst.specimens import INPUT_COLUMNS, PROVENANCE_COLUMNS

log = logging.getLogger(__name__)

DIGITS = 12  # of each prediction; more digits would record the processor's rounding
LABEL_COLUMNS = ["id", "specimen", "study"]
TEST_COLUMNS = ["N_test_kN", "M_test_kNm"]
RECORDED_COLUMNS = [*LABEL_COLUMNS, *INPUT_COLUMNS, *TEST_COLUMNS]


@dataclass(frozen=True, eq=False)
class Baseline:
    """Predictions, with all that is needed to compute them again.

    Attributes:
        convention: The conversion between concrete strengths.
        models: The `label`, `spec` and `fingerprint` of each model.
        specimens: The `RECORDED_COLUMNS`, and any other column that a model reads.
        predictions: The rows of `predictions_of` for every model.
        origin: The sources and the options that chose the specimens. It is empty for a DataFrame.
        release: The version of cfst that recorded it. It is "" for the releases up to 0.2.0.
    """

    convention: str
    models: list[dict[str, str]]
    specimens: pd.DataFrame
    predictions: pd.DataFrame
    origin: dict[str, Any]
    release: str = __version__


def record(
    table: pd.DataFrame, models: list[Model], convention: str, origin: dict[str, Any], folder: Path
) -> Baseline:
    """Score the specimens, and return a baseline that is to be kept in `folder`."""
    if table.empty:
        raise CfstError("There is no specimen to record. Loosen the filter.")
    predictions = [predictions_of(table, model, convention) for model in models]
    if origin:
        origin = _convert_paths(origin, lambda name: _relative(name, folder))
    return Baseline(
        convention,
        [_model_entry(model, folder) for model in models],
        _recorded_specimens(table, models),
        pd.concat(predictions, ignore_index=True),
        _with_versions(origin, NEWEST_VERSION),
    )


def with_ids(table: pd.DataFrame) -> pd.DataFrame:
    """Give each row a unique id as text. The rows are numbered if they have no such ids."""
    table = table.reset_index(drop=True)
    if "id" not in table or table["id"].duplicated().any():
        table["id"] = table.index + 1
    return table.assign(id=table["id"].astype("str"))


def predictions_of(table: pd.DataFrame, model: Model, convention: str) -> pd.DataFrame:
    """Compute `model, id, N_pred_kN, status`, `M_pred_kNm` for bending tests, and `reason`."""
    scores = run(table, model, convention).scores[model.label]
    columns = {"model": model.label, "id": table["id"].to_numpy()}
    columns |= {"N_pred_kN": _rounded(scores.N / 1e3), "status": scores.status}
    if table["M_test_kNm"].notna().any():
        columns["M_pred_kNm"] = _rounded(scores.M / 1e6)
    return pd.DataFrame(columns | {"reason": scores.reason})


def _rounded(values: Any) -> list[float]:
    return [float(f"{value:.{DIGITS}g}") for value in values]


def _recorded_specimens(table: pd.DataFrame, models: list[Model]) -> pd.DataFrame:
    others = [find_column(table, header) for model in models for header in model.columns]
    if any(model.reads_records and not model.columns for model in models):
        others += [name for name in table if name not in PROVENANCE_COLUMNS]
    return table[list(dict.fromkeys([*RECORDED_COLUMNS, *others]))]


def _model_entry(model: Model, folder: Path) -> dict[str, str]:
    portable = replace(model, file=_relative(model.file, folder)) if model.file else model
    return {"label": model.label, "spec": portable.spec, "fingerprint": model.fingerprint}


def count_failures(predictions: pd.DataFrame) -> pd.DataFrame:
    """Count the failed predictions by cause: `model, reason, n`. The commonest come first."""
    failed = predictions[predictions["status"] == "failed"]
    counts = failed.groupby(["model", "reason"], sort=False).size().reset_index(name="n")
    return counts.sort_values("n", ascending=False, kind="stable", ignore_index=True)


# Finding the predictors and the sources again


def current_models(baseline: Baseline, given: list[Model], folder: Path) -> dict[str, Model | str]:
    """Return today's model for each recorded label, or the reason why it cannot be loaded.

    Each of the `given` models replaces the recorded one of the same name.
    """
    labels = [entry["label"] for entry in baseline.models]
    models: dict[str, Model | str] = {}
    for model in given:
        label = stand_in(model, labels)
        if label is None:
            hint = suggest(model.label, labels)
            raise CfstError(f"The baseline has no model {model.label}. {hint}")
        if label in models:
            raise CfstError(f"Two models are given in place of {label}. Give one at a time.")
        models[label] = model
    for entry in baseline.models:
        if entry["label"] not in models:
            models[entry["label"]] = _load_again(entry, folder)
    return models


def _load_again(entry: Mapping[str, str], folder: Path) -> Model | str:
    name, is_file, _ = split_spec(entry["spec"])
    try:
        return restore_model(entry["label"], folder / name if is_file else "")
    except CfstError as error:
        return str(error)


def selection_options(baseline: Baseline, folder: Path, sources: Any) -> dict[str, Any] | None:
    """Return the keywords of `cfst.select` that give the baseline's tests as they are today.

    `sources`, unless it is None, replaces the recorded sources. The result is None if there is no
    file to read again, so that the recorded inputs must be used.
    """
    # Releases up to 0.2.0 had only the first version, and recorded names without it.
    origin = _with_versions(baseline.origin, 1)
    options = _convert_paths(origin, lambda name: str((folder / name).resolve()))
    options = {"db": None, **options, "convention": baseline.convention}
    if sources is not None:
        # The sets among the new sources are found by their names, in the recorded version.
        recorded = [*options.pop("sets", ()), *options["sources"]]
        version = version_named([*recorded, *curations(options.get("curation"))])
        if not isinstance(sources, pd.DataFrame):
            sources = [with_version(name, version) for name in sources]
        return options | {"sources": sources, "db": None}
    files = [name for name in (*options["sources"], options["db"]) if name and not is_named(name)]
    files += [name for name in curations(options.get("curation")) if not is_errata(name)]
    if not files:  # a named dataset is fixed by its checksum, so it is not read again
        return None
    for name in (*files, options.get("mapping")):
        if name and not Path(name).exists():
            log.warning("%s does not exist, so the recorded inputs are used.", name)
            return None
    return options


def _with_versions(origin: dict[str, Any], version: int) -> dict[str, Any]:
    """Add this version to each name of a set or of the errata that has none."""
    versioned = dict(origin)
    for key in ("sources", "sets", "curation"):
        names = origin.get(key)
        if isinstance(names, list | tuple):
            versioned[key] = [with_version(name, version) for name in names]
        elif names:
            versioned[key] = with_version(names, version)
    return versioned


def _relative(name: str | Path, folder: Path) -> str:
    try:
        relative = Path(os.path.relpath(Path(name).expanduser(), folder)).as_posix()
    except ValueError:  # the file is on another Windows drive
        return Path(name).resolve().as_posix()
    # A file that has the name of a dataset must not be taken for that dataset.
    return f"./{relative}" if is_named(relative) or is_errata(relative) else relative


def _convert_paths(origin: dict[str, Any], convert: Callable[[Any], str]) -> dict[str, Any]:
    """Apply `convert` to each option that names a file."""
    converted: dict[str, Any] = {
        key: convert(origin[key]) for key in ("db", "mapping") if origin.get(key)
    }
    if given := curations(origin.get("curation")):
        files = [name if is_errata(name) else convert(name) for name in given]
        converted["curation"] = files if len(files) > 1 else files[0]
    sources = [name if is_named(name) else convert(name) for name in origin.get("sources", [])]
    return {**origin, **converted, "sources": sources}
