"""What the methods that an outlier moves little share, and seeded simulation."""

import functools
import math
from collections.abc import Callable

import numpy as np

from chain.comparison.sample import Estimate, Sample
from chain.comparison.statistics.intervals import COVERAGE, with_common
from dcc.uncertain.kinds import Floats

SIMULATED = "U(y) has the factor that covers 95 % for n normal results, found by simulation."
_IGNORED = "value, its uncertainty and u(d)"
_DRAWS = 200_000


def random_numbers(seed: int) -> np.random.RandomState:
    """NumPy keeps this generator's stream for good, so that an issued outcome always repeats."""
    return np.random.RandomState(seed)


def replicates(n: int) -> int:
    return max(10_000, _DRAWS // n)


@functools.cache
def _factor(estimator: Callable[[Floats], tuple[Floats, Floats]], n: int) -> float:
    """For normal results y/u(y) has one distribution, whatever their scatter."""
    n = min(n, 200)
    y, u = estimator(random_numbers(1).standard_normal((replicates(n), n)))
    return round(float(np.quantile(np.abs(y) / u, COVERAGE)), 2)


def from_scatter(
    estimator: Callable[[Floats], tuple[Floats, Floats]], sample: Sample, name: str, factor: float
) -> Estimate:
    """`factor` times u√n is the figure `name`."""
    n = len(sample.x)
    y, u = (float(each[0]) for each in estimator(sample.x[None]))
    return Estimate(
        np.zeros(n),
        y,
        u=u,
        U=lambda: with_common(_factor(estimator, n) * u, sample),
        ignores_correlation=_IGNORED,
        figures={name: factor * u * math.sqrt(n)},
    )
