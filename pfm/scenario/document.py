"""A scenario as TOML text and as plain data."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from pfm.errors import InputError
from pfm.io.keys import plain_name
from pfm.uncertainty.distributions import is_foreign

_LARGEST = 50_000_000  # characters
_DEEPEST = 20
_STRING_OR_CODE = re.compile(r"""("(?:[^"\\\n]|\\.)*+"?|'[^'\n]*'|#.*)|([^"'#\x00-\x7f]+)""")
# tomllib's memory grows with the square of a key's parts.
_OVERSIZED = {
    "a key with over 100 dots": re.compile(r"(?:\.[^.=,\n]*+){100}"),
    "a number of over 308 digits": re.compile(r"(?<![\d._])\d(?:_?\d){308}"),
}
_CURLY_QUOTES = str.maketrans("“”„‘’−", '"""\'\'-')


def parse(text: str, name: str) -> dict[str, Any]:
    if len(text) > _LARGEST:
        raise InputError(f"{name} has over {_LARGEST:,} characters. Put long tables in files of their own.")
    # Outside strings and comments, full-width digits, wide spaces and a word processor's quotes mean the plain ones.
    text = _STRING_OR_CODE.sub(
        lambda part: part[1] or unicodedata.normalize("NFKC", part[2]).translate(_CURLY_QUOTES), text
    )
    code = _STRING_OR_CODE.sub(lambda part: part[2] or "", text)
    for what, pattern in _OVERSIZED.items():
        if match := pattern.search(code):
            line = code.count("\n", 0, match.start()) + 1
            raise InputError(f"{name}, line {line} has {what}. No key or value of the format is so long: correct it.")
    try:
        return tomllib.loads(text.removeprefix("\ufeff").rstrip("\x1a"))
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        quoted = f"\n    {text.split(chr(10))[int(place[1]) - 1].strip()[:120]}" if place else ""
        raise InputError(
            f"{name} is not valid TOML: {str(error)[:200]}.{quoted}\n"
            '  Write key = value, once for each key, with a decimal point and with text in quotes: depth = "1.5 mm".'
        ) from None


def plain_copy(node: Any, depth: int = 0) -> Any:
    """Dictionaries and lists of our own, which reading may change. A None counts as a key left out."""
    if depth > _DEEPEST:
        raise InputError(f"The scenario is nested over {_DEEPEST} deep. No key of the format lies so deep.")
    if isinstance(node, Mapping):
        return {key: plain_copy(value, depth + 1) for key, value in node.items() if value is not None}
    if hasattr(node, "tolist") and not is_foreign(node):
        node = node.tolist()
    if isinstance(node, list | tuple | range):
        return [item if type(item) is float else plain_copy(item, depth + 1) for item in node]
    return str(node) if isinstance(node, Path) else node


def stands_alone(node: Any) -> bool:
    """Whether unread data names no file and no library material."""
    if isinstance(node, list):
        return all(stands_alone(item) for item in node if isinstance(item, dict))
    if not isinstance(node, dict):
        return True
    named = {plain_name(key): value for key, value in node.items()}
    material = named.get("material")
    from_library = isinstance(material, dict) and "name" in map(plain_name, material)
    return "file" not in named and not from_library and all(map(stands_alone, node.values()))


def _storable(node: Any) -> Any:
    if isinstance(node, dict):
        stored = {name: _storable(value) for name, value in node.items()}
        inner = stored.get("distribution")
        return stored | inner if isinstance(inner, dict) else stored
    if isinstance(node, list):
        return [_storable(item) for item in node]
    if not is_foreign(node):
        return node if isinstance(node, str | int | float) else float(node)
    if name := scipy_name(node):
        shapes, location, scale = node.dist._parse_args(*node.args, **node.kwds)
        return {
            "distribution": "scipy",
            "name": name,
            "shapes": list(map(float, shapes)),
            "location": float(location),
            "scale": float(scale),
        }
    return {"distribution": "python", "source": str(node)}


def scipy_name(distribution: Any) -> str | None:
    """The name under which scipy.stats has this frozen distribution's family, if it does."""
    from scipy import stats

    family = getattr(distribution, "dist", None)
    known = isinstance(family, stats.rv_continuous) and type(getattr(stats, family.name, None)) is type(family)
    return distribution.dist.name if known else None


def to_text(data: dict[str, Any]) -> str:
    return tomli_w.dumps(_storable(data))
