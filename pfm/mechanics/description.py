"""What a law, a geometry or a limit says of itself. The schema, its checks, the manual and the report all read this."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pfm.errors import InputError
from pfm.io.units import Dimension
from pfm.mechanics.formula import ANY, POSITIVE, Range
from pfm.mechanics.state import FlawState, LoadCycle

REQUIRED: Any = ...
Tables = Any  # a scenario's tables, whose keys are attributes: `spec.flaw.depth`. The layer above defines them.
Messages = Callable[[Tables], Iterable[str]]


class Constant(NamedTuple):
    """A key whose number may be uncertain."""

    meaning: str
    allowed: Range = ANY
    dimension: Dimension = Dimension.NUMBER
    default: Any = REQUIRED
    by_temperature: bool = True  # it may be a table against temperature
    logarithmic: bool = False  # there its logarithm is interpolated
    arrhenius: bool = False  # against 1/T
    exponent: str | float | None = None  # it is the C of rate = C force^exponent, in the law's own two units
    most_items: int = 0  # it is a list of such numbers


class Setting(NamedTuple):
    """A key that is never drawn: a number in a range, one of some words, a unit of a dimension, or true or false."""

    meaning: str
    allowed: Range | tuple[str, ...] | Dimension | type[bool]
    default: Any = REQUIRED


class Series(NamedTuple):
    """A key that is a list of numbers, or a file's column under one of the `headers`."""

    meaning: str
    allowed: Range = ANY
    dimension: Dimension = Dimension.NUMBER
    default: Any = REQUIRED
    headers: tuple[str, ...] = ()


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class KeyGroup:
    """A table of a scenario."""

    name: str
    summary: str = ""  # for the reference page
    keys: Mapping[str, "AnyKey"] = dataclasses.field(default_factory=dict)
    prepare: Callable[[dict[str, Any]], object] = lambda written: None
    check: Callable[[Tables], object] = lambda table: None  # raises an InputError if the keys do not fit together
    load_file: Callable[[Any], None] | None = None  # where a file is more than a column for each Series


class Subtable(NamedTuple):
    meaning: str
    group: KeyGroup
    default: Any = None


AnyKey = Constant | Setting | Series | Subtable


def nothing(*_: Any) -> tuple:
    return ()


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Description(KeyGroup):
    """Each function takes a scenario that uses the model, with its values at their medians unless it says otherwise."""

    source: str
    needs: Callable[[Tables], Mapping[str, str]] = lambda spec: {}  # see `material_needs`
    has_range: bool = False  # it calls `note_range` with a fraction that can rise and fall again
    longest_growth: Callable[[Tables], float] = lambda spec: math.inf  # of ln(size) in a step, to see its features
    conflicts: Messages = nothing  # errors, in the scenario as it was written: nothing is drawn yet
    outside_range: Messages = nothing  # errors
    doubts: Messages = nothing  # warnings about the inputs
    method_errors: Messages = nothing  # where the method is known to err, and which way
    assumptions: Messages = nothing
    idle_keys: Callable[[Tables, Any], Iterable[tuple[str, str]]] = nothing  # see `scenario.idle`
    users_code: Any = None  # of a model that is not pfm's own: see `plugins.source`

    def material_needs(self, spec: Tables) -> dict[str, str]:
        """The keys of [material] that it reads, each with the reason: its `needs`, and any that its function takes."""
        return dict(self.needs(spec))


class Conditions(NamedTuple):
    """Where in a batch of lives a model is used. Each number is one value, or an array with one a life."""

    spec: Tables
    solution: Any  # see `geometries.solution`
    flaw: FlawState
    modes: Mapping[str, int] = {}  # the number of each limit, by its name
    safety_factor: float = 1.0
    cycle: LoadCycle = None  # type: ignore[assignment]
    at: Callable[[Any], Any] = lambda value: value  # a key's value at the cycle's temperature; 0 if it is not given
    state: Tables = None  # the load state that is checked
    stresses: Mapping[str, Any] = {}  # its "maximum" and its "primary" part, as `Solution.reference_stress` takes them

    @property
    def geometry(self) -> Any:
        return self.solution.geometry


def length(meaning: str, default: Any = None) -> Constant:
    return Constant(meaning, POSITIVE, Dimension.LENGTH, default, by_temperature=False)


def either(*values: Any) -> Any:
    return next(value for value in values if value is not None)


def need(holds: object, message: str) -> None:
    if not holds:
        raise InputError(message)


def missing(key: str, reason: str) -> str:
    return f"{key} is missing.\n  Add it: {reason}."


def where_wrong(wrong: Any, message: str, *values: Any) -> list[str]:
    """The message, filled with the values of the first realisation that is wrong; or no message."""
    if not np.any(wrong):
        return []
    return [message.format(*(np.broadcast_to(value, np.shape(wrong)).flat[np.argmax(wrong)] for value in values))]


def narrowest(*axes: Any) -> float:
    """The least interval of these rising axes of logarithms, but no less than takes 1 % of a life to cross."""
    return max(min((np.diff(axis).min(initial=np.inf) for axis in axes), default=np.inf), 0.01)


def rising_table(axis_name: str, axis: tuple[float, ...], *columns: tuple[float, ...] | None) -> None:
    need(all(len(column) == len(axis) for column in columns if column), "Its columns must all have the same length.")
    need(len(axis) > 1 and all(map(float.__lt__, axis, axis[1:])), f"Give two or more rows, with {axis_name} rising.")
