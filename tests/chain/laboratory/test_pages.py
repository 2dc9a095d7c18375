"""What a job and a laboratory choose of a PDF's pages, read back from the printed text."""

import io
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from pypdf import PdfReader

import dcc
from archive_format.pdf import attached_certificate, render_pdf
from archive_format.pdf.columns import shifted
from archive_format.pdf.languages import built_in
from archive_format.pdf.plots import Axis, plot
from archive_format.pdf.stationery import Stationery
from archive_format.pdf.wording import GAP
from dcc.certificate import Result
from tests.archive_format.test_pdf import certificate
from tests.laboratories import Laboratory, run
from tests.release import assert_release_reads

pytestmark = pytest.mark.filterwarnings("ignore::dcc.errors.DccWarning")

METER = """function,range,applied,unit,found
DCV,100 mV,0.1,V,0.1000031
DCV,10 V,10,V,10.00064
R4W,10 kΩ,10000,Ω,9999.5
R4W,100 MΩ,100000000,Ω,100001200
"""
JOB = """
[table]
file = "meter.csv"
sections = "function"
show = ["range"]
[inputs]
applied = { column = "applied", unit_column = "unit" }
found = { column = "found", unit_column = "unit" }
gain = { value = 0, u = 3, unit = "ppm", description = "Secret calibrator" }
drift = { value = 0, u = 4, unit = "ppm" }
[model]
error = "found - applied * (1 + gain + drift)"
[results]
applied = { role = "reference" }
found = { name = "Display" }
error = { tolerance = "50 ppm * applied", stage = "as found" }
[certificate.pages]
"""
CURVE = """
[inputs]
t = { value = [0, 10, 20, 30, 40], unit = "°C" }
R = { value = [100.01, 103.98, 108.02, 111.99, 116.00], unit = "Ω" }
[fits.line]
x = "t"
y = "R"
%s
[certificate.pages]
residuals = "line"
"""
SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 1"><path d="M0 0h9v1z"/></svg>'


@pytest.fixture
def lab(tmp_path):
    (tmp_path / "meter.csv").write_text(METER, encoding="utf-8")
    return Laboratory(tmp_path, "Lab")


def text(file):
    found = PdfReader(io.BytesIO(file.read_bytes())).pages
    return " ".join(" ".join(page.extract_text() for page in found).split())


def printed(lab, body, *options, id="C-1", **details):
    return text(lab.issue(id, body, *options, format="pdf", **details))


def refusal(lab, body):
    return lab.refuses("issue", lab.job("C-9", body), "-o", lab.path.parent / "c.pdf")


def configure(lab, lines):
    with (lab.path / "lab.toml").open("a", encoding="utf-8") as file:
        file.write(lines)


def test_chosen_columns_stand_in_their_order_with_titles_and_prefixes(lab):
    shown = printed(
        lab,
        JOB
        + """columns = ["range", "applied", "error", "U(error)", "decision(error)", "TUR(error)"]
        headings = { "U(error)" = "Doubt" }
        prefixes = true
        budgets = "error"
        plots = "error"
        """,
        order="PO 17",
    )
    # U is 2 × 5 ppm of the value, and the tolerance 50 ppm.
    assert "DCV · As found No. Range Applied value Error Doubt Decision TUR" in shown
    assert "1 100 mV 100 mV 3.1 µV 1.0 µV Pass 5.0 2 10 V 10 V 0.64 mV 0.10 mV Fail 5.0" in shown
    assert "2 100 MΩ 100 MΩ 1.2 kΩ 1.0 kΩ Pass" in shown
    assert (
        "Error (DCV · As found) For each point in the attachment Pass: 1 of 2 Fail: 1 of 2 No. 2"
        in shown
    )
    assert "The attachment also states: Display." in shown
    assert "2 10 V 10 V 0.040 mV 0.030 mV 0.050 mV" in shown
    assert "Error in % of the tolerance" in shown
    assert "Order number PO 17" in shown


def test_whoever_renders_the_file_gets_the_issuers_pages_and_the_release_reads_it(lab, tmp_path):
    pages = 'languages = ["de", "en"]\ntranslations.de.Display = "Anzeigewert"'
    file = lab.issue("C-1", JOB + pages, order="PO 17")
    run("render", file, "-o", tmp_path / "theirs.pdf")
    shown = text(tmp_path / "theirs.pdf")
    for expected in ("Anzeigewert Display", "Nicht bestanden / Fail", "10,00064", "Seite 1 von"):
        assert expected in shown
    assert "10.00064" not in shown
    assert_release_reads(file)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('columns = ["eror"]', 'no result or column "eror"; did you mean error?'),
        ('columns = ["U(error)"]', "printed only with its values"),
        ('columns = ["applied", "error"]', 'must state an uncertainty; add "U(error)"'),
        ('columns = ["applied", "found"]', '"error" has a tolerance, so it must be printed'),
        ('columns = ["found", "TUR(found)"]', "needs a tolerance"),
        ('budgets = "applied"', '"applied" has no uncertainty'),
        ('plots = "range"', 'no result or column "range"'),
        ('residuals = "error"', "no curve among the results"),
        ('languages = ["de", "en", "fr"]', "one language, or two"),
    ],
)
def test_what_cannot_be_printed_is_refused_before_signing(lab, keys, message):
    assert message in refusal(lab, JOB + keys)
    assert message in lab.refuses("eval", lab.job("C-9", JOB + keys))


