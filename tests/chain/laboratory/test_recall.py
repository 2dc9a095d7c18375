"""`impact` of a replacement agrees with evaluating the dependent job again against it."""

import os
import warnings

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import dcc
from chain.jobs import evaluate, load_job
from dcc.certificate import Result
from dcc.certificate.expansion import expand
from dcc.certificate.statement import state
from dcc.conformity import DecisionRule, assess
from dcc.errors import DccWarning
from tests.laboratories import Laboratory, against, job_text, standard
from tests.release import assert_release_reads

pytestmark = pytest.mark.filterwarnings("ignore::dcc.errors.DccWarning")


@pytest.fixture(scope="module")
def laboratory(tmp_path_factory):
    return Laboratory(tmp_path_factory.mktemp("recall"), "A")


@pytest.fixture
def lab(laboratory):
    with laboratory.open() as lab:
        yield lab


def table(lab, id, form, x, y, u_x, u_y, unit="Ω", replaces=None):
    """A certificate of y at the reference temperatures x."""
    if form != "paper":
        y = dcc.ureal_array(y, u_y) + dcc.ureal(0, u_y / 2)
        x = Result("x", x + dcc.ureal(0, u_x) if u_x else x, "°C", role="basic_referenceValue")
        y = Result("y", y * (1 + 2j) if form == "complex" else y, unit)
        lab.certify([x, y], id=id, replaces=replaces, format="json")
        return
    file, U_x = lab.path.parent / f"{id}.toml", f"U = {2 * u_x}, k = 2, " * bool(u_x)
    file.write_text(
        f"""[certificate]
        id = "{id}"
        issuer = "Example Calibration"
        [results]
        x = {{ value = {x.tolist()}, {U_x}unit = "°C", role = "reference" }}
        y = {{ value = {y.tolist()}, U = {2 * u_y}, k = 2, unit = "{unit}" }}""",
        encoding="utf-8",
    )
    lab.import_file(file, unverified=True)


def job(id, body, rows=""):
    files = {"j.toml": job_text(id, body).encode(), "t.csv": rows.encode()}
    return load_job("j.toml", files)


def only(impact, id):
    (result,) = next(d.results for d in impact.dependants if d.certificate.id == id)
    return result


@pytest.mark.parametrize("seed", range(int(os.environ.get("DCC_RECALL_SEEDS", "24"))))
def test_it_agrees_with_evaluating_again(lab, seed):
    random, form = np.random.default_rng(seed), ("own", "paper", "complex")[seed % 3]
    old, new, user, below = (f"{name}-{seed}" for name in ("old", "new", "user", "below"))
    x = np.arange(0.0, 101, 25)[:: random.choice([1, -1])]
    y, u_x = 100 + 0.4 * x + random.normal(0, 0.1, 5), random.choice([0, 0.02])
    table(lab, old, form, x, y, u_x, 0.01)
    x, y, u_y, unit = x.copy(), y.copy(), 0.01, "Ω"
    if random.random() < 0.5:
        y += random.normal(0, 0.05, 5)
    if random.random() < 0.4:
        x += random.uniform(-1, 1, 5)
    if random.random() < 0.4:
        x, y = np.delete(x, 2), np.delete(y, 2)
    if random.random() < 0.4:
        x, y = np.append(x, 37.0), np.append(y, 115.0)
    if random.random() < 0.5:
        order = random.permutation(len(x))
        x, y = x[order], y[order]
    if random.random() < 0.5:
        u_x, u_y = random.choice([0, 0.1]), random.choice([0.002, 0.1])
    if random.random() < 0.3:
        y, u_y, unit = 1000 * y, 1000 * u_y, "mΩ"
    table(lab, new, form, x, y, u_x, u_y, unit, None if form == "paper" else old)

    place = random.choice(['at = "30 °C"', 'at = "323.15 K"', 'at_column = "t"'])
    keys = f'result = "y", {place}' + f", correlation = {random.random()}" * (seed % 6 == 1)
    stated = "" if form == "complex" else random.choice([", U_floor = 0.09", ", tolerance = 230"])
    body = f"""{"[table]" if "column" in place else "#"}
        {'file = "t.csv"' * ("column" in place)}
        [inputs]
        c = {{ certificate = "CITED", {keys} }}
        d = {{ value = 0, u = 0.01, dof = 9, unit = "Ω" }}
        [model]
        out = "d + 2 * c"
        [results]
        out = {{ unit = "Ω"{stated} }}"""
    rows = "t [°C]\n10\n50\n36.5\n90\n"
    lab.issue(
        job(user, body.replace("CITED", old), rows), lab.path.parent / f"{user}.json", force=True
    )
    before = lab.results(user)["out"]
    lab.certify([Result("out", -3 * before.number, "Ω")], id=below, format="json", force=True)
    (after,) = evaluate(job("again", body.replace("CITED", new), rows), lab).results

    impact = lab.impact(old, replacement=new)
    found, deeper = only(impact, user), only(impact, below)
    at, shifts = int(found.point or 0), np.ravel(after.number.x - before.number.x)
    assert found.is_complete
    assert found.shift == pytest.approx(shifts[at], abs=1e-9)
    assert found.U_after == float(state(after).U[at])
    was, now = expand(before), expand(after)
    is_larger = now.U > 1.05 * was.U
    if form == "complex":
        is_larger |= now.k * now.u_imag > 1.05 * was.k * was.u_imag
    assert found.points_with_larger_U == is_larger.sum()
    assert found.verdicts_after == (after.conformity.verdicts if after.conformity else ())
    assert deeper.shift == pytest.approx(-3 * shifts[int(deeper.point or 0)], abs=1e-9)


