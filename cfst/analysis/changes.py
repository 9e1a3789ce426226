"""Compute a baseline's predictions again, and find what has changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cfst import __version__
from cfst.analysis.baseline import (
    LABEL_COLUMNS,
    RECORDED_COLUMNS,
    TEST_COLUMNS,
    Baseline,
    count_failures,
    predictions_of,
)
from cfst.analysis.statistics import describe
from cfst.errors import CfstError
from cfst.models import Model
from cfst.models.fingerprint import runs_our_code
from cfst.specimens import INPUT_COLUMNS, resolve

_CHANGE_COLUMNS = [
    *("model", "id", "specimen", "study", "group", "N_before_kN", "N_now_kN", "change"),
    *("status_before", "status_now", "less_safe", "newly_unsafe", "cause"),
]
_COUNTS = ["moved", "status_changed", "less_safe", "newly_unsafe"]
_EFFECT_COLUMNS = [
    *("n", *_COUNTS, "mean_before", "mean_now", "cov_before", "cov_now"),
    *("failed_before", "failed_now"),
]


@dataclass(frozen=True, eq=False, repr=False)
class PredictionChanges:
    """The differences between a baseline and today's predictions.

    Attributes:
        models: One row for each model. `passed`; `error`, which says why it could not be loaded;
            `code_changed`, which is None if a change can be neither shown nor ruled out; the
            number of specimens `n`; how many predictions `moved`, had their `status_changed`, rose
            (`less_safe`), or newly exceed the test (`newly_unsafe`); the mean and CoV of test over
            prediction, before and now; and how many predictions `failed_before` and `failed_now`.
        groups: The same counts and statistics, for each group in which something changed.
        changes: One row for each changed prediction, with the largest change first.
        gone: The recorded specimens that the sources no longer hold.
        failures: The failed predictions: `model, when, reason, n`. `when` is "before" for those
            that the baseline records, and "now" for today's.
        specimens: The number of recorded specimens.
        edited: The number of specimens whose inputs or test result differ from the recorded ones.
        added: The number of specimens that are new in the sources. They are not checked.
        data_read: False if the recorded inputs were used in place of the sources.
        same_release: False if another release of cfst recorded the baseline.
        tolerance: The largest relative change that passes.
        editions: The specs of other editions of the predictors that changed.
    """

    models: pd.DataFrame
    groups: pd.DataFrame
    changes: pd.DataFrame
    gone: pd.DataFrame
    failures: pd.DataFrame
    specimens: int
    edited: int
    added: int
    data_read: bool
    same_release: bool
    tolerance: float
    editions: Sequence[str] = ()

    @property
    def passed(self) -> bool:
        """True if no prediction or status changed, and no model or specimen is gone."""
        return bool(self.gone.empty and self.models["passed"].all())


def find_changes(
    baseline: Baseline,
    models: dict[str, Model | str],
    current: pd.DataFrame | None,
    tolerance: float,
) -> PredictionChanges:
    """Compare a baseline with today's predictions.

    Args:
        baseline: The recorded predictions.
        models: Today's model for each recorded label, or the reason why it cannot be loaded.
        current: The tests as the sources hold them today, or None to use the recorded inputs.
        tolerance: The largest relative change that passes.
    """
    if not 0 <= tolerance < np.inf:
        raise CfstError(f"The tolerance is {tolerance:g}. Give a fraction, such as 1e-6.")
    recorded, same_release = baseline.specimens, baseline.release == __version__
    source = recorded if current is None else current.reset_index(drop=True)
    match = _match_rows(recorded, source)
    before = recorded[match >= 0].reset_index(drop=True)
    now = source.loc[match[match >= 0]].reset_index(drop=True).assign(id=before["id"])
    tests = _compare_tests(before, now, baseline.convention)
    columns = _CHANGE_COLUMNS + (["M_before_kNm", "M_now_kNm"] if tests["bending"].any() else [])

    lines, groups, changes, failures, editions = [], [], [], [], []
    for entry in baseline.models:
        label, model = entry["label"], models[entry["label"]]
        old = baseline.predictions[baseline.predictions["model"] == label]
        if isinstance(model, str):
            lines.append({"model": label, "passed": False, "error": model})
            failures.append(count_failures(old).assign(when="before"))
            continue
        new = predictions_of(now, model, baseline.convention).assign(model=label)
        failures.append(count_failures(_with_causes(old, new)).assign(when="before"))
        failures.append(count_failures(new).assign(when="now"))

        data_changed = tests["inputs_edited"] | (tests["others_edited"] & model.reads_records)
        rows = tests.assign(model=label, cause=np.where(data_changed, "data", "code"))
        rows = _side_by_side(rows, old.set_index("id").loc[before["id"]], new, tolerance)
        changed = rows[rows["changed"]]
        line = {"model": label, "passed": changed.empty, "error": ""}
        line["code_changed"] = _code_changed(model, entry, changed, same_release)
        lines.append(line | _effect(rows))
        groups += [
            {"model": label, "group": group} | _effect(part)
            for group, part in rows.groupby("group")
            if part["changed"].any()
        ]
        changes.append(changed.reindex(columns=columns))
        if not changed.empty:
            editions += _other_editions(model)

    largest_first = pd.concat(changes or [pd.DataFrame(columns=columns)]).sort_values(
        "change", key=lambda change: -change.abs().fillna(np.inf), kind="stable", ignore_index=True
    )
    model_columns = ["model", "passed", "error", "code_changed", *_EFFECT_COLUMNS]
    return PredictionChanges(
        models=pd.DataFrame(lines, columns=model_columns),
        groups=pd.DataFrame(groups, columns=["model", "group", *_EFFECT_COLUMNS]),
        changes=largest_first,
        gone=recorded.loc[match < 0, LABEL_COLUMNS],
        failures=pd.concat(failures, ignore_index=True)[["model", "when", "reason", "n"]],
        specimens=len(recorded),
        edited=int(tests[["inputs_edited", "result_edited", "others_edited"]].any(axis=1).sum()),
        added=len(source) - len(now),
        data_read=current is not None,
        same_release=same_release,
        tolerance=tolerance,
        editions=editions,
    )


def _match_rows(recorded: pd.DataFrame, current: pd.DataFrame) -> pd.Series:
    """Return the current row of each recorded one, or -1 if it is gone.

    Rows are matched on all their values, then without their labels, and then on their labels alone.
    The id is the last resort, because a new database numbers its rows again.
    """
    values, labels = [*INPUT_COLUMNS, *TEST_COLUMNS], ["specimen", "study"]
    match = pd.Series(-1, index=recorded.index)
    for keys in (labels + values, values, labels, ["id"]):
        unmatched = [recorded[match < 0], current[~current.index.isin(match)]]
        if keys == labels:
            unmatched = [rows[rows["specimen"] != ""] for rows in unmatched]
        elif keys == ["id"]:
            unmatched = [rows[rows["specimen"] == ""] for rows in unmatched]
        # Equal rows are paired in their order.
        left, right = (
            rows[keys].assign(repeat=rows.groupby(keys, dropna=False).cumcount(), at=rows.index)
            for rows in unmatched
        )
        pairs = left.merge(right, on=[*keys, "repeat"])
        match[pairs["at_x"]] = pairs["at_y"].to_numpy()
    return match


def _compare_tests(before: pd.DataFrame, now: pd.DataFrame, convention: str) -> pd.DataFrame:
    """Return each test's labels, group and results, and which of its values were edited."""
    bending = before["M_test_kNm"].notna()
    result_edited = _differs(before, now, TEST_COLUMNS)
    other_columns = [name for name in before if name not in RECORDED_COLUMNS]
    return before[LABEL_COLUMNS].assign(
        group=resolve(before, convention).group,
        bending=bending,
        test_before=before["M_test_kNm"].fillna(before["N_test_kN"]),
        test_now=now["M_test_kNm"].fillna(now["N_test_kN"]),
        result_edited=result_edited,
        # The result of a section test is also an input, because it sets M/N.
        inputs_edited=_differs(before, now, list(INPUT_COLUMNS)) | (result_edited & bending),
        others_edited=_differs(before, now, other_columns),
    )


