"""Show the summary of a result as text in a terminal, or as HTML in a notebook.

A summary is a list of parts. Each part is a paragraph, or a title with a DataFrame.
"""

import html
import io
import textwrap
from collections.abc import Iterable
from typing import Any

import pandas as pd

from cfst.reports.document import one_line

Part = str | tuple[str, pd.DataFrame]
TEXT_WIDTH = 79

_WIDEST_TABLE = 400  # letters
_LARGEST_WITHOUT_EXPONENT = 1e9


def summary_text(parts: Iterable[Part]) -> str:
    """Return a summary as plain text, with a blank line between its parts."""
    return "\n\n".join(
        wrapped(part) if isinstance(part, str) else table_text(part[1], part[0]) for part in parts
    )


def summary_html(parts: Iterable[Part]) -> str:
    """Return a summary as HTML, for a result's `_repr_html_`. All text is escaped."""
    pieces = []
    for part in parts:
        if isinstance(part, str):
            pieces.append(f"<p>{html.escape(part)}</p>")
            continue
        title, table = part
        cells = table.astype(object).map(_cell)
        cells.columns = [one_line(name) for name in table.columns]
        with pd.option_context("display.max_colwidth", None):
            grid = cells.to_html(index=False, border=0)
        pieces.append(f"<p><b>{html.escape(title)}</b></p>{grid}")
    # These classes stop Jupyter from reading a label such as $x$ as maths.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(pieces)}</div>'


def wrapped(text: str) -> str:
    """Break a paragraph into lines. Options, paths and other long words stay whole."""
    lines = textwrap.fill(
        one_line(text), TEXT_WIDTH, break_long_words=False, break_on_hyphens=False
    )
    return lines.replace("\u00a0", " ")


def table_text(
    table: pd.DataFrame, title: str = "", digits: int = 3, width: int = _WIDEST_TABLE
) -> str:
    """Return an aligned table. Text wraps to fit the `width`, but a number is never cut.

    A column is aligned to the right if it holds numbers, or text such as "12%" and "1.05".
    """
    from rich.box import Box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rule_below_headings = Box("    \n    \n -- \n" + "    \n" * 5, ascii=True)
    grid = Table(box=rule_below_headings, pad_edge=False, show_edge=False, collapse_padding=True)
    cells = table.astype(object).map(_cell, digits=digits)
    narrowest = 0
    for name, column in cells.items():
        is_number = bool(column.astype(str).str.fullmatch(r"[-+\d.,e%]*|-?inf").all())
        side: Any = "right" if is_number else "left"
        grid.add_column(Text(str(name)), justify=side, no_wrap=is_number, overflow="fold")
        longest = max(map(len, [*str(name).splitlines(), *column]), default=0)
        narrowest += 2 + (longest if is_number else min(longest, 12))
    for row in cells.itertuples(index=False):
        grid.add_row(*map(Text, row))

    stream = io.StringIO()
    plain: dict[str, Any] = {"color_system": None, "force_jupyter": False, "legacy_windows": False}
    Console(file=stream, width=max(width, narrowest), height=25, **plain).print(grid)
    lines = [line.rstrip() for line in stream.getvalue().splitlines()]
    return "\n".join([title, *lines] if title else lines)


def _cell(value: Any, digits: int = 3) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "-"
    if isinstance(value, float):
        return format(value, f".{digits}f" if abs(value) < _LARGEST_WITHOUT_EXPONENT else ".2e")
    return one_line(value)
