"""What a reader of a scenario's results should know: doubtful inputs, assumptions, and checks that are not made."""

import math
from collections.abc import Iterator

import numpy as np

from pfm.mechanics.geometries.base import LONGEST_CRACK
from pfm.scenario.cycles import has_threshold
from pfm.scenario.geometry import geometries_of
from pfm.scenario.schema import Spec
from pfm.scenario.schema.material import MasterCurve
from pfm.uncertainty.inputs import Inputs

_PAIRS = (
    ("growth.fatigue.C", "growth.fatigue.m"),
    ("growth.fatigue.C1", "growth.fatigue.m1"),
    ("growth.creep.C2", "growth.creep.m2"),
)
_WIDE_CONSTANT, _WIDE_EXPONENT = 0.2, 0.075  # the SD of ln C, and of m


def _uncorrelated_pairs(inputs: Inputs) -> Iterator[str]:
    for constant, exponent in _PAIRS:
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
                    "always "
                    "strongly correlated, and leaving that out can make the scatter in life ten times too large. "
                    "Add a [[correlation]]; `pfm fit growth` gives one."
                )


def _temperature_doubts(spec: Spec) -> Iterator[str]:
    curve = spec.material.toughness
    for place, cycle in enumerate(spec.cycle, start=1):
        states = (cycle.max, cycle.min)
        for state in states if isinstance(curve, MasterCurve) else ():
            if cycle.history or (state and state.given()):
                above = curve.temperature_in(cycle.temperature_of(state), state and state.temperature) - curve.T0
                if abs(above) > 50:
                    yield (
                        f"The Master Curve is used at T - T0 = {above:.0f} °C in cycle {place}. It describes cleavage "
                        "near T0; far above it the toughness is unbounded and tearing governs, so add [ductile]."
                    )


