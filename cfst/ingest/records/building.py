"""Turn one table into records. Each row becomes a test, a rejected row or a note."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cfst.ingest.checks import CheckedTable, check_records
from cfst.ingest.checks.load_bounds import probably_empty
from cfst.ingest.columns.matching import Chosen, choose_columns, is_native
from cfst.ingest.columns.table_column import TableColumn
from cfst.ingest.columns.vocabulary import RATIOS, names_a_test, shape_named
from cfst.ingest.mapping import Mapping
from cfst.ingest.messages import Remarks, quoted
from cfst.ingest.readers.sheets import carried_down, json_rows, map_cells
from cfst.ingest.records.assumed_units import assume_result_units, assume_units
from cfst.ingest.records.blanks import (
    Carried,
    drop_placeholders,
    fill_blanks,
    reject_doubtful_fills,
    reject_fills_from_rejected,
)
from cfst.ingest.records.member_geometry import (
    classify_moments,
    length_factors,
    orient_rectangles,
    resolve_shapes,
)
from cfst.ingest.records.numbers import common_marks
from cfst.ingest.records.other_columns import kept_columns, warn_of_unread
from cfst.ingest.records.quantities import (
    ConvertedColumn,
    Values,
    read_quantities,
    scaled,
    split_compounds,
)
from cfst.ingest.records.rough_capacity import RoughSection
from cfst.ingest.records.rows import (
    RowErrors,
    find_shifted,
    find_tests,
    refuse_incomplete_columns,
    reject_calculated_rows,
    reject_other_rows,
)
from cfst.ingest.records.tagging import add_tags, tag_empty_tubes
from cfst.ingest.records.text_columns import (
    is_note,
    read_studies,
    read_texts,
    strength_types,
)
from cfst.ingest.tables.table_layout import SheetTable
from cfst.specimens import NUMBER_COLUMNS, TEXT_COLUMNS, complete, find_problems

LEFT_OUT = "was left out by the user"

# Tables write 0 for "not reported" or "none" in these, where 0 is not a possible value.
_ZERO_IS_BLANK = ("D_mm", "B_mm", "H_mm", "fu_MPa", "Ea_MPa", "Ec_MPa", "tc_mm", "core_layers")


@dataclass
class TableRecords:
    """The tests of a table. `column` and `cause` say why a row is rejected, or are blank."""

    records: pd.DataFrame
    column: np.ndarray
    cause: np.ndarray
    cells: list[str]
    calculated: list[str]  # the kept columns that can be scored


@np.errstate(all="ignore")  # absurd cells give infinities, which reject their rows
def build_records(
    table: SheetTable,
    columns: list[TableColumn],
    mapping: Mapping,
    need_load: bool,
    remarks: Remarks,
) -> TableRecords:
    """Return the records of a table, and add what was assumed or doubted to `remarks`."""
    native = is_native(table)
    remarks.assumptions += table.hints
    chosen = choose_columns(columns, mapping, remarks)
    refuse_incomplete_columns(columns, chosen, mapping)
    tests, headings = find_tests(table, chosen, native, remarks)
    study = read_studies(table, chosen, tests, headings, native, remarks)[tests]
    shapes, context = (part[tests] for part in _context(table, headings, mapping, native))
    rows = table.rows[tests]
    if not tests.all():
        for column in columns:
            column.keep_rows(tests)
    errors = RowErrors(len(rows))
    find_shifted(table, columns, tests, errors, remarks)
    drop_placeholders(chosen, rows, errors, remarks)
    carried: Carried = {}
    if not native or mapping.blanks:
        carried = fill_blanks(columns, chosen, study, rows, mapping, remarks)

    whole = dict(chosen)
    split_compounds(chosen, errors, remarks)
    quantities = read_quantities(chosen, rows, mapping.decimal, errors, remarks)
    assumed = assume_units(quantities, errors, remarks)
    values, implied = _gather(quantities, mapping, native, len(rows), remarks)
    for field, (column, *_) in whole.items():
        column.unit_read = chosen.get(field, chosen.get("t_mm", [column]))[0].unit_read

    given: Chosen = {name: [] for name in mapping.values if name in NUMBER_COLUMNS} | chosen
    shapes = resolve_shapes(values, given, shapes, native, errors, remarks)
    _from_ratios(values, chosen, mapping, remarks)
    if not native:
        classify_moments(values, chosen, errors, remarks)
        values["K"] = length_factors(values["K"], chosen, mapping, rows, remarks)
    elif "K" in mapping.values:
        values["K"][np.isnan(values["K"])] = mapping.values["K"]
    orient_rectangles(values, chosen, mapping.values.get("axis", ""), rows, errors, remarks)
    reject_other_rows(values, chosen, context, errors)

    default = mapping.values.get("fc_type", "")
    kinds = strength_types(chosen, implied, rows, default, errors, remarks)
    text = {"study": study, "shape": shapes, "fc_type": kinds}
    records = _records(values, text, chosen, mapping)
    _check(records, chosen, need_load, errors)
    reject_doubtful_fills(records, carried, errors)
    assume_result_units(quantities, records, assumed, errors, remarks)
    reject_calculated_rows(columns, errors)
    reject_fills_from_rejected(columns, rows, errors)
    for row in np.flatnonzero(np.isin(rows, list(table.left_out))).tolist():
        reason = " ".join(table.left_out[rows[row]].split())
        errors.overrule(row, "", f"{LEFT_OUT} ({reason})" if reason else LEFT_OUT)
    good = ~errors.found

    marks = common_marks(q.column.numbers for group in quantities.values() for q in group)
    decimal = mapping.decimal or ("," if marks == {","} else ".")
    for column in columns:
        column.decimal = decimal
    add_tags(records, columns, mapping, native, remarks)
    if not native:
        tag_empty_tubes(records, columns, probably_empty(records, good), rows, remarks)
    texts = {int(row): text for row, text in zip(table.rows, headings, strict=True) if text}
    checked = CheckedTable(table, records, rows, good, columns, chosen, texts, mapping)
    for finding in check_records(checked):
        remarks.add(finding)

    results = [quantities[name][0] for name in ("N_test_kN", "M_test_kNm") if name in quantities]
    extra, calculated = kept_columns(columns, chosen, results, good, decimal)
    named = {name for found in remarks.findings if found.topic == "words" for name in found.columns}
    doubted = [c for c in columns if (not native or c.name == "K") and c.name not in named]
    warn_of_unread(records, doubted, chosen, good, remarks)
    cells = json_rows({column.name: table.cells[tests, column.index] for column in columns})
    place = pd.DataFrame({"sheet": table.sheet.name, "row": rows} | extra)
    return TableRecords(
        pd.concat([records, place], axis=1), errors.column, errors.cause, cells, calculated
    )


def _records(values: Values, text: Values, chosen: Chosen, mapping: Mapping) -> pd.DataFrame:
    for name in chosen.keys() & {"specimen", "tags", "notes"}:
        text[name] = read_texts(chosen[name][0].cells)
    records = complete(pd.DataFrame({name: values[name] for name in NUMBER_COLUMNS} | text))
    for name, value in mapping.values.items():
        if name in TEXT_COLUMNS and name != "shape":
            records.loc[records[name] == "", name] = value
    return records


def _context(
    table: SheetTable, headings: np.ndarray, mapping: Mapping, native: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each row, the shape that its heading or title names, and that text."""
    count = len(headings)
    if native or "shape" in mapping.values:
        shape = mapping.values.get("shape", "")
        return np.full(count, shape_named(shape) or shape, dtype=object), np.full(
            count, "", dtype=object
        )
    title = f"{table.title} | {table.sheet.name}"
    brief = map_cells(headings, lambda text: text if len(text) < 80 and not is_note(text) else "")
    shapes = carried_down(map_cells(brief, shape_named))
    shapes[shapes == ""] = shape_named(table.title) or shape_named(table.sheet.name)
    # A heading holds until the next one.
    return shapes, map_cells(
        carried_down(brief), lambda text: text if names_a_test(text) else title
    )


