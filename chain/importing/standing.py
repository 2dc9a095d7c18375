"""Judging again the certificates that are held, when the trust list or the rules have changed.

A certificate that was verified here stays so when its signer's certificate merely expires, so a
status changes at no other time, and is stored.
"""

from collections.abc import Iterable
from datetime import datetime
from functools import cache

from archive_format.document import check_signature
from chain.importing.claims import apply_pending_notices
from chain.importing.registering import on_verified, verdict_facts
from chain.registry import Held, Registry, RegistryError
from chain.registry.authority import display_name
from chain.registry.checking import damage_in
from chain.registry.log import RULES
from chain.registry.state import verified_at
from chain.trust import TrustEntry, judge, judge_signer
from dcc.errors import DccError, warn
from dcc.wording import listed


def enter_trusted(registry: Registry, entries: Iterable[TrustEntry]) -> list[TrustEntry]:
    """Gives those that were new."""
    with registry.writing():
        new = [entry for entry in dict.fromkeys(entries) if entry not in registry.trust.entries]
        for entry in new:
            file = registry.files.add(entry.data)
            registry.enter("trust", file=file, kind=entry.kind, subject=entry.subject)
        if new:
            judge_again(registry)
    return new


def judge_again(registry: Registry, *, read_all: bool = False) -> None:
    """Within the caller's transaction. `read_all` checks each file's signature too."""
    trust = registry.trust

    @cache
    def is_verified(signers: str, when: datetime | None = None) -> bool:
        return judge_signer(registry.files[signers], trust, verified_at=when).status == "verified"

    changed: dict[str, list[Held]] = {}
    for held in registry.certificates.all():
        if held.signers is None:
            continue
        # Most stay verified, which their signer's certificates show without the file being read.
        if (held.status == "verified" and not read_all) and (
            is_verified(held.signers) or is_verified(held.signers, verified_at(held))
        ):
            continue
        integrity = check_signature(registry.files[held.file], held.id)
        verdict = judge(integrity, trust, verified_at=verified_at(held))
        if verdict.status != held.status or (read_all and held.stamped and not verdict.timestamp):
            facts = verdict_facts(registry, verdict, held.verified_at)
            if verdict.signer is None:
                # Its signer may still withdraw or replace it.
                facts |= {"signer": held.signer, "signers": held.signers}
            registry.enter("status", digest=held.digest, id=held.id, file=held.file, **facts)
        if verdict.status != held.status:
            changed.setdefault(verdict.status, []).append(held)
    for status, certificates in changed.items():
        why = ", by the corrected rules of this release" if read_all else ""
        registry.warn_after_commit(f"Now {status}{why}: {listed(map(display_name, certificates))}.")
    for held in changed.get("verified", ()):
        on_verified(registry, registry.certificates[held.number])
    for held in registry.certificates.awaiting():
        apply_pending_notices(registry, held)


def apply_new_rules(registry: Registry) -> None:
    """Once. A registry that is damaged or cannot be written still opens, and is left as it is."""
    try:
        with registry.writing():
            if registry.has_rules(RULES):
                return
            if damage := next(damage_in(registry), None):
                raise RegistryError(damage)
            registry.enter("rules", rules=RULES)
            judge_again(registry, read_all=True)
    except DccError as error:
        warn(
            "The statuses held here are an earlier release's, and could not be judged again. "
            f"{error}",
            kind="trust",
        )
