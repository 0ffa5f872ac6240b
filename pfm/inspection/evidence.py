"""Bayes's rule for what the past has shown: each life is weighted by its likelihood."""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.inspection.detection import Techniques, pod_and_error
from pfm.lifetime.lives import Lives

# On the time of the last evidence. A failure at that very time would be ruled out by it.
JUST_AFTER = 1 + 1e-9


class PastFinding(NamedTuple):
    time: float
    technique: Techniques  # holding one technique
    measured: float | None  # None where nothing was found
    has_pod: bool


def with_unseen_leaks(lives: Lives, would_be_seen: Flags, now: float, shutdown_delay: Floats | float) -> Lives:
    """A crack that has leaked but not broken by `now` is still in service, and fails just after.

    One that `would_be_seen` by then has escaped detection, and so always will. No other is detected before `now`.
    """
    return lives._replace(
        life=np.where(lives.break_time > now, np.maximum(lives.life, now * JUST_AFTER), lives.life),
        shutdown_time=np.where(would_be_seen, np.inf, np.maximum(lives.shutdown_time, now + shutdown_delay)),
        detection_chance=np.where(would_be_seen, 0.0, lives.detection_chance),
    )


def updated(likelihood_weight: Floats, lives: Lives, survived: float, findings: list[PastFinding]) -> Floats:
    """The weights after these findings, and after surviving to the time `survived`.

    A measurement's density is multiplied by the measured size, so that it has no unit. Overloads are left out.
    """
    free, persistent, lowest, highest = likelihood_weight.T
    for time, technique, measured, has_pod in findings:
        records = technique.records[:, 0]
        sizes = lives.histories.sizes(np.array([time]), records["column"][0])[:, 0] * np.exp(records["log_factor"])
        chance, error = np.empty((2, len(sizes)))
        exists = lives.appear_time <= time
        pod_and_error(*technique, np.log(np.where(exists, sizes, 1.0)), chance, error)
        chance *= exists
        if measured is None:
            free, lowest = free * (1 - chance), np.maximum(lowest, chance)
            continue
        density = exists * measured / error * np.exp(-0.5 * ((sizes - measured) / error) ** 2)
        found = chance if has_pod else 1.0
        free, persistent, highest = free * (density * found), persistent * density, np.minimum(highest, found)
    if survived:
        free, persistent = np.where(lives.life > survived, (free, persistent), 0.0)
    return np.column_stack([free, persistent, lowest, highest])
