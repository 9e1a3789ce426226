"""Load one column to its peak. Equation numbers are those of Chepurnenko et al. (2023).

Tension is positive, as there, and the load acts on the side of +y. The paper takes equal load
steps with the moduli of the step's start. Here strain limits a step too, and the moduli are means
over the step, estimated from the previous one. The equations are the same, but the peak load then
varies smoothly with the inputs.

All compiled code is in this file, because numba's cache notices a change in no other.
"""

from typing import NamedTuple

import numpy as np

from cfst.models.compiling import compiler
from cfst.models.methods.chepurnenko.mesh import Mesh
from cfst.specimens import Array

NU_B, NU_S = 0.2, 0.3  # Poisson's ratios
LAME, SHEAR = NU_B / ((1 + NU_B) * (1 - 2 * NU_B)), 0.5 / (1 + NU_B)  # of concrete, over E_b
PLATE = 1 / (1 - NU_S**2)  # of steel, over E_s
THETA_C = 1e-4  # volumetric strain at failure in pure shear
RESIDUAL = 1e-6  # share of its modulus that a failed element keeps, so that [K] stays regular
BASE_STRAIN = 1e-3  # a full step adds (BASE_STRAIN + the extreme strain) / steps,
PLASTIC_STRAIN = 8e-3  # and twice as much at this strain, where little changes any more
LAST_STRAIN = 0.1  # a section strained this far is a plastic hinge
YIELDING_STEP = 1 / 8  # of a full step, while much of a tube yields at once
LEAST_STEP = 2.0**-8  # of a full step: how closely the loss of stability is located

compiled = compiler(nogil=True, error_model="numpy", fastmath={"contract", "arcp"})


class BarProperties(NamedTuple):
    E0: float
    Rb: float
    Rbt: float
    Es: float
    Ry: float
    depth: float
    spacing: float  # of the sections
    load_scale: float  # a full step adds at most load_scale / steps
    symmetric: bool  # the sections end at mid-height
    confinement: bool
    dilatation: bool


class ElementStates(NamedTuple):
    """Arrays over (section, element). `*_step` is what the last step added."""

    concrete: Array  # strains x, y, z, xy, then the stresses
    concrete_step: Array
    dilatation: Array  # eps_d so far, and the two terms of its next increment
    steel: Array  # stresses z, theta
    steel_step: Array  # as if elastic
    concrete_share: Array  # mean modulus in the coming step, over the initial one
    steel_share: Array
    yielded: Array


@compiled
def _intensity(x: float, y: float, z: float, xy: float) -> float:
    """Return the root of the deviator's second invariant: T, or for strains Gamma / 2."""
    return np.sqrt(((x - y) ** 2 + (y - z) ** 2 + (z - x) ** 2) / 6 + xy**2)


@compiled
def _share_before_yield(z: float, hoop: float, dz: float, dhoop: float, Ry: float) -> float:
    """Return the share of an elastic stress increment that stays inside Eq. 25, at most 1."""
    room = Ry**2 - (z**2 - z * hoop + hoop**2)
    linear = z * dz + hoop * dhoop - (z * dhoop + hoop * dz) / 2
    square = dz**2 - dz * dhoop + dhoop**2
    if room <= 0:
        return 0.0
    if 2 * linear + square <= room:
        return 1.0
    return room / (linear + np.sqrt(linear**2 + square * room))


