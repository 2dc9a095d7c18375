"""The Excel worksheet of a procedure: writing a blank or a filled one."""

import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from archive_format.parsing import decode_text, unix_lines
from chain.procedures.form import AnswerType, FormColumn, Question, form_of
from chain.procedures.procedure import Procedure, ProcedureError

FORM, READINGS, PROCEDURE = "Calibration", "Readings", "Procedure"
"""The sheets. The last holds the procedure's text, so that the file is a whole job."""
LABEL, ANSWER, UNIT, KEY = range(4)
"""The columns of the first sheet. The keys are hidden, and a reader goes by them alone."""

_CHECKED_ROWS = 10_000
_WIDTH, _LINE_HEIGHT = 44, 15
_LONGEST_CELL = 32_767
_NUMBER = {"validate": "decimal", "criteria": "between", "minimum": -1e300, "maximum": 1e300}
_CHECKS: dict[AnswerType, dict[str, object]] = {
    "number": _NUMBER | {"error_message": "Type a number, without its unit."},
    "readings": _NUMBER | {"error_message": "Type a number, without its unit."},
    "date": {
        "validate": "date",
        "criteria": ">",
        "value": date(1950, 1, 1),
        "error_message": "Type a date.",
    },
    "citation": {
        "validate": "any",
        "input_message": "The name of a standard, or the number of its certificate.",
    },
}
_FORMATS = {"date": "yyyy-mm-dd", "text": "@", "citation": "@"}
_FILLED_IN = {"bg_color": "#FFF9E5", "border": 1, "border_color": "#BFBFBF", "locked": False}
_HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}


def write_worksheet(
    procedure: Procedure,
    answers: Mapping[str, str | Sequence[str]] | None = None,
    rows: Sequence[Sequence[str]] = (),
    columns: Sequence[FormColumn] = (),
) -> bytes:
    """Return an .xlsx worksheet, which is a job once it is filled in.

    Args:
        procedure: What it asks for.
        answers: Text to fill in, by keys such as "certificate.id" and "inputs.step".
        rows: Readings to fill in, as text, in the order of the worksheet's columns.
        columns: In place of the procedure's own, which must be among them.

    Raises:
        ProcedureError: An answer has no question, or a text is too long for a cell.
    """
    import xlsxwriter

    form, stream, answers = form_of(procedure), io.BytesIO(), answers or {}
    if unknown := answers.keys() - {question.key for question in form.questions}:
        raise ProcedureError(f"The procedure {procedure} does not ask for {min(unknown)}.")
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet(FORM)
        sheet.set_column(LABEL, ANSWER, _WIDTH)
        sheet.set_column(UNIT, UNIT, 12)
        sheet.set_column(KEY, KEY, 30, None, {"hidden": True})
        _text(sheet, 0, LABEL, procedure.name, book.add_format({"bold": True, "font_size": 14}))
        _text(sheet, 0, KEY, "procedure")
        then = f", and then the sheet {READINGS}" * bool(form.columns)
        _text(sheet, 1, LABEL, f"Version {procedure.version}. Fill in the yellow cells{then}.")
        row = 3
        for title, questions in (("Details", form.details), ("Values", form.inputs)):
            if questions:
                sheet.write_row(row, LABEL, [title, "", ""], book.add_format(_HEADING))
                row = _write_questions(book, sheet, row + 1, questions, answers) + 1
        _write_notes(book, sheet, row, procedure, form.columns)
        sheet.hide_gridlines(2)
        sheet.set_selection(4, ANSWER, 4, ANSWER)
        sheet.protect(options={"format_columns": True, "format_rows": True, "format_cells": True})
        if form.columns:
            _write_readings(book, columns or form.columns, rows)
        text = book.add_worksheet(PROCEDURE)
        text.set_column(0, 0, 110, book.add_format({"font_name": "Consolas", "num_format": "@"}))
        lines = unix_lines(decode_text(procedure.data, procedure.source)).split("\n")
        for number, line in enumerate(lines):
            _text(text, number, 0, line)
        text.protect()
        for each in book.worksheets():
            each.set_paper(9)  # A4
            each.fit_to_pages(1, 0)
    return stream.getvalue()


