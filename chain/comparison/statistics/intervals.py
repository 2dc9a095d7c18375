"""The intervals of 95 % that several methods share."""

import math
from collections.abc import Callable

import numpy as np

from chain.comparison.sample import Sample, Spectrum
from dcc.uncertain.kinds import Floats

COVERAGE = 0.95
"""Of every interval whose factor is not simply 2."""
NORMAL_FACTOR = 1.959963984540054


def half_width(inside: Callable[[float], float], guess: float) -> float:
    """The h at which `inside(h)`, the probability within ±h, is `COVERAGE`."""
    low = high = guess
    while inside(high) < COVERAGE:
        low, high = high, 2 * high
    while inside(low) > COVERAGE:
        low, high = low / 2, low
    # The Illinois form of false position; SciPy's optimisers take long to import.
    below, above = inside(low) - COVERAGE, inside(high) - COVERAGE
    while abs(above) > 1e-12 and abs(high - low) > 1e-12 * high:
        middle = high - above * (high - low) / (above - below)
        found = inside(middle) - COVERAGE
        low, below = (high, above) if found * above < 0 else (low, below / 2)
        high, above = middle, found
    return high


def mixture_half_width(shares: Floats, centres: Floats, variances: Floats) -> float:
    """About zero, of a mixture of normal distributions. The arrays are broadcast together."""
    from scipy.special import ndtr

    sd = np.sqrt(variances)

    def inside(h: float) -> float:
        return float(np.sum(shares * (ndtr((h - centres) / sd) - ndtr((-h - centres) / sd))))

    return half_width(inside, 2 * float(np.sum(shares * np.hypot(sd, centres))))


def generalised_half_width(sample: Sample, y: float) -> float:
    """About y, for the random-effects model with τ unknown.

    χ²(τ) is a pivot, so it gives τ a distribution, over which the mean's normal distribution is
    mixed. For equal uncertainties and a large τ this is Student's interval. Student's t alone,
    with or without Knapp and Hartung's factor, covers too little when the uncertainties differ.
    """
    from scipy.special import chdtrc

    spectrum = Spectrum.of(sample.covariance)
    least = math.sqrt(spectrum.variances.min())
    most = 1e4 * (float(np.ptp(sample.x)) + least)
    edges = least * np.sinh(np.linspace(0, math.asinh(most / least), 600))
    below = chdtrc(len(sample.x) - 1, spectrum.means(sample.x, edges)[2])
    shares = np.diff(below, prepend=0.0)
    means, variances, _ = spectrum.means(sample.x, np.append(0.0, (edges[1:] + edges[:-1]) / 2))
    return mixture_half_width(shares / shares.sum(), means - y, variances)


def with_common(U: float, sample: Sample) -> float:
    """An interval from the scatter, widened by what the results have in common."""
    return math.hypot(U, NORMAL_FACTOR * math.sqrt(sample.common))