@pytest.mark.parametrize("keys", ['columns = ["eror"]', 'budgets = "range"', 'residuals = "error"'])
def test_a_procedure_with_a_name_that_means_nothing_is_not_added(lab, tmp_path, keys):
    file, head = tmp_path / "p.toml", 'procedure = { name = "Meter", version = 1 }'
    file.write_text(head + JOB + keys, encoding="utf-8")
    assert "[certificate.pages]" in lab.refuses("procedure", "add", file)
    file.write_text(head + JOB + 'columns = ["range", "DCV.error", "U(DCV.error)"]', "utf-8")
    lab.run("procedure", "add", file)


def test_a_curves_table_states_no_U_below_the_floor_or_the_capability(lab, tmp_path):
    def table(results, id):
        job = CURVE % "" + "lookup.line = { step = 5 }\n[results]\nline = {}\n" + results
        return printed(lab, job, id=id)

    # The fit's own U is below 0.05 Ω, and its slope is 0.3999 Ω/K.
    assert "35 114.00 0.20 0.51" in table('R = { unit = "mΩ", U_floor = 200 }', "C-1")
    scope = "quantity,from,to,unit,cmc\nT,0,15,°C,300 mK\nT,15,35,°C,600 mK\n"
    (tmp_path / "scope.csv").write_text(scope, encoding="utf-8")
    lab.run("scope", "set", tmp_path / "scope.csv")
    shown = table('t = { scope = "T" }', "C-2")
    assert "10 104.00 0.12 0.30 " in shown
    assert "15 106.00 0.24 0.60 " in shown
    assert shown.partition("Table of the curve")[2].count("†") == 3


def test_a_curves_table_has_the_k_that_the_job_gave(lab):
    offset = 'b = { value = 0, half_width = 0.3, distribution = "rectangular", unit = "Ω" }\n'
    job = (CURVE % "").replace('y = "R"', 'y = "R + b"').replace("[fits", offset + "[fits")
    job += "lookup.line = { step = 5 }\n[results]\nline = { %s }"
    # The offset's u is 0.173 Ω, beside which the fit's 0.008 Ω vanishes.
    shown = printed(lab, job % "k = 2")
    assert "20 108.00 0.35 0.87" in shown
    assert "k = 2. p = 95.45 %" in shown
    assert "U of each coefficient" in lab.run("eval", lab.job("C-2", job % "U_floor = 0.2")).err


def test_no_row_of_a_table_stands_alone_on_a_page(lab):
    def last_page(count):
        values = [9000 + n for n in range(count)]
        file = lab.issue(f"C-{count}", f"inputs.x.value = {values}\nresults.x = {{}}", format="pdf")
        found = (page.extract_text() for page in PdfReader(file).pages[1:])
        return [n for own in found if (n := len(re.findall(r"^\d+ 9\d{3}", own, re.M)))]

    full = last_page(70)[0]
    assert last_page(full + 1) == [full - 2, 3]


def test_a_confidential_certificate_keeps_no_translation_of_what_it_hides(lab):
    pages = 'translations.de = { "Secret calibrator" = "Geheim", Display = "Anzeigewert" }'
    data = lab.issue("C-1", JOB + pages, confidential=True).read_text(encoding="utf-8")
    assert ("Secret" in data, "Geheim" in data, "Anzeigewert" in data) == (False, False, True)


