"""The result of a regression check as text, Markdown and JUnit XML."""

from collections.abc import Iterator
from xml.etree import ElementTree

import pandas as pd

from cfst.analysis.baseline import Check
from cfst.reports.document import Column, Table, one_line
from cfst.reports.formats.markdown import escaped, markdown

_WORST = 10


def _verdict(check: Check) -> str:
    total, differing = len(check.models), (~check.models["passed"]).sum()
    within = f"a relative tolerance of {check.tolerance:g}"
    if differing:
        return (
            f"FAILED: {differing} of {total} model(s) no longer give the recorded predictions, to "
            f"{within}."
        )
    if len(check.gone):
        return f"FAILED: {len(check.gone)} recorded specimen(s) are gone."
    return f"Passed: {total} of {total} model(s) give the recorded predictions, to {within}."


def _on_code(check: Check) -> Iterator[str]:
    present = check.models[check.models["error"] == ""]
    changed = present["code_changed"]
    if altered := ", ".join(present["model"][changed.eq(True)]):
        yield f"Code changed: {altered}."
    if unknown := ", ".join(present["model"][changed.isna()]):
        yield (
            f"No edit was found in the known files of {unknown}. Libraries, and whatever else "
            "Python code reads, are not tracked."
        )
    if len(present) == len(check.models) and not altered and not unknown:
        yield "Code unchanged."


def _sentences(check: Check) -> Iterator[str]:
    models = check.models
    yield _verdict(check)
    for model, error in models.loc[models["error"] != "", ["model", "error"]].to_numpy():
        yield f"{model} is gone: {error}"
    yield from _on_code(check)
    for spec in check.editions:
        yield f"If the baseline is of an earlier edition, check it with --model {spec}"
    if not check.data_read:
        yield "Data not read again: the recorded inputs were used."
    elif check.edited or check.added or len(check.gone):
        yield (
            f"Data changed: {check.edited} specimen(s) edited, {len(check.gone)} gone, "
            f"{check.added} new (new ones are not checked)."
        )
    else:
        yield "Data unchanged."
    if len(check.changes):
        yield (
            f"Less safe: {models['less_safe'].sum():.0f} prediction(s) rose, and "
            f"{models['newly_unsafe'].sum():.0f} newly exceed the test."
        )


def _shift(rows: pd.DataFrame, before: str, now: str, form: str) -> list[str]:
    pairs = rows[[before, now]].to_numpy()
    return [" -> ".join("-" if pd.isna(v) else format(v, form) for v in pair) for pair in pairs]


def _effects(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    counts = rows[["n", "moved", "status_changed", "less_safe"]].astype(int)
    return pd.concat([rows[keys], counts], axis=1).assign(
        mean=_shift(rows, "mean_before", "mean_now", ".4f"),
        CoV=_shift(rows, "cov_before", "cov_now", ".4f"),
    )


def _tables(check: Check, model: str | None = None) -> Iterator[tuple[str, pd.DataFrame]]:
    def of_model(rows: pd.DataFrame) -> pd.DataFrame:
        return rows if model is None else rows[rows["model"] == model]

    changed = of_model(check.models[~check.models["passed"] & (check.models["error"] == "")])
    if len(changed):
        yield "Models that changed", _effects(changed, ["model"])
        yield "Groups that changed", _effects(of_model(check.groups), ["model", "group"])
        changes = of_model(check.changes)
        moved = changes[changes["change"].abs() > check.tolerance].head(_WORST)
        restated = changes[changes["status_before"] != changes["status_now"]].head(_WORST)
        names = ["model", "id", "specimen", "study", "group", "cause"]
        if len(moved):
            shifts = {
                f"{symbol}_pred_{unit}": _shift(moved, f"{symbol}_before_{unit}", now, ".7g")
                for symbol, unit in (("N", "kN"), ("M", "kNm"))
                if (now := f"{symbol}_now_{unit}") in moved and moved[now].notna().any()
            }
            percent = [f"{100 * change:+.3g} %" for change in moved["change"]]
            yield "Worst specimens", moved[names].assign(**shifts, change=percent)
        if len(restated):
            statuses = _shift(restated, "status_before", "status_now", "")
            yield "First changes of status", restated[names].assign(status=statuses)
    if len(check.gone) and model is None:
        yield "First specimens that are gone", check.gone.head(_WORST)


def _plain(tables: Iterator[tuple[str, pd.DataFrame]]) -> list[str]:
    return [f"{title}\n{table.to_string(index=False)}" for title, table in tables]


def as_text(check: Check) -> str:
    return "\n\n".join(["\n".join(_sentences(check)), *_plain(_tables(check))]) + "\n"


def as_markdown(check: Check) -> str:
    parts = ["# Regression check\n", *(f"{escaped(line)}\n" for line in _sentences(check))]
    for title, rows in _tables(check):
        columns = [Column(name, list(rows[name].astype(str)), False) for name in rows]
        parts.append(markdown(Table(title, title, title, rows, columns)))
    return "\n".join(parts)


def as_junit(check: Check) -> str:
    """One test case for each model, and one for the presence of the specimens."""
    cases = {
        model: "" if passed else error or "\n\n".join(_plain(_tables(check, model)))
        for model, passed, error in check.models[["model", "passed", "error"]].to_numpy()
    }
    cases["all specimens present"] = check.gone.to_string(index=False) if len(check.gone) else ""
    counts = {"tests": str(len(cases)), "failures": str(sum(map(bool, cases.values())))}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="cfst check")
    for name, failure in cases.items():
        case = ElementTree.SubElement(suite, "testcase", classname="cfst.check", name=name)
        if failure:
            element = ElementTree.SubElement(case, "failure", message="differs from the baseline")
            element.text = "\n".join(map(one_line, failure.split("\n")))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True).decode() + "\n"
