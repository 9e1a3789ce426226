"""The unified theory beyond compression and bending: Kuranovas et al. (2009), Eqs. 14-36."""

from typing import NamedTuple

import numpy as np

from cfst.models.methods import unified
from cfst.specimens import Array, Specimens

EXPONENT = 7 / 5


class Actions(NamedTuple):
    """Axial force (compression positive), moment, torque and shear."""

    N: Array
    M: Array
    T: Array
    V: Array


class Resistances(NamedTuple):
    N_0: Array
    N_t: Array
    M_0: Array
    T_0: Array
    V_0: Array


def shear_strength(s: Specimens, section: unified.UnifiedSection) -> Array:
    """Return f_ac^V, by Eq. 29."""
    return (0.385 + 0.25 * (s.Aa / s.Ac) ** 1.5) * section.xi ** (1 / 8) * section.f_ac


def torsion_modulus(s: Specimens) -> Array:
    """Return the elastic W^T, less the void's share of the polar moment."""
    polar = s.outer.inertia + s.replace(B=s.H, H=s.B).outer.inertia
    long, short = np.maximum(s.B, s.H), s.least_side
    solid = np.where(s.rectangular, (long * short) ** 2 / (3 * long + 1.8 * short), 2 * polar / s.H)
    return solid * (1 - 2 * s.void.inertia / polar)


def resistances(s: Specimens) -> Resistances:
    """Return the resistances of the section, by Eqs. 19 to 23 and Table 4."""
    section = unified.composite(s)
    xi, f_v = section.xi, shear_strength(s, section)
    gamma_T = np.minimum(-0.4701 * xi + 1.8913 * np.sqrt(xi), np.where(s.hollow, 1.0, np.inf))
    gamma_V = np.minimum(-0.2953 * xi + 1.2981 * np.sqrt(xi), np.where(s.hollow, 0.9, np.inf))
    return Resistances(
        N_0=section.N_0,
        N_t=np.where(s.hollow, 1.0, 1.1) * s.Aa * s.fy,
        M_0=unified.bending_resistance(s, section),
        T_0=gamma_T * torsion_modulus(s) * f_v,
        V_0=gamma_V * section.area * f_v,
    )


def _magnified(bending: Array, load_level: Array) -> Array:
    """Magnify the moment. The result is infinite once the load makes the member unstable."""
    return np.divide(
        bending, 1 - load_level, out=np.full(len(bending), np.inf), where=load_level < 1
    )


def combined_check(s: Specimens, actions: Actions, beta: Array) -> tuple[Array, Array]:
    """Return the left side of Eq. 15, 17 or 18, and that equation's number."""
    capacity = resistances(s)
    bending = np.abs(actions.M) / capacity.M_0
    shearing = (actions.T / capacity.T_0) ** 2 + (actions.V / capacity.V_0) ** 2
    N_E = unified.critical_load(s, unified.composite(s))
    moment = _magnified(beta * bending, 0.4 * actions.N / N_E)
    axial = actions.N / (unified.buckling_coefficient(s) * capacity.N_0)
    cases = [actions.N < 0, axial >= 0.2 * np.sqrt(np.maximum(1 - shearing, 0))]  # Eq. 14
    bracket = np.select(
        cases, [-actions.N / capacity.N_t + bending, axial + moment / 1.071], axial / 1.4 + moment
    )
    sideways = actions.N / (unified.buckling_coefficient(s.about_weak_axis()) * capacity.N_0)
    bracket = np.maximum(bracket, np.where(s.H > s.B, sideways, 0))
    return bracket**EXPONENT + shearing, np.select(cases, [18, 15], 17)


def latticed_check(
    axial: Array, bending: Array, shear: Array, load_level: Array, exponent: float
) -> Array:
    """Return the left side of Eq. 24, from N/(phi N_0), beta M/M_0, V/V_0 and phi N/N_E."""
    return (axial + _magnified(bending, load_level)) ** exponent + shear**2


def hardening_modulus(section: unified.UnifiedSection) -> Array:
    """Return E'_ac in MPa, by Eq. 36."""
    return 400 * section.xi - 150


def tangent_modulus(s: Specimens, stress: Array) -> Array:
    """Return the elastic modulus up to f_ac^p, Eqs. 34 and 35 up to f_ac, and then Eq. 36."""
    section = unified.composite(s)
    f_y, f_p = section.f_ac, unified.proportional_limit(s, section.f_ac)
    E, hardening = unified.elastic_modulus(s, f_y), hardening_modulus(section)
    A_1, B_1 = 1 - hardening / E * (f_p / f_y) ** 2, 1 - hardening / E * (f_p / f_y)
    between = (A_1 * f_y - B_1 * stress) * stress / ((f_y - f_p) * f_p) * E
    return np.select([stress >= f_y, stress <= f_p], [hardening, E], between)
