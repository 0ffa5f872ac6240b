"""What a probability can be of: any failure, a break, or a failure by one mode; and each life's part in it."""

import numpy as np

from pfm.arrays import Floats
from pfm.inspection.weights import Exposed, Inspected
from pfm.lifetime.lives import Lives
from pfm.lifetime.modes import FAILURE_MODES, OVERLOAD, Mode
from pfm.scenario.schema import Spec

FAILURE, BREAK, BREAK_WITHOUT_DETECTION = "failure", "break", "break_without_detection"
MODE_NAMES = tuple(mode.name.lower() for mode in FAILURE_MODES)
BREAKS = (BREAK, BREAK_WITHOUT_DETECTION)
EVENTS = (FAILURE, *BREAKS, *MODE_NAMES)


def event_times(lives: Lives, event: str) -> Floats:
    """If no overload comes, and no leak is detected. Infinite for a life in which it does not happen then."""
    if event == FAILURE or event in BREAKS:
        return lives.life if event == FAILURE else lives.break_time
    return np.where(lives.mode == Mode[event.upper()], lives.life, np.inf)


def event_shares(lives: Lives, event: str) -> Floats | float:
    """The chance that it does happen at that time: a leak that is detected in time does not break."""
    return 1 - lives.detection_chance * (lives.shutdown_time < lives.break_time) if event == BREAK else 1.0


def chances_by(lives: Lives, event: str, times: Floats) -> Floats:
    """[life, time] of the chance that it has happened, with no inspection."""
    if event == BREAK:
        detected, stopped = lives.detection_chance[:, None], np.minimum(times, lives.shutdown_time[:, None])
        without, with_shutdown = (chances_by(lives, BREAK_WITHOUT_DETECTION, each) for each in (times, stopped))
        return (1 - detected) * without + detected * with_shutdown
    happened = event_times(lives, event)[:, None] <= times
    if not lives.critical_times.size:
        return happened.astype(float)
    hazard = lives.hazard(np.minimum(times, event_times(lives, ruled_out_by(event))[:, None]))
    if event in (FAILURE, BREAK_WITHOUT_DETECTION, OVERLOAD):
        return np.where(happened, 1.0, -np.expm1(-hazard))
    return happened * np.exp(-hazard)


def exposed_terms(exposed: Exposed, event: str, times: Floats) -> Floats:
    """[exposed life, time] of the weight to which it has happened: of that in service, and of that repaired since."""
    lives, weights, passed = exposed.lives, exposed.weights, exposed.visits.searchsorted(times)
    before_repair = (weights[:, :-1] - weights[:, 1:]) * chances_by(lives, event, exposed.visits)
    earlier = np.pad(before_repair.cumsum(axis=1), ((0, 0), (1, 0)))
    return weights[:, passed] * chances_by(lives, event, times) + earlier[:, passed]


def exposed_in_spans(exposed: Exposed, event: str, ends: Floats) -> Floats:
    """The same for each span by itself."""
    return np.maximum(np.diff(exposed_terms(exposed, event, ends), prepend=0.0), 0)


def event_terms(lives: Lives, found: Inspected, event: str, times: Floats) -> Floats:
    """[life, time] of the weight to which it has happened, for every life."""
    terms = (found.missed * event_shares(lives, event))[:, None] * (event_times(lives, event)[:, None] <= times)
    if found.exposed:
        terms[found.exposed.rows] = exposed_terms(found.exposed, event, times)
    return terms


def rate_name(event: str) -> str:
    """The name of its chances span by span, as the event's own is that of its curve."""
    return "rate" if event == FAILURE else f"{event}_rate"


def ruled_out_by(event: str) -> str:
    """The event whose survivors are still at risk of this one: a leak may yet break."""
    return event if event in BREAKS else FAILURE


def of_any_flaw(spec: Spec, chance: Floats) -> Floats:
    """From one flaw's chance."""
    count = spec.flaw.expected_count
    return chance if count is None else -np.expm1(-count * chance)
