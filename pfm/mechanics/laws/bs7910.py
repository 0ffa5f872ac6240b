"""The fatigue laws of BS 7910 clause 8 for steel in air and sea water, with their scatter.

After King, HSE OTH 511 (1998), as given in RizgarMella/critflaw. The constants are for mm a cycle and N/mm^1.5.
"""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

import numpy as np

from pfm.io.keys import plain_name
from pfm.io.units import Dimension
from pfm.mechanics.binding import Binding
from pfm.mechanics.description import Conditions, Constant, Setting, Tables, need, where_wrong
from pfm.mechanics.elementary import exp, log
from pfm.mechanics.formula import NOT_NEGATIVE, POSITIVE
from pfm.mechanics.lanes import Struct
from pfm.mechanics.laws.base import ANY_TEMPERATURE, FatigueInputs, FatigueLaw, Values
from pfm.mechanics.state import FlawState, note_switch

K_SCALE = 1000**0.5  # N/mm^1.5 in one MPa√m
_HIGH_RATIO, _SHORT_FLAW = 0.5, 1.0  # R, and mm
_WELD_THRESHOLD, _THRESHOLD_SLOPE = 63 / K_SCALE, 214 / K_SCALE  # unwelded: 170 - 214 R, which is 63 at R = 0.5


class PrintedLine(NamedTuple):
    """da/dN = A ΔK^m. log10 A is normal, and `upper` is two SDs above the mean."""

    exponent: float
    mean: float
    upper: float

    def coefficient(self, deviations: Any) -> Any:
        return self.mean * (self.upper / self.mean) ** (deviations / 2)


class Environment(NamedTuple):
    low_ratio: tuple[PrintedLine, PrintedLine]  # stages A and B
    high_ratio: tuple[PrintedLine, PrintedLine]
    simple: float = 2.3e-12  # A of the upper bound with m = 3
    hottest: float = 20.0  # °C
    strongest: float = 600.0  # proof strength [MPa]


_SLOW_LOW, _SLOW_HIGH = PrintedLine(8.16, 1.21e-26, 4.37e-26), PrintedLine(5.1, 4.8e-18, 2.1e-17)
ENVIRONMENTS = {
    "air": Environment(
        (_SLOW_LOW, PrintedLine(2.88, 3.98e-13, 6.77e-13)),
        (_SLOW_HIGH, PrintedLine(2.88, 5.86e-13, 1.29e-12)),
        simple=5.21e-13,
        hottest=100.0,
        strongest=700.0,
    ),
    "sea_water": Environment(
        (PrintedLine(3.42, 3e-14, 8.55e-14), PrintedLine(1.3, 1.27e-7, 1.93e-7)),
        (PrintedLine(3.42, 5.37e-14, 1.72e-13), PrintedLine(1.11, 5.67e-7, 7.48e-7)),
    ),
    "sea_water_cp850": Environment(
        (_SLOW_LOW, PrintedLine(2.67, 5.16e-12, 1.32e-11)), (_SLOW_HIGH, PrintedLine(2.67, 6e-12, 2.02e-11))
    ),
    "sea_water_cp1100": Environment(
        (_SLOW_LOW, PrintedLine(1.4, 5.51e-8, 9.24e-8)), (_SLOW_HIGH, PrintedLine(1.4, 5.25e-8, 1.02e-7))
    ),
}
_SIMPLE_STRONGEST = 600.0


class StageLine(Struct):
    """ln(da/dN) = intercept + exponent ln ΔK, with ΔK in MPa√m."""

    intercept: float
    exponent: float


def _growth(
    flaw: FlawState,
    delta_k: float,
    ratio: float,
    lines: Annotated[list[StageLine], 4],  # stages A and B below R = 0.5, and then from it
    by_ratio: bool,
    least_threshold: float,
    threshold_rise: float,  # for each unit by which R is under 0.5
) -> float:
    under = min(max(_HIGH_RATIO - ratio, 0.0), _HIGH_RATIO)
    threshold = least_threshold + (threshold_rise * under if flaw.size >= _SHORT_FLAW else 0.0)
    note_switch(flaw, delta_k / threshold - 1)
    if threshold_rise:
        note_switch(flaw, flaw.size / _SHORT_FLAW - 1)
    # Rounding must not put a cycle of R = 0.5 on the lower curve.
    first_line = 0 if by_ratio and under > 1e-9 else 2
    stage_a, stage_b, log_range = lines[first_line], lines[first_line + 1], log(delta_k)
    log_growth = min(stage_a.intercept + stage_a.exponent * log_range, stage_b.intercept + stage_b.exponent * log_range)
    return 0.0 if delta_k <= threshold else exp(log_growth)


