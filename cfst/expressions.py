"""Arithmetic and conditions on arrays. An expression is parsed and checked, and never executed."""

import ast
import operator
import re
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from cfst.errors import CfstError, suggest
from cfst.specimens import SHAPES

MAX_LENGTH = 5000
MAX_DEPTH = 60


@dataclass(frozen=True)
class Function:
    """A function that expressions may call, with the fewest and the most arguments it takes."""

    compute: Callable[..., Any]
    fewest: int = 1
    most: int = 1


FUNCTIONS = {
    "sqrt": Function(np.sqrt),
    "exp": Function(np.exp),
    "ln": Function(np.log),
    "log": Function(np.log),
    "log10": Function(np.log10),
    "abs": Function(np.abs),
    "sin": Function(np.sin),
    "cos": Function(np.cos),
    "tan": Function(np.tan),
    "tanh": Function(np.tanh),
    "min": Function(lambda *values: reduce(np.minimum, values), 2, 20),
    "max": Function(lambda *values: reduce(np.maximum, values), 2, 20),
    "clip": Function(np.clip, 3, 3),
    "where": Function(lambda test, yes, no: np.where(_condition(test), yes, no), 3, 3),
    "blank": Function(lambda values: values == "" if _is_text(values) else pd.isna(values)),
}
CONSTANTS = {"pi": np.pi}

_ARITHMETIC = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_COMPARISONS = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
# Spellings of spreadsheets and pandas. Replacing them first gives the order that users expect.
_SPELLINGS = {"^": "**", "&": " and ", "|": " or ", "~": " not ", "<>": "!=", "−": "-", "\n": " "}
# Spellings in a formula that was copied from a paper.
_SPELLINGS |= {"×": "*", "·": "*", "⋅": "*", "÷": "/", "–": "-", "²": "**2", "³": "**3"}
_SPELLINGS |= {"≤": "<=", "≥": ">=", "≠": "!=", "\xa0": " "}
_QUOTED = r"""'[^']*'|"[^"]*"|`[^`]*`"""
_DOUBTFUL = r"[²³]{2,}|\d·\d"  # these are refused, because 1·5 may be a decimal
_TOKENS = re.compile("|".join([_QUOTED, _DOUBTFUL, "#", *map(re.escape, _SPELLINGS)]))
_NO_KEYWORD = r"(?!(?:and|or|not|in|if|else)\b)"
# Patterns in an expression that cannot be read. The first that matches gives the advice.
_COMMON_MISTAKES = {
    r"\w'": "Write a name without its prime, such as fc.",
    r"^\s*\w*\s*=(?!=)": "Compare with ==. In a formula, leave out all up to the = sign.",
    r"\d[,·]\d": "Write numbers with a decimal point, as in 0.85.",
    r"(?<!\bin)(?<!\bin )[\[{]": "Use round brackets.",
    rf"(?<![\w.])\d*\.?\d+(?![eE][-+]?\d)[^\W\d]|(?:\b\d+|\))\s*\(|\)\s*{_NO_KEYWORD}\w"
    rf"|\b{_NO_KEYWORD}\w+\s+{_NO_KEYWORD}\w": (
        "Put * between factors, as in 0.85 * Ac * fc, and quotes around text."
    ),
    r"[-+*/^<>=]\s*$": "It ends in the middle. Complete it.",
}


def _advice(text: str) -> str:
    """Return the most likely cure for an expression that cannot be read, or an empty text."""
    bare = re.sub(rf"(?<!\w)(?:{_QUOTED})", "''", text)
    if bare.count("(") != bare.count(")"):
        return f"It opens {bare.count('(')} bracket(s) and closes {bare.count(')')}."
    return next(
        (cure for pattern, cure in _COMMON_MISTAKES.items() if re.search(pattern, bare)), ""
    )


def _is_text(values: Any) -> bool:
    return np.asarray(values).dtype.kind in "OUT"


def _condition(values: Any) -> Any:
    if np.asarray(values).dtype != bool:
        raise TypeError("a condition is needed, such as fc > 50")
    return values


def _number(values: Any) -> Any:
    if _is_text(values):
        raise TypeError("it does arithmetic on text")
    return np.asarray(values, dtype=float)


