"""Stress-strain laws as data for the solver. Compression is positive.

A law is a sum of branches, and its stress must never fall as the strain rises.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cfst.specimens import Array, Specimens

Value = Array | float


class Branch(NamedTuple):
    """stress = (modulus - decay x) x, where x is the strain less `origin`, held within bounds."""

    low: Value
    high: Value
    modulus: Value
    decay: Value = 0.0
    origin: Value = 0.0


Law = tuple[Branch, ...]


@dataclass(frozen=True)
class Materials:
    """The laws of a section, and the compressive strain at which it is taken to fail."""

    tube: Law
    concrete: Law
    bars: Law
    strain_limit: Value

    def bare_tube(self) -> "Materials":
        return replace(self, concrete=(), bars=())

    def cast_at(self, strain: Array) -> "Materials":
        """Return the laws for a core that is cast into a tube already shortened by this strain."""
        concrete, bars = (
            tuple(branch._replace(origin=branch.origin + strain) for branch in law)
            for law in (self.concrete, self.bars)
        )
        return Materials(self.tube, concrete, bars, self.strain_limit + strain)

    def after_creep(self, coefficient: Array) -> "Materials":
        """Return the laws with every strain of the concrete multiplied by 1 + coefficient."""
        k = 1 + coefficient
        concrete = tuple(
            Branch(b.low * k, b.high * k, b.modulus / k, b.decay / k**2, b.origin * k)
            for b in self.concrete
        )
        return replace(self, concrete=concrete, strain_limit=self.strain_limit * k)


def knee(modulus: Value, gain: Value, start: Value = 0.0) -> Branch:
    """Return a parabola that leaves `start` at a modulus and levels off after a gain in stress.

    A negative gain is a knee in tension.
    """
    reach = 2 * gain / modulus
    decay = modulus / (2 * np.where(reach == 0, 1, reach))
    return Branch(np.minimum(reach, 0), np.maximum(reach, 0), modulus, decay, start)


def elastic_plastic(modulus: Value, strength: Value) -> Law:
    return (Branch(-strength / modulus, strength / modulus, modulus),)


def plain(s: Specimens) -> Materials:
    """Return elastic-plastic steel, and concrete that is parabolic to fc and has no tension."""
    concrete = (knee(2 * s.fc / 0.002, s.fc),)
    return Materials(elastic_plastic(s.Ea, s.fy), concrete, elastic_plastic(s.Ea, s.fs), 0.1)


def elastic(s: Specimens) -> Materials:
    """Return Hooke's law without yield or cracking, under which the peak is Euler's load."""
    steel, concrete = ((Branch(-np.inf, np.inf, modulus),) for modulus in (s.Ea, s.Ec))
    return Materials(steel, concrete, steel, 1e3)
