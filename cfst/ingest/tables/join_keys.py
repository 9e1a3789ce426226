"""Find the columns whose values really match in two tables, so that they can be joined."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from cfst.ingest.columns.headers import header_words, split_unit
from cfst.ingest.mapping import Mapping
from cfst.ingest.readers.sheets import Cell, carried_down, is_blank, looks_numeric, text_of
from cfst.ingest.records.numbers import parse_number, split_numbers
from cfst.ingest.tables.table_layout import SheetTable

# How sure a match is. Of several matches, only the surest are considered.
BY_LABEL, BY_MATERIAL, BY_VALUE, BY_PART_OF_LABEL, BY_NUMBER = range(5)

_NEAR = 0.08  # A measured wall may differ from the nominal one by this share.
_SIZES = ("D_mm", "B_mm", "H_mm", "size", "section")
_NAMES_MATERIAL = {
    "fy_MPa": re.compile(r"steel|plate|coupon|tube|sheet|coil|钢|стал|труб", re.I),
    "fc_MPa": re.compile(r"mix|conc|batch|fill|core|混凝土|配合比|бетон|состав", re.I),
}
_FILLER = re.compile(
    r"\b(?:mix(?:ture)?|batch|grade|series|group|type|specimen|steel|concrete|plate|no)\b\.?"
    r"|(?<=\d) ?(?:mm|мм|mpa)\b|\bt ?=|#"
)
_CYRILLIC_TO_LATIN = str.maketrans("аеорсухвнкмт", "aeopcyxbhkmt")
_PART = re.compile(r"[^\W\d_]+|\d+(?:\.\d+)?")


@dataclass(eq=False)
class KeyColumn:
    """A column, or one part of its cells, that could name the rows of its table.

    `field` is "specimen", "t_mm", "size", another field, or "" for a column that is not known.
    `cells` is blank in the rows that hold no data.
    """

    name: str
    field: str
    cells: list[str]
    part: str = ""  # words for a message, if the key is a part of the cell
    factor: float = 1.0  # from the column's unit to mm
    has_blanks: bool = False  # Some of its cells were taken from the row above.

    @cached_property
    def exact(self) -> list[str]:
        """Return the cells without case, spaces and footnote marks."""
        spelt = {cell: _exact(cell) for cell in set(self.cells)}
        return [spelt[cell] for cell in self.cells]

    @cached_property
    def loose(self) -> list[str]:
        """Return the cells without hyphens, leading zeros and words such as "Mix" as well.

        If that would make two different cells the same, return `exact`.
        """
        spelt = {cell: _loose(cell) for cell in set(self.cells)}
        merged = len(set(spelt.values())) < len(set(self.exact)) and not self.is_size
        return self.exact if merged else [spelt[cell] for cell in self.cells]

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.loose) - {""}

    @cached_property
    def is_numeric(self) -> bool:
        numbers = sum(bool(re.fullmatch(r"[\d.]+", key)) for key in self.distinct)
        return 2 * numbers > len(self.distinct)

    @property
    def names_each_row(self) -> bool:
        return len(self.distinct) == sum(map(bool, self.cells))

    @property
    def is_size(self) -> bool:
        return self.field in ("t_mm", "size")


@dataclass(frozen=True)
class KeyMatch:
    """`rows` lists, for each of our rows, the rows of the other table that it matches."""

    ours: KeyColumn
    theirs: KeyColumn
    rows: list[frozenset[int]]
    rank: int
    how: str = ""  # words for a message, if the values are not simply equal
    is_doubtful: bool = False

    @property
    def is_unique(self) -> bool:
        return all(len(rows) <= 1 for rows in self.rows)

    @property
    def count(self) -> int:
        return sum(map(bool, self.rows))


def key_columns(table: SheetTable, data: np.ndarray, mapping: Mapping) -> list[KeyColumn]:
    """Return each column that could be a key. `data` marks the rows that hold numbers."""
    keys = []
    for index, head in enumerate(table.heads):
        fields = head.fields(mapping)
        if {"N_test_kN", "M_test_kNm", "moment", "L_mm"}.issuperset(fields or [""]):
            continue
        cells = np.array([text_of(cell) for cell in table.cells[:, index]], dtype=object)
        is_label = fields == ["specimen"]
        cells = np.where(data, cells, "")
        has_blanks = bool((cells[data] == "").any())
        if not is_label or 2 * (cells[data] == "").sum() >= data.sum():
            cells = np.where(data, carried_down(cells), "")  # A key is often written only once.
        texts = ["" if is_blank(cell) else cell for cell in cells]
        unit = next((unit for _, unit in split_unit(head.name) if unit), None)
        factor = unit.factor if unit and unit.dimension == "length" else 1.0
        if parts := _size_parts(head.name, texts, factor):
            keys += parts
        elif any(texts):
            field = "size" if fields and fields[0] in _SIZES else "".join(fields[:1])
            keys.append(KeyColumn(head.name, field, texts, "", factor, has_blanks))
    return keys


def _size_parts(name: str, texts: list[str], factor: float) -> list[KeyColumn]:
    """Return the size and the wall of cells such as "147 x 2.8 x 440", if the column has them."""
    if 2 * sum(bool(re.search(r"\d ?[x×хX*✕] ?\d", text)) for text in texts) <= sum(
        map(bool, texts)
    ):
        return []
    parts = [
        next(filter(None, (split_numbers(text, count) for count in (2, 3, 4))), [""])
        for text in texts
    ]
    walls = [min(numbers, key=_number) for numbers in parts]
    return [
        KeyColumn(name, "t_mm", walls, "the wall thickness in ", factor),
        KeyColumn(name, "size", [numbers[0] for numbers in parts], "the size in ", factor),
    ]


def _number(cell: Cell) -> float:
    number = parse_number(cell)
    return float(np.fmin(number.point, number.comma)) if number else np.nan


def _exact(text: str) -> str:
    text = re.sub(r"[‐-―−_]", "-", text.casefold().translate(_CYRILLIC_TO_LATIN))
    return re.sub(r"\s|[*†‡ᵃᵇᶜᵈ]+$", "", text)


def _loose(text: str) -> str:
    return _joined(_parts(_FILLER.sub(" ", text.casefold())) or _parts(text))


def _parts(text: str) -> list[str]:
    """Return the words and numbers of a label. "C-03" gives "c" and "3"."""
    text = re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r"[*†‡ᵃᵇᶜᵈ]+$", "", text.strip()))
    text = text.casefold().translate(_CYRILLIC_TO_LATIN)
    parts = _PART.findall(text)
    return [f"{float(part):.12g}" if part[0].isdecimal() else part for part in parts]


def _joined(parts: list[str]) -> str:
    """Join the parts of a label. Two numbers stay apart, because C1-1 is not C11."""
    return re.sub(r"(?<!\d)-|-(?!\d)", "", "-".join(parts))


def match_keys(ours: KeyColumn, theirs: KeyColumn, rows: set[int], need: str) -> KeyMatch | None:
    """Return how two columns match, or None if they do not.

    Only the `rows` of the other table count. `need` is the strength that they give, if any.
    """
    if ours.is_size or theirs.is_size:
        return _match_sizes(ours, theirs, rows, need)
    alike = _header(ours) == _header(theirs) or (ours.field == theirs.field != "")
    labels = ours.field == theirs.field == "specimen" or (alike and not need)
    labels = labels or (ours.names_each_row and theirs.names_each_row and not need)
    names_material = bool(need and _NAMES_MATERIAL[need].search(ours.name))
    found = _equal(ours.exact, theirs.exact, rows)
    loosely = _equal(ours.loose, theirs.loose, rows)
    how = ""
    if sum(map(bool, loosely)) > sum(map(bool, found)):
        found, how = loosely, "with small differences of spelling ignored"
    by_number = not any(found) and ours.is_numeric != theirs.is_numeric
    if by_number and (alike or names_material):
        found = _equal(_numbers_in(ours.loose), _numbers_in(theirs.loose), rows)
        how = "by the number in each name"
    used = {key for key, matched in zip(ours.loose, found, strict=True) if matched}
    offered = {theirs.loose[row] for row in rows} - {""}
    if not used or 2 * len(used) < min(len(ours.distinct), len(offered)):
        return None
    complete = used == ours.distinct

    if (ours.is_numeric and theirs.is_numeric) or (by_number and ours.field == "specimen"):
        if ours.field == "specimen" or (alike and _header(ours) in ("", "no", "n")):
            # Any two numbered lists begin alike, so they must be the same list.
            same = complete and len(used) == len(offered) and theirs.field in ("specimen", "")
            same = same and (alike or not theirs.name or theirs.name.startswith("column "))
            doubtful = bool(need) or by_number
            return KeyMatch(ours, theirs, found, BY_NUMBER, how, doubtful) if same else None
        if ours.field in _NAMES_MATERIAL and ours.field == theirs.field:
            return None  # These are the strengths themselves.
        if not (alike or names_material):
            is_code = not ours.field and not theirs.field.endswith(("_mm", "_MPa")) and complete
            is_code = is_code and bool(need) and not re.search(r"[/(\[]", ours.name + theirs.name)
            return KeyMatch(ours, theirs, found, BY_NUMBER, how, True) if is_code else None
    if labels and not ours.is_numeric:
        rank = BY_LABEL if ours.names_each_row else BY_VALUE
        return KeyMatch(ours, theirs, found, rank, how)
    if ours.field == "specimen" and need and not alike:
        # The tests C1 and C2 need not be made of the mixes C1 and C2.
        named = bool(_NAMES_MATERIAL[need].search(theirs.name))
        return KeyMatch(ours, theirs, found, BY_PART_OF_LABEL, how, named) if complete else None
    return KeyMatch(ours, theirs, found, BY_MATERIAL if names_material else BY_VALUE, how)


def match_equal_values(ours: KeyColumn, theirs: KeyColumn, rows: set[int]) -> KeyMatch:
    """Return the match of two columns that the user has chosen, however few rows it has."""
    return KeyMatch(ours, theirs, _equal(ours.loose, theirs.loose, rows), BY_LABEL)


def _header(key: KeyColumn) -> str:
    words = header_words(next(split_unit(key.name))[0])
    return re.sub(r"(?<=\w) (?:no|number|id|type|name|label|code)$|^column [a-z]+$", "", words)


def _numbers_in(keys: list[str]) -> list[str]:
    return [re.sub(r"^\D+", "", key) for key in keys]


def _equal(ours: list[str], theirs: list[str], rows: set[int]) -> list[frozenset[int]]:
    where: dict[str, set[int]] = defaultdict(set)
    for row in rows:
        where[theirs[row]].add(row)
    frozen = {key: frozenset(found) for key, found in where.items() if key}
    return [frozen.get(key, frozenset()) for key in ours]


def _match_sizes(ours: KeyColumn, theirs: KeyColumn, rows: set[int], need: str) -> KeyMatch | None:
    """Match walls or sizes. A measured value takes the nearest, if no other is nearly as close."""
    # A steel may be named by its thickness alone, as in "3 mm".
    named = ours.field == "t_mm" and need == "fy_MPa" and theirs.field in ("", "specimen")
    named = named and all(re.search(r"\d ?(?:mm|мм)|\bt ?=", theirs.cells[row]) for row in rows)
    if not need or not (ours.field == theirs.field or named):
        return None
    values = {row: _number(theirs.loose[row]) * theirs.factor for row in rows}
    levels = np.array(sorted({value for value in values.values() if value > 0}))
    if not len(levels):
        return None
    nearest, how = {}, ""
    for key in ours.distinct:
        gaps = np.abs(levels / (_number(key) * ours.factor or np.nan) - 1)
        best, second = np.sort(np.r_[gaps, np.inf])[:2]
        if best <= _NEAR and 2 * best < second:
            level = levels[gaps.argmin()]
            nearest[key] = frozenset(row for row, value in values.items() if value == level)
            how = "taking the nearest value" if best > 1e-3 else how
    if not nearest or 2 * len(nearest) < min(len(ours.distinct), len(levels)):
        return None
    found = [nearest.get(key, frozenset()) for key in ours.loose]
    if need == "fc_MPa":  # A size says little about the concrete.
        return KeyMatch(ours, theirs, found, BY_NUMBER, how, True)
    return KeyMatch(ours, theirs, found, BY_MATERIAL, how)


def match_parts_of_labels(ours: KeyColumn, theirs: KeyColumn, rows: set[int]) -> KeyMatch | None:
    """Match labels that hold the other table's key, as "DA-C35" holds "C35", or "A1-b" "A1"."""
    if theirs.is_size or theirs.field.endswith(("_mm", "_MPa")) or len(rows) > 200:
        return None
    for keys in (theirs.loose, _numbers_in(theirs.loose)):
        # A small number in a label is usually a count.
        keys = ["" if re.fullmatch(r"\d(?:\.\d+)?", key) else key for key in keys]
        known = {keys[row] for row in rows} - {""}
        held = [_longest_part(label, known) for label in ours.cells]
        if 2 * sum(map(bool, held)) > sum(map(bool, ours.cells)):
            clear = all(re.search(r"[^\W\d].|.[^\W\d]", key) for key in held if key)
            clear = clear and sum(map(bool, held)) == sum(map(bool, ours.cells))
            found = _equal(held, keys, rows)
            how = "which is a part of each label"
            return KeyMatch(ours, theirs, found, BY_PART_OF_LABEL, how, not clear)
    return None


