"""Comparisons through the command, from inputs that once gave wrong numbers or were refused."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from chain import Lab
from chain.comparison import METHODS, ComparisonError, Entry, compare
from dcc import ucomplex, ureal
from tests.laboratories import laboratories, run

pytestmark = pytest.mark.filterwarnings("ignore::dcc.errors.DccWarning")

FIVE = "lab,value,u\nA,10.0,0.1\nB,10.3,0.2\nC,9.8,0.1\nD,10.9,0.3\nE,10.1,0.1\n"
PILOT = """lab,value,u,date
P,0,1,2024-01-01
A,0,1,2024-03-01
P,0,1,2024-05-01
P,20,1,2024-09-01
B,20,1,2024-10-01
P,20,1,2024-12-31
"""
COMPLEX = "lab,real,imag,u\nA,0.10,0.20,0.01\nB,0.13,0.24,0.01\n"
BARE = "lab,value\nA,10.0\nB,10.3\nC,9.8\nD,12\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def labs(tmp_path_factory):
    return laboratories(tmp_path_factory.mktemp("cases"), "A", "B", "C", "Pilot")


def compared(text, *more, code=0):
    Path("t.csv").write_text(text, encoding="utf-8")
    return run("compare", "t.csv", *more, code=code)


def test_points_that_differ_are_not_matched_and_near_ones_are_shown(labs):
    files = []
    for lab, first, last in zip(labs, (1, 1, 20), (1000, 1001, 1000), strict=False):
        job = f"""
