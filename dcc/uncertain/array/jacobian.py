"""The sensitivities of a flat array, as a sum of terms.

A term says that element i depends on `coefficient[i]` times row `index[i]` of a basis. Element-wise
work changes only coefficients, and indexing only gathers. A reduction makes a basis with one row
for each result, so broadcasting it back costs one index for each element and never a matrix.

An index or a coefficient of length one holds for every element. Bases are real; a complex array
has complex coefficients. No array in a term is ever written to.
"""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dcc.uncertain.array import sparse
from dcc.uncertain.array.basis import Basis, Columns, united
from dcc.uncertain.array.sparse import Matrix, Numbers
from dcc.uncertain.block import Block
from dcc.uncertain.kinds import Integers

FIRST: Integers = np.zeros(1, np.int64)
ONE: Numbers = np.ones(1)

# Past this many terms, those that can be written out cheaply become one.
MOST_TERMS = 24
_FEW_ENTRIES = 50_000
MODERATE = 1e15
"""A factor within this of one brings no product near the ends of the range of floats."""


@dataclass(eq=False)
class Term:
    """It unpacks as its basis, index and coefficient."""

    basis: Basis
    index: Integers
    weights: Numbers
    factor: float = 1.0
    """Common to all the weights, and kept apart, since sums and u need not multiply it out."""

    @functools.cached_property
    def coefficient(self) -> Numbers:
        return self.weights if self.factor == 1 else self.weights * self.factor

    def __iter__(self) -> Iterator[Any]:
        return iter((self.basis, self.index, self.coefficient))


Terms: TypeAlias = tuple[Term, ...]


_NOTHING = Basis(Columns())


def stationary_term(where: NDArray[np.bool_]) -> Terms:
    """A mark on elements that can vary though first order says not, as x² can at zero.

    It tells them from exact elements, whose root may be taken. The mark is a NaN on a basis with no
    columns, so it adds no sensitivity, and survives all but being left behind by `masked`.
    """
    return (Term(_NOTHING, FIRST, np.where(where, np.nan, 0.0)),) if where.any() else ()


def stationary(terms: Terms) -> NDArray[np.bool_]:
    """Which elements have that mark."""
    marks = [term.coefficient != 0 for term in terms if term.basis is _NOTHING]
    return functools.reduce(np.logical_or, marks, np.zeros(1, bool))


def unmarked(terms: Iterable[Term]) -> Terms:
    return tuple(term for term in terms if term.basis is not _NOTHING)


def spread(values: Numbers, size: int) -> Numbers:
    """An index or a coefficient with one entry for each element."""
    return values if len(values) == size else np.broadcast_to(values, size)


def by_column(
    columns: Columns, of_single: Callable[[Any], Any], of_block: Callable[[Block, Integers], Any]
) -> Numbers:
    """A figure for each column. That of a block is one for all its counters, or one for each."""
    blocks = (np.broadcast_to(of_block(b, of), len(of)) for b, of in columns.blocks.items())
    return np.concatenate([list(map(of_single, columns.singles)), *blocks])


def one_each(basis: Basis, coefficient: Numbers = ONE) -> Term:
    """Element i is row i."""
    return Term(basis, sparse.counting(len(basis)), coefficient)


def scaled(terms: Terms, factor: Numbers) -> Terms:
    """The factor may become a coefficient, so it must never change."""
    return terms if _is_one(factor) else tuple(_times(term, factor) for term in terms)


def _times(term: Term, factor: Numbers) -> Term:
    is_common = len(factor) == 1 < len(term.weights) and factor.dtype.kind == "f"
    # Only one factor waits, so each coefficient has the digits that it would have had at once.
    if is_common and 1 / MODERATE < abs(factor[0]) < MODERATE:
        if abs(term.factor) == 1 or factor[0] == -1:
            return replace(term, factor=term.factor * float(factor[0]))
        return Term(term.basis, term.index, term.coefficient, float(factor[0]))
    c = term.coefficient
    return Term(term.basis, term.index, factor if _is_one(c) else c * factor)


def _is_one(factor: Numbers) -> bool:
    return len(factor) == 1 and bool(factor[0] == 1)


def masked(terms: Terms, factor: Numbers) -> Terms:
    """As `scaled`, but a zero factor gives zero whatever the coefficient is."""
    zero = factor == 0
    if not zero.any():
        return scaled(terms, factor)
    return with_coefficients(terms, lambda c: np.where(zero, 0.0, c * factor))


def with_coefficients(terms: Terms, change: Callable[[Numbers], Numbers]) -> Terms:
    changed = (Term(basis, index, change(c)) for basis, index, c in terms)
    return tuple(term for term in changed if term.coefficient.any())


def rearranged(terms: Terms, move: Callable[[Numbers], Numbers]) -> Terms:
    """`move` picks or repeats the entries of a flat array."""
    done: dict[int, Numbers] = {}

    def once(values: Numbers) -> Numbers:
        if len(values) != 1 and id(values) not in done:
            done[id(values)] = move(values)
        return done.get(id(values), values)

    return tuple(Term(t.basis, once(t.index), once(t.weights), t.factor) for t in terms)


