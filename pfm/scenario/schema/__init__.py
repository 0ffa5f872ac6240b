"""Format 1 of the scenario. The manual's reference page is generated from these classes."""

from typing import Any

import numpy as np

from pfm.io.keys import plain_name
from pfm.io.units import Dimension
from pfm.mechanics.description import need
from pfm.mechanics.formula import POSITIVE, Range
from pfm.mechanics.limits import LIMITS
from pfm.scenario.blocks import (
    REQUIRED,
    Block,
    Value,
    block,
    blocks,
    choice,
    number,
    physical,
    special,
    text,
)
from pfm.scenario.described import with_keys
from pfm.scenario.schema.accidents import LeakDetection, Overload
from pfm.scenario.schema.flaw import Component, Flaw, Interaction, Neighbour, read_flaw
from pfm.scenario.schema.inspection import Evidence, Inspection, Plan
from pfm.scenario.schema.loads import Cycle, Loads
from pfm.scenario.schema.material import Growth, Material
from pfm.scenario.schema.operation import Operation
from pfm.scenario.schema.residual import Residual
from pfm.scenario.values import Quantity, Reading, read_value, value_at

FORMAT = 1
MAY_CREEP = 340.0  # °C, below the ranges of all the library's creep laws; it only sets off warnings
LENGTH, NUMBER = Dimension.LENGTH, Dimension.NUMBER


def _follow_up(description: str) -> Any:
    quantity = Quantity(NUMBER, Range(1))

    def read(raw: Any, reading: Reading) -> Any:
        return "commentary" if plain_name(raw) == "commentary" else read_value(raw, quantity, reading)

    return special('number, at least 1; or "commentary"', read, quantity, description, 4.0)


@with_keys(*(limit.keys for limit in LIMITS))
class _PeriodAndLimits(Block):
    period: Value = physical(Dimension.TIME, POSITIVE, "The time to assess, from time 0.", clock=True, fixed=True)


class Assessment(_PeriodAndLimits):
    safety_factor: float = number(Range(1), "On Lr, Kr and J in `pfm assess`. Ensembles use 1.", 1.5)
    qp: Value = _follow_up('Elastic follow-up in plasticity. "commentary" is its eq. (26), for circumferential flaws.')
    qc: Value = _follow_up("Elastic follow-up in creep.")
    after_leak: str = choice(
        ("stop", "through"), '"through" grows a leak on as a through crack, until it breaks.', "stop"
    )
    leak_depth_ratio: float = number(
        Range(0, 1, open_lower=True), "a/t at a leak. Above 0.8 needs a K solution that goes so deep.", 0.8
    )
    cycles_per_step: int | None = number(
        Range(1), "The standard's explicit groups, counted in the most frequent cycle.", None
    )
    tolerance: float | None = number(
        Range(1e-10, 1e-2), "The integrator's error a step. Each study has its default.", None
    )


def _pair(raw: Any, _: Reading) -> tuple[str, ...]:
    need(isinstance(raw, list) and len(raw) == 2, 'Name two inputs, such as ["growth.fatigue.C", "growth.fatigue.m"].')
    return tuple(map(str, raw))


class Correlation(Block):
    between: tuple = special("two names", _pair, None, "Uncertain inputs, as `pfm check` names them.", REQUIRED)
    rho: float = number(Range(-1, 1, open_lower=True, open_upper=True), "The correlation of their normal scores.")


def _format(raw: Any, _: Reading) -> int:
    need(
        raw in (FORMAT, str(FORMAT)) and not isinstance(raw, bool),
        f"This pfm reads format = {FORMAT}. A later format needs a later pfm.",
    )
    return FORMAT


