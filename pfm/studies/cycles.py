"""A scenario's cycles: what its log holds, the blocks that stand for it, and which of them does the damage."""

import math
from typing import Any

import numpy as np
import tomli_w
import xarray as xr

from pfm.arrays import Floats, Integers
from pfm.ensemble.results import build_result, labels, variable
from pfm.operation.events import find_events, rows_of_extremes
from pfm.operation.loads import Loading
from pfm.scenario.blocks import Block
from pfm.scenario.initiation import appearance_time
from pfm.scenario.logged_cycles import KIND_WORDS, Era, cycles_of, eras_of, kinds_needed
from pfm.scenario.model import Model
from pfm.scenario.scenario import ScenarioLike, as_scenario, log_of
from pfm.scenario.schema import Spec
from pfm.scenario.schema.loads import Cycle, LoggedCycle
from pfm.studies.assess import median_life
from pfm.studies.damage import GROWTH_MEANING, Damage, damage_until, mechanism_labels
from pfm.studies.wording import counted, duration

_DRAWN_SPANS, _MOST_MARKS = 1500, 2000


def _plain(value: Any) -> Any:
    if isinstance(value, Block):
        return {key: _plain(item) for key, item in value if key in value.model_fields_set and item is not None}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_inline(item)}' for key, item in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").strip()


def _block(cycle: Cycle, has_temperature: bool) -> str:
    keys = {"name": cycle.name, "every": cycle.every}
    keys |= {"hold": hold, "spread": True} if (hold := min(cycle.hold or cycle.corroding_hours, cycle.every)) else {}
    keys |= {} if cycle.fatigue else {"fatigue": False}
    keys |= {"temperature": cycle.temperature} if has_temperature else {}
    keys |= cycle.states()
    return "".join(["[[cycle]]\n", *(f"{key} = {_inline(_plain(value))}\n" for key, value in keys.items())])


def _blocks(medians: Spec) -> str:
    """The future's, where it repeats the log; or else the log's own."""
    if not (medians.operation and (log := medians.operation.reduced)):
        return ""
    operation = medians.operation
    as_logged = Era("", log.future, 0.0, None, 1.0, operation.pressure_factor, operation.temperature_offset)
    era = next((era._replace(name="") for era in eras_of(medians) if era.end is None), as_logged)
    heading, needed = f"# The cycles of {log.name}, at the medians.\n", kinds_needed(medians)
    # In a block one hold serves both, so the log's classes for corrosion are written only where nothing creeps.
    holds = "corrosion" if "corrosion" in needed and not (medians.growth.creep or medians.material.rupture) else "hold"
    if holds == "hold" and "corrosion" in needed:
        heading += "# These holds are pooled for creep, and can give far less corrosion than the log does.\n"
    cycles = cycles_of(medians, era, needed - {"hold", "corrosion"} | {"start_up", "load_change", holds})
    return "\n".join([heading, *(_block(cycle, True) for cycle in cycles)])


def _thinned(values: Floats) -> Integers:
    """Rows that draw the same picture: the highest and lowest of each short span."""
    firsts = np.unique(np.linspace(0, len(values), _DRAWN_SPANS, endpoint=False).astype(int))
    return np.union1d(rows_of_extremes(values, firsts), rows_of_extremes(-values, firsts))


def _log_variables(loading: Loading, zero: float) -> dict[str, xr.Variable]:
    events, hours = find_events(loading), loading.hours - zero
    signals = {
        "pressure": (loading.pressure, "MPa", "pressure"),
        "temperature": (loading.temperature, "°C", "metal temperature"),
        "stress": (loading.stress, "MPa", "stress on which cycles are counted"),
    }
    rows = np.unique(np.concatenate([[0, len(hours) - 1], *(_thinned(values) for values, *_ in signals.values())]))
    ranges = loading.stress[events.peaks] - loading.stress[events.valleys]
    changes = np.flatnonzero(~events.is_start_up & (ranges > 0.1 * ranges.max(initial=0)))
    changes = np.unique(events.valleys[changes[np.argsort(-ranges[changes])[:_MOST_MARKS]]])
    gaps = np.flatnonzero(loading.gaps)
    return {
        "log_time": variable("log_time", hours[rows], "h", "time, at the rows that are drawn"),
        **{f"log_{name}": variable("log_time", values[rows], *words) for name, (values, *words) in signals.items()},
        "start_up_time": variable("start_up", hours[events.start_ups], "h", "time of each start-up"),
        "load_change_time": variable("load_change", hours[changes], "h", "time of each large load change"),
        "load_change_stress": variable("load_change", loading.stress[changes], "MPa", "stress at its lowest"),
        "gap_start": variable("gap", hours[gaps], "h", "start of each gap"),
        "gap_end": variable("gap", hours[gaps + 1], "h", "its end"),
    }


