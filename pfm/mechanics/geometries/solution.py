"""A geometry in one component: the structs through which compiled code gets its K and its reference stress."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics.description import Tables
from pfm.mechanics.geometries import BODIES
from pfm.mechanics.geometries.base import LEAK_DEPTH, Geometry
from pfm.mechanics.geometries.tables import Nodes
from pfm.mechanics.state import FlawState, ReferenceStress
from pfm.mechanics.weight_function import FIND_PROFILE_INTENSITIES, StressProfile, WithProfiles, corners_of

_PAST_LEAK = 0.04  # of the wall: how much deeper than a leak the formulas are taken, for trial steps


class Solution:
    """`component` and `flaw` are the scenario's tables, with their values drawn."""

    def __init__(
        self,
        geometry: Geometry,
        component: Tables,
        flaw: Tables,
        leak_ratio: float = LEAK_DEPTH,
        profiles: Sequence[StressProfile] = (),
    ) -> None:
        self.geometry, self.profiles, self._flaw, self._table = geometry, profiles, flaw, geometry.table(flaw)
        section = {"radius": math.inf, "half_width": math.inf}
        section |= BODIES[component.shape].section(component) | geometry.section(flaw)
        wall = section["thickness"] if geometry.leaks else math.inf
        self._fields = {name: section[name] for name in ("thickness", "radius", "half_width")} | {
            "shape": geometry.shape,
            "inner": flaw.side != "outer",
            "leak_depth": leak_ratio * wall,
            "greatest_depth": min(leak_ratio + _PAST_LEAK, 1.0) * wall,
        }
        if self._table:
            self._fields["table"] = self._table.at(geometry.position(FlawState(**self._fields)))
        longest = np.pi * section["radius"] if flaw.orientation == "circumferential" else section["half_width"]
        self._values = vars(component) | vars(flaw) | section | {"longest_half_length": longest}

    def new_flaw(self) -> FlawState:
        """It has no size yet."""
        flaw = FlawState(**self._fields)
        flaw.intensity = self.geometry.intensity.formula(flaw, None, self._values)
        if self.profiles:
            flaw.profiles = [profile.as_struct() for profile in self.profiles]
            flaw.intensity = WithProfiles(run=FIND_PROFILE_INTENSITIES, flaw=flaw, solution=flaw.intensity)
        return flaw

    def reference_stress(self, flaw: FlawState, stresses: Sequence[Any]) -> ReferenceStress:
        """Under a membrane, a bending and a global bending stress, and p/σy on the flaw's faces."""
        formula = self.geometry.reference_stress.formula(flaw, None, self._values)
        formula.membrane, formula.bending, formula.global_bending = map(np.abs, stresses[:3])
        formula.pressure_ratio = stresses[3] if self.geometry.pressure_weakens else 0.0
        return formula

    def nodes(self) -> tuple[Floats, Floats, Any]:
        """The logarithms of the sizes at which a step must end, how near to each, and the logarithm of their scale."""
        nodes = self._table and self.geometry.nodes(self._table, FlawState(**self._fields), self._flaw)
        if self.profiles:
            nodes = _with_corners(nodes or Nodes(np.zeros(0), self._fields["thickness"]), self.profiles)
        if not nodes or len(nodes.places) < 3 or not np.all(np.isfinite(nodes.scale)):
            return np.zeros(0), np.zeros(0), 0.0
        places = nodes.places
        widths = np.diff(np.log(np.maximum(places, places[1] / 3) if places[0] == 0 else places))
        return np.log(places[1:-1]), nodes.tolerance * np.minimum(widths[:-1], widths[1:]), np.log(nodes.scale)


def _with_corners(nodes: Nodes, profiles: Sequence[StressProfile]) -> Nodes:
    """Both are in a/t. K peaks within about a half of each straight piece of a profile, so that is a node too."""
    corners = np.array(sorted(set().union(*map(corners_of, profiles))))
    places = np.concatenate([nodes.places, corners, (corners[1:] + corners[:-1]) / 2])
    return nodes._replace(places=np.unique(places.round(6)))
