"""The usual way, as the yardstick: numpy over all realisations, one explicit step a cycle, for hot_pipe alone.

It has the same physics as pfm, with the closed-form hold, and shares only the table. The plain form reads the table
with scipy, takes three Newton steps from the elastic stress, and steps every life to the period's end. The tuned form
indexes the table by hand, takes two Newton steps from the last cycle's answer, and drops a life once it has ended.
"""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from pfm.mechanics.interpolation import gridded

WALL, INNER, OUTER, HOLD, CYCLES = 25.0, 500.0, 525.0, 168.0, 1565
MODULUS, POISSON, YIELD, FOLLOW_UP = 154_000.0, 0.306, 120.0, 4.0
SIGMA0, KAPPA, N, NORTON_B, NORTON_M = 92.1, 0.0976, 3.68, 2.71e-27, 9.77
NAMES = ("depth", "aspect_ratio", "toughness", "C1", "m1", "C2", "m2", "pressure", "secondary_bending")


def _table():
    (_, walls, aspects, depths), grid = gridded(
        "hpis/d11_cylinder_circ_outer", ("point", "t_over_Ri", "a_over_c", "a_over_t"), ("G0", "G1")
    )
    grid[1, :, 0] = 0.0
    layer = walls.searchsorted(WALL / INNER) - 1
    share = (WALL / INNER - walls[layer]) / (walls[layer + 1] - walls[layer])
    sheet = (1 - share) * grid[:, layer] + share * grid[:, layer + 1]
    return aspects, depths, np.moveaxis(sheet, 3, 1).reshape(4, -1)


def _cell(axis, x):
    index = np.clip(axis.searchsorted(x) - 1, 0, len(axis) - 2)
    return index, (x - axis[index]) / (axis[index + 1] - axis[index])


def _by_hand(aspects, depths, sheet):
    def read(aspect, depth):
        (row, down), (column, across) = _cell(aspects, aspect), _cell(depths, depth)
        at = row * len(depths) + column
        low, high = (
            (1 - across) * sheet.take(first, axis=1) + across * sheet.take(first + 1, axis=1)
            for first in (at, at + len(depths))
        )
        return (1 - down) * low + down * high

    return read


def _by_scipy(aspects, depths, sheet):
    read = RegularGridInterpolator(
        (aspects, depths), sheet.T.reshape(len(aspects), len(depths), -1), bounds_error=False, fill_value=None
    )
    return lambda aspect, depth: read((aspect, depth)).T


def _intensity(table, a, c, membrane, bending):
    """K in MPa√mm, at the deepest point and the surface."""
    factors = table(np.minimum(a / c, 1), a / WALL)
    return (factors[0::2] * (membrane + bending) - factors[1::2] * (2 * bending * a / WALL)) * np.sqrt(np.pi * a)


def _reference_factors(a, c):
    y, bore, near = a / WALL, INNER / OUTER, 1 - a / OUTER
    area, moment = (1 - near * near) / (1 - bore**2), (1 - near * near * near) / (1 - bore**3)
    angle = np.pi * c / (4 * (INNER + a / 2))
    turn, rest = 2 * angle / np.pi, np.pi / 2 - angle
    k = np.minimum(1, 1.74 * (y - 1) ** 2 + np.sin(1.57 * turn**2 - 3.43 * turn + 0.3) + 1)
    axis = np.maximum(np.arccos((moment + k - 1) * np.sin(angle) / (k + 1)), -rest)
    bending = np.maximum(1 - 0.421 * y - 0.877 * y * y, 0) / (3 * (0.544 + 0.597 * y - 0.402 * y * y) * (1 - y) ** 2)
    return np.pi / ((k + 1) * axis - area * angle + (k - 1) * rest), bending


def _follow_up(elastic, stress, steps):
    for _ in range(steps):
        plastic = KAPPA * SIGMA0 * (stress / SIGMA0) ** N
        stress = stress + (FOLLOW_UP * (elastic - stress) - plastic) / (FOLLOW_UP + N * plastic / stress)
    return stress


def _hold_integral(start, floor, m2):
    start = np.maximum(start, floor)
    rate = NORTON_B * start**NORTON_M
    relaxation = start * FOLLOW_UP / (MODULUS * rate)
    drop = np.minimum(np.log1p((NORTON_M - 1) * HOLD / relaxation) / (NORTON_M - 1), np.log(start / floor))
    power = NORTON_M - 1 - (NORTON_M + 1) * m2
    tail = (HOLD - relaxation * np.expm1((NORTON_M - 1) * drop) / (NORTON_M - 1)) * np.exp(-(NORTON_M + 1) * m2 * drop)
    return (start * rate) ** m2 * (relaxation * np.expm1(power * drop) / power + tail)


def lives(inputs, tuned):
    """Hours to failure, or inf. `inputs` has a row for each of NAMES."""
    table, life = (_by_hand if tuned else _by_scipy)(*_table()), np.full(inputs.shape[1], np.inf)
    a, aspect, toughness, c1, m1, c2, m2, pressure, bending = inputs
    membrane = pressure * INNER**2 / (OUTER**2 - INNER**2)
    state = np.array(
        [a, a / aspect, a * 0 + SIGMA0, a * 0 + SIGMA0, toughness * np.sqrt(1e3), c1, m1, c2, m2, membrane, bending]
    )
    alive, moduli = np.arange(len(life)), np.array([[MODULUS / (1 - POISSON**2)], [MODULUS]])
    for cycle in range(CYCLES + 1):
        a, c, amplitude, start, toughness, c1, m1, c2, m2, membrane, bending = state
        k, (of_membrane, of_bending) = _intensity(table, a, c, membrane, bending), _reference_factors(a, c)
        primary = of_membrane * membrane
        elastic, load = primary + of_bending * bending, np.minimum(primary / YIELD, 1 - 1e-9)
        limit = load / np.sqrt(-8 / np.pi**2 * np.log(np.cos(np.pi / 2 * load)))
        ended = (a >= 0.8 * WALL) | (primary >= YIELD) | (k.max(axis=0) > limit * toughness)
        warm = tuned and cycle > 0
        amplitude[:] = _follow_up(elastic / 2, amplitude if warm else elastic / 2, 2 if warm else 3)
        start[:] = _follow_up(elastic, start if warm else elastic, 2 if warm else 3)
        j = k * k / moduli
        plasticity = 4 * amplitude * (amplitude + FOLLOW_UP * (elastic / 2 - amplitude)) / elastic**2
        creep = c2 * _hold_integral(start, primary, m2) * (MODULUS * j / elastic**2) ** m2
        state[:2] += np.where(ended, 0, c1 * (plasticity * j) ** m1 + creep)
        life[alive[ended]] = np.minimum(life[alive[ended]], cycle * HOLD)
        if tuned and ended.any():
            alive, state = alive[~ended], np.ascontiguousarray(state[:, ~ended])
    return life
