"""Put a calibration's paper together, with its tables and figures.

The sentences and captions are in sentences/calibration.jinja.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cfst.analysis.calibration.assessment import AssessedFit
from cfst.analysis.reliability import SEPARATION, TARGET_BETA
from cfst.analysis.variability import variabilities
from cfst.reports.document import Column, Document, Mention, SavedFigure, Section, Table
from cfst.reports.labels import VARIABLES
from cfst.reports.paper import citations, sentences
from cfst.reports.paper.calibration_facts import FitFacts, gap_interval, significant
from cfst.reports.paper.database import Records, database_section, record_tables, records_section
from cfst.reports.paper.method_sections import assumption_blocks, method_blocks, notation
from cfst.reports.paper.table_cells import number_column, text_column
from cfst.reports.paper.wording import BLANK

_INPUTS = ("fc", "fy", "D_over_t", "L_over_D", "e_over_D", "H")
_FEWEST_FOR_HISTOGRAMS = 40
_CSV_DIGITS = 6  # a solver's later digits differ between machines


def calibration_paper(fit: AssessedFit, with_figures: bool) -> Document:
    """Write the paper of a calibration, and its supplement."""
    f, results = FitFacts(fit), fit.as_validation
    tables = {table.name: table for table in (*_tables(f), *record_tables(f.w)) if len(table)}
    figures = {figure.name: figure for figure in (_figures(f) if with_figures else ())}
    exhibits: dict[str, Table | SavedFigure] = {**tables, **figures}

    def section(key: str, *facts: Any, numbered: bool = True) -> Section:
        macro = f"calibration.{key}"
        return sentences.section(key, macro, f, exhibits, *facts, numbered=numbered)

    describes_base = fit.main_rival is not None and fit.main_rival.label in fit.base_labels
    sections = [
        database_section(results, tables, list(figures.values())),
        section("formula", Mention("rival") if describes_base else None),
        section("calibration", assumption_blocks(results)),
        section("results"),
        section("reliability", _reliability_assumptions()),
        sentences.section("conclusions", "calibration.conclusions", FitFacts(fit)),
        section("repeating", citations.CFST, numbered=False),
    ]
    sections = [one for one in sections if one.blocks]
    about_records = sentences.texts("summary.warnings", f.w, Records(f.w))
    return Document(
        title=sentences.text("calibration.title", FitFacts(fit)),
        abstract=sentences.paragraph("calibration.abstract", FitFacts(fit)),
        sections=sections,
        notation=notation(results, [], f.symbols),
        supplement=[one for one in _supplement(f, tables) if one.blocks],
        subtitle=sentences.text("calibration.subtitle", f),
        warnings=list(dict.fromkeys([*fit.warnings, *about_records])),
        highlights=[tables[name] for name in ("coefficients", "accuracy")],
    )


def _reliability_assumptions() -> dict[str, Any]:
    inputs = variabilities()
    return {
        "reference": citations.EN_1990,
        "inputs": list(inputs[inputs["cov"] > 0].itertuples()),
        "beta": TARGET_BETA,
        "separation": SEPARATION,
    }


def _supplement(f: FitFacts, tables: Mapping[str, Table]) -> Iterator[Section]:
    yield sentences.section("about", "supplement.about", f.w, citations.CFST)
    other_fits = [tables[name] for name in ("folds", "correlation") if name in tables]
    yield sentences.section("fits", "calibration.other_fits", other_fits)
    rival = f.fit.main_rival
    if rival and not f.is_unfitted(rival.label):
        yield Section("rival", rival.name, method_blocks(f.w.results, rival))
    yield records_section(f.w.results, tables)


# Tables


def _tables(f: FitFacts) -> Iterator[Table]:
    yield from (_clauses(f), _coefficients(f), _accuracy(f), _groups(f), _factors(f))
    yield from (_folds(f), _correlation(f))
    if f.check:
        yield _check(f)


def _table(
    f: FitFacts,
    name: str,
    data: pd.DataFrame,
    columns: Sequence[Column],
    notes: Sequence[str] = (),
) -> Table:
    """Make a table without its empty columns. Its title, caption and notes are in the template."""
    title, caption, *own_notes = sentences.texts(f"calibration.{name}_table", f)
    data = data.reset_index(drop=True)
    for column in data.select_dtypes("float"):
        data[column] = data[column].map(lambda value: float(f"{value:.{_CSV_DIGITS}g}"))
    filled = [column for column in columns if set(column.cells) - {"", BLANK}]
    return Table(name, title, caption, data, filled, notes=[*own_notes, *notes])


def _math_column(heading: str, cells: Sequence[str]) -> Column:
    return Column(heading, list(cells), numeric=False, math=True)


def _clauses(f: FitFacts) -> Table:
    data = pd.DataFrame([vars(one) for one in f.changes], columns=["name", "clause", "old", "new"])
    columns = [text_column("Clause", data["clause"])]
    columns += [_math_column("Existing", data["old"]), _math_column("Proposed", data["new"])]
    return _table(f, "clauses", data, columns)


def _coefficients(f: FitFacts) -> Table:
    listed = f.coefficients
    intervals = [one.low and f"{one.low} to {one.high}" for one in listed]
    columns = [
        _math_column("Symbol", [one.symbol for one in listed]),
        text_column("Meaning", [one.meaning for one in listed]),
        Column("Before", [one.start for one in listed]),
        Column("Fitted", [one.value for one in listed]),
        Column("95 % interval", intervals),
    ]
    return _table(f, "coefficients", f.fit.parameters.reset_index(), columns)


def _verdict_columns(f: FitFacts, rows: pd.DataFrame, over: str) -> list[Column]:
    """Show the fit's CoV on the tests of each row, the interval of the gap, and the verdict."""
    lines, heading = list(rows.itertuples()), sentences.text("calibration.verdict_column", f)
    return [
        number_column("CoV", rows["fit_cov"], over=over),
        Column("Difference, 95 % interval", [gap_interval(line) for line in lines], over=over),
        text_column(heading, rows["verdict"].to_numpy(object, na_value=""), over=over),
    ]


