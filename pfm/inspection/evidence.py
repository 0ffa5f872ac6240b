"""Bayes's rule for what the past has shown: each life's standing becomes its likelihood."""

from typing import NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.inspection.detection import Techniques, look_once
from pfm.inspection.weights import FREE, HIGHEST, LOWEST, PERSISTENT
from pfm.lifetime.lives import Lives


class Finding(NamedTuple):
    time: float
    technique: Techniques  # holding one technique
    measured: float | None  # None where nothing was found
    has_pod: bool


def updated(standing: Floats, lives: Lives, survived: float, findings: list[Finding]) -> Floats:
    """The standing after these findings. A measurement's density is that of the size over the measured size."""
    standing = standing.copy()
    for time, technique, measured, has_pod in findings:
        records = technique.records[:, 0]
        sizes = lives.histories.sizes(np.array([time]), records["column"][0])[:, 0] * np.exp(records["log_factor"])
        chance, error = np.empty((2, len(sizes)))
        look_once(*technique, np.log(sizes), chance, error)
        if measured is None:
            standing[:, FREE] *= 1 - chance
            standing[:, LOWEST] = np.maximum(standing[:, LOWEST], chance)
            continue
        density = measured / error * np.exp(-0.5 * ((sizes - measured) / error) ** 2)
        standing[:, FREE] *= density * (chance if has_pod else 1.0)
        standing[:, PERSISTENT] *= density
        if has_pod:
            standing[:, HIGHEST] = np.minimum(standing[:, HIGHEST], chance)
    if survived:
        standing[lives.life <= survived, : PERSISTENT + 1] = 0.0
    return standing
