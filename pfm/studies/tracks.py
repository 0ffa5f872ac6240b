"""One life at the medians, with every intermediate value at each of many times."""

from typing import Any

import numpy as np
import xarray as xr

from pfm.arrays import Floats
from pfm.ensemble.results import labels, variable
from pfm.ensemble.stages import Stage, grow_stages, outcomes
from pfm.lifetime.shape_changes import crack_ends
from pfm.lifetime.state import CycleState
from pfm.mechanics.limits import LIMITS
from pfm.mechanics.limits.base import Limit
from pfm.mechanics.state import Shape
from pfm.scenario.batches import ASSESS_TOLERANCE, Settings
from pfm.scenario.cycles import cycle_ends
from pfm.scenario.load_states import add, linear_parts
from pfm.scenario.model import Model
from pfm.scenario.models import limits_of, takes_j
from pfm.scenario.residual import residual_vector
from pfm.scenario.schema import Spec
from pfm.scenario.schema.loads import is_checked

Values = dict[str, Any]  # by the result's names
# The result's name, the unit and the meaning.
_BY_CYCLE = (
    ("sigma_ref", "MPa", "elastic reference stress at the maximum"),
    ("sigma_ref_min", "MPa", "elastic reference stress at the minimum"),
    ("sigma_ref_range", "MPa", "elastic reference stress of the range"),
    ("sigma_ref_primary", "MPa", "reference stress of the primary loads, in the worse state"),
    ("range_stress", "MPa", "elastic-plastic reference stress amplitude"),
    ("hold_stress", "MPa", "elastic-plastic reference stress at the start of the hold"),
    ("rupture_time", "h", "creep rupture time at the primary reference stress"),
    *((report.name, report.units, report.meaning) for limit in LIMITS for report in limit.reports),
)
_BY_POINT = (
    ("K_max", "MPa m^0.5", "stress intensity at the maximum"),
    ("K_min", "MPa m^0.5", "stress intensity at the minimum"),
    ("delta_J", "N/mm", "fatigue J range"),
    ("fatigue_growth", "mm", "fatigue growth in one cycle"),
    ("creep_growth", "mm", "creep growth in one cycle"),
    ("corrosion_rate", "mm/h", "growth rate by stress corrosion during the hold"),
)


def assess_settings(model: Model, horizon: float) -> Settings:
    return Settings(horizon, tolerance=ASSESS_TOLERANCE, safety_factor=model.spec.assessment.safety_factor)


def _reports(stage: Stage, limit: Limit, states: list[CycleState]) -> Values:
    """A limit's own values, in the worse of a cycle's states. They are 0 where no state has a load."""
    each, utilisation = stage.batch.each, stage.batch.limits[limit.name]
    checks = [check.formula for state in states for check in state.checks if check.utilisation is utilisation]
    values: Values = {}
    for report in (report for report in limit.reports if report.computed(stage.spec)):
        found, worst = (np.array([each(getattr(check, name)) for check in checks]) for name in (report.field, "worst"))
        values[report.name] = np.choose((found if report.largest else worst).argmax(axis=0), found) if checks else 0.0
    return values


def _checks(stage: Stage, number: int) -> Values:
    """Of one of the scenario's cycles, on the worst crack."""
    states = [state for state in stage.batch.life.cycles if state.number == number]
    values = {"rupture_time": states[0].rupture_time} if states[0].rupture_law else {}
    for limit in limits_of(stage.spec) if is_checked(stage.spec.cycle[number]) else ():
        values |= _reports(stage, limit, states)
    return values


def _stresses_and_growth(stage: Stage, number: int) -> Values:
    """Of one of the scenario's cycles. A value at the front is [point, life]. One that has no meaning is left out."""
    cycle, *further = (state for state in stage.batch.life.cycles if state.number == number and state.grows)
    values: Values = {
        name: np.array([stage.batch.each(getattr(point, name.lower())) for point in cycle.points])
        for name, *_ in _BY_POINT
    }
    for other in further:
        values["creep_growth"] += [point.creep_growth for point in other.points]
    creep = next((state.creep for state in (cycle, *further) if state.creep), None)
    values |= {
        "sigma_ref": cycle.maximum_stress.result,
        "sigma_ref_min": cycle.minimum_stress.result,
        "sigma_ref_range": cycle.range_stress.result,
        "sigma_ref_primary": np.maximum(cycle.primary_stress.result, cycle.primary_minimum_stress.result),
    }
    if takes_j(stage.spec) and cycle.range_follow_up and not stage.spec.cycle[number].history:
        values["range_stress"] = cycle.range_follow_up.result
    else:
        del values["delta_J"]
    return values | ({"hold_stress": creep.follow_up.result} if creep and creep.follow_up else {})


def _deepest_alone(stage: Stage, settings: Settings) -> Stage:
    """The life loop keeps the growth of whichever crack it saw last, so look at the deepest by itself."""
    depths, starts, ends = crack_ends(stage.batch.life)
    deepest = np.arange(len(depths)), np.nanargmax(depths, axis=1)
    half_length = (ends - starts)[deepest] / 2
    alone = stage.spec.with_flaw(depth=depths[deepest], half_length=half_length, aspect_ratio=None).without_neighbours()
    return grow_stages(alone, len(depths), settings._replace(horizon=0.0))[0][0]


