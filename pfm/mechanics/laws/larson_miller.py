"""Creep rupture time from the Larson-Miller parameter."""

import numpy as np

from pfm.mechanics.binding import Binding
from pfm.mechanics.creep import larson_miller_rupture_time, larson_miller_turns_back
from pfm.mechanics.description import Constant
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.laws.base import MaterialLaw, StressInputs
from pfm.mechanics.laws.power_rupture import SCATTER
from pfm.mechanics.state import FlawState


def _hours(
    flaw: FlawState,
    stress: float,
    temperature: float,
    C: float,
    a0: float,
    a1: float,
    a2: float,
    a3: float,
    scatter: float,
) -> float:
    if stress == 0:
        return np.inf
    stress = max(stress, 1.0)  # a fitted polynomial can turn back below 1 MPa, where rupture is of no account
    if larson_miller_turns_back(stress, a1, a2, a3):
        flaw.fallbacks |= Fallback.RUPTURE_TURNS_BACK.value
    return scatter * larson_miller_rupture_time(stress, temperature, C, a0, a1, a2, a3)


LAW = MaterialLaw(
    name="larson_miller",
    summary="(T + 273.15)(C + log10 t_r) = a0 + a1 x + a2 x² + a3 x³, with x = log10 σ, t_r in h and σ in MPa.",
    source="Larson and Miller",
    keys={
        "C": Constant("C.", by_temperature=False),
        "coefficients": Constant("[a0, a1, ...].", by_temperature=False, most_items=4),
        "scatter": SCATTER,
    },
    takes_valid_temperature=True,
    function=Binding(_hours, StressInputs),
    derived=lambda law, values, conditions: {
        f"a{power}": (*law.coefficients, 0.0, 0.0, 0.0)[power] for power in range(4)
    },
)
