"""Changing a laboratory's trust list."""

import os
from collections.abc import Iterable

from archive_format.files import Location, read_file
from archive_format.signatures.x509_files import read_x509
from chain.context import Context
from chain.importing.standing import enter_trusted, judge_again
from chain.trust import TrustEntry, TrustError, TrustList, admit
from chain.trust.admission import is_rollover
from chain.trust.paths import trusted_paths
from dcc.errors import remedy, warn
from dcc.workspace import new_workspace

__all__ = ["distrust", "trust_files"]


@new_workspace()
def add_trust(lab: Context, entries: Iterable[TrustEntry]) -> list[TrustEntry]:
    """Add `entries` to the trust list, judge what is held again, and return the new ones."""
    return enter_trusted(lab.registry, entries)


@new_workspace()
def remove_trust(lab: Context, entry: TrustEntry) -> None:
    """Take `entry` off the trust list, and judge the held certificates again.

    Raises:
        DccError: It is not in the list.
    """
    registry = lab.registry
    with registry.writing():
        if entry not in registry.trust.entries:
            raise TrustError(f"{entry.subject} is not in the trust list.")
        registry.enter("distrust", file=entry.fingerprint, kind=entry.kind, subject=entry.subject)
        judge_again(registry)


def trust_files(lab: Context, paths: Iterable[Location]) -> dict[TrustEntry, bool]:
    """Add all that the files hold to the trust list, or nothing.

    Args:
        lab: The laboratory.
        paths: X.509 certificates, revocation lists and rollovers. Each is checked against those
            before it, so a rollover comes after its old certificate.

    Returns:
        Each entry, and whether it was new.

    Raises:
        DccError: A file cannot be read, or cannot be trusted.
    """
    entries = entries_in(lab, paths)
    added = add_trust(lab, entries)
    return {entry: entry in added for entry in entries}


def entries_in(lab: Context, paths: Iterable[Location]) -> list[TrustEntry]:
    """What `trust_files` would add, checked in the same way."""
    held, entries = lab.trust.entries, list[TrustEntry]()
    files = [(read_file(path), str(path)) for path in paths]
    items = [item for file in files if not is_rollover(file[0]) for item in read_x509(*file)]
    beside = TrustList(map(TrustEntry.of, items)).certificates
    for data, source in files:
        entries += admit(data, source, TrustList([*held, *entries]), beside)
    return list(dict.fromkeys(entries))


def distrust(lab: Context, name: str) -> list[TrustEntry]:
    """Remove entries from the trust list, and return them.

    Args:
        lab: The laboratory.
        name: An entry's fingerprint or subject, or a file that holds entries.

    Raises:
        DccError: Nothing in the list matches.
    """
    trust = lab.trust
    if os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        data = read_file(name)
        given = {TrustEntry("rollover", data), *map(TrustEntry.of, read_x509(data, name))}
        entries = [entry for entry in trust.entries if entry in given]
        if not entries:
            raise TrustError(
                f"Nothing in {name} is in the trust list; {remedy('look through the trust list')}."
            )
    else:
        entries = [trust.find(name)]
    with lab.registry.writing():
        for entry in entries:
            remove_trust(lab, entry)
    for entry in entries:
        _warn_if_still_trusted(entry, lab.trust)
    return entries


def _warn_if_still_trusted(removed: TrustEntry, trust: TrustList) -> None:
    own = removed.certificate
    if own is None:
        return
    if (
        any(e.certificate == own for e in trust.entries)
        or trusted_paths([own], trust.certificates)[0]
    ):
        warn(
            f"{removed.subject} is still trusted through another entry",
            remedy("look through the trust list"),
            kind="trust",
        )
    for rollover in trust.rollovers:
        if rollover.old == own:
            warn(
                f"The successor of {removed.subject} stays trusted until its rollover is removed.",
                kind="trust",
            )
