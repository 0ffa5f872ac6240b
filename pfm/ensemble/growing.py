"""Lives from drawn values, through every change of shape: embedded, then surface, then through the wall."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.errors import LifeError
from pfm.lifetime import shape_changes
from pfm.lifetime.batch import Batch
from pfm.lifetime.history import Histories
from pfm.lifetime.lives import Keep, Lives
from pfm.lifetime.modes import NOT_A_NUMBER, REACHED_SURFACE, STEP_LIMIT, SURVIVED, Mode
from pfm.mechanics.fallbacks import Fallback
from pfm.scenario.batches import Settings, batch_of
from pfm.scenario.blocks import rebuilt
from pfm.scenario.model import Model
from pfm.scenario.schema import Spec

_MOST_CYCLE_RECORDS = 65_536  # about 50 MB


class Stage(NamedTuple):
    """Some lives while they have one geometry."""

    members: Integers
    spec: Spec
    batch: Batch
    histories: Histories
    mirror: bool  # the flaw opens to the side opposite the scenario's


def _subset(spec: Spec, chosen: Flags | slice) -> Spec:
    return rebuilt(spec, lambda _, value, __: value[chosen] if np.ndim(value) else value)


def _next_stage(
    stage: Stage, chosen: Flags, flaw: dict[str, Any], settings: Settings, mirror: bool, least: float = 0.0
) -> Stage:
    """Carry some lives on with another flaw, from where they stopped: to their horizon, and for the `least` time."""
    spec, before = _subset(stage.spec, chosen), stage.batch.life
    horizon, time, damage, merge_time = (
        stage.batch.each(values)[chosen]
        for values in (before.horizon, before.time.stored, before.damage.stored, before.merge_time)
    )
    sizes = dict.fromkeys(("depth", "half_height", "aspect_ratio", "centre_depth"))
    spec = spec.model_copy(update={"flaw": spec.flaw.model_copy(update=sizes | flaw), "neighbour": ()})
    batch = batch_of(spec, len(time), settings._replace(horizon=np.maximum(horizon, time + least)), mirror=mirror)
    batch.life.time.stored, batch.life.damage.stored, batch.life.merge_time = time, damage, merge_time
    return Stage(stage.members[chosen], spec, batch, batch.grow(settings.keep), mirror)


def _surfaced(stage: Stage, settings: Settings) -> Iterator[Stage]:
    far_side, depth, half_length = shape_changes.as_surface_flaws(stage.batch.life)
    for mirror in (False, True):
        if (chosen := (stage.batch.life.mode == REACHED_SURFACE) & (far_side == mirror)).any():
            side = "outer" if (stage.spec.flaw.side == "outer") != mirror else "inner"
            flaw = {"kind": "surface", "side": side, "depth": depth[chosen], "half_length": half_length[chosen]}
            yield _next_stage(stage, chosen, flaw, settings, mirror)


def _through(stage: Stage, settings: Settings) -> Iterator[Stage]:
    """Each is grown for a whole period from its leak, so that late leaks do not bias the time to a break."""
    if (chosen := np.equal(stage.batch.life.mode, Mode.LEAK)).any():
        flaw = {"kind": "through", "half_length": shape_changes.through_half_length(stage.batch.life)[chosen]}
        yield _next_stage(
            stage, chosen, flaw, settings._replace(keep=Keep.NONE), stage.mirror, stage.spec.assessment.period
        )


def grow_stages(spec: Spec, count: int, settings: Settings) -> tuple[list[Stage], list[Stage]]:
    """The stages up to each life's first failure, in order; and those that follow a leak."""
    batch = batch_of(spec, count, settings)
    stages = [Stage(np.arange(count), spec, batch, batch.grow(settings.keep), False)]
    if spec.flaw.kind == "embedded":
        stages += _surfaced(stages[0], settings)
    goes_on = spec.assessment.after_leak == "through"
    return stages, [later for stage in stages if goes_on for later in _through(stage, settings)]


def _histories(stages: list[Stage], count: int, dropped: Flags) -> Histories:
    if len(stages) == 1:
        return stages[0].histories
    owners = np.concatenate([np.repeat(stage.members, np.diff(stage.histories.offsets)) for stage in stages])
    nodes = np.concatenate([stage.histories.nodes for stage in stages])[~dropped[owners]]
    owners = owners[~dropped[owners]]
    return Histories(
        np.append(0, np.cumsum(np.bincount(owners, minlength=count))), nodes[owners.argsort(kind="stable")]
    )


def outcomes(stages: list[Stage]) -> dict[str, Any]:
    """Each life as its last stage left it."""
    ended: dict[str, Any] = {}
    for stage in stages:
        life = stage.batch.life
        own = {name: getattr(life, name) for name in ("mode", "merge_time", "depth", "half_length", "arrested")}
        own |= {"time": life.time.stored, "damage": life.damage.stored}
        own["final_utilisation"] = stage.batch.utilisations("final")
        for name, values in own.items():
            ended.setdefault(name, np.empty_like(values))[stage.members] = values
    return ended


def lives_of(stages: list[Stage], after_leak: list[Stage], keep: Keep, describe: Callable[[int], str]) -> Lives:
    first, ended = stages[0].batch, outcomes(stages)
    fallbacks, initial = np.zeros(first.count, np.int64), first.utilisations("initial")
    for stage in (*stages, *after_leak):
        _raise_faults(stage, describe)
        fallbacks[stage.members] |= stage.batch.life.fallbacks
    surface_time = np.where(first.life.mode == REACHED_SURFACE, first.life.time.stored, np.inf)
    for stage in stages[1:]:
        at_once = surface_time[stage.members] == 0
        initial[stage.members[at_once]] = stage.batch.utilisations("initial")[at_once]
    survived = ended["mode"] == SURVIVED
    life = np.where(survived, np.inf, ended.pop("time"))
    break_time = life.copy()
    for stage in after_leak:
        through = stage.batch.life
        break_time[stage.members] = np.where(through.mode == SURVIVED, np.inf, through.time.stored)
        fallbacks[stage.members] |= np.where(through.mode == Mode.OUT_OF_RANGE, Fallback.THROUGH_OUT_OF_RANGE, 0)
    growth = stages[0].spec.growth
    ended["arrested"] &= survived & bool(growth.fatigue or growth.creep)
    del ended["damage"]
    return Lives(
        life=life,
        break_time=break_time,
        surface_time=surface_time,
        initial_utilisation=initial,
        fallbacks=fallbacks,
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


def realisation(values: Mapping[str, Any], index: int) -> str:
    pairs = [f"{name} = {value[index] if np.ndim(value) else value:.6g}" for name, value in values.items()]
    return ", ".join(pairs) or "the scenario's own values"


def grow(model: Model, values: Mapping[str, Any], count: int, settings: Settings) -> tuple[Spec, Lives]:
    """`count` lives, and the scenario with their values drawn."""
    spec, parts = model.realise(values), []
    size = max(_MOST_CYCLE_RECORDS // len(spec.cycle), 1)
    for first in range(0, count, size):
        chosen = slice(first, first + size)
        part = spec if count <= size else _subset(spec, chosen)
        horizon = settings.horizon[chosen] if np.ndim(settings.horizon) else settings.horizon
        stages = grow_stages(part, min(size, count - first), settings._replace(horizon=horizon))
        parts.append(lives_of(*stages, settings.keep, lambda index, first=first: realisation(values, first + index)))  # type: ignore[misc]
    return spec, parts[0] if len(parts) == 1 else Lives.join(parts)


def grow_points(model: Model, points: Floats, settings: Settings) -> Lives:
    return grow(model, model.draw(points), len(points), settings)[1]
