"""The through crack whose leak is detected."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.description import either
from pfm.mechanics.geometries import geometry_of
from pfm.mechanics.geometries.base import LEAK_DEPTH
from pfm.scenario.cycles import cycle_ends
from pfm.scenario.load_states import add, linear_parts
from pfm.scenario.residual import residual_vector
from pfm.scenario.schema import Spec
from pfm.scenario.schema.loads import Cycle
from pfm.scenario.values import value_at

_ANY_CRACK, _MOMENT = 1e-9, 1e-9  # mm, h


def _opening_strain(spec: Spec, cycle: Cycle, mirror: bool) -> Any:
    """σm/E during the hold. Secondary stress counts only where it closes the crack."""
    geometry: Any = geometry_of(spec.component, spec.flaw)
    at_max, at_min, _ = cycle_ends(spec, cycle, geometry, mirror)
    residual = residual_vector(spec, geometry, mirror)
    ends = (at_max, at_min) if cycle.history else (at_max,)
    stresses = [linear_parts(loads, 0.0)[0] for end in ends for loads in (end.primary, add(end.total, residual))]
    return np.min(np.broadcast_arrays(*stresses), axis=0) / value_at(spec.material.youngs_modulus, cycle.hottest)


def detectable_half_length(spec: Spec, leak_times: Floats, mirror: bool) -> Any:
    """`spec` has its values drawn, and a through crack. The result is infinite where that never opens.

    A crack in a flat plate opens by 2π c² σ/E. σ is that of the cycle which takes most of the time when it leaks.
    """
    detection: Any = spec.leak_detection
    if detection.length is not None:
        return np.maximum(detection.length / 2, _ANY_CRACK)
    strain, most = np.zeros(len(leak_times)), np.zeros(len(leak_times))
    for cycle in spec.cycle:
        # Where nothing is held, the most frequent cycle counts.
        share = (cycle.hold + _MOMENT) / either(cycle.every, 1.0)
        leads = (cycle.start <= leak_times) & (leak_times < cycle.last_time) & (share > most)
        strain, most = np.where(leads, _opening_strain(spec, cycle, mirror), strain), np.where(leads, share, most)
    with np.errstate(divide="ignore"):
        return np.sqrt(detection.opening_area / (2 * np.pi * np.maximum(strain, 0)))


def leak_doubts(spec: Spec) -> Iterator[str]:
    evidence, assessment = spec.evidence, spec.assessment
    if spec.leak_detection and evidence and evidence.now and "leak_ruled_out" not in evidence.model_fields_set:
        yield (
            "[evidence] rules out every life that has leaked, even with a crack too small to detect. Those are the "
            "ones that break soonest, so the chance of a break can be far too low. If you know only that no leak was "
            "detected, set evidence.leak_ruled_out = false; if you know that there is none, true."
        )
    if assessment.after_leak == "through" and assessment.leak_depth_ratio < LEAK_DEPTH:
        yield (
            f"The flaw becomes a through crack at {assessment.leak_depth_ratio:g} of the wall, and misses the length "
            "that it would gain on its way through the rest. So this low assessment.leak_depth_ratio can lower the "
            f"chance of a break: for that, use {LEAK_DEPTH:g} or more."
        )


def leak_assumptions(spec: Spec) -> Iterator[str]:
    if spec.allows_unseen_leaks and spec.assessment.after_leak == "through":
        yield "A flaw may have leaked unseen before the last evidence. It then counts as failing just after that."
    if not (detection := spec.leak_detection):
        return
    yield "pfm has no leak rate model: a leak is detected from the crack size that [leak_detection] gives."
    if detection.opening_area is not None:
        yield (
            "The opening area is a flat plate's, 2π c² σm/E, under the cycle that takes most of the time. Bulging and "
            "plasticity would open the crack sooner; bending through the wall can close one face, and is left out."
        )
