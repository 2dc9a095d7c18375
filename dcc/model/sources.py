"""The influences behind several numbers, each in one column, and the numbers' components."""

import bisect
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcc.uncertain.array.jacobian import pruned, unmarked
from dcc.uncertain.array.linear import Linear
from dcc.uncertain.array.pieces import Piece
from dcc.uncertain.array.scalars import lift
from dcc.uncertain.array.space import Space
from dcc.uncertain.kinds import Floats, Integers, Number
from dcc.uncertain.metadata import Metadata
from dcc.uncertain.real import UncertainReal


class Run(NamedTuple):
    """Columns that are described alike: one influence, or the elements of one block."""

    columns: slice
    name: str
    metadata: Metadata


def sensitivities_of(number: Number | Linear) -> Linear:
    """As an array, whose estimates are not to be used: an extended one does not fit it."""
    return lift(
        UncertainReal(0.0, number.sensitivities) if isinstance(number, UncertainReal) else number
    )


class Sources:
    def __init__(self, numbers: Sequence[Number | Linear]) -> None:
        """The numbers are real scalars or arrays."""
        linears = [sensitivities_of(number) for number in numbers]
        terms = [[pruned(term) for term in unmarked(linear.terms)] for linear in linears]
        self.space = space = Space([term.basis.columns for own in terms for term in own])
        self.count = space.width
        self.dof = space.dof
        self.pieces: list[list[Piece]] = [
            [space.components(term) for term in own if space.width] for own in terms
        ]
        """For each number, its components as a sum."""
        self._shapes = [linear.x.shape for linear in linears]
        self.runs = [Run(*run) for run in space.runs()]
        self._starts = [run.columns.start for run in self.runs]

    def run_of(self, column: int) -> int:
        return bisect.bisect_right(self._starts, column) - 1

    def name(self, column: int) -> str:
        return self.runs[self.run_of(column)].name

    @cached_property
    def ensembles(self) -> Integers:
        """For each column, one that stands for its ensemble: itself if it has none."""
        return np.arange(self.count) if self.space.ensembles is None else self.space.ensembles

    @cached_property
    def correlated(self) -> list[tuple[Integers, Floats]]:
        """The columns of each correlated group, and their correlation matrix."""
        matrix = self.space.correlations
        if matrix is None:
            return []
        from scipy.sparse.csgraph import connected_components

        labels = connected_components(matrix, directed=False)[1]
        members = np.flatnonzero(np.diff(matrix.indptr))
        members = members[np.argsort(labels[members], kind="stable")]
        groups = np.split(members, np.flatnonzero(np.diff(labels[members])) + 1)
        return [(group, matrix[group][:, group].toarray() + np.eye(len(group))) for group in groups]

    def deviations(self, z: Floats) -> list[Floats]:
        """Of each number, when the influences deviate by the columns of `z` times their u."""
        found = []
        for pieces, shape in zip(self.pieces, self._shapes, strict=True):
            parts = [
                p.coefficient[:, None] * _rows(z if p.matrix is None else p.matrix @ z, p.index)
                for p in pieces
            ]
            total = sum(parts[1:], parts[0]) if parts else np.zeros((1, z.shape[1]))
            if len(total) != math.prod(shape):
                total = np.broadcast_to(total, (math.prod(shape), z.shape[1]))
            found.append(total.reshape(*shape, -1))
        return found


def _rows(values: Floats, index: Integers) -> Floats:
    return values[index[0], None] if len(index) == 1 else values[index]
