"""Filling a calibration's form from pasted cells, a table's file or a worksheet."""

import csv
import io
from collections.abc import Sequence
from dataclasses import replace

from archive_format.parsing import is_workbook
from archive_format.tables import Table, read_table
from archive_format.tables.column import TYPED
from archive_format.tables.header import names_of
from archive_format.tables.headings import fold
from archive_format.tables.numerals import is_number
from chain.jobs.inputs.column_units import check_units, heading_unit
from chain.procedures.answers import read_typed
from chain.procedures.entries import SERIAL, VARYING, Entries, text_of
from chain.procedures.form import FormColumn
from chain.procedures.procedure import ProcedureError
from chain.procedures.typed import filled_rows
from chain.procedures.worksheet import READINGS
from dcc.errors import FormatError, warn
from dcc.model.quantity import Quantity
from dcc.units import unit_as_written
from dcc.wording import listed

_MOST_ROWS = 20_000


def with_pasted(entries: Entries, text: str, append: bool = False) -> Entries:
    """Cells as a spreadsheet copies them. Without headings, they are in the form's order."""
    delimiter = ";" if ";" in text and "\t" not in text else "\t"
    try:
        lines = list(csv.reader(io.StringIO(text), delimiter=delimiter))
    except csv.Error:
        raise ProcedureError("That is no table; copy the cells again.") from None
    lines = [[cell.strip() for cell in line] for line in lines if "".join(line).strip()]
    columns, width = entries.columns, max(map(len, lines), default=0)
    names = {fold(name) for column in columns for name in names_of(column.name)}
    if lines and not any(map(is_number, lines[0])):
        is_named = any(fold(name) in names for cell in lines[0] for name in names_of(cell))
        if is_named or any(column.is_number for column in columns):
            return with_table(entries, text.encode(), "What was pasted", append)
    if width != len(columns):
        raise ProcedureError(
            f"The table has {len(columns)} columns ({_wanted(columns)}), and what was pasted has "
            f"{width}. Copy those columns in that order, or copy their headings too."
        )
    rows = [dict(zip((column.name for column in columns), line, strict=False)) for line in lines]
    return _with_rows(entries, rows, entries.headings, "", append)


def _wanted(columns: Sequence[FormColumn]) -> str:
    return listed((column.heading for column in columns), most=30)


def with_file(entries: Entries, data: bytes, name: str, append: bool = False) -> Entries:
    """A table, or a worksheet of this very procedure."""
    if not (is_workbook(data) and (typed := read_typed(data, name))):
        return with_table(entries, data, name, append)
    if typed[0].digest != entries.procedure.digest:
        raise ProcedureError(
            f"{name} is a worksheet of {typed[0]}, which is not this calibration's procedure; "
            "start a new calibration from it."
        )
    given = from_worksheet(data, name)
    answers = {key: cells for key, cells in given.answers.items() if any(cells)}
    if not given.rows:
        given = replace(entries, decimal_marks="" if entries.rows else given.decimal_marks)
    unconfirmed = [key for key in entries.unconfirmed if key not in answers]
    return replace(given, answers=entries.answers | answers, unconfirmed=unconfirmed)


def from_worksheet(data: bytes, name: str) -> Entries:
    """Whatever is wrong in a cell stays as it was typed, for the form to mark."""
    if not (is_workbook(data) and (typed := read_typed(data, name))):
        raise ProcedureError(
            f"{name} is not the worksheet of a procedure. For a table of readings, choose the "
            "procedure first, and upload the table there."
        )
    procedure, answers = typed
    entries = Entries(text_of(procedure))
    numbers = {question.key for question in entries.form.inputs}
    is_typed = any(cell.startswith(TYPED) for key in numbers for cell in answers.get(key, []))
    answers = {key: [cell.removeprefix(TYPED) for cell in cells] for key, cells in answers.items()}
    entries = replace(entries, answers=answers).split_as_answered()
    varying = [key for key, column in VARYING.items() if answers.get(key) == [f"{{{column}}}"]]
    if varying and entries.key_column and not entries.split:
        entries = replace(entries, split="key", varying=varying)
    if entries.columns:
        try:
            entries = with_table(entries, data, name, sheet=READINGS)
        except FormatError as error:
            if "has no rows under" not in str(error):
                raise
    return replace(entries, decimal_marks="." if is_typed else entries.decimal_marks)


