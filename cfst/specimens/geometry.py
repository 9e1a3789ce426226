"""Geometry of the convex outlines that sections are made of. y runs along the depth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Outline:
    """Rectangles with rounded corners, or regular polygons where `sides` exceeds 4.

    A circle is a square rounded by half its side. A polygon has a flat face at the top.
    """

    width: Array
    depth: Array
    radius: Array
    sides: NDArray[np.int64]

    @classmethod
    def circle(cls, diameter: Array) -> "Outline":
        return cls(diameter, diameter, diameter / 2, np.zeros(diameter.shape, dtype=np.int64))

    def inset(self, distance: Array) -> "Outline":
        """Return the parallel outline at a distance inside this one."""
        radius = np.maximum(self.radius - distance, 0)
        return Outline(self.width - 2 * distance, self.depth - 2 * distance, radius, self.sides)

    @cached_property
    def area(self) -> Array:
        rounded = self.width * self.depth - (4 - np.pi) * self.radius**2
        n = np.maximum(self.sides, 4)
        return np.where(self.sides > 4, n * np.tan(np.pi / n) * self.depth**2 / 4, rounded)

    @cached_property
    def inertia(self) -> Array:
        """The second moment of area for bending across the depth."""
        r, c = self.radius, self.depth / 2 - self.radius
        straight = (self.width - 2 * r) * self.depth**3 / 12 + 4 * r * c**3 / 3
        corners = np.pi * r**4 / 4 + 8 * c * r**3 / 3 + np.pi * r**2 * c**2
        n = np.maximum(self.sides, 4)
        polygon = self.area * self.depth**2 * (3 + np.tan(np.pi / n) ** 2) / 48
        return np.where(self.sides > 4, polygon, straight + corners)

    def above(self, y: Array) -> tuple[Array, Array]:
        """Return the area above the level y, and its first moment about the centre.

        The last axis of y runs over the outlines.
        """
        # By symmetry the part above -y is the whole less the part above y, with the same moment.
        level = np.minimum(np.abs(y), self.depth / 2)
        area, moment = self._rounded_cap(level)
        for sides in self._polygon_kinds:
            rows = self.sides == sides
            cap = _polygon_cap(sides, self.depth[rows] / 2, level[..., rows])
            area[..., rows], moment[..., rows] = cap
        return np.where(y < 0, self.area - area, area), moment

    @cached_property
    def _polygon_kinds(self) -> list[int]:
        return [int(n) for n in np.unique(self.sides[self.sides > 4])]

    def _rounded_cap(self, y: Array) -> tuple[Array, Array]:
        r, top = self.radius, self.depth / 2
        centre, middle = top - r, self.width - 2 * r
        flank = np.minimum(y, centre)
        rise = np.minimum(y - flank, r)
        half_chord = np.sqrt(r**2 - rise**2)
        segment = r**2 * np.arctan2(half_chord, rise) - rise * half_chord
        area = middle * (top - y) + 2 * r * (centre - flank) + segment
        moment = middle * (top**2 - y**2) / 2 + r * (centre**2 - flank**2)
        return area, moment + 2 / 3 * half_chord**2 * half_chord + segment * centre


def _polygon_cap(sides: int, apothem: Array, y: Array) -> tuple[Array, Array]:
    """Sum the trapezoids between successive corners of the upper half, on a unit apothem."""
    angles = np.pi / sides * np.arange(1, sides // 2, 2)
    corner = 1 / np.cos(np.pi / sides)
    levels = np.r_[0, corner * np.sin(angles)]
    widths = 2 * np.r_[1, corner * np.cos(angles)]
    area, moment = np.zeros_like(y), np.zeros_like(y)
    for k in range(len(angles)):
        top, low = levels[k + 1], np.clip(y / apothem, levels[k], levels[k + 1])
        taper = (widths[k + 1] - widths[k]) / (top - levels[k])
        base = widths[k] - taper * levels[k]
        area += base * (top - low) + taper * (top**2 - low**2) / 2
        moment += base * (top**2 - low**2) / 2 + taper * (top**3 - low**3) / 3
    return area * apothem**2, moment * apothem**3
