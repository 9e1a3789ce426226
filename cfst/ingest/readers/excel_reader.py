"""Read a workbook's cells, and the formatting that changes their meaning.

When it is run as a script, this file reads standard input and answers on standard output. It
imports nothing of cfst, so that it starts quickly. python-calamine gives the values, and the
formatting is looked up here.
"""

import contextlib
import io
import marshal
import re
import sys
import unicodedata
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

UP, DOWN = "\ufdd0", "\ufdd1"  # These mark a superscript, as in printed_tables.py.
UNCALCULATED = "#UNCALCULATED: open the workbook, calculate it and save it"

STARTED = b"cfst reader started\n"  # The script writes this once its libraries are loaded.
OUT_OF_MEMORY = 3  # an exit status

# A few cells after this many empty rows or columns are not read, because the parser would
# use memory for every empty cell between.
_ROW_GAP, _COLUMN_GAP = 5000, 250
_MOST_STRAYS, _MOST_IN_LINE = 100, 3
_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>.*?</(?:\w+:)?c>', re.S)
_MEMORY = 8 * 2**30
_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14
_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1a\u200b\ufeff]")
_RAISED_RUN = re.compile(
    rb"(<vertAlign val=.superscript.(?:(?!</r>).)*?<t(?: [^>]*)?>)([^<]+)", re.S
)
_FORMULA = re.compile(rb"<c ([^>]*)>\s*<f\b[^<]*(?:</f>)?\s*(?:<v>([^<]*))?")
_ERROR = re.compile(rb'<c ([^>]*\bt="e"[^>]*)>\s*(?:<f\b[^<]*(?:</f>)?\s*)?<v>([^<]*)')
_YES = ("1", "true")

# For each sheet: "texts" as (row, column, text), "percent" and "struck" as (row, column),
# "merged", "hidden_rows" and "hidden_columns".
Formatting = dict[str, dict[str, list]]


