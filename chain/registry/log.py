"""The two tables that are the truth: files by their hash, and the hash-chained log."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Literal, TypeAlias

from chain.registry.database import Database, RegistryError, damaged
from dcc.errors import remedy

Action: TypeAlias = Literal[
    "init",
    "trust",
    "distrust",
    "import",
    "issue",
    "status",
    "notice",
    "withdraw",
    "replace",
    "quarantine",
    "rules",
    "procedure",
    "user",
    "submit",
    "decide",
    "scope",
    "standard",
    "attest",
    "settings",
]

RULES = 2
"""The edition of the rules of trust. Raise it when they change the status of a file."""
FIRST_HASH = "0" * 64
_FILE_FACTS = ("file", "signers", "inputs", "record")


@dataclass(frozen=True)
class Entry:
    """One entry of the log, which holds the hash of the `previous` one."""

    number: int
    time: str
    action: Action
    text: str
    """The facts, as JSON."""
    previous: str

    @cached_property
    def facts(self) -> dict[str, Any]:
        """What was decided, by name."""
        return object_in(self.text, f"the log's entry {self.number}")

    @property
    def files(self) -> list[str]:
        """The hashes of the stored files that its facts name."""
        single = filter(None, map(self.facts.get, _FILE_FACTS))
        return [*single, *self.facts.get("files", {}).values(), *self.facts.get("drafts", ())]

    @property
    def hash(self) -> str:
        """The SHA-256 of this entry, and through it of all before."""
        parts = (self.previous, self.number, self.time, self.action, self.text)
        return sha256("\n".join(map(str, parts)).encode())


def object_in(text: str, place: str) -> dict[str, Any]:
    try:
        return dict(json.loads(text))
    except (ValueError, TypeError):
        raise damaged("The registry", f"{place} cannot be read") from None


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class Log:
    def __init__(self, database: Database) -> None:
        self._database = database

    def append(self, action: Action, facts: dict[str, object]) -> Entry:
        last, previous = self.head()
        given = {name: fact for name, fact in facts.items() if fact is not None}
        entry = Entry(last + 1, now(), action, json.dumps(given, sort_keys=True), previous)
        row = (entry.number, entry.time, action, entry.text, previous, entry.hash)
        self._database.insert("log", [row])
        return entry

    def head(self) -> tuple[int, str]:
        """The last entry's number and hash, which vouches for all before it."""
        last = self._database.row("SELECT number, hash FROM log ORDER BY number DESC")
        return (last[0], last[1]) if last else (0, FIRST_HASH)

    def greatest_length(self) -> int:
        """How many entries it has ever had, which SQLite notes apart from them."""
        sql = "SELECT seq FROM sqlite_sequence WHERE name = 'log'"
        return int(max(self._database.column(sql), default=0))

    def entry(self, number: int) -> Entry:
        return Entry(*self._database.row("SELECT * FROM log WHERE number = ?", number)[:5])

    def __iter__(self) -> Iterator[Entry]:
        return (entry for entry, _ in self.with_hashes())

    def with_hashes(self) -> Iterator[tuple[Entry, str]]:
        """Each entry with the hash that was stored for it."""
        for *entry, stored in self._database.each("SELECT * FROM log ORDER BY number"):
            yield Entry(*entry), stored


class Files:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, data: bytes) -> str:
        name = sha256(data)
        self._database.insert("files", [(name, data)], "INSERT OR IGNORE")
        return name

    def __getitem__(self, name: str) -> bytes:
        row = self._database.row("SELECT CAST(data AS BLOB) FROM files WHERE sha256 = ?", name)
        if row is None or sha256(row[0] or b"") != name:
            raise RegistryError(
                f"{self._database.name} has lost or changed a stored file; "
                f"{remedy('check the registry')}, and restore a backup."
            )
        return bytes(row[0])
