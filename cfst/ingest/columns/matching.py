"""Find what each column of a table means, by its header, its values and its neighbours."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from cfst.errors import CfstError
from cfst.ingest.columns.headers import (
    TIMES,
    Meaning,
    listed_parts,
    may_be_measured,
    split_unit,
)
from cfst.ingest.columns.table_column import MAPPED, TableColumn, fields_of
from cfst.ingest.columns.unit_spellings import parse_unit
from cfst.ingest.columns.vocabulary import (
    BY_VALUES,
    ECCENTRICITIES,
    EFFECTIVE,
    FIELDS,
    GUESS,
    LENGTHS,
    NEEDS,
    NOT_MODELLED,
    OBSERVED,
    OTHER_PARTS,
    RANGES,
    SHAPE_HEADER,
    SIZES,
    UNLIKELY,
    UNSURE,
    is_effective,
    is_label,
    length_factor_named,
    names_a_test,
    shape_named,
    strength_type_named,
)
from cfst.ingest.mapping import KEEP, MAYBE_K, Mapping
from cfst.ingest.messages import (
    MapLine,
    Question,
    Remarks,
    list_headers,
    mapping_advice,
    quoted,
)
from cfst.ingest.readers.sheets import looks_numeric
from cfst.ingest.records.numbers import split_numbers
from cfst.ingest.tables.header_rows import CORE
from cfst.ingest.tables.table_layout import SheetTable
from cfst.specimens import COLUMNS, OCCASIONAL_COLUMNS

_UNIT_HEADER = re.compile(r"(.*?)[\s_(]*(?:units?|ед\.? ?изм\.?|единиц[аы]|单位)\)?", re.I)
_DIMENSIONS = {
    **dict.fromkeys(("length", "dimension", "dimensions", "geometry", "size"), "length"),
    **dict.fromkeys(("stress", "strength"), "stress"),
    **dict.fromkeys(("force", "load"), "force"),
}
_KIND_HEADER = re.compile(
    r"type|kind|section|geometry|profile|\bform\b|тип|вид|сечение|类型|截面|规格", re.I
)
_LENGTH_FACTORS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.71, 0.75, 0.8, 0.85, 0.9, 1, 1.2, 2, 2.1)
_ENDS_HEADER = re.compile(r"^k$|\bends?\b|support|boundary|\bb\.?c\b|restraint", re.I)
_MODULI = ("E", "E0", "EO", "EB")  # or, in lower case, eccentricities


Chosen = dict[str, list[TableColumn]]

_RATIO_FORMS = {
    "t_mm": ("D_over_t", "B_over_t"),
    "L_mm": LENGTHS[1:],
    "e_top_mm": ("e_over_D", "e_over_H", "e_over_B", "e_over_r"),
}
_KINDS = ("cylinder", "cube", "prism", "", "fck")


def is_native(table: SheetTable) -> bool:
    """Return True for the whole native layout, as exported. Nothing in it is guessed."""
    return {head.name for head in table.heads} >= COLUMNS.keys() - set(OCCASIONAL_COLUMNS)


def match_columns(table: SheetTable, mapping: Mapping) -> list[TableColumn]:
    """Return every column that has a header or a value, with its possible meaning."""
    columns = [
        TableColumn(index, head, table.cells[:, index], head.meaning)
        for index, head in enumerate(table.heads)
        if head.parts or (table.cells[:, index] != "").any()
    ]
    for column in columns:
        codes = dict.fromkeys(mapping.missing, "-") | mapping.codes.get(column.name, {})
        if codes:
            column.translate(codes)
    if is_native(table):
        for column in columns:
            ours = column.name in COLUMNS and (column.name != "K" or _has_native_k(columns))
            column.meaning = column.meaning if ours else None
    else:
        _link_unit_columns(columns)
        for column in columns:
            if not column.unit_of:
                column.meaning = _judged_by_values(column)
    for column in columns:
        _apply_mapping(column, mapping, {head.name for head in table.heads})
    if not is_native(table):
        _keep_needed_moments(columns, mapping)
        _read_in_context(columns, mapping)
    return columns


def _has_native_k(columns: list[TableColumn]) -> bool:
    """Return True if K is the length factor. An older export may hold a user's own K."""
    named = {column.name: column for column in columns}
    if not {"K", "L_mm"} <= named.keys():
        return False
    older_export = COLUMNS.keys() - named.keys() == {"M_test_kNm"} and "N_pred_kN" not in named
    return not older_export or _is_length_factor(named["K"])


