"""What the methods with a standard deviation τ between laboratories share."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from chain.comparison.least_squares import fit, whitening
from chain.comparison.sample import Estimate, Sample
from chain.comparison.statistics.intervals import generalised_half_width
from dcc.uncertain.kinds import Floats

RANDOM_EFFECTS = (
    "y is the generalised least-squares mean for the covariance V + τ²I, where τ is the standard "
    "deviation between laboratories; for independent results the weights are 1/(u² + τ²)."
)
INTERVAL = (
    "U(y) allows for the uncertainty of τ: it holds 95 % of the distribution of y that follows "
    "from taking χ²(τ) as a χ² variable with n − 1 degrees of freedom."
)


def with_tau(covariance: Floats, tau: float) -> Floats:
    return covariance + tau**2 * np.eye(len(covariance))


def residual_precision(covariance: Floats) -> Floats:
    """P, for which χ² = x′Px."""
    white = whitening(covariance)
    ones = white.sum(axis=1)
    projected = white - np.outer(ones, ones @ white) / (ones @ ones)
    return np.asarray(projected.T @ projected)


def root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-15, maxiter=500))


def mandel_paule_tau(x: Floats, covariance: Floats) -> float:
    def surplus(tau: float) -> float:
        return fit(x, with_tau(covariance, tau)).test.chi2 - (len(x) - 1)

    return 0.0 if surplus(0.0) <= 0 else root(surplus, 0.0, 2 * float(np.std(x, ddof=1)))


def random_effects(find_tau: Callable[[Floats, Floats], float], sample: Sample) -> Estimate:
    tau = find_tau(sample.x, sample.covariance)
    weights = fit(sample.x, with_tau(sample.own, tau)).gain[0]
    widened = with_tau(sample.covariance, tau)
    test = fit(sample.x, widened).test
    knapp_hartung = math.sqrt(weights @ widened @ weights * max(1.0, test.chi2 / test.dof))
    return Estimate(
        weights,
        tau=tau,
        U=partial(generalised_half_width, sample, float(weights @ sample.x)),
        figures={"u_knapp_hartung": knapp_hartung},
    )
