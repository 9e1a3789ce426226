"""Plots of points and lines. Each function draws one DataFrame on the Axes `ax`.

A table of tests may also have these columns:

- `name`: what a reader calls the method. Several names are drawn as several series.
- `status`: "ok" for a test within the method's limits.
- `in_focus`: False for a test that is drawn in grey, behind the others.

The functions label what they draw, and leave the legend to `canvas`.
"""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from cfst.analysis.design_curves import FIRST_ORDER, SECTION_TEST, WITH_DEFLECTION
from cfst.analysis.plot_data import range_without_outliers, trend_line
from cfst.reports import plot_parts as parts
from cfst.reports.plot_style import (
    DASHED,
    DASHES,
    DOTTED,
    FEW,
    GREY,
    MARKERS,
    literal,
    ratio_label,
    symbol,
)

_MARKS_ON_A_LINE = 9
_MOMENTS = {
    FIRST_ORDER: "First-order moment",
    WITH_DEFLECTION: "With measured deflection",
    SECTION_TEST: "Reported total moment",
}


def scatter(
    data: pd.DataFrame,
    *,
    ax: Axes,
    xlabel: str = f"Predicted load, {symbol('N_{pred}')} (kN)",
    ylabel: str = f"Test load, {symbol('N_{test}')} (kN)",
    ratio_form: str = "test/pred",
    loads: pd.DataFrame | None = None,
    has_legend_inside: bool = False,
) -> None:
    """Draw the column `test` against `prediction`, with the statistics of the column `ratio`.

    Give `loads`, the table of a whole figure, to draw one of its small panels. All panels then get
    the same axes, smaller points and less text. With `has_legend_inside`, the notes leave room
    for a legend.
    """
    names, is_small = parts.series_names(data), loads is not None
    scored = data.dropna(subset="ratio")
    every_load = (scored if loads is None else loads.dropna(subset="ratio"))[["test", "prediction"]]
    if every_load.empty:
        parts.show_message(ax, parts.NO_PREDICTION)
        return
    low, high = every_load.min(axis=None), every_load.max(axis=None)
    logarithmic = high > 10 * low
    if logarithmic:
        limits = parts.padded(low, high, logarithmic=True)
    else:
        limits = (0.85 * low if low > 0.35 * high else 0, 1.08 * high)
    parts.set_axis(ax, "x", limits, xlabel, logarithmic)
    parts.set_axis(ax, "y", limits, ylabel, logarithmic)

    tests, others = parts.split_by_focus(scored)
    size = 1 if not is_small else 0.7 if len(tests) <= FEW else 0.45
    counted = not is_small and len(names) == 1
    parts.add_background(ax, others, "prediction", "test", counted=counted, size=size)
    if len(names) == 1:
        parts.add_tests(ax, tests, "prediction", "test", counted=counted, size=size)
    else:
        parts.add_series(ax, tests, "prediction", "test", names)
    bands = {0.1: DASHED} if is_small else {0.1: DASHED, 0.3: DOTTED}
    _add_equality(ax, bands, ratio_form, on_top=len(tests) > FEW)
    parts.mark_outliers(ax, scored, "prediction", "test")

    form = "" if ratio_form == "test/pred" else "Prediction / test\n"
    if is_small:
        _, mean, cov = parts.printed_statistics(tests["ratio"])
        parts.add_note(ax, f"{form}mean {mean}\nCoV {cov}", "lower right")
        return
    if len(names) == 1:
        name = literal(names[0], letters_in_line=0.8 * parts.letters_across(ax))
        values = parts.statistics_text(tests["ratio"])
        values = values.replace(", ", "\n") if has_legend_inside else values
        parts.add_note(ax, f"{name}\n{form}{values}".strip())
    if not has_legend_inside:
        parts.add_note(ax, "overpredicted", "lower right", color=GREY)


def _add_equality(ax: Axes, bands: dict[float, Any], ratio_form: str, *, on_top: bool) -> None:
    """Draw the lines on which the ratio is 1, and 1 plus or minus each band."""
    ends, look = np.array(ax.get_xlim()), parts.thin_line(ax, zorder=2.5 if on_top else 1.5)
    ax.plot(ends, ends, label="Test = prediction", **look)
    for band, dashes in bands.items():
        dashed = look | {"linestyle": dashes, "linewidth": 0.75 * look["linewidth"]}
        for value in (1 + band, 1 - band):
            slope = value if ratio_form == "test/pred" else 1 / value
            ax.plot(ends, slope * ends, label=f"±{band:.0%}", **dashed)


