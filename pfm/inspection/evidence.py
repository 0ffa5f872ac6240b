"""Bayes's rule for what the past has shown: each life is weighted by its likelihood."""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.inspection.detection import Techniques, look_once
from pfm.inspection.weights import FREE, HIGHEST, LOWEST, PERSISTENT
from pfm.lifetime.lives import Lives


class PastFinding(NamedTuple):
    time: float
    technique: Techniques  # holding one technique
    measured: float | None  # None where nothing was found
    has_pod: bool


def updated(likelihood_weight: Floats, lives: Lives, survived: float, findings: list[PastFinding]) -> Floats:
    """The weights after these findings. A measurement's density is that of the size over the measured size."""
    likelihood_weight = likelihood_weight.copy()
    for time, technique, measured, has_pod in findings:
        records = technique.records[:, 0]
        sizes = lives.histories.sizes(np.array([time]), records["column"][0])[:, 0] * np.exp(records["log_factor"])
        chance, error = np.empty((2, len(sizes)))
        look_once(*technique, np.log(sizes), chance, error)
        if measured is None:
            likelihood_weight[:, FREE] *= 1 - chance
            likelihood_weight[:, LOWEST] = np.maximum(likelihood_weight[:, LOWEST], chance)
            continue
        density = measured / error * np.exp(-0.5 * ((sizes - measured) / error) ** 2)
        likelihood_weight[:, FREE] *= density * (chance if has_pod else 1.0)
        likelihood_weight[:, PERSISTENT] *= density
        if has_pod:
            likelihood_weight[:, HIGHEST] = np.minimum(likelihood_weight[:, HIGHEST], chance)
    if survived:
        likelihood_weight[lives.life <= survived, : PERSISTENT + 1] = 0.0
    return likelihood_weight
