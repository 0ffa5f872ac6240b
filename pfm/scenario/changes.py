"""Setting a scenario's keys from code, as if they were written in its file."""

import contextlib
import functools
from collections.abc import Mapping
from typing import Any

from pfm.errors import InputError
from pfm.io.keys import plain_name
from pfm.io.units import brief
from pfm.scenario.document import plain_copy
from pfm.scenario.library import fill_from_library


def changed(written: Mapping[str, Any], read: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`written` with the key at each path, such as cycle.1.hold, set; or removed by None.

    `read` is the same data with its files and library values filled in. A path may lead into those too.
    """
    data, read = plain_copy(written), plain_copy(read)
    # The material goes first, so that a path into one of its values finds the new material's.
    for path in sorted(changes, key=lambda path: plain_name(path) != "material.name" or "material" in changes):
        try:
            _set(data, read, path.split("."), plain_copy(changes[path]))
        except (LookupError, ValueError, TypeError, AttributeError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f'The scenario has no place "{brief(path)}". Count the items of a list from 1: cycle.1.hold.'
            ) from None
        if plain_name(path) in ("material", "material.name"):
            filled = {plain_name(key): value for key, value in plain_copy(data).items()}
            with contextlib.suppress(InputError):  # Reading the scenario will say what is wrong with the name.
                fill_from_library(filled)
            read |= {key: filled.get(key) for key in ("material", "growth")}
    return plain_copy(data)


def files_named(changes: Any) -> list[str]:
    """The files that these changes name, at any depth."""
    if isinstance(changes, list | tuple):
        return [name for item in changes for name in files_named(item)]
    return [
        name
        for key, value in (changes.items() if isinstance(changes, Mapping) else ())
        for name in ([str(value)] if plain_name(key).rpartition(".")[2] == "file" else files_named(value))
    ]


def still_there(read: dict[str, Any], changes: Mapping[str, Any]) -> list[str]:
    """Warnings for the keys that were removed, and that the library has filled in again."""
    return [
        f"{path} was removed, but material.name fills it in from the library."
        for path, value in changes.items()
        if value is None
        and plain_name(path).startswith(("material.", "growth."))
        and _child(_child(read, "material"), "name")
        and functools.reduce(_child, path.split("."), read) is not None
    ]


def _place(node: Any, part: str) -> Any:
    if isinstance(node, list):
        return range(len(node))[int(part) - 1] if int(part) > 0 else len(node)
    return next((key for key in node if plain_name(key) == plain_name(part)), part)


def _lone_item(node: Any, part: str) -> Any:
    """The only table of a list needs no number."""
    return node[0] if isinstance(node, list) and len(node) == 1 and not part.isdigit() else node


def _child(node: Any, part: str) -> Any:
    with contextlib.suppress(LookupError, ValueError, TypeError):
        node = [node] if part.isdigit() and isinstance(node, dict) else _lone_item(node, part)
        return node[_place(node, part)]
    return None


def _write_in(block: dict[str, Any], read: dict[str, Any]) -> None:
    """Put a file's numbers, with their units, in place of its name, so that they can be changed."""
    for key in list(block):
        own = _child(read, key)
        if own is None or isinstance(own, list) or plain_name(key).endswith("_unit"):
            del block[key]
    block |= {key: plain_copy(value) for key, value in read.items() if _child(block, key) is None}


def _set(node: Any, read: Any, parts: list[str], value: Any) -> None:
    for depth, part in enumerate(parts):
        is_last, node, known = depth == len(parts) - 1, _lone_item(node, part), _child(read, part)
        if part == "1" and isinstance(node, dict) and isinstance(read, list) and not is_last:
            read = known  # [cycle] stands for a list of one
            continue
        if _child(node, "file") and isinstance(known, list) and not (is_last and isinstance(value, str)):
            _write_in(node, _lone_item(read, part))
        key = _place(node, part)
        is_written = isinstance(node, list) or key in node
        if is_last and value is not None:
            node[key] = value
            # What was read here, or from the file that this replaces, no longer holds.
            stale = _lone_item(read, part) if plain_name(part) == "file" else known
            if isinstance(stale, dict):
                stale.clear()
        elif is_last and (is_written or known is None):
            del node[key]
        elif not is_last:
            if not is_written:
                # The library fills in the rest of a law, and the table beside a factor. All else must be written out.
                is_filled = isinstance(known, dict) and (
                    "law" in known or (_child(known, "value") and parts[-1] == "factor")
                )
                node[key] = plain_copy(known) if isinstance(known, list | dict) and not is_filled else {}
            node, read = node[key], known
