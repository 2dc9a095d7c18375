"""Calibrate: from a procedure's form to results, and on to a review or a certificate."""

from datetime import date

from flask import Blueprint, Response, abort, request

from chain.operations import calibrating, drafting, pasting
from chain.operations.reproducing import own_held
from chain.procedures import list_procedures
from chain.procedures.catalogue import by_name
from chain.procedures.editing import Draft
from chain.procedures.entries import VARYING, Entries
from chain.procedures.typed import EntryError, Place, doubts, settled
from chain.quality.reviews import Review, find_review
from chain.quality.unfinished import Work
from chain.registry import Held
from chain.views.calibration import conformity_of, entries_view
from cli.web import calibration_form as fields
from cli.web.forms import Form
from cli.web.held import held_at
from cli.web.long_work import slow
from cli.web.pages import download, go, page
from cli.web.signed_files import signed_files
from cli.web.unfinished import address, discard_or_take_up, found, save, store, when
from cli.web.visit import lab, progress, say, visit
from dcc.certificate.summary import detail_pairs

area = Blueprint("calibrate", __name__, url_prefix="/calibrate")
area.add_app_template_filter(when)
area.add_app_template_global(address, "work_address")


def begin(entries: Entries, is_listed: bool = False) -> Response:
    return go(address(store().start("calibration", entries.title, entries.content, "", is_listed)))


@area.route("/", methods=["GET", "POST"])
def index() -> Response:
    form = Form()
    if form.is_sent and form["procedure"]:
        return begin(Entries.blank(by_name(form["procedure"], lab(), None)))
    if form.is_sent:
        with form.checking("worksheet"):
            file = form.files("worksheet")[0]
            return begin(pasting.from_worksheet(file.read_bytes(), file.name), is_listed=True)
    latest = {each.name: each for each in reversed(list_procedures(lab()))}
    return page(
        "calibrate/index.html",
        form=form,
        procedures=sorted(latest.values(), key=lambda each: each.name.casefold()),
        works=store().all("calibration"),
        finished=[(w, *_outcome(w)) for w in store().last_finished("calibration", 8) if w.ending],
    )


@area.route("/<key>", methods=["GET", "POST"])
def edit(key: str) -> Response:
    work, form = found(key, "calibration", "trial"), Form()
    if not form.is_sent:
        return _finished(work) if work.ending else _form_page(work)
    entries, action = fields.entries_in(form, Entries(**work.content)), form["action"]
    if "_quietly" not in form.values:
        entries = _taken_in(form, entries)
    work, response = save(work, form, entries.title, entries.content)
    if response or form.faults:
        return response or _form_page(work, faults=form.faults)
    if action == "results":
        return go(".results", key=key)
    if action == "save":
        say("Saved. You can leave this page, and go on later from Calibrate.")
        return go(".edit", key=key)
    is_plain = not (visit().messages or doubts(entries))
    spare = 12 if action == "rows" else None
    return go(".edit", key=key, spare=spare, _anchor="readings" if is_plain else None)


def _taken_in(form: Form, entries: Entries) -> Entries:
    """Whichever button was pressed, nothing that was pasted, chosen or answered is passed over."""
    for name, mark in (("point", "."), ("comma", ",")):
        if form[name]:
            entries = settled(entries, mark, form[name] == "decimal")
    append = form.ticked("append")
    with form.checking("pasted"):
        if entries.pasted:
            entries, append = pasting.with_pasted(entries, entries.pasted, append), True
    with form.checking("table"):
        for file in form.files("table", required=False):
            entries = pasting.with_file(entries, file.read_bytes(), file.name, append)
    return entries


def _form_page(
    work: Work, error: EntryError | None = None, faults: dict[str, str] | None = None
) -> Response:
    entries = Entries(**work.content)
    form = Form(fields.fields_of(entries), action=None)
    form.faults |= faults or {}
    summary = Form(action=None)
    summary.faults = fields.mark(form, entries, error) if error else {}
    citations = (each for each in entries.form.inputs if each.type == "citation")
    is_trial = work.kind == "trial"
    return page(
        "calibrate/form.html",
        form=form,
        summary=summary,
        work=work,
        entries=entries,
        is_trial=is_trial,
        name_of=lambda *place: fields.field_of(entries, Place(*place)),
        room_for=lambda question: fields.room_for(entries, question),
        rows=fields.shown_rows(entries, form, min(request.args.get("spare", 2, type=int), 50)),
        offered={question.key: fields.offered(entries, question) for question in citations},
        doubts=doubts(entries),
        may_vary={
            q.key: f"{q.label} of each" for q in entries.form.details if q.key in list(VARYING)[1:]
        },
        is_day=_is_day,
        versions=_versions(work),
        remark=None if is_trial else calibrating.doubt_about(lab(), entries.procedure),
    )


