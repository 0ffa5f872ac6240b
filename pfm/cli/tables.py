"""What the commands that read a table share: options, and how they report."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pfm.cli.console import print_json, warn
from pfm.errors import InputError

if TYPE_CHECKING:
    from pfm.io.columns import Columns
    from pfm.io.tables import Table
    from pfm.io.units import Dimension

File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx table.")]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet, if several hold data.")]
Decimal = Annotated[str | None, typer.Option(metavar="MARK", help='"." or ",", if the file\'s own is ambiguous.')]
Only = Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Use only these rows. May be repeated.")]
Column = Annotated[str | None, typer.Option(metavar="COLUMN", help="Its column, if that has an unusual name.")]
Unit = Annotated[str | None, typer.Option(metavar="UNIT", help="Its unit, if the header has none.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="For the plot and tables. Default: results/FILE-fit.")]


def open_columns(
    file: Path,
    reading: tuple[str | None, str | None, str | None, list[str] | None],
    usual: Mapping[str, Sequence[str]],
    arrange: Callable[["Table"], "Table"] = lambda table: table,
    /,
    **chosen: str | None,
) -> "Columns":
    """`reading` is the --sheet, --encoding, --decimal and --only options. `arrange` may reshape the table first."""
    from pfm.io.columns import Columns, matching_rows
    from pfm.io.tables import read_table

    sheet, encoding, decimal, only = reading
    table = matching_rows(arrange(read_table(file, sheet=sheet, encoding=encoding, decimal=decimal)), only or [])
    return Columns(table, usual, {role.replace("_", "-"): name for role, name in chosen.items()})


def quantity(option: str, text: str | None, dimension: "Dimension") -> float | None:
    """An option such as "2 in" in the project's unit."""
    from pfm.io.unit_names import prefix_doubts
    from pfm.io.units import to_number

    warn([f"--{option}: {doubt}" for doubt in prefix_doubts(text or "")])
    try:
        return None if text is None else to_number(text, dimension)
    except InputError as error:
        raise InputError(f"--{option}: {error}") from None


def fitted(columns: Sequence["Columns"], fit: Callable[[], Any]) -> Any:
    """Run a fit of arrays, naming the file and its columns if it is refused."""
    try:
        return fit()
    except InputError as error:
        names = ", ".join(f'"{header}"' for header in list(columns[0].used.values())[:6])
        raise InputError(f"{', '.join(each.table.source for each in columns)} (columns {names}): {error}") from None


def report(
    columns: Sequence["Columns"], summary: dict[str, Any], as_json: bool, describe: Callable[[], None], block: str
) -> None:
    """Warnings, then the JSON or a text that ends with the block to paste."""
    from pfm.io.columns import column_in_words

    summary["warnings"] = [*(message for each in columns for message in each.warnings), *summary["warnings"]]
    summary["columns"], summary["columns_read"] = columns[0].used, columns[0].read
    warn(summary["warnings"])
    if as_json:
        print_json(summary)
        return
    for each in columns:
        used = [
            f"{role} from " + (column_in_words(each.read[role]) if role in each.read else f'"{header}"')
            for role, header in each.used.items()
        ]
        lines = [*used[:12], *[f"and {len(used) - 12} more"] * (len(used) > 12)]
        lines += [f"not used: {', '.join(each.unused())}"] * bool(each.unused())
        print("\n  ".join([f"{each.table.source}: {len(each.table)} rows", *lines]))
    print()
    describe()
    print(f"\n{block}", end="")