@pytest.mark.parametrize(("form", "u_x"), [("own", 0.02), ("own", 0), ("paper", 0.02)])
def test_a_corrected_bath_shifts_what_was_read_along_it(lab, form, u_x):
    old, new, user = (f"bath-{form}-{u_x}-{n}" for n in range(3))
    x, y = np.array([0.0, 50, 100]), np.array([100, 119.3971, 138.5055])
    table(lab, old, form, x, y, u_x, 0.0001)
    table(lab, new, form, x + 0.5, y, u_x, 0.0001)
    lab.certify({"R": lab.result(old, "y", at="25 °C")}, id=user)
    with warnings.catch_warnings():
        warnings.simplefilter("error", DccWarning)
        found = only(lab.impact(old, replacement=new), user)
    assert found.shift == pytest.approx(-0.193971)


@pytest.mark.parametrize(
    ("form", "order", "moved"),
    [
        ("own", [3, 2, 1, 0], 0),
        ("paper", [3, 2, 1, 0], 0),
        ("own", [3, 2, 1, 0], 0.5),
        ("own", [4, 0, 1, 2, 3], 0),
        ("own", [1, 3], 0.5),
    ],
)
def test_a_point_is_followed_to_its_row_wherever_that_stands(lab, form, order, moved):
    old, new, user = (f"rows-{form}-{order[0]}-{moved}-{n}" for n in range(3))
    x, y = np.array([0.0, 10, 20, 30, -10]), np.array([1.0, 2, 2, 7, 0])
    table(lab, old, form, x[:4], y[:4], 0.02, 0.1)
    table(lab, new, form, x[order] + moved, y[order] + moved, 0.02, 0.1)
    lab.certify({"y": lab.result(old, "y", index=3)}, id=user)
    found = only(lab.impact(old, replacement=new), user)
    assert (found.shift, found.U_after) == (pytest.approx(moved), found.U)


def test_what_the_replacement_no_longer_has_is_not_known(laboratory, lab):
    x = np.array([0.0, 10, 20])
    table(lab, "long", "own", x, x, 0, 0.1)
    table(lab, "short", "own", x[:2], x[:2] + 1, 0, 0.1, replaces="long")
    taken = {"point": {"index": 2}, "beyond": {"at": "15 °C"}, "within": {"at": "5 °C"}}
    for id, keys in taken.items():
        lab.certify({"y": lab.result("long", "y", **keys)}, id=id, force=True)
    done = laboratory.run("impact", "long")
    assert "2 by an amount that is not known" in done.out
    assert "cannot be followed" in done.err
    assert [only(lab.impact("long"), id).shift for id in taken] == [None, None, pytest.approx(1)]


