"""Convert the number columns of a table to native units."""

import re
from dataclasses import dataclass, replace

import numpy as np

from cfst.ingest.columns.headers import Meaning
from cfst.ingest.columns.matching import Chosen
from cfst.ingest.columns.table_column import TableColumn
from cfst.ingest.columns.unit_spellings import (
    DUAL_UNIT,
    NATIVE,
    Unit,
    parse_unit,
    without_footnotes,
)
from cfst.ingest.columns.vocabulary import FIELDS, shape_named
from cfst.ingest.messages import Remarks, list_rows, mapping_advice, quoted
from cfst.ingest.readers.sheets import ERROR_MARK, Cell, is_blank, map_cells, text_of
from cfst.ingest.records.numbers import common_marks, parse_number, split_numbers
from cfst.ingest.records.rows import RowErrors

_TWO_NUMBERS = re.compile(r"([\d.,]+) ?(?:±|\(±?) ?([\d.,]+) ?%?\)?")

Values = dict[str, np.ndarray]


_SECTION_FIELDS = ("D_mm", "B_mm", "H_mm", "t_mm", "L_mm")
_ENDS = ["e_top_mm", "e_bottom_mm"]
_ROUND = re.compile(r"[Øø⌀∅φϕΦФф○D]|CHS", re.I)

CellParts = dict[str, str]


@dataclass
class ConvertedColumn:
    """A column in native units. `unstated` marks the values that have no stated unit."""

    column: TableColumn
    values: np.ndarray
    unstated: np.ndarray
    multiple_of: np.ndarray
    units: list[Unit]


def read_quantities(
    chosen: Chosen,
    rows: np.ndarray,
    decimal: str,
    errors: RowErrors,
    remarks: Remarks,
) -> dict[str, list[ConvertedColumn]]:
    """Return the converted columns of each field, and reject rows that cannot be read."""
    numeric = {
        field: columns for field, columns in chosen.items() if FIELDS[field] in (*NATIVE, "ratio")
    }
    marks = common_marks(column.numbers for columns in numeric.values() for column in columns)
    if marks == {","}:
        remarks.assumptions.append("The numbers have decimal commas.")
    quantities: dict[str, list[ConvertedColumn]] = {}
    for field, columns in numeric.items():
        # A second strength matters only in the rows where the first is blank.
        settled = np.zeros(len(rows), dtype=bool)
        for column in columns:
            own = RowErrors(len(rows))
            _drop_second_numbers(column, rows, remarks)
            values = _values(column, rows, decimal, marks, own, remarks)
            values = np.where(settled, np.nan, values)
            quantities.setdefault(field, []).append(_converted(column, values, own, remarks))
            errors.add(own.found & ~settled, column.name, own.cause.__getitem__)
            settled |= column.numbers.given
    return quantities


def _values(
    column: TableColumn,
    rows: np.ndarray,
    decimal: str,
    marks: set[str],
    errors: RowErrors,
    remarks: Remarks,
) -> np.ndarray:
    numbers, cells = column.numbers, column.cells
    errors.add(numbers.unreadable, "", lambda row: _not_a_number(cells[row]))
    if numbers.footnote.any():
        marked = list_rows(rows[numbers.footnote].tolist())
        remarks.assumptions.append(f"Footnote marks were dropped from '{column.name}': {marked}.")
    if decimal or not numbers.ambiguous.any():
        return numbers.values(decimal or ".")
    evidence = numbers.marks or marks
    if len(numbers.marks) > 1:
        errors.add(
            numbers.ambiguous,
            "",
            lambda row: (
                f"{quoted(cells[row])} is ambiguous, as the column has both decimal points "
                f"and decimal commas; correct it, or {mapping_advice('', 'decimal', '.')}"
            ),
        )
        return numbers.values(".")
    commas = numbers.ambiguous & (np.abs(numbers.point) > np.abs(numbers.comma))
    # With no other evidence, "4,125" is read as 4.125 only if 4125 would be impossible.
    small = column.meaning and (
        column.meaning.field == "t_mm"
        or column.meaning.dimension == "ratio"
        or (column.meaning.unit and column.meaning.unit.factor >= 1000)
    )
    mark = next(iter(evidence)) if len(evidence) == 1 else "," if small and commas.any() else "."
    as_thousands = commas if mark == "." else numbers.ambiguous & ~commas
    doubtful = as_thousands if numbers.marks or mark == "." else numbers.ambiguous
    values = numbers.values(mark)
    if doubtful.any():
        first = doubtful.argmax()
        remarks.warnings.append(
            f"In '{column.name}', {quoted(cells[first])} was read as {values[first]:g} "
            f"({list_rows(rows[doubtful].tolist())}), taking '{mark}' as the decimal mark. "
            f"To change that, {mapping_advice('', 'decimal', ',' if mark == '.' else '.')}."
        )
    return values


