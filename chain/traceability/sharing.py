"""What two certificates share, and how correlated that makes their results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from uuid import UUID

import numpy as np

import dcc
from chain.context import Context
from chain.registry import Held, Registry
from chain.registry.loading import check_usable, load
from dcc.certificate import Citation, Result
from dcc.uncertain.array import UncertainArray, jacobian
from dcc.uncertain.block import Block
from dcc.uncertain.components import block_sensitivities
from dcc.uncertain.influence import Influence
from dcc.uncertain.kinds import Integers, estimate, is_uncertain
from dcc.uncertain.metadata import Metadata, Origin
from dcc.uncertain.real import UncertainReal
from dcc.uncertain.uid import format_uid
from dcc.units import unit_as_written
from dcc.workspace import new_workspace

MOST_POINTS = 12
"""Of a longer list, this many points are taken, evenly spread."""


class SharedInfluence(NamedTuple):
    """One influence, or the elements of a block."""

    label: str | None
    uid: str
    origin: Origin | None
    elements: int
    u: float | None
    unit: str | None


@dataclass(frozen=True)
class Sharing:
    """What two certificates have in common."""

    first: Held
    second: Held
    certificates: list[Citation]
    """Those that stand above both, or that are one of the two and stand above the other."""
    influences: list[SharedInfluence]
    correlations: list[tuple[str, str, float]]
    """A result or point of the first, one of the second, and their coefficient."""
    is_sampled: bool
    as_stated: Sequence[SharedInfluence] = ()
    """The influences for people. Those of a plain certificate have its units, and not the SI's."""


@new_workspace()
def shared(
    lab: Context, first: str, second: str, *, issuers: tuple[str | None, str | None] = (None, None)
) -> Sharing:
    """Return what two certificates have in common, and the correlation of their results.

    Args:
        first: The id of one.
        second: The id of the other.
        issuers: Their issuers' names, where two issuers use one id.

    Raises:
        DccError: One of them is not held, or is in quarantine.
    """
    return _sharing(lab.registry, *map(lab.certificate, (first, second), issuers))


def _sharing(registry: Registry, first: Held, second: Held) -> Sharing:
    for held in (first, second):
        check_usable(registry, held, force=True)
    results = [
        [r for r in load(registry, held).values() if is_uncertain(r.number)]
        for held in (first, second)
    ]
    above = [
        {(c.issuer, c.id): c for c in (h.citation(), *h.record.lineage)} for h in (first, second)
    ]
    of_first, of_second = ([point for r in each for point in _points(r)] for each in results)
    common = list(_in_common(*map(_influences, results)))
    return Sharing(
        first,
        second,
        [cited for name, cited in above[0].items() if name in above[1]],
        [influence for influence, _ in common],
        [(a, b, float(dcc.get_correlation(x, y))) for a, x in of_first for b, y in of_second],
        any(np.size(estimate(r.number)) > MOST_POINTS for each in results for r in each),
        [_in_unit(influence, known.stated_unit) for influence, known in common],
    )


def _points(result: Result) -> list[tuple[str, UncertainReal]]:
    number, size = result.number, np.size(estimate(result.number))
    named = [(result.key, number)]
    if np.ndim(estimate(number)):
        taken = np.unique(np.linspace(0, size - 1, min(size, MOST_POINTS)).round().astype(int))
        flat = number.ravel()
        named = [
            (f"{result.key}[{result.rows[at] if result.rows else at}]", flat[at]) for at in taken
        ]
    return [
        (f"{prefix}{name}", part)
        for name, point in named
        for prefix, part in zip(
            ("Re ", "Im ") if len(point.parts) > 1 else ("",), point.parts, strict=True
        )
        if part.u
    ]


def _influences(results: list[Result]) -> dict[Block, Integers]:
    """The counters, under each UUID, that any of these results depends on."""
    found: dict[Block, list[Integers]] = {}
    for number in (result.number for result in results):
        if isinstance(number, UncertainArray):
            used = [
                jacobian.pruned(t).basis.columns for t in jacobian.unmarked(number.linear.terms)
            ]
            singles = [single for columns in used for single in columns.singles]
            blocks = [pair for columns in used for pair in columns.blocks.items()]
        else:
            gradients = [part.sensitivities for part in number.parts]
            singles = [single for sensitivities in gradients for single in sensitivities.influences]
            blocks = [(b, v.counters) for f in gradients for b, v in block_sensitivities(f).items()]
        for block, counters in [*((s.block, np.array([s.counter])) for s in singles), *blocks]:
            if not block.intermediate:
                found.setdefault(block, []).append(counters)
    return {block: np.unique(np.concatenate(counters)) for block, counters in found.items()}


def _in_common(
    a: dict[Block, Integers], b: dict[Block, Integers]
) -> Iterator[tuple[SharedInfluence, Metadata]]:
    for block in (block for block in a if block in b):
        counters = np.intersect1d(a[block], b[block])
        in_block = counters[block.elements.holds(counters)]
        if (count := len(in_block)) > 1:
            known, uid = block.metadata, str(UUID(int=block.uuid))
            yield SharedInfluence(block.label, uid, known.origin, count, None, known.unit), known
            counters = np.setdiff1d(counters, in_block)
        for one in map(block.single, counters.tolist()):
            if isinstance(one, Influence) and one.u:
                known, uid = one.metadata, format_uid(one.uid)
                yield SharedInfluence(one.label, uid, known.origin, 1, one.u, known.unit), known


def _in_unit(influence: SharedInfluence, unit: str | None) -> SharedInfluence:
    if unit is None:
        return influence
    held, stated = unit_as_written(influence.unit or ""), unit_as_written(unit)
    if held.dimension != stated.dimension:
        return influence
    u = influence.u and influence.u * float(held.scale / stated.scale)
    return influence._replace(u=u, unit=unit)
