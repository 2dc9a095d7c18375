"""What a workbook would cost to read, found before it is read."""

import re
import zipfile
from collections.abc import Iterator
from functools import reduce

from archive_format.size_limits import HOW_TO_LIFT, check_size, exceeds
from archive_format.tables.column import cell_address
from dcc.errors import FormatError

# Sheets of numbers unpack to 5 to 30 times their size.
MAX_UNPACKING_RATIO = 100
ALWAYS_UNPACKED_BYTES = 16 << 20
# A sheet is read as one rectangle, in which an empty cell costs as much as a full one.
MAX_EMPTY_CELLS, MAX_EMPTY_CELLS_IN_ALL = 1_000_000, 5_000_000
EMPTY_CELLS_FOR_EACH_FILLED = 10
MAX_COLUMNS = 16_384
MAX_REPEATED_TEXT_BYTES = 100 << 20

_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(\s[^>]*)?>")
_PLACE = re.compile(rb"""\sr=["']([A-Za-z]*)(\d{1,10})["']""")
_CELL = re.compile(rb"<(?:\w+:)?c[\s>/]")
_USUAL_COLUMN = re.compile(rb'<c r="([A-Z]{1,3})\d{1,7}"')
_USUAL_ROW = re.compile(rb'<c r="[A-Z]{1,3}(\d{1,7})"')
_SHARED = re.compile(rb"""\st=["']s["'][^>]*>\s*<(?:\w+:)?v>\s*(\d{1,9})""")
_STRING = re.compile(rb"<(?:\w+:)?si\b")
_PIECE = 1 << 22


def check_unpacking(archive: zipfile.ZipFile, packed: int, source: str) -> None:
    size = sum(part.file_size for part in archive.infolist())
    limit = max(ALWAYS_UNPACKED_BYTES, MAX_UNPACKING_RATIO * packed)
    check_size(size, f"What {source} unpacks to")
    if exceeds(size, limit):
        raise FormatError(
            f"{source} unpacks to more than the limit of {limit >> 20} MiB for a workbook of its "
            f"size; copy the table into a new workbook, or save it as CSV. {HOW_TO_LIFT}."
        )
    # A part that is longer than it declares fails here, and is not unpacked past that length.
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"{damaged} fails its checksum")


def filled_cells(sheet: bytes) -> Iterator[tuple[int, int, re.Match[bytes]]]:
    """Row, column and tag. A row or a cell that does not state its place follows the one before."""
    row = column = -1
    for found in _ROW_OR_CELL.finditer(sheet):
        tag, attributes = found.groups(b"")
        place = _PLACE.search(attributes)
        if tag == b"row":
            row, column = int(place[2]) - 1 if place else row + 1, -1
            continue
        column = _column_number(place[1]) if place else column + 1
        if not attributes.endswith(b"/"):
            yield int(place[2]) - 1 if place else row, column, found


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - 64, letters[:7].upper(), 0) - 1


def is_compact(rows: int, columns: int, filled: int, sheets: int = 1) -> bool:
    always = min(MAX_EMPTY_CELLS, MAX_EMPTY_CELLS_IN_ALL // sheets)
    return not exceeds(rows * columns - filled, max(always, EMPTY_CELLS_FOR_EACH_FILLED * filled))


def _is_plainly_compact(sheet: bytes, sheets: int) -> bool:
    """The quick answer, for a sheet whose cells all state their place as Excel's do."""
    rows = columns = start = 0
    while start < len(sheet):
        end = found if (found := sheet.find(b"<", start + _PIECE)) > 0 else len(sheet)
        letters = _USUAL_COLUMN.findall(sheet, start, end)
        if len(letters) != len(_CELL.findall(sheet, start, end)):
            return False
        columns = max([columns, *(_column_number(each) + 1 for each in set(letters))])
        rows = max([rows, *map(int, set(_USUAL_ROW.findall(sheet, start, end)))])
        start = end
    return is_compact(rows, columns, sheet.count(b"</c>"), sheets)


def string_sizes(shared_strings: bytes) -> list[int]:
    starts = [found.start() for found in _STRING.finditer(shared_strings)]
    return [b - a for a, b in zip(starts, [*starts[1:], len(shared_strings)], strict=False)]


def excess(sheet: bytes, strings: list[int], sheets: int) -> str | None:
    """Why a sheet is too large to read, with the remedy. `strings` are the shared texts' sizes."""
    limit = max(MAX_REPEATED_TEXT_BYTES, 2 * len(sheet))
    if max(strings, default=0) * sheet.count(b"v>") > limit:
        used = (int(found[1]) for found in _SHARED.finditer(sheet))
        if exceeds(sum(strings[at] for at in used if at < len(strings)), limit):
            return f"its cells repeat more than the limit of {limit >> 20} MiB of text; shorten it"
    if _is_plainly_compact(sheet, sheets):
        return None
    lowest, rightmost, filled = (0, 0), (0, 0), 0
    for row, column, _ in filled_cells(sheet):
        lowest, rightmost = max(lowest, (row, column)), max(rightmost, (column, row))
        filled += 1
        if exceeds(column + 1, MAX_COLUMNS):
            return f"it has more than the limit of {MAX_COLUMNS} columns"
    if is_compact(lowest[0] + 1, rightmost[0] + 1, filled, sheets):
        return None
    corners = dict.fromkeys([cell_address(*lowest), cell_address(*rightmost[::-1])])
    return (
        f"its {filled} filled cells reach as far as {' and '.join(corners)}, which is past the "
        "limit of empty cells between them; delete what lies outside the table"
    )
