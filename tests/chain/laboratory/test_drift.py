"""A standard's drift and its recall, where they meet tables, units, adjustments and review."""

import warnings
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pytest

import dcc
from chain.jobs import JobError, evaluate, load_job
from dcc.certificate import Result
from dcc.errors import DccError
from tests.chain.laboratory.test_standards import paper
from tests.laboratories import Laboratory, job_text

pytestmark = pytest.mark.filterwarnings("ignore::dcc.errors.DccWarning")

# Four years are 1461 days, so these are whole years of the line's.
DAYS = [date(2000, 1, 1) + timedelta(1461 * step) for step in range(6)]
P = np.array([0.0, 5.0, 10.0])
ERRORS = np.array([[0.0, 1.0, 2.0], [0.2, 1.5, 2.9], [0.1, 2.2, 4.3], [0.3, 2.4, 4.9]])


@pytest.fixture
def laboratory(tmp_path):
    return Laboratory(tmp_path, "A")


@pytest.fixture
def lab(laboratory):
    with laboratory.open() as opened:
        opened.add_standard("S", "S1")
        yield opened


def calibrate(lab, step, *results, id=None, **details):
    lab.certify(results, id=id or f"N-{step}", item="S", serial="S1", date=DAYS[step], **details)


def resistance(value, u=0.1, unit="Ω", key="R", **more):
    return Result(key, dcc.ureal(value, u), unit, **more)


def table(errors, p=P, unit="mbar"):
    own = Result("p", p, "bar", role="basic_referenceValue", table="T")
    number = dcc.ureal_array(errors, 0.1 if unit == "mbar" else 10)
    return own, Result("e", number, unit, role="basic_measurementError", table="T")


def job(keys, step, id="J", more="", **details):
    body = f'[inputs]\nx = {{ standard = "S", {keys} }}\n[model]\ny = "x"\n{more}'
    body += '\n[table]\nfile = "t.csv"' * ("_column" in keys)
    text = job_text(id, body, date=str(DAYS[step]), **details)
    return load_job("j.toml", {"j.toml": text.encode(), "t.csv": b"p [bar]\n5\n7.5\n5\n"})


def taken(lab, keys, step):
    return evaluate(job(keys, step), lab).results[0].number


def textbook(values, step, u=0.1):
    """For calibrations of equal, independent u: the ordinary line, and its prediction's u."""
    t, values = np.arange(len(values)), np.asarray(values)
    slope, level = np.polyfit(t, values, 1)
    s2 = ((values - level - slope * t) ** 2).sum() / (len(t) - 2)
    leverage = 1 / len(t) + (step - t.mean()) ** 2 / ((t - t.mean()) ** 2).sum()
    return pytest.approx((level + slope * step, np.sqrt(u**2 * leverage + s2 * (1 + leverage))))


def shifts(recall):
    return {d.certificate.id: [r.shift for r in d.results] for d in recall.impact.dependants}


def test_a_table_drifts_point_by_point_however_it_is_read(lab):
    for step, errors in enumerate(ERRORS):
        calibrate(lab, step, *(table(errors * 100, unit="Pa") if step == 1 else table(errors)))
    whole = taken(lab, 'result = "e", drift = true', 4)
    for at in range(3):
        assert (whole[at].x, whole[at].u) == textbook(ERRORS[:, at], 4)
    rows = taken(lab, 'result = "e", drift = true, at_column = "p"', 4)
    assert (rows[1].x, rows[1].u) == textbook(ERRORS[:, 1:].mean(axis=1), 4, 0.1 / np.sqrt(2))
    one = taken(lab, 'result = "e", drift = true, index = 1', 4)
    for same in (rows[0] - whole[1], rows[2] - one, rows[1] - (whole[1] + whole[2]) / 2):
        assert (same.x, same.u) == pytest.approx((0, 0), abs=1e-7)
    assert [course.point for course in lab.standard("S", point=2).courses] == [
        "point 3 (index 2), p = 10 bar"
    ]


def test_tables_of_other_points_drift_only_where_they_are_interpolated(lab):
    for step, errors in enumerate(ERRORS):
        p = np.array([0.0, 4.0, 10.0]) if step == 0 else P
        calibrate(lab, step, *table(errors, p))
    with pytest.raises(JobError, match='"e" in N-0 and in N-3 are not the same'):
        taken(lab, 'result = "e", drift = true, index = 1', 4)
    assert "are not the same" in lab.standard("S").courses[0].fault
    found = taken(lab, 'result = "e", drift = true, at = "10 bar"', 4)
    assert (found.x, found.u) == textbook(ERRORS[:, 2], 4)


