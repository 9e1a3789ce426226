"""Load the predictors and import the tests that a manifest records."""

import logging
import tempfile
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from cfst import db as database
from cfst.analysis.errata import is_errata
from cfst.analysis.selection import Selection
from cfst.api.data import Source, Sources, listed, select
from cfst.api.importing import import_tests
from cfst.db.runs import rename_specimens
from cfst.errors import CfstError
from cfst.files import write_file
from cfst.ingest.datasets import DATASETS, open_source
from cfst.models import Model, load_models
from cfst.models.registry import Specs, restore_model, stand_in
from cfst.reports.folder import digest
from cfst.reports.manifest import ids_in, is_dataset_file, records_digest

log = logging.getLogger(__name__)

_PLAIN_OPTIONS = ("where", "convention", "standard", "keep_duplicates", "sets")


def recorded_models(manifest: dict[str, Any], folder: Path, replacements: Specs) -> list[Model]:
    """Load the recorded models, in order. A replacement takes the place of the same label."""
    entries = {entry["label"]: entry for entry in manifest["models"]}
    replaced = {}
    for model in load_models(replacements) if replacements else ():
        label = stand_in(model, list(entries))
        if label is None:
            raise CfstError(
                f"The manifest has no predictor {model.label}. It has: {', '.join(entries)}."
            )
        replaced[label] = model
    return [_recorded_model(entry, folder, replaced.get(label)) for label, entry in entries.items()]


def _recorded_model(entry: dict[str, Any], folder: Path, replacement: Model | None) -> Model:
    """Load one model. A replacement from a file gets the recorded parameters."""
    if replacement and not replacement.file:
        return replacement
    label, file = entry["label"], replacement.file if replacement else ""
    if entry["file"] and not file:
        candidates = _candidate_files(entry["file"], folder)
        if not candidates:
            raise CfstError(
                f"The predictor {label} came from {entry['file']}, which is missing. Put it "
                "beside the manifest, or name it with --model."
            )
        file = str(candidates[0])
        log.info("Loading %s from %s.", label, file)
    model = restore_model(label, file, entry.get("name", ""))
    return model if file else _with_recorded_defaults(model, entry["parameters"])


def _with_recorded_defaults(model: Model, recorded: dict[str, Any]) -> Model:
    """Put back any default that a later release changed. The model's label stays the same."""
    declared = model.predictor.parameters
    changed = {
        name: value
        for name, value in recorded.items()
        if name in declared and declared[name].declares and value != model.parameters[name]
    }
    if not changed:
        return model
    then = model.with_parameters(**changed).predictor
    defaults = {name: replace(declared[name], default=value) for name, value in changed.items()}
    return replace(model, predictor=replace(then, parameters={**then.parameters, **defaults}))


def recorded_selection(manifest: dict[str, Any], folder: Path, replacements: Sources) -> Selection:
    """Import the recorded tests into a temporary database, and choose among them as before."""
    recorded = manifest["selection"]
    options = {name: recorded[name] for name in _PLAIN_OPTIONS}
    options["prefer"] = manifest["report"]["focus"]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        options["curation"] = [
            text if is_errata(text) else _saved(text, scratch / f"curation-{number}.toml")
            for number, text in enumerate(recorded["curation"], start=1)
        ]
        if isinstance(replacements, pd.DataFrame):
            return select(replacements, **options)
        db = scratch / "cfst.db"
        for source, mapping in _find_sources(manifest["sources"], folder, listed(replacements)):
            import_tests(source, db=db, mapping=_saved(mapping, scratch / "mapping.toml"))
        _restore_ids(db, manifest["records"])
        return replace(select(db=db, **options), db=None)


def _saved(text: str, path: Path) -> Path | None:
    if not text:
        return None
    write_file(path, text)
    return path


def _restore_ids(db: Path, recorded: dict[str, Any]) -> None:
    """Give the tests their recorded ids, if they are still the recorded tests.

    A test keeps its id when its file is corrected, so a new import may number it differently.
    """
    with database.connect(db, write=True) as connection:
        stored = database.load_specimens(connection)
        ids = list(islice(ids_in(recorded["ids"]), len(stored) + 1))
        one_id_each = len(set(ids)) == len(ids) == len(stored)
        if one_id_each and records_digest(stored) == recorded["sha256"]:
            rename_specimens(connection, dict(zip(stored["id"], ids, strict=True)))


def _find_sources(
    recorded: list[dict[str, Any]], folder: Path, replacements: list[Source]
) -> list[tuple[Source, str]]:
    """Find each recorded file by its checksum, or else by its name. Return it with its mapping."""
    offered = [file.path for source in replacements for file in open_source(source)]
    mappings: dict[Source, str] = {}
    for row in recorded:
        n_files = sum(other["source"] == row["source"] for other in recorded)
        is_whole_dataset = is_dataset_file(row) and n_files == len(DATASETS[row["source"]].parts)
        if is_whole_dataset and not offered:
            mappings[row["source"]] = ""
            continue
        by_name = [path for path in offered if path.name == row["file"] or len(recorded) == 1]
        by_name += _candidate_files(row["path"] or row["file"], folder)
        by_checksum = [p for p in (*offered, *by_name) if digest(p.read_bytes()) == row["sha256"]]
        if not by_checksum and is_dataset_file(row):
            dataset = open_source(row["source"])
            by_checksum = [file.path for file in dataset if file.sha256 == row["sha256"]]
        if found := by_checksum or by_name:
            mappings[found[0]] = row["mapping"]
        elif row["file"]:
            raise CfstError(
                f"The manifest's source {row['path'] or row['file']} is missing. Put it beside the "
                "manifest, or give its path as a SOURCE."
            )
        else:
            raise CfstError("That run was given a DataFrame. Pass it to cfst.repeat as `sources`.")
    return list(mappings.items())


def _candidate_files(path: str, folder: Path) -> list[Path]:
    """Look for a recorded path as it was, then beside the manifest, then in the current folder."""
    name = Path(path).name
    return [file for file in (folder / path, folder / name, Path(name)) if file.is_file()]
