"""Predictors written in a TOML file: a formula, another predictor with new parameters, or both."""

import dataclasses
import keyword
import logging
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cfst.errors import CfstError, suggest
from cfst.expressions import CONSTANTS, FUNCTIONS, Expression
from cfst.models.clauses import Clauses
from cfst.models.contract import COLUMN, Limit, Parameter, Prediction, Predictor, Step
from cfst.models.equations import COMMON_SYMBOLS
from cfst.models.evaluation import Scores
from cfst.models.fingerprint import note_loaded
from cfst.models.formula_equations import changed_clauses, formula_equations, formula_symbols
from cfst.models.formula_file import RULE_KEYS, FormulaFile, Setting, as_id, read_formula_file
from cfst.models.model import BASE, BASE_MOMENT, OVERALL_FACTOR, Model
from cfst.specimens import QUANTITIES, Specimens, complete, resolve

_WRAPPERS = ("extend", OVERALL_FACTOR)
_RESERVED = (*FUNCTIONS, *CONSTANTS, *keyword.kwlist, BASE, "extend", "self")
_REDEFINABLE = ("bending", "beam")  # quantities that a file may use as names of its own
_FILE = re.compile(r"\.(py|toml)\b", re.IGNORECASE)
log = logging.getLogger(__name__)


class Formula:
    """The functions of a formula file's predictor. `names` holds all that it reads for columns."""

    def __init__(self, file: FormulaFile, own: Collection[str], base: Model | None) -> None:
        self.base = base
        known = [*QUANTITIES, *own, *([BASE, BASE_MOMENT] if base else [])]
        self.terms: dict[str, Expression] = {}
        for name, text in file.terms.items():
            _check_name(name, "term", [*file.parameters, *(base.declared if base else ())])
            self.terms[name] = Expression(text, [*known, *self.terms])
        self.clauses = Clauses(file, base, own, self.terms) if base and file.has_clauses else None
        if self.clauses and self.clauses.names & {BASE, BASE_MOMENT}:
            raise CfstError(
                f"a changed clause uses a term that uses {BASE} or {BASE_MOMENT}, which are known "
                "only after the change. Take that term out of the clause."
            )
        texts = {key: text for key in RULE_KEYS if (text := getattr(file, key))}
        self.written = list(texts)
        if base and not texts:  # the changed base gives every kind of resistance that it has
            texts["moment"] = BASE_MOMENT if base.predictor.moment else ""
            texts["interaction"] = BASE if base.predictor.interaction else ""
        if base:
            texts.setdefault("formula", BASE)
        self.rules = {
            key: Expression(text, [*known, *self.terms]) for key, text in texts.items() if text
        }
        self._reads = {key: self._with_terms(rule.names) for key, rule in self.rules.items()}
        if self.clauses:
            if not any(names & {BASE, BASE_MOMENT} for names in self._reads.values()):
                raise CfstError(
                    f"the formula does not use {BASE}, so the changed clauses would have no "
                    f"effect. Use {BASE} in it, or take the formula out."
                )
            self._clause_parameters = [name for name in own if name in self.clauses.names]
        # A term that no rule uses is still shown, and may have limits.
        self.names = self._reads["formula"] = self._with_terms(
            self._reads.get("formula", set())
            | self.terms.keys() - set().union(*self._reads.values())
        )
        self._own = list(own)
        # A fit of the formula's own parameters asks for the same base scores again and again.
        self._base_scores = lru_cache(maxsize=1)(self._score_base)

    def _with_terms(self, names: Iterable[str]) -> set[str]:
        """Return the names, with all those that their terms read."""
        reached = set(names)
        for name, term in reversed(self.terms.items()):
            reached |= term.names if name in reached else set()
        return reached

    def __call__(self, s: Specimens, /, **parameters: Any) -> Prediction:
        return self._predict("formula", s, parameters)

    def moment(self, s: Specimens, /, **parameters: Any) -> Prediction:
        return self._predict("moment", s, parameters)

    def interaction(self, s: Specimens, /, **parameters: Any) -> Prediction:
        return self._predict("interaction", s, parameters)

    def _predict(self, key: str, s: Specimens, parameters: dict[str, Any]) -> Prediction:
        if key not in self.rules:
            reason = "the file has no formula for columns"
            return Prediction(np.full(len(s), np.nan), not_applicable={reason: ~s.bending})
        values = {name: parameters.pop(name) for name in self._own}
        causes: dict[str, Any] = {"not_applicable": {}}
        base_steps: Mapping[str, Any] = {}
        if self.base and (key == "formula" or self._reads[key] & {BASE, BASE_MOMENT}):
            settings = _settings(parameters)
            if self.clauses:
                settings |= {name: values[name] for name in self._clause_parameters}
            is_curve = key == "interaction" and not s.bending.all()
            scores, causes = self._base_scores(s, is_curve, **settings)
            values[BASE] = scores.N
            base_steps = scores.values if self.clauses else {}
            if key != "formula" or BASE_MOMENT in self.names:
                values.setdefault(BASE_MOMENT, scores.M)
        N = self._evaluate(key, s, values)
        undefined = np.isnan(N)
        read = self._reads[key] | (self.clauses.names if self.clauses else set())
        read &= QUANTITIES.keys() - values.keys()
        blank = {
            f"{name} is not given": undefined & pd.isna(getattr(s, name))
            for name in (sorted(read) if undefined.any() else ())
        }
        steps = {name: value for name, value in values.items() if name not in self._own}
        steps = {**base_steps, **steps}
        return Prediction(N, steps, **causes | {"not_applicable": causes["not_applicable"] | blank})

    def _evaluate(self, key: str, s: Specimens, values: dict[str, Any]) -> Any:
        def lookup(name: str) -> Any:
            return values[name] if name in values else getattr(s, name)

        for name, term in self.terms.items():
            if name in self._reads[key]:
                values[name] = term.numbers(lookup)
        return np.broadcast_to(self.rules[key].numbers(lookup), len(s))

    def base_with(self, parameters: Mapping[str, Any]) -> Model:
        """Return the unchanged base, with those of the parameters that belong to it."""
        assert self.base
        inherited = {name: value for name, value in parameters.items() if name not in self._own}
        return self.base.with_parameters(**_settings(inherited))

    def _score_base(
        self, s: Specimens, is_curve: bool, /, **parameters: Any
    ) -> tuple[Scores, dict[str, Any]]:
        base = self.base_with(parameters)
        own = {name: value for name, value in parameters.items() if name in self._own}
        # For the points of an N-M curve, the base must not take the section for a column.
        is_own_curve = is_curve and not self.written
        if is_curve and not is_own_curve:
            s = s.replace(M_over_N=s.e)
        if self.clauses:
            scores = self.clauses.score(base, s, own, section=is_own_curve)
        else:
            scores = base.score(s)
        statuses = ("outside_limits", "not_applicable", "failed")
        return scores, {status: scores.causes(status) for status in statuses}

    def try_out(self, s: Specimens, own: Mapping[str, Any]) -> None:
        """Raise now any error that every specimen would cause, such as arithmetic on text."""
        if self.base and self.clauses:
            self.clauses.try_out(self.base, s, own)
        for key in self.rules:
            self._evaluate(key, s, dict.fromkeys([*self._own, BASE, BASE_MOMENT], 1.0))


