"""Laws with confinement, local buckling, hardening, high-strength concrete and size effect."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cfst.models.methods.fibre.laws import Branch, Law, Materials, elastic_plastic, knee
from cfst.specimens import Array, Specimens

RICHART = 4.1  # gain in strength per unit of lateral pressure
_MILD_STEEL = 350.0  # MPa
_HARDENING_MODULUS = 0.015  # of Ea
_STEEL_LINEAR, _CONCRETE_LINEAR = 0.5, 0.3  # proportional limits, over the strength
_BRITTLE = 230.0  # MPa, which the strength of a core approaches and never passes
SHELL_BUCKLING = 3.7  # as `Physical.buckling`, for a round wall
_COMPACT = 0.37  # wall slenderness at which half of the hardening is lost


class Strengths(NamedTuple):
    """In MPa."""

    core: Array
    confinement_gain: Array
    tube: Array
    hardening_gain: Array


def _by_shape(s: Specimens, flat: float, round_: float) -> Array:
    """Choose the value by shape. An octagon is half way to round, and 16 sides three quarters."""
    return flat + (round_ - flat) * np.where(s.circular, 1, 1 - 4 / np.maximum(s.sides, 4))


def _wall_slenderness(s: Specimens, side: Array) -> tuple[Array, Array]:
    """Return the slenderness as a plate and as a shell, over the limits of EN 1994-1-1.

    The first is 0 for a circle, and the second is 0 for a rectangle.
    """
    flat = np.where(s.circular, 0, side * np.tan(np.pi / np.maximum(s.sides, 4)))
    shell = np.where(s.rectangular, 0, side / s.t * s.fy / 235 / 90)
    return flat / s.t * np.sqrt(s.fy / 235) / 52, shell


@dataclass(frozen=True, kw_only=True)
class Physical:
    """The coefficients that may be fitted; the `fibre` predictor describes each."""

    core_round: float
    core_flat: float
    size_round: float
    size_flat: float
    hoop: float
    fade_e: float
    fade_L: float
    buckling: float
    hardening: float

    def _core_strength(self, s: Specimens) -> Array:
        size = np.clip(np.sqrt(s.B * s.H), 50, 600) / 150
        in_place = _by_shape(s, self.core_flat, self.core_round) * s.fc
        brittleness = (1 + (s.fc / _BRITTLE) ** 4) ** -0.25
        return in_place * brittleness * size ** -_by_shape(s, self.size_flat, self.size_round)

    def _confinement_gain(self, s: Specimens) -> Array:
        # Concrete fails before it has stretched a strong tube as far as a mild one.
        hoop_stress = self.hoop * np.sqrt(_MILD_STEEL * s.fy)
        pressure = _by_shape(s, 0.1, 1) * hoop_stress * s.Aa / (2 * s.core.area)
        fading = np.exp(-self.fade_L * s.L_over_D) / (1 + self.fade_e * s.e_over_D)
        return np.where(s.hollow, 0, RICHART * pressure * fading)

    def strengths(self, s: Specimens) -> Strengths:
        effective, compact = np.zeros((2, len(s)))
        for side in (s.B, s.H):
            plate, shell = _wall_slenderness(s, side)
            buckling = np.maximum(plate / self.buckling, shell / SHELL_BUCKLING)
            effective += side / (s.B + s.H) / np.cbrt(1 + buckling**3)
            compact += side / (s.B + s.H) / (1 + (np.maximum(plate, shell) / _COMPACT) ** 2)
        reserve = np.fmin(self.hardening, np.maximum(s.fu - s.fy, 0))
        return Strengths(
            self._core_strength(s), self._confinement_gain(s), effective * s.fy, compact * reserve
        )

    def __call__(self, s: Specimens) -> Materials:
        core, gain, tube, hardening = self.strengths(s)
        ductility = _by_shape(s, 0.008, 0.02) * 40 / s.D_over_t
        return Materials(
            _steel(s.Ea, tube, s.fy, hardening),
            _concrete(s.Ec, core, gain),
            elastic_plastic(s.Ea, s.fs),
            (2 - _CONCRETE_LINEAR) * core / s.Ec + ductility,
        )


def _steel(modulus: Array, compression: Array, tension: Array, hardening: Array) -> Law:
    """Return a law that is linear, rounded by residual stresses, and then hardening."""
    late = _HARDENING_MODULUS * modulus
    early = modulus - late
    low, high = -tension / modulus, compression / modulus
    return (
        Branch(_STEEL_LINEAR * low, _STEEL_LINEAR * high, early),
        *(knee(early, (1 - _STEEL_LINEAR) * early * x, _STEEL_LINEAR * x) for x in (low, high)),
        Branch(low - hardening / late, high + hardening / late, late),
    )


def _concrete(modulus: Array, strength: Array, gain: Array) -> Law:
    """Return a law that is linear and then parabolic. The gain needs a much larger strain."""
    late = np.clip(900 * np.sqrt(gain), 1e-6 * modulus, 0.6 * modulus)
    early = modulus - late
    linear = _CONCRETE_LINEAR * strength / early
    return (
        Branch(0.0, linear, early),
        knee(early, (1 - _CONCRETE_LINEAR) * strength, linear),
        knee(late, gain),
    )
