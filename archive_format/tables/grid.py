"""Cells of text in named columns: finding a column, and saying where a cell is."""

import difflib
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from archive_format.tables.column import TYPED, UNCALCULATED, CellError, Column, cell_address
from archive_format.tables.header import names_of
from archive_format.tables.headings import Heading, fold, read_heading
from archive_format.tables.numerals import is_number
from dcc.errors import FormatError

_LONGEST_NAME, _MOST_LISTED = 500, 100
NO_HEADER = 'set header = false under [table], and name the columns "column 1" and so on'
_ERROR = re.compile(r"(?<![^\0])#(?:N/A|NV|DIV/0!|[A-Z]{3,12}[!?])(?![^\0])")


class Grid:
    """The part of a `Table` that knows nothing of numbers."""

    def __init__(
        self,
        source: str,
        names: Sequence[str],
        columns: Sequence[Column],
        rows: NDArray[np.int32],
        units: Sequence[str | None],
        in_sheet: Sequence[int],
    ) -> None:
        kept = [i for i, name in enumerate(names) if name or any(columns[i])]
        self.source = source
        self.columns = tuple(names[i] or f"column {i + 1}" for i in kept)
        self.rows = rows
        self._cells = [columns[i] for i in kept]
        self._units = [units[i] if i < len(units) else None for i in kept]
        self._in_sheet = [in_sheet[i] for i in kept if i < len(in_sheet)]

    def __len__(self) -> int:
        """Return the number of rows of data."""
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        """Tell whether any column has this name."""
        return bool(self._candidates(name))

    def _candidates(self, name: str) -> list[int]:
        """An exact match comes first, since `u` and `U` are different columns."""
        for spelling in (str, fold):
            for names in zip(*map(names_of, self.columns), strict=True):
                if found := [i for i, n in enumerate(names) if spelling(n) == spelling(name)]:
                    return found
        return []

    def _position(self, name: str) -> int:
        found = self._candidates(name)
        if len(found) > 1:
            raise FormatError(
                f"{self.source} has {len(found)} columns that could be {name!r}; rename one."
            )
        if not found:
            near = difflib.get_close_matches(name, self.columns, 1)
            hint = f"did you mean {near[0]!r}?" if near else f"its columns are {self._listed()}."
            raise FormatError(f"{self.source} has no column {name!r}; {hint}")
        return found[0]

    def _listed(self) -> str:
        """Each name whole, so that it can be pasted."""
        listed = ", ".join(repr(column[:_LONGEST_NAME]) for column in self.columns[:_MOST_LISTED])
        if any(map(is_number, self.columns)):
            listed += f"; if these are readings, {NO_HEADER}"
        return listed

    def _heading(self, position: int) -> Heading:
        found = read_heading(self.columns[position])
        if unit := self._units[position]:
            return found._replace(unit=unit, sure=True)
        others = (names_of(c)[-1] for at, c in enumerate(self.columns) if at != position)
        if not found.sure and found.unit and found.unit in others:  # u(m) beside a column m
            return found._replace(unit=None)
        return found

    def heading_parts(self, name: str) -> Heading:
        """Return a column's heading taken apart: its name, its unit and its coverage.

        Args:
            name: The column's name.

        Raises:
            FormatError: No one column has that name.
        """
        return self._heading(self._position(name))

    def heading(self, name: str) -> str:
        """Return a column's name as the file spells it.

        Args:
            name: The column's name.

        Raises:
            FormatError: No one column has that name.
        """
        return self.columns[self._position(name)]

    def unit(self, name: str) -> str | None:
        """Return the unit that the header or a row of units gives a column.

        Args:
            name: The column's name.

        Returns:
            The unit as it was typed, or None.

        Raises:
            FormatError: No one column has that name.
        """
        heading = self.heading_parts(name)
        return heading.unit if heading.sure else None

    def place(self, index: int, name: str) -> str:
        """Say where a cell is, to begin a message with.

        Args:
            index: The row of data, from 0.
            name: The column's name.

        Returns:
            Text such as "readings.csv, row 4, column 'mass'", with the file's own row number.

        Raises:
            FormatError: No one column has that name.
        """
        row, at = int(self.rows[index]), self._position(name)
        cell = f" (cell {cell_address(row - 1, self._in_sheet[at])})" if self._in_sheet else ""
        return f"{self.source}, row {row}, column {self.columns[at]!r}{cell}"

    @contextmanager
    def _locating(self, name: str) -> Iterator[None]:
        try:
            yield
        except CellError as fault:
            raise FormatError(f"{self.place(fault.index, name)}: {fault.cause}.") from None

    def _text(self, position: int) -> Column:
        return Column([block.replace(TYPED, "") for block in self._cells[position].blocks])

    def _checked_position(self, name: str) -> int:
        """Of a column that holds no spreadsheet error."""
        position = self._position(name)
        column = self._cells[position]
        if column.holds("#") and column.matches(_ERROR):
            index, cell = next(pair for pair in enumerate(column) if _ERROR.match(pair[1]))
            cause = f"{cell!r} is a spreadsheet error; correct it or remove the row"
            if cell == UNCALCULATED:
                cause = "its formula has no value yet; recalculate the workbook and save it"
            raise FormatError(f"{self.place(index, name)}: {cause}.")
        return position

    def _empty(self, index: int, name: str) -> FormatError:
        return FormatError(
            f"{self.place(index, name)}: the cell is empty or holds a spreadsheet error; "
            "fill it in or remove the row."
        )

    def text(self, name: str, *, allow_empty: bool = False) -> list[str]:
        """Return a column's cells as they were typed, so that `007` stays `007`.

        Args:
            name: The column's name.
            allow_empty: Whether a cell may be empty.

        Raises:
            FormatError: No one column has that name, or a cell is empty or a spreadsheet error.
        """
        cells = list(self._text(self._checked_position(name)))
        if not allow_empty and not all(cells):
            raise self._empty(cells.index(""), name)
        return cells

    def keys(self, name: str) -> list[str]:
        """Return the text of a column that names the rows, each of them once.

        Args:
            name: The column's name.

        Raises:
            FormatError: No one column has that name, or a cell is empty, repeated or an error.
        """
        cells = self.text(name)
        first: dict[str, int] = {}
        for index, cell in enumerate(cells):
            if first.setdefault(cell, index) != index:
                raise FormatError(
                    f"{self.place(index, name)}: {cell!r} is repeated from row "
                    f"{self.rows[first[cell]]}; give each row its own."
                )
        return cells

    def groups(self, name: str) -> tuple[list[str], NDArray[np.intp]]:
        """Group the rows by the text in a column.

        Args:
            name: The column's name.

        Returns:
            The distinct texts in order of appearance, and each row's index among them.

        Raises:
            FormatError: No one column has that name, or a cell is empty or a spreadsheet error.
        """
        column = self._text(self._checked_position(name))
        order = {label: code for code, label in enumerate(dict.fromkeys(column))}
        codes = np.fromiter(map(order.__getitem__, column), np.intp, len(self))
        if "" in order:
            raise self._empty(int(np.argmax(codes == order[""])), name)
        return list(order), codes
