"""Forecast the loads of planned tests from the tests that the same study has already done.

The model is ln(test / prediction) = mean + study effect + error. The mean and both variances come
from other studies, the background. The given tests then estimate their own study's effect.
"""

import logging
from typing import NamedTuple

import numpy as np
import pandas as pd

from cfst.analysis.audit.studies import study_key
from cfst.analysis.bootstrap import study_names
from cfst.analysis.calibration.in_sample import KnownTests
from cfst.analysis.residuals import variance_components
from cfst.analysis.scoring import Run, failure_note
from cfst.errors import CfstError, suggest
from cfst.models import Model
from cfst.specimens import Array, Mask

log = logging.getLogger(__name__)

FORECAST_COLUMNS = ["N_forecast_kN", "N_low_kN", "N_high_kN"]
COVERAGE = 0.9
_UNUSUAL = 3.5  # standard deviations; a study so far from the others probably has an input error
_FEW_STUDIES = 10


class StudyScatter(NamedTuple):
    """What the background says about ln(test / prediction) in a new study."""

    mean: float
    mean_variance: float  # the uncertainty of that mean
    between: float  # the variance between studies
    within: float  # the variance within a study
    n: int
    n_studies: int
    note: str  # any warning of the mixed model

    def weight(self, n_given: int) -> float:
        """Return the weight of the given tests' mean error, from 0 with no test towards 1."""
        between = n_given * self.between
        return between / (between + self.within) if between else 0.0

    def factors(self, given: Array) -> Array:
        """Return the forecast and the ends of its 90 % interval, as factors on the prediction.

        `given` holds test over prediction for the tests that the study has done. It may be empty.
        """
        from scipy import stats

        weight = self.weight(len(given))
        own_mean = np.log(given).mean() if len(given) else 0.0
        centre = weight * own_mean + (1 - weight) * self.mean
        variance = (
            self.within + (1 - weight) * self.between + (1 - weight) ** 2 * self.mean_variance
        )
        # Student's t allows for variances that come from few studies.
        margin = stats.t.ppf((1 + COVERAGE) / 2, self.n_studies - 1) * np.sqrt(variance)
        with np.errstate(over="ignore"):
            return np.exp([centre, centre - margin, centre + margin])

    def is_unusual(self, given: Array) -> bool:
        """Return True if the given tests lie much further from the mean than other studies do."""
        sd = np.sqrt(self.between + self.within / len(given) + self.mean_variance)
        return bool(abs(np.log(given).mean() - self.mean) > _UNUSUAL * sd + 1e-9)


def fit_scatter(ratio: Array, study: np.ndarray) -> StudyScatter:
    """Fit the mixed model to the background. Its values are NaN if the studies are too few."""
    fit = variance_components(ratio, study)
    sizes = np.bincount(pd.factorize(study)[0])
    with np.errstate(divide="ignore"):
        mean_variance = 1 / np.sum(1 / (fit.between + fit.within / sizes))
    counts = len(ratio), len(sizes)
    return StudyScatter(fit.mean, mean_variance, fit.between, fit.within, *counts, fit.note)


