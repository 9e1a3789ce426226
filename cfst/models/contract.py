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
    """A predictor cannot be used on these specimens at all. This error ends the run."""


@dataclass(frozen=True)
class Parameter:
    """A value of a predictor that the user can set, or fit.

    Args:
        default: A number, True or False, or a text. None is a number that the predictor chooses
            by its own rule, unless the user gives it.
        description: What it means, with its unit.
        low: The smallest number allowed.
        high: The largest number allowed.
        choices: The texts allowed.
        is_model: If True, the value is a spec, and the function gets that `Model`.
        name: Its words in the name of a model, such as "concrete factor".
        declares: For a choice, the fields of the `Predictor` that it changes, such as `limits`.

    Example:
        >>> Parameter(1.0, "Factor on the concrete", low=0, high=2).parse("17/20")
        0.85
    """

    default: float | str | bool | None
    description: str = ""
    _: KW_ONLY
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    is_model: bool = False
    name: str = ""
    declares: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, hash=False)

    @property
    def numeric(self) -> bool:
        """True if the value is a number."""
        return not isinstance(self.default, str | bool)

    def parse(self, given: Any) -> float | str | bool:
        """Check a user's text or number, and return the value that it means."""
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
    """A range that a method's source states. Beyond it, the status is `outside_limits`.

    A blank value is within the limit.

    Args:
        quantity: The name of a quantity, such as "fc", or of one of the predictor's steps.
        low: The smallest value, in N, mm and MPa. None is no limit.
        high: The largest value.
        label: The words for the quantity in a reason, such as "L/D".
        unit: The unit to print after a limit.

    Example:
        >>> print(Limit("fc", 20, 50, unit="MPa"))
        20 <= fc <= 50 MPa
    """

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
        """Return where the values pass each end of the range, by the reason to report."""
        sides = (("below", self.low, -1), ("above", self.high, 1))
        return {
            f"{self.label or self.quantity} {word} {bound:g} {self.unit}".strip(): (
                sign * (values - bound) > 1e-9 * abs(bound)  # this allows for rounding
            )
            for word, bound, sign in sides
            if bound is not None
        }


@dataclass(frozen=True)
class Step:
    """An intermediate value of a predictor, which `explain` shows.

    Args:
        description: What the value is.
        clause: Where the source defines it, such as "Eq. 6.39".
        unit: The unit to show. Compute in N and mm: kN, kNm and kNm2 are converted for you.
        column: If given, tables of predictions also hold the value, in a column of this name.
        replaceable: If True, `[base_steps]` of a formula file can replace the value. The function
            must then go on with `s.step(name, value)` in place of the value.

    Example:
        >>> Step("Plastic resistance", "Eq. 6.30", "kN").shown(2e6)
        2000.0
    """

    description: str
    clause: str = ""
    unit: str = ""
    _: KW_ONLY
    column: str = ""
    replaceable: bool = False

    def shown(self, value: Any) -> Any:
        """Convert a value from N and mm to the step's unit."""
        scale = {"kN": 1e3, "kNm": 1e6, "kNm2": 1e9}.get(self.unit)
        return value / scale if scale else value


@dataclass(frozen=True)
class Prediction:
    """What a predictor's function returns, if it has more to give than the capacities.

    Each mask is True for the specimens that get its status, and its key is the reason.

    Args:
        N: The capacities, in N. A `moment` function gives moments, in N mm.
        values: The intermediate values by the names of the steps, in N, mm and MPa.
        outside_limits: Masks of specimens that were computed, but pass a limit.
        not_applicable: Masks of specimens that the method has no rule for.
        failed: Masks of specimens whose calculation failed.
        error: The first exception behind `failed`. cfst sets it.

    Example:
        >>> N = np.array([2e6, 3e6])
        >>> Prediction(N, failed={"no convergence": N > 2.5e6}).failed
        {'no convergence': array([False,  True])}
    """

    N: Array
    values: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    outside_limits: Mapping[str, Mask] = field(default_factory=dict)
    not_applicable: Mapping[str, Mask] = field(default_factory=dict)
    failed: Mapping[str, Mask] = field(default_factory=dict)
    error: str = field(default="", repr=False)


@dataclass(frozen=True)
class SectionRule:
    """An `interaction` that returns plain loads. Scoring uses its whole `Prediction`."""

    prediction: Callable[..., Prediction]

    def __call__(self, s: Specimens, /, **parameters: Any) -> Array:
        return self.prediction(s, **parameters).N


