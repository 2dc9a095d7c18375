"""Certificate files: checking their signatures, reading their records, and writing them.

Checking and reading are apart, so that an edited file is `invalid` whatever else is wrong with it.
The readers of other kinds of file are imported where they are used, so that commands start sooner.
"""

from contextlib import suppress
from typing import Literal, TypeAlias

from lxml import etree

from archive_format import signatures
from archive_format.certificates import check_stated
from archive_format.detection import ARCHIVES, Parsed, parse
from archive_format.parsing import as_declared, parse_xml
from archive_format.ptb.names import NAMESPACES
from archive_format.ptb.writing.certificate import to_dcc
from archive_format.ptb.writing.consistency import check_elements
from archive_format.records import CertificateRecord
from archive_format.records.tree import check_runs
from archive_format.records.xml_tree import from_element, is_ours
from archive_format.signatures import Integrity, Signer
from archive_format.third_party import PlainRecord
from dcc.certificate import CertificateError
from dcc.errors import FormatError, remedy, warn

Format: TypeAlias = Literal["xml", "json"]

_MOST_WARNINGS = 8


def check_signature(data: bytes, source: str) -> Integrity:
    """Whether the file is as it was signed. That says nothing of whom to trust."""
    kind, content = parse(data, source)
    if kind == "dcc":
        return _check_dcc(content, data, source)
    if kind == "envelope":
        return signatures.check_json(content)
    what = "an archive" if kind in ARCHIVES else "a paper certificate"
    return Integrity("unsigned", f"{what} has no signature")


def _check_dcc(root: etree._Element, data: bytes, source: str) -> Integrity:
    """We forgive a wrong declaration of the encoding, but other programs go by it."""
    found = signatures.check_xml(root.getroottree())
    if found.state == "unsigned" or not (declared := as_declared(data, source)):
        return found
    with suppress(FormatError):
        theirs = signatures.check_xml(parse_xml(declared[1], source))
        if theirs.state != "invalid" or found.state == "invalid":
            return theirs
    return Integrity(
        "invalid", f"it declares the encoding {declared[0]}, in which it is not what was signed"
    )


def read_certificate(
    data: bytes,
    source: str,
    *,
    quiet: bool = False,
    name: str | None = None,
    held: bool = False,
    trusted: bool = False,
) -> CertificateRecord:
    """The records of one of our certificates, a plain DCC, a paper certificate or an archive.

    Nothing is linked. Unless `quiet`, the user is warned of what is odd in the file. An archive
    has no id of its own, so it goes by `name`, or else by the stem of `source`. One that is
    `held` in a registry was checked as it entered, so it is not checked against itself again.
    Neither that nor one from a `trusted` signer is limited in proportion to its size.
    """
    parsed = parse(data, source)
    if not quiet and parsed.kind == "dcc" and not _manifests(parsed.content):
        _warn_of_schema(parsed.content, source)
    record = read_parsed(parsed, source, name, held, trusted or held)
    if not quiet and isinstance(record, PlainRecord):
        for remark in record.remarks[:_MOST_WARNINGS]:
            warn(remark.sentence(source))
        if (more := len(record.remarks) - _MOST_WARNINGS) > 0:
            warn(f"{source} draws {more} more warnings", remedy("validating it lists them all"))
    return record


def read_parsed(
    parsed: Parsed, source: str, name: str | None = None, held: bool = False, trusted: bool = False
) -> CertificateRecord:
    """An XML tree is changed on the way."""
    kind, content = parsed
    if kind in ("json", "xml", "envelope") and not trusted:
        check_runs(from_element(content, source) if kind == "xml" else content, source)
    if kind in ARCHIVES:
        from archive_format.archives import read_archive

        return read_archive(parsed, source, name)
    if kind == "paper":
        from archive_format.third_party.transcribed import read_transcribed

        return read_transcribed(content, source)
    if kind == "envelope":
        record = CertificateRecord.of_tree(content["document"], source)
    else:
        signatures.strip_unsigned(content.getroottree())
        ours = _manifests(content)
        if not ours:
            from archive_format.ptb.reading.certificate import read_plain_dcc

            return read_plain_dcc(content, source)
        if len(ours) > 1:
            raise FormatError(f"{source} holds {len(ours)} manifests; a certificate has one.")
        tree = from_element(ours[0], source)
        record = CertificateRecord.of_tree(tree if trusted else check_runs(tree, source), source)
    if held:
        return record
    check_stated(record, source)
    if kind == "dcc":
        check_elements(content, record, source)
    return record


def write_certificate(record: CertificateRecord, format: Format, signer: Signer | None) -> bytes:
    """With no signer, the file is unsigned."""
    if record.is_plain:
        raise CertificateError(
            f"{record.details.id} has no manifest of its own, so it cannot be written anew."
        )
    if signer is not None and record.details.is_draft:
        raise CertificateError(f"{record.details.id} is a draft, and a draft is never signed.")
    if format == "json":
        return signatures.sign_json(record.tree, signer)
    data = to_dcc(record)
    return data if signer is None else signatures.sign_xml(data, signer)


def _manifests(root: etree._Element) -> list[etree._Element]:
    return [element for element in root.iterfind("dcc:comment/*", NAMESPACES) if is_ours(element)]


def _warn_of_schema(root: etree._Element, source: str) -> None:
    from archive_format.ptb.schemas import check_schema

    try:
        version, _, faults = check_schema(root)
    except FormatError as error:
        warn(f"{source} was not checked against its XSD. {error}")
        return
    if faults:
        more = f", and {len(faults) - 1} more" if len(faults) > 1 else ""
        warn(
            f"{source} fails the XSD of DCC {version} (line {faults[0].line}: "
            f"{faults[0].message[:200].rstrip('.')}{more}), and is read where its meaning is plain."
        )
