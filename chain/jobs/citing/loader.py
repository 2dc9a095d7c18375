"""The held certificates that a job or a program draws on."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from archive_format.records import CertificateRecord
from chain.jobs.citing.assumptions import with_assumptions
from chain.jobs.citing.coverage import warn_of_gained_dof
from chain.jobs.citing.selection import select_by_keywords
from chain.jobs.citing.source import CitedCertificate
from chain.registry import Held, Registry
from chain.registry.loading import check_usable, chosen, load
from dcc.certificate import Result
from dcc.errors import DccError
from dcc.uncertain.kinds import Number


@dataclass(frozen=True)
class Loader:
    """Loads held certificates. Without `force`, it refuses those that no longer stand."""

    registry: Registry
    force: bool = True
    strict: bool = False
    """Whether to refuse influences of which the workspace knows more than the registry."""
    laboratory: str | None = None
    """Its name, from which the identities of its lasting influences are derived."""
    _records: dict[str, CertificateRecord] = field(default_factory=dict, init=False, compare=False)
    """Kept in use, so that a job parses each certificate once, however many it cites."""

    def certificate(self, id: str, issuer: str | None = None) -> Held:
        held = self.registry.certificates.find(id, issuer)
        with suppress(DccError):  # One that cannot be read is refused where it is used.
            self._records[held.file] = held.record
        return held

    def results(self, id: str, issuer: str | None = None) -> dict[str, Result]:
        held = self.certificate(id, issuer)
        check_usable(self.registry, held, self.force)
        return load(self.registry, held, strict=self.strict)

    def selected(
        self, id: str, key: str | None, issuer: str | None, selection: Mapping[str, object]
    ) -> Number:
        results, held = self.results(id, issuer), self.certificate(id, issuer)
        if not (selection or held.plain):
            return chosen(results, key, id).number

        source = CitedCertificate(held.record, results)
        number = select_by_keywords(source, key and chosen(source.results, key, id).key, selection)
        warn_of_gained_dof(number, id)
        return with_assumptions(number, source.assumptions)
