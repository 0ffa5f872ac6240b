"""Growth by stress corrosion during a cycle's hold, at each point of the front."""

from pfm.lifetime.holds import hours_held
from pfm.lifetime.state import CycleState
from pfm.mechanics.lanes import Kernel
from pfm.mechanics.state import larger


def _grow_by_corrosion(cycle: CycleState, count: int) -> None:
    """The hold is at the maximum. A load history does not say where it holds, so its worse extreme counts."""
    law, flaw = cycle.corrosion_law, cycle.flaw
    for place in range(len(cycle.points)):
        point, front = cycle.points[place], flaw.points[place]
        for lane in range(count):
            held = point[lane].k_max if cycle.has_maximum else larger(point[lane].k_max, point[lane].k_min)
            law[lane].intensity = point[lane].surface_factor * held
        law.run(law, count)
        for lane in range(count):
            point[lane].corrosion_rate = law[lane].result
            share_of_time = cycle[lane].frequency * hours_held(cycle[lane].hold)
            front[lane].growth_rate += share_of_time * law[lane].result if flaw[lane].active else 0.0


GROW_BY_CORROSION = Kernel(_grow_by_corrosion)
