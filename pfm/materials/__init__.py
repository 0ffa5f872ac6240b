"""The library of materials, as data with sources."""

import copy
from typing import Any

from pfm.materials.catalogue import catalogue


def materials() -> dict[str, dict[str, Any]]:
    """The library of materials that a scenario may name in `material.name`.

    Returns
    -------
    By each material's name, its `material` and `growth` tables as a scenario has them, with sources and temperatures.
    These are the values that the name alone fills in. `pfm materials` also lists those that must be asked for.
    """
    found: dict[str, dict[str, Any]] = {material.name: {} for material in catalogue()}
    for material in catalogue():
        for entry in material.entries:
            if entry.is_default:
                table, key = entry.path.split(".")
                found[material.name].setdefault(table, {})[key] = copy.deepcopy(entry.value)
    return found
