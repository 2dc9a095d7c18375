"""Whether numbers use a certificate themselves, or only through others that rest on it.

One sum with arbitrary weights stands for all the numbers. What reaches it through each of the other
certificates is subtracted, and what remains was used directly.
"""

import pickle
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from archive_format.certificates import load_results
from chain.registry import Held
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.components import block_sensitivities
from dcc.uncertain.influence import Source
from dcc.uncertain.kinds import Number, is_complex, is_uncertain
from dcc.uncertain.metadata import Origin
from dcc.uncertain.real import exact
from dcc.workspace import new_workspace

# Less than this part of an uncertainty is what rounding leaves of a subtraction.
_NEGLIGIBLE = 1e-9


@new_workspace()
def directly_used(numbers: Iterable[Number], through: Sequence[Held]) -> set[Origin | None]:
    weights, rest = np.random.default_rng(0), exact(0.0)
    for part in _real_parts(numbers):
        rest += (part * weights.uniform(1, 2, part.size) / np.where(part.u > 0, part.u, 1)).sum()
    rest = pickle.loads(pickle.dumps(rest))  # into this workspace
    noise = _NEGLIGIBLE * rest.u
    for held in sorted((held for held in through if held.depth), key=lambda held: -held.depth):
        for part in _real_parts(r.number for r in load_results(held.record).values()):
            share = (part * rest.sensitivity(part)).sum()
            rest, noise = rest - share, noise + _NEGLIGIBLE * share.u
    slopes = rest.sensitivities
    singles: dict[Source, float] = dict([*slopes.influences.items(), *slopes.intermediates.items()])
    vectors = block_sensitivities(slopes)
    for single in (single for single in singles if single.block in vectors):
        singles[single] += vectors[single.block].at(single.counter)
    used = [s.metadata for s, slope in singles.items() if abs(slope) * s.u > noise]
    for block, (counters, values) in vectors.items():
        apart = np.isin(counters, [s.counter for s in singles if s.block is block])
        if (np.abs(values) * block.elements.take(counters).u > noise)[~apart].any():
            used.append(block.metadata)
    return {known.origin for known in used if known.result}


def _real_parts(numbers: Iterable[Number]) -> Iterator[UncertainArray]:
    for number in filter(is_uncertain, numbers):
        array = UncertainArray(number).ravel()
        yield from (array.real, array.imag) if is_complex(number) else (array,)
