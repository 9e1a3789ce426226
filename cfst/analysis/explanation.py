"""Find one specimen, and show its calculation step by step."""

import logging
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cfst.analysis.scoring import Run
from cfst.errors import CfstError, suggest
from cfst.ingest.datasets import DATASETS
from cfst.ingest.given import as_table
from cfst.models import Model, Step
from cfst.models.model import BASE, BASE_MOMENT
from cfst.specimens import COLUMNS, INPUT_COLUMNS, assumptions, is_assumed, measured
from cfst.specimens.convention import INPUTS

log = logging.getLogger(__name__)

EXPLANATION_COLUMNS = ["model", "part", "symbol", "value", "unit", "description", "clause"]
_SECTION = {
    "fc": Step("Cylinder strength, by the convention", unit="MPa"),
    "fcu": Step("Cube strength, by the convention", unit="MPa"),
    "fprism": Step("Prism strength, by the convention", unit="MPa"),
    "Aa": Step("Area of the tube", unit="mm2"),
    "Ac": Step("Net area of the concrete", unit="mm2"),
    "Ia": Step("Second moment of the tube, across the depth", unit="mm4"),
    "Ic": Step("Second moment of the concrete, across the depth", unit="mm4"),
    "group": Step("Group by length, shape, core and loading"),
}


def dataset_of(id: str | None) -> str | None:
    """Return the named dataset that an id such as "thai:17" belongs to, if any."""
    prefix, _, serial = (id or "").rpartition(":")
    homes = {part.prefix: name for name, dataset in DATASETS.items() for part in dataset.parts}
    return homes.get(prefix) if serial.isdecimal() else None


def given_specimen(specimen: Mapping[str, Any] | pd.DataFrame) -> pd.DataFrame:
    """Return a specimen's native columns as a checked table of one row."""
    try:
        table = as_table(specimen)
    except CfstError as error:  # a single specimen has no row number
        raise CfstError(str(error).replace("Row 0, column", "The specimen's", 1)) from None
    return _only_row(table)


def stored_specimen(table: pd.DataFrame, excluded: pd.DataFrame, name: str | None) -> pd.DataFrame:
    """Return the chosen test with this id or label. With no name, only one test may be chosen."""
    if name is None:
        return _only_row(table)
    for column in ("id", "specimen"):
        if (table[column] == name).any():
            return _only_row(table[table[column] == name])
    for row in excluded[(excluded["id"] == name) | (excluded["specimen"] == name)].itertuples():
        raise CfstError(
            f"{row.id} is left out ({row.stage}): {row.cause}. Choose another test, or change the "
            "options that leave it out."
        )
    hint = suggest(name, [*table["id"], *table["specimen"]])
    if not hint.endswith("?"):
        hint = "The ids are in predictions.csv."
    raise CfstError(f"No stored specimen has the id or label '{name}'. {hint}")


def _only_row(table: pd.DataFrame) -> pd.DataFrame:
    if len(table) != 1:
        names = table.reindex(columns=["id", "study"]).head(8).itertuples(index=False)
        some = ", ".join(f"{name} ({study})" for name, study in names) if "id" in table else ""
        raise CfstError(f"One specimen is needed, but {len(table)} match. Give its id. {some}")
    return table


def explanation(run: Run) -> pd.DataFrame:
    """Return the inputs, and then each model's parameters, steps and result, for one specimen."""
    s = run.specimens
    if is_assumed(run.table, "K")[0] and not s.short[0] and not s.bending[0]:
        log.info(
            "This long column is taken as pinned at both ends, because its end conditions are not "
            "given. For other ends, give K: 0.5 is fixed at both ends."
        )
    lines = [("", *line) for line in _inputs(run)]
    for model in run.models:
        lines += [(model.label, *line) for line in _calculation(run, model)]
    table = pd.DataFrame(lines, columns=EXPLANATION_COLUMNS)
    is_shown = table["value"].notna() & (table["value"] != "")
    if old := {
        model.label: _old_values(run, model) for model in run.models if model.changed_clauses
    }:
        keys = table[["model", "part", "symbol"]].itertuples(index=False)
        values = [
            old.get(label, {}).get(name) if part == "step" else None for label, part, name in keys
        ]
        table.insert(4, "old_value", pd.Series(values, dtype=object))
        is_shown |= table["old_value"].notna()
    return table[is_shown].reset_index(drop=True)


