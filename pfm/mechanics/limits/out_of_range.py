"""The end of the range of a solution, a law or a table. Nothing is extrapolated, so the life counts as a failure."""

from collections.abc import Iterator

from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Tables
from pfm.mechanics.limits.base import Limit, LimitCheck
from pfm.mechanics.state import FlawState, larger

LONGEST_CRACK = 1e6  # mm; it ends the run-away of a crack that nothing else limits


def _utilisation(flaw: FlawState, half_length: float) -> float:
    return larger(flaw.range_fraction, half_length / LONGEST_CRACK)


def _doubts(spec: Tables) -> Iterator[str]:
    endless = spec.component.shape == "plate" and spec.component.half_width is None
    limited = spec.assessment.critical_half_length or spec.checks_states
    through = spec.flaw.kind == "through" or spec.assessment.after_leak == "through"
    if endless and through and spec.growth.laws and not limited:
        yield (
            f"No limit ends a through crack in this endless plate before its half length is {LONGEST_CRACK / 1e6:g} "
            "km, so its life is too long. Give assessment.critical_half_length, material.toughness or "
            "component.half_width."
        )


_FUNCTION = Binding(_utilisation, LimitCheck)
LIMIT = Limit(
    name="out_of_range",
    words="the end of a solution's range",
    source="each solution's own",
    why_not=lambda spec: None,
    function=lambda spec: _FUNCTION,
    can_peak=lambda models: any(model.has_range for model in models),
    doubts=_doubts,
)
