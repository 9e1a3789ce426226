"""Decide what a blank means: no value, "as above", or the value in the middle of its group."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cfst.errors import CfstError
from cfst.ingest.columns.matching import Chosen
from cfst.ingest.columns.table_column import TableColumn
from cfst.ingest.columns.vocabulary import ECCENTRICITIES, FIELDS, NEEDS, SIZES
from cfst.ingest.mapping import Mapping
from cfst.ingest.messages import (
    MapLine,
    Remarks,
    counted,
    list_rows,
    mapping_advice,
    mapping_block,
)
from cfst.ingest.readers.sheets import map_cells, text_of
from cfst.ingest.records.rough_capacity import utilisation
from cfst.ingest.records.rows import RowErrors
from cfst.ingest.records.text_columns import DITTO

Carried = dict[str, np.ndarray]  # For each input, the rows that took it from above.

_NEAR, _FAR = 0.1, 0.3  # differences in the logarithm of load over rough capacity
_NO_VALUE = (-999, -999.9, -9999, -99999)
# Columns that describe a needed one, and are carried down with it.
_COMPANIONS = {
    "D_mm": ("r_out_mm",),
    "L_mm": ("K", "end_conditions"),
    "fy_MPa": ("fu_MPa", "Ea_MPa"),
    "fc_MPa": ("fc_type", "Ec_MPa"),
}
# A blank in these is a valid value, so only a mapping can fill it from above.
_MEANINGFUL = {
    **dict.fromkeys(sorted(ECCENTRICITIES), "an axial test"),
    **dict.fromkeys(("K", "end_conditions"), "pinned ends"),
    "tc_mm": "a solid core",
    "preload_ratio": "no preload",
}


@dataclass(eq=False)
class _Gaps:
    """The rows on which every column that could give one need is empty."""

    need: str
    columns: list[TableColumn]
    rows: np.ndarray

    @property
    def repeats(self) -> int:
        """Count the values that are written again in the next row. "As above" would omit them."""
        same = np.all([column.cells[1:] == column.cells[:-1] for column in self.columns], axis=0)
        return int((same & ~self.rows[1:]).sum())

    @property
    def is_habit(self) -> bool:
        """Return True if the table regularly leaves repeated values out."""
        return bool(self.rows.mean() >= 0.2 and self.rows.sum() > 2 * self.repeats)


def drop_placeholders(
    chosen: Chosen, rows: np.ndarray, errors: RowErrors, remarks: Remarks
) -> None:
    """Take -999 as a blank. An unknown eccentricity is not zero, so its row is rejected."""
    for field, columns in chosen.items():
        for column in columns if FIELDS[field] != "text" else ():
            if not (absent := np.isin(column.numbers.values("."), _NO_VALUE)).any():
                continue
            mark = text_of(column.cells[absent.argmax()])
            column.rewrite(np.where(absent, "-", column.cells))
            if field in (*_MEANINGFUL, "e_bottom_mm"):
                cause = (
                    f"{mark} stands for a missing value; give the value, or, to take it as a "
                    f"blank, {mapping_advice('', 'missing', [mark])}"
                )
                errors.add(absent, column.name, cause)
            else:
                remarks.warnings.append(
                    f"{mark} in '{column.name}' was taken as a blank "
                    f"({list_rows(rows[absent].tolist())})."
                )


def fill_blanks(
    columns: list[TableColumn],
    chosen: Chosen,
    studies: np.ndarray,
    rows: np.ndarray,
    mapping: Mapping,
    remarks: Remarks,
) -> Carried:
    """Fill the blanks that the mapping or the table's layout explains."""
    for column in columns:
        if (how := mapping.blanks.get(column.name, "blank")) != "blank":
            empty = column.cells == ""
            source = _above(empty) if how == "above" else _centres(column, empty)
            column.fill_from(source)
        if column.meaning and column.field not in ("study", "specimen", "N_test_kN", "M_test_kNm"):
            _expand_dittos(column)
    gaps = _find_gaps(chosen, mapping)
    habits = [gap for gap in gaps if gap.is_habit]
    carried: Carried = {}
    if sum(gap.rows.sum() for gap in habits) < 2:
        habits = []
    elif any(gap.rows[0] for gap in habits):
        _warn_of_centred_values(habits, remarks)
    else:
        usual = np.any([gap.rows for gap in habits], axis=0)
        taken = [gap for gap in gaps if gap in habits or not (gap.rows & ~usual).any()]
        carried = _carry_down(taken, chosen, studies, rows, remarks)
    _carry_shape(chosen, mapping, remarks)
    _warn_of_meaningful_blanks(chosen, bool(habits), rows, mapping, remarks)
    return carried


