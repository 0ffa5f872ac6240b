"""Which limit ends a life, and where in a step it does."""

import numpy as np

from pfm.arrays import Integers
from pfm.lifetime.modes import Mode
from pfm.lifetime.rates import CHECKS, RATES, evaluate
from pfm.lifetime.steps import INSIDE, SECOND, look_inside
from pfm.lifetime.team import Team
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.geometries.base import Record

SURVIVED, NOT_A_NUMBER = Mode.SURVIVED.value, Mode.NOT_A_NUMBER.value
_NEAR_LIMIT = 0.85
_SAME_SHARE = 1e-6
# A change of shape comes first.
_ORDER = (Mode.REACHED_SURFACE.value, Mode.MERGED.value, *range(1, Mode.REACHED_SURFACE.value))


@inlined
def check_inside(team: Team, lanes: Integers) -> None:
    """Check these lanes at their INSIDE rows. A growth law's own range shows only when its rate is computed."""
    evaluate(team, lanes, INSIDE, SECOND, RATES | CHECKS if team.models[0].has_range_limit else CHECKS)


@inlined
def _check_at(team: Team, lane: int, share: float) -> None:
    work = team.works[lane]
    look_inside(team.flaws[work.life], work, team.steps[:, :, lane], share)
    check_inside(team, team.lanes[lane : lane + 1])


@compiled
def passed_limit(work: Record, ignored: int) -> int:
    """A limit that the last check passed, leaving out the bits of `ignored`."""
    within = True
    for mode in range(Mode.MERGED.value + 1):
        within &= work.use[mode] < 1
    if within:
        return SURVIVED
    for mode in _ORDER:
        if work.use[mode] >= 1 and not ignored >> mode & 1:
            return mode
    return SURVIVED if ignored else NOT_A_NUMBER


@inlined
def _locate(team: Team, lane: int, high: float, mode: int) -> float:
    """The first share of the step at which a limit is passed, by the Illinois method. The last check is left there."""
    model, work = team.models[0], team.works[lane]
    close = 0.02 * model.tolerance * high / (1.0 if model.grouped else max(work.length, 1.0)) + 1e-12
    low, below, above = 0.0, np.log(max(work.last_use[mode], 1e-3)), np.log(min(work.use[mode], 1e3))
    weight_below, weight_above, side = 1.0, 1.0, 1
    for turn in range(80):
        if (high - low) * above <= close * (above - below):
            break
        share = low + (high - low) * weight_below * below / (weight_below * below - weight_above * above) + close / 2
        if turn % 6 == 5 or not low < share < high:
            share = (low + high) / 2
        _check_at(team, lane, share)
        if work.use[mode] >= 1:
            high, above, weight_above = share, np.log(min(work.use[mode], 1e3)), 1.0
            weight_below, side = weight_below / 2 if side > 0 and turn else weight_below, 1
        else:
            low, below, weight_below = share, np.log(max(work.use[mode], 1e-3)), 1.0
            weight_above, side = weight_above / 2 if side < 0 else weight_above, -1
    if side < 0:
        _check_at(team, lane, high)
    return high


@inlined
def first_event(team: Team, lane: int) -> tuple[int, float]:
    """What ends the life within the step up to work.share, where the last check was made, and where it does."""
    model, work = team.models[0], team.works[lane]
    mode, share, fracture = passed_limit(work, 0), work.share, 0.0
    for kind in (Mode.INSTABILITY.value, Mode.DUCTILE.value):
        fracture = max(fracture, work.use[kind], work.last_use[kind])
    if mode != NOT_A_NUMBER and fracture > _NEAR_LIMIT and not model.grouped:
        # K can peak inside a step, as it does under bending, and be back under its limit by the end.
        for quarter in range(1, 5):
            _check_at(team, lane, share * quarter / 4)
            mode = passed_limit(work, 0)
            if mode != SURVIVED:
                share *= quarter / 4
                break
    located, passed = 0, mode
    while passed != SURVIVED and passed != NOT_A_NUMBER:
        found = _locate(team, lane, share, passed)
        # Of limits that are reached together, such as a critical size at a table's end, the first in order names it.
        if not located or found < share * (1 - model.tolerance) - _SAME_SHARE:
            mode, share = passed, found
        located |= 1 << passed
        passed = passed_limit(work, located)
    return mode, share
