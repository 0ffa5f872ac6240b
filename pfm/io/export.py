"""Tables out, as CSV or xlsx, in which a spreadsheet keeps text as text."""

import contextlib
import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from pfm.errors import InputError

_XLSX_ROWS = 1_048_576


def table_bytes(path: Path, columns: Mapping[str, Sequence[Any] | NDArray[Any]]) -> bytes:
    """Columns of equal length as the content of this .csv or .xlsx file. None and NaN become empty cells."""
    content = {".csv": _csv, ".xlsx": _xlsx}[path.suffix]
    if content is _xlsx and max(map(len, columns.values()), default=0) >= _XLSX_ROWS:
        raise InputError(f"{path}: a sheet holds {_XLSX_ROWS:,} rows, and this table has more. Write it as .csv.")
    return content([list(columns), *zip(*(map(_plain, column) for column in columns.values()), strict=True)])


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and math.isnan(value) else value


def _csv(rows: Iterable[Sequence[Any]]) -> bytes:
    def as_text(value: Any) -> Any:
        # CSV has no cell types: only a leading apostrophe keeps a spreadsheet from running the text.
        return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value

    text = io.StringIO(newline="")
    csv.writer(text).writerows(map(as_text, row) for row in rows)
    # Without the byte-order mark, Excel reads the file in the local code page.
    return text.getvalue().encode("utf-8-sig")


def _xlsx(rows: Iterable[Sequence[Any]]) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def as_cell(value: Any) -> Any:
        if not isinstance(value, str) and not (isinstance(value, float) and math.isinf(value)):
            return value
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
        cell.data_type = "s"
        return cell

    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("table")
    try:
        for row in rows:
            sheet.append([as_cell(value) for value in row])
        book.save(content)
    except OSError as error:  # openpyxl builds a sheet in a temporary file
        with contextlib.suppress(Exception):  # left open, it would print a traceback at exit
            sheet.close()
        raise InputError(
            f"No workbook can be made in the temporary folder: {error.strerror}. Free some space there, or set TMPDIR."
        ) from None
    return content.getvalue()
