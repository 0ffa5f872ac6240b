"""What the library holds: materials, each with values that a scenario takes by default or asks for by name."""

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

from pfm.io.keys import plain_name

NO_RANGE = "not known"
# In the order in which they are filled in: rupture and growth may take their constants from creep.
PATHS = (
    *(f"material.{key}" for key in ("youngs_modulus", "poisson_ratio", "yield_strength", "cyclic", "creep", "rupture")),
    *("growth.fatigue", "growth.creep"),
)
# The keys of a value's table that are not its published constants, so that a scenario may set them freely.
_NOT_CONSTANTS = ("law", "source", "scatter", "valid_temperature")


class LibraryEntry(NamedTuple):
    """One value of one material."""

    path: str  # the scenario's key, such as "material.rupture"
    name: str  # by which a scenario asks for it: rupture = { library = "minimum" }
    value: Any  # as a scenario has it
    source: str
    grade: str  # A, B or C
    valid: str  # its range, in words
    is_default: bool = False
    doubts: tuple[str, ...] = ()  # each goes on from the path: "material.rupture is in dispute: ..."
    without_scatter: str = ""  # a further doubt, unless the scenario gives the law a `scatter`
    equation: str = ""  # only of a named law, whose constants are built in and whose value is all that is written

    @property
    def law(self) -> str | None:
        return self.value.get("law") if isinstance(self.value, dict) else None

    @property
    def constants(self) -> dict[str, Any]:
        table = self.value if isinstance(self.value, dict) else {}
        return {key: numbers for key, numbers in table.items() if key not in _NOT_CONSTANTS}

    @property
    def cautions(self) -> list[str]:
        """Its doubts, led by its grade if that is one."""
        if self.grade == "C":
            return ["is grade C: it has one source, and is unchecked or in dispute", *self.doubts]
        return list(self.doubts)

    @property
    def request(self) -> str:
        """What a scenario writes to get it."""
        keys = self.value if self.equation else {"library": self.name}
        return f"{self.path} = {{ {', '.join(f'{key} = {json.dumps(value)}' for key, value in keys.items())} }}"


class LibraryMaterial(NamedTuple):
    name: str
    summary: str
    entries: tuple[LibraryEntry, ...]

    def at(self, path: str) -> list[LibraryEntry]:
        return [entry for entry in self.entries if entry.path == path]

    def named(self, path: str, name: object) -> LibraryEntry | None:
        return next((entry for entry in self.at(path) if entry.name == plain_name(name)), None)

    @property
    def paths(self) -> list[str]:
        return [path for path in PATHS if self.at(path)]


def names_in_words(materials: Iterable[LibraryMaterial]) -> str:
    """For a name that is not known. One that is spelled nearly alike, as P9 and P91 are, is another steel."""
    return "; ".join(f'"{each.name}" ({each.summary})' for each in materials)


def temperature_span(temperatures: list[float]) -> str:
    lowest, highest = min(temperatures), max(temperatures)
    return f"{lowest:g} °C" if lowest == highest else f"{lowest:g} to {highest:g} °C"
