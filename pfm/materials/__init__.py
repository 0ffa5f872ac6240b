"""The library of materials, as data with sources."""

import tomllib
from importlib import resources
from typing import Any


def materials() -> dict[str, dict[str, Any]]:
    """Each library material's `material` and `growth` tables, with their sources and temperatures."""
    return tomllib.loads((resources.files(__name__) / "materials.toml").read_text(encoding="utf-8"))
