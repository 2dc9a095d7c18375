"""Each procedure of the library does a real work, and agrees with an independent computation."""

import csv
import io
import math
import tomllib

import numpy as np
import pytest
from pypdf import PdfReader
from scipy import optimize, stats

import chain
from chain.jobs import evaluate, load_job
from chain.procedures import find_procedure, list_procedures, write_worksheet
from dcc.reference import its90_t
from tests.laboratories import Laboratory
from tests.shared_data import DATA
from tests.worksheets import fill

CASES = DATA.parent / "cases" / "laboratory"
needs_cases = pytest.mark.skipif(not CASES.is_dir(), reason="../shared/cases is absent")

# Certificates name these, so a change to a procedure needs a new version beside the old one.
DIGESTS = {
    ("calliper", 1): "e39dc32e8ef3e7e4",
    ("indicating-thermometer", 1): "66b4a87000ca0740",
    ("multimeter", 1): "a59525dd582222fc",
    ("platinum-resistor", 1): "535aca1a749b825f",
    ("pressure-gauge-batch", 1): "e974add2a026d529",
    ("pressure-gauge", 1): "d630eef442ed4849",
    ("weights", 1): "b1a4a437823b7d5b",
}
REFERENCES = {
    "T-9": """indicated = { value = [0, 50, 100], unit = "°C", role = "indicated" }
error = { value = [0.004, -0.008, 0.012], U = [0.01, 0.012, 0.016], k = 2, unit = "K" }""",
    "E-5": 'V = { value = 10, U = 1e-5, k = 2, unit = "V" }',
    "L-3": 'error = { value = [0.1, 0.3], U = [0.1, 0.2], k = 2, unit = "µm", rows = ["a", "b"] }',
}
SCOPE = """quantity,from,to,unit,cmc
Pressure,-1,20,bar,0.003
DCV,-100,100,V,10 ppm * abs(x) + 1 µV
R4W,100,1e7,Ω,1 ppm
Temperature,-100,300,°C,1 mK
"""
METER = """\
function,freq,range,applied,unit,found,left,res,ref_ppm,ref_ppm_range,tol_ppm,tol_ppm_range
DCV,,10,10,V,10,10,1e-5,3,0,50,0
"""
GAUGE = {"standard": "P-2026-117", "step": 0.001, "mpe": 0.025}
WORKS = {
    "pressure-gauge": ("gauge.csv", GAUGE),
    "pressure-gauge-batch": ("thirty-gauges.csv", GAUGE | {"s": 0.001}),
    "multimeter": ("multimeter.csv", {"standard": "E-5"}),
    "platinum-resistor": (
        "pt100.csv",
        {"standard": "T-2026-74", "U_sprt": 4, "U_bridge": 6, "a_bath": 8},
    ),
    "weights": (
        "weights.csv",
        {"standard": "M-2026-9", "step": 0.01, "t": 20.4, "p": 985, "h": 45, "rho": 7950},
    ),
}
SINGLE = [name for name in WORKS if name != "pressure-gauge-batch"]


@pytest.fixture
def lab(tmp_path):
    return with_references(tmp_path)


def with_references(tmp_path):
    made = Laboratory(tmp_path, "A")
    files = [file for file in CASES.glob("*.toml") if CASES.is_dir()]
    for id, results in REFERENCES.items():
        files.append(tmp_path / f"{id}.toml")
        details = f'id = "{id}"\nissuer = "Institute"\ndate = 2026-03-04\nitem = "Standard"'
        files[-1].write_text(f"[certificate]\n{details}\n[results]\n{results}", "utf-8")
    made.run("import", *files, "--unverified")
    for file in files:
        made.run("attest", tomllib.loads(file.read_text("utf-8"))["certificate"]["id"], "--by", "Q")
    return made


def job(lab, name, file=None, answers=None):
    file, answers = (file, answers) if file else (CASES / WORKS[name][0], WORKS[name][1])
    lines = [f'procedure = "{name}"', "[certificate]", "date = 2026-06-01", 'conditions = "21 °C"']
    if name.endswith("batch"):
        lines += ['id = "C-{serial}"']
    else:
        lines += ['id = "C"', 'customer = "Customer"', 'serial = "1"']
        lines += ['item = "Item"'] * (name != "weights")
    lines += ["[table]", f"file = '{file}'", "[inputs]"]
    lines += [f"{key} = {answer!r}" for key, answer in answers.items()]
    assert len(lines) < 20
    path = lab.path.parent / "job.toml"
    path.write_text("\n".join(lines), "utf-8")
    return path


