"""Correcting a reading with a certificate."""

import re

from flask import Response, request

from chain.operations.readings import Corrector, Reading, correct_reading, correctors
from chain.registry import Held
from chain.views.blocks import Block
from chain.views.budgets import budget_view
from chain.views.evaluation import caveats_view
from chain.views.results import results_view
from cli.web.areas.certificates.held import about
from cli.web.forms import Form
from cli.web.held import held_at
from cli.web.long_work import slow
from cli.web.visit import Fault, lab, visit
from dcc.errors import DccError

_SERIES = "The table goes up and down. Give the first and last row of the series that applies."


@slow("Correcting the reading")
def reading(digest: str) -> Response:
    held = held_at(digest)
    offered = {each.key: each for each in correctors(lab(), held)}
    by = offered.get(request.args.get("with", "")) or next(iter(offered.values()), None)
    form, view = Form(), list[Block]()
    if by and form.is_sent:
        with form.checking():
            view = _corrected(held, by, form)
    choice = Form({"with": by and by.key}, action=None)
    return about(held, "reading", form=form, choice=choice, offered=offered, by=by, view=view)


def _rows(form: Form) -> tuple[int, int] | None:
    if not (form.text("first") or form.text("last")):
        return None
    for name in ("first", "last"):
        if not re.fullmatch("[0-9]{1,9}", form.text(name)):
            raise Fault(name, "Enter the number of a row, counting from 1.")
    return int(form["first"]), int(form["last"])


def _corrected(held: Held, by: Corrector, form: Form) -> list[Block]:
    value, unit = form.numeral("value"), form.unit("unit")
    resolution, u = (form.text(name) and form.numeral(name) for name in ("resolution", "u"))
    if len(by.meanings) > 1:
        form.required("meaning", "Choose what it is. That is never guessed.")
    at = form.text("at") and form.amount("at")
    given = Reading(value, unit, resolution, u, form["along"], form.text("point"), at, _rows(form))
    try:
        done = correct_reading(lab(), held, by, form["meaning"] or None, given)
    except DccError as error:
        # The job that was made for it is nothing that the person has seen.
        cause = re.sub(r"^The correction(, \[\w+\] \w+)?: ", "", str(error))
        if "rows = [first" in cause:
            raise Fault("first", _SERIES) from None
        raise Fault("", f"Nothing was corrected: {cause.replace(held.digest, held.id)}") from None
    visit().messages[:] = (
        message._replace(text=_SERIES) if "rows = [first" in message.text else message
        for message in visit().messages
    )
    (result,) = done.results
    budgets = done.budgets.get(result.key)
    budget = budget_view(budgets.influences, result.unit) if budgets else ()
    return [*results_view([result]), *budget, *caveats_view(done)]
