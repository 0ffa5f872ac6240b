"""The cells of one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from pfm.errors import InputError
from pfm.io.grids import CellGrid
from pfm.io.numerals import Cell, is_number
from pfm.io.unit_names import looks_like_unit
from pfm.io.units import first_few

MAX_CELLS = 10_000_000
_MAX_UNPACKED_BYTES = 500_000_000
_MOST_MERGED_CELLS = 1_000_000
_MERGED_RANGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")


def read_sheet(data: bytes, source: str, sheet: str | None) -> CellGrid:
    """Its `source` names the sheet where there are several."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(f"{source} unpacks to over {_MAX_UNPACKED_BYTES // 10**6} MB. Save the sheet as CSV.")
        # Only openpyxl's slower mode knows of merged cells.
        is_merged = _has_merged_cells(archive, source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, never values.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=not is_merged, data_only=True)
            page = _choose_sheet(book.worksheets, source, sheet)
            rows = dict(_sheet_rows(page, source))
    except InputError:
        raise
    except Exception:  # openpyxl has no error class of its own for a damaged file.
        raise InputError(f"{source} is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV.") from None
    source = f'{source}, sheet "{page.title}"' if len(book.worksheets) > 1 else source
    repeated = _fill_merged(rows, page.merged_cells.ranges) if is_merged else []
    listed = first_few(repeated, 8)
    notes = [f"{source}, cells {listed}: merged, so the number counts in each of them."] if repeated else []
    return CellGrid(source, list(rows.values()), list(rows), None, notes)


def _has_merged_cells(archive: zipfile.ZipFile, source: str) -> bool:
    from openpyxl.utils import range_boundaries

    cells = 0
    for name in archive.namelist():
        if "worksheets/" in name:
            for reference in _MERGED_RANGE.findall(archive.read(name)):
                left, top, right, bottom = range_boundaries(reference.decode())
                cells += (right - left + 1) * (bottom - top + 1)
    if cells > _MOST_MERGED_CELLS:
        raise InputError(f"{source} has over {_MOST_MERGED_CELLS:,} merged cells. Unmerge them, or save it as CSV.")
    return cells > 0


def _fill_merged(rows: dict[int, list[Cell]], ranges: Any) -> list[str]:
    """Give each cell of a merged range its value, and return the ranges in which that repeats a number."""
    # A title or footnote that spans the table stays one cell.
    lone = {number for number, row in rows.items() if sum(cell != "" for cell in row) == 1}
    repeated = []
    for merged in sorted(ranges, key=lambda each: (each.min_row, each.min_col)):
        value = rows[merged.min_row][merged.min_col - 1] if merged.min_row in rows else ""
        if merged.min_row in lone and merged.min_col == 1 and merged.max_col > 1 and not is_number(value):
            continue
        covered = [number for number in range(merged.min_row, merged.max_row + 1) if number in rows]
        width = merged.max_col - merged.min_col + 1
        for number in covered:
            rows[number][merged.min_col - 1 : merged.max_col] = [value] * width
        if is_number(value) and len(covered) * width > 1:
            repeated.append(merged.coord)
    return repeated


def _choose_sheet(pages: list[Any], source: str, sheet: str | None) -> Any:
    if sheet is None:
        visible = [page for page in pages if page.sheet_state == "visible"]
        # A cover sheet with only text does not count.
        found = [page for page in visible if any(any(map(is_number, row)) for _, row in _sheet_rows(page, source))]
        found = found or visible[:1]
    else:
        found = [page for page in pages if page.title.strip().casefold() == sheet.strip().casefold()]
    if len(found) != 1:
        problem = "several sheets hold numbers" if sheet is None else f'there is no sheet "{sheet}"'
        raise InputError(f"{source}: {problem}. Name one (--sheet) of: {', '.join(page.title for page in pages)}.")
    return found[0]


def _sheet_rows(page: Any, source: str) -> Iterator[tuple[int, list[Cell]]]:
    too_many = InputError(f"{source} has more than {MAX_CELLS:,} cells. Save the columns needed as CSV.")
    if page.parent.read_only:
        page.reset_dimensions()  # Some programs declare a smaller range than they write.
    elif page.max_row * page.max_column > MAX_CELLS:
        raise too_many
    count = 0
    for number, row in enumerate(page.iter_rows(), 1):
        count += len(row)
        if count > MAX_CELLS:
            raise too_many
        cells = [_cell_value(cell) for cell in row]
        if any(cell != "" for cell in cells):
            yield number, cells


def _cell_value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    # Excel stores 5 % as 0.05. Keep what the user sees, or a header's "%" would divide it again.
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{100 * value:.14e} %"
    # A format such as 0.0 "in" shows a unit that the stored number lacks.
    literals = re.findall(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)', (cell.number_format or "").split(";")[0])
    shown = "".join(map("".join, literals)).strip()
    return f"{value:.14e} {shown}" if looks_like_unit(shown) else float(value)
