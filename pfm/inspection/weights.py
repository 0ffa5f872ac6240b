"""Each life's chance of escaping repair through a schedule of visits, as a weight."""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats, Integers
from pfm.inspection.detection import PodModel, Techniques, detection_chance, normal_detection, repair_chance
from pfm.inspection.records import Record
from pfm.lifetime.history import TIME, log_size, node_before
from pfm.lifetime.lives import Lives
from pfm.mechanics.compiled import inlined, kernel

# A life's likelihood weight has two parts. FREE is the weight that each visit misses independently. PERSISTENT is the
# weight with a visibility U, uniform on 0 to 1, that is caught whenever U is below a visit's chance; U is known to lie
# between LOWEST and HIGHEST.
FREE, PERSISTENT, LOWEST, HIGHEST = range(4)

_BATCH = 64
_MOST_TERMS = 200_000  # lives times visits, that are held apart at once
_SCRATCH = np.dtype(
    [
        (name, "f8", _BATCH)
        for name in ("start", "end", "log_size", "found", "repaired", "free", "persistent", "lowest", "highest")
    ]
    + [("node", "i8", _BATCH), ("present", "u1", _BATCH)],
    align=True,
)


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


class Groups(NamedTuple):
    """Sets of lives that are summed apart."""

    of_life: Integers
    size: int  # the number of groups


class Exposed(NamedTuple):
    """The lives that an overload can break. They can end at any time, so they keep their weight between all visits."""

    rows: Integers
    lives: Lives
    visits: Floats
    weights: Floats  # [life, the number of visits so far] that no visit has repaired


class Inspected(NamedTuple):
    missed: Floats  # each life's weight still in service when it ends, if no overload comes
    finds: Floats  # [4, group, visit]: the sum over the lives, of squares and of products with `mass`; the largest term
    repairs: Floats
    exposed: Exposed | None = None

    def unexposed(self, terms: Floats) -> Floats:
        """With 0 for the exposed lives."""
        if self.exposed:
            terms = terms.copy()
            terms[self.exposed.rows] = 0
        return terms


def new_likelihood_weight(count: int, persistence: float) -> Floats:
    return np.tile([1 - persistence, persistence, 0.0, 1.0], (count, 1))


def scaled(likelihood_weight: Floats, factor: Floats | float) -> Floats:
    """With both parts multiplied by the factor, which may differ from life to life."""
    free, persistent, lowest, highest = likelihood_weight.T
    return np.column_stack([free * factor, persistent * factor, lowest, highest])


def in_service(likelihood_weight: Floats) -> Floats:
    """The weight that has been neither repaired nor ruled out by the evidence."""
    free, persistent, lowest, highest = likelihood_weight.T
    return free + persistent * np.maximum(highest - lowest, 0)


