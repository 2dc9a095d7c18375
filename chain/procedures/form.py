"""What a procedure asks for. The worksheet, the web form and their checks are all made from it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from chain.procedures.procedure import Procedure, Tree

AnswerType: TypeAlias = Literal["text", "date", "number", "readings", "citation"]

CITATION_KEYS = (
    *("certificate", "standard", "result", "equipment"),
    *("at", "at_column", "match", "index", "drift"),
)
_READINGS, _MOST_READINGS = 10, 1000
_TEXT_COLUMNS = {
    "key": "The name of the row",
    "sections": "Rows with the same text here become one table",
    "by": "Fill this in for every row, also where it repeats",
    "match": "Its name on the certificate that is cited",
    "unit_column": "The unit of this row's values",
}
_GROUPED = re.compile(r"""\bby\s*=\s*(?:"([^"]+)"|'([^']+)'|(\w+))""")
_DETAILS: dict[str, tuple[str, AnswerType]] = {
    "id": ("Certificate number", "text"),
    "date": ("Date of calibration", "date"),
    "received": ("Date of receipt", "date"),
    "customer.name": ("Customer", "text"),
    "customer.address": ("Customer's address", "text"),
    "order": ("Order number", "text"),
    "item": ("Item", "text"),
    "manufacturer": ("Manufacturer", "text"),
    "model": ("Model", "text"),
    "serial": ("Serial number", "text"),
    "location": ("Place, if not the laboratory", "text"),
    "conditions": ("Conditions", "text"),
    "valid_until": ("Recalibration due, if agreed", "date"),
    "statements": ("Remarks", "text"),
    "deviations": ("Deviation from the procedure", "text"),
    "replaces": ("Replaces certificate", "text"),
}


class Question(NamedTuple):
    key: str
    """Its place in the job, such as "certificate.id" or "inputs.step"."""
    label: str
    type: AnswerType
    unit: str | None = None
    default: str | None = None
    is_required: bool = False
    answers: int = 1
    """How many readings there is room for."""


class FormColumn(NamedTuple):
    name: str
    is_number: bool
    unit: str | None = None
    description: str | None = None

    @property
    def heading(self) -> str:
        is_bare = self.unit in (None, "", "1") or self.name.endswith(("]", ")"))
        return self.name if is_bare else f"{self.name} [{self.unit}]"


@dataclass(frozen=True)
class Form:
    details: list[Question]
    inputs: list[Question]
    columns: list[FormColumn]

    @property
    def questions(self) -> list[Question]:
        return [*self.details, *self.inputs]


def form_of(procedure: Procedure) -> Form:
    tree = procedure.tree
    asked, repeated = asked_inputs(tree), repeated_citations(tree)
    inputs = [question_of(name, given) for name, given in asked.items() if name not in repeated]
    columns: dict[str, FormColumn] = {}
    for column in _columns(tree):
        # A column that is only shown is text, unless an input reads it too.
        known = columns.get(column.name)
        if known is None or (column.is_number and not known.unit):
            columns[column.name] = column
    return Form(list(_details(tree.get("certificate", {}))), inputs, list(columns.values()))


def asked_inputs(tree: Tree) -> dict[str, Tree]:
    inputs = tree.get("inputs", {}).items()
    return {name: given for name, given in inputs if isinstance(given, dict) and "ask" in given}


def repeated_citations(tree: Tree) -> dict[str, str]:
    """Citations that ask what an earlier one did, each with that one, whose answer they take."""
    asked = (question_of(name, given) for name, given in asked_inputs(tree).items())
    labels = {q.key.removeprefix("inputs."): q.label for q in asked if q.type == "citation"}
    first = {label: name for name, label in reversed(labels.items())}
    return {name: first[label] for name, label in labels.items() if first[label] != name}


def question_of(name: str, given: Tree) -> Question:
    readings, answers = given.get("readings"), 1
    default = next((given[k] for k in ("value", "certificate", "standard") if k in given), None)
    type: AnswerType = "citation" if given.keys() & set(CITATION_KEYS) else "number"
    if readings is not None:
        count = readings if isinstance(readings, int) and readings > 0 else _READINGS
        type, answers = "readings", min(count, _MOST_READINGS)
    unit = str(given["unit"]) if "unit" in given else None
    shown = None if isinstance(default, list) or default is None else str(default)
    label = given["ask"].strip()
    return Question(f"inputs.{name}", label, type, unit, shown, default is None, answers)


def _details(given: Tree) -> Iterator[Question]:
    """What the procedure sets is the default; what it sets as a list or a table is not asked."""
    for key, (label, type) in _DETAILS.items():
        own = given.get(key.partition(".")[0])
        if key == "conditions" and isinstance(own, dict):
            texts = {name: text for name, text in own.items() if isinstance(text, str)}
            yield from (Question(f"certificate.{key}.{n}", n, type, None, texts[n]) for n in texts)
            continue
        if key.startswith("customer."):
            parts = own if isinstance(own, dict) else {"name": own}
            own = parts.get(key.removeprefix("customer."))
        elif key in ("statements", "deviations"):
            own = None
        is_of_items = "items" in given and key in ("item", "manufacturer", "model", "serial")
        if not (isinstance(own, list | dict) or is_of_items):
            default = None if own is None else str(own)
            yield Question(f"certificate.{key}", label, type, None, default)


def _columns(tree: Tree) -> Iterator[FormColumn]:
    """Those that name the rows come first, and then the inputs' in their order."""
    texts = (text for _, text, _ in _texts(tree.get("certificate", {}) | {"pages": None}))
    named = [name for text in texts for name in re.findall(r"\{([^{}]+)\}", text) if name != "row"]
    formulas = [text for part in ("model", "fits") for _, text, _ in _texts(tree.get(part, {}))]
    named += ["".join(found) for text in formulas for found in _GROUPED.findall(text)]
    table = list(_texts(tree.get("table", {})))
    yield from (_text_column(name, key) for key, name, _ in table if key in _TEXT_COLUMNS)
    yield from (_text_column(name, "by") for name in named)
    pages = tree.get("certificate", {}).get("pages", {})
    headings = {key: text for key, text, _ in _texts(pages if isinstance(pages, dict) else {})}
    shown = (name for key, name, _ in table if key == "show")
    yield from (FormColumn(name, False, None, headings.get(name)) for name in shown)
    for section in ("inputs", "fits", "results"):
        for key, name, owner in _texts(tree.get(section, {})):
            if key in _TEXT_COLUMNS or (key == "per" and name not in tree.get("inputs", {})):
                yield _text_column(name, key)
            elif key == "column" or key.endswith(("_column", "_columns")):
                is_plain = key == "dof_column" or ("relative" in owner and key[0] in "uU")
                unit = owner.get("at_unit" if key == "at_column" else "unit")
                unit = None if is_plain or "unit_column" in owner else unit
                yield FormColumn(name, True, unit and str(unit), owner.get("description"))


def _text_column(name: str, key: str) -> FormColumn:
    return FormColumn(name, is_number=False, description=_TEXT_COLUMNS.get(key))


def _texts(tree: Tree) -> Iterator[tuple[str, str, Tree]]:
    """Each text at any depth, with its key and the table that it is in."""
    for key, value in tree.items():
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, dict):
                yield from _texts(each)
            elif isinstance(each, str):
                yield key, each, tree
