"""Change single clauses of a base predictor: `[base_inputs]` and `[base_steps]` of a formula file.

A method passes each replaceable value through `s.step(name, value)`. Normally that returns the
value. Here the specimens are given `_Replacements`, which return the file's expression instead,
so everything that the method computes afterwards follows.
"""

import dataclasses
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cfst.errors import CfstError, suggest
from cfst.expressions import Expression
from cfst.models.contract import Prediction, Unusable
from cfst.models.evaluation import Scores
from cfst.models.formula_file import FormulaFile
from cfst.models.model import Model
from cfst.specimens import QUANTITIES, Array, Mask, Specimens
from cfst.specimens.convention import INPUTS, STRENGTHS, with_inputs

_POSITIVE = ("D", "B", "H", "t", "L", "fy", "fu", "Ea", *STRENGTHS, "Ec", "tc")
_SIGNED = ("e_top", "e_bottom")


class Clauses:
    """The checked expressions of a file's `[base_inputs]` and `[base_steps]`.

    They can read the quantities, the parameters and the terms. A step can also read its own old
    value and the replaceable steps before it. `names` holds all that they read, also through terms.
    """

    def __init__(
        self,
        file: FormulaFile,
        base: Model,
        own: Collection[str],
        terms: dict[str, Expression],
    ) -> None:
        _check_inputs(file.base_inputs)
        _check_steps(file.base_steps, base, [*own, *terms])
        numbers = [name for name, value in base.parameters.items() if type(value) is float]
        known = [*QUANTITIES, *own, *numbers, *terms]
        self.terms = terms
        self.inputs = {name: Expression(text, known) for name, text in file.base_inputs.items()}
        known += base.replaceable_steps
        self.steps = {name: Expression(text, known) for name, text in file.base_steps.items()}
        self.step_names = set(base.replaceable_steps)
        self.names = {name for one in self.expressions for name in one.names}
        for name, term in reversed(terms.items()):
            if name not in self.names:
                continue
            self.names |= term.names
            for shared in sorted(term.names & self.step_names) if self.steps else ():
                raise CfstError(
                    f"the term {name} uses cfst's own {shared}, but {base.label} has a step "
                    f"{shared} with another value. Write {shared} in [base_steps] itself to use "
                    "the step, or write out its formula in the term."
                )

    @property
    def expressions(self) -> list[Expression]:
        return [*self.inputs.values(), *self.steps.values()]

    def read(self, name: str, s: Specimens, parameters: Mapping[str, Any]) -> Any:
        """Return the value of a parameter, a term or a quantity."""
        if name in parameters:
            return parameters[name]
        if name in self.terms:
            return self.terms[name].numbers(partial(self.read, s=s, parameters=parameters))
        return getattr(s, name)

    def score(
        self,
        base: Model,
        s: Specimens,
        own: Mapping[str, float],
        reached: set[str] | None = None,
        *,
        section: bool = False,
    ) -> Scores:
        """Score the changed base, as members or with `section` as cross-sections.

        `reached` collects the names of the steps that were replaced.
        """
        parameters = {**base.parameters, **own}
        inputs = {
            name: np.broadcast_to(
                one.numbers(partial(self.read, s=s, parameters=parameters)), len(s)
            )
            for name, one in self.inputs.items()
        }
        changed = with_inputs(s, inputs) if inputs else s
        if self.steps:
            base = self._with_steps(base, parameters, set() if reached is None else reached)
        scores = base.score_section(changed) if section else base.score(changed)
        if inputs:
            in_scope = scores.status != "not_applicable"
            impossible = _impossible(s, changed, inputs)
            causes = {reason: rows & in_scope for reason, rows in impossible.items()}
            scores.mark("failed", causes)
            scores.values |= {name: getattr(changed, name) for name in inputs}
        return scores

    def _with_steps(self, base: Model, parameters: Mapping[str, Any], reached: set[str]) -> Model:
        def changed(function: Callable[..., Any]) -> Callable[..., Prediction]:
            def call(s: Specimens, /, **arguments: Any) -> Prediction:
                rules = _Replacements(self, parameters, len(s), np.arange(len(s)))
                result = function(dataclasses.replace(s, step_rules=rules), **arguments)
                result = result if isinstance(result, Prediction) else Prediction(result)
                reached.update(rules.undefined)
                undefined = {
                    f"the new {name} of [base_steps] is not a finite number": rows
                    for name, rows in rules.undefined.items()
                }
                return dataclasses.replace(result, failed={**result.failed, **undefined})

            return call

        functions: dict[str, Any] = {
            name: changed(base.rule(name))
            for name in ("function", "moment", "interaction")
            if getattr(base.predictor, name)
        }
        return dataclasses.replace(base, predictor=dataclasses.replace(base.predictor, **functions))

    def try_out(self, base: Model, examples: Specimens, own: Mapping[str, float]) -> None:
        """Raise an error if a clause cannot be computed, or if the base never uses a named step."""
        for expression in self.expressions:
            values = {**base.parameters, **own, **dict.fromkeys(self.step_names, 1.0)}
            expression.numbers(partial(self.read, s=examples, parameters=values))
        reached: set[str] = set()
        scores = self.score(base, examples, own, reached)
        for name in self.steps:
            if name not in reached and scores.computed.any():
                raise CfstError(
                    f"{base.label} does not use the step '{name}' with these parameters, so "
                    "[base_steps] would have no effect. Take it out, or change the parameters."
                )


