"""Second stage: the greatest force that the section carries at an eccentricity."""

import numpy as np

from cfst.models.methods.krishan.diagrams import TUBE_STRAIN_LIMIT, Diagrams
from cfst.models.roots import find_root
from cfst.models.section import off_path
from cfst.models.strain import FibreSection, Law, State, bilinear
from cfst.specimens import Array, Specimens

LEAST_ECCENTRICITY = 0.01  # over D; see `strongest`
_STRIPS = 48
_TABLE = 256  # intervals of a resampled diagram
_SCAN = 8  # shares of the strain limits tried before the best is refined
_REFINEMENTS = 4


def _tabulated(strains: Array, stresses: Array, tension: Law) -> Law:
    """Turn a diagram into a law that is level beyond its vertex.

    It is resampled evenly in sqrt(strain), so that a look-up needs no search.
    """
    vertex, grid = strains[-1], np.linspace(0, 1, _TABLE + 1)
    pairs = zip(strains.T, stresses.T, strict=True)
    table = np.concatenate([np.interp(grid**2 * x[-1], x, y) for x, y in pairs])
    first = np.arange(len(vertex)) * len(grid)

    def law(strain: Array) -> Array:
        place = np.sqrt(np.fmin(np.maximum(strain / vertex, 0), 1)) * _TABLE
        cell = np.minimum(place.astype(np.intp), _TABLE - 1)
        low, high = table[first + cell], table[first + cell + 1]
        share = (place**2 - cell**2) / (2 * cell + 1)
        return low + share * (high - low) + tension(strain)

    return law


def _balanced(section: FibreSection, e: Array, vertex: Array, usage: Array) -> State:
    """Find the plane of strain with M = N e that uses a share of the nearer limit strain."""
    s, off = section.s, off_path(e)

    def turned(turn: Array) -> State:
        far = 1 - turn / (1 - turn)  # strain of the far face over that of the compressed one
        near = usage / np.maximum(1 / vertex, -far / TUBE_STRAIN_LIMIT)
        return section.state(near * (1 + far) / 2, near * (1 - far) / s.H)

    def excess(turn: Array) -> Array:
        return off(*turned(turn)[:2])

    return turned(find_root(excess, 0 * vertex, 0 * vertex + 0.999, 1e-8))


def strongest(s: Specimens, curves: Diagrams) -> State:
    """Find the state of greatest load as the strains grow to eps_b00, or to 0.025 in tension.

    Near the vertex the tube loses load as fast as the core gains it, and at a longer lever. So a
    slightly tilted plane resists no moment, and N would drop at the least eccentricity. Below
    `LEAST_ECCENTRICITY` the N-M curve is therefore a straight line to the axial state.
    """
    section = FibreSection.of(
        s,
        concrete=_tabulated(curves.strain, curves.concrete, lambda strain: 0 * strain),
        tube=_tabulated(curves.strain, curves.tube, bilinear(s.Ea, 0 * s.fy, s.fy)),
        bars=bilinear(s.Ea, s.fs, s.fs),
        count=_STRIPS,
    )
    vertex, e = curves.strain[-1], np.maximum(s.e, LEAST_ECCENTRICITY * s.H)
    shares = np.arange(1, _SCAN + 1) / _SCAN
    loads = np.array(
        [_balanced(section, e, vertex, share + 0 * vertex).load(e) for share in shares]
    )
    best, N = shares[loads.argmax(axis=0)], loads.max(axis=0)
    for halving in range(1, _REFINEMENTS + 1):
        reach = 1 / (_SCAN * 2**halving)
        for trial in (best - reach, np.minimum(best + reach, 1)):
            load = _balanced(section, e, vertex, trial).load(e)
            best, N = np.where(load > N, trial, best), np.maximum(load, N)
    axial, bent = section.uniform(vertex), _balanced(section, e, vertex, best)
    weight = np.where(s.e < e, s.e * axial.N / (s.e * axial.N + (e - s.e) * bent.N), 1)
    return State(*(a + weight * (b - a) for a, b in zip(axial, bent, strict=True)))
