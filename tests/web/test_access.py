"""Who gets in, and what every page and form is guarded by."""

import ipaddress
import json
import os
import socket
import ssl
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection, HTTPSConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from chain import Lab
from cli.web.server import Server
from tests.laboratories import run
from tests.web.visitors import PASSWORD, Client, Window, add_people

FRIEND = {"name": "Friend", "roles": "technician", "password": PASSWORD, "password_again": PASSWORD}


def names(laboratory):
    with laboratory.open() as lab:
        return [person.name for person in lab.people.all()]


def test_the_token_lets_one_browser_in_once(server, window):
    address = f"/?token={server.site.token}"
    assert Client(server).get("/?token=wröng").status == 403
    first = window()
    assert "token" not in first.page.url
    assert "Home" in first.go(address).text
    assert first.page.evaluate("document.cookie") == ""
    assert "closed to this browser" in window(enter=False).go(address).check("closed").text


@pytest.mark.parametrize("has_users", [False, True])
def test_no_page_answers_a_stranger(server, laboratory, has_users):
    if has_users:
        add_people(laboratory)
    stranger, before = Client(server), laboratory.dump()
    for rule in server.app.url_map.iter_rules():
        if rule.endpoint != "static":
            _, path = rule.build(dict.fromkeys(rule.arguments, 1))
            for answer in (stranger.get(path), stranger.post(path)):
                assert (answer.status, laboratory.name in answer.response.text) == (403, False), (
                    path
                )
    assert laboratory.dump() == before


def test_once_there_are_users_the_token_counts_no_more(server, laboratory, client, monkeypatch):
    early = client()
    add_people(laboratory)
    monkeypatch.setenv("DCC_USER", "Manager")
    monkeypatch.setenv("DCC_PASSWORD", PASSWORD)
    assert "Sign in" in early.get("/").text
    assert client("Technician").post("/settings/people", FRIEND).status == 403


def test_signing_in_leads_to_the_page_that_was_asked_for_and_signing_out_ends_it(
    laboratory, window
):
    add_people(laboratory)
    me = window(enter=False).go("/settings/log?page=1").check("sign-in")
    me.fill({"Name": "manager", "Password": "wrong"}).press("Sign in").check("sign-in-fault")
    assert "The name or the password is wrong." in me.text
    assert (
        me.fill({"Password": PASSWORD}).press("Sign in").page.url.endswith("/settings/log?page=1")
    )
    cookies = me.page.context.cookies()
    me.press("Sign out").page.context.add_cookies(cookies)
    assert me.go("/").text.startswith("Sign in")


def test_signing_in_never_leads_to_another_site(server, laboratory):
    add_people(laboratory)
    for path in ("//example.invalid/", "/\\example.invalid", "/%2Fexample.invalid"):
        answer = Client(server).get("/", environ_overrides={"PATH_INFO": path})
        assert answer.tree.forms[0].action[1] not in "/\\"


def test_signing_in_from_a_second_window_presses_no_button(laboratory, client):
    add_people(laboratory)
    before, own = laboratory.dump(), laboratory.json("trust", "list")["entries"][0]["fingerprint"]
    path = f"/settings/trust/remove?fingerprint={own}"
    answer = client("Manager").post(path, _user="Manager", _password=PASSWORD, _once="")
    assert (answer.text.startswith("Trust list Remove this"), laboratory.dump()) == (
        True,
        before,
    )


def test_a_form_outlives_its_sign_in(server, laboratory, window):
    add_people(laboratory)
    me = window("Manager").press("Settings").fill({"Address": "Line one\nLine two"})
    server.site.sessions.seconds = 0
    assert "What you typed is kept" in me.press("Save").text
    server.site.sessions.seconds = 100
    me.fill({"Name": "Manager", "Password": PASSWORD}).press("Sign in")
    with laboratory.open() as lab:
        assert lab.settings.address == "Line one\nLine two"


def test_guessing_is_slowed_down_even_for_the_right_password(server, laboratory, monkeypatch):
    add_people(laboratory)

    def tried(name, password):
        return Client(server).post("/", _user=name, _password=password, _once="").status

    with ThreadPoolExecutor(4) as pool:
        statuses = list(pool.map(tried, ["Manager", " MANAGER"] * 4, ["wrong"] * 8))
    assert sorted(statuses) == [422] * 5 + [429] * 3
    assert (tried("Manager", PASSWORD), tried("Technician", PASSWORD)) == (429, 200)
    now = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: now() + 31)
    assert tried("Manager", PASSWORD) == 200
    assert [tried(f"Name {number}", "wrong") for number in range(50)][-1] == 429


