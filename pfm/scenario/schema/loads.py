"""Cycles and their loads."""

import itertools
import math
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from pfm.io.unit_names import pressure_reference
from pfm.io.units import Dimension
from pfm.lifetime.holds import FEW_CYCLES
from pfm.mechanics.description import either, need, rising_table
from pfm.mechanics.formula import ANY, NOT_NEGATIVE, POSITIVE, Range
from pfm.mechanics.laws.base import ABOVE_ABSOLUTE_ZERO
from pfm.mechanics.weight_function import StressProfile
from pfm.scenario.blocks import (
    REQUIRED,
    Block,
    Value,
    block,
    choice,
    flag,
    number,
    numbers,
    physical,
    physicals,
    source,
    text,
)
from pfm.scenario.files import TableFile
from pfm.scenario.history_files import load_history

STRESS, TIME, NUMBER = Dimension.STRESS, Dimension.TIME, Dimension.NUMBER
POINT_METHODS = ("polynomial", "weight_function")


class StressPoints(Block):
    """Stress through the whole wall, as from a finite-element run."""

    distance: tuple = numbers(
        Dimension.LENGTH,
        NOT_NEGATIVE,
        "From the flaw's side.",
        columns=("distance", "x", "depth", "position", "length", "path", "true distance"),
    )
    stress: tuple = numbers(STRESS, ANY, "Across the flaw's plane.", columns=("stress", "sigma", "value"))
    method: str = choice(
        POINT_METHODS,
        'K from a fitted polynomial; or with "weight_function" from straight lines between the points, however steep.',
        "polynomial",
    )
    degree: int = number(Range(1, 4), "Of the polynomial, where there are points enough.", 3)
    factor: Value = physical(NUMBER, ANY, "On all the stresses.", 1.0)
    source: str | None = source()

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        rising_table("distance", self.distance, self.stress)
        need(
            self.is_fitted or self.distance[0] == 0,
            f"The first point is {self.distance[0]:g} mm deep, but K needs the surface's stress. Add a point at 0.",
        )
        return self

    @property
    def is_fitted(self) -> bool:
        return self.method == "polynomial"

    @property
    def profile(self) -> StressProfile:
        return StressProfile(tuple(x / self.distance[-1] for x in self.distance), self.stress)

    def fit(self) -> tuple[np.ndarray, float]:
        """A0... in x/t, and the largest miss [MPa]. Each point weighs as its share of the wall, whatever the mesh."""
        x = np.array(self.distance) / self.distance[-1]
        share = np.gradient(np.concatenate([x[:1], x, x[-1:]]))[1:-1]
        terms = np.polynomial.polynomial.polyfit(x, self.stress, min(self.degree, len(x) - 1), w=np.sqrt(share))
        terms[np.abs(terms) < 1e-10 * np.abs(terms).max()] = 0
        return terms, float(np.abs(np.polynomial.polynomial.polyval(x, terms) - self.stress).max())


class Loads(Block):
    """A load state. Its parts add."""

    pressure: Value = physical(STRESS, ANY, "Internal pressure; in a plate it acts only on the flaw's faces.", None)
    axial_force: Value = physical(Dimension.FORCE, ANY, "Primary.", None)
    bending_moment: Value = physical(Dimension.MOMENT, ANY, "Primary; positive opens the flaw.", None)
    primary_membrane: Value = physical(STRESS, ANY, "σm.", None)
    primary_bending: Value = physical(STRESS, ANY, "σb; positive pulls on the flaw's side.", None)
    primary_global_bending: Value = physical(STRESS, ANY, "σgb of a pipe with a circumferential flaw.", None)
    primary_polynomial: tuple | None = physicals(
        STRESS, 5, "[A0, A1, ...] of σ(x/t), with x from the flaw's side.", None
    )
    primary_points: StressPoints | None = block(StressPoints, "Stress as points.")
    secondary_membrane: Value = physical(
        STRESS, ANY, "As the primary ones, but self-balanced: thermal, residual.", None
    )
    secondary_bending: Value = physical(STRESS, ANY, "Likewise.", None)
    secondary_global_bending: Value = physical(STRESS, ANY, "Likewise.", None)
    secondary_polynomial: tuple | None = physicals(STRESS, 5, "Likewise.", None)
    secondary_points: StressPoints | None = block(StressPoints, "Likewise.")

    def given(self) -> list[str]:
        return [name for name, value in self.__dict__.items() if value is not None and name != "temperature"]

    def acting(self) -> list[str]:
        """The given loads that are not plainly 0."""
        return [name for name in self.given() if not (isinstance(load := getattr(self, name), float) and load == 0)]


