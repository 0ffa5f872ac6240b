"""The stress ratio R in a table of crack growth: a column of it, or a column of ΔK or da/dN for each R."""

import re
from typing import NamedTuple

import numpy as np

from pfm.errors import InputError
from pfm.io.headers import name_key, split_header
from pfm.io.numerals import Cell, cell_text, is_missing, is_number
from pfm.io.tables import Table

RATIO = ("R", "ratio")
DELTA_K = ("delta K", "ΔK", "dK", "K range", "stress intensity range", "応力拡大係数範囲")
RATE = ("da/dN", "da/dt", "growth rate", "crack growth rate", "rate", "亀裂進展速度", "き裂進展速度")

_RATIO_NAME = re.compile(r"r?(?:(?:stress|load|force)ratio|応力比|value|ratio|[pkfsσ]min[pkfsσ]max)r?")
_NUMBER = r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+))"
_LABELLED = re.compile(rf"(?:\bat\s+|@\s*)?[(\[]?(?<![^\W_])R\s*[=:_]?\s*{_NUMBER}[)\]]?")
_BARE = re.compile(rf"^{_NUMBER}(?=$|\s*\[)")
_LEAST_EXPONENT = 1.2  # of a growth law, if the two columns are to be told apart by their spans


class _Column(NamedTuple):
    """`rest` is its header without the R."""

    label: str
    rest: str

    @property
    def kind(self) -> str | None:
        """ΔK or da/dN; "" for a column with no name, and None for one that is named as something else."""
        name, unit = split_header(self.rest)
        if not self.rest or (unit and name == self.rest):
            return ""
        kinds = (("ΔK", DELTA_K), ("da/dN", RATE))
        return next((kind for kind, names in kinds if name_key(name) in map(name_key, names)), None)


def with_ratio_column(table: Table, *, stack: bool = True) -> Table:
    """The same table with any stress ratio in a plain column R. With `stack`, the columns for each R become rows."""
    for label in table.columns:
        if (ratios := _listed_ratios(table, label)) is not None:
            # A specimen that is named "R=0.1" stays a specimen.
            is_name = name_key(label) == "specimen"
            kept = [column for column in table.columns if column != label or is_name]
            rows = list(enumerate(zip(ratios, *map(table.cells, kept), strict=True)))
            return table.rearranged([("R", f"R of {label}" if is_name else label), *kept], rows, [])
    return _stacked(table) if stack else table


def _listed_ratios(table: Table, label: str) -> list[Cell] | None:
    """The column's R for each row, if it holds that. An R that heads a group of rows holds until the next."""
    name, cells = table.name(label), table.cells(label)
    written = [_LABELLED.search(text) for text in table.text(label)]
    if all(match and re.search("[=:]", match[0]) for match in written):
        return [float(match[1].replace(",", ".")) for match in written if match]
    if name != "R" and (name_key(name) == "value" or not _RATIO_NAME.fullmatch(name_key(name))):
        return None
    if table.unit(label) == "%":
        cells = [cell if is_missing(cell) else f"{cell_text(cell).rstrip(' %')} %" for cell in cells]
    for index in range(1, len(cells)):
        cells[index] = cells[index] if cell_text(cells[index]) else cells[index - 1]
    return cells


def _stacked(table: Table) -> Table:
    body, headers = table, table.columns
    if all(header.startswith("column ") for header in headers):
        corner, *first = [table.cells(header)[0] for header in headers]
        if not (first and is_missing(corner) and all(map(is_number, first))):
            return table
        body, headers = table.select(np.arange(len(table)) > 0), ["", *map(cell_text, first)]
    curves: dict[str, list[_Column]] = {}
    others = []
    for label, header in zip(table.columns, headers, strict=True):
        if match := _LABELLED.search(header) or _BARE.search(header):
            rest = f"{header[: match.start()].strip(' ,_')} {header[match.end() :].strip(' ,_')}".strip()
            curves.setdefault(match[1].replace(",", "."), []).append(_Column(label, rest))
        else:
            others.append(_Column(label, "" if header.startswith("column ") else header))
    if not curves or any(float(ratio) >= 1 for ratio in curves):
        return table
    shared = [column for column in others if column.kind] or [
        column for column in others if column.kind == "" and body.holds_numbers(column.label)
    ]
    pairs = {ratio: _in_order(body, ratio, own if len(own) == 2 else own + shared) for ratio, own in curves.items()}
    carried = [column.label for column in others if not any(column in pair for pair in pairs.values())]
    rows: list[tuple[int, list[Cell]]] = []
    notes = []
    for ratio, pair in pairs.items():
        # A curve need not have a point in every row. Half a point, or #DIV/0!, is still an error.
        blank = np.all([np.isin(body.text(column.label), ("", "-")) for column in curves[ratio]], axis=0)
        cells = zip(*map(body.cells, [pair[0].label, pair[1].label, *carried]), strict=True)
        rows += [(index, [float(ratio), *row]) for index, row in enumerate(cells) if not blank[index]]
        if blank.any():
            notes.append(f"{table.source}: R = {ratio} has no point in {blank.sum()} of the {len(blank)} rows.")
    joined = [_joined(table, kind, [pair[at] for pair in pairs.values()]) for at, kind in enumerate(("ΔK", "da/dN"))]
    return body.rearranged(["R", *joined, *carried], rows, notes)


def _joined(table: Table, kind: str, columns: list[_Column]) -> tuple[str, str]:
    """The header under which these columns are read as one, and how messages name it."""
    units = {split_header(column.rest)[1] for column in columns}
    if len(units) > 1:
        raise InputError(f"{table.source}: the columns for each R differ in their units. Use the same for all.")
    unit = units.pop()
    return f"{kind} [{unit}]" if unit else kind, " + ".join(dict.fromkeys(column.label for column in columns))


def _in_order(table: Table, ratio: str, pair: list[_Column]) -> list[_Column]:
    """ΔK, then da/dN: by their names, or else as the rate spans more decades in any units."""
    kinds = [column.kind for column in pair]
    if len(pair) != 2 or None in kinds or (kinds[0] and kinds[0] == kinds[1]):
        listed = ", ".join(f'"{label}"' for label in table.columns[:12])
        raise InputError(
            f'{table.source}: R = {ratio} needs one column "dK" and one "da/dN". Its columns are {listed}.'
        )
    if any(kinds):
        return pair if kinds[0] == "ΔK" or kinds[1] == "da/dN" else pair[::-1]
    values = [table.numbers(column.label, None, allow_empty=True) for column in pair]
    spans = [np.nanmax(each) / np.nanmin(each) if np.any(each > 0) and np.nanmin(each) > 0 else 1.0 for each in values]
    if max(spans) <= min(spans) ** _LEAST_EXPONENT:
        raise InputError(f'{table.source} does not show which columns are ΔK and which da/dN. Name them "dK R=0.1".')
    return pair if spans[0] < spans[1] else pair[::-1]
