"""Write a document for Word with python-docx, and its tables for Excel with xlsxwriter."""

import io
import math
import re
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache
from itertools import groupby
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

import docx
import pandas as pd
import xlsxwriter
from docx.document import Document as WordFile
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT, WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph as WordParagraph

from cfst.reports import layout
from cfst.reports.document import (
    MARK,
    Block,
    Code,
    Column,
    Document,
    Items,
    Math,
    Mention,
    NotationEntry,
    NumberedEquation,
    SavedFigure,
    Section,
    Subheading,
    Table,
    Text,
    Volume,
    citation_text,
    kind_of,
    one_line,
    with_joined_citations,
)
from cfst.reports.labels import SUBSCRIPT
from cfst.reports.math_formats import word_equation

_FIXED_DATE = datetime(2000, 1, 1)  # so that the same report has the same bytes

# Word

# style: the size of its type, and the space before and after it, in points
_STYLES = {
    "Title": (15, 0, 10),
    "Heading 1": (12, 12, 4),
    "Heading 2": (10, 8, 3),
    "Body Text": (10, 0, 5),
    "Abstract": (9, 0, 8),
    "Caption": (9, 6, 6),
    "List Bullet": (10, 0, 3),
    "Numbered Item": (10, 0, 3),
    "Table Note": (8, 3, 8),
    "Notation Table": (9, 0, 1),
    "Bibliography": (8, 0, 1),
    "Footer": (9, 0, 0),
    "Data Table": (8, 0.5, 0.5),
    "Equation Table": (10, 2, 4),
}
_HANGING_MM = {"Numbered Item": 7, "Bibliography": 8}
_WIDEST_LETTER_MM = 1.95
_TEXT_INDENT = Mm(1.5)  # parts a column of text from the numbers on its left
_UNBROKEN_ROWS = 20  # a table with no more rows than this stays on one page


def word_volume(document: Document, volume: Volume) -> bytes:
    """Return the paper or its supplement as a .docx file."""
    stream = io.BytesIO()
    _WordWriter(document, volume).write().save(stream)
    return _without_dates(stream.getvalue())


def _without_dates(package: bytes) -> bytes:
    """Pack a .docx file again, because python-docx stamps its parts with the present time."""
    stream = io.BytesIO()
    with ZipFile(io.BytesIO(package)) as before, ZipFile(stream, "w") as after:
        for name in before.namelist():
            compression = ZIP_STORED if name.endswith(".png") else ZIP_DEFLATED
            after.writestr(ZipInfo(name), before.read(name), compression)
    return stream.getvalue()


def _element(name: str, /, *children: Any, **attributes: str) -> Any:
    """Make an element for a feature that python-docx has no call for: rules, fields, bookmarks."""
    element = OxmlElement(f"w:{name}", {qn(f"w:{key}"): text for key, text in attributes.items()})
    element.extend(children)
    return element


def _rule(side: str, eighths_of_a_point: int) -> Any:
    return _element(side, val="single", sz=str(eighths_of_a_point), color="000000")


def _add_field(
    paragraph: WordParagraph, instruction: str, text: str, *, bold: bool = False
) -> None:
    """Add a field, which shows `text` until Word updates it."""
    run = paragraph.add_run(text)
    run.bold = bold or None
    field = _element("fldSimple", instr=f" {instruction} ")
    run.element.addprevious(field)
    field.append(run.element)


def _add_with_subscripts(paragraph: WordParagraph, text: str) -> None:
    for place, piece in enumerate(SUBSCRIPT.split(one_line(text))):
        run = paragraph.add_run(piece)
        if place % 3 == 1:
            run.italic = True
        elif place % 3 == 2:
            run.font.subscript = True


