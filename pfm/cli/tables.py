"""What the commands that read a table share: options, and how they report."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pfm.cli.console import print_json, print_table, warn
from pfm.errors import located
from pfm.io.unit_names import prefix_doubts
from pfm.io.units import Dimension, to_number

if TYPE_CHECKING:
    from pfm.io.columns import Columns
    from pfm.io.tables import Table

File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx table.")]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet, if several hold data.")]
Decimal = Annotated[str | None, typer.Option(metavar="MARK", help='The decimal mark, "." or ",", if ambiguous.')]
Only = Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Use only these rows. May be repeated.")]
Column = Annotated[str | None, typer.Option(metavar="COLUMN", help="The header of this column, if it is unusual.")]
Unit = Annotated[str | None, typer.Option(metavar="UNIT", help="The column's unit, if its header has none.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="For the plot and tables. Default: results/FILE-fit.")]

# What a command prints for people: lines of text, and tables as their header and rows.
Description = list[str | tuple[list[str], list[list[Any]]]]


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


def quantity(option: str, text: str | None, dimension: Dimension) -> float | None:
    """An option such as "2 in" in the project's unit."""
    warn([f"--{option}: {doubt}" for doubt in prefix_doubts(text or "")])
    with located(f"--{option}"):
        return None if text is None else to_number(text, dimension)


def naming_columns(*tables: "Columns") -> AbstractContextManager[None]:
    """A fit sees only arrays. If it refuses them, say which files and columns they were."""
    names = ", ".join(f'"{header}"' for header in list(tables[0].used.values())[:6])
    return located(f"{', '.join(each.table.source for each in tables)} (columns {names})")


def report(
    columns: Sequence["Columns"], summary: dict[str, Any], as_json: bool, description: Description, block: str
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
        if len(used) > 12:
            used[12:] = [f"and {len(used) - 12} more"]
        if each.unused():
            used.append(f"not used: {', '.join(each.unused())}")
        print("\n  ".join([f"{each.table.source}: {len(each.table)} rows", *used]))
    print()
    for part in description:
        if isinstance(part, str):
            print(part)
        else:
            print_table(*part)
    print(f"\n{block}", end="")
