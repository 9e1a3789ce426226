"""Describe a paper without choosing its format.

A `Document` holds sections, and a section holds blocks: paragraphs, lists, equations, tables and
figures. Every `str` is plain text, which each format escapes, so LaTeX goes into `Math` or
`NumberedEquation`. `cfst.reports.report.document_files` writes a document as HTML, LaTeX and Word.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import pandas as pd

from cfst.reports.math_formats import in_lines, printed_width

MARK = "*"  # follows the cells of a column that are `marked`
MOST_PRINTED_ROWS = 200
_MATH_LETTER = 1.6  # the width of a letter of maths, in letters of a table's text
_MATH_CELL_LETTERS = 28  # wider maths in a table is broken into lines

# Line breaks, and the characters that XML forbids or TeX cannot read.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]+")


def one_line(text: object) -> str:
    """Replace line breaks and control characters with spaces."""
    return _CONTROL.sub(" ", str(text))


def text_width(text: str) -> int:
    """Return the width of a text in letters. A Chinese character counts as two."""
    return len(text) if text.isascii() else len(text) + sum(c > "\u2e7f" for c in text)


# The parts of a sentence


@dataclass(frozen=True)
class Math:
    """A symbol or a short formula inside a sentence, as LaTeX without dollar signs."""

    latex: str


@dataclass(frozen=True)
class Code:
    """A command or a file name inside a sentence. It prints in a typewriter font."""

    text: str


@dataclass(frozen=True)
class Reference:
    """A citation. It prints as " [3]", with its own space, and neighbours join as " [3, 4]"."""

    key: str
    text: str
    bibtex: str


@dataclass(frozen=True)
class Mention:
    """A cross-reference by name. It prints as "Table 2", "Figure S1", "Eq. (3)" or "Section 4"."""

    name: str


Inline = str | Math | Code | Reference | Mention
Paragraph = list[Inline]
Text = str | Paragraph


def parts_of(text: Text) -> Paragraph:
    """Return a text as a list of parts."""
    return [text] if isinstance(text, str) else text


def with_joined_citations(text: Text) -> list[str | Math | Code | Mention | list[Reference]]:
    """Return the parts of a text, with each run of citations as one list."""
    joined: list = []
    for is_citation, same in groupby(parts_of(text), lambda part: isinstance(part, Reference)):
        run = list(same)
        joined += [list(dict.fromkeys(run))] if is_citation else run
    return joined


# The blocks of a section


@dataclass(frozen=True)
class Subheading:
    """A heading inside a section. It is numbered like 3.1."""

    text: str


@dataclass(frozen=True)
class Items:
    """A list, with bullets or numbers."""

    items: Sequence[Text]
    numbered: bool = False


@dataclass(frozen=True, eq=False)
class NumberedEquation:
    """A numbered equation on its own line, as LaTeX. Give it a name to `Mention` it."""

    latex: str
    name: str = ""

    @property
    def printed(self) -> str:
        """The LaTeX, broken into lines if it is too wide for a page."""
        return in_lines(self.latex)


@dataclass(frozen=True, eq=False)
class SavedFigure:
    """A figure that is ready to print. It has no title, because its caption says what it shows."""

    name: str  # of its files in figures/, without the ending
    caption: str
    files: dict[str, bytes]  # by ending: "pdf" is used by LaTeX, and "png" by HTML and Word
    width_mm: float
    height_mm: float
    kind: str = ""
    group: str = "all"
    model: str = ""  # the label of the predictor, if the figure shows only one
    in_paper: bool = True  # False for a figure that only `--figures all` draws
    against: str | None = None  # the quantity on the horizontal axis, if it can be chosen


@dataclass(frozen=True)
class Column:
    """The formatted cells of one column. Neighbours with the same `over` share that heading."""

    heading: str  # may have subscripts, as in f_{c}
    cells: Sequence[str]
    numeric: bool = True  # a numeric column is aligned to the right, and never wraps
    over: str = ""
    values: Sequence[float] = ()  # the numbers before rounding, for a spreadsheet
    marked: Sequence[bool] = ()  # the cells that are followed by `MARK`
    stressed: Sequence[bool] = ()  # the cells that are shaded in index.html
    math: bool = False  # True if the cells are LaTeX maths, without dollar signs

    def __post_init__(self) -> None:
        if self.math:
            object.__setattr__(self, "numeric", False)
            lines = [cell and in_lines(cell, _MATH_CELL_LETTERS) for cell in self.cells]
            object.__setattr__(self, "cells", lines)

    @cached_property
    def length(self) -> int:
        """The width that the column needs, in letters."""
        words = re.sub(r"[_{}]", "", self.heading).split()
        if self.math:
            widths = [round(_MATH_LETTER * printed_width(cell)) for cell in self.cells]
        else:
            widths = [text_width(cell) for cell in set(self.cells)]
        return max([2, *widths, *map(len, words)])

    def with_marks(self, cells: Sequence[str], mark: str, otherwise: str = "") -> Sequence[str]:
        """Append `mark` to the marked cells, and `otherwise` to the rest, if any is marked."""
        if not any(self.marked):
            return cells
        pairs = zip(cells, self.marked, strict=True)
        return [cell + (mark if is_marked else otherwise) for cell, is_marked in pairs]

    def take(self, rows: Sequence[int]) -> "Column":
        """Return the column with only these rows."""

        def taken(entries: Sequence) -> list:
            return [entries[row] for row in rows] if len(entries) else []

        return replace(
            self,
            cells=taken(self.cells),
            values=taken(self.values),
            marked=taken(self.marked),
            stressed=taken(self.stressed),
        )


@dataclass(frozen=True, eq=False)
class Table:
    """A table. Its `data` goes to CSV and Excel, and its `columns` are what is printed."""

    name: str  # of its files in tables/, without the ending
    title: str  # a few words, shown where the table is folded
    caption: str
    data: pd.DataFrame
    columns: list[Column]
    landscape: bool = False
    keys: int = 1  # the first columns, which are repeated if the table is too wide for a page
    foot: int = 0  # the last rows, which summarise the others
    sheet: str = ""  # the name of an extra sheet of the workbook that is laid out as printed
    notes: Sequence[str] = ()  # printed below the table; they may have subscripts, as in f_{c}
    screen_only: bool = False  # True keeps the table out of the LaTeX and Word files

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    @property
    def spans(self) -> list[tuple[str, int]]:
        """The upper row of headings, as text and number of columns. It may be empty."""
        runs = [(over, len(list(same))) for over, same in groupby(c.over for c in self.columns)]
        return runs if any(over for over, _ in runs) else []

    @property
    def block_starts(self) -> set[int]:
        """The rows where a new predictor or group begins, if the first column has such blocks."""
        keys = self.columns[0].cells[: len(self) - self.foot]
        starts = {row for row in range(1, len(keys)) if keys[row] != keys[row - 1]}
        return starts if len(starts) + 1 < len(keys) / 2 else set()

    def shortened(self) -> "Table":
        """Return the table as it is printed: at most `MOST_PRINTED_ROWS` rows, and its foot."""
        size = len(self) - self.foot
        if size <= MOST_PRINTED_ROWS:
            return self
        rows = [*range(MOST_PRINTED_ROWS), *range(size, len(self))]
        note = f"Only the first {MOST_PRINTED_ROWS} of {size:,} rows are printed. "
        note += f"The file tables/{self.name}.csv has them all."
        if self.foot:
            note += " The statistics at the foot are those of all the rows."
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, notes=[*self.notes, note])


Block = Paragraph | Subheading | Items | NumberedEquation | Table | SavedFigure


# The whole document


@dataclass(frozen=True, eq=False)
class Section:
    """A section. Its `key` names it in a `Mention`, and in the links of index.html."""

    key: str
    heading: str
    blocks: list[Block]
    numbered: bool = True


@dataclass(frozen=True)
class NotationEntry:
    """One line of the notation list."""

    latex: str
    meaning: Text
    unit: str = ""

    @property
    def explanation(self) -> Paragraph:
        """The meaning, with the unit in brackets."""
        unit = self.unit.replace("m2", "m²").replace("m3", "m³").replace("m4", "m⁴")
        return [*parts_of(self.meaning), f" ({unit})" if unit else ""]


@dataclass(frozen=True, eq=False)
class Document:
    """A paper and its supplement.

    The paper prints its title, abstract, sections, notation and references, in that order. The
    supplement is a second file, whose tables and figures are numbered S1, S2 and so on. The page
    index.html shows both, and also the `subtitle`, the `warnings` and the `highlights`.
    """

    title: str
    sections: list[Section]
    abstract: Text = ""
    notation: Sequence[NotationEntry] = ()
    supplement: Sequence[Section] = ()
    subtitle: str = ""  # one line about the run
    warnings: Sequence[Text] = ()  # for the author, at the top of index.html
    highlights: Sequence[Table | SavedFigure] = ()  # repeated below the abstract in index.html

    def printed_supplement(self) -> list[Section]:
        """Return the supplement's sections that have something to print."""
        sections = [replace(s, blocks=printed(s.blocks)) for s in self.supplement]
        return [section for section in sections if section.blocks]

    @property
    def blocks(self) -> list[Block]:
        """The blocks of the paper, and then those of the supplement."""
        return blocks_of([*self.sections, *self.supplement])

    @cached_property
    def _numbers(self) -> dict[int | str, tuple[str, str]]:
        """The kind and number of each item. A section is keyed by its key, a block by identity."""
        numbers: dict[int | str, tuple[str, str]] = {}
        for prefix, sections in (("", self.sections), ("S", self.printed_supplement())):
            counts: Counter[str] = Counter()
            for section in sections:
                if section.numbered:
                    counts["Section"] += 1
                    numbers[section.key] = ("Section", f"{prefix}{counts['Section']}")
                for block in printed(section.blocks):
                    if kind := _KINDS.get(type(block)):
                        counts[kind] += 1
                        numbers[id(block)] = (kind, f"{prefix}{counts[kind]}")
        return numbers

    def number_of(self, item: "Numbered") -> str:
        """Return an item's number, such as "2" or "S1", or "" if it has none."""
        return self._numbers.get(item.key if isinstance(item, Section) else id(item), ("", ""))[1]

    def label_of(self, item: "Numbered") -> str:
        """Return what a sentence calls an item, such as "Table 2", or "" if it has no number."""
        number = self.number_of(item)
        if not number:
            return ""
        if isinstance(item, NumberedEquation):
            return f"Eq.\u00a0({number})"
        return f"{kind_of(item)}\u00a0{number}"

    def target_of(self, mention: Mention) -> "Numbered":
        """Return the item that is mentioned. A table, figure or equation comes before a section."""
        named = (b for b in self.blocks if isinstance(b, NumberedEquation | Table | SavedFigure))
        for block in named:
            if block.name == mention.name and self.number_of(block):
                return block
        for section in (*self.sections, *self.supplement):
            if section.key == mention.name and self.number_of(section):
                return section
        raise KeyError(f"The document mentions '{mention.name}', but prints no such item.")

    def volumes(self) -> list["Volume"]:
        """Return the files to print: the paper, and the supplement if there is one."""
        sections = [replace(section, blocks=printed(section.blocks)) for section in self.sections]
        volumes = [Volume("paper", self.title, sections, self.abstract, self.notation)]
        if supplement := self.printed_supplement():
            volumes.append(
                Volume("supplement", f"Supplement: {self.title}", supplement, "", (), "S")
            )
        return volumes

    @cached_property
    def references(self) -> list[Reference]:
        """The works that the paper cites, and then those that only the supplement cites."""
        return list({r.key: r for volume in self.volumes() for r in volume.references}.values())