def set_scope(lab):
    (lab.path / "scope.csv").write_text(SCOPE, "utf-8")
    lab.run("scope", "set", lab.path / "scope.csv")


def issued(lab, file):
    assert lab.run("issue", file, "-o", file.with_suffix(".xml")).err == ""
    with lab.open() as opened:
        return opened.results("C")


def columns(name):
    with (CASES / name).open(encoding="utf-8", newline="") as file:
        headings, *rows = csv.reader(file)
    return dict(zip((h.split()[0] for h in headings), np.array(rows).T, strict=True))


def numbers(table, names):
    return [table[name].astype(float) for name in names.split()]


def assert_is(result, x, u):
    assert result.number.x == pytest.approx(x, rel=1e-7, abs=1e-6 * np.min(u))
    assert result.number.u == pytest.approx(u, rel=1e-5)


def controller(p):
    """Its error and u in bar. Between its points, u is that of fully correlated ones."""
    points = [0, 5, 10, 15, 20, 25]
    error = np.interp(p, points, [0.0, 0.2, 0.5, 0.7, 0.8, 1.1])
    return error / 1000, np.interp(p, points, [0.3, 0.4, 0.7, 1.0, 1.3, 1.6]) / 2000


def test_no_version_in_the_library_has_changed():
    assert {(p.short_name, p.version): p.digest[:16] for p in list_procedures()} == DIGESTS


@pytest.mark.parametrize("procedure", list_procedures(), ids=lambda each: each.short_name)
def test_each_says_what_it_follows_and_names_everything_in_two_languages(procedure):
    assert procedure.guide
    assert "must validate" in procedure.checked
    inputs, results = procedure.tree["inputs"].values(), procedure.tree["results"].values()
    texts = {given.get("description") or given["ask"] for given in inputs}
    texts |= {procedure.name, *(result["name"] for result in results)}
    assert texts <= procedure.tree["certificate"]["pages"]["translations"]["de"].keys()
    assert any("scope" in result for result in results)


@needs_cases
def test_the_gauge(lab):
    p, M1, M2, M3 = numbers(columns("gauge.csv"), "p M1 M2 M3")
    standard, u_standard = controller(p)
    widths = 0.001**2 + 0.002**2 + (M3 - 0.001 - M1) ** 2 + (M2 - M1) ** 2
    error = issued(lab, job(lab, "pressure-gauge"))["error"]
    assert_is(error, (M1 + M3) / 4 + M2 / 2 - p + standard, np.sqrt(widths / 12 + u_standard**2))


@needs_cases
def test_the_gauges_zero_point_is_found_in_any_row_and_is_needed(lab, tmp_path):
    heading, *rows = (CASES / "gauge.csv").read_text("utf-8").splitlines()

    def with_rows(rows):
        (tmp_path / "rows.csv").write_text("\n".join([heading, *rows]), "utf-8")
        return job(lab, "pressure-gauge", tmp_path / "rows.csv", GAUGE)

    def error(rows):
        with lab.open() as opened:
            return evaluate(load_job(with_rows(rows)), opened).results[-1].number

    assert error(rows[::-1]).u[::-1] == pytest.approx(error(rows).u, rel=1e-12)
    refusal = " ".join(lab.refuses("eval", with_rows(rows[1:])).split())
    assert "no row meets the condition of where(abs(p) <" in refusal
    assert refusal.endswith("One row must be the zero point.")


