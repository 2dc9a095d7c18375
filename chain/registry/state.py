"""What has become of a certificate, and how messages say it."""

import re
from datetime import datetime

from chain.registry import Held, Registry
from dcc.errors import DccError, remedy
from dcc.uncertain.metadata import Origin


class LifeCycleError(DccError):
    """A certificate cannot be used, replaced or withdrawn."""


def latest(registry: Registry, held: Held) -> Held:
    """The last of the certificates that replaced it in turn, or itself."""
    seen = {held.digest}
    while held.replaced_by and held.replaced_by not in seen:
        seen.add(held.replaced_by)
        held = registry.certificates.with_digest(held.replaced_by) or held
    return held


def line_of(registry: Registry, held: Held) -> set[Origin]:
    """A certificate and those that it replaced in turn, as far as that is known."""
    line = {Origin(held.issuer, held.id)}
    later: Held | None = held
    while later and later.replaces and (earlier := later.record.details.replaces):
        line.add(Origin(earlier.issuer, earlier.id))
        later = registry.certificates.with_digest(earlier.digest)
    return line


def verified_at(held: Held | None) -> datetime | None:
    return datetime.fromisoformat(held.verified_at) if held and held.verified_at else None


def name_of(registry: Registry, held: Held) -> str:
    """Words for a remedy, which name this certificate and no other."""
    namesakes = [h for h in registry.certificates.with_id(held.id) if h.number != held.number]
    if registry.certificates.named(held.issuer, held.id) in namesakes:
        return held.digest[:12]
    id, issuer = (w if re.fullmatch(r"[\w./:-]+", w) else f'"{w}"' for w in (held.id, held.issuer))
    return remedy("{id} of {issuer}", id=id, issuer=issuer) if namesakes else id


def recall_hint(registry: Registry, held: Held) -> str:
    """A sentence to add to a message, if anything rests on the certificate."""
    below = registry.certificates.descendants(held)
    if not below:
        return ""
    return (
        f" {remedy('Its impact lists', name=name_of(registry, held))} the {len(below):,} below it."
    )


def state_clause(registry: Registry, held: Held) -> str | None:
    """What has become of a certificate that is no longer current, to follow its name."""
    if held.quarantine is not None:
        return f"is quarantined: {held.quarantine}"
    successor = latest(registry, held).id if held.replaced_by else None
    if held.withdrawal is not None:
        replaced = f", and replaced by {successor}" if successor else ""
        return f"was withdrawn {held.withdrawal}{replaced}"
    if successor is None:
        return None
    return f"was replaced by {'another copy' if successor == held.id else successor}"


def reason_unusable(registry: Registry, held: Held) -> str | None:
    """Why no new certificate should rest on this one, as a clause to follow its name."""
    void = f"is {held.status}: {held.reason}" if held.status in ("revoked", "invalid") else None
    return state_clause(registry, held) or void
