"""Hierarchical Bayes with Laplace laboratory effects."""

import math

import numpy as np

from chain.comparison.entry import ComparisonError, Options
from chain.comparison.least_squares import is_diagonal
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate, Sample
from chain.comparison.statistics.posterior import HIERARCHY, POSTERIOR, PRIORS, posterior_estimate
from dcc.uncertain.kinds import Floats


def _normal_laplace(r: Floats, tau: Floats, sigma: Floats) -> Floats:
    """The convolution, written with the scaled erfc so that nothing overflows."""
    from scipy.special import erfcx

    a, z = sigma / tau, np.abs(r) / (sigma * math.sqrt(2))
    bell = np.exp(-(z**2))
    near = bell * erfcx(np.abs(a - z))
    tail = 2 * np.exp(np.minimum(a * (a - 2 * z), 0.0))
    return np.asarray((bell * erfcx(a + z) + np.where(a < z, tail - near, near)) / tau)


def laplace(sample: Sample, options: Options) -> Estimate:
    if not is_diagonal(sample.own):
        raise ComparisonError(
            "The results are correlated, and the method bayes-laplace takes only independent "
            "ones; use bayes, which takes their covariance."
        )
    # A Laplace distribution is a normal one whose variance is exponentially distributed.
    return posterior_estimate(sample, _normal_laplace, np.polynomial.laguerre.laggauss(6))


METHOD = Method(
    "hierarchical Bayes, Laplace",
    laplace,
    (HIERARCHY, "The laboratory's effect λ is Laplace with standard deviation τ.", POSTERIOR),
    PRIORS,
    u_d="tau",
    least=3,
    uses_dof=True,
    is_slow=True,
)
