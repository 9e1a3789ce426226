"""Check that the load is a measured failure load, and that the strengths are the intended ones."""

import re
from collections.abc import Iterator

import numpy as np

from cfst.ingest.checks.checked_table import CheckedTable, in_native_unit, rounding_of
from cfst.ingest.columns.headers import (
    bare_name,
    is_before_failure,
    is_derived,
    is_other_symbol,
    may_be_measured,
    says_tested,
)
from cfst.ingest.columns.table_column import MAPPED, TableColumn
from cfst.ingest.columns.vocabulary import AGE_WORDS, OTHER_STRENGTHS
from cfst.ingest.messages import Finding, MapLine, Question, list_headers, mapping_advice

_FEWEST = 3  # different tests that must follow a formula, so that it is no coincidence
_EXACT = 0.003  # A formula gives its value to within rounding. Real tests scatter far more.
_CODE_FACTORS = (1.0, 0.95, 0.85, 0.8, 0.67)  # on the concrete, in codes' squash loads
_RESISTANCE_FACTORS = (1.0, 0.9, 0.85, 0.8, 0.75)
_NAMES_FAILURE = re.compile(r"ult|max|peak|fail|^[npf]_?u\b|极限|峰值|破坏|разр", re.I)
_NOT_A_TEST = "Only a measured failure load can judge a predictor. Check which column holds it."


def check_chosen_columns(table: CheckedTable) -> Iterator[Finding]:
    """Yield a warning for each sign that a column is not what it was read as."""
    _ask_which_age(table)
    yield from _check_unused_values(table)
    if load := table.column_of("N_test_kN"):
        rows = table.good & np.isfinite(table.load)
        for check in (_named_otherwise, _follows_formula, _below_another_load):
            if rows.any() and (finding := check(table, load, rows)):
                yield finding
                return


def _ask_which_age(table: CheckedTable) -> None:
    """Ask if a table of materials gives the concrete's strength at two ages."""
    used = table.column_of("fc_MPa")
    if not used or not used.head.source or used.rank == MAPPED:
        return
    rivals = [used]
    for column in [*table.chosen["fc_MPa"][1:], *table.unread_numbers]:
        meaning, names = column.head.meaning, f"{used.name} {column.name} {column.head.group}"
        is_strength = meaning.field == "fc_MPa" if meaning else bool(AGE_WORDS.search(column.name))
        ratio = column.typical / used.typical
        if (
            is_strength
            and AGE_WORDS.search(names)
            and not (column.kept or OTHER_STRENGTHS.search(column.name))
            and 0.4 < ratio < 2.5
            and (column.cells != used.cells).any()
        ):
            rivals.append(column)
    if len(rivals) > 1:
        raise Question(
            f"{list_headers(column.name for column in rivals)} could each be the strength of the "
            "concrete. The strength on the day of the test is usually the right one.",
            [
                MapLine("columns", column.name, "fc_MPa", f"To use '{column.name}'")
                for column in rivals
            ],
        )


def _check_unused_values(table: CheckedTable) -> Iterator[Finding]:
    for field, value in table.mapping.values.items():
        column = table.column_of(field)
        if column and field.endswith(("_mm", "_MPa")) and column.filled[table.good].all():
            differ = table.good & ~np.isclose(table.values(field), value)
            if differ.sum() == table.good.sum():
                origin = f" of {column.head.source}," if column.head.source else ""
                yield table.finding(
                    "warns",
                    differ,
                    [column.name],
                    f"The value {value:g} that was given for {field} was not used, because "
                    f"'{column.name}'{origin} gives one in every row.",
                    f"To use {value:g}, {mapping_advice('columns', column.name, 'keep')}.",
                )


def _named_otherwise(table: CheckedTable, load: TableColumn, rows: np.ndarray) -> Finding | None:
    """Warn if a mapping chose a load that its header or a note calls something else."""
    if load.head.is_described_as_test or says_tested(load.name):
        return None
    if load.head.is_described_as_other:
        said = f"the table describes it as '{load.head.described}'"
    elif load.rank == MAPPED and is_before_failure(load.name):
        said = "its header names a load before or after failure"
    elif load.rank == MAPPED and is_derived(bare_name(load.name)):
        said = "its header names a calculation"
    else:
        return None
    evidence = f"'{load.name}' was read as the test load, but {said}."
    return table.finding("warns", rows, [load.name], evidence, _NOT_A_TEST)