def _drop_second_numbers(column: TableColumn, rows: np.ndarray, remarks: Remarks) -> None:
    """Drop the scatter of "37.5 ± 1.2" or "37.5 (1.2)", and the second unit of "6.0 (152)"."""

    def first(text: str) -> str:
        found = _TWO_NUMBERS.fullmatch(text)
        value, aside = (parse_number(part) for part in found.groups()) if found else (None, None)
        if not (found and value and aside):
            return text
        scatter = "±" in text or np.fmin(*aside[:2]) < 0.2 * np.fmin(*value[:2])
        return found[1] if dual or (scatter and single) else text

    dual = DUAL_UNIT.search(" ".join(column.head.parts))
    # Under "et (eb)" or "D (mm) (in)", the second number is a value, and not a tolerance.
    single = not column.field.startswith("e_") and without_footnotes(column.name).count("(") < 2
    if (odd := column.numbers.unreadable).any():
        cells = column.cells.copy()
        cells[odd] = map_cells(cells[odd], first)
        if (changed := cells != column.cells).any():
            (remarks.assumptions if dual else remarks.warnings).append(
                f"In '{column.name}', {quoted(column.cells[changed.argmax()])} was read as its "
                f"first number ({list_rows(rows[changed].tolist())})."
            )
            column.rewrite(cells)


def _not_a_number(text: str) -> str:
    """Return why a cell is not a number. Earlier stages write their cause after a "#"."""
    if text.startswith(ERROR_MARK):
        return text.removeprefix(ERROR_MARK)[:300]
    if re.match(r"#[A-Z]{3,}[: ]", text):
        return text[1:300]
    if re.fullmatch(r"[\d.,]+(?:\s*[/;\n]\s*[\d.,]+)+", text):
        return f"{quoted(text)} is not one number; if these are replicates, give each test a row"
    return f"{quoted(text)} is not a number; correct it"


def _converted(
    column: TableColumn, values: np.ndarray, errors: RowErrors, remarks: Remarks
) -> ConvertedColumn:
    """Convert the values. A unit in the cell comes first, then a unit column, then the header."""
    assert column.meaning
    dimension, given = column.meaning.dimension, ~np.isnan(values)
    units = np.full(len(values), column.meaning.unit, dtype=object)
    if unit_column := column.units:
        written = unit_column.cells
        stated = ~map_cells(written, is_blank, bool)
        units[stated] = map_cells(written[stated], lambda cell: parse_unit(text_of(cell)))
        unknown = given & ~units.astype(bool) & ~column.numbers.units.astype(bool)
        errors.add(
            unknown,
            "",
            lambda row: (
                f"has the unit {quoted(written[row])} in '{unit_column.name}', "
                f"which is not known; write it like {NATIVE.get(dimension, '%')}"
            ),
        )
    own = column.numbers.units.astype(bool)
    units[own] = column.numbers.units[own]
    stated = given & units.astype(bool)
    factor, multiple_of = np.ones(len(values)), np.full(len(values), "", dtype=object)
    identities = np.fromiter(map(id, units), dtype=np.int64, count=len(units))
    firsts = np.flatnonzero(stated)[np.unique(identities[stated], return_index=True)[1]]
    used = [units[row] for row in sorted(firsts)]
    for unit in used:
        rows = stated & (identities == id(unit))
        factor[rows], multiple_of[rows] = unit.factor, unit.of
        if unit.dimension != dimension:
            errors.add(rows, "", f"is given in {unit.name}, which is not a unit of {dimension}")
        if unit.name.startswith("10^") and not re.search(
            r"10 ?[\^²³⁴⁵⁶]", " ".join([column.head.group, *column.head.parts])
        ):
            remarks.assumptions.append(f"The unit of '{column.name}' was read as {unit.name}.")
        if unit.is_vague:
            remarks.warnings.append(
                f"In '{column.name}', '{unit.name}' was taken as metric tonne-force. If it is the "
                f"long ton, {mapping_advice('units', column.name, 'longton')}. If it is the short "
                f"ton, {mapping_advice('units', column.name, 'shortton')}."
            )
    column.unit_read = ", ".join(dict.fromkeys(unit.name for unit in used))
    unstated = given & ~stated & (dimension != "ratio") & ~errors.found
    values = np.where(errors.found, np.nan, scaled(values, factor))
    return ConvertedColumn(column, values, unstated, multiple_of, used)


