"""Work out each test's shape, depth, eccentricity and end conditions."""

import re
from dataclasses import replace

import numpy as np

from cfst.ingest.columns.matching import Chosen
from cfst.ingest.columns.vocabulary import (
    ECCENTRICITIES,
    EFFECTIVE,
    LENGTHS,
    SECOND_ORDER,
    UNSURE,
    length_factor_named,
    shape_named,
)
from cfst.ingest.mapping import KEEP, Mapping
from cfst.ingest.messages import (
    MapLine,
    Question,
    Remarks,
    counted,
    list_rows,
    mapping_advice,
    quoted,
)
from cfst.ingest.readers.sheets import carried_down, is_blank, map_cells, text_of
from cfst.ingest.records.quantities import Values
from cfst.ingest.records.rows import RowErrors
from cfst.specimens import SHAPES

_ROUNDED = 0.01  # sides and radii are rounded, so "equal" allows this share
_AXES = {
    "strong": r"strong|major|强轴",
    "weak": r"weak|minor|弱轴",
    **{letter: rf"^{letter}(?:[-–]?{letter})?(?:[- ]axis)?$" for letter in "xyz"},
}


_USUAL = (0.5, 0.65, 0.7, 0.8, 1, 2)


_BEAM_LEVER = (0.08, 0.26)  # M / (P L) is 1/4 in three-point bending, and 1/6 at the third points
_OFFSETS = ("e_top_mm", "e_bottom_mm", "e_x", "e_y")
_ECCENTRICITY_STEP = 5.0  # mm; a planned eccentricity is a multiple of this


def resolve_shapes(
    values: Values,
    chosen: Chosen,
    context: np.ndarray,
    native: bool,
    errors: RowErrors,
    remarks: Remarks,
) -> np.ndarray:
    """Return each row's shape, and move its sizes to the native columns for that shape.

    `context` is the shape that a title, a heading or the mapping names.
    """
    shape, source = context.copy(), "title"
    if "shape" in chosen:
        column = chosen["shape"][0]
        stated = ~map_cells(column.cells, is_blank, bool)
        named = map_cells(
            column.cells, lambda cell: shape_named(text_of(cell), letters=True) or text_of(cell)
        )
        shape[stated], source = named[stated], column.name
    else:
        stated = np.zeros(len(shape), dtype=bool)
    errors.add(
        ~np.isin(shape, ["", "square", *SHAPES]),
        source,
        lambda row: (
            f"the section {quoted(shape[row])} is not modelled; cfst knows {', '.join(SHAPES)}"
        ),
    )
    if native:
        squares = (shape == "square") & np.isnan(values["H_mm"])
        values["H_mm"][squares] = values["B_mm"][squares]
        return np.where(shape == "square", "rectangular", shape)
    D, B, H, size, radius = (values[name] for name in ("D_mm", "B_mm", "H_mm", "size", "r_out_mm"))
    has_D, has_B, has_H = (~np.isnan(side) for side in (D, B, H))
    boxed = np.isin(shape, ["square", "rectangular"])
    # A title may cover more than one table, so the sizes overrule it.
    if "D_mm" in chosen and "B_mm" in chosen:
        shape[~stated & np.where(boxed, has_D & ~has_B, has_B & ~has_D)] = ""
    shape[~stated & ~boxed & has_B & has_H & _differ(B, H)] = ""
    boxed = np.isin(shape, ["square", "rectangular"])
    round_ = ~boxed & (shape != "")

    if (
        titled := ~stated & has_D & ~has_B & ~np.isin(shape, ["", "circular"]) & ~errors.found
    ).any():
        remarks.assumptions.append(
            f"The title or mapping makes D the size of a {shape[titled][0]} section."
        )
    # A shape written only on a group's first row must not turn the rest into circles.
    above = carried_down(np.where(stated, shape, ""))
    orphans = (
        (shape == "")
        & ~np.isin(above, ["", "circular"])
        & (has_D & ~has_B | ~np.isin(above, ["square", *SHAPES]) & (above != ""))
    )
    errors.add(orphans, source, lambda row: f"is blank below {quoted(above[row])}; state the shape")

    if "size" in chosen:
        unsure = ~np.isnan(size) & (shape == "") & ~has_H
        errors.add(
            unsure, chosen["size"][0].name, "could be a diameter or a side; add a shape column"
        )
        D[:] = np.where(round_ & ~has_D, size, D)
        B[:] = np.where(~round_ & ~has_B, size, B)
        has_D, has_B = ~np.isnan(D), ~np.isnan(B)

    # Equal D and B could be a circle, unless the table writes its circles or rectangles otherwise.
    sided = boxed | _differ(D, B).any() | (has_D & ~has_B).any()
    if "H_mm" not in chosen and (deep := has_D & has_B & ~round_ & sided).any():
        H[deep], D[deep] = D[deep], np.nan
        (remarks.assumptions if stated[deep].all() else remarks.warnings).append(
            "Rows with both D and B were read as rectangles of depth D. If they are another "
            "shape, add a shape column."
        )
    B[:] = np.where(boxed & ~has_B & (has_H | (shape == "square")), D, B)
    squares = ~np.isnan(B) & np.isnan(H) & (shape == "square")
    if "H_mm" not in chosen:
        lone = ~np.isnan(B) & np.isnan(H) & np.isnan(D) & ~round_ & ~squares
        if lone.any():
            remarks.assumptions.append("Only one side is given, so the sections are square.")
        squares |= lone
    H[squares] = B[squares]

    errors.add(round_ & _differ(B, H), source, "names a round shape, but the two sides differ")
    D[:] = np.where(round_ & np.isnan(D), np.fmax(B, H), D)
    rounded = ~round_ & ~_differ(radius, np.minimum(B, H) / 2) & (radius > 0) & ~np.isnan(B + H)
    if rounded.any():
        name = chosen["r_out_mm"][0].name if chosen.get("r_out_mm") else "r_out_mm"
        errors.add(rounded & _differ(B, H), name, "round-ended sections are not modelled")
        if (circles := rounded & ~_differ(B, H)).any():
            D[circles], shape[circles], round_ = H[circles], "circular", round_ | circles
            remarks.assumptions.append(
                "Equal sides with a corner radius of half the side are circles "
                f"({counted(circles.sum(), 'row')})."
            )
    for unused in (B, H, radius):
        unused[round_] = np.nan
    D[boxed & ~round_ & ~np.isnan(B + H)] = np.nan
    shape[shape == "square"] = "rectangular"
    return shape


