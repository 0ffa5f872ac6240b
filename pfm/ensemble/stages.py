"""A life in stages, each with one geometry: embedded, then surface, then through the wall until it is detected."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Flags, Floats, Integers
from pfm.lifetime import shape_changes
from pfm.lifetime.batch import Batch
from pfm.lifetime.history import Histories
from pfm.lifetime.lives import Keep
from pfm.lifetime.modes import REACHED_SURFACE, SURVIVED, Mode
from pfm.mechanics.description import either
from pfm.scenario.batches import Settings, batch_of
from pfm.scenario.blocks import rebuilt
from pfm.scenario.initiation import appearance_time
from pfm.scenario.leaks import detectable_half_length
from pfm.scenario.schema import Spec
from pfm.scenario.schema.material import Growth

_AFTER_DETECTION_TOLERANCE = 1e-7
_TINY_SHARE = 1e-4  # of a flaw's size: one so small has the reference stress of the sound wall
_NEVER = 1e200  # the start of a life whose flaw never appears


class Stage(NamedTuple):
    """Some lives while they have one geometry."""

    members: Integers
    spec: Spec
    batch: Batch
    histories: Histories
    mirror: bool  # the flaw opens to the side opposite the scenario's
    appears: Floats | float = 0.0  # of the first stage: when the flaw began to exist
    detected: Floats | None = None  # of a stage that follows the detection of a leak: when that was


def subset_of(spec: Spec, chosen: Flags | slice) -> Spec:
    return rebuilt(spec, lambda _, value, __: value[chosen] if np.ndim(value) else value)


def _until_detected(spec: Any, leak_times: Floats, mirror: bool) -> Spec:
    """With the crack whose leak is detected as a critical size."""
    limit = np.minimum(
        detectable_half_length(spec, leak_times, mirror), either(spec.assessment.critical_half_length, np.inf)
    )
    return spec.model_copy(update={"assessment": spec.assessment.model_copy(update={"critical_half_length": limit})})


def _next_stage(
    stage: Stage, chosen: Flags, flaw: dict[str, Any], settings: Settings, mirror: bool, least: float = 0.0
) -> Stage:
    """Carry some lives on with another flaw, from where they stopped: to their horizon, and for the `least` time."""
    spec, before = subset_of(stage.spec, chosen), stage.batch.life
    horizon, time, damage, merge_time = (
        stage.batch.each(values)[chosen]
        for values in (before.horizon, before.time.stored, before.damage.stored, before.merge_time)
    )
    sizes = dict.fromkeys(("depth", "half_height", "aspect_ratio", "centre_depth"))
    spec = spec.with_flaw(**(sizes | flaw)).without_neighbours()
    settings = settings._replace(horizon=np.maximum(horizon, time + least))
    is_leak = spec.leak_detection and flaw.get("kind") == "through"
    batch = batch_of(_until_detected(spec, time, mirror) if is_leak else spec, len(time), settings, mirror=mirror)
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
        settings = settings._replace(keep=Keep.NONE)
        yield (leaking := _next_stage(stage, chosen, flaw, settings, stage.mirror, stage.spec.assessment.period))
        if stage.spec.leak_detection and (detected := np.equal(leaking.batch.life.mode, Mode.CRITICAL_SIZE)).any():
            # Where that was the scenario's own critical size, the next stage ends at once and the crack has broken.
            # What is left of the life is set against the time to shut down, which is far shorter than the life.
            settings = settings._replace(tolerance=min(settings.tolerance, _AFTER_DETECTION_TOLERANCE))
            through: Any = leaking.batch.life
            flaw = {"half_length": through.half_length[detected]}
            yield _next_stage(leaking, detected, flaw, settings, stage.mirror)._replace(
                detected=through.time.stored[detected]
            )


def _creep_before(spec: Spec, count: int, times: Floats, settings: Settings) -> dict[str, Any]:
    """The `outcomes` of creep alone, up to the times at which the flaws appear."""
    sizes = ("depth", "half_length", "half_height") if spec.is_plain_wall else ()
    tiny = {key: _TINY_SHARE * size for key in sizes if (size := getattr(spec.flaw, key)) is not None}
    sound = spec.with_flaw(**tiny, appears=None).without_neighbours()
    sound = sound.model_copy(update={"growth": Growth.model_construct()})
    settings = Settings(times, tolerance=settings.tolerance, only_rupture=True)
    return outcomes(grow_stages(sound, count, settings)[0])


def _first_stage(spec: Spec, count: int, settings: Settings) -> Stage:
    if spec.flaw.appears is None:
        batch = batch_of(spec, count, settings)
        return Stage(np.arange(count), spec, batch, batch.grow(settings.keep), False)
    appears = np.broadcast_to(appearance_time(spec), count)
    start, damage, ruptured = np.minimum(appears, _NEVER), 0.0, np.zeros(count, bool)
    if spec.material.rupture:
        before = _creep_before(spec, count, np.minimum(appears, settings.horizon), settings)
        ruptured, damage = before["mode"] == Mode.CREEP_RUPTURE, before["damage"]
        start = np.where(ruptured, before["time"], start)
    batch = batch_of(spec, count, settings._replace(horizon=np.maximum(settings.horizon, start)))
    life: Any = batch.life
    life.time.stored, life.damage.stored = start, damage
    histories, too_late = batch.grow(settings.keep), start > settings.horizon
    life.mode = np.select([ruptured, too_late], [Mode.CREEP_RUPTURE, SURVIVED], life.mode)
    life.fallbacks = life.fallbacks * ~too_late
    life.merge_time, life.arrested = np.where(too_late, np.inf, life.merge_time), life.arrested & ~too_late
    return Stage(np.arange(count), spec, batch, histories, False, appears)


def grow_stages(spec: Spec, count: int, settings: Settings) -> tuple[list[Stage], list[Stage]]:
    """The stages up to each life's first failure, in order; and those that follow a leak."""
    stages = [_first_stage(spec, count, settings)]
    if spec.flaw.kind == "embedded":
        stages += _surfaced(stages[0], settings)
    goes_on = spec.assessment.after_leak == "through"
    return stages, [later for stage in stages if goes_on for later in _through(stage, settings)]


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
