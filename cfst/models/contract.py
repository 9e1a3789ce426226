"""What a predictor declares and returns. A declaration is checked when it is made."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from cfst.errors import CfstError, suggest
from cfst.expressions import Expression
from cfst.models.equations import ChangedClause, Equation, Symbol, placeholders
from cfst.specimens import QUANTITIES, Array, Mask, Specimens

VERIFIED = {
    "published": "against published values",
    "implementation": "against another implementation",
    "none": "not verified",
}
RULES = ("function", "moment", "interaction", "curve")  # the fields that hold its functions
COLUMN = "column:"  # starts the id of a column of the file, used as a predictor
_SWITCH = {"true": True, "on": True, "yes": True, "1": True}
_SWITCH |= {"false": False, "off": False, "no": False, "0": False}

# Cases that several predictors leave out, for the `not_applicable` of their declarations.
AXIAL_ONLY = {"no term for eccentric load": "eccentric", "no term for bars": "As > 0"}
NO_POLYGONS = {"polygonal tubes are not covered": "polygonal"}
SOLID_CIRCLES = {
    "only circular tubes are covered": "not circular",
    "no term for a hollow core": "hollow",
}
SOLID_AND_PLAIN = {"no term for a hollow core": "hollow", "no term for bars": "As > 0"}


class Unusable(CfstError):
    """Raised by a predictor that has no meaning for these specimens. It ends the run."""


@dataclass(frozen=True)
class Parameter:
    """A number within bounds, a switch, one of `choices`, or with `is_model` another model's spec.

    A default of None is a number that the predictor chooses unless the user gives it.
    """

    default: float | str | bool | None
    description: str = ""
    _: KW_ONLY
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    is_model: bool = False
    name: str = ""  # for readers, in the name of a model: "concrete factor"
    # Choice: the fields of the `Predictor` that it changes, such as limits and other defaults.
    declares: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, hash=False)

    @property
    def numeric(self) -> bool:
        return not isinstance(self.default, str | bool)

    def parse(self, given: Any) -> float | str | bool:
        """The value that a user's text or number stands for."""
        if isinstance(self.default, bool):
            if str(given).lower() not in _SWITCH:
                raise CfstError(f"'{given}' must be true or false.")
            return _SWITCH[str(given).lower()]
        if not self.numeric:
            # TOML and Python give a choice such as "1990" as a number.
            text = f"{given:g}" if isinstance(given, float) and self.choices else str(given)
            if self.choices and text not in self.choices:
                raise CfstError(f"'{text}' is not a choice. {suggest(text, self.choices)}")
            return text
        top, slash, bottom = str(given).partition("/")
        try:
            value = float(top) / float(bottom if slash else 1)
        except (ValueError, ZeroDivisionError):
            value = math.nan
        if not math.isfinite(value):
            raise CfstError(f"'{given}' is not a number. Write it like 1.5 or 1/300.")
        if not self.low <= value <= self.high:
            raise CfstError(f"{value:g} must lie between {self.low:g} and {self.high:g}.")
        return value


@dataclass(frozen=True)
class Limit:
    """A stated range of one of `QUANTITIES`, or of an intermediate value. NaN passes."""

    quantity: str
    low: float | None = None
    high: float | None = None
    _: KW_ONLY
    label: str = ""
    unit: str = ""

    def __str__(self) -> str:
        low = "" if self.low is None else f"{self.low:g} <= "
        high = "" if self.high is None else f" <= {self.high:g}"
        return f"{low}{self.label or self.quantity}{high} {self.unit}".strip()

    def passed(self, values: Array) -> dict[str, Mask]:
        """Where each bound is passed, keyed by the reason to report."""
        sides = (("below", self.low, -1), ("above", self.high, 1))
        return {
            f"{self.label or self.quantity} {word} {bound:g} {self.unit}".strip(): (
                sign * (values - bound) > 1e-9 * abs(bound)  # rounding passes no limit
            )
            for word, bound, sign in sides
            if bound is not None
        }


@dataclass(frozen=True)
class Step:
    """How `explain` shows an intermediate value. A unit of kN or kNm scales it from N and mm.

    With `column`, the value is also a column of that name in tables of predictions.
    With `replaceable`, a formula file may replace it: the method passes it through `s.step`.
    """

    description: str
    clause: str = ""
    unit: str = ""
    _: KW_ONLY
    column: str = ""
    replaceable: bool = False

    def shown(self, value: Any) -> Any:
        scale = {"kN": 1e3, "kNm": 1e6, "kNm2": 1e9}.get(self.unit)
        return value / scale if scale else value


@dataclass(frozen=True)
class Prediction:
    """Capacities in N, intermediate values, and masks keyed by the reason that they report."""

    N: Array
    values: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    outside_limits: Mapping[str, Mask] = field(default_factory=dict)
    not_applicable: Mapping[str, Mask] = field(default_factory=dict)
    failed: Mapping[str, Mask] = field(default_factory=dict)
    error: str = field(default="", repr=False)  # the first exception behind `failed`, if any


@dataclass(frozen=True)
class SectionRule:
    """An `interaction` that gives its callers plain loads, and scoring its whole `Prediction`."""

    prediction: Callable[..., Prediction]

    def __call__(self, s: Specimens, /, **parameters: Any) -> Array:
        return self.prediction(s, **parameters).N


