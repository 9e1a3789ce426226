"""Write the expressions of a formula file as LaTeX, and its conditions in words.

Both come from the syntax tree that is computed, so what is printed is what was used.
"""

import ast
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from cfst.expressions import Expression
from cfst.models.equations import COMMON_SYMBOLS, DIGITS, GREEK_LETTER, latex_number
from cfst.specimens import QUANTITIES

# How tightly each kind of expression binds, from the loosest to the tightest.
_OR, _AND, _COMPARE, _SUM, _SIGN, _PRODUCT, _FRACTION, _POWER, _ATOM = range(9)
_RELATIONS = {
    ast.Eq: ("=", "="),
    ast.NotEq: (r"\ne", "≠"),
    ast.Lt: ("<", "<"),
    ast.LtE: (r"\le", "≤"),
    ast.Gt: (">", ">"),
    ast.GtE: (r"\ge", "≥"),
    ast.In: (r"\in", "in"),
    ast.NotIn: (r"\notin", "not in"),
}
_PAIRS = [(ast.Eq, ast.NotEq), (ast.Lt, ast.GtE), (ast.Gt, ast.LtE), (ast.In, ast.NotIn)]
_OPPOSITE_RELATION: dict[type, type] = dict(_PAIRS) | {second: first for first, second in _PAIRS}
_RATIOS = {"L_over_D": "L/D", "D_over_t": "D/t", "e_over_D": "e/D"}
# The words for a true and for a false quantity, in the order in which adjectives are spoken.
_ADJECTIVES = {
    "short": ("short", "long"),
    "hollow": ("hollow", "solid"),
    "circular": ("circular", "non-circular"),
    "rectangular": ("rectangular", "non-rectangular"),
    "polygonal": ("polygonal", "non-polygonal"),
}
_LOADINGS = {
    "eccentric": ("under eccentric load", "under axial load"),
    "bending": ("in a beam or section test", "in a column test"),
    "beam": ("in pure bending", "with an axial force"),
}
_BARS = dict.fromkeys(("As == 0", "As <= 0"), "without bars")
_BARS |= dict.fromkeys(("As != 0", "As > 0"), "with bars")
_GROUP_NAME = re.compile(r"([SL])([CRP])(H?)(M?)")


class _Latex(NamedTuple):
    text: str
    binding: int


def _escaped(text: str) -> str:
    """Keep letters, digits and plain punctuation, so that a user's text is never a command."""
    return re.sub(r"[^\w .,;:()/+=-]", "?", text).replace("_", r"\_")


