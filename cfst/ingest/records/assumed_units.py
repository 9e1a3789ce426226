"""Assume mm, MPa and kN for columns with no unit, but only if their values fit."""

import numpy as np
import pandas as pd

from cfst.ingest.columns.unit_spellings import NATIVE, parse_unit
from cfst.ingest.columns.vocabulary import FIELDS, RANGES, SIZES
from cfst.ingest.mapping import KEEP
from cfst.ingest.messages import (
    MapLine,
    Question,
    Remarks,
    list_headers,
    mapping_advice,
    roughly,
)
from cfst.ingest.records.quantities import ConvertedColumn, scaled
from cfst.ingest.records.rough_capacity import utilisation
from cfst.ingest.records.rows import RowErrors

_OVER_SIZE = {"t_mm": (1 / 400, 0.5), "L_mm": (0.8, 150)}
_LOAD_OVER_ESTIMATE = ((0.4, 3.0), (0.02, 50))
_GUESSES = {
    "length": "cm in m ft",
    "stress": "ksi psi kgf/cm2 GPa kPa tf/cm2",
    "force": "N MN tf kips lbf kgf",
    "moment": "Nm Nmm kNcm tf-m kip-in kip-ft",
}
_RESULTS = ("force", "moment")


def assume_units(
    quantities: dict[str, list[ConvertedColumn]], errors: RowErrors, remarks: Remarks
) -> list[str]:
    """Assume the unit of each input that states none, and return those columns' headers."""
    everything = [(field, q) for field, group in quantities.items() for q in group]
    sizes = [q.values for field, q in everything if field in SIZES]
    size = np.fmax.reduce(sizes) if sizes else np.full(len(errors.found), np.nan)
    assumed: dict[str, list[str]] = {}
    for field, quantity in sorted(everything, key=lambda item: item[0] not in SIZES):
        rows = quantity.unstated & np.isfinite(quantity.values) & (quantity.values != 0)
        if FIELDS[field] in _RESULTS or not rows.any():
            continue
        unit, values = NATIVE[FIELDS[field]], np.abs(quantity.values[rows])
        if field in ("Ea_MPa", "Ec_MPa") and fits(field, values * 1000, size[rows]):
            unit, values = "GPa", values * 1000
            quantity.values[rows] = scaled(quantity.values[rows], 1000)
        # If another column is not in mm, MPa or kN, assume no unit: a 4 could then be ksi or MPa.
        foreign = [
            other.name
            for name, sibling in everything
            for other in sibling.units
            if FIELDS[name] == FIELDS[field]
            and name not in ("Ea_MPa", "Ec_MPa", "L_mm")
            and other.factor != 1
            and not other.of
        ]
        names = [*foreign, *_GUESSES.get(FIELDS[field], "").split(), unit]
        if foreign and field not in ("Ea_MPa", "Ec_MPa"):
            fitting = [name for name in names if fits(field, values * _factor(name), size[rows])]
            raise _refusal(quantity, f"other columns are in {foreign[0]}", *fitting)
        if not fits(field, values, size[rows]):
            fitting = [name for name in names if fits(field, values * _factor(name), size[rows])]
            why = f"its values (median {np.median(values):g}) are not plausible in {unit}"
            raise _refusal(quantity, why, *fitting)
        if field in RANGES:
            _reject_outliers(quantity, rows, quantity.values, RANGES[field][1], unit, errors)
        assumed.setdefault(unit, []).append(quantity.column.name)
        quantity.column.unit_read = f"{unit} (assumed)"
    for unit, names in assumed.items():
        _record(names, unit, remarks)
    return [name for unit in ("mm", "MPa") for name in assumed.get(unit, [])]


