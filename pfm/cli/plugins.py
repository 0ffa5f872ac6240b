"""--plugin: the user's own Python files, which register laws and geometries."""

import sys
import traceback
from collections.abc import Iterable
from pathlib import Path

from pfm.errors import InputError


def run_plugins(files: Iterable[Path] | None) -> None:
    homes: dict[tuple[str, str], Path] = {}
    for file in dict.fromkeys(files or ()):
        before = _registered()
        _run(file)
        if not (new := [key for key, model in _registered().items() if before.get(key) is not model]):
            raise InputError(f"{file} registers no model.\n  Put @pfm.fatigue_law or its like above a function.")
        for key in new:
            if homes.setdefault(key, file) != file:
                raise InputError(f'{homes[key]} and {file} both register "{key[1]}".\n  Rename one of them.')


def _registered() -> dict[tuple[str, str], object]:
    from pfm.mechanics.plugins.decorators import REGISTERED  # only now, so that other commands start quickly

    return {(place, name): model for place, models in REGISTERED.items() for name, model in models.items()}


def _run(file: Path) -> None:
    """As Python runs a script, so it may import the files beside it."""
    if not file.is_file():
        raise InputError(f"{file} does not exist.\n  Give --plugin a Python file.")
    sys.path.insert(0, str(file.parent))
    try:
        exec(compile(file.read_bytes(), str(file), "exec"), {"__name__": file.stem, "__file__": str(file)})
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)]
        line = lines[-1] if lines else getattr(error, "lineno", None) or 1
        raise InputError(f"{file}, line {line}: {type(error).__name__}: {error}\n  Correct that line.") from None
    finally:
        sys.path.remove(str(file.parent))