def with_table(
    entries: Entries, data: bytes, name: str, append: bool = False, sheet: str | None = None
) -> Entries:
    expected = [column.name for column in entries.columns]
    table = read_table(data, name, expected=expected, sheet=sheet)
    entries = _split_as(table, entries)
    found = {column: _heading(table, column) for column in entries.columns}
    if missing := [column for column, heading in found.items() if heading is None]:
        raise ProcedureError(
            f"{name} has no column headed {_wanted(missing)}; its headings are "
            f"{listed(table.columns, most=30)}. Change them, or paste the cells without headings."
        )
    named = {column: heading for column, heading in found.items() if heading}
    headings = {c.name: said for c, own in named.items() if (said := _checked(table, own, c))}
    cells, marks, shown = {}, "", None
    for column, heading in named.items():
        cells[column.name] = table.text(heading, allow_empty=True)
        is_numbers = column.is_number and all(map(is_number, filter(None, cells[column.name])))
        # A workbook knows which of its cells are numbers, and refuses text that is in doubt.
        if is_numbers and is_workbook(data):
            # Only numbers get their zeros back, as a row's name must be what a job would read.
            shown = shown or read_table(data, name, expected=expected, sheet=sheet, keep_zeros=True)
            numbers = shown.decimals(heading, allow_empty=True)
            cells[column.name], marks = ["" if x is None else str(x) for x in numbers], "."
    rows = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    return _with_rows(entries, rows, headings, marks, append)


def _heading(table: Table, column: FormColumn) -> str | None:
    names = (column.name, None if column.is_number else column.description)
    return next((table.heading(name) for name in names if name and name in table), None)


def _split_as(table: Table, entries: Entries) -> Entries:
    """The rows of several instruments must not become one certificate unseen."""
    if entries.split or entries.key_column:
        return entries
    many = replace(entries, split="serial", varying=list(VARYING))
    there = {c.name: own for c in many.columns if (own := _heading(table, c))}
    if "certificate.serial" not in many.from_table or SERIAL not in there:
        return entries
    if len(set(table.text(there[SERIAL], allow_empty=True)) - {""}) < 2:
        return entries
    warn("The table has several serial numbers, so each instrument gets its own certificate.")
    given = there.keys() - {column.name for column in entries.form.columns}
    return replace(many, varying=[key for key, name in VARYING.items() if name in given])


def _checked(table: Table, heading: str, column: FormColumn) -> str | None:
    """Refuses another unit. Gives a heading that keeps what the procedure does not say."""
    parts = table.heading_parts(heading)
    if column.is_number and column.unit:
        wanted = unit_as_written(column.unit)
        own = heading_unit(table, heading, wanted)
        if own and not (own.is_same_size(wanted) and own.offset == wanted.offset):
            raise ProcedureError(
                f"The column “{heading}” is in {own}, but the procedure takes it in {wanted}; "
                "convert the numbers first."
            )
        check_units(table, heading, Quantity(wanted))
    unit = table.unit(heading)
    if not (column.is_number and (parts.k or parts.has_probability or (unit and not column.unit))):
        return None
    return heading if not unit or unit in heading else f"{heading} [{unit}]"


def _with_rows(
    entries: Entries, rows: list[dict[str, str]], headings: dict[str, str], marks: str, append: bool
) -> Entries:
    """What was known of the marks of the earlier numbers says nothing of these."""
    kept = [entries.rows[at] for at in filled_rows(entries)] if append else []
    if kept and headings != entries.headings:
        raise ProcedureError("These rows have other units than those that are already there.")
    if len(kept) + len(rows) > _MOST_ROWS:
        raise ProcedureError(f"A form holds at most {_MOST_ROWS:,} rows of readings.")
    marks = "" if kept and marks not in entries.decimal_marks else marks
    return replace(entries, rows=kept + rows, headings=headings, decimal_marks=marks, pasted="")
