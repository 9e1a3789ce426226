"""Find which rows of a table are tests, and reject the kinds that cfst does not model."""

import re
from collections.abc import Callable

import numpy as np

from cfst.errors import CfstError
from cfst.ingest.columns.headers import is_derived
from cfst.ingest.columns.matching import Chosen
from cfst.ingest.columns.table_column import TableColumn, fields_of
from cfst.ingest.columns.vocabulary import (
    AMBIENT,
    CALCULATION_NAMES,
    ECCENTRICITIES,
    MEASURED_NAMES,
    NOT_MODELLED,
    SUMMARY_WORDS,
    is_label,
    names_beams,
    shape_named,
    unmodelled_test,
)
from cfst.ingest.mapping import KEEP, Mapping
from cfst.ingest.messages import (
    MapLine,
    Question,
    Remarks,
    list_rows,
    mapping_advice,
    quoted,
)
from cfst.ingest.readers.sheets import Cell, is_blank, looks_numeric, map_cells, text_of
from cfst.ingest.records.numbers import parse_number
from cfst.ingest.tables.header_rows import CORE
from cfst.ingest.tables.table_layout import SheetTable

_WORD = re.compile(r"[^\W\d][^\d-]")  # a quick first test, which numbers and most labels fail
_YEAR = re.compile(r"(19|20)\d\d[a-z]?")
_MEASURED = {*CORE, "M_test_kNm"}
_WORDS_ONLY = ("notes", "tags", "fc_type", "shape")


_NO_MOMENT = "beam tests need their moment at failure; add a column M_test_kNm"
_ECCENTRIC = re.compile(r"eccentric|внецентр|偏[心压]", re.I)
_LIKE_SIDE = re.compile(
    r"(?:[awbh]_?[\dxyfw]?(?: ?[(\[,/_] ?(?:mm|мм|cm|in)\W*)?$"
    r"|.*(?:\bside|depth|width|边)(?! ?/ ?[^mc]))"
)


class RowErrors:
    """The first error that was found in each row."""

    def __init__(self, count: int) -> None:
        self.found = np.zeros(count, dtype=bool)
        self.column = np.full(count, "", dtype=object)
        self.cause = np.full(count, "", dtype=object)

    def add(self, rows: np.ndarray, column: str, cause: str | Callable[[int], str]) -> None:
        """Reject the marked rows. `cause` is a text, or a function of the row's position."""
        new = np.flatnonzero(np.asarray(rows) & ~self.found)
        self.found[new], self.column[new] = True, column
        self.cause[new] = cause if isinstance(cause, str) else [cause(row) for row in new.tolist()]

    def overrule(self, row: int, column: str, cause: str) -> None:
        """Reject one row, even if it has an error already. This cause says more."""
        self.found[row], self.column[row], self.cause[row] = True, column, cause


def find_tests(
    table: SheetTable, chosen: Chosen, native: bool, remarks: Remarks
) -> tuple[np.ndarray, np.ndarray]:
    """Return which rows are tests, and the text of each row that is only a heading or a note."""
    core = list(dict.fromkeys(c for field in chosen if field in _MEASURED for c in chosen[field]))
    digits = {column.index: column.has_digits for column in core}
    numeric = sum(digits.values(), start=np.zeros(len(table.rows), dtype=int))
    written = (table.cells != "") & ~table.repeated
    tests = numeric > 0
    headings = np.full(len(tests), "", dtype=object)
    label = chosen["specimen"][0].index if "specimen" in chosen else -1
    for row in np.flatnonzero((numeric <= 1) | (written.sum(axis=1) == 1)).tolist():
        filled = {
            index: text_of(cell)
            for index, cell in enumerate(table.cells[row])
            if written[row, index] and not is_blank(cell)
        }
        measured = [filled[column.index] for column in core if column.index in filled]
        tests[row] = (
            is_label(filled.get(label, ""))
            or len(measured) >= 4
            or any(parse_number(text) and not _YEAR.fullmatch(text) for text in measured)
        )
        if not tests[row]:
            headings[row] = " ".join(filled.values())
    prose = {column.index for name in ("notes", "tags") for column in chosen.get(name, [])}
    first_number = min((column.index for column in core), default=0)
    leading = set() if native else set(range(first_number + 1)) - prose
    summaries = _summaries(table, numeric, leading, digits)
    tests &= ~summaries
    headings[summaries] = ""
    for rows, what in ((summaries, "a summary"), (headings != "", "a heading or note")):
        if rows.any():
            remarks.assumptions.append(
                f"Not a test, but {what}: {list_rows(table.rows[rows].tolist())}."
            )
    return tests, headings


