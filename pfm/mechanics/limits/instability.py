"""Fracture or plastic collapse, on a failure assessment diagram."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from pfm.arrays import Floats
from pfm.mechanics import stability
from pfm.mechanics.binding import Binding
from pfm.mechanics.compiled import inlined
from pfm.mechanics.description import Conditions, Setting, Tables
from pfm.mechanics.fallbacks import Fallback
from pfm.mechanics.lanes import Reference
from pfm.mechanics.limits.base import Limit, LimitCheck, Report
from pfm.mechanics.state import FlawState, Formula, LoadCycle, ReferenceStress, larger, primary_intensity, result_of

_NEGLIGIBLE_SHARE = 1e-9  # of the toughness: above the rounding of the total K less the primary
_CURVE_POINTS = 200


class DiagramCheck(LimitCheck):
    toughness: Reference[Formula]  # a law's; or for a plain number, one whose result is already set
    load_ratio: float  # Lr and Kr of the worst crack, with no safety factor
    toughness_ratio: float


@inlined
def _toughness(check: DiagramCheck) -> float:
    return result_of(check.toughness) if check.toughness.run else check.toughness.result


@inlined
def _toughness_ratio(check: DiagramCheck, cycle: LoadCycle) -> float:
    highest = 0.0
    for point in cycle.points:
        highest = larger(highest, point.k_max)
    return highest / _toughness(check)


@inlined
def _note_utilisation(
    check: DiagramCheck, load_ratio: float, cutoff: float, toughness_ratio: float, limit: float
) -> float:
    utilisation = check.safety_factor * larger(toughness_ratio / limit, load_ratio / cutoff)
    if utilisation >= check.worst:
        check.load_ratio, check.toughness_ratio = load_ratio, toughness_ratio
    return utilisation


@inlined
def _plasticity_shift(
    flaw: FlawState,
    cycle: LoadCycle,
    place: int,
    primary: float,
    secondary: float,
    load_ratio: float,
    unit_stress: ReferenceStress,
) -> float:
    """ρ at one point of the front, from its primary and secondary K."""
    if primary > 0:
        chi = secondary * load_ratio / primary
    else:  # its limit under a vanishing membrane stress
        chi = secondary * result_of(unit_stress) / (cycle.yield_strength * flaw.points[place].weights[0])
    if chi > stability.HIGHEST_SECONDARY:
        flaw.fallbacks |= Fallback.LARGE_SECONDARY.value
    return stability.plasticity_shift(load_ratio, chi)


def _lefm(formula: DiagramCheck, cycle: LoadCycle) -> float:
    return _note_utilisation(formula, 0.0, 1.0, _toughness_ratio(formula, cycle), 1.0)


def _strip_yield(formula: DiagramCheck, cycle: LoadCycle, reference_stress: float) -> float:
    load_ratio = reference_stress / cycle.yield_strength
    # Reading the curve just short of its end keeps the utilisation continuous there.
    limit = stability.strip_yield_limit(min(load_ratio * formula.safety_factor, 1 - 1e-9))
    return _note_utilisation(formula, load_ratio, 1.0, _toughness_ratio(formula, cycle), limit)


def _option_1(
    formula: DiagramCheck,
    flaw: FlawState,
    cycle: LoadCycle,
    reference_stress: float,
    unit_stress: Reference[ReferenceStress],
) -> float:
    strength, tensile = cycle.yield_strength, cycle.tensile_strength
    load_ratio, toughness, toughness_ratio = reference_stress / strength, _toughness(formula), 0.0
    for place in range(len(cycle.points)):
        total, primary = cycle.points[place].k_max, primary_intensity(flaw, cycle, place)
        shift = _plasticity_shift(flaw, cycle, place, primary, total - primary, load_ratio, unit_stress)
        toughness_ratio = larger(toughness_ratio, total / toughness + shift)
    cutoff = stability.option_one_cutoff(strength, tensile)
    factored = min(load_ratio * formula.safety_factor, cutoff)
    limit = stability.option_one_limit(factored, cycle.youngs_modulus, strength, tensile)
    return _note_utilisation(formula, load_ratio, cutoff, toughness_ratio, limit)


def _api_579(
    formula: DiagramCheck,
    flaw: FlawState,
    cycle: LoadCycle,
    reference_stress: float,
    unit_stress: Reference[ReferenceStress],
) -> float:
    strength, tensile = cycle.yield_strength, cycle.tensile_strength
    load_ratio, toughness, toughness_ratio = reference_stress / strength, _toughness(formula), 0.0
    for place in range(len(cycle.points)):
        primary = primary_intensity(flaw, cycle, place)
        # API 579 takes no credit for either kind of stress where it closes the crack.
        primary, secondary = larger(primary, 0.0), larger(cycle.points[place].k_max - primary, 0.0)
        if secondary > _NEGLIGIBLE_SHARE * toughness:
            flaw.fallbacks |= Fallback.API_579_SECONDARY.value
        shift = _plasticity_shift(flaw, cycle, place, primary, secondary, load_ratio, unit_stress)
        toughness_ratio = larger(toughness_ratio, (primary + secondary) / toughness + shift)
    cutoff = stability.api_579_cutoff(strength, tensile)
    limit = stability.api_579_limit(min(load_ratio * formula.safety_factor, cutoff), strength, tensile)
    return _note_utilisation(formula, load_ratio, cutoff, toughness_ratio, limit)


Curve = tuple[Floats, Floats]  # Lr, and the limit of Kr


def _strip_yield_curve(*strengths: float) -> Curve:
    load = np.linspace(0, 1 - 1e-9, _CURVE_POINTS)
    return load, stability.strip_yield_limit(load)


def _option_1_curve(modulus: float, strength: float, tensile: float) -> Curve:
    load = np.linspace(0, stability.option_one_cutoff(strength, tensile), _CURVE_POINTS)
    return load, stability.option_one_limit(load, modulus, strength, tensile)


def _api_579_curve(modulus: float, strength: float, tensile: float) -> Curve:
    load = np.linspace(0, stability.api_579_cutoff(strength, tensile), _CURVE_POINTS)
    return load, stability.api_579_limit(load, strength, tensile)


class Diagram(NamedTuple):
    label: str
    function: Binding
    criterion: str  # on the calculation sheet, with a place for the safety factor
    curve: Callable[[float, float, float], Curve] | None = None  # from E, σy and σu
    additions: str = ""  # to Kr, in the sheet's words
    needs: Mapping[str, str] = {}  # keys of [material] beside the toughness and yield strength, and why


DIAGRAMS = {
    "strip_yield": Diagram(
        "strip yield",
        Binding(_strip_yield, DiagramCheck),
        "Kr ≤ Lr / √((8/π²) ln sec(π Lr/2)) and Lr ≤ 1, both times {:g}; ",
        _strip_yield_curve,
    ),
    "option_1": Diagram(
        "option 1",
        Binding(_option_1, DiagramCheck),
        "Kr ≤ f(Lr) of Option 1, and Lr ≤ (σy + σu)/(2σy), both times {:g}; ",
        _option_1_curve,
        additions=" + ρ",
        needs=dict.fromkeys(("youngs_modulus", "tensile_strength"), "the Option 1 diagram needs it"),
    ),
    "api_579": Diagram(
        "API 579",
        Binding(_api_579, DiagramCheck),
        "Kr ≤ f(Lr) of API 579:2016 eq. (9.22), and Lr ≤ (σy + σu)/(2σy), both times {:g}; ",
        _api_579_curve,
        additions=" + ρ; a negative primary or secondary K counts as 0",
        needs={"tensile_strength": "API 579's diagram needs it for the cut-off of Lr"},
    ),
    "lefm": Diagram(
        "K alone", Binding(_lefm, DiagramCheck), "{:g} Kr ≤ 1, with no check on plastic collapse or plasticity; "
    ),
}


def limit_curves(outline: dict[str, Any]) -> list[Curve]:
    """Of a result's diagram: one for the strengths at each temperature, where they differ."""
    curve = DIAGRAMS[outline["diagram"]].curve
    curves = [curve(*strengths) for strengths in outline["strengths"]] if curve else []
    return list({np.array(each).tobytes(): each for each in curves}.values())


