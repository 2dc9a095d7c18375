"""Importing files: certificates, withdrawal notices and bundles, all or none of them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count
from os import PathLike
from pathlib import Path

from archive_format.bundles import is_bundle, unbundled
from archive_format.document import read_certificate
from archive_format.files import FileError, Location, read_file
from archive_format.signatures import Notice, read_notice
from chain.importing.claims import take_notice
from chain.importing.reading import CertificateFile, Examined, unwrapped
from chain.importing.registering import Imported, Outcome, register
from chain.registry import Registry
from chain.registry.log import sha256
from chain.registry.state import verified_at
from dcc.errors import DccError, FormatError

_IN_FOLDERS = (".xml", ".json", ".pdf")


def examine_for(
    registry: Registry,
    data: bytes,
    source: str,
    unverified: bool,
    name: str | None = None,
    *,
    take_held: bool = False,
) -> Examined:
    """With the registry's trust list, and its own earlier verification of the same bytes.

    With `take_held`, bytes that it already holds need not be verified.
    """
    file = CertificateFile.of(data, source)
    held = registry.certificates.with_file(sha256(file.data))
    verdict = file.judged(registry.trust, verified_at(held))
    return file.examined(verdict, unverified or (take_held and held is not None), name)


def import_files(
    registry: Registry,
    paths: Location | Iterable[Location] | Mapping[str, bytes],
    unverified: bool = False,
    *,
    correct: bool = False,
    name: str | None = None,
    progress: Callable[[str], None] = lambda stage: None,
) -> list[Imported]:
    """Ancestors go in first and notices last, in whatever order the files are given."""
    certificates: list[Examined] = []
    notices: list[tuple[Notice, bytes, str]] = []
    trust = registry.trust
    for source, data in contents(paths):
        progress(f"Checking {source}")
        if notice := notice_in(data, source):
            notices.append((notice, data, source))
        else:
            certificates.append(
                examine_for(registry, data, source, unverified, name, take_held=True)
            )
    certificates.sort(key=lambda file: len(file.record.lineage))
    done = []
    try:
        with registry.writing():
            for file in certificates:
                progress(f"Registering {file.source}")
                if registry.trust is not trust:
                    file = examine_for(registry, file.data, file.source, unverified, name)
                if name is None and not correct:
                    file = _under_free_id(registry, file)
                done.append(register(registry, file, correct=correct))
            for notice, data, source in notices:
                held, changed = take_notice(registry, notice, data, source, unverified)
                outcome: Outcome = "withdrawn" if held and held.notice else "notice kept"
                done.append(Imported(source, outcome if changed else "already held", held))
    except DccError as error:
        error.args = (f"{error} Nothing was imported.",)
        raise
    return [_as_it_stands(registry, each) for each in done]


def _under_free_id(registry: Registry, file: Examined) -> Examined:
    """An archive goes by its file's name, and a second one of that name gets a number."""
    record, certificates = file.record, registry.certificates
    issuer, id = record.details.issuer, record.details.id
    if (
        record.is_plain
        and certificates.named(issuer, id)
        and not certificates.with_digest(record.digest)
    ):
        free = next(f"{id}-{n}" for n in count(2) if not certificates.with_id(f"{id}-{n}"))
        renamed = read_certificate(file.data, file.source, quiet=True, name=free)
        return replace(file, record=renamed) if renamed.details.id == free else file
    return file


def _as_it_stands(registry: Registry, done: Imported) -> Imported:
    held = done.certificate
    return Imported(done.source, done.outcome, held and registry.certificates[held.number])


def contents(
    paths: Location | Iterable[Location] | Mapping[str, bytes],
) -> Iterator[tuple[str, bytes]]:
    several = [paths] if isinstance(paths, str | PathLike) else paths
    read = ((str(file), read_file(file)) for given in several for file in _files_in(Path(given)))
    for name, data in paths.items() if isinstance(paths, Mapping) else read:
        yield from unbundled(data, name, unwrapped) if is_bundle(data) else [(name, data)]


def _files_in(path: Path) -> list[Path]:
    """A folder stands for the certificates directly in it, as `issue --each` writes them."""
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.iterdir() if file.suffix.lower() in _IN_FOLDERS)
    if not files:
        raise FileError(f"{path} is a folder with no .xml, .json or .pdf file.")
    return files


def notice_in(data: bytes, source: str) -> Notice | None:
    is_named = b"dcc-chain-notice" in data
    # Only an escape or UTF-16 could spell that otherwise, so most files need not be parsed.
    if not (is_named or b"\\" in data or b"\0" in data):
        return None
    try:
        return read_notice(data, source)
    except FormatError:
        if is_named:
            raise
        return None
