import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from dcc import ucomplex, ureal, ureal_array
from dcc.certificate import Result
from dcc.conformity import (
    ConformityError,
    DecisionRule,
    assess,
    probability_of_conformity,
    risks,
    uncertainty_ratio,
)
from dcc.errors import DccWarning

GUARDED = DecisionRule("guarded acceptance")


def test_the_examples_of_jcgm_106():
    assert probability_of_conformity(ureal(-5.47, 0.05), upper=-5.40) == pytest.approx(
        0.9192, abs=5e-5
    )
    assert probability_of_conformity(ureal(13.6, 1.8), 12.5, 16.3) == pytest.approx(
        0.6626, abs=5e-5
    )
    rule = DecisionRule("guarded rejection", probability=0.95)
    judged = assess(ureal_array([2.3, 2.4], 0.2, 9), upper=2, rule=rule)
    assert judged.acceptance_upper == pytest.approx(2.3666, abs=5e-5)
    assert judged.verdicts == ("pass", "fail")
    found = risks((1500, 0.12), 0.04, (1499.8, 1500.2), (1499.82, 1500.18))
    assert found == pytest.approx((0.00988, 0.06903), abs=5e-6)


def test_statements_under_each_rule():
    x = ureal_array([0, 0.8, 0.9, 1.0, -1.1, 1.2, -1.3], 0.1)

    def initials(rule):
        short = {"pass": "P", "fail": "F", "conditionalPass": "p", "conditionalFail": "f"}
        return "".join(short[verdict] for verdict in assess(x, -1, 1, rule).verdicts)

    assert initials(None) == "PPPPFFF"
    assert initials(GUARDED) == "PPFFFFF"
    assert initials(DecisionRule("guarded acceptance", binary=False)) == "PPppffF"
    assert initials(DecisionRule("guarded acceptance", factor=0.5)) == "PPPFFFF"
    assert initials(DecisionRule("guarded rejection", width=0.1)) == "PPPPPFF"
    assert uncertainty_ratio(x, -1, 1) == pytest.approx(5)
    assert assess(Result("x", x, k=4.0), -1, 1, GUARDED).acceptance_lower == pytest.approx(-0.6)


def test_a_value_on_the_limit_passes_despite_rounding():
    assert assess(ureal(100.2, 0.01) - 100, upper=0.2).verdicts == ("pass",)
    assert assess(ureal(0.20001, 0.01), upper=0.2).verdicts == ("fail",)
    assert probability_of_conformity(ureal(1, 0), upper=1) == 1


def test_extended_values_and_far_tails():
    f = ureal("429228004229872.99", 0.01)
    with pytest.warns(DccWarning, match="recorded as floats"):
        judged = assess(f, upper="429228004229873.00")
    assert judged.probability == pytest.approx([stats.norm.cdf(1)])
    assert probability_of_conformity(ureal(0, 1), 10, 20) == pytest.approx(
        stats.norm.sf(10), 1e-9, 0
    )


@settings(max_examples=30, deadline=None)
@given(st.floats(0.02, 0.3), st.floats(0.55, 0.98), st.sampled_from([6, 30, math.inf]))
def test_a_band_by_probability_counts_both_tails(u, probability, dof):
    for kind, wanted in (("acceptance", probability), ("rejection", 1 - probability)):
        rule = DecisionRule(f"guarded {kind}", probability=probability)
        (edge,) = assess(ureal(0, u, dof), -1, 1, rule).acceptance_upper
        assert np.diff(stats.t.cdf([-1, 1], dof, edge, u)) == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize("rule", [GUARDED, DecisionRule("guarded acceptance", probability=0.95)])
def test_no_value_passes_if_the_bands_meet(rule):
    with pytest.warns(DccWarning, match="no acceptance interval"):
        assert assess(ureal(0, 0.6), -1, 1, rule).verdicts == ("fail",)
    with pytest.warns(DccWarning, match="no value can pass at 1 of its 2 points"):
        assert assess(ureal_array([0, 0], [0.6, 0.1]), -1, 1, rule).verdicts == ("fail", "pass")


@pytest.mark.parametrize("u", [0.25, 0.002])
def test_risks_of_any_process_agree_with_simulation(u):
    process, rng = stats.gamma(4, scale=0.25), np.random.default_rng(1)
    true = process.rvs(2_000_000, random_state=rng)
    accepted = true + rng.normal(0, u, true.shape) <= 2
    counts = np.sum(accepted & (true > 2)), np.sum(~accepted & (true <= 2))
    for risk, count in zip(risks(process, u, (None, 2)), counts, strict=True):
        assert risk * len(true) == pytest.approx(count, abs=4 * math.sqrt(count))


@pytest.mark.parametrize(
    "refused",
    [
        lambda: assess(ureal(0, 1)),
        lambda: assess(ureal(0, 1), 2, 1),
        lambda: assess(ureal(0, 1), math.nan),
        lambda: assess(ureal_array([1, 2, 3], 1), [1, 2]),
        lambda: assess(ucomplex(0, 1), 1),
        lambda: DecisionRule(factor=1),
        lambda: DecisionRule("guarded acceptance", factor=1, width=1),
        lambda: DecisionRule("guarded acceptance", probability=95),
        lambda: risks((0, 1), 0, (-1, 1)),
        lambda: risks((0, 1), 1, (1, -1)),
    ],
)
def test_refusals(refused):
    with pytest.raises(ConformityError):
        refused()


def test_an_infinite_limit_is_an_absent_one():
    found = probability_of_conformity(ureal(-5.47, 0.05), -math.inf, -5.40)
    assert found == pytest.approx(0.9192, abs=5e-5)


def test_an_uncertain_limit_is_refused():
    with pytest.raises(ConformityError, match="is exact"):
        assess(ureal(1, 0.1), upper=ureal(2, 0.1))


@pytest.mark.parametrize(
    ("kind", "binary", "verdicts"),
    [
        ("guarded acceptance", True, "pass fail fail fail"),
        ("guarded acceptance", False, "pass conditionalPass conditionalFail fail"),
        ("guarded rejection", True, "pass pass pass fail"),
    ],
)
def test_a_rule_of_probability_goes_by_one_that_is_given(kind, binary, verdicts):
    rule = DecisionRule(kind, probability=0.95, binary=binary)
    x = ureal_array([0.9, 0.9, 1.1, 1.1], 1e-3)
    judged = assess(x, upper=1, rule=rule, probability=[0.96, 0.94, 0.06, 0.04])
    assert judged.verdicts == tuple(verdicts.split())
