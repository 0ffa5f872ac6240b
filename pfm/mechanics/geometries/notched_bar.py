"""The notched round bar. HPIS Z 103 commentary, eqs. (9) to (13). Membrane stress is force over the gross section."""

import numpy as np

from pfm.mechanics.description import length
from pfm.mechanics.geometries.base import FrontLength, Geometry, root_size, set_linear, weights_by
from pfm.mechanics.geometries.bodies import Body
from pfm.mechanics.geometries.ligaments import ligament_by, set_ligament
from pfm.mechanics.state import FlawState, Shape
from pfm.mechanics.stresses import Stresses


def _intensity(flaw: FlawState) -> float:
    """Benthem and Koiter's, since the commentary prints none. The original was not at hand."""
    left = max(1 - flaw.depth / flaw.radius, 0.01)
    factor = (1 + left * (0.5 + left * (0.375 + left * (-0.363 + 0.731 * left)))) / 2
    set_linear(flaw.points[0], factor * root_size(flaw.depth * left) / left**2, 0.0, 0.0)
    return flaw.depth / flaw.radius / 0.95


def _ligament(flaw: FlawState) -> None:
    x = min(flaw.depth / flaw.radius, 0.99)
    limit = 1 - 0.0077 * x - 1.5287 * x**2 if x <= 0.65 else 2.85 * (1 - x) ** 2
    set_ligament(flaw, 1 / limit, 0.0, 0.0)


_BODY = Body(
    name="notched_bar",
    keys={"diameter": length("Of a notched bar.")},
    required=("diameter",),
    section=lambda part: {"thickness": part.diameter, "radius": part.diameter / 2},
    stresses=lambda part, orientation, pressure, force, moment: Stresses(force / (np.pi * part.diameter**2 / 4)),
    sizes=("radius",),
    sketch=(0.25, ()),
)
GEOMETRY = Geometry(
    name="notched_bar",
    source="commentary eqs. (9) to (13)",
    valid="a notch up to 0.95 of the radius",
    bodies=(_BODY,),
    shape=Shape.EDGE,
    intensity=weights_by(_intensity),
    reference_stress=ligament_by(_ligament),
    only_loads=("primary_membrane", "secondary_membrane", "axial_force"),
    front_length=FrontLength(np.pi, ("diameter",)),
    assumptions=lambda spec: [
        "The notched bar's K is a handbook solution, 4 to 9 % below the commentary's tabulated values."
    ],
)
