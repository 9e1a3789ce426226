"""Summarise a validation for the terminal and for a notebook: one short table, and the finding."""

import logging
from collections.abc import Iterator

import pandas as pd

from cfst.analysis.results import Results
from cfst.analysis.scoring import TEST_OVER_PREDICTION
from cfst.reports.labels import count
from cfst.reports.summary import TEXT_WIDTH, Part, summary_html, table_text, wrapped
from cfst.units import restated

log = logging.getLogger(__name__)

_NOUNS = {"all": "column", "beams": "beam", "sections": "section test"}
_HEADINGS = {"sd": "SD", "cov": "CoV", "robust_cov": "robust\nCoV"}
_STAGES = {
    "import": "not imported",
    "curation": "excluded by curation",
    "duplicate": "repeated",
    "where": "outside the filter",
    "standard": "not standard",
}


def terminal_parts(results: Results) -> Iterator[str]:
    """Yield the text in pieces. The table comes first, because it needs no slow library.

    The details follow if the log shows them too, as it does with `--verbose`.
    """
    parts = [validation_summary(results)]
    if log.isEnabledFor(logging.DEBUG):
        parts.append(_details(results))
    for part in (part for some in parts for part in some):
        if isinstance(part, str):
            yield wrapped(part)
        else:
            yield table_text(part[1], wrapped(part[0]), width=TEXT_WIDTH)


def validation_html(results: Results) -> str:
    """Return the same table and finding as HTML, for a notebook."""
    return summary_html(validation_summary(results))


def validation_summary(results: Results) -> Iterator[Part]:
    """Yield the short table of each type of test, the finding, and the cautions."""
    for test_type in results.test_types if results.scoring_models else ():
        yield _main_table(results, test_type)
    yield from _unscored_models(results)
    yield from (f"Warning: {one}" for one in results.cautions if one.is_warning)
    yield from _findings(results.as_printed)
    yield from (f"Warning: {text}" for text in results.comparison.low_scatter.values())
    if not results.selection.rules.sets:  # a named set has had its one line in the log
        yield from _rows_left_out(results)
    yield from results.caveats
    yield from (str(one) for one in results.cautions if not one.is_warning)


def _details(results: Results) -> Iterator[Part]:
    yield from _qualifications(results.as_printed)
    for model in results.scoring_models:
        yield from _group_tables(results, model.label)
    if len(results.not_scored):
        table = results.not_scored
        yield (
            "Tests without a prediction",
            pd.DataFrame(
                {
                    "predictor": table["model"].map(results.names),
                    "n": table["n"],
                    "status": table["status"].str.replace("_", " "),
                    "reason": [restated(reason, results.units) for reason in table["reason"]],
                }
            ),
        )
    if len(results.exclusions):
        table = results.exclusions.replace({"stage": _STAGES})
        yield "Rows that are not used", table[["n", "stage", "cause"]]
    if corrected := results.corrected["id"].nunique():
        yield f"The curation corrected {count(corrected, 'record')}."
    if results.as_published is not None:
        yield _errata_table(results.as_printed)


def _findings(printed: Results) -> Iterator[str]:
    from cfst.reports import paper

    for test_type in printed.test_types:
        yield from paper.finding(printed, test_type)
    yield from paper.background_finding(printed)


def _qualifications(printed: Results) -> Iterator[str]:
    from cfst.reports import paper

    for test_type in printed.test_types:
        yield from paper.qualifications(printed, test_type)


def _ratio_words(results: Results) -> str:
    is_usual = results.ratio_form == TEST_OVER_PREDICTION
    return "Test / prediction" if is_usual else "Prediction / test"


def _name(results: Results, label: str, group: str | None = None) -> str:
    name = results.names[label]
    return f"{name} (in-sample)" if results.is_in_sample(label, group) else name


def _statistics(results: Results) -> pd.DataFrame:
    """Return the summary in the printed ratio form, with the share that is overpredicted."""
    shares = results.summary["share_below_1"]
    percentages = [None if pd.isna(share) else f"{share:.0%}" for share in shares]
    return results.as_printed.summary.assign(overpredicts=percentages)