def _worse_face(values: Values) -> Values:
    """Of a through crack, as its one point."""
    for_k = np.maximum(values["K_max"], values["K_min"])
    return values | {
        name: np.choose((for_k if name.startswith("K_") else values[name]).argmax(axis=0), values[name])[None]
        for name, *_ in _BY_POINT
        if name in values
    }


def first_rupture_times(spec: Spec, settings: Settings) -> Floats:
    """Each cycle's rupture time at time 0, or NaN. Of several cracks the worst counts, and not the deepest."""
    stage = grow_stages(spec, 1, settings._replace(horizon=0.0, detailed=True))[0][-1]
    return np.hstack([_checks(stage, number).get("rupture_time", np.nan) for number in range(len(spec.cycle))])


def _cracks(stage: Stage) -> dict[str, xr.Variable]:
    depths, starts, ends = crack_ends(stage.batch.life)
    return {
        "crack_depth": variable("time crack", depths, "mm", "depth of each crack, from left to right"),
        "crack_start": variable("time crack", starts, "mm", "position of its left tip"),
        "crack_end": variable("time crack", ends, "mm", "position of its right tip"),
    }


def _linear_stresses(stage: Stage) -> dict[str, xr.Variable]:
    ends = (cycle_ends(stage.spec, cycle, stage.batch.geometry, mirror=False) for cycle in stage.spec.cycle)
    residual = residual_vector(stage.spec, stage.batch.geometry, mirror=False)
    states = [(add(one.total, residual), add(one.total, other.total, -1.0), one.primary) for one, other, _ in ends]
    linear = np.array([[linear_parts(state, 0.0) for state in cycle] for cycle in states], float)
    return {"state": labels("state", ("max", "range", "primary"), "load state")} | {
        f"{part}_stress": variable(
            "cycle state", linear[..., place], "MPa", f"linearised {part.replace('_', ' ')} stress"
        )
        for place, part in enumerate(("membrane", "bending", "global_bending"))
    }


def _intermediate_values(stages: list[Stage], settings: Settings, points: list[str]) -> dict[str, xr.Variable]:
    shape = len(stages[0].members), len(stages[0].spec.cycle)
    by_cycle = {name: np.full(shape, np.nan) for name, *_ in _BY_CYCLE}
    by_point = {name: np.full((*shape, len(points)), np.nan) for name, *_ in _BY_POINT}
    for stage in stages:
        geometry, grown = stage.batch.geometry, _deepest_alone(stage, settings) if stage.spec.neighbour else stage
        for number in range(shape[1]):
            values = _stresses_and_growth(grown, number) | _checks(stage, number)
            values = _worse_face(values) if geometry.shape is Shape.THROUGH else values
            for name, array in by_cycle.items():
                array[stage.members, number] = values.get(name, np.nan)
            for name, along_front in by_point.items():
                at_points = dict(zip(geometry.points, values.get(name, ()), strict=False))
                for place, point in enumerate(points):
                    along_front[stage.members, number, place] = at_points.get(point, np.nan)
    return {name: variable("time cycle", by_cycle[name], *described) for name, *described in _BY_CYCLE} | {
        name: variable("time cycle point", by_point[name], *described)
        for name, *described in _BY_POINT
        if name != "corrosion_rate" or stages[0].spec.growth.corrosion
    }


def track(spec: Spec, horizons: Floats, settings: Settings, time_unit: str) -> dict[str, xr.Variable]:
    """Each time is reached by a life of its own, so that nothing is interpolated."""
    settings = settings._replace(horizon=horizons, detailed=True)
    stages = grow_stages(spec, len(horizons), settings)[0]
    points = list(dict.fromkeys(point for stage in stages for point in stage.batch.geometry.points))
    ended, geometries = outcomes(stages), np.empty(len(horizons), dtype=object)
    for stage in stages:
        geometries[stage.members] = stage.batch.geometry.name
    names = (cycle.name or f"cycle {place}" for place, cycle in enumerate(spec.cycle, start=1))
    highest = np.fmax.reduce(ended["final_utilisation"], axis=1)
    return {
        "time": variable("time", ended["time"], time_unit, "time"),
        "cycle": variable("cycle", np.arange(1, len(spec.cycle) + 1), "1", "number of the kind of cycle"),
        "cycle_name": labels("cycle", names, "its name"),
        "point": labels("point", points, "point of the crack front"),
        "geometry": labels("time", geometries, "the solution in use"),
        "depth": variable("time", ended["depth"], "mm", "depth a; the half height of an embedded flaw"),
        "half_length": variable("time", ended["half_length"], "mm", "half length c"),
        "life_fraction": variable("time", ended["damage"], "1", "creep life fraction"),
        "use": variable("time", highest, "1", "utilisation: the largest ratio of demand to limit"),
        **_intermediate_values(stages, settings, points),
        **_linear_stresses(stages[0]),
        **(_cracks(stages[0]) if spec.neighbour else {}),
    }
