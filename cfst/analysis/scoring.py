"""Score several predictors on one table of specimens, and lay the results out as a table."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cfst.analysis.calibration.in_sample import in_sample
from cfst.analysis.statistics import groups
from cfst.errors import CfstError
from cfst.models import Model, Predictor, Scores, load_models
from cfst.models.registry import Specs
from cfst.specimens import (
    COLUMNS,
    DEFAULT_CONVENTION,
    Array,
    Mask,
    Specimens,
    assumptions,
    measured,
    resolve,
    used_columns,
)

RESULT_COLUMNS = (
    *("id", "specimen", "study", "group", "model"),
    *("N_test_kN", "N_pred_kN", "ratio", "status", "reason"),
)
RATIO_FORMS = TEST_OVER_PREDICTION, PREDICTION_OVER_TEST = "test/pred", "pred/test"
_MOST_CAUSES = 3  # of failures, in one note
_CHANCE_MATCHES = 0.02  # up to this share of a group may match the fitted tests by chance


@dataclass(frozen=True, eq=False)
class Run:
    """The scores of some models on a table of specimens. `scores` is keyed by model label."""

    table: pd.DataFrame
    specimens: Specimens
    models: list[Model]
    scores: dict[str, Scores]
    reused: dict[str, int] = field(default_factory=dict)  # how many came from the database
    as_stored: pd.DataFrame | None = None  # the records of `table` before any correction
    ratio_form: str = TEST_OVER_PREDICTION  # only a run that is printed or drawn has the other

    def with_ratio(self, form: str) -> "Run":
        """Return the run with its ratios in this form: "test/pred" or "pred/test"."""
        if form not in RATIO_FORMS:
            raise CfstError(f"The ratio cannot be '{form}'. Choose test/pred or pred/test.")
        return self if form == self.ratio_form else replace(self, ratio_form=form)

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """One row per model and specimen: results first, then inputs and provenance.

        The index is the specimen's position in `table`.
        """
        inputs = self._inputs()
        results = pd.concat([self._results(model) for model in self.models])
        others = inputs.drop(columns=results.columns, errors="ignore").take(results.index)
        joined = pd.concat([results.reset_index(drop=True), others.reset_index(drop=True)], axis=1)
        joined["ratio"] = joined["N_test_kN"] / joined["N_pred_kN"]
        if "M_pred_kNm" in joined:
            moments = joined["M_test_kNm"] / joined["M_pred_kNm"]
            joined["ratio"] = joined["ratio"].where(joined["M_test_kNm"].isna(), moments)
            joined.insert(0, "M_pred_kNm", joined.pop("M_pred_kNm"))
            joined.insert(0, "M_test_kNm", joined.pop("M_test_kNm"))
        if self.ratio_form == PREDICTION_OVER_TEST:
            joined["ratio"] = 1 / joined["ratio"]
        order = [*RESULT_COLUMNS, *(name for name in joined if name not in RESULT_COLUMNS)]
        return joined[order].set_axis(results.index)

    def predictions_of(self, model: Model) -> pd.DataFrame:
        """Return one model's rows of `predictions`."""
        start = self.models.index(model) * len(self.table)
        return self.predictions.iloc[start : start + len(self.table)]

    def ratio(self, model: Model) -> Array:
        """Return each test's ratio, in the `ratio_form`. It is NaN where there is no prediction."""
        ratio = measured(self.table) / self.scores[model.label].resistance
        return ratio if self.ratio_form == TEST_OVER_PREDICTION else 1 / ratio

    @cached_property
    def group_rows(self) -> dict[str, Mask]:
        """The tests of each group, in the order of `summary.csv`."""
        return dict(groups(self.table.assign(group=self.specimens.group)))

    def subset(self, rows: Mask) -> "Run":
        """Return the run as it would be on only these tests."""
        scores = {
            label: replace(
                scores,
                N=scores.N[rows],
                M=scores.M[rows],
                status=scores.status[rows],
                reason=scores.reason[rows],
                values={name: values[rows] for name, values in scores.values.items()},
            )
            for label, scores in self.scores.items()
        }
        table = self.table[rows].reset_index(drop=True)
        as_stored = None if self.as_stored is None else self.as_stored[rows]
        specimens = self.specimens[rows]
        return replace(self, table=table, specimens=specimens, scores=scores, as_stored=as_stored)

    def intermediates(self, model: Model) -> pd.DataFrame:
        """Return a model's intermediate values, in the units that its steps declare."""
        steps = model.steps
        shown = {
            name: steps[name].shown(values) if name in steps else values
            for name, values in self.scores[model.label].values.items()
        }
        return pd.DataFrame(shown, index=range(len(self.table)))

    def in_sample(self, model: Model) -> Mask:
        """Return the tests that were used to fit the model, whichever source now holds them."""
        if model not in self._in_sample_by_model:
            rows = np.zeros(len(self.table), dtype=bool)
            for predictor in _fitted_predictors(model):
                rows |= in_sample(predictor, self.table)
                if self.as_stored is not None:  # the fit may be older than a correction
                    rows |= in_sample(predictor, self.as_stored)
            self._in_sample_by_model[model] = rows
        return self._in_sample_by_model[model]

    def is_in_sample(self, model: Model, rows: NDArray[Any]) -> bool:
        """Return True if over 2 % of any group's tests among `rows` were used to fit the model."""
        scored = self.scores[model.label].computed[rows]
        fitted, group = self.in_sample(model)[rows][scored], self.specimens.group[rows][scored]
        return any(fitted[group == name].mean() > _CHANCE_MATCHES for name in set(group[fitted]))

    @cached_property
    def _in_sample_by_model(self) -> dict[Model, Mask]:
        return {}

    def _results(self, model: Model) -> pd.DataFrame:
        scores = self.scores[model.label]
        columns = {
            "model": model.label,
            "N_pred_kN": scores.N / 1000,
            "ratio": np.nan,
            "status": pd.Series(scores.status, dtype="str"),
            "reason": pd.Series(scores.reason, dtype="str"),
        }
        if self.specimens.bending.any():
            columns["M_pred_kNm"] = scores.M / 1e6
        for name, step in model.steps.items():
            if step.column:
                values = step.shown(scores.values.get(name, np.nan))
                columns[step.column] = np.where(scores.computed, values, np.nan)
        if any(map(_fitted_predictors, self.models)):
            columns["in_sample"] = self.in_sample(model)
        return pd.DataFrame(columns)

    def _inputs(self) -> pd.DataFrame:
        table, s = self.table.reset_index(drop=True), self.specimens
        derived = {
            "id": table.get("id", table.index + 1),
            "group": pd.Series(s.group, dtype="str"),
            "fc_cylinder_MPa": s.fc,
            "Ea_used_MPa": s.Ea,
            "Ec_used_MPa": s.Ec,
            "assumed": assumptions(table),
        }
        rest = table.drop(columns=[*COLUMNS, *derived], errors="ignore")
        return pd.concat([table[used_columns(table)], pd.DataFrame(derived), rest], axis=1)


