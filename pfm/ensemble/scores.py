"""What leads a rare-event search to the lives that fail: a score, and guides to the other ways of failing.

The score leads to the lives that are certain to meet the event. Those that meet it only by an overload, or by a leak
that goes undetected, are more common but weigh far less, so a guide is enough for them.
"""

import numpy as np

from pfm.arrays import Floats
from pfm.ensemble.events import BREAK, BREAK_WITHOUT_DETECTION, BREAKS, FAILURE
from pfm.lifetime.lives import Lives
from pfm.lifetime.modes import MODE_NUMBERS, OVERLOAD, Mode
from pfm.scenario.models import limits_of
from pfm.scenario.schema import Spec

_LATEST_APPEARANCE = 1e6  # horizons
_LOG_SHORTEST = -25  # of life over the period
_MOST_TIME_TO_SPARE = 1e4  # of the time from a leak to its break, over that to the shutdown
# These only order the lives that do not break. An early leak is nearer to a break than a late one, and a leak that is
# caught with time to spare is nearer than a life that outlasts the horizon.
_WEIGHT_OF_LEAK, _WEIGHT_OF_SPARE = 0.01, 0.3


def _log_time(time: Floats, lives: Lives, period: float, horizon: float) -> Floats:
    """ln time. Where that is 0 or past the horizon, the utilisation of the limits continues the slope."""
    floor = np.log(period) + _LOG_SHORTEST
    both = (lives.initial_utilisation, lives.final_utilisation)
    initial, final = (np.log(np.clip(utilisation.max(axis=1), 1e-30, 1e30)) for utilisation in both)
    score = np.where(time > 0, np.log(np.maximum(time, np.exp(floor))), floor - np.maximum(initial, 0))
    late = np.log(np.clip(lives.appear_time, horizon, _LATEST_APPEARANCE * horizon))
    return np.where(np.isfinite(time), score, late + 1e-6 - np.minimum(final, 0))


def _ended_once_critical(lives: Lives) -> Lives:
    """From then on an overload can break a life."""
    critical = lives.critical_times.min(axis=1)
    mode = np.where(critical < lives.life, Mode.OVERLOAD, lives.mode)
    return lives._replace(life=np.minimum(lives.life, critical), mode=mode)


def _without_overloads(lives: Lives) -> Lives:
    own = np.arange(len(Mode)) != Mode.OVERLOAD
    return lives._replace(
        initial_utilisation=lives.initial_utilisation * own, final_utilisation=lives.final_utilisation * own
    )


def _time_to_spare(lives: Lives) -> Floats:
    """ln of the time from a leak to its break, over that to the shutdown. It is 0 where detection is too late."""
    spare, in_time = np.zeros(len(lives.life)), lives.shutdown_time < lives.break_time
    to_break, to_shutdown = (time[in_time] - lives.life[in_time] for time in (lives.break_time, lives.shutdown_time))
    spare[in_time] = np.log(np.minimum(to_break / np.maximum(to_shutdown, 1e-100), _MOST_TIME_TO_SPARE))
    return spare


def score_of(lives: Lives, event: str, period: float, horizon: float) -> Floats:
    """ln of the event's time. Where it does not happen, a value that falls as the life comes nearer to it."""
    lives = _ended_once_critical(lives) if event == OVERLOAD else _without_overloads(lives)
    score = _log_time(lives.life, lives, period, horizon)
    if event == FAILURE:
        return score
    if event in BREAKS:
        lateness_of_leak = score - np.log(period) - 2 * _LOG_SHORTEST  # always above 0
        unbroken = np.maximum(score, np.log(horizon) + 1e-6) + _WEIGHT_OF_LEAK * lateness_of_leak
        score = np.where(np.isfinite(lives.break_time), _log_time(lives.break_time, lives, period, horizon), unbroken)
        if event != BREAK:
            return score
        spare = _time_to_spare(lives)
        return np.where(spare > 0, np.maximum(score, np.log(period)) + _WEIGHT_OF_SPARE * spare, score)
    mode = Mode[event.upper()]
    other = (
        np.log(np.clip(lives.life, period, horizon))
        + 1e-6
        - np.log(np.clip(lives.final_utilisation[:, mode], 1e-30, 1))
    )
    return np.where(lives.mode == mode, score, other)


def guides_of(lives: Lives, event: str, spec: Spec, horizon: float) -> Floats:
    """A margin at time 0 for each kind of limit, so that the search follows each and not only the nearest."""
    kinds = [[MODE_NUMBERS[limit.name] for limit in limits_of(spec) if not limit.per_state]]
    kinds += [[MODE_NUMBERS[limit.name]] for limit in limits_of(spec) if limit.per_state]
    guides = [-np.log(np.clip(lives.initial_utilisation[:, kind].max(axis=1), 1e-30, 1e30)) for kind in kinds]
    period = spec.assessment.period
    if spec.overload:
        critical = _ended_once_critical(lives)
        guides.append(_log_time(critical.life, critical, period, horizon) - np.log(period))
    if spec.leak_detection:
        other = BREAK_WITHOUT_DETECTION if event == BREAK else BREAK
        guides.append(score_of(lives, other, period, horizon) - np.log(period))
    return np.transpose(guides)
