"""Find the records that are far more ordinary if one value is read in another unit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from cfst.models import load_model
from cfst.specimens import COLUMNS, Array, Specimens, measured, resolve

# unit: the factor that corrects a number in that unit which was taken for the native one
_LENGTH = {"inches": 25.4, "cm": 10.0, "m": 1000.0}
_STRESS = {"ksi": 6.894757, "psi": 0.006894757, "kgf/cm2": 0.0980665, "kPa": 1e-3, "GPa": 1e3}
_FORCE = {"N": 1e-3, "MN": 1e3, "kips": 4.448222, "tonnes": 9.80665, "lbf": 0.004448222}
_MOMENT = {"Nm": 1e-3, "kN cm": 0.01, "kip-in": 0.1129848, "kip-ft": 1.355818, "tonne-m": 9.80665}
_TWICE = {"mm converted again, as if from inches": 1 / 25.4, "tenths of a mm": 0.1}
_LOAD_TWICE = {"kN converted again, as if from kips": 1 / 4.448222, "tenths of a kN": 0.1}
_SIZES = ("D_mm", "B_mm", "H_mm")
_MISTAKES = {
    "N_test_kN": (("N_test_kN",), _FORCE | _LOAD_TWICE),
    "M_test_kNm": (("M_test_kNm",), _MOMENT),
    "fy_MPa": (("fy_MPa",), _STRESS),
    "fc_MPa": (("fc_MPa",), _STRESS),
    "t_mm": (("t_mm",), _LENGTH | _TWICE),
    "L_mm": (("L_mm",), _LENGTH | _TWICE),
    "the section's size": (_SIZES, _LENGTH | _TWICE),
    "the eccentricity": (("e_top_mm", "e_bottom_mm"), _LENGTH | _TWICE),
    "every length": ((*_SIZES, "t_mm", "L_mm", "e_top_mm", "e_bottom_mm"), _LENGTH),
}


class UnitError(NamedTuple):
    words: str
    multiply: dict[str, float]
    seldom: bool


UNIT_ERRORS = [
    UnitError(f"{what} seems to be in {unit}", dict.fromkeys(columns, factor), unit in _TWICE)
    for what, (columns, units) in _MISTAKES.items()
    for unit, factor in units.items()
]

# quantity: ends of its usual range; beyond them, the change of ln(value) that counts as one SD
_USUAL = {
    "ratio": (0.9, 1.35, 0.16),
    "fy": (200, 850, 0.2),
    "fc": (16, 150, 0.25),
    "least_side": (60, 600, 0.3),
    "t": (1, 16, 0.3),
    "D_over_t": (12, 150, 0.25),
    "L_over_D": (2, 40, 0.25),
}
_STUDY_SPREAD = np.array([0.12, 0.25, 0.4, 0.3, 0.35, 0.35, 0.4])  # the same, within one study
_SUSPECT = 12.0  # how much of the oddness a mistake must explain
_LEFT_OVER = 12.0  # and how much may remain
_AT_ONCE = 1000  # records, each tried with every mistake
_RARE = 4.0  # added for a mistake that is seldom made


def ec4_resistance(s: Specimens) -> Array:
    """Return EC4's resistance. EC4 has no polygons, so a circle of the same width is used."""
    with np.errstate(all="ignore"):
        return (
            load_model("ec4").score(s.replace(sides=np.where(s.polygonal, 0, s.sides))).resistance
        )


def log_values(table: pd.DataFrame, convention: str) -> Array:
    """Return for each record ln(test over ec4), then the logarithms of the inputs in `_USUAL`."""
    s = resolve(table, convention)
    with np.errstate(all="ignore"):
        values = {name: getattr(s, name) for name in _USUAL if name != "ratio"}
        values["L_over_D"] = np.where(s.bending, 4, s.L_over_D)
        ratio = np.where(s.t < s.least_side / 2, measured(table) / ec4_resistance(s), np.nan)
        return np.log([ratio, *values.values()]).T


def beyond_usual(logs: Array) -> Array:
    """Return how far each of `log_values` is outside its usual range, in standard deviations."""
    low, high, scale = np.array(list(_USUAL.values())).T
    return np.maximum(np.maximum(np.log(low) - logs, logs - np.log(high)), 0) / scale


def corrected_logs(table: pd.DataFrame, convention: str) -> Array:
    """Return the `log_values` after each correction, indexed by unit error, record and value."""
    parts = []
    for start in range(0, len(table), _AT_ONCE):
        part = table.iloc[start : start + _AT_ONCE][list(COLUMNS)]
        corrected = part.take(np.tile(np.arange(len(part)), len(UNIT_ERRORS))).reset_index(
            drop=True
        )
        for name in {name for mistake in UNIT_ERRORS for name in mistake.multiply}:
            corrected[name] *= np.repeat(
                [mistake.multiply.get(name, 1) for mistake in UNIT_ERRORS], len(part)
            )
        parts.append(log_values(corrected, convention).reshape(len(UNIT_ERRORS), len(part), -1))
    return np.concatenate(parts, axis=1)


def _oddness(logs: Array, study_low: Array, study_high: Array) -> Array:
    """Sum the squared distances from the usual ranges, and from the middle half of the study."""
    local = np.fmax(np.fmax(study_low - logs, logs - study_high), 0) / _STUDY_SPREAD
    # A study's own outliers are often deliberate, so that distance counts for less, and is capped.
    squares = beyond_usual(logs) ** 2 + np.minimum(local**2 / 2, 8)
    return np.nan_to_num(squares.sum(axis=-1), nan=1e9)


def unit_errors(table: pd.DataFrame, convention: str) -> Iterator[tuple[int, str, UnitError]]:
    """Yield each probable unit error: its record's position, its evidence and its correction."""
    table = table.reset_index(drop=True)
    logs = log_values(table, convention)
    studies = pd.DataFrame(logs).groupby([table["source"], table["study"]])
    known = ((studies[0].transform("size") >= 4) & (table["study"] != "")).to_numpy()[:, None]
    middle = [np.where(known, studies.transform("quantile", q), np.nan) for q in (0.25, 0.75)]
    oddness = _oddness(logs, *middle)
    suspects = np.flatnonzero(oddness > _SUSPECT)
    rare = _RARE * np.array([mistake.seldom for mistake in UNIT_ERRORS])[:, None]
    for rows in np.array_split(suspects, len(suspects) // _AT_ONCE + 1) if len(suspects) else ():
        corrected = corrected_logs(table.iloc[rows], convention)
        remaining = _oddness(corrected, middle[0][rows], middle[1][rows]) + rare
        best, left = np.argmin(remaining, axis=0), np.min(remaining, axis=0)
        ratio = np.exp(corrected[best, np.arange(len(rows)), 0])
        fits = (ratio > 0.55) & (ratio < np.fmax(1.55, np.exp(middle[1][rows, 0]) * 1.15))
        for index in np.flatnonzero((oddness[rows] - left > _SUSPECT) & (left < _LEFT_OVER) & fits):
            row, mistake = rows[index], UNIT_ERRORS[best[index]]
            yield (
                row,
                f"probable unit error: {mistake.words}; multiplied by "
                f"{next(iter(mistake.multiply.values())):.4g} the record is ordinary "
                f"(test over ec4 {np.exp(logs[row, 0]):.3g}, then {ratio[index]:.3g})",
                mistake,
            )