def _main_table(results: Results, test_type: str) -> Part:
    """Return one row for each predictor that gives, or fails to give, any prediction."""
    is_of_type, scores = results.group_rows[test_type], results.focus_run.scores
    rows = _statistics(results).query("group == @test_type")
    failed = [int((scores[label].status[is_of_type] == "failed").sum()) for label in rows["model"]]
    table = pd.DataFrame(
        {
            "predictor": [_name(results, label, test_type) for label in rows["model"]],
            "n": rows["n"],
            "failed": failed,
            "mean": rows["mean"],
            "CoV": rows["cov"],
            "overpredicts": rows["overpredicts"],
            "n within\nlimits": rows["n_ok"],
            "mean\nwithin": rows["mean_ok"],
            "CoV\nwithin": rows["cov_ok"],
        }
    ).query("n > 0 or failed > 0")
    tests = count(is_of_type.sum(), "test" if results.test_types == ["all"] else _NOUNS[test_type])
    title = f"{_ratio_words(results)}, on {tests}{'' if results.focus is None else ' in focus'}"
    if table.empty:
        return f"{title}: there is no prediction."
    return title, table if any(failed) else table.drop(columns="failed")


def _unscored_models(results: Results) -> Iterator[str]:
    """Say why a predictor applies to none of the tests."""
    for label, causes in results.not_scored.groupby("model", sort=False):
        is_every_test = causes["n"].sum() == len(results.focus_run.table)
        if is_every_test and (causes["status"] == "not_applicable").all():
            commonest = restated(causes.loc[causes["n"].idxmax(), "reason"], results.units)
            cause = "The cause is" if len(causes) == 1 else "The commonest cause is"
            name = results.names[str(label)]
            yield f"{name} applies to none of these tests. {cause}: {commonest.rstrip('.')}."


def _rows_left_out(results: Results) -> Iterator[str]:
    by_stage = results.exclusions.groupby("stage", sort=False)["n"].sum()
    if by_stage.empty:
        return
    used = len(results.run.table)
    causes = ", ".join(f"{n:,} {_STAGES.get(str(stage), stage)}" for stage, n in by_stage.items())
    yield (
        f"Of {count(used + by_stage.sum(), 'row')} read, {used:,} {'is' if used == 1 else 'are'} "
        f"used. Left out: {causes}."
    )


def _group_tables(results: Results, label: str) -> Iterator[Part]:
    robust = results.as_printed.comparison.accuracy[["model", "group", "robust_cov"]]
    rows = _statistics(results).merge(robust).query("model == @label")
    name = _name(results, label)
    if results.names[label] != label:
        name += f" [{label}]"
    columns = ["group", "n", "mean", "sd", "cov", "robust_cov", "median", "min", "max"]
    table = rows[[*columns, "overpredicts"]].rename(columns=_HEADINGS)
    yield f"{name}: {_ratio_words(results).lower()}, by group", table
    within = rows[rows["n_ok"] > 0][["group", "n_ok", "mean_ok", "cov_ok"]]
    if len(within):
        yield (
            f"{name}: only the tests within its limits",
            within.set_axis(["group", "n", "mean", "CoV"], axis="columns"),
        )


def _errata_table(printed: Results) -> Part:
    assert printed.as_published is not None
    test_type, columns = printed.test_types[0], ["model", "n", "mean", "cov"]
    before, after = (
        one.summary[(one.summary["group"] == test_type) & (one.summary["n"] > 0)][columns]
        for one in (printed.as_published, printed)
    )
    table = before.merge(after, on="model", suffixes=("\nbefore", "\nafter"))
    table["model"] = [_name(printed, label, test_type) for label in table["model"]]
    table = table.rename(columns=lambda c: c.replace("cov", "CoV").replace("model", "predictor"))
    return "The statistics before and after the errata are applied", table
