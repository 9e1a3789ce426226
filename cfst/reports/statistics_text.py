"""Summarise a comparison, a table of partial factors or a forecast, for a terminal or notebook."""

from collections.abc import Iterator, Mapping

import pandas as pd

from cfst.analysis.comparison import Comparison
from cfst.analysis.residuals import VARIABLES
from cfst.analysis.scoring import TEST_OVER_PREDICTION
from cfst.reports.labels import count
from cfst.reports.summary import Part
from cfst.units import converted, restated, unit_label

_RANKING = ["group", "rank", "model", "n", "mean", "cov", "error", "gap", "verdict"]
_MEASURES = {"error": "error (the root mean square of ln(ratio))", "cov": "CoV"}
_TEST_NOUNS = {"all": "column", "beams": "beam", "sections": "section test"}
_VISIBLE_ERROR = 0.005  # of an index, which is printed with two decimals
_HEADINGS = {
    "model": "predictor",
    "cov": "CoV",
    "robust_cov": "robust CoV",
    "n_studies": "studies",
    "best_without": "best without it",
    "sd_between": "between",
    "sd_within": "within",
    "fractile_5": "5 % fractile",
    "fractile_5_lognormal": "if lognormal",
    "region": "range",
    "mean_shift": "shift of mean",
    "cov_shift": "shift of CoV",
    "gamma_M_star": "gamma_M*",
    "beta_with_loads": "beta with loads",
    "variable_share": "share of live load",
}


# Comparison


def comparison_summary(result: Comparison, units: str = "si") -> Iterator[Part]:
    """Yield the main ranking, the intervals and the notes. A notebook shows these."""
    yield _ratio_sentence(result)
    yield from _headline(result)
    yield from _intervals(result)
    yield from _regions(result, units, evidence=["strong"])
    yield from result.notes
    yield f"The full tables are the attributes {', '.join(result.TABLES)}."


def comparison_report(result: Comparison, units: str = "si") -> Iterator[Part]:
    """Yield all that `cfst compare` prints."""
    yield _ratio_sentence(result)
    yield from _headline(result)
    yield from _rankings(result)
    yield from _intervals(result)
    yield from _scatter(result)
    yield _trends(result, units)
    yield from _regions(result, units, evidence=["strong", "moderate", "weak"])
    yield from _influential_studies(result)
    yield from _mostly_overpredicted(result)
    # These stay with the numbers when the output is saved to a file.
    for caution in result.cautions:
        yield f"Warning: {caution.text}" if caution.is_warning else caution.text


def _table(result: Comparison, title: str, rows: pd.DataFrame, columns: list[str]) -> list[Part]:
    """Return a table with readable names and headings, or nothing if it has no rows."""
    if rows.empty:
        return []
    shown = rows[columns].copy()
    for name in {"model", "best", "best_without"} & set(columns):
        shown[name] = shown[name].map(result.names)
    return [(title, shown.rename(columns=_HEADINGS))]


def _with_intervals(rows: pd.DataFrame, *names: str) -> pd.DataFrame:
    """Write each of these columns as its value with its interval in brackets."""

    def text(value: float, low: float, high: float) -> str:
        if pd.isna(value):
            return "-"
        numbers = [format(x, ".3f" if abs(x) < 1e6 else ".2e") for x in (value, low, high)]
        return numbers[0] if pd.isna(low) else "{} ({} to {})".format(*numbers)

    texts = {n: list(map(text, rows[n], rows[f"{n}_low"], rows[f"{n}_high"])) for n in names}
    return rows.assign(**texts)


def _overall(result: Comparison, table: pd.DataFrame) -> pd.DataFrame:
    return table[table["group"].isin(result.test_types)]


def _keys(result: Comparison) -> list[str]:
    return ["model"] if result.test_types == ["all"] else ["model", "group"]


def _ratio_sentence(result: Comparison) -> str:
    is_usual = result.ratio_form == TEST_OVER_PREDICTION
    ratio, side = ("test / prediction", "below") if is_usual else ("prediction / test", "above")
    units = "whole studies" if result.resampled == "study" else "single tests"
    return (
        f"The ratio is {ratio}, so a predictor overpredicts where it is {side} 1. Brackets give "
        f"95 % intervals, from a bootstrap of {units}."
    )


def _ranking(result: Comparison, title: str, rows: pd.DataFrame) -> list[Part]:
    rows = rows.assign(gap=rows["gap"].where(rows["rank"] > 1))
    return _table(result, title, _with_intervals(rows, "gap"), _RANKING)