@compiled
def _estimate_moduli(
    mesh: Mesh, column: BarProperties, state: ElementStates, ratio: float, sums: Array
) -> int:
    """Estimate the moduli (Eqs. 19-25) and their sums (Eqs. 8, 26) for the next step.

    That step is `ratio` times the last. A row of `sums` holds EA, ES and EI over the step, the same
    at its end, and then dN* and dM*. Returns the most shell elements that yield in one section.
    """
    T_c = np.sqrt(column.Rb * column.Rbt / 3)  # Eq. 22, which makes delta of Eq. 21 zero
    Gamma_c = 2 * T_c / (SHEAR * column.E0)
    f = (column.Rb - column.Rbt) / T_c
    g_0 = THETA_C / Gamma_c**2 if column.dilatation else 0.0
    now, step, dilatation = state.concrete, state.concrete_step, state.dilatation
    steel, steel_step = state.steel, state.steel_step
    sums[:] = 0.0
    most_yielding = 0
    for i in range(len(sums)):
        for j in range(len(mesh.area)):
            Gamma = 2 * _intensity(now[i, j, 0], now[i, j, 1], now[i, j, 2], now[i, j, 3])
            Gamma_end = 2 * _intensity(
                now[i, j, 0] + ratio * step[i, j, 0],
                now[i, j, 1] + ratio * step[i, j, 1],
                now[i, j, 2] + ratio * step[i, j, 2],
                now[i, j, 3] + ratio * step[i, j, 3],
            )
            x = now[i, j, 4] + ratio / 2 * step[i, j, 4]
            y = now[i, j, 5] + ratio / 2 * step[i, j, 5]
            z = now[i, j, 6] + ratio / 2 * step[i, j, 6]
            T = _intensity(x, y, z, now[i, j, 7] + ratio / 2 * step[i, j, 7]) + 1e-12
            half_lambda = -f * (x + y + z) / (6 * T)  # compression strengthens
            per_Gamma_s = (np.sqrt(half_lambda**2 + 1) - half_lambda) / Gamma_c
            start, end = 1 - Gamma * per_Gamma_s, 1 - Gamma_end * per_Gamma_s
            high, low = max(start, end), min(start, end)
            mean = (start + end) / 2
            if low < 0:
                mean = high**2 / (2 * (high - low)) if high > 0 else 0.0
            state.concrete_share[i, j] = mean
            # d eps_d = free + slope d eps_z. Without the slope, a bar near buckling oscillates.
            deviator = (2 * now[i, j, 2] - now[i, j, 0] - now[i, j, 1]) / 3
            q = 4 / 3 * g_0 * (1 + NU_B) * deviator  # Eq. 24 differentiated, for free sides
            slope = q / (1 + max(q, -0.5))
            free = g_0 / 3 * Gamma_end**2 - dilatation[i, j, 0] - slope * ratio * step[i, j, 2]
            dilatation[i, j, 1], dilatation[i, j, 2] = free, slope
            EA, level = column.E0 * mesh.area[j], mesh.level[j]
            _add(
                sums, i, level, EA * (mean * (1 - slope) + RESIDUAL), EA * (max(end, 0) + RESIDUAL)
            )
            force = EA * mean * free
            sums[i, 6] += force
            sums[i, 7] += force * level
        yielding = 0
        for j in range(len(mesh.shell_area)):
            dz, dhoop = ratio * steel_step[i, j, 0], ratio * steel_step[i, j, 1]
            mean = _share_before_yield(steel[i, j, 0], steel[i, j, 1], dz, dhoop, column.Ry)
            mean = 0.0 if state.yielded[i, j] else mean
            state.steel_share[i, j] = mean
            EA = column.Es * mesh.shell_area[j]
            _add(sums, i, mesh.shell_level[j], EA * mean, EA if mean == 1 else 0.0)
            yielding += 0 < mean < 1
        most_yielding = max(most_yielding, yielding)
    return most_yielding


@compiler(inline="always")
def _add(sums: Array, i: int, level: float, mean: float, end: float) -> None:
    sums[i, 0] += mean
    sums[i, 1] += mean * level
    sums[i, 2] += mean * level**2
    sums[i, 3] += end
    sums[i, 4] += end * level
    sums[i, 5] += end * level**2


