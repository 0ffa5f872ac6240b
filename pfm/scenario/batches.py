"""From a scenario with its values drawn to the records of the life loop."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from pfm.lifetime import records as r
from pfm.lifetime.batch import Batch, records
from pfm.lifetime.lives import Keep
from pfm.lifetime.rates import CHECKS, RATES
from pfm.mechanics import spectrum
from pfm.mechanics.geometries import GEOMETRIES
from pfm.mechanics.geometries.base import TERMS, Geometry, Shape
from pfm.mechanics.rules import Rule, idle_rules
from pfm.scenario.geometry import add, either, geometry_of, load_vectors, section_of, sizes_of, table_of
from pfm.scenario.schema import Spec
from pfm.scenario.schema.loads import Cycle
from pfm.scenario.schema.material import STEELS, MasterCurve
from pfm.scenario.units import Dimension, conversion
from pfm.scenario.values import value_at

ENSEMBLE_TOLERANCE = 2e-3
# Searches and derivatives need lives that are smooth in the inputs.
SMOOTH_TOLERANCE = 1e-5
ASSESS_TOLERANCE = 1e-8
_STEP_LIMIT, _GROUP_LIMIT = 200_000, 20_000_000


class Settings(NamedTuple):
    """How a study wants its lives grown."""

    horizon: Any  # one time, or one a life
    keep: Keep = Keep.NONE
    tolerance: float = ENSEMBLE_TOLERANCE
    safety_factor: float = 1.0
    detailed: bool = False


class _Curves:
    """Small tables side by side in three rows, so that the life loop takes one array for them all."""

    def __init__(self) -> None:
        self.array = np.array([[1.0], [0.0], [1.0]])  # a plain cycle: one class, from its minimum to its maximum

    def add(self, *rows: Any) -> tuple[int, int]:
        first, table = self.array.shape[1], np.zeros((3, len(rows[0])))
        table[: len(rows)] = rows
        self.array = np.hstack([self.array, table])
        return first, self.array.shape[1]

    def add_curve(self, curve: Any) -> tuple[int, int]:
        if curve is None or curve.law != "table":
            return 0, 0
        origin = (0.0,) if curve.stress[0] > 0 else ()
        return self.add(origin + curve.stress, origin + curve.strain)


def _code(kinds: Any, law: Any) -> int:
    return kinds[law.law.upper()] if law else 0


def _scales(law: Any, force_unit: str, force: Dimension, rate: Dimension) -> tuple[float, float]:
    return conversion(law.rate_unit, rate)[0], conversion(force_unit, force)[0]


def _fatigue_constants(law: Any, at: Any) -> list[Any]:
    """In the order of the law's function, for mm/cycle. The factor depends on each life's own exponent."""
    if law is None:
        return []
    if law.law == "delta_j":
        rate, force = _scales(law, law.j_unit, Dimension.J, Dimension.GROWTH_PER_CYCLE)
        return [_converted(at(law.C1), at(law.m1), rate, force), at(law.m1)]
    rate, force = _scales(law, law.k_unit, Dimension.INTENSITY, Dimension.GROWTH_PER_CYCLE)
    if law.law == "table":
        return [law.scatter, at(law.threshold)]
    if law.law == "mcevily":
        return [
            _converted(at(law.A), 2, rate, force),
            *map(at, (law.intrinsic_length, law.closure, law.closure_rate, law.threshold)),
        ]
    further = [law.knee, law.m_low] if law.law == "two_slope" else [law.gamma] if law.law == "walker" else []
    return [_converted(at(law.C), at(law.m), rate, force), *map(at, (law.m, *further, law.threshold))]


def _converted(coefficient: Any, exponent: Any, rate: float, force: float) -> Any:
    return coefficient * (rate if force == 1 else rate / force**exponent)


def _material(spec: Spec, cycle: Cycle) -> dict[str, Any]:
    at = functools.partial(value_at, temperature=cycle.temperature)
    material, growth, ductile = spec.material, spec.growth, spec.ductile
    fields = {
        name: at(getattr(material, name))
        for name in ("youngs_modulus", "poisson_ratio", "yield_strength", "tensile_strength")
    }
    fields["fatigue"] = _fatigue_constants(growth.fatigue, at)
    if material.cyclic and material.cyclic.law == "ramberg_osgood":
        fields["cyclic"] = [at(material.cyclic.sigma0), at(material.cyclic.kappa), at(material.cyclic.n)]
    if law := growth.creep:
        rate, force = _scales(law, law.j_unit, Dimension.J_RATE, Dimension.SPEED)
        fields |= {"c2": _converted(at(law.C2), at(law.m2), rate / at(law.ductility), force), "m2": at(law.m2)}
        fields["creep"] = [at(material.creep.B), at(material.creep.m)] if material.creep.law == "norton" else []
    if law := material.rupture:
        fields["rupture"] = [at(law.A), at(law.n)] if law.law == "power" else [law.C, *law.coefficients]
        fields["rupture_scatter"] = law.scatter
    if isinstance(law := material.toughness, MasterCurve):
        fields |= {"toughness": law.scatter, "reference_temperature": law.T0}
        fields["toughness_temperature"] = either(law.temperature, cycle.temperature)
    else:
        fields["toughness"] = at(law)
    if ductile:
        curve, tearing = material.monotonic, ductile.resistance
        if curve.law == "ramberg_osgood":
            fields["monotonic"] = [fields["yield_strength"], at(curve.alpha), at(curve.n)]
        elif curve.law == "strengths":
            slope, top, _ = STEELS[curve.steel]
            fields["monotonic"] = [slope * (top - fields["yield_strength"] / fields["tensile_strength"])]
        fields["initiation_j"] = at(ductile.initiation)
        fields["tearing"] = [at(tearing.C), at(tearing.m), tearing.max_extension] if tearing else []
    return fields


@functools.lru_cache(maxsize=16)
def _classes(history: tuple[float, ...], by_peak: bool) -> tuple[Any, Any, Any]:
    """Top, bottom and count of each class, with the history scaled to run from 0 to 1."""
    pooled = spectrum.classes(spectrum.rainflow_cycles(history), by_peak=by_peak)
    span = max(history) - min(history)
    middle, half = (pooled.means - min(history)) / span, pooled.ranges / (2 * span)
    return middle + half, middle - half, pooled.counts


def _cycles(spec: Spec, geometry: Geometry, curves: _Curves, mirror: bool) -> list[dict[str, Any]]:
    """A record for each cycle; then one for each history's trough, which never occurs but is checked for stability."""
    vectors = functools.partial(
        load_vectors, geometry=geometry, component=spec.component, flaw=spec.flaw, mirror=mirror
    )
    cycles, troughs = [], []
    for cycle in spec.cycle:
        fields = _material(spec, cycle) | {
            "frequency": 1 / either(cycle.every, 1.0),
            "start": cycle.start,
            "end": cycle.last_time,
            "hold": cycle.hold,
            "temperature": either(cycle.temperature, 0.0),
            **{
                name: 0.0 if isinstance(q, str) else q
                for name, q in (("qp", spec.assessment.qp), ("qc", spec.assessment.qc))
            },
        }
        if history := cycle.history:
            pairs = list(zip(vectors(history.steady), vectors(history.per_unit), strict=True))
            peak, trough = (
                [add(*pair, value) for pair in pairs] for value in (max(history.values), min(history.values))
            )
            by_peak = bool(spec.growth.fatigue) and spec.growth.fatigue.law in ("walker", "table", "mcevily")
            fields["class_rows"] = curves.add(*_classes(history.values, by_peak))
            troughs.append(fields | {"frequency": 0.0, "maximum": trough[0], "primary": trough[1]})
        else:
            peak, trough, fields["class_rows"] = list(vectors(cycle.max)), list(vectors(cycle.min)), (0, 1)
            assert cycle.max is not None
            fields["j_load"] = either(cycle.max.pressure, cycle.max.bending_moment, 0.0)
        cycles.append(fields | {"maximum": peak[0], "primary": peak[1], "minimum": trough[0]})
    return cycles + troughs


