"""The first page: what needs attention or, where there is no laboratory yet, making one."""

import subprocess
import sys
from pathlib import Path

from flask import Blueprint, Response, abort

import cli
from chain import Lab
from chain.operations.configuring import has_issued
from chain.quality.people import NotAllowed
from chain.standards.register import all_standards
from cli.demo import ACCREDITED, HEAD, PASSWORDS
from cli.web.access import begin_session, form_token
from cli.web.areas.standards import DUE_WITHIN_DAYS
from cli.web.forms import Form
from cli.web.long_work import slow
from cli.web.pages import go, page
from cli.web.visit import lab, progress, say, site
from dcc.errors import DccError

area = Blueprint("start", __name__)

_LATEST = 6


@area.route("/", methods=["GET", "POST"])
def index() -> Response:
    return _home() if site().has_laboratory else _welcome()


def _home() -> Response:
    registry = lab().registry
    return page(
        "start/home.html",
        reviews=lab().reviews(waiting=True),
        due=lab().standards(DUE_WITHIN_DAYS),
        recalls=registry.certificates.open_recalls(),
        latest=registry.search(size=_LATEST).certificates,
        is_new=not has_issued(lab()),
        has_standards=bool(all_standards(registry)),
        may_leave_demo=site().demo_opener == form_token(),
    )


def _welcome() -> Response:
    form = Form()
    if form.is_sent:
        with form.checking(), site().lock:
            name = form.required("name", "Enter the laboratory's name.")
            country = form.country("country")
            passphrase = form.new_secret("passphrase", required=False)
            details = {key: form.text(key) or None for key in ("address", "signatory")}
            Lab.create(
                site().folder, name, country, signer=None, passphrase=passphrase, **details
            ).close()
            say(f"{name} is ready, with a key of its own to sign with.")
            return go("/")
    return page("start/welcome.html", form=form, folder=site().folder)


@area.post("/demo")
@slow("Opening the demo")
def demo() -> Response:
    if site().has_laboratory:
        abort(404)
    folder = site().folder.parent / "dcc-demo" / ACCREDITED
    if not (folder / "lab.toml").is_file():
        progress("Six laboratories are calibrating, signing and importing")
        _run_demo(folder.parent)
    key, session = site().opened or abort(404)
    try:
        with Lab(folder) as opened:
            session.person = opened.people.sign_in(HEAD, PASSWORDS[HEAD])
    except NotAllowed:
        raise DccError(
            f"The people of the demo in {folder.parent} were changed; move it away for a new one."
        ) from None
    # The same session goes on, since the page that shows this work's progress belongs to it.
    site().sessions.put(key, session)
    site().folder, site().demo_opener = folder, form_token()
    return go("/")


def _run_demo(folder: Path) -> None:
    """In a process of its own, as it changes the working folder and the standard streams."""
    command = [sys.executable, "-X", "utf8", "-m", "cli", "demo", str(folder)]
    packages = Path(cli.__file__).parents[1]
    done = subprocess.run(command, cwd=packages, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        raise DccError(
            f"The demo could not be made in {folder}. If that folder is already there, move it "
            "away; otherwise start dcc-chain in a folder that you may write to."
        )


@area.post("/demo/leave")
def leave_demo() -> Response:
    # Its passwords are no secret, so signing in there gives no right to make a laboratory.
    if site().demo_opener == form_token():
        site().folder, site().demo_opener = site().own_folder, None
        site().sessions.clear()
        site().uploads.clear()
        begin_session(None)
    return go("/")
