"""Summarise a calibration for the terminal and for Jupyter."""

import math
from collections.abc import Iterator

import pandas as pd

from cfst.analysis.calibration.assessment import AssessedFit
from cfst.reports.labels import count
from cfst.reports.paper import sentences
from cfst.reports.paper.calibration_facts import FitFacts
from cfst.reports.summary import Part


def calibration_summary(result: AssessedFit, *, with_warnings: bool = True) -> list[Part]:
    """Return the parts of the summary. Failures and assumptions are always among them."""
    cautions = [
        str(caution)
        for caution in result.all_cautions
        if with_warnings or caution.kind == "failures" or not caution.is_warning
    ]
    return [
        *_parameters(result),
        _accuracy(result),
        *_comparison(result),
        *_check(result),
        *cautions,
    ]


def _parameters(result: AssessedFit) -> Iterator[Part]:
    if result.parameters.empty:
        return
    values = result.parameters[["start", "value", "low", "high"]]
    printed = values.map(lambda value: "-" if math.isnan(value) else f"{value:.4g}")
    yield f"Parameters, with 95 % intervals by {result.split}", printed.reset_index()
    if len(values) > 1 and len(result.draws):
        yield "Correlation", result.correlation.rename_axis(" ").reset_index()


def _accuracy(result: AssessedFit) -> Part:
    stages = {
        "before": "before",
        "in_sample": "fitted, in sample",
        "held_out": f"fitted, held out by {result.split}",
        "held_out_rows": "fitted, held out by row (optimistic)",
    }
    accuracy = result.accuracy.query("group == 'all'").replace({"stage": stages})
    return "Test over prediction", accuracy[["stage", "n", "mean", "cov"]]


def _comparison(result: AssessedFit) -> Iterator[Part]:
    if "held_out" not in result.scores:
        yield "No tests were held out, so there is no verdict. Use 2 folds or more to get one."
    elif result.comparison["n"].any():
        title = "The held-out CoV against other predictors, on the tests that both score"
        yield title, _verdicts(result, result.comparison)
        yield sentences.text("calibration.finding", FitFacts(result))


def _check(result: AssessedFit) -> Iterator[Part]:
    found, comparison = result.check_statistics, result.check_comparison
    if found is None or comparison is None:
        return
    text = (
        f"The check has {count(found['n'], 'test')} that the fit did not see. Their mean ratio is "
        f"{found['mean']:.3f}, and their CoV is {found['cov']:.3f}."
    )
    if found["n_outside_range"]:
        text += f" In {found['n_outside_range']:,} of them, an input is outside the fitted range."
    if found["n_seen"]:
        text += f" It leaves out {count(found['n_seen'], 'test')} that the fit saw."
    if found["n_unscored"]:
        text += f" There is no prediction for {count(found['n_unscored'], 'other test')}."
    yield text
    if comparison["n"].any():
        yield "The CoV in the check against other predictors", _verdicts(result, comparison)


def _verdicts(result: AssessedFit, comparison: pd.DataFrame) -> pd.DataFrame:
    rows = comparison[comparison["n"] > 0]
    is_unfitted = rows["model"].isin(set(result.unfitted_labels) - set(result.base_labels))
    names = rows["name"].mask(is_unfitted, "before the fit")
    return pd.DataFrame(
        {
            "predictor": names.mask(rows["in_sample"], names + " (in-sample)"),
            **{name: rows[name] for name in ("n", "mean", "cov")},
            "fit's cov": rows["fit_cov"],
            "the fit is": rows["verdict"],
        }
    )
