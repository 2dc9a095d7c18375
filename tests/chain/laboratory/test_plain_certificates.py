"""Certificates with no manifest, and archives, in the registry."""

import gc

import pytest

import archive_format
import dcc
from tests.laboratories import Laboratory

PAPER = """
[certificate]
id = "P"
issuer = "Example Supplier"
[results]
length = {{ value = {length}, U = 0.002, k = 2, unit = "mm" }}
at = {{ value = [0, 100, 200], unit = "mm", role = "reference" }}
error = {{ value = [0.1, {error}, 0.3], U = 0.02, k = 2, unit = "mm", role = "error" }}
"""
JOB = """
[inputs]
L = { certificate = "P", result = "length" }
e = { certificate = "P", result = "error", at = "125 mm" }
[model]
y = "3 * L - e"
[results]
y = { unit = "µm" }
"""


@pytest.fixture
def typed(tmp_path):
    def write(length=10.001, error=0.2):
        (tmp_path / "P.toml").write_text(PAPER.format(length=length, error=error))
        return tmp_path / "P.toml"

    return write


def test_a_typing_mistake_is_corrected_and_its_effect_is_told(tmp_path, typed):
    a = Laboratory(tmp_path, "A")
    a.run("import", typed(), "--unverified")
    a.issue("1", JOB)
    (result,) = a.json("impact", "P")["certificates"][0]["results"]
    assert result["sensitivities"] == pytest.approx({"length": 3000, "error": -1000})
    assert a.json("trace", "1")["certificates"][0]["share"] == pytest.approx(1)
    assert "--correct" in a.refuses("import", typed(10.002, 0.24), "--unverified")
    told = a.run("import", typed(10.002, 0.24), "--unverified", "--correct").err
    earlier = told.partition("dcc impact ")[2][:12]
    (result,) = a.json("impact", earlier)["certificates"][0]["results"]
    assert result["shift"] == pytest.approx(3 * 1 - 0.75 * 40)
    assert a.json("show", "P")["results"][0]["value"] == 10.002
    a.run("check")


def test_what_two_share_of_a_paper_certificate_is_shown_in_its_unit(tmp_path, typed):
    a = Laboratory(tmp_path, "A")
    a.run("import", typed(), "--unverified")
    for id in "12":
        a.issue(id, JOB)
    assert "length 0.001 mm P" in " ".join(a.run("impact", "1", "2").out.split())


@pytest.mark.parametrize(("typo", "u"), [("k = 1", 0.002), ("k = 2.5, coverage = 0.95", 0.0008)])
def test_the_same_value_and_U_with_another_k_is_other_content(tmp_path, typed, typo, u):
    a, file = Laboratory(tmp_path, "A"), typed()
    file.write_text(file.read_text().replace("k = 2", typo, 1))
    a.run("import", file, "--unverified")
    assert a.json("show", "P")["results"][0]["u"] == pytest.approx(u)
    assert "--correct" in a.refuses("import", typed(), "--unverified")
    a.run("import", typed(), "--unverified", "--correct")
    assert a.json("show", "P")["results"][0]["u"] == pytest.approx(0.002 / 2)
    a.issue("1", JOB)
    a.run("check")


def test_a_program_cites_a_plain_certificate_and_its_assumptions(tmp_path, typed):
    a = Laboratory(tmp_path, "A")
    a.run("import", typed(), "--unverified")
    with a.open() as lab, pytest.warns(UserWarning, match="P of|independent|lacks"):
        record = lab.certify({"y": lab.result("P", "error", at="125 mm")}, id="1").record
    assert [(cited.id, cited.status) for cited in record.citations] == [("P", "unsigned")]
    assert record.assumptions


def test_a_trusted_issuer_cannot_claim_a_derived_influence(labs, typed):
    _, a, b, _ = labs
    for lab in (a, b):
        lab.run("import", typed(), "--unverified")

    def claim(tree):
        del tree["citations"]
        for each in tree["manifest"]["influences"]:
            each.update(u=repr(float(each["u"]) * 1.0001), origin={"issuer": "A", "id": "1"})

    assert "redefines" in b.refuses("import", a.forge(a.issue("1", JOB, format="json"), claim, "x"))


def test_two_archives_of_one_name_are_both_held(tmp_path):
    a, file = Laboratory(tmp_path, "A"), tmp_path / "archive.json"
    for value in (1, 2):
        file.write_bytes(archive_format.dumps({"x": dcc.ureal(value, 0.1)}, "gtc-json"))
        a.run("import", file, "--unverified")
    a.run("import", file, "--unverified")
    assert list(a.states()) == ["archive", "archive-2"]
    assert a.json("show", "archive-2")["results"][0]["value"] == 2
    a.run("check")


def test_the_origin_prevails_over_an_edited_archive_and_what_rests_on_it(labs, tmp_path):
    nmi, a, _, user = labs
    with nmi.open() as lab:
        lab.certify({"x": dcc.ureal(1, 0.125, label="x")}, origin := tmp_path / "N.xml", id="N")
        data = archive_format.dumps({"x": lab.result("N")}, "gtc-json")
    (tmp_path / "edited.json").write_bytes(data.replace(b"0.125", b"0.25"))
    gc.collect()
    a.run("import", tmp_path / "edited.json", "--unverified")
    user.receive(a.issue("1", '[inputs]\nx = { certificate = "edited" }\n[model]\ny = "x"'))
    for lab, states in ((a, {"edited": "quarantined"}), (user, {})):
        lab.receive(origin)
        assert lab.states() == states | {"1": "quarantined", "N": "current"}
    assert "1 by an amount that is not known" in a.run("impact", "edited").out


def test_siblings_of_a_batch_each_have_their_share(tmp_path):
    a = Laboratory(tmp_path, "A")
    (tmp_path / "t.csv").write_text("sensor,x,u\na,1,3\nb,2,4\n")
    body = '[table]\nfile = "t.csv"\nkey = "sensor"\n'
    body += '[inputs]\nx = { column = "x", u_column = "u" }\n[model]\ny = "2 * x"'
    a.run("issue", a.job("B", body), "--each", "-o", tmp_path / "out")
    a.issue(
        "1",
        '[inputs]\na = { certificate = "B-a" }\nb = { certificate = "B-b" }\n[model]\ny = "a + b"',
    )
    shares = {link["id"]: link["share"] for link in a.json("trace", "1")["certificates"]}
    assert shares == pytest.approx({"B-a": 9 / 25, "B-b": 16 / 25})


@pytest.mark.parametrize("r", [0, 0.5, 1])
def test_an_assumed_correlation_does_not_change_the_effect_of_a_shift(labs, typed, r):
    _, a, _, user = labs
    for lab in (a, user):
        lab.run("import", typed(), "--unverified")
    user.receive(a.issue("1", JOB.replace('"125 mm"', f'"125 mm", correlation = {r}')))
    for options, slope in ([], -1000), (["--point", 1], -750):
        found = user.json("impact", "P", "--result", "error", "--shift", 0.002, *options)
        (result,) = found["certificates"][0]["results"]
        assert (result["sensitivity"], result["shift"]) == pytest.approx((slope, slope * 0.002))


def test_what_used_an_exact_value_is_listed_though_no_figure_can_be_told(tmp_path, typed):
    a = Laboratory(tmp_path, "A")
    a.run("import", typed(), "--unverified")
    a.issue("1", JOB)
    assert [each["id"] for each in a.json("impact", "P", "--result", "at")["certificates"]] == ["1"]
    assert "error[0] in P" in a.run("impact", "P", "--result", "error", "--point", 0).out
