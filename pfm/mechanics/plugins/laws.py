"""A user's law, described as one of pfm's own."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pfm.io.units import Dimension
from pfm.mechanics.compiled import inlined
from pfm.mechanics.description import REQUIRED, Conditions, Constant, Messages, Tables, nothing
from pfm.mechanics.formula import ANY, NOT_NEGATIVE
from pfm.mechanics.laws import base, norton
from pfm.mechanics.plugins.compiling import UsersBinding
from pfm.mechanics.plugins.rewriting import comparisons_in, may_hide_features
from pfm.mechanics.plugins.source import UsersModel

DIMENSIONS = {dimension.unit: dimension for dimension in reversed(Dimension)}
INTERPOLATIONS = ("linear", "log", "arrhenius", "log_arrhenius")
_SYMBOLS = {"R": "ratio", "T": "temperature", "temp": "temperature", "t": "time or thickness", "a": "depth"}
_SYMBOLS |= {"Kmax": "k_max", "Kmin": "k_min", "dK": "delta_k", "c": "half_length", "W": "half_width"}
_USUAL_CYCLE = {"delta_k": 10.0, "k_max": 10.0, "k_min": 0.0, "ratio": 0.0}


@dataclasses.dataclass
class _PowerOf:
    """coefficient × x^exponent. Given to a law as its input, it shows whether that is a plain power of it."""

    coefficient: Any = 1.0
    exponent: Any = 1.0
    __array_ufunc__ = None  # so that numpy leaves a product to this class

    def __mul__(self, other: Any) -> "_PowerOf":
        other = other if isinstance(other, _PowerOf) else _PowerOf(other, 0.0)
        return _PowerOf(self.coefficient * other.coefficient, self.exponent + other.exponent)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "_PowerOf":
        return self * other**-1.0

    def __pow__(self, exponent: Any) -> "_PowerOf":
        return _PowerOf(self.coefficient**exponent, np.multiply(self.exponent, exponent))

    def __bool__(self) -> bool:
        raise TypeError("A law that tests its input is no plain power of it.")

    __eq__ = __ne__ = __bool__  # type: ignore[assignment]


def _power_form(law: UsersBinding, name: str, least: float, values: base.Values, conditions: Conditions) -> Any:
    """Its coefficient and exponent, if it is such a power of that input alone, with an exponent of `least` or more."""
    try:
        found = law.in_python(values | {"temperature": conditions.cycle.temperature, name: _PowerOf()})
        form = found.coefficient, found.exponent
        return form if np.all(np.isfinite(form[0]) & (form[0] >= 0) & (form[1] >= least)) else None
    except Exception:  # it takes another input, or does something else with this one
        return None


def keys_of(binding: UsersBinding) -> dict[str, Constant]:
    """A key may be a table against temperature only if the decorator says how to interpolate it."""
    options, keys = dict(binding.model.options), {}
    for name in binding.constants:
        how, default = dict(options.get("interpolate", ())).get(name, ""), binding.parameters[name].default
        keys[name] = Constant(
            "",
            NOT_NEGATIVE if "log" in how else ANY,
            DIMENSIONS[dict(options["units"]).get(name, Dimension.NUMBER.unit)],
            REQUIRED if default is inspect.Parameter.empty else float(default),
            by_temperature=bool(how),
            logarithmic="log" in how,
            arrhenius="arrhenius" in how,
        )
    return keys


def default_doubts(binding: UsersBinding, table: Tables) -> Iterator[str]:
    """An argument that was meant as an input is a key, and with a default nothing would say so."""
    for name in (x for x in binding.constants if x in _SYMBOLS and getattr(table, x) == binding.parameters[x].default):
        yield (
            f"{name} of {binding.function.__name__} is a key, and has its default, {getattr(table, name):g}. "
            f"For pfm to supply it, call it {_SYMBOLS[name]}."
        )


def _is_opaque(binding: UsersBinding) -> bool:
    return may_hide_features(binding.model, {*binding.arguments} - {*binding.constants, "temperature"})


@inlined
def _as_it_is(formula: Any) -> None:
    pass


@inlined
def _rate(formula: Any, returned: float) -> float:
    return float(returned)


@inlined
def _growth_if_cycled(formula: Any, returned: float) -> float:
    return float(returned) if formula.delta_k else 0.0


def _described(binding: UsersBinding, doubts: Messages = nothing) -> dict[str, Any]:
    hot, (table, key) = binding.takes("temperature"), binding.model.place.split(".")
    return {
        "name": binding.model.name,
        "source": "your own code",
        "users_code": binding.model,
        "function": binding,
        "keys": keys_of(binding),
        "doubts": lambda spec: [*default_doubts(binding, getattr(getattr(spec, table), key)), *doubts(spec)],
        "takes_valid_temperature": hot,
    }


def _unit_slip(spec: Tables) -> Iterator[str]:
    table = spec.growth.fatigue
    values = {name: spec.at_checked_temperatures(getattr(table, name))[0] for name in table.description.keys}
    values |= _USUAL_CYCLE | {"temperature": spec.cycle[0].hottest}
    try:
        growth = table.description.function.in_python({name: np.float64(x) for name, x in values.items()})
    except Exception:  # it takes another input, or has no value here
        return
    slowest, fastest = base.USUAL_GROWTH_AT_10
    if 0 < growth < slowest or fastest < growth < np.inf:
        yield (
            f"{table.law} gives {growth:.2g} mm a cycle at ΔK = 10 MPa m^0.5 and R = 0, which is implausibly "
            f"{'slow' if growth < slowest else 'fast'} for a metal. It must return mm, from K in MPa m^0.5."
        )


def fatigue_law(model: UsersModel) -> base.FatigueLaw:
    binding = UsersBinding(model, base.FatigueInputs, _as_it_is, _growth_if_cycled, ("a growth",), switches=True)
    binding.is_opaque = _is_opaque(binding)
    return base.FatigueLaw(
        **_described(binding, _unit_slip),
        jumps=binding.is_opaque
        or comparisons_in(model) > 0
        or bool(re.search(r"\b(max|min|clip)(imum)?\(", model.text)),
    )


def creep_growth_law(model: UsersModel) -> base.CreepGrowthLaw:
    binding = UsersBinding(model, base.CreepGrowthInputs, _as_it_is, _rate, ("a rate",), switches=False)
    # A comparison switches within most holds, so it cannot set the step. It takes two to make a narrow band.
    binding.is_opaque = _is_opaque(binding) or comparisons_in(model) > 1
    return base.CreepGrowthLaw(
        **_described(binding),
        power_form=lambda values, conditions: _power_form(binding, "j_star", 1e-3, values, conditions),
    )


def creep_strain_law(model: UsersModel) -> base.CreepStrainLaw:
    binding = UsersBinding(model, base.CreepStrainInputs, _as_it_is, _rate, ("a rate",), switches=False)

    def hold_integral(values: base.Values, conditions: Conditions) -> Any:
        form = _power_form(binding, "stress", 1.0, values, conditions)
        return form and norton.LAW.hold_integral({"B": form[0], "m": form[1]}, conditions)

    return base.CreepStrainLaw(**_described(binding), hold_integral=hold_integral)
