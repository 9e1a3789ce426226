"""Read the tables of a LaTeX file, or rows that were copied without their environment."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from pylatexenc import latex2text, latexwalker, macrospec

from cfst.errors import CfstError
from cfst.ingest.messages import quoted
from cfst.ingest.readers import size_limits
from cfst.ingest.readers.printed_tables import PrintedCell, PrintedTable, as_superscript, to_sheets
from cfst.ingest.readers.sheets import Sheet

_ENVIRONMENT = re.compile(r"\\(begin|end) ?\{(\w*tabular[xy*]?|longtable|\w*tblr|NiceTabular)\}")
_WITH_WIDTH = ("tabular*", "tabularx", "tabulary", "xltabular")
_FLOAT = re.compile(r"\\(?:begin|end) ?\{(?:sideways)?table\*?\}")
_COMMENT = re.compile(r"(\\.)|%[^\n]*\n?", re.S)
_UNSEEN = re.compile(r"\\iffalse\b.*?\\fi\b|\\begin\{(comment|verbatim)\}.*?\\end\{\1\}", re.S)
_DEFINITION = re.compile(r"\\(?:(?:re)?newcommand\*?|def) ?\{?\\([A-Za-z]+)\}?(?:\[(\d)\])?(?=\{)")
_TOKEN = re.compile(r"\\(?:begin|end|tabularnewline)\b|\\\\\*?(?:\[[^\]&]*\])?|\\.|[{}&]", re.S)
_RULE = re.compile(
    r"\s*\\(?:(?:hline|hdashline|(?:top|mid|bottom|bot|col)rule|addlinespace|morecmidrules"
    r"|(?:no)?pagebreak|newpage)\b(?:\[[^\]]*\])?"
    r"|(?:cline|cmidrule|cdashline|hhline|Xhline|Xcline|specialrule|noalign|rowcolor|label)\b"
    r"(?:\[[^\]]*\])?(?:\([^)]*\))?(?:\{(?:[^{}]|\{[^{}]*\})*\})+"
    r"|(?P<part>end(?:firsthead|head|foot|lastfoot))\b)"
)
_SPAN = re.compile(r"\s*\{?\s*\\(multicolumn|multirow|SetCell)\b\*?")
_MOST_EXPANDED = 10_000  # characters in a cell; this stops a macro that calls itself

Macros = dict[str, tuple[int, str]]  # name: the number of arguments, and the body


_UNITS = {
    **{"milli": "m", "centi": "c", "kilo": "k", "mega": "M", "giga": "G", "per": "/"},
    **{"metre": "m", "meter": "m", "newton": "N", "pascal": "Pa", "percent": "%", "day": "day"},
    **{unit: unit for unit in ("mm", "cm", "m", "kN", "MN", "N", "MPa", "GPa", "kPa")},
    **{"squared": "2", "cubed": "3", "square": "□", "prime": "'", "circ": "∘", "diameter": "Ø"},
}
# Each macro's arguments, as pylatexenc writes them, and the macros that print the last one,
# print it raised, or print nothing.
_PRINTED = {
    "{": "text textbf textit textrm textsf texttt textsc textsl textup textnormal emph mathrm "
    "mathbf mathit mathsf bm boldsymbol underline uline mbox hbox textsubscript ensuremath hl "
    "operatorname mathnormal",
    "[{": "makecell thead shortstack num tablenum si unit",
    "[[{": "makebox",
    "[{{": "textcolor colorbox rotatebox",
    "{{": "raisebox scalebox href hyperlink hypertarget",
    "[[[{{": "parbox",
}
_RAISED = {"{": "textsuperscript tnote TblrNote"}
_SILENT = {
    "": "centering raggedright raggedleft arraybackslash bfseries itshape rmfamily bf it rm em "
    "tiny scriptsize footnotesize small normalsize large strut hfill noindent relax protect "
    "displaystyle textstyle boldmath left right unskip xspace",
    "{": "label phantom hphantom vphantom",
    "*{": "hspace vspace",
    "[": "footnotemark bigstrut",
    "[{": "footnote tablefootnote color cellcolor rowcolor",
    "[{{": "rule",
}
_NESTED = re.compile(
    r"\\begin\{(?:tabular|minipage)\}(?:\[\w\])?\{(?:[^{}]|\{[^{}]*\})*\}|\\end\{(?:tabular|minipage)\}"
)
_SCRIPT = re.compile(r"(?<!\\)([_^])\s*(\\[A-Za-z]+(?:\{[^{}]*\})?|[^{\s]|(?=\{))")
_MATH = re.compile(r"(?<!\\)\$.*?(?<!\\)\$|\\\(.*?\\\)|\\ensuremath\{(?:[^{}]|\{[^{}]*\})*\}")


def read_latex(name: str, text: str) -> list[Sheet]:
    """Return a sheet for each table of the file."""
    size_limits.check_markup(name, len(text))
    size_limits.check_cells(name, text.count("&"))
    text = _COMMENT.sub(lambda found: found[1] or "", text)
    text = _UNSEEN.sub("", text)
    macros = {
        found[1]: (int(found[2] or 0), _arguments(text, found.end(), 1)[0][0])
        for found in _DEFINITION.finditer(text)
    }
    places = list(_environments(text))
    tables = [] if places else [_table(name, text, "", macros)]
    for index, (kind, start, stop) in enumerate(places):
        arguments, first = _arguments(text, start, 2 if kind in _WITH_WIDTH else 1)
        table = _table(name, text[first:stop], "" if "tblr" in kind else arguments[-1], macros)
        before = text[places[index - 1][2] if index else 0 : start]
        after = text[stop : places[index + 1][1] if index + 1 < len(places) else None]
        after, *ended = _FLOAT.split(after, 1)
        around = _FLOAT.split(before)[-1] + (after if ended else "")
        table.caption = table.caption or _caption(around, macros)
        if notes := re.search(r"\\begin\{tablenotes\}(.*?)\\end\{tablenotes\}", after, re.S):
            items = re.split(r"\\item(?:\[[^\]]*\])?", notes[1])[1:]
            table.notes = [f"* {_text(item, macros)}" for item in items]
        tables.append(table)
    return to_sheets(name, tables, "If it is in a file that this one inputs, import that file.")


def _environments(text: str) -> Iterator[tuple[str, int, int]]:
    """Yield each outermost table's kind, the start of its arguments and the end of its body."""
    depth, start = 0, 0
    for found in _ENVIRONMENT.finditer(text):
        if found[1] == "begin":
            start, depth = start if depth else found.end(), depth + 1
        elif depth and not (depth := depth - 1):
            yield found[2], start, found.start()


