"""What a law is, and the inputs that each kind of law can take by name. Units: mm, MPa, h, °C, MPa√m, N/mm."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar, NamedTuple

from pfm.io.units import Dimension, conversion
from pfm.mechanics.binding import Binding
from pfm.mechanics.description import AnyKey, Conditions, Constant, Description, Setting, Tables
from pfm.mechanics.formula import NOT_NEGATIVE, Range
from pfm.mechanics.state import Formula

Values = dict[str, Any]  # a law's constants by name: each one number, or an array with one a life
ABOVE_ABSOLUTE_ZERO = Range(-273.15, open_lower=True)
ANY_TEMPERATURE = (-273.15, math.inf)
# Metals grow by 1e-7 to 1e-3 mm a cycle at ΔK = 10 MPa√m, and a slip of unit is a factor of 1000 or more.
USUAL_GROWTH_AT_10 = (1e-7, 4e-3)
_TEMPERATURE = {"temperature": "cycle.temperature"}
_J_NEEDS = dict.fromkeys(("youngs_modulus", "poisson_ratio"), "growth by ΔJ or J* needs it")
_CYCLIC_CURVE = {"cyclic": "plasticity raises ΔJ, so no safe value can be found without it. Or use a fatigue law in K"}


class FatigueInputs(Formula):
    """One cycle at one point of the front. The result is the growth [mm]."""

    OFFERED: ClassVar = {"depth": "flaw.size"} | _TEMPERATURE
    delta_k: float  # the whole range, with any part that is below 0
    k_max: float
    k_min: float
    ratio: float  # k_min/k_max, or -inf where the crack stays closed
    delta_j: float


class CreepGrowthInputs(Formula):
    """One moment of a hold at one point of the front. The result is the growth rate [mm/h]."""

    OFFERED: ClassVar = {"depth": "flaw.size"} | _TEMPERATURE
    j_star: float
    k_max: float
    stress: float  # the reference stress, as far as it has relaxed


class CorrosionInputs(Formula):
    """A hold at one point of the front. The result is the growth rate [mm/h]."""

    OFFERED: ClassVar = {"depth": "flaw.size"} | _TEMPERATURE
    intensity: float  # K, with that of any residual stress


class CreepStrainInputs(Formula):
    """One moment of a hold. The result is the creep strain rate [1/h]."""

    OFFERED: ClassVar = _TEMPERATURE
    stress: float
    strain: float  # the creep strain since the hold began
    time: float  # likewise
    stress_at_hold_start: float


class HoldInputs(Formula):
    """The result is ∫ (σ dε/dt)^power dt over a hold in which σ relaxes from `start`, but not below `floor`."""

    OFFERED: ClassVar = _TEMPERATURE
    start: float
    floor: float
    hours: float
    stiffness: float  # how far σ falls for a unit of creep strain
    power: float


class FollowUpInputs(Formula):
    """The result is the elastic-plastic reference stress on a cyclic curve."""

    OFFERED: ClassVar = {"youngs_modulus": "cycle.youngs_modulus", "qp": "cycle.qp"}
    elastic_stress: float


class StressInputs(Formula):
    """The result is the strain on a stress-strain curve, or the time to creep rupture [h]."""

    OFFERED: ClassVar = _TEMPERATURE | {
        name: f"cycle.{name}" for name in ("youngs_modulus", "yield_strength", "tensile_strength")
    }
    stress: float


class Units(NamedTuple):
    """Of a law that a source gives in units of its own."""

    rate: Dimension  # of the key `rate_unit`
    force_key: str
    force: Dimension

    def scales(self, law: Tables) -> tuple[float, float]:
        """What one of its rate, and one of its driving force, are in pfm's units."""
        return conversion(law.rate_unit, self.rate)[0], conversion(getattr(law, self.force_key), self.force)[0]


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class MaterialLaw(Description):
    """Its function takes inputs of its kind, and its own `keys`, by name."""

    function: Binding
    units: Units | None = None
    derived: Callable[[Tables, Values, Conditions], Values] = lambda law, values, conditions: {}  # further constants
    temperatures: Callable[[Tables], tuple[float, float] | None] = lambda law: None  # see `temperature_range`
    takes_valid_temperature: bool = False  # the scenario may state that range

    def material_needs(self, spec: Tables) -> dict[str, str]:
        return self.function.material_needs(f'the law "{self.name}" needs it') | super().material_needs(spec)

    def temperature_range(self, law: Tables) -> tuple[float, float] | None:
        """None if it does not depend on the cycle's temperature."""
        ends = getattr(law, "valid_temperature", None) or self.temperatures(law)
        return ends or (ANY_TEMPERATURE if self.function.takes_input("temperature") else None)

    def values(self, law: Tables, conditions: Conditions) -> Values:
        """At the cycle's temperature, in pfm's units. `law` is the scenario's table."""
        constants = {name: key for name, key in self.keys.items() if isinstance(key, Constant)}
        values = {name: conditions.at(getattr(law, name)) for name in constants}
        for name, key in constants.items():
            if self.units and key.exponent is not None:  # the factor depends on each life's own exponent
                rate, force = self.units.scales(law)
                exponent = values[key.exponent] if isinstance(key.exponent, str) else key.exponent
                values[name] = values[name] * (rate if force == 1 else rate / force**exponent)
        return values | self.derived(law, values, conditions)

    def formula(self, law: Tables, conditions: Conditions) -> Any:
        return self.function.formula(conditions.flaw, conditions.cycle, self.values(law, conditions))


