"""The covariance by which to weight points that share a factor.

A factor's component in a point is proportional to the observed value, noise and all. Weights from
that covariance take the noise for a measurement of the factor, and pull a mean or a curve toward
zero: Peelle's puzzle (D'Agostini, Nucl. Instrum. Methods A 346, 306). The cure is to take such
components at the fitted values (Ball et al., JHEP 2010, 75).

A number from a certificate has no formula, so a factor is known by its components alone: they
follow the residuals.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from dcc.uncertain.kinds import Floats, Integers
from dcc.uncertain.matrix import component_matrix

MOST_ROUNDS = 50
"""Of fitting, and taking the components at the fitted values."""

_ROUNDING = 1e-11
# How seldom an effect of fixed size follows the residuals so closely by chance.
_CHANCE = 1e-4
# An effect of fixed size follows the residuals too if it causes them. Its components are then at
# least this part of them, as it is within about three standard deviations.
_LARGEST_FACTOR = 0.3
_HIGHEST_POWER = 3
_MOST_CELLS = 10_000


class SharedFactors:
    def __init__(self, numbers: Iterable[Any], *, dense: bool = False) -> None:
        """Each point's first variable, then each point's second, and so on.

        They are all real or all complex. A factor of complex ones may turn them too.
        Covariances are SciPy sparse arrays, unless `dense`, which is quicker for few numbers.
        """
        numbers, self._is_dense = list(numbers), dense
        components, self._correlations, self._u = component_matrix(numbers)
        if components.shape[0] > len(numbers):
            components = components[::2] + 1j * components[1::2]
        self._components = components.tocsc()
        self._components.eliminate_zeros()
        self._components.sort_indices()

    def observed(self) -> Any:
        """The plain covariance matrix, with a row for each part."""
        return self._covariance(self._components.data)

    def at(
        self, observed: Floats, fitted: Floats, smooth: Floats | None = None, used: Any = None
    ) -> Any:
        """The covariance with each shared factor taken at `fitted`; None if there is no factor.

        Args:
            observed: A row for each variable, with y last, and a column for each point.
            fitted: The same, as the mean or the curve has them.
            smooth: The design matrix of the fit.
            used: Which points enter the fit, if not all. The others stay as they were observed.
        """
        observed, fitted = np.atleast_2d(observed, fitted)
        count, changed = observed.shape[1], self._components.data.copy()
        alike: dict[bytes, list[Integers]] = {}
        for cells in self._shared:
            if used is not None:
                cells = cells[used[self._components.indices[cells] % count]]
            rows = self._components.indices[cells]
            for variable in np.unique(rows // count):
                own = rows // count == variable
                if own.sum() > 1:
                    alike.setdefault(rows[own].tobytes(), []).append(cells[own])
        for group in alike.values():
            cells = np.array(group).T
            variables, points = np.divmod(self._components.indices[cells[:, 0]], count)
            changed[cells] -= _noise_in(
                changed[cells],
                variables[0],
                observed[:, points],
                fitted[:, points],
                np.empty((len(points), 0)) if smooth is None else smooth[points],
            )
        if np.allclose(changed, self._components.data, rtol=_ROUNDING, atol=0):
            return None
        return self._covariance(changed)

    def _covariance(self, data: Floats) -> Any:
        c = self._components
        (count, width), rows, starts = c.shape, c.indices, c.indptr
        if np.iscomplexobj(data):
            data, count, starts = data.view(float), 2 * count, 2 * starts
            rows = (2 * rows[:, None] + [0, 1]).ravel()
        if self._is_dense and count * width < _MOST_CELLS:
            c = np.zeros((count, width))
            c[rows, np.repeat(np.arange(width), np.diff(starts))] = data
            return c @ (self._correlations @ c.T)
        c = type(c)((data, rows, starts), (count, width))
        covariance = c @ self._correlations @ c.T
        return covariance.toarray() if self._is_dense else covariance.tocsr()

    @cached_property
    def _shared(self) -> list[Integers]:
        """For each effect that differs between numbers, where its components are in the matrix."""
        starts, data = self._components.indptr, self._components.data
        sizes = np.diff(starts)
        columns = np.repeat(np.arange(len(sizes)), sizes)
        uneven = np.unique(columns[data != data[starts[columns]]])
        shared = [np.arange(starts[at], starts[at + 1]) for at in uneven]
        if self._correlations.nnz > len(sizes):
            from scipy.sparse.csgraph import connected_components

            # A factor of its own for each point, correlated with the others, acts as one.
            labels = connected_components(self._correlations, directed=False)[1]
            for label in np.flatnonzero(np.bincount(labels, sizes == 1) > 1):
                members = np.flatnonzero((labels == label) & (sizes == 1))
                slopes = abs(data[starts[members]]) / self._u[members]
                if np.ptp(slopes) > _ROUNDING * slopes.max():
                    shared.append(starts[members].astype(np.int64))
        return shared


def _noise_in(
    components: Floats, variable: int, observed: Floats, fitted: Floats, smooth: Floats
) -> Floats:
    """The part of each column of `components` that is there only because of the residuals."""
    from scipy.special import betainc

    own, residuals = observed[variable], observed - fitted
    noise = np.zeros_like(components)
    if not (own.any() and residuals.any()):
        return noise
    components = components / (scale := abs(components).max(axis=0))
    least, parts = np.full(components.shape[1], _CHANCE), 1 + np.iscomplexobj(own)
    for trend, rough in _regressors(fitted, residuals, smooth) if len(own) > 2 else ():
        before = components - trend @ (trend.T.conj() @ components)
        apart = rough - trend @ (trend.T.conj() @ rough)
        slopes, _, rank, _ = np.linalg.lstsq(apart, before, rcond=1e-8)
        dof = len(own) - trend.shape[1] - rank
        if dof < 1 or not rank or abs(apart).max() < 1e-8:
            break
        total, left = (np.sum(abs(part) ** 2, axis=0) for part in (before, before - apart @ slopes))
        varies = total > len(own) * 1e-28
        # The F test of the rough regressors.
        share = np.minimum(left / np.where(varies, total, 1), 1)
        chance = betainc(dof * parts / 2, rank * parts / 2, share)
        part = rough @ slopes * scale
        small = abs(part).max(axis=0) < _LARGEST_FACTOR * abs(residuals[variable]).max()
        better = varies & small & (chance < least)
        noise[:, better], least[better] = part[:, better], chance[better]
        least[better & (left < 1e-16 * total)] = 0
    unit = own / abs(own).max()
    ratios = unit.conj() @ components / np.vdot(unit, unit)
    misfit = components - np.outer(unit, ratios)
    moved = np.outer(residuals[variable] / abs(own).max(), ratios)
    # Few points pass no test, but a factor is nearly proportional to them, noise and all.
    near = np.linalg.norm(misfit, axis=0) < np.linalg.norm(moved - moved.mean(axis=0), axis=0) / 4
    near &= abs(ratios) * scale < _LARGEST_FACTOR * abs(own).max()
    found = (abs(misfit).max(axis=0) < _ROUNDING) | (near & (least == _CHANCE))
    if abs(unit - unit[0]).max() > 100 * _ROUNDING:
        noise[:, found] = (moved * scale)[:, found]
    return noise


def _regressors(
    fitted: Floats, residuals: Floats, smooth: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """Ever richer functions of the fitted values, and what the residuals would add to them."""
    spans = np.ptp(fitted, axis=1, keepdims=True)
    scaled = (fitted - fitted.mean(axis=1, keepdims=True)) / np.where(spans, spans, np.inf)
    moved = residuals.any(axis=1)
    rough = residuals[moved] / abs(residuals[moved]).max(axis=1, keepdims=True)
    trends, roughs = [np.ones((1, fitted.shape[1])), smooth.T], []
    for power in range(1, _HIGHEST_POWER + 1):
        trends.append(scaled**power)
        roughs.append(rough * scaled[moved] ** (power - 1))
        yield _orthonormal(np.vstack(trends).T), np.vstack(roughs).T


def _orthonormal(columns: Floats) -> Floats:
    sizes = abs(columns).max(axis=0)
    basis, singular, _ = np.linalg.svd(columns[:, sizes > 0] / sizes[sizes > 0], False)
    return np.asarray(basis[:, singular > 1e-10 * singular[0]])
