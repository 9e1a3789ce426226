"""Place tests on a method's buckling curve, and on its curves of axial load against moment.

The curves come from running the method itself, so they follow its parameters and changed clauses.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cfst.analysis.scoring import Run
from cfst.errors import CfstError
from cfst.models import Model, Scores, load_models
from cfst.specimens import Array, Specimens

# The steps of a method that defines a relative slenderness: the capacity of the section, the load
# under the square root, and the elastic critical load.
_BUCKLING_STEPS = (
    ("N_pl_Rd", "N_pl_Rk", "N_cr"),  # Eurocode 4
    ("P_no", "P_no", "P_e"),  # AISC 360
    ("C_p", "C_p", "C_e"),  # CSA S16
)
_STUB_LENGTH = 2  # in widths; no method reduces the capacity of so short a column for buckling
_PURE_BENDING = 1e6  # an eccentricity, in depths, at which the axial load no longer counts
MOST_SECTIONS = 24  # curves are computed for this many sections, to keep slow methods quick
FIRST_ORDER, WITH_DEFLECTION, SECTION_TEST = "first order", "with deflection", "section test"


def has_own_slenderness(model: Model, run: Run) -> bool:
    """Return True if a method defines a relative slenderness. Otherwise Eurocode 4's is used."""
    return _buckling_steps(run.scores[model.label]) is not None


def _buckling_steps(scores: Scores) -> tuple[str, str, str] | None:
    return next((steps for steps in _BUCKLING_STEPS if set(steps) <= set(scores.values)), None)


def _check_computes(model: Model) -> None:
    if model.columns:
        raise CfstError(
            f"{model.name} reads its loads from a file, so it has no curve. "
            "Choose a method such as ec4."
        )


def _buckling(model: Model, s: Specimens) -> pd.DataFrame:
    """Return `slenderness`, and the loads `section`, `predicted` and `critical` in N.

    `critical` is blank if the method defines no relative slenderness.
    """
    scores = model.score(s)
    if steps := _buckling_steps(scores):
        section, plastic, critical = (scores.values[name] for name in steps)
        slenderness = np.sqrt(plastic / critical)
    else:
        section = model.score(s.replace(L=np.minimum(s.L, _STUB_LENGTH * s.least_side))).N
        critical = np.full(len(s), np.nan)
        slenderness = load_models("ec4")[0].score(s).values.get("slenderness", critical)
    loads = {"section": section, "predicted": scores.N, "critical": critical}
    return pd.DataFrame({"slenderness": slenderness, **loads}, dtype=float)


def _spread_evenly(values: Array) -> NDArray[np.intp]:
    """Return the positions of the distinct values, or of `MOST_SECTIONS` at evenly spaced ranks."""
    distinct = np.unique(values.round(6), return_index=True)[1]
    count = min(len(distinct), MOST_SECTIONS)
    return distinct[((np.arange(count) + 0.5) * len(distinct) / count).astype(int)]