def test_a_form_from_elsewhere_does_nothing(laboratory, client):
    add_people(laboratory)
    me, other = client("Manager"), client("Technician")
    ours, theirs = (each.get("/").value("_csrf") for each in (me, other))
    for token, origin in [("", None), (theirs, None), (ours, "http://localhost:1"), (ours, "null")]:
        headers = {"Origin": origin} if origin else {}
        answer = me.http.post("/settings/people", data=FRIEND | {"_csrf": token}, headers=headers)
        assert answer.status_code == 403
    assert "Friend" not in names(laboratory)
    me.post("/settings/people", FRIEND)
    assert "Friend" in names(laboratory)


def test_a_browser_runs_no_script_in_a_page_and_no_form_without_its_token(laboratory, window):
    me = window().go("/settings/people")
    me.page.evaluate(
        "document.head.append(Object.assign(document.createElement('script'), {text: 'ran = 1'}))"
    )
    assert me.page.evaluate("window.ran") is None
    assert me.errors.pop()
    me.page.evaluate("document.querySelector('[name=_csrf]').remove()")
    me.fill({"Name": "Friend", "Password": PASSWORD, "Password, again": PASSWORD}).press("Add")
    assert ("was not accepted" in me.text, names(laboratory)) == (True, [])


def asked(origin, method="GET", path="/", body=None, **headers):
    connection = HTTPConnection(urlsplit(origin).netloc, timeout=60)
    connection.request(method, path, body, headers)
    answer = connection.getresponse()
    answer.read()
    connection.close()
    return answer


@pytest.mark.parametrize("host", ["example.invalid", "localhost.example.invalid", "[", ""])
def test_a_foreign_host_name_gets_nothing_and_does_not_use_up_the_token(server, host):
    path = f"/?token={server.site.token}"
    assert asked(server.origin, path=path, Host=host).status == 421
    assert asked(server.origin, path=path).status == 303


def test_an_oversized_upload_is_refused_in_plain_words(window, tmp_path, monkeypatch):
    monkeypatch.setattr("cli.web.access.MAX_UPLOAD_BYTES", 1 << 20)
    (tmp_path / "large.pem").write_bytes(bytes(40 << 20))
    me = window().go("/settings/trust")
    me.page.set_input_files("[name=files]", tmp_path / "large.pem")
    assert "At most 1 MB can be sent at once." in me.press("Continue").check("too-large").text


def test_a_stranger_can_send_little(server):
    assert Client(server).post("/", file=(bytes(5 << 20), "large")).status == 413
    promised = {"Content-Length": str(5 << 20)}
    assert asked(server.origin, path="/static/app.css", **promised).status == 413
    assert asked(server.origin, Host="example.invalid", **promised).status == 413


def test_no_name_from_a_browser_is_taken_as_a_path(laboratory, client, tmp_path):
    me, before = client(), laboratory.dump()
    path = (tmp_path / "made").as_posix()
    for name in (path, "../" * 9 + path, "..\\made"):
        answer = me.post("/settings/trust", action="look", files=(b"nothing", name))
        assert answer.faults["files"].startswith("made ")
    assert not (tmp_path / "made").exists()
    assert me.post(f"/settings/trust/remove?fingerprint={laboratory.pem}").status == 404
    assert me.get("/static/../app.py").status == 404
    assert laboratory.dump() == before


def test_a_form_sent_many_times_at_once_acts_once(laboratory, client):
    add_people(laboratory)
    me = client("Manager")
    fields = FRIEND | {"_csrf": me.last.value("_csrf"), "_once": "same"}
    with ThreadPoolExecutor(4) as pool:
        sent = pool.map(lambda _: me.http.post("/settings/people", data=fields), range(4))
    assert [answer.status_code for answer in sent] == [303] * 4
    assert "already one of the people" in me.post("/settings/people", FRIEND).faults["name"]