def _arguments(text: str, at: int, count: int) -> tuple[list[str], int]:
    """Return `count` braced arguments from `at`, and where they end. Skip optional ones."""
    arguments = []
    for _ in range(count):
        opening = re.compile(r"(?:\s*\[[^\]]*\])*\s*(\{|\*|)").match(text, at)
        assert opening
        at = end = opening.end()
        depth = int(opening[1] == "{")
        for token in _TOKEN.finditer(text, at) if depth else ():
            if not (depth := depth + (token[0] == "{") - (token[0] == "}")):
                end = token.end()
                break
        arguments.append(text[at : max(end - 1, at)])
        at = end
    return arguments, at


def _caption(text: str, macros: Macros) -> str:
    found = re.search(r"\\(?:caption(?:of\{table\})?|tbl)\b\*?", text)
    return _text(_arguments(text, found.end(), 1)[0][0], macros) if found else ""


def _split(body: str) -> Iterator[list[str]]:
    """Yield rows of cells. Separators inside braces and inner environments do not count."""
    row: list[str] = []
    depth = start = 0
    for token in _TOKEN.finditer(body):
        sign = token[0]
        depth += (sign in ("{", r"\begin")) - (sign in ("}", r"\end"))
        if depth <= 0 and (sign in ("&", r"\tabularnewline") or sign.startswith("\\\\")):
            row.append(body[start : token.start()])
            start = token.end()
            if sign != "&":
                yield row
                row = []
    yield [*row, body[start:]]


