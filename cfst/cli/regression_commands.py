"""The commands of the regression check: baseline and check."""

from pathlib import Path
from typing import Any

import click

from cfst.cli import shared_options


@click.command("baseline")
@click.argument("file")
@shared_options.selection
@shared_options.models
@click.option("--grid", is_flag=True, help="Use the built-in grid of invented specimens.")
def baseline_command(
    file: str, sources: tuple[str, ...], models: tuple[str, ...], grid: bool, **options: Any
) -> None:
    """Record predictions in FILE, for `cfst check` to compare with later."""
    from cfst.analysis.grid import specimen_grid
    from cfst.api.checking import baseline

    if not grid:
        baseline(file, sources, models, **options)
    elif sources or any(options[name] for name in ("where", "standard", "curation")):
        raise click.UsageError("--grid takes no SOURCE and no option that chooses tests.")
    else:
        baseline(file, specimen_grid(), models, convention=options["convention"])


@click.command("check")
@click.argument("file")
@shared_options.sources
@shared_options.models
@click.option("--tolerance", default=1e-6, show_default=True, help="Largest relative change.")
@click.option("--recorded-inputs", is_flag=True, help="Do not read the sources again.")
@click.option("--junit", type=Path, metavar="FILE", help="Also write JUnit XML.")
@click.option("--markdown", type=Path, metavar="FILE", help="Also write Markdown.")
@click.option("--db", hidden=True, expose_value=False)  # accepted as everywhere; never written
def check_command(
    file: str,
    sources: tuple[str, ...],
    models: tuple[str, ...],
    tolerance: float,
    recorded_inputs: bool,
    junit: Path | None,
    markdown: Path | None,
) -> None:
    """Recompute the baseline FILE, and exit 1 if anything moved or is gone.

    A SOURCE stands in for the recorded ones, and --model for a recorded model of the same name.
    """
    from cfst.api.checking import check
    from cfst.reports.check_report import as_junit, as_markdown, as_text

    result = check(file, sources, models, tolerance=tolerance, recorded_inputs=recorded_inputs)
    click.echo(as_text(result), nl=False)
    for path, render in ((junit, as_junit), (markdown, as_markdown)):
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(render(result), encoding="utf-8")
    click.get_current_context().exit(0 if result.passed else 1)