[inputs]
f = {{ value = [{first}, 100, {last}], unit = "kHz" }}
e = {{ value = [0.1, 0.2, 0.3], u = 0.1 }}
[model]
error = "e"
[results]
f = {{ unit = "kHz", role = "nominal", table = "t" }}
error = {{ table = "t" }}
"""
        files.append(lab.issue(f"F-{len(files)}", job))
    done = run("compare", *files, "--unverified", "--json")
    assert [len(point["participants"]) for point in done.json["points"]] == [2, 3, 3]
    assert "No comparison was made at '20" in done.err
    assert "not for exactly the same point" in done.json["points"][2]["notes"][0]


def test_points_by_position_count_from_one_for_people_and_keep_their_keys(labs):
    job = '[inputs]\ne = { value = [1, %s], u = 0.1 }\n[model]\nx = "e"\n[results]\nx = {}'
    files = [lab.issue("P-1", job % x) for lab, x in zip(labs, (2, 4), strict=False)]
    pilot = labs[3]
    shown = pilot.run("compare", *files, "--issue", "P", "-o", "P.xml", "--out", "P.csv").out
    assert set(re.findall(r"point (?:no. )?\d", shown)) == {"point no. 1", "point no. 2"}
    assert "Reference value at point no. 2" in Path("P.xml").read_text(encoding="utf-8")
    assert "d(A) at point 1" in Path("P.xml").read_text(encoding="utf-8")
    for name in ("point 1", "point no. 2"):
        found = pilot.json("compare", *files, "--point", name, "--link", "P.csv")
        assert (found["point"], found["point_label"]) == ("point 1", "point no. 2")
        assert found["link"]["participants"][1]["d"] == approx(1)
    assert "agree with" in pilot.run("compare", *files, "--published", "P.csv").out
    assert (
        "Comparison at point 1" in compared("lab,point,value,u\nA,point 1,1,1\nB,point 1,2,1").out
    )


@pytest.mark.parametrize(
    ("unit", "size", "expected"),
    [("V", -10, (0.01, 0.02 / 2**0.5)), ("°C", 10, (None, None)), ("V", 0.5, (None, None))],
)
def test_the_json_has_relative_degrees_of_equivalence_where_they_have_a_meaning(
    unit, size, expected
):
    table = f"lab,value,u,unit\nA,{size - 0.1},0.1,{unit}\nB,{size + 0.1},0.1,{unit}"
    found = compared(table, "--json").json["participants"][0]
    assert (found["d_relative"], found["U_d_relative"]) == approx(expected)


def test_an_excluded_laboratorys_repeats_fit_no_drift():
    rows = zip("ABCDEE", (50.00, 50.04, 50.09, 50.14, 50, 51), range(2020, 2026), strict=True)
    table = "lab,value,u,date\n" + "".join(f"{a},{x},0.02,{y}-01-01\n" for a, x, y in rows)
    assert compared(table, "--exclude", "E", "--json").json["chi2"] == approx(27.69, abs=0.005)


def test_an_excluded_result_is_no_repeat():
    found = compared("lab,value,u\nA,10.2,0.1\n-A,15,0.1\nB,10.3,0.1\n", "--json").json
    assert found["reference"]["value"] == approx(10.25)


@pytest.mark.parametrize("name", ["reference", "Mean"])
def test_a_row_named_reference_is_passed_over_or_assigned(name):
    table = f"lab,value,U,k\n{name},10.0,0.02,2\nA,10.2,0.2,2\nB,10.3,0.3,3\n"
    done = compared(table, "--json")
    assert (done.json["reference"]["value"], "--assigned" in done.err) == (approx(10.25), True)
    b = compared(table, "--assigned", name, "--json").json["participants"][2]
    assert (b["En"], b["zeta"]) == approx((0.3 / np.hypot(0.3, 0.02), 0.3 / np.hypot(0.1, 0.01)))


@pytest.mark.parametrize(
    ("a", "b", "more", "value", "En"),
    [
        (179.9, -179.9, [], 180, 0.35),
        (-179.9, 179.9, [], 180, 0.35),
        (359.9, 0.1, [], 0, 0.35),
        (719.9, 720.1, [], 720, 0.35),
        (9.9, 370.1, [], 190, 636.75),
        (9.9, 370.1, ["--wrap"], 10, 0.35),
        (179.9, -179.9, ["--no-wrap"], 0, 636.04),
    ],
)
def test_angles(a, b, more, value, En):
    found = compared(f"lab,value,u,unit\nA,{a},0.2,°\nB,{b},0.2,°\n", *more, "--json").json
    assert found["reference"]["value"] == approx(value, abs=1e-9)
    assert abs(found["participants"][0]["En"]) == approx(En, abs=0.01)


def test_a_pilot_off_the_line_is_named_and_a_step_fits():
    assert "own results of P do not fit the straight line" in " ".join(compared(PILOT).out.split())
    found = compared(PILOT, "--step", "2024-07-01", "--json").json
    assert (found["artefacts"][0]["steps"][0]["value"], found["chi2"]) == approx((20, 0))
    found = compared(PILOT, "--u-transfer", "repeats", "--json").json
    assert found["u_transfer"] == approx(np.std([0, 0, 20, 20], ddof=1))


def test_a_transfer_uncertainty_is_added_to_each_result():
    for table, more in (
        ("lab,value,u\nA,1,3\nB,2,3\n", ["--u-transfer", "4"]),
        ("lab,value,u,u_transfer\nA,1,3,4\nB,2,3,4\n", []),
    ):
        assert compared(table, *more, "--json").json["reference"]["u"] == approx(5 / 2**0.5)


def test_a_link_between_levels_warns_and_can_be_by_ratio():
    Path("key.csv").write_text("lab,value,u\nL,1010,1\nK,990,1\n")
    regional = "lab,value,u\nL,50,0.05\nR,51,0.05\n"
    assert "--link-by ratio" in compared(regional, "--link", "key.csv").err
    link = compared(regional, "--link", "key.csv", "--link-by", "ratio", "--json").json["link"]
    r = link["participants"][1]
    assert (link["factor"]["value"], r["d"]) == approx((20.2, 51 * 20.2 - 1000))
    assert r["u_d"] == approx(np.linalg.norm([1.02 - 0.5, 0.5, 0.05 * 20.2, 0.05 * 20.2 * 1.02]))


@pytest.mark.parametrize("row", ["F,1e160,0.1", "F,10,1e160", "F,10,1e-160"])
def test_an_absurd_size_is_refused_by_its_row(row):
    assert "row 7" in compared(FIVE + row, code=1).err


def test_results_that_are_all_huge_are_compared():
    table = "lab,value,u\nA,1e160,1e160\nB,3e160,1e160\n"
    assert compared(table, "--json").json["reference"]["value"] == approx(2e160)
    assert "consistent" in compared(table).out


@pytest.mark.parametrize(
    ("table", "more"),
    [(FIVE, f"--method {method}") for method in METHODS[8:]]
    + [
        (FIVE, "--method dersimonian-laird --bootstrap --seed 7 --leave-one-out"),
        (FIVE, "--assigned A --sigma-pt 0.2 --u-transfer 0.05"),
        (FIVE, "--assigned-value 10"),
        (FIVE, "--link t2.csv --link-by ratio"),
        (PILOT, "--step 2024-07-01 --drift"),
        (PILOT, "--u-transfer repeats"),
        (BARE, "--method algorithm-a"),
        (BARE, "--assigned A --sigma-pt 1"),
        (COMPLEX, "--u-transfer 0.01"),
    ],
    ids=lambda text: text[:40] if text.startswith("-") else "",
)
def test_every_method_is_issued_and_repeated(labs, request, table, more):
    Path("t.csv").write_text(table)
    Path("t2.csv").write_text("lab,value,u\nA,100,1\nK,101,1\n")
    id = f"KC-{request.node.callspec.indices['table']}"
    issued = ["--issue", id, "-o", "o.xml", "--out", "d.csv"]
    labs[3].run("compare", "t.csv", *more.split(), *issued)
    assert "agree with" in labs[3].run("compare", "--repeat", "o.xml", "t.csv", "t2.csv").out


@pytest.mark.parametrize(
    ("table", "more"), [(BARE, "--method median"), (PILOT, "--step 2024-07-01"), (COMPLEX, "")]
)
def test_the_page_and_the_json_show_each_kind_of_outcome(table, more):
    found = compared(table, *more.split(), "--report", "r.html", "--json").json
    assert "Method: " in Path("r.html").read_text(encoding="utf-8")
    assert (found["participants"][0]["U_d"] is None) == (table == BARE)


@pytest.mark.parametrize(("heading", "imaginary"), [("value", ""), ("real,imag", ",0")])
def test_a_sweep_has_one_summary_and_plots(heading, imaginary):
    rows = (
        f"{lab},{f} GHz,{(lab == 'B') * (f == 7)}{imaginary},0.1\n"
        for f in range(1, 31)
        for lab in "AB"
    )
    done = compared(f"lab,point,{heading},u\n" + "".join(rows), "--report", "r.html")
    assert len(done.out.splitlines()) < 30
    assert "1 of 30 points" in done.out
    assert "7 GHz" in done.out
    assert Path("r.html").read_text(encoding="utf-8").count("<svg") == 3


def test_an_earlier_outcome_that_does_not_repeat_names_the_corrected_fault(labs, monkeypatch):
    Path("t.csv").write_text("lab,value,u\nreference,10.0,0.01\nA,10.2,0.1\nB,10.3,0.1\n")
    with monkeypatch.context() as earlier:
        earlier.setattr("chain.comparison.inputs.tables._REFERENCE", re.compile("KCRV"))
        earlier.setattr("chain.comparison.settings.RULES", "")
        labs[3].run("compare", "t.csv", "--issue", "old", "-o", "o.xml")
    done = labs[3].run("compare", "--repeat", "o.xml", "t.csv", code=1)
    assert "corrected: it took a row named reference for a participant" in done.err


@pytest.mark.parametrize(
    ("more", "u", "shift"),
    [("", 0.1, 0.15), ("", 0.3, None), ("--assigned A", 0.3, 0.3), ("--method median", 0.1, None)],
)
def test_impact_through_an_outcome_is_right_or_not_given(tmp_path, more, u, shift):
    def job(value, u):
        return (
            f'[inputs]\nx = {{ value = {value}, u = {u} }}\n[model]\nR = "x"\n[results]\nR = {{}}\n'
        )

    a, b, pilot = laboratories(tmp_path, "A", "B", "Pilot")
    files = [a.issue("A-1", job(10, 0.1)), b.issue("B-1", job(10.1, 0.1))]
    pilot.run("compare", *files, *more.split(), "--issue", "KC", "-o", "o.xml")
    pilot.receive(a.issue("A-2", job(10.3, u), replaces="A-1"))
    found = pilot.run("impact", "A-1", "--json")
    results = {r["key"]: r for each in found.json["certificates"] for r in each["results"]}
    assert results.get("reference", {}).get("shift") == (shift and approx(shift))
    assert ("evaluate it again" in found.err) == (shift is None)


def test_the_kind_of_a_result_decides_what_its_unit_leaves_open():
    def entries(*rows):
        return [
            Entry(str(at), ureal(x, 0.01), unit, kind=k) for at, (x, unit, k) in enumerate(rows)
        ]

    phases = compare(entries((3.14, "", "angle"), (-3.14, "", "angle")))
    assert phases.reference.value == approx(np.pi)
    cold = compare(entries((1.0, "K", "temperature"), (1.0, "°C", None)))
    assert cold["1"].result.x == approx(274.15)
    with pytest.raises(ComparisonError, match="not one quantity"):
        compare(entries((1.0, "°C", "temperature"), (1.0, "°C", "temperature difference")))


def test_a_relative_effect_in_a_covariance_matrix_does_not_pull_the_mean_down():
    x = np.array([1.0, 1.5, 1.2])
    np.savetxt("v.csv", 0.01 * np.eye(3) + 0.04 * np.outer(x, x), delimiter=",")
    found = compared("lab,value\nA,1.0\nB,1.5\nC,1.2\n", "--covariance", "v.csv", "--json").json
    assert found["reference"]["value"] == approx(x.mean())


def test_a_kit_that_two_certificates_share_cancels_between_their_complex_results(tmp_path):
    a, b, pilot = laboratories(tmp_path, "A", "B", "Pilot")
    kit = ucomplex(0, 0.5)
    for own, z in ((a, 0.10 + 0.20j), (b, 0.13 + 0.24j)):
        with Lab(own.path) as lab:
            lab.certify(
                {"S11": ucomplex(z, 0.01) + kit}, f"{own.path.name}.xml", id="S", item="Load"
            )
    files = [f"{own.path.name}.xml" for own in (a, b)]
    found = pilot.run("compare", *files, "--json", "--issue", "KC", "-o", "o.xml").json
    assert found["chi2"] == approx(0.05**2 / 2e-4)
    assert found["reference"]["real"]["u"] == approx(np.hypot(0.5, 0.01 / 2**0.5))
    assert "All 12 agree" in pilot.run("compare", "--repeat", "o.xml").out


def test_names_that_differ_only_by_punctuation_draw_a_warning():
    assert "'P.' and 'P' were taken as two" in compared(PILOT.replace("P,", "P.,", 1)).err
    assert not compared("lab,value,u\n1.1,0,1\n11,0,1\n").err


def test_a_result_has_one_En_where_the_reference_laboratory_measured_twice(compare):
    table = "lab,value,U,k,date\nR,10,0.3,3,2026-01-01\nA,11,0.9,3,2026-01-11\n"
    table += "R,10,0.3,3,2026-01-21\n"
    # U(d)² = 0.9² + 0.3²/2, in the laboratory's row and in that of its result.
    En = f" {1 / (0.9**2 + 0.3**2 / 2) ** 0.5:.2f}*"
    assert compare(table, "--assigned", "R").out.count(En) == 2


def test_a_pair_has_the_U_that_its_laboratories_state_beside_an_assigned_value(compare):
    table = "lab,value,U,k\nR,10,0.3,3\nA,10.45,0.4,2.5\nB,10.45,0.3,2\n"
    out = compare(table, "--assigned", "R", "--bilateral").out
    # A agrees with R within √(0.3² + 0.4²) = 0.5, but would not with k = 2. Only B does not.
    assert "0.45 ± 0.50 " in out
    assert f"for 1 pair; the largest is {0.45 / 0.18**0.5:.2f}, between R and B" in out
    assert "row less column (each with its own k)" in out
