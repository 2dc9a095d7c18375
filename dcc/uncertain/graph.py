"""The graph behind scalar numbers, and the reverse sweep that finds their sensitivities.

An operation only records a list, `[mark, operand, partial, operand, partial, ...]`. A sweep visits
each list once and then replaces the root's operands by the `Sensitivities` it found, so the graph
below can be freed and is not walked again. The mark is False at first, then the token of the last
sweep that passed, and None once the operands are replaced.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable
from typing import Any, TypeAlias

from dcc.uncertain.block import Combination
from dcc.uncertain.identity import IdentityTable, check_one_table
from dcc.uncertain.influence import Influence, Intermediate, Source


class Sensitivities:
    """A number's sensitivities. Zeros are kept, and the dictionaries are never changed."""

    __slots__ = ("combinations", "influences", "intermediates")

    def __init__(
        self,
        influences: dict[Influence, float],
        intermediates: dict[Intermediate, float],
        combinations: dict[Combination, float],
    ) -> None:
        self.influences = influences
        self.intermediates = intermediates
        self.combinations = combinations

    def in_floats(self) -> Sensitivities:
        """Extended values give extended partial derivatives, which nothing needs."""
        return Sensitivities(
            {key: float(s) for key, s in self.influences.items()},
            {key: float(s) for key, s in self.intermediates.items()},
            {key: float(s) for key, s in self.combinations.items()},
        )


Operation: TypeAlias = list[Any]
Node: TypeAlias = Operation | Influence | Intermediate | Combination | Sensitivities


class IntermediateNode(list[Any]):
    """The operation at the root of an intermediate result."""

    __slots__ = ("intermediate",)

    def __init__(self, operand: Node, intermediate: Intermediate) -> None:
        super().__init__((False, operand, 1.0, intermediate, 1.0))
        self.intermediate = intermediate

    @classmethod
    def swept(cls, own: Sensitivities, intermediate: Intermediate) -> IntermediateNode:
        """As a sweep would leave it. `own` must be new, and of one workspace, as a file's are."""
        node = cls(own, intermediate)
        own.intermediates[intermediate] = 1.0
        node[:] = (None, own, 1.0)
        return node


# A node that a second sweep meets is probably shared by many results, as a mean subtracted from
# every term is, and is worth collapsing by itself. That costs a sweep, so a few are at a time.
_MOST_SHARED = 4

_lock = threading.Lock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def sweep(node: Node) -> Sensitivities:
    if not isinstance(node, list):
        found = node if isinstance(node, Sensitivities) else _merged({}, {node: 1.0})
        if IdentityTable.several:
            check_together(found)
        return found
    with _lock:
        if node[0] is None:
            sensitivities: Sensitivities = node[1]
            return sensitivities
        tried = object()
        return _collapse_tree(node, tried) or _collapse_graph(node, fresh=(False, tried))


def check_together(*several: Sensitivities) -> None:
    parts: list[Iterable[Source]] = [p for s in several for p in (s.influences, s.intermediates)]
    singles = (source for part in parts for source in part)
    check_one_table(singles, (c.block for each in several for c in each.combinations))


def _collapse_tree(root: Operation, token: object) -> Sensitivities | None:
    """Most models use each operation once, and need only this pass. None for any other."""
    influences: dict[Influence, float] = {}
    queue = [(root, 1.0)]
    for operation, adjoint in queue:
        at, end = 2, len(operation)
        while at < end:
            operand = operation[at - 1]
            if type(operand) is Influence:
                if operand in influences:
                    influences[operand] += adjoint * operation[at]
                else:
                    influences[operand] = adjoint * operation[at]
            elif type(operand) is list and operand[0] is False:
                operand[0] = token
                queue.append((operand, adjoint * operation[at]))
            else:
                return None
            at += 2
    sensitivities = Sensitivities(influences, {}, {})
    if IdentityTable.several:
        check_together(sensitivities)
    root[:] = (None, sensitivities, 1.0)
    return sensitivities


def _collapse_graph(root: Operation, fresh: tuple[object, ...]) -> Sensitivities:
    repeats, shared = _survey(root, fresh)
    for operation in shared[:_MOST_SHARED]:
        _collapse(operation, _survey(operation)[0])
    if len(shared) > _MOST_SHARED:
        repeats, _ = _survey(root)
    return _collapse(root, repeats)


def _survey(
    root: Operation, fresh: tuple[object, ...] = ()
) -> tuple[dict[int, int], list[Operation]]:
    """Count the further uses of each operation below the root.

    Given the marks that count as `fresh`, stop at operations that have another, and list them.
    """
    token, queue = object(), [root]
    repeats: dict[int, int] = {}
    stops: list[Operation] = []
    for operation in queue:
        for operand in operation[1::2]:
            if type(operand) is Influence or not isinstance(operand, list):
                continue
            mark = operand[0]
            if mark is token:
                repeats[id(operand)] = repeats.get(id(operand), 0) + 1
            elif mark is not None:
                operand[0] = token
                if fresh and mark not in fresh:
                    stops.append(operand)
                else:
                    queue.append(operand)
    return repeats, stops


def _collapse(root: Operation, repeats: dict[int, int]) -> Sensitivities:
    """Pass each operation's adjoint down once all its users have added to it."""
    influences: dict[Influence, float] = {}
    others: dict[Any, float] = {}
    waiting: dict[int, float] = {}
    ready = [(root, 1.0)]
    while ready:
        operation, adjoint = ready.pop()
        at, end = 1, len(operation)
        while at < end:
            operand = operation[at]
            share = adjoint * operation[at + 1]
            at += 2
            if type(operand) is Influence:
                influences[operand] = influences.get(operand, 0.0) + share
            elif not isinstance(operand, list):
                others[operand] = others.get(operand, 0.0) + share
            elif not repeats or (key := id(operand)) not in repeats:
                ready.append((operand, share))
            elif repeats[key]:
                repeats[key] -= 1
                waiting[key] = waiting.get(key, 0.0) + share
            else:
                ready.append((operand, share + waiting.pop(key)))
    sensitivities = _merged(influences, others)
    if IdentityTable.several:
        check_together(sensitivities)
    root[:] = (None, sensitivities, 1.0)
    return sensitivities


def _merged(influences: dict[Influence, float], others: dict[Any, float]) -> Sensitivities:
    sensitivities = Sensitivities(influences, {}, {})
    for key, weight in others.items():
        if type(key) is Sensitivities:
            sensitivities.influences = _plus(sensitivities.influences, key.influences, weight)
            sensitivities.intermediates = _plus(
                sensitivities.intermediates, key.intermediates, weight
            )
            sensitivities.combinations = _plus(sensitivities.combinations, key.combinations, weight)
        elif type(key) is Intermediate:
            sensitivities.intermediates[key] = sensitivities.intermediates.get(key, 0.0) + weight
        elif type(key) is Combination:
            sensitivities.combinations[key] = sensitivities.combinations.get(key, 0.0) + weight
        else:
            sensitivities.influences[key] = sensitivities.influences.get(key, 0.0) + weight
    return sensitivities


def _plus(total: dict[Any, float], term: dict[Any, float], weight: float) -> dict[Any, float]:
    """`total + weight * term`, looping over the shorter. `total` may be reused."""
    if len(term) > len(total):
        total, term, weight = {key: weight * s for key, s in term.items()}, total, 1.0
    for key, s in term.items():
        total[key] = total.get(key, 0.0) + weight * s
    return total
