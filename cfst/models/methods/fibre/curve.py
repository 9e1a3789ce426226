"""The load-deflection curve of one column, from the same equilibrium as its peak load."""

import math

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

from cfst.models.methods.fibre.fibre_kernel import LEVER, WORK, arch, descent, longest
from cfst.models.methods.fibre.fibre_member import (
    FibreAnalysis,
    SolverInput,
    camber,
    in_bending_plane,
    new_table,
)
from cfst.specimens import Specimens

_RISING, _FALLING = 40, 30  # points on either side of the peak
_LOWEST = 0.7  # of the peak: where the falling branch ends, unless the strain limit comes first
_PARTS = 32  # of each step of the table, to place mid-height


class _Shapes:
    """The shapes that a column can take at one load, named by the slope at its major end."""

    def __init__(self, columns: SolverInput, N: float) -> None:
        fibres, laws, member = (array[0] for array in columns)
        _, _, self.L, self.e_major, self.e_minor, self.camber = member
        self.table = new_table()
        _, crest, self.major, self.minor, last = longest(fibres, laws, member, N, self.table, 0.0)
        self.exists = self.major < last
        self.nodes = self.table[:, : last + 1]
        if self.exists:
            energies = self.nodes[WORK] + self.camber * self.nodes[LEVER]
            self.at_end = energies[self.major]
            self.slopes = np.sqrt(2 * (energies[self.major :] - self.at_end))
            _, energy = arch(self.table, self.major, self.minor, crest, self.camber)
            self.best = math.sqrt(2 * (energy - self.at_end))

    def _surplus(self, slope: float) -> float:
        ends = self.table, self.major, self.minor
        if slope <= 0:
            return descent(*ends, self.at_end + slope**2 / 2, self.camber) - self.L
        crest = self.major + np.interp(slope**2, self.slopes**2, np.arange(len(self.slopes)))
        return arch(*ends, float(crest), self.camber)[0] - self.L

    def rising(self) -> float:
        chord = (self.e_minor - self.e_major) / self.L
        if self._surplus(self.best) <= 0:
            return self.best
        return brentq(self._surplus, 1.01 * chord, self.best, xtol=1e-15)

    def falling(self) -> float | None:
        """Return a point after the peak, or None if it would pass the limit strain."""
        if not self._surplus(self.best) > 0 > self._surplus(self.slopes[-1]):
            return None
        return brentq(self._surplus, self.best, self.slopes[-1], xtol=1e-15)

    def offset(self, slope: float) -> float:
        """Return the distance of mid-height from the chord, with the bow."""
        count = self.nodes.shape[1]
        fine = np.arange((count - 1) * _PARTS + 1) / _PARTS
        lever, bent = (np.interp(fine, np.arange(count), row) for row in self.nodes[:2])
        work = cumulative_trapezoid(bent, lever, initial=0)
        lever = np.r_[-lever[:0:-1], lever]
        work = np.r_[work[:0:-1], work] + self.camber * lever
        spare = np.interp(self.e_major, lever, work) + slope**2 / 2 - work
        # Mid-height lies between the minor end and the crest, or the major end if there is none.
        top = self.e_major
        if slope > 0:
            top = np.interp(0, -spare[lever >= top], lever[lever >= top])
        path = np.r_[self.e_minor, lever[(lever > self.e_minor) & (lever < top)], top]
        slopes = np.sqrt(2 * np.maximum(np.interp(path, lever, spare), 1e-300))
        distance = np.r_[0, np.cumsum(2 * np.diff(path) / (slopes[1:] + slopes[:-1]))]
        return np.interp(self.L / 2, distance, path) - (self.e_major + self.e_minor) / 2


def load_deflection(analysis: FibreAnalysis, s: Specimens) -> pd.DataFrame:
    """Return `N_kN` and the mid-height `deflection_mm`, in the plane in which the column fails."""
    s = in_bending_plane(s)
    preload = analysis.preload(s)
    peaks = analysis.peaks(s, preload)
    if peaks.out_of_plane[0] < peaks.in_plane[0]:
        columns = analysis.sideways(s, preload)
    else:
        columns = analysis.columns(s, analysis.laws(s), preload)
    peak = peaks.N[0]
    # The load is quadratic in the deflection near the peak, so these are evenly spaced there.
    rising = peak - (peak - preload[0]) * np.linspace(1, 0, _RISING + 1)[1:] ** 2
    falling = peak * (1 - (1 - _LOWEST) * np.linspace(0, 1, _FALLING + 1)[1:] ** 2)
    points = []
    for N in rising:
        shapes = _Shapes(columns, N)
        if shapes.exists:
            points.append((N, shapes.offset(shapes.rising())))
    for N in falling:
        shapes = _Shapes(columns, N)
        if not shapes.exists or (slope := shapes.falling()) is None:
            break
        points.append((N, shapes.offset(slope)))
    loads, offsets = np.array(points).T
    initial = camber(s, analysis.bow * s.L) * s.L**2 / 8
    return pd.DataFrame(
        {"N_kN": np.r_[0, loads / 1e3], "deflection_mm": np.r_[0, offsets - initial]}
    )
