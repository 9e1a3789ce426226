"""Read a Markdown file with pipe tables as one sheet, whose rows are its lines."""

import re

from markdown_it import MarkdownIt

from cfst.ingest.readers import size_limits
from cfst.ingest.readers.printed_tables import DOWN, UP, tidy, to_sheets
from cfst.ingest.readers.sheets import Row, Sheet

# Emphasis is not parsed, because that would turn 219*4.5*766 into one number.
_BLOCKS = MarkdownIt("commonmark").enable("table").disable("inline")
_INLINE = MarkdownIt("commonmark").disable("emphasis")
_EMPHASIS = re.compile(r"(?<![\w*\\])(\*{1,3}|_{1,3})(?=[^\s*_])(.+?)(?<=[^\s\\])\1(?![\d*])")
_MATH = re.compile(r"\$[^$]+\$")
_MARKUP = re.compile(r"[\\`*_<&\[$^~]")
_TAGS = {"<sup>": UP, "</sup>": DOWN, "<br>": "\n", "<br/>": "\n", "<br />": "\n"}
_STYLE = re.compile(r"</?(?:sub|u|b|i|em|strong)>")


def read_markdown(name: str, text: str) -> list[Sheet]:
    """Return the sheets of the file, or none if it has no pipe table."""
    size_limits.check_markup(name, len(text))
    lines = re.split(r"\r\n?|\n", text)
    size_limits.check_grid(name, len(lines), 1)
    size_limits.check_cells(name, text.count("|"))
    rows: list[Row] = [()] * len(lines)
    found, pages = False, []
    for token in _BLOCKS.parse(text):
        first, stop = token.map or (0, 0)
        if token.type == "tr_open":
            # The parser would drop an extra cell and hide that values have moved. So split here.
            line = lines[first].strip().lstrip("> ").removeprefix("|")
            cells = re.split(r"(?<!\\)\|", re.sub(r"(?<!\\)\|$", "", line))
            rows[first], found = tuple(_text(cell.strip()) for cell in cells), True
        elif token.type in ("paragraph_open", "heading_open"):
            rows[first] = (_text(" ".join(lines[first:stop]).strip("#=-: ")),)
        elif token.type == "html_block" and "<table" in token.content.lower():
            pages.append(token.content)
    if not found:
        return []
    size_limits.check_grid(name, len(rows), max(map(len, rows)))
    sheets = [Sheet("", rows, delimiter="|", has_raised=True)]
    if pages:
        from cfst.ingest.readers.html_reader import html_tables

        sheets += to_sheets(name, html_tables(name, "\n".join(pages)), "Correct its <table>.")
        for number, sheet in enumerate(sheets):
            sheet.name = f"HTML table {number}" if number else "Markdown"
    return sheets


def _text(cell: str) -> str:
    if not _MARKUP.search(cell):
        return tidy(cell)
    if _MATH.search(cell):
        from cfst.ingest.readers.latex_reader import latex_text

        cell = _MATH.sub(lambda math: latex_text(math[0]), cell)
    cell = re.sub(r"\[\^(\w+)\]", f"{UP}a{DOWN}", cell)  # a footnote, whatever its name
    cell = re.sub(r"\^([^\s^]+)\^", rf"{UP}\1{DOWN}", cell)
    cell = re.sub(r"(?<![~\d])~([^\s~]+)~(?!~)", r"\1", _EMPHASIS.sub(r"\2", cell))
    parts = [
        _TAGS.get(token.content.lower(), _STYLE.sub("", token.content))
        if token.type == "html_inline"
        else token.content
        for token in _INLINE.parseInline(cell)[0].children or ()
    ]
    return tidy("".join(parts))
