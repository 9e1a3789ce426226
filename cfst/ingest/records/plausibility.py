"""Whether values with no stated unit can be in mm, MPa and kN."""

import numpy as np
import pandas as pd

from cfst.errors import CfstError
from cfst.ingest.columns.unit_spellings import NATIVE, parse_unit
from cfst.ingest.columns.vocabulary import FIELDS, RANGES, SIZES
from cfst.ingest.mapping import KEEP, mapping_advice
from cfst.ingest.messages import Remarks
from cfst.ingest.records.quantities import ConvertedColumn, scaled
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
    """Check every column but the load against real tubes; return those that had no unit."""
    everything = [(field, q) for field, group in quantities.items() for q in group]
    sizes = [q.values for field, q in everything if field in SIZES]
    size = np.fmax.reduce(sizes) if sizes else np.full(len(errors.found), np.nan)
    assumed: dict[str, list[str]] = {}
    for field, quantity in sorted(everything, key=lambda item: item[0] not in SIZES):
        rows = quantity.unstated & np.isfinite(quantity.values) & (quantity.values != 0)
        _warn_if_implausible(field, quantity, remarks)
        if FIELDS[field] in _RESULTS or not rows.any():
            continue
        unit, values = NATIVE[FIELDS[field]], np.abs(quantity.values[rows])
        if field in ("Ea_MPa", "Ec_MPa") and fits(field, values * 1000, size[rows]):
            unit, values = "GPa", values * 1000
            quantity.values[rows] = scaled(quantity.values[rows], 1000)
        # 4 could be ksi or MPa, and 20 inches or mm: beside other units, silence is not consent.
        foreign = [
            other.name
            for name, sibling in everything
            for other in sibling.units
            if FIELDS[name] == FIELDS[field]
            and name not in ("Ea_MPa", "Ec_MPa", "L_mm")
            and other.factor != 1
            and not other.of
        ]
        if foreign and field not in ("Ea_MPa", "Ec_MPa"):
            raise _refusal(quantity, f"other columns are in {foreign[0]}", foreign[0])
        if not fits(field, values, size[rows]):
            names = _GUESSES.get(FIELDS[field], "").split()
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


def _warn_if_implausible(field: str, quantity: ConvertedColumn, remarks: Remarks) -> None:
    stated = ~quantity.unstated & (quantity.multiple_of == "") & (quantity.values > 0)
    if field in RANGES and stated.any():
        median, (low, high) = np.median(quantity.values[stated]), RANGES[field][1]
        if not low <= median <= high:
            remarks.warnings.append(
                f"'{quantity.column.name}' comes to about {median:g} {NATIVE[FIELDS[field]]}, "
                "which is not plausible. It was imported as stated: check its unit."
            )


def check_results(
    quantities: dict[str, list[ConvertedColumn]],
    records: pd.DataFrame,
    assumed: list[str],
    errors: RowErrors,
    remarks: Remarks,
) -> None:
    """Compare results with a rough capacity: a wrong unit is out by a factor of 4.4 or more."""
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
            guesses = _GUESSES[FIELDS[field]].split()
            fitting = [guess for guess in guesses if 0.55 <= median * _factor(guess) <= 1.9]
            why = f"in {unit} the {results} would be {median:.2g} times what such {members} carry"
            raise _refusal(quantity, why, *fitting)
        _reject_outliers(quantity, rows, ratio, possible, unit, errors)
        quantity.column.unit_read = f"{unit} (assumed)"
        _record([name], unit, remarks)
    elif usable.any() and not 0.25 <= (median := float(np.median(ratio[usable]))) <= 4:
        if assumed:
            raise CfstError(
                f"no unit is given for {', '.join(map(repr, assumed))}, and in mm and MPa the "
                f"{results} would be {median:.2g} times what such {members} carry. Put each unit "
                "in its header, or under [units] in a --map file."
            )
        remarks.warnings.append(
            f"The {results} in '{name}' are about {median:.2g} times what such {members} "
            "carry. They were imported as stated: check every column's unit and decimal mark."
        )


def _factor(name: str) -> float:
    unit = parse_unit(name)
    return unit.factor if unit else 1.0


def fits(field: str, values: np.ndarray, size: np.ndarray) -> bool:
    if field in RANGES and not RANGES[field][0][0] <= np.median(values) <= RANGES[field][0][1]:
        return False
    if field.startswith("e_"):
        return bool(0.9 <= values.max() and np.median(values) < 5000)  # else metres, or e/D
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


def _refusal(quantity: ConvertedColumn, why: str, *fitting: str) -> CfstError:
    name = quantity.column.name
    hint = (
        f" They would fit {' or '.join(fitting)}." if fitting and "other columns" not in why else ""
    )
    if fitting:
        cure = f"Put the unit in the header, or {mapping_advice('units', name, fitting[0])}."
    else:
        cure = (
            "Put its unit in the header or under [units] in a --map file. If it is not "
            f"{quantity.column.field}, put {mapping_advice('columns', name, KEEP)}."
        )
    return CfstError(f"column '{name}' has no unit, and {why}.{hint} {cure}")


@np.errstate(all="ignore")
def utilisation(records: pd.DataFrame) -> np.ndarray:
    """Each test's result over a rough capacity: about 1 where the row was read rightly."""
    load, moment, fy, fc, length, K, e = _arrays(
        records, "N_test_kN", "M_test_kNm", "fy_MPa", "fc_MPa", "L_mm", "K", "e_top_mm"
    )
    width, depth, steel, core = _section(records)
    squash = steel * fy + core * fc
    stiffness = (200_000 * steel / 7 + 20_000 * core / 14) * np.minimum(width, depth) ** 2
    euler = np.pi**2 * stiffness / (length * np.nan_to_num(K, nan=1)) ** 2
    eccentric = 1 + 3 * np.abs(np.nan_to_num(e)) / depth
    column = 1e3 * load * (eccentric / squash + 0.7 / euler)
    plastic = 0.42 * depth * steel * fy
    section = np.hypot(1e3 * np.nan_to_num(load) / squash, 1e6 * moment / plastic)
    return np.where(np.isnan(moment), column, section)


def tube_yield_load(records: pd.DataFrame) -> np.ndarray:
    """The yield load of the tube alone, in kN."""
    return 1e-3 * _section(records)[2] * records["fy_MPa"].to_numpy(float)


def _section(records: pd.DataFrame) -> tuple[np.ndarray, ...]:
    """Width, depth, and the areas of steel and of concrete."""
    D, B, H, t = _arrays(records, "D_mm", "B_mm", "H_mm", "t_mm")
    boxed = (records["shape"] == "rectangular").to_numpy()
    width, depth, fill = np.where(boxed, B, D), np.where(boxed, H, D), np.where(boxed, 1, np.pi / 4)
    core = fill * (width - 2 * t) * (depth - 2 * t)
    return width, depth, fill * width * depth - core, core


def _arrays(records: pd.DataFrame, *names: str) -> list[np.ndarray]:
    return [records[name].to_numpy(float) for name in names]
