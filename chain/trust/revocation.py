"""What the laboratory's revocation lists say of a path (RFC 5280, sections 5 and 6.3).

Whether the lists settle the question is for pyhanko-certvalidator to say. What they say is read
here, and with more suspicion: any list from a certificate's issuer can revoke it, even an old or a
partial one, and even if that certificate or its issuer is itself trusted.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from cryptography import x509
from cryptography.x509 import CertificateRevocationList as Crl
from cryptography.x509 import ReasonFlags

from archive_format.signatures.x509_files import extension, name_text
from chain.trust import validator
from chain.trust.entries import TrustList
from chain.trust.paths import Path, candidate_paths, is_authority, issued_by, trusted_paths
from chain.trust.validator import same_name, signed_by

# The key was given up in good order, so what it signed before then stands.
_RETIREMENTS = (
    ReasonFlags.superseded,
    ReasonFlags.affiliation_changed,
    ReasonFlags.cessation_of_operation,
)
_EXPIRED_CERTS_ON_CRL = x509.ObjectIdentifier("2.5.29.60")
_CLOCK_ERROR = timedelta(hours=1)


@dataclass(frozen=True)
class Revocation:
    """`since` is the revocation's date, or the invalidity date where that is earlier."""

    certificate: x509.Certificate
    reason: ReasonFlags
    since: datetime

    @property
    def is_retirement(self) -> bool:
        return self.reason in _RETIREMENTS


def is_indirect(crl: Crl) -> bool:
    scope = extension(crl.extensions, x509.IssuingDistributionPoint)
    return bool(scope and scope.indirect_crl)


def is_postdated(crl: Crl) -> bool:
    return crl.last_update_utc > datetime.now(UTC) + _CLOCK_ERROR


def signs_lists(certificate: x509.Certificate) -> bool:
    usage = extension(certificate.extensions, x509.KeyUsage)
    return usage.crl_sign if usage else is_authority(certificate)


def _is_for(crl: Crl, certificate: x509.Certificate, known: Sequence[x509.Certificate]) -> bool:
    """A list is its issuer's, or of one whom that issuer names or certifies for the purpose."""
    if same_name(crl.issuer, certificate.issuer):
        return True
    points = extension(certificate.extensions, x509.CRLDistributionPoints) or ()
    names = [name.value for point in points for name in point.crl_issuer or ()]
    names += [
        e.subject for e in known if signs_lists(e) and same_name(e.issuer, certificate.issuer)
    ]
    return is_indirect(crl) and any(
        isinstance(name, x509.Name) and same_name(name, crl.issuer) for name in names
    )


def _list_signers(crl: Crl, certificate: x509.Certificate, trust: TrustList, known: Path) -> Path:
    """The trusted keys that signed a list in the issuer's stead. An unrelated namesake is none."""
    above = {each for ascent in candidate_paths((certificate,), known) for each in ascent[1:]}
    return tuple(
        each
        for each in known
        if signs_lists(each)
        and signed_by(crl, each)
        and trusted_paths([each, *known], trust.certificates)[0]
        and not (
            is_authority(each)
            and same_name(each.subject, certificate.issuer)
            and not any(above.intersection(path) for path in candidate_paths((each,), known))
        )
    )


def _lists_for(certificate: x509.Certificate, known: Path, trust: TrustList) -> list[Crl]:
    """The lists that can revoke a certificate, oldest first.

    Only a trusted issuer can disown a list, which is otherwise taken on the word of whoever added
    it. The holder of a stolen key could else escape its revocation by leaving the issuer out, or by
    putting in a namesake: anyone can work out a second key under which an ECDSA signature holds.
    """
    named = [crl for crl in trust.crls if _is_for(crl, certificate, known)]
    named.sort(key=lambda crl: crl.last_update_utc)
    issuers = [each for each in known if named and issued_by(certificate, each)]
    if not any(trusted_paths([each, *known], trust.certificates)[0] for each in issuers):
        return named
    return [
        crl
        for crl in named
        if any(signed_by(crl, each) for each in issuers)
        or _list_signers(crl, certificate, trust, known)
    ]


