"""A table that may be too long to hold as text: its first rows give the layout, and the rest come in parts."""

import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pfm.arrays import Integers
from pfm.errors import InputError
from pfm.io.grids import text_grid
from pfm.io.layout import find_layout
from pfm.io.numerals import cell_text
from pfm.io.tables import Table, read_table
from pfm.io.text import decode, evident_encoding

WHOLE_BYTES = 1_000_000  # a file up to this size is read at once
MOST_ROWS = 12_000_000
_HEAD_BYTES, _CELLS_AT_ONCE = 200_000, 1_000_000

Part = tuple[Integers, dict[str, Any]]  # row numbers, and an array of texts by each header


class LongTable:
    """`head` is the table's first rows, or all of a short one."""

    def __init__(
        self, path: Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
    ) -> None:
        self._path, first = path, self._first_bytes(path)
        self._is_whole = not first or first.startswith(b"PK\x03\x04") or sheet is not None
        if self._is_whole:
            self.head = read_table(path, sheet=sheet, encoding=encoding, decimal=decimal)
            return
        self._encoding = evident_encoding(first, encoding)
        if self._encoding:  # the last character may be cut in two
            text = decode(_decoded(first, self._encoding).encode(), str(path), "utf-8")
        else:
            text = decode(first[: max(first.rfind(b"\n"), first.rfind(b"\r"))], str(path))
            self._encoding = next(
                (name for name in ("utf-8", "cp932") if _decoded(first, name).split()[:200] == text.split()[:200]),
                "cp1252",
            )
        grid = text_grid(text.rpartition("\n")[0], str(path), decimal)
        self.head = Table(grid.source, find_layout(grid), grid.separator, decimal)
        self._width = max(map(len, grid.rows[-len(self.head) :]))

    @staticmethod
    def _first_bytes(path: Path) -> bytes:
        """None of a file that is short, or that `read_table` will say cannot be read."""
        try:
            with path.open("rb") as file:
                return file.read(_HEAD_BYTES) if path.stat().st_size > WHOLE_BYTES else b""
        except OSError:
            return b""

    def parts(self, headers: Sequence[str]) -> Iterator[Part]:
        head = self.head
        if self._is_whole:
            cells = {header: np.array(list(map(_text, head.cells(header))), dtype=object) for header in headers}
            yield np.array(head.row_numbers), cells
            return
        first = head.row_numbers[0]
        with self._path.open(encoding=self._encoding, errors="replace") as file:
            for _ in range(first - 1):
                file.readline()
            for frame in self._frames(file, first):
                if frame.index[-1] >= MOST_ROWS:
                    raise InputError(f"{self._path} has over {MOST_ROWS:,} rows, the most that pfm reads. Shorten it.")
                yield frame.index.to_numpy() + first, {h: frame[head.position(h)].to_numpy() for h in headers}

    def _frames(self, file: io.TextIOBase, first: int) -> Iterator[pd.DataFrame]:
        try:
            # With a spare column, a row that is too long shows in it wherever the row stands.
            with pd.read_csv(
                file,
                sep=r"\s+" if self.head.separator == " " else self.head.separator,
                names=range(self._width + 1),
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                chunksize=_CELLS_AT_ONCE // self._width,
            ) as frames:
                for frame in frames:
                    if (spare := frame[self._width].fillna("").to_numpy() != "").any():
                        raise self._too_long(frame.index[spare.argmax()] + first)
                    yield frame.fillna("")
        except pd.errors.ParserError as error:
            if line := re.search(r"in line (\d+)", str(error)):
                raise self._too_long(int(line[1]) + first - 1) from None
            raise InputError(f"{self._path}: a quotation mark is unmatched. Close or remove it.") from None

    def _too_long(self, row: int) -> InputError:
        return InputError(
            f"{self._path}, row {row} has more than the {self._width} cells that are expected. Look for a separator "
            "or decimal comma inside a cell that has no quotes."
        )


def _text(cell: str | float) -> str:
    return cell if isinstance(cell, str) else cell_text(cell)


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding, "ignore")
    except LookupError:
        raise InputError(f'"{encoding}" is not an encoding. Use one like utf-8, cp932 or cp1252.') from None
