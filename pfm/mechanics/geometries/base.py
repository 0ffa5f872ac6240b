"""What a geometry is: the flaws that it suits, their K and their reference stress. Sizes are in mm, K in MPa√m."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pfm.mechanics.binding import Binding
from pfm.mechanics.compiled import inlined
from pfm.mechanics.description import Description, Tables
from pfm.mechanics.geometries.bodies import Body
from pfm.mechanics.geometries.tables import Coefficients, Nodes
from pfm.mechanics.state import FACE_PRESSURE, GLOBAL_BENDING, TERMS, FlawState, Formula, FrontPoint, Shape
from pfm.mechanics.stresses import BENDING_SHARE, MEMBRANE_SHARE

LEAK_DEPTH = 0.8  # a/t at the end of the tables
OUTSIDE = 2.0  # the range fraction of a flaw that has not grown out of the range, but never was in it
ROUNDING = 1e-9  # a flaw that starts on the edge of its range is inside it
STANDARD = "hpis"
_POINTS = {Shape.SURFACE: ("deepest", "surface"), Shape.EMBEDDED: ("near", "far", "end")}


class FrontLength(NamedTuple):
    """A straight front is `factor` times the first of these keys of [component] that is given."""

    factor: float
    keys: tuple[str, ...]


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Geometry(Description):
    """Its `keys` join [flaw]. Its two functions take `flaw`, and by name any key of [component] or [flaw].

    Both must stay finite a little past the solution's range, where trial steps land.
    """

    shape: Shape
    intensity: Binding  # from `weights_by`
    reference_stress: Binding = None  # type: ignore[assignment]  # from `ligament_by`; left out, the standard's
    valid: str  # its range, in words

    # The flaws that it suits. None is any.
    bodies: tuple[Body, ...]
    kind: str = ""  # flaw.kind, where that is not the name of its shape
    orientation: str | None = None
    side: str | None = None
    k_solution: str = STANDARD
    chosen_by: str | None = None  # a key of [flaw] that must be given
    required: tuple[str, ...] = ()  # those of its keys that must be given

    section: Callable[[Tables], dict[str, Any]] = lambda flaw: {}  # from [flaw], beside the body's
    table: Callable[[Tables], Coefficients | None] = lambda flaw: None
    position: Callable[[FlawState], Any] = lambda flaw: 0.0  # on the table's first axis
    nodes: Callable[[Coefficients, FlawState, Tables], Nodes | None] = lambda table, state, flaw: None

    only_loads: tuple[str, ...] = ()  # the only keys of a load state that it takes, where it does not take most
    highest_power: Callable[[Tables], int] = lambda flaw: TERMS - 1  # of x/t in the stresses that its K knows
    load_mend: Callable[[str, Tables], str | None] = lambda key, spec: None  # if it has no solution for that load
    leaks: bool = False
    deepest_leak: float = LEAK_DEPTH  # the highest assessment.leak_depth_ratio
    ends_at_leak: bool = True  # a flaw that is given deeper than that is outside its range
    tip_name: str = "tip"  # where it has one point
    front_length: FrontLength | None = None  # for the Master Curve; left out, an ellipse's or a through crack's
    takes_width: bool = False  # though its flaw has only a depth
    short_cracks: bool = False  # they start at a few μm
    sizes: tuple[str, ...] = ()  # the arguments of `stress_intensity` for its body, where they are not the body's own
    reference_assumptions: tuple[str, ...] = ()

    @functools.cached_property
    def flaw_kind(self) -> str:
        return self.kind or self.shape.name.lower()

    @property
    def points(self) -> tuple[str, ...]:
        return _POINTS.get(self.shape, (self.tip_name,))

    @property
    def face_pressure(self) -> bool:
        """Whether pressure can act on its faces. In a shell it then does if the flaw is on the inner side."""
        return self.leaks and self.side != "outer"

    @property
    def pressure_weakens(self) -> bool:
        return self.face_pressure and self.reference_stress.takes("pressure_ratio")

    def has_weight_function(self, flaw: Tables) -> bool:
        """Whether its G0 and G1 give K for any stress: those of a semi-elliptical flaw, or the edge flaw's table."""
        is_edge = self.shape is Shape.EDGE and self.leaks and self.highest_power(flaw) > 1
        return is_edge or self.shape is Shape.SURFACE

    def front_keys(self, component: Tables) -> FrontLength:
        """With only those keys that are given. An elliptical front has none."""
        factor, keys = self.front_length or FrontLength(2, ("thickness",) if self.shape is Shape.THROUGH else ())
        return FrontLength(factor, tuple(key for key in keys if getattr(component, key) is not None))

    def suits(self, component: Tables, flaw: Tables) -> bool:
        return (
            flaw.kind == self.flaw_kind
            and any(body.name == component.shape for body in self.bodies)
            and self.orientation in (None, flaw.orientation)
            and self.side in (None, flaw.side)
            and self.k_solution in (STANDARD, flaw.k_solution)
            and (self.chosen_by is None or getattr(flaw, self.chosen_by) is not None)
        )


def weights_by(function: Callable[..., float]) -> Binding:
    """The function fills `flaw.points[...].weights`, and returns how far the flaw is through its range, up to 1."""
    return Binding(function, Formula)


def wall_ratio(flaw: FlawState) -> Any:
    return flaw.thickness / flaw.radius


@inlined
def root_size(size: float) -> float:
    """√(π size) in √m."""
    return np.sqrt(np.pi * 1e-3 * size)


@inlined
def shape_factor(aspect_ratio: float) -> float:
    """Q of Annex D eq. (91), for a/c up to 1."""
    return 1 + 1.464 * aspect_ratio**1.65


@inlined
def set_linear(point: FrontPoint, membrane: float, bending: float, global_bending: float) -> None:
    """The weights of a solution that knows only these three stresses: its K for a unit of each."""
    for power in range(TERMS):
        point.weights[power] = membrane * MEMBRANE_SHARE[power] + bending * BENDING_SHARE[power]
    point.weights[GLOBAL_BENDING] = global_bending
    point.weights[FACE_PRESSURE] = membrane