def _is_day(text: str) -> bool:
    """A browser's field for a date would drop any other text."""
    try:
        return not text or str(date.fromisoformat(text)) == text
    except ValueError:
        return False


def _versions(work: Work) -> list[tuple[Work, list[str]]]:
    """Each other version, with where it differs."""
    own = Entries(**work.content)
    return [(w, own.differences(Entries(**w.content))) for w in store().other_versions(work)]


@area.route("/<key>/results", methods=["GET", "POST"])
@slow("Working out the results", get=True)
def results(key: str) -> Response:
    from chain.jobs.methods import MethodEvaluation
    from chain.views.reports.evaluation import evaluation_page

    work, form = found(key, "calibration", "trial"), Form()
    if form.is_sent and not work.ending:
        with form.checking():
            _finish(work, form)
            return go(".edit", key=key)
        work = found(key, "calibration", "trial")
    if work.ending:
        return go(".edit", key=key)
    entries, instrument = Entries(**work.content), request.args.get("instrument", "")
    try:
        preview = calibrating.preview(lab(), work, instrument, progress)
    except EntryError as error:
        if work.kind == "trial" and drafting.faults_of_draft(Draft(entries.text), error):
            return go("procedures.tried", key=key.removesuffix("-trial"))
        return _form_page(work, error)
    is_trial = work.kind == "trial"
    view = evaluation_page(MethodEvaluation(preview.evaluation), None).blocks
    return page(
        "calibrate/results.html",
        form=form,
        work=work,
        entries=entries,
        is_trial=is_trial,
        preview=preview,
        instrument=instrument or "".join(entries.instruments[:1]),
        conformity_of=conformity_of,
        detail_pairs=detail_pairs,
        view=view[:-1] if preview.evaluation.nodes else view,
        model=view[-1:] if preview.evaluation.nodes else [],
        versions=_versions(work),
        remark=None if is_trial else calibrating.doubt_about(lab(), entries.procedure),
    )


def _finish(work: Work, form: Form) -> None:
    if form["action"] == "issue":
        form.unlock_key()
        calibrating.issue_work(lab(), work.key, form["_revision"], form["_figures"], progress)
    else:
        calibrating.submit_work(lab(), work.key, form["_revision"])


def _outcome(work: Work) -> tuple[Review | None, list[Held]]:
    outcome = work.outcome
    review = find_review(lab().registry, outcome["review"]) if "review" in outcome else None
    return review, list(filter(None, map(lab().held, outcome.get("certificates", ()))))


def _finished(work: Work) -> Response:
    (review, certificates), entries = _outcome(work), Entries(**work.content)
    return page(
        "calibrate/finished.html",
        form=Form({"columns": entries.likely_reused}, action=None),
        columns={
            c.name: ": ".join(filter(None, (c.heading, c.description)))
            for c in entries.reusable_columns
        },
        work=work,
        review=review,
        entered=list(entries_view(entries)),
        certificates=certificates,
        versions=_versions(work),
    )


@area.get("/<key>/draft/<int:at>")
@slow("Making the draft", get=True)
def draft(key: str, at: int) -> Response:
    drafts = calibrating.preview(lab(), found(key, "calibration"), "", progress).drafts
    record = drafts[at] if at < len(drafts) else abort(404)
    return download(calibrating.draft_pages(lab(), record), f"Draft {record.details.id}.pdf")


@area.post("/<key>/certificates")
@slow("Making the certificates")
def certificates(key: str) -> Response:
    return signed_files(_outcome(found(key, "calibration"))[1] or abort(404))


@area.post("/<key>/next")
def next_instrument(key: str) -> Response:
    last = Entries(**found(key, "calibration").content)
    say("The model, the customer and the standards are as for the last item.")
    return begin(
        last.for_next(calibrating.current(lab(), last.procedure), Form().chosen("columns"))
    )


@area.post("/<key>/discard")
def discard(key: str) -> Response:
    return discard_or_take_up(found(key, "calibration"))


@area.route("/correct/<digest>", methods=["GET", "POST"])
def correct(digest: str) -> Response:
    held, form = held_at(digest), Form()
    if form.is_sent:
        with form.checking():
            return begin(calibrating.correction_of(lab(), held), is_listed=True)
    return page("calibrate/correct.html", form=form, held=held)


@area.post("/correct")
def find_to_correct() -> Response:
    form = Form()
    with form.checking("id"):
        held = own_held(lab(), form.required("id", "Enter the certificate's number."))
        return go(".correct", digest=held.digest)
    return page("calibrate/correct.html", form=form, held=None)


@area.post("/again/<int:number>")
def again(number: int) -> Response:
    entries = calibrating.from_review(lab(), find_review(lab().registry, number))
    return begin(entries or abort(404), is_listed=True)
