"""Find what the tests cover: the range of each input, and how many pass each model's limits."""

from collections import defaultdict

import numpy as np
import pandas as pd

from cfst.analysis.scoring import Run
from cfst.analysis.statistics import describe, types_present
from cfst.models import STATUSES

RANGED = ("H", "t", "L_over_D", "D_over_t", "fy", "fc", "e_over_D", "N_test_kN")
WITHIN = "within all limits"


def ranges(run: Run) -> pd.DataFrame:
    """Return, by group, `n`, `studies`, and the `_min` and `_max` of each of `RANGED`.

    If there are bending tests, their moments are included.
    """
    s = run.specimens
    values = pd.DataFrame({name: getattr(s, name) for name in RANGED if name != "N_test_kN"})
    values["N_test_kN"] = run.table["N_test_kN"].to_numpy()
    if s.bending.any():
        values.loc[s.bending, ["L_over_D", "e_over_D"]] = np.nan
        values["M_test_kNm"] = run.table["M_test_kNm"].to_numpy()
    lines = []
    for group, rows in run.group_rows.items():
        studies = run.table["study"][rows]
        line = {"group": group, "n": len(studies), "studies": studies[studies != ""].nunique()}
        lowest, highest = values[rows].min(), values[rows].max()
        for name in values:
            line |= {f"{name}_min": lowest[name], f"{name}_max": highest[name]}
        lines.append(line)
    return pd.DataFrame(lines)


def coverage_of(predictions: pd.DataFrame) -> pd.DataFrame:
    """Count one model's predictions by status and reason: `status, reason, n, share, mean`.

    A test counts under every limit that it is outside. A test with no prediction counts once.
    """
    ratios = defaultdict(list)
    for status, reason, ratio in predictions[["status", "reason", "ratio"]].to_numpy().tolist():
        if status == "ok":
            reasons = [WITHIN]
        elif status == "outside_limits":
            reasons = reason.split("; ")
        else:
            reasons = [reason]
        for one in reasons:
            ratios[status, one].append(ratio)
    lines = [
        (status, reason, len(found), len(found) / len(predictions), np.mean(found))
        for (status, reason), found in ratios.items()
    ]
    lines.sort(key=lambda line: (STATUSES.index(line[0]), -line[2], line[1]))
    return pd.DataFrame(lines, columns=["status", "reason", "n", "share", "mean"])


def coverage(run: Run) -> pd.DataFrame:
    """Return `coverage_of` each `model`. With bending tests, `group` names the type of test."""
    test_types = types_present(run.specimens.group)
    parts = []
    for test_type in test_types:
        for model in run.models:
            predictions = run.predictions_of(model)[run.group_rows[test_type]]
            parts.append(coverage_of(predictions).assign(model=model.label, group=test_type))
    columns = ["model", "status", "reason", "n", "share", "mean"]
    if test_types != ["all"]:
        columns.append("group")
    return pd.concat(parts, ignore_index=True)[columns]


def within_and_outside(run: Run) -> pd.DataFrame:
    """Return the statistics within (`_ok`) and `_outside` the limits, by model and group."""
    statistics = ("n", "mean", "cov", "share_below_1")
    lines = []
    for model in run.models:
        ratio = run.predictions_of(model)["ratio"].to_numpy()
        is_within = run.scores[model.label].status == "ok"
        for group, rows in run.group_rows.items():
            within, outside = describe(ratio[rows & is_within]), describe(ratio[rows & ~is_within])
            if within["n"] or outside["n"]:
                values = [side[name] for side in (within, outside) for name in statistics]
                lines.append([model.label, group, *values])
    names = [f"{name}_{side}" for side in ("ok", "outside") for name in statistics]
    return pd.DataFrame(lines, columns=["model", "group", *names])
