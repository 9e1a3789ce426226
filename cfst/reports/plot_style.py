"""The colours, widths and labels of the figures. Importing this does not load Matplotlib."""

import re
import textwrap
import unicodedata
from pathlib import Path

from cfst.errors import CfstError, suggest
from cfst.reports.labels import SUBSCRIPT, Variable, sentence_case
from cfst.units import unit_label

WIDTHS_MM = {"single": 90, "medium": 140, "double": 190}
NARROWEST_MM, WIDEST_MM = 50, 500
FORMATS = ("pdf", "svg", "png")
FEW = 40  # up to this many tests are drawn one by one, and not as a box or a histogram
MM_PER_LETTER = 1.5  # the mean width of a letter in our font, with a little to spare

# Okabe and Ito's colours, with a darker orange. Each series also has its own marker and dashes,
# for print in grey.
COLOURS = ("#0072B2", "#D98E00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000")
MARKERS = ("o", "s", "D", "P", "X", "p", "*", "h")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
DASHED, DOTTED = (0, (4, 2)), (0, (1, 1.5))
INK, GREY = "#111111", "#666666"
BACKGROUND = "#B4B4B4"  # the tests that are not in focus


def width_in_mm(width: str | float) -> float:
    """Return a figure's width in mm, from a number of mm or from one of `WIDTHS_MM`."""
    if width in WIDTHS_MM:
        return WIDTHS_MM[str(width)]
    try:
        mm = float(str(width).strip().removesuffix("mm"))
    except ValueError:
        hint = suggest(str(width), WIDTHS_MM)
        raise CfstError(
            f"Unknown width '{width}'. {hint} You can also give a number of mm, such as 84."
        ) from None
    if not NARROWEST_MM <= mm <= WIDEST_MM:
        raise CfstError(
            f"A figure cannot be {mm:g} mm wide. Give a width in mm, from {NARROWEST_MM} to "
            f"{WIDEST_MM}."
        )
    return mm


def figure_format(path: str | Path) -> str:
    """Return the one of `FORMATS` that a file's name asks for."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise CfstError(f"Cannot tell the format of {path}. End its name in .pdf, .svg or .png.")
    return suffix


def literal(text: object, longest: int = 100, letters_in_line: float | None = None) -> str:
    """Return a user's text in a form that Matplotlib draws as it is written.

    Long text is shortened in the middle, because years and parameters differ at its end.
    """
    line = re.sub(r"[\s\x00-\x1f]+", " ", str(text))
    if len(line) > longest:
        tail = longest // 3
        line = f"{line[: longest - tail - 1]}…{line[-tail:]}"
    if letters_in_line:
        line = wrapped(line, letters_in_line)
    # Matplotlib reads $...$ as mathematics, and leaves labels that start with _ out of a legend.
    return re.sub("^_", " _", line.replace("$", r"\$"))


def wrapped(text: str, letters_in_line: float) -> str:
    """Break text into lines. A Chinese character counts as two letters."""
    wide = sum(unicodedata.east_asian_width(letter) == "W" for letter in text)
    letters_in_line /= 1 + wide / max(len(text), 1)
    return textwrap.fill(text, max(int(letters_in_line), 4), break_on_hyphens=False)


def with_symbols(text: str, letters_in_line: float | None = None) -> str:
    """Return a method's own words, with the usual strengths such as fy set as symbols."""
    text = literal(text, 120, letters_in_line)
    if "$" in text or not text.isascii():  # the font for mathematics lacks many alphabets
        return text.replace("sqrt(", "√(")
    return re.sub(r"\bf(y|c|cu|ck)\b", r"$f_\\mathrm{\1}$", text).replace("sqrt(", "√(")


def symbol(text: str) -> str:
    """Return a symbol such as f_{c} as mathematics, with an upright subscript."""
    return "$" + SUBSCRIPT.sub(r"\1_\\mathrm{\2}", text) + "$"


def axis_label(variable: Variable, units: str = "si", length_mm: float = 200) -> str:
    """Return a label such as "Steel yield strength, fy (MPa)", in lines that fit an axis."""
    letters, words = length_mm / MM_PER_LETTER, variable.words
    if re.match(r"[a-z]{4,}( |$)", words):  # a word, and not a symbol or the name of a column
        words = sentence_case(words)
    unit = unit_label(variable.unit, units).replace("mm2", "mm²").replace("mm4", "mm⁴")
    unit = f"({literal(unit)})" if unit else ""
    start = with_symbols(words, letters) + ("," if variable.symbol else "")
    end = " ".join(filter(None, [variable.symbol and symbol(variable.symbol), unit]))
    last_line = wrapped(words, letters).rpartition("\n")[2]
    fits = len(last_line) + len(re.sub("[_{}]", "", variable.symbol)) + len(unit) < letters
    return (" " if fits else "\n").join(filter(None, [start, end]))


def ratio_label(ratio_form: str, name: str = "", *, bending: bool = False) -> str:
    """Return the label of an axis of ratios: "Test / Eurocode 4", or in symbols for no `name`."""
    order = 1 if ratio_form == "test/pred" else -1
    if name:
        return " / ".join(["Test" if order == 1 else "test", name][::order])
    letter = "M" if bending else "N"
    words = " / ".join(["test", "prediction"][::order]).capitalize()
    return f"{words}, {symbol('/'.join([letter + '_{test}', letter + '_{pred}'][::order]))}"


def tick_text(value: float, _position: float | None = None) -> str:
    """Return a number on an axis as plain digits, such as 10,000."""
    text = f"{value:,.0f}" if 1e5 <= abs(value) < 1e8 else f"{value + 0:,g}"
    return text.replace("-", "−")
