"""A plant's log, and the classes of cycles that it is reduced to."""

import datetime
from typing import Any, ClassVar, Self

from pydantic import model_validator

from pfm.io.keys import plain_name
from pfm.io.timestamps import DATE_ORDERS, hours_at
from pfm.io.units import Dimension
from pfm.mechanics.description import need
from pfm.mechanics.formula import ANY, NOT_NEGATIVE, POSITIVE, Range
from pfm.mechanics.laws.base import ABOVE_ABSOLUTE_ZERO
from pfm.scenario.blocks import (
    REQUIRED,
    Block,
    Value,
    block,
    blocks,
    choice,
    flag,
    number,
    numbers,
    physical,
    special,
    text,
)
from pfm.scenario.schema.loads import Loads
from pfm.scenario.values import Quantity, Reading, read_number

STRESS, TIME, NUMBER, TEMPERATURE = Dimension.STRESS, Dimension.TIME, Dimension.NUMBER, Dimension.TEMPERATURE
# These have done their work once the log is reduced, and a stored scenario has `reduced` in their place.
FORMAT_KEYS = ("file", "sheet", "encoding", "decimal", "time", "pressure", "temperature", "unit", "date_order")
READING_KEYS = (*FORMAT_KEYS, "fixed_temperature", "interpolation", "longest_gap", "smooth")
FILE_KEYS = (*READING_KEYS, "classes", "time_zero", "repeat_from", "shut_down_pressure")
CONDUCTION_KEYS = ("conductivity", "density", "specific_heat", "diffusivity", "heat_transfer")


class Thermal(Block):
    """The wall is wetted inside, or in a plate on the flaw's face, and insulated outside.

    Give each property at the mean temperature of a start-up.
    """

    conductivity: float | None = number(Range(1, 500), "k.", None, Dimension.CONDUCTIVITY)
    density: float | None = number(Range(1000, 25_000), "ρ.", None, Dimension.DENSITY)
    specific_heat: float | None = number(Range(100, 2000), "c.", None, Dimension.SPECIFIC_HEAT)
    diffusivity: float | None = number(
        Range(0.3, 200), "k/(ρc), in place of density and specific_heat.", None, Dimension.DIFFUSIVITY
    )
    heat_transfer: float | None = number(
        Range(1, 1e9),
        "h, where the log has the fluid's temperature. Left out, the log has that of the wetted face.",
        None,
        Dimension.HEAT_TRANSFER,
    )
    expansion: Value = physical(Dimension.EXPANSION, Range(0, 1e-4, open_lower=True), "α.")
    youngs_modulus: Value = physical(STRESS, POSITIVE, "E.")
    poisson_ratio: Value = physical(NUMBER, Range(0, 0.5), "ν.")
    stress_concentration: Value = physical(
        NUMBER, POSITIVE, "On the thermal stress alone, as at a bore hole. For that of pressure, see per_pressure.", 1.0
    )

    @property
    def stress_per_kelvin(self) -> Value:
        return self.stress_concentration * self.youngs_modulus * self.expansion / (1 - self.poisson_ratio)


class LogClass(Block):
    """Like events of a log, pooled. A thermal stress is a polynomial in x/t, in kelvin."""

    kind: str = choice(("start_up", "load_change", "hold", "corrosion", "peak", "cold_peak", "past_peak"), "")
    count: float = number(POSITIVE, "")  # for corrosion, its hours
    hold: float = number(NOT_NEGATIVE, "", 0.0, TIME)
    temperature: float = number(ABOVE_ABSOLUTE_ZERO, "", REQUIRED, TEMPERATURE)
    pressure: float = number(ANY, "", REQUIRED, STRESS)
    thermal: tuple = numbers(NUMBER, ANY, "", ())
    min_pressure: float | None = number(ANY, "", None, STRESS)
    min_thermal: tuple = numbers(NUMBER, ANY, "", ())
    start_up_share: float = number(Range(0, 1), "", 0.0)  # of the holds that follow one, or of the transients
    widest: float = number(Range(1), "", 1.0)  # the largest range of its cycles, over its own
    at: float = number(NOT_NEGATIVE, "", 0.0, TIME)  # when a past peak was
    row: int = number(NOT_NEGATIVE, "")  # one of its events


class LogSpan(Block):
    hours: float = number(POSITIVE, "", REQUIRED, TIME)
    start_ups: int = number(NOT_NEGATIVE, "")
    creep_error: float = number(NOT_NEGATIVE, "")
    fatigue_error: float = number(NOT_NEGATIVE, "")
    hottest: float = number(ABOVE_ABSOLUTE_ZERO, "", REQUIRED, TEMPERATURE)
    hottest_row: int = number(NOT_NEGATIVE, "")
    classes: tuple[LogClass, ...] = blocks(LogClass, "", REQUIRED)


