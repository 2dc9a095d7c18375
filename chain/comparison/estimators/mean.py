"""The arithmetic mean."""

import math

import numpy as np

from chain.comparison.entry import Options
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate, Sample
from chain.comparison.statistics.intervals import COVERAGE, with_common
from dcc.coverage import coverage_factor


def mean(sample: Sample, options: Options) -> Estimate:
    n = len(sample.x)
    weights = np.full(n, 1 / n)
    scatter = float(np.std(sample.x, ddof=1)) / math.sqrt(n)
    figures = {"u_scatter": scatter}
    if sample.variances.all():
        figures["u_stated"] = math.sqrt(sample.covariance.sum()) / n
    if options.u_mean == "stated":
        return Estimate(weights, figures=figures)
    return Estimate(
        weights,
        u=scatter,
        U=lambda: with_common(float(coverage_factor(n - 1, COVERAGE)) * scatter, sample),
        ignores_correlation="uncertainty",
        figures=figures,
    )


METHOD = Method(
    "arithmetic mean",
    mean,
    (
        "y = Σx/n. From the scatter, u(y) = s/√n, with Student's t for 95 %; from the stated "
        "uncertainties, u²(y) = 1′V1/n².",
    ),
    option="u_mean",
    needs_u=False,
)
