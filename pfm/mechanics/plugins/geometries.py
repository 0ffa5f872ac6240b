"""A user's K and reference stress, described as one of pfm's own geometries."""

import functools
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from pfm.mechanics.binding import Binding
from pfm.mechanics.compiled import inlined
from pfm.mechanics.description import Tables, missing
from pfm.mechanics.geometries.base import Geometry, set_linear
from pfm.mechanics.geometries.bodies import PLATE, WALLS, bends_wall, has_hoop_stress
from pfm.mechanics.geometries.solution import Solution
from pfm.mechanics.lanes import Reference
from pfm.mechanics.plugins.compiling import UsersBinding
from pfm.mechanics.plugins.laws import keys_of
from pfm.mechanics.plugins.source import UsersModel
from pfm.mechanics.state import FlawState, Formula, ReferenceStress, Shape, result_of, set_size


class LoadedFlaw(ReferenceStress):
    """The sizes are held within the geometry's range: trial steps go a little past it."""

    OFFERED: ClassVar = {"thickness": "flaw.thickness", "inner_radius": "flaw.radius", "half_width": "flaw.half_width"}
    depth: float
    half_length: float
    deepest_ratio: float
    greatest_half_length: float
    first_k: float
    last_k: float


@inlined
def _set_sizes(formula: LoadedFlaw) -> None:
    formula.depth = min(formula.flaw.depth, formula.deepest_ratio * formula.flaw.thickness)
    formula.half_length = min(formula.flaw.half_length, formula.greatest_half_length)


@inlined
def _keep_intensities(formula: LoadedFlaw, returned: Any) -> float:
    formula.first_k, formula.last_k = float(returned[0]), float(returned[len(returned) - 2])
    return float(returned[len(returned) - 1]) if np.isfinite(formula.first_k + formula.last_k) else np.nan


@inlined
def _intensities_under(
    probe: LoadedFlaw, membrane: float, bending: float, global_bending: float
) -> tuple[float, float]:
    probe.membrane, probe.bending, probe.global_bending = membrane, bending, global_bending
    return (probe.first_k, probe.last_k) if result_of(probe) >= 0 else (np.nan, np.nan)


def _intensity(flaw: FlawState, probe: Reference[LoadedFlaw], least_aspect: float, greatest_aspect: float) -> float:
    membrane, bending = _intensities_under(probe, 1.0, 0.0, 0.0), _intensities_under(probe, 0.0, 1.0, 0.0)
    whole_pipe, sign = _intensities_under(probe, 0.0, 0.0, 1.0), -1.0 if flaw.shape == Shape.THROUGH.value else 1.0
    set_linear(flaw.points[0], membrane[0], bending[0], whole_pipe[0])
    set_linear(flaw.points[1], membrane[1], sign * bending[1], whole_pipe[1])
    fraction = flaw.half_length / probe.greatest_half_length
    if flaw.shape == Shape.SURFACE.value:
        aspect = flaw.depth / flaw.half_length
        fraction = max(fraction, aspect / greatest_aspect, least_aspect / aspect) * (1 - 1e-9)
    return np.nan if np.isnan(membrane[0] + bending[0] + whole_pipe[0]) else fraction


_INTENSITY = Binding(_intensity, Formula)


class _GeometryBinding(UsersBinding):
    def formula(self, flaw: FlawState, cycle: Any, values: Any) -> Any:
        options = dict(self.model.options)
        longest = options["length_ratio"] * values["longest_half_length"]
        own = {name: values[name] for name in self.constants}
        return super().formula(
            flaw, cycle, own | {"deepest_ratio": options["depth_ratio"], "greatest_half_length": longest}
        )


class _IntensityBinding(Binding):
    """K for a unit of each stress, from three calls of the user's function."""

    def __init__(self, users: UsersBinding) -> None:
        super().__init__(_intensity, Formula)
        self.users, self.constants = users, users.constants

    def formula(self, flaw: FlawState, cycle: Any, values: Any) -> Any:
        least, greatest = dict(self.users.model.options)["aspect_ratio"]
        probe = self.users.formula(flaw, cycle, values)
        return _INTENSITY.formula(flaw, cycle, {"probe": probe, "least_aspect": least, "greatest_aspect": greatest})


def _load_mend(users: UsersBinding, key: str, spec: Tables) -> str | None:
    slopes = bends_wall(key, spec.component) or (key == "pressure" and has_hoop_stress(spec.component, spec.flaw))
    whole_pipe = key.endswith("global_bending") or (key, spec.flaw.orientation) == ("bending_moment", "circumferential")
    stress = "bending" if slopes else "global_bending" if whole_pipe else "membrane"
    return (
        None if users.takes(stress) else f"It gives a {stress} stress. Add that argument to {users.function.__name__}"
    )


def _conflicts(users: UsersBinding, spec: Tables) -> Iterator[str]:
    if users.takes("half_width") and spec.component.half_width is None:
        yield missing("component.half_width", f"{users.function.__name__} takes it")


def _not_linear(users: UsersBinding, spec: Tables) -> Iterator[str]:
    """The life loop adds up K for a unit of each stress, which would be wrong for any other function."""
    flaw, geometry = spec.flaw, spec.flaw.users_geometries[0]
    state = Solution(geometry, spec.component, flaw, spec.assessment.leak_depth_ratio).new_flaw()
    set_size(state, *(size or 1.0 for size in flaw.sizes))
    probe: Any = vars(state.intensity)["probe"]
    state.active = True
    with np.errstate(all="ignore"):
        found = np.array([_intensities_under(probe, *loads) for loads in (*np.eye(3), (170, -60, 40), (-30, 110, -70))])
    if np.isnan(found[:3]).any():
        yield f"{users.explain(probe.bad_call)}"
    elif np.any(
        np.abs(found[3:] - np.array([(170, -60, 40), (-30, 110, -70)]) @ found[:3]) > 1e-6 * np.abs(found[:3]).sum()
    ):
        yield (
            f"The K of {users.function.__name__} is not proportional to its stresses.\n  Return a sum of each stress, "
            "with its sign, times a factor that does not depend on stress."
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
        deepest_leak=1.0 if shape is Shape.THROUGH else options["depth_ratio"],
        takes_width=plates_only,
        has_range=shape is Shape.SURFACE,
        conflicts=functools.partial(_conflicts, users),
        outside_range=functools.partial(_not_linear, users),
    )
