"""A shift of some influences or certified results, and its first-order effect on a number."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chain.registry.identity import is_derived, remainder_of
from dcc.uncertain.array import UncertainArray, jacobian
from dcc.uncertain.array.basis import Columns
from dcc.uncertain.array.linear import Linear
from dcc.uncertain.array.sparse import Matrix, from_entries
from dcc.uncertain.block import Block
from dcc.uncertain.components import block_sensitivities
from dcc.uncertain.graph import Sensitivities
from dcc.uncertain.influence import Source
from dcc.uncertain.kinds import Floats, Integers, Number, estimate, is_complex, is_uncertain
from dcc.uncertain.real import UncertainReal

Space = tuple[int, bool]
"""A UUID, and whether it is that of intermediate results."""


class Effect(NamedTuple):
    """One entry for each point of a number."""

    shift: NDArray[np.float64 | np.complex128]
    depends: NDArray[np.bool_]
    """A point may depend on a source with a sensitivity of zero, as where it cancels."""


@dataclass(frozen=True)
class Shift:
    """Amounts by identity, whether a source is met alone or in its block."""

    _amounts: dict[Space, tuple[Integers, Floats]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self._amounts)

    def add(self, space: Space, counters: Integers, amounts: Floats) -> None:
        if not len(counters):
            return
        uuid, is_intermediate = space
        if not is_intermediate and is_derived((uuid, 0)):
            self.add((remainder_of((uuid, 0))[0], True), counters, amounts)
        if space in self._amounts:
            earlier = self._amounts[space]
            counters, amounts = np.append(earlier[0], counters), np.append(earlier[1], amounts)
        distinct, first = np.unique(counters, return_index=True)
        self._amounts[space] = (distinct, amounts[first])

    def add_number(self, number: Number, amounts: Floats) -> None:
        """Shift each point of a result, or of its real part, except where its amount is NaN."""
        if not is_uncertain(number):
            return
        for part, wanted in zip(real_parts(number), (amounts, 0 * amounts), strict=False):
            for block, points, counters, slopes in sources(part):
                keep = ~np.isnan(wanted[points])
                moves = (wanted[points] / slopes)[keep]
                self.add((block.uuid, block.intermediate), counters[keep], moves)

    def _at(self, block: Block, counters: Integers) -> tuple[Floats, Floats]:
        """The amounts of these elements, and a 1 for each that has one."""
        held = self._amounts.get((block.uuid, block.intermediate))
        if held is None:
            return np.zeros(len(counters)), np.zeros(len(counters))
        at = np.minimum(np.searchsorted(held[0], counters), len(held[0]) - 1)
        found = 1.0 * (held[0][at] == counters)
        return held[1][at] * found, found

    def _of_columns(self, columns: Columns) -> tuple[Floats, Floats]:
        amounts, found = np.zeros(len(columns)), np.zeros(len(columns))
        for at, single in enumerate(columns.singles):
            if (single.block.uuid, single.block.intermediate) in self._amounts:
                (amounts[at],), (found[at],) = self._at(single.block, np.array([single.counter]))
        for (block, counters), start in zip(columns.blocks.items(), columns.starts, strict=False):
            span = slice(start, start + len(counters))
            amounts[span], found[span] = self._at(block, counters)
        return amounts, found

    def met_by(self, number: UncertainReal) -> tuple[Floats, Floats]:
        """The amount of each of these sources that a number has, and its sensitivity to it."""
        own, uuids = number.sensitivities, {uuid for uuid, _ in self._amounts}
        pairs: Iterable[tuple[Source, float]]
        pairs = (*own.influences.items(), *own.intermediates.items())
        singles = {single: slope for single, slope in pairs if single.block.uuid in uuids}
        vectors = block_sensitivities(own)
        columns = Columns(tuple(singles), {block: each.counters for block, each in vectors.items()})
        slopes = np.concatenate([list(singles.values()), *(v.values for v in vectors.values())])
        amounts, found = self._of_columns(columns)
        return amounts[found > 0], slopes[found > 0]

    def left_out_of(self, number: UncertainReal) -> UncertainReal:
        """The number without these influences, and without any combination that holds one."""
        own = number.sensitivities
        singles = {
            one: slope
            for one, slope in own.influences.items()
            if not self._at(one.block, np.array([one.counter]))[1].any()
        }
        sums = {
            c: s for c, s in own.combinations.items() if not self._at(c.block, c.counters)[1].any()
        }
        return UncertainReal(float(number.x), Sensitivities(singles, {}, sums))

    def effect(self, number: Number) -> Effect:
        size = np.size(estimate(number))
        if not is_uncertain(number):
            return Effect(np.zeros(size), np.zeros(size, bool))
        if is_complex(number):
            real, imag = self.effect(number.real), self.effect(number.imag)
            return Effect(real.shift + 1j * imag.shift, real.depends | imag.depends)
        if isinstance(number, UncertainReal):
            amounts, slopes = self.met_by(number)
            return Effect(np.array([slopes @ amounts]), np.array([len(slopes) > 0]))
        shift, depends = np.zeros(size), np.zeros(size, bool)
        for basis, index, coefficient in jacobian.unmarked(number.linear.terms):
            amounts, found = self._of_columns(basis.columns)
            if found.any():
                rows, matrix = jacobian.spread(index, size), basis.as_matrix()
                shift += coefficient * (matrix @ amounts)[rows]
                depends |= (abs(matrix) @ found)[rows] > 0
        return Effect(shift, depends)

    def sensitivities(self, number: Number, width: int) -> Matrix:
        """Of a real array's points to the sources, each in the column that its amount gives."""
        size = np.size(estimate(number))
        entries: list[tuple[Number, Floats, Floats]]
        entries = [(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))]
        if is_uncertain(number):
            for basis, index, coefficient in jacobian.unmarked(number.linear.terms):
                amounts, found = self._of_columns(basis.columns)
                if len(at := np.flatnonzero(found)):
                    own = basis.as_matrix()[:, at][jacobian.spread(index, size)].tocoo()
                    slopes = own.data * jacobian.spread(coefficient, size)[own.row]
                    entries.append((own.row, amounts[at][own.col], slopes))
        rows, places, slopes = map(np.concatenate, zip(*entries, strict=True))
        return from_entries(rows, places.astype(np.int64), slopes, (size, width))


