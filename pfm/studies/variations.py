"""Moving one of a scenario's inputs, as `margin` and `sweep` do."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from pfm.errors import InputError
from pfm.io.keys import plain_name
from pfm.io.units import Dimension, on_scale, to_number
from pfm.scenario.model import Model
from pfm.scenario.scenario import Scenario, as_scenario
from pfm.scenario.visits import now_of
from pfm.studies.wording import duration
from pfm.uncertainty.families import PURE_PARAMETERS

LOADS = "loads"
_LOGGED_LOADS = ("operation.pressure_factor", "operation.steady.", "operation.thermal.stress_concentration")


class VariedInput(NamedTuple):
    """An uncertain input is moved by its median: scaled, or shifted if it is a temperature or its median is 0."""

    name: str
    paths: tuple[str, ...]  # none for a setting, such as depth.cov, which is changed in the scenario's text
    current: float
    dimension: Dimension
    unit: str
    shifts: bool = False
    fixed: bool = False  # its scatter is dropped

    def number(self, value: Any) -> float:
        try:
            return to_number(value, self.dimension)
        except InputError as error:
            raise InputError(f"{self.name} is given {value!r}. {error}") from None

    def measured_on(self, model: Model) -> "VariedInput":
        """For a model in which other changes may have moved its median."""
        if self.name == LOADS:
            return self
        return self._replace(current=float(model.value_of(self.paths[0], model.median_values)))

    def set_to(self, model: Model, value: float) -> Model:
        if self.fixed:
            change = 0.0, value  # a factor on every draw, and what is then added
        else:
            change = (1.0, value - self.current) if self.shifts else (value / self.current, 0.0)
        return model.varied(dict.fromkeys(self.paths, change))


def _median(model: Model, path: str) -> float:
    return float(model.value_of(path, model.median_values))


def _of_overloads(model: Model, key: str) -> list[str]:
    return [path for path in model.leaves if path.startswith("overload.") and path.endswith(f".{key}")]


def overload_warnings(model: Model, varied_inputs: list[VariedInput]) -> Iterator[str]:
    """Whether an overload's key moves with the cycles' key of the same name."""
    for varied in varied_inputs:
        owner = varied.paths[0] if varied.paths else varied.name.rpartition(".")[0]  # of a distribution's parameter
        if varied.name == LOADS or not owner.startswith(("cycle.", "operation.")):
            continue
        key = "pressure" if owner.endswith("pressure_factor") else owner.rpartition(".")[2]
        for path in _of_overloads(model, key):
            how = "moves too, as it equals a cycle's" if path in varied.paths else "stays as it is"
            yield f"As {varied.name} is varied, {path} {how}. To say what moves together, use a variable."


def input_to_vary(model: Model, name: str, fixed: bool) -> VariedInput:
    """`name` is a physical input, or "loads" for a factor on them all.

    A key of the cycles, such as pressure, moves wherever it stands, and its value is the largest of them.
    """
    if plain_name(name) == LOADS:
        cycles = enumerate(model.spec.cycle, start=1)
        states = tuple(f"cycle.{place}.{state}." for place, cycle in cycles for state in cycle.states())
        states += (*_LOGGED_LOADS, *(f"overload.{place + 1}.load." for place in range(len(model.spec.overload))))
        loads = tuple(path for path in model.leaves if path.startswith(states) and not path.endswith(".temperature"))
        return VariedInput(LOADS, loads, 1.0, Dimension.NUMBER, "1")
    movable = [path for path, (_, quantity) in model.leaves.items() if not quantity.fixed]
    key = plain_name(name).removeprefix("cycle.")
    in_cycles = [] if f"variables.{key}" in movable else [path for path in movable if path.startswith("cycle.")]
    paths = [path for path in in_cycles if path.endswith(f".{key}")] or [model.find(name, movable, "physical input")]
    medians = {path: _median(model, path) for path in paths}
    paths.sort(key=lambda path: -abs(medians[path]))
    # An overload holds the loads of the day too, which move with the cycles'.
    paths += [
        path for path in _of_overloads(model, key) if path not in paths and _median(model, path) in medians.values()
    ]
    current, quantity = medians[paths[0]], model.leaves[paths[0]][1]
    if fixed and len(set(medians.values())) > 1:
        raise InputError(
            f'"{name}" stands for {" and ".join(paths)}, which differ, so they cannot be fixed at one value. Name one.'
        )
    dimension = Dimension.NUMBER if quantity.clock and model.spec.counts_cycles else quantity.dimension
    shifts = dimension is Dimension.TEMPERATURE or current == 0
    name = paths[0] if len(medians) == len(paths) == 1 else plain_name(name)
    return VariedInput(name, tuple(paths), current, dimension, model.unit(paths[0]), shifts, fixed)


def _is_operation(path: str) -> bool:
    """What the plant does, as against what it is made of or what we believe about it."""
    if path.startswith("operation.thermal."):
        return path in _LOGGED_LOADS
    return (
        path.startswith(("cycle.", "operation.", "overload.", "leak_detection.", "inspection."))
        and path != "inspection.persistence"
    )


def acts_from_now(model: Model, varied: VariedInput) -> bool:
    """Whether the evidence fixes this input's past, so that a change starts at the last evidence."""
    if not model.spec.evidence:
        return False
    named = varied.paths or (varied.name,)
    sources = {".".join(path.split(".")[:2]) for path in named if path.startswith("variables.")}
    paths = [path for path in named if not path.startswith("variables.")]
    paths += [path for path in model.leaves if path not in sources and model.source_of(path)[0] in sources]
    if "material.toughness.temperature" in paths:
        raise InputError(
            f"{model.name}: {varied.name} cannot be varied with [evidence], as that would change the past too.\n"
            "  Give the temperature as cycle.max.temperature or cycle.min.temperature, and vary that."
        )
    if len(kinds := set(map(_is_operation, paths))) > 1:
        raise InputError(
            f"{model.name}: {varied.name} cannot be varied with [evidence]. It sets {' and '.join(paths)}, of which "
            "some would change from now on and some from time 0.\n  Vary one of those keys."
        )
    return kinds == {True}


