"""Write a document as a LaTeX manuscript, and its tables with booktabs."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined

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
    NumberedEquation,
    SavedFigure,
    Section,
    Subheading,
    Table,
    Text,
    Volume,
    blocks_of,
    one_line,
    with_joined_citations,
)
from cfst.reports.labels import SUBSCRIPT
from cfst.reports.math_formats import is_readable, printed_width

# Braces and percent signs belong to TeX, so the template uses <% ... %> and << ... >>.
_TEMPLATES = Environment(
    loader=PackageLoader("cfst.reports"),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
    block_start_string="<%",
    block_end_string="%>",
    variable_start_string="<<",
    variable_end_string=">>",
    comment_start_string="<#",
    comment_end_string="#>",
)
_LONG_EQUATION = 56  # letters: a longer equation is scaled down if it is too wide

_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi"
_MATH = {
    **dict(zip("αβγδεζηθικλμνξ", _GREEK.split(), strict=True)),
    **{
        "π": "pi",
        "ρ": "rho",
        "σ": "sigma",
        "τ": "tau",
        "υ": "upsilon",
        "φ": "varphi",
        "χ": "chi",
        "ψ": "psi",
    },
    **{"ω": "omega", "Δ": "Delta", "Φ": "Phi", "Ω": "Omega", "≤": "le", "≥": "ge"},
    **{"×": "times", "±": "pm", "∞": "infty", "≈": "approx", "≠": "ne"},
}
_ESCAPES = str.maketrans(
    {
        **{mark: f"\\{mark}" for mark in "&%$#_{}"},
        **{mark: f"{{{mark}}}" for mark in "[]*"},  # or the end of a row would read them
        **{letter: f"$\\{name}$" for letter, name in _MATH.items()},
        **{mark: f"\\textsuperscript{{{n}}}" for n, mark in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
        "⁻": r"\textsuperscript{$-$}",
        "⁺": r"\textsuperscript{$+$}",
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
        "`": r"\textasciigrave{}",
        "–": "--",
        "−": "$-$",
        "‘": "`",
        "’": "'",
        "“": "``",
        "”": "''",
        "\u00a0": "~",
    }
)
# Places in wncyr10, the one Cyrillic font that every pdfLaTeX has.
_CYRILLIC_SLOTS = {
    **dict(zip("АБВГДЕЗИКЛМНОПРСТУФХЦЧШЩЫ", b"ABVGDEZIKLMNOPRSTUFHCQXWY", strict=True)),
    **dict(zip("абвгдезиклмнопрстуфхцчшщы", b"abvgdeziklmnoprstufhcqxwy", strict=True)),
    **dict(zip("ЭІЄЮЖЙЁЯЬЪ", (3, 4, 5, 16, 17, 18, 19, 23, 94, 95), strict=True)),
    **dict(zip("эієюжйёяьъ", (11, 12, 13, 24, 25, 26, 27, 31, 126, 127), strict=True)),
}
_LIGATURE = re.compile(r"(-(?=-)|,(?=,)|'(?='))")
_BREAK = "\x00"  # `one_line` leaves none in the text
_CONTINUED, _SAME_NUMBER = r"\caption[]{(continued)}", r"\addtocounter{table}{-1}"
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
_ROOM_FOR_MARK = r"!{\hspace{0.3em}}"
_QUOTED = re.compile(r"(?<![^ (])'([^']+)'(?![^ .,;:)])")
_PLAIN = re.compile(r"[A-Za-z0-9. ]{0,14}")


def escaped(text: str, *, quotes: bool = False) -> str:
    """Return LaTeX that prints this text as it is. A very long word may break across lines.

    With `quotes`, straight quotes around words become curly ones.
    """
    if _PLAIN.fullmatch(text):
        return text
    text = unicodedata.normalize("NFC", one_line(text))
    text = _QUOTED.sub(r"‘\1’", text) if quotes else text
    text = re.sub(r"\S{15,}", lambda word: _breakable(word[0]), text)
    text = _LIGATURE.sub("\\1\x01", text).translate(_ESCAPES)
    return text.replace(_BREAK, r"\allowbreak{}").replace("\x01", "{}")


def _breakable(word: str) -> str:
    word = re.sub(r"([:,/_])(?=\D)", f"\\1{_BREAK}", word)
    return re.sub(f"([^{_BREAK}-]{{10}})(?=[^{_BREAK}-]{{9}})", f"\\1{_BREAK}", word)


def _with_subscripts(text: str) -> str:
    pieces = SUBSCRIPT.split(text)
    symbols = [
        f"${_math(letter)}_\\mathrm{{{_math(index)}}}$"
        for letter, index in zip(pieces[1::3], pieces[2::3], strict=True)
    ]
    return "".join(escaped(a) + b for a, b in zip(pieces[::3], [*symbols, ""], strict=True))


def _math(name: str) -> str:
    return "".join(f"{{\\{_MATH[letter]}}}" if letter in _MATH else letter for letter in name)


def _lines(texts: list[str], side: str) -> str:
    if len(texts) < 2:
        return "".join(texts)
    return f"\\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}" + "\\\\".join(texts) + "\\end{tabular}"


def _stacked(column: Column) -> str:
    """Wrap a numeric column's heading to the width of its cells, with its unit on a new line."""
    if not column.numeric:
        return _with_subscripts(column.heading)
    lines: list[str] = []
    for word in column.heading.split(" "):
        longer = f"{lines[-1]} {word}" if lines else ""
        if (
            longer
            and not word.startswith("(")
            and len(re.sub("[_{}]", "", longer)) <= column.length
        ):
            lines[-1] = longer
        else:
            lines.append(word)
    return _lines([_with_subscripts(line) for line in lines], "r")


