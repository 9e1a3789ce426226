"""Predictions for specimens that need not be tested, and the list of predictors."""

import logging

import pandas as pd

from cfst.analysis.cautions import end_cautions, log_cautions
from cfst.analysis.scoring import Run
from cfst.models import VERIFIED, Model, Scores

log = logging.getLogger(__name__)


def log_failures(model: Model, scores: Scores) -> None:
    """Warn if some of a model's predictions failed, and give the most common cause."""
    reasons = pd.Series(scores.reason[scores.status == "failed"]).value_counts()
    if len(reasons):
        log.warning(
            "%s: %s of %s predictions failed. The %s is: %s. The column reason explains each row.",
            model.name,
            f"{reasons.sum():,}",
            f"{(scores.status != 'not_applicable').sum():,}",
            "cause" if len(reasons) == 1 else "most common cause",
            str(reasons.index[0]).rstrip("."),
        )


def log_prediction_notes(run: Run) -> None:
    """Tell the user of failed predictions, and of long columns that are taken as pinned."""
    for model in run.models:
        log_failures(model, run.scores[model.label])
    log_cautions(end_cautions(run.table, run.specimens))


def with_unusable_rows(predictions: pd.DataFrame, rejected: pd.DataFrame) -> pd.DataFrame:
    """Put a file's rejected rows back in their places, as `not_applicable` with the cause."""
    unusable = rejected[["id", "specimen", "study", "sheet", "row"]].assign(
        status="not_applicable", reason=rejected["_unusable"]
    )
    parts = [
        pd.concat([rows, unusable.assign(model=label)]).sort_values("id")
        for label, rows in predictions.groupby("model", sort=False)
    ]
    return pd.concat(parts, ignore_index=True)


def describe_model(model: Model) -> dict[str, str]:
    """Return a model's row of `list_models`."""
    method = model.predictor
    parameters = [
        f"{name}={'auto' if value is None else value}" for name, value in model.parameters.items()
    ]
    bending = {"beams": method.moment, "section tests": method.interaction}
    return {
        "model": model.label,
        "title": method.title,
        "verified": VERIFIED[method.verified],
        "verification": method.verification,
        "limits": "; ".join(map(str, model.limits)),
        "also_flagged": "; ".join(method.outside_limits),
        "not_applicable": "; ".join(method.not_applicable),
        "parameters": ", ".join(parameters),
        "needs": ", ".join(method.needs),
        "citation": method.citation,
        "name": model.name,
        "design_code": "yes" if method.design_code else "",
        "bending": ", ".join(kind for kind, rule in bending.items() if rule),
        "caveats": " ".join(model.caveats),
        "replaceable_steps": ", ".join(model.replaceable_steps),
    }
