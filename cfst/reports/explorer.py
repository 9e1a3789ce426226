"""Collect the data for the explorer in index.html."""

import base64
import gzip
import json
from typing import Any

import numpy as np
import pandas as pd

from cfst.analysis.results import Results
from cfst.analysis.scoring import PREDICTION_OVER_TEST
from cfst.analysis.statistics import TEST_TYPES, type_of_group, types_present
from cfst.models import Model, Step
from cfst.reports.labels import VARIABLES, group_words, sentence_case
from cfst.reports.plot_style import BACKGROUND, COLOURS
from cfst.specimens import COLUMNS, INPUT_COLUMNS, PROVENANCE_COLUMNS, measured
from cfst.units import converted, restated, unit_label

_ALWAYS = ("fc", "fy", "L_over_D", "D_over_t", "e_over_D", "H")
_IF_PRESENT = ("tc", "preload_ratio", "sustained_ratio")
_RESULTS = ("N_test_kN", "M_test_kNm", "deflection_mm")
_DERIVED = ("fc_cylinder_MPa", "Ea_used_MPa", "Ec_used_MPa", "assumed")
_STEP_DIGITS = 5
_SETS = {
    "preloaded": "(preload_ratio > 0 or has(tags, 'preloaded'))",
    "sustained": "(sustained_ratio > 0 or has(tags, 'sustained'))",
}
# type of test: its name, its filter, and the noun, symbol and unit of what it measures
_KINDS = {
    "all": ("Columns", "not bending", "load", "N", "kN"),
    "beams": ("Beams", "beam", "moment", "M", "kNm"),
    "sections": ("Section tests", "bending and not beam", "moment", "M", "kNm"),
}


def explorer_data(results: Results) -> str:
    """Return the data as compressed JSON in base 64, which no label can break out of.

    Its ratios are always test over prediction. The page inverts them for display if it is asked to.
    """
    run, units, cells = results.run, results.units, results.selection.cells
    table = run.predictions.iloc[: len(run.table)]
    others = [name for name in run.table if name not in ("id", *COLUMNS, *PROVENANCE_COLUMNS)]
    inputs = [*INPUT_COLUMNS, *_RESULTS, *_DERIVED, "tags", "notes"]
    named = ("id", "specimen", "study", "group", "file", "sheet", "row")
    resisted = measured(run.table)
    loads, moments = converted(resisted / 1e3, "kN", units), converted(resisted / 1e6, "kNm", units)
    data = {
        "tests": {name: _values(table[name]) for name in named},
        "measured": _values(np.where(run.specimens.bending, moments, loads)),
        "focus": None if results.focus is None else np.flatnonzero(results.focus).tolist(),
        "kinds": [_kind(results, name) for name in types_present(run.specimens.group)],
        "inputs": [_input(name, table[name], units) for name in inputs if name in table],
        "others": [[str(name), _values(run.table[name])] for name in others if not cells],
        "cells": [cells.get(name) or "null" for name in run.table["id"].tolist()],
        "groups": [_group(results, name) for name in run.group_rows if name not in TEST_TYPES],
        "variables": [_variable(results, name) for name in _variable_names(results)],
        "models": [_model(results, model) for model in run.models],
        "inverted": results.ratio_form == PREDICTION_OVER_TEST,
        "colours": COLOURS,
        "grey": BACKGROUND,
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False, default=str)
    return base64.b64encode(gzip.compress(text.encode(), 3, mtime=0)).decode()


def _values(column: Any, digits: int = 0) -> list[Any]:
    """Return a list for JSON, with None for a blank. `digits` rounds to significant digits."""
    values = np.asarray(column)
    if values.dtype.kind != "f":
        values = values.astype(object)
        values[pd.isna(values) | pd.Series(values, dtype=object).isin([np.inf, -np.inf])] = None
        return values.tolist()
    if digits:
        with np.errstate(all="ignore"):
            power = np.nan_to_num(digits - 1 - np.floor(np.log10(np.abs(values)))).clip(-22, 22)
            up, down = 10 ** np.maximum(power, 0), 10 ** np.maximum(-power, 0)
            values = np.rint(values * up / down) * down / up
    return np.where(np.isfinite(values), values.astype(object), None).tolist()  # type: ignore[call-overload]


def _input(name: str, values: pd.Series, units: str) -> list[Any]:
    stem, _, unit = name.rpartition("_")
    if unit_label(unit, units) == unit:
        return [name, _values(values)]
    return [f"{stem} ({unit_label(unit, units)})", _values(converted(values, unit, units))]


def _kind(results: Results, test_type: str) -> dict[str, Any]:
    words, where, noun, symbol, unit = _KINDS[test_type]
    return {
        **{"name": test_type, "words": words, "where": where, "noun": noun, "symbol": symbol},
        "unit": unit_label(unit, results.units),
        "first": test_type == results.test_types[0],
        "rows": np.flatnonzero(results.run.group_rows[test_type]).tolist(),
    }


def _group(results: Results, name: str) -> dict[str, Any]:
    return {
        "name": name,
        "kind": None if name in _SETS else type_of_group(name),
        "words": group_words(name),
        "rows": np.flatnonzero(results.run.group_rows[name]).tolist(),
        "where": _SETS.get(name, f"group == '{name}'"),
    }


def _variable_names(results: Results) -> list[str]:
    s = results.run.specimens
    return [*_ALWAYS, *(name for name in _IF_PRESENT if (getattr(s, name) > 0).any())]


def _variable(results: Results, name: str) -> dict[str, Any]:
    """Describe an input. Its values are in SI units, and `size` converts them for display."""
    named = VARIABLES[name]
    symbol = "" if "_" in named.symbol else f" {named.symbol}"
    unit = unit_label(named.unit, results.units)
    return {
        "name": name,
        "label": sentence_case(named.words) + symbol + (f" ({unit})" if unit else ""),
        "logarithmic": named.logarithmic,
        "size": 1 / converted(1.0, named.unit, results.units),
        "values": _values(getattr(results.run.specimens, name)),
    }


def _model(results: Results, model: Model) -> dict[str, Any]:
    run, units = results.run, results.units
    scores, start = run.scores[model.label], run.models.index(model) * len(run.table)
    ratio = run.predictions["ratio"].to_numpy()[start : start + len(run.table)]
    outcomes: dict[tuple[str, str], int] = {}
    pairs = zip(scores.status.tolist(), scores.reason.tolist(), strict=True)
    outcome = [outcomes.setdefault(pair, len(outcomes)) for pair in pairs]
    steps = []
    for name, values in run.intermediates(model).items():
        step = model.steps.get(str(name), Step(""))
        shown = converted(values, step.unit, units) if values.dtype.kind in "fi" else values
        described = {"name": name, "description": step.description, "clause": step.clause}
        unit = unit_label(step.unit, units)
        steps.append(described | {"unit": unit, "values": _values(shown, _STEP_DIGITS)})
    is_in_sample = run.is_in_sample(model, ~np.isnan(ratio))
    return {
        "name": f"{model.name} (in-sample)" if is_in_sample else model.name,
        "title": model.predictor.title,
        "ratio": _values(ratio),
        "outcome": outcome,
        "outcomes": [(status, restated(reason, units)) for status, reason in outcomes],
        "steps": steps,
    }
