"""Half a cross-section as triangles of concrete inside a line of shell elements.

The topology depends on `rings` alone, so a capacity varies continuously with the dimensions.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cfst.specimens import Array, Specimens

Indices = NDArray[np.int64]


class SectionShape(NamedTuple):
    """The concrete's outline, and the area and second moment that the elements must add up to."""

    width: float
    depth: float
    radius: float
    wall: float
    concrete_area: float
    concrete_inertia: float
    steel_area: float
    steel_inertia: float


class Mesh(NamedTuple):
    """Areas count both halves. Node n has the freedoms 2n (along x) and 2n + 1 (along y)."""

    freedoms: Indices  # (triangles, 6), rising
    gradients: Array  # (triangles, 3, 6): [B] of Eq. 14
    area: Array
    level: Array
    shell_freedoms: Indices  # (shell elements, 4), rising
    shell_gradients: Array  # (shell elements, 4): [B_s][L] of Eq. 18
    shell_volume: Array  # h l of Eq. 15
    shell_area: Array  # h l of Eq. 26
    shell_level: Array
    held: Indices  # freedoms fixed by symmetry, and one against sliding
    band: int  # the furthest that the stiffness matrix reaches from its diagonal


def sections(s: Specimens, geometry: str) -> list[SectionShape]:
    """Return the sections to mesh. `published` puts concrete and wall out at the outer face."""
    if geometry == "published":
        face, skin = s.outer, s.outer.inset(1e-5 * s.t)
        steel = 1e5 * (face.area - skin.area), 1e5 * (face.inertia - skin.inertia)
    else:
        face, steel = s.core, (s.Aa, s.Ia)
    columns = (face.width, face.depth, face.radius, s.t, face.area, face.inertia, *steel)
    return [SectionShape(*row) for row in np.column_stack(columns).tolist()]


@cache
def _grid(rings: int) -> tuple[Array, Indices, Indices, Indices]:
    """Return the nodes, triangles, shell elements and held freedoms of [0, 1] x [-1, 1]."""
    node = np.arange((2 * rings + 1) * (rings + 1)).reshape(2 * rings + 1, rings + 1)
    points = np.column_stack([node.ravel() % (rings + 1), node.ravel() // (rings + 1) - rings])
    a, b, c, d = node[:-1, :-1], node[:-1, 1:], node[1:, :-1], node[1:, 1:]
    # Diagonals point at the corners, where a circle would flatten the other pair of triangles.
    lower, upper = slice(rings), slice(rings, None)
    halves = [((a, b, c), lower), ((b, c, d), lower), ((a, b, d), upper), ((a, c, d), upper)]
    triangles = np.vstack([np.dstack(corners)[rows].reshape(-1, 3) for corners, rows in halves])
    rim = np.r_[node[0, :-1], node[:, -1], node[-1, -2::-1]]
    shell = np.sort(np.column_stack([rim[:-1], rim[1:]]))
    return points / rings, triangles, shell, np.r_[2 * node[:, 0], 2 * node[rings, 0] + 1]


def _nodes(points: Array, section: SectionShape) -> Array:
    """Map each square ring of the grid on to a scaled copy of the rounded outline."""
    ring = np.abs(points).max(axis=1, keepdims=True)
    half = np.array([section.width, section.depth]) / 2
    sharp = half * points / np.maximum(ring, 1e-9)
    centre = np.clip(sharp, section.radius - half, half - section.radius)
    reach = np.maximum(np.hypot(*(sharp - centre).T), 1e-9)[:, None]
    return ring * (centre + (sharp - centre) * np.minimum(section.radius / reach, 1))


def _matched(area: Array, level: Array, total: float, inertia: float) -> tuple[Array, Array]:
    """Scale areas and levels, to correct the error of chords and one-point integration."""
    area = area * total / area.sum()
    return area, level * np.sqrt(inertia / (area * level**2).sum())


def _freedoms(elements: Indices) -> Indices:
    return (2 * elements[:, :, None] + np.arange(2)).reshape(len(elements), -1)


def build(section: SectionShape, rings: int) -> Mesh:
    """Build a mesh of 4 rings^2 triangles and 4 rings shell elements."""
    points, triangles, shell, held = _grid(rings)
    nodes = _nodes(points, section)

    x, y = nodes[triangles].transpose(2, 0, 1)
    b, c = y[:, [1, 2, 0]] - y[:, [2, 0, 1]], x[:, [2, 0, 1]] - x[:, [1, 2, 0]]
    doubled_area = (x * b).sum(axis=1)
    gradients = np.zeros((len(triangles), 3, 6))
    gradients[:, 0, ::2] = gradients[:, 2, 1::2] = b / doubled_area[:, None]
    gradients[:, 1, 1::2] = gradients[:, 2, ::2] = c / doubled_area[:, None]
    concrete = np.abs(doubled_area), y.mean(axis=1), section.concrete_area, section.concrete_inertia

    ends = nodes[shell]
    chord = ends[:, 1] - ends[:, 0]
    length = np.hypot(*chord.T)
    steel = length, ends[:, :, 1].mean(axis=1), section.steel_area, section.steel_inertia
    return Mesh(
        _freedoms(triangles),
        gradients,
        *_matched(*concrete),
        _freedoms(shell),
        np.hstack([-chord, chord]) / length[:, None] ** 2,
        # Scaled like the triangles, so that pressure and hoop stress stay in balance.
        2 * section.wall * length * section.concrete_area / np.abs(doubled_area).sum(),
        *_matched(*steel),
        held,
        2 * rings + 5,
    )
