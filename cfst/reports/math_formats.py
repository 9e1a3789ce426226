"""Convert LaTeX maths to MathML for browsers, and to Word's own equations (OMML).

latex2mathml reads the LaTeX. Word needs the same tree with other element names, which
`word_equation` gives it. The package mathml2omml was tried for that step. It writes invalid XML
for a bar over a letter, drops spaces, and centres the lines of `cases`.
"""

import html
import logging
import re
from collections.abc import Sequence
from functools import cache
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

log = logging.getLogger(__name__)

OMML = "http://schemas.openxmlformats.org/officeDocument/2006/math"

# latex2mathml does not know these environments, but an array looks the same.
_AS_ARRAY = {"aligned": "{rlrlrl}", "split": "{rl}", "gathered": "{c}"}
_TEXT = re.compile(r"\\(?:text|textrm|mbox)\s*\{((?:\\.|[^{}\\]|\{(?:\\.|[^{}\\])*\})*)\}")
_UPRIGHT = re.compile(r"\\mathrm\{([A-Za-z0-9,.]+)\}")  # latex2mathml slants a single letter
_TEXT_SYMBOLS = {
    **{"textbackslash": "\\", "textasciitilde": "~", "textasciicircum": "^", "textless": "<"},
    **{"textgreater": ">", "textbar": "|", "textquotedbl": '"', "textasciigrave": "`"},
}
_ACCENTS = {"¯": "\u0305", "―": "\u0305", "^": "\u0302", "~": "\u0303", "˙": "\u0307"}
_SCRIPTS = {
    "msub": ("sSub", "e", "sub"),
    "msup": ("sSup", "e", "sup"),
    "msubsup": ("sSubSup", "e", "sub", "sup"),
    "munderover": ("sSubSup", "e", "sub", "sup"),
    "munder": ("limLow", "e", "lim"),
    "mover": ("limUpp", "e", "lim"),
    "mfrac": ("f", "num", "den"),
}
_LETTERS_IN_A_LINE = 56
_LATEX_TOKEN = re.compile(
    r"\\(?:(?P<left>left)|(?P<right>right))(?![A-Za-z])\s*(?:\\[A-Za-z]+|\\.|.)|\\[A-Za-z]+|\\.|."
)
_SHORTEST_LINE = 4  # letters
_WIDE_SPACES, _SIGNS = (r"\quad", r"\qquad"), ("+", "-", r"\cdot", r"\times")
_RELATIONS = ("=", "<", ">", "≤", "≥", "≈")
_PRIMES = ("′", "″")
_MARKS = (*_PRIMES, "*", "∗", "⋆", "%", "°")  # as operators, these would need two operands
_TOKENS = ("mi", "mn", "mo", "mtext")


def is_readable(latex: str) -> bool:
    """Return True if the LaTeX can be typeset. If it cannot, every format prints its source."""
    return _converted(latex, display=False) is not None


def mathml(latex: str, *, display: bool = False) -> str:
    """Return a `<math>` element, which browsers typeset without any script or network."""
    if not is_readable(latex):
        return f"<math><mtext>{html.escape(latex)}</mtext></math>"
    return _converted(latex, display=display) or ""


@cache
def _converted(latex: str, *, display: bool) -> str | None:
    from latex2mathml.converter import convert_to_element

    texts: list[str] = []

    def numbered(found: re.Match[str]) -> str:
        texts.append(_plain_text(found[1]))
        return f"\\text{{{len(texts) - 1}}}"

    # latex2mathml does not undo the escapes inside \text, so the texts are put back afterwards.
    source = _TEXT.sub(numbered, _UPRIGHT.sub(r"\\text{\1}", latex)).replace(r"\allowbreak", "")
    for name, columns in _AS_ARRAY.items():
        source = source.replace(f"\\begin{{{name}}}", f"\\begin{{array}}{columns}")
        source = source.replace(f"\\end{{{name}}}", r"\end{array}")
    try:
        root = convert_to_element(source, display="block" if display else "inline")
        _check(root, source)
    except Exception:  # latex2mathml's errors have no common base class
        log.warning("The equation %s cannot be typeset, so it is printed as text. Check it.", latex)
        return None
    del root.attrib["xmlns"]
    for element in root.iter():
        element.text = html.unescape(element.text or "")
        if element.tag == "mtext" and element.text.isdigit() and int(element.text) < len(texts):
            element.text = texts[int(element.text)]
        if element.tag == "mover" and html.unescape(element[1].text or "") in _ACCENTS:
            element.set("accent", "true")
        if element.tag == "mtable" and display and "cases" not in source:
            element.set("displaystyle", "true")
        if element.tag == "mi" and re.fullmatch("[Α-Ω]", element.text):
            element.set("mathvariant", "normal")  # as TeX sets Greek capitals
    return tostring(root, encoding="unicode", short_empty_elements=False)


