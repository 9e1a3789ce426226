"""Describe the methods: their equations, limits and assumptions, and the paper's notation.

The sentences are in sentences/methods.jinja.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cfst.analysis.calibration.fitted_file import RecordedFit, recorded_fit
from cfst.analysis.results import Results
from cfst.models import Limit, Model
from cfst.models import equations as declared
from cfst.reports.document import (
    Block,
    Column,
    Math,
    NotationEntry,
    NumberedEquation,
    Reference,
    Section,
    Table,
)
from cfst.reports.paper import citations, sentences
from cfst.reports.paper.table_cells import Cells, text_column
from cfst.reports.paper.wording import BLANK, Wording
from cfst.specimens import CONVENTIONS, assumptions
from cfst.specimens.convention import PRISM_OVER_CUBE, STEEL_MODULUS
from cfst.units import converted

_RATIOS = {"D_over_t": "D/t", "L_over_D": "L/D", "e_over_D": "e/D", "t_over_D": "t/D"}
_SHORT_FORMULA = re.compile(r"(?:sqrt|[A-Za-z]{1,2}(?![A-Za-z])|[\d ()/^.])+")
_UNITS = {"mm2": "mm²", "mm3": "mm³", "mm4": "mm⁴", "N mm2": "N mm²"}
_ASSUMED_COLUMNS = ("Ea_MPa", "Ec_MPa", "fc_type", "core_layers")


def methods_section(results: Results, tables: Mapping[str, Table]) -> Section:
    """Write the section "Methods": the assumptions, each method, and the measures of accuracy."""
    w = Wording.of(results)
    methods: list[MethodFacts] = []
    for model in results.run.models:
        methods.append(MethodFacts(w, model, [one for one in methods if one.n_covered]))
    return sentences.section("methods", "methods.methods", w, Assumptions(w), methods, tables)


def assumption_blocks(results: Results) -> list[Block]:
    """Write the paragraphs on what every method assumes about these tests."""
    w = Wording.of(results)
    return sentences.blocks("methods.assumptions", w, Assumptions(w))


def method_blocks(results: Results, model: Model) -> list[Block]:
    """Write one method's equations, limits and caveats, without a heading."""
    w = Wording.of(results)
    return sentences.blocks("methods.method", w, MethodFacts(w, model), {})


@dataclass(frozen=True)
class Assumptions:
    """What is assumed about the tests, whatever the method. Templates call it `a`."""

    w: Wording
    prism_over_cube = PRISM_OVER_CUBE

    @property
    def s(self) -> Any:
        """The specimens."""
        return self.w.results.focus_run.specimens

    @property
    def n_with_K(self) -> int:
        """The number of tests whose buckling length differs from their length."""
        return int((self.w.results.focus_run.table["K"].fillna(1) != 1).sum())

    @property
    def n_converted(self) -> int:
        """The number of tests whose concrete strength is not a cylinder strength."""
        return int((~self.w.results.focus_run.table["fc_type"].isin(["", "cylinder"])).sum())

    @property
    def conversion(self) -> str:
        """The rule that converts between cube and cylinder strengths."""
        return CONVENTIONS[self.w.results.options["convention"]].description.replace(" x ", " × ")

    @property
    def steel_modulus(self) -> str:
        """The steel's modulus where none is reported."""
        return self.w.quantity(STEEL_MODULUS / 1000, "GPa")

    @cached_property
    def n_assumed(self) -> dict[str, int]:
        """By column, the number of tests whose value is assumed."""
        assumed = assumptions(self.w.results.focus_run.table)
        return {column: int(assumed.str.contains(column).sum()) for column in _ASSUMED_COLUMNS}