def _summaries(
    table: SheetTable, numeric: np.ndarray, leading: set[int], digits: dict[int, np.ndarray]
) -> np.ndarray:
    """Mark rows such as "Mean". A full row labelled "SD" counts only beside other such rows."""

    def strength(cell: Cell) -> int:
        found = (
            isinstance(cell, str)
            and len(cell) < 60
            and _WORD.match(cell)
            and SUMMARY_WORDS.fullmatch(cell)
        )
        return (2 if found["sure"] else 1) if found else 0

    partial = numeric < min(5, np.median(numeric[numeric > 0]) if numeric.any() else 0)
    level = np.zeros(len(numeric), dtype=int)
    for index, cells in enumerate(table.cells.T):
        rows = (partial | (index in leading)) & ~digits.get(index, np.False_)
        found = np.zeros_like(level)
        found[rows] = map_cells(cells[rows], strength, int)
        if 3 * (found > 0)[~partial].sum() > 2 * (~partial).sum():
            found[~partial] = 0  # a column that says "mean" of nearly every test
        level = np.maximum(level, found)
    runs = np.cumsum(level == 0)
    marked = level > 0
    sure = marked & ((level == 2) | partial)
    if marked[-2:].sum() == 2:
        sure[-1] = True
    return marked & np.isin(runs, runs[sure])


def find_shifted(
    table: SheetTable,
    columns: list[TableColumn],
    tests: np.ndarray,
    errors: RowErrors,
    remarks: Remarks,
) -> None:
    """Reject rows of delimited text whose values have moved, by a missing or extra cell."""
    if not table.sheet.delimiter:
        return
    lengths, width = table.lengths[tests], table.header_width
    if table.sheet.delimiter == " ":
        odd = lengths != width
    else:
        cells = table.cells[tests]
        usual = np.bincount(lengths).argmax() if len(lengths) else 0
        end = (
            max(
                (c.index for c in columns if c.meaning and c.meaning.dimension != "text"), default=0
            )
            + 1
        )
        after = next((c.meaning.field for c in columns if c.index == end and c.meaning), "")
        odd = np.zeros(len(lengths), dtype=bool)
        # Words to the right of the last header are a note. A number there, or in the next column,
        # shows that the row's cells have moved to the right.
        for row in np.flatnonzero(lengths > width):
            suspect = lengths[row] > usual or after in _WORDS_ONLY
            pushed = [*cells[row, width:], *([cells[row, end]] if suspect else [])]
            odd[row] = any(
                cell != "" and not is_blank(cell) and parse_number(cell) for cell in pushed
            )
        if (short := lengths < end).any() and usual >= end:
            remarks.warnings.append(
                f"Fewer cells than the header, so the last cells were taken as blank: "
                f"{list_rows(table.rows[tests][short].tolist())}. Check that none has moved."
            )
    cure = (
        "pasted text shows neither a blank nor a space inside a cell, so type a dash for each "
        "blank, or paste into a spreadsheet"
        if table.sheet.delimiter == " "
        else "quote any cell that holds the delimiter, and give every column a header"
    )
    moved = f"cells under a header of {width}, so its values may have moved; {cure}"
    errors.add(odd, "", lambda row: f"has {lengths[row]} {moved}")


def other_kind_of_table(columns: list[TableColumn]) -> str:
    """Return why the headers show another kind of test, or "" if they do not."""
    fields = fields_of(columns)
    names = {column.field: column.name for column in reversed(columns)}
    walls = [c for c in columns if c.meaning and "t_mm" in c.meaning.fields and c.rank < 4]
    if "steel_section" in fields and not walls:
        return (
            f"column '{names['steel_section']}' shows encased steel sections (SRC), which are not "
            "modelled. cfst reads tests of filled tubes."
        )
    if "ellipse" in fields and not fields & {"D_mm", "H_mm"}:
        return f"column '{names['ellipse']}' shows elliptical sections, which are not modelled."
    if "end_moment" in fields and not fields & {*ECCENTRICITIES, "M_test_kNm", "N_times_e"}:
        return (
            f"column '{names['end_moment']}' shows end moments with no eccentricity. If it is "
            "the larger end moment, and is the load times a fixed eccentricity, "
            f"{mapping_advice('columns', names['end_moment'], 'N_times_e')}. If it is the moment "
            f"at the failed section, "
            f"{mapping_advice('columns', names['end_moment'], 'M_test_kNm')}."
        )
    return ""


