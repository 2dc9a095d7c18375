"""The median."""

import math

import numpy as np

from chain.comparison.entry import Options
from chain.comparison.methods import Method
from chain.comparison.sample import MAD_TO_SIGMA, Estimate, Sample
from chain.comparison.statistics.robust import SIMULATED, from_scatter
from dcc.uncertain.kinds import Floats


def _median(x: Floats) -> tuple[Floats, Floats]:
    """Of each row, with u as for many normal results (ISO Guide 35:2017, B.26)."""
    middle = np.median(x, axis=1)
    spread = MAD_TO_SIGMA * np.median(np.abs(x - middle[:, None]), axis=1)
    return middle, math.sqrt(math.pi / (2 * x.shape[1])) * spread


def median(sample: Sample, options: Options) -> Estimate:
    return from_scatter(_median, sample, "made", math.sqrt(2 / math.pi))


METHOD = Method(
    "median",
    median,
    (
        "y is the median, and u(y) = √(π/2n) × 1.4826 × the median absolute deviation.",
        SIMULATED,
    ),
    u_d="reference",
    has_weights=False,
    needs_u=False,
)
