"""Fit a predictor's parameters or train an estimator, and write the results."""

import json
import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self, Unpack

import pandas as pd

from cfst.analysis.calibration import assessment, fibre_refit
from cfst.analysis.calibration.assessment import AssessedFit
from cfst.analysis.calibration.fit_results import FitResults, Progress
from cfst.analysis.calibration.fitting import FitOptions, fit_predictor, parameters_to_fit
from cfst.analysis.calibration.folds import REFERENCE, choose_folds, fold_count
from cfst.analysis.calibration.learning import (
    Estimator,
    Features,
    check_estimator,
    train_predictor,
)
from cfst.analysis.calibration.least_squares import Fit, Objective
from cfst.analysis.scoring import Run
from cfst.analysis.selection import Selection
from cfst.api.data import SelectionOptions, Sources, listed, select
from cfst.errors import CfstError, suggest
from cfst.files import check_writable, write_file
from cfst.ingest.datasets import DATASETS, SETS
from cfst.models import load_model, predictors
from cfst.models.registry import Spec, Specs
from cfst.reports.folder import check_folder, write_folder
from cfst.reports.progress_bar import ProgressBar
from cfst.specimens import COLUMNS

log = logging.getLogger(__name__)

FIGURES = ("default", "all", "none")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration(AssessedFit):
    """The result of `cfst.calibrate` or `cfst.learn`. `print` and Jupyter show its summary."""

    @classmethod
    def of(cls, fit: FitResults, rivals: Run, **others: Any) -> Self:
        """Join a fit with the scores of its rivals on the selected tests."""
        own = {field.name: getattr(fit, field.name) for field in fields(fit)}
        return cls(**own, rivals=rivals.subset(fit.used), **others)

    def __str__(self) -> str:
        from cfst.reports.calibration_summary import calibration_summary
        from cfst.reports.summary import summary_text

        return summary_text(calibration_summary(self))

    def _repr_html_(self) -> str:
        from cfst.reports.calibration_summary import calibration_summary
        from cfst.reports.summary import summary_html

        return summary_html(calibration_summary(self))

    def __repr__(self) -> str:
        return f"<Calibration of {self.model.predictor.id} on {len(self.predictions):,} tests>"


def calibrate(
    spec: Spec,
    sources: Sources = None,
    *,
    fit: Fit = (),
    residual: str = "log",
    loss: str = "linear",
    loss_scale: float = 0.15,
    folds: int | str = 10,
    row_split: bool = True,
    bootstrap: int = 500,
    exact: bool | None = None,
    step: float | None = None,
    seed: int = 0,
    name: str | None = None,
    out: str | Path | None = None,
    against: Specs = None,
    check_on: Sources = None,
    free_mean: bool = False,
    figures: str = "default",
    on_progress: Progress | None = None,
    on_scored: Callable[[Calibration], object] | None = None,
    **options: Unpack[SelectionOptions],
) -> Calibration:
    """Fit a predictor's parameters to tests, and measure its accuracy on held-out studies.

    Args:
        spec: The predictor: a .toml formula file, an id such as "ec4", or a .py file. Each
            parameter starts from its value here, as in "ec4:Ke=0.5".
        sources: A file, the name of a dataset such as "reference", a list of these, or a
            DataFrame of native columns.
        fit: The names of the parameters to fit, or a dict of names and (low, high) bounds. The
            default is every parameter of a formula file that is not fixed.
        residual: "log" minimises the squares of ln(test / prediction). "absolute" minimises the
            squares of the differences, which the largest tests govern.
        loss: "linear" for plain least squares. "soft_l1", "huber" and "cauchy" give outliers less
            weight in the fit. They still count in the accuracy.
        loss_scale: The relative error beyond which those three give less weight.
        folds: The number of folds of whole studies, or 0 for no held-out accuracy. On "reference"
            its fixed folds are used, unless you change `folds` or `seed`. `folds="reference"`
            uses them on any table.
        row_split: Also hold out rows at random, to show how optimistic that is.
        bootstrap: The number of bootstrap fits for the intervals, or 0 for no intervals.
        exact: Whether the bootstrap fits run the predictor again, or use its tangent at the
            optimum. By default only a formula is run again.
        step: The finite-difference step, as a fraction of each starting value. By default it is
            chosen to suit the noise of the predictor.
        seed: The seed of the folds and of the bootstrap.
        name: The name of the fitted predictor. The default is the old name with "-fitted".
        out: The folder for the report, the paper and `fitted.toml`. With None, nothing is written.
        against: The predictors that the fit is compared with. The default is the unfitted
            predictor, its base and the design codes. An empty list compares with none.
        check_on: Other tests, such as "unseen", on which the fitted predictor is scored too. They
            are chosen with the same `where`, and any test that the fit saw is left out.
        free_mean: Also fit `overall_factor`, a factor on every prediction. The other parameters
            then only reduce the scatter, and do not have to remove a bias.
        figures: "default", or "none" for a report without figures.
        on_progress: A function that replaces the progress bar. It gets the name of the current
            work, the number of steps done, and their total or None.
        on_scored: A function that gets the result before the report is written, such as `print`.
        **options: The keywords of `cfst.select`, such as `where`, `db` and `curation`.

    Returns:
        A `Calibration`. Its `model` is the fitted predictor, and its main tables are `parameters`,
        `accuracy`, `comparison` (with the verdicts) and `predictions`.

    Example:
        >>> import cfst
        >>> fit = cfst.calibrate("ec4", "example", fit="confinement", db=None)
        >>> round(fit.values["confinement"], 2)
        2.31
        >>> fit.comparison[["model", "verdict"]].iloc[0].tolist()
        ['ec4', 'not distinguishable']
    """
    fold_count(folds, optional=True)
    _check_settings(figures, seed)
    objective = Objective(residual=residual, loss=loss, loss_scale=loss_scale)
    fit_options = FitOptions(objective, bootstrap, exact, step, free_mean)
    folder = None if out is None else check_folder(out)

    # Whatever the user may have to correct comes before the fit, which can be long.
    model = load_model(spec)
    free = parameters_to_fit(model, fit, free_mean)
    base = assessment.unchanged_method(model, free.names)
    rival_models = assessment.rival_models(model, base, against)
    selection = select(sources, **options)
    check_selection = _select_for_check(check_on, options)
    rivals = assessment.score_rivals(selection, rival_models, strict=against is not None)

    chosen_folds = choose_folds(selection, folds, seed, row_split)
    with ProgressBar() as bar:
        fit_options = replace(fit_options, progress=on_progress or bar)
        fitted = fit_predictor(free, selection, chosen_folds, fit_options, name)
    check = check_selection and assessment.check_tests(fitted, check_selection, rival_models)
    result = Calibration.of(fitted, rivals, selection=selection, base=base, check=check)
    if on_scored:
        on_scored(result)
    assessment.log_fit(result)
    if folder is not None:
        _write_report(result, folder, figures)
    return result


