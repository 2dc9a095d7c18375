"""Instruments with several functions, against the same calibration written out in GTC."""

import csv
import io
import math

import GTC
import pytest

import dcc
from chain.jobs import by_monte_carlo, by_second_order, evaluate, load_job, write_results
from chain.traceability.rows import GONE, matched_rows
from dcc.certificate import Result
from dcc.errors import DccError, DccWarning
from tests.checkers import needs_dcclib, ptb_schematron_errors, ptb_xsd_errors
from tests.laboratories import laboratories
from tests.release import assert_release_reads

TABLE = """function,range,applied,unit,freq,found,left,res
DCV,100 mV,50,mV,,50.0031,50.0006,0.0001
DCV,10 V,5,V,,4.99990,5.00002,0.00001
R4W,1 kΩ,1,kΩ,,0.999950,1.000008,0.000001
DCV,10 V,10,V,,9.99964,10.00002,0.00001
ACV,1 V,1,V,50,0.999783,0.999955,0.000001
ACV,1 V,1,V,1000,1.001070,0.999992,0.000001
"""
JOB = """
[table]
file = "meter.csv"
sections = "function"
show = ["range", "freq"]
[inputs]
applied = { column = "applied", unit_column = "unit" }
found = { column = "found", unit_column = "unit" }
left = { column = "left", unit_column = "unit" }
res = { column = "res", unit_column = "unit" }
f = { column = "freq", unit = "Hz", empty = 0 }
slope = { value = 2e-8, u = 1e-8, unit = "1/Hz" }
gain = { value = 0, u = 4, dof = 12, unit = "ppm" }
step = { value = 0, resolution = "res", per_row = true, unit_column = "unit" }
spec = { value = 0, u = "3 ppm * applied", per_row = false, unit_column = "unit" }
[model]
true = "applied * (1 + gain + slope * f) + spec"
error = "found + step - true"
after = "left - true"
[results]
applied = { role = "reference" }
error = { stage = "as found", tolerance = "50 ppm * applied" }
after = { stage = "as left", role = "error" }
gain = {}
"""
_IN_SECTION = {"mV": 1e-3, "V": 1, "kΩ": 1}


def by_gtc(table=TABLE):
    gain, slope, spec = GTC.ureal(0, 4e-6, 12), GTC.ureal(2e-8, 1e-8), GTC.ureal(0, 3e-6)
    errors = {}
    for row in csv.DictReader(io.StringIO(table)):
        applied, found, res = (
            float(row[key]) * _IN_SECTION[row["unit"]] for key in ("applied", "found", "res")
        )
        true = applied * (1 + gain + slope * float(row["freq"] or 0) + spec)
        error = GTC.ureal(found, res / math.sqrt(12)) - true
        errors.setdefault(f"{row['function']}.error", []).append(error)
    return errors


def evaluated(job=JOB, table=TABLE, **options):
    files = {"j.toml": job.encode(), "meter.csv": table.encode()}
    return evaluate(load_job("j.toml", files), **options)


def keyed(evaluation):
    return {result.key: result for result in evaluation.results}


def assert_as_gtc(results):
    pairs = [
        (results[key].number[at], peer)
        for key, peers in by_gtc().items()
        for at, peer in enumerate(peers)
    ]
    for y, peer in pairs:
        assert (y.x, y.u, y.df) == pytest.approx((peer.x, peer.u, peer.df), rel=1e-8)
        for other, other_peer in pairs:
            expected = GTC.get_correlation(peer, other_peer)
            assert dcc.get_correlation(y, other) == pytest.approx(expected, abs=1e-9)


def test_sections_share_the_inputs_that_are_no_columns():
    results = keyed(evaluated())
    assert_as_gtc(results)
    own = results["DCV.error"]
    assert (own.unit, own.table, own.row_units) == ("V", "DCV", ("mV", "V", "V"))
    assert dict(own.shown) == {"range": ("100 mV", "10 V", "10 V")}
    assert own.conformity.verdicts == ("fail", "pass", "pass")
    assert dict(results["ACV.after"].shown)["freq"] == ("50", "1000")
    assert (results["R4W.error"].unit, results["gain"].section) == ("kΩ", None)


def test_other_methods_and_the_written_table_keep_the_sections(tmp_path):
    done, peers = evaluated(JOB.replace("dof = 12, ", "")), by_gtc()
    sampled = by_monte_carlo(done, trials=20_000)
    for outcome, tolerance in ((sampled, 0.03), (by_second_order(done), 1e-6)):
        for key, result in keyed(outcome.evaluation).items():
            if key in peers:
                assert result.number.u == pytest.approx([y.u for y in peers[key]], rel=tolerance)
                assert len(result.conformity.verdicts) == len(peers[key])
    write_results(sampled.evaluation, tmp_path / "out.csv", sampled.columns())
    rows = list(csv.DictReader((tmp_path / "out.csv").open(encoding="utf-8-sig")))
    assert [row["unit(error)"] for row in rows] == ["V", "V", "V", "kΩ", "V", "V"]
    assert "nan" not in (cell for row in rows for cell in row.values())
    assert float(rows[0]["U(error)"]) == pytest.approx(2 * peers["DCV.error"][0].u, 0.05)
    assert (rows[0]["found"], rows[0]["unit"], rows[0]["freq"]) == ("50.0031", "mV", "")
    assert float(rows[0]["low(error)"]) == pytest.approx(3.1e-6 - 2 * peers["DCV.error"][0].u, 0.01)


