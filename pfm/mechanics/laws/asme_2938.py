"""The design curve of ASME Code Case 2938 for fatigue growth of steel in hydrogen gas."""

from collections.abc import Iterator

import numpy as np

from pfm.io.units import Dimension
from pfm.mechanics.binding import Binding
from pfm.mechanics.compiled import inlined
from pfm.mechanics.creep import ZERO_CELSIUS
from pfm.mechanics.description import Constant, Tables
from pfm.mechanics.elementary import exp, power
from pfm.mechanics.formula import POSITIVE, Range, formula
from pfm.mechanics.laws.base import ABOVE_ABSOLUTE_ZERO, FatigueInputs, FatigueLaw

_REFERENCE_PRESSURE = 106.0  # MPa
_PRESSURES, _FRACTIONS = Range(0, _REFERENCE_PRESSURE, open_lower=True), Range(0, 1)
_MM = 1e3  # in the source's metre


@inlined
def _fugacity(pressure: float, temperature: float) -> float:
    return pressure * exp(15.84 * pressure / (8.314 * (temperature + ZERO_CELSIUS)))


@formula(pressure=_PRESSURES, temperature=ABOVE_ABSOLUTE_ZERO, hydrogen_fraction=_FRACTIONS)
def hydrogen_growth(
    highest: float, lowest: float, pressure: float, temperature: float, hydrogen_fraction: float = 1.0
) -> float:
    """Fatigue crack growth of steel in hydrogen gas in one cycle, by a design curve. It is never less than in air.

    The source's factors on R turn negative under reversed load, so below R = 0 the whole range counts as at R = 0.

    Parameters
    ----------
    highest, lowest : the cycle's highest and lowest K [MPa√m]
    pressure : the absolute pressure of all the gas [MPa]; above 0 and at most 106
    temperature : of the gas [°C]. It acts only on the fugacity, and the published check is at 20
    hydrogen_fraction : hydrogen's share of the gas by volume [1]; 0 to 1

    Returns
    -------
    The growth [mm a cycle].

    References
    ----------
    ASME Code Case 2938, as given in Sandia's HELPR.
    """
    span = abs(highest - lowest)
    top = max(highest, lowest, span)  # ΔK/(1 - R), which stays finite as R nears 1
    ratio = 1 - span / top
    gas = np.sqrt(hydrogen_fraction * _fugacity(pressure, temperature) / _fugacity(_REFERENCE_PRESSURE, temperature))
    low = 3.5e-14 * gas * (1 + 0.4286 * ratio) * top * power(span, 6.5 - 1)
    high = 1.5e-11 * (1 + 2 * ratio) * top * power(span, 3.66 - 1)
    return 0.0 if span == 0 else _MM * max(6.89e-12 * span**3, min(low, high))


def _growth(
    k_max: float, k_min: float, temperature: float, gas_pressure: float, hydrogen_fraction: float, scatter: float
) -> float:
    return scatter * hydrogen_growth(k_max, k_min, gas_pressure, temperature, hydrogen_fraction)


def _doubts(spec: Tables) -> Iterator[str]:
    given = spec.growth.fatigue.gas_pressure
    for place, cycle in enumerate(spec.cycle, start=1):
        if history := cycle.history:
            steady = (history.steady and history.steady.pressure) or 0.0
            highest = max(steady + (history.per_unit.pressure or 0.0) * end for end in history.extremes)
        else:
            highest = max(state.pressure or 0.0 for state in cycle.states().values())
        if highest > 1.01 * given:
            yield (
                f"The pressure of cycle.{place} reaches {highest:g} MPa, but growth.fatigue.gas_pressure is {given:g} "
                "MPa. If that is the same gas, the life is too long: give its highest total pressure."
            )
            return


LAW = FatigueLaw(
    name="asme_2938",
    summary="The design curve for steel in hydrogen gas, at the cycle's temperature. Grade A. It has no threshold.",
    equation="max(air, min(low, high)) of ASME Code Case 2938",
    source="ASME Code Case 2938, as given in HELPR",
    keys={
        "gas_pressure": Constant(
            "The absolute pressure of all the gas.", _PRESSURES, Dimension.ABSOLUTE_PRESSURE, by_temperature=False
        ),
        "hydrogen_fraction": Constant("Its share of hydrogen.", _FRACTIONS, default=1.0, by_temperature=False),
        "scatter": Constant("A factor on da/dN. The source gives none.", POSITIVE, default=1.0, by_temperature=False),
    },
    takes_valid_temperature=True,
    function=Binding(_growth, FatigueInputs),
    doubts=_doubts,
    method_errors=lambda spec: [
        "ASME Case 2938 is a design curve, and its source gives neither scatter nor a range of steels, temperature or "
        "R. pfm's is checked only for X52 at 20 °C, with R = 0.5 and 0.7. See that the Case covers yours."
    ],
    assumptions=lambda spec: ["In hydrogen, a cycle with R below 0 counts with its whole range of K, as at R = 0."],
)
