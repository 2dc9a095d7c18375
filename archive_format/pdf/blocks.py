"""The pieces that a certificate's pages are made of. The template draws each by its `kind`."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from archive_format.pdf.wording import Line, plain

_ROWS_MEASURED = 60
_CHARACTERS_ACROSS = 104
# A table up to this wide is set in smaller type, which reads better than two parts.
_MOST_UNSPLIT = 135
_NARROWEST_NUMBERS = 8
_WIDEST_WORDS = 24
_GUTTER = 3


@dataclass(frozen=True)
class Both:
    """One text in two languages."""

    first: str | Line
    second: str | Line


Cell = str | Line | Both
Pair = tuple[float, float]


@dataclass(frozen=True)
class Text:
    kind: Literal["heading", "subheading", "lead-in", "paragraph", "note"]
    text: Cell


@dataclass(frozen=True)
class PageFacts:
    """Labels with their values."""

    rows: Sequence[tuple[Cell, Cell]]
    kind: Literal["facts"] = "facts"


def _length(cell: Cell) -> int:
    if isinstance(cell, Both):
        return _length(cell.first) + _length(cell.second) + 2
    return len(plain(cell))


@dataclass
class PageColumn:
    """Words wrap, and names and numbers never do.

    `pads` align decimal marks: they are the digits' widths to leave on each number's right.
    `units` has each row's unit, where the rows differ in it. A `footnote` stands under the table
    on each of its pages.
    """

    title: Cell
    cells: Sequence[Cell]
    holds: Literal["words", "names", "numbers"] = "words"
    unit: str = ""
    pads: Sequence[float] = ()
    units: Sequence[str] = ()
    footnote: Cell = ""
    longest: list[int] = field(init=False)
    """The rows that the template measures to find the column's width."""

    def __post_init__(self) -> None:
        self.longest = heapq.nlargest(_ROWS_MEASURED, range(len(self.cells)), self._length)

    def _length(self, row: int) -> float:
        return _length(self.cells[row]) + (self.pads[row] if self.pads else 0)

    @property
    def characters(self) -> float:
        width = self._length(self.longest[0]) + max(map(len, self.units), default=-1) + 1
        if self.holds == "numbers":
            return max(width, _NARROWEST_NUMBERS) + _GUTTER
        return (min(width, _WIDEST_WORDS) if self.holds == "words" else width) + _GUTTER


@dataclass(frozen=True)
class PageTable:
    """The `title` is repeated on every page. With `has_total`, the last row is set apart.

    A table that is too wide is split between its `groups`, which list their columns' positions.
    Every part then starts with the columns that are in no group.
    """

    columns: Sequence[PageColumn]
    title: Cell = ""
    has_total: bool = False
    groups: Sequence[Sequence[int]] = ()
    divider: int | None = None
    """The column that has a line on its left."""
    kind: Literal["table"] = "table"

    def parts(self) -> Iterator["PageTable"]:
        widths = [column.characters for column in self.columns]
        lead = set(range(len(widths))).difference(*self.groups)
        parts = [lead]
        for group in self.groups:
            is_full = sum(widths[at] for at in parts[-1].union(group)) > _CHARACTERS_ACROSS
            if is_full and parts[-1] != lead and sum(widths) > _MOST_UNSPLIT:
                parts.append(lead)
            parts[-1] = parts[-1].union(group)
        for part in parts:
            yield replace(self, columns=[self.columns[at] for at in sorted(part)], groups=())


@dataclass(frozen=True)
class PagePlot:
    """Every coordinate is a part of the frame's width or height, from its lower left corner."""

    title: Cell
    caption: Cell
    x_title: Cell
    y_title: Cell
    x_ticks: Sequence[tuple[float, Cell]]
    y_ticks: Sequence[tuple[float, Cell]]
    points: Sequence[tuple[float, float, float]]
    """x, y, and half the length of the bar."""
    limits: Sequence[Sequence[Pair]]
    rules: Sequence[float]
    """The x of each vertical line."""
    zero: float | None
    kind: Literal["plot"] = "plot"


Block = Text | PageFacts | PageTable | PagePlot


def facts(*rows: tuple[Cell, Cell | None]) -> PageFacts:
    """Those of the rows that have a value."""
    return PageFacts([(label, value) for label, value in rows if value])


def table(columns: Iterable[PageColumn], title: Cell = "", has_total: bool = False) -> PageTable:
    """Those of the columns that hold anything."""
    return PageTable([column for column in columns if any(column.cells)], title, has_total)


def section(title: str, blocks: Sequence[Block]) -> list[Block]:
    """Nothing, if there is nothing to put under the title."""
    return [Text("heading", title), *blocks] if blocks else []


def for_the_page(blocks: Iterable[Block]) -> list[Block]:
    """With each wide table in its parts."""
    return [
        part
        for block in blocks
        for part in (block.parts() if isinstance(block, PageTable) else [block])
    ]
