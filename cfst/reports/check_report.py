"""Describe a baseline, and give the result of a check as text, HTML, Markdown or JUnit XML."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

from cfst.analysis.baseline import Baseline, count_failures
from cfst.analysis.changes import PredictionChanges
from cfst.files import make_folder, write_file
from cfst.reports.document import Column, Table, one_line
from cfst.reports.labels import count
from cfst.reports.markdown import escaped, markdown
from cfst.reports.summary import summary_html

_MOST_ROWS = 10
_MOST_CAUSES = 3
TitledTables = Iterator[tuple[str, pd.DataFrame]]


# Sentences


def recorded_sentence(baseline: Baseline, path: Path) -> str:
    """Say what a new baseline holds."""
    models, specimens = len(baseline.models), len(baseline.specimens)
    failed = (baseline.predictions["status"] == "failed").sum()
    return (
        f"Recorded {count(models, 'predictor')} on {count(specimens, 'specimen')} in {path}. "
        f"{_failure_total(failed, models * specimens)}"
    )


def failure_sentences(baseline: Baseline) -> Iterator[str]:
    """Say, for each predictor that has any, how many recorded predictions are failures and why."""
    for _, failures in count_failures(baseline.predictions).groupby("model", sort=False):
        yield _failure_sentence(failures, len(baseline.specimens), "before")


def check_failure_sentences(check: PredictionChanges, model: str | None = None) -> Iterator[str]:
    """Describe each predictor's recorded failures, and today's if they are not the same."""
    for label, failures in _of_model(check.failures, model).groupby("model", sort=False):
        before, now = (failures[failures["when"] == when] for when in ("before", "now"))
        if len(before):
            yield _failure_sentence(before, check.specimens, "before")
        if (
            len(now)
            and now[["reason", "n"]].values.tolist() != before[["reason", "n"]].values.tolist()
        ):
            checked = check.models.set_index("model")["n"][label]
            yield _failure_sentence(now, int(checked), "now")


def _failure_total(failed: int, total: int) -> str:
    if not failed:
        return "No recorded prediction is a failure."
    are = "is a failure" if failed == 1 else "are failures"
    return f"{failed:,} of the {total:,} recorded predictions {are}, with no number to check."


def _failure_sentence(failures: pd.DataFrame, total: int, when: str) -> str:
    """Give one predictor's number of failures, and their commonest causes."""
    failed = f"{failures['model'].iloc[0]}: {failures['n'].sum():,} of {total:,} predictions failed"
    failed += " when the baseline was recorded." if when == "before" else " in this check."
    causes = [reason.rstrip(".") or "not recorded" for reason in failures["reason"]]
    if len(causes) == 1:
        return f"{failed} The cause is: {causes[0]}."
    named = [f"{cause} ({n:,})" for cause, n in zip(causes, failures["n"], strict=True)]
    if len(named) > _MOST_CAUSES:
        named[_MOST_CAUSES:] = [f"other causes ({failures['n'][_MOST_CAUSES:].sum():,})"]
    return f"{failed} The causes are: {'; '.join(named)}."


def verdict(check: PredictionChanges) -> str:
    """Say in one sentence whether the check passed."""
    total, differing = len(check.models), (~check.models["passed"]).sum()
    predictors = count(total, "predictor")
    predictions = f"the recorded predictions, to a relative tolerance of {check.tolerance:g}"
    if differing:
        give = "gives" if differing == 1 else "give"
        return f"FAILED: {differing} of {predictors} no longer {give} {predictions}."
    if len(check.gone):
        return f"FAILED: the sources no longer hold {count(len(check.gone), 'recorded specimen')}."
    return f"Passed: {total} of {predictors} {'gives' if total == 1 else 'give'} {predictions}."


def _code_sentences(check: PredictionChanges) -> Iterator[str]:
    is_gone = check.models["error"] != ""
    for model, error in check.models.loc[is_gone, ["model", "error"]].to_numpy():
        yield f"{model} is gone: {error}"
    present = check.models[~is_gone]
    if changed := ", ".join(present["model"][present["code_changed"].eq(True)]):
        yield f"Code changed: {changed}."
    unknown = ", ".join(present["model"][present["code_changed"].isna()])
    if not check.same_release and (changed or unknown):
        yield (
            "Another release of cfst recorded this baseline. Its code differs from this one's, so "
            "an edit shows only if it changes a prediction."
        )
    elif unknown:
        yield (
            f"No edit was found in the known files of {unknown}. cfst does not track libraries, "
            "or other files that Python code reads."
        )
    if not (is_gone.any() or changed or unknown):
        yield "Code unchanged."
    for spec in check.editions:
        yield f"If the baseline is of an earlier edition, check it with --model {spec}"


def _data_sentence(check: PredictionChanges) -> str:
    if not check.data_read:
        return "Data not read again: the recorded inputs were used."
    if not (check.edited or check.added or len(check.gone)):
        return "Data unchanged."
    return (
        f"Data changed: {count(check.edited, 'specimen')} edited, {len(check.gone):,} gone, "
        f"{check.added:,} new. New specimens are not checked."
    )


def _sentences(check: PredictionChanges) -> Iterator[str]:
    yield verdict(check)
    recorded = check.failures[check.failures["when"] == "before"]
    yield _failure_total(recorded["n"].sum(), check.specimens * len(check.models))
    yield from check_failure_sentences(check)
    yield from _code_sentences(check)
    yield _data_sentence(check)
    if len(check.changes):
        rose, exceed = check.models[["less_safe", "newly_unsafe"]].sum()
        yield (
            f"{count(rose, 'prediction')} rose, and "
            f"{count(exceed, 'test is', 'tests are')} newly overpredicted."
        )


