"""For each kind of figure, prepare its data, arrange its Axes, and call the plots.

`tests` is always a table from `plot_data.plotted_tests`. A one-panel kind draws on the Axes that it
is given. The other kinds divide a figure into Axes, and set its height.
"""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from cfst.analysis import design_curves, plot_data
from cfst.analysis.coverage import coverage_of
from cfst.analysis.results import Results
from cfst.analysis.scoring import failure_note, run
from cfst.analysis.statistics import type_of_group
from cfst.models import Limit, Model
from cfst.reports import captions, distribution_plots, plot_parts, plots
from cfst.reports.canvas import NotebookFigure, figure_bytes, set_height, styled_figure, width_of
from cfst.reports.labels import VARIABLES, Variable
from cfst.reports.plot_style import (
    FEW,
    MM_PER_LETTER,
    axis_label,
    literal,
    ratio_label,
    width_in_mm,
    with_symbols,
)
from cfst.specimens import DEFAULT_CONVENTION, QUANTITIES
from cfst.units import converted, restated

_MAIN_INPUTS = ("fc", "fy", "H", "D_over_t", "L_over_D", "e_over_D")
_MOST_REASONS = 14
_MOST_NAMED_STUDIES = 45  # as many names as fit a page
_STUDIES_AT_EACH_END = 10
_FAR_OFF = 2  # few correct tests differ from Eurocode 4 by more than this factor


def _model(results: Results, tests: pd.DataFrame) -> Model:
    """Return the first model of the tests."""
    return next(one for one in results.run.models if one.label == tests["model"].iloc[0])


def _length_mm(ax: Axes, which: str = "x") -> float:
    return 25.4 * (ax.bbox.width if which == "x" else ax.bbox.height) / ax.figure.dpi


def _ratio_label(results: Results, tests: pd.DataFrame, length_mm: float | None = None) -> str:
    """Label an axis of ratios. Give its length to name the method, if there is only one."""
    if length_mm is None or tests["name"].nunique() > 1:
        return ratio_label(results.ratio_form, bending=captions.is_bending(tests))
    label = ratio_label(results.ratio_form, tests["name"].iloc[0])
    return literal(label, 110, length_mm / MM_PER_LETTER)


def _grid(
    figure: Figure | SubFigure, count: int, most_across: int, *, sharey: bool = False
) -> list[Axes]:
    """Return `count` Axes, in rows that are as equal as possible."""
    rows = _rows_for(count, most_across)
    axes = figure.subplots(rows, math.ceil(count / rows), squeeze=False, sharey=sharey).ravel()
    for spare in axes[count:]:
        spare.remove()
    return list(axes[:count])


def _rows_for(count: int, most_across: int) -> int:
    return math.ceil(count / max(most_across, 1))


def height_for_rows(ax: Axes, row_mm: float) -> float:
    """Return the height in mm that Axes with named rows need, with their labels."""
    names = [label.get_text() for label in ax.get_yticklabels()]
    lines = max((name.count("\n") + 1 for name in names), default=1)
    return len(names) * max(row_mm, 3.4 * lines + 0.6) + 13 + 4 * ax.get_xlabel().count("\n")


def draw_on_axes(
    kind: str, results: Results, tests: pd.DataFrame, against: str, ax: Axes
) -> pd.DataFrame:
    """Draw a kind that has one panel, and return the tests that its caption should describe."""
    if kind == "column-curve":
        return column_curve(results, tests, ax)
    if kind == "interaction":
        return interaction(results, tests, ax)
    if kind == "ratio":
        ratio(results, tests, ax, against)
    else:
        {"scatter": scatter, "compare": compare, "groups": groups}[kind](results, tests, ax)
    return tests


