"""Surface and embedded flaws in a sphere. D.5.4 and D.6.4 give them the solutions of axial flaws in a cylinder."""

import dataclasses

from pfm.mechanics.geometries import cylinder_axial_embedded, cylinder_axial_surface
from pfm.mechanics.geometries.bodies import SPHERE

GEOMETRIES = [
    dataclasses.replace(axial, name=axial.name.replace("cylinder_axial", "sphere"), bodies=(SPHERE,), orientation=None)
    for axial in (*cylinder_axial_surface.GEOMETRIES, cylinder_axial_embedded.GEOMETRY)
]
