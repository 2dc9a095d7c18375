"""X.509 certificates and revocation lists, as files and as text for people."""

import base64
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import TypeVar

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding

from archive_format.parsing import decode_text
from archive_format.size_limits import (
    HOW_TO_LIFT,
    MAX_X509_BYTES,
    MAX_X509_ITEMS,
    check_size,
    exceeds,
)
from dcc.errors import FormatError

E = TypeVar("E", bound=x509.ExtensionType)

_PEM_BLOCK = re.compile(r"-----BEGIN ([A-Z0-9 #]+)-----([^-]*)(-----END \1-----)?")
_LABELS = ("CERTIFICATE", "X509 CERTIFICATE", "X509 CRL", "CRL", "PKCS7", "CMS")
_SHORT_NAMES = {
    x509.NameOID.EMAIL_ADDRESS: "E",
    x509.NameOID.SERIAL_NUMBER: "serialNumber",
    x509.NameOID.ORGANIZATION_IDENTIFIER: "organizationIdentifier",
    x509.NameOID.PSEUDONYM: "pseudonym",
}
_UNREADABLE = (
    ValueError,
    TypeError,
    KeyError,
    UnsupportedAlgorithm,
    x509.InvalidVersion,
    x509.DuplicateExtension,
    x509.UnsupportedGeneralNameType,
)


def name_text(name: x509.Name) -> str:
    """A distinguished name on one line, with no control characters."""
    parts = [
        f"{_SHORT_NAMES.get(part.oid, part.rfc4514_attribute_name)}={part.value!s}" for part in name
    ]
    return "".join(c if c.isprintable() else " " for c in ", ".join(reversed(parts)))


def subject(certificate: x509.Certificate) -> str:
    """Whom a certificate names, such as `CN=Example Laboratory, C=DE`."""
    return name_text(certificate.subject)


def fingerprint(certificate: x509.Certificate) -> str:
    """The SHA-256 of a certificate's DER form, in lower-case hexadecimal."""
    return certificate.fingerprint(hashes.SHA256()).hex()


def extension(extensions: x509.Extensions, kind: type[E]) -> E | None:
    return next((each.value for each in extensions if isinstance(each.value, kind)), None)


def to_pem(certificates: Iterable[x509.Certificate]) -> bytes:
    return b"".join(certificate.public_bytes(Encoding.PEM) for certificate in certificates)


def to_base64(certificate: x509.Certificate) -> str:
    return base64.b64encode(certificate.public_bytes(Encoding.DER)).decode()


@lru_cache(maxsize=8)
def certificate_from_der(der: bytes) -> x509.Certificate | None:
    """The library parses lazily, so every part that is used later is read here once.

    The files of a batch all carry the same one.
    """
    try:
        found = x509.load_der_x509_certificate(der)
        _ = found.subject, found.issuer, found.extensions, found.public_key()
        _ = found.not_valid_before_utc, found.not_valid_after_utc
    except _UNREADABLE:
        return None
    return found


def _crl_from_der(der: bytes) -> x509.CertificateRevocationList | None:
    try:
        found = x509.load_der_x509_crl(der)
        _ = found.issuer, found.extensions, [entry.extensions for entry in found]
    except _UNREADABLE:
        return None
    return found


def is_der(data: bytes) -> bool:
    """A SEQUENCE with a long or open length, or one whose short-form length is the file's."""
    return len(data) > 2 and data[0] == 0x30 and (data[1] >= 0x80 or data[1] == len(data) - 2)


def _der_blocks(data: bytes, source: str) -> list[bytes]:
    if is_der(data):
        return [data]
    blocks = []
    for label, body, end in _PEM_BLOCK.findall(decode_text(data, source)):
        if label in _LABELS:
            try:
                blocks.append(base64.b64decode("".join(body.split()) if end else "", validate=True))
            except ValueError:
                blocks.append(b"")
    return blocks


def other_blocks(data: bytes) -> list[str]:
    """The labels of those parts of a PEM file that `read_x509` passes over."""
    text = "" if is_der(data) else decode_text(data, "The file")
    labels = re.findall("-----BEGIN ([A-Z0-9 #]+)-----", text)
    return [label for label in labels if label not in _LABELS]


def _item(der: bytes) -> x509.Certificate | x509.CertificateRevocationList | None:
    return certificate_from_der(der) or _crl_from_der(der)


def _in_pkcs7(der: bytes) -> list[x509.Certificate | x509.CertificateRevocationList | None]:
    from asn1crypto import cms

    try:
        signed = cms.ContentInfo.load(der, strict=True)["content"]
        return [_item(e.chosen.dump()) for part in ("certificates", "crls") for e in signed[part]]
    except (*_UNREADABLE, AttributeError, IndexError):
        return [None]


def read_x509(data: bytes, source: str) -> list[x509.Certificate | x509.CertificateRevocationList]:
    """Every certificate and revocation list in a PEM, DER or PKCS #7 (.p7b) file."""
    check_size(len(data), source, MAX_X509_BYTES, "X.509 certificates and revocation lists")
    found: list[x509.Certificate | x509.CertificateRevocationList] = []
    for number, der in enumerate(_der_blocks(data, source), 1):
        single = _item(der)
        items = _in_pkcs7(der) if single is None else [single]
        found += [each for each in items if each is not None]
        if exceeds(len(found), MAX_X509_ITEMS):
            raise FormatError(
                f"{source} has more than the limit of {MAX_X509_ITEMS:,} certificates and "
                f"revocation lists; split it. {HOW_TO_LIFT}."
            )
        if any(each is None for each in items):
            raise FormatError(
                f"{source}: item {number} is not a readable X.509 certificate or revocation list; "
                "it may be cut short or damaged."
            )
    return found


def read_certificates(data: bytes, source: str) -> list[x509.Certificate]:
    found = [each for each in read_x509(data, source) if isinstance(each, x509.Certificate)]
    if not found:
        raise FormatError(f"{source} holds no X.509 certificate; give a PEM, DER or .p7b file.")
    return found
