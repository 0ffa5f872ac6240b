"""Values that are allowed, and were probably meant in another unit."""

import functools
import itertools
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from pfm.io.units import HOURS_PER_YEAR, Dimension, conversion
from pfm.mechanics.geometries import geometries_of
from pfm.mechanics.laws.base import USUAL_GROWTH_AT_10
from pfm.scenario.advice import growth_pairs
from pfm.scenario.given import Given, written_at
from pfm.scenario.load_states import nominal_stress
from pfm.scenario.logged_cycles import own_cycles
from pfm.scenario.mixed_units import Doubts, mixed_units
from pfm.scenario.models import models_of
from pfm.scenario.schema import Spec
from pfm.scenario.values import Reading, Shared, Tabulated, value_at
from pfm.uncertainty.distributions import Distribution


class Usual(NamedTuple):
    """The magnitudes that draw no warning, and the units in which another was probably meant."""

    lowest: float = 0.0
    highest: float = math.inf
    slips: tuple[str, ...] = ()

    def holds(self, number: float) -> bool:
        return number == 0 or self.lowest <= abs(number) <= self.highest

    def with_unit(self) -> "Usual":
        """A written unit shows what was meant, so only the absurd is still doubted."""
        return Usual(0.0, 10 * self.highest)


_SMALL_STRESS_UNITS = ("Pa", "psi", "kPa")
_STRESS = Usual(0, 5000, _SMALL_STRESS_UNITS)
_TEMPERATURE = Usual(0, 750, ("K", "degF"))
_MOST_YEARS = 100.0
_SHORTEST_RETURN = 10_001.0  # h: earthquakes are quoted at up to 10,000 years
_LARGE_FORCE_UNITS = {"axial_force": ("kN", "MN"), "bending_moment": ("N m", "kN m")}
_SMALL_K_UNITS = ("MPa mm^0.5", "psi in^0.5", "Pa m^0.5")
# By the end of a key's path. The first that fits counts.
_USUAL = {
    "youngs_modulus": Usual(2000, 1.2e6, ("GPa", *_SMALL_STRESS_UNITS)),
    "yield_strength|tensile_strength|sigma0": Usual(2, 5000, ("GPa", *_SMALL_STRESS_UNITS)),
    r"(cyclic|monotonic)\.stress": _STRESS,
    "toughness": Usual(0, 600, _SMALL_K_UNITS),
    "knee": Usual(0, 100, _SMALL_K_UNITS),
    "threshold|closure": Usual(0, 25, _SMALL_K_UNITS),
    r"initiation|resistance\.C": Usual(1, 1e4, ("MJ/m^2", "J/m^2")),
    "thickness|net_thickness|front_length": Usual(0.3, slips=("m",)),
    "inner_radius|outer_diameter|half_width|width|diameter": Usual(2.5, slips=("m",)),
    r"critical_depth|critical_half_length|centre_depth|position|size|points\.distance": Usual(0.1, slips=("m",)),
    r"a0|a50|a90|pod\.scale|measured|repair_threshold": Usual(0.03, slips=("m",)),
    "depth|half_length|half_height|sizing_sd|max_extension|radius": Usual(0.015, slips=("m",)),
    "intrinsic_length": Usual(1e-4, 1, ("m", "um")),
    "closure_rate": Usual(0, 500, ("1/m",)),
    r"pod\.rate": Usual(0, 30, ("1/m",)),
    r"toughness\.(T0|temperature)": Usual(0, 200, ("K",)),
    "temperature|valid_temperature|reference_temperature": _TEMPERATURE,
    "strain": Usual(0, 0.05, ("%",)),
    "discount_rate": Usual(0, 0.3, ("%",)),
    "sizing_cov": Usual(0, 1, ("%",)),
    "surface_factor|safety_factor": Usual(0, 10, ("%",)),
}
_PATTERNS = {re.compile(rf"\.(?:{ends})$"): usual for ends, usual in _USUAL.items()}
_WIDEST_COV = {"normal": 1.0, "gumbel": 1.0}
_WIDEST_SKEWED_COV = 2.9
_WIDEST_LOG_SD = 3.0
_DEEPEST_ASPECT = 2.5
_HIGHEST_HOOP_STRESS = 800.0  # MPa, where there is no yield strength to go by
_LEAST_STRESS = 0.3  # MPa: what 300 MPa becomes if kN are read as N
_COMMON_RANGE, _COMMON_GROWTH = 10.0, Usual(*USUAL_GROWTH_AT_10)