def _statistics_columns(rows: pd.DataFrame, over: str = "") -> list[Column]:
    columns = [number_column("Mean", rows["mean"], over=over)]
    return [
        number_column("n", rows["n"], 0),
        *columns,
        number_column("CoV", rows["cov"], over=over),
    ]


def _with_methods(f: FitFacts, own: list[dict[str, Any]], rivals: pd.DataFrame) -> pd.DataFrame:
    """Return rows for the formula itself, followed by one for each existing method."""
    methods = rivals[rivals["model"].isin([one.label for one in f.methods]) & (rivals["n"] > 1)]
    marked = methods["name"].mask(methods["in_sample"], methods["name"] + " (in-sample)")
    lines = [*own, *methods.assign(name=marked).to_dict("records")]
    rows = pd.DataFrame(lines, columns=rivals.columns)
    return rows.astype(dict.fromkeys(["fit_cov", "gap_low", "gap_high"], float))


def _accuracy(f: FitFacts) -> Table:
    comparison, own = f.fit.comparison, []
    for stage in ("before", "in_sample", "held_out"):
        if found := f.stage(stage):
            line = {"model": stage, "n": found.n, "mean": found.mean, "cov": found.cov}
            unfitted = comparison[comparison["model"].map(f.is_unfitted).astype(bool)]
            if stage == "before" and len(unfitted):
                line = unfitted.iloc[0].to_dict() | line
            own.append(line | {"name": sentences.text("calibration.stage_name", f, stage)})
    rows = _with_methods(f, own, comparison)
    columns = [text_column("Method", rows["name"]), *_statistics_columns(rows)]
    columns += _verdict_columns(f, rows, sentences.text("calibration.verdict_heading", f, True))
    return _table(f, "accuracy", rows, columns, f.failures)


def _check(f: FitFacts) -> Table:
    assert f.check and f.fit.check and f.fit.check_comparison is not None
    own = {"model": "fitted", "name": sentences.text("calibration.stage_name", f, "")}
    rows = _with_methods(f, [f.check | own], f.fit.check_comparison)
    columns = [text_column("Method", rows["name"]), *_statistics_columns(rows)]
    columns += _verdict_columns(f, rows, sentences.text("calibration.verdict_heading", f, False))
    failures = [one.text for one in f.fit.check.cautions if one.kind == "failures"]
    return _table(f, "check", rows, columns, failures)


def _groups(f: FitFacts) -> Table:
    rows = f.fit.by_group
    rows = rows[rows["group"].isin(f.w.groups) & (rows["n"] > 1)]
    own = sentences.text("calibration.stage_name", f, "held_out")
    rival = f.main.name if f.main and not f.is_unfitted(f.main.model) else "Before the fit"
    columns = [text_column("Group", rows["group"]), number_column("n", rows["n"], 0)]
    columns += [number_column("Studies", rows["n_studies"], 0)] if f.fit.split == "study" else []
    columns += _statistics_columns(rows, rival)[1:]
    columns += [
        number_column("Mean", rows["fit_mean"], over=own),
        *_verdict_columns(f, rows, own)[:2],
    ]
    return _table(f, "groups", rows, columns, f.failures)


