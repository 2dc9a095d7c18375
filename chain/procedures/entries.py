"""A calibration as it is typed into a form: all text, and not yet checked."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import zip_longest
from typing import Any, Literal, Self

from archive_format.parsing import decode_text, unix_lines
from chain.procedures.form import Form, FormColumn, form_of
from chain.procedures.procedure import Procedure, read_procedure

SERIAL = "serial"
VARYING = {
    "certificate.serial": SERIAL,
    "certificate.id": "certificate",
    "certificate.customer.name": "customer",
    "certificate.customer.address": "address",
    "certificate.order": "order",
    "certificate.item": "item",
    "certificate.manufacturer": "manufacturer",
    "certificate.model": "model",
}
"""The details that a table of many instruments may give, each with the name of its column."""

_MEASURED = {"u", "U", "half_width", "resolution"}
_OF_THE_TYPE = ("customer", "order", "item", "manufacturer", "model", "location")


def text_of(procedure: Procedure) -> str:
    return unix_lines(decode_text(procedure.data, procedure.source))


@dataclass(frozen=True)
class Entries:
    text: str
    """Of the procedure, which may then get a new version without changing this work."""
    answers: dict[str, list[str]] = field(default_factory=dict)
    """By the key of the question. Only readings have several."""
    rows: list[dict[str, str]] = field(default_factory=list)
    """The cells that are filled, by the name of their column."""
    headings: dict[str, str] = field(default_factory=dict)
    """Those that came with the rows, where they say more than the procedure does."""
    pasted: str = ""
    """What could not yet be put into the rows."""
    decimal_marks: str = ""
    """Those of point and comma that are known to mark decimals."""
    split: Literal["", "serial", "key"] = ""
    """One certificate, one for each serial number, or one for each row that the key names."""
    varying: list[str] = field(default_factory=list)
    unconfirmed: list[str] = field(default_factory=list)
    """The numbers that were taken over from the last instrument, until someone vouches for them."""
    kept_columns: list[str] | None = None
    """Those that were taken over from the last instrument, if there was one."""
    force: bool = False

    @classmethod
    def blank(cls, procedure: Procedure) -> Self:
        defaults = {q.key: [q.default] for q in form_of(procedure).questions if q.default}
        today = {"certificate.date": [str(date.today())]}
        return cls(text_of(procedure), defaults | today).split_as_answered()

    def split_as_answered(self) -> Self:
        """An answer such as "{serial}" says that the table gives it."""
        varying = [key for key, name in VARYING.items() if self.answer(key) == f"{{{name}}}"]
        if "certificate.serial" not in varying or self.key_column:
            return self
        return replace(self, split="serial", varying=varying[1:])

    @property
    def content(self) -> dict[str, Any]:
        """Equal for equal entries, whichever empty fields a form sent."""
        answers = {key: own for key, cells in self.answers.items() if (own := _trimmed(cells))}
        rows = _trimmed([{name: cell for name, cell in row.items() if cell} for row in self.rows])
        return asdict(replace(self, answers=answers, rows=rows, varying=sorted(self.varying)))

    @cached_property
    def procedure(self) -> Procedure:
        return read_procedure(self.text.encode(), "The procedure")

    @cached_property
    def form(self) -> Form:
        return form_of(self.procedure)

    def answer(self, key: str) -> str:
        return "".join(self.answers.get(key, [])[:1])

    @property
    def key_column(self) -> str | None:
        key: str | None = self.procedure.tree.get("table", {}).get("key")
        return key

    @property
    def from_table(self) -> dict[str, str]:
        """The details that the table gives, with their columns."""
        wanted = {"serial": ["certificate.serial", *self.varying], "key": self.varying, "": []}
        asked = {question.key for question in self.form.details}
        return {k: name for k, name in VARYING.items() if k in wanted[self.split] and k in asked}

    @cached_property
    def columns(self) -> list[FormColumn]:
        own = {column.name for column in self.form.columns}
        labels = {question.key: question.label for question in self.form.details}
        more = [FormColumn(n, False, None, labels[k]) for k, n in self.from_table.items()]
        return [*(column for column in more if column.name not in own), *self.form.columns]

    def heading(self, column: FormColumn) -> str:
        return self.headings.get(column.name, column.heading)

    @property
    def instruments(self) -> list[str]:
        """The serial numbers, where each has its certificate."""
        serials = (row.get(SERIAL, "") for row in self.rows if self.split == "serial")
        return list(dict.fromkeys(filter(None, serials)))

    @property
    def title(self) -> str:
        what = self.answer("certificate.item") or self.procedure.name
        which = self.answer("certificate.serial")
        if self.split == "serial":
            which = (
                f"{len(serials)} items" if (serials := self.instruments)[1:] else "".join(serials)
            )
        title = ", ".join(filter(None, (what, which)))
        replaced = self.answer("certificate.replaces")
        return f"Correction of {replaced}: {title}" if replaced else title

    def differences(self, other: "Entries") -> list[str]:
        """Each field or cell that the other has otherwise, with what it has there."""
        pairs = [
            (q.label, *(" ".join(each.answers.get(q.key, ())) for each in (self, other)))
            for q in self.form.questions
        ]
        for at, rows in enumerate(
            zip_longest(self.rows, other.rows, fillvalue=dict[str, str]()), 1
        ):
            for name in rows[0] | rows[1]:
                pairs.append((f"Row {at}, {name}", *(row.get(name, "") for row in rows)))
        return [f"{label}: {theirs or 'empty'}" for label, own, theirs in pairs if own != theirs]

    def only(self, serial: str) -> Self:
        """One of many instruments, as a calibration of its own."""
        rows = [row for row in self.rows if row.get(SERIAL) == serial]
        given = {
            key: [row[name] for row in rows if row.get(name)][:1]
            for key, name in self.from_table.items()
        }
        return replace(self, answers=self.answers | given, rows=rows, split="", varying=[])

    @property
    def reusable_columns(self) -> list[FormColumn]:
        """All but those that say which instrument it is, and whose."""
        named = {name for name in VARYING.values() if f"{{{name}}}" in self.text} | {SERIAL}
        return [column for column in self.form.columns if column.name not in named]

    @property
    def likely_reused(self) -> list[str]:
        return sorted(_points(self.procedure)) if self.kept_columns is None else self.kept_columns

    def for_next(self, procedure: Procedure, columns: Collection[str]) -> "Entries":
        """The type, the customer, the standards and these columns, and nothing that was read."""
        blank = Entries.blank(procedure)
        form, was = blank.form, {q.key: q for q in self.form.questions}
        # With no other place for readings, the numbers are the readings.
        has_readings = form.columns or any(q.type == "readings" for q in form.inputs)
        kept = [q for q in form.details if q.key.split(".")[1] in _OF_THE_TYPE]
        kept += [q for q in form.inputs if q.type == "citation"]
        inputs = procedure.tree.get("inputs", {})
        numbers = [q for q in form.inputs if q.type == "number" and has_readings]
        numbers = [q for q in numbers if not inputs[q.key[len("inputs.") :]].keys() & _MEASURED]
        answers = {
            q.key: self.answers[q.key]
            for q in (*kept, *numbers)
            if was.get(q.key) == q and self.answer(q.key) and q.key not in self.from_table
        }
        taken = [q.key for q in numbers if answers.get(q.key, [q.default]) != [q.default]]
        points = {c.name for c in self.reusable_columns if c in form.columns and c.name in columns}
        rows = self.only(self.instruments[0]).rows if self.instruments else self.rows
        return replace(
            blank,
            answers=blank.answers | answers,
            rows=[{name: row[name] for name in points & row.keys()} for row in rows],
            headings={name: self.headings[name] for name in points & self.headings.keys()},
            unconfirmed=taken,
            kept_columns=sorted(points),
        )


def _points(procedure: Procedure) -> set[str]:
    """The columns that say where to measure and what is allowed, and not what was found."""
    tree = procedure.tree
    inputs = {n: given for n, given in tree.get("inputs", {}).items() if isinstance(given, dict)}
    names = [tree.get("table", {}).get("sections")]
    names += [given.get("unit_column") for given in inputs.values()]
    for key, result in tree.get("results", {}).items():
        if result.get("role", key) in ("nominal", "basic_nominalValue"):
            names.append(inputs.get(tree.get("model", {}).get(key, key), {}).get("column"))
        if isinstance(tolerance := result.get("tolerance"), dict):
            names += [name for own, name in tolerance.items() if own.endswith("_column")]
    return {name for name in names if isinstance(name, str)}


def _trimmed(cells: list[Any]) -> list[Any]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]
