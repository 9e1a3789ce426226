"""Draw one figure."""

from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from cfst.api.data import SelectionOptions, Sources
from cfst.api.validating import validate
from cfst.errors import CfstError
from cfst.models import load_models
from cfst.models.registry import Specs
from cfst.reports.figures import SIDE_BY_SIDE, check_request, draw_figure
from cfst.reports.plot_style import figure_format

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot(
    kind: str,
    sources: Sources = None,
    models: Specs = None,
    *,
    against: str | None = None,
    group: str = "all",
    width: str | float | None = None,
    out: str | Path | None = None,
    focus: str | Path | None = None,
    units: str = "si",
    ratio: str = "test/pred",
    ax: "Axes | None" = None,
    **options: Unpack[SelectionOptions],
) -> "Figure":
    """Score predictors on tests, and draw one figure.

    Args:
        kind: "scatter", "ratio", "compare", "groups", "column-curve" or "interaction", which have
            one panel; or "panels", "trends", "distribution", "studies", "coverage", "ranges" or
            "inputs". `cfst plot --help` describes each.
        sources: The tests, as for `validate`.
        models: The predictors, as for `validate`. The default is "ec4", but "compare" and "panels"
            take the default set.
        against: For the kind "ratio", the horizontal axis: a quantity such as "fy" or "D/t", an
            intermediate value, a numeric column of your file, or an expression such as "fy / fc"
            in mm and MPa. The default is "fc".
        group: The group of tests, such as "SC", "preloaded" or "beams".
        width: The width in mm, or "single", "medium" or "double" for 90, 140 or 190 mm.
        out: A .pdf, .svg or .png file to write.
        focus: A source or a filter that names the tests to draw in colour. The others are grey.
        units: "si" for mm, MPa and kN, or "us" for inches, ksi and kips.
        ratio: The form of the ratio: "test/pred" or "pred/test".
        ax: Your own Matplotlib Axes, for a kind with one panel. Your style is kept.
        **options: The options that select tests, such as `where` and `db`, as for `validate`.

    Returns:
        The Matplotlib figure. It has no title, and its `get_label()` is a caption. With `ax`, it
        is your own figure, and the caption is `ax.get_label()`.

    Example:
        >>> import cfst
        >>> figure = cfst.plot("ratio", "example", against="D/t", width=84, out="wall.pdf", db=None)
        >>> figure.get_label()[:52]
        'Ratio of test to prediction against wall slenderness'
    """
    loaded = load_models(models or (None if kind in SIDE_BY_SIDE else "ec4"))
    check_request(kind, len(loaded), against, width, ax)
    if out is not None:
        figure_format(out)
    result = validate(sources, loaded, out=None, focus=focus, units=units, ratio=ratio, **options)
    if result.run.table.empty:
        raise CfstError("There is no test to draw. Loosen the filter.")
    labels = [model.label for model in result.run.models]
    figure = draw_figure(result, kind, labels, against=against, group=group, width=width, ax=ax)
    if out is not None:
        from cfst.reports.canvas import write_figure

        write_figure(figure, out)
    return figure
