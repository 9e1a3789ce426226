"""Curves of one specimen: its capacity as an input varies, N against M, and its response."""

import logging
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from cfst.analysis.predictions import log_failures
from cfst.errors import CfstError, suggest
from cfst.models import Model, Scores, load_model, load_models
from cfst.models.methods.krishan.diagrams import diagrams
from cfst.models.methods.krishan.limit import LimitState
from cfst.specimens import INPUT_COLUMNS, Specimens, complete, find_problems, resolve

log = logging.getLogger(__name__)

_BENDING = 1e6  # an eccentricity, in depths, at which the axial force no longer counts


def _score(model: Model, s: Specimens) -> Scores:
    if model.columns:
        raise CfstError(
            f"{model.label} reads its loads from a file, so they do not follow a changed input. "
            "Leave it out of the curve."
        )
    return model.score(s, strict=True)


def _rows(model: Model, scores: Scores, columns: dict[str, object]) -> pd.DataFrame:
    log_failures(model, scores)
    return pd.DataFrame(
        {"model": model.label, **columns, "status": scores.status, "reason": scores.reason}
    )


def _joined(parts: list[pd.DataFrame], models: list[Model]) -> pd.DataFrame:
    table = pd.concat(parts, ignore_index=True)
    table.attrs["names"] = {model.label: model.name for model in models}  # for the legend
    return table


def _varied(one: pd.DataFrame, column: str, values: list[object]) -> pd.DataFrame:
    if column not in INPUT_COLUMNS:
        raise CfstError(f"'{column}' is not an input. {suggest(column, INPUT_COLUMNS)}")
    rectangular = one["shape"].item() == "rectangular"
    if column in (("D_mm",) if rectangular else ("B_mm", "H_mm", "r_out_mm")):
        raise CfstError(
            f"A {one['shape'].item()} tube has no {column}. Sweep one of its own sizes."
        )
    table = one.iloc[[0] * len(values)].reset_index(drop=True)
    table = complete(table.assign(**{column: values}))
    for row, name, cause in find_problems(table).head(1).itertuples():
        raise CfstError(f"At {column} = {values[row]}, {name} {cause}.")
    return table


def sweep(
    one: pd.DataFrame, column: str, values: Iterable[Any], models: list[Model], convention: str
) -> pd.DataFrame:
    """Return each model's resistance of a checked one-row table, at each value of one column."""
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not listed:
        raise CfstError(f"Give a list of the values that {column} should take.")
    table = _varied(one, column, listed)
    s = resolve(table, convention)
    _note_pinned_ends(table, s)
    parts = []
    for model in models:
        scores = _score(model, s)
        columns: dict[str, object] = {column: table[column], "N_pred_kN": scores.N / 1e3}
        if s.bending.any():
            columns["M_pred_kNm"] = scores.M / 1e6
        parts.append(_rows(model, scores, columns))
    return _joined(parts, models)


def _along_rays(one: Specimens, points: int) -> Specimens:
    """Return copies whose eccentricities are spread evenly from axial load to pure bending."""
    angles = np.linspace(0, np.pi / 2, points)
    e = one.H * np.minimum(np.tan(angles) / 3, _BENDING)
    return one[np.zeros(points, dtype=int)].replace(e_top=e, e_bottom=e * one.end_ratio)


def interaction(
    one: pd.DataFrame, models: list[Model], points: int, member: bool, convention: str
) -> pd.DataFrame:
    """Return points (N, M = N e) of the cross-section, or of the member with its end moments."""
    if not isinstance(points, int | np.integer) or points < 2:
        raise CfstError("points must be a whole number of 2 or more.")
    if lacking := [model.label for model in models if not (member or model.predictor.interaction)]:
        raise CfstError(
            f"There is no curve of the cross-section for {', '.join(lacking)}. Pass member=True, "
            f"or choose from: {_predictors_with('interaction')}."
        )
    specimen = resolve(one, convention)
    if specimen.bending.any():
        if member:
            raise CfstError("A bending test has no member curve. Leave out M_test_kNm or member.")
        specimen = specimen.as_section().replace(M_over_N=np.nan, e_top=0, e_bottom=0)
    elif member:
        _note_pinned_ends(one, specimen)
    s = _along_rays(specimen, points)
    bending = np.arange(points) == points - 1
    parts = []
    for model in models:
        scores = _score(model, s)
        if not member:
            _use_section_loads(model, s, scores)
        columns: dict[str, object] = {
            "e_mm": np.where(bending, np.inf, s.e),
            "N_kN": scores.N * ~bending / 1e3,
            "M_kNm": scores.N * s.e / 1e6,
        }
        parts.append(_rows(model, scores, columns))
    return _joined(parts, models)


def _use_section_loads(model: Model, s: Specimens, scores: Scores) -> None:
    """Replace the member's loads by those of its section. The limits stay those of the member."""
    if len(rows := np.flatnonzero(scores.computed)):
        section = model.score_section(s[rows])
        scores.N[rows] = section.N
        lost = rows[~section.computed]
        scores.status[lost] = section.status[~section.computed]
        scores.reason[lost] = section.reason[~section.computed]


def _predictors_with(rule: str) -> str:
    return ", ".join(one.label for one in load_models("all") if getattr(one.predictor, rule))


def _note_pinned_ends(table: pd.DataFrame, s: Specimens) -> None:
    if (table["K"].isna().to_numpy() & ~s.short & ~s.bending).any():
        log.info("The column is taken as pinned at both ends. For other ends, give its K.")


def axes_of(table: pd.DataFrame) -> tuple[str, str]:
    """Return the columns to draw along x and y, for a table from `sweep` or `interaction`."""
    swept = [name for name in table.columns if name in INPUT_COLUMNS]
    resistance = "M_pred_kNm" if "M_pred_kNm" in table else "N_pred_kN"
    x, y = (swept[0], resistance) if len(swept) == 1 else ("M_kNm", "N_kN")
    if not {"model", "status", x, y} <= set(table):
        raise CfstError("Give plot_sweep the table from sweep or from interaction_curve.")
    return x, y


def load_deflection(one: pd.DataFrame, model: Model, convention: str) -> pd.DataFrame:
    """Return the curve that the model traces for a checked one-row table."""
    if model.predictor.curve is None:
        able = _predictors_with("curve")
        raise CfstError(f"{model.label} traces no load-deflection curve. Choose from: {able}.")
    s = _in_scope(one, model, convention, "gives no curve")
    _note_pinned_ends(one, s)
    curve = model.rule("curve")(model.visible(s), **model.arguments)
    if model.overall_factor != 1:
        curve = curve.assign(N_kN=model.overall_factor * curve["N_kN"])
    return curve


def krishan_diagrams(one: pd.DataFrame, b: float | None, convention: str) -> pd.DataFrame:
    """Return the stresses of the core and the tube against axial strain, up to the peak."""
    model = load_model("krishan-strain").with_parameters(**({} if b is None else {"b": b}))
    s = _in_scope(one, model, convention, "has no diagrams")
    curves = diagrams(s, LimitState.of(s, **model.arguments), **model.arguments)
    names = ("strain", "concrete_MPa", "tube_MPa", "hoop_MPa", "pressure_MPa")
    return pd.DataFrame({name: values[:, 0] for name, values in zip(names, curves, strict=True)})


def _in_scope(one: pd.DataFrame, model: Model, convention: str, refusal: str) -> Specimens:
    s = resolve(one, convention)
    scores = model.score(s)
    if not scores.computed[0]:
        raise CfstError(
            f"{model.label} {refusal} for this specimen: {scores.reason[0]}. "
            "Choose another specimen."
        )
    return s
