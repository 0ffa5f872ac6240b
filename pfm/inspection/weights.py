"""The weight that each life keeps in service through a schedule of visits. No coin is flipped."""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats, Integers
from pfm.inspection.detection import Techniques, detection_chance, repair_chance
from pfm.lifetime.history import log_size, node_before
from pfm.lifetime.lives import Lives
from pfm.mechanics.compiled import compiled, kernel
from pfm.mechanics.geometries.base import Record

# A life's standing has two parts. FREE is the weight that each visit misses independently. PERSISTENT is the weight
# with a visibility U, uniform on 0 to 1, that is caught whenever U is below a visit's chance; U is known to lie
# between LOWEST and HIGHEST.
FREE, PERSISTENT, LOWEST, HIGHEST = range(4)


class Schedule(NamedTuple):
    times: Floats  # rising
    techniques: Integers

    def from_visit(self, visit: int, period: float) -> "Schedule":
        """The later visits, as a flaw that is new at this one sees them."""
        later = (self.times > self.times[visit]) & (self.times < period)
        return Schedule(self.times[later] - self.times[visit], self.techniques[later])

    def starts_with(self, other: "Schedule") -> bool:
        count = len(other.times)
        return np.array_equal(self.techniques[:count], other.techniques) and np.allclose(
            self.times[:count], other.times, rtol=1e-9, atol=0
        )


class Inspected(NamedTuple):
    missed: Floats  # each life's weight still in service when it ends
    finds: Floats  # [4, visit]: the sum over the lives, of squares, of products with `mass`, and the largest term
    repairs: Floats


def new_standing(count: int, persistence: float) -> Floats:
    return np.tile([1 - persistence, persistence, 0.0, 1.0], (count, 1))


def in_service(standing: Floats) -> Floats:
    return standing[:, FREE] + standing[:, PERSISTENT] * np.maximum(standing[:, HIGHEST] - standing[:, LOWEST], 0)


def inspect(
    lives: Lives, standing: Floats, weight: Floats, mass: Floats, techniques: Techniques, schedule: Schedule
) -> Inspected:
    """A life with no recorded history is left alone, so record every life that matters."""
    missed, sums = weight * in_service(standing), np.zeros((2, len(schedule.times), 4))
    if len(schedule.times):
        visit_lives(*lives.histories, lives.life, standing, weight, mass, *techniques, *schedule, missed, sums)
    return Inspected(missed, sums[0].T, sums[1].T)


@compiled
def _add(sums: Floats, term: float, mass: float) -> None:
    sums[0] += term
    sums[1] += term * term
    sums[2] += term * mass
    sums[3] = max(sums[3], term)


@kernel
def visit_lives(
    offsets: Integers,
    nodes: Floats,
    ends: Floats,
    standing: Floats,
    weight: Floats,
    mass: Floats,
    techniques: Record,
    tables: Floats,
    times: Floats,
    kinds: Integers,
    missed: Floats,
    sums: Floats,
) -> None:
    for life in range(len(ends)):
        node, stop = offsets[life], offsets[life + 1]
        free, persistent = weight[life] * standing[life, FREE], weight[life] * standing[life, PERSISTENT]
        lowest, highest = standing[life, LOWEST], standing[life, HIGHEST]
        for visit in range(len(times) if node < stop else 0):
            if times[visit] >= ends[life]:
                break
            technique = techniques[life if len(techniques) > 1 else 0, kinds[visit]]
            node = node_before(nodes, node, stop, times[visit])
            size = log_size(nodes, node, stop, times[visit], technique.column) + technique.log_factor
            found = detection_chance(technique, tables, size)
            repaired = found * repair_chance(technique, size)
            _add(sums[0, visit], free * found + persistent * max(min(found, highest) - lowest, 0.0), mass[life])
            _add(sums[1, visit], free * repaired + persistent * max(min(repaired, highest) - lowest, 0.0), mass[life])
            free, lowest = free * (1 - repaired), max(lowest, repaired)
        missed[life] = free + persistent * max(highest - lowest, 0.0)
