"""Join tables that describe the same tests, such as sizes, materials and results."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cfst.errors import CfstError, suggest
from cfst.ingest.columns.headers import is_derived, split_unit
from cfst.ingest.columns.table_column import TableColumn
from cfst.ingest.columns.vocabulary import (
    AGE_WORDS,
    ECCENTRICITIES,
    NEEDS,
    NOMINAL_WORDS,
    OTHER_STRENGTHS,
    RANGES,
    STRENGTHS,
    WORKED_BACK,
    is_grade,
    shape_named,
)
from cfst.ingest.mapping import Mapping
from cfst.ingest.messages import (
    Finding,
    MapLine,
    Question,
    Remarks,
    list_first,
    list_headers,
    list_rows,
    mapping_advice,
    quoted,
)
from cfst.ingest.readers.sheets import (
    carried_down,
    error_cell,
    is_blank,
    looks_numeric,
    map_cells,
    text_of,
)
from cfst.ingest.tables.header_rows import CORE, ColumnHeader
from cfst.ingest.tables.join_keys import (
    BY_LABEL,
    BY_NUMBER,
    KeyColumn,
    KeyMatch,
    key_columns,
    match_equal_values,
    match_keys,
    match_listed_labels,
    match_parts_of_labels,
)
from cfst.ingest.tables.table_layout import JoinedText, SheetTable
from cfst.ingest.tables.table_notes import closing_notes

_SIZES = {"D_mm", "B_mm", "size", "section"}
_LOADS = {"N_test_kN", "M_test_kNm"}
# A second table is joined if it gives one of these, in any of its forms, and the first does not.
_WANTED = [*NEEDS.values(), ECCENTRICITIES, {"preload_ratio"}, {"sustained_ratio"}]
_PROPERTIES = {
    "fy_MPa": {"fy_MPa", "fu_MPa", "Ea_MPa"},
    "fc_MPa": {"fc_MPa", "Ec_MPa", "fc_type", "age_days"},
}
# The sizes and loads in a table with such a title are those of the material samples.
_SAMPLES = re.compile(r"coupon|cylinders|cubes|prisms|\bmix|tensile|材性|配合比", re.I)
_ANY_STRENGTH = re.compile(r"(?:measured |mean |average )?strength|f|f[yc] ?(?:/|or) ?f[yc]", re.I)
_MATERIAL = re.compile(r"steel|concrete")
_SAME_STRENGTH = 0.015  # Two tables may round one strength differently.
_MOST_TABLES = 100  # Each table is compared with every other.
_MOST_MATERIALS = 50  # rows
_MOST_VERSIONS = 6  # of one strength, such as at several ages


@dataclass(eq=False)
class _Joinable:
    """A table with what it gives. `gives` has the fields of each of its columns."""

    table: SheetTable
    place: str
    gives: list[set[str]]
    mapping: Mapping

    @cached_property
    def fields(self) -> set[str]:
        return set().union(*self.gives)

    @cached_property
    def data(self) -> np.ndarray:
        """Return which rows hold data, and are not headings or notes."""
        rows = self.table.cells.tolist()
        return np.array(
            [len(row) - row.count("") > 1 and any(map(looks_numeric, row)) for row in rows], bool
        )

    @cached_property
    def keys(self) -> list[KeyColumn]:
        return key_columns(self.table, self.data, self.mapping)

    def columns_of(self, fields: set[str]) -> list[int]:
        return [index for index, own in enumerate(self.gives) if own & fields]


@dataclass
class _Link:
    """What one table takes from another: `columns`, from the `rows` that each test matches."""

    other: _Joinable
    columns: list[int]
    rows: list[frozenset[int]]
    matches: list[KeyMatch]  # none, if one row serves every test
    need: str = ""  # the strength that a table of materials gives
    added: list[str] = field(default_factory=list)


def join_tables(tables: list[SheetTable], mapping: Mapping, remarks: Remarks) -> list[SheetTable]:
    """Return the tables, without those whose columns were added to another."""
    _check_chosen_keys(tables, mapping)
    if not 1 < len(tables) <= _MOST_TABLES:
        return tables
    joinable = [_joinable(table, tables, mapping) for table in tables]
    # A table that gives the section comes first, and then the one that gives most.
    joinable.sort(key=lambda one: (not one.fields & _SIZES, -len(one.fields & CORE)))
    used: dict[_Joinable, set[int]] = {}
    for base in joinable:
        if base in used or not base.fields & CORE:
            continue
        links = []
        for other in joinable:
            if other is not base and _may_complete(other, base):
                try:
                    links += _links(base, other)
                except Question as question:
                    if awaited := _new_fields(other.fields, base):
                        base.table.questions.append(question)
                        base.table.awaited |= awaited
                        used.setdefault(other, set(range(len(other.data))))
        for link in links:
            _join(base, link, remarks)
            used.setdefault(link.other, set()).update(*link.rows)
        _mark_unmatched(base, links)
    for other, rows in used.items():
        _warn_of_unused_rows(other, rows, remarks)
    return [table for table in tables if all(table is not other.table for other in used)]


def _check_chosen_keys(tables: list[SheetTable], mapping: Mapping) -> None:
    names = [head.name for table in tables for head in table.heads]
    for name in (*mapping.join, *mapping.join.values()):
        if name not in names:
            raise CfstError(
                f"[join] names a column '{name}' that no table has. {suggest(name, names)}"
            )


def _joinable(table: SheetTable, tables: list[SheetTable], mapping: Mapping) -> _Joinable:
    alone = table.sheet.name and sum(other.sheet is table.sheet for other in tables) == 1
    place = "the table" if alone else f"the table at row {table.header_row}"
    if table.sheet.name:
        place += f" on sheet {table.sheet.name}"
    _separate_strengths(table, mapping)
    gives = [set(head.fields(mapping)) for head in table.heads]
    if not set().union(*gives) & _LOADS or _SAMPLES.search(table.title):
        gives = [
            own or _likely_strength(head) for own, head in zip(gives, table.heads, strict=True)
        ]
    if not set().union(*gives) & {*_LOADS, *STRENGTHS} and len(table.rows) <= _MOST_MATERIALS:
        gives = [own or _strength_by_values(table, index) for index, own in enumerate(gives)]
    return _Joinable(table, place, gives, mapping)


def _separate_strengths(table: SheetTable, mapping: Mapping) -> None:
    """Split a column "Strength" in two, if each row says whether it is steel or concrete."""
    if len(table.rows) > _MOST_MATERIALS or table.fields(mapping) & {*STRENGTHS, *_LOADS}:
        return
    for index, head in enumerate(list(table.heads)):
        name, unit = next(split_unit(head.name))
        if not (unit and unit.dimension == "stress" and _ANY_STRENGTH.fullmatch(name.strip())):
            continue
        texts = [" ".join(map(text_of, row)) for row in table.cells.tolist()]
        named = [next(iter(_MATERIAL.findall(text.lower())), "") for text in texts]
        materials = carried_down(np.array(named, dtype=object))
        for material, symbol in (("steel", "fy"), ("concrete", "fc")):
            if (materials == material).any():
                new = ColumnHeader(f"{head.name} of {material}", (f"{symbol} ({unit.name})",), "")
                table.add_column(new, np.where(materials == material, table.cells[:, index], ""))
                head.parts = ()  # The new columns replace it.


def _likely_strength(head: ColumnHeader) -> set[str]:
    """Return the strength that a header such as "fc, test day" or "28 days (MPa)" gives."""
    meaning = head.meaning
    if OTHER_STRENGTHS.search(head.name):
        return set()
    if meaning and meaning.field in STRENGTHS:
        return {meaning.field}
    text = " ".join([head.group, *head.parts])
    in_stress = any(unit and unit.dimension == "stress" for _, unit in split_unit(text))
    return {"fc_MPa"} if not meaning and in_stress and AGE_WORDS.search(text) else set()


def _strength_by_values(table: SheetTable, index: int) -> set[str]:
    """Return the strength that a stress with an unknown header may be. It is checked later."""
    head = table.heads[index]
    column = TableColumn(index, head, table.cells[:, index], None)
    if head.meaning or OTHER_STRENGTHS.search(head.name) or is_derived(head.name):
        return set()
    if not column.unit or column.unit.dimension != "stress":
        return set()
    usual = {name: RANGES[name][0] for name in STRENGTHS}
    return {name for name, (low, high) in usual.items() if low <= column.typical <= high}


def _new_fields(fields: set[str], base: _Joinable) -> set[str]:
    """Return those of the fields that give something that `base` lacks."""
    return {name for forms in _WANTED if not forms & base.fields for name in forms & fields}


def _holds_samples(other: _Joinable, base: _Joinable) -> bool:
    """Return True if the table's sizes and loads are those of coupons or cubes."""
    one_material = len(other.fields & set(STRENGTHS)) == 1
    return bool(_SAMPLES.search(other.table.title) and one_material and base.fields & _LOADS)


