"""The material, and its crack growth laws."""

from typing import Any, Self

import numpy as np
from pydantic import model_validator

from pfm.io import groups
from pfm.io.stress_ratios import DELTA_K, RATIO, with_ratio_column
from pfm.io.units import Dimension, conversion
from pfm.mechanics.formula import ANY, NOT_NEGATIVE, POSITIVE, Range
from pfm.scenario.blocks import (
    REQUIRED,
    Block,
    Value,
    choice,
    constant,
    need,
    numbers,
    physical,
    physicals,
    rising_table,
    source,
    special,
    text,
    variant,
)
from pfm.scenario.files import TableFile
from pfm.scenario.values import Quantity, Reading

NUMBER, STRESS, INTENSITY, TEMPERATURE = Dimension.NUMBER, Dimension.STRESS, Dimension.INTENSITY, Dimension.TEMPERATURE
ABOVE_ABSOLUTE_ZERO = Range(-273.15, open_lower=True)


class Law(Block):
    law: str = text("", REQUIRED)
    source: str | None = source()


class HotLaw(Law):
    valid_temperature: tuple | None = numbers(
        TEMPERATURE, ANY, "[lowest, highest]. A cycle outside it is refused.", None
    )

    @model_validator(mode="after")
    def _has_two_ends(self) -> Self:
        ends = self.valid_temperature
        need(ends is None or (len(ends) == 2 and ends[0] <= ends[1]), "valid_temperature is [lowest, highest].")
        return self


class RambergOsgood(Law):
    """E ε = σ + κ σ0 (σ/σ0)^n, in amplitudes."""

    sigma0: Value = constant(STRESS, POSITIVE, "σ0.")
    kappa: Value = constant(NUMBER, NOT_NEGATIVE, "κ.")
    n: Value = constant(NUMBER, Range(1), "The hardening exponent.")


class CurveTable(Law):
    """Straight lines from the origin through these points."""

    stress: tuple = numbers(
        STRESS, NOT_NEGATIVE, "Stress; on a cyclic curve, its amplitude.", columns=("stress", "stress_amplitude")
    )
    strain: tuple = numbers(NUMBER, NOT_NEGATIVE, "Total strain; likewise.", columns=("strain", "strain_amplitude"))

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        rising_table("stress", self.stress, self.strain)
        rising_table("strain", self.strain)
        need(self.strain[-1] <= 2, 'Give strain as a fraction, not per cent: 0.002 or "0.2 %".')
        return self


class MonotonicRambergOsgood(Law):
    """E ε = σ + α σy (σ/σy)^n."""

    alpha: Value = constant(NUMBER, NOT_NEGATIVE, "α.")
    n: Value = constant(NUMBER, Range(1), "The hardening exponent.")


# Commentary table 12: m2 = slope (top - σy/σu), up to a temperature.
STEELS = {
    "ferritic": (0.6, 1.0, 480),
    "austenitic": (0.75, 1.0, 480),
    "duplex": (0.7, 0.95, 480),
    "precipitation_hardened": (1.9, 0.93, 540),
}


class Strengths(Law):
    """The curve of commentary eq. (15), from yield and tensile strength."""

    steel: str = choice(tuple(STEELS), "Valid up to 480 °C; precipitation-hardened steel to 540 °C.")


class Norton(HotLaw):
    """dε/dt = B σ^m, in 1/h with σ in MPa."""

    B: Value = constant(NUMBER, NOT_NEGATIVE, "B.", logarithmic=True, arrhenius=True)
    m: Value = constant(NUMBER, Range(1), "m.", arrhenius=True)


class Blackburn(Law):
    """Primary and steady creep of SUS304 from 425 to 650 °C, with Annex F's constants or the commentary's."""


class PowerRupture(HotLaw):
    """t_r = A σ^-n, in h with σ in MPa."""

    A: Value = constant(NUMBER, POSITIVE, "A.", logarithmic=True, arrhenius=True)
    n: Value = constant(NUMBER, POSITIVE, "n.", arrhenius=True)
    scatter: Value = physical(NUMBER, POSITIVE, "A factor on t_r.", 1.0)


class LarsonMiller(HotLaw):
    """(T + 273.15)(C + log10 t_r) = a0 + a1 x + a2 x² + a3 x³, with x = log10 σ, t_r in h and σ in MPa."""

    C: Value = physical(NUMBER, ANY, "C.")
    coefficients: tuple = physicals(NUMBER, 4, "[a0, a1, ...].")
    scatter: Value = physical(NUMBER, POSITIVE, "A factor on t_r.", 1.0)


