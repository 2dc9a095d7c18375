"""The sheets of a workbook, with what their bare values do not tell.

The number 7 that is shown as `007` is that id, and 0.455 that is shown as `45.5%` is not 45.5.
An error, a formula with no value and the lower part of a merged cell are not empty cells.
"""

import io
import math
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from itertools import chain, repeat
from typing import NoReturn

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from archive_format.size_limits import HOW_TO_LIFT
from archive_format.tables.column import JOINT, TYPED
from archive_format.tables.numerals import is_number
from archive_format.tables.sheets import RawSheet
from archive_format.tables.workbooks.other_kinds import check_ods_or_xlsb, check_xls
from archive_format.tables.workbooks.size import check_unpacking
from archive_format.tables.workbooks.xlsx import FIXED, PADDED, Details, details_by_sheet
from dcc.errors import FormatError

_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error),
    *(EOFError, KeyError, OSError, RuntimeError, ValueError),
)


def workbook_sheets(data: bytes, source: str, keep_zeros: bool = False) -> list[RawSheet]:
    """Each visible sheet. With `keep_zeros`, 1.5 that is shown as `1.50` is given so."""
    try:
        details = _examined(data, source, keep_zeros)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
            return [_sheet(book, n, details.get(n, Details({}, {})), source) for n in names]
    except FormatError:
        raise
    except _DAMAGE as error:
        raise FormatError(
            f"{source} cannot be read as a workbook ({error}); it may be damaged or have a "
            "password, so save it again as xlsx or CSV."
        ) from None


def _examined(data: bytes, source: str, keep_zeros: bool) -> dict[str, Details]:
    """Before the library reads it, which would make room for whatever it declares."""
    if not data.startswith(b"PK"):
        check_xls(data, source)
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacking(archive, len(data), source)
        check_ods_or_xlsb(archive, source)
        return details_by_sheet(archive, source, keep_zeros)


def _sheet(book: CalamineWorkbook, name: str, details: Details, source: str) -> RawSheet:
    def refuse() -> NoReturn:
        raise FormatError(f"{source}, sheet {name!r}: {details.excess}. {HOW_TO_LIFT}.")

    if details.excess:
        return RawSheet(refuse, name)
    sheet = book.get_sheet_by_name(name)
    if sheet.start is None or sheet.end is None:
        return RawSheet(lambda: iter(()), sheet.name)
    first = sheet.start[1]
    percentages = {
        (number, at - first)
        for number, row in details.formats.items()
        for at in row
        if row[at] == "%"
    }
    # Rows of formulas with no values lie past the end of the cells that have one.
    further = max(details.errors, default=0) - sheet.end[0]
    rows = partial(_rows, sheet, first, further, details)
    merged: dict[int, dict[int, int]] = {}
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top and 0 <= column - first < sheet.width:
            merged.setdefault(top, {})[column - first] = bottom
    unmerged = (lambda: _unmerged(rows(), merged)) if merged else rows
    return RawSheet(unmerged, sheet.name, None, percentages, first, details.from_1904)


def _rows(sheet: CalamineSheet, first: int, further: int, details: Details) -> Iterator[list[str]]:
    """A row begins at the column `first`."""
    rows: Iterator[Sequence[object]] = chain(sheet.iter_rows(), repeat([""] * sheet.width, further))
    for number, row in enumerate(rows):
        cells = list(map(_cell_text, row))
        for column, code in details.formats.get(number, {}).items():
            if 0 <= (at := column - first) < len(cells) and cells[at].startswith(TYPED):
                cells[at] = _with_zeros(cells[at].removeprefix(TYPED), code)
        for column, error in details.errors.get(number, {}).items():
            if 0 <= column - first < len(cells):
                cells[column - first] = error
        yield cells


def _with_zeros(digits: str, code: str) -> str:
    """A number's cell, with the zeros that its format shows. No digit is rounded away."""
    if (padded := PADDED.fullmatch(code)) and digits.isdigit():
        return re.sub(r'["\\]', "", padded[1]) + digits.zfill(len(padded[2]))
    if (fixed := FIXED.fullmatch(code)) and math.isfinite(float(digits)):
        whole, _, places = f"{Decimal(digits):f}".partition(".")
        digits = f"{whole}.{places.ljust(len(fixed[1]), '0')}"
    return TYPED + digits


def _unmerged(rows: Iterator[list[str]], merged: dict[int, dict[int, int]]) -> Iterator[list[str]]:
    """A merged cell holds for each row with a number that it spans, so not for a row of units.

    `merged` has the last row of each, by its first row and its position there.
    """
    spans: dict[int, tuple[int, str]] = {}
    for number, cells in enumerate(rows):
        spans = {at: span for at, span in spans.items() if span[0] >= number and at < len(cells)}
        if spans and any(is_number(cell.removeprefix(TYPED)) for cell in cells):
            for at, (_, text) in spans.items():
                cells[at] = text
        spans |= {at: (last, cells[at]) for at, last in merged.get(number, {}).items()}
        yield cells


def _cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.replace(JOINT, "").replace(TYPED, "")
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float | int):
        return TYPED + repr(cell).removesuffix(".0")
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return cell.isoformat() if isinstance(cell, date) else str(cell)
