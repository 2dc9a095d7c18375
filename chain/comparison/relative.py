"""The covariance from which weights are found, where results share a relative effect.

Such an effect is larger in a result that happens to be high. Least squares reads that as news of
the effect, and pulls the mean below the results (Peelle's puzzle). So the effect is taken at the
fitted value of each result, and not at the observed one.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chain.comparison.least_squares import whitening
from chain.comparison.statistics.sample import Mask
from dcc.uncertain.kinds import Floats
from dcc.uncertain.matrix import component_matrix
from dcc.uncertain.real import UncertainReal

Values = NDArray[Any]
"""Real or complex."""


def _slopes(c: Values, x: Values, origin: complex) -> Values:
    """How each column of components grows with the result, or zero if it is not seen to."""
    has = c != 0
    count = np.maximum(has.sum(axis=0), 1)

    def centred(values: Values) -> Values:
        return np.asarray((values - (values * has).sum(axis=0) / count) * has)

    def size(values: Values) -> Floats:
        return np.asarray(np.linalg.norm(values, axis=0))

    with np.errstate(all="ignore"):
        dc, dx, whole = centred(c), centred(x[:, None]), (x[:, None] + origin) * has
        ratio = (whole.conj() * c).sum(axis=0) / size(whole) ** 2
        slope = (dx.conj() * dc).sum(axis=0) / size(dx) ** 2
        is_proportional = size(c - ratio * whole) < size(dc) / 4
        # As in an error of indication, which is a scaled reading less a nominal value.
        is_linear = (count > 2) & (size(dc - slope * dx) < 1e-4 * size(dc))
    varies = size(dc) > 1e-12 * size(c)
    return np.where(varies & is_linear, slope, np.where(varies & is_proportional, ratio, 0))


def _from_matrix(covariance: Floats, x: Floats, included: Mask) -> Floats | None:
    """The components of one relative effect, if that is what a given covariance matrix holds."""
    i, j = (np.flatnonzero(included)[at] for at in np.triu_indices(included.sum(), 1))
    between, products = covariance[i, j], x[i] * x[j]
    if len(between) < 3 or not (between > 0).all() or not (products > 0).all():
        return None
    ratios = between / products
    is_relative = np.ptp(ratios) / ratios.mean() < np.ptp(between) / between.mean() / 4
    has = included | (covariance[:, i[0]] != 0)
    return np.sqrt(ratios.mean()) * x * has if is_relative and np.ptp(between) else None


def at_fitted_values(
    parts: Sequence[UncertainReal],
    origin: complex,
    covariance: Floats,
    design: Floats,
    included: Mask,
) -> Floats | None:
    """The covariance with each shared relative effect at the fitted values; None if there is none.

    `parts` are the results less `origin`. If that is complex they are the real and imaginary part
    of each in turn, and `design` and `included` have a row for each part.
    """
    is_complex = isinstance(origin, complex)

    def joined(values: Floats) -> Values:
        return values[0::2] + 1j * values[1::2] if is_complex else values

    x, counted = np.array([float(part.x) for part in parts]), included[:: 1 + is_complex]
    every, correlations, _ = component_matrix(parts)
    shared = np.flatnonzero(np.bincount(every.indices, minlength=every.shape[1]) > 1)
    c, is_correlated = every[:, shared].toarray(), correlations.nnz > every.shape[1]
    slopes = _slopes(joined(c)[counted], joined(x)[counted], origin)
    if not slopes.any() and is_correlated and not is_complex:
        common = _from_matrix(covariance, x + origin.real, included)
        if common is not None:
            c, is_correlated = common[:, None], False
            slopes = _slopes(c[counted], x[counted], origin)
    if not slopes.any():
        return None
    spread, r = c, None
    if is_correlated:
        spread, r = (every @ correlations[:, shared]).toarray(), correlations[shared][:, shared]

    def about(fitted: Floats) -> Floats:
        change = np.outer(joined(fitted - x), slopes) * (joined(c) != 0)
        if is_complex:
            change = np.stack([change.real, change.imag], axis=1).reshape(c.shape)
        cross = change @ (spread + (change if r is None else change @ r) / 2).T
        return np.asarray(covariance + cross + cross.T)

    rows, white = np.ix_(included, included), np.diag(np.diag(covariance)[included] ** -0.5)
    fitted = x
    for _ in range(50):
        best = np.linalg.lstsq(white @ design[included], white @ x[included], rcond=None)[0]
        earlier, fitted = fitted, design @ best
        if np.abs(fitted - earlier)[included].max() < 1e-11:
            break
        white = whitening(about(fitted)[rows])
    return about(fitted)
