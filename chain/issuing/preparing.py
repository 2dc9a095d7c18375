"""From live results to the records of new certificates: edit the definitions, then build once."""

import pickle
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from functools import cache, partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

from archive_format.certificates import RecordBuilder
from archive_format.manifest import definitions_of
from archive_format.records import CertificateRecord
from chain.issuing import lineage
from chain.issuing.redaction import by_identity, redact
from chain.issuing.replacement.identities import (
    IdentityMap,
    ReplacementSide,
    array_digests,
    labels_of,
    match_unchanged,
    merge_definitions,
)
from chain.issuing.replacement.rows import InputSnapshot, RowMatcher
from chain.jobs import Job
from chain.jobs.citing.assumptions import assumptions_in, warn_of_differing
from chain.quality.records import JobFiles
from chain.quality.scope import scope_in_force, warn_of_unchecked
from chain.registry import Held, Registry
from chain.registry.authority import display_name
from chain.registry.identity import name_of, paired, pairs_of
from chain.registry.loading import link_certificate
from chain.registry.state import line_of, reason_unusable
from chain.standards.usage import check_for_drift, check_use
from dcc.certificate import Certificate
from dcc.errors import warn
from dcc.uncertain.block import Block
from dcc.uncertain.definitions import Definitions, Linked
from dcc.uncertain.influence import Source
from dcc.workspace import Workspace

# A replacement may issue a program's influences under earlier identities. They keep those for as
# long as they live, or the next certificate would count them as new.
_issued_as: WeakKeyDictionary[Block, IdentityMap] = WeakKeyDictionary()


class Prepared(NamedTuple):
    """Records that are ready to be signed, and what the issuer keeps beside them."""

    records: list[CertificateRecord]
    snapshot: bytes | None
    identities: IdentityMap
    live: Sequence[Linked]
    batch: str | None = None
    """The job's id, if it gave one certificate for each row."""
    job: Job | None = None
    files: JobFiles | None = None
    splitting: Mapping[str, object] = {}
    """The arguments of `prepare_job` that made several certificates of the job."""
    whole: bytes | None = None
    """For a batch, a pickle of the job's results before they were split."""


def snapshot_of(registry: Registry, replaced: Sequence[Held]) -> InputSnapshot:
    files = {registry.facts_of(held).get("inputs") for held in replaced}
    snapshot = InputSnapshot.of_files(registry.files[file] for file in sorted(filter(None, files)))
    return snapshot.of_certificate(replaced[0].id) if len(replaced) == 1 else snapshot


def remember_identities(prepared: Prepared) -> None:
    """Tell a program's influences where they first appeared, and under which identities."""
    issued = by_identity(prepared.records)
    renamed = {uid[0] for uid in prepared.identities.singles} | prepared.identities.blocks.keys()
    (live,) = prepared.live
    sources: list[Source | Block] = [*live.influences, *live.intermediates, *live.blocks]
    for source in sources:
        block = source if isinstance(source, Block) else source.block
        name = (block.uuid,) if isinstance(source, Block) else source.uid[:2]
        told = issued.get((block.intermediate, *name))
        if told and not source.metadata.origin:
            source.metadata = replace(source.metadata, origin=told.metadata.origin)
        if block.uuid in renamed:
            renamed.remove(block.uuid)
            _issued_as.setdefault(block, IdentityMap()).update(prepared.identities)


def prepare(
    registry: Registry,
    certificates: Sequence[Certificate],
    replaced: Sequence[Held],
    force: bool,
    rows: RowMatcher | None = None,
) -> Prepared:
    """Those of one run of a job, with its `rows`, or else of a program's own numbers."""
    if scope_in_force(registry) and not certificates[0].details.settings:
        warn_of_unchecked(certificates[0].results, certificates[0].details.id)
    # The new results get a UUID of their own, as the caller may load them in any workspace.
    with nullcontext() if rows else Workspace():
        builders = list(map(RecordBuilder, certificates))
    live = [builder.flat.live for builder in builders]
    blocks = {single.block for each in live for single in each.influences}
    blocks |= {block for each in live for block in each.blocks if not block.intermediate}
    with registry.reading():
        builders = [_with_registry_correlations(registry, builder) for builder in builders]
    labels = {name: text for b in builders for name, text in labels_of(b.definitions).items()}
    arrays, identities = {} if rows else array_digests(blocks), IdentityMap()
    for kept in filter(None, map(_issued_as.get, blocks)):
        identities.update(kept)
    if replaced:
        new = {builder.origin for builder in builders}
        old = {origin for held in replaced for origin in line_of(registry, held)}
        changed = rows.blocks if rows else None if _values_differ(builders, replaced) else ()
        now = identities.applied(merge_definitions([b.definitions for b in builders]))
        earlier = merge_definitions([definitions_of(held.record.manifest) for held in replaced])
        snapshot = snapshot_of(registry, replaced)
        before = ReplacementSide(earlier, snapshot.labels, old.__contains__, snapshot.arrays)
        after = ReplacementSide(now, labels, new.__contains__, arrays)
        identities.update(match_unchanged(after, before, changed))
    private = {
        identities.uuid(name) if isinstance(name, int) else identities.uid(name): text
        for name, text in labels.items()
        if certificates[0].confidential
    }
    digests = {identities.uuid(uuid): text for uuid, text in arrays.items()}
    use = cache(partial(check_use, registry, replaced=frozenset(replaced), force=force))
    program = None if rows else live[0]
    with registry.reading():
        records = [_with_lineage(registry, b, identities, program, use) for b in builders]
    drifting = {cited: None for record in records for cited in record.citations if cited.drift_only}
    for held in lineage.held_of(registry, drifting):
        check_for_drift(registry, held, replaced=replaced)
    stored = InputSnapshot(private, rows.now if rows else {}, digests).as_bytes()
    return Prepared(records, stored, identities, live)


