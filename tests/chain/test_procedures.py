"""A procedure apart from its data: jobs that name one, and worksheets that are jobs."""

import io
import math
import shutil
import subprocess
from datetime import date

import openpyxl
import pytest

from chain.jobs import JobError, evaluate, load_job
from chain.procedures import find_procedure, write_worksheet
from tests.laboratories import Laboratory, run, standard
from tests.release import assert_release_reads

PROCEDURE = """
[procedure]
name = "Resistor by substitution"
version = 3

[certificate]
statements = "The results apply to this item alone."
conditions = { Temperature = "(23 ± 1) °C" }

[inputs]
ratio = { column = "ratio", u = 1e-6, unit = "1", description = "The bridge's reading" }
R_s   = { ask = "Reference standard", result = "R" }
lead  = { ask = "Lead resistance", unit = "mΩ" }
zero  = { ask = "Zero readings", readings = 4, unit = "mΩ" }
load  = { ask = "Load", value = 50, unit = "%" }
drift = { value = 0, half_width = 6, distribution = "rectangular", unit = "mΩ" }

[model]
R = "ratio * (R_s + drift) - lead * load - zero"

[results]
R = { unit = "Ω" }
"""
JOB = """
procedure = "{}"
[certificate]
id = "{id}"
[table]
file = "readings.csv"
[inputs]
R_s = {{ certificate = "S-1" }}
lead = 2.5
zero = [1, 2, 3]
"""
ANSWERS = {
    "Certificate number": "0042",
    "Date of calibration": date(2026, 3, 4),
    "Customer": "=Example Customer",
    "Item": "Resistor",
    "Serial number": "007",
    "Remarks": "The case is dented.",
    "Reference standard": "S-1",
    "Lead resistance": 2.5,
    "Zero readings, 1": 1,
    "Zero readings, 2": 2,
    "Zero readings, 3": 3,
}
RATIOS = [1.00001, 0.5]
VALUES = [r * 10000.05 - 0.00125 - 0.002 for r in RATIOS]
U = [math.hypot(0.01000005, r * 0.003, r * 0.006 / 3**0.5, 0.001 / 3**0.5) for r in RATIOS]


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = Laboratory(tmp_path, "A")
    made.issue("S-1", standard())
    (tmp_path / "resistor.toml").write_text(PROCEDURE, "utf-8")
    (tmp_path / "readings.csv").write_text("ratio\n1.00001\n0.5\n")
    return made


def job(lab, more="", procedure="resistor.toml", id="R-1", **replaced):
    text = JOB.format(procedure, id=id) + more
    for name, line in replaced.items():
        text = "\n".join(line if own.startswith(name) else own for own in text.split("\n"))
    path = lab.path.parent / "job.toml"
    path.write_text(text, "utf-8")
    return path


def filled(lab, changes=None, ratios=RATIOS, formats=None):
    path = lab.path.parent / "sheet.xlsx"
    lab.run("procedure", "sheet", "resistor.toml", "-o", path)
    book, answers = openpyxl.load_workbook(path), ANSWERS | (changes or {})
    for label, cell in book["Calibration"].iter_rows(max_col=2):
        if label.value in answers:
            cell.value = answers[label.value]
            cell.data_type = "s" if isinstance(cell.value, str) else cell.data_type
            cell.number_format = (formats or {}).get(label.value, cell.number_format)
    for ratio in ratios:
        book["Readings"].append([ratio])
    book.save(path)
    return path


def assert_right(found):
    (result,) = found["results"]
    assert (result["value"], result["u"]) == (pytest.approx(VALUES, abs=1e-9), pytest.approx(U))


def test_a_job_answers_its_procedure_with_no_deviation(lab):
    found = lab.json("eval", job(lab))
    assert_right(found)
    assert found["procedure"] == {
        "name": "Resistor by substitution",
        "version": 3,
        "deviations": [],
    }


@pytest.mark.parametrize(
    ("more", "stated"),
    [
        ("drift = { half_width = 9 }", ["drift, half_width: 6 → 9"]),
        ("drift = { half_width = 6.0 }", []),
        ("load = 75", []),
        ('load = { value = 0.75, unit = "1" }', []),
        ('[model]\nR = "ratio*(R_s + drift) - lead*load - zero"', []),
        (
            '[model]\nR = "ratio * (R_s + drift) - lead * load + zero"',
            ["R: ", "- zero →", "+ zero"],
        ),
        ("drift = { u = 2 }", ["drift: half_width = 6, distribution = rectangular → u = 2"]),
        ("[results]\nR = { k = 3 }", ["R, k: – → 3"]),
        ("[results]\nlead = {}", ["lead: – →"]),
    ],
)
def test_any_other_change_is_a_deviation_that_the_certificate_states(lab, more, stated):
    shown = lab.run("eval", job(lab, more)).out
    lab.run("issue", "job.toml", "-o", "R.xml")
    with lab.open() as opened:
        deviations = opened.certificate("R-1").record.details.procedure.deviations
    assert bool(deviations) == bool(stated) == ("Deviation" in shown)
    for text in (shown, " ".join(deviations), lab.run("show", "R.xml").out):
        assert all(part in text for part in stated)


