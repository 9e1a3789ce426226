"""Write a fit into a formula file, and read its intervals and held-out result back."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from cfst.analysis.calibration.fit_results import FitResults
from cfst.analysis.calibration.in_sample import fitted_ranges
from cfst.analysis.statistics import describe
from cfst.models import Model, Predictor
from cfst.models.formula_file import FormulaFile, Setting, read_formula_file

_INTERVAL = "interval_"  # starts the key of a parameter's interval in [calibration]
# The keys of a formula file that decide its predictions, besides the values of the parameters.
_RULES = (
    *("base", "applies", "formula", "moment", "interaction"),
    *("base_inputs", "base_steps", "terms"),
)
# The predictor that `calibrate` returns has no file on disk, so its file is kept here.
_FILES_IN_MEMORY: WeakKeyDictionary[Predictor, FormulaFile] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class RecordedFit:
    """What a fitted file says about its own fit.

    Attributes:
        coefficients: By parameter, `value` and the 95 % interval `low` to `high`, which may be NaN.
        held_out: `n, n_studies, split, folds, mean, cov`, or None if the file does not have them.
            `split` is "study", or "row" if the tests came from one study.
    """

    coefficients: pd.DataFrame
    held_out: dict[str, Any] | None


def file_of(model: Model) -> FormulaFile:
    """Return the model's own formula file, or else a file that has the model as its base."""
    if model.file.lower().endswith(".toml"):
        return read_formula_file(Path(model.file).expanduser())
    if model.predictor in _FILES_IN_MEMORY:
        return _FILES_IN_MEMORY[model.predictor]
    return FormulaFile(name=model.predictor.id, base=model.file or model.predictor.id)


def remember_file(predictor: Predictor, file: FormulaFile) -> None:
    """Let `file_of` and `recorded_fit` find the file of a predictor that was just fitted."""
    _FILES_IN_MEMORY[predictor] = file


def fitted_file(file: FormulaFile, result: FitResults, name: str) -> FormulaFile:
    """Return the file with the fitted values, the range of the tests and the held-out result."""
    settings = dict(file.parameters)
    # A choice between sets of defaults is written down, so that a new default set changes nothing.
    sets = {key: one.default for key, one in result.model.declared.items() if one.declares}
    for key, value in {**sets, **result.model.given}.items():
        earlier = settings.get(key, Setting(value, fixed=True))
        settings[key] = replace(earlier, value=value)
    for key, row in result.parameters.iterrows():
        declared = result.model.declared[key]
        changes = {
            end: row[f"bound_{end}"]
            for end in ("low", "high")
            if row[f"bound_{end}"] != getattr(declared, end)
        }
        settings[key] = replace(settings[key], fixed=False, **changes)
    # An extended formula sees only stubs, and its limits are checked on those.
    used = result.specimens
    seen = used.as_stub() if result.model.given.get("extend") == "ec4" else used
    fitted = replace(file, name=name, parameters=settings, fitted_range=fitted_ranges(seen))
    return replace(fitted, calibration=_record(fitted, result))


def _record(file: FormulaFile, result: FitResults) -> dict[str, Any]:
    record: dict[str, Any] = {"checksum": _checksum(file)}
    if sets := result.settings.get("sets"):
        record["sets"] = ", ".join(sets)
    if (ratio := result.ratio("held_out")) is not None and (found := describe(ratio))["n"] > 1:
        record |= {
            "split": result.split,
            "folds": len(result.fold_parameters),
            "n": found["n"],
            "n_studies": result.settings["n_studies"] or 1,
            "held_out_mean": float(found["mean"]),
            "held_out_cov": float(found["cov"]),
        }
    for name, row in result.parameters.dropna(subset=["low", "high"]).iterrows():
        record[f"{_INTERVAL}{name}"] = [float(row["low"]), float(row["high"])]
    return record


def _checksum(file: FormulaFile) -> str:
    """Return a digest that changes with any edit that can change a prediction."""
    rules = {key: getattr(file, key) for key in _RULES if getattr(file, key)}
    values = {name: setting.value for name, setting in file.parameters.items()}
    text = json.dumps([rules, values], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def recorded_fit(model: Model) -> RecordedFit | None:
    """Return what a model's fitted file says about its fit, or None if it has no such file.

    The intervals and the held-out result belong to the formula and values that were fitted. They
    are left out if the file was edited since, or if the model's spec changes a value.
    """
    file, values = file_of(model), model.parameters
    names = [
        name
        for name, setting in file.parameters.items()
        if not setting.fixed and isinstance(setting.value, float)
    ]
    if not names or not (file.fitted_on or file.fitted_tests):
        return None

    in_file = {name: setting.value for name, setting in file.parameters.items()}
    is_as_fitted = all(in_file.get(name) == value for name, value in model.given.items())
    record = file.calibration
    if not is_as_fitted or record.get("checksum") != _checksum(file):
        record = {}
    rows = [(values[name], *_interval(record.get(_INTERVAL + name))) for name in names]
    coefficients = pd.DataFrame(rows, pd.Index(names, name="parameter"), ["value", "low", "high"])
    return RecordedFit(coefficients, _held_out(record))


def _interval(given: Any) -> tuple[float, float]:
    if isinstance(given, list) and len(given) == 2 and all(map(_is_number, given)):
        return given[0], given[1]
    return math.nan, math.nan


def _held_out(record: dict[str, Any]) -> dict[str, Any] | None:
    counts, values = ("n", "n_studies", "folds"), ("held_out_mean", "held_out_cov")
    if not all(_is_number(record.get(key)) for key in (*counts, *values)):
        return None
    return {
        **{key: int(record[key]) for key in counts},
        **{key.removeprefix("held_out_"): float(record[key]) for key in values},
        "split": "study" if record.get("split") == "study" else "row",
    }


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)