def diagram_of(spec: Tables) -> str | None:
    """None where stability is not checked."""
    if spec.material.toughness is None:
        return None
    return spec.assessment.diagram or ("lefm" if spec.material.yield_strength is None else "strip_yield")


def checks_collapse(spec: Tables) -> bool:
    return diagram_of(spec) not in (None, "lefm")


def _values(conditions: Conditions) -> dict[str, Any]:
    given = conditions.spec.material.toughness
    law = getattr(given, "description", None)
    return {
        "toughness": law.formula(given, conditions) if law else Formula(result=conditions.at(given)),
        "unit_stress": conditions.solution.reference_stress(
            conditions.flaw, [1.0, 0.0, 0.0, conditions.stresses["primary"][-1]]
        ),
    }


def _needs(spec: Tables) -> dict[str, str]:
    reasons = {"toughness": "the stability check needs it"}
    if checks_collapse(spec):
        reasons["yield_strength"] = 'this diagram needs it for Lr, though assessment.diagram = "lefm" does not'
    if spec.assessment.diagram:
        reasons |= DIAGRAMS[spec.assessment.diagram].needs
    return reasons


def _doubts(spec: Tables) -> Iterator[str]:
    if diagram_of(spec) == "lefm" and spec.assessment.diagram is None:
        yield (
            "material.yield_strength is not given, so stability is K against the toughness alone: plastic collapse and "
            "plasticity at the tip are not checked, and the life can be too long. Give the yield strength, or confirm "
            'this check with assessment.diagram = "lefm".'
        )