def _answer(model: Model, kinds: list[str], damage: Damage, end: float) -> str:
    sentences, operation = [], model.medians.operation
    if operation and (log := operation.reduced):
        span = log.future
        classes = sum(not item.kind.endswith("peak") for item in span.classes)
        sentences.append(
            f"{log.name} has {counted(span.start_ups, 'start-up')} in {duration(span.hours, 'h')}, "
            f"and is pooled into {classes} {'class' if classes == 1 else 'classes'} of cycles and holds."
        )
    growth = {kind: damage.growth[np.equal(kinds, kind)].sum() for kind in dict.fromkeys(kinds)}
    if total := sum(growth.values()):
        shares = [
            f"{share / total:.0%} from {kind}" for kind, share in sorted(growth.items(), key=lambda x: -x[1]) if share
        ]
        sentences.append(
            f"At the medians the flaw grows {total:.3g} mm in {duration(end, model.time_unit)}: "
            f"{', '.join(shares[:4])}."
        )
    elif end and appearance_time(model.medians) >= end:
        sentences.append(
            f"At the medians the flaw does not appear within {duration(end, model.time_unit)}. "
            "To see what grows it, leave out flaw.appears."
        )
    else:
        sentences.append("At the medians the flaw does not grow." if end else "The flaw is past a limit as it stands.")
    if life_fraction := damage.life_fraction.sum():
        sentences.append(f"The creep life fraction reaches {life_fraction:.2g}.")
    return " ".join(sentences)


def cycles(scenario: ScenarioLike) -> xr.Dataset:
    """What a scenario's log holds, and which of its cycles does the damage, with each uncertain input at its median.

    Parameters
    ----------
    scenario : a `Scenario`, the path of a scenario file, or a dictionary with its keys. It need not have a log

    Returns
    -------
    A dataset with each cycle's `every` and `hold` [h], `growth` [mm] by mechanism and `life_fraction`, over the life or
    the period, whichever is shorter. Where a log was read it has the signals, thinned, and the times of its events.
    The attribute `blocks` is the log as [[cycle]] tables, in TOML.
    """
    scenario, model = as_scenario(scenario)
    found = model.medians.cycle
    end = min(float(median_life(model, model.period).life[0]), model.period)
    damage = damage_until(model, end)
    names = [cycle.name or f"cycle {place}" for place, cycle in enumerate(found, start=1)]
    kinds = [
        f"{KIND_WORDS[cycle.kind]}s" if isinstance(cycle, LoggedCycle) else name
        for name, cycle in zip(names, found, strict=True)
    ]
    temperatures = [math.nan if cycle.hottest is None else cycle.hottest for cycle in found]
    variables = {
        "cycle": variable("cycle", np.arange(1, len(found) + 1), "1", "number of the kind of cycle"),
        "cycle_name": labels("cycle", names, "its name"),
        "kind": labels("cycle", kinds, "what it is"),
        "every": variable("cycle", [cycle.every or 1.0 for cycle in found], model.time_unit, "it occurs once in"),
        "hold": variable("cycle", [cycle.hold for cycle in found], "h", "its hold"),
        "temperature": variable("cycle", temperatures, "°C", "its temperature"),
        "mechanism": mechanism_labels(model.medians),
        "growth": variable("cycle mechanism", damage.growth, "mm", GROWTH_MEANING),
        "life_fraction": variable("cycle", damage.life_fraction, "1", "creep life fraction"),
        "end": variable("", end, model.time_unit, "time over which the damage is summed"),
        **(_log_variables(*log) if (log := log_of(scenario)) else {}),
    }
    answer = _answer(model, kinds, damage, end)
    return build_result(variables, "cycles", scenario, {}, [], answer=answer, blocks=_blocks(model.medians))