def _link_unit_columns(columns: list[TableColumn]) -> None:
    by_name = {column.name.lower(): column for column in columns}
    for before, column in zip([None, *columns], columns, strict=False):
        if named := _UNIT_HEADER.fullmatch(column.head.parts[-1] if column.head.parts else ""):
            column.meaning = None
            dimension = _DIMENSIONS.get(named[1].lower())
            if named[1].lower() in by_name or not dimension:
                owners = [by_name.get(named[1].lower(), before)]
            else:  # "Stress unit" applies to every stress except the moduli, which are often in GPa
                owners = [
                    c
                    for c in columns
                    if c.meaning
                    and c.meaning.dimension == dimension
                    and not c.meaning.unit
                    and not c.meaning.field.startswith("E")
                ]
            for owner in owners if named[1] or any(map(parse_unit, column.sample)) else ():
                if owner and owner.meaning and owner.meaning.dimension != "text":
                    owner.units, column.unit_of = column, owner


def _judged_by_values(column: TableColumn) -> Meaning | None:
    """Return the meaning that the cells show, for headers such as "Type" and "Test"."""
    meaning = column.meaning
    field = meaning.field if meaning and meaning.rank < GUESS else ""
    if column.rank == 0 or not column.sample:
        return None if field == "section" else meaning
    if listed := listed_parts(column.name):
        split = [split_numbers(text, len(listed.fields), column.name) for text in column.sample]
        if 2 * sum(map(bool, split)) > len(split) or (any(split) and "e_top_mm" in listed.fields):
            return listed
    if " x " in field and column.mostly(lambda text: len(split_numbers(text, 1)) == 1):
        return None
    observed = OBSERVED.search(column.name.lower()) if column.head.parts else None
    ends = [_names_ends(text) for text in column.sample]
    if (
        field in ("K", "")
        and not observed
        and (all(ends) or (any(ends) and _ENDS_HEADER.search(column.name)))
    ):
        return Meaning("end_conditions", 3)
    if field == "specimen" and "conc" in column.name.lower():
        return Meaning("fc_type", 3) if column.mostly(strength_type_named) else None
    if re.search(r"fail|mode|разруш|破坏", column.name, re.I) and not field:
        return meaning
    if field in ("", "section", "shape", "test_type") and (
        field or _KIND_HEADER.search(column.name)
    ):
        if column.mostly(lambda text: strength_type_named(text)):
            return Meaning("fc_type", 3)
        if column.mostly(lambda text: re.search(rf"\d{TIMES.pattern}\d", text)):
            unit = next((unit for _, unit in split_unit(column.name) if unit), None)
            return Meaning("section", 3, unit if unit and unit.dimension == "length" else None)
        # Under a bare "Type", S may be "short": letters are shapes only beside a C.
        lettered = column.name.lower() == "type" and "C" in column.sample
        lettered |= bool(re.search(r"section|сечени|截面", column.name, re.I))
        if not field and column.mostly(lambda text: shape_named(text, letters=lettered)):
            return Meaning("shape", 3)
        if not field and column.mostly(lambda text: names_a_test(text)):
            return Meaning("test_type", 3)
        if field == "section":
            return None
    if not field and column.mostly(lambda text: len(text) < 14 and shape_named(text)):
        labels = any(re.search(r"\d", text) for text in column.sample)
        return meaning if labels else Meaning("shape", 4)
    shaped = SHAPE_HEADER.search(column.name) and not observed
    if not field and shaped and any(shape_named(text) for text in column.sample):
        return Meaning("shape", 4)
    if not field and column.codes and shaped:
        return Meaning("shape", GUESS)
    if meaning and field == "N_test_kN" and meaning.rank == 4 and meaning.unit is None:
        counts = [text for n, text in enumerate(column.sample) if text == str(n + 1)]
        if not column.mostly(looks_numeric) or 2 * len(counts) > len(column.sample):
            return Meaning("specimen", 4)
    return meaning


