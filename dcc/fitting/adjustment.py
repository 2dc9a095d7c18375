"""The least χ² in x and y together, weighted by the data's own covariance.

Each step linearises the curve at the adjusted x (Britt, Luecke, Technometrics 15, 233). An `xs` has
a row for each variable.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from dcc.fitting import FitError
from dcc.fitting.points import Points, is_positive_definite
from dcc.fitting.solution import Solution, Weights
from dcc.uncertain.kinds import Floats
from dcc.uncertain.shared_factors import MOST_ROUNDS, SharedFactors

_MOST_STEPS = 250


class Model(NamedTuple):
    """What is fitted, as functions of `xs` and the parameters."""

    at: Callable[[Floats, Floats], Floats]
    by_parameters: Callable[[Floats, Floats], Floats]
    by_x: Callable[[Floats, Floats], Floats]
    minimum: Callable[[Floats, Floats, Weights, Floats], Solution]
    """The fit at fixed `xs` to y, with these weights, from these parameters."""
    precision: float
    """The parameters have settled when they move by this part of their uncertainty."""


class Adjusted(NamedTuple):
    solution: Solution
    xs: Floats
    """The most likely true ones."""
    slopes: Floats
    """The curve's, by each of `xs`."""


def weighted_by_data(model: Model, variables: Sequence[Points], b: Floats) -> Adjusted | None:
    """From the parameters `b`. None if the data's covariance cannot weight them."""
    from scipy import sparse

    points, moves = variables[0], any(each.x_is_uncertain for each in variables)
    if not (moves or (points.y_is_uncertain and points.given is None)):
        return None
    count = len(points.y)
    ys = points.ys if points.given is None else [0.0] * count
    factors = SharedFactors([*(x for each in variables for x in each.xs), *ys])
    given: Any = np.zeros(count) if points.given is None else points.given
    given = sparse.diags_array(given) if given.ndim == 1 else sparse.csr_array(given)
    observed = np.array([*(each.x for each in variables), points.y])
    covariance, xs = factors.observed(), observed[:-1]
    for step in range(_MOST_STEPS):
        slopes = model.by_x(xs, b) if moves else np.zeros_like(xs)
        across = sparse.hstack([*map(sparse.diags_array, -slopes), sparse.eye_array(count)])
        if (weights := _weights_of(across @ covariance @ across.T + given)) is None:
            return None
        y = points.y - np.sum(slopes * (observed[:-1] - xs), axis=0)
        solution = model.minimum(xs, y, weights, b)
        errors = covariance @ (across.T @ weights.times(solution.residuals))
        xs = (observed - errors.reshape(observed.shape))[:-1]
        is_settled = step > 0 and _is_settled(model, solution, b, y)
        b = solution.parameters
        # Shared factors are taken at the fitted values, until those stand or only swing to and fro.
        if step < MOST_ROUNDS:
            fitted = np.vstack([xs, model.at(xs, b)])
            at_curve = factors.at(observed, fitted, model.by_parameters(xs, b))
            covariance = covariance if at_curve is None else at_curve
        if is_settled or (not moves and at_curve is None):
            return Adjusted(solution, xs, slopes)
    raise FitError("The fit does not settle: x is too uncertain for this curve.")


def _is_settled(model: Model, solution: Solution, before: Floats, y: Floats) -> bool:
    rounding = 1e-13 * (abs(before) + abs(solution.gain) @ abs(y))
    tolerance = model.precision * np.linalg.norm(solution.root, axis=1) + rounding
    return bool(np.all(abs(solution.parameters - before) <= tolerance))


def _weights_of(covariance: Any) -> Weights | None:
    """From a sparse matrix; None if that is singular."""
    variances = covariance.diagonal()
    if not (variances > 0).all():
        return None
    if covariance.count_nonzero() == len(variances):
        return Weights(variances)
    return Weights(dense) if is_positive_definite(dense := covariance.toarray()) else None
