"""Whether a laboratory is whole: its registry, and that its key belongs to its certificate."""

from dataclasses import replace
from typing import Literal, NamedTuple

from archive_format.files import FileError
from archive_format.signatures import Signer, SignerError
from archive_format.signatures.signer import KeyMismatch
from archive_format.signatures.x509_files import read_certificates
from chain.context import Context, Progress, mismatch, unwatched
from chain.registry.checking import Checked, check_registry
from chain.registry.key_files import CERTIFICATE, KEY, RETIRED, Pair
from dcc.errors import FormatError
from dcc.workspace import new_workspace


class KeyCheck(NamedTuple):
    state: Literal["matches", "not checked", "absent", "faulty"]
    fault: str | None = None


@new_workspace()
def check(
    lab: Context,
    *,
    rebuild: bool = False,
    head: str | None = None,
    progress: Progress = unwatched,
) -> Checked:
    """Verify the registry's stored bytes, its log, the derived tables and the key.

    Args:
        rebuild: Make the derived tables again.
        head: A hash that the log must contain, noted at an earlier check.
        progress: Is told of each stage as it begins.

    Returns:
        What was checked, and each fault that was found.
    """
    key, fault = check_key(lab)
    return replace(check_registry(lab.registry, rebuild, head, progress), key=key, key_fault=fault)


def check_key(lab: Context) -> KeyCheck:
    """Nobody is asked for a passphrase, and no card is tried, as a wrong PIN could lock it."""
    if not (lab.path / KEY).exists():
        return KeyCheck("absent")
    try:
        pair = lab.key_files.read()
    except FileError:
        return KeyCheck("not checked")  # only its owner may read a key
    if not pair.certificates:
        return KeyCheck("faulty", mismatch(lab.path))
    is_card = pair.key.lstrip().startswith(b"pkcs11:")
    is_locked = False

    def passphrase() -> str | None:
        nonlocal is_locked
        is_locked = True
        return None if is_card else lab.passphrase(ask=False)

    try:
        Signer.load(*pair, passphrase, source=str(lab.path / KEY))
    except KeyMismatch:
        return KeyCheck("faulty", mismatch(lab.path))
    except (SignerError, FormatError) as error:
        if not is_locked:
            return KeyCheck("faulty", f"{error} Restore {KEY} and {CERTIFICATE} from a backup.")
        if _was_half_rotated(lab, pair):
            return KeyCheck("faulty", mismatch(lab.path, "seems not to"))
        return KeyCheck("not checked")
    return KeyCheck("matches")


def _was_half_rotated(lab: Context, pair: Pair) -> bool:
    """Without the passphrase: the certificate was retired with another key, for a successor."""
    copies = [Pair.in_folder(f) for f in (lab.path / RETIRED).glob(f"{pair.fingerprint()[:16]}*")]
    keys = {copy.key for copy in copies if copy.certificates == pair.certificates and copy.key}
    if not keys or pair.key in keys:
        return False
    own = read_certificates(pair.certificates, CERTIFICATE)[0]
    trusted = [entry.certificate for entry in lab.trust.entries if entry.certificate]
    namesakes = [each for each in trusted if each.subject == own.subject]
    return namesakes[-1:] not in ([], [own]) or any(r.old == own for r in lab.trust.rollovers)
