"""The hierarchical Bayesian models, by quadrature on a grid of τ and μ.

Each laboratory's σ is integrated by itself. Every grid is even in the asinh of its variable, on
which the trapezoidal rule converges quickly however long the tails are.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chain.comparison.least_squares import fit
from chain.comparison.sample import MAD_TO_SIGMA, Estimate, Sample, Spectrum, Spread
from chain.comparison.statistics.intervals import half_width, mixture_half_width
from chain.comparison.statistics.random_effects import with_tau
from dcc.uncertain.kinds import Floats

HIERARCHY = (
    "Each result is x = μ + λ + ε. The error ε is normal with standard deviation σ, and νu²/σ² is "
    "χ² with the result's ν degrees of freedom; where ν is infinite, σ = u."
)
POSTERIOR = (
    "y and u(y) are the posterior mean and standard deviation of μ, found by quadrature, and "
    "y ± U(y) holds 95 % of the posterior."
)
PRIORS = (
    "The prior of μ is flat.",
    "The prior of τ is half-Cauchy. Its median is 1.4826 times the median absolute deviation of "
    "the results or, if that is zero, the median of their uncertainties.",
    "The prior of each σ is half-Cauchy, with the median of the uncertainties as its median.",
)

Density = Callable[[Floats, Floats, Floats], Floats]
"""Of a result at the distance r from μ, given τ and σ."""

_MU = np.linspace(-3.6, 3.6, 49)
_SIGMA = np.linspace(-3.0, 4.2, 13)
_TINY = 1e-300


def normal_density(r: Floats, tau: Floats, sigma: Floats) -> Floats:
    variance = tau**2 + sigma**2
    return np.asarray(np.exp(r**2 / (-2 * variance)) / np.sqrt(variance))


def _sigmas(u: float, dof: float, prior: float) -> tuple[Floats, Floats]:
    """Values of σ, and their probabilities given u."""
    if dof > 1e6:
        return np.array([u]), np.ones(1)
    logs = 1.5 * np.sinh(_SIGMA / 1.5) / math.sqrt(2 * dof)
    sigma = u * np.exp(logs)
    density = np.exp(logs - dof * (logs + np.expm1(-2 * logs) / 2)) / (1 + (sigma / prior) ** 2)
    shares = density * np.cosh(_SIGMA / 1.5)
    return sigma, shares / shares.sum()


@dataclass(frozen=True)
class _Posterior:
    tau: Floats
    mu: Floats
    """A row for each τ."""
    given: Floats
    """The probability of each μ, given its τ."""
    shares: Floats
    """The probability of each τ."""

    @property
    def means(self) -> Floats:
        return np.asarray((self.given * self.mu).sum(axis=1))

    @property
    def variances(self) -> Floats:
        return np.asarray((self.given * (self.mu - self.means[:, None]) ** 2).sum(axis=1))

    def inside(self, low: float, high: float) -> float:
        below = np.cumsum(self.given, axis=1) - self.given / 2
        # Makes the running sum exact to the fourth order in the step.
        below -= np.gradient(self.given, axis=1) / 12
        rows = zip(self.mu, below, strict=True)
        return float(self.shares @ [np.diff(np.interp([low, high], *row))[0] for row in rows])


def _posterior(sample: Sample, density: Density, prior_sigma: float) -> _Posterior:
    x, u, n = sample.x, np.sqrt(sample.variances), len(sample.x)
    prior = MAD_TO_SIGMA * float(np.median(np.abs(x - np.median(x)))) or prior_sigma
    whole = Spectrum.of(sample.own)
    least = min(math.sqrt(whole.variances.min()), prior) / 2
    # The variance of μ gathers from a tail that falls as τ^(2 − n).
    most = (float(np.ptp(x)) + float(u.max())) * max(10 ** (5 / (n - 2)), 3)
    steps = math.asinh(most / least) / min(0.25, 0.7 / math.sqrt(n))
    t = (np.arange(math.ceil(steps)) + 0.5) * math.asinh(most / least) / steps
    tau = least * np.sinh(t)
    log_prior = np.log(np.cosh(t) / (1 + (tau / prior) ** 2))

    # Normal results with a known covariance need no quadrature of their own.
    known = np.isinf(sample.dof) & (density is normal_density)
    base, centre, precision = log_prior, np.zeros(len(tau)), np.zeros(len(tau))
    if known.any():
        spectrum = Spectrum.of(sample.own[np.ix_(known, known)])
        centre, variance, chi2 = spectrum.means(x[known], tau)
        base = base - (np.log(spectrum.variances + tau[:, None] ** 2).sum(axis=1) + chi2) / 2
        precision = 1 / variance

    def on_grid(means: Floats, variances: Floats, dof: Floats) -> _Posterior:
        sd = np.sqrt(variances)[:, None]
        mu = means[:, None] + sd * np.sinh(_MU)
        logs = base[:, None] - precision[:, None] * (mu - centre[:, None]) ** 2 / 2
        logs += np.log(sd * np.cosh(_MU))
        for at in np.flatnonzero(~known):
            sigma, shares = _sigmas(u[at], dof[at], prior_sigma)
            each = density((x[at] - mu)[..., None], tau[:, None, None], sigma)
            logs += np.log(each @ shares + _TINY)
        peaks = logs.max(axis=1)
        given = np.exp(logs - peaks[:, None])
        totals = given.sum(axis=1)
        shares = totals * np.exp(peaks - peaks.max())
        return _Posterior(tau, mu, given / totals[:, None], shares / shares.sum())

    means, variances, _ = whole.means(x, tau)
    # With Laplace effects the posterior lies nearer the median, so rough passes find it first.
    for _ in range(0 if density is normal_density else 2):
        rough = on_grid(means, variances, np.full(n, math.inf))
        means, variances = rough.means, np.maximum(rough.variances, variances / 4)
    return on_grid(means, variances, sample.dof)


def posterior_estimate(sample: Sample, density: Density, mixing: tuple[Floats, Floats]) -> Estimate:
    """The effects are normal with the variance τ² times `mixing[0]`, in the shares `mixing[1]`."""
    prior_sigma = float(np.median(np.sqrt(sample.variances)))
    found = _posterior(sample, density, prior_sigma)
    y = float(found.shares @ found.means)
    u = math.sqrt(found.shares @ (found.variances + (found.means - y) ** 2))
    tau = float(found.shares @ found.tau)
    widened = with_tau(sample.own, tau)
    weights = fit(sample.x, widened).gain[0]

    def spread(has_tau: bool) -> Spread:
        """Of what the model predicts for each laboratory, less μ."""
        kept = found.shares > 1e-12
        centres = (found.means - y)[kept, None, None]
        factors, parts = mixing if has_tau else (np.zeros(1), np.ones(1))
        dark = found.tau[kept, None, None] ** 2 * factors
        sizes = []
        for at, (row, dof) in enumerate(zip(sample.everyone, sample.all_dof, strict=True)):
            sigma, shares = _sigmas(math.sqrt(row[at]), dof, prior_sigma)
            # What a result shares with the others is in μ too, and cancels.
            others = (np.flatnonzero(sample.included) != at) / np.diag(widened)
            shared = float(others @ row[sample.included] / others.sum())
            stated = row[at] + weights @ sample.own @ weights - 2 * weights @ row[sample.included]
            own = found.variances[kept, None, None] + sigma[:, None] ** 2 - 2 * shared
            variances = np.maximum(own, max(stated, _TINY) if shared else 0.0) + dark
            joint = found.shares[kept, None, None] * shares[:, None] * parts
            u_d = math.sqrt(np.sum(joint * (variances + centres**2)))
            sizes.append((u_d, mixture_half_width(joint, centres, variances)))
        return Spread(*np.array(sizes).T)

    return Estimate(
        weights,
        y - float(weights @ sample.x),
        tau,
        u,
        lambda: half_width(lambda h: found.inside(y - h, y + h), 2 * u),
        spread,
    )
