"""Show quantities in SI or in US customary units. Data files always stay in SI."""

import re
from typing import Any

from cfst.errors import CfstError, suggest

SYSTEMS = ("si", "us")
_INCH, _KIP = 25.4, 4.4482216152605  # in mm and kN; both are exact by definition
# SI unit: its US counterpart, the size of that in the SI unit, and the decimals that it adds
_US = {
    "mm": ("in.", _INCH, 1),
    "mm2": ("in.²", _INCH**2, 3),
    "mm4": ("in.⁴", _INCH**4, 2),
    "MPa": ("ksi", 1000 * _KIP / _INCH**2, 1),
    "GPa": ("ksi", _KIP / _INCH**2, 0),
    "kN": ("kips", _KIP, 1),
    "kNm": ("kip-ft", _KIP * 12 * _INCH / 1000, 0),
    "kNm2": ("kip-in.²", _KIP * _INCH**2 / 1e6, 0),
}
_IN_TEXT = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?)(?:( to |–)(\d+(?:\.\d+)?))? (mm|[MG]Pa|kNm?)\b")


def check_system(system: str) -> str:
    """Return the name of a system of units, or raise an error if it is unknown."""
    if system not in SYSTEMS:
        raise CfstError(f"units cannot be '{system}'. {suggest(str(system), SYSTEMS)}")
    return system


def _counterpart(unit: str, system: str) -> tuple[str, float, int]:
    return _US[unit] if system == "us" and unit in _US else (unit, 1.0, 0)


def unit_label(unit: str, system: str) -> str:
    """Return the unit to show, such as "kips" for "kN". A unit with no US counterpart stays."""
    return _counterpart(unit, system)[0]


def converted(values: Any, unit: str, system: str) -> Any:
    """Convert values from the SI `unit` to the unit that `unit_label` returns."""
    size = _counterpart(unit, system)[1]
    return values if size == 1 else values / size


def decimals(in_si: int, unit: str, system: str) -> int:
    """Return the decimals that give a converted value the precision of `in_si` decimals in SI."""
    return in_si + _counterpart(unit, system)[2]


def restated(text: str, system: str) -> str:
    """Convert the quantities in a text: "fc above 50 MPa" becomes "fc above 7.25 ksi"."""

    def number(digits: str, unit: str) -> str:
        value = converted(float(digits), unit, system)
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    def quantity(found: re.Match[str]) -> str:
        low, between, high, unit = found.groups()
        rest = between + number(high, unit) if high else ""
        return f"{number(low, unit)}{rest} {unit_label(unit, system)}"

    return _IN_TEXT.sub(quantity, text) if system == "us" else text
