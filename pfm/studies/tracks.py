"""One life at the medians, with every intermediate value at each of many times."""

from typing import Any

import numpy as np
import xarray as xr

from pfm.arrays import Floats
from pfm.ensemble.growing import Stage, grow_stages
from pfm.ensemble.results import labels, variable
from pfm.lifetime.records import MAXIMUM, PRIMARY, RANGE
from pfm.mechanics.geometries import GEOMETRIES
from pfm.mechanics.geometries.base import Geometry, Record, Shape
from pfm.scenario.batches import Settings
from pfm.scenario.schema import Spec

# The result's name, the life loop's field, the unit and the meaning.
_BY_CYCLE = (
    ("sigma_ref", "sigma_ref", "MPa", "elastic reference stress at the maximum"),
    ("sigma_ref_min", "sigma_ref_min", "MPa", "elastic reference stress at the minimum"),
    ("sigma_ref_range", "sigma_ref_range", "MPa", "elastic reference stress of the range"),
    ("sigma_ref_primary", "sigma_ref_primary", "MPa", "reference stress of the primary loads, in the worse state"),
    ("range_stress", "range_stress", "MPa", "elastic-plastic reference stress amplitude"),
    ("hold_stress", "hold_stress", "MPa", "elastic-plastic reference stress at the start of the hold"),
    ("rupture_time", "rupture_time", "h", "creep rupture time at the primary reference stress"),
    ("load_ratio", "load_ratio", "1", "Lr in the worse state, with no safety factor"),
    ("toughness_ratio", "toughness_ratio", "1", "Kr in the worse state, with no safety factor"),
    ("diagram_use", "diagram_use", "1", "demand over limit on the diagram, with the safety factor"),
    ("worse_at_min", "at_minimum", "1", "1 if Lr and Kr are those of the minimum"),
    ("applied_J", "applied_j", "N/mm", "elastic-plastic J in the worse state"),
)
_BY_POINT = (
    ("K_max", "k_max", "MPa m^0.5", "stress intensity at the maximum"),
    ("K_min", "k_min", "MPa m^0.5", "stress intensity at the minimum"),
    ("delta_J", "delta_j", "N/mm", "fatigue J range"),
    ("fatigue_growth", "fatigue_growth", "mm", "fatigue growth in one cycle"),
    ("creep_growth", "creep_growth", "mm", "creep growth in one cycle"),
)


def geometry_in(stage: Stage) -> Geometry:
    return GEOMETRIES[stage.batch.model["geometry"][0]]


def _not_computed(spec: Spec) -> dict[str, Any]:
    """Where a value has no meaning, for all cycles or for each."""
    no_hold, fatigue = np.array([cycle.hold == 0 for cycle in spec.cycle]), spec.growth.fatigue
    no_range = np.array([cycle.history is not None for cycle in spec.cycle]) | (
        not spec.growth.creep and not (fatigue and fatigue.law == "delta_j")
    )
    return {
        **dict.fromkeys(("range_stress", "delta_J"), no_range),
        "hold_stress": no_hold | (not spec.growth.creep),
        "rupture_time": no_hold | (not spec.material.rupture),
        "load_ratio": not spec.assessment.checks_collapse(spec.material),
        **dict.fromkeys(("toughness_ratio", "diagram_use", "worse_at_min"), spec.material.toughness is None),
        "applied_J": not spec.ductile,
    }


def _by_cycle(stage: Stage) -> Record:
    """One record for each of the scenario's cycles, with what its further records found."""
    every = stage.batch.cycles
    records = every[:, : len(stage.spec.cycle)].copy()
    for further in every.T[len(stage.spec.cycle) :]:
        record = records[:, further["parent"][0]]
        record["creep_growth"] += further["creep_growth"]
        record["applied_j"] = np.maximum(record["applied_j"], further["applied_j"])
        worse = further["diagram_use"] > record["diagram_use"]
        for field in ("load_ratio", "toughness_ratio", "diagram_use", "at_minimum"):
            record[field] = np.where(worse, further[field], record[field])
    return records


def _records(stage: Stage, settings: Settings) -> Record:
    """Of several cracks, the deepest one's growth and the worst one's checks."""
    records = _by_cycle(stage)
    if not stage.spec.neighbour:
        return records
    deepest = _by_cycle(_deepest_alone(stage, settings))
    for field in ("load_ratio", "toughness_ratio", "diagram_use", "at_minimum", "applied_j", "rupture_time"):
        deepest[field] = records[field]
    return deepest