def test_the_recall_of_a_table_follows_each_row_down_the_chain(lab):
    for step, errors in enumerate(ERRORS):
        calibrate(lab, step, *table(errors))
    lab.issue(job('result = "e", drift = true, at_column = "p"', 3, "rows"))
    lab.issue(job('result = "e", drift = true, index = 2', 3, "one"))
    lab.issue(job('result = "e", at = "7.5 bar"', 3, "plain"))
    lab.certify({"y": 2 * lab.result("one") - lab.result("plain")}, id="below")
    by_hand = shifts(lab.recall("S", shift="100 Pa"))
    assert by_hand == {id: [pytest.approx(1)] for id in ("rows", "one", "plain", "below")}
    found = np.array([0.3, 3.0, 9.0])
    calibrate(lab, 4, *table(found))
    surprise = found - np.polyval(np.polyfit(range(4), ERRORS, 1), 4)
    plain = (found - ERRORS[3])[1:].mean()
    expected = {"rows": surprise[1:].mean(), "one": surprise[2], "plain": plain}
    expected["below"] = 2 * surprise[2] - plain
    assert shifts(lab.recall("S")) == {id: [pytest.approx(x)] for id, x in expected.items()}


def test_a_recall_gives_no_figure_where_a_prediction_bears_no_marks(lab, monkeypatch):
    for step, errors in enumerate(ERRORS):
        calibrate(lab, step, *table(errors))
    lab.issue(job('result = "e", drift = true, index = 2', 3, "open"))
    lab.issue(job('result = "e", drift = true, index = 1', 3, "secret", confidential=True))
    monkeypatch.setattr("chain.jobs.citing.marks._MOST_MARKS", 2)
    lab.issue(job('result = "e", drift = true', 3, "long"))
    for id, other in (("secret", lab.result("secret")), ("long", lab.result("long")[0])):
        lab.certify({"y": lab.result("open") + other}, id=f"below {id}")
    calibrate(lab, 4, *table(ERRORS[3]))
    with pytest.warns(match="No figure can be given"):
        found = shifts(lab.recall("S"))
    assert len(found) == 5
    assert [id for id, figures in found.items() if figures] == ["open"]


def test_an_adjustment_is_taken_out_of_the_drift_and_the_recall_uses_the_value_as_found(lab):
    calibrate(lab, 0, resistance(10.0))
    calibrate(lab, 1, resistance(11.1))
    lab.issue(job('result = "R"', 1))
    found = resistance(11.9, key="R_found", stage="as found")
    calibrate(lab, 2, found, Result("R_left", found.number - 2, "Ω", stage="as left"))
    assert shifts(lab.recall("S")) == {"J": [pytest.approx(0.8)]}
    calibrate(lab, 3, resistance(11.0))
    now = taken(lab, 'result = "R", drift = true', 4)
    assert (now.x, now.u) == textbook([8.0, 9.1, 9.9, 11.0], 4)
    lab.issue(job('result = "R", drift = true', 3, "K"))
    calibrate(lab, 4, resistance(10.0, stage="as left"))
    with pytest.raises(JobError, match="has 1 since N-4, which gives no value as found"):
        taken(lab, 'result = "R", drift = true', 5)
    with pytest.warns(match="only as left"):
        assert shifts(lab.recall("S")) == {"K": []}


@pytest.mark.parametrize("is_derived", [False, True])
def test_a_recall_gives_the_whole_shift_where_the_line_ends_in_an_adjustment(lab, is_derived):
    calibrate(lab, 0, resistance(10.0))
    calibrate(lab, 1, resistance(10.2))
    found = resistance(10.4, key="R_found", stage="as found")
    left = found.number - 0.4 if is_derived else dcc.ureal(10.0, 0.1)
    calibrate(lab, 2, found, Result("R_left", left, "Ω", stage="as left"))
    lab.issue(job('result = "R", drift = true', 3))
    assert shifts(lab.recall("S", shift=0.5)) == {"J": [pytest.approx(0.5)]}
    # From 10.0 as left, 0.2 a step foresees 10.4.
    calibrate(lab, 4, resistance(11.4))
    assert shifts(lab.recall("S")) == {"J": [pytest.approx(1.0)]}


def test_a_shift_of_one_calibration_says_that_a_line_takes_only_its_weight(lab):
    for step, value in enumerate([10.0, 10.2, 10.5]):
        calibrate(lab, step, resistance(value))
    lab.issue(job("drift = true", 3))
    for id, weight in (("N-0", -2 / 3), ("N-2", 4 / 3)):
        with pytest.warns(match="one point of a line of drift in J"):
            (dependant,) = lab.impact(id, shift=1).dependants
        assert dependant.results[0].shift == pytest.approx(weight)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        lab.recall("S", shift=1)


def warned(laboratory, id, day, cites, *options, code=0):
    file = laboratory.job(id, f'[inputs]\nx = {{ {cites} }}\n[model]\ny = "x"', date=str(day))
    return laboratory.run("issue", file, "-o", file.with_suffix(".xml"), *options, code=code).err


