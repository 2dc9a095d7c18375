"""The laboratory's key, its trust list, and the verification of a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from chain.views.blocks import Blocks, Document, Heading, Section, Table, Text, facts, members
from dcc.errors import remedy

if TYPE_CHECKING:
    from chain.keys import KeyChange, KeyFacts
    from chain.operations.verifying import Verification
    from chain.trust import TrustEntry

_MEANINGS = {
    "signer": "signer",
    "CA": "CA, and so every signer under it",
    "timestamps": "timestamp authority",
    "CRL": "revocation list",
    "rollover": "signer, as the successor of an older key",
}


def entry_json(entry: TrustEntry) -> Document:
    return {
        "kind": entry.role,
        **members(entry, "subject fingerprint successor valid_until"),
    }


def entry_view(action: str, entry: TrustEntry) -> Blocks:
    yield Heading(f"{action} {entry.subject}")
    fields = [
        ("Kind", _MEANINGS[entry.role]),
        ("Fingerprint", entry.fingerprint),
        ("New signer", entry.successor),
        ("Valid until", entry.valid_until and entry.valid_until.date()),
    ]
    yield facts(fields)


def entries_view(entries: Sequence[TrustEntry]) -> Blocks:
    rows = [
        [e.fingerprint[:16], e.role, str(e.valid_until.date() if e.valid_until else ""), e.subject]
        for e in entries
    ]
    yield Table(["Fingerprint", "Kind", "Valid until", "Subject"], rows)


def key_json(key: KeyFacts) -> Document:
    return asdict(key) | members(key, "valid_from valid_until")


def change_json(change: KeyChange) -> Document:
    rollover = change.rollover and str(change.rollover)
    return key_json(change.key) | {"rollover": rollover, "retired": str(change.retired)}


def key_view(key: KeyFacts, retired: Path | None = None) -> Blocks:
    yield facts(
        [
            ("Signer", key.subject),
            ("Certified by", key.issuer or "itself"),
            ("Fingerprint", key.fingerprint),
            ("Valid", f"{key.valid_from:%Y-%m-%d} to {key.valid_until:%Y-%m-%d}"),
            ("Key", f"{key.algorithm}, {key.storage}"),
            ("Old files", retired),
        ]
    )


def change_view(change: KeyChange) -> Blocks:
    yield from key_view(change.key, change.retired)
    file, use = change.rollover or "the new signer.pem", remedy("their trust lists")
    yield Section([Text(f"Send {file} to those who trust this laboratory, for {use}.")])


def _checked(found: Verification) -> str | None:
    verdict = found.verdict
    if found.kind == "document":
        return "the pages and any file attached; it holds no digital certificate"
    if verdict.pages_signed or verdict.pages == "changed":
        return "the pages and the attachment"
    return verdict.pages and f"the attachment, not the pages, which are {verdict.pages}"


def verification_json(found: Verification) -> Document:
    verdict = found.verdict
    return {
        **members(verdict, "status signer reason"),
        **members(found, "kind id issuer"),
        **members(verdict, "fingerprint revocation_checked revocation timestamp"),
        "checked": _checked(found) or "the file",
        **members(verdict, "pages pages_signed"),
        "notes": verdict.notes,
    }


def verification_view(file: Path, found: Verification) -> Blocks:
    verdict = found.verdict
    is_verified = verdict.status == "verified"
    yield Heading(f"{file}: {verdict.status}", tone="good" if is_verified else "bad")
    yield facts(
        [
            ("Why", verdict.reason),
            ("Checked", _checked(found)),
            ("Certificate", found.id),
            ("Notice", None if found.kind in ("certificate", "document") else found.kind),
            ("Issuer", found.issuer),
            ("Signer", verdict.signer),
            ("Fingerprint", verdict.fingerprint),
            ("Pages", verdict.pages if verdict.pages_signed else None),
            ("Timestamp", verdict.timestamp and f"{verdict.timestamp:%Y-%m-%d %H:%M:%S} UTC"),
            ("Revocation", verdict.signer and verdict.revocation),
            *(("Note", each) for each in verdict.notes),
        ]
    )


def verification_advice(found: Verification, has_lab: bool) -> str | None:
    """What to do about a file that is not verified."""
    if found.verdict.status == "untrusted" and found.verdict.signer is None:
        return "Check it with its signer's own software, or ask for a signature of a usual form."
    if found.verdict.status == "untrusted" and not has_lab:
        return f"No laboratory was found, so nobody is trusted; {remedy('name a laboratory')}."
    if found.verdict.pages == "changed":
        return "Ask its issuer for the original. Even saving a signed PDF anew changes it."
    add, ask = remedy("add it to the trust list"), remedy("give that day")
    return {
        "untrusted": f"To trust this signer, get its key certificate from it and {add}.",
        "expired": f"To ask about an earlier day, such as the day that you received it, {ask}.",
        "invalid": "Ask its issuer for the original. Even re-indenting an XML file changes it.",
    }.get(found.verdict.status)
