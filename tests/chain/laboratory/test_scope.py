"""The accredited scope: U is no less than the capability, and other points are marked."""

import math

import numpy as np
import openpyxl
import pytest
from lxml import etree
from pypdf import PdfReader

import chain
import dcc
from chain.quality.scope import ScopeError, read_scope
from dcc.certificate import Result
from tests.laboratories import Laboratory
from tests.release import assert_release_reads

SCOPE = """quantity;from;to;unit;cmc
Resistance;1;1000;Ω;5 ppm * x + 20 µΩ
Resistance;1;100;kΩ;2 ppm
Temperature;-20;100;°C;0,05
DC voltage;-10;10;V;0.01 % + 2 mV
"""
TABLE = """
[table]
file = "points.csv"
[inputs]
reference = {{ column = "reference", unit = "Ω" }}
reading = {{ column = "reading", u = 1e-5, unit = "Ω" }}
[model]
error = "{model}"
[results]
reference = {{}}
error = {{ scope = "resistance", unit = "{unit}" {more} }}
"""
POINTS = [100, 1000, 50_000, 200_000]
CMC = [100 * 5e-6 + 2e-5, 1000 * 2e-6, 0.1, 2e-5]


def single(value, unit, scope, u=1e-9):
    given = f'x = {{ value = {value}, u = {u}, unit = "{unit}" }}'
    return f'[inputs]\n{given}\n[results]\nx = {{ scope = "{scope}" }}'


@pytest.fixture
def lab(tmp_path):
    made = Laboratory(tmp_path, "A")
    (tmp_path / "scope.csv").write_text(SCOPE, "utf-8")
    made.run("scope", "set", tmp_path / "scope.csv")
    rows = "".join(f"{x},{x + 0.001}\n" for x in POINTS)
    (tmp_path / "points.csv").write_text(f"reference,reading\n{rows}")
    return made


def table(model="reading - reference", unit="mΩ", more=""):
    return TABLE.format(model=model, unit=unit, more=more)


def test_each_point_is_raised_to_its_capability_or_marked(lab, tmp_path):
    evaluated = lab.json("eval", lab.job("R", table()))["results"][1]
    assert evaluated["U"] == pytest.approx([1000 * U for U in CMC])
    assert evaluated["accredited"] == [True, True, True, False]
    file = lab.issue("R", table())
    assert chain.show(file).record.results[1].stated.U == ("0.52", "2.0", "100", "0.020")
    assert "not accredited" in lab.run("show", file).out
    marks = etree.parse(file).xpath(
        "//*[@refType='dccchain_notAccredited']//*[local-name()='content']"
    )
    assert any("error" in mark.text and "4" in mark.text for mark in marks)
    assert_release_reads(file)
    lab.run("export", "R", "-o", tmp_path / "R.xlsx")
    assert [row[-1] for row in openpyxl.load_workbook(tmp_path / "R.xlsx")["points"].values][
        1:
    ] == [
        *["yes"] * 3,
        "no",
    ]


@pytest.mark.parametrize(
    ("points", "claim"),
    [([100, 1000], "point."), ([100, 200_000], "point that has one."), ([2e5, 3e5], None)],
)
def test_the_pages_claim_a_capability_only_where_there_is_one(lab, tmp_path, points, claim):
    rows = "".join(f"{x},{x + 0.001}\n" for x in points)
    (tmp_path / "points.csv").write_text(f"reference,reading\n{rows}")
    lab.run("issue", lab.job("R", table()), "-o", tmp_path / "R.pdf")
    shown = " ".join(PdfReader(tmp_path / "R.pdf").pages[1].extract_text().split())
    assert f"capability at each {claim}" in shown if claim else "capability" not in shown


def test_a_relative_error_gets_the_capability_as_a_part_of_its_reference(lab):
    found = lab.json("eval", lab.job("R", table("reading / reference - 1", "ppm")))["results"][1]
    assert found["U"][:3] == pytest.approx(
        [1e6 * U / x for U, x in zip(CMC, POINTS[:3], strict=False)]
    )


