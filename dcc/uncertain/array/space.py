"""From sensitivities to components of uncertainty, with every influence counted once.

Terms are sorted into spaces that have no influence, ensemble or correlation in common. Within a
space, each influence has one column, whether it was met alone or as an element of its block.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from dcc.uncertain.array import jacobian, sparse
from dcc.uncertain.array.basis import Basis, Columns, check_columns
from dcc.uncertain.array.deferred import later
from dcc.uncertain.array.jacobian import MODERATE, ONE, Term, Terms
from dcc.uncertain.array.pieces import Piece, normalised
from dcc.uncertain.array.sparse import Matrix, Numbers
from dcc.uncertain.block import NO_ENSEMBLE, Block, Elements, merged_counters
from dcc.uncertain.correlation import check_groups
from dcc.uncertain.influence import Influence
from dcc.uncertain.kinds import Floats, Integers
from dcc.uncertain.metadata import Metadata
from dcc.uncertain.uid import format_uid


class Space:
    """Influences in columns: each block's elements, and then those that no block here holds."""

    def __init__(self, several: Sequence[Columns]) -> None:
        check_columns(several)
        wanted: dict[Block, list[Integers]] = {}
        for columns in several:
            for block, counters in columns.blocks.items():
                if not block.intermediate:
                    wanted.setdefault(block, []).append(counters)
        self._loose: dict[Influence, int] = {}
        for single in dict.fromkeys(s for columns in several for s in columns.singles):
            if isinstance(single, Influence):
                if single.block in wanted and single.block.holds(single.counter):
                    wanted[single.block].append(np.array([single.counter]))
                else:
                    self._loose[single] = len(self._loose)
        self._elements = {block: _elements(block, parts) for block, parts in wanted.items()}
        starts: list[int] = np.cumsum([0, *map(len, self._elements.values())]).tolist()
        self._starts = dict(zip(self._elements, starts, strict=False))
        self._first_loose: int = starts[-1]
        self.width = self._first_loose + len(self._loose)
        self.u = _joined([e.u for e in self._elements.values()], [i.u for i in self._loose])
        self._scaled: dict[Basis, Matrix] = {}

    def _column(self, influence: Influence) -> int | None:
        if influence in self._loose:
            return self._first_loose + self._loose[influence]
        counter, elements = np.array([influence.counter]), self._elements.get(influence.block)
        if elements is None or not elements.holds(counter)[0]:
            return None
        return self._starts[influence.block] + int(elements.positions(counter)[0])

    def _positions(self, columns: Columns) -> Integers | None:
        """The column here of each; -1 for an intermediate result. None if nothing moves."""
        if not columns.singles and len(columns.blocks) == 1 and len(columns) == self.width:
            return None
        alone = [self._column(s) if isinstance(s, Influence) else -1 for s in columns.singles]
        found = [np.array(alone, np.int64)]
        for block, counters in columns.blocks.items():
            if block.intermediate:
                found.append(np.full(len(counters), -1))
            else:
                found.append(self._starts[block] + self._elements[block].positions(counters))
        return np.concatenate(found)

    def runs(self) -> Iterator[tuple[slice, str, Metadata]]:
        """The columns of each block and each loose influence, with its name and what is known."""
        for block, start in self._starts.items():
            name = block.label or format_uid((block.uuid, 0))
            yield slice(start, start + len(self._elements[block])), name, block.metadata
        for column, influence in enumerate(self._loose, self._first_loose):
            yield slice(column, column + 1), influence.name, influence.metadata

    def components(self, term: Term) -> Piece:
        basis, index, to = term.basis, term.index, self._positions(term.basis.columns)
        matrix = basis.matrix
        if matrix is None:
            index = index if to is None else to[index]
            u = gathered(self.u, index)
            if to is not None and to.min() < 0:
                u, index = np.where(index < 0, 0.0, u), np.maximum(index, 0)
            return Piece(
                None,
                index,
                later(np.multiply, term.weights, later(np.multiply, u, term.factor * ONE)),
            )
        if to is None and len(u := _uniform(self.u)) == 1 and 1 / MODERATE < u[0] < MODERATE:
            return normalised(matrix, index, term.coefficient * u)
        if basis not in self._scaled:
            self._scaled[basis] = self._times_u(matrix, to)
        return normalised(self._scaled[basis], index, term.coefficient)

    def _times_u(self, matrix: Matrix, to: Integers | None) -> Matrix:
        if to is None:
            return sparse.with_values(matrix, matrix.data * gathered(self.u, matrix.indices))
        u = np.where(to < 0, 0.0, self.u[to])
        return sparse.moved(matrix, np.maximum(to, 0), self.width, u)

    @cached_property
    def dof(self) -> Floats:
        return _joined([e.dof for e in self._elements.values()], [i.dof for i in self._loose])

    @cached_property
    def has_finite_dof(self) -> bool:
        return bool((_uniform(self.dof) != math.inf).any())

    @cached_property
    def ensembles(self) -> Integers | None:
        """For each column, one column that stands for its ensemble. None if there are none."""
        blocks = {
            block: elements.ensembles
            for block, elements in self._elements.items()
            if (_uniform(elements.ensembles) != NO_ENSEMBLE).any()
        }
        members = {i: i.ensemble for i in self._loose if i.ensemble is not None}
        if not blocks and not members:
            return None
        leaders = np.arange(self.width)
        known: dict[int, tuple[Integers, Integers]] = {}
        for block, of in blocks.items():
            joined = np.flatnonzero(of != NO_ENSEMBLE)
            founders, first, where = np.unique(of[joined], return_index=True, return_inverse=True)
            known[block.uuid] = founders, self._starts[block] + joined[first]
            leaders[self._starts[block] + joined] = known[block.uuid][1][where]
        others: dict[tuple[int, int], int] = {}
        for influence, (uuid, founder) in members.items():
            column = self._first_loose + self._loose[influence]
            founders, columns = known.get(uuid, (leaders[:0], leaders[:0]))
            at = np.searchsorted(founders, founder)
            in_block = at < len(founders) and founders[at] == founder
            leaders[column] = (
                columns[at] if in_block else others.setdefault((uuid, founder), column)
            )
        return leaders

    @cached_property
    def correlations(self) -> Matrix | None:
        """The coefficients off the diagonal, if there are any."""
        kept = [i for block in self._elements for i in block.correlated.values()]
        found = {i: self._column(i) for i in (*self._loose, *kept) if i.correlations}
        columns = {influence: at for influence, at in found.items() if at is not None}
        check_groups(columns)
        entries = [
            (at, columns[other], r)
            for influence, at in columns.items()
            for other, r in (influence.correlations or {}).items()
            if other in columns
        ]
        if not entries:
            return None
        first, second, r = map(np.array, zip(*entries, strict=True))
        return sparse.from_entries(first, second, r, (self.width, self.width))

    @cached_property
    def undefining(self) -> Matrix | None:
        """Ones at correlated pairs, the first of finite dof, that are not in one ensemble."""
        if self.correlations is None:
            return None
        first, second = sparse.row_numbers(self.correlations), self.correlations.indices
        bad = self.dof[first] != math.inf
        if self.ensembles is not None:
            bad &= self.ensembles[first] != self.ensembles[second]
        if not bad.any():
            return None
        return sparse.from_entries(first, second, 1.0 * bad, (self.width, self.width))