def add_forecasts(
    planned: pd.DataFrame, given: pd.DataFrame | None, background: Run
) -> pd.DataFrame:
    """Add the `FORECAST_COLUMNS` to the predictions of the planned tests.

    Args:
        planned: The rows of `cfst.predict` for the planned tests.
        given: The same for the tests that are done, or None.
        background: The same models, scored on the tests of other studies.

    Returns:
        `planned` with the new columns. They are blank where a column has no prediction.
    """
    if planned.empty:
        raise CfstError("There is no planned test. Give at least one specimen.")
    if background.table.empty:
        raise CfstError("The background has no test. Loosen the filter.")
    given = planned.head(0) if given is None else given
    planned, given = (rows.reset_index(drop=True) for rows in (planned, given))
    _warn_of_unused_tests(planned, given, background.models[0])
    forecasts = np.full((len(planned), len(FORECAST_COLUMNS)), np.nan)
    for model in background.models:
        own = planned[planned["model"] == model.label]
        done = given[(given["model"] == model.label) & _has_column_load(given)]
        _warn_of_unscored_tests(model, own, done, background)
        own = own[own["N_pred_kN"].notna() & _is_column(own)]
        fits: dict[bytes, StudyScatter] = {}  # most studies share the same background
        for key, rows in own.groupby(_matching_keys(own), sort=False):
            name, of_study = rows["study"].iloc[0].strip(), done[_matching_keys(done) == key]
            left_out = rows_of_study(background.table, name, pd.concat([rows, of_study]))
            if left_out.tobytes() not in fits:
                fits[left_out.tobytes()] = fit_background(background, model, left_out)
            scatter, ratios = fits[left_out.tobytes()], of_study["ratio"].dropna().to_numpy(float)
            forecasts[rows.index] = np.outer(rows["N_pred_kN"], scatter.factors(ratios))
            _describe_study(model, name, ratios, scatter)
    return planned.assign(**dict(zip(FORECAST_COLUMNS, forecasts.T, strict=True)))


def _matching_keys(rows: pd.DataFrame) -> np.ndarray:
    """Return each row's study without case or spacing. Rows with no study match each other."""
    return np.array([" ".join(name.split()).casefold() for name in rows["study"]], dtype=object)


def _is_column(rows: pd.DataFrame) -> pd.Series:
    return rows.reindex(columns=["M_test_kNm"])["M_test_kNm"].isna()


def _has_column_load(rows: pd.DataFrame) -> pd.Series:
    return rows["N_test_kN"].notna() & _is_column(rows)


def rows_of_study(background: pd.DataFrame, name: str, tests: pd.DataFrame) -> Mask:
    """Return the rows of each study that has this name, or that holds one of these tests."""
    studies = study_names(background)
    key = study_key(name)
    is_same = np.array([bool(key) and study_key(study) == key for study in background["study"]])
    if len(tests := tests[_has_column_load(tests)]):
        is_same |= KnownTests(tests).find(background) >= 0
    return pd.Series(studies).isin(studies[is_same]).to_numpy()


def _scored_columns(background: Run, model: Model) -> Mask:
    return background.scores[model.label].computed & ~background.specimens.bending


def fit_background(background: Run, model: Model, left_out: Mask) -> StudyScatter:
    """Fit the mixed model to the columns that a model scores, except those that are left out."""
    rows = _scored_columns(background, model) & ~left_out
    scatter = fit_scatter(background.ratio(model)[rows], study_names(background.table)[rows])
    if np.isnan(scatter.mean):
        raise CfstError(
            "A forecast needs a background of at least three other studies, some with more than "
            f"one test. {model.name} scores {scatter.n:,} tests there, and the number of their "
            f"studies is {scatter.n_studies}. Use a larger background, such as 'reference', or "
            "another predictor."
        )
    _describe_background(model, scatter, background.table["study"][left_out])
    if scatter.note:
        log.warning("%s, on the background: %s.", model.name, scatter.note)
    if scatter.n_studies < _FEW_STUDIES:
        log.warning(
            "%s scores only %d studies of the background, so the interval is rough.",
            model.name,
            scatter.n_studies,
        )
    if background.is_in_sample(model, rows):
        log.warning(
            "%s was fitted to tests of the background, so the interval may be too narrow. Use a "
            "background that it was not fitted to.",
            model.name,
        )
    return scatter


# What the user is told


def _describe_background(model: Model, scatter: StudyScatter, left_out: pd.Series) -> None:
    """Say what the mixed model found. `left_out` holds the study of each row that was left out."""
    without = f", without {' and '.join(map(repr, left_out.unique()))}" if len(left_out) else ""
    log.info(
        "%s",
        f"{model.name} scores {scatter.n:,} tests from {scatter.n_studies} studies of the "
        f"background{without}. The median ratio is {np.exp(scatter.mean):#.4g}. The SD of "
        f"ln(ratio) is {np.sqrt(scatter.between):.3f} between studies and "
        f"{np.sqrt(scatter.within):.3f} within them.",
    )


