"""Whether a registry is whole: the stored bytes, the log, and the tables derived from them.

The work is done on a copy, so that others can go on writing meanwhile.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import zip_longest

from archive_format.document import check_signature
from chain.registry import Registry, RegistryError
from chain.registry.database import Database, Unavailable
from chain.registry.log import FIRST_HASH, Entry, sha256
from chain.registry.schema import DERIVED
from dcc.errors import DccError


@dataclass(frozen=True)
class Checked:
    """What a check of the registry found."""

    damage: list[str]
    """Faults in the stored bytes or the log, which only a backup can repair."""
    stale: list[str]
    """Derived tables that are not what the log gives. Rebuilding repairs them."""
    rebuilt: bool
    certificates: int
    entries: int
    head: str
    """The hash of the log's last entry. Noted elsewhere, it shows later that none was dropped."""
    key: str = "not checked"
    """Whether the key "matches" its certificate, or is "faulty", "absent" or "not checked"."""
    key_fault: str | None = None
    """What is wrong with the key, and the remedy."""

    @property
    def is_whole(self) -> bool:
        """Whether no fault remains."""
        return not (self.damage or self.key_fault) and (self.rebuilt or not self.stale)


def check_registry(
    registry: Registry,
    rebuild: bool = False,
    head: str | None = None,
    progress: Callable[[str], None] = lambda stage: None,
) -> Checked:
    """`head` is the hash of an earlier last entry, which the log must still hold."""
    if head is not None and not re.fullmatch("[0-9a-f]{8,64}", head := head.strip().lower()):
        raise RegistryError(f"{head!r} is no hash; give the last hash of a check, or its start.")
    progress("Copying the registry")
    with closing(Registry(registry.database.copy())) as copy:
        progress("Checking the stored files and the log")
        damage, stale, count = list(damage_in(copy, head)), [], 0
        if not damage:
            progress("Replaying the log")
            with closing(copy.database.copy()) as before:
                damage = list(_replayed(copy))
                stale = [] if damage else list(_stale(before, copy.database))
            count = copy.database.column(
                "SELECT count(*) FROM log WHERE action IN ('import', 'issue')"
            )[0]
        entries, last = copy.log.head()
    if rebuild and not damage:
        progress("Rebuilding")
        registry.rebuild()
    return Checked(damage, stale, rebuild and not damage, count, entries, last)


def damage_in(registry: Registry, head: str | None = None) -> Iterator[str]:
    """All that can be found without reading a certificate."""
    database = registry.database
    faults = [fault for fault in database.column("PRAGMA integrity_check(5)") if fault != "ok"]
    yield from (f"SQLite finds the file damaged: {' '.join(fault.split())}." for fault in faults)
    users: dict[str, Entry] = {}
    log_faults = list(_log_faults(registry, users, head))
    yield from log_faults
    sql = """SELECT number FROM log WHERE action = 'user' AND facts LIKE '%"password"%'"""
    for number in database.column(f"{sql} AND number NOT IN (SELECT entry FROM passwords)"):
        yield f"The password that was set in the log's entry {number} is missing."
    unused = 0
    for name, data in database.each("SELECT sha256, CAST(data AS BLOB) FROM files"):
        entry = users.pop(name, None)
        unused += entry is None
        if sha256(data or b"") != name:
            yield f"{_file_of(entry)} was changed after it was stored."
    yield from (f"{_file_of(entry)} is missing." for entry in users.values())
    if unused and not log_faults:
        yield f"The log lacks the entries for {unused} of the stored files."


def _file_of(entry: Entry | None) -> str:
    if entry is None:
        return "A stored file"
    subject = next(filter(None, map(entry.facts.get, ("id", "subject", "name"))), None)
    return f"The stored file of {subject} (log entry {entry.number}, {entry.action})"


def _log_faults(registry: Registry, users: dict[str, Entry], head: str | None) -> Iterator[str]:
    number, previous = 0, FIRST_HASH
    wanted = head
    for entry, stored in registry.log.with_hashes():
        if entry.number != number + 1:
            yield _lost(number + 1, entry.number - 1)
        elif entry.previous != previous:
            yield f"The log's entry {entry.number} does not follow from the one before it."
        if entry.hash != stored:
            yield f"The log's entry {entry.number} was changed after it was written."
        else:
            for name in entry.files:
                users.setdefault(name, entry)
        wanted = None if wanted and str(stored).startswith(wanted) else wanted
        number, previous = entry.number, stored
    if number < (length := max(registry.log.greatest_length(), 1)):
        yield _lost(number + 1, length)
    if wanted:
        yield f"The log has no entry with the hash {head}, so it was cut short or rewritten."


def _lost(first: int, last: int) -> str:
    entries = f"entries {first} to {last}" if last > first else f"entry {first}"
    return f"The log has lost its {entries}."


def _replayed(registry: Registry) -> Iterator[str]:
    """Rebuild the derived tables, and hold each certificate to what the log says of it."""
    try:
        registry.rebuild()
        for held in registry.certificates.all():
            integrity = check_signature(registry.files[held.file], held.id)
            if integrity.state == "invalid" and held.status != "invalid":
                yield f"The stored file of {held.id} is invalid: {integrity.reason}."
            elif not held.plain and held.record.digest != held.digest:
                yield f"The stored file of {held.id} is not the certificate that the log names."
    except Unavailable:
        raise
    except DccError as error:
        yield f"The log cannot be replayed. {error}"


def _stale(held: Database, derived: Database) -> Iterator[str]:
    for table in DERIVED:
        count = len(derived.rows(f"PRAGMA table_info({table})"))
        queries = (
            f"SELECT sql FROM sqlite_master WHERE tbl_name = '{table}' ORDER BY name",
            f"SELECT * FROM {table} ORDER BY {', '.join(map(str, range(1, count + 1)))}",
        )
        pairs = (pair for sql in queries for pair in zip_longest(held.each(sql), derived.each(sql)))
        try:
            same = all(a == b for a, b in pairs)
        except Unavailable:
            raise
        except RegistryError:
            same = False
        if not same:
            yield f"The table {table} is not what the log gives."