@needs_cases
def test_thirty_gauges_are_one_command_and_each_is_held_to_the_scope(lab, tmp_path):
    set_scope(lab)
    file = job(lab, "pressure-gauge-batch")
    assert "G00 would get 6" in lab.refuses("issue", file, "--each", "-o", tmp_path / "out")
    done = lab.run("issue", file, "--each", "--by", "serial", "-o", tmp_path / "out")
    assert done.err.count("Warning") == done.err.count("outside the scope") == 1
    table = columns("thirty-gauges.csv")
    assert len(list((tmp_path / "out").iterdir())) == 30
    for serial in ("G00", "G17", "G29"):
        rows = table["serial"] == serial
        p, reading = (column[rows] for column in numbers(table, "p ind"))
        standard, u_standard = controller(p)
        u = np.sqrt(u_standard**2 + 0.001**2 / 12 + 0.001**2)
        record = chain.show(tmp_path / "out" / f"C-{serial}.xml").record
        assert record.details.customer.name == table["customer"][rows][0]
        with lab.open() as opened:
            error = opened.results(f"C-{serial}")["error"]
        assert_is(error, reading - p + standard, np.where(p <= 20, np.maximum(u, 0.0015), u))
        assert error.accredited == (True,) * 5 + (False,)
    assert lab.json("reproduce", "C-G17")["agrees"]


def multimeter(function):
    table = columns("multimeter.csv")
    table = {name: column[table["function"] == function] for name, column in table.items()}
    span, applied, res = numbers(table, "range applied res")
    a, b, c, d = numbers(table, "ref_ppm ref_ppm_range tol_ppm tol_ppm_range")
    u = np.sqrt(((a * abs(applied) + b * span) / 1e6) ** 2 / 3 + res**2 / 12)
    return table, applied, u, (c * abs(applied) + d * span) / 1e6


@needs_cases
def test_the_multimeter(lab, tmp_path):
    results = issued(lab, job(lab, "multimeter"))
    for function in ("DCV", "ACV", "R4W", "DCI"):
        table, applied, u, limit = multimeter(function)
        for stage in ("found", "left"):
            result, error = results[f"{function}.error_{stage}"], numbers(table, stage)[0] - applied
            assert_is(result, error, u)
            assert [v == "pass" for v in result.conformity.verdicts] == list(abs(error) <= limit)
    lab.run("export", "C", "-o", tmp_path / "C.pdf")
    assert len(PdfReader(tmp_path / "C.pdf").pages) <= 5


@needs_cases
def test_each_function_of_the_multimeter_has_its_own_scope(lab):
    def evaluated():
        return {r["key"]: r for r in lab.json("eval", job(lab, "multimeter"))["results"]}

    own = np.array(evaluated()["DCV.error_left"]["U"])
    set_scope(lab)
    found = evaluated()
    _, applied, _, _ = multimeter("DCV")
    within = abs(applied) <= 100
    assert found["DCV.error_left"]["accredited"] == list(within)
    U = np.where(within, np.maximum(own, 1e-5 * abs(applied) + 1e-6), own)
    assert found["DCV.error_left"]["U"] == pytest.approx(U, rel=1e-3)
    assert all(found["R4W.error_found"]["accredited"])
    assert not any(found["ACV.error_found"]["accredited"])


@needs_cases
def test_the_weights(lab):
    GTC = pytest.importorskip("GTC")
    table = columns("weights.csv")
    A1, B1, B2, A2 = numbers(table, "A1 B1 B2 A2")
    # The short formula of OIML R 111, E.3-1, is within 2e-4 of CIPM-2007.
    t, p, h = GTC.ureal(20.4, 0.2), GTC.ureal(985, 1), GTC.ureal(45, 3)
    air = (0.34848 * p - 0.009 * h * GTC.exp(0.061 * t)) / (273.15 + t)
    buoyancy = (air - 1.2) * (1 / GTC.ureal(7950, 70) - 1 / GTC.ureal(8000, 70))
    reference = tomllib.loads((CASES / "weights-reference.toml").read_text("utf-8"))["results"]
    dm, error = reference["dm"], issued(lab, job(lab, "weights"))["error"]
    assert list(error.rows) == dm["rows"]
    for at, name in enumerate(dm["rows"]):
        cycles = ((B1 + B2 - A1 - A2) / 2)[table["weight"] == name]
        expected = GTC.ureal(dm["value"][at], dm["U"][at] / 2) + GTC.type_a.estimate(list(cycles))
        expected += GTC.ureal(0, 0.01 / math.sqrt(6))
        expected += 1000 * reference["nominal"]["value"][at] * buoyancy
        assert error.number[at].x == pytest.approx(expected.x, abs=3e-4)
        assert error.number[at].u == pytest.approx(expected.u, rel=3e-3)
        assert error.number[at].df == pytest.approx(expected.df, rel=2e-2)
    items = chain.show(lab.path.parent / "job.xml").record.details.items
    assert [item.row for item in items] == dm["rows"]