def _deepest_alone(stage: Stage, settings: Settings) -> Stage:
    """The life loop keeps the growth of whichever crack it saw last, so look at the deepest by itself."""
    flaws, cracks, spec = stage.batch.flaws, stage.batch.cracks, stage.spec
    present = np.arange(cracks.shape[1]) < flaws["crack_count"][:, None]
    size = cracks["size"][np.arange(len(flaws)), np.where(present, cracks["size"][..., 0], 0).argmax(axis=1)]
    flaw = spec.flaw.model_copy(
        update={"depth": size[:, 0], "half_length": size[:, 1:].mean(axis=1), "aspect_ratio": None}
    )
    alone = spec.model_copy(update={"flaw": flaw, "neighbour": ()})
    return grow_stages(alone, len(size), settings._replace(horizon=0.0))[0][0]


def first_rupture_times(spec: Spec, settings: Settings) -> Floats:
    """Each cycle's rupture time at time 0, or NaN. Of several cracks the worst counts, and not the deepest."""
    stage = grow_stages(spec, 1, settings._replace(horizon=0.0, detailed=True))[0][-1]
    return np.where(_not_computed(spec)["rupture_time"], np.nan, _by_cycle(stage)["rupture_time"][0])


def _cracks(stage: Stage) -> dict[str, xr.Variable]:
    cracks = stage.batch.cracks
    size = np.where(
        (np.arange(cracks.shape[1]) < stage.batch.flaws["crack_count"][:, None])[..., None], cracks["size"], np.nan
    )
    return {
        "crack_depth": variable("time crack", size[..., 0], "mm", "depth of each crack, from left to right"),
        "crack_start": variable("time crack", cracks["centre"] - size[..., 1], "mm", "position of its left tip"),
        "crack_end": variable("time crack", cracks["centre"] + size[..., 2], "mm", "position of its right tip"),
    }


def _stresses(stage: Stage, cycles: int) -> dict[str, xr.Variable]:
    linear = stage.batch.cycles["linear"][0, :cycles][:, [MAXIMUM, RANGE, PRIMARY]]
    parts = ("membrane", "bending", "global_bending")
    return {"state": labels("state", ("max", "range", "primary"), "load state")} | {
        f"{part}_stress": variable(
            "cycle state", linear[..., place], "MPa", f"linearised {part.replace('_', ' ')} stress"
        )
        for place, part in enumerate(parts)
    }


def track(spec: Spec, horizons: Floats, settings: Settings, time_unit: str) -> dict[str, xr.Variable]:
    """Each time is reached by a life of its own, so that nothing is interpolated."""
    settings, cycles = settings._replace(horizon=horizons, detailed=True), len(spec.cycle)
    stages = grow_stages(spec, len(horizons), settings)[0]
    points = list(dict.fromkeys(point for stage in stages for point in geometry_in(stage).points))
    flaws, records = stages[0].batch.flaws.copy(), stages[0].batch.cycles[:, :cycles].copy()
    geometries = np.empty(len(horizons), dtype=object)
    by_point = {name: np.empty((len(horizons), cycles, len(points))) for name, *_ in _BY_POINT}
    for stage in stages:
        geometry, members = geometry_in(stage), stage.members
        flaws[members], geometries[members] = stage.batch.flaws, geometry.name
        records[members] = _records(stage, settings)
        for name, field, *_ in _BY_POINT:
            values = records[field][members]
            if geometry.shape is Shape.THROUGH:  # the worse of the two faces
                ranked = np.maximum(records["k_max"], records["k_min"]) if field.startswith("k_") else records[field]
                face = ranked[members][..., :2].argmax(axis=-1)
                values = np.take_along_axis(values, face[..., None], axis=-1)
            by_point[name][members] = np.nan
            for place, point in enumerate(geometry.points):
                by_point[name][members, :, points.index(point)] = values[..., place]
    blank = _not_computed(spec)
    variables = {
        "time": variable("time", flaws["time"], time_unit, "time"),
        "cycle": variable("cycle", np.arange(1, cycles + 1), "1", "number of the kind of cycle"),
        "cycle_name": labels(
            "cycle", (cycle.name or f"cycle {place}" for place, cycle in enumerate(spec.cycle, start=1)), "its name"
        ),
        "point": labels("point", points, "point of the crack front"),
        "geometry": labels("time", geometries, "the solution in use"),
        "depth": variable("time", flaws["depth"], "mm", "depth a; the half height of an embedded flaw"),
        "half_length": variable("time", flaws["half_length"], "mm", "half length c"),
        "life_fraction": variable("time", flaws["damage"], "1", "creep life fraction"),
        "use": variable(
            "time", np.fmax.reduce(flaws["final_use"], axis=1), "1", "the largest ratio of demand to limit"
        ),
    }
    for name, field, units, meaning in _BY_CYCLE:
        variables[name] = variable(
            "time cycle", np.where(blank.get(name, False), np.nan, records[field]), units, meaning
        )
    for name, _, units, meaning in _BY_POINT:
        values = np.where(np.reshape(blank.get(name, False), (-1, 1)), np.nan, by_point[name])
        variables[name] = variable("time cycle point", values, units, meaning)
    return variables | _stresses(stages[0], cycles) | (_cracks(stages[0]) if spec.neighbour else {})
