"""The result of a fit, and the tables and warnings that `calibrate` and `learn` share."""

import json
import logging
import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from cfst import __version__
from cfst.analysis.calibration.folds import REFERENCE, Folds
from cfst.analysis.calibration.in_sample import in_sample
from cfst.analysis.resampling import too_little_scatter, units
from cfst.analysis.selection import Selection
from cfst.analysis.statistics import describe, groups
from cfst.models import Model, Scores
from cfst.models.formula_file import FormulaFile
from cfst.specimens import OCCASIONAL_COLUMNS, Array, Mask, Specimens, measured, used_columns

log = logging.getLogger(__name__)
Result = TypeVar("Result")

STAGES = ("before", "in_sample", "held_out", "held_out_rows")
_OTHER_TYPE = "bending tests are not fitted together with columns"
_LABELS = ["id", "specimen", "study"]
_PROGRESS_SECONDS = 5.0
_FEW_STUDIES = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class FitResults:
    """Fitted parameters, their intervals, and the accuracy that they give.

    `cfst.learn` gives the same result. It has no parameters, and its `model` predicts each training
    test by a fit that did not see the test's study.

    Attributes:
        model: The fitted predictor. Give it to any function in place of a predictor's id.
        parameters: One row for each fitted parameter: `start` and `value`; the 95 % interval `low`
            to `high`, which is NaN if there is none; `bound_low`, `bound_high` and `warning`.
        correlation: The correlations of the parameters over the bootstrap fits.
        draws: The parameters of each bootstrap fit.
        predictions: One row for each test in the fit: `id, specimen, study, group, N_test_kN`;
            `N_S_kN` and `ratio_S` for each stage S of `accuracy`; `fold`; then the inputs. A fit to
            bending tests has `M_test_kNm` and `M_S_kNm` in place of the loads.
        fold_parameters: For each fold, the values fitted without that fold's tests.
        left_out: The tests that are not in the fit: `id, specimen, study, status, reason`.
        split: "study", or "row" if the tests in the fit name fewer than two studies.
        converged: Whether the fit to all the tests converged.
        warnings: What a reader of these results must know, as sentences.
        settings: The settings and sources of the fit.
        file: The content of `fitted.toml`, or None for `cfst.learn`.
    """

    model: Model
    parameters: pd.DataFrame
    correlation: pd.DataFrame
    draws: pd.DataFrame
    predictions: pd.DataFrame
    fold_parameters: pd.DataFrame
    left_out: pd.DataFrame
    split: str
    converged: bool
    warnings: list[str]
    settings: dict[str, Any]
    file: FormulaFile | None = None

    @property
    def values(self) -> dict[str, float]:
        """The fitted value of each parameter."""
        return dict(zip(self.parameters.index, self.parameters["value"].tolist(), strict=True))

    @property
    def tests(self) -> pd.DataFrame:
        """`predictions` with every native column, even those that no test has."""
        blank = [name for name in OCCASIONAL_COLUMNS if name not in self.predictions]
        return self.predictions.assign(**dict.fromkeys(blank, math.nan))

    @cached_property
    def accuracy(self) -> pd.DataFrame:
        """The statistics of the ratio for each `group` and `stage`, and the count `n_unscored`.

        The stages: `before`, the model as given; `in_sample`, as fitted; `held_out`, each test by
        a fit that did not see its study; `held_out_rows`, by one that saw the rest of its study.
        """
        lines = []
        for group, rows in groups(self.predictions):
            for stage in STAGES:
                if f"ratio_{stage}" in self.predictions:
                    figures = describe(self.predictions.loc[rows, f"ratio_{stage}"])
                    missing = int(rows.sum() - figures["n"])
                    lines.append({"group": group, "stage": stage, **figures, "n_unscored": missing})
        return pd.DataFrame(lines)

    def summary(self) -> dict[str, Any]:
        """Return the content of `calibration.json`. A value that does not exist is None."""
        whole = self.accuracy[self.accuracy["group"] == "all"].drop(columns="group")
        stages = dict.fromkeys(STAGES) | whole.set_index("stage").to_dict("index")
        if stages["held_out"]:
            stages["held_out"] |= {"split": self.split, "folds": len(self.fold_parameters)}
        causes = self.left_out.groupby(["status", "reason"], sort=False).size()
        return _plain(
            {
                "model": self.model.predictor.id,
                "parameters": self.parameters.to_dict("index"),
                **stages,
                "correlation": self.correlation.to_dict("index"),
                "converged": self.converged,
                "warnings": self.warnings,
                "left_out": causes.reset_index(name="n").to_dict("records"),
                "settings": self.settings,
            }
        )


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def tests_of_one_type(s: Specimens, scored: Mask) -> Mask:
    """Return the columns, or the bending tests if no column is scored. The two are never pooled."""
    return s.bending if (scored & s.bending).any() and not scored[~s.bending].any() else ~s.bending


def left_out_table(table: pd.DataFrame, scores: Scores, used: Mask) -> pd.DataFrame:
    """List the tests that are not `used`, each with its status and reason."""
    status = np.where(scores.computed, "not_applicable", scores.status)
    reason = np.where(scores.computed, _OTHER_TYPE, scores.reason)
    return table[_LABELS].assign(status=status, reason=reason)[~used].reset_index(drop=True)


