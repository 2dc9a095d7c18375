import io
import math
import re
import zipfile
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from chain.operations.procedures import add_procedure
from chain.procedures import list_procedures, write_worksheet
from chain.procedures.procedure import read_procedure
from chain.quality.unfinished import Unfinished
from cli.web.site import Site
from tests.laboratories import Laboratory
from tests.web.gauges import FIELDS, GAUGE, NAME, PASTED, equip, filled, started
from tests.web.visitors import PASSWORD, add_people

ERRORS = [0.001, 0.0042, 0.0075]
MANY = "serial,customer,p [bar],up,down\n" + "".join(
    f"{serial},{customer},{p},{p + error},{p + error}\n"
    for serial, customer, error in (("A", "First", 0.0025), ("B", "Second", 0.25))
    for p in (0, 5)
)

pytestmark = pytest.mark.filterwarnings("ignore:.*unsigned")


@pytest.fixture(autouse=True)
def _equipped(laboratory):
    equip(laboratory)


def errors(laboratory, id="G-1"):
    with laboratory.open() as lab:
        return lab.result(id, "error")


def own(laboratory):
    with laboratory.open() as lab:
        return {held.id: held for held in lab.certificates() if held.own}


def test_a_form_gives_the_certificate_of_a_computation_by_hand(laboratory, client):
    visitor, before = client(), laboratory.dump()
    results = filled(visitor)
    assert "Passed: 3 of 3 results" in results.text
    assert "Budget of error" in results.text
    assert results.tree.xpath("//figure/*[local-name()='svg']")
    assert visitor.get(results.path.replace("results", "draft/0")).data.startswith(b"%PDF")
    assert laboratory.dump() == before
    assert "Signed and issued" in visitor.press("Sign and issue").text
    found = errors(laboratory)
    assert found.x == pytest.approx(ERRORS)
    assert found.u[1] == pytest.approx(math.hypot(0.0002, 0.001 / 12**0.5, 0.0002))
    assert visitor.press("Download the PDF").data.startswith(b"%PDF")
    assert b"G-1" in visitor.press("Download the signed file (XML)").data
    laboratory.run("reproduce", "G-1")


def test_every_fault_is_marked_and_what_was_typed_stays(client):
    typed = {"id": "", "input-0": "1 mbar", "input-1": "", "date": "the third", "pasted": ""}
    page = filled(client(), **typed, **{"cell-1-0": "5", "cell-1-1": "x<b>"})
    assert page.status == 422
    assert page.faults.keys() == {"id", "input-0", "input-1", "date", "cell-1-1", "cell-1-2"}
    assert "Leave out the unit" in page.faults["input-0"]
    assert (page.value("cell-1-1"), page.value("date")) == ("x<b>", "the third")
    assert not page.tree.xpath("//main//b")


@pytest.mark.parametrize(
    ("typed", "field", "words"),
    [
        ({"input-1": "P-118"}, "input-1", "did you mean P-117"),
        ({"input-0": "-0,001"}, "", "negative"),
        ({"pasted": "0\t0\t0\n50\t50\t50"}, "cell-1-0", "outside the range"),
        (
            {"pasted": "", "cell-2-0": "5", "cell-2-1": "9.9E37", "cell-2-2": "5"},
            "cell-2-1",
            "Row 3",
        ),
        ({"pasted": "1\t2"}, "pasted", "3 columns"),
        ({"pasted": "p [mbar]\tup\tdown\n1\t2\t3"}, "pasted", "is in mbar"),
        ({"pasted": "p\tM1\tM2\n1\t2\t3"}, "pasted", "no column headed up"),
        ({"table": (b"PK\x03\x04 broken", "a.xlsx")}, "table", "a.xlsx"),
    ],
)
def test_a_refusal_is_in_the_words_of_the_form(client, typed, field, words):
    page = filled(client(), **typed)
    assert words in page.faults[field]
    assert not re.search(r"calibration\.xlsx|sheet|\[inputs\]|--|\bjob\b", page.faults[field])


@pytest.mark.parametrize("mark", [",", "."])
@pytest.mark.parametrize(("meaning", "error"), [("decimal", 0.0022), ("thousands", 4997.0002)])
def test_an_ambiguous_number_is_asked_about(laboratory, client, mark, meaning, error):
    visitor = client()
    page = filled(visitor, pasted=f"0\t0\t0\n5\t5{mark}002\t5{mark}002")
    assert "two ways" in page.faults["cell-1-1"]
    visitor.press("See the results", {"comma" if mark == "," else "point": meaning})
    visitor.press("Sign and issue")
    assert errors(laboratory).x[1] == pytest.approx(error)


