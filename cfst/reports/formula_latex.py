"""Typeset a fitted formula: with symbols, with its numbers, and beside the method it changes."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from cfst.models import Model
from cfst.models.equations import DIGITS, ChangedClause, Equation, latex_number
from cfst.models.formula import Formula, formula_model
from cfst.models.formula_file import FormulaFile
from cfst.models.model import BASE, OVERALL_FACTOR
from cfst.models.typesetting import describe_condition, name_to_latex
from cfst.reports.latex import escaped

_BETWEEN_RULES = re.compile(r",?\s*\\q?quad\s*")


def own_parameters(model: Model) -> list[str]:
    """Return the parameters that a formula file's expressions name. They have symbols."""
    formula = model.predictor.function
    if not isinstance(formula, Formula):
        return []
    inherited = {BASE, *(formula.base.declared if formula.base else ())}
    return [name for name in model.predictor.parameters if name not in inherited]


def _without(model: Model, names: Collection[str]) -> dict[str, Any]:
    """Return the model's arguments, but for some of its own. Those are then written as symbols."""
    symbolic = set(names) & set(own_parameters(model))
    return {name: value for name, value in model.arguments.items() if name not in symbolic}


def file_equations(model: Model, as_symbols: Collection[str] = ()) -> list[Equation]:
    """Return the equations of a formula file, with symbols for the parameters `as_symbols`."""
    equations = model.predictor.equations
    assert isinstance(model.predictor.function, Formula) and callable(equations)
    return list(equations(**_without(model, as_symbols)))


def old_and_new(model: Model, base: Model, as_symbols: Collection[str]) -> list[ChangedClause]:
    """Return each rule of `base` that the model replaces, or in which it changes a value."""
    changes: list[ChangedClause] = []
    if model.predictor.changed_clauses:
        # The old rules must hold the base's own values, even where the fit changed those too.
        arguments = _without(model, as_symbols)
        unchanged = {name: value for name, value in base.arguments.items() if name in arguments}
        changes += model.predictor.changed_clauses(**arguments | unchanged)
    is_formula = isinstance(model.predictor.function, Formula)
    adjusted = model.base if is_formula else model
    if adjusted:
        given = {name: value for name, value in adjusted.given.items() if name != OVERALL_FACTOR}
        changes += _changed_rules(base, replace(adjusted, given=given))
    return changes


def _changed_rules(old: Model, new: Model) -> Iterator[ChangedClause]:
    old_equations = {equation.gives: equation.latex for equation in old.equations}
    for equation in new.equations:
        old_rules = _BETWEEN_RULES.split(old_equations.get(equation.gives, ""))
        by_left_side = {rule.partition("=")[0]: rule for rule in old_rules}
        for rule in _BETWEEN_RULES.split(equation.latex):
            if rule not in old_rules:
                before = by_left_side.get(rule.partition("=")[0], "")
                yield ChangedClause("", equation.gives, equation.clause, before, rule, "")


def formula_latex(
    file: FormulaFile,
    intervals: Mapping[str, tuple[float, float]],
    warnings: Mapping[str, str] | None = None,
    digits: int = DIGITS,
) -> str:
    """Write `fitted.tex`: the formula, and then the fitted parameters. It needs amsmath.

    The formula has its numbers written in, unless they need more digits than an equation shows.
    """
    lines = []
    if file.has_expressions:
        equations = file_equations(formula_model(file), intervals if digits > DIGITS else ())
        rows = [equation.latex.replace(" = ", " &= ", 1) for equation in equations]
        lines += [r"\begin{align}", " \\\\\n".join(rows), r"\end{align}", "in N, mm and MPa."]
    if file.base:
        subject = "The resistance"
        if file.formula or file.moment or file.interaction:
            name = "M_base" if file.moment and not file.formula else "N_base"
            subject = f"${name_to_latex(name)}$"
        changes = ", with the starred values in place of its own" if file.has_clauses else ""
        lines.append(f"{subject} is by {escaped(file.base)}{changes}.")
    if OVERALL_FACTOR in file.parameters:
        factor = latex_number(float(file.parameters[OVERALL_FACTOR].value), max(digits, DIGITS))
        lines.append(f"The result is multiplied by the overall factor ${factor}$.")
    if file.applies:
        lines.append(f"It applies to {describe_condition(file.applies, latex=True)}.")

    fitted = []
    for name, (low, high) in intervals.items():
        span = rf" & &({latex_number(low)} \text{{ to }} {latex_number(high)})"
        value = latex_number(float(file.parameters[name].value), max(digits, DIGITS))
        fitted.append(f"{_symbol(name)} &= {value}{span if low <= high else ''}")
    spans = any(low <= high for low, high in intervals.values())
    lines.append("The fitted parameters" + (r", with 95\,\% intervals," if spans else "") + " are")
    lines += [r"\begin{align*}", " \\\\\n".join(fitted), r"\end{align*}"]
    for name, warning in (warnings or {}).items():
        if warning:
            lines.append(rf"\textbf{{Warning:}} ${_symbol(name)}$ {escaped(warning)}.")
    text = "\n".join([*lines, ""])
    return re.sub(r"[^\x00-\x7f]", lambda letter: escaped(letter[0]), text)


def _symbol(name: str) -> str:
    return r"\text{overall factor}" if name == OVERALL_FACTOR else name_to_latex(name)