def draw_on_figure(
    kind: str, results: Results, tests: pd.DataFrame, against: str, figure: Figure
) -> pd.DataFrame:
    """Draw any kind on an empty figure, and return what `draw_on_axes` does."""
    with_panels = {
        "panels": panels,
        "trends": trends,
        "distribution": distribution,
        "studies": studies,
        "coverage": coverage,
        "ranges": ranges,
        "inputs": inputs,
    }
    if kind in with_panels:
        with_panels[kind](results, tests, figure)
        return tests
    ax, width = figure.subplots(), width_of(figure)
    set_height(figure, (0.72 if kind in ("scatter", "interaction") else 0.58) * width + 12)
    drawn = draw_on_axes(kind, results, tests, against, ax)
    if not ax.axison:  # it holds only a message
        set_height(figure, 15)
    elif kind == "scatter":
        ax.set_box_aspect(1)
    elif kind in ("compare", "groups"):
        set_height(figure, height_for_rows(ax, 7 if tests["in_focus"].all() else 8.6) + 3)
    return drawn


# Kinds with one panel


def _in_shown_units(
    results: Results, tests: pd.DataFrame, length_mm: float
) -> tuple[pd.DataFrame, str, str]:
    """Return the tests with their loads in the report's units, and the labels of both axes."""
    bending = captions.is_bending(tests)
    noun, letter, unit = ("moment", "M", "kNm") if bending else ("load", "N", "kN")
    loads = {name: converted(tests[name], unit, results.units) for name in ("test", "prediction")}
    xlabel, ylabel = (
        axis_label(Variable(f"{words} {noun}", letter + index, unit), results.units, length_mm)
        for words, index in (("predicted", "_{pred}"), ("test", "_{test}"))
    )
    return tests.assign(**loads), xlabel, ylabel


def scatter(results: Results, tests: pd.DataFrame, ax: Axes) -> None:
    """Draw test against prediction."""
    tests, xlabel, ylabel = _in_shown_units(results, tests, _length_mm(ax))
    plots.scatter(
        tests,
        ax=ax,
        xlabel=xlabel,
        ylabel=ylabel,
        ratio_form=results.ratio_form,
        has_legend_inside=not isinstance(ax.figure, NotebookFigure),
    )


def ratio(
    results: Results, tests: pd.DataFrame, ax: Axes, against: str, *, is_small: bool = False
) -> None:
    """Draw the ratio against the column `x`, which holds the quantity `against`."""
    model, limits = _model(results, tests), None
    variable = captions.variable(results, model, against)
    if tests["model"].nunique() == 1:
        rows = tests.index[tests["in_focus"] & tests["ratio"].notna()]
        limits = plot_data.limits_on_axis(results.run, model, against, rows)
        limits["value"] = converted(limits["value"], variable.unit, results.units)
    plots.ratio(
        tests.assign(x=converted(tests["x"], variable.unit, results.units)),
        ax=ax,
        xlabel=axis_label(variable, results.units, _length_mm(ax)),
        ylabel=_ratio_label(results, tests, _length_mm(ax, "y")),
        logarithmic=variable.logarithmic,
        limits=limits,
        is_small=is_small,
    )


def compare(results: Results, tests: pd.DataFrame, ax: Axes) -> None:
    """Draw the ratios in a row for each method."""
    row, names = pd.factorize(tests["name"])
    letters = max(0.35 * plot_parts.letters_across(ax), 15)
    rows = [literal(name, letters_in_line=letters) for name in names]
    label = _ratio_label(results, tests)
    distribution_plots.spread(tests.assign(row=row), ax=ax, rows=rows, xlabel=label)


def groups(results: Results, tests: pd.DataFrame, ax: Axes) -> None:
    """Draw the ratios in a row for all tests, and then for each group that is in focus."""
    test_type, scored = type_of_group(tests["group"].iloc[0]), tests.dropna(subset="ratio")
    by_group = {test_type: scored}
    for name, rows in results.run.group_rows.items():
        part = scored[rows[scored.index]]
        if name != "all" and type_of_group(name) == test_type and part["in_focus"].any():
            by_group[name] = part
    if [len(part) for part in by_group.values()] == [len(scored)] * 2:
        del by_group[test_type]  # it would repeat the only group
    data = pd.concat([part.assign(row=row) for row, part in enumerate(by_group.values())])
    distribution_plots.spread(data, ax=ax, rows=list(by_group), xlabel=_ratio_label(results, tests))


def column_curve(results: Results, tests: pd.DataFrame, ax: Axes) -> pd.DataFrame:
    """Draw axial tests on the method's buckling curve. Return them, with `x` blank if not drawn."""
    model = _model(results, tests)
    points, curve = design_curves.column_curve(results.run, model, tests)
    plots.column_curve(points, curve, ax=ax, name=model.name)
    return tests.assign(x=points["slenderness"])


