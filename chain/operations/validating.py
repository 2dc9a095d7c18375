"""Checking a file against the official XSD, and for what that cannot see."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from archive_format.detection import Kind, parse
from archive_format.document import check_signature, read_parsed
from archive_format.files import Location, read_file
from archive_format.pdf import is_pdf
from archive_format.ptb.reading.checking import check_values
from archive_format.ptb.schemas import SchemaCheck, check_schema
from archive_format.records import CertificateRecord
from archive_format.signatures import Integrity, Notice
from archive_format.third_party import PlainRecord, Remark
from chain.importing.claims import withdrawal_of
from chain.importing.intake import notice_in
from chain.importing.reading import CertificateFile
from chain.trust import rollover
from dcc.errors import DccError
from dcc.workspace import new_workspace

_NAMES: dict[Kind, str] = {
    "dcc": "DCC",
    "envelope": "dcc-chain certificate in JSON",
    "paper": "paper certificate",
    "json": "dcc-chain archive in JSON",
    "xml": "dcc-chain archive in XML",
    "gtc-json": "GTC archive in JSON",
    "gtc-xml": "GTC archive in XML",
    "unclib": "METAS UncLib file",
}


class Finding(NamedTuple):
    """One fault or note, with its line or its result's key where that is known."""

    check: str
    """One of "xsd", "signature" and "content"."""
    message: str
    line: int | None = None
    result: str | None = None


@dataclass(frozen=True)
class Validation:
    """What `validate_file` found: faults, which make a file invalid, and notes, which do not."""

    kind: str
    """What the file is, in words."""
    record: CertificateRecord | None
    """None for a notice, and for a file that cannot be read."""
    schema: SchemaCheck | None
    """None for a file that is no DCC, which has no official XSD."""
    signature: str
    """It is "intact", "invalid", "unsigned" or "not checked". Trust is for `verify_file`."""
    faults: tuple[Finding, ...]
    notes: tuple[Finding, ...]
    pages: str | None = None
    """For a PDF, words such as "not signed"."""
    pages_signed: bool | None = None
    """For a PDF, whether the attachment's own key signed the pages."""

    @property
    def valid(self) -> bool:
        """Whether the file has no fault."""
        return not self.faults


@new_workspace()
def validate_file(path: Location, schemas: Location | None = None) -> Validation:
    """Check a file against the official XSD, and for faults that an XSD cannot see.

    Args:
        path: A certificate, an archive or a notice.
        schemas: A folder of PTB's XSDs. By default those of dcclib, if it is installed.

    Returns:
        The findings, and which schema was used.

    Raises:
        DccError: The file cannot be opened.
    """
    source, whole, data = file = CertificateFile.of(read_file(path), str(path))
    if notice := notice_in(data, source):
        return _of_notice(notice, data, source)
    parsed = parse(data, source)
    schema, remarks, record = None, [], None
    faults: list[Finding] = []
    if parsed.kind == "dcc":
        schema = check_schema(parsed.content, None if schemas is None else Path(schemas))
        faults += [Finding("xsd", fault.message, fault.line) for fault in schema.faults]
    integrity = check_signature(data, source)
    pages = file.judged() if is_pdf(whole) else None
    if pages and pages.status == "invalid":
        integrity = Integrity("invalid", pages.reason)
    faults += _signature_faults(integrity)
    try:
        record = read_parsed(parsed, source)
    except DccError as error:
        faults.append(Finding("content", str(error)))
    if isinstance(record, PlainRecord):
        remarks = list(record.remarks)
        said = {(remark.line, remark.text) for remark in remarks}
        others = check_values(parsed.content) if parsed.kind == "dcc" else []
        remarks += [remark for remark in others if (remark.line, remark.text) not in said]
        remarks.sort(key=lambda remark: remark.line or 0)
    kind = _NAMES[parsed.kind]
    if schema is not None:
        has_manifest = record is not None and not record.is_plain
        kind = f"{kind} {schema.version[:20]}".rstrip() + " with a manifest" * has_manifest
    return Validation(
        kind,
        record,
        schema,
        integrity.state,
        (*faults, *(_finding(remark) for remark in remarks if remark.fault)),
        (*_signature_notes(integrity), *(_finding(e) for e in remarks if not e.fault)),
        pages.pages if pages else None,
        pages.pages_signed if pages else None,
    )


def _of_notice(notice: Notice, data: bytes, source: str) -> Validation:
    faults = _signature_faults(notice.integrity)
    try:
        if notice.kind == rollover.KIND:
            rollover.read_rollover(data, source)
        else:
            withdrawal_of(notice, source)
    except DccError as error:
        faults.append(Finding("content", str(error)))
    kind = f"dcc-chain notice of {notice.kind}"
    return Validation(kind, None, None, notice.integrity.state, tuple(faults), ())


def _signature_faults(integrity: Integrity) -> list[Finding]:
    if integrity.state != "invalid":
        return []
    return [Finding("signature", f"The signature does not hold: {integrity.reason}.")]


def _signature_notes(integrity: Integrity) -> list[Finding]:
    unchecked = [f"I{integrity.reason[1:]}."] if integrity.state == "not checked" else []
    return [Finding("signature", note) for note in (*unchecked, *integrity.notes)]


def _finding(remark: Remark) -> Finding:
    return Finding("content", f"{remark.text}.", remark.line, remark.key)