def _above(empty: np.ndarray) -> np.ndarray:
    """Return, for each row, the nearest row at or above it that is not empty."""
    return np.maximum.accumulate(np.where(empty, 0, np.arange(len(empty))))


def _centres(column: TableColumn, empty: np.ndarray) -> np.ndarray:
    """Return, for each row, the row at the middle of its group."""
    centres = np.flatnonzero(~empty)
    size, rest = divmod(len(empty), max(len(centres), 1))
    if not rest and (np.diff(centres) == size).all() and len(centres) and centres[0] < size:
        return np.repeat(centres, size)
    source: list[int] = []
    for centre in centres.tolist():
        source += [centre] * (2 * (centre - len(source)) + 1)
    if len(source) != len(empty) or (np.array(source)[centres] != centres).any():
        raise CfstError(
            f"the values of '{column.name}' are not at the middle of equal groups, or of groups "
            "with an odd number of rows, so it is unclear which rows they apply to. "
            "Write them on every row."
        )
    return np.array(source, dtype=int)


def _expand_dittos(column: TableColumn) -> None:
    unreadable = column.numbers.unreadable
    ditto = np.zeros(len(unreadable), dtype=bool)
    ditto[unreadable] = map_cells(
        column.cells[unreadable], lambda c: bool(DITTO.fullmatch(c)), bool
    )
    if ditto.any():
        column.fill_from(_above(ditto))


def _find_gaps(chosen: Chosen, mapping: Mapping) -> list[_Gaps]:
    gaps = []
    bending = np.any([column.filled for column in chosen.get("M_test_kNm", [])], axis=0)
    for need, fields in NEEDS.items():
        fields = (fields | set(SIZES) if need == "D_mm" else fields) - {"M_test_kNm"}
        columns = list(dict.fromkeys(c for name in chosen if name in fields for c in chosen[name]))
        settled = fields & mapping.values.keys() or any(c.name in mapping.blanks for c in columns)
        if columns and need != "N_test_kN" and not settled:
            empty = np.all([column.cells == "" for column in columns], axis=0)
            if need == "L_mm":
                empty &= ~bending
            if empty.any() and not empty.all():
                gaps.append(_Gaps(need, columns, empty))
    return gaps


def _carry_down(
    gaps: list[_Gaps], chosen: Chosen, studies: np.ndarray, rows: np.ndarray, remarks: Remarks
) -> Carried:
    names: list[str] = []
    carried: Carried = {}
    for gap in gaps:
        source = _above(gap.rows)
        taken = gap.rows & ~gap.rows[source] & (studies[source] == studies)
        companions = [c for field in _COMPANIONS.get(gap.need, ()) for c in chosen.get(field, [])]
        for column in (*gap.columns, *companions):
            if (blank := taken & (column.cells == "") & (column.cells[source] != "")).any():
                column.fill_from(np.where(blank, source, np.arange(len(blank))))
                names.append(column.name)
        carried[gap.need] = taken
    if names:
        filled = np.any(list(carried.values()), axis=0)
        lines = [MapLine("blanks", name, "above") for name in dict.fromkeys(names)]
        remarks.warnings.append(
            f'Blanks in {", ".join(map(repr, names))} were read as "as above" '
            f"({list_rows(rows[filled].tolist())}). If that is wrong, write a dash in each "
            f"such cell. To confirm it, {mapping_block(lines)}"
        )
    return carried