def interaction(results: Results, tests: pd.DataFrame, ax: Axes) -> pd.DataFrame:
    """Draw tests on the method's N-M curves. Return them, with `x` blank if not drawn."""
    model = _model(results, tests)
    points, curves = design_curves.interaction_curves(results.run, model, tests)
    plots.interaction(points, curves, ax=ax, name=model.name)
    return tests.assign(x=points["relative_moment"], moment=points["moment"])


# Kinds with several panels


def panels(results: Results, tests: pd.DataFrame, figure: Figure) -> None:
    """Draw test against prediction in a small panel for each method."""
    names, width = tests["name"].unique(), width_of(figure)
    most_across = max(int((width - 12) / 35), 1)
    rows = _rows_for(len(names), most_across)
    across = math.ceil(len(names) / rows)
    side = min((width - 20) / across - 3, 56)
    titles = [literal(name, letters_in_line=side / MM_PER_LETTER) for name in names]
    title_lines = max(title.count("\n") for title in titles) + 1
    set_height(figure, rows * (side + 9 + 4 * title_lines) + 6)
    figure.set_layout_engine("compressed", h_pad=0.06)
    tests, xlabel, ylabel = _in_shown_units(results, tests, side + 8)
    axes = _grid(figure, len(names), most_across, sharey=True)
    for place, (ax, name, title) in enumerate(zip(axes, names, titles, strict=True)):
        ax.set(title=title, box_aspect=1)
        plots.scatter(
            tests[tests["name"] == name],
            ax=ax,
            xlabel=xlabel if place + across >= len(names) else "",
            ylabel=ylabel if place % across == 0 else "",
            ratio_form=results.ratio_form,
            loads=tests,
        )


def distribution(results: Results, tests: pd.DataFrame, figure: Figure) -> None:
    """Draw the histogram and the Q-Q plot of the ratio."""
    if tests["ratio"][tests["in_focus"]].isna().all():
        _only_a_message(figure)
        return
    across = 2 if width_of(figure) > 110 else 1
    set_height(figure, 58 * _rows_for(2, across))
    left, right = _grid(figure, 2, across)
    distribution_plots.ratio_histogram(tests, ax=left, xlabel=_ratio_label(results, tests))
    distribution_plots.ratio_quantiles(tests, ax=right, ylabel=_ratio_label(results, tests, 48))


def _only_a_message(figure: Figure) -> None:
    set_height(figure, 15)
    plot_parts.show_message(figure.subplots(), plot_parts.NO_PREDICTION)


def studies(results: Results, tests: pd.DataFrame, figure: Figure) -> None:
    """Draw each study's mean. Of many studies, those at the ends and in focus are named."""
    if tests["ratio"].isna().all():
        _only_a_message(figure)
        return
    means, width = plot_data.study_means(tests), width_of(figure)
    is_named, is_beside = np.ones(len(means), dtype=bool), False
    if len(means) <= _MOST_NAMED_STUDIES:
        ax, extra_height = figure.subplots(), 0
    else:
        is_named[_STUDIES_AT_EACH_END:-_STUDIES_AT_EACH_END] = False
        title = f"The {_STUDIES_AT_EACH_END} lowest and highest"
        if 0 < means["in_focus"].sum() <= _STUDIES_AT_EACH_END:
            is_named |= means["in_focus"].to_numpy()
            title += ",\nand the present tests"
        is_beside = width > 160
        if is_beside:
            every, ax = figure.subplots(1, 2)
        else:
            every, ax = figure.subplots(2, height_ratios=[55, 3.8 * is_named.sum()])
        extra_height = 8 if is_beside else 78
        every.set_title(f"All {means['study'].nunique():,} studies")
        ax.set_title(title)
    label = "Mean of " + re.sub(
        "^Test", "test", ratio_label(results.ratio_form, tests["name"].iloc[0])
    )
    label = literal(label, 120, (0.3 if is_beside else 0.5) * width / MM_PER_LETTER)
    if not is_named.all():
        distribution_plots.study_intervals(means, tests, ax=every, xlabel=label, rows=None)
    longest = int(np.clip(width / 3.2, 14, 30 if is_beside else 45))
    rows = [f"{literal(row.study, longest)} ({row.n})" for row in means[is_named].itertuples()]
    distribution_plots.study_intervals(means[is_named], tests, ax=ax, xlabel=label, rows=rows)
    set_height(figure, height_for_rows(ax, 3.8) + 4 + extra_height)


