"""The `pfm` command. Command modules import the library inside their functions, so that `--help` is quick."""

import sys
import warnings

from pfm.errors import InputError, PfmError, PfmWarning


def main() -> None:
    from pfm.cli.app import app
    from pfm.cli.console import spell_out_missing_symbols

    spell_out_missing_symbols()
    warnings.simplefilter("ignore", PfmWarning)
    try:
        app()
    except PfmError as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
