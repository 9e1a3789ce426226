"""Options that several commands share."""

import logging
import math
from collections.abc import Callable
from typing import Any

import click

Command = Callable[..., Any]

sources = click.argument("sources", nargs=-1, metavar="[SOURCE]...")
db = click.option("--db", default="cfst.db", show_default=True, help="The SQLite database.")
mapping = click.option(
    "--map", "mapping", metavar="FILE", help="TOML file that says how to read the columns."
)
where = click.option(
    "--where",
    metavar="FILTER",
    help="Keep the specimens that match: \"group == 'SC' and fc > 50\".",
)
convention = click.option(
    "--convention",
    default="kuranovas2009",
    show_default=True,
    metavar="NAME",
    help="Conversion between concrete strengths: kuranovas2009, thai or en1992.",
)
models = click.option(
    "--model",
    "models",
    multiple=True,
    metavar="SPEC",
    help="A predictor: an id, ID:NAME=VALUE,..., a .py or .toml file, or 'all'. Repeatable.",
)
seed = click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Seed of random draws."
)
units = click.option(
    "--units",
    type=click.Choice(["si", "us"]),
    default="si",
    help="us shows inches, ksi and kips. CSV files stay in mm, MPa and kN.",
)
ratio = click.option(
    "--ratio",
    type=click.Choice(["test/pred", "pred/test"]),
    default="test/pred",
    show_default=True,
    help="The ratio in printed tables, text and figures. CSV files always hold test/pred.",
)
_standard = click.option(
    "--standard", is_flag=True, help="Keep only ordinary tests; every exclusion is counted."
)
curation = click.option(
    "--curation",
    multiple=True,
    metavar="FILE",
    callback=lambda context, option, given: given if len(given) > 1 else next(iter(given), None),
    help="TOML file of exclusions and corrections, or 'errata' for those that cfst ships. "
    "Repeatable.",
)
_keep_duplicates = click.option(
    "--keep-duplicates", is_flag=True, help="Count a test once for each source that holds it."
)


def _show_details(_: click.Context, __: click.Parameter, wanted: bool) -> None:
    if wanted:
        logging.getLogger("cfst").setLevel(logging.DEBUG)


verbose = click.option(
    "--verbose",
    is_flag=True,
    callback=_show_details,
    expose_value=False,
    help="Show every detail, such as the import notes of a named dataset.",
)


def selection(command: Command) -> Command:
    """SOURCE arguments and the options that choose tests: the keywords of `cfst.select`."""
    options = (sources, db, mapping, where, convention, _standard, curation, _keep_duplicates)
    for option in reversed((*options, verbose)):
        command = option(command)
    return command


def _parse_assignments(
    _: click.Context, __: click.Parameter, given: tuple[str, ...]
) -> dict[str, float]:
    values: dict[str, float] = {}
    for pair in (pair for text in given for pair in text.split(",")):
        name, _equals, number = (part.strip() for part in pair.partition("="))
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or name in values:
            raise click.BadParameter(
                f"cannot read '{pair}'. Give each name once, as NAME=NUMBER with a decimal point."
            )
        values[name] = value
    return values


def assignments(*names: str, help: str) -> Command:
    return click.option(
        *names, multiple=True, metavar="NAME=VALUE", callback=_parse_assignments, help=help
    )
