"""Read the tables of a web page, from a publisher or saved by Excel, Word or pandas."""

import re
from itertools import islice, takewhile
from typing import Any

from lxml import etree

from cfst.errors import CfstError
from cfst.ingest.readers import size_limits
from cfst.ingest.readers.printed_tables import (
    CAPTION,
    PrintedCell,
    PrintedTable,
    as_superscript,
    in_symbol_font,
    notes_among,
    to_sheets,
)
from cfst.ingest.readers.sheets import Sheet

_UNSEEN = {"script", "style", "table", "annotation", "annotation-xml", "mphantom", "template"}
_BLOCKS = {"p", "div", "br", "li", "break", "label", "title"}
_HIDDEN = re.compile(r"display: *none|visibility: *hidden|mso-hide: *all", re.I)
_RAISED = re.compile(r"vertical-align: *(?:super|[1-9])", re.I)
_SYMBOL = re.compile(r"font-family: *[\"']?symbol", re.I)
_UNSEEN_CLASSES = {"sr-only", "visually-hidden", "MJX_Assistive_MathML", "katex-html"}
_MATH = re.compile(r"\\\(.+?\\\)|\$.+?\$")
_NO_TABLE = (
    "If the page loads its table later, copy it from the browser and paste it into a text file. "
    "If Excel saved it, import the workbook, or a sheet's own page from the folder beside it."
)


def read_html(name: str, text: str) -> list[Sheet]:
    """Return a sheet for each table of the page."""
    return to_sheets(name, html_tables(name, text), _NO_TABLE)


def html_tables(name: str, text: str) -> list[PrintedTable]:
    """Return the tables of the page, with their captions and notes."""
    size_limits.check_markup(name, len(text))
    parser = etree.HTMLParser(encoding="utf-8", no_network=True, remove_comments=True)
    page = etree.fromstring(text.encode(), parser)
    if fatal := parser.error_log.filter_from_fatals():
        raise CfstError(f"{name}, line {fatal[0].line}: the page is damaged. Save it again.")
    if page is None:
        return []
    styles = _class_styles(page)
    return [_table(table, styles) for table in page.iter("table")]


def _class_styles(page: Any) -> dict[str, str]:
    """Return the page's own style rules that select by a class alone."""
    styles = {"sup": "vertical-align: super", "superscript": "vertical-align: super"}
    for sheet in page.iter("style"):
        rules = re.sub(r"<!--|-->|/\*.*?\*/", "", sheet.text or "", flags=re.S).split("}")
        depth = 0  # rules inside @media hold on some screens only
        for rule in rules:
            depth = max(depth + rule.count("{") - 1, 0)
            selectors, _, style = rule.partition("{")
            for selector in selectors.split(",") if not depth else ():
                if found := re.fullmatch(r"\w*\.([\w-]+)", selector.strip()):
                    styles[found[1]] = f"{styles.get(found[1], '')};{style}"
    return styles


def _style(element: Any, styles: dict[str, str]) -> str:
    classes = element.get("class", "").split()
    if element.get("hidden") is not None or _UNSEEN_CLASSES.intersection(classes):
        return "display: none"
    face = f"font-family: {element.get('face')}"
    return ";".join([element.get("style", ""), face, *(styles.get(name, "") for name in classes)])


def _table(table: Any, styles: dict[str, str]) -> PrintedTable:
    lines = (
        table.xpath("thead/tr") + table.xpath("tr | tbody/tr | form/tr") + table.xpath("tfoot/tr")
    )
    rows = [
        [
            PrintedCell(_cell(cell, styles), _span(cell, "rowspan"), _span(cell, "colspan"))
            for cell in line.iterchildren("td", "th")
        ]
        for line in lines
    ]
    hidden = [n for n, line in enumerate(lines) if _HIDDEN.search(_style(line, styles))]
    caption = "".join(_inner(own, styles) for own in table.iterchildren("caption")).strip()
    notes: list[str] = []
    # Publishers wrap a table, and put its caption and notes beside the wrapper.
    for place in (table, *islice(table.iterancestors(), 3)):
        before, after = (_beside(place, styles, back) for back in (True, False))
        lengths = [n + 1 for n, text in enumerate(before[:2]) if CAPTION.match(text)]
        if lengths and not caption:
            caption = " ".join(reversed(before[: lengths[0]]))
        notes = notes or notes_among(after)
        if caption or place.xpath("preceding-sibling::*[1][descendant-or-self::table]"):
            break
    heading = table.xpath("preceding-sibling::*[1][self::h1 or self::h2 or self::h3 or self::h4]")
    return PrintedTable(rows, caption or "".join(_inner(h, styles) for h in heading), notes, hidden)


def _beside(element: Any, styles: dict[str, str], preceding: bool) -> list[str]:
    others = islice(element.itersiblings(preceding=preceding), 4)
    near = takewhile(lambda other: next(other.iter("table"), None) is None, others)
    return list(filter(None, (_text(other, styles).strip() for other in near)))


def _span(cell: Any, name: str) -> int:
    found = re.match(r"\s*(\d{1,9})", cell.get(name, ""))
    span = int(found[1]) if found else 1
    return span or (size_limits.ROWS if name == "rowspan" else 1)  # rowspan 0 runs to the end


def _cell(cell: Any, styles: dict[str, str]) -> str:
    text = _inner(cell, styles)
    if ("\\(" in text or "$" in text) and _MATH.search(text):
        from cfst.ingest.readers.latex_reader import latex_text

        return _MATH.sub(lambda math: latex_text(math[0]), text)
    return text


def _inner(element: Any, styles: dict[str, str]) -> str:
    text = (element.text or "").replace("\n", " ")
    for child in element:
        text += _text(child, styles) + (child.tail or "").replace("\n", " ")
    return text


def _text(element: Any, styles: dict[str, str]) -> str:
    if not isinstance(element.tag, str):
        return ""
    tag, style = element.tag.rpartition(":")[2], _style(element, styles)
    if tag in _UNSEEN or _HIDDEN.search(style):
        return ""
    if tag == "img":
        return element.get("alt", "")
    if tag in ("math", "mrow", "msub", "msup", "msubsup", "mfrac") and len(element):
        *first, last = (_text(child, styles).strip() for child in element)
        last = (
            as_superscript(last) if tag.endswith("sup") else f"/{last}" if tag == "mfrac" else last
        )
        return "".join([*first, last])
    text = _inner(element, styles)
    if _SYMBOL.search(style):
        text = in_symbol_font(text)
    if tag in ("s", "del", "strike") and text.strip():
        return f"[struck out: {text}]"
    # A link after a number is its footnote, however the publisher's style sheet raises it.
    note = tag in ("a", "xref") and re.fullmatch(r"\w", text.strip()) and _follows_digit(element)
    if tag == "sup" or note or _RAISED.search(style):
        return as_superscript(text)
    return f"\n{text}\n" if tag in _BLOCKS else text


def _follows_digit(element: Any) -> bool:
    previous = element.getprevious()
    before = element.getparent().text if previous is None else previous.tail
    return (before or "").rstrip()[-1:].isdigit()
