"""Bytes to a `Table`: choosing the sheet or the delimiter, and the row of names."""

from collections.abc import Collection
from itertools import islice

import numpy as np

from archive_format.parsing import is_workbook
from archive_format.tables.body import Body, without_footer
from archive_format.tables.column import TYPED, Column
from archive_format.tables.grid import NO_HEADER
from archive_format.tables.header import (
    HEAD_ROWS,
    Header,
    find_header,
    headers_above,
    names_of,
)
from archive_format.tables.headings import fold
from archive_format.tables.layout import looks_like_data, units_under
from archive_format.tables.numerals import is_number
from archive_format.tables.sheets import SPACES, RawSheet, text_sheets
from archive_format.tables.table import Table
from archive_format.tables.touchstone import is_touchstone, touchstone_table
from dcc.errors import FormatError, warn


def _sheets(data: bytes, source: str, keep_zeros: bool) -> list[RawSheet]:
    """Each visible sheet of a workbook, or a text file split by each delimiter it might have."""
    if is_workbook(data):
        from archive_format.tables.workbooks import workbook_sheets

        return workbook_sheets(data, source, keep_zeros)
    return text_sheets(data, source)


def _head(sheet: RawSheet) -> list[list[str]]:
    return [[c.removeprefix(TYPED) for c in row] for row in islice(sheet.rows(), HEAD_ROWS)]


def _named_sheet(sheets: list[RawSheet], name: str, source: str) -> list[RawSheet]:
    names = [sheet.name for sheet in sheets if sheet.name]
    if not names:
        raise FormatError(f"{source} is not a workbook, so it has no sheet {name!r}.")
    if chosen := [sheet for sheet in sheets if fold(sheet.name or "") == fold(name)]:
        return chosen
    raise FormatError(f"{source} has no sheet {name!r}; it has {', '.join(map(repr, names))}.")


def _choose(
    sheets: list[RawSheet], expected: Collection[str], source: str
) -> tuple[RawSheet, Header]:
    found, faults = [], []
    for sheet in sheets:
        try:
            if header := find_header(_head(sheet), expected):
                found.append((sheet, header))
        except FormatError as fault:
            faults.append(fault)
    if faults and not any(h.expected for s, h in found if s.delimiter != SPACES):
        raise faults[0]
    if not found:
        raise FormatError(f"{source} is empty; save the table again.")
    if found[0][0].name is None:
        return _choose_delimiter(found)
    sheet, header = max(found, key=lambda pair: (pair[1].expected, pair[1].regular > 1))
    rivals = [s.name for s, h in found if s is not sheet and h.expected == header.expected > 0]
    if rivals:
        warn(
            f"{source}: read the sheet {sheet.name!r}, but {rivals[0]!r} has such columns too",
            "name the sheet to be sure",
        )
    return sheet, header


def _choose_delimiter(found: list[tuple[RawSheet, Header]]) -> tuple[RawSheet, Header]:
    """Spaces divide columns only where nothing else does, since names and numbers hold them too."""
    # Where no delimiter splits the header, the file is one column: the last candidate.
    others = [pair for pair in reversed(found) if pair[0].delimiter != SPACES] or found
    best = max(others, key=lambda pair: pair[1][:3])
    if best[1].regular > 1 and (best[1].expected or best[0].delimiter != ","):
        return best
    spaced = [pair for pair in found if pair[0].delimiter == SPACES and _is_spaced(*pair)]
    return max([best, *spaced], key=lambda pair: pair[1][:2])


def _is_spaced(sheet: RawSheet, header: Header) -> bool:
    rows = [row for row in _head(sheet)[header.position + 1 :] if len(row) == header.width > 1]
    if any(cell.endswith((",", ";")) for row in rows for cell in row):
        return False
    grouped = not header.expected and all(is_number(" ".join(row)) for row in rows)
    return not grouped and any(is_number(cell) for row in rows for cell in row)


def _check_above(
    head: list[list[str]], header: Header, expected: Collection[str], source: str
) -> None:
    """The first of two tables must not pass for the titles of the second."""
    for position, names in headers_above(head, header, expected):
        if names == header.expected:
            raise FormatError(
                f"{source} has two tables, under rows {position + 1} and {header.position + 1}; "
                "join them under one header, or remove one."
            )
        warn(
            f"{source}: read the table under row {header.position + 1}, and left out the one "
            f"under row {position + 1}."
        )


