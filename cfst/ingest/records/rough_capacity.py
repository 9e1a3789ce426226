"""Estimate what a test can carry, only to check that its row was read correctly.

These are not predictions. They ignore confinement and local buckling, and take every strength
as it is written.
"""

from functools import cached_property

import numpy as np
import pandas as pd

STEEL_MODULUS = 200_000  # MPa


class RoughSection:
    """The sections of some records, with sharp corners. Areas are in mm2, and loads in kN.

    With `other_shape`, each circle is taken as the square of side D, and each square as a circle.
    """

    def __init__(self, records: pd.DataFrame, *, other_shape: bool = False) -> None:
        D, B, H, self.wall, self.fy, self.fc, self.length, self.K, e = (
            records[name].to_numpy(float)
            for name in (
                "D_mm",
                "B_mm",
                "H_mm",
                "t_mm",
                "fy_MPa",
                "fc_MPa",
                "L_mm",
                "K",
                "e_top_mm",
            )
        )
        boxed = (records["shape"] == "rectangular").to_numpy()
        self.width, self.depth = np.where(boxed, B, D), np.where(boxed, H, D)
        self.boxed = boxed ^ (other_shape & (self.width == self.depth))
        self.eccentricity = np.abs(np.nan_to_num(e))
        fill = np.where(self.boxed, 1, np.pi / 4)
        self.core = fill * (self.width - 2 * self.wall) * (self.depth - 2 * self.wall)
        self.steel = fill * self.width * self.depth - self.core
        self.tube_yield = 1e-3 * self.steel * self.fy
        self.core_strength = 1e-3 * self.core * self.fc
        self.squash = self.tube_yield + self.core_strength
        self.buckling_length = self.length * np.nan_to_num(self.K, nan=1)

    @cached_property
    def inertias(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the second moments of the steel and of the core about the weak axis, in mm4."""
        thin, wide = np.fmin(self.width, self.depth), np.fmax(self.width, self.depth)
        factor = np.where(self.boxed, 1 / 12, np.pi / 64)
        core = factor * (wide - 2 * self.wall) * (thin - 2 * self.wall) ** 3
        return factor * wide * thin**3 - core, core

    def euler_load(self, concrete_modulus: np.ndarray | float) -> np.ndarray:
        """Return the elastic buckling load, for a modulus of the core in MPa."""
        steel, core = self.inertias
        stiffness = STEEL_MODULUS * steel + concrete_modulus * core
        return 1e-3 * np.pi**2 * stiffness / self.buckling_length**2

    def column_capacity(self, *, filled: bool) -> np.ndarray:
        """Return the capacity with or without concrete, for the length and eccentricity."""
        squash = self.squash if filled else self.tube_yield
        euler = self.euler_load(20_000 if filled else 0)
        axial = squash / np.hypot(1, squash / euler)
        return axial / (1 + 3 * self.eccentricity / self.depth)


@np.errstate(all="ignore")
def utilisation(records: pd.DataFrame) -> np.ndarray:
    """Return each test's result over a rough capacity. It is about 1 for a correct reading."""
    load, moment = (records[name].to_numpy(float) for name in ("N_test_kN", "M_test_kNm"))
    s = RoughSection(records)
    stiffness = (STEEL_MODULUS * s.steel / 7 + 20_000 * s.core / 14) * np.fmin(
        s.width, s.depth
    ) ** 2
    euler = 1e-3 * np.pi**2 * stiffness / s.buckling_length**2
    column = load * ((1 + 3 * s.eccentricity / s.depth) / s.squash + 0.7 / euler)
    plastic_moment = 1e-3 * 0.42 * s.depth * s.tube_yield
    section = np.hypot(np.nan_to_num(load) / s.squash, moment / plastic_moment)
    return np.where(np.isnan(moment), column, section)
