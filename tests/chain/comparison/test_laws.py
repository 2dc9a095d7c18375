"""What must change nothing, for every method and option; and that a stated probability holds."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import dcc
from chain.comparison import METHODS, ComparisonError, Entry, compare, compare_complex
from dcc import ureal

pytestmark = pytest.mark.filterwarnings("ignore:The excluded result")

CHOICES = [{"method": method} for method in METHODS] + [
    {"method": "dersimonian-laird", "bootstrap": True},
    {"method": "mean", "u_mean": "stated"},
    {"method": "reml", "leave_one_out": True},
    {"assigned": "A"},
    {"drift": True},
    {"drift": False},
    {"slope": "repeats"},
    {"steps": ["2024-05-01"]},
    {"u_transfer": "repeats"},
]


def day(days):
    return datetime(2024, 1, 1) + timedelta(days)


def drawn(seed):
    """Five laboratories, with a shared factor for odd seeds, and the pilot twice from 2 on."""
    rng = np.random.default_rng(seed)
    factor = ureal(1, 0.02) if seed % 2 else 1
    return [
        Entry(lab, ureal(rng.normal(50, 2), rng.uniform(0.5, 2), 9) * factor, "mm", date=day(at))
        for lab, at in zip("ABCDE" + "A" * (seed > 1), range(0, 360, 60), strict=False)
    ]


def figures(entries, choices, unit=1.0):
    try:
        found = compare(entries, **choices)
    except ComparisonError as error:
        return str(error)
    y = found.reference
    sizes = [y.value, y.u, y.U, *(x for lab in "ABCDE" for x in (found[lab].d, found[lab].U_d))]
    return approx([found.chi2, *(size / unit for size in sizes)], rel=1e-6, abs=1e-9)


def same(one, other):
    return one == (other if isinstance(other, str) else other.expected)


@pytest.mark.parametrize("choices", CHOICES, ids=str)
def test_excluded_results_order_and_unit_change_nothing(choices):
    for seed in range(4):
        entries = drawn(seed)
        usual = figures(entries, choices)
        excluded = [
            Entry("X", ureal(90, 0.001), "mm", False, day(-400)),
            Entry("X", ureal(10, 30), "mm", False, day(900)),
            Entry("B", entries[1].number * 2, "mm", False, entries[1].date),
            Entry("Y", ureal(51, 1), "mm", False),
            Entry("Z", ureal(7, 1), "mm", False, day(5), "another artefact"),
        ]
        assert same(usual, figures(excluded + entries, choices))
        assert same(usual, figures(entries[::-1], choices))
        in_um = [replace(entry, number=entry.number * 1000, unit="µm") for entry in entries]
        assert same(usual, figures(in_um, choices, 1000))


def test_the_laws_are_tried_on_outcomes_and_not_on_refusals():
    for choices in CHOICES:
        assert any(not isinstance(figures(drawn(seed), choices), str) for seed in (2, 1)), choices


@pytest.mark.parametrize(
    ("method", "shared"),
    [("median", 0), ("dersimonian-laird", 0), ("mean", 2), ("bayes", 2), ("algorithm-a", 0)],
)
def test_the_stated_probability_holds(method, shared):
    """A quick form of benchmarks/comparison_coverage.py. With k = 2 the first two cover 78 % and
    89 %."""
    rng, trials, covered = np.random.default_rng(5), 300, 0
    for _ in range(trials):
        common = ureal(rng.normal(0, shared), shared) if shared else 0
        results = {lab: ureal(rng.normal(0, 5**0.5), 1) + common for lab in "ABCDE"}
        y = compare(results, method).reference
        covered += abs(y.value) <= y.U
    assert covered / trials == approx(0.95, abs=0.035)


@pytest.mark.parametrize("method", ["gls", "dersimonian-laird", "mandel-paule"])
@pytest.mark.parametrize("nominal", [0, 10])
def test_a_shared_factor_may_be_applied_before_or_after(method, nominal):
    rng, factor = np.random.default_rng(3), ureal(1, 0.2)
    readings = {lab: ureal(rng.normal(10, 1), rng.uniform(0.3, 1)) for lab in "ABCDEF"}
    before = compare({lab: factor * y - nominal for lab, y in readings.items()}, method)
    alone = compare(readings, method)
    after = factor * alone.reference.number - nominal
    assert (before.reference.value, before.reference.u) == approx((after.x, after.u))
    assert before.chi2 == approx(alone.chi2)


def test_correlated_factors_are_weighted_as_in_any_mean_whatever_is_excluded():
    factors = dcc.from_covariance(np.ones(3), 0.2**2 * (0.9 + 0.1 * np.eye(3)))
    a, b, c = (f * ureal(x, 0.3) for f, x in zip(factors, (9, 11, 30), strict=True))
    assert compare({"A": a, "B": b, "C": c}, exclude="C").reference.value == approx(10)
    assert dcc.weighted_mean([a, b]).x == approx(10)


def test_a_complex_factor_may_be_applied_before_or_after():
    factor = dcc.ucomplex(0.6 + 0.8j, 0.2)
    results = {"A": factor * dcc.ucomplex(1, 0.1), "B": factor * dcc.ucomplex(1.4 + 0.2j, 0.1)}
    assert compare_complex(results)[0].reference.x == approx(factor.x * (1.2 + 0.1j))


def test_peelles_own_puzzle():
    factor = ureal(1, 0.2)
    found = compare({"A": factor * ureal(1.0, 0.1), "B": factor * ureal(1.5, 0.15)})
    assert found.reference.value == approx(15 / 13)  # and not 0.88
