"""Fit tables and figures to an A4 page, in the same way for LaTeX and for Word."""

import math
import textwrap
from dataclasses import replace
from itertools import groupby

from cfst.reports.document import Column, SavedFigure, Section, Table, text_width

TEXT_MM = {False: 170, True: 257}  # the width of the text, by whether the page is landscape
GAP = 1.7  # between columns, in letters
_LETTERS = {False: 112, True: 176}  # in a line, at the tables' size of type
_NARROWEST = 9  # letters: a column of text never wraps to less than this
_WIDE_TEXT = 22  # letters: a wider column of text wraps before the table is split
_LINES_ON_A_PAGE = 50
_LONGEST_RUN = 6  # columns


def room(table: Table) -> int:
    """Return the number of letters that fit in a row of the table."""
    return _LETTERS[table.landscape]


def _runs(columns: list[Column]) -> list[list[Column]]:
    """Group the columns that must stay together: a few that share an upper heading."""
    runs = []
    for over, same in groupby(columns, lambda column: column.over):
        listed = list(same)
        runs += (
            [listed] if over and len(listed) <= _LONGEST_RUN else [[column] for column in listed]
        )
    return runs


def _needed(run: list[Column]) -> float:
    return sum(
        min(c.length, c.length if c.numeric else _WIDE_TEXT) + GAP + (0.4 if any(c.marked) else 0)
        for c in run
    )


def panels(table: Table) -> list[Table]:
    """Split a table that is too wide into parts of similar width, which each repeat its keys."""
    keys, runs = table.columns[: table.keys], _runs(table.columns[table.keys :])
    free, sizes = room(table) - _needed(keys), [_needed(run) for run in runs]
    has_upper_headings = any(run[0].over for run in runs)
    fits_when_wrapped = sum(width + GAP for width in widths(table)) <= room(table)
    if sum(sizes) <= free or not runs or (fits_when_wrapped and not has_upper_headings):
        return [table]

    def filled(limit: float) -> list[list[Column]]:
        parts: list[list[Column]] = [[]]
        for run, size in zip(runs, sizes, strict=True):
            if parts[-1] and _needed(parts[-1]) + size > limit:
                parts.append([])
            parts[-1] += run
        return parts

    # The first part keeps all the plain columns, and one run of the others, if it can.
    least = sum(sizes[: 1 + next((at for at, run in enumerate(runs) if run[0].over), 0)])
    fewest = len(filled(free))
    while free - 1 > least and len(filled(free - 1)) == fewest < len(runs):
        free -= 1
    return [replace(table, columns=[*keys, *part]) for part in filled(free)]


def widths(table: Table) -> list[float]:
    """Return each column's width in letters. The widest text columns wrap until the row fits."""
    found = [float(min(column.length, room(table))) for column in table.columns]
    texts = [place for place, column in enumerate(table.columns) if not column.numeric]
    while texts and sum(found) + GAP * len(found) > room(table):
        widest = max(texts, key=found.__getitem__)
        if found[widest] <= _NARROWEST:
            break
        found[widest] -= 1
    return found


def upper_headings(table: Table) -> list[tuple[list[str], int]]:
    """Return `Table.spans`, with each text broken into lines no wider than the columns below it."""
    sizes, headings = iter(widths(table)), []
    spare = max(room(table) - sum(widths(table)) - GAP * len(table.columns), 0)
    spare /= max(sum(bool(text) for text, _ in table.spans), 1)
    for text, count in table.spans:
        span = sum(next(sizes) + GAP for _ in range(count)) - GAP + min(spare, 6)
        width = int(1.05 * span * len(text) / max(text_width(text), 1))
        headings.append((textwrap.wrap(text, max(width, 4)), count))
    return headings


def _lines(table: Table) -> int:
    """Count the lines of the table's body, once its text has wrapped."""
    wrapping = [(c, w) for c, w in zip(table.columns, widths(table), strict=True) if w < c.length]
    heights = ([math.ceil(len(cell) / width) for cell in c.cells] for c, width in wrapping)
    return sum(max(1, *row) for row in zip(*heights, strict=True)) or len(table)


def is_long(table: Table) -> bool:
    """Return True if the table may need more than one page."""
    return table.landscape or _lines(table) > _LINES_ON_A_PAGE


def is_landscape(section: Section) -> bool:
    """Return True if the section's pages are turned, because one of its tables needs that."""
    return any(isinstance(block, Table) and block.landscape for block in section.blocks)


def is_narrow(block: object) -> bool:
    """Return True for a figure that fits beside another."""
    return isinstance(block, SavedFigure) and block.width_mm < 100


def figure_width(figure: SavedFigure) -> float:
    """Return the printed width in mm, so that the figure and its caption fit on one page."""
    return min(figure.width_mm, TEXT_MM[False], 205 * figure.width_mm / figure.height_mm)