class MasterCurve(Law):
    """Cleavage toughness of ferritic steel, which falls as the crack front lengthens."""

    T0: Value = physical(TEMPERATURE, ABOVE_ABSOLUTE_ZERO, "The reference temperature.")
    temperature: Value = physical(
        TEMPERATURE, ABOVE_ABSOLUTE_ZERO, "Where it is not each cycle's own, as at a cold start.", None
    )
    front_length: Value = physical(Dimension.LENGTH, POSITIVE, "Where it is not the flaw's own.", None)
    scatter: Value = physical(
        NUMBER, POSITIVE, "The factor on its scale. Left out, Weibull with shape 4 and scale 1.", None
    )

    @model_validator(mode="before")
    @classmethod
    def _scatters(cls, given: Any) -> Any:
        given.setdefault("scatter", {"distribution": "weibull", "shape": 4, "scale": 1})
        return given

    def temperature_in(self, usual: Value, own: Value) -> Value:
        """In a load state that is at `usual`, and may have its `own` temperature. Of two given, the colder counts."""
        if self.temperature is None:
            return usual
        return self.temperature if own is None else np.minimum(self.temperature, own)


class Material(Block):
    """Each number here, and each growth constant, may also be a table against temperature."""

    name: str | None = text("A material of the library. Keys given here override its values.")
    youngs_modulus: Value = constant(STRESS, POSITIVE, "E.", None)
    poisson_ratio: Value = constant(NUMBER, Range(0, 0.5), "ν.", None)
    yield_strength: Value = constant(STRESS, POSITIVE, "σy.", None)
    tensile_strength: Value = constant(STRESS, POSITIVE, "σu.", None)
    toughness: Value = variant(
        "law",
        {"master_curve": MasterCurve},
        "Kmat. It switches the stability check on.",
        otherwise=Quantity(INTENSITY, POSITIVE, by_temperature=True),
    )
    cyclic: Any = variant(
        "law", {"ramberg_osgood": RambergOsgood, "table": CurveTable}, "The cyclic stress-strain curve."
    )
    monotonic: Any = variant(
        "law",
        {"ramberg_osgood": MonotonicRambergOsgood, "table": CurveTable, "strengths": Strengths},
        "The stress-strain curve for [ductile].",
    )
    creep: Any = variant(
        "law",
        {"norton": Norton, "blackburn_sus304": Blackburn, "blackburn_sus304_commentary": Blackburn},
        "Creep strain.",
    )
    rupture: Any = variant(
        "law", {"power": PowerRupture, "larson_miller": LarsonMiller}, "It switches the creep rupture check on."
    )


def _unit(dimension: Dimension, description: str, default: Any = REQUIRED) -> Any:
    def read(raw: Any, _: Reading) -> str:
        need(isinstance(raw, str) and raw.strip(), f'Give a unit in quotes, such as "{dimension.unit}".')
        conversion(raw, dimension)
        return raw

    return special(f'a unit like "{dimension.unit}"', read, None, description, default)


class DeltaJ(Law):
    """da/dN = C1 ΔJf^m1. HPIS Z 103 eq. (5.2)."""

    C1: Value = constant(NUMBER, NOT_NEGATIVE, "C1.", logarithmic=True)
    m1: Value = constant(NUMBER, POSITIVE, "m1.")
    rate_unit: str = _unit(Dimension.GROWTH_PER_CYCLE, "The unit of da/dN.", "mm/cycle")
    j_unit: str = _unit(Dimension.J, "The unit of ΔJf.", "N/mm")


class LawInK(Law):
    rate_unit: str = _unit(Dimension.GROWTH_PER_CYCLE, "The unit of da/dN for the law's constant or table.")
    k_unit: str = _unit(INTENSITY, "The unit of ΔK for them. Other keys keep their own units.")
    threshold: Value = constant(INTENSITY, NOT_NEGATIVE, "No growth at or below this range.", 0.0)


class Paris(LawInK):
    """da/dN = C ΔK^m."""

    C: Value = constant(NUMBER, NOT_NEGATIVE, "C.", logarithmic=True)
    m: Value = constant(NUMBER, POSITIVE, "m.")


class TwoSlope(Paris):
    """Paris's law above a knee, and another slope below it."""

    knee: Value = constant(INTENSITY, POSITIVE, "The ΔK at which the two lines meet.")
    m_low: Value = constant(NUMBER, POSITIVE, "The exponent below the knee.")


