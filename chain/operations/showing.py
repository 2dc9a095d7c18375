"""A certificate to look at, from a file or from the registry."""

import os
from dataclasses import dataclass
from pathlib import Path

from archive_format.bundles import is_bundle
from archive_format.certificates import load_results
from archive_format.files import FileError, Location, read_file
from archive_format.pdf import is_pdf
from archive_format.records import CertificateRecord
from archive_format.third_party import PlainRecord
from chain.context import Context
from chain.importing.claims import withdrawal_of
from chain.importing.intake import notice_in
from chain.importing.reading import CertificateFile
from chain.registry import Held
from chain.registry.state import state_clause
from chain.trust import Status
from dcc.certificate import Result
from dcc.errors import remedy, warn
from dcc.workspace import new_workspace


@dataclass(frozen=True, eq=False)
class Shown:
    """A certificate to look at: its record, results, signature status and state."""

    record: CertificateRecord
    results: list[Result]
    """As the certificate alone gives them, linked to nothing else."""
    status: Status
    reason: str
    signer: str | None
    held: Held | None
    fate: str | None
    """What has become of it, if it is held and no longer current."""
    is_attachment: bool = False
    pages: str | None = None
    """For a PDF, words such as "not signed"."""
    pages_signed: bool | None = None
    """For a PDF, whether the attachment's signer or a successor signed the pages."""

    @property
    def tabulated(self) -> list[Result]:
        """The results, with columns in place of the cells of a table that have nothing to add."""
        results = {result.key: result for result in self.results}
        columns = self.record.columns if isinstance(self.record, PlainRecord) else ()
        tables: dict[str, list[Result]] = {}
        for column in columns:
            tables.setdefault(column.table, []).append(column.result(results))
        table_of = {key: column.table for column in columns for key in column.cells}
        listed: list[Result] = []
        for result in self.results:
            listed += tables.pop(table_of.get(result.key, ""), [])
            if result.key not in table_of or result.description or result.conformity:
                listed.append(result)
        return listed


@new_workspace()
def show(name: Location, lab: Context | None = None, issuer: str | None = None) -> Shown:
    """Return a certificate to look at, whatever the status of its signature.

    Args:
        name: A file, if there is one of this name, and otherwise the id of a held certificate.
        lab: Whose trust list and registry to use.
        issuer: Its issuer's name, where two issuers use one id.

    Raises:
        DccError: There is no such certificate, or it cannot be read.
    """
    is_held = lab is not None and bool(lab.registry.certificates.called(str(name)))
    looks_like_file = Path(name).suffix.lower() in (".xml", ".json", ".pdf", ".toml", ".zip")
    if (os.path.isfile(name) and not issuer) or (looks_like_file and not is_held):  # noqa: PTH113
        return _show_file(Path(name), lab)
    if lab is None:
        raise FileError(f"{name} is no file, and an id needs a laboratory; {remedy('name one')}.")
    return show_held(lab, lab.certificate(str(name), issuer))


def show_draft(record: CertificateRecord) -> Shown:
    results = list(load_results(record, isolated=True).values())
    return Shown(record, results, "unsigned", "it is a draft", None, None, None)


def show_held(lab: Context, held: Held) -> Shown:
    results = list(load_results(held.record, isolated=True).values())
    fate = state_clause(lab.registry, held)
    return Shown(held.record, results, held.status, held.reason, held.signer, held, fate)


def _show_file(path: Path, lab: Context | None = None) -> Shown:
    """Whatever its signature's status, which a laboratory's trust list decides."""
    source, whole = str(path), read_file(path)
    if is_bundle(whole):
        raise FileError(f"{source} is a ZIP file; import it, or unpack it and show its files.")
    if notice := notice_in(whole, source):
        said = withdrawal_of(notice, source)
        raise FileError(
            f"{source} is no certificate, but a notice that {said.id} of {said.issuer} was "
            f"withdrawn {said.summary}; {remedy('verify it')}, or import it."
        )
    read = CertificateFile.of(whole, source)
    file = read.looked_at(lab.trust, lab.verified_at(read.data)) if lab else read.looked_at()
    verdict, held = file.verdict, lab.held(file.record.digest) if lab else None
    if verdict.status in ("invalid", "revoked"):
        warn(f"{source} is {verdict.status}, so do not rely on it: {verdict.reason}.", kind="trust")
    return Shown(
        file.record,
        list(load_results(file.record, source, isolated=True).values()),
        verdict.status,
        verdict.reason,
        verdict.signer,
        held,
        state_clause(lab.registry, held) if lab and held else None,
        is_pdf(whole),
        verdict.pages,
        verdict.pages_signed,
    )
