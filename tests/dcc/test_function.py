import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dcc
from dcc import fn, ureal
from dcc.errors import NoDerivative


def random_covariance(rng, count):
    root = rng.normal(size=(count, count + 2)) * 10.0 ** rng.uniform(-3, 3, (count, 1))
    return root @ root.T


@given(st.integers(0, 10_000))
def test_inputs_have_the_covariance_they_were_given_and_their_mean_is_gls(seed):
    rng = np.random.default_rng(seed)
    x, covariance = rng.normal(size=4), random_covariance(rng, 4)
    inputs = dcc.from_covariance(x, covariance, df=7)
    assert dcc.covariance_matrix(inputs) == pytest.approx(covariance, rel=1e-9, abs=0)
    weights = np.linalg.solve(covariance, np.ones(4))
    mean = dcc.weighted_mean(inputs)
    assert (mean.x, mean.v, mean.df) == pytest.approx(
        (weights @ x / weights.sum(), 1 / weights.sum(), 7)
    )


def test_a_covariance_matrix_spans_blocks_complex_and_plain_numbers():
    readings = dcc.ureal_array([1, 2], [3, 4])
    matrix = dcc.covariance_matrix([readings.sum(), readings[0] * (1 + 2j), 5.0])
    assert matrix.tolist() == [[25, 9, 18, 0], [9, 9, 18, 0], [18, 18, 36, 0], [0] * 4]


def test_a_repeated_or_derived_term_adds_no_weight():
    a, b = ureal(1, 0.3), ureal(2, 0.4)
    expected = dcc.weighted_mean([a, b])
    assert (expected.x, expected.u) == pytest.approx((1.36, 0.24))
    for terms in ([a, a, b], [a, b, a + ureal(5, 1)]):
        difference = dcc.weighted_mean(terms) - expected
        assert (difference.x, difference.u) == pytest.approx((0, 0), abs=1e-12)
    assert dcc.weighted_mean([a, dcc.constant(7)]).x == 7


def test_standard_score_counts_what_is_shared():
    shared = ureal(0, 10)
    assert dcc.standard_score(ureal(1.3, 0.12), 1) == pytest.approx(2.5)
    assert dcc.standard_score(ureal(1, 0.3) + shared, ureal(2, 0.4) + shared) == pytest.approx(-2)
    assert (dcc.standard_score(shared, shared), dcc.standard_score(shared + 1, shared)) == (
        0,
        math.inf,
    )


def test_gradient():
    x, y, unused = ureal(2, 0.1), ureal(3, 0.1), ureal(1, 1)
    assert dcc.gradient(x * y * y, [x, y, unused]).tolist() == [9, 12, 0]


def test_a_root_is_found_at_any_scale():
    a = ureal(4e-30, 4e-32)
    root = fn.implicit(lambda x: x * x - a, 0, 1e-10)
    assert (root.x, root.u) == pytest.approx((2e-15, 1e-17), rel=1e-12, abs=0)


def test_a_pole_or_a_flat_root_is_refused():
    with pytest.raises(RuntimeError, match="jumps"):
        fn.implicit(lambda x: 1 / (x - ureal(0.3, 0.1) + 1e-20), 0, 1)
    with pytest.raises(NoDerivative):
        fn.implicit(lambda x: x**2 - ureal(0, 0.1), 0, 1)


def test_a_second_order_product_has_the_exact_variance_and_the_right_signs():
    a, b = ureal(-1, 0.2), ureal(2, 0.5)
    product = fn.mul2(a, b)
    assert product.v == pytest.approx(4 * 0.04 + 1 * 0.25 + 0.04 * 0.25)
    assert dcc.get_covariance(product, b) < 0 < dcc.get_covariance(product, a)


@pytest.mark.parametrize("shared", [0, 0.5])
def test_a_complex_weighted_mean_is_that_of_generalised_least_squares(shared):
    rng, offset = np.random.default_rng(1), dcc.ucomplex(0, (shared, 2 * shared))
    roots, parts = rng.normal(size=(4, 2, 2)), rng.normal(size=8)
    own = roots @ roots.mT
    mean = dcc.weighted_mean(
        dcc.ucomplex(z, v) + offset for z, v in zip(parts.view(complex), own, strict=True)
    )
    precisions = np.linalg.inv(own)
    covariance = np.linalg.inv(precisions.sum(axis=0))
    expected = covariance @ (precisions @ parts.reshape(4, 2, 1)).sum(axis=0)
    assert mean.x == pytest.approx(complex(*expected.ravel()))
    assert mean.v == pytest.approx((covariance + np.diag([shared, 2 * shared]) ** 2).ravel())


def test_a_shared_complex_factor_does_not_pull_a_weighted_mean_toward_zero():
    gain = dcc.ucomplex(1, 0.2)
    mean = dcc.weighted_mean([dcc.ucomplex(z, 0.1) * gain for z in (1.5 + 1j, 1 + 0.5j)])
    assert mean.x == pytest.approx(1.25 + 0.75j)


def test_a_weighted_mean_takes_uncertainties_whose_ratio_cannot_be_squared():
    mean = dcc.weighted_mean([dcc.ureal(1, 1e-170), dcc.ureal(2, 1)])
    assert (mean.x, mean.u) == pytest.approx((1, 1e-170), rel=1e-9, abs=0)