def _fitted_predictors(model: Model) -> list[Predictor]:
    """Return the model's predictor if it was fitted, or else the fitted ones that it builds on."""
    if model.predictor.fitted_on or model.predictor.fitted_tests:
        return [model.predictor]
    return [one for part in model.parts for one in _fitted_predictors(part)]


def failure_note(predictions: pd.DataFrame) -> str:
    """Say how many of one model's predictions failed, and why. Return "" if none failed.

    The table needs the columns `status` and `reason`. Tests that the model does not apply to are
    not failures.
    """
    causes = predictions["reason"][predictions["status"] == "failed"].value_counts()
    failed, tried = int(causes.sum()), int((predictions["status"] != "not_applicable").sum())
    if not failed:
        return ""
    causes = causes.sort_index().sort_values(ascending=False, kind="stable")
    named = [f"{str(cause).rstrip('.')} ({n:,})" for cause, n in causes[:_MOST_CAUSES].items()]
    if others := int(causes[_MOST_CAUSES:].sum()):
        named.append(f"other causes ({others:,})")
    why = f"The causes are: {'; '.join(named)}."
    if len(causes) == 1:
        why = f"The cause is: {str(causes.index[0]).rstrip('.')}."
    left_out = "is" if failed == 1 else "are"
    return (
        f"{failed:,} of {tried:,} predictions failed, and {left_out} not in the statistics. {why}"
    )


def run(table: pd.DataFrame, models: Specs = None, convention: str = DEFAULT_CONVENTION) -> Run:
    """Score a checked table, without using or storing anything in a database."""
    specimens, loaded = resolve(table, convention), load_models(models)
    scores = {model.label: model.score(specimens, strict=True) for model in loaded}
    return Run(table, specimens, loaded, scores)


def score(
    table: pd.DataFrame, models: Specs = None, convention: str = DEFAULT_CONVENTION
) -> pd.DataFrame:
    """Score a checked table, and return one row for each model and specimen."""
    return run(table, models, convention).predictions
