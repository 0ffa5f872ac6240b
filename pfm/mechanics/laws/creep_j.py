"""Creep crack growth by the creep J-integral."""

from pfm.io.units import Dimension
from pfm.mechanics.binding import Binding
from pfm.mechanics.creep import creep_growth_rate
from pfm.mechanics.description import Constant, Setting
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE
from pfm.mechanics.laws.base import CreepGrowthInputs, CreepGrowthLaw, Units

_UNITS = Units(Dimension.SPEED, "j_unit", Dimension.J_RATE)


def _rate(j_star: float, C2: float, m2: float, ductility: float) -> float:
    return creep_growth_rate(j_star, C2, m2, ductility)


LAW = CreepGrowthLaw(
    name="creep_j",
    summary="da/dt = C2 J*^m2. HPIS Z 103 eq. (5.3).",
    equation="C2 J*^m2",
    source="HPIS Z 103 eqs. (5.3) and (5.4)",
    keys={
        "C2": Constant("C2.", NOT_NEGATIVE, logarithmic=True, exponent="m2"),
        "m2": Constant("m2.", POSITIVE),
        "ductility": Constant("The rupture ductility that divides C2 in eq. (5.4).", POSITIVE, default=1.0),
        "rate_unit": Setting("The unit of da/dt.", _UNITS.rate, "mm/h"),
        "j_unit": Setting("The unit of J*.", _UNITS.force, "N/mm/h"),
    },
    units=_UNITS,
    function=Binding(_rate, CreepGrowthInputs),
    power_form=lambda values, conditions: (values["C2"] / values["ductility"], values["m2"]),
)
