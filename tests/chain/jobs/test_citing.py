import math
import re
import warnings

import numpy as np
import pytest

import archive_format.document
import chain
import dcc
from chain.jobs import evaluate, load_job
from dcc.budget import budget
from dcc.errors import DccError, DccWarning
from tests.laboratories import Laboratory, laboratories
from tests.plain_dccs import column, document, quantity, real, region, si, table, thermometer
from tests.shared_data import DATA, needs_shared_data

ERROR = "basic_measurementError"
pytestmark = pytest.mark.filterwarnings("ignore::dcc.errors.DccWarning")

SEPARATE = table(
    quantity(column("0 10 20", r"\newton"), title="Reference force"),
    quantity(column("0.1 10.2 20.4", r"\newton"), id="F"),
    quantity(column("20 40 60", r"\milli\newton"), title="Expanded uncertainty"),
    quantity(column("1", r"\percent"), id="W"),
)
UP_AND_DOWN = table(
    quantity(column("20 50 80 50 20", r"\percent"), role="basic_referenceValue"),
    quantity(column("0 1 2 3 4", r"\percent", 1), role=ERROR, id="e"),
)
PLATINUM = table(
    quantity(column("0 100", r"\degreecelsius"), role="basic_referenceValue", id="t"),
    quantity(column("100 140", r"\ohm", "0.008 0.016"), role="basic_measuredValue", id="R"),
)
KNOWN = table(
    quantity(column("0 1", r"\second"), role="basic_nominalValue"),
    quantity(si("realList", real(1), real(2), region([[4, -3], [-3, 9]])), id="x"),
)
ODD = [
    quantity(column("1 NaN 3", U="0.2 0.2 NaN"), id="gaps"),
    quantity(column("1 2 3", U="0.2 0.2"), id="short"),
    quantity(real(1, r"\second", 0.2), id="a"),
    quantity(real(2, r"\second", 0.4, 2.87, 0.9545), id="b"),
    quantity(real(5, r"\smoot", 0.2), id="own"),
    quantity(real(10, "|dBm"), id="level"),
    quantity(real(10, r"\degreecelsius"), id="warm"),
]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("citing")
    files = {
        "K-1": thermometer(),
        "K-C": thermometer(id="K-C", unit=r"\degreecelsius"),
        "twin": thermometer(id="K-C", laboratory="Example Two", U="1"),
        "K-2": document(SEPARATE, UP_AND_DOWN, PLATINUM, KNOWN, *ODD, id="K-2"),
    }
    with chain.Lab.create(folder / "lab", "Example Lab", "DE") as lab, warnings.catch_warnings():
        warnings.simplefilter("ignore", DccWarning)
        for name, data in files.items():
            (folder / f"{name}.xml").write_bytes(data)
            lab.import_file(folder / f"{name}.xml", unverified=True)
        yield lab


def evaluated(lab, text):
    job = lab.path.parent / "job.toml"
    job.write_text(text, encoding="utf-8")
    return evaluate(load_job(job), lab)


def test_index_picks_a_point_and_a_whole_list_is_a_vector(lab):
    found = evaluated(
        lab,
        f"""[inputs]
        one = {{ certificate = "K-1", result = "{ERROR}", index = 2 }}
        all = {{ certificate = "K-1" }}
        [model]
        y = "one"
        nothing = "all[2] - one"
        """,
    )
    y, nothing = (result.number for result in found.results)
    assert (y.x, y.u, nothing.u) == (-0.1, 0.05, 0)
    assert [assumption.correlation for assumption in found.assumptions] == [0]


@pytest.mark.parametrize("r", [None, 0, 0.6, 1])
@pytest.mark.parametrize(("at", "weight"), [("125 °C", 0.25), ("423.15 K", 0.5), ("392 °F", 1)])
def test_interpolation_gives_the_u_of_fully_correlated_neighbours(lab, at, weight, r):
    e = lab.result("K-1", ERROR, at=at, correlation=r)
    assert e.x == pytest.approx(0.3 - 0.4 * weight)
    assert e.u == pytest.approx(0.03 + 0.02 * weight)


