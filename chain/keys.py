"""A laboratory's own key over the years: requests, new certificates, rotation, passphrases."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from archive_format.files import Location, read_file, write_file
from archive_format.signatures import Signer, SignerError, fingerprint, subject
from archive_format.signatures.keys import Passphrase, read_key
from archive_format.signatures.signer import Algorithm, KeyMismatch
from archive_format.signatures.x509_files import name_text, read_certificates, to_pem
from chain.context import CERTIFICATE, KEY, Context
from chain.importing.standing import enter_trusted
from chain.quality.people import MANAGERS
from chain.registry.key_files import RETIRED, Pair
from chain.trust import TrustEntry
from chain.trust.paths import unfit_to_sign
from chain.trust.rollover import sign_rollover
from dcc.errors import DccError, FormatError, remedy, warn

__all__ = [
    "change_passphrase",
    "describe_key",
    "install_certificate",
    "load_signer",
    "repair_key",
    "request_certificate",
    "rotate_key",
]


@dataclass(frozen=True)
class KeyFacts:
    """A laboratory's key and its certificate. `issuer` is None if that is self-signed."""

    subject: str
    issuer: str | None
    fingerprint: str
    algorithm: str
    valid_from: datetime
    valid_until: datetime
    storage: str


@dataclass(frozen=True)
class KeyChange:
    """The new key, where the old pair was put, and any rollover for those who trust it."""

    key: KeyFacts
    rollover: Path | None
    retired: Path


def load_signer(key: Location, certificate: Location | None, passphrase: Passphrase) -> Signer:
    """Return a signer for `Lab.create` or `rotate_key`.

    Args:
        key: A key file, or a card's `pkcs11:` URI.
        certificate: A file of its X.509 certificates, unless the key comes with them.
        passphrase: The key's passphrase or the card's PIN, or a function that asks.

    Raises:
        DccError: The key cannot be opened, or the certificate is not its own.
    """
    data = str(key).encode() if str(key).startswith("pkcs11:") else read_file(key)
    certificates = read_file(certificate) if certificate else b""
    return Signer.load(data, certificates, passphrase, source=str(key))


def _certificate(lab: Context) -> x509.Certificate:
    return read_certificates(lab.certificates_pem(), CERTIFICATE)[0]


def _storage(key: bytes) -> str:
    if key.lstrip().startswith(b"pkcs11:"):
        return "seal card"
    return "file with a passphrase" if b"ENCRYPTED" in key else "file with no passphrase"


def describe_key(lab: Context) -> KeyFacts:
    """Return the subject, dates and storage of the key of `lab`. No passphrase is needed."""
    own = _certificate(lab)
    key, algorithm = own.public_key(), "unsupported"
    if isinstance(key, ec.EllipticCurvePublicKey):
        algorithm = f"ECDSA {key.curve.name.replace('secp', 'P-').removesuffix('r1')}"
    elif isinstance(key, rsa.RSAPublicKey):
        algorithm = f"RSA {key.key_size}"
    return KeyFacts(
        subject(own),
        None if own.issuer == own.subject else name_text(own.issuer),
        fingerprint(own),
        algorithm,
        own.not_valid_before_utc,
        own.not_valid_after_utc,
        _storage(read_file(lab.path / KEY)),
    )


def request_certificate(lab: Context, out: Location, name: str | None = None) -> str:
    """Write a signing request for a CA, and return the subject that it asks for.

    Args:
        lab: The laboratory.
        out: The file to write.
        name: A distinguished name such as "CN=Example Laboratory,O=Example,C=DE". By default the
            present one.

    Raises:
        DccError: The name is malformed, or the key cannot be opened.
    """
    from archive_format.signatures.request import signing_request

    try:
        asked = x509.Name.from_rfc4514_string(re.sub(r"(?<!\\),\s+", ",", name)) if name else None
    except ValueError:
        raise SignerError(
            f'{name!r} is not a distinguished name; write it as "CN=Laboratory,O=Company,C=DE".'
        ) from None
    signer = lab.signer()
    asked = asked or signer.certificate.subject
    write_file(lab.check_output_path(out), signing_request(signer, asked))
    return name_text(asked)


def _check_usable(new: Signer) -> None:
    own = new.certificate
    if unfit := unfit_to_sign(own):
        raise SignerError(f"{subject(own)} cannot be the laboratory's signer: {unfit}.")
    start, end = own.not_valid_before_utc, own.not_valid_after_utc
    if not start <= datetime.now(UTC) <= end:
        raise SignerError(
            f"The certificate of {subject(own)} is valid from {start:%Y-%m-%d %H:%M} to "
            f"{end:%Y-%m-%d %H:%M} UTC, and so cannot sign now."
        )


def _rollover(old: Signer, new: Signer) -> bytes | None:
    if old.signs_json and new.signs_json:
        return sign_rollover(old, new)
    warn(
        "A rollover is JSON, which a Brainpool key cannot sign",
        "hand out signer.pem instead",
        kind="trust",
    )
    return None


