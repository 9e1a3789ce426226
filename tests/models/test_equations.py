"""Declared equations, and formula files as LaTeX and in words."""

import pytest

from cfst.errors import CfstError
from cfst.expressions import Expression
from cfst.models import Equation, load_model, load_models, predictor
from cfst.models.equations import symbols_in
from cfst.models.typesetting import describe_condition, to_latex
from cfst.specimens import QUANTITIES

VALUES = {"a": 1.23456, "b": -0.5, "c": 2e-6}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("Aa * fy", r"A_{\mathrm{a}}\,f_{\mathrm{y}}"),
        ("(1 + a * t / D) * L", r"\left(1 + 1.235\,\frac{t}{D}\right)\,L"),
        ("L - (t - D)", r"L - \left(t - D\right)"),
        ("L - (-t + D)", r"L - \left(-t + D\right)"),
        ("L + b * t", r"L - 0.5\,t"),
        ("L - b * t", r"L + 0.5\,t"),
        ("L - t * b / D", r"L + t\,\frac{0.5}{D}"),
        ("L + (b + t)", r"L + \left(-0.5 + t\right)"),
        ("-(-(L + t)) * D", r"\left(L + t\right)\,D"),
        ("L * b", r"-L \cdot 0.5"),
        ("b^2", r"\left(-0.5\right)^{2}"),
        ("-t^2", r"-t^{2}"),
        ("t^(-b)", r"t^{0.5}"),
        ("(t / D)^b", r"\left(\frac{t}{D}\right)^{-0.5}"),
        ("2 * a", r"2 \cdot 1.235"),
        ("2 * 1 / 3", r"2 \cdot \frac{1}{3}"),
        ("c^t", r"\left(2 \times 10^{-6}\right)^{t}"),
        ("min(xi, log(L_over_D))", r"\min\left(\xi,\ \ln\left(L/D\right)\right)"),
        ("1 - D_over_t^2", r"1 - \left(D/t\right)^{2}"),
        (
            "1 if short and circular else 2 if t > 5 else 3",
            r"\begin{cases} 1 & \text{for short circular columns} \\ "
            r"2 & \text{if } t > 5 \text{ mm} \\ 3 & \text{otherwise} \end{cases}",
        ),
    ],
)
def test_the_typeset_formula_means_what_is_computed(formula, expected):
    assert to_latex(Expression(formula, [*QUANTITIES, *VALUES]), VALUES) == expected


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        (
            "shape == 'circular' and short and not eccentric",
            "short circular columns under axial load",
        ),
        ("group == 'LRM'", "long solid rectangular columns under eccentric load"),
        ("not (hollow or fc > 50)", "solid columns with fc ≤ 50 MPa"),
        ("(circular or rectangular) and short", "short circular or rectangular columns"),
        ("short or 20 <= D_over_t < 90", "short columns, or columns with 20 ≤ D/t < 90"),
        ("As == 0 and not eccentric", "columns without bars under axial load"),
        ("Ac > 5000", "columns with Ac > 5000 mm²"),
        ("not blank(fu)", "columns with fu reported"),
    ],
)
def test_a_condition_is_said_in_words(condition, words):
    assert describe_condition(condition) == words


@pytest.mark.parametrize("model", load_models("all"), ids=lambda model: model.label)
def test_every_symbol_of_a_built_in_method_is_explained(model):
    used = symbols_in(" ".join(equation.latex for equation in model.equations))
    explained = symbols_in(" ".join(symbol.latex for symbol in model.notation()))
    assert used == explained


def test_equations_follow_the_parameters():
    assert "0.85" not in load_model("squash").equations[0].latex
    assert r"+ 0.85\,A" in load_model("squash:k=0.85").equations[0].latex
    clauses = [one.clause for one in load_model("ec4:method=second-order").equations]
    assert "Eq. 6.45" in clauses
    assert "Eq. 6.43, Table 6.4" not in clauses


def test_an_equation_may_name_only_declared_parameters():
    with pytest.raises(CfstError, match="'k', which is not one of its parameters"):
        predictor("mine", equations=[Equation("N = <k> A_a", "the load")])(lambda s: s.Aa)
