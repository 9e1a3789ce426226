"""The parts that several plots share: points, axis ranges, ticks and notes.

Colours and sizes come from Matplotlib's current style, so a plot on the user's Axes looks like the
user's other plots.
"""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba

from cfst.analysis.plot_data import range_without_outliers
from cfst.analysis.statistics import describe
from cfst.reports.plot_style import BACKGROUND, FEW, MARKERS, MM_PER_LETTER, literal, tick_text
from cfst.specimens import Array

OTHER_TESTS = "Other tests"
NO_PREDICTION = "No test has a prediction"
_CLEAR = (1, 1, 1, 0)
_LARGEST = 1e150  # an axis that reaches further overflows

Range = tuple[float, float]


# The style


def colour(index: int) -> Any:
    """Return a colour of the style's cycle."""
    return to_rgb(f"C{index}")


def ink(ax: Axes) -> Any:
    """Return the colour of the text and the plain lines of these Axes."""
    return ax.xaxis.label.get_color()


def paler(full: Any, share: float = 0.2) -> Any:
    """Return a colour mixed with white, keeping a share of it."""
    return tuple(1 - share * (1 - part) for part in to_rgb(full))


def thin_line(ax: Axes, **changes: Any) -> dict[str, Any]:
    """Return the keywords of a reference line, which is thinner than the style's lines."""
    look = {"color": ink(ax), "linewidth": 0.55 * mpl.rcParams["lines.linewidth"], "linestyle": "-"}
    return look | {"marker": ""} | changes


def letters_across(ax: Axes) -> float:
    """Return about how many letters fit across the Axes."""
    width_mm = 25.4 * ax.bbox.width / ax.figure.dpi
    return width_mm / MM_PER_LETTER * 9 / mpl.rcParams["font.size"]


def letters_in_legend(ax: Axes) -> float:
    """Return about how many letters fit one line of a legend that is as wide as the figure."""
    return 0.75 * letters_across(ax) * ax.figure.bbox.width / ax.bbox.width


# The data


