"""Finding, importing, typing in, exporting and withdrawing certificates."""

import io
import zipfile

import pytest

import chain
import dcc
from tests.laboratories import Laboratory, against, standard
from tests.web.visitors import add_people

HOSTILE = "<img src=x onerror=alert(1)>"
PAPER = {"id": "P-1", "issuer": "Paper Lab", "serial": "77", "date": "2026-02-01"}
VALUE = {"name-1": "m", "value-1": "1000,00021", "U-1": "0,00016", "k-1": "2", "unit-1": "g"}


@pytest.fixture
def institute(tmp_path):
    return Laboratory(tmp_path, "Institute")


@pytest.fixture
def file(institute):
    return institute.issue("N-1", standard(), item="Resistor, 10 kΩ")


@pytest.fixture
def issued(laboratory, institute, file):
    """The address of A-1, which rests on N-1."""
    laboratory.trust(institute)
    laboratory.receive(file)
    laboratory.issue("A-1", against("N-1"), customer=HOSTILE)
    return address(laboratory, "A-1")


def address(laboratory, id):
    with laboratory.open() as lab:
        return f"/certificates/{lab.certificate(id).digest}"


def standing(laboratory):
    with laboratory.open() as lab:
        return {held.id: (held.status, held.state) for held in lab.certificates()}


def listed(answer):
    return answer.tree.xpath("//tbody/tr/td[1]/a/text()")


@pytest.mark.filterwarnings("ignore::dcc.errors.DccWarning")
def test_a_search_is_kept_from_page_to_page(laboratory, client):
    assert "No certificate is held yet" in client().get("/certificates/").text
    with chain.Lab(laboratory.path) as lab, lab.registry.writing():
        for n in range(53):
            item = "Weight" if n == 1 else "Resistor"
            lab.certify({"y": dcc.ureal(1, 0.1)}, id=f"R-{n}", item=item, format="json")
    add_people(laboratory)
    user = client("Technician")
    first = user.get("/certificates/?q=resist&from=issued")
    second = user.get(first.tree.xpath("//a[@rel='next']/@href")[0])
    assert (len(listed(first)), listed(second)) == (50, ["R-2", "R-0"])
    assert listed(user.get(second.tree.xpath("//a[@rel='prev']/@href")[0])) == listed(first)
    assert "No certificate matches" in user.get("/certificates/?from=received").text
    assert user.get(f"/certificates/?before={10**30}&after=x&q=%22%00").status == 200


def test_a_certificate_shows_its_results_chain_and_dependants(laboratory, issued, client):
    user, above = client(), address(laboratory, "N-1")
    shown = user.get(issued)
    assert "10000.050 ± 0.010" in shown.text  # 2 √(0.003² + 0.004²)
    assert HOSTILE in shown.text
    assert not shown.tree.xpath("//img[@onerror]")
    links = user.get(f"{issued}/trace")
    assert "36.0 %" in links.text
    assert above in links.tree.xpath("//td/a/@href")
    moved = user.get(f"{above}/impact?shift=20,0+mΩ")
    assert issued in moved.tree.xpath("//td/a/@href")
    assert "1 by more than a result's U" in moved.text
    assert list(user.get(f"{above}/impact?shift=20+kg").faults) == ["shift"]
    assert "Nothing rests on it yet" in user.get(f"{issued}/impact").text
    assert user.get("/certificates/no-such").status == 404


def test_a_page_that_was_long_in_coming_is_not_shown_stale(laboratory, issued, server, client):
    user = client()

    def patiently(path):
        answer = user.get(path)
        while answer.tree.xpath("//progress"):
            answer = user.get(answer.path)
        return answer

    server.site.patience = 0
    waiting = user.http.get(issued).location
    shown = patiently(waiting)
    assert (shown.path, "was withdrawn" in shown.text) == (issued, False)
    with laboratory.open() as lab:
        lab.withdraw("A-1", reason="Wrong")
    assert "was withdrawn" in patiently(issued).text
    impact = address(laboratory, "N-1") + "/impact"
    moved = patiently(f"{impact}?shift=20,0+m%CE%A9")
    assert (moved.path, moved.value("shift")) == (impact, "20,0 mΩ")
    server.site.patience = 60
    assert "was withdrawn" in user.get(waiting).text


