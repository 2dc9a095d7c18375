"""Bytes to a `Table`: choose the sheet or delimiter, find the header, gather the columns."""

import re
from array import array
from collections.abc import Collection, Iterator, Sequence
from itertools import islice, takewhile

import numpy as np

from archive_format.size_limits import HOW_TO_LIFT, exceeds
from archive_format.tables.column import JOINT, TYPED, Column, in_blocks
from archive_format.tables.header import (
    HEAD_ROWS,
    Header,
    find_header,
    headers_above,
    names_of,
)
from archive_format.tables.headings import fold
from archive_format.tables.layout import footer_label, looks_like_data, units_under
from archive_format.tables.numerals import is_number
from archive_format.tables.sheets import SPACES, RawSheet, text_sheets
from archive_format.tables.table import NO_HEADER, Table
from archive_format.tables.touchstone import is_touchstone, touchstone_table
from archive_format.tables.workbook_size import MAX_COLUMNS, is_compact
from dcc.errors import FormatError, warn

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Few enough that the rows die young, before the garbage collector has to look at them twice.
_BATCH_ROWS = 512
_TOTALS = "(?:grand |sub)?totals?|sum|mean|average|summe|gesamt|mittelwert"
_SPREADS = r"st(?:andar)?d?\.? ?(?:dev\w*|abw\w*)\.?|std|sd|median|count|min(?:imum)?|max(?:imum)?"
_SUMMARY = re.compile(rf"(?<![^\0])(?:{_TOTALS}) ?:?(?![^\0])", re.IGNORECASE)
_STATISTIC = re.compile(rf"(?:{_TOTALS}|{_SPREADS}) ?:?", re.IGNORECASE)
_MOST_SUMMARY_ROWS = 8
_MOST_FOOTER_ROWS = 30
_SPLIT_NUMBER = re.compile(r"(?<![^,])[-+]?\d+,\d+(?=,)")


def _sheets(data: bytes, source: str) -> list[RawSheet]:
    """Each visible sheet of a workbook, or a text file split by each delimiter it might have."""
    if data.startswith(_WORKBOOK_MARKS):
        from archive_format.tables.workbooks import workbook_sheets

        return workbook_sheets(data, source)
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


def _without_footer(
    rows: Iterator[list[str]], first: int, wanted: Collection[int], source: str
) -> Iterator[tuple[list[list[str]], int]]:
    """The rows in batches, each with the number of its first, up to any remarks at the end."""
    held: list[list[str]] = []
    for batch in in_blocks(rows, _BATCH_ROWS):
        if len(held) >= _BATCH_ROWS and any("".join(row).strip() for row in batch):
            done = len(held) - 2 * _MOST_FOOTER_ROWS
            yield held[:done], first
            held, first = held[done:], first + done
        elif len(held) > 2 * _BATCH_ROWS:
            yield held, first
            held, first = [], first + len(held)
        held += batch
    filled = [at for at, row in enumerate(held) if "".join(row).strip()][-2 * _MOST_FOOTER_ROWS :]
    plain = [[cell.removeprefix(TYPED) for cell in held[at]] for at in filled]
    # Remarks may have numbers too, so the data are the rows that begin as the first does.
    starts = [row[0].strip()[:1].isdigit() for row in plain]
    data = [row for row, start in zip(plain, starts, strict=True) if start == starts[0]]
    left_out = []
    for at, row in islice(zip(filled[:0:-1], plain[::-1], strict=False), _MOST_FOOTER_ROWS):
        data = [other for other in data if other is not row]
        label = footer_label(row, data, wanted)
        if label is None or _STATISTIC.fullmatch(label):
            break
        left_out.append(
            f"{source}, row {first + at}: left out, since {label[:60]!r} is no reading."
        )
        del held[at:]
    for sentence in reversed(left_out):
        warn(sentence)
    if held:
        yield held, first


