"""Every material of the library, with each of its values."""

import functools
import tomllib
from collections.abc import Iterator
from importlib import resources
from typing import Any

from pfm.io.keys import plain_name
from pfm.materials.entries import PATHS, LibraryEntry, LibraryMaterial, temperature_span
from pfm.materials.steels import steels


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads((resources.files(__package__) / name).read_text(encoding="utf-8"))


def _temperatures(table: dict[str, Any]) -> list[float]:
    """Those of a table against temperature, of a law's own range, or of a law's first constant."""
    inner = (value for value in table.values() if isinstance(value, dict))
    return table.get("temperature") or table.get("valid_temperature") or _temperatures(next(inner))


def _of_hpis(name: str, tables: dict[str, Any]) -> LibraryMaterial:
    """These are grade A, as pfm reproduces the standard's worked examples and fits with them."""
    entries = (
        LibraryEntry(
            f"{table}.{key}", "hpis", value, value["source"], "A", temperature_span(_temperatures(value)), True
        )
        for table, values in tables.items()
        for key, value in values.items()
    )
    return LibraryMaterial(name, f"{name}, as HPIS Z 103 has it", tuple(entries))


def _materials() -> Iterator[LibraryMaterial]:
    of_hpis = {name: _of_hpis(name, tables) for name, tables in _read("materials.toml").items()}
    yield from of_hpis.values()
    for steel in steels(_read("steels.toml")):
        # The two sources disagree on 304's rupture, so a scenario may have either.
        rival = of_hpis["SUS304"].at("material.rupture") if steel.name == "304H" else []
        entries = [*steel.entries, *(entry._replace(is_default=False) for entry in rival)]
        yield steel._replace(entries=tuple(sorted(entries, key=lambda entry: PATHS.index(entry.path))))


@functools.cache
def catalogue() -> tuple[LibraryMaterial, ...]:
    """Its values are shared: copy one before changing it."""
    return tuple(_materials())


def find_material(name: object) -> LibraryMaterial | None:
    return next((material for material in catalogue() if plain_name(material.name) == plain_name(name)), None)
