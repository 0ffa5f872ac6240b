"""Filling a scenario in from the material that it names."""

import copy
from typing import Any

from pfm.errors import InputError
from pfm.io.keys import plain_name
from pfm.materials.catalogue import catalogue, find_material
from pfm.materials.entries import LibraryEntry, LibraryMaterial, names_in_words

_TABLES = ("material", "growth")


def given_at(node: Any, path: str) -> Any:
    """What plain data holds at a path, in any spelling; or None."""
    for name in map(plain_name, path.split(".")):
        items = node.items() if isinstance(node, dict) else ()
        node = next((value for key, value in items if plain_name(key) == name), None)
    return node


def fill_from_library(data: dict[str, Any]) -> None:
    """Add the named material's values where the scenario has none. A growth law is filled only if asked for."""
    name, requests = given_at(data, "material.name"), _requests(data)
    if name is None:
        if requests:
            raise InputError(f"material.name is missing.\n  Add it: {next(iter(requests))} asks for a library value.")
        return
    material = find_material(name)
    if material is None:
        steels = names_in_words(catalogue())
        raise InputError(
            f'material.name is "{name}", which the library lacks.\n  Leave it out, or use one of: {steels}.'
        )
    for path, wanted in requests.items():
        _fill_request(data, _requested(material, path, wanted))
    for path in material.paths:
        if path not in requests and (entry := _implied(material, path, data)):
            _fill_implied(data, entry)


def choices_in_words(material: LibraryMaterial, path: str) -> str:
    """What the library has at this path, and how to ask for it."""
    entries = material.at(path)
    if not entries:
        return f"The library has no {path} for {material.name}, so give your own."
    if len(entries) == 1:
        grade = ", at grade C (one source, unchecked)" if entries[0].grade == "C" else ""
        return f'For {material.name} the library has only "{entries[0].name}"{grade}. Ask for it: {entries[0].request}.'
    names = ", ".join(f'"{entry.name}"' + (" (grade C)" if entry.grade == "C" else "") for entry in entries)
    return f'For {material.name} the library has {names}. Choose one: {path} = {{ library = "NAME" }}.'


def _requests(data: dict[str, Any]) -> dict[str, Any]:
    """The name that each `library` key asks for, by the path of its table."""
    tables = {table: keys for table in _TABLES if isinstance(keys := given_at(data, table), dict)}
    paths = (f"{table}.{plain_name(key)}" for table, keys in tables.items() for key in keys)
    return {path: name for path in paths if (name := given_at(data, f"{path}.library")) is not None}


def _requested(material: LibraryMaterial, path: str, name: Any) -> LibraryEntry:
    entry = material.named(path, name)
    if entry is None:
        raise InputError(f'{path}.library is "{name}", which the library lacks.\n  {choices_in_words(material, path)}')
    return entry


def _holder(data: dict[str, Any], path: str) -> tuple[dict[str, Any], str]:
    """The table that holds a path, and its key as it is spelled there."""
    table, _, key = path.partition(".")
    holder = given_at(data, table)
    return holder, next((own for own in holder if plain_name(own) == key), key)


def _fill_request(data: dict[str, Any], entry: LibraryEntry) -> None:
    """The entry takes the place of its name, so that a stored scenario needs no library."""
    holder, key = _holder(data, entry.path)
    given = {name: value for name, value in holder[key].items() if plain_name(name) != "library"}
    if not isinstance(entry.value, dict):
        fixed, holder[key] = list(given), entry.value
    else:
        published = [name for name in (*entry.constants, "law", "source") if name in entry.value]
        fixed = [name for name in published if given_at(given, name) not in (None, entry.value[name])]
        fixed += [name for name in ("file", "rate_unit", "j_unit") if given_at(given, name)]
        holder[key] = given
        _fill(given, entry.value)
    if fixed:
        raise InputError(
            f'{entry.path} asks for the library\'s "{entry.name}", but also gives its own {", ".join(fixed)}.\n'
            "  Keep either `library` or your own values."
        )


def _implied(material: LibraryMaterial, path: str, data: dict[str, Any]) -> LibraryEntry | None:
    """The default; or, where the scenario names another law, the material's one entry with that law."""
    law, entries = given_at(data, f"{path}.law"), material.at(path)
    default = next((entry for entry in entries if entry.is_default), None)
    if law is None or (default and default.law == plain_name(law)):
        return default
    entries = [entry for entry in entries if entry.law == plain_name(law)]
    return entries[0] if len(entries) == 1 and not _follows_creep_law(data, entries[0]) else None


def _follows_creep_law(data: dict[str, Any], entry: LibraryEntry) -> bool:
    """Omega rupture or growth with no coefficients takes those of material.creep, which may be the user's own."""
    creep_is_omega = plain_name(given_at(data, "material.creep.law")) in ("omega", "omega_power")
    has_own = any(given_at(data, f"{entry.path}.{key}") is not None for key in entry.constants)
    return entry.law == "omega" and entry.path != "material.creep" and creep_is_omega and not has_own


def _fill_implied(data: dict[str, Any], entry: LibraryEntry) -> None:
    table, _, key = entry.path.partition(".")
    if table == "growth":
        _fill_law(given_at(data, entry.path), entry.value)
    else:
        _fill(given_at(data, table), {key: entry.value})


def _is_only_a_factor(given: Any) -> bool:
    return isinstance(given, dict) and list(map(plain_name, given)) == ["factor"]


def _fill(given: dict[str, Any], defaults: dict[str, Any]) -> None:
    for key, default in copy.deepcopy(defaults).items():
        own = given_at(given, key)
        if own is None:
            given[key] = default
        elif isinstance(default, dict) and "law" in default:
            _fill_law(own, default)
        elif isinstance(default, dict) and _is_only_a_factor(own):
            own |= default


def _fill_law(given: Any, law: dict[str, Any]) -> None:
    """Constants of one law say nothing about another, and the library's are in the standard's units."""
    if not isinstance(given, dict) or plain_name(given_at(given, "law") or law["law"]) != law["law"]:
        return
    if given_at(given, "rate_unit") or given_at(given, "j_unit"):
        return
    unsourced = {key: value for key, value in law.items() if key not in ("source", "valid_temperature")}
    borrowed = [
        key for key in unsourced if key != "law" and ((own := given_at(given, key)) is None or _is_only_a_factor(own))
    ]
    _fill(given, {**law, "source": f"{', '.join(borrowed)}: {law['source']}"} if borrowed else unsourced)
