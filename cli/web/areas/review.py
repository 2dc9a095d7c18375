"""Review: the queue, a draft with its record, and the decision."""

from pathlib import PurePosixPath

from flask import Blueprint, Response, abort, request

from archive_format.pdf.page_pictures import page_count, page_picture
from chain.operations.calibrating import doubt_about, from_review
from chain.operations.reviewing import changes_since, draft_pdf
from chain.operations.showing import show_draft
from chain.quality.reviews import Review, drafts_of, find_review, next_number
from chain.registry import Held
from chain.views.calibration import conformity_of, entries_view
from chain.views.certificates import lineage_view
from chain.views.reports.certificate import budgets_view, stated_view
from cli.web.forms import Form
from cli.web.long_work import slow
from cli.web.pages import Paging, download, go, page
from cli.web.signed_files import signed_files
from cli.web.visit import lab, progress, require
from dcc.certificate.summary import detail_pairs
from dcc.errors import FormatError, warn

area = Blueprint("review", __name__, url_prefix="/review")

_MOST_SHEETS = 6


def _review(number: int) -> Review:
    registry = lab().registry
    return find_review(registry, number) if 0 < number < next_number(registry) else abort(404)


@area.get("/")
def index() -> Response:
    registry = lab().registry
    paging = Paging(next_number(registry) - 1, 25)
    numbers = range(paging.total - paging.start, 0, -1)[: paging.size]
    latest = (find_review(registry, number) for number in numbers)
    return page(
        "review/index.html",
        waiting=lab().reviews(waiting=True),
        decided=[review for review in latest if review.state != "waiting"],
        paging=paging,
    )


def _issued(review: Review) -> list[Held]:
    ids = review.ids if review.state == "approved" else ()
    return [held for id in ids for held in lab().registry.certificates.with_id(id) if held.own]


@area.route("/<int:number>", methods=["GET", "POST"])
@slow("Opening the review", get=True)
def show(number: int) -> Response:
    review, form = _review(number), Form()
    if form.is_sent:
        with form.checking():
            _decide(review, form)
            return go(".show", number=number)
        review = _review(number)
    drafts = drafts_of(lab().registry, review)
    at = min(max(request.args.get("draft", 0, type=int), 0), len(drafts) - 1)
    entries = from_review(lab(), review)
    shown = show_draft(drafts[at])
    return page(
        "review/show.html",
        form=form,
        review=review,
        drafts=drafts,
        at=at,
        conformity_of=conformity_of,
        changes=changes_since(lab().registry, review) if review.state == "waiting" else [],
        details=detail_pairs(drafts[at].details),
        stated=[*stated_view(shown), *lineage_view(drafts[at])],
        sheets=0 if review.state == "approved" else _sheets(review, at),
        most_sheets=_MOST_SHEETS,
        budgets=list(budgets_view(shown)),
        entered=entries and list(entries_view(entries)),
        remark=entries and doubt_about(lab(), entries.procedure),
        certificates=_issued(review),
    )


def _sheets(review: Review, at: int) -> int:
    """A draft whose pages cannot be made can still be read, and rejected."""
    try:
        return page_count(draft_pdf(lab(), review, at))
    except FormatError as error:
        warn(str(error))
        return 0


def _decide(review: Review, form: Form) -> None:
    if form["action"] == "approve":
        require("approve a review", ["signatory"])
        form.unlock_key()
        lab().approve(review.number, progress=progress)
    else:
        lab().reject(review.number, form.required("reason", "Say what is to be put right."))


@area.get("/<int:number>/draft/<int:at>")
@slow("Making the draft", get=True)
def draft(number: int, at: int) -> Response:
    review = _review(number)
    return download(_pdf(review, at), f"Draft {review.entry.facts['ids'][at]}.pdf")


def _pdf(review: Review, at: int) -> bytes:
    return draft_pdf(lab(), review, at) if at < len(review.entry.facts["ids"]) else abort(404)


@area.get("/<int:number>/draft/<int:at>/<int:sheet>")
def sheet(number: int, at: int, sheet: int) -> Response:
    pdf = _pdf(_review(number), at)
    picture = page_picture(pdf, sheet) if sheet < page_count(pdf) else abort(404)
    return Response(picture, mimetype="image/png")


@area.get("/<int:number>/file/<int:at>")
def file(number: int, at: int) -> Response:
    files = list(_review(number).entry.facts["files"].items())
    name, digest = files[at] if at < len(files) else abort(404)
    return download(lab().registry.files[digest], PurePosixPath(name.replace("\\", "/")).name)


@area.post("/<int:number>/certificates")
@slow("Making the certificates")
def certificates(number: int) -> Response:
    return signed_files(_issued(_review(number)) or abort(404))
