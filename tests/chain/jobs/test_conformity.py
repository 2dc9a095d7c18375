"""Tolerances and statements of conformity in jobs."""

import math

import pytest
from lxml import etree
from scipy import stats

from chain.jobs import JobError
from tests.checkers import needs_dcclib, ptb_xsd_errors
from tests.job_files import QUICK, evaluated, one_line, only
from tests.laboratories import laboratories


@pytest.mark.parametrize(
    ("tolerance", "verdict"),
    [
        ("{ lower = 12.5, upper = 16.3 }", "pass"),
        ('{ nominal = 14.4, limit = "1900 mV", rule = "guard band", guard_factor = 0.5 }', "fail"),
        (
            '{ nominal = "0.0144 kV", limit = "13.194444 %", rule = "guard band", '
            "guard_band = 1.5, binary = false }",
            "conditionalPass",
        ),
    ],
)
def test_a_statement_of_conformity(dcc_eval, tolerance, verdict):
    job = one_line("x", f"tolerance = {tolerance}", x='value = 13.6, u = 1.8, unit = "V"')
    for method, slack in (((), 5e-5), (QUICK, 0.005)):
        judged = only(dcc_eval(job, *method, "--json"))["conformity"]
        assert judged["verdicts"] == [verdict]
        assert judged["probability"] == pytest.approx([0.6626], abs=slack)
        assert judged["tur"] == pytest.approx([3.8 / 7.2], rel=0.02)


BATCH = """
[table]
file = "DATA"
key = "sensor"
[inputs]
e = { column = "e", u = 0.01, unit = "K" }
[results]
e = { tolerance = { limit_column = "mpe", rule = "guarded acceptance", binary = false } }
"""


@needs_dcclib
def test_a_batchs_statements_reach_the_dccs_own_elements(tmp_path):
    (maker,) = laboratories(tmp_path, "A")
    data = tmp_path / "data.csv"
    data.write_text("sensor,e,mpe (mK)\na,0.05,100\nb,-0.09,100\nc,0.09,50\n")
    file = maker.issue("A-1", BATCH.replace("DATA", data.as_posix()))
    assert not ptb_xsd_errors(file.read_bytes())
    tree = etree.parse(file)
    assert tree.findtext(".//{*}conformityXMLList").split() == ["pass", "conditionalPass", "fail"]
    upper = tree.findtext('.//*[@refType="basic_acceptanceLimitUpper"]//{*}valueXMLList')
    assert list(map(float, upper.split())) == pytest.approx([0.08, 0.08, 0.03])
    assert "w = U" in file.read_text("utf-8")


@pytest.mark.parametrize(
    ("tolerance", "message"),
    [
        ("{}", "give either limit"),
        ("{ lower = 2, upper = 1 }", "lies above"),
        ("{ uper = 1 }", "did you mean upper"),
        ("{ upper = 1, guard_factor = 1 }", "no guard band"),
        ('{ upper = "1 m" }', r"\[results\] y.tolerance"),
        ('{ upper = "300 K" }', "one scale"),
        ("{ upper = [1, 2] }", "2 limits for 1"),
        ("-1", "not negative"),
    ],
)
def test_a_bad_tolerance_is_refused(tolerance, message):
    with pytest.raises(JobError, match=message):
        evaluated(one_line("t", f"tolerance = {tolerance}", t='value = 20, u = 1, unit = "°C"'))


def test_a_guard_band_of_probability_goes_by_the_trials(dcc_eval):
    tolerance = 'tolerance = { upper = 6, rule = "guarded acceptance", probability = 0.95 }'
    job = one_line("exp(x)", tolerance, x="value = 1, u = 0.5")
    judged = only(dcc_eval(job, *QUICK, "--json"))["conformity"]
    assert judged["probability"] == pytest.approx([stats.norm.cdf(math.log(6), 1, 0.5)], abs=2e-3)
    assert judged["verdicts"] == ["fail"]


@pytest.mark.parametrize(
    ("unit", "tolerance", "upper"),
    [
        ("°", 'nominal = 90, limit = "1 %"', 90.9),
        ("mV/V", 'nominal = 90, limit = "1 %", relative = true', 90.9),
        ("mV/V", 'nominal = 90, limit = "1 %", relative = false', 100),
        ("V", "nominal = 90, limit = 0.01, relative = true", 90.9),
        ("V", 'nominal = 90, limit = ["1 %"]', 90.9),
        ("%", 'nominal = 90, limit = "1 %"', 91),
        ("ppm", 'limit = "0.01 %"', 100),
        ("°C", 'nominal = "194 °F", limit = "9 °F"', 95),
    ],
)
def test_what_a_tolerance_in_another_unit_means(unit, tolerance, upper):
    job = one_line("x", f"tolerance = {{ {tolerance} }}", x=f'value = 90, u = 0.1, unit = "{unit}"')
    assert evaluated(job)[0].results[0].conformity.tolerance_upper == pytest.approx([upper])


@pytest.mark.parametrize("unit", ["", ', unit = "mV/V"'])
def test_a_percentage_of_a_ratio_is_not_guessed(unit):
    tolerance = 'tolerance = { nominal = 100, limit = "1 %" }'
    for job in (
        one_line("x", tolerance, x=f"value = 100, u = 0.1{unit}"),
        one_line("x", x=f'value = 100, systematic = "1 %"{unit}'),
    ):
        with pytest.raises(JobError, match="add relative = true or false"):
            evaluated(job)


@pytest.mark.parametrize("unit", ["°C", "dBm"])
def test_a_point_on_a_scale_has_no_relative_limit(unit):
    tolerance = 'tolerance = { nominal = 10, limit = "2 %" }'
    with pytest.raises(JobError, match=f"{unit} has no relative limit"):
        evaluated(one_line("x", tolerance, x=f'value = 10, u = 0.1, unit = "{unit}"'))


def test_a_column_of_relative_limits():
    tolerance = 'tolerance = { nominal_column = "set", limit_column = "mpe" }'
    job = '[table]\nfile = "data.csv"\n' + one_line(
        "x", tolerance, x='column = "x", u = 0.01, unit = "V"'
    )
    (result,) = evaluated(job, data="x,set,mpe [%]\n10.2,10,1\n-20.2,-20,2\n")[0].results
    assert result.conformity.tolerance_upper == pytest.approx([10.1, -19.6])
    assert result.conformity.verdicts == ("fail", "pass")