def _differs(before: pd.DataFrame, now: pd.DataFrame, names: list[str]) -> pd.Series:
    first, second = (rows.reindex(columns=names).astype(object) for rows in (before, now))
    both_blank = (first.isna() | first.eq("")) & (second.isna() | second.eq(""))
    return (first.ne(second) & ~both_blank).any(axis=1)


def _with_causes(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Give today's cause to a failure that still occurs, if an older baseline recorded none."""
    causes = new[new["status"] == "failed"].set_index("id")["reason"].to_dict()
    pairs = zip(old["id"], old["reason"], strict=True)
    return old.assign(reason=[reason or causes.get(id, "") for id, reason in pairs])


def _side_by_side(
    tests: pd.DataFrame, old: pd.DataFrame, new: pd.DataFrame, tolerance: float
) -> pd.DataFrame:
    """Add the old and the new prediction to each test, and say how they differ."""
    rows, predicted = tests.copy(), {}
    for when, side in (("before", old), ("now", new)):
        N, M = side.reindex(columns=["N_pred_kN", "M_pred_kNm"]).to_numpy(float).T
        rows[f"N_{when}_kN"], rows[f"M_{when}_kNm"] = N, M
        rows[f"status_{when}"] = side["status"].to_numpy()
        predicted[when] = pd.Series(np.where(np.isnan(M), N, M))
        rows[f"ratio_{when}"] = rows[f"test_{when}"] / predicted[when]
    rows["change"] = predicted["now"] / predicted["before"] - 1
    rows["moved"] = rows["change"].abs() > tolerance
    rows["status_changed"] = rows["status_before"] != rows["status_now"]
    rows["changed"] = rows["moved"] | rows["status_changed"]
    rows["less_safe"] = rows["change"] > tolerance
    rows["newly_unsafe"] = rows["changed"] & (rows["ratio_now"] < 1) & ~(rows["ratio_before"] < 1)
    return rows


def _effect(rows: pd.DataFrame) -> dict[str, float]:
    """Return the `_EFFECT_COLUMNS` of some rows of `_side_by_side`."""
    effect: dict[str, float] = {"n": len(rows)} | {name: rows[name].sum() for name in _COUNTS}
    # Bending tests are never pooled with columns.
    pooled = rows if rows["bending"].all() else rows[~rows["bending"]]
    for when in ("before", "now"):
        statistics = describe(pooled[f"ratio_{when}"])
        effect[f"mean_{when}"], effect[f"cov_{when}"] = statistics["mean"], statistics["cov"]
        effect[f"failed_{when}"] = (rows[f"status_{when}"] == "failed").sum()
    return effect


def _code_changed(
    model: Model, entry: dict[str, str], changed: pd.DataFrame, same_release: bool
) -> bool | None:
    """Return whether the model's code changed, or None if that cannot be known."""
    has_effect = (changed["cause"] == "code").any()
    if model.label != entry["label"]:
        return True
    if model.fingerprint != entry["fingerprint"]:
        # A fingerprint also covers cfst's own code, so it changes with every release.
        return True if same_release or has_effect else None
    return False if _is_fully_tracked(model) and not has_effect else None


def _is_fully_tracked(model: Model) -> bool:
    """Return True if the model runs no Python code of a user, which could depend on anything."""
    is_known = model.columns or model.reuse_key is not None
    is_ours = runs_our_code(model.predictor)
    return bool(is_ours and is_known and all(map(_is_fully_tracked, model.parts)))


def _other_editions(model: Model) -> list[str]:
    """Return the specs of a model's other editions. One may have been the default before."""
    return [
        model.with_parameters(**{name: choice}).spec
        for name, parameter in model.declared.items()
        for choice in parameter.declares
        if name not in model.given and choice != parameter.default
    ]
