"""Draw any one figure of a validation, or all the figures of its report.

Importing this module does not load Matplotlib or seaborn. They load when a figure is drawn.
"""

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from cfst.analysis import design_curves, plot_data
from cfst.analysis.bootstrap import study_names
from cfst.analysis.results import Results
from cfst.analysis.statistics import TEST_TYPES
from cfst.errors import CfstError, suggest
from cfst.models import Model
from cfst.reports.document import SavedFigure
from cfst.reports.labels import listing
from cfst.reports.plot_style import FEW, width_in_mm
from cfst.specimens import QUANTITIES, Mask

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)


class FigureKind(NamedTuple):
    """What a kind of figure allows."""

    width: str  # its usual width
    has_one_panel: bool = False
    most_models: float = 1  # 0 if it shows no prediction


KINDS = {
    "scatter": FigureKind("single", has_one_panel=True, most_models=5),
    "panels": FigureKind("double", most_models=np.inf),
    "ratio": FigureKind("single", has_one_panel=True, most_models=5),
    "trends": FigureKind("double"),
    "distribution": FigureKind("double"),
    "compare": FigureKind("medium", has_one_panel=True, most_models=np.inf),
    "groups": FigureKind("medium", has_one_panel=True),
    "studies": FigureKind("double"),
    "coverage": FigureKind("double"),
    "ranges": FigureKind("double", most_models=0),
    "inputs": FigureKind("double", most_models=0),
    "column-curve": FigureKind("single", has_one_panel=True),
    "interaction": FigureKind("single", has_one_panel=True),
}
SIDE_BY_SIDE = ("compare", "panels")  # these show every predictor unless some are named

_INPUTS = ("fc", "fy", "L_over_D", "slenderness", "D_over_t", "e_over_D")
_RARE_INPUTS = ("tc", "preload_ratio", "sustained_ratio")
_OTHER_NAMES = {
    **{"L/D": "L_over_D", "D/t": "D_over_t", "e/D": "e_over_D", "eccentricity": "e_over_D"},
    **{"preload": "preload_ratio", "sustained": "sustained_ratio", "size": "H"},
}
_MOST_OWN_TESTS = 100  # a report on up to this many tests places them on a method's curves
_PROGRESS_EVERY = 25


# One figure


def check_request(
    kind: str, count: int, against: str | None, width: str | float | None, ax: "Axes | None" = None
) -> None:
    """Raise an error if a figure of `count` predictors cannot be drawn. No test is needed."""
    if kind not in KINDS:
        raise CfstError(f"There is no figure '{kind}'. {suggest(kind, KINDS)}")
    if width is not None:
        width_in_mm(width)
    if against is not None and kind != "ratio":
        raise CfstError(
            f"Only the figure 'ratio' is drawn against a quantity, not '{kind}'. Draw 'ratio', or "
            "leave the quantity out."
        )
    most = KINDS[kind].most_models
    if count > most == 1:
        raise CfstError(
            f"The figure '{kind}' shows one predictor, but {count} are named. Choose one."
        )
    if count > most > 1:
        raise CfstError(
            f"{count} predictors cannot be told apart in one '{kind}' figure. Name at most "
            f"{most}, or draw 'panels' or 'compare'."
        )
    if ax is not None:
        _check_axes(kind, width, ax)


def _check_axes(kind: str, width: str | float | None, ax: "Axes") -> None:
    from matplotlib.axes import Axes

    if not isinstance(ax, Axes):
        raise CfstError(
            f"ax must be one Matplotlib Axes, not {type(ax).__name__}. If plt.subplots gave you "
            "several, pass one of them, such as axes[0]."
        )
    if not KINDS[kind].has_one_panel:
        able = ", ".join(name for name, other in KINDS.items() if other.has_one_panel)
        raise CfstError(
            f"The figure '{kind}' has several panels, so it cannot be drawn on one Axes. Leave "
            f"out ax, or choose one of: {able}."
        )
    if width is not None:
        raise CfstError("With ax, your own figure sets the size. Leave out width.")