class Reduced(Block):
    is_derived: ClassVar[bool] = True

    source: str = text("", REQUIRED)
    name: str = text("", REQUIRED)  # the file's
    time_zero: str | None = text("")  # its date
    notes: tuple[str, ...] = special("", lambda raw, _: raw, None, "", ())
    stress_per_pressure: float = number(ANY, "")
    steady_stress: float = number(NOT_NEGATIVE, "")
    thickness: float | None = number(POSITIVE, "", None)  # where there is thermal stress: the wall that it is for
    wall: str | None = text("")
    past: LogSpan | None = block(LogSpan, "")  # from time 0 to the log's end
    evidence_times: tuple = numbers(TIME, POSITIVE, "", ())  # within the past
    intervals: tuple[LogSpan, ...] = blocks(LogSpan, "")  # of the past, before, between and after those
    corrosion_cuts: tuple = numbers(NUMBER, ANY, "", ())  # °C
    shut_down_pressure: float | None = number(POSITIVE, "", None)  # where it was given
    repeated: LogSpan | None = block(LogSpan, "")  # where that is not the past

    @model_validator(mode="after")
    def _has_a_span(self) -> Self:
        need(self.past or self.repeated, "It holds no cycles. Remove it, and give the log's file.")
        times = len(self.evidence_times)
        need(not times or len(self.intervals) == times + 1, "Its intervals do not match its evidence_times.")
        need(self.time_zero is None or hours_at(self.time_zero) is not None, "Its time_zero is no date.")
        return self

    @property
    def future(self) -> LogSpan:
        return self.repeated or self.past  # type: ignore[return-value]

    @property
    def end(self) -> float:
        return self.past.hours if self.past else 0.0


def _column(description: str) -> Any:
    def read(raw: Any, _: Reading) -> str:
        need(isinstance(raw, str), "Give a column's header in quotes. A steady temperature is fixed_temperature.")
        return str(raw)

    return special("text", read, None, description, None)


def _moment(description: str) -> Any:
    def read(raw: Any, reading: Reading) -> str | float:
        written = raw.isoformat() if isinstance(raw, datetime.date) else raw
        if plain_name(written) in ("start", "end"):
            return plain_name(written)
        if isinstance(written, str) and (hours_at(written) is not None or sum(map(written.count, "-/.")) > 1):
            need(hours_at(written) is not None, "Write a date with the year first, like 2024-03-31.")
            return written
        return read_number(written, Quantity(TIME, NOT_NEGATIVE), reading)

    return special('date; h from the first row; "start" or "end"', read, None, description, None)


def _units(raw: Any, _: Reading) -> dict[str, str]:
    units = {plain_name(key): str(unit) for key, unit in raw.items()} if isinstance(raw, dict) else {"": ""}
    need(units.keys() <= {"time", "pressure", "temperature"}, 'Write unit = { pressure = "bar", temperature = "K" }.')
    return units


def _offset(description: str) -> Any:
    return physical(TEMPERATURE, ANY, description, 0.0, difference=True)


class Operation(Block):
    """A historian's export: see [Plant logs](operation.md)."""

    file: str | None = text("CSV or xlsx, with the time, the pressure and the metal's or fluid's temperature.")
    time: str | None = _column("The time's column, where several could be it.")
    pressure: str | None = _column("The pressure's column, or its tag where all signals share one column.")
    temperature: str | None = _column("The temperature's column or tag.")
    fixed_temperature: float | None = number(ABOVE_ABSOLUTE_ZERO, "For a log that has none.", None, TEMPERATURE)
    unit: dict = special("table", _units, None, 'Where the file has none, as in { pressure = "bar" }.', {})
    date_order: str | None = choice(DATE_ORDERS, "Where the dates can be read in two ways.", None)
    sheet: str | None = text("Of a workbook.")
    encoding: str | None = text("Where it cannot be detected.")
    decimal: str | None = text("The decimal mark, where it cannot be detected.")
    interpolation: str | None = choice(
        ("linear", "step"),
        'Between rows: a straight line, or the last reading, as where only changes are stored. Left out, "linear", '
        "unless that matters much.",
        None,
    )
    longest_gap: float | None = number(POSITIVE, "Steps up to this are bridged; longer ones are gaps.", None, TIME)
    smooth: bool = flag("Whether the sensors' noise is smoothed out.", True)
    classes: int = number(
        Range(2, 100), "The most classes of holds, of fatigue cycles at each depth, and of stress for corrosion.", 12
    )
    time_zero: Any = _moment("When the flaw has its given size. Left out, at the log's start.")
    future: str | None = choice(
        ("repeat", "cycles"),
        'After its end the log repeats, and any [[cycle]] adds to it; or the [[cycle]]s take over. Left out, "cycles" '
        "if there are any.",
        None,
    )
    repeat_from: Any = _moment("The future repeats only the part of the log after this.")
    shut_down_pressure: float | None = number(
        POSITIVE, "Under this the plant is shut down. Left out, a tenth of the highest pressure.", None, STRESS
    )
    future_starts: Value = physical(NUMBER, POSITIVE, "A factor on how often the plant starts in the future.", 1.0)
    future_pressure_factor: Value = physical(NUMBER, POSITIVE, "On the pressures of the future.", 1.0)
    future_temperature_offset: Value = _offset("Added to the temperatures of the future.")
    pressure_factor: Value = physical(NUMBER, POSITIVE, "On the log's pressures, as for the gauge's error.", 1.0)
    temperature_offset: Value = _offset("Added to the log's temperatures, as for the thermocouple's error.")
    per_pressure: Loads | None = block(Loads, "Stresses for 1 MPa, which add to those that pfm finds from pressure.")
    steady: Loads | None = block(Loads, "Loads that act throughout the log and its repeats, such as dead weight.")
    thermal: Thermal | None = block(Thermal, "Left out, so is thermal stress.")
    reduced: Reduced | None = special(
        "table",
        lambda raw, reading: Reduced.model_validate(raw, context=reading),
        None,
        "The log's classes, which a stored scenario holds in place of the file. It is not for editing.",
        None,
    )

    def loads(self) -> dict[str, Loads]:
        return {name: state for name in ("per_pressure", "steady") if (state := getattr(self, name))}
