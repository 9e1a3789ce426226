"""Tables on standard output."""

from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    import pandas as pd


def print_csv(table: "pd.DataFrame", out: str | None = None) -> None:
    """CSV on standard output, or in the file `out`."""
    from cfst.files import to_csv, write_csv

    if out:
        write_csv(table, out)
    else:
        click.echo(to_csv(table), nl=False)


def print_table(table: "pd.DataFrame", title: str = "", digits: int = 3) -> None:
    """An aligned table. Long text wraps in a terminal; a number is never cut."""
    from pandas.api.types import is_numeric_dtype
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def cell(value: Any) -> Text:
        if isinstance(value, float):
            return Text("-" if value != value else f"{value:.{digits}f}")
        return Text(str(value))

    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for name in table:
        number = is_numeric_dtype(table[name])
        justify: Any = "right" if number else "left"
        grid.add_column(Text(str(name)), justify=justify, no_wrap=number, overflow="fold")
    for row in table.itertuples(index=False):
        grid.add_row(*map(cell, row))
    console = Console()
    needed = console.measure(grid, options=console.options.update_width(400))
    console.width = max(console.width, needed.minimum) if console.is_terminal else needed.maximum
    if title:
        click.echo(title)
    console.print(grid)
