"""The course answers for Paris's law, without their π = 3.14 and their rounding; and rainflow counting."""

from collections.abc import Iterator

from pfm import mechanics
from pfm.studies.assess import assess
from pfm.verification.outcomes import Outcome, Source

_STEADY = [{"max": {"primary_membrane": 100}}]
_RAISED = [{"end": 1e6, "max": {"primary_membrane": 100}}, {"start": 1e6, "max": {"primary_membrane": 150}}]
_ANSWERS = (
    (5, 15, _STEADY, 2_146_845),
    (5, 15, _RAISED, 1_339_806),
    (10, 30, _STEADY, 1_518_049),
    (10, 30, _RAISED, 1_153_496),
)
_SERIES = (-2, 1, -3, 5, -1, 3, -4, 4, -2)
_COUNTS = {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


def outcomes() -> Iterator[Outcome]:
    law = {"law": "paris", "C": 1e-12, "m": 3, "rate_unit": "m/cycle", "k_unit": "MPa m^0.5"}
    for start, end, cycles, expected in _ANSWERS:
        scenario = {
            "component": {"shape": "plate", "thickness": 10},
            "flaw": {"kind": "through", "half_length": start},
            "growth": {"fatigue": law},
            "cycle": cycles,
            "assessment": {"period": 5e6, "critical_half_length": end},
        }
        name = f"cycles from {start} to {end} mm at 100 MPa{'' if cycles is _STEADY else ', then 150 MPa'}"
        yield Source("Paris-law answers, exact").near(name, expected, assess(scenario)["life"], 1)
    source, counted = Source("Rainflow example"), mechanics.rainflow_cycles(_SERIES)
    for span, count in _COUNTS.items():
        yield source.near(f"cycles of range {span}", count, counted.counts[counted.ranges == span].sum(), 0)
    yield source.near("cycles in all", sum(_COUNTS.values()), counted.counts.sum(), 0)
