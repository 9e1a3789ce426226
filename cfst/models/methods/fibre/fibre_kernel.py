"""The compiled solver: the greatest load at which a column of a given length is in equilibrium.

At a load N, the distance u of the line of thrust from the axis obeys u'' = -(curvature + camber).
Curvature depends on u alone, so u'^2 / 2 + work(u) is constant, with work = the integral of
(curvature + camber) du. Each crest of u thus gives the length of a column by quadrature, and the
peak load is the N at which the longest such column is just as long as the real one.

numba's cache watches only the file that a function is in. So this file calls no other code of
ours, and the material laws reach it as arrays.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cfst.models.compiling import compiler

Array = NDArray[np.float64]

# fibres[material, AREA or LEVEL, strip], from the lowest strip to the highest.
# Each row of laws is a material's number and the coefficients of one `Branch` of its law.
AREA, LEVEL = 0, 1
STRIPS = 32
# A table describes the section at one load: table[LEVER, CURVATURE or WORK, node].
LEVER, CURVATURE, WORK = 0, 1, 2
NODES = 400

_GROWTH = 0.07  # of the strain from one node to the next, while the moment still rises steeply
_TOLERANCE = 1e-8  # of the peak load
_TINY = 1e-300

# Nothing here allocates, so reference counting (_nrt) is off: it took a third of the time.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_compiled = compiler(**_OPTIONS)
# Reordering sums lets loops use vector instructions; NaN and infinity keep their meaning.
_vectorised = compiler(**_OPTIONS, fastmath={"reassoc", "contract", "nsz"})


@_vectorised
def _forces(
    fibres: Array, laws: Array, strain: float, curvature: float
) -> tuple[float, float, float, float, float]:
    """Return N, M, and the tangent stiffnesses EA, ES and EI, for a strain at the centre."""
    N = M = EA = ES = EI = 0.0
    for branch in range(len(laws)):
        material = np.uintp(laws[branch, 0])
        low, high, modulus = laws[branch, 1], laws[branch, 2], laws[branch, 3]
        decay, centre = laws[branch, 4], strain - laws[branch, 5]
        spread = curvature * fibres[material, LEVEL, STRIPS - 1]
        unstressed = (low == 0 and centre + spread < 0) or (high == 0 and centre - spread > 0)
        if unstressed or modulus == 0:
            continue
        for strip in range(fibres.shape[2]):
            area, y = fibres[material, AREA, strip], fibres[material, LEVEL, strip]
            x = centre + curvature * y
            held = x if x > low else low
            held = held if held < high else high
            secant = modulus - decay * held
            force = secant * held * area
            stiffness = (secant - decay * held) * area if held == x else 0.0
            N += force
            M += force * y
            EA += stiffness
            ES += stiffness * y
            EI += stiffness * y * y
    return N, M, EA, ES, EI


@_compiled
def section_capacity(fibres: Array, laws: Array, face: float, limit: float, e: float) -> float:
    """Find the load at the eccentricity e that brings the compressed face to its limit strain."""
    low, high = 1e-9 * limit / face, 1e4 * limit / face
    N = 0.0
    for _ in range(40 if e > 0 else 1):
        curvature = math.sqrt(low * high) if e > 0 else 0.0
        N, M, _, _, _ = _forces(fibres, laws, limit - curvature * face, curvature)
        if N * e > M:
            low = curvature
        else:
            high = curvature
    return N


@_compiled
def _uniform_strain(fibres: Array, laws: Array, limit: float, N: float) -> float:
    low, high, strain = 0.0, limit, 1e-9 * limit
    for _ in range(100):
        force, _, EA, _, _ = _forces(fibres, laws, strain, 0.0)
        if abs(force - N) < 1e-11 * N:
            break
        low, high = (strain, high) if force < N else (low, strain)
        strain += (N - force) / (EA + _TINY)
        if not low < strain < high:
            strain = (low + high) / 2
    return strain


@_compiled
def _balance(
    fibres: Array, laws: Array, face: float, N: float, strain: float, low: float, curvature: float
) -> tuple[float, float, float]:
    """Return the curvature that carries N at this face strain, its rate of change and the lever."""
    high = math.inf
    M = 0.0
    for _ in range(60):
        force, M, EA, ES, EI = _forces(fibres, laws, strain - curvature * face, curvature)
        relief = EA * face - ES + _TINY
        step = (force - N) / relief
        if abs(step) < 5e-4 * curvature:
            return curvature + step, EA / relief, (M + (EI - ES * face) * step) / N
        low, high = (curvature, high) if force > N else (low, curvature)
        ceiling = min(high, 3 * curvature)
        curvature += step
        if not low < curvature < ceiling:
            curvature = (low + ceiling) / 2
    return curvature, 0.0, M / N


@_vectorised
def _run(table: Array, first: int, last: int, energy: float, camber: float) -> float:
    """Integrate the distance along the column between two nodes, by a cubic Hermite rule."""
    distance = 0.0
    for step in range(last - first):
        i, j = np.uintp(first + step), np.uintp(first + step + 1)  # unsigned: no wrapping around
        before = 2 * (energy - table[WORK, i] - camber * table[LEVER, i])
        after = 2 * (energy - table[WORK, j] - camber * table[LEVER, j])
        slope = (math.sqrt(abs(before)) + math.sqrt(abs(after))) / 2
        rise = table[LEVER, j] - table[LEVER, i]
        bend = rise * (table[CURVATURE, j] - table[CURVATURE, i]) / 12
        distance += rise * slope / (slope * slope + bend + _TINY)
    return distance


@_compiled
def _set_node(table: Array, node: int, lever: float, curvature: float) -> None:
    rise, mean = lever - table[LEVER, node - 1], (curvature + table[CURVATURE, node - 1]) / 2
    table[LEVER, node], table[CURVATURE, node] = lever, curvature
    table[WORK, node] = table[WORK, node - 1] + rise * mean


@_compiled
def descent(table: Array, major: int, minor: int, energy: float, camber: float) -> float:
    """Return the distance between the two ends' nodes. A negative `minor` is double curvature."""
    distance = _run(table, max(minor, 0), major, energy, camber)
    if minor < 0:
        distance += _run(table, 0, -minor, energy, -camber)
    return distance


