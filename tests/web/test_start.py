"""The first page: making a laboratory, the demo, and what needs attention."""

from datetime import date, timedelta

import chain
from tests.laboratories import Laboratory, against, standard
from tests.web.visitors import PASSWORD, Client, add_people


def without_laboratory(server, tmp_path):
    server.site.folder = server.site.own_folder = tmp_path / "new" / "laboratory"
    return server.site.folder


def test_a_laboratory_is_made_by_keyboard_alone(server, window, tmp_path):
    folder = without_laboratory(server, tmp_path)
    new = window().check("welcome")
    keys = new.page.keyboard
    for key in ("Tab", "Enter", "Tab"):
        keys.press(key)
    keys.type("Prüflabor <Süd>")
    keys.press("Tab")
    keys.type("de")
    with new.page.expect_navigation():
        keys.press("Enter")
    assert "Prüflabor <Süd> is ready" in new.check("home-empty").text
    with chain.Lab(folder) as lab:
        assert (lab.name, lab.settings.country) == ("Prüflabor <Süd>", "DE")


def test_a_fault_keeps_what_was_typed_but_no_passphrase(server, client, tmp_path):
    folder, new = without_laboratory(server, tmp_path), client()
    assert new.get("/settings/").path == "/"
    typed = {"name": "Mine", "country": "DE", "passphrase": PASSWORD, "passphrase_again": "other"}
    answer = new.press("Make the laboratory", typed)
    assert (answer.status, list(answer.faults), answer.value("name")) == (
        422,
        ["passphrase"],
        "Mine",
    )
    assert PASSWORD.encode() not in answer.data
    assert not folder.exists()
    new.press("Make the laboratory", typed, passphrase_again=PASSWORD)
    assert b"ENCRYPTED" in (folder / "signer.key").read_bytes()


def test_the_demo_opens_without_scripts_and_can_be_left(server, window, tmp_path):
    without_laboratory(server, tmp_path)
    server.site.patience = 0
    new = window(scripts=False).press("Open the demo")
    assert "This page moves on by itself" in new.text
    new.page.get_by_text("P-0001").wait_for(timeout=300_000)
    server.site.patience = 60
    assert "Head of laboratory" in new.page.inner_text(".who")

    # Its passwords are known to all, so they must not open the way to the laboratory's own folder.
    other = Client(server)
    other.get("/")
    assert "Leave the demo" not in other.press("Be the head of laboratory").text
    assert "A-2026-0142" in other.get("/certificates/").text
    assert "P-0001" in other.post("/demo/leave").text

    new.press("Sign out").press("Be the technician")
    assert "Welcome" in new.press("Leave the demo and make my own laboratory").text
    assert other.get("/").status == 403


def test_only_the_demo_offers_its_passwords(server, laboratory):
    add_people(laboratory)
    assert b"demo-head" not in Client(server).get("/").data


def test_the_demo_never_takes_the_place_of_a_laboratory(server, laboratory, client):
    assert client().post("/demo").status == 404
    assert server.site.folder == laboratory.path


def test_the_home_page_shows_reviews_standards_due_and_recalls(laboratory, window, tmp_path):
    institute = Laboratory(tmp_path, "Example Institute")
    laboratory.trust(institute)
    long_ago = str(date.today() - timedelta(days=350))
    for id, serial in (("N-1", "1"), ("N-2", "77"), ("N-3", "78")):
        laboratory.receive(institute.issue(id, standard(), serial=serial, date=long_ago))
    laboratory.issue("A-1", against("N-1"), serial="5", date=str(date.today()))
    for id in ("N-1", "N-3"):
        institute.run(
            "withdraw", id, "--reason", "The bridge was faulty.", "-o", tmp_path / "w.json"
        )
        laboratory.receive(tmp_path / "w.json")
    laboratory.run("standard", "add", "R & D 1", "--serial", "77", "--interval", "12")
    laboratory.run("standard", "add", "Far off", "--serial", "5", "--interval", "12")
    add_people(laboratory)
    with laboratory.open() as lab:
        lab.people.sign_in("Technician", PASSWORD)
        lab.submit(laboratory.job("A-2", against("N-2"), item="Decade box", date=str(date.today())))

    page = window("Signatory").check("home-full").page
    recalls, reviews, due, _ = (
        " ".join(s.split()) for s in page.locator("section").all_inner_texts()
    )
    assert f"N-1 Example Institute Withdrawn on {date.today()} (The bridge was faulty) 1" in recalls
    assert "N-3" not in recalls
    assert "Review 1 A-2: Decade box" in reviews
    assert "R & D 1" in due
    assert "Far off" not in due