def assume_result_units(
    quantities: dict[str, list[ConvertedColumn]],
    records: pd.DataFrame,
    assumed: list[str],
    errors: RowErrors,
    remarks: Remarks,
) -> None:
    """Assume kN or kNm if the results suit a rough capacity.

    A wrong unit is out by a factor of 4.4 or more.
    """
    ratio, bending = utilisation(records), records["M_test_kNm"].notna().to_numpy()
    for field, rows in (("N_test_kN", ~bending), ("M_test_kNm", bending)):
        if field in quantities:
            usable = rows & ~errors.found & np.isfinite(ratio) & (ratio > 0)
            _check_result(field, quantities[field][0], ratio, usable, assumed, errors, remarks)
    if "N_test_kN" in quantities and (load := quantities["N_test_kN"][0]).unstated[bending].any():
        load.column.unit_read = "kN (assumed)"
        _record([load.column.name], "kN", remarks)


def _check_result(
    field: str,
    quantity: ConvertedColumn,
    ratio: np.ndarray,
    usable: np.ndarray,
    assumed: list[str],
    errors: RowErrors,
    remarks: Remarks,
) -> None:
    usual, possible = _LOAD_OVER_ESTIMATE
    unit, name = NATIVE[FIELDS[field]], quantity.column.name
    results, members = ("loads", "columns") if unit == "kN" else ("moments", "sections")
    if (rows := usable & quantity.unstated).any():
        median = float(np.median(ratio[rows]))
        if not usual[0] <= median <= usual[1]:
            times = roughly(median)
            guesses = _GUESSES[FIELDS[field]].split()
            fitting = [guess for guess in guesses if 0.55 <= median * _factor(guess) <= 1.9]
            why = f"in {unit} the {results} would be {times} times what such {members} carry"
            raise _refusal(quantity, why, *fitting, from_loads=True)
        _reject_outliers(quantity, rows, ratio, possible, unit, errors)
        quantity.column.unit_read = f"{unit} (assumed)"
        _record([name], unit, remarks)
    elif assumed and usable.any() and not 0.25 <= (median := float(np.median(ratio[usable]))) <= 4:
        raise Question(
            f"no unit is given for {list_headers(assumed)}, and in mm and MPa the {results} would "
            f"be {roughly(median)} times what such {members} carry.",
            otherwise="Write each unit in its header.",
            columns=assumed,
            from_loads=True,
        )


def _factor(name: str) -> float:
    unit = parse_unit(name)
    return unit.factor if unit else 1.0


def fits(field: str, values: np.ndarray, size: np.ndarray) -> bool:
    """Return True if values in the native unit are usual for a field, beside these sizes."""
    if field in RANGES and not RANGES[field][0][0] <= np.median(values) <= RANGES[field][0][1]:
        return False
    if field.startswith("e_"):
        # Smaller values are probably in metres, or are e/D.
        return bool(0.9 <= values.max() and np.median(values) < 5000)
    sized = size > 0
    if field in _OVER_SIZE and sized.any():
        low, high = _OVER_SIZE[field]
        return bool(low <= np.median(values[sized] / size[sized]) <= high)
    return True


def _reject_outliers(
    quantity: ConvertedColumn,
    rows: np.ndarray,
    measure: np.ndarray,
    possible: tuple[float, float],
    unit: str,
    errors: RowErrors,
) -> None:
    outside = rows & (measure > 0) & ((measure < possible[0]) | (measure > possible[1]))
    errors.add(
        outside,
        quantity.column.name,
        lambda row: (
            f"{quantity.column.cells[row]} is not plausible in {unit}, the unit assumed "
            "for this column; correct it, or state the unit in the header"
        ),
    )


def _record(names: list[str], unit: str, remarks: Remarks) -> None:
    listed = ", ".join(f"'{name}'" for name in dict.fromkeys(names))
    remarks.assumptions.append(
        f"No unit is given for {listed}: assumed {unit}, which fits the values."
    )


def _refusal(
    quantity: ConvertedColumn, why: str, *fitting: str, from_loads: bool = False
) -> Question:
    name = quantity.column.name
    return Question(
        f"column '{name}' has no unit, and {why}.",
        [MapLine("units", name, unit, f"If it is in {unit}") for unit in dict.fromkeys(fitting)],
        otherwise=f"Write its unit in its header. If it is not {quantity.column.field}, "
        f"{mapping_advice('columns', name, KEEP)}.",
        columns=[name],
        from_loads=from_loads,
    )
