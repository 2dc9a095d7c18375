"""Hierarchical Bayes with normal laboratory effects."""

import numpy as np

from chain.comparison.entry import Options
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate, Sample
from chain.comparison.statistics.posterior import (
    HIERARCHY,
    POSTERIOR,
    PRIORS,
    normal_density,
    posterior_estimate,
)


def gaussian(sample: Sample, options: Options) -> Estimate:
    return posterior_estimate(sample, normal_density, (np.ones(1), np.ones(1)))


METHOD = Method(
    "hierarchical Bayes, Gaussian",
    gaussian,
    (HIERARCHY, "The laboratory's effect λ is normal with standard deviation τ.", POSTERIOR),
    PRIORS,
    u_d="tau",
    least=3,
    uses_dof=True,
    is_slow=True,
)
