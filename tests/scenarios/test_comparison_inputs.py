"""Tables as reports print them, where a wrong reading would give a wrong number in silence."""

import math
from fractions import Fraction

import pytest
from pytest import approx  # noqa: PT013

import dcc
from chain import comparison
from tests.laboratories import laboratories, standard

# The weights are 0.64 and 0.36, so y = 10.18, u(y) = 0.24, and u(d) is 0.18 and 0.32.
PAIR = "lab,value [mm],u\nA,10.0,0.3\nB,10.5,0.4\n"


@pytest.fixture
def compare(compare):
    return lambda table, *options, **more: compare(table, *options, "--json", **more)


def reference(done):
    return done.json["reference"]["value"], done.json["reference"]["u"]


@pytest.mark.parametrize(
    "table",
    [
        "lab,value/mm,u/µm\nA,10,300\nB,10.5,400\n",
        "lab,value(mm),u (x) [µm]\nA,10,300\nB,10.5,400\n",
        "lab,value,U (k=2)\n,mm,µm\nA,10,600\nB,10.5,800\n",
        f"lab,value,u/%\nA,10,3\nB,10.5,{40 / 10.5}\n",
        f"lab,value [V],u [µV/V]\nA,10,30000\nB,10.5,{4e5 / 10.5}\n",
        f"lab,value,U_rel [ppm],k\nA,10,60000,2\nB,10.5,{8e5 / 10.5},2\n",
        "lab,value,u,U,k\nA,10,0.3,,\nB,10.5,,1.2,3\n",
        "lab,x_i,u_i,D_i,U_i\nA,10,0.3,-0.18,0.36\nB,10.5,0.4,0.32,0.64\n",
        "Include?,Laboratory,Result,Uncertainty\nYes,A,10,0.3\nYes,B,10.5,0.4\nNo,C,1,1\n",
        "lab,value,u,date\nKCRV,10.18,0.24,\nA,10,0.3,2020-01-01\nB,10.5,0.4,2020-02-01\n",
        "lab,value,u,note,note\nA,10,0.3,a,b\nB,10.5,0.4,c,d\n",
        "lab,value,u,use,date\nA,9,1,0,1990-01-01\nA,10,0.3,1,2020-01-01\nB,10.5,0.4,1,2021-01-01\n",
    ],
)
def test_each_table_means_the_same_two_results(compare, table):
    assert reference(compare(table)) == approx((10.18, 0.24))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("lab,value,Uncertainty (95 %)\nA,1,1\nB,1,1\n", "no coverage factor"),
        ("lab,value,u (95 %)\nA,1,1\nB,1,1\n", "rename that column U"),
        ("lab,value,u [ppm]\nA,10,1\nB,10,1\n", "could be relative or absolute"),
        ("lab,value [%RH],u [%]\nA,50,1\nB,50,1\n", "could be relative or absolute"),
        ("lab,value [dBm],u [%]\nA,10,1\nB,10,1\n", "dBm has no relative uncertainty"),
        ("lab,value [mm],u,unit\nA,1,1,mm\nB,1000,1,µm\n", "the header says mm and the row µm"),
        ("lab,value,u\nA,1,1\nB,1,\n", "row 3, column 'u': the uncertainty is missing"),
    ],
)
def test_a_table_that_can_be_read_in_two_ways_is_refused(compare, table, message):
    assert message in compare(table, code=1).err


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("lab,value,u,outlier\nA,1,1,no\nB,1,1,yes\n", "the column 'outlier' was not used"),
        ("lab,value,u,U,k\nA,1,1,2,2\nB,1,1,5,2\n", "row 3, column 'U': U/k differs from u"),
        ("lab,value,u,point\nA,1,1,x\nB,1,1,x\nA,1,1,y\n", "No comparison was made at 'y'"),
        (PAIR + "Weighted mean,10.18,0.24\n", "row 4: left out"),
    ],
)
def test_what_is_passed_over_draws_a_warning(compare, table, message):
    assert message in compare(table).err


@pytest.mark.parametrize("rows", ["A,10,0.3,4\nB,10.5,0.4,9\n", "10, 0.3\n10.5, 0.4\n"])
def test_a_consensus_builder_file_may_have_a_line_for_each_result(compare, rows):
    assert reference(compare(rows, name="results.ncb")) == approx((10.18, 0.24))


@pytest.mark.parametrize("form", ["lab,value,u\nA,{},0.3\nB,{},0.4\n", "mean={},{}\nse=0.3,0.4\n"])
def test_a_value_keeps_its_digits_even_if_a_float_prints_them(compare, form):
    values = "429228004229872.9", "429228004229873.12"
    d = compare(form.format(*values)).json["participants"][0]["d"]
    assert d == approx(0.36 * float(Fraction(values[0]) - Fraction(values[1])))


@pytest.mark.parametrize("other", ["10500,400,mK", "283.65,0.4,K"])
def test_kelvins_beside_celsius_are_read_so_that_the_results_agree(compare, other):
    done = compare(f"lab,value,u,unit\nA,10,0.3,°C\nB,{other}\n")
    assert reference(done) == approx((10.18, 0.24))


