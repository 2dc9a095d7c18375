"""Random effects, with τ by restricted maximum likelihood."""

import math
from itertools import pairwise

import numpy as np

from chain.comparison.entry import Options
from chain.comparison.least_squares import fit
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate, Sample
from chain.comparison.statistics.random_effects import (
    INTERVAL,
    RANDOM_EFFECTS,
    random_effects,
    residual_precision,
    root,
    with_tau,
)
from dcc.uncertain.kinds import Floats


def _reml_tau(x: Floats, covariance: Floats) -> float:
    """The restricted likelihood can have several maxima, so each one on a grid is refined."""

    def deviance(tau: float) -> float:
        widened = with_tau(covariance, tau)
        best = fit(x, widened)
        return float(np.linalg.slogdet(widened)[1] - np.log(best.covariance[0, 0]) + best.test.chi2)

    def slope(tau: float) -> float:
        precision = residual_precision(with_tau(covariance, tau))
        return float(np.trace(precision) - np.sum((precision @ x) ** 2))

    low = math.sqrt(np.diag(covariance).min()) / 30
    high = 3 * (float(np.ptp(x)) + math.sqrt(np.diag(covariance).max()))
    grid = [(tau, slope(tau)) for tau in [0.0, *np.geomspace(low, high, 40).tolist()]]
    minima = [root(slope, a, b) for (a, at_a), (b, at_b) in pairwise(grid) if at_a < 0 <= at_b]
    return min([0.0, *minima], key=deviance)


def reml(sample: Sample, options: Options) -> Estimate:
    return random_effects(_reml_tau, sample)


METHOD = Method(
    "restricted maximum likelihood",
    reml,
    (RANDOM_EFFECTS, "τ is the value of greatest restricted likelihood.", INTERVAL),
    u_d="tau",
)