def _wanted(names: list[str], expected: Collection[str]) -> list[int]:
    folded = set(map(fold, expected))
    return [at for at, name in enumerate(names) if folded & set(map(fold, names_of(name)))]


def _warn_of_misreadings(
    sheet: RawSheet, names: list[str], below: list[list[str]], wanted: list[int], source: str
) -> None:
    for at in wanted:
        if any(position == at for _, position in sheet.percentages):
            warn(f"{source}, column {names[at]!r}: a cell that is shown as 45% is read as 0.45.")
    numbers = [names[at] for at in wanted if is_number(names[at])]
    if numbers and looks_like_data(names, next(filter(any, below), [])):
        warn(
            f"{source}: {numbers[0]!r} is read as a column's name, and its row is no reading",
            f"if the file has no header, {NO_HEADER}",
        )


def read_table(
    data: bytes,
    source: str,
    *,
    expected: Collection[str] = (),
    sheet: str | None = None,
    decimal: str | None = None,
    headed: bool = True,
    keep_zeros: bool = False,
) -> Table:
    """Read a table from the bytes of a text, Touchstone or workbook file, told apart by content.

    Args:
        data: The file's content. No file is opened.
        source: The name to give it in messages.
        expected: Names that the header may hold. They find it under title rows and among sheets.
        sheet: The name of the sheet to read. By default the likeliest visible one is.
        decimal: "." or ",", for a file whose numbers do not show their decimal mark.
        headed: False if the table starts with data. Its columns are then "column 1" and so on.
        keep_zeros: Give a number of an xlsx file with the trailing zeros that its cell shows.

    Returns:
        The table. Last rows of totals or remarks are left out, with a warning.

    Raises:
        FormatError: The file is empty or damaged, lacks the sheet, has no rows of data, or has
            rows that do not fit its header.

    Example:
        >>> from archive_format.tables import read_table
        >>> table = read_table(b"Point,Length [mm]\\nA,10.002\\nB,20.001\\n", "blocks.csv")
        >>> table.keys("point"), table.numbers("length").tolist(), table.unit("length")
        (['A', 'B'], [10.002, 20.001], 'mm')
    """
    if decimal not in (None, ".", ","):
        raise FormatError(f'The decimal mark of {source} must be "." or ",", not {decimal!r}.')
    if sheet is None and is_touchstone(data, source):
        return touchstone_table(data, source)
    sheets = _sheets(data, source, keep_zeros)
    if sheet is not None:
        sheets = _named_sheet(sheets, sheet, source)
    chosen, header = _choose(sheets, expected, source)
    if chosen.name and (sheet or len(sheets) > 1):
        source = f"{source}, sheet {chosen.name!r}"

    head = _head(chosen)
    if headed:
        _check_above(head, header, expected, source)
        titles = Column()
        titles.extend(head[header.position])
        names = list(titles)
        units, skipped = units_under(head, header.position + 1)
    else:
        names, units, skipped = [f"column {i + 1}" for i in range(max(map(len, head)))], None, 0
    if not any(names):
        raise FormatError(f"{source} has no row of column names.")
    body = Body(names, chosen.delimiter, source)
    wanted = _wanted(names, expected)
    _warn_of_misreadings(chosen, names, head[skipped:], wanted, source)
    rows = islice(chosen.rows(), skipped, None)
    for batch, first in without_footer(rows, skipped + 1, wanted, source):
        body.add(batch, first)
    if not body.numbers:
        raise FormatError(f"{source} has no rows under its header in row {header.position + 1}.")
    body.drop_summary()
    start = chosen.first_column
    return Table(
        source,
        names,
        body.columns,
        np.array(body.numbers, np.int32),
        percentages={names[at] for _, at in chosen.percentages if at < len(names)},
        units=units or (),
        decimal=decimal,
        semicolons=chosen.delimiter == ";",
        from_1904=chosen.from_1904,
        in_sheet=range(start, start + len(names)) if sheet and start is not None else (),
    )
