"""Peelle's puzzle: weights do not depend on the observed values through a shared factor."""

import numpy as np
import pytest

import dcc
from dcc import type_a, ureal
from dcc.fitting import FitError

X = np.linspace(1, 10, 60)


def noisy(values, u, seed=1):
    noise = np.random.default_rng(seed).normal(size=len(values)) * u
    return [ureal(x, size) for x, size in np.broadcast(values + noise, u)]


def same(a, b, tolerance=1e-8):
    return abs((a - b).x) < tolerance * b.u and (a - b).u < tolerance * b.u


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("offset", [0, 7])
@pytest.mark.parametrize("u", [0.5, X / 10])
def test_a_factor_on_y_may_come_before_the_fit_or_after(degree, offset, u):
    K, y = ureal(1, 0.02), noisy(2 * X, u)
    before = dcc.fit_polynomial(X, [K * each - offset for each in y], degree)
    after = dcc.fit_polynomial(X, y, degree)
    assert same(before(5), K * after(5) - offset)
    assert before.ssr == pytest.approx(after.ssr)


def test_so_may_a_factor_on_the_reading_in_an_error():
    K, y = ureal(1, 0.02), noisy(2 * X, 0.5)
    errors = dcc.fit_polynomial(X, [K * each - 2 * x for x, each in zip(X, y, strict=True)], 1)
    assert same(errors(5), K * dcc.fit_polynomial(X, y, 1)(5) - 10)


def test_so_may_a_factor_on_x():
    K, x, y = ureal(1, 0.02), noisy(X, 0.2, seed=2), noisy(2 * X, 0.1)
    before = dcc.fit_polynomial([K * each for each in x], y, 1)(5)
    after = dcc.fit_polynomial(x, y, 1)(5 / K)
    assert before.x == pytest.approx(after.x, rel=1e-9)
    assert before.u == pytest.approx(after.u, rel=0.01)


def test_a_factor_inside_a_function_does_not_pull_the_curve_down():
    K, y = ureal(1, 0.05), noisy((2 * X) ** 2, 4 * X * 0.3)
    with_factor = dcc.fit_polynomial(X, [dcc.sqrt(K * each + 0.1) for each in y], 1)(5)
    without = dcc.fit_polynomial(X, [dcc.sqrt(each + 0.1) for each in y], 1)(5)
    assert abs(with_factor.x - without.x) < 0.05 * without.u


@pytest.mark.parametrize(("count", "offset"), [(2, 0), (3, 4), (60, 0), (60, 4)])
def test_a_factor_may_come_before_a_weighted_mean_or_after(count, offset):
    K, y = ureal(1, 0.2), noisy(np.full(count, 10.0), np.linspace(0.3, 0.6, count))
    assert same(
        dcc.weighted_mean(K * each - offset for each in y), K * dcc.weighted_mean(y) - offset
    )


@pytest.mark.parametrize("corrections", [(0.02, -0.03), (0.02, -0.03, 0.01)])
def test_a_small_correction_does_not_hide_a_factor_among_few_terms(corrections):
    K = ureal(1, 0.2)
    terms = [K * ureal(x, 0.3) + c for x, c in zip((9, 11, 10.4), corrections, strict=False)]
    mean = dcc.weighted_mean(terms).x
    shared = 0.2 * (mean - np.array(corrections))
    weights = np.linalg.solve(0.09 * np.eye(len(terms)) + np.outer(shared, shared), shared**0)
    # With the factor at the observed values it would be 5.4.
    assert mean == pytest.approx(weights @ [term.x for term in terms] / weights.sum(), abs=0.02)


def test_a_factor_of_some_terms_is_weighted_at_the_mean():
    K, y = ureal(1, 0.05), noisy(np.full(20, 10.0), 0.5)
    mean = dcc.weighted_mean([K * each for each in y[:10]] + y[10:])
    shared = np.repeat([0.05 * mean.x, 0], 10)
    weights = np.linalg.solve(0.25 * np.eye(20) + np.outer(shared, shared), np.ones(20))
    assert mean.x == pytest.approx(weights @ [each.x for each in y] / weights.sum(), rel=1e-10)


def test_correlated_factors_act_as_a_shared_one():
    factors = dcc.from_covariance(np.ones(30), 0.05**2 * (0.9 + 0.1 * np.eye(30)))
    y = noisy(np.full(30, 10.0), 0.5)
    mean = dcc.weighted_mean(K * each for K, each in zip(factors, y, strict=True))
    assert mean.x == pytest.approx(np.mean([each.x for each in y]))


@pytest.mark.parametrize("size", [0.01, 1, 100])
def test_a_shared_effect_of_fixed_size_keeps_generalised_least_squares(size):
    pattern = size * np.sin(X)
    effect, y = ureal(0, 1), noisy(2 * X + 1.5 * pattern, 0.5)
    curve = dcc.fit_polynomial(X, [a + b * effect for a, b in zip(y, pattern, strict=True)], 1)
    design = np.vander(X, 2, increasing=True)
    weighted = np.linalg.solve(0.25 * np.eye(60) + np.outer(pattern, pattern), design).T
    expected = np.linalg.solve(weighted @ design, weighted @ [each.x for each in y])
    assert [c.x for c in curve.parameters] == pytest.approx(expected, rel=1e-7)


def test_a_type_b_line_takes_its_weights_on_the_line():
    K, y = ureal(1, 0.2), noisy(2 * X, 0.5)
    fitted = np.polyval(np.polyfit(X, [each.x for each in y], 1), X)
    expected = np.polyfit(X, [each.x for each in y], 1, w=1 / np.hypot(0.5, 0.2 * fitted))
    assert dcc.type_b.line_fit_wls(X, [K * each for each in y]).slope.x == pytest.approx(
        expected[0]
    )


MASKED = np.ma.masked_equal([1.0, -9999, 3, 2], -9999)


def test_masked_entries_are_no_readings():
    x = type_a.estimate(MASKED)
    assert (f"{x:f}", x.df) == ("2.00(58)", 2)
    assert (type_a.mean(MASKED), type_a.standard_deviation(MASKED)) == (2, 1)
    assert type_a.estimate_digitized(MASKED, 1).x == 2
    assert type_a.estimate(MASKED * 1j).x == 2j
    assert [x.x for x in type_a.multi_estimate_real([MASKED, 2 * MASKED])] == [2, 4]
    line = type_a.line_fit([0, 1, 2, 3], [0.1, 0.9, 2.1, 2.9])
    assert line.x_from_y(MASKED).u == pytest.approx(line.x_from_y([1, 3, 2]).u)


def test_masked_entries_that_would_unpair_the_data_are_refused():
    with pytest.raises(RuntimeError, match="masked at the same readings"):
        type_a.multi_estimate_real([MASKED, MASKED[::-1]])
    with pytest.raises(FitError, match="y are masked"):
        type_a.line_fit([1, 2, 3, 4], MASKED)
    with pytest.raises(ValueError, match="masked"):
        dcc.fit_lines([1, 2, 3, 4], MASKED, by=list("aaaa"))


@pytest.mark.filterwarnings("error")
def test_huge_values_give_the_right_number_or_a_refusal():
    assert type_a.estimate([1e308, 1e308]).x == 1e308
    with pytest.raises(ValueError, match="too large; use a larger unit"):
        type_a.estimate([1e308, 1e308, 1])
    with pytest.raises(ValueError, match="cannot be squared"):
        dcc.fit_lines([1, 2, 3], [1, 1e200, 3], by=list("aaa"))
