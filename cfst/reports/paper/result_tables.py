"""Make the tables of statistics. Their captions are in sentences/captions.jinja."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cfst.analysis.residuals import VARIABLES
from cfst.analysis.results import Results
from cfst.analysis.statistics import type_of_group
from cfst.reports.document import Column, Table
from cfst.reports.labels import sentence_case
from cfst.reports.paper.table_cells import Cells, number_column, text_column
from cfst.reports.paper.verdict import TREND_DIGITS, Verdict
from cfst.reports.paper.wording import BLANK, Wording, name_for, number_text

_STATUS_WORDS = {"ok": "within", "outside_limits": "outside", "not_applicable": "not applicable"}
_VERDICT_WORDS = {"best": "closest", "worse": "less accurate"}
_MOST_DECISIVE_STUDIES = 3  # that are printed for one group
_MOST_STUDIES_UPRIGHT = 15


def result_tables(w: Wording) -> Iterator[Table]:
    """Yield the tables of each type of test, and then those that hold every type."""
    for test_type in w.results.test_types:
        for make in (_accuracy, _grid, _limits_overall, _trends_overall):
            yield make(w.for_type(test_type))
    for make in (_statistics, _limits, _coverage, _studies, _ranking, _decisive, _overpredicted):
        yield make(w)
    for make in (_scatter, _reliability, _reliability_overall, _pairs, _trends, _influence):
        yield make(w)
    if w.results.as_published:
        yield from _as_published(w, w.results.as_published)


def with_robust_cov(results: Results) -> pd.DataFrame:
    """Return the `summary` with the column `robust_cov`."""
    robust = results.comparison.accuracy[["model", "group", "robust_cov"]]
    return results.summary.merge(robust.astype({"robust_cov": float}), "left", ["model", "group"])


# The tables of the paper


def _accuracy(w: Wording) -> Table:
    results = w.results
    headline, summary = results.comparison.headline, with_robust_cov(results)
    ranked = headline[headline["group"] == w.test_type][["model", "rank", "n", "error", "verdict"]]
    kept = ["model", "group", "n", "mean", "cov", "robust_cov", "share_below_1"]
    data = summary.loc[summary["group"] == w.test_type, [*kept, "n_ok", "mean_ok", "cov_ok"]]
    data = data.merge(ranked.rename(columns={"n": "n_ranked"}), "left", "model")
    data = data.sort_values("rank", kind="stable").astype({"rank": "Int64", "n_ranked": "Int64"})
    data.insert(1, "name", data["model"].map(results.names))

    cells, over = Cells(w, data).only(data["n"] > 0), "All tests covered"
    columns = [cells.method(), *cells.statistics("", over)]
    columns += [cells.number("Robust CoV", "robust_cov", over=over), cells.overpredicted(over)]
    if len(ranked) > 1:
        over = f"Ranked on {ranked['n'].iloc[0]:,}"
        ranks = cells.data["rank"].to_numpy(float, na_value=np.nan)
        columns += [
            cells.number("Error", "error", over=over),
            number_column("Rank", ranks, 0, over),
        ]
    return cells.table(name_for("accuracy", w.test_type), columns, Verdict(w), macro="accuracy")


def _grid(w: Wording) -> Table:
    """One row for each group, with the mean and CoV of each method."""
    accuracy = w.results.comparison.accuracy
    data = accuracy[accuracy["group"].map(type_of_group) == w.test_type]
    groups = [*w.groups, w.test_type]
    names = [*w.groups, "All"]
    columns = [text_column("Group", names), number_column("n", list(map(w.size, groups)), 0)]
    for model in w.results.shown_models(w.test_type):
        own = Cells(w, data[data["model"] == model.label].set_index("group").reindex(groups))
        over = w.marked_name(model.label, w.test_type)
        mean = own.number("Mean", "mean", over=over)
        columns.append(replace(mean, stressed=w.overpredicts(np.round(mean.values, 3)).tolist()))
        columns.append(own.number("CoV", "cov", over=over))
    return Cells(w, data).table(
        name_for("grid", w.test_type),
        columns if w.results.shown_models(w.test_type) else [],
        macro="grid",
        keys=2,
        foot=1 if w.groups else 0,
    )


def _within_and_outside(cells: Cells) -> Iterator[Column]:
    for suffix, status, over in (
        ("_ok", "ok", "Within the limits"),
        ("_outside", "outside_limits", "Outside the limits"),
    ):
        yield from cells.statistics(suffix, over)
        yield cells.overpredicted(over, status)


def _limits_overall(w: Wording) -> Table:
    data = w.results.within_and_outside
    cells = Cells.by_group(w, data[data["group"] == w.test_type])
    columns = [cells.method(), *_within_and_outside(cells)]
    return cells.table(name_for("limits-overall", w.test_type), columns, macro="limits_overall")


def _trends_overall(w: Wording) -> Table:
    """One row for each method, with the change of its ratio along each input."""
    trends = Verdict(w).trends
    labels = list(dict.fromkeys(trends["model"]))
    columns = [text_column("Method", [w.marked_name(label, w.test_type) for label in labels])]
    for variable, rows in trends.groupby("variable", sort=False):
        changes = {
            row.model: f"{number_text(row.ratio_from, 2)} to {number_text(row.ratio_to, 2)}"
            for row in rows[rows["significant"].astype(bool)].itertuples()
        }
        cells = [changes.get(label, "none") for label in labels]
        tried = set(rows["model"])
        cells = [cell if one in tried else BLANK for one, cell in zip(labels, cells, strict=True)]
        columns.append(Column(sentence_case(VARIABLES[str(variable)].label), cells))
    name = name_for("trends-overall", w.test_type)
    return Cells(w, trends).table(name, columns, macro="trends_overall")


def _reliability_overall(w: Wording) -> Table:
    data = w.results.reliability
    cells = Cells.by_group(w, data[data["group"].isin(w.results.test_types)])
    return _partial_factors("reliability-overall", cells, by_group=False)


# The tables of the supplement


def _reliability(w: Wording) -> Table:
    cells = Cells.by_group(w, w.results.reliability)
    return _partial_factors("reliability", cells, by_group=True)


def _partial_factors(name: str, cells: Cells, *, by_group: bool) -> Table:
    cells = cells.only(cells.data["gamma_M"].notna())
    symbols = {"b": "b", "V_{δ}": "V_delta", "V_{rt}": "V_rt", "r_{k}": "r_k", "r_{d}": "r_d"}
    symbols |= {"γ_{M}": "gamma_M", "γ_{M}*": "gamma_M_star"}
    notes_of_rows: list[list[str]] = [
        note.split("; ") if note else [] for note in cells.data["note"]
    ]
    notes = list(dict.fromkeys(note for own in notes_of_rows for note in own))
    marks = [", ".join(str(notes.index(note) + 1) for note in own) for own in notes_of_rows]
    columns = [cells.method(), *([cells.group()] if by_group else cells.test_type())]
    columns += [cells.count("n", "n"), *(cells.number(*pair) for pair in symbols.items())]
    columns.append(text_column("Note", marks))
    return cells.table(name, columns, notes, by_group, macro="reliability")


def _statistics(w: Wording) -> Table:
    summary = with_robust_cov(w.results)
    whole = w.results.summary[(summary["n"] > 0) | (summary["group"] == "all")]
    cells = Cells(w, summary[(summary["n"] > 0) & summary["group"].isin(w.printed_groups)], whole)
    headings = {"Mean": "mean", "SD": "sd", "CoV": "cov", "Robust CoV": "robust_cov"}
    headings |= {"Median": "median", "Min.": "min", "Max.": "max"}
    columns = [cells.method(), cells.group(), cells.count("n", "n")]
    columns += [*(cells.number(*pair) for pair in headings.items()), cells.overpredicted()]
    return cells.table("statistics", columns)


def _limits(w: Wording) -> Table:
    cells = Cells.by_group(w, w.results.within_and_outside)
    return cells.table("limits", [cells.method(), cells.group(), *_within_and_outside(cells)])


def _coverage(w: Wording) -> Table:
    cells = Cells(w, w.results.coverage)
    statuses = [_STATUS_WORDS.get(status, status) for status in cells.data["status"]]
    columns = [cells.method(), *([cells.group()] if "group" in cells.data else [])]
    columns += [text_column("Status", statuses), cells.reason("Reason", "reason")]
    columns += [cells.count("n", "n"), number_column("Share (%)", 100 * cells.data["share"], 1)]
    return cells.table("coverage", [*columns, cells.number("Mean", "mean")])


def _studies(w: Wording) -> Table:
    results, types = w.results, w.results.test_types
    studies = results.comparison.studies
    kept = ["model", "study", "n", "mean", "mean_low", "mean_high", "cov"]
    data = studies.loc[studies["group"].isin(types), [*kept, "group"]]
    keys = sorted(
        set(zip(data["group"], data["study"], strict=True)),
        key=lambda key: (types.index(key[0]), key[1].casefold(), key[1]),
    )
    first = Cells(w, pd.DataFrame(keys, columns=["group", "study"]))
    labels = [first.text("Study", "study"), *first.test_type()]
    columns = list(labels)
    for model in dict.fromkeys(model for one in types for model in results.shown_models(one)):
        own = data[data["model"] == model.label].set_index(["group", "study"]).reindex(keys)
        cells, over = Cells(w, own), w.marked_name(model.label)
        columns += [cells.count("n", "n", over)]
        columns += [cells.number("Mean", "mean", 2, over), cells.number("CoV", "cov", 2, over)]
    return Cells(w, data[kept] if types == ["all"] else data).table(
        "studies", columns, landscape=len(keys) > _MOST_STUDIES_UPRIGHT, keys=len(labels)
    )


def _ranking(w: Wording) -> Table:
    ranking = w.results.comparison.ranking.copy()
    ranking.loc[ranking["rank"] == 1, ["gap", "gap_low", "gap_high"]] = np.nan
    cells = Cells.by_group(w, ranking)
    cells = cells.only(cells.data["verdict"] != "only predictor")
    verdicts = [_VERDICT_WORDS.get(verdict, verdict) for verdict in cells.data["verdict"]]
    columns = [cells.group(), cells.count("Rank", "rank"), cells.method(), cells.count("n", "n")]
    columns += [cells.number("Mean", "mean"), cells.number("CoV", "cov")]
    columns += [cells.number("Error", "error"), cells.number("Gap", "gap"), cells.interval("gap")]
    return cells.table("ranking", [*columns, text_column("Verdict", verdicts)])


def _decisive(w: Wording) -> Table:
    cells = Cells.by_group(w, w.results.comparison.decisive_studies)
    cells = cells.only(cells.data.groupby("group").cumcount() < _MOST_DECISIVE_STUDIES)
    columns = [cells.group(), cells.method("Closest", "best"), cells.text("Study", "study")]
    columns += [cells.count("n", "n"), cells.method("Closest without it", "best_without")]
    return cells.table("decisive", columns)


def _overpredicted(w: Wording) -> Table:
    comparison = w.results.comparison
    regions = comparison.unsafe_regions
    rows = regions.itertuples()
    is_ranked = [
        row.model not in comparison.unranked_models[type_of_group(row.group)] for row in rows
    ]
    cells = Cells(w, regions).only(is_ranked)
    columns = [cells.method(), cells.text("Group", "group"), cells.reason("Range", "region")]
    columns += [cells.count("n", "n"), cells.count("Studies", "n_studies")]
    columns += [cells.number("Mean", "mean"), cells.interval("mean")]
    return cells.table("unsafe", [*columns, cells.text("Evidence", "evidence")])


def _scatter(w: Wording) -> Table:
    comparison, keys = w.results.comparison, ["model", "group"]
    data = comparison.intervals[comparison.intervals["group"].isin(w.results.test_types)]
    data = data.merge(comparison.variance[[*keys, "sd_between", "sd_within"]], "left", keys)
    shapes = comparison.lognormality[[*keys, "verdict"]].rename(columns={"verdict": "lognormal"})
    cells, over = Cells.by_group(w, data.merge(shapes, "left", keys)), "SD of ln(ratio)"
    columns = [cells.method(), *cells.test_type(), cells.count("n", "n")]
    columns += [cells.number("Mean", "mean"), cells.interval("mean")]
    columns += [cells.number("CoV", "cov"), cells.interval("cov")]
    columns += [cells.number("Between", "sd_between", over=over)]
    columns += [cells.number("Within", "sd_within", over=over)]
    columns += [cells.text("Lognormal fit", "lognormal")]
    variance = Cells.by_group(w, comparison.variance).data
    remarks = variance[variance["note"] != ""].groupby("note", sort=False)["model"].unique()
    return cells.table("scatter", columns, remarks.to_dict())


def _pairs(w: Wording) -> Table:
    cells = Cells.by_group(w, w.results.comparison.pairs)
    columns = [cells.group(), cells.method(), cells.method("Against", "other")]
    columns += [cells.count("n", "n"), cells.number("Gap in error", "error_gap")]
    columns += [cells.interval("error_gap"), cells.method("More accurate", "better")]
    return cells.table("pairs", columns)


def _trends(w: Wording) -> Table:
    trends = w.results.comparison.trends
    cells = Cells.by_group(w, trends[trends["significant"].astype(bool)])
    names = cells.data["variable"].tolist()
    units = [VARIABLES[name].unit for name in names]
    inputs = [
        f"{VARIABLES[name].label} ({w.unit(unit)})" if unit else VARIABLES[name].label
        for name, unit in zip(names, units, strict=True)
    ]
    columns = [cells.method(), cells.group(), text_column("Input", inputs), cells.count("n", "n")]
    for end, over in (("from", "5th percentile"), ("to", "95th percentile")):
        ends = zip(cells.data[f"x_{end}"], units, names, strict=True)
        values = [w.number(x, unit, TREND_DIGITS.get(name, 0)) for x, unit, name in ends]
        columns.append(Column("Input", values, over=over))
        columns.append(cells.number("Ratio", f"ratio_{end}", 2, over))
    p = ["<0.001" if value < 0.001 else number_text(value) for value in cells.data["p_holm"]]
    return cells.table("trends", [*columns, Column("p", p)])


def _influence(w: Wording) -> Table:
    studies = w.results.comparison.influential_studies
    cells = Cells.by_group(w, studies[studies["group"].isin(w.results.test_types)])
    over = "All tests without it"
    columns = [cells.method(), *cells.test_type(), cells.text("Study", "study")]
    columns += [cells.count("n", "n"), cells.number("Mean", "mean")]
    columns += [cells.number("Mean", "mean_without", over=over)]
    columns += [cells.number("CoV", "cov_without", over=over)]
    return cells.table("influence", columns)


def _as_published(w: Wording, published: Results) -> Iterator[Table]:
    """Compare the statistics without and with the errata: overall, and for every group."""
    keys, endings = ["model", "group"], ("_published", "_corrected")
    data = with_robust_cov(w.results).merge(
        with_robust_cov(published), "left", keys, suffixes=endings[::-1]
    )
    data = data[[*keys, *(name for end in endings for name in data if name.endswith(end))]]
    by_group = Cells.by_group(w, data)
    by_group = by_group.only(by_group.data["n_corrected"] > 0)
    overall = by_group.data[by_group.data["group"].isin(w.results.test_types)]
    changed = overall["group"][overall["mean_published"] != overall["mean_corrected"]]
    is_printed = overall["group"].isin(changed if len(changed) else overall["group"])
    for name, cells in (
        ("as-published", Cells(w, overall).only(is_printed)),
        ("as-published-groups", by_group),
    ):
        labels = [cells.method(), *([cells.group()] if cells is by_group else cells.test_type())]
        columns = list(labels)
        for ending, over in zip(endings, ("As published", "As corrected"), strict=True):
            columns += cells.statistics(ending, over)
            columns.append(cells.number("Robust CoV", f"robust_cov{ending}", over=over))
        yield cells.table(name, columns, cells is by_group, macro="as_published", keys=len(labels))