def learn(
    estimator: Estimator,
    features: str | Iterable[str],
    sources: Sources = None,
    base: Spec | None = "ec4",
    folds: int | str = 10,
    *,
    row_split: bool = True,
    seed: int = 0,
    name: str = "learned",
    out: str | Path | None = None,
    against: Specs = None,
    **options: Unpack[SelectionOptions],
) -> Calibration:
    """Train a machine-learning model on tests, and measure its accuracy on held-out studies.

    Args:
        estimator: Any object with `fit(X, y)` and `predict(X)`, such as a regressor of
            scikit-learn. Copies of it are trained, and it stays as it is.
        features: The columns of X: quantities such as "fc", or expressions such as
            "ln(L_over_D)", in mm and MPa.
        sources: A file, the name of a dataset, a list of these, or a DataFrame.
        base: The predictor whose error is learned, so that y is ln(test / base). With None, y is
            the load in kN.
        folds: The number of folds of whole studies, or "reference", as for `cfst.calibrate`.
        row_split: Also hold out rows at random, to show how optimistic that is.
        seed: The seed of the folds.
        name: The name of the trained predictor.
        out: The folder for calibration.json and held_out.csv. With None, nothing is written.
        against: The predictors to compare with. The default is the base and the design codes.
        **options: The keywords of `cfst.select`, such as `where`, `db` and `curation`.

    Returns:
        The same result as `cfst.calibrate`, with no parameters. Its `model` predicts a training
        test by the fit that did not see its study, and any other specimen by the fit to all tests.

    Example:
        >>> import cfst
        >>> class MeanError:
        ...     def fit(self, X, y):
        ...         self.mean = y.mean()
        ...
        ...     def predict(self, X):
        ...         return [self.mean] * len(X)
        >>> result = cfst.learn(MeanError(), ["fc"], "example", db=None)
        >>> result.summary()["held_out"]["n"]
        36
    """
    check_estimator(estimator)
    fold_count(folds, optional=False)
    _check_settings("none", seed)
    folder = None if out is None else check_folder(out)

    inputs = Features(features, None if base is None else load_model(base))
    rival_models = assessment.rival_models(None, inputs.base, against)
    selection = select(sources, **options)
    rivals = assessment.score_rivals(selection, rival_models, strict=against is not None)
    chosen_folds = choose_folds(selection, folds, seed, row_split)
    with ProgressBar() as bar:
        trained = train_predictor(estimator, inputs, selection, chosen_folds, name, bar)
    result = Calibration.of(trained, rivals, selection=selection, base=inputs.base)
    assessment.log_fit(result)
    if folder is not None:
        _write_report(result, folder, "none")
    return result