def test_a_confidential_certificate_states_that_it_deviates_and_not_how(lab):
    path = job(lab, "drift = { half_width = 9 }", id='R-1"\nconfidential = true\nitem = "R')
    lab.run("issue", path, "-o", "R.xml")
    assert "Deviation" in lab.run("show", "R.xml").out
    assert b"drift" not in (lab.path.parent / "R.xml").read_bytes()


def test_the_release_reads_a_certificate_that_names_a_procedure(lab, tmp_path):
    lab.run("issue", job(lab, "drift = { half_width = 9 }"), "-o", "R.xml")
    assert_release_reads(tmp_path / "R.xml")


def test_an_open_question_is_an_error_that_names_it(lab):
    message = lab.refuses("eval", job(lab, lead="leed = 2.5"))
    assert 'asks for lead ("Lead resistance"); is leed meant for lead?' in message
    assert "Reference standard" in lab.refuses("eval", "resistor.toml")


def test_a_procedure_is_found_by_name_and_version(lab, tmp_path):
    assert lab.json("procedure", "add", "resistor.toml")["new"]
    assert not lab.json("procedure", "add", "resistor.toml")["new"]
    later = PROCEDURE.replace("version = 3", "version = 10").replace("width = 6", "width = 600")
    (tmp_path / "resistor.toml").write_text(later, "utf-8")
    lab.run("procedure", "add", "resistor.toml")
    listed = lab.json("procedure", "list")["procedures"]
    assert [each["version"] for each in listed if each["origin"] == "laboratory"] == [10, 3]
    for name in ("resistor", "resistor BY substitution"):
        assert lab.json("eval", job(lab, procedure=name))["procedure"]["version"] == 10
    path = job(lab, procedure='resistor"\nprocedure_version = "3')
    assert_right(lab.json("eval", path))
    assert "did you mean resistor?" in lab.refuses("eval", job(lab, procedure="resistr"))
    assert lab.run("check").code == 0


def test_a_version_never_changes_once_it_is_used(lab, tmp_path):
    changed = PROCEDURE.replace("half_width = 6", "half_width = 7")
    for text in (changed, PROCEDURE):
        (tmp_path / "resistor.toml").write_text(text, "utf-8")
        lab.run("procedure", "add", "resistor.toml")
    lab.run("issue", job(lab, procedure="resistor"), "-o", "R.xml")
    (tmp_path / "resistor.toml").write_bytes(f"# A remark\r\n{PROCEDURE}".encode("utf-16"))
    lab.run("issue", job(lab, id="R-2"), "-o", "R2.xml")
    (tmp_path / "resistor.toml").write_text(changed, "utf-8")
    for command in (
        ["procedure", "add", "resistor.toml"],
        ["issue", job(lab, id="R-3"), "-oR3.xml"],
        ["issue", job(lab, id="R-3"), "-oR3.xml", "--draft"],
    ):
        assert "changed since the certificate R-1 used it" in lab.refuses(*command)
    assert not (tmp_path / "R3.xml").exists()
    assert "changed since the certificate R-1 used it" in lab.run("eval", job(lab)).err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 3", "", "version is missing"),
        ("version = 3", "version = 3\ngude = 'x'", "did you mean guide"),
        ("- zero", "- zerro", "unknown name zerro; did you mean zero"),
        ("half_width", "halfwidth", "did you mean half_width"),
        ('ask = "Load"', "ask = true", "load.ask"),
    ],
)
def test_a_faulty_procedure_is_not_added(lab, tmp_path, old, new, cause):
    (tmp_path / "resistor.toml").write_text(PROCEDURE.replace(old, new), "utf-8")
    assert cause in lab.refuses("procedure", "add", "resistor.toml")


def test_a_job_from_memory_takes_its_procedure_from_its_own_files(lab, tmp_path):
    with lab.open() as opened:
        files = evaluate(load_job(job(lab)), opened).files
        assert set(files) == {"job.toml", "resistor.toml", "readings.csv"}
        again = evaluate(load_job("job.toml", files), opened).results[0].number
    assert again.u.tolist() == pytest.approx(U)
    del files["resistor.toml"]
    with pytest.raises(JobError, match="not among the files given"):
        load_job("job.toml", files)


def test_a_filled_worksheet_is_the_job(lab, tmp_path):
    path = filled(lab)
    (tmp_path / "resistor.toml").unlink()
    assert_right(lab.json("eval", path))
    assert lab.run("issue", path, "-o", "R.xml").err == ""
    with lab.open() as opened:
        details = opened.certificate("0042").record.details
    assert (details.begin, details.items[0].serial) == (date(2026, 3, 4), "007")
    assert details.customer.name == "=Example Customer"
    assert details.statements == ("The results apply to this item alone.", "The case is dented.")
    assert details.conditions[0].text == "(23 ± 1) °C"
    assert details.procedure.deviations == ()


