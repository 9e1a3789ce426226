"""Specimens as predictors see them: read-only arrays in N, mm and MPa, with nothing left blank."""

import dataclasses
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cfst.specimens.geometry import Array, Mask, Outline
from cfst.specimens.table import SHAPES

DEFAULT_CONVENTION = "kuranovas2009"
SHORT = 4.0  # largest length over least side of a stub
_ROUNDING = 1 + 1e-9  # rounding in a converted length must not move it across a limit

# The names that formulas, limits and filters may use.
QUANTITIES = {
    "shape": "circular, rectangular, octagonal or 16-sided",
    "group": "SC, LC, LCM, SR, ...",
    "circular": "true for a circular tube",
    "rectangular": "true for a square or rectangular tube",
    "polygonal": "true for an octagonal or 16-sided tube",
    "hollow": "true for a hollow core",
    "eccentric": "true if either end is eccentric",
    "short": "true if L_over_D is 4 or less",
    "bending": "true for a beam or a section test",
    "beam": "true for a test in pure bending",
    "D": "outer diameter, mm; blank for a rectangle",
    "B": "width, mm; D if not rectangular",
    "H": "depth in the plane of the eccentricity, mm; D if not rectangular",
    "least_side": "D, or the smaller side, mm",
    "t": "wall thickness, mm",
    "r_out": "outer corner radius of a rectangle, mm",
    "L": "buckling length, K times the length, mm",
    "fy": "yield strength of the tube, MPa",
    "fu": "tensile strength of the tube, MPa; blank if not reported",
    "Ea": "modulus of the tube and bars, MPa",
    "fc": "cylinder strength, MPa",
    "fcu": "cube strength, MPa",
    "fprism": "prism strength, MPa",
    "Ec": "modulus of the concrete, MPa",
    "e": "larger end eccentricity, mm, never negative",
    "e_top": "eccentricity at the top, mm",
    "e_bottom": "eccentricity at the bottom, mm",
    "end_ratio": "smaller over larger end eccentricity, -1 to 1; 1 if axial",
    "tc": "concrete wall thickness, mm; blank for a solid core",
    "core_layers": "layers of a hollow core",
    "As": "area of the bars, mm2",
    "rs": "radius of the ring of bars, mm",
    "fs": "yield strength of the bars, MPa",
    "preload_ratio": "preload over the bare tube's resistance",
    "sustained_ratio": "sustained load over the column's resistance",
    "sustained_days": "duration of the sustained load",
    "age_days": "age of the concrete; blank if not reported",
    "Aa": "area of the tube, mm2",
    "Ac": "area of the concrete, net of void and bars, mm2",
    "Ag": "area inside the tube's outer face, mm2",
    "Avoid": "area of the void, mm2",
    "Ia": "second moment of the tube, mm4",
    "Ic": "second moment of the net concrete, mm4",
    "Is": "second moment of the bars, mm4",
    "L_over_D": "length over D, or over the smaller side",
    "D_over_t": "D, or the larger side, over the wall thickness",
    "e_over_D": "e over the depth H",
    "xi": "confinement index Aa fy / (Ac fc)",
}


def _read_only(values: NDArray[Any]) -> NDArray[Any]:
    view = np.asarray(values).view()
    view.flags.writeable = False
    return view