def test_a_section_that_leaves_a_column_empty_lacks_what_rests_on_it():
    with pytest.warns(DccWarning, match='"R4W" has no result after'):
        results = keyed(evaluated(table=TABLE.replace("1.000008", "")))
    assert {"DCV.after", "R4W.error"} <= results.keys()
    assert "R4W.after" not in results


def test_means_fits_and_systematic_limits_in_sections():
    job = """table = { file = "meter.csv", sections = "f" }
    inputs.x = { column = "x" }
    inputs.y = { column = "y", systematic = 0.3 }
    fits.line = { x = "x", y = "y", scatter = false }
    model.m = "mean(y)"
    results = { m = {}, line = {} }"""
    results = keyed(evaluated(job, "f,x,y\na,0,1\nb,0,10\na,1,3\nb,1,20\na,2,5\nb,2,30\n"))
    a, b = results["a.m"].number, results["b.m"].number
    assert (a.x, b.x, a.u, (a - b).u) == pytest.approx((3, 20, 0.3 / math.sqrt(3), 0))
    assert results["b.line"].number.x == pytest.approx([10, 10])
    assert results["b.line"].curve.name == "b.line"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("5.00002", "", "row 3, column 'left': the cell is empty"),
        ("5,V", "5,A", "row 3, column 'unit' says A, which cannot share a table with mV"),
        ("5,V", "5,", "row 3, column 'unit': the cell is empty"),
        ("5,V", "5,Vlot", "row 3, column 'unit'"),
        ("50.0031", "9.9E37", "row 2, column 'found'"),
        ("R4W", "", "row 4, column 'function': the cell is empty"),
        ('"res", per_row', "0.001, per_row", "the unit of its resolution is not clear"),
        ('"50 ppm * applied"', "0.001", "the unit of its limit is not clear"),
        ('"50 ppm * applied"', '{ limit_column = "res" }', "the unit of 'res' is not clear"),
        ('"3 ppm * applied"', '"3 µV"', "cannot be in both mV and V"),
        ("found,left", "found [V],left", "is headed V, but its rows have their own units"),
        ('"range", "freq"', '"rnage"', "no column 'rnage'"),
    ],
)
def test_bad_input_is_refused_by_its_place(old, new, message):
    assert old in JOB + TABLE
    with pytest.raises(DccError, match=message):
        evaluated(JOB.replace(old, new), TABLE.replace(old, new))


USE = """
[inputs]
dc = { certificate = "M-1", result = "DCV.error", at = "7.5 V" }
ac = { certificate = "M-1", result = "ACV.error", index = 1 }
[model]
y = "dc - ac"
"""


@needs_dcclib
def test_a_certificate_with_sections_meets_ptbs_schemas(tmp_path):
    (a,) = laboratories(tmp_path, "A")
    (tmp_path / "meter.csv").write_text(TABLE, encoding="utf-8")
    data = a.issue("M-1", JOB).read_bytes()
    assert ptb_xsd_errors(data) + ptb_schematron_errors(data) == []


def test_a_section_is_cited_replaced_and_recalled(tmp_path):
    a, b = laboratories(tmp_path, "A", "B")
    (tmp_path / "meter.csv").write_text(TABLE, encoding="utf-8")
    file = a.issue("M-1", JOB)
    assert_release_reads(file)
    assert b"<dcc:charsXMLList>100%20mV 10%20V 10%20V<" in file.read_bytes()
    assert "0.00310 mV" in a.run("show", file).out
    a.run("reproduce", "M-1")
    a.run("eval", tmp_path / "A-M-1.toml", "--report", tmp_path / "report.html")
    a.run("render", file, "-o", tmp_path / "M-1.pdf")
    b.receive(file)
    with b.open() as lab:
        assert_as_gtc(lab.results("M-1"))
    peers = by_gtc()
    expected = (peers["DCV.error"][1] + peers["DCV.error"][2]) / 2 - peers["ACV.error"][1]
    (y,) = b.json("show", b.issue("U-1", USE))["results"]
    assert (y["value"], y["u"]) == pytest.approx((expected.x, expected.u), rel=1e-8)

    (tmp_path / "meter.csv").write_text(TABLE.replace("1.001070", "1.000070"), encoding="utf-8")
    b.receive(a.issue("M-2", JOB, replaces="M-1"))
    with b.open() as lab:
        old, new = lab.results("M-1"), lab.results("M-2")
        assert (new["DCV.error"].number - old["DCV.error"].number).u == pytest.approx(0, abs=1e-18)
        (dependant,) = lab.impact("M-1", replacement="M-2").dependants
    assert dependant.results[0].shift == pytest.approx(0.001)


def test_unnamed_rows_that_seem_to_be_reordered_are_not_followed_by_position():
    def table(values):
        return {k: Result(k, dcc.ureal_array(values, 0.1), table="points") for k in "ab"}

    old = table([1.0, 2.0, 3.0])
    assert matched_rows("a", old, table([1.2, 2.2, 3.2])).tolist() == [0, 1, 2]
    assert matched_rows("a", old, table([3.05, 2.05, 1.05])).tolist() == [2, 1, 0]
    assert matched_rows("a", old, table([3.2, 2.2, 1.2])).tolist() == [GONE] * 3


def test_a_replacement_tells_rows_of_one_value_apart_by_their_text():
    old = keyed(evaluated())
    new = keyed(evaluated(table=TABLE.replace("ACV,1 V,1,V,50,0.999783,0.999955,0.000001\n", "")))
    assert matched_rows("ACV.error", old, new).tolist() == [GONE, 0]