@dataclass(frozen=True, eq=False)
class Volume:
    """One printed file of a document: the paper or its supplement."""

    name: str
    title: str
    sections: list[Section]
    abstract: Text
    notation: Sequence[NotationEntry]
    prefix: str = ""  # of the numbers of its sections, tables, figures and equations

    @cached_property
    def references(self) -> list[Reference]:
        """The works that it cites, in the order of their first citation."""
        texts = [self.abstract, *_texts_of(self.sections), *(s.meaning for s in self.notation)]
        parts = (part for text in texts for part in parts_of(text))
        return list({part.key: part for part in parts if isinstance(part, Reference)}.values())


Numbered = Section | NumberedEquation | Table | SavedFigure
_KINDS: dict[type, str] = {
    Section: "Section",
    NumberedEquation: "Equation",
    Table: "Table",
    SavedFigure: "Figure",
}


def kind_of(item: Numbered) -> str:
    """Return "Section", "Equation", "Table" or "Figure"."""
    return _KINDS[type(item)]


def printed(blocks: Sequence[Block]) -> list[Block]:
    """Return the blocks that go into the LaTeX and Word files."""
    return [b for b in blocks if not (isinstance(b, Table) and (b.screen_only or not len(b)))]


def blocks_of(sections: Sequence[Section]) -> list[Block]:
    """Return the blocks of these sections, in order."""
    return [block for section in sections for block in section.blocks]


def citation_text(cited: Sequence[Reference], listed: Sequence[Reference]) -> str:
    """Return a citation such as " [3, 4]", numbered by the list of references."""
    keys = [reference.key for reference in listed]
    numbers = sorted({keys.index(reference.key) + 1 for reference in cited})
    return f"\u00a0[{', '.join(map(str, numbers))}]"


def _texts_of(sections: Sequence[Section]) -> Iterator[Text]:
    for block in blocks_of(sections):
        if isinstance(block, Items):
            yield from block.items
        elif isinstance(block, list):
            yield block