def scaled(values: np.ndarray, factor: np.ndarray | float) -> np.ndarray:
    """Multiply and round, so that 4.5 in is 114.3 mm and not 114.30000000000001."""
    product = values * factor
    changed = np.isfinite(product) & (np.asarray(factor) != 1)
    product[changed] = [float(f"{value:.13g}") for value in product[changed].tolist()]
    return product


def split_compounds(chosen: Chosen, errors: RowErrors, remarks: Remarks) -> None:
    """Replace each column of cells such as "219 x 4.5" by a column for each part."""
    for column in dict.fromkeys(column for rivals in chosen.values() for column in rivals):
        meaning = column.meaning
        if meaning and (len(meaning.fields) > 1 or meaning.field == "section"):
            _split(column, meaning, chosen, errors, remarks)


def _split(
    column: TableColumn, meaning: Meaning, chosen: Chosen, errors: RowErrors, remarks: Remarks
) -> None:
    named = meaning.fields if meaning.field != "section" else []

    def read(cell: Cell) -> CellParts | None:
        if is_blank(cell):
            return {}
        if named:
            return _named_parts(text_of(cell), named, column.name)
        return _unnamed_parts(text_of(cell), "L_mm" in chosen, "t_mm" in chosen)

    parts = map_cells(column.cells, read)
    form = " x ".join(named or ["D x t x L or B x H x t x L"])
    errors.add(
        np.array([part is None for part in parts], dtype=bool),
        column.name,
        lambda row: f"{quoted(column.cells[row])} cannot be read as {form}; correct it",
    )
    orders = dict.fromkeys(tuple(part) for part in parts if part)
    if not named:
        del chosen["section"]
        listed = " or ".join(" x ".join(order) for order in orders)
        remarks.warnings.append(
            f"'{column.name}' was read as {listed}, with the smallest part as the wall. If "
            "the order is different, write it in the header, as in 'H x B x t (mm)'."
        )
    for field in dict.fromkeys([*named, *(field for order in orders for field in order)]):
        if chosen.get(field, [column])[0] is column:
            cells = np.array([(part or {}).get(field, "") for part in parts], dtype=object)
            chosen[field] = [replace(column, cells=cells, meaning=replace(meaning, field=field))]


def _numbers(text: str, count: int, header: str = "") -> list[str]:
    """Split a cell into its numbers. A unit after the last one applies to all."""
    parts = split_numbers(text, count, header)
    units = [number.unit for number in map(parse_number, parts) if number]
    if units and units[-1] and not any(units[:-1]):
        return [f"{part} {units[-1].name}" for part in parts[:-1]] + parts[-1:]
    return parts


def _is_square(text: str) -> bool:
    return text.startswith(("□", "B")) or shape_named(text[:3]) == "square"


def _named_parts(text: str, fields: list[str], header: str) -> CellParts | None:
    """Split a cell in the header's order. A mark such as Φ or □ gives the cell's own shape."""
    forms = [fields]
    if fields == _ENDS:
        forms.append(fields[:1])
    elif fields[0] in ("D_mm", "size") and _is_square(text):
        forms = [["side", *fields[1:]], ["B_mm", "H_mm", *fields[1:]]]
    elif fields[0] == "size":
        forms = [["D_mm" if _ROUND.match(text) else "size", *fields[1:]]]
        forms.append(["B_mm", "H_mm", *fields[1:]])
    elif set(fields[:2]) == {"B_mm", "H_mm"} and _ROUND.match(text):
        forms.append(["D_mm", *fields[2:]])
    for form in forms:
        if numbers := _numbers(text, len(form), header):
            parts = dict(zip(form, numbers, strict=True))
            side = parts.pop("side", None)
            return {"B_mm": side, "H_mm": side, **parts} if side else parts
    return None


def _unnamed_parts(text: str, has_length: bool, has_wall: bool) -> CellParts | None:
    parts = next(filter(None, (_numbers(text, count) for count in (2, 3, 4))), None)
    if not parts:
        return None
    if has_wall:
        return dict(zip(("B_mm", "H_mm"), parts, strict=True)) if len(parts) == 2 else None
    numbers = [parse_number(part) for part in parts]
    wall = int(np.argmin([np.fmin(number.point, number.comma) for number in numbers if number]))
    if wall not in (1, 2) or len(parts) - wall > 2 - has_length:
        return None
    if wall == 1 and _is_square(text):
        parts, wall = [parts[0], *parts], 2
    fields = ("D_mm", *_SECTION_FIELDS[3:]) if wall == 1 else _SECTION_FIELDS[1:]
    return dict(zip(fields, parts, strict=False))
