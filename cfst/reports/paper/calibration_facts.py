"""Collect what a calibration's paper says. The sentences are in sentences/calibration.jinja."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from cfst.analysis.calibration.assessment import AssessedFit
from cfst.analysis.errata import error_rate
from cfst.ingest.datasets import SETS
from cfst.models import Model
from cfst.models import equations as declared
from cfst.models.formula import Formula
from cfst.models.model import OVERALL_FACTOR
from cfst.models.typesetting import name_to_latex
from cfst.reports import formula_latex
from cfst.reports.document import Math, NumberedEquation, Reference
from cfst.reports.labels import sentence_case
from cfst.reports.paper import citations
from cfst.reports.paper.wording import FEWEST_STUDIES, Wording, number_text, without_advice

_MOST_DECIMALS = 6
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# The kinds of caution that the paper prints as they are. It has its own words for the others.
_PRINTED_CAUTIONS = (
    *("units", "missing_term", "convergence", "fitted_before", "low_scatter", "raised_scatter"),
)


def significant(value: float, digits: int) -> str:
    """Write a number with exactly this many significant digits."""
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0:
        return "0"
    exponent = math.floor(math.log10(abs(rounded)))
    if -4 <= exponent < 6:
        return number_text(rounded, max(digits - 1 - exponent, 0))
    power = str(exponent).translate(_SUPERSCRIPTS)
    return f"{number_text(rounded / 10.0**exponent, digits - 1)}\u00a0×\u00a010{power}"


def gap_decimals(row: Any) -> int:
    """Return 3, or more decimals if a verdict rests on an end that would be printed as zero."""
    nearest = min(abs(row.gap_low), abs(row.gap_high))
    if row.verdict == "not distinguishable":
        nearest = max(abs(row.gap_low), abs(row.gap_high))
    shown = (decimals for decimals in range(3, _MOST_DECIMALS) if round(nearest, decimals) != 0)
    return next(shown, 3)


def cov_decimals(row: Any) -> int:
    """Return 3, or more decimals if two CoVs differ significantly and would be printed alike."""
    if row.verdict == "not distinguishable":
        return 3
    decimals = range(3, _MOST_DECIMALS)
    return next((one for one in decimals if round(row.cov, one) != round(row.fit_cov, one)), 3)


def signed(value: float, decimals: int) -> str:
    """Write a difference with its sign."""
    text = number_text(value, decimals)
    return f"+{text}" if round(value, decimals) > 0 else text


def gap_interval(row: Any) -> str:
    """Write the interval of a difference of CoVs, or "" if there is none."""
    if math.isnan(row.gap_low):
        return ""
    decimals = gap_decimals(row)
    return f"{signed(row.gap_low, decimals)} to {signed(row.gap_high, decimals)}"


@dataclass(frozen=True)
class Coefficient:
    """One fitted parameter, as a reader sees it."""

    name: str
    symbol: str  # LaTeX, or "" if no equation has a symbol for it
    words: str
    meaning: str
    value: str
    start: str
    low: str
    high: str
    warning: str
    includes_start: bool  # the interval includes the value before the fit

    @property
    def label(self) -> Math | str:
        """What a sentence calls it."""
        return Math(self.symbol) if self.symbol else f"the {self.words}"


@dataclass(frozen=True)
class FitFacts:
    """The facts about a fit. Templates call it `f`.

    Each part of the paper that may be read alone gets its own `FitFacts`, as it does a `Wording`.
    """

    fit: AssessedFit
    cov_decimals = staticmethod(cov_decimals)
    gap_interval = staticmethod(gap_interval)

    @cached_property
    def w(self) -> Wording:
        """The words for the tests in the fit, and for the other predictors."""
        return Wording.of(self.fit.as_validation)

    # The tests

    @property
    def n(self) -> int:
        """The number of tests in the fit."""
        return len(self.fit.predictions)

    @property
    def n_studies(self) -> int:
        """The number of studies in the fit. It is 1 if the tests were held out by row."""
        return self.fit.settings["n_studies"] or 1

    @property
    def is_general(self) -> bool:
        """True if there are enough studies for a general claim."""
        return self.n_studies >= FEWEST_STUDIES

    @property
    def scope(self) -> str:
        """The members that the formula was fitted to, in words, or "" if they are of many kinds."""
        groups = self.fit.predictions["group"].unique()
        return self.w.group(groups[0]) if len(groups) == 1 else ""

    @property
    def applies_to(self) -> list[str | Math]:
        """The formula's own condition, in words."""
        parts = self.fit.model.applies_to(latex=True).split("$")
        plain = self.fit.model.applies_to()
        if any("\\" in words for words in parts[::2]):  # the words hold LaTeX's escapes
            return [plain]
        return [Math(part) if place % 2 else part for place, part in enumerate(parts) if part]

    @property
    def ranges(self) -> list[tuple[Math, str, str, str]]:
        """The symbol, ends and unit of each input that varies among the tests."""
        assert self.fit.file
        ranges = []
        for name, (low, high) in self.fit.file.fitted_range.items():
            symbol = declared.COMMON_SYMBOLS.get("D" if name == "H" else name)
            if name == "H" and self.fit.specimens.rectangular.any():
                symbol = declared.COMMON_SYMBOLS["H"]
            latex = symbol.latex if symbol else name.replace("_over_", "/")
            if high > 0:
                ranges.append((Math(latex), f"{low:g}", f"{high:g}", symbol.unit if symbol else ""))
        return ranges

    # The formula

    @cached_property
    def coefficients(self) -> list[Coefficient]:
        """The fitted parameters, with the digits that they need."""
        model, digits = self.fit.model, self.fit.rounding.digits
        own, coefficients = formula_latex.own_parameters(model), []
        unchanged = self.fit.base.parameters if self.fit.base else {}
        for name, row in self.fit.parameters.to_dict("index").items():
            parameter = model.declared[str(name)]
            words = parameter.name or str(name).replace("_", " ")
            is_symbol = name in own or (not parameter.name and len(words.partition(" ")[0]) <= 2)
            start = unchanged.get(str(name), row["start"])
            ends = [row["low"], row["high"]] if row["low"] <= row["high"] else []
            # The ends get the digits of the value, or enough to tell them apart.
            more = next((d for d in range(digits, 6) if _differ(ends, d)), digits)
            coefficients.append(
                Coefficient(
                    str(name),
                    name_to_latex(str(name)) if is_symbol else "",
                    words,
                    parameter.description if is_symbol else sentence_case(words),
                    significant(row["value"], digits),
                    "" if start is None else _as_given(start),
                    low=significant(ends[0], more) if ends else "",
                    high=significant(ends[1], more) if ends else "",
                    warning=row["warning"].removesuffix(": fix one of them"),
                    includes_start=start is not None and row["low"] <= start <= row["high"],
                )
            )
        return coefficients

    @property
    def overall_factor(self) -> Coefficient | None:
        """The fitted factor on every prediction, if there is one."""
        return next((one for one in self.coefficients if one.name == OVERALL_FACTOR), None)

    @property
    def fixed_factor(self) -> float | None:
        """A factor on every prediction that was given and not fitted."""
        factor = self.fit.model.overall_factor
        return factor if factor != 1 and not self.overall_factor else None

    @cached_property
    def changes(self) -> list[declared.ChangedClause]:
        """The old and the new rule of each clause of the base that is changed."""
        base = self.fit.base
        return formula_latex.old_and_new(self._model, base, self.fit.values) if base else []

    @cached_property
    def declared_equations(self) -> list[declared.Equation]:
        """The equations that define the formula, other than the `changes`."""
        if not self._is_formula_file:
            return [] if self.fit.base else self._model.equations_for(self.fit.specimens)
        new_rules = {change.new for change in self.changes}
        return [one for one in self._needed(self.fit.values) if one.latex not in new_rules]

    @cached_property
    def equations(self) -> list[NumberedEquation]:
        """`declared_equations`, as blocks of the document."""
        numbered = enumerate(self.declared_equations, start=1)
        return [NumberedEquation(one.latex, f"formula-{number}") for number, one in numbered]

    @property
    def uses_base_resistance(self) -> bool:
        """True if the `equations` hold N_base or M_base."""
        return any("{base}" in one.latex for one in self.declared_equations)

    @cached_property
    def with_numbers(self) -> list[NumberedEquation]:
        """The equations that hold a coefficient, with its value written in."""
        if not self._is_formula_file or self.fit.rounding.digits > declared.DIGITS:
            return []
        pairs = zip(self._needed(self.fit.values), self._needed(()), strict=True)
        filled = [numeric.latex for symbolic, numeric in pairs if numeric.latex != symbolic.latex]
        return [
            NumberedEquation(latex, f"fitted-{number}")
            for number, latex in enumerate(filled, start=1)
        ]

    @property
    def symbols(self) -> list[declared.Symbol]:
        """The symbols of the formula, for the notation."""
        rules = [rule for change in self.changes for rule in (change.old, change.new)]
        equations = [*self.declared_equations, *(declared.Equation(rule, "") for rule in rules)]
        own = {
            one.symbol: declared.Symbol(one.symbol, _lower(one.meaning) or "fitted coefficient")
            for one in self.coefficients
            if one.symbol
        }
        latex = {symbol.latex for symbol in own.values()}
        others = [one for one in self._model.notation(equations) if one.latex not in latex]
        return [*own.values(), *others]

    @property
    def _model(self) -> Model:
        return self.fit.rounding.model

    @property
    def _is_formula_file(self) -> bool:
        return isinstance(self._model.predictor.function, Formula)

    def _needed(self, as_symbols: Any) -> list[declared.Equation]:
        needed = {one.gives for one in self._model.equations_for(self.fit.specimens)}
        equations = formula_latex.file_equations(self._model, as_symbols)
        return [one for one in equations if one.gives in needed]

    # The results

    def stage(self, stage: str) -> Any:
        """Return the statistics of a stage for all the tests, or None if it has none."""
        rows = self.fit.accuracy
        rows = rows[(rows["group"] == "all") & (rows["stage"] == stage) & (rows["n"] > 1)]
        return next(rows.itertuples(), None)

    @property
    def main(self) -> Any:
        """The row of the comparison with the main rival, or None if there is no verdict."""
        return self._row_of_main_rival(self.fit.comparison) if self.stage("held_out") else None

    @property
    def main_in_check(self) -> Any:
        """The same row for the tests of the check, or None."""
        rows = self.fit.check_comparison
        return None if rows is None else self._row_of_main_rival(rows)

    def _row_of_main_rival(self, rows: pd.DataFrame) -> Any:
        label = self.fit.main_rival.label if self.fit.main_rival else ""
        return next(rows[(rows["model"] == label) & (rows["n"] > 1)].itertuples(), None)

    def is_unfitted(self, label: str) -> bool:
        """Return True for the formula before the fit, unless that is an existing method."""
        return label in self.fit.unfitted_labels and label not in self.fit.base_labels

    @property
    def methods(self) -> list[Model]:
        """The existing methods that the fit is compared with."""
        rows = self.fit.comparison
        labels = set(rows["model"][rows["n"] > 1])
        models = self.fit.rivals.models
        return [one for one in models if one.label in labels and not self.is_unfitted(one.label)]

    def others(self, verdict: str | None = None) -> list[str]:
        """Return the labels of the `methods` besides the main rival, or those with a verdict."""
        verdicts = self.fit.comparison.set_index("model")["verdict"]
        labels = [one.label for one in self.methods if one is not self.fit.main_rival]
        return [label for label in labels if verdict in (None, verdicts[label])]

    def judged(self, label: str) -> str:
        """Return a rival's name for a sentence that judges it."""
        if self.is_unfitted(label):
            return "the formula before the fit"
        return self.w.judged(label)

    @property
    def judged_base(self) -> str:
        """The name of the method that is changed, for the first sentence of the abstract."""
        assert self.fit.base
        labels = self.fit.base_labels
        return self.w.judged(labels[0]) if labels else self.fit.base.name

    @property
    def where_changed(self) -> Any:
        """The row of the main comparison on the tests that the change affects, or None."""
        rows = self.fit.where_changed
        return None if rows is None else next(rows.itertuples())

    @property
    def has_factors(self) -> bool:
        """True if there are enough held-out tests for a partial factor."""
        return bool(self.fit.reliability and math.isfinite(self.fit.reliability["gamma_M_star"]))

    def references(self, model: Model) -> list[Reference]:
        """Return the sources of a method."""
        return citations.of_model(model)

    @property
    def check(self) -> dict[str, Any] | None:
        """The statistics of the check, or None if it has fewer than two tests."""
        found = self.fit.check_statistics
        return found if found and found["n"] > 1 else None

    @property
    def check_sources(self) -> list[Reference]:
        """The published datasets that the tests of the check come from."""
        assert self.fit.check
        used = set(self.fit.check.run.table["source"])
        return citations.of_datasets(self.fit.check.selection.sources, used)

    @property
    def check_sets(self) -> list[tuple[int, str]]:
        """The version of each named set in the check, and its measured rate of errors."""
        assert self.fit.check
        names = self.fit.check.selection.rules.sets
        return [(SETS[name].version, error_rate(name)) for name in names if name in SETS]

    @property
    def check_caveats(self) -> list[str]:
        """What a reader must know about the tests of the check."""
        assert self.fit.check
        said = set(self.fit.selection.caveats)
        caveats = [text for text in self.fit.check.selection.caveats if text not in said]
        return [*map(without_advice, caveats), *(one.text for one in self.fit.check.cautions)]

    @property
    def cautions(self) -> list[str]:
        """The cautions that the paper prints as they are."""
        return [one.text for one in self.fit.cautions if one.kind in _PRINTED_CAUTIONS]

    @property
    def correlations(self) -> list[tuple[Coefficient, Coefficient, float]]:
        """The pairs of coefficients that the tests determine only together."""
        matrix, listed = self.fit.correlation.to_numpy(), self.coefficients
        pairs = [(i, j) for j in range(len(listed)) for i in range(j)]
        return [(listed[i], listed[j], matrix[i, j]) for i, j in pairs if abs(matrix[i, j]) > 0.9]

    @property
    def failures(self) -> list[str]:
        """How many predictions failed, and why."""
        in_check = self.fit.check.cautions if self.fit.check else []
        cautions = [one for one in self.fit.all_cautions if one not in in_check]
        return [one.text for one in cautions if one.kind == "failures"]


def _as_given(value: float) -> str:
    """Write a value with up to four significant digits, and no zeros at its end."""
    digits = next(one for one in range(1, 5) if float(f"{value:.{one}g}") == float(f"{value:.4g}"))
    return significant(value, digits)


def _differ(ends: list[float], digits: int) -> bool:
    return len({significant(end, digits) for end in ends}) == 2


def _lower(text: str) -> str:
    return text[:1].lower() + text[1:] if text[1:2].islower() else text