def _factors(f: FitFacts) -> Table:
    lines = []
    if f.fit.reliability:
        name = sentences.text("calibration.stage_name", f, "held_out")
        lines.append({"name": name, **f.fit.reliability})
        if f.fit.rival_reliability and f.main and not f.is_unfitted(f.main.model):
            lines.append({"name": f.main.name, **f.fit.rival_reliability})
    rows = pd.DataFrame(lines)
    if not f.has_factors:
        return _table(f, "factors", rows, [])
    columns = [text_column("Method", rows["name"]), number_column("n", rows["n"], 0)]
    headings = {"b": "b", "V_delta": "V_{δ}", "V_rt": "V_{rt}", "gamma_M": "γ_{M}"}
    headings |= {"gamma_M_star": "γ_{M}*", "phi": "φ"}
    columns += [number_column(heading, rows[key]) for key, heading in headings.items()]
    notes = [
        sentences.text("calibration.factor_note", line["name"], line["note"])
        for line in lines
        if line["note"]
    ]
    return _table(f, "factors", rows, columns, [*notes, *f.failures])


def _coefficient_names(f: FitFacts) -> list[str]:
    return [one.name if one.symbol else one.meaning for one in f.coefficients]


def _folds(f: FitFacts) -> Table:
    rows, digits = f.fit.fold_parameters, max(f.fit.rounding.digits, 3)
    sizes = f.fit.predictions.get("fold", pd.Series(dtype=int)).value_counts()
    columns = [number_column("Fold", rows.index, 0), number_column("n", sizes[rows.index], 0)]
    for heading, name in zip(_coefficient_names(f), rows, strict=True):
        cells = [significant(value, digits) for value in rows[name]]
        columns.append(Column(heading, cells, values=rows[name].tolist()))
    return _table(f, "folds", rows.reset_index(), columns)


def _correlation(f: FitFacts) -> Table:
    rows, names = f.fit.correlation, _coefficient_names(f)
    if len(names) < 2 or rows.isna().all(axis=None):
        return _table(f, "correlation", rows, [])
    columns = [text_column("Coefficient", names)]
    columns += [number_column(name, rows[key], 2) for name, key in zip(names, rows, strict=True)]
    data = rows.reset_index(names="correlation with")
    return _table(f, "correlation", data, columns)


# Figures


def _figures(f: FitFacts) -> Iterator[SavedFigure]:
    from cfst.reports import figure_kinds
    from cfst.reports.canvas import saved_figure
    from cfst.reports.figures import draw_figure

    fit, s = f.fit, f.fit.specimens
    if f.n > _FEWEST_FOR_HISTOGRAMS:
        yield saved_figure(draw_figure(f.w.results, "inputs"), "inputs", kind="inputs")

    stage = "held_out" if "held_out" in fit.scores else "in_sample"
    inputs = {name: getattr(s, name) for name in _INPUTS}
    inputs = {name: values for name, values in inputs.items() if pd.Series(values).nunique() > 1}
    if s.bending.any():
        inputs = {name: values for name, values in inputs.items() if name[0] not in "Le"}

    def points(stage: str) -> pd.DataFrame:
        scores = fit.scores[stage]
        name = sentences.text("calibration.series_name", stage)
        status = np.where(scores.computed, scores.status, "failed")
        columns = {"ratio": fit.ratio(stage), "status": status, "reason": scores.reason}
        return pd.DataFrame({"name": name, **columns, **inputs})

    def saved(figure: Any, name: str) -> SavedFigure:
        caption = sentences.text(f"calibration.{name.replace('-', '_')}_figure", f)
        return saved_figure(figure, name, " ".join([caption, *f.failures]), kind=name)

    if stage == "held_out":
        column = "M_{}_kNm" if s.bending.any() else "N_{}_kN"
        loads = {"test": column.format("test"), "prediction": column.format("held_out")}
        data = points(stage).assign(**{key: fit.predictions[one] for key, one in loads.items()})
        yield saved(figure_kinds.held_out_figure(data, bending=s.bending.any()), "held-out")
    if inputs:
        data = pd.concat([points(stage), points("before")], ignore_index=True)
        variables = {name: VARIABLES[name] for name in inputs}
        yield saved(figure_kinds.before_and_after_figure(data, variables), "before-and-after")