def _head(table: Table) -> Iterator[str]:
    yield r"\toprule"
    if table.spans:
        cells, rules, first = [], "", 1
        for texts, count in layout.upper_headings(table):
            side = "c@{}" if first + count > len(table.columns) else "c"
            text = _lines([*map(escaped, texts)], "c")
            cells.append(f"\\multicolumn{{{count}}}{{{side}}}{{{text}}}")
            rules += f"\\cmidrule(lr){{{first}-{first + count - 1}}}" if texts else ""
            first += count
        yield " & ".join(cells) + f" \\\\ {rules}"
    yield " & ".join(map(_stacked, table.columns)) + r" \\"
    yield r"\midrule"


def _cells(column: Column) -> Sequence[str]:
    if column.math:
        return [_math_source(cell, r"$\displaystyle {}$") if cell else "" for cell in column.cells]
    known = {cell: escaped(cell) for cell in set(column.cells)}
    return column.with_marks([known[cell] for cell in column.cells], f"\\rlap{{{MARK}}}")


def _alignment(column: Column, width: float) -> str:
    if column.numeric:
        return "r" + _ROOM_FOR_MARK if any(column.marked) else "r"
    if column.math or width == column.length:
        return "l"
    return f">{{\\raggedright\\arraybackslash}}p{{{0.48 * width:.1f}em}}"


def _panel(table: Table, caption: str, notes: Sequence[str]) -> str:
    widths = layout.widths(table)
    sides = "".join(map(_alignment, table.columns, widths)).removesuffix(_ROOM_FOR_MARK)
    has_math = any(column.math for column in table.columns)
    spaced = range(1, len(table)) if has_math else () if table.landscape else table.block_starts
    before = dict.fromkeys(spaced, "\\addlinespace ")
    before[len(table) - table.foot] = "\\midrule\n"
    rows = "\n".join(
        before.get(place, "") + " & ".join(row) + r" \\"
        for place, row in enumerate(zip(*map(_cells, table.columns), strict=True))
    )
    spare = (layout.room(table) - sum(widths)) / len(widths)  # in letters, of about 4 pt
    look = r"\scriptsize" if table.landscape else r"\footnotesize"
    look += f"\\setlength{{\\tabcolsep}}{{{min(max(1.7 * spare, 3), 6):.1f}pt}}"
    head = "\n".join(_head(table))
    below = " ".join(map(_with_subscripts, notes))
    if layout.is_long(table):
        if below:
            below = f"\\par\\smallskip\\noindent\\parbox{{\\linewidth}}{{{below}}}\\par\n"
        return (
            f"\\begingroup\n{look}\\setlength{{\\LTcapwidth}}{{\\linewidth}}"
            "\\setlength{\\LTpost}{0pt}\n"
            f"\\begin{{longtable}}{{@{{}}{sides}@{{}}}}\n{caption}\\\\\n{head}\n\\endfirsthead\n"
            f"{_CONTINUED}\\\\\n{head}\n\\endhead\n\\bottomrule\n\\endfoot\n{rows}\n"
            f"\\end{{longtable}}\n{below}\\endgroup\\bigskip\n"
        )
    grid = (
        f"\\begin{{tabular}}{{@{{}}{sides}@{{}}}}\n{head}\n{rows}\n\\bottomrule\n\\end{{tabular}}"
    )
    if has_math:
        grid = f"{_SHRINK_TO_FIT}{{{grid}}}"
    if below:  # the notes are as wide as the table, unless it is very narrow
        grid = (
            f"\\sbox0{{{grid}}}\n"
            "\\parbox{\\ifdim\\wd0<0.5\\linewidth 0.5\\linewidth\\else\\wd0\\fi}"
            f"{{\\centerline{{\\usebox0}}\\smallskip\n{below}}}"
        )
    return f"\\begin{{table}}[!htbp]\n\\centering\n{caption}\n{look}\n{grid}\n\\end{{table}}\n"


