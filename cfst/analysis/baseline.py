"""Compare today's predictions with recorded ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cfst.analysis.scoring import run
from cfst.analysis.statistics import describe
from cfst.models import Model
from cfst.models.column import find_column
from cfst.models.fingerprint import runs_our_code
from cfst.specimens import INPUT_COLUMNS, PROVENANCE_COLUMNS, resolve

DIGITS = 12  # kept of each prediction: more would record the processor's rounding
_TESTED = ["N_test_kN", "M_test_kNm"]
_RECORDED = ["id", "specimen", "study", *INPUT_COLUMNS, *_TESTED]


@dataclass(frozen=True, eq=False)
class Baseline:
    """Predictions, with all that is needed to make them again."""

    convention: str
    models: list[dict[str, str]]  # label, spec, fingerprint
    specimens: pd.DataFrame  # as `recorded_specimens` gives them
    predictions: pd.DataFrame  # model, id, N_pred_kN, status, and with bending tests M_pred_kNm
    origin: dict  # the sources and options that the specimens were chosen with


@dataclass(frozen=True, eq=False)
class Check:
    """What changed. It has not `passed` if a prediction or status changed, or anything is gone.

    A model's `code_changed` is None if no change was found, but one cannot be ruled out.
    """

    models: pd.DataFrame  # one row per model: counts, statistics, whether its code changed
    groups: pd.DataFrame  # the same, for each group of a model in which something changed
    changes: pd.DataFrame  # one row per changed prediction, the worst first
    gone: pd.DataFrame  # recorded specimens that the sources no longer hold
    edited: int  # specimens whose inputs or test load differ from those recorded
    added: int  # specimens that are new in the sources, and so not checked
    data_read: bool  # false if the recorded inputs were used in place of the sources
    tolerance: float
    editions: Sequence[str] = ()  # specs of other editions of the predictors that changed

    @property
    def passed(self) -> bool:
        return bool(self.gone.empty and self.models["passed"].all())


def recorded_specimens(table: pd.DataFrame, models: list[Model]) -> pd.DataFrame:
    """The labels, inputs and test results, and those of the file's columns that the models read."""
    others = [find_column(table, header) for model in models for header in model.columns]
    if any(model.reads_records and not model.columns for model in models):
        others += [name for name in table if name not in PROVENANCE_COLUMNS]
    return table[list(dict.fromkeys([*_RECORDED, *others]))]


def predictions_of(table: pd.DataFrame, model: Model, convention: str) -> pd.DataFrame:
    """`model, id, N_pred_kN, status`, and `M_pred_kNm` if there are bending tests; afresh."""
    scores = run(table, model, convention).scores[model.label]
    N_kN, M_kNm = (
        [float(f"{value:.{DIGITS}g}") for value in values]
        for values in (scores.N / 1e3, scores.M / 1e6)
    )
    columns = {"id": table["id"].to_numpy(), "N_pred_kN": N_kN, "status": scores.status}
    moments = {"M_pred_kNm": M_kNm} if table["M_test_kNm"].notna().any() else {}
    return pd.DataFrame({"model": model.label, **columns, **moments})


def _partners(recorded: pd.DataFrame, current: pd.DataFrame) -> pd.Series:
    """The current row of each recorded one. Ids come last: a new database renumbers rows."""
    partner = pd.Series(-1, index=recorded.index)
    for keys in (_RECORDED[1:], _RECORDED[3:], ["study", "specimen"], ["id"]):
        free = [recorded[partner < 0], current[~current.index.isin(partner)]]
        if "id" in keys:  # only for rows that have no label to be known by
            free = [rows[rows["specimen"] == ""] for rows in free]
        elif keys == ["study", "specimen"]:
            free = [rows[rows["specimen"] != ""] for rows in free]
        left, right = (
            rows[keys].assign(turn=rows.groupby(keys, dropna=False).cumcount(), at=rows.index)
            for rows in free
        )
        pairs = left.merge(right, on=[*keys, "turn"])
        partner[pairs["at_x"]] = pairs["at_y"].to_numpy()
    return partner


def _differs(before: pd.DataFrame, now: pd.DataFrame, names: list[str]) -> pd.Series:
    first, second = (rows.reindex(columns=names).replace("", np.nan) for rows in (before, now))
    return (first.ne(second) & ~(first.isna() & second.isna())).any(axis=1)


def _code_changed(model: Model, entry: dict[str, str], rows: pd.DataFrame) -> bool | None:
    if model.fingerprint != entry["fingerprint"] or model.label != entry["label"]:
        return True
    unexplained = (rows["changed"] & (rows["cause"] == "code")).any()
    return False if _all_tracked(model) and not unexplained else None


def _other_editions(model: Model) -> list[str]:
    """A baseline may have been recorded when another choice was the default."""
    return [
        model.with_parameters(**{name: choice}).spec
        for name, parameter in model.declared.items()
        for choice in parameter.declares
        if name not in model.given and choice != parameter.default
    ]


def _all_tracked(model: Model) -> bool:
    """Whether it runs no user's Python code, which may depend on anything."""
    known = model.columns or model.reuse_key is not None
    return bool(runs_our_code(model.predictor) and known and all(map(_all_tracked, model.parts)))