def name_to_latex(name: str) -> str:
    r"""Write a name as a symbol: `gamma_c` and `k1` get subscripts, and a word stays upright."""
    if name in _RATIOS:
        return _RATIOS[name]
    if name in COMMON_SYMBOLS:
        return COMMON_SYMBOLS[name].latex
    split = re.fullmatch(r"([^_]+?)(\d+)", name) or re.fullmatch(r"([^_]+)_(.+)", name)
    head, index = split.groups() if split else (name, "")
    if len(head) == 1 and (greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", _unicode_name(head))):
        spelled = greek[2].lower().replace("lamda", "lambda")
        spelled = spelled.capitalize() if greek[1] == "CAPITAL" else spelled
        head = spelled if GREEK_LETTER.fullmatch(spelled) else head
    if GREEK_LETTER.fullmatch(head) or name == "pi":
        letter = "\\" + head
    elif len(head) == 1 and head.isascii():
        letter = head
    else:
        return _upright(name)
    return f"{letter}_{{{_upright(index.replace('_', ','))}}}" if index else letter


def _unicode_name(letter: str) -> str:
    return unicodedata.name(letter, "")


def _upright(word: str) -> str:
    return rf"\mathrm{{{_escaped(word)}}}" if word.isascii() else rf"\text{{{_escaped(word)}}}"


def to_latex(
    expression: Expression,
    values: Mapping[str, float] | None = None,
    symbols: Mapping[str, str] | None = None,
    digits: int = DIGITS,
) -> str:
    r"""Write an expression as LaTeX for math mode.

    Args:
        expression: The expression.
        values: Numbers to write in place of names.
        symbols: The LaTeX of names that should not get the usual symbol.
        digits: Significant digits of `values`. Numbers in the expression keep all of theirs.

    Returns:
        The LaTeX, without dollar signs.

    Example:
        >>> print(to_latex(Expression("t^(-b)", ["t", "b"]), {"b": -0.25}))
        t^{0.25}
    """
    return _Writer(values or {}, symbols or {}, digits).write(expression.tree).text


class _Writer:
    """Turns a syntax tree into LaTeX, with brackets only where they are needed."""

    def __init__(
        self, values: Mapping[str, float], symbols: Mapping[str, str], digits: int
    ) -> None:
        self.values, self.symbols, self.digits = values, symbols, digits

    def write(self, node: ast.expr) -> _Latex:
        match node:
            case ast.Constant(value=str() | bool() as value):
                return _Latex(rf"\text{{{_escaped(str(value))}}}", _ATOM)
            case ast.Constant(value=int() | float() as value):
                return _number(value, 15)
            case ast.Name(id=name) if name in self.values:
                return _number(self.values[name], self.digits)
            case ast.Name(id=name) if name in _RATIOS:
                return _Latex(_RATIOS[name], _SUM)
            case ast.Name(id=name) if not self.is_condition(node):
                return _Latex(self.symbols.get(name) or name_to_latex(name), _ATOM)
            case ast.BinOp(left=left, op=op, right=right):
                return self.arithmetic(left, op, right)
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self.write(operand)
            case ast.UnaryOp(op=ast.USub() | ast.Invert(), operand=operand):
                return _negated(self.write(operand))
            case ast.List(elts=options) | ast.Tuple(elts=options):
                return _Latex(rf"\{{{self.listed(options)}\}}", _ATOM)
            case ast.IfExp() | ast.Call(func=ast.Name(id="where")):
                return _Latex(rf"\begin{{cases}} {self.cases(node)} \end{{cases}}", _OR)
            case ast.Call(func=ast.Name(id=name), args=arguments) if name != "blank":
                return self.call(name, arguments)
        # A condition that is used as a number is 1 or 0.
        cases = rf"1 & {self.condition(node)} \\ 0 & \text{{otherwise}}"
        return _Latex(rf"\begin{{cases}} {cases} \end{{cases}}", _OR)

    def is_condition(self, node: ast.Name) -> bool:
        return node.id in _ADJECTIVES | _LOADINGS and node.id not in self.symbols

    def listed(self, nodes: list[ast.expr]) -> str:
        return r",\ ".join(self.write(node).text for node in nodes)

    def call(self, name: str, arguments: list[ast.expr]) -> _Latex:
        if name == "sqrt":
            return _Latex(rf"\sqrt{{{self.listed(arguments)}}}", _POWER)
        if name == "abs":
            return _Latex(rf"\left|{self.listed(arguments)}\right|", _ATOM)
        if name == "clip":
            lower = ast.Call(ast.Name("max"), arguments[:2], [])
            return self.call("min", [lower, arguments[2]])
        operator = {"log": r"\ln", "log10": r"\log_{10}"}.get(name, "\\" + name)
        return _Latex(rf"{operator}\left({self.listed(arguments)}\right)", _POWER)

    def cases(self, node: ast.expr) -> str:
        """Write the rows of a choice. A choice in the last branch adds rows."""
        match node:
            case (
                ast.IfExp(test=test, body=yes, orelse=no)
                | ast.Call(func=ast.Name(id="where"), args=[test, yes, no])
            ):
                return rf"{self.write(yes).text} & {self.condition(test)} \\ {self.cases(no)}"
        return rf"{self.write(node).text} & \text{{otherwise}}"

    def condition(self, node: ast.expr) -> str:
        words = _Describer(self).describe(node, lead=True)
        parts = words.split("$")
        parts[::2] = (rf"\text{{{part}}}" if part else "" for part in parts[::2])
        return " ".join(filter(None, parts))

    def arithmetic(self, left: ast.expr, op: ast.operator, right: ast.expr) -> _Latex:
        if isinstance(op, ast.Div) and isinstance(left, ast.BinOp) and type(left.op) is ast.Mult:
            # a * t / D is written as a times the fraction t/D.
            fraction = self.arithmetic(left.right, op, right)
            return _product(self.write(left.left), fraction)
        first, second = self.write(left), self.write(right)
        if isinstance(op, ast.Pow):
            base = _bracketed(first, _ATOM)
            base = f"{{{base}}}" if base.endswith("^{*}") else base  # no double superscript
            return _Latex(f"{base}^{{{second.text}}}", _POWER)
        if isinstance(op, ast.Mult):
            return _product(first, second)
        if isinstance(op, ast.Div):
            if first.binding == _SIGN:
                return _negated(_Latex(rf"\frac{{{first.text[1:]}}}{{{second.text}}}", _FRACTION))
            return _Latex(rf"\frac{{{first.text}}}{{{second.text}}}", _FRACTION)
        second = second if isinstance(op, ast.Add) else _negated(second)
        if second.binding == _SIGN:
            return _Latex(f"{_bracketed(first, _SUM)} - {second.text[1:]}", _SUM)
        return _Latex(f"{_bracketed(first, _SUM)} + {_bracketed(second, _PRODUCT)}", _SUM)


def _number(value: float, digits: int) -> _Latex:
    text = latex_number(value, digits)
    return _Latex(text, _SIGN if value < 0 else _PRODUCT if r"\times" in text else _ATOM)


def _bracketed(latex: _Latex, binding: int) -> str:
    is_ratio_in_sum = latex.text in _RATIOS.values() and binding == _SUM
    if latex.binding >= binding or is_ratio_in_sum:
        return latex.text
    return rf"\left({latex.text}\right)"


def _negated(latex: _Latex) -> _Latex:
    if latex.binding == _SIGN:
        rest = latex.text[1:]
        return _Latex(rest, _ATOM if re.fullmatch(r"[\d.]+", rest) else _PRODUCT)
    return _Latex("-" + _bracketed(latex, _PRODUCT), _SIGN)


def _product(first: _Latex, second: _Latex) -> _Latex:
    """Multiply, with any minus sign moved to the front."""
    if first.binding == _SIGN:
        return _negated(_product(_negated(first), second))
    if second.binding == _SIGN:
        return _negated(_product(first, _negated(second)))
    left, right = _bracketed(first, _PRODUCT), _bracketed(second, _PRODUCT)
    # Without a dot, "2 3" would read as one number, and "2 1/3" as a mixed number.
    needs_dot = re.match(r"\{?\d", right) or (left[-1].isdigit() and re.match(r"\\frac\{\d", right))
    return _Latex(left + (r" \cdot " if needs_dot else r"\,") + right, _PRODUCT)


def describe_condition(condition: str, *, latex: bool = False) -> str:
    """Say in words which specimens meet a condition.

    Args:
        condition: A condition on the quantities of a specimen, as in a formula file's `applies`.
        latex: If True, comparisons are LaTeX between dollar signs. Otherwise all is plain text.

    Returns:
        A phrase that can follow "It applies to".

    Example:
        >>> describe_condition("shape == 'circular' and short and not eccentric and fc > 50")
        'short circular columns under axial load with fc > 50 MPa'
    """
    writer = _Writer({}, {}, DIGITS) if latex else None
    return _Describer(writer).describe(Expression(condition, QUANTITIES).tree)


class _Describer:
    """Turns a condition into words. With a writer, its comparisons are LaTeX between dollars."""

    def __init__(self, writer: _Writer | None) -> None:
        self.writer = writer

    def describe(self, node: ast.expr, *, lead: bool = False) -> str:
        """With `lead`, the words start with "for" or "if", as in a row of a choice."""
        options = _joined(_without_not(node), ast.Or)
        return ", or ".join(self.alternative(option, lead) for option in options)

    def alternative(self, node: ast.expr, lead: bool) -> str:
        adjectives: list[tuple[int, str]] = []
        loadings, others = [], []
        for part in _joined(node, ast.And):
            if found := _adjective(part):
                adjectives.append(found)
            elif (flag := _flag(part)) and flag[0] in _LOADINGS:
                loadings.append(_LOADINGS[flag[0]][not flag[1]])
            elif bars := _BARS.get(ast.unparse(part).removesuffix(".0")):
                loadings.insert(0, bars)
            else:
                others.append(self.statement(part))
        comparisons = " and ".join(others)
        if lead and not adjectives and not loadings:
            return f"if {comparisons}"
        words = [*(word for _, word in sorted(adjectives)), "columns", *loadings]
        if comparisons:
            words += ["with", comparisons]
        return " ".join(["for", *words] if lead else words)

    def statement(self, node: ast.expr) -> str:
        match node:
            case ast.BoolOp(op=op, values=parts):
                word = " and " if isinstance(op, ast.And) else " or "
                return f"({word.join(map(self.statement, parts))})"
            case ast.Call(func=ast.Name(id="blank"), args=[value]):
                return f"{self.math(value)} not reported"
            case ast.UnaryOp(op=ast.Not(), operand=ast.Call(args=[value])):
                return f"{self.math(value)} reported"
            case ast.UnaryOp(op=ast.Not(), operand=operand) if not _flag(node):
                return f"not ({self.statement(operand)})"
            case ast.Compare() if not _adjective(node):
                return self.comparison(node)
        if found := _adjective(node):
            return f"a {found[1]} member"
        if (flag := _flag(node)) and flag[0] in _LOADINGS:
            return f"a member {_LOADINGS[flag[0]][not flag[1]]}"
        return re.sub(r"[^\w .,;:()/+=-]", "?", ast.unparse(node)).replace("_", " ")

    def comparison(self, node: ast.Compare) -> str:
        sides = [node.left, *node.comparators]
        text = self.side(sides[0])
        for op, side in zip(node.ops, sides[1:], strict=True):
            text += f" {_RELATIONS[type(op)][self.writer is None]} {self.side(side)}"
        text = f"${text}$" if self.writer else text
        # A quantity that is compared with plain numbers gives them its unit.
        variables = [side for side in sides if not isinstance(side, ast.Constant)]
        if len(variables) == 1 and isinstance(variables[0], ast.Name):
            symbol = COMMON_SYMBOLS.get(variables[0].id)
            if symbol and symbol.unit and variables[0].id in QUANTITIES:
                return f"{text} {symbol.unit.replace('2', '²').replace('4', '⁴')}"
        return text

    def side(self, node: ast.expr) -> str:
        if self.writer:
            return _bracketed(self.writer.write(node), _SUM)
        text = ast.unparse(node).replace(" ** ", "^").replace("'", "")
        return re.sub(r"\w+", lambda name: _RATIOS.get(name[0], name[0]), text)

    def math(self, node: ast.expr) -> str:
        return f"${self.side(node)}$" if self.writer else self.side(node)


def _joined(node: ast.expr, kind: type[ast.boolop]) -> list[ast.expr]:
    """Return the parts that `and`, or `or`, joins."""
    if isinstance(node, ast.BoolOp) and isinstance(node.op, kind):
        return [part for value in node.values for part in _joined(value, kind)]
    return [node]


def _without_not(node: ast.expr, negate: bool = False) -> ast.expr:
    """Move each `not` inwards, and write a group such as 'SC' as the conditions that it means."""
    match node:
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return _without_not(operand, not negate)
        case ast.BoolOp(op=op, values=parts):
            joint = ast.And() if isinstance(op, ast.And) != negate else ast.Or()
            return ast.BoolOp(joint, [_without_not(part, negate) for part in parts])
        case ast.Compare(left=ast.Name(id="group"), ops=[op], comparators=[right]):
            options = right.elts if isinstance(right, ast.List | ast.Tuple) else [right]
            groups = [_group(option) for option in options]
            if groups and all(groups) and isinstance(op, ast.Eq | ast.In) and not negate:
                return ast.parse(" or ".join(groups), mode="eval").body
    if negate and isinstance(node, ast.Compare) and len(node.ops) == 1:
        return ast.Compare(node.left, [_OPPOSITE_RELATION[type(node.ops[0])]()], node.comparators)
    return ast.UnaryOp(ast.Not(), node) if negate else node


def _group(node: ast.expr) -> str:
    """Return the condition that the name of a group of columns means, or an empty text."""
    found = _GROUP_NAME.fullmatch(str(getattr(node, "value", "")))
    if not found:
        return ""
    length = "short" if found[1] == "S" else "not short"
    shape = {"C": "circular", "R": "rectangular", "P": "polygonal"}[found[2]]
    core, load = (
        "hollow" if found[3] else "not hollow",
        "eccentric" if found[4] else "not eccentric",
    )
    return f"{length} and {shape} and {core} and {load}"


def _flag(node: ast.expr) -> tuple[str, bool] | None:
    """Return the name and the value that `short` or `not short` asks for."""
    match node:
        case ast.Name(id=name):
            return name, True
        case ast.UnaryOp(op=ast.Not(), operand=ast.Name(id=name)):
            return name, False
    return None


def _adjective(node: ast.expr) -> tuple[int, str] | None:
    """Return the place and the text of the adjective that says a condition, if there is one."""
    if (flag := _flag(node)) and flag[0] in _ADJECTIVES:
        return list(_ADJECTIVES).index(flag[0]), _ADJECTIVES[flag[0]][not flag[1]]
    match node:
        case ast.Compare(left=ast.Name(id="shape"), ops=[op], comparators=[right]):
            options = right.elts if isinstance(right, ast.List | ast.Tuple) else [right]
            shapes = [str(one.value) for one in options if isinstance(one, ast.Constant)]
            if shapes and isinstance(op, ast.Eq | ast.In):
                return len(_ADJECTIVES), " or ".join(shapes)
            if shapes and isinstance(op, ast.NotEq | ast.NotIn):
                return len(_ADJECTIVES), ", ".join(f"non-{shape}" for shape in shapes)
        case ast.BoolOp(op=ast.Or(), values=parts):
            found = [one for one in map(_adjective, parts) if one]
            if len(found) == len(parts):
                return max(found)[0], " or ".join(word for _, word in found)
    return None
