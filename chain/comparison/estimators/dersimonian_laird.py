"""Random effects, with τ by the method of moments."""

import math

import numpy as np

from chain.comparison.entry import Options
from chain.comparison.least_squares import fit
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate, Sample
from chain.comparison.statistics.bootstrap import bootstrapped
from chain.comparison.statistics.random_effects import (
    INTERVAL,
    RANDOM_EFFECTS,
    random_effects,
    residual_precision,
)
from dcc.uncertain.kinds import Floats


def _dersimonian_laird_tau(x: Floats, covariance: Floats) -> float:
    """The expectation of χ² is n − 1 + τ² tr P, and tr P = S₁ − S₂/S₁ for independent results."""
    test = fit(x, covariance).test
    return math.sqrt(max(0.0, test.chi2 - test.dof) / np.trace(residual_precision(covariance)))


def dersimonian_laird(sample: Sample, options: Options) -> Estimate:
    estimate = random_effects(_dersimonian_laird_tau, sample)
    return bootstrapped(estimate, sample, options.seed) if options.bootstrap else estimate


METHOD = Method(
    "DerSimonian-Laird",
    dersimonian_laird,
    (RANDOM_EFFECTS, "τ makes the χ² of the results equal to its expectation.", INTERVAL),
    u_d="tau",
    option="bootstrap",
)