def temperature_from(R_read, errors):
    """The whole chain as one function of its errors, with R linear in R0, R0 A, R0 B and R0 C."""
    Rs, Rx = numbers(columns("pt100.csv"), "Rs Rx")

    def points(e):
        W = Rs * (1 + 3e-6 * e[0]) / (25.54321 + 1.5e-5 * e[1])
        t = np.array([its90_t(w) for w in W + 1.8e-4 * (W - 1) + 1.2e-5 * (W - 1) ** 2])
        return t + 0.002 * e[2] + 0.008 / math.sqrt(3) * e[3:], Rx * (1 + 3e-6 * e[0])

    def terms(t):
        x = t / 100
        return np.array([x**0, x, x**2, (x < 0) * (x - 1) * x**3]).T

    t, R = points(errors)
    slope = 0.39083 - 1.155e-4 * t
    c = np.linalg.lstsq(terms(t) / slope[:, None], R / slope, rcond=None)[0]
    return optimize.brentq(lambda t: terms(t) @ c - R_read, -90, 260, xtol=1e-12)


@needs_cases
def test_the_customer_gets_t_from_the_pt100s_curve_and_is_stopped_outside_it(lab, tmp_path):
    set_scope(lab)
    issued(lab, job(lab, "platinum-resistor"))
    customer = Laboratory(tmp_path, "B", trusts=[lab])
    customer.receive(tmp_path / "job.xml")

    def reading(R):
        inputs = f'R = {{ value = {R}, u = 0.002, unit = "Ω" }}'
        inputs += '\npt100 = { certificate = "C", result = "curve" }'
        return customer.job("t", f'[inputs]\n{inputs}\n[model]\nt = "inverse(pt100, R)"')

    for R in (80, 150):
        t = temperature_from(R, np.zeros(12))
        parts = [temperature_from(R, e) - t for e in np.eye(12)]
        parts.append(temperature_from(R + 0.002, np.zeros(12)) - t)
        (found,) = customer.json("eval", reading(R))["results"]
        assert found["value"] == pytest.approx(t, abs=5e-5)
        assert found["u"] == pytest.approx(np.linalg.norm(parts), rel=2e-3)
    assert "outside the range" in customer.refuses("eval", reading(200))


def test_the_thermometer_from_a_worksheet(lab, tmp_path):
    file = tmp_path / "T.xlsx"
    lab.run("procedure", "sheet", "indicating-thermometer", "-o", file)
    answers = """Certificate number,C
Date of calibration,2026-06-01
Customer,Customer
Item,Thermometer
Serial number,1
Conditions,21 °C
Reference thermometer,T-9
Resolution of the thermometer,0.01
"Largest drift of the standard, ±",0.01
"Largest difference within the bath, ±",0.02
Maximum permissible error,0.2"""
    readings = "0,0.05,0.06,0.05\n50,50.09,50.09,50.09\n100,100.21,100.19,100.22"
    fill(file, "Calibration", answers)
    fill(file, "Readings", f"t [°C],M1 [°C],M2 [°C],M3 [°C]\n{readings}")
    t, *series = np.loadtxt(io.StringIO(readings), delimiter=",").T
    u = stats.sem(series) ** 2 + np.square([0.005, 0.006, 0.008]) + 0.01**2 * (1 / 12 + 5 / 3)
    error = issued(lab, file)["error"]
    assert_is(error, np.mean(series, axis=0) - t + [0.004, -0.008, 0.012], np.sqrt(u))
    assert error.conformity.verdicts == ("pass", "pass", "fail")


def test_the_calliper_has_the_coverage_factor_of_a_trapezoid(lab, tmp_path):
    (tmp_path / "c.csv").write_text("block,length,reading\nb,150,150.10\na,30,30.00\n")
    answers = {"standard": "L-3", "step": 0.05, "a_play": 0.05, "a_t": 2, "mpe": 0.1}
    error = issued(lab, job(lab, "calliper", tmp_path / "c.csv", answers))["error"]
    thermal = np.array([150, 30]) * 11.5e-6 * 2
    u = np.sqrt((0.025**2 + 0.05**2 + thermal**2) / 3 + np.square([1e-4, 5e-5]))
    assert_is(error, [0.0997, -0.0001], u)
    beta = 1 / 3
    k = (1 - math.sqrt(0.05 * (1 - beta**2))) / math.sqrt((1 + beta**2) / 6)
    stated = chain.show(tmp_path / "job.xml").record.results[2].stated
    assert [float(U) for U in stated.U] == pytest.approx(k * u, abs=5e-4)