def _headline(result: Comparison) -> list[Part]:
    title = f"Ranking by {_MEASURES[result.rank_by]}; the gap is to the best"
    return _ranking(result, title, result.headline)


def _rankings(result: Comparison) -> Iterator[Part]:
    rows = result.ranking
    if len(_overall(result, rows)) == len(result.headline):  # these rows would be repeated
        rows = rows[~rows["group"].isin(result.test_types)]
    yield from _ranking(result, "Ranking in each group, on the tests that all of them score", rows)
    yield from _table(
        result,
        "Studies without which another predictor is first",
        result.decisive_studies.groupby("group").head(2),
        ["group", "study", "n", "best", "best_without"],
    )


def _intervals(result: Comparison) -> list[Part]:
    rows = _overall(result, result.intervals).merge(
        result.accuracy[["model", "group", "robust_cov"]], on=["model", "group"]
    )
    columns = [*_keys(result), "n", "mean", "cov", "robust_cov"]
    title = "Each predictor on all the tests that it scores"
    return _table(result, title, _with_intervals(rows, "mean", "cov"), columns)


def _scatter(result: Comparison) -> Iterator[Part]:
    variance = _overall(result, result.variance)
    columns = [*_keys(result), "n_studies", "sd_between", "sd_within"]
    if (variance["note"] != "").any():
        columns.append("note")
    yield from _table(result, "SD of ln(ratio) between and within studies", variance, columns)
    title = "Whether the ratios are lognormal"
    columns = [*_keys(result), "skewness", "kurtosis"]
    if result.ratio_form == TEST_OVER_PREDICTION:  # otherwise this is not the overpredicted tail
        columns += ["fractile_5", "fractile_5_lognormal"]
    yield from _table(result, title, _overall(result, result.lognormality), [*columns, "verdict"])


def _trends(result: Comparison, units: str) -> Part:
    rows = result.trends[result.trends["significant"].astype(bool)]
    if rows.empty:
        return "No trend of the ratio with a variable is significant."
    names, ranges, ratios = [], [], []
    for row in rows.to_dict("records"):
        variable = VARIABLES[row["variable"]]
        low, high = (converted(row[end], variable.unit, units) for end in ("x_from", "x_to"))
        names.append(variable.label)
        ranges.append(f"{low:.4g} to {high:.4g} {unit_label(variable.unit, units)}".strip())
        ratios.append(f"{row['ratio_from']:#.3g} to {row['ratio_to']:#.3g}")
    rows = rows.assign(variable=names, values=ranges, ratio=ratios)
    title = "Significant trends, from the 5th to the 95th percentile of the variable"
    return _table(result, title, rows, ["model", "group", "variable", "values", "ratio"])[0]


def _regions(result: Comparison, units: str, evidence: list[str]) -> Iterator[Part]:
    rows = result.unsafe_regions[result.unsafe_regions["evidence"].isin(evidence)]
    if result.unsafe_regions.empty:
        yield (
            "No range was found in which a predictor overpredicts on average. The search needs ten "
            "tests from three studies in a range."
        )
    rows = rows.assign(region=[restated(text, units) for text in rows["region"]])
    yield from _table(
        result,
        "Ranges in which a predictor overpredicts; only strong evidence rules out chance",
        _with_intervals(rows, "mean"),
        ["model", "group", "region", "n", "mean", "evidence"],
    )


def _influential_studies(result: Comparison) -> list[Part]:
    rows = _overall(result, result.influential_studies).groupby(["model", "group"]).head(3)
    title = "Studies that move the result most, and the shift without them"
    columns = [*_keys(result), "study", "n", "mean", "mean_shift", "cov_shift"]
    return _table(result, title, rows, columns)


def _mostly_overpredicted(result: Comparison) -> Iterator[str]:
    for row in _overall(result, result.accuracy).to_dict("records"):
        is_ranked = row["model"] not in result.unranked_models[row["group"]]
        if is_ranked and row["n_below_1"] > row["n"] / 2:
            tests = count(row["n"], _TEST_NOUNS[row["group"]])
            yield f"{result.names[row['model']]} overpredicts {row['n_below_1']:,} of {tests}."


# Partial factors


