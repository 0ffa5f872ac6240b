"""The rows of a log in which the plant is shut down, and those in which it is stopping or starting."""

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.errors import InputError

AMBIENT, HOT = 20.0, 100.0  # °C
# As shares of the highest pressure, and of the rise from ambient. A band keeps noise from making start-ups.
DOWN_PRESSURE, _DOWN_TEMPERATURE, _BAND = 0.1, 0.4, 0.1
_SERVICE_PRESSURE, _SERVICE_TEMPERATURE = 0.5, 0.9  # of their medians while the plant runs


def shut_down_rows(pressure: Floats, temperature: Floats, shut_down_pressure: float | None) -> Flags:
    top, rise = pressure.max(), temperature - AMBIENT
    if shut_down_pressure is not None and shut_down_pressure >= (1 - _BAND) * top:
        raise InputError(
            f"operation.shut_down_pressure is {shut_down_pressure:g} MPa, but the log reaches only {top:.4g} MPa, so "
            "the plant would never start.\n  Give a pressure under that of the least load."
        )
    down, up = np.zeros(len(rise), bool), np.ones(len(rise), bool)
    if top > 0:
        least = shut_down_pressure or DOWN_PRESSURE * top
        down, up = pressure < least, pressure > least + _BAND * top
    if temperature.max() > HOT:
        down |= rise < _DOWN_TEMPERATURE * rise.max()
        up &= rise > (_DOWN_TEMPERATURE + _BAND) * rise.max()
    last_clear_row = np.maximum.accumulate(np.where(down | up, np.arange(len(down)), 0))
    return down[last_clear_row]


def out_of_service_rows(pressure: Floats, temperature: Floats, is_down: Flags) -> Flags:
    """Each shut-down, with the stop that leads to it and the start that ends it."""
    if is_down.all():
        return is_down
    is_short = is_down | (pressure < _SERVICE_PRESSURE * np.median(pressure[~is_down]))
    if temperature.max() > HOT:
        is_short |= temperature - AMBIENT < _SERVICE_TEMPERATURE * (np.median(temperature[~is_down]) - AMBIENT)
    spell = np.cumsum(~is_short, dtype=np.int32)  # the same throughout a spell short of service
    return is_short & np.isin(spell, np.unique(spell[is_down]))
