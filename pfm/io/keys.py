"""The names of a scenario's keys: how they are matched, and what is said of a wrong one."""

import difflib
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Any

from pfm.errors import InputError


def plain_name(name: object) -> str:
    """A name as it is matched: any letter case or width, with hyphens or spaces for underscores."""
    return unicodedata.normalize("NFKC", str(name)).strip().casefold().replace("-", "_").replace(" ", "_")


def suggestion(name: object, known: Iterable[str]) -> str:
    spelled = {plain_name(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(plain_name(name), spelled, n=1)
    return f'Did you mean "{spelled[close[0]]}"?' if close else f"Use one of: {', '.join(spelled.values())}."


def respell(given: dict[Any, Any], known: Iterable[str] = ()) -> None:
    """Bring a table's keys to their proper spelling, in place."""
    spelled, items = {plain_name(name): name for name in known}, list(given.items())
    proper = [spelled.get(plain_name(key), plain_name(key)) for key, _ in items]
    if twice := [key for key, uses in Counter(proper).items() if uses > 1]:
        raise InputError(f"{twice[0]} is given twice, in different spellings. Keep one.")
    given.clear()
    given.update(zip(proper, (value for _, value in items), strict=True))
