"""What a method takes, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcc.uncertain.kinds import Floats

Mask = NDArray[np.bool_]

MAD_TO_SIGMA = 1.4826
"""Makes the median absolute deviation estimate the standard deviation of a normal distribution."""


def is_alone(covariance: Floats) -> Mask:
    """Which results are correlated with no other."""
    return np.asarray(~(covariance - np.diag(np.diag(covariance))).any(axis=1))


@dataclass(frozen=True)
class Sample:
    """One result for each included laboratory, in a unit of about their uncertainty."""

    x: Floats
    covariance: Floats
    scale: float
    """The size of one unit of `x`."""
    included: Mask
    """Which of all the laboratories these are."""
    everyone: Floats
    """All laboratories' covariance before any correction for drift or artefact."""
    all_dof: Floats
    """Infinite for a correlated result, and where the method has no place for them."""

    @cached_property
    def own(self) -> Floats:
        """The included part of `everyone`. The weights come from it."""
        return self.everyone[np.ix_(self.included, self.included)]

    @property
    def variances(self) -> Floats:
        return np.diag(self.own)

    @property
    def dof(self) -> Floats:
        return self.all_dof[self.included]

    @property
    def common(self) -> float:
        """The mean covariance of two results, which their scatter cannot show."""
        n = len(self.x)
        return max(0.0, float(self.own.sum() - self.own.trace()) / (n * (n - 1)))

    @property
    def order(self) -> NDArray[np.intp]:
        """Random numbers are dealt in this order, so that the order of the rows does not count."""
        return np.lexsort((self.dof, self.variances.round(9), self.x.round(9)))


class Spread(NamedTuple):
    """u(d) and U(d) of every laboratory, included or not, by a method's own rule."""

    u: Floats
    U: Floats


@dataclass(frozen=True)
class Estimate:
    """The reference value is `weights @ x + constant`.

    The audit needs only that and u, so intervals are given as functions.
    """

    weights: Floats
    constant: float = 0.0
    tau: float | None = None
    u: float | None = None
    """The method's own uncertainty, where that is not propagated from the results."""
    U: Callable[[], float] | None = None
    """The half-width for `COVERAGE`, where the scatter enters into the uncertainty."""
    spread: Callable[[bool], Spread | None] | None = None
    """With or without τ. None leaves u(d) to propagation."""
    fixes_tau_outside: bool = False
    """Whether `spread` takes τ as known for a result that is not included."""
    ignores_correlation: str | None = None
    """The part of the method that does."""
    figures: dict[str, float] = field(default_factory=dict)
    """Further figures, in the unit of the results."""
    alpha: float | None = None


class Spectrum(NamedTuple):
    """Results turned so that they are independent for every τ. Those that were stay as they are."""

    variances: Floats
    basis: Floats

    @classmethod
    def of(cls, covariance: Floats) -> "Spectrum":
        variances, basis = np.diag(covariance).copy(), np.eye(len(covariance))
        if (tied := ~is_alone(covariance)).any():
            block = np.ix_(tied, tied)
            values, basis[block] = np.linalg.eigh(covariance[block])
            variances[tied] = np.maximum(values, 1e-16 * values[-1])
        return cls(variances, basis)

    @property
    def ones(self) -> Floats:
        return np.asarray(self.basis.sum(axis=0))

    def means(self, x: Floats, tau: Floats) -> tuple[Floats, Floats, Floats]:
        """For each τ, the generalised least-squares mean, its variance and χ²."""
        z, ones, w = x @ self.basis, self.ones, 1 / (self.variances + tau[:, None] ** 2)
        variance = 1 / (w @ ones**2)
        mean = variance * (w @ (ones * z))
        return mean, variance, (w * (z - mean[:, None] * ones) ** 2).sum(axis=1)
