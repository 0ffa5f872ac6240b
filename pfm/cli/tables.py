"""What the commands that read a table share: options, and how they report."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from pfm.cli.console import JsonFlag, print_json, print_table, warn
from pfm.cli.options import Encoding
from pfm.errors import located
from pfm.io.unit_names import prefix_doubts
from pfm.io.units import Dimension, to_number

if TYPE_CHECKING:
    from pfm.io.columns import Columns
    from pfm.io.tables import Table

File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx table.")]
Column = Annotated[str | None, typer.Option(metavar="COLUMN", help="The header of this column, if it is unusual.")]
Unit = Annotated[str | None, typer.Option(metavar="UNIT", help="The column's unit, if its header has none.")]
Only = Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Use only these rows. May be repeated.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="For the plot and tables. Default: results/FILE-fit.")]

# What a command prints for people: lines of text, and tables as their header and rows.
Description = list[str | tuple[list[str], list[list[Any]]]]


class TableOptions(NamedTuple):
    """How to read a table, and whether to answer in JSON."""

    only: Only = None
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet, if several hold data.")] = None
    encoding: Encoding = None
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help='Decimal mark, "." or ",", if unclear.')] = None
    as_json: JsonFlag = False


def open_columns(
    file: Path,
    options: TableOptions,
    usual: Mapping[str, Sequence[str]],
    arrange: Callable[["Table"], "Table"] = lambda table: table,
    /,
    **chosen: str | None,
) -> "Columns":
    """The table's columns by role, as `chosen` or by their `usual` names. `arrange` may reshape the table first."""
    from pfm.io.columns import Columns, matching_rows
    from pfm.io.tables import read_table

    table = read_table(file, sheet=options.sheet, encoding=options.encoding, decimal=options.decimal)
    return Columns(matching_rows(arrange(table), options.only or []), usual, chosen)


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