def _old_values(run: Run, model: Model) -> dict[str, Any]:
    """Return the steps by the unchanged base, in the units in which they are shown."""
    assert model.base
    s = run.specimens
    s = s.as_stub() if model.given.get("extend") == "ec4" and not s.bending[0] else s
    scores = model.base.score(s)
    old = {one.name: getattr(s, one.name) for one in model.changed_clauses if one.name in INPUTS}
    old |= {**scores.values, BASE: scores.N, BASE_MOMENT: scores.M}
    return {name: model.steps.get(name, Step("")).shown(values[0]) for name, values in old.items()}


def _inputs(run: Run) -> list[tuple]:
    record, s = run.table.iloc[0], run.specimens
    used = {"Ea_MPa": s.Ea[0], "Ec_MPa": s.Ec[0], "fc_type": "cylinder", "core_layers": 1}
    assumed = assumptions(run.table).iloc[0].split("; ")
    if is_assumed(run.table, "K")[0] and not s.bending[0]:
        used["K"] = 1.0
        assumed.append("K")
    labels = ("id", "specimen", "study", "file", "sheet", "row", "tags")
    lines: list[tuple] = [("record", name, record.get(name), "", "", "") for name in labels]
    names = [name for name in INPUT_COLUMNS if name != "K"]
    names.insert(names.index("L_mm") + 1, "K")
    for name in names:
        is_blank = pd.isna(record[name]) or record[name] == ""
        value = used[name] if name in assumed and is_blank else record[name]
        description = COLUMNS[name].split(";")[0]
        if name == "K" and name in assumed:
            description += ", for pinned ends"
        lines.append(("input", name, value, "", description, "assumed" if name in assumed else ""))
    if not s.bending[0]:
        lines.append(("derived", "L", s.L[0], "mm", "Buckling length, K times L_mm", ""))
    elif not s.beam[0]:
        lines.append(("derived", "M_over_N", s.M_over_N[0], "mm", "The test's M over its N", ""))
    for name, step in _SECTION.items():
        lines.append(("derived", name, getattr(s, name)[0], step.unit, step.description, ""))
    return lines


def _calculation(run: Run, model: Model) -> list[tuple]:
    scores = run.scores[model.label]
    lines: list[tuple] = [
        ("parameter", name, value, "", model.declared[name].description, "")
        for name, value in model.parameters.items()
    ]
    changes = {one.name: " ".join(one.expression.split()) for one in model.changed_clauses}
    for name, values in run.intermediates(model).items():
        step = model.steps.get(str(name), Step(""))
        description = step.description + (
            f"; changed to {changes[name]}" if name in changes else ""
        )
        lines.append(("step", name, values.iloc[0], step.unit, description, step.clause))
    record = run.table.iloc[0]
    ratio = measured(run.table)[0] / scores.resistance[0]
    return [
        *lines,
        ("result", "N_pred", scores.N[0] / 1e3, "kN", "Predicted capacity", ""),
        ("result", "N_test", float(record["N_test_kN"]), "kN", "Failure load", ""),
        ("result", "M_pred", scores.M[0] / 1e6, "kNm", "Predicted moment", ""),
        ("result", "M_test", float(record["M_test_kNm"]), "kNm", "Moment at failure", ""),
        ("result", "ratio", ratio, "", "Test over prediction", ""),
        ("result", "status", scores.status[0], "", scores.reason[0], ""),
    ]