def _table(name: str, body: str, layout: str, macros: Macros) -> PrintedTable:
    table = PrintedTable([])
    lines: list[list[PrintedCell]] = []
    kept, headed = 0, False
    for cells in _split(body):
        while rule := _RULE.match(cells[0]):
            cells[0] = cells[0][rule.end() :]
            if rule["part"]:  # Keep a longtable's first header. Drop its other headers and footers.
                if not headed and rule["part"].endswith("head"):
                    kept, headed = len(lines), True
                del lines[kept:]
        if len(cells) == 1 and (caption := _caption(cells[0], macros)):
            table.caption = table.caption or caption
        elif len(cells) > 1 or cells[0].strip():
            lines.append([_printed_cell(_expanded(cell, macros)) for cell in cells])
    letters = _column_letters(layout)
    width = len(letters.replace(".", ""))
    for line in lines:
        if sum(box.across for box in line) > width > 0:
            raise CfstError(
                f"{name}: the row that begins {quoted(line[0].text)} has more cells than the "
                f"table's {width} columns. Check for a missing \\\\, or a % or & without its \\."
            )
    table.rows = _spanned([_with_decimals_joined(line, letters) for line in lines])
    return table


def _column_letters(layout: str) -> str:
    """Return a letter for each column, and "." where r@{.}l splits a number in two."""
    layout = re.sub(r"@\{[.,]\}", ".", layout)
    while found := re.search(r"\*\s*(?=\{)", layout):
        (count, repeated), end = _arguments(layout, found.end(), 2)
        if not count.isdigit() or len(layout) + int(count) * len(repeated) > _MOST_EXPANDED:
            return ""
        layout = layout[: found.start()] + repeated * int(count) + layout[end:]
    for _ in range(5):
        layout = re.sub(r"\{[^{}]*\}", "", layout)
    layout = re.sub(r"\[[^\]]*\]", "", layout)
    return "" if "\\" in layout else re.sub(r"[^A-Za-z.]", "", layout)


def _with_decimals_joined(line: list[PrintedCell], letters: str) -> list[PrintedCell]:
    if "." not in letters:
        return line
    fractions = [point == "." for point, _ in re.findall(r"(\.?)(\w)", letters)]
    joined: list[PrintedCell] = []
    column = 0
    for box in line:
        if across := fractions[column : column + box.across].count(False):
            joined.append(box._replace(across=across))
        elif joined and box.text:
            joined[-1] = joined[-1]._replace(text=f"{joined[-1].text}.{box.text}")
        column += box.across
    return joined


def _expanded(source: str, macros: Macros) -> str:
    """Replace the document's own macros by their bodies."""
    for _ in range(50 if macros and "\\" in source else 0):
        calls = re.finditer(r"\\([A-Za-z]+)", source)
        call = next((call for call in calls if call[1] in macros), None)
        if not call or len(source) > _MOST_EXPANDED:
            break
        count, body = macros[call[1]]
        arguments, end = _arguments(source, call.end(), count)
        for number, argument in enumerate(arguments, 1):
            body = body.replace(f"#{number}", argument)[: 2 * _MOST_EXPANDED]
        source = source[: call.start()] + body + source[end:]
    return source


def _text(source: str, macros: Macros) -> str:
    return latex_text(_expanded(source, macros))


def _printed_cell(source: str) -> PrintedCell:
    """Parse one cell. `down` is negative for a multirow that is written in its last row."""
    down = across = 1
    while found := _SPAN.match(source):
        if found[1] == "SetCell":
            spans = re.match(r"(?:\[[^\]]*\])?", source[found.end() :])
            sizes = dict(re.findall(r"([rc]) ?= ?(\d{1,6})", spans[0] if spans else ""))
            down, source = int(sizes.get("r", 1)), source[_arguments(source, found.end(), 1)[1] :]
            continue
        (count, _, inside), end = _arguments(source, found.end(), 3)
        number = re.match(r"\s*(-?\d{1,6})", count)
        span = int(number[1]) if number else 1
        down, across = (span, across) if found[1] == "multirow" else (down, max(span, 1))
        source = inside + (
            source[end:].rstrip().removesuffix("}") if "{" in found[0] else source[end:]
        )
    return PrintedCell(latex_text(source), down, across)


