"""The laboratory's details, people, scope, trusted signers, log, check and backup."""

import io
import sqlite3
import zipfile
from contextlib import closing

import pytest
from PIL import Image
from pypdf import PdfReader

import chain
from tests.laboratories import Laboratory, standard
from tests.web.visitors import PASSWORD, Client, add_people

NEW = {"password": "another password", "password_again": "another password"}


def settings(laboratory):
    with laboratory.open() as lab:
        return lab.settings


def test_the_details_are_saved_and_logged(laboratory, window):
    file = laboratory.path / "lab.toml"
    file.write_text("# Agreed with the assessor.\n" + file.read_text())
    me = window().press("Settings")
    typed = {"Address": 'Hof "A"\nKöln'}
    me.fill(typed | {"Certificate numbers": "C-{year}"}).press("Save").check("details-fault")
    assert me.page.get_by_label("Certificate numbers").get_attribute("aria-invalid") == "true"
    assert me.page.get_by_label("Address").input_value() == typed["Address"]
    me.fill(typed | {"Certificate numbers": "C-{number:03}"}).press("Save").check("details")
    assert "The next is C-001." in me.text
    assert settings(laboratory).address == typed["Address"]
    assert file.read_text("utf-8").startswith("# Agreed with the assessor.\n")
    assert "Details changed address" in me.press("Log").check("log").text
    laboratory.run("check")


def test_the_letterhead_reaches_the_specimen(laboratory, window, client, tmp_path):
    Image.new("RGB", (240, 80), "#2b7a4b").save(tmp_path / "mark.png")
    add_people(laboratory)
    me = window("Manager").go("/settings/letterhead")
    me.fill({"Logo": tmp_path / "mark.png", "Footer": "Bank of Example", "Language": "de"})
    me.fill({"Standing remarks": "First remark.\n\nSecond remark."}).press("Save")
    assert me.page.evaluate("document.querySelector('img.logo').naturalWidth") == 240
    assert settings(laboratory).statements == ("First remark.", "Second remark.")
    before = laboratory.dump()
    pdf = PdfReader(io.BytesIO(client("Technician").get("/settings/letterhead/specimen").data))
    text = " ".join(sheet.extract_text() for sheet in pdf.pages)
    assert all(words in text for words in ("Kalibrierschein", "Bank of Example", "Second remark."))
    assert (len(pdf.pages[0].images), laboratory.dump()) == (1, before)
    me.check("letterhead").fill({"Remove the logo": True}).press("Save")
    assert settings(laboratory).logo is None


def test_two_who_edit_the_details_are_told(laboratory, client):
    add_people(laboratory)
    first, second = client("Manager"), client("Manager")
    for each in (first, second):
        each.get("/settings/")
    first.press("Save", phone="1")
    answer = second.press("Save", phone="2")
    assert "Someone else has changed" in answer.faults[""]
    assert (settings(laboratory).phone, answer.value("phone")) == ("1", "2")
    second.press("Save")
    assert settings(laboratory).phone == "2"


def test_details_that_would_do_harm_are_refused(laboratory, client):
    laboratory.issue("A-1", standard())
    me, before = client(), (settings(laboratory), laboratory.dump())
    for typed, words in [
        ({"name": "Another"}, "name cannot change"),
        ({"approval": "yes"}, "needs two people"),
    ]:
        me.get("/settings/")
        assert words in me.press("Save", typed).faults[""]
    me.get("/settings/letterhead")
    assert "not a PNG" in me.press("Save", logo=(b"no picture", "logo.png")).faults["logo"]
    me.press("Save", logo=str(laboratory.path / "signer.key"))
    assert me.get("/settings/letterhead/picture?role=logo").status == 404
    assert (settings(laboratory), laboratory.dump()) == before


