"""Between a calibration's entries and the fields of its page."""

from dataclasses import replace
from datetime import date

from chain.operations.calibrating import citable
from chain.procedures.entries import VARYING, Entries
from chain.procedures.form import Question
from chain.procedures.typed import EntryError, Place
from cli.web.forms import Form
from cli.web.visit import lab, plain

MOST_SHOWN = 400
"""Rows. Of a longer table, only those with a fault are shown besides."""
_MOST_FAULTS, _MOST_OFFERED = 40, 50


def field_of(entries: Entries, place: Place) -> str:
    """A name holds no text of the user's, who might well call an input "password"."""
    if place.is_cell:
        names = [*(column.name for column in entries.form.columns), *VARYING.values()]
        return f"cell-{place.at}-{names.index(place.name)}" if place.name in names else ""
    for at, question in enumerate(entries.form.inputs):
        if question.key == place.name:
            return f"input-{at}-{place.at}" if question.type == "readings" else f"input-{at}"
    for at, question in enumerate(entries.form.details):
        if question.key == place.name:
            name = question.key.removeprefix("certificate.")
            return f"condition-{at}" if name.startswith("conditions.") else name
    return ""


def fields_of(entries: Entries) -> dict[str, object]:
    fields: dict[str, object] = {"split": entries.split, "varying": entries.varying}
    fields |= {"pasted": entries.pasted, "force": entries.force}
    for key, cells in entries.answers.items():
        fields |= {field_of(entries, Place(key, at)): cell for at, cell in enumerate(cells)}
    for at, row in enumerate(entries.rows):
        fields |= {field_of(entries, Place(name, at, True)): cell for name, cell in row.items()}
    return fields


def entries_in(form: Form, was: Entries) -> Entries:
    """What the page did not show stays as it was."""
    answers = dict(was.answers)
    for question in was.form.questions:
        names = [field_of(was, Place(question.key, at)) for at in range(room_for(was, question))]
        if names[0] in form.values:
            answers[question.key] = [form.text(f"{n}-other") or form.text(n) for n in names]
    columns = [*(column.name for column in was.form.columns), *VARYING.values()]
    rows = dict(enumerate(map(dict, was.rows if len(was.rows) > MOST_SHOWN else [])))
    for name in form.values:
        kind, *numbers = name.split("-")
        if kind == "cell" and len(numbers) == 2 and all(map(_is_count, numbers)):
            for column in columns[int(numbers[1]) :][:1]:
                rows.setdefault(int(numbers[0]), {})[column] = " ".join(form[name].split())
    same = [key for key in was.unconfirmed if answers.get(key) == was.answers.get(key)]
    return replace(
        was,
        answers=answers,
        rows=[rows.get(at, {}) for at in range(max(rows, default=-1) + 1)],
        pasted=form["pasted"].replace("\r\n", "\n") if form.text("pasted") else "",
        split="serial" if form["split"] == "serial" else "key" if form["split"] == "key" else "",
        varying=[key for key in VARYING if key in form.chosen("varying")],
        unconfirmed=[] if form.ticked("confirmed") else same,
        decimal_marks="" if form.ticked("marks_are_new") else was.decimal_marks,
        force=form.ticked("force"),
    )


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 6


def room_for(entries: Entries, question: Question) -> int:
    given = len(entries.answers.get(question.key, ()))
    return max(question.answers, given) if question.type == "readings" else 1


def mark(form: Form, entries: Entries, error: EntryError) -> dict[str, str]:
    """Marks the fields, and gives the faults for the top of the page, which must name them."""
    labels, summary = {question.key: question.label for question in entries.form.questions}, {}
    labels |= {column.name: entries.heading(column) for column in entries.columns}
    for place, text in list(error.faults.items())[:_MOST_FAULTS]:
        if place.name in entries.from_table:
            place = Place("")
        name, label = field_of(entries, place), labels.get(place.name)
        form.faults[name] = plain(text)
        label = f"Row {place.at + 1}, {label}" if place.is_cell else label
        summary[name] = f"{label}: {plain(text)}" if label else plain(text)
    return summary


def shown_rows(entries: Entries, form: Form, spare: int) -> list[int]:
    count = len(entries.rows)
    faulty = {int(name.split("-")[1]) for name in form.faults if name.startswith("cell-")}
    wanted = count + spare if count else max(spare, 6)
    return sorted({*range(wanted if count <= MOST_SHOWN else 20), *faulty})


def offered(entries: Entries, question: Question) -> dict[str, dict[str, str]]:
    """The standards and the latest certificates that have the result, by what cites them."""
    registry, day = lab().registry, date.today()
    result = entries.procedure.tree["inputs"][question.key.removeprefix("inputs.")].get("result")
    standards = {
        each.standard.name: f"{each.standard.name} · {each.standard.serial} · "
        + (f"due {each.due}" if each.due and each.state == "in force" else each.state)
        for each in sorted(lab().standards(day=day), key=lambda each: each.standard.name)
        if each.state != "retired"
    }
    certificates = {}
    for held in citable(registry, result, _MOST_OFFERED):
        is_clear = len(registry.certificates.with_id(held.id)) == 1 and held.id not in standards
        words = " · ".join(filter(None, (held.id, held.item, held.issuer)))
        certificates[held.id if is_clear else held.digest[:12]] = words
    return {"Standards": standards, "Certificates": certificates}