@pytest.mark.parametrize("form", ["", 'model = "R0 + b * x"\nstart = { R0 = 100, b = 1 }'])
def test_a_curves_table_is_that_of_the_textbooks_line(lab, form):
    t, R = np.arange(0, 50, 10), np.array([100.01, 103.98, 108.02, 111.99, 116.00])
    slope, zero = np.polyfit(t, R, 1)
    s = math.sqrt(((R - zero - slope * t) ** 2).sum() / 3)
    # Student's t for 95.45 % and 3 degrees of freedom is 3.31 (JCGM 100, table G.2).
    U = 3.307 * s * math.sqrt(1 / 5 + (35 - 20) ** 2 / 1000)
    shown = printed(lab, CURVE % form + "lookup.line = { step = 5 }")
    assert f"35 {zero + slope * 35:.3f} {U:.3f} {U / slope:.3f}" in shown
    assert f"3 20 108.02 {108.02 - zero - slope * 20:.3f}" in shown
    assert "0 °C ≤ t ≤ 40 °C" in shown
    assert "Coefficient of" not in shown
    shown = printed(lab, CURVE % form + "lookup.line = { step = 2, inverse = true }", id="C-2")
    assert f"114 {(114 - zero) / slope:.3f} " in shown
    assert "within the range" in refusal(lab, CURVE % form + "lookup.line = { step = 5, end = 60 }")


def test_assumptions_are_worded_for_people_in_the_pages_language(lab, tmp_path):
    paper = tmp_path / "paper.toml"
    paper.write_text(
        """[certificate]
        id = "N-1.2"
        issuer = "Institute"
        date = 2026-01-02
        [results]
        reference = { value = [0, 10], unit = "bar", role = "reference" }
        error = { value = [0, 2], U = [1, 1], k = 2, unit = "mbar", role = "error" }"""
    )
    lab.run("import", paper, "--unverified")
    body = """inputs.e = { certificate = "N-1.2", result = "error", at = "2.5 bar" }
    model.y = "e" """
    shown = printed(lab, body, "--language", "de", "--budget")
    assert (
        "Der Wert bei 2,5 bar wurde zwischen zwei Kalibrierpunkten des Kalibrierscheins N-1.2"
        in shown
    )
    assert "als unkorreliert angenommen" in shown
    assert not re.search(r'"|\[\d\]|\b(the|index|is)\b', shown)


def test_german_has_every_sentence_with_its_gaps():
    english, german = built_in("en"), built_in("de")
    for table in ("names", "distributions", "sentences", "clauses"):
        gaps = [
            {key: set(GAP.findall(own)) for key, own in getattr(words, table).items()}
            for words in (english, german)
        ]
        assert gaps[0] == gaps[1]


def test_a_laboratory_sets_its_texts_and_pictures_and_a_backup_holds_them(lab, tmp_path):
    for name in ("head.svg", "symbol.svg"):
        (lab.path / name).write_text(SVG)
    configure(lab, 'letterhead = "head.svg"\naccreditation_symbol = "symbol.svg"\n')
    assert "give accreditation too" in refusal(lab, JOB)
    configure(lab, 'accreditation = "D-K-1"\ncover_note = "#note *1*"\nfooter = "Register 7"\n')
    configure(lab, 'statements = ["Recalibrate in time."]\nlanguages = ["fr", "en"]\n')
    lab.run("pages", "phrases", "fr")
    assert "not overwritten" in lab.refuses("pages", "phrases", "fr")
    french = 'title = "Certificat"\ndecimal_mark = ","\ntranslations."Register 7" = "Registre 7"'
    (lab.path / "pages" / "fr.toml").write_text(french, encoding="utf-8-sig")
    shown = printed(lab, JOB)
    for expected in ("Certificat Calibration", "#note *1*", "Registre 7 / Register 7", "10,00064"):
        assert expected in shown
    with lab.open() as opened:
        assert opened.certificate("C-1").record.details.statements == ("Recalibrate in time.",)
    copied = lab.json("backup", tmp_path / "copy")["files"]
    assert {"head.svg", "symbol.svg", "pages/fr.toml"} <= set(copied)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("template.typ", "Hello\n#nothing()", "template.typ, line 2: unknown variable: nothing"),
        ("template.typ", '#read("../signer.key")', "template.typ, line 1"),
        ("template.typ", '#read("signer.key")', "file not found"),
        (
            "template.typ",
            '\n#import "other.typ"',
            "line 2: a template is one file with no packages",
        ),
        ("template.typ", '#eval(json("pages.json").id)', 'the word "eval"'),
        ("en.toml", 'titel = "Report"', "did you mean title?"),
        ("en.toml", 'tally = "{verdict}"', "must have {count}, {total} and {verdict}"),
        ("en.toml", "pass = 1", "must be text"),
    ],
)
def test_a_faulty_template_or_phrase_stops_the_issue(lab, tmp_path, name, content, message):
    (lab.path / "pages").mkdir()
    (lab.path / "pages" / name).write_text(content)
    assert message in refusal(lab, JOB)
    assert not (tmp_path / "c.pdf").exists()


