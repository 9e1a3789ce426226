"""The equations, symbols and changed clauses of a formula file, made from its expressions."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cfst.expressions import Expression
from cfst.models.equations import COMMON_SYMBOLS, ChangedClause, Equation, Symbol
from cfst.models.model import BASE, BASE_MOMENT, Model
from cfst.models.typesetting import name_to_latex, to_latex

if TYPE_CHECKING:
    from cfst.models.formula import Formula

# For each key of the file: the left side, what it gives, and the tests that need it.
_RULES = {
    "formula": ("N", "the axial resistance", "not bending"),
    "moment": ("M", "the bending resistance", "beam"),
    "interaction": ("N(e)", "the resistance of the section to an eccentric load", "bending"),
}


def formula_equations(formula: "Formula", /, **parameters: Any) -> list[Equation]:
    """Return the file's rules, then its changed clauses, then its terms, with the numbers in."""
    equations = [
        Equation(
            f"{left} = {_typeset(formula, formula.rules[key], parameters)}", gives, tests=tests
        )
        for key, (left, gives, tests) in _RULES.items()
        if key in formula.written
    ]
    for change in changed_clauses(formula, **parameters):
        equations.append(Equation(change.new, f"the changed {change.meaning}", change.clause))
    for name, term in formula.terms.items():
        latex = f"{_term_symbol(name)} = {_typeset(formula, term, parameters)}"
        equations.append(Equation(latex, "an intermediate value"))
    return equations


def changed_clauses(formula: "Formula", /, **parameters: Any) -> list[ChangedClause]:
    """Return the old and the new rule of each entry of `[base_inputs]` and `[base_steps]`."""
    if formula.clauses is None:
        return []
    base, changes = formula.base_with(parameters), []
    for name, expression in formula.clauses.inputs.items():
        symbol = COMMON_SYMBOLS[name]
        new = f"{_starred(symbol).latex} = {_typeset(formula, expression, parameters)}"
        changes.append(ChangedClause(name, symbol.meaning, "", symbol.latex, new, expression.text))
    symbols = _step_symbols(base)
    for name, expression in formula.clauses.steps.items():
        symbol = symbols[name]
        rules = (equation.rule_for(symbol) for equation in base.equations)
        # A step that the file has already replaced is read with its new value.
        spelled = {
            other: _starred(one).latex if other in formula.clauses.steps else one.latex
            for other, one in symbols.items()
        }
        right = _typeset(formula, expression, parameters, spelled | {name: symbol.latex})
        changes.append(
            ChangedClause(
                name,
                symbol.meaning,
                base.steps[name].clause,
                next(filter(None, rules), symbol.latex),
                f"{_starred(symbol).latex} = {right}",
                expression.text,
            )
        )
    return changes


def formula_symbols(formula: "Formula") -> dict[str, Symbol]:
    """Return the symbols that the file's equations can hold, beside the common ones."""
    symbols = {}
    if base := formula.base:
        symbols = {**base.predictor.symbols, **_step_symbols(base)}
        by = f"by {base.predictor.name or base.predictor.id}"
        by += ", with the changed clauses" if formula.clauses else ""
        symbols[BASE] = Symbol("N_{base}", f"axial resistance {by}", "N")
        symbols[BASE_MOMENT] = Symbol("M_{base}", f"bending resistance {by}", "N mm")
    if formula.clauses:
        for name in (*formula.clauses.inputs, *formula.clauses.steps):
            old = symbols[name] if name in formula.clauses.steps else COMMON_SYMBOLS[name]
            symbols[f"{name}*"] = _starred(old)
    terms = {name: Symbol(_term_symbol(name), "intermediate value") for name in formula.terms}
    return symbols | {f"term {name}": symbol for name, symbol in terms.items()}


def _step_symbols(base: Model) -> dict[str, Symbol]:
    """Return a symbol for each replaceable step. One that is not declared is made from the name."""
    return {
        name: base.predictor.symbols.get(name)
        or Symbol(name_to_latex(name), step.description[:1].lower() + step.description[1:])
        for name, step in base.replaceable_steps.items()
    }


def _term_symbol(name: str) -> str:
    """A term called N or M must not look like the resistance."""
    return f"{name}_{{1}}" if name in ("N", "M") else name_to_latex(name)


def _starred(symbol: Symbol) -> Symbol:
    return Symbol(f"{symbol.latex}^{{*}}", f"changed {symbol.meaning}", symbol.unit)


def _typeset(
    formula: "Formula",
    expression: Expression,
    parameters: Mapping[str, Any],
    steps: Mapping[str, str] | None = None,
) -> str:
    symbols = {name: _term_symbol(name) for name in formula.terms} | dict(steps or {})
    values = {
        name: value
        for name, value in parameters.items()
        if type(value) is float and name not in symbols
    }
    return to_latex(expression, values, symbols)
