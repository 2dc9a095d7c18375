"""What a new certificate says of those above it: citations, ancestors and assumptions."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import cache

from archive_format.certificates import RecordBuilder
from archive_format.manifest import definitions_of
from chain.issuing.direct_use import directly_used
from chain.registry import Held, Registry
from chain.registry.identity import pairs_of
from dcc.certificate import Assumption, Citation
from dcc.errors import warn
from dcc.uncertain.definitions import Definitions
from dcc.uncertain.metadata import Metadata, Origin
from dcc.uncertain.uid import Uid


def _described(
    definitions: Definitions, intermediate: bool
) -> Iterator[tuple[Uid | int, Metadata]]:
    """The identity and metadata of each single and block of one kind."""
    for single in definitions.intermediates if intermediate else definitions.influences:
        yield single.uid, single.metadata
    for part in definitions.blocks:
        if part.intermediate == intermediate:
            yield part.uuid, part.metadata


def held_of(registry: Registry, citations: Iterable[Citation]) -> list[Held]:
    return list(filter(None, (registry.certificates.with_digest(c.digest) for c in citations)))


def found_citations(
    registry: Registry, builder: RecordBuilder, definitions: Definitions
) -> list[Citation]:
    """The certificates that a program's numbers came from, after those that it cites itself.

    Each certified result is an intermediate one that names its certificate. Of those, one that
    stands above another is cited only if the numbers also use it directly. Influences that none of
    them accounts for lead to their origins, as a plain certificate's do.
    """
    certificates, own = registry.certificates, builder.origin
    cited = {citation.digest: citation for citation in builder.certificate.citations}
    explained: set[object] = set()
    covered: set[tuple[str, str]] = set()

    def cover(held: Held) -> None:
        record = held.record
        covered.update((c.issuer, c.id) for c in record.lineage)
        for name, _ in _described(definitions_of(record.manifest), intermediate=False):
            explained.update((name, name[0]) if isinstance(name, tuple) else (name,))

    @cache
    def used_directly(*citations: Citation) -> set[Origin | None]:
        return directly_used(builder.numbers, held_of(registry, citations))

    for named in held_of(registry, cited.values()):
        cover(named)
    for intermediate in (True, False):
        keys: dict[Origin, set[str]] = {}
        for name, known in _described(definitions, intermediate):
            counts = known.result is not None if intermediate else name not in explained
            if counts and known.origin and known.origin != own:
                keys.setdefault(known.origin, set()).update(filter(None, [known.result]))
        found = [(origin, certificates.named(*origin)) for origin in keys]
        for origin, held in sorted(found, key=lambda each: -each[1].depth if each[1] else 1):
            # Two certificates of one program share its influences, and neither rests on the other.
            is_sibling = not (intermediate or (held and held.plain)) and origin.issuer == own.issuer
            if is_sibling or (origin in covered and origin not in used_directly(*cited.values())):
                continue
            if held is None:
                warn(
                    f"{own.id} rests on {origin.id} of {origin.issuer}",
                    "import that to cite it",
                    kind="traceability",
                )
            elif held.digest not in cited:
                cited[held.digest] = held.citation(sorted(keys[origin] & set(held.summary.results)))
                cover(held)
    return list(cited.values())


def correlating(
    registry: Registry, definitions: Definitions, own: Origin, given: Sequence[Citation]
) -> list[Citation]:
    """Further certificates to cite, because a coefficient between others' influences is theirs."""
    origins = {single.uid: single.metadata.origin for single in definitions.influences}
    foreign = {
        pair
        for pair in pairs_of(definitions)
        if all((origin := origins[uid]) and origin.issuer != own.issuer for uid in pair)
    }
    for held in held_of(registry, given if foreign else ()):
        foreign -= pairs_of(definitions_of(held.record.manifest)).keys()
    known = registry.influences.correlations(definitions) if foreign else {}
    sources = sorted({known[pair][1] for pair in foreign if pair in known})
    return [registry.certificates[number].citation() for number in sources]


def inherited(
    cited: Sequence[Held], citations: Sequence[Citation], assumptions: Sequence[Assumption]
) -> tuple[tuple[Citation, ...], tuple[Assumption, ...]]:
    """All that stand above the cited certificates, and all that was assumed on the way down."""
    direct = {citation.digest for citation in citations}
    ancestors: dict[str, Citation] = {}
    assumed = list(assumptions)
    for held in cited:
        assumed += held.record.assumptions
        for above in held.record.lineage:
            if above.digest not in direct:
                ancestors.setdefault(above.digest, above)
    return tuple(ancestors.values()), tuple(dict.fromkeys(assumed))


def with_due_dates(
    citations: Sequence[Citation],
    cited: Sequence[Held],
    overdue: Callable[[Held], tuple[date | None, str] | None],
) -> tuple[list[Citation], list[str]]:
    """An overdue standard's date goes into its citation, so that any laboratory's trace finds it.

    Also gives a statement for each. One that a job cited as a standard has both already.
    """
    held, marked, statements = {each.digest: each for each in cited}, [], []
    for own in citations:
        is_open = own.digest in held and not (own.drift_only or own.due)
        if is_open and (lapse := overdue(held[own.digest])):
            own = own.model_copy(update={"due": lapse[0]})
            statements.append(f"{lapse[1]}.")
        marked.append(own)
    return marked, statements