def _names_ends(text: str) -> bool:
    return len(text) in range(3, 40) and not looks_numeric(text) and bool(length_factor_named(text))


def _apply_mapping(column: TableColumn, mapping: Mapping, headers: set[str]) -> None:
    # A mapping may name one row of a stacked header, unless that is another column's whole name.
    parts = [part for part in column.head.parts[-2:] if part not in headers]
    target = next(filter(None, map(mapping.field_of, [column.name, *parts])), "")
    if target == "K" and column.mostly(_names_ends):
        target = "end_conditions"
    if target == KEEP:
        column.meaning, column.kept = None, True
    elif target == MAYBE_K:
        column.meaning = column.meaning if "K" in column.name else Meaning("K", 3)
    elif not target and column.name in mapping.tags:
        column.meaning = None if column.rank >= UNLIKELY else column.meaning
    elif column.meaning and column.meaning.field == target:
        column.meaning = replace(column.meaning, rank=MAPPED)
    elif target:
        column.meaning = meaning_as(column, target, MAPPED)
    if unit := parse_unit(mapping.units.get(column.name, "")):
        if column.meaning and column.meaning.dimension not in (unit.dimension, "any"):
            raise CfstError(
                f"the mapping gives '{column.name}' in {unit.name}, but that column is not read "
                f"as a {unit.dimension}. Correct the unit, or "
                f"{mapping_advice('columns', column.name, KEEP)}."
            )
        column.mapped_unit, column.units = unit, None
        column.meaning = column.meaning and replace(column.meaning, unit=unit)


def meaning_as(column: TableColumn, field: str, rank: int) -> Meaning:
    """Return the column's meaning as `field`, with the unit and kind that its header shows."""
    dimension = FIELDS[field.split(" x ")[0]]
    texts = (column.name, column.head.group)
    units = (u for text in texts for _, u in split_unit(text) if u and u.dimension == dimension)
    kind = strength_type_named(column.name) if field == "fc_MPa" else ""
    if field.startswith("L_") and is_effective(column.name):
        kind = EFFECTIVE
    return Meaning(field, rank, column.mapped_unit or next(units, None), kind or "")


def _keep_needed_moments(columns: list[TableColumn], mapping: Mapping) -> None:
    """Leave moments unread if each stands beside a load and an eccentricity."""

    def nonzero(fields: set[str]) -> np.ndarray:
        found = np.full(len(columns[0].cells), bool(fields & mapping.values.keys()))
        for column in columns:
            if column.meaning and fields & set(column.meaning.fields):
                found |= np.nan_to_num(column.numbers.values(".")) != 0
        return found

    moments = [c for c in columns if c.meaning and c.meaning.field == "moment"]
    for column in moments:
        if column.rank >= GUESS:
            column.meaning = None
    if moments:
        needed = (nonzero({"moment"}) & ~(nonzero({"N_test_kN"}) & nonzero(ECCENTRICITIES))).any()
        for column in moments:
            if meaning := column.meaning:
                kept = replace(meaning, field="M_test_kNm", kind=UNSURE)
                column.meaning = kept if needed or not len(column.cells) else None


def _is_length_factor(column: TableColumn) -> bool:
    """Return True if all values are usual for K. A bare K may also be a stiffness."""
    return bool(np.isin(np.round(column.amounts[column.numbers.given], 2), _LENGTH_FACTORS).all())


