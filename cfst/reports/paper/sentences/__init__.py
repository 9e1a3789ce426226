"""Turn the sentences in this folder's Jinja templates into the parts of a document.

Each template is a file of macros, and "results.overall" names the macro `overall` of
results.jinja. To change what a paper says, edit the macro. Line breaks and indentation in a
template mean nothing, and a space before a punctuation mark is removed. These marks have a meaning:

    <h1> <h2>        start the heading of the section, or a subheading
    <p>              starts a paragraph
    <li> <number>    start an item of a list with bullets, or of a numbered list
    $...$            encloses LaTeX
    {{ x }}          prints a value; cites a Reference; mentions a table, figure or equation
    {{ x|show }}     places a table, a figure, an equation or a list of blocks, if there is one

A printed value is always plain text. A user's label therefore never becomes a mark.
"""

import re
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import LoopContext
from markupsafe import Markup

from cfst.reports.document import (
    Block,
    Code,
    Items,
    Math,
    Mention,
    NumberedEquation,
    Paragraph,
    Reference,
    SavedFigure,
    Section,
    Subheading,
    Table,
    one_line,
)
from cfst.reports.labels import count, sentence_case
from cfst.reports.paper.wording import number_text

_NUMBER_WORDS = [
    "no",
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
]

# While a macro runs, each value that it prints is kept here, and the text holds only its position:
# @3@ for a value inside a sentence, and <show>3 for blocks.
_values: ContextVar[list[Any]] = ContextVar("values")
_BLOCK_MARK = re.compile(r"<(h1|h2|p|li|number|show)>")
_INLINE_MARK = re.compile(r"@(\d+)@|\$([^$]*)\$")


@dataclass(frozen=True)
class _Piece:
    """What follows one mark of a template."""

    mark: str
    content: Any


def section(key: str, macro: str, /, *facts: Any, numbered: bool = True) -> Section:
    """Write a section from a macro that starts with <h1>."""
    heading, *pieces = _pieces(macro, facts)
    return Section(key, _plain(heading.content), list(_blocks(pieces)), numbered)


def blocks(macro: str, /, *facts: Any) -> list[Block]:
    """Write the paragraphs, lists, tables and figures of a macro."""
    return list(_blocks(_pieces(macro, facts)))


def paragraph(macro: str, /, *facts: Any) -> Paragraph:
    """Write a macro that holds one paragraph, or nothing."""
    return [part for piece in _pieces(macro, facts) for part in piece.content]


def texts(macro: str, /, *facts: Any) -> list[str]:
    """Write each paragraph of a macro as plain text, without citations."""
    return [_plain(piece.content) for piece in _pieces(macro, facts)]


def text(macro: str, /, *facts: Any) -> str:
    """Write a whole macro as plain text, such as a caption."""
    return " ".join(texts(macro, *facts))


def _pieces(macro: str, facts: tuple[Any, ...]) -> list[_Piece]:
    file, _, name = macro.partition(".")
    values: list[Any] = []
    previous = _values.set(values)
    try:
        written = getattr(_TEMPLATES.get_template(f"{file}.jinja").module, name)(*facts)
    finally:
        _values.reset(previous)
    _, *split = _BLOCK_MARK.split(f"<p>{written}")
    pieces = [
        _Piece(mark, values[int(body)] if mark == "show" else _parts(body, values))
        for mark, body in zip(split[::2], split[1::2], strict=True)
    ]
    return [piece for piece in pieces if piece.content]


def _parts(written: str, values: list[Any]) -> Paragraph:
    written = re.sub(r"[ \n]+", " ", written)
    written = re.sub(r" (?=[,.;:)])|(?<=\() ", "", written).strip(" ")
    written = written.replace(" %", "\u00a0%")
    parts: Paragraph = []
    for position, found in enumerate(_INLINE_MARK.split(written)):
        if found:
            as_part = (str, lambda number: values[int(number)], Math)[position % 3]
            _append(parts, as_part(found))
    return parts


def _append(parts: Paragraph, part: Any) -> None:
    """Add a part. Neighbouring texts are joined, and a citation brings its own space."""
    if isinstance(part, str) and parts and isinstance(parts[-1], str):
        parts[-1] += part
        return
    if isinstance(part, Reference) and parts and isinstance(parts[-1], str):
        parts[-1:] = filter(None, [parts[-1].rstrip()])
    parts.append(part)


def _blocks(pieces: Iterable[_Piece]) -> Iterator[Block]:
    for mark, same in groupby(pieces, key=lambda piece: piece.mark):
        contents = [piece.content for piece in same]
        if mark in ("li", "number"):
            yield Items(contents, numbered=mark == "number")
        elif mark == "h2":
            yield Subheading(_plain(contents[-1]))  # the earlier ones have nothing under them
        elif mark == "show":
            yield from (block for shown in contents for block in shown)
        else:
            yield from contents


def _plain(parts: Paragraph) -> str:
    return "".join(part for part in parts if isinstance(part, str))


# What a template can use


def _printed(value: Any) -> Markup:
    """Return what stands for a value in the text. A list is printed item by item."""
    if isinstance(value, Markup):  # the output of another macro
        return value.strip()
    if isinstance(value, list | tuple):
        return Markup("").join(map(_printed, value))
    if isinstance(value, Table | SavedFigure | NumberedEquation):
        value = Mention(value.name)
    elif not isinstance(value, Math | Code | Reference | Mention):
        value = one_line(value)
    return Markup(f"@{_keep(value)}@") if value else Markup("")


def _keep(value: Any) -> int:
    values = _values.get()
    values.append(value)
    return len(values) - 1


def _show(shown: Any) -> Markup:
    listed = shown if isinstance(shown, list) else [shown]
    return Markup(f"<show>{_keep([block for block in listed if block])}<p>")


def _listing(items: Iterable[Any], most: int | None = None, last: str = "and") -> Markup:
    """Join as "a, b and c". With more than `most` items, the last ones are only counted."""
    listed = [printed for printed in map(_printed, filter(None, items)) if printed]
    if most and len(listed) > most:
        listed[most - 1 :] = [_printed(count(len(listed) - most + 1, "other"))]
    return Markup(f" {last} ").join(filter(None, [Markup(", ").join(listed[:-1]), *listed[-1:]]))


def _comma(loop: LoopContext, end: str = "") -> Markup:
    """Return what follows an item, after a space, in a loop that writes "a, b and c" and `end`."""
    return Markup({1: end, 2: "and"}.get(loop.revindex, ","))


def _spelled(number: int, noun: str = "", plural: str = "") -> str:
    """Count as "five methods", or above twelve as "36 tests"."""
    digits, _, nouns = count(number, noun, plural).partition(" ")
    word = _NUMBER_WORDS[number] if number < len(_NUMBER_WORDS) else digits
    return f"{word} {nouns}" if noun else word


_TEMPLATES = Environment(
    loader=PackageLoader("cfst.reports.paper", "sentences"),
    undefined=StrictUndefined,
    autoescape=True,
    # With the context, Jinja does not print constants ahead of time, while it compiles.
    finalize=pass_context(lambda _, value: _printed(value)),
)
_TEMPLATES.filters |= {
    "show": _show,
    "listing": _listing,
    "comma": _comma,
    "count": count,
    "spelled": _spelled,
    "capital": sentence_case,
    "whole": lambda number: f"{int(number):,}",
    "decimal": number_text,
    "percent": lambda share: f"{100 * share:.0f}\u00a0%",
    "code": lambda value: Code(str(value)),
}
