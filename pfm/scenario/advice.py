"""What a reader of a scenario's results should know: doubtful inputs, assumptions, and checks that are not made."""

import math
from collections.abc import Iterator

from pfm.mechanics.description import Constant
from pfm.mechanics.geometries import geometries_of
from pfm.mechanics.limits import LIMITS
from pfm.scenario import operation_checks
from pfm.scenario.initiation import initiation_assumptions, initiation_doubts
from pfm.scenario.leaks import leak_assumptions, leak_doubts
from pfm.scenario.models import grows_by_j, has_threshold, laws_of, messages_of, users_code
from pfm.scenario.overloads import overload_assumptions, overload_doubts
from pfm.scenario.ranges import poor_fits
from pfm.scenario.residual import residual_assumptions, residual_doubts
from pfm.scenario.schema import Spec
from pfm.uncertainty.inputs import Inputs

_WIDE_CONSTANT, _WIDE_EXPONENT = 0.2, 0.075  # the SD of ln C, and of m


def growth_pairs(spec: Spec) -> dict[str, str]:
    """The path of each growth constant that multiplies a power, and that of its exponent."""
    return {
        f"{path}.{name}": f"{path}.{key.exponent}"
        for path, law in laws_of(spec).items()
        for name, key in law.keys.items()
        if isinstance(key, Constant) and isinstance(key.exponent, str)
    }


def _uncorrelated_pairs(spec: Spec, inputs: Inputs) -> Iterator[str]:
    for constant, exponent in growth_pairs(spec).items():
        if constant in inputs.names and exponent in inputs.names:
            low, high = (
                [inputs.distributions[name].quantile(level) for name in (constant, exponent)] for level in (0.16, 0.84)
            )
            wide = (
                low[0] > 0
                and math.log(high[0] / low[0]) / 2 > _WIDE_CONSTANT
                and (high[1] - low[1]) / 2 > _WIDE_EXPONENT
            )
            if wide and not inputs.correlation[inputs.names.index(constant), inputs.names.index(exponent)]:
                yield (
                    f"{constant} and {exponent} both scatter widely with no correlation. Fitted pairs are nearly "
                    "always strongly correlated, and leaving that out can make the scatter in life ten times too "
                    "large. Add a [[correlation]]; `pfm fit growth` gives one."
                )


def _cycle_list_doubts(spec: Spec) -> Iterator[str]:
    for place, cycle in enumerate(spec.cycle, start=1):
        if cycle.history and (listed := cycle.history.listed):
            low, high = cycle.history.extremes
            if cycle.hold and sum(count for *_, count in listed) != 1:
                yield (
                    f"cycle.{place}.hold occurs once in `every`, not once for each cycle of its list. Where each has "
                    "a hold, give it a [[cycle]] of its own."
                )
            if high - low > 1.1 * max(top - bottom for bottom, top, _ in listed):
                yield (
                    f"cycle.{place}.history lists cycles between {low:g} and {high:g}, but none that spans them. Only "
                    "the listed cycles grow the flaw: add the one from the lowest value to the highest, if it occurs."
                )


def _steady_loads(spec: Spec) -> Iterator[str]:
    law = laws_of(spec).get("growth.fatigue")
    if not law or law.takes_mean or law.takes_j or spec.checks_states or spec.has_holds:
        return
    for place, cycle in enumerate(spec.cycle, start=1):
        for key in cycle.max.acting() if cycle.max and cycle.min else ():
            if key.startswith("secondary") and getattr(cycle.max, key) == getattr(cycle.min, key):
                yield (
                    f"cycle.{place} has the same {key} in max and min. It does not shorten the life, as this fatigue "
                    "law takes only the range, and stability is not checked."
                )


def _unreachable_repairs(spec: Spec) -> Iterator[str]:
    if not spec.inspection or spec.flaw.kind not in ("surface", "embedded"):
        return
    wall = spec.component.thickness
    for path, technique in spec.inspection.techniques().items():
        if technique.pod.on in (None, "depth") and (technique.repair_threshold or 0) >= wall:
            yield f"{path}.repair_threshold is no less than the wall, {wall:g} mm, so hardly any flaw is repaired."