def _settings(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return a function's arguments in the form that `Model.with_parameters` takes."""
    return {
        name: value.spec if isinstance(value, Model) else value
        for name, value in parameters.items()
        if value is not None and name != BASE
    }


def formula_model(file: FormulaFile, sources: Mapping[Path, bytes] | None = None) -> Model:
    """Make the model of a formula file. `sources` holds the file's bytes, if it is on disk."""
    # These wrap the whole of the file's predictor, whatever that is built from.
    settings = dict(file.parameters)
    texts = " ".join([*(getattr(file, key) for key in RULE_KEYS), *file.terms.values()])
    texts += " ".join(["", *file.base_inputs.values(), *file.base_steps.values()])
    own = re.findall(rf"\b{OVERALL_FACTOR}\b", texts)  # an expression may use it as its own
    wrappers = {
        name: settings.pop(name).value for name in _WRAPPERS if name in settings and name not in own
    }
    sources = sources or {Path("formula.toml"): file.to_toml().encode()}
    model = _model(dataclasses.replace(file, parameters=settings), sources)
    return model.with_parameters(**wrappers)


def load_formula(name: str) -> Model:
    """Read a formula file, and log a warning for each likely mistake in it."""
    path = Path(name).expanduser()
    try:
        model = formula_model(read_formula_file(path), {path.resolve(): path.read_bytes()})
    except CfstError as error:
        raise CfstError(f"{name}: {error}") from error
    for mistake in _likely_mistakes(model):
        log.warning("%s: %s", path.name, mistake)
    return dataclasses.replace(model, file=name)


def _likely_mistakes(model: Model) -> Iterator[str]:
    """Yield mistakes that leave a formula valid, but make its results wrong."""
    formula = model.predictor.function
    if not isinstance(formula, Formula) or formula.base:
        return
    if {"As", "fy"} <= formula.names and not {"Aa", "fs"} & formula.names:
        yield "As is the area of the reinforcing bars. The tube's area is Aa."
    if 300 < model.score(_examples()[:1]).N[0] < 2000:  # the stub carries about 800 kN
        yield "the formula seems to give kN. It must give newtons, from mm and MPa."


@cache
def _examples() -> Specimens:
    """Return a circular stub, and then specimens that between them take most paths of a method."""
    square = {"shape": "rectangular", "B_mm": 100, "H_mm": 100}
    circle = {"shape": "circular", "D_mm": 100}
    sections = [
        circle,
        square,
        circle | {"tc_mm": 20},
        circle | {"t_mm": 0.8},
        square | {"t_mm": 1},
    ]
    loadings = [{}, {"L_mm": 2500}, {"e_top_mm": 20}, {"L_mm": 2500, "e_top_mm": 20}]
    loadings += [{"M_test_kNm": 15}, {"M_test_kNm": 15, "N_test_kN": 300}]
    stub = {"t_mm": 4, "L_mm": 300, "fy_MPa": 350, "fc_MPa": 40}
    rows = [stub | section | loading for section in sections for loading in loadings]
    return resolve(complete(pd.DataFrame(rows)))


def _model(file: FormulaFile, sources: Mapping[Path, bytes]) -> Model:
    base = _base(file) if file.base else None
    inherited = _inherited(base, file.parameters) if base else {}
    own = {
        name: _own_parameter(name, setting)
        for name, setting in file.parameters.items()
        if not (base and name in base.declared)
    }
    example, given = _examples(), {}
    if file.has_expressions:
        formula = Formula(file, own, base)
        formula.try_out(example, {name: one.default for name, one in own.items()})
        steps = {}
        if base:
            steps = _steps_of_changed_base(file, base) if file.has_clauses else {}
            changed = ", with the changed clauses" if file.has_clauses else ""
            steps[BASE] = Step(f"Capacity by {file.base}{changed}", unit="kN")
            if BASE_MOMENT not in (*own, *file.terms) and len(formula.rules) > 1:
                steps[BASE_MOMENT] = Step(f"Moment by {file.base}{changed}", unit="kNm")
            # The base is declared as a parameter, so that its code counts in the fingerprint.
            inherited[BASE] = Parameter(file.base, "The base", choices=(file.base,), is_model=True)
        start = Predictor(
            id="formula",
            function=formula,
            moment=formula.moment if "moment" in formula.rules else None,
            interaction=formula.interaction if "interaction" in formula.rules else None,
            title=" ".join((file.formula or file.moment or file.interaction).split())
            or f"{base and base.predictor.title}, with changed clauses",
            equations=partial(formula_equations, formula),
            symbols=formula_symbols(formula),
            changed_clauses=partial(changed_clauses, formula),
            parameters=inherited | own,
            steps=steps | {name: Step(text) for name, text in file.terms.items()},
            covers_members=bool(base and (base.predictor.covers_members or "extend" in base.given)),
        )
    else:
        assert base
        if file.terms:
            raise CfstError("[terms] needs a formula that uses them. Add one, or take them out.")
        start = dataclasses.replace(
            base.predictor, parameters=inherited, title=f"{base.predictor.title}, adjusted"
        )
        given = {name: value for name, value in base.given.items() if name in _WRAPPERS}
    if file.applies:
        Expression(file.applies, QUANTITIES).holds(lambda name: getattr(example, name))
    declared = dataclasses.replace(
        start,
        id=as_id(file.name),
        name=file.name,
        title=file.title or start.title,
        citation=file.citation or start.citation,
        applies=file.applies or start.applies,
        limits=[*start.limits, *_limits(file.limits, ""), *_limits(file.fitted_range, "as fitted")],
        verified="none",
        verification="",
        design_code=False,
        ranked=base.predictor.ranked if base else True,
        fitted_on=[*file.fitted_on, *(base.predictor.fitted_on if base else ())],
        fitted_tests=[*file.fitted_tests, *(base.predictor.fitted_tests if base else ())],
    )
    for limit in declared.limits:
        if limit.quantity in ("shape", "group"):
            raise CfstError(f"{limit.quantity} is text and has no range. Use applies.")
    if base is None:
        note_loaded(declared, sources, reusable=True)
        return Model(declared, given)
    note_loaded(declared, sources, reusable=base.reuse_key is not None, base=base.fingerprint)
    return Model(declared, given, loaded={**base.loaded, file.base: base})


def _steps_of_changed_base(file: FormulaFile, base: Model) -> dict[str, Step]:
    inputs = {
        name: Step(f"Input that {file.base} sees", unit=COMMON_SYMBOLS[name].unit)
        for name in file.base_inputs
    }
    steps = {name: dataclasses.replace(one, replaceable=False) for name, one in base.steps.items()}
    return inputs | steps


def _base(file: FormulaFile) -> Model:
    """Return the file's base, with the file's values of its parameters."""
    values = {name: setting.value for name, setting in file.parameters.items()}
    texts = [text for text in (file.base, *values.values()) if isinstance(text, str)]
    if any(_FILE.search(text) and not text.startswith(COLUMN) for text in texts):
        listed = ",".join(f"{name}={value}" for name, value in values.items())
        raise CfstError(
            "a formula file may build on an installed predictor, but may not open or run another "
            f"file. If you trust that file, name it yourself: --model {file.base}"
            + (f":{listed}" if listed else "")
        )
    base = Model.from_spec(file.base)
    # Release 0.1 had one set of coefficients for fibre-calibrated, so its files name no set.
    early = file.fitted_on and not file.fitted_tests and file.base == "fibre-calibrated"
    if early and "coefficients" in base.declared:
        values = {"coefficients": "thai-denavit", **values}
    if file.has_expressions:
        values = {name: value for name, value in values.items() if name in base.declared}
    for name in values.keys() - base.declared.keys():
        raise CfstError(f"{base.label} has no parameter '{name}'. {suggest(name, base.declared)}")
    return base.with_parameters(**values)


def _inherited(base: Model, settings: Mapping[str, Setting]) -> dict[str, Parameter]:
    parameters = {}
    for name, parameter in base.predictor.parameters.items():
        setting = settings.get(name, Setting(0))
        parameters[name] = dataclasses.replace(
            parameter,
            default=base.parameters[name],
            low=max(parameter.low, setting.low),
            high=min(parameter.high, setting.high),
            # Another such choice would replace what the file declares, so none is allowed.
            choices=(base.parameters[name],) if parameter.declares else parameter.choices,
            declares={},
        )
    return parameters


def _own_parameter(name: str, setting: Setting) -> Parameter:
    _check_name(name, "parameter", ())
    if isinstance(setting.value, str | bool):
        raise CfstError(f"the parameter {name} must be a number, without quotes.")
    return Parameter(setting.value, setting.description, low=setting.low, high=setting.high)


def _check_name(name: str, kind: str, taken: Collection[str]) -> None:
    if name in QUANTITIES and name not in _REDEFINABLE:
        problem = f"is the name of a quantity ({QUANTITIES[name]})"
    elif name in _RESERVED or name in taken:
        problem = "is a reserved word" if name in _RESERVED else "is also a parameter"
    elif not re.fullmatch(r"[^\W\d_]\w{0,39}", name) or unicodedata.normalize("NFKC", name) != name:
        problem = "is not a short word of letters, digits and _ that starts with a letter"
    else:
        return
    raise CfstError(f"the {kind} '{name[:60]}' {problem}. Rename it.")


def _limits(ranges: Mapping[str, tuple[float, float]], remark: str) -> list[Limit]:
    return [
        Limit(
            name,
            *(end if math.isfinite(end) else None for end in ends),
            unit=remark and f"({remark})",
        )
        for name, ends in ranges.items()
    ]
