"""Name the quantities and the groups, for figures and documents."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Variable:
    """A quantity of the tests. Its `symbol` marks a subscript as in f_{c}."""

    words: str
    symbol: str
    unit: str = ""
    logarithmic: bool = False

    @property
    def heading(self) -> str:
        """The symbol, with the unit in brackets."""
        return f"{self.symbol} ({self.unit})" if self.unit else self.symbol


_LETTER = "A-Za-zα-ξπρσ-ωΔΦΩ"
SUBSCRIPT = re.compile(rf"([{_LETTER}])_\{{([{_LETTER}0-9,.]+)\}}")

VARIABLES = {
    "fc": Variable("concrete cylinder strength", "f_{c}", "MPa"),
    "fcu": Variable("concrete cube strength", "f_{cu}", "MPa"),
    "fy": Variable("steel yield strength", "f_{y}", "MPa"),
    "L_over_D": Variable("length over least width", "L/D", logarithmic=True),
    "D_over_t": Variable("wall slenderness", "D/t", logarithmic=True),
    "e_over_D": Variable("relative eccentricity", "e/D"),
    "H": Variable("depth of the section", "D", "mm", logarithmic=True),
    "t": Variable("tube thickness", "t", "mm"),
    "tc": Variable("concrete wall thickness", "t_{c}", "mm"),
    "preload_ratio": Variable("preload ratio", "N_{pre}/N_{a}"),
    "sustained_ratio": Variable("sustained load ratio", "N_{sus}/N_{u}"),
    "xi": Variable("confinement index", "ξ", logarithmic=True),
    "N_test_kN": Variable("test load", "N_{test}", "kN"),
    "M_test_kNm": Variable("test moment", "M_{test}", "kNm"),
}
RATIO = "N_{test}/N_{pred}"

_LETTERS = {"S": "short", "L": "long", "C": "circular", "R": "rectangular", "P": "polygonal"}
_BENDING = {"B": "beams", "X": "section tests"}
_SETS = {
    **{"all": "all tests", "preloaded": "preloaded tests", "sustained": "sustained-load tests"},
    **{"beams": "beams", "sections": "section tests"},
}


def group_words(group: str) -> str:
    """Name a group in words: LCM is "long circular columns under eccentric load"."""
    if group in _SETS:
        return _SETS[group]
    section = _LETTERS[group[1]] + (" hollow-core" if "H" in group else "")
    if group[0] in _BENDING:
        return f"{section} {_BENDING[group[0]]}"
    load = "eccentric" if "M" in group else "axial"
    return f"{_LETTERS[group[0]]} {section} columns under {load} load"


def sentence_case(text: str) -> str:
    """Make the first letter a capital, and leave the others as they are."""
    return text[:1].upper() + text[1:]


def count(number: float, noun: str, plural: str = "") -> str:
    """Write a number with its noun, such as "1 test" or "3,207 tests"."""
    return f"{int(number):,} {noun if number == 1 else plural or noun + 's'}"


def listing(items: list[str]) -> str:
    """Join items as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
