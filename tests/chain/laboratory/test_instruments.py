"""Many instruments in one table, and several items on one certificate."""

import json
import statistics

import GTC
import pytest

import dcc
from chain.quality import people
from dcc.errors import DccError
from tests.chain.laboratory.test_review import by, staffed
from tests.laboratories import Laboratory, laboratories
from tests.release import assert_release_reads

READINGS = {"G1": [0.01, 5.02, 10.05], "G2": [-0.07, 4.91, 9.88, 14.85], "G3": [0.0, 5.0, 10.03]}
TABLE = "serial,customer,p,ind\n" + "".join(
    f"{serial},Owner of {serial},{5 * at},{x}\n"
    for serial, readings in READINGS.items()
    for at, x in enumerate(readings)
)
JOB = """
[table]
file = "gauges.csv"
[inputs]
p = { column = "p", unit = "bar" }
ind = { column = "ind", u = 0.004, unit = "bar" }
gain = { value = 1, u = 0.001, dof = 20 }
spec = { value = 0, u = "0.05 % * p", per_row = false, unit = "bar" }
[model]
error = "ind - p * gain - spec"
average = "type_a(error)"
[results]
p = { role = "reference" }
error = {}
average = {}
"""
DETAILS = {"customer": "{customer}", "serial": "{serial}"}
EACH = ("--each", "--by", "serial")


def by_gtc():
    gain, spec, found = GTC.ureal(1, 0.001, 20), GTC.ureal(0, 0.0005), {}
    for serial, readings in READINGS.items():
        errors = [GTC.ureal(x, 0.004) - 5 * at * (gain + spec) for at, x in enumerate(readings)]
        found[serial] = GTC.type_a.merge(GTC.type_a.estimate(errors), sum(errors) / len(errors))
    return found


@pytest.fixture
def issued(tmp_path):
    a, b = laboratories(tmp_path, "A", "B")
    (tmp_path / "gauges.csv").write_text(TABLE)
    a.run("issue", a.job("P-{serial}", JOB, **DETAILS), *EACH, "-o", tmp_path / "out")
    b.receive(*(tmp_path / "out").iterdir())
    return a, b


def test_each_instrument_has_its_own_rows_and_shares_the_standard(issued, tmp_path):
    a, b = issued
    peers = by_gtc()
    shown = a.json("eval", a.job("E", JOB), "--by", "serial")["results"]
    evaluated = {result["key"]: result["u"] for result in shown}
    with b.open() as lab:
        means = {serial: lab.results(f"P-{serial}")["average"].number for serial in READINGS}
    for serial, y in means.items():
        peer = peers[serial]
        assert (y.x, y.u, y.df) == pytest.approx((peer.x, peer.u, peer.df))
        assert evaluated[f"{serial}.average"] == pytest.approx(peer.u)
        assert dcc.get_correlation(y, means["G1"]) == pytest.approx(
            GTC.get_correlation(peer, peers["G1"])
        )
    text = (tmp_path / "out" / "P-G2.xml").read_text(encoding="utf-8").partition("<ds:Sig")[0]
    assert "Owner of G2" in text
    assert "G1" not in text
    assert "G3" not in text
    assert_release_reads(tmp_path / "out" / "P-G2.xml")
    a.run("reproduce", "P-G2")
    a.run("reproduce", "P-G3", "--job", a.job("P-{serial}", JOB, **DETAILS))


@pytest.mark.parametrize("how", ["batch", "one by one", "one alone"])
def test_a_replacement_keeps_the_influences_of_unchanged_rows(issued, tmp_path, how):
    a, b = issued
    lines = TABLE.replace("9.88", "9.98").splitlines(keepends=True)
    kept = [line for line in lines if how == "batch" or line.startswith(("serial", "G2"))]
    (tmp_path / "gauges.csv").write_text("".join(kept))
    job = a.job("Q-{serial}", JOB, replaces="P-{serial}", **DETAILS)
    if how == "one alone":
        b.receive(a.issue("Q-G2", JOB, replaces="P-G2", **DETAILS))
    else:
        a.run("issue", job, *EACH, "-o", tmp_path / "again")
        b.receive(*(tmp_path / "again").iterdir())
    assert (b.states()["P-G2"], b.states()["P-G1"] == "replaced") == ("replaced", how == "batch")
    with b.open() as lab:
        change = lab.results("Q-G2")["error"].number - lab.results("P-G2")["error"].number
    assert change.u == pytest.approx([0, 0, 0.004 * 2**0.5, 0], abs=1e-15)


@pytest.mark.parametrize(
    ("old", "new", "details", "message"),
    [
        ("10.03", "", {}, "row 11, column 'ind': the cell is empty"),
        ("G3,Owner of G3,5", "G3,Another,5", {}, "is both 'Owner of G3' and 'Another'"),
        ("G3,Owner of G3,5", ",Owner of G3,5", {}, "row 10, column 'serial'"),
        ("error = {}", "error = { second_order = true }", {}, "second_order"),
        ("", "", {"serial": "17"}, "every instrument would have 17"),
        ("", "", {"replaces": "X-{serial}"}, "no batch X-{serial}"),
    ],
)
def test_one_fault_stops_the_whole_batch(tmp_path, old, new, details, message):
    a = Laboratory(tmp_path, "A")
    (tmp_path / "gauges.csv").write_text(TABLE.replace(old, new))
    job = a.job("P-{serial}", JOB.replace(old, new), **DETAILS | details)
    assert message in " ".join(a.refuses("issue", job, *EACH, "-o", tmp_path / "out").split())
    assert not (tmp_path / "out").exists()