def test_citing_by_id_warns_if_a_later_one_was_in_force(laboratory, lab):
    lab.change_standard("S", interval=12)
    for step in range(2):
        calibrate(lab, step, resistance(10.0), customer="A")
    assert not warned(laboratory, "J-1", DAYS[1], 'certificate = "N-1"')
    assert not warned(laboratory, "J-2", DAYS[1], 'standard = "S"')
    assert "but N-1 was in force" in warned(laboratory, "J-3", DAYS[1], 'certificate = "N-0"')


def test_a_customers_item_of_the_same_serial_number_does_not_count(laboratory, lab):
    calibrate(lab, 0, resistance(10.0))
    calibrate(lab, 1, resistance(10.3), customer="Customer B")
    assert not warned(laboratory, "J-0", DAYS[0], 'standard = "S"')
    said = warned(laboratory, "J-1", DAYS[1], 'standard = "S"')
    assert said.count("is for Customer B, so it does not count") == 1
    assert lab.result("J-1").x == 10.0
    lab.change_standard("S", take_back=["N-1"])
    assert not warned(laboratory, "J-2", DAYS[1], 'standard = "S"')
    assert lab.result("J-2").x == 10.3


@pytest.mark.parametrize(
    ("customers", "counted"),
    [(["A", "Supplier"], ["N-0"]), (["Our division", "Our group"], ["N-0", "N-1"])],
)
def test_an_imported_namesake_shows_beside_a_certificate_for_us(tmp_path, lab, customers, counted):
    with Laboratory(tmp_path, "Institute").open() as institute:
        for step, customer in enumerate(customers):
            calibrate(institute, step, resistance(10.0), customer=customer)
            lab.import_files({"N.xml": institute.export(f"N-{step}")}, unverified=True)
    assert [each.name for each in lab.standard("S").history.calibrations] == counted


def test_a_namesake_among_the_earlier_calibrations_of_a_drift_draws_a_warning(laboratory, lab):
    calibrate(lab, 0, resistance(10.0))
    lab.certify([resistance(10.1)], id="N-1", item="Thermometer", serial="S1", date=DAYS[1])
    calibrate(lab, 2, resistance(10.1))
    said = warned(laboratory, "J", DAYS[2], 'standard = "S", drift = true')
    assert "N-1 has the serial number of the standard S, but names another item" in said


def test_an_overdue_standard_is_refused_however_it_is_cited(laboratory, lab):
    lab.change_standard("S", interval=12)
    for step in range(2):
        calibrate(lab, step, resistance(10.0))
    lapse = "The standard S was overdue on 2008-01-01: after N-1, it was due on 2005-01-01"
    for id in ("N-0", "N-1"):
        assert lapse in warned(laboratory, "J", DAYS[2], f'certificate = "{id}"', code=1)
    with pytest.raises(DccError, match=lapse):
        lab.certify({"y": 2 * lab.result("N-1")}, id="J", date=DAYS[2])
    assert warned(laboratory, "J", DAYS[2], 'certificate = "N-1"', "--force").count(lapse) == 1
    assert f"{lapse}." in lab.certificate("J").record.details.statements
    assert [gap.kind for gap in lab.trace("J").ancestors[0].gaps] == ["out of date"]
    assert lab.reproduce("J").agrees
    lab.change_standard("S", retired=True)
    assert "which is retired" in warned(laboratory, "K", DAYS[2], 'certificate = "N-1"')


@pytest.mark.parametrize(
    ("values", "last", "words"),
    [
        # U is 0.2 in each, so that of a difference is 0.283.
        ([10.0], resistance(100.0), "differs by 318 times"),
        ([10.0], resistance(10.0, unit="V"), "units are of different quantities"),
        ([10.0], resistance(11_000.0, 100, "mΩ"), None),
        ([10.0, 15.0], resistance(20.0), None),
    ],
)
def test_a_namesake_that_has_the_same_names_shows_in_its_value(
    laboratory, lab, values, last, words
):
    for step, result in enumerate([*map(resistance, values), last]):
        calibrate(lab, step, result)
    said = warned(laboratory, "J", DAYS[step], 'standard = "S"')
    assert words in said if words else not said


