"""The few operations on compressed sparse rows that Jacobians need.

Every matrix here has sorted rows with no repeated column, and is never changed once it is made.
SciPy is imported on first use, as element-wise work needs no matrix.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from dcc.uncertain.kinds import Floats, Integers

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Matrix: TypeAlias = "csr_array[Any, tuple[int, int]]"
Numbers: TypeAlias = NDArray[Any]
"""Floats or complex numbers."""

MOST_AT_ONCE = 2_000_000
"""Entries that are written out at one time, where rows can be taken in turn."""
_SAMPLE = 9
_COUNTING: WeakValueDictionary[int, Integers] = WeakValueDictionary()


def counting(size: int) -> Integers:
    """The index 0, 1, 2, ... All of one size that are in use are one array."""
    index = _COUNTING.get(size)
    if index is None:
        index = np.arange(size)
        index.flags.writeable = False
        _COUNTING[size] = index
    return index


def is_counting(index: Numbers, size: int) -> bool:
    """Whether it is known at a glance to be `counting(size)`, and so to move nothing."""
    return index is _COUNTING.get(size)


def picked(values: Numbers, index: Numbers) -> Numbers:
    """`values[index]`, which may be the values themselves."""
    return values if is_counting(index, len(values)) else np.take(values, index)


def from_rows(starts: Numbers, columns: Numbers, values: Numbers, width: int) -> Matrix:
    """From rows that are already sorted and free of repeats. The arrays are not copied."""
    from scipy.sparse import csr_array

    return csr_array((values, columns, starts), shape=(len(starts) - 1, width))


def from_unsorted_rows(starts: Numbers, columns: Numbers, values: Numbers, width: int) -> Matrix:
    """Repeats are added and zeros dropped, in place: `columns` and `values` are used up."""
    return _canonical(from_rows(starts.copy(), columns, values, width))


def from_entries(
    rows: Numbers, columns: Numbers, values: Numbers, shape: tuple[int, int]
) -> Matrix:
    """Repeats are added and zeros dropped."""
    from scipy.sparse import coo_array

    return _canonical(coo_array((values, (rows, columns)), shape=shape).tocsr())


def from_dense(values: Numbers) -> Matrix:
    rows, columns = np.nonzero(values)
    starts = np.searchsorted(rows, np.arange(len(values) + 1))
    return from_rows(starts, columns, values[rows, columns], values.shape[1])


def _canonical(matrix: Matrix) -> Matrix:
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def selection(columns: Integers, values: Numbers, width: int) -> Matrix:
    """One entry in each row."""
    return from_rows(np.arange(len(columns) + 1), columns, values, width)


def with_values(matrix: Matrix, values: Numbers) -> Matrix:
    return from_rows(matrix.indptr, matrix.indices, values, matrix.shape[1])


def moved(matrix: Matrix, to: Integers, width: int, factors: Floats | None = None) -> Matrix:
    """Column j becomes column `to[j]`, times `factors[j]`."""
    values = matrix.data.copy() if factors is None else matrix.data * factors[matrix.indices]
    return from_unsorted_rows(matrix.indptr, to[matrix.indices], values, width)


def stacked(matrices: Sequence[Matrix]) -> Matrix:
    starts = np.cumsum(np.concatenate([[0], *map(widths, matrices)]))
    columns = np.concatenate([matrix.indices for matrix in matrices])
    values = np.concatenate([matrix.data for matrix in matrices])
    return from_rows(starts, columns, values, matrices[0].shape[1])


def summed(matrices: Sequence[Matrix]) -> Matrix:
    """Added in pairs, so that many cost little more than their entries."""
    if len(matrices) == 1:
        return matrices[0]
    half = len(matrices) // 2
    return _canonical(summed(matrices[:half]) + summed(matrices[half:]))


def widths(matrix: Matrix) -> Integers:
    return np.diff(matrix.indptr).astype(np.int64, copy=False)


def row_numbers(matrix: Matrix) -> Integers:
    """The row of each entry."""
    return np.repeat(np.arange(matrix.shape[0]), widths(matrix))


def reduce_rows(matrix: Matrix, ufunc: np.ufunc, values: Floats) -> Floats:
    """Reduce numbers that stand where the entries do. An empty row gives zero."""
    if matrix.shape[0] == 1 and matrix.nnz:
        return np.asarray(ufunc.reduce(values, keepdims=True))
    result = np.zeros(matrix.shape[0])
    filled = widths(matrix) > 0
    result[filled] = ufunc.reduceat(values, matrix.indptr[:-1][filled])
    return result


def scaled_rows(matrix: Matrix, rows: Integers, factors: Numbers) -> Matrix:
    """These rows, each times its factor. One with a zero factor is left empty, at no cost."""
    active = factors != 0
    taken = matrix[rows[active]]
    counts = np.zeros(len(rows) + 1, np.int64)
    counts[1:][active] = widths(taken)
    values = taken.data * np.repeat(factors[active], widths(taken))
    return from_rows(np.cumsum(counts), taken.indices, values, matrix.shape[1])


def product(a: Matrix, b: Matrix) -> Matrix:
    (rows, inner), columns = a.shape, b.shape[1]
    work = int(widths(b)[a.indices].sum())
    if work > max(rows * inner * columns // 20, 4 * (rows + inner) * (inner + columns)):
        return from_dense(a.toarray() @ b.toarray())
    return _canonical(a @ b)


def same(a: Matrix, b: Matrix) -> bool:
    parts = ((a.data, b.data), (a.indices, b.indices), (a.indptr, b.indptr))
    return a is b or (a.shape == b.shape and all(equal(*part) for part in parts))


def equal(a: Numbers, b: Numbers) -> bool:
    if a is b or a.shape != b.shape:
        return a is b
    return np.array_equal(a[-2:], b[-2:]) and np.array_equal(a, b)


def common_row(matrix: Matrix) -> tuple[Matrix, Matrix] | None:
    """A row that every row is, but for a few entries; and what each adds to it."""
    height, width = matrix.shape
    if height <= _SAMPLE or height * width > 2 * matrix.nnz:
        return None
    sample = matrix[:_SAMPLE].toarray()
    row = np.sort(sample, axis=0)[_SAMPLE // 2]
    if 4 * np.count_nonzero(sample != row) > sample.size or not row.any():
        return None
    rest = from_dense(matrix.toarray() - row)
    return (from_dense(row[None]), rest) if 2 * widths(rest).max() < np.count_nonzero(row) else None


def entries_at(matrix: Matrix, rows: Integers, columns: Numbers) -> Floats:
    """The entry at each row and column."""
    height, width = matrix.shape
    if height == 1 and matrix.nnz == width:
        return picked(matrix.data, columns)
    if height * width <= 2 * (matrix.nnz + max(len(rows), len(columns))):
        return np.take(matrix.toarray(), columns if height == 1 else rows * width + columns)
    if not matrix.nnz:
        return np.zeros(np.broadcast_shapes(rows.shape, columns.shape))
    owners = row_numbers(matrix)
    entry = np.full(width, -1)
    entry[matrix.indices] = np.arange(matrix.nnz)
    if np.count_nonzero(entry >= 0) == matrix.nnz:  # as for group means, no column is shared
        at = entry[columns]
        return np.where((at >= 0) & (owners[at] == rows), matrix.data[at], 0.0)
    keys, wanted = owners * width + matrix.indices, rows * width + columns
    at = np.minimum(np.searchsorted(keys, wanted), matrix.nnz - 1)
    return np.where(keys[at] == wanted, matrix.data[at], 0.0)


def paired_rows(a: Matrix, b: Matrix, pairs: Integers) -> Matrix | None:
    """Entry-wise products of rows, for ascending pairs `row of a * height of b + row of b`.

    None if that cannot be done in memory of the order of the matrices' own.
    """
    in_a, in_b = np.divmod(pairs, b.shape[0])
    of_a, of_b = widths(a)[in_a].sum(), widths(b)[in_b].sum()
    by_columns = np.bincount(b.indices, minlength=b.shape[1])[a.indices].sum()
    if min(of_a, of_b, by_columns) > 4 * (MOST_AT_ONCE + a.nnz + b.nnz):
        return None
    if min(of_a, of_b) <= 2 * by_columns:
        rows, other, in_other = (a[in_a], b, in_b) if of_a <= of_b else (b[in_b], a, in_a)
        values = rows.data * entries_at(other, in_other[row_numbers(rows)], rows.indices)
        return from_unsorted_rows(rows.indptr, rows.indices, values, a.shape[1])
    met = b.T.tocsr()[a.indices]
    entry = row_numbers(met)
    keys = row_numbers(a)[entry] * b.shape[0] + met.indices
    at = np.minimum(np.searchsorted(pairs, keys), len(pairs) - 1)
    wanted = pairs[at] == keys
    entry = entry[wanted]
    values = a.data[entry] * met.data[wanted]
    return from_entries(at[wanted], a.indices[entry], values, (len(pairs), a.shape[1]))


def distinct(index: Numbers, bound: int) -> tuple[Integers, Integers]:
    """The values that occur, all below `bound`, and where each of `index` is among them."""
    if is_counting(index, bound):
        return index, index
    if bound > 4 * len(index):
        return np.unique(index.astype(np.int64, copy=False), return_inverse=True)
    occurs = np.zeros(bound, dtype=bool)
    occurs[index] = True
    if occurs.all():
        return np.arange(bound), index.astype(np.int64, copy=False)
    return np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[index]


def in_turn(rows: Integers, costs: Integers) -> Iterator[Integers]:
    """The rows, in runs that each cost about `MOST_AT_ONCE`."""
    if len(rows):
        turns = np.cumsum(costs) // MOST_AT_ONCE
        yield from np.split(rows, np.flatnonzero(np.diff(turns)) + 1)
