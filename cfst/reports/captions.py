"""Write the captions of figures. A figure has no title, so its caption says all that it shows.

A caption may be pasted into a manuscript. So it names no option, id or status.
"""

import re

import pandas as pd

from cfst.analysis import design_curves
from cfst.analysis.results import Results
from cfst.analysis.scoring import failure_note
from cfst.analysis.statistics import type_of_group
from cfst.models import Model
from cfst.reports.labels import VARIABLES, Variable, count, group_words, listing
from cfst.reports.plot_parts import split_by_focus, statistics_text
from cfst.specimens import COLUMNS, QUANTITIES

_OPENINGS = {
    "scatter": "Test {load} against the prediction of {who}, for {tests}{values}. Below the solid "
    "line, the {load} is overpredicted.",
    "panels": "Test {load} against the prediction of each method, for {tests}, with the mean and "
    "coefficient of variation (CoV) of the ratio of {ratio}. Below the solid line, the {load} is "
    "overpredicted.",
    "ratio": "Ratio of {ratio} against {variable}, for {who} applied to {tests}{values}.",
    "trends": "Ratio of {ratio} against the main inputs, for {who} applied to {tests}{values}.",
    "distribution": "Distribution of the ratio of {ratio} for {who} applied to {tests}{values}, "
    "with the fitted lognormal distribution and its Q–Q plot.",
    "compare": "Ratio of {ratio} for {tests}. A method overpredicts where the ratio is {over} 1.",
    "groups": "Ratio of {ratio} for {who} applied to {tests}, by group.",
    "studies": "Mean ratio of {ratio} in each study, with its 95% confidence interval, for {who} "
    "applied to {tests}{values}. The number of tests is in brackets. An interval is cut off where "
    "it leaves the axes.",
    "coverage": "The stated limits of {who}, compared with {tests}. The histograms show the tests "
    "that have a prediction. A test is counted under every limit that it is outside.",
    "ranges": "Materials and proportions of {tests}.",
    "inputs": "Distribution of the main inputs of {tests} (n = {n:,}).",
    "column-curve": "Comparison of {tests} (n = {n:,}) with the buckling curve of {who}. Each test "
    "load is divided by the capacity of its section by that method, including any gain from "
    "confinement.",
    "interaction": "Comparison of {tests} (n = {n:,}) with the interaction curves of their "
    "sections by {who}. N_{{0}} and M_{{0}} are each section's capacities by that method, under "
    "axial load alone and under bending alone.",
}
_MOMENTS = {
    design_curves.FIRST_ORDER: "For {which}, the moment is the load times the larger end "
    "eccentricity. It does not include second-order effects, so a slender column may fail inside "
    "its curve.",
    design_curves.WITH_DEFLECTION: "For {which}, the moment includes second-order effects: the "
    "measured deflection is added to the eccentricity at mid-height.",
    design_curves.SECTION_TEST: "For {which}, the moment is the reported one, which includes "
    "second-order effects.",
}
_IN_DAYS = {"age_days": "concrete age", "sustained_days": "duration of the sustained load"}
_WITHOUT_A_METHOD = ("ranges", "inputs")
_WORDS_AND_UNIT = re.compile(r"([^;]*?)(?:, (mm[24]?|MPa))?(?:, never negative)?(?:;.*)?")


def is_bending(tests: pd.DataFrame) -> bool:
    """Return True if these tests are judged by their moment."""
    return any(type_of_group(group) != "all" for group in tests["group"].unique())


def variable(results: Results, model: Model, name: str) -> Variable:
    """Return the words for a quantity, an intermediate value, a column or an expression."""
    if name in VARIABLES:
        return VARIABLES[name]
    if name in _IN_DAYS:
        return Variable(_IN_DAYS[name], "", "days")
    if name in QUANTITIES and (described := _WORDS_AND_UNIT.fullmatch(QUANTITIES[name])):
        return Variable(described[1], "", described[2] or "")
    if name in model.steps:
        labels = [limit.label for limit in model.predictor.limits if limit.quantity == name]
        words = next(filter(None, labels), name)
        if name == "slenderness" and name not in words:
            words = f"slenderness {words}"
        return Variable(words, "", model.steps[name].unit)
    if name in COLUMNS and (native := re.fullmatch(r"(.+)_(mm2?|[MG]Pa|kNm?)", name)):
        return Variable(native[1], "", native[2])
    if name in results.run.table or name in results.run.scores[model.label].values:
        return Variable(name, "")
    # An expression has no known unit, so it cannot be converted.
    return Variable(
        name.replace("`", "") + (", from mm and MPa" if results.units != "si" else ""), ""
    )


