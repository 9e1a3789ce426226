"""Write a document as index.html: one file that needs no network."""

import base64
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from cfst import __version__
from cfst.reports import layout
from cfst.reports.document import (
    MARK,
    Code,
    Document,
    Math,
    Mention,
    Numbered,
    Section,
    Text,
    citation_text,
    kind_of,
    one_line,
    with_joined_citations,
)
from cfst.reports.labels import SUBSCRIPT
from cfst.reports.math_formats import mathml

_TEMPLATES = Environment(
    loader=PackageLoader("cfst.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def html_page(document: Document, explorer: str = "") -> str:
    """Return the page. `explorer` is the explorer's data, or "" for a page without it."""

    def anchor(item: Numbered) -> str:
        if isinstance(item, Section):
            return f"section-{item.key}"
        return f"{kind_of(item).lower()}-{document.number_of(item)}"

    def text(words: Text) -> Markup:
        pieces = []
        for part in with_joined_citations(words):
            match part:
                case str():
                    pieces.append(escape(one_line(part)))
                case Math():
                    pieces.append(Markup(mathml(part.latex)))
                case Code():
                    pieces.append(Markup("<code>{}</code>").format(one_line(part.text)))
                case Mention():
                    target = document.target_of(part)
                    link = Markup('<a href="#{}">{}</a>')
                    pieces.append(link.format(anchor(target), document.label_of(target)))
                case list():
                    link = Markup('<a href="#references">{}</a>')
                    pieces.append(link.format(citation_text(part, document.references)))
        return Markup().join(pieces)

    library = files("plotly") / "package_data" / "plotly.min.js" if explorer else None
    return _TEMPLATES.get_template("index.html").render(
        document=document,
        data=explorer,
        plotly=Markup(library.read_text(encoding="utf-8")) if library else "",
        version=__version__,
        mark=MARK,
        anchor=anchor,
        text=text,
        subscripts=_with_subscripts,
        kind=lambda block: type(block).__name__,
        maths=lambda latex, display=False: Markup(mathml(latex, display=display)),
        base64=lambda content: base64.b64encode(content).decode(),
        is_narrow=layout.is_narrow,
        one_line=one_line,
    )


def _with_subscripts(text: str) -> Markup:
    return Markup(SUBSCRIPT.sub(r"<i>\1</i><sub>\2</sub>", str(escape(one_line(text)))))
