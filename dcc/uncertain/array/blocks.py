"""Giving all the elements of an array their identities at once, as one block."""

import numpy as np

from dcc.uncertain.accessors import result
from dcc.uncertain.array import jacobian, sparse, statistics
from dcc.uncertain.array.basis import Basis, Columns
from dcc.uncertain.array.jacobian import ONE, Term
from dcc.uncertain.array.linear import Linear, from_parts
from dcc.uncertain.array.scalars import element
from dcc.uncertain.block import NO_ELEMENTS, NO_ENSEMBLE, Block, Elements
from dcc.uncertain.identity import new_block
from dcc.uncertain.kinds import Integers
from dcc.uncertain.metadata import NO_METADATA, Metadata


def whole_block(block: Block, counters: Integers) -> Term:
    return Term(Basis(Columns((), {block: counters})), counters, ONE)


def label_elements(declared: Linear, label: str) -> None:
    """Give `label[0]` and so on to those inputs and intermediate results that have no label."""
    for term in declared.identities:
        for block, counters in term.basis.columns.blocks.items():
            # A block's label is indexed by counter, so it fits only the whole block in order.
            is_free = block.label is None and not declared.is_complex
            if is_free and np.array_equal(counters[term.index], np.arange(len(block.elements))):
                block.label = label
                for single in list(block.singles.values()):
                    single.label = single.label or f"{label}[{single.counter}]"
    if any(term.basis.columns.singles for term in declared.identities):
        for at in range(declared.x.size):
            if (number := element(declared, at)).label is None:
                result(number, f"{label}[{at}]")


def as_intermediates(whole: Linear, label: str | None, metadata: Metadata = NO_METADATA) -> Linear:
    if whole.is_complex:
        parts = (
            as_intermediates(part, label and f"{label}_{suffix}", metadata)
            for part, suffix in ((whole.real, "re"), (whole.imag, "im"))
        )
        return from_parts(*parts)
    if not whole.x.size:
        return whole
    counters = sparse.counting(whole.x.size)

    def elements() -> Elements:
        u, dof = statistics.standard_uncertainty(whole), statistics.effective_dof(whole)
        return Elements(counters, u.ravel(), dof.ravel(), np.broadcast_to(NO_ENSEMBLE, u.size))

    block = new_block(NO_ELEMENTS, label, metadata, intermediate=True)
    block.defer(elements)
    marker = whole_block(block, counters)
    terms = jacobian.added((*whole.terms, marker), whole.x.size)
    return Linear(whole.x, terms, (marker,))