def _method_errors(spec: Tables) -> Iterator[str]:
    if diagram_of(spec) == "api_579":
        yield (
            'assessment.diagram = "api_579" is the curve of API 579:2016, cut off at the flow stress, and not a Level '
            "2 assessment: K, the reference stress and the safety factor are not that standard's, and its cut-offs for "
            "particular steels are not applied. The life may be longer or shorter than by API 579."
        )


def _why_lefm(spec: Tables) -> str:
    return 'assessment.diagram is "lefm"' if spec.assessment.diagram else "material.yield_strength is not given"


def _skipped(spec: Tables) -> Iterator[str]:
    if diagram_of(spec) is None:
        yield "instability (material.toughness is not given)"
    elif not checks_collapse(spec):
        yield f"plastic collapse and plasticity at the tip ({_why_lefm(spec)}, so K alone is set against the toughness)"


def _required(spec: Tables) -> Iterator[str]:
    if not checks_collapse(spec):
        yield f"plastic collapse ({_why_lefm(spec)})" if diagram_of(spec) else "stability (no material.toughness)"


def _idle_keys(spec: Tables, uses: Any) -> Iterator[tuple[str, str]]:
    if diagram_of(spec) is None:
        yield "assessment.diagram", "material.toughness is not given, so stability is not checked"
    elif "yield_strength" not in uses.material:
        yield "material.yield_strength", 'assessment.diagram is "lefm"'


def _sheet_rows(outline: dict[str, Any]) -> Iterator[tuple[str, str, str, str]]:
    additions = DIAGRAMS[outline["diagram"]].additions
    yield "5.2.4, 5.2.10", "Lr", "primary σref / σy, in the worse state", "load_ratio"
    yield "5.2.4, 5.2.10", "Kr", f"the largest K / Kmat, in the worse state{additions}", "toughness_ratio"


def _sheet_criterion(outline: dict[str, Any], result: Any) -> str:
    checked = result["toughness_ratio"].notnull().any()
    return DIAGRAMS[outline["diagram"]].criterion.format(result.attrs["safety_factor"]) if checked else ""


LIMIT = Limit(
    name="instability",
    words="instability",
    source="HPIS Z 103 5.2.4 and 5.2.10",
    keys={
        "diagram": Setting(
            'The failure assessment diagram. "api_579" is that standard\'s curve, not its whole Level 2 assessment. '
            '"lefm" is K against the toughness alone. Left out, "strip_yield"; or with no yield strength, "lefm".',
            tuple(DIAGRAMS),
            None,
        )
    },
    why_not=lambda spec: None if diagram_of(spec) else "Give material.toughness",
    function=lambda spec: DIAGRAMS[str(diagram_of(spec))].function,
    values=_values,
    per_state=True,
    needs=_needs,
    doubts=_doubts,
    method_errors=_method_errors,
    skipped=_skipped,
    required=_required,
    idle_keys=_idle_keys,
    reports=(
        Report(
            "load_ratio",
            "load_ratio",
            "1",
            "Lr in the worse state, with no safety factor",
            computed=checks_collapse,
            in_summary=True,
        ),
        Report(
            "toughness_ratio", "toughness_ratio", "1", "Kr in the worse state, with no safety factor", in_summary=True
        ),
        Report("diagram_use", "worst", "1", "demand over limit on the diagram, with the safety factor"),
        Report("worse_at_min", "at_minimum", "1", "1 if Lr and Kr are those of the minimum"),
    ),
    state_reports=("diagram_use", "worse_at_min"),
    outline=lambda spec: {"diagram": diagram_of(spec) or "strip_yield"},
    sheet_rows=_sheet_rows,
    sheet_criterion=_sheet_criterion,
)
