"""Numbers as plain data: a value, and sensitivities to positions in a set of definitions.

Pickles and manifests are both made of this. It is flat, however deep the graph behind a number is.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dcc.uncertain import extended
from dcc.uncertain.block import Block, Combination, merged_counters
from dcc.uncertain.components import Vector, block_sensitivities
from dcc.uncertain.definitions import Definitions, Linked, describe, link
from dcc.uncertain.graph import IntermediateNode, Sensitivities
from dcc.uncertain.influence import Influence, Intermediate
from dcc.uncertain.kinds import Integers
from dcc.uncertain.real import UncertainReal


class FlatReal(NamedTuple):
    value: float | tuple[str, int]
    """A float, or an extended value's text and precision."""
    influences: dict[int, float]
    intermediates: dict[int, float]
    blocks: dict[int, Vector]
    is_influence: bool = False
    """Whether the number is its one influence."""
    intermediate: int | None = None
    """The intermediate result that the number is."""


class Flattener:
    """Gives positions to all that some numbers depend on, and then defines it."""

    def __init__(self) -> None:
        self._influences: dict[Influence, int] = {}
        self._intermediates: dict[Intermediate, int] = {}
        self._blocks: dict[Block, int] = {}
        self._counters: dict[Block, list[Integers]] = {}

    def influence(self, influence: Influence) -> int:
        return self._influences.setdefault(influence, len(self._influences))

    def intermediate(self, intermediate: Intermediate) -> int:
        return self._intermediates.setdefault(intermediate, len(self._intermediates))

    def block(self, block: Block, counters: Integers) -> int:
        self._counters.setdefault(block, []).append(counters)
        return self._blocks.setdefault(block, len(self._blocks))

    def real(self, number: UncertainReal) -> FlatReal:
        sensitivities, source = number.sensitivities, number.source
        return FlatReal(
            number._x if type(number._x) is float else extended.to_text(number._x),
            {self.influence(i): s for i, s in sensitivities.influences.items()},
            {self.intermediate(i): s for i, s in sensitivities.intermediates.items()},
            {self.block(b, v.counters): v for b, v in block_sensitivities(sensitivities).items()},
            isinstance(source, Influence),
            self.intermediate(source) if isinstance(source, Intermediate) else None,
        )

    def describe(self) -> tuple[Definitions, Linked]:
        counters = {b: merged_counters(used) for b, used in self._counters.items()}
        return describe(self._influences, self._intermediates, counters)


def rebuild_real(flat: FlatReal, linked: Linked) -> UncertainReal:
    x = extended.from_text(*flat.value) if isinstance(flat.value, tuple) else flat.value
    influences = {linked.influences[at]: s for at, s in flat.influences.items()}
    if flat.is_influence:
        return UncertainReal(x, next(iter(influences)))
    sensitivities = Sensitivities(
        influences,
        {
            linked.intermediates[at]: s
            for at, s in flat.intermediates.items()
            if at != flat.intermediate
        },
        {Combination(linked.blocks[at], *vector): 1.0 for at, vector in flat.blocks.items()},
    )
    if flat.intermediate is None:
        return UncertainReal(x, sensitivities)
    return UncertainReal(
        x, IntermediateNode.swept(sensitivities, linked.intermediates[flat.intermediate])
    )


def reduce_real(number: UncertainReal) -> tuple[Callable[..., UncertainReal], Sequence[Any]]:
    flattener = Flattener()
    flat = flattener.real(number)
    return (_unpickle_real, (flat, flattener.describe()[0]))


def _unpickle_real(flat: FlatReal, definitions: Definitions) -> UncertainReal:
    return rebuild_real(flat, link(definitions, "A pickled number"))
