"""What a verdict rests on: shared influences, the choice of method, and single laboratories."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from chain.comparison.analysis import analyse
from chain.comparison.entry import ComparisonError, Entry
from chain.comparison.least_squares import Consistency, fit, weighted_sum
from chain.comparison.matching import name_key
from chain.comparison.methods import BY_NAME, METHODS
from chain.comparison.outcome import Comparison
from chain.comparison.reduction import reduce
from chain.comparison.sample import Sample
from chain.comparison.solution import Solution, sample_of, solve
from chain.comparison.subsets import MOST_TIES, largest_consistent
from chain.comparison.suggestion import Suggestion, suggest
from dcc.uncertain.components import Components, components
from dcc.uncertain.influence import Influence
from dcc.uncertain.inputs import ureal
from dcc.uncertain.metadata import Origin

# Leaving each one out costs the fourth power of their number, and says little of so many.
MOST_LEFT_OUT = 150
# The most laboratories for which a slow method is tried as an alternative, and left out in turn.
_MOST_FOR_SLOW = 40
MOST_LEFT_OUT_SLOWLY = 15


@dataclass(frozen=True)
class SharedInfluence:
    """An influence in the results of two or more laboratories."""

    label: str
    origin: Origin | None
    components: Mapping[str, float]
    """The size of its component in each laboratory's result."""


@dataclass(frozen=True)
class Traceability:
    """`lab` takes its traceability from `source`, and so is no independent check on it."""

    lab: str
    source: str
    certificate: str | None


@dataclass(frozen=True)
class Variant:
    """The reference value by another method, or with one laboratory left out."""

    name: str
    value: float
    u: float
    shift: float
    tau: float | None
    test: Consistency


@dataclass(frozen=True)
class Subset:
    """A consistent subset: who was dropped, and the weighted mean of the rest."""

    dropped: tuple[str, ...]
    value: float
    u: float
    test: Consistency


@dataclass(frozen=True)
class Subsets:
    """The largest consistent subsets, best first. There is none if no two results agree."""

    size: int
    subsets: tuple[Subset, ...]
    largest: bool
    """False if the search was cut short before it had ruled out every larger subset."""
    all_ties: bool


@dataclass(frozen=True, eq=False)
class Audit:
    """What a comparison's verdict rests on. `audit` makes it."""

    subsets: Subsets | None
    """None where drift was fitted with no repeats, so that no result can be judged alone."""
    shared: tuple[SharedInfluence, ...]
    """Influences in the results of several laboratories, largest first."""
    traceable: tuple[Traceability, ...]
    """Participants that take their traceability from another."""
    independent: Comparison | None
    """The comparison with the correlation between laboratories ignored, if there is any."""
    changed: tuple[str, ...]
    """The laboratories whose |En| would then be on the other side of 1."""
    methods: tuple[Variant, ...]
    """The reference value by each method that the data allow."""
    left_out: tuple[Variant, ...]
    """The reference value without each laboratory in turn, if 3 to 150 are included."""
    suggestion: Suggestion | None = None
    """The tests of homogeneity, normality and symmetry, and the model that they point to."""


def _combined(comparison: Comparison) -> Sample | None:
    """With drift or loops, each laboratory's combined result. None if that cannot be judged."""
    layout, options = comparison._solution.layout, comparison.options
    if options.name == "assigned" or not layout.has_u[layout.included].all():
        return None
    try:
        return sample_of(layout, reduce(layout, replace(options, slope="repeats")))
    except ComparisonError:
        return None


def _consistent_subsets(comparison: Comparison, sample: Sample) -> Subsets:
    layout = comparison._solution.layout
    labs = np.array(layout.labs)[layout.included_labs].tolist()
    search = largest_consistent(sample.x, sample.covariance)
    subsets = []
    for members in map(sorted, search.subsets):
        mean = fit(sample.x[members], sample.covariance[np.ix_(members, members)])
        subsets.append(
            Subset(
                tuple(lab for at, lab in enumerate(labs) if at not in members),
                layout.value_of(mean.parameters[0]),
                math.sqrt(mean.covariance[0, 0]) * layout.scale,
                mean.test,
            )
        )
    subsets.sort(key=lambda subset: subset.test.chi2)
    size = len(search.subsets[0]) if subsets else 0
    return Subsets(size, tuple(subsets[:MOST_TIES]), search.largest, search.all_ties)


def _shared_blocks(parts: Sequence[tuple[str, Components]]) -> Iterator[SharedInfluence]:
    """The shared elements of an array of influences count as one."""
    for block in dict.fromkeys(block for _, part in parts for block in part.vectors):
        users = [(lab, part.vectors[block]) for lab, part in parts if block in part.vectors]
        sizes: dict[str, float] = {}
        for lab, own in users:
            others = [v.counters[v.values != 0] for other, v in users if other != lab]
            common = np.isin(own.counters, np.concatenate([own.counters[:0], *others]))
            if size := float(np.linalg.norm(own.values[common])):
                sizes[lab] = max(size, sizes.get(lab, 0.0))
        if len(sizes) > 1:
            yield SharedInfluence(
                block.label or "an array of influences", block.metadata.origin, sizes
            )


def shared_influences(entries: Sequence[Entry]) -> list[SharedInfluence]:
    """Those in the results of two or more laboratories, largest first."""
    sizes: defaultdict[Influence, dict[str, float]] = defaultdict(dict)
    found = components(*(entry.number.sensitivities for entry in entries))
    parts = [(entry.lab, part) for entry, part in zip(entries, found, strict=True)]
    for lab, part in parts:
        for influence, component in part.singles.items():
            if component:
                sizes[influence][lab] = max(abs(component), sizes[influence].get(lab, 0))
    shared = [SharedInfluence(i.name, i.metadata.origin, s) for i, s in sizes.items() if len(s) > 1]
    shared += _shared_blocks(parts)
    return sorted(shared, key=lambda influence: -sorted(influence.components.values())[-2])


