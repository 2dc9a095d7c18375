"""Algorithm A, the robust mean of proficiency tests."""

import math

import numpy as np

from chain.comparison.entry import Options
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate, Sample
from chain.comparison.statistics.robust import SIMULATED, from_scatter
from dcc.uncertain.kinds import Floats


def _algorithm_a(x: Floats) -> tuple[Floats, Floats]:
    """Of each row, x* and its uncertainty."""
    centre = np.median(x, axis=1)
    s = 1.483 * np.median(np.abs(x - centre[:, None]), axis=1)
    s = np.where(s > 0, s, x.std(axis=1, ddof=1))
    start, moving = s.copy(), np.arange(len(x))
    # A simulation's quantile needs few digits.
    tolerance = 1e-13 if len(x) == 1 else 1e-4
    for _ in range(5000):
        c, old = centre[moving], s[moving]
        clipped = np.clip(x[moving], (c - 1.5 * old)[:, None], (c + 1.5 * old)[:, None])
        centre[moving], s[moving] = clipped.mean(axis=1), 1.134 * clipped.std(axis=1, ddof=1)
        change = np.abs(centre[moving] - c) + np.abs(s[moving] - old)
        if not len(moving := moving[change > tolerance * start[moving]]):
            break
    return centre, np.where(s > 1e-9 * start, 1.25 * s / math.sqrt(x.shape[1]), 0.0)


def algorithm_a(sample: Sample, options: Options) -> Estimate:
    return from_scatter(_algorithm_a, sample, "s_star", 1 / 1.25)


METHOD = Method(
    "Algorithm A",
    algorithm_a,
    (
        "Start from x* = the median and s* = 1.483 × the median absolute deviation. Clip the "
        "results to x* ± 1.5s*, set x* to their mean and s* to 1.134 times their standard "
        "deviation, and repeat until nothing changes. y = x* and u(y) = 1.25s*/√n.",
        SIMULATED,
    ),
    u_d="reference",
    least=3,
    has_weights=False,
    needs_u=False,
    is_slow=True,
)