def _may_complete(other: _Joinable, base: _Joinable) -> bool:
    shapes = {shape_named(one.table.title) for one in (base, other)}
    if "circular" in shapes and len(shapes - {""}) > 1:
        return False
    if other.fields & _SIZES and other.fields & _LOADS:
        return _holds_samples(other, base) and not other.fields >= {"t_mm", "L_mm"}
    if other.fields & _SIZES and base.fields & _SIZES and not base.fields & _LOADS:
        # This is another series with the same labels, unless it holds the rest of the same one.
        return bool(_new_fields(other.fields, base) & set(STRENGTHS))
    # A column that is not known may be the load, or may mark tests of another kind.
    useful = _new_fields(other.fields, base) or other.fields & set(STRENGTHS)
    return bool(useful or not base.fields & _LOADS or other.fields <= {"specimen"})


def _links(base: _Joinable, other: _Joinable) -> list[_Link]:
    """Return how `base` takes columns from `other`: by its tests, or for each material."""
    everything = list(range(len(other.gives)))
    needs = [need for need in STRENGTHS if need in other.fields]
    for index in other.columns_of(set(needs)):
        head = other.table.heads[index]
        said = next(filter(WORKED_BACK.search, (head.described, other.table.title)), "")
        if said and not base.mapping.field_of(head.name):
            everything.remove(index)
            base.table.hints.append(
                f"'{head.name}' of {other.place} was not used as a measured strength, because "
                f"that table says {quoted(said, 100)}."
            )
    needs = [need for need in needs if set(other.columns_of({need})) & set(everything)]
    samples = _holds_samples(other, base)
    if not needs or (other.fields & _LOADS and not samples):
        rows = set(np.flatnonzero(other.data).tolist())
        link = _best_link(base, other, everything, rows, "")
        return [link] if link else []

    links = []
    for need in needs:
        numbers = map_cells(other.table.cells[:, other.columns_of({need})].ravel(), looks_numeric)
        filled = numbers.reshape(len(other.data), -1).any(axis=1) & other.data
        rows = set(np.flatnonzero(filled).tolist())
        columns = [n for n in everything if _belongs(other, n, need, needs, samples)]
        if base.fields & _LOADS and not _new_fields(other.fields, base):
            link = _link_to_compare(base, other, rows, need)
        else:
            link = _best_link(base, other, columns, rows, need)
            link = link or _for_all(base, other, columns, rows, need)
        if link:
            links.append(link)
        elif rows and base.fields & _SIZES and not other.fields & _SIZES:
            _note_unjoined(base, other, need)
    return links


