"""Compare predictors, and derive their partial factors."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from cfst.analysis.bootstrap import DRAWS
from cfst.analysis.cautions import find_cautions, log_cautions
from cfst.analysis.comparison import Comparison
from cfst.analysis.monte_carlo import choose_loads
from cfst.analysis.reliability import (
    SAMPLES,
    SEPARATION,
    TARGET_BETA,
    ReliabilitySettings,
    check_models,
    reliability_table,
    table_and_curves,
)
from cfst.analysis.scoring import TEST_OVER_PREDICTION, Run
from cfst.analysis.stored_predictions import score_selection
from cfst.analysis.subsets import split
from cfst.analysis.variability import variabilities
from cfst.api.data import SelectionOptions, Sources, select
from cfst.errors import CfstError
from cfst.files import check_writable, csv_bytes, make_folder, write_file
from cfst.models import load_models
from cfst.models.registry import Specs
from cfst.reports import reliability_figure
from cfst.reports.statistics_text import assumption_sentences, comparison_report, comparison_summary
from cfst.reports.summary import Part, summary_html, summary_text
from cfst.units import check_system

if TYPE_CHECKING:
    from matplotlib.axes import Axes

log = logging.getLogger(__name__)


class ComparisonResult(Comparison):
    """The result of `cfst.compare`. Its tables are DataFrames, and `print` shows the main ones."""

    def __init__(self, run: Run, ratio: str, units: str, **settings: Any) -> None:
        super().__init__(run, **settings)
        self.units = check_system(units)
        self._printed_run, self._settings = run.with_ratio(ratio), settings

    @cached_property
    def _as_printed(self) -> Comparison:
        is_same = self._printed_run.ratio_form == self.ratio_form
        return self if is_same else Comparison(self._printed_run, **self._settings)

    def parts(self) -> Iterator[Part]:
        """Yield the paragraphs and the titled tables that `print` shows."""
        return comparison_report(self._as_printed, self.units)

    def __str__(self) -> str:
        return summary_text(self.parts())

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.names)} on {len(self._printed_run.table):,} tests>"

    def _repr_html_(self) -> str:
        return summary_html(comparison_summary(self._as_printed, self.units))


def compare(
    sources: Sources = None,
    models: Specs = None,
    *,
    rank_by: str = "error",
    bootstrap: int = DRAWS,
    seed: int = 0,
    ratio: str = TEST_OVER_PREDICTION,
    units: str = "si",
    out: str | Path | None = None,
    **options: Unpack[SelectionOptions],
) -> ComparisonResult:
    """Rank predictors, and find their trends and the ranges in which they overpredict.

    Args:
        sources: The tests, as for `cfst.validate`.
        models: One predictor or a list, as for `cfst.validate`.
        rank_by: "error", the root mean square of ln(ratio), which counts bias and scatter; or
            "cov", which counts only scatter.
        bootstrap: The number of draws of whole studies behind each interval.
        seed: The seed of those draws.
        ratio: "test/pred" or "pred/test", for what is printed. DataFrames and CSV files always
            hold test over prediction.
        units: "si" prints mm and MPa; "us" prints inches and ksi. DataFrames and CSV files are
            always in SI units.
        out: A folder in which to write every table as CSV, and the notes as `notes.txt`.
        **options: The keywords of `cfst.select`, such as `where`, `db` and `curation`.

    Returns:
        The comparison. Its main tables are `headline`, `ranking` and `intervals`. Its `failures`
        and `notes` say what a reader must know before quoting them.

    Example:
        >>> import cfst
        >>> result = cfst.compare("example", ["ec4", "aisc360"], db=None)
        >>> result.headline["n"].tolist()
        [36, 36]
    """
    predictors = load_models(models)
    selection = select(sources, **options)
    if selection.table.empty:
        raise CfstError("There is no test to compare with. Loosen the filter.")
    run = score_selection(selection, predictors)
    result = ComparisonResult(run, ratio, units, rank_by=rank_by, seed=seed, bootstrap=bootstrap)
    log_cautions(result.cautions)
    for note in (*selection.caveats, *result.statistical_notes):
        log.info("%s", note)
    if out is not None:
        _write_tables(result, [*selection.caveats, *result.notes], Path(out).expanduser())
    return result


def _write_tables(result: Comparison, notes: list[str], folder: Path) -> None:
    files = {f"{name}.csv": csv_bytes(getattr(result, name)) for name in result.TABLES}
    lines = ["Every ratio in these tables is test over prediction.", *notes]
    files["notes.txt"] = "".join(f"{line}\n" for line in lines).encode()
    make_folder(folder)
    for name in files:  # if one file is open in Excel, none is replaced
        check_writable(folder / name)
    for name, content in files.items():
        write_file(folder / name, content)
    log.info("Wrote %d tables and their notes to %s.", len(result.TABLES), folder)


def reliability(
    sources: Sources = None,
    models: Specs = "ec4",
    *,
    by: str | Sequence[str] = "group",
    cov: Mapping[str, float] | None = None,
    bias: Mapping[str, float] | None = None,
    V_rt: float | None = None,
    target_beta: float = TARGET_BETA,
    separation: float = SEPARATION,
    factors: Mapping[str, float] | None = None,
    loads: str | Mapping[str, Any] | None = None,
    variable_shares: Sequence[float] = (),
    samples: int = SAMPLES,
    seed: int = 0,
    plot: str | Path | None = None,
    ax: "Axes | None" = None,
    **options: Unpack[SelectionOptions],
) -> pd.DataFrame:
    """Derive partial factors by EN 1990 Annex D8, and find the index that given factors reach.

    Args:
        sources: The tests, as for `cfst.validate`.
        models: One predictor or a list. Give them without partial factors.
        by: How to split the tests: a column, ranges such as "fc:50,75" (in mm and MPa), a
            condition, or a list of these. The row `all` always comes first.
        cov: The CoVs of inputs, as in `{"fc": 0.18}`. The inputs are fy, fc, fs, t, D, Ea, Ec, L
            and e.
        bias: The mean over the nominal value of inputs, as in `{"fy": 1.2}`.
        V_rt: The CoV that the inputs cause, in place of the one found from the sensitivities.
        target_beta: The reliability index for which `phi` is found.
        separation: The factor alpha in the exponent of `phi`.
        factors: Partial factors whose reliability index is wanted. `gamma_M` divides the
            resistance, and `phi` multiplies it. A parameter such as `gamma_c` is set, and an input
            such as `fc` is divided.
        loads: "en1990" (the default) or "asce7". A dict changes single values, as in
            `{"base": "asce7", "variable_share": 0.75}`.
        variable_shares: Shares of live load in the whole characteristic load, from 0 to 1. Each
            subset then gets a row for each share, with the column `variable_share`.
        samples: The number of Monte Carlo draws for each row.
        seed: The seed of those draws.
        plot: A .pdf, .svg or .png file for a figure of the index against the share of live load.
        ax: Your own Matplotlib Axes on which to draw that figure, in your own style.
        **options: The keywords of `cfst.select`, such as `where`, `db` and `curation`.

    Returns:
        One row for each model and subset. The columns are `model, group, n`; `b`, the least-squares
        slope of test on prediction; `V_delta`, the CoV of the model error; `V_rt`, the CoV that the
        inputs cause; `V_r`, both together; the fractile factors `k_n, k_dn`; `r_k, r_d, r_nominal`,
        as fractions of the prediction; `gamma_M`, which is r_k / r_d; `gamma_M_star`, which is
        r_nominal / r_d and so applies to nominal strengths; `n_below_r_d`; the `mean, cov` of test
        over prediction; the US resistance factor `phi`; `n_outside_limits`; `n_unscored`; and
        `note`, which gives any caution and says how many predictions failed. With `factors` there
        are also `beta` and `beta_with_loads`, their standard errors, and `draws_unscored`. A value
        that needs more tests is NaN. `attrs` holds the assumptions.

    Example:
        >>> import cfst
        >>> table = cfst.reliability("example", "ec4", factors={"gamma_M": 1.25}, db=None)
        >>> table["group"][0], int(table["n"][0])
        ('all', 36)
    """
    settings = ReliabilitySettings(
        variability=variabilities(cov, bias),
        V_rt=V_rt,
        target_beta=target_beta,
        separation=separation,
        factors=factors or {},
        loads=choose_loads(loads) if loads else None,
        variable_shares=sorted(set(variable_shares)),
        samples=samples,
        seed=seed,
    )
    is_drawn = plot is not None or ax is not None
    if is_drawn:
        reliability_figure.check_request(plot, settings.factors)
    predictors = load_models(models or "ec4")
    selection = select(sources, **options)
    if selection.table.empty:
        raise CfstError("There is no test to derive a factor from. Loosen the filter.")
    subsets = split(selection.table, [by] if isinstance(by, str) else by, selection.convention)
    run = score_selection(selection, predictors)
    log_cautions(find_cautions(run))
    check_models(run)
    if is_drawn:
        table, curves = table_and_curves(run, subsets, settings)
        reliability_figure.draw(curves, run, plot, ax)
    else:
        table = reliability_table(run, subsets, settings)
    for sentence in (*selection.caveats, *assumption_sentences(table)):
        log.info("%s", sentence)
    return table
