"""Type A uncertainties: of readings in a list or side by side, and of a model's `type_a`."""

import math
from decimal import Decimal
from typing import Self

import numpy as np
from pydantic import Field, model_validator

import dcc
from archive_format.tables.codes import refuse_overloads
from archive_format.tables.column import CellError
from chain.jobs.errors import JobError
from chain.jobs.inputs.base import InputContext, OwnInput, Supplied
from chain.jobs.inputs.column_units import check_units
from chain.jobs.sections.values import Digits, Dof, Size, loses_digits
from dcc.certificate.fields import Text
from dcc.errors import warn
from dcc.model.quantity import Quantity
from dcc.uncertain.extended import extended
from dcc.uncertain.kinds import Number
from dcc.uncertain.metadata import Metadata


class _Repeated(OwnInput):
    s: Size | None = Field(None, description="A pooled standard deviation of one reading.")
    dof: Dof | None = Field(None, description="The degrees of freedom of s; infinite by default.")

    @model_validator(mode="after")
    def _dof_is_that_of_s(self) -> Self:
        if self.s is None and self.dof is not None:
            raise ValueError("the readings give the degrees of freedom; dof belongs to a pooled s")
        return self


class Readings(_Repeated):
    """The mean of repeated readings, with its type A uncertainty (JCGM 100, 4.2)."""

    readings: list[Digits] = Field(min_length=1, description="Two or more, unless s is given.")

    @model_validator(mode="after")
    def _gives_an_uncertainty(self) -> Self:
        if self.s is None and len(self.readings) < 2:
            raise ValueError("one reading shows no scatter; give more, or a pooled deviation as s")
        return self

    def needs_precision(self) -> bool:
        return any(map(loses_digits, self.readings))

    def series(self, precise: bool) -> list[list[Decimal | float]]:
        if self.s is not None:
            return []
        return [[reading if precise else float(reading) for reading in self.readings]]

    def supply(self, name: str, context: InputContext) -> Supplied:
        if self.s is None:
            (readings,) = self.series(context.precise)
            number = dcc.type_a.estimate(readings, name, metadata=self.metadata("A"))
            _warn_of_no_scatter(name, number.u)
            return Supplied(number, self.quantity())
        count = len(self.readings)
        mean = sum(map(extended, self.readings)) / count
        u = self.s.beside(self.quantity().unit) / math.sqrt(count)
        x = mean if context.precise else float(mean)
        number = dcc.ureal(x, u, self.dof or math.inf, name, metadata=self.metadata("A"))
        return Supplied(number, self.quantity())


class ReadingsColumns(_Repeated):
    """In each row, the mean of several columns with its type A uncertainty (JCGM 100, 4.2)."""

    readings_columns: list[Text] = Field(min_length=1, description="A cell may be left empty.")

    def columns(self) -> list[str]:
        return self.readings_columns

    def supply(self, name: str, context: InputContext) -> Supplied:
        rows, quantity = self._rows(context), self.quantity(context.rows)
        counts = np.array(list(map(len, rows)))
        means = [sum(row, Decimal(0)) / len(row) for row in rows]
        if self.s is None:
            squares = (sum((x - m) ** 2 for x in row) for row, m in zip(rows, means, strict=True))
            s, dof = np.sqrt(np.array(list(squares), float) / (counts - 1)), counts - 1.0
            _warn_of_no_scatter(name, s)
        else:
            s, dof = self.s.beside(quantity.unit), self.dof or math.inf
        x, u = np.array(means, float), s / np.sqrt(counts)
        # A pooled s is one estimate, whose degrees of freedom all rows share.
        together = np.zeros(len(x), int) if self.s and self.dof else None
        number = dcc.ureal_array(x, u, dof, name, ensembles=together, metadata=self.metadata("A"))
        return Supplied(number, quantity)

    def _rows(self, context: InputContext) -> list[list[Decimal]]:
        table, names = context.table_for("readings_columns"), self.readings_columns
        if len(set(map(table.heading, names))) < len(names):
            raise JobError("readings_columns names a column twice")
        headed = {check_units(table, column, self.quantity()) for column in names} - {None}
        if len(headed) > 1 and self.unit is None:
            raise JobError("its columns are headed with different units; put them all in one")
        columns = [table.decimals(column, allow_empty=True) for column in names]
        for column, cells in zip(names, columns, strict=True):
            try:
                refuse_overloads(np.array([cell or 0 for cell in cells], float))
            except CellError as fault:
                raise JobError(f"{table.place(fault.index, column)}: {fault.cause}") from None
        rows = [[cell for cell in row if cell is not None] for row in zip(*columns, strict=True)]
        for at, row in enumerate(rows):
            if len(row) < (2 if self.s is None else 1):
                cause = "only one reading, which shows no scatter" if row else "no reading"
                empty = (n for n, cells in zip(names, columns, strict=True) if cells[at] is None)
                raise JobError(
                    f"{table.place(at, next(empty, names[0]))}: the row has {cause}; give more"
                    + ", or a pooled deviation as s" * bool(row)
                )
        return rows


def _warn_of_no_scatter(name: str, s: Number) -> None:
    if not np.any(s):
        warn(f"The readings of {name} are all equal, so it has u = 0", "add the resolution")


def error_of_mean(name: str, s: Number, count: Number, quantity: Quantity) -> Number:
    """Zero, with the type A uncertainty of a mean of `count` readings."""
    _warn_of_no_scatter(name.removeprefix("scatter of "), s)
    known = Metadata(quantity.symbol or None, type="A")
    make = dcc.ureal_array if quantity.axis else dcc.ureal
    return make(0 * s, s / count**0.5, count - 1, name, metadata=known)
