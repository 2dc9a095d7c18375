"""Certification paths from a signer up to a trusted certificate (RFC 5280, section 6).

A path says nothing of today's date or of revocation, which the verdict weighs.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import islice

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.x509.oid import ExtendedKeyUsageOID

from archive_format.signatures import subject
from archive_format.signatures.schemes import weakness
from archive_format.signatures.x509_files import extension
from chain.trust.validator import path_fault, signed_by

Path = tuple[x509.Certificate, ...]

# A file chooses the certificates that it carries, so the search through them is bounded.
_MAX_LENGTH = 8
_MAX_STEPS = 200
_QC_STATEMENTS = x509.ObjectIdentifier("1.3.6.1.5.5.7.1.3")
_FOR_DOCUMENTS = {
    ExtendedKeyUsageOID.ANY_EXTENDED_KEY_USAGE,
    ExtendedKeyUsageOID.EMAIL_PROTECTION,
    # Document signing: RFC 9336's, Adobe's and Microsoft's.
    x509.ObjectIdentifier("1.3.6.1.5.5.7.3.36"),
    x509.ObjectIdentifier("1.2.840.113583.1.1.5"),
    x509.ObjectIdentifier("1.3.6.1.4.1.311.10.3.12"),
}


def is_authority(certificate: x509.Certificate) -> bool:
    constraints = extension(certificate.extensions, x509.BasicConstraints)
    usage = extension(certificate.extensions, x509.KeyUsage)
    return bool(constraints and constraints.ca and (usage is None or usage.key_cert_sign))


def is_timestamper(certificate: x509.Certificate) -> bool:
    """RFC 3161, section 2.3: such a key is reserved for timestamps."""
    purposes = extension(certificate.extensions, x509.ExtendedKeyUsage)
    return purposes is not None and list(purposes) == [ExtendedKeyUsageOID.TIME_STAMPING]


def flaw(certificate: x509.Certificate) -> str | None:
    """What makes a certificate unusable, even one that is trusted itself. It follows "has"."""
    for each in certificate.extensions:
        is_unknown = isinstance(each.value, x509.UnrecognizedExtension)
        if each.critical and is_unknown and each.oid != _QC_STATEMENTS:
            return f"the unknown critical extension {each.oid.dotted_string}"
    return weakness(certificate.public_key())


def _may_sign(certificate: x509.Certificate) -> bool:
    usage = extension(certificate.extensions, x509.KeyUsage)
    return usage is None or usage.digital_signature or usage.content_commitment


def may_timestamp(certificate: x509.Certificate) -> bool:
    """RFC 3161, section 2.3, also wants the purpose to be critical."""
    return (
        is_timestamper(certificate)
        and certificate.extensions.get_extension_for_class(x509.ExtendedKeyUsage).critical
        and _may_sign(certificate)
    )


def _is_for_documents(certificate: x509.Certificate) -> bool:
    """DCCs are also signed with a person's login certificate, as is the example of PTB's dcclib."""
    for each in certificate.extensions:
        if isinstance(each.value, x509.ExtendedKeyUsage):
            purposes = set(each.value)
            is_login = ExtendedKeyUsageOID.CLIENT_AUTH in purposes and not (
                each.critical or ExtendedKeyUsageOID.SERVER_AUTH in purposes
            )
            return is_login or not purposes.isdisjoint(_FOR_DOCUMENTS)
    return True


def unfit_to_sign(certificate: x509.Certificate, *above: x509.Certificate) -> str | None:
    """Why a certificate may not sign documents (RFC 5280, section 4.2.1.12)."""
    for each in (certificate, *above):
        if not _is_for_documents(each):
            whose = (
                "the signer's key certificate"
                if each == certificate
                else f"its CA, {subject(each)},"
            )
            return f"{whose} is not meant for signing documents"
    if not _may_sign(certificate):
        return "the signer's key certificate is not meant for signing documents"
    return f"the signer has {found}" if (found := flaw(certificate)) else None


@lru_cache(maxsize=1024)
def issued_by(certificate: x509.Certificate, issuer: x509.Certificate) -> bool:
    return signed_by(certificate, issuer)


@lru_cache(maxsize=256)
def _is_own_key(certificate: x509.Certificate) -> bool:
    """A laboratory's self-signed certificate has nothing above it, so nothing is looked for."""
    if certificate.issuer != certificate.subject or is_authority(certificate):
        return False
    try:
        certificate.verify_directly_issued_by(certificate)
    except (InvalidSignature, UnsupportedAlgorithm, ValueError, TypeError):
        return False
    return True


def candidate_paths(start: Path, known: Sequence[x509.Certificate]) -> Iterator[Path]:
    """`start`, and each way of going on upward from it through `known`."""

    def climb(path: Path) -> Iterator[Path]:
        yield path
        last = path[-1]
        if len(path) < _MAX_LENGTH and not _is_own_key(last):
            for issuer in dict.fromkeys(known):
                if issuer not in path and issued_by(last, issuer):
                    yield from climb((*path, issuer))

    return islice(climb(start), _MAX_STEPS)


def validity(path: Path) -> tuple[datetime, datetime]:
    """The time during which every certificate in the path is valid."""
    return max(c.not_valid_before_utc for c in path), min(c.not_valid_after_utc for c in path)


@lru_cache(maxsize=256)
def _fault(path: Path) -> str | None:
    """At a time when all its certificates were valid."""
    for each in path:
        if found := flaw(each):
            return f"{subject(each)} has {found}"
    if len(path) == 1:
        return None
    # A validator takes its anchor on faith, but a trusted signer must not be able to act as a CA.
    if not is_authority(path[-1]):
        return f"{subject(path[-1])} is trusted, but is not a CA"
    start, end = validity(path)
    if start > end:
        return "its certificates were never all valid at one time"
    return path_fault(path, start)


def trusted_paths(
    certificates: Sequence[x509.Certificate], trusted: Sequence[x509.Certificate]
) -> tuple[list[Path], str | None]:
    """The sound paths from the first certificate to a trusted one, and a fault in any other."""
    sound, fault = [], None
    for path in candidate_paths((certificates[0],), [*trusted, *certificates]):
        if path[-1] in trusted:
            found = _fault(path)
            fault = fault or found
            if found is None:
                sound.append(path)
    return sound, fault