def test_the_first_person_is_signed_in_and_adds_and_disables_others(window, client):
    me = window().go("/settings/people").check("people-empty")
    twice = {"Password": PASSWORD, "Password, again": PASSWORD}
    me.fill({"Name": "Head of laboratory"} | twice).press("Add")
    me.fill({"Name": "Technician"} | twice).press("Add").check("people")
    technician = client("Technician")
    me.press("Technician").check("person").fill({"May sign in": False}).press("Save")
    assert "Technician is disabled" in technician.get("/").text
    assert technician.press("Sign in", _user="Technician", _password=PASSWORD).status != 200


def test_a_new_password_ends_the_other_sign_ins(server, laboratory, client):
    add_people(laboratory)
    here, there = client("Technician"), client("Technician")
    here.get("/settings/password")
    assert "old_password" in here.press("Change the password", NEW, old_password="wrong").faults
    assert here.press("Change the password", NEW, old_password=PASSWORD).status == 200
    assert (here.get("/").status, there.get("/").status) == (200, 403)
    Client(server).enter("Technician", NEW["password"])


def test_the_only_manager_stays_one(laboratory, client):
    add_people(laboratory)
    me = client("Manager")
    me.get("/settings/people/change?name=Manager")
    assert "only manager" in me.press("Save", roles="technician").faults[""]


@pytest.mark.parametrize("who", ["Technician", "Signatory"])
def test_only_a_manager_changes_settings(laboratory, client, who):
    add_people(laboratory)
    me, before = client(who), (settings(laboratory), laboratory.dump())
    with laboratory.open() as lab:
        own = lab.trust.entries[0].fingerprint
    for path, fields in {
        "/": {"name": "Mine", "country": "DE"},
        "/letterhead": {"footer": "Mine"},
        "/people": {"name": "Friend", "roles": "manager", **NEW},
        f"/people/change?name={who}": {"roles": "manager", "active": "yes"},
        "/scope": {"action": "upload", "file": (b"quantity,from,to,unit,cmc\nU,0,1,V,1", "s.csv")},
        "/trust": {"action": "trust", "entry": "AA=="},
        f"/trust/remove?fingerprint={own}": {},
        "/key": {"new_passphrase": PASSWORD, "new_passphrase_again": PASSWORD},
        "/check": {"action": "rebuild"},
        "/backup": {"key": "yes"},
    }.items():
        answer = me.post(f"/settings{path}", fields)
        assert (answer.status, "Only a manager can" in answer.text) == (403, True), path
    assert (settings(laboratory), laboratory.dump()) == before


def test_a_technician_is_offered_nothing_that_is_refused(laboratory, window):
    add_people(laboratory)
    me = window("Technician").press("Settings").check("details-technician")
    for tab in ("Letterhead", "People", "Scope", "Trust list", "Signing key", "Backup"):
        assert me.press(tab).page.locator("main button").count() == 0, tab
    refused = me.go("/settings/people/change?name=Technician").check("refused")
    assert "Only a manager can change a person, and Technician is a technician." in refused.text


def test_the_scope_is_typed_with_either_decimal_mark(laboratory, window):
    me = window().go("/settings/scope").check("scope-empty")
    row = {"Quantity": "DC voltage", "From": "0,5", "To": "10.25", "Unit": "Vx"}
    row["CMC (least U)"] = "5 ppm * x + 2 µV"
    me.fill({f"{label}, row 2": text for label, text in row.items()}).press("Save the scope")
    assert me.page.locator("[aria-invalid]").get_attribute("name") == "unit-1"
    me.check("scope-fault").fill({"Unit, row 2": "V"}).press("Save the scope")
    assert me.page.get_by_label("From, row 1").input_value() == "0.5"
    (row,) = laboratory.json("scope", "show")["scope"]
    assert (row["from"], row["to"], row["cmc"]) == (0.5, 10.25, "5 ppm * x + 2 µV")