def test_an_answer_about_thousands_does_not_reach_later_numbers(client):
    visitor = client()
    filled(visitor, pasted="5\t5.002\t5")
    assert visitor.press("Read them so", point="thousands").value("cell-0-1") == "5002"
    assert "two ways" in visitor.press("See the results", {"cell-0-2": "5.004"}).faults["cell-0-2"]


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def worksheet():
    rows = [line.split("\t") for line in PASTED.replace(",", ".").splitlines()]
    answers = {"certificate.id": "G-1", "inputs.step": "0.001", "inputs.e_ref": "P-117"}
    answers |= {"certificate.date": "2026-02-03"}
    return write_worksheet(read_procedure(GAUGE.encode(), "gauge.toml"), answers, rows)


@pytest.mark.parametrize(
    "data",
    [
        "Down;P [bar];UP\n0,002;0;0\n5,006;5;5,002\n10,010;10;10,004".encode("utf-16"),
        workbook([["p", "up", "down"], [0, 0, 0.002], [5, 5.002, 5.006], [10, 10.004, 10.01]]),
        worksheet(),
    ],
    ids=["text", "workbook", "worksheet"],
)
def test_an_upload_gives_what_typing_gives(laboratory, client, data):
    visitor = client()
    filled(visitor, pasted="", table=(data, "readings"))
    visitor.press("Sign and issue")
    assert errors(laboratory).x == pytest.approx(ERRORS)


def test_a_calibration_starts_from_a_worksheet(client):
    visitor = client()
    blank = visitor.get(started(visitor).tree.xpath("//a[contains(., 'blank')]/@href")[0]).data
    for data, step in ((blank, ""), (worksheet(), "0.001")):
        visitor.get("/calibrate/")
        page = visitor.press("Open the worksheet", worksheet=(data, "G.xlsx"))
        assert (page.status, page.value("input-0")) == (200, step)
    assert (page.value("date"), page.value("cell-1-2")) == ("2026-02-03", "5.006")


def test_a_worksheet_brings_no_path_and_no_unknown_procedure_unseen(client, tmp_path):
    (secret := tmp_path / "secret.csv").write_text("p,up,down\n0,4711,4711\n")
    text = f"{GAUGE.replace('20 Pa', '2 Pa')}\n[table]\nfile = '{secret}'\n"
    visitor = client()
    visitor.get("/calibrate/")
    data = write_worksheet(read_procedure(text.encode(), "own.toml"))
    visitor.press("Open the worksheet", worksheet=(data, "G.xlsx"))
    page = visitor.press("See the results", FIELDS | {"pasted": PASTED})
    assert "is not one of the laboratory's procedures" in page.text
    assert "0.00420" in page.text
    assert "4711" not in page.text


def test_work_survives_a_restart_and_the_request_that_finds_the_sign_in_ended(
    laboratory, client, server
):
    add_people(laboratory)
    visitor = client("Technician")
    started(visitor)
    visitor.press("Save", serial="S-1")
    vars(server.site).update(vars(Site(laboratory.path)), patience=60)
    assert visitor.press("Save", {"cell-0-0": "2,5"}).status == 403
    visitor.press("Sign in", _user="Technician", _password=PASSWORD)
    other = client("Manager")
    page = other.get(other.get("/calibrate/").tree.xpath("//a[contains(., 'S-1')]/@href")[0])
    assert (page.value("serial"), page.value("cell-0-0")) == ("S-1", "2,5")


def test_two_who_edit_one_draft_are_told_and_neither_loses_work(laboratory, client):
    add_people(laboratory)
    first, second, idle = client("Technician"), client("Signatory"), client("Manager")
    started(first)
    path = first.press("Save", item="Gauge").path
    second.get(path), idle.get(path)
    first.press("Save", serial="first")
    theirs = second.press("Save", serial="second")
    assert "Technician changed this while you had it open" in theirs.text
    assert (theirs.value("serial"), "Serial number: first" in theirs.text) == ("second", True)
    ours = first.get(path)
    assert (ours.value("serial"), "Serial number: second" in ours.text) == ("first", True)
    assert idle.press("Save").value("serial") == "first"
    with laboratory.open() as lab:
        assert len(Unfinished(lab).all("calibration")) == 2


def test_only_what_was_seen_is_signed(laboratory, client):
    add_people(laboratory)
    signatory, technician = client("Signatory"), client("Technician")
    technician.get(filled(signatory).path.removesuffix("/results"))
    technician.press("Save", {"cell-1-1": "5,004"})
    assert "Technician has changed this" in signatory.press("Sign and issue").faults[""]
    assert "have changed" in signatory.press("Sign and issue", _figures="others").faults[""]
    assert not own(laboratory)