@_compiled
def arch(table: Array, major: int, minor: int, crest: float, camber: float) -> tuple[float, float]:
    """Return the length and energy of the column whose lever is greatest at or between nodes."""
    node = math.ceil(crest)
    lever, curvature = table[LEVER, node], table[CURVATURE, node]
    short = node - crest
    if short > 0:
        _set_node(
            table,
            node,
            lever - short * (lever - table[LEVER, node - 1]),
            curvature - short * (curvature - table[CURVATURE, node - 1]),
        )
    energy = table[WORK, node] + camber * table[LEVER, node]
    length = 2 * _run(table, major, node, energy, camber)
    length += descent(table, major, minor, energy, camber)
    if short > 0:
        _set_node(table, node, lever, curvature)
    return length, energy


@_compiled
def longest(
    fibres: Array, laws: Array, column: Array, N: float, table: Array, fall: float
) -> tuple[float, float, int, int, int]:
    """Find the longest column that carries N, its crest, its end nodes and the last node.

    Fills the table up to the limiting strain, or until lengths drop to `fall` times the longest.
    """
    face, limit, L, e_major, e_minor, camber = (
        column[0], column[1], column[2], column[3], column[4], column[5]
    )  # fmt: skip
    uniform = _uniform_strain(fibres, laws, limit, N)
    # Start well below the bending strain of the first-order moment.
    bending = uniform * min((e_major + camber * L * L / 8) / face, 0.3)
    table[LEVER, 0] = table[CURVATURE, 0] = table[WORK, 0] = 0.0
    major = 0 if e_major == 0 else NODES
    minor = 0 if e_minor == 0 else NODES
    side = -1 if e_minor < 0 else 1
    node, best, crest, guess = 0, 0.0, 0.0, bending / face
    while node < NODES - 3:
        before, bent = table[LEVER, node], table[CURVATURE, node]
        strain = min(uniform + bending, limit)
        curvature, rate, lever = _balance(fibres, laws, face, N, strain, bent, guess)
        lever, curvature = max(lever, before), max(curvature, bent)
        flexibility = (curvature - bent) / (lever - before + _TINY)
        if minor == NODES and lever > abs(e_minor):
            minor = node = node + 1
            _set_node(table, node, abs(e_minor), bent + (abs(e_minor) - before) * flexibility)
        if major == NODES and lever > e_major:
            major = node = node + 1
            _set_node(table, node, e_major, bent + (e_major - before) * flexibility)
        node += 1
        _set_node(table, node, lever, curvature)
        if major < node:
            length, _ = arch(table, major, side * minor, float(node), camber)
            if length >= best:
                best, crest = length, float(node)
            elif length < fall * best:
                break
        if strain >= limit:
            break
        steepness = min(curvature / (flexibility * lever + _TINY), 1.0)
        step = min(bending * _GROWTH * (3 - 2 * math.sqrt(steepness)), limit - strain)
        bending = bending + step if step < limit - strain else limit
        guess = curvature + min(rate * step, curvature)
    if major >= node:
        return 0.0, 0.0, major, minor, node
    for halving in range(1, 5):
        centre = crest
        for trial in (centre - 0.5**halving, centre + 0.5**halving):
            length, _ = arch(table, major, side * minor, min(trial, node), camber)
            if length > best:
                best, crest = length, min(trial, node)
    return best, crest, major, side * minor, node


@_compiled
def _peak(fibres: Array, laws: Array, column: Array, table: Array) -> tuple[float, float]:
    """Return the peak load, or NaN if it is not found, and the capacity of the end section."""
    L = column[2]
    ceiling = section_capacity(fibres, laws, column[0], column[1], column[3])
    # The surplus N (longest^2 / L^2 - 1) is nearly linear in N, for stubs and Euler columns alike.
    N = high = ceiling * (1 - 1e-6)
    low = surplus_low = 0.0
    surplus_high = -high
    if column[3] == column[4]:  # no column carries the section's capacity at both ends
        N = 0.8 * high
    moved = 0
    for _ in range(100):
        surplus = N * ((longest(fibres, laws, column, N, table, 0.8)[0] / L) ** 2 - 1)
        if abs(surplus) < _TOLERANCE * N:
            return N, ceiling
        if high - low < _TOLERANCE * high:
            return low, ceiling
        # Anderson and Bjorck's false position
        if surplus > 0:
            if high == N:
                return N, ceiling
            if moved > 0:
                surplus_high *= 1 - surplus / surplus_low if surplus < surplus_low else 0.5
            low, surplus_low, moved = N, surplus, 1
        else:
            if moved < 0:
                surplus_low *= 1 - surplus / surplus_high if surplus > surplus_high else 0.5
            high, surplus_high, moved = N, surplus, -1
        if low == 0:
            N = max(N + surplus, 0.6 * N)
        else:
            N = low + (high - low) * surplus_low / (surplus_low - surplus_high)
    return math.nan, ceiling


@_compiled
def peaks(fibres: Array, laws: Array, columns: Array, table: Array, results: Array) -> None:
    """Find `_peak` of each column from its face, limit strain, L, e_major, e_minor and camber."""
    for i in range(len(columns)):
        results[0, i], results[1, i] = _peak(fibres[i], laws[i], columns[i], table)
