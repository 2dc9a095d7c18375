"""Recalling one of a laboratory's own certificates."""

from dataclasses import dataclass

from archive_format.files import Location
from archive_format.signatures import read_notice
from chain.context import Context
from chain.importing.claims import check_authority, take_notice, write_notice
from chain.issuing.output import write_after_commit
from chain.issuing.signing import checked_signer
from chain.quality.people import AUTHORISED
from chain.registry import Held


@dataclass(frozen=True)
class Withdrawn:
    """What `Lab.withdraw` did.

    Attributes:
        certificate: The certificate, in its new state.
        notice: The signed notice, for downstream laboratories to import.
        is_new: False if it had been withdrawn before.
        descendants: How many of the certificates held here rest on it.
    """

    certificate: Held
    notice: bytes
    is_new: bool
    descendants: int


def withdraw(
    lab: Context,
    id: str,
    out: Location | None = None,
    *,
    reason: str | None = None,
    issuer: str | None = None,
) -> Withdrawn:
    """Recall one of this laboratory's certificates. Doing so again gives the same notice.

    Args:
        id: The certificate's id.
        out: A file to write the signed notice to.
        reason: Why, for those who hold the certificate.
        issuer: Its issuer's name, where two issuers use one id.

    Returns:
        The notice, and the certificate in its new state.

    Raises:
        DccError: This laboratory did not sign it.
    """
    path = lab.check_output_path(out) if out else None
    lab.people.acting("withdraw a certificate", AUTHORISED)
    registry, certificates = lab.registry, lab.registry.certificates
    issued = [held for held in certificates.with_id(id) if held.own and issuer is None]
    held = issued[0] if issued else certificates.find(id, issuer)
    check_authority(registry, held, lab.certificates_pem(), "withdraw")
    # Signed before the lock is taken, as the key may wait for its passphrase.
    data = b"" if held.notice else write_notice(held, reason, checked_signer(lab)[0])
    is_new = False
    with registry.reading() if held.notice else registry.writing():
        if registered := certificates[held.number].notice:
            data = registry.files[registered]
        elif notice := read_notice(data, id):
            is_new = take_notice(registry, notice, data, id, unverified=True)[1]
        recovery = f"{id} is withdrawn; withdraw it again for the notice."
        write_after_commit(registry, {path: data} if path else {}, recovery)
    below = certificates.descendants(held)
    return Withdrawn(certificates[held.number], data, is_new, len(below))
