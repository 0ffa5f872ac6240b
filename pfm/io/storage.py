"""Writing to disk so that nothing is lost: whole sets of files, and one run to a folder."""

import contextlib
import errno
import os
import sys
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO

from pfm.errors import InputError

_INTACT = "Any earlier result there is intact."


def _refusal(path: Path, error: OSError, state: str = _INTACT) -> InputError:
    if isinstance(error, IsADirectoryError):
        mend = "Move the folder of that name away"
    elif isinstance(error, PermissionError):
        mend = "Close any program that has it open, correct the permissions"
    else:
        mend = "Free some space or correct the permissions"
    return InputError(
        f"{path} cannot be written: {error.strerror or error}. {state}\n  {mend}, or choose another folder with --out."
    )


def _hidden(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.{ending}")


def discard(paths: Iterable[Path]) -> None:
    """Remove files that are no longer needed. One that another program has open can stay."""
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()


def probe(folder: Path) -> None:
    """Make the folder, and raise OSError unless it takes a file.

    Not by `tempfile`, which on Windows takes a refusal for a clash of names, and tries two billion others.
    """
    folder.mkdir(parents=True, exist_ok=True)
    trial = _hidden(folder / "probe", "partial")
    try:
        trial.write_bytes(bytes(4096))
    finally:
        discard([trial])


def _stage(path: Path, partial: Path, content: bytes) -> None:
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
    path.parent.mkdir(parents=True, exist_ok=True)
    with partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _put_back(placed: Iterable[Path], earlier: Mapping[Path, Path]) -> str:
    """Undo a replacement that stopped midway, and say how that leaves the files."""
    discard(placed)
    new = {path for path in placed if os.path.lexists(path)}
    changes = []
    for path, aside in earlier.items():
        if os.path.lexists(aside):
            try:
                aside.replace(path)
                new.discard(path)
            except OSError:
                changes.append(f"the earlier {path.name} is now {aside.name}")
    changes += [f"{path.name} is new" for path in sorted(new)]
    return f"The folder could not be put back as it was: {'; '.join(changes)}." if changes else _INTACT


def write_whole(files: Mapping[Path, bytes], stale: Iterable[Path] = ()) -> None:
    """Write all the files and remove the `stale` ones, or change nothing.

    The earlier files are all moved aside before a new one takes its name. So a file that another program holds is met
    while all can be undone, and not even a killed process leaves old and new side by side.
    """
    partials = {path: _hidden(path, "partial") for path in files}
    names = list(dict.fromkeys([*files, *stale]))
    # A lone file is replaced in one step, and is never missing.
    alone = len(names) == len(files) == 1
    earlier = {path: _hidden(path, "earlier") for path in names if os.path.isfile(path) and not alone}
    begun = []
    try:
        for path, content in files.items():
            _stage(path, partials[path], content)
        for path, aside in earlier.items():
            path.replace(aside)
        for path, partial in partials.items():
            begun.append(path)
            partial.replace(path)
    except BaseException as error:
        placed = [each for each in begun if not os.path.lexists(partials[each]) and not alone]
        state = _put_back(placed, earlier)
        if isinstance(error, OSError):
            raise _refusal(path, error, state) from None
        if state != _INTACT:
            print(state, file=sys.stderr)
        raise
    finally:
        discard(partials.values())
    discard(earlier.values())


def _lock(file: IO[bytes]) -> None:
    """The system frees the lock when the process ends, however it ends."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Check that a folder can be written, and lock it for one run."""
    with contextlib.ExitStack() as stack:
        try:
            probe(folder)
            lock = stack.enter_context((folder / ".lock").open("ab"))
        except OSError as error:
            raise _refusal(folder, error) from None
        try:
            _lock(lock)
        except (BlockingIOError, PermissionError):
            raise InputError(
                f"Another run is writing to {folder}. Wait for it, or choose another folder with --out."
            ) from None
        except OSError:
            print(f"Warning: {folder} cannot be locked, so start no other run into it.", file=sys.stderr)
        discard(folder.glob(".*.partial"))
        yield