def study_folds(
    sources: Sources = REFERENCE,
    *,
    folds: int | str = 10,
    seed: int = 0,
    **options: Unpack[SelectionOptions],
) -> pd.DataFrame:
    """Return tests with their folds, so that another program can hold out the same studies.

    Args:
        sources: A file, the name of a dataset, a list of these, or a DataFrame.
        folds: The number of folds, or "reference" for the fixed folds of that dataset.
        seed: The seed of the folds.
        **options: The keywords of `cfst.select`, such as `where`, `db` and `curation`.

    Returns:
        The native columns in mm, MPa and kN, and `fold`, from 1. No study is in two folds.

    Example:
        >>> import cfst
        >>> int(cfst.study_folds("example", folds=2, db=None)["fold"].max())
        2
    """
    fold_count(folds, optional=False)
    selection = select(sources, **options)
    if len(tests := selection.table) < 2:
        raise CfstError("Folds need two tests or more. Loosen the filter.")
    fold = choose_folds(selection, folds, seed, row_split=False).of(tests)["held_out"]
    return tests[list(COLUMNS)].assign(fold=fold)


def refit_fibre(
    sources: Sources = REFERENCE,
    *,
    out: str | Path = "coefficients.json",
    folds: int = 10,
    seed: int = 0,
    **options: Unpack[SelectionOptions],
) -> pd.DataFrame:
    """Fit the coefficients of `fibre-calibrated` again. On "reference" this takes minutes.

    Args:
        sources: A file, the name of a dataset, a list of these, or a DataFrame. Only ordinary
            tests are used, as with `standard=True`.
        out: The JSON file for the coefficients.
        folds: The number of folds of whole studies, 2 or more.
        seed: The seed of the folds and of the bootstrap.
        **options: The keywords of `cfst.select`, such as `where` and `curation`.

    Returns:
        The accuracy on held-out studies: `group, n, mean, cov`, and `coverage`, the share of tests
        inside the 90 % interval.

    Example:
        >>> import cfst
        >>> cfst.refit_fibre("reference", out="coefficients.json")  # doctest: +SKIP
    """
    if folds < 2:
        raise CfstError("The coefficients are stored with held-out results. Give 2 folds or more.")
    check_writable(out)
    defaults: SelectionOptions = {"db": None, "standard": True}
    result = calibrate(
        "fibre",
        sources,
        fit=fibre_refit.FITTED,
        folds=folds,
        row_split=False,
        step=fibre_refit.STEP,
        seed=seed,
        against=[],
        **(defaults | options),
    )
    content = fibre_refit.coefficient_file(result)
    text = json.dumps(content, indent=1, allow_nan=False)
    write_file(out, text + "\n")
    log.info("Wrote %s.", out)
    return pd.DataFrame.from_dict(content["held_out"], orient="index").reset_index(names="group")


def _check_settings(figures: str, seed: int) -> None:
    if figures not in FIGURES:
        raise CfstError(f"figures cannot be '{figures}'. {suggest(str(figures), FIGURES)}")
    if seed < 0:
        raise CfstError(f"The seed is {seed}. Give a whole number, 0 or more.")


def _select_for_check(sources: Sources, options: SelectionOptions) -> Selection | None:
    """Choose the tests of a check as those of the fit were chosen.

    They are not stored. Otherwise a later fit to the whole database would use them.
    """
    if not isinstance(sources, pd.DataFrame):
        sources = listed(sources)
        if not sources:
            return None
        if all(source in (*DATASETS, *SETS) for source in sources):
            options = options | {"mapping": None}
    log.info("Choosing the tests of the check.")
    selection = select(sources, **options | {"db": None, "sets": ()})
    assessment.refuse_empty_check(selection)
    return selection


def _write_report(result: Calibration, folder: Path, figures: str) -> None:
    from cfst.reports.calibration_report import calibration_files

    write_folder(folder, calibration_files(result, figures))
    if result.file is None:
        log.info("Wrote calibration.json and held_out.csv to %s.", folder)
        return
    log.info("Wrote the report and fitted.toml. Open %s", folder / "index.html")
    _warn_if_file_cannot_run(result)


def _warn_if_file_cannot_run(result: Calibration) -> None:
    start = result.start
    assert start and result.file
    if start.file.lower().endswith(".py"):
        spec = start.with_parameters(**result.values).spec
        log.warning(
            "fitted.toml records the values but cannot run a Python file. Use --model %s", spec
        )
    elif result.file.base == start.predictor.id and not start.file:
        installed = predictors().get(start.predictor.id)
        if installed is None or installed.function is not start.predictor.function:
            log.warning(
                "fitted.toml records the values but cannot run your Python function. Use the "
                "result's .model."
            )
