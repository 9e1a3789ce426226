"""Fit a predictor's parameters or train an estimator, and write the results."""

import json
import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

import pandas as pd

from cfst.analysis.calibration import fibre_refit
from cfst.analysis.calibration.fit_results import FitResults, log_fit
from cfst.analysis.calibration.fitting import FitOptions, fit_predictor, parameters_to_fit
from cfst.analysis.calibration.folds import REFERENCE, choose_folds, fold_count
from cfst.analysis.calibration.learning import (
    Estimator,
    Features,
    check_estimator,
    train_predictor,
)
from cfst.analysis.calibration.least_squares import Fit, Objective
from cfst.api.data import SelectionOptions, Sources, select
from cfst.errors import CfstError
from cfst.files import write_csv
from cfst.models import load_model
from cfst.models.registry import Spec
from cfst.specimens import COLUMNS

log = logging.getLogger(__name__)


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
    **options: Unpack[SelectionOptions],
) -> FitResults:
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
        out: The folder for the results. With None, nothing is written.
        **options: The keywords of `cfst.select`, such as `where`, `db` and `curation`.

    Returns:
        The fitted `model`, and the tables `parameters`, `accuracy` and `predictions`.

    Example:
        >>> import cfst
        >>> fit = cfst.calibrate("ec4", "example", fit="confinement", db=None)
        >>> round(fit.values["confinement"], 2)
        2.31
    """
    fold_count(folds, optional=True)
    objective = Objective(residual=residual, loss=loss, loss_scale=loss_scale)
    fit_options = FitOptions(objective, bootstrap, exact, step)

    model = load_model(spec)
    free = parameters_to_fit(model, fit)
    selection = select(sources, **options)
    if out is not None:
        Path(out).mkdir(parents=True, exist_ok=True)  # a bad place is found before a long fit
    chosen_folds = choose_folds(selection, folds, seed, row_split)
    result = fit_predictor(free, selection, chosen_folds, fit_options, name)
    log_fit(result)
    if out is not None:
        _write_results(result, Path(out))
        if model.file.lower().endswith(".py"):
            log.warning(
                "fitted.toml records the values but cannot run a Python file. Use --model %s",
                model.with_parameters(**result.values).spec,
            )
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
    **options: Unpack[SelectionOptions],
) -> FitResults:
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
        **options: The keywords of `cfst.select`, such as `where`, `db` and `curation`.

    Returns:
        The same result as `cfst.calibrate`, with no parameters. Its `model` predicts a training
        test by the fit that did not see its study, and any other specimen by the fit to all tests.

    Example:
        >>> import cfst
        >>> class MeanError:
        ...     def fit(self, X, y):
        ...         self.mean = y.mean()
        ...     def predict(self, X):
        ...         return [self.mean] * len(X)
        >>> result = cfst.learn(MeanError(), ["fc"], "example", db=None)
        >>> result.summary()["held_out"]["n"]
        36
    """
    check_estimator(estimator)
    fold_count(folds, optional=False)

    inputs = Features(features, None if base is None else load_model(base))
    selection = select(sources, **options)
    if out is not None:
        Path(out).mkdir(parents=True, exist_ok=True)
    chosen_folds = choose_folds(selection, folds, seed, row_split)
    result = train_predictor(estimator, inputs, selection, chosen_folds, name)
    log_fit(result)
    if out is not None:
        _write_results(result, Path(out))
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
    if Path(out).is_dir() or not Path(out).parent.is_dir():
        raise CfstError(f"Cannot write {out}. Name a file in a folder that exists.")
    defaults: SelectionOptions = {"db": None, "standard": True}
    result = calibrate(
        "fibre",
        sources,
        fit=fibre_refit.FITTED,
        folds=folds,
        row_split=False,
        step=fibre_refit.STEP,
        seed=seed,
        **(defaults | options),
    )
    content = fibre_refit.coefficient_file(result)
    text = json.dumps(content, indent=1, allow_nan=False)
    Path(out).write_text(text + "\n", encoding="utf-8", newline="\n")
    log.info("Wrote %s.", out)
    return pd.DataFrame.from_dict(content["held_out"], orient="index").reset_index(names="group")


def _write_results(result: FitResults, folder: Path) -> None:
    texts = {"calibration.json": json.dumps(result.summary(), indent=2, allow_nan=False) + "\n"}
    if result.file:
        from cfst.reports.formula_latex import formula_latex

        intervals = {row.Index: (row.low, row.high) for row in result.parameters.itertuples()}
        warnings = result.parameters["warning"].to_dict()
        texts["fitted.toml"] = result.file.to_toml()
        texts["fitted.tex"] = formula_latex(result.file, intervals, warnings)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    write_csv(result.predictions, folder / "held_out.csv")
    log.info("Wrote %s and held_out.csv to %s.", ", ".join(texts), folder)
