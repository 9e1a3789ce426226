"""Split text into cells: CSV, tab-separated text, and tables pasted from a paper."""

import csv
import io
import re
from collections import Counter
from itertools import groupby, islice, pairwise

from cfst.errors import CfstError
from cfst.files import unguard
from cfst.ingest.readers import size_limits
from cfst.ingest.readers.sheets import Cell, Row, Sheet, looks_numeric

_DELIMITERS = "\t;,|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\r?\n', re.I)
_PLAIN_NUMBER = re.compile(r"\s*[-+]?\d+([.,]\d+)?\s*")
_MARKED_NUMBER = re.compile(
    r"<(u|b|i|em|strong)>(-?[\d.,]+)</\1>|\$(-?\d(?:[\d.,e^{} ]|\\times)*)\$"
    r"|(\d[\d.,]*) ?<sup>[a-z\d*]</sup>"
)
_RULE = re.compile(r"^(?=.*[-=─━═]{5})[-=+|:─-╿ ]+$", re.M)
_SAMPLE = 200_000


_SPACE = re.compile(r"[\u2002-\u2008\u3000]|(?<!\d)\xa0|\xa0(?!\d{3}\b)")  # but not in 1 410
_PHRASE = re.compile(r"[^ ]+(?: [^ ]+)*")
# A bracketed unit and the parts of "219 x 4.5" stay with their neighbours.
_GAP = re.compile(r"(?<! [x×±])(?<![,Øø⌀φΦϕ□]) +(?![ (\[]|/\w|[x×±] )")


def read_text(name: str, text: str, delimiter: str) -> Sheet:
    """Return text as one sheet. If `delimiter` is empty, it is found from the text."""
    if declared := _DECLARED.match(text):  # Excel hides this line, so rows count from the next
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\u200b", "").rstrip("\n")
    size_limits.check_grid(name, text.count("\n"), 1)
    if _RULE.search(text[:_SAMPLE]):  # a table drawn in characters
        text = _RULE.sub("", text).replace("│", "|")
    delimiter = delimiter or _find_delimiter(text[:_SAMPLE])
    size_limits.check_cells(name, text.count(delimiter))
    rows = split_at_spaces(text) if delimiter == " " else _split(name, text, delimiter)
    size_limits.check_grid(name, len(rows), max(map(len, rows), default=0))
    if ("</" in text or "$" in text) and _MARKED_NUMBER.search(text):
        rows = [tuple(map(_without_markup, row)) for row in rows]
    return Sheet("", rows, delimiter=delimiter)


def is_delimited(text: str) -> bool:
    """Return True if the text is mostly rows of numbers, even if some cells hold markup."""
    lines = [line for line in text[:_SAMPLE].splitlines()[:200] if line.strip()]

    def numeric_lines(delimiter: str) -> int:
        counts = (sum(map(bool, map(_PLAIN_NUMBER.fullmatch, n.split(delimiter)))) for n in lines)
        return sum(count >= 4 for count in counts)

    return any(2 * numeric_lines(delimiter) >= len(lines) for delimiter in "\t;,")


def _without_markup(cell: Cell) -> Cell:
    """Remove the markup that PDF converters put around a number, as in <u>1116</u>."""
    found = isinstance(cell, str) and _MARKED_NUMBER.fullmatch(cell)
    return (found[2] or found[3] or found[4]).replace("\\times", "×") if found else cell


def _find_delimiter(sample: str) -> str:
    """Return the delimiter that leaves most cells as complete numbers."""

    def numbers(delimiter: str, least: int = 4) -> int:
        try:
            rows = list(islice(csv.reader(io.StringIO(sample), delimiter=delimiter), 300))
        except csv.Error:
            return sample.count(delimiter) // 10
        cells = (cell for row in rows if len(row) >= least for cell in row)
        return sum(1 + 20 * bool(_PLAIN_NUMBER.fullmatch(cell)) for cell in cells)

    best = max(_DELIMITERS, key=numbers)
    if not numbers(best):
        best = max(_DELIMITERS, key=lambda delimiter: numbers(delimiter, 2))
    # Spaces inside cells or paragraphs must not be mistaken for the table's delimiter.
    for delimiter in (best, "\t") if best != "," else ("\t",):
        if _splits_evenly(sample, delimiter):
            return delimiter
    spaced = sum(bool(_PLAIN_NUMBER.fullmatch(word)) for word in sample[:5000].split())
    if spaced > 3 and numbers(best) < 10 * spaced and not _splits_evenly(sample, best):
        return " "
    return best


def _splits_evenly(sample: str, delimiter: str) -> bool:
    """Return True if the delimiter gives a header and its rows equally many cells."""
    rows = [line.split(delimiter) for line in sample.split("\n") if delimiter in line]
    rows = [row for row in rows if sum(bool(cell.strip()) for cell in row) > 1]
    is_number = looks_numeric if delimiter == "\t" else _PLAIN_NUMBER.fullmatch
    numeric = Counter(len(row) for row in rows if any(map(is_number, row[1:])))
    headers = {len(row) for row in rows if not any(looks_numeric(cell.strip()) for cell in row)}
    return 2 * sum(numeric[width] for width in headers) > sum(numeric.values())