@dataclass(frozen=True)
class MethodFacts:
    """What a paper says about one method. Templates call it `m`."""

    w: Wording
    model: Model
    earlier: Sequence["MethodFacts"] = ()  # those described before it, which it need not repeat

    @property
    def references(self) -> list[Reference]:
        """The works that state the method."""
        own = citations.of_model(self.model)
        return own or (citations.of_model(self.model.base) if self.model.base else [])

    @property
    def title(self) -> str:
        """The title, as it stands inside a sentence. It is "" if it is a name or a bare formula."""
        method = self.model.predictor
        if method.title in (method.name, method.id) or re.search("[*_]", method.title):
            return ""
        first_word = re.split(r"\W", method.title)[0]
        is_proper_name = self.model.file or first_word in f"{method.name} {method.citation}"
        return method.title if is_proper_name else method.title[0].lower() + method.title[1:]

    @property
    def n_covered(self) -> int:
        """The number of tests that it gives a prediction for."""
        return int(self._scores.computed.sum())

    @property
    def n_not_applicable(self) -> int:
        """The number of tests that it does not apply to."""
        return int((self._scores.status == "not_applicable").sum())

    @property
    def n_fitted(self) -> int:
        """The number of these tests that it was fitted to."""
        return self.w.results.in_sample_counts.get(self.model.label, 0)

    @cached_property
    def fit(self) -> RecordedFit | None:
        """The coefficients and the held-out result, if the method is a fitted formula."""
        return recorded_fit(self.model)

    @property
    def coefficient_table_name(self) -> str:
        """The name of the table of a fitted formula's coefficients."""
        return f"coefficients-{self._position}"

    @cached_property
    def governing(self) -> list[declared.Equation]:
        """The equations that the tests which it covers need."""
        covered = self.w.results.focus_run.specimens[self._scores.computed]
        return self.model.equations_for(covered) if self.n_covered else []

    @cached_property
    def equations(self) -> list[tuple[declared.Equation, NumberedEquation]]:
        """Each `governing` equation that no earlier method has printed, with its block."""
        printed = {block.latex for block in self.shared_equations}
        return [
            (one, NumberedEquation(one.latex, f"method-{self._position}-{number}"))
            for number, one in enumerate(self.governing, start=1)
            if one.latex not in printed
        ]

    @cached_property
    def shared_equations(self) -> list[NumberedEquation]:
        """The blocks of the `governing` equations that an earlier method has printed."""
        own = {(one.latex, one.gives) for one in self.governing}
        printed = (pair for method in self.earlier for pair in method.equations)
        return [block for one, block in printed if (one.latex, one.gives) in own]

    @property
    def settings(self) -> list[tuple[str, Any]]:
        """The name and value of each parameter that was given and that the name does not show."""
        model = self.model
        if not (model.alias or "parameters set" in model.name):
            return []
        return [
            (model.declared[key].name or key.replace("_", " "), value)
            for key, value in model.given.items()
        ]

    @property
    def remarks(self) -> list[str]:
        """How the method is applied and what a reader must know, without the `same_remarks_as`."""
        said = self.same_remarks_as._all_remarks if self.same_remarks_as else []
        return [remark for remark in self._all_remarks if remark not in said]

    @property
    def same_remarks_as(self) -> "MethodFacts | None":
        """An earlier method from the same source, all of whose remarks hold for this one too."""
        for other in self.earlier:
            is_related = bool(self.references) and other.references == self.references
            if is_related and other._all_remarks and {*other._all_remarks} <= {*self._all_remarks}:
                return other
        return None

    @property
    def same_limits_as(self) -> "MethodFacts | None":
        """An earlier method with the same limits, if they are several."""
        limits = list(self.model.limits)
        same = (other for other in self.earlier if list(other.model.limits) == limits)
        return next(same, None) if len(limits) > 1 else None

    def limited(self, limit: Limit) -> Math | str:
        """Return the quantity that a limit bounds, as a symbol if it has one, or else in words."""
        label = limit.label or _RATIOS.get(limit.quantity, "")
        if _SHORT_FORMULA.fullmatch(label):
            label = re.sub(r"\bE\b", "Ea", label.replace("Fy", "fy"))  # the paper's own symbols
            latex = re.sub(r"sqrt\(([^()]*)\)", r"√{\1}", label)
            latex = re.sub(r"([A-Za-z])([a-z])", r"\1_{\\mathrm{\2}}", latex)
            return Math(latex.replace("√", r"\sqrt").replace(" ", r"\,"))
        symbol = self._symbol(limit)
        return label or (Math(symbol.latex) if symbol else limit.quantity.replace("_", " "))

    def bounds(self, limit: Limit) -> tuple[str, str, str]:
        """Return a limit's lower and upper bound, either of which may be "", and their unit."""
        unit, symbol = limit.unit, self._symbol(limit)
        if _is_fitted_range(limit) or not (unit or limit.label):
            unit = symbol.unit if symbol else ""
        shown_unit = self.w.unit(unit)

        def bound(value: float | None) -> str:
            if value is None:
                return ""
            if shown_unit != unit:
                value = float(f"{converted(value, unit, self.w.results.units):.3g}")
            return f"{value:g}".replace("-", "−")

        return bound(limit.low), bound(limit.high), _UNITS.get(shown_unit, shown_unit)

    @property
    def has_fitted_range(self) -> bool:
        """True if some of its limits are the ranges of the tests that it was fitted to."""
        return any(map(_is_fitted_range, self.model.limits))

    def _symbol(self, limit: Limit) -> declared.Symbol | None:
        return {**declared.COMMON_SYMBOLS, **self.model.predictor.symbols}.get(limit.quantity)

    @property
    def _all_remarks(self) -> list[str]:
        return [*self.model.applied, *self.model.caveats]

    @property
    def _position(self) -> int:
        return self.w.results.run.models.index(self.model) + 1

    @property
    def _scores(self) -> Any:
        return self.w.results.focus_run.scores[self.model.label]