def ratio(
    data: pd.DataFrame,
    *,
    ax: Axes,
    x: str = "x",
    xlabel: str = "",
    ylabel: str = ratio_label("test/pred"),
    logarithmic: bool = False,
    limits: pd.DataFrame | None = None,
    is_small: bool = False,
) -> None:
    """Draw the column `ratio` against the column `x`, with the trend of each series.

    Args:
        data: The tests.
        ax: The Axes to draw on.
        x: The column for the horizontal axis.
        xlabel: The label of that axis.
        ylabel: The label of the axis of ratios.
        logarithmic: Use a logarithmic horizontal axis, if the values differ by a factor of five.
        limits: The method's limits on that axis: `value`, and whether it `varies` between tests.
        is_small: This is one of several panels that share a legend and a range of ratios.
    """
    names, scored = parts.series_names(data), data.dropna(subset="ratio")
    shown = scored.dropna(subset=x)
    if shown.empty:
        reason = "No test has both a prediction and a value for this axis"
        parts.show_message(ax, parts.NO_PREDICTION if scored.empty else reason)
        return
    tests, others = parts.split_by_focus(shown)
    limits = pd.DataFrame({"value": [], "varies": []}) if limits is None else limits
    logarithmic = logarithmic and shown[x].max() > 5 * shown[x].min() > 0
    x_range = _range_with_limits([tests[x], others[x]], limits["value"], logarithmic)
    parts.set_axis(ax, "x", x_range, xlabel or literal(x), logarithmic)
    ratios = [part["ratio"] for part in parts.split_by_focus(scored if is_small else shown)]
    parts.set_axis(ax, "y", parts.ratio_range(*ratios), ylabel)

    size, counted = 0.55 if is_small else 1, not is_small
    ax.axhline(1, **parts.thin_line(ax, zorder=1.5))
    parts.add_background(ax, others, x, "ratio", counted=counted and len(names) == 1, size=size)
    if len(names) == 1:
        parts.add_tests(ax, tests, x, "ratio", counted=counted, size=size)
        _add_trend(ax, others, x, label="Trend of the others", color=GREY, zorder=1.4)
        trends = [(tests, {"label": "Trend", "color": parts.ink(ax)})]
    else:
        parts.add_series(ax, tests, x, "ratio", names, counted=counted, size=size)
        trends = [
            (tests[tests["name"] == name], _series_line(index, f"Trend: {name}", ax))
            for index, name in enumerate(names)
        ]
    for part, look in trends:
        if len(part) > FEW or others.empty:  # beside a background, a few tests show no trend
            _add_trend(ax, part, x, **look)
    for value, varies in limits[limits["value"].between(*x_range)].to_numpy().tolist():
        label, dashes = ("Limit (median)", DASHES[-1]) if varies else ("Stated limit", DASHED)
        ax.axvline(value, label=label, **parts.thin_line(ax, linestyle=dashes, zorder=2.5))
    parts.mark_outliers(ax, others, x, "ratio", grey=True, counted=counted)
    parts.mark_outliers(ax, tests, x, "ratio", counted=counted)


def _series_line(index: int, name: str, ax: Axes) -> dict[str, Any]:
    label = literal(name, letters_in_line=parts.letters_in_legend(ax))
    return {"label": label, "color": parts.colour(index), "linestyle": DASHES[index % len(DASHES)]}


def _range_with_limits(sets: list[pd.Series], limits: pd.Series, logarithmic: bool) -> parts.Range:
    """Return a range that holds most of each set of values, and any limit that is near them."""
    scale, unscale = (np.log, np.exp) if logarithmic else (np.asarray, np.asarray)
    ends = [range_without_outliers(scale(values.to_numpy())) for values in sets if len(values)]
    low, high = np.min(ends), np.max(ends)
    marks = scale(limits.to_numpy(float))
    near = marks[np.abs(marks - (low + high) / 2) <= 1.5 * (high - low)]
    return tuple(unscale(parts.padded(min([low, *near]), max([high, *near]))))


def _add_trend(ax: Axes, data: pd.DataFrame, x: str, **look: Any) -> None:
    shown = data[data[x].between(*ax.get_xlim())]
    logarithmic = ax.get_xscale() == "log"
    line = trend_line(shown[x].to_numpy(), shown["ratio"].to_numpy(), logarithmic=logarithmic)
    if not len(line[0]):
        return
    look = {"linewidth": mpl.rcParams["lines.linewidth"], "zorder": 2.6, "marker": ""} | look
    if len(data) > FEW:  # a wider line with a pale border stays visible over many points
        look["linewidth"] *= 1.4
        border: dict[str, Any] = look | {
            "color": ax.get_facecolor(),
            "linewidth": 1.8 * look["linewidth"],
        }
        border.update(label="", linestyle="-")
        ax.plot(*line, **border)
    ax.plot(*line, **look)