def compare(
    baseline: Baseline,
    models: dict[str, Model | str],
    current: pd.DataFrame | None,
    tolerance: float,
) -> Check:
    """Recompute a baseline. `models` gives, by label, today's model or why it is gone."""
    recorded = baseline.specimens
    source = recorded if current is None else current.reset_index(drop=True)
    partner = _partners(recorded, source)
    before = recorded[partner >= 0].reset_index(drop=True)
    now = source.loc[partner[partner >= 0]].reset_index(drop=True).assign(id=before["id"])
    bending = before["M_test_kNm"].notna()
    retested = _differs(before, now, _TESTED)
    # A section test's own M/N is an input.
    edited = _differs(before, now, list(INPUT_COLUMNS)) | (retested & bending)
    rewritten = _differs(before, now, [name for name in recorded if name not in _RECORDED])
    common = before[["id", "specimen", "study"]].assign(
        group=resolve(before, baseline.convention).group,
        bending=bending,
        test_before=before["M_test_kNm"].fillna(before["N_test_kN"]),
        test_now=now["M_test_kNm"].fillna(now["N_test_kN"]),
    )
    shown = [*_CHANGE_COLUMNS, *(["M_before_kNm", "M_now_kNm"] if bending.any() else [])]

    lines, groups, changes, editions = [], [], [], []
    for entry in baseline.models:
        label, model = entry["label"], models[entry["label"]]
        if isinstance(model, str):
            lines.append({"model": label, "passed": False, "error": model})
            continue
        old = baseline.predictions[baseline.predictions["model"] == label].set_index("id")
        new = predictions_of(now, model, baseline.convention)
        cause = np.where(edited | (rewritten & model.reads_records), "data", "code")
        named = common.assign(model=label, cause=cause)
        rows = _side_by_side(named, old.loc[before["id"]], new, tolerance)
        verdict = {"passed": not rows["changed"].any(), "error": ""}
        verdict["code_changed"] = _code_changed(model, entry, rows)
        lines.append({"model": label, **verdict, **_effect(rows)})
        editions += _other_editions(model) if rows["changed"].any() else []
        groups += [
            {"model": label, "group": group, **_effect(part)}
            for group, part in rows.groupby("group")
            if part["changed"].any()
        ]
        changes.append(rows[rows["changed"]].reindex(columns=shown))

    worst_first = pd.concat(changes or [pd.DataFrame(columns=shown)]).sort_values(
        "change", key=lambda change: -change.abs().fillna(np.inf), kind="stable", ignore_index=True
    )
    return Check(
        models=pd.DataFrame(lines, columns=["model", "passed", "error", "code_changed", *_EFFECTS]),
        groups=pd.DataFrame(groups, columns=["model", "group", *_EFFECTS]),
        changes=worst_first,
        gone=recorded.loc[partner < 0, ["id", "specimen", "study"]],
        edited=int((edited | retested | rewritten).sum()),
        added=len(source) - len(now),
        data_read=current is not None,
        tolerance=tolerance,
        editions=editions,
    )


_CHANGE_COLUMNS = [
    *("model", "id", "specimen", "study", "group", "N_before_kN", "N_now_kN", "change"),
    *("status_before", "status_now", "less_safe", "newly_unsafe", "cause"),
]
_COUNTS = ["moved", "status_changed", "less_safe", "newly_unsafe"]
_EFFECTS = ["n", *_COUNTS, "mean_before", "mean_now", "cov_before", "cov_now"]


def _side_by_side(
    common: pd.DataFrame, old: pd.DataFrame, new: pd.DataFrame, tolerance: float
) -> pd.DataFrame:
    rows, predicted = common.copy(), {}
    for when, side in (("before", old), ("now", new)):
        N, M = side.reindex(columns=["N_pred_kN", "M_pred_kNm"]).to_numpy(float).T
        rows[f"N_{when}_kN"], rows[f"M_{when}_kNm"] = N, M
        rows[f"status_{when}"] = side["status"].to_numpy()
        predicted[when] = np.where(np.isnan(M), N, M)
        rows[f"ratio_{when}"] = rows[f"test_{when}"] / predicted[when]
    rows["change"] = predicted["now"] / predicted["before"] - 1
    rows["moved"] = rows["change"].abs() > tolerance
    rows["status_changed"] = rows["status_before"] != rows["status_now"]
    rows["changed"] = rows["moved"] | rows["status_changed"]
    rows["less_safe"] = rows["change"] > tolerance
    rows["newly_unsafe"] = rows["changed"] & (rows["ratio_now"] < 1) & ~(rows["ratio_before"] < 1)
    return rows


def _effect(rows: pd.DataFrame) -> dict[str, float]:
    effect: dict[str, float] = {"n": len(rows), **{name: rows[name].sum() for name in _COUNTS}}
    alike = rows if rows["bending"].all() else rows[~rows["bending"]]  # never pooled with columns
    for when in ("before", "now"):
        figures = describe(alike[f"ratio_{when}"])
        effect |= {f"mean_{when}": figures["mean"], f"cov_{when}": figures["cov"]}
    return effect