def column_curve(run: Run, model: Model, tests: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return axial tests and the buckling curve, both as shares of the section's capacity.

    Args:
        run: The scored tests.
        model: The method whose curve is wanted.
        tests: The axial columns, from `plot_data.plotted_tests`.

    Returns:
        The tests that have a prediction, with `slenderness` and `relative_load`. Then the curve:
        `slenderness`, the `low`, `median` and `high` value over the sections in focus, and `euler`.
    """
    _check_computes(model)
    tests = tests.dropna(subset="ratio")
    loads = _buckling(model, run.specimens[tests.index.to_numpy()]).set_axis(tests.index)
    points = tests.assign(
        slenderness=loads["slenderness"], relative_load=1000 * tests["test"] / loads["section"]
    ).dropna(subset=["slenderness", "relative_load"])
    own = points[points["in_focus"]] if points["in_focus"].any() else points
    if own.empty:
        return points, pd.DataFrame(columns=["slenderness", "low", "median", "high", "euler"])

    s = run.specimens[own.index.to_numpy()]
    chosen = _spread_evenly(s.xi)
    grid = np.linspace(0.02, max(2.0, 1.1 * points["slenderness"].max()), 67)
    copies = s[np.repeat(chosen, len(grid))]
    # The relative slenderness is proportional to the length, or very nearly so.
    stretch = np.outer(1 / own["slenderness"].to_numpy()[chosen], grid).ravel()
    swept = _buckling(model, copies.replace(L=copies.L * stretch))
    shares: list[Array] = []
    euler: list[Array] = []
    for _, one in swept.groupby(np.repeat(chosen, len(grid))):
        for found, load in ((shares, "predicted"), (euler, "critical")):
            share = one[load] / one["section"]
            found.append(np.interp(grid, one["slenderness"].ffill().fillna(0), share))
    by_section = pd.DataFrame(shares)
    curve = {
        "slenderness": grid,
        "low": by_section.min(),
        "median": by_section.median(),
        "high": by_section.max(),
        "euler": pd.DataFrame(euler).median(),
    }
    return points, pd.DataFrame(curve)


def _section_load(model: Model, s: Specimens, e: Array | float) -> Array:
    """Return the load in N that each section carries at an eccentricity in mm."""
    return model.score_section(s.replace(e_top=e, e_bottom=e)).N


def interaction_curves(
    run: Run, model: Model, tests: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return tests and the N-M curves of their sections, as shares of each section's capacities.

    The load is divided by the method's capacity of the section under axial load alone, and the
    moment by its capacity under bending alone.

    Args:
        run: The scored tests.
        model: The method whose curves are wanted.
        tests: The eccentric columns and bending tests, from `plot_data.plotted_tests`.

    Returns:
        The tests that the method covers, with `relative_load`, `relative_moment` and the kind of
        `moment`. Then the curves of the sections in focus: `curve, relative_load, relative_moment`.
    """
    _check_computes(model)
    if model.predictor.interaction is None:
        able = ", ".join(one.label for one in load_models("all") if one.predictor.interaction)
        raise CfstError(f"{model.name} has no N-M curve of the section. Choose one of: {able}.")
    tests = tests.dropna(subset="ratio")
    s, table = run.specimens[tests.index.to_numpy()], run.table.iloc[tests.index]
    N, M, kind = _actions(s, table)
    s = s.replace(L=np.where(s.bending, s.as_section().L, s.L))
    far = _PURE_BENDING * s.H
    N_0, M_0 = _section_load(model, s, 0), _section_load(model, s, far) * far
    points = tests.assign(relative_load=N / N_0, relative_moment=M / M_0, moment=kind)
    known = np.isfinite(N_0 + M_0)
    in_focus = known & tests["in_focus"].to_numpy()
    own = np.flatnonzero(in_focus if in_focus.any() else known)

    # The eccentricities go from axial load to pure bending, at equal angles on the figure.
    slopes = np.tan(np.linspace(0, np.pi / 2, 61))
    chosen = own[_spread_evenly((M_0 / N_0 / s.H)[own])]
    rows = np.repeat(chosen, len(slopes))
    e = np.minimum(np.tile(slopes, len(chosen)) * M_0[rows] / N_0[rows], far[rows])
    load = _section_load(model, s[rows], e)
    curves = {
        "curve": rows,
        "relative_load": load / N_0[rows],
        "relative_moment": load * e / M_0[rows],
    }
    return points[known], pd.DataFrame(curves)


def _actions(s: Specimens, table: pd.DataFrame) -> tuple[Array, Array, Array]:
    """Return each test's load in N, its largest known moment in N mm, and that moment's kind."""
    N = 1e3 * table["N_test_kN"].fillna(0).to_numpy(float)
    deflection = table["deflection_mm"].abs().to_numpy(float)
    at_mid_height = np.abs(s.e_top + s.e_bottom) / 2 + deflection
    reported = 1e6 * table["M_test_kNm"].to_numpy(float)
    M = np.where(s.bending, reported, N * np.fmax(s.e, at_mid_height))
    kind = np.where(np.isnan(deflection), FIRST_ORDER, WITH_DEFLECTION)
    return N, M, np.where(s.bending, SECTION_TEST, kind)
