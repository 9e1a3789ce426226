"""Turn what was reported into what is scored: convert strengths, and assume missing values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cfst.errors import CfstError, suggest
from cfst.specimens.arrays import DEFAULT_CONVENTION, Origin, Specimens
from cfst.specimens.geometry import Array
from cfst.specimens.table import SHAPES, STRENGTH_TYPE, is_assumed

STEEL_MODULUS = 200_000.0
PRISM_OVER_CUBE = 0.788
STRENGTHS = ("fc", "fcu", "fprism")
# The quantities that a table holds, and that `with_inputs` can therefore change.
INPUTS = (
    *("D", "B", "H", "t", "r_out", "L", "fy", "fu", "Ea", *STRENGTHS, "Ec", "e", "e_top"),
    *("e_bottom", "tc", "core_layers", "As", "rs", "fs", "preload_ratio", "sustained_ratio"),
    *("sustained_days", "age_days"),
)

# EN 1992-1-1 Table 3.1
_CYLINDERS = np.array([12, 16, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90.0])
_CUBES = np.array([15, 20, 25, 30, 37, 45, 50, 55, 60, 67, 75, 85, 95, 105.0])


def _along_classes(strength: Array, known: Array, wanted: Array) -> Array:
    """Interpolate between strength classes. Beyond them, keep the ratio of the nearest class."""
    inside = np.clip(strength, known[0], known[-1])
    return np.interp(inside, known, wanted) * strength / inside


@dataclass(frozen=True)
class Convention:
    """How cube and cylinder strengths convert, after correction to the 150 mm size."""

    description: str
    cylinder_from_cube: Callable[[Array], Array]
    cube_from_cylinder: Callable[[Array], Array]
    size_factors: dict[str, dict[float, float]] = field(default_factory=dict)

    def size_factor(self, kind: str, size: str | None) -> float:
        """Return the factor that corrects a strength to that of a 150 mm test piece."""
        factors = self.size_factors.get(kind)
        if not factors or size is None:
            return 1.0
        return float(np.interp(float(size), list(factors), list(factors.values())))


CONVENTIONS = {
    DEFAULT_CONVENTION: Convention(
        "cylinder strength = 0.8 x cube strength, with no size correction",
        lambda cube: 0.8 * cube,
        lambda cylinder: cylinder / 0.8,
    ),
    "thai": Convention(
        "cylinder strength = 0.862 x cube strength - 1.8928 MPa, after correction to 150 mm",
        lambda cube: 0.862 * cube - 1.8928,
        lambda cylinder: (cylinder + 1.8928) / 0.862,
        {
            "cube": {100: 0.97, 150: 1.0, 200: 1.05, 300: 1.12},
            "cylinder": {100: 0.96, 150: 1.0, 250: 1.04},
        },
    ),
    "en1992": Convention(
        "cylinder and cube strengths interpolated between the classes of EN 1992-1-1 Table 3.1",
        lambda cube: _along_classes(cube, _CUBES, _CYLINDERS),
        lambda cylinder: _along_classes(cylinder, _CYLINDERS, _CUBES),
    ),
}


def _strengths(table: pd.DataFrame, convention: Convention) -> tuple[Array, Array, Array]:
    """Return the cylinder, cube and prism strengths."""
    reported = table["fc_MPa"].to_numpy(float)
    cylinder, cube = np.empty_like(reported), np.empty_like(reported)
    codes, types = pd.factorize(table["fc_type"])
    for code, name in enumerate(types):
        rows = codes == code
        match = STRENGTH_TYPE.fullmatch(name)
        kind, size = match.groups() if match else ("cylinder", None)
        standard = reported[rows] * convention.size_factor(kind, size)
        if kind == "cylinder":
            cylinder[rows], cube[rows] = standard, convention.cube_from_cylinder(standard)
        else:
            cube[rows] = standard / PRISM_OVER_CUBE if kind == "prism" else standard
            cylinder[rows] = convention.cylinder_from_cube(cube[rows])
    return cylinder, cube, PRISM_OVER_CUBE * cube


def resolve(table: pd.DataFrame, convention: str = DEFAULT_CONVENTION) -> Specimens:
    """Return the arrays of a `checked` table, with the blanks filled by the convention."""
    if convention not in CONVENTIONS:
        raise CfstError(f"Unknown convention '{convention}'. {suggest(convention, CONVENTIONS)}")

    def given(name: str, blank: float | Array = np.nan) -> Array:
        values = table[name].to_numpy(float)
        return np.where(np.isnan(values), blank, values)

    sides = table["shape"].map(SHAPES).to_numpy(np.int64)
    rectangular = sides == 4
    fc, fcu, fprism = _strengths(table, CONVENTIONS[convention])
    e_top = given("e_top_mm", 0)
    with np.errstate(divide="ignore"):
        M_over_N = 1e3 * given("M_test_kNm") / given("N_test_kN", 0)
    return Specimens(
        sides=sides,
        B=np.where(rectangular, given("B_mm"), given("D_mm")),
        H=np.where(rectangular, given("H_mm"), given("D_mm")),
        t=given("t_mm"),
        r_out=np.where(rectangular, given("r_out_mm", 0), 0),
        L=given("L_mm") * given("K", 1),
        fy=given("fy_MPa"),
        fu=given("fu_MPa"),
        Ea=given("Ea_MPa", STEEL_MODULUS),
        fc=fc,
        fcu=fcu,
        fprism=fprism,
        Ec=given("Ec_MPa", _concrete_modulus(fc)),
        Ec_reported=~is_assumed(table, "Ec_MPa"),
        e_top=e_top,
        e_bottom=given("e_bottom_mm", e_top),
        tc=given("tc_mm"),
        core_layers=given("core_layers", 1),
        As=given("As_mm2", 0),
        rs=given("rs_mm", 0),
        fs=given("fs_MPa", 0),
        preload_ratio=given("preload_ratio", 0),
        sustained_ratio=given("sustained_ratio", 0),
        sustained_days=given("sustained_days", 0),
        age_days=given("age_days"),
        M_over_N=M_over_N,
        origin=Origin(table.copy(deep=False), np.arange(len(table))),
        convention=convention,
    )


def _concrete_modulus(fc: Array) -> Array:
    return 9500 * np.cbrt(fc + 8)


def with_inputs(s: Specimens, inputs: Mapping[str, Array]) -> Specimens:
    """Return the specimens as if their table had held other values.

    The other kinds of concrete strength follow a changed one, and so does an assumed Ec.

    Args:
        s: The specimens.
        inputs: New values in mm and MPa, by the names in `INPUTS`, with at most one kind of
            concrete strength. D changes no rectangle, and B and H change only rectangles.
            A new e scales both end eccentricities.

    Returns:
        The changed specimens.
    """
    changes = {name: values for name, values in inputs.items() if name not in ("D", "e")}
    for side in ("B", "H"):
        own = getattr(s, side)
        changes[side] = np.where(s.rectangular, inputs.get(side, own), inputs.get("D", own))
    if "r_out" in inputs:
        changes["r_out"] = np.where(s.rectangular, inputs["r_out"], 0)
    if "e" in inputs:
        for end in ("e_top", "e_bottom"):
            share = np.divide(getattr(s, end), s.e, out=np.ones(len(s)), where=s.eccentric)
            changes[end] = share * inputs["e"]
    for kind in inputs.keys() & STRENGTHS:
        convention, given = CONVENTIONS[s.convention], inputs[kind]
        cube = given / PRISM_OVER_CUBE if kind == "fprism" else given
        cube = convention.cube_from_cylinder(given) if kind == "fc" else cube
        strengths = {"fc": convention.cylinder_from_cube(cube), "fcu": cube}
        strengths |= {"fprism": PRISM_OVER_CUBE * cube, kind: given}
        # A strength that stays is not converted back and forth, which would change last digits.
        same = given == getattr(s, kind)
        changes |= {name: np.where(same, getattr(s, name), strengths[name]) for name in STRENGTHS}
        if "Ec" not in inputs:
            changes["Ec"] = np.where(s.Ec_reported | same, s.Ec, _concrete_modulus(changes["fc"]))
    if "Ec" in inputs:
        changes["Ec_reported"] = s.Ec_reported | (inputs["Ec"] != s.Ec)
    return s.replace(**changes)


def assumptions(table: pd.DataFrame) -> pd.Series:
    """Return for each row the columns that are assumed, such as "Ea_MPa; Ec_MPa"."""
    assumed = {
        **{name: is_assumed(table, name) for name in ("Ea_MPa", "Ec_MPa", "fc_type")},
        "core_layers": table["tc_mm"].notna().to_numpy() & is_assumed(table, "core_layers"),
    }
    codes = sum(mask.astype(int) * 2**bit for bit, mask in enumerate(assumed.values()))
    texts = {
        code: "; ".join(name for bit, name in enumerate(assumed) if code >> bit & 1)
        for code in range(2 ** len(assumed))
    }
    return pd.Series(codes, index=table.index).map(texts).astype("str")
