"""The rows under a header, gathered into columns, without the remarks and totals at their end."""

import re
from array import array
from collections.abc import Collection, Iterator, Sequence
from itertools import islice, takewhile

from archive_format.size_limits import HOW_TO_LIFT, MAX_COLUMNS, exceeds, is_compact
from archive_format.tables.column import JOINT, TYPED, Column, in_blocks
from archive_format.tables.layout import footer_label
from archive_format.tables.sheets import SPACES
from dcc.errors import FormatError, warn

# Few enough that the rows die young, before the garbage collector has to look at them twice.
_BATCH_ROWS = 512
_TOTALS = "(?:grand |sub)?totals?|sum|mean|average|summe|gesamt|mittelwert"
_SPREADS = r"st(?:andar)?d?\.? ?(?:dev\w*|abw\w*)\.?|std|sd|median|count|min(?:imum)?|max(?:imum)?"
_SUMMARY = re.compile(rf"(?<![^\0])(?:{_TOTALS}) ?:?(?![^\0])", re.IGNORECASE)
_STATISTIC = re.compile(rf"(?:{_TOTALS}|{_SPREADS}) ?:?", re.IGNORECASE)
_MOST_SUMMARY_ROWS = 8
_MOST_FOOTER_ROWS = 30
_SPLIT_NUMBER = re.compile(r"(?<![^,])[-+]?\d+,\d+(?=,)")


def without_footer(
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


class Body:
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
