"""Draw the reliability index against the share of live load, for `cfst.reliability`."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from cfst.analysis.scoring import Run
from cfst.analysis.statistics import TEST_TYPES
from cfst.errors import CfstError
from cfst.reports.statistics_text import design_load_words, factor_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

log = logging.getLogger(__name__)

_MOST_LINES = 6


def check_request(path: str | Path | None, factors: Mapping[str, float]) -> None:
    """Refuse a figure that cannot be made, before the simulation starts."""
    from cfst.reports.plot_style import figure_format

    if not factors:
        raise CfstError(
            "The figure shows the reliability index that given factors reach. Add a factor, such "
            "as --factor gamma_M=1.25 or --factor phi=0.75."
        )
    if path is not None:
        figure_format(path)


def draw(curves: pd.DataFrame, run: Run, path: str | Path | None, ax: "Axes | None") -> None:
    """Draw on `ax`, or to the file `path`, or both. `curves` has a row for each share."""
    from cfst.reports import canvas, figure_kinds, plots

    lines, target = _lines(curves, run), curves.attrs["target_index"]
    if ax is not None:
        plots.reliability_index(lines, ax=ax, target_beta=target)
    if path is not None:
        failed = sum((scores.status == "failed").sum() for scores in run.scores.values())
        note = f"Failed predictions, left out: {failed:,}" if failed else ""
        canvas.write_figure(figure_kinds.reliability_figure(lines, target, note=note), path)
        log.info(
            "%s",
            f"Wrote {path}. It shows the reliability index of {'; '.join(lines['name'].unique())}, "
            f"with {factor_words(curves)}. The design load is "
            f"{design_load_words(curves.attrs['loads'])}, and the dashed line is the usual target.",
        )


def _lines(curves: pd.DataFrame, run: Run) -> pd.DataFrame:
    """Return `name, variable_share, beta`, with a line for every subset if they are few."""
    rows = curves.dropna(subset="beta_with_loads")
    if rows.empty:
        raise CfstError("There is no index to draw, because it needs four tests. Give more tests.")
    if len(rows[["model", "group"]].drop_duplicates()) > _MOST_LINES:
        rows = rows[rows["group"].isin(TEST_TYPES)]
        log.info(
            "The figure leaves out the subsets, because they are too many. Use --by for fewer."
        )
    # A subset that holds all of a predictor's tests would hide the line of `all`.
    rows = rows.drop_duplicates(["model", "n", "b", "variable_share"])
    names = rows["model"].map({model.label: model.name for model in run.models})
    if rows["group"].nunique() > 1:
        names = names + ", " + rows["group"]
    return rows.assign(name=names, beta=rows["beta_with_loads"])[["name", "variable_share", "beta"]]
