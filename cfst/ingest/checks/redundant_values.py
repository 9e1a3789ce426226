"""Recompute the values that papers print beside their inputs, such as As, D/t and N0.

Authors define these values in different ways. So each has several forms, and a column is compared
with the form that suits it best.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cfst.ingest.checks.checked_table import CheckedTable, in_native_unit, rounding_of
from cfst.ingest.columns.headers import header_words, may_be_measured, says_tested, split_unit
from cfst.ingest.columns.table_column import MAPPED, TableColumn
from cfst.ingest.columns.vocabulary import EFFECTIVE
from cfst.ingest.messages import Finding, MapLine, Question, list_headers, mapping_advice, roughly
from cfst.ingest.readers.sheets import text_of
from cfst.ingest.records.rough_capacity import RoughSection

Range = tuple[np.ndarray, np.ndarray]  # the lowest and highest value of one form, for each test

_AGREES = 0.03  # Inputs are rounded too, and a wall of 2.85 mm may be printed as 2.9.
_DISAGREES = 0.10  # A value between the two limits is neither confirmed nor questioned.
_EXACT = 0.004  # The inputs of a printed load are usually the printed sizes and strengths.
_CORNER_RADIUS = 3  # the largest outer radius of a corner, in walls
# The strength in an index or a squash load is often converted, such as from a cube to a prism.
_CONCRETE_FACTORS = (1.0, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.67, 0.63, 0.57, 0.53, 1.1, 1.25)
_UNIT_FACTORS = (10, 100, 1000, 1e4, 1e6, 25.4, 645.16, 9.80665, 4.448)
_SIZES, _SECTION = "the sizes", "the sizes and strengths"
_SIZE_FIELDS = ("D_mm", "B_mm", "H_mm", "size", "section", "t_mm")


@dataclass(frozen=True)
class _Printed:
    """A value that papers print. If it is not `firm`, its symbol has other meanings too."""

    header: str  # a pattern for the header in lower case, without spaces and unit
    forms: Callable[[RoughSection, np.ndarray], list[Range]]  # from the sections and the loads
    basis: str = _SIZES
    firm: bool = False
    dimension: str = ""


def _steel(s: RoughSection) -> Range:
    """Return the tube's area, from that with round corners to that of a thin wall."""
    corners = (4 - np.pi) * (2 * _CORNER_RADIUS - 1) * s.wall**2
    thin_wall = np.pi * s.depth * s.wall
    return np.where(s.boxed, s.steel - corners, s.steel), np.where(s.boxed, s.steel, thin_wall)


def _core(s: RoughSection) -> Range:
    return s.core - s.boxed * (4 - np.pi) * ((_CORNER_RADIUS - 1) * s.wall) ** 2, s.core


def _gross(s: RoughSection) -> Range:
    whole = s.steel + s.core
    return whole - s.boxed * (4 - np.pi) * (_CORNER_RADIUS * s.wall) ** 2, whole


def _times(values: Range, factor: np.ndarray | float) -> Range:
    return values[0] * factor, values[1] * factor


def _over(top: Range, bottom: Range) -> Range:
    return top[0] / bottom[1], top[1] / bottom[0]


def _exactly(*values: np.ndarray) -> list[Range]:
    return [(value, value) for value in values]


def _squash_loads(s: RoughSection) -> list[Range]:
    steel, core = _times(_steel(s), 1e-3 * s.fy), _times(_core(s), 1e-3 * s.fc)
    return [(steel[0] + k * core[0], steel[1] + k * core[1]) for k in _CONCRETE_FACTORS]


def _confinement_indices(s: RoughSection) -> list[Range]:
    low, high = _times(_over(_steel(s), _core(s)), s.fy / s.fc)
    # A conversion of strength changes a little with the grade.
    return [(0.96 * low / k, 1.04 * high / k) for k in _CONCRETE_FACTORS]


