"""The command that writes a validation report: validate."""

import os
import sys
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from cfst.cli import shared_options

if TYPE_CHECKING:
    from cfst.api.validating import Validation

_WITH_MANIFEST = ("manifest", "sources", "models", "out", "db", "recompute", "verbose")


@click.command("validate")
@shared_options.selection
@shared_options.models
@click.option("--out", default="report", show_default=True, metavar="DIR", help="Where to write.")
@click.option(
    "--figures",
    type=click.Choice(["default", "all", "none"]),
    default="default",
    help="A chosen few (the default), each kind for each predictor and group, or none.",
)
@click.option(
    "--reliability",
    type=click.Choice(["quick", "all", "none"]),
    default="quick",
    help="Which predictors get partial factors; by default, those that compute quickly.",
)
@click.option(
    "--focus",
    metavar="SOURCE_OR_FILTER",
    help="The tests that the report is about; the others are its background.",
)
@shared_options.units
@shared_options.ratio
@click.option("--recompute", is_flag=True, help="Ignore the predictions stored in the database.")
@shared_options.seed
@click.option(
    "--manifest",
    metavar="FILE",
    help="Repeat the run that a manifest.json records; exit 1 if anything differs.",
)
@click.pass_context
def validate_command(context: click.Context, manifest: str | None, **options: Any) -> None:
    """Score predictors on tests, and write a report.

    With no SOURCE, it works on the whole database, or on the bundled example if that is empty.
    --verbose adds each group, the reasons for unscored tests, and the records left out.
    """
    from cfst.api.validating import repeat, validate

    if manifest is None:
        validate(**options, on_scored=_print)
        return
    for option in context.command.params:
        given = context.get_parameter_source(option.name or "") is not ParameterSource.DEFAULT
        if given and option.name not in _WITH_MANIFEST:
            raise click.UsageError(f"The manifest settles {option.opts[0]}. Leave out one of them.")
    validation = repeat(
        manifest, options["sources"], options["models"], out=options["out"], on_scored=_print
    )
    if validation.differences:
        click.echo("\n  ".join(["This run differs from the manifest's:", *validation.differences]))
        context.exit(1)
    click.echo(validation.agreement)


def _print(validation: "Validation") -> None:
    try:
        for paragraph in validation.paragraphs():
            click.echo(f"{paragraph}\n")
    except BrokenPipeError:  # the reader, such as `head`, has left; the report is still wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
