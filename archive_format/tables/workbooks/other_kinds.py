"""What an .ods, .xls or .xlsb workbook would cost to read. One sheet too large refuses it all.

The layouts are those of OpenDocument 1.3 Part 3, [MS-CFB], [MS-XLS] and [MS-XLSB].
"""

import re
import struct
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from archive_format.size_limits import HOW_TO_LIFT, MAX_REPEATED_TEXT_BYTES, exceeds
from archive_format.tables.workbooks.size import Extent
from dcc.errors import FormatError

_Cell = tuple[int, int, int]
"""The sheet, row and column of a filled cell, or of the last of a run of them."""

_ODS_TAG = re.compile(
    rb"<(?:table:(?:covered-)?(table|table-row|table-cell)|text:s)(?=[\s>/])"
    rb"""((?:[^>"']++|"[^"]*+"|'[^']*+')*+)"""
)
_ODS_COUNT = re.compile(rb"""(?:-repeated|text:c)\s*=\s*["']\+?(\d{1,30})""")
_ODS_FILLED = re.compile(rb"office:[\w-]*value|table:formula")
_XLS_SHEET, _XLS_RUN = 0x0809, 0x00BD
_XLS_CELLS = (0x0006, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E, _XLS_RUN)
_XLSB_ROW, _XLSB_CELLS = 0, range(2, 12)


def check_xls(data: bytes, source: str) -> None:
    _check(_xls_cells(_workbook_stream(data)), source)


def check_ods_or_xlsb(archive: zipfile.ZipFile, source: str) -> None:
    names = archive.namelist()
    if "content.xml" in names:
        _check(_ods_cells(archive.read("content.xml"), source), source)
    sheets = (archive.read(name) for name in names if re.search(r"sheets/[^/]*\.bin$", name))
    _check(_xlsb_cells(sheets), source)


def _check(cells: Iterable[_Cell], source: str) -> None:
    extents = [Extent.of(cell[1:] for cell in own) for _, own in groupby(cells, itemgetter(0))]
    for cause in filter(None, (extent.excess(len(extents)) for extent in extents)):
        raise FormatError(f"{source} has a sheet that is too large: {cause}. {HOW_TO_LIFT}.")


def _ods_cells(content: bytes, source: str) -> Iterator[_Cell]:
    sheet = row = column = text = start = 0
    rows = copies = 1
    for found in _ODS_TAG.finditer(content):
        tag, attributes = found.groups()
        count = int(stated[1]) if (stated := _ODS_COUNT.search(attributes)) else 1
        text, start = text + (found.start() - start) * (copies - 1), found.start()
        if tag is None:
            text += count * copies
        elif tag == b"table":
            sheet, row, copies = sheet + 1, 0, 1
        elif tag == b"table-row":
            row, rows, column, copies = row + count, count, 0, 1
        else:
            column, copies = column + count, 1
            if _ODS_FILLED.search(attributes):
                copies = max(1, rows * count)
                yield sheet, row - 1, column - 1
    if exceeds(text + (len(content) - start) * (copies - 1), MAX_REPEATED_TEXT_BYTES):
        raise FormatError(
            f"{source}: its cells repeat more than the limit of {MAX_REPEATED_TEXT_BYTES >> 20} "
            f"MiB of text; shorten it. {HOW_TO_LIFT}."
        )


def _xls_cells(stream: bytes) -> Iterator[_Cell]:
    at = sheet = 0
    while at + 8 <= len(stream):
        kind, size, row, column = struct.unpack_from("<4H", stream, at)
        sheet += kind == _XLS_SHEET
        if kind in _XLS_CELLS:
            for step in range((size - 6) // 6 if kind == _XLS_RUN else 1):
                yield sheet, row, column + step
        at += 4 + size


def _xlsb_cells(sheets: Iterable[bytes]) -> Iterator[_Cell]:
    for sheet, data in enumerate(sheets):
        at = row = 0
        while at < len(data):
            kind, at = _varying_number(data, at)
            size, at = _varying_number(data, at)
            place = int.from_bytes(data[at : at + 4], "little")
            if kind == _XLSB_ROW:
                row = place
            elif kind in _XLSB_CELLS:
                yield sheet, row, place
            at += size


def _varying_number(data: bytes, at: int) -> tuple[int, int]:
    """Seven bits to a byte, whose eighth says that more follow. Also where it ends."""
    number = 0
    for step, byte in enumerate(data[at : at + 4]):
        number |= (byte & 0x7F) << 7 * step
        if byte < 0x80:
            return number, at + step + 1
    return number, at + 4


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(store: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    parts: dict[int, bytes] = {}
    while sector < len(following):
        if sector in parts:
            raise ValueError("its sectors form a loop")
        parts[sector] = store[sector * size : (sector + 1) * size]
        sector = following[sector]
    return b"".join(parts.values())


def _workbook_stream(data: bytes) -> bytes:
    """Out of the compound file. Empty if there is none, as in a workbook with a password."""
    if len(data) < 512:
        raise ValueError("it is cut short")
    size = 4096 if data[30] == 12 else 512
    store, header = data[size:], _numbers(data[:512])
    directory, small_table, more, tables = header[12], header[15], header[17], list(header[19:])
    count = len(store) // size
    while more < count:
        if len(tables) > count + 109:
            raise ValueError("its sectors form a loop")
        *further, more = _numbers(store[more * size : (more + 1) * size])
        tables += further
    following = _numbers(b"".join(store[at * size : (at + 1) * size] for at in tables))
    entries = _chain(store, size, following, directory)
    for at in range(0, len(entries) - 127, 128):
        name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        start, length = _numbers(entries[at + 116 : at + 124])
        if name in ("Workbook", "Book"):
            if length < 4096:
                small = _numbers(_chain(store, size, following, small_table))
                root = _chain(store, size, following, _numbers(entries[116:120])[0])
                return _chain(root, 64, small, start)[:length]
            return _chain(store, size, following, start)[:length]
    return b""
