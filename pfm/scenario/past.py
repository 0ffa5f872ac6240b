"""A scenario that changes from the last evidence on, while what happened before stays as it was."""

import numpy as np

from pfm.inspection.evidence import JUST_AFTER
from pfm.io.units import Dimension
from pfm.mechanics.formula import NOT_NEGATIVE
from pfm.scenario.blocks import Value, physical
from pfm.scenario.schema import Spec
from pfm.scenario.schema.loads import Cycle


class ContinuedCycle(Cycle):
    """A cycle that carries on another, so that its holds keep their places in time."""

    began: Value = physical(Dimension.TIME, NOT_NEGATIVE, "The start of the cycle that it carries on.", clock=True)
    is_checked: bool = True  # as in a `LoggedCycle`
    corrodes_for: float | None = None  # likewise

    @property
    def first_start(self) -> Value:
        return self.began


def with_starts_after_evidence(spec: Spec) -> Spec:
    """A cycle that starts just as the evidence ends has not been survived."""
    if not (now := spec.evidence and spec.evidence.now):
        return spec
    starts_then = [np.abs(cycle.start / now - 1) < JUST_AFTER - 1 for cycle in spec.cycle]
    cycles = [
        cycle.model_copy(update={"start": np.where(then, now * JUST_AFTER, cycle.start)[()]}) if np.any(then) else cycle
        for cycle, then in zip(spec.cycle, starts_then, strict=True)
    ]
    return spec.model_copy(update={"cycle": tuple(cycles)})


def with_past(changed: Spec, past: Spec) -> Spec:
    """`changed`, but with the cycles of `past` up to the last evidence, and with its past inspections.

    Both have their values drawn.
    """
    assert past.evidence is not None
    visits = tuple(visit.filled_from(past.inspection) for visit in past.evidence.inspection)
    # Each visit is complete now, so that it takes nothing from the changed [inspection].
    evidence = changed.evidence.model_copy(update={"inspection": visits}) if changed.evidence else None
    changed, change = changed.model_copy(update={"evidence": evidence}), past.evidence.now * JUST_AFTER
    if not change:
        return changed
    before = [cycle.model_copy(update={"end": np.minimum(cycle.last_time, change)}) for cycle in past.cycle]
    after = [
        ContinuedCycle.model_construct(
            **{**dict(cycle), "start": np.maximum(cycle.start, change)}, began=cycle.first_start
        )
        for cycle in changed.cycle
    ]
    return changed.model_copy(update={"cycle": (*before, *after)})
