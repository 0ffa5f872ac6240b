"""McEvily's law for short cracks at a hole or notch."""

from collections.abc import Iterator

from pfm.io.units import Dimension
from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Constant, Tables
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE
from pfm.mechanics.geometries import hole
from pfm.mechanics.geometries.base import root_size
from pfm.mechanics.laws.base import K_KEYS, K_UNITS, FatigueInputs, FatigueLaw
from pfm.mechanics.notch import mcevily_driving_force, mcevily_growth
from pfm.mechanics.state import FlawState, LoadCycle, note_range


def _growth(
    flaw: FlawState,
    cycle: LoadCycle,
    k_max: float,
    k_min: float,
    A: float,
    intrinsic_length: float,
    closure: float,
    closure_rate: float,
    threshold: float,
    first_length: float,
) -> float:
    unit, length = flaw.points[0].weights[0], flaw.half_length  # K for a unit of remote stress
    peak, trough = max(k_max, 0.0) / unit, max(k_min, 0.0) / unit
    note_range(flaw, peak / cycle.yield_strength / hole.HIGHEST_STRESS_RATIO)
    zone = hole.plastic_zone_at(flaw, peak / cycle.yield_strength)
    grown, factor = max(length - first_length, 0.0), unit / root_size(length)
    force = mcevily_driving_force(
        peak, length, grown, factor, zone, intrinsic_length, closure, closure_rate, threshold, trough
    )
    return mcevily_growth(force, A)


def _conflicts(spec: Tables) -> Iterator[str]:
    if spec.flaw.kind != hole.GEOMETRY.kind:
        yield 'growth.fatigue.law is "mcevily", which is for cracks at a hole or notch.\n  Set flaw.kind = "hole".'


LAW = FatigueLaw(
    name="mcevily",
    summary="dc/dN = A M², for cracks at a hole. Ikeda and Endo, eqs. (22) and (23). `threshold` is ΔK_effth.",
    equation="A M², Ikeda and Endo eq. (22)",
    source="Ikeda and Endo, eqs. (22) and (23)",
    keys={
        **K_KEYS,
        "A": Constant("A.", NOT_NEGATIVE, logarithmic=True, exponent=2.0),
        "intrinsic_length": Constant("r_e.", NOT_NEGATIVE, Dimension.LENGTH),
        "closure": Constant("K_opmax, the opening K of a long crack.", NOT_NEGATIVE, Dimension.INTENSITY),
        "closure_rate": Constant("k, how fast closure builds up.", POSITIVE, Dimension.PER_LENGTH),
    },
    units=K_UNITS,
    function=Binding(_growth, FatigueInputs),
    derived=lambda law, values, conditions: {"first_length": conditions.spec.flaw.half_length},
    needs=lambda spec: {"yield_strength": "McEvily's law needs it for the plastic zone"},
    has_range=True,
    look_ahead=lambda values: 10 / values["closure_rate"],  # closure is then complete, and M only rises
    conflicts=_conflicts,
)
