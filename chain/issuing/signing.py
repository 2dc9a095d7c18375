"""From records to signed, registered and written certificates.

All are signed in memory and registered in one transaction, and only then is any file written. So
no signed file exists that is not registered, and one that was not written can be exported.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from pathlib import Path

from archive_format.certificates import load_results
from archive_format.document import read_certificate, write_certificate
from archive_format.files import FileError, staged, writing
from archive_format.records import CertificateRecord
from archive_format.signatures import Signer, SignerError
from chain.context import CERTIFICATE, Context, Progress, unwatched
from chain.importing.reading import Examined
from chain.importing.registering import register
from chain.issuing.output import FileFormat, as_pdf, export_remedy, write_after_commit
from chain.issuing.preparing import Prepared
from chain.procedures.catalogue import check_unchanged, keep
from chain.quality.records import TechnicalRecord, software, store_record
from chain.registry import Held, Registry, RegistryError
from chain.registry.loading import check_usable
from chain.registry.state import LifeCycleError, latest
from chain.trust import Verdict, judge_signer
from dcc.certificate import Certificate, CertificateError, Citation, Details, Result
from dcc.errors import remedy, warn


@dataclass(frozen=True)
class IssueOptions:
    """The arguments that `Lab.issue`, `Lab.issue_each` and `Lab.certify` share."""

    format: FileFormat | None = None
    draft: bool = False
    force: bool = False
    language: str | None = None
    budget: bool = False
    progress: Progress = unwatched
    review: int | None = None
    """The review that is being approved."""
    calibrated_by: str | None = None
    ids: Sequence[str] | None = None
    """Those that the certificates had, when they are reproduced."""


class _Deferred:
    """A field that may be given as a function, which is called when the field is read."""

    def __get__(self, issued: object, owner: object = None) -> Certificate | None:
        given = None if issued is None else vars(issued)["_batch"]
        return given() if callable(given) else given

    def __set__(
        self, issued: object, given: Certificate | Callable[[], Certificate] | None
    ) -> None:
        vars(issued)["_batch"] = given


@dataclass(frozen=True, eq=False)
class Issued:
    """A new certificate, as `Lab.issue`, `Lab.issue_each` and `Lab.certify` return it.

    Its numbers are loaded when they are first asked for, into the workspace of whoever asks.

    Attributes:
        record: All that the certificate states, as plain data.
        data: The bytes of the file, in the format that was asked for.
        path: Where the file was written, if anywhere.
        certificate: Its entry in the registry. None for a draft, which is not registered.
        batch: For one of `issue_each`, the job's details and results before they were split by
            row; otherwise None.
    """

    record: CertificateRecord
    data: bytes
    path: Path | None
    certificate: Held | None
    batch: _Deferred = _Deferred()
    _lab: Context | None = None

    def __repr__(self) -> str:
        return f"Issued(path={self.path!r}, certificate={self.certificate!r})"

    @cached_property
    def results(self) -> dict[str, Result]:
        """The results by key, as others will load them.

        They include any floor, and have the identities that a replacement kept. A draft's share
        no influence with any other number.

        Raises:
            IdentityConflict: If a file that is already loaded defines an influence otherwise.
        """
        load = partial(load_results, self.record, isolated=self.certificate is None)
        return self._lab.for_caller(load) if self._lab else load()


def own_certificate(registry: Registry, issuer: str, id: str) -> Held | None:
    """One that was issued here, under any name, or else one that bears the laboratory's name."""
    issued = (held for held in registry.certificates.with_id(id) if held.own)
    return next(issued, None) or registry.certificates.named(issuer, id)


class AlreadyIssued(RegistryError):
    """An id is taken."""

    held: Held


def recovery(lab: Context, held: Held, out: Path, each: bool, options: IssueOptions) -> str:
    pages = (options.language, options.budget)
    return export_remedy(lab.registry, held, out, each, options.format, *pages)


@contextmanager
def retrying(lab: Context, out: Path | None, each: bool, options: IssueOptions) -> Iterator[None]:
    """An id that is taken may be that of a run which was killed before it wrote its files."""
    try:
        yield
    except AlreadyIssued as error:
        if out and error.held.own and not options.draft:
            how = recovery(lab, error.held, out, each, options)
            error.args = (f"{error} If that run was cut short and a file is missing, {how}.",)
        raise


def check_vacant(registry: Registry, details: Details, source: str) -> None:
    if held := own_certificate(registry, details.issuer, details.id):
        error = AlreadyIssued(
            f"{source}: the id {details.id} was already issued, on "
            f"{held.issued or held.registered[:10]}; take a new id, with "
            f'replaces = "{details.id}" if it corrects that one.'
        )
        error.held = held
        raise error
    earlier = details.replaces and registry.certificates.with_digest(details.replaces.digest)
    if earlier and earlier.replaced_by:
        raise LifeCycleError(
            f"{earlier.id} was already replaced; replace {latest(registry, earlier).id}."
        )


@contextmanager
def output_folder(folder: Path) -> Iterator[None]:
    """A folder that was made for nothing is removed again."""
    if folder.is_file():
        raise FileError(f"{folder} is a file; {remedy('a batch of certificates needs a folder')}.")
    is_new = not folder.exists()
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def check_records(registry: Registry, prepared: Prepared, force: bool) -> None:
    """What would keep them from being issued, so that a draft or a review shows it too."""
    _check_citations(registry, prepared.records, force)
    if prepared.job and prepared.job.procedure:
        check_unchanged(registry, prepared.job.procedure)
    _warn_of_details(prepared.records[0].details)


