"""What a workbook would cost to read, found before it is read."""

import zipfile
from collections.abc import Iterable
from typing import NamedTuple

from archive_format.size_limits import HOW_TO_LIFT, MAX_COLUMNS, check_size, exceeds, is_compact
from archive_format.tables.column import cell_address
from dcc.errors import FormatError

# Sheets of numbers unpack to 5 to 30 times their size.
_MAX_UNPACKING_RATIO = 100
_ALWAYS_UNPACKED_BYTES = 16 << 20


def check_unpacking(archive: zipfile.ZipFile, packed: int, source: str) -> None:
    size = sum(part.file_size for part in archive.infolist())
    limit = max(_ALWAYS_UNPACKED_BYTES, _MAX_UNPACKING_RATIO * packed)
    check_size(size, f"What {source} unpacks to")
    if exceeds(size, limit):
        raise FormatError(
            f"{source} unpacks to more than the limit of {limit >> 20} MiB for a workbook of its "
            f"size; copy the table into a new workbook, or save it as CSV. {HOW_TO_LIFT}."
        )
    # A part that is longer than it declares fails here, and is not unpacked past that length.
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"{damaged} fails its checksum")


class Extent(NamedTuple):
    """The row and column of a sheet's lowest and rightmost cells, and how many it has filled."""

    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)
    filled: int = 0

    @classmethod
    def of(cls, cells: Iterable[tuple[int, int]]) -> "Extent":
        lowest, rightmost, filled = cls()
        for cell in cells:
            lowest, filled = max(lowest, cell), filled + 1
            rightmost = cell if cell[1] >= rightmost[1] else rightmost
        return cls(lowest, rightmost, filled)

    def excess(self, sheets: int) -> str | None:
        """Why it is too large to read as one of so many `sheets`, with the remedy."""
        if exceeds(self.rightmost[1] + 1, MAX_COLUMNS):
            return f"it has more than the limit of {MAX_COLUMNS} columns"
        if is_compact(self.lowest[0] + 1, self.rightmost[1] + 1, self.filled, sheets):
            return None
        corners = dict.fromkeys([cell_address(*self.lowest), cell_address(*self.rightmost)])
        return (
            f"its cells reach as far as {' and '.join(corners)}, which is past the limit of empty "
            "cells or repeated ones; delete what lies outside the table"
        )