def _split(name: str, text: str, delimiter: str) -> list[Row]:
    apart = re.escape(delimiter)
    if '"' in text and not re.search(f'"[^{apart}\\n]|[^{apart}\\n]"', text):
        text = text.replace('"', '""""')  # Each quotation mark is a whole cell, so it is a ditto.
    if '"' not in text and "'" not in text:  # twice as fast as the csv module
        lines = text.split("\n")
        if max(map(len, lines)) <= size_limits.CELL_CHARACTERS:
            return [tuple(map(str.strip, line.split(delimiter))) if line else () for line in lines]
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 0
    try:
        for row in reader:
            if reader.line_num > line + 1 and _holds_whole_rows(row, delimiter):
                raise csv.Error
            line = reader.line_num
            cells = map(str.strip, row)
            rows.append(tuple(map(unguard, cells) if "'" in "".join(row) else cells))
    except csv.Error as error:
        raise CfstError(
            f"{name}, line {line + 1}: a quotation mark is never closed, or a cell is over "
            f"{size_limits.CELL_CHARACTERS:,} characters. Correct that line."
        ) from error
    return rows


def _holds_whole_rows(row: list[str], delimiter: str) -> bool:
    """Return True if a cell of several lines holds whole rows of numbers."""
    lines = (line for cell in row if "\n" in cell for line in cell.split("\n"))
    counts = (
        sum(bool(_PLAIN_NUMBER.fullmatch(part)) for part in line.split(delimiter)) for line in lines
    )
    return any(count >= 5 for count in counts)


def split_at_spaces(text: str) -> list[Row]:
    """Split text that has only spaces between its cells."""
    lines = _SPACE.sub(" ", text).expandtabs().split("\n")
    lines = [line.rstrip() for line in lines]
    if rows := _from_one_cell_a_line(lines):
        return rows
    numeric = [line for line in lines[:2000] if _is_numeric(line.split())]
    if 2 * sum(len(_PHRASE.findall(line)) > 3 for line in numeric) > len(numeric):
        return _by_position(lines)
    return [_with_whole_label(_GAP.split(line.strip())) if line else () for line in lines]


def _is_numeric(cells: list[str]) -> bool:
    return 2 * sum(map(looks_numeric, cells)) >= len(cells) > 1


def _with_whole_label(cells: list[str]) -> Row:
    """Join a footnote mark to its number, and the "2" of "Specimen 2" to its word."""
    if not _is_numeric(cells):
        return tuple(cells)
    joined = cells[:1]
    for before, cell in pairwise(cells):
        counted = len(joined) == 1 and re.fullmatch(r"(?:no\.?|number|specimen|test)", before, re.I)
        if counted or (re.fullmatch(r"[*†‡]+", cell) and looks_numeric(before)):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return tuple(joined)


def _by_position(lines: list[str]) -> list[Row]:
    """Put each cell of aligned text in the column that it is under, so that gaps are blanks."""
    rows: list[Row] = [tuple(_PHRASE.findall(line)) for line in lines]
    numeric = [_is_numeric(list(map(str, row))) for row in rows]
    runs = [list(run) for kind, run in groupby(range(len(rows)), numeric.__getitem__) if kind]
    for run in runs:
        width = max(len(rows[index]) for index in run)
        full = [list(_PHRASE.finditer(lines[index])) for index in run if len(rows[index]) == width]
        columns = [
            (min(cell.start() for cell in cells), max(cell.end() for cell in cells))
            for cells in zip(*full, strict=True)
        ]
        if any(left[1] >= right[0] for left, right in pairwise(columns)):
            continue
        above = [index for index in range(max(run[0] - 4, 0), run[0]) if not numeric[index]]
        for index in (*above, *run):
            if 1 < len(rows[index]) < width:
                spanning = index + 1 in above and len(rows[index + 1]) > 1
                placed = _placed(lines[index], columns, spanning)
                # A last number that is missing leaves no gap, and the others may have moved up.
                if placed and (placed[-1] or index in above or not looks_numeric(full[0][-1][0])):
                    rows[index] = placed
    return rows


def _placed(line: str, columns: list[tuple[int, int]], spanning: bool) -> Row:
    """Return the cells by column, or none if the position of any cell is unclear."""
    row = [""] * len(columns)
    last, end = -1, 0
    for cell in _PHRASE.finditer(line):
        under = [n for n, (a, b) in enumerate(columns) if cell.start() < b and a < cell.end()]
        if not under or under[0] <= last or (len(under) > 1 and not spanning):
            return ()
        if under[0] > last + 1 and cell.start() - end < (4 if end else 1):
            return ()
        row[under[0]], last, end = cell[0], under[-1], cell.end()
    return tuple(row)


def _from_one_cell_a_line(lines: list[str]) -> list[Row]:
    """Rebuild rows from text with one cell on each line. Each label starts a row."""
    cells = [(index, line.strip()) for index, line in enumerate(lines) if line]
    numbers = [
        n for n, (_, cell) in enumerate(cells) if looks_numeric(cell) and not _GAP.search(cell)
    ]
    if len(numbers) < 8 or 3 * len(numbers) < len(cells) or not numbers[0]:
        return []
    body = cells[numbers[0] - 1 : numbers[-1] + 1]
    labels = [n for n, (_, cell) in enumerate(body) if re.match(r"[^\W\d]", cell)]
    widths = Counter(b - a for a, b in pairwise([*labels, len(body)]))
    if not widths or widths.most_common(1)[0][0] < 3:
        return []
    rows: list[Row] = [(line.strip(),) if line else () for line in lines]
    for start, stop in pairwise([*labels, len(body)]):
        for index, _ in body[start:stop]:
            rows[index] = ()
        rows[body[start][0]] = tuple(cell for _, cell in body[start:stop])
    return rows
