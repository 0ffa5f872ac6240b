"""What a limit is: a utilisation, which is demand over limit. A life ends when that reaches 1."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Conditions, Description, Messages, Subtable, Tables, nothing
from pfm.mechanics.lanes import Reference
from pfm.mechanics.state import Formula, ReferenceStress

_OF_A_STATE = ("cycle", "reference_stress", "temperature", "yield_strength", "tensile_strength")


class LimitCheck(Formula):
    """One crack against one limit. Only a limit that is checked `per_state` may read the cycle or a stress."""

    OFFERED: ClassVar = {
        "depth": "flaw.unbounded_depth",
        "half_length": "flaw.half_length",
        "thickness": "flaw.thickness",
        "life_fraction": "flaw.life_fraction",
        "reference_stress": "formula.primary_stress.result",
        **{name: f"cycle.{name}" for name in ("temperature", "yield_strength", "tensile_strength")},
    }
    primary_stress: Reference[ReferenceStress]
    safety_factor: float
    mode: int  # what passing the limit is called: its own name, unless the function changes that
    worst: float  # the highest result of the cracks before this one, or -1. It is kept up only for `pfm assess`
    at_minimum: bool


class Report(NamedTuple):
    """A variable of `pfm assess`: a field of the check, in the worse of a cycle's states."""

    name: str
    field: str
    units: str
    meaning: str
    largest: bool = False  # the worse state is that of its own largest value, not of the highest utilisation
    computed: Callable[[Tables], bool] = lambda spec: True
    in_summary: bool = False  # the printed table and the JSON have it too


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Limit(Description):
    """Its `keys` join [assessment], and its `tables` the scenario. Results hold its `name` as a failure mode."""

    words: str  # as in "the flaw reaches ..."
    why_not: Callable[[Tables], str | None]  # what would make it apply to a scenario; None if it does
    function: Callable[[Tables], Binding]
    values: Callable[[Conditions], Mapping[str, Any]] = lambda conditions: {}  # constants, beside its keys
    tables: Mapping[str, Subtable] = dataclasses.field(default_factory=dict)

    per_state: bool = False  # it is checked in each load state, with the material at that temperature
    finds_reference_stress: Callable[[Tables], bool] = lambda spec: False  # other than as its function's input
    can_peak: Callable[[Sequence[Description]], bool] = lambda models: True  # and so be passed within a step
    # Whether it is in proportion to the depth, or to a through crack's length.
    proportional: Callable[[Conditions], bool] = lambda conditions: False

    skipped: Messages = nothing  # what is not checked in a scenario, and why
    required: Messages = nothing  # those of them that HPIS Z 103 calls for
    reports: tuple[Report, ...] = ()
    state_reports: tuple[str, str] | None = None  # those of `worst` and `at_minimum`, by which to name the state
    outline: Callable[[Tables], dict[str, Any]] = lambda spec: {}  # what a result keeps, for its calculation sheet
    sheet_rows: Callable[[dict[str, Any]], Iterable[tuple[str, str, str, str]]] = nothing  # clause, symbol, formula
    sheet_criterion: Callable[[dict[str, Any], Any], str] = lambda outline, result: ""

    def material_needs(self, spec: Tables) -> dict[str, str]:
        return self.function(spec).material_needs(f"the check on {self.words} needs it") | super().material_needs(spec)

    def takes_reference_stress(self, spec: Tables) -> bool:
        return self.function(spec).takes("reference_stress") or self.finds_reference_stress(spec)

    def check_in(self, conditions: Conditions) -> Any:
        function = self.function(conditions.spec)
        by_temperature = any(getattr(key, "by_temperature", False) for key in self.keys.values())
        if not self.per_state and (by_temperature or any(map(function.takes_input, _OF_A_STATE))):
            raise TypeError(f"The limit {self.name} reads a load state or its temperature. Give it per_state=True.")
        values = {name: getattr(conditions.spec.assessment, name) for name in self.keys if name in function.constants}
        values = {name: conditions.at(value) for name, value in values.items()} | dict(self.values(conditions))
        check = function.formula(conditions.flaw, conditions.cycle, values)
        check.safety_factor, check.mode = conditions.safety_factor, conditions.modes[self.name]
        if function.takes("reference_stress"):
            check.primary_stress = conditions.solution.reference_stress(conditions.flaw, conditions.stresses["primary"])
        return check
