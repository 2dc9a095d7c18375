"""The budget of every element of an array at once."""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import TypeAlias
from uuid import UUID

import numpy as np

from dcc.budget import By, check_grouping, each_step_once, row_name
from dcc.uncertain.array import jacobian, sparse, statistics
from dcc.uncertain.array.basis import Basis, Columns
from dcc.uncertain.array.core import UncertainArray
from dcc.uncertain.array.jacobian import Term, Terms
from dcc.uncertain.array.linear import Linear
from dcc.uncertain.block import Block, merged_counters
from dcc.uncertain.influence import Influence, Intermediate, Source
from dcc.uncertain.kinds import Floats, Integers
from dcc.uncertain.metadata import NO_METADATA, Metadata, Origin
from dcc.uncertain.uid import format_uid

_Contributor: TypeAlias = Source | Block


@dataclass(frozen=True, eq=False)
class Contribution:
    """What one influence, block or certificate gives to each element. As `dcc.budget.Row`."""

    label: str | None
    component: Floats
    share: Floats
    uid: str | None = None
    count: int = 1
    """How many influences or intermediate results it stands for."""
    metadata: Metadata = NO_METADATA

    @property
    def name(self) -> str:
        """What to call it in a table."""
        return row_name(self.label, self.uid)


def array_budget(y: UncertainArray, by: By = "influence", most: int = 20) -> list[Contribution]:
    """Return the budget of every element of an array at once.

    Args:
        y: An uncertain array.
        by: "influence", "intermediate" or "certificate". An array of inputs is one source.
        most: Beyond this many sources, the smallest are taken together as "others". Intermediate
            results that are taken together are added in quadrature, as if independent.

    Returns:
        The sources, in descending order of their mean share. The `component` and the `share` of
        each are arrays of the shape of `y`.

    Raises:
        ValueError: If `by` is none of the three.

    Example:
        >>> from dcc import array_budget, ureal, ureal_array
        >>> y = ureal_array([1, 2], 0.3, label="reading") + ureal(0, 0.4, label="offset")
        >>> [(row.name, row.share.round(2).tolist()) for row in array_budget(y)]
        [('offset', [0.64, 0.64]), ('reading', [0.36, 0.36])]
    """
    check_grouping(by)
    array = y.linear
    terms = tuple(map(jacobian.pruned, jacobian.unmarked(array.terms))) if array.x.size else ()
    groups = _groups(terms, by, {s for term in array.identities for s in _sources(term)})
    ranked = list(groups)
    if len(ranked) > most:
        sizes = _rough_sizes(terms, array.x.size)
        ranked.sort(key=lambda key: -math.hypot(*(sizes[source] for source in groups[key])))
        groups["others"] = [source for key in ranked[most - 1 :] for source in groups[key]]
        ranked[most - 1 :] = ["others"]
    parts = [array.real, array.imag] if array.is_complex else [array]
    whole = _size(parts)
    rows = [_contribution(key, groups[key], Linear(array.x, terms), whole) for key in ranked]
    return sorted(rows, key=lambda row: -row.share.mean())


def _sources(term: Term) -> list[_Contributor]:
    return [*term.basis.columns.singles, *term.basis.columns.blocks]


def _is_result(source: _Contributor) -> bool:
    return source.intermediate if isinstance(source, Block) else isinstance(source, Intermediate)


def _groups(terms: Terms, by: By, own: set[_Contributor]) -> dict[Hashable, list[_Contributor]]:
    sources = dict.fromkeys(source for term in terms for source in _sources(term))
    wanted = [source for source in sources if _is_result(source) == (by == "intermediate")]
    if by == "intermediate":
        wanted = [source for source in each_step_once(wanted) if source not in own]
    groups: dict[Hashable, list[_Contributor]] = {}
    for source in wanted:
        key: Hashable = source.metadata.origin if by == "certificate" else source
        if isinstance(key, Influence | Intermediate) and key.block in sources:
            key = key.block if key.block.holds(key.counter) else key
        groups.setdefault(key, []).append(source)
    return groups


