"""The accredited scope, typed in rows or taken from a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from flask import Response

from chain.quality.people import MANAGERS
from chain.quality.scope import COLUMNS, enter_scope, read_scope, scope_in_force
from chain.registry.log import sha256
from chain.views.blocks import counted
from cli.web.forms import Form
from cli.web.pages import go, page
from cli.web.visit import Fault, lab, require, say
from dcc.errors import DccError

_SPARE_ROWS = 3
_SOURCE = "scope.csv"


def scope() -> Response:
    rows = [
        [row.quantity, *(repr(x).removesuffix(".0") for x in (row.low, row.high)), *row[3:5]]
        for row in scope_in_force(lab().registry)
    ]
    cells = {
        f"{column}-{at}": cell
        for at, row in enumerate(rows)
        for column, cell in zip(COLUMNS, row, strict=True)
    }
    seen = sha256(_as_table(rows))
    form, upload = Form(cells | {"seen": seen}, action="save"), Form(action="upload")
    sent = sum(name.startswith("quantity-") for name in form.values) if form.is_sent else 0
    if form.is_sent or upload.is_sent:
        require("set the scope", MANAGERS)
    if form.is_sent:
        with form.checking():
            form.check_unchanged(seen)
            typed = [row for at in range(sent) if (row := _typed(form, at))]
            if not typed:
                raise Fault("quantity-0", "A scope needs at least one row.")
            return _set(_as_table(typed), _SOURCE)
    if upload.is_sent:
        with upload.checking("file"):
            file = upload.files("file")[0]
            return _set(file.read_bytes(), file.name)
    count = sent or len(rows) + _SPARE_ROWS
    return page("settings/scope.html", form=form, upload=upload, rows=rows, count=count)


def _set(data: bytes, source: str) -> Response:
    say(f"The scope now has {counted(len(enter_scope(lab().registry, data, source)), 'row')}.")
    return go("settings.scope")


def _as_table(rows: Iterable[Sequence[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows([COLUMNS, *rows])
    return text.getvalue().encode()


def _typed(form: Form, at: int) -> list[str] | None:
    """Each row is read alone first, so that a fault is marked in its own cell."""
    names = {column: f"{column}-{at}" for column in COLUMNS}
    if not any(map(form.text, names.values())):
        return None
    quantity = form.required(names["quantity"], f"Row {at + 1} needs its quantity.")
    ends = [form.numeral(names[end]) for end in ("from", "to")]
    cmc = form.required(names["cmc"], f"Row {at + 1} needs its uncertainty.")
    cmc = form.numeral(names["cmc"]) if re.fullmatch(r"[\d.,]+([eE][-+]?\d+)?", cmc) else cmc
    row = [quantity, *ends, form.text(names["unit"]), cmc]
    try:
        read_scope(_as_table([row]), _SOURCE)
    except DccError as error:
        place, _, cause = str(error).partition(": ")
        column = next((name for name in COLUMNS if repr(name) in place), "cmc")
        raise Fault(names[column], f"Row {at + 1}: {cause or place}") from None
    return row
