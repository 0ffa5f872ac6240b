"""The `pfm` command. Command modules import the library inside their functions, so that `--help` is quick."""

import sys
import warnings

from pfm.errors import InputError, PfmError, PfmWarning


def main() -> None:
    from pfm.cli.app import app

    for stream in (sys.stdout, sys.stderr):
        # A console in a narrow code page must not lose a finished study over one Greek letter.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    warnings.simplefilter("ignore", PfmWarning)
    try:
        app()
    except PfmError as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
