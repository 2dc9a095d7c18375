"""Element-wise arithmetic that is put off, and then done on a short run of elements at a time.

A long array's time goes into fetching memory, not into arithmetic. A run's intermediate values
stay in the processor's cache, so only the final result needs memory. The operations and their
order are the same as if each were done at once, and so is every digit.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from dcc.uncertain.array.sparse import Numbers

RUN = 16_384
# More steps than this are worked out, so that neither they nor their operands pile up.
_MOST_STEPS = 32


class Deferred:
    """Floats that are a function of other vectors. Indexing works out only those elements."""

    def __init__(self, function: Callable[..., Numbers], operands: tuple[Vector, ...]) -> None:
        self._function, self._operands = function, operands
        self._size: int = max(map(len, operands))
        self.steps: int = 1 + sum(each.steps for each in operands if isinstance(each, Deferred))

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, rows: slice | Numbers) -> Numbers:
        return self._function(*[each if len(each) == 1 else each[rows] for each in self._operands])

    def whole(self) -> Numbers:
        if self.steps:
            values = np.empty(self._size)
            for start in range(0, self._size, RUN):
                values[start : start + RUN] = self[start : start + RUN]
            self._function, self._operands, self.steps = np.asarray, (values,), 0
        return self[:]


Vector: TypeAlias = Numbers | Deferred
"""A figure for each element, or one that holds for all."""


def later(function: Callable[..., Numbers], *operands: Vector) -> Vector:
    """An element-wise function of vectors. That of short ones is worked out at once."""
    if max(map(len, operands)) <= RUN:
        return function(*operands)
    deferred = Deferred(function, operands)
    return deferred if deferred.steps <= _MOST_STEPS else deferred.whole()


def whole(vector: Vector) -> Numbers:
    return vector.whole() if isinstance(vector, Deferred) else vector