def match_listed_labels(ours: KeyColumn, theirs: KeyColumn, rows: set[int]) -> KeyMatch | None:
    """Match cells that list the tests of each material, as "S1, S3" or "S4 to S6" does."""
    found: list[set[int]] = [set() for _ in ours.cells]
    for row in rows:
        for item in re.split(r"\s*(?:[,;&、]|\band\b)\s*", theirs.cells[row]):
            ends = [_loose(end) for end in re.split(r" to | - |[–~～]", item)]
            if all(end in ours.distinct for end in ends):
                for test in range(ours.loose.index(ends[0]), ours.loose.index(ends[-1]) + 1):
                    found[test].add(row)
    if sum(map(bool, found)) <= max(len(rows), len(ours.distinct) / 2):
        return None
    return KeyMatch(
        ours, theirs, list(map(frozenset, found)), BY_VALUE, "where the labels are listed"
    )


def _longest_part(label: str, known: set[str]) -> str:
    """Return the one longest run of a label's parts that is known, or ""."""
    parts = _parts(label)[:12]
    runs = {_joined(parts[a:b]) for b in range(len(parts) + 1) for a in range(b)}
    # Without a hyphen, the key may start inside a word: "DAC35" holds "C35".
    runs |= {a[-1] + b for a, b in pairwise(parts) if not looks_numeric(a)}
    found = runs & known
    longest = [key for key in found if not any(key in other for other in found - {key})]
    return longest[0] if len(longest) == 1 else ""
