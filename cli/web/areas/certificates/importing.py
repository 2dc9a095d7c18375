"""Importing files, and deciding on those whose signer is not known."""

import secrets

from flask import Response, request

from chain.importing.reading import ImportRefused
from chain.operations.importing import doubtful, unknown_signer
from chain.views.blocks import Text
from chain.views.registry import common_name, imported_view
from cli.web.forms import Form
from cli.web.long_work import slow
from cli.web.pages import go, page
from cli.web.site import Upload
from cli.web.visit import Fault, lab, person, progress, say, site


@slow("Importing")
def receive() -> Response:
    form = Form()
    if form.is_sent:
        with form.checking("files"):
            files: dict[str, bytes] = {}
            for number, path in enumerate(form.files("files"), 1):
                name = f"{path.stem} ({number}){path.suffix}" if path.name in files else path.name
                files[name] = path.read_bytes()
            who = person()
            upload = Upload(who.name if who else None, files, form.ticked("correct"))
            return _import_or_wait(secrets.token_urlsafe(9), upload)
    return page("certificates/import.html", form=form, waiting=site().uploads.all())


def _import_or_wait(key: str, upload: Upload) -> Response:
    try:
        return _import(key, upload, unverified=False)
    except ImportRefused:
        if not doubtful(lab().registry, upload.files):
            raise
    site().uploads.put(key, upload)
    return go("certificates.decide", key=key)


def _import(key: str, upload: Upload, unverified: bool) -> Response:
    done = lab().import_files(upload.files, unverified, correct=upload.correct, progress=progress)
    site().uploads.forget(key)
    for line in imported_view(done):
        if isinstance(line, Text):
            say(line.text.replace("signed by CN=", "signed by "))
    if len(done) == 1 and done[0].certificate:
        return go("certificates.show", digest=done[0].certificate.digest)
    return go("certificates.index")


@slow("Importing")
def decide(key: str) -> Response:
    upload, form = site().uploads.get(key), Form()
    if upload is None:
        return page("certificates/gone.html", 404)
    if request.form.get("action") == "discard":
        site().uploads.forget(key)
        say("Nothing was imported.")
        return go("certificates.receive")
    files = doubtful(lab().registry, upload.files)
    signers = [unknown_signer(lab().registry, file) for file in files]
    if form.is_sent:
        with form.checking():
            if form["action"] == "unverified":
                return _import(key, upload, unverified=True)
            if form["action"] == "trust":
                entry = next((e for e in signers if e and e.fingerprint == form["signer"]), None)
                if entry is None:
                    raise Fault("", "That signer has been decided on meanwhile.")
                lab().add_trust([entry])
                say(f"{common_name(entry.subject)} is now in the trust list.")
            return _import_or_wait(key, upload)
    pairs = list(zip(signers, files, strict=True))
    groups = {signer: [file for own, file in pairs if own == signer] for signer in signers}
    return page("certificates/decide.html", form=form, groups=groups)
