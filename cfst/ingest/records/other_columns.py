"""Keep the columns that are not native, find the calculated loads, and warn of the rest."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from cfst.ingest.columns.headers import (
    RESISTANCES,
    header_words,
    is_before_failure,
    is_calculated,
    is_derived,
    may_be_calculated,
    meaning_of,
    split_unit,
    stated_unit,
)
from cfst.ingest.columns.matching import Chosen
from cfst.ingest.columns.table_column import TableColumn
from cfst.ingest.columns.unit_spellings import Unit, parse_unit
from cfst.ingest.columns.vocabulary import (
    BY_VALUES,
    CLERICAL,
    ECCENTRICITIES,
    GUESS,
    OBSERVED,
    RATIOS,
    SHAPE_HEADER,
    SIZES,
    UNLIKELY,
)
from cfst.ingest.mapping import KEEP
from cfst.ingest.messages import (
    Remarks,
    mapping_advice,
)
from cfst.ingest.readers.sheets import Cell, looks_numeric, map_cells, text_of
from cfst.ingest.records.quantities import ConvertedColumn, scaled
from cfst.ingest.records.rough_capacity import utilisation
from cfst.ingest.records.tagging import YES, already_read, is_result, is_unexplained, marked_rows
from cfst.ingest.tags import tags_meant
from cfst.specimens import COLUMNS, PROVENANCE_COLUMNS, QUANTITIES

_OURS = {*COLUMNS, *PROVENANCE_COLUMNS, *QUANTITIES, "id", "cells", "extra", "assumed"}
_OURS |= {"model", "N_pred_kN", "M_pred_kNm", "ratio", "status", "reason"}
_ABSORBED = {*COLUMNS, "size", "section", "axis", "e_x", "e_y"}
_NEAR = (0.45, 2.2)  # a calculation lies within these multiples of its test


_GRADE = re.compile(r"[CQSMBВ] ?\d{1,3}|[NH]SC|SCC")
_LIKE_ECCENTRICITY = re.compile(
    r"eccen|excen|exzen|offset|эксцентр|偏心|^2?e[_\d]*\s*/|^e[_ ]?\w{0,3} ?[(,\[/] ?(mm|мм)"
)
_LIKE_END_RATIO = re.compile(r"(?:β|beta|ψ|κ|r|e_?[2b] ?/ ?e_?[1t]|.*(?:end|moment) ratio.*)$")
_LIKE_FACTOR = re.compile(r"(?:k|μ|μ0|ke|keff)$")
_REPEATED = {*RATIOS, "moment"}  # These are unread only if other columns give the same.
_CLEAR_SPLIT = 0.2  # between the groups' mean logarithms of load over rough capacity


def kept_columns(
    columns: list[TableColumn],
    chosen: Chosen,
    results: list[ConvertedColumn],
    good: np.ndarray,
    decimal: str,
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Return the columns by their stored names, and the names of those that can be scored.

    A column holds numbers if every `good` row has a number or a blank. Otherwise it holds text.
    """
    kept: dict[str, np.ndarray] = {}
    scorable = []
    others = [
        column
        for column in columns
        if not column.unit_of and not _is_in_native_column(column, chosen)
    ]
    taken = _OURS | {column.name for column in others}
    for original in others:
        column = original
        if not column.head.parts and not (column.cells != "").any():
            continue
        if not good.all():
            column = replace(column, cells=np.where(good, column.cells, ""))
        found = next(filter(None, (_calculation(column, test, decimal) for test in results)), None)
        if found:
            name, values = found
        elif _all_numbers(column):
            name, values = column.name, _as_numbers(column, decimal)
        else:
            name, values = column.name, map_cells(column.cells, text_of)
        while name in _OURS or (name != column.name and name in taken):
            name += "_in_file"
        kept[name] = values
        # A note may show that the load was measured at another stage of the test.
        original.scorable = bool(found) and not is_before_failure(column.head.described)
        scorable += [name] if original.scorable else []
    return kept, scorable


def _is_in_native_column(column: TableColumn, chosen: Chosen) -> bool:
    """Return True if a column need not be kept. Second strengths and guessed labels are kept."""
    spare = column in chosen.get("fc_MPa", [])[1:] or column.rank == BY_VALUES
    return column.meaning is not None and column.meaning.fields[0] in _ABSORBED and not spare


