"""The law of propagation of uncertainty and effective degrees of freedom, for all elements at once.

The sums are those of `dcc.uncertain.covariance` and `dcc.uncertain.dof`. They are taken in factored
form, except for elements whose pieces nearly cancel: those are written out and added first.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from dcc.uncertain.array import pieces, sparse
from dcc.uncertain.array.deferred import Vector, later, whole
from dcc.uncertain.array.jacobian import ONE, Terms, spread
from dcc.uncertain.array.pieces import Piece, TooLarge, total
from dcc.uncertain.array.space import Space, gathered, spaces
from dcc.uncertain.kinds import Floats, Integers

Pair: TypeAlias = tuple[int, int]
Sides: TypeAlias = Sequence[list[Piece]]
Flags: TypeAlias = NDArray[np.bool_]
V = TypeVar("V", bound=Vector)

# A sum this much smaller than its terms has lost four of its sixteen digits.
_MOST_CANCELLED = 1e4
# Writing out an entry costs about this many passes over one.
COST_OF_WRITING = 10
_COST_OF_A_CALL = 1000


@dataclass
class Moments(Generic[V]):
    """Sums over influences, for one or two real arrays, in units of each array's `scales`."""

    scales: list[Floats]
    second: dict[Pair, V] = field(default_factory=dict)
    """Variances, and the covariance at (0, 1)."""
    fourth: dict[Pair, V] = field(default_factory=dict)
    """The sum over ensembles of v00² / dof, of v11² / dof, and of (v00 v11 + v01²) / dof."""


def moments(sides: Sequence[Terms], size: int, with_dof: bool = False) -> Moments[Floats]:
    """The arrays are new. Components are scaled only if their powers leave the range of floats."""
    try:
        with np.errstate(under="raise", over="raise", invalid="ignore", divide="ignore"):
            return _moments(sides, size, with_dof, scaled=False)
    except FloatingPointError:
        with np.errstate(all="ignore"):
            return _moments(sides, size, with_dof, scaled=True)


def _pairs(count: int) -> list[Pair]:
    return [(0, 0)] if count == 1 else [(0, 0), (1, 1), (0, 1)]


def _moments(sides: Sequence[Terms], size: int, with_dof: bool, scaled: bool) -> Moments[Floats]:
    parts = [
        _Part(space, components, size, with_dof and space.has_finite_dof, scaled)
        for space, components in (spaces(sides) if size else ())
    ]
    own = [part.factored() for part in parts]
    result = _combined(own, len(sides), scaled)
    if _doubtful(result).any():
        result = _combined(list(map(_Part.mended, parts, own)), len(sides), scaled)
    for part in parts:
        if part.with_dof and part.space.undefining is not None:
            undefined = _undefined(part.space, part.sides, size)
            result.fourth[0, 0] = np.where(undefined, np.nan, result.fourth[0, 0])
    return result


def _combined(own: list[Moments[Any]], count: int, scaled: bool) -> Moments[Floats]:
    scales = [ONE] * count
    if scaled and own:
        scales = [
            functools.reduce(np.maximum, of) for of in zip(*(m.scales for m in own), strict=True)
        ]
        own = [rescaled(each, scales) for each in own]
    pairs = _pairs(count)
    return Moments(
        scales,
        {pair: whole(total(each.second[pair] for each in own)) for pair in pairs},
        {pair: whole(total(each.fourth[pair] for each in own if each.fourth)) for pair in pairs},
    )


def rescaled(own: Moments[Any], scales: list[Floats]) -> Moments[Floats]:
    ratios = [
        np.where(new == 0, 0.0, old / new) for old, new in zip(own.scales, scales, strict=True)
    ]
    return Moments(
        scales,
        {(i, j): whole(v) * (ratios[i] * ratios[j]) for (i, j), v in own.second.items()},
        {(i, j): whole(v) * (ratios[i] * ratios[j]) ** 2 for (i, j), v in own.fourth.items()},
    )


def _doubtful(own: Moments[Any]) -> Flags:
    sums = [whole(values) for values in (*own.second.values(), *own.fourth.values())]
    lost = (np.isnan(values) for values in sums if np.isnan(values.min()))
    return functools.reduce(np.logical_or, lost, np.zeros(1, bool))


