"""What a probability can be of: any failure, a break, or a failure by one mode."""

import numpy as np

from pfm.arrays import Floats
from pfm.lifetime.lives import Lives
from pfm.lifetime.modes import FAILURE_MODES, Mode
from pfm.scenario.schema import Spec

FAILURE, BREAK = "failure", "break"
MODE_NAMES = tuple(mode.name.lower() for mode in FAILURE_MODES)
EVENTS = (FAILURE, BREAK, *MODE_NAMES)


def event_times(lives: Lives, event: str) -> Floats:
    """Infinite for a life in which it does not happen."""
    if event in (FAILURE, BREAK):
        return lives.life if event == FAILURE else lives.break_time
    return np.where(lives.mode == Mode[event.upper()], lives.life, np.inf)


def rate_name(event: str) -> str:
    """The name of its chances span by span, as the event's own is that of its curve."""
    return "rate" if event == FAILURE else f"{event}_rate"


def ruled_out_by(event: str) -> str:
    """The event whose survivors are still at risk of this one: a leak may yet break."""
    return BREAK if event == BREAK else FAILURE


def of_any_flaw(spec: Spec, chance: Floats) -> Floats:
    """From one flaw's chance."""
    count = spec.flaw.expected_count
    return chance if count is None else -np.expm1(-count * chance)