def coverage(results: Results, tests: pd.DataFrame, figure: Figure) -> None:
    """Draw a histogram for each stated limit, above the share of the tests under each reason."""
    model, width = _model(results, tests), width_of(figure)
    scored = tests.dropna(subset="ratio")
    limited = []
    for limit in model.predictor.limits:
        data = scored.assign(x=plot_data.limited_values(results.run, model, limit)[scored.index])
        # A bending test is predicted as a section, whatever its span.
        is_irrelevant = captions.is_bending(tests) and limit.quantity in ("L", "L_over_D")
        if data["x"][data["in_focus"]].fillna(0).any() and not is_irrelevant:
            limited.append((limit, data))

    counts, rows, xlabel = _reasons(results, tests, width)
    lines = max(row.count("\n") for row in rows) + 1
    row_mm = 7 if counts["share_others"].notna().any() else 4.2
    bars_mm = len(rows) * max(row_mm, 3.6 * lines + 0.6) + 17 + 4 * xlabel.count("\n")
    most_across = max(int(width / 42), 1)
    histograms_mm = 41 * _rows_for(len(limited), most_across)
    set_height(figure, histograms_mm + bars_mm)
    below: Figure | SubFigure = figure
    if limited:
        above, below = figure.subfigures(
            2, squeeze=False, height_ratios=[histograms_mm, bars_mm]
        ).flat
        axes = _grid(above, len(limited), most_across)
        for ax, (limit, data) in zip(axes, limited, strict=True):
            _limit_histogram(results, model, limit, data, ax)
    distribution_plots.reason_bars(counts, ax=below.subplots(), rows=rows, xlabel=xlabel)


def _limit_histogram(
    results: Results, model: Model, limit: Limit, data: pd.DataFrame, ax: Axes
) -> None:
    variable = Variable(limit.label or limit.quantity, "", limit.unit)
    if limit.quantity in QUANTITIES and limit.quantity not in model.steps:
        variable = captions.variable(results, model, limit.quantity)
    factor = converted(1.0, variable.unit, results.units)
    low, high = (bound and bound * factor for bound in (limit.low, limit.high))
    distribution_plots.limit_histogram(
        data.assign(x=factor * data["x"]),
        ax=ax,
        limit=replace(limit, low=low, high=high),
        xlabel=axis_label(variable, results.units, 1.25 * _length_mm(ax)),
        as_points=data["in_focus"].sum() <= FEW,
    )


def _reasons(
    results: Results, tests: pd.DataFrame, width: float
) -> tuple[pd.DataFrame, list[str], str]:
    """Return the table, the names of the rows and the label for `reason_bars`."""
    own, others = plot_parts.split_by_focus(tests)
    counts, theirs = coverage_of(own), coverage_of(others)
    label = "Share of the tests (%)" if len(others) else f"Share of the {len(own):,} tests (%)"
    if len(counts) > _MOST_REASONS:
        label += f"\n{len(counts) - _MOST_REASONS} rarer reasons are not shown"
    shown = counts.head(_MOST_REASONS).merge(
        theirs, how="left", on=["status", "reason"], suffixes=("", "_others")
    )
    letters = 0.42 * width / MM_PER_LETTER
    rows = [with_symbols(restated(reason, results.units), letters) for reason in shown["reason"]]
    return shown.astype({"share_others": float}), rows, label


