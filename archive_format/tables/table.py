"""A table that has been read, and its columns as numbers, dates or flags."""

import copy
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from archive_format.tables.codes import refuse_overloads, suspect_code
from archive_format.tables.column import TYPED, CellError, Column
from archive_format.tables.dates import parse_dates
from archive_format.tables.grid import Grid
from archive_format.tables.number_columns import Convention, read_numbers, to_complex
from archive_format.tables.numerals import Evidence, is_number
from dcc.errors import FormatError, warn

_EVIDENCE_ROWS = 2000
_COMPLEX = re.compile(r"(?<![^\0])\(?[-+0-9.eE ]*\d\.?[ij]\)?(?![^\0])")
_YES = ("true", "yes", "y", "1", "x", "✓", "wahr", "ja", "vrai", "oui")
_NO = ("false", "no", "n", "0", "falsch", "nein", "faux", "non")
# A leading zero, more digits than a float holds, or a lot number such as 12E3.
_IDENTIFIER = re.compile(r"(?<![^\0])(?:0\d|\d{16,}(?![^\0])|\d+[eE]\d)")


class Table(Grid):
    """A table that has been read, whose columns are found by name. `read_table` makes one.

    A name need not match in letter case, spaces or underscores, and may leave out a unit:
    "length" finds "Length [mm]". `name in table` tells whether there is such a column, and
    `len(table)` counts the rows of data. Indices count those rows from 0.

    Args:
        source: The file's name, for messages.
        names: The heading of each column. One with no heading and no cells is dropped.
        columns: The cells of each column.
        rows: For each row of data, its number in the file.
        units: Each column's unit, from a row of units.
        decimal: "." or ",", or None to tell the decimal mark from the numbers.
        semicolons: Whether the file was split at semicolons, which suggests decimal commas.
        from_1904: Whether serial numbers of dates count from 1904, as in some workbooks.
        in_sheet: Each column's position in a workbook's sheet, if messages are to name cells.
        percentages: The headings of the columns in which a workbook shows a number in per cent.

    Attributes:
        source: The file's name, with the sheet's where one was chosen.
        columns: The headings, as the file spells them.
        rows: For each row of data, its number in the file, counted from 1.
    """

    def __init__(
        self,
        source: str,
        names: Sequence[str],
        columns: Sequence[Column],
        rows: NDArray[np.int32],
        *,
        units: Sequence[str | None] = (),
        decimal: str | None = None,
        semicolons: bool = False,
        from_1904: bool = False,
        in_sheet: Sequence[int] = (),
        percentages: Collection[str] = (),
    ) -> None:
        super().__init__(source, names, columns, rows, units, in_sheet)
        self.percentages = percentages
        self._decimal = decimal
        self._semicolons = semicolons
        self._from_1904 = from_1904
        self._plain: dict[int, Column] = {}

    def only(self, indices: Sequence[int]) -> "Table":
        """Return a table of some rows, which keep the numbers that they have in the file.

        Args:
            indices: The rows to keep, in the order wanted.
        """
        columns = [Column.of(cells[i] for i in indices) for cells in map(list, self._cells)]
        return Table(
            self.source,
            self.columns,
            columns,
            self.rows[list(indices)],
            units=self._units,
            decimal=self._decimal,
            semicolons=self._semicolons,
            from_1904=self._from_1904,
            in_sheet=self._in_sheet,
        )

    def split(self, name: str) -> "dict[str, Table]":
        """Return a table for each text in a column. Each reads its numbers as the whole does.

        Args:
            name: The column's name.

        Raises:
            FormatError: As for `groups`.
        """
        labels, codes = self.groups(name)
        columns, parts = [np.array(list(column), object) for column in self._cells], {}
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        for label, rows in zip(labels, groups, strict=True):
            parts[label] = part = self._with([Column.of(cells[rows]) for cells in columns])
            part.rows = self.rows[rows]
        return parts

    def with_numbers(
        self, name: str, numbers: Sequence[Decimal | None], unit: str | None = None
    ) -> "Table":
        """Return a copy in which a column has other numbers.

        Args:
            name: The column's name.
            numbers: One for each row; None leaves the cell empty.
            unit: Their unit, if it is not the column's own.

        Raises:
            FormatError: No one column has that name.
        """
        at, table = self._position(name), self._with(list(self._cells))
        table._cells[at] = Column.of("" if n is None else f"{TYPED}{n}" for n in numbers)
        table._units[at] = unit or self._units[at]
        return table

    def _with(self, cells: list[Column]) -> "Table":
        table = copy.copy(self)
        table._cells, table._units, table._plain = cells, list(self._units), {}
        table._evidence = self._evidence
        return table

    @cached_property
    def _evidence(self) -> Evidence:
        """What the columns of numbers show. Other text, such as a version 1.2, shows nothing."""
        samples = (
            [cell for cell in islice(column, _EVIDENCE_ROWS) if cell and cell[0] != TYPED]
            for column in self._cells
        )
        return Evidence.of(
            cell for sample in samples if all(map(is_number, sample)) for cell in sample
        )

    def _convention(self, position: int) -> Convention:
        def doubt(cell: str) -> None:
            warn(
                f"{self.source}, column {self.columns[position]!r}: the point in {cell} was read "
                "as a decimal point",
                'if it marks thousands, state the decimal mark as ","',
            )

        return Convention(self._decimal, self._semicolons, lambda: self._evidence, doubt)

    def numbers(
        self, name: str, *, words: Mapping[str, float] | None = None
    ) -> NDArray[np.float64]:
        """Return a column as an array of floats.

        Args:
            name: The column's name.
            words: Cells, in lower case, that stand for a number, such as {"": inf}. Every other
                cell must be a finite number.

        Raises:
            FormatError: No one column has that name, or a cell is empty, is no number, or has a
                mark that may be decimal or may separate thousands.

        Example:
            >>> from archive_format.tables import read_table
            >>> read_table(b"point;mass\\nA;1,5\\nB;2,25\\n", "masses.csv").numbers("mass").tolist()
            [1.5, 2.25]
        """
        position = self._checked_position(name)
        column = self._cells[position]
        meant = {}
        if words:
            meant = {i: words[c.lower()] for i, c in enumerate(column) if c.lower() in words}
            column = Column.of("" if i in meant else cell for i, cell in enumerate(column))
        with self._locating(name):
            self._plain[position], values = read_numbers(column, self._convention(position))
        missing = np.isnan(values)
        missing[list(meant)] = False
        if missing.any():
            raise self._empty(int(np.argmax(missing)), name)
        values[list(meant)] = list(meant.values())
        if meant:
            del self._plain[position]
        return values

    def readings(self, name: str) -> NDArray[np.float64]:
        """Return a column as `numbers` does, and look out for instruments' codes among them.

        Args:
            name: The column's name.

        Raises:
            FormatError: As for `numbers`, or a cell is a code for an overload, such as 9.9E37.
        """
        values = self.numbers(name)
        with self._locating(name):
            refuse_overloads(values)
        if (index := suspect_code(values)) is not None:
            warn(
                f"{self.place(index, name)}: {values[index]:.12g} is read as a number, but it lies "
                "far from the others and may be a logger's code for no reading",
                "if so, remove the row",
            )
        return values

    def is_complex(self, name: str) -> bool:
        """Tell whether a column has complex numbers, written as `0.2-0.1j`.

        Args:
            name: The column's name.

        Raises:
            FormatError: No one column has that name.
        """
        column = self._cells[self._position(name)]
        return (column.holds("j") or column.holds("i")) and column.matches(_COMPLEX)

    def complex_numbers(self, name: str) -> NDArray[np.complex128]:
        """Return a column of complex numbers, which have decimal points, as an array.

        Args:
            name: The column's name.

        Raises:
            FormatError: No one column has that name, or a cell is empty or is no number.
        """
        with self._locating(name):
            return np.array([to_complex(*cell) for cell in enumerate(self.text(name))])

    def decimals(self, name: str, *, allow_empty: bool = False) -> list[Decimal | None]:
        """Return a column's numbers with exactly the digits that were typed.

        Args:
            name: The column's name.
            allow_empty: Whether a cell may be empty.

        Returns:
            A `Decimal` for each row, or None for an empty cell.

        Raises:
            FormatError: As for `numbers`.
        """
        position = self._checked_position(name)
        with self._locating(name):
            plain, values = read_numbers(self._cells[position], self._convention(position))
        if not allow_empty and math.isnan(values.max()):
            raise self._empty(int(np.argmax(np.isnan(values))), name)
        return [Decimal(cell) if cell else None for cell in plain]

    def dates(self, name: str) -> list[datetime]:
        """Return a column as dates and times.

        Args:
            name: The column's name.

        Returns:
            A `datetime` with no time zone for each row. One that states its offset is in UTC.

        Raises:
            FormatError: No one column has that name, a cell is no date, or it is not clear
                whether the day or the month comes first.
        """
        with self._locating(name):
            return parse_dates(self.text(name), self._from_1904)

    def flags(self, name: str, *, empty: bool | None = None) -> list[bool]:
        """Return a column of yes and no, which may also be true and false, or 1 and 0.

        Args:
            name: The column's name.
            empty: What an empty cell means. With None, it is refused.

        Raises:
            FormatError: No one column has that name, or a cell is neither yes nor no.
        """
        cells = self.text(name, allow_empty=empty is not None)
        for index, cell in enumerate(cells):
            if cell and cell.lower() not in _YES + _NO:
                raise FormatError(f"{self.place(index, name)}: write yes or no, not {cell[:60]!r}.")
        return [cell.lower() in _YES if cell else bool(empty) for cell in cells]

    def _copied(self, position: int) -> Column:
        if position in self._plain:
            return self._plain[position]
        column = self._cells[position]
        first = next(filter(None, column), "").removeprefix(TYPED)
        if is_number(first) and not column.matches(_IDENTIFIER):
            quiet = replace(self._convention(position), doubt=lambda _: None)
            try:
                return read_numbers(column, quiet)[0]
            except CellError:
                pass
        return self._text(position)

    def contents(self, *, text: Collection[str] = ()) -> dict[str, Column]:
        """Return every column for `write_table`: numbers with a decimal point, the rest as typed.

        Args:
            text: The columns that stay text even if they look like numbers.

        Returns:
            The columns by heading. A unit from a row of units is added to its heading.

        Raises:
            FormatError: A name in `text` is not that of one column.
        """
        as_text = {self._position(name) for name in text}
        contents: dict[str, Column] = {}
        for position, name in enumerate(self.columns):
            if unit := self._units[position]:
                name = f"{name} [{unit}]"
            if name in contents:
                name = f"{name} (column {position + 1})"
            contents[name] = self._text(position) if position in as_text else self._copied(position)
        return contents