def test_a_corrected_paper_certificate_gives_the_k_of_evaluating_again(laboratory, lab):
    file = lab.path.parent / "few.toml"
    body = """[inputs]
        e = { certificate = "few", at = "30 °C" }
        d = { value = 0, u = 0.02, unit = "K" }
        [model]
        y = "e + d" """
    for U in (0.05, 0.5):
        file.write_text(
            f"""[certificate]
            id = "few"
            issuer = "Example Calibration"
            [results]
            x = {{ value = [0, 50], unit = "°C", role = "reference" }}
            e = {{ value = [0.1, 0.2], unit = "K", U = {U}, k = 2.87, coverage = 0.9545 }}""",
            encoding="utf-8",
        )
        laboratory.run("import", file, "--unverified", *["--correct"] * (U == 0.5))
        laboratory.issue(f"few-{U}", body)
    first, again = (lab.certificate(f"few-{U}").record for U in (0.05, 0.5))
    found = only(lab.impact(first.citations[0].digest), "few-0.05")
    assert found.U_after == float(again.results[0].stated.U[0]) == 0.5


@pytest.mark.parametrize(
    ("id", "y", "keys", "U_after"),
    # The new table has u = 0.2 K with 4 dof, so the sum has 0.201 K with 4.08, and t = 2.85.
    [
        ("set", "e + d", "k = 2", 0.40),
        ("set-list", "[e + d, e + 2 * d]", "k = 2", 0.40),
        ("floored", "e + d", "U_floor = 0.2", 0.57),
        ("bounded", "e + d", 'k = "distribution"', 0.57),
    ],
)
def test_only_a_k_that_the_job_set_stays(laboratory, lab, id, y, keys, U_after):
    file = lab.path.parent / f"{id}.toml"
    for U in (0.1, 0.574):
        file.write_text(
            f"""certificate = {{ id = "{id}", issuer = "Example Calibration" }}
            [results]
            x = {{ value = [0, 50], unit = "°C", role = "reference" }}
            e = {{ value = [0.1, 0.2], unit = "K", U = {U}, k = 2.87, coverage = 0.9545 }}""",
            encoding="utf-8",
        )
        laboratory.run("import", file, "--unverified", *["--correct"] * (U > 0.1))
        if U == 0.1:
            body = f"""[inputs]
                e = {{ certificate = "{id}", at = "30 °C" }}
                d = {{ value = 0, resolution = 0.07, unit = "K" }}
                [model]
                y = "{y}"
                [results]
                y = {{ {keys} }}"""
            laboratory.issue(f"{id}-k", body)
    found = only(lab.impact(lab.certificate(f"{id}-k").record.citations[0].digest), f"{id}-k")
    assert found.U_after == U_after


@pytest.mark.parametrize(("id", "y"), [("flat", "e + d"), ("flat-list", "[e + d, e + d / 2]")])
def test_a_k_from_a_distribution_is_found_without_the_earlier_floor(laboratory, lab, id, y):
    body = f"""[inputs]
        e = {{ certificate = "{id}" }}
        d = {{ value = 0, half_width = 0.5, distribution = "rectangular" }}
        [model]
        y = "{y}"
        [results]
        y = {{ k = "distribution", U_floor = 0.65 }}"""
    lab.certify({"e": dcc.ureal(0, 0.01)}, id=id)
    laboratory.issue(f"{id}-k", body)
    lab.certify({"e": dcc.ureal(0, 0.2)}, id=f"{id}-2", replaces=id)
    # By integration, ±0.666 holds 95.45 % of a rectangle of ±0.5 plus a normal with u = 0.2.
    inside = quad(lambda d: norm.cdf(0.666, d, 0.2) - norm.cdf(-0.666, d, 0.2), -0.5, 0.5)[0]
    assert inside == pytest.approx(0.9545, abs=5e-4)
    assert only(lab.impact(id), f"{id}-k").U_after == 0.67