def _steel_ratios(s: RoughSection) -> list[Range]:
    shares = (_over(_steel(s), _core(s)), _over(_steel(s), _gross(s)))
    return [_times(share, scale) for scale in (1, 100) for share in shares]


def _sides(s: RoughSection) -> list[np.ndarray]:
    return [s.depth, s.width, np.fmax(s.width, s.depth), np.fmin(s.width, s.depth)]


def _wall_ratios(s: RoughSection) -> list[Range]:
    """Return the size over the wall. For a box, the size may be the flat width."""
    flats = [np.where(s.boxed, walls, min(walls, 2)) for walls in (0, 1, 2, 3, 4, 5, 6)]
    return _exactly(*(side / s.wall - walls for walls in flats for side in _sides(s)))


def _over_sides(length: np.ndarray, s: RoughSection) -> list[Range]:
    return _exactly(*(length / side for side in _sides(s)))


def _length_ratios(s: RoughSection) -> list[Range]:
    return _over_sides(s.length, s) + _over_sides(s.buckling_length, s)


def _aspect_ratios(s: RoughSection) -> list[Range]:
    """Return one side over the other. In H/D, the H may also be the length."""
    return _exactly(s.depth / s.width, s.width / s.depth) + _length_ratios(s)


def _slenderness(s: RoughSection) -> list[Range]:
    factor = np.where(s.boxed, np.sqrt(12), 4)
    return [_times(form, scale) for scale in (factor, 1) for form in _length_ratios(s)]


_SIDE = r"(?:[dbh][o0]?|d\(b\)|b\(d\)|dorb)"
_PRINTED = [
    _Printed(
        r"a(?:s|a|st|steel|tube)|(?:steel|tube)area.*|areaof(?:the)?(?:steel|tube).*"
        r"|钢管?(?:截面)?面积.*",
        lambda s, _: [_steel(s)],
        firm=True,
        dimension="area",
    ),
    _Printed(
        r"a(?:c|b|core|conc\w*)|(?:concrete|core)area.*|areaof(?:the)?(?:concrete|core).*"
        r"|.*混凝土(?:截面)?面积.*",
        lambda s, _: [_core(s)],
        firm=True,
        dimension="area",
    ),
    _Printed(
        r"a(?:g|sc|t|tot\w*|gross|0)?|(?:gross|total|(?:cross-?)?section(?:al)?)?area",
        lambda s, _: [_gross(s), _steel(s), _core(s)],
        dimension="area",
    ),
    _Printed(rf"{_SIDE}/(?:t[sa0]?|δ)|[径宽]厚比", lambda s, _: _wall_ratios(s), firm=True),
    _Printed(rf"t/{_SIDE}", lambda s, _: _over_sides(s.wall, s)),
    _Printed(rf"l/{_SIDE}|长径比", lambda s, _: _length_ratios(s), firm=True),
    _Printed(rf"k?l[e0ok]?/{_SIDE}", lambda s, _: _length_ratios(s)),
    _Printed(rf"[dbh]/{_SIDE}", lambda s, _: _aspect_ratios(s)),
    _Printed(rf"e[0o]?/{_SIDE}", lambda s, _: _over_sides(s.eccentricity, s), firm=True),
    _Printed(r"e[0o]?/r|2e[0o]?/[dbh]", lambda s, _: _over_sides(2 * s.eccentricity, s)),
    _Printed(r"λ|lambda|slenderness(?:ratio)?|长细比", lambda s, _: _slenderness(s)),
    _Printed(r"[αρ]s?|as/ac?|steelratio.*|含钢率.*", lambda s, _: _steel_ratios(s)),
    _Printed(
        r"ξ|xi|confin\w+(?:factor|index|coefficient|ratio).?|(?:套箍|约束效应)(?:系数|指标).?",
        lambda s, _: _confinement_indices(s),
        _SECTION,
        firm=True,
    ),
    _Printed(r"[θφζ]|asfy/acfc\w*", lambda s, _: _confinement_indices(s), _SECTION),
    _Printed(
        r"[np](?:0|o|pl\w*|sq\w*|u0|uo|no|y)|squashload.*|plasticresistance.*",
        lambda s, _: _squash_loads(s),
        _SECTION,
        dimension="force",
    ),
    _Printed(
        r"[np](?:s|a|sy|ys|steel)|asfy|fyas",
        lambda s, _: [_times(_steel(s), 1e-3 * s.fy)],
        _SECTION,
        dimension="force",
    ),
    _Printed(
        r"si|strengthindex.*|[np]\w*/[np](?:0|o|pl\w*)",
        lambda s, load: [_over((load, load), form) for form in _squash_loads(s)],
        "the loads, sizes and strengths",
    ),
]


