"""Uncertainties, degrees of freedom, covariances, correlations and sensitivities of arrays."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from dcc.errors import NotDeclared
from dcc.uncertain.array import jacobian, pieces, sparse
from dcc.uncertain.array.basis import Columns, united
from dcc.uncertain.array.jacobian import ONE, Terms, spread
from dcc.uncertain.array.linear import Linear, assembled
from dcc.uncertain.array.moments import Moments, conditioned, moments, rescaled
from dcc.uncertain.array.pieces import Piece
from dcc.uncertain.array.scalars import element
from dcc.uncertain.array.space import Space, spaces
from dcc.uncertain.array.sparse import Matrix, Numbers
from dcc.uncertain.influence import Influence
from dcc.uncertain.kinds import Floats, Integers


def _shaped(values: Numbers, like: Linear) -> Numbers:
    whole = values if len(values) == like.x.size else spread(values, like.x.size).copy()
    return whole.reshape(like.x.shape)


def standard_uncertainty(array: Linear) -> Numbers:
    """Of a complex array, the real and imaginary parts are those of the two parts."""
    if array.is_complex:
        u = np.empty(array.x.shape, complex)
        u.real, u.imag = standard_uncertainty(array.real), standard_uncertainty(array.imag)
        return u
    own = moments([array.terms], array.x.size)
    u = own.second[0, 0]
    np.sqrt(u if u.min() >= 0 else np.maximum(u, 0.0), out=u)
    return _shaped(u if own.scales[0] is ONE else u * own.scales[0], array)


def variance(array: Linear) -> Numbers:
    u = standard_uncertainty(array)
    if not array.is_complex:
        return u * u
    mixed = covariance(array.real, array.imag)
    return _by_parts([u.real**2, mixed, mixed, u.imag**2])


def between(measure: Callable[[Linear, Linear], Floats], a: Linear, b: Linear) -> Numbers:
    """A measure of two real arrays; if either is complex, records of it for each pair of parts."""
    if not (a.is_complex or b.is_complex):
        return measure(a, b)
    return _by_parts([measure(p, q) for p in (a.real, a.imag) for q in (b.real, b.imag)])


def _by_parts(four: list[Floats]) -> Numbers:
    return np.rec.fromarrays(four, dtype=[(name, float) for name in ("rr", "ri", "ir", "ii")])


def effective_dof(array: Linear) -> Floats:
    """Welch–Satterthwaite by ensembles (Willink, Metrologia 44, 340); NaN where undefined.

    For a complex array, the total-variance method of Willink and Hall (Metrologia 39, 361).
    """
    sides = [array.real.terms, array.imag.terms] if array.is_complex else [array.terms]
    own = moments(sides, array.x.size, with_dof=True)
    with np.errstate(all="ignore"):
        variance, denominator = own.second[0, 0], own.fourth[0, 0]
        if array.is_complex:
            variance, denominator = _total_variance(own)
        dof = np.where(
            (variance <= 0) | (denominator <= 0), np.inf, variance / (denominator / variance)
        )
    dof = _shaped(np.where(np.isnan(denominator), np.nan, dof), array)
    stated = _stated_dof(array.real)
    if array.is_complex:
        stated = np.where(stated == _stated_dof(array.imag), stated, 0.0)
        for at in np.flatnonzero(_may_name_an_input(array) & (stated == 0)).tolist():
            dof.flat[at] = element(array, at).df
    return np.where(stated > 0, stated, dof) if stated.any() else dof


def _may_name_an_input(array: Linear) -> NDArray[np.bool_]:
    """Intermediate results with the estimate of a complex input, whose dof a scalar may keep."""
    singles = (s for term in array.terms if array.identities for s in term.basis.columns.singles)
    estimates = [s.estimate for s in singles if s.metadata.parts and s.estimate is not None]
    return np.isin(array.x.real, estimates) & np.isin(array.x.imag, estimates)


def _total_variance(own: Moments[Floats]) -> tuple[Floats, Floats]:
    own = rescaled(own, [np.maximum(*own.scales)] * 2)
    trace = own.second[0, 0] + own.second[1, 1]
    a, b, c = (own.second[pair] / trace for pair in ((0, 0), (0, 1), (1, 1)))
    variance = np.where(trace > 0, trace * np.sqrt(2 * a * a + a * c + b * b + 2 * c * c), 0.0)
    return variance, 2 * own.fourth[0, 0] + own.fourth[0, 1] + 2 * own.fourth[1, 1]


def _stated_dof(array: Linear) -> Floats:
    """The dof of elements that are inputs, unrounded and even if they are exact; else zero."""
    stated = np.zeros(1)
    for basis, index, coefficient in array.identities:
        dof = jacobian.by_column(
            basis.columns,
            lambda single: single.dof if isinstance(single, Influence) else 0.0,
            lambda block, of: 0.0 if block.intermediate else block.elements.take(of).dof,
        )
        if basis.matrix is not None:
            dof = sparse.reduce_rows(basis.matrix, np.add, dof[basis.matrix.indices])
        stated = np.maximum(stated, np.where(coefficient == 0, 0.0, dof[index]))
    return _shaped(stated, array)


def _paired(a: Linear, b: Linear) -> tuple[Moments[Floats], Linear]:
    shape = np.broadcast_shapes(a.x.shape, b.x.shape)
    a, b = a.broadcast(shape), b.broadcast(shape)
    return moments([a.terms, b.terms], a.x.size), a


def covariance(a: Linear, b: Linear) -> Floats:
    """Element by element, of real arrays."""
    own, like = _paired(a, b)
    return _shaped(own.scales[0] * own.second[0, 1] * own.scales[1], like)


def correlation(a: Linear, b: Linear) -> Floats:
    """Element by element, of real arrays. Zero where either has no uncertainty."""
    own, like = _paired(a, b)
    return _shaped(_ratio(own.second[0, 1], own.second[0, 0], own.second[1, 1]), like)


def _ratio(product: Floats, variance_a: Floats, variance_b: Floats) -> Floats:
    with np.errstate(all="ignore"):
        r = np.clip(product / np.sqrt(variance_a) / np.sqrt(variance_b), -1.0, 1.0)
    return np.where((variance_a <= 0) | (variance_b <= 0), 0.0, r)


def _as_rows(array: Linear) -> Linear:
    """Flat and real, with a complex element's parts side by side."""
    if array.is_complex:
        array = assembled([array.real, array.imag], lambda parts: np.stack(parts, axis=-1))
    return array.reshaped([array.x.size])