def sign_and_register(
    lab: Context, prepared: Prepared, paths: Sequence[Path | None], options: IssueOptions
) -> list[Issued]:
    records = prepared.records
    check_records(lab.registry, prepared, options.force)
    signer, verdict = (None, None) if options.draft else checked_signer(lab)
    originals, contents = [], []
    for count, record in enumerate(records, 1):
        options.progress(f"Writing certificate {count:,} of {len(records):,}")
        data = write_certificate(record, "json" if options.format == "json" else "xml", signer)
        originals.append(data)
        is_pdf = options.format == "pdf"
        pages = (options.language, options.budget)
        contents.append(as_pdf(lab, record, data, *pages, signer=signer) if is_pdf else data)
    # What is registered can never be taken back, so it must be known to read.
    read_back = read_certificate(originals[0], records[0].details.id, trusted=True)
    if read_back.digest != records[0].digest:
        raise CertificateError(f"{records[0].details.id} does not read back as it was written.")
    held: Sequence[Held | None] = [None] * len(records)
    files = {lab.check_output_path(p): data for p, data in zip(paths, contents, strict=True) if p}
    if verdict:
        options.progress("Registering")
        with lab.registry.writing():
            held = registered = _register(lab.registry, prepared, originals, verdict, options)
            if (out := paths[0]) and (first := registered[0]):
                each = prepared.batch is not None
                how = recovery(lab, first, out.parent if each else out, each, options)
                write_after_commit(lab.registry, files, f"It is issued all the same; {how}.")
    else:
        with staged(files):
            pass
    return list(map(partial(Issued, _lab=lab), records, contents, paths, held))


def _register(
    registry: Registry,
    prepared: Prepared,
    originals: list[bytes],
    verdict: Verdict,
    options: IssueOptions,
) -> list[Held | None]:
    with registry.writing():
        # Another process may have written since these were first checked.
        _check_citations(registry, prepared.records, options.force, quiet=True)
        for record in prepared.records:
            check_vacant(registry, record.details, record.details.id)
        if prepared.job and prepared.job.procedure:
            keep(registry, prepared.job.procedure, used_by=prepared.records[0].details.id)
        inputs = registry.files.add(prepared.snapshot) if prepared.snapshot else None
        kept = store_record(registry, _technical_record(prepared, options))
        kept |= {"inputs": inputs, "batch": prepared.batch}
        return [
            register(
                registry,
                Examined(record.details.id, data, record, verdict),
                own=True,
                kept=kept,
            ).certificate
            for record, data in zip(prepared.records, originals, strict=True)
        ]


def _technical_record(prepared: Prepared, options: IssueOptions) -> TechnicalRecord:
    records, details = prepared.records, prepared.records[0].details
    facts = {
        "ids": [record.details.id for record in records],
        "options": dict(prepared.splitting),
        "forced": options.force,
        "cited": list(dict.fromkeys(c.digest for record in records for c in record.citations)),
        "calibrated_by": details.calibrated_by,
        "signatory": details.signatory,
        "review": options.review,
        "software": software(),
    }
    return TechnicalRecord(facts, prepared.files)


def _warn_of_details(details: Details) -> None:
    if missing := details.missing():
        warn(
            f"{details.id} lacks what ISO/IEC 17025 asks for: {', '.join(missing)}.", kind="details"
        )
    for name, day in (("is issued on", details.issued), ("is valid until", details.valid_until)):
        if day and (calibrated := details.end or details.begin) and day < calibrated:
            warn(
                f"{details.id} {name} {day}, before its calibration on {calibrated}.",
                kind="details",
            )


def checked_signer(lab: Context) -> tuple[Signer, Verdict]:
    signer = lab.signer()
    verdict = judge_signer(signer.certificates_pem(), lab.trust)
    if verdict.status in ("expired", "revoked"):
        raise SignerError(
            f"{lab.path / CERTIFICATE} is {verdict.status}: {verdict.reason}; "
            f"{remedy('rotate to a new key')}."
        )
    if verdict.status != "verified":
        warn(f"This laboratory does not trust its own key: {verdict.reason}.", kind="trust")
    return signer, verdict


def _check_citations(
    registry: Registry, records: Sequence[CertificateRecord], force: bool, quiet: bool = False
) -> None:
    """The instruments of a batch may each cite other certificates."""
    for record in {record.citations: record for record in reversed(records)}.values():
        details = record.details
        used_on = details.end or details.begin or details.issued
        for cited in record.citations:
            if held := registry.certificates.with_digest(cited.digest):
                check_usable(registry, held, force, quiet=quiet)
            if used_on and not (quiet or cited.drift_only):
                _warn_of_dates(cited, used_on)


def _warn_of_dates(cited: Citation, used_on: date) -> None:
    if cited.valid_until and cited.valid_until < used_on:
        warn(
            f"{cited.id} of {cited.issuer} was valid until {cited.valid_until}, so it is out "
            f"of date for a calibration on {used_on}.",
            kind="traceability",
        )
    if cited.calibrated and cited.calibrated > used_on:
        warn(
            f"{cited.id} of {cited.issuer} was calibrated on {cited.calibrated}, after this "
            f"calibration on {used_on}",
            "check the date, or cite the certificate that was in force then",
            kind="traceability",
        )