@compiled
def _solve_banded(K: Array, u: Array) -> None:
    """Solve symmetric systems side by side, in place. K[n, k, i] is entry (n, n + k) of system i.

    With the systems innermost the loops vectorise, and unsigned indices need no test for sign.
    """
    size, width, systems = K.shape
    factor = np.empty(systems)
    for n in range(size):
        row, reach = np.uint64(n), np.uint64(min(width, size - n))
        for k in range(np.uint64(1), reach):
            for i in range(systems):
                factor[i] = K[row, k, i] / K[row, 0, i]
                u[row + k, i] -= factor[i] * u[row, i]
            for m in range(k, reach):
                for i in range(systems):
                    K[row + k, m - k, i] -= factor[i] * K[row, m, i]
    for n in range(size - 1, -1, -1):
        row = np.uint64(n)
        for k in range(np.uint64(1), np.uint64(min(width, size - n))):
            for i in range(systems):
                u[row, i] -= K[row, k, i] * u[row + k, i]
        for i in range(systems):
            u[row, i] /= K[row, 0, i]


@compiled
def _bend(column: BarProperties, sums: Array, F: float, forces: Array, out: Array) -> bool:
    """Fill `out` with dv, d eps_0 and d chi, by Eqs. 9, 11 and 12. Return False if unstable.

    Rows of `sums` are EA, ES, EI. `forces` is dN + dN* and dM + dM*, without -F dv.
    """
    count = len(sums)
    K = np.full((count - (1 if column.symmetric else 2), 2, 1), -1.0)
    dv = out[0]
    dv[:] = 0.0
    for i in range(1, len(K) + 1):
        centroid = sums[i, 1] / sums[i, 0]
        weight = 0.5 if i == count - 1 else 1.0  # mid-height is shared with the mirror image
        flexibility = column.spacing**2 / (sums[i, 2] - centroid * sums[i, 1])
        K[i - 1, 0, 0] = weight * (2 - F * flexibility)
        dv[i] = weight * flexibility * (centroid * forces[0, i] - forces[1, i])
    _solve_banded(K, dv[1:].reshape(-1, 1))
    for n in range(len(K)):
        if not K[n, 0, 0] > 0:  # the pivots
            return False
    for i in range(count):
        centroid = sums[i, 1] / sums[i, 0]
        moment = forces[1, i] - F * dv[i] - centroid * forces[0, i]
        out[2, i] = moment / (sums[i, 2] - centroid * sums[i, 1])
        out[1, i] = forces[0, i] / sums[i, 0] - centroid * out[2, i]
    return True


@compiled
def _unit_stiffness(mesh: Mesh) -> Array:
    """Return [K_b] of Eq. 14 for a modulus of 1."""
    B = mesh.gradients
    stiffness = np.empty((len(B), 6, 6))
    for j in range(len(B)):
        for a in range(6):
            for b in range(6):
                volumetric = (B[j, 0, a] + B[j, 1, a]) * (B[j, 0, b] + B[j, 1, b])
                normal = B[j, 0, a] * B[j, 0, b] + B[j, 1, a] * B[j, 1, b]
                shear = 2 * normal + B[j, 2, a] * B[j, 2, b]
                stiffness[j, a, b] = mesh.area[j] * (LAME * volumetric + SHEAR * shear)
    return stiffness


