"""The errors that pfm raises on purpose. Each message names the cause and the mend."""

import contextlib
from collections.abc import Iterator


class PfmError(Exception):
    """A job could not be done. The command line prints the message and exits with 1."""


class InputError(PfmError, ValueError):
    """A file, argument or setting is wrong. The command line prints the message and exits with 2."""


class LifeError(PfmError):
    """A life could not be computed. The message shows the realisation."""


class PfmWarning(UserWarning):
    """A result needs care. The result holds the same text, and the command line prints it from there."""


class ClusterWarning(PfmWarning):
    """A cluster differs from this machine. It is given as soon as it is known, on the command line too."""


@contextlib.contextmanager
def located(where: str) -> Iterator[None]:
    """Open the message of any InputError with the file, row or option that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
