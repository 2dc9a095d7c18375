import io
import re
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader, PdfWriter
from pypdf.generic import ArrayObject, DictionaryObject, NameObject

import dcc
from archive_format.certificates import to_record
from archive_format.document import read_certificate, write_certificate
from archive_format.pdf import attached_certificate, is_pdf, render_pdf, tables
from archive_format.pdf.languages import built_in
from archive_format.pdf.wording import grouped
from archive_format.signatures import Signer
from dcc.certificate import (
    Certificate,
    Citation,
    Condition,
    Conformity,
    Details,
    Item,
    Laboratory,
    Party,
    Result,
)
from dcc.errors import DccWarning, FormatError
from tests.laboratories import run
from tests.shared_data import DATA, needs_shared_data

SIGNER = Signer.generate("Example Seal", "DE")
DETAILS = {
    "id": "A/2026 7",
    "laboratory": Laboratory(name="Example Laboratory", country="DE", accreditation="D-K-1"),
    "signatory": "Head of laboratory",
    "customer": Party(name="Example Instruments"),
    "items": [Item(name="Standard resistor", serial="4471")],
    "begin": date(2026, 12, 1),
    "end": date(2026, 12, 2),
    "issued": date(2026, 12, 3),
    "method": "Substitution",
    "conditions": [Condition(name="Oil bath", text="23 °C")],
}
CITED = Citation(issuer="Example Institute", id="NMI-17", digest="a" * 64, status="expired")
LOGO = b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 1"><path d="M0 0h9v1z"/></svg>'


def resistance(**options):
    number = dcc.ureal(10000.17843, 0.003, label="standard") + dcc.ureal(0, 0.004, label="drift")
    return Result("R", number, "Ω", "Resistance", **options)


def certificate(found=None, signer=SIGNER, format="xml", **details):
    record = to_record(Certificate(Details(**DETAILS | details), found or [resistance()], [CITED]))
    return record, write_certificate(record, format, signer)


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def text(*arguments, **options):
    return " ".join(pages(render_pdf(*arguments, **options)))


def test_the_pages_hold_what_iso_17025_asks_for():
    shown = text(*certificate())
    for expected in [
        "Calibration certificate",
        "Example Laboratory",
        "Accreditation: D-K-1",
        "Example Instruments",
        "Serial number 4471",
        "2026-12-01 to 2026-12-02",
        "2026-12-03",
        "Head of laboratory",
        "Example Seal",
        "Substitution",
        "Oil bath 23 °C",
        "NMI-17 Example Institute",
        "(status: expired)",
        "Resistance 10000.178 Ω 0.010 Ω 2 95.45 %",
        "coverage factor k = 2",
        "attached XML file, A_2026_7.xml, is the signed original",
        "End of certificate",
    ]:
        assert expected in shown
    assert "DRAFT" not in shown
    assert "budget" not in shown


@pytest.mark.parametrize("format", ["xml", "json"])
def test_it_declares_pdf_a_3_and_carries_the_original_as_its_source(format):
    record, original = certificate(format=format)
    pdf = render_pdf(record, original)
    root = PdfReader(io.BytesIO(pdf)).root_object
    assert re.search(rb"pdfaid:part\W+3", root["/Metadata"].get_data())
    assert root["/AF"][0].get_object()["/AFRelationship"] == "/Source"
    assert attached_certificate(pdf, "a.pdf") == original
    for resaved in (original.decode().encode(encoding) for encoding in ("utf-16", "utf-8-sig")):
        assert attached_certificate(render_pdf(record, resaved), "a.pdf") == resaved
    assert is_pdf(pdf)
    assert not is_pdf(b"<a>%PDF-1.7</a>")


def test_a_zero_is_signed_with_its_place_and_shown_without_an_exponent(tmp_path):
    record, original = certificate([Result("q", dcc.ureal_array([0, 5e-18], 6e-19), "C")])
    assert record.results[0].stated.value == ("0E-19", "5.0E-18")
    assert re.search(r"1 0 1\.2 × 10 ?−18 2 5\.0 × 10", text(record, original))
    (tmp_path / "q.xml").write_bytes(original)
    (tmp_path / "q.toml").write_text('inputs.x = { value = 0, u = 6e-19 }\nmodel.q = "x"')
    for shown in (run("show", tmp_path / "q.xml").out, run("eval", tmp_path / "q.toml").out):
        assert re.search(r" 0 [ ±]+1\.2E-18", shown)
        assert not re.search(r" 0E-", shown)


def test_german_has_every_phrase_and_a_decimal_comma():
    def gaps(language):
        phrases = built_in(language).phrases
        return {key: sorted(re.findall(r"{\w*}", each)) for key, each in phrases.items()}

    assert gaps("en") == gaps("de")
    shown = text(*certificate(language="de"))
    assert "Kalibrierschein A/2026 7 Seite 1 von 2" in shown
    assert "10000,178 Ω 0,010 Ω" in shown
    assert "Page 1 of 2" in text(*certificate(language="fr"))
    with pytest.raises(FormatError, match="en and de"):
        render_pdf(*certificate(), language="fr")