def _with_registry_correlations(registry: Registry, builder: RecordBuilder) -> RecordBuilder:
    """With the origins and the correlations that the registry knows and the numbers may not."""
    definitions, own = builder.flat.definitions, builder.origin
    quotation, pairs = registry.influences.quotation, pairs_of(definitions)
    claimed = [single.uid for single in definitions.influences if not single.metadata.origin]
    claimed += [
        (part.uuid, int(part.elements.counters[0]))
        for part in definitions.blocks
        if not part.metadata.origin and len(part.elements) and not part.intermediate
    ]
    sources = {quoted.source for quoted in map(quotation, claimed) if quoted}
    known = registry.influences.correlations(definitions)
    sources |= {source for pair, (_, source) in known.items() if pair not in pairs}
    if not sources:
        return builder
    # On a copy, so that nothing of this registry reaches the caller's numbers.
    with Workspace():
        copy = pickle.loads(pickle.dumps(builder.certificate))
        _linked = [link_certificate(registry.certificates[number]) for number in sorted(sources)]
        informed = RecordBuilder(copy)
    for before, after in zip(builder.results, informed.results, strict=True):
        if before.stated != after.stated:
            warn(
                f'The uncertainty of "{after.key}" in {own.id} includes a correlation that an '
                "earlier certificate gives, though the numbers to be certified lacked it."
            )
    return informed


def _warn_of_new_correlations(registry: Registry, definitions: Definitions, id: str) -> None:
    """`set_correlation` and a loaded archive leave the same trace, so the signatory must judge."""
    known = registry.influences.correlations(definitions) if definitions.correlations else {}
    for first, second, r in definitions.correlations:
        a, b = definitions.influences[first], definitions.influences[second]
        uids = paired(a.uid, b.uid)
        if uids not in known and all(map(registry.influences.quotation, uids)):
            warn(
                f'{id} correlates "{name_of(a)}" and "{name_of(b)}" with r = {r:g}, though the '
                "certificates that hold them do not. Unless this program set that, it came from "
                "a file that was loaded; load that file in a Workspace of its own."
            )


def _values_differ(builders: Sequence[RecordBuilder], replaced: Sequence[Held]) -> bool:
    before = {r.key: r.stated.value for held in replaced for r in held.record.results}
    return any(before.get(r.key) != r.stated.value for each in builders for r in each.results)


def _with_lineage(
    registry: Registry,
    builder: RecordBuilder,
    identities: IdentityMap,
    program: Linked | None,
    use: Callable[[Held, date], tuple[date | None, str] | None],
) -> CertificateRecord:
    """A job names its citations and assumptions; a program's are found from its numbers."""
    given, own = builder.certificate, builder.origin
    details, citations, assumptions = given.details, [*given.citations], [*given.assumptions]
    definitions = identities.applied(builder.definitions)
    if program:
        _warn_of_new_correlations(registry, definitions, own.id)
        citations = lineage.found_citations(registry, builder, definitions)
        assumptions += assumptions_in(program)
    earlier = details.replaces and registry.certificates.with_digest(details.replaces.digest)
    if earlier and (earlier.issuer, earlier.id) in {(c.issuer, c.id) for c in citations}:
        # A correction may reuse the results that it corrects, and does not rest on them.
        kept = (c for c in (*earlier.record.citations, *citations) if c.digest != earlier.digest)
        citations = list({citation.digest: citation for citation in kept}.values())
        assumptions += earlier.record.assumptions
    citations += lineage.correlating(registry, definitions, own, citations)
    cited = lineage.held_of(registry, citations)
    ancestors, assumed = lineage.inherited(cited, citations, assumptions)
    warn_of_differing(assumed)
    overridden = [
        f"This certificate rests on {display_name(held)}, which {clause}."
        for held in cited
        if (clause := reason_unusable(registry, held))
    ]
    # The certificates of a comparison's participants are not standards in use.
    if (day := details.end or details.begin or details.issued) and not details.settings:
        citations, lapses = lineage.with_due_dates(citations, cited, lambda held: use(held, day))
        overridden += lapses
    return builder.record(
        redact(registry, definitions, own, cited) if program else definitions,
        details=details.model_copy(update={"statements": (*details.statements, *overridden)}),
        citations=tuple(citations),
        ancestors=ancestors,
        assumptions=assumed,
    )