def _differ(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.abs(first - second) > _ROUNDED * np.fmax(first, second)


def orient_rectangles(
    values: Values,
    chosen: Chosen,
    usual_axis: str,
    rows: np.ndarray,
    errors: RowErrors,
    remarks: Remarks,
) -> None:
    """Turn each rectangle so that H_mm is its depth in the plane of the eccentricity."""
    B, H, top = values["B_mm"], values["H_mm"], values["e_top_mm"]
    boxed = ~np.isnan(B + H)
    swap = np.zeros(len(B), dtype=bool)
    unsettled = boxed & _differ(B, H)
    if "e_x" in chosen or "e_y" in chosen:
        x, y = np.nan_to_num(values["e_x"]), np.nan_to_num(values["e_y"])
        name = chosen.get("e_x", chosen.get("e_y", []))[0].name
        errors.add(boxed & (x != 0) & (y != 0), name, "biaxial bending is not modelled")
        given = np.isnan(top) & ~(np.isnan(values["e_x"]) & np.isnan(values["e_y"]))
        top[given] = np.hypot(x, y)[given]
        swap = given & (x != 0)
        if (unsettled & given & (top != 0)).any():
            remarks.warnings.append(
                "ex was taken along the width B, and ey along the depth H. "
                "If it is the other way round, exchange their headers."
            )
        unsettled &= ~given
    eccentric = (np.nan_to_num(top) != 0) | (np.nan_to_num(values["e_bottom_mm"]) != 0)
    eccentric |= ~np.isnan(values["M_test_kNm"])
    if "axis" in chosen or usual_axis:
        name, cells = "axis", np.full(len(B), usual_axis, dtype=object)
        for column in chosen.get("axis", []):
            name, cells = column.name, np.where(column.filled, column.cells, cells)
        axis = map_cells(cells, lambda cell: _axis(text_of(cell)))
        errors.add(
            boxed & eccentric & (axis == "?"),
            name,
            lambda row: f"bending about {quoted(cells[row])} is not modelled; write strong or weak",
        )
        deep, wide = "xy" if (axis == "x").any() and not (axis == "z").any() else "yz"
        if np.isin(axis, list("xyz")).any():
            remarks.assumptions.append(
                f"Bending about {deep} makes H the depth, and about {wide} makes B the depth."
            )
        errors.add(
            eccentric & boxed & (axis == "x") & (deep != "x"),
            name,
            "x is not a bending axis beside y and z; write strong or weak",
        )
        swap = (axis == wide) | ((axis == "strong") & (B > H)) | ((axis == "weak") & (B < H))
        unsettled &= axis == ""
    swap &= boxed
    B[swap], H[swap] = H[swap], B[swap]

    unsettled &= eccentric & ~errors.found
    if unsettled.any() and not ("H_mm" in chosen and chosen["H_mm"][0].rank <= 0):
        ordered = (B[boxed] >= H[boxed]).all()
        noun = "eccentric test" if np.isnan(values["M_test_kNm"][unsettled]).all() else "test"
        text = (
            f"No bending axis is given for {counted(unsettled.sum(), noun)} of "
            f"unequal sides ({list_rows(rows[unsettled].tolist())}), so H was taken as the depth."
        )
        if ordered:
            text += " H is never the larger side, so the sides may only be sorted by size."
        remarks.warnings.append(f"{text} To state the axis, add a column 'axis' of strong or weak.")


def _axis(text: str) -> str:
    if is_blank(text):
        return ""
    return next((name for name, word in _AXES.items() if re.search(word, text.lower())), "?")


def length_factors(
    stated: np.ndarray, chosen: Chosen, mapping: Mapping, rows: np.ndarray, remarks: Remarks
) -> np.ndarray:
    """Return each row's K: its own number, or that of its end conditions, or the mapping's."""
    factors, said = stated.copy(), Remarks()
    if "K" in chosen and chosen["K"][0].rank >= 0 and _restrained(factors):
        name = chosen["K"][0].name
        text = f"'{name}' was read as the effective length factor: the buckling length is K L."
        if np.isin(np.nan_to_num(factors, nan=1), _USUAL).all():
            said.assumptions.append(text)
        else:
            said.warnings.append(f"{text} If it is not, {mapping_advice('columns', name, KEEP)}.")
    for column in chosen.get("end_conditions", []):
        named = map_cells(
            column.cells, lambda cell: length_factor_named(text_of(cell)) or np.nan, float
        )
        open_ = np.isnan(factors) & column.filled
        factors[open_] = named[open_]
        if _restrained(named[open_]):
            pairs = dict(zip(column.cells[open_], named[open_], strict=True))
            listed = ", ".join(f"{k:g} for {quoted(cell)}" for cell, k in pairs.items() if k > 0)
            said.assumptions.append(f"From '{column.name}', K is {listed}.")
        if (unknown := open_ & np.isnan(named)).any() and "K" not in mapping.values:
            cell = text_of(column.cells[unknown.argmax()])
            said.warnings.append(
                f"'{column.name}' gives {quoted(cell)} ({list_rows(rows[unknown].tolist())}), "
                "which was taken as pin-ended. If those ends were fixed, "
                f"{mapping_advice('codes', column.name, {cell: 'fixed'})}."
            )
    factors[np.isnan(factors)] = mapping.values.get("K", np.nan)

    length = next((chosen[name][0] for name in LENGTHS if name in chosen), None)
    if length and length.meaning and length.meaning.kind == EFFECTIVE:
        if _restrained(factors[length.filled]):
            (remarks.warnings if "K" in mapping.values else remarks.assumptions).append(
                f"'{length.name}' is an effective length already, so K was not applied to it. If "
                "it is the member's own length, head it L."
            )
        factors[length.filled] = np.nan
    else:
        remarks.assumptions += said.assumptions
        remarks.warnings += said.warnings
    return factors


def _restrained(factors: np.ndarray) -> bool:
    return bool((np.nan_to_num(factors, nan=1) != 1).any())


def classify_moments(values: Values, chosen: Chosen, errors: RowErrors, remarks: Remarks) -> None:
    """Keep `M_test_kNm` only for bending tests, and work out eccentricities from moments."""
    if "M_test_kNm" in chosen:
        _judge_loaded_rows(values, chosen, errors, remarks)
    if "N_times_e" in chosen:
        lever = np.round(1000 * values["N_times_e"] / values["N_test_kN"], 1)
        values["e_top_mm"] = np.where(np.isnan(values["e_top_mm"]), lever, values["e_top_mm"])
        remarks.assumptions.append(
            f"e_top_mm was worked out as '{chosen['N_times_e'][0].name}' over the load."
        )


def _judge_loaded_rows(values: Values, chosen: Chosen, errors: RowErrors, remarks: Remarks) -> None:
    column = chosen["M_test_kNm"][0]
    assert column.meaning
    moment, load, length = (values[name] for name in ("M_test_kNm", "N_test_kN", "L_mm"))
    unsure = column.meaning.kind == UNSURE
    eccentric = np.nan_to_num([values[name] for name in _OFFSETS]).any(axis=0)
    if column.meaning.kind == SECOND_ORDER:
        errors.add(
            np.isnan(moment) & ~eccentric,
            column.name,
            "is blank, and no eccentricity is given either; give the moment at failure",
        )
    moment[moment == 0] = np.nan
    loaded = ~np.isnan(moment) & (load > 0) & (unsure | ~np.isnan(length))
    if (listed := loaded & eccentric).any():
        remarks.assumptions.append(
            f"A test with a load and an eccentricity is a column, so its '{column.name}' "
            f"was not used ({counted(listed.sum(), 'row')})."
        )
        moment[listed] = np.nan
    errors.add(
        ~np.isnan(moment) & np.isnan(load) & eccentric,
        column.name,
        "has an eccentricity but no load; add the load, or for a beam clear the eccentricity",
    )
    doubtful = loaded & ~eccentric
    if not unsure or not doubtful.any():
        return
    as_sections = mapping_advice("columns", column.name, "M_test_kNm")
    if chosen.keys() & ECCENTRICITIES:
        cause = f"is a moment with no eccentricity; give one, or, for a section test, {as_sections}"
        errors.add(doubtful, column.name, cause)
        return
    lever = 1000 * moment[doubtful] / load[doubtful]
    share, force = lever / length[doubtful], chosen["N_test_kN"][0].name
    reach = lever / np.fmax(values["D_mm"], values["H_mm"])[doubtful]
    spanned = (share > _BEAM_LEVER[0]) & (share < _BEAM_LEVER[1]) & (reach > 0.5)
    if (spanned | (reach > 1.5)).all():
        raise Question(
            f"'{force}' may be the transverse load on a beam, or an axial load beside "
            f"'{column.name}'.",
            [
                MapLine("columns", force, KEEP, "For beams"),
                MapLine("columns", column.name, "M_test_kNm", "For section tests"),
                MapLine("columns", column.name, "N_times_e", "For eccentric columns"),
            ],
            from_loads=True,
        )
    planned = np.round(lever / _ECCENTRICITY_STEP) * _ECCENTRICITY_STEP
    columns = np.isfinite(share).sum() == (moment > 0).sum() > 1
    if columns and np.allclose(lever, planned, rtol=0.006):
        column.meaning = replace(column.meaning, field="N_times_e", kind="")
        chosen["N_times_e"] = chosen.pop("M_test_kNm")
        values["N_times_e"] = values.pop("M_test_kNm")
        remarks.warnings.append(
            f"'{column.name}' over '{force}' gives round eccentricities, so the tests were read "
            f"as eccentric columns. If they are section tests, {as_sections}."
        )
    else:
        remarks.warnings.append(
            f"Tests with both '{force}' and '{column.name}' were read as section tests "
            f"({counted(doubtful.sum(), 'row')}), whose moment includes any second-order effect. "
            "If it is the load times the end eccentricity, "
            f"{mapping_advice('columns', column.name, 'N_times_e')}."
        )