CYCLES = "weight,nom,d\n1kg,1000,1.90\n1kg,1000,1.92\n500g,500,-0.81\n500g,500,-0.79\n"
WEIGHTS = """
table = { file = "weights.csv", show = "nom" }
inputs.d = { column = "d", unit = "mg" }
model.dm = "type_a(d, by=weight)"
[certificate]
id = "W-1"
item = { row = "{weight}", name = "Weight of {nom} g", serial = "S-{weight}" }
"""


def test_each_item_is_linked_to_its_row(tmp_path):
    a, job, file = Laboratory(tmp_path, "A"), tmp_path / "w.toml", tmp_path / "w.json"
    (tmp_path / "weights.csv").write_text(CYCLES)
    job.write_text(WEIGHTS.partition("item =")[0] + 'item = { row = "2kg", name = "Weight" }')
    assert 'of the row "2kg", but no result' in " ".join(
        a.refuses("issue", job, "-o", file).split()
    )
    job.write_text(WEIGHTS)
    a.run("issue", job, "-o", file)
    assert_release_reads(file)
    document = json.loads(file.read_bytes())["document"]
    assert document["details"]["items"] == [
        {"name": "Weight of 1000 g", "serial": "S-1kg", "row": "1kg"},
        {"name": "Weight of 500 g", "serial": "S-500g", "row": "500g"},
    ]
    (dm,) = a.json("show", file)["results"]
    assert (dm["rows"], dm["shown"]) == (["1kg", "500g"], {"nom": ["1000", "500"]})
    assert dm["u"][0] == pytest.approx(statistics.stdev([1.90, 1.92]) / 2**0.5)
    job.write_text(WEIGHTS.replace("W-1", "W-2"))
    a.run("issue", job, "--each", "-o", tmp_path / "out", "--format", "json")
    document = json.loads((tmp_path / "out" / "W-2-500g.json").read_bytes())["document"]
    assert document["details"]["items"] == [{"name": "Weight of 500 g", "serial": "S-500g"}]


def test_a_numbered_batch_is_reviewed_and_replaced_by_a_column(tmp_path, monkeypatch):
    monkeypatch.setattr(people, "_COST", (16, 1, 1))
    a = staffed(tmp_path, "approval = true", 'numbering = "C-{number}"')

    def approved(table, **details):
        (tmp_path / "gauges.csv").write_text(table)
        job = a.job("P", JOB, **DETAILS | details)
        job.write_text(job.read_text("utf-8").replace('id = "P"', ""), "utf-8")
        number = a.run("review", "submit", job, *EACH, "--json", env=by("Technician")).json
        arguments = ("review", "approve", number["review"], "-o", tmp_path / "out", "--json")
        return [own["id"] for own in a.run(*arguments, env=by("S1")).json["certificates"]]

    assert approved(TABLE) == ["C-1", "C-2", "C-3"]
    assert approved("serial,old,customer,p,ind\nG2,C-2,X,0,0\nG2,,,5,5.1\n", replaces="{old}")
    assert [id for id, state in a.states().items() if state == "replaced"] == ["C-2"]
    a.run("reproduce", "C-3")
    a.run("reproduce", "C-4")


def test_a_batch_that_got_numbers_is_exported_and_replaced_row_by_row(tmp_path):
    a = Laboratory(tmp_path, "A", numbering="C-{number}")
    body = '[table]\nfile = "t.csv"\nkey = "s"\n[inputs]\nx = { column = "x", u = 0.1 }\n'

    def issued(rows, **details):
        (tmp_path / "t.csv").write_text(f"s,x\n{rows}")
        job = a.job("J", body + '[model]\ny = "2 * x"', **details)
        job.write_text(job.read_text("utf-8").replace('id = "J"', ""), "utf-8")
        return {each.record.details.id: each for each in lab.issue_each(job)}

    with a.open() as lab:
        first = issued("a,1\nb,2\nc,3")
        assert [path.stem for path in lab.export_batch("C-2", tmp_path / "out")] == list(first)
        second = issued("c,3\nd,4\nb,2.5", replaces="C-1")
        replaced = [each.record.details.replaces for each in second.values()]
        assert [cited and cited.id for cited in replaced] == ["C-3", None, "C-2"]
        assert (lab.result("C-4") - first["C-3"].results["y"].number).u == 0
        with pytest.raises(DccError, match="Serial numbers do not tell"):
            issued("e,1\nf,2", replaces="C-4")
    assert [id for id, state in a.states().items() if state != "current"] == ["C-2", "C-3"]