def _change(lab: Context, before: Pair, old: Signer | None, new: Signer, key: bytes) -> KeyChange:
    """`before` was read before the old key was opened, and must still be the pair."""
    _check_usable(new)
    previous = _certificate(lab)
    if previous == new.certificate:
        raise SignerError(
            f"The laboratory already signs with this certificate of {subject(previous)}."
        )
    rollover = _rollover(old, new) if old else None
    entries = [TrustEntry.of(new.certificate)]
    entries += [TrustEntry("rollover", rollover)] if rollover else []
    with lab.key_files.changing(before, Pair(key, new.certificates_pem()), entries) as retired:
        enter_trusted(lab.registry, entries)
    notice = lab.key_files.rollover_path(fingerprint(new.certificate))
    return KeyChange(describe_key(lab), notice if rollover else None, retired)


def install_certificate(lab: Context, *paths: Location) -> KeyChange:
    """Sign from now on under a certificate that a CA issued for the present key.

    Args:
        lab: The laboratory.
        *paths: That certificate, and those of any intermediate CAs, for signed files to carry.

    Returns:
        What changed.

    Raises:
        DccError: None of the certificates is for this key.
    """
    lab.people.acting("change its key", MANAGERS)
    given = [each for path in paths for each in read_certificates(read_file(path), str(path))]
    before, old = lab.key_files.read(), lab.signer()
    new = old.with_certificates(given, "The laboratory's key")
    return _change(lab, before, old, new, before.key)


def _key_file(signer: Signer, passphrase: str | None) -> bytes:
    key = signer.key_file(passphrase)
    if not passphrase and _storage(key) != "seal card":
        warn(
            "The key is stored with no passphrase; only the file's permissions protect it.",
            kind="trust",
        )
    return key


def rotate_key(
    lab: Context,
    new: Signer | Algorithm = "ecdsa",
    *,
    passphrase: str | None = None,
    rollover: bool = True,
) -> KeyChange:
    """Move to another key.

    Args:
        lab: The laboratory.
        new: The new signer; or "ecdsa" or "rsa", to make one under the same name.
        passphrase: Protects the new key.
        rollover: Let the old key name its successor. Leave this out if it is lost or compromised.

    Returns:
        What changed.

    Raises:
        DccError: The old key is needed and cannot be opened.
    """
    lab.people.acting("change its key", MANAGERS)
    before = lab.key_files.read()
    old = lab.signer() if rollover else None
    if isinstance(new, str):
        new = Signer.generate_for(_certificate(lab).subject, algorithm=new)
    return _change(lab, before, old, new, _key_file(new, passphrase))


def change_passphrase(lab: Context, passphrase: str | None) -> KeyFacts:
    """Protect the key with another passphrase, and return its facts.

    Args:
        lab: The laboratory.
        passphrase: The new one. None leaves the key unprotected.

    Raises:
        DccError: The key cannot be opened, or is on a card.
    """
    lab.people.acting("change its key", MANAGERS)
    if describe_key(lab).storage == "seal card":
        raise SignerError("The key is on a card; change its PIN with the card's own software.")
    before = lab.key_files.read()
    lab.key_files.protect(before, _key_file(lab.signer(), passphrase))
    return describe_key(lab)


def repair_key(lab: Context) -> list[Path]:
    """Bring signer.key and signer.pem together again, and write the rollover if it is missing.

    The key's own certificate is looked for in the trust list and in retired/. Failing that, the
    certificate's own key is taken from retired/. Whatever is displaced goes to retired/.

    Args:
        lab: The laboratory.

    Returns:
        The files that were written, which are none if nothing was wrong.

    Raises:
        DccError: The key cannot be opened, or neither half of the pair is found.
    """
    lab.people.acting("change its key", MANAGERS)
    before = lab.key_files.read()
    after = _matching_pair(lab, before)
    had_rollover = (notice := lab.key_files.rollover_path(after.fingerprint())).exists()
    if after != before:
        with lab.key_files.changing(before, after, []):
            pass
    lab.key_files.write_rollover(after)
    names = (n for n, old, new in zip((KEY, CERTIFICATE), before, after, strict=True) if old != new)
    written = [lab.path / name for name in names]
    return written + ([notice] if notice.exists() and not had_rollover else [])


def _matching_pair(lab: Context, pair: Pair) -> Pair:
    source, trust = str(lab.path / KEY), lab.trust
    secret = cache(lambda: lab.passphrase(ask=True))
    retired = [Pair.in_folder(folder) for folder in sorted((lab.path / RETIRED).glob("*/"))]
    known = [to_pem(each.new_signature.certificates) for each in reversed(trust.rollovers)]
    known += [to_pem([each.certificate]) for each in reversed(trust.entries) if each.certificate]
    if pair.key:
        key = read_key(pair.key, secret, source)[0]
        for pem in filter(None, [pair.certificates, *known, *(r.certificates for r in retired)]):
            with suppress(KeyMismatch, FormatError):
                found = Signer(key, read_certificates(pem, CERTIFICATE), source).certificates_pem()
                return pair if pem == pair.certificates else Pair(pair.key, found)
    for old in retired:
        if old.certificates == pair.certificates and _storage(old.key) != "seal card":
            with suppress(DccError):
                Signer.load(*old, secret)
                return old
    raise SignerError(
        f"{source} and {CERTIFICATE} are no pair, and the other half of neither is here; restore "
        f"both from a backup, or {remedy('rotate with no rollover')}."
    )
