"""The commands that give statistics of predictors: compare, reliability and forecast."""

import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

from cfst.cli import shared_options
from cfst.cli.output import print_csv, print_table
from cfst.cli.shared_options import assignments

if TYPE_CHECKING:
    import pandas as pd

    from cfst.reports.summary import Part

# These are the `Comparison.TABLES`. They are repeated here so that `--help` imports no library.
_TABLES = (
    *("ranking", "pairs", "intervals", "variance", "trends", "unsafe_regions"),
    *("lognormality", "studies", "influential_studies"),
    *("headline", "decisive_studies", "accuracy", "failures"),
)
_csv_file = click.option("--out", metavar="FILE", help="Write every column to this CSV file.")


def _print_parts(parts: "Iterable[Part]") -> None:
    from cfst.reports.summary import wrapped

    for number, part in enumerate(parts):
        if number:
            click.echo()
        if isinstance(part, str):
            click.echo(wrapped(part))
        else:
            print_table(part[1], wrapped(part[0]))


def _check_output(out: str | None) -> None:
    from cfst.files import check_writable

    if out:
        check_writable(out)


def _is_terminal() -> bool:
    return sys.stdout.isatty()


def _show(
    table: "pd.DataFrame", report: "Callable[[pd.DataFrame], Iterable[Part]]", out: str | None
) -> None:
    """Print a readable report on a terminal. A file or a pipe gets the whole table as CSV."""
    if out or not _is_terminal():
        print_csv(table, out)
    if _is_terminal():
        advice = f"Wrote {out}." if out else "Add --out FILE to save every column as CSV."
        _print_parts([*report(table), advice])


@click.command("compare")
@shared_options.selection
@shared_options.models
@click.option(
    "--rank-by",
    type=click.Choice(["error", "cov"]),
    default="error",
    show_default=True,
    help="error is the root mean square of ln(ratio), so it counts bias as well as scatter.",
)
@click.option(
    "--bootstrap", default=2000, show_default=True, help="The number of draws of whole studies."
)
@shared_options.seed
@click.option("--table", type=click.Choice(_TABLES), help="Print only this table, as CSV.")
@click.option("--out", metavar="DIR", help="Also write every table to this folder as CSV.")
@shared_options.units
@shared_options.ratio
def compare_command(table: str | None, **settings: Any) -> None:
    """Rank predictors, and find their trends and the ranges in which they overpredict."""
    from cfst.api.comparing import compare

    result = compare(**settings)
    if not table:
        _print_parts(result.parts())
        return
    if settings["ratio"] != result.ratio_form:
        click.echo("Warning: CSV always holds test/pred, so --ratio has no effect here.", err=True)
    print_csv(getattr(result, table))


def _parse_shares(_: click.Context, __: click.Parameter, text: str | None) -> list[float]:
    try:
        return [float(share) for share in text.split(",")] if text else []
    except ValueError:
        raise click.BadParameter(f"cannot read '{text}'. Write it like 0,0.25,0.5.") from None


@click.command("reliability")
@shared_options.selection
@shared_options.models
@click.option(
    "--by",
    multiple=True,
    default=["group"],
    show_default=True,
    metavar="SPLIT",
    help="A column, ranges such as fc:50,75, or a condition. Repeat it to combine splits.",
)
@assignments("--cov", help="The CoV of an input (fy, fc, fs, t, D, Ea, Ec, L, e), as in fc=0.18.")
@assignments("--bias", help="The mean over the nominal value of an input, as in fy=1.2.")
@click.option("--v-rt", "V_rt", type=float, help="Use this V_rt instead of the sensitivities.")
@click.option(
    "--target-beta", default=3.0, show_default=True, help="The index for which phi is found."
)
@click.option("--separation", default=0.55, show_default=True, help="The alpha in phi's exponent.")
@assignments(
    "--factor",
    "factors",
    help="Find the index that these reach: gamma_M=1.25, phi=0.75, a parameter (gamma_c=1.5) or "
    "an input to divide (fc=1.5).",
)
@click.option(
    "--loads",
    "base",
    type=click.Choice(["en1990", "asce7"]),
    help="The load factors and statistics for that index. The default is en1990.",
)
@assignments("--load", "loads", help="Change one setting of the loads, as in variable_share=0.75.")
@click.option(
    "--shares",
    "variable_shares",
    metavar="LIST",
    callback=_parse_shares,
    help="Give the index for each of these shares of live load, as in 0,0.25,0.5.",
)
@click.option(
    "--plot",
    metavar="FILE",
    help="Draw the index against the share of live load, in a .pdf, .svg or .png file.",
)
@click.option(
    "--samples", default=20_000, show_default=True, help="The Monte Carlo draws for each row."
)
@shared_options.seed
@_csv_file
def reliability_command(
    out: str | None, base: str | None, loads: dict[str, Any], **settings: Any
) -> None:
    """Derive partial factors by EN 1990 Annex D. The default predictor is ec4.

    With --factor, it also finds the reliability index that given factors reach. A terminal shows a
    short table, and a pipe or a file gets every column as CSV.
    """
    from cfst.api.comparing import reliability
    from cfst.reports.statistics_text import reliability_report

    _check_output(out)
    table = reliability(loads=loads | {"base": base} if base else loads, **settings)
    _show(table, reliability_report, out)


@click.command("forecast")
@click.argument("planned")
@click.option(
    "--given",
    metavar="FILE",
    help="The tests that are done, with their failure loads. Rows are matched by their study.",
)
@shared_options.models
@click.option(
    "--background",
    multiple=True,
    default=["reference"],
    show_default=True,
    metavar="SOURCE",
    help="The tests of other studies, which give the scatter. Repeatable.",
)
@click.option("--where", metavar="FILTER", help="Keep only the background's tests that match.")
@shared_options.convention
@shared_options.mapping
@shared_options.db
@shared_options.verbose
@_csv_file
def forecast_command(out: str | None, **settings: Any) -> None:
    """Forecast the loads of the PLANNED tests from the first tests of the same study.

    Each gets a 90 % interval. With no given test, it is the interval for a new laboratory. The
    default predictor is ec4. A terminal shows a short table, and a pipe or a file gets CSV.
    """
    from cfst.api.forecasting import forecast
    from cfst.reports.statistics_text import forecast_report

    _check_output(out)
    _show(forecast(**settings), forecast_report, out)