def two_inputs(
    data: pd.DataFrame, *, ax: Axes, x: str, y: str, labels: list[str], logarithmic: list[bool]
) -> None:
    """Draw one input of the tests against another. The axes hold every test."""
    for which, name, label, is_log in zip("xy", (x, y), labels, logarithmic, strict=True):
        low, high = data[name].min(), data[name].max()
        is_log = is_log and high > 5 * low > 0
        parts.set_axis(ax, which, parts.padded(low, high, logarithmic=is_log), label, is_log)
    tests, others = parts.split_by_focus(data)
    parts.add_background(ax, others, x, y, size=0.7)
    parts.add_points(
        ax,
        tests[x],
        tests[y],
        face=parts.colour(0),
        edge=parts.ink(ax) if len(tests) <= FEW else None,
        size=1.2 * parts.point_size(len(tests)),
        linewidth=0.4,
        label=f"{'Present tests' if len(others) else 'Tests'} ({len(tests):,})",
    )


def column_curve(data: pd.DataFrame, curve: pd.DataFrame, *, ax: Axes, name: str) -> None:
    """Draw tests on a method's buckling curve, from `design_curves.column_curve`."""
    if data.empty:
        parts.show_message(ax, parts.NO_PREDICTION)
        return
    tests, others = parts.split_by_focus(data)
    highest = parts.ratio_range(tests["relative_load"], others["relative_load"])[1]
    xlabel = r"Relative slenderness, $\bar{\lambda}$"
    parts.set_axis(ax, "x", (0, curve["slenderness"].max()), xlabel)
    parts.set_axis(ax, "y", (0, max(1.04 * highest, 1.2)), "Test load / section capacity")
    parts.add_background(ax, others, "slenderness", "relative_load")
    parts.add_tests(ax, tests, "slenderness", "relative_load")
    look: dict[str, Any] = {"color": parts.ink(ax), "zorder": 2.5 if len(tests) > FEW else 1.5}
    label = literal(name, letters_in_line=parts.letters_in_legend(ax))
    ax.plot("slenderness", "median", data=curve, label=label, **look)
    if (curve["high"] - curve["low"]).max() > 0.005:
        band: dict[str, Any] = {"color": parts.colour(2), "alpha": 0.25, "lw": 0, "zorder": 0.9}
        band["label"] = "Range over the sections"
        ax.fill_between("slenderness", "low", "high", data=curve, **band)
    if curve["euler"].notna().any():
        euler = parts.thin_line(ax, linestyle=DASHED, label="Elastic buckling") | look
        ax.plot("slenderness", "euler", data=curve, **euler)
    parts.mark_outliers(ax, others, "slenderness", "relative_load", grey=True)
    parts.mark_outliers(ax, tests, "slenderness", "relative_load")


def interaction(data: pd.DataFrame, curves: pd.DataFrame, *, ax: Axes, name: str) -> None:
    """Draw tests on the N-M curves of their sections, from `design_curves.interaction_curves`."""
    if data.empty:
        parts.show_message(ax, parts.NO_PREDICTION)
        return
    x, y = "relative_moment", "relative_load"
    tests, others = parts.split_by_focus(data)
    for which, column, label in (
        ("x", x, f"Moment / bending capacity, {symbol('M/M_{0}')}"),
        ("y", y, f"Load / axial capacity, {symbol('N/N_{0}')}"),
    ):
        highest = max(parts.ratio_range(tests[column], others[column])[1], curves[column].max())
        parts.set_axis(ax, which, (0, 1.05 * highest), label)
    parts.add_background(ax, others, x, y)
    for index, (kind, words) in enumerate(_MOMENTS.items()):
        part = tests[tests["moment"] == kind]
        parts.add_points(
            ax,
            part[x],
            part[y],
            face=None if kind == FIRST_ORDER else parts.colour(index),
            edge=parts.colour(index),
            size=parts.point_size(len(tests)),
            marker=MARKERS[index],
            label=f"{words} ({len(part):,})",
        )
    look = parts.thin_line(ax, zorder=2.5 if len(tests) > FEW else 1.5)
    look["alpha"] = 1 if curves["curve"].nunique() <= 6 else 0.45
    look["label"] = literal(name, letters_in_line=parts.letters_in_legend(ax))
    for _, curve in curves.groupby("curve"):
        ax.plot(curve[x], curve[y], **look)
    parts.mark_outliers(ax, others, x, y, grey=True)
    parts.mark_outliers(ax, tests, x, y)


