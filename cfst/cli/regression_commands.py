"""The commands of the regression check: baseline and check."""

from pathlib import Path
from typing import Any

import click

from cfst.cli import shared_options


@click.command("baseline")
@click.argument("file")
@shared_options.selection
@shared_options.models
@click.option(
    "--grid",
    is_flag=True,
    help="Use 5,000 invented specimens that fill the range of every input, in place of a SOURCE.",
)
@click.option(
    "--grid-size",
    type=click.IntRange(min=1),
    metavar="N",
    help="Use a grid of N specimens. A smaller grid suits a slow predictor, but catches less.",
)
def baseline_command(grid: bool, grid_size: int | None, **settings: Any) -> None:
    """Record predictions in FILE, for `cfst check` to compare with later."""
    from cfst.api.checking import baseline

    baseline(grid=grid_size or grid, **settings)


@click.command("check")
@click.argument("file")
@shared_options.sources
@shared_options.models
@click.option(
    "--tolerance", default=1e-6, show_default=True, help="The largest relative change that passes."
)
@click.option("--recorded-inputs", is_flag=True, help="Do not read the sources again.")
@click.option("--junit", type=Path, metavar="FILE", help="Also write the result as JUnit XML.")
@click.option("--markdown", type=Path, metavar="FILE", help="Also write the result as Markdown.")
@click.option("--db", hidden=True, expose_value=False)  # every command accepts it; it is not used
def check_command(junit: Path | None, markdown: Path | None, **settings: Any) -> None:
    """Compute the predictions in the baseline FILE again, and exit with 1 if any has changed.

    A SOURCE replaces the recorded sources, and --model replaces the recorded model of that name.
    """
    from cfst.api.checking import check
    from cfst.reports.check_report import write_reports

    result = check(**settings)
    click.echo(str(result), nl=False)
    write_reports(result, junit=junit, markdown=markdown)
    click.get_current_context().exit(0 if result.passed else 1)
