"""A fitted formula file as a fragment of LaTeX, to paste into a manuscript."""

import re
from collections.abc import Mapping

from cfst.models.equations import latex_number
from cfst.models.formula import formula_model
from cfst.models.formula_file import FormulaFile
from cfst.models.typesetting import describe_condition, name_to_latex
from cfst.reports.formats.latex import escaped


def formula_latex(
    file: FormulaFile,
    intervals: Mapping[str, tuple[float, float]],
    warnings: Mapping[str, str] | None = None,
) -> str:
    """Write the formula with its numbers in, and then the fitted parameters. It needs amsmath."""
    lines = []
    if file.has_expressions:
        model = formula_model(file)
        equations = [equation.latex.replace(" = ", " &= ", 1) for equation in model.equations]
        lines += [r"\begin{align}", " \\\\\n".join(equations), r"\end{align}", "in N, mm and MPa."]
    if file.base:
        subject = "The resistance"
        if file.formula or file.moment or file.interaction:
            subject = (
                f"${name_to_latex('M_base' if file.moment and not file.formula else 'N_base')}$"
            )
        changes = ", with the starred values in place of its own" if file.has_clauses else ""
        lines.append(f"{subject} is by {escaped(file.base)}{changes}.")
    if file.applies:
        lines.append(f"It applies to {describe_condition(file.applies, latex=True)}.")
    fitted = []
    for name, (low, high) in intervals.items():
        span = rf" & &({latex_number(low)} \text{{ to }} {latex_number(high)})"
        value = latex_number(float(file.parameters[name].value))
        fitted.append(f"{name_to_latex(name)} &= {value}{span if low <= high else ''}")
    spans = any(low <= high for low, high in intervals.values())
    lines.append("The fitted parameters" + (r", with 95\,\% intervals," if spans else "") + " are")
    lines += [r"\begin{align*}", " \\\\\n".join(fitted), r"\end{align*}"]
    for name, warning in (warnings or {}).items():
        if warning:
            lines.append(rf"\textbf{{Warning:}} ${name_to_latex(name)}$ {escaped(warning)}.")
    text = "\n".join([*lines, ""])
    return re.sub(r"[^\x00-\x7f]", lambda letter: escaped(letter[0]), text)
