"""Taking one certificate into the registry, within the caller's transaction."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from archive_format.manifest import definitions_of
from archive_format.records import CertificateRecord
from chain.importing import precedence
from chain.importing.claims import apply_pending_notices
from chain.importing.precedence import Candidate, quarantine
from chain.importing.quotation import misquotations, misquoters
from chain.importing.reading import Examined, ImportRefused
from chain.registry import Held, Registry
from chain.registry.authority import (
    cannot_be_judged,
    display_name,
    is_authorised_for,
    is_sound,
    issuer_name_mismatch,
)
from chain.registry.identity import conflicts, pairs_of
from chain.registry.log import now
from chain.trust import Verdict
from dcc.errors import IdentityConflict, remedy

Outcome = Literal["imported", "already held", "signature updated", "withdrawn", "notice kept"]


@dataclass(frozen=True)
class Imported:
    """What became of one file.

    Attributes:
        source: The file's name.
        outcome: In words, such as "imported" or "already held".
        certificate: As it is now held. None for a notice whose certificate is not held.
    """

    source: str
    outcome: Outcome
    certificate: Held | None


def verdict_facts(
    registry: Registry, verdict: Verdict, verified_at: str | None
) -> dict[str, object]:
    return {
        "status": verdict.status,
        "reason": verdict.reason,
        "signer": verdict.signer,
        "signers": registry.files.add(verdict.certificates) if verdict.certificates else None,
        "verified_at": verified_at or (now() if verdict.status == "verified" else None),
        "stamped": verdict.timestamp is not None,
    }


def register(
    registry: Registry,
    file: Examined,
    *,
    own: bool = False,
    kept: Mapping[str, object] | None = None,
    correct: bool = False,
) -> Imported:
    """`kept` are further facts for the log, about what its issuer keeps beside it.

    With `correct`, it takes the place of an unsigned certificate of the same issuer and id.
    """
    record, verdict, certificates = file.record, file.verdict, registry.certificates
    if held := certificates.with_digest(record.digest):
        return _register_copy(registry, file, held)
    new = Candidate(
        registry, file.source, record, verdict.status, verdict.signer, verdict.certificates
    )
    earlier = certificates.named(*new.origin)
    if earlier and _is_restatement(record, earlier) and not _is_better(registry, verdict, earlier):
        registry.warn_after_commit(
            f"{file.source} gives the results of {display_name(earlier)} in other words; "
            "that is kept."
        )
        return Imported(file.source, "already held", earlier)
    if earlier and earlier.quarantine is None:
        _displace(new, earlier, correct)
    _check_replacement(new)
    known = precedence.resolve_conflicts(new)
    if misquoted := next(misquotations(new), None):
        raise IdentityConflict(
            f"{file.source} misquotes {display_name(misquoted[0])}: it {misquoted[1]}. "
            f"Ask the issuer of {file.source} which certificate it used."
        )
    if (
        new.is_credible
        and not own
        and (unauthorised_correlations := precedence.unauthorised_correlations(new, known))
    ):
        quarantine(registry, unauthorised_correlations)
        known = registry.influences.known(new.definitions)
    precedence.check_groups(new, known)
    entry = registry.enter(
        "issue" if own else "import",
        record,
        digest=record.digest,
        issuer=new.origin.issuer,
        id=new.origin.id,
        file=registry.files.add(file.data),
        **kept or {},
        **verdict_facts(registry, verdict, None),
    )
    _follow_up(new, certificates[entry.number])
    return Imported(file.source, "imported", certificates[entry.number])


def _follow_up(new: Candidate, held: Held) -> None:
    registry = new.registry
    if new.is_credible:
        quarantine(registry, misquoters(registry, held))
    elif held.signer and issuer_name_mismatch(held.issuer, held.signer, registry.trust):
        registry.warn_after_commit(
            f"{new.source} is in the name of {held.issuer}, but was signed by {held.signer}."
        )
    apply_pending_notices(registry, held, announce=True)
    if held.replaces and (replaced := registry.certificates.with_digest(held.replaces)):
        apply_pending_notices(registry, replaced, announce=not held.own)


def on_verified(registry: Registry, held: Held) -> None:
    """A certificate that was taken unverified now prevails over those that misquoted it."""
    if not is_sound(held, registry.trust):
        return
    witness = Candidate.of(registry, held)
    try:
        known = registry.influences.known(witness.definitions)
        quarantine(registry, precedence.unauthorised_correlations(witness, known))
    except IdentityConflict as conflict:
        registry.warn_after_commit(str(conflict))
    quarantine(registry, misquoters(registry, held))


def _is_better(registry: Registry, verdict: Verdict, held: Held) -> bool:
    """Anyone can sign another's content again, so a verified signer is never simply exchanged."""
    if held.status == "unsigned":
        return verdict.status != "unsigned"
    if verdict.status != "verified":
        return False
    trust = registry.trust
    if held.status != "verified" or issuer_name_mismatch(held.issuer, held.signer, trust):
        return not issuer_name_mismatch(held.issuer, verdict.signer, trust)
    is_newly_stamped = verdict.timestamp is not None and not held.stamped
    return is_newly_stamped and is_authorised_for(registry, verdict.certificates, held)


