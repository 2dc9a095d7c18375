"""One request's own workspace, laboratory, person and messages."""

import os
import re
import tempfile
from collections.abc import Collection
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

from flask import current_app, g, request

from chain import Lab
from chain.context import passphrase_from_environment
from chain.quality.people import ROLES, Person, Role
from cli.remedies import IN_THE_BROWSER
from cli.web.site import Message, Session, Site, Task
from dcc.errors import DccError
from dcc.workspace import Notice, Workspace

PASSPHRASE = "_passphrase"
_SCRATCH = "dcc-web-"
_FILES = {
    "signer.key": "the laboratory's key",
    "signer.pem": "the laboratory's key certificate",
    "registry.db": "the laboratory's registry",
    "lab.toml": "the laboratory's settings",
}


class Fault(DccError):
    """What is wrong with the field of this name."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class Visit(ExitStack):
    """Made as a request begins, and closed as it ends, in the same thread."""

    def __init__(self, session: Session | None = None, task: Task | None = None) -> None:
        super().__init__()
        self.session, self.task = session, task
        self.messages: list[Message] = []
        self.cookies: dict[str, str] = {}
        """To be set by the response."""
        self.enter_context(Workspace(self._notify, IN_THE_BROWSER))

    def _notify(self, notice: Notice) -> None:
        self.messages.append(Message("warning", plain(notice)))

    @cached_property
    def lab(self) -> Lab:
        opened = self.enter_context(Lab(site().folder, passphrase=_passphrase))
        # Whoever started the server may have DCC_USER set, and a browser is not that person.
        opened.people.credentials = lambda: None
        return opened


def site() -> Site:
    found: Site = current_app.extensions["site"]
    return found


def visit() -> Visit:
    found: Visit = g.visit
    return found


def lab() -> Lab:
    """The laboratory, with this request's person signed in."""
    return visit().lab


def person() -> Person | None:
    """Who is signed in; None in a laboratory with no users."""
    session = visit().session
    return session.person if session else None


def may(roles: Collection[Role]) -> bool:
    """Whether to offer what needs one of these roles. It is `chain` that enforces them."""
    who = person()
    return who is None or bool(set(roles) & set(who.roles))


def require(to: str, roles: Collection[Role] = ROLES) -> None:
    """Refuse the whole page, "Only a manager can `to`", unless the person has one of the roles."""
    lab().people.acting(to, roles)


def say(text: str) -> None:
    """Tell what has been done, on the next page that is shown."""
    visit().messages.append(Message("good", text))


def progress(stage: str) -> None:
    """Name the stage that long work has reached."""
    if task := visit().task:
        task.stage = plain(stage)


def scratch() -> Path:
    """A new, empty folder that goes when the request ends."""
    return Path(visit().enter_context(tempfile.TemporaryDirectory(prefix=_SCRATCH)))


def plain(message: object) -> str:
    """A message of the library, without the server's folders and the laboratory's file names."""
    text = str(message)
    folder = re.escape(os.path.join(tempfile.gettempdir(), _SCRATCH))  # noqa: PTH118
    text = re.sub(rf"{folder}\w+[/\\](\d+[/\\])?", "", text).replace(f"{site().folder}{os.sep}", "")
    for name, words in _FILES.items():
        text = re.sub(f"^{re.escape(name)}", words.capitalize(), text).replace(name, words)
    return text


def key_is_locked() -> bool:
    """Whether signing needs a passphrase or a PIN from the person."""
    from archive_format.signatures.keys import read_key

    if passphrase_from_environment():
        return False
    asked: list[bool] = []
    try:
        read_key(lab().key_files.read().key, lambda: asked.append(True), "")
    except DccError:
        return bool(asked)
    return False


def _passphrase() -> str:
    if given := request.form.get(PASSPHRASE) or passphrase_from_environment():
        return given
    raise Fault(PASSPHRASE, "Enter the passphrase of the laboratory's key.")
