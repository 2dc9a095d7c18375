"""The certificates that are held, and how they cite each other."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias
from weakref import WeakValueDictionary

from chain.registry.database import Database, RegistryError, damaged
from chain.registry.log import Files, object_in
from dcc.errors import remedy
from dcc.wording import listed

if TYPE_CHECKING:
    from archive_format.records import CertificateRecord
    from chain.trust import Status
    from dcc.certificate import Citation

State: TypeAlias = Literal["current", "replaced", "withdrawn", "quarantined"]

_RECORDS_KEPT = 16
_CURRENT = "coalesce(quarantine, withdrawal, replaced_by) IS NULL"


@dataclass(frozen=True)
class Held:
    """A certificate in the registry, as it stood when it was looked up.

    Attributes:
        digest: The hash of its content, which is the same in every format.
        issuer: The laboratory that it names.
        id: Its id, as that laboratory gave it.
        file: The hash of its stored bytes.
        plain: Whether it came without influences: another tool's DCC, a paper one or an archive.
        registered: When it arrived, in ISO 8601.
        customer: Whom it was issued to.
        issued: Its date of issue.
        status: Of its signature, such as "verified" or "unsigned".
        signer: The subject of the X.509 certificate that signed it.
        verified_at: When it was first found verified here.
        stamped: Whether its signature has a trusted timestamp.
        replaced_by: The digest of the certificate that replaces it.
        notice: The hash of the stored notice that withdraws it.
        quarantine: Why it is in quarantine, if it is.
        checked_by: Who checked it against its original, if anyone has.
    """

    number: int = field(repr=False)
    """Of the log entry that registered it."""
    digest: str = field(repr=False)
    issuer: str
    id: str
    file: str = field(repr=False)
    own: bool = field(repr=False)
    """Whether it was issued here."""
    plain: bool = field(repr=False)
    registered: str = field(repr=False)
    depth: int = field(repr=False)
    """How many certificates stand above it."""
    _citation: str = field(repr=False)
    customer: str | None = field(repr=False)
    issued: str | None = field(repr=False)
    replaces: str | None = field(repr=False)
    """A digest, as `replaced_by` is."""
    status: "Status"
    reason: str = field(repr=False)
    """For the status."""
    signer: str | None
    signers: str | None = field(repr=False)
    """The stored file of the signer's certificates."""
    verified_at: str | None = field(repr=False)
    stamped: bool = field(repr=False)
    replaced_by: str | None = field(repr=False)
    withdrawal: str | None = field(repr=False)
    """The reason, as `quarantine` is."""
    notice: str | None = field(repr=False)
    quarantine: str | None = field(repr=False)
    _read: Callable[[str, str], "CertificateRecord"] = field(repr=False, compare=False)
    checked_by: str | None = field(default=None, repr=False)

    @property
    def state(self) -> State:
        """ "current", "replaced", "withdrawn" or "quarantined"."""
        if self.quarantine is not None:
            return "quarantined"
        if self.withdrawal is not None:
            return "withdrawn"
        return "current" if self.replaced_by is None else "replaced"

    @property
    def is_checked(self) -> bool:
        """Whether it has no signature, and a person has checked it against its original."""
        return self.status == "unsigned" and self.checked_by is not None

    @property
    def record(self) -> "CertificateRecord":
        """Read from the stored bytes, so the laboratory must still be open."""
        return self._read(self.file, self.id)

    @cached_property
    def summary(self) -> "Citation":
        """Its item and dates, with the keys of all its results."""
        from dcc.certificate import Citation

        try:
            return Citation.model_validate_json(self._citation)
        except ValueError:
            raise damaged("The registry", f"the row of {self.id} cannot be read") from None

    @cached_property
    def _facts(self) -> dict[str, str]:
        return object_in(self._citation, f"the row of {self.id}")

    @property
    def item(self) -> str | None:
        """What was calibrated, in words."""
        return self._facts.get("item")

    @property
    def calibrated(self) -> str | None:
        """An ISO date, as `issued` and `valid_until` are."""
        return self._facts.get("calibrated")

    @property
    def valid_until(self) -> str | None:
        """The date up to which the certificate says that it is valid, if it says so."""
        return self._facts.get("valid_until")

    def mentions(self, text: str) -> bool:
        """Return whether `text` is in its id, issuer, item or customer, in any case."""
        facts = (self.id, self.issuer, self.item, self.customer)
        return any(folded(text) in folded(fact) for fact in facts if fact)

    @property
    def used_on(self) -> date | None:
        """When it relied on the certificates above it."""
        return self.summary.calibrated or (date.fromisoformat(self.issued) if self.issued else None)

    def citation(self, results: Sequence[str] = ()) -> "Citation":
        """This certificate, as one that uses these results of it cites it."""
        checked_by = self.checked_by if self.is_checked else None
        own = {"status": self.status, "results": tuple(results), "checked_by": checked_by}
        return self.summary.model_copy(update=own)


