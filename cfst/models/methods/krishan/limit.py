"""The limit state of an axial stub, Eqs. 3-15. Stresses are relative to R_b."""

from typing import NamedTuple

import numpy as np

from cfst.models.roots import find_root
from cfst.specimens import Array, Specimens


def confined_strength(sigma: Array, b: float) -> Array:
    """Return R_b3 / R_b, by Eq. 3 with 0.5 sigma in place of the printed 0.25 sigma."""
    return 1 + 0.5 * sigma + (sigma - 2) / 4 + np.sqrt(((sigma - 2) / 4) ** 2 + sigma / b)


def best_pressure(rho: Array, b: float) -> Array:
    """Solve Eq. 14, which is rearranged here so that it is finite at both ends."""

    def slope(sigma: Array) -> Array:
        concrete = (b * (sigma - 2) + 8) / np.sqrt(b * (b * (sigma - 2) ** 2 + 16 * sigma))
        return (concrete - 1) * np.sqrt(np.maximum(rho**2 - 3 * sigma**2, 0)) - 12 * sigma

    return find_root(slope, 0 * rho, rho / np.sqrt(3))


def fitted_pressure(rho: Array, b: float) -> Array:
    """Return the pressure of Eq. 15, with a = b / 2."""
    return 0.48 * np.exp(-1.5 * b) * rho**0.8


class LimitState(NamedTuple):
    """rho and sigma are ratios; the rest are in MPa, compression positive."""

    rho: Array
    sigma: Array
    R_b3: Array
    sigma_pz: Array
    sigma_ptau: Array

    @classmethod
    def of(cls, s: Specimens, b: float, pressure: str = "eq14") -> "LimitState":
        tube_scale = s.fprism * s.core.area / s.Aa
        rho = s.fy / tube_scale  # Eq. 6
        sigma = (best_pressure if pressure == "eq14" else fitted_pressure)(rho, b)
        axial = tube_scale * (np.sqrt(rho**2 - 3 * sigma**2) - sigma)  # Eq. 8
        hoop = -2 * sigma * tube_scale  # Eq. 5
        return cls(rho, sigma, s.fprism * confined_strength(sigma, b), axial, hoop)
