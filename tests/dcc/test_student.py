"""The coverage factors that are found without SciPy are SciPy's, and those of JCGM 100."""

import math

import numpy as np
import pytest
from scipy.special import stdtr, stdtrit

from dcc.certificate.distribution import Bounded, Mixture
from dcc.coverage import coverage_factor, coverage_probability

RANDOM = np.random.default_rng(5)
DOFS = [1, 2, 99.999, 100, 1e18, 1e300, math.inf, *RANDOM.uniform(1, 120, 40)]
DOFS += list(10 ** RANDOM.uniform(0, 19, 40))


@pytest.mark.parametrize("probability", [0.6, 0.6827, 0.9, 0.95, 0.9545001, 0.99, 0.9973, 0.999])
def test_factors_are_those_of_scipy(probability):
    expected = stdtrit(DOFS, (1 + probability) / 2)
    np.testing.assert_allclose(coverage_factor(DOFS, probability), expected, rtol=1e-11)


@pytest.mark.parametrize("k", [0, 1e-3, 1, 2, 2.58, 3, 6, 10, 19.9, 20.1, 1e3, 1e200, math.inf])
def test_probabilities_are_those_of_scipy(k):
    expected = 2 * stdtr(DOFS, k) - 1
    np.testing.assert_allclose(coverage_probability(DOFS, k), expected, rtol=0, atol=1e-12)


def test_factors_are_those_of_table_g2_of_the_gum():
    assert coverage_factor([1, 2, 5, 10, 50]).round(2).tolist() == [13.97, 4.53, 2.65, 2.28, 2.05]
    assert coverage_factor([[1, 16]], 0.99).round(2).tolist() == [[63.66, 2.92]]


def test_a_point_has_one_factor_alone_and_among_many():
    many = np.linspace(1, 40, 500)
    np.testing.assert_allclose(coverage_factor(many[:7]), coverage_factor(many)[:7], rtol=1e-12)
    assert np.isnan(coverage_factor([4, math.nan])).tolist() == [False, True]


@pytest.mark.parametrize("seed", range(30))
def test_the_rough_coverage_of_a_mixture_is_within_a_thousandth(seed):
    random = np.random.default_rng(seed)
    shares = random.dirichlet([1, 0.3, 0.3 * (seed % 3) + 1e-3])
    names = random.choice(["trapezoidal", "arcsine"], 2)
    parts = tuple(
        Bounded(share**0.5, name, 1.0) for share, name in zip(shares[:2], names, strict=True)
    )
    mixture, k = Mixture(parts, [1, 4.5, math.inf][seed // 10]), random.uniform(1, 3)
    assert mixture.roughly_within(k) == pytest.approx(mixture.between(-k, k), abs=1e-3)
