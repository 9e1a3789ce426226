"""Recognise units by their spellings, as factors to mm, MPa, kN, kNm, mm2 and days."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_KGF = 9.80665e-3  # kN
_LBF = 4.4482216152605e-3
_INCH = 25.4
_PSI = 1000 * _LBF / _INCH**2

NATIVE = {
    "length": "mm",
    "stress": "MPa",
    "force": "kN",
    "moment": "kNm",
    "area": "mm2",
    "time": "days",
}
COMMON_UNITS = {
    "length": ("mm", "cm", "m", "in", "ft"),
    "stress": ("MPa", "GPa", "kPa", "ksi", "psi", "kgf/cm2", "kgf/mm2", "tf/cm2", "kN/cm2"),
    "force": ("kN", "N", "MN", "kips", "lbf", "tf", "kgf", "longton", "shortton"),
    "moment": ("kNm", "Nm", "Nmm", "kNcm", "kip-in", "kip-ft", "tf-m", "tf-cm"),
    "area": ("mm2", "cm2", "in2"),
    "time": ("days",),
    "ratio": ("%",),
}

_SPELLINGS: dict[str, dict[str, float]] = {
    "length": {
        "mm мм 毫米 millimetre millimeter millimetres millimeters": 1,
        "cm см 厘米": 10,
        "m м 米 metre meter metres meters": 1000,
        'in inch inches ins " ″ ′′ дюйм': _INCH,
        "ft feet foot": 12 * _INCH,
    },
    "stress": {
        "mpa n/mm2 nmm-2 nmm2 mn/m2 мпа н/мм2 兆帕": 1,
        "gpa kn/mm2 knmm-2 knmm2 гпа кн/мм2": 1000,
        "kpa kn/m2 кпа": 1e-3,
        "pa n/m2 па": 1e-6,
        "kn/cm2 кн/см2": 10,
        "psi lb/in2 lbf/in2": _PSI,
        "ksi kip/in2 kips/in2": 1000 * _PSI,
        "kgf/cm2 kg/cm2 kgfcm2 kgcm2 kgscm ksc kp/cm2 кгс/см2 кг/см2": 10 * _KGF,
        "kgf/mm2 kg/mm2 kp/mm2 кгс/мм2 кг/мм2": 1000 * _KGF,
        "tf/cm2 t/cm2 tscm tonne/cm2 тс/см2 т/см2": 10_000 * _KGF,
        "longton/in2": 2240 * _PSI,
    },
    "force": {
        "kn кн 千牛": 1,
        "n н": 1e-3,
        "mn мн": 1000,
        "kip kips k": 1000 * _LBF,
        "lbf lb lbs": _LBF,
        "tf t tonne tonnes tonnef mp тс т 吨 ton tons tonf": 1000 * _KGF,
        "kgf kg kp кгс кг": _KGF,
        "longton longtons": 2240 * _LBF,
        "shortton shorttons": 2000 * _LBF,
    },
    "area": {"mm2 мм2": 1, "cm2 см2": 100, "m2 м2": 1e6, "in2": _INCH**2},
    "time": {"days day d сут суток 天": 1},
    "ratio": {"%": 0.01},
    "temperature": {"°c °с degc": 1},
}
_UNITS = {
    spelling: (dimension, factor)
    for dimension, table in _SPELLINGS.items()
    for spellings, factor in table.items()
    for spelling in spellings.split()
}
_UNITS |= {
    f"{force}{joint}{arm}": ("moment", _UNITS[force][1] * _UNITS[arm][1] / 1000)
    for forces, arms in (
        ("kn n mn tf t tonne ton kgf kg", "m cm mm"),
        ("kip kips k lbf lb", "in ft"),
        ("in ft", "kip kips k lbf lb"),
        ("кн н мн тс т кгс", "м см"),
    )
    for force in forces.split()
    for arm in arms.split()
    for joint in ("", "-", "×", "x")
}
_MULTIPLES = {"ratiod": "D_mm", "ratiob": "B_mm", "ratioh": "H_mm"}
_MARKS = re.compile(
    r"[①-⒛❶-➓ᵃᵇᶜᵈᵉᶠ†‡§]|⁽.{1,2}⁾|(?<![m⁻м])(?<!in)(?<![\s×x*(/]10)[⁰¹²³⁴-⁹]+[⁾)]?(?![\w)])"
    r"|(?<=.)[(（\[]\d{1,2}[)）\]]|^\(?\d{1,2}[).] ?(?=\D)"
)
_EITHER_SYSTEM = r"ft|[kp]si|kips?|lbf?|mm|[MG]Pa|kN"
DUAL_UNIT = re.compile(  # "in. (mm)", over cells such as "6.0 (152)"
    rf"(\bin\.|(?:^|[,(] ?)in|\b(?:{_EITHER_SYSTEM})) ?[(\[](?:{_EITHER_SYSTEM}|m|in\.?)[)\]]"
)
_POWER = re.compile(r"[x×*]?10\^(\d)(.+)|(.+?)[x×*]10\^(\d)")
_FLAT_POWER = re.compile(r"[x×*]?10([2-6])(\D.*)")  # Copying from a PDF turns 10⁴ N into "104N".
_SCALED = ("force", "moment", "stress", "area")


@dataclass(frozen=True)
class Unit:
    """A unit. For a length such as "ratio_D", `of` names the size that it is a multiple of."""

    name: str
    dimension: str
    factor: float
    of: str = ""

    @property
    def is_vague(self) -> bool:
        return self.name.lower() in ("ton", "tons", "tonf")


def plain_text(text: str) -> str:
    """Remove typographic variants and LaTeX from text. 10³ becomes 10^3."""
    text = re.sub(r"(?<=10)(?=[²³⁴⁵⁶])", "^", text)
    text = unicodedata.normalize("NFKC", text.replace("´", "'")).replace("−", "-")
    text = re.sub(r"\\(?:text|math)[a-z]*|\\rm|</?su[bp]>|[${}]", "", text.replace(r"\times", "×"))
    return " ".join(text.replace("\\", "").split())


def without_footnotes(header: str) -> str:
    """Remove footnote marks, a citation, a column number or a second unit from a header."""
    return DUAL_UNIT.sub(r"\1", _MARKS.sub(" ", header).strip()) or header


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """Return the unit that the text spells, or None."""
    name = plain_text(without_footnotes(text)).strip("()[] ,")
    key = re.sub(r"[\s._·⋅∙•]|(?<!10)\^", "", name.lower())
    key = re.sub(r"^(\w+?)(?:[x×*]\1)+$", r"\1", key)  # mm x mm x mm
    if key in _MULTIPLES:
        return Unit(name, "length", 1, _MULTIPLES[key])
    scale = 1
    if power := _POWER.fullmatch(key):
        key, scale = power[2] or power[3], 10 ** int(power[1] or power[4])
    elif (flat := _FLAT_POWER.fullmatch(key)) and _UNITS.get(flat[2], ("",))[0] in _SCALED:
        key, scale = flat[2], 10 ** int(flat[1])
        name = re.sub(r"^[x×*]? ?10 ?(\d) ?", r"10^\1 ", name)
    found = _UNITS.get(key) or _UNITS.get(key.lstrip("/").replace("*", ""))
    return Unit(name, found[0], found[1] * scale) if found else None