def _line(coefficient: Any, exponent: float) -> StageLine:
    return StageLine(intercept=np.log(coefficient) + exponent * np.log(K_SCALE), exponent=exponent)


def _lines(law: Tables, values: Values, softening: Any) -> list[StageLine]:
    environment = ENVIRONMENTS[law.environment]
    if law.curve == "simple":
        return [_line(environment.simple * softening**3, 3.0) for _ in range(4)]
    of_b = 2.0 if law.curve == "upper" else values["deviations"]
    of_a = of_b if law.stage_a_deviations is None else values["stage_a_deviations"]
    printed = zip((*environment.low_ratio, *environment.high_ratio), (of_a, of_b) * 2, strict=True)
    return [_line(line.coefficient(deviations), line.exponent) for line, deviations in printed]


def _has_plain_threshold(law: Tables) -> bool:
    return law.stress_ratio == "actual" and not law.welded and law.threshold is None and law.environment != "sea_water"


def _derived(law: Tables, values: Values, conditions: Conditions) -> Values:
    is_hot = law.room_modulus is not None
    softening = (
        np.maximum(values["room_modulus"] / conditions.at(conditions.spec.material.youngs_modulus), 1) if is_hot else 1
    )
    standard = 0.0 if law.environment == "sea_water" else _WELD_THRESHOLD / softening
    return {
        "lines": _lines(law, values, softening),
        "by_ratio": law.stress_ratio == "actual",
        "least_threshold": standard if law.threshold is None else values["threshold"],
        "threshold_rise": _THRESHOLD_SLOPE / softening if _has_plain_threshold(law) else 0.0,
    }


def _draw_scatter(written: dict[str, Any]) -> None:
    given = {plain_name(key): value for key, value in written.items()}
    if plain_name(given.get("curve", "")) == "scatter" and given.get("deviations") is None:
        written["deviations"] = {"distribution": "normal", "mean": 0, "sd": 1}


def _check(law: Tables) -> None:
    for key in ("deviations", "stage_a_deviations"):
        need(getattr(law, key) is None or law.curve == "scatter", f'{key} is for curve = "scatter". Remove it.')
    if law.room_modulus is None:
        need(law.valid_temperature is None, "valid_temperature goes with room_modulus. Else the standard's holds.")
        return
    need(
        (law.curve, law.environment) == ("simple", "air"),
        'room_modulus is for curve = "simple" in air, the only one with a rule for heat. Use that, or remove it.',
    )
    need(
        law.valid_temperature,
        "The source gives no temperature limit for its hot rule. Give valid_temperature = [lowest, highest].",
    )


def _too_hot(spec: Tables) -> Iterator[str]:
    law = spec.growth.fatigue
    if law.environment == "air" and law.room_modulus is None:
        message = (
            "growth.fatigue is BS 7910's law for air, which ends at 100 °C, but a cycle reaches {:g} °C.\n"
            '  Use curve = "simple", with room_modulus and valid_temperature.'
        )
        temperatures = [cycle.hottest for cycle in spec.cycle if cycle.hottest is not None]
        hottest = max(map(np.max, temperatures), default=0.0)
        yield from where_wrong(hottest > ENVIRONMENTS["air"].hottest + 1e-6, message, hottest)


def _strongest(law: Tables) -> float:
    return _SIMPLE_STRONGEST if law.curve == "simple" else ENVIRONMENTS[law.environment].strongest


def _doubts(spec: Tables) -> Iterator[str]:
    if (room := spec.growth.fatigue.room_modulus) is not None:
        hot = min(spec.at_checked_temperatures(spec.material.youngs_modulus))
        if not hot < room < 3 * hot:
            yield (
                f"growth.fatigue.room_modulus is {room:g} MPa, and material.youngs_modulus is {hot:g} MPa when hot. "
                "The first should be somewhat higher: check both, and their units."
            )
    strength, limit = max(spec.at_checked_temperatures(spec.material.yield_strength)), _strongest(spec.growth.fatigue)
    if strength > limit:
        yield (
            f"material.yield_strength is {strength:g} MPa, but this law of BS 7910 is for steels up to {limit:g} MPa. "
            "The life may be too long: use tests of your steel."
        )


