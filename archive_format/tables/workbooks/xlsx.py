"""What an .xlsx file says of its cells that the library leaves out, and its sheets' sizes."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

from archive_format.parsing import parse_xml
from archive_format.size_limits import MAX_REPEATED_TEXT_BYTES, exceeds, is_compact
from archive_format.tables.column import UNCALCULATED
from archive_format.tables.workbooks.size import Extent

_ByPlace = dict[int, dict[int, str]]
"""By row and then by column, both counted from 0."""


class Details(NamedTuple):
    formats: _ByPlace
    errors: _ByPlace
    from_1904: bool = False
    excess: str | None = None
    """Why the sheet is too large to read."""


_BUILT_IN = {"2": "0.00", "4": "#,##0.00", "9": "0%", "10": "0.00%"}  # ECMA-376 Part 1, 18.8.30
PADDED = re.compile(r'((?=["\\][^\W\d])(?:"[^"]*"|\\.|-)+|)(0{2,30})')
FIXED = re.compile(r"(?:#,##)?0\.(0{1,30})#*")
_PERCENT = re.compile(r'(?:"[^"]*"|[\\_*].|[^"\\_*%])*+%')
_STYLE = re.compile(rb"""\ss=["'](\d+)["']""")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_FORMULA = re.compile(rb"\s*<(?:\w+:)?f\b[^>]*>(?:[^<]*</(?:\w+:)?f>)?")
_VALUE = re.compile(rb"\s*<(?:\w+:)?v>([^<]*)")
_SIGNS_OF_ERRORS = (b't="e"', b"t='e'", b"f>")
_STRINGS = "xl/sharedStrings.xml"
_STYLES, _BOOK, _RELATIONS = "xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(\s[^>]*)?>")
_PLACE = re.compile(rb"""\sr=["']([A-Za-z]*)(\d{1,10})["']""")
_CELL = re.compile(rb"<(?:\w+:)?c[\s>/]")
_USUAL_COLUMN = re.compile(rb'<c r="([A-Z]{1,3})\d{1,7}"')
_USUAL_ROW = re.compile(rb'<c r="[A-Z]{1,3}(\d{1,7})"')
_SHARED = re.compile(rb"""\st=["']s["'][^>]*>\s*<(?:\w+:)?v>\s*(\d{1,9})""")
_STRING = re.compile(rb"<(?:\w+:)?si\b")
_PIECE = 1 << 22


def details_by_sheet(archive: zipfile.ZipFile, source: str, keep_zeros: bool) -> dict[str, Details]:
    """Empty for another kind of workbook."""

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
        if (code := _significant_format(codes.get(style.get("numFmtId", ""), ""), keep_zeros))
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
    strings = _string_sizes(archive.read(_STRINGS)) if _STRINGS in archive.namelist() else []

    sheets = attributes(_BOOK, "{*}sheets/*")

    def details(sheet: bytes) -> Details:
        if cause := _excess(sheet, strings, len(sheets)):
            return Details({}, {}, excess=cause)
        return _details(sheet, styles, unknown)._replace(from_1904=from_1904)

    return {
        sheet["name"]: details(archive.read(parts[sheet["id"]]))
        for sheet in sheets
        if parts.get(sheet["id"]) in archive.namelist()
    }


def _significant_format(code: str, keep_zeros: bool) -> str | None:
    """One that makes an id or adds zeros, or "%" for any that shows a hundred times the number."""
    if PADDED.fullmatch(code) or (keep_zeros and FIXED.fullmatch(code)):
        return code
    return "%" if _PERCENT.match(code) else None


def _details(sheet: bytes, styles: dict[bytes, str], unknown: tuple[bytes, ...]) -> Details:
    details = Details({}, {})
    may_have_errors = any(sign in sheet for sign in _SIGNS_OF_ERRORS)
    if not (styles or may_have_errors):
        return details
    for row, column, found in _filled_cells(sheet):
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


def _filled_cells(sheet: bytes) -> Iterator[tuple[int, int, re.Match[bytes]]]:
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


def _string_sizes(shared_strings: bytes) -> list[int]:
    starts = [found.start() for found in _STRING.finditer(shared_strings)]
    return [b - a for a, b in zip(starts, [*starts[1:], len(shared_strings)], strict=False)]


def _excess(sheet: bytes, strings: list[int], sheets: int) -> str | None:
    """Why a sheet is too large to read, with the remedy. `strings` are the shared texts' sizes."""
    limit = max(MAX_REPEATED_TEXT_BYTES, 2 * len(sheet))
    if max(strings, default=0) * sheet.count(b"v>") > limit:
        used = (int(found[1]) for found in _SHARED.finditer(sheet))
        if exceeds(sum(strings[at] for at in used if at < len(strings)), limit):
            return f"its cells repeat more than the limit of {limit >> 20} MiB of text; shorten it"
    if _is_plainly_compact(sheet, sheets):
        return None
    return Extent.of((row, column) for row, column, _ in _filled_cells(sheet)).excess(sheets)
