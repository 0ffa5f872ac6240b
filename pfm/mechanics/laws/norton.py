"""Norton's law of steady creep."""

from pfm.mechanics.binding import Binding
from pfm.mechanics.creep import norton_hold_integral, norton_rate
from pfm.mechanics.description import Constant
from pfm.mechanics.formula import NOT_NEGATIVE, Range
from pfm.mechanics.laws.base import CreepStrainInputs, CreepStrainLaw, HoldInputs


def _rate(stress: float, B: float, m: float) -> float:
    return norton_rate(stress, B, m)


def _hold_integral(
    start: float, floor: float, hours: float, stiffness: float, power: float, B: float, m: float
) -> float:
    return norton_hold_integral(start, floor, hours, stiffness, B, m, power)


_HOLD = Binding(_hold_integral, HoldInputs)
LAW = CreepStrainLaw(
    name="norton",
    summary="dε/dt = B σ^m, in 1/h with σ in MPa.",
    source="HPIS Z 103 Annex E",
    keys={
        "B": Constant("B.", NOT_NEGATIVE, logarithmic=True, arrhenius=True),
        "m": Constant("m.", Range(1), arrhenius=True),
    },
    takes_valid_temperature=True,
    function=Binding(_rate, CreepStrainInputs),
    hold_integral=lambda values, conditions: _HOLD.formula(conditions.flaw, conditions.cycle, values),
)