def _link_to_compare(base: _Joinable, other: _Joinable, rows: set[int], need: str) -> _Link | None:
    """Return a link to only the strength of a table of materials, for tests that have their own."""
    heads = other.table.heads
    columns = [n for n in other.columns_of({need}) if heads[n].fields(base.mapping)]
    if len(rows) > base.data.sum() or "L_mm" in other.fields:
        return None
    link = _best_link(base, other, columns, rows, need) or _for_all(
        base, other, columns, rows, need
    )
    sure = link and not any(match.is_doubtful for match in link.matches)
    return link if link and sure and all(len(found) <= 1 for found in link.rows) else None


def _note_unjoined(base: _Joinable, other: _Joinable, need: str) -> None:
    """Keep the title of a table of materials that has no key, and say how to give it one."""
    heads, table = other.table.heads, base.table
    table.joined_texts.append(JoinedText(other.table.title, tuple(table.rows.tolist()), (), need))
    if need not in base.fields and need not in base.mapping.values:
        table.hints.append(
            f"'{heads[other.columns_of({need})[0]].name}' is in {other.place}, but no column shows "
            f"which of its rows belongs to each test. To join it, add the column '{heads[0].name}' "
            "to the table of tests, with the same values in both tables."
        )


def _belongs(other: _Joinable, index: int, need: str, needs: list[str], samples: bool) -> bool:
    """Return True if a column goes with `need`. Steel and concrete may share one table."""
    for name, properties in _PROPERTIES.items():
        if other.gives[index] & properties:
            return name == need or name not in needs
    if samples and other.gives[index]:
        return False
    distance = {name: min(abs(index - n) for n in other.columns_of({name})) for name in needs}
    return min(needs, key=distance.__getitem__) == need