@dataclass(frozen=True, eq=False, kw_only=True)
class Predictor:
    """A method with all that it declares. The decorator `predictor` is the usual way to make one.

    Each function takes the specimens `s`, and then the parameters by name. `s` has a read-only
    array for each quantity, in N, mm and MPa. A function that is written for one specimen is called
    with plain numbers. It returns the capacities, or a `Prediction`.

    Args:
        id: The name in specs and CSV files: letters, digits and hyphens.
        function: Gives the capacities of columns, in N.
        name: The name for readers, such as "Eurocode 4". The default is the id.
        title: One line that says what the method is.
        citation: Its source, as text.
        bibtex: Its source, as BibTeX.
        needs: Quantities that must not be blank.
        parameters: The values that the user can set or fit, by name.
        limits: The ranges that the source states.
        outside_limits: Further cases to mark, as a reason and its condition: `{"hollow core":
            "hollow"}`.
        not_applicable: Cases that the method has no rule for, in the same form. The function never
            gets these specimens.
        steps: The intermediate values, by name.
        applies: A condition, such as "circular and short". Other specimens are not applicable.
        equations: The governing equations for a paper. This may also be a function that takes the
            parameters by name and returns them.
        symbols: The symbols of the equations that are not common to all methods. The key of a
            step's symbol is the name of the step.
        basis: A phrase that a paper puts in brackets after the name, if the method is known only
            from another paper or rests on an assumed value. `<b>` is the value of the parameter b.
        applied: Sentences for a paper on how the method is applied, or a function of the
            parameters that returns them.
        changed_clauses: cfst sets this for a formula file.
        verified: What its results were compared with: "published" values, another
            "implementation", or "none".
        verification: Which values those were.
        caveats: Sentences that a reader of its results must know.
        design_code: If True, the spec "codes" includes it.
        covers_members: True if it has its own terms for length and eccentricity. The parameter
            `extend` is then refused.
        ranked: If False, it is left out of rankings.
        slow: True if it takes over about 0.3 ms for one specimen. A report then skips its partial
            factors, unless they are asked for.
        fitted_on: The SHA-256 of each file of tests that it was fitted to.
        fitted_tests: For each fit, the digests that recognise its tests.
        data_files: Files that it reads, which count in its fingerprint. cfst looks for them beside
            the predictor's file, and then in the working directory.
        cache: If True, its stored predictions are reused until its fingerprint changes.
        reads_records: If True, `s.records` is a DataFrame of the specimens' rows, with the study,
            the test load and the file's other columns. Other predictors never see a test load.
        columns: cfst sets this for a predictor that is a column of the file of tests.
        interaction: Gives the load in N that the section alone carries at the eccentricity `s.e`.
            It scores section tests and draws N-M curves.
        curve: Gives one specimen's load-deflection curve, for `cfst.load_deflection`.
        moment: Gives the resistance in pure bending, in N mm. It scores beams.

    Example:
        >>> Predictor(id="tube-only", function=lambda s: s.Aa * s.fy).verified
        'none'
    """

    id: str
    function: Callable[..., Prediction | Array]
    name: str = ""
    title: str = ""
    citation: str = ""
    bibtex: str = ""
    needs: Sequence[str] = ()
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    limits: Sequence[Limit] = ()
    outside_limits: Mapping[str, str] = field(default_factory=dict)
    not_applicable: Mapping[str, str] = field(default_factory=dict)
    steps: Mapping[str, Step] = field(default_factory=dict)
    applies: str = ""
    equations: Sequence[Equation] | Callable[..., Sequence[Equation]] = ()
    symbols: Mapping[str, Symbol] = field(default_factory=dict)
    basis: str = ""
    applied: Sequence[str] | Callable[..., Sequence[str]] = ()
    changed_clauses: Callable[..., Sequence[ChangedClause]] | None = None
    verified: Literal["published", "implementation", "none"] = "none"
    verification: str = ""
    caveats: Sequence[str] = ()
    design_code: bool = False
    covers_members: bool = False
    ranked: bool = True
    slow: bool = False
    fitted_on: Sequence[str] = ()
    fitted_tests: Sequence[str] = ()
    data_files: Sequence[str | Path] = ()
    cache: bool = False
    reads_records: bool = False
    columns: Sequence[str] = ()
    interaction: Callable[..., Any] | None = None
    curve: Callable[..., Any] | None = None
    moment: Callable[..., Prediction | Array] | None = None

    def __post_init__(self) -> None:
        for name in ("caveats", "applied", "data_files"):
            if isinstance(getattr(self, name), str | Path):
                object.__setattr__(self, name, [getattr(self, name)])
        is_column = self.columns and self.id.startswith(COLUMN)
        if not (is_column or re.fullmatch(r"\w[\w.+-]*", self.id)) or self.id == "all":
            raise CfstError(f"'{self.id}' cannot be an id. Use letters, digits and hyphens.")
        if self.verified not in VERIFIED:
            raise CfstError(f"{self.id}: verified must be one of {', '.join(VERIFIED)}.")
        if "extend" in self.parameters:
            raise CfstError(f"{self.id}: the parameter name 'extend' is reserved. Rename it.")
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
        """The default of each parameter."""
        return {name: parameter.default for name, parameter in self.parameters.items()}

    @cached_property
    def _conditions(self) -> dict[str, Expression]:
        texts = (*self.outside_limits.values(), *self.not_applicable.values())
        return {text: Expression(text, QUANTITIES) for text in texts}

    def holds(self, conditions: Mapping[str, str], s: Specimens) -> dict[str, Mask]:
        """Return where each of these declared conditions is true, by its reason."""
        return {
            reason: np.broadcast_to(
                self._conditions[text].holds(lambda name: getattr(s, name)), len(s)
            )
            for reason, text in conditions.items()
        }


def predictor(id: str, **declared: Any) -> Callable[[Callable[..., Any]], Predictor]:
    """Declare a function as a predictor. Use this as a decorator.

    The function gets the specimens `s` in N, mm and MPa, and returns their capacities in N. It may
    be written for arrays, or for one specimen. The first line of its docstring is its title.

    Args:
        id: The name in specs and CSV files: letters, digits and hyphens.
        **declared: Any other fields of `Predictor`. In `parameters`, a plain value stands for a
            `Parameter` with that default.

    Returns:
        A decorator that turns the function into a `Predictor`.

    Example:
        >>> @predictor("my-stub", parameters={"k": 1.1}, applies="short and not eccentric")
        ... def my_stub(s, k):
        ...     return s.Aa * s.fy + (k if s.circular else 1) * s.Ac * s.fc
        >>> my_stub.defaults
        {'k': 1.1}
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
