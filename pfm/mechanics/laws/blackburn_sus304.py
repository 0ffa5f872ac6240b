"""Blackburn's law of primary and steady creep for SUS304, with either of the standard's two sets of constants."""

import dataclasses

from pfm.mechanics.binding import Binding
from pfm.mechanics.blackburn import TEMPERATURES, blackburn_hold_integral, blackburn_rate
from pfm.mechanics.laws.base import CreepStrainInputs, CreepStrainLaw, HoldInputs, primary_creep_restarts


def _rate(stress: float, strain: float, temperature: float, commentary: float) -> float:
    return blackburn_rate(stress, strain, temperature, commentary)


def _hold_integral(
    start: float, floor: float, hours: float, stiffness: float, power: float, temperature: float, commentary: float
) -> float:
    return blackburn_hold_integral(start, floor, hours, stiffness, temperature, power, commentary)


_HOLD = Binding(_hold_integral, HoldInputs)
_ANNEX_F = CreepStrainLaw(
    name="blackburn_sus304",
    summary="Primary and steady creep of SUS304 from 425 to 650 °C, with Annex F's constants.",
    source="HPIS Z 103 F.3.2",
    function=Binding(_rate, CreepStrainInputs),
    hold_integral=lambda values, conditions: _HOLD.formula(conditions.flaw, conditions.cycle, values),
    derived=lambda law, values, conditions: {"commentary": 0.0},
    temperatures=lambda law: (TEMPERATURES.lower, TEMPERATURES.upper),
    assumptions=primary_creep_restarts,
)
_COMMENTARY = dataclasses.replace(
    _ANNEX_F,
    name="blackburn_sus304_commentary",
    summary="The same with the commentary's constants.",
    source="HPIS Z 103 commentary, table 14",
    derived=lambda law, values, conditions: {"commentary": 1.0},
    assumptions=lambda spec: [
        "Blackburn's law has the commentary's constants, which creep about 9 times slower than Annex F's.",
        *primary_creep_restarts(spec),
    ],
)
LAWS = (_ANNEX_F, _COMMENTARY)
