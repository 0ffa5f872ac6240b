"""What holds a flaw: each value of component.shape, with its sizes and its stresses. A specimen's is in its file."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

from pfm.mechanics import stresses
from pfm.mechanics.description import KeyGroup, Messages, Tables, either, nothing


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Body(KeyGroup):
    """Its `keys` join [component]."""

    required: tuple[str, ...]  # keys of [component]
    optional: tuple[str, ...] = ()
    section: Callable[[Tables], dict[str, Any]]  # its thickness, and any radius or half_width: see FlawState
    stresses: Callable[[Tables, str | None, Any, Any, Any], stresses.Stresses]  # orientation, pressure, force, moment
    outside_range: Messages = nothing  # of [component], with its values drawn
    sizes: tuple[str, ...]  # the arguments of `stress_intensity` that it needs
    optional_sizes: tuple[str, ...] = ()
    sketch: tuple[float, tuple[float, ...]] = (0.6, ())  # its half width, and the ends of its crack if they are fixed
    hoop_share: float = 0.0  # its hoop stress over p Rm/t; 0 if it is no shell


def _shell(component: Tables) -> dict[str, Any]:
    return {"thickness": component.thickness, "radius": component.bore_radius}


def _cylinder_stresses(part: Tables, orientation: str | None, pressure: Any, force: Any, moment: Any) -> Any:
    if orientation == "axial":
        return stresses.hoop_stresses(pressure, part.bore_radius, part.thickness)
    return stresses.axial_stresses(pressure, force, moment, part.bore_radius, part.thickness)


PLATE = Body(
    name="plate",
    required=("thickness",),
    optional=("half_width", "bending_restraint"),
    section=lambda part: {"thickness": part.thickness, "half_width": either(part.half_width, math.inf)},
    stresses=lambda part, orientation, pressure, force, moment: stresses.plate_stresses(
        force, moment, part.thickness, either(part.half_width, math.inf)
    ),
    sizes=("thickness",),
    optional_sizes=("half_width",),
)
CYLINDER = Body(
    name="cylinder",
    required=("thickness",),
    optional=("inner_radius", "outer_diameter", "ligament_cap"),
    section=_shell,
    stresses=_cylinder_stresses,
    sizes=("thickness", "inner_radius"),
    hoop_share=1.0,
)
SPHERE = dataclasses.replace(
    CYLINDER,
    name="sphere",
    stresses=lambda part, orientation, pressure, force, moment: stresses.sphere_stresses(
        pressure, part.bore_radius, part.thickness
    ),
    hoop_share=0.5,
)
WALLS = (PLATE, CYLINDER, SPHERE)


def has_hoop_stress(component: Tables, flaw: Tables) -> bool:
    """Whether pressure opens the flaw by its hoop stress, which falls through the wall."""
    return component.shape == SPHERE.name or flaw.orientation == "axial"


def bends_wall(key: str, component: Tables) -> bool:
    """Whether this key of a load state is a bending stress through the wall."""
    return key in ("primary_bending", "secondary_bending") or (key, component.shape) == ("bending_moment", PLATE.name)


def varies_through_wall(key: str, component: Tables, flaw: Tables) -> bool:
    """Whether this key of a load state gives a bending stress, or a hoop stress that opens the flaw."""
    return bends_wall(key, component) or (key == "pressure" and has_hoop_stress(component, flaw))