def _rough_sizes(terms: Terms, size: int) -> dict[_Contributor, float]:
    """Each source's components summed over the array with no cancelling, only to rank them."""
    sizes: dict[_Contributor, float] = {}
    for basis, index, coefficient in terms:
        weights = np.abs(jacobian.spread(coefficient, size))
        totals = np.bincount(jacobian.spread(index, size), weights, len(basis))
        totals = totals if basis.matrix is None else abs(basis.matrix).T @ totals
        for single, total in zip(basis.columns.singles, totals.tolist(), strict=False):
            sizes[single] = sizes.get(single, 0.0) + total * single.u
        for block, counters, span in basis.columns.split(np.arange(len(totals))):
            total = float(totals[span] @ block.elements.take(counters).u)
            sizes[block] = sizes.get(block, 0.0) + total
    return sizes


def _size(parts: list[Linear]) -> Floats:
    us = [statistics.standard_uncertainty(part) for part in parts]
    return us[0] if len(us) == 1 else np.hypot(*us) / math.sqrt(2)


def _contribution(
    key: Hashable, sources: list[_Contributor], array: Linear, whole: Floats
) -> Contribution:
    chosen = set(sources)
    own = Linear(array.x, tuple(_only(t, chosen) for t in array.terms if chosen & {*_sources(t)}))
    count = _count(own.terms)
    are_results = _is_result(sources[0])
    if are_results:
        own = Linear(array.x, _as_influences(own.terms))
    pairs = [(own.real, array.real), *([(own.imag, array.imag)] if array.is_complex else [])]
    component = _size([part for part, _ in pairs])
    with np.errstate(all="ignore"):
        share = (component / whole) ** 2
        if not are_results and any(map(_is_correlated, sources)):
            share = sum(statistics.covariance(*pair) for pair in pairs) / whole / whole / len(pairs)
    share = np.where(whole > 0, share, 0.0)
    if isinstance(key, Block | Influence | Intermediate):
        uid = str(UUID(int=key.uuid)) if isinstance(key, Block) else format_uid(key.uid)
        return Contribution(key.label, component, share, uid, count, key.metadata)
    if isinstance(key, Origin):
        return Contribution(key.id, component, share, None, count, Metadata(origin=key))
    return Contribution(None if key is None else str(key), component, share, None, count)


def _is_correlated(source: _Contributor) -> bool:
    return bool(
        source.correlated if isinstance(source, Block) else getattr(source, "correlations", 0)
    )


def _only(term: Term, chosen: set[_Contributor]) -> Term:
    """The part of a term that is due to these sources."""
    columns = term.basis.columns
    lengths = [*[1] * len(columns.singles), *map(len, columns.blocks.values())]
    kept = np.repeat([source in chosen for source in _sources(term)], lengths)
    if kept.all():
        return term
    to = np.maximum(np.cumsum(kept) - 1, 0)
    matrix = sparse.moved(term.basis.as_matrix(), to, int(kept.sum()), 1.0 * kept)
    return replace(term, basis=Basis(columns.take(np.flatnonzero(kept)), matrix))


def _count(terms: Terms) -> int:
    counters: dict[Block, list[Integers]] = {}
    for term in terms:
        for block, of in term.basis.columns.blocks.items():
            counters.setdefault(block, []).append(of)
        for single in term.basis.columns.singles:
            counters.setdefault(single.block, []).append(np.array([single.counter]))
    return sum(len(merged_counters(parts)) for parts in counters.values())


def _as_influences(terms: Terms) -> Terms:
    """With independent stand-ins for intermediate results, which themselves add no variance."""

    @functools.cache
    def block_for(block: Block) -> Block:
        stand_in = Block(block.uuid)
        stand_in.elements = block.elements
        return stand_in

    @functools.cache
    def single_for(single: Source) -> Influence:
        return Influence(block_for(single.block), single.counter, single.u, math.inf)

    def basis_for(basis: Basis) -> Basis:
        blocks = {block_for(block): of for block, of in basis.columns.blocks.items()}
        return Basis(Columns(tuple(map(single_for, basis.columns.singles)), blocks), basis.matrix)

    return tuple(replace(term, basis=basis_for(term.basis)) for term in terms)