@pytest.mark.parametrize(
    "points",
    [
        ("1 kHz", "1000.0Hz", "2 kHz", "2e3 Hz"),
        ("1 mΩ", "1 mΩ", "1 MΩ", "1 MΩ"),
        ("1.1", "1.1", "1.10", "1.10"),
        ("Low", "low", "High", "HIGH"),
    ],
)
def test_points_are_matched_as_quantities(compare, points):
    table = "lab,value,u,point\nA,10,0.3,{}\nB,10.5,0.4,{}\nA,20,0.3,{}\nB,20.5,0.4,{}\n"
    found = compare(table.format(*points)).json["points"]
    assert [p["reference"]["value"] for p in found] == approx([10.18, 20.18])


ROUNDED = "lab,value,u\nA,10.00,0.045\nB,10.09,0.045\nC,10.03,0.05\n"
MATRIX = "0.002,0.0016,0\n0.0016,0.002,0\n0,0,0.0025\n"


@pytest.mark.parametrize(
    ("table", "matrix"),
    [
        (ROUNDED, MATRIX),
        (ROUNDED, MATRIX.replace(",", " ")),
        (ROUNDED, "0,1,2\n" + MATRIX),
        (ROUNDED, "B,lab,A,note\n0.0016,A,0.002,x\n0.002,B,0.0016,\n"),
        (ROUNDED, "V1,V2,V3\n" + MATRIX),
        ("lab,value\nA,10.00\nB,10.09\nC,10.03\n", MATRIX),
    ],
)
def test_a_covariance_matrix_prevails_over_rounded_uncertainties(compare, table, matrix):
    assert compare(table, covariance=matrix).json["chi2"] == approx(10.1773, abs=5e-5)


def test_rounded_uncertainties_do_not_hide_a_singular_matrix(compare):
    assert "singular" in compare(ROUNDED, covariance=MATRIX.replace("0016", "002"), code=1).err


def test_a_named_matrix_must_cover_every_point(compare):
    table = "lab,value,u,point\nA,1,1,x\nB,1,1,x\nA,1,1,y\nB,1,1,y\n"
    refusal = compare(table, covariance=",A,B\nA,1,0.8\nB,0.8,1\n", code=1).err
    assert "once for each of its 2 results" in refusal


@pytest.mark.parametrize(
    ("report", "count", "misprint"),
    [
        ("lab,x_i,u_i,D_i,U_i\nA,10.0,0.3,-0.18,0.36\nKCRV,10.18,0.24,,\n", 6, ("10.0,", "10.1,")),
        ("lab,value,u\nA,10.0,0.3\nB,10.5,0.4\nKCRV,10.18,0.24\n", 6, ("0.24", "0.25")),
        ("lab,value,U\nA,-0.18,0.36\nB,0.32,0.64\n", 4, ("0.32", "0.33")),
        ("lab,d [%],U95 [%],|En|\nA,-1.77,3.54,0.50\n", 3, ("3.54", "3.60")),
        ("lab,d,En\nA,-0.18000000000000071,-0.5000000000000019\n", 2, ("0.18000", "0.18001")),
    ],
)
def test_a_report_is_checked_as_it_is_laid_out(compare, report, count, misprint):
    assert compare(PAIR, published=report).json["published"]["checked"] == count
    wrong = compare(PAIR, published=report.replace(*misprint), code=1).json["published"]
    assert len(wrong["disagreements"]) == 1


def test_each_loop_has_its_published_reference_value(compare):
    loops = "lab,value,u,loop\nP,10,1,x\nA,12,1,x\nP,20,1,y\nB,24,1,y\n"
    # D is 0, 2 and 4 less their mean, whose weights are 2, 1 and 1.
    report = "lab,loop,value,d\nKCRV,x,11.5,\nKCRV,y,21.5,\nB,y,24,2.5\n"
    assert compare(loops, published=report).json["published"]["checked"] == 4


def test_the_written_table_serves_as_a_key_comparison(compare):
    compare(PAIR, "--out", "key.csv")
    found = compare("lab,value [mm],u\nA,20,0.3\nR,21,0.4\n", "--link", "key.csv").json["link"]
    linked = found["participants"][1]
    assert (linked["d"], linked["u_d"]) == approx((0.82, math.hypot(0.18, 0.3, 0.4)))


def test_numbers_that_know_their_units_are_converted():
    a, b = dcc.ureal(10, 0.3, unit="mm"), dcc.ureal(10500, 400, unit="µm")
    found = comparison.compare({"A": a, "B": b})
    assert (found.reference.value, found.unit) == (approx(10.18), "mm")
    with pytest.raises(comparison.ComparisonError, match="some have no unit"):
        comparison.compare({"A": a, "B": b, "C": a + 1})


def test_an_outcome_is_issued_whole_or_not_at_all(tmp_path):
    pilot, a, b = laboratories(tmp_path, "Pilot", "A", "B")
    files = a.issue("A1", standard(10, 0.3)), b.issue("B1", standard(10.5, 0.4))
    command = ("compare", *files, "--method", "mean", "--issue", "KC", "-o")
    assert "cannot be written" in pilot.refuses(*command, tmp_path / "absent" / "KC.xml")
    pilot.run(*command, tmp_path / "KC.xml")
    # Student's t for one degree of freedom.
    assert "k = 12.71 (95 %)" in pilot.run("show", "KC").out
    assert "Report of a comparison" in (tmp_path / "KC.xml").read_text(encoding="utf-8")
