"""The list of commands."""

from typing import Annotated

import typer

from pfm.cli import cycles, files, fit, flaws, materials, studies, verify
from pfm.cli.options import with_groups
from pfm.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pfm {__version__}")
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Probabilistic fracture mechanics for cracks in hot pressure equipment."""


for command in (
    files.new,
    files.check,
    cycles.cycles,
    studies.assess,
    studies.tolerable,
    studies.run,
    studies.plan,
    studies.sensitivity,
    studies.margin,
    studies.sweep,
    flaws.flaws,
    materials.materials,
    files.report,
    verify.verify,
):
    app.command()(with_groups(command))
app.add_typer(fit.app, name="fit")
