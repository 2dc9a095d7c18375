"""Several small sheets for people, as one workbook or one CSV file. Text stays text."""

import codecs
import io
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

from archive_format.tables.writing import csv_cell
from dcc.errors import FormatError

Cell: TypeAlias = str | Decimal

_DIGITS, _ROWS, _COLUMNS, _CHARACTERS = 15, 1 << 20, 1 << 14, 32_767
"""What Excel holds: of a number, a sheet and a cell."""
_NAME_LENGTH, _WIDEST, _MOST_PLACES = 27, 70, 30


class Sheet(NamedTuple):
    title: str
    rows: Sequence[Sequence[Cell]]
    """The first holds the headings."""


def as_csv(sheets: Sequence[Sheet]) -> bytes:
    """Each sheet under its title, with an empty line between them."""
    lines = []
    for title, rows in sheets:
        for row in ([title], *rows, []):
            lines.append(",".join(csv_cell(c) if isinstance(c, str) else f"{c}" for c in row))
    return codecs.BOM_UTF8 + "\r\n".join(lines).encode()


def as_xlsx(sheets: Sequence[Sheet]) -> bytes:
    """A number shows the places that it has. One too long for a spreadsheet is text."""
    import xlsxwriter

    stream, names = io.BytesIO(), {"history"}
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        heading, formats = book.add_format({"bold": True, "bottom": 1}), dict[str, Any]()
        for title, rows in sheets:
            if len(rows) > _ROWS or max(map(len, rows)) > _COLUMNS:
                raise FormatError(f'"{title}" is too large for a sheet; write CSV instead.')
            sheet = book.add_worksheet(_sheet_name(title, names))
            sheet.freeze_panes(1, 1)
            for number, row in enumerate(rows):
                for at, cell in enumerate(row):
                    if isinstance(cell, Decimal) and (shown := _number_format(cell)):
                        style = formats.get(shown) or book.add_format({"num_format": shown})
                        sheet.write_number(number, at, cell, formats.setdefault(shown, style))
                    elif text := str(cell)[:_CHARACTERS]:
                        sheet.write_string(number, at, text, None if number else heading)
            for at in range(max(map(len, rows))):
                longest = max(len(str(row[at])) for row in rows[:200] if at < len(row))
                sheet.set_column(at, at, min(longest + 3, _WIDEST))
    return stream.getvalue()


def _number_format(number: Decimal) -> str | None:
    _, digits, exponent = number.as_tuple()
    is_held = len(number.normalize().as_tuple().digits) <= _DIGITS and abs(number.adjusted()) < 300
    if not (is_held and isinstance(exponent, int)):
        return None
    if exponent < -_MOST_PLACES or number.adjusted() >= _DIGITS:
        return f"0.{'0' * (min(len(digits), _DIGITS) - 1)}E+00"
    return f"0.{'0' * -exponent}" if exponent < 0 else "0"


def _sheet_name(title: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title)[:_NAME_LENGTH].strip() or "Table"
    name, count = stem, 1
    while name.lower() in taken:
        count += 1
        name = f"{stem} {count}"[-31:]
    taken.add(name.lower())
    return name
