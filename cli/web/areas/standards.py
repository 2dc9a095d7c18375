"""Standards: the register, each one's history and control chart, and the recall list."""

from typing import Any

from flask import Blueprint, Response, abort, request

from chain.operations.control_charts import StandardReport
from chain.quality.people import AUTHORISED
from chain.registry.log import sha256
from chain.standards.history import namesakes
from chain.standards.register import Standard, named
from chain.views.blocks import Block
from chain.views.standards import recall_page, report_page
from cli.web.forms import Form
from cli.web.held import download_report, links_in
from cli.web.long_work import slow
from cli.web.pages import go, page
from cli.web.visit import Fault, lab, require, say
from dcc.wording import point_at

area = Blueprint("standards", __name__, url_prefix="/standards")

DUE_WITHIN_DAYS = 60
_MOST_POINTS = 500


@area.get("/")
def index() -> Response:
    return page("standards/index.html", register=lab().standards())


def _standard() -> Standard:
    return named(lab().registry, request.args.get("name", "")) or abort(404)


@area.route("/add", methods=["GET", "POST"])
def add() -> Response:
    form = Form(request.args)
    if form.is_sent:
        with form.checking():
            name = form.required("name", "Give it a short name, such as SR-1.")
            if taken := named(lab().registry, name):
                raise Fault("name", f"{taken.name} is already in the register.")
            added = lab().add_standard(name, **_details(form))
            say(f"{added.name} is in the register.")
            return go("standards.show", name=added.name)
    return page("standards/entry.html", form=form, standard=None)


@area.route("/change", methods=["GET", "POST"])
def change() -> Response:
    standard = _standard()
    held = lab().registry.certificates.with_serial(standard.serial)
    aside = (*standard.left_out, *(own.digest for own in namesakes(lab().registry, standard)))
    drift, seen = standard.drift or {}, sha256(repr(standard).encode())
    form = Form(
        {name: getattr(standard, name) for name in ("serial", "interval", "model", "retired")}
        | {"manufacturers": "\n".join(standard.manufacturers), "left_out": aside}
        | {"per_year": drift.get("per_year"), "size": drift.get("u", drift.get("half_width"))}
        | {"size_is": "half_width" if "half_width" in drift else "u", "seen": seen}
    )
    if form.is_sent:
        require("change a standard's entry", AUTHORISED)
        with form.checking():
            form.check_unchanged(seen)
            details = _details(form) | {"retired": form.ticked("retired")}
            listed = {own.digest for own in held if details["serial"] == standard.serial}
            out = listed & set(form.chosen("left_out"))
            back = (listed - out) & set(aside)
            lab().change_standard(standard.name, leave_out=[*out], take_back=[*back], **details)
            say(f"The entry of {standard.name} is saved. The log keeps the earlier one.")
            return go("standards.show", name=standard.name)
    words = {own.digest: f"{own.id} of {own.issuer}, {own.calibrated or 'undated'}" for own in held}
    return page("standards/entry.html", form=form, standard=standard, certificates=words)


def _details(form: Form) -> dict[str, Any]:
    serial = form.required("serial", "Enter the serial number, as its certificates give it.")
    months = form.text("interval")
    if months and not (months.isdecimal() and len(months) < 5 and int(months)):
        raise Fault("interval", "Enter a whole number of months, such as 12.")
    drift = None
    if form.text("per_year") or form.text("size"):
        size = "half_width" if form["size_is"] == "half_width" else "u"
        rate = form.amount("per_year") if form.text("per_year") else "0"
        drift = {"per_year": rate, size: form.amount("size")}
    return {
        "serial": serial,
        "interval": int(months) if months else None,
        "manufacturers": tuple(form.text("manufacturers").splitlines()),
        "model": form.text("model") or None,
        "drift": drift,
    }


@area.get("/show")
@slow("Drawing the control chart", get=True)
def show() -> Response:
    standard, form = _standard(), Form(request.args)
    report, parts = None, list[Block]()
    with form.checking("point" if form.text("point") else ""):
        chosen = {name: form.text(name) or None for name in ("result", "point")}
        report = lab().standard(standard.name, day=None, **chosen)
        whole = report_page(report)
        if "save" in request.args:
            return download_report(whole)
        parts = list(whole.blocks)
    return page(
        "standards/show.html",
        form=form,
        standard=standard,
        report=report,
        parts=parts[1:],
        links=links_in(parts),
        points=_points(report) if report else {},
    )


def _points(report: StandardReport) -> dict[str, str]:
    """Those of the first list that is charted, by the name or index that asks for each."""
    key = next((course.key for course in report.courses if course.point), None)
    last = (held for each in report.history.calibrations[-1:] for held in each.certificates)
    for result in (own for held in last for own in held.record.results if own.key == key):
        if 1 < (count := len(result.stated.value)) <= _MOST_POINTS:
            numbered = {str(at): point_at(at).capitalize() for at in range(count)}
            return {"": "The least expected"} | ({row: row for row in result.rows} or numbered)
    return {}


@area.get("/recall")
@slow("Making the recall list", get=True)
def recall() -> Response:
    standard, form = _standard(), Form(request.args)
    held = lab().registry.certificates.with_serial(standard.serial)
    view: list[Block] = []
    if request.args.keys() - {"name"} or held[1:]:
        with form.checking("shift" if form.text("shift") else ""):
            shift = form.amount("shift") if form.text("shift") else None
            asked = {name: form[name] or None for name in ("certificate", "result")}
            whole = recall_page(lab().recall(standard.name, shift=shift, **asked))
            if "save" in request.args:
                return download_report(whole)
            view = list(whole.blocks)
    keys = [r.key for own in held[-1:] for r in own.record.results if r.stated.U]
    return page(
        "standards/recall.html",
        form=form,
        standard=standard,
        view=view,
        links=links_in(view),
        certificates={"": "The last", **{own.digest: own.id for own in reversed(held)}},
        keys=keys,
    )