@dataclass(frozen=True)
class _Comparison:
    """How a column compares with one form. Each mask marks rows."""

    expected: np.ndarray
    compared: np.ndarray
    agree: np.ndarray
    disagree: np.ndarray

    @property
    def score(self) -> tuple[int, int]:
        return -self.disagree.sum(), self.agree.sum()


def check_redundant_values(table: CheckedTable) -> Iterator[Finding]:
    """Yield a warning for each printed value that disagrees, and confirm the others."""
    confirmed: dict[tuple[str, bytes], list[str]] = defaultdict(list)
    for column in table.unread_numbers:
        name = _bare(column.name)
        kinds = [kind for kind in _PRINTED if _is_header_of(kind, name, column)]
        quotient = _quotient_of(table, column)
        if quotient and (not kinds or kinds[0].basis != _SIZES):
            basis, agree, warning = _check_quotient(table, column, *quotient)
        elif kinds:
            basis, agree, warning = _check_formula(table, column, kinds[0])
        else:
            continue
        if warning:
            yield warning
        elif agree.any():
            confirmed[basis, agree.tobytes()].append(column.name)
    for (basis, mask), names in confirmed.items():
        rows = np.frombuffer(mask, dtype=bool)
        count = table.good.sum()
        where = (
            table.name_rows(rows) if rows.sum() == count else f"{rows.sum():,} of {count:,} rows"
        )
        verb = "agrees" if len(names) == 1 else "agree"
        yield table.finding(
            "confirms", rows, names, f"{list_headers(names)} {verb} with {basis} in {where}."
        )


def _bare(header: str) -> str:
    """Return a header in lower case, without its unit, spaces and subscript marks."""
    name = next(split_unit(header))[0].lower()
    return re.sub(r"[\s_,.'′’]|\(joined\)|\(-\)|(?<=\w) ratio$", "", name)


def _is_header_of(kind: _Printed, name: str, column: TableColumn) -> bool:
    unit = column.unit.dimension if column.unit else kind.dimension
    symbol = re.sub(r"^[a-z-]{4,}\(?(?=\w{1,2}/)|(?<=/\w)\)$", "", name)
    return unit in (kind.dimension or "ratio", kind.dimension) and bool(
        re.fullmatch(kind.header, symbol)
    )


def _compare(
    values: np.ndarray, rounding: float, forms: list[Range], rows: np.ndarray
) -> _Comparison:
    """Compare values with the form that fewest rows disagree with."""
    best = None
    for low, high in forms:
        compared = rows & np.isfinite(values + low + high)
        agree, near = (
            compared
            & (values >= low * (1 - slack) - rounding)
            & (values <= high * (1 + slack) + rounding)
            for slack in (_AGREES, _DISAGREES)
        )
        found = _Comparison(np.clip(values, low, high), compared, agree, compared & ~near)
        if best is None or found.score > best.score:
            best = found
        if (agree == compared).all():
            break
    assert best is not None
    return best