def _decide_modulus_or_eccentricity(columns: list[TableColumn]) -> None:
    """Read E as a modulus and e as an eccentricity, unless the values show otherwise."""
    cased = any(re.match("[a-z][a-z_']", column.name) for column in columns if column.head.parts)
    for column in columns:
        symbol = next(split_unit(column.name))[0].strip().upper().replace("_", "")
        if symbol not in _MODULI or not column.meaning or column.rank <= 0:
            continue
        unit, least = column.unit, np.nanmin(column.amounts, initial=np.inf)
        small = least <= 0 or (not cased and least < (150 if symbol == "E" else 1000))
        if column.meaning.dimension == "stress" and not unit and small:
            column.meaning = Meaning("e_bottom_mm" if symbol == "EB" else "e_top_mm", UNLIKELY)
        if column.meaning.dimension == "stress" or (not unit and column.typical > 5000):
            modulus = column.typical * (1000 if column.typical < 1000 else 1)
            if modulus > 100_000:
                column.meaning = Meaning("Ea_MPa", 3, unit)
            elif modulus < 60_000:
                column.meaning = Meaning("Ec_MPa", 3, unit)


def _is_possible(column: TableColumn, sizes: list[TableColumn]) -> bool:
    """Return True if the values suit the symbol. DI may be an index, and Et a modulus."""
    if column.field in (*ECCENTRICITIES, "e_bottom_mm"):
        return bool(column.unit) or not column.typical > 5000
    if not column.field.startswith("inner"):
        return True
    unit = sizes[0].unit if sizes else None
    if unit and not column.unit and column.name.isupper():
        return False
    if column.field != "inner_diameter":
        return True
    bore = column.typical * (unit.factor if unit and not column.unit else 1)
    return not (bore < 10 or (sizes and bore > sizes[0].typical))


def _is_fair_guess(column: TableColumn) -> bool:
    if column.field == "N_test_kN" and not may_be_measured(column.name):
        return False
    return column.field not in CORE or not OTHER_PARTS.search(column.name)


def _read_in_context(columns: list[TableColumn], mapping: Mapping) -> None:
    """Decide the symbols whose meaning depends on the other columns."""
    _decide_modulus_or_eccentricity(columns)
    sizes = sorted((c for c in columns if c.field in SIZES), key=lambda column: column.rank)
    for column in columns:
        if column.meaning and column.rank > 0 and not _is_possible(column, sizes):
            column.meaning = None
    sure = fields_of([column for column in columns if column.rank < UNLIKELY]) | set(mapping.values)
    wanted = set().union(*(fields for fields in NEEDS.values() if not fields & sure)) & CORE
    if not sure & ECCENTRICITIES:
        wanted.add("e_top_mm")
    wanted |= {"e_bottom_mm"} - sure
    for column in columns:
        if not (meaning := column.meaning) or meaning.rank <= 0:
            continue
        field = meaning.field
        if field == "shape" and meaning.rank == GUESS and column.codes:
            keep = not sure & {"shape", "section", "H_mm"} and not {"D_mm", "B_mm"} <= sure
            keep &= len(column.codes) > 1 and not OBSERVED.search(column.name.lower())
        elif meaning.rank >= UNLIKELY:
            keep = (field in wanted or field in NOT_MODELLED) and column.mostly(looks_numeric)
            keep = keep and (meaning.rank == UNLIKELY or _is_fair_guess(column))
        elif field == "K":
            keep = meaning.rank < 3 or _is_length_factor(column) or _has_native_k(columns)
        elif field == "size":
            keep = not {"D_mm", "B_mm"} <= sure  # beside both, D/B is their ratio
        elif field in ("preload_ratio", "sustained_ratio", "age_days", "inner_diameter"):
            keep = column.mostly(looks_numeric)
        elif field == "section":
            keep = not sure & {"D_mm", "B_mm", "size"}
        elif field in ("rs_mm", "fs_MPa") or (field == "As_mm2" and meaning.rank > 2):
            keep = {"As_mm2", "rs_mm"} <= sure  # alone, As is the area of the tube
        elif field == "r_out_mm":
            keep = bool(sure & {"B_mm", "size", "section"})
        else:
            keep = True
        column.meaning = meaning if keep else None
    for column in columns:
        meaning = column.meaning
        if meaning and meaning.field == "study" and meaning.rank >= 4 and "specimen" not in sure:
            filled = column.cells[:200][column.cells[:200] != ""]
            if column.mostly(is_label) and len(set(filled)) > 0.8 * len(filled) > 0.4 * len(
                column.cells[:200]
            ):
                column.meaning = Meaning("specimen", 4)  # "Ref. No." in the 1303-test database
    first = columns[0] if columns else None
    if first and first.unread and not first.kept and "specimen" not in fields_of(columns):
        distinct = len(first.sample) >= min(first.filled.sum(), 200) > 1
        if distinct and first.mostly(lambda text: is_label(text) and text[0].isalpha()):
            first.meaning = Meaning("specimen", BY_VALUES)


