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
    metavar="QUANTITY",
    help="For ratio, the horizontal axis: fc (the default), fy, slenderness, L/D, D/t, e/D, size, "
    "tc, preload, sustained, any other quantity or intermediate value, a numeric column of your "
    'file, or an expression such as "fy / fc".',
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
    help="The tests to draw in colour. The others are drawn in grey.",
)
@shared_options.units
@shared_options.ratio
@click.option(
    "--width",
    metavar="MM",
    help="The width in mm, such as 84; or single, medium or double for 90, 140 or 190 mm.",
)
@click.option("--out", metavar="FILE", help="A .pdf, .svg or .png file.  [default: KIND.pdf]")
def plot_command(kind: str, out: str | None, **options: Any) -> None:
    """Draw one figure for a paper.

    \b
    KIND is one of:
      scatter       test against prediction, with the equality line and bands
      panels        the same, in a small panel for each predictor
      ratio         the ratio against a quantity, with the trend and the limits
      trends        the ratio against each main input
      distribution  the ratio's histogram and lognormal Q-Q plot
      compare       predictors side by side
      groups        one predictor's groups side by side
      studies       the mean of each study, with its interval
      coverage      the tests against the predictor's limits
      ranges        the tests' strengths, slenderness, size and eccentricity
      inputs        histograms of the same inputs
      column-curve  axial tests on the predictor's buckling curve
      interaction   eccentric and section tests on its N-M curves

    The default predictor is ec4, but compare and panels take the default set. The command prints a
    caption for the figure.
    """
    from cfst.api.plotting import plot

    out = out or f"{kind}.pdf"
    click.echo(plot(kind, out=out, **options).get_label())
    click.echo(f"Wrote {out}", err=True)
