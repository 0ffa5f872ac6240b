"""--plugin: the user's own Python files, which register laws and geometries."""

import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

from pfm.errors import InputError


def run_plugins(files: Sequence[Path] | None) -> None:
    if not files:
        return
    from pfm.mechanics.plugins.decorators import REGISTRATIONS  # only now, so that other commands start quickly

    REGISTRATIONS.clear()
    for file in {file.resolve(): file for file in files}.values():
        before = len(REGISTRATIONS)
        _run(file)
        if len(REGISTRATIONS) == before:
            raise InputError(f"{file} registers no model.\n  Put @pfm.fatigue_law or its like above a function.")
        if twice := [name for place, name in REGISTRATIONS if REGISTRATIONS.count((place, name)) > 1]:
            raise InputError(f'{file} registers "{twice[0]}" a second time.\n  Give each model a name of its own.')


def _run(file: Path) -> None:
    """As Python runs a script, so it may import the files beside it."""
    if not file.is_file():
        raise InputError(f"{file} does not exist.\n  Give --plugin a Python file.")
    module = sys.modules[f"pfm_plugin_{file.stem}"] = ModuleType(f"pfm_plugin_{file.stem}")
    module.__file__ = str(file)
    sys.path.insert(0, str(file.parent))
    try:
        exec(compile(file.read_bytes(), str(file), "exec"), vars(module))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)]
        line = lines[-1] if lines else getattr(error, "lineno", None) or 1
        raise InputError(f"{file}, line {line}: {type(error).__name__}: {error}\n  Correct that line.") from None
    finally:
        sys.path.remove(str(file.parent))
