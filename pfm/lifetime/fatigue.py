"""Fatigue growth in one cycle at each point of the front. HPIS Z 103 E.3, and the laws in K."""

import numpy as np

from pfm.lifetime.state import CycleState
from pfm.mechanics.compiled import inlined
from pfm.mechanics.lanes import Kernel
from pfm.mechanics.laws.base import FatigueInputs
from pfm.mechanics.plasticity import elastic_j, fatigue_j_range
from pfm.mechanics.state import CyclePoint


@inlined
def _set_intensities(law: FatigueInputs, point: CyclePoint, top: float, bottom: float) -> None:
    base, whole_range = point.surface_factor * point.k_min, point.surface_factor * (point.k_max - point.k_min)
    one, other = base + top * whole_range, base + bottom * whole_range
    law.delta_k, law.k_max, law.k_min = abs((top - bottom) * whole_range), max(one, other), min(one, other)
    law.ratio = law.k_min / law.k_max if law.k_max > 0 else -np.inf


@inlined
def _follow_up_range(cycle: CycleState, count: int, share: float) -> None:
    follow_up, stress = cycle.range_follow_up, cycle.range_stress
    for lane in range(count):
        follow_up[lane].elastic_stress = share * stress[lane].result / 2
    follow_up.run(follow_up, count)


@inlined
def _set_j_range(cycle: CycleState, count: int, point: CyclePoint) -> None:
    law, follow_up = cycle.fatigue_law, cycle.range_follow_up
    for lane in range(count):
        poisson_ratio = point[lane].constraint * cycle[lane].poisson_ratio
        elastic = elastic_j(law[lane].delta_k, cycle[lane].youngs_modulus, poisson_ratio)
        j_range = fatigue_j_range(elastic, follow_up[lane].elastic_stress, follow_up[lane].result, cycle[lane].qp)
        law[lane].delta_j = point[lane].delta_j = j_range


def _grow_by_fatigue(cycle: CycleState, count: int) -> None:
    """Sums over the classes of a load history. A law with nothing to run gives no growth, and ΔJ is still found."""
    law, flaw = cycle.fatigue_law, cycle.flaw
    for row in range(len(cycle.counts)):
        top, bottom, times = cycle.tops[row], cycle.bottoms[row], cycle.counts[row]
        if cycle.range_follow_up:
            _follow_up_range(cycle, count, top - bottom)
        for point in cycle.points:
            for lane in range(count):
                _set_intensities(law[lane], point[lane], top, bottom)
            if cycle.range_follow_up:
                _set_j_range(cycle, count, point)
            if law.run:
                law.run(law, count)
            for lane in range(count):
                point[lane].fatigue_growth = (point[lane].fatigue_growth if row else 0.0) + times * law[lane].result
    for place in range(len(cycle.points)):
        point, front = cycle.points[place], flaw.points[place]
        for lane in range(count):
            front[lane].growth_rate += cycle[lane].frequency * point[lane].fatigue_growth if flaw[lane].active else 0.0


GROW_BY_FATIGUE = Kernel(_grow_by_fatigue)