def scope(model: Model, varied: VariedInput) -> str:
    """From when a change acts, for the answer. Without evidence that is time 0, which needs no saying."""
    if not model.spec.evidence:
        return ""
    if acts_from_now(model, varied):
        return f" from the last evidence on, at {duration(now_of(model.spec), model.time_unit)},"
    return " from time 0, before the evidence updates it,"


def fixing_warnings(model: Model, varied_inputs: list[VariedInput], fixed: bool) -> list[str]:
    exact = [path for varied in varied_inputs if varied.fixed for path in varied.paths]
    if fixed and not any(model.source_of(path)[0] in model.inputs.names for path in exact):
        return ["--fixed has no effect, as it applies only to an uncertain input by its name."]
    idle = (varied.name for varied in varied_inputs if not varied.paths and varied.name.rpartition(".")[0] in exact)
    return [f"{name} has no effect on an input that --fixed has made exact." for name in idle]


def setting_path(model: Model, name: str) -> str:
    """The full path of a key that has to be set in the scenario itself, such as depth.cov."""
    with contextlib.suppress(InputError):
        return model.find(name, model.leaves, "key")
    owner, _, parameter = name.rpartition(".")
    with contextlib.suppress(InputError):
        return f"{model.find(owner, model.inputs.names, 'input')}.{plain_name(parameter)}"
    return name


def with_settings(scenario: Scenario, settings: dict[str, Any]) -> Model:
    """A swept mean stays on the scale that it was written on, since a cov is measured from that scale's zero."""
    leaves, changes = as_scenario(scenario)[1].leaves, {}
    for path, value in settings.items():
        owner, _, parameter = path.rpartition(".")
        origin = getattr(leaves[owner][0], "origin", 0.0) if owner in leaves else 0.0
        changes[path] = value if parameter in (*PURE_PARAMETERS, "sd") else on_scale(value, origin)
    return as_scenario(scenario.replace(changes) if changes else scenario)[1]
