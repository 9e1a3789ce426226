"""Compute the load paths of specimens on all cores. Importing this module imports numba."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numba
import numpy as np

from cfst.models.methods.chepurnenko.chepurnenko_kernel import BarProperties, load_path
from cfst.models.methods.chepurnenko.mesh import SectionShape, build, sections
from cfst.models.section import euler_load
from cfst.specimens import Array, Specimens


class LoadPath(NamedTuple):
    """Each step up to the peak. The load is NaN if no peak was found."""

    load: Array
    deflection: Array  # at mid-height, from the unloaded shape
    strain: Array  # the largest anywhere


@dataclass(frozen=True)
class StepAnalysis:
    """The settings that all columns of a run share."""

    bow: float
    geometry: str
    confinement: bool
    dilatation: bool
    rings: int
    segments: int  # even, so that a section lies at mid-height
    steps: int

    def paths(self, s: Specimens, E0: Array, Rbt: Array) -> list[LoadPath]:
        """Bend each specimen across its depth H. A bow adds to the larger eccentricity."""
        inputs = np.column_stack([E0, s.fprism, Rbt, s.Ea, s.fy, s.L, s.e, s.end_ratio])
        # The kernel releases the GIL. Unlike prange, a pool balances unequal columns and lets
        # Ctrl-C through.
        with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:  # type: ignore[attr-defined]
            return list(pool.map(self._path, sections(s, self.geometry), inputs.tolist()))

    def _path(self, section: SectionShape, inputs: list[float]) -> LoadPath:
        E0, Rb, Rbt, Es, Ry, L, e, end_ratio = inputs
        symmetric = end_ratio == 1
        z = np.arange((self.segments // 2 if symmetric else self.segments) + 1) / self.segments
        lever = e * (1 - (1 - end_ratio) * z) + self.bow * np.sin(np.pi * z)
        squash = Rb * section.concrete_area + Ry * section.steel_area
        stiffness = E0 * section.concrete_inertia + Es * section.steel_inertia
        scale = min(squash, float(euler_load(np.array(stiffness), np.array(L))))
        bar = section.depth, L / self.segments, scale, symmetric
        column = BarProperties(E0, Rb, Rbt, Es, Ry, *bar, self.confinement, self.dilatation)
        rows, finished = load_path(build(section, self.rings), column, lever, self.steps)
        if not finished:
            return LoadPath(*np.full((3, 1), np.nan))
        return LoadPath(*rows[: rows[:, 0].argmax() + 1].T.copy())
