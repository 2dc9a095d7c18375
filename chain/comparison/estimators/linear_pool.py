"""The linear opinion pool."""

import math

import numpy as np

from chain.comparison.entry import Options
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate, Sample
from chain.comparison.statistics.intervals import half_width


def linear_pool(sample: Sample, options: Options) -> Estimate:
    """With 2 degrees of freedom or fewer a Student distribution has no variance: u is its scale."""
    from scipy.special import stdtr

    centres, dof = sample.x - sample.x.mean(), np.minimum(sample.dof, 1e9)
    scales = np.sqrt(sample.variances * np.where(dof > 2, 1 - 2 / dof, 1.0))
    u = math.sqrt(np.mean(sample.variances + centres**2))

    def inside(h: float) -> float:
        upper, lower = (stdtr(dof, (edge - centres) / scales) for edge in (h, -h))
        return float(np.mean(upper - lower))

    return Estimate(
        np.full(len(centres), 1 / len(centres)),
        u=u,
        U=lambda: half_width(inside, 2 * u),
        ignores_correlation="uncertainty",
    )


METHOD = Method(
    "linear pool",
    linear_pool,
    (
        "The pool is an equal mixture of Student distributions, each with a result's value, "
        "uncertainty and degrees of freedom. y = Σx/n, u²(y) = Σu²/n + Σ(x − y)²/n, and "
        "y ± U(y) holds 95 % of the pool.",
    ),
    u_d="reference",
    uses_dof=True,
)
