"""The sheets of a workbook, with what their bare values do not tell.

The number 7 that is shown as `007` is that id, and 0.455 that is shown as `45.5%` is not 45.5.
An error, a formula with no value and the lower part of a merged cell are not empty cells.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import partial
from itertools import chain, repeat
from typing import NamedTuple, NoReturn

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from archive_format.parsing import parse_xml
from archive_format.size_limits import HOW_TO_LIFT
from archive_format.tables.column import JOINT, TYPED, UNCALCULATED
from archive_format.tables.numerals import is_number
from archive_format.tables.other_workbooks import check_ods_or_xlsb, check_xls
from archive_format.tables.sheets import RawSheet
from archive_format.tables.workbook_size import check_unpacking, excess, filled_cells, string_sizes
from dcc.errors import FormatError

_ByPlace = dict[int, dict[int, str]]
"""By row and then by column, both counted from 0."""


class _Details(NamedTuple):
    formats: _ByPlace
    errors: _ByPlace
    from_1904: bool = False
    excess: str | None = None
    """Why the sheet is too large to read."""


_BUILT_IN = {"9": "0%", "10": "0.00%"}  # ECMA-376 Part 1, 18.8.30
_PADDED = re.compile(r'((?=["\\][^\W\d])(?:"[^"]*"|\\.|-)+|)(0{2,30})')
_PERCENT = re.compile(r'(?:"[^"]*"|[\\_*].|[^"\\_*%])*+%')
_STYLE = re.compile(rb"""\ss=["'](\d+)["']""")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_FORMULA = re.compile(rb"\s*<(?:\w+:)?f\b[^>]*>(?:[^<]*</(?:\w+:)?f>)?")
_VALUE = re.compile(rb"\s*<(?:\w+:)?v>([^<]*)")
_SIGNS_OF_ERRORS = (b't="e"', b"t='e'", b"f>")
_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error),
    *(EOFError, KeyError, OSError, RuntimeError, ValueError),
)
_STRINGS = "xl/sharedStrings.xml"
_STYLES, _BOOK, _RELATIONS = "xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"


def workbook_sheets(data: bytes, source: str) -> list[RawSheet]:
    """Each visible sheet."""
    try:
        if not (is_zipped := data.startswith(b"PK")):
            check_xls(data, source)
        details = _details_by_sheet(data, source) if is_zipped else {}
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
            return [_sheet(book, n, details.get(n, _Details({}, {})), source) for n in names]
    except FormatError:
        raise
    except _DAMAGE as error:
        raise FormatError(
            f"{source} cannot be read as a workbook ({error}); it may be damaged or have a "
            "password, so save it again as xlsx or CSV."
        ) from None


def _sheet(book: CalamineWorkbook, name: str, details: _Details, source: str) -> RawSheet:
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


def _rows(sheet: CalamineSheet, first: int, further: int, details: _Details) -> Iterator[list[str]]:
    """A row begins at the column `first`."""
    rows: Iterator[Sequence[object]] = chain(sheet.iter_rows(), repeat([""] * sheet.width, further))
    for number, row in enumerate(rows):
        cells = list(map(_cell_text, row))
        for column, code in details.formats.get(number, {}).items():
            if (padded := _PADDED.fullmatch(code)) and 0 <= (at := column - first) < len(cells):
                digits = cells[at].removeprefix(TYPED)
                if digits != cells[at] and digits.isdigit():
                    cells[at] = re.sub(r'["\\]', "", padded[1]) + digits.zfill(len(padded[2]))
        for column, error in details.errors.get(number, {}).items():
            if 0 <= column - first < len(cells):
                cells[column - first] = error
        yield cells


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


def _details_by_sheet(data: bytes, source: str) -> dict[str, _Details]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacking(archive, len(data), source)
        check_ods_or_xlsb(archive, source)

        def attributes(part: str, path: str) -> list[dict[str, str]]:
            if part not in archive.namelist():
                return []
            found = parse_xml(archive.read(part), source).iterfind(path)
            return [{str(k).rpartition("}")[2]: str(v) for k, v in e.items()} for e in found]

        codes = _BUILT_IN | {
            own["numFmtId"]: own["formatCode"] for own in attributes(_STYLES, "{*}numFmts/*")
        }
        styles = {
            b"%d" % at: code
            for at, style in enumerate(attributes(_STYLES, "{*}cellXfs/*"))
            if (code := _significant_format(codes.get(style.get("numFmtId", ""), "")))
        }
        # Programs that cannot calculate ask the spreadsheet to, and may store 0 until it has.
        asked = (own.get("fullCalcOnLoad") for own in attributes(_BOOK, "{*}calcPr"))
        unknown = (b"", b"0") if {"1", "true"} & set(asked) else (b"",)
        parts = {
            own["Id"]: posixpath.join("/xl", own["Target"])[1:]
            for own in attributes(_RELATIONS, "{*}Relationship")
        }
        settings = attributes(_BOOK, "{*}workbookPr")
        from_1904 = any(own.get("date1904") in ("1", "true") for own in settings)
        strings = string_sizes(archive.read(_STRINGS)) if _STRINGS in archive.namelist() else []

        sheets = attributes(_BOOK, "{*}sheets/*")

        def details(sheet: bytes) -> _Details:
            if cause := excess(sheet, strings, len(sheets)):
                return _Details({}, {}, excess=cause)
            return _details(sheet, styles, unknown)._replace(from_1904=from_1904)

        return {
            sheet["name"]: details(archive.read(parts[sheet["id"]]))
            for sheet in sheets
            if parts.get(sheet["id"]) in archive.namelist()
        }


def _significant_format(code: str) -> str | None:
    """A format that makes an id, or "%" for any that shows a hundred times the number."""
    return code if _PADDED.fullmatch(code) else "%" if _PERCENT.match(code) else None


def _details(sheet: bytes, styles: dict[bytes, str], unknown: tuple[bytes, ...]) -> _Details:
    details = _Details({}, {})
    may_have_errors = any(sign in sheet for sign in _SIGNS_OF_ERRORS)
    if not (styles or may_have_errors):
        return details
    for row, column, found in filled_cells(sheet):
        if styles and (style := _STYLE.search(found[0])) and style[1] in styles:
            details.formats.setdefault(row, {})[column] = styles[style[1]]
        if may_have_errors and (error := _error(sheet, found, unknown)):
            details.errors.setdefault(row, {})[column] = error
    return details


def _error(sheet: bytes, cell: re.Match[bytes], unknown: tuple[bytes, ...]) -> str | None:
    """`unknown` are the values of a formula that has not been calculated."""
    formula = _FORMULA.match(sheet, cell.end())
    stored = _VALUE.match(sheet, (formula or cell).end())
    value = stored[1] if stored else b""
    kind = stated[1] if (stated := _TYPE.search(cell[0])) else b"n"
    if kind == b"e":
        return value.decode() or "#N/A"
    return UNCALCULATED if formula and kind == b"n" and value in unknown else None
