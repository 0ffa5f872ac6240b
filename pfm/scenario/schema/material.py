"""The material, and its crack growth laws."""

from typing import Any

from pfm.io.units import Dimension
from pfm.mechanics.formula import POSITIVE, Range
from pfm.scenario.blocks import Block, Value, constant, text
from pfm.scenario.described import law_at
from pfm.scenario.values import Quantity

STRESS = Dimension.STRESS


class Material(Block):
    """Each number here, and each growth constant, may also be a table against temperature."""

    name: str | None = text("A material of the library. Keys given here override its values.")
    youngs_modulus: Value = constant(STRESS, POSITIVE, "E.", None)
    poisson_ratio: Value = constant(Dimension.NUMBER, Range(0, 0.5), "ν.", None)
    yield_strength: Value = constant(STRESS, POSITIVE, "σy.", None)
    tensile_strength: Value = constant(STRESS, POSITIVE, "σu.", None)
    toughness: Value = law_at(
        "material.toughness",
        "Kmat. It switches the stability check on.",
        otherwise=Quantity(Dimension.INTENSITY, POSITIVE, by_temperature=True),
    )
    cyclic: Any = law_at("material.cyclic", "The cyclic stress-strain curve. ΔJ needs it; without it J* errs high.")
    monotonic: Any = law_at("material.monotonic", "The stress-strain curve for [ductile].")
    creep: Any = law_at("material.creep", "Creep strain.")
    rupture: Any = law_at("material.rupture", "It switches the creep rupture check on.")


class Growth(Block):
    fatigue: Any = law_at("growth.fatigue", "Growth for each cycle.")
    creep: Any = law_at("growth.creep", "Growth by creep during each hold.")
    corrosion: Any = law_at("growth.corrosion", "Growth by stress corrosion during each hold.")

    @property
    def laws(self) -> list[Any]:
        """Those that are given."""
        return [law for _, law in self if law]
