import pytest

from tests.web.gauges import REFERENCE, equip, filled
from tests.web.visitors import add_people

pytestmark = pytest.mark.filterwarnings("ignore::dcc.errors.DccWarning")


@pytest.fixture
def technician(laboratory, client):
    """Has submitted review 1."""
    equip(laboratory)
    add_people(laboratory)
    visitor = client("Technician")
    filled(visitor, item="<i>Gauge</i>")
    assert "waiting for a signatory" in visitor.press("Submit for review").text
    return visitor


def test_a_waiting_draft_is_not_listed_under_a_number_that_another_took(laboratory, client):
    equip(laboratory)
    with (laboratory.path / "lab.toml").open("a") as settings:
        settings.write('numbering = "C-{number}"\n')
    add_people(laboratory)
    technician, signatory = client("Technician"), client("Signatory")
    for serial in ("S-1", "S-2"):
        filled(technician, id="", serial=serial)
        technician.press("Submit for review")
    signatory.get("/review/2")
    signatory.press("Approve and sign")
    waiting, decided = signatory.get("/review/").text.split("Decided")
    assert ("Review 1" in waiting, "C-1" in waiting, "C-1" in decided) == (True, False, True)
    assert "C-1" not in signatory.get("/").text.split("Latest certificates")[0]
    links = signatory.get("/settings/log").tree.xpath("//td/a/@href")
    assert {signatory.get(link).status for link in set(links)} == {200}


def test_a_signatory_sees_the_draft_and_its_record_and_approves(technician, laboratory, client):
    signatory = client("Signatory")
    assert "<i>Gauge</i>" in signatory.get("/review/").text
    page = signatory.get("/review/1")
    assert all(part in page.text for part in ("5.006", "0.00420", "P-117", "Passed: 3 of 3"))
    assert "Budget of error at point 3" in page.text
    starts = {"draft/0": b"%PDF", "draft/0/0": b"\x89PNG", "file/0": b"PK"}
    assert all(signatory.get(f"/review/1/{p}").data.startswith(b) for p, b in starts.items())
    assert "Approved, signed and issued by Signatory" in signatory.press("Approve and sign").text
    assert signatory.press("Download the PDF").data.startswith(b"%PDF")
    with laboratory.open() as lab:
        details = lab.certificate("G-1").record.details
    assert (details.calibrated_by, details.signatory) == ("Technician", "Signatory")
    assert "Nothing is waiting" in signatory.get("/review/").text
    for path in ("2", "1/draft/1", "1/draft/0/99", "1/file/9"):
        assert signatory.get(f"/review/{path}").status == 404


def test_only_another_signatory_decides(technician, laboratory, client):
    signatory = client("Signatory")
    filled(signatory, id="G-2")
    signatory.press("Submit for review")
    before = laboratory.dump()
    for visitor, number in ((technician, 1), (client("Manager"), 1), (signatory, 2)):
        assert "Approve and sign" not in visitor.get(f"/review/{number}").text
        assert visitor.post(f"/review/{number}", action="approve").faults
    assert technician.post("/review/2", action="reject", reason="No.").faults
    assert laboratory.dump() == before


def test_a_rejection_needs_a_reason_and_is_put_right(technician, client):
    signatory = client("Signatory")
    signatory.get("/review/1")
    assert list(signatory.press("Reject").faults) == ["reason"]
    signatory.press("Reject", reason="Row 2 is mistyped.")
    assert "Review 1: rejected" in technician.get("/calibrate/").text
    assert "Row 2 is mistyped." in technician.get("/review/1").text
    assert technician.press("Put it right").value("cell-1-2") == "5.006"
    technician.press("See the results", {"cell-1-2": "5.004"})
    assert "review 2" in technician.press("Submit for review").text


def test_what_has_changed_since_is_shown_and_stops_the_approval(technician, laboratory, client):
    (file := laboratory.path.parent / "new.toml").write_text(REFERENCE.replace("0.5]", "0.6]"))
    with laboratory.open() as lab:
        lab.people.sign_in("Manager", "a long password")
        lab.import_files(file, unverified=True, correct=True)
    signatory = client("Signatory")
    page = signatory.get("/review/1")
    assert "since it was submitted: P-117" in page.text
    assert "Approve and sign" not in page.text
    assert "cannot be approved" in signatory.post("/review/1", action="approve").faults[""]