def draw_figure(
    results: Results,
    kind: str,
    models: str | Iterable[str] | None = None,
    *,
    against: str | None = None,
    group: str = "all",
    width: str | float | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Draw one figure. `models` are labels, and the other arguments are those of `cfst.plot`."""
    results = results.as_printed
    known = {model.label: model for model in results.run.models}
    usual = list(known) if kind in SIDE_BY_SIDE else list(known)[:1]
    labels = [models] if isinstance(models, str) else list(dict.fromkeys(models or usual))
    for label in labels:
        if label not in known:
            raise CfstError(f"'{label}' is not in this run. {suggest(str(label), known)}")
    check_request(kind, len(labels), against, width, ax)
    chosen = [known[label] for label in (labels if KINDS[kind].most_models else labels[:1])]
    if kind == "groups" and group not in TEST_TYPES:
        raise CfstError("The figure 'groups' shows every group. Leave out the group.")
    if group == "all" and (kind == "groups" or results.focus is not None) and kind != "interaction":
        group = results.test_types[0]  # the tests in focus may be beams, among other columns
    if against:
        against = _quantity_name(results, chosen, against)
    else:
        against = "fc" if kind == "ratio" else ""
    return _draw(results, kind, chosen, group, against, width, ax)


def _quantity_name(results: Results, models: list[Model], against: str) -> str:
    """Return the name or the expression that `plot_data.quantity` knows an axis by."""
    table, steps = results.run.table, models[0].steps
    if against in table:
        return against
    name = _OTHER_NAMES.get(against.strip(), against.strip())
    if f"{name}_in_file" in table:
        log.warning("'%s' is cfst's own quantity. For your column, write %s_in_file.", name, name)
    if name == "slenderness" and (len(models) > 1 or name not in steps):
        return "L_over_D"  # each method defines its own slenderness, so only L/D can be shared
    if name in QUANTITIES or name in steps:
        return name
    return plot_data.imported_column(results, name) or name


def _rows(results: Results, kind: str, group: str) -> Mask:
    """Return the tests of a group that a kind of figure can show."""
    groups, s = results.run.group_rows, results.run.specimens
    if group not in groups:
        raise CfstError(f"No test is in the group '{group}'. {suggest(group, groups)}")
    if kind == "column-curve":
        return groups[group] & ~s.eccentric & ~s.bending
    if kind == "interaction" and group == "all":
        return np.where(s.bending, ~s.beam, s.eccentric)
    if kind == "interaction":
        return groups[group] & (s.eccentric | s.bending)
    return groups[group]


def _in_focus(results: Results, rows: Mask) -> Mask:
    return rows if results.focus is None else rows & results.focus


def _tests(
    results: Results, kind: str, models: list[Model], group: str, against: str
) -> pd.DataFrame:
    """Return the table that a figure shows. The column `x` holds the quantity `against`."""
    rows = _rows(results, kind, group)
    if not _in_focus(results, rows).any():
        needed = {
            "column-curve": "axially loaded column",
            "interaction": "eccentric column or section test",
        }.get(kind, "test")
        place = "" if results.focus is None else " in focus"
        place += "" if group == "all" else f" in the group '{group}'"
        raise CfstError(
            f"There is no {needed}{place} to draw. Choose other tests or another figure."
        )
    tests = plot_data.plotted_tests(results, models, rows)
    if against:
        values = [plot_data.quantity(results.run, model, against)[rows] for model in models]
        tests["x"] = np.concatenate(values)
    return tests


def _draw(
    results: Results,
    kind: str,
    models: list[Model],
    group: str,
    against: str = "",
    width: str | float | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    from cfst.reports import canvas, captions, figure_kinds

    tests = _tests(results, kind, models, group, against)
    shows_predictions = KINDS[kind].most_models > 0
    note = figure_kinds.failures_in_short(tests) if shows_predictions else ""
    if ax is not None:
        drawn = figure_kinds.draw_on_axes(kind, results, tests, against, ax)
        canvas.add_legend(ax, note)
        figure = canvas.figure_of(ax)
    else:
        with canvas.styled_figure(width_in_mm(width or KINDS[kind].width), note=note) as figure:
            drawn = figure_kinds.draw_on_figure(kind, results, tests, against, figure)
    sentences = [captions.caption(results, kind, models, drawn, group, against)]
    caption = " ".join(sentences + captions.failures(tests) if shows_predictions else sentences)
    # The user's figure may hold other plots, so the caption of each goes on its own Axes.
    (figure if ax is None else ax).set_label(caption)
    return figure


# The figures of a report


class _Planned(NamedTuple):
    kind: str
    models: tuple[Model, ...]
    group: str
    against: str = ""

    @property
    def model(self) -> str:
        """The label of the one predictor that the figure is about, or ""."""
        is_about_one = self.kind not in SIDE_BY_SIDE and KINDS[self.kind].most_models > 0
        return self.models[0].label if is_about_one else ""

    @property
    def name(self) -> str:
        """A file name that every system and LaTeX accept."""
        pieces = (self.model[:60], self.group, self.kind, self.against)
        return "-".join(re.findall("[A-Za-z0-9_]+", " ".join(pieces)))


def report_figures(results: Results, which: str) -> list[SavedFigure]:
    """Draw and save the figures of a report: "default", "all" or "none"."""
    if which == "none":
        return []
    from cfst.reports.canvas import files_of_figures, size_in_mm

    results = results.as_printed
    planned = planned_figures(results, which)
    default_count = len(planned_figures(results, "default"))
    shows_progress = len(planned) > 2 * _PROGRESS_EVERY
    described: list[SavedFigure] = []  # each figure without its files

    def figures() -> Iterator["Figure"]:
        for number, plan in enumerate(planned, start=1):
            figure = _draw(results, plan.kind, list(plan.models), plan.group, plan.against)
            caption = f"{figure.get_label()} {_methods_left_out(results, plan)}".strip()
            # Two labels may differ only in case, or in letters that a file name leaves out.
            is_taken = plan.name.lower() in (other.name.lower() for other in described)
            name = f"{plan.name}-{number}" if is_taken else plan.name
            about: dict[str, Any] = {"kind": plan.kind, "group": plan.group, "model": plan.model}
            about |= {"against": plan.against or None, "in_paper": number <= default_count}
            described.append(SavedFigure(name, caption, {}, *size_in_mm(figure), **about))
            if shows_progress and number % _PROGRESS_EVERY == 0:
                log.info("Drew %d of %d figures.", number, len(planned))
            yield figure

    saved: list[SavedFigure] = []
    for place, files in enumerate(files_of_figures(figures())):
        saved.append(replace(described[place], files=files))
        if shows_progress and len(saved) % _PROGRESS_EVERY == 0:
            log.info("Saved %d of %d figures.", len(saved), len(planned))
    return saved


def _methods_left_out(results: Results, plan: _Planned) -> str:
    if plan.kind not in SIDE_BY_SIDE:
        return ""
    names = [one.name for one in _scoring(results, plan.group) if one not in plan.models]
    if not names:
        return ""
    verb, their = ("is", "its") if len(names) == 1 else ("are", "their")
    return f"{listing(names)} {verb} not shown, because no test is within {their} limits."


def planned_figures(results: Results, which: str) -> list[_Planned]:
    """Return the default figures, and for "all" the further ones after them."""
    plans = [*_default_figures(results), *(_all_figures(results) if which == "all" else [])]
    distinct: dict[tuple[str, ...], _Planned] = {}
    for plan in plans:
        distinct.setdefault((plan.kind, plan.group, plan.model, plan.against), plan)
    return list(distinct.values())


def _default_figures(results: Results) -> Iterator[_Planned]:
    """Yield, for each type of test, the predictors side by side and details of the first one.

    The first type of test also gets two figures of every predictor.
    """
    scored_types = [name for name in results.test_types if _scoring(results, name)]
    for test_type in scored_types:
        models, is_main = _scoring(results, test_type), test_type == scored_types[0]
        shown = tuple(one for one in models if one in results.shown_models(test_type))
        first, rows = (models[0],), results.run.group_rows[test_type]
        yield _Planned("compare", shown, test_type)
        if len(shown) > 1:
            yield _Planned("panels", shown, test_type)
        if results.focus is not None and (rows & ~results.focus).any():
            yield _Planned("ranges", first, test_type)
        for model in models if is_main else first:
            yield _Planned("scatter", (model,), test_type)
            yield _Planned("ratio", (model,), test_type, "fc")
            if model is models[0]:
                for name in _varied(results, model, test_type, _RARE_INPUTS):
                    yield _Planned("ratio", first, test_type, name)
                if len(set(results.run.specimens.group[_scored(results, model, test_type)])) > 1:
                    yield _Planned("groups", first, test_type)
                if is_main:
                    yield from _details(results, model, test_type)
        if is_main and _in_focus(results, rows).sum() > FEW:
            yield _Planned("inputs", first, test_type)
            yield _Planned("trends", (_best(results, test_type, models),), test_type)
    if len(results.focus_run.table) <= _MOST_OWN_TESTS:
        for kind in ("column-curve", "interaction"):
            suited = [model for model in results.scoring_models if _suits(results, kind, model)]
            if suited:
                yield _Planned(kind, (suited[0],), "all")


def _all_figures(results: Results) -> Iterator[_Planned]:
    """Yield each kind of figure, for each predictor and group that has data for it."""
    for group in results.run.group_rows:
        if group == "all" and "all" not in results.test_types:
            continue
        models = _scoring(results, group)
        if len(models) > 1:
            yield from (_Planned(kind, tuple(models), group) for kind in SIDE_BY_SIDE)
        if models:
            yield _Planned("ranges", (models[0],), group)
        if models and group in TEST_TYPES:
            yield _Planned("inputs", (models[0],), group)
        for model in models:
            if group in TEST_TYPES:
                yield from (_Planned(kind, (model,), group) for kind in ("groups", "trends"))
            yield _Planned("scatter", (model,), group)
            for name in ["fc", *_varied(results, model, group, (*_INPUTS, *_RARE_INPUTS))]:
                yield _Planned("ratio", (model,), group, name)
            yield from _details(results, model, group)
    for model in results.scoring_models:
        for kind in ("column-curve", "interaction"):
            if _suits(results, kind, model):
                yield _Planned(kind, (model,), "all")


def _details(results: Results, model: Model, group: str) -> Iterator[_Planned]:
    scored = results.run.group_rows[group] & results.run.scores[model.label].computed
    if _scored(results, model, group).sum() >= 3:
        yield _Planned("distribution", (model,), group)
    if len(set(study_names(results.run.table[scored]))) > 1:
        yield _Planned("studies", (model,), group)
    yield _Planned("coverage", (model,), group)


def _scored(results: Results, model: Model, group: str, kind: str = "") -> Mask:
    """Return the tests in focus, of a group, that have a prediction."""
    computed = results.run.scores[model.label].computed
    return _in_focus(results, _rows(results, kind, group)) & computed


def _scoring(results: Results, group: str) -> list[Model]:
    return [model for model in results.scoring_models if _scored(results, model, group).any()]


def _varied(results: Results, model: Model, group: str, names: Iterable[str]) -> Iterator[str]:
    """Yield the quantities that differ between the tests."""
    rows = _scored(results, model, group)
    for name in names:
        if name == "slenderness" and name not in model.steps:
            continue
        if pd.Series(plot_data.quantity(results.run, model, name)[rows]).round(9).nunique() > 1:
            yield name


def _best(results: Results, test_type: str, models: list[Model]) -> Model:
    """Return the model that ranks first, or the first model if none is ranked."""
    ranking = results.comparison.headline
    ranked = ranking[ranking["group"] == test_type].sort_values("rank")["model"].tolist()
    return next((one for one in models if [one.label] == ranked[:1]), models[0])


def _suits(results: Results, kind: str, model: Model) -> bool:
    """Return True if a report should place its tests on this kind of curve of a model.

    A curve takes about a thousand more predictions, and a user's predictor may need minutes for
    each. So only design codes, and formulas that have a code's buckling steps, are drawn unasked.
    """
    rows = _scored(results, model, "all", kind)
    is_code = model.predictor.design_code or design_curves.has_own_slenderness(model, results.run)
    if model.slow or model.columns or not is_code or not rows.any():
        return False
    if kind == "interaction":
        return model.predictor.interaction is not None
    covers_long_columns = model.predictor.covers_members or "slenderness" in model.steps
    return covers_long_columns and not results.run.specimens.short[rows].all()