@dataclass(frozen=True, eq=False, kw_only=True)
class Predictor:
    """A method and all that it declares; docs/reference/predictor-files.md describes each field."""

    id: str
    function: Callable[..., Prediction | Array]
    name: str = ""  # for readers: "Eurocode 4"
    title: str = ""
    citation: str = ""
    bibtex: str = ""
    needs: Sequence[str] = ()
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    limits: Sequence[Limit] = ()
    outside_limits: Mapping[str, str] = field(default_factory=dict)  # reason: condition
    not_applicable: Mapping[str, str] = field(default_factory=dict)  # reason: condition
    steps: Mapping[str, Step] = field(default_factory=dict)
    applies: str = ""  # a condition; specimens that do not meet it are not applicable
    # A list, or a function that takes the parameters by name and returns the list.
    equations: Sequence[Equation] | Callable[..., Sequence[Equation]] = ()
    symbols: Mapping[str, Symbol] = field(default_factory=dict)  # by the step's name, if it has one
    basis: str = ""  # follows the name in a paper: "as restated by Nguyen and Nguyen (2019)"
    # Sentences on how it is applied here, or a function of the parameters that returns them.
    applied: Sequence[str] | Callable[..., Sequence[str]] = ()
    changed_clauses: Callable[..., Sequence[ChangedClause]] | None = None  # of a formula file
    verified: Literal["published", "implementation", "none"] = "none"
    verification: str = ""
    caveats: Sequence[str] = ()
    design_code: bool = False
    covers_members: bool = False
    ranked: bool = True
    slow: bool = False  # it takes over about 0.3 ms for one specimen
    fitted_on: Sequence[str] = ()  # SHA-256 of each file of tests that it was fitted to
    fitted_tests: Sequence[str] = ()  # for each fit, digests that recognise its tests
    data_files: Sequence[str | Path] = ()
    cache: bool = False
    reads_records: bool = False
    columns: Sequence[str] = ()  # the columns of the file that hold its predictions
    interaction: Callable[..., Any] | None = None
    curve: Callable[..., Any] | None = None
    moment: Callable[..., Prediction | Array] | None = None  # in pure bending, N mm

    def __post_init__(self) -> None:
        for name in ("caveats", "applied", "data_files"):
            if isinstance(getattr(self, name), str | Path):
                object.__setattr__(self, name, [getattr(self, name)])
        is_column = self.columns and self.id.startswith(COLUMN)
        if not (is_column or re.fullmatch(r"\w[\w.+-]*", self.id)) or self.id == "all":
            raise CfstError(f"'{self.id}' cannot be an id: use letters, digits and hyphens.")
        if self.verified not in VERIFIED:
            raise CfstError(f"{self.id}: verified must be one of {', '.join(VERIFIED)}.")
        if "extend" in self.parameters:
            raise CfstError(f"{self.id}: the parameter name 'extend' is reserved; rename it.")
        known = [*QUANTITIES, *self.steps]
        for name in (*self.needs, *(limit.quantity for limit in self.limits)):
            if name not in known:
                raise CfstError(f"{self.id}: unknown quantity '{name}'. {suggest(name, known)}")
        for name in ("function", "moment") if self.moment else ("function",):
            try:
                inspect.signature(getattr(self, name)).bind(None, **self.defaults)
            except TypeError as error:
                raise CfstError(
                    f"{self.id}: its {name} must take the specimens and each declared parameter "
                    f"by name ({error})."
                ) from error
        if self.applies:
            reason = f"applies only where {' '.join(self.applies.split())}"
            scope = {**self.not_applicable, reason: f"not ({self.applies})"}
            object.__setattr__(self, "not_applicable", scope)
        _ = self._conditions
        self._check_equations()

    def _check_equations(self) -> None:
        names = placeholders(self.basis)
        for equation in () if callable(self.equations) else self.equations:
            if not isinstance(equation, Equation):
                raise CfstError(f"{self.id}: give each equation as Equation(latex, what it gives).")
            names += [*placeholders(equation.latex), *equation.when]
        for name in names:
            if name not in self.parameters:
                raise CfstError(
                    f"{self.id}: its equations or basis name '{name}', which is not one of its "
                    f"parameters. {suggest(name, self.parameters)}"
                )

    @property
    def defaults(self) -> dict[str, Any]:
        return {name: parameter.default for name, parameter in self.parameters.items()}

    @cached_property
    def _conditions(self) -> dict[str, Expression]:
        texts = (*self.outside_limits.values(), *self.not_applicable.values())
        return {text: Expression(text, QUANTITIES) for text in texts}

    def holds(self, conditions: Mapping[str, str], s: Specimens) -> dict[str, Mask]:
        """Where each of this predictor's declared conditions is true."""
        return {
            reason: np.broadcast_to(
                self._conditions[text].holds(lambda name: getattr(s, name)), len(s)
            )
            for reason, text in conditions.items()
        }


def predictor(id: str, **declared: Any) -> Callable[[Callable[..., Any]], Predictor]:
    """Declare a function of `Specimens` as a predictor, with the fields of `Predictor`.

    The first line of the docstring is the title, and a plain value is a `Parameter`'s default.
    """

    def declare(function: Callable[..., Any]) -> Predictor:
        parameters = {
            name: value if isinstance(value, Parameter) else Parameter(value)
            for name, value in declared.get("parameters", {}).items()
        }
        title = (inspect.getdoc(function) or id).splitlines()[0].rstrip(".")
        fields = {"title": title, **declared, "parameters": parameters}
        return Predictor(id=id, function=function, **fields)

    return declare