@compiled
def _displacements(
    mesh: Mesh, unit: Array, column: BarProperties, state: ElementStates, bar: Array
) -> Array:
    """Solve Eqs. 13 to 16 for {dU} of every section, from its d eps_0 and d chi."""
    at, B, shell_at, B_s = mesh.freedoms, mesh.gradients, mesh.shell_freedoms, mesh.shell_gradients
    count, dilatation = bar.shape[1], state.dilatation
    u = np.zeros((at.max() + 1, (count + 3) // 4 * 4))  # idle systems fill the last vector
    if not column.confinement:
        return u
    K = np.zeros((len(u), mesh.band + 1, u.shape[1]))
    K[:, 0, count:] = 1.0
    for i in range(count):
        for j in range(len(at)):
            share = state.concrete_share[i, j]
            E_b = column.E0 * (share + RESIDUAL)
            dz = bar[1, i] + mesh.level[j] * bar[2, i]
            swelling = share * column.E0 * (dilatation[i, j, 1] + dilatation[i, j, 2] * dz)
            force = mesh.area[j] * (swelling / (1 - 2 * NU_B) - E_b * LAME * dz)
            for a in range(6):
                row = np.uint64(at[j, a])
                u[row, i] += force * (B[j, 0, a] + B[j, 1, a])
                for b in range(a, 6):
                    K[row, np.uint64(at[j, b] - at[j, a]), i] += E_b * unit[j, a, b]
        for j in range(len(shell_at)):
            stiffness = PLATE * column.Es * state.steel_share[i, j] * mesh.shell_volume[j]
            dz = bar[1, i] + mesh.shell_level[j] * bar[2, i]
            for a in range(4):
                u[shell_at[j, a], i] -= stiffness * NU_S * dz * B_s[j, a]
                for b in range(a, 4):
                    offset = shell_at[j, b] - shell_at[j, a]
                    K[shell_at[j, a], offset, i] += stiffness * B_s[j, a] * B_s[j, b]
        for held in mesh.held:
            K[held, 0, i] = 1e30
    _solve_banded(K, u)
    return u


@compiled
def _strain_sections(
    mesh: Mesh, unit: Array, column: BarProperties, state: ElementStates, bar: Array
) -> None:
    """Add the step's strains and stresses to every element, by Eqs. 17 and 18."""
    at, B, shell_at, B_s = mesh.freedoms, mesh.gradients, mesh.shell_freedoms, mesh.shell_gradients
    now, step, dilatation = state.concrete, state.concrete_step, state.dilatation
    u, plate = _displacements(mesh, unit, column, state, bar), PLATE * column.Es
    for i in range(len(now)):
        for j in range(len(at)):
            share = state.concrete_share[i, j]
            dx, dy, dz, dxy = 0.0, 0.0, bar[1, i] + mesh.level[j] * bar[2, i], 0.0
            free = dilatation[i, j, 1] + dilatation[i, j, 2] * dz
            dilatation[i, j, 0] += free
            free *= share / (share + RESIDUAL)
            if column.confinement:
                for a in range(6):
                    moved = u[np.uint64(at[j, a]), i]
                    dx += B[j, 0, a] * moved
                    dy += B[j, 1, a] * moved
                    dxy += B[j, 2, a] * moved / 2
            else:
                dx = dy = free - NU_B * (dz - free)
            E_b = column.E0 * share
            step[i, j, 0], step[i, j, 1], step[i, j, 2], step[i, j, 3] = dx, dy, dz, dxy
            pressure = E_b * (LAME * (dx + dy + dz) - free / (1 - 2 * NU_B))
            for k in range(4):
                step[i, j, 4 + k] = 2 * SHEAR * E_b * step[i, j, k] + (pressure if k < 3 else 0.0)
            for k in range(8):
                now[i, j, k] += step[i, j, k]
        for j in range(len(shell_at)):
            dz = bar[1, i] + mesh.shell_level[j] * bar[2, i]
            dhoop = 0.0 if column.confinement else -NU_S * dz
            for a in range(4):
                dhoop += B_s[j, a] * u[shell_at[j, a], i]
            state.steel_step[i, j, 0] = plate * (dz + NU_S * dhoop)
            state.steel_step[i, j, 1] = plate * (dhoop + NU_S * dz)
            for k in range(2):
                state.steel[i, j, k] += state.steel_share[i, j] * state.steel_step[i, j, k]
            state.yielded[i, j] = state.steel_share[i, j] < 1


@compiled
def _load_step(
    column: BarProperties, per_load: Array, rest: Array, most: float, strain: float
) -> float:
    """Return the largest dF, up to `most`, that strains no extreme fibre by more than `strain`."""
    for i in range(per_load.shape[1]):
        for level in (-column.depth / 2, column.depth / 2):
            rate = per_load[1, i] + level * per_load[2, i]
            room = strain - np.sign(rate) * (rest[1, i] + level * rest[2, i])
            most = min(most, room / abs(rate))
    return most


@compiled
def _follow(
    mesh: Mesh, column: BarProperties, state: ElementStates, lever: Array, steps: int, path: Array
) -> tuple[int, bool]:
    """Fill `path`, halving any step at whose end Eq. 11 would have lost its stiffness."""
    count = len(lever)
    unit, sums = _unit_stiffness(mesh), np.empty((count, 8))
    unit_load, unbalanced = np.empty((2, count)), np.empty((2, count))
    per_load, rest = np.empty((3, count)), np.empty((3, count))
    bar, total, M = np.empty((3, count)), np.zeros((3, count)), np.zeros(count)
    middle = count - 1 if column.symmetric else count // 2
    F = dF = extreme = 0.0
    size = last_size = 1 / 16
    for n in range(1, len(path)):
        while True:
            yielding = _estimate_moduli(mesh, column, state, size / last_size, sums)
            if yielding > len(mesh.shell_area) / 4 and size > YIELDING_STEP:
                size /= 2
                continue
            F_end = F + dF * size / last_size
            for i in range(count):
                unit_load[0, i], unit_load[1, i] = -1.0, -(lever[i] + total[0, i])
                unbalanced[0, i] = sums[i, 6]
                unbalanced[1, i] = sums[i, 7] + F * unit_load[1, i] - M[i]
            if (
                _bend(column, sums[:, 3:6], F_end, unit_load, per_load)
                and _bend(column, sums[:, :3], F_end, unit_load, per_load)
                and _bend(column, sums[:, :3], F_end, unbalanced, rest)
            ):
                break
            size /= 2
            if size < LEAST_STEP:
                return n, True
        # The increments are dF per_load + rest, where `rest` comes from dilatation and the moment
        # that the last step left unbalanced.
        share = size / steps
        strain = share * (BASE_STRAIN + extreme) * min(1 + (extreme / PLASTIC_STRAIN) ** 2, 8.0)
        dF = _load_step(column, per_load, rest, share * column.load_scale, strain)
        F += dF
        for i in range(count):
            for k in range(3):
                bar[k, i] = dF * per_load[k, i] + rest[k, i]
                total[k, i] += bar[k, i]
            M[i] = F * unit_load[1, i] - F_end * bar[0, i]
            extreme = max(extreme, abs(total[1, i]) + abs(total[2, i]) * column.depth / 2)
        _strain_sections(mesh, unit, column, state, bar)
        path[n, 0], path[n, 1], path[n, 2] = F, total[0, middle], extreme
        if not np.isfinite(F + state.concrete[:, 0, 0].sum()):
            break
        if extreme > LAST_STRAIN:
            return n + 1, True
        last_size, size = size, min(1.5 * size, 1.0)
    return len(path), False


def unloaded(mesh: Mesh, sections: int) -> ElementStates:
    core, shell = (sections, len(mesh.area)), (sections, len(mesh.shell_area))
    shapes = (*core, 8), (*core, 8), (*core, 3), (*shell, 2), (*shell, 2), core, shell, shell
    return ElementStates(*map(np.zeros, shapes))


def load_path(mesh: Mesh, column: BarProperties, lever: Array, steps: int) -> tuple[Array, bool]:
    """Return rows of load, mid-height deflection and extreme strain, and if they pass the peak.

    `lever` is the distance from the line of the load to each section's centre before loading.
    """
    path = np.zeros((40 * steps, 3))
    count, finished = _follow(mesh, column, unloaded(mesh, len(lever)), lever, steps, path)
    return path[:count], finished
