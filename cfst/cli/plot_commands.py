"""The command that draws one figure: plot."""

from typing import Any

import click

from cfst.cli import shared_options


@click.command("plot")
@click.argument("kind")
@shared_options.selection
@shared_options.models
@click.option(
    "--against",
    metavar="NAME",
    help="For ratio: fc (the default), fy, slenderness, L/D, D/t, e/D, tc, preload, sustained, or "
    "any other quantity or intermediate value.",
)
@click.option(
    "--group",
    default="all",
    metavar="NAME",
    help="SC, LCM, ..., preloaded, sustained, beams or sections.  [default: all the columns]",
)
@click.option(
    "--focus",
    metavar="SOURCE_OR_FILTER",
    help="The tests that stand out; the others are drawn in grey.",
)
@shared_options.units
@click.option(
    "--width", type=click.Choice(["single", "medium", "double"]), help="90, 140 or 190 mm."
)
@click.option("--out", metavar="FILE", help="A .pdf, .svg or .png file.  [default: KIND.pdf]")
def plot_command(kind: str, out: str | None, **options: Any) -> None:
    """Draw one figure for a paper.

    \b
    KIND is one of:
      scatter       test against prediction, with the equality line and bands
      panels        the same, in a small panel for each predictor
      ratio         the ratio against a quantity, with the trend and the limits
      distribution  the ratio's histogram and lognormal Q-Q plot
      compare       predictors side by side
      groups        one predictor's groups side by side
      studies       the mean of each study, with its interval
      coverage      the tests against the predictor's limits
      ranges        the tests' strengths, slenderness, size and eccentricity

    The predictor is ec4 by default; compare and panels take the default set. A caption for the
    figure is printed.
    """
    from cfst.api.plotting import plot

    out = out or f"{kind}.pdf"
    click.echo(plot(kind, out=out, **options).get_label())
    click.echo(f"Wrote {out}", err=True)
