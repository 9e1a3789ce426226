"""Typeset the manual's equations as MathML when MkDocs builds it, so the site needs no network."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

# The extension arithmatex finds the equations, and leaves each in one of these elements.
EQUATION = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.DOTALL)


def typeset(match: re.Match[str]) -> str:
    element, latex = match.groups()
    # latex2mathml leaves a subscript in \mathrm italic, but sets \text upright.
    latex = re.sub(r"\\mathrm(?=\{[\w,]+\})", r"\\text", latex)
    mathml = convert(html.unescape(latex), display="block" if element == "div" else "inline")
    return f'<{element} class="arithmatex">{mathml}</{element}>'


def on_page_content(content: str, **_: Any) -> str:
    return EQUATION.sub(typeset, content)