class _Part(NamedTuple):
    """The components that lie in one space."""

    space: Space
    sides: Sides
    size: int
    with_dof: bool
    scaled: bool

    def factored(self) -> Moments[Vector]:
        """NaN for the elements that would lose digits, or for all if this form is no saving."""
        every = [piece for side in self.sides for piece in side]
        most = np.inf
        if any(len(side) > 1 for side in self.sides):
            entries = float(pieces.costs(every).mean()) * self.size
            written = entries + 10 * _COST_OF_A_CALL * len(every)
            held = sum(piece.matrix.nnz for piece in every if piece.matrix is not None) / len(every)
            most = COST_OF_WRITING * written / (self.size + held + _COST_OF_A_CALL)
        try:
            return self._sums(list(map(pieces.separated, self.sides)), most, _MOST_CANCELLED)
        except TooLarge:
            unknown: dict[Pair, Vector] = dict.fromkeys(_pairs(len(self.sides)), np.nan * ONE)
            return Moments([ONE] * len(self.sides), unknown, unknown if self.with_dof else {})

    def mended(self, factored: Moments[Vector]) -> Moments[Any]:
        """The same, with each element that is NaN found by writing it out."""
        rows = np.flatnonzero(spread(_doubtful(factored), self.size))
        if not len(rows):
            return factored

        def each(values: Vector) -> Floats:
            return spread(whole(values), self.size).copy()

        result = Moments(
            list(map(each, factored.scales)),
            {pair: each(values) for pair, values in factored.second.items()},
            {pair: each(values) for pair, values in factored.fourth.items()},
        )
        costs = spread(pieces.costs(piece for side in self.sides for piece in side), self.size)
        for turn in sparse.in_turn(rows, costs[rows]):
            written = [[_as_one(side, turn, self.space.width)] for side in self.sides]
            _put(result, turn, self._sums(written, np.inf, np.inf))
        return result

    def _sums(self, sides: Sides, most: float, cancelled: float) -> Moments[Vector]:
        """`most` products are worth taking. A sum that is more `cancelled` than this is NaN."""
        result = Moments[Vector]([_scale(side) if self.scaled else ONE for side in sides])
        if self.scaled:
            sides = list(map(_divided, sides, result.scales))
        shares: dict[Pair, list[Piece]] = {}
        for i, j in _pairs(len(sides)):
            shares[i, j] = list(_products(sides[i], sides[j], most))
            if (correlations := self.space.correlations) is not None:
                linked = [pieces.through(piece, correlations) for piece in sides[j]]
                shares[i, j] += _products(sides[i], linked, most)
            result.second[i, j] = _added(shares[i, j], len(sides[i]) if i == j else 0, cancelled)
        if self.with_dof:
            shares = {pair: _by_ensemble(self.space, of) for pair, of in shares.items()}
            for i, j in shares:
                terms = _products(shares[i, i], shares[j, j], most)
                if i != j:
                    terms = chain(terms, _products(shares[i, j], shares[i, j], most))
                squares = len(shares[i, i]) if i == j else 0
                result.fourth[i, j] = _added(terms, squares, 100 * cancelled)
        return result


def _as_one(side: list[Piece], rows: Integers, width: int) -> Piece:
    return pieces.normalised(pieces.written_out(side, rows, width), np.arange(len(rows)), ONE)


def _put(into: Moments[Floats], rows: Integers, part: Moments[Vector]) -> None:
    for scales, values in zip(into.scales, part.scales, strict=True):
        scales[rows] = values
    for ours, theirs in ((into.second, part.second), (into.fourth, part.fourth)):
        for pair, sums in theirs.items():
            ours[pair][rows] = whole(sums)


def _products(a: list[Piece], b: list[Piece], most: float) -> Iterator[Piece]:
    if len(a) * len(b) > most * (2 if a is b else 1):
        raise TooLarge
    return pieces.products(a, b)


def _added(terms: Iterable[Piece], squares: int, most: float) -> Vector:
    """The sum of each row; NaN where the first terms, the squares, are over `most` times that."""
    sums = (term.sums() for term in terms)
    if squares < 2 or most == np.inf:
        return total(sums)
    gross, other = total(islice(sums, squares)), next(sums, None)

    def unless_cancelled(gross: Floats, others: Floats) -> Floats:
        net = gross + others
        return net if gross.max() <= most * net.min() else np.where(gross > most * net, np.nan, net)

    return gross if other is None else later(unless_cancelled, gross, total(chain([other], sums)))


def _scale(side: list[Piece]) -> Floats:
    sizes = (np.abs(piece.coefficient) for piece in side)
    return pieces.power_of_two(functools.reduce(np.maximum, sizes, np.zeros(1)))


def _divided(side: list[Piece], scale: Floats) -> list[Piece]:
    divisor = np.where(scale == 0, 1.0, scale)
    return [piece._replace(factor=piece.coefficient / divisor) for piece in side]


def _by_ensemble(space: Space, shares: list[Piece]) -> list[Piece]:
    """Shares of the variance, added within each ensemble and divided by the root of its dof."""
    leaders = space.ensembles
    narrow: list[Piece] = []
    wide: list[Piece] = []
    for matrix, index, factor in shares:
        if matrix is None:
            share = later(np.divide, factor, later(np.sqrt, gathered(space.dof, index)))
            narrow.append(Piece(None, index if leaders is None else leaders[index], share))
            continue
        if leaders is None:
            roots = np.sqrt(gathered(space.dof, matrix.indices))
            matrix = sparse.with_values(matrix, matrix.data / roots)
        else:
            matrix = sparse.moved(matrix, leaders, space.width, space.dof**-0.5)
        wide.append(Piece(matrix, index, factor))
    return pieces.merged(narrow) + wide


def _undefined(space: Space, sides: Sides, size: int) -> Flags:
    """Which elements have components from both of a pair that leaves the dof undefined."""
    pairs = space.undefining
    assert pairs is not None
    involved = np.union1d(sparse.row_numbers(pairs), pairs.indices)
    only = sparse.from_entries(involved, involved, np.ones(len(involved)), pairs.shape)
    sides = [[pieces.through(piece, only) for piece in side] for side in sides]
    costs = spread(pieces.costs(piece for side in sides for piece in side), size)
    undefined = np.zeros(size, bool)
    for turn in sparse.in_turn(np.arange(size), costs):
        written = [pieces.written_out(side, turn, space.width) for side in sides]
        present = sparse.summed([sparse.with_values(m, 1.0 * (m.data != 0)) for m in written])
        undefined[turn] = (present @ pairs).multiply(present).sum(axis=1) > 0
    return undefined


def conditioned(space: Space, side: list[Piece], size: int) -> list[Piece]:
    """The same components, with the elements whose pieces nearly cancel written out."""
    doubtful = spread(_doubtful(_Part(space, [side], size, False, True).factored()), size)
    kept = [] if doubtful.all() else [p.times(1.0 * ~doubtful) for p in pieces.separated(side)]
    if not doubtful.any():
        return kept
    one = _as_one(side, np.flatnonzero(doubtful), space.width)
    at = np.maximum(np.cumsum(doubtful) - 1, 0)
    coefficient = spread(one.coefficient, len(one.index))[at] * doubtful
    return [*kept, Piece(one.matrix, one.index[at], coefficient)]
