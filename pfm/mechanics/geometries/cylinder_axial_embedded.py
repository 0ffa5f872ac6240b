"""An axial elliptical flaw inside a cylinder's wall."""

import dataclasses

from pfm.mechanics.geometries import plate_embedded
from pfm.mechanics.geometries.base import weights_by
from pfm.mechanics.geometries.bodies import CYLINDER
from pfm.mechanics.geometries.ligaments import CAP_ASSUMPTION, axial_area_share, bulging_factor, ligament_by
from pfm.mechanics.geometries.plate_embedded import embedded_height, embedded_hinge, embedded_intensity
from pfm.mechanics.state import FlawState


def _ligament(flaw: FlawState, ligament_cap: float) -> None:
    height = embedded_height(flaw)
    embedded_hinge(flaw, axial_area_share(flaw, height, ligament_cap), bulging_factor(flaw, height))


GEOMETRY = dataclasses.replace(
    plate_embedded.GEOMETRY,
    name="cylinder_axial_embedded",
    source="Annex D eqs. (36) and (90), Table D.5",
    valid="a/d1 up to 0.8",
    bodies=(CYLINDER,),
    orientation="axial",
    intensity=weights_by(embedded_intensity),
    reference_stress=ligament_by(_ligament),
    reference_assumptions=(CAP_ASSUMPTION,),
)