def _best_link(
    base: _Joinable, other: _Joinable, columns: list[int], rows: set[int], need: str
) -> _Link | None:
    """Return the link by the surest key. Ask if two keys are as sure and give different rows."""
    if not rows or not columns:
        return None
    subject = other.table.heads[(other.columns_of({need} if need else CORE) or columns)[-1]].name
    matches = _matches(base, other, rows, need)
    if chosen := base.mapping.join.get(subject):
        matches = [match for match in matches if match.ours.name == chosen] or [
            match_equal_values(ours, theirs, rows)
            for ours in base.keys
            for theirs in other.keys
            if ours.name == chosen
        ]
    matches = sorted(
        (m for m in matches if m.count), key=lambda m: (m.rank, not m.is_unique, -m.count)
    )
    if not matches:
        return None
    best = matches[0]
    rivals = [m for m in matches if m.rank == best.rank and _contradict(m, best)]
    if rivals and not chosen and best.is_unique:
        names = list(dict.fromkeys(match.ours.name for match in (best, *rivals)))
        if len(names) > 1:
            raise Question(
                f"{other.place} can be joined by {list_headers(names).replace(' and ', ' or ')}, "
                f"and they give the tests different values of '{subject}'.",
                [MapLine("join", subject, name, f"To join by '{name}'") for name in names],
                columns=names,
            )
    # One key may match several rows, as when two steels have the same wall. Other keys then choose.
    link = _Link(other, columns, best.rows, [best], need)
    for match in matches[1:]:
        narrowed = [a & b if len(a) > 1 else a for a, b in zip(link.rows, match.rows, strict=True)]
        sure = match.rank < BY_NUMBER or match.ours.is_size
        if sure and narrowed != link.rows and sum(map(bool, narrowed)) == best.count:
            link.rows = narrowed
            link.matches.append(match)
    return link


def _matches(base: _Joinable, other: _Joinable, rows: set[int], need: str) -> list[KeyMatch]:
    results = bool(other.fields & _LOADS) and not need
    wanted = bool(need or _new_fields(other.fields, base))
    found = []
    for ours in base.keys:
        for theirs in other.keys:
            match = match_keys(ours, theirs, rows, need)
            by_test = match and (match.rank in (BY_LABEL, BY_NUMBER) or ours.field == "specimen")
            if match and match.rank == BY_NUMBER and not wanted and base.fields & _LOADS:
                continue
            if match and (by_test or (wanted and not results)):
                found.append(match)
            labelled = ours.field == "specimen" and not ours.is_numeric
            if labelled and wanted and not results and not by_test:
                found += filter(None, [match_parts_of_labels(ours, theirs, rows)])
            if labelled and need and not match and len(rows) <= _MOST_MATERIALS:
                found += filter(None, [match_listed_labels(ours, theirs, rows)])
    return found