def test_a_laboratorys_template_is_used_and_the_original_stays_attached(lab):
    template = lab.path / "pages" / "template.typ"
    lab.run("pages", "template")
    template.write_bytes(template.read_bytes() + b"\n#pagebreak()\nOur own page")
    assert "Our own page" in printed(lab, JOB)
    template.write_text('Number #json("pages.json").id')
    file = lab.issue("C-2", JOB, format="pdf")
    assert text(file) == "Number C-2"
    assert b"C-2" in attached_certificate(file.read_bytes(), "c.pdf")
    lab.run("verify", file)
    assert "DRAFT" in printed(lab, JOB, "--draft", id="C-3")


@given(st.decimals(-(10**9), 10**9, places=6), st.integers(-9, 9))
def test_a_prefix_changes_no_value(number, power):
    assert type(number)(shifted(f"{number:f}", power)) == number.scaleb(power)


@given(st.lists(st.integers(-(10**6), 10**6), min_size=1, max_size=8), st.integers(-12, 12))
def test_a_plots_ticks_read_back_each_value(values, power):
    ys = np.array(values) * 10.0**power
    drawn = plot("", Axis("", np.arange(len(ys)) * 1.0), Axis("", ys), built_in("en"))

    def number(label):
        exponent = label[-1]["raised"] if len(label) > 1 else "0"
        return float(f"{label[0]['digits']}e{exponent}".replace("−", "-").replace(" ", ""))

    (a, low), (b, high) = (
        (at, number(label)) for at, label in drawn.y_ticks[:: len(drawn.y_ticks) - 1]
    )
    read = [low + (y - a) * (high - low) / (b - a) for _, y, _ in drawn.points]
    assert read == pytest.approx(ys.tolist(), abs=(high - low) * 2e-3, rel=0)


def test_a_lasting_influence_shows_its_real_size(lab):
    body = """inputs.x = { value = 200, unit = "V" }
    inputs.spec = { value = 0, u = "0.01 * x", unit = "V", lasting = "calibrator" }
    model.y = "x + spec" """
    assert "spec B, Normal 2.0 V 2.0 100.0" in printed(lab, body, "--budget")


def test_points_outside_the_scope_are_marked_and_the_symbol_needs_one_inside():
    picture = io.BytesIO()
    Image.new("RGB", (30, 20), "navy").save(picture, "png")
    own = Stationery({"accreditation_symbol": picture.getvalue()})
    for inside, marked in (
        ((True, False), "1 1.00 0.20 2 2.00 † 0.20"),
        ((False, False), "1.00 †"),
    ):
        result = Result("y", dcc.ureal_array([1, 2], 0.1), scope="Mass", accredited=inside)
        cover, page = PdfReader(
            io.BytesIO(render_pdf(*certificate([result]), stationery=own))
        ).pages
        assert marked in " ".join(page.extract_text().split())
        assert "marked † are outside" in cover.extract_text()
        assert len(cover.images) == any(inside)


@pytest.mark.parametrize("count", [3, 100])
def test_every_page_with_a_mark_says_what_it_means(count):
    column = dcc.ureal_array(range(count), 0.1)
    result = Result("y", column, scope="Mass", accredited=(False,) * count)
    for page in PdfReader(io.BytesIO(render_pdf(*certificate([result])))).pages[1:]:
        shown = page.extract_text()
        assert ("† Outside the scope" in shown) == (".00 †" in shown)


def test_each_row_names_its_item(lab, tmp_path):
    (tmp_path / "w.csv").write_text("weight,nom [g],d [mg]\nA,5,1.0\nA,5,1.2\nB,2,3.0\nB,2,3.4\n")
    body = """table = { file = "w.csv", show = ["nom"] }
    inputs.d = { column = "d", unit = "mg" }
    model.correction = "type_a(d, by=weight)"
    results.correction.k = 2
    [certificate.item]
    row = "{weight}"
    name = "Weight"
    serial = "S-{weight}"
    [certificate.pages]
    columns = ["nom", "correction", "U(correction)"]
    headings.nom = "Nominal"
    budgets = "correction"
    """
    shown = printed(lab, body, item=None, serial=None)
    assert "weight Serial number Nominal in g Correction in mg U in mg" in shown
    assert "B S-B 2 3.20 0.40" in shown
    assert "Scatter of d A" in shown


def test_a_function_with_one_point_is_a_table_like_the_others(lab, tmp_path):
    (tmp_path / "meter.csv").write_text(METER + "DCI,1 A,1,A,1.00002\n", encoding="utf-8")
    pages = """columns = ["range", "applied", "error", "U(error)", "decision(error)"]
    prefixes = true
    plots = "error"
    budgets = "error"
    """
    assert "1 1 A 1 20 10 Pass" in printed(lab, JOB + pages)
    lab.run("export", "C-1", "-o", tmp_path / "c.csv")
    assert "1,1 A,1," in (tmp_path / "c.csv").read_text(encoding="utf-8")
