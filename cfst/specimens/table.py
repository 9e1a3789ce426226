"""The native table: its columns, and what makes a row a possible specimen.

A table holds what was reported. A blank is NaN in a number column and "" in a text column.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cfst.errors import CfstError

COLUMNS = {
    "specimen": "Label; need not be unique",
    "study": "Test programme, such as 'Gardner 1968'",
    "shape": "circular, rectangular, octagonal or 16-sided",
    "D_mm": "Outer diameter; across flats for a polygon",
    "B_mm": "Width of a rectangle",
    "H_mm": "Depth of a rectangle, in the plane of the eccentricity",
    "t_mm": "Wall thickness",
    "r_out_mm": "Outer corner radius of a rectangle; blank for sharp corners",
    "L_mm": "Length; times K, it is the buckling length",
    "fy_MPa": "Yield strength of the tube",
    "fu_MPa": "Tensile strength of the tube",
    "Ea_MPa": "Elastic modulus of the tube",
    "fc_MPa": "Concrete strength as reported",
    "fc_type": "cylinder, cube or prism, with an optional size in mm: cube100",
    "Ec_MPa": "Elastic modulus of the concrete",
    "e_top_mm": "Eccentricity at the top",
    "e_bottom_mm": "Eccentricity at the bottom; the same sign is single curvature; blank: as top",
    "tc_mm": "Concrete wall thickness of a hollow core; blank for a solid core",
    "core_layers": "Layers of a hollow core, 1 or 2",
    "As_mm2": "Total area of the longitudinal bars",
    "rs_mm": "Radius of the ring of bars",
    "fs_MPa": "Yield strength of the bars",
    "preload_ratio": "Load on the bare tube before filling, over the tube's own resistance",
    "sustained_ratio": "Sustained load over the column's resistance",
    "sustained_days": "Duration of the sustained load",
    "age_days": "Age of the concrete at the test",
    "N_test_kN": "Failure load",
    "deflection_mm": "Mid-height deflection at the failure load",
    "tags": "Keywords separated by semicolons, such as 'lightweight; core-loaded'",
    "notes": "Free text",
    "K": "Effective length factor; blank for 1, as with pinned ends",
    "M_test_kNm": "Moment at failure of a beam, or with N_test_kN of a section; blank for a column",
}
OCCASIONAL_COLUMNS = ("K", "M_test_kNm")  # in results only where some test has them
TEXT_COLUMNS = ("specimen", "study", "shape", "fc_type", "tags", "notes")
NUMBER_COLUMNS = tuple(name for name in COLUMNS if name not in TEXT_COLUMNS)
_NOT_INPUTS = ("specimen", "study", "N_test_kN", "M_test_kNm", "deflection_mm", "tags", "notes")
INPUT_COLUMNS = tuple(name for name in COLUMNS if name not in _NOT_INPUTS)
PROVENANCE_COLUMNS = ("source", "file", "sha256", "sheet", "row")

SHAPES = {"circular": 0, "rectangular": 4, "octagonal": 8, "16-sided": 16}  # name: sides
STRENGTH_TYPE = re.compile(r"(cylinder|cube|prism)(\d+(?:\.\d+)?)?")

_REQUIRED = ("t_mm", "L_mm", "fy_MPa", "fc_MPa")
_SIGNED = ("e_top_mm", "e_bottom_mm", "deflection_mm")
_POSITIVE = (
    *(*_REQUIRED, "D_mm", "B_mm", "H_mm", "fu_MPa", "Ea_MPa", "Ec_MPa", "tc_mm", "K"),
    *("N_test_kN", "M_test_kNm"),
)
_K_RANGE = (0.25, 5.0)  # fixed ends give 0.5 and a cantilever 2; a K far from these is wrong


def complete(table: pd.DataFrame) -> pd.DataFrame:
    """Return a copy with every native column and its type. A blank shape is inferred."""
    columns = {}
    for name in COLUMNS:
        if name in TEXT_COLUMNS:
            given = table[name] if name in table else pd.Series("", index=table.index)
            columns[name] = given.astype("string").fillna("").astype("str")
        else:
            columns[name] = _numbers(table[name]) if name in table else np.nan
    native = pd.DataFrame(columns, index=table.index)
    has_sides = native["B_mm"].notna() | native["H_mm"].notna()
    blank = native["shape"] == ""
    native.loc[blank & has_sides & native["D_mm"].isna(), "shape"] = "rectangular"
    native.loc[blank & ~has_sides & native["D_mm"].notna(), "shape"] = "circular"
    native.loc[(native["N_test_kN"] == 0) & (native["M_test_kNm"] > 0), "N_test_kN"] = np.nan
    return pd.concat([native, table.drop(columns=list(COLUMNS), errors="ignore")], axis=1)


def used_columns(table: pd.DataFrame) -> list[str]:
    """Return the native columns, without the `OCCASIONAL_COLUMNS` that no row has."""
    return [name for name in COLUMNS if name not in OCCASIONAL_COLUMNS or table[name].notna().any()]


def is_assumed(table: pd.DataFrame, name: str) -> np.ndarray:
    """Return the rows whose value in a native column was not reported.

    The cell is blank there, or the table has a column `filled_in` that lists the name, as a file
    from `export --as-scored` has.
    """
    blank = (table[name].isna() | (table[name] == "")).to_numpy(bool)
    if "filled_in" not in table:
        return blank
    listing = [text for text in table["filled_in"].unique() if name in split_tags(str(text))]
    return blank | table["filled_in"].isin(listing).to_numpy(bool)


def measured(table: pd.DataFrame) -> np.ndarray:
    """Return each column's failure load in N, or a bending test's moment in N mm."""
    moment = table["M_test_kNm"].to_numpy(float)
    return np.where(np.isnan(moment), table["N_test_kN"].to_numpy(float) * 1e3, moment * 1e6)


def _numbers(cells: pd.Series) -> pd.Series:
    try:
        return cells.astype(float)
    except (TypeError, ValueError) as error:
        row = (pd.to_numeric(cells, errors="coerce").isna() & cells.notna()).idxmax()
        raise CfstError(
            f"Row {row}, column {cells.name}: {cells[row]!r} is not a number. "
            "Give a number, or NaN for a blank."
        ) from error


@np.errstate(all="ignore")  # An infinite value is reported as a problem.
def find_problems(table: pd.DataFrame) -> pd.DataFrame:
    """Return the first `column` and `cause` of each impossible row of a completed table."""
    seen = np.zeros(len(table), dtype=bool)
    column = np.empty(len(table), dtype=object)
    cause = np.empty(len(table), dtype=object)
    for name, broken, why in _rules(table):
        first = np.asarray(broken) & ~seen
        column[first], cause[first] = name, why
        seen |= first
    return pd.DataFrame({"column": column[seen], "cause": cause[seen]}, index=table.index[seen])


def checked(table: pd.DataFrame) -> pd.DataFrame:
    """Return the completed table, or raise an error that names its first impossible row."""
    table = complete(table)
    for row, column, cause in find_problems(table).head(1).itertuples():
        raise CfstError(f"Row {row}, column {column}: {cause}.")
    return table


def _rules(table: pd.DataFrame) -> Iterator[tuple[str, np.ndarray | pd.Series, str]]:
    # Arrays are used, because pandas is slow to do so many small steps.
    values = {name: table[name].to_numpy(float) for name in NUMBER_COLUMNS}
    blank = {name: np.isnan(numbers) for name, numbers in values.items()}
    shape = table["shape"].to_numpy(object)
    D, B, H, t = (values[name] for name in ("D_mm", "B_mm", "H_mm", "t_mm"))
    rectangular = shape == "rectangular"
    for name in NUMBER_COLUMNS:
        yield name, np.isinf(values[name]), "is not finite; give a number"
    yield "D_mm", (shape == "") & blank["D_mm"], "no section size; give D_mm, or B_mm and H_mm"
    yield "shape", shape == "", "both a diameter and a side are given; state the shape"
    yield "shape", ~table["shape"].isin(SHAPES), f"is not modelled; use one of {', '.join(SHAPES)}"
    yield "D_mm", ~rectangular & blank["D_mm"], "is blank; give the outer diameter"
    for name in ("B_mm", "H_mm"):
        yield name, rectangular & blank[name], "is blank; give both sides of the rectangle"
    for name in _REQUIRED:
        spared = ~blank["M_test_kNm"] & (name == "L_mm")
        yield name, blank[name] & ~spared, "is blank; every specimen needs it"
    for name in NUMBER_COLUMNS:
        if name in _POSITIVE:
            yield name, values[name] <= 0, "must be above zero; correct it"
        elif name not in _SIGNED:
            yield name, values[name] < 0, "must not be negative; correct it"
    unlikely = (values["K"] < _K_RANGE[0]) | (values["K"] > _K_RANGE[1])
    yield "K", unlikely, "is no effective length factor; give 0.5 for fixed ends, 1 for pinned"
    half = np.where(rectangular, np.minimum(B, H), D) / 2
    yield "t_mm", t >= half, "leaves no room for concrete; check the wall, the size and their units"
    yield "r_out_mm", rectangular & (values["r_out_mm"] > half), "exceeds half the smaller side"
    yield "tc_mm", values["tc_mm"] >= half - t, "leaves no void; leave it blank for a solid core"
    layers = values["core_layers"]
    yield "core_layers", ~blank["core_layers"] & ~np.isin(layers, [1, 2]), "must be 1 or 2"
    known = [kind for kind in table["fc_type"].unique() if STRENGTH_TYPE.fullmatch(kind)]
    yield (
        "fc_type",
        ~table["fc_type"].isin(["", *known]),
        "must be cylinder, cube or prism, with an optional size such as cube100",
    )
    bars = values["As_mm2"] > 0
    for name in ("rs_mm", "fs_MPa"):
        yield name, bars & ~(values[name] > 0), "is needed with As_mm2; give a positive value"
    void = np.where(blank["tc_mm"], 0, half - t - values["tc_mm"])
    inside = (values["rs_mm"] > void) & (values["rs_mm"] < half - t)
    yield "rs_mm", bars & ~inside, "puts the bars outside the concrete; give the ring's radius"
    room = np.pi * ((half - t) ** 2 - void**2)
    yield "As_mm2", values["As_mm2"] > room / 2, "is over half of the core; check its unit"
    for name in ("preload_ratio", "sustained_ratio"):
        yield name, values[name] >= 1, "must be below 1; give a fraction, not a percentage"


def split_tags(text: str) -> list[str]:
    """Return the keywords of one `tags` cell."""
    return [tag.strip() for tag in re.split(r"[;,]", text) if tag.strip()]


def has_tag(table: pd.DataFrame, tag: str) -> pd.Series:
    """Return which rows have a tag, in upper or lower case."""
    tagged = [text for text in table["tags"].unique() if tag.lower() in split_tags(text.lower())]
    return table["tags"].isin(tagged)
