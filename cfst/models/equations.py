"""The equations and symbols that a predictor declares, for papers and for the reference.

The LaTeX is math mode without dollar signs. It uses only what every format of a paper can show:
fractions, roots, brackets, `cases`, `\\text`, `\\mathrm`, Greek letters and the usual operators.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

DIGITS = 4  # significant digits of a parameter's value in an equation

_PLAIN_SUBSCRIPT = re.compile(r"(?<!\\)_(?:\{([A-Za-z][A-Za-z0-9,]*)\}|([A-Za-z]))")
_PLACEHOLDER = re.compile(r"<(\w+)>(\\,)?")
_GREEK = (
    "alpha|beta|[gG]amma|[dD]elta|(?:var)?epsilon|zeta|eta|[tT]heta|kappa|[lL]ambda|mu|nu|[xX]i"
    "|rho|[sS]igma|tau|[pP]hi|varphi|chi|[pP]si|[oO]mega"
)
GREEK_LETTER = re.compile(_GREEK)
_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_LETTER = rf"\\(?:{_GREEK})(?![A-Za-z])|[A-Za-z]"
_TOKEN = re.compile(
    rf"\\(?:text|begin|end|operatorname){_GROUP}"  # words, which hold no symbol
    rf"|(?P<symbol>(?:\\(?:bar|mathrm){_GROUP}|\([A-Z]+\)(?=_)|{_LETTER})'?"
    rf"(?:_(?:{_GROUP}|\\[A-Za-z]+|\w))?(?:\^\{{\*\}})?)"
    r"|\\[A-Za-z]+|\\."  # any other command
)


def _upright_subscripts(latex: str) -> str:
    return _PLAIN_SUBSCRIPT.sub(lambda found: rf"_{{\mathrm{{{found[1] or found[2]}}}}}", latex)


@dataclass(frozen=True)
class Symbol:
    r"""One line of a notation list.

    Args:
        latex: The symbol, such as `\eta_c`. Letters in a subscript are set upright for you.
        meaning: A phrase in plain text that starts in lower case.
        unit: The unit in the equations: N, mm, MPa, mm2, mm4, N mm or N mm2. Empty for a ratio.

    Example:
        >>> print(Symbol(r"\eta_c", "confinement factor of the concrete").latex)
        \eta_{\mathrm{c}}
    """

    latex: str
    meaning: str
    unit: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "latex", _upright_subscripts(self.latex))


@dataclass(frozen=True)
class Equation:
    r"""One governing equation of a predictor.

    Args:
        latex: The equation. `<name>` stands for the value of that parameter. A factor written as
            `<name>\,` is left out when it is 1.
        gives: What it gives, in plain text that can follow "gives": "the buckling factor".
        clause: Where the source states it, such as "Eq. 6.33".
        when: Values of parameters, such as `{"method": "k-factor"}`. With other values the
            equation is not shown.
        tests: A condition on the specimens, such as "eccentric". A paper may leave the equation
            out if none of its tests meets the condition.

    Example:
        >>> Equation(r"N = A_a f_y + <k>\,A_c f_c", "the squash load", "Eq. 1").gives
        'the squash load'
    """

    latex: str
    gives: str
    clause: str = ""
    _: KW_ONLY
    when: Mapping[str, Any] = field(default_factory=dict, hash=False)
    tests: str = ""

    def __post_init__(self) -> None:
        # A placeholder such as <gamma_c> has no subscript.
        parts = re.split(r"(<\w+>)", self.latex)
        parts[::2] = map(_upright_subscripts, parts[::2])
        object.__setattr__(self, "latex", "".join(parts))

    def rule_for(self, symbol: Symbol) -> str:
        r"""Return the part, between `\quad`s, that has the symbol on its left, or an empty text."""
        for part in re.split(r",?\s*\\q?quad", self.latex):
            if _key(part.partition("=")[0]) == _key(symbol.latex):
                return part.strip()
        return ""


@dataclass(frozen=True)
class ChangedClause:
    """What a formula file changes in its base: one entry of `[base_inputs]` or `[base_steps]`.

    Args:
        name: The name of the input or step, as the file gives it.
        meaning: What that value is, such as "confinement factor of the concrete".
        clause: The clause of the base, or an empty text for an input.
        old: The base's own rule, as LaTeX. It is the bare symbol if the base prints no rule.
        new: The new rule, as LaTeX. A star marks the new value, and the bare symbol is the old one.
        expression: The new rule as the file gives it.
    """

    name: str
    meaning: str
    clause: str
    old: str
    new: str
    expression: str


# The symbols that all predictors share, by the name of the quantity.
COMMON_SYMBOLS = {
    "N": Symbol("N", "predicted axial resistance", "N"),
    "M": Symbol("M", "predicted bending resistance", "N mm"),
    "D": Symbol("D", "outer diameter of the tube", "mm"),
    "B": Symbol("B", "outer width of the tube", "mm"),
    "H": Symbol("H", "outer depth of the tube, in the plane of bending", "mm"),
    "least_side": Symbol(r"D_{min}", "outer diameter, or smaller side of a rectangle", "mm"),
    "t": Symbol("t", "wall thickness of the tube", "mm"),
    "r_out": Symbol("r_{out}", "outer corner radius of the tube", "mm"),
    "L": Symbol("L", "buckling length", "mm"),
    "fy": Symbol("f_y", "yield strength of the tube", "MPa"),
    "fu": Symbol("f_u", "tensile strength of the tube", "MPa"),
    "Ea": Symbol("E_a", "elastic modulus of the steel", "MPa"),
    "fc": Symbol("f_c", "cylinder strength of the concrete", "MPa"),
    "fcu": Symbol("f_{cu}", "cube strength of the concrete", "MPa"),
    "fprism": Symbol("f_{pr}", "prism strength of the concrete", "MPa"),
    "Ec": Symbol("E_c", "elastic modulus of the concrete", "MPa"),
    "e": Symbol("e", "larger end eccentricity of the load", "mm"),
    "e_top": Symbol("e_{top}", "eccentricity at the top", "mm"),
    "e_bottom": Symbol("e_{bottom}", "eccentricity at the bottom", "mm"),
    "end_ratio": Symbol("r", "smaller end eccentricity over the larger one"),
    "tc": Symbol("t_c", "wall thickness of a hollow concrete core", "mm"),
    "core_layers": Symbol("n_{layers}", "number of layers of a hollow core"),
    "As": Symbol("A_s", "area of the reinforcing bars", "mm2"),
    "rs": Symbol("r_s", "radius of the ring of bars", "mm"),
    "fs": Symbol("f_s", "yield strength of the reinforcing bars", "MPa"),
    "preload_ratio": Symbol("n_{pre}", "preload over the resistance of the bare tube"),
    "sustained_ratio": Symbol("n_{sus}", "sustained load over the resistance of the column"),
    "sustained_days": Symbol("t_{sus}", "duration of the sustained load", "days"),
    "age_days": Symbol("t_{age}", "age of the concrete", "days"),
    "Aa": Symbol("A_a", "cross-sectional area of the tube", "mm2"),
    "Ac": Symbol("A_c", "cross-sectional area of the concrete", "mm2"),
    "Ag": Symbol("A_g", "gross area of the section", "mm2"),
    "Avoid": Symbol("A_{void}", "area of the void in a hollow core", "mm2"),
    "Ia": Symbol("I_a", "second moment of area of the tube", "mm4"),
    "Ic": Symbol("I_c", "second moment of area of the concrete", "mm4"),
    "Is": Symbol("I_s", "second moment of area of the reinforcing bars", "mm4"),
    "xi": Symbol(r"\xi", "confinement index: squash load of the tube over that of the concrete"),
}


def latex_number(value: float, digits: int = DIGITS) -> str:
    r"""Write a number as LaTeX, with a power of ten only if it is very large or small.

    Args:
        value: The number.
        digits: How many significant digits to keep.

    Returns:
        The LaTeX.

    Example:
        >>> print(latex_number(7.31e-5))
        7.31 \times 10^{-5}
    """
    text = f"{value + 0.0:.{digits}g}"  # adding zero turns -0.0 into 0.0
    if "e" in text and 1 <= abs(value) < 1e6:
        text = f"{float(text):.0f}"
    mantissa, _, exponent = text.partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else text


def with_values(equations: Iterable[Equation], parameters: Mapping[str, Any]) -> list[Equation]:
    """Return the equations that hold for these parameters, with the values written in."""

    def value(found: re.Match[str]) -> str:
        text, is_factor = latex_number(parameters[found[1]]), bool(found[2])
        return "" if is_factor and text == "1" else text + (found[2] or "")

    chosen = []
    for equation in equations:
        if all(parameters[name] == wanted for name, wanted in equation.when.items()):
            latex = _PLACEHOLDER.sub(value, equation.latex)
            latex = re.sub(r"\+\s*-", "- ", re.sub(r"(?<=[{(])--", "", latex))
            chosen.append(replace(equation, latex=re.sub(r"-\s+-", "+ ", latex), when={}))
    return chosen


def placeholders(text: str) -> list[str]:
    """Return the names that are written as `<name>` in an equation or a phrase."""
    return [found[1] for found in _PLACEHOLDER.finditer(text)]


def _key(latex: str) -> str:
    """Return a spelling of a symbol that ignores braces, fonts and spaces."""
    return re.sub(r"\\mathrm|\\,|[{}\s]", "", latex)


def symbols_in(latex: str) -> list[str]:
    """Return the symbols that occur in some LaTeX, each once, without braces and fonts."""
    found = (token["symbol"] for token in _TOKEN.finditer(latex))
    return list(dict.fromkeys(_key(symbol) for symbol in found if symbol))


def used_symbols(latex: Iterable[str], symbols: Iterable[Symbol]) -> list[Symbol]:
    """Return the symbols that occur in the LaTeX, in order. Of two alike, the later one counts."""
    known = {_key(symbol.latex): symbol for symbol in symbols}
    return [known[key] for key in symbols_in(" ".join(latex)) if key in known]