def test_a_form_that_is_sent_twice_issues_once(laboratory, client):
    with (laboratory.path / "lab.toml").open("a") as settings:
        settings.write('numbering = "C-{number}"\n')
    add_people(laboratory)
    visitors = [client("Signatory"), client("Manager")]
    visitors[1].get(filled(visitors[0], id="").path)
    pages = [visitor.last for visitor in visitors]
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda visitor: visitor.press("Sign and issue"), visitors))
    visitors[0].last = pages[0]
    assert "Signed and issued" in visitors[0].press("Sign and issue", _once="another").text
    assert list(own(laboratory)) == ["C-1"]


def test_work_stays_unfinished_if_the_registry_did_not_commit(laboratory):
    with laboratory.open() as lab:
        store = Unfinished(lab)
        work = store.start("calibration", "Gauge", {}, is_listed=True)

        def cut_short():
            with lab.registry.writing():
                with store.finishing(work.key, work.revision):
                    lab.registry.enter("decide", name="1", state="rejected")
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            cut_short()
        assert [(each.key, each.outcome) for each in store.all("calibration")] == [(work.key, {})]


def test_who_may_issue(laboratory, client):
    add_people(laboratory)
    technician = client("Technician")
    assert "Sign and issue" not in filled(technician).text
    assert "Only a signatory" in technician.press("Submit for review", action="issue").text
    with (laboratory.path / "lab.toml").open("a") as settings:
        settings.write("approval = true\n")
    signatory = client("Signatory")
    assert "Sign and issue" not in filled(signatory).text
    assert "only after review" in signatory.press("Submit for review", action="issue").text
    assert not own(laboratory)


def test_discarding_is_for_the_owner_and_can_be_undone(laboratory, client):
    add_people(laboratory)
    signatory, technician = client("Signatory"), client("Technician")
    started(signatory)
    path = signatory.press("Save", serial="S-9").path
    assert technician.post(f"{path}/discard").status == 403
    signatory.press("Discard")
    assert "S-9" not in technician.get("/calibrate/").text
    assert signatory.press("Take it up again").value("serial") == "S-9"


def test_the_next_instrument_reuses_nothing_by_accident(client):
    visitor = client()
    filled(visitor, statements="Scratched.", date="2026-01-05")
    visitor.press("Sign and issue")
    page = visitor.press("Next item of this model")
    kept = {"item": "Digital gauge", "input-0": "0,001", "input-1": "P-117", "cell-2-0": "10"}
    assert {name: page.value(name) for name in kept} == kept
    gone = ("id", "serial", "conditions", "statements", "cell-0-1", "cell-2-2")
    assert [page.value(name).strip() for name in gone] == [""] * len(gone)
    assert page.value("date") != "2026-01-05"
    page = visitor.press("See the results", id="G-1", pasted=PASTED)
    assert list(page.faults) == ["input-0"]
    assert (
        "already is a certificate" in visitor.press("See the results", confirmed="y").faults["id"]
    )


def test_a_correction_starts_from_what_was_entered(laboratory, client):
    visitor = client()
    filled(visitor, **{"input-0": "0,0010"})
    visitor.press("Sign and issue")
    visitor.get("/calibrate/")
    assert visitor.press("Find it", id="G-7").faults["id"]
    visitor.press("Find it", id="G-1")
    page = visitor.press("Start correcting")
    assert [page.value(name) for name in ("id", "replaces", "serial")] == ["", "G-1", "S-1"]
    typed = ("input-0", "cell-0-0", "cell-0-1", "cell-2-1", "cell-2-2")
    assert [page.value(name) for name in typed] == ["0.0010", "0", "0.000", "10.004", "10.010"]
    visitor.press("See the results", {"id": "G-2", "cell-1-1": "5.004"})
    visitor.press("Sign and issue")
    assert errors(laboratory, "G-2").x == pytest.approx([0.001, 0.0052, 0.0075])
    assert own(laboratory)["G-1"].state == "replaced"