@pytest.mark.parametrize("method", ["linear", "second-order", "monte-carlo"])
def test_conformity_is_judged_with_the_raised_uncertainty(lab, method):
    body = table(more=', tolerance = { lower = -2, upper = 2, rule = "guarded acceptance" }')
    options = ["--trials", "20000"] * (method == "monte-carlo")
    found = lab.json("eval", lab.job("R", body), "--method", method, *options)["results"][1]
    assert found["conformity"]["verdicts"] == ["pass", "fail", "fail", "pass"]


@pytest.mark.parametrize(
    ("value", "unit", "scope", "U"),
    [
        (1e6, "mΩ", "Resistance", 2.0),
        (212, "°F", "Temperature", 0.09),
        (-5000, "mV", "DC voltage", 2.5),
        (-21, "°C", "Temperature", 2e-9),
        (1, "V", "AC voltage", 2e-9),
    ],
)
def test_the_capability_is_found_in_any_unit(lab, value, unit, scope, U):
    (found,) = lab.json("eval", lab.job("X", single(value, unit, scope)))["results"]
    assert (found["U"], found["accredited"]) == (pytest.approx(U), U > 1e-6)


def test_a_larger_uncertainty_is_kept_and_the_floor_travels_down_the_chain(lab):
    lab.issue("B", single(100, "Ω", "Resistance", u=0.3))
    lab.issue("S", single(100, "Ω", "Resistance"))
    with lab.open() as opened:
        total = opened.result("B") + opened.result("S")
    assert total.u == pytest.approx(math.hypot(0.3, CMC[0] / 2))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (single(1, "Ω", "Resistence"), 'did you mean "Resistance"'),
        (single(1, "V", "Resistance"), "in Ω, but"),
        (table().replace("reference = {}", ""), 'role = "reference"'),
        (table().replace("error", "bias"), 'role = "error"'),
    ],
)
def test_a_result_whose_place_is_unclear_is_refused(lab, tmp_path, body, cause):
    assert cause in lab.refuses("issue", lab.job("X", body), "-o", tmp_path / "X.xml")


def test_a_result_that_names_no_quantity_draws_a_warning_only_where_there_is_a_scope(lab, tmp_path):
    bare = single(1, "Ω", "").replace('scope = ""', "")
    assert (
        "not checked against" in lab.run("issue", lab.job("X", bare), "-o", tmp_path / "X.xml").err
    )
    other = Laboratory(tmp_path, "B")
    done = other.run(
        "issue", other.job("X", single(1, "Ω", "Resistance")), "-o", tmp_path / "Y.xml"
    )
    assert done.err == ""


def test_a_programs_numbers_and_a_batch_are_held_to_the_scope_too(lab, tmp_path):
    with lab.open() as opened:
        issued = opened.certify(
            [Result("R", dcc.ureal(100, 1e-9), "Ω", scope="Resistance")], id="P"
        )
        assert issued.record.results[0].stated.U == ("0.00052",)
        rows = opened.issue_each(lab.job("E", table()))
    stated = [(row.record.results[1].stated.U, row.results["error"].accredited) for row in rows]
    assert stated[1:] == [(("2.0",), (True,)), (("100",), (True,)), (("0.020",), (False,))]


def test_reproducing_uses_the_scope_of_the_day(lab, tmp_path):
    lab.issue("R", table())
    (tmp_path / "scope.csv").write_text(SCOPE.replace("2 ppm", "9 ppm"), "utf-8")
    lab.run("scope", "set", tmp_path / "scope.csv")
    assert lab.json("scope", "show")["scope"][1]["cmc"] == "9 ppm"
    assert lab.json("reproduce", "R")["agrees"]
    lab.run("check")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Mass;5;1;g;1 mg", "5 is above 1"),
        ("Mass;1;5;grammme;1 mg", "column 'unit'"),
        ("Mass;1;5;g;1 mV", "column 'cmc'"),
        ("Mass;1;5;g;2 ppm * m", "column 'cmc'"),
        ("Mass;-5;5;g;2 ppm * x", "column 'cmc'"),
        ("Humidity;10;95;%;0.5 %", "may be the row's unit or a part of x"),
    ],
)
def test_a_faulty_scope_is_refused_by_row_and_cause(lab, tmp_path, row, cause):
    (tmp_path / "scope.csv").write_text(f"{SCOPE}{row}\n", "utf-8")
    message = lab.refuses("scope", "set", tmp_path / "scope.csv")
    assert "row 6" in message
    assert cause in message


