"""Importing files into a laboratory, and which of their signatures stand in the way."""

from collections.abc import Iterable, Mapping

from archive_format.files import Location, read_file
from archive_format.signatures.x509_files import read_certificates, to_pem
from chain.context import Context, Progress, unwatched
from chain.importing import intake
from chain.importing.intake import contents, examine_for, notice_in
from chain.importing.reading import Examined
from chain.importing.registering import Imported
from chain.registry import Registry
from chain.trust import TrustEntry, admit
from dcc.workspace import new_workspace, quiet


@new_workspace()
def examine(lab: Context, path: Location, unverified: bool = False) -> Examined:
    """Check and read a certificate as importing does, but register nothing.

    Args:
        path: The file.
        unverified: Also take a file that is unsigned, untrusted or expired.

    Returns:
        Its record, and the verdict on its signature.

    Raises:
        DccError: Importing would refuse its signature or its content.
    """
    return examine_for(lab.registry, read_file(path), str(path), unverified)


@new_workspace()
def import_files(
    lab: Context,
    paths: Location | Iterable[Location] | Mapping[str, bytes],
    unverified: bool = False,
    *,
    correct: bool = False,
    name: str | None = None,
    progress: Progress = unwatched,
) -> list[Imported]:
    """Import certificates, archives, withdrawal notices and bundles: all of them, or none.

    Args:
        paths: One or several files or folders; or the bytes of files, by their names.
        unverified: Also take a file that is unsigned, untrusted or expired.
        correct: Let a file take the place of an unsigned one of the same issuer and id.
        name: The id for an archive. By default its file's name.
        progress: Is told of each stage as it begins.

    Returns:
        What became of each file.

    Raises:
        DccError: A file cannot be relied on, or contradicts one that is held.
    """
    lab.people.acting("import a file")
    return intake.import_files(
        lab.registry, paths, unverified, correct=correct, name=name, progress=progress
    )


def import_file(lab: Context, path: Location, unverified: bool = False) -> Imported:
    """Import one file, as `import_files` does.

    Args:
        path: The file.
        unverified: Also take a file that is unsigned, untrusted or expired.

    Returns:
        What became of it; for a bundle, of the certificate at the foot of its chain.
    """
    done = import_files(lab, [path], unverified)
    return max(done, key=lambda each: each.certificate.depth if each.certificate else -1)


def doubtful(registry: Registry, files: Mapping[str, bytes]) -> list[Examined]:
    """The certificates that are unsigned, untrusted or expired. Any other fault is raised."""
    with quiet():
        examined = [
            examine_for(registry, data, source, unverified=True)
            for source, data in contents(files)
            if not notice_in(data, source)
        ]
    return [file for file in examined if file.verdict.status != "verified"]


def unknown_signer(registry: Registry, file: Examined) -> TrustEntry | None:
    """The signer alone, and no authority above it, if that is what the trust list lacks."""
    if file.verdict.status != "untrusted" or not file.verdict.certificates:
        return None
    signer = read_certificates(file.verdict.certificates, file.source)[0]
    (entry,) = admit(to_pem([signer]), file.source, registry.trust)
    return None if entry in registry.trust.entries else entry