@lru_cache(maxsize=1024)
def _entry(crl: bytes, certificate: x509.Certificate) -> x509.RevokedCertificate | None:
    """In an indirect list, an entry's issuer holds for those that follow it (section 5.3.3)."""
    listed = x509.load_der_x509_crl(crl)
    issuers, indirect = [listed.issuer], is_indirect(listed)
    for entry in listed:
        if indirect and (named := extension(entry.extensions, x509.CertificateIssuer)):
            issuers = named.get_values_for_type(x509.DirectoryName)
        if entry.serial_number == certificate.serial_number and any(
            same_name(issuer, certificate.issuer) for issuer in issuers
        ):
            return entry
    return None


def _speaks_of(crl: Crl, certificate: x509.Certificate) -> bool:
    """A list may drop what expired before it (section 3.3), unless it says that it keeps those."""
    kept_from = crl.last_update_utc
    for each in crl.extensions:
        if each.oid == _EXPIRED_CERTS_ON_CRL:
            kept_from = validator.read_time(each.value.public_bytes()) or kept_from
    return kept_from <= certificate.not_valid_after_utc


def _gap(
    certificate: x509.Certificate, lists: list[Crl], known: Path, moment: datetime
) -> str | None:
    """Why `lists` do not settle whether a certificate was revoked by `moment`, if they do not."""
    issuer = name_text(certificate.issuer)
    if not (lists := [crl for crl in lists if not is_postdated(crl)]):
        return f"the CRL from {issuer} is dated in the future"
    if not (lists := [crl for crl in lists if _speaks_of(crl, certificate)]):
        return f"the CRL from {issuer} need not list a certificate that expired before it"
    gap: str | None = f"the certificate of {issuer} is not at hand to check its CRL"
    for ascent in candidate_paths((certificate,), known):
        if len(ascent) > 1 and not (gap := validator.crl_gap(ascent, lists[::-1], known, moment)):
            break
    return gap


def _revocations_of(
    certificate: x509.Certificate, known: Path, trust: TrustList
) -> list[Revocation]:
    """A hold ends with a later list that omits or removes it. Any other revocation is for good."""
    found: list[Revocation] = []
    for crl in _lists_for(certificate, known, trust):
        entry = _entry(validator.der(crl), certificate)
        lasting = [each for each in found if each.reason != ReasonFlags.certificate_hold]
        if entry is None:
            if lasting != found and not _gap(certificate, [crl], known, crl.last_update_utc):
                found = lasting
            continue
        stated = extension(entry.extensions, x509.CRLReason)
        reason = stated.reason if stated else ReasonFlags.unspecified
        since = entry.revocation_date_utc
        if invalid := extension(entry.extensions, x509.InvalidityDate):
            since = min(since, invalid.invalidity_date_utc)
        is_removed = reason == ReasonFlags.remove_from_crl
        found = lasting if is_removed else [*lasting, Revocation(certificate, reason, since)]
    return found


def revocations(
    path: Path, carried: Sequence[x509.Certificate], trust: TrustList
) -> list[Revocation]:
    """Those of the path's certificates and of the CAs above it, earliest first."""
    if not trust.crls:
        return []
    known = (*trust.certificates, *carried)
    concerned = dict.fromkeys(each for ascent in candidate_paths(path, known) for each in ascent)
    found = [each for one in concerned for each in _revocations_of(one, known, trust)]
    return sorted(found, key=lambda revocation: revocation.since)


def unchecked(
    path: Path, carried: Sequence[x509.Certificate], trust: TrustList, moment: datetime
) -> str | None:
    """Why the lists do not settle whether the path was revoked by `moment`, if they do not."""
    known = (*trust.certificates, *carried)
    for certificate in path[:-1] or path:
        lists, issuer = _lists_for(certificate, known, trust), name_text(certificate.issuer)
        if not lists:
            if certificate == path[-1] and certificate.issuer == certificate.subject:
                return "the signer's certificate is self-signed, so no CA can revoke it"
            if any(same_name(crl.issuer, certificate.issuer) for crl in trust.crls):
                return f"the CRL in the name of {issuer} was not signed by a key known as that CA's"
            return f"the trust list has no CRL from {issuer}"
        # A list from a separate key counts only while that key stands.
        standing = tuple(
            each
            for each in known
            if is_authority(each) or (signs_lists(each) and not revocations((each,), known, trust))
        )
        if gap := _gap(certificate, lists, standing, moment):
            return gap
    return None
