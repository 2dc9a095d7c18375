"""The status of a file's signature, with what the file says it is."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time

from archive_format.bundles import is_bundle
from archive_format.document import read_certificate
from archive_format.files import Location, read_file
from archive_format.pdf import check_pages, is_pdf
from archive_format.pdf.attachment import NoCertificateAttached
from archive_format.signatures import read_notice
from chain.context import Context
from chain.importing.reading import CertificateFile
from chain.registry.authority import display_name, issuer_name_mismatch
from chain.registry.state import state_clause
from chain.trust import TrustList, Verdict, judge
from dcc.errors import DccError, FormatError, warn
from dcc.workspace import new_workspace


@dataclass(frozen=True)
class Verification:
    """A signature's verdict. An invalid file is not read, so it has no `id` or `issuer`."""

    verdict: Verdict
    kind: str = "certificate"
    """Or a notice's kind, such as "rollover"; or "document", for a PDF with no certificate."""
    id: str | None = None
    issuer: str | None = None
    is_attachment: bool = False
    """Whether the file is a PDF. The verdict then says whether its pages are signed."""


def _of_document(verdict: Verdict) -> Verification:
    pages = f"signed by {verdict.signer}" if verdict.signer else "not checked"
    pages = "changed" if verdict.status == "invalid" else pages
    return Verification(
        replace(verdict, pages=pages, pages_signed=bool(verdict.signer)), "document"
    )


@new_workspace()
def verify_file(
    path: Location, lab: Context | None = None, *, at: date | datetime | None = None
) -> Verification:
    """Return the verdict on a file's signature.

    Args:
        path: A certificate, a notice, or a PDF whose pages are signed.
        lab: Whose trust list decides. With none, nobody is trusted.
        at: Judge as of this time. A date stands for the end of that day in UTC.

    Raises:
        DccError: The file cannot be read, or is of no known format.
    """
    source, data = str(path), read_file(path)
    if is_bundle(data):
        raise FormatError(f"{source} is a ZIP file; verify each file in it, or import it.")
    if at is not None and not isinstance(at, datetime):
        at = datetime.combine(at, time(23, 59, 59), UTC)
    trust = lab.trust if lab else TrustList()
    try:
        _, whole, data = file = CertificateFile.of(data, source)
    except NoCertificateAttached:
        if (pages := check_pages(data)).state == "unsigned":
            raise
        return _of_document(judge(pages, trust, at=at))
    if notice := read_notice(data, source):
        verdict = judge(notice.integrity, trust, at=at)
    else:
        verdict = file.judged(trust, lab.verified_at(data) if lab else None, at)
    kind = notice.kind if notice else "certificate"
    found = Verification(verdict, kind, is_attachment=is_pdf(whole))
    if notice or verdict.status == "invalid":
        return found
    try:
        record = read_certificate(data, source, quiet=True, trusted=verdict.status == "verified")
    except DccError as error:
        warn(
            f"Only the signature was checked, as the contents cannot be read. {error}", kind="trust"
        )
        return found
    details = record.details
    if lab and (held := lab.held(record.digest)) and (clause := state_clause(lab.registry, held)):
        warn(f"{display_name(held)} {clause}.", kind="trust")
    if lab and verdict.signer and issuer_name_mismatch(details.issuer, verdict.signer, lab.trust):
        warn(
            f"{source} names {details.issuer} as its issuer, but another signer signed it.",
            kind="trust",
        )
    return replace(found, id=details.id, issuer=details.issuer)