def doubts(medians: Spec, inputs: Inputs) -> Iterator[str]:
    yield from _uncorrelated_pairs(medians, inputs)
    if medians.growth.fatigue and medians.material.rupture and not medians.growth.creep and medians.has_holds:
        yield "A cycle has a hold, but growth.creep is not given, so there is no creep growth."
    if any(cycle.relaxes for cycle in medians.cycle) and grows_by_j(medians) and not medians.material.cyclic:
        yield (
            "material.cyclic is not given, so each hold starts at the elastic reference stress, or at the primary one "
            "if that grows the crack more. This errs on the safe side, and by much where secondary stress passes yield."
        )
    for time in {cycle.start for cycle in medians.cycle}:
        active = [cycle for cycle in medians.cycle if cycle.every and cycle.start <= time < cycle.last_time]
        if (share := sum(cycle.hold / cycle.every for cycle in active)) > 1.001:
            yield f"From time {time:g} the holds add up to {share:.0%} of the time."
    if not any(cycle.start == 0 for cycle in medians.cycle):
        yield "No cycle is active at time 0, so the flaw is unloaded until the first one starts."
    for place, cycle in enumerate(medians.cycle, start=1):
        for name, state in cycle.states().items():
            for key in state.given():
                if key.endswith(("points", "polynomial")) and medians.flaw.kind == "through":
                    path = f"cycle.{place}.{name}.{key}"
                    yield f"A through crack's solution takes only the membrane and bending parts of {path}."
    for further in (poor_fits, residual_doubts, initiation_doubts, overload_doubts, leak_doubts):
        yield from further(medians)
    yield from messages_of(medians, "doubts")
    for plugin in (plugin for plugin in users_code(medians) if not plugin.has_source):
        yield (
            f'Python did not keep the source text of "{plugin.name}", so the result cannot record it, and it runs '
            "more slowly. Define it in a file or a notebook; if its file has changed, import that again."
        )
    yield from _cycle_list_doubts(medians)
    yield from _steady_loads(medians)
    yield from _unreachable_repairs(medians)
    if medians.keeps_shape and medians.flaw.kind in ("surface", "embedded") and has_threshold(medians):
        yield (
            "The shape is fixed, so a flaw stops growing while ΔK at its deepest point is below the threshold, even "
            "where its ends would grow. The life can then be far too long: compare it with a free shape."
        )


def caveats(spec: Spec) -> Iterator[str]:
    """What must be said in the same breath as the answer."""
    if spec.has_holds and spec.growth.creep and (caveat := spec.growth.creep.description.caveat):
        yield caveat


def skipped_checks(spec: Spec) -> Iterator[str]:
    for limit in LIMITS:
        yield from limit.skipped(spec)
    if not spec.growth.laws:
        yield "growth ([growth] is not given, so the flaw is judged as it stands)"


def required_but_skipped(spec: Spec) -> Iterator[str]:
    """The steps of HPIS Z 103 section 5 that this scenario calls for and cannot have, each with its missing key."""
    holds = spec.has_holds
    for limit in LIMITS:
        yield from limit.required(spec)
    if not holds and (spec.material.rupture or spec.growth.creep):
        yield "creep (no cycle has a hold)"
    if spec.growth.fatigue and holds and not spec.growth.creep and spec.may_creep:
        yield "creep crack growth (no growth.creep)"
    if (spec.growth.creep or spec.growth.corrosion) and not (spec.growth.fatigue or all(x.steady for x in spec.cycle)):
        yield "fatigue crack growth (no growth.fatigue)"


def assumptions(spec: Spec) -> Iterator[str]:
    of_geometries = [text for geometry in geometries_of(spec) for text in geometry.reference_assumptions]
    yield from dict.fromkeys([*of_geometries, *messages_of(spec, "assumptions")])
    for further in (
        operation_checks.assumptions,
        residual_assumptions,
        initiation_assumptions,
        overload_assumptions,
        leak_assumptions,
    ):
        yield from further(spec)
    if spec.keeps_shape:
        yield (
            "Each flaw keeps its a/c until it merges or reaches a surface: its length follows its depth, whatever K is "
            "at its ends. Where they would grow faster, as under bending, the life can be too long."
        )
    if spec.assessment.after_leak == "through":
        yield (
            "A leak goes on as a through crack with the surface flaw's half length, or the wall thickness if that is "
            "more. Any length that it would gain between assessment.leak_depth_ratio and the far face is left out."
        )
    if any(cycle.has_own_temperatures for cycle in spec.cycle):
        yield "Growth and creep take the temperature of a cycle's hotter state, and stability that of each state."
    if spec.flaw.expected_count is not None:
        yield "The flaws fail independently. They share only epistemic inputs: sharing the loads too would lower Pf."
    if spec.inspection and not spec.inspection.persistence:
        yield (
            "Misses at different visits are independent, which flatters frequent inspection: see "
            "inspection.persistence."
        )