def _check_formula(
    table: CheckedTable, column: TableColumn, kind: _Printed
) -> tuple[str, np.ndarray, Finding | None]:
    """Return what a column was compared with, the rows that agree, and a warning if some do not."""
    section, records = table.section, table.records
    scale = column.unit.factor if column.unit else 1
    values, rounding = np.abs(column.amounts) * scale, rounding_of(column.amounts) * scale
    rows = table.good & ((values > 0) | _bare(column.name).startswith(("e", "2e")))
    if kind.basis != _SIZES or kind.dimension:  # Areas are known only for a plain, solid section.
        plain = records["shape"].isin(["circular", "rectangular"]) & records["tc_mm"].isna()
        rows &= (plain & ~(records["As_mm2"] > 0)).to_numpy()
    forms = kind.forms(section, table.load)
    if kind.dimension == "force":
        misread, usual = _loads_of_other_shape(table, kind, values, rounding, rows)
        if misread.any():
            return kind.basis, rows & ~misread, _other_shape(table, column, misread, usual / scale)
    if kind.dimension and not column.unit:  # The unit is then any that fits.
        forms += [_times(form, 1 / factor) for factor in _UNIT_FACTORS for form in forms]
    # A table may define a value in one way for circles and in another for boxes.
    groups = [group for group in (rows & section.boxed, rows & ~section.boxed) if group.any()]
    parts = [_compare(values, rounding, forms, group) for group in groups]
    nothing = np.zeros(len(rows), dtype=bool)
    agree, wrong, expected = nothing.copy(), nothing.copy(), np.full(len(rows), np.nan)
    length = table.column_of("L_mm")
    effective = bool(length and length.meaning and length.meaning.kind == EFFECTIVE)
    firm = kind.firm and not (effective and _bare(column.name).startswith("l"))
    for part in parts:
        if (
            firm
            or _is_shuffled(table, values, rounding, forms, part)
            or (part.agree.sum() >= 3 and 3 * part.agree.sum() >= 2 * part.compared.sum())
        ):
            agree, wrong = agree | part.agree, wrong | part.disagree
        elif (part.agree == part.compared).all():
            agree |= part.agree
        expected[part.compared] = part.expected[part.compared]

    # Try the other shape. It must be the only one that fits, with a form that the rest shares.
    others = kind.forms(RoughSection(records, other_shape=True), table.load)
    if kind.basis == _SIZES and kind.dimension and not column.unit:
        others += [_times(form, 1 / factor) for factor in _UNIT_FACTORS for form in others]
    doubted = np.any([nothing, *(part.disagree for part in parts)], axis=0)
    swapped = _compare(values, rounding, others, doubted).agree
    explained = doubted.any() and (swapped == doubted).all()
    if explained and (wrong.any() or (kind.dimension and column.unit and kind.basis == _SIZES)):
        return kind.basis, agree, _other_shape(table, column, doubted, expected / scale)
    if not wrong.any():
        return kind.basis, agree, None
    return kind.basis, agree, _disagreement(table, column, kind.basis, wrong, expected / scale)


