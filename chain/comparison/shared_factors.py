"""The covariance from which weights are found, where results share a factor.

It is taken at the fitted value of each result, as in any weighted mean: see `SharedFactors`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from chain.comparison.least_squares import is_diagonal, whitening
from chain.comparison.sample import Mask
from dcc.uncertain.kinds import Floats
from dcc.uncertain.shared_factors import MOST_ROUNDS, SharedFactors


def _in_matrix(covariance: Floats, x: Floats, included: Mask) -> Floats | None:
    """Each result's relative component, if a given matrix holds one factor and nothing else."""
    i, j = (np.flatnonzero(included)[at] for at in np.triu_indices(included.sum(), 1))
    between, products = covariance[i, j], x[i] * x[j]
    if len(between) < 3 or not (between > 0).all() or not (products > 0).all():
        return None
    ratios = between / products
    is_relative = np.ptp(ratios) / ratios.mean() < np.ptp(between) / between.mean() / 4
    has = included | (covariance[:, i[0]] != 0)
    return np.sqrt(ratios.mean()) * has if is_relative and np.ptp(between) else None


def at_fitted_values(
    factors: SharedFactors, numbers: Sequence[Any], origin: Any, design: Floats, included: Mask
) -> Floats | None:
    """The covariance with each shared factor at the fitted values; None if there is none.

    `factors` are of `numbers`: the results less `origin`, which are complex if that is. `design`
    and `included` have a row for each result, and the covariance has one for each part.
    """
    x, covariance = np.array([number.x for number in numbers], type(origin)), factors.observed()
    parts = len(covariance) // len(x)
    rows, matrix = np.repeat(included, parts), np.kron(design, np.eye(parts))
    if is_diagonal(covariance[np.ix_(rows, rows)]):
        return None
    is_given = parts == 1 and any(
        i.correlations for n in numbers for i in n.sensitivities.influences
    )
    common = _in_matrix(covariance, x + origin, included) if is_given else None

    def about(fitted: Floats) -> Any:
        found = factors.at(x + origin, fitted + origin, design, included)
        if found is not None or common is None:
            return found
        observed, moved = common * (x + origin), common * (fitted + origin)
        return covariance - np.outer(observed, observed) + np.outer(moved, moved)

    fitted, white = x, np.diag(np.diag(covariance)[rows] ** -0.5)
    for _ in range(MOST_ROUNDS):
        best = np.linalg.lstsq(white @ matrix[rows], white @ x.view(float)[rows], rcond=None)[0]
        earlier, fitted = fitted, (matrix @ best).view(x.dtype)
        found: Floats | None = about(fitted)
        if found is None or np.abs(fitted - earlier)[included].max() < 1e-11:
            break
        white = whitening(found[np.ix_(rows, rows)])
    return found