def _origins(entry: Entry) -> Iterator[Origin]:
    sensitivities = entry.number.sensitivities
    known = [s.metadata for s, c in sensitivities.intermediates.items() if c]
    known += [s.metadata for s, c in sensitivities.influences.items() if c and s.u]
    known += [combination.block.metadata for combination in sensitivities.combinations]
    return (metadata.origin for metadata in known if metadata.origin)


def _contains(entry: Entry, source: Entry) -> bool:
    """Whether one result is computed from the other: it holds all its influences, in proportion."""
    own, other = entry.number.sensitivities.influences, source.number.sensitivities.influences
    if source.number.sensitivities.combinations or len(other) >= len(own):
        return False
    ratios = [own.get(influence, 0.0) / s for influence, s in other.items() if s and influence.u]
    return any(ratios[:1]) and all(math.isclose(ratio, ratios[0]) for ratio in ratios)


def traceability(entries: Sequence[Entry]) -> list[Traceability]:
    """Participants that rest on a certificate, or on the very result, of another participant."""
    labs = {name_key(entry.full_name or entry.lab): entry.lab for entry in entries}
    found: dict[tuple[str, str], str | None] = {}
    for entry in entries:
        for origin in (*_origins(entry), *entry.cites):
            source = labs.get(name_key(origin.issuer), entry.lab)
            if source != entry.lab:
                found.setdefault((entry.lab, source), origin.id)
        for other in entries:
            if other.lab != entry.lab and _contains(entry, other):
                found.setdefault((entry.lab, other.lab), None)
    return [Traceability(*pair, certificate) for pair, certificate in found.items()]


def _as_independent(comparison: Comparison) -> Comparison | None:
    """Each laboratory's results are made anew, correlated only among themselves."""
    layout = comparison._solution.layout
    if not layout.covariance[layout.by_lab @ layout.by_lab.T == 0].any():
        return None
    entries = list(layout.entries)
    for own in map(np.flatnonzero, layout.by_lab.T):
        variances, vectors = np.linalg.eigh(layout.covariance[np.ix_(own, own)])
        errors = [ureal(0.0, math.sqrt(max(v, 0.0)) * layout.scale) for v in variances]
        for at, weights in zip(own, vectors, strict=True):
            number = weighted_sum(weights, errors) + entries[at].number.x
            entries[at] = replace(entries[at], number=number)
    return analyse(entries, comparison.options)


def _variant(name: str, solution: Solution, comparison: Comparison) -> Variant:
    layout, tau = solution.layout, solution.estimate.tau
    return Variant(
        name,
        layout.value_of(solution.value),
        solution.u * layout.scale,
        (solution.value - comparison._solution.value) * layout.scale,
        None if tau is None else tau * layout.scale,
        solution.test,
    )


def _by_method(comparison: Comparison, brief: bool) -> Iterator[Variant]:
    options, layout = comparison.options, comparison._solution.layout
    is_quick = brief or layout.included_labs.sum() > _MOST_FOR_SLOW
    for name in METHODS if options.name != "assigned" else ():
        method = BY_NAME[name]
        if name == options.name:
            yield _variant(name, comparison._solution, comparison)
            continue
        slope = options.slope if method.fits_line else None
        chosen = replace(options, method=name, slope=slope, bootstrap=False)
        if (method.is_slow and is_quick) or (
            chosen.needs_u and not layout.has_u[layout.included].all()
        ):
            continue
        with suppress(ComparisonError):  # drift with no repeats allows only gls
            yield _variant(name, solve(comparison._solution.layout, chosen), comparison)


def most_left_out(comparison: Comparison) -> int:
    is_slow = comparison.options.properties.is_slow or comparison.options.bootstrap
    return MOST_LEFT_OUT_SLOWLY if is_slow else MOST_LEFT_OUT


def _left_out(comparison: Comparison) -> Iterator[Variant]:
    labs = [participant.lab for participant in comparison.participants if participant.included]
    for lab in labs if 2 < len(labs) <= most_left_out(comparison) else ():
        with suppress(ComparisonError):  # it is the only link, or the only one that repeats
            layout = comparison._solution.layout.without(lab)
            yield _variant(lab, solve(layout, comparison.options), comparison)


def audit(comparison: Comparison, *, brief: bool = False) -> Audit:
    """Find how a comparison depends on shared influences, the method and single laboratories.

    Args:
        comparison: From `compare`.
        brief: Try only the quick methods as alternatives, as is done for a sweep.

    Returns:
        The findings. The comparison itself is not changed.

    Example:
        >>> from chain.comparison import audit, compare
        >>> from dcc import ureal
        >>> comparison = compare({"A": ureal(10.0, 0.1), "B": ureal(10.2, 0.1)})
        >>> found = audit(comparison)
        >>> found.shared, found.subsets.size
        ((), 2)
    """
    independent = _as_independent(comparison)
    others = independent.participants if independent else ()
    sample = _combined(comparison)
    return Audit(
        subsets=_consistent_subsets(comparison, sample) if sample else None,
        shared=tuple(shared_influences(comparison.entries)),
        traceable=tuple(traceability(comparison.entries)),
        independent=independent,
        changed=tuple(p.lab for p in others if p.discrepant != comparison[p.lab].discrepant),
        methods=tuple(_by_method(comparison, brief)),
        left_out=tuple(_left_out(comparison)),
        suggestion=suggest(sample.x, sample.covariance) if sample else None,
    )