def reject_other_rows(
    values: dict[str, np.ndarray],
    chosen: Chosen,
    context: np.ndarray,
    errors: RowErrors,
) -> None:
    """Reject tests of kinds that are not modelled. `context` is each row's heading or title."""
    bending = ~np.isnan(values["M_test_kNm"])
    titled = map_cells(context, unmodelled_test)
    errors.add(map_cells(context, names_beams, bool) & ~bending, "title", _NO_MOMENT)
    errors.add(
        titled != "",
        "title",
        lambda row: (
            f"{titled[row]} tests are not modelled; if these are static column tests, "
            f"reword the title, or {mapping_advice('values', 'shape', None)}"
        ),
    )
    for column in chosen.get("test_type", []):
        other = map_cells(column.cells, lambda cell: unmodelled_test(text_of(cell)))
        errors.add(other != "", column.name, lambda row: f"{other[row]} tests are not modelled")  # noqa: B023
        beams = map_cells(column.cells, lambda cell: names_beams(text_of(cell)), bool)
        errors.add(beams & ~bending, column.name, _NO_MOMENT)
    axial = (np.nan_to_num(values["e_top_mm"]) == 0) & (np.nan_to_num(values["e_bottom_mm"]) == 0)
    axial &= ~bending
    for column in chosen.get("test_type", []):
        eccentric = map_cells(
            column.cells, lambda cell: bool(_ECCENTRIC.match(text_of(cell))), bool
        )
        errors.add(
            eccentric & axial, column.name, "is eccentric, but no eccentricity is given; add it"
        )
    for field, columns in chosen.items():
        for column in columns:
            if field in (*NOT_MODELLED, "end_moment", "temperature", "load_angle"):
                amount = np.nan_to_num(column.numbers.values("."))
            if field in NOT_MODELLED:
                errors.add(amount > 0, column.name, NOT_MODELLED[field])
            elif field == "end_moment":
                cause = "a moment with no eccentricity is not modelled; give e_top_mm if it has one"
                errors.add((amount != 0) & axial, column.name, cause)
            elif field == "temperature":
                errors.add(amount > AMBIENT, column.name, "heated specimens are not modelled")
            elif field == "load_angle":
                turned = (amount != 0) & ~axial & ~np.isnan(values["B_mm"])
                errors.add(turned, column.name, "bending at an angle to the sides is not modelled")
    if "inner_diameter" in chosen:
        bore = np.fmin(values["D_mm"], values["B_mm"]) - 2 * values["t_mm"]
        inner = values["inner_diameter"]
        errors.add(
            (inner > 0) & (inner < 0.9 * bore) & np.isnan(values["tc_mm"]),
            chosen["inner_diameter"][0].name,
            "shows a void or an inner tube; double-skin sections are not modelled, and a spun "
            "core needs tc_mm",
        )


def reject_calculated_rows(columns: list[TableColumn], errors: RowErrors) -> None:
    """Reject the rows that a column marks as calculated, where it marks others as "Test"."""
    for column in columns:
        if (
            column.kept
            or len(column.sample) > 12
            or not any(map(MEASURED_NAMES.fullmatch, column.sample))
        ):
            continue
        names = [text for text in column.sample if CALCULATION_NAMES.search(text)]
        for row in np.flatnonzero(np.isin(column.cells, names)).tolist() if names else ():
            cause = f"{quoted(column.cells[row])} marks a calculated load, which is not a test"
            errors.overrule(row, column.name, cause)


def refuse_incomplete_columns(columns: list[TableColumn], chosen: Chosen, mapping: Mapping) -> None:
    """Refuse a coded shape, and a pair of sides or eccentricities of which one is not read."""
    for column in chosen.get("shape", []):
        if unknown := [code for code in column.codes if not shape_named(code, letters=True)]:
            raise Question(
                f"'{column.name}' gives the shape as codes that cfst does not know: "
                f"{', '.join(unknown)}. Each must be circular, square or rectangular.",
                [MapLine("codes", column.name, dict.fromkeys(unknown, "..."), "To say which")],
                otherwise=f"If it is not a shape, {mapping_advice('columns', column.name, KEEP)}.",
            )
    fields = chosen.keys() | mapping.values.keys()
    if "e_bottom_mm" in chosen and not fields & ECCENTRICITIES:
        raise CfstError(
            f"'{chosen['e_bottom_mm'][0].name}' is the eccentricity at the bottom, but no column "
            f"gives the top one. If one does, "
            f"{mapping_advice('columns', 'its header', 'e_top_mm')}."
        )
    if "B_mm" in chosen and not fields & {"H_mm", "D_mm"}:
        for column in columns:
            unread = not (column.meaning or column.kept or is_derived(column.name))
            if unread and _LIKE_SIDE.match(column.name.lower()) and column.mostly(looks_numeric):
                raise Question(
                    f"'{chosen['B_mm'][0].name}' is the only side understood, but '{column.name}' "
                    "may be the other.",
                    [
                        MapLine("columns", column.name, "H_mm", "If it is"),
                        MapLine("columns", column.name, KEEP, "If the sections are square"),
                    ],
                )