def test_the_allowance_is_a_named_influence_that_every_user_shares(lab):
    e = lab.result("K-1", ERROR, at="150 °C")
    components = {row.label: row.component for row in budget(e)}
    assert components[f"interpolation of {ERROR}[1], [2]"] == pytest.approx(
        math.sqrt(0.04**2 - 0.015**2 - 0.025**2)
    )
    assert (e - lab.result("K-1", ERROR, at="423.15 K")).u == pytest.approx(0, abs=1e-15)


def test_along_the_indicated_values(lab):
    assert lab.result("K-1", ERROR, at="50.2 °C", along="indicated").x == pytest.approx(0.2)
    assert lab.result("K-1", ERROR, at="0 °C").source is lab.result("K-1", ERROR, index=0).source


def test_a_stated_correlation_holds_between_points_and_changes_no_u(lab):
    e = lab.result("K-1", ERROR, correlation=0.6)
    np.testing.assert_allclose(e.u, [0.02, 0.03, 0.05])
    np.testing.assert_allclose(e.correlation(), 0.6 + 0.4 * np.eye(3))
    np.testing.assert_allclose(lab.result("K-1", ERROR).correlation(), np.eye(3))
    a, b = (lab.result("K-2", key, correlation=1) for key in "ab")
    assert (dcc.get_correlation(a, b), a.u, b.u) == pytest.approx((1, 0.1, 0.4 / 2.87))


def test_a_covariance_matrix_needs_no_allowance(lab):
    assert lab.result("K-2", "x", at="0.5 s").v == pytest.approx((4 + 9 - 2 * 3) / 4)


def test_a_table_read_backward_takes_the_uncertainty_of_its_axis(lab):
    t = lab.result("K-2", "t", at="110 Ω")
    assert (t.x, t.u) == pytest.approx((25, 0.005 * 100 / 40))


def test_one_series_of_a_table_that_goes_up_and_down(lab):
    assert lab.result("K-2", "e", at="65 %", rows=(0, 2)).x == pytest.approx(1.5)
    assert lab.result("K-2", "e", at="65 %", rows=(2, 4)).x == pytest.approx(2.5)


@pytest.mark.parametrize(("key", "unit"), [("level", "dBm"), ("warm", "°C")])
def test_a_relative_U_of_a_point_on_a_scale_draws_a_warning(lab, key, unit):
    with pytest.warns(DccWarning, match=f"{unit} has no relative uncertainty"):
        assert lab.result("K-2", key, U_relative="W", k=2).u == pytest.approx(10 * 0.01 / 2)


def test_an_uncertainty_in_a_column_of_its_own(lab):
    F = lab.result("K-2", "F", U="Expanded_uncertainty", k=2)
    np.testing.assert_allclose(F.u, [0.01, 0.02, 0.03])
    assert lab.result("K-2", "F", U_relative="W", k=2, index=2).u == pytest.approx(0.102)
    assert lab.result("K-2", "F", U="Expanded_uncertainty", k=1, at="5 N").u == pytest.approx(0.03)
    with pytest.warns(DccWarning, match='taken as exact. If "Expanded_uncertainty" is its U'):
        assert lab.result("K-2", "F", index=1) == 10.2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('certificate = "K-1", at = "200.001 °C"', "from 0 °C to 200 °C"),
        ('certificate = "K-1", at = 150', "at has no unit"),
        ('certificate = "K-1", at = "1 V"', "at is in V"),
        ('certificate = "K-1", at = "1 °C", along = "nominal"', "no column of nominal values"),
        ('certificate = "K-1", at = "1 °C", index = 1', "index or at, not both"),
        ('certificate = "K-1", index = 3', "from 0 to 2"),
        ('certificate = "K-1", index = 1, correlation = 1.5', "correlation"),
        ('certificate = "K-1", result = "basic_measurementErorr"', f"did you mean {ERROR}?"),
        ('certificate = "K-1", indx = 1', "did you mean index?"),
        ('certificate = "K-1", match = "sensor"', "[table]"),
        ('certificate = "K-C", index = 1', "issuer"),
        ('certificate = "K-2"', "several results"),
        ('certificate = "K-2", result = "gaps", index = 1', "no value at point 2 (index 1)"),
        ('certificate = "K-2", result = "gaps", index = 2', "no uncertainty at point 3 (index 2)"),
        ('certificate = "K-2", result = "short", index = 0', "2 entries for 3 values"),
        ('certificate = "K-2", result = "e", at = "65 %"', "rows = [first, last]"),
        ('certificate = "K-2", result = "x", correlation = 1', "says how its points are"),
        ('certificate = "K-2", result = "F", U = "W", k = 2', "is U_relative meant?"),
        ('certificate = "K-2", result = "F", U = "W"', "give k"),
        ('certificate = "K-2", result = "a", at = "1 s"', "no list of points"),
    ],
)
def test_what_cannot_be_cited_is_refused(lab, keys, cause):
    with pytest.raises(DccError, match=re.escape(cause)):
        evaluated(lab, f'[inputs]\nx = {{ {keys} }}\n[model]\ny = "x"')


