"""`pfm verify`: the published cases, run on this installation."""

import typer

from pfm.cli.console import JsonFlag, print_json, print_table


def verify(as_json: JsonFlag = False) -> None:
    """Run every published case on this installation. Exits with 1 if one fails."""
    from pfm import verification
    from pfm.verification.outcomes import HEADER

    outcomes = verification.verify()
    failed = [outcome for outcome in outcomes if not outcome.passed]
    if as_json:
        print_json({"passed": not failed, "cases": [outcome._asdict() for outcome in outcomes]})
    else:
        print_table(HEADER, [outcome.cells() for outcome in outcomes])
        print(f"\n{len(outcomes) - len(failed)} of {len(outcomes)} cases pass.")
        for outcome in failed:
            print(f"Failed: {outcome.source}, {outcome.name}")
    if failed:
        raise typer.Exit(1)