def latex_table(table: Table) -> str:
    """Return a table as a float, or as a longtable if it may need several pages.

    A table that is too wide is split into parts, which all have the same number.
    """
    if not len(table):
        return f"% {table.title}: nothing to list.\n"
    table = table.shortened()
    first, *others = layout.panels(table)
    caption = f"\\caption{{{_with_subscripts(table.caption)}}}\\label{{tab:{table.name}}}"
    text = "% Needs \\usepackage{amsmath,array,booktabs,graphicx,longtable}\n"
    text += _panel(first, caption, () if others else table.notes)
    for panel in others:
        notes = table.notes if panel is others[-1] else ()
        if layout.is_long(panel):
            text += _SAME_NUMBER + _panel(panel, _CONTINUED, notes)
        else:
            text += _panel(panel, _SAME_NUMBER + _CONTINUED, notes)
    return text


def _math_source(latex: str, template: str) -> str:
    """Put the maths into a template. Maths that cannot be read is printed as text."""
    return template.format(latex if is_readable(latex) else f"\\text{{{escaped(latex)}}}")


def _label(document: Document, item: Section | NumberedEquation | Table | SavedFigure) -> str:
    match item:
        case Section():
            return f"sec:{item.key}"
        case NumberedEquation():
            return f"eq:{document.number_of(item)}"
        case Table():
            return f"tab:{item.name}"
    return f"fig:{item.name}"


