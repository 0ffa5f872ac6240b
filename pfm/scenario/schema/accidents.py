"""Overloads, and the detection of a leak."""

from typing import Self

from pydantic import model_validator

from pfm.io.units import Dimension
from pfm.mechanics.description import need
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range
from pfm.mechanics.laws.base import ABOVE_ABSOLUTE_ZERO
from pfm.scenario.blocks import REQUIRED, Block, Value, block, physical, text
from pfm.scenario.schema.loads import Cycle, State


class Overload(Block):
    """An event that comes at random, such as an earthquake: see [Welds](welds.md#overloads)."""

    name: str | None = text("For messages and reports.")
    return_period: Value = physical(Dimension.TIME, POSITIVE, "The mean time between such events.", clock=True)
    load: State = block(State, "The whole load during it, with the pressure and any other load of the day.", REQUIRED)
    temperature: Value = physical(
        Dimension.TEMPERATURE, ABOVE_ABSOLUTE_ZERO, "For material values that depend on it.", None
    )

    @model_validator(mode="after")
    def _is_a_load(self) -> Self:
        need(self.load.given(), "Its load is empty. Give the whole load that acts during the event.")
        need(None in (self.temperature, self.load.temperature), "It has two temperatures, one in its load. Keep one.")
        return self

    @property
    def as_cycle(self) -> Cycle:
        """One that is only checked. The temperature is its state's own, which a Master Curve's does not override."""
        state = (
            self.load if self.temperature is None else self.load.model_copy(update={"temperature": self.temperature})
        )
        return Cycle.model_construct(max=state, fatigue=False)


class LeakDetection(Block):
    """pfm has no leak rate model, so give the crack whose leak is detected: see [Welds](welds.md#leak-detection)."""

    length: Value = physical(Dimension.LENGTH, NOT_NEGATIVE, "The whole length 2c from which it is detected.", None)
    opening_area: Value = physical(Dimension.AREA, POSITIVE, "In place of `length`: its opening area.", None)
    probability: Value = physical(Dimension.NUMBER, Range(0, 1), "The chance that such a leak is detected.")
    shutdown_time: Value = physical(Dimension.TIME, NOT_NEGATIVE, "From then until the plant has stopped.", clock=True)

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        need((self.length is None) != (self.opening_area is None), "Give exactly one of length and opening_area.")
        return self