def test_a_short_history_asks_for_a_stated_drift_and_takes_one(laboratory, lab):
    calibrate(lab, 0, resistance(1000.0))
    with pytest.raises(JobError, match=r"takes 3 calibrations .* has 1; state one"):
        taken(lab, "drift = true", 1)
    keys = 'drift = { per_year = "50 mΩ", half_width = "30 ppm" }'
    first, second = taken(lab, keys, 1), taken(lab, keys, 2)
    u = 4 * 0.03 / np.sqrt(3)
    assert (first.x, first.u) == pytest.approx((1000.2, np.hypot(0.1, u)))
    assert (second - first).u == pytest.approx(u)
    laboratory.run("standard", "change", "S", "--drift", "0.1", "--drift-u", "20 mΩ")
    lab.issue(job("drift = true", 1))
    assert (lab.result("J").x, lab.result("J").u) == pytest.approx((1000.4, np.hypot(0.1, 0.08)))
    calibrate(lab, 2, resistance(1001.0))
    assert shifts(lab.recall("S")) == {"J": [pytest.approx(0.2)]}
    last = lab.standard("S").courses[0].checks[-1]
    assert (last.basis, last.En) == ("stated drift", pytest.approx(0.1 / np.sqrt(0.02 + 0.16**2)))
    laboratory.run("reproduce", "J")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('result = "e", drift = { u = "2 ppm" }', "cannot be relative here"),
        ('result = "e", drift = { u = "2 V" }', "V"),
        ("drift = { per_year = 1 }", "needs either u or half_width"),
        ('drift = "yes"', "true, false, or a table"),
        ('certificate = "N-0"', "give standard or certificate, not both"),
        ('result = "f", drift = true', 'has no result "f"'),
    ],
)
def test_what_cannot_be_predicted_is_refused_by_name(lab, keys, words):
    calibrate(lab, 0, *table(ERRORS[0]))
    with pytest.raises(JobError, match=words):
        taken(lab, keys, 1)


def test_a_level_has_no_relative_drift(lab):
    calibrate(lab, 0, Result("P", dcc.ureal(10, 0.1), "dBm"))
    with pytest.raises(JobError, match="cannot be relative here; give it in dB"):
        taken(lab, 'drift = { u = "2 %" }', 1)


def test_paper_certificates_do_not_average_their_uncertainty_away(laboratory, lab):
    for step in range(6):
        paper(laboratory, f"P-{step}", DAYS[step], 100 + step / 1000)
    lab.change_standard("S", serial="P")
    found = taken(lab, "drift = true", 5)
    assert (found.x, found.u) == pytest.approx((100.005, 0.002))


def test_a_complex_value_a_phase_and_a_long_value_drift_too(lab):
    values = [0.0, 1.1, 1.9, 3.2]
    for step, value in enumerate(values):
        long = dcc.ureal(Decimal("429228004229873") + Decimal(str(value)) / 100, 0.001)
        calibrate(
            lab,
            step,
            Result("z", dcc.ucomplex(value + 2j * value, (0.1, 0.1))),
            resistance((358 + value + 180 + 180) % 360 - 180, unit="°", key="phase"),
            Result("f", long, "Hz"),
        )
    z, phase, f = (taken(lab, f'result = "{key}", drift = true', 4) for key in ("z", "phase", "f"))
    assert (z.real.x, z.real.u) == textbook(values, 4)
    assert (z.imag.x, z.imag.u) == textbook(2 * np.array(values), 4)
    assert ((phase.x - 178) % 360, phase.u) == textbook(values, 4)
    assert (float(f.x - 429228004229873) * 100, f.u * 100) == textbook(values, 4)
    assert [course.fault for course in lab.standard("S").courses] == [None] * 3


def test_a_corrected_old_certificate_enters_the_line_and_impact_says_what_it_leaves_out(lab):
    for step, value in enumerate([10.0, 11.3, 11.9]):
        calibrate(lab, step, resistance(value))
    lab.issue(job("drift = true", 3))
    calibrate(lab, 1, resistance(11.1), id="N-1a", replaces="N-1")
    lab.issue(job("drift = true", 3, "J2", replaces="J"))
    assert (lab.result("J2").x, lab.result("J2").u) == textbook([10.0, 11.1, 11.9], 3)
    with pytest.warns(match="keep that line's weights and scatter"):
        (dependant,) = lab.impact("N-1").dependants
    assert dependant.results[0].shift == pytest.approx(-0.2 / 3)
    assert not dependant.is_complete


def test_a_new_calibration_between_submission_and_approval_stops_the_approval(laboratory, lab):
    for step, value in enumerate([10.0, 11.3, 11.9]):
        calibrate(lab, step, resistance(value))
    lab.people.add("Manager", ("manager", "signatory"), "long enough")
    lab.people.sign_in("Manager", "long enough")
    lab.people.add("Technician", "technician", "long enough")
    with laboratory.open() as other:
        other.people.sign_in("Technician", "long enough")
        first, second = (other.submit(job("drift = true", 4, id)) for id in ("J", "K"))
    lab.approve(first.number)
    assert (lab.result("J").x, lab.result("J").u) == textbook([10.0, 11.3, 11.9], 4)
    calibrate(lab, 3, resistance(13.0))
    with pytest.raises(DccError, match="since it was submitted"):
        lab.approve(second.number)
