"""Coverage factors and probabilities, for one number or for arrays. Probabilities are fractions."""

import numpy as np
from numpy.typing import ArrayLike

from dcc import student
from dcc.uncertain.kinds import Floats

DEFAULT_COVERAGE = 0.9545
"""EA-4/02's probability, at which k is taken as exactly 2 for infinite degrees of freedom."""

DEFAULT_REGION_COVERAGE = 0.95


def coverage_factor(dof: ArrayLike, probability: float = DEFAULT_COVERAGE) -> Floats:
    """From Student's t (JCGM 100, G.3), with the degrees of freedom not truncated."""
    dofs = np.asarray(dof, dtype=float)
    normal = np.isinf(dofs) & (probability == DEFAULT_COVERAGE)
    if normal.all():
        return np.full(dofs.shape, 2.0)
    distinct, where = np.unique(dofs, return_inverse=True)
    if _are_few(distinct) and 0.6 <= probability <= 0.999:
        k = np.array([student.factor(probability, each) for each in distinct.tolist()])
    else:
        from scipy.special import stdtrit

        k = stdtrit(distinct, (1 + probability) / 2)
    return np.where(normal, 2.0, k[where].reshape(dofs.shape))


def coverage_probability(dof: ArrayLike, k: ArrayLike) -> Floats:
    """The inverse of `coverage_factor`."""
    dofs, ks = np.broadcast_arrays(np.asarray(dof, dtype=float), np.asarray(k, dtype=float))
    if _are_few(dofs) and (ks >= 0).all():
        found = map(student.within, ks.ravel().tolist(), dofs.ravel().tolist())
        return np.reshape(list(found), ks.shape)
    from scipy.special import stdtr

    return np.asarray(2 * stdtr(dofs, ks) - 1)


def _are_few(dofs: Floats) -> bool:
    """Whether they are sooner worked out one by one than SciPy is imported."""
    return dofs.size <= 100 and bool((dofs >= 1).all())


def region_factor(dof: ArrayLike, probability: float = DEFAULT_REGION_COVERAGE) -> Floats:
    """For the ellipse of a complex result: the root of Hotelling's T² in two dimensions.

    Infinite at one degree of freedom, where no ellipse can be estimated.
    """
    dofs = np.asarray(dof, dtype=float)
    normal = -2 * np.log1p(-probability)
    with np.errstate(all="ignore"):
        square = np.where(np.isinf(dofs), normal, dofs * np.expm1(normal / (dofs - 1)))
        return np.asarray(np.sqrt(square))


def region_probability(dof: ArrayLike, k: ArrayLike) -> Floats:
    """The inverse of `region_factor`."""
    dofs, square = np.asarray(dof, dtype=float), np.square(np.asarray(k, dtype=float))
    with np.errstate(all="ignore"):
        normal = np.where(np.isinf(dofs), square, (dofs - 1) * np.log1p(square / dofs))
    return np.asarray(-np.expm1(-normal / 2))
