"""Components of uncertainty in factored form, and products of them that stay factored.

Variances, ensembles' shares and the sums of their squares are all sums over influences of products
of components. Multiplying out piece by piece costs what the pieces hold, not rows times columns.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dcc.uncertain.array import sparse
from dcc.uncertain.array.deferred import Vector, later, whole
from dcc.uncertain.array.jacobian import FIRST, MODERATE, spread
from dcc.uncertain.array.sparse import Matrix
from dcc.uncertain.kinds import Floats, Integers

_MOST_SEPARATED = 8


class TooLarge(Exception):
    """The factored form is no saving here, so rows are better written out in turn."""


class Piece(NamedTuple):
    """Row i is `coefficient[i]` times row `index[i]` of the matrix, or of the identity."""

    matrix: Matrix | None
    index: Integers  # type: ignore[assignment]
    factor: Vector
    """The coefficient, which may be yet to be worked out."""

    @property
    def coefficient(self) -> Floats:
        return whole(self.factor)

    def times(self, factor: Floats | float) -> Piece:
        return Piece(self.matrix, self.index, self.coefficient * factor)

    def take(self, rows: Integers) -> Piece:
        index = self.index if len(self.index) == 1 else self.index[rows]
        return Piece(
            self.matrix, index, self.factor if len(self.factor) == 1 else self.factor[rows]
        )

    def sums(self) -> Vector:
        if self.matrix is None:
            return self.factor
        sums = sparse.reduce_rows(self.matrix, np.add, self.matrix.data)
        return later(lambda factor, index: factor * sums[index], self.factor, self.index)


def normalised(matrix: Matrix, index: Integers, coefficient: Floats) -> Piece:
    """A piece whose coefficients tell, within a moderate factor, how large its rows are."""
    widths = sparse.widths(matrix)
    if widths.max(initial=0) <= 1:
        columns, values = np.zeros(len(widths), np.int64), np.zeros(len(widths))
        columns[widths > 0], values[widths > 0] = matrix.indices, matrix.data
        return Piece(None, columns[index], coefficient * values[index])
    highest, lowest = (sparse.reduce_rows(matrix, f, matrix.data) for f in (np.maximum, np.minimum))
    sizes = power_of_two(np.maximum(highest, -lowest))
    if ((sizes > 1 / MODERATE) & (sizes < MODERATE)).all():
        return Piece(matrix, index, coefficient)
    divisors = np.where(sizes == 0, 1.0, sizes)
    values = matrix.data / (divisors if len(sizes) == 1 else np.repeat(divisors, widths))
    return Piece(sparse.with_values(matrix, values), index, coefficient * sizes[index])


def power_of_two(sizes: Floats) -> Floats:
    """One near each size, or zero. Dividing by it rounds nothing."""
    return np.where(sizes == 0, 0.0, np.ldexp(0.5, np.frexp(sizes)[1]))


def total(values: Iterable[Vector]) -> Vector:
    remaining = iter(values)
    return functools.reduce(
        functools.partial(later, np.add), remaining, next(remaining, np.zeros(1))
    )


def product(a: Piece, b: Piece, factor: float = 1.0) -> Piece | None:
    """Entry by entry; None if that is zero throughout."""
    if a is b and factor == 1:
        squared = None if a.matrix is None else sparse.with_values(a.matrix, a.matrix.data**2)
        return Piece(squared, a.index, later(np.square, a.factor))
    if a.matrix is not None and b.matrix is not None:
        coefficient = factor * a.coefficient * b.coefficient
        return _wide_product(a.matrix, a.index, b.matrix, b.index, coefficient)
    if a.matrix is not None:
        a, b = b, a
    met = a.index == b.index if b.matrix is None else _entries(b.matrix, b.index, a.index)
    if not (met[:1][0] or whole(met).any()):
        return None
    index = b.index if b.matrix is None and len(b.index) == 1 else a.index
    return Piece(None, index, later(lambda x, y, m: factor * y * x * m, a.factor, b.factor, met))


def _entries(matrix: Matrix, rows: Integers, columns: Integers) -> Vector:
    if matrix.shape == (1, matrix.nnz) and not sparse.is_counting(columns, matrix.nnz):
        return later(matrix.data.take, columns)
    return sparse.entries_at(matrix, rows, columns)


def _wide_product(
    a: Matrix, in_a: Integers, b: Matrix, in_b: Integers, coefficient: Floats
) -> Piece | None:
    keys, active = in_a * b.shape[0] + in_b, coefficient != 0
    if not active.any():
        return None
    if len(keys) > 1 and not active.all():
        keys = np.where(active, keys, keys[active.argmax()])
    pairs, index = sparse.distinct(keys, a.shape[0] * b.shape[0])
    matrix = sparse.paired_rows(a, b, pairs)
    if matrix is None:
        raise TooLarge
    return Piece(matrix, index, coefficient) if matrix.nnz else None


def products(a: Sequence[Piece], b: Sequence[Piece]) -> Iterator[Piece]:
    """The entry-wise product of two sums of pieces. For `a is b`, the squares come first."""
    if a is b:
        yield from filter(None, (product(one, one) for one in a))
        yield from filter(None, (product(one, other, 2.0) for one, other in combinations(a, 2)))
    else:
        yield from filter(None, (product(one, other) for one in a for other in b))


def merged(narrow: Iterable[Piece]) -> list[Piece]:
    """Pieces with no matrix, of which those that have the same columns become one."""
    result: list[Piece] = []
    for piece in narrow:
        for at, other in enumerate(result):
            if sparse.equal(piece.index, other.index):
                result[at] = Piece(None, other.index, total([other.factor, piece.factor]))
                break
        else:
            result.append(piece)
    return result


def through(piece: Piece, matrix: Matrix) -> Piece:
    """The piece times a matrix."""
    rows = matrix if piece.matrix is None else sparse.product(piece.matrix, matrix)
    return Piece(rows, piece.index, piece.factor)


def separated(pieces: list[Piece]) -> list[Piece]:
    """The same sum, with the rows that all elements share made orthogonal.

    A shared standard often cancels between two such rows, as in `y - y.mean()`. Here that happens
    among components, where it costs no accuracy, and not among their squares.
    """
    shared = sorted((p for p in pieces if len(p.index) == 1), key=lambda p: p.matrix is not None)
    if not 1 < len(shared) <= _MOST_SEPARATED or shared[-1].matrix is None:
        return pieces
    columns: dict[int, Floats] = {}
    rows: list[Floats] = []
    coefficients: list[Floats] = []
    for piece in shared:
        matrix, index, coefficient = piece.matrix, piece.index, piece.coefficient
        if matrix is None:
            columns[int(index[0])] = columns.get(int(index[0]), 0.0) + coefficient
            continue
        row = matrix[index].toarray()[0]
        for column in columns:
            columns[column], row[column] = columns[column] + coefficient * row[column], 0.0
        for at, other in enumerate(rows):
            if overlap := row @ other:
                weight = overlap / (other @ other)
                row, coefficients[at] = (
                    row - weight * other,
                    coefficients[at] + weight * coefficient,
                )
        if size := power_of_two(np.abs(row).max(keepdims=True))[0]:
            rows.append(row / size)
            coefficients.append(coefficient * size)
    return [
        *(piece for piece in pieces if len(piece.index) > 1),
        *(Piece(None, np.array([column]), c) for column, c in columns.items()),
        *(
            Piece(sparse.from_dense(row[None]), FIRST, c)
            for row, c in zip(rows, coefficients, strict=True)
        ),
    ]


def costs(pieces: Iterable[Piece]) -> Integers:
    """The entries in each row, once written out."""
    entries = np.ones(1, np.int64)
    for matrix, index, _ in pieces:
        entries = entries + (1 if matrix is None else sparse.widths(matrix)[index])
    return entries


def written_out(pieces: Sequence[Piece], rows: Integers, width: int) -> Matrix:
    """These rows of the sum of the pieces."""
    size = len(rows)
    taken = [piece.take(rows) for piece in pieces]
    narrow = [piece for piece in taken if piece.matrix is None]
    columns, values = np.empty((size, len(narrow)), np.int64), np.empty((size, len(narrow)))
    for at, piece in enumerate(narrow):
        columns[:, at], values[:, at] = piece.index, piece.coefficient
    starts = np.arange(size + 1) * len(narrow)
    matrices = [sparse.from_unsorted_rows(starts, columns.ravel(), values.ravel(), width)]
    for piece in taken:
        if piece.matrix is not None:
            index, coefficient = spread(piece.index, size), spread(piece.coefficient, size)
            matrices.append(sparse.scaled_rows(piece.matrix, index, coefficient))
    return sparse.summed(matrices)
