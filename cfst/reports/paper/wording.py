"""Name the methods, the tests and their quantities, for the sentences and tables of a paper."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

from cfst.analysis.cautions import Caution
from cfst.analysis.errata import with_version
from cfst.analysis.results import Results
from cfst.analysis.scoring import TEST_OVER_PREDICTION
from cfst.analysis.statistics import TEST_TYPES, type_of_group
from cfst.ingest.datasets import datasets_of
from cfst.models import Model
from cfst.reports.labels import count, group_words
from cfst.reports.paper.citations import is_published
from cfst.units import converted, decimals, restated, unit_label

BLANK = "–"
FEWEST_STUDIES = 5  # with fewer, a paper describes its tests and makes no general claim

_FEW_TESTS = 40
_MOST_TESTS_OF_ONE_STUDY = 100
_QUANTITY_WORDS = {"fc": "concrete strength", "fcu": "cube strength", "fy": "steel strength"}
_LIMITED_QUANTITY = re.compile(rf"(?<![^ ])(?<!\) )({'|'.join(_QUANTITY_WORDS)})(?= above| below)")
_NOUNS = {"all": "column", "beams": "beam", "sections": "section test"}


def number_text(value: float, digits: int = 3) -> str:
    """Round a number for print. NaN becomes a dash, and an absurd value gets an exponent."""
    if math.isnan(value):
        return BLANK
    return format(value, f"z.{digits}f" if abs(value) < 1e9 else ".2e").replace("-", "−")


def without_advice(text: str) -> str:
    """Drop the sentences of a message that name an option or a command."""
    said = re.split(r"(?<=\.) (?=[A-Z`])", text)
    return " ".join(sentence for sentence in said if not re.search(r"`|(?<!\S)--\w", sentence))


def name_for(stem: str, test_type: str) -> str:
    """Name a table that each type of test has, as "accuracy" and "accuracy-beams"."""
    return stem if test_type == TEST_TYPES[0] else f"{stem}-{test_type}"


@dataclass(frozen=True)
class Wording:
    """The words that depend on a run, for one type of test. Templates call it `w`."""

    results: Results
    test_type: str = "all"
    _qualified: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, results: Results) -> Self:
        """Return the wording for the first type of test: the columns, if there are any."""
        return cls(results, results.test_types[0])

    def for_type(self, test_type: str) -> Self:
        """Return the wording for another type of test, in the same part of the paper."""
        return replace(self, test_type=test_type)

    # The tests

    @property
    def is_own_study(self) -> bool:
        """True if the tests are few enough for the paper to list them one by one."""
        table = self.results.focus_run.table
        is_one_study = table["study"].nunique() == 1
        return len(table) <= (_MOST_TESTS_OF_ONE_STUDY if is_one_study else _FEW_TESTS)

    @property
    def noun(self) -> str:
        """What one test is called: "test" if all are columns, or else "column" or "beam"."""
        return "test" if self.results.test_types == ["all"] else _NOUNS[self.test_type]

    @property
    def load(self) -> str:
        """What a test measures."""
        return "load" if self.test_type == "all" else "moment"

    @property
    def n(self) -> int:
        """The number of tests of this type."""
        return self.size(self.test_type)

    def size(self, group: str) -> int:
        """Count the tests of a group."""
        return int(self.results.group_rows[group].sum())

    def the_tests(self, n: int | None = None) -> str:
        """Write "the 12 tests" or "the beam", or for a part of them "9 of the 12 tests"."""
        every = f"the {self.noun}" if self.n == 1 else f"the {count(self.n, self.noun)}"
        return every if n in (None, self.n) else f"{n:,} of {every}"

    @property
    def groups(self) -> list[str]:
        """The groups that divide this type of test, without any that holds all of it."""
        return [
            group
            for group in self.results.group_rows
            if group not in TEST_TYPES
            and type_of_group(group) == self.test_type
            and self.size(group) < self.n
        ]

    @property
    def printed_groups(self) -> list[str]:
        """Each type of test, followed by its `groups`."""
        types = self.results.test_types
        return [group for one in types for group in (one, *self.for_type(one).groups)]

    def group(self, group: str) -> str:
        """Write a group in words."""
        return f"{self.for_type(group).noun}s" if group in TEST_TYPES else group_words(group)

    @property
    def source_names(self) -> list[str]:
        """The names by which cfst knows the sources: named sets, datasets and the user's files."""
        sets = list(self.results.options.get("sets", ()))
        in_sets = {dataset for name in sets for dataset in datasets_of(name)}
        files = self.results.sources.to_dict("records")
        names = [
            file["source"] if is_published(file["sha256"]) else file["file"]
            for file in files
            if file["source"] not in in_sets
        ]
        return list(dict.fromkeys(filter(None, [*names, *map(str, map(with_version, sets))])))

    @property
    def decisive_cautions(self) -> list[Caution]:
        """The cautions that could change the result. In one study, assumed ends always could."""
        return [one for one in self.results.cautions if one.is_warning or self.is_own_study]

    # The ratio

    @property
    def is_inverted(self) -> bool:
        """True if the ratio is prediction over test."""
        return self.results.run.ratio_form != TEST_OVER_PREDICTION

    @property
    def ratio(self) -> str:
        """The ratio in words, such as "ratio of test to predicted load"."""
        order = "predicted to test" if self.is_inverted else "test to predicted"
        return f"ratio of {order} {self.load}"

    @property
    def short_ratio(self) -> str:
        """The ratio in words that suit loads and moments alike."""
        return "ratio of prediction to test" if self.is_inverted else "ratio of test to prediction"

    @property
    def over_side(self) -> str:
        """The side of 1 on which a ratio means an overprediction."""
        return "above" if self.is_inverted else "below"

    def overpredicts(self, ratios: Any) -> Any:
        """Return True for each ratio whose prediction is above its test."""
        return ratios > 1 if self.is_inverted else ratios < 1

    def share_overpredicted(self, label: str, group: str, status: str | None = None) -> float:
        """Return the share of a method's predictions in a group that are above their tests."""
        run = self.results.focus_run
        scores = run.scores[label]
        rows = scores.computed if status is None else scores.status == status
        ratios = run.ratio(self.model(label))[rows & run.group_rows.get(group, False)]
        return float(self.overpredicts(ratios).mean()) if len(ratios) else math.nan

    # The methods

    def model(self, label: str) -> Model:
        """Return the model that has this label."""
        return next(model for model in self.results.run.models if model.label == label)

    def name(self, label: str) -> str:
        """Return a method's name."""
        return self.results.names.get(label, label)

    def marked_name(self, label: str, group: str | None = None) -> str:
        """Return a method's name for a table, marked if it was fitted to these tests."""
        is_in_sample = self.results.is_in_sample(label, group)
        return f"{self.name(label)} (in-sample)" if is_in_sample else self.name(label)

    def basis(self, label: str) -> str:
        """Return what a method is known from, or assumes, in a form that suits brackets."""
        return re.sub(r" \((\d{4})\)", r", \1", self.model(label).basis)

    def judged(self, label: str) -> str:
        """Return a method's name for a sentence that judges it.

        The first such sentence also says if the method is known only at second hand, or rests on
        an assumed value. Each part of the paper that may be read alone has its own `Wording`.
        """
        remarks = [] if label in self._qualified else [self.basis(label)]
        self._qualified.add(label)
        if self.results.is_in_sample(label, self.test_type):
            remarks.append("in-sample")
        remark = "; ".join(filter(None, remarks))
        name = self.name(label)
        if not remark:
            return name
        return f"{name[:-1]}; {remark})" if name.endswith(")") else f"{name} ({remark})"

    def names(self, labels: Iterable[str]) -> list[str]:
        """Return the `name` of each method."""
        return [self.name(label) for label in labels]

    def all_judged(self, labels: Iterable[str]) -> list[str]:
        """Return the `judged` name of each method."""
        return [self.judged(label) for label in labels]

    # Quantities

    @property
    def size_digits(self) -> int:
        """The decimals of an outer size, in mm. Whole millimetres need none."""
        s = self.results.focus_run.specimens
        is_whole = not (s.H.round(1) % 1).any() and not (s.B.round(1) % 1).any()
        return 0 if is_whole and self.results.units == "si" else 1

    def number(self, value: float, unit: str, digits: int = 0) -> str:
        """Write a value, which is given in an SI unit, as a number in the reader's unit."""
        units = self.results.units
        return number_text(converted(value, unit, units), decimals(digits, unit, units))

    def unit(self, unit: str) -> str:
        """Return the reader's unit in place of an SI unit."""
        return unit_label(unit, self.results.units)

    def quantity(self, value: float, unit: str, digits: int = 0) -> str:
        """Write a value with its unit."""
        return "\u00a0".join(filter(None, [self.number(value, unit, digits), self.unit(unit)]))

    def span(self, low: float, high: float, unit: str, digits: int = 0) -> str:
        """Write "48 to 110 MPa", or one value if both ends are the same."""
        first, last = self.number(low, unit, digits), self.quantity(high, unit, digits)
        return last if first == self.number(high, unit, digits) else f"{first} to {last}"

    def reason(self, text: str) -> str:
        """Write a method's reason, or a range of an input, in the reader's words and units."""
        in_words = _LIMITED_QUANTITY.sub(lambda found: _QUANTITY_WORDS[found[1]], text)
        return restated(in_words, self.results.units)