def _check(root: Element, source: str) -> None:
    """Raise an error for the mistakes that latex2mathml accepts and TeX does not."""
    braces = re.sub(r"\\.", "", source)
    if braces.count("{") != braces.count("}"):
        raise ValueError("The braces do not match.")
    for element in root.iter():
        if re.match(r"\\[A-Za-z]", element.text or ""):
            raise ValueError("A command is unknown.")
        if element.tag in _SCRIPTS and len(element) != len(_SCRIPTS[element.tag]) - 1:
            raise ValueError("An argument is missing.")


def _plain_text(latex: str) -> str:
    from pylatexenc import latex2text

    context = latex2text.get_default_latex_context_db()
    symbols = [latex2text.MacroTextSpec(name, text) for name, text in _TEXT_SYMBOLS.items()]
    context.add_context_category("symbols", macros=symbols, prepend=True)
    text = latex2text.LatexNodes2Text(context).latex_to_text(latex)
    return text.replace(" ", "\u00a0")  # MathML drops ordinary spaces at the ends of a text


def in_lines(latex: str, letters: float = _LETTERS_IN_A_LINE) -> str:
    """Break maths that is wider than this many letters: at a wide space, or else before a sign."""
    if not is_readable(latex) or printed_width(latex) <= letters:
        return latex
    lines = [
        line
        for statements in _broken(latex, _WIDE_SPACES, letters)
        for line in _broken(re.sub(r"^\\q?quad", "", statements), _SIGNS, letters)
    ]
    if len(lines) == 1:
        return latex
    return r"\begin{gathered} " + r" \\ ".join(lines) + r" \end{gathered}"


def _broken(latex: str, breaks: Sequence[str], letters: float) -> list[str]:
    """Fill lines, and start each new one with one of the `breaks` that is outside all brackets."""
    depth, starts = 0, [0]
    for token in _LATEX_TOKEN.finditer(latex):
        if token[0] in ("{", "(", "[", r"\{", r"\begin") or token["left"]:
            depth += 1
        elif token[0] in ("}", ")", "]", r"\}", r"\end") or token["right"]:
            depth -= 1
        if depth == 0 and token[0] in breaks and not latex[: token.start()].endswith(("^", "_")):
            starts.append(token.start())
    lines = [""]
    for start, end in zip(starts, [*starts[1:], len(latex)], strict=True):
        term = latex[start:end]
        if printed_width(lines[-1]) > _SHORTEST_LINE and printed_width(lines[-1] + term) > letters:
            lines.append(term)
        else:
            lines[-1] += term
    return lines


def printed_width(latex: str) -> float:
    """Return about how many letters wide the typeset maths is."""
    return _width(fromstring(mathml(latex))) if latex.strip() else 0


def _width(element: Element) -> float:
    widths = [_width(child) for child in element]
    if element.tag in ("msub", "msup", "msubsup"):
        return widths[0] + 0.7 * max(widths[1:])
    if element.tag in _SCRIPTS or element.tag == "mtable":
        return max(widths, default=0)
    is_spaced = element.tag in ("mspace", "mtd") or element.text in (*_RELATIONS, "+", "−")
    return len(element.text or "") + sum(widths) + (1 if is_spaced else 0)


def word_equation(latex: str, *, display: bool = False) -> str:
    """Return the XML of an equation that can be edited in Word."""
    root = Element("m:oMathPara" if display else "m:oMath", {"xmlns:m": OMML})
    _add_row(SubElement(root, "m:oMath") if display else root, [fromstring(mathml(latex))])
    return tostring(root, encoding="unicode")


def _add(parent: Element, name: str, **properties: str) -> Element:
    """Add an element of OMML, with its properties."""
    element = SubElement(parent, f"m:{name}")
    if properties:
        listed = SubElement(element, f"m:{name}Pr")
        for key, value in properties.items():
            SubElement(listed, f"m:{key}", {"m:val": value})
    return element


def _add_run(parent: Element, text: str, **properties: str) -> None:
    SubElement(_add(parent, "r", **properties), "m:t", {"xml:space": "preserve"}).text = text


def _is_fence(element: Element, form: str) -> bool:
    return element.get("fence") == "true" and element.get("form") == form


