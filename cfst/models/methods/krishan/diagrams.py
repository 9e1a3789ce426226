"""First stage: the axial stress-strain diagrams of core and tube in a stub, Eqs. 16-32.

Compression is positive. The paper's nu, a secant modulus over the initial one, is `secant` here,
and its upsilon is `poisson`. Its equations are in total strains, so each point stands alone.
"""

from typing import NamedTuple

import numpy as np

from cfst.models.methods.krishan.limit import LimitState, confined_strength
from cfst.models.roots import find_root
from cfst.specimens import Array, Specimens

POINTS = 101
TUBE_STRAIN_LIMIT = 0.025  # in tension; also taken as the end of the yield plateau
CONCRETE_POISSON, STEEL_POISSON, PLASTIC_POISSON = 0.2, 0.3, 0.48
MOST_SECANT = 0.8  # at the vertex: beyond it the curve of `_stress_level` stiffens under load


class Diagrams(NamedTuple):
    """Arrays of shape (points, specimens), from no load to the vertex. Stresses are in MPa."""

    strain: Array
    concrete: Array
    tube: Array
    hoop: Array
    pressure: Array


def initial_modulus(s: Specimens) -> Array:
    """Return E_b as measured, or by Eq. 28."""
    return np.where(s.Ec_reported, s.Ec, 1000 * (56 - 122 / np.sqrt(s.fprism)))


def vertex_strain(s: Specimens, limit: LimitState) -> Array:
    """Return eps_b00, by Eqs. 20 and 22 with the class B taken as R_b."""
    eps_b0 = (1.2 + 0.16 * np.sqrt(s.fprism)) / 1000
    eps_b00 = eps_b0 * (1 + 0.5 * np.sqrt(limit.rho)) * limit.R_b3 / s.fprism
    return np.maximum(eps_b00, limit.R_b3 / (MOST_SECANT * initial_modulus(s)))


def _tube_poisson(s: Specimens, secant: Array) -> Array:
    """Return the tube's Poisson's ratio, by Eq. 25."""
    last = s.fy / (s.Ea * TUBE_STRAIN_LIMIT)
    share = np.maximum(secant - last, 0) / (1 - last)
    return PLASTIC_POISSON - (PLASTIC_POISSON - STEEL_POISSON) * share


def tube_stresses(s: Specimens, axial: Array, hoop: Array) -> tuple[Array, Array]:
    """Return the axial and hoop stress, by Eqs. 23 to 25 in the plane stress of Eq. 4."""
    secant = np.ones_like(axial)
    for _ in range(12):  # Eq. 25 feeds back only weakly
        poisson = _tube_poisson(s, secant)
        plate = s.Ea / (1 - poisson**2)
        z, tau = plate * (axial + poisson * hoop), plate * (hoop + poisson * axial)
        secant = s.fy / np.maximum(np.sqrt(z**2 - z * tau + tau**2), s.fy)  # Eq. 24
    return secant * z, secant * tau


def _hoop_strain_at_vertex(s: Specimens, limit: LimitState, strain: Array) -> Array:
    """Find the hoop strain that gives the stresses of Eqs. 5 and 8. An elastic tube gets NaN."""
    z, tau = limit.sigma_pz, limit.sigma_ptau
    secant = find_root(
        lambda nu: nu * s.Ea * strain - z + _tube_poisson(s, nu) * tau, 0 * z, 0 * z + 1
    )
    return (tau - _tube_poisson(s, secant) * z) / (secant * s.Ea)


def _stress_level(remaining: Array, vertex_secant: Array) -> Array:
    """Return eta from Karpenko's curve, remaining^2 = 1 - omega eta - (1 - omega) eta^2.

    `remaining` is (nu - nu_u) / (1 - nu_u), the bracket of Eq. 29.
    """
    omega, used = 2 - 2.5 * vertex_secant, 1 - remaining**2
    root = np.sqrt(np.maximum(omega**2 + 4 * (1 - omega) * used, 0))
    return 2 * used / np.maximum(omega + root, 1e-12)


def diagrams(s: Specimens, limit: LimitState, b: float) -> Diagrams:
    """Solve Eqs. 23 and 26 with equilibrium and compatibility, which is what Eq. 30 states."""
    E_b, eps_b00 = initial_modulus(s), vertex_strain(s, limit)
    beta_r = s.H / (s.H - 2 * s.t)

    # The coefficients that the paper only cites are those that put the vertex at the limit state.
    last_pressure = limit.sigma * s.fprism
    last_secant = limit.R_b3 / (E_b * eps_b00)  # Eq. 16
    last_radial = _hoop_strain_at_vertex(s, limit, eps_b00) / beta_r
    last_poisson = (last_pressure - last_secant * E_b * last_radial) / (limit.R_b3 + last_pressure)

    root = np.cos(np.linspace(0, np.pi / 2, POINTS))[:, None]  # of the bracket in Eq. 29
    level = _stress_level(root**2, last_secant)
    secant = last_secant + (1 - last_secant) * root**2  # nu_bi and nu_br
    poisson = last_poisson - (last_poisson - CONCRETE_POISSON) * root  # Eq. 29

    def under(pressure: Array) -> Diagrams:
        stress = level * s.fprism * confined_strength(np.maximum(pressure, 0) / s.fprism, b)
        axial = stress / (secant * E_b)  # Eq. 16, short of the vertex too
        radial = (pressure - poisson * (stress + pressure)) / (secant * E_b)  # Eq. 26
        return Diagrams(axial, stress, *tube_stresses(s, axial, beta_r * radial), pressure)

    def unbalanced(pressure: Array) -> Array:
        return under(pressure).hoop + 2 * pressure * s.core.area / s.Aa  # Eq. 5

    # No yielding tube can hold more than rho / sqrt(3).
    most = np.broadcast_to(0.6 * limit.rho * s.fprism, level.shape)
    return under(find_root(unbalanced, -most, most, 1e-10))
