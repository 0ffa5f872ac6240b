"""Fatigue growth by the range of J."""

from pfm.io.units import Dimension
from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Constant, Setting
from pfm.mechanics.elementary import power
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, formula
from pfm.mechanics.laws.base import FatigueInputs, FatigueLaw, Units

_UNITS = Units(Dimension.GROWTH_PER_CYCLE, "j_unit", Dimension.J)


@formula(j_range=NOT_NEGATIVE, c1=NOT_NEGATIVE, m1=POSITIVE)
def fatigue_growth(j_range: float, c1: float, m1: float) -> float:
    """Fatigue crack growth in one cycle, C1 ΔJf^m1.

    Parameters
    ----------
    j_range : the fatigue J range ΔJf [N/mm]; at least 0
    c1 : C1 [mm a cycle, with ΔJf in N/mm]; at least 0
    m1 : the exponent [1]; above 0

    Returns
    -------
    The growth [mm a cycle].

    References
    ----------
    HPIS Z 103, eq. (5.2).
    """
    return c1 * power(j_range, m1)


def _growth(delta_j: float, C1: float, m1: float) -> float:
    return fatigue_growth(delta_j, C1, m1)


LAW = FatigueLaw(
    name="delta_j",
    summary="da/dN = C1 ΔJf^m1. HPIS Z 103 eq. (5.2).",
    equation="C1 ΔJf^m1, eq. (5.2)",
    source="HPIS Z 103 eq. (5.2)",
    keys={
        "C1": Constant("C1.", NOT_NEGATIVE, logarithmic=True, exponent="m1"),
        "m1": Constant("m1.", POSITIVE),
        "rate_unit": Setting("The unit of da/dN.", _UNITS.rate, "mm/cycle"),
        "j_unit": Setting("The unit of ΔJf.", _UNITS.force, "N/mm"),
    },
    units=_UNITS,
    function=Binding(_growth, FatigueInputs),
)