def _contradict(first: KeyMatch, second: KeyMatch) -> bool:
    return any(a and b and not a & b for a, b in zip(first.rows, second.rows, strict=True))


def _for_all(
    base: _Joinable, other: _Joinable, columns: list[int], rows: set[int], need: str
) -> _Link | None:
    """Return the link to a table's only steel or only concrete, unless it is for other tests."""
    if len(rows) != 1 or need in base.mapping.values:
        return None
    if (
        need in base.fields
        and len(set(base.table.cells[base.data, base.columns_of({need})[0]])) > 1
    ):
        return None
    if not base.fields & _SIZES or (need == "fy_MPa" and other.fields & base.fields & {"t_mm"}):
        return None
    columns = [n for n in columns if other.gives[n] <= _PROPERTIES[need]]
    return _Link(other, columns, [frozenset(rows if test else ()) for test in base.data], [], need)


def _join(base: _Joinable, link: _Link, remarks: Remarks) -> None:
    other, table = link.other, base.table
    by_test = bool(link.matches) and link.matches[0].rank in (BY_LABEL, BY_NUMBER)
    by_test = by_test and (not link.need or link.matches[0].ours.field == "specimen")
    keys = {match.theirs.name for match in link.matches}
    for head in table.heads:
        head.is_key |= any(match.ours.name == head.name for match in link.matches)
    for index in link.columns:
        head, fields = other.table.heads[index], other.gives[index]
        new = _new_fields(fields, base)
        if not head.parts or "specimen" in fields or (head.name in keys and not new):
            continue
        # A table of materials has its own sizes, references and notes.
        if not by_test and fields and not new and not fields & set().union(*_PROPERTIES.values()):
            continue
        source = f"{other.place}, {_key_words(link)}"
        for name, cells in _versions(base, link, index):
            joined = replace(head, name=name, source=source, is_looked_up=not by_test)
            if not _is_second_opinion(base, link, joined, cells, remarks):
                link.added.append(_merge_column(table, joined, cells))
    tests = tuple(table.rows[[bool(rows) for rows in link.rows]].tolist())
    for text in filter(None, (other.table.title, *closing_notes(other.table))):
        table.joined_texts.append(JoinedText(text, tests, tuple(link.added), link.need))
    if other.fields & _SIZES - base.fields and not link.need:  # Its title may name the shape.
        table.title = f"{table.title} {other.table.title}".strip()
    if link.added:
        remarks.add(_statement(base, link, tests))


def _key_words(link: _Link) -> str:
    """Return the key of a join in words, such as "by 'Mix'"."""
    words = []
    for match in link.matches:
        ours, theirs = match.ours, match.theirs
        if match.how.startswith("which"):
            words.append(f"'{theirs.name}', {match.how} in '{ours.name}'")
            continue
        same = "" if ours.name == theirs.name else f" (there '{theirs.name}')"
        words.append(", ".join(filter(None, [f"{ours.part}'{ours.name}'{same}", match.how])))
    return f"by {' and by '.join(words)}" if words else "with its one row used for every test"


def _statement(base: _Joinable, link: _Link, tests: tuple[int, ...]) -> Finding:
    place = link.other.place
    evidence = (
        f"{place[0].upper()}{place[1:]} was joined to {base.place} {_key_words(link)}. "
        f"It gives {list_first(list(map(quoted, link.added)))}."
    )
    walls = {key for ours in base.keys if ours.field == "t_mm" for key in ours.distinct}
    one_steel = not link.matches and link.need == "fy_MPa" and len(walls) > 1
    doubtful = one_steel or any(match.is_doubtful for match in link.matches[:1])
    for key in (match.ours for match in link.matches):
        if key.has_blanks and not key.field and base.mapping.blanks.get(key.name) != "above":
            evidence += f" A blank in '{key.name}' was taken as the value above it."
            doubtful = True
    return Finding(
        "warns" if doubtful else "confirms",
        evidence,
        "Check that against the paper. If it is wrong, write the values in the table of tests."
        if doubtful
        else "",
        base.table.sheet.name,
        tests,
        tuple(link.added),
        "join",
    )


