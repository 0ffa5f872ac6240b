"""A sensor's noise, which would add to the range of every cycle that is counted."""

import numpy as np
import pandas as pd
from scipy import ndimage

from pfm.arrays import Floats

_WINDOWS = (7, 31)  # rows
_FEWEST_ROWS = 200
_SD_PER_MEDIAN = 1 / (0.6745 * np.sqrt(6))  # of normal noise, over the median size of its second differences
_GOOD_FIT, _OUTLIER = 1.5, 4.5  # SDs


def noise_sd(values: Floats) -> float:
    """The SD of scatter that is independent from row to row; 0 for a signal that mostly rests or runs straight."""
    bends, steps = np.abs(np.diff(values, 2)), np.diff(values)
    # At rest a sensor may read exactly 0, and show no noise.
    moving = bends > 1e-9 * np.abs(values).max()
    reverses = steps[1:] * steps[:-1] < 0
    if len(values) < _FEWEST_ROWS or reverses.mean() < 0.05 or reverses[moving].mean() < 0.3:
        return 0.0
    return float(np.median(bends[moving]) * _SD_PER_MEDIAN)


def smoothed(values: Floats, sd: float) -> Floats:
    """A running median wherever the readings scatter about it as noise would. Steps and real peaks stay."""
    result = values.copy()
    for window in _WINDOWS:
        # The median filter of scipy 1.15 can crash the process.
        median = pd.Series(values).rolling(window, min_periods=1, center=True).median().to_numpy()
        miss = values - median
        fits = ndimage.uniform_filter1d(miss**2, window, mode="mirror") < (_GOOD_FIT * sd) ** 2
        np.copyto(result, median, where=fits & (np.abs(miss) < _OUTLIER * sd))
    return result