def test_a_scope_survives_upload_and_saving_and_an_ambiguous_number_is_refused(laboratory, client):
    me = client()
    earlier = me.get("/settings/scope")
    table = "quantity;from;to;unit;cmc\nResistance;0,001;1000,5;Ω;0,125\n".encode()
    assert "1 row" in me.press("Replace the scope", file=(table, "scope.csv")).text
    before = laboratory.dump()
    assert me.press("Save the scope").status == 200
    assert "two ways" in me.press("Save the scope", {"to-0": "1,000"}).faults["to-0"]
    me.last = earlier
    assert "Someone else" in me.press("Save the scope", {"quantity-0": "Mass"}).faults[""]
    assert laboratory.dump() == before


def test_a_signer_is_trusted_only_after_its_fingerprint_was_shown(laboratory, window, tmp_path):
    other = Laboratory(tmp_path, "<b>Example Institute")
    fingerprint = other.json("trust", "list")["entries"][0]["fingerprint"]
    me = window().go("/settings/trust")
    me.page.set_input_files("[name=files]", other.pem)
    assert fingerprint in me.press("Continue").check("trust").text
    assert len(laboratory.json("trust", "list")["entries"]) == 1
    assert "<b>Example Institute" in me.press("It matches: trust it").check("signers").text
    assert laboratory.json("trust", "list")["entries"][1]["fingerprint"] == fingerprint
    me.page.get_by_role("link", name="Remove <b>").click()
    assert "Example Institute" not in me.press("Remove it").text


def test_the_passphrase_is_asked_for_each_time_and_kept_nowhere(server, laboratory, client):
    me = client()
    assert me.get("/settings/key/certificate").data == laboratory.pem.read_bytes()
    me.get("/settings/key")
    me.press("Set the passphrase", new_passphrase=PASSWORD, new_passphrase_again=PASSWORD)
    again = {"new_passphrase": "second phrase", "new_passphrase_again": "second phrase"}
    assert "Enter the passphrase" in me.press("Set the passphrase", again).faults["_passphrase"]
    wrong = me.press("Set the passphrase", again, _passphrase="wrong").faults["_passphrase"]
    assert wrong == "The laboratory's key does not open with that passphrase."
    assert me.press("Set the passphrase", again, _passphrase=PASSWORD).status == 200
    assert "_passphrase" in me.press("Set the passphrase", again).faults
    assert not any(b"second phrase" in file.read_bytes() for file in laboratory.path.iterdir())
    statuses = [me.press("Set the passphrase", again, _passphrase="no").status for _ in range(6)]
    assert statuses == [422] * 5 + [429]


def test_the_log_is_paged_with_the_latest_first(laboratory, client):
    with laboratory.open() as lab, lab.registry.writing():
        for number in range(60):
            lab.registry.enter("standard", name=f"S{number}", serial="1")
    me = client()
    numbers = [me.get(f"/settings/log?page={n}").tree.xpath("//td[1]/text()") for n in (1, 2)]
    assert [*numbers[0], *numbers[1]] == [str(number) for number in range(62, 0, -1)]


def test_the_check_finds_and_repairs_a_stale_table(laboratory, window):
    laboratory.issue("A-1", standard())
    with closing(sqlite3.connect(laboratory.path / "registry.db")) as database, database:
        database.execute("UPDATE certificates SET customer = 'Another'")
    me = window().go("/settings/check").press("Check now")
    assert "the lists made from them are not" in me.text
    assert "was repaired and is whole" in me.press("Repair").check("check").text
    me.go("/settings/key").check("key").go("/settings/backup").check("backup")


@pytest.mark.parametrize("with_key", [False, True])
def test_a_backup_is_a_laboratory(server, laboratory, client, tmp_path, with_key):
    laboratory.issue("A-1", standard())
    me = client()
    me.get("/settings/backup")
    data = me.press("Download a backup", {"key": "yes"} if with_key else {}).data
    zipfile.ZipFile(io.BytesIO(data)).extractall(tmp_path / "copy")
    with chain.Lab(tmp_path / "copy") as copy:
        assert copy.certificate("A-1").own
        assert copy.check().key == ("matches" if with_key else "absent")