def split_by_focus(data: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tests in focus, and the others. Without the column, all are in focus."""
    if "in_focus" not in data:
        return data, data.iloc[:0]
    return data[data["in_focus"]], data[~data["in_focus"]]


def series_names(data: pd.DataFrame) -> list[str]:
    """Return the values of the column `name` in order, or one blank name if there is none."""
    return list(data["name"].unique()) if "name" in data else [""]


def printed_statistics(ratio: pd.Series) -> tuple[str, str, str]:
    """Return the number, the mean and the CoV of some ratios, as text."""
    found = describe(ratio)

    def printed(value: float) -> str:
        return "–" if np.isnan(value) else f"{value:.3f}" if value < 1e4 else f"{value:.3g}"

    return f"{found['n']:,}", printed(found["mean"]), printed(found["cov"])


def statistics_text(ratio: pd.Series) -> str:
    """Return text such as "n = 36, mean 1.160, CoV 0.063"."""
    n, mean, cov = printed_statistics(ratio)
    if n == "0":
        return "no test has a prediction"
    return f"n = 1, ratio {mean}" if n == "1" else f"n = {n}, mean {mean}, CoV {cov}"


def places_in_bins(values: Any, edges: Array) -> Array:
    """Number the values in each bin from 0, so that they can be stacked."""
    bins = np.digitize(values, edges)
    return pd.Series(bins).groupby(bins).cumcount().to_numpy()


# The axes


def padded(low: float, high: float, *, logarithmic: bool = False) -> Range:
    """Return a range with a small margin at each end."""
    if logarithmic:
        low, high = np.exp(padded(*np.log(np.clip([low, high], 1 / _LARGEST, _LARGEST))))
        return low, high
    low, high = np.clip([low, high], -_LARGEST, _LARGEST)
    margin = 0.05 * (high - low) if high - low > 1e-9 * abs(high) else 0.1 * abs(high) or 0.5
    return low - margin, high + margin


def ratio_range(*sets: pd.Series) -> Range:
    """Return a range that holds 0.9 to 1.1, every ratio up to 2, and most of those above 2."""
    low, high = 0.9, 1.1
    for ratio in (one.to_numpy() for one in sets if len(one)):
        low = min(low, ratio.min())
        bulk = range_without_outliers(ratio, reach=1.0)[1]
        high = max(high, bulk, ratio[ratio <= 2].max(initial=0))
    low, high = padded(low, high)
    return max(low, 0), high


def set_axis(ax: Axes, which: str, limits: Range, label: str, logarithmic: bool = False) -> None:
    """Set the range and label of the "x" or "y" axis, with ticks that are plain numbers."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    if logarithmic:
        ax.set(**{f"{which}scale": "log"})
    ax.set(**{f"{which}lim": limits, f"{which}label": label})
    room = max(axis.get_tick_space(), 2)
    is_wide = which == "x" and max(map(abs, limits)) >= 1e4
    if is_wide:
        room = max(int(0.7 * room), 2)  # these numbers are wider than Matplotlib expects
    decades = np.log10(limits[1]) - np.log10(limits[0]) if logarithmic else 0
    if decades < 0.7:
        axis.set_major_locator(
            ticker.MaxNLocator(room if is_wide else "auto", steps=[1, 2, 2.5, 5, 10])
        )
    else:
        in_decade = room / decades
        multiples = (1, 2, 5) if in_decade > 3.3 or decades < 1.2 else (1, 3)
        if in_decade < 2.1 and decades > 2:
            axis.set_major_locator(ticker.LogLocator(numticks=room + 2))
        else:
            axis.set_major_locator(ticker.LogLocator(subs=multiples, numticks=99))
    if logarithmic:
        axis.set_minor_locator(ticker.NullLocator())
    if logarithmic or 1e3 <= max(map(abs, limits)):
        axis.set_major_formatter(tick_text)


def set_count_axis(ax: Axes, highest: float, label: str) -> None:
    """Make the vertical axis count tests."""
    ax.set(ylim=(0, highest), ylabel=label)
    ax.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def set_rows(ax: Axes, names: list[str]) -> None:
    """Give the vertical axis a named row at 0, 1, 2 and so on, from the top."""
    ax.set_yticks(range(len(names)), names)
    ax.set(ylim=(len(names) - 0.5, -0.5), ylabel="")


# Text


def show_message(ax: Axes, text: str) -> None:
    """Say why there is nothing to draw, in place of the plot."""
    ax.set_axis_off()
    message = literal(text, 200, letters_across(ax))
    ax.text(0.5, 0.5, message, ha="center", va="center", transform=ax.transAxes)


def add_note(ax: Axes, text: str, corner: str = "upper left", **look: Any) -> None:
    """Write text in the "upper left" or the "lower right" corner."""
    is_upper = corner == "upper left"
    ax.annotate(
        text,
        (0, 1) if is_upper else (1, 0),
        (0.5, -0.2) if is_upper else (-0.5, 0.4),
        xycoords="axes fraction",
        textcoords="offset fontsize",
        ha="left" if is_upper else "right",
        va="top" if is_upper else "bottom",
        size=mpl.rcParams["legend.fontsize"],
        **look,
    ).set_in_layout(False)


def add_table(ax: Axes, headings: list[str], rows: list[tuple[float, Any, Any]]) -> None:
    """Write columns of numbers to the right of the Axes. A row is its y, its texts and a colour."""
    widths = np.max(
        [[len(text) for text in texts] for texts in [headings, *(r[1] for r in rows)]], 0
    )
    right_edges = np.cumsum(0.55 * widths + 0.7)  # in units of the font's size
    look: dict[str, Any] = {"textcoords": "offset fontsize", "ha": "right"}
    look |= {"size": mpl.rcParams["legend.fontsize"], "annotation_clip": False}
    for heading, edge in zip(headings, right_edges, strict=True):
        ax.annotate(heading, (1, 1), (edge, 0.3), xycoords="axes fraction", **look)
    look |= {"xycoords": ("axes fraction", "data"), "va": "center_baseline"}
    for y, texts, text_colour in rows:
        for text, edge in zip(texts, right_edges, strict=True):
            ax.annotate(text, (1, y), (edge, 0), color=text_colour, **look)


# Points


def point_size(count: int) -> float:
    """Return the area of a marker, as a share of the style's. More points get smaller markers."""
    return float(np.interp(np.log10(max(count, 1)), [1.5, 3.5], [1, 0.22]))


def is_on_axes(ax: Axes, x: Any, y: Any) -> Any:
    """Return True for each point that is within the range of both axes."""
    (left, right), (bottom, top) = sorted(ax.get_xlim()), sorted(ax.get_ylim())
    return (x >= left) & (x <= right) & (y >= bottom) & (y <= top)


def add_points(
    ax: Axes,
    x: Any,
    y: Any,
    *,
    face: Any = None,
    edge: Any = None,
    size: float = 1,
    **look: Any,
) -> None:
    """Draw the points that are within the axes. A colour of None is left out."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    shown = is_on_axes(ax, x, y)
    if not shown.any():
        return
    opacity = float(np.interp(np.log10(len(x)), [1.5, 3.5], [1, 0.7]))
    area = size * mpl.rcParams["lines.markersize"] ** 2
    look = {"marker": "o", "linewidth": 0.3 + size / 2 if edge else 0, "zorder": 2} | look
    if look["marker"] == "|":  # a marker with no face is drawn in the main colour
        look["color"] = edge
    else:
        look["color"] = to_rgba(face, opacity) if face else _CLEAR
        look["edgecolor"] = to_rgba(edge, opacity) if edge else _CLEAR
    sns.scatterplot(x=x[shown], y=y[shown], s=area, legend=False, ax=ax, **look)


def add_background(
    ax: Axes, data: pd.DataFrame, x: str, y: str, *, counted: bool = True, size: float = 1
) -> None:
    """Draw the tests that are not in focus, in grey."""
    label = f"{OTHER_TESTS} ({len(data):,})" if counted else OTHER_TESTS
    size *= 0.8 * point_size(len(data))
    add_points(ax, data[x], data[y], face=BACKGROUND, size=size, label=label, zorder=1)


def add_tests(
    ax: Axes, data: pd.DataFrame, x: str, y: str, *, counted: bool = True, size: float = 1
) -> None:
    """Draw the tests within a method's limits as filled circles, and others as open squares."""
    size *= point_size(len(data))
    paper = ax.get_facecolor() if len(data) <= FEW else None
    circles = {"face": colour(0), "edge": paper, "size": 1.15 * size, "linewidth": 0.3}
    squares = {"marker": "s", "face": paper, "edge": colour(1), "size": 0.8 * size}
    if "status" in data:
        is_within = (data["status"] == "ok").to_numpy()
        parts = [("Outside limits", data[~is_within], squares)]
        parts.append(("Within limits", data[is_within], circles | {"zorder": 2.1}))
    else:
        parts = [("Tests", data, circles)]
    for words, part, look in parts:
        label = f"{words} ({len(part):,})" if counted else words
        add_points(ax, part[x], part[y], label=label, **look)


def add_series(
    ax: Axes,
    data: pd.DataFrame,
    x: str,
    y: str,
    names: list[str],
    *,
    counted: bool = True,
    size: float = 1,
) -> None:
    """Draw the tests of several methods, each with its own marker. The first lies on top."""
    size *= point_size(len(data))
    for index, name in enumerate(names):
        part = data[data["name"] == name]
        label = literal(name, letters_in_line=letters_in_legend(ax))
        look: dict[str, Any] = {"marker": MARKERS[index % len(MARKERS)], "zorder": 2 - index / 100}
        look["label"] = f"{label} ({len(part):,})" if counted else label
        add_points(ax, part[x], part[y], edge=colour(index), size=size, **look)


def mark_outliers(
    ax: Axes, data: pd.DataFrame, x: str, y: str, *, grey: bool = False, counted: bool = True
) -> None:
    """Draw each test that is off the axes as a triangle on the edge, pointing towards the test."""
    outliers = data[~is_on_axes(ax, data[x], data[y])]
    (left, right), (bottom, top) = sorted(ax.get_xlim()), sorted(ax.get_ylim())
    sides = [outliers[y] > top, outliers[y] < bottom, outliers[x] > right]
    label = "Others off the axes" if grey else "Off the axes"
    if counted:
        # One test can be in several rows of a plot, such as its group and the total.
        keys = outliers["model"] if "model" in outliers else outliers[x]
        label += f" ({len(set(zip(outliers.index, keys, strict=True))):,})"
    look: dict[str, Any] = {"face": BACKGROUND} if grey else {"face": colour(3), "edge": ink(ax)}
    look |= {"size": 0.8, "linewidth": 0.3, "clip_on": False, "zorder": 3, "in_layout": False}
    for marker, part in outliers.groupby(np.select(sides, ["^", "v", ">"], "<")):
        places = part[x].clip(left, right), part[y].clip(bottom, top)
        add_points(ax, *places, marker=marker, label=label, **look)
        label = ""