def _method_errors(spec: Tables) -> Iterator[str]:
    law = spec.growth.fatigue
    if law.environment != "air":
        yield (
            "BS 7910's laws for sea water rest on tests at 0.17 to 0.5 Hz, and are not for austenitic or duplex steel. "
            "Under slower cycles the life may be too long."
        )
    if law.curve == "scatter":
        yield (
            "The sources disagree on the scatter of BS 7910's laws. At R from 0.5 in air its SDs give stages A and B "
            "CoVs of 0.85 and 0.41, where the JCSS model code has 1.70 and 0.60. A small Pf may be too low."
        )


def _assumptions(spec: Tables) -> Iterator[str]:
    law = spec.growth.fatigue
    yield (
        f"BS 7910's law is for steel with a proof strength up to {_strongest(law):g} MPa. It takes the whole range of "
        "K, with any part below 0."
    )
    if law.curve == "scatter" and law.stage_a_deviations is None:
        yield "One draw moves both stages of BS 7910's law, as their correlation is not known: see stage_a_deviations."
    elif law.curve != "scatter":
        yield f'BS 7910\'s curve = "{law.curve}" has no scatter. To draw that, use curve = "scatter".'


def _idle_keys(spec: Tables, uses: Any) -> Iterator[tuple[str, str]]:
    law = spec.growth.fatigue
    is_fixed = law.threshold is not None or law.environment == "sea_water"
    if is_fixed or law.stress_ratio == "high":
        yield "growth.fatigue.welded", "it only lets the standard's threshold rise with a low actual stress ratio"
    if law.curve == "simple" and (is_fixed or law.welded):
        yield "growth.fatigue.stress_ratio", "neither the simple curve nor this threshold depends on R"


LAW = FatigueLaw(
    name="bs7910",
    summary="BS 7910's two-stage laws for steel, to 100 °C in air and 20 °C in sea water. Grade A; B at -1100 mV.",
    equation="A ΔK^m of BS 7910 clause 8, by the slower of its stages",
    source="BS 7910 clause 8, as given in critflaw",
    keys={
        "environment": Setting(
            "Sea water corrodes freely, or has cathodic protection at -850 or -1100 mV.", tuple(ENVIRONMENTS)
        ),
        "curve": Setting(
            "The mean; two SDs above it; drawn about it; or the upper bound with m = 3.",
            ("mean", "upper", "scatter", "simple"),
        ),
        "stress_ratio": Setting(
            "The curve for R from 0.5 in every cycle, as under a weld's residual stress; or that for each cycle's R.",
            ("high", "actual"),
            "high",
        ),
        "welded": Setting("If false, the threshold rises as the actual R falls.", bool, True),
        "threshold": Constant("In place of the standard's.", NOT_NEGATIVE, Dimension.INTENSITY, None),
        "deviations": Constant(
            'SDs of log A above the mean. With curve = "scatter" it is standard normal unless given.',
            default=None,
            by_temperature=False,
        ),
        "stage_a_deviations": Constant("The same for stage A, if it differs.", default=None, by_temperature=False),
        "room_modulus": Constant(
            "E at room temperature. It takes the simple curve in air past 100 °C.",
            POSITIVE,
            Dimension.STRESS,
            None,
            by_temperature=False,
        ),
    },
    prepare=_draw_scatter,
    check=_check,
    takes_valid_temperature=True,
    temperatures=lambda law: (ANY_TEMPERATURE[0], ENVIRONMENTS[law.environment].hottest),
    function=Binding(_growth, FatigueInputs),
    derived=_derived,
    jumps=True,
    needs=lambda spec: {} if spec.growth.fatigue.room_modulus is None else {"youngs_modulus": "the hot rule needs it"},
    outside_range=_too_hot,
    doubts=_doubts,
    method_errors=_method_errors,
    assumptions=_assumptions,
    idle_keys=_idle_keys,
)