def correlation_matrix(a: Linear, b: Linear) -> Floats:
    """Of each element of one array with each of another."""
    return _matrix(a, b)[0]


def covariance_matrix(a: Linear, b: Linear) -> Floats:
    """Of each element of one array with each of another."""
    r, u_a, u_b = _matrix(a, b)
    return u_a[:, None] * r * u_b


def _matrix(a: Linear, b: Linear) -> tuple[Floats, Floats, Floats]:
    arrays = list(map(_as_rows, [a] if a is b else [a, b]))
    us = [standard_uncertainty(array) for array in arrays]
    r = np.zeros((len(us[0]), len(us[-1])))
    sides: list[Terms] = [array.terms for array in arrays]
    with np.errstate(all="ignore"):
        for space, components in spaces(sides) if r.size else ():
            if all(components):
                factors = list(map(functools.partial(_factors, space), components, us))
                r += _inner_products(space, factors[0], factors[-1])
    if a is b:
        r = (r + r.T) / 2
        np.fill_diagonal(r, np.sign(us[0]))
    return np.clip(r, -1.0, 1.0), us[0], us[-1]


def _factors(space: Space, side: list[Piece], u: Floats) -> tuple[Matrix, Matrix]:
    """Two matrices whose product is the components, with each row divided by its `u`."""
    size, weights = len(u), []
    rows: list[Matrix] = []
    for piece in conditioned(space, side, size):
        used, where = np.unique(piece.index, return_inverse=True)
        unit = Piece(piece.matrix, used, ONE)
        weights.append(
            (where + sum(m.shape[0] for m in rows), np.where(u == 0, 0, piece.coefficient / u))
        )
        rows.append(pieces.written_out([unit], np.arange(len(used)), space.width))
    basis = sparse.stacked(rows)
    narrow = [Piece(None, index, coefficient) for index, coefficient in weights]
    return pieces.written_out(narrow, np.arange(size), basis.shape[0]), basis


def _inner_products(space: Space, a: tuple[Matrix, Matrix], b: tuple[Matrix, Matrix]) -> Floats:
    linked = b[1] if space.correlations is None else b[1] + b[1] @ space.correlations
    between = sparse.product(a[1], linked.T.tocsr())
    return np.asarray((a[0] @ between @ b[0].T).toarray(), float)


def sensitivity(y: Linear, x: Linear) -> Floats:
    """Of each element of one real array to the input that the matching element of another is."""
    shape = np.broadcast_shapes(y.x.shape, x.x.shape)
    y, x = y.broadcast(shape), x if x.x.size == 1 else x.broadcast(shape)
    inputs = jacobian.written_out(x.identities, x.x.size)
    known = sparse.widths(inputs.as_matrix()) == 1
    if not known.all() and jacobian.masked(x.terms, 1.0 * ~known):
        raise NotDeclared("A sensitivity is to an input, or to a result declared with result()")
    result = np.zeros(y.x.size)
    if not known.any():
        return result.reshape(shape)
    terms = [jacobian.pruned(term) for term in jacobian.unmarked(y.terms)]
    wanted, *others = _by_identity([inputs.columns, *(term.basis.columns for term in terms)])
    wanted = wanted[inputs.as_matrix().indices[np.maximum(np.cumsum(known) - 1, 0)]]
    width = 1 + max(int(positions.max(initial=0)) for positions in (wanted, *others))
    for (basis, index, coefficient), to in zip(terms, others, strict=True):
        rows = sparse.moved(basis.as_matrix(), to, width)
        result += coefficient * sparse.entries_at(rows, spread(index, y.x.size), wanted)
    result *= known
    return result.reshape(shape)


def component(y: Linear, x: Linear) -> Floats:
    """What has no uncertainty has no component, whether or not it is declared."""
    u = standard_uncertainty(x)
    return (sensitivity(y, x) if u.any() else np.zeros(y.x.shape)) * u


def _by_identity(several: list[Columns]) -> list[Integers]:
    """A number for each column, which is the same whether it is met alone or in its block."""
    alone = [Columns((), {s.block: np.array([s.counter])}) for c in several for s in c.singles]
    positions = united([*(Columns((), c.blocks) for c in several), *alone])[1]
    of_singles = iter(positions[len(several) :])
    return [
        np.concatenate([*(next(of_singles) for _ in columns.singles), of_blocks])
        for columns, of_blocks in zip(several, positions, strict=False)
    ]