def _model(spec: Spec, geometry: Geometry, curves: _Curves, settings: Settings) -> dict[str, Any]:
    material, fatigue, ductile, assessment = spec.material, spec.growth.fatigue, spec.ductile, spec.assessment
    uses_j = bool(spec.growth.creep or (fatigue and fatigue.law == "delta_j"))
    method = ductile.method.upper() if ductile else "NONE"
    fields = {
        "geometry": GEOMETRIES.index(geometry),
        "shape": geometry.shape,
        "leak_depth": assessment.leak_depth_ratio if geometry.leaks else 0.0,
        "period": assessment.period,
        "tolerance": assessment.tolerance or settings.tolerance,
        "safety_factor": settings.safety_factor,
        "keep": settings.keep,
        "detailed": settings.detailed,
        "grouped": bool(assessment.cycles_per_step),
        "step_limit": _GROUP_LIMIT if assessment.cycles_per_step else _STEP_LIMIT,
        "fatigue": _code(r.Fatigue, fatigue),
        "creep": _code(r.Creep, spec.growth.creep and material.creep),
        "rupture": _code(r.Rupture, material.rupture),
        "cyclic": _code(r.Curve, uses_j and material.cyclic),
        "monotonic": _code(r.Curve, material.monotonic),
        "cyclic_rows": curves.add_curve(material.cyclic),
        "monotonic_rows": curves.add_curve(material.monotonic),
        "diagram": r.Diagram.NONE if material.toughness is None else r.Diagram[assessment.diagram.upper()],
        "master_curve": isinstance(material.toughness, MasterCurve),
        "j_method": r.JMethod[f"{spec.flaw.orientation}_table".upper() if method == "KAMAYA" else method],
        "merge": r.Merge[spec.interaction.merge.upper()],
        "fixed_shape": spec.interaction.merge == "asme",
        "tip_interaction": either(spec.interaction.tip_factor, spec.interaction.merge == "contact"),
        "pressure_weakens": geometry.pressure_weakens,
    }
    fields["needs_ligament"] = (RATES if uses_j or material.rupture or settings.detailed else 0) | (
        CHECKS if fields["diagram"] else 0
    )
    fields["has_range_limit"] = fields["fatigue"] >= r.Fatigue.TABLE or fields["cyclic"] == r.Curve.TABLE
    if fields["fatigue"] == r.Fatigue.TABLE:
        rate, force = _scales(fatigue, fatigue.k_unit, Dimension.INTENSITY, Dimension.GROWTH_PER_CYCLE)
        rows = np.array(
            sorted(zip(fatigue.ratio or [0.0] * len(fatigue.rate), fatigue.delta_k, fatigue.rate, strict=True))
        )
        fields["growth_rows"] = curves.add(*(rows * [1, force, rate]).T)
    if ductile and ductile.beta:
        fields["beta_rows"] = curves.add(ductile.beta.load_ratio, ductile.beta.beta)
    return fields