def _calculation(
    column: TableColumn, test: ConvertedColumn, decimal: str
) -> tuple[str, np.ndarray] | None:
    """Return the name and values of a calculated result, or None. The name shows the unit."""
    assert test.column.meaning
    dimension = test.column.meaning.dimension
    if column.meaning or column.tags or not may_be_calculated(column.name):
        return None
    unit = column.unit or next(iter(test.units), None)
    if (unit and unit.dimension != dimension) or (not column.unit and len(test.units) > 1):
        return None
    values = _as_numbers(column, decimal)
    factors = map_cells(column.numbers.units, lambda own: _factor(own, unit, dimension), float)
    ratios = values * factors / test.values
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    near = (ratios > _NEAR[0]) & (ratios < _NEAR[1])
    named = is_calculated(column.name)
    if not len(ratios) or near.mean() < (0.5 if column.unit or named else 0.9):
        return None
    close = len(ratios) > 1 and (np.abs(np.log(ratios)) < 0.15).all() and bool(column.head.parts)
    hinted = column.unit or named or re.match("[NPFM]", column.name)
    if not (hinted or close or _follows(values, test)) or is_replicate(column, test.column):
        return None
    shown, name = stated_unit(column.name), column.name
    if not shown and unit and unit.factor != 1:
        shown, name = parse_unit(unit.name), f"{name} ({unit.name})"
    return name, scaled(values, factors / (shown.factor if shown else 1))


def is_replicate(column: TableColumn, load: TableColumn) -> bool:
    """Return True if an unnamed column beside the loads holds loads much like them."""
    if column.index != load.index + 1 or re.search(r"[^\W\d]{2}", _own_name(column, load)):
        return False
    ratios = column.amounts / load.amounts
    ratios = ratios[np.isfinite(ratios)]
    return bool(len(ratios) and (np.abs(ratios - 1) < 0.15).all())


def _own_name(column: TableColumn, load: TableColumn) -> str:
    return " ".join(part for part in column.head.parts if part not in load.head.parts)


def _factor(own: object, unit: Unit | None, dimension: str) -> float:
    if isinstance(own, Unit):
        return own.factor if own.dimension == dimension else np.nan
    return unit.factor if unit else 1.0


def _follows(values: np.ndarray, test: ConvertedColumn) -> bool:
    both = np.isfinite(values + test.values)
    return bool(both.sum() > 3 and np.corrcoef(values[both], test.values[both])[0, 1] > 0.9)


def _all_numbers(column: TableColumn) -> bool:
    def is_code(cell: Cell) -> bool:
        return isinstance(cell, str) and bool(re.fullmatch(r"0\d+|\d{16,}", cell))

    if not all(text[0] in "+-−–.,0123456789" for text in column.sample):
        return False
    numbers = column.numbers
    # A column of "0.5%" and "1%" holds the numbers 0.5 and 1. Any other unit keeps it as text.
    per_cent = all(text.endswith("%") or text == "0" for text in column.sample)
    odd = numbers.unreadable | numbers.footnote | (numbers.units.astype(bool) & (not per_cent))
    return not (odd | np.isinf(numbers.values("."))).any() and not (
        map_cells(column.cells, is_code, bool).any()
    )


def _as_numbers(column: TableColumn, decimal: str) -> np.ndarray:
    marks = column.numbers.marks
    return column.numbers.values(marks.pop() if len(marks) == 1 else decimal)


def warn_of_unread(
    records: pd.DataFrame,
    columns: list[TableColumn],
    chosen: Chosen,
    good: np.ndarray,
    remarks: Remarks,
) -> None:
    """Warn once of each unread column that may matter, with the mapping line for it."""
    misfit = np.where(good, np.log(utilisation(records)), np.nan)
    read = already_read(records)
    for column in filter(is_unexplained, columns):
        if column.head.is_looked_up or column.head.is_key:
            continue  # It names or describes a material, which many tests share.
        if read.intersection(tags_meant(header_words(column.name))):
            continue
        if text := _may_be_an_input(column, chosen, records):
            remarks.warnings.append(text)
        elif sign := _reason_to_warn(column, misfit):
            tags = {column.sample[-1]: "special"} if marked_rows(column).all() else "special"
            remarks.warnings.append(
                f"'{column.name}' was not read, but it {sign}, so it may mark tests of another "
                f"kind. If it does, {mapping_advice('tags', column.name, tags)}. Then "
                "--standard leaves the marked tests out. If it does not, "
                f"{mapping_advice('columns', column.name, KEEP)}."
            )


def _reason_to_warn(column: TableColumn, misfit: np.ndarray) -> str:
    """Return why a column may mark special tests, or ""."""
    name, unit = header_words(next(split_unit(column.name))[0]), column.unit
    if (OBSERVED.search(name) and column.head.parts) or is_result(column):
        return ""
    known = meaning_of(column.head.parts, column.head.group)
    if (known and known.rank < UNLIKELY and known.field in _REPEATED) or re.match(
        r"2?e\w?/", column.name
    ):
        return ""
    if unit and unit.dimension in RESISTANCES and not (column.amounts == 0).any():
        return ""
    marked, levels = marked_rows(column), len(column.sample)
    numeric, headed = column.mostly(looks_numeric), bool(column.head.parts)
    repeated = levels < column.filled.sum()
    if numeric and marked.any() and (column.filled & ~marked).any():
        return "is zero in some rows only"
    if CLERICAL.search(name):
        return ""
    coded = len(column.codes) > 1 and not unit and not column.mostly(_GRADE.fullmatch)
    if headed and coded and repeated:
        return f"holds a few codes ({', '.join(column.codes)})"
    planned = (numeric and (repeated or levels <= 3)) or all(map(YES.fullmatch, column.sample))
    if headed and planned and levels <= 6 and marked.any() and not marked.all():
        return "is blank in some rows only"
    if 1 < levels <= 6 and _splits(column.cells, misfit):
        return "separates strong tests from weak ones (for their sizes and strengths)"
    return ""


