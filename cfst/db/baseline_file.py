"""Read and write a baseline. It is JSON with one item on each line, so that its diff is clear."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from cfst.errors import CfstError
from cfst.files import check_writable, make_folder, write_file
from cfst.specimens import OCCASIONAL_COLUMNS, checked

FORMAT = "cfst baseline"
VERSION = 2  # version 1 has no K and no bending tests; it is still written when they are absent
_PREDICTION_COLUMNS = ["model", "id", "N_pred_kN", "status", "M_pred_kNm"]
_FAILURE_COLUMNS = ["model", "id", "reason"]


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, default=str)


def _lines(items: Iterable[Any]) -> str:
    return "[\n" + ",\n".join(map(_json, items)) + "\n]"


def write_baseline(
    path: Path,
    *,
    convention: str,
    models: list[dict[str, str]],
    specimens: pd.DataFrame,
    predictions: pd.DataFrame,
    origin: dict,
    release: str,
) -> None:
    """Write a baseline. It holds no date, so the same results give the same file."""
    records = (
        {name: value for name, value in record.items() if pd.notna(value) and value != ""}
        for record in specimens.to_dict("records")
    )
    rows = predictions.filter(_PREDICTION_COLUMNS).astype(object)
    plain = specimens[list(OCCASIONAL_COLUMNS)].isna().all(axis=None)
    parts = {
        "format": _json(FORMAT),
        "version": _json(1 if plain else VERSION),
        "release": _json(release),
        "convention": _json(convention),
        "origin": _json(origin),
        "models": _lines(models),
        "specimens": _lines(records),
        "predictions": _lines(rows.where(rows.notna(), None).to_numpy().tolist()),
    }
    failed = predictions[predictions["status"] == "failed"]
    if len(failed):
        parts["failures"] = _lines(failed[_FAILURE_COLUMNS].to_numpy().tolist())
    text = "{\n" + ",\n".join(f'"{name}": {part}' for name, part in parts.items()) + "\n}\n"
    write_file(path, text)


def check_replaceable(path: Path) -> None:
    """Refuse a path that cannot be written, or that holds another file than a baseline."""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(400)
        if start and FORMAT.encode() not in start.replace(b"\0", b""):
            raise CfstError(
                f"{path} exists and is not a baseline, so it is left alone. Name the baseline "
                "first and the sources after it: cfst baseline FILE SOURCE..."
            )
    make_folder(path.parent)
    check_writable(path)


def read_baseline(path: Path) -> dict[str, Any]:
    """Return the keywords that `write_baseline` was given. Only a failure has a `reason`."""
    if not path.is_file():
        raise CfstError(f"There is no baseline {path}. Record one with: cfst baseline {path}")
    try:
        document = json.loads(path.read_bytes())
        if document["format"] != FORMAT:
            raise ValueError("another format")
        if document["version"] <= VERSION:
            return _contents(document)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise CfstError(
            f"{path} is not a whole cfst baseline ({error}). Restore it from version control, or "
            "record it again with 'cfst baseline'."
        ) from error
    raise CfstError(f"{path} was written by a newer cfst. Upgrade cfst to check against it.")


def _contents(document: dict[str, Any]) -> dict[str, Any]:
    models = [
        {key: str(model[key]) for key in ("label", "spec", "fingerprint")}
        for model in document["models"]
    ]
    specimens = checked(pd.DataFrame(document["specimens"]))
    names = _PREDICTION_COLUMNS[: None if specimens["M_test_kNm"].notna().any() else -1]
    predictions = pd.DataFrame(document["predictions"], columns=names)
    numbers = [name for name in names if "_pred_" in name]
    predictions[numbers] = predictions[numbers].astype(float)
    expected = [(model["label"], name) for model in models for name in specimens["id"]]
    found = list(zip(predictions["model"], predictions["id"], strict=True))
    if not expected or len(set(expected)) != len(expected) or sorted(found) != sorted(expected):
        raise ValueError("it must hold one prediction for each model and specimen")
    computed = predictions["status"].isin(["ok", "outside_limits"])
    if (computed != (predictions[numbers] > 0).any(axis=1)).any():
        raise ValueError("a prediction does not agree with its status")
    # Releases up to 0.2.0 did not record the reasons.
    reasons = {(model, id): str(reason) for model, id, reason in document.get("failures", [])}
    predictions["reason"] = [reasons.get(key, "") for key in found]
    return {
        "convention": str(document["convention"]),
        "models": models,
        "specimens": specimens,
        "predictions": predictions,
        "origin": dict(document["origin"]),
        "release": str(document.get("release", "")),
    }