@with_keys(*(limit.tables for limit in LIMITS))
class _PartAndLoads(Block):
    format: int = special("1", _format, None, "The version of this format.", REQUIRED)
    title: str = text("For reports.", "")
    variables: dict = special(
        "table", lambda raw, _: raw, None, "Named numbers or distributions that feed several keys.", {}
    )
    component: Component = block(Component, "The part.", REQUIRED)
    flaw: Flaw = block(Flaw, "The flaw at time 0, or as it appears.", REQUIRED, read_flaw)
    neighbour: tuple[Neighbour, ...] = blocks(Neighbour, "Further surface flaws.")
    interaction: Interaction = block(Interaction, "How neighbours merge.", Interaction.model_construct())
    material: Material = block(Material, "Only what the chosen models need is required.", Material.model_construct())
    growth: Growth = block(Growth, "Left out, the flaw does not grow.", Growth.model_construct())
    cycle: tuple[Cycle, ...] = blocks(
        Cycle, "Each kind of load cycle. The rates of those that are active add. With [operation], optional.", REQUIRED
    )
    operation: Operation | None = block(Operation, "A plant's log, from which pfm finds the cycles.")
    residual: Residual | None = block(Residual, "Weld residual stress.")
    overload: tuple[Overload, ...] = blocks(Overload, "Rare loads, which break a flaw that is critical under them.")
    leak_detection: LeakDetection | None = block(LeakDetection, "A leak that is detected in time does not break.")


class Spec(_PartAndLoads):
    assessment: Assessment = block(Assessment, "The period, and the limits.", REQUIRED)
    correlation: tuple[Correlation, ...] = blocks(Correlation, "Pairs of uncertain inputs.")
    inspection: Inspection | None = block(Inspection, "Future inspections.")
    evidence: Evidence | None = block(Evidence, "The past, which updates the inputs.")
    plan: Plan = block(Plan, "Outage dates and costs for `pfm plan`.", Plan.model_construct())

    @property
    def counts_cycles(self) -> bool:
        return not self.operation and all(cycle.every is None and not cycle.steady for cycle in self.cycle)

    @property
    def has_holds(self) -> bool:
        logs_holds = bool(self.operation and self.ages_in_holds)
        return logs_holds or any(cycle.steady or np.any(cycle.hold) for cycle in self.cycle)

    @property
    def may_creep(self) -> bool:
        """Whether creep should be checked: holds that are there for corrosion call for it only if they may be hot."""
        held = [cycle.hottest for cycle in self.cycle if np.any(cycle.hold)]
        return self.has_holds and not (self.growth.corrosion and all(x is not None and x <= MAY_CREEP for x in held))

    @property
    def ages_in_holds(self) -> bool:
        return bool(self.growth.creep or self.growth.corrosion or self.material.rupture)

    @property
    def ages(self) -> bool:
        """Whether the flaw grows, or its ligament creeps towards rupture."""
        return bool(self.growth.laws or self.material.rupture)

    @property
    def load_states(self) -> list[Loads]:
        of_cycles = [state for cycle in self.cycle for state in cycle.states().values()]
        return [*of_cycles, *(event.load for event in self.overload)]

    @property
    def load_keys(self) -> set[str]:
        """Those that any load state gives. Residual stress counts as a secondary polynomial."""
        keys = {key for state in self.load_states for key in state.given()}
        return keys | {"secondary_polynomial"} if self.residual else keys

    @property
    def is_pressurised(self) -> bool:
        return any(state.pressure for state in self.load_states)

    @property
    def checks_states(self) -> bool:
        """Whether any limit is checked in each load state, as stability is."""
        return any(limit.per_state and limit.why_not(self) is None for limit in LIMITS)

    def at_checked_temperatures(self, value: Value) -> list[Value]:
        temperatures = (each for cycle in self.cycle for each in cycle.checked_temperatures(bool(self.residual)))
        return [value_at(value, temperature) for temperature in temperatures]

    @property
    def keeps_shape(self) -> bool:
        return self.flaw.fixed_shape or self.interaction.merge == "asme"

    @property
    def is_plain_wall(self) -> bool:
        """Whether the part without its flaw is a plate or a shell, with no hole or notch."""
        return self.flaw.kind not in ("hole", "custom") and self.component.shape in ("plate", "cylinder", "sphere")

    @property
    def allows_unseen_leaks(self) -> bool:
        """Whether the flaw may have leaked before the last evidence."""
        return bool(self.evidence and self.evidence.now and not self.evidence.leak_ruled_out)

    @property
    def detects_leak_by_area(self) -> bool:
        return self.leak_detection is not None and self.leak_detection.opening_area is not None

    def with_flaw(self, **changes: object) -> "Spec":
        """A copy in which these keys of the flaw are changed. They are not validated."""
        return self.model_copy(update={"flaw": self.flaw.model_copy(update=changes)})

    def without_neighbours(self) -> "Spec":
        return self.model_copy(update={"neighbour": ()})