def main_causes(scores: Scores) -> str:
    """Return the three commonest reasons why tests have no prediction, as sentences."""
    counts = pd.Series(scores.reason[~scores.computed]).value_counts().head(3)
    return "".join(f" Left out {count:,}: {reason}." for reason, count in counts.items())


def with_progress(fits: Iterable[Result], count: int, what: str) -> list[Result]:
    """Run the fits, and show progress if they take long."""
    done, last = [], time.monotonic()
    for fit in fits:
        done.append(fit)
        if time.monotonic() - last > _PROGRESS_SECONDS:
            log.info(
                "%s: %d of %d fits done", what.replace("_", " ").capitalize(), len(done), count
            )
            last = time.monotonic()
    return done


def prediction_table(tests: pd.DataFrame, stages: dict[str, Array], fold: Any) -> pd.DataFrame:
    """Make `FitResults.predictions` from each stage's resistances in N or N mm."""
    bending = tests["M_test_kNm"].notna().any()
    name, scale = ("M_{}_kNm", 1e6) if bending else ("N_{}_kN", 1e3)
    columns = {key: tests[key] for key in (*_LABELS, "group", name.format("test"))}
    for stage, resistance in stages.items():
        ratio = measured(tests) / resistance
        columns |= {name.format(stage): resistance / scale, f"ratio_{stage}": ratio}
    if fold is not None:
        columns["fold"] = fold
    blank = [key for key in OCCASIONAL_COLUMNS if key not in used_columns(tests)]
    inputs = tests.drop(columns=[*columns, *blank], errors="ignore")
    return pd.concat([pd.DataFrame(columns), inputs], axis=1)


def fold_settings(tests: pd.DataFrame, folds: Folds) -> dict[str, Any]:
    """Return how the tests were held out and resampled, for `calibration.json`."""
    codes, unit = units(tests)
    return {
        "folds": folds.count,
        "fixed_folds": "reference" if folds.listed(tests) is not None else None,
        "seed": folds.seed,
        "resampled": unit,
        "n_studies": int(codes.max()) + 1 if unit == "study" else None,
    }


def sample_warnings(
    tests: pd.DataFrame, stages: dict[str, Array], left: pd.DataFrame, folds: Folds
) -> Iterator[str]:
    """Yield the warnings about the tests in a fit, and about how they were held out."""
    codes, unit = units(tests)
    for stage, resistance in stages.items():
        if missing := np.isnan(resistance).sum():
            yield f"The {stage} figures lack {missing} test(s), which get no positive capacity."
    if failed := (left["status"] == "failed").sum():
        yield f"{failed} test(s) are not in the fit, because the model fails on them."
    if other_type := (left["reason"] == _OTHER_TYPE).sum():
        yield f"{other_type} {_OTHER_TYPE}. To fit them instead, keep only those: --where bending."
    if unit == "row":
        yield (
            "The tests in the fit name fewer than two studies, so the split is by row. Expect "
            "less accuracy on another laboratory's tests, and wider intervals than these."
        )
        return
    if codes.max() + 1 < _FEW_STUDIES:
        yield f"With only {codes.max() + 1} studies, intervals and held-out values are rough."
    if folds.fixed and (listed := folds.listed(tests)) is None:
        yield "The fixed folds of reference do not split these tests, so folds are drawn at random."
    elif folds.fixed and listed is not None and not listed.all():
        yield (
            f"{np.sum(listed == 0):,} test(s) are of studies that reference lacks. Those studies "
            "are added to its smallest folds."
        )
    for stage, how in (
        ("held_out", "Held out by study"),
        ("held_out_rows", "Held out by row"),
        ("in_sample", "In sample"),
    ):
        if stage in stages and (said := too_little_scatter(measured(tests) / stages[stage], codes)):
            advice = "Quote the value held out by study"
            if stage == "held_out":
                advice = "Check that no input was fitted to them, and no test is in two studies"
            yield f"{how}, the model {said}. {advice}."
            break


def overlap_warnings(start: Model | None, tests: pd.DataFrame) -> Iterator[str]:
    """Yield a warning if the predictor that a fit starts from was fitted to these tests before."""
    if start and (count := in_sample(start.predictor, tests).sum()):
        yield (
            f"{start.label} was itself fitted to {count:,} of these tests. Any value that is kept "
            "from that fit makes the held-out accuracy look better than it is."
        )


def source_settings(selection: Selection) -> dict[str, Any]:
    """Return where the tests came from and how they were chosen, for `calibration.json`."""

    def records(table: pd.DataFrame) -> list:
        return json.loads(table.to_json(orient="records"))

    given = {key: value for key, value in selection.options.items() if value}
    return {
        "sources": records(selection.sources[["source", "file", "sha256"]]),
        "convention": selection.convention,
        **json.loads(json.dumps(given, default=str)),
        **({"errata": selection.errata_edition} if selection.errata_edition else {}),
        "excluded": records(selection.exclusion_counts),
        "cfst": __version__,
    }


def log_fit(result: FitResults) -> None:
    """Tell the user which tests were left out of a fit, and give its warnings."""
    for cause in result.summary()["left_out"]:
        log.info("Left out %s (%s): %s", f"{cause['n']:,}", cause["status"], cause["reason"])
    if result.settings["fixed_folds"]:
        log.info("The studies are held out in the fixed folds of %s.", REFERENCE)
    for warning in result.warnings:
        log.warning("%s", warning)
