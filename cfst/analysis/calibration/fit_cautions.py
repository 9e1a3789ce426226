"""Find what a reader must know about a fit: failed predictions, few studies, likely mistakes."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from cfst.analysis.bootstrap import resampling_units
from cfst.analysis.calibration.fit_results import OTHER_TYPE, FitResults
from cfst.analysis.calibration.folds import Folds
from cfst.analysis.calibration.in_sample import in_sample
from cfst.analysis.calibration.least_squares import Optimum
from cfst.analysis.cautions import Caution, end_cautions
from cfst.analysis.residuals import low_scatter_caution
from cfst.analysis.scoring import failure_note
from cfst.analysis.statistics import describe
from cfst.models import Model
from cfst.models.formula import Formula

_FEW_STUDIES = 10
_CORRELATED = 0.98
_NEGLIGIBLE_RISE = 1e-4  # of a CoV
_STAGE_NAMES = {
    "before": "Before the fit",
    "held_out": "Held out",
    "held_out_rows": "Held out by row",
}


def sample_cautions(result: FitResults, folds: Folds) -> Iterator[Caution]:
    """Yield the cautions that `calibrate` and `learn` share."""
    yield from _failures(result)
    if count := (result.left_out["reason"] == OTHER_TYPE).sum():
        cure = "To fit them instead, add --where bending."
        yield Caution("bending", f"{count:,} {OTHER_TYPE}.", cure, True)
    yield from _studies(result, folds)
    if result.start and (count := in_sample(result.start.predictor, result.predictions).sum()):
        text = (
            f"{result.start.name} was itself fitted to {count:,} of these tests. Any value that is "
            "kept from that fit makes the held-out accuracy look better than it is."
        )
        yield Caution("fitted_before", text, "", True)
    yield from end_cautions(result.tests, result.specimens)


def _failures(result: FitResults) -> Iterator[Caution]:
    status = [*result.left_out["status"], *["ok"] * len(result.predictions)]
    reason = [*result.left_out["reason"], *[""] * len(result.predictions)]
    if note := failure_note(pd.DataFrame({"status": status, "reason": reason})):
        yield Caution("failures", f"{note} These tests are not in the fit.", "", True)
    for stage, scores in result.scores.items():
        # Every one of these tests is in the fit, so any that has no prediction is a failure.
        columns = {"status": np.where(scores.computed, "ok", "failed"), "reason": scores.reason}
        if note := failure_note(pd.DataFrame(columns)):
            yield Caution("failures", f"{_STAGE_NAMES.get(stage, 'In sample')}, {note}", "", True)


def _studies(result: FitResults, folds: Folds) -> Iterator[Caution]:
    tests = result.tests
    codes, unit = resampling_units(tests)
    if unit == "row":
        text = (
            "The tests in the fit name fewer than two studies, so the split is by row. The "
            "accuracy on another laboratory's tests will be lower, and the intervals wider."
        )
        yield Caution(
            "one_study", text, "If the tests have several sources, add a study column.", True
        )
        return
    if (count := codes.max() + 1) < _FEW_STUDIES:
        text = f"With only {count} studies, the intervals and the held-out accuracy are rough."
        yield Caution("few_studies", text, "", True)

    listed = folds.listed(tests)
    if folds.fixed and listed is None:
        text = (
            "The fixed folds of reference do not split these tests, so folds are drawn at random."
        )
        yield Caution("folds", text, "", True)
    elif listed is not None and not listed.all():
        text = (
            f"{np.sum(listed == 0):,} of the tests are from studies that reference does not have. "
            "Those studies are added to its smallest folds."
        )
        yield Caution("folds", text, "", True)

    for stage, how in (
        ("held_out", "Held out by study"),
        ("held_out_rows", "Held out by row"),
        ("in_sample", "In sample"),
    ):
        ratio = result.ratio(stage)
        if ratio is not None and (finding := low_scatter_caution(ratio, codes)):
            cure = "Quote the value held out by study."
            if stage == "held_out":
                cure = "Check that no input was fitted to them, and no test is in two studies."
            yield Caution("low_scatter", f"{how}, the model {finding}.", cure, True)
            return


def parameter_cautions(parameters: pd.DataFrame, correlation: pd.DataFrame) -> Iterator[Caution]:
    """Yield the warning of each parameter, and of each pair that is almost fully correlated."""
    for name, warning in parameters["warning"].items():
        if warning:
            yield Caution("parameter", f"The parameter {name} {warning}.", "", True)
    for row, column in zip(*np.nonzero(np.triu(correlation.abs() > _CORRELATED, 1)), strict=True):
        text = (
            f"The parameters {correlation.index[row]} and {correlation.index[column]} are "
            f"correlated by {correlation.iat[row, column]:.3f}: the tests determine their "
            "combination far better than either."
        )
        yield Caution("correlation", text, "", True)


def convergence_cautions(best: Optimum, others: Mapping[str, list[Optimum]]) -> Iterator[Caution]:
    """Yield a caution for the main fit, and for each other kind of fit, that did not converge."""
    cure = "Try other starting values, or fewer parameters."
    if not best.converged:
        yield Caution("convergence", "The fit did not converge.", cure, True)
    for kind, fits in others.items():
        if count := sum(not optimum.converged for optimum in fits):
            text = f"{count} of {len(fits)} {kind} fits did not converge. Their last step is used."
            yield Caution("convergence", text, cure, True)


def scatter_cautions(result: FitResults) -> Iterator[Caution]:
    """Suggest a free mean if the fit raised the CoV. Use it if the fit has no overall factor."""
    ratios = result.predictions.filter(["ratio_before", "ratio_in_sample", "ratio_held_out"])
    before, *fitted = (describe(ratio) for _, ratio in ratios.dropna().items())
    for where, after in zip(("in sample", "on held-out tests"), fitted, strict=False):
        is_visible = round(after["cov"], 3) > round(before["cov"], 3)
        if is_visible and after["cov"] - before["cov"] > _NEGLIGIBLE_RISE:
            text = (
                f"The fit raised the CoV from {before['cov']:.3f} to {after['cov']:.3f} {where}, "
                f"and moved the mean ratio from {before['mean']:.2f} to {after['mean']:.2f}. With "
                "no overall factor, the parameters must also remove any bias."
            )
            cure = "Add --free-mean to fit such a factor too."
            yield Caution("raised_scatter", text, cure, True)
            return


def formula_cautions(model: Model, result: FitResults) -> Iterator[Caution]:
    """Yield cautions about likely mistakes in the user's formula."""
    s, before = result.specimens, result.predictions["ratio_before"].median()
    if before > 100:
        text = f"The tests carry {before:.0f} times the prediction before the fit."
        unit = "N mm, not kNm" if s.bending.any() else "N, not kN"
        yield Caution("units", text, f"Check that the formula gives {unit}.", True)

    function = model.predictor.function
    if not isinstance(function, Formula) or function.base:
        return
    if "extend" in model.given or s.bending.any():
        return
    for rows, names, what in (
        (s.eccentric, {"e", "e_top", "e_bottom", "e_over_D", "eccentric"}, "eccentric"),
        (~s.short, {"L", "L_over_D", "short"}, "long"),
    ):
        if rows.any() and not function.names & {*names, "group"}:
            text = f"{rows.sum():,} of the tests are {what}, and the formula has no term for that."
            cure = (
                "If they do not belong, leave them out with --where, or with applies in the file."
            )
            yield Caution("missing_term", text, cure, True)