class TableFeatures(NamedTuple):
    """Below the least ΔK and R the rate is flat. A step may move ln ΔK and R by no more than these."""

    least_range: float
    least_ratio: float
    range_step: float
    ratio_step: float


class PowerLine(NamedTuple):
    """rate = constant ΔK^exponent in the law's own units, near enough to show a slip of unit in `key`."""

    key: str
    words: str
    constant: float
    exponent: float


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class FatigueLaw(MaterialLaw):
    """Where its rate jumps, the function calls `note_switch`. A `threshold` above 0 is taken to be such a place."""

    equation: str = ""  # for the calculation sheet
    jumps: bool = False  # it has such a place whatever its threshold
    features: Callable[[Tables], TableFeatures] | None = None  # where its slope is uneven
    look_ahead: Callable[[Values], Any] | None = None  # the growth [mm] within which a crack may yet stop
    power_line: Callable[[Tables, Callable[[Any], Any]], PowerLine] | None = None

    @property
    def takes_mean(self) -> bool:
        """Whether a cycle's mean matters, and not only its range."""
        return self.function.takes("ratio", "k_max", "k_min", "formula")

    @property
    def takes_j(self) -> bool:
        return self.function.takes("delta_j", "formula")

    def material_needs(self, spec: Tables) -> dict[str, str]:
        return super().material_needs(spec) | (_J_NEEDS | _CYCLIC_CURVE if self.takes_j else {})


def _idle_follow_up(spec: Tables, uses: Any) -> Iterator[tuple[str, str]]:
    if uses.creep_j and not spec.material.cyclic:
        yield "assessment.qp", "there is no material.cyclic to follow up plastic strain on"


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class CreepGrowthLaw(MaterialLaw):
    """`power_form` gives the c and m of a law that is c J*^m, which then needs no integration at each point."""

    equation: str = ""  # for the calculation sheet
    caveat: str = ""  # a sentence that ends the answer of every study that uses it
    power_form: Callable[[Values, Conditions], tuple[Any, Any] | None] = lambda values, conditions: None
    idle_keys: Callable[[Tables, Any], Iterable[tuple[str, str]]] = _idle_follow_up

    @property
    def takes_j(self) -> bool:
        """Whether it follows the relaxation of the reference stress, and not only K."""
        return self.function.takes("j_star", "stress", "formula")

    def material_needs(self, spec: Tables) -> dict[str, str]:
        needs = _J_NEEDS | {"creep": "creep crack growth needs a creep strain law"}
        if spec.material.cyclic:  # with none, the hold takes the worst start that any curve could give
            needs["cyclic"] = "it sets the stress at which a hold starts"
        return super().material_needs(spec) | (needs if self.takes_j else {})


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class CorrosionLaw(MaterialLaw):
    equation: str = ""  # for the calculation sheet
    takes_j: ClassVar[bool] = False


def creep_grows_crack(spec: Tables) -> bool:
    """Whether the scenario's creep strain law drives the growth."""
    return bool(spec.has_holds and spec.growth.creep and spec.growth.creep.description.takes_j)


def primary_creep_restarts(spec: Tables) -> Iterator[str]:
    if creep_grows_crack(spec):
        yield (
            "Primary creep starts afresh in every hold, even if the load stays on. So many short holds grow the crack "
            "more than one long one: give a steady run as one hold."
        )


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class CreepStrainLaw(MaterialLaw):
    """`hold_integral` gives a formula of `HoldInputs`, where that is quicker than integrating the rate."""

    hold_integral: Callable[[Values, Conditions], HoldInputs | None] = lambda values, conditions: None


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class StressStrainCurve(MaterialLaw):
    highest_yield_share: Callable[[Tables], float] = lambda law: 1.0  # σy/σu must be below it


K_UNITS = Units(Dimension.GROWTH_PER_CYCLE, "k_unit", Dimension.INTENSITY)
K_KEYS: dict[str, AnyKey] = {
    "rate_unit": Setting("The unit of da/dN for the law's constant or table.", K_UNITS.rate),
    "k_unit": Setting("The unit of ΔK for them. Other keys keep their own units.", K_UNITS.force),
    "threshold": Constant("No growth at or below this range.", NOT_NEGATIVE, Dimension.INTENSITY, 0.0),
}