def test_an_unknown_unit_matches_only_itself(lab):
    cited = '[inputs]\nx = { certificate = "K-2", result = "own" }\nm = { value = 1, unit = "m" }\n'
    assert evaluated(lab, f'{cited}[model]\ny = "2 * x"').results[0].unit == r"\smoot"
    with pytest.raises(DccError, match="smoot"):
        evaluated(lab, f'{cited}[model]\ny = "x + m"')


def test_a_measurement_error_in_celsius_is_a_difference(lab):
    found = evaluated(
        lab,
        """[inputs]
        e = { certificate = "K-C", issuer = "Example Calibration", at = "100 °C" }
        reading = { value = 100, unit = "°C" }
        [model]
        t = "kelvin(reading - e)"
        """,
    )
    assert found.results[0].number.x == pytest.approx(372.85)


def test_assumptions_travel_down_and_different_ones_meet_with_a_warning(tmp_path):
    a, b, user = laboratories(tmp_path, "A", "B", "User")
    (tmp_path / "k.xml").write_bytes(thermometer())
    for own, r in ((a, 0), (b, 0.75)):
        own.run("import", tmp_path / "k.xml", "--unverified")
        cited = f'e = {{ certificate = "K-1", index = 1, correlation = {r} }}'
        user.receive(own.issue(own.name, f'[inputs]\n{cited}\n[model]\ny = "e"'))
    assert "r = 0.75" in user.run("show", "B").out
    body = '[inputs]\na = { certificate = "A" }\nb = { certificate = "B" }\n[model]\nd = "a - b"'
    done = user.run("issue", user.job("D", body), "-o", tmp_path / "d.json", "--json")
    assert "Different assumptions meet" in done.err
    assert done.json["results"][0]["u"] == pytest.approx(0.03 * math.hypot(0.5, math.sqrt(0.75)))
    assert {own["correlation"] for own in user.json("show", "D")["assumptions"]} == {0, 0.75}


def test_a_programs_assumptions_are_stated_on_its_certificate(tmp_path):
    (tmp_path / "k.xml").write_bytes(thermometer())
    with Laboratory(tmp_path, "A").open() as lab:
        lab.import_file(tmp_path / "k.xml", unverified=True)
        lab.certify({"e": lab.result("K-1", ERROR, at="20 °C", correlation=0.5)}, id="A-1")
        record = lab.certificate("A-1").record
    assert [cited.id for cited in record.citations] == ["K-1"]
    assert 0.5 in [assumption.correlation for assumption in record.assumptions]


def test_each_cited_certificate_is_parsed_once(tmp_path, monkeypatch):
    own, sensors = Laboratory(tmp_path, "A"), [f"S{n}" for n in range(20)]
    (tmp_path / "rows.csv").write_text("sensor,g\n" + "".join(f"{name},2\n" for name in sensors))
    rows = '[table]\nfile = "rows.csv"\nkey = "sensor"\n[inputs]\n'
    batch = own.job("B", rows + 'g = { column = "g", u = 0.1 }\n[model]\na = "g"\nb = "2 * g"')
    own.run("issue", batch, "--each", "-o", tmp_path / "out")
    cited = (f'{n} = {{ certificate = "B", result = "{n}", match = "sensor" }}\n' for n in "ab")
    job = own.job("C", rows + "".join(cited) + '[model]\ny = "a + b"')
    parsed, read = [], archive_format.document.read_certificate
    monkeypatch.setattr(
        "archive_format.document.read_certificate",
        lambda data, id, **options: parsed.append(id) or read(data, id, **options),
    )
    with own.open() as opened:
        opened.issue(job)
    assert sorted(id for id in parsed if id != "C") == sorted(f"B-{name}" for name in sensors)


