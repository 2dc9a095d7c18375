"""Checking what was typed into a form, cell by cell, and making a worksheet of it.

A number such as 1,234 is read only if its neighbours or the person say what its mark means.
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from archive_format.tables import numerals
from archive_format.tables.column import CellError
from archive_format.tables.dates import parse_dates
from chain.procedures.entries import Entries
from chain.procedures.form import Question
from chain.procedures.worksheet import write_worksheet
from dcc.errors import DccError


class Place(NamedTuple):
    """A question's key and which of its answers, or a column's name and the row."""

    name: str
    at: int = 0
    is_cell: bool = False


class Doubt(NamedTuple):
    """A number whose mark may be decimal or may separate thousands."""

    text: str
    mark: str
    small: str
    large: str


class EntryError(DccError):
    """What is wrong with a form. The fault of the whole is under `Place("")`."""

    def __init__(self, faults: dict[Place, str]) -> None:
        super().__init__(" ".join(dict.fromkeys(faults.values())))
        self.faults = faults


def plain_number(text: str) -> str | Doubt:
    """With a decimal point and no grouping. `text` must be a number in some spelling."""
    found = {mark: reading.plain for mark, reading in numerals.readings(text).items()}
    if len(plain := set(found.values())) == 1:
        return plain.pop()
    small, large = sorted(plain, key=len, reverse=True)
    return Doubt(text, "." if found["."] == small else ",", small, large)


def _numbers(entries: Entries) -> Iterator[tuple[Place, str]]:
    for question in entries.form.inputs:
        for at, text in enumerate(entries.answers.get(question.key, [])):
            if text and question.type != "citation" and text != question.default:
                yield Place(question.key, at), text
    names = [column.name for column in entries.columns if column.is_number]
    for at, row in enumerate(entries.rows):
        yield from ((Place(name, at, True), row[name]) for name in names if row.get(name))


def _read(entries: Entries) -> dict[Place, str | Doubt]:
    """The table may come from another computer, so nothing outside it speaks for its marks."""
    typed = {place: text for place, text in _numbers(entries) if numerals.is_number(text)}
    shown = {
        True: set(numerals.Evidence.of(t for place, t in typed.items() if place.is_cell).marks),
        False: set(numerals.Evidence.of(typed.values()).marks),
    }
    read = {place: plain_number(text) for place, text in typed.items()}
    for place, own in read.items():
        if isinstance(own, Doubt) and (
            own.mark in entries.decimal_marks or shown[place.is_cell] == {own.mark}
        ):
            read[place] = own.small
    return read


def doubts(entries: Entries) -> list[Doubt]:
    """An example for each mark that must be asked about."""
    found = [own for own in _read(entries).values() if isinstance(own, Doubt)]
    return list({doubt.mark: doubt for doubt in reversed(found)}.values())


def settled(entries: Entries, mark: str, is_decimal: bool) -> Entries:
    """Thousands are written out, so that the answer cannot reach numbers that are typed later."""
    if is_decimal:
        return replace(entries, decimal_marks="".join(sorted({*entries.decimal_marks, mark})))
    read = _read(entries).items()
    return _with(entries, {p: n.large for p, n in read if isinstance(n, Doubt) and n.mark == mark})


def _with(entries: Entries, texts: dict[Place, str]) -> Entries:
    answers = {key: list(cells) for key, cells in entries.answers.items()}
    rows = [dict(row) for row in entries.rows]
    for place, text in texts.items():
        if place.is_cell:
            rows[place.at][place.name] = text
        else:
            answers[place.name][place.at] = text
    return replace(entries, answers=answers, rows=rows)


def with_points(entries: Entries) -> Entries:
    """With a decimal point in every number that is in no doubt."""
    return _with(entries, {p: n for p, n in _read(entries).items() if isinstance(n, str)})


def _faults(entries: Entries) -> Iterator[tuple[Place, str]]:
    read = _read(entries)
    for place, text in _numbers(entries):
        if (own := read.get(place)) is None:
            hint = " Leave out the unit." * bool(re.fullmatch(r"[-+\d.,]+\s*\D+", text))
            yield place, f"“{text[:40]}” is not a number.{hint}"
        elif isinstance(own, Doubt):
            yield place, f"{text} can be read in two ways; say which is meant."
        elif not math.isfinite(float(own)):
            yield place, f"{text[:40]} is too large."
    for question in entries.form.questions:
        if question.key not in entries.from_table and (fault := _fault(entries, question)):
            yield Place(question.key), fault
    inputs = entries.procedure.tree.get("inputs", {}).values()
    needed = [given.get("column") for given in inputs if isinstance(given, dict)]
    needed += [entries.key_column, entries.from_table.get("certificate.serial")]
    names = [column.name for column in entries.columns if column.name in needed]
    filled = filled_rows(entries)
    for at in filled:
        empty = (name for name in names if not entries.rows[at].get(name))
        yield from ((Place(name, at, True), "Fill this in, or clear the row.") for name in empty)
    if entries.columns and not filled:
        yield Place(entries.columns[0].name, 0, True), "Type, paste or upload the readings."


def _fault(entries: Entries, question: Question) -> str | None:
    text = "".join(entries.answers.get(question.key, []))
    if not text:
        is_needed = question.is_required or (question.default and question in entries.form.inputs)
        wanted = "Choose a standard or a certificate." * (question.type == "citation")
        return (wanted or "Fill this in.") if is_needed else None
    if question.key in entries.unconfirmed:
        return "This is the last item's value. Change it, or confirm that it holds."
    if any(unicodedata.category(c) == "Cc" and c not in "\n\t" for c in text):
        return "This holds a character that cannot be printed; type it again."
    try:
        if question.type == "date":
            parse_dates([text])
    except CellError:
        return "Give a date as year, month and day, such as 2026-03-31."
    return None


def filled_rows(entries: Entries) -> list[int]:
    names = [column.name for column in entries.columns]
    return [at for at, row in enumerate(entries.rows) if any(map(row.get, names))]


def worksheet_of(entries: Entries) -> bytes:
    """Raises an `EntryError` with every fault that can be seen without evaluating."""
    if faults := dict(_faults(entries)):
        raise EntryError(faults)
    plain = with_points(entries)
    answers = {q.key: plain.answers.get(q.key, []) for q in entries.form.questions}
    answers |= {key: [f"{{{name}}}"] for key, name in entries.from_table.items()}
    rows = [[plain.rows[at].get(c.name, "") for c in plain.columns] for at in filled_rows(plain)]
    columns = [
        column._replace(name=entries.heading(column), unit=None) for column in entries.columns
    ]
    return write_worksheet(entries.procedure, answers, rows, columns)
