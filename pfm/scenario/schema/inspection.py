"""Inspection, evidence from the past, and what a plan may choose from."""

from typing import Any, Self

from pydantic import model_validator

from pfm.io.headers import size_measured
from pfm.io.keys import plain_name
from pfm.io.units import Dimension
from pfm.mechanics.description import need, rising_table
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range
from pfm.scenario.blocks import (
    REQUIRED,
    Block,
    Value,
    blocks,
    choice,
    flag,
    number,
    numbers,
    physical,
    source,
    special,
    text,
    variant,
)
from pfm.scenario.files import TableFile
from pfm.scenario.values import Quantity, Reading, read_number

LENGTH, NUMBER, TIME = Dimension.LENGTH, Dimension.NUMBER, Dimension.TIME
CHANCE = Range(0, 1)


class Pod(Block):
    model: str = text("", REQUIRED)
    ceiling: Value = physical(NUMBER, CHANCE, "It multiplies the whole curve.", 1.0)
    on: str | None = choice(
        ("depth", "half_length", "length"),
        "The size that is detected and measured. Left out, the depth a, or a through crack's half length.",
        None,
    )
    source: str | None = source()


class CurvePod(Pod):
    """A normal (`lognormal`) or logistic curve through two points, before the ceiling."""

    a50: Value = physical(LENGTH, POSITIVE, "The size found half the time.")
    a90: Value = physical(LENGTH, POSITIVE, "The size found nine times in ten.")
    scale: str = choice(("log", "linear"), "Whether the curve is in the logarithm of size or in size.", "log")


class ExponentialPod(Pod):
    """POD = ceiling × (1 - exp(-(a - a0)/λ)) above a0, and 0 below it.

    Give one of `scale`, `rate`, `a50` and `a90`, with `a0` if it is not 0; or `a50` and `a90` alone, up to 3.32 times
    apart. Marshall's chance of a miss, ε + (1 - ε) exp(-μ a), is `rate` = μ and `ceiling` = 1 - ε.
    """

    a0: Value = physical(LENGTH, NOT_NEGATIVE, "The size up to which nothing is found.", 0.0)
    scale: Value = physical(LENGTH, POSITIVE, "λ.", None)
    rate: Value = physical(Dimension.PER_LENGTH, POSITIVE, "1/λ.", None)
    a50: Value = physical(LENGTH, POSITIVE, "The size found half the time, before the ceiling.", None)
    a90: Value = physical(LENGTH, POSITIVE, "The size found nine times in ten, before the ceiling.", None)

    @model_validator(mode="before")
    @classmethod
    def _has_one_form(cls, given: Any) -> Any:
        keys = set(given) - set(Pod.model_fields)
        need(
            keys == {"a50", "a90"} or keys - {"a0"} in ({"scale"}, {"rate"}, {"a50"}, {"a90"}),
            "An exponential POD is ceiling × (1 - exp(-(a - a0)/scale)), where a0 and ceiling may be left out. In "
            "place of scale give rate (1/scale), a50 or a90; or give a50 and a90 with no a0. It has "
            f"{', '.join(sorted(keys)) or 'none of these'}.",
        )
        return given


class TablePod(Pod):
    """Straight lines between rows. Below the first size nothing is found; past the last, the last POD holds."""

    size: tuple = numbers(
        LENGTH, NOT_NEGATIVE, "The flaw's size.", columns=("size", "depth", "length", "a", "half length")
    )
    pod: tuple = numbers(NUMBER, CHANCE, "The chance of finding it.", columns=("pod", "probability"))

    @classmethod
    def load_file(cls, file: TableFile) -> None:
        """The header says which size the curve is in, unless `on` does."""
        on = file.given.get("on")
        if on and "size" not in file.given and file.table.has(str(on)):
            file.given["size"] = str(on)
        super().load_file(file)
        headed = size_measured(file.table.name(file.used["size"])) if "size" in file.used else None
        if not on and headed in ("length", "half_length"):
            file.given["on"] = headed

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        rising_table("size", self.size, self.pod)
        return self


