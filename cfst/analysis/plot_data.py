"""Compute the tables and lines that the figures show."""

import json
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cfst.analysis.bootstrap import study_names
from cfst.analysis.residuals import study_statistics
from cfst.analysis.results import Results
from cfst.analysis.scoring import Run
from cfst.errors import CfstError, suggest
from cfst.expressions import Expression
from cfst.models import Limit, Model
from cfst.specimens import PROVENANCE_COLUMNS, QUANTITIES, Array, Mask, measured

_FEWEST_FOR_TREND = 5
_FEWEST_FOR_LOWESS = 60


def plotted_tests(results: Results, models: Sequence[Model], rows: Mask) -> pd.DataFrame:
    """Return one row for each model and each of the chosen tests, with or without a prediction.

    The index is the test's position in `results.run.table`. `test` and `prediction` are in kN, or
    in kNm for a bending test. `name` is what a reader calls the model.
    """
    run, tables = results.run, []
    scale = np.where(run.specimens.bending, 1e6, 1e3)
    in_focus = np.ones(len(rows), dtype=bool) if results.focus is None else results.focus
    uses_of_name = Counter(model.name for model in models)
    shared = {"group": run.specimens.group, "study": study_names(run.table), "in_focus": in_focus}
    for model in models:
        scores = run.scores[model.label]
        name = model.name if uses_of_name[model.name] == 1 else f"{model.name} [{model.label}]"
        in_sample = run.is_in_sample(model, rows & in_focus)
        columns = {
            "model": model.label,
            "name": f"{name} (in-sample)" if in_sample else name,
            "in_sample": in_sample,
            "status": scores.status,
            "reason": scores.reason,
            "test": measured(run.table) / scale,
            "prediction": scores.resistance / scale,
            "ratio": run.ratio(model),
        }
        tables.append(pd.DataFrame(columns | shared)[rows])
    return pd.concat(tables)


# Quantities for an axis


def quantity_names(run: Run, model: Model) -> list[str]:
    """Return the numeric quantities, intermediate values and columns that `quantity` accepts."""
    inputs = [name for name in QUANTITIES if getattr(run.specimens, name).dtype.kind == "f"]
    values = run.scores[model.label].values
    steps = [name for name in values if values[name].dtype.kind == "f"]
    columns = [
        str(name)
        for name in run.table.columns.difference(["id", *PROVENANCE_COLUMNS], sort=False)
        if _numbers(run.table[name]).notna().any()
    ]
    return list(dict.fromkeys([*inputs, *steps, *columns]))


def quantity(run: Run, model: Model, text: str) -> Array:
    """Return each test's value of a quantity, an intermediate value, a column or an expression.

    If several have one name, the first in that order is meant. An intermediate value is in the
    unit that its step declares. A value that is blank, infinite or not a number becomes NaN.
    """
    s, steps = run.specimens, run.scores[model.label].values

    def lookup(name: str) -> Array:
        if name in ("e", "e_over_D"):  # the eccentricity of a section test is M/N
            e = np.where(s.bending, s.M_over_N, s.e)
            return e if name == "e" else e / s.H
        if name in QUANTITIES:
            return getattr(s, name)
        if name in steps:
            return model.steps[name].shown(steps[name]) if name in model.steps else steps[name]
        if name in run.table:
            return _numbers(run.table[name]).to_numpy()
        return np.full(len(s), np.nan)  # a step of a model that predicts no test

    # Looking through every column takes time, and most axes are inputs.
    is_input = text in QUANTITIES and getattr(s, text).dtype.kind == "f"
    names = [text] if is_input else quantity_names(run, model)
    names += [name for name in model.steps if name not in steps]
    if text in names:
        values = lookup(text)
    elif text in QUANTITIES or text in steps or text in run.table:
        raise CfstError(f"'{text}' holds no numbers. Choose a numeric quantity or column.")
    else:
        try:
            values = Expression(text, [*names, *QUANTITIES]).numbers(lookup)
        except CfstError as error:
            hint = suggest(text, names)
            is_like_a_header = hint.endswith("?") and not re.search(r"[-+*/^`]", text)
            if text.isidentifier() or is_like_a_header:
                raise CfstError(
                    f"There is no quantity or column '{text}' for {model.name}. {hint}"
                ) from error
            raise CfstError(
                f"{error} In an expression, put a column's name in backticks if it has spaces."
            ) from error
    values = np.broadcast_to(np.asarray(values, dtype=float), len(s))
    return np.where(np.isfinite(values), values, np.nan)


def imported_column(results: Results, header: str) -> str | None:
    """Return the native column that a header of the user's file was read into, if there is one."""
    from cfst.ingest.columns.headers import match_header

    meaning = match_header(header)
    if meaning is None or meaning.field not in results.run.table:
        return None
    rows = (json.loads(cells or "{}") for cells in results.selection.cells.values())
    return meaning.field if any(header in row for row in rows) else None