class State(Loads):
    """One end of a cycle: its loads, which add, and its temperature where that is not the cycle's."""

    temperature: Value = physical(
        Dimension.TEMPERATURE,
        ABOVE_ABSOLUTE_ZERO,
        "This state's own, as at a cold shutdown. Stability takes it; growth and creep take the hotter state's.",
        None,
    )


class History(Block):
    """Loads that repeat once in `every`: a signal, which is rainflow-counted as a loop, or a list of cycles."""

    values: tuple | None = numbers(
        NUMBER, ANY, "The signal. A file's unit is converted to MPa, N or N mm.", None, columns=("load",)
    )
    min: tuple | None = numbers(NUMBER, ANY, "In place of `values`: each cycle's lowest value.", None, columns=("min",))
    max: tuple | None = numbers(NUMBER, ANY, "Each cycle's highest value.", None, columns=("max",))
    counts: tuple | None = numbers(
        NUMBER, NOT_NEGATIVE, "How often each cycle occurs in one repeat. Left out, once.", None, columns=("count",)
    )
    per_unit: Loads = block(Loads, "The loads for a history value of 1.", REQUIRED)
    steady: Loads | None = block(Loads, "Loads that act throughout.")
    source: str | None = source()

    @classmethod
    def load_file(cls, file: TableFile) -> None:
        load_history(file)

    @model_validator(mode="before")
    @classmethod
    def _is_per_difference(cls, given: Any) -> Any:
        loads = given.get("per_unit") if isinstance(given, dict) else None
        for load in loads.values() if isinstance(loads, dict) else ():
            need(
                not isinstance(load, str) or pressure_reference(load)[1] != "absolute",
                f'per_unit is a change of load, which "{load}" is not. Put an absolute unit in the file\'s header.',
            )
        return given

    @model_validator(mode="after")
    def _varies(self) -> Self:
        listed = [column for column in (self.min, self.max, self.counts) if column]
        need(
            not listed if self.values else self.min and self.max, "Give either values, or min and max with any counts."
        )
        need(len(set(map(len, listed))) < 2, "min, max and counts must all have the same length.")
        need(all(map(float.__le__, self.min or (), self.max or ())), "Each cycle's max must be at least its min.")
        varies = min(self.values) < max(self.values) if self.values else any(low < high for low, high, _ in self.listed)
        need(varies, "The history never changes, so it holds no cycle.")
        return self

    @property
    def listed(self) -> tuple[tuple[float, float, float], ...]:
        """The lowest value, highest value and count of each listed cycle that occurs."""
        rows = zip(self.min or (), self.max or (), self.counts or itertools.repeat(1.0), strict=False)
        return tuple(row for row in rows if row[2])

    @property
    def extremes(self) -> tuple[float, float]:
        values = self.values or [value for row in self.listed for value in row[:2]]
        return min(values), max(values)


