"""The Flask application: its areas, and what happens before and after every request."""

import hashlib
import io
import mimetypes
import secrets
from importlib import import_module
from typing import IO, Any

from flask import Flask, Request, Response, g, request
from jinja2 import StrictUndefined

from chain.quality.people import AUTHORISED, MANAGERS
from chain.views.blocks import counted
from chain.views.quality import numbers_of
from chain.views.registry import common_name
from cli.terminal import without_controls
from cli.web.access import access, admit, form_token, is_secret
from cli.web.areas.standards import DUE_WITHIN_DAYS
from cli.web.errors import error_page
from cli.web.long_work import work
from cli.web.pages import blocks, go
from cli.web.site import Message, Sending, Site
from cli.web.visit import Visit, key_is_locked, lab, may, person, site, visit
from dcc.errors import DccError

_AREAS = (
    *("start", "calibrate", "review", "certificates"),
    *("standards", "procedures", "comparisons", "settings"),
)
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class _Request(Request):
    """Uploads stay in memory, and open, as long work may outlive its request."""

    max_form_memory_size = 16 << 20
    max_form_parts = 50_000

    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        return io.BytesIO()

    def close(self) -> None:
        pass


def create_app(served: Site) -> Flask:
    # On Windows, Python takes these from the registry, where other programs may have spoilt them.
    for kind, suffix in (
        ("text/javascript", ".js"),
        ("text/css", ".css"),
        ("image/svg+xml", ".svg"),
    ):
        mimetypes.add_type(kind, suffix)
    app = Flask(__name__)
    app.request_class = _Request
    app.extensions["site"] = served
    app.jinja_options = {
        "undefined": StrictUndefined,
        "trim_blocks": True,
        "lstrip_blocks": True,
        "finalize": _printable,
    }
    shared = (blocks, counted, form_token, key_is_locked, lab, may, numbers_of, person)
    app.jinja_env.globals.update(
        {function.__name__: function for function in shared},
        AUTHORISED=AUTHORISED,
        DUE_WITHIN_DAYS=DUE_WITHIN_DAYS,
        MANAGERS=MANAGERS,
        once=lambda: secrets.token_urlsafe(12),
        laboratory_name=_laboratory_name,
        navigation=_navigation,
        messages=_messages,
    )
    app.jinja_env.filters.update(common_name=common_name)
    app.jinja_env.globals["ui"] = app.jinja_env.get_template("ui.html").module
    app.register_blueprint(access)
    app.register_blueprint(work)
    for name in _AREAS:
        app.register_blueprint(import_module(f"cli.web.areas.{name}").area)
    app.before_request(_begin)
    app.after_request(_finish)
    app.teardown_request(_end)
    app.register_error_handler(Exception, error_page)
    return app


def _printable(value: object) -> object:
    if type(value) is not str or value.isprintable():
        return value
    # What was pasted from a spreadsheet must come back with its tabs.
    lines = value.replace("\r\n", "\n").split("\n")
    return "\n".join("\t".join(map(without_controls, line.split("\t"))) for line in lines)


def _begin() -> Response | None:
    g.visit = Visit()
    if refused := admit():
        return refused
    if not site().has_laboratory and request.blueprint not in ("start", "work", None):
        return go("/")
    return _act_once() if request.method == "POST" else None


def _act_once() -> Response | None:
    """A form that is sent again, unchanged, waits for the first and leads to the same page."""
    fields = [
        (name, value)
        for name, value in request.form.items(multi=True)
        if not is_secret(name) and name != "_user"
    ]
    digest = hashlib.sha256(ascii((request.full_path, sorted(fields))).encode())
    for _, upload in request.files.items(multi=True):
        digest.update(upload.read())
        upload.seek(0)
    sendings, key = site().sendings, digest.digest()
    with sendings.lock:
        sending = sendings.get(key) or sendings.put(key, Sending())
    visit().enter_context(sending.lock)
    g.sending = sending
    return go(sending.location) if sending.location else None


def _finish(response: Response) -> Response:
    response.headers.update(_HEADERS)
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    for name, value in visit().cookies.items():
        age = None if value else 0
        response.set_cookie(
            name, value, age, secure=request.is_secure, httponly=True, samesite="Lax"
        )
    if response.status_code == 303:
        if session := visit().session:
            session.messages += visit().messages
        if "sending" in g:
            g.sending.location = response.location
    return response


def _end(_: BaseException | None) -> None:
    if "visit" in g:
        g.pop("visit").close()


def _laboratory_name() -> str:
    try:
        return lab().name if visit().session and site().has_laboratory else ""
    except DccError:
        return ""


def _navigation() -> tuple[str, ...]:
    return _AREAS if visit().session and site().has_laboratory else ()


def _messages() -> list[Message]:
    """Each is shown once. Those that wait for the end of long work stay until then."""
    waiting: list[Message] = []
    if (session := visit().session) and request.blueprint != "work":
        waiting, session.messages = session.messages, []
    return sorted(dict.fromkeys([*waiting, *visit().messages]), key=lambda m: m.tone != "good")