def sweep(data: pd.DataFrame, *, ax: Axes, x: str, y: str) -> None:
    """Draw a line of `y` against `x` for each `model`, which breaks where there is no value.

    Markers are open outside a method's limits. `data.attrs["names"]` may give the models' names.
    """
    names = data.attrs.get("names", {})
    for index, (label, rows) in enumerate(data.groupby("model", sort=False)):
        computed = rows.dropna(subset=y)
        name = names.get(label, label) + (" (no result)" if computed.empty else "")
        look = _series_line(index, name, ax)
        look["marker"] = MARKERS[index % len(MARKERS)]
        look |= {"markersize": 0.8 * mpl.rcParams["lines.markersize"], "markeredgewidth": 0.7}
        line = rows if pd.api.types.is_numeric_dtype(rows[x]) else rows.iloc[:0]
        ax.plot(line[x].to_numpy(float), line[y], markevery=[], **look)
        step = max(len(computed) // _MARKS_ON_A_LINE, 1)
        marked = computed.iloc[index % step :: step]
        for status, face in (("ok", look["color"]), ("outside_limits", ax.get_facecolor())):
            part = marked[marked["status"] == status]
            marks: dict[str, Any] = {"linestyle": "", "label": "", "markerfacecolor": face}
            ax.plot(part[x], part[y], **(look | marks))
    if (data["status"] == "outside_limits").any():
        ax.plot([], [], "o", color=GREY, fillstyle="none", label="Outside its limits")
    ax.set_ylim(0, 1.05 * data[y].max() if data[y].notna().any() else 1)


def reliability_index(data: pd.DataFrame, *, ax: Axes, target_beta: float | None = None) -> None:
    """Draw `beta` against `variable_share`, from 0 to 1, with a line for each `name`."""
    names = parts.series_names(data)
    for index, name in enumerate(names):
        part = data[data["name"] == name] if name else data
        look = _series_line(index, name, ax) | {"marker": MARKERS[index % len(MARKERS)]}
        sns.lineplot(
            part, x="variable_share", y="beta", estimator=None, legend=False, ax=ax, **look
        )
    if target_beta is not None:
        label = f"Target, β = {target_beta:g}"
        ax.axhline(target_beta, label=label, **parts.thin_line(ax, linestyle=DASHED))
    ax.set(
        xlim=(-0.03, 1.03),
        xlabel=f"Share of live load, {symbol('Q_{k}/(G_{k} + Q_{k})')}",
        ylabel=r"Reliability index, $\beta$",
    )


def unit_check(data: pd.DataFrame, *, ax: Axes, words: str, factor: float) -> None:
    """Draw `test` against Eurocode 4's `prediction`, and mark the tests that are `far` off."""
    loads = data[["test", "prediction"]]
    limits = parts.padded(
        loads.min(axis=None) / factor, loads.max(axis=None) * factor, logarithmic=True
    )
    parts.set_axis(ax, "x", limits, f"Eurocode 4 {words}", logarithmic=True)
    parts.set_axis(ax, "y", limits, f"Test {words}", logarithmic=True)
    ends = np.array(limits)
    ax.plot(ends, ends, label="Test = Eurocode 4", **parts.thin_line(ax))
    for slope in (factor, 1 / factor):
        dotted = parts.thin_line(ax, color=GREY, linestyle=DOTTED)
        ax.plot(ends, slope * ends, label="Half, and twice", **dotted)
    # Points that would coincide on a screen are drawn once, to keep the file small.
    pixels = np.rint(250 * np.log(loads) / np.log(limits[1] / limits[0]))
    distinct = data[~pixels.assign(far=data["far"]).duplicated()]
    for is_far, label, index, marker in ((False, "Near", 0, "o"), (True, "Far off", 3, "D")):
        part = distinct[distinct["far"] == is_far]
        look: dict[str, Any] = {"face": parts.colour(index), "size": parts.point_size(len(data))}
        parts.add_points(ax, part["prediction"], part["test"], label=label, marker=marker, **look)
    parts.add_note(ax, f"{data['far'].sum():,} of {len(data):,} far off", "lower right")
    parts.add_note(ax, f"Median test / Eurocode 4: {data['ratio'].median():,.4g}")