def _front_length(spec: Spec, geometry: Geometry, section: dict[str, Any]) -> Any:
    """For the Master Curve; 0 where it is an ellipse's, which changes as the flaw grows."""
    given = getattr(spec.material.toughness, "front_length", None)
    if given is not None or geometry.shape in (Shape.SURFACE, Shape.EMBEDDED):
        return either(given, 0.0)
    specimens = {"compact_specimen": section["net_thickness"], "notched_bar": 2 * np.pi * section["radius"]}
    return specimens.get(geometry.name, 2 * section["thickness" if geometry.shape is Shape.THROUGH else "half_width"])


def _cracks(spec: Spec, geometry: Geometry) -> list[dict[str, Any]]:
    depth, half_length = sizes_of(spec.flaw)
    if geometry.shape is Shape.EMBEDDED:
        return [{"size": [depth, depth, half_length], "centre": spec.flaw.centre_depth}]
    if not spec.neighbour:
        return [{"size": [size for size in (depth, half_length) if size is not None]}]
    further = [(*sizes_of(other), other.position, other.offset) for other in spec.neighbour]
    return [{"size": [a, c, c], "centre": x, "offset": y} for a, c, x, y in [(depth, half_length, 0.0, 0.0), *further]]


def batch_of(spec: Spec, count: int, settings: Settings, *, mirror: bool = False) -> Batch:
    """`spec` holds a number, or an array of `count`, for each physical input."""
    geometry, curves, assessment = geometry_of(spec.component, spec.flaw), _Curves(), spec.assessment
    assert geometry is not None
    section, cracks = section_of(geometry, spec.component, spec.flaw), _cracks(spec, geometry)
    shortest = functools.reduce(np.minimum, (either(cycle.every, 1.0) for cycle in spec.cycle))
    flaw = section | {
        "horizon": settings.horizon,
        "group_time": assessment.cycles_per_step * shortest if assessment.cycles_per_step else 0.0,
        "critical_depth": either(assessment.critical_depth, math.inf),
        "critical_half_length": either(assessment.critical_half_length, math.inf),
        "surface_factor": spec.flaw.surface_factor,
        "front_length": _front_length(spec, geometry, section),
        "first_length": cracks[0]["size"][0],
        "crack_count": len(cracks),
        "merge_time": math.inf,
    }
    ordered = records(r.CRACK, count, cracks)
    if len(cracks) > 1:
        ordered = np.take_along_axis(ordered, ordered["centre"].argsort(axis=1, kind="stable"), axis=1)
    shared, kinds = _model(spec, geometry, curves, settings), _cycles(spec, geometry, curves, mirror)
    shared["idle_rules"] = idle_rules(
        *(kind[state][:TERMS] for kind in kinds for state in ("maximum", "minimum") if state in kind)
    )
    # A through crack has two faces, but in a plate that nothing bends they are alike.
    alike = spec.component.shape == "plate" and shared["idle_rules"] & Rule.BENDING_FACTOR and not settings.detailed
    shared["points"] = len(geometry.points) if geometry.shape is not Shape.THROUGH else 1 if alike else 2
    model, cycles = records(r.MODEL, 1, [shared])[0], records(r.CYCLE, count, kinds)
    return Batch(
        model, records(r.FLAW, count, [flaw]).ravel(), ordered, cycles, table_of(geometry, spec.flaw), curves.array
    )
