"""Make the coefficients of `fibre-calibrated`, with their interval, their range and their folds."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cfst.analysis.audit.studies import study_key
from cfst.analysis.bootstrap import study_names
from cfst.analysis.calibration.fit_results import FitResults
from cfst.analysis.statistics import describe, groups
from cfst.errors import CfstError
from cfst.models import load_model
from cfst.models.methods.fibre.coefficients import interval_factors
from cfst.specimens import Array, Specimens, resolve

# The parameters to fit, with any bounds that are narrower than the predictor's own.
FITTED = {
    "core_round": None,
    "core_flat": None,
    "size_round": None,
    "size_flat": None,
    "hoop": None,
    "fade_e": None,
    "buckling": (None, 10.0),
    "hardening": None,
    "bow": (1 / 10_000, 1 / 300),
}
STEP = 0.005  # for finite differences; far larger than the solver's tolerance
_RANGED = ("fc", "fy", "least_side", "D_over_t", "L_over_D", "e_over_D")
_LEAST_TESTS = 20  # for a 5 % quantile


def _capacities(s: Specimens, parameters: dict[str, float]) -> Array:
    return load_model("fibre").with_parameters(**parameters).score(s).N


def _interval(s: Specimens, ratio: Array) -> dict[str, list[float]]:
    """Return the 5 % and 95 % points of the ratio, for stubs and for long columns."""
    interval = {}
    for name, rows in (("short", s.short), ("long", ~s.short)):
        if rows.sum() < _LEAST_TESTS:
            raise CfstError(
                f"A fit has {rows.sum()} {name} columns, and its interval needs {_LEAST_TESTS}. "
                "Give more tests, or fit the parameters alone with `cfst calibrate fibre`."
            )
        interval[name] = np.nanquantile(ratio[rows], [0.05, 0.95]).tolist()
    return interval


def _folds(result: FitResults, s: Specimens) -> Iterator[dict[str, Any]]:
    tests = result.predictions
    tested, studies = 1000 * tests["N_test_kN"].to_numpy(), study_names(tests)
    for number, parameters in result.fold_parameters.to_dict("index").items():
        seen = (tests["fold"] != number).to_numpy()
        yield {
            "parameters": parameters,
            "interval": _interval(s[seen], tested[seen] / _capacities(s[seen], parameters)),
            "held_out_studies": sorted(set(studies[~seen])),
        }


def coefficient_file(result: FitResults) -> dict[str, Any]:
    """Return all that `fibre-calibrated` reads, and its held-out accuracy, rounded for a file."""
    if "M_test_kNm" in result.predictions:
        raise CfstError("These are bending tests, and the fit needs columns. Give other tests.")
    if result.split != "study":
        raise CfstError("The tests name fewer than two studies. Add a study column.")
    convention, tests = result.settings["convention"], result.tests
    coefficients = _rounded(_coefficients(result, convention))
    figures = accuracy(tests.assign(**held_out(tests, coefficients, convention)))
    return {"held_out": _rounded(figures), **coefficients}


def _coefficients(result: FitResults, convention: str) -> dict[str, Any]:
    s, summary = resolve(result.tests, convention), result.summary()
    return {
        "parameters": {
            name: {key: row[key] for key in ("value", "low", "high")}
            for name, row in summary["parameters"].items()
        },
        "interval": _interval(s, result.predictions["ratio_in_sample"].to_numpy()),
        "ranges": {
            name: [np.floor(100 * getattr(s, name).min()) / 100, np.ceil(getattr(s, name).max())]
            for name in _RANGED
        },
        "fitted_on": list(result.model.predictor.fitted_on),
        **{key: summary[key] for key in ("in_sample", "warnings", "settings")},
        "folds": list(_folds(result, s)),
        "fitted_tests": ["".join(text.split()) for text in result.model.predictor.fitted_tests],
    }


def held_out(table: pd.DataFrame, coefficients: dict[str, Any], convention: str) -> pd.DataFrame:
    """Return `group, fold, ratio, inside` for each test, by a fit that did not see its study.

    A study that is in no fold was in no fit. It takes the full one, as fold 0.
    """
    s, studies = resolve(table, convention), [*map(study_key, study_names(table))]
    values = {name: fitted["value"] for name, fitted in coefficients["parameters"].items()}
    fits = [{"parameters": values, "interval": coefficients["interval"]}, *coefficients["folds"]]
    fold = np.zeros(len(s), dtype=int)
    for number, fit in enumerate(fits[1:], 1):
        fold[np.isin(studies, [*map(study_key, fit["held_out_studies"])])] = number
    ratio, inside = 1000 * table["N_test_kN"].to_numpy(), np.zeros(len(s), dtype=bool)
    for number in np.unique(fold):
        rows, fit = fold == number, fits[number]
        ratio[rows] /= _capacities(s[rows], fit["parameters"])
        low, high = interval_factors(s[rows], fit["interval"])
        inside[rows] = (low <= ratio[rows]) & (ratio[rows] <= high)
    columns = {"group": s.group, "fold": fold, "ratio": ratio, "inside": inside}
    return pd.DataFrame(columns, index=table.index)


def accuracy(tests: pd.DataFrame) -> dict[str, dict[str, float]]:
    """Return for each group of `held_out` n, mean, CoV and the share inside the interval."""
    figures = {}
    for group, rows in groups(tests):
        described = describe(tests.loc[rows, "ratio"])
        figures[group] = {key: described[key] for key in ("n", "mean", "cov")}
        figures[group]["coverage"] = float(tests.loc[rows, "inside"].mean())
    return figures


def _rounded(value: Any) -> Any:
    """Round to five digits, which is more than the tests determine. NaN becomes None."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    if isinstance(value, float):
        return None if pd.isna(value) else float(f"{value:.5g}")
    return value