class Walker(Paris):
    """da/dN = C (ΔK (1 - R)^(γ-1))^m."""

    gamma: Value = constant(NUMBER, Range(0, 1), "γ.")


class GrowthTable(LawInK):
    """Measured curves, interpolated log-log in ΔK and log-linearly in R."""

    delta_k: tuple = numbers(INTENSITY, POSITIVE, "ΔK, in `k_unit`.", columns=DELTA_K)
    rate: tuple = numbers(
        Dimension.GROWTH_PER_CYCLE,
        POSITIVE,
        "da/dN, in `rate_unit`.",
        columns=("rate", "da/dN", "growth rate", "crack growth rate"),
    )
    ratio: tuple | None = numbers(
        NUMBER, Range(upper=1), "R of each row. One curve serves every R.", None, columns=RATIO
    )
    scatter: Value = physical(NUMBER, POSITIVE, "A factor on da/dN.", 1.0)

    @classmethod
    def load_file(cls, file: TableFile) -> None:
        is_named = any(isinstance(file.given.get(name), str) for name in ("delta_k", "rate", "ratio"))
        file.table = with_ratio_column(file.table, stack=not is_named)
        for name, unit_key in (("delta_k", "k_unit"), ("rate", "rate_unit")):
            key = cls.key(name)
            assert key.column_dimension is not None
            file.expect(name, key.columns)
            stated = file.given.get(unit_key) or file.stated_unit(name)
            unit = stated or file.table.unit(file.find(name), key.column_dimension)
            need(unit, f"The file does not give the unit of {name}. Add {unit_key}.")
            file.put(name, key.column_dimension, str(unit))
            file.given[unit_key] = key.column_dimension.unit
        if file.expect("ratio", cls.key("ratio").columns):
            file.put("ratio", NUMBER)
        groups.require_one(file, (*groups.MATERIAL, *groups.TEMPERATURE), "one table of rates describes one of them")
        groups.warn_of_pooling(file)

    @model_validator(mode="before")
    @classmethod
    def _has_bare_numbers(cls, given: Any) -> Any:
        columns = [given[name] for name in ("delta_k", "rate") if isinstance(given.get(name), list)]
        need(
            not any(isinstance(x, str) for column in columns for x in column),
            "Give bare numbers, in k_unit and rate_unit.",
        )
        return given

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        ratios = self.ratio or (0.0,) * len(self.rate)
        need(len(ratios) == len(self.rate) == len(self.delta_k), "Its columns must all have the same length.")
        for ratio in set(ratios):
            rising_table(
                "a different ΔK in each, for each R",
                tuple(sorted(k for k, r in zip(self.delta_k, ratios, strict=True) if r == ratio)),
            )
        return self


class McEvily(LawInK):
    """dc/dN = A M², for cracks at a hole. Ikeda and Endo, eqs. (22) and (23). `threshold` is ΔK_effth."""

    A: Value = constant(NUMBER, NOT_NEGATIVE, "A.", logarithmic=True)
    intrinsic_length: Value = constant(Dimension.LENGTH, NOT_NEGATIVE, "r_e.")
    closure: Value = constant(INTENSITY, NOT_NEGATIVE, "K_opmax, the opening K of a long crack.")
    closure_rate: Value = constant(Dimension.PER_LENGTH, POSITIVE, "k, how fast closure builds up.")


class CreepJ(Law):
    """da/dt = C2 J*^m2. HPIS Z 103 eq. (5.3)."""

    C2: Value = constant(NUMBER, NOT_NEGATIVE, "C2.", logarithmic=True)
    m2: Value = constant(NUMBER, POSITIVE, "m2.")
    ductility: Value = constant(NUMBER, POSITIVE, "The rupture ductility that divides C2 in eq. (5.4).", 1.0)
    rate_unit: str = _unit(Dimension.SPEED, "The unit of da/dt.", "mm/h")
    j_unit: str = _unit(Dimension.J_RATE, "The unit of J*.", "N/mm/h")


class Growth(Block):
    fatigue: Any = variant(
        "law",
        {
            "delta_j": DeltaJ,
            "paris": Paris,
            "two_slope": TwoSlope,
            "walker": Walker,
            "table": GrowthTable,
            "mcevily": McEvily,
        },
        "Growth for each cycle.",
    )
    creep: Any = variant("law", {"creep_j": CreepJ}, "Growth during each hold.")