def _numbers(cells: pd.Series) -> pd.Series:
    """Return the numbers in a column, and NaN for its other cells."""
    if pd.api.types.is_datetime64_any_dtype(cells):
        return pd.Series(np.nan, index=cells.index)
    numbers = pd.to_numeric(cells, errors="coerce").astype(float)
    if numbers.isna().all() and cells.dtype.kind == "O":  # it may hold percentages, such as 1.5%
        digits = cells.astype("str").str.extract(r"^\s*(-?\d+(?:[.,]\d+)?)\s*%\s*$")[0]
        return pd.to_numeric(digits.astype("str").str.replace(",", "."), errors="coerce")
    return numbers


def limited_values(run: Run, model: Model, limit: Limit) -> Array:
    """Return the values that a stated limit is checked against."""
    steps = run.scores[model.label].values
    if limit.quantity in steps:
        return np.asarray(steps[limit.quantity], dtype=float)
    if limit.quantity in QUANTITIES:
        return np.asarray(getattr(run.specimens, limit.quantity), dtype=float)
    return np.full(len(run.table), np.nan)


def limits_on_axis(run: Run, model: Model, name: str, rows: pd.Index) -> pd.DataFrame:
    """Return where a model's limits fall on the axis of a quantity: `value, varies`.

    This includes limits that are stated in other terms, such as a cube strength on the axis of the
    cylinder strength. If a limit differs between the tests in `rows`, `value` is its median.
    """
    on_axis, found = quantity(run, model, name)[rows], []
    for limit in model.predictor.limits:
        is_proportional = {
            "D_over_t": limit.quantity.endswith("wall"),
            "fc": limit.quantity in ("fcu", "fprism"),
            "L_over_D": limit.quantity == "slenderness",
        }.get(name)
        for bound in filter(None, (limit.low, limit.high)):
            if (limit.quantity, name) == ("t_over_D", "D_over_t"):
                places = np.full(len(rows), 1 / bound)
            elif limit.quantity == name or is_proportional:
                with np.errstate(all="ignore"):
                    places = bound * on_axis / limited_values(run, model, limit)[rows]
            else:
                continue
            places = places[np.isfinite(places)]
            if len(places):
                found.append((np.median(places), np.ptp(places) > 0.005 * abs(places[0])))
    return pd.DataFrame(found, columns=["value", "varies"])


# Ranges, trends and distributions


def range_without_outliers(values: Array, reach: float = 1.5) -> tuple[float, float]:
    """Return the lowest and highest value that is not far outside the middle 90 % of the values.

    Far means more than `reach` times the width of that middle part.
    """
    low = np.quantile(values, 0.05, method="higher")
    high = np.quantile(values, 0.95, method="lower")
    if high > low and len(values) >= 8:
        margin = reach * (high - low)
        values = values[(values >= low - margin) & (values <= high + margin)]
    return float(values.min()), float(values.max())


def trend_line(x: Array, ratio: Array, *, logarithmic: bool = False) -> tuple[Array, Array]:
    """Return the points of a trend of the ratio against x. There are none for very few tests.

    The trend is fitted to ln(ratio): by LOWESS, or as a straight line if the tests are few.
    """
    from statsmodels.nonparametric.smoothers_lowess import lowess

    along, y = np.log(x) if logarithmic else x, np.log(ratio)
    distinct, repeats = np.unique(along, return_counts=True)
    if len(x) < _FEWEST_FOR_TREND or len(distinct) < 2:
        return np.array([]), np.array([])
    if len(x) < _FEWEST_FOR_LOWESS or len(distinct) < 12 or repeats.max() > 0.9 * len(x):
        grid = np.linspace(distinct[0], distinct[-1], 40)
        fitted = np.polynomial.Polynomial.fit(along, y, 1)(grid)
    else:
        # The window must be wider than any set of equal values, such as the axial tests at e = 0.
        share = max(0.6, (1 + repeats.max() / len(x)) / 2)
        grid = np.linspace(np.quantile(along, 0.01), np.quantile(along, 0.99), 40)
        # Leave out the gaps between the tests, where LOWESS would only extrapolate.
        grid = grid[np.abs(grid[:, None] - distinct).min(axis=1) <= grid[1] - grid[0]]
        fitted = lowess(y, along, frac=share, it=0, xvals=grid)
    return np.exp(grid) if logarithmic else grid, np.exp(fitted)


def fit_lognormal(ratio: Array) -> tuple[float, float]:
    """Return the mean and the standard deviation of ln(ratio)."""
    logarithms = np.log(ratio)
    return float(logarithms.mean()), float(logarithms.std(ddof=1)) if len(ratio) > 1 else 0.0


def study_means(tests: pd.DataFrame) -> pd.DataFrame:
    """Return `study, n, mean, mean_low, mean_high, in_focus`, from the lowest mean to the highest.

    A study that is partly in focus has two rows.
    """
    scored = tests.dropna(subset="ratio")
    parts = [
        study_statistics(part["ratio"].to_numpy(), part["study"].to_numpy()).assign(
            in_focus=in_focus
        )
        for in_focus, part in scored.groupby("in_focus")
    ]
    return pd.concat(parts).sort_values("mean", kind="stable", ignore_index=True)