def _blank_file(title: str) -> WordFile:
    """Make an empty A4 document in black Times, with page numbers."""
    file = docx.Document()
    about, page = file.core_properties, file.sections[0]
    about.title, about.author, about.comments = one_line(title)[:255], "", ""
    about.modified = about.created = _FIXED_DATE
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    page.footer_distance = Mm(10)
    _add_field(page.footer.paragraphs[0], "PAGE", "1")

    # "Normal" sets no size or spacing, so that the cells of a table follow the table's style.
    styles = file.styles
    styles["Normal"].font.name = "Times New Roman"
    for name, (size, before, after) in _STYLES.items():
        is_table = name.endswith(" Table")
        kind = WD_STYLE_TYPE.TABLE if is_table else WD_STYLE_TYPE.PARAGRAPH
        style = styles[name] if name in styles else styles.add_style(name, kind)
        for themed in style.element.xpath(".//w:rFonts | .//w:pBdr | .//w:contextualSpacing"):
            themed.getparent().remove(themed)  # a built-in style has the theme's font and rule
        style.base_style = styles["Normal Table" if is_table else "Normal"]
        style.font.size, style.font.color.rgb = Pt(size), RGBColor(0, 0, 0)
        look = style.paragraph_format
        look.space_before, look.space_after, look.line_spacing = Pt(before), Pt(after), 1
    for name, indent in _HANGING_MM.items():
        look = styles[name].paragraph_format
        look.left_indent, look.first_line_indent = Mm(indent), Mm(-indent)
    for name in ("Title", "Footer"):
        styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    for name in ("Body Text", "Abstract"):
        styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.JUSTIFY
    for name in ("Title", "Heading 1", "Heading 2"):
        styles[name].font.bold = styles[name].paragraph_format.keep_with_next = True
    styles["Caption"].font.bold = False
    abstract = styles["Abstract"].paragraph_format
    abstract.left_indent = abstract.right_indent = Mm(10)
    styles["Data Table"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    rules = _element("tblBorders", _rule("top", 8), _rule("bottom", 8))
    margins = [_element(side, w="45", type="dxa") for side in ("left", "right")]
    styles["Data Table"].element.append(_element("tblPr", rules, _element("tblCellMar", *margins)))
    return file


class _WordWriter:
    """Writes one volume of a document into a new Word file."""

    def __init__(self, document: Document, volume: Volume) -> None:
        self.document, self.volume = document, volume
        self.file = _blank_file(volume.title)
        self.bookmarks = 0

    def write(self) -> WordFile:
        volume = self.volume
        self._paragraph(volume.title, "Title")
        if volume.abstract:
            paragraph = self._paragraph("", "Abstract")
            paragraph.add_run("Abstract. ").bold = True
            self._add_text(paragraph, volume.abstract)
        for section in volume.sections:
            self._section(section)
        if volume.notation:
            self._notation(volume.notation)
        if volume.references:
            self._heading("References")
        for number, reference in enumerate(volume.references, start=1):
            self.file.add_paragraph(f"[{number}]\t{one_line(reference.text)}", "Bibliography")
        return self.file

    def _notation(self, symbols: Sequence[NotationEntry]) -> None:
        """List the symbols in two columns."""
        self._heading("Notation")
        grid, half = self._grid([18, 67, 18, 67], "Notation Table"), math.ceil(len(symbols) / 2)
        for row in range(half):
            cells = grid.add_row().cells
            for first, symbol in zip((0, 2), symbols[row::half], strict=False):
                self._add_text(cells[first].paragraphs[0], [Math(symbol.latex), "\u200b"])
                self._add_text(cells[first + 1].paragraphs[0], symbol.explanation)

    def _heading(self, text: str, *, landscape: bool = False) -> None:
        page = self.file.sections[-1]
        if landscape != (page.orientation == WD_ORIENT.LANDSCAPE):
            page = self.file.add_section()
            page.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
            page.page_width, page.page_height = page.page_height, page.page_width
        self._paragraph(text, "Heading 1")

    def _section(self, section: Section) -> None:
        number, subheadings = self.document.number_of(section), 0
        heading = f"{number}  {section.heading}".lstrip()
        self._heading(heading, landscape=layout.is_landscape(section))
        for are_equations, same in groupby(
            section.blocks, lambda b: isinstance(b, NumberedEquation)
        ):
            run: list = list(same)
            if are_equations:
                self._equations(run)
                continue
            for block in run:
                if isinstance(block, Subheading):
                    subheadings += 1
                    start = f"{number}.{subheadings}  " if number else ""
                    self._paragraph(start + block.text, "Heading 2")
                else:
                    self._block(block)

    def _block(self, block: Block) -> None:
        match block:
            case Items(numbered=False):
                for item in block.items:
                    self._paragraph(item, "List Bullet")
            case Items():
                for number, item in enumerate(block.items, start=1):
                    self._add_text(self.file.add_paragraph(f"{number}.\t", "Numbered Item"), item)
            case Table():
                self._table(block)
            case SavedFigure():
                self._figure(block)
            case list():
                self._paragraph(block, "Body Text")

    def _paragraph(self, text: Text, style: str) -> WordParagraph:
        paragraph = self.file.add_paragraph(style=style)
        self._add_text(paragraph, text)
        return paragraph

    def _add_text(self, paragraph: WordParagraph, text: Text) -> None:
        for part in with_joined_citations(text):
            match part:
                case str() if part:
                    paragraph.add_run(one_line(part))
                case Math():
                    _add_maths(paragraph, part.latex)
                case Code():
                    paragraph.add_run(one_line(part.text)).font.name = "Courier New"
                case Mention():
                    self._add_mention(paragraph, part)
                case list():
                    paragraph.add_run(citation_text(part, self.volume.references))

    def _add_mention(self, paragraph: WordParagraph, mention: Mention) -> None:
        target = self.document.target_of(mention)
        number, label = self.document.number_of(target), self.document.label_of(target)
        if isinstance(target, Section) or number.startswith("S") != bool(self.volume.prefix):
            paragraph.add_run(label)
            return
        before, _, after = label.rpartition(number)
        paragraph.add_run(before)
        _add_field(paragraph, f"REF {self._bookmark(target)} \\h \\* MERGEFORMAT", number)
        paragraph.add_run(after)

    def _bookmark(self, item: NumberedEquation | Table | SavedFigure) -> str:
        return f"_Ref{kind_of(item)}{self.document.number_of(item)}"

    def _add_number(
        self, paragraph: WordParagraph, item: NumberedEquation | Table | SavedFigure
    ) -> None:
        """Add a number as a field, so that Word renumbers it when it is pasted elsewhere."""
        prefix, bold = self.volume.prefix, not isinstance(item, NumberedEquation)
        self.bookmarks += 1
        start = paragraph.add_run(prefix)
        start.bold = bold or None
        mark = _element("bookmarkStart", id=str(self.bookmarks), name=self._bookmark(item))
        start.element.addprevious(mark)
        number = self.document.number_of(item).removeprefix(prefix)
        _add_field(paragraph, f"SEQ {kind_of(item)} \\* ARABIC", number, bold=bold)
        paragraph.add_run().element.addprevious(_element("bookmarkEnd", id=str(self.bookmarks)))

    def _caption(self, item: Table | SavedFigure) -> WordParagraph:
        paragraph = self.file.add_paragraph(style="Caption")
        paragraph.add_run(f"{kind_of(item)} ").bold = True
        self._add_number(paragraph, item)
        _add_with_subscripts(paragraph, f". {item.caption}")
        paragraph.paragraph_format.keep_together = True
        return paragraph

    def _equations(self, equations: Sequence[NumberedEquation]) -> None:
        """Put each equation and its number in a row without rules, as Word's users do."""
        self.file.paragraphs[-1].paragraph_format.keep_with_next = True
        grid = self._grid([layout.TEXT_MM[False] - 14, 14], "Equation Table")
        for equation in equations:
            left, right = grid.add_row().cells
            _add_maths(left.paragraphs[0], equation.printed, display=True)
            left.vertical_alignment = right.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.CENTER
            number = right.paragraphs[0]
            number.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            number.add_run("(")
            self._add_number(number, equation)
            number.add_run(")")

    def _figure(self, figure: SavedFigure) -> None:
        paragraph = self.file.add_paragraph(style="Body Text")
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        paragraph.paragraph_format.keep_with_next = True
        run = paragraph.add_run()
        run.add_picture(io.BytesIO(figure.files["png"]), Mm(layout.figure_width(figure)))
        (drawing,) = run.element.xpath(".//wp:inline")
        drawing.attrib.update({f"dist{side}": "0" for side in "TBLR"})  # or LibreOffice shifts it
        drawing.docPr.set("descr", one_line(figure.caption))
        self._caption(figure)

    def _grid(self, widths_mm: Sequence[float], style: str) -> Any:
        grid = self.file.add_table(rows=0, cols=len(widths_mm), style=style)
        grid.alignment, grid.autofit = WD_TABLE_ALIGNMENT.CENTER, False
        for column, width in zip(grid.columns, widths_mm, strict=True):
            column.width = Mm(width)
        return grid

    def _table(self, table: Table) -> None:
        self._caption(table).paragraph_format.keep_with_next = True
        shown = table.shortened()
        panels = layout.panels(shown)
        for panel in panels:
            widths = _widths_mm(panel)
            grid = self._grid(widths, "Data Table")
            _add_headings(grid, panel)
            _add_rows(grid, panel)
            notes = shown.notes if panel is panels[-1] else ()
            below, page = (
                self.file.add_paragraph(style="Table Note"),
                layout.TEXT_MM[panel.landscape],
            )
            margin = Mm((page - max(sum(widths), page / 2)) / 2)
            below.paragraph_format.left_indent = below.paragraph_format.right_indent = margin
            _add_with_subscripts(below, " ".join(notes))


def _add_maths(paragraph: WordParagraph, latex: str, *, display: bool = False) -> None:
    place = paragraph.add_run().element
    place.getparent().replace(place, parse_xml(word_equation(latex, display=display)))


def _widths_mm(table: Table) -> list[float]:
    sizes = [
        width + layout.GAP + (0.7 if any(column.marked) else 0) + (0 if column.numeric else 2)
        for column, width in zip(table.columns, layout.widths(table), strict=True)
    ]
    letter_mm = min(_WIDEST_LETTER_MM, layout.TEXT_MM[table.landscape] / sum(sizes))
    return [size * letter_mm for size in sizes]


def _add_rule(cell: Any, side: str) -> None:
    """Draw a thin rule on one side of a cell."""
    (properties,) = cell.paragraphs[0].add_run().element.xpath("../../w:tcPr")
    properties.append(_element("tcBorders", _rule(side, 4)))


def _add_heading(cell: Any, side: WD_ALIGN_PARAGRAPH, *, ruled: bool) -> WordParagraph:
    if ruled:
        _add_rule(cell, "bottom")
    cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
    paragraph = cell.paragraphs[0]
    paragraph.alignment, paragraph.paragraph_format.keep_with_next = side, True
    return paragraph


def _add_headings(grid: Any, table: Table) -> None:
    if table.spans:
        cells, first = grid.add_row().cells, 0
        for text, count in table.spans:
            cell = cells[first].merge(cells[first + count - 1])
            _add_heading(cell, WD_ALIGN_PARAGRAPH.CENTER, ruled=bool(text)).add_run(one_line(text))
            first += count
    for cell, column in zip(grid.add_row().cells, table.columns, strict=True):
        side = WD_ALIGN_PARAGRAPH.RIGHT if column.numeric else WD_ALIGN_PARAGRAPH.LEFT
        paragraph = _add_heading(cell, side, ruled=True)
        paragraph.paragraph_format.left_indent = None if column.numeric else _TEXT_INDENT
        _add_with_subscripts(paragraph, column.heading)
    for row in grid.rows:  # these rows are repeated on every page
        (element,) = row.cells[0].paragraphs[0].add_run().element.xpath("ancestor::w:tr")
        element.insert(0, _element("trPr", _element("tblHeader")))


def _add_rows(grid: Any, table: Table) -> None:
    has_marks = [any(column.marked) for column in table.columns]
    for row in range(len(table)):
        keeps_next = len(table) <= _UNBROKEN_ROWS or row >= len(table) - table.foot - 1
        cells = grid.add_row().cells
        for cell, column, has_mark in zip(cells, table.columns, has_marks, strict=True):
            paragraph, is_marked = cell.paragraphs[0], has_mark and column.marked[row]
            if column.math and column.cells[row]:
                _add_maths(paragraph, column.cells[row])
                paragraph.add_run("\u200b")  # Word centres an equation that stands alone
            else:
                paragraph.add_run(one_line(column.cells[row]) + (MARK if is_marked else ""))
            if not column.numeric:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT
                paragraph.paragraph_format.left_indent = _TEXT_INDENT
            if has_mark and not is_marked:  # the digits align with those of a marked cell
                paragraph.paragraph_format.right_indent = Pt(4)
            if keeps_next:
                paragraph.paragraph_format.keep_with_next = True
            if row == len(table) - table.foot:
                _add_rule(cell, "top")


# Excel

_SHEET_ROWS = 1_048_560  # a little less than a sheet can hold
_SURROGATES = re.compile("[\ud800-\udfff]")
Style = Callable[..., Any]  # returns the workbook's format with the given properties


def workbook(tables: Sequence[Table]) -> bytes:
    """Return an .xlsx file: a list of contents, the tables as printed, and each table's data."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": _FIXED_DATE})
        style = cache(lambda **look: book.add_format(look))
        contents = book.add_worksheet("contents")
        contents.write_row(0, 0, ["sheet", "caption"], style(bold=True, bottom=1))
        for place, width in enumerate((18, 110)):
            contents.set_column(place, place, width, style(text_wrap=True, valign="top"))
        sheets = [(t.sheet, t, _write_as_printed) for t in tables if t.sheet and len(t)]
        sheets += [(t.name, t, _write_data) for t in tables if len(t.data)]
        for row, (name, table, write) in enumerate(sheets, start=1):
            write(book.add_worksheet(name), table, style)
            sentences = [table.caption, *table.notes]
            if len(table.data) > _SHEET_ROWS:
                sentences.append("This sheet is full. The CSV file has every row.")
            _write_cell(contents, row, 0, name)
            _write_cell(contents, row, 1, SUBSCRIPT.sub(r"\1_\2", " ".join(sentences)))
    return stream.getvalue()


def _write_cell(sheet: Any, row: int, place: int, value: Any, look: Any = None) -> None:
    """Write a value with its own type. Text never becomes a formula or a link."""
    if isinstance(value, bool):
        sheet.write_boolean(row, place, value, look)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, place, value, look)
    elif value is not None and value == value and value != "":
        text = _SURROGATES.sub("\ufffd", str(value))
        if text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would take it for XML
            sheet.write_rich_string(row, place, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, place, text, look)


def _write_data(sheet: Any, table: Table, style: Style) -> None:
    place = 0
    for name, column in table.data.head(_SHEET_ROWS).items():
        values = column.to_numpy(object, na_value=None).tolist()
        if all(value in (None, "") for value in values):
            continue
        is_fraction = column.dtype.kind == "f" and not str(name).endswith(("mm", "Pa", "kN", "kNm"))
        look = style(num_format="0.000") if is_fraction else None
        texts = () if pd.api.types.is_numeric_dtype(column) else set(values)
        width = max(7, *(len(str(text)) for text in (name, *texts)))
        sheet.set_column(place, place, min(width + 3, 50))
        _write_cell(sheet, 0, place, str(name), style(bold=True, bottom=1))
        for row, value in enumerate(values, start=1):
            _write_cell(sheet, row, place, value, look)
        place += 1
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, min(len(table.data), _SHEET_ROWS), place - 1)


def _write_as_printed(sheet: Any, table: Table, style: Style) -> None:
    """Write every row in the printed layout. Only a cell's format rounds its number."""
    first, over = 0, style(bold=True, bottom=1, align="center", text_wrap=True)
    for text, count in table.spans:
        if text and count > 1:
            sheet.merge_range(0, first, 0, first + count - 1, "", over)
        _write_cell(sheet, 0, first, text, over)
        first += count
    sheet.set_row(0, 15 * max([1, *(math.ceil(len(text) / 18) for text, _ in table.spans)]))
    sheet.freeze_panes(2, 0)
    for place, column in enumerate(table.columns):
        heading = SUBSCRIPT.sub(r"\1_\2", column.heading)
        side = "right" if column.numeric else "left"
        sheet.set_column(place, place, min(max(column.length, len(heading) - 1) + 3, 50))
        _write_cell(sheet, 1, place, heading, style(bold=True, bottom=1, align=side))
        values = list(column.values or map(one_line, column.cells))[:_SHEET_ROWS]
        for row, (value, look) in enumerate(zip(values, _looks(column, style), strict=False), 2):
            _write_cell(sheet, row, place, value, look)


def _looks(column: Column, style: Style) -> list[Any]:
    if not column.values:
        return [style(align="right") if column.numeric else None] * len(column.cells)
    digits = [len(cell.partition(".")[2]) for cell in column.cells]
    codes = column.with_marks([f"{0:.{n}f}" for n in digits], f'"{MARK}"', f"_{MARK}")
    return [style(num_format=code) for code in codes]
