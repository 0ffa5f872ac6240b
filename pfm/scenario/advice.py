"""What a reader of a scenario's results should know: doubtful inputs, assumptions, and checks that are not made."""

import math
from collections.abc import Iterator

import numpy as np

from pfm.mechanics.geometries.base import Geometry
from pfm.scenario.geometry import geometry_of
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


def doubts(medians: Spec, inputs: Inputs) -> Iterator[str]:
    yield from _uncorrelated_pairs(inputs)
    holds = any(cycle.hold for cycle in medians.cycle)
    if medians.growth.creep and not holds:
        yield "growth.creep is given, but no cycle has a hold, so there is no creep growth."
    if medians.growth.fatigue and not medians.growth.creep and holds:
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
                if medians.flaw.orientation == "axial" and key in ("axial_force", "bending_moment"):
                    yield f"{path} does not open an axial flaw, and has no effect."
                if (
                    key.endswith("points")
                    and (miss := getattr(state, key).fit()[1]) > 0.05 * np.abs(getattr(state, key).stress).max()
                ):
                    yield f"The polynomial fitted to {path} misses a point by {miss:.3g} MPa. Try degree = 4."
                if key.endswith(("points", "polynomial")) and medians.flaw.kind == "through":
                    yield f"A through crack's solution takes only the membrane and bending parts of {path}."
        if isinstance(curve := medians.material.toughness, MasterCurve):
            above = (cycle.temperature if curve.temperature is None else curve.temperature) - curve.T0
            if abs(above) > 50:
                yield (
                    f"The Master Curve is used at T - T0 = {above:.0f} °C in cycle {place}. It describes cleavage near "
                    "T0; far above it the toughness is unbounded and tearing governs, so add [ductile]."
                )
    if medians.growth.fatigue and getattr(medians.growth.fatigue, "ratio", 0) is None:
        yield "growth.fatigue has one curve, which is used at every stress ratio R."


def skipped_checks(spec: Spec) -> Iterator[str]:
    if spec.material.toughness is None:
        yield "instability (material.toughness is not given)"
    if spec.material.rupture is None:
        yield "creep_rupture (material.rupture is not given)"
    elif not any(np.any(cycle.hold) for cycle in spec.cycle):
        yield "creep_rupture (no cycle has a hold)"
    if not (spec.growth.fatigue or spec.growth.creep):
        yield "growth ([growth] is not given, so the flaw is judged as it stands)"


def _geometries(spec: Spec) -> Iterator[Geometry]:
    """Those that a life can pass through."""
    flaws = [spec.flaw]
    if spec.flaw.kind == "embedded":
        flaws += [spec.flaw.model_copy(update={"kind": "surface", "side": side}) for side in ("inner", "outer")]
    if spec.assessment.after_leak == "through":
        flaws.append(spec.flaw.model_copy(update={"kind": "through"}))
    return (geometry for flaw in flaws if (geometry := geometry_of(spec.component, flaw)))


def assumptions(spec: Spec) -> Iterator[str]:
    yield from dict.fromkeys(assumption for geometry in _geometries(spec) for assumption in geometry.assumptions)
    if spec.material.creep and spec.material.creep.law.endswith("commentary"):
        yield "Blackburn's law has the commentary's constants, which creep about 9 times slower than Annex F's."
    if spec.assessment.after_leak == "through":
        yield (
            "A leak goes on as a through crack with the surface flaw's half length, or the wall thickness if that is "
            "more."
        )
    if spec.ductile and spec.ductile.method == "kamaya":
        yield (
            "Kamaya's tables are read at the deepest point; a circumferential flaw is taken at its full depth "
            "throughout."
        )
    elif spec.ductile:
        yield "In J, secondary stress counts as primary."
    if spec.ductile and spec.ductile.method == "plastic_slope":
        yield "The plastic slope is the chord from yield to the reference stress: the paper's figure is lost."
    if spec.flaw.kind == "hole" and (spec.flaw.profile or spec.flaw.axis_ratio != 1):
        yield "K and the plastic zone at this notch come from an edge crack's weight function, uncorrected."
    if spec.flaw.expected_count is not None:
        yield "The flaws fail independently. Inputs that they really share, such as loads, would lower Pf."
    if spec.inspection and not spec.inspection.persistence:
        yield (
            "Misses at different visits are independent, which flatters frequent inspection: see "
            "inspection.persistence."
        )
