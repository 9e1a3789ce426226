"""Seeded tables in every format and layout: the same records or an alarm, never other numbers."""

import math
import random

import pytest
from ingest import writers
from ingest.writers import Merged, Raised

from cfst.errors import CfstError

FIELDS = ["specimen", "D_mm", "t_mm", "L_mm", "fy_MPa", "fc_MPa", "e_top_mm", "N_test_kN"]
SYMBOLS = ["Specimen", "D", "t", "L", "fy", "fc", "e", "Nexp"]
UNITS = ["", "mm", "mm", "mm", "MPa", "MPa", "mm", "kN"]


def invent(draw):
    """Pairs of tests that share a tube and an eccentricity."""
    tests = []
    for _ in range(draw.randint(2, 3)):
        D, t, fy = draw.randint(110, 320), draw.randint(30, 70) / 10, draw.randint(280, 460)
        e = draw.choice([5, 10, 15])
        for fc in (draw.randint(250, 450) / 10, draw.randint(460, 800) / 10):
            load = round(0.85 * math.pi * D * (t * fy + D * fc / 4) / 1000)
            tests.append([f"C{len(tests) + 1}", D, t, 3 * D, fy, fc, e, load])
    return tests


def header():
    return [
        f"{symbol} ({unit})" if unit else symbol
        for symbol, unit in zip(SYMBOLS, UNITS, strict=True)
    ]


def plain(tests, draw):
    order = [0, *draw.sample(range(1, 8), 7)]
    return [[[row[index] for index in order] for row in (header(), *tests)]]


def footnotes(tests, draw):
    rows = [header(), *map(list, tests)]
    rows[0][4] = Raised("fy (N/mm", "2", ")")
    for row in rows[1:]:
        column = draw.randint(1, 7)
        row[column] = Raised(str(row[column]), draw.choice("123ab"))
    return [rows]


def merged(tests, draw):
    rows = [list(row) for row in tests]
    for first, second in zip(rows[::2], rows[1::2], strict=True):
        for column in (6, *draw.sample(range(1, 5), 2)):
            first[column], second[column] = Merged(first[column], down=2), None
    above = [Merged("Specimen", 2), Merged("Tube (mm)", 1, 3), None, None]
    above += [Merged(name, 2) for name in header()[4:]]
    return [[above, [None, "D", "t", "L", None, None, None, None], *rows]]


def units_row(tests, draw):
    return [[SYMBOLS, [unit and f"({unit})" for unit in UNITS], *tests]]


def no_header_for_labels(tests, draw):
    return [[["", *header()[1:]], *tests]]


def in_columns(tests, draw):
    rows = [list(line) for line in zip(header(), *tests, strict=True)]
    for column in range(1, len(tests), 2):
        rows[6][column : column + 2] = [Merged(rows[6][column], across=2), None]
    return [rows]


def second_table(tests, draw):
    cut = draw.randint(4, 7)
    rest = [[row[0], *row[cut:]] for row in (header(), *draw.sample(tests, len(tests)))]
    return draw.sample([[row[:cut] for row in (header(), *tests)], rest], 2)


def side_by_side(tests, draw):
    half = len(tests) // 2
    return [[header() * 2, *(a + b for a, b in zip(tests[:half], tests[half:], strict=True))]]


LAYOUTS = [
    *(plain, footnotes, merged, units_row, no_header_for_labels),
    *(in_columns, second_table, side_by_side),
]


def named(function):
    return function.__name__


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS, ids=named)
@pytest.mark.parametrize("write", writers.ALL, ids=named)
def test_the_same_records(read, write, layout):
    draw = random.Random(f"{named(write)} {named(layout)}")
    tests = invent(draw)
    try:
        reading = read(write(*layout(tests, draw)))
    except CfstError:
        assert (write, layout) == (writers.spaces, merged)  # nothing shows what a heading spans
        return
    assert sorted(reading.records[FIELDS].to_numpy().tolist()) == tests
    assert reading.rejected.empty


@pytest.mark.parametrize("write", writers.ALL[4:], ids=named)
def test_a_cell_lost_or_doubled_never_gives_other_numbers(read, write):
    draw = random.Random(named(write))
    for _ in range(4):
        tests = invent(draw)
        tables = draw.choice([plain, units_row, second_table])(tests, draw)
        rows = draw.choice(tables)
        at = draw.randrange(2, len(rows))
        row = rows[at] = list(rows[at])
        column = draw.randrange(1, len(row))
        row[column : column + 1] = draw.choice([[], [row[column]] * 2])
        try:
            reading = read(write(*tables))
        except CfstError:
            continue
        found = reading.records[FIELDS].to_numpy().tolist()
        assert reading.warnings or all(record in tests for record in found)
        assert reading.warnings or len(found) + len(reading.rejected) == len(tests)
