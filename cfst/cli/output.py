"""Print tables on standard output."""

import shutil
import sys
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    import pandas as pd


def print_csv(table: "pd.DataFrame", out: str | None = None) -> None:
    """Print a table as CSV, or write it to the file `out`."""
    from cfst.files import to_csv, write_csv

    if out:
        write_csv(table, out)
    else:
        click.echo(to_csv(table), nl=False)


def print_table(table: "pd.DataFrame", title: str = "", digits: int = 3) -> None:
    """Print an aligned table. Long text wraps in a terminal, and a number is never cut."""
    from cfst.reports.summary import table_text

    if sys.stdout.isatty():
        click.echo(table_text(table, title, digits, shutil.get_terminal_size().columns))
    else:
        click.echo(table_text(table, title, digits))