class Detection(Block):
    pod: Any = variant(
        "model",
        {"lognormal": CurvePod, "logistic": CurvePod, "exponential": ExponentialPod, "table": TablePod},
        "The probability of detection.",
    )
    sizing_sd: Value = physical(LENGTH, NOT_NEGATIVE, "The SD of a normal sizing error.", None)
    sizing_cov: Value = physical(NUMBER, NOT_NEGATIVE, "A further SD, as a share of the size.", None)


class Technique(Detection):
    name: str | None = text("For results, and for evidence to refer to.")
    every: Value = physical(
        TIME, POSITIVE, "A visit at each multiple of this, counted from time 0.", None, clock=True, fixed=True
    )
    at: tuple | None = numbers(TIME, NOT_NEGATIVE, "The times of the visits, in place of `every`.", None, clock=True)
    repair_threshold: Value = physical(LENGTH, NOT_NEGATIVE, "A flaw measured as smaller stays in service.", None)


class Inspection(Technique):
    technique: tuple[Technique, ...] = blocks(
        Technique, "Further techniques. One with no times of its own takes this table's."
    )
    action: str = choice(
        ("remove", "replace"),
        "A repaired flaw is gone, or gives way to a fresh draw of every input that is not epistemic.",
        "remove",
    )
    persistence: float = number(CHANCE, "The share of flaws that are equally hard to see at every visit.", 0.0)

    def techniques(self) -> dict[str, Technique]:
        """By their paths in the scenario."""
        further = {f"inspection.technique.{place}": item for place, item in enumerate(self.technique, start=1)}
        return ({"inspection": self} if self.pod else {}) | further

    def named(self, name: str) -> Technique | None:
        return next((item for item in self.techniques().values() if plain_name(item.name) == plain_name(name)), None)


class PastInspection(Detection):
    """Keys that are left out come from the named technique, or else from [inspection]."""

    at: Value = physical(TIME, NOT_NEGATIVE, "When it was made.", clock=True, fixed=True)
    technique: str | None = text("The name of one of the inspection's techniques.")
    measured: Value = physical(
        LENGTH, POSITIVE, "The size that it measured and left. Left out, it found nothing.", None, fixed=True
    )

    @property
    def borrows_sizing(self) -> bool:
        return self.measured is not None and self.sizing_sd is None and self.sizing_cov is None

    def technique_in(self, inspection: Inspection | None) -> Technique | None:
        """The one that supplies what is left out here."""
        return inspection and (inspection.named(self.technique) if self.technique else inspection)

    def filled_from(self, inspection: Inspection | None) -> "PastInspection":
        if not (usual := self.technique_in(inspection)):
            return self
        sizing = () if self.sizing_sd is not None or self.sizing_cov is not None else ("sizing_sd", "sizing_cov")
        return self.model_copy(update={"pod": self.pod or usual.pod} | {key: getattr(usual, key) for key in sizing})


class Evidence(Block):
    """What is known since time 0, when the flaw had the scenario's size."""

    survived: Value = physical(TIME, NOT_NEGATIVE, "The time served without failure.", 0.0, clock=True, fixed=True)
    inspection: tuple[PastInspection, ...] = blocks(PastInspection, "Past inspections.")
    leak_ruled_out: bool = flag(
        "Whether the flaw is known not to have leaked. If false, only that it has not broken or been seen to leak.",
        True,
    )

    @property
    def now(self) -> float:
        return max([self.survived, *(past.at for past in self.inspection)])


def _discount_rate(raw: Any, reading: Reading) -> float:
    rate = read_number(raw, Quantity(NUMBER, NOT_NEGATIVE), reading)
    need(rate <= 1, f'It is a fraction, so at most 1. Did you mean "{rate:g} %", that is {rate / 100:g}?')
    return rate


class Plan(Block):
    outages: tuple | None = numbers(
        TIME, POSITIVE, "The only times at which `pfm plan` may put a visit.", None, clock=True
    )
    inspection_cost: float | None = number(NOT_NEGATIVE, "Of one visit, in any currency.", None)
    repair_cost: float = number(NOT_NEGATIVE, "Of one repair.", 0.0)
    failure_cost: float | None = number(NOT_NEGATIVE, "Of a failure.", None)
    discount_rate: float = special(
        "number, from 0 to 1, fixed", _discount_rate, None, "For each year: 0.05 is 5 %.", 0.0
    )