def choose_columns(columns: list[TableColumn], mapping: Mapping, remarks: Remarks) -> Chosen:
    """Return the columns to use for each field, best first. The others become unread."""
    candidates: Chosen = defaultdict(list)
    for column in sorted(columns, key=lambda column: (not column.sample, column.rank)):
        for field in column.meaning.fields if column.meaning else ():
            candidates[field].append(column)
    if height_is_length(set(candidates) | set(mapping.values)):
        for column in candidates["H_mm"]:
            column.meaning = column.meaning and replace(
                column.meaning, field=column.meaning.field.replace("H_mm", "L_mm")
            )
            remarks.assumptions.append(
                f"The table gives a diameter, so the H of '{column.name}' is the length."
            )
        candidates["L_mm"] = candidates.pop("H_mm")
    _drop_unneeded_ratios(candidates, mapping)
    chosen, refusals = {}, []
    for field, rivals in candidates.items():
        try:
            if field == "fc_MPa":
                rivals = _choose_strengths(rivals, "fc_type" in candidates, remarks)
            elif FIELDS[field] != "any":
                rivals = [_choose(field, rivals, remarks)]
        except CfstError as error:
            refusals.append(error)  # Raise it later, so that a draft has the other choices.
        chosen[field] = rivals
    used = {column for rivals in chosen.values() for column in rivals}
    for column in columns:
        if column.unit_of not in used:
            column.unit_of = None
        if column not in used:
            column.meaning = None
        elif column.field == "N_test_kN" and column.head.is_described_as_test:
            remarks.assumptions.append(
                f"'{column.name}' is the test load, as the table describes it as "
                f"{quoted(column.head.described)}."
            )
        elif column.rank in (UNLIKELY, GUESS) and column.name not in ("T", "n"):
            remarks.warnings.append(
                f"'{column.name}' was read as {column.field}, the nearest meaning that fits its "
                f"values. If that is wrong, {mapping_advice('columns', column.name, KEEP)}."
            )
    if refusals:
        raise refusals[0]
    return chosen


def height_is_length(fields: set[str]) -> bool:
    """Return True if H must be the length, because it stands beside a diameter alone."""
    return {"D_mm", "H_mm"} <= fields and not fields & {"B_mm", "L_mm"}


def _drop_unneeded_ratios(candidates: Chosen, mapping: Mapping) -> None:
    """Leave L/D, D/t and e/D unread, unless some row has them in place of L, t or e."""
    for field, stand_ins in _RATIO_FORMS.items():
        covered = field in mapping.values or (field == "t_mm" and "section" in candidates)
        given = candidates[field][0].filled if field in candidates else np.array(covered)
        for name in filter(candidates.__contains__, stand_ins):
            ratios = np.nan_to_num(candidates[name][0].numbers.values("."))
            # A footer may average L/D, so a row counts only if it is otherwise a test.
            tests = candidates["fy_MPa"][0].filled if "fy_MPa" in candidates else True
            if given.any() and not (tests & ~given & (ratios != 0)).any():
                del candidates[name]
            else:
                given = np.array(True)


