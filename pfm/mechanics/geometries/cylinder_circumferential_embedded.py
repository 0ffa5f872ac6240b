"""A circumferential elliptical flaw inside a cylinder's wall."""

import dataclasses

import numpy as np

from pfm.mechanics.geometries import plate_embedded
from pfm.mechanics.geometries.base import weights_by
from pfm.mechanics.geometries.bodies import CYLINDER
from pfm.mechanics.geometries.ligaments import NET_SECTION_ASSUMPTION, ligament_by, net_section
from pfm.mechanics.geometries.plate_embedded import embedded_height, embedded_intensity
from pfm.mechanics.state import FlawState


def _intensity(flaw: FlawState) -> float:
    return max(embedded_intensity(flaw), flaw.half_length / (np.pi * flaw.radius))


def _ligament(flaw: FlawState) -> None:
    radius = flaw.radius + (flaw.centre if flaw.inner else flaw.thickness - flaw.centre)
    height = embedded_height(flaw)
    net_section(flaw, radius - height / 2, height, np.pi * flaw.half_length / (4 * radius), 0.0)


GEOMETRY = dataclasses.replace(
    plate_embedded.GEOMETRY,
    name="cylinder_circumferential_embedded",
    source="Annex D eqs. (73) and (90), Table D.5",
    valid="a/d1 up to 0.8, and a length below the circumference",
    bodies=(CYLINDER,),
    orientation="circumferential",
    intensity=weights_by(_intensity),
    reference_stress=ligament_by(_ligament),
    reference_assumptions=(NET_SECTION_ASSUMPTION,),
)