def _elements(block: Block, parts: list[Integers]) -> Elements:
    if 2 * sum(map(len, parts)) >= len(block.elements):
        return block.elements
    return block.elements.take(merged_counters(parts))


def _joined(of_blocks: list[Floats], of_singles: list[float]) -> Floats:
    if len(of_blocks) == 1 and not of_singles:
        return of_blocks[0]
    return np.concatenate([*of_blocks, of_singles])


def _uniform(values: Numbers) -> Numbers:
    """A constant that was broadcast, as its one value."""
    return values[:1] if values.strides == (0,) else values


def gathered(values: Floats, index: Numbers) -> Floats:
    """`values[index]`, of length one if the values are a constant."""
    return values[:1] if values.strides == (0,) else sparse.picked(values, index)


def spaces(sides: Sequence[Terms]) -> Iterator[tuple[Space, list[list[Piece]]]]:
    """Each space that these real Jacobians reach, and the components of each in it."""
    terms = [
        (side, jacobian.pruned(term) if 4 * len(term.index) < len(term.basis) else term)
        for side, of_side in enumerate(sides)
        for term in of_side
    ]
    for group in _apart([term.basis.columns for _, term in terms]):
        space = Space([terms[at][1].basis.columns for at in group])
        components: list[list[Piece]] = [[] for _ in sides]
        for at in group:
            components[terms[at][0]].append(space.components(terms[at][1]))
        yield space, components


def _apart(several: Sequence[Columns]) -> list[list[int]]:
    """Positions, in independent groups. Singles go together, with the blocks that they touch."""
    check_columns(several)
    singles = [[s for s in c.singles if isinstance(s, Influence)] for c in several]
    touched = {uid[0] for of in singles for s in of for uid in (s.uid, s.ensemble or s.uid)}
    groups: list[tuple[set[Block | None], list[int]]] = []
    for at, columns in enumerate(several):
        keys: set[Block | None] = {
            None if block.correlated or block.uuid in touched else block
            for block in columns.blocks
            if not block.intermediate
        }
        keys |= {None} if singles[at] else set()
        if keys:
            met = [group for group in groups if not keys.isdisjoint(group[0])]
            groups = [group for group in groups if keys.isdisjoint(group[0])]
            members = [member for _, of in met for member in of]
            groups.append((keys.union(*(of for of, _ in met)), [*members, at]))
    return [members for _, members in groups]