def _with_inputs(results: Results, tests: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Add a column for each input, in the report's units."""
    model, columns = _model(results, tests), {}
    for name in names:
        values = plot_data.quantity(results.run, model, name)[tests.index]
        columns[name] = converted(values, VARIABLES[name].unit, results.units)
    return tests.assign(**columns)


def _varied_inputs(results: Results, tests: pd.DataFrame) -> list[str]:
    """Return the main inputs that differ between the tests in focus, and always fc."""
    own = _with_inputs(results, tests[tests["in_focus"]], _MAIN_INPUTS)
    names = [name for name in _MAIN_INPUTS if own[name].round(9).nunique() > 1 or name == "fc"]
    return [name for name in names if name != "L_over_D" or not captions.is_bending(tests)]


def ranges(results: Results, tests: pd.DataFrame, figure: Figure) -> None:
    """Draw where the tests lie among the main inputs."""
    tests = _with_inputs(results, tests, [*_MAIN_INPUTS, "t"])
    pairs = [("fc", "fy"), ("H", "D_over_t")]
    if not captions.is_bending(tests):
        last = ("H", "e_over_D" if tests["e_over_D"].any() else "t")
        pairs = [("fc", "fy"), ("L_over_D", "D_over_t"), last]
    across = len(pairs) if width_of(figure) > 120 else 1
    set_height(figure, 58 * _rows_for(len(pairs), across))
    for ax, (x, y) in zip(_grid(figure, len(pairs), across), pairs, strict=True):
        labels = [axis_label(VARIABLES[x], results.units, 1.1 * _length_mm(ax))]
        labels.append(axis_label(VARIABLES[y], results.units, 50))
        logarithmic = [VARIABLES[x].logarithmic, VARIABLES[y].logarithmic]
        plots.two_inputs(tests, ax=ax, x=x, y=y, labels=labels, logarithmic=logarithmic)


def _input_grid(figure: Figure, count: int, row_mm: float, *, sharey: bool = False) -> list[Axes]:
    most_across = min(int(width_of(figure) / 44), 3)
    set_height(figure, row_mm * _rows_for(count, most_across))
    return _grid(figure, count, most_across, sharey=sharey)


def inputs(results: Results, tests: pd.DataFrame, figure: Figure) -> None:
    """Draw a histogram of each main input."""
    names = _varied_inputs(results, tests)
    tests = _with_inputs(results, tests, names)
    for ax, name in zip(_input_grid(figure, len(names), 42), names, strict=True):
        label = axis_label(VARIABLES[name], results.units, 1.2 * _length_mm(ax))
        is_log = VARIABLES[name].logarithmic
        distribution_plots.input_histogram(tests, ax=ax, x=name, xlabel=label, logarithmic=is_log)


def trends(results: Results, tests: pd.DataFrame, figure: Figure) -> None:
    """Draw the ratio against each main input."""
    names, model = _varied_inputs(results, tests), _model(results, tests)
    for ax, name in zip(_input_grid(figure, len(names), 52, sharey=True), names, strict=True):
        x = plot_data.quantity(results.run, model, name)[tests.index]
        ratio(results, tests.assign(x=x), ax, name, is_small=True)
        _keep_outer_ylabel(ax)


def _keep_outer_ylabel(ax: Axes) -> None:
    place = ax.get_subplotspec()
    if place and not place.is_first_col():
        ax.set_ylabel("")


# Figures of other tables than a validation's


def failures_in_short(tests: pd.DataFrame) -> str:
    """Return a line for each method with failed predictions, to print in a figure."""
    if not {"status", "reason"} <= set(tests):
        return ""
    lines = []
    named = tests if "name" in tests else tests.assign(name="")
    for name, part in named.groupby("name", sort=False):
        for which, side in zip(
            ("", " of other tests"), plot_parts.split_by_focus(part), strict=True
        ):
            if failure_note(side):
                causes = side["reason"][side["status"] == "failed"].value_counts(sort=False)
                count = f"{causes.sum():,} prediction{'s' if causes.sum() > 1 else ''}{which}"
                cause = ("mostly " if len(causes) > 1 else "") + str(causes.idxmax())
                lines.append(f"{name}: {count} failed ({cause})".removeprefix(": "))
    return "\n".join(lines)


def held_out_figure(data: pd.DataFrame, *, bending: bool = False, units: str = "si") -> Figure:
    """Return the figure of `test` against held-out `prediction`, both in kN or kNm.

    The table may also have the columns `name`, `status` and `reason`.
    """
    noun, letter, unit = ("moment", "M", "kNm") if bending else ("load", "N", "kN")
    loads = {name: converted(data[name], unit, units) for name in ("test", "prediction")}
    with styled_figure(90, 76, failures_in_short(data)) as figure:
        plots.scatter(
            data.assign(ratio=data["test"] / data["prediction"], **loads),
            ax=figure.subplots(subplot_kw={"box_aspect": 1}),
            xlabel=axis_label(Variable("Held-out prediction", letter + "_{pred}", unit), units),
            ylabel=axis_label(Variable(f"test {noun}", letter + "_{test}", unit), units),
        )
    return figure


def before_and_after_figure(
    data: pd.DataFrame, variables: Mapping[str, Variable], *, units: str = "si"
) -> Figure:
    """Return a panel of `ratio` against each input, with a series for each `name`.

    `variables` has the columns that hold the inputs, in SI units, and what each is called. The
    first name in the table is drawn on top.
    """
    with styled_figure(190, note=failures_in_short(data)) as figure:
        axes = _input_grid(figure, len(variables), 52, sharey=True)
        for ax, (column, variable) in zip(axes, variables.items(), strict=True):
            plots.ratio(
                data.assign(x=converted(data[column], variable.unit, units)),
                ax=ax,
                xlabel=axis_label(variable, units, _length_mm(ax)),
                ylabel="Test / prediction",
                logarithmic=variable.logarithmic,
                is_small=True,
            )
            _keep_outer_ylabel(ax)
    return figure


def reliability_figure(
    data: pd.DataFrame, target_beta: float | None = None, *, note: str = ""
) -> Figure:
    """Return the figure of `beta` against `variable_share`, with a line for each `name`."""
    with styled_figure(90 if len(plot_parts.series_names(data)) <= 4 else 140, 65, note) as figure:
        plots.reliability_index(data, ax=figure.subplots(), target_beta=target_beta)
    return figure


def sweep_figure(table: pd.DataFrame, x: str, y: str, width: str | float) -> Figure:
    """Return the figure of a sweep or of interaction curves, with a line for each model."""
    with styled_figure(width_in_mm(width), 74) as figure:
        ax = figure.subplots()
        plots.sweep(table, ax=ax, x=x, y=y)
        ax.set(xlabel=_column_label(x), ylabel=_column_label(y))
        if x == "M_kNm":
            ax.set_xlim(left=0)
    return figure


def _column_label(column: str) -> str:
    """Return the label of a native column. For fy_MPa it is f with the subscript y, in MPa."""
    match = re.fullmatch(r"([A-Za-z])_?([a-z]*)_(mm2?|MPa|kNm?)", column)
    if not match:
        return column.replace("_", " ")
    letter, subscript, unit = match.groups()
    symbol = rf"${letter}_\mathrm{{{subscript}}}$" if subscript else f"${letter}$"
    return f"{symbol} ({unit.replace('2', '²')})"


def preview_svg(table: pd.DataFrame, convention: str = DEFAULT_CONVENTION) -> str:
    """Return an `<svg>` element of test against Eurocode 4, in which a wrong unit is easy to see.

    Columns and bending tests each get a panel. The figure holds no text from the table.
    """
    parts = {}
    if len(table):
        predictions = run(table, "ec4", convention).predictions.dropna(subset="ratio")
        is_column = predictions["group"].map(type_of_group) == "all"
        for words, rows, test, prediction in (
            ("load (kN)", is_column, "N_test_kN", "N_pred_kN"),
            ("moment (kNm)", ~is_column, "M_test_kNm", "M_pred_kNm"),
        ):
            if rows.any():
                part = predictions.loc[rows, [test, prediction, "ratio"]]
                part = part.set_axis(["test", "prediction", "ratio"], axis=1)
                parts[words] = part.assign(far=~part["ratio"].between(1 / _FAR_OFF, _FAR_OFF))
    with styled_figure(90, 70 * len(parts) or 15) as figure:
        axes = _grid(figure, len(parts) or 1, 1)
        if not parts:
            plot_parts.show_message(axes[0], "Eurocode 4 covers none of these tests")
        for ax, (words, part) in zip(axes, parts.items(), strict=False):
            plots.unit_check(part, ax=ax, words=words, factor=_FAR_OFF)
    text = figure_bytes(figure, "svg").decode()
    return text[text.index("<svg") :]