def inspect(
    lives: Lives,
    likelihood_weight: Floats,
    weight: Floats,
    mass: Floats | None,
    techniques: Techniques,
    schedule: Schedule,
    groups: Groups | None = None,
) -> Inspected:
    """With no `mass` there are no sums by visit. A life with no recorded history is left alone."""
    groups = groups or Groups(np.zeros(len(weight), np.int64), 1)
    if not (lives.critical_times.size and (rows := np.flatnonzero(lives.is_exposed)).size):
        return _visited(lives, likelihood_weight, weight, mass, techniques, schedule, groups)
    found = _visited(lives, likelihood_weight, weight * ~lives.is_exposed, mass, techniques, schedule, groups)
    weights = []
    for part in np.array_split(rows, 1 + len(rows) * len(schedule.times) // _MOST_TERMS):
        own, each = lives.select(part), Groups(np.arange(len(part)), len(part))
        alone = _visited(
            own, likelihood_weight[part], weight[part], weight[part], techniques.select(part), schedule, each
        )
        weights.append(np.column_stack([alone.repairs[0], alone.missed])[:, ::-1].cumsum(axis=1)[:, ::-1])
        found.missed[part], unbroken = alone.missed, np.exp(-own.hazard(schedule.times))
        if mass is not None:
            _add_to_groups(found.finds, groups.of_life[part], alone.finds[0] * unbroken, mass[part, None])
            _add_to_groups(found.repairs, groups.of_life[part], alone.repairs[0] * unbroken, mass[part, None])
    return found._replace(exposed=Exposed(rows, lives.select(rows), schedule.times, np.concatenate(weights)))


def _add_to_groups(sums: Floats, groups: Integers, terms: Floats, mass: Floats) -> None:
    order = groups.argsort(kind="stable")
    numbers, firsts = np.unique(groups[order], return_index=True)
    for row, values in enumerate((terms, terms**2, terms * mass)):
        sums[row, numbers] += np.add.reduceat(values[order], firsts)
    sums[3, numbers] = np.maximum(sums[3, numbers], np.maximum.reduceat(terms[order], firsts))


def _visited(
    lives: Lives,
    likelihood_weight: Floats,
    weight: Floats,
    mass: Floats | None,
    techniques: Techniques,
    schedule: Schedule,
    groups: Groups,
) -> Inspected:
    """As if no overload came."""
    sums = np.zeros((2, groups.size, 0 if mass is None else len(schedule.times), 4))
    missed = np.empty(len(weight)) if len(schedule.times) else weight * in_service(likelihood_weight)
    if len(schedule.times):
        visit_lives(
            *lives.histories,
            lives.life,
            likelihood_weight,
            weight,
            weight if mass is None else mass,
            groups.of_life,
            *techniques,
            *schedule,
            np.zeros(1, _SCRATCH),
            missed,
            sums,
        )
    return Inspected(missed, *np.moveaxis(sums, -1, 1))


@inlined
def _add(sums: Floats, term: float, mass: float) -> None:
    sums[0] += term
    sums[1] += term * term
    sums[2] += term * mass
    sums[3] = max(sums[3], term)


@inlined
def _fill_chances(batch: Record, count: int, techniques: Record, tables: Floats, kind: int) -> None:
    """Fill batch.found and batch.repaired. `techniques` has a row for each life of the batch, or one for all."""
    shared = techniques[0, kind]
    if len(techniques) == 1 and shared.model == PodModel.LOGNORMAL.value and not shared.linear:
        a50, a90, ceiling = shared.a50, shared.a90, shared.ceiling
        for i in range(_BATCH):  # the usual case, in a loop that the compiler can vectorise
            batch.found[i] = normal_detection(batch.log_size[i], a50, a90, ceiling)
    else:
        for i in range(count):
            batch.found[i] = detection_chance(
                techniques[i if len(techniques) > 1 else 0, kind], tables, batch.log_size[i]
            )
    for i in range(count):
        batch.found[i] = batch.found[i] if batch.present[i] else 0.0
        technique = techniques[i if len(techniques) > 1 else 0, kind]
        batch.repaired[i] = batch.found[i] * repair_chance(technique, batch.log_size[i]) if batch.present[i] else 0.0


@kernel
def visit_lives(
    offsets: Integers,
    nodes: Floats,
    ends: Floats,
    likelihood_weight: Floats,
    weight: Floats,
    mass: Floats,
    groups: Integers,
    techniques: Record,
    tables: Floats,
    times: Floats,
    kinds: Integers,
    batches: Record,
    missed: Floats,
    sums: Floats,
) -> None:
    """Each visit takes a batch of lives at a time, so that the processor can overlap them."""
    batch = batches[0]
    for first in range(0, len(ends), _BATCH):
        count, latest = min(_BATCH, len(ends) - first), 0.0
        own = techniques[first:] if len(techniques) > 1 else techniques
        for i in range(count):
            life = first + i
            batch.node[i], batch.end[i] = offsets[life], ends[life] if offsets[life] < offsets[life + 1] else 0.0
            batch.start[i] = nodes[offsets[life], TIME] if offsets[life] < offsets[life + 1] else 0.0
            batch.free[i] = weight[life] * likelihood_weight[life, FREE]
            batch.persistent[i] = weight[life] * likelihood_weight[life, PERSISTENT]
            batch.lowest[i], batch.highest[i] = likelihood_weight[life, LOWEST], likelihood_weight[life, HIGHEST]
            latest = max(latest, batch.end[i])
        for visit in range(len(times)):
            if times[visit] >= latest:
                break
            technique = own[0, kinds[visit]]
            for i in range(count):
                batch.present[i], stop = batch.start[i] <= times[visit] < batch.end[i], offsets[first + i + 1]
                if batch.present[i]:
                    batch.node[i] = node = node_before(nodes, batch.node[i], stop, times[visit])
                    batch.log_size[i] = (
                        log_size(nodes, node, stop, times[visit], technique.column) + technique.log_factor
                    )
            _fill_chances(batch, count, own, tables, kinds[visit])
            if sums.shape[2]:
                for i in range(count):
                    for row, chance in enumerate((batch.found[i], batch.repaired[i])):
                        seen = max(min(chance, batch.highest[i]) - batch.lowest[i], 0.0)
                        term = batch.free[i] * chance + batch.persistent[i] * seen
                        _add(sums[row, groups[first + i], visit], term, mass[first + i])
            for i in range(_BATCH):
                batch.free[i] *= 1 - batch.repaired[i]
                batch.lowest[i] = max(batch.lowest[i], batch.repaired[i])
        for i in range(count):
            missed[first + i] = batch.free[i] + batch.persistent[i] * max(batch.highest[i] - batch.lowest[i], 0.0)
