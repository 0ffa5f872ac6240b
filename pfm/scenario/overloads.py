"""What is wrong or doubtful in [[overload]]. Each is put through the checks of a cycle, under its own name."""

import re
from collections.abc import Callable, Iterable, Iterator

from pfm.mechanics.description import either, missing
from pfm.scenario import conflicts, ranges
from pfm.scenario.checks import Check, Problems, reads
from pfm.scenario.models import MODEL_TABLES, laws_of, limits_of
from pfm.scenario.schema import Spec

_REVERSIBLE = ("axial_force", "bending_moment", "primary_membrane", "primary_bending", "primary_global_bending")


def _of_overloads(messages: Callable[[Spec], Iterable[str]], spec: Spec) -> Iterator[str]:
    if spec.overload:
        for text in messages(spec.model_copy(update={"cycle": tuple(event.as_cycle for event in spec.overload)})):
            text = re.sub(r"\b(cycle\.\d+)\.max", r"\1.load", text.replace(".max.temperature", ".temperature"))
            yield re.sub(r"\bcycle([. ]\d+)", r"overload\1", text)


def _for_overloads(check: Check) -> Check:
    return Check((*check.tables, "overload"), lambda spec: _of_overloads(check.function, spec))


def _said_by_checks(kind: str) -> Callable[[Spec], Iterator[str]]:
    """The messages of this kind from the models that judge a load state."""

    def messages(spec: Spec) -> Iterator[str]:
        models = [laws_of(spec).get("material.toughness"), *(limit for limit in limits_of(spec) if limit.per_state)]
        return (text for model in models if model for text in getattr(model, kind)(spec))

    return messages


@reads(*MODEL_TABLES)
def _something_can_break(spec: Spec) -> Problems:
    if spec.overload and not spec.checks_states:
        yield missing(
            "material.toughness", "an overload breaks only a flaw that is unstable under it; or add [ductile]"
        )


@reads("flaw", "overload", "evidence")
def _events_are_counted_once(spec: Spec) -> Problems:
    if spec.overload and spec.evidence and spec.flaw.expected_count is not None:
        yield (
            "[[overload]] cannot be used with both flaw.expected_count and [evidence]: the flaws survived the same "
            "events, which would be counted once for each.\n  Leave out the evidence, or assess one flaw."
        )


CHECKS = (_something_can_break, _events_are_counted_once, _for_overloads(conflicts.loads_suit_geometry))
EVERY_DRAW = (_for_overloads(ranges.temperatures), _for_overloads(ranges.strengths))
MEDIANS = (*EVERY_DRAW, _for_overloads(Check(MODEL_TABLES, _said_by_checks("outside_range"))))
POINTS_SPAN_WALL = (ranges.points_span_wall, _for_overloads(ranges.points_span_wall))  # the cycles' and their own


def overload_doubts(spec: Spec) -> Iterator[str]:
    for messages in (_said_by_checks("doubts"), _said_by_checks("method_errors"), ranges.poor_fits):
        yield from _of_overloads(messages, spec)
    if spec.overload and spec.flaw.expected_count is not None:
        yield (
            "Each of the flaw.expected_count flaws meets overloads of its own, though one event would strike them all. "
            "That errs on the safe side, by much where several flaws are critical at once."
        )
    pressurised = any(state.pressure for cycle in spec.cycle for state in cycle.states().values())
    for place, event in enumerate(spec.overload, start=1):
        for key in (key for key in _REVERSIBLE if either(getattr(event.load, key), 0.0) < 0):
            yield (
                f"overload.{place}.load.{key} is negative, so it closes the flaw. An earthquake acts both ways: if "
                "this load can, give it the sign that opens the flaw."
            )
        if pressurised and event.load.pressure is None:
            yield (
                f"overload.{place}.load has no pressure. It is the whole load during the event, and nothing of the "
                "cycles is added to it: give the pressure, or write pressure = 0."
            )


def overload_assumptions(spec: Spec) -> Iterator[str]:
    if spec.overload:
        yield (
            "A flaw that has once been critical under an overload stays so. One that is not is left as it was, with no "
            "tearing and no retardation."
        )
    if len(spec.overload) > 1:
        yield (
            "The overloads come independently, so their rates add. If each return period is that of a load or a larger "
            "one, this errs on the safe side."
        )
