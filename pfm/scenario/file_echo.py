"""How each of a scenario's files was read, for `pfm check` and the report."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pfm.io.columns import column_in_words
from pfm.io.headers import size_measured
from pfm.mechanics.geometries import SHAPES
from pfm.scenario.files import TableFile
from pfm.scenario.schema import Spec

_SIZES = ("depth", "half_height", "half_length", "length")

Column = dict[str, Any]  # an entry of `Columns.read`, with its file, its key, and the file's unused columns


def _blocks(node: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    yield path, node
    items = node.items() if isinstance(node, dict) else enumerate(node, start=1)
    for key, item in items:
        if isinstance(item, dict) or (isinstance(item, list) and item and isinstance(item[0], dict)):
            # A lone table may stand for a list of one.
            is_lone = isinstance(item, dict) and f"{path}.{key}" in ("inspection.technique", "evidence.inspection")
            yield from _blocks(item, f"{path}.{key}{'.1' if is_lone else ''}".lstrip("."))


def columns_read(data: dict[str, Any], files: Sequence[TableFile]) -> dict[str, list[Column]]:
    """By the path of each block that named a file."""
    paths = {id(block): path for path, block in _blocks(data)} if files else {}
    return {
        paths.get(id(file.given), file.name): [
            {"file": file.name, "key": key, **read, "unused": file.unused()} for key, read in file.read.items()
        ]
        for file in files
    }


def file_rows(path: str, columns: Sequence[Column]) -> list[dict[str, Any]]:
    """Rows for the table of inputs."""
    rows = [
        {name: column[name] for name in ("file", "column", "unit_in_file", "rows", "lowest", "highest", "unit")}
        | {"key": f"{path}.file.{column['key']}"}
        | {"value": f"{column['file']}, {column['rows']:,} rows of {column_in_words(column)}"}
        for column in columns
    ]
    if columns and (unused := columns[0]["unused"]):
        listed = ", ".join(f'"{header}"' for header in unused[:12]) + (", ..." if len(unused) > 12 else "")
        rows.append({"key": f"{path}.file", "value": f"not used: {listed}", "unit": "1"})
    return rows


def size_doubts(spec: Spec, files: Mapping[str, Sequence[Column]]) -> Iterator[str]:
    """Warnings for a column that is headed as one size of a flaw, and used as another."""
    for path, columns in files.items():
        for column in (column for column in columns if column["key"] in ("size", "values")):
            used, header = path.rpartition(".")[2], column["column"]
            if used == "pod":
                used = _at(spec, path).on or SHAPES[spec.flaw.kind].sizes[0]
            is_height = "height" in header.casefold() and "half" not in header.casefold()
            headed = "height" if is_height and spec.flaw.kind == "embedded" else size_measured(header)
            # An edge crack's depth is called its length, too.
            is_same = (used, headed) == ("depth", "length") and SHAPES[spec.flaw.kind].sizes == ("depth",)
            if headed and headed != used and used in _SIZES and not is_same:
                sizes = f"as the {used}, not as the {headed}".replace("_", " ")
                yield f'{path} takes "{header}" of {column["file"]} {sizes}.'


def _at(node: Any, path: str) -> Any:
    for part in path.split("."):
        node = node[int(part) - 1] if part.isdigit() else getattr(node, part)
    return node
