"""The library of materials, as data with sources."""

import tomllib
from importlib import resources
from typing import Any


def materials() -> dict[str, dict[str, Any]]:
    """The library of materials that a scenario may name in `material.name`.

    Returns
    -------
    By each material's name, its `material` and `growth` tables as a scenario has them, with sources and temperatures.
    """
    return tomllib.loads((resources.files(__name__) / "materials.toml").read_text(encoding="utf-8"))
