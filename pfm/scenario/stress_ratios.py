"""Crack growth rates with a column, or a pair of columns, for each stress ratio R."""

import re

import numpy as np

from pfm.errors import InputError
from pfm.scenario.headers import name_key, split_header
from pfm.scenario.numerals import cell_text, is_missing, is_number
from pfm.scenario.tables import Table

RATIO = ("R", "ratio", "stress ratio", "load ratio", "R ratio", "force ratio", "応力比")
DELTA_K = ("delta K", "ΔK", "dK", "K range", "stress intensity range", "応力拡大係数範囲")
RATE = ("da/dN", "da/dt", "growth rate", "crack growth rate", "rate", "亀裂進展速度", "き裂進展速度")

_NUMBER = r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+))"
_LABELLED = re.compile(rf"(?:\bat\s+|@\s*)?[(\[]?(?<![^\W_])R\s*[=:_]?\s*{_NUMBER}[)\]]?")
_BARE = re.compile(rf"^{_NUMBER}(?=$|\s*\[)")


def with_ratio_column(table: Table) -> Table:
    """The same points as rows of ΔK, da/dN and R. Any other table is returned as it is."""
    body, headers = table, table.columns
    if all(header.startswith("column ") for header in headers):
        corner, *first = [table.cells(header)[0] for header in headers]
        if not (first and is_missing(corner) and all(map(is_number, first))):
            return table
        body, headers = table.select(np.arange(len(table)) > 0), ["", *map(cell_text, first)]
    curves: dict[str, list[tuple[str, str]]] = {}
    shared = []
    for column, header in zip(table.columns, headers, strict=True):
        if match := _LABELLED.search(header) or _BARE.search(header):
            rest = f"{header[: match.start()].strip(' ,_')} {header[match.end() :].strip(' ,_')}".strip()
            curves.setdefault(match[1].replace(",", "."), []).append((column, rest))
        elif body.holds_numbers(column):
            shared.append((column, "" if header.startswith("column ") else header))
    if not curves or any(float(ratio) >= 1 for ratio in curves) or table.has(*RATIO):
        return table
    if len(shared) > 1:
        shared = [pair for pair in shared if _kind(pair[1])]
    rows: list[tuple[int, list]] = []
    titles, notes = set(), []
    for ratio, own in curves.items():
        pair = own if len(own) == 2 else own + shared
        if len(pair) != 2:
            raise InputError(f"{table.source}: R = {ratio} needs one column of ΔK and one of da/dN. Name them so.")
        force, rate = _in_order(body, pair)
        titles.add((_titled("ΔK", force[1]), _titled("da/dN", rate[1])))
        points = enumerate(zip(body.cells(force[0]), body.cells(rate[0]), strict=True))
        # A curve need not have a point in every row. Half a point, or #DIV/0!, is still an error.
        ragged = (force, rate) if len(own) == 2 else own
        blank = np.all([np.isin(body.text(column), ("", "-")) for column, _ in ragged], axis=0)
        rows += [(index, [*point, float(ratio)]) for index, point in points if not blank[index]]
        if blank.any():
            notes.append(f"{table.source}: R = {ratio} has no point in {blank.sum()} of the {len(blank)} rows.")
    if len(titles) > 1:
        raise InputError(f"{table.source}: the columns for each R differ in their units. Use the same for all.")
    return body.rearranged([*titles.pop(), "R"], rows, notes)


def _kind(header: str) -> str | None:
    name = name_key(split_header(header)[0])
    return next((kind for kind, names in (("ΔK", DELTA_K), ("da/dN", RATE)) if name in map(name_key, names)), None)


def _titled(kind: str, header: str) -> str:
    unit = split_header(header)[1]
    return f"{kind} [{unit}]" if unit else kind


def _in_order(table: Table, pair: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """ΔK, then da/dN: by their names, or else as the rate spans more decades in any units."""
    kinds = [_kind(header) for _, header in pair]
    if kinds[0] != kinds[1]:
        return pair if kinds[0] == "ΔK" or kinds[1] == "da/dN" else pair[::-1]
    values = [table.numbers(column, None, allow_empty=True) for column, _ in pair]
    spans = [np.nanmax(each) / np.nanmin(each) if np.any(each > 0) and np.nanmin(each) > 0 else 1.0 for each in values]
    if kinds[0] or max(spans) < min(spans) ** 1.2 or spans[0] == spans[1]:
        raise InputError(f'{table.source} does not show which columns are ΔK and which da/dN. Name them "dK R=0.1".')
    return pair if spans[0] < spans[1] else pair[::-1]
