"""The weighted median."""

import math

import numpy as np

from chain.comparison.entry import Options
from chain.comparison.methods import Method
from chain.comparison.sample import MAD_TO_SIGMA, Estimate, Sample, Spectrum
from chain.comparison.statistics.intervals import COVERAGE
from chain.comparison.statistics.robust import random_numbers, replicates
from dcc.uncertain.kinds import Floats


def _weighted_median(x: Floats, weights: Floats) -> Floats:
    """Of each row. Where exactly half the weight lies on each side of a gap, its middle."""
    order = np.argsort(x, axis=1)
    shares, ranked = np.cumsum(weights[order], axis=1), np.take_along_axis(x, order, axis=1)
    rows, half = np.arange(len(x)), weights.sum() / 2
    low, high = ((shares < half * (1 + side)).sum(axis=1) for side in (-1e-10, 1e-10))
    return np.asarray((ranked[rows, low] + ranked[rows, high]) / 2)


def weighted_median(sample: Sample, options: Options) -> Estimate:
    order, n = sample.order, len(sample.x)
    x, variances = sample.x[order], sample.variances[order]
    weights = 1 / variances
    y = float(_weighted_median(x[None], weights)[0])
    spectrum = Spectrum.of(sample.own[np.ix_(order, order)])
    z = random_numbers(options.seed).standard_normal((replicates(n), n))

    # The median of |x − median|/√(u² + τ²) falls as τ grows, and is nearly a pivot.
    apart = np.maximum(variances - sample.common, 1e-6 * variances)
    least = math.sqrt(apart.min())
    taus = least * np.sinh(np.linspace(0, math.asinh(1e3 * (np.ptp(x) / least + 1)), 400))
    sizes = np.median(np.abs(x - np.median(x)) / np.sqrt(apart + taus[:, None] ** 2), axis=1)

    def errors(size: Floats) -> Floats:
        tau = np.interp(-size, -sizes, taus)[:, None]
        drawn = (z @ spectrum.basis * np.sqrt(spectrum.variances + tau**2)) @ spectrum.basis.T
        return _weighted_median(drawn, weights)

    def U() -> float:
        drawn = np.median(np.abs(z - np.median(z, axis=1)[:, None]), axis=1)
        return float(np.quantile(np.abs(errors(drawn)), COVERAGE))

    u = math.sqrt(np.mean(errors(np.array([1 / MAD_TO_SIGMA])) ** 2))
    return Estimate(np.zeros(n), y, u=u, U=U, ignores_correlation="value and u(d)")


METHOD = Method(
    "weighted median",
    weighted_median,
    (
        "y is the median with the weights 1/u². u(y) comes from a seeded parametric "
        "bootstrap with the covariance V + τ²I, where τ is the least value that explains the "
        "median of the absolute deviations. U(y) covers 95 %, and allows for the uncertainty "
        "of τ.",
    ),
    u_d="reference",
    has_weights=False,
    is_slow=True,
)