# Tables


def _of_model(rows: pd.DataFrame, model: str | None) -> pd.DataFrame:
    return rows if model is None else rows[rows["model"] == model]


def _before_and_now(rows: pd.DataFrame, before: str, now: str, form: str) -> list[str]:
    def text(value: object) -> str:
        return "-" if value != value else format(value, form)  # NaN is not equal to itself

    return [f"{text(old)} -> {text(new)}" for old, new in rows[[before, now]].to_numpy()]


def _effects(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    counts = rows[["n", "moved", "status_changed", "less_safe"]].astype(int)
    table = pd.concat([rows[keys], counts.rename(columns={"less_safe": "rose"})], axis=1)
    if rows[["failed_before", "failed_now"]].any(axis=None):
        table["failed"] = _before_and_now(rows, "failed_before", "failed_now", ".0f")
    if rows[["mean_before", "mean_now"]].notna().any(axis=None):  # the grid has no test loads
        table["mean"] = _before_and_now(rows, "mean_before", "mean_now", "#.5g")
        table["CoV"] = _before_and_now(rows, "cov_before", "cov_now", ".4f")
    return table


def _tables(check: PredictionChanges, model: str | None = None) -> TitledTables:
    changed = check.models[~check.models["passed"] & (check.models["error"] == "")]
    if len(changed := _of_model(changed, model)):
        yield "Predictors that changed", _effects(changed, ["model"])
        yield "Groups that changed", _effects(_of_model(check.groups, model), ["model", "group"])
        yield from _specimen_tables(_of_model(check.changes, model), check.tolerance)
    if len(check.gone) and model is None:
        yield "First specimens that are gone", check.gone.head(_MOST_ROWS)


def _specimen_tables(changes: pd.DataFrame, tolerance: float) -> TitledTables:
    labels = [name for name in ("specimen", "study") if (changes[name] != "").any()]
    names = ["model", "id", *labels, "group", "cause"]
    moved = changes[changes["change"].abs() > tolerance].head(_MOST_ROWS)
    if len(moved):
        table = moved[names].copy()
        for symbol, unit in (("N", "kN"), ("M", "kNm")):
            before, now = f"{symbol}_before_{unit}", f"{symbol}_now_{unit}"
            if now in moved and moved[now].notna().any():
                table[f"{symbol}_pred_{unit}"] = _before_and_now(moved, before, now, ".7g")
        table["change"] = [f"{100 * change:+.3g} %" for change in moved["change"]]
        yield "Largest changes", table
    restated = changes[changes["status_before"] != changes["status_now"]].head(_MOST_ROWS)
    if len(restated):
        statuses = _before_and_now(restated, "status_before", "status_now", "")
        yield "First changes of status", restated[names].assign(status=statuses)


# Formats


def _plain(tables: TitledTables) -> list[str]:
    return [f"{title}\n{table.to_string(index=False)}" for title, table in tables]


def as_text(check: PredictionChanges) -> str:
    """Return the report for a terminal."""
    return "\n\n".join(["\n".join(_sentences(check)), *_plain(_tables(check))]) + "\n"


def as_html(check: PredictionChanges) -> str:
    """Return the report for a notebook."""
    return summary_html([*_sentences(check), *_tables(check)])


def as_markdown(check: PredictionChanges) -> str:
    """Return the report as Markdown, for example for a pull request."""
    parts = ["# Regression check\n", *(f"{escaped(line)}\n" for line in _sentences(check))]
    for title, rows in _tables(check):
        columns = [Column(name, list(rows[name].astype(str)), False) for name in rows]
        parts.append(markdown(Table(title, title, title, rows, columns)))
    return "\n".join(parts)


def as_junit(check: PredictionChanges) -> str:
    """Return one test case for each predictor, and one for the presence of the specimens.

    The output of a case says how many of its predictor's predictions failed.
    """
    cases = {
        model: "" if passed else error or "\n\n".join(_plain(_tables(check, model)))
        for model, passed, error in check.models[["model", "passed", "error"]].to_numpy()
    }
    cases["all specimens present"] = check.gone.to_string(index=False) if len(check.gone) else ""
    counts = {"tests": str(len(cases)), "failures": str(sum(map(bool, cases.values())))}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="cfst check")
    for name, difference in cases.items():
        case = ElementTree.SubElement(suite, "testcase", classname="cfst.check", name=name)
        if difference:
            failure = ElementTree.SubElement(case, "failure", message="differs from the baseline")
            failure.text = _xml_lines(difference.split("\n"))
        if sentences := list(check_failure_sentences(check, name)):
            ElementTree.SubElement(case, "system-out").text = _xml_lines(sentences)
    ElementTree.SubElement(suite, "system-out").text = _xml_lines(list(_sentences(check)))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True).decode() + "\n"


def _xml_lines(lines: list[str]) -> str:
    """Join lines, without the control characters that XML forbids."""
    return "\n".join(map(one_line, lines))


def write_reports(check: PredictionChanges, *, junit: Path | None, markdown: Path | None) -> None:
    """Write the report in each format for which a path is given."""
    for path, render in ((junit, as_junit), (markdown, as_markdown)):
        if path:
            make_folder(path.parent)
            write_file(path, render(check))
