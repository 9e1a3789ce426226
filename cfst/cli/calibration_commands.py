"""The commands that fit coefficients: calibrate, refit and folds."""

from typing import Any

import click

from cfst.cli import shared_options
from cfst.cli.output import print_csv, print_table


def _parse_fit(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    """Read each NAME or NAME=LOW:HIGH of --fit."""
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
    callback=_parse_fit,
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
    help="The three other than linear give outliers less weight in the fit.",
)
@click.option(
    "--loss-scale",
    default=0.15,
    show_default=True,
    help="The relative error beyond which a test gets less weight.",
)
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
@click.option(
    "--free-mean",
    is_flag=True,
    help="Also fit one factor on every prediction, so that the parameters only reduce the scatter.",
)
@click.option(
    "--against",
    multiple=True,
    metavar="SPEC",
    help="A predictor to compare the fit with. Repeatable. Default: the unfitted predictor, its "
    "base and the design codes.",
)
@click.option(
    "--check-on",
    multiple=True,
    metavar="SOURCE",
    help="Also score the fit on these tests, such as unseen, without any that the fit saw. "
    "--where applies to them too. Repeatable.",
)
@click.option(
    "--figures",
    type=click.Choice(["default", "all", "none"]),
    default="default",
    show_default=True,
    help="none writes the report without figures. all is the same as default.",
)
@shared_options.seed
@click.option("--name", help="Name of the fitted predictor. Default: the old one with -fitted.")
@click.option(
    "--out", metavar="DIR", default="calibration", show_default=True, help="Folder of the report."
)
def calibrate_command(against: tuple[str, ...], **settings: Any) -> None:
    """Fit the parameters of SPEC: a .toml formula file, or a predictor with --fit.

    It compares the accuracy on held-out studies with that of other predictors, and writes a report
    (index.html), a paper (paper.tex, paper.docx) and the fitted predictor (fitted.toml).
    """
    from cfst.api.calibrating import calibrate
    from cfst.reports.calibration_summary import calibration_summary
    from cfst.reports.summary import summary_text

    def show(result: Any) -> None:
        # The warnings follow on standard error.
        click.echo(summary_text(calibration_summary(result, with_warnings=False)) + "\n")

    calibrate(against=against or None, on_scored=show, **settings)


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
@click.option(
    "--folds",
    default="10",
    show_default=True,
    metavar="N",
    help="The number of folds, or 'reference' for that dataset's fixed folds.",
)
@shared_options.seed
@click.option("--out", metavar="FILE", help="Write the CSV here instead of to standard output.")
def folds_command(sources: tuple[str, ...], out: str | None, **settings: Any) -> None:
    """Write the tests with their folds of whole studies, as CSV.

    With no source, it writes the fixed folds of reference, which the leaderboard uses.
    """
    from cfst.api.calibrating import study_folds

    print_csv(study_folds(sources or "reference", **settings), out)