def _describe_study(model: Model, study: str, ratios: Array, scatter: StudyScatter) -> None:
    """Say what one study's forecast rests on."""
    subject = f"{model.name}, {repr(study) if study else 'the rows with no study'}"
    basis = "no test is given, so this is the forecast for a new laboratory"
    if len(ratios):
        tests = "the given test has a"
        if len(ratios) > 1:
            tests = f"the {len(ratios):,} given tests have a geometric mean"
        own_mean, weight = np.exp(np.log(ratios).mean()), scatter.weight(len(ratios))
        basis = f"{tests} ratio of {own_mean:#.4g}, which gets a weight of {weight:.0%}"
    forecast, low, high = scatter.factors(ratios)
    log.info(
        "%s",
        f"{subject}: {basis}. The forecast is {forecast:#.4g} times the prediction (90 % interval "
        f"{low:#.4g} to {high:#.4g}).",
    )
    if len(ratios) and scatter.is_unusual(ratios):
        log.warning(
            "%s: the given tests lie far outside the background's studies, so the forecast is "
            "unreliable. Check their units, concrete strengths and end conditions.",
            subject,
        )


def _warn_of_unused_tests(planned: pd.DataFrame, given: pd.DataFrame, model: Model) -> None:
    """Warn of the rows that no predictor can use. One model's rows stand for all of them."""
    planned, given = (rows[rows["model"] == model.label] for rows in (planned, given))
    if bending := (~_is_column(planned)).sum():
        log.warning("Only columns get a forecast. Planned tests in bending: %d.", bending)
    if unusable := (~_has_column_load(given)).sum():
        log.warning(
            "Only columns with a failure load are used as given tests. Rows left out: %d.", unusable
        )
    given = given[_has_column_load(given)]
    keys, planned_keys = _matching_keys(given), set(_matching_keys(planned))
    unmatched = given[np.array([key not in planned_keys for key in keys], dtype=bool)]
    names = [name for name in planned["study"].unique() if name.strip()]
    for name, rows in unmatched.groupby("study", sort=False):
        hint = suggest(str(name), names) if name and 0 < len(names) <= _FEW_STUDIES else ""
        log.warning(
            "%s",
            f"The given tests {f'of {name!r}' if name else 'with no study'} are not used "
            f"({len(rows):,}), because no planned row has the same study. If they are one series, "
            f"write the same name in the column 'study' of both files. {hint}".strip(),
        )
    keys_of_test = ["study", "specimen", "t_mm", "L_mm", "N_test_kN"]
    if repeated := len(planned[keys_of_test].merge(given[keys_of_test].drop_duplicates())):
        log.warning(
            "Some planned rows are also given tests (%d). Their forecast has seen their own load, "
            "so do not use them to judge it.",
            repeated,
        )


def _warn_of_unscored_tests(
    model: Model, planned: pd.DataFrame, given: pd.DataFrame, background: Run
) -> None:
    """Warn of the rows that one predictor does not score, and of groups new to the background."""
    for rows, tests in ((planned, "planned tests"), (given, "given tests")):
        unscored = rows[rows["N_pred_kN"].isna() & _is_column(rows)]
        if len(unscored):
            reasons = "; ".join(unscored["reason"].value_counts().index[:3])
            result = "gets no forecast" if rows is planned else "is not used"
            log.warning(
                "%s",
                f"{model.name} gives no prediction for {len(unscored):,} of {len(rows):,} {tests}, "
                f"and such a test {result}. The cause is: {reasons.rstrip('.')}.",
            )
    if note := failure_note(background.predictions_of(model)):
        log.warning("%s, on the background: %s", model.name, note)
    known = set(background.specimens.group[_scored_columns(background, model)])
    scored = planned[planned["N_pred_kN"].notna() & _is_column(planned)]
    if new := [group for group in scored["group"].unique() if known and group not in known]:
        log.warning(
            "The background has no test of group %s that %s scores, so the interval may be too "
            "narrow for those rows.",
            " or ".join(new),
            model.name,
        )