def assumption_sentences(table: pd.DataFrame) -> Iterator[str]:
    """State the variability of the inputs, and the loads, behind a table of `cfst.reliability`."""
    inputs = [
        f"{name} {values['cov']:g} ({values['bias']:.3f})"
        for name, values in table.attrs["inputs"].items()
        if values["cov"] > 0 or values["bias"] != 1
    ]
    yield f"Inputs, as CoV (mean over nominal): {', '.join(inputs) or 'none varies'}."
    if loads := table.attrs.get("loads"):
        yield (
            f"The design load is {design_load_words(loads)}. The dead load G is normal, with bias "
            f"{loads['bias_G']:g} and CoV {loads['cov_G']:g}. The live load Q is Gumbel, with bias "
            f"{loads['bias_Q']:g} and CoV {loads['cov_Q']:g}."
        )


def design_load_words(loads: Mapping[str, float]) -> str:
    """Write the load combination, as in "1.35 G + 1.5 Q"."""
    combined = f"{loads['gamma_G']:g} G + {loads['gamma_Q']:g} Q"
    alone = loads["gamma_G_alone"]
    return f"the larger of {alone:g} G and {combined}" if alone else combined


def reliability_report(table: pd.DataFrame) -> Iterator[Part]:
    """Yield a short table for each model of `cfst.reliability`, its notes, and the symbols."""
    row_notes: list[list[str]] = [text.split("; ") if text else [] for text in table["note"]]
    notes = list(dict.fromkeys(note for listed in row_notes for note in listed))
    marks = [",".join(str(notes.index(note) + 1) for note in listed) for listed in row_notes]
    table = table.assign(notes=marks)
    for model, rows in table.groupby("model", sort=False):
        columns = ["group", "n", "b", "V_delta", "V_rt", "gamma_M", "gamma_M_star", "phi"]
        columns += ["notes"] if any(rows["notes"]) else []
        title = f"{model}: partial factors by EN 1990 Annex D8"
        yield title, rows[columns].drop_duplicates("group").rename(columns=_HEADINGS)
        if "beta" in rows:
            yield f"{model}: reliability index with {factor_words(table)}", _indices(rows)
    for number, note in enumerate(notes, 1):
        yield f"Note {number}: {note}."
    yield (
        "b is the least-squares slope of test on prediction. V_delta is the CoV of the model "
        "error, and V_rt the CoV that the inputs cause. gamma_M* is the partial factor for a "
        "formula used with nominal strengths, and gamma_M is the characteristic over the design "
        "resistance. phi is the US resistance factor for an index of "
        f"{table.attrs['target_beta']:g}."
    )
    if "beta" in table:
        loads = table.attrs["loads"]
        share = f", with {loads['variable_share']:.0%} of its load as live load"
        yield (
            "beta comes from the resistance alone, with the sensitivity factor 0.8 of EN 1990. "
            "The index with loads is for a member designed to its limit"
            f"{'' if 'variable_share' in table else share}. The usual target with the "
            f"{loads['base']} loads is {table.attrs['target_index']:.1f}."
        )
        error = table[["beta_se", "beta_with_loads_se"]].max(axis=None)
        if _VISIBLE_ERROR <= error < float("inf"):
            yield (
                f"The simulation's standard error of an index is up to {error:.2f}. Raise "
                "--samples to reduce it."
            )


def factor_words(table: pd.DataFrame) -> str:
    """Write the given factors, as in "phi = 0.75"."""
    return ", ".join(f"{name} = {value:g}" for name, value in table.attrs["factors"].items())


def _indices(rows: pd.DataFrame) -> pd.DataFrame:
    shown = rows.filter(["group", "n", "variable_share"]).rename(columns=_HEADINGS)
    for name in ("beta", "beta_with_loads"):
        shown[_HEADINGS.get(name, name)] = ["-" if pd.isna(x) else f"{x:.2f}" for x in rows[name]]
    return shown


# Forecast


def forecast_report(table: pd.DataFrame) -> Iterator[Part]:
    """Yield a short table for each model of `cfst.forecast`."""
    labels = [name for name in ("specimen", "study") if (table[name] != "").any()]
    loads = {
        "N_pred_kN": "prediction",
        "N_forecast_kN": "forecast",
        "N_low_kN": "low",
        "N_high_kN": "high",
    }
    for model, rows in table.groupby("model", sort=False):
        shown = rows[["id", *labels]].copy()
        for name, heading in loads.items():
            shown[heading] = [
                "-" if pd.isna(load) else f"{load:.6g}" for load in rows[name].round()
            ]
        if (rows["status"] != "ok").any():
            status = rows["status"].str.replace("_", " ") + ": " + rows["reason"]
            shown["note"] = status.where(rows["status"] != "ok", "")
        yield f"{model}: loads in kN, with the low and high ends of a 90 % interval", shown
