"""How users register their own laws and geometries. Only running their code does that: no stored file can."""

import functools
import inspect
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from pfm.errors import InputError
from pfm.io.keys import plain_name, suggestion
from pfm.mechanics.description import need
from pfm.mechanics.geometries import GEOMETRIES
from pfm.mechanics.lanes.structs import fields_of
from pfm.mechanics.laws import LAWS, base
from pfm.mechanics.plugins import geometries, laws
from pfm.mechanics.plugins.source import UsersModel, at_line, definition, plain_function, statements_of

Decorator = Callable[[Any], Any]


class _Place(NamedTuple):
    describe: Callable[[UsersModel], Any]
    inputs: Any
    drivers: str  # a model must take one of these inputs
    others: str


_PLACES = {
    "growth.fatigue": _Place(
        laws.fatigue_law, base.FatigueInputs, "delta_k k_max delta_j", "k_min ratio depth temperature"
    ),
    "growth.creep": _Place(laws.creep_growth_law, base.CreepGrowthInputs, "j_star k_max", "stress depth temperature"),
    "material.creep": _Place(laws.creep_strain_law, base.CreepStrainInputs, "stress", "strain time temperature"),
    "flaw": _Place(
        geometries.geometry,
        geometries.LoadedFlaw,
        "membrane",
        "bending global_bending depth half_length thickness inner_radius half_width",
    ),
}
# For each place in a scenario, by name: what gives the model as its code now stands.
REGISTERED: dict[str, dict[str, Callable[[], UsersModel]]] = {place: {} for place in _PLACES}
REGISTRATIONS: list[tuple[str, str]] = []  # each place and name in turn, with any that replaced an earlier one


@functools.cache
def description_of(model: UsersModel) -> Any:
    return _PLACES[model.place].describe(model)


def _constants(function: Any, place: _Place, lacking: Collection[str]) -> list[str]:
    """The arguments that are keys. `lacking` holds inputs that this kind of flaw does not have."""
    offered, parameters = f"{place.drivers} {place.others}".split(), inspect.signature(function).parameters
    reserved = {*fields_of(place.inputs), "formula", "bad_call", "switch_distance", "longest_half_length"}
    for name, each in parameters.items():
        need(each.kind is each.POSITIONAL_OR_KEYWORD, f"{name} must be a plain argument: remove any * or /.")
        need(name not in lacking, f"This kind of flaw has no {name}. Remove that argument.")
        if name not in offered:
            need(plain_name(name) not in offered, f"Write {name} as {plain_name(name)}, or rename it if it is a key.")
            need(name not in reserved and re.fullmatch(r"[^\W_]\w*", name), f"{name} cannot be a key. Rename it.")
            alike = [other for other in parameters if plain_name(other) == plain_name(name)]
            need(len(alike) == 1, f"A scenario's keys ignore letter case, so rename {' or '.join(alike)}.")
            need(
                each.default is each.empty or isinstance(each.default, int | float), f"Give {name} a number as default."
            )
    drivers = " or ".join(place.drivers.split())
    need(
        set(place.drivers.split()) & set(parameters),
        f"It must take {drivers}. Its inputs can be: {', '.join(offered)}.",
    )
    return [name for name in parameters if name not in offered]


def _decorator(
    place: str, name: str, by_key: dict[str, Any], lacking: Collection[str] = (), **options: Any
) -> Decorator:
    need(isinstance(name, str), 'Give the decorator a name, as in @pfm.fatigue_law("forman").')
    own = [each.k_solution for each in GEOMETRIES] if place == "flaw" else [law.name for law in LAWS[place]]
    need(re.fullmatch(r"\w+", name := plain_name(name)), f'"{name}" cannot be a name. Use letters, digits and _.')
    need(name not in own, f'"{name}" is the name of one of pfm\'s own. Choose another.')
    allowed: dict[str, Any] = {"units": laws.DIMENSIONS, "interpolate": laws.INTERPOLATIONS}

    def register(given: Any) -> Any:
        is_plain = inspect.isfunction(function := plain_function(given)) and function.__code__.co_name.isidentifier()
        need(is_plain, f'"{name}" must be a plain function, made with def.')
        statement = definition(function.__code__, function.__code__.co_filename)
        try:
            keys = _constants(function, _PLACES[place], lacking)
            for option, key, value in (
                (option, *item) for option, items in by_key.items() for item in (items or {}).items()
            ):
                need(key in keys, f"{option} names {key}, which is not one of its keys: {', '.join(keys)}.")
                need(value in allowed[option], f'{option} gives {key} "{value}". {suggestion(value, allowed[option])}')
        except InputError as error:
            raise InputError(at_line(statement, statement.line, str(error))) from None
        fixed = (*((option, tuple((items or {}).items())) for option, items in by_key.items()), *options.items())
        REGISTERED[place][name] = lambda: UsersModel(place, name, statements_of(function), fixed)
        REGISTRATIONS.append((place, name))
        return given

    return register


