"""Filling a scenario in from the material that it names."""

from typing import Any

from pfm.errors import InputError
from pfm.io.keys import plain_name, suggestion
from pfm.materials import materials


def _entry(table: Any, name: str) -> Any:
    return (
        next((value for key, value in table.items() if plain_name(key) == plain_name(name)), None)
        if isinstance(table, dict)
        else None
    )


def fill_from_library(data: dict[str, Any]) -> None:
    """Add the named material's values where the scenario has none. A growth law is filled only if asked for."""
    name = _entry(data.get("material"), "name")
    if name is None:
        return
    library = materials()
    known = _entry(library, name)
    if known is None:
        raise InputError(
            f'material.name is "{name}", which the library lacks.\n  {suggestion(name, library)} Or leave it out.'
        )
    _fill(data["material"], known["material"])
    for kind, law in known.get("growth", {}).items():
        _fill_law(_entry(data.get("growth"), kind), law)


def borrowed_values(data: dict[str, Any]) -> list[str]:
    """Warnings for another library material's values under this one's name, as in a stored scenario that was edited."""
    name = _entry(data.get("material"), "name")
    return [
        f'{table}.{key} holds the library\'s values for {other}, but material.name is "{name}". Remove it, if unmeant.'
        for other, entry in (materials().items() if name is not None else ())
        if plain_name(other) != plain_name(name)
        for table, values in entry.items()
        for key, value in values.items()
        if isinstance(given := _entry(_entry(data, table), key), dict)
        and all(given.get(part) == numbers for part, numbers in value.items() if part != "source")
    ]


def _is_only_a_factor(given: dict[str, Any]) -> bool:
    return list(map(plain_name, given)) == ["factor"]


def _fill(given: dict[str, Any], defaults: dict[str, Any]) -> None:
    for key, default in defaults.items():
        if _entry(given, key) is None:
            given[key] = default
        elif isinstance(default, dict) and "law" in default:
            _fill_law(_entry(given, key), default)
        elif isinstance(default, dict) and isinstance(own := _entry(given, key), dict) and _is_only_a_factor(own):
            own |= default


def _fill_law(given: Any, law: dict[str, Any]) -> None:
    """Constants of one law say nothing about another, and the library's are in the standard's units."""
    if not isinstance(given, dict) or plain_name(_entry(given, "law") or law["law"]) != law["law"]:
        return
    if _entry(given, "rate_unit") or _entry(given, "j_unit"):
        return
    unsourced = {key: value for key, value in law.items() if key not in ("source", "valid_temperature")}
    borrowed = [
        key
        for key in unsourced
        if key != "law" and ((own := _entry(given, key)) is None or (isinstance(own, dict) and _is_only_a_factor(own)))
    ]
    _fill(given, {**law, "source": f"{', '.join(borrowed)}: {law['source']}"} if borrowed else unsourced)
