"""Which limit ends a life, and where in a step it does. A limit is known here by its place in `life.utilisations`."""

import numpy as np

from pfm.lifetime.state import Life, Utilisation
from pfm.lifetime.steps import look_inside
from pfm.mechanics.compiled import compiled, inlined

NONE_PASSED, UNDEFINED = -1, -2
_SAME_SHARE = 1e-6


@compiled
def check_at(life: Life, share: float) -> None:
    look_inside(life, share)
    life.selected = True
    life.evaluate(life, 1, life.wanted_inside)
    for utilisation in life.utilisations:
        utilisation.value *= life.peak_factor if utilisation.can_peak else 1.0


@compiled
def passed_limit(life: Life, ignored: int) -> int:
    """The first limit that the last check passed, leaving out the bits of `ignored`."""
    found = NONE_PASSED
    for place in range(len(life.utilisations)):
        value = life.utilisations[place].value
        if value >= 1 and not ignored >> place & 1:
            return place
        if value != value and not ignored:
            found = UNDEFINED
    return found


@inlined
def _locate(life: Life, high: float, limit: Utilisation) -> float:
    """The first share of the step at which a limit is passed, by the Illinois method. The last check is left there."""
    close = 0.02 * life.tolerance * high / (1.0 if life.group_time else max(life.length, 1.0)) + 1e-12
    low, below, above = 0.0, np.log(max(limit.at_step_start, 1e-3)), np.log(min(limit.value, 1e3))
    weight_below, weight_above, was_passed = 1.0, 1.0, True
    for turn in range(80):
        if (high - low) * above <= close * (above - below):
            break
        share = low + (high - low) * weight_below * below / (weight_below * below - weight_above * above) + close / 2
        if turn % 6 == 5 or not low < share < high:
            share = (low + high) / 2
        check_at(life, share)
        if limit.value >= 1:
            high, above, weight_above = share, np.log(min(limit.value, 1e3)), 1.0
            weight_below, was_passed = weight_below / 2 if was_passed and turn > 0 else weight_below, True
        else:
            low, below, weight_below = share, np.log(max(limit.value, 1e-3)), 1.0
            weight_above, was_passed = weight_above if was_passed else weight_above / 2, False
    if not was_passed:
        check_at(life, high)
    return high


@inlined
def first_event(life: Life) -> tuple[int, float]:
    """The limit that ends the life within `life.share` of the step, where the last check was; and where it does."""
    share, first = life.share, passed_limit(life, 0)
    if life.first_passed and first != UNDEFINED:
        share = life.first_passed(life)
        first = passed_limit(life, 0)
    located, passed = 0, first
    while passed >= 0:
        found = _locate(life, share, life.utilisations[passed])
        # Of limits that are reached together, the first in order names the failure.
        if not located or found < share * (1 - life.tolerance) - _SAME_SHARE:
            first, share = passed, found
        located |= 1 << passed
        passed = passed_limit(life, located)
    return first, share
