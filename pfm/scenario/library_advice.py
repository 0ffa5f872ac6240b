"""What a user should know about the library's values in a scenario, and about those that it lacks.

A stored scenario has the values written in, so they are known by their numbers and not by how they were asked for.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from pfm.materials.catalogue import catalogue, find_material
from pfm.materials.entries import LibraryEntry, LibraryMaterial
from pfm.scenario.idle import idle_keys
from pfm.scenario.library import choices_in_words, given_at
from pfm.scenario.schema import Spec

_PATH = re.compile(r"\b(?:material|growth)\.\w+")


def _holds_constants(given: Any, entry: LibraryEntry) -> bool:
    """Whether a scenario's table has this entry's law and all its constants."""
    same = (given_at(given, key) == value for key, value in entry.constants.items())
    return isinstance(given, dict) and isinstance(entry.value, dict) and given.get("law") == entry.law and all(same)


def _entry_in(data: dict[str, Any], material: LibraryMaterial, path: str) -> LibraryEntry | None:
    """The entry whose constants the scenario holds. Of two with the same, the one whose scatter it holds too."""
    given = given_at(data, path)
    found = [entry for entry in material.at(path) if _holds_constants(given, entry)]

    def same_scatter(entry: LibraryEntry) -> bool:
        own, published = given_at(given, "scatter"), entry.value.get("scatter", {})
        return all(given_at(own, key) == value for key, value in published.items())

    return next(filter(same_scatter, reversed(found)), None)


def _mixtures(data: dict[str, Any], material: LibraryMaterial, path: str) -> Iterator[str]:
    """For a law of which the scenario has changed some constants. Each of a table against temperature stands alone."""
    given = given_at(data, path)
    for entry in material.at(path):
        kept = [key for key, value in entry.constants.items() if given_at(given, key) == value]
        if (
            entry.law
            and entry.law == given_at(given, "law")
            and any(isinstance(entry.value[key], list) for key in kept)
        ):
            own = [key for key in entry.constants if key not in kept]
            yield (
                f"{path} has the library's {' and '.join(kept)} for {material.name}, but the scenario's own "
                f"{' and '.join(own)}. They were fitted together, and must be in the same units: check the pair."
            )
            yield from _doubts(entry, given)
            return


def _doubts(entry: LibraryEntry, given: Any) -> Iterator[str]:
    doubts = entry.cautions
    if entry.without_scatter and given_at(given, "scatter") is None:
        doubts.append(entry.without_scatter)
    if doubts:
        yield f'{entry.path}, the library\'s "{entry.name}", ' + ". It ".join(doubts) + "."


def _of_other_materials(data: dict[str, Any], material: LibraryMaterial) -> Iterator[str]:
    """As in a stored scenario whose material.name was edited."""
    owners: dict[str, list[str]] = {}
    for other in catalogue():
        for path in other.paths:
            if _entry_in(data, other, path) and not _entry_in(data, material, path):
                owners.setdefault(path, []).append(other.name)
    for path, names in owners.items():
        yield (
            f'{path} holds the library\'s values for {" or ".join(names)}, but material.name is "{material.name}". '
            "Remove it, if unmeant."
        )


def library_warnings(data: dict[str, Any], medians: Spec) -> Iterator[str]:
    """`data` has been filled in. A value that the scenario does not use draws no doubt."""
    material = find_material(medians.material.name)
    if material is None:
        return
    yield from _of_other_materials(data, material)
    idle = idle_keys(medians, material.paths, ())
    for path in (path for path in material.paths if path not in idle):
        entry = _entry_in(data, material, path)
        yield from _doubts(entry, given_at(data, path)) if entry else _mixtures(data, material, path)


def _advice(problem: str, data: dict[str, Any], material: LibraryMaterial) -> str | None:
    fault = problem.partition("\n")[0]
    if "outside the range" in fault:
        if paths := [path for path in _PATH.findall(fault) if _entry_in(data, material, path)]:
            return f"The library has no more than that range for {material.name}: give your own {', '.join(paths)}."
    elif (start := _PATH.match(fault)) and start[0] != "material.name":
        path, given = start[0], given_at(data, start[0])
        is_a_name = isinstance(given, str) and material.named(path, given)
        is_unfilled = isinstance(given, dict) and not {"law", "value", "distribution", "variable"} & set(given)
        if is_a_name or is_unfilled or fault.endswith("is missing."):
            return choices_in_words(material, path)
        if "is not a key" in fault and (entry := _entry_in(data, material, path)) and entry.law:
            return f'{path} has the library\'s law "{entry.law}". For constants of another, give its `law` too.'
    return None


def with_library_advice(problems: Sequence[str], data: dict[str, Any]) -> list[str]:
    """Each error, with what the named material has or lacks where that is its cause."""
    material = find_material(given_at(data, "material.name"))
    if material is None:
        return list(problems)
    return ["\n  ".join(filter(None, [problem, _advice(problem, data, material)])) for problem in problems]
