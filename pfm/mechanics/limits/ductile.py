"""Ductile failure: J reaches J_Ic, or tearing on a J-R curve becomes unstable."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pfm.io.units import Dimension
from pfm.mechanics import j_integral
from pfm.mechanics.binding import Binding
from pfm.mechanics.compiled import compiled, inlined
from pfm.mechanics.description import (
    REQUIRED,
    Conditions,
    Constant,
    KeyGroup,
    Series,
    Setting,
    Subtable,
    Tables,
    length,
    missing,
    narrowest,
    rising_table,
)
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range
from pfm.mechanics.lanes import Reference
from pfm.mechanics.limits import leak, out_of_range
from pfm.mechanics.limits.applied_j import j_formulas, kamaya_load
from pfm.mechanics.limits.base import Limit, LimitCheck, Report
from pfm.mechanics.state import FlawState, Formula, larger, note_range, result_of, set_size

_GOLDEN_CUT = (3 - np.sqrt(5.0)) / 2
_FAR_PAST = 1e3  # the utilisation of a crack with no room left to tear


class DuctileCheck(LimitCheck):
    torn: Reference[FlawState]  # the same flaw after some tearing
    methods: list[Reference[Formula]]  # each gives the torn flaw's J
    initiation: float  # 0 if it is not given
    applied_j: float  # the highest of any crack


@compiled
def _torn_j(check: DuctileCheck, extension: float) -> float:
    flaw, torn, applied = check.flaw, check.torn, 0.0
    set_size(torn, flaw.depth + extension, flaw.half_length + extension)
    torn.centre, torn.range_fraction, torn.fallbacks = flaw.centre, 0.0, 0
    for method in check.methods:
        applied = larger(applied, result_of(method))
    return applied


@inlined
def _initiation_ratio(check: DuctileCheck) -> float:
    applied = _torn_j(check, 0.0)
    check.applied_j = applied if check.worst < 0 else max(check.applied_j, applied)
    check.flaw.fallbacks |= check.torn.fallbacks
    note_range(check.flaw, check.torn.range_fraction)
    return applied / check.initiation if check.initiation else np.inf


def _initiation(formula: DuctileCheck) -> float:
    return formula.safety_factor * _initiation_ratio(formula)


def _tearing(
    formula: DuctileCheck, C: float, m: float, max_extension: float, own_mode: int, leak_mode: int, range_mode: int
) -> float:
    """The least J over resistance that any stable tearing can reach, by golden sections of ln Δa.

    It keeps rising as the room to tear runs out, so that a long step cannot pass over the limit.
    """
    at_initiation, to_leak = _initiation_ratio(formula), formula.flaw.leak_depth - formula.flaw.depth
    longest = np.log(max(min(max_extension, to_leak), 1e-6))
    low, best, high, least, outside = longest - 8, longest, longest, np.inf, np.inf
    for _ in range(14):
        leftwards = best - low > high - best
        trial = best if least == np.inf else best + _GOLDEN_CUT * ((low if leftwards else high) - best)
        ratio = _torn_j(formula, np.exp(trial)) / j_integral.tearing_resistance(np.exp(trial), C, m)
        if not formula.torn.range_fraction <= 1:  # tearing out of a table's range earns no credit
            ratio, outside = 1e30 * np.exp(trial), min(outside, trial)
        if ratio < least:
            low, high = (low, best) if leftwards else (best, high)
            best, least = trial, ratio
        else:
            low, high = (trial, high) if leftwards else (low, trial)
    # Tearing that runs stably up to a leak, or out of a table, is no break.
    leaks = to_leak <= max_extension and best == longest
    formula.mode = range_mode if outside <= high else leak_mode if leaks else own_mode
    return formula.safety_factor * min(at_initiation, least, _FAR_PAST)


_INITIATION, _TEARING = Binding(_initiation, DuctileCheck), Binding(_tearing, DuctileCheck)


def _values(conditions: Conditions) -> dict[str, Any]:
    torn, ductile, modes = conditions.solution.new_flaw(), conditions.spec.ductile, conditions.modes
    torn.active = True
    return {
        "torn": torn,
        "methods": j_formulas(conditions._replace(flaw=torn)),
        "initiation": conditions.at(ductile.initiation),
        **{name: conditions.at(value) for name, value in ductile.resistance or ()},
        "own_mode": modes[LIMIT.name],
        "leak_mode": modes[leak.LIMIT.name],
        "range_mode": modes[out_of_range.LIMIT.name],
    }


def _needs(spec: Tables) -> dict[str, str]:
    reasons = dict.fromkeys(("youngs_modulus", "poisson_ratio", "yield_strength", "monotonic"), "[ductile] needs it")
    return reasons | (spec.material.monotonic.description.material_needs(spec) if spec.material.monotonic else {})


def _finds_reference_stress(spec: Tables) -> bool:
    tabulated = spec.ductile.method == "kamaya" and spec.load_keys == {kamaya_load(spec.flaw)}
    return not (tabulated and spec.assessment.after_leak == "stop")


def _longest_growth(spec: Tables) -> float:
    beta = spec.ductile.beta
    return narrowest(np.log([ratio for ratio in beta.load_ratio if ratio > 0])) if beta else math.inf


def _conflicts(spec: Tables) -> Iterator[str]:
    ductile, flaw, curve = spec.ductile, spec.flaw, spec.material.monotonic
    if ductile.initiation is None and ductile.resistance is None:
        yield missing("ductile.initiation", "J needs a limit, which is this or ductile.resistance")
    if (ductile.method == "plastic_slope") != bool(ductile.beta):
        yield 'ductile.beta and method = "plastic_slope" go together.\n  Give both or neither.'
    if ductile.method != "kamaya":
        return
    suited = (
        any(state and [kamaya_load(flaw)] in (state.given(), state.acting()) for state in (cycle.max, cycle.min))
        for cycle in spec.cycle
    )
    if (flaw.kind, flaw.side) != ("surface", "inner") or not flaw.orientation or not all(suited):
        yield (
            'ductile.method is "kamaya", whose tables are for an inner surface flaw in a cylinder: axial under '
            'pressure alone, or circumferential under bending_moment alone.\n  Use method = "reference_stress".'
        )
    if curve and curve.law != "ramberg_osgood":
        yield (
            'ductile.method is "kamaya", whose tables are for one kind of curve.\n'
            '  Set material.monotonic.law = "ramberg_osgood".'
        )


def _outside_range(spec: Tables) -> Iterator[str]:
    for n in spec.at_checked_temperatures(spec.material.monotonic.n) if spec.ductile.method == "kamaya" else ():
        radius = spec.component.bore_radius / spec.component.thickness + 0.5
        if not (j_integral.RADIUS_RANGE.holds(radius) and j_integral.HARDENING_RANGE.holds(n)):
            yield (
                f'ductile.method is "kamaya", with Rm/t = {radius:g} and n = {n:g}, but the tables hold Rm/t from 5 '
                'to 30 and n from 3 to 13.\n  Use method = "reference_stress".'
            )


def _method_errors(spec: Tables) -> Iterator[str]:
    if spec.ductile.method == "reference_stress":
        yield (
            "J by the reference stress method can be too low near the limit load, which is unsafe: for one pipe in "
            'bending it gives 77 N/mm where Kamaya\'s finite-element table gives 126. Use ductile.method = "kamaya" '
            "where it applies, or keep a margin on J."
        )
    for place, cycle in enumerate(spec.cycle if spec.ductile.method == "kamaya" else (), start=1):
        for name, state in cycle.states().items():
            if set(state.acting()) - {kamaya_load(spec.flaw)} or spec.residual:
                yield (
                    f"Kamaya's table knows only {kamaya_load(spec.flaw)}, so J at cycle.{place}.{name} takes the other "
                    "loads by the reference stress method, which can be too low near the limit load."
                )


def _assumptions(spec: Tables) -> Iterator[str]:
    if spec.ductile.method != "kamaya":
        yield "In J, secondary stress counts as primary."
    elif spec.flaw.orientation == "axial":
        yield "Kamaya's tables are read at an axial flaw's deepest and surface points."
    else:
        yield (
            "Kamaya's circumferential flaw has its full depth throughout, which errs high; but at a/t = 0.1 his K is "
            "up to 15 % below Table D.10's."
        )
    if spec.ductile.method == "plastic_slope":
        yield (
            "The plastic slope is taken as the chord from yield to the reference stress, since the figure that "
            "defines it is missing from the scanned paper."
        )


_RESISTANCE = KeyGroup(
    name="Resistance",
    summary="J_R = C Δa^m, in N/mm with Δa in mm.",
    keys={
        "C": Constant("J_R at 1 mm of tearing.", POSITIVE, Dimension.J),
        "m": Constant("m.", Range(0, 1, open_lower=True)),
        "max_extension": length("The tearing to which the curve is known.", REQUIRED),
    },
)
_BETA = KeyGroup(
    name="BetaTable",
    keys={
        "load_ratio": Series("P/P_L, that is σref/σy.", NOT_NEGATIVE, headers=("load_ratio",)),
        "beta": Series("β.", NOT_NEGATIVE, headers=("beta",)),
    },
    check=lambda table: rising_table("load_ratio", table.load_ratio, table.beta),
)
_TABLE = KeyGroup(
    name="Ductile",
    summary="Ductile failure in either state of any cycle, on the curve `material.monotonic`.",
    keys={
        "method": Setting(
            "How J is found; `kamaya` is his tables.",
            ("reference_stress", "plastic_slope", "kamaya"),
            "reference_stress",
        ),
        "initiation": Constant("J_Ic. Alone, it ends the life when J reaches it.", POSITIVE, Dimension.J, None),
        "resistance": Subtable("A J-R curve: the life ends at tearing instability.", _RESISTANCE),
        "beta": Subtable("β of the plastic slope method.", _BETA),
    },
)
LIMIT: Limit = Limit(
    name="ductile",
    words="ductile failure",
    source="Kamaya",
    tables={"ductile": Subtable("The check on ductile failure.", _TABLE)},
    why_not=lambda spec: None if spec.ductile else "Add [ductile]",
    function=lambda spec: _TEARING if spec.ductile.resistance else _INITIATION,
    values=_values,
    per_state=True,
    finds_reference_stress=_finds_reference_stress,
    has_range=True,
    longest_growth=_longest_growth,
    needs=_needs,
    conflicts=_conflicts,
    outside_range=_outside_range,
    method_errors=_method_errors,
    assumptions=_assumptions,
    idle_keys=lambda spec, uses: [] if spec.ductile else [("material.monotonic", "[ductile] is not given")],
    reports=(
        Report("applied_J", "applied_j", "N/mm", "elastic-plastic J in the worse state", largest=True, in_summary=True),
    ),
    sheet_rows=lambda outline: [("Kamaya", "J", "by ductile.method", "applied_J")],
)
