"""LaTeX maths as MathML and as Word's equations. The expected trees follow ECMA-376, 22.1."""

from xml.etree.ElementTree import fromstring

import pytest

from cfst.models import load_models
from cfst.reports.math_formats import in_lines, is_readable, mathml, word_equation


def outline(element):
    """Write a tree of OMML briefly, as name(children) with its text and its brackets."""
    name = element.tag.partition("}")[2]
    if name == "r":
        return element[-1].text.replace("\u200b", "").replace("\u00a0", " ")
    if name.endswith("Pr"):
        return "".join(next(iter(one.attrib.values())) for one in element if "hr" in one.tag[-3:])
    return f"{name}({''.join(map(outline, element))})"


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"-\frac{a}{b}", "−f(num(a)den(b))"),
        (r"\sqrt{x}", "rad(deg()e(x))"),
        (r"\sqrt[3]{x}", "rad(deg(3)e(x))"),
        (r"N_\mathrm{pl,Rk}", "sSub(e(N)sub(pl,Rk))"),
        ("f'_c", "sSub(e(f′)sub(c))"),
        (r"x_a^2", "sSubSup(e(x)sub(a)sup(2))"),
        (r"\bar{\lambda}^2", "sSup(e(acc(\u0305e(λ)))sup(2))"),
        (r"\min\left[a,b\right]", "mind([]e(a,b))"),
        (r"c(a+(b))^2", "csSup(e(d(()e(a+(b))))sup(2))"),
        (r"\text{a \& b\_c \textless{} d}", "a & b_c < d"),
        (
            r"\begin{cases} 1 & \text{if } x \le 2 \\ 0 \end{cases}",
            "d({e(m(mr(e(1)e(if x≤2))mr(e(0)e()))))",
        ),
        (r"\begin{aligned} a &= b \\ c &= d \end{aligned}", "m(mr(e(a)e(=b))mr(e(c)e(=d)))"),
    ],
)
def test_word_gets_the_structure_of_the_equation(latex, expected):
    assert outline(fromstring(word_equation(latex))) == f"oMath({expected})"


def test_text_inside_maths_cannot_become_markup():
    root = fromstring(mathml(r"\text{</math><script>} < 1"))
    assert [element.tag for element in root.iter()] == ["math", "mrow", "mtext", "mo", "mn"]


@pytest.mark.parametrize("latex", [r"\frac{a}{", r"\frac{a}", r"\nosuch{a}", "a}", r"\left( a"])
def test_a_faulty_equation_is_shown_as_its_source_with_a_warning(latex, caplog):
    assert "".join(fromstring(mathml(latex)).itertext()) == latex
    assert "cannot be typeset" in caplog.text


def test_a_long_equation_breaks_only_outside_brackets():
    latex = r"y = \left(a + b\right) + \frac{c + d}{e} - (f + g) + x^{-1}"
    assert in_lines(latex) == latex
    lines = in_lines(latex, 9).removeprefix(r"\begin{gathered}").removesuffix(r"\end{gathered}")
    assert [line.strip() for line in lines.split(r"\\")] == [
        *(r"y = \left(a + b\right)", r"+ \frac{c + d}{e}", "- (f + g)", "+ x^{-1}")
    ]


def test_a_break_between_two_statements_is_preferred():
    assert r"a = b + c, \\ d = e + f" in " ".join(
        in_lines(r"a = b + c, \quad d = e + f", 13).split()
    )


def test_every_built_in_equation_and_symbol_can_be_typeset():
    models = load_models("all")
    sources = [part.latex for model in models for part in (*model.equations, *model.notation())]
    assert len(sources) > 30
    assert [latex for latex in sources if not is_readable(in_lines(latex))] == []