def _amount(number: float, dimension: Dimension) -> str:
    return f"{number:g}" if dimension is Dimension.NUMBER else f"{number:g} {dimension.unit}"


def _converted(number: float, unit: str, dimension: Dimension) -> float:
    scale, offset = conversion(unit, dimension)
    return scale * number + offset


def _mend(number: float, dimension: Dimension, usual: Usual) -> str:
    likely = [f'"{number:g} {unit}"' for unit in usual.slips if usual.holds(_converted(number, unit, dimension))]
    if not likely:
        return "Check it and its unit."
    can_be_right = dimension is not Dimension.NUMBER and usual.with_unit().holds(number)
    confirm = " If it is right, write its unit." if can_be_right else ""
    return f"Did you mean {' or '.join(likely[:2])}?{confirm}"


class _Values:
    """A scenario's given values, both as they were read and as they were written."""

    def __init__(self, medians: Spec, given: Mapping[str, Given], reading: Reading) -> None:
        self.medians, self.given, self.reading = medians, given, reading

    def usual_for(self, path: str, usual: Usual) -> Usual:
        numbers = written_at(path, self.reading)
        return usual.with_unit() if numbers and all(number.unit for number in numbers) else usual

    def levels(self, path: str, value: Any) -> Iterator[tuple[str, float]]:
        """The numbers by which a value is judged, each with the words that name it."""
        if isinstance(value, Shared):
            for words, number in self.levels(path, self.reading.variables[value.name][0]):
                yield f"{words}, from variables.{value.name},", value.factor * number
        elif isinstance(value, Distribution):
            yield f"The median of {path}", (median := value.quantile(0.5))
            if abs(high := value.quantile(0.84)) > 100 * abs(median):  # a spread in a unit of its own
                yield f"The 84th percentile of {path}", high
        elif isinstance(value, Tabulated):
            factor = next(self.levels(path, value.factor))[1]
            yield from ((f"A value of {path}", factor * number) for number in value.values)
        elif isinstance(value, tuple):
            numbers = [
                number
                for item in value
                for _, number in self.levels(path, item)
                if number or path.endswith("temperature")
            ]
            # A curve may run on to any strain or temperature; other columns may start from nothing.
            pick = min if path.endswith(("strain", "temperature")) else max
            yield f"A value of {path}", pick(numbers, key=abs, default=0.0)
        elif isinstance(value, float):
            yield path, value

    def outside(self, path: str, value: Any, dimension: Dimension, usual: Usual, result: str = "") -> Doubts:
        """`result` is what the value leads to, where it is judged by that."""
        for words, number in self.levels(path, value):
            if not usual.holds(number) and not (usual := self.usual_for(path, usual)).holds(number):
                size = "large" if abs(number) > usual.highest else "small"
                mend = _mend(number, dimension, usual)
                yield path, f"{words} is {_amount(number, dimension)}{result}, which is implausibly {size}. {mend}"
                return


def _usual_time(spec: Spec, path: str) -> Usual | None:
    """A few hours are doubted where as many years would make sense."""
    if spec.counts_cycles or re.fullmatch(r"cycle\.\d+\.(every|hold)", path):
        return None
    if path == "assessment.period":
        return Usual(_MOST_YEARS, slips=("year",)) if spec.ages else None
    if path.endswith("return_period"):
        return Usual(_SHORTEST_RETURN, slips=("year",))
    if path.endswith("shutdown_time"):
        return None
    return Usual(min(1.01 * spec.assessment.period / HOURS_PER_YEAR, _MOST_YEARS), slips=("year",))