@pytest.mark.parametrize(
    ("changes", "formats"),
    [
        ({"Lead resistance": "2,5", "Date of calibration": "4. März 2026"}, {}),
        ({"Lead resistance": " 2.5 ", "Reference standard": " S-1 "}, {}),
        ({"Reference standard": "\u200bS-1\ufeff"}, {}),
        ({"Load": 0.5}, {"Load": "0%"}),
    ],
)
def test_a_worksheet_gives_one_result_however_it_is_typed(lab, changes, formats):
    assert_right(lab.json("eval", filled(lab, changes, formats=formats)))


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        ({"Lead resistance": None}, "(Lead resistance)", "empty"),
        ({"Load": None}, "(Load)", "empty"),
        ({"Lead resistance": "2.5 or so"}, "(Lead resistance)", "not a number"),
        ({"Lead resistance": "2,500"}, "(Lead resistance)", "2,500"),
        ({"Date of calibration": "03/04/2026"}, "cell B6", "03/04/2026"),
        ({"Reference standard": "S-2"}, "(Reference standard)", "no certificate S-2"),
        ({"Zero readings, 2": None, "Zero readings, 3": None}, "(Zero readings)", "one reading"),
        ({"Certificate number": None}, "cell B5", "id"),
    ],
)
def test_a_bad_answer_is_refused_by_sheet_cell_and_cause(lab, changes, place, cause):
    message = lab.refuses("issue", filled(lab, changes), "-o", "R.xml")
    assert all(part in message for part in ("sheet 'Calibration', cell B", place, cause))


def test_a_bad_reading_is_refused_by_sheet_cell_and_cause(lab):
    message = lab.refuses("eval", filled(lab, ratios=[1, "O.5"]))
    assert all(part in message for part in ("Readings", "A3", "'O.5'"))


def test_a_worksheet_is_never_overwritten(lab):
    path = filled(lab)
    assert "exists" in run("procedure", "sheet", "resistor.toml", "-o", path, code=1).err
    assert_right(lab.json("eval", path))


def test_a_worksheet_shows_units_checks_its_cells_and_keeps_every_digit(lab):
    answers = {"inputs.lead": "2.5000000000000000001", "certificate.item": "=1+1"}
    data = write_worksheet(find_procedure("resistor.toml"), answers, [["0.5"]])
    book = openpyxl.load_workbook(io.BytesIO(data))
    rows = {row[0].value: row for row in book["Calibration"].iter_rows()}
    _, lead, unit, _ = rows["Lead resistance"]
    assert (lead.value, unit.value, rows["Item"][1].data_type) == (
        answers["inputs.lead"],
        "mΩ",
        "s",
    )
    checks = book["Calibration"].data_validations.dataValidation
    assert [each.type for each in checks if lead.coordinate in each.sqref] == ["decimal"]
    assert [cell.value for cell in book["Readings"]["A"]] == ["ratio", 0.5]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_a_worksheet_still_works_after_libreoffice_has_saved_it(lab, tmp_path, ending):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    words = ["soffice", profile, "--headless", "--convert-to", ending, "--outdir", "saved"]
    subprocess.run([*words, filled(lab)], check=True, capture_output=True, timeout=180)
    assert_right(lab.json("eval", f"saved/sheet.{ending}"))


def test_a_value_in_another_unit_keeps_the_prescribed_uncertainty(lab, tmp_path):
    (tmp_path / "p.toml").write_text(
        """procedure = { name = "Length", version = 1 }
        inputs.L = { ask = "Length", unit = "mm", u = 0.002 }
        inputs.t = { ask = "Temperature", unit = "°C", U = 0.5, k = 2 }
        results = { L = { unit = "mm" }, t = {} }""",
        "utf-8",
    )
    answers = 'L = { value = 50000, unit = "µm" }\nt = { value = 293, unit = "K" }'
    (tmp_path / "j.toml").write_text(f'procedure = "p.toml"\n[inputs]\n{answers}', "utf-8")
    found = [(r["value"], r["u"]) for r in lab.json("eval", "j.toml")["results"]]
    assert found == [pytest.approx((50, 0.002)), pytest.approx((293, 0.25))]
    assert "Deviation" not in lab.run("eval", "j.toml").out


def test_a_jobs_remark_follows_the_procedures_statements(lab, tmp_path):
    job = JOB.format("resistor.toml", id="C").replace("[table]", 'statements = "Dented."\n[table]')
    (tmp_path / "j.toml").write_text(job, "utf-8")
    statements = load_job("j.toml").certificate.statements
    assert statements == ["The results apply to this item alone.", "Dented."]