def _versions(base: _Joinable, link: _Link, index: int) -> list[tuple[str, np.ndarray]]:
    """Return a column of the other table with a cell for each test, and its name.

    A test may match several rows, such as one for each age of its concrete. A strength then
    gives a column for each of them, and the user is asked to choose.
    """
    source = link.other.table
    name, column = source.heads[index].name, source.cells[:, index]
    several = [rows for rows in set(link.rows) if len({column[row] for row in rows} - {""}) > 1]
    if several and link.need:
        if not link.other.gives[index] & {link.need}:
            return []
        for n, head in enumerate(source.heads):
            labels = [text_of(cell) for cell in source.cells[:, n]]
            levels = dict.fromkeys(labels[row] for rows in several for row in sorted(rows))
            separates = all(
                len({labels[row] for row in rows}) == len(rows) == len(levels) for rows in several
            )
            if separates and len(levels) <= _MOST_VERSIONS and not link.other.gives[n] & CORE:
                chosen = (
                    [
                        rows if len(rows) < 2 else {r for r in rows if labels[r] == level}
                        for rows in link.rows
                    ]
                    for level in levels
                )
                return [
                    (
                        f"{name}, {head.name} {level}",
                        _cells(base, replace(link, rows=list(map(frozenset, rows))), index),
                    )
                    for level, rows in zip(levels, chosen, strict=True)
                ]
    return [(name, _cells(base, link, index))]


def _cells(base: _Joinable, link: _Link, index: int) -> np.ndarray:
    """Return the other table's cell for each test, or the reason why the test has none."""
    source, place = link.other.table, link.other.place
    column, moved = source.cells[:, index], _moved_rows(source)
    is_load = bool(link.other.gives[index] & _LOADS)
    takers = np.bincount([row for rows in link.rows for row in rows], minlength=len(column))
    cells = np.full(len(link.rows), "", dtype=object)
    for test, rows in enumerate(link.rows):
        values = {column[row] for row in rows} - {""}
        numbers = list_rows(sorted(source.rows[list(rows)].tolist()))
        if len(values) > 1:
            cells[test] = error_cell(f"{place} has several rows for it ({numbers}); keep one")
        elif is_load and any(takers[row] > 1 for row in rows):
            cells[test] = error_cell("another test has the same label; give each its own")
        elif any(moved[row] for row in rows):
            cells[test] = error_cell(f"the cells of {numbers} may have moved; correct that row")
        elif values:
            cells[test] = values.pop()
        elif rows and link.need and link.other.gives[index] & {link.need}:
            cells[test] = "-"  # A dash, because a blank could be read as "as above".
    return cells


def _moved_rows(table: SheetTable) -> np.ndarray:
    moved = np.zeros(len(table.rows), dtype=bool)
    if table.sheet.delimiter:
        beyond = table.cells[:, table.header_width :].tolist()
        moved |= np.array([any(map(looks_numeric, cells)) for cells in beyond], dtype=bool)
        moved |= (table.sheet.delimiter == " ") & (table.lengths != table.header_width)
    return moved