def _usual(spec: Spec, path: str, given: Given) -> Usual | None:
    if given.dimension is Dimension.TIME:
        return _usual_time(spec, path)
    if path == "flaw.half_length" and geometries_of(spec)[0].short_cracks:
        return Usual(1e-4, slips=("m",))
    return next((usual for pattern, usual in _PATTERNS.items() if pattern.search(path)), None)


def _magnitudes(values: _Values) -> Doubts:
    own = [model for model in models_of(values.medians) if model.users_code]
    unknown = {f"{model.users_code.place}.{key}" for model in own for key in model.keys}  # their names say nothing
    for path, given in values.given.items():
        if path not in unknown and (usual := _usual(values.medians, path, given)):
            yield from values.outside(path, given.value, given.dimension, usual)
        if isinstance(table := given.value, Tabulated):
            yield from values.outside(f"{path}.temperature", table.temperatures, Dimension.TEMPERATURE, _TEMPERATURE)
        for words, ratio in values.levels(path, given.value) if path.endswith(".aspect_ratio") else ():
            if ratio > _DEEPEST_ASPECT:
                yield (
                    path,
                    f"{words} is {ratio:g}, so the flaw is far deeper than it is long. It is the depth over the half "
                    f"length: did you mean {1 / ratio:.3g}, or for a whole length over the depth, {2 / ratio:.3g}?",
                )


def _wide_covs(path: str, value: Any) -> Doubts:
    if isinstance(value, Tabulated):
        yield from _wide_covs(f"{path}.factor", value.factor)
    elif isinstance(value, tuple):
        for place, item in enumerate(value, start=1):
            yield from _wide_covs(f"{path}.{place}", item)
    elif isinstance(value, Distribution):
        if (cov := value.parameters.get("cov")) is not None:
            cov = cov.quantile(0.5) if isinstance(cov, Distribution) else cov
            if cov > _WIDEST_COV.get(value.family, _WIDEST_SKEWED_COV):
                yield (
                    path,
                    f"{path}.cov is {cov:g}, an SD of {cov:g} times the mean, which is implausibly large. Did you mean "
                    f'"{cov:g} %", that is {cov / 100:g}?',
                )
        spread, mean = value.parameters.get("sd", 0), value.parameters.get("mean", 0)
        if isinstance(log_sd := value.parameters.get("log_sd"), float) and log_sd > _WIDEST_LOG_SD:
            yield (
                path,
                f"{path}.log_sd is {log_sd:g}, which is implausibly large. It is the SD of the natural logarithm.",
            )
        is_skewed = value.family in ("lognormal", "weibull", "gamma") and "location" not in value.parameters
        is_plain = isinstance(spread, float) and isinstance(mean, float)
        if is_skewed and is_plain and (cov := spread / (mean - value.origin)) > _WIDEST_SKEWED_COV:
            yield path, f"{path}.sd is {cov:.3g} times the mean, which is implausibly large. Check it and its unit."
        for name, parameter in value.uncertain_parameters.items():
            yield from _wide_covs(f"{path}.{name}", parameter)


def _scatter(values: _Values) -> Doubts:
    for name, (value, _) in values.reading.variables.items():
        yield from _wide_covs(f"variables.{name}", value)
    for path, given in values.given.items():
        # A growth constant that is correlated with its exponent may rightly span decades.
        is_paired = values.medians.correlation and path in growth_pairs(values.medians)
        yield from _wide_covs(path, given.value) if given.key.quantity and not is_paired else ()


