"""The registry: logging what was decided, and deriving the tables from the log."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from chain.registry import schema
from chain.registry.certificates import Certificates, Held, folded
from chain.registry.database import Database, ReadOnly, RegistryError
from chain.registry.log import Action, Entry, Files, Log
from chain.registry.search import search, searchable

if TYPE_CHECKING:
    from archive_format.records import CertificateRecord
    from chain.registry.influences import Influences
    from chain.trust import TrustList
    from chain.trust.entries import Kind

_VERDICT = ("status", "reason", "signer", "signers", "verified_at", "stamped")


class Registry:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.warn_after_commit = database.warn_after_commit
        self.log = Log(database)
        self.files = Files(database)
        self.certificates = Certificates(database, self.files)
        self.search = partial(search, database, self.certificates)
        self.person_for: Callable[[Action], str | None] = lambda action: None
        """Who is logging this action. It refuses one that the person may not take."""
        self._trust_list = lru_cache(1)(self._read_trust)

    @classmethod
    def create(cls, path: Path, name: str) -> Self:
        """`name` is what messages call it, since it is made aside."""
        registry = cls(Database(path, name))
        with registry._closed_on_error(), registry.writing():
            schema.migrate(registry.database)
        return registry

    @classmethod
    def open(cls, path: Path) -> Self:
        if not path.is_file():
            raise RegistryError(f"{path} is missing; restore it from a backup.")
        registry = cls(Database(path))
        with registry._closed_on_error():
            if not schema.is_current(registry.database):
                try:
                    registry._migrate()
                except ReadOnly:
                    return registry._migrated_copy()
        return registry

    def _migrate(self) -> None:
        with self.writing():
            schema.migrate(self.database)
            self.rebuild()

    def _migrated_copy(self) -> Self:
        """An older registry that cannot be written, as in an archive, can still be read."""
        copy = type(self)(self.database.copy())
        self.close()
        with copy._closed_on_error():
            copy._migrate()
            copy.database.rows("PRAGMA query_only = ON")
        copy.database.name = self.database.name
        return copy

    @contextmanager
    def _closed_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.database.close()
        self.certificates.forget_records()

    def reading(self) -> AbstractContextManager[None]:
        return self.database.transaction()

    def writing(self) -> AbstractContextManager[None]:
        return self.database.transaction(write=True)

    @cached_property
    def influences(self) -> "Influences":
        from chain.registry.influences import Influences

        return Influences(self.database)

    @property
    def trust(self) -> "TrustList":
        rows = self.database.rows("SELECT fingerprint, kind FROM trust ORDER BY entry")
        return self._trust_list(tuple(rows))

    def _read_trust(self, rows: tuple[tuple[str, "Kind"], ...]) -> "TrustList":
        from chain.trust import TrustEntry, TrustList

        return TrustList(TrustEntry(kind, self.files[file]) for file, kind in rows)

    def enter(
        self, action: Action, record: "CertificateRecord | None" = None, /, **facts: object
    ) -> Entry:
        """Log a decision and derive what follows. `record` saves reading a certificate again."""
        with self.writing():
            entry = self.log.append(action, facts | {"person": self.person_for(action)})
            self._derive(entry, record)
        return entry

    def entries(self, action: Action, name: str | None = None) -> list[Entry]:
        """Oldest first; with a `name`, those whose fact `name` is that, in any case."""
        sql = "SELECT entry FROM subjects WHERE action = ?"
        which = (f"{sql} AND name = ?", action, folded(name)) if name is not None else (sql, action)
        return [self.log.entry(number) for number in sorted(self.database.column(*which))]

    def facts_of(self, held: Held) -> dict[str, Any]:
        """What the log says of how a certificate was registered."""
        return self.log.entry(held.number).facts

    def has_rules(self, edition: int) -> bool:
        """Whether what is held was judged by this edition of the rules, or a later one."""
        sql = (
            "SELECT 1 FROM log WHERE CASE WHEN action IN ('init', 'rules') AND json_valid(facts) "
            "THEN json_extract(facts, '$.rules') END >= ?"
        )
        # The whole log is searched only if the derived table does not point to the entry.
        noted = "number IN (SELECT entry FROM subjects WHERE action IN ('init', 'rules'))"
        with suppress(RegistryError):
            if self.database.row(f"{sql} AND {noted}", edition):
                return True
        return self.database.row(sql, edition) is not None

    def as_it_was(self, number: int, digests: Iterable[str]) -> "Registry":
        """A temporary one to read, as this was before an entry, with only the certificates that
        have these digests and those above them."""
        cited = [held for held in map(self.certificates.with_digest, digests) if held]
        above = (self.certificates.with_digest(c.digest) for h in cited for c in h.record.lineage)
        numbers = {held.number for held in (*cited, *above) if held and held.number < number}
        sql = "SELECT number FROM log WHERE number < ? AND action NOT IN ('import', 'issue')"
        numbers.update(
            self.database.column(f"{sql} AND action NOT IN ('submit', 'decide')", number)
        )
        then = Registry(Database(None, f"The earlier state of {self.database.name}"))
        then.log, then.files = self.log, self.files
        then.certificates = Certificates(then.database, self.files)
        with then._closed_on_error(), then.writing():
            schema.empty_derived(then.database)
            for each in sorted(numbers):
                then._derive(self.log.entry(each))
        return then

    def rebuild(self) -> None:
        with self.writing():
            schema.empty_derived(self.database)
            for entry in self.log:
                self._derive(entry)

    def _derive(self, entry: Entry, record: "CertificateRecord | None" = None) -> None:
        facts = entry.facts
        match entry.action:
            case "trust":
                self.database.insert("trust", [(facts["file"], facts["kind"], entry.number)])
            case "distrust":
                self.database.rows("DELETE FROM trust WHERE fingerprint = ?", facts["file"])
            case "import" | "issue":
                self._add(entry, self.certificates.read(facts["file"], facts["id"], record))
            case "status":
                self._set(
                    facts["digest"], file=facts["file"], **{n: facts.get(n) for n in _VERDICT}
                )
            case "notice":
                row = [facts[name] for name in ("digest", "file", "signer", "signers")]
                self.database.insert("notices", [row])
            case "withdraw":
                self._set(facts["digest"], withdrawal=facts["reason"], notice=facts["file"])
            case "replace":
                self._set(facts["digest"], replaced_by=facts["by"])
            case "attest":
                self._set(facts["digest"], checked_by=facts.get("checked_by"))
            case "quarantine":
                self._quarantine(facts["reasons"])
            case action:
                name = folded(str(facts.get("name", "")))
                self.database.insert("subjects", [(action, name, entry.number)])

    def _set(self, digest: str, **columns: object) -> None:
        changes = ", ".join(f"{name} = ?" for name in columns)
        sql = f"UPDATE certificates SET {changes} WHERE digest = ?"
        self.database.rows(sql, *columns.values(), digest)

    def _add(self, entry: Entry, record: "CertificateRecord") -> None:
        from archive_format.manifest import definitions_of
        from dcc.uncertain.metadata import Origin

        details, facts = record.details, entry.facts
        lineage = record.lineage
        summary = record.citation(results=tuple(result.key for result in record.results))
        row = (
            *(entry.number, facts["digest"], details.issuer, details.id, facts["file"]),
            *(entry.action == "issue", record.is_plain, entry.time, len(lineage)),
            summary.model_dump_json(exclude_defaults=True),
            details.customer and details.customer.name,
            details.issued and details.issued.isoformat(),
            details.replaces and details.replaces.digest,
            *(facts.get(name) for name in _VERDICT),
            *(None, None, None, None, None),
        )
        self.database.insert("certificates", [row])
        words = searchable(details, own=entry.action == "issue")
        self.database.insert("search (rowid, words)", [(entry.number, words)])
        serials = {folded(item.serial) for item in details.items if item.serial}
        self.database.insert("items", ((serial, entry.number) for serial in sorted(serials)))
        self.database.insert(
            "lineage",
            ((entry.number, cited.digest, folded(cited.issuer), cited.id) for cited in lineage),
        )
        own = Origin(details.issuer, details.id)
        self.influences.add(definitions_of(record.manifest), entry.number, own)

    def _quarantine(self, reasons: dict[str, str]) -> None:
        from archive_format.manifest import definitions_of

        blocks, touched = self.influences.blocks, set()
        for digest, reason in reasons.items():
            self._set(digest, quarantine=reason)
            if held := self.certificates.with_digest(digest):
                definitions = definitions_of(held.record.manifest)
                self.influences.set_aside(definitions, held.number)
                touched |= {part.uuid for part in definitions.blocks if not part.intermediate}
        for uuid in touched:
            blocks.forget(uuid)
        for number in sorted({number for uuid in touched for number in blocks.holders(uuid)}):
            if (held := self.certificates[number]).quarantine is None:
                for part in definitions_of(held.record.manifest).blocks:
                    if part.uuid in touched and not part.intermediate:
                        blocks.define(part, number)
