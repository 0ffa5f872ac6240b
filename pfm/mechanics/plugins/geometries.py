"""A user's K and reference stress, described as one of pfm's own geometries."""

import functools
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.binding import Binding, result_in_python
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.description import Tables, missing
from pfm.mechanics.geometries.base import ROUNDING, Geometry, root_size, set_linear
from pfm.mechanics.geometries.bodies import PLATE, WALLS, varies_through_wall
from pfm.mechanics.geometries.solution import Solution
from pfm.mechanics.lanes import Reference
from pfm.mechanics.plugins.compiling import UsersBinding
from pfm.mechanics.plugins.laws import default_doubts, keys_of
from pfm.mechanics.plugins.source import UsersModel
from pfm.mechanics.state import FlawState, Formula, ReferenceStress, Shape, result_of, set_size

Pair = tuple[float, float]  # K at the first and the last point
_NOT_PROPORTIONAL = 2.0  # in place of the 1 that marks a bad call


class LoadedFlaw(ReferenceStress):
    """The sizes are held within the geometry's range: trial steps go a little past it."""

    OFFERED: ClassVar = {"thickness": "flaw.thickness", "inner_radius": "flaw.radius", "half_width": "flaw.half_width"}
    depth: float
    half_length: float
    deepest_ratio: float
    greatest_half_length: float
    for_intensity: bool  # the reference stress of this call is not wanted
    bad_call: Floats
    first_k: float
    last_k: float


@inlined
def _set_sizes(formula: LoadedFlaw) -> None:
    formula.depth = min(formula.flaw.depth, formula.deepest_ratio * formula.flaw.thickness)
    formula.half_length = min(formula.flaw.half_length, formula.greatest_half_length)


@inlined
def _keep_intensities(formula: LoadedFlaw, returned: Any) -> float:
    formula.first_k, formula.last_k = float(returned[0]), float(returned[len(returned) - 2])
    stress = 0.0 if formula.for_intensity else float(returned[len(returned) - 1])
    return stress if np.isfinite(formula.first_k + formula.last_k) else np.nan


@compiled
def _intensities(probe: LoadedFlaw, membrane: float, bending: float, global_bending: float) -> tuple[float, float]:
    probe.membrane, probe.bending, probe.global_bending = membrane, bending, global_bending
    return (probe.first_k, probe.last_k) if result_of(probe) >= 0 else (np.nan, np.nan)


@inlined
def _is_proportional(probe: LoadedFlaw, membrane: Pair, bending: Pair, whole_pipe: Pair) -> bool:
    """Whether K under high stresses of either sign follows from K under a unit of each. Notes it if not."""
    for stresses in ((900.0, -700.0, 400.0), (-800.0, 600.0, -300.0)):
        found = _intensities(probe, *stresses)
        for point in range(2):
            parts = stresses[0] * membrane[point], stresses[1] * bending[point], stresses[2] * whole_pipe[point]
            if not abs(found[point] - sum(parts)) <= 1e-6 * (abs(parts[0]) + abs(parts[1]) + abs(parts[2])):
                probe.bad_call[0] = _NOT_PROPORTIONAL
                return False
    return True


@inlined
def _range_fraction(flaw: FlawState, probe: LoadedFlaw, least_aspect: float, greatest_aspect: float) -> float:
    fraction, deepest = flaw.half_length / probe.greatest_half_length, probe.deepest_ratio * flaw.thickness
    if flaw.shape != Shape.THROUGH.value and flaw.leak_depth > deepest * (1 + ROUNDING):
        fraction = max(fraction, flaw.depth / deepest)
    if flaw.shape == Shape.SURFACE.value:
        aspect = flaw.depth / flaw.half_length
        fraction = max(fraction, aspect / greatest_aspect, least_aspect / aspect)
    return fraction * (1 - ROUNDING)


def _intensity(flaw: FlawState, probe: Reference[LoadedFlaw], least_aspect: float, greatest_aspect: float) -> float:
    membrane, bending = _intensities(probe, 1.0, 0.0, 0.0), _intensities(probe, 0.0, 1.0, 0.0)
    whole_pipe = _intensities(probe, 0.0, 0.0, 1.0)
    other_face = -1.0 if flaw.shape == Shape.THROUGH.value else 1.0  # bending closes a through crack's second point
    set_linear(flaw.points[0], membrane[0], bending[0], whole_pipe[0])
    set_linear(flaw.points[1], membrane[1], other_face * bending[1], whole_pipe[1])
    if np.isnan(membrane[0] + bending[0] + whole_pipe[0]) or not _is_proportional(probe, membrane, bending, whole_pipe):
        return np.nan
    return _range_fraction(flaw, probe, least_aspect, greatest_aspect)


_INTENSITY = Binding(_intensity, Formula)