def _is_fitted_range(limit: Limit) -> bool:
    return limit.unit.startswith("(")  # such a limit has a remark in place of its unit


def coefficient_tables(w: Wording) -> Iterator[Table]:
    """Yield a table of coefficients for each fitted formula."""
    for model in w.results.run.models:
        method = MethodFacts(w, model)
        if method.fit is None:
            continue
        data = method.fit.coefficients.rename_axis("parameter").reset_index()
        names = [model.declared[name].name or name.replace("_", " ") for name in data["parameter"]]
        values, lows, highs = (
            [f"{value:.{declared.DIGITS}g}".replace("-", "−") for value in data[column]]
            for column in ("value", "low", "high")
        )
        intervals = [
            f"{low} to {high}" if is_known else BLANK
            for low, high, is_known in zip(lows, highs, data["low"].notna(), strict=True)
        ]
        columns = [text_column("Coefficient", names), Column("Value", values)]
        columns.append(Column("95 % interval", intervals))
        yield Cells(w, data).table(
            method.coefficient_table_name, columns, model, macro="coefficients", has_ratios=False
        )


def notation(
    results: Results, models: Iterable[Model], others: Sequence[declared.Symbol] = ()
) -> list[NotationEntry]:
    """List the symbols of the paper: Latin letters first, and then Greek ones.

    The list has the symbols of the tables, those of these models' equations and limits, and the
    `others`. If a symbol has several meanings, each names the methods that use it.
    """
    w = Wording.of(results)
    general = [*_symbols_of_tables(w), *others]
    users: dict[declared.Symbol, list[str]] = defaultdict(list)
    for model in models:
        method = MethodFacts(w, model)
        limits = [method.limited(limit) for limit in model.limits]
        in_limits = [declared.Equation(one.latex, "") for one in limits if isinstance(one, Math)]
        general += declared.used_symbols([one.latex for one in in_limits], _symbols("of_limits"))
        for symbol in model.notation([*method.governing, *in_limits]):
            if symbol in declared.COMMON_SYMBOLS.values():
                general.append(symbol)
            else:
                users[symbol].append(model.predictor.name or model.name)
    symbols = sorted(dict.fromkeys([*general, *users]), key=_alphabetical)
    n_meanings = Counter(symbol.latex for symbol in symbols)
    lines = []
    for symbol in symbols:
        names = list(dict.fromkeys(users[symbol])) if n_meanings[symbol.latex] > 1 else []
        meaning = sentences.text("methods.meaning", symbol.meaning, names)
        lines.append(NotationEntry(symbol.latex, meaning, _UNITS.get(symbol.unit, symbol.unit)))
    return lines


def _symbols_of_tables(w: Wording) -> Iterator[declared.Symbol]:
    s = w.results.focus_run.specimens
    present = {"D": True, "t": True, "L": not s.bending.all(), "fy": True, "fc": True}
    present |= dict.fromkeys("BH", s.rectangular.any()) | {"e": s.eccentric.any()}
    present |= dict.fromkeys(("Aa", "Ac"), w.is_own_study) | {"Ec": True}
    yield from (declared.COMMON_SYMBOLS[name] for name, is_present in present.items() if is_present)
    yield from _symbols("of_tables", w, s)


def _symbols(which: str, *facts: Any) -> list[declared.Symbol]:
    lines = sentences.texts(f"methods.symbols_{which}", *facts)
    return [declared.Symbol(*line.split(" = ")) for line in lines]


def _alphabetical(symbol: declared.Symbol) -> tuple[str, str, str]:
    """Sort by the symbol's letter, with Greek letters after the Latin ones."""
    plain = re.sub(r"\\(mathrm|bar|text|var)", "", symbol.latex)
    first, *rest = re.findall("[A-Za-z0-9]+", plain) or [""]
    if declared.GREEK_LETTER.fullmatch(first):
        name = first.upper().replace("LAMBDA", "LAMDA")  # as Unicode spells it
        return unicodedata.lookup(f"GREEK SMALL LETTER {name}"), first, "".join(rest)
    return first[:1].lower(), first, "".join(rest)