def test_a_batch_is_followed_by_its_keys(lab):
    def batch(id, rows, gains, u, **details):
        lab.certify([Result("g", dcc.ureal_array(gains, u), rows=rows)], id=id, **details)

    batch("batch", ("a", "b", "c"), [1, 2, 3], 0.01)
    body = '[table]\nfile = "t.csv"\nkey = "s"\n[inputs]\n'
    body += 'g = { certificate = "batch", match = "s" }\n[model]\ny = "2 * g"'
    lab.issue(job("matched", body, "s\nc\na\n"), lab.path.parent / "matched.xml", force=True)
    batch("batch-2", ("d", "c", "a"), [9, 3, 1], np.array([1, 0.01, 0.1]), replaces="batch")
    found = only(lab.impact("batch"), "matched")
    assert (found.point, found.shift, found.U, found.U_after) == ("a", 0, 0.04, 0.4)
    assert (found.points_with_larger_U, found.is_complete) == (1, True)


def test_a_raised_uncertainty_is_shown_and_counts(laboratory):
    laboratory.issue("N", standard(100, u=0.01))
    laboratory.issue("N-1", against("N", ratio=2, u=0))
    laboratory.issue("N-2", against("N-1", ratio=0.5, u=0))
    laboratory.issue("N'", standard(100, u=0.1), replaces="N")
    found = [c["results"][0] for c in laboratory.json("impact", "N")["certificates"]]
    assert {(r["shift"], r["U"], r["U_after"]) for r in found} == {(0, 0.04, 0.4), (0, 0.02, 0.2)}
    shown = laboratory.run("impact", "N").out
    assert "New U" in shown
    assert "2 certificates affected, 2 with a larger U." in shown


@pytest.mark.parametrize(
    ("rule", "value", "u", "verdict"),
    [
        (DecisionRule(), 0.9, 0.3, "pass"),
        (DecisionRule(), 1.1, 0.1, "fail"),
        (DecisionRule("guarded acceptance"), 0.5, 0.3, "fail"),
        (
            DecisionRule("guarded acceptance", factor=1.5, binary=False),
            0.75,
            0.1,
            "conditionalPass",
        ),
        (DecisionRule("guarded acceptance", width=0.25), 0.8, 0.01, "fail"),
        (DecisionRule("guarded acceptance", probability=0.975), 0.5, 0.26, "fail"),
        (DecisionRule("guarded rejection"), 1.1, 0.1, "pass"),
    ],
)
def test_a_verdict_is_given_before_and_after(laboratory, lab, rule, value, u, verdict):
    old, new, user = (f"verdict-{value}-{u}-{rule.kind[-3:]}-{n}" for n in range(3))
    lab.certify({"e": dcc.ureal(0.5, 0.1)}, id=old)
    e = Result("e", lab.result(old), "V")
    lab.certify([Result("e", e.number, "V", conformity=assess(e, -1, 1, rule))], id=user)
    lab.certify({"e": dcc.ureal(value, u)}, id=new, replaces=old)
    found = only(lab.impact(old), user)
    assert (found.verdict_before, found.verdict_after) == ("pass", verdict)
    assert found.no_longer_passing == ("e",) * (verdict != "pass")
    assert f"pass → {verdict}" in laboratory.run("impact", old).out
    assert only(lab.impact(old, shift=-3), user).verdict_after == "fail"


def test_it_is_followed_through_other_laboratories_and_correlated_inputs(labs):
    nmi, a, b, _ = labs
    x, y = np.array([0.0, 50, 100]), np.array([1.0, 2, 3])
    with nmi.open() as lab:
        table(lab, "T", "own", x, y, 0, 0.01)
        table(lab, "T2", "own", x[::-1] - 5, y[::-1], 0, 0.01, replaces="T")
    old, new = (nmi.path.parent / f"{id}.json" for id in ("T", "T2"))
    for file in (old, new):
        nmi.run("export", file.stem, "-o", file)
    a.receive(old)
    body = """correlations = [["p", "q", 0.5]]
        [inputs]
        p = { value = 25, u = 1, unit = "°C" }
        q = { value = 1, u = 0.1, unit = "Ω" }
        c = { certificate = "T", result = "y", at = "p" }
        [model]
        R = "c + q" """
    files = [a.issue("A-1", body, confidential=True), a.issue("A-2", against("A-1", ratio=3))]
    b.receive(old, *files, new)
    found = [c["results"][0] for c in b.json("impact", "T")["certificates"]]
    assert sorted(r["shift"] for r in found) == pytest.approx([0.1, 0.3])
    assert all(r["complete"] and r["U_after"] == r["U"] for r in found)
    assert_release_reads(*files)


