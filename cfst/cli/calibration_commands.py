"""The commands that fit coefficients: calibrate, refit and folds."""

import math
from typing import Any

import click

from cfst.cli import shared_options
from cfst.cli.output import print_csv, print_table


def _freed(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    fit = {}
    for entry in (entry for text in given for entry in text.split(",")):
        name, equals, bounds = (part.strip() for part in entry.partition("="))
        try:
            low, high = (
                float(end) if end else None for end in (bounds if equals else ":").split(":")
            )
        except ValueError:
            raise click.BadParameter(
                f"cannot read '{entry}'. Write NAME or NAME=LOW:HIGH. A starting value goes in "
                "the spec, as in ec4:Ke=0.5."
            ) from None
        fit[name] = low, high
    return fit


@click.command("calibrate")
@click.argument("spec")
@shared_options.selection
@click.option(
    "--fit",
    multiple=True,
    metavar="NAME[=LOW:HIGH]",
    callback=_freed,
    help="A parameter to fit. Repeatable. Default: those of a formula file that are not fixed.",
)
@click.option(
    "--residual",
    type=click.Choice(["log", "absolute"]),
    default="log",
    show_default=True,
    help="Fit on ln(test / prediction), or on their difference (plain least squares).",
)
@click.option(
    "--loss",
    type=click.Choice(["linear", "soft_l1", "huber", "cauchy"]),
    default="linear",
    show_default=True,
    help="Any but linear is robust: it discounts outliers.",
)
@click.option("--loss-scale", default=0.15, show_default=True, help="Where discounting begins.")
@click.option(
    "--folds",
    default="10",
    show_default=True,
    metavar="N",
    help="Folds of whole studies; 0 skips. 'reference' takes that dataset's fixed folds.",
)
@click.option("--row-split/--no-row-split", default=True, help="Also hold out rows at random.")
@click.option("--bootstrap", default=500, show_default=True, help="Fits for intervals; 0 skips.")
@click.option(
    "--exact/--linearised",
    default=None,
    help="Whether bootstrap fits rerun the predictor. Default: only a formula is rerun.",
)
@click.option("--step", type=float, help="Relative finite-difference step. Default: automatic.")
@shared_options.seed
@click.option("--name", help="Name of the fitted predictor. Default: the old one with -fitted.")
@click.option(
    "--out", metavar="DIR", default="calibration", show_default=True, help="Folder of the results."
)
def calibrate_command(**settings: Any) -> None:
    """Fit the parameters of SPEC: a .toml formula file, or a predictor with --fit.

    Writes calibration.json, fitted.toml (itself a model spec), fitted.tex and held_out.csv.
    """
    from cfst.api.calibrating import calibrate

    result = calibrate(**settings)
    figures = result.parameters[["start", "value", "low", "high"]]
    shown = figures.map(lambda value: "-" if math.isnan(value) else f"{value:.4g}")
    print_table(shown.reset_index(), f"Parameters, with 95 % intervals by {result.split}")
    if len(figures) > 1 and len(result.draws):
        click.echo()
        print_table(result.correlation.rename_axis(" ").reset_index(), "Correlation", digits=2)
    stages = {
        "before": "before",
        "in_sample": "fitted, in sample",
        "held_out": f"fitted, held out by {result.split}",
        "held_out_rows": "fitted, held out by row (optimistic)",
    }
    accuracy = result.accuracy.query("group == 'all'").replace({"stage": stages})
    click.echo()
    print_table(accuracy[["stage", "n", "mean", "cov"]], "Test over prediction")


@click.command("refit")
@shared_options.sources
@shared_options.curation
@click.option("--folds", default=10, show_default=True, help="Folds of whole studies.")
@shared_options.seed
@click.option(
    "--out", metavar="FILE", default="coefficients.json", show_default=True, help="File to write."
)
def refit_command(sources: tuple[str, ...], **settings: Any) -> None:
    """Refit the coefficients of fibre-calibrated.

    Fits to reference, or to the ordinary tests (--standard) of the sources given. It takes
    several minutes.
    """
    from cfst.api.calibrating import refit_fibre

    figures = refit_fibre(sources or "reference", **settings)
    print_table(figures, "Test over prediction, and share inside the interval, on held-out studies")


@click.command("folds")
@shared_options.selection
@click.option("--folds", default="10", show_default=True, metavar="N", help="Or 'reference'.")
@shared_options.seed
@click.option("--out", metavar="FILE", help="Write the CSV here instead of to standard output.")
def folds_command(sources: tuple[str, ...], out: str | None, **settings: Any) -> None:
    """The tests with their folds of whole studies, as CSV.

    By default, the fixed folds of reference, on which the leaderboard stands.
    """
    from cfst.api.calibrating import study_folds

    print_csv(study_folds(sources or "reference", **settings), out)