class Expression:
    """A checked expression. `tree` is its syntax tree and `names` the variables that it reads.

    With `methods`, `study.contains('x')` and `study.str.contains('x')` mean `contains(study, 'x')`.
    """

    def __init__(
        self,
        text: str,
        names: Collection[str],
        *,
        functions: Mapping[str, Function] = FUNCTIONS,
        methods: bool = False,
    ) -> None:
        self.text = text
        self.names: set[str] = set()
        self._known, self._functions, self._methods = names, functions, methods
        self._quoted: dict[str, str] = {}
        if len(text) > MAX_LENGTH:
            raise self._error(f"it is longer than {MAX_LENGTH} characters. Shorten it.")
        source = _TOKENS.sub(self._respell, text.replace("\r", " ")).strip()
        try:
            with warnings.catch_warnings(action="ignore"):
                self.tree = ast.parse(source, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            advice = _advice(text) or (
                "Compare with ==, put text in quotes, and join conditions with 'and' and 'or'."
            )
            raise self._error(f"it is not a valid expression. {advice}") from error
        self._check(self.tree, 1)

    def numbers(self, lookup: Callable[[str], Any]) -> Any:
        """Return the value as floats. `lookup` gives the value of each name."""
        return self._evaluate(lookup, _number)

    def holds(self, lookup: Callable[[str], Any]) -> Any:
        """Return where the condition is true. `lookup` gives the value of each name."""
        return self._evaluate(lookup, _condition)

    def _error(self, cause: str) -> CfstError:
        shown = self.text if len(self.text) <= 100 else self.text[:100] + "..."
        return CfstError(f'Cannot use "{shown}": {cause}')

    def _respell(self, match: re.Match[str]) -> str:
        token = match.group()
        if token == "#":
            raise self._error("# is not arithmetic. Take the comment out.")
        if token.startswith("`"):
            alias = f"_quoted{len(self._quoted)}"
            self._quoted[alias] = token[1:-1]
            return f" {alias} "
        return _SPELLINGS.get(token, token)

    def _check(self, node: ast.expr, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self._error(f"it is nested more than {MAX_DEPTH} levels deep. Simplify it.")
        for child in self._operands(node):
            self._check(child, depth + 1)

    def _operands(self, node: ast.expr) -> list[ast.expr]:
        match node:
            case ast.Constant(value=str()):
                return []
            case ast.Constant(value=int() | float() as value):
                if abs(value) > 1e300:
                    raise self._error("a number in it is too large.")
                return []
            case ast.Name():
                node.id = self._quoted.get(node.id, node.id)
                if node.id in self._known:
                    self.names.add(node.id)
                elif node.id not in CONSTANTS:
                    hint = suggest(node.id, [*self._known, *CONSTANTS])
                    raise self._error(f"unknown name '{node.id}'. {hint} Text goes in quotes.")
                return []
            case ast.BinOp() if type(node.op) in _ARITHMETIC:
                return [node.left, node.right]
            case ast.UnaryOp():
                return [node.operand]
            case ast.BoolOp():
                return node.values
            case ast.IfExp():
                return [node.test, node.body, node.orelse]
            case ast.Compare(
                ops=[ast.In() | ast.NotIn()],
                comparators=[ast.List(elts=options) | ast.Tuple(elts=options)],
            ):
                self._check_shapes(node.left, options)
                return [node.left, *options]
            case ast.Compare() if all(type(op) in _COMPARISONS for op in node.ops):
                self._check_shapes(node.left, node.comparators)
                return [node.left, *node.comparators]
            case ast.Call(func=ast.Attribute(value=subject, attr=name)) if self._methods:
                if isinstance(subject, ast.Attribute) and subject.attr == "str":
                    subject = subject.value
                node.func, node.args = ast.Name(name), [subject, *node.args]
                return self._operands(node)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                if name not in self._functions:
                    hint = suggest(name, self._functions)
                    if name in self._known or name in CONSTANTS:
                        hint = f"To multiply, write {name} * (...)."
                    raise self._error(f"unknown function '{name}'. {hint}")
                function = self._functions[name]
                if not function.fewest <= len(node.args) <= function.most:
                    raise self._error(f"{name}() takes {function.fewest} argument(s).")
                return node.args
        raise self._error(
            "only numbers, names, + - * / ^, comparisons, and, or, not, in [...] and these "
            f"functions are allowed: {', '.join(self._functions)}. {_advice(self.text)}".strip()
        )

    def _check_shapes(self, left: ast.expr, others: list[ast.expr]) -> None:
        """Refuse a misspelt shape, which would otherwise match nothing and give no error."""
        if isinstance(left, ast.Name) and left.id == "shape":
            for other in others:
                if isinstance(other, ast.Constant) and other.value not in SHAPES:
                    hint = suggest(str(other.value), SHAPES)
                    raise self._error(f"there is no shape {other.value!r}. {hint}")

    def _evaluate(self, lookup: Callable[[str], Any], kind: Callable[[Any], Any]) -> Any:
        try:
            with np.errstate(all="ignore"):
                return kind(self._value(self.tree, lookup))
        except TypeError as error:
            raise self._error(f"{error}.") from error

    def _value(self, node: ast.expr, lookup: Callable[[str], Any]) -> Any:
        def value(child: ast.expr) -> Any:
            return self._value(child, lookup)

        match node:
            case ast.Constant(value=constant):
                return float(constant) if type(constant) is int else constant
            case ast.Name(id=name):
                return lookup(name) if name in self.names else CONSTANTS[name]
            case ast.BinOp(left=left, op=op, right=right):
                return _ARITHMETIC[type(op)](_number(value(left)), _number(value(right)))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return np.logical_not(_condition(value(operand)))
            case ast.UnaryOp(op=op, operand=operand):
                return _number(value(operand)) * (-1 if isinstance(op, ast.USub) else 1)
            case ast.BoolOp(op=op, values=parts):
                join = np.logical_and if isinstance(op, ast.And) else np.logical_or
                return reduce(join, (_condition(value(part)) for part in parts))
            case ast.IfExp(test=test, body=yes, orelse=no):
                return np.where(_condition(value(test)), value(yes), value(no))
            case ast.Compare(
                ops=[op], comparators=[ast.List(elts=options) | ast.Tuple(elts=options)]
            ):
                subject = value(node.left)
                equal = (_compare(ast.Eq(), subject, value(option)) for option in options)
                return reduce(np.logical_or, equal, np.False_) ^ isinstance(op, ast.NotIn)
            case ast.Compare(left=left, ops=ops, comparators=others):
                sides = [value(side) for side in (left, *others)]
                return reduce(np.logical_and, map(_compare, ops, sides, sides[1:]))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self._functions[name].compute(*map(value, arguments))
        raise AssertionError(f"unchecked node {ast.dump(node)}")


def _compare(op: ast.cmpop, left: Any, right: Any) -> Any:
    if _is_text(left) != _is_text(right):
        raise TypeError("it compares text with a number. Quote text, and do not quote numbers")
    return _COMPARISONS[type(op)](left, right)
