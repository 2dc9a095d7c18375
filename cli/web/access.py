"""Who gets in. Every request passes these checks, in the order of `admit`, before any view."""

import hashlib
import hmac
import secrets
import unicodedata
from urllib.parse import urlsplit

from flask import Blueprint, Response, abort, request

from chain.quality.people import NotAllowed, Person
from cli.demo import PASSWORDS, is_demo
from cli.web.errors import refusal
from cli.web.forms import Form
from cli.web.guessing import count_guess, guessed_right
from cli.web.pages import go, page
from cli.web.site import Session
from cli.web.visit import lab, site, visit

MAX_UPLOAD_BYTES = 64 << 20
_MAX_BYTES_BEFORE_SIGN_IN = 4 << 20

access = Blueprint("access", __name__)


def admit() -> Response | None:
    """The response that takes the place of the page that was asked for, if any."""
    request.max_content_length = _MAX_BYTES_BEFORE_SIGN_IN
    if not _is_our_host():
        _check_size()
        text = "This laboratory does not answer to that name. Use the address that it printed."
        return Response(text, 421, mimetype="text/plain")
    if request.endpoint == "static":
        _check_size()
        return None
    has_users = site().has_laboratory and bool(lab().people)
    ended = _resume(has_users)
    if visit().session:
        request.max_content_length = MAX_UPLOAD_BYTES
    _check_size()
    form_token()  # Its cookie is set now, as a page of long work could not set it.
    if request.method not in ("GET", "HEAD") and not _is_from_our_page():
        text = "It did not come from one of this laboratory's pages, so nothing was done. "
        return refusal(403, "This form was not accepted", text + "Open the page again.")
    if has_users:
        # A sign-in page may be sent from a second window, after the first has signed in.
        return None if visit().session and "_user" not in request.form else _sign_in(ended)
    return _open_by_token()


def _check_size() -> None:
    """Also where nothing reads the body, since the server then would, all at once."""
    if (request.content_length or 0) > (request.max_content_length or 0):
        # A browser shows no answer until it has sent everything.
        while visit().session and request.environ["wsgi.input"].read(1 << 20):
            pass
        abort(413)


def _is_our_host() -> bool:
    try:
        name = urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
    except ValueError:
        return False
    return name in site().hosts or f"*.{name.partition('.')[2]}" in site().hosts


def _cookie_name(kind: str) -> str:
    """A browser shares cookies between the ports of one computer."""
    return f"{'__Host-' * request.is_secure}dcc-{kind}-{request.environ['SERVER_PORT']}"


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def form_token() -> str:
    """Proof that a form came from our page. It outlives a sign-in, so no typed work is lost."""
    name = _cookie_name("browser")
    browser = request.cookies.get(name) or visit().cookies.setdefault(name, secrets.token_hex(24))
    return hashlib.sha256(browser.encode(errors="replace")).hexdigest()


def _is_from_our_page() -> bool:
    ours = f"{request.scheme}://{request.host}"
    if request.headers.get("Origin", ours) != ours:
        return False
    return _same(request.form.get("_csrf", ""), form_token())


def _resume(has_users: bool) -> str:
    """Find the request's session. Returns why it has ended, if it has."""
    key = request.cookies.get(_cookie_name("session"), "")
    if not has_users:
        opened = site().opened
        visit().session = opened[1] if opened and _same(key, opened[0]) else None
        return ""
    session = site().sessions.get(key)
    if session is None or session.person is None:
        return "Your sign-in has ended." if key else ""
    try:
        lab().people.resume(session.person)
    except NotAllowed as error:
        site().sessions.forget(key)
        return str(error)
    visit().session = session
    return ""


def begin_session(person: Person | None) -> None:
    """Always under a new cookie, which nobody can have known beforehand."""
    key, session = secrets.token_urlsafe(32), Session(person)
    site().sessions.forget(request.cookies.get(_cookie_name("session")))
    if person:
        site().sessions.put(key, session)
    else:
        site().opened = (key, session)
    visit().session, visit().cookies[_cookie_name("session")] = session, key


def _open_by_token() -> Response | None:
    given = request.args.get("token")
    with site().lock:
        if given and (token := site().token) and _same(given, token):
            site().token = None
            begin_session(None)
    if visit().session:
        return go("/") if given else None
    return refusal(
        403,
        "This laboratory is closed to this browser",
        "The address that dcc-chain printed as it started lets one browser in, once. To use "
        "another, stop dcc-chain and start it again; or add people, who can then sign in.",
    )


def check_password(name: str, password: str, field: str) -> Person:
    known = lab().people.named(name)
    secret = f"user {known.name if known else unicodedata.normalize('NFC', name).casefold()}"
    count_guess(secret, field)
    person = lab().people.sign_in(name, password)
    guessed_right(secret)
    return person


def _sign_in(ended: str) -> Response | None:
    """Stands in for any page. A form that was on its way is carried along, and then sent on."""
    if request.endpoint == "access.sign_out":
        return go("/")
    form = Form()
    if "_user" in form.values:
        with form.checking("_password"):
            name = " ".join(form.required("_user", "Enter your name.").split())
            begin_session(check_password(name, form["_password"], "_password"))
            return None if form["_once"] else go(_own_address())
    carried = [
        (name, value)
        for name, value in form.values.items(multi=True)
        if not is_secret(name) and name not in ("_user", "_csrf")
    ]
    demo = PASSWORDS if is_demo(site().folder) and not site().is_public else {}
    return page(
        "sign_in.html", 403, form=form, carried=carried, ended=ended, to=_own_address(), demo=demo
    )


def is_secret(field: str) -> bool:
    return "password" in field or "passphrase" in field


def _own_address() -> str:
    parts = urlsplit(request.url)
    return "/" + parts.path.lstrip("/\\") + f"?{parts.query}" * bool(parts.query)


@access.post("/sign-out")
def sign_out() -> Response:
    site().sessions.forget(request.cookies.get(_cookie_name("session")))
    visit().cookies[_cookie_name("session")] = ""
    return go("/")