class _LatexWriter:
    """Writes the text of one volume of a document."""

    def __init__(self, document: Document, volume: Volume) -> None:
        self.document, self.volume = document, volume

    def text(self, text: Text) -> str:
        pieces = []
        for part in with_joined_citations(text):
            match part:
                case str():
                    pieces.append(escaped(part, quotes=True))
                case Math():
                    pieces.append(_math_source(part.latex, "${}$"))
                case Code():
                    pieces.append(f"\\texttt{{{escaped(part.text)}}}")
                case Mention():
                    pieces.append(self._mention(part))
                case list():
                    pieces.append(f"~\\cite{{{','.join(cited.key for cited in part)}}}")
        return "".join(pieces)

    def _mention(self, mention: Mention) -> str:
        target = self.document.target_of(mention)
        number, words = self.document.number_of(target), escaped(self.document.label_of(target))
        if number.startswith("S") != bool(self.volume.prefix):  # \ref cannot reach another file
            return words
        kind, _, rest = words.partition("~")
        return kind + "~" + rest.replace(number, f"\\ref{{{_label(self.document, target)}}}")

    def body(self) -> str:
        return "\n\n".join(line for one in self.volume.sections for line in self._section(one))

    def _section(self, section: Section) -> Iterator[str]:
        heading = escaped(section.heading)
        if layout.is_landscape(section):
            yield r"\begin{landscape}"
        if any(isinstance(block, Items) and block.numbered for block in section.blocks):
            yield r"\FloatBarrier"  # no earlier table or figure may interrupt the conclusions
        if section.numbered:
            yield f"\\section{{{heading}}}\\label{{{_label(self.document, section)}}}"
        else:
            yield f"\\section*{{{heading}}}"
        text = "\n\n".join(self._blocks(section))
        # An equation belongs to the paragraph around it, so no blank line stands beside it.
        yield re.sub(r"\n(\n\\begin\{gather\})|(\\end\{gather\}\n)\n", r"\1\2", text)
        if layout.is_landscape(section):
            yield r"\end{landscape}"
        elif self.volume.prefix and any(isinstance(b, SavedFigure) for b in section.blocks):
            yield r"\clearpage"

    def _blocks(self, section: Section) -> Iterator[str]:
        def kind(block: Block) -> tuple[bool, bool]:
            return layout.is_narrow(block), isinstance(block, NumberedEquation)

        for (are_narrow, are_equations), same in groupby(section.blocks, kind):
            run: list = list(same)
            if are_narrow:
                yield from (_figure(run[at : at + 2]) for at in range(0, len(run), 2))
            elif are_equations:
                lines = " \\\\\n".join(map(self._equation, run))
                yield f"\\begin{{gather}}\n{lines}\n\\end{{gather}}"
            else:
                yield from (self._block(block, section) for block in run)

    def _equation(self, equation: NumberedEquation) -> str:
        template = (
            "\\fitted{{{}}}" if printed_width(equation.printed) > _LONG_EQUATION else "{{{}}}"
        )
        label = _label(self.document, equation)
        return f"{_math_source(equation.printed, template)} \\label{{{label}}}"

    def _block(
        self, block: Subheading | Items | Table | SavedFigure | Text, section: Section
    ) -> str:
        match block:
            case Subheading():
                star = "" if section.numbered else "*"
                return f"\\subsection{star}{{{escaped(block.text)}}}"
            case Items():
                if not block.items:
                    return ""
                name = "enumerate" if block.numbered else "itemize"
                items = (f"\\item {self.text(item)}" for item in block.items)
                return "\n".join([f"\\begin{{{name}}}\\tight", *items, f"\\end{{{name}}}"])
            case Table():
                return f"\\input{{tables/{block.name}.tex}}"
            case SavedFigure():
                return _figure([block])
        return self.text(block)


def _figure(figures: list[SavedFigure]) -> str:
    """Write one figure, or two narrow ones side by side."""
    share, parts = "0.485" if len(figures) > 1 else "", []
    for figure in figures:
        width = r"\linewidth" if share else f"{layout.figure_width(figure) - 0.01:.2f}mm"
        parts.append(
            f"\\begin{{minipage}}[t]{{{share}\\linewidth}}\n\\centering\n"
            f"\\includegraphics[width={width}]{{figures/{figure.name}.pdf}}\n"
            f"\\caption{{{_with_subscripts(figure.caption)}}}\\label{{fig:{figure.name}}}\n"
            "\\end{minipage}"
        )
    return "\\begin{figure}[!htbp]\n" + "\\hfill\n".join(parts) + "\n\\end{figure}"


def bibliography(document: Document) -> str:
    """Return the text of references.bib."""
    return "".join(f"{reference.bibtex.strip()}\n\n" for reference in document.references)


def latex_volume(document: Document, volume: Volume) -> str:
    """Return the source of the paper or of its supplement."""
    writer = _LatexWriter(document, volume)
    parts = {
        "title": escaped(volume.title),
        "abstract": writer.text(volume.abstract),
        "body": writer.body(),
    }
    notation = [
        (_math_source(symbol.latex, "${}$"), writer.text(symbol.explanation))
        for symbol in volume.notation
    ]
    tables = [latex_table(b) for b in blocks_of(volume.sections) if isinstance(b, Table)]
    cited = [reference.bibtex for reference in volume.references]
    all_text = "".join([*parts.values(), *map("".join, notation), *tables, *cited])
    # The template finds a font for each letter that is outside Latin-1.
    letters = sorted(set(re.findall("[^\x00-\xff]", all_text)))
    return _TEMPLATES.get_template("paper.tex").render(
        **parts,
        volume=volume,
        notation=notation,
        letters=[(c, f"{ord(c):04X}", _CYRILLIC_SLOTS.get(c, 0)) for c in letters],
        chinese=any(letter > "\u2e7f" for letter in letters),
        needs_unicode=any(unicodedata.category(c)[0] == "L" and c > "\u017f" for c in letters),
    )
