"""The list of certificates, and each one's results, chain, dependants and withdrawal."""

from flask import Response, request

from archive_format.signatures.x509_files import read_certificates
from archive_format.third_party.roles import kind_of
from chain.operations.showing import show_held
from chain.quality.people import AUTHORISED
from chain.registry import Held
from chain.registry.state import latest, reason_unusable
from chain.trust import TrustEntry
from chain.views.blocks import Block, Section
from chain.views.certificates import lineage_view
from chain.views.figures import percent
from chain.views.reports.certificate import budgets_view, stated_view
from chain.views.reports.traceability import impact_page, trace_page
from cli.web.areas.certificates.paper import can_retype
from cli.web.forms import Form
from cli.web.held import download_report, held_at, links_in
from cli.web.long_work import slow
from cli.web.pages import go, page
from cli.web.visit import lab, require, say
from dcc.certificate.summary import detail_pairs


def index() -> Response:
    form = Form(request.args)
    found = lab().registry.search(
        form.text("q"),
        own={"issued": True, "received": False}.get(form["from"]),
        before=_number("before"),
        after=_number("after"),
    )
    asked = {name: form[name] for name in ("q", "from") if form[name]}
    return page("certificates/index.html", form=form, found=found, asked=asked)


def _number(name: str) -> int | None:
    number = request.args.get(name, type=int)
    return number if number and 0 < number < 2**62 else None


def about(held: Held, template: str, **values: object) -> Response:
    """One of a certificate's pages, each of which says so if it no longer stands."""
    registry = lab().registry
    fault, successor = reason_unusable(registry, held), latest(registry, held)
    return page(
        f"certificates/{template}.html", 200, held=held, fault=fault, successor=successor, **values
    )


@slow("Reading the certificate", get=True)
def show(digest: str) -> Response:
    held, form = held_at(digest), Form()
    if form.is_sent:
        with form.checking("by"):
            revoke = form["action"] == "uncheck"
            lab().attest(digest, form.text("by"), revoke=revoke)
            say("The mark is taken away." if revoke else f"{held.id} is marked as checked.")
            return go("certificates.show", digest=digest)
    shown = show_held(lab(), held)
    signers = held.signers and read_certificates(lab().registry.files[held.signers], held.id)
    return about(
        held,
        "show",
        form=form,
        details=[("Issuer", held.issuer), *detail_pairs(held.record.details)],
        results=list(stated_view(shown)),
        budgets=list(budgets_view(shown)),
        lineage=list(lineage_view(held.record)),
        signer=signers and TrustEntry.of(signers[0]),
        can_retype=can_retype(held),
    )


@slow("Following the chain", get=True)
def trace(digest: str) -> Response:
    held, form = held_at(digest), Form(request.args)
    uncertain, traced = [result for result in held.record.results if result.stated.U], None
    # A table begins with its reference values, which owe nothing to the calibration itself.
    chief = (r.key for r in uncertain if r.conformity or kind_of(r.role, None) == "difference")
    with form.checking():
        traced = lab().trace(digest, result=form["result"] or next(chief, None))
    report = trace_page(traced := traced or lab().trace(digest))
    if "save" in request.args:
        return download_report(report)
    graph, _, gaps = report.blocks
    assert isinstance(gaps, Section)
    form.values["result"] = traced.result or ""
    keys = [result.key for result in uncertain]
    drawn = {"graph": graph, "links": links_in([graph])}
    return about(
        held, "trace", form=form, trace=traced, gaps=gaps, keys=keys, percent=percent, **drawn
    )


@slow("Finding what rests on it", get=True)
def impact(digest: str) -> Response:
    held, form = held_at(digest), Form(request.args)
    view: list[Block] = []
    is_used = True
    with form.checking("shift" if form["shift"] else ""):
        shift = form.amount("shift") if form.text("shift") else None
        found = lab().impact(digest, result=form["result"] or None, shift=shift)
        if "save" in request.args:
            return download_report(impact_page(found))
        view, is_used = list(impact_page(found).blocks), bool(found.dependants or form["result"])
    keys = {"": "Any", **{own.key: own.key for own in held.record.results if own.stated.U}}
    return about(
        held, "impact", form=form, view=view, links=links_in(view), keys=keys, is_used=is_used
    )


def withdraw(digest: str) -> Response:
    require("withdraw a certificate", AUTHORISED)
    held, form = held_at(digest), Form()
    if form.is_sent:
        with form.checking():
            reason = form.required("reason", "Say why, for those who hold the certificate.")
            form.unlock_key()
            lab().withdraw(digest, reason=reason)
            say(f"{held.id} is withdrawn. Send the signed notice to everyone who holds it.")
            return go("certificates.show", digest=digest)
    below = lab().registry.certificates.descendants(held)
    return about(held, "withdraw", form=form, below=len(below))
