"""Creep rupture time as a power of stress."""

from pfm.mechanics.binding import Binding
from pfm.mechanics.creep import power_rupture_time
from pfm.mechanics.description import Constant
from pfm.mechanics.formula import POSITIVE
from pfm.mechanics.laws.base import MaterialLaw, StressInputs

SCATTER = Constant("A factor on t_r.", POSITIVE, default=1.0, by_temperature=False)


def _hours(stress: float, A: float, n: float, scatter: float) -> float:
    return scatter * power_rupture_time(stress, A, n)


LAW = MaterialLaw(
    name="power",
    summary="t_r = A σ^-n, in h with σ in MPa.",
    source="HPIS Z 103 5.2.6",
    keys={
        "A": Constant("A.", POSITIVE, logarithmic=True, arrhenius=True),
        "n": Constant("n.", POSITIVE, arrhenius=True),
        "scatter": SCATTER,
    },
    takes_valid_temperature=True,
    function=Binding(_hours, StressInputs),
)
