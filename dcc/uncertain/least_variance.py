"""The weights of the mean of least variance, by generalised least squares."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dcc.uncertain.kinds import Floats
from dcc.uncertain.shared_factors import MOST_ROUNDS, SharedFactors

_ROUNDING = 1e-12
# Beside the largest. A smaller one would underflow, and pass for that of an exact part.
_LEAST_VARIANCE = 1e-300


def least_variance_weights(terms: Sequence[Any]) -> Floats:
    """A row for each part of the mean, and a column for each part of each term in turn.

    The terms are all real or all complex. Exact ones take all the weight.
    """
    u = np.array([[part.u for part in term.parts] for term in terms])
    parts, is_exact = u.shape[1], ~u.any(axis=1)
    if is_exact.any():
        return np.kron(is_exact / is_exact.sum(), np.eye(parts))
    factors = SharedFactors(term / u.max() for term in terms)
    x = np.array([(complex if parts == 2 else float)(term.x) for term in terms]) / u.max()
    least = np.where(u.ravel() > 0, _LEAST_VARIANCE, 0)
    weights = _weights_of(factors.observed(), least, parts)
    for _ in range(MOST_ROUNDS):
        covariance = factors.at(x, np.tile(weights @ x.view(float), len(x)).view(x.dtype))
        if covariance is None:
            break
        before, weights = weights, _weights_of(covariance, least, parts)
        if abs(weights - before).max() < _ROUNDING:
            break
    return weights


def _weights_of(covariance: Any, least: Floats, parts: int) -> Floats:
    from scipy.sparse import diags_array

    covariance = covariance + diags_array(least)
    u = np.sqrt(covariance.diagonal().clip(0))
    # Where a part is exact, any scale serves that is not far from the others'.
    u[u == 0] = u[u > 0].min()
    correlations = covariance.multiply(1 / u).multiply(1 / u[:, None])
    precision = np.tile(np.eye(parts), len(u) // parts).T * (u.min() / u)[:, None]
    blocks = correlations.tobsr((parts, parts)).data
    if len(blocks) * parts == len(u) and (np.linalg.det(blocks) > _ROUNDING).all():
        # The terms are independent, so they are taken one by one.
        solution = np.linalg.solve(blocks, precision.reshape(blocks.shape)).reshape(-1, parts)
    else:
        # With a Lagrange multiplier for each sum of weights, the matrix may be singular.
        sums = precision / precision.max(axis=0)
        system = np.block([[correlations.toarray(), sums], [sums.T, np.zeros((parts, parts))]])
        solution = np.linalg.lstsq(system, np.eye(len(system), parts, -len(u)))[0][:-parts]
    weights = solution.T * (u.min() / u)
    return np.linalg.solve(weights.reshape(parts, -1, parts).sum(axis=1), weights)