class OpenRecall(NamedTuple):
    """A certificate that no longer holds, and how many current ones of our own rest on it."""

    certificate: Held
    dependants: int


def folded(name: str) -> str:
    return " ".join(name.casefold().split())


def ambiguous(id: str, issuers: Sequence[str]) -> RegistryError:
    names = listed(f'"{issuer}"' for issuer in issuers)
    return RegistryError(
        f"{names} each issued a certificate {id}; {remedy('say which by its issuer')}, or with "
        'issuer = "NAME" in a job.'
    )


class Certificates:
    def __init__(self, database: Database, files: Files) -> None:
        self._database = database
        self._files = files
        self._recent: dict[tuple[str, str], CertificateRecord] = {}
        self._in_use = WeakValueDictionary[tuple[str, str], "CertificateRecord"]()

    def read(
        self, file: str, id: str, known: "CertificateRecord | None" = None
    ) -> "CertificateRecord":
        """A record is parsed again only if it is neither recent nor still in use.

        `known` is the record of a file that was just read.
        """
        from archive_format.document import read_certificate

        record = self._recent.pop((file, id), None) or self._in_use.get((file, id), known)
        if record is None:
            record = read_certificate(self._files[file], id, quiet=True, name=id, held=True)
        self._recent[file, id] = self._in_use[file, id] = record
        if len(self._recent) > _RECORDS_KEPT:
            del self._recent[next(iter(self._recent))]
        return record

    def forget_records(self) -> None:
        self._recent.clear()
        self._in_use.clear()

    def _where(self, condition: str, *values: object) -> list[Held]:
        sql = f"SELECT * FROM certificates WHERE {condition} ORDER BY number"
        reader = (self.read,)
        return [Held(*(row[:-1] + reader + row[-1:])) for row in self._database.rows(sql, *values)]

    def all(self) -> list[Held]:
        return self._where("1")

    def __getitem__(self, number: int) -> Held:
        return self._where("number = ?", number)[0]

    def with_digest(self, digest: str) -> Held | None:
        return next(iter(self._where("digest = ?", digest)), None)

    def with_file(self, file: str) -> Held | None:
        return next(iter(self._where("file = ?", file)), None)

    def with_id(self, id: str) -> list[Held]:
        return self._where("id = ?", id)

    def with_serial(self, serial: str, *, in_part: bool = False) -> list[Held]:
        """Those of an item with this serial number, in any case."""
        test = "instr(serial, ?)" if in_part else "serial = ?"
        return self._where(
            f"number IN (SELECT certificate FROM items WHERE {test})", folded(serial)
        )

    def of_batch(self, batch: str) -> list[Held]:
        """All that were issued here by a job that had this id, or whose first number it was."""
        fact = "SELECT json_extract(facts, '$.batch') FROM log WHERE number = certificates.number"
        return self._where(f"own AND ({fact}) = ?", batch)

    def named(self, issuer: str, id: str) -> Held | None:
        """Of several versions under one issuer and id, each later one displaced the earlier."""
        versions = [held for held in self.with_id(id) if folded(held.issuer) == folded(issuer)]
        return versions[-1] if versions else None

    def called(self, name: str) -> list[Held]:
        """By id; or by a digest or its start, which reaches a version that another displaced."""
        name = name.strip()
        is_digest = re.fullmatch("[0-9a-f]{12,64}", name)
        return self.with_id(name) or (self._where("digest GLOB ?", f"{name}*") if is_digest else [])

    def find(self, id: str, issuer: str | None = None) -> Held:
        """As a user names it. The start or any part of an issuer's name will do, if it is clear."""
        latest = {folded(held.issuer): held for held in self.called(id)}
        if not latest:
            raise RegistryError(self._not_held(id))
        wanted = folded(issuer or "")
        found = [held for name, held in latest.items() if wanted in name]
        if wanted in latest or len(found) == 1:
            return latest.get(wanted, found[0])
        if found:
            raise ambiguous(id, [held.issuer for held in found])
        issuers = listed(f'"{held.issuer}"' for held in latest.values())
        raise RegistryError(f'{id} is held from {issuers}, but not from "{issuer}".')

    def _not_held(self, id: str) -> str:
        from difflib import get_close_matches

        recent = self._database.column(
            "SELECT id FROM certificates ORDER BY number DESC LIMIT 2000"
        )
        same = [other for other in recent if folded(other) == folded(id)]
        near = same or get_close_matches(id[:200], recent, n=1, cutoff=0.8)
        hint = f"did you mean {near[0]}? If not, " if near else ""
        return f"The registry holds no certificate {id}; {hint}{remedy('import it first')}."

    def replacing(self, digest: str) -> list[Held]:
        """Those that claim to replace a certificate, with or without authority."""
        return self._where("replaces = ?", digest)

    def descendants(self, above: "Held | Citation") -> list[Held]:
        """Those that name a certificate anywhere above them, by digest or by issuer and id."""
        return self._where(
            "number IN (SELECT certificate FROM lineage WHERE digest = ? "
            "UNION SELECT certificate FROM lineage WHERE id = ? AND issuer = ?)",
            above.digest,
            above.id,
            folded(above.issuer),
        )

    def sound_ancestors(self, held: Held) -> set[str]:
        """The digests of those above it that are held, verified and current."""
        sql = (
            "SELECT digest FROM lineage CROSS JOIN certificates USING (digest) "
            f"WHERE certificate = ? AND status = 'verified' AND {_CURRENT}"
        )
        return set(self._database.column(sql, held.number))

    def current(self, own: bool, most: int) -> list[Held]:
        """The latest of those that were issued here, or of the others, newest first."""
        sql = f"SELECT number FROM certificates WHERE {_CURRENT} AND own = ? ORDER BY number DESC"
        return self._where(f"number IN ({sql} LIMIT ?)", own, most)[::-1]

    def open_recalls(self) -> list[OpenRecall]:
        """The one that arrived last comes first."""
        resting = (
            f"SELECT count(*) FROM certificates WHERE own AND {_CURRENT} "
            "AND number IN (SELECT certificate FROM lineage WHERE digest = ?)"
        )
        recalled = "coalesce(quarantine, withdrawal, replaced_by) IS NOT NULL"
        with self._database.transaction():
            rows = self._database.rows(f"SELECT number, digest FROM certificates WHERE {recalled}")
            return [
                OpenRecall(self[number], count)
                for number, digest in sorted(rows, reverse=True)
                if (count := self._database.column(resting, digest)[0])
            ]

    def naming(self, id: str, but: Collection[str]) -> list[Held]:
        """One that cites this id for each issuer whose folded name is not in `but`."""
        sql = "SELECT issuer, min(certificate) FROM lineage WHERE id = ? GROUP BY issuer"
        return [self[first] for issuer, first in self._database.rows(sql, id) if issuer not in but]

    def notices(self, digest: str) -> list[tuple[str, str, str]]:
        """The file, the signer and the signer's certificates of each notice of its withdrawal."""
        sql = "SELECT file, signer, signers FROM notices WHERE digest = ?"
        return self._database.rows(sql, digest)

    def awaiting(self) -> list[Held]:
        """Those that something claims to withdraw or replace, so far to no effect."""
        return self._where(
            "(withdrawal IS NULL AND digest IN (SELECT digest FROM notices)) OR "
            "(replaced_by IS NULL AND digest IN "
            "(SELECT replaces FROM certificates WHERE replaces IS NOT NULL))"
        )