def real_parts(number: Number) -> tuple[Number, ...]:
    return (number.real, number.imag) if is_complex(number) else (number,)


def sources(number: Number) -> Iterator[tuple[Block, Integers, Integers, Floats]]:
    """For the points of a real number that are one source each: points, counters and slopes.

    One of our results is the intermediate one that names it, and a plain one has one influence.
    """
    if isinstance(number, UncertainReal):
        if (source := number.source) is not None:
            yield source.block, np.zeros(1, np.int64), np.array([source.counter]), np.ones(1)
            return
        number = UncertainArray([UncertainReal(float(number.x), number.sensitivities)])
    linear: Linear = number.linear
    whole = jacobian.written_out(linear.identities or linear.terms, linear.x.size)
    matrix = whole.as_matrix().copy()
    matrix.eliminate_zeros()
    points = np.flatnonzero(np.diff(matrix.indptr) == 1)
    at, slopes = matrix.indices[matrix.indptr[points]], matrix.data[matrix.indptr[points]]
    columns = whole.columns
    for position in np.flatnonzero(at < len(columns.singles)):
        single, one = columns.singles[at[position]], slice(position, position + 1)
        yield single.block, points[one], np.array([single.counter]), slopes[one]
    for (block, counters), start in zip(columns.blocks.items(), columns.starts, strict=False):
        inside = (at >= start) & (at < start + len(counters))
        yield block, points[inside], counters[at[inside] - start], slopes[inside]