@needs_cases
@pytest.mark.parametrize("name", SINGLE)
def test_a_worksheet_with_the_same_entries_gives_the_same_results(lab, tmp_path, name):
    table, answers = WORKS[name]
    file = tmp_path / "filled.xlsx"
    answers = {f"inputs.{key}": str(answer) for key, answer in answers.items()}
    answers["certificate.date"] = "2026-06-01"
    file.write_bytes(write_worksheet(find_procedure(name), answers))
    fill(file, "Readings", (CASES / table).read_text("utf-8"))
    ours, theirs = (lab.json("eval", each)["results"] for each in (file, job(lab, name)))
    assert [(r["value"], r["u"]) for r in ours] == [(r["value"], r["u"]) for r in theirs]


@needs_cases
@pytest.mark.parametrize("name", SINGLE)
def test_monte_carlo_finds_the_same_uncertainties(lab, name):
    file = job(lab, name)
    linear = lab.json("eval", file)["results"]
    sampled = lab.json("eval", file, "--method", "monte-carlo", "--trials", "4000")["results"]
    for ours, theirs in zip(linear, sampled, strict=True):
        if name == "weights":  # Three cycles give a t-distribution that has no variance.
            assert theirs["value"] == pytest.approx(ours["value"], abs=0.01)
        elif ours["u"]:
            assert theirs["u"] == pytest.approx(ours["u"], rel=0.06)


@needs_cases
@pytest.mark.parametrize("name", SINGLE)
def test_each_work_is_reviewed_printed_reproduced_and_found_by_its_standard(lab, tmp_path, name):
    file = job(lab, name)
    set_scope(lab)
    with lab.open() as opened:
        opened.people.add("Head", ["manager", "signatory"], "password")
        opened.people.sign_in("Head", "password")
        opened.people.add("Technician", "technician", "password")
    technician, head = ({"DCC_USER": n, "DCC_PASSWORD": "password"} for n in ("Technician", "Head"))
    lab.run("review", "submit", file, env=technician)
    lab.run("review", "approve", "1", "-o", tmp_path / "C.pdf", env=head)
    standard = WORKS[name][1]["standard"]
    assert standard in "".join(page.extract_text() for page in PdfReader(tmp_path / "C.pdf").pages)
    assert lab.json("reproduce", "C")["agrees"]
    assert "1 certificate affected" in lab.run("impact", standard).out


def test_equipment_is_cited_with_no_value_and_shares_an_influence_between_jobs(lab, tmp_path):
    (tmp_path / "m.csv").write_text(METER)
    for id, calibrator in enumerate(("E-5", "E-5", "T-9")):
        file = job(lab, "multimeter", tmp_path / "m.csv", {"standard": calibrator})
        file.write_text(file.read_text("utf-8").replace('"C"', f'"C{id}"'), "utf-8")
        lab.run("issue", file, "-o", tmp_path / f"{id}.xml")
    with lab.open() as opened:
        errors = [opened.result(f"C{id}", "DCV.error_left") for id in range(3)]
        assert (errors[0] - errors[1]).u == pytest.approx(1e-5 / math.sqrt(6))
        assert (errors[0] - errors[2]).u == pytest.approx(1e-5 * math.sqrt(1 / 6 + 6))
    assert "2 by an amount that is not known" in lab.run("impact", "E-5").out
    both = lab.job("X", '[inputs]\nx = { certificate = "E-5", result = "V", equipment = true }')
    assert "leave out result" in lab.refuses("eval", both)


def test_a_meter_with_no_frequency_and_no_adjustment_is_printed_as_found(lab, tmp_path):
    (tmp_path / "m.csv").write_text(METER.replace("10,10,1e-5", "10,,1e-5"))
    file = job(lab, "multimeter", tmp_path / "m.csv", {"standard": "E-5"})
    lab.run("issue", file, "-o", tmp_path / "C.pdf")
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "C.pdf").pages)
    assert "As found" in text
    assert "As left" not in text
