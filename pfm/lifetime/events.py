"""Which limit ends a life, and where in a step it does."""

import numpy as np

from pfm.arrays import Floats, Integers
from pfm.lifetime.cracks import sizes_per_crack
from pfm.lifetime.modes import Mode
from pfm.lifetime.rates import CHECKS, RATES, evaluate
from pfm.lifetime.records import SIZES
from pfm.lifetime.resolution import next_node
from pfm.lifetime.steps import END, INSIDE, SECOND, START, START_SLOPE, growth_between, look_inside
from pfm.lifetime.team import Team
from pfm.mechanics.compiled import compiled, inlined, inlined_early
from pfm.mechanics.elementary import exp
from pfm.mechanics.geometries.base import Record

SURVIVED, NOT_A_NUMBER = Mode.SURVIVED.value, Mode.NOT_A_NUMBER.value
_BESIDE_END = 1e-4  # a share of a step: a look this near an end gives the slope there
_GOLDEN_CUT = (3 - np.sqrt(5.0)) / 2
_SAME_SHARE = 1e-6
# A change of shape comes first.
_ORDER = (Mode.REACHED_SURFACE.value, Mode.MERGED.value, *range(1, Mode.REACHED_SURFACE.value))


@inlined_early
def check_inside(team: Team, lanes: Integers) -> None:
    """Check these lanes at their INSIDE rows. A growth law's own range shows only when its rate is computed."""
    evaluate(team, lanes, INSIDE, SECOND, RATES | CHECKS if team.models[0].has_range_limit else CHECKS)


@inlined_early
def _check_at(team: Team, lane: int, share: float) -> None:
    work = team.works[lane]
    look_inside(team.flaws[work.life], work, team.steps[:, :, lane], share)
    check_inside(team, team.lanes[lane : lane + 1])
    for mode in (Mode.INSTABILITY.value, Mode.DUCTILE.value, Mode.OUT_OF_RANGE.value):
        work.use[mode] *= work.use_factor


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


@inlined_early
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
def _peaking_use(model: Record, use: Floats) -> float:
    """The highest use of the limits that can rise and fall again as a flaw grows."""
    leaves = use[Mode.OUT_OF_RANGE.value] if model.has_range_limit or model.j_method else 0.0
    return max(use[Mode.INSTABILITY.value], use[Mode.DUCTILE.value], leaves)


@inlined_early
def _use_at(team: Team, lane: int, share: float) -> float:
    _check_at(team, lane, share)
    return _peaking_use(team.models[0], team.works[lane].use)


@inlined
def _grazing(model: Record, work: Record) -> float:
    """The use from which a peak counts as passing its limit.

    Where a flaw's shape changes, its peak is only as exact as the steps before it. A life that wrongly cleared the
    peak could be many times too long, so doubt goes to the safe side.
    """
    return 1 - model.tolerance / 4 if work.size > SIZES + 1 and not model.grouped else 1.0


@inlined_early
def _climb(team: Team, lane: int, low: float, best: float, high: float, peak: float) -> float:
    """A share at which a limit is passed near the `peak` found at `best`, by golden sections; or 0 if there is none."""
    for _ in range(28):
        trial = best + _GOLDEN_CUT * ((low if best - low > high - best else high) - best)
        use = _use_at(team, lane, trial)
        if not use < 1:
            return trial
        if use > peak:
            low, high = (low, best) if trial < best else (best, high)
            best, peak = trial, use
        else:
            low, high = (trial, high) if trial < best else (low, trial)
    if peak < _grazing(team.models[0], team.works[lane]):
        return 0.0
    team.works[lane].use_factor = (1 + 1e-9) / peak
    return best


@inlined_early
def _passed_at_peak(team: Team, lane: int, last: float) -> float:
    """A share of the step, up to `last`, at which a limit is passed; or 0. Each peak of the use is climbed."""
    before, use_before = 0.0, np.inf
    here, use_here = 0.0, _peaking_use(team.models[0], team.works[lane].last_use)
    for part in (_BESIDE_END, 0.25, 0.5, 0.75, 1 - _BESIDE_END, 1.0):
        share = part * last
        use = _use_at(team, lane, share)
        if not use < 1:
            return share
        # A peak stands above the middle look by no more than a few times that look's lead over its neighbours.
        lead = max((use_here - use_before) / (here - before), (use_here - use) / (share - here)) * (share - before)
        if use_before < use_here > use and use_here + 2 * lead >= _grazing(team.models[0], team.works[lane]):
            passed = _climb(team, lane, before, here, share, use_here)
            if passed:
                return passed
        before, use_before, here, use_here = here, use_here, share, use
    return 0.0


@inlined_early
def _passed_at_node(team: Team, lane: int, last: float) -> float:
    """The same at the table's nodes within a group of cycles, which cannot be made to end on them."""
    work, step, first = team.works[lane], team.steps[:, :, lane], np.inf
    for i in range(SIZES, work.size, sizes_per_crack(team.models[0].shape, team.cracks.shape[1])):
        node = next_node(team, lane, step[START, i])[0]
        while node < step[END, i]:
            share = np.expm1(node - step[START, i]) / (work.length * step[START_SLOPE, i])
            if share < min(first, last) and not _use_at(team, lane, share) < 1:
                first = share
            node = next_node(team, lane, node)[0]
    return first if first < last else 0.0


@inlined_early
def _first_passed(team: Team, lane: int) -> float:
    """work.share, or an earlier share at which a limit is passed. The last check is left there.

    K can peak inside a step, as it does under bending, and be back under its limit by the end.
    """
    model, work = team.models[0], team.works[lane]
    use = max(_peaking_use(model, work.use), _peaking_use(model, work.last_use))
    growth, share = work.share * growth_between(work, team.steps[:, :, lane], START, END), work.share
    looked = model.grouped and use > 0 and model.node_rows[1] > model.node_rows[0]
    if looked:
        share = _passed_at_node(team, lane, share) or share
    # How far the use can rise between the ends: by a kink, and by a curvature of 8 against the logarithm of a size.
    if growth > 0 and use * exp(0.02 + growth / 4 + growth**2) >= 1:
        share, looked = _passed_at_peak(team, lane, share) or share, True
    if looked:
        _check_at(team, lane, share)
    return share


@inlined_early
def first_event(team: Team, lane: int) -> tuple[int, float]:
    """What ends the life within the step up to work.share, where the last check was made, and where it does."""
    model, work = team.models[0], team.works[lane]
    share = work.share if passed_limit(work, 0) == NOT_A_NUMBER else _first_passed(team, lane)
    mode = passed_limit(work, 0)
    located, passed = 0, mode
    while passed != SURVIVED and passed != NOT_A_NUMBER:
        found = _locate(team, lane, share, passed)
        # Of limits that are reached together, such as a critical size at a table's end, the first in order names it.
        if not located or found < share * (1 - model.tolerance) - _SAME_SHARE:
            mode, share = passed, found
        located |= 1 << passed
        passed = passed_limit(work, located)
    return mode, share
