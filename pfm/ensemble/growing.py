"""Lives from drawn values, through every change of shape: embedded, then surface, then through the wall."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.errors import LifeError
from pfm.lifetime.batch import Batch
from pfm.lifetime.history import Histories
from pfm.lifetime.lives import Keep, Lives
from pfm.lifetime.modes import Mode
from pfm.mechanics.rules import Rule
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
    spec, before = _subset(stage.spec, chosen), stage.batch.flaws[chosen]
    sizes = dict.fromkeys(("depth", "half_height", "aspect_ratio", "centre_depth"))
    spec = spec.model_copy(update={"flaw": spec.flaw.model_copy(update=sizes | flaw), "neighbour": ()})
    batch = batch_of(
        spec,
        len(before),
        settings._replace(horizon=np.maximum(before["horizon"], before["time"] + least)),
        mirror=mirror,
    )
    for field in ("time", "damage", "merge_time"):
        batch.flaws[field] = before[field]
    return Stage(stage.members[chosen], spec, batch, batch.grow(), mirror)


def _surfaced(stage: Stage, settings: Settings) -> list[Stage]:
    """HPIS Z 103 Table C.1, steps 4 and 5: the new depth is 2d + S and the new length is max(l, 2d) + 2S."""
    flaws, crack, stages = stage.batch.flaws, stage.batch.cracks[:, 0], []
    centre = crack["centre"] + (crack["size"][:, 1] - crack["size"][:, 0]) / 2
    far_side = centre > flaws["thickness"] / 2
    # A drawn centre can lie outside the wall: what is left inside is then a surface flaw as deep as its half height.
    cover = np.maximum(np.where(far_side, flaws["thickness"] - centre, centre), 0) - flaws["depth"]
    for mirror in (False, True):
        if (chosen := (flaws["mode"] == Mode.REACHED_SURFACE) & (far_side == mirror)).any():
            flaw = {
                "kind": "surface",
                "side": "outer" if (stage.spec.flaw.side == "outer") != mirror else "inner",
                "depth": (2 * flaws["depth"] + cover)[chosen],
                "half_length": (np.maximum(flaws["half_length"], flaws["depth"]) + np.maximum(cover, 0))[chosen],
            }
            stages.append(_next_stage(stage, chosen, flaw, settings, mirror))
    return stages


def _through(stage: Stage, settings: Settings) -> list[Stage]:
    flaws, cracks = stage.batch.flaws, stage.batch.cracks
    if not (chosen := flaws["mode"] == Mode.LEAK).any():
        return []
    half_length = flaws["half_length"]
    if cracks.shape[1] > 1:  # one crack over them all, which errs on the safe side
        present = np.arange(cracks.shape[1]) < flaws["crack_count"][:, None]
        right = np.where(present, cracks["centre"] + cracks["size"][..., 2], -np.inf).max(axis=1)
        half_length = (right - np.where(present, cracks["centre"] - cracks["size"][..., 1], np.inf).min(axis=1)) / 2
    flaw = {"kind": "through", "half_length": np.maximum(half_length, flaws["thickness"])[chosen]}
    if stage.spec.ductile and stage.spec.ductile.method == "kamaya":  # his tables are for surface flaws
        ductile = stage.spec.ductile.model_copy(update={"method": "reference_stress"})
        stage = stage._replace(spec=stage.spec.model_copy(update={"ductile": ductile}))
    # A whole period from the leak, so that late leaks do not bias the time to a break.
    return [
        _next_stage(stage, chosen, flaw, settings._replace(keep=Keep.NONE), stage.mirror, stage.spec.assessment.period)
    ]


def grow_stages(spec: Spec, count: int, settings: Settings) -> tuple[list[Stage], list[Stage]]:
    """The stages up to each life's first failure, in order; and those that follow a leak."""
    batch = batch_of(spec, count, settings)
    stages = [Stage(np.arange(count), spec, batch, batch.grow(), False)]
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


def lives_of(stages: list[Stage], after_leak: list[Stage], keep: Keep, describe: Callable[[int], str]) -> Lives:
    count, fields = (
        len(stages[0].members),
        ("time", "mode", "merge_time", "depth", "half_length", "arrested", "initial_use", "final_use"),
    )
    for stage in (*stages, *after_leak):
        _raise_faults(stage, describe)
    ended = {field: stages[0].batch.flaws[field].copy() for field in fields}
    rules, surface_time = (
        stages[0].batch.flaws["rules"].copy(),
        np.where(ended["mode"] == Mode.REACHED_SURFACE, ended["time"], np.inf),
    )
    for stage in stages[1:]:
        at_once = surface_time[stage.members] == 0
        first_use = np.where(at_once[:, None], stage.batch.flaws["initial_use"], ended["initial_use"][stage.members])
        for field in fields:
            ended[field][stage.members] = stage.batch.flaws[field]
        ended["initial_use"][stage.members] = first_use
        rules[stage.members] |= stage.batch.flaws["rules"]
    survived = ended["mode"] == Mode.SURVIVED
    life = np.where(survived, np.inf, ended.pop("time"))
    break_time = life.copy()
    for stage in after_leak:
        flaws = stage.batch.flaws
        break_time[stage.members] = np.where(flaws["mode"] == Mode.SURVIVED, np.inf, flaws["time"])
        rules[stage.members] |= stage.batch.flaws["rules"] | Rule.THROUGH_OUT_OF_RANGE * (
            flaws["mode"] == Mode.OUT_OF_RANGE
        )
    growth = stages[0].spec.growth
    ended["arrested"] &= survived & bool(growth.fatigue or growth.creep)
    histories = _histories(stages, count, survived & (keep == Keep.FAILING))
    return Lives(life=life, break_time=break_time, surface_time=surface_time, rules=rules, histories=histories, **ended)


def _raise_faults(stage: Stage, describe: Callable[[int], str]) -> None:
    flaws = stage.batch.flaws
    if not (faulty := np.flatnonzero(flaws["mode"] >= Mode.NOT_A_NUMBER)).size:
        return
    flaw = flaws[faulty[0]]
    if flaw["mode"] == Mode.NOT_A_NUMBER:
        cause = "A life came to a value that is not a number"
        mend = "Look for a value so large or small that a formula overflows, and correct or truncate it."
    else:
        cause = f"A life hit the limit of {stage.batch.model['step_limit'][0]:,} steps"
        mend = "Raise assessment.cycles_per_step or assessment.tolerance, or look for a rate that jumps to and fro."
    raise LifeError(
        f"{cause} at time {flaw['time']:g}, so it counts as neither failure nor survivor and the run has stopped.\n"
        f"  The realisation: {describe(stage.members[faulty[0]])}.\n  {mend}"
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