@dataclasses.dataclass(frozen=True, eq=False)
class _Replacements:
    """The steps of one call of a method. A method may work on some rows only, as in `s[rows]`."""

    clauses: Clauses
    parameters: Mapping[str, Any]
    count: int  # of all the specimens of the call
    rows: NDArray[np.intp]  # those that the method is working on
    values: dict[str, Array] = dataclasses.field(default_factory=dict)  # of the steps so far
    # For each step that was replaced, the rows where its new value is not a number.
    undefined: dict[str, Mask] = dataclasses.field(default_factory=dict)

    def __getitem__(self, rows: Any) -> "_Replacements":
        return dataclasses.replace(self, rows=self.rows[rows])

    def apply(self, s: Specimens, name: str, value: Any, *, fixed: bool) -> Any:
        known = self.values.setdefault(name, np.full(self.count, np.nan))
        known[self.rows] = value
        if fixed or name not in self.clauses.steps:
            return value
        new = self.clauses.steps[name].numbers(partial(self._read, s=s, step=name))
        known[self.rows] = new
        undefined = self.undefined.setdefault(name, np.zeros(self.count, dtype=bool))
        undefined[self.rows] = np.isfinite(value) & ~np.isfinite(new)
        return known[self.rows]

    def _read(self, name: str, s: Specimens, step: str) -> Any:
        if name not in self.clauses.step_names:
            return self.clauses.read(name, s, self.parameters)
        if name not in self.values:
            raise Unusable(
                f"in [base_steps], {step} cannot use {name}, because the base has not computed "
                f"{name} at that point. Use only these steps: {', '.join(self.values)}."
            )
        return self.values[name][self.rows]


def _check_inputs(names: Collection[str]) -> None:
    for name in names:
        if name not in INPUTS:
            hint = suggest(name[:60], INPUTS)
            if name in QUANTITIES:
                hint = f"It follows from the inputs. Change one of these: {', '.join(INPUTS)}."
            raise CfstError(f"[base_inputs] cannot change '{name[:60]}'. {hint}")
    for related in (STRENGTHS, ("e", "e_top"), ("e", "e_bottom")):
        if len(both := [name for name in related if name in names]) > 1:
            raise CfstError(
                f"[base_inputs] changes both {both[0]} and {both[1]}, but each follows the other. "
                "Keep one of them."
            )


def _check_steps(names: Collection[str], base: Model, own_names: Collection[str]) -> None:
    steps = base.replaceable_steps
    for name in names:
        if name in steps:
            continue
        cure = f"These steps can be replaced: {', '.join(steps)}."
        if not steps:
            cure = "It has no such steps. Use [base_inputs], or a formula with N_base."
        if name in base.declared:
            cure = f"It is a parameter, so give it a number under [parameters]. {cure}"
        elif name in INPUTS:
            cure = "It is an input, so move it to [base_inputs]."
        elif name not in base.steps and (hint := suggest(name[:60], steps)).endswith("?"):
            cure = f"{hint} {cure}"
        raise CfstError(f"[base_steps] cannot replace '{name[:60]}' in {base.label}. {cure}")
    for name in own_names:
        if names and name in steps:
            raise CfstError(f"'{name}' is also the name of a step of {base.label}. Rename it.")


def _impossible(s: Specimens, changed: Specimens, inputs: Collection[str]) -> dict[str, Mask]:
    """Return the rows where the new inputs describe no real specimen, by the reason."""
    causes = {}
    for name in inputs:
        old, new = getattr(s, name), getattr(changed, name)
        is_possible = np.isfinite(new)
        if name not in _SIGNED:
            is_possible &= new > 0 if name in _POSITIVE else new >= 0
        stays_blank = np.isnan(old) & np.isnan(new)
        causes[f"the new {name} of [base_inputs] is not a possible value"] = (
            ~is_possible & ~stays_blank
        )
    no_core = (2 * changed.t >= changed.least_side) | (changed.Ac <= 0)
    causes["the new values of [base_inputs] leave no concrete"] = no_core
    return causes