def _loads_of_other_shape(
    table: CheckedTable, kind: _Printed, values: np.ndarray, rounding: float, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows whose printed load is exactly that of the other shape, and the usual loads.

    A square's squash load is 1.27 times a circle's, and confinement can add as much. So a near
    match proves nothing: one formula must give the load of every row, as one shape or the other.
    """
    sections = (table.section, RoughSection(table.records, other_shape=True))
    if len(np.unique(values[rows])) >= 3:
        # The exact area is at the top of a box's range, and at the bottom of a circle's.
        as_read, as_other = (
            [np.where(s.boxed, high, low) for low, high in kind.forms(s, table.load)]
            for s in sections
        )
        for own, other in zip(as_read, as_other, strict=True):
            fits, fits_other = (
                np.abs(values - load) <= _EXACT * values + rounding for load in (own, other)
            )
            if (fits | fits_other)[rows].all():
                return rows & ~fits, own
    return np.zeros(len(rows), dtype=bool), values


def _is_shuffled(
    table: CheckedTable, values: np.ndarray, rounding: float, forms: list[Range], part: _Comparison
) -> bool:
    """Return True if the values are the right ones in the wrong rows, as after a wrong join."""
    rows = part.compared
    if not part.disagree.any() or rows.sum() < 3 or not any(c.head.source for c in table.columns):
        return False
    in_order = [(np.sort(low[rows]), np.sort(high[rows])) for low, high in forms]
    return bool(_compare(np.sort(values[rows]), rounding, in_order, rows[rows]).agree.all())


def _example(
    table: CheckedTable, column: TableColumn, rows: np.ndarray, expected: np.ndarray
) -> str:
    first = rows.argmax()
    cell, about = text_of(column.cells[first]), roughly(expected[first], 3)
    return f"Row {table.rows[first]} has {cell}, where about {about} is expected"


def _other_shape(
    table: CheckedTable, column: TableColumn, rows: np.ndarray, expected: np.ndarray
) -> Finding:
    read, printed = (
        ("square", "circular") if table.section.boxed[rows][0] else ("circular", "square")
    )
    evidence = (
        f"'{column.name}' is that of a {printed} section in {table.name_rows(rows)}, but the "
        f"section was read as {read}. {_example(table, column, rows, expected)}."
    )
    if rows.sum() == table.good.sum() and "shape" not in table.chosen and table.layout.is_only:
        cure = f"If the tubes are {printed}, {mapping_advice('values', 'shape', printed)}."
    elif "shape" in table.chosen:
        cure = f"Check '{table.chosen['shape'][0].name}' in these rows."
    else:
        cure = "Add a column 'shape' that says circular or square in each row."
    return table.finding("warns", rows, [column.name, *table.names_of("shape")], evidence, cure)


def _disagreement(
    table: CheckedTable,
    column: TableColumn,
    basis: str,
    rows: np.ndarray,
    expected: np.ndarray,
    inputs: list[str] | None = None,
) -> Finding:
    if inputs is None:
        strengths = () if basis == _SIZES else ("fy_MPa", "fc_MPa")
        other = {"l": ["L_mm"], "e": ["e_top_mm"]}.get(_bare(column.name)[0], [])
        inputs = table.names_of(*_SIZE_FIELDS, *strengths, *other)
    evidence = (
        f"'{column.name}' disagrees with {basis} in {table.name_rows(rows)}. "
        f"{_example(table, column, rows, expected)}."
    )
    ratios = np.abs(column.amounts[rows]) / expected[rows]
    ratios = np.fmax(ratios, 1 / ratios)
    factor = next((f for f in _UNIT_FACTORS if (np.abs(ratios / f - 1) < 0.06).all()), None)
    joined = [c for c in table.columns if c.name in (column.name, *inputs) and c.head.source]
    if factor and rows.sum() > 1:
        cure = f"They differ by a factor of about {roughly(factor, 3)}. Check their units."
    elif joined:
        cure = f"'{joined[0].name}' comes from {joined[0].head.source}. Check that join."
    else:
        cure = "Check these rows against their source."
    return table.finding("warns", rows, dict.fromkeys([column.name, *inputs]), evidence, cure)


def _quotient_of(
    table: CheckedTable, column: TableColumn
) -> tuple[TableColumn, TableColumn] | None:
    """Return the two columns that a header such as "Nexp/N0" or "Test/EC4" divides."""
    if column.unit and column.unit.dimension != "ratio":
        return None
    name = re.sub(r"(?i)^ratio\W*|\W*ratio$", "", next(split_unit(column.name))[0].strip())
    parts = [part.strip("() ") for part in name.split("/")]
    if len(parts) != 2 or not all(parts):
        return None
    top, bottom = (_column_named(table, part, column) for part in parts)
    return (top, bottom) if top and bottom and top is not bottom else None


def _column_named(table: CheckedTable, name: str, ratio: TableColumn) -> TableColumn | None:
    others = [c for c in table.columns if c is not ratio and "/" not in _bare(c.name)]
    same = [c for c in others if _bare(c.name) == _bare(name)]
    if not same and (says_tested(name) or header_words(name) in ("test", "exp")):
        return table.column_of("N_test_kN")
    # "EC4" in a ratio may be the column "NEC4", and the reverse.
    stem = re.sub(r"^[np]u?", "", _bare(name))
    same = same or [
        c for c in others if len(stem) > 1 and re.sub(r"^[np]u?", "", _bare(c.name)) == stem
    ]
    return same[0] if len(same) == 1 and same[0].numbers.given.any() else None


def _check_quotient(
    table: CheckedTable, column: TableColumn, top: TableColumn, bottom: TableColumn
) -> tuple[str, np.ndarray, Finding | None]:
    """Check a printed ratio. If another column explains it, ask whether that is the test load."""
    values, rounding = np.abs(column.amounts), rounding_of(column.amounts)

    def compared(a: TableColumn, b: TableColumn, either_way: bool = True) -> _Comparison:
        ratios = [np.abs(a.amounts / b.amounts), np.abs(in_native_unit(a) / in_native_unit(b))]
        # Some authors print the ratio in per cent, or upside down.
        forms = [*ratios, *(100 * ratio for ratio in ratios)]
        forms += [1 / ratio for ratio in ratios if either_way]
        return _compare(values, rounding, _exactly(*forms), table.good & (values > 0))

    basis, found = list_headers([top.name, bottom.name]), compared(top, bottom)
    load = table.column_of("N_test_kN")
    if load in (top, bottom) and load and 2 * found.agree.sum() <= found.compared.sum():
        for other in table.unread_numbers:
            if other in (column, top, bottom) or "/" in _bare(other.name) or other.typical < 20:
                continue
            better = compared(other, bottom) if load is top else compared(top, other)
            if better.agree.sum() == found.compared.sum() > 1:
                return basis, found.agree, _other_load(table, column, load, other, better.agree)
    if not found.disagree.any():
        as_headed = compared(top, bottom, either_way=False).agree
        if load and load in (top, bottom) and 2 * as_headed.sum() < found.agree.sum():
            return basis, found.agree, _upside_down(table, column, top, bottom, load, found.agree)
        return basis, found.agree, None
    inputs = [top.name, bottom.name]
    return (
        basis,
        found.agree,
        _disagreement(table, column, basis, found.disagree, found.expected, inputs),
    )


def _upside_down(
    table: CheckedTable,
    ratio: TableColumn,
    top: TableColumn,
    bottom: TableColumn,
    load: TableColumn,
    rows: np.ndarray,
) -> Finding:
    evidence = (
        f"'{ratio.name}' holds '{bottom.name}' divided by '{top.name}' in {table.name_rows(rows)}. "
        "So the ratio is upside down, or the headers of the two loads are exchanged."
    )
    cure = (
        f"Check that '{load.name}' holds the measured load. If it does, correct the header of the "
        "ratio. If it does not, exchange the headers of the loads."
    )
    return table.finding("warns", rows, [ratio.name, top.name, bottom.name], evidence, cure)


def _other_load(
    table: CheckedTable, ratio: TableColumn, load: TableColumn, other: TableColumn, rows: np.ndarray
) -> Finding:
    evidence = (
        f"'{load.name}' was read as the test load, but '{ratio.name}' was worked out from "
        f"'{other.name}' in {table.name_rows(rows)}."
    )
    if load.rank != MAPPED and may_be_measured(other.name):
        raise Question(
            evidence,
            [
                MapLine("columns", c.name, "N_test_kN", f"If '{c.name}' is the test load")
                for c in (other, load)
            ],
        )
    cure = "Check which of them is the measured failure load."
    return table.finding("warns", rows, [load.name, other.name, ratio.name], evidence, cure)
