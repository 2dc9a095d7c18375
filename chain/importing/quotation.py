"""Whether a certificate tells the truth about those above it: their details and their results."""

from collections.abc import Iterator

from chain.importing.precedence import Candidate
from chain.registry import Held, Registry
from chain.registry.authority import display_name, is_sound
from chain.registry.identity import misquotation
from dcc.certificate import Citation


def _fault(cited: Citation, held: Held) -> str | None:
    """Two copies of a plain certificate may differ in wording, and a typed one has no signature."""
    if held.plain:
        return None
    if cited.digest == held.digest:
        return misquotation(cited, held.summary)
    if cited.status == "unsigned":
        return None
    return f"rests on other content than {held.issuer} signed as {held.id}"


def misquotations(witness: Candidate) -> Iterator[tuple[Held, str]]:
    """Each verified certificate that it misquotes, with a clause that says how."""
    certificates, trust = witness.registry.certificates, witness.registry.trust
    for cited in witness.record.lineage:
        held = certificates.with_digest(cited.digest)
        if held is None or held.quarantine is not None:
            held = certificates.named(cited.issuer, cited.id)
        if held and (fault := _fault(cited, held)) and is_sound(held, trust):
            yield held, fault
    for step in witness.definitions.intermediates:
        if step.metadata.result is None or step.estimate is None:
            continue
        for number, key, value in witness.registry.influences.certified(step.uid):
            if value not in (None, step.estimate) and is_sound(own := certificates[number], trust):
                yield own, f'gives "{key}" of {own.id} as {step.estimate!r}, but it is {value!r}'


def misquoters(registry: Registry, held: Held) -> dict[Held, str]:
    """The descendants that misquoted a certificate before it was held and verified."""
    found = {}
    for below in registry.certificates.descendants(held):
        if below.quarantine is None and below.number != held.number and not held.plain:
            faults = (
                f for above, f in misquotations(Candidate.of(registry, below)) if above == held
            )
            if fault := next(faults, None):
                found[below] = f"it misquotes {display_name(held)}, as it {fault}"
    return found
