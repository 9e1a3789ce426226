"""Section mechanics that predictors share. Compression is positive, and on the side of +y."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cfst.models.contract import Prediction
from cfst.models.roots import find_root
from cfst.specimens import Array, Mask, Specimens

# A condition for limits. The measured sides of a square tube may differ a little.
NOT_SQUARE = "max(B, H) > 1.02 * least_side"


class Part(NamedTuple):
    """An area and its first moment about the centre of the section."""

    area: Array
    moment: Array


class Parts(NamedTuple):
    tube: Part
    concrete: Part
    bars: Part


def parts_above(s: Specimens, y: Array) -> Parts:
    """Return the exact parts above the level y. The bars are a thin ring inside the concrete."""
    outer, core = s.outer.above(y), s.core.above(y)
    void = s.void.above(y) if s.hollow.any() else (0.0, 0.0)
    bars = Part(np.zeros_like(y), np.zeros_like(y))
    if s.As.any():
        cosine = np.clip(y / np.where(s.As > 0, s.rs, 1), -1, 1)
        bars = Part(s.As * np.arccos(cosine) / np.pi, s.As * s.rs * np.sqrt(1 - cosine**2) / np.pi)
    return Parts(
        Part(outer[0] - core[0], outer[1] - core[1]),
        Part(core[0] - void[0] - bars.area, core[1] - void[1] - bars.moment),
        bars,
    )


def strips(s: Specimens, levels: Array) -> Parts:
    """Return the parts between successive rising levels, of shape (strips, specimens)."""
    return Parts(*(Part(*(-np.diff(q, axis=0) for q in part)) for part in parts_above(s, levels)))


def euler_load(stiffness: Array, length: Array) -> Array:
    return np.pi**2 * stiffness / length**2


def geometric_slenderness(s: Specimens) -> Array:
    """Return L/i across the depth, as one material. It is 4 L/D for a solid circle."""
    return s.L * np.sqrt((s.Aa + s.Ac) / (s.Ia + s.Ic))


def flat_width(s: Specimens, side: Array) -> Array:
    """Return the width of a wall between its corners, or between the other walls if sharp."""
    return side - 2 * np.maximum(s.r_out, s.t)


def wall_steps(s: Specimens, circular: Array, rectangular: Array) -> dict[str, Array]:
    """Return a code's two measures of wall slenderness, each blank for the other shape."""
    return {
        "circular_wall": np.where(s.circular, circular, np.nan),
        "rectangular_wall": np.where(s.circular, np.nan, rectangular),
    }


def unit_load(e: Array) -> tuple[Array, Array]:
    """Return N and M of a unit force at the eccentricity e, or of a unit moment if e is infinite.

    A section's resistance is a multiple of this load: a force, or in pure bending a moment.
    """
    return np.where(np.isinf(e), 0.0, 1.0), np.where(np.isinf(e), 1.0, e)


def off_path(e: Array) -> Callable[[Array, Array], Array]:
    """Return a function of N and M that changes sign where they are a multiple of `unit_load`."""
    force, moment = unit_load(e)
    return lambda N, M: N * moment - M * force


def load_multiple(e: Array, N: Array, M: Array) -> Array:
    """Return N and M as a multiple of `unit_load`. Far from the axis, M is more exact than N."""
    return np.where(e > 1000, M / np.maximum(unit_load(e)[1], 1), N)


def pure_bending(interaction: Callable[..., Prediction]) -> Callable[..., Prediction]:
    """Make a predictor's `moment` from the end of an interaction that follows `unit_load`."""

    @wraps(interaction)
    def moment(s: Specimens, **parameters: Any) -> Prediction:
        return interaction(s.replace(e_top=np.inf, e_bottom=np.inf), **parameters)

    return moment


def spread(values: NDArray[Any], rows: Mask) -> NDArray[Any]:
    """Put the values of some rows into an array of all rows, with NaN in the others."""
    full = np.full(len(rows), np.nan, dtype=values.dtype)
    full[rows] = values
    return full


@dataclass(frozen=True)
class StressBlock:
    """Rigid-plastic stresses on a section. Concrete carries no tension."""

    s: Specimens
    concrete: Array
    tube_compression: Array
    tube_tension: Array
    bars: Array

    @property
    def squash_load(self) -> Array:
        s = self.s
        return s.Aa * self.tube_compression + s.Ac * self.concrete + s.As * self.bars

    def __getitem__(self, rows: Mask) -> "StressBlock":
        return StressBlock(*(getattr(self, field.name)[rows] for field in fields(self)))

    def forces(self, y: Array) -> tuple[Array, Array]:
        """Return N and M with the neutral axis at the level y."""
        tube, concrete, bars = parts_above(self.s, y)
        swing = self.tube_compression + self.tube_tension
        tension = self.s.Aa * self.tube_tension + self.s.As * self.bars
        N = swing * tube.area + self.concrete * concrete.area + 2 * self.bars * bars.area - tension
        M = swing * tube.moment + self.concrete * concrete.moment + 2 * self.bars * bars.moment
        return N, M

    def meet(self, excess: Callable[[Array, Array], Array]) -> tuple[Array, Array]:
        """Find the point (N, M) of the interaction curve where `excess(N, M)` changes sign."""
        top = self.s.H / 2
        return self.forces(find_root(lambda y: excess(*self.forces(y)), -top, top))

    def load_at(self, e: Array) -> Array:
        """Return the resistance: a force, or a moment if e is infinite."""
        return np.where(e > 0, load_multiple(e, *self.meet(off_path(e))), self.squash_load)

    def moment_at(self, N: Array | float) -> Array:
        """Return the plastic moment under an axial force, or NaN beyond the ends of the curve."""
        return self.meet(lambda force, _: force - N)[1]
