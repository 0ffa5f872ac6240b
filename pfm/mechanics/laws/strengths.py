"""A monotonic stress-strain curve from the yield and tensile strengths."""

from typing import NamedTuple

from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Setting
from pfm.mechanics.laws.base import ANY_TEMPERATURE, StressInputs, StressStrainCurve
from pfm.mechanics.plasticity import strain_from_strengths


class _Steel(NamedTuple):
    """Commentary table 12: the hardening is slope (top - σy/σu)."""

    slope: float
    top: float
    hottest: float  # °C


_STEELS = {
    "ferritic": _Steel(0.6, 1.0, 480),
    "austenitic": _Steel(0.75, 1.0, 480),
    "duplex": _Steel(0.7, 0.95, 480),
    "precipitation_hardened": _Steel(1.9, 0.93, 540),
}


def _strain(
    stress: float, youngs_modulus: float, yield_strength: float, tensile_strength: float, slope: float, top: float
) -> float:
    hardening = slope * (top - yield_strength / tensile_strength)
    return strain_from_strengths(stress, youngs_modulus, yield_strength, tensile_strength, hardening)


LAW = StressStrainCurve(
    name="strengths",
    summary="The curve of commentary eq. (15), from yield and tensile strength.",
    source="HPIS Z 103 commentary, eq. (15) and table 12",
    keys={"steel": Setting("Valid up to 480 °C; precipitation-hardened steel to 540 °C.", tuple(_STEELS))},
    function=Binding(_strain, StressInputs),
    derived=lambda law, values, conditions: _STEELS[law.steel]._asdict(),
    temperatures=lambda law: (ANY_TEMPERATURE[0], _STEELS[law.steel].hottest),
    highest_yield_share=lambda law: _STEELS[law.steel].top,
    needs=lambda spec: {"tensile_strength": "the curve from strengths needs it"},
)