def fatigue_law(
    name: str, *, units: Mapping[str, str] | None = None, interpolate: Mapping[str, str] | None = None
) -> Decorator:
    """Register a function as a law for `growth.fatigue`. It returns the growth in one cycle [mm], 0 or more.

    pfm supplies any arguments named `delta_k`, `k_max`, `k_min` [MPa√m], `ratio` (R, or -inf if `k_max` is not above
    0), `delta_j` [N/mm], `depth` [mm; a through crack's half length] and `temperature` [°C]. Each other argument is a
    key of the scenario's table, and may be uncertain.

    Parameters
    ----------
    name : what the scenario gives as `law`
    units : for a key that has a dimension, pfm's unit of it, such as {"K_c": "MPa m^0.5"}; any other is a bare number
    interpolate : for a key that may be a table against temperature: "linear", "log", "arrhenius" (against 1/T) or
        "log_arrhenius"

    Returns
    -------
    A decorator, which leaves the function as it is.
    """
    return _decorator("growth.fatigue", name, {"units": units, "interpolate": interpolate})


def creep_growth_law(
    name: str, *, units: Mapping[str, str] | None = None, interpolate: Mapping[str, str] | None = None
) -> Decorator:
    """Register a function as a law for `growth.creep`. It returns the growth rate in a hold [mm/h], 0 or more.

    pfm supplies any arguments named `j_star` [N/mm/h], `k_max` [MPa√m], `stress` (the reference stress as it relaxes
    [MPa]), `depth` [mm; a through crack's half length] and `temperature` [°C]. Each other argument is a key.

    Parameters
    ----------
    name : what the scenario gives as `law`
    units, interpolate : as for `fatigue_law`

    Returns
    -------
    A decorator, which leaves the function as it is.
    """
    return _decorator("growth.creep", name, {"units": units, "interpolate": interpolate})


def creep_strain_law(
    name: str, *, units: Mapping[str, str] | None = None, interpolate: Mapping[str, str] | None = None
) -> Decorator:
    """Register a function as a law for `material.creep`. It returns the creep strain rate [1/h], 0 or more.

    pfm supplies any arguments named `stress` [MPa], `strain` [1] and `time` [h], both since the hold began, and
    `temperature` [°C]. Each other argument is a key.

    Parameters
    ----------
    name : what the scenario gives as `law`
    units, interpolate : as for `fatigue_law`

    Returns
    -------
    A decorator, which leaves the function as it is.
    """
    return _decorator("material.creep", name, {"units": units, "interpolate": interpolate})


def geometry(
    name: str,
    *,
    kind: str,
    depth_ratio: float | None = None,
    aspect_ratio: tuple[float, float] | None = None,
    length_ratio: float | None = None,
    units: Mapping[str, str] | None = None,
) -> Decorator:
    """Register a function as a `flaw.k_solution`. It returns K [MPa√m], and then the reference stress [MPa].

    A surface flaw has two K: at the deepest point, and at the surface. pfm supplies any arguments named `depth`,
    `half_length`, `thickness`, `inner_radius`, `half_width` [mm], `membrane`, `bending` and `global_bending` [MPa].
    Each other argument is a key of [flaw], and may be uncertain. K must be proportional to each stress, with its sign.
    For the reference stress, pfm gives the magnitudes of the stresses.

    Parameters
    ----------
    name : what the scenario gives as `flaw.k_solution`
    kind : the `flaw.kind` that it is for: "surface", "edge" or "through"
    depth_ratio : the highest a/t for which it holds [1]; above 0 and below 1, and by default 0.8
    aspect_ratio : the lowest and highest a/c for which it holds [1]; by default any
    length_ratio : the highest c for which it holds, over a plate's half width or a circumferential flaw's half
        circumference [1]; above 0 and below 1, and by default 0.95
    units : as for `fatigue_law`

    Returns
    -------
    A decorator, which leaves the function as it is.
    """
    lacking = {"surface": (), "edge": ("half_length",), "through": ("depth",)}
    need(kind in lacking, f'kind is "{kind}". {suggestion(kind, lacking)}')
    given = {"depth_ratio": depth_ratio, "aspect_ratio": aspect_ratio, "length_ratio": length_ratio}
    for option in {"edge": ("aspect_ratio", "length_ratio"), "through": ("aspect_ratio", "depth_ratio")}.get(kind, ()):
        need(given[option] is None, f'{option} does not apply to kind "{kind}". Remove it.')
    ranges: dict[str, Any] = {"depth_ratio": 0.8, "aspect_ratio": (0.0, float("inf")), "length_ratio": 0.95}
    ranges |= {option: value for option, value in given.items() if value is not None}
    need(all(0 < ranges[key] < 1 for key in ("depth_ratio", "length_ratio")), "Give each ratio above 0 and below 1.")
    ends = ranges["aspect_ratio"] = tuple(np.ravel(ranges["aspect_ratio"]).tolist())
    need(len(ends) == 2 and 0 <= ends[0] < ends[1], "Give aspect_ratio as (lowest, highest).")
    return _decorator("flaw", name, {"units": units}, lacking[kind], kind=kind, **ranges)