def _write_questions(
    book: Any,
    sheet: Any,
    row: int,
    questions: Sequence[Question],
    answers: Mapping[str, str | Sequence[str]],
) -> int:
    """Gives the row after them."""
    wrapped = {"text_wrap": True, "valign": "top", "align": "left"}
    for question in questions:
        given = answers.get(question.key, question.default or "")
        cells = [given] if isinstance(given, str) else list(given)
        cells += [""] * (question.answers - len(cells))
        for at, cell in enumerate(cells, 1):
            label = f"{question.label}, {at}" if question.type == "readings" else question.label
            _text(sheet, row, LABEL, label, book.add_format(wrapped))
            shown = {"num_format": _format(question.type, cell)}
            style = book.add_format(_FILLED_IN | wrapped | shown)
            _answer(sheet, row, ANSWER, cell, question.type, style)
            _text(sheet, row, UNIT, "" if question.unit == "1" else question.unit or "")
            _text(sheet, row, KEY, question.key)
            if check := _CHECKS.get(question.type):
                sheet.data_validation(row, ANSWER, row, ANSWER, dict(check))
            row += 1
    return row


def _write_notes(
    book: Any, sheet: Any, row: int, procedure: Procedure, columns: Sequence[FormColumn]
) -> None:
    """What to do, and what each column of the readings means."""
    notes = [("Procedure", procedure.description)]
    notes += [(f"Column {column.heading}", column.description) for column in columns]
    written = [(label, str(text)) for label, text in notes if text]
    if written:
        sheet.write_row(row, LABEL, ["Notes", "", ""], book.add_format(_HEADING))
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    for at, (label, text) in enumerate(written, row + 1):
        _text(sheet, at, LABEL, label, wrapped)
        _text(sheet, at, ANSWER, text, wrapped)
        # LibreOffice does not fit a row to its wrapped text.
        sheet.set_row(at, _LINE_HEIGHT * len(textwrap.wrap(text, _WIDTH - 4)))


def _write_readings(
    book: Any, columns: Sequence[FormColumn], rows: Sequence[Sequence[str]]
) -> None:
    """The sheet is left unprotected, so that rows can be pasted, sorted and removed."""
    sheet = book.add_worksheet(READINGS)
    sheet.freeze_panes(1, 0)
    styled = cache(lambda code: book.add_format({"num_format": code}))
    for at, column in enumerate(columns):
        type: AnswerType = "number" if column.is_number else "text"
        sheet.set_column(at, at, max(len(column.heading) + 3, 14), styled(_format(type)))
        side = {"align": "right" if column.is_number else "left"}
        _text(sheet, 0, at, column.heading, book.add_format(_HEADING | side))
        hint = {"input_message": str(column.description)[:255]} if column.description else {}
        if check := _CHECKS.get(type) or (hint and {"validate": "any"}):
            sheet.data_validation(1, at, _CHECKED_ROWS, at, check | hint)
        for number, cells in enumerate(rows, 1):
            cell = cells[at] if at < len(cells) else ""
            _answer(sheet, number, at, cell, type, styled(_format(type, cell)))


def _format(type: AnswerType, text: str = "") -> str:
    """A number keeps its trailing zeros, and a longer one that is typed over it is not rounded."""
    zeros = re.fullmatch(r"[-+]?[0-9]*\.([0-9]{0,14}0)", text)
    return _FORMATS.get(type) or (
        "0." + ("0" * len(zeros[1])).ljust(15, "#") if zeros else "General"
    )


def _answer(sheet: Any, row: int, column: int, text: str, type: AnswerType, style: Any) -> None:
    """What a spreadsheet would not hold exactly stays text, for the reader to judge."""
    with suppress(ValueError, ArithmeticError):
        if type == "date":
            sheet.write_datetime(row, column, date.fromisoformat(text), style)
            return
        is_number = type in ("number", "readings") and text.isascii() and "_" not in text
        if (
            is_number
            and Decimal(text).is_finite()
            and Decimal(f"{float(text):.15g}") == Decimal(text)
        ):
            sheet.write_number(row, column, float(text), style)
            return
    _text(sheet, row, column, text, style)


def _text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if len(text) > _LONGEST_CELL:
        raise ProcedureError(f"{text[:40]!r}... is too long for a cell of a worksheet.")
    (sheet.write_string if text else sheet.write_blank)(row, column, text, style)
