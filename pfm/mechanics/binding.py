"""From a model's function of named numbers to a kernel that the life loop calls for all its lanes."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from numba import extending, types

from pfm.mechanics.compiled import inlined
from pfm.mechanics.formula import unchecked
from pfm.mechanics.lanes import Kernel
from pfm.mechanics.lanes.numba_types import StructType, numba_type, read_field
from pfm.mechanics.lanes.structs import fields_of
from pfm.mechanics.state import FlawState, Formula, LoadCycle

Loop = Callable[[Any, int], None]
_WHOLE = ("formula", "flaw", "cycle")


def over_lanes(function: Callable[..., float]) -> Loop:
    def run(formula: Any, count: int) -> None:
        flaw, cycle = formula.flaw, formula.cycle
        for lane in range(count):
            if flaw[lane].active:
                formula[lane].result = function(*arguments_of(formula[lane], flaw[lane], cycle[lane]))

    return run


def offered_by(inputs: type[Formula]) -> dict[str, str]:
    """Where each input is read: a field of its own, or one that its OFFERED names, such as "cycle.temperature"."""
    own = {name: f"formula.{name}" for name in fields_of(inputs) if name not in fields_of(Formula)}
    return own | getattr(inputs, "OFFERED", {})


class Binding:
    """Each argument of the function is known by its name.

    It is an input that `inputs` offers, or the whole `formula`, `flaw` or `cycle`; any other is a constant,
    and a float unless it is annotated otherwise.
    """

    def __init__(
        self, function: Callable[..., Any], inputs: type[Formula], loop: Callable[[Any], Loop] = over_lanes
    ) -> None:
        self.function, self.inputs, self._loop = function, inputs, loop
        self.parameters = dict(inspect.signature(function).parameters)
        self._offered = offered_by(inputs) | {name: name for name in _WHOLE}
        self.constants = [name for name in self.parameters if name not in self._offered]

    def takes(self, *names: str) -> bool:
        return any(name in self.parameters for name in names)

    def takes_input(self, name: str) -> bool:
        return name in self.parameters and name not in self.constants

    def material_needs(self, reason: str) -> dict[str, str]:
        """The keys of [material] that it takes as inputs, each with this reason."""
        return {
            key: reason for key in ("youngs_modulus", "yield_strength", "tensile_strength") if self.takes_input(key)
        }

    @property
    def name(self) -> str:
        return f"{self.function.__module__}.{self.function.__qualname__}.{self.inputs.__name__}"

    @property
    def paths(self) -> list[list[str]]:
        return [self._offered.get(name, f"formula.{name}").split(".") for name in self.parameters]

    @functools.cached_property
    def struct(self) -> type[Formula]:
        kinds = {name: self.parameters[name].annotation for name in self.constants}
        fields = {name: float if kind is inspect.Parameter.empty else kind for name, kind in kinds.items()}
        return type(self.name, (self.inputs,), {"__annotations__": fields, "PATHS": self.paths})

    def kernel_of(self, loop: Loop, **options: bool) -> Kernel:
        loop.__annotations__ = {"formula": self.struct, "count": int, "return": None}
        loop.__module__, loop.__qualname__, loop.__name__ = __name__, self.name, self.function.__name__
        return Kernel(loop, **options)

    @functools.cached_property
    def kernel(self) -> Kernel:
        return self.kernel_of(self._loop(inlined(self.function)))

    def formula(self, flaw: FlawState, cycle: LoadCycle | None, values: Mapping[str, Any]) -> Any:
        """`values` holds the constants, and any inputs that stay fixed. Its other entries are passed over."""
        fields = {name: value for name, value in values.items() if name in fields_of(self.struct)}
        if missing := set(self.constants) - set(fields):
            raise TypeError(f"{self.name} takes {', '.join(sorted(missing))}: that is neither a key nor an input.")
        return self.struct(**fields, run=self.kernel, flaw=flaw, cycle=cycle or LoadCycle())


def result_in_python(formula: Formula) -> float:
    """For one life, with nothing compiled."""
    formula.flaw.active = True
    with unchecked():
        formula.run(formula, 1)
    return formula.result


def arguments_of(formula: Any, flaw: FlawState, cycle: LoadCycle) -> tuple:
    """The arguments of the formula's function, in order."""
    whole = dict(zip(_WHOLE, (formula, flaw, cycle), strict=True))
    return tuple(functools.reduce(getattr, names, whole[first]) for first, *names in formula.PATHS)


def _field_type(kind: StructType, name: str) -> Any:
    return numba_type(fields_of(kind.struct)[name])


@extending.type_callable(arguments_of)
def _type_arguments(context: Any) -> Any:
    def result_type(formula: Any, flaw: Any, cycle: Any) -> Any:
        whole, paths = dict(zip(_WHOLE, (formula, flaw, cycle), strict=True)), formula.struct.PATHS
        return types.BaseTuple.from_types([functools.reduce(_field_type, rest, whole[first]) for first, *rest in paths])

    return result_type


@extending.lower_builtin(arguments_of, StructType, StructType, StructType)
def _read_arguments(context: Any, builder: Any, signature: Any, structs: Any) -> Any:
    arguments = []
    for first, *names in signature.args[0].struct.PATHS:
        kind, value = signature.args[_WHOLE.index(first)], structs[_WHOLE.index(first)]
        for name in names:
            kind, value = _field_type(kind, name), read_field(context, builder, kind, value, name)
        arguments.append(value)
    return context.make_tuple(builder, signature.return_type, arguments)