def _is_second_opinion(
    base: _Joinable, link: _Link, head: ColumnHeader, cells: np.ndarray, remarks: Remarks
) -> bool:
    """Compare a strength that both tables give, and return True if it need not be added.

    It is added if the tests' own values are nominal, so that the user is asked which to use.
    """
    meaning = head.meaning
    if not meaning or meaning.field not in set(STRENGTHS) & base.fields:
        return False
    index = base.columns_of({meaning.field})[0]
    own_head = base.table.heads[index]
    own = TableColumn(index, own_head, base.table.cells[:, index], own_head.meaning)
    theirs = TableColumn(-1, head, cells, meaning)
    ours, second = (c.amounts * (c.unit.factor if c.unit else 1) for c in (own, theirs))
    both = base.data & (ours > 0) & (second > 0)
    mapped = base.mapping.columns
    renamed = f"{head.name} (joined)" if head.name == own.name else head.name
    if renamed in mapped or not both.any() or (base.data & np.isnan(ours) & (second > 0)).any():
        return False
    with np.errstate(all="ignore"):
        differ = both & (np.abs(second / ours - 1) > _SAME_STRENGTH)
    said = " ".join([own_head.name, own_head.described, base.table.title])
    nominal = NOMINAL_WORDS.search(said) or is_grade(meaning.field, own.amounts[both])
    if differ.any() and nominal and own.name not in mapped:
        return False
    if own.meaning and own.meaning.kind != meaning.kind:
        return True  # A cube strength cannot confirm a cylinder strength.
    rows = base.table.rows[differ if differ.any() else both].tolist()
    subject = f"'{head.name}' of {link.other.place}, matched {_key_words(link)},"
    finding = Finding(
        "confirms",
        f"{subject} agrees with the tests' own.",
        "",
        base.table.sheet.name,
        tuple(rows),
        (own.name,),
        "join",
    )
    if differ.any():
        first = differ.argmax()
        evidence = (
            f"{subject} differs from '{own.name}' of the tests in {list_rows(rows)}: "
            f"{text_of(cells[first])} against {text_of(own.cells[first])}. The tests' own was used."
        )
        cure = f"To use the other, {mapping_advice('columns', renamed, meaning.field)}."
        if own.name in mapped:
            cure = f"{cure[:-1]}, in place of the line for '{own.name}'."
        finding = replace(finding, kind="warns", evidence=evidence, cure=cure)
    remarks.add(finding)
    return True


def _merge_column(table: SheetTable, head: ColumnHeader, cells: np.ndarray) -> str:
    """Add a column and return its name. If the table has it already, fill its blanks."""
    for index, own in enumerate(table.heads):
        if own.name == head.name:
            held = table.cells[:, index]
            if ((held == cells) | (held == "") | (cells == "")).all():
                if not own.source:
                    filled = table.rows[(held == "") & (cells != "")].tolist()
                    table.joined_cells |= {(row, own.name): head.source for row in filled}
                table.cells[:, index] = np.where(held == "", cells, held)
                return own.name
    name = head.name
    while name in [own.name for own in table.heads]:
        name += " (joined)"
    table.add_column(replace(head, name=name), cells)
    return name


def _mark_unmatched(base: _Joinable, links: list[_Link]) -> None:
    """Reject a test that the other table lacks. Its blanks do not mean zero or "as above"."""
    table, mapping = base.table, base.mapping
    for index, head in enumerate(table.heads):
        givers = [link for link in links if head.name in link.added]
        fields = set(head.fields(mapping)) or _likely_strength(head)
        if not givers or not _new_fields(fields, base) - _LOADS - mapping.values.keys():
            continue
        for row in np.flatnonzero(base.data).tolist():
            if is_blank(table.cells[row, index]) and not any(link.rows[row] for link in givers):
                key = givers[0].matches[0].ours
                table.cells[row, index] = error_cell(
                    f"{givers[0].other.place} has no row for {quoted(key.cells[row])} of "
                    f"'{key.name}'; add one, or write the value here"
                )


def _warn_of_unused_rows(other: _Joinable, used: set[int], remarks: Remarks) -> None:
    """Warn of tests that only the joined table has. An unused steel or mix is no loss."""
    if not other.fields & _LOADS and (other.fields & set(STRENGTHS) or not other.fields & _SIZES):
        return
    labels = min(
        other.keys, key=lambda key: (key.is_numeric, key.field != "specimen"), default=None
    )
    left = [
        quoted(label)
        for row, label in enumerate(labels.cells if labels else [])
        if row not in used and re.search(r"\d", label)
    ]
    if left:
        remarks.warnings.append(
            f"Some labels of {other.place} are not in the table that it was joined to, so these "
            f"were not read: {list_first(left)}. Spell them alike in both tables."
        )
