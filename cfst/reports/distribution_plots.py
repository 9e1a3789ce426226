"""Plots of distributions: boxes, histograms, bars and intervals.

Each function draws one DataFrame on the Axes `ax`, in the way that `plots` describes.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from scipy import stats

from cfst.analysis.plot_data import fit_lognormal, range_without_outliers
from cfst.analysis.statistics import describe
from cfst.models import Limit
from cfst.reports import plot_parts as parts
from cfst.reports.plot_style import BACKGROUND, DASHED, FEW, GREY, ratio_label
from cfst.specimens import Array

_BOX = "Quartiles; whiskers at 5% and 95%"


def spread(
    data: pd.DataFrame, *, ax: Axes, rows: list[str], xlabel: str = ratio_label("test/pred")
) -> None:
    """Draw the column `ratio` in rows, each with its number, mean and CoV.

    The column `row` is a position in `rows`, which are their names. A row shows a few tests as
    points, and many as a box. The tests that are not in focus are drawn under the others.
    """
    scored = data.dropna(subset="ratio")
    if scored.empty:
        parts.show_message(ax, parts.NO_PREDICTION)
        return
    tests, others = parts.split_by_focus(scored)
    parts.set_axis(ax, "x", parts.ratio_range(tests["ratio"], others["ratio"]), xlabel)
    parts.set_rows(ax, rows)
    ax.axvline(1, **parts.thin_line(ax, zorder=0.9))
    if others.empty:
        table = _add_rows(ax, tests.assign(y=tests["row"]), 0.55, grey=False)
    else:
        table = _add_rows(ax, tests.assign(y=tests["row"] - 0.17), 0.34, grey=False)
        table += _add_rows(ax, others.assign(y=others["row"] + 0.21), 0.24, grey=True)
    parts.add_table(ax, ["n", "Mean", "CoV"], table)
    ax.set(xlabel=xlabel, ylabel="")


def _add_rows(
    ax: Axes, data: pd.DataFrame, height: float, *, grey: bool
) -> list[tuple[float, Any, Any]]:
    """Draw the ratios at each `y`, and return their rows for `add_table`."""
    by_row = data.groupby("y")["ratio"]
    is_boxed = (by_row.transform("size") > FEW).to_numpy()
    if is_boxed.any():
        _add_boxes(ax, data[is_boxed], height, grey=grey)
    for _, row in data[~is_boxed].groupby("y"):
        row = row.assign(y=row["y"] + 1.1 * height * _offsets(row["ratio"], ax.get_xlim()))
        if grey:
            parts.add_background(ax, row, "ratio", "y", counted=False, size=0.4)
        else:
            parts.add_tests(ax, row, "ratio", "y", counted=False, size=0.65)

    means = by_row.mean()
    look: dict[str, Any] = {"marker": "D", "size": 0.4, "face": GREY}
    if not grey and is_boxed.any():
        look |= {"size": 0.8, "face": parts.ink(ax), "edge": ax.get_facecolor(), "linewidth": 0.4}
    elif not grey:  # a diamond would hide a test
        look = {
            "marker": "|",
            "size": 17 * height**2 + 1.7,
            "edge": parts.ink(ax),
            "linewidth": 1.3,
        }
    parts.add_points(ax, means, means.index, label="" if grey else "Mean", zorder=3, **look)
    parts.mark_outliers(ax, data, "ratio", "y", grey=grey)
    text_colour = GREY if grey else parts.ink(ax)
    return [(y, parts.printed_statistics(ratio), text_colour) for y, ratio in by_row]


def _offsets(ratio: pd.Series, limits: parts.Range) -> Array:
    """Return offsets from -0.5 to 0.5 that separate points which would hide each other."""
    place = parts.places_in_bins(ratio, np.linspace(*limits, 45))
    steps = (place + 1) // 2 * np.where(place % 2, -1, 1)
    return steps * min(0.3, 0.5 / max(np.abs(steps).max(), 1))


def _add_boxes(ax: Axes, data: pd.DataFrame, height: float, *, grey: bool) -> None:
    gaps = np.diff(np.unique(data["y"]))
    with warnings.catch_warnings():
        # seaborn 0.13 passes Matplotlib a keyword that is deprecated since Matplotlib 3.10.
        warnings.filterwarnings("ignore", "vert: bool")
        sns.boxplot(
            x=data["ratio"].to_numpy(),
            y=data["y"].to_numpy(float),
            orient="y",
            native_scale=True,
            width=height / (gaps.min() if len(gaps) else 1),  # seaborn scales it by the least gap
            whis=(5, 95),
            color=parts.paler(BACKGROUND, 0.35) if grey else parts.paler(parts.colour(0)),
            saturation=1,
            linecolor=GREY if grey else parts.ink(ax),
            linewidth=parts.thin_line(ax)["linewidth"],
            fliersize=2.5,
            flierprops={"marker": "|", "mew": 0.3, "markeredgecolor": BACKGROUND if grey else GREY},
            label=parts.OTHER_TESTS if grey else _BOX,
            legend=False,
            ax=ax,
        )


def _add_histogram(ax: Axes, values: Any, edges: Array, edge: Any, face: Any, **look: Any) -> None:
    if len(values):
        look = {"element": "step", "alpha": 1, "linewidth": 0.6} | look
        bins = edges.tolist()  # seaborn compares them with text when there are weights
        sns.histplot(x=np.asarray(values), bins=bins, color=face, edgecolor=edge, ax=ax, **look)


def _add_grey_histogram(ax: Axes, values: Any, edges: Array, **look: Any) -> None:
    look = {"label": parts.OTHER_TESTS, "zorder": 0.8} | look
    _add_histogram(ax, values, edges, BACKGROUND, parts.paler(BACKGROUND, 0.35), **look)


def ratio_histogram(data: pd.DataFrame, *, ax: Axes, xlabel: str) -> None:
    """Draw a histogram of the column `ratio`, with the fitted lognormal distribution.

    A few tests are stacked as points. The other tests are scaled to the number in focus.
    """
    tests, others = parts.split_by_focus(data.dropna(subset="ratio"))
    ratio, behind = tests["ratio"], others["ratio"]
    limits = parts.ratio_range(ratio, behind)
    bins = np.clip(2 * np.sqrt(max(len(ratio), len(behind))), 10, 30 if len(behind) else 50)
    edges = np.linspace(*limits, int(bins) + 1)
    weights = np.full(len(behind), len(ratio) / max(len(behind), 1))
    mu, sigma = fit_lognormal(ratio.to_numpy())
    grid, expected = np.linspace(max(limits[0], 1e-3), limits[1], 200), np.zeros(200)
    if sigma > 1e-9:
        expected = stats.lognorm.pdf(grid, sigma, scale=np.exp(mu)) * len(ratio) * np.diff(edges)[0]
    tallest = np.histogram(ratio, edges)[0].max()
    tallest_behind = np.histogram(behind, edges, weights=weights)[0].max()
    top = 1.05 * max(tallest + 0.3, tallest_behind, min(expected.max(), 2 * tallest))
    parts.set_axis(ax, "x", limits, xlabel)
    parts.set_count_axis(ax, top, "Number of tests")

    _add_grey_histogram(ax, behind, edges, weights=weights, label=f"{parts.OTHER_TESTS}, scaled")
    if len(ratio) <= FEW:
        places = parts.places_in_bins(ratio, edges) + 0.5
        parts.add_points(ax, ratio, places, face=parts.colour(0), label="One test")
    else:
        blue = parts.colour(0)
        _add_histogram(ax, ratio, edges, blue, blue, alpha=0.2)
    ax.axvline(1, **parts.thin_line(ax))
    if expected.any():
        label = f"Lognormal: μ = {mu:.3f}, σ = {sigma:.3f}".replace("-", "−")
        ax.plot(grid, expected, color=parts.ink(ax), label=label)
    parts.mark_outliers(ax, tests.assign(y=0), "ratio", "y")


def ratio_quantiles(data: pd.DataFrame, *, ax: Axes, ylabel: str) -> None:
    """Draw the lognormal Q-Q plot of the column `ratio`. The axes hold every test."""
    from statsmodels.graphics.gofplots import qqplot

    scored = data.dropna(subset="ratio")
    tests, others = parts.split_by_focus(scored)
    # On a logarithmic axis, lognormal ratios lie on a straight line against normal quantiles.
    for part, colour, label in (
        (others, BACKGROUND, f"{parts.OTHER_TESTS} ({len(others):,})"),
        (tests, parts.colour(0), ""),
    ):
        if len(part):
            look = {"markerfacecolor": colour, "markeredgewidth": 0, "label": label}
            size = 2 if len(part) > 200 else 3.7
            # a = 3/8 gives Blom's plotting positions.
            qqplot(part["ratio"].to_numpy(), a=3 / 8, ax=ax, markersize=size, **look)
    ends = np.asarray(ax.lines[-1].get_xdata())[[0, -1]]
    mu, sigma = fit_lognormal(tests["ratio"].to_numpy())
    if sigma > 1e-9:
        ax.plot(ends, np.exp(mu + sigma * ends), color=parts.ink(ax), zorder=1.9)
    reach = 1.1 * max(ax.dataLim.x1, 1)
    parts.set_axis(ax, "x", (-reach, reach), "Standard normal quantile")
    limits = parts.padded(scored["ratio"].min(), scored["ratio"].max(), logarithmic=True)
    parts.set_axis(ax, "y", limits, ylabel, logarithmic=True)


def input_histogram(
    data: pd.DataFrame, *, ax: Axes, x: str, xlabel: str, logarithmic: bool = False
) -> None:
    """Draw a histogram of the column `x`, for the tests in focus. The axis holds every test."""
    values = parts.split_by_focus(data)[0][x].dropna()
    logarithmic = logarithmic and values.max() > 5 * values.min() > 0
    limits = parts.padded(values.min(), values.max(), logarithmic=logarithmic)
    low, high = (values.min(), values.max()) if values.nunique() > 1 else limits
    bins = int(np.clip(2 * np.sqrt(len(values)), 9, 25))
    edges = (np.geomspace if logarithmic else np.linspace)(low, high, bins + 1)
    _add_histogram(ax, values, edges, parts.colour(0), parts.paler(parts.colour(0), 0.3))
    parts.set_axis(ax, "x", limits, xlabel, logarithmic)
    parts.set_count_axis(ax, 1.05 * np.histogram(values, edges)[0].max(), "Tests")


def limit_histogram(
    data: pd.DataFrame, *, ax: Axes, limit: Limit, xlabel: str, as_points: bool
) -> None:
    """Draw a histogram of the column `x`, split at a method's limit. `x` is in the limit's unit."""
    data = data.dropna(subset="x")
    is_outside = np.any(list(limit.passed(data["x"].to_numpy()).values()), axis=0)
    data = data.assign(status=np.where(is_outside, "outside_limits", "ok"), y=0.0)
    bounds = [bound for bound in (limit.low, limit.high) if bound is not None]
    edges = _edges_at_limits([part["x"] for part in parts.split_by_focus(data)], bounds)
    # A test that is exactly at a limit is within it, so it must fall in the bar on that side.
    nudge = np.diff(edges)[0] / 1000
    low = None if limit.low is None else limit.low + nudge
    high = None if limit.high is None else limit.high - nudge
    data["binned"] = data["x"].where(is_outside, data["x"].clip(low, high).to_numpy())
    tests, others = parts.split_by_focus(data)
    tallest = max(np.histogram(part["binned"], edges)[0].max() for part in (tests, others))
    top = 1.05 * max(tallest + 0.3, 3)
    parts.set_axis(ax, "x", (edges[0], edges[-1]), xlabel)
    parts.set_count_axis(ax, top, parts.OTHER_TESTS if as_points and len(others) else "Tests")

    _add_grey_histogram(ax, others["binned"], edges)
    if as_points:
        places = parts.places_in_bins(tests["x"], edges) + 0.5
        if len(others):  # the axis counts the other tests, so only keep the points apart
            places *= top / max(places.max(initial=0) + 1, 12)
        parts.add_tests(ax, tests.assign(y=places), "x", "y", counted=False, size=0.55)
    else:
        for status, part in tests.groupby("status"):
            label, edge, face = _status_look(str(status))
            _add_histogram(ax, part["binned"], edges, edge, face, label=label)
    for bound in bounds:
        ax.axvline(bound, label="Stated limit", **parts.thin_line(ax, linestyle=DASHED))
    parts.mark_outliers(ax, tests, "x", "y", counted=False)


def _edges_at_limits(sets: list[pd.Series], bounds: list[float]) -> Array:
    """Return about 30 bins with an edge at each limit, so that no bar crosses a limit."""
    spans = [range_without_outliers(values.to_numpy()) for values in sets if len(values)]
    low, high = parts.padded(min(np.min(spans), *bounds), max(np.max(spans), *bounds))
    step = (high - low) / 30
    if (between := bounds[-1] - bounds[0]) > step:
        step = between / round(between / step)
    first, last = np.floor((low - bounds[0]) / step), np.ceil((high - bounds[0]) / step)
    return bounds[0] + step * np.arange(first, last + 1)


def _status_look(status: str) -> tuple[str, Any, Any]:
    """Return the label, the edge colour and the face colour of the bars of a status."""
    return {
        "ok": ("Within limits", parts.colour(0), parts.colour(0)),
        "outside_limits": ("Outside limits", parts.colour(1), parts.paler(parts.colour(1), 0.25)),
        "not_applicable": ("Not applicable", GREY, "white"),
        "failed": ("Failed", "black", "black"),
    }[status]


def reason_bars(data: pd.DataFrame, *, ax: Axes, rows: list[str], xlabel: str) -> None:
    """Draw a bar for each row of `status, n, share`, under the names in `rows`.

    The columns `n_others` and `share_others`, where they are not blank, add a grey bar.
    """
    data = data.reset_index(drop=True)
    others = data.dropna(subset="share_others")
    offset, height = (0.2, 0.36) if len(others) else (0, 0.7)
    for status, part in data.groupby("status", sort=False):
        label, edge, face = _status_look(str(status))
        ax.barh(part.index - offset, 100 * part["share"], height, fc=face, ec=edge, label=label)
    table = [
        (y - offset, (f"{n:,}", f"{100 * share:.1f}"), parts.ink(ax))
        for y, n, share in data[["n", "share"]].itertuples()
    ]
    if len(others):
        look: dict[str, Any] = {"fc": parts.paler(BACKGROUND, 0.35), "ec": BACKGROUND}
        shares = 100 * others["share_others"]
        ax.barh(others.index + 0.22, shares, height, label=parts.OTHER_TESTS, **look)
        table += [
            (y + 0.22, (f"{n:,.0f}", f"{100 * share:.1f}"), GREY)
            for y, n, share in others[["n_others", "share_others"]].itertuples()
        ]
    longest = data[["share", "share_others"]].max().max()
    parts.set_axis(ax, "x", (0, min(105 * longest, 100)), xlabel)
    parts.set_rows(ax, rows)
    parts.add_table(ax, ["n", "%"], table)


def study_intervals(
    means: pd.DataFrame, tests: pd.DataFrame, *, ax: Axes, xlabel: str, rows: list[str] | None
) -> None:
    """Draw each study's mean and interval, from `plot_data.study_means` of the `tests`.

    `rows` are the names of the studies. With None, they are only numbered.
    """
    low, high = min(means["mean"].min(), 0.9) - 0.1, max(means["mean"].max(), 1.1) + 0.1
    parts.set_axis(ax, "x", parts.padded(low, high), xlabel)
    if rows is None:
        ax.set(ylim=(1.02 * len(means) + 1, -0.02 * len(means)), ylabel="Studies, in order")
        placed = means.assign(y=np.arange(len(means)) + 1)
    else:
        parts.set_rows(ax, rows)
        placed = means.assign(y=np.arange(len(means)))
        for gap in np.flatnonzero(np.diff(means.index) > 1):  # where studies are left out
            ax.axhline(gap + 0.5, color=GREY, linewidth=0.3)
    ax.axvline(1, **parts.thin_line(ax))
    in_focus, background = parts.split_by_focus(tests)
    if in_focus["ratio"].notna().any():
        label = "Mean of the present tests" if len(background) else "Overall mean"
        look = parts.thin_line(ax, linestyle=DASHED, label=label)
        ax.axvline(describe(in_focus["ratio"])["mean"], **look)

    own, others = parts.split_by_focus(placed)
    stands_out = len(background) > 0 and len(own) <= FEW
    own_face = parts.colour(0) if len(background) else parts.ink(ax)
    for part, line, face, label, is_bold in (
        (others, {"color": BACKGROUND}, GREY, "Other studies", False),
        (
            own,
            {"color": parts.colour(0), "label": "95% interval"},
            own_face,
            "Study mean",
            stands_out,
        ),
    ):
        known = part.dropna(subset="mean_low")
        if len(known):
            width = 0.8 if rows or is_bold else 0.4
            ax.hlines(
                known["y"], known["mean_low"], known["mean_high"], lw=width, zorder=1.9, **line
            )
        size = 1.1 if is_bold else 0.55 if rows else 0.17
        parts.add_points(ax, part["mean"], part["y"], face=face, size=size, label=label)
