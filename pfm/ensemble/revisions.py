"""Which stored lives the corrections to the mechanics leave as they were."""

import numpy as np

from pfm.ensemble.tally import Tally
from pfm.mechanics.rules import Rule
from pfm.scenario.schema import Spec

# Raise it with any correction that changes a life. A checkpoint that does not state one has revision 1.
MECHANICS_REVISION = 2


def lives_unchanged_since(revision: int, spec: Spec) -> bool:
    """Revision 2 moved the integrator's steps wherever there is a table, a threshold or a limit other than a size.

    That leaves a through crack in a wide plate, grown to a critical size by Paris's law under membrane stress.
    """
    if revision != 1:
        return revision == MECHANICS_REVISION
    law, material = spec.growth.fatigue, spec.material
    loads = {key for cycle in spec.cycle for state in cycle.states().values() for key in state.given()}
    return (
        (spec.component.shape, spec.component.half_width, spec.flaw.kind) == ("plate", None, "through")
        and spec.assessment.critical_half_length is not None
        and bool(law and law.law == "paris" and law.threshold == 0)
        and all(part is None for part in (spec.growth.creep, material.toughness, material.rupture, spec.ductile))
        and not any(cycle.history for cycle in spec.cycle)
        and loads <= {"primary_membrane", "secondary_membrane"}
    )


def with_every_rule(tally: Tally) -> Tally:
    """A stored tally with a row of zeros for each rule that has been added since. Its last row is for all lives."""
    *rows, every = tally["count/rules"]
    return tally | {"count/rules": np.vstack([rows, np.zeros((len(Rule) - len(rows), len(every))), every])}
