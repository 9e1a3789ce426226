"""Strain integration over a section, for any stress-strain laws.

Plane sections stay plane. Compression is positive, and on the side of +y.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cfst.models.contract import Step
from cfst.models.roots import find_root
from cfst.models.section import StressBlock, load_multiple, off_path, strips
from cfst.specimens import Array, Specimens

# Stress from strain, both of shape (strips, specimens).
Law = Callable[[Array], Array]

STRIPS = 80
STRAIN_STEPS = {
    "M": Step("Moment in the critical section", unit="kNm"),
    "concrete_strain": Step("Strain of the extreme concrete fibre", column="concrete_strain"),
    "tube_strain": Step("Strain of the tube on the compressed face"),
    "far_strain": Step("Strain of the tube on the other face; negative in tension"),
}


def bilinear(modulus: Array, compression: Array, tension: Array | float = 0.0) -> Law:
    """Return a law that is elastic up to the strength on either side, and then constant."""
    return lambda strain: np.clip(modulus * strain, -tension, compression)


class Fibres(NamedTuple):
    """One material cut into strips: their areas and the levels of their centroids."""

    area: Array
    y: Array

    def forces(self, stress: Array) -> tuple[Array, Array]:
        force = stress * self.area
        return force.sum(axis=0), (force * self.y).sum(axis=0)


def cut(s: Specimens, material: str, count: int = STRIPS) -> Fibres:
    """Cut the tube, concrete or bars into strips that are thinner towards the extreme fibres."""
    reach = {"tube": s.H / 2, "concrete": s.H / 2 - s.t, "bars": s.rs}[material]
    levels = -np.cos(np.linspace(0, np.pi, count + 1))[:, None] * reach
    area, moment = getattr(strips(s, levels), material)
    middle = (levels[1:] + levels[:-1]) / 2
    # Column order: a specimen's strips are then summed alike whatever its neighbours.
    y = np.divide(moment, area, out=middle, where=area > 0)
    return Fibres(np.asfortranarray(area), np.asfortranarray(y))


class State(NamedTuple):
    """A plane of strain and the forces that go with it."""

    N: Array
    M: Array
    centre_strain: Array
    curvature: Array

    def strain_at(self, y: Array) -> Array:
        return self.centre_strain + self.curvature * y

    def load(self, e: Array) -> Array:
        """Return the force, or the moment if e is infinite."""
        return load_multiple(e, self.N, self.M)

    def reported(self, s: Specimens) -> dict[str, Array]:
        """Return the values of `STRAIN_STEPS`."""
        return {
            "M": self.M,
            "concrete_strain": self.strain_at(s.H / 2 - s.t),
            "tube_strain": self.strain_at(s.H / 2),
            "far_strain": self.strain_at(-s.H / 2),
        }


@dataclass(frozen=True)
class FibreSection:
    """A section in strips, with a law for each material."""

    s: Specimens
    fibres: dict[str, Fibres]
    laws: dict[str, Law]

    @classmethod
    def of(
        cls, s: Specimens, *, concrete: Law, tube: Law, bars: Law, count: int = STRIPS
    ) -> "FibreSection":
        laws = {"concrete": concrete, "tube": tube, "bars": bars}
        present = [name for name in laws if name != "bars" or s.As.any()]
        return cls(s, {name: cut(s, name, count) for name in present}, laws)

    @classmethod
    def elastic_plastic(cls, block: StressBlock, peak_strain: Array | float) -> "FibreSection":
        """Use bilinear laws with the block's strengths. The concrete peaks at `peak_strain`."""
        return cls.of(
            block.s,
            concrete=bilinear(block.concrete / peak_strain, block.concrete),
            tube=bilinear(block.s.Ea, block.tube_compression, block.tube_tension),
            bars=bilinear(block.s.Ea, block.bars, block.bars),
        )

    def with_laws(self, **laws: Law) -> "FibreSection":
        """Return the same strips under other laws."""
        return replace(self, laws={**self.laws, **laws})

    def state(self, centre_strain: Array, curvature: Array) -> State:
        forces = [
            fibres.forces(self.laws[name](centre_strain + curvature * fibres.y))
            for name, fibres in self.fibres.items()
        ]
        N, M = np.sum(forces, axis=0)
        return State(N, M, centre_strain, curvature)

    def uniform(self, strain: Array | float) -> State:
        straight = np.zeros(len(self.s))
        return self.state(straight + strain, straight)

    def meet(self, excess: Callable[[Array, Array], Array], limit: Array | float) -> State:
        """Find where `excess(N, M)` changes sign, with the extreme concrete fibre at `limit`.

        The plane of strain turns about that fibre, from uniform compression to tension all over.
        """
        top = self.s.H / 2 - self.s.t

        def turned(turn: Array) -> State:
            curvature = limit / top * turn / (1 - turn)
            return self.state(limit - curvature * top, curvature)

        return turned(find_root(lambda turn: excess(*turned(turn)[:2]), 0 * top, 0 * top + 0.99999))

    def failure_at(self, e: Array, limit: Array) -> State:
        """Find the state at the `limit` strain under an eccentricity, which may be infinite."""
        pairs = zip(self.meet(off_path(e), limit), self.uniform(limit), strict=True)
        return State(*(np.where(e > 0, *pair) for pair in pairs))

    def ultimate(self, lever: Callable[[Array], Array], critical: Array, limit: Array) -> State:
        """Find the state where M = N lever(N / critical) brings the concrete to `limit`.

        A straight column, whose lever is zero, stays under uniform strain, and may reach the
        critical load first.
        """

        def excess(N: Array, M: Array) -> Array:
            level = np.clip(N / critical, 0, 1 - 1e-12)
            return np.where(critical > N, (N * lever(level) - M) * (1 - level), N * self.s.H)

        # Below this, rounding in M would outweigh N times the lever.
        straight = lever(np.zeros(len(self.s))) < 1e-9 * self.s.H
        bent = self.meet(excess, limit)
        if not straight.any():
            return bent
        buckling = find_root(lambda strain: self.uniform(strain).N / critical - 1, 0 * limit, limit)
        uniform = self.uniform(np.fmin(buckling, limit))
        return State(*(np.where(straight, *pair) for pair in zip(uniform, bent, strict=True)))
