"""A predictor with its parameters chosen: its names, its fingerprint and its scores."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Any, ClassVar

import numpy as np

from cfst.errors import CfstError, suggest
from cfst.expressions import Expression
from cfst.models.contract import Limit, Parameter, Predictor, Step
from cfst.models.equations import (
    COMMON_SYMBOLS,
    ChangedClause,
    Equation,
    Symbol,
    used_symbols,
    with_values,
)
from cfst.models.evaluation import Scores, beams, evaluate, guarded, sections
from cfst.models.fingerprint import fingerprint, is_built_in, note_variant, reuse_key
from cfst.models.typesetting import describe_condition
from cfst.models.user_code import OneSpecimen, rule_of
from cfst.specimens import QUANTITIES, Specimens

EXTENDED = "stub formula extended by EC4's member-to-stub ratio"
_MOST_NAMED = 4  # parameters that a name spells out
_EXTEND = Parameter("none", "Scale by EC4's member-to-stub ratio", choices=("none", "ec4"))
OVERALL_FACTOR = "overall_factor"
_OVERALL_FACTOR = Parameter(1.0, "Factor on every prediction", low=1e-6, high=1e6)
_FACTOR_EQUATION = Equation(
    r"N_{final} = <overall_factor>\,N", "the prediction; a bending resistance has the same factor"
)
_EXTENSION_STEPS = {
    "N_stub": Step("Capacity of the same section as an axial stub", unit="kN"),
    "member_to_stub": Step("EC4's capacity of the member over its capacity of that stub"),
}
_EXTENSION_EQUATION = Equation(
    r"N_{member} = N\,\frac{N_{EC4,member}}{N_{EC4,stub}}",
    "the resistance of a long or eccentric member",
    tests="eccentric or not short",
)
_EXTRA_SYMBOLS = [
    Symbol("N_{final}", "predicted resistance with the overall factor", "N"),
    Symbol("N_{member}", "resistance of a member by a stub formula that Eurocode 4 extends", "N"),
    Symbol("N_{EC4,member}", "resistance of the member by Eurocode 4", "N"),
    Symbol("N_{EC4,stub}", "resistance of its section as an axial stub by Eurocode 4", "N"),
]
BASE = "N_base"  # the capacity by a formula file's base, and the parameter that holds that base
BASE_MOMENT = "M_base"


@dataclass(frozen=True, eq=False)
class Model:
    """A predictor with its parameters chosen. Make one with `load_model`.

    Attributes:
        predictor: The predictor.
        given: The parameters that the user gave.
        file: The .py or .toml file that it came from, as the user named it.
        alias: The name that the user gave it.
        version: Tells it from another predictor with the same id in one run.
        loaded: The models that its parameters name, by spec. Its copies share them.

    Example:
        >>> from cfst.models import load_model
        >>> model = load_model("ec4").with_parameters(axial_cap=False)
        >>> model.label, model.name
        ('ec4:axial_cap=False', 'Eurocode 4 (without axial cap)')
    """

    predictor: Predictor
    given: Mapping[str, Any] = field(default_factory=dict)
    file: str = ""
    alias: str = ""
    version: str = ""
    loaded: dict[str, "Model"] = field(default_factory=dict, repr=False)

    from_spec: ClassVar[Callable[[str], "Model"]]  # supplied by the registry

    @cached_property
    def declared(self) -> dict[str, Parameter]:
        """Its parameters, with `extend` for a stub formula, and `overall_factor` if given."""
        extend = {} if self.predictor.covers_members else {"extend": _EXTEND}
        factor = {OVERALL_FACTOR: _OVERALL_FACTOR} if OVERALL_FACTOR in self.given else {}
        return {**factor, **self.predictor.parameters, **extend}

    @property
    def overall_factor(self) -> float:
        """The factor on every prediction. A predictor's own parameter of that name is its own."""
        is_own = OVERALL_FACTOR in self.predictor.parameters
        return 1.0 if is_own else self.given.get(OVERALL_FACTOR, 1.0)

    def with_parameters(self, /, **changes: Any) -> "Model":
        """Return a copy with these parameters set. Each is checked against its declaration.

        Args:
            **changes: Values by the names of the parameters. `overall_factor` multiplies every
                prediction, and `name` names the model, unless the predictor declares these itself.

        Returns:
            The new model.
        """
        if "name" in changes and "name" not in self.declared:
            return self.named(changes.pop("name")).with_parameters(**changes)
        predictor, given = self.predictor, dict(self.given)
        declared = {OVERALL_FACTOR: _OVERALL_FACTOR, **self.declared}
        for name, value in changes.items():
            if name == "extend" and self.predictor.covers_members:
                raise CfstError(
                    f"{self.predictor.id} already covers long and eccentric members. "
                    "Leave out extend, which is for axial stub formulas."
                )
            if name not in declared:
                hint = suggest(name, self.declared)
                raise CfstError(f"{self.predictor.id} has no parameter '{name}'. {hint}")
            try:
                given[name] = declared[name].parse(value)
            except CfstError as error:
                raise CfstError(f"{self.predictor.id}, parameter {name}: {error}") from None
            if given[name] in declared[name].declares:
                predictor = _variant(predictor, name, given[name])
        return replace(self, predictor=predictor, given=given)

    def named(self, name: str) -> "Model":
        """Return a copy with another name for readers. Its label stays the same.

        Args:
            name: The name in tables, figures and text.

        Returns:
            The new model.
        """
        if not (name := " ".join(str(name).split())):
            raise CfstError(f"The name of {self.label} is empty. Give one, or leave name out.")
        return replace(self, alias=name)

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter's value, given or default."""
        return {name: self.given.get(name, p.default) for name, p in self.declared.items()}

    @property
    def label(self) -> str:
        """The key in results and CSV files: the id and the parameters given."""
        version = self.version and f"@{self.version}"
        return self.predictor.id + version + _suffix(self.given)

    @property
    def spec(self) -> str:
        """The text that `load_models` turns into this model again."""
        alias = {"name": self.alias} if self.alias and "name" not in self.declared else {}
        return (self.file or self.predictor.id) + _suffix({**self.given, **alias})

    @property
    def name(self) -> str:
        """What readers see: "Eurocode 4 (without axial cap)", or the name that the user gave."""
        if self.alias:
            return self.alias
        words = list(filter(None, map(self._in_words, self.given)))
        if len(words) > _MOST_NAMED:
            words = [f"{len(words)} parameters set"]
        remarks = ", ".join(filter(None, [self.version, *words]))
        return (self.predictor.name or self.predictor.id) + (remarks and f" ({remarks})")

    def _in_words(self, name: str) -> str:
        parameter, value = self.declared[name], self.given[name]
        words = parameter.name or name.replace("_", " ")
        if name == "extend":
            return f"extended by {self._extension.name}" if self._extension else ""
        if parameter.is_model:
            return f"{words} {self.arguments[name].name}"
        if isinstance(value, bool):
            return f"with {words}" if value else f"without {words}"
        return f"{words} {value}" if isinstance(value, str) else f"{words} {value:.4g}"

    @property
    def steps(self) -> dict[str, Step]:
        """The intermediate values that it declares, by name."""
        return {**self.predictor.steps, **(_EXTENSION_STEPS if self._extension else {})}

    @property
    def limits(self) -> list[Limit]:
        """The stated ranges. For a formula file, those of its base come first."""
        return [*(self.base.limits if self.base else ()), *self.predictor.limits]

    @property
    def replaceable_steps(self) -> dict[str, Step]:
        """The steps that `[base_steps]` can replace when this model is the base of a formula."""
        return {name: step for name, step in self.predictor.steps.items() if step.replaceable}

    @property
    def equations(self) -> list[Equation]:
        """The governing equations, with the values of the parameters written in."""
        declared = self.predictor.equations
        listed = declared(**self.arguments) if callable(declared) else declared
        extension = [_EXTENSION_EQUATION] if self._extension else []
        factor = [_FACTOR_EQUATION] if self.overall_factor != 1 else []
        return with_values([*listed, *extension, *factor], self.parameters)

    def equations_for(self, s: Specimens) -> list[Equation]:
        """Return the equations that at least one of the specimens `s` needs."""
        return [
            equation
            for equation in self.equations
            if not equation.tests
            or np.any(Expression(equation.tests, QUANTITIES).holds(partial(getattr, s)))
        ]

    def notation(self, equations: list[Equation] | None = None) -> list[Symbol]:
        """List the symbols of the equations, for a notation list.

        Args:
            equations: Some of the model's equations. The default is all of them.

        Returns:
            Each symbol with its meaning and unit, in the order of first use.
        """
        latex = [one.latex for one in (self.equations if equations is None else equations)]
        latex += [text for change in self.changed_clauses for text in (change.old, change.new)]
        symbols = [*COMMON_SYMBOLS.values(), *_EXTRA_SYMBOLS, *self.predictor.symbols.values()]
        return used_symbols(latex, symbols)

    @property
    def changed_clauses(self) -> list[ChangedClause]:
        """What a formula file changes in its base, with the old and the new rule of each clause."""
        changes = self.predictor.changed_clauses
        return list(changes(**self.arguments)) if changes else []

    @property
    def base(self) -> "Model | None":
        """The unchanged model that a formula file computes `N_base` with, if it has one."""
        base = self.arguments.get(BASE)
        if not isinstance(base, Model):
            return None
        shared = self.given.keys() & base.predictor.parameters.keys()
        return base.with_parameters(**{name: self.given[name] for name in sorted(shared)})

    @property
    def applied(self) -> list[str]:
        """Sentences on how the method is applied with these parameters."""
        declared = self.predictor.applied
        own = list(declared(**self.arguments) if callable(declared) else declared)
        return [*(self.base.applied if self.base else ()), *own]

    @property
    def basis(self) -> str:
        """A phrase to follow the name, if the method is second-hand or rests on an assumption."""

        def value(found: re.Match[str]) -> str:
            given = self.parameters[found[1]]
            return f"{given:.4g}" if isinstance(given, float) else str(given)

        return self.base.basis if self.base else re.sub(r"<(\w+)>", value, self.predictor.basis)

    def applies_to(self, *, latex: bool = False) -> str:
        """Return the declared `applies` in words, or an empty text. See `describe_condition`."""
        condition = self.predictor.applies
        return describe_condition(condition, latex=latex) if condition else ""

    @cached_property
    def arguments(self) -> dict[str, Any]:
        """The keywords that the predictor's function receives."""
        values = self.parameters
        return {
            name: self._load(values[name]) if parameter.is_model else values[name]
            for name, parameter in self.predictor.parameters.items()
        }

    def _load(self, spec: str) -> "Model":
        if spec not in self.loaded:
            self.loaded[spec] = Model.from_spec(spec)
        return self.loaded[spec]

    @cached_property
    def _extension(self) -> "Model | None":
        return self._load("ec4") if self.given.get("extend") == "ec4" else None

    @cached_property
    def parts(self) -> list["Model"]:
        """The other models that it uses directly."""
        return [
            one for one in (*self.arguments.values(), self._extension) if isinstance(one, Model)
        ]

    @property
    def caveats(self) -> list[str]:
        """What a reader must know about it, and about the models that it uses."""
        inherited = (text for part in self.parts for text in part.caveats)
        return list(dict.fromkeys([*self.predictor.caveats, *inherited]))

    @property
    def columns(self) -> list[str]:
        """The columns of the file of tests that it takes its predictions from."""
        inherited = (name for part in self.parts for name in part.columns)
        return list(dict.fromkeys([*self.predictor.columns, *inherited]))

    @property
    def reads_records(self) -> bool:
        """True if it, or any model that it uses, sees the specimens' whole records."""
        return self.predictor.reads_records or any(part.reads_records for part in self.parts)

    @property
    def slow(self) -> bool:
        """True if the predictor, or any model that it builds on, is declared slow."""
        return self.predictor.slow or any(part.slow for part in self.parts)

    @property
    def fingerprint(self) -> str:
        """A digest of the files that this model is known to depend on."""
        return fingerprint(self.predictor, [part.fingerprint for part in self.parts])

    @property
    def reuse_key(self) -> str | None:
        """What stored predictions must match to be reused, or None if they never are."""
        if self.reads_records:
            return None
        return reuse_key(self.predictor, [part.reuse_key for part in self.parts])

    def visible(self, s: Specimens) -> Specimens:
        """Return the specimens without what its functions may not see, such as the test loads."""
        if isinstance(s, OneSpecimen):
            s = s.as_arrays
        if s.step_rules is not None:  # they belong to the model that calls this one
            s = replace(s, step_rules=None)
        return s if self.reads_records or s.origin is None else s.anonymous

    def score(self, s: Specimens, *, strict: bool = False) -> Scores:
        """Compute the capacity and the status of each specimen.

        If the predictor raises an error, the specimens that cause it get the status `failed`.

        Args:
            s: The specimens, as a predictor's function gets them. For a table, use `cfst.predict`.
            strict: If True, raise an error if it fails on every specimen that it applies to.

        Returns:
            The scores, in N and N mm.
        """
        scores = self._scaled(
            guarded(partial(self._score, arguments=self.arguments), self.visible(s))
        )
        if strict:
            self.refuse_failure(scores)
        return scores

    def score_section(self, s: Specimens) -> Scores:
        """Return the load that each cross-section alone carries at the eccentricity `s.e`.

        The predictor must have an `interaction`. Its limits are not checked.
        """
        rule = partial(self.rule("interaction"), **self.arguments)
        unlimited = replace(self.predictor, limits=())
        return self._scaled(guarded(partial(evaluate, unlimited, function=rule), self.visible(s)))

    def rule(self, name: str = "function") -> Callable[..., Any]:
        """Return the predictor's "function", "moment", "interaction" or "curve".

        It takes `Specimens` and `arguments`, even if the user wrote it for one specimen.
        """
        return rule_of(self.predictor, name)

    def _scaled(self, scores: Scores) -> Scores:
        if self.overall_factor != 1:
            scores.N, scores.M = self.overall_factor * scores.N, self.overall_factor * scores.M
        return scores

    def refuse_failure(self, scores: Scores) -> None:
        """Raise an error if the predictor failed on every specimen that it applies to."""
        failed = scores.status == "failed"
        if scores.computed.any() or not failed.any():
            return
        # A built-in solver may fail to converge on the few rows in its scope without being wrong.
        if failed.all() or scores.error or not is_built_in(self.predictor):
            cause = scores.error or Counter(scores.reason[failed]).most_common(1)[0][0]
            rows = "every specimen" if failed.all() else "every specimen that it applies to"
            raise CfstError(
                f"{self.label} failed on {rows}: {cause.rstrip('.')}. "
                f"Correct {self.file or 'it'}, or leave it out."
            )

    def _score(self, s: Specimens, arguments: dict[str, Any]) -> Scores:
        if not s.bending.any():
            return self._score_columns(s, arguments)
        scores = Scores.blank(len(s))
        if len(rows := np.flatnonzero(~s.bending)):
            scores.put(rows, self._score_columns(s[rows], arguments))
        for kind, rule in ((s.beam, beams), (s.bending & ~s.beam, sections)):
            if len(rows := np.flatnonzero(kind)):
                scores.put(rows, rule(self.predictor, s[rows].as_section(), arguments))
        return scores

    def _score_columns(self, s: Specimens, arguments: dict[str, Any]) -> Scores:
        function = partial(self.rule(), **arguments)
        if self._extension is None:
            return evaluate(self.predictor, s, function)
        stub = s.as_stub()
        scores = evaluate(self.predictor, stub, function)
        member = self._extension.score(s)
        needed = (s.eccentric | ~s.short) & scores.computed
        ratio = np.where(needed, member.N / self._extension.score(stub).N, 1.0)
        scores.values |= {"N_stub": scores.N, "member_to_stub": ratio}
        scores.N = scores.N * ratio
        scores.mark("outside_limits", {**scores.causes("outside_limits"), EXTENDED: needed})
        for status in ("not_applicable", "failed"):
            causes = member.causes(status).items()
            scores.mark(status, {f"EC4 cannot extend it: {r}": rows & needed for r, rows in causes})
        return scores


@lru_cache(maxsize=64)
def _variant(predictor: Predictor, name: str, choice: str) -> Predictor:
    variant = replace(predictor, **predictor.parameters[name].declares[choice])
    note_variant(variant, predictor)
    return variant


def _suffix(given: Mapping[str, Any]) -> str:
    pairs = [
        f"{name}={str(value).removesuffix('.0') if isinstance(value, float) else value}"
        for name, value in given.items()
    ]
    return ":" + ",".join(pairs) if pairs else ""
