"""The [table] of a job: its file, its rows and their groups."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal
from unicodedata import normalize

import numpy as np
from pydantic import Field

from chain.jobs.errors import JobError
from chain.jobs.files import read_bytes
from chain.jobs.sections.base import Section
from chain.jobs.sections.values import Flag, Texts
from dcc.certificate.fields import Text
from dcc.errors import warn
from dcc.model.quantity import Axis

if TYPE_CHECKING:
    from archive_format.tables import Table
    from archive_format.tables.writing import Cells


class TableSection(Section):
    file: Text = Field(description="A text, Touchstone or xlsx file, relative to the job.")
    key: Text | None = Field(None, description="The column that names the rows of a batch.")
    sections: Text | None = Field(None, description="A column; each value's rows are one table.")
    show: Texts = Field(
        [], description="Columns that are stated beside the results, as they were typed."
    )
    sheet: Text | None = Field(None, description="The sheet of a workbook.")
    decimal: Literal[".", ","] | None = Field(None, description="Where the numbers do not show it.")
    header: Flag = Field(True, description='If false, the columns are "column 1" and so on.')

    def read(
        self, folder: Path, files: Mapping[str, bytes] | None, expected: Collection[str]
    ) -> "JobTable":
        from archive_format.tables import read_table

        if any(escape in self.file for escape in "\b\t\n\f\r"):
            raise JobError("write a file's name with a backslash in single quotes")
        path = folder / self.file.replace("\\", "/")
        data = read_bytes(path, files)
        table = read_table(
            data,
            str(path),
            expected=expected,
            sheet=self.sheet,
            decimal=self.decimal,
            headed=self.header,
        )
        return JobTable(table, path, data, self.key, table, table)


@dataclass(eq=False)
class JobTable:
    """A table's rows, and the groups that its columns make of them."""

    table: "Table"
    path: Path
    data: bytes = field(repr=False)
    key: str | None
    typed: "Table"
    """The same rows, before any cell was converted to another unit or filled in."""
    whole: "Table"
    """All the file's rows, of which these may be one section or one instrument."""
    _groups: dict[str, Axis] = field(default_factory=dict, init=False)

    @property
    def is_part(self) -> bool:
        return self.typed is not self.whole

    def split(self, column: str) -> "dict[str, JobTable]":
        """A key that is this column names no row of a part."""
        parts, heading = self.typed.split(column), self.typed.heading(column)
        _warn_of_lookalikes(list(parts), f"{self.table.source}, column {heading!r}")
        key = None if self.key and self.typed.heading(self.key) == heading else self.key
        return {name: replace(self, table=own, typed=own, key=key) for name, own in parts.items()}

    @cached_property
    def rows(self) -> Axis:
        if self.key is None:
            return Axis(len(self.table))
        return Axis(len(self.table), self.key, self.table.text(self.key))

    def grouping(self, column: str) -> Axis:
        heading = self.table.heading(column)
        if heading not in self._groups:
            labels, codes = self.table.groups(column)
            _warn_of_lookalikes(labels, f"{self.table.source}, column {heading!r}")
            self._groups[heading] = Axis(len(labels), column, labels, self.rows, codes)
        return self._groups[heading]

    def check_key(self, axes: Collection[Axis | None]) -> None:
        """The key names each row once, unless the results are all by the groups that it makes."""
        if self.key and (self.rows in axes or self.table.heading(self.key) not in self._groups):
            self.table.keys(self.key)

    def contents(self, text: Collection[str], groups: Axis | None) -> "dict[str, Cells]":
        """Every column or, with one row per group, those that are constant within each group."""
        columns = self.typed.contents(text=text)
        if groups is None or groups.codes is None:
            return dict(columns)
        from archive_format.tables import Column as Written

        constant: dict[str, Cells] = {}
        for heading, column in columns.items():
            if (cells := groups.one_each(np.array(list(column), dtype=object))) is not None:
                constant[heading] = Written.of(cells, numeric=column.numeric)
        return constant

    def place(self, axis: Axis, index: int) -> str:
        if axis.labels and axis.rows:
            return f"{axis.column} {axis.labels[index]!r}"
        return f"row {self.table.rows[index]} of {self.table.source}"


def _look_of(label: str) -> str:
    """Without its case, its letters' width, its spaces and any stop at its end."""
    return "".join(normalize("NFKC", label).casefold().split()).rstrip(".,;")


def _warn_of_lookalikes(labels: list[str], place: str) -> None:
    seen: dict[str, str] = {}
    for label in labels:
        if (other := seen.setdefault(_look_of(label), label)) != label:
            warn(f"{place}: {other!r} and {label!r} look alike, but are two groups.")
            return