def _gather(
    quantities: dict[str, list[ConvertedColumn]],
    mapping: Mapping,
    native: bool,
    count: int,
    remarks: Remarks,
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Return an array for each field, and the kind of strength that each row's header implies."""
    values: dict[str, np.ndarray] = defaultdict(lambda: np.full(count, np.nan))
    implied = np.full(count, "", dtype=object)
    for field, group in quantities.items():
        for quantity in group:
            taken = np.isnan(values[field]) & ~np.isnan(quantity.values)
            values[field][taken] = quantity.values[taken]
            if field == "fc_MPa" and quantity.column.meaning:
                implied[taken] = quantity.column.meaning.kind
    for field, (quantity, *_) in quantities.items():
        for size in {unit.of for unit in quantity.units} - {""}:
            rows = quantity.multiple_of == size
            values[field][rows] = scaled(values[field][rows], values[size][rows])
        if field in _ZERO_IS_BLANK and not native and (zero := values[field] == 0).any():
            if field in ("D_mm", "B_mm", "H_mm"):  # only the size that another shape would use
                zero &= values["B_mm" if field == "D_mm" else "D_mm"] > 0
            values[field][zero] = np.nan
            if zero.any():
                remarks.assumptions.append(f"A 0 in '{quantity.column.name}' was taken as a blank.")
    for name in mapping.values.keys() & {*NUMBER_COLUMNS, *RATIOS} - {"K"}:
        values[name][np.isnan(values[name])] = mapping.values[name]
    return values, implied


def _from_ratios(
    values: dict[str, np.ndarray],
    chosen: Chosen,
    mapping: Mapping,
    remarks: Remarks,
) -> None:
    """Work out a length, wall or eccentricity that is given only as L/D, D/t, e/D or e/r."""
    width, depth = (
        np.where(np.isnan(values[side]), values["D_mm"], values[side]) for side in ("B_mm", "H_mm")
    )
    sizes = {"D": depth, "H": depth, "B": width, "r": depth / 2}
    for field in [name for name in (*chosen, *mapping.values) if name in RATIOS]:
        top, _, bottom = field.split("_")
        target = "t_mm" if bottom == "t" else {"L": "L_mm", "e": "e_top_mm"}[top]
        factor = 1 / values[field] if bottom == "t" else values[field]
        derived = scaled(sizes[top if bottom == "t" else bottom], factor)
        values[target] = np.where(np.isnan(values[target]), derived, values[target])
        radius = ", with r as half the depth" if bottom == "r" else ""
        source = f"'{chosen[field][0].name}'" if field in chosen else f"the mapping's {field}"
        remarks.assumptions.append(f"{target} was worked out from {source}{radius}.")


def _check(records: pd.DataFrame, chosen: Chosen, need_load: bool, errors: RowErrors) -> None:
    share = records["N_test_kN"] / RoughSection(records).tube_yield
    errors.add(
        (~(records["fc_MPa"] > 0) & share.between(0.6, 1.3)).to_numpy(),
        chosen["fc_MPa"][0].name if "fc_MPa" in chosen else "fc_MPa",
        "gives no strength, and the load is that of an empty tube, so it is probably unfilled",
    )
    problems = find_problems(records)
    for (field, cause), group in problems.groupby(["column", "cause"]):
        column = chosen[field][0] if field in chosen else None

        def explained(row: int, column: TableColumn | None = column, cause: str = cause) -> str:
            shown = (
                column
                and column.cells[row] != ""
                and not cause.startswith(("is blank", "no ", "both"))
            )
            return f"{quoted(column.cells[row])} {cause}" if column and shown else cause

        errors.add(records.index.isin(group.index), column.name if column else field, explained)
    if need_load:
        results = [name for name in ("N_test_kN", "M_test_kNm") if name in chosen]
        what = " or ".join({"N": "load", "M": "moment"}[name[0]] for name in results) or "load"
        errors.add(
            records[["N_test_kN", "M_test_kNm"]].isna().all(axis=1).to_numpy(),
            chosen[results[0]][0].name if results else "N_test_kN",
            f"no test {what} is given; add it",
        )
