"""Hold the result of a fit, and make the tables that `calibrate` and `learn` share."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from cfst import __version__
from cfst.analysis.bootstrap import resampling_units
from cfst.analysis.calibration.folds import Folds
from cfst.analysis.cautions import Caution
from cfst.analysis.errata import with_version
from cfst.analysis.selection import Selection
from cfst.analysis.statistics import describe, groups
from cfst.models import Model, Scores
from cfst.models.formula_file import FormulaFile
from cfst.specimens import OCCASIONAL_COLUMNS, Array, Mask, Specimens, measured, used_columns

Result = TypeVar("Result")
# Gets the name of the current work, the steps done, and the number of steps if that is known.
Progress = Callable[[str, int, int | None], object]

STAGES = ("before", "in_sample", "held_out", "held_out_rows")
OTHER_TYPE = "bending tests are not fitted together with columns"
_LABELS = ["id", "specimen", "study"]
_WORK = {
    "held_out": "Fitting without each fold of studies",
    "held_out_rows": "Fitting without each fold of rows",
    "bootstrap": "Fitting the bootstrap samples",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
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
    settings: dict[str, Any]
    file: FormulaFile | None = None
    cautions: list[Caution] = field(default_factory=list)
    start: Model | None  # the predictor before the fit, or the base of a trained one
    used: Mask  # the selected tests that are in the fit
    specimens: Specimens  # of the tests in the fit
    scores: Mapping[str, Scores]  # of the tests in the fit, by stage

    @property
    def warnings(self) -> list[str]:
        """What could change the result, as sentences."""
        return [str(caution) for caution in self.cautions if caution.is_warning]

    def ratio(self, stage: str) -> Array | None:
        """Return test over prediction at a stage, or None if that stage was not run."""
        column = f"ratio_{stage}"
        return self.predictions[column].to_numpy() if column in self.predictions else None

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
        return json_values(
            {
                "model": self.model.predictor.id,
                "parameters": self.parameters.to_dict("index"),
                **stages,
                "correlation": self.correlation.to_dict("index"),
                "converged": self.converged,
                "warnings": self.warnings,
                "assumptions": [one.text for one in self.cautions if not one.is_warning],
                "left_out": causes.reset_index(name="n").to_dict("records"),
                "settings": self.settings,
            }
        )


def json_values(value: Any) -> Any:
    """Replace NaN and infinity with None, in dicts and lists too."""
    if isinstance(value, dict):
        return {key: json_values(item) for key, item in value.items()}
    if isinstance(value, list):
        return [json_values(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def tests_of_one_type(s: Specimens, scored: Mask) -> Mask:
    """Return the columns, or the bending tests if no column is scored. The two are never pooled."""
    return s.bending if (scored & s.bending).any() and not scored[~s.bending].any() else ~s.bending


def left_out_table(table: pd.DataFrame, scores: Scores, used: Mask) -> pd.DataFrame:
    """List the tests that are not `used`, each with its status and reason."""
    status = np.where(scores.computed, "not_applicable", scores.status)
    reason = np.where(scores.computed, OTHER_TYPE, scores.reason)
    return table[_LABELS].assign(status=status, reason=reason)[~used].reset_index(drop=True)


def main_causes(scores: Scores) -> str:
    """Return the three commonest reasons why tests have no prediction, as sentences."""
    counts = pd.Series(scores.reason[~scores.computed]).value_counts().head(3)
    return "".join(f" Left out {count:,}: {reason}." for reason, count in counts.items())


def no_progress(work: str, done: int, total: int | None) -> None:
    """Show no progress."""


def run_fits(fits: Iterable[Result], count: int, stage: str, progress: Progress) -> list[Result]:
    """Run the fits of one stage, and report progress after each."""
    done = []
    for fit in fits:
        done.append(fit)
        progress(_WORK[stage], len(done), count)
    return done


def prediction_table(tests: pd.DataFrame, stages: Mapping[str, Scores], fold: Any) -> pd.DataFrame:
    """Make `FitResults.predictions` from the scores of each stage."""
    bending = tests["M_test_kNm"].notna().any()
    name, scale = ("M_{}_kNm", 1e6) if bending else ("N_{}_kN", 1e3)
    columns = {key: tests[key] for key in (*_LABELS, "group", name.format("test"))}
    for stage, scores in stages.items():
        resistance = scores.resistance
        ratio = measured(tests) / resistance
        columns |= {name.format(stage): resistance / scale, f"ratio_{stage}": ratio}
    if fold is not None:
        columns["fold"] = fold
    blank = [key for key in OCCASIONAL_COLUMNS if key not in used_columns(tests)]
    inputs = tests.drop(columns=[*columns, *blank], errors="ignore")
    return pd.concat([pd.DataFrame(columns), inputs], axis=1)


def fold_settings(tests: pd.DataFrame, folds: Folds) -> dict[str, Any]:
    """Return how the tests were held out and resampled, for `calibration.json`."""
    codes, unit = resampling_units(tests)
    return {
        "folds": folds.count,
        "fixed_folds": "reference" if folds.listed(tests) is not None else None,
        "seed": folds.seed,
        "resampled": unit,
        "n_studies": int(codes.max()) + 1 if unit == "study" else None,
    }


def source_settings(selection: Selection) -> dict[str, Any]:
    """Return where the tests came from and how they were chosen, for `calibration.json`."""

    def records(table: pd.DataFrame) -> list:
        return json.loads(table.to_json(orient="records"))

    given = {key: value for key, value in selection.options.items() if value}
    for key in given.keys() & {"sets", "curation"}:
        names = given[key]
        given[key] = [*map(with_version, names)] if isinstance(names, list) else with_version(names)
    return {
        "sources": records(selection.sources[["source", "file", "sha256"]]),
        "convention": selection.convention,
        **json.loads(json.dumps(given, default=str)),
        **({"errata": selection.errata_edition} if selection.errata_edition else {}),
        "excluded": records(selection.exclusion_counts),
        "cfst": __version__,
    }
