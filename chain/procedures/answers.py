"""From a filled worksheet to the job that it stands for."""

from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np

from archive_format.tables import Column, Table
from archive_format.tables.column import TYPED, cell_address
from archive_format.tables.sheets import RawSheet
from archive_format.tables.workbooks import workbook_sheets
from chain.procedures.form import Question, form_of
from chain.procedures.procedure import Procedure, ProcedureError, Tree, read_procedure
from chain.procedures.worksheet import ANSWER, KEY, PROCEDURE, READINGS
from dcc.errors import DccError, remedy

_Sheets: TypeAlias = dict[str | None, RawSheet]


class Filled(NamedTuple):
    procedure: Procedure
    job: Tree
    places: dict[str, str]
    """For each place in the job, as messages name it, the cell that it came from."""


class _Cell(Table):
    """One answer, read by the rules for any table."""

    def __init__(self, place: str, text: str, is_percentage: bool) -> None:
        (column := Column()).extend([text])
        super().__init__(place, ["answer"], [column], np.zeros(1, np.int32))
        self.raw = column.cell(0).strip()
        self.is_empty, self.is_percentage = not self.raw, is_percentage

    def place(self, index: int, name: str) -> str:
        return self.source


def _opened(
    data: bytes, source: str, keep_zeros: bool = False
) -> tuple[_Sheets, RawSheet, Procedure] | None:
    sheets = {sheet.name: sheet for sheet in workbook_sheets(data, source, keep_zeros)}
    first = next((sheet for sheet in sheets.values() if _key_column(sheet) is not None), None)
    if first is None:
        return None
    lines = ("".join(row[:1]) for row in _sheet(sheets, PROCEDURE, source).rows())
    procedure = read_procedure("\n".join(lines).encode(), f"{source}, sheet {PROCEDURE!r}")
    return sheets, first, procedure


def read_typed(data: bytes, source: str) -> tuple[Procedure, dict[str, list[str]]] | None:
    """A worksheet's answers as text, right or wrong; None for any other workbook.

    A number that the workbook stores as one begins with `TYPED`.
    """
    if (opened := _opened(data, source, keep_zeros=True)) is None:
        return None
    _, first, procedure = opened
    questions = {question.key: question for question in form_of(procedure).questions}
    cells = _cells(first, source, questions)
    return procedure, {key: [_typed(questions[key], cell) for cell in cells[key]] for key in cells}


def _typed(question: Question, cell: _Cell) -> str:
    if cell.is_empty:
        return ""
    if question.type in ("number", "readings") and cell.raw.startswith(TYPED):
        return f"{TYPED}{_number(question, cell)}"
    if question.type == "date":
        with suppress(DccError):
            return str(_answer(question, [cell]))
    return cell.raw.removeprefix(TYPED)


def read_worksheet(data: bytes, source: str, file_name: str) -> Filled:
    if (opened := _opened(data, source)) is None:
        raise ProcedureError(
            f"{source} is a workbook, but no procedure's worksheet; name it in a job's [table], "
            f"or {remedy('start from the worksheet of a procedure')}."
        )
    sheets, first, procedure = opened
    form = form_of(procedure)
    job: Tree = {"certificate": {}}
    places = {}
    cells = _cells(first, source, {question.key: question for question in form.questions})
    for question in form.questions:
        section, *keys = question.key.split(".", 2)
        if question.key not in cells:
            raise ProcedureError(
                f'{source}, sheet {first.name!r}: the row "{question.label}" is missing; undo its '
                "removal, or copy the entries to a new worksheet."
            )
        places[f"{source}, [{section}] {'.'.join(keys)}"] = cells[question.key][0].source
        if (answer := _answer(question, cells[question.key])) is not None:
            table = job.setdefault(section, {})
            for key in keys[:-1]:
                table = table.setdefault(key, {})
            table[keys[-1]] = answer
    places[f"{source}, [certificate] customer"] = places.get(
        f"{source}, [certificate] customer.name", source
    )
    if form.columns:
        job["table"] = {"file": file_name, "sheet": _sheet(sheets, READINGS, source).name}
    return Filled(procedure, job, places)


def _key_column(sheet: RawSheet) -> int | None:
    for _, row in zip(range(10), sheet.rows(), strict=False):
        if "procedure" in row[KEY:]:
            return row.index("procedure", KEY)
    return None


def _sheet(sheets: _Sheets, name: str, source: str) -> RawSheet:
    if name not in sheets:
        raise ProcedureError(
            f"{source} has no sheet {name!r}; if it was hidden or renamed, change that back."
        )
    return sheets[name]


def _cells(sheet: RawSheet, source: str, questions: dict[str, Question]) -> dict[str, list[_Cell]]:
    at = _key_column(sheet) or KEY
    column = at - (KEY - ANSWER)
    cells: dict[str, list[_Cell]] = defaultdict(list)
    for number, row in enumerate(sheet.rows()):
        if question := questions.get("".join(row[at : at + 1])):
            address = cell_address(number, (sheet.first_column or 0) + column)
            place = f"{source}, sheet {sheet.name!r}, cell {address} ({question.label})"
            cells[question.key].append(
                _Cell(place, row[column], (number, column) in sheet.percentages)
            )
    return dict(cells)


def _answer(question: Question, cells: list[_Cell]) -> object:
    """None where nothing is given, or the procedure's own default is left as it stands."""
    filled = [cell for cell in cells if not cell.is_empty]
    if not filled:
        if question.is_required or (question.default and question.key.startswith("inputs.")):
            raise ProcedureError(f"{cells[0].source}: the cell is empty; fill it in.")
        return None
    if question.type == "readings":
        return [_number(question, cell) for cell in filled]
    if len(filled) > 1:
        raise ProcedureError(f"{filled[1].source}: this is answered twice; remove one row.")
    if question.type == "number":
        return _number(question, filled[0])
    if question.type == "date":
        return filled[0].dates("answer")[0].date()
    text = filled[0].text("answer")[0].strip()
    return None if text == question.default else text


def _number(question: Question, cell: _Cell) -> object:
    (number,) = cell.decimals("answer")
    if number is None or not cell.is_percentage:
        return number
    if not (question.unit or "").startswith("%"):
        raise ProcedureError(
            f"{cell.source}: the cell is shown as a percentage, but its unit is "
            f"{question.unit or 1}; format it as a number and type it again."
        )
    return number.scaleb(2)
