"""Find a table's title, headings and notes, and what they say that each symbol means."""

import re

import numpy as np

from cfst.ingest.columns.headers import split_unit
from cfst.ingest.columns.unit_spellings import plain_text
from cfst.ingest.readers.printed_tables import CAPTION
from cfst.ingest.readers.sheets import looks_numeric, text_of
from cfst.ingest.tables.table_layout import SheetTable

_LONGEST = 3000  # characters of one note that are read
_LOAD_OR_STRENGTH = "NPFQWfσR"  # Only the meanings of these symbols change a reading.
_AND = r"(?:,? and |, ?|、|和| и )"
_MEANS = (
    r"(?:\s+(?:is|are|was|were|denotes?|means?|represents?|stands? for|refers? to|gives?)\s+"
    r"|\s*(?:[=:：—–]|- |为|是|表示)\s*|,?\s+(?=the ))"
)
_ENDS_IN_QUANTITY = re.compile(
    r"(?:loads?|capacit(?:y|ies)|strengths?|resistances?|forces?|stress(?:es)?|yield|failure|"
    r"荷载|承载力|强度|нагрузка)[\s,(]*$",
    re.I,
)
_CLAUSE_END = re.compile(r"[;；。]|\.(?:\s|$)")


def lone_texts(table: SheetTable) -> list[tuple[int, str]]:
    """Return the title and each row that has only one cell, with its position.

    The position is -1 for the title and for the notes under the table, which apply to all rows.
    """
    written = (table.cells != "") & ~table.repeated
    alone = written.sum(axis=1) == 1
    last = max(np.flatnonzero(~alone)[-1:], default=-1)
    found = [
        (row if row < last else -1, text_of(table.cells[row, written[row].argmax()]))
        for row in np.flatnonzero(alone).tolist()
    ]
    return [(-1, table.title), *found] if last >= 0 else []


def closing_notes(table: SheetTable) -> list[str]:
    """Return the lines under the last row of numbers. In CSV, commas split such a line."""
    notes = []
    for cells in table.cells[::-1][:30].tolist():
        texts = [text_of(cell) for cell in cells if cell != ""]
        if len(texts) > 1 and any(looks_numeric(text) and len(text) < 12 for text in texts):
            break
        notes.append((" " if table.sheet.delimiter == " " else ", ").join(texts))
    return notes[::-1]


def describe_symbols(tables: list[SheetTable]) -> None:
    """Give each header the words that its table's title or notes define it with."""
    for table, following in zip(tables, [*tables[1:], None], strict=False):
        texts = [table.title, *closing_notes(table)]
        if following and following.sheet is table.sheet and not CAPTION.match(following.title):
            texts.append(following.title)  # A line between two tables may belong to either.
        for text in (plain_text(text[:_LONGEST]) for text in texts if text):
            heads = {_symbol(head.name): head for head in table.heads if head.parts}
            squeezed = _squeezed(text)
            symbols = [name for name in heads if 0 < len(name) <= 10 and name in squeezed]
            if any(name[0] in _LOAD_OR_STRENGTH for name in symbols):
                for symbol, words in _definitions(text, symbols):
                    heads[symbol].described = heads[symbol].described or words


def _symbol(header: str) -> str:
    return _squeezed(next(split_unit(header))[0])


def _squeezed(text: str) -> str:
    return re.sub(r"[\s_,.]", "", text)


def _definitions(text: str, symbols: list[str]) -> list[tuple[str, str]]:
    """Return pairs of symbol and meaning, from "Nu is the ..." or "the ultimate load (Nu)"."""
    spellings = ("[_,. ]?".join(map(re.escape, name)) for name in sorted(symbols, key=len)[::-1])
    one = rf"(?<![A-Za-z\d/])(?:{'|'.join(spellings)})(?![A-Za-z\d/]|[_,]\w)"
    mentions = re.compile(rf"({one}(?:{_AND}{one})*)({_MEANS})?")
    found: list[tuple[str, str]] = []
    for clause in _CLAUSE_END.split(text):
        places = list(mentions.finditer(clause))
        starts = [place.start() for place in places if place[2]]
        before = 0
        for place in places:
            names = [_squeezed(name) for name in re.findall(one, place[1])]
            if place[2]:
                stop = min((start for start in starts if start > place.start()), default=None)
                words = re.sub(rf"(?:{_AND}|,? respectively|\s)+$", "", clause[place.end() : stop])
                parts = re.split(_AND, words) if len(names) > 1 else [words]
                if len(parts) == len(names):
                    found += zip(names, parts, strict=True)
            elif len(names) == 1 and _ENDS_IN_QUANTITY.search(clause, before, place.start()):
                words = clause[before : place.start()].strip(" ,()")
                found.append((names[0], re.split(rf"{_AND}|: | with | to ", words)[-1]))
            before = place.end()
    return [(name, words.strip()) for name, words in found if name in symbols]
