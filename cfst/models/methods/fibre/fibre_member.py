"""A whole member: its planes of buckling, its imperfection and its load history."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numba
import numpy as np

from cfst.models.methods.fibre.fibre_kernel import AREA, LEVEL, NODES, STRIPS, peaks
from cfst.models.methods.fibre.laws import Materials
from cfst.models.section import euler_load, strips
from cfst.specimens import Array, Specimens

_LEAST_BOW = 1e-7  # of the length: a perfect column needs a side to buckle towards
_CHUNK = 256  # columns that a thread takes at a time


class SolverInput(NamedTuple):
    """The solver's input, with one entry of each array per column."""

    fibres: Array
    laws: Array
    members: Array


def _fibres(s: Specimens) -> Array:
    """Cut one strip for each flange and equal strips between them, mirrored about the centre."""
    core = np.linspace(0, 1, STRIPS // 2)[:, None] * (s.H / 2 - s.t)
    fibres = np.empty((len(s), 3, 2, STRIPS))
    for material, (area, moment) in enumerate(strips(s, np.vstack([core, s.H / 2]))):
        present = area > 1e-12 * s.Ag
        centroid = np.divide(moment, area, out=np.zeros_like(area), where=present)
        level, area = np.maximum.accumulate(centroid).T, np.where(present, area, 0).T
        fibres[:, material, AREA] = np.hstack([area[:, ::-1], area])
        fibres[:, material, LEVEL] = np.hstack([-level[:, ::-1], level])
    return fibres


def camber(s: Specimens, bow: Array) -> Array:
    """Return the uniform curvature with the first Fourier term of a half sine of this height."""
    return np.pi**3 / 4 * np.maximum(bow, _LEAST_BOW * s.L) / s.L**2


def assemble(s: Specimens, materials: Materials, bow: Array) -> SolverInput:
    """Build the input for bending across H, with a bow in mm towards the larger eccentricity."""
    bars = [b._replace(modulus=np.where(s.As > 0, b.modulus, 0)) for b in materials.bars]
    branches = [
        np.column_stack(np.broadcast_arrays(np.full(len(s), material), *branch))
        for material, law in enumerate((materials.tube, materials.concrete, bars))
        for branch in law
    ]
    minor = np.sign(s.end_ratio) * np.minimum(np.abs(s.e_top), np.abs(s.e_bottom))
    limit = np.broadcast_to(materials.strain_limit, len(s))
    members = (s.H / 2, limit, s.L, s.e, minor, camber(s, bow))
    return SolverInput(_fibres(s), np.stack(branches, axis=1), np.column_stack(members))


def new_table() -> Array:
    return np.empty((3, NODES))


def solve(columns: SolverInput) -> Array:
    """Find the peak loads and the capacities of the end sections, on all of numba's threads."""

    def solve_chunk(start: int) -> Array:
        chunk = SolverInput(*(array[start : start + _CHUNK] for array in columns))
        results = np.empty((2, len(chunk.members)))
        peaks(*chunk, new_table(), results)
        return results

    # The kernel releases the GIL. Plain threads compile faster than prange, and survive a fork.
    with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:  # type: ignore[attr-defined]
        chunks = pool.map(solve_chunk, range(0, len(columns.members), _CHUNK))
        return np.hstack([np.empty((2, 0)), *chunks])


class Peaks(NamedTuple):
    in_plane: Array
    out_of_plane: Array  # NaN where the plane of bending is the weaker one
    end_section: Array

    @property
    def N(self) -> Array:
        return np.where(self.out_of_plane < self.in_plane, self.out_of_plane, self.in_plane)


def in_bending_plane(s: Specimens) -> Specimens:
    """Turn the axial specimens so that they bend about their weaker axis."""
    weak = s.about_weak_axis()
    return s.replace(B=np.where(s.eccentric, s.B, weak.B), H=np.where(s.eccentric, s.H, weak.H))


def _preload_deflection(s: Specimens, preload: Array, bow: Array) -> Array:
    """Return the elastic tube's deflection at mid-height, from its bow and the secant formula."""
    level = preload / euler_load(s.Ea * s.Ia, s.L)
    secant = 1 / np.cos(np.pi / 2 * np.sqrt(level))
    return bow * level / (1 - level) + s.e * (1 + s.end_ratio) / 2 * (secant - 1)


@dataclass(frozen=True)
class FibreAnalysis:
    """The choices of an analysis. Its methods take specimens `in_bending_plane`."""

    laws: Callable[[Specimens], Materials]
    bow: float = 1 / 1000
    creep: float = 0.0
    out_of_plane: bool = True

    def creep_coefficient(self, s: Specimens) -> Array:
        """Return the share of the final creep by EN 1994-1-1 Eq. 6.41, in time as in ACI 209R."""
        age = s.sustained_days**0.6
        return self.creep * s.sustained_ratio * np.where(age > 0, age / (10 + age), 1)

    def preload(self, s: Specimens) -> Array:
        """Return the stated share of the bare tube's own peak load, at the same eccentricities."""
        load, rows = np.zeros(len(s)), s.preload_ratio > 0
        if rows.any():
            bare = replace(self, laws=lambda part: self.laws(part).bare_tube())
            tubes = s[rows].replace(preload_ratio=0, sustained_ratio=0)
            load[rows] = s.preload_ratio[rows] * bare.peaks(tubes).N
        return load

    def columns(self, s: Specimens, materials: Materials, preload: Array) -> SolverInput:
        """Return the solver's input for bending across the depth H."""
        bow = self.bow * s.L
        # The core is cast straight in the deflected tube. In the elastic range that is exactly a
        # further bow, of the deflection times the core's share of the stiffness.
        core = s.Ec * s.Ic + s.Ea * s.Is
        bow = bow + core / (core + s.Ea * s.Ia) * _preload_deflection(s, preload, bow)
        aged = materials.after_creep(self.creep_coefficient(s))
        return assemble(s, aged.cast_at(preload / (s.Ea * s.Aa)), bow)

    def sideways(self, s: Specimens, preload: Array) -> SolverInput:
        """Return the solver's input for buckling about the weaker axis, with the same materials."""
        return self.columns(s.about_weak_axis().replace(e_top=0, e_bottom=0), self.laws(s), preload)

    def section_capacity(self, s: Specimens) -> Array:
        """Return the load that the more eccentric end's section carries."""
        return self.peaks(in_bending_plane(s)).end_section

    def peaks(self, s: Specimens, preload: Array | None = None) -> Peaks:
        preload = self.preload(s) if preload is None else preload
        in_plane, end_section = solve(self.columns(s, self.laws(s), preload))
        sideways, deep = np.full(len(s), np.nan), (s.H > s.B) & self.out_of_plane
        if deep.any():
            sideways[deep] = solve(self.sideways(s[deep], preload[deep]))[0]
        return Peaks(np.where(deep & np.isnan(sideways), np.nan, in_plane), sideways, end_section)