def test_long_work_shows_progress_to_its_owner_and_blocks_nobody(
    server, laboratory, client, window, monkeypatch
):
    add_people(laboratory)
    me, other = window("Technician").go("/settings/check"), client("Manager")
    may_end, check = threading.Event(), Lab.check

    def held_up(lab, progress, **asked):
        progress("Counting")
        may_end.wait(60)
        return check(lab, progress=progress, **asked)

    monkeypatch.setattr(Lab, "check", held_up)
    server.site.patience = 0
    me.press("Check now").page.get_by_text("Counting…").wait_for()
    assert (other.get("/").status, other.get(urlsplit(me.page.url).path).status) == (200, 404)
    may_end.set()
    me.page.get_by_text("The registry is whole.").wait_for()


def test_a_file_that_was_long_in_coming_is_offered(server, client):
    me = client()
    server.site.patience = 0
    answer = me.post("/settings/backup")
    while "The file is ready" not in answer.text:
        answer = me.get(answer.path)
    assert me.get(f"{answer.path}?save").data.startswith(b"PK")


def test_a_fault_of_the_program_shows_no_detail(client, monkeypatch):
    me = client()
    monkeypatch.setattr(Lab, "check", lambda *_: {}["a secret"])
    monkeypatch.setattr(me, "_answer", lambda response: response)
    answer = me.post("/settings/check")
    assert (answer.status_code, "a secret" in answer.text) == (500, False)


@pytest.fixture
def tls(tmp_path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=Example server")
    also = [x509.DNSName("lab.example"), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]
    made = x509.CertificateBuilder(
        name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1)
    ).add_extension(x509.SubjectAlternativeName(also), critical=False)
    pem, files = serialization.Encoding.PEM, (tmp_path / "tls.pem", tmp_path / "tls.key")
    files[0].write_bytes(made.sign(key, hashes.SHA256()).public_bytes(pem))
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    files[1].write_bytes(key.private_bytes(pem, *plain))
    return files


def test_another_address_needs_users_and_tls(laboratory, tls, monkeypatch):
    monkeypatch.setattr(socket.socket, "bind", lambda *_: pytest.fail("It went on to listen."))
    public = ("serve", "--no-browser", "--port", "0", "--host", "0.0.0.0")
    files = ("--tls-certificate", tls[0], "--tls-key", tls[1])
    assert "dcc user add" in laboratory.refuses(*public, *files)
    add_people(laboratory)
    assert "--tls-certificate" in laboratory.refuses(*public)
    assert "not a TLS certificate" in laboratory.refuses(*public, *files[:2])


def test_with_tls_it_answers_to_its_certificates_names_with_secure_cookies(laboratory, tls):
    add_people(laboratory)
    server = Server(laboratory.path, tls=tls)
    threading.Thread(target=server.serve, daemon=True).start()
    context = ssl.create_default_context(cafile=tls[0])
    connection = HTTPSConnection(urlsplit(server.origin).netloc, context=context, timeout=60)
    try:
        answers = []
        for host in ("lab.example", "other.example"):
            connection.request("GET", "/", headers={"Host": host})
            answers.append(connection.getresponse())
            answers[-1].read()
    finally:
        connection.close()
        server.stop()
    assert [answer.status for answer in answers] == [403, 421]
    cookie = answers[0].getheader("Set-Cookie")
    assert all(word in cookie for word in ("__Host-", "Secure", "HttpOnly", "SameSite"))


def test_a_browser_signs_in_over_tls(laboratory, tls, chromium):
    add_people(laboratory)
    server = Server(laboratory.path, tls=tls)
    threading.Thread(target=server.serve, daemon=True).start()
    me = Window(chromium, server, scripts=True)
    try:
        assert me.enter("Technician").text.startswith("Home")
        assert {cookie["secure"] for cookie in me.page.context.cookies()} == {True}
    finally:
        me.page.context.close()
        server.stop()


def test_a_browser_that_comes_by_another_name_gets_nothing(server, window):
    # Chromium itself takes every name under localhost to be this machine.
    address = f"http://other.localhost:{urlsplit(server.origin).port}/?token={server.site.token}"
    me = window(enter=False)
    assert me.page.goto(address).status == 421
    assert me.enter().text.startswith("Home")


def test_the_command_prints_its_address_first_and_a_port_in_use_is_explained(laboratory):
    serve = ["--lab", str(laboratory.path), "serve", "--no-browser", "--json", "--port"]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    command = [sys.executable, "-m", "cli", *serve, "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        try:
            address = urlsplit(json.loads(process.stdout.readline())["address"])
            assert address.hostname == "127.0.0.1"
            assert asked(address.geturl(), path=f"/?{address.query}").status == 303
            assert "is in use" in run(*serve, address.port, code=1).err
        finally:
            process.kill()