def _register_copy(registry: Registry, file: Examined, held: Held) -> Imported:
    """The same certificate in other bytes is kept only if its signature is better evidence."""
    if not _is_better(registry, file.verdict, held):
        return Imported(file.source, "already held", held)
    return Imported(file.source, "signature updated", update_signature(registry, file, held))


def update_signature(registry: Registry, file: Examined, held: Held) -> Held:
    """Hold a certificate in other bytes from now on. The earlier ones stay stored."""
    facts = verdict_facts(registry, file.verdict, None)
    stored = registry.files.add(file.data)
    registry.enter("status", digest=held.digest, id=held.id, file=stored, **facts)
    held = registry.certificates[held.number]
    on_verified(registry, held)
    apply_pending_notices(registry, held, announce=True)
    if held.replaces and (replaced := registry.certificates.with_digest(held.replaces)):
        apply_pending_notices(registry, replaced, announce=True)
    return registry.certificates[held.number]


def _is_restatement(record: CertificateRecord, held: Held) -> bool:
    """Whether two plain certificates have the same numbers with the same identities."""
    if not (record.is_plain and held.plain) or held.quarantine is not None:
        return False

    def content(of: CertificateRecord) -> object:
        definitions = definitions_of(of.manifest)
        return (
            {single.uid: (single.u, single.dof) for single in definitions.influences},
            pairs_of(definitions),
            sorted(block.uuid for block in of.manifest.blocks),
            [(r.key, r.unit, r.stated.value, r.stated.imag, r.stated.U) for r in of.results],
        )

    return content(record) == content(held.record)


def _displace(new: Candidate, earlier: Held, correct: bool) -> None:
    registry = new.registry
    is_unsigned = earlier.status == "unsigned"
    if (correct and is_unsigned) or _is_restatement(new.record, earlier):
        registry.enter("replace", digest=earlier.digest, id=earlier.id, by=new.record.digest)
        if correct:
            registry.warn_after_commit(
                f"{remedy('its impact lists', name=earlier.digest[:12])} what rests on the "
                f"earlier {earlier.id}."
            )
            # A derived identity does not depend on k or the dof, so correcting one redefines it.
            if any(conflicts(new.definitions, registry.influences.known(new.definitions))):
                quarantine(registry, {earlier: "its uncertainties were corrected"})
    elif new.is_credible and not earlier.own and not is_sound(earlier, registry.trust):
        why = f"it is {earlier.status}, and {earlier.issuer} signed other content under this id"
        quarantine(registry, {earlier: why})
    else:
        advice = (
            f"{remedy('import it as a correction, to hold')} this one in its place"
            if is_unsigned
            else "a replacement needs a number of its own, so ask the issuer"
        )
        raise ImportRefused(
            f"{new.source} is {display_name(earlier)}, which is held with other content; {advice}."
        )


def _check_replacement(new: Candidate) -> None:
    replaces = new.record.details.replaces
    held = new.registry.certificates.with_digest(replaces.digest) if replaces else None
    if held is None or held.signers is None or cannot_be_judged(held):
        return
    if not is_authorised_for(new.registry, new.signers, held):
        raise ImportRefused(
            f"{new.source} would replace {display_name(held)}, which only its signer "
            f"({held.signer}) or a successor can do; if the key was changed, "
            f"{remedy('add its rollover to the trust list')}."
        )