def _missing_limit(spec: Spec) -> Iterator[str]:
    flaw, component, limits = spec.flaw, spec.component, spec.assessment
    endless = component.shape == "plate" and component.half_width is None
    limited = limits.critical_half_length or spec.material.toughness is not None or spec.ductile
    grows = spec.growth.fatigue or spec.growth.creep
    if endless and grows and not limited and (flaw.kind == "through" or limits.after_leak == "through"):
        yield (
            f"No limit ends a through crack in this endless plate before its half length is {LONGEST_CRACK / 1e6:g} "
            "km, so its life is too long. Give assessment.critical_half_length, material.toughness or "
            "component.half_width."
        )
    if flaw.kind == "custom" and flaw.depth >= limits.leak_depth_ratio * component.thickness:
        yield (
            f"flaw.depth is {flaw.depth:g} mm, which is already a leak in a wall of {component.thickness:g} mm. Give "
            "as component.thickness the room that this flaw has to grow in."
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
    law = spec.growth.fatigue and spec.growth.fatigue.law
    if law not in ("paris", "two_slope") or spec.diagram or spec.ductile or any(cycle.hold for cycle in spec.cycle):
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
    yield from _uncorrelated_pairs(inputs)
    holds = any(cycle.hold for cycle in medians.cycle)
    if medians.growth.fatigue and medians.material.rupture and not medians.growth.creep and holds:
        yield "A cycle has a hold, but growth.creep is not given, so there is no creep growth."
    for time in {cycle.start for cycle in medians.cycle}:
        active = [cycle for cycle in medians.cycle if cycle.every and cycle.start <= time < cycle.last_time]
        if (share := sum(cycle.hold / cycle.every for cycle in active)) > 1.001:
            yield f"From time {time:g} the holds add up to {share:.0%} of the time."
    if not any(cycle.start == 0 for cycle in medians.cycle):
        yield "No cycle is active at time 0, so the flaw is unloaded until the first one starts."
    for place, cycle in enumerate(medians.cycle, start=1):
        for name, state in cycle.states().items():
            for key in state.given():
                path = f"cycle.{place}.{name}.{key}"
                if (
                    key.endswith("points")
                    and (miss := getattr(state, key).fit()[1]) > 0.05 * np.abs(getattr(state, key).stress).max()
                ):
                    yield f"The polynomial fitted to {path} misses a point by {miss:.3g} MPa. Try degree = 4."
                if key.endswith(("points", "polynomial")) and medians.flaw.kind == "through":
                    yield f"A through crack's solution takes only the membrane and bending parts of {path}."
    yield from _temperature_doubts(medians)
    yield from _missing_limit(medians)
    yield from _cycle_list_doubts(medians)
    yield from _steady_loads(medians)
    yield from _unreachable_repairs(medians)
    if medians.keeps_shape and medians.flaw.kind in ("surface", "embedded") and has_threshold(medians):
        yield (
            "The shape is fixed, so a flaw stops growing while ΔK at its deepest point is below the threshold, even "
            "where its ends would grow. The life can then be far too long: compare it with a free shape."
        )
    if medians.diagram == "lefm" and medians.assessment.diagram is None:
        yield (
            "material.yield_strength is not given, so stability is K against the toughness alone: plastic collapse and "
            "plasticity at the tip are not checked, and the life can be too long. Give the yield strength, or confirm "
            'this check with assessment.diagram = "lefm".'
        )
    if medians.growth.fatigue and getattr(medians.growth.fatigue, "ratio", 0) is None:
        yield "growth.fatigue has one curve, which is used at every stress ratio R."


def _why_lefm(spec: Spec) -> str:
    return 'assessment.diagram is "lefm"' if spec.assessment.diagram else "material.yield_strength is not given"


def skipped_checks(spec: Spec) -> Iterator[str]:
    if spec.material.toughness is None:
        yield "instability (material.toughness is not given)"
    elif spec.diagram == "lefm":
        yield f"plastic collapse and plasticity at the tip ({_why_lefm(spec)}, so K alone is set against the toughness)"
    if spec.material.rupture is None:
        yield "creep_rupture (material.rupture is not given)"
    elif not any(np.any(cycle.hold) for cycle in spec.cycle):
        yield "creep_rupture (no cycle has a hold)"
    if not (spec.growth.fatigue or spec.growth.creep):
        yield "growth ([growth] is not given, so the flaw is judged as it stands)"


def required_but_skipped(spec: Spec) -> Iterator[str]:
    """The steps of HPIS Z 103 section 5 that this scenario calls for and cannot have, each with its missing key."""
    holds = any(cycle.hold for cycle in spec.cycle)
    if spec.material.toughness is None:
        yield "stability (no material.toughness)"
    elif spec.diagram == "lefm":
        yield f"plastic collapse ({_why_lefm(spec)})"
    if holds and spec.material.rupture is None:
        yield "creep rupture (no material.rupture)"
    if not holds and (spec.material.rupture or spec.growth.creep):
        yield "creep (no cycle has a hold)"
    if spec.growth.fatigue and holds and not spec.growth.creep:
        yield "creep crack growth (no growth.creep)"
    if spec.growth.creep and not spec.growth.fatigue:
        yield "fatigue crack growth (no growth.fatigue)"


def assumptions(spec: Spec) -> Iterator[str]:
    yield from dict.fromkeys(assumption for geometry in geometries_of(spec) for assumption in geometry.assumptions)
    if spec.material.creep and spec.material.creep.law.endswith("commentary"):
        yield "Blackburn's law has the commentary's constants, which creep about 9 times slower than Annex F's."
    if spec.keeps_shape:
        yield (
            "Each flaw keeps its a/c until it merges or reaches a surface: its length follows its depth, whatever K is "
            "at its ends. Where they would grow faster, as under bending, the life can be too long."
        )
    if spec.assessment.after_leak == "through":
        yield (
            "A leak goes on as a through crack with the surface flaw's half length, or the wall thickness if that is "
            "more."
        )
    if spec.ductile and spec.ductile.method == "kamaya":
        yield (
            "Kamaya's tables are read at an axial flaw's deepest and surface points."
            if spec.flaw.orientation == "axial"
            else "Kamaya's circumferential flaw has its full depth throughout, which errs high; but at a/t = 0.1 his K "
            "is up to 15 % below Table D.10's."
        )
    elif spec.ductile:
        yield "In J, secondary stress counts as primary."
    if spec.ductile and spec.ductile.method == "plastic_slope":
        yield "The plastic slope is the chord from yield to the reference stress: the paper's figure is lost."
    if spec.flaw.kind == "hole" and (spec.flaw.profile or spec.flaw.axis_ratio != 1):
        yield "K and the plastic zone at this notch come from an edge crack's weight function, uncorrected."
    if any(cycle.has_own_temperatures for cycle in spec.cycle):
        yield "Growth and creep take the temperature of a cycle's hotter state, and stability that of each state."
    if spec.flaw.expected_count is not None:
        yield "The flaws fail independently. They share only epistemic inputs: sharing the loads too would lower Pf."
    if spec.inspection and not spec.inspection.persistence:
        yield (
            "Misses at different visits are independent, which flatters frequent inspection: see "
            "inspection.persistence."
        )
