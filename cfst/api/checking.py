"""Record predictions, and later check that they have not moved."""

import logging
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from cfst.analysis.baseline import Baseline, Check, compare, predictions_of, recorded_specimens
from cfst.analysis.curation import ERRATA, curations
from cfst.api.given import as_table
from cfst.api.selection import SelectionOptions, Sources, listed, select
from cfst.db.baseline_file import may_be_replaced, read_baseline, write_baseline
from cfst.errors import CfstError, suggest
from cfst.ingest.datasets import is_named
from cfst.models import Model, load_models
from cfst.models.registry import Specs, restore_model, stand_in
from cfst.models.specs import split_spec
from cfst.specimens import DEFAULT_CONVENTION

log = logging.getLogger(__name__)


def baseline(
    file: str | Path,
    sources: Sources = None,
    models: Specs = None,
    **options: Unpack[SelectionOptions],
) -> pd.DataFrame:
    """Record the models' predictions for the chosen tests, and return them.

    A DataFrame given with no option but `convention` needs no test loads.
    """
    path, loaded = Path(file), load_models(models)
    if not may_be_replaced(path):
        raise CfstError(
            f"{path} exists and is not a baseline, so it is left alone. Name the baseline first "
            "and the sources after it: cfst baseline FILE SOURCE..."
        )
    convention = options.get("convention", DEFAULT_CONVENTION)
    origin: dict[str, Any] = {}
    if isinstance(sources, pd.DataFrame) and options.keys() <= {"convention"}:
        table = as_table(sources).reset_index(drop=True)
        if "id" not in table or table["id"].duplicated().any():
            table["id"] = table.index + 1
        table["id"] = table["id"].astype("str")
    else:
        selection = select(sources, **options)
        table = selection.table
        if not isinstance(sources, pd.DataFrame):
            names = listed(sources)
            given = {"sources": names, **selection.options, "db": None if names else selection.db}
            origin = _with_paths(given, lambda name: _relative(name, path.parent))
    if table.empty:
        raise CfstError("There is no specimen to record. Loosen the filter.")
    predictions = pd.concat(
        [predictions_of(table, model, convention) for model in loaded], ignore_index=True
    )
    write_baseline(
        path,
        convention=convention,
        models=[_entry(model, path.parent) for model in loaded],
        specimens=recorded_specimens(table, loaded),
        predictions=predictions,
        origin=origin,
    )
    log.info("Recorded %d model(s) on %d specimens in %s.", len(loaded), len(table), path)
    if failures := (predictions["status"] == "failed").sum():
        log.warning("%d of the recorded predictions have the status 'failed'.", failures)
    return predictions


def check(
    file: str | Path,
    sources: Sources = None,
    models: Specs = None,
    *,
    tolerance: float = 1e-6,
    recorded_inputs: bool = False,
) -> Check:
    """Recompute a baseline and compare. No stored prediction is reused, and nothing is written.

    `sources` stand in for the recorded ones, and `models` for recorded models of the same name.
    """
    if not 0 <= tolerance < float("inf"):
        raise CfstError("The tolerance is relative and must not be negative: 1e-6, for example.")
    path = Path(file)
    recorded = Baseline(**read_baseline(path))
    today = _stand_ins(recorded, load_models(models) if models else [])
    for entry in recorded.models:
        if entry["label"] not in today:
            today[entry["label"]] = _reload(entry, path.parent)
    current = None if recorded_inputs else _current_tests(recorded, sources, path.parent)
    return compare(recorded, today, current, tolerance)


def _relative(name: str | Path, folder: Path) -> str:
    try:
        relative = Path(os.path.relpath(Path(name).expanduser(), folder)).as_posix()
    except ValueError:  # another drive, on Windows
        return Path(name).resolve().as_posix()
    # A file that happens to be called as a dataset is must not be taken for it.
    return f"./{relative}" if is_named(relative) or relative == ERRATA else relative


def _with_paths(origin: dict[str, Any], convert: Callable[[Any], str]) -> dict[str, Any]:
    moved: dict[str, Any] = {
        key: convert(origin[key]) for key in ("db", "mapping") if origin.get(key)
    }
    if given := curations(origin.get("curation")):
        files = [name if name == ERRATA else convert(name) for name in given]
        moved["curation"] = files if len(files) > 1 else files[0]
    sources = [name if is_named(name) else convert(name) for name in origin.get("sources", [])]
    return {**origin, **moved, "sources": sources}


def _entry(model: Model, folder: Path) -> dict[str, str]:
    portable = replace(model, file=_relative(model.file, folder)) if model.file else model
    return {"label": model.label, "spec": portable.spec, "fingerprint": model.fingerprint}


def _reload(entry: dict[str, str], folder: Path) -> Model | str:
    """The model that an entry names, or why it is gone."""
    name, is_file, _ = split_spec(entry["spec"])
    try:
        return restore_model(entry["label"], folder / name if is_file else "")
    except CfstError as error:
        return str(error)


def _stand_ins(recorded: Baseline, given: list[Model]) -> dict[str, Model | str]:
    labels = [entry["label"] for entry in recorded.models]
    chosen: dict[str, Model | str] = {}
    for model in given:
        label = stand_in(model, labels)
        if label is None:
            hint = suggest(model.label, labels)
            raise CfstError(f"The baseline has no model {model.label}. {hint}")
        if label in chosen:
            raise CfstError(f"Two models are given in place of {label}. Give one at a time.")
        chosen[label] = model
    return chosen


def _current_tests(recorded: Baseline, sources: Sources, folder: Path) -> pd.DataFrame | None:
    """The tests as the sources hold them today; None if only the recorded inputs can be used."""
    options = _with_paths(recorded.origin, lambda name: str((folder / name).resolve()))
    names, db = options.pop("sources"), options.pop("db", None)
    if isinstance(sources, pd.DataFrame) or listed(sources):
        options.pop("sets", None)  # those among the new sources are found by their names
        return select(sources, db=None, convention=recorded.convention, **options).table
    files = [name for name in (*names, db) if name and not is_named(name)]
    files += [name for name in curations(options.get("curation")) if name != ERRATA]
    if not files:  # a dataset is pinned by its checksum, so there is nothing to download
        return None
    for name in (*files, options.get("mapping")):
        if name and not Path(name).exists():
            log.warning("%s is not there, so the recorded inputs are used.", name)
            return None
    return select(names, db=db, convention=recorded.convention, **options).table
