"""The commands that give statistics of predictors: compare and reliability."""

from typing import Any

import click

from cfst.cli import shared_options
from cfst.cli.output import print_csv, print_table
from cfst.cli.shared_options import assignments

_TABLES = (
    *("ranking", "pairs", "intervals", "variance", "trends", "unsafe_regions"),
    *("lognormality", "studies", "influential_studies"),
    *("headline", "decisive_studies", "accuracy", "failures"),
)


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
@click.option("--bootstrap", default=2000, show_default=True, help="Draws of whole studies.")
@shared_options.seed
@click.option("--table", type=click.Choice(_TABLES), help="Print this one table as CSV.")
@click.option("--out", metavar="DIR", help="Also write every table here as CSV.")
@shared_options.units
def compare_command(table: str | None, units: str, **settings: Any) -> None:
    """Rank predictors, and find their trends, unsafe regions and most influential studies."""
    from cfst.api.comparing import compare
    from cfst.reports.content.comparison_text import comparison_parts

    result = compare(**settings)
    if table:
        print_csv(getattr(result, table))
        return
    for part in comparison_parts(result, units):
        if isinstance(part, str):
            click.echo(part)
        else:
            print_table(part[1], part[0])
        click.echo()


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
@assignments("--cov", help="CoV of an input (fy, fc, fs, t, D, Ea, Ec, L, e), as in fc=0.18.")
@assignments("--bias", help="Mean over nominal value of an input, as in fy=1.2.")
@click.option("--v-rt", "V_rt", type=float, help="Use this V_rt instead of the sensitivities.")
@click.option(
    "--target-beta", default=3.0, show_default=True, help="Index for the US resistance factor phi."
)
@click.option("--separation", default=0.55, show_default=True, help="The alpha in phi's exponent.")
@assignments(
    "--factor",
    "factors",
    help="Find the index that these reach: gamma_M=1.25, phi=0.75, a parameter (gamma_c=1.5) or "
    "an input to divide (fc=1.5).",
)
@assignments("--load", "loads", help="A setting of the loads, as in variable_share=0.75.")
@click.option("--samples", default=20_000, show_default=True, help="Monte Carlo draws per row.")
@shared_options.seed
@click.option("--out", metavar="FILE", help="Write the CSV here instead of to standard output.")
def reliability_command(out: str | None, **settings: Any) -> None:
    """Partial factors by EN 1990 Annex D, as CSV. The default model is ec4.

    With --factor, also the reliability index that given factors reach.
    """
    from cfst.api.comparing import reliability

    print_csv(reliability(**settings), out)