def test_a_draft_or_a_withdrawn_certificate_is_marked_on_every_page():
    draft = pages(render_pdf(*certificate(signer=None, state="draft")))
    assert all("DRAFT" in page for page in draft)
    assert "signed original" not in draft[0]
    assert all("WITHDRAWN" in page for page in pages(render_pdf(*certificate(), mark="withdrawn")))


def test_no_pdf_is_made_of_an_invalid_original():
    record, original = certificate()
    with pytest.raises(FormatError, match="invalid"):
        render_pdf(record, original.replace(b"4471", b"4472"))


def batch(count):
    rows, values = tuple(f"S{n:03}" for n in range(count)), 1 + np.arange(count) / 1000
    gain = dcc.ureal_array(values, 0.00011 + values / 1e9, label="fit")
    return [
        Result("gain", gain, rows=rows, row_name="sensor"),
        Result("offset", -gain, "K", rows=rows, row_name="sensor"),
    ]


def test_a_long_table_repeats_its_heading_and_every_page_is_numbered():
    found = pages(render_pdf(*certificate(batch(150))))
    assert len(found) > 3
    for number, page in enumerate(found, 1):
        assert f"A/2026 7 Page {number} of {len(found)}" in page
        assert ("sensor gain" in page) == bool(re.search(r"S\d{3}", page))
    for n in range(150):
        assert f"S{n:03} 1.{n:03}00 0.00022 −1.{n:03}00 0.00022" in " ".join(found)


def test_a_table_too_long_to_print_says_so(monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 4)
    with pytest.warns(DccWarning, match="first 4 of 6"):
        shown = text(*certificate(batch(6)))
    assert "first 4 of 6 rows" in shown
    assert ("S003" in shown, "S004" in shown) == (True, False)


def test_a_wide_table_is_split_and_each_part_has_the_reference_values():
    columns = [Result("reference", np.array([123.5, 456.5]), "°C", table="t")]
    columns += [
        Result(f"c{n}", dcc.ureal_array([n, n + 0.5], 0.1), "K", table="t") for n in range(9)
    ]
    shown = text(*certificate(columns))
    assert shown.count("456.5") == 3
    assert all(f"{n}.50 0.20" in shown for n in range(9))


def test_a_complex_result_states_both_parts_and_their_correlation():
    z = dcc.ucomplex(0.25 - 0.5j, (1e-4, 1e-4, 1e-4, 4e-4), label="z")
    shown = text(*certificate([Result("S11", z, k=2.5)]), budget=True)
    assert "S11, real part 0.250 0.025" in shown
    assert "S11, imaginary part −0.500 0.050" in shown
    assert "r = 0.5000" in shown


def test_results_that_share_a_name_are_numbered():
    found = [Result(key, dcc.ureal(1, 0.1), name="Mass", description=key) for key in "ab"]
    assert "Mass (1): a Mass (2): b" in text(*certificate(found))


def test_small_numbers_keep_their_digits_over_one_power_of_ten():
    shown = text(*certificate([Result("a", dcc.ureal(-2.3e-7, 1.2e-8, 5), "V")]))
    assert "−2.30 × 10−7 V 0.32 × 10−7 V 2.65 95.45 % 5" in shown.replace("10 −7", "10−7")


@given(st.decimals(-(10**12), 10**12, places=9))
def test_grouping_changes_no_digit(number):
    groups = grouped(f"{number:f}")
    assert Decimal(groups.replace(" ", "")) == number
    assert not re.search(r"\d{5}", groups)


def test_conformity_names_the_limits_the_rule_and_each_decision():
    single = Conformity(
        "Guard band",
        ("pass",),
        tolerance_upper=np.array([10000.5]),
        probability=np.array([0.97459]),
    )
    limits = np.array([0.15, 0.25])
    points = Conformity("Simple acceptance", ("pass", "fail"), -limits, limits)
    errors = Result(
        "e", dcc.ureal_array([0.1, 0.3], 0.01), "K", stage="as found", conformity=points
    )
    shown = text(*certificate([resistance(conformity=single), errors]))
    assert "Upper tolerance limit 10000.5 Ω Decision rule Guard band" in shown
    assert "97.4 % Decision Pass" in shown
    assert "0.300 0.020 ±0.25 Fail" in shown
    assert "Pass: 1 of 2 Fail: 1 of 2" in shown


def test_a_computed_acceptance_limit_is_rounded_and_a_tolerance_is_not():
    limits = {"tolerance_upper": [10000.123456789], "acceptance_upper": [10000.113456789]}
    conformity = Conformity(None, ("pass",), **{k: np.array(v) for k, v in limits.items()})
    shown = text(*certificate([resistance(conformity=conformity)]))
    assert "limit 10000.123456789 Ω Upper acceptance limit 10000.1135 Ω" in shown