class Cycle(Block):
    name: str | None = text("For messages and reports.")
    every: Value = physical(
        TIME, POSITIVE, "It occurs once in this time. With none anywhere, time counts cycles.", None
    )
    start: Value = physical(TIME, NOT_NEGATIVE, "When it begins to occur.", 0.0, clock=True)
    end: Value = physical(TIME, POSITIVE, "When it stops. Left out, never.", None, clock=True)
    hold: Value = physical(
        TIME,
        NOT_NEGATIVE,
        "The time at `max`, from the start of each cycle. Creep takes the worse of the two states.",
        0.0,
    )
    temperature: Value = physical(
        Dimension.TEMPERATURE,
        ABOVE_ABSOLUTE_ZERO,
        "For material values that depend on it, unless a state has its own.",
        None,
    )
    max: State | None = block(State, "The loads at the peak, and during the hold.")
    min: State | None = block(State, "The loads at the other end of the cycle. Left out, none.")
    history: History | None = block(History, "In place of `max` and `min`.")
    fatigue: bool = flag(
        "False where another cycle counts this one's range, so that it only creeps or is checked.", True
    )
    spread: bool = flag("True spreads its holds evenly over time. Otherwise each starts with its cycle.")
    steady: bool = flag("True for a load that stays at `max` all the time, in place of `every`, `hold` and `min`.")

    @property
    def first_start(self) -> Value:
        """The time from which its holds are counted. The life loop averages all but the first few."""
        return self.start - 2 * FEW_CYCLES * self.every if self.spread and self.every is not None else self.start

    @property
    def last_time(self) -> Value:
        return math.inf if self.end is None else self.end

    @property
    def corroding_hours(self) -> Value:
        """In each occurrence. A log has classes of its own for corrosion, so its holds do not count."""
        return either(getattr(self, "corrodes_for", None), self.hold)

    @property
    def relaxes(self) -> bool:
        """Whether a hold can start above its primary stress: by secondary stress, or by a range that reverses."""
        loads = [(key, getattr(state, key)) for state in self.states().values() for key in state.given()]
        pulls = all(not key.startswith("secondary") and isinstance(x, float) and x >= 0 for key, x in loads)
        return bool(self.hold and (self.history or not pulls))

    @property
    def has_own_temperatures(self) -> bool:
        return any(state and state.temperature is not None for state in (self.max, self.min))

    def temperature_of(self, state: State | None) -> Value:
        return self.temperature if state is None or state.temperature is None else state.temperature

    def checked_states(self, residual: bool) -> dict[str, State | None]:
        """Those in which stability is checked. `residual` stress loads even a state that has no loads of its own."""
        states = {"max": self.max} | ({"min": self.min} if self.min or self.fatigue else {})
        return {name: state for name, state in states.items() if residual or (state and state.given())}

    def checked_temperatures(self, residual: bool = False) -> list[Value]:
        if not self.has_own_temperatures:
            return [self.temperature]
        return [self.temperature_of(state) for state in self.checked_states(residual).values()]

    @property
    def hottest(self) -> Value:
        """The temperature of growth and creep. None if a state with loads has none."""
        both = [(state, self.temperature_of(state)) for state in (self.max, self.min)]
        if any(state and state.given() and temperature is None for state, temperature in both):
            return None
        known = [temperature for _, temperature in both if temperature is not None]
        return np.maximum(known[0], known[-1]) if known else None

    def states(self) -> dict[str, Loads]:
        states: dict[str, Loads | None] = {"max": self.max, "min": self.min}
        if self.history:
            states |= {"history.per_unit": self.history.per_unit, "history.steady": self.history.steady}
        return {name: state for name, state in states.items() if state}


def is_checked(cycle: Cycle) -> bool:
    return getattr(cycle, "is_checked", True)


class LoggedCycle(Cycle):
    """One that stands for a class of a log's events. It is made as the values are drawn, and is never written."""

    kind: str
    is_checked: bool  # for stability, which only the peaks are: the others are averages, at no time of their own
    corrodes_for: float  # hours, in each occurrence
    place: str  # the file, and a row of one of its events
    logged_temperature: Value  # `temperature` is this, unless it was moved into a law's range