class _derived(cached_property):
    """A cached array that is read-only, so that one predictor cannot change it for the next."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        value = super().__get__(instance, owner)
        if instance is not None:
            value.flags.writeable = False
        return value


@dataclasses.dataclass(frozen=True, eq=False)
class Origin:
    """The table that specimens were made from, and the position of each in it."""

    table: pd.DataFrame
    rows: NDArray[np.intp]


class StepRules(Protocol):
    """The replacements that `Specimens.step` makes. `cfst.models.clauses` supplies them."""

    def __getitem__(self, rows: Any) -> "StepRules": ...

    def apply(self, s: "Specimens", name: str, value: Any, *, fixed: bool) -> Any: ...


_NOT_ARRAYS = ("origin", "convention", "step_rules")


@dataclasses.dataclass(frozen=True, eq=False)
class Specimens:
    """One array for each quantity of `QUANTITIES`. The test load is not among them."""

    sides: NDArray[np.int64]
    B: Array
    H: Array
    t: Array
    r_out: Array
    L: Array
    fy: Array
    fu: Array
    Ea: Array
    fc: Array
    fcu: Array
    fprism: Array
    Ec: Array
    Ec_reported: Mask
    e_top: Array
    e_bottom: Array
    tc: Array
    core_layers: Array
    As: Array
    rs: Array
    fs: Array
    preload_ratio: Array
    sustained_ratio: Array
    sustained_days: Array
    age_days: Array
    M_over_N: Array  # in mm for a section test; infinite for a beam, and NaN for a column
    origin: Origin | None = dataclasses.field(default=None, repr=False)
    convention: str = DEFAULT_CONVENTION  # how the kinds of concrete strength were converted
    step_rules: StepRules | None = dataclasses.field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name, values in self.arrays().items():
            object.__setattr__(self, name, _read_only(values))

    def __len__(self) -> int:
        return len(self.L)

    def __getitem__(self, rows: Any) -> "Specimens":
        """Return the specimens at a mask, a slice or an array of positions."""
        origin = self.origin and Origin(self.origin.table, self.origin.rows[rows])
        arrays = {name: values[rows] for name, values in self.arrays().items()}
        rules = None if self.step_rules is None else self.step_rules[rows]
        return Specimens(**arrays, origin=origin, convention=self.convention, step_rules=rules)

    def step(self, name: str, value: Any, *, fixed: bool = False) -> Any:
        """Return an intermediate value of a method, or what a formula file puts in its place.

        The file's expression reads the quantities of these very specimens. So take a value about
        the weak axis as a step of `about_weak_axis()`.

        Args:
            name: The name of a `Step` that the predictor declares as `replaceable`.
            value: The method's own value in N, mm and MPa: a number, or one for each specimen.
            fixed: If True, later steps can read the value, but here it is not replaced.

        Returns:
            The value to go on with. It is `value` itself unless `[base_steps]` names the step.
        """
        rules = self.step_rules
        return value if rules is None else rules.apply(self, name, value, fixed=fixed)

    def arrays(self) -> dict[str, Any]:
        """Return the stored arrays by name. The derived quantities are not among them."""
        names = (field.name for field in dataclasses.fields(self) if field.name not in _NOT_ARRAYS)
        return {name: getattr(self, name) for name in names}

    @property
    def records(self) -> pd.DataFrame | None:
        """Each specimen's row of its table, as reported. `replace` does not change it."""
        if self.origin is None:
            return None
        return self.origin.table.take(self.origin.rows).reset_index(drop=True)

    @cached_property
    def anonymous(self) -> "Specimens":
        """The same specimens without their records, and so without their test loads."""
        return dataclasses.replace(self, origin=None)

    def replace(self, **changes: Any) -> "Specimens":
        """Return a copy with fields set to arrays or constants. The other fields do not change."""
        filled: dict[str, Any] = {
            name: np.full(len(self), values, dtype=getattr(self, name).dtype)
            for name, values in changes.items()
        }
        return dataclasses.replace(self, **filled)

    def about_weak_axis(self) -> "Specimens":
        """Return the specimens turned so that the depth H is the smaller side."""
        return self.replace(B=np.maximum(self.B, self.H), H=self.least_side)

    def as_stub(self) -> "Specimens":
        """Return the specimens under axial load, and shortened to stubs if they are long."""
        length = np.where(self.short, self.L, SHORT * self.least_side)
        return self.replace(L=length, e_top=0, e_bottom=0)

    def as_section(self) -> "Specimens":
        """Return bending tests as stubs. The eccentricity of a section test is its M/N."""
        e = np.where(self.beam, 0, self.M_over_N)
        return self.replace(L=SHORT * self.least_side, e_top=e, e_bottom=e)

    @_derived
    def shape(self) -> NDArray[np.object_]:
        names = np.empty(max(SHAPES.values()) + 1, dtype=object)
        names[list(SHAPES.values())] = list(SHAPES)
        return names[self.sides]

    @_derived
    def group(self) -> NDArray[np.object_]:
        names = [a + b + c + d for a in "SLBX" for b in "CRP" for c in ("", "H") for d in ("", "M")]
        kind = np.where(self.bending, 3 - self.beam, ~self.short)
        outline = self.rectangular + 2 * self.polygonal
        index = 12 * kind + 4 * outline + 2 * self.hollow + (self.eccentric & ~self.bending)
        return np.array(names, dtype=object)[index]

    @_derived
    def circular(self) -> Mask:
        return self.sides == 0

    @_derived
    def rectangular(self) -> Mask:
        return self.sides == 4

    @_derived
    def polygonal(self) -> Mask:
        return self.sides > 4

    @_derived
    def hollow(self) -> Mask:
        return ~np.isnan(self.tc)

    @_derived
    def eccentric(self) -> Mask:
        return self.e > 0

    @_derived
    def bending(self) -> Mask:
        return ~np.isnan(self.M_over_N)

    @_derived
    def beam(self) -> Mask:
        return np.isinf(self.M_over_N)

    @_derived
    def short(self) -> Mask:
        return self.L_over_D <= SHORT * _ROUNDING

    @_derived
    def D(self) -> Array:
        return np.where(self.rectangular, np.nan, self.H)

    @_derived
    def least_side(self) -> Array:
        return np.minimum(self.B, self.H)

    @_derived
    def e(self) -> Array:
        return np.maximum(np.abs(self.e_top), np.abs(self.e_bottom))

    @_derived
    def end_ratio(self) -> Array:
        product = self.e_top * self.e_bottom
        return np.divide(product, self.e**2, out=np.ones(len(self)), where=self.e**2 > 0)

    @cached_property
    def outer(self) -> Outline:
        """The tube's outer face."""
        return Outline(self.B, self.H, np.where(self.circular, self.H / 2, self.r_out), self.sides)

    @cached_property
    def core(self) -> Outline:
        """The tube's inner face."""
        return self.outer.inset(self.t)

    @cached_property
    def void(self) -> Outline:
        """The void, which spinning makes round in any tube. `tc` is the thinnest concrete."""
        return Outline.circle(np.where(self.hollow, self.least_side - 2 * (self.t + self.tc), 0))

    @_derived
    def Ag(self) -> Array:
        return self.outer.area

    @_derived
    def Avoid(self) -> Array:
        return self.void.area

    @_derived
    def Aa(self) -> Array:
        return self.Ag - self.core.area

    @_derived
    def Ac(self) -> Array:
        return self.core.area - self.Avoid - self.As

    @_derived
    def Ia(self) -> Array:
        return self.outer.inertia - self.core.inertia

    @_derived
    def Ic(self) -> Array:
        return self.core.inertia - self.void.inertia - self.Is

    @_derived
    def Is(self) -> Array:
        return self.As * self.rs**2 / 2

    @_derived
    def L_over_D(self) -> Array:
        return self.L / self.least_side

    @_derived
    def D_over_t(self) -> Array:
        return np.maximum(self.B, self.H) / self.t

    @_derived
    def e_over_D(self) -> Array:
        return self.e / self.H

    @_derived
    def xi(self) -> Array:
        return self.Aa * self.fy / (self.Ac * self.fc)