def reject_doubtful_fills(records: pd.DataFrame, carried: Carried, errors: RowErrors) -> None:
    """Reject a filled-in row whose load suits the values below it, and not those above."""
    if not carried:
        return
    filled, count = np.any(list(carried.values()), axis=0), len(records)
    above, below = _above(filled), count - 1 - _above(filled[::-1])[::-1]
    other = records.copy()
    for need, taken in carried.items():
        for name in ("shape", *SIZES[:3]) if need == "D_mm" else (need,):
            other.loc[taken, name] = records[name].to_numpy()[below[taken]]
    own, next_ = np.log(utilisation(records)), np.log(utilisation(other))
    errors.add(
        filled & (np.abs(own - own[above]) > _FAR) & (np.abs(next_ - own[below]) < _NEAR),
        "",
        "has blanks, and its load fits the values below better than those above; fill the blanks",
    )


def reject_fills_from_rejected(
    columns: list[TableColumn], rows: np.ndarray, errors: RowErrors
) -> None:
    """Reject each row that took a value from a rejected row, whose cells may have moved."""
    fills = sorted(
        (row, source, column.name)
        for column in columns
        if column.meaning
        for row, source in column.filled_from.items()
    )
    done = set()
    for row, source, name in fills:
        if errors.found[source] and row not in done and errors.cause[row] != errors.cause[source]:
            errors.overrule(
                row,
                name,
                f"is blank, and its value would come from row {rows[source]}, which was rejected; "
                "correct that row, or write the values in this one",
            )
            done.add(row)


def _warn_of_centred_values(gaps: list[_Gaps], remarks: Remarks) -> None:
    names = list(dict.fromkeys(column.name for gap in gaps for column in gap.columns))
    lines = [MapLine("blanks", name, "around") for name in names]
    remarks.warnings.append(
        f"Blanks in {', '.join(map(repr, names))} were not filled, as they start on the first row. "
        f"If each value stands on the middle row of its group, {mapping_block(lines)}"
    )


def _carry_shape(chosen: Chosen, mapping: Mapping, remarks: Remarks) -> None:
    """Copy a shape that is written only once to the rows below, unless the sizes show it."""
    if "shape" not in chosen or "shape" in mapping.values:
        return
    column = chosen["shape"][0]
    gap = _Gaps("shape", [column], column.cells == "")
    sized = np.sum([chosen[name][0].filled for name in SIZES if name in chosen], axis=0)
    alone = len(chosen.keys() & set(SIZES)) == 1 and "section" not in chosen
    taken = gap.rows & ~gap.rows[_above(gap.rows)] & (sized == 1)
    if alone and taken.any() and not gap.repeats and column.name not in mapping.blanks:
        column.fill_from(np.where(taken, _above(gap.rows), np.arange(len(taken))))
        (remarks.warnings if len(column.sample) > 1 or gap.rows[0] else remarks.assumptions).append(
            f"A blank '{column.name}' continues the shape above it ({counted(taken.sum(), 'row')})."
        )


def _warn_of_meaningful_blanks(
    chosen: Chosen, as_above: bool, rows: np.ndarray, mapping: Mapping, remarks: Remarks
) -> None:
    rivals = len(chosen.keys() & ECCENTRICITIES) > 1  # with ex and ey, one of them is blank
    for field, meaning in _MEANINGFUL.items():
        if field not in chosen or field in mapping.values or (rivals and field in ECCENTRICITIES):
            continue
        column = chosen[field][0]
        empty = column.cells == ""
        if column.name in mapping.blanks or not empty.any() or empty.all():
            continue
        doubtful = empty & ~empty[_above(empty)] & (column.amounts[_above(empty)] != 0)
        documented = column.name == field and not as_above
        if (
            doubtful.any()
            and not documented
            and _Gaps(field, [column], empty).repeats < empty.sum()
        ):
            remarks.warnings.append(
                f"A blank '{column.name}' was taken as {meaning} "
                f'({list_rows(rows[doubtful].tolist())}). If it means "as above", '
                f"{mapping_advice('blanks', column.name, 'above')}. If the reading is right, "
                f"{mapping_advice('blanks', column.name, 'blank')}."
            )
        elif field == "e_top_mm":
            remarks.assumptions.append(
                f"A blank '{column.name}' is an axial test ({counted(empty.sum(), 'row')})."
            )
