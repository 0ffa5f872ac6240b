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
from pfm.scenario.schema.flaw import Component, Flaw, Interaction, Neighbour, read_flaw
from pfm.scenario.schema.inspection import Evidence, Inspection, Plan
from pfm.scenario.schema.loads import Cycle
from pfm.scenario.schema.material import Growth, Material
from pfm.scenario.schema.operation import Operation
from pfm.scenario.values import Quantity, Reading, read_value, value_at

FORMAT = 1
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
    flaw: Flaw = block(Flaw, "The flaw at time 0.", REQUIRED, read_flaw)
    neighbour: tuple[Neighbour, ...] = blocks(Neighbour, "Further surface flaws.")
    interaction: Interaction = block(Interaction, "How neighbours merge.", Interaction.model_construct())
    material: Material = block(Material, "Only what the chosen models need is required.", Material.model_construct())
    growth: Growth = block(Growth, "Left out, the flaw does not grow.", Growth.model_construct())
    cycle: tuple[Cycle, ...] = blocks(
        Cycle, "Each kind of load cycle. The rates of those that are active add. With [operation], optional.", REQUIRED
    )
    operation: Operation | None = block(Operation, "A plant's log, from which pfm finds the cycles.")


class Spec(_PartAndLoads):
    assessment: Assessment = block(Assessment, "The period, and the limits.", REQUIRED)
    correlation: tuple[Correlation, ...] = blocks(Correlation, "Pairs of uncertain inputs.")
    inspection: Inspection | None = block(Inspection, "Future inspections.")
    evidence: Evidence | None = block(Evidence, "The past, which updates the inputs.")
    plan: Plan = block(Plan, "Outage dates and costs for `pfm plan`.", Plan.model_construct())

    @property
    def counts_cycles(self) -> bool:
        return not self.operation and all(cycle.every is None for cycle in self.cycle)

    @property
    def has_holds(self) -> bool:
        logs_holds = bool(self.operation and (self.growth.creep or self.material.rupture))
        return logs_holds or any(np.any(cycle.hold) for cycle in self.cycle)

    @property
    def load_keys(self) -> set[str]:
        """Those that any load state gives."""
        return {key for cycle in self.cycle for state in cycle.states().values() for key in state.given()}

    @property
    def is_pressurised(self) -> bool:
        return any(state.pressure for cycle in self.cycle for state in cycle.states().values())

    @property
    def checks_states(self) -> bool:
        """Whether any limit is checked in each load state, as stability is."""
        return any(limit.per_state and limit.why_not(self) is None for limit in LIMITS)

    def at_checked_temperatures(self, value: Value) -> list[Value]:
        return [value_at(value, temperature) for cycle in self.cycle for temperature in cycle.checked_temperatures()]

    @property
    def keeps_shape(self) -> bool:
        return self.flaw.fixed_shape or self.interaction.merge == "asme"
