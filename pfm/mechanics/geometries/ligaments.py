"""Reference stresses that surface and embedded flaws share. HPIS Z 103 D.5."""

import numpy as np

from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.elementary import half_turn_sine
from pfm.mechanics.geometries.base import Crack, Ligament, Record
from pfm.mechanics.geometries.through_shell import folias_factor
from pfm.mechanics.rules import Rule

CAP_ASSUMPTION = (
    "kp of Annex D eq. (26) lost its cap in the draft: it is assumed to lie between 0 and "
    "component.ligament_cap (default 2)."
)
YIELD_ASSUMPTION = "σ0 in p/σ0 of Annex D eqs. (20), (54) and (58) is not defined: the yield strength is assumed."
NET_SECTION_ASSUMPTION = (
    "Annex D eqs. (54) to (81) are damaged in the draft: the reference stress is derived from net-section equilibrium."
)


@compiled
def plate_area_share(section: Record, height: float, half_length: float) -> float:
    """α of eqs. (9) and (13), for a flaw that takes `height` of the wall."""
    area = np.pi * half_length / 4
    return min(height / section.thickness * area / min(area + section.thickness, section.half_width), 0.99)


@compiled
def axial_area_share(section: Record, height: float, half_length: float) -> float:
    """α of eqs. (22), (30) and (38), with kp of eq. (26)."""
    depth, wall = height / section.thickness, section.thickness / (section.radius + section.thickness)
    reach = ((-156.4 * depth + 456.3) * depth - 450.0) * depth + 148.3 + (0.78 - 4.15 * wall) ** 2 / wall * (1 - depth)
    reach = max(min(reach, section.ligament_cap), 0.0)
    return depth * np.pi * half_length / (np.pi * half_length + 2 * reach * section.thickness)


@compiled
def bulging_factor(section: Record, height: float, half_length: float) -> float:
    """Ms of eqs. (23), (31) and (39)."""
    depth = height / section.thickness
    return 1 / (1 - depth + depth / folias_factor(1.428 * half_length / np.sqrt(section.radius * height)))


@compiled
def bending_weight(crack: Crack, area_share: float, front: Record) -> float:
    """g of eqs. (8), (21) and (29). Below 0 it would let bending relieve the ligament."""
    root = np.sqrt(crack.depth / (2 * crack.half_length))
    weight = 1 - 20 * root * np.sqrt(root) * area_share**3
    if weight < 0:
        front.rules |= Rule.NEGATIVE_BENDING_WEIGHT.value
    return max(weight, 0.0)


@inlined
def net_section(section: Record, start: float, height: float, angle: float, pressure_ratio: float) -> Ligament:
    """A circumferential flaw from radius `start` outwards by `height`, of half angle θ. Eqs. (53) to (82)."""
    outer = section.radius + section.thickness
    bore, near, far = section.radius / outer, start / outer, (start + height) / outer
    depth, angle = height / section.thickness, min(angle, 2.8)
    area = (far**2 - near**2) / (1 - bore**2) * (1 + pressure_ratio)
    moment = (far**3 - near**3) / (1 - bore**3)
    turn = 2 * angle / np.pi
    slack, phase = 1.74 * (depth - 1) ** 2, 1.57 * turn**2 - 3.43 * turn + 0.3
    k = 1.0 if slack + phase >= 0 else min(1.0, slack + np.sin(phase) + 1)  # the test spares most flaws a sine
    lever, rest = (moment + k - 1) * half_turn_sine(angle), np.pi / 2 - angle
    membrane_axis = max(np.arccos(lever / (k + 1)), -rest)
    bending_axis = max((area * angle - (k - 1) * rest) / (k + 1), -rest)
    shape = 3 * np.pi / 16 * (1 - bore**4) / (1 - bore**3)
    bending = max(1 - 0.421 * depth - 0.877 * depth**2, 0.0)
    return Ligament(
        np.pi / max((k + 1) * membrane_axis - area * angle + (k - 1) * rest, 1e-3),
        bending / (3 * (0.544 + 0.597 * depth - 0.402 * depth**2) * (1 - depth) ** 2),
        2 * shape / max((k + 1) * half_turn_sine(np.pi / 2 - abs(bending_axis)) - lever, 1e-3),
        0.0,
        0.0,
    )