class _GeometryBinding(UsersBinding):
    is_opaque = True

    def formula(self, flaw: FlawState, cycle: Any, values: Any) -> Any:
        options = dict(self.model.options)
        own = {name: values[name] for name in (*self.constants, "membrane", "bending") if name in values}
        own["greatest_half_length"] = options["length_ratio"] * values["longest_half_length"]
        return super().formula(flaw, cycle, own | {"deepest_ratio": options["depth_ratio"]})

    def explain(self, bad_call: Floats) -> str:
        if bad_call[0] != _NOT_PROPORTIONAL:
            return super().explain(bad_call)
        return self.located([], f"The K of {self.function.__name__} is not proportional to its stresses.") + (
            "\n  Return a sum of each stress, with its sign, times a factor that does not depend on stress. Give any "
            "residual stress as a load."
        )


class _IntensityBinding(Binding):
    """K for a unit of each stress, from calls of the user's function."""

    def __init__(self, users: UsersBinding) -> None:
        super().__init__(_intensity, Formula)
        self.users, self.constants = users, users.constants

    def formula(self, flaw: FlawState, cycle: Any, values: Any) -> Any:
        least, greatest = dict(self.users.model.options)["aspect_ratio"]
        probe = self.users.formula(flaw, cycle, values)
        probe.for_intensity = True
        return _INTENSITY.formula(flaw, cycle, {"probe": probe, "least_aspect": least, "greatest_aspect": greatest})


def _load_mend(users: UsersBinding, key: str, spec: Tables) -> str | None:
    slopes = varies_through_wall(key, spec.component, spec.flaw)
    whole_pipe = key.endswith("global_bending") or (key, spec.flaw.orientation) == ("bending_moment", "circumferential")
    stress = "bending" if slopes else "global_bending" if whole_pipe else "membrane"
    return (
        None if users.takes(stress) else f"It gives a {stress} stress. Add that argument to {users.function.__name__}"
    )


def _conflicts(users: UsersBinding, spec: Tables) -> Iterator[str]:
    if users.takes("half_width") and spec.component.half_width is None:
        yield missing("component.half_width", f"{users.function.__name__} takes it")


def _at_start(spec: Tables) -> tuple[Solution, FlawState]:
    solution = Solution(spec.flaw.users_geometries[0], spec.component, spec.flaw, spec.assessment.leak_depth_ratio)
    set_size(flaw := solution.new_flaw(), *(size or 0.0 for size in spec.flaw.sizes))
    return solution, flaw


def _faults(users: UsersBinding, spec: Tables) -> Iterator[str]:
    """Those that show at the medians, before any life is grown."""
    intensity: Any = _at_start(spec)[1].intensity
    if np.isnan(result_in_python(intensity)):
        yield users.explain(intensity.probe.bad_call)


def _doubts(users: UsersBinding, spec: Tables) -> Iterator[str]:
    yield from default_doubts(users, spec.flaw)
    solution, flaw = _at_start(spec)
    result_in_python(flaw.intensity)
    factor = flaw.points[0].weights[0] / root_size(flaw.size)
    stress = result_in_python(solution.reference_stress(flaw, [100.0, 0.0, 0.0, 0.0])) / 100
    if not (0.1 < factor < 10 and stress > 0.5):
        yield (
            f"Under a membrane stress σ, {users.function.__name__} gives K = {factor:.3g} σ √(π size) and a reference "
            f"stress of {stress:.3g} σ, which is implausible. It must return K in MPa m^0.5, from sizes in mm, and "
            "then the reference stress."
        )


def geometry(model: UsersModel) -> Geometry:
    options = dict(model.options)
    shape, (least, greatest) = Shape[options["kind"].upper()], options["aspect_ratio"]
    intensities = ("K at the deepest point", "K at the surface") if shape is Shape.SURFACE else ("K",)
    users = _GeometryBinding(
        model, LoadedFlaw, _set_sizes, _keep_intensities, (*intensities, "a reference stress"), True
    )
    ranges = {
        f"a/t up to {options['depth_ratio']:g}": shape is not Shape.THROUGH,
        f"a/c from {least:g} to {greatest:g}": shape is Shape.SURFACE,
        f"c up to {options['length_ratio']:g} of any half width or half circumference": shape is not Shape.EDGE,
    }
    shells_only, plates_only = users.takes("inner_radius"), users.takes("half_width")
    return Geometry(
        name=model.name,
        source="your own code",
        valid=", ".join(words for words, applies in ranges.items() if applies),
        users_code=model,
        k_solution=model.name,
        bodies=tuple(body for body in WALLS if not (shells_only if body is PLATE else plates_only)),
        shape=shape,
        keys=keys_of(users),
        intensity=_IntensityBinding(users),
        reference_stress=users,
        highest_power=lambda flaw: 1,
        load_mend=functools.partial(_load_mend, users),
        leaks=shape is not Shape.THROUGH,
        deepest_leak=1.0,
        doubts=functools.partial(_doubts, users),
        takes_width=plates_only,
        has_range=shape is Shape.SURFACE,
        conflicts=functools.partial(_conflicts, users),
        outside_range=functools.partial(_faults, users),
    )