def test_match_takes_each_rows_entry_of_a_batch(tmp_path):
    own = Laboratory(tmp_path, "A")
    (tmp_path / "gains.csv").write_text("sensor,g\n007,1.1\nb,1.2\nc,1.3\n")
    own.issue(
        "B-7",
        """[table]
        file = "gains.csv"
        key = "sensor"
        [inputs]
        g = { column = "g", u = 0.03 }
        bath = { value = 0, u = 0.04 }
        [model]
        gain = "g + bath"
        """,
    )
    body = """[table]
        file = "readings.csv"
        [inputs]
        gain = { certificate = "B-7", result = "gain", match = "sensor" }
        [model]
        T = "gain"
        total = "sum(gain)"
        """
    (tmp_path / "readings.csv").write_text("sensor\nc\n007\nc\n")
    T, total = own.json("eval", own.job("use", body))["results"]
    assert T["value"] == [1.3, 1.1, 1.3]
    assert total["u"] == pytest.approx(math.hypot(0.06, 0.03, 0.12))
    (tmp_path / "readings.csv").write_text("sensor\nc\n7\n")
    assert 'no entry for the sensor "7"' in own.run("eval", own.job("use", body), code=1).err


def difference_of_two_laboratories(folder, files, cited):
    a, b, user = laboratories(folder, "A", "B", "User")
    for own, file, u in ((a, files[0], 3e-9), (b, files[1], 4e-9)):
        own.run("import", file, "--unverified")
        inputs = f'm = {{ certificate = "{cited}" }}\nd = {{ value = 0, u = {u}, unit = "kg" }}'
        user.receive(own.issue(own.name, f'[inputs]\n{inputs}\n[model]\ny = "d + m"'))
    body = '[inputs]\na = { certificate = "A" }\nb = { certificate = "B" }\n[model]\nd = "a - b"'
    return user.json("eval", user.job("d", body))["results"][0]["u"]


def test_a_weight_cancels_between_a_laboratory_with_its_dcc_and_one_with_its_paper(tmp_path):
    files = tmp_path / "weight.xml", tmp_path / "weight.toml"
    files[0].write_bytes(document(quantity(real("1.00000021", r"\kilogram", "5E-8"))))
    files[1].write_text(
        '[certificate]\nid = "K-1"\nissuer = "Example Calibration"\n'
        '[results]\nm = { value = "1 000.000 21", U = 0.00005, k = 2, unit = "g" }'
    )
    assert difference_of_two_laboratories(tmp_path, files, "K-1") == pytest.approx(5e-9, rel=1e-9)


@needs_shared_data
def test_ptbs_weight_cancels_between_two_laboratories(tmp_path):
    files = [DATA / "certificates/ptb_single_weight.xml"] * 2
    u = difference_of_two_laboratories(tmp_path, files, "unique Identifier")
    assert u == pytest.approx(5e-9, rel=1e-9)


@needs_shared_data
def test_a_reading_is_corrected_with_ptbs_thermometer(lab):
    lab.import_file(DATA / "certificates/gp_temp_typical.xml", unverified=True)
    found = evaluated(
        lab,
        """[inputs]
        e = { certificate = "GP_DCC_temperature_typical_1.2", at = "150 °C", along = "indicated" }
        reading = { value = 150, unit = "°C" }
        [model]
        t = "reading - e"
        """,
    )
    t = found.results[0].number
    assert t.x == pytest.approx(150 - np.interp(150, [100.06, 175.21], [0.089, 0.107]), abs=1e-9)
    assert t.u == pytest.approx(0.0305)