def added(terms: Iterable[Term], size: int) -> Terms:
    """The sum, with like terms merged, so that x - x cancels exactly."""
    if not size:
        return ()
    alike: dict[tuple[int, int, int], list[Term]] = {}
    for term in terms:
        key = (term.basis.columns.outline, term.basis.entries, int(term.index[-1]))
        others = alike.setdefault(key, [])
        for at, other in enumerate(others):
            if sparse.equal(other.index, term.index) and other.basis.same(term.basis):
                others[at] = Term(other.basis, other.index, other.coefficient + term.coefficient)
                break
        else:
            others.append(term)
    merged = tuple(term for group in alike.values() for term in group)
    return merged if len(merged) <= MOST_TERMS else _fewer(merged, size)


def _fewer(terms: Terms, size: int) -> Terms:
    shared: list[Term] = []
    cheap: list[Term] = []
    rest: list[Term] = []
    for term in unmarked(terms):
        if len(term.index) == len(term.coefficient) == 1 < size:
            shared.append(term)
        elif _written_size(term, size) <= _FEW_ENTRIES + 2 * (size + term.basis.entries):
            cheap.append(term)
        else:
            rest.append(term)
    return (*_as_one(shared, 1), *_as_one(cheap, size), *rest, *stationary_term(stationary(terms)))


def _written_size(term: Term, size: int) -> int:
    if term.basis.matrix is None:
        return size
    return int(spread(sparse.widths(term.basis.matrix)[term.index], size).sum())


def _as_one(terms: Sequence[Term], size: int) -> Sequence[Term]:
    return terms if len(terms) < 2 else _real_terms(written_out(terms, size))


def written_out(terms: Sequence[Term], size: int) -> Basis:
    """The whole Jacobian, with a row for each element. It may be complex, and may be large."""
    terms = [pruned(term) for term in unmarked(terms)]
    columns, positions = united([term.basis.columns for term in terms])
    matrices = [sparse.from_rows(np.zeros(size + 1, int), FIRST[:0], ONE[:0], len(columns))]
    for (basis, index, c), to in zip(terms, positions, strict=True):
        rows = sparse.moved(basis.as_matrix(), to, len(columns))
        matrices.append(sparse.scaled_rows(rows, spread(index, size), spread(c, size)))
    return Basis(columns, sparse.summed(matrices))


def _real_terms(rows: Basis) -> list[Term]:
    """Terms in which element i is row i of a basis that may be complex."""
    matrix = rows.as_matrix()
    if not np.iscomplexobj(matrix.data):
        return [one_each(rows)] if matrix.nnz else []
    terms = []
    for values, unit in ((matrix.data.real, ONE), (matrix.data.imag, 1j * ONE)):
        if values.any():
            part = sparse.from_unsorted_rows(
                matrix.indptr, matrix.indices.copy(), values.copy(), matrix.shape[1]
            )
            terms.append(one_each(Basis(rows.columns, part), unit))
    return terms


def pruned(term: Term) -> Term:
    """The same term, on only that part of its basis which it uses."""
    basis, index, coefficient = term
    if len(index) > 1 and len(coefficient) > 1 and not coefficient.all():
        active = coefficient != 0
        index = np.where(active, index, index[active.argmax()])
    used, index = sparse.distinct(index, len(basis))
    return Term(basis.take(used), FIRST if len(used) == 1 else index, coefficient)


def mapped(terms: Terms, matrix: Matrix) -> Terms:
    """The sensitivities of a plain matrix times the array."""
    count, size = matrix.shape
    result: list[Term] = []
    for basis, index, c in terms if count and size else ():
        if len(index) == 1:
            result.append(Term(basis, index, matrix @ spread(c, size)))
        else:
            values = matrix.data * (c if len(c) == 1 else c[matrix.indices])
            at = index[matrix.indices]
            result += weighted(
                sparse.from_unsorted_rows(matrix.indptr, at, values, len(basis)), basis
            )
    return added([*_gathered(result), *_zero_terms(terms)], count)


def _zero_terms(terms: Terms) -> list[Term]:
    """Zero sensitivities to what a stationary element depends on, which a sum would drop.

    By them a scalar knows that it is not exact.
    """
    marks = stationary(terms)
    at = int(marks.argmax())
    marked = unmarked(terms) if marks[at] else ()
    return [Term(basis, index[[min(at, len(index) - 1)]], 0 * ONE) for basis, index, _ in marked]


def _gathered(reduced: Iterable[Term]) -> list[Term]:
    """Terms that differ only in their matrices, as one."""
    result: list[Term] = []
    for term in reduced:
        for at, other in enumerate(result):
            a, b = term.basis.matrix, other.basis.matrix
            if a is None or b is None or a.shape != b.shape:
                continue
            alike = sparse.equal(term.index, other.index) and sparse.equal(
                term.coefficient, other.coefficient
            )
            if alike and term.basis.columns.same(other.basis.columns):
                result[at] = replace(other, basis=Basis(other.basis.columns, sparse.summed([a, b])))
                break
        else:
            result.append(term)
    return result


