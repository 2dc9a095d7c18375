"""Calibrating, reviewing and writing a procedure in a real browser, by keyboard."""

from urllib.parse import urlsplit

import pytest

from tests.web.gauges import NAME, PASTED, equip
from tests.web.visitors import PASSWORD, add_people

expect = pytest.importorskip("playwright.sync_api").expect

DETAILS = {
    "Item": "Digital gauge",
    "Serial number": "S-1",
    "Customer": "Example Customer",
    "Certificate number": "G-1",
    "Conditions": "23 °C",
    "Reference standard": "P-117",
}
PASTE = """(input, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  const options = {clipboardData, bubbles: true, cancelable: true};
  input.dispatchEvent(new ClipboardEvent("paste", options));
}"""


@pytest.fixture(autouse=True)
def _equipped(laboratory):
    equip(laboratory)
    add_people(laboratory)


def test_a_technician_calibrates_and_a_signatory_approves(window, server):
    technician = window("Technician").go("/calibrate/").press(NAME)
    page = technician.page
    technician.fill(DETAILS | {"Resolution of the gauge": "0,001"})
    page.get_by_label("p [bar], row 1", exact=True).evaluate(
        PASTE, PASTED.replace("5,006", "5,oo6")
    )
    expect(page.locator("#saving")).to_have_text("Saved")
    page.reload()
    technician.press("See the results").check("form-fault")
    assert "Row 2, down [bar]: “5,oo6” is not a number" in technician.text

    for cookie in page.context.cookies():
        server.site.sessions.forget(cookie["value"])
    page.get_by_label("down [bar], row 1").press("Enter")
    page.keyboard.type("5,006")
    expect(page.locator("#saving")).to_contain_text("Your sign-in has ended")
    technician.press("See the results").fill({"Name": "Technician", "Password": PASSWORD})
    technician.press("Sign in").check("results")
    assert "0.00420" in technician.text
    technician.press("Submit for review")

    signatory = window("Signatory").go("/review/").press("Review 1")
    picture = signatory.page.get_by_alt_text("Page 1 of the draft")
    expect(picture).to_have_js_property("naturalWidth", 1075)
    signatory.check("review").press("Approve and sign")
    with signatory.page.expect_download() as saved:
        signatory.page.get_by_role("button", name="Download the PDF").press("Enter")
    assert saved.value.suggested_filename == "G-1.pdf"


def test_an_empty_cell_that_is_pasted_clears_the_reading_under_it(window):
    page = window("Technician").go("/calibrate/").press(NAME).page
    column = [page.locator(f"#field-cell-{row}-2") for row in range(3)]
    page.locator("#field-cell-0-0").evaluate(PASTE, PASTED)
    for cells in (["0,1", "5,1", ""], ["", "5,2", "10,2"]):
        column[0].evaluate(PASTE, "".join(f"{cell}\r\n" for cell in cells))
        assert [each.input_value() for each in column] == cells


def test_it_all_works_without_scripts(window):
    signatory = window("Signatory", scripts=False).go("/calibrate/").press(NAME)
    signatory.fill(DETAILS | {"Resolution of the gauge": "0.001"})
    signatory.fill({"Cells copied from Excel": PASTED}).press("Put into the table")
    signatory.press("See the results").press("Sign and issue")
    assert "Signed and issued" in signatory.text


def test_a_procedure_is_mended_where_its_fault_is_shown(window):
    manager = window("Manager").go("/calibrate/").check("calibrate").go("/procedures/")
    manager.press(NAME).press("Edit as a new version")
    manager.fill({"Formula 1": "up - p + e_rfe"}).press("Check")
    expect(manager.page.get_by_label("Formula 1", exact=True)).to_have_attribute(
        "aria-invalid", "true"
    )
    manager.page.get_by_text("u = 20 Pa").click()
    manager.check("editor").fill({"Formula 1": "up - p + e_ref"}).press("Save as a version")
    assert "Version 4" in manager.check("procedure").text


def test_pasted_headings_are_matched_and_a_conflict_is_told_while_typing(window, client):
    technician = window("Technician").go("/calibrate/").press(NAME)
    page, first = technician.page, technician.page.locator("#field-cell-0-0")
    with page.expect_navigation():
        first.evaluate(PASTE, "down\tup\tp\n0,3\t0,2\t0,1\n")
    expect(first).to_have_value("0,1")
    other = client("Manager")
    other.get(urlsplit(page.url).path)
    other.press("Save", serial="theirs")
    technician.fill({"Serial number": "mine"})
    expect(page.locator("#saving")).to_contain_text("Manager changed this")
    assert "There it reads: Serial number: theirs" in technician.press("Show both").text
    expect(page.get_by_label("Serial number", exact=True)).to_have_value("mine")
