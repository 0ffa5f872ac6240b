"""Reference stresses from the ligament that a flaw leaves, and the parts that geometries share. HPIS Z 103 D.5."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pfm.mechanics.binding import Binding, Loop, arguments_of
from pfm.mechanics.compiled import inlined
from pfm.mechanics.elementary import half_turn_sine
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.state import FlawState, Ligament, ReferenceStress

CAP_ASSUMPTION = (
    "kp of Annex D eq. (26) lost its cap in the draft: it is assumed to lie between 0 and "
    "component.ligament_cap (default 2)."
)
YIELD_ASSUMPTION = "σ0 in p/σ0 of Annex D eqs. (20), (54) and (58) is not defined: the yield strength is assumed."
NET_SECTION_ASSUMPTION = (
    "Annex D eqs. (54) to (81) are damaged in the draft: the reference stress is derived from net-section equilibrium."
)


def ligament_by(function: Callable[..., None]) -> Binding:
    """The function calls `set_ligament`. It runs once for a size of the flaw, however many load states ask."""
    return Binding(function, ReferenceStress, _over_ligaments)


def _over_ligaments(function: Callable[..., None]) -> Loop:
    def run(formula: Any, count: int) -> None:
        flaw, cycle = formula.flaw, formula.cycle
        for lane in range(count):
            if flaw[lane].active and flaw[lane].ligament.pressure_ratio != formula[lane].pressure_ratio:
                function(*arguments_of(formula[lane], flaw[lane], cycle[lane]))
                flaw[lane].ligament.pressure_ratio = formula[lane].pressure_ratio
        for lane in range(count):
            stress = _stress(flaw[lane].ligament, formula[lane])
            formula[lane].result = stress if flaw[lane].active else formula[lane].result

    return run


@inlined
def _stress(ligament: Ligament, state: ReferenceStress) -> float:
    linear = (
        ligament.membrane * state.membrane
        + ligament.bending * state.bending
        + ligament.global_bending * state.global_bending
    )
    return linear + np.sqrt(ligament.curved * linear**2 + (ligament.root * state.membrane) ** 2)


@inlined
def set_ligament(flaw: FlawState, membrane: float, bending: float, global_bending: float) -> None:
    """A reference stress that is the sum of the three stresses, each with its factor."""
    ligament = flaw.ligament
    ligament.membrane, ligament.bending, ligament.global_bending = membrane, bending, global_bending
    ligament.root = ligament.curved = 0.0


@inlined
def plastic_hinge(flaw: FlawState, lever: float, bending: float, remaining: float, bulging: float) -> None:
    """The form shared by eqs. (5), (7), (10), (11), (16), (20), (28) and (36): with X = g σb + 3 lever Ms σm,
    σref = (X + √(X² + 9 remaining Ms² σm²)) / (3 remaining).
    """
    left = max(remaining, 1e-6)  # with nothing left it has collapsed, and a huge stress says so without a NaN
    set_ligament(flaw, lever * bulging / left, bending / (3 * left), 0.0)
    flaw.ligament.root, flaw.ligament.curved = bulging / np.sqrt(left), 1.0


@inlined
def plate_area_share(flaw: FlawState, height: float) -> float:
    """α of eqs. (9) and (13), for a flaw that takes `height` of the wall."""
    area = np.pi * flaw.half_length / 4
    return min(height / flaw.thickness * area / min(area + flaw.thickness, flaw.half_width), 0.99)


@inlined
def axial_area_share(flaw: FlawState, height: float, ligament_cap: float) -> float:
    """α of eqs. (22), (30) and (38), with kp of eq. (26)."""
    depth, wall = height / flaw.thickness, flaw.thickness / (flaw.radius + flaw.thickness)
    kp = ((-156.4 * depth + 456.3) * depth - 450.0) * depth + 148.3 + (0.78 - 4.15 * wall) ** 2 / wall * (1 - depth)
    length = np.pi * flaw.half_length
    return depth * length / (length + 2 * max(min(kp, ligament_cap), 0.0) * flaw.thickness)


@inlined
def folias_factor(shell_parameter: float) -> float:
    """Mt, eq. (18)."""
    return np.sqrt(1 + 0.317 * shell_parameter**2)


@inlined
def bulging_factor(flaw: FlawState, height: float) -> float:
    """Ms of eqs. (23), (31) and (39)."""
    depth = height / flaw.thickness
    return 1 / (1 - depth + depth / folias_factor(1.428 * flaw.half_length / np.sqrt(flaw.radius * height)))


@inlined
def bending_weight(flaw: FlawState, area_share: float) -> float:
    """g of eqs. (8), (21) and (29). Below 0 it would let bending relieve the ligament."""
    root = np.sqrt(flaw.depth / (2 * flaw.half_length))
    weight = 1 - 20 * root * np.sqrt(root) * area_share**3
    if weight < 0:
        flaw.fallbacks |= Fallback.NEGATIVE_BENDING_WEIGHT.value
    return max(weight, 0.0)


@inlined
def net_section(flaw: FlawState, start: float, height: float, angle: float, pressure_ratio: float) -> None:
    """A circumferential flaw from radius `start` outwards by `height`, of half angle θ. Eqs. (53) to (82)."""
    outer = flaw.radius + flaw.thickness
    bore, near, far = flaw.radius / outer, start / outer, (start + height) / outer
    depth, angle = height / flaw.thickness, min(angle, 2.8)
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
    set_ligament(
        flaw,
        np.pi / max((k + 1) * membrane_axis - area * angle + (k - 1) * rest, 1e-3),
        bending / (3 * (0.544 + 0.597 * depth - 0.402 * depth**2) * (1 - depth) ** 2),
        2 * shape / max((k + 1) * half_turn_sine(np.pi / 2 - abs(bending_axis)) - lever, 1e-3),
    )