def test_each_export_is_the_certificate(laboratory, issued, file, client):
    user, above = client(), address(laboratory, "N-1")

    def members(kind):
        return zipfile.ZipFile(io.BytesIO(user.get(f"{issued}/export/{kind}").data)).namelist()

    assert user.get(f"{above}/export/original").data == file.read_bytes()
    assert {"A-1.xml", "N-1.xml"} < set(members("bundle"))
    assert "record.json" in members("record")
    assert "xl/workbook.xml" in members("spreadsheet")
    assert "was not issued here" in user.get(f"{above}/export/record").text
    assert "every stated figure agrees" in user.get(f"{issued}/reproduce").text
    user.get(f"{issued}/export")
    pdf = user.press("Download the PDF").data
    user.get("/certificates/import")
    assert "Already held: A-1" in user.press("Import", files=(pdf, "A-1.pdf")).text


def test_only_a_signatory_withdraws_and_only_with_a_reason(laboratory, issued, client):
    add_people(laboratory)
    technician, signatory = client("Technician"), client("Signatory")
    assert "Withdraw" not in technician.get(issued + "/export").text
    assert technician.post(f"{issued}/withdraw", reason="Wrong").status == 403
    theirs = signatory.post(f"{address(laboratory, 'N-1')}/withdraw", reason="Wrong")
    assert "only its signer" in theirs.faults[""]
    signatory.get(f"{issued}/withdraw")
    assert list(signatory.press("Withdraw and sign the notice").faults) == ["reason"]
    assert standing(laboratory)["A-1"] == ("verified", "current")
    assert "was withdrawn" in signatory.press("Withdraw and sign the notice", reason="Wrong").text
    assert b"Wrong" in technician.get(f"{issued}/export/notice").data


def test_an_unknown_signer_waits_for_a_manager(laboratory, institute, file, client):
    add_people(laboratory)
    technician, manager = client("Technician"), client("Manager")
    asked = technician.post("/certificates/import", files=file)
    with institute.open() as lab:
        (own,) = lab.trust.entries
    assert own.fingerprint in asked.text.replace(" ", "")
    assert "Only a manager" in asked.text
    refused = technician.post(asked.path, action="trust", signer=own.fingerprint)
    assert "Only a manager" in refused.faults[""]
    assert manager.post(asked.path, action="trust", signer="00").faults
    assert standing(laboratory) == {}
    assert asked.path in manager.get("/certificates/import").tree.xpath("//td/a/@href")
    manager.get(asked.path)
    assert manager.press("It matches: trust it and import").path == address(laboratory, "N-1")
    assert standing(laboratory) == {"N-1": ("verified", "current")}
    assert "no longer waiting" in technician.get(asked.path).text


def test_files_are_taken_unverified_only_when_asked_and_never_if_altered(laboratory, file, client):
    user = client()
    altered = (file.read_bytes().replace(b"Resistor", b"Resister"), file.name)
    assert "is invalid" in user.post("/certificates/import", files=[file, altered]).faults["files"]
    assert list(user.post("/certificates/import", files=(b"\x00", "x.doc")).faults) == ["files"]
    assert user.post("/certificates/import", files=str(file)).faults == {"files": "Choose a file."}
    user.post("/certificates/import", files=file)
    user.press("Discard the files")
    assert standing(laboratory) == {}
    user.post("/certificates/import", files=file)
    user.press("Import unverified")
    assert standing(laboratory) == {"N-1": ("untrusted", "current")}


