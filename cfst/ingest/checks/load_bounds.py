"""Compare each load with what its tube can physically carry."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cfst.ingest.checks.checked_table import CheckedTable
from cfst.ingest.columns.unit_spellings import NATIVE
from cfst.ingest.columns.vocabulary import FIELDS, RANGES
from cfst.ingest.messages import Finding, roughly
from cfst.ingest.readers.sheets import text_of
from cfst.ingest.records.rough_capacity import RoughSection, utilisation

# Full confinement doubles what the steel adds, and hardening raises it by half again.
_MOST_FROM_STEEL, _MOST_FROM_CONCRETE = 3.0, 1.5
_FIXED_ENDS = 4.0  # times the Euler load of a pinned column
_STIFFEST_CONCRETE = 50_000  # MPa
_USUAL = (0.25, 4.0)  # times a rough capacity; a wrong unit gives a factor of 4.4 or more
_LIKE_EMPTY = (0.6, 1.3)  # times the capacity of the tube alone
_WELL_BELOW = 0.7  # times the capacity when filled


def check_load_bounds(table: CheckedTable, said: list[Finding]) -> Iterator[Finding]:
    """Yield a warning for loads and inputs that are impossible, or that suit an empty tube.

    `said` holds the findings from the table's words, so that an empty tube is named only once.
    """
    yield from _check_ranges(table)
    ratio = utilisation(table.records)
    bending = ~np.isnan(table.values("M_test_kNm"))
    outside = np.zeros(len(ratio), dtype=bool)
    for field, rows in (("N_test_kN", ~bending), ("M_test_kNm", bending)):
        rows = rows & table.good & np.isfinite(ratio) & (ratio > 0)
        if rows.any() and (column := table.column_of(field)):
            for finding in _check_results(table, column.name, rows, ratio):
                outside |= np.isin(table.rows, finding.rows)
                yield finding
    if table.is_compilation:
        return
    named = [row for finding in said if "unfilled" in finding.text for row in finding.rows]
    empty = probably_empty(table.records, table.good & ~outside)
    empty &= ~table.has_tag("unfilled") & ~np.isin(table.rows, named)
    if empty.any():
        yield _empty_tubes(table, empty)


def _check_ranges(table: CheckedTable) -> Iterator[Finding]:
    for field, (_, (low, high)) in RANGES.items():
        column = table.column_of(field)
        if not column or field not in table.records:
            continue
        values = table.values(field)
        if (rows := table.good & ((values < low) | (values > high))).any():
            evidence = (
                f"'{column.name}' is not plausible in {table.name_rows(rows)}. It comes to "
                f"{values[rows][0]:g} {NATIVE[FIELDS[field]]}, and was imported as stated."
            )
            yield table.finding(
                "warns", rows, [column.name], evidence, "Check its value and its unit."
            )


def _check_results(
    table: CheckedTable, name: str, rows: np.ndarray, ratio: np.ndarray
) -> Iterator[Finding]:
    median = float(np.median(ratio[rows]))
    if not _USUAL[0] <= median <= _USUAL[1] and rows.sum() > 2:
        evidence = (
            f"The values of '{name}' are about {roughly(median)} times what such tests carry, in "
            f"{table.name_rows(rows)}. They were imported as stated."
        )
        yield table.finding(
            "warns", rows, [name], evidence, "Check every column's unit and decimal mark."
        )
        return
    s = table.section
    strength = _MOST_FROM_STEEL * s.tube_yield + _MOST_FROM_CONCRETE * s.core_strength
    strength += 1e-3 * np.nan_to_num(table.values("As_mm2") * table.values("fs_MPa"))
    buckling = s.euler_load(_STIFFEST_CONCRETE) * _FIXED_ENDS * np.nan_to_num(s.K, nan=1) ** 2
    # `utilisation` takes a long column as pinned, so it may be too high by that same factor.
    unbuckled = table.load * (1 + 3 * s.eccentricity / s.depth) / s.squash
    far_above = np.where(np.isnan(table.load), ratio, unbuckled) > _USUAL[1]
    apart = (ratio > _USUAL[1] * max(median, 1)) & (not table.is_compilation)
    too_high = (table.load > np.fmin(strength, buckling)) | far_above | apart
    empty = table.load > _LIKE_EMPTY[0] * s.column_capacity(filled=False)
    too_low = (ratio < _USUAL[0]) & ~empty
    column = next(column for column in table.columns if column.name == name)
    for found, how in ((too_high, "more"), (too_low, "far less")):
        if (found := found & rows).any():
            first = found.argmax()
            evidence = (
                f"'{name}' is {how} than the tube can carry in {table.name_rows(found)}. Row "
                f"{table.rows[first]} has {text_of(column.cells[first])}, which is about "
                f"{roughly(ratio[first])} times what such tests carry. It was imported as stated."
            )
            cure = "Check this value, and the sizes and strengths of its row."
            if column.head.source:
                cure += f" It comes from {column.head.source}, so check that join too."
            yield table.finding("warns", found, [name], evidence, cure)


def suits_empty_tube(records: pd.DataFrame) -> np.ndarray:
    """Return which loads are near the capacity of the tube alone, and below that when filled."""
    section, load = RoughSection(records), records["N_test_kN"].to_numpy(float)
    share = load / section.column_capacity(filled=False)
    return (share < _LIKE_EMPTY[1]) & (load < 0.95 * section.column_capacity(filled=True))


@np.errstate(all="ignore")
def probably_empty(records: pd.DataFrame, good: np.ndarray) -> np.ndarray:
    """Return which axial tests carry only their tube's load, while their study's others do not."""
    section, load = RoughSection(records), records["N_test_kN"].to_numpy(float)
    share = load / section.column_capacity(filled=False)
    ratio = load / section.column_capacity(filled=True)
    axial = good & (section.eccentricity == 0) & records["M_test_kNm"].isna().to_numpy()
    axial &= records["tc_mm"].isna().to_numpy()
    like_empty = axial & (share > _LIKE_EMPTY[0]) & (share < _LIKE_EMPTY[1]) & (ratio < _WELL_BELOW)
    if not like_empty.any():
        return np.zeros(len(load), dtype=bool)
    others = pd.Series(np.where(axial & ~like_empty, ratio, np.nan))
    usual = others.groupby(records["study"].to_numpy()).transform("median").to_numpy()
    # In a series with no other tests, the concrete must be most of what is missing.
    alone = np.isnan(usual) & (ratio < 0.55) & (records["study"].nunique() == 1)
    return like_empty & ((ratio < 0.65 * usual) | alone)


def _empty_tubes(table: CheckedTable, rows: np.ndarray) -> Finding:
    first = rows.argmax()
    empty, filled = (table.section.column_capacity(filled=state)[first] for state in (False, True))
    evidence = (
        f"A test that carries only its bare tube's load is probably unfilled: "
        f"{table.name_rows(rows)}. Row {table.rows[first]} has {table.load[first]:.0f} kN. Its "
        f"tube alone carries about {empty:.0f} kN, and about {filled:.0f} kN when it is filled."
    )
    cure = table.tag_advice(rows, "unfilled", "If it is unfilled")
    return table.finding("warns", rows, table.names_of("N_test_kN"), evidence, cure)