def _follows_formula(table: CheckedTable, load: TableColumn, rows: np.ndarray) -> Finding | None:
    """Warn if a formula gives every load to within rounding, as it never does for real tests."""
    values, s = table.load[rows], table.section
    if len(np.unique(values)) < _FEWEST:
        return None
    rounding = rounding_of(load.amounts[rows]) * float(np.nanmedian(table.load / load.amounts))

    def equals(formula: np.ndarray) -> bool:
        return bool((np.abs(values - formula[rows]) <= _EXACT * values + rounding).all())

    # A strength that was worked back differs from test to test, and is rounded to 0.1 MPa.
    strength = table.column_of("fc_MPa")
    varied = len(np.unique(s.fc[rows])) == rows.sum() > _FEWEST
    is_squash = (np.abs(values - s.squash[rows]) <= rounding + 1e-4 * s.core[rows] + 1).all()
    if strength and (strength.head.source or varied) and is_squash:
        evidence = (
            f"'{load.name}' equals As fy + Ac fc in {table.name_rows(rows)}. So the load was "
            f"calculated, or '{strength.name}' was worked back from the load."
        )
        cure = "Check that both were measured."
        return table.finding("warns", rows, [load.name, strength.name], evidence, cure)
    if says_tested(load.name) or load.head.is_described_as_test:
        return None
    formula = next((words for words, value in _formulas(table, load, rows) if equals(value)), "")
    formula = formula or ("the Euler load" if _is_euler_load(table, rows) else "")
    if not formula:
        return None
    evidence = (
        f"'{load.name}' was read as the test load, but it equals {formula} in "
        f"{table.name_rows(rows)}. So it was probably calculated."
    )
    return table.finding("warns", rows, [load.name], evidence, _which_load(table, load, rows))


def _which_load(table: CheckedTable, load: TableColumn, rows: np.ndarray) -> str:
    """Return advice that names the test load, if only one other column could hold it."""
    capacity = table.section.column_capacity(filled=True)[rows]
    found = []
    for other in table.unread_numbers:
        if other.unit and other.unit.dimension == "force" and may_be_measured(other.name):
            ratios = in_native_unit(other)[rows] / capacity
            if ((ratios > 0.5) & (ratios < 2)).all() and not other.head.is_described_as_other:
                found.append(other)
    return _advice_on_load(load, found[0]) if len(found) == 1 else _NOT_A_TEST


def _advice_on_load(load: TableColumn, other: TableColumn) -> str:
    condition = f"If '{other.name}' is the failure load"
    if load.rank == MAPPED:
        return f"{condition}, read that as N_test_kN instead."
    return f"{condition}, {mapping_advice('columns', other.name, 'N_test_kN')}."


def _formulas(
    table: CheckedTable, load: TableColumn, rows: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the usual ways to calculate a load from this table, each in words and in kN."""
    s = table.section
    for overall in _RESISTANCE_FACTORS:
        for k in _CODE_FACTORS:
            words = "As fy + Ac fc" if k == 1 else f"As fy + {k:g} Ac fc"
            value = overall * (s.tube_yield + k * s.core_strength)
            yield (words if overall == 1 else f"{overall:g} ({words})"), value
    to_kn = float(np.nanmedian(table.load / load.amounts))
    factors = [
        column
        for column in table.unread_numbers
        if len(column.sample) <= 2 and 0.4 < column.typical < 2.5 and column.typical != 1
    ]
    for other in table.unread_numbers:
        values = other.amounts * (other.unit.factor if other.unit else to_kn)
        if is_other_symbol(other.name) or is_derived(other.name):
            for share in _RESISTANCE_FACTORS[1:]:
                yield f"{share:g} times '{other.name}'", share * values
        for factor in factors:
            yield f"'{factor.name}' times '{other.name}'", values * factor.amounts
            yield f"'{other.name}' over '{factor.name}'", values / factor.amounts
        if re.match(r"\(?EI", other.name):
            # The unit of a stiffness is seldom understood, so any power of ten may fit.
            euler = np.pi**2 * other.amounts / s.buckling_length**2
            scale = 10.0 ** np.round(np.log10(np.nanmedian(table.load[rows] / euler[rows])))
            yield f"the Euler load for '{other.name}'", euler * scale


def _is_euler_load(table: CheckedTable, rows: np.ndarray) -> bool:
    """Return True if the loads are elastic buckling loads, which a real column stays below.

    Very long columns fail near their Euler load. So some of these must be short enough to yield.
    """
    s = table.section
    lowest, highest = s.euler_load(10_000)[rows], 1.1 * s.euler_load(45_000)[rows]
    load = table.load[rows]
    if not ((load >= lowest) & (load <= highest)).all():
        return False
    of_squash = np.max(load / s.squash[rows])
    scatter = np.ptp(np.log(load / s.euler_load(22_000)[rows]))
    return bool(of_squash > 1 or (of_squash > 0.8 and scatter < 0.03))


def _below_another_load(table: CheckedTable, load: TableColumn, rows: np.ndarray) -> Finding | None:
    """Warn if another load that may be measured is higher in every row. Failure is the highest."""
    if says_tested(load.name) or load.head.is_described_as_test or _NAMES_FAILURE.search(load.name):
        return None
    for other in table.unread_numbers:
        if other.head.is_described_as_other or not other.unit or other.unit.dimension != "force":
            continue
        ratios = in_native_unit(other)[rows] / table.load[rows]
        measured = may_be_measured(other.name) or other.head.is_described_as_test
        if measured and rows.sum() > 1 and ((ratios > 1.02) & (ratios < 3)).all():
            evidence = (
                f"'{load.name}' was read as the test load, but '{other.name}' is higher in "
                f"{table.name_rows(rows)}. So '{load.name}' may be a load before or after failure."
            )
            return table.finding("warns", rows, [load.name], evidence, _advice_on_load(load, other))
    return None