def totalled(terms: Terms, size: int) -> Terms:
    """The sensitivities of the sum of all the elements."""
    result: list[Term] = []
    for term in terms if size else ():
        basis, index, c = term.basis, term.index, term.weights
        if len(index) == 1:
            c = term.coefficient
            result.append(Term(basis, index, c * size if len(c) == 1 else c.sum(keepdims=True)))
            continue
        for part, unit in (
            ((c.real, ONE), (c.imag, 1j * ONE)) if np.iscomplexobj(c) else ((c, ONE),)
        ):
            if sparse.is_counting(index, len(basis)):
                row, unit = np.ascontiguousarray(spread(part, size)), unit * term.factor
            else:
                np.add.at(row := np.zeros(len(basis)), index, part if len(part) > 1 else part[0])
                row *= term.factor
            used = sparse.counting(len(row)) if row.all() else np.flatnonzero(row)
            values = row if len(used) == len(row) else row[used]
            weights = sparse.from_rows(np.array([0, len(used)]), used, values, len(basis))
            result += scaled(tuple(weighted(weights, basis)), unit)
    return added([*_gathered(result), *_zero_terms(terms)], 1)


def weighted(weights: Matrix, basis: Basis) -> list[Term]:
    """Terms for weighted sums of a basis's rows, multiplied out unless that is far larger."""
    count, most = weights.shape[0], int(sparse.widths(weights).max(initial=0))
    if most > 1 and basis.matrix is None:
        return _real_terms(Basis(basis.columns, weights))
    if most > 1 and basis.matrix is not None:
        products = int(sparse.widths(basis.matrix)[weights.indices].sum())
        work = min(products, count * len(basis.columns))
        allowed = 4 * (most * count + basis.entries) + _FEW_ENTRIES
        if work > allowed and (split := sparse.common_row(weights)):
            # As where each sensor's mean takes away the means at all the times, less its gaps.
            return [term for part in split for term in weighted(part, basis)]
        allowed += 10 * sparse.MOST_AT_ONCE * (most > MOST_TERMS)
        if work <= allowed:
            return _real_terms(Basis(basis.columns, sparse.product(weights, basis.matrix)))
    terms = []
    for place in range(most):
        at = weights.indptr[:-1] + place
        present = at < weights.indptr[1:]
        at = np.where(present, at, at[present.argmax()])
        index = weights.indices[at].astype(np.int64)
        index = index[:1] if (index == index[0]).all() else index
        terms.append(Term(basis, index, np.where(present, weights.data[at], 0.0)))
    return terms


_Slot: TypeAlias = dict[int, Term]
"""At most one term from each of the arrays being joined, by that array's position."""


def concatenated(parts: Sequence[Terms], sizes: Sequence[int]) -> Terms:
    """The sensitivities of flat arrays joined end to end."""
    kept = [unmarked(terms) if size else () for terms, size in zip(parts, sizes, strict=True)]
    slots = _slots_by_basis(kept, max(map(len, kept), default=0) + MOST_TERMS // 4)
    if slots is None:
        slots = [
            {at: terms[place] for at, terms in enumerate(kept) if place < len(terms)}
            for place in range(max(map(len, kept)))
        ]
    starts = np.cumsum([0, *sizes])
    marks = [spread(stationary(terms), size) for terms, size in zip(parts, sizes, strict=True)]
    return (*(_joined(slot, starts) for slot in slots), *stationary_term(np.concatenate(marks)))


def _slots_by_basis(parts: Sequence[Terms], most: int) -> list[_Slot] | None:
    slots: list[tuple[Basis, _Slot]] = []
    for at, terms in enumerate(parts):
        for term in terms:
            slot = next((s for b, s in slots if at not in s and b.same(term.basis)), None)
            if slot is not None:
                slot[at] = term
            elif len(slots) == most:
                return None
            else:
                slots.append((term.basis, {at: term}))
    return [slot for _, slot in slots]


def _joined(slot: _Slot, starts: Integers) -> Term:
    first = next(iter(slot.values()))
    basis, offsets = first.basis, dict.fromkeys(slot, 0)
    if not all(term.basis.same(basis) for term in slot.values()):
        slot = {at: pruned(term) for at, term in slot.items()}
        bases = [term.basis for term in slot.values()]
        columns, positions = united([each.columns for each in bases])
        rows = [
            sparse.moved(each.as_matrix(), to, len(columns))
            for each, to in zip(bases, positions, strict=True)
        ]
        basis = Basis(columns, sparse.stacked(rows))
        offsets = dict(zip(slot, np.cumsum([0, *map(len, bases)]).tolist(), strict=False))
    any_complex = any(np.iscomplexobj(term.coefficient) for term in slot.values())
    coefficient = np.zeros(starts[-1], complex if any_complex else float)
    index = np.full(starts[-1], next(iter(slot.values())).index[0])
    for at, term in slot.items():
        index[starts[at] : starts[at + 1]] = term.index + offsets[at]
        coefficient[starts[at] : starts[at + 1]] = term.coefficient
    return Term(basis, index[:1].copy() if (index == index[0]).all() else index, coefficient)