def _which_column(field: str, tied: list[TableColumn]) -> CfstError:
    evidence = f"{list_headers(column.name for column in tied)} could each be {field}."
    if tied[0].rank == MAPPED:
        return CfstError(f"{evidence} Choose this meaning for only one of them.")
    sources = {column.head.source for column in tied}
    for column in tied if len(sources) > 1 else ():
        if column.head.source:
            evidence += f" '{column.name}' comes from {column.head.source}."
    answers = [MapLine("columns", c.name, field, f"To use '{c.name}'") for c in tied]
    return Question(evidence, answers)


def _choose(field: str, rivals: list[TableColumn], remarks: Remarks) -> TableColumn:
    if len(rivals) > 1 and field in RANGES and rivals[0].rank > 0 and field[0] != "E":
        low, high = RANGES[field][0]  # A d of 6 beside a D of 150 is the size of a bar.
        rivals = [c for c in rivals if not (c.typical < low or c.typical > high)] or rivals
    best = rivals[0]
    others = [other for other in rivals[1:] if other.sample and (other.cells != best.cells).any()]
    if FIELDS[field] == "text" or not others:
        return best
    tied = [best, *(other for other in others if other.rank == best.rank)]
    if len(tied) > 1:
        factors = [c.meaning.unit.factor for c in tied if c.meaning and c.meaning.unit]
        if len(set(factors)) == len(tied) and _same_quantity(tied, factors):
            return tied[factors.index(1)] if 1 in factors else best
        raise _which_column(field, tied)
    # A symbol with no unit and far other values is another quantity, such as a steel ratio δ.
    others = [other for other in others if not _is_other_quantity(other, best)]
    if others and best.rank != MAPPED and not best.head.is_described_as_test:
        remarks.warnings.append(
            f"'{best.name}' was read as {field}, in preference to '{others[0].name}'. "
            f"To change that, {mapping_advice('columns', others[0].name, field)}."
        )
    return best


def _is_other_quantity(other: TableColumn, best: TableColumn) -> bool:
    ratio = other.typical / best.typical * (best.unit.factor if best.unit else 1)
    return bool(best.unit and not other.unit and (ratio < 1 / 3 or ratio > 3))


def _same_quantity(columns: list[TableColumn], factors: list[float]) -> bool:
    """Return True if the columns repeat one quantity in different units."""
    values = np.array([c.numbers.values(".") * f for c, f in zip(columns, factors, strict=True)])
    both = values[:, np.isfinite(values).all(axis=0)]
    return both.size > 0 and np.allclose(both, both[0], rtol=0.03)


def _choose_strengths(
    rivals: list[TableColumn], typed: bool, remarks: Remarks
) -> list[TableColumn]:
    """Order the concrete strengths: one with a type column, cylinder, cube, then prism."""
    mapped = [column for column in rivals if column.rank == MAPPED]
    by_kind: dict[str, list[TableColumn]] = defaultdict(list)
    for column in mapped or rivals:
        by_kind[column.meaning.kind if column.meaning else ""].append(column)

    def preference(kind: str) -> int:
        first = not kind and (typed or by_kind[kind][0].rank == 0)
        return -1 if first else _KINDS.index(kind.rstrip("0123456789."))

    order = [_choose("fc_MPa", by_kind[kind], remarks) for kind in sorted(by_kind, key=preference)]
    order = [column for column in order if column.sample] or order[:1]
    if len(order) > 1 and not mapped:
        names = ", then ".join(f"'{column.name}'" for column in order)
        remarks.warnings.append(
            "Several columns give a concrete strength. Each row takes the first that is not blank: "
            f"{names}. To use only one, {mapping_advice('columns', order[1].name, 'fc_MPa')}."
        )
    return order
