"""The equations that papers print are evaluated here, and must give what the code computes."""

import re
from functools import reduce

import numpy as np
import pytest
from specimen_tables import random_table

from cfst.models import load_model
from cfst.models.equations import COMMON_SYMBOLS
from cfst.specimens import QUANTITIES, resolve

SPECIMENS = resolve(random_table(150, seed=5).assign(age_days=7.0))
FUNCTIONS = {"sqrt": np.sqrt, "ln": np.log, "exp": np.exp, "min": np.minimum}
FUNCTIONS["max"] = lambda *values: reduce(np.maximum, values)
# These symbols are not steps of any method. Their values here are those of a solid circle.
CIRCLE = {"W": np.pi * SPECIMENS.H**3 / 32, "r_c": SPECIMENS.H / 2 - SPECIMENS.t, "psi": 0.0}
TOKEN = re.compile(r"<\w+>|\d+\.?\d*|\\[a-z]+|[-+/^(),*]|\S")
GROUP = r"\{([^{}]*)\}"


def evaluate(latex, values):
    """Return the value of an expression whose symbols are <names>, or None if one is unknown."""
    text = re.sub(r"\\left|\\right|\\,|\\ ", " ", latex).replace("[", "(").replace("]", ")")
    text = re.sub(r"\\times|\\cdot", "*", text)
    while "{" in text:
        text, count = re.subn(rf"\\frac{GROUP}{GROUP}", r"((\1)/(\2))", text)
        if not count:
            text = re.sub(r"(?<!\\frac)(?<!\})" + GROUP, r"(\1)", text)
    python = ""
    for token in TOKEN.findall(text):
        name = token.strip("<>\\")
        if name in "-+/^(),*" and name != "(":
            python += name.replace("^", "**")
        elif name == "(" or name[0].isdigit() or (token != name and name in values):
            after_function = python.endswith(tuple(FUNCTIONS))
            python += ("*" if re.search(r"[\w)]$", python) and not after_function else "") + name
        else:
            return None
    return eval(python, dict(values))


def rules(model):
    """Yield the name on the left and the right side of each equation, with its symbols as names."""
    symbols = {**COMMON_SYMBOLS, **model.predictor.symbols}
    names = {symbol.latex: name for name, symbol in symbols.items()}
    spellings = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    for equation in model.equations:
        latex = re.sub(
            rf"({spellings})|\\[a-z]+",
            lambda found: f"<{names[found[1]]}>" if found[1] else found[0],
            equation.latex,
        )
        for part in re.split(r",\s*\\quad", latex):
            if "cases" not in part and (rule := re.fullmatch(r"\s*<(\w+)> = (.*)", part)):
                yield rule[1], re.split(r"\\le |\\ge ", rule[2])[0]


@pytest.mark.parametrize(
    "spec",
    [
        *("ec4", "ec4:gamma_c=1.5,gamma_a=1.1,creep=1,confinement=0.5", "aisc360", "aci318", "aij"),
        *("csa-s16", "gb50936", "gb50936:gamma_c=1.4,strength=fck", "gb50936-limit", "han"),
        *("sp266", "sp266:duration=long,accidental=design", "unified", "kvedaras", "kuranovas"),
        *("krishan", "krishan:pressure=eq15", "wang-age", "squash", "giakoumelis-lam", "sakino"),
        *("cecs28", "cecs28:edition=1990", "cai", "cai:form=high-strength", "wang-tao"),
    ],
)
def test_a_printed_equation_gives_the_computed_value(spec):
    model = load_model(spec)
    scores = model.score(SPECIMENS)
    values = {name: getattr(SPECIMENS, name) for name in QUANTITIES}
    values |= {**FUNCTIONS, **CIRCLE, "pi": np.pi, **scores.values, "N": scores.N}
    printed = list(rules(model))
    with np.errstate(all="ignore"):
        for name, right in printed:  # some symbols, such as Phi, are not steps
            if name not in values and (found := evaluate(right, values)) is not None:
                values[name] = found
        results = [(name, evaluate(right, values)) for name, right in printed if name in values]
    checked = [(name, found) for name, found in results if found is not None]
    assert {name for name, _ in checked} & {"N", *scores.values}
    # An equation may hold for one shape or branch only, so some specimens are enough.
    for name, found in checked:
        assert np.isclose(found, values[name], rtol=1e-9).sum() >= 3, name