def _spanned(lines: list[list[PrintedCell]]) -> list[list[PrintedCell]]:
    """Remove the empty cells that LaTeX needs under a multirow. Other formats have none."""
    rows: list[dict[int, PrintedCell]] = []
    for line in lines:
        rows.append({})
        column = 0
        for box in line:
            rows[-1][column], column = box, column + box.across
    for top, row in enumerate(rows):
        for column, box in [item for item in row.items() if item[1].down != 1]:
            step, last = (1 if box.down > 0 else -1), top
            while abs(last - top) + 1 < abs(box.down) and 0 <= last + step < len(rows):
                under = range(column, column + box.across)
                others = rows[last + step].items()
                if any(
                    other.text and left < under.stop and left + other.across > column
                    for left, other in others
                ):
                    break
                last += step
                for index in under:
                    rows[last].pop(index, None)
            del row[column]
            rows[min(top, last)][column] = box._replace(down=abs(last - top) + 1)
    return [[row[column] for column in sorted(row)] for row in rows]


def _contexts() -> tuple[Any, Any]:
    def argument(index: int, then: Callable[[str], str] = str) -> Callable[..., str]:
        def printed(node: Any, l2tobj: Any) -> str:
            given = node.nodeargd.argnlist[index] if node.nodeargd else None
            return then(l2tobj.nodelist_to_text([given]) if given else "")

        return printed

    def quantity(node: Any, l2tobj: Any) -> str:
        return f"{argument(1)(node, l2tobj)} {argument(2)(node, l2tobj)}"

    macros: dict[str, tuple[str, Any]] = {
        name: (arguments, printed)
        for table, printed in (
            (_PRINTED, argument(-1)),
            (_RAISED, argument(-1, as_superscript)),
            (_SILENT, ""),
        )
        for arguments, names in table.items()
        for name in names.split()
    }
    macros |= {name: ("", text) for name, text in _UNITS.items()}
    macros |= dict.fromkeys(("SI", "qty"), ("[{{", quantity))
    macros |= dict.fromkeys(("cite", "citep", "citet"), ("*[[{", argument(-1, "[{}]".format)))
    macros |= dict.fromkeys(("sout", "st"), ("{", argument(-1, "[struck out: {}]".format)))
    macros |= {"newline": ("", "\n"), "linebreak": ("", "\n"), "\\": ("*[", "\n"), "!": ("", "")}
    macros["percent"] = ("", lambda node: "%")
    parsing, printing = (
        module.get_default_latex_context_db() for module in (latexwalker, latex2text)
    )
    parsing.add_context_category(
        "cells", [macrospec.MacroSpec(name, spec[0]) for name, spec in macros.items()], prepend=True
    )
    printing.add_context_category(
        "cells",
        [latex2text.MacroTextSpec(name, spec[1]) for name, spec in macros.items()],
        prepend=True,
    )
    # An unknown macro is kept. Without it, 1410\mark{1} would be read as 14101.
    unknown = latex2text.MacroTextSpec("", lambda node: f"\\{node.macroname} ")
    printing.set_unknown_macro_spec(unknown)
    return parsing, latex2text.LatexNodes2Text(printing, math_mode="text")


_PARSING, _PRINTER = _contexts()


@lru_cache(maxsize=4096)
def latex_text(source: str) -> str:
    """Return the text that a piece of LaTeX prints."""
    source = " ".join(source.split())
    if not re.search(r"[\\${}~]|--", source):
        return source

    def script(found: re.Match[str]) -> str:
        macro = r"\textsuperscript" if found[1] == "^" else r"\textsubscript"
        return f"{macro}{{{found[2]}}}" if found[2] else macro

    marked = _MATH.sub(lambda math: _SCRIPT.sub(script, math[0]), _NESTED.sub("", source))
    try:
        nodes = latexwalker.LatexWalker(marked, _PARSING, tolerant_parsing=False).get_latex_nodes()
        return str(_PRINTER.nodelist_to_text(nodes[0])).replace("’", "'").strip()
    except Exception:  # LaTeX that does not parse stays as it was written
        return source
