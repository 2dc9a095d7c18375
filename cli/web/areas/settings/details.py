"""What the laboratory says of itself on its certificates, how they look, and how it issues them."""

import re
from collections.abc import Callable, Mapping
from datetime import date

from flask import Response, abort, request

from archive_format.files import read_file
from chain.operations.configuring import change_settings, has_issued
from chain.quality.numbering import Numbering
from chain.quality.people import MANAGERS
from chain.registry.log import sha256
from chain.registry.settings import SettingsError, settings_of
from cli.web.forms import Form, at_field
from cli.web.long_work import slow
from cli.web.pages import download, go, page
from cli.web.signed_files import page_languages
from cli.web.visit import Fault, lab, require, say
from dcc.workspace import quiet

_TEXTS = ("address", "email", "phone", "accreditation", "signatory", "numbering")
_PICTURES = ("logo", "letterhead", "accreditation_symbol")


def _form(save: Callable[[Form], None], **shown: object) -> Form:
    """It is saved if it was sent, and nobody else has changed the settings meanwhile."""
    settings = lab().settings
    seen = sha256(settings.as_toml())
    form = Form(settings.model_dump() | shown | {"seen": seen})
    if form.is_sent:
        require("change the laboratory's details", MANAGERS)
        with form.checking():
            form.check_unchanged(seen)
            save(form)
            say("Saved. Certificates that are already issued stay as they are.")
    return form


def _checked(changes: Mapping[str, object]) -> Mapping[str, object]:
    """Each alone, so that its own field is marked."""
    for key, value in changes.items():
        try:
            settings_of({"name": "-", key: value}, "")
        except SettingsError as error:
            raise Fault(key, re.sub("^: the", "The", str(error))) from None
    return changes


def index() -> Response:
    form = _form(_save_details)
    if form.is_sent and not form.faults:
        return go("settings.index")
    pattern = lab().settings.numbering
    return page(
        "settings/details.html",
        form=form,
        has_issued=has_issued(lab()),
        next_id=Numbering(pattern, lab().registry, date.today()).next()[0] if pattern else None,
    )


def _save_details(form: Form) -> None:
    changes = {
        "name": form.required("name", "Enter the laboratory's name."),
        "country": form.country("country"),
        "approval": form.ticked("approval") or None,
        **{key: form.text(key) for key in _TEXTS},
    }
    if lab().settings.accreditation_symbol:
        form.required("accreditation", "Remove the symbol from the letterhead first.")
    change_settings(lab(), _checked(changes))


def letterhead() -> Response:
    settings = lab().settings
    chosen = ",".join(settings.languages or ())
    statements = "\n\n".join(settings.statements or ())
    form = _form(_save_letterhead, languages=chosen, statements=statements)
    if form.is_sent and not form.faults:
        return go("settings.letterhead")
    languages = {code * (code != "en"): words for code, words in page_languages().items()}
    return page("settings/letterhead.html", form=form, settings=settings, languages=languages)


def _save_letterhead(form: Form) -> None:
    from archive_format.pdf.logos import picture_name

    texts = {
        "cover_note": form.text("cover_note"),
        "footer": form.text("footer"),
        "statements": [x for x in re.split(r"\s*\n\s*\n\s*", form.text("statements")) if x],
        "languages": [code for code in form.text("languages").split(",") if code],
    }
    removed = {role: None for role in _PICTURES if form.ticked(f"no_{role}")}
    pictures = {r: f.read_bytes() for r in _PICTURES for f in form.files(r, required=False)}
    for role, data in pictures.items():
        with at_field(role):
            picture_name(role, data)
    change_settings(lab(), {**_checked(texts), **removed}, pictures)


def picture() -> Response:
    from archive_format.pdf.logos import picture_name
    from chain.issuing.house_style import pictures_of

    role = request.args.get("role", "")
    data = read_file(pictures_of(lab()).get(role) or abort(404))
    # As a download, since an SVG that is opened as a page could hold anything.
    return download(data, picture_name(role, data))


@slow("Making a specimen", get=True)
def specimen() -> Response:
    import dcc
    from dcc.certificate import Result

    results = [Result("R", dcc.ureal(100.0012, 0.0004), "Ω")]
    with quiet():
        draft = lab().certify(
            results,
            id="Specimen",
            format="pdf",
            draft=True,
            customer="Example Customer",
            item="Standard resistor",
            serial="0000",
            date=date.today(),
        )
    return download(draft.data, "Specimen.pdf")
