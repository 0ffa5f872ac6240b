"""Lives from drawn values: what became of each through all its stages, and when an overload would break it."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pfm.arrays import Flags, Floats
from pfm.ensemble.stages import Stage, grow_stages, outcomes, subset_of
from pfm.errors import LifeError
from pfm.lifetime.history import Histories
from pfm.lifetime.lives import Keep, Lives
from pfm.lifetime.modes import NOT_A_NUMBER, REACHED_SURFACE, STEP_LIMIT, SURVIVED, Mode
from pfm.mechanics.fallbacks import Fallback
from pfm.scenario.batches import Settings
from pfm.scenario.model import Model
from pfm.scenario.schema import Spec

_MOST_CYCLE_RECORDS = 65_536  # about 50 MB
_SAME_TIME = 0.01  # the share by which two growths of one life can differ


def _histories(stages: list[Stage], count: int, dropped: Flags) -> Histories:
    if len(stages) == 1:
        return stages[0].histories
    owners = np.concatenate([np.repeat(stage.members, np.diff(stage.histories.offsets)) for stage in stages])
    nodes = np.concatenate([stage.histories.nodes for stage in stages])[~dropped[owners]]
    owners = owners[~dropped[owners]]
    return Histories(
        np.append(0, np.cumsum(np.bincount(owners, minlength=count))), nodes[owners.argsort(kind="stable")]
    )


def lives_of(stages: list[Stage], after_leak: list[Stage], keep: Keep, describe: Callable[[int], str]) -> Lives:
    first, ended = stages[0].batch, outcomes(stages)
    fallbacks, initial = np.zeros(first.count, np.int64), first.utilisations("initial")
    for stage in (*stages, *after_leak):
        _raise_faults(stage, describe)
        fallbacks[stage.members] |= stage.batch.life.fallbacks
    surface_time = np.where(first.life.mode == REACHED_SURFACE, first.life.time.stored, np.inf)
    for stage in stages[1:]:
        at_once = surface_time[stage.members] == first.each(stages[0].appears)[stage.members]
        initial[stage.members[at_once]] = stage.batch.utilisations("initial")[at_once]
    survived = ended["mode"] == SURVIVED
    life = np.where(survived, np.inf, ended.pop("time"))
    break_time, shutdown_time, detection_chance = life.copy(), np.full(first.count, np.inf), np.zeros(first.count)
    for stage in after_leak:
        through = stage.batch.life
        break_time[stage.members] = np.where(through.mode == SURVIVED, np.inf, through.time.stored)
        fallbacks[stage.members] |= np.where(through.mode == Mode.OUT_OF_RANGE, Fallback.THROUGH_OUT_OF_RANGE, 0)
        if stage.detected is not None and (detection := stage.spec.leak_detection):
            shutdown_time[stage.members] = stage.detected + detection.shutdown_time
            detection_chance[stage.members] = detection.probability
    ended["arrested"] &= survived & bool(stages[0].spec.growth.laws)
    appear_time, none = first.each(stages[0].appears).copy(), np.empty((first.count, 0))
    del ended["damage"]
    return Lives(
        life=life,
        break_time=break_time,
        surface_time=surface_time,
        initial_utilisation=initial,
        fallbacks=fallbacks,
        appear_time=appear_time,
        shutdown_time=shutdown_time,
        detection_chance=detection_chance,
        critical_times=none,
        overload_rates=none,
        histories=_histories(stages, first.count, survived & (keep == Keep.FAILING)),
        **ended,
    )


def _raise_faults(stage: Stage, describe: Callable[[int], str]) -> None:
    batch, life = stage.batch, stage.batch.life
    if not (faulty := np.flatnonzero(np.isin(life.mode, (NOT_A_NUMBER, STEP_LIMIT)))).size:
        return
    if batch.each(life.mode)[faulty[0]] == NOT_A_NUMBER:
        cause = "A model of yours failed in a life" if batch.fault else "A life came to a value that is not a number"
        mend = batch.fault or "Look for a value so large or small that a formula overflows, and correct or truncate it."
    else:
        cause = f"A life hit the limit of {life.step_limit:,} steps"
        mend = "Raise assessment.cycles_per_step or assessment.tolerance, or look for a rate that jumps to and fro."
    raise LifeError(
        f"{cause} at time {batch.each(life.time.stored)[faulty[0]]:g}, so it counts as neither failure nor survivor "
        f"and the run has stopped.\n  The realisation: {describe(stage.members[faulty[0]])}.\n  {mend}"
    )


def _with_overloads(lives: Lives, spec: Spec, settings: Settings, describe: Callable[[int], str]) -> Lives:
    """Each life is grown again for each overload, until it is critical under that."""
    count, critical_times = len(lives.life), []
    for place in range(len(spec.overload)):
        stages, after_leak = grow_stages(spec, count, settings._replace(keep=Keep.NONE, overload=place))
        own = lives_of(stages, after_leak, Keep.NONE, describe)
        mode = outcomes([*stages, *after_leak])["mode"]
        # A limit's own table can end under the overload, before it does under the cycles.
        out_of_range = (mode == Mode.OUT_OF_RANGE) & (own.break_time < (1 - _SAME_TIME) * lives.break_time)
        critical_times.append(np.where((mode == Mode.OVERLOAD) | out_of_range, own.break_time, np.inf))
        lives.fallbacks[:] |= own.fallbacks
        for ours, its in (
            (lives.initial_utilisation, own.initial_utilisation),
            (lives.final_utilisation, own.final_utilisation),
        ):
            ours[:, Mode.OVERLOAD] = np.maximum(ours[:, Mode.OVERLOAD], its[:, Mode.OVERLOAD])
    rates = [np.broadcast_to(1 / event.return_period, count) for event in spec.overload]
    return lives._replace(critical_times=np.column_stack(critical_times), overload_rates=np.column_stack(rates))


def _grow_part(spec: Spec, count: int, settings: Settings, describe: Callable[[int], str]) -> Lives:
    if spec.overload and settings.keep == Keep.FAILING:  # a survivor may yet fail by an overload
        settings = settings._replace(keep=Keep.ALL)
    lives = lives_of(*grow_stages(spec, count, settings), settings.keep, describe)
    return _with_overloads(lives, spec, settings, describe) if spec.overload else lives


def realisation(values: Mapping[str, Any], index: int, first: int = 0) -> str:
    pairs = [f"{name} = {value[first + index] if np.ndim(value) else value:.6g}" for name, value in values.items()]
    return ", ".join(pairs) or "the scenario's own values"


def grow(model: Model, values: Mapping[str, Any], count: int, settings: Settings) -> tuple[Spec, Lives]:
    """`count` lives, and the scenario with their values drawn."""
    spec, parts = model.realise(values), []
    size = max(_MOST_CYCLE_RECORDS // len(spec.cycle), 1)
    for first in range(0, count, size):
        chosen = slice(first, first + size)
        part = spec if count <= size else subset_of(spec, chosen)
        horizon = settings.horizon[chosen] if np.ndim(settings.horizon) else settings.horizon
        describe = functools.partial(realisation, values, first=first)
        parts.append(_grow_part(part, min(size, count - first), settings._replace(horizon=horizon), describe))
    return spec, parts[0] if len(parts) == 1 else Lives.join(parts)


def grow_points(model: Model, points: Floats, settings: Settings) -> Lives:
    return grow(model, model.draw(points), len(points), settings)[1]
