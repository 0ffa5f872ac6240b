"""Writing to disk so that nothing is lost: whole files, and one run to a folder."""

import contextlib
import os
import sys
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO

from pfm.errors import InputError


def _refusal(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path} cannot be written: {error.strerror}. Any earlier result there is intact.\n"
        "  Free some space or mend the permissions, or choose another folder with --out."
    )


def write_whole(files: Mapping[Path, bytes]) -> None:
    """Write every file under a temporary name, and only then rename them."""
    partials = {path: path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial") for path in files}
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with partials[path].open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for path, partial in partials.items():
            partial.replace(path)
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        for partial in partials.values():
            with contextlib.suppress(OSError):
                partial.unlink()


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
    """Hold a folder for one run, having shown that it can be written."""
    with contextlib.ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(bytes(4096))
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
        for leftover in folder.glob(".*.partial"):
            leftover.unlink(missing_ok=True)
        yield