def read_cells(content: bytes, room: int) -> tuple[list[dict], list[str]]:
    """Return the sheets, and warnings about the file.

    Once the sheets together have more than `room` cells, their rows are left out.
    """
    formatting: Formatting = defaultdict(lambda: defaultdict(list))
    warnings: list[str] = []
    try:
        if not content.startswith(b"PK"):
            _read_xls_formatting(content, formatting, warnings)
        elif "content.xml" in (archive := zipfile.ZipFile(io.BytesIO(content))).namelist():
            xml = archive.read("content.xml")
            if (trimmed := _without_ods_strays(xml, warnings)) != xml:
                content = _repacked(archive, {"content.xml": trimmed})
            _read_ods_formatting(trimmed, formatting)
        else:
            content = _read_xlsx_formatting(archive, formatting, warnings) or content
    except Exception:  # the values may be readable all the same
        warnings.append(
            "The workbook's formatting could not be read, so raised footnote marks, percentages "
            "and hidden rows would go unnoticed. Save it as xlsx."
        )
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.end is None:
            continue
        height, width = (index + 1 for index in sheet.end)
        seen = formatting[about.name]
        height = min([height, *seen.pop("height", [])])
        room -= height * width
        rows: list[list] = sheet.to_python(skip_empty_area=False, nrows=height) if room >= 0 else []
        for row, column, text in seen.pop("texts", []) if rows else ():
            if row < height and column < width:
                rows[row][column] = text
        struck = {
            row
            for row, column in seen.pop("struck", [])
            if row < len(rows) and column < width and type(rows[row][column]) in (int, float)
        }
        seen["merged"] += [(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
        texts = _CellCache()
        for index, row in enumerate(rows):
            rows[index] = tuple([cell if type(cell) is float else texts[cell] for cell in row])  # type: ignore[call-overload]
        sheets.append(
            {
                **seen,
                "name": about.name,
                "size": (height, width),
                "rows": rows,
                "hidden": about.visible != SheetVisibleEnum.Visible,
                "struck_rows": sorted(struck),
                "has_raised": any(UP in cell for cell in texts if type(cell) is str),
            }
        )
    return sheets, warnings


class _CellCache(dict):
    """Converts each value that is not a float to a cell, and remembers the result."""

    def __missing__(self, value: object) -> str | float:
        if type(value) is int:
            return float(value)
        text = str(value)
        if not (text.isascii() and text.isprintable()):
            text = re.sub(r"\r+\n?", "\n", unicodedata.normalize("NFC", text))
            text = _INVISIBLE.sub("", text)
        text = text.strip().removesuffix(" 00:00:00")
        if type(value) is str:  # Cache only text, because True and 1 are the same key.
            self[value] = text
        return text


def _is_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)


def _tags(xml: bytes, tag: str, having: str = "") -> list[dict[str, str]]:
    """Return the attributes of each such tag. Parsing a sheet as a tree is far too slow."""
    found = re.findall(rf"<{tag}(?=[\s/>])([^>]*{having}[^>]*)>".encode(), xml)
    return [dict(re.findall(r'(\w+)="([^"]*)"', text.decode())) for text in found]


def _within(xml: bytes, tag: str) -> bytes:
    found = re.search(rf"<{tag}[\s>].*?</{tag}>".encode(), xml, re.S)
    return found[0] if found else b""


@cache
def _column(letters: bytes) -> int:
    return sum((code - 64) * 26**i for i, code in enumerate(letters[::-1])) - 1


def _place(attributes: bytes) -> tuple[int, int]:
    letters, row = re.findall(rb'\br="([A-Z]+)(\d+)"', attributes)[0]
    return int(row) - 1, _column(letters)


def _read_xlsx_formatting(
    archive: zipfile.ZipFile, formatting: Formatting, warnings: list[str]
) -> bytes | None:
    """Fill in `formatting`. Return a changed workbook if it has superscripts or stray cells."""
    changed: dict[str, bytes] = {}

    def part(name: str) -> bytes:
        xml = archive.read(name)
        if prefix := re.search(rb'xmlns:(\w+)="[^"]*spreadsheetml/(?:2006/)?main"', xml[:3000]):
            xml = xml.replace(b"<%b:" % prefix[1], b"<").replace(b"</%b:" % prefix[1], b"</")
        if b"superscript" in xml and name != paths.get("styles"):
            changed[name] = _RAISED_RUN.sub(rf"\1{UP}\2{DOWN}".encode(), xml)
        return xml

    links = _tags(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
    paths = {
        key: link["Target"][1:] if link["Target"].startswith("/") else f"xl/{link['Target']}"
        for link in links
        for key in (link["Id"], link["Type"].rpartition("/")[2])
    }
    book = part("xl/workbook.xml")
    if paths.get("sharedStrings") in archive.namelist():
        part(paths["sharedStrings"])
    styles = _xlsx_styles(part(paths["styles"])) if "styles" in paths else {}
    settings = next(iter(_tags(book, "calcPr")), {})
    results: set[bytes] = set()
    for sheet in _tags(book, "sheet"):
        if sheet.get("id") not in paths:
            continue
        xml, seen = part(paths[sheet["id"]]), formatting[_unescaped(sheet["name"])]
        if strays := _xlsx_strays(xml):
            path = paths[sheet["id"]]
            xml = _without_cells(xml, strays)
            changed[path] = _without_cells(changed.get(path, xml), strays)
            names = [(letters + row).decode() for letters, row in strays]
            warnings.append(_stray_warning(_unescaped(sheet["name"]), ", ".join(names[:6])))
        if b"hidden=" in xml:
            rows, columns = (
                [tag for tag in _tags(xml, name, "hidden=.[1t]") if tag["hidden"] in _YES]
                for name in ("row", "col")
            )
            seen["hidden_rows"] = [int(row["r"]) - 1 for row in rows]
            for tag in columns:
                last = min(int(tag["max"]), _MOST_COLUMNS)
                seen["hidden_columns"] += range(int(tag["min"]) - 1, last)
        for effect, numbers in styles.items():
            styled = re.findall(rb'<c ([^>]*\bs="(?:%b)"[^>/]*)>' % b"|".join(numbers), xml)
            seen[effect] = [_place(attributes) for attributes in styled]
        if b't="e"' in xml:
            seen["texts"] += [(*_place(cell), text.decode()) for cell, text in _ERROR.findall(xml)]
        if b"<f" in xml:
            formulas = [found for found in _FORMULA.findall(xml) if b't="str"' not in found[0]]
            results.update(result for _, result in formulas)
            seen["texts"] += _uncalculated(formulas, settings.get("fullCalcOnLoad") in _YES)
    stale = settings.get("calcMode") == "manual" and settings.get("calcOnSave") in ("0", "false")
    if results and stale:
        warnings.append(
            "The workbook is saved without calculating, so its formulas' results may be out of "
            "date. Open it, calculate it and save it."
        )
    return _repacked(archive, changed) if changed else None


def _first_stray(counts: Counter[int], gap: int) -> float:
    """Return the first stray row or column, or infinity. `counts` has the filled cells of each."""
    first, total = float("inf"), 0
    for line, before in pairwise(sorted(counts, reverse=True)):
        total += counts[line]
        if counts[line] > _MOST_IN_LINE or total > _MOST_STRAYS:
            break
        if line - before > gap:
            first = line
    return first


def _xlsx_strays(xml: bytes) -> list[tuple[bytes, bytes]]:
    """Return the column letters and row of each stray cell."""
    last = re.search(rb'\br="(\d+)"', xml[xml.rfind(b"<row ") :][:200])
    sparse = last and int(last[1]) > max(_ROW_GAP, xml.count(b"</c>"))
    if not sparse and not re.search(rb' r="(?:[I-Z]|[A-Z]{2})[A-Z]\d', xml):
        return []
    cells = _CELL.findall(xml)
    far_row = _first_stray(Counter(int(row) for _, row in cells), _ROW_GAP)
    far_column = _first_stray(Counter(_column(letters) for letters, _ in cells), _COLUMN_GAP)
    return [cell for cell in cells if int(cell[1]) >= far_row or _column(cell[0]) >= far_column]


def _without_cells(xml: bytes, cells: list[tuple[bytes, bytes]]) -> bytes:
    return _CELL.sub(lambda cell: b"" if cell.groups() in cells else cell[0], xml)


def _without_ods_strays(xml: bytes, warnings: list[str]) -> bytes:
    """End each sheet at a long run of empty rows, if only a few cells come after it."""
    gap = (
        rb'<table:table-row [^>]*number-rows-repeated="(\d{4,})"[^>]*(?<!/)>(.*?)</table:table-row>'
    )
    sheets = xml.split(b"</table:table>")
    for index, sheet in enumerate(sheets):
        for found in re.finditer(gap, sheet, re.S):
            rest = sheet[found.end() :]
            strays = rest.count(b"office:value-type=")
            empty = int(found[1]) > _ROW_GAP and b"value-type=" not in found[2]
            if empty and 0 < strays <= _MOST_IN_LINE and b"-group>" not in rest:
                name = re.findall(rb'<table:table [^>]*table:name="([^"]*)"', sheet)[0].decode()
                warnings.append(_stray_warning(_unescaped(name), "the last filled rows"))
                sheets[index] = sheet[: found.start()]
                break
    return b"</table:table>".join(sheets)


def _stray_warning(sheet: str, where: str) -> str:
    return (
        f"Sheet {sheet} has stray cells far from its table, which were not read: {where}. "
        "If they matter, move them beside the table. Otherwise clear them."
    )


def _unescaped(text: str) -> str:
    if "&" not in text:
        return text
    import html

    return html.unescape(text)


def _xlsx_styles(xml: bytes) -> dict[str, list[bytes]]:
    """Return the numbers of the styles that show a percentage or are struck through."""
    formats = {"9": "0%", "10": "0.00%"}
    for tag in _tags(_within(xml, "numFmts"), "numFmt"):
        formats[tag["numFmtId"]] = _unescaped(tag["formatCode"])
    fonts = re.split(rb"<font(?=[\s/>])", _within(xml, "fonts"))[1:]
    struck = {
        str(number)
        for number, font in enumerate(fonts)
        if b"<strike" in font and _tags(font, "strike")[0].get("val", "1") in _YES
    }
    styles = defaultdict(list)
    for number, style in enumerate(_tags(_within(xml, "cellXfs"), "xf")):
        if _is_percent(formats.get(style.get("numFmtId", ""), "")):
            styles["percent"].append(b"%d" % number)
        if style.get("fontId") in struck:
            styles["struck"].append(b"%d" % number)
    return styles


def _uncalculated(formulas: list[tuple[bytes, bytes]], on_load: bool) -> Iterator[tuple]:
    """Yield the formula cells that have no result.

    A program that cannot calculate stores nothing, or stores zeros and asks Excel to calculate.
    """
    if not on_load:
        yield from ((*_place(cell), UNCALCULATED) for cell, result in formulas if not result)
        return
    places = [(*_place(cell), result) for cell, result in formulas]
    worked_out = {column for _, column, result in places if result not in (b"", b"0")}
    for row, column, result in places:
        if not result or column not in worked_out:
            yield row, column, UNCALCULATED


def _repacked(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as target:
        for name in archive.namelist():
            target.writestr(name, changed.get(name) or archive.read(name))
    return packed.getvalue()


def _read_ods_formatting(xml: bytes, formatting: Formatting) -> None:
    signs = rb'-spanned=|:visibility=|"percentage"|text-position=|:formula=|line-through-style="s'
    if not re.search(signs, xml):
        return
    from xml.etree.ElementTree import Element, iterparse

    def name_of(element: Element) -> str:
        return element.tag.rpartition("}")[2]

    def about(element: Element) -> dict[str, str]:
        return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}

    def text_in(element: Element) -> str:
        inner = (element.text or "") + "".join(
            text_in(child) + (child.tail or "") for child in element
        )
        if name_of(element) in ("s", "tab", "line-break"):
            return " "
        return f"{UP}{inner}{DOWN}" if about(element).get("style-name") in raised else inner

    raised, struck = set(), set()
    seen: dict[str, list] = defaultdict(list)
    row = column = 0
    for _, element in iterparse(io.BytesIO(xml)):
        if (tag := name_of(element)) not in ("style", "table-column", "table-row", "table"):
            continue
        own = about(element)
        hidden = own.get("visibility", "visible") != "visible"
        if tag == "style":
            font = {key: value for child in element for key, value in about(child).items()}
            if re.match(r"super|[1-9]", font.get("text-position", "")):
                raised.add(own["name"])
            if font.get("text-line-through-style", "none") != "none":
                struck.add(own["name"])
        elif tag == "table-column":
            first, column = column, column + int(own.get("number-columns-repeated", 1))
            seen["hidden_columns"] += range(first, min(column, _MOST_COLUMNS)) if hidden else ()
        elif tag == "table":
            formatting[own["name"]], seen, row, column = seen, defaultdict(list), 0, 0
        else:
            first, row = row, row + int(own.get("number-rows-repeated", 1))
            rows, right = range(first, min(row, _MOST_ROWS)), 0
            seen["hidden_rows"] += rows if hidden else ()
            for cell in element:
                its = about(cell)
                left, right = right, right + int(its.get("number-columns-repeated", 1))
                down, across = (int(its.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns"))
                if down * across > 1:
                    seen["merged"].append((first, left, first + down - 1, left + across - 1))
                kind = its.get("value-type")
                if not (kind or len(cell) or "formula" in its):
                    continue
                places = [(r, c) for r in rows for c in range(left, min(right, _MOST_COLUMNS))]
                seen["percent"] += places if kind == "percentage" else ()
                seen["struck"] += places if its.get("style-name") in struck else ()
                if kind not in ("float", "percentage"):
                    text = "\n".join(text_in(line) for line in cell if name_of(line) == "p")
                    if not (kind or len(cell)):
                        text = UNCALCULATED
                    if UP in text or text.startswith(("#", "Err:")):
                        seen["texts"] += [(*place, text) for place in places]
        element.clear()


def _read_xls_formatting(content: bytes, formatting: Formatting, warnings: list[str]) -> None:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = {key: _is_percent(entry.format_str or "") for key, entry in book.format_map.items()}
    for sheet in book.sheets():
        seen = formatting[sheet.name]
        seen["hidden_rows"] = [row for row, about in sheet.rowinfo_map.items() if about.hidden]
        seen["hidden_columns"] = [n for n, about in sheet.colinfo_map.items() if about.hidden]
        blank = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
        filled = Counter(
            row for row in range(sheet.nrows) for kind in sheet.row_types(row) if kind not in blank
        )
        if (far := _first_stray(filled, _ROW_GAP)) < sheet.nrows:
            seen["height"] = [max(row for row in filled if row < far) + 1]
            warnings.append(_stray_warning(sheet.name, f"row {far + 1:.0f} and below"))
        for row in filled:
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    error = xlrd.error_text_from_code[sheet.cell_value(row, column)]
                    seen["texts"].append((row, column, error))
                elif kind == xlrd.XL_CELL_NUMBER:
                    style = book.xf_list[sheet.cell_xf_index(row, column)]
                    if formats.get(style.format_key):
                        seen["percent"].append((row, column))
                    if book.font_list[style.font_index].struck_out:
                        seen["struck"].append((row, column))
        for (row, column), runs in sheet.rich_text_runlist_map.items():
            text = sheet.cell_value(row, column)
            end = len(text)
            for start, font in reversed(runs):
                if book.font_list[font].escapement == 1 and start < end:
                    text = f"{text[:start]}{UP}{text[start:end]}{DOWN}{text[end:]}"
                end = start
            seen["texts"].append((row, column, text))


def main() -> None:
    import gc

    gc.disable()
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    # Under PYTHONUNBUFFERED, sys.stdout may write only a part.
    with open(sys.stdout.fileno(), "wb", closefd=False) as answer:
        answer.write(STARTED)
        answer.flush()
        try:
            answer.write(marshal.dumps(read_cells(sys.stdin.buffer.read(), int(sys.argv[1]))))
        except MemoryError:
            sys.exit(OUT_OF_MEMORY)


if __name__ == "__main__":
    main()