def test_many_instruments_come_from_one_table_and_are_corrected_singly(laboratory, client):
    visitor = client()
    page = filled(visitor, id="M", pasted="", table=(MANY.encode(), "month.csv"))
    assert "each instrument gets its own certificate" in page.text
    assert "Not passed: 2 of 2" in page.text
    assert "0.25020" in visitor.get(f"{page.path}?instrument=B").text
    visitor.press("Sign and issue")
    held = own(laboratory)
    assert {id: each.customer for id, each in held.items()} == {"M-A": "First", "M-B": "Second"}
    archive = zipfile.ZipFile(io.BytesIO(visitor.press("Download the signed file (XML)").data))
    assert archive.namelist() == ["M-A.xml", "M-B.xml"]
    visitor.get(f"/calibrate/correct/{held['M-B'].digest}")
    assert visitor.press("Start correcting").value("customer.name") == "Second"
    visitor.press("See the results", id="M-B2")
    visitor.press("Sign and issue")
    assert errors(laboratory, "M-B2").x == pytest.approx([0.25, 0.2502])
    assert [each.state for each in own(laboratory).values()] == ["current", "replaced", "current"]


def test_a_long_table_keeps_the_rows_that_are_not_shown(client):
    visitor = client()
    page = filled(visitor, pasted="5\t5,25\t5,25\n" * 449 + "5\tx\t5")
    assert list(page.faults) == ["cell-449-1"]
    assert "450 rows" in page.text
    assert "450 rows" in visitor.press("Save", {"cell-449-1": "5"}).text
    assert NAME in visitor.get("/calibrate/").text


def test_an_overdue_standard_is_offered_as_such_and_used_only_on_purpose(laboratory, client):
    with laboratory.open() as lab:
        lab.add_standard("PC-1", "41000ABC", interval=12)
    visitor = client()
    assert "PC-1 · 41000ABC · overdue" in started(visitor).text
    assert "tick “Go on" in filled(visitor, **{"input-1": "PC-1"}).faults["input-1"]
    assert "was overdue" in visitor.press("See the results", force="yes").text


def test_each_row_that_a_key_names_can_have_its_certificate(laboratory, client):
    text = """
    procedure = { name = "Blocks", version = 1 }
    table.key = "block"
    inputs.x = { column = "x", u = 0.1 }
    model.y = "2 * x"
    """
    with laboratory.open() as lab:
        add_procedure(lab, read_procedure(text.encode(), "blocks.toml"))
    visitor = client()
    visitor.get("/calibrate/")
    visitor.press("Blocks")
    visitor.press("See the results", id="K", item="Block", split="key", pasted="a\t1\nb\t2")
    visitor.press("Sign and issue")
    visitor.get(f"/calibrate/correct/{own(laboratory)['K-b'].digest}")
    visitor.press("Start correcting")
    visitor.press("See the results", {"id": "L", "cell-1-1": "3"})
    visitor.press("Sign and issue")
    with laboratory.open() as lab:
        assert (lab.result("L-b", "y").x, lab.certificate("K-b").state) == (6, "replaced")


def test_a_certificate_from_a_typed_job_is_corrected_by_its_procedure(laboratory, client):
    (laboratory.path.parent / "r.csv").write_text("p,up,down\n5,5.25,5.25\n")
    job = f'procedure = "{NAME}"\ntable.file = "r.csv"\ninputs = {{ step = 1, e_ref = "P-117" }}'
    laboratory.issue("T-1", job, serial="4711")
    laboratory.issue("T-2", "inputs.x = { value = 1, u = 1 }\nresults.x = {}")
    visitor, held = client(), own(laboratory)
    page = visitor.post(f"/calibrate/correct/{held['T-1'].digest}")
    assert (page.value("serial"), page.value("replaces")) == ("4711", "T-1")
    assert "must be entered again" in page.text
    assert "Replaces certificate" in visitor.post(f"/calibrate/correct/{held['T-2'].digest}").text


def test_signing_asks_for_the_passphrase_and_does_not_keep_it(tmp_path, server, client):
    locked = Laboratory(tmp_path, "Locked", passphrase="open sesame")
    equip(locked)
    vars(server.site).update(vars(Site(locked.path)), patience=60)
    visitor = client()
    filled(visitor)
    assert list(visitor.press("Sign and issue", _passphrase="wrong").faults) == ["_passphrase"]
    assert "Signed and issued" in visitor.press("Sign and issue", _passphrase="open sesame").text
    assert visitor.press("Download the PDF", _passphrase="open sesame").data.startswith(b"%PDF")
    assert not [file for file in locked.path.iterdir() if b"sesame" in file.read_bytes()]


@pytest.mark.parametrize("procedure", list_procedures(), ids=lambda each: each.short_name)
def test_the_form_of_each_library_procedure_marks_what_it_lacks(client, procedure):
    visitor = client()
    visitor.get("/calibrate/")
    visitor.press(procedure.name)
    page = visitor.press("See the results")
    assert len(page.faults) > 1
    assert page.faults.keys() == set(page.tree.xpath("//*[@aria-invalid]/@name"))