class _Body:
    """The rows under the header, gathered into columns."""

    def __init__(self, names: Sequence[str], delimiter: str | None, source: str) -> None:
        if exceeds(len(names), MAX_COLUMNS):
            raise FormatError(
                f"{source} has more than the limit of {MAX_COLUMNS} columns. {HOW_TO_LIFT}."
            )
        self.columns = [Column() for _ in names]
        self._given = 0
        self.numbers = array("i")
        """The file's row number of each."""
        self._named = max(i for i, name in enumerate(names) if name) + 1
        self._commas = delimiter == ","
        self._spaces = delimiter == SPACES
        self._source = source

    def add(self, rows: list[list[str]], first: int) -> None:
        numbers: Sequence[int] = range(first, first + len(rows))
        width = len(self.columns)
        lengths = set(map(len, rows))
        if self._commas and width in lengths and max(lengths) > width:
            self._refuse_split_numbers(rows, first)
        regular = lengths == {width} and self._named == width
        cells = list(zip(*rows, strict=True)) if regular else []
        if not cells or not all(map(str.strip, cells[0])):
            kept = [(n, r) for n, r in zip(numbers, rows, strict=True) if "".join(r).strip()]
            if not kept:
                return
            numbers = [number for number, _ in kept]
            self._given += sum(len(row) for _, row in kept)
            self._check_size(len(self.numbers) + len(kept), numbers[-1])
            cells = list(zip(*(self._fitted(row, n) for n, row in kept), strict=True))
        else:
            self._given += width * len(rows)
        self.numbers.extend(numbers)
        for column, part in zip(self.columns, cells, strict=True):
            column.extend(part)

    def _check_size(self, rows: int, number: int) -> None:
        if not is_compact(rows, len(self.columns), self._given):
            raise FormatError(
                f"{self._source}, row {number}: the rows are so much shorter than the header that "
                "they pass the limit of empty cells; remove the names that have no column. "
                f"{HOW_TO_LIFT}."
            )

    def _refuse_split_numbers(self, rows: list[list[str]], first: int) -> None:
        """A decimal comma shifts the rest of its row, unnoticed if the last cell is empty."""
        for number, row in enumerate(rows, first):
            if len(row) > len(self.columns) and not row[-1].strip():
                found = _SPLIT_NUMBER.search(",".join(row))
                if found:
                    raise FormatError(
                        f"{self._source}, row {number}: it has more cells than the others, so "
                        f"{found[0]!r} may be one number; write it with a point, or remove the "
                        "row's last comma."
                    )

    def _fitted(self, row: list[str], number: int) -> list[str]:
        width = len(self.columns)
        if self._spaces and len(row) != width:
            raise FormatError(
                f"{self._source}, row {number}: it has {len(row)} cells under {width} names, and "
                "spaces do not show which is which; correct the row, or separate the cells by tabs."
            )
        spilled = self._commas and "".join(row[self._named : self._named + 1]).strip().isdigit()
        if spilled or "".join(row[width:]).strip():
            remedy = "name every column, and put quotes round text that holds the delimiter"
            if self._commas:
                remedy = "a number with a comma in it needs quotes, or semicolons between columns"
            extra = next(i for i in range(self._named, len(row)) if row[i].strip())
            raise FormatError(
                f"{self._source}, row {number}, column {extra + 1}: {row[extra][:60]!r} lies past "
                f"the last named column; {remedy}."
            )
        return row[:width] + [""] * (width - len(row))

    def drop_summary(self) -> None:
        """Last rows labelled Total or Mean are the spreadsheet's own arithmetic, not readings.

        Max or Count could name a point, so they are left out only beside one of those.
        """
        ends = [JOINT.join(c.blocks[-2:]).split(JOINT)[::-1] for c in self.columns]
        rows = islice(zip(*ends, strict=True), min(_MOST_SUMMARY_ROWS, len(self.numbers) - 1))
        labels = list(takewhile(_STATISTIC.fullmatch, (next(filter(None, r), "") for r in rows)))
        totals = [label for label in labels if _SUMMARY.fullmatch(label)]
        if totals and sum(cell == totals[0] for c in self.columns for cell in c) == 1:
            for label, number in zip(labels[::-1], self.numbers[-len(labels) :], strict=True):
                warn(f"{self._source}, row {number}: left out, since {label!r} marks a summary.")
                for column in self.columns:
                    column.drop_last()
            del self.numbers[-len(labels) :]
        first = self.columns[0]
        if not _SUMMARY.match(first.blocks[0]) and first.matches(_SUMMARY):
            at, label = next(pair for pair in enumerate(first) if _SUMMARY.fullmatch(pair[1]))
            warn(
                f"{self._source}, row {self.numbers[at]}: {label!r} is read as data",
                "remove such rows if they are summaries",
            )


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
) -> Table:
    """Read a table from the bytes of a text, Touchstone or workbook file, told apart by content.

    Args:
        data: The file's content. No file is opened.
        source: The name to give it in messages.
        expected: Names that the header may hold. They find it under title rows and among sheets.
        sheet: The name of the sheet to read. By default the likeliest visible one is.
        decimal: "." or ",", for a file whose numbers do not show their decimal mark.
        headed: False if the table starts with data. Its columns are then "column 1" and so on.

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
    sheets = _sheets(data, source)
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
    body = _Body(names, chosen.delimiter, source)
    wanted = _wanted(names, expected)
    _warn_of_misreadings(chosen, names, head[skipped:], wanted, source)
    rows = islice(chosen.rows(), skipped, None)
    for batch, first in _without_footer(rows, skipped + 1, wanted, source):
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
        units=units or (),
        decimal=decimal,
        semicolons=chosen.delimiter == ";",
        from_1904=chosen.from_1904,
        in_sheet=range(start, start + len(names)) if sheet and start is not None else (),
    )
