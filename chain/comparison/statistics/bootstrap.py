"""The parametric bootstrap of the DerSimonian–Laird estimate, as NIST's Consensus Builder has it.

Correlated results are first turned into independent ones, for which the same formulae hold with
the turned vector of ones in place of 1.
"""

import math
from dataclasses import replace

import numpy as np

from chain.comparison.sample import Estimate, Sample, Spectrum, Spread
from chain.comparison.statistics.intervals import COVERAGE, NORMAL_FACTOR
from chain.comparison.statistics.robust import random_numbers, replicates
from dcc.uncertain.kinds import Floats


def _diagonal(w: Floats, ones: Floats) -> Floats:
    """Of P, for which χ² = x′Px. It sums the others' weights, as a difference would lose them."""
    parts = w * ones**2
    return np.asarray(w * (parts @ (1 - np.eye(len(ones)))) / parts.sum(axis=-1, keepdims=True))


def _estimates(z: Floats, variances: Floats, ones: Floats) -> Floats:
    """The DerSimonian–Laird mean of each row."""
    w = 1 / variances
    total = w @ ones**2
    chi2 = (w * (z - ((w * z) @ ones / total)[:, None] * ones) ** 2).sum(axis=1)
    trace = _diagonal(w, ones).sum(axis=1)
    w = 1 / (variances + (np.maximum(0, chi2 - len(ones) + 1) / trace)[:, None])
    return np.asarray((w * z) @ ones / (w @ ones**2))


def _dark_variances(x: Floats, spectrum: Spectrum, rng: np.random.RandomState) -> Floats:
    """τ² in each replicate, from a gamma distribution with the mean and variance of χ²."""
    n, w, ones = len(x), 1 / spectrum.variances, spectrum.ones
    chi2 = float(spectrum.means(x, np.zeros(1))[2][0])
    precision = -np.outer(w * ones, w * ones) / (w @ ones**2)
    np.fill_diagonal(precision, _diagonal(w, ones))
    t = (chi2 - n + 1) / precision.trace()
    variance = 2 * (n - 1) + 4 * t * precision.trace() + 2 * t**2 * np.sum(precision**2)
    if chi2 < 1e-9 or variance <= 0:
        return np.zeros(replicates(n))
    # By inversion, since a rejection sampler's stream would jump with the rounding of χ².
    from scipy.special import gammaincinv

    levels = (np.arange(1000) + 0.5) / 1000
    drawn = gammaincinv(chi2**2 / variance, levels)[rng.randint(1000, size=replicates(n))]
    return np.asarray(np.maximum(0, drawn * variance / chi2 - n + 1) / precision.trace())


def bootstrapped(estimate: Estimate, sample: Sample, seed: int) -> Estimate:
    order, rng = sample.order, random_numbers(seed)
    spectrum, dof = Spectrum.of(sample.own[np.ix_(order, order)]), sample.dof[order].round(6)
    dark = _dark_variances(sample.x[order], spectrum, rng)[:, None]
    z = rng.standard_normal((len(dark), len(order))) @ spectrum.basis
    z *= np.sqrt(spectrum.variances + dark)
    variances, finite = np.tile(spectrum.variances, (len(z), 1)), np.isfinite(dof)
    variances[:, finite] *= dof[finite] / rng.chisquare(dof[finite], (len(z), finite.sum()))
    errors = _estimates(z, variances, spectrum.ones)
    u = math.sqrt(np.mean(errors**2))

    def spread(with_tau: bool) -> Spread | None:
        if not with_tau:
            return None
        shared = sample.everyone[:, sample.included] @ estimate.weights
        outside = np.diag(sample.everyone) + (estimate.tau or 0.0) ** 2 + u**2 - 2 * shared
        u_d = np.sqrt(np.maximum(outside, 0.0))
        U_d = NORMAL_FACTOR * u_d
        d, at = z @ spectrum.basis.T - errors[:, None], np.flatnonzero(sample.included)[order]
        u_d[at], U_d[at] = np.sqrt(np.mean(d**2, axis=0)), np.quantile(np.abs(d), COVERAGE, axis=0)
        # Results that cannot be told apart differ here only by the noise of the simulation.
        alike = np.c_[sample.x, sample.variances, sample.own.sum(axis=1), sample.dof].round(9)
        for group in np.unique(alike, axis=0) if len(np.unique(alike[:, 0])) < len(alike) else ():
            same = np.flatnonzero(sample.included)[(alike == group).all(axis=1)]
            u_d[same], U_d[same] = u_d[same].mean(), U_d[same].mean()
        return Spread(u_d, U_d)

    return replace(estimate, u=u, spread=spread, fixes_tau_outside=True)
