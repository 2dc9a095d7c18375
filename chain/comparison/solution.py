"""The reference value in plain numbers. The audit finds it many times over."""

import math
from dataclasses import dataclass, replace

import numpy as np

from chain.comparison.entry import ComparisonError, Options
from chain.comparison.layout import Layout
from chain.comparison.least_squares import Consistency, fit, is_regular
from chain.comparison.reduction import Reduction, reduce
from chain.comparison.sample import Estimate, Sample, is_alone
from dcc.uncertain.kinds import Floats

NO_WEIGHT = 1e-15
"""A laboratory whose error is another's plus its own has weight zero, up to this rounding."""


def consistency(layout: Layout, options: Options) -> Consistency:
    """χ² of the included results about the fit in which no laboratory has an offset.

    With an assigned value it is that of their differences from it, where those can be tested.
    """
    if options.name != "assigned":
        rows = layout.included
        if not layout.has_u[rows].all():
            return Consistency(0.0, 0)
        return fit(layout.x[rows], layout.covariance[np.ix_(rows, rows)], layout.design[rows]).test
    rows = layout.stated
    # A term common to all changes no χ², and lets the assigned value be exact.
    covariance = layout.covariance[np.ix_(rows, rows)] + 1
    if not layout.has_u[rows & ~layout.included].all() or not is_regular(covariance):
        return Consistency(0.0, 0)
    return fit(layout.x[rows], covariance, layout.design[rows]).test


@dataclass(frozen=True)
class Solution:
    """In the layout's own units. The reference value is `weights @ x + estimate.constant`."""

    layout: Layout
    reduction: Reduction
    sample: Sample
    estimate: Estimate
    weights: Floats
    test: Consistency

    @property
    def value(self) -> float:
        return float(self.weights @ self.layout.x) + self.estimate.constant

    @property
    def excess(self) -> float:
        """The variance that the method adds to what the stated uncertainties give."""
        squares = self.estimate.weights**2
        if self.estimate.u is None:
            return (self.estimate.tau or 0.0) ** 2 * float(squares.sum())
        if self.estimate.ignores_correlation:
            return self.estimate.u**2 - float(squares @ self.sample.variances)
        weights = self.estimate.weights
        return self.estimate.u**2 - float(weights @ self.sample.own @ weights)

    @property
    def u(self) -> float:
        if self.estimate.u is not None and self.layout.is_simple:
            return self.estimate.u
        propagated = float(self.weights @ self.layout.covariance @ self.weights)
        return math.sqrt(max(0.0, propagated + self.excess))


def sample_of(layout: Layout, reduction: Reduction, uses_dof: bool = False) -> Sample:
    included, covariance = layout.included_labs, layout.covariance
    labs, everyone = reduction.labs[included], reduction.means @ covariance @ reduction.means.T
    dof = np.full(len(included), math.inf)
    if uses_dof:
        alone = np.asarray(~everyone[:, included].any(axis=1))
        alone[included] = is_alone(everyone[np.ix_(included, included)])
        dof[alone] = layout.dof[alone]
    return Sample(
        labs @ layout.x, labs @ covariance @ labs.T, layout.scale, included, everyone, dof
    )


def _estimate(sample: Sample, options: Options) -> Estimate:
    method = options.properties
    if len(sample.x) < method.least:
        raise ComparisonError(
            f"The method {options.name} needs at least {method.least} included laboratories"
            f"{', besides the one that is left out' * options.leave_one_out}; choose another."
        )
    return method.estimator(sample, options)


def solve(layout: Layout, options: Options) -> Solution:
    reduction = reduce(layout, options)
    labs, means = (m[layout.included_labs] for m in (reduction.labs, reduction.means))
    sample = sample_of(layout, reduction, options.properties.uses_dof or options.bootstrap)
    if reduction.line is None:
        estimate = _estimate(sample, options)
        weights = estimate.weights @ labs
        if not estimate.weights.any():
            # The median has no weights, but moves with the corrections for artefact and drift.
            weights = (labs - means).mean(axis=0)
            estimate = replace(estimate, constant=estimate.constant - float(weights @ layout.x))
    else:
        weights = reduction.line
        estimate = Estimate((weights @ layout.by_lab)[layout.included_labs])
    weights = np.where(np.abs(weights) < NO_WEIGHT, 0.0, weights)
    return Solution(layout, reduction, sample, estimate, weights, consistency(layout, options))