@pytest.mark.parametrize(
    ("headings", "cmc", "outcome"),
    [
        ("from,to,cmc [ppm]", "2", 1e-4),
        ("from,to,CMC (mV)", "±2", 2e-3),
        ("from [V],to [V],cmc (k=2)", "± 2 mV", 2e-3),
        ("from [mV],to,cmc", "2", "the heading says mV, but the row is in V"),
        ("from,to,cmc [mV]", "2 + 1 % * x", "the heading says mV"),
        ("from,to,cmc (k=1)", "2", "headed k = 1"),
    ],
)
def test_what_a_heading_says_is_followed_or_refused(headings, cmc, outcome):
    data = f"quantity,unit,{headings}\nVoltage,V,1,100,{cmc}\n".encode()
    if isinstance(outcome, str):
        with pytest.raises(ScopeError, match=outcome):
            read_scope(data, "s.csv")
    else:
        assert read_scope(data, "s.csv")[0].least_U(np.array([50.0])) == pytest.approx(outcome)


def test_a_cell_that_the_spreadsheet_made_a_percentage_is_refused(lab, tmp_path):
    book = openpyxl.Workbook()
    for row in (["quantity", "from", "to", "unit", "CMC"], ["Voltage", 1, 100, "V", 0.0002]):
        book.active.append(row)
    book.active["E2"].number_format = "0.00%"
    book.save(tmp_path / "s.xlsx")
    assert "formatted as a percentage" in lab.refuses("scope", "set", tmp_path / "s.xlsx")


def test_a_larger_coverage_than_the_capabilitys_draws_a_warning(lab):
    def warned(keys, u):
        body = single(5, "V", "DC voltage", u).replace("scope =", f"{keys}, scope =")
        return "larger coverage" in lab.run("eval", lab.job("X", body)).err

    assert warned("k = 3", 1e-4)
    assert warned("coverage = 0.99", 1e-4)
    assert not warned("k = 2", 1e-4)
    assert not warned("k = 3", 2e-3)


def test_each_section_and_each_instrument_is_held_to_its_own_range(lab, tmp_path):
    (tmp_path / "t.csv").write_text("part,R\nResistance,100\nResistance,2e5\nInductance,100\n")
    body = """
[inputs]
R = { column = "R", u = 1e-6, unit = "Ω" }
[results]
R = { scope = "%s" }
[table]
file = "t.csv"
"""
    lab.issue("S", body % "{section}" + 'sections = "part"')
    job = lab.job("B", body % "Resistance", serial=None)
    lab.run("issue", job, "--each", "--by", "part", "-o", tmp_path / "out")
    with lab.open() as opened:
        found = [
            (float(U), bool(mark))
            for held in opened.certificates()
            for result in held.record.results
            for U, mark in zip(result.stated.U, result.accredited, strict=True)
        ]
    within, outside = (5.2e-4, True), (2e-6, False)
    assert found == [within, outside, outside, within, outside, within]


def test_a_capability_for_a_level_gives_no_floor_for_a_relative_error(lab, tmp_path):
    (tmp_path / "scope.csv").write_text(f"{SCOPE}Power;1;20;dBm;0,2\n", "utf-8")
    lab.run("scope", "set", tmp_path / "scope.csv")
    body = """[inputs]
        P = { value = 10, unit = "dBm" }
        e = { value = 1, u = 0.1, unit = "%" }
        [results]
        P = { role = "reference" }
        e = { role = "error", scope = "Power" }"""
    assert 'is in dBm, and gives no floor for "e"' in lab.refuses("eval", lab.job("P", body))
