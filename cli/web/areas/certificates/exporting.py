"""Taking a certificate out, and reproducing it from its technical record."""

from flask import Response, abort

from archive_format.bundles import file_stem, suffix_of
from chain.quality.records import record_of
from chain.views.quality import reproduction_view
from cli.web.areas.certificates.held import about
from cli.web.forms import Form
from cli.web.held import held_at
from cli.web.long_work import slow
from cli.web.pages import download
from cli.web.signed_files import page_languages
from cli.web.visit import PASSPHRASE, lab, visit


@slow("Laying out the pages")
def export(digest: str) -> Response:
    held, form = held_at(digest), Form()
    if form.is_sent:
        with form.checking():
            if form[PASSPHRASE]:
                form.unlock_key()
            language, budget = form["language"] or None, form.ticked("budget")
            data = lab().export(digest, format="pdf", language=language, budget=budget)
            return _saved(data, f"{file_stem(held.id)}.pdf")
    record = record_of(lab().registry, held) if held.own else None
    return about(held, "export", form=form, record=record, languages=page_languages())


@slow("Gathering the files", get=True)
def file(digest: str, kind: str) -> Response:
    held = held_at(digest)
    match kind:
        case "original":
            ending = suffix_of(data := lab().export(digest))
        case "spreadsheet":
            data, ending = lab().export(digest, format="xlsx"), ".xlsx"
        case "bundle":
            data, ending = lab().bundle(digest), " with its chain.zip"
        case "record":
            data, ending = lab().technical_record(digest), " technical record.zip"
        case "notice" if held.notice:
            data, ending = lab().registry.files[held.notice], " withdrawal.json"
        case _:
            abort(404)
    return _saved(data, file_stem(held.id) + ending)


def _saved(data: bytes, name: str) -> Response:
    """A download leaves the page in place, so its warnings wait for the next one."""
    if session := visit().session:
        session.messages += visit().messages
    return download(data, name)


@slow("Reproducing the certificate", get=True)
def reproduce(digest: str) -> Response:
    held = held_at(digest)
    return about(held, "reproduce", view=list(reproduction_view(lab().reproduce(digest))))
