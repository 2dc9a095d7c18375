"""Whose signatures the laboratory trusts, and its own key."""

from base64 import b64decode, b64encode

from flask import Response, abort, request

from chain.context import passphrase_from_environment
from chain.keys import change_passphrase, describe_key
from chain.quality.people import MANAGERS
from chain.trust import TrustEntry
from chain.trusting import distrust, entries_in, trust_files
from cli.web.forms import Form
from cli.web.long_work import slow
from cli.web.pages import download, go, page
from cli.web.visit import Fault, lab, require, say, scratch


@slow("Judging the held certificates again")
def signers() -> Response:
    form, confirmation = Form(action="look"), Form(action="trust")
    if form.is_sent or confirmation.is_sent:
        require("change the trust list", MANAGERS)
    if form.is_sent:
        with form.checking("files"):
            new = [
                e for e in entries_in(lab(), form.files("files")) if e not in lab().trust.entries
            ]
            if not new:
                raise Fault("files", "All that is in there is already trusted.")
            carried = [b64encode(entry.data).decode() for entry in new]
            return page("settings/trust.html", entries=new, carried=carried)
    if confirmation.is_sent:
        with confirmation.checking():
            _trust(confirmation.chosen("entry"))
            return go("settings.signers")
    return page(
        "settings/signers.html",
        form=form,
        confirmation=confirmation,
        entries=lab().trust.entries,
        own=describe_key(lab()).fingerprint,
    )


def _trust(carried: list[str]) -> None:
    """They are checked again, as they have been to the browser and back."""
    folder = scratch()
    files = [folder / f"entry {number}" for number in range(1, len(carried) + 1)]
    for file, text in zip(files, carried, strict=True):
        try:
            file.write_bytes(b64decode(text))
        except ValueError:
            abort(400)
    count = sum(trust_files(lab(), files).values())
    say(f"Added {count} to the trust list, and judged the held certificates again.")


@slow("Judging the held certificates again")
def remove_signer() -> Response:
    require("change the trust list", MANAGERS)
    listed: dict[str, TrustEntry] = {entry.fingerprint: entry for entry in lab().trust.entries}
    entry = listed.get(request.args.get("fingerprint", "")) or abort(404)
    if request.method == "POST":
        distrust(lab(), entry.fingerprint)
        say("It is removed, and the held certificates were judged again.")
        return go("settings.signers")
    is_own = entry.fingerprint == describe_key(lab()).fingerprint
    return page("settings/distrust.html", entry=entry, is_own=is_own)


def key() -> Response:
    form = Form()
    if form.is_sent:
        require("change the key's passphrase", MANAGERS)
        with form.checking():
            if passphrase_from_environment():
                raise Fault(
                    "", "dcc-chain was started with the passphrase. Start it without, to change it."
                )
            new = form.new_secret("new_passphrase")
            form.unlock_key()
            change_passphrase(lab(), new)
            say("The key has its new passphrase. Earlier backups keep the old one.")
            return go("settings.key")
    return page("settings/key.html", form=form, key=describe_key(lab()))


def own_certificate() -> Response:
    return download(lab().certificates_pem(), f"{lab().name}.pem")
