"""Coverage factors, stated probabilities and the units of options, where features meet."""

from math import hypot
from pathlib import Path

import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from archive_format.document import read_certificate
from tests.laboratories import Laboratory, laboratories, run, standard

SCATTERED = "lab,value,u\nA,0,0.1\nB,2,0.1\nC,-1,0.1\nD,3,0.1\nE,1.5,0.1\n"
FACTORS = "lab,value,U,k\nRef,10.0,0.3,3\nA,10.9,1.27,12.7\n"
UNITS = "lab,point,value,u,unit\nA,low,1,0.1,mV\nB,low,1.2,0.1,mV\nA,high,1,0.1,V\nB,high,1,0.1,V\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def compared(table, *options, code=0):
    Path("t.csv").write_text(table)
    return run("compare", "t.csv", *options, "--json", code=code)


def issued(table, *options):
    """Each result's stated k and probability."""
    Path("t.csv").write_text(table)
    lab = Laboratory(".", "Pilot")
    done = lab.run("compare", "t.csv", *options, "--issue", "K", "-o", "K.xml")
    assert "claims a coverage" not in done.err
    results = read_certificate(Path("K.xml").read_bytes(), "K.xml").results
    return {r.key: tuple(map(float, r.stated.k + r.stated.coverage)) for r in results}


def test_a_posterior_interval_is_issued_as_95_percent_with_no_warning():
    found = issued(SCATTERED, "--method", "bayes", "--exclude", "E")
    assert {coverage for _, coverage in found.values()} == {0.95}


def test_the_bootstrap_claims_no_95_percent_for_a_result_outside_it():
    options = ("--method", "dersimonian-laird", "--bootstrap", "--exclude", "E")
    k, coverage = issued(SCATTERED, *options)["d(E)"]
    # With τ from four results, d/u(d) is about Student's with 3 dof, which gives 85.5 %.
    assert (k, coverage) == approx((1.96, 2 * stats.t.cdf(1.96, 3) - 1), abs=0.035)
    assert "can cover less" in run("compare", "t.csv", *options).out.replace("\n", " ")


@pytest.mark.parametrize(("method", "is_said"), [("reml", True), ("gls", False), ("bayes", False)])
def test_an_interval_that_takes_tau_as_known_says_so(method, is_said):
    Path("t.csv").write_text(SCATTERED)
    shown = run("compare", "t.csv", "--method", method, "--exclude", "E").out
    assert ("takes τ as known" in " ".join(shown.split())) == is_said


def test_an_assigned_value_keeps_the_k_of_its_laboratory():
    assert compared(FACTORS, "--assigned", "Ref").json["reference"]["U"] == approx(0.3)
    assert issued(FACTORS, "--assigned", "Ref")["reference"] == approx((3, 0.9973))


@pytest.mark.parametrize("assigned", ["Ref", "R-1"])
def test_en_has_the_k_that_a_certificate_found_from_its_dof(assigned):
    reference, other = laboratories(".", "Ref", "A")
    few = standard(10.2, 0.05).replace("u = 0.05", "u = 0.05, dof = 3")
    files = reference.issue("R-1", standard(10.0, 0.03)), other.issue("A-1", few)
    found = reference.json("compare", *files, "--assigned", assigned)["participants"][1]
    k = stats.t.ppf(stats.norm.cdf(2), 3)
    assert found["En"] == approx(0.2 / hypot(k * 0.05, 0.06), rel=2e-3)


def test_a_laboratorys_k_does_not_expand_the_transfer_uncertainty():
    found = compared(FACTORS, "--assigned", "Ref", "--u-transfer", 0.2).json["participants"][1]
    assert found["En"] == approx(0.9 / hypot(0.3, 1.27, 2 * 0.2, 2 * 0.2))


@pytest.mark.parametrize("option", ["--sigma-pt", "--u-transfer"])
def test_one_number_is_not_taken_in_another_unit_at_each_point(option):
    assert "another size at each" in compared(UNITS, option, 0.1, code=1).err
    assert not compared(UNITS, option, 0.1, "--unit", "mV").err
    mixed = "lab,value,u,unit\nA,1000,1,mV\nB,1,0.001,V\n"
    assert "mV was taken for" in compared(mixed, option, 0.1).err


def test_one_value_is_not_assigned_to_two_artefacts():
    table = "lab,artefact,value,u\nA,x,1,0.1\nA,y,2,0.1\nB,y,2,0.1\n"
    assert "to several artefacts" in compared(table, "--assigned-value", 1, code=1).err


def test_a_z_score_that_leaves_one_out_is_that_of_an_excluded_result():
    def z(*options):
        return compared(SCATTERED, "--method", "algorithm-a", *options).json["participants"][3]["z"]

    assert z("--leave-one-out") == approx(z("--exclude", "D"))


def test_a_negative_weight_from_a_line_is_not_blamed_on_correlation():
    days = ("2020-01-01", "2020-06-01", "2021-06-01", "2021-10-01", "2023-09-01")
    rows = (f"{lab},0,1,{day}\n" for lab, day in zip("ABCDE", days, strict=True))
    table = "lab,value,u,date\n" + "".join(rows)
    found = compared(table, "--drift", "--step", "2021-09-01").json
    assert min(p["weight"] for p in found["participants"]) < 0
    assert not found["notes"]