def _usual_load(state_name: str, key: str, yield_strength: float) -> Usual:
    """In terms of the stress that it gives."""
    if key == "pressure":
        highest = min(3 * yield_strength or _HIGHEST_HOOP_STRESS, _STRESS.highest)
        return Usual(0, highest, ("bar", "psi", "kPa", "Pa"))
    if key in _LARGE_FORCE_UNITS:
        return Usual(0 if state_name == "min" else _LEAST_STRESS, _STRESS.highest, _LARGE_FORCE_UNITS[key])
    return _STRESS


def _loads(values: _Values) -> Doubts:
    """A load is judged by the stress that it gives."""
    spec = values.medians
    cycles = {f"cycle.{place}": cycle for place, cycle in enumerate(own_cycles(spec), start=1)}
    cycles |= {f"overload.{place}": event.as_cycle for place, event in enumerate(spec.overload, start=1)}
    for table, cycle in cycles.items():
        strength = float(value_at(spec.material.yield_strength, cycle.hottest))
        for name, state in cycle.states().items():
            peak = max(map(abs, cycle.history.extremes)) if cycle.history and name == "history.per_unit" else 1.0
            for key in state.given():
                path, load = f"{table}.{name if table.startswith('cycle') else 'load'}.{key}", getattr(state, key)
                stress = peak * nominal_stress(state, key, spec.component, spec.flaw)
                usual, result = _usual_load(name, key, strength), f"gives a stress of {stress:.4g} MPa"
                if len(spec.cycle) == len(state.given()) == 1 and name == "max" and usual is _STRESS and not cycle.min:
                    usual = Usual(_LEAST_STRESS, usual.highest, ("GPa", *usual.slips))  # it is the only load
                if peak != 1:
                    result += " at the history's peak"
                if not isinstance(load, float):
                    if not usual.holds(stress):
                        size = "large" if stress > usual.highest else "small"
                        yield path, f"{path} {result}, which is implausibly {size}. Check it and its unit."
                    continue
                share, given = abs(load) / stress if stress else math.nan, values.given[path]
                if not math.isnan(share):
                    usual = usual._replace(lowest=usual.lowest * share, highest=usual.highest * share)
                    yield from values.outside(
                        path, given.value, given.dimension, usual, "" if share == 1 else f" and {result}"
                    )


def _growth_rate(values: _Values) -> Doubts:
    spec = values.medians
    if not ((law := spec.growth.fatigue) and law.description.power_line):
        return
    at = functools.partial(value_at, temperature=spec.cycle[0].hottest)
    (key, words, constant, exponent), (rate, force) = (
        law.description.power_line(law, at),
        law.description.units.scales(law),
    )
    path = f"growth.fatigue.{key}"
    with np.errstate(all="ignore"):
        growth = rate * constant * np.power(_COMMON_RANGE / force, exponent)
    if not _COMMON_GROWTH.holds(growth):
        speed = "slow" if growth < _COMMON_GROWTH.lowest else "fast"
        yield (
            path,
            f"{path} {words} {law.rate_unit} and {law.k_unit}. That is {growth:.2g} mm a cycle at ΔK = "
            f"{_COMMON_RANGE:g} MPa m^0.5, which is implausibly {speed} for a metal. Check rate_unit and k_unit "
            "against its source.",
        )


def implausible_values(medians: Spec, given: Mapping[str, Given], reading: Reading) -> list[str]:
    """One warning for each doubtful key. Of the same key in many cycles, the first stands for the rest."""
    values, alike = _Values(medians, given, reading), dict[str, dict[str, str]]()
    rules = (rule(values) for rule in (_scatter, _magnitudes, _loads, _growth_rate))
    for path, text in itertools.chain(mixed_units(medians, given, reading), *rules):
        alike.setdefault(re.sub(r"^cycle\.\d+", "cycle", path), {}).setdefault(path, text)
    return [
        f"{first} So too in {len(rest):,} more of the cycles." if rest else first
        for first, *rest in (texts.values() for texts in alike.values())
    ]