def caption(
    results: Results, kind: str, models: list[Model], tests: pd.DataFrame, group: str, against: str
) -> str:
    """Return the caption of a figure of some tests from `plot_data.plotted_tests`."""
    own, others = split_by_focus(tests)
    is_usual = results.ratio_form == "test/pred"
    ratio_words = "test to prediction" if is_usual else "prediction to test"
    # With no value on the axis a test is not drawn, so it must not be in the statistics either.
    drawn = own.dropna(subset="x") if "x" in own else own
    values = statistics_text(drawn["ratio"])
    if drawn["ratio"].isna().all() and own["ratio"].notna().any():
        values = "n = 0"
    if kind == "scatter" and drawn["ratio"].notna().any():
        values = f"{ratio_words}: {values}"
    sentences = [
        _OPENINGS[kind].format(
            load="moment" if is_bending(tests) else "load",
            who=listing([model.name for model in models]),
            tests=_tests_in_words(results, kind, group),
            n=len(drawn),
            values=f" ({values})" if len(models) == 1 else "",
            ratio=ratio_words,
            over="below" if is_usual else "above",
            variable=variable(results, models[0], against).words if against else "",
        )
    ]
    if kind == "groups" and (names := sorted(own.dropna(subset="ratio")["group"].unique())):
        sentences.append("; ".join(f"{name}: {group_words(name)}" for name in names) + ".")
    if kind == "column-curve":
        sentences += _about_column_curve(results, models[0])
    if kind == "interaction":
        sentences += _about_moments(drawn)
    if missing := own.dropna(subset="ratio").index.difference(drawn.index).nunique():
        have = "has no value and is" if missing == 1 else "have no value and are"
        sentences.append(f"A further {count(missing, 'test')} {have} not shown.")
    if len({tuple(part.dropna(subset="ratio").index) for _, part in own.groupby("model")}) > 1:
        sentences.append("Each method is shown on the tests that it covers, and these differ.")
    if len(others) and kind != "inputs":
        sentences.append("The other tests are in grey.")
        if kind == "studies" and set(own["study"]) & set(others["study"]):
            sentences.append("A study that has both present and other tests is shown twice.")
    fitted = [one.name for one in models if own["in_sample"][own["model"] == one.label].any()]
    if fitted and kind not in _WITHOUT_A_METHOD:
        sentences.append(f"Some of these tests were used to fit {listing(fitted)} (in-sample).")
    return " ".join(sentences)


def failures(tests: pd.DataFrame) -> list[str]:
    """Return a sentence for each method that failed on some of the tests."""
    sentences = []
    for name, part in tests.groupby("name", sort=False):
        for which, side in zip(("", " and the other tests"), split_by_focus(part), strict=True):
            if note := failure_note(side):
                sentences.append(f"For {name}{which}, {note}")
    return sentences


def _tests_in_words(results: Results, kind: str, group: str) -> str:
    words = group_words(group)
    if kind == "column-curve":
        words = "axially loaded " + ("columns" if group == "all" else words)
    elif group == "all" and kind == "interaction":
        words = "tests under load and moment"
    elif group == "all":
        bending = results.run.specimens.bending
        words = "bending tests" if bending.all() else "columns" if bending.any() else "tests"
    if results.focus is not None:
        return f"the present {words}"
    return "all tests" if words == "tests" else f"the {words}"


def _about_column_curve(results: Results, model: Model) -> list[str]:
    if design_curves.has_own_slenderness(model, results.run):
        return ["The relative slenderness is as that method defines it."]
    return [
        "That capacity is the prediction for a stub, and the relative slenderness is that of "
        "Eurocode 4. Where the curve depends on the section, the median and the range of "
        "representative sections are shown."
    ]


def _about_moments(tests: pd.DataFrame) -> list[str]:
    counts = tests["moment"].value_counts()
    sentences = [
        text.format(which="every test" if len(counts) == 1 else count(counts[kind], "test"))
        for kind, text in _MOMENTS.items()
        if kind in counts
    ]
    if len(tests) > design_curves.MOST_SECTIONS:
        sentences.append(
            f"Curves are drawn for at most {design_curves.MOST_SECTIONS} representative sections."
        )
    return sentences