def test_a_paper_certificate_is_typed_checked_and_mended(laboratory, client):
    user = client()
    user.get("/certificates/paper")
    wrong = user.press("Save the certificate", PAPER | VALUE | {"U-1": "0,0o016"})
    assert (list(wrong.faults), wrong.value("value-1")) == (["U-1"], "1000,00021")
    assert user.press("More rows").value("x-10") == ""
    shown = user.press("Save the certificate", {"U-1": "0,00016"})
    assert "(1000.00021 ± 0.00016) g" in shown.text
    other = user.post("/certificates/paper", PAPER | VALUE | {"value-1": "7"}, action="save")
    assert list(other.faults) == ["id"]
    user.get(shown.path)
    assert list(user.press("Mark as checked").faults) == ["by"]
    assert "Checked by Assessor" in user.press("Mark as checked", by="Assessor").text
    assert user.get(f"{shown.path}/retype").value("date") == "2026-02-01"
    mended = user.press("Save the certificate", {"value-1": "1000.00012"})
    assert "(1000.00012 ± 0.00016) g" in mended.text
    assert "Mark as checked" in mended.text
    assert "was replaced by another copy" in user.get(shown.path).text


def test_a_typed_table_must_say_whether_it_is_of_errors_or_corrections(laboratory, client):
    table = {"x": "indicated", "x-unit": "°C", "y-unit": "K"}
    for n, row in enumerate([("0", "0,1", "0,06", "2"), ("100", "0,3", "0,06", "2")], 1):
        table |= dict(zip((f"x-{n}", f"y-{n}", f"yU-{n}", f"yk-{n}"), row, strict=True))
    user = client()
    user.get("/certificates/paper")
    assert list(user.press("Save the certificate", PAPER | table).faults) == ["y"]
    own = user.press("Save the certificate", y="correction").path
    assert user.get(f"{own}/retype").value("y-2") == "0.3"
    user.get(f"{own}/reading")
    assert "(50.200 ± 0.060) °C" in user.press("Correct the reading", value="50", unit="°C").text
    outside = user.press("Correct the reading", value="150")
    assert "never extrapolated" in outside.faults[""]
    assert "[inputs]" not in outside.text
    assert "cannot be in kg" in user.press("Correct the reading", value="5", unit="kg").faults[""]


def test_a_result_that_does_not_say_what_it_is_has_no_default_sign(client):
    user = client()
    error = {"name-1": "error", "value-1": "3", "U-1": "1", "k-1": "2", "unit-1": "mg"}
    own = user.post("/certificates/paper", PAPER | error, action="save").path
    user.get(f"{own}/reading")
    assert list(user.press("Correct the reading", value="20", unit="g").faults) == ["meaning"]
    assert "(19.9970 ± 0.0010) g" in user.press("Correct the reading", meaning="error").text


def test_a_journey_through_the_certificates(laboratory, file, window):
    user = window().go("/certificates/").press("Import certificates")
    user.fill({"Drop files here, or choose them": file}).press("Import")
    user.check("unknown-signer").press("It matches: trust it and import")
    laboratory.issue("A-1", against("N-1"))
    user.go("/certificates/").fill({"Number, issuer, item, serial number or customer": "a-1"})
    user.press("Search").check("certificates").press("A-1").check("certificate")
    user.press("Export").press("Traceability").check("chain")
    with user.page.expect_navigation():
        user.page.locator("figure a", has_text="N-1").press("Enter")
    assert user.page.url.endswith(address(laboratory, "N-1"))
    user.go(address(laboratory, "A-1") + "/withdraw").check("withdraw")
    user.go(address(laboratory, "A-1") + "/reproduce").check("reproduce")
    assert "Reproduced from its technical record" in user.text
    user.go(address(laboratory, "A-1") + "/trace").press("N-1")
    user.press("What rests on it").go("/certificates/paper")
    user.fill({"Certificate number": "P-1", "Issuer": "Paper Lab", "Name of value 1": "e"})
    user.fill({"What value 1 is": "error", "Value 1": "0,2", "U of value 1": "0,1"})
    user.fill({"k of value 1": "2", "Unit of value 1": "K"}).check("paper")
    user.press("Save the certificate").press("Correct a reading")
    user.fill({"Reading": "20,5", "Unit": "°C"}).press("Correct the reading").check("reading")
    assert "(20.30 ± 0.10) °C" in user.text