def _add_row(parent: Element, row: Sequence[Element]) -> None:
    """Add neighbouring elements. Brackets from \\left and \\right grow with what they hold."""
    opens = bool(row) and _is_fence(row[0], "prefix")
    closes = bool(row) and _is_fence(row[-1], "postfix")
    if opens or closes:
        left, right = row[0].text if opens else "", row[-1].text if closes else ""
        parent = _add(_add(parent, "d", begChr=left or "", endChr=right or ""), "e")
        row = row[1 if opens else 0 : -1 if closes else None]
    if row and row[0].text in (
        *_RELATIONS,
        "·",
        "⋅",
        "×",
    ):  # LibreOffice needs something on the left of "="
        _add_run(parent, "\u200b", nor="1")
    previous = ""
    for element in _with_whole_brackets(row):
        if previous == "mo" and element.tag == "mfrac":  # or it lifts the sign into the numerator
            _add_run(parent, "\u200b", nor="1")
        _add_element(parent, element)
        previous = element.tag


def _with_whole_brackets(row: Sequence[Element]) -> list[Element]:
    """Put a power or an index that follows ")" on the whole bracket."""
    done: list[Element] = []
    for element in row:
        if element.tag in _SCRIPTS and element[0].text == ")":
            element[0] = _take_bracket(done, element[0])
        done.append(element)
    return done


def _take_bracket(before: list[Element], closing: Element) -> Element:
    """Remove from `before` all that the closing bracket ends, and return it as one element."""
    depth = 1
    for start in reversed(range(len(before))):
        depth += {")": 1, "(": -1}.get(before[start].text or "", 0)
        if depth == 0:
            before[start].attrib.update(fence="true", form="prefix")
            closing.attrib.update(fence="true", form="postfix")
            bracket = Element("mrow")
            bracket.extend([*before[start:], closing])
            del before[start:]
            return bracket
    return closing


def _add_element(parent: Element, element: Element) -> None:
    tag, text = element.tag, element.text or ""
    if tag == "mi" and len(text) == 1 and text.isalpha() and element.get("mathvariant") != "normal":
        _add_run(parent, text)
    elif tag == "mtext" or (tag in _TOKENS and (text.isalpha() or text in _MARKS)):
        _add_run(parent, text, nor="1")
    elif tag in _TOKENS:
        _add_run(parent, text, sty="p")
    elif tag == "mspace":
        _add_space(parent, element.get("width", ""))
    elif element.get("accent") == "true":
        accent = _add(parent, "acc", chr=_ACCENTS[element[1].text or ""])
        _add_row(_add(accent, "e"), element[:1])
    elif tag in ("msup", "msubsup") and "".join(element[-1].itertext()) in _PRIMES:
        _add_primed(parent, element)
    elif tag in _SCRIPTS:
        name, *places = _SCRIPTS[tag]
        whole = _add(parent, name)
        for place, child in zip(places, element, strict=True):
            _add_row(_add(whole, place), [child])
    elif tag in ("msqrt", "mroot"):
        root = _add(parent, "rad", degHide="1" if tag == "msqrt" else "0")
        _add_row(_add(root, "deg"), [] if tag == "msqrt" else element[1:])
        _add_row(_add(root, "e"), list(element) if tag == "msqrt" else element[:1])
    elif tag == "mtable":
        _add_matrix(parent, element)
    else:
        _add_row(parent, list(element))


def _add_primed(parent: Element, element: Element) -> None:
    """Set a prime on the line. Its shape is already raised, and as a power it is too small."""
    if element.tag == "msup":
        _add_row(parent, list(element))
        return
    base, index, prime = element
    whole = _add(parent, "sSub")
    _add_row(_add(whole, "e"), [base, prime])
    _add_row(_add(whole, "sub"), [index])


def _add_space(parent: Element, width: str) -> None:
    if found := re.fullmatch(r"([\d.]+)em", width):
        _add_run(parent, "\u2003" * round(float(found[1])) or "\u2009", nor="1")


def _add_matrix(parent: Element, table: Element) -> None:
    widest = max(table, key=len)
    matrix = _add(parent, "m", plcHide="1")
    columns = SubElement(matrix[0], "m:mcs")
    for cell in widest:
        _add(columns, "mc", count="1", mcJc=cell.get("columnalign", "center"))
    for row in table:
        cells = _add(matrix, "mr")
        for place in range(len(widest)):
            _add_row(_add(cells, "e"), list(row[place]) if place < len(row) else [])