def test_the_budget_is_that_of_a_3_4_5_triangle():
    shown = text(*certificate(), budget=True)
    assert "drift 0 0.0040 1 0.0040 64.0" in shown
    assert "standard 10000.1784 0.0030 1 0.0030 36.0 Combined 0.0050 100.0" in shown


def test_a_lists_budget_is_for_its_least_certain_point():
    assert "gain, at S002" in text(*certificate(batch(3)), budget=True)


def test_users_text_is_never_markup():
    markup = '#panic("x") *a* _b_ $c$ <d> @e ] \\ {f} // g'
    found = [Result(markup, dcc.ureal(1, 0.1, label=markup), U_floor=0.01)]
    shown = text(
        *certificate(found, id=markup, method=markup, statements=[markup, "\u202e12"]), budget=True
    )
    assert shown.count(markup) == 9
    assert "[U+202E]12" in shown


def test_a_character_that_no_font_has_is_shown_by_its_code_point():
    with pytest.warns(DccWarning, match="U\\+10FFF0"):
        assert "Ωμέγα Ом [U+10FFF0]" in text(*certificate(method="Ωμέγα Ом \U0010fff0"))


def test_logos():
    from PIL import Image

    picture = io.BytesIO()
    Image.new("RGBA", (30, 20), "navy").save(picture, "png")
    pdf = render_pdf(*certificate(), logo=picture.getvalue())
    assert all(len(page.images) == 1 for page in PdfReader(io.BytesIO(pdf)).pages)
    assert "Page 2 of 2" in text(*certificate(), logo=LOGO)
    for bad in (b"not a picture", picture.getvalue()[:30], LOGO[:50]):
        with pytest.raises(FormatError, match="logo"):
            render_pdf(*certificate(), logo=bad)


def foreign(*files, pinned=False, password=None):
    """A PDF from another program, with (name, data, relationship) attached."""
    writer = PdfWriter()
    page = writer.add_blank_page(200, 200)
    for name, data, relationship in files:
        attached = writer.add_attachment(name, data)
        attached.associated_file_relationship = NameObject(relationship)
    if pinned:
        del writer.root_object["/Names"]
        page[NameObject("/Annots")] = ArrayObject(
            [DictionaryObject({NameObject("/FS"): attached.pdf_object})]
        )
    if password is not None:
        writer.encrypt(password, "owner", algorithm="AES-256")
    out = io.BytesIO()
    writer.write(out)
    return out.getvalue()


def test_other_issuers_attachments_are_found_by_their_content():
    own, upstream = certificate()[1], certificate(id="B")[1]
    as_utf16 = own.decode().encode("utf-16")
    others = ("invoice.xml", b"<invoice/>", "/Source"), ("data.csv", b"1;2", "/Data")
    assert attached_certificate(foreign(*others, ("DCC", as_utf16, "/Data")), "a") == as_utf16
    assert attached_certificate(foreign(("a.xml", own, "/Data"), pinned=True), "a") == own
    assert attached_certificate(foreign(("a.xml", own, "/Data"), password=""), "a") == own
    assert (
        attached_certificate(
            foreign(("b.xml", upstream, "/Supplement"), ("a.xml", own, "/Source")), "a"
        )
        == own
    )
    for pdf, message in [
        (foreign(*others), "no digital certificate"),
        (foreign(("a.xml", own, "/Data"), ("a.xml", upstream, "/Data")), "several certificates"),
        (foreign(("a.xml", own, "/Data"), password="secret"), "password"),
        (b"%PDF-1.7\n1 0 obj", "cut short"),
    ]:
        with pytest.raises(FormatError, match=message):
            attached_certificate(pdf, "a.pdf")


def test_the_command_renders_a_file_and_leaves_it_alone(tmp_path):
    file, original = tmp_path / "a.xml", certificate()[1]
    file.write_bytes(original)
    run("render", file, "-o", file, code=1)
    run("render", file, "--language", "de")
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert attached_certificate(pdf, "a.pdf") == file.read_bytes() == original
    assert "Seite 1 von 2" in pages(pdf)[0]


@needs_shared_data
@pytest.mark.filterwarnings("ignore::dcc.errors.DccWarning")
def test_every_published_dcc_is_rendered_with_its_values():
    files = sorted((DATA / "certificates").glob("*.xml"))
    assert len(files) > 15
    for file in files:
        record = read_certificate(file.read_bytes(), file.name)
        shown = text(record, file.read_bytes(), language="en", budget=True)
        assert record.details.id in shown
        assert "JCGM" not in shown or any("JCGM" in each for each in record.details.statements)
        for result in record.results:
            for value in result.stated.value:
                digits = value.upper().partition("E")[0].lstrip("+-0.").replace(".", "")
                assert value == "NaN" or digits in shown.replace(".", ""), (file.name, value)
