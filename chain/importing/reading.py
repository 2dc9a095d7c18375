"""The half of importing that needs no registry: a file's signature, and then its records."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Self

from archive_format.document import check_signature, read_certificate
from archive_format.pdf import attached_certificate, check_pages, is_pdf
from archive_format.records import CertificateRecord
from chain.trust import TrustList, Verdict, judge
from chain.trust.pages import with_pages
from dcc.errors import DccError, FormatError, remedy, warn

_PDF_TRAILER_BYTES = 1024
_REMEDIES = {
    "untrusted": "{trust}, or {accept}",
    "expired": "{accept} if you have other evidence",
    "unsigned": "{accept} if you know where it came from",
    "invalid": "ask its issuer for the original",
    "revoked": "ask its issuer to sign it again",
}


class ImportRefused(DccError):
    """A file cannot be relied on, or cannot stand beside what is held."""


@dataclass(frozen=True)
class Examined:
    """A certificate file that has been read, with the verdict on its signature."""

    source: str
    data: bytes
    """The certificate's own bytes: for a PDF, the attachment."""
    record: CertificateRecord
    verdict: Verdict


class CertificateFile(NamedTuple):
    """Of a PDF, only the attached certificate is read as data."""

    source: str
    whole: bytes
    data: bytes

    @classmethod
    def of(cls, whole: bytes, source: str) -> Self:
        return cls(source, whole, unwrapped(whole, source))

    def judged(
        self,
        trust: TrustList | None = None,
        verified_at: datetime | None = None,
        at: datetime | None = None,
    ) -> Verdict:
        """For a PDF, the pages count."""
        trust, whole = trust or TrustList(), self.whole
        integrity = check_signature(self.data, self.source)
        verdict = judge(integrity, trust, at=at, verified_at=verified_at)
        if not is_pdf(whole):
            return verdict
        pages = check_pages(whole)
        # A file that was cut within its signature still has its attachment.
        if pages.state == "invalid" and b"%%EOF" not in whole[-_PDF_TRAILER_BYTES:]:
            raise FormatError(f"{self.source} is not a whole PDF; it may be cut short or damaged.")
        return with_pages(verdict, pages, trust, at)

    def examined(self, verdict: Verdict, unverified: bool, name: str | None = None) -> Examined:
        """Read it to rely on it. `name` is the id for an archive, which has none."""
        source = self.source
        if verdict.status != "unsigned":
            check_status(verdict, source, unverified)
        record = read_certificate(
            self.data, source, name=name, trusted=verdict.status == "verified"
        )
        if record.details.is_draft:
            raise ImportRefused(f"{source} is a draft for review; ask for the issued certificate.")
        if verdict.status == "unsigned":
            check_status(verdict, source, unverified)
        if verdict.pages_signed is False:
            warn(
                f"The pages of {source} are {verdict.pages}; its attachment is read.", kind="trust"
            )
        return Examined(source, self.data, record, verdict)

    def looked_at(
        self, trust: TrustList | None = None, verified_at: datetime | None = None
    ) -> Examined:
        """Read it only to show it, whatever its status."""
        verdict, source = self.judged(trust, verified_at), self.source
        try:
            record = read_certificate(self.data, source, trusted=verdict.status == "verified")
            return Examined(source, self.data, record, verdict)
        except DccError:
            if verdict.status == "invalid":
                check_status(verdict, source, unverified=False)
            raise


def unwrapped(data: bytes, source: str) -> bytes:
    return attached_certificate(data, source) if is_pdf(data) else data


def check_status(verdict: Verdict, source: str, unverified: bool) -> None:
    if verdict.status == "verified":
        return
    signer = f" (signed by {verdict.signer})" if verdict.signer else ""
    found = f"{source} is {verdict.status}{signer}: {verdict.reason}"
    if not unverified or verdict.status in ("invalid", "revoked"):
        trust = remedy("add the signer to the trust list")
        accept = remedy("accept it as unverified")
        advice = _REMEDIES[verdict.status].format(trust=trust, accept=accept)
        if verdict.status == "untrusted" and verdict.signer is None:
            advice = _REMEDIES["unsigned"].format(accept=accept)
        raise ImportRefused(f"{found}; {advice}.")
    warn(f"{found}.", kind="trust")


def examine(
    data: bytes, source: str, trust: TrustList | None = None, unverified: bool = False
) -> Examined:
    file = CertificateFile.of(data, source)
    return file.examined(file.judged(trust), unverified)
