"""Which stored lives this pfm can use, and how their modes and fallbacks come to stand in its own order."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pfm.ensemble.events import MODE_NAMES
from pfm.ensemble.tally import Tally
from pfm.lifetime.modes import MODE_NUMBERS
from pfm.mechanics.description import Tables
from pfm.mechanics.fallbacks import Fallback

# Raise it with any correction that changes a life. A checkpoint that does not state one has revision 1.
MECHANICS_REVISION = 3
# The order in a checkpoint whose label has no names. The oldest have only the first of these fallbacks.
_UNLABELLED = {
    "modes": "leak critical_size instability creep_rupture ductile out_of_range",
    "fallbacks": """
        deep_aspect empty_cell estimated_table bending_factor short_crack near_surface long_embedded
        negative_bending_weight narrow_plate large_secondary below_growth_table below_j_table deep_newman_raju
        through_out_of_range through_reference hole_factor ripple above_growth_table lost_surface_j relaxed_secondary
        shielding_secondary creep_at_minimum close_neighbours rupture_turns_back
    """,
}


def lives_unchanged_since(revision: int, spec: Tables) -> bool:
    """Revision 2 moved the integrator's steps wherever there is a table, a threshold or a limit other than a size.

    That leaves a through crack in a wide plate, grown to a critical size by Paris's law under membrane stress.
    Revision 3 no longer takes evidence to cover a cycle that starts just as it ends.
    """
    if revision == 2:
        return not (spec.evidence and spec.checks_states)
    if revision != 1:
        return revision == MECHANICS_REVISION
    law, material = spec.growth.fatigue, spec.material
    return (
        (spec.component.shape, spec.component.half_width, spec.flaw.kind) == ("plate", None, "through")
        and spec.assessment.critical_half_length is not None
        and bool(law and law.law == "paris" and law.threshold == 0)
        and all(part is None for part in (spec.growth.creep, spec.growth.corrosion, material.rupture))
        and not spec.checks_states
        and not any(cycle.history for cycle in spec.cycle)
        and spec.load_keys <= {"primary_membrane", "secondary_membrane"}
    )


def stored_names() -> dict[str, list[str]]:
    """For a checkpoint's label: the order of the modes and of the fallbacks in its arrays."""
    return {"modes": list(MODE_NAMES), "fallbacks": [fallback.name.lower() for fallback in Fallback]}


def _reordered(array: Any, axis: int, stored: Sequence[str], own: Sequence[str]) -> Any:
    """A name that it lacks gets zeros. One that this pfm lacks is a KeyError, unless it has only zeros."""
    rows = dict(zip(stored, np.moveaxis(array, axis, 0), strict=False))
    if unknown := [name for name, row in rows.items() if name not in own and row.any()]:
        raise KeyError(*unknown)
    return np.stack([rows.get(name, np.zeros_like(rows[stored[0]])) for name in own], axis=axis)


def in_own_order(tally: Tally, label: Mapping[str, Any]) -> Tally:
    """Raises KeyError where the tally counts a mode or a fallback that this pfm does not have."""
    stored, own = {kind: label.get(kind, names.split()) for kind, names in _UNLABELLED.items()}, stored_names()
    fallbacks = _reordered(tally["count/rules"][:-1], 0, stored["fallbacks"], own["fallbacks"])
    moved = {"count/rules": np.vstack([fallbacks, tally["count/rules"][-1]])}  # the last row is for all lives
    for key in tally.keys() & {"first/mode", "fresh/mode"}:
        moved[key] = _reordered(tally[key], -2, stored["modes"], own["modes"])
    if "kept/mode" in tally:  # each life's mode, counted from 1; a survivor's is 0
        numbers = np.array([0, *(MODE_NUMBERS.get(name, -1) for name in stored["modes"])])
        moved["kept/mode"] = numbers[tally["kept/mode"]].astype(tally["kept/mode"].dtype)
    return tally | moved
