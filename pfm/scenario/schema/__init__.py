"""Format 1 of the scenario. The manual's reference page is generated from these classes."""

from typing import Any, Self

from pydantic import model_validator

from pfm.io.keys import plain_name
from pfm.io.units import Dimension
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE, Range
from pfm.scenario.blocks import (
    REQUIRED,
    Block,
    Value,
    block,
    blocks,
    choice,
    constant,
    need,
    number,
    numbers,
    physical,
    rising_table,
    source,
    special,
    text,
)
from pfm.scenario.schema.flaw import Component, Flaw, Interaction, Neighbour
from pfm.scenario.schema.inspection import Evidence, Inspection, Plan
from pfm.scenario.schema.loads import Cycle
from pfm.scenario.schema.material import Growth, Material
from pfm.scenario.values import Quantity, Reading, read_value

FORMAT = 1
LENGTH, NUMBER = Dimension.LENGTH, Dimension.NUMBER


def _follow_up(description: str) -> Any:
    quantity = Quantity(NUMBER, Range(1))

    def read(raw: Any, reading: Reading) -> Any:
        return "commentary" if plain_name(raw) == "commentary" else read_value(raw, quantity, reading)

    return special('number, at least 1; or "commentary"', read, quantity, description, 4.0)


class Assessment(Block):
    period: Value = physical(Dimension.TIME, POSITIVE, "The time to assess, from time 0.", clock=True, fixed=True)
    critical_depth: Value = physical(LENGTH, POSITIVE, "A life ends when a reaches it.", None)
    critical_half_length: Value = physical(LENGTH, POSITIVE, "A life ends when c reaches it.", None)
    diagram: str | None = choice(
        ("strip_yield", "option_1", "lefm"),
        'The failure assessment diagram. "lefm" is K against the toughness alone. Left out, "strip_yield"; or with no '
        'yield strength, "lefm".',
        None,
    )
    safety_factor: float = number(Range(1), "On Lr, Kr and J in `pfm assess`. Ensembles use 1.", 1.5)
    qp: Value = _follow_up('Elastic follow-up in plasticity. "commentary" is its eq. (26), for circumferential flaws.')
    qc: Value = _follow_up("Elastic follow-up in creep.")
    after_leak: str = choice(
        ("stop", "through"), '"through" grows a leak on as a through crack, until it breaks.', "stop"
    )
    leak_depth_ratio: float = number(
        Range(0, 1, open_lower=True), "a/t at a leak. Above 0.8 needs Newman-Raju or a custom flaw.", 0.8
    )
    cycles_per_step: int | None = number(
        Range(1), "The standard's explicit groups, counted in the most frequent cycle.", None
    )
    tolerance: float | None = number(
        Range(1e-10, 1e-2), "The integrator's error a step. Each study has its default.", None
    )

    def diagram_for(self, material: Material) -> str | None:
        """The diagram in use. None where stability is not checked."""
        if material.toughness is None:
            return None
        return self.diagram or ("lefm" if material.yield_strength is None else "strip_yield")

    def checks_collapse(self, material: Material) -> bool:
        return self.diagram_for(material) not in (None, "lefm")


class Resistance(Block):
    """J_R = C Δa^m, in N/mm with Δa in mm."""

    C: Value = constant(Dimension.J, POSITIVE, "J_R at 1 mm of tearing.")
    m: Value = constant(NUMBER, Range(0, 1, open_lower=True), "m.")
    max_extension: Value = physical(LENGTH, POSITIVE, "The tearing to which the curve is known.")


class BetaTable(Block):
    load_ratio: tuple = numbers(NUMBER, NOT_NEGATIVE, "P/P_L, that is σref/σy.", columns=("load_ratio",))
    beta: tuple = numbers(NUMBER, NOT_NEGATIVE, "β.", columns=("beta",))
    source: str | None = source()

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        rising_table("load_ratio", self.load_ratio, self.beta)
        return self


class Ductile(Block):
    """Ductile failure in either state of any cycle, on the curve `material.monotonic`."""

    method: str = choice(
        ("reference_stress", "plastic_slope", "kamaya"), "How J is found; `kamaya` is his tables.", "reference_stress"
    )
    initiation: Value = constant(Dimension.J, POSITIVE, "J_Ic. Alone, it ends the life when J reaches it.", None)
    resistance: Resistance | None = block(Resistance, "A J-R curve: the life ends at tearing instability.")
    beta: BetaTable | None = block(BetaTable, "β of the plastic slope method.")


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


class Spec(Block):
    format: int = special("1", _format, None, "The version of this format.", REQUIRED)
    title: str = text("For reports.", "")
    variables: dict = special(
        "table", lambda raw, _: raw, None, "Named numbers or distributions that feed several keys.", {}
    )
    component: Component = block(Component, "The part.", REQUIRED)
    flaw: Flaw = block(Flaw, "The flaw at time 0.", REQUIRED)
    neighbour: tuple[Neighbour, ...] = blocks(Neighbour, "Further surface flaws.")
    interaction: Interaction = block(Interaction, "How neighbours merge.", Interaction.model_construct())
    material: Material = block(Material, "Only what the chosen models need is required.", Material.model_construct())
    growth: Growth = block(Growth, "Left out, the flaw does not grow.", Growth.model_construct())
    cycle: tuple[Cycle, ...] = blocks(
        Cycle, "Each kind of load cycle. The rates of those that are active add.", REQUIRED
    )
    ductile: Ductile | None = block(Ductile, "The check on ductile failure.")
    assessment: Assessment = block(Assessment, "The period, and the limits.", REQUIRED)
    correlation: tuple[Correlation, ...] = blocks(Correlation, "Pairs of uncertain inputs.")
    inspection: Inspection | None = block(Inspection, "Future inspections.")
    evidence: Evidence | None = block(Evidence, "The past, which updates the inputs.")
    plan: Plan = block(Plan, "Outage dates and costs for `pfm plan`.", Plan.model_construct())

    @property
    def counts_cycles(self) -> bool:
        return all(cycle.every is None for cycle in self.cycle)

    @property
    def diagram(self) -> str | None:
        return self.assessment.diagram_for(self.material)

    @property
    def keeps_shape(self) -> bool:
        return self.flaw.fixed_shape or self.interaction.merge == "asme"