def _splits(cells: np.ndarray, misfit: np.ndarray) -> bool:
    usable = np.isfinite(misfit)
    groups = pd.Series(misfit[usable]).groupby(pd.factorize(cells[usable])[0])
    means = groups.mean()[groups.size() > 1]
    within = np.sqrt(groups.var().mean())
    return bool(len(means) > 1 and means.max() - means.min() > max(_CLEAR_SPLIT, 4 * within))


def _may_be_an_input(column: TableColumn, chosen: Chosen, records: pd.DataFrame) -> str:
    """Return a warning if the column could change a prediction, or ""."""
    name, lowered = column.name, column.name.lower()
    open_shape = len(chosen.keys() & {*SIZES, "shape"}) == 1
    if open_shape and SHAPE_HEADER.search(name) and not OBSERVED.search(header_words(name)):
        return (
            f"'{name}' may give the shape, and was not understood. If it does, "
            f"{mapping_advice('codes', name, dict.fromkeys(column.sample[:4], '...'))}, with "
            "circular, square or rectangular for each value."
        )
    if not column.mostly(looks_numeric):
        return ""
    for load in chosen.get("N_test_kN", []):
        if is_replicate(column, load):
            return (
                f"'{name}' looks like the loads of replicates of '{load.name}', and was not read. "
                "If it is, give each test a row of its own."
            )
    eccentric = chosen.keys() & ECCENTRICITIES
    if not eccentric and _LIKE_ECCENTRICITY.search(lowered) and column.typical > 0:
        field = "e_top_mm" if column.typical > 2 else "e_over_D"
        return (
            f"'{name}' was not understood, so every test is taken as axial. If it is an "
            f"eccentricity, {mapping_advice('columns', name, field)}."
        )
    guess = meaning_of(column.head.parts, column.head.group)
    if guess and (guess.field, guess.rank) == ("fc_MPa", GUESS) and 9 < column.typical < 200:
        return (
            f"'{name}' may be a concrete strength too, and was not used. To use it, "
            f"{mapping_advice('columns', name, 'fc_MPa')}."
        )
    values = column.amounts[column.numbers.given]
    if eccentric and "e_bottom_mm" not in chosen:
        if guess and guess.field == "e_top_mm" and not is_derived(name):
            return (
                f"'{name}' may be the other end's eccentricity, but both ends were taken as "
                f"equal. If it is, {mapping_advice('columns', name, 'e_bottom_mm')}."
            )
        if _LIKE_END_RATIO.match(lowered) and (np.abs(values) <= 1).all() and (values != 1).any():
            return (
                f"'{name}' may be a ratio of end eccentricities, but both ends were taken as "
                "equal. If it is, add a column e_bottom_mm."
            )
    possible = (
        (values >= 0.25) & (values <= 2.5) if lowered != "μ" else np.isin(values, (0.5, 0.7, 1))
    )
    if _LIKE_FACTOR.match(lowered) and possible.all() and (values != 1).any():
        return (
            f"'{name}' may be an effective length factor, but was not applied. If it is, "
            f"{mapping_advice('columns', name, 'K')}."
        )
    if re.match(r"[dbhφ](?![a-z]{4})|diam|width|depth", lowered) and _is_second_size(
        column, records
    ):
        return (
            f"'{name}' looks like a second size of the section, as of a tapered or hollow column, "
            "and was not read. If the tests are special, "
            f"{mapping_advice('tags', name, 'special')}. "
            f"If not, {mapping_advice('columns', name, KEEP)}."
        )
    return ""


def _is_second_size(column: TableColumn, records: pd.DataFrame) -> bool:
    """Return True if the values are near the section's size, but are not it or its bore."""
    if "/" in next(split_unit(column.name))[0] or (
        column.unit and column.unit.dimension != "length"
    ):
        return False
    values = column.amounts * (column.unit.factor if column.unit else 1)
    sizes = records[["D_mm", "B_mm", "H_mm"]].to_numpy()
    sizes = np.c_[sizes, sizes - 2 * records[["t_mm"]].to_numpy()]
    share = values[:, None] / sizes
    same, near = ((np.abs(np.log(share)) < limit).any(axis=1) for limit in (0.04, 0.7))
    return bool(near[column.filled].mean() > 0.9 and (near & ~same).mean() > 0.2)