def test_a_standard_that_was_calibrated_after_its_use_is_a_gap(laboratory):
    laboratory.issue("late", standard(), date="2026-03-01")
    for day, is_gap in (("2024-06-01", True), ("2026-03-01", False)):
        file = laboratory.job(day, against("late"), date=day)
        done = laboratory.run("issue", file, "-o", file.with_suffix(".json"))
        assert ("was calibrated on 2026-03-01, after" in done.err) == is_gap
        trace = laboratory.json("trace", day, "--strict", code=int(is_gap))
        assert [gap["kind"] for gap in trace["certificates"][0]["gaps"]] == ["too late"] * is_gap


def test_rows_are_followed_where_every_column_moves_a_little(lab):
    """No column is exact or has a role, and none keeps its values."""
    x = np.array([10.0, 20.0, 40.0])
    for id, values, old in (("moved", x, None), ("moved-2", x[::-1] + 0.01, "moved")):
        columns = {key: dcc.ureal_array(values * size, 0.1) for key, size in (("x", 1), ("y", 2))}
        lab.certify(columns, id=id, replaces=old)
        if not old:
            lab.certify({"z": lab.result(id, "y", index=0)}, id="moved-user")
    assert only(lab.impact("moved"), "moved-user").shift == pytest.approx(0.02)


def test_an_interpolation_that_is_only_handed_down_leaves_no_gap(lab):
    x = np.array([0.0, 50.0, 100.0])
    table(lab, "handed", "own", x, 100 + 0.4 * x, 0, 0.01)
    between, point = (lab.result("handed", "y", **keys) for keys in ({"at": "30 °C"}, {"index": 1}))
    lab.certify({"between": between, "point": point}, id="handed-user")
    body = '[inputs]\np = { certificate = "handed-user", result = "point" }\n[results]\np = {}'
    lab.issue(job("handed-below", body), format="json")
    table(lab, "handed-2", "own", x, 100.5 + 0.4 * x, 0, 0.01, replaces="handed")
    found = only(lab.impact("handed"), "handed-below")
    assert (found.shift, found.is_complete) == (pytest.approx(0.5), True)


@pytest.mark.parametrize(
    ("name", "line", "is_complete"),
    [("fit", "c(4)", False), ("scatter", "type_a(v)", False), ("mean", "mean(v)", True)],
)
def test_figures_that_keep_old_weights_or_scatter_are_not_complete(lab, name, line, is_complete):
    """Fitted again, c(4) moves from 4.21 to 4.01, which no sensitivity shows."""
    values = [1, 2, 3, 4.3]
    lab.certify({"v": dcc.ureal_array(values, 0.1)}, id=name)
    fit = 'x = { value = [1, 2, 3, 4] }\n[fits]\nc = { x = "x", y = "v" }' * (name == "fit")
    body = f'[inputs]\nv = {{ certificate = "{name}" }}\n{fit}\n[model]\ny = "{line}"'
    lab.issue(job(f"{name}-user", body), format="json")
    lab.certify({"z": 2 * lab.result(f"{name}-user", "y")}, id=f"{name}-below")
    lab.certify({"v": dcc.ureal_array(values, [0.1, 0.1, 0.1, 1])}, id=f"{name}-2", replaces=name)
    assert [each.is_complete for each in lab.impact(name).dependants] == [is_complete] * 2


@pytest.mark.parametrize("key", ["certificate", "standard_or_certificate"])
def test_a_scatter_is_found_however_the_job_names_the_certificate(lab, key):
    """A worksheet's answer and a form's choice are not `certificate = "ID"`."""
    id = f"named-{key}"
    first = lab.certify({"v": dcc.ureal_array([1, 2, 3.0], 0.1)}, id=id).record.digest
    name = first if key == "certificate" else id
    lab.issue(job(f"{id}-user", f'[inputs]\nv = {{ {key} = "{name}" }}\n[model]\ny = "type_a(v)"'))
    lab.certify({"v": dcc.ureal_array([1, 2, 9.0], 0.1)}, id=f"{id}-2", replaces=id)
    assert [each.is_complete for each in lab.impact(id).dependants] == [False]
